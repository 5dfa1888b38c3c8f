"""The profile of a transient well at each of its output times."""

import math
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from wtp.flow.elements.path import LEVEL_KEY
from wtp.flow.model.problem import Problem
from wtp.flow.results.node_columns import liquid_level, node_columns
from wtp.flow.results.profile import ProfileColumns
from wtp.flow.results.solution import check_zones
from wtp.flow.transient.bore.contents import ENERGY, MASS, THERMAL
from wtp.flow.transient.bore.grid import WellGrid
from wtp.flow.transient.bore.row import Control
from wtp.flow.transient.schedule import OutputTime, Period, follow_schedule
from wtp.flow.transient.well import TransientWell
from wtp.numerics.elementwise import Array
from wtp.units import GRAVITY

RESERVOIR_RATE = "reservoir_mass_rate_kg_s"
# The parabola through a cell's nodes overshoots at a front or a level. So these columns are kept
# between the least and the greatest value in their cell.
_STEEP_COLUMNS = (
    "density_kg_m3",
    "gas_density_kg_m3",
    "viscosity_pa_s",
    "velocity_m_s",
    "gas_velocity_m_s",
    "cp_j_kg_k",
    "jt_k_pa",
    "free_water_kg_s",
    "vapor_fraction",
    "liquid_holdup",
)
_OFF_THE_IPR = 0.05  # of the pressure
_SAME_RATE = 1e-3  # relative
_FRONT = 5.0  # K across a cell, from which the temperature is too
_LEVEL = 1.5  # the ratio of a cell's densities from which its pressure is straight between faces


class Snapshot(NamedTuple):
    """The well at one time."""

    time: float
    period: int  # the number of the schedule's period in which that time lies
    problem: Problem  # with the rate that the well has at its wellhead
    grid: WellGrid
    nodes: ProfileColumns  # the profile at the nodes of the grid
    face_pressure: Array
    wellhead_enthalpy: float | None  # only of a fluid that boils
    summary: dict[str, float]  # what only a transient has: the reservoir's rates, and the level
    falls_short: bool = False  # of the rate that its row asks for
    contradicts_ipr: bool = False  # whether its row's rate and pressure do
    splits_in_place: bool = False  # whether the fluid has a gas and a liquid that cannot part
    leaves_steady_holdup: bool = False  # whether drift flux stands in for the case's holdup model

    def at(self, depths: Array) -> ProfileColumns:
        """The profile at any depths, without the columns of its checks."""
        interpolation, cells, tvd = self.grid.placed(depths.tobytes())
        # The heat capacity is infinite where a fluid boils, so its inverse is interpolated.
        nodes = self.nodes | {"cp_j_kg_k": 1 / self.nodes["cp_j_kg_k"]}
        values = (interpolation @ np.array(list(nodes.values())).T).T
        columns = dict(zip(nodes, values, strict=True))
        steep = [name for name in _STEEP_COLUMNS if name in nodes]
        by_cell = np.array([nodes[name] for name in steep]).reshape(len(steep), -1, 3)
        bounded = np.array([columns[name] for name in steep]).clip(
            by_cell.min(axis=2)[:, cells], by_cell.max(axis=2)[:, cells]
        )
        columns.update(zip(steep, bounded, strict=True))
        temperatures = nodes["temperature_k"].reshape(-1, 3)[cells]
        coldest, warmest = temperatures.min(axis=1), temperatures.max(axis=1)
        between = columns["temperature_k"].clip(coldest, warmest)
        np.copyto(columns["temperature_k"], between, where=warmest - coldest > _FRONT)
        densities = nodes["density_kg_m3"].reshape(-1, 3)
        has_level = densities.max(axis=1) > _LEVEL * densities.min(axis=1)
        if has_level.any():
            straight = np.interp(depths, self.grid.face_md, self.face_pressure)
            np.copyto(columns["pressure_pa"], straight, where=has_level[cells])
        with np.errstate(divide="ignore"):
            return columns | {"md_m": depths, "tvd_m": tvd, "cp_j_kg_k": 1 / columns["cp_j_kg_k"]}


def snapshots(
    periods: Iterable[Period], samples: Sequence[Problem], times: Array, **options: Any
) -> Iterator[Snapshot]:
    """Run `follow_schedule`, and give the profile at each output time. Raises `Ended`."""
    return follow_schedule(periods, samples, times, snapshot_of, **options)


def snapshot_of(output: OutputTime) -> Snapshot:
    """Raises `SolverError` if a zone's own pressure contradicts the well's."""
    well = output.well
    grid, state, stream = well.grid, well.state, well.stream

    def pressure_and_temperature(md: Array) -> tuple[Array, Array]:
        interpolation, *_ = grid.placed(md.tobytes())
        return interpolation @ state.pressure, interpolation @ state.temperature

    problem = _problem_now(well)
    if problem.mass_rate:
        check_zones(problem, pressure_and_temperature)

    # All the columns share one block of memory, since a long run keeps many snapshots.
    columns = node_columns(well)
    nodes = dict(zip(columns, np.empty((len(columns), grid.size)), strict=True))
    for name, values in columns.items():
        nodes[name][:] = values
    return Snapshot(
        time=output.time,
        period=output.period,
        problem=problem,
        grid=grid,
        nodes=nodes,
        face_pressure=well.face_pressure,
        wellhead_enthalpy=_wellhead_enthalpy(well),
        summary=_own_summary(well),
        falls_short=state.falls_short,
        contradicts_ipr=_contradicts_ipr(well),
        splits_in_place=bool(stream.contents.splits_in_place[:-1].any()),
        leaves_steady_holdup=well.row.flows and well.balances.transport.leaves_steady_holdup,
    )


def _contradicts_ipr(well: TransientWell) -> bool:
    """Whether the zones would pass their rate only at quite another pressure."""
    row = well.row
    if not (row.has_ipr and row.known_pressure):
        return False
    least, most = (
        sum(
            float(each.ipr(factor * well.pressure_at(each.zone.middle)))
            for each in row.connections
            if each.ipr and each.zone
        )
        for factor in (1 + _OFF_THE_IPR, 1 - _OFF_THE_IPR)
    )
    return not least <= well.state.rates.sum() <= most


def _problem_now(well: TransientWell) -> Problem:
    row = well.row
    problem = replace(row.problem, unknowns=None) if row.problem.unknowns else row.problem
    has_open_water = row.problem.unknowns and row.problem.unknowns.water
    has_its_rate = well.state.wellhead_rate and not (well.state.falls_short or has_open_water)
    if row.sets_reservoir_rate:
        has_its_rate = _has_the_rows_rate(well)
    if row.control is Control.RATE and (has_its_rate or not row.flows):
        return problem
    return problem.with_mass_rate(_produced(well))


def _produced(well: TransientWell) -> float:
    """The rate at the wellhead, without what devices add to it."""
    rate = well.row.direction * well.state.wellhead_rate - abs(well.row.device_rates.sum())
    return rate if rate > 1e-9 else 0.0


def _has_the_rows_rate(well: TransientWell) -> bool:
    return math.isclose(_produced(well), well.row.problem.mass_rate, rel_tol=_SAME_RATE)


def _wellhead_enthalpy(well: TransientWell) -> float | None:
    """Of the stream that passes it, which has more of the gas than the wellhead's node holds."""
    stream = well.stream
    if not well.row.materials.in_enthalpy:
        return None
    if well.row.materials.water or not well.row.flows:
        return float(well.state.unknowns[THERMAL, 0])
    carried = stream.advected[:, 0, 0]
    change = well.state.unknowns[THERMAL, 0] - stream.unknowns[THERMAL, 0]
    return float(carried[ENERGY] / carried[MASS] + GRAVITY * well.grid.tvd[0] + change)


def _own_summary(well: TransientWell) -> dict[str, float]:
    """Rates count along the well's direction, as in a steady run."""
    row = well.row
    rates = -row.direction * well.state.rates - well.balances.transport.drained + 0.0
    summary = {RESERVOIR_RATE: float(rates.sum())}
    if row.holds_gas_rate and row.flows and _produced(well) and not _has_the_rows_rate(well):
        summary["mass_rate_kg_s"] = _produced(well)  # Its water does not come as the row says.
    if row.has_ipr:
        summary |= {
            f"zone_{number}_mass_rate_kg_s": rate for number, rate in enumerate(rates.tolist())
        }
    if (level := liquid_level(well)) is not None:
        summary[LEVEL_KEY] = level
    return summary

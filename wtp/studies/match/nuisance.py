"""The nuisance parameters of a log match: the inputs that are not fitted, and their usual errors.

The intervals of a match allow for these errors. Each error is counted in standard deviations.
"""

import math
from collections.abc import Collection, Iterator
from dataclasses import dataclass, replace
from enum import Enum
from typing import NamedTuple

import numpy as np

from wtp.flow.model.problem import Problem
from wtp.flow.model.zone import Zone
from wtp.flow.steady.single.tracks import Track
from wtp.numerics.elementwise import Array, Real
from wtp.studies.match.unknowns import OFFSET, SHIFT, well_pressures, zone_label
from wtp.well.formation import ByDepth, Formation

# One standard deviation of each. That of the log's depth, and of a zone's top or bottom, is 1 m.
_LEVEL_ERROR = 0.5  # K
_PASS_LEVEL_ERROR = 0.05  # K
_PASS_DEPTH_ERROR = 0.3  # m
_GRADIENT_ERROR = 1.5e-3  # K/m
_HEAT_LOSS_ERROR = 0.3  # in the logarithm of the U values, or of the rock's conductivity
_INLET_TEMPERATURE_ERROR = 1.0  # K
_DIFFUSIVITY_ERROR = 0.2  # in its logarithm
_DRAWDOWN_ERROR = 0.1  # of the drawdown
_LEAST_DRAWDOWN_ERROR = 1e5  # Pa
_INFLOW_TEMPERATURE_ERROR = 0.5  # K
_EVENNESS_ERROR = 0.15  # of the zone's rate, moved from its lower half to its upper half
_SKIN_ERROR = 0.15  # in the skin's share of the drawdown
_ZONE_CONDUCTIVITY_ERROR = 0.1  # in its logarithm

_ROCK_MARGIN = 0.02  # m, which keeps a zone's end nodes within its own rock
_GRADIENT_KEYS = ("formation.temperature", "formation.gradient", "formation.bottomhole")


class NuisanceKind(Enum):
    """What may be in error. The values are the labels that the user sees."""

    # These change only what the tool reads.
    LEVEL = "the level of the geotherm or the sensor"
    LOG_DEPTH = "the depth of the log"
    PASS_LEVEL = "the level of pass {number}"
    PASS_DEPTH = "the depth of pass {number}"
    BLUR = "the tool's blurring in depth"

    # These change the well, and so need a simulation.
    GRADIENT = "the geothermal gradient"
    HEAT_LOSS = "the heat loss"
    INLET_TEMPERATURE = "the inlet temperature"
    DIFFUSIVITY = "the rock's diffusivity"
    DRAWDOWN = "the drawdown of {zone}"
    INFLOW_TEMPERATURE = "the inflow temperature of {zone}"
    ZONE_TOP = "the top of {zone}"
    ZONE_BOTTOM = "the bottom of {zone}"
    EVENNESS = "the evenness of {zone}"
    SKIN = "the skin of {zone}"
    ZONE_CONDUCTIVITY = "the rock's conductivity in {zone}"


EDGE_KINDS = (NuisanceKind.ZONE_TOP, NuisanceKind.ZONE_BOTTOM)


class Nuisance(NamedTuple):
    """One nuisance parameter, with the index of the zone or the pass that it belongs to."""

    kind: NuisanceKind
    zone: int | None = None
    pass_number: int | None = None

    def label(self, problem: Problem) -> str:
        zone = "" if self.zone is None else zone_label(problem, self.zone)
        return self.kind.value.format(zone=zone, number=self.pass_number)

    def zone_in(self, problem: Problem) -> Zone:
        assert self.zone is not None
        return problem.zones[self.zone]


def log_effects(fitted: Collection[str], slope: Array) -> dict[Nuisance, Array]:
    """How the readings (K) change with the usual errors in the log's level and depth.

    `slope` is that of the modelled temperature at each reading, in K/m.
    """
    effects = {}
    if OFFSET not in fitted:
        effects[Nuisance(NuisanceKind.LEVEL)] = np.full(len(slope), _LEVEL_ERROR)
    if SHIFT not in fitted:
        effects[Nuisance(NuisanceKind.LOG_DEPTH)] = slope
    return effects


def pass_effects(
    fitted: Collection[str], slope: Array, number: int, in_pass: Array, *, tool_moves: bool
) -> dict[Nuisance, Array]:
    """Likewise for one pass of several. `in_pass` is 1 at its readings and 0 at the others."""
    effects = {}
    if f"{OFFSET}.{number}" not in fitted:
        level = Nuisance(NuisanceKind.PASS_LEVEL, pass_number=number)
        effects[level] = _PASS_LEVEL_ERROR * in_pass
    if f"{SHIFT}.{number}" not in fitted and tool_moves:
        depth = Nuisance(NuisanceKind.PASS_DEPTH, pass_number=number)
        effects[depth] = _PASS_DEPTH_ERROR * slope * in_pass
    return effects


def unfitted_edges(index: int, fitted: Collection[str]) -> list[Nuisance]:
    """The top and the bottom of one zone, unless they are fitted."""
    edges = (Nuisance(kind, index) for kind in EDGE_KINDS)
    return [edge for edge in edges if edge_key(edge) not in fitted]


def edge_key(edge: Nuisance) -> str:
    return f"zone.{edge.zone}.{'top' if edge.kind is NuisanceKind.ZONE_TOP else 'bottom'}"


def edge_depth(problem: Problem, edge: Nuisance) -> float:
    zone = edge.zone_in(problem)
    return zone.top if edge.kind is NuisanceKind.ZONE_TOP else zone.bottom


def with_edge_moved(problem: Problem, edge: Nuisance, deeper: float) -> Problem:
    """The problem with a zone's top or bottom so many metres deeper, but within the well."""
    md = float(np.clip(edge_depth(problem, edge) + deeper, problem.well.top, problem.well.bottom))
    zone = edge.zone_in(problem)
    if edge.kind is NuisanceKind.ZONE_TOP:
        return _with_zone_replaced(problem, edge, replace(zone, top=md))
    return _with_zone_replaced(problem, edge, replace(zone, bottom=md))


@dataclass(frozen=True, kw_only=True)
class UsualErrors:
    """Lists the nuisance parameters of a well, and puts an error into any one of them."""

    fitted: Collection[str]  # the keys of the unknowns
    tracks: list[Track]  # of the flowing well, for the drawdowns
    log_middle: float  # m: the depth about which an error in the gradient turns the geotherm

    def parameters(self, problem: Problem) -> list[Nuisance]:
        """The nuisance parameters of a steady well. A transient adds more."""
        parameters = []
        if not any(key.startswith(_GRADIENT_KEYS) for key in self.fitted):
            parameters.append(Nuisance(NuisanceKind.GRADIENT))
        if self._unfitted_u_values(problem) or self._conductivity_is_uncertain(problem):
            parameters.append(Nuisance(NuisanceKind.HEAT_LOSS))
        if problem.boundary.inlet_temperature and "flow.inlet_temperature" not in self.fitted:
            parameters.append(Nuisance(NuisanceKind.INLET_TEMPERATURE))
        for index, zone in enumerate(problem.zones):
            if zone.share:
                parameters += self._inflow_parameters(problem, index)
                parameters += unfitted_edges(index, self.fitted)
                parameters.append(Nuisance(NuisanceKind.EVENNESS, index))
        return parameters

    def with_error(self, problem: Problem, parameter: Nuisance, error: float) -> Problem:
        """The problem with one parameter off by `error` standard deviations."""
        match parameter.kind:
            case NuisanceKind.GRADIENT:
                return with_geotherm_moved(problem, error * _GRADIENT_ERROR, self.log_middle)
            case NuisanceKind.HEAT_LOSS:
                return self._with_heat_loss_scaled(problem, math.exp(error * _HEAT_LOSS_ERROR))
            case NuisanceKind.INLET_TEMPERATURE:
                return _with_warmer_inlet(problem, error * _INLET_TEMPERATURE_ERROR)
            case NuisanceKind.DIFFUSIVITY:
                return _with_diffusivity_scaled(problem, np.exp(error * _DIFFUSIVITY_ERROR))
            case NuisanceKind.ZONE_CONDUCTIVITY:
                factor = np.exp(error * _ZONE_CONDUCTIVITY_ERROR)
                return _with_zone_rock_scaled(problem, parameter.zone_in(problem), factor)
            case NuisanceKind.ZONE_TOP | NuisanceKind.ZONE_BOTTOM:
                zone = parameter.zone_in(problem)
                inward = 1.0 if parameter.kind is NuisanceKind.ZONE_TOP else -1.0
                move = inward * min(inward * error, (zone.bottom - zone.top) / 2)
                return with_edge_moved(problem, parameter, move)
            case NuisanceKind.EVENNESS:
                halves = self._uneven_halves(parameter.zone_in(problem), error * _EVENNESS_ERROR)
                return _with_zone_replaced(problem, parameter, *halves)
            case _:
                zone = self._inflow_with_error(parameter.zone_in(problem), parameter.kind, error)
                return _with_zone_replaced(problem, parameter, zone)

    def _inflow_parameters(self, problem: Problem, index: int) -> list[Nuisance]:
        """The input that sets the temperature of a zone's inflow, unless that is fitted."""
        fields = ("reservoir_pressure", "inflow_temperature", "efficiency")
        if problem.injection or any(f"zone.{index}.{field}" in self.fitted for field in fields):
            return []
        zone = problem.zones[index]
        if zone.reservoir_pressure is not None:
            return [Nuisance(NuisanceKind.DRAWDOWN, index)]
        if zone.inflow_temperature is not None:
            return [Nuisance(NuisanceKind.INFLOW_TEMPERATURE, index)]
        return []

    def _inflow_with_error(self, zone: Zone, kind: NuisanceKind, error: float) -> Zone:
        if kind is NuisanceKind.DRAWDOWN:
            assert zone.reservoir_pressure is not None
            drawdown = zone.reservoir_pressure - well_pressures(self.tracks, zone).mean()
            deviation = max(_DRAWDOWN_ERROR * abs(drawdown), _LEAST_DRAWDOWN_ERROR)
            return replace(zone, reservoir_pressure=zone.reservoir_pressure + error * deviation)
        if kind is NuisanceKind.INFLOW_TEMPERATURE:
            assert zone.inflow_temperature is not None
            warmer = zone.inflow_temperature + error * _INFLOW_TEMPERATURE_ERROR
            return replace(zone, inflow_temperature=warmer)
        assert kind is NuisanceKind.SKIN
        skin_share = zone.skin_share_of_drawdown + error * _SKIN_ERROR
        return replace(zone, skin_share_of_drawdown=skin_share)

    def _uneven_halves(self, zone: Zone, moved_upward: float) -> Iterator[Zone]:
        """A zone as two halves, with a fraction of its rate moved from the lower to the upper."""
        halves = replace(zone, bottom=zone.middle), replace(zone, top=zone.middle)
        for half, side in zip(halves, (-1, 1), strict=True):
            part, pressure = 0.5 - side * moved_upward, zone.reservoir_pressure
            if pressure is not None:  # The two must not crossflow.
                pressure += side * np.diff(well_pressures(self.tracks, zone)).item() / 4
            ipr = zone.ipr and zone.ipr._replace(coefficient=part * zone.ipr.coefficient)
            yield replace(half, share=part * zone.share, reservoir_pressure=pressure, ipr=ipr)

    def _unfitted_u_values(self, problem: Problem) -> dict[int, Real]:
        """The U values that are not fitted, by the index of their section."""
        # A tubing's U value is spread over sections that the user did not number.
        if any(key.endswith("u_value") and ".section." not in key for key in self.fitted):
            return {}
        return {
            index: section.u_value
            for index, section in enumerate(problem.well.sections)
            if section.u_value and f"well.section.{index}.u_value" not in self.fitted
        }

    def _conductivity_is_uncertain(self, problem: Problem) -> bool:
        """Whether the rock's conductivity sets the heat loss somewhere, and is not fitted."""
        has_layers = any(section.completion for section in problem.well.sections)
        return has_layers and "formation.conductivity" not in self.fitted

    def _with_heat_loss_scaled(self, problem: Problem, factor: float) -> Problem:
        sections = list(problem.well.sections)
        for index, u_value in self._unfitted_u_values(problem).items():
            sections[index] = replace(sections[index], u_value=u_value * factor)
        formation = problem.well.formation
        if self._conductivity_is_uncertain(problem):
            formation = replace(formation, conductivity=_scaled(formation.conductivity, factor))
        well = replace(problem.well, sections=tuple(sections), formation=formation)
        return replace(problem, well=well)


def _with_zone_replaced(problem: Problem, parameter: Nuisance, *new_zones: Zone) -> Problem:
    index = parameter.zone
    assert index is not None
    return replace(problem, zones=(*problem.zones[:index], *new_zones, *problem.zones[index + 1 :]))


def _with_warmer_inlet(problem: Problem, kelvins: float) -> Problem:
    boundary = problem.boundary
    assert boundary.inlet_temperature is not None
    warmer = replace(boundary, inlet_temperature=boundary.inlet_temperature + kelvins)
    return replace(problem, boundary=warmer)


def _with_formation(problem: Problem, formation: Formation) -> Problem:
    return replace(problem, well=replace(problem.well, formation=formation))


def with_geotherm_moved(
    problem: Problem, extra_gradient: float, pivot_md: float, warmer: float = 0.0
) -> Problem:
    geotherm = problem.well.formation.temperature
    below_pivot = geotherm.depths - problem.well.trajectory.tvd_at(pivot_md)
    top_slope, bottom_slope = geotherm.end_slopes
    tilted = replace(
        geotherm,
        values=geotherm.values + warmer + extra_gradient * below_pivot,
        end_slopes=(top_slope + extra_gradient, bottom_slope + extra_gradient),
    )
    return _with_formation(problem, replace(problem.well.formation, temperature=tilted))


def _with_diffusivity_scaled(problem: Problem, factor: float) -> Problem:
    formation = problem.well.formation
    diffusivity = _scaled(formation.diffusivity, factor)
    return _with_formation(problem, replace(formation, diffusivity=diffusivity))


def _with_zone_rock_scaled(problem: Problem, zone: Zone, factor: float) -> Problem:
    """The problem with a zone's rock so many times as conductive, at the same heat capacity."""
    formation = problem.well.formation
    edge_tvd = problem.well.trajectory.tvd_at(np.array([zone.top, zone.bottom]))
    top = edge_tvd.min() - _ROCK_MARGIN
    bottom = edge_tvd.max() + _ROCK_MARGIN
    changed = replace(
        formation,
        conductivity=_scaled_between(formation.conductivity, top, bottom, factor),
        diffusivity=_scaled_between(formation.diffusivity, top, bottom, factor),
    )
    return _with_formation(problem, changed)


def _scaled(table: ByDepth, factor: float) -> ByDepth:
    return replace(table, values=table.values * factor)


def _scaled_between(table: ByDepth, top: float, bottom: float, factor: float) -> ByDepth:
    """The table with its values between two depths multiplied. A repeated depth makes a step."""
    above = table.depths < top
    inside = (table.depths > top) & (table.depths < bottom)
    below = table.depths > bottom
    depths = np.r_[
        table.depths[above], top, top, table.depths[inside], bottom, bottom, table.depths[below]
    ]
    values_above = np.r_[table.values[above], table.at(top - 1e-9)]
    values_inside = np.r_[table.at(top), table.values[inside], table.at(bottom - 1e-9)]
    values_below = np.r_[table.at(bottom), table.values[below]]
    return ByDepth(depths, np.concatenate([values_above, factor * values_inside, values_below]))

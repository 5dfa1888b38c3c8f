"""The rates of a well's zones, and its rate against depth, in the user's kind of rate and unit."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from wtp.flow.model.problem import Problem, RatePhase
from wtp.flow.model.shown_rate import ShownRate, rate_of_phase, shown_rate, shown_zone_rate
from wtp.flow.results.profile import ProfileColumns
from wtp.flow.results.summary import zone_volumes
from wtp.numerics.elementwise import Array
from wtp.report.text.table import TextTable, header_cell, number_cell, rate_decimals
from wtp.units import System

_PHASES: tuple[RatePhase, ...] = ("gas", "oil", "water")


class RateColumn(NamedTuple):
    """Some rates of one phase."""

    shown: ShownRate
    rates: Array  # SI: Sm3/s of the phase, or kg/s


def zone_phase_rates(problem: Problem, system: System) -> list[RateColumn]:
    """Each zone's gas, oil and water along the flow. A well by mass has that first."""
    main = shown_rate(problem, system)
    volumes = zone_volumes(problem)
    columns = [
        RateColumn(rate_of_phase(problem, phase, system), volumes[f"{phase}_rate_sm3_s"])
        for phase in _PHASES
        if f"{phase}_rate_sm3_s" in volumes
    ]
    mass_rates = np.array([zone.share * problem.mass_rate for zone in problem.zones], float)
    if main.phase == "mass" or not columns:  # Water alone has no column among the volumes.
        columns.insert(0, RateColumn(main, mass_rates * main.per_kg))
    return columns


def zone_stream_rates(problem: Problem, mass_rates: Sequence[float], system: System) -> RateColumn:
    """Mass rates of the zones, such as those of crossflow or of a transient, as they are shown."""
    shown = shown_zone_rate(problem, system)
    return RateColumn(shown, np.array(mass_rates) * shown.per_kg)


def with_rate_columns(
    table: TextTable, columns: Sequence[RateColumn], system: System, inflow: bool = False
) -> TextTable:
    """A table of zones with rates on its right. An `inflow` counts into the well, with its sign."""
    header, rows = list(table.header), [list(row) for row in table.rows]
    for shown, rates in columns:
        title = f"{shown.phase.capitalize()} into the well" if inflow else shown.title
        header.append(header_cell(title, shown.kind, system))
        decimals = rate_decimals(rates, shown.kind, system)
        for row, rate in zip(rows, rates, strict=True):
            row.append(number_cell(rate, shown.kind, system, decimals, "+" if inflow else ""))
    return TextTable(header, rows)


def rate_along_well(problem: Problem, profile: ProfileColumns, system: System) -> RateColumn:
    """The rate at each depth of a steady well's profile. A standard volume leaves out lift gas."""
    shown, md = shown_rate(problem, system), profile["md_m"]
    if shown.phase == "mass":
        return RateColumn(shown, profile["mass_rate_kg_s"])
    if not problem.mass_rate:
        crossflow = shown_zone_rate(problem, system)
        return RateColumn(crossflow, profile["mass_rate_kg_s"] * crossflow.per_kg)
    if not problem.zones:
        return RateColumn(shown, np.full(len(md), problem.mass_rate * shown.per_kg))

    by_zone = {
        "mass_rate_kg_s": [zone.share * problem.mass_rate for zone in problem.zones],
        **{f"{each.phase}_rate_sm3_s": rates for each, rates in zone_phase_rates(problem, system)},
    }
    # A zone's fluid enters or leaves evenly along it.
    parts_below = [np.interp(md, [zone.top, zone.bottom], [1.0, 0.0]) for zone in problem.zones]
    column = f"{shown.phase}_rate_sm3_s"
    zone_rates = by_zone[column] if column in by_zone else shown.of_frame(by_zone)
    return RateColumn(shown, np.asarray(zone_rates) @ np.array(parts_below))

"""A steady run in a few tables and sentences, for the terminal, a notebook, the app or a report."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from wtp.flow.model.problem import PressurePlace, Problem
from wtp.flow.model.shown_rate import (
    phase_rates,
    rate_of_phase,
    shown_rate,
    shown_zone_rate,
    stream_text,
    zones_differ_in_fluid,
)
from wtp.flow.physics.stream import Stream
from wtp.flow.results.intervals import show_intervals
from wtp.flow.results.solution import Solution
from wtp.report.rates import RateColumn, with_rate_columns, zone_phase_rates, zone_stream_rates
from wtp.report.text.checks import check_lines
from wtp.report.text.table import (
    TextTable,
    header_cell,
    number_cell,
    pressure_cell,
    temperature_cell,
)
from wtp.units import (
    ENERGY,
    LENGTH,
    PRESSURE,
    TEMPERATURE,
    TEMPERATURE_CHANGE,
    System,
    show,
)

# The causes of a temperature change along the flow, by their columns.
CAUSES = {
    "dt_heat_exchange_k": "Heat exchange",
    "dt_joule_thomson_k": "Joule-Thomson",
    "dt_elevation_k": "Elevation",
    "dt_acceleration_k": "Acceleration",
    "dt_inflow_k": "Inflow",
}


def fluid_model_name(problem: Problem) -> str:
    """Such as "gerg2008". A user's own fluid need not have a name, and then its class gives one."""
    return getattr(problem.fluid, "name", type(problem.fluid).__name__)


def headline(solution: Solution, system: System, transient: bool = False) -> str:
    """One line that describes the run, such as "Production of 10 MMscf/d of gas, gerg2008".

    In a `transient`, a well with no rate is shut in, and its column is not yet static.
    """
    problem = solution.problem
    parts = [_flow_in_words(problem, system, transient)]
    if problem.pressure_place is PressurePlace.BETWEEN:
        pressure = show(float(problem.boundary.pressure), PRESSURE, system)
        depth = show(problem.boundary.md, LENGTH, system)
        parts.append(f"{pressure} at {depth}")
    parts.append(fluid_model_name(problem))

    is_two_phase = problem.water is not None or "two_phase_top_m" in solution.summary
    if problem.mass_rate and is_two_phase:
        holdup = f"{problem.holdup_model} holdup"
        if problem.holdup_model == "auto" and solution.auto_slip:
            holdup += f" ({' and '.join(solution.auto_slip)})"
        parts.append(holdup)
    return ", ".join(parts)


def _flow_in_words(problem: Problem, system: System, transient: bool) -> str:
    mass_rate = float(problem.mass_rate)
    if not mass_rate:
        if problem.crossflows:
            return "Shut in, with crossflow"
        return "Shut in" if transient else "Static column"
    direction = "Injection" if problem.injection else "Production"
    rates = phase_rates(problem, system)
    if transient and problem.has_ipr and zones_differ_in_fluid(problem):
        rates = [shown_zone_rate(problem, system)]  # The zones' fluids mix in other ratios by now.
    return f"{direction} of {stream_text(rates, mass_rate)}"


def state_tables(solution: Solution, system: System) -> list[TextTable]:
    """The table of pressures and temperatures, and one of the zones if they need it."""
    problem = solution.problem
    tables = [_state_table(solution, system)]
    if problem.has_ipr:
        inflows = _zone_inflows(problem, system)
        tables.append(zone_inflow_table(solution, inflows, system, bool(problem.mass_rate)))
    elif problem.mass_rate and zones_differ_in_fluid(problem):
        names = TextTable([""], [[zone.name] for zone in problem.zones])
        tables.append(with_rate_columns(names, zone_phase_rates(problem, system), system))
    return tables


class _StateRow(NamedTuple):
    name: str
    md: float
    pressure: float
    temperature: float


def _state_table(solution: Solution, system: System) -> TextTable:
    """The state at the ends, the equipment, the gauges and the known pressure, by depth."""
    summary = solution.summary
    problem = solution.problem
    well = problem.well
    states = []

    def add_from_summary(name: str, prefix: str, md: float) -> None:
        if f"{prefix}_pressure_pa" in summary:
            pressure = summary[f"{prefix}_pressure_pa"]
            temperature = summary[f"{prefix}_temperature_k"]
            states.append(_StateRow(name, md, pressure, temperature))

    add_from_summary("Before the choke", "choke_inlet", well.top)
    add_from_summary("After the choke", "choke_outlet", well.top)
    add_from_summary("Choke's throat", "choke_throat", well.top)
    add_from_summary("Wellhead", "wellhead", well.top)
    add_from_summary("Deepest flow", "deepest_flow", summary.get("deepest_flow_md_m", well.bottom))
    add_from_summary("Bottomhole", "bottomhole", well.bottom)
    if problem.pressure_place is PressurePlace.BETWEEN:
        md = problem.boundary.md
        there = solution.at(np.array([md]))
        states.append(
            _StateRow("Given pressure", md, there["pressure_pa"][0], there["temperature_k"][0])
        )
    for device in problem.devices:
        if device.top == well.bottom:  # The bottomhole's row shows it.
            continue
        there = solution.at(np.array(device.sides))
        sides = zip(("above", "below"), there["pressure_pa"], there["temperature_k"], strict=True)
        for side, pressure, temperature in sides:
            states.append(_StateRow(f"{device.label}, {side}", device.top, pressure, temperature))
    for gauge in problem.gauges:
        add_from_summary(f"Gauge {gauge.name} reads", f"gauge_{gauge.name}", gauge.md)

    header = [
        "",
        header_cell("Depth", LENGTH, system),
        header_cell("Pressure", PRESSURE, system),
        header_cell("Temperature", TEMPERATURE, system),
    ]
    rows = [
        [
            state.name,
            number_cell(state.md, LENGTH, system, decimals=1),
            pressure_cell(state.pressure, system),
            temperature_cell(state.temperature, system),
        ]
        for state in sorted(states, key=lambda state: state.md)
    ]
    return TextTable(header, rows)


def _zone_inflows(problem: Problem, system: System) -> list[RateColumn]:
    """Zones with different fluids show each phase, unless one of them takes the others' fluid."""
    all_produce = problem.mass_rate and not (problem.crossflows or problem.injection)
    if all_produce and zones_differ_in_fluid(problem):
        return zone_phase_rates(problem, system)
    return [zone_stream_rates(problem, problem.zone_rates, system)]


def zone_inflow_table(
    solution: Solution, inflows: Sequence[RateColumn], system: System, with_shares: bool = False
) -> TextTable:
    """The pressures and the rates of each zone that has an IPR. `inflows` are of all the zones."""
    zones = solution.problem.zones
    header = ["", header_cell("Reservoir", PRESSURE, system), header_cell("BHP", PRESSURE, system)]
    numbers, rows = [], []
    for number, zone in enumerate(zones):
        if zone.ipr and zone.reservoir_pressure is not None:
            in_well = solution.at(np.array([zone.middle]))["pressure_pa"][0]
            pressures = (float(zone.reservoir_pressure), in_well)
            rows.append([zone.name, *(pressure_cell(pressure, system) for pressure in pressures)])
            numbers.append(number)
    shown = [RateColumn(rate, rates[numbers]) for rate, rates in inflows]
    table = with_rate_columns(TextTable(header, rows), shown, system, inflow=True)
    if with_shares:
        table.header.append("Share by mass")
        for row, number in zip(table.rows, numbers, strict=True):
            row.append(f"{zones[number].share:.3f}")
    return table


def cause_table(solution: Solution, system: System) -> TextTable:
    """The temperature change along the flow, by its causes and in total."""
    summary = solution.summary
    changes = {name: summary[key] for key, name in CAUSES.items() if key in summary}
    if any(device.does_work for device in solution.problem.devices):
        changes = {"Heat exchange and work": changes.pop("Heat exchange")} | changes
    changes["Total"] = sum(changes.values())
    header = ["Temperature change along the flow", TEMPERATURE_CHANGE.display(system).name]
    rows = [
        [name, number_cell(change, TEMPERATURE_CHANGE, system, sign="+")]
        for name, change in changes.items()
    ]
    return TextTable(header, rows)


def findings(solution: Solution, system: System) -> list[str]:
    """Sentences on the equipment, crossflow, phase changes and the checks."""
    summary = solution.summary
    problem = solution.problem
    lines = []
    if summary.get("choke_is_critical") == 1:
        lines.append("The choke is critical: a lower outlet pressure would pass no more.")
    lines += filter(None, (device.finding(summary, system) for device in problem.devices))
    if problem.crossflows:
        reversed_zones = [f'"{zone.name}"' for zone in problem.zones if zone.share < 0]
        verb = "comes from" if problem.injection else "goes into"
        lines.append(f"Crossflow: fluid {verb} {' and '.join(reversed_zones)}.")
    if "deepest_flow_md_m" in summary:
        lines.append("Below the deepest flow the fluid is static, at the geothermal temperature.")
    if "two_phase_top_m" in summary:
        lines.append(_two_phase_line(solution, system))
    if "free_water_md_m" in summary:
        depth = show(summary["free_water_md_m"], LENGTH, system)
        rate = _water_rate(problem, summary["free_water_kg_s"], system)
        lines.append(f"Free water first appears at {depth}, and {rate} of it leaves the well.")
    elif "free_water_kg_s" in summary:
        lines.append("All the water stays vapour in the well.")
    return lines + check_lines(solution, system)


def _water_rate(problem: Problem, mass_rate: float, system: System) -> str:
    """A mass rate of water as a standard volume, unless the well's own rate is by mass."""
    shown = shown_rate(problem, system)
    density = getattr(problem.water, "standard_density", None)
    if shown.phase == "mass" or not density:
        return rate_of_phase(problem, "mass", system).text(mass_rate, 3)
    return show(mass_rate / density, rate_of_phase(problem, "water", system).kind, system, 3)


def _two_phase_line(solution: Solution, system: System) -> str:
    interval = (solution.summary["two_phase_top_m"], solution.summary["two_phase_bottom_m"])
    line = f"The fluid is gas and liquid from {show_intervals([interval], system)}."
    if Stream(solution.problem.fluid).in_enthalpy:
        outlet_row = -1 if solution.problem.injection else 0
        vapor_fraction = solution.profile["vapor_fraction"][outlet_row]
        line += f" It leaves the well as {vapor_fraction:.0%} vapour."
    if enthalpy := solution.summary.get("wellhead_enthalpy_j_kg"):
        line += f" Its enthalpy there is {show(enthalpy, ENERGY, system)}."
    return line

"""The parts of a report that every result has: its well, its inputs and its methods."""

from collections.abc import Iterator
from importlib import metadata
from typing import Any

import pandas as pd

from wtp.errors import WtpError, collecting
from wtp.flow.problem import Problem
from wtp.flow.simulate import Solution
from wtp.fluids.cautions import with_envelope
from wtp.fluids.cubic import phase_envelope
from wtp.io.case.schema import Table
from wtp.io.case.validate import rule_of
from wtp.io.case.values import Number, Rows
from wtp.report.envelope import plot_envelope
from wtp.report.page import Section
from wtp.report.profiles import plot_solution
from wtp.report.summary import Grid, fixed, state_cells, titled
from wtp.units import DENSITY, LENGTH, PRESSURE, TEMPERATURE, VELOCITY, System, figure

_MOST_ROWS = 40
_MODELS = {
    "gerg2008": "GERG-2008 (Kunz and Wagner, 2012), as one phase",
    "pr": "Peng-Robinson (1978), in phase equilibrium",
    "srk": "Soave-Redlich-Kwong (1972), in phase equilibrium",
    "cnm": "the C_NM method of Tarom et al. (2018), refitted to GERG-2008",
    "cnm-published": "the C_NM method of Tarom et al. (2018), as printed",
    "farzaneh-gord": "the correlations of Farzaneh-Gord and Rahbari (2012)",
    "coolprop": "its reference equation of state, through CoolProp",
    "water": "a fit to IAPWS-95, with salt after Batzle and Wang (1992)",
}
_SLIP = {
    "auto": "Gray (1974) if the stream is mostly gas, and otherwise Beggs and Brill (1973)",
    "gray": "Gray (1974)",
    "beggs-brill": "Beggs and Brill (1973)",
    "no-slip": "no slip",
}


def well_sections(solution: Solution, name: str, system: System) -> list[Section]:
    """The sketch and the profiles, and the path on the envelope if the fluid has one."""
    sheet = plot_solution(solution, name, system, None)
    sections = [
        Section("The well and its profiles", [sheet], grids=[_profile_grid(solution, system)])
    ]
    own = solution.problem.fluid
    try:
        with collecting():
            envelope = phase_envelope(fluid := with_envelope(own))
    except WtpError:
        return sections
    axes = plot_envelope(envelope, None, pd.DataFrame(solution.profile), system=system)
    note = [] if fluid is own else ["The envelope is Peng-Robinson's, for the same composition."]
    return [*sections, Section("The path on the phase envelope", [axes], note)]


def _profile_grid(solution: Solution, system: System) -> Grid:
    well = solution.problem.well
    rows = solution.at(well.top + (well.bottom - well.top) * pd.RangeIndex(11).to_numpy() / 10)
    kinds = {"MD": LENGTH, "TVD": LENGTH, "Pressure": PRESSURE, "Temperature": TEMPERATURE}
    kinds |= {"Surroundings": TEMPERATURE, "Density": DENSITY, "Velocity": VELOCITY}
    return Grid(
        [titled(name, kind, system) for name, kind in kinds.items()],
        [
            [
                *(fixed(depth, LENGTH, system, 0) for depth in (row["md_m"], row["tvd_m"])),
                *state_cells(row["pressure_pa"], row["temperature_k"], system),
                fixed(row["formation_temperature_k"], TEMPERATURE, system),
                fixed(row["density_kg_m3"], DENSITY, system),
                fixed(row["velocity_m_s"], VELOCITY, system),
            ]
            for row in pd.DataFrame(rows).to_dict("records")
        ],
    )


def _shown(rule: Any, value: Any, system: System) -> str:
    if isinstance(rule, Rows) and isinstance(value, tuple):
        layout = next(row for row in rule.layouts if len(row) == len(value[0]))
        rows = (zip(layout, row, strict=True) for row in value[:_MOST_ROWS])
        more = f"; and {len(value) - _MOST_ROWS} more rows" * (len(value) > _MOST_ROWS)
        return "; ".join(", ".join(_shown(*cell, system) for cell in row) for row in rows) + more
    rule = rule.single if isinstance(rule, Rows) else rule
    if isinstance(rule, Number):
        return rule.show(value, system, 6)
    if isinstance(value, dict):
        return ", ".join(f"{name} {amount:g}" for name, amount in value.items())
    return str(value).lower() if isinstance(value, bool) else str(value)


def _understood(table: Table, system: System, path: str = "") -> Iterator[list[str]]:
    for name, value in table:
        if isinstance(value, Table):
            yield from _understood(value, system, f"{path}{name}.")
        elif isinstance(value, tuple) and value and isinstance(value[0], Table):
            for i, item in enumerate(value):
                if name in ("layers", "component"):  # small tables take a line each
                    cells = (" ".join(row[:2]) for row in _understood(item, system))
                    yield [f"{path}{name}.{i}", ", ".join(cells)]
                else:
                    yield from _understood(item, system, f"{path}{name}.{i}.")
        elif value is not None and name != "format" and (value != () or name == "layers"):
            text = _shown(rule_of(type(table), name), value, system) if value != () else "none"
            yield [path + name, text + " (default)" * (name not in table.model_fields_set)]


def input_grid(spec: Table, system: System) -> Grid:
    """Every input in the report's units, with the defaults that filled the gaps."""
    return Grid(["Key", "Understood as"], list(_understood(spec, system)))


def closing_sections(spec: Table, problem: Problem, system: System) -> list[Section]:
    grids = [input_grid(spec, system)]
    if mixture := getattr(problem.fluid, "mixture", None):
        rows = [[c.name, figure(100 * x), figure(1e3 * c.molar_mass)] for c, x in mixture.items()]
        grids.append(Grid(["Component used", "mol %", "g/mol"], rows))
    methods = Section("Version and methods", lines=list(_methods(problem)))
    return [Section("Inputs", grids=grids, words=True), methods]


def _methods(problem: Problem) -> Iterator[str]:
    yield (
        f"Calculated by wtp {metadata.version('wtp-wellbore')}: steady balances of momentum and "
        "energy along the well, with Colebrook's friction. Pressures are absolute."
    )
    name = getattr(problem.fluid, "name", type(problem.fluid).__name__)
    yield f"The fluid's properties are from {_MODELS.get(name, name)}."
    if problem.water:
        yield f"Water is a phase of its own, with properties from {_MODELS['water']}."
    if problem.water or hasattr(problem.fluid, "state_from_enthalpy"):
        yield f"Where gas and liquid flow together, the holdup follows {_SLIP[problem.slip]}."
    if any(section.completion for section in problem.well.sections):
        yield (
            "Heat passes the layers as resistances in series: Gnielinski's film, Dropkin and "
            "Somerscales' convection with radiation in the annuli, and the exact response of the "
            "earth."
        )
    if problem.zones:
        yield "Each zone's fluid enters or leaves evenly along it, and inflow mixes by enthalpy."

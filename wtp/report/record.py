"""The sections that reports have in common: the profiles, the methods and the case's keys."""

from collections.abc import Iterator
from importlib import metadata

import numpy as np
import pandas as pd

from wtp.errors import WtpError, collecting
from wtp.flow.model.problem import Problem
from wtp.flow.results.solution import Solution
from wtp.fluids.aqueous.moisture import WaterBeside
from wtp.fluids.cross_checks import with_envelope
from wtp.fluids.cubic import phase_envelope
from wtp.report.page import PageSection
from wtp.report.plots.envelope import plot_envelope
from wtp.report.plots.profiles import plot_solution
from wtp.report.text.summary import fluid_model_name
from wtp.report.text.table import (
    TextTable,
    header_cell,
    number_cell,
    pressure_cell,
    temperature_cell,
)
from wtp.units import DENSITY, LENGTH, PRESSURE, TEMPERATURE, VELOCITY, System
from wtp.well.tubulars import Hardware

_FLUID_MODELS = {
    "gerg2008": "GERG-2008 (Kunz and Wagner, 2012)",
    "pr": "Peng-Robinson (1978), in phase equilibrium",
    "srk": "Soave-Redlich-Kwong (1972), in phase equilibrium",
    "black-oil": "the correlations of Standing (1947), Glaso (1980) and API MPMS 11.1",
    "cnm": "the C_NM method of Tarom et al. (2018), refitted to GERG-2008",
    "cnm-published": "the C_NM method of Tarom et al. (2018), as printed",
    "farzaneh-gord": "the correlations of Farzaneh-Gord and Rahbari (2012)",
    "coolprop": "its reference equation of state, through CoolProp",
    "water": "a fit to IAPWS-95, with salt after Batzle and Wang (1992)",
}
_HOLDUP_MODELS = {
    "auto": "the drift flux of Shi et al. (2005), and Gray (1974) where the stream is mostly gas",
    "drift-flux": "the drift flux of Shi et al. (2005)",
    "flashing drift-flux": "the drift flux of Shi et al. (2005), with its flooding term",
    "hagedorn-brown": "Hagedorn and Brown (1965), with Griffith's bubble flow",
    "gray": "Gray (1974)",
    "beggs-brill": "Beggs and Brill (1973)",
    "no-slip": "no slip",
}
_PROFILE_STEPS = 10  # of equal length, between the rows of the profile's table


def well_sections(
    solution: Solution, name: str, system: System, hardware: Hardware | None = None
) -> list[PageSection]:
    """The sketch and the profiles, then the path on the phase envelope if the fluid has one."""
    profiles = PageSection(
        "The well and its profiles",
        plots=[plot_solution(solution, name, system, None, hardware)],
        grids=[_profile_table(solution, system)],
    )
    fluid = solution.problem.fluid
    try:
        with collecting():  # Warnings about the envelope do not concern the run.
            envelope_fluid = with_envelope(fluid)
            envelope = phase_envelope(envelope_fluid)
    except WtpError:
        return [profiles]
    plot = plot_envelope(envelope, path=pd.DataFrame(solution.profile), system=system)
    lines = []
    if envelope_fluid is not fluid:
        lines.append("The envelope is Peng-Robinson's, for the same composition.")
    return [profiles, PageSection("The path on the phase envelope", plots=[plot], lines=lines)]


def _profile_table(solution: Solution, system: System) -> TextTable:
    well = solution.problem.well
    depths = well.top + (well.bottom - well.top) * np.arange(_PROFILE_STEPS + 1) / _PROFILE_STEPS
    header = [
        header_cell("MD", LENGTH, system),
        header_cell("TVD", LENGTH, system),
        header_cell("Pressure", PRESSURE, system),
        header_cell("Temperature", TEMPERATURE, system),
        header_cell("Geothermal or ambient", TEMPERATURE, system),
        header_cell("Density", DENSITY, system),
        header_cell("Velocity", VELOCITY, system),
    ]
    rows = [
        [
            number_cell(row["md_m"], LENGTH, system, decimals=0),
            number_cell(row["tvd_m"], LENGTH, system, decimals=0),
            pressure_cell(row["pressure_pa"], system),
            temperature_cell(row["temperature_k"], system),
            temperature_cell(row["formation_temperature_k"], system),
            number_cell(row["density_kg_m3"], DENSITY, system),
            number_cell(row["velocity_m_s"], VELOCITY, system),
        ]
        for row in pd.DataFrame(solution.at(depths)).to_dict("records")
    ]
    return TextTable(header, rows)


def closing_sections(
    inputs: TextTable, problem: Problem, is_transient: bool = False
) -> list[PageSection]:
    """The sections that end every report: the version and methods, and then the case's keys."""
    return [
        PageSection("Version and methods", lines=list(_methods(problem, is_transient))),
        PageSection("Appendix: every key of the case", grids=[inputs], words=True),
    ]


def _methods(problem: Problem, is_transient: bool) -> Iterator[str]:
    """A paragraph on each model that this well uses."""
    balances = "balances" if is_transient else "steady balances"
    yield (
        f"Calculated by wtp {metadata.version('wtp-wellbore')}: {balances} "
        "of momentum and energy along the well, with Colebrook's friction. Pressures "
        "are absolute unless they are in psig or barg, which are above 1 atm."
    )
    if is_transient:
        yield (
            "The well and the earth are undisturbed at the start. A schedule's values replace the "
            "case's, and flow.time counts only as the flow before a plain shut-in. The fluid, each "
            "layer and the earth store heat. The mass of gas, oil and water is conserved, which "
            "gives the afterflow, and gas and liquid pass each other by drift flux. The reservoir "
            "is steady, and pressure waves and slugs are left out."
        )
    model = fluid_model_name(problem)
    if model == "water" and hasattr(problem.fluid, "state_from_enthalpy"):
        model = "IAPWS-95 through CoolProp, with salt after Pitzer and after Batzle and Wang"
    yield f"The fluid's properties are from {_FLUID_MODELS.get(model, model)}."
    if problem.water:
        yield f"Water is a phase of its own, with properties from {_FLUID_MODELS['water']}."
    if isinstance(problem.water, WaterBeside):
        yield (
            "It evaporates and condenses in equilibrium, with its latent heat. The vapour's "
            "fugacity is Peng and Robinson's, with the coefficients of Soreide and Whitson."
        )
    if problem.checks.hydrates:
        yield "Hydrates follow van der Waals and Platteeuw, with the constants of Munck et al."
    if problem.checks.ice:
        yield "The freezing point follows from the water's activity, with its salt and inhibitors."
    if problem.water or hasattr(problem.fluid, "state_from_enthalpy"):
        holdup = _HOLDUP_MODELS[problem.holdup_model]
        yield f"Where gas and liquid flow together, the holdup follows {holdup}."
    if any(section.completion for section in problem.well.sections):
        earth = "radial conduction in time" if is_transient else "the exact response of the earth"
        yield (
            "Heat passes the layers in series: Gnielinski's forced and Churchill and Chu's "
            "natural convection in the bore, Dropkin and Somerscales' convection with radiation "
            f"in the annuli, and {earth}."
        )
    if problem.zones:
        yield "Each zone's fluid enters or leaves evenly along it, and inflow mixes by enthalpy."
    if problem.fluids.gas_and_oil:
        yield "The zones differ in gas-oil ratio. Above each, the stream is in equilibrium."

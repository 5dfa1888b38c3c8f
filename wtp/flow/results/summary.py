"""The summary that one well and a batch share: the ends, the margins, equipment and gauges.

A profile here has a row for each depth, top first. In a batch it has a column for each well too,
and each number of the summary is then an array.
"""

from collections.abc import Callable, Mapping
from contextlib import suppress
from typing import NamedTuple, TypeAlias

import numpy as np

from wtp.errors import SolverError
from wtp.flow.model.problem import Problem
from wtp.flow.model.zone import Zone
from wtp.flow.physics.stream import enthalpy_of, mix, stream_of
from wtp.flow.physics.throttling import throttled
from wtp.flow.physics.wellhead import wellhead_flow
from wtp.flow.results.checks import CASING_LOADING, CHECKS, Check, solid_columns
from wtp.flow.results.profile import ProfileColumns, water_columns
from wtp.flow.results.verdicts import Place
from wtp.flow.steady.inlet import supply_state
from wtp.fluids.aqueous.ice import forms_dry_ice
from wtp.numerics.elementwise import Array, BoolArray, Real, every, where
from wtp.units import AIR_MOLAR_MASS, MOLES_PER_SM3

STEAM_KEYS = ("wellhead_enthalpy_j_kg", "wellhead_steam_fraction")
SUPPLY_KEYS = ("choke_inlet_pressure_pa", "choke_inlet_temperature_k")

# The columns of a profile at one measured depth.
ColumnsAtDepth: TypeAlias = Callable[[float], Mapping[str, Real]]


class SharedSummary(NamedTuple):
    """The numbers that every kind of run gives. One well adds more between these parts."""

    ends: dict[str, Real]
    least_margins: dict[Check, Real]
    choke: dict[str, Real]
    equipment: dict[str, Real]
    gauges: dict[str, Real]

    def by_key(self) -> dict[str, Real]:
        margins = {check.least_key: least for check, least in self.least_margins.items()}
        return self.ends | margins | self.choke | self.equipment | self.gauges


def shared_summary(
    problem: Problem,
    profile: ProfileColumns,
    *,
    at_depth: ColumnsAtDepth,
    least_margin_of: Callable[[Check], Real | None],
    wellhead_enthalpy: Real | None,
) -> SharedSummary:
    """Summarise one well, or every well of a batch.

    `least_margin_of` gives None for a check that does not apply.
    """
    pressure, temperature = profile["pressure_pa"], profile["temperature_k"]
    ends = {
        "wellhead_pressure_pa": pressure[0],
        "wellhead_temperature_k": temperature[0],
        "bottomhole_pressure_pa": pressure[-1],
        "bottomhole_temperature_k": temperature[-1],
        "mass_rate_kg_s": problem.mass_rate,
    }
    if reports_steam(problem) and not every(problem.mass_rate == 0):
        ends |= _steam_at_wellhead(problem, *wellhead_state(profile), wellhead_enthalpy)
    least_margins = {}
    for check in (*CHECKS, CASING_LOADING):
        least = least_margin_of(check)
        if least is not None:
            least_margins[check] = least
    choke = {}
    if has_open_choke(problem):
        choke = after_choke(problem, *wellhead_state(profile), wellhead_enthalpy)
    elif problem.boundary.supply and not every(problem.mass_rate == 0):
        choke = _before_choke(problem, wellhead_state(profile)[0])
    equipment = equipment_summary(problem, at_depth)
    return SharedSummary(ends, least_margins, choke, equipment, gauge_readings(problem, at_depth))


def equipment_summary(problem: Problem, at_depth: ColumnsAtDepth) -> dict[str, Real]:
    summary: dict[str, Real] = {}
    for device in problem.devices:
        above, below = map(at_depth, device.sides)
        if device.does_work and every(problem.mass_rate == 0):  # It stands, whatever passes it.
            above, below = ({**side, "mass_rate_kg_s": 0.0} for side in (above, below))
        is_reversed = every(above["mass_rate_kg_s"] < 0)  # as crossflow may be
        along_flow = (above, below) if problem.injection != is_reversed else (below, above)
        summary |= device.summary(*along_flow) | device.summary_along_well(at_depth)
    return summary


def wellhead_state(profile: ProfileColumns) -> tuple[Real, Real]:
    """The pressure and the temperature. For one well they are plain floats, which are quicker."""
    pressure, temperature = profile["pressure_pa"][0], profile["temperature_k"][0]
    if np.ndim(pressure):
        return pressure, temperature
    return float(pressure), float(temperature)


def reports_steam(problem: Problem) -> bool:
    """Whether this is a producer of water alone, whose summary has the `STEAM_KEYS`."""
    return not problem.injection and problem.steam_table_zero is not None


def _steam_at_wellhead(
    problem: Problem, pressure: Real, temperature: Real, enthalpy: Real | None
) -> dict[str, Real]:
    """The enthalpy on the steam tables' datum, and the steam's share of the mass."""
    state = stream_of(problem).parts(pressure, temperature, enthalpy).fluid
    assert state.phases
    assert problem.steam_table_zero is not None
    values = enthalpy_of(state) - problem.steam_table_zero, state.phases.gas_mass_fraction
    return dict(zip(STEAM_KEYS, values, strict=True))


def gauge_readings(problem: Problem, at_depth: ColumnsAtDepth) -> dict[str, Real]:
    """What each gauge would read."""
    readings = {}
    for gauge in problem.gauges:
        there = at_depth(gauge.md)
        ambient = there["formation_temperature_k"]
        sensed = ambient + gauge.coupling * (there["temperature_k"] - ambient)
        readings[f"gauge_{gauge.name}_temperature_k"] = sensed + gauge.temperature_offset
        readings[f"gauge_{gauge.name}_pressure_pa"] = there["pressure_pa"] + gauge.pressure_offset
    return readings


def has_open_choke(problem: Problem) -> bool:
    is_closed = problem.choke_area == 0 and not problem.mass_rate
    return problem.choke is not None and not is_closed


def _before_choke(problem: Problem, wellhead_pressure: Real) -> dict[str, Real]:
    """An injector's supply. What follows its choke is the wellhead, which has its own checks."""
    pressure, supply = supply_state(problem, wellhead_pressure)
    return dict(zip(SUPPLY_KEYS, (pressure, supply.fluid.temperature), strict=True))


def after_choke(
    problem: Problem, pressure: Real, temperature: Real, enthalpy: Real | None
) -> dict[str, Real]:
    """The state after the choke and its margins, from the state at the wellhead.

    The temperature is NaN if it cannot be found. `well_warnings` then says why.
    """
    assert problem.choke
    stream, mass_rate, water_fraction = wellhead_flow(problem)
    outlet_pressure = problem.choke.outlet_pressure + 0 * pressure  # one for each well
    outlet = {"pressure_pa": outlet_pressure, "temperature_k": np.nan * outlet_pressure}
    with suppress(SolverError):
        upstream = stream.parts(pressure, temperature, enthalpy)
        if every(outlet_pressure <= pressure):
            downstream = throttled(stream, water_fraction, pressure, upstream, outlet_pressure)
            mixed = mix(downstream, water_fraction)
            # In a batch, a well that has no state has a density of NaN. This passes that on.
            outlet_temperature = mixed.state.temperature + 0 * mixed.state.density
            # No fluid model has solid CO2. What one gives in its place can be 50 K too cold.
            co2_pressure = problem.checks.co2_fraction * outlet_pressure
            dry_ice = forms_dry_ice(co2_pressure, outlet_temperature)
            outlet["temperature_k"] = where(dry_ice, np.nan, outlet_temperature)
            outlet |= water_columns(mixed, water_fraction, mass_rate)

    summary = {
        "choke_outlet_pressure_pa": outlet["pressure_pa"],
        "choke_outlet_temperature_k": outlet["temperature_k"],
    }
    if "free_water_kg_s" in outlet:
        summary["choke_free_water_kg_s"] = outlet["free_water_kg_s"]
    for solid in problem.checks.solids:
        margin = solid_columns(solid, problem, outlet)[f"{solid}_margin_k"]
        summary[Place.CHOKE.margin_key(solid)] = margin
    return summary


def flows_backward(problem: Problem, zone: Zone, well_pressure: Array) -> BoolArray:
    """Whether a zone's own pressure would drive its fluid against the direction of its share."""
    if zone.reservoir_pressure is None or zone.ipr:
        return np.zeros(np.shape(well_pressure), bool)
    drawdown = zone.reservoir_pressure - well_pressure
    driving_pressure = -drawdown if problem.injection else drawdown
    return (driving_pressure < 0) & (zone.share * problem.mass_rate > 0)


def zone_volumes(problem: Problem) -> dict[str, Array]:
    """Each zone's standard rates of gas, oil and water in one well, as far as it has them."""
    zones = problem.zones
    mass_rate = np.array([zone.share * problem.mass_rate for zone in zones], float)
    water_fraction = np.array([zone.water_fraction for zone in zones], float)
    oil_fraction = np.array([zone.oil_fraction or 0.0 for zone in zones], float)
    dry_rate = mass_rate * (1 - water_fraction)

    def shared_out(volume_per_kg: Real, weights: Array) -> Array:
        """The well's whole standard rate of one phase, divided in proportion to the weights."""
        return problem.mass_rate * volume_per_kg * weights / (weights.sum() or 1.0)

    volumes = {}
    if problem.rate.gas_volume_per_kg:
        gas_rate = dry_rate * (1 - oil_fraction)
        volumes["gas_rate_sm3_s"] = shared_out(problem.rate.gas_volume_per_kg, gas_rate)
    elif problem.checks.gas_gravity:
        standard_density = MOLES_PER_SM3 * AIR_MOLAR_MASS * problem.checks.gas_gravity
        volumes["gas_rate_sm3_s"] = dry_rate / standard_density
    if problem.rate.oil_volume_per_kg:
        oil_rate = dry_rate * oil_fraction if problem.fluids.gas_and_oil else dry_rate
        volumes["oil_rate_sm3_s"] = shared_out(problem.rate.oil_volume_per_kg, oil_rate)
    water_density = getattr(problem.water, "standard_density", 0.0)
    if water_density:
        volumes["water_rate_sm3_s"] = mass_rate * water_fraction / water_density
    return volumes

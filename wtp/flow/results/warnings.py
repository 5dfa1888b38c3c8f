"""The reasons to distrust a solved well.

A profile here is that of one well, or has a column for each well of a batch.
"""

from collections.abc import Mapping
from enum import Enum, auto
from typing import NamedTuple

import numpy as np

from wtp.flow.elements.path import LEVEL_KEY
from wtp.flow.model.by_row import take
from wtp.flow.model.problem import PressurePlace, Problem
from wtp.flow.model.shown_rate import rate_of_phase, shown_zone_rate
from wtp.flow.physics.wellhead import wellhead_flow
from wtp.flow.results.bore_changes import SUDDEN_CHANGE_WARNING, loses_much_at_a_change
from wtp.flow.results.profile import ProfileColumns, gas_mass_fraction
from wtp.flow.results.summary import reports_steam
from wtp.flow.results.verdicts import Place
from wtp.fluids.aqueous.ice import CO2_TRIPLE_PRESSURE
from wtp.fluids.aqueous.water import COLDEST_LIQUID, SATURATED_BRINE, Water, vapor_pressure
from wtp.fluids.cross_checks import all_warnings
from wtp.numerics.elementwise import Array, BoolArray, Mask, Real

BOILS_AT_INLET = (
    "Neither a gas nor a liquid at the inlet temperature gives the pressure asked for. The fluid "
    "enters at its boiling point"
)
_TOO_SOON = (
    "flow.time is too short for a steady answer: the completion is still taking up heat, and the "
    "temperatures may be off by a kelvin or far more. Use `wtp transient` (wtp.simulate_transient)."
)
_NO_TIME_AT_REST = (
    "flow.time is ignored at zero rate: this is the well long after its shut-in, at the "
    "formation's temperature. For the hours and days before, use `wtp transient` "
    "(wtp.simulate_transient)."
)
_STEAM = (
    "The water is near boiling or would boil, and its evaporation is then rough: beside a gas or "
    "an oil it does not flash to steam. If those are traces, give flow.water_rate alone."
)
_STEAM_AT_INLET = (
    "The water enters as steam, wholly or in part, since it is given the formation's temperature "
    "below its boiling pressure. If the reservoir holds liquid, its enthalpy is far lower: give "
    "flow.inlet_enthalpy, or a zone with its reservoir_pressure."
)
_NO_WATER = (
    "Only a water rate of zero keeps this well clear of hydrate and ice, but a reservoir's gas is "
    "wet. Set flow.water_saturated = true in place of that rate."
)
_NO_OUTLET_STATE = (
    "The temperature after the choke is unknown, and hydrate and ice are not checked there. The "
    "results for the well itself do not depend on it."
)
_ON_VACUUM = (
    "The wellhead is on vacuum, so the well may not be full: its liquid level can be at any depth. "
    "It is calculated as full, so its pressures are an upper bound, and so is a rate that is "
    "solved from them. To find a water injector's level, give a pressure downhole or the zones' "
    "inflow in place of the wellhead pressure."
)
_LOW_SUPPLY = (
    "The wellhead pressure is above choke.inlet_pressure, so the supply cannot deliver this rate."
)
_NO_THROAT = (
    "The fluid has no state in the choke's bore, so the throat and the rate that it passes are "
    "unknown."
)
_COLD_OUTLET = (
    "After the choke the stream is colder than the water model reaches, so its temperature there "
    "is an estimate, with the water kept liquid. In fact the water would freeze, and may block the "
    "line."
)
_NO_CURVE_HERE = (
    "The {solid} temperature cannot be found at some of the well's pressures, so {solid} is not "
    "checked there."
)
_SALT = (
    "The gas would dry the brine until its salt comes out. Water that condenses later is fresh, "
    "so hydrate and ice are checked for fresh water. If yours is condensed water, set "
    "water_gravity = 1."
)

# Compared with transient runs, a steady run misses about this share of the temperature change by
# heat exchange, times the completion's storage time over the flowing time.
_SHARE_MISSED = 0.2
_TOLERATED_ERROR = 0.75  # K
# Within the storage time, a fluid that is further than this from the formation is warned of.
_TOLERATED_EARLY_EXCESS = 2.0  # K
# A discharge coefficient, and so a choke's rate, is known no better than this.
_CHOKE_ERROR = 0.05
# A wellhead pressure below this is a vacuum, and not the atmosphere's in round figures.
_VACUUM_READING = 0.98e5  # Pa
_LEAST_LIQUID_DENSITY = 400.0  # kg/m3
# In a shorter rathole, whether the fluid separates changes the pressure by less than a bar.
_SHORT_RATHOLE = 20.0  # m
# Water is near boiling when its vapour pressure is this share of the pressure.
_NEAR_BOILING = 0.7
# A brine counts as drying once its vapour is this share of its liquid.
_DRYING = 0.1
_LEAST_GAS_FOR_GRAY = 0.25  # of the mass rate: a GOR of about 300 Sm3/Sm3
_MUCH_GAS = 0.2  # of the volume rate
# Below this velocity (m/s), gas really rises at least half as fast again as the mixture does. So a
# void fraction that is more than the second figure times that with no slip is too high.
_SLOW_MIXTURE, _HARDLY_SLIPPING = 1.0, 0.9
# Holdups within these of 0 or 1 count as one phase: at rest, as a mist, and in downward flow.
_TRACE_AT_REST = 1e-3
_THIN_MIST = 0.01
_TRACE_IN_DOWNFLOW = 0.02


class WarningTopic(Enum):
    """The subject of a warning whose numbers can change from one time of a transient to another."""

    CHOKE_RATE = auto()
    HELD_ROW = auto()


class WellWarning(NamedTuple):
    """One warning about a well, or about some wells of a batch."""

    message: str
    # Where it applies. It has the shape of the profile, or that of one row of the profile if the
    # warning concerns no depth. None is everywhere.
    where: Mask | None = None
    topic: WarningTopic | None = None

    @property
    def identity(self) -> WarningTopic | str:
        """Two warnings with one identity say the same thing, though their numbers may differ."""
        return self.topic or self.message


def well_warnings(
    problem: Problem,
    profile: ProfileColumns,
    summary: Mapping[str, Real],
    *,
    in_transient: bool = False,
) -> list[WellWarning]:
    """Every warning that applies somewhere.

    In a transient, gas and liquid separate, a liquid need not fill the well, and a slow flow
    follows drift flux whatever the holdup model. So some warnings of a steady well are untrue.
    """
    warnings = []
    if zone_ratios := problem.fluids.zone_ratio_warning:
        warnings.append(WellWarning(zone_ratios))
    warnings += _fluid_warnings(problem, profile["pressure_pa"], profile["temperature_k"])
    if "gas_velocity_m_s" in profile:
        if not in_transient:
            warnings += _holdup_warnings(problem, profile)
        elif problem.mass_rate and problem.holdup_model == "gray":
            warnings += _out_of_range_warnings(problem, profile)
    if problem.rate.flowing_time is not None:
        warnings += _flowing_time_warnings(problem, profile, summary)
    has_level = in_transient and LEVEL_KEY in summary
    if problem.pressure_place is PressurePlace.WELLHEAD and not has_level:
        warnings += _vacuum_warnings(problem, profile)
    if reports_steam(problem):
        warnings.append(_steam_at_inlet_warning(problem, profile))
    if "free_water_kg_s" in profile:
        warnings.append(_near_boiling_warning(profile))
        if not in_transient or problem.mass_rate:  # At rest, the brine has only fallen away.
            warnings.append(WellWarning(_SALT, salt_comes_out(problem, profile)))
    warnings += _zero_water_warnings(problem, profile, summary)
    if "choke_mass_rate_kg_s" in summary:
        warnings.append(_choke_rate_warning(problem, float(summary["choke_mass_rate_kg_s"])))
    if "choke_outlet_pressure_pa" in summary:
        warnings += _choke_outlet_warnings(problem, summary)
    warnings.append(WellWarning(SUDDEN_CHANGE_WARNING, loses_much_at_a_change(problem, profile)))
    if "choke_inlet_pressure_pa" in summary:  # A steady run has refused this already.
        lacks_pressure = summary["choke_inlet_pressure_pa"] < summary["wellhead_pressure_pa"]
        warnings.append(WellWarning(_LOW_SUPPLY, lacks_pressure))
    for device in problem.devices:
        warnings += [WellWarning(*warning) for warning in device.warnings(summary)]
    for solid in problem.checks.solids:
        unknown = np.isnan(summary.get(Place.WELL.margin_key(solid), 0.0))
        warnings.append(WellWarning(_NO_CURVE_HERE.format(solid=solid), unknown))
    return [warning for warning in warnings if warning.where is None or np.any(warning.where)]


def _vacuum_warnings(problem: Problem, profile: ProfileColumns) -> list[WellWarning]:
    """A wellhead gauge reads a vacuum wherever the level is, so it tells nothing of that depth."""
    reads_vacuum = profile["pressure_pa"][0] < _VACUUM_READING
    if not np.any(reads_vacuum):
        return []
    is_liquid = profile["density_kg_m3"][0] > _LEAST_LIQUID_DENSITY
    may_drain = np.logical_or(problem.injection, problem.mass_rate == 0)
    return [WellWarning(_ON_VACUUM, reads_vacuum & is_liquid & may_drain)]


def _fluid_warnings(problem: Problem, pressure: Array, temperature: Array) -> list[WellWarning]:
    """What the models of the fluid and of the water say about these states."""
    fluid = problem.fluid
    if pressure.ndim > 1:  # Each state needs the fluid of its own well.
        depth_count, well_count = pressure.shape
        fluid = take(fluid, np.tile(np.arange(well_count), depth_count))
    warnings = []
    for model in (fluid, problem.water):
        if model is None:
            continue
        for message, where in all_warnings(model, pressure.ravel(), temperature.ravel()):
            in_profile = None if where is None else where.reshape(pressure.shape)
            warnings.append(WellWarning(message, in_profile))
    return warnings


def _choke_outlet_warnings(problem: Problem, summary: Mapping[str, Real]) -> list[WellWarning]:
    # These are a profile of one row.
    pressure = np.array([summary["choke_outlet_pressure_pa"]])
    temperature = np.array([summary["choke_outlet_temperature_k"]])
    # In a batch every well has a state here, since one that has none is solved alone.
    is_one_well = temperature.ndim == 1
    if is_one_well and np.isnan(temperature[0]):
        return [WellWarning(f"{_why_no_outlet_state(problem, summary)} {_NO_OUTLET_STATE}")]
    warnings = [
        WellWarning(f"After the choke: {warning.message}", np.asarray(warning.where)[0])
        for warning in _fluid_warnings(problem, pressure, temperature)
        if warning.where is not None
    ]
    if problem.water is not None:
        warnings.append(WellWarning(_COLD_OUTLET, temperature[0] < COLDEST_LIQUID))
    return warnings


def _why_no_outlet_state(problem: Problem, summary: Mapping[str, Real]) -> str:
    outlet_pressure = summary["choke_outlet_pressure_pa"]
    if outlet_pressure > summary["wellhead_pressure_pa"]:
        return "choke.outlet_pressure is above the wellhead pressure, so the choke cannot flow."
    if 0 < problem.checks.co2_fraction * outlet_pressure < CO2_TRIPLE_PRESSURE:
        return "After the choke the CO2 is below its triple point, and forms dry ice."
    return (
        "The fluid's model has no state after the choke: it is too cold there, or the fluid "
        "changes phase in a way that the model cannot follow."
    )


def _choke_rate_warning(problem: Problem, choke_rate: float) -> WellWarning:
    """A choke's bore should pass the well's own rate."""
    if np.isnan(choke_rate):
        return WellWarning(_NO_THROAT)
    shown = shown_zone_rate(problem, problem.unit_system)
    if any(device.source for device in problem.devices):  # The choke passes their fluid too.
        shown = rate_of_phase(problem, "mass", problem.unit_system)
    rate = shown.text(choke_rate, 3)
    message = (
        f"At this wellhead pressure the choke's bore passes {rate}, which is not the well's rate. "
        "The two agree only in a steady well whose rate or pressure is left to be solved."
    )
    disagrees = (
        abs(choke_rate - float(wellhead_flow(problem).mass_rate)) > _CHOKE_ERROR * choke_rate
    )
    return WellWarning(message, disagrees, WarningTopic.CHOKE_RATE)


def _near_boiling_warning(profile: ProfileColumns) -> WellWarning:
    near_boiling = vapor_pressure(profile["temperature_k"]) > _NEAR_BOILING * profile["pressure_pa"]
    return WellWarning(_STEAM, near_boiling & (profile["free_water_kg_s"] > 0))


def salt_comes_out(problem: Problem, profile: ProfileColumns) -> BoolArray:
    """Where so much of a brine is vapour that the rest cannot hold its salt."""
    salinity = getattr(problem.water, "salinity", 0.0)
    if not salinity or "free_water_kg_s" not in profile:
        return np.zeros(profile["pressure_pa"].shape, bool)
    liquid, vapor = profile["free_water_kg_s"], profile["water_vapor_kg_s"]
    salt = salinity * (liquid + vapor)
    return (salt > SATURATED_BRINE * liquid) & (vapor > _DRYING * liquid)


def loses_protection_of_salt(problem: Problem, profile: ProfileColumns) -> BoolArray:
    """Whether each well is checked for a brine, although its salt is left behind somewhere.

    That salt does not protect the water that condenses downstream.
    """
    ice = problem.checks.ice
    is_checked_for_brine = bool(ice and ice.water.salt)
    return np.asarray(salt_comes_out(problem, profile).any(axis=0) & is_checked_for_brine)


def with_fresh_water_checks(problem: Problem) -> Problem:
    """The problem whose hydrate and ice form from fresh water, with the same inhibitors."""
    assert problem.checks.ice
    return problem.with_solids(water=problem.checks.ice.water._replace(salt=0.0))


def with_water_that_condenses(problem: Problem, profile: ProfileColumns) -> Problem:
    """One well, to be checked for fresh water if its brine leaves its salt behind."""
    if loses_protection_of_salt(problem, profile):
        return with_fresh_water_checks(problem)
    return problem


def _zero_water_warnings(
    problem: Problem, profile: ProfileColumns, summary: Mapping[str, Real]
) -> list[WellWarning]:
    """A producer's water rate of zero more often means "not measured" than "dry"."""
    ice = problem.checks.ice
    if problem.injection or not ice or ice.water_ratio is None:
        return []
    has_no_water = ice.water_ratio == 0
    if not np.any(has_no_water):
        return []
    at_risk_if_wet = np.zeros(profile["pressure_pa"].shape, bool)
    for curve in problem.checks.solids.values():
        at_risk_if_wet |= profile["temperature_k"] < curve.with_free_water(profile["pressure_pa"])
        if "choke_outlet_pressure_pa" in summary:  # The choke counts with the wellhead's row.
            forms_below = curve.with_free_water(summary["choke_outlet_pressure_pa"])
            at_risk_if_wet[0] |= summary["choke_outlet_temperature_k"] < forms_below
    return [WellWarning(_NO_WATER, at_risk_if_wet & has_no_water)]


def _steam_at_inlet_warning(problem: Problem, profile: ProfileColumns) -> WellWarning:
    """Below its boiling pressure, water at the rock's temperature is steam."""
    boundary, zones = problem.boundary, problem.zones
    has_stated_inlet = (
        boundary.inlet_temperature is not None or not boundary.inlet_is_by_temperature
    )
    if zones:
        stated = ((z.reservoir_pressure, z.inflow_temperature, z.inflow_enthalpy) for z in zones)
        has_stated_inlet = all(any(key is not None for key in keys) for keys in stated)
    if has_stated_inlet or not isinstance(problem.fluid, Water):
        return WellWarning(_STEAM_AT_INLET, False)
    boils = profile["pressure_pa"] < vapor_pressure(profile["formation_temperature_k"])
    boils &= profile["vapor_fraction"] > 0
    flows = profile["mass_rate_kg_s"] > 0
    is_deepest_flow = flows & (flows.cumsum(axis=0) == flows.sum(axis=0))
    return WellWarning(_STEAM_AT_INLET, (boils & is_deepest_flow).any(axis=0))


def _holdup_warnings(problem: Problem, profile: ProfileColumns) -> list[WellWarning]:
    warnings = [_mixed_at_rest_warning(problem, profile)]
    if problem.crossflows:
        holdup, mass_rate = profile["liquid_holdup"], profile["mass_rate_kg_s"]
        flows_down = mass_rate > 0 if problem.injection else mass_rate < 0
        two_phase = (holdup > _TRACE_IN_DOWNFLOW) & (holdup < 1 - _TRACE_IN_DOWNFLOW)
        two_phase &= profile["gas_velocity_m_s"] != 0  # Above a liquid level no gas flows.
        message = "Gas and liquid flow down together between zones, where the holdup is rough."
        warnings.append(WellWarning(message, flows_down & two_phase))
    return warnings + _out_of_range_warnings(problem, profile)


def _out_of_range_warnings(problem: Problem, profile: ProfileColumns) -> list[WellWarning]:
    """Where a holdup model that the user chose is known to be far off."""
    model = problem.holdup_model
    if model == "gray":
        gas_fraction = gas_mass_fraction(profile)
        message = 'Gray\'s holdup is for gas wells, and too low in so much liquid. Try "auto".'
        return [WellWarning(message, (gas_fraction > 0) & (gas_fraction < _LEAST_GAS_FOR_GRAY))]
    if model not in ("beggs-brill", "hagedorn-brown"):
        return []
    velocity, holdup = abs(profile["velocity_m_s"]), profile["liquid_holdup"]
    gas_velocity = abs(profile["gas_velocity_m_s"])
    has_much_gas = (gas_velocity > _MUCH_GAS * velocity) & (holdup > _TRACE_AT_REST)
    if model == "beggs-brill":
        message = 'Beggs and Brill\'s holdup leaves the gas no room in so slow a flow. Try "auto".'
        return [WellWarning(message, has_much_gas & (holdup >= 1))]
    message = 'Hagedorn and Brown\'s holdup is far too low in so slow a flow. Try "auto".'
    hardly_slips = (1 - holdup) * velocity > _HARDLY_SLIPPING * gas_velocity
    return [WellWarning(message, has_much_gas & hardly_slips & (velocity < _SLOW_MIXTURE))]


def _mixed_at_rest_warning(problem: Problem, profile: ProfileColumns) -> WellWarning:
    """Where nothing flows, gas and liquid would separate. The model keeps them mixed."""
    holdup = profile["liquid_holdup"]
    # Below its zones, a gas that enters saturated has a mist that is too thin to matter.
    is_saturated = problem.fluids.saturating_water_activity is not None
    least_holdup = _THIN_MIST if is_saturated else _TRACE_AT_REST
    two_phase = (holdup > least_holdup) & (holdup < 1 - _TRACE_AT_REST)
    at_rest = profile["mass_rate_kg_s"] == 0
    rathole = problem.well.bottom - max((zone.bottom for zone in problem.zones), default=0.0)
    long_enough = (problem.mass_rate == 0) | (rathole > _SHORT_RATHOLE)

    only_the_rathole = np.any(problem.mass_rate) and not problem.crossflows
    start = "Below the lowest flowing zone, gas" if only_the_rathole else "Gas"
    message = f"{start} and liquid at rest would separate, but are taken as mixed."
    return WellWarning(message, at_rest & two_phase & long_enough)


def _flowing_time_warnings(
    problem: Problem, profile: ProfileColumns, summary: Mapping[str, Real]
) -> list[WellWarning]:
    """A steady run leaves out the heat that the completion stores, which matters at first."""
    assert problem.rate.flowing_time is not None
    flows = np.greater(problem.mass_rate, 0)
    storage_ratio = problem.well.storage_time / problem.rate.flowing_time
    excess = abs(profile["temperature_k"] - profile["formation_temperature_k"]).max(axis=0)
    exchanged = np.minimum(np.abs(summary["dt_heat_exchange_k"]), excess)
    likely_error = _SHARE_MISSED * exchanged * storage_ratio
    # At first the error is large even where heat exchange hardly moves the temperature.
    very_early = (storage_ratio > 1) & (excess > _TOLERATED_EARLY_EXCESS)
    return [
        WellWarning(_TOO_SOON, flows & ((likely_error > _TOLERATED_ERROR) | very_early)),
        WellWarning(_NO_TIME_AT_REST, ~flows & (not problem.crossflows)),
    ]

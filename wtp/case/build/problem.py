"""From a validated case to the `Problem` that the solvers take."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import NamedTuple

import numpy as np

from wtp.case.build.at_rest import phases_at_rest, two_pressures_beside_rate, with_phases_at_rest
from wtp.case.build.boiling import with_boiling
from wtp.case.build.deliverability import (
    crossflow_proportions,
    has_ipr,
    has_rate,
    with_deliverability,
    with_nominal_rate,
    zone_has_ipr,
)
from wtp.case.build.equipment.choke import with_choke
from wtp.case.build.equipment.gas_lift import with_gas_lift
from wtp.case.build.equipment.pump import with_pump
from wtp.case.build.equipment.restriction import with_restrictions
from wtp.case.build.fluid import WellFluid, recipe_of, well_fluid
from wtp.case.build.holdup import holdup_model_of
from wtp.case.build.programme import DEPTH_SLACK, has_programme
from wtp.case.build.rates import (
    Rates,
    liquid_without_gas,
    rates_of,
    shut_in_proportions,
    with_rates,
)
from wtp.case.build.water import with_shut_in, with_water
from wtp.case.build.well import trajectory_of, well_of
from wtp.case.build.zones import spread_water, with_own_fluids, zones_of
from wtp.case.checks.flow import check_contradictions
from wtp.case.checks.rules import check_case
from wtp.case.checks.well import check_sections_or_programme
from wtp.case.file.sources import Sources
from wtp.case.schema.faults import FAULTY, Faults
from wtp.case.schema.specs import CaseSpec, FlowSpec, GaugeSpec
from wtp.errors import ErrorCode, InputError, warn
from wtp.flow.model.device import Device
from wtp.flow.model.problem import (
    Boundary,
    CheckBasis,
    Fluids,
    Gauge,
    Problem,
    Rate,
    RatePhase,
    TypedRates,
)
from wtp.flow.model.shown_rate import RATE_KINDS
from wtp.flow.model.zone import Zone
from wtp.fluids.aqueous.boiling_water import BoilingWater
from wtp.fluids.aqueous.water import water_of_gravity
from wtp.fluids.cubic import CubicFluid
from wtp.fluids.protocol import Fluid
from wtp.fluids.registry import Recipe
from wtp.numerics.elementwise import Mask, Real, every, maximum, where
from wtp.units import ATMOSPHERE, MOLES_PER_SM3, STANDARD_TEMPERATURE, System, Unit
from wtp.well.geometry import Well

# The usual line between a gas condensate and a volatile oil, at about 3,200 scf/stb.
_LEAST_GAS_WELL_GOR = 570.0  # Sm3/Sm3
_HEAVIEST_GAS = 0.045  # kg/mol: about the molar mass of a well stream with that GOR
_CASING_AREA_RATIO = 1.5  # The next size of tubing is seldom so much wider.
_NOTABLE_LIQUID = 0.002  # of the moles of a "gas", at standard conditions


@dataclass
class ScheduleCache:
    """What all the rows of a schedule share. The recipe is stored when the first row makes it."""

    well: Well
    recipe: Recipe | None = None
    water_boils: bool = False  # whether it may in a row so far; the later rows then keep that model


class _KnownPressure(NamedTuple):
    pressure: float  # In a batch, the spec's pressures are arrays.
    md: float


@dataclass(frozen=True, kw_only=True)
class ProblemBuilder:
    """Builds the problem of a case, and holds what that needs beside the case's keys."""

    sources: Sources
    system: System
    rate_units: Mapping[RatePhase, Unit] = field(default_factory=dict)  # as they were typed
    user_fluid: Fluid | None = None  # takes the place of the case's [fluid]
    schedule_cache: ScheduleCache | None = None
    is_transient: bool = False  # In a transient, the schedule says how long the well has flowed.
    devices: tuple[Device, ...] = ()  # flow elements beside those that the keys describe

    def check_and_build(self, spec: CaseSpec, faults: Faults) -> Problem:
        """The problem, or one `InputError` with every fault that can be found."""
        check_sections_or_programme(spec.well, faults)
        check_case(spec, faults, self.system, is_transient=self.is_transient)
        return self.build(spec, faults)

    def build(self, spec: CaseSpec, faults: Faults) -> Problem:
        """The problem of a case that has been checked. Its rates and pressures may be arrays."""
        given = [phase for phase in RATE_KINDS if getattr(spec.flow, f"{phase}_rate") is not None]
        rate_is_unknown = not has_rate(spec) and not faults.under("flow")
        if rate_is_unknown:
            spec = with_nominal_rate(spec, self.user_fluid is not None)
        rates = rates_of(spec.flow)
        shut_in = rates.shut_in
        proportions = _proportions_when_shut_in(spec, faults) if np.any(shut_in) else None
        if not faults.under("flow"):
            check_contradictions(spec.flow, faults)

        # A batch skips its shut-in rows, and a transient lets the phases separate in time.
        at_rest = spec if np.ndim(shut_in) == 0 and shut_in and not self.schedule_cache else None
        if proportions is None or faults.under("flow"):
            solves_for_rate = rate_is_unknown and not shut_in
            problem = self._build_flowing(with_rates(spec, rates), faults, at_rest, solves_for_rate)
        else:
            # Zero rates describe no fluid. So build a flowing well, and then shut it in.
            flowing = with_rates(spec, _rates_or_proportions(rates, proportions))
            problem = with_shut_in(self._build_flowing(flowing, faults, at_rest), shut_in)

        lacks_gas, message = liquid_without_gas(spec)
        if np.any(lacks_gas):
            warn(message)
        return replace(problem, typed_rates=TypedRates(tuple(given), self.rate_units))

    def _build_flowing(
        self,
        spec: CaseSpec,
        faults: Faults,
        at_rest: CaseSpec | None,
        rate_is_unknown: bool = False,
    ) -> Problem:
        """The problem of a spec with plain rates. If shut in, `at_rest` still has its ratios."""
        recipe = self._recipe(spec, faults)
        fluid = self._fluid(spec, recipe, faults)
        well = self._well(spec, faults)
        faults.raise_any()
        assert well
        with faults.catching("flow"):
            problem = self._assemble(spec, well, fluid, recipe)
            problem = with_choke(problem, spec.choke)  # A supply saturates its own gas.
            problem = with_water(problem, spec, recipe, self.user_fluid is not None)
            problem = with_own_fluids(problem, spec, fluid.gas_and_oil)
            problem = with_pump(problem, spec.pump)
            pressures = _known_pressures(spec.flow, well)
            second_pressure = (pressures[1].pressure, pressures[1].md) if pressures[1:] else None
            problem = with_deliverability(problem, spec, second_pressure, rate_is_unknown)
            problem = with_restrictions(problem, spec)
            own_recipe = recipe if self.user_fluid is None else None
            problem = with_gas_lift(problem, spec, own_recipe, fluid.gas_and_oil)
            problem = self._with_boiling(problem, spec)
            if at_rest:
                phases = phases_at_rest(problem, at_rest, own_recipe, fluid.gas_and_oil)
                problem = with_phases_at_rest(problem, phases, second_pressure)
            elif second_pressure and not rate_is_unknown:
                raise two_pressures_beside_rate()
        faults.raise_any()
        return problem

    def _with_boiling(self, problem: Problem, spec: CaseSpec) -> Problem:
        cache = self.schedule_cache
        problem = with_boiling(problem, spec, has_boiled=bool(cache and cache.water_boils))
        if cache and isinstance(problem.fluid, BoilingWater):
            cache.water_boils = True
        return problem

    def _recipe(self, spec: CaseSpec, faults: Faults) -> Recipe | None:
        """None if `[fluid]` has faults, or is empty and is not needed."""
        cache = self.schedule_cache
        if cache and cache.recipe:
            return cache.recipe
        flow = spec.flow
        other_rates = (flow.mass_rate, flow.gas_rate, flow.oil_rate)
        only_water = flow.water_rate is not None and all(rate is None for rate in other_rates)
        if not spec.fluid.is_described and (only_water or self.user_fluid is not None):
            return None
        recipe = recipe_of(spec.fluid, self.sources, faults)
        if cache:
            cache.recipe = recipe
        return recipe

    def _fluid(self, spec: CaseSpec, recipe: Recipe | None, faults: Faults) -> WellFluid:
        cannot_recombine = spec.fluid.oil_gravity and faults.under("flow")
        if recipe and self.user_fluid is None and not cannot_recombine:
            with faults.catching("fluid"):
                return well_fluid(spec, recipe, self.sources)
        return WellFluid(self.user_fluid)

    def _well(self, spec: CaseSpec, faults: Faults) -> Well | None:
        """None if the well or the formation has faults, which are recorded."""
        if self.schedule_cache:
            return self.schedule_cache.well
        trajectory = None
        if not faults.under("well.survey") and spec.well.survey is not FAULTY:
            with faults.catching("well.survey"):
                trajectory = trajectory_of(spec.well, self.sources, self.system)
        if trajectory is not None and not faults.under("well", "formation"):
            with faults.catching("formation"):
                return well_of(spec, trajectory, self.sources, self.system)
        return None

    def _assemble(
        self, spec: CaseSpec, well: Well, well_fluid: WellFluid, recipe: Recipe | None
    ) -> Problem:
        """The problem, before its evaporation, its zones' own fluids and its IPRs are added."""
        flow = spec.flow
        fluid = well_fluid.fluid
        water = water_of_gravity(spec.fluid.water_gravity)
        fluid_rate = well_fluid.mass_rate
        if fluid_rate is None:
            fluid_rate = _mass_rate_without_water(flow, fluid)
        mass_rate, water_fraction, zones = _add_water(spec, fluid_rate, water.standard_density)

        only_water = fluid is None or every(water_fraction == 1)
        if only_water:  # Water is then the main fluid, and no more water flows beside it.
            water_fraction = 0.0
            zones = tuple(replace(zone, water_fraction=0.0) for zone in zones)

        def per_kg(rate: Real | None) -> Real | None:
            return rate / mass_rate if rate is not None and every(mass_rate > 0) else None

        pressures = _known_pressures(flow, well)
        known = pressures[0] if pressures else _placeholder_pressure(spec, well)
        return Problem(
            well=well,
            fluids=Fluids(
                main=water if only_water or fluid is None else fluid,
                water=None if every(water_fraction == 0) else water,
            ),
            rate=Rate(
                mass_rate=mass_rate,
                water_fraction=water_fraction,
                gas_volume_per_kg=per_kg(flow.gas_rate),
                oil_volume_per_kg=per_kg(flow.oil_rate),
                water_volume_per_kg=per_kg(flow.water_rate),
                flowing_time=None if self.schedule_cache else flow.time,
            ),
            boundary=Boundary(
                pressure=known.pressure,
                md=known.md,
                inlet_temperature=flow.inlet_temperature,
                inlet_vapor_fraction=flow.inlet_vapor_fraction,
            ),
            injection=flow.direction == "injection",
            holdup_model=holdup_model_of(spec, recipe, only_water),
            gravity_multiplier=flow.gravity_multiplier,
            friction_multiplier=flow.friction_multiplier,
            zones=zones,
            devices=self.devices,
            gauges=tuple(_gauge(gauge, well) for gauge in spec.gauge),
            checks=CheckBasis(
                gas_gravity=recipe.natural_gas_gravity if recipe and not only_water else None,
                gas_well=not only_water and _is_gas_well(spec, recipe),
                tubing_end=_tubing_end(spec, well),
            ),
            unit_system=self.system,
        )


def _proportions_when_shut_in(spec: CaseSpec, faults: Faults) -> Rates | None:
    """What to make the fluid from where the rates are zero. None if zero rates will do."""
    proportions = shut_in_proportions(spec.flow)
    if proportions is None and has_ipr(spec):
        with faults.catching("flow"):
            return crossflow_proportions(spec)
    return proportions


def _rates_or_proportions(rates: Rates, proportions: Rates) -> Rates:
    """The rates of the rows that flow, and the proportions of the rows that are shut in."""
    shut_in = rates.shut_in
    merged = [
        rate if rate is None or proportion is None else where(shut_in, proportion, rate)
        for rate, proportion in zip(rates, proportions, strict=True)
    ]
    return Rates(*merged)


def _mass_rate_without_water(flow: FlowSpec, fluid: Fluid | None) -> Real:
    """The kg/s of a fluid that is not recombined from a gas and an oil."""
    if flow.oil_rate is not None and not every(flow.oil_rate == 0):
        raise InputError(
            "oil_rate cannot be mixed into a fluid of your own. Give mass_rate.",
            code=ErrorCode.NOT_SUPPORTED,
        )
    if flow.gas_rate is None:
        return 0.0 if flow.mass_rate is None else flow.mass_rate
    molar_mass = getattr(fluid, "molar_mass", None)
    if molar_mass is None:
        raise InputError(
            "gas_rate needs a fluid with a molar_mass. Add that, or give mass_rate.",
            code=ErrorCode.MISSING_INPUT,
        )
    if isinstance(fluid, CubicFluid):
        liquid = 1 - fluid.separate(ATMOSPHERE, STANDARD_TEMPERATURE).vapor_fraction
        if liquid > _NOTABLE_LIQUID:
            warn(
                f"flow.gas_rate counts the whole stream as gas, but {liquid:.1%} of its moles are "
                "liquid at standard conditions. If yours is the separator's gas, give mass_rate."
            )
    return flow.gas_rate * MOLES_PER_SM3 * molar_mass


def _add_water(
    spec: CaseSpec, fluid_rate: Real, water_density: float
) -> tuple[Real, Real, tuple[Zone, ...]]:
    """The mass rate of the whole stream, its water mass fraction, and the zones with their water.

    `flow.water_rate` sets the water if it is given. Otherwise the shares of the water zones do.
    """
    flow = spec.flow
    zones = zones_of(spec)
    water_zones_share = sum(zone.share * zone.water_fraction for zone in zones)
    if flow.water_rate is not None:
        mass_rate = fluid_rate + flow.water_rate * water_density
        only_water = flow.mass_rate is None and flow.gas_rate is None
        when_flowing = 1 - fluid_rate / maximum(mass_rate, 1e-300)
        when_shut_in = 1.0 if only_water else water_zones_share
        water_fraction = where(mass_rate > 0, when_flowing, when_shut_in)
        zones, water_fraction = spread_water(zones, water_zones_share, water_fraction)
        return mass_rate, water_fraction, zones
    if flow.mass_rate is not None:  # That rate includes the zones' water.
        return fluid_rate, water_zones_share, zones
    if not every(water_zones_share < 1):
        raise InputError(
            "Every zone gives water. Give a water_rate in place of the gas_rate.",
            code=ErrorCode.CONFLICTING_INPUTS,
        )
    return fluid_rate / (1 - water_zones_share), water_zones_share, zones


def _gauge(spec: GaugeSpec, well: Well) -> Gauge:
    return Gauge(
        name=spec.name,
        md=_snapped_md(spec.depth, well),
        temperature_offset=spec.temperature_offset,
        pressure_offset=spec.pressure_offset,
        coupling=spec.coupling,
    )


def _is_gas_well(spec: CaseSpec, recipe: Recipe | None) -> Mask:
    """Whether the fluid without its water is a gas or a gas condensate, and not an oil or steam."""
    flow = spec.flow
    if spec.fluid.oil_gravity and flow.oil_rate is not None:
        return flow.gas_rate is not None and flow.gas_rate > _LEAST_GAS_WELL_GOR * flow.oil_rate
    if recipe is None:
        return flow.gas_rate is not None
    return recipe.mixture.molar_mass < _HEAVIEST_GAS and recipe.mixture.fraction("H2O") <= 0.5


def _tubing_end(spec: CaseSpec, well: Well) -> float | None:
    """The depth below which the flow is in the casing, if there is one.

    A well that is written as sections does not say. Its casing is then taken to be any part of its
    lower half that reaches the bottom, and is clearly wider than everything above it.
    """
    boundaries = [section.bottom for section in well.sections[:-1]]
    if has_programme(spec.well):
        tubing_bottom = spec.well.tubing[-1].bottom if spec.well.tubing else None
        if not tubing_bottom:
            return None
        return next((md for md in boundaries if abs(md - tubing_bottom) <= DEPTH_SLACK), None)
    areas = [float(np.max(section.area)) for section in well.sections]
    middle = (well.top + well.bottom) / 2
    for first_below, md in enumerate(boundaries, start=1):
        if md > middle and min(areas[first_below:]) > _CASING_AREA_RATIO * max(areas[:first_below]):
            return md
    return None


def _snapped_md(depth: Real, well: Well) -> float:
    """A measured depth, moved to an end of the well if it differs from that only by rounding."""
    if np.ptp(depth) > 0:
        raise InputError(
            "Rows that are solved together must share their depths.", code=ErrorCode.NOT_SUPPORTED
        )
    md = float(np.max(depth))
    return next((end for end in (well.top, well.bottom) if abs(md - end) <= DEPTH_SLACK), md)


def _known_pressures(flow: FlowSpec, well: Well) -> list[_KnownPressure]:
    """The pressures that the case gives, from the top down."""
    known = []
    if flow.wellhead_pressure is not None:
        known.append(_KnownPressure(flow.wellhead_pressure, well.top))
    if flow.pressure is not None:
        if flow.pressure_depth is None:
            raise InputError(
                "pressure needs pressure_depth. Add its measured depth.",
                code=ErrorCode.MISSING_INPUT,
            )
        known.append(_KnownPressure(flow.pressure, _snapped_md(flow.pressure_depth, well)))
    if flow.bottomhole_pressure is not None:
        known.append(_KnownPressure(flow.bottomhole_pressure, well.bottom))
    if len(known) > 1 and known[0].md == known[1].md:
        raise InputError(
            "The two pressures are at one depth, and so set no rate. Move one.",
            code=ErrorCode.CONFLICTING_INPUTS,
        )
    return known


def _placeholder_pressure(spec: CaseSpec, well: Well) -> _KnownPressure:
    """A reservoir's pressure or the one beyond the choke, until the well's own is solved."""
    for zone in spec.zone:
        if zone_has_ipr(zone) and zone.reservoir_pressure is not None:
            return _KnownPressure(zone.reservoir_pressure, well.bottom)
    assert spec.choke
    beyond_choke = spec.choke.outlet_pressure
    if spec.flow.direction == "injection":
        beyond_choke = spec.choke.inlet_pressure
    assert beyond_choke is not None
    return _KnownPressure(beyond_choke, well.top)

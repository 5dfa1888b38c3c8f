"""The fluid model `gerg2008`, for a fluid that can boil in a well."""

import math
import threading
from collections.abc import Iterator
from functools import cached_property, partial

import numpy as np

from wtp.errors import ErrorCode, SolverError
from wtp.fluids.aqueous.water import surface_tension
from wtp.fluids.boiling.dome import WHOLE_ISOBAR, IsobarSegment, trace
from wtp.fluids.boiling.equilibrium import (
    CONTRAST,
    ENTHALPY,
    ENTROPY,
    LN_P,
    LN_T,
    QUANTITIES,
    VAPOR_FRACTION,
    VOLUME,
    Equilibrium,
    TwoPhases,
)
from wtp.fluids.boiling.rows import fill_rows
from wtp.fluids.protocol import Caution, EnthalpyState, Phases, State
from wtp.fluids.reference.gerg import Gerg2008
from wtp.fluids.reference.gerg_backends import GergPoint
from wtp.fluids.reference.pure import PureFluid
from wtp.fluids.reference.saturation import SaturationLine
from wtp.fluids.transport import Transport, parachor_hugill_van_welsenes
from wtp.numerics.elementwise import (
    Array,
    Mask,
    Real,
    every,
    exp,
    log,
    magnitude,
    maximum,
    minimum,
    together,
    where,
)
from wtp.units import PRESSURE, ZERO_CELSIUS, show, show_state

_PRESSURE_AND_ENTHALPY = QUANTITIES[[LN_P, ENTHALPY]]
_QUANTITY_NAMES = {ENTHALPY: "enthalpy", ENTROPY: "entropy"}
_FREEZING_POINTS = {"CO2": 216.59, "H2O": 273.15}  # K
# If the fluid boils within a narrower range (K), a temperature cannot tell how much has boiled.
_NARROWEST_BOILING = 1e-3
# Near the critical point, two phases with less contrast than this are taken as one.
_LEAST_CONTRAST = 0.02
# So are two that the flash cannot tell apart, if they are within so many kelvin of the boundary.
_BARELY_INSIDE = 0.1
# The limits of Newton's method for one phase.
_MAX_STEPS = 60
_STEP_TOLERANCE = 1e-9
_HOTTEST = 3000.0  # K
_HOT_WATER = (60e5, 523.15)  # Pa and K


class IrregularBoundary(Exception):
    """The fluid's two-phase region is not a simple dome."""


class BoilingGerg:
    """GERG-2008 in phase equilibrium. Where there is one phase, it is the same as `Gerg2008`."""

    name = "gerg2008"
    march_in_enthalpy = True

    def __init__(self, one_phase: Gerg2008) -> None:
        self.one_phase = one_phase
        self.mixture = one_phase.mixture
        self.molar_mass = one_phase.molar_mass
        self.is_water = one_phase.is_water
        self._feed_molar_mass = self.mixture.molar_mass  # the mean of the components' values
        self._equilibrium = Equilibrium(one_phase)
        main = self._equilibrium.main
        # The second limit keeps water above 4 degC, where it is densest.
        self._coldest = max(205.0, 0.44 * main.tc)
        dome = trace(self._equilibrium, self._coldest)
        if dome is None:
            raise IrregularBoundary
        self._dome = dome
        # Corresponding states do not hold for water, so it has its own transport properties.
        self._steam = PureFluid(main) if main.name == "H2O" else None
        components = self.mixture.components
        self._transport_constants = np.array([Transport.constants(c) for c in components])
        self._parachors = np.array(
            [parachor_hugill_van_welsenes(c.tc, c.pc, c.omega) for c in components]
        )
        self._thread = threading.local()  # for the last flash, from which the next one starts

    def __reduce__(self) -> tuple[object, ...]:
        return type(self), (self.one_phase,)

    @property
    def steam_tables(self) -> PureFluid | None:
        """The same fluid by its reference equation, if it is water alone."""
        return self._steam if len(self.mixture.components) == 1 else None

    @cached_property
    def steam_table_zero(self) -> float | None:
        """This equation's water is a little off the tables, so the two are matched mid-range."""
        if self._steam is None:
            return None
        own, tabled = (model.state(*_HOT_WATER).enthalpy for model in (self, self._steam))
        assert own is not None
        assert tabled is not None
        return float(own - tabled)

    def state(self, pressure: Real, temperature: Real) -> State:
        """The equilibrium mixture at a pressure (Pa) and temperature (K): floats or 1-D arrays."""
        p, t = together(pressure, temperature)
        splits = self.splits(p, t)
        if isinstance(p, np.ndarray) or isinstance(t, np.ndarray):
            state = self._as_one_phase(self.one_phase.state(p, np.where(splits, np.nan, t)), t)
            return fill_rows(state, splits, self._state_inside_dome, p, t)
        if splits:
            return self._state_inside_dome(p, t)
        return self._as_one_phase(self.one_phase.state(p, t), t)

    def state_from_enthalpy(self, pressure: Real, enthalpy: Real) -> EnthalpyState:
        """The equilibrium mixture at a pressure and an enthalpy (J/kg): floats or 1-D arrays."""
        return self._state_with(ENTHALPY, *together(pressure, enthalpy * self._feed_molar_mass))

    def state_from_entropy(self, pressure: Real, entropy: Real) -> EnthalpyState:
        """The equilibrium mixture at a pressure and an entropy (J/kg/K): floats or 1-D arrays."""
        return self._state_with(ENTROPY, *together(pressure, entropy * self._feed_molar_mass))

    def splits(self, pressure: Real, temperature: Real) -> Mask:
        """Whether these states have two phases. For a pure fluid the answer is always no."""
        dome = self._dome
        is_traced = (pressure > dome.lowest_pressure) & (temperature > self._coldest)
        ln_p = log(where(is_traced, pressure, math.nan))
        ln_t = log(where(is_traced, temperature, math.nan))
        segment = dome.segment(ln_p, LN_T, ln_t)
        ln_t_span = dome.value(LN_T, segment.warm_end) - dome.value(LN_T, segment.cold_end)
        is_wide = (segment.cold_end == math.inf) | (ln_t_span * temperature > _NARROWEST_BOILING)
        return segment.is_two_phase & is_wide

    def saturation_line(self) -> SaturationLine | None:
        """None for a mixture, which boils over a range of temperatures."""
        if len(self.mixture.components) > 1:
            return None
        critical = math.exp(self._dome.value(LN_P, self._dome.critical_position))
        return SaturationLine(self._saturated, 1.001 * self._dome.lowest_pressure, critical)

    def _saturated(self, p: float) -> list[float] | None:
        """From a state that has half boiled, since the dome's own table is not exact enough."""
        dome, ln_p = self._dome, math.log(p)
        dew = dome.segment(ln_p, ENTHALPY, math.inf).cold_end
        bubble = dome.segment(ln_p, ENTHALPY, -math.inf).warm_end
        middle = float(dome.value(ENTHALPY, dew) + dome.value(ENTHALPY, bubble)) / 2
        segment = dome.segment(ln_p, ENTHALPY, middle)
        split = self._flash(ln_p, ENTHALPY, middle, segment) if segment.is_two_phase else None
        if not split:
            return None
        state = self._two_phase_state(split)
        assert state.phases
        assert state.enthalpy is not None
        t, phases = float(state.temperature), self._equilibrium.liquid_and_gas(split)
        (_, liquid_density, *of_liquid), (_, gas_density, *of_gas) = (
            self._describe(t, *phase) for phase in phases
        )
        swelling = 1 / gas_density - 1 / liquid_density
        latent_heat = -swelling * state.density**2 / state.ddensity_dh
        liquid_enthalpy = state.enthalpy - state.phases.gas_mass_fraction * latent_heat
        liquid = liquid_enthalpy, 1 / liquid_density, *of_liquid
        gas = liquid_enthalpy + latent_heat, 1 / gas_density, *of_gas
        return [t, *np.transpose([liquid, gas]).ravel(), float(state.phases.surface_tension)]

    def cautions(self, pressure: Array, temperature: Array) -> list[Caution]:
        name = self._equilibrium.main.name
        if name in _FREEZING_POINTS:
            limit = _FREEZING_POINTS[name]
            problem = "can freeze, and gerg2008 has no solid"
        else:
            limit = self._coldest
            problem = "may boil, and gerg2008 does not check for that"
        message = f"Below {limit - ZERO_CELSIUS:.1f} degC the {name} {problem}."
        too_cold = Caution(message, temperature < limit)
        return [*self.one_phase.cautions(pressure, temperature), too_cold]

    def _state_with(self, quantity: int, p: Real, target: Real) -> EnthalpyState:
        """The state at a pressure and a molar enthalpy or entropy."""
        is_valid = (p > 1e-3) & (p < 1e10) & (magnitude(target) < math.inf)
        ln_p = log(where(is_valid, p, math.nan))
        segment = self._dome.segment(ln_p, quantity, target)
        if isinstance(ln_p, np.ndarray) or isinstance(target, np.ndarray):
            with np.errstate(all="ignore"):
                one_phase_p = np.where(is_valid & np.logical_not(segment.is_two_phase), p, np.nan)
                state = self._solve_one_phase(quantity, one_phase_p, target, segment)
            state_at = partial(self._state_with, quantity)
            return fill_rows(state, segment.is_two_phase, state_at, p, target)
        if segment.is_two_phase:
            split = self._flash(ln_p, quantity, target, segment)
            if split:
                return self._two_phase_state(split)
            segment = WHOLE_ISOBAR  # It may be so near the critical point that it is one phase.
        if is_valid:
            state = self._solve_one_phase(quantity, p, target, segment)
            if state.density > 0:
                return state
        raise SolverError(
            f"gerg2008 has no fluid state with this {_QUANTITY_NAMES[quantity]} at "
            f"{show(float(p), PRESSURE)}: it freezes, or leaves the equation's range.",
            pressure=float(p),
            code=ErrorCode.NO_PROPERTIES,
        )

    def _as_one_phase(self, state: State, temperature: Real) -> State:
        """Complete a state of one phase. It is liquid if it is colder and denser than critical."""
        density = state.density
        is_light = density < self._dome.critical_density * self._feed_molar_mass
        is_gas = is_light | (temperature > self._dome.critical_temperature)
        if self._steam:
            viscosity, conductivity = self._steam.transport(temperature, density)
            state = state._replace(viscosity=viscosity, conductivity=conductivity)
        # The products make separate arrays, which `fill_rows` can write to, and carry any NaN.
        gas = where(is_gas, 1.0, 0.0) + 0.0 * density
        phases = Phases(
            gas, 1.0 * gas, 1.0 * density, 1.0 * density, 0.0 * gas, 1.0 * state.viscosity
        )
        return state._replace(phases=phases)

    def _solve_one_phase(
        self, quantity: int, p: Real, target: Real, segment: IsobarSegment
    ) -> EnthalpyState:
        """Newton's method in density and temperature, kept outside the dome. NaN if it fails."""
        dome = self._dome
        _, warm_end, cold_end = segment
        has_warm_end = warm_end >= 0
        has_cold_end = cold_end < math.inf
        lightest = where(has_warm_end, 0.99 * dome.density(warm_end), 0.0)
        densest = where(has_cold_end, 1.01 * dome.density(cold_end), 4.5 * dome.critical_density)

        # Start from an end of the segment, or else from the critical point. Below the dome's lowest
        # pressure, the density falls with the pressure.
        start = where(has_warm_end, warm_end, where(has_cold_end, cold_end, dome.critical_position))
        dilution = where(has_warm_end, 1.0, minimum(p / dome.lowest_pressure, 1.0))
        density = dome.density(start) * dilution
        t = exp(dome.value(LN_T, start)) + 0.0 * p
        for _ in range(_MAX_STEPS):
            point = self.one_phase.at_density(density, t)
            ln_density_step, ln_t_step = _newton_step(point, t, p, quantity, target)
            density_length, t_length = magnitude(ln_density_step), magnitude(ln_t_step)
            length = maximum(density_length, t_length)
            is_nan = length != length
            if every((length < _STEP_TOLERANCE) | is_nan):
                break
            longest_density_step = minimum(0.7, 0.6 * dome.critical_density / density)
            excess = maximum(maximum(density_length / longest_density_step, t_length / 0.25), 1.0)
            density = minimum(maximum(density * exp(ln_density_step / excess), lightest), densest)
            coldest = maximum(dome.temperature(log(density)) - _BARELY_INSIDE, 0.5 * self._coldest)
            t = minimum(maximum(t * exp(ln_t_step / excess), coldest), _HOTTEST)
        t = where(length < _STEP_TOLERANCE, t, math.nan)
        nan_where_failed = 0.0 * t
        point = GergPoint._make(field + nan_where_failed for field in point)
        return self._as_one_phase(self.one_phase.state_at(point, t), t).by_enthalpy(t)

    def _state_inside_dome(self, p: float, t: float) -> State:
        """The state at one pressure and temperature in the two-phase region."""
        ln_p, ln_t = math.log(p), math.log(t)
        split = self._flash(ln_p, LN_T, ln_t, self._dome.segment(ln_p, LN_T, ln_t))
        if split is None:
            unsplit = self.one_phase.state(p, t)
            boundary_t = self._dome.temperature(math.log(unsplit.density / self._feed_molar_mass))
            if boundary_t - t < _BARELY_INSIDE:
                return self._as_one_phase(unsplit, t)
            raise SolverError(
                f'gerg2008 found no phase equilibrium at {show_state(p, t)}. Try model = "pr".',
                pressure=p,
                temperature=t,
                code=ErrorCode.NOT_CONVERGED,
            )
        entropy = float(split.values[ENTROPY]) / self._feed_molar_mass
        return self._two_phase_state(split).by_temperature(entropy)

    def _flash(
        self, ln_p: float, quantity: int, target: float, segment: IsobarSegment
    ) -> TwoPhases | None:
        """The two phases at a pressure and one other quantity, or None if none are found."""
        ends = (float(segment.warm_end), float(segment.cold_end))
        contrasts = {end: abs(float(self._dome.value(CONTRAST, end))) for end in ends}
        if max(contrasts.values()) < _LEAST_CONTRAST:
            return None
        starts = sorted(contrasts.keys() - {math.inf}, key=lambda end: -contrasts[end])
        for split in self._flash_attempts(ln_p, quantity, target, starts):
            if split is None:
                continue
            if split.values[CONTRAST] > 0 and -0.05 < split.values[VAPOR_FRACTION] < 1.05:
                self._thread.last_split = split
                return split if split.values[LN_T] > math.log(self._coldest) else None
        return None

    def _flash_attempts(
        self, ln_p: float, quantity: int, target: float, starts: list[float]
    ) -> Iterator[TwoPhases | None]:
        """Solve from the last answer, then from these positions on the dome, then from inside."""
        equilibrium = self._equilibrium
        specification = QUANTITIES[[LN_P, quantity]]
        targets = np.array([ln_p, target])
        last = getattr(self._thread, "last_split", None)
        if last and abs(last.values[LN_P] - ln_p) < 0.5:
            yield equilibrium.solve(last, specification, targets)
        for position in starts:
            yield equilibrium.solve_from_afar(self._dome.unknowns(position), specification, targets)
        # An isobar may enter the dome at the critical point itself, where no solution can start.
        if self._half_boiled:
            yield equilibrium.solve_in_stages(self._half_boiled, specification, targets)

    @cached_property
    def _half_boiled(self) -> TwoPhases | None:
        """Half gas and half liquid, a little way from the critical point."""
        contrast = 0.3
        dew_point = self._dome.unknowns(self._dome.position_of_contrast(contrast))
        specification = QUANTITIES[[VAPOR_FRACTION, CONTRAST]]
        targets = np.array([0.5, contrast])
        return self._equilibrium.solve_from_afar(dew_point, specification, targets)

    def _two_phase_state(self, split: TwoPhases) -> EnthalpyState:
        values = split.values.tolist()
        p, t = math.exp(values[LN_P]), math.exp(values[LN_T])
        molar_mass = self._feed_molar_mass
        density = molar_mass / values[VOLUME]
        # Each quantity's derivatives by pressure and by specific enthalpy.
        slopes = split.slopes @ split.sensitivities(_PRESSURE_AND_ENTHALPY) * (1 / p, molar_mass)
        ddensity_dp, ddensity_dh = (-density / values[VOLUME] * slopes[VOLUME]).tolist()
        jt, inverse_cp = (t * slopes[LN_T]).tolist()

        liquid, gas = self._equilibrium.liquid_and_gas(split)
        _, liquid_density, liquid_viscosity, liquid_conductivity = self._describe(t, *liquid)
        gas_molar_mass, gas_density, gas_viscosity, gas_conductivity = self._describe(t, *gas)
        # The dome's table is slightly off, so the vapour fraction may be just beyond 0 or 1.
        vapor_fraction = min(max(values[VAPOR_FRACTION], 0.0), 1.0)
        gas_mass_fraction = 1.0
        if vapor_fraction < 1:
            gas_mass_fraction = min(vapor_fraction * gas_molar_mass / molar_mass, 1.0)
        void = min(gas_mass_fraction * density / gas_density, 1.0)
        return EnthalpyState(
            temperature=t,
            density=density,
            ddensity_dp=ddensity_dp,
            ddensity_dh=ddensity_dh,
            inverse_cp=max(inverse_cp, 0.0),
            jt=jt,
            viscosity=liquid_viscosity + void * (gas_viscosity - liquid_viscosity),
            conductivity=liquid_conductivity + void * (gas_conductivity - liquid_conductivity),
            enthalpy=values[ENTHALPY] / molar_mass,
            phases=Phases(
                vapor_fraction=vapor_fraction,
                gas_mass_fraction=gas_mass_fraction,
                gas_density=gas_density,
                liquid_density=liquid_density,
                surface_tension=self._surface_tension(t, *liquid, *gas),
                gas_viscosity=gas_viscosity,
            ),
        )

    def _describe(
        self, t: float, x: Array, molar_density: float
    ) -> tuple[float, float, Real, Real]:
        """A phase's molar mass, density, viscosity and conductivity."""
        means = (x @ self._transport_constants).tolist()
        molar_mass = means[0]
        density = molar_mass * molar_density
        transport = self._steam.transport if self._steam else Transport.of_means(means)
        viscosity, conductivity = transport(t, density)
        return molar_mass, density, viscosity, conductivity

    def _surface_tension(
        self, t: float, liquid_x: Array, liquid_density: float, gas_x: Array, gas_density: float
    ) -> Real:
        """By Weinaug and Katz (1943) from the molar densities, except for water. N/m."""
        if self._steam:
            return surface_tension(t)
        of_liquid = float(liquid_x @ self._parachors) * liquid_density
        of_gas = float(gas_x @ self._parachors) * gas_density
        return (of_liquid - of_gas) ** 4


def _newton_step(
    point: GergPoint, t: Real, p: Real, quantity: int, target: Real
) -> tuple[Real, Real]:
    """The steps in ln(density) and ln T towards a pressure and a molar enthalpy or entropy."""
    p_error = p - point.pressure
    p_by_ln_density = point.density * point.dp_ddensity
    p_by_ln_t = t * point.dp_dt
    thermal = point.dp_dt / point.density
    if quantity == ENTHALPY:
        error = target - point.enthalpy
        by_ln_density = point.dp_ddensity - t * thermal
        by_ln_t = t * (point.cv + thermal)
    else:
        error = target - point.entropy
        by_ln_density = -thermal
        by_ln_t = point.cv
    determinant = p_by_ln_density * by_ln_t - p_by_ln_t * by_ln_density
    return (
        (p_error * by_ln_t - p_by_ln_t * error) / determinant,
        (p_by_ln_density * error - by_ln_density * p_error) / determinant,
    )

"""Water and sodium chloride brine that may flash to steam.

Fresh water is IAPWS-95, through CoolProp. Salt changes it in four ways:

- It lowers the vapour pressure, by Pitzer's activity of the water.
- It stays in the liquid, which grows saltier and boils hotter as steam leaves.
- It adds Batzle and Wang's density to that liquid, and raises its viscosity.
- It changes the enthalpy by as much as in `Water`, so that the two models agree on a liquid. That
  change is the same for each kilogram of salt, however concentrated the liquid has become.
"""

import math
from functools import cached_property, lru_cache
from typing import NamedTuple

import numpy as np

from wtp.errors import ErrorCode, SolverError
from wtp.fluids.aqueous.water import (
    RANGE,
    REFERENCE_PRESSURE,
    SATURATED_BRINE,
    TRIPLE_POINT,
    Water,
    brine_log_activity_pitzer,
    brine_viscosity_ratio,
    salt_density_batzle_wang,
    surface_tension,
    vapor_pressure,
    vapor_pressure_with_slope,
    water_of_gravity,
)
from wtp.fluids.components import COMPONENTS
from wtp.fluids.protocol import Caution, EnthalpyState, Phases, State
from wtp.fluids.reference.pure import PureFluid, state_by_state
from wtp.fluids.reference.saturation import SaturationLine
from wtp.numerics.elementwise import Array, Real
from wtp.numerics.roots import newton
from wtp.units import ZERO_CELSIUS, show_state

_COLDEST = 240.0  # K, of a supercooled liquid
_HOTTEST_BRINE = 640.0  # K. A brine stays liquid above water's critical point; this one cannot.
_LOG_HIGHEST_BOILING_PRESSURE = math.log(vapor_pressure(_HOTTEST_BRINE))
_HOTTEST_STEAM = 1273.0  # K
_HOTTEST_FIT = RANGE.temperature[1]  # K, of the salt's effect on the heat capacity
_HOTTEST_SALT_DENSITY = ZERO_CELSIUS + 350  # K
_NOTABLE_SALINITY = 0.05
_LEAST_CP, _USUAL_CP = 3e3, 4.2e3  # J/kg/K, of a liquid
_LEAST_STEAM_ENTHALPY = 1.5e6  # J/kg, however much salt it has left behind
_ENTHALPY_TOLERANCE = 1e-4  # J/kg
_MAX_STEPS = 40
# The differences for the slopes of the salt's two correlations. Both are smooth.
_SALINITY_SHIFT, _PRESSURE_SHIFT, _TEMPERATURE_SHIFT = 1e-6, 1e3, 1e-3


class _SaltEnthalpy(NamedTuple):
    """What the salt adds to the enthalpy of a kilogram of the stream, and the slopes of that."""

    value: float
    by_p: float
    by_t: float


class BoilingWater(Water):
    """Water or brine in equilibrium with its steam. Enthalpy is on the steam tables' datum."""

    march_in_enthalpy = True

    def __init__(self, liquid: Water, *, concentrates: bool = True) -> None:
        """Unless it `concentrates`, a brine keeps its boiling point however much has boiled."""
        self.liquid = liquid
        self.salinity = liquid.salinity
        self.standard_density = liquid.standard_density
        self.steam_table_zero = 0.0
        self._saltiest = max(SATURATED_BRINE * concentrates, liquid.salinity)
        self._fresh_liquid = water_of_gravity(1.0)
        edge = REFERENCE_PRESSURE, _HOTTEST_FIT
        self._salt_cp_beyond_fit = float(
            liquid.state(*edge).cp - self._fresh_liquid.state(*edge).cp
        )

    @cached_property
    def _fresh(self) -> PureFluid:
        """It is made when first needed, since CoolProp takes seconds to load."""
        return PureFluid(COMPONENTS["H2O"])

    def state(self, pressure: Real, temperature: Real) -> State:
        if isinstance(pressure, np.ndarray):
            temperatures = temperature + 0 * pressure
            return state_by_state(State, self._at_temperature, pressure, temperatures)
        return self._at_temperature(pressure, float(temperature))

    def state_from_enthalpy(self, pressure: Real, enthalpy: Real) -> EnthalpyState:
        if isinstance(pressure, np.ndarray):
            enthalpies = enthalpy + 0 * pressure
            return state_by_state(EnthalpyState, self._at_enthalpy, pressure, enthalpies)
        return self._at_enthalpy(pressure, float(enthalpy))

    def saturation_line(self) -> SaturationLine:
        """A brine's is that at which it starts to boil."""
        if not self.salinity:
            return self._fresh.saturation_line()
        log_activity = _log_activity_with_slope(self.salinity)[0]
        lowest, highest = 500.0, math.exp(_LOG_HIGHEST_BOILING_PRESSURE + log_activity)  # Pa
        return SaturationLine(self._saturated, lowest, highest)

    def _saturated(self, p: float) -> list[float] | None:
        try:
            state, latent_heat = self._boiling(p, 0.0)
        except SolverError:
            return None
        phases, enthalpy = state.phases, state.enthalpy
        assert phases
        assert enthalpy is not None
        steam = self._fresh.as_phase(p, float(state.temperature), is_liquid=False)
        fields = (
            *(state.temperature, enthalpy, enthalpy + latent_heat),
            *(1 / phases.liquid_density, 1 / phases.gas_density),
            *(state.viscosity, phases.gas_viscosity),
            *(state.conductivity, steam.conductivity, phases.surface_tension),
        )
        return [float(each) for each in fields]

    def cautions(self, pressure: Array, temperature: Array) -> list[Caution]:
        if not self.salinity:
            return self._fresh.cautions(pressure, temperature)
        activity = pressure / vapor_pressure(temperature)
        of_saltiest = math.exp(brine_log_activity_pitzer(self._saltiest))
        is_salty = self.salinity > _NOTABLE_SALINITY
        hottest = _HOTTEST_FIT if is_salty else _HOTTEST_SALT_DENSITY
        return [
            Caution(
                "So much of the brine is steam that the rest may not hold its salt. Solid salt is "
                "not modelled, so the steam fraction and the liquid's density are rough.",
                activity < of_saltiest * (1 + 1e-4),
            ),
            Caution(
                f"Above {hottest - ZERO_CELSIUS:.0f} degC the salt's effect on this brine is "
                "extrapolated, so its enthalpy and its boiling point are rough.",
                temperature > hottest,
            ),
        ]

    def _at_temperature(self, p: float, t: float) -> State:
        if not (p > 0 and t > _COLDEST):
            raise _no_state(p, t)
        if not self.salinity and t > TRIPLE_POINT[1]:
            return self._fresh.state(p, t)
        log_activity = math.log(p / vapor_pressure(t))
        if log_activity >= brine_log_activity_pitzer(self.salinity):
            return self._brine(p, t, self.salinity)
        if not self.salinity or log_activity <= brine_log_activity_pitzer(self._saltiest):
            return self._dry_steam(p, t)

        def excess_and_slope(salinity: float) -> tuple[float, float]:
            log_own, slope = _log_activity_with_slope(salinity)
            return log_activity - log_own, -slope

        salinity, converged = newton(
            excess_and_slope,
            self.salinity,
            self.salinity,
            self._saltiest,
            value_tolerance=1e-14,
            max_steps=_MAX_STEPS,
        )
        if not converged:
            raise _no_state(p, t)
        boiling, _ = self._boiling(p, 1 - self.salinity / float(salinity))
        return boiling.by_temperature()

    def _at_enthalpy(self, p: float, enthalpy: float) -> EnthalpyState:
        if not (p > 0 and math.isfinite(enthalpy)):
            raise _no_state(p, math.nan)
        bubble_point = _boiling_point(p, self.salinity)
        is_surely_liquid = enthalpy < _LEAST_CP * (bubble_point - TRIPLE_POINT[1])
        if not (self.salinity or is_surely_liquid):  # CoolProp's search has no supercooled water.
            return self._fresh.state_from_enthalpy(p, enthalpy)
        if is_surely_liquid or bubble_point >= _HOTTEST_BRINE:
            return self._one_phase(p, enthalpy, _COLDEST, bubble_point, is_liquid=True)
        state, latent_heat = self._boiling(p, 0.0)
        assert state.enthalpy is not None
        if enthalpy <= state.enthalpy:
            return self._one_phase(p, enthalpy, _COLDEST, bubble_point, is_liquid=True)

        def excess_and_slope(steam_fraction: float) -> tuple[float, float]:
            nonlocal state
            state, slope = self._boiling(p, steam_fraction)
            assert state.enthalpy is not None
            return float(state.enthalpy) - enthalpy, slope

        may_be_dry = enthalpy > _LEAST_STEAM_ENTHALPY
        if may_be_dry and (dew_point := _boiling_point(p, self._saltiest)) < _HOTTEST_BRINE:
            driest = self._dry_steam(p, dew_point).enthalpy
            if driest is not None and enthalpy >= driest:
                return self._one_phase(p, enthalpy, dew_point, _HOTTEST_STEAM, is_liquid=False)
        _, converged = newton(
            excess_and_slope,
            min((enthalpy - state.enthalpy) / latent_heat, 0.9),
            0.0,
            1.0,
            value_tolerance=_ENTHALPY_TOLERANCE,
            max_steps=_MAX_STEPS,
        )
        if not converged:
            raise _no_state(p, float(state.temperature))
        return state

    def _one_phase(
        self, p: float, enthalpy: float, coldest: float, hottest: float, *, is_liquid: bool
    ) -> EnthalpyState:
        """The liquid, or the dry steam, that has this enthalpy between two temperatures."""
        found: list[EnthalpyState] = []

        def excess_and_slope(t: float) -> tuple[float, float]:
            state = self._brine(p, t, self.salinity) if is_liquid else self._dry_steam(p, t)
            assert state.enthalpy is not None
            found.append(state.by_enthalpy(t))
            return float(state.enthalpy - enthalpy), float(state.cp)

        first = min(max(TRIPLE_POINT[1] + enthalpy / _USUAL_CP, coldest), hottest)
        t, converged = newton(
            excess_and_slope,
            first if is_liquid else coldest,
            coldest,
            hottest,
            value_tolerance=_ENTHALPY_TOLERANCE,
            max_steps=_MAX_STEPS,
        )
        if not converged:
            raise _no_state(p, float(t))
        return found[-1]

    def _salt_enthalpy(self, p: float, t: float) -> _SaltEnthalpy:
        """Beyond the liquid's fit, the salt keeps the effect that it has at the fit's edge."""
        if not self.salinity:
            return _SaltEnthalpy(0.0, 0.0, 0.0)
        fitted_t = min(t, _HOTTEST_FIT)
        brine, fresh = self.liquid.state(p, fitted_t), self._fresh_liquid.state(p, fitted_t)
        assert brine.enthalpy is not None
        assert fresh.enthalpy is not None
        zero = self.liquid.steam_table_zero - self._fresh_liquid.steam_table_zero
        cp = float(brine.cp - fresh.cp) if t == fitted_t else self._salt_cp_beyond_fit
        return _SaltEnthalpy(
            value=float(brine.enthalpy - fresh.enthalpy) - zero + cp * (t - fitted_t),
            by_p=float(fresh.cp * fresh.jt - brine.cp * brine.jt),
            by_t=cp,
        )

    def _with_salt_enthalpy(self, fresh: State, p: float, t: float) -> State:
        salt = self._salt_enthalpy(p, t)
        assert fresh.enthalpy is not None
        cp = fresh.cp + salt.by_t
        jt = (fresh.cp * fresh.jt - salt.by_p) / cp
        return fresh._replace(cp=cp, jt=jt, enthalpy=fresh.enthalpy + salt.value, entropy=None)

    def _brine(self, p: float, t: float, salinity: float) -> State:
        return self._with_salt_enthalpy(self._salted_liquid(p, t, salinity), p, t)

    def _dry_steam(self, p: float, t: float) -> State:
        return self._with_salt_enthalpy(self._fresh.as_phase(p, t, is_liquid=False), p, t)

    def _salted_liquid(self, p: float, t: float, salinity: float) -> State:
        """The liquid with a brine's density and viscosity, and as yet fresh water's enthalpy."""
        if t > _HOTTEST_BRINE:
            raise _no_state(p, t)
        fresh = self._fresh.as_phase(p, t, is_liquid=True)
        added = salt_density_batzle_wang(salinity, p, t)
        at_higher_p = salt_density_batzle_wang(salinity, p + _PRESSURE_SHIFT, t)
        at_higher_t = salt_density_batzle_wang(salinity, p, t + _TEMPERATURE_SHIFT)
        density = fresh.density + added
        viscosity = fresh.viscosity * brine_viscosity_ratio(salinity)
        return fresh._replace(
            density=density,
            ddensity_dp=fresh.ddensity_dp + (at_higher_p - added) / _PRESSURE_SHIFT,
            ddensity_dt=fresh.ddensity_dt + (at_higher_t - added) / _TEMPERATURE_SHIFT,
            viscosity=viscosity,
            phases=Phases(0.0, 0.0, density, density, 0.0, viscosity),
        )

    def _boiling(self, p: float, steam_fraction: float) -> tuple[EnthalpyState, float]:
        """The brine with this share of its mass as steam, and the enthalpy's slope by that share.

        Below, x is that share, and a name such as `t_by_x` is a slope at a constant pressure.
        """
        x, liquid_fraction = steam_fraction, 1 - steam_fraction
        if self.salinity < self._saltiest * liquid_fraction:
            salinity = self.salinity / liquid_fraction
            salinity_by_x = salinity / liquid_fraction
        else:  # The liquid is saturated, and any more salt comes out of it.
            salinity, salinity_by_x = self._saltiest, 0.0
        t = _boiling_point(p, salinity)
        _, log_p_by_t = vapor_pressure_with_slope(t)
        _, log_activity_by_salinity = _log_activity_with_slope(salinity)
        t_by_p = 1 / (p * log_p_by_t)
        t_by_x = -log_activity_by_salinity * salinity_by_x / log_p_by_t

        liquid = self._salted_liquid(p, t, salinity)
        steam = self._fresh.as_phase(p, t, is_liquid=False)
        salt = self._salt_enthalpy(p, t)
        assert liquid.enthalpy is not None
        assert steam.enthalpy is not None
        latent_heat = steam.enthalpy - liquid.enthalpy
        cp = x * steam.cp + liquid_fraction * liquid.cp + salt.by_t
        cp_times_jt = x * steam.cp * steam.jt + liquid_fraction * liquid.cp * liquid.jt
        h_by_x = latent_heat + cp * t_by_x
        h_by_p = salt.by_p - cp_times_jt + cp * t_by_p  # at a constant x, as is v_by_p

        density = 1 / (x / steam.density + liquid_fraction / liquid.density)
        of_steam, of_liquid = -x / steam.density**2, -liquid_fraction / liquid.density**2
        v_by_t = of_steam * steam.ddensity_dt + of_liquid * liquid.ddensity_dt
        v_by_p = of_steam * steam.ddensity_dp + of_liquid * liquid.ddensity_dp + v_by_t * t_by_p
        saltier = salt_density_batzle_wang(salinity + _SALINITY_SHIFT, p, t)
        density_by_salinity = (saltier - salt_density_batzle_wang(salinity, p, t)) / _SALINITY_SHIFT
        v_by_x = 1 / steam.density - 1 / liquid.density + v_by_t * t_by_x
        v_by_x += of_liquid * density_by_salinity * salinity_by_x

        x_by_p = -h_by_p / h_by_x  # at a constant enthalpy
        void = x * density / steam.density
        state = EnthalpyState(
            temperature=t,
            density=density,
            ddensity_dp=-(density**2) * (v_by_p + v_by_x * x_by_p),
            ddensity_dh=-(density**2) * v_by_x / h_by_x,
            inverse_cp=t_by_x / h_by_x,
            jt=t_by_p + t_by_x * x_by_p,
            viscosity=liquid.viscosity + void * (steam.viscosity - liquid.viscosity),
            conductivity=liquid.conductivity + void * (steam.conductivity - liquid.conductivity),
            enthalpy=liquid.enthalpy + x * latent_heat + salt.value,
            phases=Phases(x, x, steam.density, liquid.density, surface_tension(t), steam.viscosity),
        )
        return state, float(h_by_x)


def _log_activity_with_slope(salinity: float) -> tuple[float, float]:
    """ln of the water's activity in a brine, and its slope by the salinity."""
    value = float(brine_log_activity_pitzer(salinity))
    saltier = float(brine_log_activity_pitzer(salinity + _SALINITY_SHIFT))
    return value, (saltier - value) / _SALINITY_SHIFT


def _boiling_point(p: float, salinity: float) -> float:
    """The temperature at which a brine boils, or `_HOTTEST_BRINE` if it does not by then."""
    over_fresh_water = math.log(p) - float(brine_log_activity_pitzer(salinity))
    if over_fresh_water >= _LOG_HIGHEST_BOILING_PRESSURE:
        return _HOTTEST_BRINE

    def excess_and_slope(t: float) -> tuple[float, float]:
        own, slope = vapor_pressure_with_slope(t)
        return math.log(own) - over_fresh_water, float(slope)

    by_antoine = 46.13 + 3816.44 / (23.1964 - over_fresh_water)
    t, converged = newton(
        excess_and_slope,
        min(by_antoine, _HOTTEST_BRINE),
        _COLDEST,
        _HOTTEST_BRINE,
        value_tolerance=1e-13,
        max_steps=_MAX_STEPS,
    )
    if not converged:
        raise _no_state(p, float(t))
    return float(t)


def _no_state(p: float, t: float) -> SolverError:
    place = f" at {show_state(p, t)}" if math.isfinite(p + t) else ""
    return SolverError(
        f"The water model has no state{place}: it is frozen, or a brine near or above water's "
        "critical point.",
        pressure=p,
        temperature=t,
        code=ErrorCode.NO_PROPERTIES,
    )


@lru_cache(maxsize=64)
def boiling_water(liquid: Water) -> BoilingWater:
    """The same water as `liquid`, but free to boil."""
    return BoilingWater(liquid)

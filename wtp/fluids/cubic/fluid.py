"""The fluid models `pr` and `srk`."""

import math
import threading
from collections.abc import Callable
from typing import Any, NamedTuple, TypeVar

import numpy as np

from wtp.errors import ErrorCode, InputError, SolverError
from wtp.fluids.cubic import caloric, limits
from wtp.fluids.cubic.boundary.region import is_clearly_gas, is_clearly_oil, region_of
from wtp.fluids.cubic.caloric import CaloricProperty
from wtp.fluids.cubic.equation import EQUATIONS, LIQUID, VAPOR
from wtp.fluids.cubic.flash import Flash, FlashResult
from wtp.fluids.cubic.model import MolarProperties, Shift, model_of
from wtp.fluids.cubic.properties import StateBuilder, TankOil
from wtp.fluids.mixture import Mixture
from wtp.fluids.protocol import Caution, EnthalpyState, State
from wtp.numerics.elementwise import (
    Array,
    BoolArray,
    IndexArray,
    Mask,
    Real,
    magnitude,
    together,
    where,
)
from wtp.units import PRESSURE, show, show_state

_AnyState = TypeVar("_AnyState", bound=tuple)

# With fewer impurities than this, the boiling range is so narrow that the temperature cannot tell
# how much has boiled.
_NEARLY_PURE = 1e-6
# Beyond these no equation means anything, and the arithmetic would overflow.
_MIN_PRESSURE, _MAX_PRESSURE = 1e-3, 1e10  # Pa
_MIN_TEMPERATURE, _MAX_TEMPERATURE = 2.0, 5000.0  # K
# The last answer gives the first guess of a temperature if the new state is this near to it.
_NEAR_PRESSURE = 0.2  # relative
_NEAR_TEMPERATURE = 10.0  # K


class Separation(NamedTuple):
    """The phases of one state. Mole fractions are in the order of the mixture's components."""

    vapor_fraction: float  # of the moles
    gas: tuple[float, ...]  # An absent phase has the composition of the other one.
    liquid: tuple[float, ...]


class CubicFluid:
    """A mixture in phase equilibrium, by Peng-Robinson (1978) or Soave-Redlich-Kwong."""

    def __init__(
        self,
        mixture: Mixture,
        equation: str = "pr",
        volume_shift: Shift = False,
        oil: TankOil | None = None,
    ) -> None:
        if equation not in EQUATIONS:
            raise InputError(
                f'"{equation}" is not a cubic equation of state. Write "pr" or "srk".',
                code=ErrorCode.UNKNOWN_NAME,
            )
        self.name = equation
        self.mixture = mixture
        self.volume_shift = volume_shift
        self.molar_mass = mixture.molar_mass
        self.is_water = mixture.is_water
        self.model = model_of(mixture, equation)
        limits.check_water(self.model)
        self.march_in_enthalpy = limits.boils_narrowly(self.model)
        self.tank_oil = oil
        self._builder = StateBuilder(self.model, volume_shift, oil)
        self.shifted = self._builder.shifted
        self._flash = Flash(self.model, self._builder.weights)
        self._composition_flash = Flash(self.model)
        self._nearly_pure = 1 - max(mixture.fractions) < _NEARLY_PURE
        self._coldest = caloric.coldest_searched(self.model)
        # Each thread's last (p, T, state) from an enthalpy: `one` for floats, `many` for arrays.
        self._last = threading.local()

    def __reduce__(self) -> tuple[object, ...]:
        return type(self), (self.mixture, self.name, self.volume_shift, self.tank_oil)

    def state(self, pressure: Real, temperature: Real) -> State:
        """The equilibrium mixture at a pressure (Pa) and temperature (K): floats or 1-D arrays."""
        if isinstance(pressure, np.ndarray) or isinstance(temperature, np.ndarray):
            with np.errstate(all="ignore"):
                ps, ts = valid_states(pressure, temperature)
                return equilibrium_states(self._flash, self._builder, ps, ts, self._are_liquid)
        p, t = float(pressure), float(temperature)
        coldest, highest = self._flash.one_phase_limits
        needs_no_flash = coldest < t < _MAX_TEMPERATURE and _MIN_PRESSURE < p < highest
        try:
            result = None if needs_no_flash else self._checked_flash(self._flash, p, t)
            if result and result.phases > 1:
                state = self._builder.two_phases(p, t, result)
            else:
                bulk = result.bulk if result else self.model.homogeneous(p, t)
                state = self._builder.one_phase(p, t, bulk, self._is_liquid(t, bulk.volume))
        except OverflowError:  # The viscosity correlation overflows at cryogenic temperatures.
            raise self._failure("has no finite viscosity", p, t, ErrorCode.NO_PROPERTIES) from None
        if not state.cp > 0:
            raise self._failure("has no positive heat capacity", p, t, ErrorCode.NO_PROPERTIES)
        return state

    def separate(self, pressure: float, temperature: float) -> Separation:
        """The vapour fraction and the compositions of the gas and the liquid at one state."""
        p, t = float(pressure), float(temperature)
        result = self._checked_flash(self._composition_flash, p, t)
        if result and result.phases > 1:
            _, *gas = map(float, result.gas)  # The first entry is the molar volume.
            _, *liquid = map(float, result.liquid)
            return Separation(float(result.vapor_fraction), tuple(gas), tuple(liquid))
        is_liquid = self._is_liquid(t, self.model.homogeneous(p, t).volume)
        feed = self.mixture.fractions
        return Separation(0.0 if is_liquid else 1.0, gas=feed, liquid=feed)

    def state_from_enthalpy(self, pressure: Real, enthalpy: Real) -> EnthalpyState:
        """The equilibrium mixture at a pressure and an enthalpy (J/kg): floats or 1-D arrays."""
        return self._state_with(pressure, "enthalpy", enthalpy)

    def state_from_entropy(self, pressure: Real, entropy: Real) -> EnthalpyState:
        """The equilibrium mixture at a pressure and an entropy (J/kg/K): floats or 1-D arrays."""
        return self._state_with(pressure, "entropy", entropy)

    def molar(self, pressure: Real, temperature: Real) -> tuple[MolarProperties, Array]:
        """For arrays: the mixture's unshifted molar properties, and its number of phases."""
        with np.errstate(all="ignore"):
            p, t = valid_states(pressure, temperature)
            if result := self._flash.many(p, t):
                return result.bulk, np.minimum(result.phases, 2)
            return self.model.homogeneous(p, t), np.ones(len(p))

    def cautions(self, pressure: Array, temperature: Array) -> list[Caution]:
        p, t = valid_states(pressure, temperature)
        with np.errstate(all="ignore"):
            return limits.cautions(self._flash, self.volume_shift, p, t)

    def _failure(self, fault: str, p: float, t: float, code: ErrorCode) -> SolverError:
        message = f"{self.name} {fault} at {show_state(p, t)}."
        return SolverError(message, pressure=p, temperature=t, code=code)

    def _checked_flash(self, flash: Flash, p: float, t: float) -> FlashResult | None:
        """`Flash.one`, with an error where the state is impossible or the flash fails."""
        if not (_MIN_PRESSURE < p < _MAX_PRESSURE and _MIN_TEMPERATURE < t < _MAX_TEMPERATURE):
            raise self._failure("has no state", p, t, ErrorCode.NO_PROPERTIES)
        result = flash.one(p, t)
        if result and math.isnan(result.phases):
            raise self._failure("found no phase equilibrium", p, t, ErrorCode.NOT_CONVERGED)
        return result

    def _is_liquid(self, t: float, volume: Real) -> bool:
        """Whether a single phase is called liquid. The boundary is traced only if it is needed."""
        if is_clearly_gas(self.model, t):
            return False
        if is_clearly_oil(self.model, t, volume):
            return True
        return bool(region_of(self.model, t).is_liquid(t, volume))

    def _are_liquid(self, _rows: IndexArray, t: Array, volume: Array) -> Mask:
        return region_of(self.model, t.min()).is_liquid(t, volume)

    def _state_with(self, p: Real, quantity: CaloricProperty, per_kg: Real) -> EnthalpyState:
        """The state at a pressure and a specific enthalpy or entropy."""
        p, per_kg = together(p, per_kg)
        with np.errstate(invalid="ignore"):
            target = per_kg * self.molar_mass - getattr(self._builder.shift_offset(p), quantity)
        if not isinstance(p, np.ndarray):
            return self._one_state_with(float(p), quantity, float(target))
        with np.errstate(all="ignore"):
            valid_p = np.where(_is_valid_pressure(p), p, np.nan)
            return self._many_states_with(valid_p, quantity, target)

    def _one_state_with(self, p: float, quantity: CaloricProperty, target: float) -> EnthalpyState:
        """Search from the last answer, or else from the answer for a pure fluid.

        The target is molar and has no volume shift.
        """
        t: Real = math.nan
        if _is_valid_pressure(p) and math.isfinite(target):
            guess = self._guess_from_last(p, quantity, target)
            if not math.isnan(guess):
                t = self._find_temperature(p, quantity, target, guess)
            if math.isnan(t):
                pure_t, quality = caloric.solve_as_pure(self.model, p, quantity, target)
                if 0 < quality < 1 and (self._nearly_pure or not self._splits(p, float(pure_t))):
                    return self._boiling(p, pure_t, quality)
                guess = pure_t if pure_t > 0 else self._coldest
                t = self._find_temperature(p, quantity, target, guess)
        if math.isnan(t):
            raise SolverError(
                f"{self.name} has no state of one or two phases at {show(p, PRESSURE)} with that "
                f"{quantity}, from {self._coldest:.0f} to {caloric.HOTTEST:.0f} K.",
                pressure=p,
                code=ErrorCode.NO_PROPERTIES,
            )
        state = self.state(p, t)
        self._last.one = (p, t, state)
        return state.by_enthalpy(t)

    def _many_states_with(
        self, p: Array, quantity: CaloricProperty, target: Array
    ) -> EnthalpyState:
        """`_one_state_with` for arrays. A first guess of NaN leaves that row out of a search."""
        t = np.asarray(self._guess_from_last(p, quantity, target))
        if not np.isnan(t).all():
            t = np.asarray(self._find_temperature(p, quantity, target, t))
        unsolved = np.isnan(t) & np.isfinite(p + target)
        boils = np.zeros(len(p), bool)
        pure_t, quality = np.full((2, len(p)), np.nan)
        if unsolved.any():
            pure_t[unsolved], quality[unsolved] = caloric.solve_as_pure(
                self.model, p[unsolved], quantity, target[unsolved]
            )
            boils = (quality > 0) & (quality < 1) & (pure_t > 0)
            if not self._nearly_pure:
                result = self._flash.many(p, np.where(boils, pure_t, np.nan))
                if result:
                    boils[result.phases > 1] = False
            guess = np.where(pure_t > 0, pure_t, self._coldest)
            guess[boils | ~unsolved] = np.nan
            t = np.where(unsolved, self._find_temperature(p, quantity, target, guess), t)
        state = self.state(p, t)
        # These are copied because the caller may write to the arrays that it is given.
        self._last.many = (p, t.copy(), state._replace(enthalpy=np.array(state.enthalpy)))
        if not boils.any():
            return state.by_enthalpy(t)
        saturated = self._boiling(p[boils], pure_t[boils], quality[boils])
        return _with_rows(state.by_enthalpy(t), boils, saturated)

    def _splits(self, p: float, t: float) -> bool:
        result = self._checked_flash(self._flash, p, t)
        return bool(result and result.phases > 1)

    def _guess_from_last(self, p: Real, quantity: CaloricProperty, target: Real) -> Real:
        """The temperature extrapolated from the last answer, or NaN if that is not near."""
        is_array = isinstance(p, np.ndarray)
        last = getattr(self._last, "many" if is_array else "one", None)
        if self._nearly_pure or quantity != "enthalpy" or not last:
            return math.nan * p
        last_p, last_t, last_state = last
        if is_array and np.shape(p) != last_p.shape:
            return math.nan * p
        enthalpy = (target + self._builder.shift_offset(p).enthalpy) / self.molar_mass
        heating = (enthalpy - last_state.enthalpy) / last_state.cp
        guess = last_t + last_state.jt * (p - last_p) + heating
        near_in_p = magnitude(p / last_p - 1) < _NEAR_PRESSURE
        near_in_t = magnitude(guess - last_t) < _NEAR_TEMPERATURE
        return where(near_in_p & near_in_t, guess, math.nan)

    def _find_temperature(
        self, p: Real, quantity: CaloricProperty, target: Real, guess: Real
    ) -> Real:
        def properties_at(t: Real) -> MolarProperties:
            if isinstance(p, np.ndarray) or isinstance(t, np.ndarray):
                bulk, _ = self.molar(p, t)
                return bulk
            result = self._checked_flash(self._flash, p, t)
            return result.bulk if result else self.model.homogeneous(p, t)

        return caloric.temperature_with(quantity, target, properties_at, guess, self._coldest)

    def _boiling(self, p: Real, t: Real, quality: Real) -> EnthalpyState:
        liquid = self.model.homogeneous(p, t, LIQUID)
        vapor = self.model.homogeneous(p, t, VAPOR)
        return self._builder.boiling(p, t, quality, liquid, vapor)


def equilibrium_states(
    flash: Flash,
    builder: StateBuilder,
    p: Array,
    t: Array,
    is_liquid_by_boundary: Callable[[IndexArray, Array, Array], Mask | Array],
) -> State:
    """The states at arrays of p and T, with NaN where there is none.

    `is_liquid_by_boundary(rows, t, volume)` is asked about the single phases that are neither
    clearly gas nor clearly oil.
    """
    model = flash.model
    result = flash.many(p, t)
    if result:
        bulk = result.bulk
        one_phase = np.equal(result.phases, 1)
    else:
        bulk = model.homogeneous(p, t)
        one_phase = t > 0  # every valid state

    is_liquid = np.zeros(len(p))
    may_be_liquid = one_phase & np.logical_not(is_clearly_gas(model, t))
    if may_be_liquid.any():
        volume = np.asarray(bulk.volume)
        is_oil = may_be_liquid & is_clearly_oil(model, t, volume)
        is_liquid[is_oil] = 1.0
        unclear = np.flatnonzero(may_be_liquid & ~is_oil)
        if unclear.size:
            is_liquid[unclear] = is_liquid_by_boundary(unclear, t[unclear], volume[unclear])

    if result and not one_phase.all():
        vapor_fraction = np.where(one_phase, 1 - is_liquid, result.vapor_fraction)
        state = builder.two_phases(p, t, result._replace(vapor_fraction=vapor_fraction))
        # For a single phase, round-off must not move this from exactly 0 or 1.
        assert state.phases is not None
        np.asarray(state.phases.gas_mass_fraction)[one_phase] = vapor_fraction[one_phase]
    else:
        state = builder.one_phase(p, t, bulk, is_liquid)
    is_physical = (state.cp > 0) & np.isfinite(state.viscosity + is_liquid)
    return blanked(state, ~is_physical)


def _is_valid_pressure(p: Real) -> Mask:
    return (p > _MIN_PRESSURE) & (p < _MAX_PRESSURE)


def valid_states(pressure: Real, temperature: Real) -> tuple[Array, Array]:
    """Arrays of the pressures and temperatures, with NaN in both where either is impossible."""
    valid_temperature = (temperature > _MIN_TEMPERATURE) & (temperature < _MAX_TEMPERATURE)
    valid = _is_valid_pressure(pressure) & valid_temperature
    return np.where(valid, pressure, np.nan), np.where(valid, temperature, np.nan)


def blanked(state: _AnyState, failed: BoolArray) -> _AnyState:
    """A state of arrays, with NaN in every field of the failed rows."""
    return _with_rows(state, failed, math.nan) if failed.any() else state


def _with_rows(state: _AnyState, rows: BoolArray, values: tuple | float) -> _AnyState:
    """A copy of a state of arrays, with some rows set to a number or to those of another state."""
    fields: list[Any] = []
    for position, field in enumerate(state):
        value = values[position] if isinstance(values, tuple) else values
        if field is None:
            fields.append(None)
        elif isinstance(field, tuple):  # the phases
            fields.append(_with_rows(field, rows, value))
        else:
            changed = field.copy()
            changed[rows] = value
            fields.append(changed)
    return type(state)(*fields)

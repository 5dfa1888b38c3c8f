"""A fluid's own stock-tank gas and oil, mixed again in any proportion.

Gas and oil that slip past each other leave another mixture at every depth. The fluid's model is
then asked for each of them, as a mixture of these two.
"""

from typing import Protocol

import numpy as np

from wtp.errors import SolverError
from wtp.fluids.cubic import CubicFluid
from wtp.fluids.cubic.flash import Flash
from wtp.fluids.cubic.fluid import equilibrium_states, valid_states
from wtp.fluids.cubic.properties import StateBuilder
from wtp.fluids.petroleum.black_oil import BlackOil
from wtp.fluids.protocol import Fluid, State
from wtp.numerics.elementwise import Array, Real
from wtp.units import ATMOSPHERE, STANDARD_TEMPERATURE

_TRACE = 1e-9  # of the gas or the oil. It keeps every component in every mixture.
# A single phase with more oil than this, by mass, is called a liquid. It is a GOR of 570 Sm3/Sm3.
_USUAL_CRITICAL_OIL_FRACTION = 0.61


class MixingLine(Protocol):
    is_straight: bool  # whether its gas and its liquid are the same, whatever their proportions

    def at(self, oil_fractions: Array) -> Fluid:
        """A fluid that takes arrays, with one state for each of these mass fractions of oil."""

    def oil_fraction_of(self, fluid: Fluid) -> float:
        """Of a fluid of the same model that is made of this gas and this oil."""


def mixing_line(fluid: Fluid) -> MixingLine | None:
    """None unless the model tells gas from oil, and the fluid has both at standard conditions."""
    if isinstance(fluid, BlackOil):
        return _BlackOilLine(fluid)
    if not isinstance(fluid, CubicFluid) or fluid.march_in_enthalpy:
        return None
    try:
        separated = fluid.separate(ATMOSPHERE, STANDARD_TEMPERATURE)
    except SolverError:
        return None
    if not 0 < separated.vapor_fraction < 1:
        return None
    return _CubicLine(fluid, np.array(separated.gas), np.array(separated.liquid))


class _BlackOilLine:
    is_straight = True

    def __init__(self, fluid: BlackOil) -> None:
        self._fluid = fluid

    def at(self, oil_fractions: Array) -> Fluid:
        return self._fluid.with_oil_fraction(oil_fractions.clip(_TRACE, 1 - _TRACE))

    def oil_fraction_of(self, fluid: Fluid) -> float:
        assert isinstance(fluid, BlackOil)
        return float(fluid.oil_fraction)


class _CubicLine:
    """Each flash starts from the last one at the same place in the array."""

    is_straight = False

    def __init__(self, fluid: CubicFluid, gas: Array, oil: Array) -> None:
        self._fluid = fluid
        molar_masses = np.array([each.molar_mass for each in fluid.mixture.components])
        self._gas, self._oil = (each / (each @ molar_masses) for each in (gas, oil))  # mol/kg
        self._flash = Flash(fluid.model, StateBuilder(fluid.model, fluid.volume_shift).weights)

    def at(self, oil_fractions: Array) -> Fluid:
        oil_fractions = oil_fractions.clip(_TRACE, 1 - _TRACE)
        moles = np.outer(self._gas, 1 - oil_fractions) + np.outer(self._oil, oil_fractions)
        model = self._fluid.model.with_feeds(np.maximum(moles / moles.sum(axis=0), 1e-25))
        builder = StateBuilder(model, self._fluid.volume_shift, self._fluid.tank_oil)
        is_liquid = oil_fractions > _USUAL_CRITICAL_OIL_FRACTION
        return _CubicMixtures(self._flash.with_model(model), builder, is_liquid.astype(float))

    def oil_fraction_of(self, fluid: Fluid) -> float:
        assert isinstance(fluid, CubicFluid)
        gas_moles, oil_moles = self._gas.sum(), self._oil.sum()
        return float(np.clip((gas_moles - 1 / fluid.molar_mass) / (gas_moles - oil_moles), 0, 1))


class _CubicMixtures:
    def __init__(self, flash: Flash, builder: StateBuilder, is_liquid: Array) -> None:
        self._flash, self._builder, self._is_liquid = flash, builder, is_liquid

    def state(self, pressure: Real, temperature: Real) -> State:
        p, t = valid_states(pressure, temperature)
        with np.errstate(all="ignore"):
            return equilibrium_states(
                self._flash, self._builder, p, t, lambda rows, *_: self._is_liquid[rows]
            )

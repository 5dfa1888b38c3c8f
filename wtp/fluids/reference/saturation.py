"""A pure fluid's boiling states on arrays, from splines along its saturation line."""

import math
from collections.abc import Callable, Hashable
from typing import NamedTuple, Protocol

import numpy as np
from scipy.interpolate import CubicSpline

from wtp.fluids.protocol import EnthalpyState, Phases, State
from wtp.numerics.elementwise import Array, Real

_POINTS = 400
_NEAREST_TO_CRITICAL = 0.998  # of the critical pressure


class Saturated(NamedTuple):
    """The liquid and the gas at their boiling point. A volume is in m3/kg."""

    temperature: Array
    liquid_enthalpy: Array
    gas_enthalpy: Array
    liquid_volume: Array
    gas_volume: Array
    liquid_viscosity: Array
    gas_viscosity: Array
    liquid_conductivity: Array
    gas_conductivity: Array
    surface_tension: Array

    def enthalpy_at(self, void: Array) -> Array:
        """Of the mixture in which the gas has this share of the volume."""
        gas, liquid = void / self.gas_volume, (1 - void) / self.liquid_volume
        return (gas * self.gas_enthalpy + liquid * self.liquid_enthalpy) / (gas + liquid)


class SaturationLine:
    """It gives NaN beyond its ends. The splines are in ln(p / (p_critical - p))."""

    def __init__(
        self, exact: Callable[[float], list[float] | None], lowest: float, critical: float
    ) -> None:
        """`exact` gives the fields of `Saturated` at one pressure, if it can."""
        self._critical = critical
        ends = self._place(np.array([lowest, _NEAREST_TO_CRITICAL * critical]))
        places = np.linspace(ends[0], ends[1], _POINTS)
        found = {place: exact(critical / (1 + math.exp(-place))) for place in places.tolist()}
        known = {place: values for place, values in found.items() if values}
        by_field = np.transpose(list(known.values()))
        self._spline = CubicSpline(list(known), by_field, axis=1, extrapolate=False)
        line = Saturated._make(by_field)
        self._place_by_temperature = CubicSpline(line.temperature, list(known), extrapolate=False)
        self.lowest_enthalpy, self.coldest = line.liquid_enthalpy.item(0), line.temperature.item(1)

    def _place(self, pressure: Array) -> Array:
        with np.errstate(all="ignore"):
            return np.log(pressure / (self._critical - pressure))

    def at(self, pressure: Array) -> Saturated:
        return Saturated._make(self._spline(self._place(pressure)))

    def pressure_at(self, temperature: Array) -> Array:
        return np.asarray(self._critical / (1 + np.exp(-self._place_by_temperature(temperature))))

    def boiling_states(self, pressure: Array, enthalpy: Array) -> EnthalpyState:
        """They are true where the vapour fraction is between 0 and 1."""
        place = self._place(pressure)
        line = Saturated._make(self._spline(place))
        place_by_pressure = 1 / pressure + 1 / (self._critical - pressure)
        slope = Saturated._make(self._spline(place, 1) * place_by_pressure)
        latent_heat = line.gas_enthalpy - line.liquid_enthalpy
        swelling = line.gas_volume - line.liquid_volume
        quality = (enthalpy - line.liquid_enthalpy) / latent_heat
        density = 1 / (line.liquid_volume + quality * swelling)
        void = quality * line.gas_volume * density

        def mean(liquid: Array, gas: Array, share: Array) -> Array:
            return liquid + share * (gas - liquid)

        volume_by_pressure = mean(slope.liquid_volume, slope.gas_volume, quality) - (
            swelling / latent_heat * mean(slope.liquid_enthalpy, slope.gas_enthalpy, quality)
        )
        densities = 1 / line.gas_volume, 1 / line.liquid_volume
        return EnthalpyState(
            temperature=line.temperature,
            density=density,
            ddensity_dp=-(density**2) * volume_by_pressure,
            ddensity_dh=-(density**2) * swelling / latent_heat,
            inverse_cp=0 * density,
            jt=slope.temperature,
            viscosity=mean(line.liquid_viscosity, line.gas_viscosity, void),
            conductivity=mean(line.liquid_conductivity, line.gas_conductivity, void),
            enthalpy=enthalpy,
            phases=Phases(quality, quality, *densities, line.surface_tension, line.gas_viscosity),
        )


class BoilingFluid(Hashable, Protocol):
    def state(self, pressure: Real, temperature: Real) -> State: ...

    def state_from_enthalpy(self, pressure: Real, enthalpy: Real) -> EnthalpyState: ...

    def saturation_line(self) -> SaturationLine | None: ...

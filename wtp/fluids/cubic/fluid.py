"""The `pr` and `srk` providers."""

from typing import Any

import numpy as np

from wtp.fluids.cubic.model import model_of
from wtp.fluids.mixture import Mixture
from wtp.fluids.protocol import Caution, State
from wtp.fluids.ranges import Range
from wtp.fluids.transport import Transport
from wtp.real import Array, Real

RANGE = Range(pressure=(0.0, 1500e5), temperature=(200.0, 800.0))


class CubicFluid:
    """A mixture by Peng-Robinson (1978) or Soave-Redlich-Kwong, as one phase."""

    def __init__(self, mixture: Mixture, equation: str = "pr", volume_shift: bool = False) -> None:
        self.name, self.mixture, self.volume_shift = equation, mixture, volume_shift
        self.molar_mass = mixture.molar_mass
        self.model = model_of(mixture, equation)
        self._transport = Transport.of(mixture)

    def __reduce__(self) -> tuple[Any, ...]:
        return type(self), (self.mixture, self.name, self.volume_shift)

    def state(self, pressure: Real, temperature: Real) -> State:
        with np.errstate(all="ignore"):
            v, dv_dp, dv_dt, cp, h, s = self.model.homogeneous(pressure, temperature)
        mass = self.molar_mass
        transport = self._transport(temperature, mass / (v - self.model.shift))
        if self.volume_shift:
            v, h = v - self.model.shift, h - self.model.shift * pressure
        density = mass / v
        jt = (temperature * dv_dt - v) / cp
        slopes = (-density * dv_dp / v, -density * dv_dt / v)
        return State(density, *slopes, cp / mass, jt, *transport, h / mass, s / mass)

    def cautions(self, pressure: Array, temperature: Array) -> list[Caution]:
        return [RANGE.caution(self.name, pressure, temperature)]

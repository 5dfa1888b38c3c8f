"""The fluid that enters at an injector's wellhead, or at a producer's open bottom."""

import math
from functools import cached_property
from typing import NamedTuple

import numpy as np

from wtp.flow.model.problem import Problem
from wtp.flow.steady.inlet import inlet_line, inlet_parts
from wtp.flow.steady.legs import Leg
from wtp.flow.steady.route import route
from wtp.flow.transient.bore.grid import WellGrid
from wtp.flow.transient.bore.materials import Materials, is_water
from wtp.units import ATMOSPHERE

_BOILING_WATER = 372.0  # K
_BOILING_BAND = 0.002  # of the pressure, to each side


class _BoilingBand(NamedTuple):
    """The inlet's states to each side of its boiling pressure, Pa and J/kg."""

    gas_pressure: float
    gas_enthalpy: float
    liquid_pressure: float
    liquid_enthalpy: float


class Inlet:
    """A producer with zones has none, and its `node` is then only a placeholder."""

    def __init__(self, grid: WellGrid, problem: Problem, materials: Materials) -> None:
        self._problem, self._in_enthalpy = problem, materials.in_enthalpy
        self._saturation = materials.saturation
        self.node = 0 if problem.injection else grid.size - 1
        self.exists = problem.injection or not problem.zones
        self._is_cold_water = problem.injection and is_water(problem.fluid)
        self._is_cold_water &= bool(0 < (problem.boundary.inlet_temperature or 0) < _BOILING_WATER)
        self._ambient = grid.ambient.item(self.node)
        is_open = bool(problem.unknowns and problem.unknowns.pressure)
        self._pressure_is_known = problem.inlet_pressure_is_known and not is_open

    def entering(self, pressure: float) -> tuple[float, float]:
        """The value of `THERMAL` with which the fluid enters, and its slope by the pressure."""
        boundary = self._problem.boundary
        if not self._in_enthalpy:
            if boundary.supply:
                throttled = inlet_parts(self._problem, self._first_leg, pressure).fluid
                return float(throttled.temperature), float(throttled.jt)
            return float(boundary.inlet_temperature or self._ambient), 0.0
        if self._pressure_is_known or boundary.supply:
            return self._known_enthalpy, 0.0
        quality = boundary.inlet_vapor_fraction
        if quality is not None and self._saturation:
            line = self._saturation.at(np.array([pressure, pressure + 1.0]))
            latent_heats = line.gas_enthalpy - line.liquid_enthalpy
            own, nearby = line.liquid_enthalpy + quality * latent_heats
            if math.isfinite(nearby):
                return own, nearby - own
        band = self._boiling_band
        if band and band.gas_pressure < pressure < band.liquid_pressure:
            latent_heat = band.gas_enthalpy - band.liquid_enthalpy
            slope = -latent_heat / (band.liquid_pressure - band.gas_pressure)
            return band.gas_enthalpy + slope * (pressure - band.gas_pressure), slope
        if self._is_cold_water and pressure < ATMOSPHERE:  # It flashes only inside the well.
            return self._enthalpy(ATMOSPHERE), 0.0
        state = inlet_parts(self._problem, self._first_leg, pressure).fluid
        keeps_its_temperature = boundary.inlet_is_by_temperature and state.inverse_cp > 1e-9
        assert state.enthalpy is not None
        slope = float(-state.jt / state.inverse_cp) if keeps_its_temperature else 0.0
        return float(state.enthalpy), slope

    def share_before_boiling(self, pressure: float, change: float) -> float:
        """The share of a change in the inlet's pressure that just passes the boiling band."""
        band = self._boiling_band
        if not (band and change):
            return 1.0
        one_pascal_past = math.copysign(1.0, change)
        edges = band.gas_pressure, band.liquid_pressure
        shares = ((edge - pressure + one_pascal_past) / change for edge in edges)
        return min((share for share in shares if 0 < share < 1), default=1.0)

    @cached_property
    def _first_leg(self) -> Leg:
        return route(self._problem)[0]

    def _enthalpy(self, pressure: float) -> float:
        enthalpy = inlet_parts(self._problem, self._first_leg, pressure).fluid.enthalpy
        assert enthalpy is not None
        return float(enthalpy)

    @cached_property
    def _known_enthalpy(self) -> float:
        boundary = self._problem.boundary
        return self._enthalpy(float((boundary.supply or boundary).pressure))

    @cached_property
    def _boiling_band(self) -> _BoilingBand | None:
        """If the inlet may boil: the pressures over which its leap in enthalpy is spread."""
        may_boil = self._in_enthalpy and not (
            self._pressure_is_known or self._problem.boundary.supply
        )
        line = (
            inlet_line(self._problem, self._first_leg, 1)
            if self.exists and may_boil and not self._is_cold_water
            else None
        )
        if line is None or not line.width[0]:
            return None
        low, high = (line.gas_pressure.item() * (1 + side * _BOILING_BAND) for side in (-1, 1))
        return _BoilingBand(low, self._enthalpy(low), high, self._enthalpy(high))

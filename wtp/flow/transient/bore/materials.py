"""What a well can hold during a transient: one gas, one oil and one water, in any proportions."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from wtp.flow.model.by_row import take
from wtp.flow.model.problem import Problem
from wtp.flow.model.states import Parts
from wtp.flow.model.zone import Zone
from wtp.flow.physics.stream import Stream
from wtp.fluids.boiling.fluid import BoilingGerg
from wtp.fluids.mixing_line import MixingLine, mixing_line
from wtp.fluids.protocol import EnthalpyState, Fluid
from wtp.fluids.reference.saturation import SaturationLine
from wtp.fluids.reference.tabulated import TabulatedPure, quick_for_transient
from wtp.numerics.elementwise import Array

MOST_WATER = 1 - 1e-7  # of a node's mass. Without a trace of the fluid, it has no composition.
_SOME_LIFT_GAS = 0.1  # of the mass. Any share will do to tell the gas from the oil.


class Composition(NamedTuple):
    oil: float  # the stock-tank oil's share of the mass without water
    water: float  # of the whole mass


@dataclass(frozen=True, kw_only=True)
class Materials:
    """Without a `line`, the fluid has one composition, and only its water can part from it."""

    model: Fluid  # the fluid as a problem has it
    fluid: Fluid  # its quickest form
    line: MixingLine | None
    water: Fluid | None  # beside the fluid

    @cached_property
    def in_enthalpy(self) -> bool:
        return Stream(self.fluid).in_enthalpy

    @property
    def saturation(self) -> SaturationLine | None:
        """Of a fluid that boils at one temperature."""
        return self.fluid.saturation if isinstance(self.fluid, TabulatedPure) else None

    def parts(self, pressure: Array, thermal: Array, oil: Array, count: int = 0) -> Parts:
        """`thermal` is the temperature, or the fluid's own enthalpy if it is one that boils.

        With a `count`, each state after so many is very near the one that many before it.
        """
        fluid = self.line.at(oil) if self.line else self.fluid
        if count and self.in_enthalpy and not self.saturation:
            fluid = _BySlopes(fluid, count)
        return Stream(fluid, self.water).parts(pressure, thermal, thermal)

    def composition(self, problem: Problem, zone: Zone | None = None) -> Composition:
        """Of a problem's whole stream, or of what one of its zones gives."""
        if is_water(problem.fluid) and not is_water(self.model):
            return Composition(oil=0.0, water=1.0)
        oil = self.line.oil_fraction_of(problem.fluid) if self.line else 0.0
        if zone is None:
            return Composition(oil, float(problem.rate.water_fraction))
        if problem.fluids.gas_and_oil and zone.oil_fraction is not None:
            oil = zone.oil_fraction
        return Composition(oil, float(zone.water_fraction))


class _BySlopes:
    """A mixture that boils is slow to flash. So only its first states are, and the rest follow."""

    march_in_enthalpy = True

    def __init__(self, fluid: Any, count: int) -> None:
        self._fluid, self._count, self.state = fluid, count, fluid.state

    def state_from_enthalpy(self, pressure: Array, enthalpy: Array) -> EnthalpyState:
        first = np.arange(len(pressure)) % self._count
        exact = self._fluid.state_from_enthalpy(pressure[: self._count], enthalpy[: self._count])
        near = take(exact, first)
        squeezing, heating = pressure - pressure[first], enthalpy - enthalpy[first]
        temperature = near.temperature + near.jt * squeezing + near.inverse_cp * heating
        density = near.density + near.ddensity_dp * squeezing + near.ddensity_dh * heating

        phases = near.phases
        boils = phases.gas_mass_fraction % 1 > 0
        gas_density = np.where(boils, phases.gas_density * pressure / pressure[first], density)
        liquid_volume = 1 / np.where(boils, phases.liquid_density, density)
        gas_share = (1 / density - liquid_volume) / (1 / gas_density - liquid_volume)
        gas_gain = np.where(boils, gas_share - gas_share[first], 0.0)
        phases = phases._replace(
            gas_mass_fraction=(phases.gas_mass_fraction + gas_gain).clip(0.0, 1.0),
            gas_density=gas_density,
            liquid_density=1 / liquid_volume,
        )
        return near._replace(
            temperature=temperature, density=density, enthalpy=enthalpy, phases=phases
        )


def materials_for(problem: Problem, before: Materials | None = None) -> Materials:
    """What holds both this problem's stream and what was in the well `before`.

    That same object is returned if it will do.
    """
    fluid, water = problem.fluid, problem.water
    if before and is_water(fluid) and not is_water(before.model):
        return before if before.water else replace(before, water=_liquid(fluid))
    if before and is_water(before.model) and not is_water(fluid):
        water = water or _liquid(before.model)
    elif before and (before.line or fluid == before.model):
        return before if before.water or not water else replace(before, water=water)

    line = mixing_line(fluid)
    if line is None and (added := problem.fluids.added_gas):
        line = mixing_line(added.mixed(_SOME_LIFT_GAS))
    water = water or (before.water if before else None)
    return Materials(model=fluid, fluid=quick_for_transient(fluid), line=line, water=water)


def with_steam_tables(problem: Problem) -> Problem:
    """Pure water by IAPWS-95 in place of GERG-2008, which does not reach a cold well's vacuum."""
    fluid, boundary = problem.fluid, problem.boundary
    if not (isinstance(fluid, BoilingGerg) and fluid.steam_tables):
        return problem
    if boundary.inlet_enthalpy is not None:
        enthalpy = boundary.inlet_enthalpy - (fluid.steam_table_zero or 0.0)
        boundary = replace(boundary, inlet_enthalpy=enthalpy)
    fluids = replace(problem.fluids, main=fluid.steam_tables)
    return replace(problem, fluids=fluids, boundary=boundary)


def carried_over(old: Materials, new: Materials, oil: Array, water: Array) -> tuple[Array, Array]:
    """The oil and water fractions of the well's contents, in terms of other materials."""
    if is_water(old.model) and not is_water(new.model):
        return oil, water * 0 + MOST_WATER
    if new.line and not old.line:
        return oil * 0 + new.line.oil_fraction_of(old.model), water
    return oil, water


def is_water(fluid: Fluid) -> bool:
    return getattr(fluid, "steam_table_zero", None) is not None


def _liquid(water: Fluid) -> Fluid:
    return getattr(water, "liquid", water)

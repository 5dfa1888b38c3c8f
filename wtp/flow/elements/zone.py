"""A reservoir zone as a flow element: its rate, and the enthalpy with which its fluid arrives."""

from dataclasses import dataclass, replace

import numpy as np

from wtp.flow.model.element import Effect, Element, LocalFlow, RockFlow
from wtp.flow.model.states import Parts
from wtp.flow.model.zone import Zone
from wtp.flow.physics.evaporation import added_vapor, evaporate
from wtp.flow.physics.stream import Stream, enthalpy_above, enthalpy_of, enthalpy_slopes
from wtp.numerics.elementwise import Real, every, magnitude, maximum, some, where

_MOST_HEAT_CAPACITY = 1e4  # J/kg/K, for a fluid that boils at the rock's own temperature
_SHORTEST_CHORD = 1.0  # K, from which the enthalpy's chord replaces its slope
_LEAST_DRAWDOWN = 1e4  # Pa


@dataclass(frozen=True, kw_only=True)
class ZoneFlow(Element):
    """Fluid that enters brings the enthalpy of its reservoir. Fluid that leaves changes nothing."""

    zone: Zone
    own_stream: Stream  # what it gives
    has_own_fluid: bool  # whether that differs from the well's stream in more than its water

    def effect(self, at: LocalFlow) -> Effect:
        assert self.source
        if self.source.leaves:
            return Effect()
        surplus = self._enthalpy_surplus(self._at_sandface(at), at, at.parts, at.water_fraction)
        return Effect(inflow_enthalpy=self.source.rate * surplus)

    def power_slopes(self, at: LocalFlow) -> tuple[Real, Real]:
        assert self.source
        if self.source.leaves:
            return 0.0, 0.0
        zone, rate = self._at_sandface(at), self.source.rate
        # The inflow's own enthalpy is fixed, so its surplus falls as the stream's enthalpy rises.
        by_thermal, by_pressure = enthalpy_slopes(at.mixed, at.in_enthalpy)
        if zone.reservoir_pressure is None:  # The inflow is then at the well's own pressure.
            return -rate * by_thermal, 0.0
        return -rate * by_thermal, -rate * zone.efficiency * by_pressure

    def rock_flow(self, at: LocalFlow) -> RockFlow | None:
        assert self.source
        zone, (rate, _, leaves) = self.zone, self.source
        if not (leaves or zone.rock_sets_efficiency):
            return None
        temperature, parts, water_fraction = at.mixed.state.temperature, at.parts, at.water_fraction
        if self.has_own_fluid:  # In its rock, a zone's fluid has not yet mixed with the others.
            parts = self.own_stream.parts(at.pressure, temperature)
            water_fraction = zone.water_fraction
        if leaves:
            zone = replace(zone, water_fraction=water_fraction)

        # The mean heat capacity between the well's temperature and the formation's.
        unexpanded = replace(zone, reservoir_pressure=None, inflow_temperature=None)
        surplus_at_ambient = self._enthalpy_surplus(unexpanded, at, parts, water_fraction)
        gap = at.ambient - temperature
        chord = surplus_at_ambient / where(magnitude(gap) > _SHORTEST_CHORD, gap, np.nan)
        local_cp = 1 / maximum(parts.fluid.inverse_cp, 1 / _MOST_HEAT_CAPACITY)
        if parts.water is not None:
            local_cp = local_cp + zone.water_fraction * (parts.water.cp - local_cp)
        heat_capacity_rate = rate * where(chord > 0, chord, local_cp)
        if leaves:
            return RockFlow(outward=heat_capacity_rate)
        if zone.reservoir_pressure is None:
            return RockFlow(outward=-heat_capacity_rate)

        # What the fluid gives off as it expands through the rock, up to the skin.
        whole_surplus = self._enthalpy_surplus(zone, at, parts, water_fraction)
        released = (whole_surplus - surplus_at_ambient) * (1 - zone.skin_share_of_drawdown)
        drawdown = maximum(zone.reservoir_pressure - at.pressure, _LEAST_DRAWDOWN)
        return RockFlow(
            outward=-heat_capacity_rate,
            expansion_heat=rate * released,
            expansion_by_pressure=-rate * released / drawdown,
        )

    def _at_sandface(self, at: LocalFlow) -> Zone:
        """The zone, less the part of its expansion that a transient follows in the rock."""
        zone = self.zone
        if not (zone.rock_sets_efficiency and some(at.rock_is_followed)):
            return zone
        if not zone.skin_share_of_drawdown and every(at.rock_is_followed):
            return replace(zone, reservoir_pressure=None)
        efficiency = where(at.rock_is_followed, zone.skin_share_of_drawdown, 1.0)
        return replace(zone, efficiency=efficiency)

    def _enthalpy_surplus(
        self, zone: Zone, at: LocalFlow, parts: Parts, stream_water_fraction: Real
    ) -> Real:
        """How much more enthalpy the inflow has than it will have in the well, J/kg.

        `parts` and `stream_water_fraction` are those of the stream that it joins.
        """
        if zone.inflow_enthalpy is not None:
            return zone.inflow_enthalpy - enthalpy_of(parts.fluid)
        fluid, water, water_fraction = (
            self.own_stream.fluid,
            self.own_stream.water,
            zone.water_fraction,
        )
        has_fluid, has_water = not every(water_fraction == 1), not every(water_fraction == 0)
        has_both = not every((water_fraction == 0) | (water_fraction == 1))
        surplus: Real = 0.0
        for weight, pressure, temperature in _origins(zone, at):
            if has_fluid:
                of_fluid = enthalpy_above(fluid, pressure, temperature, at.pressure, parts.fluid)
                surplus = surplus + weight * (1 - water_fraction) * of_fluid
            if water and has_water:
                assert parts.water
                in_bore = parts.water.by_enthalpy(parts.fluid.temperature)
                of_water = enthalpy_above(water, pressure, temperature, at.pressure, in_bore)
                surplus = surplus + weight * water_fraction * of_water
            if parts.uptake and has_both:
                uptake = self.own_stream.parts(pressure + 0 * at.pressure, temperature).uptake
                assert uptake
                vapor_brought = evaporate(uptake, water_fraction).mass.value
                surplus = surplus + weight * uptake.latent_heat.value * vapor_brought
        if parts.uptake:
            vapor_in_stream = evaporate(parts.uptake, stream_water_fraction)
            vapor_added = added_vapor(vapor_in_stream, stream_water_fraction, water_fraction)
            surplus = surplus - vapor_added * parts.uptake.latent_heat.value
        return surplus


def _origins(zone: Zone, at: LocalFlow) -> list[tuple[Real, Real, Real]]:
    """The states whose mean enthalpy the inflow has: a weight, a pressure and a temperature."""
    if zone.reservoir_pressure is None:
        known = zone.inflow_temperature
        return [(1.0, at.pressure, at.ambient if known is None else known)]
    origins = [(zone.efficiency, zone.reservoir_pressure, at.ambient)]
    if not every(zone.efficiency == 1):
        origins.append((1 - zone.efficiency, at.pressure, at.ambient))
    return origins

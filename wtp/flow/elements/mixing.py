"""The change of the fluid's composition where a zone or a device gives another fluid.

Either counts its inflow as more of the fluid that it joins. This element adds the rest: the heat of
mixing, and the change of volume.
"""

from dataclasses import dataclass

from wtp.flow.model.commingling import Commingled, Drift
from wtp.flow.model.element import Effect, Element, LocalFlow
from wtp.flow.physics.evaporation import added_vapor, evaporate


@dataclass(frozen=True, kw_only=True)
class Mixing(Element):
    """It reaches from one edge of an entry to the next."""

    commingled: Commingled

    def effect(self, at: LocalFlow) -> Effect:
        drift, fluid_fraction = self._drift(at), 1 - at.water_fraction
        enthalpy_gain = drift.enthalpy  # J per kg of the fluid, for each metre
        if uptake := at.parts.uptake:  # The water vapour grows with the fluid's volume.
            vapor_per_kg = added_vapor(evaporate(uptake, at.water_fraction), at.water_fraction, 0.0)
            swelling = drift.volume * at.parts.fluid.density
            enthalpy_gain = enthalpy_gain + swelling * vapor_per_kg * uptake.latent_heat.value
        return Effect(
            inflow_enthalpy=-at.mass_rate * fluid_fraction * enthalpy_gain,
            speedup=at.mixed.state.density * fluid_fraction * drift.volume,
            composition_enthalpy=drift.enthalpy,
        )

    def _drift(self, at: LocalFlow) -> Drift:
        middle = (self.top + self.bottom) / 2
        return self.commingled.drift(at.md, middle, at.pressure, at.mixed.state.temperature)

"""The heat that passes from the fluid to the wall at each node, as a straight line in their gap."""

import numpy as np

from wtp.flow.physics.film import bore_film
from wtp.flow.transient.bore.nodes import StreamAtNodes
from wtp.numerics.elementwise import Array

# How far the straight line may put the fluid from where the true film would.
_TOLERANCE = 0.02  # K


class LinearFilm:
    """The tangent to the film's heat flow, at one state of the fluid and of the inner wall.

        heat flow = conductance (fluid temperature - wall temperature) - offset

    A section that has only an overall heat-transfer coefficient has that in place of a film.
    """

    def __init__(self, about: StreamAtNodes, wall_temperature: Array) -> None:
        grid = about.grid
        self._layered = grid.layered
        self._film = (
            bore_film(grid.bore, about.mass_flux, about.state) if grid.layered.any() else None
        )
        self._overall = np.pi * grid.bore.inner_diameter * grid.u_value
        self.move_to(about.temperature, wall_temperature)

    def move_to(self, fluid: Array, wall: Array) -> None:
        """Take the tangent at other temperatures, with the fluid's properties as they were."""
        self.conductance, self.offset = self._tangent(fluid, wall)

    def heat_flow(self, fluid: Array, wall: Array) -> Array:
        """From the fluid to the wall, W/m."""
        return self.conductance * (fluid - wall) - self.offset

    def holds_at(self, fluid: Array, wall: Array) -> bool:
        """Whether the tangent is still near the true film at these temperatures."""
        conductance, offset = self._tangent(fluid, wall)
        true_heat_flow = conductance * (fluid - wall) - offset
        error = abs(true_heat_flow - self.heat_flow(fluid, wall))
        return bool((error <= _TOLERANCE * conductance).all())

    def _tangent(self, fluid: Array, wall: Array) -> tuple[Array, Array]:
        """The conductance, W/m/K, and the offset, W/m."""
        if self._film is None:
            return self._overall, np.zeros_like(self._overall)
        resistance, exponent = self._film.response(fluid, wall)
        conductance = np.where(self._layered, (1 + exponent) / resistance, self._overall)
        offset = np.where(self._layered, exponent * (fluid - wall) / resistance, 0.0)
        return conductance, offset

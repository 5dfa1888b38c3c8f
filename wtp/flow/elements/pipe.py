"""The pipe itself: the weight of what it holds, and the friction at its wall.

The heat that passes the wall is not stated here. It depends on what the surroundings have stored,
which a steady run and a transient model differently. Both use the film in `physics/film.py`.
"""

from dataclasses import dataclass

from wtp.flow.model.element import Effect, Element, LocalFlow
from wtp.flow.model.problem import HoldupModel
from wtp.flow.model.switches import Switches
from wtp.flow.physics.holdup import hydraulics
from wtp.numerics.elementwise import Real
from wtp.units import GRAVITY


@dataclass(frozen=True, kw_only=True)
class Pipe(Element):
    holdup_model: HoldupModel
    gravity_multiplier: Real = 1.0
    friction_multiplier: Real = 1.0

    def effect(self, at: LocalFlow) -> Effect:
        state = at.mixed.state
        switches: Switches = {}
        contents = hydraulics(
            self.holdup_model,
            at.bore,
            at.mass_flux,
            at.rise,
            at.pressure,
            state.density,
            state.viscosity,
            state.phases,
            switches,
        )
        weight = contents.density * GRAVITY * at.rise
        loss = self.gravity_multiplier * weight + self.friction_multiplier * contents.friction
        return Effect(loss, hydraulics=contents, switches=switches)

"""What the nodes hold, as straight lines in their variables."""

from typing import NamedTuple

import numpy as np

from wtp.flow.transient.bore.contents import ENERGY, MASS, PRESSURE, WATER
from wtp.flow.transient.bore.nodes import StreamAtNodes
from wtp.flow.transient.bore.state import CAVITY_SCALE, WellState
from wtp.numerics.elementwise import Array, Real


class Storage(NamedTuple):
    """Each is by conserved quantity and by node. `slopes` is by variable too, between those."""

    held: Array  # kg and J, in the state of the linearisation
    slopes: Array
    by_emptying: Array  # the slope by the first unknown, where that tells how empty the node is

    def after(self, variables: Array, emptying: Array) -> Array:
        """What the nodes hold after these changes."""
        return self.held + (self.slopes * variables).sum(axis=1) + self.by_emptying * emptying


def storage_of(about: StreamAtNodes, compression: bool) -> Storage:
    """Without `compression` a node keeps its mass, and only what each kilogram holds can change."""
    contents, volume = about.contents, about.grid.volume
    total, slopes = contents.total[:, 0, :-1], contents.slopes(contents.total)[..., :-1]
    held = volume * about.fill * total
    by_emptying = volume * total * (about.unknowns[PRESSURE, :-1] < 0) / CAVITY_SCALE
    if compression:
        slopes = volume * about.fill * slopes
        slopes[ENERGY, PRESSURE] -= volume
        held[ENERGY] -= volume * about.pressure
        return Storage(held, slopes, by_emptying)

    slopes = total[MASS] * _slopes_per_kg(about)
    slopes[:, PRESSURE] = 0.0
    if about.row.materials.in_enthalpy:
        by_pressure, by_enthalpy = about.temperature_slopes
        boils = by_enthalpy <= 1e-9  # Such a fluid has no temperature of its own to keep.
        isothermal = total[MASS] * by_pressure / np.maximum(by_enthalpy, 1e-30)
        slopes[ENERGY, PRESSURE] = np.where(boils, -1.0, isothermal)
    return Storage(held, volume * about.fill * slopes, by_emptying)


def _slopes_per_kg(about: StreamAtNodes) -> Array:
    contents = about.contents
    total, slopes = contents.total[:, 0, :-1], contents.slopes(contents.total)[..., :-1]
    return (slopes - (total / total[MASS])[:, None] * slopes[MASS]) / total[MASS]


def surplus_of(storage: Storage, about: StreamAtNodes, mass_before: Array, lag: Real) -> Storage:
    """What the nodes hold beyond their equilibrium, if they keep the share `lag` of its change."""
    total = about.contents.total[:, 0, :-1]
    per_kg, mass = total / total[MASS], lag * (mass_before - storage.held[MASS])
    return Storage(
        held=mass * per_kg,
        slopes=mass * _slopes_per_kg(about) - lag * per_kg[:, None] * storage.slopes[MASS],
        by_emptying=-lag * storage.by_emptying,
    )


def held_in(state: WellState, storage: Storage, about: StreamAtNodes, compression: bool) -> Array:
    """What the nodes held in another state, in the terms of this linearisation."""
    contents = about.contents
    if not compression:
        changes = (state.unknowns - about.unknowns)[contents.places, :-1]
        changes[PRESSURE] = state.pressure - about.pressure
        then, now = (np.minimum(each.unknowns[PRESSURE, :-1], 0.0) for each in (state, about))
        return storage.after(changes, then - now)
    held = state.held[contents.places]
    if contents.datum and state.datum:
        shift = contents.datum.at(state.datum) - state.datum.enthalpy
        held[ENERGY] += (state.held[MASS] - state.held[WATER]) * shift[:-1]
    return held

"""The unknowns of a transient, and the state of the well at one time.

Each node stands for a piece of the bore, and the faces lie between these pieces. Every array of
unknowns has a column for each face: a face's pressure and volume rate, and the state of the node
below it. So the last column has no node.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from wtp.flow.transient.bore.contents import Datum
from wtp.numerics.elementwise import Array

# The rows of the unknowns. `contents.py` names the first four. The last is the mixture's volume
# rate down through the face, m3/s.
FLOW = 4

# A liquid cannot be stretched: at about its vapour pressure it leaves a cavity. So the first
# unknown is the pressure above that in a full node. Below zero it tells how empty the node is.
CAVITY_SCALE = 1e5  # Pa, for a node that is quite empty
VAPOR_FILL = 1e-4  # what is left in an empty node. Its weight does not count.


def fill_of(excess: Array) -> Array:
    """The share of each node that the fluid fills."""
    return 1 + np.minimum(excess[..., :-1], 0.0) / CAVITY_SCALE


class WellState(NamedTuple):
    unknowns: Array
    rates: Array  # kg/s into the well, through each connection to the reservoir
    wellhead_rate: float  # kg/s, downward
    held: Array  # kg and J in each node, by conserved quantity. These are what is conserved.
    wall: Array  # at each vertex of the wall and the rock: its excess over the undisturbed earth
    pressure: Array  # at each node
    temperature: Array
    face_rates: Array  # kg/s, downward
    extra_density: Array  # kg/m3 that a steady holdup model adds to the weight of the column
    datum: Datum | None = None  # to which the energy in `held` belongs
    falls_short: bool = False  # whether the well gives less than the rate that is asked of it


# A step starts from a weighted sum of states.
Start = list[tuple[float, WellState]]


def weighted_sum(start: Start, quantity: Callable[[WellState], Array]) -> Array:
    """A quantity at the start of a step. The weights add up to 1."""
    (weight, state), *others = start
    total = weight * quantity(state) if others else quantity(state)
    for weight, state in others:
        total += weight * quantity(state)
    return total

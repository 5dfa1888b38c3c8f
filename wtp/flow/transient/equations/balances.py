"""All the balances of the fluid, linearised about one state of the well.

A step solves: (what the nodes hold - what they held) / seconds + transport + wall = 0.

What the nodes hold is then taken from the same straight lines. So every step conserves mass and
energy exactly, however far Newton's method has come. If the fluid's model gives that mass a
slightly different volume, the next step's flow makes room for it.

One linearisation serves many steps, for as long as the well stays near its state, because the
fluid's properties are the costly part.
"""

import math
from typing import NamedTuple

import numpy as np

from wtp.errors import SolverError
from wtp.flow.model.failures import Cause
from wtp.flow.transient.bore.contents import ENERGY, MASS, PRESSURE, THERMAL, WATER
from wtp.flow.transient.bore.nodes import StreamAtNodes
from wtp.flow.transient.bore.row import Control
from wtp.flow.transient.bore.slip import PipeLoss
from wtp.flow.transient.bore.state import FLOW, Start
from wtp.flow.transient.equations.banded import COLOURS, OWN, banded_slopes, solve_banded
from wtp.flow.transient.equations.conditions import Lines, Targets, close
from wtp.flow.transient.equations.sources import ZoneInflows
from wtp.flow.transient.equations.stack import Stack, usual_changes
from wtp.flow.transient.equations.storage import Storage, held_in, storage_of, surplus_of
from wtp.flow.transient.equations.throats import Throats
from wtp.flow.transient.equations.transport import TransportTerms
from wtp.numerics.elementwise import Array, BoolArray, smoothstep

_FILM_TIME = 60.0  # s, by which the column's weight lags behind the steady holdup model
_LAGGING_DENSITIES = 10.0, 100.0  # kg/m3: boiling has no lag below the first, all above the second


class ImplicitStep(NamedTuple):
    """A backward Euler step: how long it is, where it starts, and what the wall takes during it."""

    seconds: float
    start: Start
    targets: Targets
    wall_heat_loss: Array  # W/m, were the fluid to end at the temperature of the linearisation
    wall_conductance: Array  # W/m/K: how that loss grows with the fluid's temperature
    inflow_heat: Array  # J/kg that any further inflow brings from the rock


class Changes(NamedTuple):
    """From the state of the linearisation to the end of a step, along its straight lines."""

    unknowns: Array  # every row, also of those that cannot change
    variables: Array  # of the nodes, for those that can change: first the pressure at the node
    rates: Array  # through the connections, and then the wellhead's
    held: Array  # what the nodes hold then; this is no change
    gain: Array  # kg/s, that each node stores
    extra_density: Array
    falls_short: bool


class Balances:
    """Raises `Stopped` if something that enters has no state.

    Without `compression`, a change of pressure neither packs the fluid nor heats it.
    """

    def __init__(
        self,
        about: StreamAtNodes,
        rates: Array,
        inflows: ZoneInflows,
        throats: Throats,
        is_smooth: BoolArray,
        compression: bool,
        kept_loss: PipeLoss | None,
    ) -> None:
        self.about, self.rates, self._compression = about, rates, compression
        self._places = places = about.contents.places
        self._size = size = len(places) + 1
        stack = Stack(about, rates)
        try:
            self.transport = TransportTerms(
                about, stack, inflows, throats, is_smooth, not compression, kept_loss
            )
            self._choke = throats.choke(about) if about.row.control is Control.CHOKE else None
        except SolverError as error:
            raise about.stop(about.row.inlet.node, Cause.NO_PROPERTIES, str(error)) from None

        residuals = self.transport.residuals
        changes = residuals[:, 1:] - residuals[:, :1]
        by_colour = changes[:, : stack.first_rate - 1].reshape(size, size, COLOURS, -1)
        self._slopes = banded_slopes(by_colour, stack.nudges)
        by_rate = (
            changes[:, stack.first_rate - 1 :].swapaxes(0, 1) / stack.rate_nudges[:, None, None]
        )
        # The right sides: the residuals, a unit rise of the wellhead's pressure, and of each rate.
        self._right_sides = np.concatenate([-residuals[None, :, 0], 0 * by_rate[:1], -by_rate])
        self._add_ends()
        wellhead = self.transport.wellhead
        first_colour = wellhead[:, 1 : stack.first_rate : COLOURS]
        self._wellhead_slopes = (first_colour - wellhead[:, :1]) / stack.nudges[:, 0]
        self._scales = usual_changes(about)

        # How a node's pressure follows the unknowns at its two faces.
        self._by_upper, self._by_lower = stack.by_upper_face, stack.by_lower_face
        self.storage = storage_of(about, compression)

    def _add_ends(self) -> None:
        """The wellhead's pressure is set, nothing passes the last face, and no node is below it."""
        slopes, sides, flow = self._slopes, self._right_sides, self._size - 1
        slopes[flow, PRESSURE, OWN, 0] = sides[1, flow, 0] = 1.0
        slopes[MASS, flow, OWN, -1] = 1.0
        sides[0, MASS, -1] = -self.about.unknowns[FLOW, -1]
        for place in range(1, flow):
            slopes[place, place, OWN, -1] = 1.0

    def solve(self, step: ImplicitStep) -> Changes:
        """The changes over one step. They are NaN if the equations have no solution."""
        about, lengths, seconds = self.about, self.about.grid.weights, step.seconds
        held_before = np.sum(
            [
                weight * held_in(state, self.storage, about, self._compression)
                for weight, state in step.start
            ],
            axis=0,
        )
        sides, slopes = self._right_sides.copy(), self._slopes.copy()
        extra_density = self._extra_density(step)
        sides[0, -1, 1:] += about.row.gravity * extra_density * lengths
        storage = self.storage
        if lag_time := step.targets.easing.boiling_lag * self._compression:
            # A vapour does not lag. It would draw the mass that it lacks at the speed of sound.
            is_dense = smoothstep(held_before[MASS] / about.grid.volume, *_LAGGING_DENSITIES)
            lag = is_dense * lag_time / (lag_time + seconds)
            surplus = surplus_of(storage, about, held_before[MASS], lag)
            self._add_weight(surplus, slopes, sides)
            storage = Storage(*map(np.add, storage, surplus))

        sides[0, :-1, :-1] -= (storage.held - held_before) / seconds
        sides[0, ENERGY, :-1] -= step.wall_heat_loss * lengths
        for side, connection in zip(sides[2:], about.row.connections, strict=False):
            side[ENERGY, connection.nodes] += connection.spread * step.inflow_heat[connection.nodes]
        by_variable = storage.slopes / seconds
        surplus_capacity = self._surplus_heat_capacity(-sides[0, :-1, :-1])
        by_variable[ENERGY, THERMAL] -= surplus_capacity
        by_variable[ENERGY, :2] += about.temperature_slopes * (step.wall_conductance * lengths)
        own, following = self._by_unknowns(by_variable, storage.by_emptying / seconds)
        slopes[:-1, :-1, OWN, :-1] += own
        slopes[:-1, PRESSURE, OWN + 1, :-1] += following

        solutions = solve_banded(slopes, self._scales, sides)
        few, falls_short = close(
            about.row, self._lines(solutions), self.rates, step.targets, self._choke
        )
        found = solutions[0] + np.tensordot(few, solutions[1:], 1)
        unknowns = np.zeros_like(about.unknowns)
        unknowns[[*self._places, FLOW]] = found
        variables, at_faces = found[:-1, :-1].copy(), found[PRESSURE]
        variables[PRESSURE] = self._by_upper * at_faces[:-1] + self._by_lower * at_faces[1:]
        held = storage.after(variables, at_faces[:-1])
        held[ENERGY] -= surplus_capacity * variables[THERMAL] * seconds
        gain = (held - held_before)[MASS] / seconds
        return Changes(unknowns, variables, few[1:], held, gain, extra_density, falls_short)

    def _by_unknowns(self, by_variable: Array, by_emptying: Array) -> tuple[Array, Array]:
        """Slopes by the unknowns of a node's own column, and by the pressure of the next."""
        by_pressure, own = by_variable[:, PRESSURE], by_variable.copy()
        own[:, PRESSURE] = by_pressure * self._by_upper + by_emptying
        return own, by_pressure * self._by_lower

    def _add_weight(self, surplus: Storage, slopes: Array, sides: Array) -> None:
        """A node's momentum balance stands in the column below its own."""
        weight_per_kg = self.about.row.gravity / self.about.grid.bore.area
        own, following = self._by_unknowns(surplus.slopes, surplus.by_emptying)
        sides[0, -1, 1:] += weight_per_kg * surplus.held[MASS]
        slopes[-1, :-1, OWN - 1, 1:] -= weight_per_kg * own[MASS]
        slopes[-1, PRESSURE, OWN, 1:] -= weight_per_kg * following[MASS]

    def _extra_density(self, step: ImplicitStep) -> Array:
        """It follows the steady holdup model with a lag, as a film of liquid takes time to form."""
        _, latest = step.start[-1]
        lag = math.exp(-step.seconds / _FILM_TIME) * self._compression
        steady = self.transport.extra_density
        return steady + lag * (latest.extra_density - steady)

    def _surplus_heat_capacity(self, residuals: Array) -> Array:
        """Of the mass by which each node is out of balance in the state of the linearisation.

        A node that has just lost its liquid would otherwise seem to have only its gas to heat, and
        Newton's method would send its temperature far astray.
        """
        if self.about.row.materials.in_enthalpy:
            return 0 * residuals[MASS]
        fluid, water = self.about.contents.capacities
        of_water = residuals[-1] if WATER in self._places else 0.0
        return fluid * residuals[MASS] + (water - fluid) * of_water

    def _lines(self, solutions: Array) -> Lines:
        about = self.about
        at_wellhead = self._wellhead_slopes @ solutions[:, :, 0].T
        at_wellhead[:, 0] += self.transport.wellhead[:, 0]
        at_wellhead[:2] *= about.row.direction
        # An empty node has one pressure. Its line goes on below that, to tell that it lacks some.
        pressures = solutions[:, PRESSURE].copy()
        pressures[0] += about.unknowns[PRESSURE] + about.cavity_pressure

        def pressure_at(md: float) -> Array:
            face, share = about.grid.between_faces(md)
            return pressures[:, face] + share * (pressures[:, face + 1] - pressures[:, face])

        rate, held_rate, density = at_wellhead
        return Lines(rate, held_rate, density, pressure_at)

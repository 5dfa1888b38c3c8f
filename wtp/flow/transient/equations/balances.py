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
from wtp.flow.transient.bore.row import Control, Row
from wtp.flow.transient.bore.slip import PipeLoss
from wtp.flow.transient.bore.state import FLOW, Start, weighted_sum
from wtp.flow.transient.equations.banded import COLOURS, OWN, BandedFactors, banded_slopes
from wtp.flow.transient.equations.conditions import Lines, Targets, close
from wtp.flow.transient.equations.sources import ZoneInflows
from wtp.flow.transient.equations.stack import Stack, usual_changes
from wtp.flow.transient.equations.storage import Storage, held_in, storage_of, surplus_of
from wtp.flow.transient.equations.throats import Throats
from wtp.flow.transient.equations.transport import TransportTerms
from wtp.numerics.elementwise import Array, BoolArray, smoothstep

_FILM_TIME = 60.0  # s, by which the column's weight lags behind the steady holdup model
_LAGGING_DENSITIES = 10.0, 100.0  # kg/m3: boiling has no lag below the first, all above the second
_SAME_CAPACITY = 0.05  # of a node's heat capacity: how far its surplus may move under one Jacobian


class ImplicitStep(NamedTuple):
    """A backward Euler step: how long it is, where it starts, and what the wall takes during it."""

    seconds: float
    start: Start
    row: Row  # whose conditions hold at the wellhead and at the reservoir
    targets: Targets
    wall_heat_loss: Array  # W/m, were the fluid to end at the temperature of the linearisation
    wall_conductance: Array  # W/m/K: how that loss grows with the fluid's temperature
    inflow_heat: Array | None  # J/kg that any further inflow brings from the rock


class Changes(NamedTuple):
    """From the state of the linearisation to the end of a step, along its straight lines."""

    unknowns: Array  # every row, also of those that cannot change
    variables: Array  # of the nodes, for those that can change: first the pressure at the node
    rates: Array  # through the connections, and then the wellhead's
    held: Array  # what the nodes hold then; this is no change
    gain: Array  # kg/s, that each node stores
    extra_density: Array
    falls_short: bool


class _Jacobian(NamedTuple):
    """That of a step of one length. Both of its stages use it, and so do further even steps."""

    seconds: float
    wall_conductance: Array
    surplus_capacity: Array
    factors: BandedFactors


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
        self._rows_of_unknowns = np.array([*places, FLOW])
        self._last_jacobian: _Jacobian | None = None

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
        held_before = weighted_sum(
            step.start, lambda state: held_in(state, self.storage, about, self._compression)
        )
        sides, extra_density = self._right_sides.copy(), self._extra_density(step)
        residuals = sides[0]  # with their signs reversed
        residuals[-1, 1:] += about.row.gravity * extra_density * lengths
        storage, surplus = self.storage, self._boiling_surplus(step, held_before[MASS])
        if surplus:
            residuals[-1, 1:] += self._weight_per_kg * surplus.held[MASS]
            storage = Storage(*map(np.add, storage, surplus))
        residuals[:-1, :-1] -= (storage.held - held_before) / seconds
        residuals[ENERGY, :-1] -= step.wall_heat_loss * lengths
        if step.inflow_heat is not None:
            for side, (_, nodes, spread, *_) in zip(sides[2:], about.row.connections, strict=False):
                side[ENERGY, nodes] += spread * step.inflow_heat[nodes]

        surplus_capacity = self._surplus_heat_capacity(-residuals[:-1, :-1])
        jacobian = self._last_jacobian
        if surplus or not (jacobian and self._still_holds(jacobian, step, surplus_capacity)):
            jacobian = self._jacobian(step, storage, surplus, surplus_capacity)
            self._last_jacobian = None if surplus else jacobian
        solutions = jacobian.factors.solve(sides)
        few, falls_short = close(
            step.row, self._lines(solutions), self.rates, step.targets, self._choke
        )
        found = solutions[0] + (solutions[1:].T @ few).T
        unknowns = np.zeros(about.unknowns.shape)
        unknowns[self._rows_of_unknowns] = found
        variables, at_faces = found[:-1, :-1].copy(), found[PRESSURE]
        variables[PRESSURE] = self._by_upper * at_faces[:-1] + self._by_lower * at_faces[1:]
        held = storage.after(variables, at_faces[:-1])
        held[ENERGY] -= jacobian.surplus_capacity * variables[THERMAL] * seconds
        gain = (held[MASS] - held_before[MASS]) / seconds
        return Changes(unknowns, variables, few[1:], held, gain, extra_density, falls_short)

    def _boiling_surplus(self, step: ImplicitStep, mass_before: Array) -> Storage | None:
        """What the nodes hold beyond their equilibrium, while boiling is eased by a lag."""
        lag_time = step.targets.easing.boiling_lag * self._compression
        if not lag_time:
            return None
        # A vapour does not lag. It would draw the mass that it lacks at the speed of sound.
        is_dense = smoothstep(mass_before / self.about.grid.volume, *_LAGGING_DENSITIES)
        lag = is_dense * lag_time / (lag_time + step.seconds)
        return surplus_of(self.storage, self.about, mass_before, lag)

    def _still_holds(self, last: _Jacobian, step: ImplicitStep, surplus_capacity: Array) -> bool:
        if last.seconds != step.seconds or (last.wall_conductance != step.wall_conductance).any():
            return False
        allowed = self.storage.slopes[ENERGY, THERMAL] * (_SAME_CAPACITY / step.seconds)
        return bool((abs(surplus_capacity - last.surplus_capacity) <= abs(allowed)).all())

    def _jacobian(
        self, step: ImplicitStep, storage: Storage, surplus: Storage | None, surplus_capacity: Array
    ) -> _Jacobian:
        """The slopes of the transport, with those of what the nodes store and lose to the wall."""
        about, seconds, slopes = self.about, step.seconds, self._slopes.copy()
        by_variable = storage.slopes / seconds
        by_variable[ENERGY, THERMAL] -= surplus_capacity
        to_wall = step.wall_conductance * about.grid.weights
        by_variable[ENERGY, :2] += about.temperature_slopes * to_wall
        own, following = self._by_unknowns(by_variable, storage.by_emptying / seconds)
        slopes[:-1, :-1, OWN, :-1] += own
        slopes[:-1, PRESSURE, OWN + 1, :-1] += following
        if surplus:  # Its weight. A node's momentum balance stands in the column below its own.
            own, following = self._by_unknowns(surplus.slopes, surplus.by_emptying)
            slopes[-1, :-1, OWN - 1, 1:] -= self._weight_per_kg * own[MASS]
            slopes[-1, PRESSURE, OWN, 1:] -= self._weight_per_kg * following[MASS]
        factors = BandedFactors(slopes, self._scales)
        return _Jacobian(seconds, step.wall_conductance, surplus_capacity, factors)

    def _by_unknowns(self, by_variable: Array, by_emptying: Array) -> tuple[Array, Array]:
        """Slopes by the unknowns of a node's own column, and by the pressure of the next."""
        by_pressure, own = by_variable[:, PRESSURE], by_variable.copy()
        own[:, PRESSURE] = by_pressure * self._by_upper + by_emptying
        return own, by_pressure * self._by_lower

    @property
    def _weight_per_kg(self) -> Array:
        """The pressure that each kilogram in a node adds below it."""
        return self.about.row.gravity / self.about.grid.bore.area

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
        if WATER not in self._places:
            return fluid * residuals[MASS]
        return fluid * residuals[MASS] + (water - fluid) * residuals[-1]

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
            if not share:
                return pressures[:, face]
            return pressures[:, face] + share * (pressures[:, face + 1] - pressures[:, face])

        rate, held_rate, density = at_wellhead
        return Lines(rate, held_rate, density, pressure_at)

"""A well's state in a transient, and the implicit steps that carry it forward.

Three things are linearised and solved together in each step: the fluid's `Balances`, the film
between the fluid and the wall, and the `Wall` with the rock behind it.
"""

import math
from collections.abc import Callable, Sequence

import numpy as np

from wtp.flow.model.failures import Cause, Stopped
from wtp.flow.model.problem import Problem
from wtp.flow.transient.bore.contents import MASS, OIL, PRESSURE, THERMAL, WATER
from wtp.flow.transient.bore.grid import WellGrid
from wtp.flow.transient.bore.materials import Materials, carried_over, materials_for
from wtp.flow.transient.bore.nodes import StreamAtNodes
from wtp.flow.transient.bore.row import Control, Row
from wtp.flow.transient.bore.state import FLOW, Start, WellState, weighted_sum
from wtp.flow.transient.equations import newton
from wtp.flow.transient.equations.balances import Balances, Changes, ImplicitStep
from wtp.flow.transient.equations.conditions import Targets
from wtp.flow.transient.equations.sources import ZoneInflows
from wtp.flow.transient.equations.throats import Throats
from wtp.flow.transient.film import LinearFilm
from wtp.flow.transient.initial import cavity_pressure_of, undisturbed
from wtp.flow.transient.rock import LinearSeepage, axial_path, fluid_inertia, rock_of
from wtp.numerics.elementwise import Array, BoolArray, padded
from wtp.well.storage import Wall

_GAMMA = 1 - math.sqrt(0.5)  # of Alexander's (1977) L-stable method with two stages
_MOST_PASSES = 25  # of Newton's method in one stage
_FRESH_PASSES, _CIRCLING_FROM = 3, 10
_HOT_FRONT, _MOST_DIP = 50.0, 1.0  # K above, and K below, the surroundings
# A stage that ends this near its linearisation has passed no phase boundary that matters.
_VERY_NEAR = 0.05
_MOST_MISFIT = 0.02  # of a node's mass, against what the fluid's model gives it
_MOST_DEBT = 1e-5  # of a node's mass: how far below zero a second stage may start

# What the row asks for, at so many seconds into a step.
TargetsAt = Callable[[float], Targets]


class TransientWell:
    """It starts undisturbed. `change` gives it a row of the schedule, and `step` lets time pass.

    `problems` must show every zone, device, direction and place of a known pressure to come.
    """

    balances: Balances  # about the state of the last linearisation
    film: LinearFilm

    def __init__(
        self, problems: Sequence[Problem], duration: float, compression: bool, refinement: float = 1
    ) -> None:
        self.grid = grid = WellGrid(problems, refinement)
        rock = rock_of(grid, problems)
        path, formation = axial_path(grid, rock, duration), grid.well.formation
        self.wall = Wall(
            grid.sections, grid.tvd, grid.ambient, formation, duration, refinement, rock, path
        )
        self.compression = compression
        self.linearisations = 0
        self._seepage: LinearSeepage | None = None
        self._is_gassy = np.zeros(grid.size + 1, bool)
        self._is_smooth: BoolArray = ~grid.is_steep_cell
        self._take_up(problems[0], materials_for(problems[0]))
        self._cavity_pressure = cavity_pressure_of(self.row)
        rates = np.zeros(len(self.row.connections) + 1)
        self._settle(undisturbed(self.row, self._cavity_pressure), rates, np.zeros(self.wall.size))

    def _take_up(self, problem: Problem, materials: Materials) -> None:
        self.row = Row(self.grid, problem, materials)
        self._inflows, self._throats = ZoneInflows(self.row), Throats(self.row)

    def _settle(self, unknowns: Array, rates: Array, wall: Array) -> None:
        """Let the nodes hold what the fluid's model says that they do in this state."""
        self._linearise(unknowns, rates, wall)
        about, held = self.stream, np.zeros((FLOW, self.grid.size))
        held[about.contents.places] = self.balances.storage.held
        self.state = WellState(
            unknowns=unknowns,
            rates=rates[:-1],
            wellhead_rate=rates.item(-1),
            held=held,
            wall=wall,
            pressure=about.pressure,
            temperature=about.temperature,
            face_rates=rates[-1]
            + np.r_[0.0, self.row.node_rates(rates[:-1]).cumsum()] * bool(rates.any()),
            extra_density=self.balances.transport.extra_density,
            datum=about.contents.datum,
        )

    # What the present state comes to.

    @property
    def stream(self) -> StreamAtNodes:
        """In the state about which everything is linearised, which is near the present one."""
        return self.balances.about

    def _inner_wall(self, wall_excess: Array) -> Array:
        """The temperature of the bore's wall at each node."""
        return self.grid.ambient + wall_excess[self.wall.inner]

    def heat_loss(self) -> Array:
        """From the fluid to the inner wall, W/m."""
        return self.film.heat_flow(self.state.temperature, self._inner_wall(self.state.wall))

    @property
    def face_pressure(self) -> Array:
        return self._cavity_pressure + np.maximum(self.state.unknowns[PRESSURE], 0.0)

    def pressure_at(self, md: float) -> float:
        return float(np.interp(md, self.grid.face_md, self.face_pressure))

    # A new row of the schedule.

    def change(self, problem: Problem) -> None:
        """Take up a new row, in the same state. `restore` or `foresee` must follow."""
        old, state = self.row.materials, self.state
        new = materials_for(problem, old)
        self._take_up(problem, new)
        if new.model is not old.model:
            unknowns = state.unknowns.copy()
            unknowns[OIL], unknowns[WATER] = carried_over(old, new, *unknowns[[OIL, WATER]])
            unknowns[THERMAL, :-1] = state.temperature
            if new.in_enthalpy:
                unknowns[THERMAL, :-1] = new.fluid.state(state.pressure, state.temperature).enthalpy
            self._settle(unknowns, np.append(state.rates, state.wellhead_rate), state.wall)
            self.state = self.state._replace(face_rates=state.face_rates)

    def foresee(self, is_small_change: bool) -> None:
        """Prepare for a step that is long enough for the new rate to reach every depth.

        After a small change, the last row's straight lines give Newton's method its first guess.
        """
        if not (is_small_change and self.row.has_same_form(self.stream.row)):
            self._linearise(*self._foreseen(), self.state.wall)

    def _foreseen(self) -> tuple[Array, Array]:
        """The unknowns and the rates, with the row's own rate at every depth if it has one."""
        row, state = self.row, self.state
        if row.control is not Control.RATE:
            return state.unknowns, np.append(state.rates, state.wellhead_rate)
        shares = np.array([connection.share for connection in row.connections])
        if row.has_ipr and -row.direction * state.rates.sum() > 0.5 * abs(state.rates).sum() > 0:
            shares = state.rates / state.rates.sum()
        rates = -row.direction * float(row.problem.mass_rate) * shares
        face_rates = -np.append(row.node_rates(rates)[::-1].cumsum()[::-1], 0.0)
        density = self.stream.advected[MASS, 0, :-1]
        upstream = (
            np.r_[density[0], density] if row.problem.injection else np.r_[density, density[-1]]
        )
        unknowns = state.unknowns.copy()
        unknowns[FLOW, :-1] += ((face_rates - state.face_rates) / upstream)[:-1]
        if not (row.flows and self.stream.drift):
            unknowns[FLOW] = face_rates / upstream
        return unknowns, np.append(rates, face_rates[0])

    def restore(self, state: WellState) -> None:
        """Prepare for a step from this state, with its own flows."""
        self.state = state
        self._linearise(state.unknowns, np.append(state.rates, state.wellhead_rate), state.wall)

    # Time steps.

    def step(self, seconds: float, targets_at: TargetsAt, careful: bool = False) -> None:
        """Raises `Stopped`, and then leaves the state as it was.

        A step is of second order, unless that would take more from a node than it holds. A
        `careful` one is of first order in time and depth, and cannot overshoot at a front.
        """
        start = self.state
        was_smooth = self._is_smooth
        self._is_smooth = ~self.grid.is_steep_cell & (not careful)
        if self.row.materials.in_enthalpy:
            self._is_smooth &= ~self._boiling_cells()
        if self.row.has_open_bottom and self.row.problem.injection and start.rates[0] > 0:
            self._is_smooth[-1] = False  # What flows back there has its node's own state.
        if self._has_old_closures or (self._is_smooth != was_smooth).any():
            self._linearise(self.stream.unknowns, self.balances.rates, start.wall)
        if careful:
            self.state = self._stage([(1.0, start)], seconds, targets_at(seconds))
            return
        first = self._stage([(1.0, start)], _GAMMA * seconds, targets_at(_GAMMA * seconds))
        ahead = (1 - _GAMMA) / _GAMMA
        second_start, rest = [(1 - ahead, start), (ahead, first)], _GAMMA * seconds
        if self.stream.contents.gas is not None and not self._can_start_from(second_start):
            second_start, rest = [(1.0, first)], (1 - _GAMMA) * seconds
        found = self._stage(second_start, rest, targets_at(seconds))
        if self._dips_ahead_of_hot_front(found):
            raise self.stream.stop(int(found.temperature.argmin()), Cause.NO_PROGRESS)
        self.state = found

    def _boiling_cells(self) -> BoolArray:
        """There the temperature tells nothing of the enthalpy, which leaps at every front."""
        void = self.stream.contents.void[0, :-1].reshape(-1, 3)
        return (void.max(axis=1) > 0) & (void.min(axis=1) < 1)

    def _can_start_from(self, start: Start) -> bool:
        mass, _, oil, water = weighted_sum(start, lambda state: state.held)
        least = np.min([oil, water, mass - oil - water], axis=0)
        latest = start[-1][1].held[MASS]
        return bool(((least > -_MOST_DEBT * latest) & (abs(mass / latest - 1) < 0.3)).all())

    def _dips_ahead_of_hot_front(self, found: WellState) -> bool:
        """Whether a step of high order has cooled the fluid that a hot injection is to reach.

        Parabolas undershoot at a sharp front, far enough to freeze water that is only ever heated.
        """
        ambient, temperature = self.grid.ambient, found.temperature
        is_injecting = self.row.problem.injection and self.row.flows
        if not is_injecting or temperature[0] < ambient[0] + _HOT_FRONT:
            return False
        limit = min(ambient.min() - _MOST_DIP, self.state.temperature.min())
        return bool(temperature.min() < limit)

    def _stage(self, start: Start, seconds: float, targets: Targets) -> WellState:
        """A backward Euler step, by Newton's method from the last linearisation."""
        wall_before = weighted_sum(start, lambda state: state.wall)
        for attempt in range(_MOST_PASSES):
            changes, temperature, wall = self._solve_linearised(
                start, wall_before, seconds, targets
            )
            distance = self._neighbourhood.distance(changes)
            if math.isnan(distance.whole):
                break
            circles = attempt >= _CIRCLING_FROM and distance.is_at_a_leap
            is_near = (distance.whole <= 1 or circles) and self.stream.row is self.row
            if not (is_near and self.wall.is_near(wall)):
                self._move_towards(changes, wall, attempt)
                continue
            inner_wall = self._inner_wall(wall)
            if not self.film.holds_at(temperature, inner_wall):
                self.film.move_to(temperature, inner_wall)  # This needs no new properties.
                continue
            found = self._state_after(changes, temperature, wall)
            if self.stream.contents.gas is None or distance.whole < _VERY_NEAR or circles:
                return found
            # The straight lines may have passed a phase boundary, which only the model can tell.
            foreseen = self.balances.storage.after(
                changes.variables, changes.unknowns[PRESSURE, :-1]
            )
            self._move_towards(changes, wall, min(attempt, 5))
            whole = self.stream.density * self.grid.volume
            misfit = abs(self.balances.storage.held[MASS] - foreseen[MASS]) / whole
            if misfit.max() < _MOST_MISFIT:
                return found
        raise self._no_solution()

    def _solve_linearised(
        self, start: Start, wall_before: Array, seconds: float, targets: Targets
    ) -> tuple[Changes, Array, Array]:
        """One Newton step, with the fluid's temperature and the wall's excess at its end.

        The wall is linear in the fluid's temperature at its own depth, so it is solved first for
        any such temperature. That leaves the fluid's balances with a known heat loss and its slope.
        """
        about, film, wall, ambient = self.stream, self.film, self.wall, self.grid.ambient
        # The film's heat flow is a straight line, with a conductance and an offset: see `film.py`.
        seepage = self._seepage.at(about.pressure) if self._seepage else None
        fluid = fluid_inertia(about, start, seconds) if wall.axial else None
        if_fluid_at_ambient, per_kelvin = wall.respond(
            wall_before, seconds, film.conductance, seepage, film.offset, fluid
        )

        def wall_excess(fluid_temperature: Array) -> Array:
            return if_fluid_at_ambient + per_kelvin * (fluid_temperature - ambient)[wall.node_of]

        wall_if_unchanged = wall_excess(about.temperature)
        heat_loss = film.heat_flow(about.temperature, self._inner_wall(wall_if_unchanged))
        conductance = film.conductance * (1 - per_kelvin[wall.inner])
        inflow_heat = None
        if self._seepage:  # Inflow brings with it the excess temperature of the sandface.
            heat_loss -= self._seepage.inward * wall_if_unchanged[wall.sandface]
            conductance -= self._seepage.inward * per_kelvin[wall.sandface]
            inflow_heat = self._seepage.heat_capacity * wall_if_unchanged[wall.sandface]

        step = ImplicitStep(seconds, start, self.row, targets, heat_loss, conductance, inflow_heat)
        changes = self.balances.solve(step)
        warming = (about.temperature_slopes * changes.variables[:2]).sum(axis=0)
        temperature = about.temperature + warming
        return changes, temperature, wall_excess(temperature)

    def _state_after(self, changes: Changes, temperature: Array, wall: Array) -> WellState:
        about, rates = self.stream, self.balances.rates + changes.rates
        pressure = about.pressure + changes.variables[PRESSURE]
        held, datum = np.zeros((FLOW, self.grid.size)), about.contents.datum
        held[about.contents.places] = changes.held
        if datum:
            there = datum._replace(
                temperature=np.append(temperature, 0), pressure=np.append(pressure, 0)
            )
            datum = there._replace(enthalpy=datum.at(there))
        into_nodes = self.row.node_rates(rates[:-1]) - changes.gain
        return WellState(
            unknowns=newton.moved(about, changes),
            rates=rates[:-1],
            wellhead_rate=rates.item(-1),
            held=held,
            wall=wall,
            pressure=pressure,
            temperature=temperature,
            face_rates=rates[-1] + padded(into_nodes.cumsum(), before=0.0),
            extra_density=changes.extra_density,
            datum=datum,
            falls_short=changes.falls_short,
        )

    def _linearise(
        self, unknowns: Array, rates: Array, wall: Array, keeps_closures: bool = False
    ) -> None:
        row = self.row
        slips = self.compression and row.slips
        about = StreamAtNodes(row, unknowns, self._cavity_pressure, slips, self._is_gassy)
        kept_loss = self.balances.transport.loss if keeps_closures else None
        self._has_old_closures = keeps_closures
        self.balances = Balances(
            about, rates, self._inflows, self._throats, self._is_smooth, self.compression, kept_loss
        )
        self._neighbourhood = newton.Neighbourhood(about)
        self.linearisations += 1
        self._is_gassy = about.contents.is_gassy
        self.wall.linearise(wall)
        if keeps_closures:
            self.film.move_to(about.temperature, self._inner_wall(wall))
        else:
            self.film = LinearFilm(about, self._inner_wall(wall))
        if row.has_open_bottom or not len(self.wall.permeable):
            self._seepage = None
        elif not (self._seepage and self._seepage.holds_for(about, rates[:-1])):
            self._seepage = LinearSeepage(about, rates[:-1])

    def _move_towards(self, changes: Changes, wall: Array, attempt: int) -> None:
        """Linearise again, short of a state that is too far off to be trusted or does not exist."""
        balances, inlet = self.balances, self.row.inlet
        # At a phase boundary whole steps can circle for ever.
        share = 1.0 if attempt < 6 else 0.6 if attempt < 14 else 0.3
        at_inlet = self.stream.pressure[inlet.node], changes.variables[PRESSURE, inlet.node]
        share = min(share, inlet.share_before_boiling(*at_inlet))
        # The film and the friction leap where a phase appears, which may leave no solution.
        keeps_closures = attempt >= _FRESH_PASSES and self.stream.contents.gas is not None
        for tries_left in reversed(range(4)):
            try:
                rates = balances.rates + share * changes.rates
                unknowns = newton.moved(balances.about, changes, share)
                self._linearise(unknowns, rates, wall, keeps_closures)
                return
            except Stopped:
                if not tries_left:
                    raise
                share /= 3

    def _no_solution(self) -> Stopped:
        about = self.stream
        state = about.state
        softness = (state.ddensity_dp + state.ddensity_dh / about.density) / about.density
        mach_squared = about.mass_flux * abs(about.velocity) * softness
        if mach_squared.max() > 0.5:
            return about.stop(int(mach_squared.argmax()), Cause.CHOKE)
        return about.stop(int(about.pressure.argmin()), Cause.NO_PROGRESS)

"""Taking a well through a row of its schedule, in steps that are shorter after a large change."""

import math
from functools import partial

import numpy as np

from wtp.errors import ErrorCode, SolverError, collecting
from wtp.flow.model.failures import Stopped
from wtp.flow.model.problem import Problem
from wtp.flow.operating.solve import solve
from wtp.flow.transient.bore.contents import MASS, PRESSURE
from wtp.flow.transient.bore.row import Control
from wtp.flow.transient.bore.state import WellState, fill_of
from wtp.flow.transient.changes import Change, rate_change_of, size_of_change
from wtp.flow.transient.equations.conditions import Easing, Targets
from wtp.flow.transient.ramp import RAMP_TIME, ramp_of
from wtp.flow.transient.well import TransientWell
from wtp.numerics.elementwise import Array

# After a large change the gas and the liquid move, and the steps follow them. They aim at these
# changes, but each is at least a share of the time since the change.
_LARGE_RATE_CHANGE = 0.3
_FIRST_STEP, _FIRST_SHARE_OF_SPAN = 5.0, 0.003  # s, and of the time to the first output
_LOG_PRESSURE_IN_A_STEP = 0.1
_VOID_IN_A_STEP, _SHORT_NODE = 0.35, 10.0  # a share of the volume, and m
_LEAST_SHARE_OF_AGE, _MOST_GROWTH = 0.15, 2.5

# A step that fails is tried again, carefully, and then a third as long.
_SHORTEST_STEP, _MOST_FAILURES = 0.01, 150  # s, and in one row
_RECOVERY = 1.2  # of the steps' growth with each step, from none after a failure
# The equations are then eased too, since with no inertia a shorter step is not always easier.
_GIVE = 5e4  # Pa for each kg/s, in the shortest steps
_MOST_GIVE = 0.2  # of the known pressure, at the well's whole rate
_EASED_OPENING = 0.65
_LEAST_BOILING_LAG, _BOILING_LAG_SHARE = 30.0, 0.05  # s, and of the row's age for each failure
_EASING_FADES = 0.9  # with each step that succeeds


class Run:
    """A well, its time, and what decides the length of its next step."""

    def __init__(self, well: TransientWell, refinement: float) -> None:
        self.well = well
        self.now = self.last_good_time = 0.0
        self.problem: Problem | None = None
        self._refinement = refinement
        self._changes: list[Change] = []
        self._last_good_state = well.state
        self._next_step, self._moved_at = math.inf, 0.0
        self._growth = _MOST_GROWTH  # of a step over the last
        self._eased = 0.0  # from 0 to 1
        self._failures = 0  # of steps, in this row

    def begin(self, problem: Problem, end: float, first_stop: float) -> None:
        """Take up a row. Its pressures are reached by the first time that they are looked at."""
        well, old, span = self.well, self.problem, first_stop - self.now
        self.last_good_time, self._last_good_state = self.now, well.state
        well.change(problem)
        self._last_good_state = well.state  # It may now be in terms of other materials.
        self._ramp = ramp = ramp_of(well, self.now, min(RAMP_TIME, span) * well.compression)
        rate_change = rate_change_of(well, old, ramp)
        size = size_of_change(well, old, rate_change, ramp.log_pressure_change)
        self._changes = [each for each in self._changes if each.still_matters(self.now, end)]
        self._changes.append(Change(self.now, size))

        is_large = rate_change > _LARGE_RATE_CHANGE
        is_large |= ramp.log_pressure_change > _LOG_PRESSURE_IN_A_STEP
        mass_moves = well.stream.contents.gas is not None or not well.row.sets_rate_and_pressure
        if is_large and mass_moves and well.compression:
            self._moved_at = self.now
            self._next_step = max(_FIRST_STEP, _FIRST_SHARE_OF_SPAN * span)
        is_small_change = not (is_large or self._failures)
        self.problem, self._failures, self._is_checked = problem, 0, False
        first_step = min(self._next_step, self._longest_for_heat(first_stop))
        if well.compression and first_step < 3 * RAMP_TIME:
            well.restore(well.state)
        else:
            well.foresee(is_small_change)

    def go_back(self) -> None:
        """To the start of the row, or to its last output time."""
        self.now, self._next_step = self.last_good_time, math.inf
        self.well.state = self._last_good_state

    def advance(self, stop: float) -> None:
        """Raises `Stopped`, or the `SolverError` of a row that no steady well could meet."""
        ramp = self._ramp
        ramp_steps = int(ramp.log_pressure_change / _LOG_PRESSURE_IN_A_STEP * self._refinement)
        seconds = 0.0
        while self.now < stop:
            longest = min(self._longest_for_heat(stop), self._next_step / self._refinement)
            until = stop
            if ramp_steps and self.now < ramp.start + ramp.seconds:
                until = min(stop, ramp.start + ramp.seconds)
                longest = min(longest, ramp.seconds / (ramp_steps + 1))
            steps_left = math.ceil((until - self.now) / longest - 0.2) or 1
            even = (until - self.now) / steps_left
            if not math.isclose(even, seconds):  # Steps of just one length share their equations.
                seconds = even
            if self._try_step(seconds):
                self.now = until if steps_left == 1 else self.now + seconds
            if self.well.state.falls_short:
                self._check_row()

    def accept(self) -> None:
        """Make the present time the one to which `go_back` returns."""
        self.last_good_time, self._last_good_state = self.now, self.well.state

    def _try_step(self, seconds: float) -> bool:
        well = self.well
        before, void_before = well.state, _void(well)
        # Only an injector's front of heat needs a careful step.
        is_injecting = well.row.problem.injection and well.row.flows
        for careful in (False, True) if is_injecting else (False,):
            try:
                well.step(seconds, partial(self._targets, seconds), careful)
            except Stopped:
                self._failures, self._eased = self._failures + 1, 1.0
                if seconds < _SHORTEST_STEP or self._failures > _MOST_FAILURES:
                    raise
                if self._failures > 2:
                    self._check_row()
                well.restore(before)
            else:
                self._eased *= _EASING_FADES
                self._plan_next_step(seconds, before, void_before, careful)
                return True
        self._next_step, self._moved_at, self._growth = seconds / 3, self.now, 1.0
        return False

    def _targets(self, seconds: float, into_step: float) -> Targets:
        return self._ramp.at(self.now + into_step)._replace(easing=self._easing(seconds))

    def _easing(self, seconds: float) -> Easing:
        """It fades, and changes no steady state but that of a wellhead near the speed of sound."""
        if not self._failures:
            return Easing()
        lag_share = min(_BOILING_LAG_SHARE * self._failures, 1.0) * self._eased
        lag = max(_LEAST_BOILING_LAG, lag_share * (self.now - self._ramp.start))
        rate = max(self.well.row.wellhead_rate, self._ramp.rate_before, 1e-9)
        give = min(_GIVE, _MOST_GIVE * self._ramp.known_pressures[1] / rate)
        return Easing(
            give=give * self._eased * min(1.0, _FIRST_STEP / seconds),
            open_share=1 - self._eased * (1 - _EASED_OPENING),
            boiling_lag=lag if self.well.row.materials.in_enthalpy else 0.0,
        )

    def _check_row(self) -> None:
        """A row that the well does not follow at once may be one that it never could."""
        problem = self.well.row.problem
        if not self._is_checked and self.well.row.control is Control.RATE and problem.mass_rate:
            self._is_checked = True
            try:
                with collecting():
                    solve(problem)
            except SolverError as error:
                if error.code is not ErrorCode.NOT_CONVERGED:
                    raise

    def _plan_next_step(
        self, seconds: float, before: WellState, void: Array, careful: bool
    ) -> None:
        if self._next_step == math.inf and not careful:
            return
        well = self.well
        weight = np.minimum(well.grid.weights / _SHORT_NODE, 1.0)
        void_change = (abs(_void(well) - void) * weight).max()
        pressure_change = abs(np.log((well.state.pressure + 1e6) / (before.pressure + 1e6))).max()
        pace = max(void_change / _VOID_IN_A_STEP, pressure_change / _LOG_PRESSURE_IN_A_STEP, 1e-9)
        growth = min(1 / pace, 1.0 if careful else self._growth)
        self._growth = min(self._growth * _RECOVERY, _MOST_GROWTH)
        # A step that was cut short to meet an output time says little of the next.
        kept = self._next_step if growth > 1 and self._next_step < math.inf else 0.0
        age = self.now + seconds - self._moved_at
        least = 0.0 if careful else min(_LEAST_SHARE_OF_AGE * age, _MOST_GROWTH * seconds)
        self._next_step = max(growth * seconds * self._refinement, kept, least)

    def _longest_for_heat(self, stop: float) -> float:
        """The longest step that every recent change allows, on the way to `stop`."""
        row, state = self.well.row, self.well.state
        rate = row.wellhead_rate if row.control is Control.RATE else abs(state.wellhead_rate)
        transit_time = state.held[MASS].sum() / rate if rate else 0.0
        steps = (each.longest_step(self.now, stop, transit_time) for each in self._changes)
        return min(stop - self.now, min(steps) / self._refinement)


def _void(well: TransientWell) -> Array:
    """The share of each node that is not liquid."""
    return 1 - (1 - well.stream.contents.void[0, :-1]) * fill_of(well.state.unknowns[PRESSURE])

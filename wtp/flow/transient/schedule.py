"""Following a schedule: its periods one after another, and the well at each output time."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import replace
from itertools import chain
from typing import NamedTuple, TypeVar

import numpy as np

from wtp.errors import SolverError, collecting, warn
from wtp.flow.model.failures import Cause, Stopped, failure
from wtp.flow.model.problem import Problem
from wtp.flow.operating.solve import solve
from wtp.flow.transient.kick_off import KICKED_OFF, LONGEST_KICK_OFF, kick_off
from wtp.flow.transient.time_steps import Run
from wtp.flow.transient.well import TransientWell
from wtp.numerics.elementwise import Array
from wtp.units import LENGTH, show

Output = TypeVar("Output")


class Period(NamedTuple):
    """A problem that holds until a time, in seconds from the start."""

    problem: Problem
    end: float
    # A shut-in of which no pressure is known keeps the one that the well's bottom has by then.
    keeps_bottomhole_pressure: bool = False
    number: int = 0  # of the part of the schedule with which it ends


class OutputTime(NamedTuple):
    """The well at one of the times that were asked for. It moves on afterwards."""

    time: float
    period: int
    well: TransientWell


class Ended(Exception):
    """The schedule has no solution from this time on."""

    def __init__(self, time: float, period: int, error: SolverError) -> None:
        super().__init__(time, period, error)
        self.time, self.period, self.error = time, period, error


def follow_schedule(
    periods: Iterable[Period],
    samples: Sequence[Problem],
    times: Array,
    read: Callable[[OutputTime], Output],
    *,
    compression: bool = True,
    refinement: float = 1.0,
    on_held: Callable[[Ended], None] | None = None,
) -> Iterator[Output]:
    """What `read` makes of the well at rising times. One at a period's very end belongs to it.

    `samples` starts with the first period's problem, and shows every zone, device, direction and
    place of a known pressure that is to come. `refinement` divides all cells and steps.

    A period with no solution, or one that `read` refuses, raises `Ended`. With `on_held`, that is
    passed there instead, and the period before it goes on in its place.
    """
    waiting = times.tolist()[::-1]  # The next output time is the last.
    periods = iter(periods)
    try:
        with np.errstate(all="ignore"):
            duration = max(times[-1], 60.0)
            run = Run(TransientWell(samples, duration, compression, refinement), refinement)
            if starter := kick_off(run.well):
                warn(KICKED_OFF)
                first = next(periods)
                start = Period(starter, min(first.end / 2, LONGEST_KICK_OFF))
                periods = chain([start, first], periods)
                well = TransientWell([starter, *samples], duration, compression, refinement)
                run = Run(well, refinement)
    except (Stopped, SolverError) as stop:
        raise Ended(0.0, 0, _error_of(samples[0], stop)) from None

    for period in periods:
        before = run.problem
        try:
            yield from _follow(run, period, waiting, read)
        except Ended as ended:
            if not (on_held and before):
                raise
            on_held(ended)
            run.go_back()
            yield from _follow(run, Period(before, period.end, number=period.number), waiting, read)
        if not waiting:
            return


def _follow(
    run: Run,
    period: Period,
    waiting: list[float],
    read: Callable[[OutputTime], Output],
) -> Iterator[Output]:
    """The well at those of the waiting times which lie in this period. They leave the list."""
    problem, end, number = period.problem, period.end, period.number
    if period.keeps_bottomhole_pressure and run.problem:
        bottom = problem.well.bottom
        problem = replace(problem, unknowns=None).with_pressure(
            run.well.pressure_at(bottom), bottom
        )
    try:
        with np.errstate(all="ignore"):
            later = (time for time in reversed(waiting) if time > run.now)
            run.begin(problem, end, min(next(later, end), end))
        while waiting and (run.now < end or waiting[-1] <= run.now):
            with np.errstate(all="ignore"):
                run.advance(min(waiting[-1], end))
            if waiting[-1] <= run.now:
                with np.errstate(all="ignore"):
                    output = read(OutputTime(waiting[-1], number, run.well))
                run.accept()
                waiting.pop()
                yield output
    except (Stopped, SolverError) as stop:
        raise Ended(run.last_good_time, number, _error_of(problem, stop)) from None


def _error_of(problem: Problem, stopped: Stopped | SolverError) -> SolverError:
    """The steady well's error, which names a rate that it can carry; or else this stop's own."""
    if isinstance(stopped, SolverError):
        return stopped
    try:
        if problem.mass_rate:
            with collecting():
                solve(problem)
    except SolverError as error:
        return error
    stop = failure(problem, stopped, advise=False)
    if stopped.cause is not Cause.NO_PROGRESS:
        return stop
    message = (
        "The time steps find no solution near "
        f"{show(stopped.md, LENGTH, problem.unit_system, 4)}. That is a limit of the calculation, "
        "and not of the well. Spread the change over several rows."
    )
    return SolverError(message, **vars(stop))

"""The pressure given at either end, and what to say when a well cannot carry its rate."""

import math
from dataclasses import replace

from wtp.errors import SolverError
from wtp.flow.integrate import Stopped, Track
from wtp.flow.legs import route
from wtp.flow.march import march
from wtp.flow.problem import Problem
from wtp.flow.shooting import HIGHEST_PRESSURE, Missed, shoot
from wtp.units import GAS_RATE, LENGTH, MASS_RATE, PRESSURE, Kind, System, show, show_state

_OVERLOADED = ("choke", "vacuum")


def solve(problem: Problem, guess: float | None = None, *, find_limit: bool = True) -> list[Track]:
    """The march that meets the given pressure. `guess` is the inlet pressure of a similar one.

    With `find_limit` an error names the largest rate that the well can carry, which takes a while.
    """
    try:
        return _solve(problem, guess)
    except Stopped as stopped:
        largest = None
        if (
            find_limit
            and stopped.cause in _OVERLOADED
            and problem.given_at_inlet
            and problem.mass_rate
        ):
            largest = _largest_rate(problem)
        raise _stopped_error(problem, stopped, largest) from None
    except Missed as missed:
        if not missed.obstacle:
            raise _missed_error(problem, missed.nearest) from None
        choked = find_limit and missed.obstacle.cause == "choke"
        largest = _largest_outflow(problem, missed.nearest) if choked else None
        raise _stopped_error(problem, missed.obstacle, largest) from None


def _solve(problem: Problem, guess: float | None = None) -> list[Track]:
    legs = route(problem)
    if problem.given_at_inlet or problem.mass_rate == 0:
        return march(problem, legs, problem.pressure)
    return shoot(problem, legs, guess)


def _carries(problem: Problem, mass_rate: float) -> bool:
    try:
        _solve(replace(problem, mass_rate=mass_rate))
    except (Stopped, Missed):
        return False
    return True


def _largest_rate(problem: Problem) -> float:
    """The largest rate below its own at which the problem has a solution, to 0.1 %; or else 0."""
    high = problem.mass_rate
    for divisor in (1.25, 1.6, 2, 2, 2, 2, 4, 4, 10, 10, 100):
        if _carries(problem, low := high / divisor):
            break
        high = low
    else:
        return 0.0
    while high > 1.001 * low:
        middle = math.sqrt(low * high)
        low, high = (middle, high) if _carries(problem, middle) else (low, middle)
    return low


def _largest_outflow(problem: Problem, nearest: list[Track]) -> float | None:
    """The largest rate that leaves at the given outlet pressure, to about 1 %.

    The sonic rate is nearly in proportion to the pressure, so a march that ends near the speed of
    sound tells it. Each estimate is then tried.
    """
    rate = problem.mass_rate
    for _ in range(8):
        sonic_pressure = nearest[-1].end[0] * math.sqrt(max(nearest[-1].mach_squared, 0.25))
        rate *= 0.985 * min(1.0, max(problem.pressure / sonic_pressure, 0.02))
        try:
            _solve(replace(problem, mass_rate=rate))
        except Missed as missed:
            nearest = missed.nearest
        except Stopped:
            return None
        else:
            return rate
    return None


def _rate_text(problem: Problem, mass_rate: float) -> str:
    """A rate that is a limit: rounded down, so that typing it in gives a solution."""

    def down(value: float, kind: Kind) -> str:
        unit = kind.display(problem.system)
        last_digit = 10.0 ** (math.floor(math.log10(unit.from_si(value))) - 2)
        rounded = math.floor(unit.from_si(value) / last_digit) * last_digit
        return show(unit.to_si(rounded), kind, problem.system)

    text = down(mass_rate, MASS_RATE)
    if problem.gas_share:
        text += f" ({down(mass_rate * problem.gas_share, GAS_RATE)} of gas)"
    return text


def describe(stopped: Stopped, system: System) -> str:
    """Where the march stopped, and why."""
    state = show_state(stopped.pressure, stopped.temperature, system)
    depth = show(round(stopped.md, 1), LENGTH, system)
    place = f"{depth} ({state})"
    return {
        "choke": f"The flow chokes at {place}.",
        "vacuum": f"The pressure falls to zero at {depth}.",
        "phase change": f"The fluid boils or condenses at {place}, and a model of one phase cannot "
        'follow it. Use model = "pr", or "coolprop" for a pure fluid.',
        "fluid": f"The march stops at {place}. {stopped.detail}",
        "no progress": f"The march makes no progress at {place}: the fluid's properties jump. "
        'If it boils there, use model = "pr", or "coolprop" for a pure fluid.',
    }[stopped.cause]


def _stopped_error(problem: Problem, stopped: Stopped, largest: float | None) -> SolverError:
    system = problem.system
    message = describe(stopped, system)
    if stopped.cause in _OVERLOADED:
        given = show(problem.pressure, PRESSURE, system)
        verb = "takes" if problem.injection else "lifts"
        start = "From" if problem.given_at_inlet else f"With the {problem.given_at} at"
        if not problem.mass_rate:
            message += f" {given} cannot hold a column of this fluid up to the wellhead."
        elif largest is None:
            message += f" Lower the rate, or raise the {problem.given_at} pressure from {given}."
        else:
            limit = f"at most {_rate_text(problem, largest)}" if largest else "no rate at all"
            message += f" {start} {given} this tubing {verb} {limit}."
    return SolverError(
        message,
        depth=stopped.md,
        pressure=stopped.pressure,
        temperature=stopped.temperature,
        max_mass_rate=largest,
    )


def _missed_error(problem: Problem, nearest: list[Track]) -> SolverError:
    first, last = nearest[0], nearest[-1]
    inlet = "wellhead" if problem.injection else "bottomhole"
    given, start, end = (
        show(pressure, PRESSURE, problem.system)
        for pressure in (problem.pressure, first.start[0], last.end[0])
    )
    message = (
        f"No {inlet} pressure gives {given} at the {problem.given_at} at this rate. "
        f"The nearest is {end}, from {start} at the {inlet}."
    )
    if problem.injection and first.start[0] < 1e5:
        message += " The column alone is too heavy: the well would take this rate on vacuum."
    elif first.start[0] < HIGHEST_PRESSURE:
        message += (
            f" The {problem.given_at} pressure leaps there, as it does where a model of one phase "
            'turns from gas to liquid. Use model = "pr", or "coolprop" for a pure fluid.'
        )
    return SolverError(
        message,
        depth=last.leg.depth(last.leg.span[1]),
        pressure=last.end[0],
        temperature=last.end[1],
    )

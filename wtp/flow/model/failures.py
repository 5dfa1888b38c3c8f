"""Why a well has no solution, and how to tell an engineer what to do about it."""

import math
from collections.abc import Callable
from enum import IntEnum

import numpy as np

from wtp.errors import ErrorCode, SolverError
from wtp.flow.model.problem import Problem
from wtp.flow.model.shown_rate import phase_rates, stream_text
from wtp.fluids.aqueous.water import vapor_pressure
from wtp.fluids.protocol import warnings_of
from wtp.numerics.elementwise import every
from wtp.units import ATMOSPHERE, LENGTH, PRESSURE, figure, show, show_state


class Cause(IntEnum):
    """Why a march stopped. It is an integer, so that a batch can keep one for each row."""

    NONE = 0
    CHOKE = 1
    VACUUM = 2
    PHASE_CHANGE = 3  # one that the fluid's model does not follow
    NO_PROPERTIES = 4
    NO_PROGRESS = 5
    # In the next three, every march reached the outlet, but none met the known pressure.
    SONIC_OUTLET = 6  # The flow would choke before the outlet pressure got so low.
    LEAP = 7  # The outlet pressure jumps past the known one.
    OUT_OF_REACH = 8
    LEVEL_TOO_DEEP = (
        9  # An injector's liquid level lies below a zone, a pump or its known pressure.
    )


_ERROR_CODES = {
    Cause.NONE: ErrorCode.NO_SOLUTION,
    Cause.CHOKE: ErrorCode.FLOW_CHOKES,
    Cause.VACUUM: ErrorCode.PRESSURE_RUNS_OUT,
    Cause.PHASE_CHANGE: ErrorCode.PHASE_CHANGE,
    Cause.NO_PROPERTIES: ErrorCode.NO_PROPERTIES,
    Cause.NO_PROGRESS: ErrorCode.NOT_CONVERGED,
    Cause.SONIC_OUTLET: ErrorCode.FLOW_CHOKES,
    Cause.LEAP: ErrorCode.PRESSURE_OUT_OF_REACH,
    Cause.OUT_OF_REACH: ErrorCode.PRESSURE_OUT_OF_REACH,
    Cause.LEVEL_TOO_DEEP: ErrorCode.PRESSURE_OUT_OF_REACH,
}

# A well is overloaded when its rate is too high for its pressure.
OVERLOADS = (Cause.CHOKE, Cause.VACUUM, Cause.SONIC_OUTLET)
OVERLOAD_CODES = frozenset(_ERROR_CODES[cause] for cause in OVERLOADS)

_MOSTLY_WATER = 0.5  # of the mass

ONE_PHASE_ADVICE = (
    ' A model of one phase cannot follow that. Use model = "pr", or "coolprop" for a pure fluid.'
    " For steam or hot water with gas in it, which neither takes, leave the gas out."
)


class Stopped(Exception):
    """The march cannot go on, or the search cannot end. `failure` words it for the user."""

    def __init__(
        self, cause: Cause, md: float, pressure: float, temperature: float, detail: str = ""
    ) -> None:
        super().__init__(cause, md, pressure, temperature, detail)
        self.cause = cause
        self.md = md
        self.pressure = pressure
        self.temperature = temperature
        self.detail = detail
        self.evaluations = 0  # of the slopes, on the way to finding this out


def failure(
    problem: Problem, stopped: Stopped, limit: float | None = None, *, advise: bool = True
) -> SolverError:
    """The error of one well, with the code of its cause.

    `limit` is the nearest mass rate that the well carries: 0 if it carries none, and None if it
    was not sought. Without `advise`, the message of an overloaded well says only what happened.
    """
    message = _what_happened(problem, stopped) + _part_of_equipment(problem, stopped)
    if starves_a_pump(problem, stopped):
        message += f" Or raise the pressure at {problem.pressure_place_text}." if advise else ""
    elif stopped.cause in OVERLOADS and advise:
        message += _advice_on_rate(problem, limit) + _advice_on_steam(problem, stopped)
    elif stopped.cause in (Cause.PHASE_CHANGE, Cause.NO_PROGRESS, Cause.LEAP):
        message += _advice_on_boiling(problem, stopped)
    limit_is_a_maximum = limit is not None and limit <= problem.mass_rate
    return SolverError(
        message,
        code=_ERROR_CODES[stopped.cause],
        depth=stopped.md,
        pressure=stopped.pressure,
        temperature=stopped.temperature,
        max_mass_rate=limit if limit_is_a_maximum else None,
    )


def overload_without_advice(problem: Problem, error: SolverError) -> str:
    """What happened to an overloaded well, from the error that `failure` made for it."""
    if error.depth is None or error.pressure is None or error.temperature is None:
        return str(error)
    cause = Cause.VACUUM if error.code == ErrorCode.PRESSURE_RUNS_OUT else Cause.CHOKE
    return _what_happened(problem, Stopped(cause, error.depth, error.pressure, error.temperature))


def _what_happened(problem: Problem, stopped: Stopped) -> str:
    depth = show(round(stopped.md, 1), LENGTH, problem.unit_system)
    place = f"{depth} ({show_state(stopped.pressure, stopped.temperature, problem.unit_system)})"
    match stopped.cause:
        case Cause.CHOKE | Cause.SONIC_OUTLET:
            if stopped.pressure < ATMOSPHERE and problem.inlet_pressure_is_known:
                return f"The pressure runs out, and the flow chokes at {place}."
            return f"The flow chokes at {place}."
        case Cause.VACUUM:
            return f"The pressure falls to zero at {depth}."
        case Cause.PHASE_CHANGE:
            return f"The fluid boils or condenses at {place}, where its enthalpy jumps."
        case Cause.NO_PROPERTIES:
            return f"The calculation stops at {place}. {stopped.detail}"
        case Cause.NO_PROGRESS:
            return f"The calculation makes no progress at {place}: the fluid's properties jump."
    return stopped.detail


def _part_of_equipment(problem: Problem, stopped: Stopped) -> str:
    """What the devices have to do with an overload. It begins with a space."""
    if stopped.cause not in OVERLOADS or not problem.mass_rate:
        return ""
    sentences = (
        device.why_stopped(stopped.md, (stopped.md < device.top) == problem.injection)
        for device in problem.devices
    )
    return "".join(f" {sentence}" for sentence in sentences if sentence)


def starves_a_pump(problem: Problem, stopped: Stopped) -> bool:
    """Whether the known pressure is so low that the stream cannot reach a device that works on it.

    A lower rate is then no cure: the well has more pressure than it needs.
    """
    top, bottom = sorted((stopped.md, problem.boundary.md))
    is_known_downstream = (problem.boundary.md > stopped.md) == problem.injection
    between = (device for device in problem.devices if top <= device.top <= bottom)
    has_pump_between = any(device.does_work for device in between)
    return stopped.cause in OVERLOADS and is_known_downstream and has_pump_between


def _advice_on_boiling(problem: Problem, stopped: Stopped) -> str:
    """Name other models if this one has a single phase. Otherwise give its warnings there."""
    try:
        state = problem.fluid.state(stopped.pressure, stopped.temperature)
        if state.phases is None:
            return ONE_PHASE_ADVICE
        pressure, temperature = np.array([stopped.pressure]), np.array([stopped.temperature])
        warnings = warnings_of(problem.fluid, pressure, temperature)
    except (SolverError, ArithmeticError):
        return ""
    return "".join(f" {warning.message}" for warning in warnings if warning.where is not None)


def _advice_on_steam(problem: Problem, stopped: Stopped) -> str:
    """Steam would lift a stream of hot water, but beside a gas or an oil too little forms."""
    if problem.water is None or not every(problem.rate.water_fraction > _MOSTLY_WATER):
        return ""
    if vapor_pressure(stopped.temperature) < max(stopped.pressure, ATMOSPHERE):
        return ""
    return (
        " But the water would boil there, and beside a gas or an oil wtp does not follow it into "
        "steam. If those are traces, leave them out and give flow.water_rate alone."
    )


def _advice_on_rate(problem: Problem, limit: float | None) -> str:
    """What an overloaded well can carry, or which way to change it. It begins with a space."""
    pressure = show(float(problem.boundary.pressure), PRESSURE, problem.unit_system)
    place = problem.pressure_place_text
    if not problem.mass_rate:
        return f" {pressure} cannot hold a column of this fluid up to the wellhead."
    if limit is None:
        return f" Lower the rate, or raise the pressure at {place} from {pressure}."

    if limit > problem.mass_rate:
        least = rate_text(problem, limit, math.ceil)
        amount = f"no less than {least}: slower, it fills with liquid"
    elif limit:
        amount = f"at most {rate_text(problem, limit, math.floor)}"
    else:
        amount = "no rate at all"
    verb = "takes" if problem.injection else "lifts"
    if problem.inlet_pressure_is_known:
        return f" From {pressure} this tubing {verb} {amount}."
    return f" With {place} at {pressure} this tubing {verb} {amount}."


def rate_text(problem: Problem, mass_rate: float, rounding: Callable[[float], int]) -> str:
    """A limiting rate to three figures, rounded the way in which typing it in gives a solution."""

    def rounded(rate: float) -> str:
        last_digit = 10.0 ** (math.floor(math.log10(rate)) - 2)
        return figure(rounding(rate / last_digit) * last_digit)

    return stream_text(phase_rates(problem, problem.unit_system), mass_rate, rounded)

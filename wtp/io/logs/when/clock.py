"""Putting the passes of a logging run on one clock, with the options times, speed and start."""

import datetime
import numbers
import re
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from wtp import units
from wtp.errors import ErrorCode, InputError, warn
from wtp.io.logs.passes import FASTEST_TOOL, PassInFile
from wtp.io.logs.when.labels import FoundTime, PassTime, SinceShutIn, time_of_label
from wtp.io.tables.cells import quoted
from wtp.io.times import (
    ReadOptions,
    clock_ahead,
    read_date,
    read_dates,
    read_duration,
    written_date,
)
from wtp.numerics.elementwise import Array

_SLOWEST_TOOL = 1e-4  # m/s
_GIVE_TIMES = (
    'Give the time of each pass, as in times=["9 h", "3 h shut-in", "2025-01-31 10:00"] (--times).'
)
_SPEED_FIX = 'speed must be that of a tool, such as "10 m/min", or "-30 ft/min" upward.'
_SECOND = np.timedelta64(1, "s")


def _as_list(option: Any) -> list[object]:
    """The values of an option that takes either one value or a sequence of them."""
    is_sequence = np.array(option, dtype=object).ndim > 0
    return list(option) if is_sequence else [option]


def _require_one_each(values: list[object], passes: list[PassInFile], option: str) -> None:
    if len(values) != len(passes):
        names = ", ".join(quoted(log_pass.name) for log_pass in passes[:12])
        raise InputError(
            f"{option} needs a value for each of the {len(passes)} passes: {names}.",
            code=ErrorCode.CONFLICTING_INPUTS,
        )


def _typed_time(value: object, options: ReadOptions) -> PassTime:
    if isinstance(value, datetime.timedelta | np.timedelta64):
        return pd.Timedelta(value).total_seconds()
    if isinstance(value, numbers.Real) and np.isfinite(float(value)):
        return float(value)
    if isinstance(value, datetime.date | np.datetime64):
        return read_date(value, "times").isoformat()
    text = str(value)
    if written_date(text):
        return text
    found = time_of_label(text, "times", options.decimal, is_prose=True)
    if isinstance(found.time, str | SinceShutIn):
        return found.time
    try:
        return read_duration(value, decimal=options.decimal)
    except InputError as error:
        raise InputError(f"times = {quoted(text)} {error}", code=error.code) from None


def with_times(passes: list[PassInFile], times: object, options: ReadOptions) -> list[PassInFile]:
    """The passes, each starting at the time that the user gives for it."""
    values = _as_list(times)
    _require_one_each(values, passes, "times")
    retimed = []
    for log_pass, value in zip(passes, values, strict=True):
        delays = None if log_pass.delays is None else log_pass.delays - log_pass.delays.min()
        start = FoundTime(_typed_time(value, options), "times")
        retimed.append(replace(log_pass, start=start, delays=delays))
    return retimed


def _typed_speed(value: object) -> float:
    """A tool's speed in m/s, positive downward."""
    if isinstance(value, numbers.Real):
        speed = float(value)
    else:
        length, _, time_unit = str(value).partition("/")
        if not time_unit:
            raise InputError(
                f"speed = {quoted(length)} lacks its unit. {_SPEED_FIX}",
                code=ErrorCode.MISSING_UNIT,
            )
        metres = units.parse(length, units.LENGTH, "speed")
        seconds = units.parse(f"1 {time_unit}", units.TIME, "speed")
        speed = metres / seconds
    if not _SLOWEST_TOOL < abs(speed) < FASTEST_TOOL:
        raise InputError(_SPEED_FIX, code=ErrorCode.OUT_OF_RANGE)
    return speed


def _at_speed(log_pass: PassInFile, speed: float) -> PassInFile:
    first_delay = 0.0 if log_pass.delays is None else log_pass.delays.min()
    first_depth = log_pass.md[0] if speed > 0 else log_pass.md[-1]
    return replace(log_pass, delays=first_delay + (log_pass.md - first_depth) / speed)


def with_speeds(passes: list[PassInFile], speed: object) -> list[PassInFile]:
    """The passes, with each reading timed by the tool's speed. A pass with no speed is kept."""
    values = _as_list(speed)
    if len(values) == 1:
        values *= len(passes)
    _require_one_each(values, passes, "speed")
    return [
        _at_speed(log_pass, _typed_speed(value)) if value else log_pass
        for log_pass, value in zip(passes, values, strict=True)
    ]


def _start_date(
    start: object, zone_of_logs: datetime.timedelta | None, options: ReadOptions
) -> np.datetime64:
    """The option `start`, by the clock of the logs."""
    moment = read_date(start, "start", options)
    logs_ahead = clock_ahead({"the logs": zone_of_logs, "start": moment.utcoffset()})
    return np.datetime64(moment.replace(tzinfo=None), "us") + np.timedelta64(logs_ahead)


def start_times(
    passes: list[PassInFile], start: object, options: ReadOptions
) -> tuple[Array, pd.Timestamp | None]:
    """The seconds at which each pass starts, NaN if unknown, and the date from which they count.

    That is the user's `start`, or else the date of the first pass. It is None if no pass is dated.
    """
    seconds = np.full(len(passes), np.nan)
    has_elapsed_times = False
    dated = []  # the positions of the passes that have a date
    for i, log_pass in enumerate(passes):
        time = log_pass.start.time
        if isinstance(time, str):
            dated.append(i)
        elif isinstance(time, SinceShutIn):
            seconds[i] = time.seconds
        elif time is not None:
            seconds[i] = time
            has_elapsed_times |= bool(np.isfinite(time))
    if not dated:
        if start is not None:
            warn("start is not used, as no pass has a date.")
        return seconds, None
    if start is None and has_elapsed_times:
        raise InputError(
            f"{passes[dated[0]].name} is dated, and other passes give the time elapsed. Give the "
            'date from which that counts, as in start="2025-01-31 08:00".',
            code=ErrorCode.MISSING_INPUT,
        )

    texts = [str(passes[i].start.time) for i in dated]
    dates = read_dates(texts, "", lambda row: passes[dated[row]].name, options)
    zero = dates.moments.min() if start is None else _start_date(start, dates.zone, options)
    seconds[dated] = (dates.moments - zero) / _SECOND
    if dates.zone is None:
        return seconds, pd.Timestamp(zero)
    on_their_clock = pd.Timestamp(zero, tz=datetime.timezone(dates.zone))
    return seconds, on_their_clock.tz_convert(options.zone or on_their_clock.tz)


def check_times_in_files(passes: list[PassInFile]) -> None:
    """Refuse a time that can be read in two ways. Warn of one that may not be that of its pass."""
    first_with_time: dict[object, PassInFile] = {}
    for log_pass in passes:
        name, (time, _, _, caution, refusal) = log_pass.name, log_pass.start
        if refusal:
            raise InputError(f"{log_pass.path}: {refusal} {_GIVE_TIMES}", code=refusal.code)
        if time is None:
            reason = caution or "That takes a date with its time of day, or a time elapsed."
            warn(f"{name}: no time of logging was recognised. {reason} {_GIVE_TIMES}")
        elif caution:
            warn(f"{name}: {caution} If it was logged at another time, give times (--times).")
        if isinstance(time, str | SinceShutIn) and log_pass.delays is None:
            # Two formats spell one date in two ways, and AP Sensing saves each trace in both.
            when = written_date(time) if isinstance(time, str) else time
            first = first_with_time.setdefault(when or time, log_pass)
            if first is not log_pass:
                warn(
                    f"{name}: it has the same time as {first.name}. If it is a copy, leave it "
                    "out. If that is the time of the whole logging run, give each pass its own "
                    "with times (--times)."
                )
        elif isinstance(time, float) and re.search(r"(?i)shut[-_ ]?in", name):
            warn(
                f"{name}: its time was counted from the schedule's first row. If it counts from "
                'the shut-in, say so in its header or in times, as in "3 h shut-in".'
            )

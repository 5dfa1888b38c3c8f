"""The output times and depths of a transient."""

import datetime
from collections.abc import Iterable
from itertools import pairwise
from typing import TypeAlias

import numpy as np
import pandas as pd

from wtp import units
from wtp.case.schema.values import written
from wtp.case.tables import Clock
from wtp.case.tables.schedule import LONGEST, Schedule, duration
from wtp.errors import ErrorCode, InputError
from wtp.io.times import read_duration, written_date
from wtp.numerics.elementwise import Array
from wtp.studies.transient.shut_in import ShutInSchedule

MAX_TIMES = 500_000
# In a schedule with no more parts than this, each change is followed closely by default.
_SHORT_SCHEDULE = 20
# It is followed at these times after it, through this share of the time until the next change.
_AFTER_A_CHANGE = np.r_[
    60.0 * np.array([5, 15, 30]),
    units.HOUR * np.array([1, 2, 4, 8, 16]),
    units.DAY * np.outer(10.0 ** np.arange(6), [1, 2, 5]).ravel(),
]
_SHARE_FOLLOWED = 0.8
# A plain shut-in is followed more closely, since its afterflow may be over within minutes.
_IN_A_SHUT_IN = np.r_[_AFTER_A_CHANGE, 120.0, units.HOUR * np.array([3, 6, 12, 36, 72])]

# A time as a user gives it: seconds from the start, text with a unit, a duration or a date.
TimeLike: TypeAlias = (
    float | str | datetime.timedelta | datetime.date | np.timedelta64 | np.datetime64
)
TimesLike: TypeAlias = TimeLike | Iterable[TimeLike]
DepthsLike: TypeAlias = float | str | Iterable[float | str]  # metres, or text with a unit


def in_si(
    values: TimesLike | DepthsLike, kind: units.Kind, name: str, clock: Clock | None = None
) -> Array:
    """Read the argument `name`, which is one value or many. A date counts from the first row."""
    try:
        array = np.asarray(values) if hasattr(values, "dtype") else np.array(values, object)
    except ValueError:
        raise InputError(f"{name} must be a flat list.", code=ErrorCode.INVALID_VALUE) from None
    items = array.ravel()
    if not 0 < len(items) <= MAX_TIMES:
        raise InputError(
            f"{name} must hold from 1 to {MAX_TIMES} values.",
            code=ErrorCode.TOO_LARGE if len(items) else ErrorCode.TOO_FEW_DATA,
        )
    if items.dtype.kind in "fiu":  # They are all numbers.
        return items.astype(float)
    return np.array([_one_in_si(item, kind, name, clock) for item in items])


def _one_in_si(item: object, kind: units.Kind, name: str, clock: Clock | None) -> float:
    if isinstance(item, datetime.timedelta | np.timedelta64):
        if kind is units.TIME:
            return pd.Timedelta(item).total_seconds()
    elif isinstance(item, int | float | np.number) and not isinstance(item, bool):
        return float(item)
    try:
        return read_duration(item) if kind is units.TIME else units.read(item, kind)[0]
    except InputError as error:
        if clock is None or not _is_a_date(item):
            raise InputError(f"{name}: {written(str(item))} {error}", code=error.code) from None
    return clock.seconds_at(item, name)


def _is_a_date(item: object) -> bool:
    if isinstance(item, str):
        return written_date(item.strip()) is not None
    return isinstance(item, datetime.date | np.datetime64)


def one_duration(value: TimeLike, name: str, example: str) -> float:
    """The seconds in an argument that takes one length of time."""
    seconds, *others = in_si(value, units.TIME, name).tolist()
    if others:
        raise InputError(
            f'{name} takes one length of time, such as "{example}".', code=ErrorCode.INVALID_VALUE
        )
    return float(seconds)


def checked_times(times: TimesLike, clock: Clock | None, name: str = "times") -> Array:
    """The times in seconds from the schedule's first row, rising, and each only once."""
    seconds = in_si(times, units.TIME, name, clock)
    outside = seconds[~((seconds >= 0) & (seconds <= LONGEST))]
    if outside.size:
        shown = duration(outside[0]) if np.isfinite(outside[0]) else outside[0]
        raise InputError(
            f"{name} holds {shown}. Times count from the schedule's first row, up to 1000 years.",
            code=ErrorCode.OUT_OF_RANGE,
        )
    return np.unique(seconds)


def default_times(schedule: Schedule) -> Array:
    """Every change, every reading and the end. A short schedule also gets times after a change.

    The times of a plain shut-in leave out the flow before it.
    """
    if isinstance(schedule, ShutInSchedule):
        start, end = schedule.shut_in_at, schedule.end
        soon_enough = _SHARE_FOLLOWED * (end - start) > _IN_A_SHUT_IN
        return np.unique(np.r_[start, start + _IN_A_SHUT_IN[soon_enough], end])
    changes = np.array([0.0, *(part.end for part in schedule.parts)])
    times = [changes]
    if schedule.batch.measured:
        times.append(schedule.read_at)
    if len(schedule.parts) <= _SHORT_SCHEDULE:
        for start, end in pairwise(changes):
            soon_enough = _SHARE_FOLLOWED * (end - start) > _AFTER_A_CHANGE
            times.append(start + _AFTER_A_CHANGE[soon_enough])
    return np.unique(np.concatenate(times))


def length_in_words(seconds: float) -> str:
    """The length of a run for its headline, such as "42 days" or "7.5 hours"."""
    if seconds >= 3 * units.DAY:
        count, unit = seconds / units.DAY, "day"
    elif seconds >= units.HOUR:
        count, unit = seconds / units.HOUR, "hour"
    elif seconds >= 60:
        count, unit = seconds / 60, "minute"
    else:
        count, unit = seconds, "second"
    count = round(count, 1)
    return f"1 {unit}" if count == 1 else f"{count:.7g} {unit}s"

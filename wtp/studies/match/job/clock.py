"""The times of a logging run's readings, on the clock of its schedule."""

from itertools import pairwise
from typing import NamedTuple

import numpy as np
import pandas as pd

from wtp.case.tables.schedule import Schedule, duration
from wtp.errors import ErrorCode, InputError
from wtp.io.times import clock_ahead
from wtp.numerics.elementwise import Array

_MOST_LISTED = 5  # shut-ins in a message
_COUNTED_FROM_SHUT_IN = "The logs' times count from the shut-in"
_GIVE_THE_TIMES = (
    "Give read_logs the time of each pass from the schedule's first row, as in "
    'times=["51 h", "60 h"] (--times).'
)


class ShutInSpan(NamedTuple):
    start: float  # s from the schedule's first row
    end: float  # infinite if the schedule ends with the well shut in


def change_times_of(schedule: Schedule) -> Array:
    """The start of each part, from zero on."""
    return np.array([0.0, *(part.end for part in schedule.parts[:-1])])


def shut_ins(schedule: Schedule) -> list[ShutInSpan]:
    """Each shut-in that follows flow."""
    spans: list[ShutInSpan] = []
    changes = pairwise(schedule.flows_by_part)
    for part, (flows, flows_next) in zip(schedule.parts, changes, strict=False):
        if flows and not flows_next:
            spans.append(ShutInSpan(start=part.end, end=np.inf))
        elif spans and flows_next and not flows:
            spans[-1] = spans[-1]._replace(end=part.end)
    return spans


def reading_times(log: pd.DataFrame, schedule: Schedule) -> Array:
    """The time of each reading, in seconds from the schedule's first row.

    A reading has a date or a `time_s`. If it is marked `since_shut_in`, its `time_s` counts from
    the start of the shut-in.
    """
    if "date" in log and "since_shut_in" not in log:
        return _seconds_from_dates(log, schedule)
    try:
        seconds = np.asarray(log["time_s"], dtype=float)
    except (KeyError, TypeError, ValueError):
        raise InputError(
            "With a schedule the log needs a column time_s, in seconds from the schedule's first "
            "row, such as wtp.read_logs gives.",
            code=ErrorCode.MISSING_COLUMN,
        ) from None
    times = _seconds_from_dates(log, schedule) if "date" in log else seconds
    since_shut_in = np.asarray(log.get("since_shut_in", False), dtype=bool)
    if not since_shut_in.any():
        return times
    start = _start_of_only_shut_in(schedule, latest_pass=seconds[since_shut_in].max())
    return np.where(since_shut_in, start + seconds, times)


def _start_of_only_shut_in(schedule: Schedule, latest_pass: float) -> float:
    """When the one shut-in began. It must last until the latest pass, so many seconds into it."""
    spans = shut_ins(schedule)
    if not spans:
        raise InputError(
            f"{_COUNTED_FROM_SHUT_IN}, but the schedule has none. Give it the flow before the "
            "logging run, and then a row of zero rate.",
            code=ErrorCode.CONFLICTING_INPUTS,
        )
    if len(spans) > 1:
        starts = [schedule.when(span.start) for span in spans[-_MOST_LISTED:]]
        if len(spans) > _MOST_LISTED:
            starts.insert(0, "...")
        raise InputError(
            f"{_COUNTED_FROM_SHUT_IN}, but the schedule has {len(spans)}, at {', '.join(starts)}. "
            + _GIVE_THE_TIMES,
            code=ErrorCode.AMBIGUOUS_INPUT,
        )
    (span,) = spans
    if span.start + latest_pass > span.end:
        raise InputError(
            f"{_COUNTED_FROM_SHUT_IN}, but the schedule's lasts only "
            f"{duration(span.end - span.start)}, and a pass is {duration(latest_pass)} into it. "
            f"Correct the schedule. Or: {_GIVE_THE_TIMES}",
            code=ErrorCode.CONFLICTING_INPUTS,
        )
    return span.start


def _seconds_from_dates(log: pd.DataFrame, schedule: Schedule) -> Array:
    if schedule.first_date is None:
        raise InputError(
            "The logs are dated, and the schedule is not. Give it a column of dates, or give "
            'read_logs the date of its first row, as in start="2025-01-31 08:00" (--start).',
            code=ErrorCode.MISSING_INPUT,
        )
    assert schedule.batch.clock
    dates = pd.DatetimeIndex(pd.to_datetime(log["date"]))
    utc_offset = None
    if dates.tz:
        # One offset serves all the dates, so a change to summer time makes no jump.
        utc_offset = dates.min().utcoffset()
        assert utc_offset is not None
        dates = dates.tz_convert(None) + utc_offset
    logs_ahead = clock_ahead({"the logs": utc_offset, "the schedule": schedule.batch.clock.zone})
    elapsed = dates - logs_ahead - pd.Timestamp(schedule.first_date)
    return np.asarray(elapsed / pd.Timedelta(seconds=1))

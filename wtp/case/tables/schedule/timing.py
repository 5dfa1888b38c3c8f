"""A table read as a schedule: when each row starts and ends, and the shut-in hours of its days."""

import re
from dataclasses import dataclass, replace
from typing import Any, NamedTuple, Self

import numpy as np
import pandas as pd

from wtp.case.case import Case
from wtp.case.schema.values import written
from wtp.case.tables import BatchTable, Clock, Inputs
from wtp.case.tables.schedule.filling import filled
from wtp.case.tables.uptime import ON_STREAM
from wtp.errors import ErrorCode, InputError, warn
from wtp.flow.model.by_row import Rows
from wtp.io.times.zones import TIMEZONE_FIX
from wtp.numerics.elementwise import Array, BoolArray, Real
from wtp.units import DAY, HOUR, YEAR, figure

CHOKE_BORE = "choke.diameter"
MAX_PARTS = 500_000
LONGEST = 1000 * YEAR  # that a schedule may span
_MINUTE = 60.0
_ONLY_ROW_LASTS = 30 * DAY  # if a schedule has just one row
_SHORTEST_SHUT_IN = _MINUTE  # within a day
_SUMMER_TIME = HOUR  # by which a day can be shorter or longer
MOST_TYPED_ROWS = 20  # A longer schedule is taken to be a measured history.
# The keys whose values may change during a transient.
_CHANGEABLE_KEY = re.compile(
    r"flow\.(?!pressure_depth)\w+|choke\.\w+|gauge\.\d+\.(\w+_offset|coupling)"
    r"|inhibitor\.\w+|(gas_lift|pump|restriction\.\d+)\.(?!depth)\w+"
    r"|zone\.\d+\.(share|reservoir_pressure|inflow_temperature|efficiency)"
    r"|zone\.\d+\.(open_flow_potential|exponent|productivity_index|gor|cgr|water_cut|wgr)"
)


def duration(seconds: float) -> str:
    """A length of time as text, such as "30 min", "7.5 h" or "12 d 5 min"."""
    days, rest = divmod(round(seconds), round(DAY))
    if days >= 3 and rest:
        return f"{days} d {duration(rest)}"
    if abs(seconds) >= 3 * DAY:
        return f"{figure(seconds / DAY, 6)} d"
    if abs(seconds) >= HOUR:
        return f"{figure(seconds / HOUR)} h"
    if abs(seconds) >= _MINUTE:
        return f"{figure(seconds / _MINUTE)} min"
    return f"{figure(seconds)} s"


class SchedulePart(NamedTuple):
    """A stretch of time with constant inputs: a row, or the flowing or shut-in hours of its day."""

    end: float
    row: int
    flows: bool


@dataclass(frozen=True, kw_only=True)
class Schedule:
    """What the well does over time. Times are in seconds from the first row."""

    batch: BatchTable
    inputs: Inputs  # with the gaps filled; NaN marks a key that a row does not use
    starts: Array  # of each row
    parts: list[SchedulePart]
    # For each row, the row whose fluid is in the well: itself, or the last that flowed. It is -1 if
    # no row flows.
    stream_row: Rows
    read_at: Array  # when each row's measurements were taken

    @property
    def end(self) -> float:
        return self.parts[-1].end

    @property
    def flows_by_part(self) -> list[bool]:
        """A closed choke shuts a well in, as a rate of zero does."""
        bores = self.inputs.numbers.get(CHOKE_BORE)
        return [part.flows and (bores is None or bores.item(part.row) != 0) for part in self.parts]

    @property
    def first_date(self) -> np.datetime64 | None:
        assert self.batch.clock
        return None if self.batch.clock.dates is None else self.batch.clock.dates[0]

    def lasting_to(self, seconds: float) -> Self:
        """With the last part held up to this time, if that is after its end."""
        *earlier, last = self.parts
        return replace(self, parts=[*earlier, last._replace(end=max(self.end, seconds))])

    def dates(self, seconds: Real) -> Any:
        """The date of a time, or an array of dates. The schedule must have dates."""
        assert self.batch.clock
        return self.batch.clock.dates_at(seconds)

    def when(self, seconds: float) -> str:
        """A time for a message, with its date if the schedule has dates."""
        if self.first_date is None:
            return duration(seconds)
        return f"{pd.Timestamp(self.dates(seconds)):%Y-%m-%d %H:%M} ({duration(seconds)})"


def read_schedule(case: Case, batch: BatchTable, last_time: float = 0.0) -> Schedule:
    """The last row lasts as long as the one before it, or up to `last_time` if that is later."""
    clock = _checked_clock(batch)
    _check_keys(batch)
    starts = clock.seconds - clock.seconds[0]
    steps = np.diff(starts)
    last_step = steps[-1] if steps.size else _ONLY_ROW_LASTS
    if batch.is_monthly and clock.dates is not None:
        last_step = pd.Timestamp(clock.dates[-1]).days_in_month * DAY
    ends = np.r_[starts[1:], max(starts[-1] + last_step, last_time)]
    inputs, flows = filled(case, batch)

    on_stream = inputs.numbers.get(ON_STREAM, case.spec.flow.hours_on_stream)
    has_dates = clock.dates is not None
    is_daily = on_stream is not None or (has_dates and _are_whole_days(steps))
    if is_daily or has_dates or batch.measured or len(starts) > MOST_TYPED_ROWS:
        _warn_of_gaps(steps, batch.is_monthly)
    on_stream_by_row = np.broadcast_to(DAY if on_stream is None else on_stream, starts.shape)
    split = _parts_of_months if batch.is_monthly else _parts
    parts, daily_reading_times = split(starts, ends, flows, on_stream_by_row)
    return Schedule(
        batch=batch,
        inputs=inputs,
        starts=starts,
        parts=parts,
        stream_row=_stream_rows(flows),
        read_at=daily_reading_times if is_daily else starts,
    )


def _checked_clock(batch: BatchTable) -> Clock:
    """The table's clock, which must give every row a later time than the row before."""
    if not len(batch.inputs):
        raise InputError(
            "The schedule has no rows. Give one at least, for its start.",
            code=ErrorCode.TOO_FEW_DATA,
        )
    clock = batch.clock
    if clock is None:
        raise InputError(
            'The schedule needs a column of time, such as "time [h]", or one of dates. Rename '
            'one, or map it under [columns] to "time [h]" or "date".',
            code=ErrorCode.MISSING_COLUMN,
        )
    if len(clock.seconds) > MAX_PARTS:
        raise InputError(
            f"The schedule has more than {MAX_PARTS} rows, which is the limit.",
            code=ErrorCode.TOO_LARGE,
        )
    lacks_time = ~np.isfinite(clock.seconds)
    if lacks_time.any():
        raise InputError(
            f"Row {lacks_time.argmax() + 1} of the schedule has no time under "
            f"{written(clock.header)}. Give it one, or remove the row.",
            code=ErrorCode.MISSING_INPUT,
        )
    fails_to_advance = np.diff(clock.seconds) <= 0
    if fails_to_advance.any():
        row = int(fails_to_advance.argmax()) + 1
        fault = "repeats" if clock.seconds[row] == clock.seconds[row - 1] else "runs backward"
        hour_may_repeat = clock.dates is not None and clock.zone is None
        hour_may_repeat &= bool(clock.seconds[row - 1] - clock.seconds[row] <= _SUMMER_TIME)
        hint = f" If the clocks went back then: {TIMEZONE_FIX}" if hour_may_repeat else ""
        raise InputError(
            f"Time {fault} in row {row + 1} of the schedule: {_time_text(clock, row)} follows "
            f"{_time_text(clock, row - 1)}. Sort the rows, and keep one for each time.{hint}",
            code=ErrorCode.INVALID_VALUE,
        )
    if np.ptp(clock.seconds) > LONGEST:
        raise InputError(
            "The schedule spans more than 1000 years. Check the unit of its time.",
            code=ErrorCode.OUT_OF_RANGE,
        )
    return clock


def _time_text(clock: Clock, row: int) -> str:
    if clock.dates is None:
        return duration(clock.seconds[row])
    return str(pd.Timestamp(clock.dates[row])).removesuffix(" 00:00:00")


def _check_keys(batch: BatchTable) -> None:
    keys = [*batch.inputs.numbers, *batch.inputs.texts]
    if constant_keys := [key for key in keys if not _CHANGEABLE_KEY.fullmatch(key)]:
        raise InputError(
            f"{', '.join(constant_keys)} cannot change in time. Give the value in the case. A "
            "schedule changes the keys of [flow] and [inhibitor], the choke, what zones give and "
            "gauges' errors.",
            code=ErrorCode.NOT_SUPPORTED,
        )
    if not keys and len(batch.inputs) > 1:
        warn(
            'No column of the schedule is a case key, such as "flow.gas_rate [MMscf/d]", so the '
            "case's own values hold throughout." + batch.hint("flow")
        )


def _stream_rows(flows: BoolArray) -> Rows:
    flowing_rows = pd.Series(np.where(flows, np.arange(len(flows)), np.nan))
    return np.asarray(flowing_rows.ffill().bfill().fillna(-1), np.intp)


def _are_whole_days(steps: Array) -> bool:
    days = np.maximum(np.round(steps / DAY), 1)
    return bool((abs(steps - days * DAY) <= _SUMMER_TIME).all())


def _warn_of_gaps(steps: Array, is_monthly: bool) -> None:
    """Warn if months are missing, or rows seem to be in a schedule whose steps are mostly even."""
    if is_monthly:
        usual_step, every = YEAR / 12, "month"
    elif len(steps) > 3:
        usual_step = float(np.median(steps))
        every = duration(usual_step)
    else:
        return
    is_usual = abs(steps - usual_step) < 0.1 * usual_step
    gap_count = np.count_nonzero(steps > 1.5 * usual_step)
    if gap_count and (is_monthly or is_usual.mean() >= 0.75):
        warn(
            f"The schedule has a row every {every}, but {gap_count} "
            f"{'gaps' if gap_count > 1 else 'gap'}; the longest, after row {steps.argmax() + 1}, "
            f"is {duration(steps.max())}. The row before a gap holds through it. If the well was "
            "shut in, add a row of zero rate."
        )


def _parts(
    starts: Array, ends: Array, flows: BoolArray, on_stream: Array
) -> tuple[list[SchedulePart], Array]:
    """Split the rows into parts, and say when a daily history's gauges were read.

    They were read when the flow of a row's first day ended, or at the end of that day if the well
    was shut in.
    """
    flows_part_of_day = flows & (on_stream < DAY - _SHORTEST_SHUT_IN)
    day_counts = np.maximum(np.ceil((ends - starts - _SUMMER_TIME) / DAY), 1).astype(int)
    is_too_short = flows_part_of_day & (ends - starts < DAY - _SUMMER_TIME)
    if is_too_short.any():
        raise InputError(
            f"Row {is_too_short.argmax() + 1} of the schedule holds for less than a day, but "
            "hours_on_stream makes its rates a day's volumes. Give rates, with rows of zero rate.",
            code=ErrorCode.CONFLICTING_INPUTS,
        )
    if np.where(flows_part_of_day, 2 * day_counts, 1).sum() > MAX_PARTS:
        raise InputError(
            f"The schedule's part days come to over {MAX_PARTS} parts, the limit.",
            code=ErrorCode.TOO_LARGE,
        )

    parts: list[SchedulePart] = []
    read_at = np.where(day_counts > 1, starts + DAY, ends)
    for row, (start, end) in enumerate(zip(starts.tolist(), ends.tolist(), strict=True)):
        if not flows_part_of_day[row]:
            parts.append(SchedulePart(end, row, bool(flows[row])))
            continue
        for day in range(day_counts[row]):
            day_start = start + day * DAY
            day_end = end if day == day_counts[row] - 1 else day_start + DAY
            was_flowing = not parts or parts[-1].flows
            day_parts = _split_day(row, day_start, day_end, float(on_stream[row]), was_flowing)
            parts += day_parts
            if day == 0:
                read_at[row] = day_parts[0].end if was_flowing else day_end
    return parts, read_at


def _parts_of_months(
    starts: Array, ends: Array, flows: BoolArray, on_stream: Array
) -> tuple[list[SchedulePart], Array]:
    """As `_parts`. A month's time off stream is one shut-in, and not one on each of its days."""
    flows_part_of_month = flows & (on_stream < DAY - _SHORTEST_SHUT_IN)
    if flows_part_of_month.any():
        warn(
            f"In {flows_part_of_month.sum()} of {len(flows)} months the well was off stream for a "
            "time, and the table does not say when. That time is one shut-in: at the end of the "
            "month, or at its start if the well was shut in already."
        )
    parts: list[SchedulePart] = []
    read_at = ends.copy()
    for row, (start, end) in enumerate(zip(starts.tolist(), ends.tolist(), strict=True)):
        if not flows_part_of_month[row]:
            parts.append(SchedulePart(end, row, bool(flows[row])))
            continue
        was_flowing = not parts or parts[-1].flows
        flowing_time = (end - start) * float(on_stream[row]) / DAY
        parts += _split_day(row, start, end, flowing_time, was_flowing)
        if was_flowing:
            read_at[row] = start + flowing_time
    return parts, read_at


def _split_day(
    row: int, start: float, end: float, on_stream: float, was_flowing: bool
) -> list[SchedulePart]:
    """The parts of one day. The well starts as it ended the day before, and switches once."""
    switch = start + on_stream if was_flowing else max(start + DAY, end) - on_stream
    if start < switch < end:
        return [SchedulePart(switch, row, was_flowing), SchedulePart(end, row, not was_flowing)]
    return [SchedulePart(end, row, was_flowing or switch <= start)]

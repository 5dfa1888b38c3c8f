"""The columns that time each row of a log, as for a moving tool or a long table of traces."""

import re
from datetime import timezone
from enum import IntEnum, auto
from typing import NamedTuple

import numpy as np

from wtp.errors import ErrorCode, InputError
from wtp.io.logs.log_file import LogFile
from wtp.io.logs.temperature_curves import LogCurve, named_curve
from wtp.io.logs.when.labels import (
    FoundTime,
    SinceShutIn,
    date_of_number,
    says_shut_in,
    with_stated_format,
)
from wtp.io.record import ColumnRead, note
from wtp.io.tables import Column
from wtp.io.tables.cells import number, quoted
from wtp.io.tables.headings import heading
from wtp.io.times import (
    duration,
    numbered_date,
    read_dates,
    read_duration,
    read_times_of_day,
    time_of_day,
    written_date,
)
from wtp.io.times.evidence import sample_of
from wtp.numerics.elementwise import Array
from wtp.units import DAY, HOUR, TIME, Unit

NO_COLUMN = "none"  # as the option time_column

_TIME_NAME = re.compile(
    r"((log|elapsed|acquisition|start|trace|local|utc|unix|clock) )?"
    r"(date ?time|date and time|time ?stamp|time( of day)?|etim|date)( local| utc)?"
    r"|elapsed|dtim|clock|shut ?(in )?time|time (since|after|from) shut ?(in)?"
)
_MILLISECOND = Unit("ms", 1e-3)
_STOPWATCH_START = 60.0  # s; times that start below this are from the tool's own clock
_SECOND = np.timedelta64(1, "s")


class _Holds(IntEnum):
    """What a column of times holds. Of several columns, the lowest is used."""

    ELAPSED = auto()
    DATE_AND_TIME = auto()
    DAY = auto()
    NUMBERED_DATE = auto()  # a spreadsheet's serial number, or Unix time
    STOPWATCH = auto()  # a time elapsed that starts near zero
    TIME_OF_DAY = auto()
    UNKNOWN = auto()


class RowTimes(NamedTuple):
    """The seconds of each row, NaN where it has none, and the time from which they count."""

    seconds: Array
    zero: FoundTime
    columns: list[Column]

    def note_columns(self) -> None:
        """Record that these times are used."""
        unit = _unit(self.columns[0])
        note(*(ColumnRead(each.header, "time", unit.name if unit else "") for each in self.columns))


def _unit(column: Column) -> Unit | None:
    words = heading(column.header, TIME)
    if words.remark in ("ms", "msec"):
        return _MILLISECOND
    has_hours_and_seconds = re.match(r"\0+\d+:\d\d:\d\d", column.packed)
    if has_hours_and_seconds and re.search("elapsed|shut", words.name) and not words.units:
        return TIME.unit("h")
    return words.units[0] if words.units and words.name else None


def _elapsed(log: LogFile, column: Column) -> Array:
    """The seconds in a column of numbers in the unit of its header, or of cells such as "9 h"."""
    table, unit = log.table, _unit(column)
    written, unreadable = table.numbers(column)
    seconds = np.where(written == log.null, np.nan, written.clip(-1e100, 1e100))
    seconds *= unit.scale if unit else np.nan
    if unit is None:
        unreadable |= ~np.isnan(written)
    cells = column.cells if unreadable.any() else []
    for row in np.flatnonzero(unreadable).tolist():
        try:
            spelling = unit.name if unit else ""
            seconds[row] = read_duration(cells[row], spelling, log.options.reading.decimal)
        except InputError as error:
            raise InputError(f"{table.at_cell(row, column)} {error}", code=error.code) from None
    return seconds


def _holds(log: LogFile, column: Column) -> _Holds:
    sample, unit = sample_of(column.cells), _unit(column)
    if dates := list(filter(None, map(written_date, sample if unit is None else ()))):
        return _Holds.DATE_AND_TIME if any(date.time for date in dates) else _Holds.DAY
    # With a unit, only a Unix time is too large to be a time elapsed.
    header, scale = ("", unit.scale) if unit else (column.header, 1.0)
    if scale <= 1 and any(date_of_number(scale * number(cell, "."), header) for cell in sample):
        return _Holds.NUMBERED_DATE
    if unit is None and any(":" in cell and time_of_day(cell) for cell in sample):
        return _Holds.TIME_OF_DAY
    if sample and (unit or any(duration(cell, decimal=".") is not None for cell in sample)):
        is_stopwatch = (_elapsed(log, column) < _STOPWATCH_START).any()
        return _Holds.STOPWATCH if is_stopwatch else _Holds.ELAPSED
    return _Holds.UNKNOWN


def looks_like_time(curve: LogCurve) -> bool:
    """Whether a column's name or cells suggest times, though it may not be one that is used."""
    words = heading(curve.column.header, TIME)
    if re.search(r"time|\bdate|clock|elapsed", words.name):
        return not re.match(r"[uμ]s\b", words.remark)  # The travel time of sound is no clock.
    first_cell = curve.column.packed[:100].strip("\0").partition("\0")[0]
    return ":" in first_cell and bool(written_date(first_cell) or time_of_day(first_cell))


def _is_named_as_time(header: str) -> bool:
    words = heading(header, TIME)
    is_short_name = header.lower() == "hour" or (words.name == "t" and words.units)
    return bool(is_short_name or _TIME_NAME.fullmatch(words.name))


def time_columns(log: LogFile) -> list[Column]:
    """The columns that may time each row: those that the user names, or those named as times."""
    wanted = log.options.time_columns
    if wanted == (NO_COLUMN,):
        return []
    if wanted:
        return [named_curve(log.table, log.curves, name).column for name in wanted]
    columns = [curve.column for curve in log.curves]
    named = [column for column in columns if _is_named_as_time(column.header)]
    # Beside ETIM, a wireline log's TIME is the time from one row to the next.
    return sorted(named, key=lambda column: not re.match("(?i)etim|elapsed", column.header))


def _dated(log: LogFile, columns: list[Column], holds: _Holds) -> tuple[Array, FoundTime]:
    """The times in a column of dates, and perhaps in a second one of times of day."""
    table, (column, *clock) = log.table, columns
    cells = column.cells
    if holds is _Holds.NUMBERED_DATE:
        values = table.readable_numbers(column).tolist()
        pairs = zip(cells, values, strict=True)
        cells = ["" if value == log.null else numbered_date(value) or cell for cell, value in pairs]
    times_of_day = read_times_of_day(clock[0].cells, clock[0].header, table.at) if clock else None
    described = (curve for curve in log.curves if curve.column in columns)
    remark = " ".join(f"{curve.column.header} {curve.description}" for curve in described)
    options = with_stated_format(log.options.reading, remark)
    dates = read_dates(cells, column.header, table.at, options, times_of_day)
    known = dates.moments[~np.isnat(dates.moments)]
    if not len(known):
        raise InputError(
            f"{table.name} has no row with a time under {table.listing(columns)}.",
            code=ErrorCode.TOO_FEW_DATA,
        )
    earliest = known.min()
    zone = "" if dates.zone is None else timezone(dates.zone)
    return (dates.moments - earliest) / _SECOND, FoundTime(f"{earliest}{zone}")


def _by_clock(log: LogFile, column: Column, of_file: FoundTime) -> tuple[Array, FoundTime]:
    """The times in a column of times of day, which go on past midnight. The file gives the day."""
    times = read_times_of_day(column.cells, column.header, log.table.at)
    seconds = np.array([np.nan if time is None else time.seconds for time in times])
    timed = ~np.isnan(seconds)
    seconds[timed] = np.unwrap(seconds[timed], period=DAY)
    seconds -= DAY * (seconds[timed].min() // DAY)  # The rows may go back in time.
    first = seconds[timed].min()
    date = written_date(of_file.time) if isinstance(of_file.time, str) else None
    if first < _STOPWATCH_START and of_file.time is not None:
        return seconds, of_file
    if date and date.time and abs(first - date.time.seconds) < 2 * HOUR:
        return seconds - date.time.seconds, of_file
    if of_file.day and first >= _STOPWATCH_START:
        zone = next(time.zone for time in times if time)
        clock = f"{first // HOUR:02.0f}:{first % HOUR // 60:02.0f}:{first % 60:09.6f}"
        return seconds - first, FoundTime(f"{of_file.day} {clock} {zone}".strip())
    problem = InputError(
        f"{quoted(column.header)} holds times of day with no date, or times elapsed with no unit.",
        code=ErrorCode.MISSING_INPUT,
    )
    return seconds - first, FoundTime(refusal=problem)


def _zero_of_stopwatch(seconds: Array, of_file: FoundTime) -> FoundTime:
    """A tool's own clock starts from zero, and its file tells when that was."""
    if of_file.has_time:
        return of_file
    are_traces = len(np.unique(seconds)) <= len(seconds) / 2
    if are_traces:
        return FoundTime(0.0)
    if of_file.caution:  # The file has a time, which cannot be used.
        return of_file
    return FoundTime(0.0, caution="its clock was taken to start at the schedule's first row.")


def _best_columns(kinds: dict[Column, _Holds]) -> list[Column]:
    """One column, or one of days and one of times of day."""
    best, *others = sorted(kinds, key=kinds.__getitem__)
    are_serial_days = all(re.fullmatch(r"\d{5}", cell) for cell in sample_of(best.cells))
    are_days = kinds[best] is _Holds.DAY or (
        kinds[best] is _Holds.NUMBERED_DATE and are_serial_days
    )
    if not (are_days and others):
        return [best]
    clocks = [column for column in others if kinds[column] >= _Holds.TIME_OF_DAY]
    return [best, clocks[0]] if clocks else others[:1]


def row_times(log: LogFile, columns: list[Column], of_file: FoundTime) -> RowTimes:
    """The times of the rows, from the best of some columns. `of_file` is the file's own time."""
    kinds = {column: _holds(log, column) for column in columns}
    used = _best_columns(kinds)
    best = used[0]
    holds = kinds[best]
    if holds is _Holds.UNKNOWN:
        raise InputError(
            f"{log.table.name}: {quoted(best.header)} holds neither dates nor times with a unit. "
            'Write the unit in its header, as in "time (s)", or give each row its date and time. '
            f'To leave it out, set time_column="{NO_COLUMN}" (--time-column).',
            code=ErrorCode.MISSING_UNIT,
        )
    if holds is _Holds.TIME_OF_DAY:
        seconds, zero = _by_clock(log, best, of_file)
    elif holds in (_Holds.ELAPSED, _Holds.STOPWATCH):
        seconds = _elapsed(log, best)
        zero = _zero_of_stopwatch(seconds, of_file) if holds is _Holds.STOPWATCH else FoundTime(0.0)
        if says_shut_in(best.header):
            zero = FoundTime(SinceShutIn(0.0))
    else:
        seconds, zero = _dated(log, used, holds)
        if holds is _Holds.DAY and len(used) == 1:
            zero = zero._replace(caution="its rows have no time of day, so midnight was taken.")
    source = " and ".join(filter(None, (zero.source, f"the column {log.table.listing(used)}")))
    return RowTimes(seconds, zero._replace(source=source), used)

"""Columns of dates and of times of day. The whole column settles what one cell leaves open."""

import re
from collections.abc import Callable, Hashable, Iterable, Sequence
from dataclasses import dataclass
from datetime import datetime, timedelta, timezone, tzinfo
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray

from wtp.errors import ErrorCode, InputError, warn
from wtp.io.cell_text import is_missing, quoted
from wtp.io.record import Detail, Guess, note
from wtp.io.times.dates import TimeOfDay, WrittenDate, full_year, time_of_day, written_date
from wtp.io.times.options import NO_OPTIONS, ReadOptions
from wtp.io.times.zones import (
    SHARED_ABBREVIATIONS,
    TIMEZONE_FIX,
    offsets_at,
    written_zone,
    zone_in_header,
)

_FIX = "Write the dates with the year first, as in 2025-01-31."
_ORDER_OPTION = "day_first (--day-first or --month-first)"
_ORDER_FIX = f"{_FIX[:-1]}, or give {_ORDER_OPTION}."
_CLOCK_FIX = "Write the times of day as in 06:30."
_HOUR_HEADER = re.compile(r"(?i)(?<![a-z])(hour|hr)(?![a-z])")


@dataclass(frozen=True)
class Dates:
    """A column of dates, all on one clock that does not change in summer."""

    moments: NDArray[np.datetime64]  # NaT where a cell is empty
    # How far that clock is ahead of UTC, if a cell or `timezone` says. It is that of the first row.
    zone: timedelta | None = None
    day_first: bool | None = None  # the order that was taken, if a cell is like 01/02/2025
    are_months: bool = False  # whether no cell names a day


@dataclass(frozen=True)
class _Cells:
    """A column that is being read."""

    cells: Sequence[str]
    header: str
    place_of_row: Callable[[int], str]
    tags: Sequence[Hashable] | None = None  # of each row, if the column holds several series

    def series(self, rows: Iterable[int]) -> list[list[int]]:
        """These rows, in a list for each tag."""
        by_tag: dict[Hashable, list[int]] = {}
        for row in rows:
            by_tag.setdefault(None if self.tags is None else self.tags[row], []).append(row)
        return list(by_tag.values())

    def at(self, row: int) -> str:
        """The start of a message about a row's cell."""
        under = f" under {quoted(self.header)}" if self.header else ""
        return f"{self.place_of_row(row)}: {quoted(self.cells[row])}{under}"

    def place(self, cell: str) -> str:
        """The start of a message about the first cell that has this text."""
        return self.at(self.cells.index(cell))

    def time_travelled(self, moments: dict[str, datetime]) -> timedelta:
        """How far the rows go to and fro in time. The wrong order of day and month goes farther."""
        in_row_order = [moments[cell] for cell in self.cells if cell in moments]
        return sum((abs(later - earlier) for earlier, later in pairwise(in_row_order)), timedelta())


def _moments(dates: dict[str, WrittenDate], day_first: bool) -> dict[str, datetime]:
    """The moment of each cell that is a date in this order of day and month."""
    return {cell: moment for cell, date in dates.items() if (moment := date.moment(day_first))}


def _check_short_months(column: _Cells, dates: dict[str, WrittenDate]) -> None:
    """Nov-23 and then Nov-24 are more likely two days than months a year apart."""
    months = [cell for cell, date in dates.items() if date.day is None and date.has_short_year]
    for before, cell in pairwise(months):
        if dates[cell].month == dates[before].month and dates[cell].year != dates[before].year:
            raise InputError(
                f"{column.place(cell)} may be a day with no year, or a month. {_FIX}",
                code=ErrorCode.AMBIGUOUS_INPUT,
            )


def _check_short_years(
    column: _Cells, dates: dict[str, WrittenDate], moments: dict[str, datetime]
) -> None:
    """25-01-30 and then 25-01-31 are more likely two days of 2025 than days a year apart."""
    swapped = {}
    for cell, date in dates.items():
        is_new_year = date.day == date.month == 1  # Such rows are a year apart.
        if not (date.has_short_year and date.day) or is_new_year or cell[0].isalpha():
            return
        swapped[cell] = date._replace(year=full_year(date.day), day=date.year % 100)
    year_first = _moments(swapped, day_first=True)
    is_complete = len(year_first) == len(dates)
    if is_complete and column.time_travelled(year_first) < column.time_travelled(moments) / 2:
        raise InputError(
            f"{column.place(next(iter(dates)))} may have its year first or last. {_ORDER_FIX}",
            code=ErrorCode.AMBIGUOUS_INPUT,
        )


def _choose_order(
    column: _Cells, dates: dict[str, WrittenDate], readings: dict[bool, dict[str, datetime]]
) -> bool:
    """Whether the day comes first. `readings` has the moments for each answer."""
    complete = [order for order, reading in readings.items() if len(reading) == len(dates)]
    if not complete:
        with_month_first = next(cell for cell in dates if cell not in readings[True])
        with_day_first = next(cell for cell in dates if cell not in readings[False])
        raise InputError(
            f"{column.place(with_day_first)} has the day first, but {quoted(with_month_first)} "
            f"the month. {_FIX}",
            code=ErrorCode.CONFLICTING_INPUTS,
        )
    separators = {date.separator for date in dates.values()}
    # Nobody who writes 01.02.2025 puts the month first.
    month_may_be_first = not separators <= {"", "."}
    if len(complete) == 2 and month_may_be_first and readings[True] != readings[False]:
        day_first = min(complete, key=lambda order: column.time_travelled(readings[order]))
        if "month" in column.header.lower():
            day_first = min(
                complete, key=lambda order: max(t.day for t in readings[order].values())
            )
        chosen, other = readings[day_first], readings[not day_first]
        cell = next(cell for cell in dates if chosen[cell] != other[cell])
        note(
            Guess(f"{quoted(cell)} is {_in_words(chosen[cell])}", _ORDER_OPTION),
            warning=f"{column.place(cell)} was read as {_in_words(chosen[cell])}, but no date in "
            f"the column rules out {_in_words(other[cell])}. {_ORDER_FIX}",
        )
        return day_first
    if "" in separators and len(separators) > 1:
        cell = next(cell for cell, date in dates.items() if date.separator)
        warn(
            f"{column.place(cell)} is written unlike other dates there. Check those: a spreadsheet "
            f"may have swapped their days and months. {_FIX}"
        )
    return complete[0]


def _in_words(moment: datetime) -> str:
    return f"{moment:%d %B %Y}".lstrip("0")


def _possible_offsets(
    column: _Cells, cell: str, date: WrittenDate, moment: datetime, local: tzinfo | None
) -> list[timedelta]:
    """How far ahead of UTC a cell can be. `local` is the zone of a cell that names none."""
    name = date.zone
    if name and local and (offsets := offsets_at(moment, local, name)):
        return offsets
    zone = written_zone(name) if name else local
    if zone is None:
        raise InputError(
            f'{column.place(cell)} is in the time zone "{name}", which wtp does not know. Write '
            "its offset from UTC, as in 2025-01-31 08:00+01:00.",
            code=ErrorCode.UNKNOWN_NAME,
        )
    if date.time is None:  # A day begins, even where the clocks change at midnight.
        return [zone.utcoffset(moment) or timedelta()]
    offsets = offsets_at(moment, zone)
    if not offsets:
        raise InputError(
            f"{column.place(cell)} is in the hour that clocks skip in {zone}. If this clock does "
            'not change in summer, give its offset as timezone, such as "UTC+01:00".',
            code=ErrorCode.INVALID_VALUE,
        )
    return offsets


def _settle_repeated_hours(
    column: _Cells, clock_times: dict[int, datetime], possible: dict[int, list[timedelta]]
) -> dict[int, timedelta]:
    """The offset of each row. In the hour that comes twice, the order of the rows tells which."""
    offsets = {row: choices[0] for row, choices in possible.items()}
    rows = list(possible)
    runs: list[list[int]] = []  # of rows that follow each other within one repeated hour
    for before, row in zip([rows[0], *rows], rows, strict=False):
        if len(possible[row]) == 2:
            is_near = abs(clock_times[row] - clock_times[before]) <= timedelta(hours=2)
            if runs and runs[-1][-1] == before and is_near:
                runs[-1].append(row)
            else:
                runs.append([row])
    newest_first = clock_times[rows[0]] - clock_times[rows[-1]] > timedelta(hours=1)
    for run in runs:
        if newest_first:
            run.reverse()
        steps = [clock_times[later] - clock_times[earlier] for earlier, later in pairwise(run)]
        turns = [i for i, step in enumerate(steps, 1) if step < timedelta()]
        turns = turns or [i for i, step in enumerate(steps, 1) if not step]
        if len(turns) == 1:
            offsets |= {row: possible[row][1] for row in run[turns[0] :]}
        else:
            warn(
                f"{column.at(run[0])} is in the hour that comes twice when the clocks go back. It "
                f"was taken as the first, {timezone(possible[run[0]][0])}. If it is the second, "
                f"write {timezone(possible[run[0]][1])} after it."
            )
    return offsets


def _on_one_clock(
    column: _Cells,
    dates: dict[str, WrittenDate],
    moments: dict[str, datetime],
    local: tzinfo | None,
) -> tuple[list[datetime | None], timedelta | None]:
    """Put all rows on the clock of the first, so that a change to summer time adds no hour."""
    names = {date.zone: cell for cell, date in reversed(dates.items())}
    stated = zone_in_header(column.header) or local
    if not dates or (stated is None and not any(names)):
        return [moments.get(cell) for cell in column.cells], None
    if local is None:
        for name, partner in SHARED_ABBREVIATIONS.items():
            if name in names and not (partner and partner in names):
                warn(
                    f"{column.place(names[name])} was taken to be in {written_zone(name)}, but "
                    f"{name} names other zones too. {TIMEZONE_FIX}"
                )
    default = stated or written_zone(next(date.zone for date in dates.values() if date.zone))
    if stated is None and default and "" in names:
        warn(
            f"{column.place(names[''])} has no time zone, as others there have, and was taken "
            f"to be in {default}. {TIMEZONE_FIX}"
        )
    by_cell = {
        cell: _possible_offsets(column, cell, date, moments[cell], default)
        for cell, date in sorted(dates.items(), key=lambda item: not item[1].zone)
    }
    clock_times = {row: moments[cell] for row, cell in enumerate(column.cells) if cell in moments}
    offsets: dict[int, timedelta] = {}
    for rows in column.series(clock_times):
        possible = {row: by_cell[column.cells[row]] for row in rows}
        offsets |= _settle_repeated_hours(column, clock_times, possible)
    first_row, zone = next(iter(offsets.items()))
    try:
        if local:
            first = clock_times[first_row].replace(tzinfo=timezone(zone))
            zone = first.astimezone(local).utcoffset() or timedelta()
        shifted = {row: time + (zone - offsets[row]) for row, time in clock_times.items()}
    except OverflowError:
        raise InputError(
            f"{column.at(first_row)}: a year in this column is out of range.",
            code=ErrorCode.OUT_OF_RANGE,
        ) from None
    return [shifted.get(row) for row in range(len(column.cells))], zone


def read_dates(
    cells: Sequence[str],
    header: str,
    place_of_row: Callable[[int], str],
    options: ReadOptions = NO_OPTIONS,
    times_of_day: Sequence[TimeOfDay | None] | None = None,
    tags: Sequence[Hashable] | None = None,
) -> Dates:
    """The moment in each cell. A cell that is neither a date nor empty is an error.

    `times_of_day` come from a column beside the dates. A row that lacks its own has no moment.
    `tags` tell apart the series that share the column, each of which runs through time by itself.
    """
    written = {cell: written_date(cell) for cell in dict.fromkeys(cells) if not is_missing(cell)}
    if times_of_day is not None:
        cells, written = _with_times_of_day(cells, written, times_of_day)
    column = _Cells(cells, header, place_of_row, tags)
    dates = {cell: date for cell, date in written.items() if date}
    has_order = any(date.separator for date in dates.values())
    orders = (True, False) if options.day_first is None and has_order else (options.day_first,)
    readings = {bool(order): _moments(dates, bool(order)) for order in orders}
    for cell in written:
        if not any(cell in reading for reading in readings.values()):
            order = {None: "", True: " with the day first", False: " with the month first"}
            raise InputError(
                f"{column.place(cell)} is not a date{order[options.day_first]}. {_FIX}",
                code=ErrorCode.INVALID_VALUE,
            )
    _check_short_months(column, dates)
    day_first = _choose_order(column, dates, readings)
    if options.day_first is None and dates:
        _check_short_years(column, dates, readings[day_first])
    if has_order:
        note(Detail("Order of dates", "the day first" if day_first else "the month first"))
    moments, zone = _on_one_clock(column, dates, readings[day_first], options.zone)
    return Dates(
        moments=np.array(moments, "datetime64[us]"),
        zone=zone,
        day_first=day_first if has_order else None,
        are_months=bool(dates) and all(date.day is None for date in dates.values()),
    )


def _with_times_of_day(
    cells: Sequence[str],
    written: dict[str, WrittenDate | None],
    times_of_day: Sequence[TimeOfDay | None],
) -> tuple[list[str], dict[str, WrittenDate | None]]:
    """The cells and their dates, as if each time of day had been written after its date."""
    joined_cells = []
    joined: dict[str, WrittenDate | None] = {}
    for cell, time in zip(cells, times_of_day, strict=True):
        if time is None or cell not in written:
            joined_cells.append("")
            continue
        date = written[cell]
        text = f"{cell} {timedelta(seconds=time.seconds)} {time.zone}".strip() if date else cell
        joined_cells.append(text)
        joined[text] = date and date._replace(time=time._replace(zone=time.zone or date.zone))
    return joined_cells, joined


def read_date(value: object, name: str, options: ReadOptions = NO_OPTIONS) -> datetime:
    """One date, as text or as an object, for the option `name`. It has a zone if that is known."""
    text = str(value)
    if isinstance(value, np.datetime64):
        text = str(value.astype("datetime64[us]"))
    if is_missing(text):
        raise InputError(f"{name} is not a date. {_FIX}", code=ErrorCode.INVALID_VALUE)
    dates = read_dates([text], "", lambda _: name, options)
    moment: datetime = dates.moments[0].item()
    return moment if dates.zone is None else moment.replace(tzinfo=timezone(dates.zone))


def _numbers_as_times(numbers: dict[str, float], header: str) -> dict[str, TimeOfDay | None] | None:
    """Bare numbers as times of day, if the column as a whole shows in which way they count."""
    values = numbers.values()
    if all(cell.isdigit() for cell in numbers):
        widest = max(map(len, numbers))
        if widest > 2 or not any(values):  # A spreadsheet has made 600 of 0600.
            width = 4 if widest <= 4 else 6
            return {cell: time_of_day(cell.zfill(width)) for cell in numbers}
        scale = 3600.0
    elif max(values) < 1 and not _HOUR_HEADER.search(header):
        scale = 86400.0  # A spreadsheet's time that has lost its format is a part of the day.
        if all(re.fullmatch(r"00?[.,][0-5]\d", cell) for cell in numbers):
            return None
    else:
        # 6.30 is half past six, or 6.3 hours.
        times = {cell: time_of_day(cell) for cell in numbers}
        has_leading_zero = any(re.match(r"0\d", cell) for cell in numbers)
        return times if has_leading_zero and all(times.values()) else None
    return {
        cell: TimeOfDay(round(value * scale)) if value * scale <= 86400 else None
        for cell, value in numbers.items()
    }


def read_times_of_day(
    cells: Sequence[str], header: str, place_of_row: Callable[[int], str]
) -> list[TimeOfDay | None]:
    """The time of day in each cell, or None where it is empty. Any other cell is an error."""
    column = _Cells(cells, header, place_of_row)
    texts = [cell for cell in dict.fromkeys(cells) if not is_missing(cell)]
    if texts and all(re.fullmatch(r"\d{1,6}([.,]\d+)?", cell, re.ASCII) for cell in texts):
        numbers = {cell: float(cell.replace(",", ".")) for cell in texts}
        times = _numbers_as_times(numbers, header)
        if times is None:
            cell = next(cell for cell in texts if not cell.isdigit())
            raise InputError(
                f"{column.place(cell)} can be a time of day in several ways. {_CLOCK_FIX}",
                code=ErrorCode.AMBIGUOUS_INPUT,
            )
    else:
        times = {cell: time_of_day(" ".join(cell.split())) for cell in texts}
    zone = zone_in_header(header)
    for cell, time in times.items():
        if time is None:
            raise InputError(
                f"{column.place(cell)} is not a time of day. {_CLOCK_FIX}",
                code=ErrorCode.INVALID_VALUE,
            )
        if zone and not time.zone:
            times[cell] = time._replace(zone=str(zone))
    return [times.get(cell) for cell in cells]

"""Columns of dates and of times of day. The whole column settles what one cell leaves open."""

import re
from collections.abc import Callable, Hashable, Sequence
from dataclasses import dataclass
from datetime import datetime, timedelta, timezone
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray

from wtp.errors import ErrorCode, InputError, warn
from wtp.io.cell_text import is_missing, quoted
from wtp.io.record import Detail, Guess, note
from wtp.io.times.cells import TimeCells
from wtp.io.times.dates import TimeOfDay, WrittenDate, full_year, time_of_day, written_date
from wtp.io.times.offsets import on_one_clock
from wtp.io.times.options import NO_OPTIONS, ReadOptions
from wtp.io.times.zones import zone_in_header

_FIX = "Write the dates with the year first, as in 2025-01-31."
_ORDER_OPTION = "day_first (--day-first or --month-first)"
_ORDER_FIX = f"{_FIX[:-1]}, or give {_ORDER_OPTION}."
_YEAR_FIX = f"Write the year in full, as in 2025-01-31. If it is last, give {_ORDER_OPTION}."
_CLOCK_FIX = "Write the times of day as in 06:30."
_THREE_PAIRS = re.compile(r"\d\d[-/.]\d\d[-/.]\d\d")
_HOUR_HEADER = re.compile(r"(?i)(?<![a-z])(hour|hr)(?![a-z])")


@dataclass(frozen=True)
class Dates:
    """A column of dates, all on one clock that does not change in summer."""

    moments: NDArray[np.datetime64]  # NaT where a cell is empty
    # How far that clock is ahead of UTC, if a cell or `timezone` says. It is that of the first row.
    zone: timedelta | None = None
    day_first: bool | None = None  # the order that was taken, if a cell is like 01/02/2025
    are_months: bool = False  # whether no cell names a day


def _moments(dates: dict[str, WrittenDate], day_first: bool) -> dict[str, datetime]:
    """The moment of each cell that is a date in this order of day and month."""
    return {cell: moment for cell, date in dates.items() if (moment := date.moment(day_first))}


def _check_short_months(column: TimeCells, dates: dict[str, WrittenDate]) -> None:
    """Nov-23 and then Nov-24 are more likely two days than months a year apart."""
    months = [cell for cell, date in dates.items() if date.day is None and date.has_short_year]
    for before, cell in pairwise(months):
        if dates[cell].month == dates[before].month and dates[cell].year != dates[before].year:
            raise InputError(
                f"{column.place(cell)} may be a day with no year, or a month. {_FIX}",
                code=ErrorCode.AMBIGUOUS_INPUT,
            )


def _check_short_years(
    column: TimeCells, dates: dict[str, WrittenDate], moments: dict[str, datetime]
) -> None:
    """A short year is taken to be last. Refuse or warn unless the column shows that it is.

    25-01-30 and then 25-01-31 are more likely two days of 2025 than days a year apart.
    """
    swapped = {}
    for cell, date in dates.items():
        is_new_year = date.day == date.month == 1  # Such rows are a year apart.
        if not (date.has_short_year and date.day) or is_new_year or cell[0].isalpha():
            return
        swapped[cell] = date._replace(year=full_year(date.day), day=date.year % 100)
    year_first = _moments(swapped, day_first=True)
    if len(year_first) < len(dates):
        return
    cell = next(iter(dates))
    travel_if_first, travel_if_last = map(column.time_travelled, (year_first, moments))
    if travel_if_first < travel_if_last / 2:
        raise InputError(
            f"{column.place(cell)} may have its year first or last. {_YEAR_FIX}",
            code=ErrorCode.AMBIGUOUS_INPUT,
        )
    is_open = travel_if_first <= 2 * travel_if_last and year_first != moments
    if is_open and all(map(_THREE_PAIRS.match, dates)):
        _note_guess(column, moments, year_first, _YEAR_FIX)


def _note_guess(
    column: TimeCells, chosen: dict[str, datetime], other: dict[str, datetime], fix: str
) -> None:
    """Warn that the column was read in one of two possible ways."""
    cell = next(cell for cell in chosen if chosen[cell] != other[cell])
    note(
        Guess(f"{quoted(cell)} is {_in_words(chosen[cell])}", _ORDER_OPTION),
        warning=f"{column.place(cell)} was read as {_in_words(chosen[cell])}, but no date in "
        f"the column rules out {_in_words(other[cell])}. {fix}",
    )


def _choose_order(
    column: TimeCells, dates: dict[str, WrittenDate], readings: dict[bool, dict[str, datetime]]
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
        _note_guess(column, readings[day_first], readings[not day_first], _ORDER_FIX)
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
    column = TimeCells(cells, header, place_of_row, tags)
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
    moments, zone = on_one_clock(column, dates, readings[day_first], options.zone)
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
    column = TimeCells(cells, header, place_of_row)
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

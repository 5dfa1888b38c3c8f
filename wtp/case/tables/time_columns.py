"""Choosing the columns that give the time of each row, and reading them."""

import re
from collections.abc import Hashable, Sequence
from enum import Enum, auto
from typing import NamedTuple

import numpy as np
import pandas as pd

from wtp.case.schema.values import written
from wtp.case.tables.clock import Clock
from wtp.case.tables.headers import ColumnUse, header_words, name_and_unit, with_unit
from wtp.case.tables.source import OpenedTable
from wtp.errors import ErrorCode, InputError, collecting
from wtp.io.cell_text import is_missing
from wtp.io.times import (
    Dates,
    ReadOptions,
    duration,
    read_dates,
    read_duration,
    read_times_of_day,
    time_of_day,
    written_date,
)
from wtp.io.times.dates import month_named
from wtp.io.times.durations import time_unit
from wtp.io.times.evidence import DateEvidence, date_evidence, with_numbers_as_dates
from wtp.io.times.zones import written_zone
from wtp.numerics.elementwise import Array
from wtp.units import TIME

# These match the words of a header, less its unit.
_ELAPSED_HEADER = re.compile(r"(time|elapsed( time)?)( (?P<unit>s|h|hr|d))?")
_TIME_OF_DAY_HEADER = re.compile(
    r"((start|begin|from|local|clock|log|reading|utc) )?(time|hour|hr)( (of day|local|utc|gmt))?"
    r"|hh ?mm( ?ss)?|clock|(uhr)?zeit|tid|tijd|klokkeslett|hora|heure|ora"
)
ZONE_HEADER = re.compile(r"time ?zone|tz( cd)?|utc offset")
_PART_OF_DATE_HEADER = re.compile(r"(?:\w+ )?(year|month|day)")
AM_OR_PM = re.compile(r"(?i:[ap]\.? ?m\.?)")
_ENDS_IN_AM_OR_PM = re.compile(rf".*\d ?{AM_OR_PM.pattern}")


class TimeKind(Enum):
    DATES = auto()
    ELAPSED = auto()


class TimeSource(NamedTuple):
    """The columns that together give a time to each row."""

    kind: TimeKind
    columns: tuple[ColumnUse, ...]  # one; or a year, a month and perhaps a day
    time_of_day: ColumnUse | None = None
    am_or_pm: ColumnUse | None = None
    zone: ColumnUse | None = None  # a column such as "TZ"
    is_certain: bool = True  # A column such as 15-9-12 may hold the names of wells.

    @property
    def uses(self) -> list[ColumnUse]:
        return [*self.columns, *filter(None, [self.time_of_day, self.am_or_pm, self.zone])]

    @property
    def position(self) -> int:
        return max(use.position for use in self.uses)

    @property
    def is_mapped(self) -> bool:
        return any(use.mapped for use in self.columns)

    @property
    def headers(self) -> str:
        """For a message."""
        return " with ".join(written(use.header) for use in self.uses)


def time_sources(table: OpenedTable, uses: list[ColumnUse]) -> list[TimeSource]:
    """All that could time the rows, from left to right: the mapped columns, and the free ones."""
    by_position = {use.position: use for use in uses}
    sources: list[TimeSource] = []
    others: list[ColumnUse] = []
    for position, header in enumerate(table.headers):
        use = by_position.get(position) or ColumnUse(position, header, "", "")
        if use.key not in ("", "date", "time"):
            continue
        if table.column(position).dtype.kind == "M" or use.key == "date":
            evidence = DateEvidence.CERTAIN
        else:
            evidence = date_evidence(header, table.sample(position))
        if evidence is DateEvidence.NONE:
            others.append(use)
        else:
            is_certain = use.mapped or evidence is DateEvidence.CERTAIN
            date_use = use._replace(key="date", unit="")
            sources.append(TimeSource(TimeKind.DATES, (date_use,), is_certain=is_certain))
    # Beside a column of dates, 06.10.15 is a time of day.
    clocks = [each for each in sources if _may_be_clock(table, each.columns[0])]
    if len(clocks) < len(sources):
        sources = [source for source in sources if source not in clocks]
        others += [source.columns[0] for source in clocks]
    sources = sources or _date_in_parts(table, others)

    dated = list(sources)
    for use in others:
        earlier = [source for source in dated if source.position < use.position]
        date = earlier[-1] if earlier else next(iter(dated), None)
        if date and _is_time_of_day(table, use, date):
            if _lacks_times(table, date):
                sources = [source for source in sources if source != date]
                sources.append(date._replace(time_of_day=use._replace(key="time", unit="")))
        elif elapsed := _as_elapsed_time(table, use):
            sources.append(TimeSource(TimeKind.ELAPSED, (elapsed,)))
    for use in others:
        sources = [_continued_by(table, source, use) for source in sources]
    return sorted(sources, key=lambda source: source.position)


def _continued_by(table: OpenedTable, source: TimeSource, use: ColumnUse) -> TimeSource:
    """Dates with the column after their times, if that holds AM and PM, or zones."""
    if source.kind is not TimeKind.DATES or use.position != source.position + 1:
        return source
    sample = table.sample(use.position)
    if sample and all(map(AM_OR_PM.fullmatch, sample)):
        continued = source._replace(am_or_pm=use._replace(key="time"))
    elif ZONE_HEADER.fullmatch(header_words(use.header)) and all(map(written_zone, sample)):
        continued = source._replace(zone=use._replace(key="time"))
    else:
        return source
    has_times = source.time_of_day or not _lacks_times(table, source)
    return continued if has_times else source


def _may_be_clock(table: OpenedTable, use: ColumnUse) -> bool:
    is_headed_so = _TIME_OF_DAY_HEADER.fullmatch(header_words(use.header))
    return bool(is_headed_so) and all(map(time_of_day, table.sample(use.position)))


def _date_in_parts(table: OpenedTable, free: list[ColumnUse]) -> list[TimeSource]:
    """A date that stands in columns of the year, the month and perhaps the day."""
    parts: dict[str, ColumnUse] = {}
    for use in free:
        if match := _PART_OF_DATE_HEADER.fullmatch(header_words(use.header)):
            parts.setdefault(match[1], use._replace(key="date"))
    if not {"year", "month"} <= parts.keys():
        return []
    columns = tuple(parts[name] for name in ("year", "month", "day") if name in parts)
    source = TimeSource(TimeKind.DATES, columns)
    is_dated = date_evidence("date", _date_cells(table, source)) is not DateEvidence.NONE
    return [source] if is_dated else []


def _is_time_of_day(table: OpenedTable, use: ColumnUse, date: TimeSource) -> bool:
    """Whether a column beside dates is meant as their time of day."""
    sample = table.sample(use.position)
    words = header_words(use.header)
    _, header_unit = name_and_unit(use.header)
    if time_unit(use.unit or header_unit):
        is_clock = all(":" in cell and time_of_day(cell) for cell in sample)
        if not (is_clock or re.match("(?i)hh?:", header_unit)):
            return False
    if not sample or 2 * sample.count("24") > len(sample):  # Those are hours on stream.
        return False
    like_the_date = header_words(date.columns[0].header).replace("date", "time")
    is_headed_so = _TIME_OF_DAY_HEADER.fullmatch(words) or (
        "time" in words and words == like_the_date
    )
    is_under_the_date = not words and use.position == date.position + 1 and ":" in sample[0]
    has_am_and_pm = all(map(_ENDS_IN_AM_OR_PM.fullmatch, sample))
    return bool(use.mapped or is_headed_so or is_under_the_date or has_am_and_pm)


def _lacks_times(table: OpenedTable, date: TimeSource) -> bool:
    """Whether every date is a bare day, or else at midnight."""
    dates = map(written_date, set(_date_cells(table, date)))
    return not any(each and each.time and each.time.seconds for each in dates)


def _as_elapsed_time(table: OpenedTable, use: ColumnUse) -> ColumnUse | None:
    """The use of a column as elapsed time, if it is mapped or headed so and has a unit."""
    if use.mapped:
        return with_unit(use, TIME)
    match = _ELAPSED_HEADER.fullmatch(header_words(use.header))
    if not match:
        return None
    unit = match["unit"] or name_and_unit(use.header)[1]
    if time_unit(unit):
        return use._replace(key="time", unit=unit)
    return use._replace(key="time") if any(map(_is_duration, table.sample(use.position))) else None


def _unit_of_colons(cell: str) -> str:
    """With no unit, 6:30:00 can only be in hours. 6:30 could be in minutes."""
    return "h" if cell.count(":") == 2 else ""


def _is_duration(cell: str) -> bool:
    try:
        return duration(cell, _unit_of_colons(cell)) is not None
    except InputError:
        return True  # Reading it will say what is wrong.


def main_source(table: OpenedTable, sources: list[TimeSource]) -> TimeSource | None:
    """The first choice is a mapped column. Next is elapsed time, and then the first of dates."""
    mapped = [source for source in sources if source.is_mapped]
    # Tags that were all read at the same times may each have a column of one name.
    if len({source.columns[0].header for source in mapped}) > 1:
        headers = " and ".join(source.headers for source in mapped)
        raise InputError(
            f"{table.name}: {headers} each give the time of a row. Map only one.",
            code=ErrorCode.AMBIGUOUS_INPUT,
        )

    def preference(source: TimeSource) -> tuple[bool, ...]:
        has_mapped_time = bool(source.time_of_day and source.time_of_day.mapped)
        return source.is_mapped, has_mapped_time, source.kind is TimeKind.ELAPSED, source.is_certain

    return max(sources, key=preference, default=None)


def date_column(sources: list[TimeSource]) -> int | None:
    """The position of the likeliest column that holds whole dates."""
    dated = [each for each in sources if each.kind is TimeKind.DATES and len(each.columns) == 1]
    best = max(dated, key=lambda source: (source.is_mapped, source.is_certain), default=None)
    return best.columns[0].position if best else None


def read_clock(
    table: OpenedTable,
    source: TimeSource,
    options: ReadOptions,
    tags: Sequence[Hashable] | None = None,
) -> Clock:
    """The times of one source. `tags` tell apart the series of a long table."""
    first = source.columns[0]
    if source.kind is TimeKind.ELAPSED:
        return Clock(first.header, _elapsed_seconds(table, first))
    column = table.column(first.position)
    if column.dtype.kind == "M" and len(source.uses) == 1:
        return clock_of_moments(first.header, column, options, tags)
    cells = with_numbers_as_dates(_date_cells(table, source))
    times = None
    if clock_use := source.time_of_day:
        clock_cells = _followed_by(table, table.texts(clock_use.position), source.am_or_pm)
        times = read_times_of_day(clock_cells, clock_use.header, table.place_of)
        if source.zone:
            zones = table.texts(source.zone.position)
            times = [
                time and time._replace(zone=zone) for time, zone in zip(times, zones, strict=True)
            ]
    else:
        cells = _followed_by(table, _followed_by(table, cells, source.am_or_pm), source.zone)
    dates = read_dates(cells, first.header, table.place_of, options, times, tags)
    return Clock.of_dates(first.header, dates, options)


def _followed_by(table: OpenedTable, cells: Sequence[str], use: ColumnUse | None) -> Sequence[str]:
    """The cells, each with that of another column written after it."""
    if use is None:
        return cells
    pairs = zip(cells, table.texts(use.position), strict=True)
    return [cell if is_missing(cell) else f"{cell} {more}".strip() for cell, more in pairs]


def clock_of_moments(
    header: str, moments: pd.Series, options: ReadOptions, tags: Sequence[Hashable] | None = None
) -> Clock:
    """The clock of a frame's column of dates."""
    if moments.dt.tz and moments.notna().any():
        zone = moments.dropna().iloc[0].utcoffset()
        on_first_clock = moments.dt.tz_convert("UTC").dt.tz_localize(None) + zone
        dates = Dates(on_first_clock.to_numpy(), zone)
    elif options.timezone is None:
        dates = Dates(moments.dt.tz_localize(None).to_numpy())
    else:
        cells = ["" if pd.isna(moment) else str(moment) for moment in moments]
        dates = read_dates(
            cells, header, lambda row: f"The table, row {row + 1}", options, tags=tags
        )
    return Clock.of_dates(header, dates, options)


def _date_cells(table: OpenedTable, source: TimeSource) -> list[str]:
    columns = [table.texts(use.position) for use in source.columns]
    if len(columns) == 1:
        return columns[0]
    return [
        "-".join([year, str(month_named(month) or month).zfill(2), *day]) if year else ""
        for year, month, *day in zip(*columns, strict=True)
    ]


def _elapsed_seconds(table: OpenedTable, use: ColumnUse) -> Array:
    cells = table.texts(use.position)
    numbers = table.numbers(use.position)
    unit = time_unit(use.unit)
    if unit is None and (use.unit or np.isfinite(numbers).any()):
        raise InputError(
            f'{table.name}: map {written(use.header)} with a unit of time: "time [h]".',
            code=ErrorCode.WRONG_UNIT if use.unit else ErrorCode.MISSING_UNIT,
        )
    seconds = numbers * (unit.scale if unit else np.nan)
    for row, cell in enumerate(cells):
        # As a number, 1d6 is Fortran's million.
        if (np.isfinite(seconds[row]) and "d" not in cell.lower()) or is_missing(cell):
            continue
        try:
            stated = use.unit or _unit_of_colons(cell)
            seconds[row] = read_duration(cell, stated, table.options.decimal)
        except InputError as error:
            place = f"{table.place_of(row)}: {written(cell)} under {written(use.header)}"
            raise InputError(f"{place} {error}", code=error.code) from None
    return np.where(np.isfinite(seconds), seconds, np.nan)


def store_dates(table: OpenedTable, source: TimeSource, clock: Clock) -> None:
    """Put dates in place of their text in the frame. A frame's own text stays, unless mapped."""
    use, *other_parts = source.columns
    is_typed = table.column(use.position).dtype.kind == "M"
    if clock.dates is None or other_parts or is_typed or not (table.file or use.mapped):
        return
    if source.time_of_day:
        with collecting():  # Its warnings were given with the times.
            clock = read_clock(table, TimeSource(source.kind, source.columns), clock.options)
    table.frame.isetitem(use.position, np.asarray(clock.dates))

"""Tags that are read at their own times: side by side, or in a long table of tag, time and value.

Both become one table, with a row for each time at which a tag that is in use was read.
"""

import re
from collections.abc import Collection, Mapping
from dataclasses import replace
from itertools import chain, pairwise
from typing import NamedTuple

import numpy as np
import pandas as pd

from wtp.case.schema.values import written
from wtp.case.tables.cells import Readings
from wtp.case.tables.clock import Clock
from wtp.case.tables.header_suggestions import columns_called
from wtp.case.tables.headers import ColumnUse, header_words, headers_named, name_and_unit
from wtp.case.tables.source import OpenedTable
from wtp.case.tables.time_columns import TimeSource, read_clock
from wtp.errors import ErrorCode, InputError
from wtp.flow.model.by_row import Rows
from wtp.io.cell_text import is_missing
from wtp.io.record import LeftOut, note
from wtp.io.tables.body import and_more
from wtp.io.tables.cells import counted, is_value
from wtp.io.tables.rows import MAX_CELLS, too_many
from wtp.io.times import Dates, clock_ahead
from wtp.io.times.zones import TIMEZONE_FIX
from wtp.numerics.elementwise import Array

# The headers of a long table, by their words. The likelier of two comes first.
_LONG_HEADERS = {
    "tag": (
        r"(pi )?(tag|point|signal|channel|sensor|item)( ?(name|id))?",
        r"(variable|parameter|attribute|measurement|key)( name)?",
        r"name",
    ),
    "value": (r"(tag |numeric |(ip )?trend )?(value|val)|reading|result|wert|verdi|valor|valeur",),
    "unit": (r"(eng(ineering)? ?)?units?|uom|unit of measure",),
}
# A time under such a header is of something else than the values after it.
_OTHER_EVENT = re.compile(
    r"\b(end|stop|to|until|last|next|first|spud|modif\w+|updat\w+|creat\w+|export\w*|report\w*"
    r"|load\w*|insert\w*|enter\w*|complet\w+|install\w*|calibrat\w+)\b"
)
_MOSTLY = 0.9  # of a tag's own times are distinct


class Tag(NamedTuple):
    """One series of readings."""

    header: str
    rows: Rows  # of the table as it was written
    seconds: Array  # the time of each, on the clock of the first source
    readings: Readings


def _column_of_tags(table: OpenedTable, names: Collection[str]) -> ColumnUse | None:
    """The first column that has one of these names among its cells."""
    for position, header in enumerate(table.headers if names else ()):
        if not all(map(is_value, table.sample(position))):
            cells = list(set(table.texts(position)))
            if any(headers_named(name, cells) for name in names):
                return ColumnUse(position, header, "tag", "")
    return None


def long_columns(
    table: OpenedTable, roles: list[ColumnUse], tag_names: Collection[str]
) -> dict[str, ColumnUse]:
    """The columns "tag", "value" and perhaps "unit" of a long table. Empty for any other table.

    `tag_names` are the names under `[columns]` that no header has.
    """
    taken = {use.position for use in roles}
    found = {use.key: use for use in roles if use.key in _LONG_HEADERS}
    is_mapped = bool(found)
    if any("." in use.key for use in roles) and not is_mapped:
        return {}
    holds_names = None if "tag" in found else _column_of_tags(table, tag_names)
    if holds_names:
        found["tag"] = holds_names
    for role, patterns in _LONG_HEADERS.items():
        for pattern in patterns:
            for position, header in enumerate(table.headers):
                if position not in taken and re.fullmatch(pattern, header_words(header)):
                    found.setdefault(role, ColumnUse(position, header, role, ""))
    if {"tag", "value"} <= found.keys():
        return found
    if is_mapped or holds_names:
        tags_stand = f" Its tags are under {written(holds_names.header)}." if holds_names else ""
        raise InputError(
            f'{table.name}: a long table needs a column mapped to "tag" and one mapped to "value".'
            f"{tags_stand}",
            code=ErrorCode.MISSING_COLUMN,
        )
    return {}


def tags_of_long_table(
    table: OpenedTable, columns: Mapping[str, ColumnUse], source: TimeSource, readings: Readings
) -> tuple[list[Tag], Clock]:
    names = table.texts(columns["tag"].position)
    clock = read_clock(table, source, table.options, tags=names)
    _, shared_unit = name_and_unit(columns["value"].header)
    units = np.array(table.texts(columns["unit"].position) if "unit" in columns else [], object)
    tags = []
    for name, positions in pd.Series(names).groupby(names, sort=False).indices.items():
        rows = np.asarray(positions, np.intp)
        stated = (
            sorted({unit for unit in units[rows] if not is_missing(unit)}) if units.size else []
        )
        if len(stated) > 1:
            raise InputError(
                f"{table.name}: the tag {written(name)} is in {' and in '.join(stated)}. Export it "
                "in one unit.",
                code=ErrorCode.CONFLICTING_INPUTS,
            )
        unit = stated[0] if stated else shared_unit
        _, own_unit = name_and_unit(str(name))
        header = f"{name} [{unit}]" if unit and not own_unit else str(name)
        tags.append(_tag(header, rows, clock.seconds, readings))
    return tags, clock


def values_by_source(
    table: OpenedTable, sources: list[TimeSource], values: list[ColumnUse]
) -> dict[TimeSource, list[ColumnUse]]:
    """The columns that each source of time is for. Empty if all share the times of their row."""
    if len(sources) < 2 or not values:
        return {}
    is_mapped = any(source.is_mapped for source in sources)
    kind = next(source.kind for source in sources if source.is_mapped or not is_mapped)
    first, *others = [source for source in sources if source.kind is kind]
    own = [first, *(source for source in others if _may_be_own_times(table, source))]
    edges = [source.position for source in own]
    stand_after = values[0].position < edges[0] and values[-1].position < edges[-1]
    spans = pairwise([-1, *edges] if stand_after else [-1, *edges[1:], len(table.headers)])
    groups = {
        source: [value for value in values if start < value.position < end]
        for source, (start, end) in zip(own, spans, strict=True)
    }
    # Where two times stand before one value, only their names can give each a value of its own.
    if not all(groups.values()):
        groups = {source: _named_by(source, values) for source in own}
    if not all(groups.values()) or sorted(chain(*groups.values())) != values:
        return {}
    spellings = {tuple(_time_cells(table, source)) for source in own}
    return groups if len(spellings) > 1 else {}


def _named_by(source: TimeSource, values: list[ColumnUse]) -> list[ColumnUse]:
    """The columns that a time is named after, as "Rate time" is."""
    name = re.sub(r"\b(date|time|stamp|timestamp)\b", " ", header_words(source.columns[0].header))
    positions = columns_called(name, values)
    return [value for value in values if value.position in positions]


def _time_cells(table: OpenedTable, source: TimeSource) -> list[tuple[str, ...]]:
    return list(zip(*(table.texts(use.position) for use in source.uses), strict=True))


def _may_be_own_times(table: OpenedTable, source: TimeSource) -> bool:
    if any(use.mapped for use in source.uses):
        return True
    if any(_OTHER_EVENT.search(header_words(use.header)) for use in source.uses):
        return False
    filled = [cells for cells in _time_cells(table, source) if not is_missing(cells[-1])]
    return bool(filled) and len(set(filled)) >= _MOSTLY * len(filled)


def tags_side_by_side(
    table: OpenedTable,
    groups: Mapping[TimeSource, list[ColumnUse]],
    readings: Mapping[int, Readings],
) -> tuple[list[Tag], Clock]:
    first: Clock | None = None
    tags = []
    every_row = np.arange(len(table.frame))
    for source, values in groups.items():
        clock = read_clock(table, source, first.options if first else table.options)
        first = first or clock
        seconds = clock.seconds
        if clock.dates is not None:
            zones = {source.headers: clock.zone, f"the first, {written(first.header)},": first.zone}
            ahead = clock_ahead(zones).total_seconds()
            later = (clock.first_date - first.first_date) / np.timedelta64(1, "s")
            seconds = seconds + later - ahead
        tags += [_tag(use.header, every_row, seconds, readings[use.position]) for use in values]
    assert first
    return tags, first


def _tag(header: str, rows: Rows, seconds: Array, readings: Readings) -> Tag:
    """The tag of some rows, in the order of time. A row with no value is no reading."""
    cells = readings.cells.to_numpy()
    no_number = rows[np.isnan(readings.numbers[rows])].tolist()
    blank = [row for row in no_number if pd.isna(cells[row]) or is_missing(str(cells[row]))]
    rows = np.setdiff1d(rows, blank)
    rows = rows[np.argsort(seconds[rows], kind="stable")]
    return Tag(header, rows, np.round(seconds[rows], 6), _subset(readings, rows))


def _subset(readings: Readings, rows: Rows) -> Readings:
    flagged = readings.flagged
    kept_flags = {new: flagged[old] for new, old in enumerate(rows.tolist()) if old in flagged}
    return Readings(readings.cells.iloc[rows], readings.numbers[rows], kept_flags)


def _with_one_reading_each_time(table: OpenedTable, tag: Tag, is_used: bool) -> Tag:
    """Drop a reading that is repeated, or that has no time. Two that differ are an error."""
    has_time = np.isfinite(tag.seconds)
    if is_used and not has_time.all():
        rows = tag.rows[~has_time]
        note(
            LeftOut(f"{counted(len(rows), 'reading')} of {written(tag.header)}", "no time"),
            warning=f"{table.place_of(rows[0])}: the reading of {written(tag.header)} has no time, "
            f"and was left out{and_more(rows)}.",
        )
    repeats = np.r_[False, np.diff(tag.seconds) == 0][: len(tag.rows)]
    numbers = tag.readings.numbers
    differs = repeats & (numbers != np.roll(numbers, 1))
    differs &= np.isfinite(numbers) | np.isfinite(np.roll(numbers, 1))
    if is_used and differs.any():
        raise InputError(
            f"{table.place_of(tag.rows[differs.argmax()])}: {written(tag.header)} has another "
            "value at the same time. Keep the rows of one well, and one reading for each time. If "
            f"the clocks went back then: {TIMEZONE_FIX}",
            code=ErrorCode.CONFLICTING_INPUTS,
        )
    kept = np.flatnonzero(has_time & ~repeats)
    return Tag(tag.header, tag.rows[kept], tag.seconds[kept], _subset(tag.readings, kept))


class MergedTags(NamedTuple):
    frame: pd.DataFrame  # a column of time, and then one for each tag
    clock: Clock
    readings: list[Readings]  # of each tag
    rows: list[Rows]  # where those stand in the frame


def merged(table: OpenedTable, tags: list[Tag], used: list[int], clock: Clock) -> MergedTags:
    """One table on the times of the `used` tags. The others are shown at those times only."""
    tags = [_with_one_reading_each_time(table, tag, i in used) for i, tag in enumerate(tags)]
    seconds = np.unique(np.concatenate([tags[i].seconds for i in used or range(len(tags))]))
    if not seconds.size:
        raise InputError(f"{table.name} has no reading with a time.", code=ErrorCode.TOO_FEW_DATA)
    if len(seconds) * len(tags) > MAX_CELLS:
        raise too_many(table.name, MAX_CELLS, "cells once each tag has a column")
    if clock.dates is None:
        clock = replace(clock, seconds=seconds)
        columns = [seconds]
    else:
        dates = Dates(clock.on_first_clock(seconds), clock.zone, are_months=clock.are_months)
        clock = Clock.of_dates(clock.header, dates, clock.options)
        columns = [np.asarray(clock.dates)]
    readings, rows = [], []
    for tag in tags:
        shown = np.flatnonzero(np.isin(tag.seconds, seconds))
        own = _subset(tag.readings, shown)
        is_text = np.isnan(own.numbers)
        column = np.full(len(seconds), np.nan, object if is_text.any() else float)
        rows.append(np.searchsorted(seconds, tag.seconds[shown]))
        column[rows[-1]] = (
            np.where(is_text, own.cells, own.numbers) if is_text.any() else own.numbers
        )
        columns.append(column)
        readings.append(own)
    frame = pd.DataFrame(dict(enumerate(columns)))
    time_header = "time [s]" if clock.dates is None else "date"
    frame.columns = pd.Index([time_header, *(tag.header for tag in tags)])
    return MergedTags(frame, clock, readings, rows)

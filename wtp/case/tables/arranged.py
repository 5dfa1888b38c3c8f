"""A table arranged with one row for each time, and with the part that each column plays."""

import re
from collections.abc import Callable, Mapping
from contextlib import suppress
from dataclasses import dataclass, field, replace
from functools import partial

import numpy as np
import pandas as pd

from wtp.case.schema.values import written
from wtp.case.tables import tags
from wtp.case.tables.cells import Readings
from wtp.case.tables.clock import Clock
from wtp.case.tables.header_suggestions import suggested_headers
from wtp.case.tables.headers import (
    ROLES,
    UNUSED,
    ColumnUse,
    header_words,
    headers_named,
    mapped_key,
    uses_of,
)
from wtp.case.tables.quality import flagged_rows, looks_like_a_flag, quality_flags
from wtp.case.tables.source import OpenedTable, without_totals
from wtp.case.tables.time_columns import (
    AM_OR_PM,
    ZONE_HEADER,
    TimeSource,
    clock_of_moments,
    date_column,
    main_source,
    read_clock,
    store_dates,
    time_sources,
)
from wtp.case.tables.warnings import warn_of_several_wells
from wtp.errors import InputError, collecting, warn
from wtp.flow.model.by_row import Rows
from wtp.io.record import Detail, LeftOut, note
from wtp.io.tables.cells import counted, is_number
from wtp.io.times import time_of_day

# The headers of unused columns that are named in a warning, by their words.
_TIME_HEADER = re.compile(
    r"(?!down|up|run|on |flow|prod|inj|shut)(\w+ )?(time|time ?stamp|date|date ?time)( \d+)?"
    rf"|hour( (ending|beginning))?|minute|time (since|from|after) .*|{ZONE_HEADER.pattern}"
)
_CHANNEL_HEADER = re.compile(r"(channel|tag|sensor|fib(er|re))( ?(name|id|no|number))?")
_MOST_LISTED = 40
_TO_END_IT = 'Mapping it to "unused" ends this warning.'


@dataclass(frozen=True, kw_only=True)
class ArrangedTable:
    table: OpenedTable
    uses: list[ColumnUse]  # the inputs and the measurements
    roles: list[ColumnUse]  # the columns of time, flags and tags, as they stood in the source
    free: list[int]  # the positions of the columns that nothing names or maps
    clock: Clock | None
    readings: Callable[[int], Readings]  # of the column at a position
    # For a tag with its own times, by position: the rows at which it was read.
    own_rows: dict[int, Rows] = field(default_factory=dict)


def arranged(
    table: OpenedTable, columns: Mapping[str, str], *, typed: bool, needs_time: bool
) -> ArrangedTable:
    """Sort out the columns. With `needs_time`, a column of time that cannot be read is an error."""
    # The other lines of a long table name its tags, and not its headers.
    of_roles = {name: line for name, line in columns.items() if mapped_key(name, line) in ROLES}
    in_header = {name: line for name, line in columns.items() if headers_named(name, table.headers)}
    named = uses_of(table.headers, in_header, table.name)
    is_empty = table.frame.empty
    absent_names = columns.keys() - in_header.keys()
    if not is_empty and (long := tags.long_columns(table, named, absent_names)):
        named = sorted({*uses_of(table.headers, of_roles, table.name), *long.values()})
        if source := main_source(table, time_sources(table, named)):
            return _from_long_table(table, columns, named, long, source)

    uses = uses_of(table.headers, columns, table.name)
    sources = [] if is_empty else time_sources(table, uses)
    values, flag_uses, readings = _values_and_flags(table, uses, sources)
    if groups := tags.values_by_source(table, sources, values):
        return _from_own_times(table, uses, sources, groups, flag_uses, readings)
    if not typed:
        shorter = without_totals(table, uses, date_column(sources))
        if shorter is not table:
            table = shorter
            uses = uses_of(table.headers, columns, table.name)  # A header may have gained a unit.
            sources = time_sources(table, uses)
            values, flag_uses, readings = _values_and_flags(table, uses, sources)

    source = main_source(table, sources)
    clock = _clock(table, source, needs_time)
    time_uses = source.uses if source else []
    _warn_of_unused(table, uses, [*time_uses, *flag_uses], sources, clock)
    if source and clock:
        store_dates(table, source, clock)
    # These are converted where they are read. A time of day stays as it was written.
    not_to_convert = {use.position for use in uses if use.key not in ROLES}
    for use in time_uses:
        is_stored = table.column(use.position).dtype.kind != "O"
        if is_stored or not all(map(is_number, table.sample(use.position))):
            not_to_convert.add(use.position)
    for position in range(len(table.headers)):
        if position not in not_to_convert:
            table.convert_unused(position)
    roles = [*(time_uses if clock else []), *flag_uses]
    return ArrangedTable(
        table=table,
        uses=[use for use in uses if use.key not in ROLES],
        roles=roles,
        free=_free_positions(table, [*uses, *roles]),
        clock=clock,
        readings=readings,
    )


def _free_positions(table: OpenedTable, uses: list[ColumnUse]) -> list[int]:
    return sorted(set(range(len(table.headers))) - {use.position for use in uses})


def _readings(table: OpenedTable, flagged: Mapping[int, dict[int, str]], position: int) -> Readings:
    cells = table.column(position).copy()  # `numbers` changes the frame.
    return Readings(cells, table.numbers(position), flagged.get(position, {}))


def _values_and_flags(
    table: OpenedTable, uses: list[ColumnUse], sources: list[TimeSource]
) -> tuple[list[ColumnUse], list[ColumnUse], Callable[[int], Readings]]:
    """The columns of values, in use or not; the quality flags; and what reads a flagged column."""
    times = {use.position for source in sources for use in source.uses}
    flags = quality_flags(table, uses, times)
    flag_uses = [flag.use for flag in flags]
    values = [use for use in uses if use.key == "value" or use.key not in ROLES]
    if flags or len(sources) > 1:
        in_use = [use for use in (*uses, *flag_uses) if use.key != UNUSED]
        for position in set(_free_positions(table, in_use)) - times:
            if any(map(is_number, table.sample(position))):
                values.append(ColumnUse(position, table.headers[position], "", ""))
    values.sort()
    return values, flag_uses, partial(_readings, table, flagged_rows(table, flags, values, times))


def _clock(table: OpenedTable, source: TimeSource | None, needs_time: bool) -> Clock | None:
    """The clock of a source, or else of a frame's index."""
    index = table.frame.index
    if source is None:
        if not (isinstance(index, pd.DatetimeIndex) and len(index)):
            return None
        return clock_of_moments(str(index.name or "Date"), index.to_series(), table.options)
    try:
        return read_clock(table, source, table.options)
    except InputError as error:
        if needs_time or any(use.mapped for use in source.uses):
            raise
        if source.is_certain:
            warn(f"{error} The column was kept as text, and the rows have no times.")
    return None


def _from_long_table(
    table: OpenedTable,
    columns: Mapping[str, str],
    uses: list[ColumnUse],
    long: Mapping[str, ColumnUse],
    source: TimeSource,
) -> ArrangedTable:
    flags = quality_flags(table, uses, [use.position for use in source.uses])
    bad_rows = {row: reason for flag in flags for row, reason in flag.bad_rows.items()}
    position = long["value"].position
    readings = _readings(table, {position: bad_rows}, position)
    series, clock = tags.tags_of_long_table(table, long, source, readings)
    roles = [*source.uses, *long.values(), *(flag.use for flag in flags)]
    _warn_of_unused(table, uses, roles, time_sources(table, uses), clock)
    note(Detail("Layout", f"a long table of {len(series)} tags"))
    of_tags = {name: line for name, line in columns.items() if mapped_key(name, line) not in ROLES}
    unused = {name: line for name, line in columns.items() if mapped_key(name, line) == UNUSED}
    tag_uses = uses_of([tag.header for tag in series], of_tags | unused, table.name)
    return _merged(table, series, tag_uses, roles, clock, _free_positions(table, [*uses, *roles]))


def _from_own_times(
    table: OpenedTable,
    uses: list[ColumnUse],
    sources: list[TimeSource],
    groups: Mapping[TimeSource, list[ColumnUse]],
    flag_uses: list[ColumnUse],
    readings: Callable[[int], Readings],
) -> ArrangedTable:
    values = [value for group in groups.values() for value in group]
    by_position = {value.position: readings(value.position) for value in values}
    series, clock = tags.tags_side_by_side(table, groups, by_position)
    roles = sorted({*(use for source in groups for use in source.uses), *flag_uses})
    _warn_of_unused(table, uses, roles, sources, None)
    for source, group in groups.items():
        for value in group:
            note(Detail(f"Times of {written(value.header)}", source.headers))
    use_at = {use.position: use for use in uses}
    tag_uses = [
        use_at[value.position]._replace(position=i)
        for i, value in enumerate(values)
        if value.position in use_at
    ]
    return _merged(
        table, series, tag_uses, roles, clock, _free_positions(table, [*uses, *roles, *values])
    )


def _merged(
    table: OpenedTable,
    series: list[tags.Tag],
    uses: list[ColumnUse],
    roles: list[ColumnUse],
    clock: Clock,
    dropped: list[int],
) -> ArrangedTable:
    """The table of some tags. `uses` are by the number of the tag, and `dropped` are of `table`."""
    if dropped:
        listed = ", ".join(written(table.headers[position]) for position in dropped)
        note(LeftOut(f"{counted(len(dropped), 'column')}: {listed}", "not part of any tag"))
        labels = {table.headers[position]: table.column(position) for position in dropped}
        row_numbers = Clock("", np.arange(len(table.frame), dtype=float))
        warn_of_several_wells(labels, row_numbers, has_measurements=True)
    in_use = [use for use in uses if use.key != UNUSED]
    merged = tags.merged(table, series, [use.position for use in in_use], clock)
    named = {use.position for use in uses}
    if others := [written(tag.header) for i, tag in enumerate(series) if i not in named]:
        listed = ", ".join(others[:_MOST_LISTED]) + (", ..." if len(others) > _MOST_LISTED else "")
        note(LeftOut(f"{counted(len(others), 'tag')}: {listed}", "not mapped under [columns]"))
    # The frame's first column is the time.
    return ArrangedTable(
        table=OpenedTable(merged.frame, list(merged.frame.columns), title=table.name),
        uses=[use._replace(position=use.position + 1) for use in in_use],
        roles=roles,
        free=[i + 1 for i in range(len(series)) if i not in named],
        clock=merged.clock,
        readings=lambda position: merged.readings[position - 1],
        own_rows=dict(enumerate(merged.rows, 1)),
    )


def _warn_of_unused(
    table: OpenedTable,
    uses: list[ColumnUse],
    roles: list[ColumnUse],
    sources: list[TimeSource],
    clock: Clock | None,
) -> None:
    """Name each column that looks like a time, a quality flag or a channel, but is not used so."""
    settled = {use.position for use in roles}
    settled |= {use.position for use in uses if use.key not in ("date", "time")}
    of_times: set[int] = set()
    for source in sources:
        positions = {use.position for use in source.uses}
        if not positions <= settled:
            is_redundant = _repeats(table, source, clock)
            (settled if is_redundant else of_times).update(positions)

    for position, header in enumerate(table.headers):
        if position in settled or not (sample := table.sample(position)):
            continue
        words = header_words(header)
        has_look_of_clock = any(re.search(r":|^0\d{3}$", cell) for cell in sample)
        is_clock = has_look_of_clock and all(map(time_of_day, sample))
        if (
            position in of_times
            or _TIME_HEADER.fullmatch(words)
            or all(map(AM_OR_PM.fullmatch, sample))
            or (is_clock and not suggested_headers([header], ()))
        ):
            what = "a time"
            fix = 'If it times the rows, map it to "date", or to "time [h]" with its unit.'
            if clock and clock.dates is not None and position not in of_times:
                fix = 'If it is the time of day of the dates, map it to "time".'
        elif looks_like_a_flag(table, position):
            what, fix = "a quality flag", 'To use it, map it with its good flags: "quality [0]".'
        elif _CHANNEL_HEADER.fullmatch(words) and len(set(table.texts(position))) > 1:
            what = "a channel or a tag"
            fix = 'Keep the rows of one, or map it to "tag" and the readings to "value".'
        else:
            continue
        column = f"{table.name}: {written(header)}"
        warn(f"{column} looks like {what}, but is not used. {fix} {_TO_END_IT}")


def _repeats(table: OpenedTable, source: TimeSource, clock: Clock | None) -> bool:
    """Whether a second source of time gives the same times as the clock."""
    if clock is None:
        return False
    with suppress(InputError), collecting():
        other = read_clock(
            replace(table, frame=table.frame.copy(deep=False)), source, clock.options
        )
        differences = other.seconds - clock.seconds
        keeps_step = bool(np.ptp(differences) < 1.0)
        if other.dates is None or clock.dates is None or other.zone != clock.zone:
            return keeps_step
        return keeps_step and other.first_date == clock.first_date
    return False

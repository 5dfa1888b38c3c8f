"""The offset from UTC of each row of a column of dates, through changes to summer time."""

from datetime import datetime, timedelta, timezone, tzinfo
from itertools import pairwise

from wtp.errors import ErrorCode, InputError, warn
from wtp.io.times.cells import TimeCells
from wtp.io.times.dates import WrittenDate
from wtp.io.times.zones import (
    SHARED_ABBREVIATIONS,
    TIMEZONE_FIX,
    offsets_at,
    written_zone,
    zone_in_header,
)


def _possible_offsets(
    column: TimeCells, cell: str, date: WrittenDate, moment: datetime, local: tzinfo | None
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
    column: TimeCells, clock_times: dict[int, datetime], possible: dict[int, list[timedelta]]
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


def _refuse_periods(column: TimeCells, dates: dict[str, WrittenDate]) -> None:
    """06:00-07:00 and then 07:00-08:00 are periods: an offset does not move with the clock."""
    ends, lengths = set(), set()
    for date in dates.values():
        zone = written_zone(date.zone) if date.zone.lstrip().startswith("-") else None
        if zone is None or date.time is None:
            return
        end = -(zone.utcoffset(None) or timedelta()).total_seconds()
        ends.add(end)
        lengths.add(end - date.time.seconds)
    if len(ends) > 1 and len(lengths) == 1 and min(lengths) > 0:
        raise InputError(
            f"{column.place(next(iter(dates)))} may be a period, or a time with its offset from "
            "UTC. Keep only the start of each period, or write UTC before each offset.",
            code=ErrorCode.AMBIGUOUS_INPUT,
        )


def on_one_clock(
    column: TimeCells,
    dates: dict[str, WrittenDate],
    moments: dict[str, datetime],
    local: tzinfo | None,
) -> tuple[list[datetime | None], timedelta | None]:
    """Put all rows on the clock of the first, so that a change to summer time adds no hour."""
    names = {date.zone: cell for cell, date in reversed(dates.items())}
    stated = zone_in_header(column.header) or local
    if not dates or (stated is None and not any(names)):
        return [moments.get(cell) for cell in column.cells], None
    _refuse_periods(column, dates)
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

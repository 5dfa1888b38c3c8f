"""From a file, a frame or a dict to the inputs and measurements of each row, in SI."""

from collections.abc import Collection
from dataclasses import dataclass

import pandas as pd

from wtp import units
from wtp.case.schema.specs import CaseSpec
from wtp.case.tables.arranged import ArrangedTable, arranged
from wtp.case.tables.cells import TableOrigin
from wtp.case.tables.clock import Clock
from wtp.case.tables.column_reader import ColumnReader
from wtp.case.tables.header_suggestions import suggested_lines
from wtp.case.tables.headers import ROLES, ColumnUse
from wtp.case.tables.inputs import Inputs
from wtp.case.tables.source import TableSource, holds_flags_or_times, open_source
from wtp.case.tables.warnings import warn_of_several_wells
from wtp.errors import ErrorCode, InputError, warn
from wtp.io.record import ColumnRead, note
from wtp.io.times import NO_OPTIONS, ReadOptions, duration
from wtp.numerics.elementwise import Array

MAX_ROWS = 5_000_000


@dataclass(frozen=True, kw_only=True)
class BatchTable:
    """A table whose columns have been sorted into inputs, measurements and times."""

    frame: pd.DataFrame  # the whole table under its own headers, with a file's text converted
    inputs: Inputs
    measured: dict[str, Array]  # SI, by result column; NaN where there is no reading
    clock: Clock | None
    uses: list[ColumnUse]
    positions: list[int]  # in the frame, of the columns that are read
    suggestions: dict[str, str]  # by key: the line of [columns] that would map an unused column
    # Whether a row's rates and hours on stream are the daily means of a month's totals.
    is_monthly: bool = False

    @property
    def columns(self) -> dict[str, str]:
        """What each column that is read stands for, by its header."""
        return {use.header: use.meaning for use in self.uses}

    def hint(self, prefix: str) -> str:
        """A sentence to end an error with, if a column looks like a key with this prefix."""
        lines = [line for key, line in self.suggestions.items() if key.startswith(prefix)]
        if not lines:
            return ""
        return f" To use the table's own, write under [columns]: {'; '.join(lines)}."


def read_batch(
    source: TableSource,
    spec: CaseSpec,
    system: units.System = "metric",
    may_lack: Collection[str] = (),
    *,
    typed: bool = False,
    forward_filled: bool = False,
    options: ReadOptions = NO_OPTIONS,
) -> BatchTable:
    """Read a table for a case. A bad header is an error, but a bad cell costs only its own row.

    Under a key in `may_lack`, a bad cell is NaN and its row can still be run.

    Set `typed` for a table that the user typed for this run, and did not export. The case's
    `[columns]` then do not apply, and none of its numbers is taken for a dead gauge or a code.

    Set `forward_filled` if the caller fills a bad input cell from the row before. The warning of
    such a cell then does not say that its row is left out. Such a caller needs the times, so a
    column of them that cannot be read is an error.
    """
    columns = {} if typed else spec.columns or {}
    opened = open_source(source, columns, options)
    if len(opened.frame) > MAX_ROWS:
        raise InputError(
            f"{opened.name} has more than {MAX_ROWS} rows, which is the limit. Split it.",
            code=ErrorCode.TOO_LARGE,
        )
    layout = arranged(opened, columns, typed=typed, needs_time=forward_filled)
    table, clock = layout.table, layout.clock
    _note_columns(layout, layout.roles)
    if clock and (span := clock.span()):
        note(span)

    origin = TableOrigin.TYPED if typed else _origin_of([*layout.uses, *layout.roles], clock)
    reader = ColumnReader(layout, spec, origin, may_lack, forward_filled)
    reader.read_all()
    _note_columns(layout, reader.uses)
    if clock and not typed and not reader.inputs.texts and not layout.own_rows:
        read_positions = {use.position for use in reader.uses}
        unread = {
            header: table.column(position)
            for position, header in enumerate(table.headers)
            if position not in read_positions
        }
        warn_of_several_wells(unread, clock, has_measurements=bool(reader.measured))

    unmapped = [table.headers[i] for i in layout.free if _holds_numbers(table.column(i))]
    # Tags that were read at their own times now share the first column.
    role_positions = [0] if layout.own_rows else [use.position for use in layout.roles]
    batch = BatchTable(
        frame=table.frame,
        inputs=reader.inputs,
        measured=reader.measured,
        clock=reader.clock,
        uses=sorted([*layout.roles, *reader.uses]),
        positions=sorted([*role_positions, *(use.position for use in reader.uses)]),
        suggestions=suggested_lines(unmapped, [use.key for use in reader.uses], system),
        is_monthly=reader.is_monthly,
    )
    _warn_of_unused_inputs(batch)
    return batch


def _note_columns(layout: ArrangedTable, uses: list[ColumnUse]) -> None:
    for use in uses:
        position = None if layout.own_rows and use.key not in ROLES else use.position
        note(ColumnRead(use.header, use.alias or use.key, use.unit, position))


def _origin_of(uses: list[ColumnUse], clock: Clock | None) -> TableOrigin:
    """Times, mapped headers and measurements are the signs of an exported history."""
    if clock or any(use.mapped or use.key.startswith("measured") for use in uses):
        return TableOrigin.HISTORY
    return TableOrigin.OTHER


def _holds_numbers(column: pd.Series) -> bool:
    """Whether a column has hours such as 12:30, or any number other than zero."""
    if holds_flags_or_times(column):
        return False
    if any(":" in cell and duration(cell, "h") for cell in map(str, column.iloc[:5])):
        return True
    return bool((pd.to_numeric(column, errors="coerce").fillna(0) != 0).any())


def _warn_of_unused_inputs(batch: BatchTable) -> None:
    if not (batch.inputs.numbers or batch.inputs.texts or batch.measured):
        return  # The study then gives the suggestions in a message of its own.
    for key, line in batch.suggestions.items():
        if key.startswith("flow"):
            warn(
                f"A column looks like {key}, but passes through unused. To use it, write under "
                f'[columns]: {line}. Mapping it to "unused" ends this warning.'
            )

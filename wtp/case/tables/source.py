"""Opening a file, a frame or a dict as one kind of table, and removing its totals."""

import os
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass, replace
from datetime import timedelta
from itertools import pairwise
from typing import Any, TypeAlias

import numpy as np
import pandas as pd

from wtp.case.tables.cells import CODE_WORDS
from wtp.case.tables.clock import Clock
from wtp.case.tables.headers import ROLES, ColumnUse, header_text, headers_named, is_key, mapped_key
from wtp.case.tables.totals import totals_in
from wtp.errors import ErrorCode, InputError, collecting, warn
from wtp.io.record import FileLayout, LeftOut, begin_record, note
from wtp.io.tables import NoHeaderError, Table
from wtp.io.tables.body import and_more
from wtp.io.tables.cells import is_missing, is_unit, is_value, number
from wtp.io.tables.reader import load_file, parse_table
from wtp.io.text import FilePath
from wtp.io.times import NO_OPTIONS, ReadOptions
from wtp.io.times.evidence import DateEvidence, date_evidence, sample_of
from wtp.numerics.elementwise import Array

TableSource: TypeAlias = FilePath | pd.DataFrame | Mapping[str, Any]


@dataclass(frozen=True)
class OpenedTable:
    """A table's cells. Those of a file start as text, and are converted column by column."""

    frame: pd.DataFrame
    headers: list[str]
    file: Table | None = None  # None if it came from a frame or a dict
    options: ReadOptions = NO_OPTIONS
    title: str = "The table"  # its name if it has no file

    @property
    def name(self) -> str:
        return self.title if self.file is None else self.file.name

    def column(self, position: int) -> pd.Series:
        return self.frame.iloc[:, position]

    def place_of(self, row: int) -> str:
        """The table and a row of it, to start a message with."""
        return f"The table, row {row + 1}" if self.file is None else self.file.at(row)

    def row_name(self, row: int, clock: Clock | None) -> str:
        """A row within a message: by its date if it has one, and otherwise by its number."""
        if clock and clock.dates is not None and not np.isnat(clock.dates[row]):
            return f"{pd.Timestamp(clock.dates[row]):%Y-%m-%d %H:%M}".removesuffix(" 00:00")
        return f"row {row + 1}" if self.file is None else f"line {self.file.lines[row]}"

    def numbers(self, position: int) -> Array:
        """A column's bare numbers, with NaN for other cells. A file's also go into the frame."""
        column = self.column(position)
        if self.file is None:
            if holds_flags_or_times(column):
                return np.full(len(column), np.nan)
            if self.options.decimal and column.dtype.kind == "O":
                mark = self.options.decimal
                column = column.map(lambda x: number(x, mark) if isinstance(x, str) else x)
            return pd.to_numeric(column, errors="coerce").to_numpy(dtype=float, na_value=np.nan)
        values, unreadable = self.file.numbers(self.file.columns[position])
        if unreadable.any():
            self.frame.isetitem(position, np.where(unreadable, column.to_numpy(object), values))
        else:
            self.frame.isetitem(position, values)
        return values

    def texts(self, position: int) -> list[str]:
        """A column's cells as they were written."""
        if self.file is None:
            return list(map(_as_text, self.column(position)))
        return self.file.columns[position].cells

    def sample(self, position: int) -> list[str]:
        """The first of a column's cells that are not empty."""
        if self.file is None:
            return sample_of(map(_as_text, self.column(position).dropna()))
        return sample_of(self.texts(position))

    def convert_unused(self, position: int) -> None:
        """Turn a file's column that passes through into dates or numbers, if it holds those."""
        if self.file is None:
            return
        column = self.file.columns[position]
        texts = {cell for cell in set(column.cells) if not is_missing(cell)}
        codes = set(filter(CODE_WORDS.fullmatch, texts))
        without_codes = self.file.typed(column.with_values(dict.fromkeys(codes)))
        if not codes:
            self.frame.isetitem(position, without_codes.to_numpy())
        elif without_codes.dtype.kind in "fi":
            self.numbers(position)  # This keeps the historian's codes among the numbers.


def _as_text(cell: Any) -> str:
    """A frame's cell as a file would hold it."""
    if pd.isna(cell) is True:
        return ""
    if isinstance(cell, timedelta):
        minutes, seconds = divmod(abs(cell.total_seconds()), 60)
        text = f"{minutes // 60:.0f}:{minutes % 60:02.0f}:{seconds:09.6f}"
        return f"-{text}" if cell < timedelta() else text
    return str(cell).removesuffix(".0") if isinstance(cell, float) else str(cell).strip()


def holds_flags_or_times(column: pd.Series) -> bool:
    """Whether a column has booleans, dates or durations, which pandas would turn into numbers."""
    return column.dtype.kind in "bMm"


def open_source(
    source: TableSource, columns: Mapping[str, str], options: ReadOptions = NO_OPTIONS
) -> OpenedTable:
    """Open a table. `columns` is the case's `[columns]`, whose names help to find the header."""
    if isinstance(source, str | os.PathLike):
        return _from_file(_read_file(source, columns, options))
    begin_record("The table")
    try:
        frame = pd.DataFrame(source).copy(deep=False)
    except (TypeError, ValueError) as error:
        raise InputError(
            f"The table must be a file, a frame or a dict of columns: {error}",
            code=ErrorCode.INVALID_VALUE,
        ) from None
    headers = list(map(header_text, frame.columns))
    if columns and (unit_row := _unit_row(frame)):
        headers = [
            header_text((header, unit)) if unit else header
            for header, unit in zip(headers, unit_row, strict=True)
        ]
        frame = frame.iloc[1:].copy()
    if frame.columns.nlevels > 1:
        frame.columns = pd.Index(headers)
    note(FileLayout(format="data frame", rows=len(frame), headers=tuple(headers)))
    return OpenedTable(frame, headers, options=options)


def _unit_row(frame: pd.DataFrame) -> list[str]:
    """A frame's first row if that holds units and no values. Otherwise an empty list."""
    if len(frame) < 2:
        return []
    cells = ["" if pd.isna(cell) else str(cell) for cell in frame.iloc[0]]
    return cells if any(map(is_unit, cells)) and not any(map(is_value, cells)) else []


def _read_file(path: FilePath, columns: Mapping[str, str], options: ReadOptions) -> Table:
    def is_known_header(cell: str) -> bool:
        return is_key(cell) or any(headers_named(name, [cell]) for name in columns)

    expected = 'a case key such as "flow.gas_rate [MMscf/d]" or a name from [columns]'
    file = load_file(path, words_matter=True)
    with suppress(NoHeaderError):
        table = parse_table(file, is_known_header, expected, options=options)
        # A long table has the names in its rows, of which the first was then taken for the header.
        known = [column for column in table.columns if is_known_header(column.header)]
        is_row_of_data = any(is_value(column.header) for column in table.columns)
        if not is_row_of_data or any(any(map(is_value, column.cells)) for column in known):
            return _with_names_over_values(table, columns)
    # Take the likeliest header, so that a later message can show what there is to map.
    return parse_table(file, lambda cell: not is_value(cell), expected, options=options)


def _with_names_over_values(table: Table, columns: Mapping[str, str]) -> Table:
    """Move a tag's name that stands over its times to the unnamed column of its values."""
    uses = {
        position
        for name, meaning in columns.items()
        if mapped_key(name, meaning) not in ROLES
        for position in headers_named(name, [column.header for column in table.columns])
    }
    renamed = list(table.columns)
    for i, (times, values) in enumerate(pairwise(table.columns)):
        is_tag = (i in uses or is_key(times.header)) and not values.header
        if is_tag and date_evidence("", times.cells) is not DateEvidence.NONE:
            renamed[i : i + 2] = replace(times, header=""), replace(values, header=times.header)
    if renamed == list(table.columns):
        return table
    table = replace(table, columns=tuple(renamed))
    has_subheader = not any(is_value(column.cells[0]) for column in renamed)  # "Time, Value"
    return table.without([0]) if has_subheader else table


def _from_file(file: Table) -> OpenedTable:
    headers = [column.header for column in file.columns]
    frame = pd.DataFrame({i: column.cells for i, column in enumerate(file.columns)})
    frame.columns = pd.Index(headers)  # Set afterwards, because headers may repeat.
    return OpenedTable(frame, headers, file, file.options)


def without_totals(
    table: OpenedTable, uses: list[ColumnUse], date_position: int | None
) -> OpenedTable:
    """The table less the rows that sum up others. A warning names them."""
    frame = table.frame
    if frame.empty:
        return table

    def read_amounts() -> Array:
        copy = replace(table, frame=frame.copy())
        with collecting():  # A column's faults are reported later, when it is read.
            columns = [copy.numbers(use.position) for use in uses if use.key.startswith("flow.")]
        return np.column_stack([np.zeros(len(frame)), *columns])  # There may be no such column.

    totals, undated = totals_in(frame, date_position, read_amounts)
    if undated:
        warn(
            f"{table.place_of(undated[0])}: the row has no date{and_more(undated)}, but is run "
            "like the others. If it is a total or an average, delete it."
        )
    if not totals:
        return table
    first_row, evidence = next(iter(totals.items()))
    more = and_more(totals)
    note(
        LeftOut(f"{table.row_name(first_row, None)}{more}", f"a total ({evidence})"),
        warning=f"{table.place_of(first_row)}: a total was left out ({evidence}){more}.",
    )
    if table.file is not None:
        return _from_file(table.file.without(totals))
    is_kept = np.isin(np.arange(len(frame)), list(totals), invert=True)
    return replace(table, frame=frame[is_kept].infer_objects())

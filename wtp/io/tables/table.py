"""A table as text, and its columns as numbers or dates."""

import math
import re
from collections.abc import Collection, Sequence
from dataclasses import dataclass, replace
from itertools import compress
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import NDArray

from wtp.errors import ErrorCode, InputError, warn
from wtp.io.record import FileLayout, Guess, note
from wtp.io.tables.cells import (
    AMBIGUOUS_NUMBER,
    is_missing,
    is_number,
    number,
    quoted,
    unit_suffix,
)
from wtp.io.tables.column import EDGE, Column, make_column
from wtp.io.tables.rows import TableRow
from wtp.io.times import NO_OPTIONS, ReadOptions, read_dates
from wtp.io.times.evidence import DateEvidence, date_evidence, sample_of, with_numbers_as_dates
from wtp.numerics.elementwise import Array, BoolArray

if TYPE_CHECKING:
    import pandas as pd


def _proof_of(mark: str, other: str) -> re.Pattern[str]:
    """A pattern for a packed cell that is a number only if `mark` is the decimal mark."""
    whole = rf"\d*|\d{{1,3}}(?:[{other} '\xa0\u202f]\d{{3}})+"
    decimal = rf"(?:{whole})[{mark}]\d+(?:[eE][+-]?\d+)?"
    millions = rf"\d{{1,3}}(?:[{other}]\d{{3}}){{2,}}"
    return re.compile(rf"{EDGE}(?!{AMBIGUOUS_NUMBER}{EDGE})[+-]?(?:{decimal}|{millions})(?={EDGE})")


_PROOFS = {".": _proof_of(".", ","), ",": _proof_of(",", ".")}
_AMBIGUOUS_CELL = re.compile(rf"{EDGE}({AMBIGUOUS_NUMBER})(?={EDGE})")
# Digits that name something: 007, +4712345678, the well 2E1, or more digits than a float holds.
_IDENTIFIER = re.compile(rf"{EDGE}(?:0\d+|\+\d{{7,}}|\d+[EdD]\d+|\d{{16,}})(?={EDGE})")

_UNIX_TIME = re.compile(rf"{EDGE}+ ?\d{{9,13}}[.,{EDGE}]")
_DECIMAL_OPTION = "decimal (--decimal)"
_MAX_LISTED = 80  # headers in a message
_LARGEST_WHOLE = 1e15  # A float holds every digit of a smaller whole number.


def _proven_marks(packed: str) -> set[str]:
    """The decimal marks that some number among these cells must have."""
    if "." not in packed and "," not in packed:
        return set()
    return {mark for mark, proof in _PROOFS.items() if proof.search(packed)}


def _too_large_as_thousands(packed: str, largest: float) -> bool:
    """Whether the ambiguous numbers would be impossibly large with a separator of thousands."""
    values = [float(re.sub("[.,]", "", cell)) for cell in _AMBIGUOUS_CELL.findall(packed)]
    # The first value counts with its sign, because one negative number alone may be a null.
    return bool(max(values[0], np.median(np.abs(values))) > largest)


@dataclass(frozen=True, eq=False)
class Table:
    """The rows of data in a file, as columns of text."""

    name: str  # the file, and the sheet, for messages
    columns: tuple[Column, ...]
    lines: NDArray[np.int64]  # where each row stands in the file
    # Whether 1.234 has a decimal point if no other number in the table tells. This is false for
    # the formats that spreadsheets write in countries where the comma is the decimal mark.
    point_by_default: bool = True
    title: tuple[str, ...] = ()  # the lines above the header
    footer: tuple[TableRow, ...] = ()
    comma_separated: bool = False
    options: ReadOptions = NO_OPTIONS

    def __len__(self) -> int:
        return len(self.lines)

    def at(self, row: int | np.integer) -> str:
        """The place of a row, to start a message: "survey.csv, line 12"."""
        return f"{self.name}, line {self.lines[row]}"

    def at_cell(self, row: int | np.integer, column: Column) -> str:
        """A cell's place and text, to start a message: 'survey.csv, line 12: "-5" under "MD"'."""
        return f"{self.at(row)}: {quoted(column.cells[row])} under {quoted(column.header)}"

    def without(self, rows: Collection[int]) -> "Table":
        """The table without some of its rows."""
        kept = np.ones(len(self) + 2, bool)  # A packed column has an empty piece at each end.
        kept[[row + 1 for row in rows]] = False
        columns = []
        for column in self.columns:
            kept_cells = compress(column.packed.split(EDGE), kept)
            columns.append(make_column(column.header, EDGE.join(kept_cells)))
        return replace(self, columns=tuple(columns), lines=self.lines[kept[1:-1]])

    def listing(self, columns: Sequence[Column] | None = None) -> str:
        """The headers of all columns or of some, for a message."""
        if columns is None:
            columns = self.columns
        text = ", ".join(quoted(column.header) for column in columns[:_MAX_LISTED])
        if len(columns) > _MAX_LISTED:
            text += f" and {len(columns) - _MAX_LISTED} more"
        return text

    def _decimal_mark(self, column: Column, largest: float) -> str:
        """The column's decimal mark, or "" if nothing tells what 1,234 or 1.234 means.

        The option decides first, then the column's other numbers, their size, and other columns.
        """
        packed = column.packed_without_suffix
        ambiguous = _AMBIGUOUS_CELL.search(packed)
        if not ambiguous:
            return "." if "." in packed else ","
        cell = ambiguous[1]
        written_mark = "," if "," in cell else "."
        marks = _proven_marks(packed)
        if self.options.decimal:
            if marks - {self.options.decimal}:
                raise InputError(
                    f'{self.name}: decimal is "{self.options.decimal}", but numbers under '
                    f"{quoted(column.header)} have the other mark. Correct one of the two.",
                    code=ErrorCode.CONFLICTING_INPUTS,
                )
            return self.options.decimal
        if len(marks) == 1:
            return marks.pop()
        if largest < math.inf and _too_large_as_thousands(packed, largest):
            return written_mark
        for other in self.columns:
            marks |= _proven_marks(other.packed_without_suffix)
        if self.comma_separated and written_mark == "," and "," not in marks:
            # Where the comma is decimal, spreadsheets put semicolons between cells.
            row = packed.count(EDGE, 0, ambiguous.start())
            whole = cell.replace(",", "")
            note(
                Guess(f"{quoted(cell)} under {quoted(column.header)} is {whole}", _DECIMAL_OPTION),
                warning=f"{self.at(row)}: {quoted(cell)} under {quoted(column.header)} was read as "
                f"{whole}, with a comma between thousands. If the comma is decimal, write a point "
                f"instead, or give {_DECIMAL_OPTION}.",
            )
            return "."
        if not marks and self.point_by_default and "," not in packed:
            return "."
        return marks.pop() if len(marks) == 1 else ""

    def numbers(self, column: Column, largest: float = math.inf) -> tuple[Array, BoolArray]:
        """A column's values, NaN where there is none, and which of those cells are unreadable.

        The other NaNs are cells that are empty or say "n/a" or the like. `largest` is a size that
        the quantity cannot have, which can show that 12,345 is not twelve thousand.
        """
        packed = column.packed_without_suffix
        mark = self._decimal_mark(column, largest)
        if mark and mark in packed:
            note(FileLayout(decimal_mark=mark))
        if mark == "," and "." not in packed:
            packed = packed.replace(",", ".")
            mark = "."
        cells = packed.split(EDGE)[1:-1]
        # Python's `float` is quick and reads most cells, but it would read 1_0 as ten.
        if mark == "." and "_" not in packed:
            values = np.fromiter(map(_float_or_nan, cells), float, len(cells))
        else:
            values = np.full(len(cells), np.nan)
        unreadable = np.zeros(len(cells), bool)
        for row in np.flatnonzero(~np.isfinite(values)).tolist():
            cell = cells[row]
            value = number(cell, mark) if cell else math.nan
            values[row] = value
            unreadable[row] = math.isnan(value) and not is_missing(cell)
        return values, unreadable

    def readable_numbers(self, column: Column, largest: float = math.inf) -> Array:
        """A column's values, NaN where there is none. An unreadable cell is an error."""
        values, unreadable = self.numbers(column, largest)
        if unreadable.any():
            row = unreadable.argmax()
            raise not_a_number(self.at(row), column.header, column.cells[row])
        return values

    def typed(self, column: Column) -> "pd.Series":
        """A column as what it holds: whole numbers, floats, dates, or else text as written.

        This raises no error. A column of dates with a fault in it stays text, with a warning.
        """
        import pandas as pd

        cells = column.cells
        evidence = date_evidence(column.header, cells)
        is_unix_time = bool(_UNIX_TIME.match(column.packed))  # It passes through as a number.
        if evidence is not DateEvidence.NONE and not is_unix_time:
            # A column that only passes through keeps the times that it shows.
            options = replace(self.options, timezone=None)
            try:
                dates = read_dates(with_numbers_as_dates(cells), column.header, self.at, options)
                return pd.Series(dates.moments, name=column.header)
            except InputError as error:
                if evidence is DateEvidence.CERTAIN:
                    warn(f"{error} The column was kept as text.")
        elif (numbers := self._as_numbers(column, cells)) is not None:
            return pd.Series(numbers, name=column.header)
        return pd.Series(cells, name=column.header)

    def _as_numbers(self, column: Column, cells: list[str]) -> Array | NDArray[np.int64] | None:
        """The column's numbers, as integers if they are written so. None if it holds text."""
        sample = sample_of(cells)
        if not sample or _IDENTIFIER.search(column.packed) or not all(map(is_number, sample)):
            return None
        values, unreadable = self.numbers(column)
        if unreadable.any():
            return None
        has_mark = "." in column.packed or "," in column.packed
        are_whole = not has_mark and (abs(values) < _LARGEST_WHOLE).all() and not (values % 1).any()
        return values.astype(np.int64) if are_whole else values


def _float_or_nan(cell: str) -> float:
    try:
        return float(cell) if cell else math.nan
    except ValueError:
        return math.nan


def not_a_number(place: str, header: str, cell: str) -> InputError:
    """The error for a cell that gave no number. It says why, and how to fix the cell."""
    if is_missing(cell):
        return InputError(
            f"{place}: {quoted(header)} has no value. Fill it in, or delete the row.",
            code=ErrorCode.MISSING_INPUT,
        )
    subject = f"{place}: {quoted(cell)} under {quoted(header)}"
    ambiguous = re.fullmatch(rf"({AMBIGUOUS_NUMBER})\D*", cell)
    if ambiguous and (ambiguous[1] == cell or unit_suffix(cell)):
        digits = ambiguous[1]
        as_thousands = re.sub("[.,]", "", digits)
        as_decimal = digits.replace(",", ".")
        # With any count of decimals but three, the mark can only be decimal.
        clearly_decimal = digits.rstrip("0").rstrip(".,") if digits.endswith("0") else f"{digits}0"
        return InputError(
            f"{subject} can mean {as_thousands} or {as_decimal}. "
            f"Write {as_thousands} for the first, or {clearly_decimal} for the second."
            f" Or give {_DECIMAL_OPTION}.",
            code=ErrorCode.AMBIGUOUS_INPUT,
        )
    if unit_suffix(cell):
        return InputError(
            f"{subject} has a unit of its own. Write bare numbers, all in the unit of the header.",
            code=ErrorCode.WRONG_UNIT,
        )
    return InputError(
        f"{subject} is not a number. Correct it, or delete the row.", code=ErrorCode.INVALID_VALUE
    )

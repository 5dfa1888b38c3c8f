"""Cells that are pasted from a spreadsheet, with or without their row of headers."""

import csv
import io
import re
from collections.abc import Sequence
from typing import NamedTuple

from wtp.case.tables.headers import name_and_unit
from wtp.errors import ErrorCode, InputError


class PasteTarget(NamedTuple):
    """A column of the table that is pasted into."""

    title: str
    other_titles: Sequence[str]
    is_number: bool


class PastedCell(NamedTuple):
    text: str
    unit: str  # of its header, if that names one


def pasted_rows(
    text: str, columns: Sequence[PasteTarget], first_column: int
) -> list[dict[int, PastedCell]]:
    """The cells of each row, by their columns. Headers choose the columns, and give their units."""
    try:
        lines = list(csv.reader(io.StringIO(text, newline=""), delimiter="\t"))
    except csv.Error:
        raise _refusal("The pasted text is not a table.") from None
    rows = [[cell.strip() for cell in line] for line in lines if any(map(str.strip, line))]
    if not rows:
        return []
    width = max(position + 1 for row in rows for position, cell in enumerate(row) if cell)
    places = [(first_column + position, "") for position in range(width)]
    if _is_header(rows[0], columns, first_column):
        headers = [*rows.pop(0), *[""] * width][:width]
        places = _places_by_header(headers, columns)
        if rows and not any(map(_starts_with_number, rows[0])):  # a row of units
            cells = zip(places, [*rows.pop(0), *[""] * width], strict=False)
            places = [(column, cell.strip("()[]") or unit) for (column, unit), cell in cells]
    elif first_column + width > len(columns):
        raise _refusal(
            f"The paste has {width} columns, and from this cell on the table has "
            f"{len(columns) - first_column}. Paste into the first column, or copy the headers too."
        )
    return [
        {
            column: PastedCell(cell, unit)
            for (column, unit), cell in zip(places, [*row, *[""] * width], strict=False)
        }
        for row in rows
    ]


def _starts_with_number(cell: str) -> bool:
    return re.match(r"[-+.,]?\d", cell) is not None


def _is_header(row: Sequence[str], columns: Sequence[PasteTarget], first_column: int) -> bool:
    """Whether it has no number, though a number belongs somewhere in it."""
    if any(map(_starts_with_number, row)):
        return False
    under_numbers = zip(row, columns[first_column:], strict=False)
    return any(cell and column.is_number for cell, column in under_numbers)


def _places_by_header(
    headers: Sequence[str], columns: Sequence[PasteTarget]
) -> list[tuple[int, str]]:
    known = {
        _plain(title): position
        for position, column in enumerate(columns)
        for title in (column.title, *column.other_titles)
    }
    titles = ", ".join(column.title for column in columns)
    places: dict[int, str] = {}
    for header in headers:
        name, unit = name_and_unit(header)
        position = known.get(_plain(name))
        if position is None or position in places:
            raise _refusal(
                f'The pasted header "{header[:60]}" is not one of this table\'s, or comes twice. '
                f"They are: {titles}. Write a unit in brackets after its header."
            )
        places[position] = unit
    return list(places.items())


def _plain(title: str) -> str:
    return re.sub(r"[\W_]", "", title.lower())


def _refusal(reason: str) -> InputError:
    return InputError(f"{reason} Nothing was pasted.", code=ErrorCode.INVALID_VALUE)

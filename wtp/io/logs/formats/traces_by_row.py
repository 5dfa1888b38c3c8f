"""Transposing a table that has a row for each DTS trace and a column for each depth."""

import csv
import io
from collections.abc import Iterable, Iterator
from itertools import islice

import numpy as np

from wtp.errors import ErrorCode, InputError
from wtp.io.logs.when.labels import date_of_number, says_shut_in
from wtp.io.record import Detail, FileLayout, note
from wtp.io.tables.cells import is_number, is_value, number, quoted, unit_suffix
from wtp.io.tables.headings import heading
from wtp.io.tables.layout import HEADER_LINES, SEPARATORS
from wtp.io.tables.reader import LoadedFile
from wtp.io.tables.rows import MAX_CELLS, MAX_COLUMNS, TableRow, lines_of, separated_rows, too_many
from wtp.io.tables.workbook import sheet_rows, worksheets
from wtp.io.times import duration, time_of_day, written_date
from wtp.units import LENGTH, TIME

_FEWEST_DEPTHS = 5


def _time_column_count(header: list[str]) -> int:
    """How many cells come before the depths in a header: 1 for a time, 2 for a date and a time.

    It is 0 if the header is not a row of depths.
    """
    count = next((i for i, cell in enumerate(header[:3]) if is_value(cell)), 0)
    cells = [cell for cell in header[count:] if cell]
    if not count or len(cells) < _FEWEST_DEPTHS:
        return 0
    unit = unit_suffix(cells[0])
    if unit and not LENGTH.find(unit):
        return 0
    depths = [number(cell.removesuffix(unit).replace(",", "."), ".") for cell in cells]
    steps = np.diff(depths)
    in_order = (steps > 0).all() or (steps < 0).all()
    return count if in_order else 0


def _header_of_trace(time_header: str, time_cells: list[str]) -> str | None:
    """A row's time as the header of a column, or None if the cells hold no time."""
    text = " ".join(time_cells).strip()
    words = heading(time_header, TIME)
    if words.units and (is_number(text) or ":" in text) and not written_date(text):
        text = text if unit_suffix(text) else f"{text} {words.units[0].name}"
    elif date := date_of_number(number(text, "."), time_header):
        return date
    elif written_date(text) or (":" in text and time_of_day(text)):
        return text
    # An ambiguous number passes here. It is refused later, unless the user gives the times.
    if duration(text, decimal=".") is None:
        return None
    return f"{text} shut-in" if says_shut_in(time_header) else text


def _header_line(head: list[TableRow]) -> int | None:
    """The line of a header of depths that has a trace below it, if the first rows have one."""
    filled = [(line, cells) for line, cells in head if any(cells)]
    for position, (line, header) in enumerate(filled):
        count = _time_column_count(header)
        # The first trace may have a fault in its time, which the error must then name.
        for _, below in filled[position + 1 : position + 3] if count else ():
            if _header_of_trace(" ".join(header[:count]), below[:count]):
                return line
            if not all(map(is_number, below[count : count + _FEWEST_DEPTHS])):
                break
        if len(header) > _FEWEST_DEPTHS and is_value(header[0]):
            break  # The data have begun.
    return None


def _transposed(
    name: str, title: list[str], rows: Iterable[TableRow], separator: str
) -> LoadedFile:
    """The title as it is, and then the rows and columns exchanged."""
    filled = ((line, cells) for line, cells in rows if any(cells))
    _, header = next(filled)
    time_columns = _time_column_count(header)
    time_header = " ".join(header[:time_columns])
    width = max(i for i, cell in enumerate(header) if cell) + 1
    depth_units = heading(time_header, LENGTH).units
    depth_header = f"Depth ({depth_units[0].name})" if depth_units else "Depth"

    columns = [[depth_header, *header[time_columns:width]]]
    for line, cells in filled:
        trace_header = _header_of_trace(time_header, cells[:time_columns])
        if trace_header is None or len(cells) < width or any(cells[width:]):
            raise InputError(
                f"{name}, line {line}: a row needs its time, and a cell for each of the "
                f"{width - time_columns:,} depths in the header. Complete or delete the row.",
                code=ErrorCode.UNREADABLE_FILE,
            )
        columns.append([trace_header, *cells[time_columns:width]])
        if len(columns) > MAX_COLUMNS:
            raise too_many(name, MAX_COLUMNS - 1, "traces")
        if len(columns) * width > MAX_CELLS:
            raise too_many(name, MAX_CELLS, "cells")

    output = io.StringIO()
    output.writelines(f"{line}\n" for line in title)
    writer = csv.writer(output, delimiter=separator, lineterminator="\n")
    writer.writerows(zip(*columns, strict=True))
    note(Detail("Layout", "a row for each trace, and a column for each depth"))
    return LoadedFile(f"{name} (columns read as lines)", output.getvalue())


def _text_by_depth(name: str, text: str) -> LoadedFile | None:
    head = list(islice(lines_of(text, name), HEADER_LINES))
    for separator in SEPARATORS:
        if not any(line.count(separator) >= _FEWEST_DEPTHS for line in head):
            continue
        rough_rows = ([cell.strip(' "') for cell in line.split(separator)] for line in head)
        if line := _header_line(list(enumerate(rough_rows, 1))):
            body = islice(lines_of(text, name), line - 1, None)
            rows = separated_rows(body, separator, name, first_line=line)
            return _transposed(name, head[: line - 1], rows, separator)
    return None


def _padded(rows: Iterable[TableRow]) -> Iterator[TableRow]:
    """A sheet's rows as wide as its first. A workbook does not store the empty cells at the end."""
    width = 0
    for line, cells in rows:
        width = width or len(cells)
        yield line, [*cells, *[""] * (width - len(cells))]


def _workbook_by_depth(name: str, content: bytes, wanted: str | None) -> LoadedFile | None:
    with worksheets(content, name) as sheets:
        found = []
        for sheet in sheets:
            is_wanted = (
                sheet.title.lower() == wanted.lower() if wanted else sheet.sheet_state == "visible"
            )
            head = list(islice(sheet_rows(sheet, name, False), HEADER_LINES if is_wanted else 0))
            if line := _header_line(head):
                found.append((sheet, line, ["\t".join(cells) for _, cells in head[: line - 1]]))
        if not found:
            return None
        sheet, line, title = found[0]
        if len(found) > 1:
            titles = ", ".join(quoted(other.title) for other, _, _ in found)
            raise InputError(
                f"{name} has traces on several sheets: {titles}. Choose one by writing "
                f'"#{sheet.title}" after the path.',
                code=ErrorCode.AMBIGUOUS_INPUT,
            )
        note(FileLayout(sheet=sheet.title))
        rows = _padded(islice(sheet_rows(sheet, name, False), line - 1, None))
        return _transposed(f"{name}, sheet {quoted(sheet.title)}", title, rows, ",")


def with_a_row_per_depth(file: LoadedFile) -> LoadedFile:
    """The file, transposed if it has a column for each depth. Its name then says so."""
    if isinstance(file.content, str):
        return _text_by_depth(file.name, file.content) or file
    return _workbook_by_depth(file.name, file.content, file.sheet) or file

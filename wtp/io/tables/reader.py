"""From the path of a text file or a workbook to a table."""

import os
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cache
from itertools import chain, islice
from typing import TYPE_CHECKING, NamedTuple

from wtp.errors import ErrorCode, InputError, did_you_mean, warn
from wtp.io.inputs import file_and_part
from wtp.io.record import FileLayout, note
from wtp.io.tables.body import SAMPLE_ROWS, SUMMARY, RowPattern, data_rows, warn_of_data_in_footer
from wtp.io.tables.cells import quoted
from wtp.io.tables.column import pack_columns
from wtp.io.tables.layout import (
    HEADER_LINES,
    HeaderScore,
    Recognise,
    TableLayout,
    layout_of_rows,
    layout_of_text,
    lines_to_search,
)
from wtp.io.tables.remarks import is_remark
from wtp.io.tables.rows import (
    MAX_BYTES,
    MAX_COLUMNS,
    TableRow,
    aligned_cells,
    lines_of,
    separated_rows,
    too_many,
)
from wtp.io.tables.table import Table
from wtp.io.tables.workbook import (
    UnsavedFormula,
    has_percent_format,
    is_workbook,
    sheet_rows,
    unsaved_formulas,
    worksheets,
)
from wtp.io.text import FilePath, decode, read_bytes
from wtp.io.times import NO_OPTIONS, ReadOptions

if TYPE_CHECKING:
    from openpyxl.worksheet._read_only import ReadOnlyWorksheet

_HEAD_LINES = HEADER_LINES + 50  # enough for the lowest header and some data below it


class NoHeaderError(InputError):
    """No row of the file holds a name that the caller recognises."""

    code: str = ErrorCode.MISSING_COLUMN


class LoadedFile(NamedTuple):
    """A file that has been read, but not yet cut into cells."""

    name: str  # for messages
    content: str | bytes  # the text, or the bytes of a workbook
    sheet: str | None = None  # as in the path "book.xlsx#Sheet"


@dataclass(frozen=True, kw_only=True)
class _TableRequest:
    """What the caller of `parse_table` looks for."""

    recognise: Recognise
    expected: str
    ragged: bool
    annotated: bool
    options: ReadOptions


class _SheetWithHeader(NamedTuple):
    sheet: "ReadOnlyWorksheet"
    layout: TableLayout
    head: list[str]  # its first rows, as lines of text

    @property
    def score(self) -> HeaderScore:
        """The header's score without the test of width, which does not rank sheets."""
        return self.layout.score._replace(as_wide_as_data=True)


def _no_header(name: str, expected: str, head: list[str]) -> NoHeaderError:
    first_line = next((line for line in head if line.strip()), None)
    if first_line is None:
        return NoHeaderError(
            f"{name} is empty. It needs a header with {expected}, and rows below.",
            code=ErrorCode.TOO_FEW_DATA,
        )
    return NoHeaderError(
        f"{name} has no header with {expected} in its first {HEADER_LINES} lines. "
        f"It starts with {quoted(first_line)}. Add or rename the row of column names.",
        code=ErrorCode.MISSING_COLUMN,
    )


def _build_table(
    name: str,
    layout: TableLayout,
    rows: Iterator[TableRow],
    head: list[str],
    request: _TableRequest,
    *,
    is_text: bool,
) -> Table:
    """The table of the `rows` below a header. `head` holds the first lines of the file."""
    if len(layout.names) > MAX_COLUMNS:
        raise too_many(name, MAX_COLUMNS, "columns")
    note(FileLayout(header_line=layout.line, headers=tuple(layout.names)))
    if request.annotated:
        rows = ((n, cells) for n, cells in rows if not is_remark(cells, layout, request.recognise))
    sample = list(islice(((n, cells) for n, cells in rows if any(cells)), SAMPLE_ROWS))
    pattern = RowPattern.from_sample(layout, sample, ragged=request.ragged, cells_can_shift=is_text)
    footer: list[TableRow] = []
    data = data_rows(name, pattern, chain(sample, rows), footer)
    columns, lines = pack_columns(name, layout.names, data)
    if not len(lines):
        raise InputError(
            f"{name} has no rows of data below its header on line {layout.line}.",
            code=ErrorCode.TOO_FEW_DATA,
        )
    table = Table(
        name=name,
        columns=columns,
        lines=lines,
        point_by_default=layout.separator not in ("\t", ";") or len(layout.names) == 1,
        title=tuple(head[: layout.line - 1]),
        footer=tuple(footer),
        comma_separated=layout.separator == ",",
        options=request.options,
    )
    note(FileLayout(rows=len(table), headers=tuple(column.header for column in columns)))
    warn_of_data_in_footer(table, pattern)
    return table


def _table_in_text(text: str, name: str, request: _TableRequest) -> Table:
    lines = lines_of(text, name)
    head = list(islice(lines, _HEAD_LINES))
    most_separators = max((line.count(mark) for line in head for mark in "\t;,"), default=0)
    if most_separators > 10 * MAX_COLUMNS:
        raise too_many(name, MAX_COLUMNS, "columns")
    layout = layout_of_text(head[: lines_to_search(head)], request.recognise)
    if layout is None:
        raise _no_header(name, request.expected, head)
    note(FileLayout(format="text table", separator=layout.separator or " "))
    body = islice(chain(head, lines), layout.body_line - 1, None)
    if layout.separator:
        rows = separated_rows(body, layout.separator, name, layout.body_line)
    else:
        numbered = enumerate(body, layout.body_line)
        rows = ((n, aligned_cells(line, layout.spans)) for n, line in numbered)
    return _build_table(name, layout, rows, head, request, is_text=True)


def _sheets_to_search(
    sheets: list["ReadOnlyWorksheet"], name: str, wanted: str | None
) -> list["ReadOnlyWorksheet"]:
    if wanted is None:
        return [sheet for sheet in sheets if sheet.sheet_state == "visible"]
    if named := [sheet for sheet in sheets if sheet.title.lower() == wanted.lower()]:
        return named
    titles = [sheet.title for sheet in sheets]
    raise InputError(
        f"{name} has no sheet {quoted(wanted)}.{did_you_mean(wanted, titles)} "
        f"Its sheets are {', '.join(map(quoted, titles))}.",
        code=ErrorCode.UNKNOWN_NAME,
    )


def _best_sheet(candidates: list[_SheetWithHeader], name: str) -> _SheetWithHeader:
    """The sheet with the likeliest header. A tie between sheets with data is an error."""
    best, *others = sorted(candidates, key=lambda candidate: candidate.score, reverse=True)
    rivals = [other for other in others if other.score.numbers_below]
    if rivals:
        titles = ", ".join(quoted(candidate.sheet.title) for candidate in (best, *rivals))
        fix = f'Choose one by writing the path as "{os.path.basename(name)}#{best.sheet.title}".'
        if rivals[0].score == best.score:
            raise InputError(
                f"{name} has such a table on several sheets: {titles}. {fix}",
                code=ErrorCode.AMBIGUOUS_INPUT,
            )
        warn(f"{name} has such a table on the sheets {titles}; the first was read. {fix}")
    return best


def _table_in_workbook(
    sheets: list["ReadOnlyWorksheet"], content: bytes, name: str, request: _TableRequest
) -> Table:
    formatted = has_percent_format(content, name)
    candidates = []
    all_heads = []
    for sheet in sheets:
        rows = list(islice(sheet_rows(sheet, name, formatted), _HEAD_LINES))
        head = ["\t".join(cells) for _, cells in rows]
        all_heads += head
        if layout := layout_of_rows(rows[: lines_to_search(head)], request.recognise):
            candidates.append(_SheetWithHeader(sheet, layout, head))
    if not candidates:
        raise _no_header(name, request.expected, all_heads)

    best = _best_sheet(candidates, name)
    note(FileLayout(format="xlsx workbook", sheet=best.sheet.title))
    place = f"{name}, sheet {quoted(best.sheet.title)}"
    _check_formulas(unsaved_formulas(content, best.sheet.title, name), best.layout, place)
    body = islice(sheet_rows(best.sheet, name, formatted), best.layout.body_line - 1, None)
    return _build_table(place, best.layout, body, best.head, request, is_text=False)


def _check_formulas(unsaved: list[UnsavedFormula], layout: TableLayout, place: str) -> None:
    """A formula that no spreadsheet has calculated reads as an empty cell, which hides its row."""
    in_table = [
        formula
        for formula in unsaved
        if formula.line > layout.line and not SUMMARY.fullmatch(formula.label)
    ]
    if not in_table:
        return
    needed = [formula for formula in in_table if formula.column in layout.known_columns]
    first = (needed or in_table)[0]
    message = (
        f"{place}, line {first.line}: the formula {quoted(first.text)} in {first.cell} "
        "has no saved value. Open the workbook in a spreadsheet and save it again."
    )
    if needed:
        raise InputError(message, code=ErrorCode.UNREADABLE_FILE)
    warn(f"{message} Such cells were read as empty.")


def load_file(path: FilePath, *, words_matter: bool = False) -> LoadedFile:
    """Read a text file or a workbook. For `words_matter`, see `decode`.

    After the path, "#Sheet" names a workbook's sheet and "#cp1251" a text file's encoding.
    """
    path, part = file_and_part(path)
    name = str(path)
    content = read_bytes(path, MAX_BYTES)
    if is_workbook(content):
        return LoadedFile(name, content, sheet=part)
    return LoadedFile(name, decode(content, name, part, words_matter=words_matter))


def parse_table(
    file: LoadedFile,
    recognise: Recognise,
    expected: str,
    *,
    ragged: bool = False,
    annotated: bool = False,
    options: ReadOptions = NO_OPTIONS,
) -> Table:
    """The table in a loaded file. See `read_table`.

    If `ragged`, rows may end early. If `annotated`, rows of prose among the data are skipped.
    """
    request = _TableRequest(
        recognise=cache(recognise),
        expected=expected,
        ragged=ragged,
        annotated=annotated,
        options=options,
    )
    if isinstance(file.content, str):
        return _table_in_text(file.content, file.name, request)
    with worksheets(file.content, file.name) as all_sheets:
        sheets = _sheets_to_search(all_sheets, file.name, file.sheet)
        return _table_in_workbook(sheets, file.content, file.name, request)


def read_table(
    path: FilePath, recognise: Recognise, expected: str, options: ReadOptions = NO_OPTIONS
) -> Table:
    """The table in a CSV, text or xlsx file, without its title block and footer.

    The header is the row that has data below it and the most cells that `recognise` accepts.
    `recognise` receives each cell's text, with or without a unit. `expected` completes the error
    "has no header with ...". A row that has lost or gained a cell is an error.
    """
    return parse_table(load_file(path, words_matter=True), recognise, expected, options=options)

"""Reading a laboratory sheet, which has either a row or a column for each component."""

import re
from collections.abc import Collection

from wtp.errors import ErrorCode, InputError, warn
from wtp.io.lab.by_columns import components_by_column
from wtp.io.lab.by_rows import cells_by_row, components_by_row
from wtp.io.lab.heavy_ends import LabRow, counted_once, with_typical_properties
from wtp.io.lab.names import BY_WEIGHT, amount_header, component, is_known, words_of
from wtp.io.record import Detail, note
from wtp.io.tables import NoHeaderError, Table
from wtp.io.tables.cells import counted, is_number, quoted
from wtp.io.tables.reader import LoadedFile, load_file, parse_table
from wtp.io.text import FilePath

MAX_ROWS = 1000

_EXPECTED = '"Component" and "Mol %" (or the names of components)'
_MOST_WORDS_IN_A_HEADER = 6
_NAME_HEADER = re.compile(
    r"\b(components?|compounds?|constituents?|analytes?|species|komponente?)\b"
)
_H2S_IN_A_NOTE = re.compile(r"(h2s|hydrogen sul\w+)[^\d<≤]{0,40}[0.,]*[1-9]", re.IGNORECASE)


def _heads_names_or_amounts(cell: str) -> bool:
    """Whether a cell heads a column of a sheet that has a row for each component."""
    words = words_of(cell)
    if len(words.split()) > _MOST_WORDS_IN_A_HEADER or is_known(cell):
        return False
    if amount_header(cell) is not None:
        return True
    return bool(_NAME_HEADER.search(words) or BY_WEIGHT.search(words))


def _check_length(table: Table) -> None:
    if len(table) > MAX_ROWS:
        raise InputError(
            f"{table.name} has more than {MAX_ROWS:,} rows, the limit for a composition.",
            code=ErrorCode.TOO_LARGE,
        )


def _table_headed_by_components(file: LoadedFile) -> Table | None:
    try:
        table = parse_table(file, lambda cell: bool(component(cell)), _EXPECTED)
    except InputError:
        return None
    headers = [column.header for column in table.columns]
    if any(map(is_number, headers)) or not any(map(component, headers)):
        return None
    return table


def _read_sheet(path: FilePath) -> tuple[Table, list[LabRow]]:
    """Try a row for each component, and then a column for each."""
    file = load_file(path)
    try:
        table = parse_table(file, _heads_names_or_amounts, _EXPECTED, ragged=True)
        _check_length(table)
        return table, components_by_row(table)
    except NoHeaderError:
        wide_table = _table_headed_by_components(file)
        if wide_table is None:
            raise
    _check_length(wide_table)
    return wide_table, components_by_column(wide_table)


def _warn_of_h2s_in_notes(table: Table, rows: list[LabRow]) -> None:
    """Warn if H2S, which is often measured on site, has a figure only among the notes."""
    if any(row.amount and component(row.name) == "H2S" for row in rows):
        return
    notes = list(enumerate(table.title, 1))
    notes += [(line, " ".join(cells)) for line, cells in table.footer]
    component_lines = {row.line for row in rows}
    for line, cells in zip(table.lines.tolist(), cells_by_row(table), strict=True):
        if line not in component_lines and "H2S" not in map(component, cells):
            notes.append((line, " ".join(cells)))
    for line, text in notes:
        if _H2S_IN_A_NOTE.search(text):
            warn(
                f"{table.name}, line {line}: the note {quoted(text)} was not counted. To count "
                'it, add a row such as "H2S, 200 ppm" among the components.'
            )
            return


def read_composition(path: FilePath, described: Collection[str] = ()) -> list[LabRow]:
    """The components of a sheet with a row for each, or with a column for each and one row.

    Amounts below the limit of detection are zero. Totals and notes are left out, and names that
    are not understood are kept. Rings and heavy cuts are given a molar mass, with a warning,
    unless the caller has them `described`.
    """
    table, rows = _read_sheet(path)
    _warn_of_h2s_in_notes(table, rows)
    rows = with_typical_properties(table.name, counted_once(table.name, rows), described)
    total = sum(row.amount for row in rows)
    count = counted(len(rows), "component")
    note(Detail("Composition", f"{count} with a sum of {total:.6g}", in_brief=True))
    note(*(Detail(f"{row.name} (line {row.line})", _amount_text(row)) for row in rows))
    return rows


def _amount_text(row: LabRow) -> str:
    parts = [f"{row.amount:.6g}"]
    if row.molar_mass:
        parts.append(f"{1e3 * row.molar_mass:.5g} g/mol")
    if row.specific_gravity:
        parts.append(f"gravity {row.specific_gravity:.4g}")
    return ", ".join(parts)

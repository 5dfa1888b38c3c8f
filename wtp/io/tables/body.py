"""The rows below a header: which are data, which are a footer, and which lost or gained a cell."""

import re
from collections.abc import Iterable, Iterator, Sized
from dataclasses import dataclass
from statistics import mode

import numpy as np

from wtp.errors import ErrorCode, InputError, collecting, warn
from wtp.io.record import LeftOut, note
from wtp.io.tables.cells import SURFACE, counted, is_missing, is_number, is_value, number, quoted
from wtp.io.tables.layout import TableLayout, has_number_in, is_filler
from wtp.io.tables.rows import TableRow
from wtp.io.tables.table import Table
from wtp.io.times import written_date

SAMPLE_ROWS = 200  # This many rows show what each column holds.
_MAX_FOOTER = 1000  # rows
_TOTAL_TOLERANCE = 2e-3  # relative, between a stated total and the sum of its column
# A label that is nothing but a word such as "Total".
SUMMARY = re.compile(r"\W*(grand |sub-?)?(totals?|sum|average|avg|mean)\W*", re.IGNORECASE)
# A label that holds such a word, as "Jan Total" does. It is no proof, as Total is also a company.
TOTAL_LABEL = re.compile(
    r"\b((sub-?)?totals?|sum(me)?|averages?|avg|mean|cum(ulative)?|[my]td)\b", re.IGNORECASE
)
_DIGITS = re.compile(r" ?-?[\d.,]*\d")
_SPREADSHEET_ERROR = re.compile(r"#+|#[A-Z/0]+[!?]|#N/A")
_TRACE_AMOUNT = re.compile(r"\d[\d., ]*pp[mb]")
_WORD = re.compile(r"[^\W\d]{2}")


def _is_value_or_date(cell: str) -> bool:
    return is_value(cell) or written_date(cell) is not None


def _first_filled(cells: list[str]) -> tuple[int, str]:
    """The position and the text of a row's first cell that is not empty."""
    return next((i, cell) for i, cell in enumerate(cells) if cell)


@dataclass(frozen=True, kw_only=True)
class RowPattern:
    """What the first rows of data hold in each column. The other rows are judged by it."""

    layout: TableLayout
    number_columns: frozenset[int]
    text_columns: frozenset[int]
    date_columns: frozenset[int]
    ragged: bool  # Rows may end early, and the caller judges them.
    # In a text file cells are placed by counting, so a stray one shifts the rest.
    cells_can_shift: bool

    @classmethod
    def from_sample(
        cls, layout: TableLayout, sample: list[TableRow], *, ragged: bool, cells_can_shift: bool
    ) -> "RowPattern":
        """Give each column the kind of at least half of its filled cells."""
        data = [cells for _, cells in sample if has_number_in(cells, layout.known_columns)]
        usual_width = max(len(layout.names), mode(map(len, data)) if data else 0)
        data = [cells for cells in data if len(cells) <= usual_width]
        number_columns, text_columns, date_columns = set(), set(), set()
        for i in range(len(layout.names)):
            filled = [cells[i] for cells in data if i < len(cells) and not is_missing(cells[i])]
            if not filled:
                continue
            if 2 * sum(map(is_number, filled)) >= len(filled):
                number_columns.add(i)
            elif 2 * sum(map(_is_value_or_date, filled)) >= len(filled):
                date_columns.add(i)
            else:
                text_columns.add(i)
        return cls(
            layout=layout,
            number_columns=frozenset(number_columns),
            text_columns=frozenset(text_columns),
            date_columns=frozenset(date_columns),
            ragged=ragged,
            cells_can_shift=cells_can_shift,
        )

    @property
    def key_columns(self) -> frozenset[int]:
        """The columns of numbers that the caller recognises."""
        return self.number_columns.intersection(self.layout.known_columns)

    def has_key_numbers(self, cells: list[str]) -> list[bool]:
        """For each key column, whether this row has a number there."""
        return [i < len(cells) and is_number(cells[i]) for i in self.key_columns]

    def is_skipped(self, cells: list[str]) -> bool:
        """Whether a row is empty, a ruled line, a comment or the header of a new page."""
        if is_filler(cells) or cells in self.layout.header_rows:
            return True
        first = cells[0]
        if first == "#" or first.startswith("# "):
            return True
        in_place_of_a_number = first.startswith("#") and 0 in self.number_columns
        return in_place_of_a_number and not _SPREADSHEET_ERROR.fullmatch(first)

    def is_note(self, cells: list[str]) -> bool:
        """Whether a row would be part of the footer if no data followed it."""
        column, label = _first_filled(cells)
        if is_value(label) or is_missing(label) or _SPREADSHEET_ERROR.fullmatch(label):
            return False
        other_cells = [cell for cell in cells[column + 1 :] if cell]
        in_known_column = column in self.layout.known_columns
        if column in self.date_columns and written_date(label):
            return not other_cells and self._lacks_cells(cells)
        if in_known_column and other_cells and SURFACE.fullmatch(label):
            return False
        if SUMMARY.fullmatch(label):
            is_a_name = column in self.text_columns and self._has_labels_of_data(cells, column)
            return self.ragged or not is_a_name
        if self.ragged and other_cells and _TRACE_AMOUNT.match(other_cells[0]):
            return False  # This is a trace on a laboratory sheet, with its own unit.

        has_numbers = self.has_key_numbers(cells)
        if not has_numbers or not _WORD.search(label):
            return False
        if column in self.text_columns:
            is_prose = not other_cells and " " in label
            return not any(has_numbers) and (is_prose or self._lacks_cells(cells))
        # A whole row of numbers is data, even if its label or its first number is damaged.
        number_count = sum(has_numbers)
        if in_known_column and other_cells and re.search(r"\d", label):
            number_count += 1
        return number_count < len(has_numbers)

    def _has_labels_of_data(self, cells: list[str], label_column: int) -> bool:
        """Whether a row has a date or all the other labels, so that its "Total" is a name."""
        other_labels = (self.text_columns | self.date_columns) - {label_column}
        filled = {i for i in other_labels if i < len(cells) and cells[i]}
        if any(_is_value_or_date(cells[i]) for i in filled & self.date_columns):
            return True
        return bool(other_labels) and filled == other_labels and all(self.has_key_numbers(cells))

    def _lacks_cells(self, cells: list[str]) -> bool:
        """Whether a row of a text file ends before the last column that matters."""
        if not self.cells_can_shift:
            return False
        return len(cells) <= max(self.number_columns.union(self.layout.known_columns))

    def _has_extra_numbers(self, cells: list[str]) -> bool:
        """Whether a row of a text file is too long, with numbers past the last named column."""
        names = self.layout.names
        if not self.cells_can_shift or len(cells) <= len(names):
            return False
        named = [i for i in self.number_columns.union(self.layout.known_columns) if names[i]]
        return any(map(is_number, cells[max(named) + 1 :]))

    def at_header_width(self, name: str, line: int, cells: list[str]) -> TableRow:
        """Pad or trim a row. It is an error if its numbers may be under the wrong names."""
        width = len(self.layout.names)
        is_subtotal = 0 in self.date_columns and TOTAL_LABEL.search(cells[0])
        if not (self.ragged or is_subtotal) and self._lacks_cells(cells):
            fix = "Complete or delete the row. If another table starts here, delete that."
        elif self._has_extra_numbers(cells):
            fix = "Give every column a name."
            if self.layout.separator == ",":
                fix += " If numbers hold commas, save the file with semicolons between cells."
        else:
            padded = cells + [""] * width
            return line, padded[:width]
        text = quoted((self.layout.separator or " ").join(cells))
        raise InputError(
            f"{name}, line {line}: {text} has {counted(len(cells), 'cell')}, and the "
            f"header on line {self.layout.line} has {width}. {fix}",
            code=ErrorCode.UNREADABLE_FILE,
        )


def data_rows(
    name: str, pattern: RowPattern, rows: Iterable[TableRow], footer: list[TableRow]
) -> Iterator[TableRow]:
    """The rows of data, each as wide as the header. The notes after them are added to `footer`."""
    width = len(pattern.layout.names)
    key = min(pattern.key_columns, default=None)
    starts_with_text = 0 in pattern.text_columns
    commented_lines: list[int] = []
    overlong_lines: list[int] = []
    for row in rows:
        line, cells = row
        # Nearly every row passes this quick test, which spares it the slower ones.
        is_data = key is not None and len(cells) == width and bool(_DIGITS.fullmatch(cells[key]))
        if is_data and key and not cells[0][:1].isdigit():
            is_data = starts_with_text and cells[0][:1] != "#" and not SUMMARY.fullmatch(cells[0])
        if not is_data:
            if pattern.is_skipped(cells):
                # "# 12" may be the name of a well.
                may_be_a_name = starts_with_text and len(cells) == width and cells[0][:1] == "#"
                if may_be_a_name and any(pattern.has_key_numbers(cells)):
                    commented_lines.append(line)
                continue
            if len(footer) < _MAX_FOOTER and pattern.is_note(cells):
                footer.append(row)
                continue
        if footer:  # Data follow these rows, so they are not a footer after all.
            yield from (pattern.at_header_width(name, *held) for held in footer)
            footer.clear()
        if len(cells) > width and any(map(is_number, cells[width:])):
            overlong_lines.append(line)
        yield row if len(cells) == width else pattern.at_header_width(name, line, cells)

    if commented_lines:
        warn(
            f'{name}, line {commented_lines[0]}: the row starts with "#" and was left out as a '
            f'comment{and_more(commented_lines)}. If it is data, remove the "#".'
        )
    if overlong_lines and not pattern.ragged:
        warn(
            f"{name}, line {overlong_lines[0]}: a number to the right of the last column was left "
            f"out{and_more(overlong_lines)}. To keep it, give its column a name."
        )


def and_more(rows: Sized) -> str:
    """The end of a sentence about the first of these rows, which counts the others."""
    return f", as in {counted(len(rows) - 1, 'more row')}" if len(rows) > 1 else ""


def _matches_a_column(table: Table, pattern: RowPattern, cells: list[str]) -> bool:
    """Whether a row holds the sum of a column above it, or the mean if its label says so."""
    _, label = _first_filled(cells)
    is_a_sum = re.search("tot|sum", label.lower())
    for i in pattern.number_columns:
        name = pattern.layout.names[i]
        column = next((each for each in table.columns if each.header.startswith(name)), None)
        if column is None or i >= len(cells):
            continue
        with collecting():  # The column's warnings are given to whoever uses it.
            values, _ = table.numbers(column)
        values = values[~np.isnan(values)]
        if np.count_nonzero(values) < 2:
            continue
        expected = values.sum() if is_a_sum else values.mean()
        stated = [number(cells[i], mark) for mark in ".,"]
        if np.isclose(stated, expected, rtol=_TOTAL_TOLERANCE).any():
            return True
    return False


def warn_of_data_in_footer(table: Table, pattern: RowPattern) -> None:
    """Warn of rows below the data that have numbers in a key column and are not totals."""
    if table.footer:
        line, cells = table.footer[0]
        first = f"from line {line}, {quoted(_first_filled(cells)[1])}"
        note(LeftOut(f"{counted(len(table.footer), 'row')} {first}", "notes below the data"))
    left_out = []
    for line, cells in table.footer:
        column, label = _first_filled(cells)
        may_be_a_name = column in pattern.text_columns and not pattern.ragged
        is_total = SUMMARY.fullmatch(label) and (
            not may_be_a_name or _matches_a_column(table, pattern, cells)
        )
        if any(pattern.has_key_numbers(cells)) and not is_total:
            left_out.append((line, label))
    if left_out:
        line, label = left_out[0]
        warn(
            f"{table.name}, line {line}: the row {quoted(label)} was left out as part of a "
            f"footer{and_more(left_out)}. If it is data, complete it or change its label."
        )

"""The rows below a header: which are data, which a footer, and which have lost or gained a cell."""

import re
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from statistics import mode

from wtp.errors import InputError, warn
from wtp.io.tables.cells import is_missing, is_number, is_value, quoted
from wtp.io.tables.layout import Layout, is_filler
from wtp.io.tables.rows import Row

SAMPLE_ROWS = 200
_MAX_FOOTER = 1000
_SUMMARY = re.compile(r"\W*(grand |sub-?)?(totals?|sum|average|avg|mean)\W*", re.IGNORECASE)
_DIGITS = re.compile(r" ?-?[\d.,]*\d")
_SPREADSHEET_ERROR = re.compile(r"#+|#[A-Z/0]+[!?]|#N/A")


@dataclass(frozen=True)
class Shape:
    """What the first rows of data hold, column by column."""

    layout: Layout
    numeric: frozenset[int]
    worded: frozenset[int]
    whole_rows: bool  # whether a row that ends early is an error
    counted: bool  # whether cells are placed by counting, so that a stray one shifts the rest

    @classmethod
    def of(cls, layout: Layout, sample: list[Row], *, whole_rows: bool, counted: bool) -> "Shape":
        data = [
            cells
            for _, cells in sample
            if any(is_number(cells[i]) for i in layout.known if i < len(cells))
        ]
        usual = max(len(layout.names), mode(map(len, data)) if data else 0)
        data = [cells for cells in data if len(cells) <= usual]
        numeric, worded = set(), set()
        for i in range(len(layout.names)):
            filled = [cells[i] for cells in data if i < len(cells) and not is_missing(cells[i])]
            if filled and 2 * sum(map(is_number, filled)) >= len(filled):
                numeric.add(i)
            elif 2 * sum(map(is_value, filled)) < len(filled):
                worded.add(i)
        return cls(layout, frozenset(numeric), frozenset(worded), whole_rows and counted, counted)

    def key_numbers(self, cells: list[str]) -> list[bool]:
        """For each recognised column of numbers, whether this row has one there."""
        keys = self.numeric.intersection(self.layout.known)
        return [i < len(cells) and is_number(cells[i]) for i in keys]

    def is_skipped(self, cells: list[str]) -> bool:
        """Whether a row is empty, a ruled line, a comment or the header of a new page."""
        if is_filler(cells) or cells in self.layout.own_rows:
            return True
        first = cells[0]
        if first == "#" or first.startswith("# "):
            return True
        return first[:1] == "#" and 0 in self.numeric and not _SPREADSHEET_ERROR.fullmatch(first)

    def is_note(self, cells: list[str]) -> bool:
        """Whether a row would be part of the footer if no data followed it."""
        filled = [(i, cell) for i, cell in enumerate(cells) if cell]
        place, first = filled[0]
        if is_value(first) or is_missing(first) or _SPREADSHEET_ERROR.fullmatch(first):
            return False
        if _SUMMARY.fullmatch(first):
            return True
        numbers = self.key_numbers(cells)
        if not numbers or not re.search(r"[^\W\d]{2}", first):
            return False
        if place in self.worded:
            prose = len(filled) == 1 and " " in first
            return not any(numbers) and (prose or (self.counted and self.is_short(cells)))
        # A whole row of numbers is data even if its label or its first number is damaged.
        damaged = place in self.layout.known and re.search(r"\d", first) and len(filled) > 1
        return sum(numbers) + bool(damaged) < len(numbers)

    def is_short(self, cells: list[str]) -> bool:
        return len(cells) <= max(self.numeric.union(self.layout.known))

    def fitted(self, name: str, line: int, cells: list[str]) -> Row:
        """A row as wide as the header. An error if its numbers may be under the wrong names."""
        names = self.layout.names
        if self.whole_rows and self.is_short(cells):
            cure = "Complete or delete the row. If another table starts here, delete that."
        elif self.counted and len(cells) > len(names) and self._overflows(cells):
            cure = "Give every column a name."
            if self.layout.separator == ",":
                cure += " If numbers hold commas, save the file with semicolons between cells."
        else:
            return line, (cells + [""] * len(names))[: len(names)]
        text = quoted((self.layout.separator or " ").join(cells))
        raise InputError(
            f"{name}, line {line}: {text} has {len(cells)} cell{'s' * (len(cells) > 1)}, and the "
            f"header on line {self.layout.line} has {len(names)}. {cure}"
        )

    def _overflows(self, cells: list[str]) -> bool:
        named = [i for i in self.numeric.union(self.layout.known) if self.layout.names[i]]
        return any(map(is_number, cells[max(named) + 1 :]))


def data_rows(name: str, shape: Shape, rows: Iterable[Row], footer: list[Row]) -> Iterator[Row]:
    """The rows of data, each as wide as the header. The notes after them end up in `footer`."""
    width = len(shape.layout.names)
    key = min(shape.numeric.intersection(shape.layout.known), default=None)
    labelled = 0 in shape.worded
    for row in rows:
        cells = row[1]
        # Nearly every row passes this quick test, which spares it the careful ones.
        plain = key is not None and len(cells) == width and bool(_DIGITS.fullmatch(cells[key]))
        if plain and key and not cells[0][:1].isdigit():
            plain = labelled and cells[0][:1] != "#" and not _SUMMARY.fullmatch(cells[0])
        if not plain:
            if shape.is_skipped(cells):
                continue
            if len(footer) < _MAX_FOOTER and shape.is_note(cells):
                footer.append(row)
                continue
        if footer:
            yield from (shape.fitted(name, *note) for note in footer)
            footer.clear()
        yield row if len(cells) == width else shape.fitted(name, *row)
    for line, cells in footer:
        label = next(filter(None, cells))
        if any(shape.key_numbers(cells)) and not _SUMMARY.fullmatch(label):
            warn(f"{name}, line {line}: the row {quoted(label)} was left out as part of a footer.")
            break

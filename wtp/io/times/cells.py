"""The cells of a column of times, with their places for messages."""

from collections.abc import Callable, Hashable, Iterable, Sequence
from dataclasses import dataclass
from datetime import datetime, timedelta
from itertools import pairwise

from wtp.io.cell_text import quoted


@dataclass(frozen=True)
class TimeCells:
    """A column that is being read."""

    cells: Sequence[str]
    header: str
    place_of_row: Callable[[int], str]
    tags: Sequence[Hashable] | None = None  # of each row, if the column holds several series

    def series(self, rows: Iterable[int]) -> list[list[int]]:
        """These rows, in a list for each tag."""
        by_tag: dict[Hashable, list[int]] = {}
        for row in rows:
            by_tag.setdefault(None if self.tags is None else self.tags[row], []).append(row)
        return list(by_tag.values())

    def at(self, row: int) -> str:
        """The start of a message about a row's cell."""
        under = f" under {quoted(self.header)}" if self.header else ""
        return f"{self.place_of_row(row)}: {quoted(self.cells[row])}{under}"

    def place(self, cell: str) -> str:
        """The start of a message about the first cell that has this text."""
        return self.at(self.cells.index(cell))

    def time_travelled(self, moments: dict[str, datetime]) -> timedelta:
        """How far the rows go to and fro in time. The wrong order of day and month goes farther."""
        in_row_order = [moments[cell] for cell in self.cells if cell in moments]
        return sum((abs(later - earlier) for earlier, later in pairwise(in_row_order)), timedelta())

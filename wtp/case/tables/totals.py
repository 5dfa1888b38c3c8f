"""Finding the rows of a history that are totals or averages, with a label or without one."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
import pandas as pd

from wtp.io.tables.body import TOTAL_LABEL
from wtp.io.tables.cells import is_missing, is_number, quoted
from wtp.numerics.elementwise import Array

_SAMPLE_ROWS = 50  # that are enough to tell what a column holds
_ROUNDING = 2e-3  # of a total, by which it may differ from the sum of its rounded rows


class TotalRows(NamedTuple):
    totals: dict[int, str]  # by row: what shows it to be a total
    undated: list[int]  # the other rows that have numbers but no date


def _text(cell: object) -> str:
    return "" if pd.isna(cell) else str(cell).strip()


def _is_text_of(column: pd.Series, test: Callable[[str], bool]) -> bool:
    """Whether a column holds text, and at least half of its first cells pass a test."""
    if column.dtype.kind != "O":
        return False
    filled = [text for text in map(_text, column.iloc[:_SAMPLE_ROWS]) if not is_missing(text)]
    return bool(filled) and 2 * sum(map(test, filled)) >= len(filled)


def totals_in(
    frame: pd.DataFrame, date_position: int | None, read_amounts: Callable[[], Array]
) -> TotalRows:
    """Find the totals of a table. A row that has a date is never one.

    `read_amounts` gives the numbers that a total would sum, by row and column. It is slow, and is
    called only if some row has no date.
    """
    # With no dates, a total's label would stand in the first column, among numbers.
    label_column = frame.iloc[:, date_position or 0]
    if date_position is None and not _is_text_of(label_column, is_number):
        return TotalRows({}, [])
    labelled = {}
    is_blank = label_column.isna().to_numpy().copy()
    if label_column.dtype.kind == "O":
        for row, text in enumerate(map(_text, label_column.tolist())):
            is_blank[row] = is_missing(text)
            if TOTAL_LABEL.search(text):
                labelled[row] = quoted(text)
    if date_position is None or not is_blank.any():
        return TotalRows(labelled, [])
    blank_rows = np.flatnonzero(is_blank).tolist()
    return _sort_undated_rows(frame, labelled, blank_rows, np.nan_to_num(read_amounts()))


def _sort_undated_rows(
    frame: pd.DataFrame, labelled: dict[int, str], blank_rows: list[int], amounts: Array
) -> TotalRows:
    """A row with no date is a total if any cell labels it so, or if it sums the rows above it."""
    suspect_rows = sorted([*labelled, *blank_rows])
    daily_amounts = amounts.copy()
    daily_amounts[suspect_rows] = 0.0
    # Row i of these covers the table's rows before row i.
    zeros = np.zeros((1, amounts.shape[1]))
    running_sums = np.vstack([zeros, daily_amounts.cumsum(axis=0)])
    running_counts = np.vstack([zeros, (daily_amounts != 0).cumsum(axis=0)])

    def sums_rows_from(start: int, row: int) -> bool:
        sums = running_sums[row] - running_sums[start]
        counts = running_counts[row] - running_counts[start]
        matches = np.isclose(amounts[row], sums, rtol=_ROUNDING)
        return bool((matches & (counts > 1) & (amounts[row] != 0)).any())

    text_cells = frame.select_dtypes(exclude="number").to_numpy(object)
    totals = dict(labelled)
    undated = []
    group_start = 0  # the row after the last total
    for row in suspect_rows:
        if label := next(filter(TOTAL_LABEL.search, map(_text, text_cells[row])), None):
            totals[row] = quoted(label)
            group_start = row + 1
        elif sums_rows_from(0, row) or sums_rows_from(group_start, row):
            totals[row] = "it has no date, and is the sum of rows above it"
            group_start = row + 1
        elif amounts[row].any():
            undated.append(row)
    return TotalRows(dict(sorted(totals.items())), undated)

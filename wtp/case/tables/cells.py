"""A column's values in SI, without what a dead gauge or a historian wrote in place of a reading."""

import re
from collections import Counter
from dataclasses import dataclass, field
from enum import Enum, auto
from typing import NamedTuple

import numpy as np
import pandas as pd

from wtp import units
from wtp.case.schema.values import NumberRule, written
from wtp.errors import ErrorCode, InputError
from wtp.flow.model.by_row import Rows
from wtp.io.tables.cells import AMBIGUOUS_NUMBER, is_missing
from wtp.numerics.elementwise import Array, BoolArray, Real

# What historians and spreadsheets write for a value that they do not have: words, and numbers.
CODE_WORDS = re.compile(
    r"bad( \w+)?|i/?o time ?out|no (data|sample|result|value|good data.*)|(comm|calc|scan) \w+"
    r"|(intf )?shut( ?down)?|pt created|configure|not connect\w*|arc off-?line|off-?line|failed"
    r"|(over|under) ?range|out of serv\w*|invalid( data)?|error|time ?out|#[a-z/0]+[!?]?",
    re.IGNORECASE,
)
_NINES = (9999, 9999.9, 9999.99, 9999.25, 99999, 999999, 9999999, 999.25)
_NEGATIVE_CODES = tuple(-size for size in (*_NINES, 999, 999.9, 999.99, 32767, 32768))
_CODE_NUMBERS = (*_NINES, 32767, 65535, *_NEGATIVE_CODES)

# A zero or a code is a real reading if the readings on both sides of it are this near to it.
_NEAR_ZERO = {units.TEMPERATURE: 4.0, units.PRESSURE: 2e5}  # K, Pa
_NEAR_CODE = 0.25  # of the code

_FRACTION = re.compile(r"(\d+[ -])?\d+/\d+")
_HISTORIAN_CODE = "a historian's code"
_DEAD_GAUGE = "a dead gauge"
_MOST_LISTED = 4


class TableOrigin(Enum):
    """Where a table came from. That decides how far its odd numbers are trusted."""

    TYPED = auto()  # by the user for this run, so every number is meant
    HISTORY = auto()  # exported measurements, which may hold codes and the zeros of dead gauges
    OTHER = auto()  # either of those, for all that is known


@dataclass
class ColumnValues:
    """What was read from one column."""

    values: Array  # SI; NaN where there is none
    # By row: what is wrong with a cell, as text that follows the name of its key.
    faults: dict[int, str] = field(default_factory=dict)
    blank_rows: list[int] = field(default_factory=list)
    refused: dict[int, str] = field(default_factory=dict)  # the text and the reason; no blanks
    out_of_range: dict[int, float] = field(default_factory=dict)  # the SI values of some of those

    def refuse(self, row: int, text: str, fault: str, reason: str) -> None:
        self.values[row] = np.nan
        self.faults[row] = f"= {written(text)} {fault}"
        self.refused[row] = f"{written(text)} ({reason})"

    def restore(self, row: int, value: float) -> None:
        """Give a row a value, and forget any fault of its cell."""
        self.values[row] = value
        for by_row in (self.faults, self.refused, self.out_of_range):
            by_row.pop(row, None)

    def divide(self, divisors: Array) -> None:
        self.values /= divisors
        self.out_of_range = {row: value / divisors[row] for row, value in self.out_of_range.items()}

    def spread(self, source_rows: Rows) -> "ColumnValues":
        """A longer column, each of whose rows repeats one of these. A source of -1 is a blank."""
        column = ColumnValues(np.append(self.values, np.nan)[source_rows])
        for row in np.flatnonzero(np.isnan(column.values)).tolist():
            source = int(source_rows[row])
            column.faults[row] = self.faults.get(source, "has no value.")
            if source in self.refused:
                column.refused[row] = self.refused[source]
            if source in self.out_of_range:
                column.out_of_range[row] = self.out_of_range[source]
        return column

    def refused_text(self) -> str:
        """Such as: 35 of "0 degC" (a dead gauge), 2 of "Bad" (a historian's code)."""
        counts = Counter(self.refused.values())
        listed = [f"{count} of {text}" for text, count in counts.most_common(_MOST_LISTED)]
        if len(counts) > _MOST_LISTED:
            listed.append("and others")
        return ", ".join(listed)


class Readings(NamedTuple):
    """The cells of one column, or of one tag of a long table."""

    cells: pd.Series  # as they were written
    numbers: Array  # NaN for a cell that is no bare number. It may still have a unit of its own.
    flagged: dict[int, str]  # by row: what its quality flag says against it


def read_cells(
    readings: Readings, rule: NumberRule, unit: str, origin: TableOrigin
) -> ColumnValues:
    """Convert a column to SI. Its bare numbers are in `unit`."""
    cells, numbers, flagged = readings
    column = ColumnValues(_in_si(numbers, rule, unit))
    trusted = numbers.copy()
    trusted[list(flagged)] = np.nan
    false_readings = _false_readings(trusted, rule, unit, origin) | flagged
    column.values[list(false_readings)] = np.nan

    read_before: dict[str, float | InputError] = {}  # A long column repeats its odd cells.
    for row in np.flatnonzero(~rule.allows(column.values)).tolist():
        si_value, column.values[row] = column.values[row], np.nan
        cell = cells.iat[row]
        is_number = np.isfinite(numbers[row])
        text = f"{numbers[row]:.9g} {unit}".strip() if is_number else str(cell).strip()
        if row in false_readings or CODE_WORDS.fullmatch(text):
            cause = false_readings.get(row, _HISTORIAN_CODE)
            column.refuse(row, text, f"is no reading, but {cause}.", cause)
            continue
        if pd.isna(cell) or is_missing(text):
            column.faults[row] = "has no value."
            column.blank_rows.append(row)
            continue
        if text not in read_before:
            read_before[text] = _read_cell(text, numbers[row], rule, unit)
        value = read_before[text]
        if isinstance(value, InputError):
            reason = "unreadable"
            if is_number:
                reason = "out of range"
                column.out_of_range[row] = si_value
            elif re.fullmatch(AMBIGUOUS_NUMBER, text):
                reason = "its mark may be decimal or not: give decimal, or --decimal"
            column.refuse(row, text, str(value), reason)
        else:
            column.values[row] = value
    return column


def _in_si(numbers: Array, rule: NumberRule, unit: str) -> Array:
    if unit or not rule.kind:
        return np.asarray(rule.in_si(numbers, unit))
    if np.isfinite(numbers).any():
        example = rule.kind.shown[units.SYSTEMS.index("metric")]
        raise InputError(
            f'has no unit. Add one in brackets, such as "[{example}]".', code=ErrorCode.MISSING_UNIT
        )
    return np.full(len(numbers), np.nan)  # Each cell may have its own unit.


def _read_cell(text: str, number: float, rule: NumberRule, unit: str) -> float | InputError:
    """Read one cell as a case file's value would be read. An error is returned, not raised."""
    is_percentage = text.endswith("%") and np.isnan(number)
    if _FRACTION.fullmatch(text) and rule.kind and rule.kind.find(unit) == rule.kind.find("in"):
        text = f"{text} {unit}".strip()  # as 3/8 under "Choke (in)"
    try:
        return rule.read(text if rule.has_unit or is_percentage else number)
    except InputError as error:
        return error.with_traceback(None)


def _false_readings(
    numbers: Array, rule: NumberRule, unit: str, origin: TableOrigin
) -> dict[int, str]:
    """The rows whose number is not a reading, each with what it is instead."""
    causes: dict[int, str] = {}
    if origin is TableOrigin.TYPED:
        return causes
    is_code = np.isin(numbers, _CODE_NUMBERS)
    if is_code.any():
        is_code &= (numbers < 0) | _out_of_place(
            numbers, is_code, _NEAR_CODE * abs(numbers), origin
        )
        causes |= dict.fromkeys(np.flatnonzero(is_code).tolist(), _HISTORIAN_CODE)
    if rule.kind in _NEAR_ZERO and (is_zero := numbers == 0).any():
        near = _NEAR_ZERO[rule.kind] / rule.kind.unit(unit).scale
        is_dead = _out_of_place(np.where(is_code, np.nan, numbers), is_zero, near, origin)
        causes |= dict.fromkeys(np.flatnonzero(is_dead).tolist(), _DEAD_GAUGE)
    return causes


def _out_of_place(numbers: Array, suspect: BoolArray, near: Real, origin: TableOrigin) -> BoolArray:
    """Which of the suspect numbers are not `near` the sound readings before and after them.

    A table that is not a history may be a series such as 20, 10, 0. A number within two steps of
    the others is then read as a real value.
    """
    is_sound = np.isfinite(numbers) & ~suspect
    if origin is not TableOrigin.HISTORY:
        sound = numbers[is_sound]
        if len(sound) < 2:
            return np.zeros(len(numbers), bool)
        margin = 2 * np.diff(np.unique(sound)).max(initial=0.0)
        suspect = suspect & ((numbers < sound.min() - margin) | (numbers > sound.max() + margin))
    readings = pd.Series(np.where(is_sound, numbers, np.nan))
    from_previous = abs(readings.ffill().to_numpy() - numbers)
    from_next = abs(readings.bfill().to_numpy() - numbers)
    return suspect & ~(np.fmax(from_previous, from_next) <= near)

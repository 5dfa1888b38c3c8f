"""Hours on stream as tables give them: in hours, as 12:30, as a percentage, or as downtime."""

import re
from dataclasses import dataclass

import numpy as np

from wtp import units
from wtp.case.schema.values import NumberRule, written
from wtp.case.tables.cells import ColumnValues
from wtp.errors import ErrorCode, InputError, warn
from wtp.io.times.durations import duration, time_unit
from wtp.numerics.elementwise import Real

ON_STREAM = "flow.hours_on_stream"
DOWNTIME = "flow.downtime"  # only a column can be this; it is converted to hours on stream
KEYS = (ON_STREAM, DOWNTIME)
_FRACTIONS_OF_A_DAY = {"%": 0.01, "percent": 0.01, "pct": 0.01, "fraction": 1.0, "frac": 1.0}


@dataclass(frozen=True)
class PartOfDayRule(NumberRule):
    """A length of time within one day."""

    def in_si(self, numbers: Real, unit: str) -> Real:
        if is_part_of_day(unit):
            return numbers * _FRACTIONS_OF_A_DAY[unit.lower()] * units.DAY
        stated = time_unit(unit)
        return super().in_si(numbers, stated.name if stated else unit)

    def read(self, value: object) -> float:
        text = str(value)
        if ":" in text and (seconds := duration(text, "h")) is not None:
            return super().read(f"{seconds} s")
        number, unit = units.split(text)
        return super().read(f"{self.in_si(number, unit)} s" if is_part_of_day(unit) else text)


def is_part_of_day(unit: str) -> bool:
    return unit.lower() in _FRACTIONS_OF_A_DAY


def refuse_downtime_header(header: str) -> None:
    """Refuse a column that is mapped to hours on stream, though its header says the opposite."""
    if re.search(r"(?i)down[ _]?time|(hours|hrs)[ _](down|off)\b", header):
        raise InputError(
            f'is the time off stream. Map it to "{DOWNTIME} [h]".',
            code=ErrorCode.CONFLICTING_INPUTS,
        )


def warn_of_fractions(column: ColumnValues, header: str) -> None:
    """Warn if hours on stream look like fractions of a day."""
    seconds = column.values
    if np.isfinite(seconds).sum() > 1 and 0 < np.nanmax(seconds) <= units.HOUR:
        warn(
            f"{written(header)} never gives more than an hour on stream. If it is a part of "
            f'the day, map it to "{ON_STREAM} [fraction]".'
        )


def convert_downtime(column: ColumnValues, header: str) -> None:
    """Turn a column of downtime into one of time on stream. A blank cell means no downtime."""
    if column.blank_rows:
        count = f"{len(column.blank_rows)} of {len(column.values)}"
        warn(f"{written(header)} is blank in {count} rows: no downtime.")
    for row in column.blank_rows:
        column.restore(row, 0.0)
    column.values = np.maximum(units.DAY - column.values, 0.0)

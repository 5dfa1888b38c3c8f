"""A flow meter at rest reads a little above or below zero. Such readings are a shut-in."""

import re
from collections.abc import Callable, Mapping

import numpy as np
import pandas as pd

from wtp.case.schema.values import written
from wtp.case.tables.cells import ColumnValues, Readings
from wtp.io.record import Guess, note
from wtp.io.tables.cells import counted, number
from wtp.numerics.elementwise import Array, BoolArray

# These are shares of a column's full rate.
_LARGEST_NOISE = 0.02
_LOWEST_NOISE = -0.05
_SURELY_NOISE = 0.001  # in a well whose meters are known to wander
# Noise above zero may be this many times the lowest reading below it.
_SPREAD = 3.0
_SHARE_BELOW_ZERO = 0.2  # of the readings of a meter at rest, at the least
_SPIKE = 5.0  # times both the next highest reading and the case's rate
# A negative number as accounts have it, "(120)" or "120-", or with a dash for its sign.
_NEGATIVE = re.compile(r"\((.+)\)|(.+)-|[–—](.+)")


def with_negative_rates(readings: Readings, decimal: str | None) -> Readings:
    """The readings of a rate, with numbers for cells such as "(120)" and "120-".

    Under another quantity, brackets may as well mark an estimate. A negative rate is never run.
    """
    numbers = readings.numbers.copy()
    for row in np.flatnonzero(np.isnan(numbers) & readings.cells.notna().to_numpy()).tolist():
        if match := _NEGATIVE.fullmatch(str(readings.cells.iat[row])):
            digits = "".join(match.groups("")).strip()
            # In doubt, 1,200 and 1.200 are the larger number, which is less likely to be noise.
            numbers[row] = -abs(number(digits, decimal or ("," if "." in digits else ".")))
    return readings._replace(numbers=numbers)


def _signed(column: ColumnValues) -> Array:
    values = column.values.copy()
    values[list(column.out_of_range)] = list(column.out_of_range.values())
    return values


def _full_rate(column: ColumnValues, in_case: float) -> float:
    """A high rate of the column, though not a rare spike. The case's, if it shows no flow."""
    flowing = column.values[column.values > 0]
    high = float(np.percentile(flowing, 99, method="higher")) if flowing.size else 0.0
    next_highest = float(np.max(np.sort(flowing)[:-1], initial=in_case))
    if in_case and high > _SPIKE * next_highest:
        return next_highest
    return in_case if high <= _LARGEST_NOISE * in_case else high


def _wanders_about_zero(values: Array, at_rest: BoolArray) -> BoolArray:
    """The rows of each run of small readings in which a fair share are below zero."""
    run_numbers = np.cumsum(np.diff(at_rest, prepend=False))
    is_below = pd.Series(np.where(np.isnan(values), np.nan, values < 0))
    return is_below.groupby(run_numbers).transform("mean").to_numpy() >= _SHARE_BELOW_ZERO


def zero_meter_noise(
    columns: Mapping[str, ColumnValues],
    in_case: Mapping[str, float],
    describe: Callable[[str, int], str],
) -> None:
    """Set the noise in a history's rates to zero, in place. Both mappings are by header.

    `describe` gives the text and the place of a cell, by its header and its row.

    Only a reading below zero proves that a meter wanders, so a column of small rates is kept.
    """
    signed = {header: _signed(column) for header, column in columns.items()}
    if not any((values < 0).any() for values in signed.values()):
        return
    full = {header: _full_rate(column, in_case[header]) for header, column in columns.items()}
    # A missing reading is no sign of flow.
    is_small = {
        header: ~(
            (values > _LARGEST_NOISE * full[header]) | (values < _LOWEST_NOISE * full[header])
        )
        for header, values in signed.items()
    }
    at_rest = np.all(list(is_small.values()), axis=0)
    is_within_noise = at_rest & any((values[at_rest] < 0).any() for values in signed.values())
    for header, values in signed.items():
        lowest = np.min(np.nan_to_num(values[at_rest]), initial=0.0)
        # A well that has declined to a small rate still flows, despite a stray reading below zero.
        spread = np.where(_wanders_about_zero(values, at_rest), -_SPREAD * lowest, 0.0)
        is_within_noise &= ~(values > np.maximum(spread, _SURELY_NOISE * full[header]))

    for header, values in signed.items():
        # While other phases flow, one reading below zero between two full ones is no noise.
        small = is_small[header] & np.isfinite(values)
        is_trace = small & ~at_rest
        beside_small = np.r_[False, is_trace[:-1]] | np.r_[is_trace[1:], False]
        below_zero = (values < 0) & small & (at_rest | beside_small)
        rows = np.flatnonzero(below_zero | (is_within_noise & (values > 0)))
        for row in rows.tolist():
            columns[header].restore(row, 0.0)
        if rows.size:
            largest = int(rows[abs(values[rows]).argmax()])
            share = f"{100 * abs(values[largest]) / (full[header] or np.inf):.2g} %"
            what = f"{counted(rows.size, 'reading')} of {written(header)}"
            note(
                Guess(f"zero for {what}", "correct those cells"),
                warning=f"Zero was taken for {what}, as the noise of a meter with no flow. The "
                f"largest is {describe(header, largest)}, which is {share} of the full rate.",
            )

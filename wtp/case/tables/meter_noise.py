"""A flow meter at rest reads a little above or below zero. Such readings are a shut-in."""

from collections.abc import Mapping

import numpy as np

from wtp.case.schema.values import written
from wtp.case.tables.cells import ColumnValues
from wtp.io.record import Guess, note
from wtp.io.tables.cells import counted
from wtp.numerics.elementwise import Array

# These are shares of a column's full rate.
_LARGEST_NOISE = 0.02
_LOWEST_NOISE = -0.05
_SURELY_NOISE = 0.001  # in a well whose meters are known to wander
# Noise above zero may be this many times the lowest reading below it.
_SPREAD = 3.0


def _signed(column: ColumnValues) -> Array:
    values = column.values.copy()
    values[list(column.out_of_range)] = list(column.out_of_range.values())
    return values


def _full_rate(column: ColumnValues, in_case: float) -> float:
    """A high rate of the column, though not a rare spike. The case's, if it shows no flow."""
    flowing = column.values[column.values > 0]
    high = float(np.percentile(flowing, 99, method="higher")) if flowing.size else 0.0
    return in_case if high <= _LARGEST_NOISE * in_case else high


def zero_meter_noise(columns: Mapping[str, ColumnValues], in_case: Mapping[str, float]) -> None:
    """Set the noise in a history's rates to zero, in place. Both mappings are by header.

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
        is_within_noise &= ~(values > max(-_SPREAD * lowest, _SURELY_NOISE * full[header]))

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
            share = f"{100 * abs(values[rows]).max() / (full[header] or np.inf):.2g} %"
            what = f"{counted(rows.size, 'reading')} of {written(header)}"
            note(
                Guess(f"{what} near zero are no flow", "correct those cells"),
                warning=f"Zero was taken for {what}, since a meter at rest wanders. The largest is "
                f"{share} of the full rate.",
            )

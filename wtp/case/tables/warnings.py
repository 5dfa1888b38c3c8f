"""Faults that show only across the rows of a history: a frozen gauge, and a second well."""

import re
from collections.abc import Mapping

import numpy as np
import pandas as pd

from wtp import units
from wtp.case.schema.values import written
from wtp.case.tables.clock import Clock
from wtp.case.tables.headers import header_words
from wtp.case.tables.uptime import ON_STREAM
from wtp.errors import warn
from wtp.flow.model.by_row import Rows
from wtp.numerics.elementwise import Array

_RATES_BY_PREFERENCE = ("mass_rate", "gas_rate", "liquid_rate", "oil_rate", "water_rate")

# A gauge counts as frozen only after so many equal readings, over so long a time. A thermometer
# may well lag behind the rate for less.
_FEWEST_EQUAL_READINGS = 7
_SHORTEST_FREEZE = 12 * units.HOUR
_FEWEST_CHANGES = 10  # of a reading, from which to learn how it follows the rate
_MISSED_DIGITS = 4  # steps of its last digit by which a frozen gauge should have moved
_LEAST_RATE_CHANGE = 0.02  # of the rate's logarithm

# The part of the rows that must repeat a time. Fewer may be the end of summer time, or a row that
# was pasted twice.
_NOTABLE_REPEATS = 0.1
_WELL_HEADER = re.compile(r"(npd )?(well ?(bore)?|uwi|api)( (name|id|code|no|number))?|well ?name")
_MOST_WELLS_LISTED = 4


def log_rate_by_row(numbers: Mapping[str, Array]) -> Array | None:
    """The logarithm of the table's main rate while on stream. It is NaN where there is no flow."""
    for name in _RATES_BY_PREFERENCE:
        rate = numbers.get(f"flow.{name}")
        if rate is not None and (rate > 0).any():
            on_stream = numbers.get(ON_STREAM, np.ones(len(rate)))
            return np.log(_positive_or_nan(rate) / _positive_or_nan(on_stream))
    return None


def _positive_or_nan(values: Array) -> Array:
    return np.where(values > 0, values, np.nan)


def frozen_runs(
    readings: Array, log_rate: Array, clock: Clock | None, *, follows_rate: bool
) -> list[Rows]:
    """Each run of rows that repeat a reading, though the change of rate should have moved it.

    Set `follows_rate` for a quantity that is known to change when the rate doubles.
    """
    rows = np.arange(len(readings)) if clock is None else np.argsort(clock.seconds, kind="stable")
    rows = rows[np.isfinite(readings[rows])]
    # Where each run of equal readings starts and ends, within `rows`.
    starts = np.flatnonzero(np.diff(readings[rows], prepend=np.nan) != 0)
    ends = np.r_[starts[1:], len(rows)][: len(starts)]
    is_long = ends - starts >= _FEWEST_EQUAL_READINGS
    if not is_long.any():
        return []

    visible_change = _visible_rate_change(readings[rows[starts]], log_rate[rows[starts]])
    if visible_change is None:
        visible_change = np.log(2) if follows_rate else np.inf
    runs = []
    for start, end in zip(starts[is_long], ends[is_long], strict=True):
        run = rows[start:end]
        if clock is not None and clock.seconds[run[-1]] - clock.seconds[run[0]] < _SHORTEST_FREEZE:
            continue
        while_flowing = log_rate[run][np.isfinite(log_rate[run])]
        if while_flowing.size and np.ptp(while_flowing) > visible_change:
            runs.append(run[1:])  # The first row holds the gauge's last real reading.
    return runs


def _visible_rate_change(readings: Array, log_rate: Array) -> float | None:
    """The change in the rate's logarithm that a working gauge would clearly show.

    It is learnt from the rows in which the reading changed, so that a coarse gauge or a steady
    quantity is not blamed. It is None if those rows are too few.
    """
    flows = np.isfinite(log_rate)
    if flows.sum() < _FEWEST_CHANGES or np.ptp(log_rate[flows]) <= 1e-6:
        return None
    covariance = np.cov(log_rate[flows], readings[flows])[0, 1]
    slope = abs(covariance) / log_rate[flows].var(ddof=1)
    last_digit = np.diff(np.unique(readings)).min()
    return max(_MISSED_DIGITS * last_digit / (slope + 1e-30), _LEAST_RATE_CHANGE)


def warn_of_several_wells(
    unused_columns: Mapping[str, pd.Series], clock: Clock, *, has_measurements: bool
) -> None:
    """Warn if a history seems to hold several wells, by their names or by repeated times."""
    times = pd.Series(clock.seconds)
    repeat_count = int((times.duplicated() & times.notna()).sum())
    times_repeat = repeat_count >= _NOTABLE_REPEATS * len(times)
    if not (times_repeat or has_measurements):
        return
    repeats_text = f"{repeat_count} of {len(times)} rows repeat the time of another"

    for header, column in unused_columns.items():
        is_headed_well = _WELL_HEADER.fullmatch(header_words(header))
        if not (is_headed_well or (times_repeat and column.dtype.kind == "O")):
            continue
        cells = column.dropna().astype(str)
        names = cells[cells != ""].unique()
        times_and_names = pd.DataFrame({"time": times, "name": column.astype(str).to_numpy()})
        explains_repeats = (
            len(names) <= len(times) / 2 and times_and_names.duplicated().sum() < repeat_count / 2
        )
        if len(names) > 1 and (is_headed_well or explains_repeats):
            evidence = list(map(written, names[:_MOST_WELLS_LISTED]))
            if len(names) > _MOST_WELLS_LISTED:
                evidence.append("...")
            if times_repeat:
                evidence.append(f"and {repeats_text}")
            warn(
                f"The table seems to hold {len(names)} wells: {written(header)} has "
                f"{', '.join(evidence)}. All rows are taken as the case's one well, so keep only "
                "its rows."
            )
            return
    if times_repeat and has_measurements:
        warn(
            f"{repeats_text}. All are taken as the case's one well: if they are of several, keep "
            "only its rows; if of one day, add the time of day."
        )

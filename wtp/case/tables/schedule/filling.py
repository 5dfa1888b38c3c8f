"""Filling the blank and bad cells of a schedule from the rows before them."""

import re
from collections.abc import Mapping
from dataclasses import replace
from typing import TypeAlias

import numpy as np
import pandas as pd

from wtp.case.build.deliverability import takes_two_pressures
from wtp.case.build.rates import RATES, contradictions, liquid_without_gas, rates_of
from wtp.case.case import Case
from wtp.case.checks.zones import PRODUCING_ZONE_KEYS, is_wrong_share_total
from wtp.case.schema.specs import CaseSpec
from wtp.case.tables.headers import PRESSURE_KEYS
from wtp.case.tables.inputs import Inputs, TextArray
from wtp.case.tables.table import BatchTable
from wtp.case.tables.uptime import ON_STREAM
from wtp.errors import ErrorCode, InputError, warn
from wtp.numerics.elementwise import Array, BoolArray, Real
from wtp.units import DAY

DIRECTION = "flow.direction"
INLET_KEYS = ("flow.inlet_temperature", "flow.inlet_vapor_fraction", "flow.inlet_enthalpy")
# The keys that say what flows and how much.
STREAM_KEY = re.compile(r"flow\.(\w+_rate|cgr|wgr|gor|water_cut|hours_on_stream)")
RATE_KEYS = tuple(f"flow.{name}" for name in RATES)
_PRODUCER_KEY = re.compile(rf"choke\.(?!inlet)\w+|zone\.\d+\.({'|'.join(PRODUCING_ZONE_KEYS)})")

_FilledCells: TypeAlias = dict[str, BoolArray]  # by key: the rows that had no value of their own


def filled(case: Case, batch: BatchTable) -> tuple[Inputs, BoolArray]:
    """The inputs with each missing cell filled from the row before, and which rows flow."""
    row_count = len(batch.inputs)
    numbers = dict(batch.inputs.numbers)
    if numbers.pop("flow.time", None) is not None:
        warn("The column flow.time is unused: the schedule itself says how long the well flowed.")
    # A row has one pressure and one inlet condition, so a column of those may be blank.
    with_alternatives = {*PRESSURE_KEYS, *INLET_KEYS}
    for key, values in numbers.items():
        if key not in with_alternatives and np.isnan(values).all():
            raise _empty_column_error(key)

    filled_cells = _fill_rates(numbers)
    for key in numbers.keys() - {*with_alternatives, *RATE_KEYS, ON_STREAM}:
        filled_cells[key] = np.isnan(numbers[key])
        numbers[key] = _forward_filled(numbers[key])
    stream = case.spec_with({key: numbers[key] for key in filter(STREAM_KEY.fullmatch, numbers)})
    _check_stream(stream, case)
    every_row = np.ones(row_count, bool)
    flows = every_row & np.logical_not(rates_of(stream.flow).shut_in)

    texts = _fill_texts(case, batch.inputs.texts, filled_cells)
    injects = texts[DIRECTION] == "injection" if DIRECTION in texts else None
    if takes_two_pressures(stream):
        for key in PRESSURE_KEYS:
            _fill_one_of((key,), numbers, every_row, filled_cells)
    else:
        _fill_one_of(PRESSURE_KEYS, numbers, every_row, filled_cells)
    _fill_one_of(INLET_KEYS, numbers, flows if injects is None else flows & injects, filled_cells)
    _check_shares(case, numbers)
    _warn_of_filled_cells(filled_cells, flows, injects)
    return replace(batch.inputs, numbers=numbers, texts=texts), flows


def _empty_column_error(key: str) -> InputError:
    return InputError(
        f"The schedule's column {key} has no value. Fill it, or remove it.",
        code=ErrorCode.TOO_FEW_DATA,
    )


def _forward_filled(values: Array) -> Array:
    """Each NaN takes the last value before it. Those at the start take the first value."""
    return np.asarray(pd.Series(values).ffill().bfill(), np.float64)


def _fill_rates(numbers: dict[str, Array]) -> _FilledCells:
    """Fill the rates and the hours on stream, in place.

    What carries forward is the rate while on stream, and not the day's volume. A blank rate is zero
    if the row's other rates are.
    """
    filled_cells: _FilledCells = {}
    keys = [key for key in RATE_KEYS if key in numbers]
    largest_rate = np.fmax.reduce([numbers[key] for key in keys]) if keys else np.nan
    on_stream: Real = DAY
    if ON_STREAM in numbers:
        on_stream, filled_cells[ON_STREAM] = _fill_hours(numbers[ON_STREAM], largest_rate)
        numbers[ON_STREAM] = on_stream
    for key in keys:
        volumes = np.where((largest_rate == 0) | (on_stream == 0), 0.0, numbers[key])
        flowing_rates = _forward_filled(volumes / np.where(on_stream > 0, on_stream, np.nan))
        is_missing = np.isnan(volumes)
        numbers[key] = np.where(is_missing, np.nan_to_num(flowing_rates) * on_stream, volumes)
        filled_cells[key] = is_missing
    return filled_cells


def _fill_hours(on_stream: Array, largest_rate: Real) -> tuple[Array, BoolArray]:
    """The time on stream of every row, and which rows had it filled in."""
    has_volume = largest_rate > 0
    is_blank_row = np.isnan(on_stream) & np.isnan(largest_rate)
    is_shut_in = (largest_rate == 0) | ((on_stream == 0) & np.logical_not(has_volume))
    # A row with neither hours nor rates continues a shut-in.
    was_shut_in = pd.Series(np.where(is_blank_row, np.nan, is_shut_in)).ffill().to_numpy() == 1
    stays_shut_in = is_blank_row & was_shut_in
    on_stream = np.where(stays_shut_in, 0.0, on_stream)

    # A row that may have flowed takes the hours of the last row that did, or else a whole day.
    lacks_hours = (np.isnan(on_stream) & (largest_rate != 0)) | ((on_stream == 0) & has_volume)
    last_good = np.nan_to_num(_forward_filled(np.where(on_stream > 0, on_stream, np.nan)), nan=DAY)
    return np.where(lacks_hours, last_good, np.nan_to_num(on_stream)), lacks_hours | stays_shut_in


def _check_stream(stream: CaseSpec, case: Case) -> None:
    """Check the rates and ratios of all the rows, which `stream` holds as arrays."""
    if contradicting := contradictions(stream.flow):
        rows, message = contradicting[0]
        raise InputError(
            f"Row {np.argmax(rows) + 1} of the schedule: {message}",
            code=ErrorCode.CONFLICTING_INPUTS,
        )
    lacks_gas, message = liquid_without_gas(stream, case.spec)
    if np.any(lacks_gas):
        warn(f"Row {np.argmax(lacks_gas) + 1} of the schedule, and any like it: {message}")


def _fill_texts(
    case: Case, texts: Mapping[str, TextArray], filled_cells: _FilledCells
) -> dict[str, TextArray]:
    """Fill the columns such as flow.direction. Blanks at the start take the case's own value."""
    filled_texts = {}
    for key, cells in texts.items():
        words = pd.Series(cells).str.strip().str.lower()
        in_case = getattr(case.spec.flow, key.removeprefix("flow.")) or ""
        filled_cells[key] = (words == "").to_numpy()
        filled_texts[key] = words.where(words != "").ffill().fillna(in_case).to_numpy()
    return filled_texts


def _fill_one_of(
    alternatives: tuple[str, ...],
    numbers: dict[str, Array],
    is_needed: BoolArray,
    filled_cells: _FilledCells,
) -> None:
    """Give each row that needs it a value under exactly one of some keys, in place.

    A row that has none copies the last row that has one.
    """
    keys = [key for key in alternatives if key in numbers]
    if not keys:
        return
    columns = np.array([numbers[key] for key in keys])
    value_counts = np.where(is_needed, np.isfinite(columns).sum(axis=0), 0)
    has_several = value_counts > 1
    if has_several.any():
        raise InputError(
            f"Row {has_several.argmax() + 1} of the schedule gives {' and '.join(keys)}. Leave one "
            'blank in each row, or make the other a reading, as in "measured.wellhead_pressure".',
            code=ErrorCode.CONFLICTING_INPUTS,
        )
    has_value = value_counts == 1
    if is_needed.any() and not has_value.any():
        raise _empty_column_error(keys[0])
    rows_with_value = np.where(has_value, np.arange(len(has_value)), np.nan)
    source_rows = np.nan_to_num(_forward_filled(rows_with_value)).astype(int)
    numbers.update(zip(keys, columns[:, source_rows], strict=True))
    filled_cells[keys[0]] = is_needed & ~has_value


def _check_shares(case: Case, numbers: Mapping[str, Array]) -> None:
    if not any(key.endswith(".share") for key in numbers):
        return
    shares = [
        numbers.get(f"zone.{i}.share", 1.0 if zone.share is None else zone.share)
        for i, zone in enumerate(case.spec.zone)
    ]
    totals = np.asarray(sum(shares))
    wrong_rows = np.flatnonzero(is_wrong_share_total(totals))
    if wrong_rows.size:
        row = wrong_rows[0]
        raise InputError(
            f"Row {row + 1} of the schedule: the zones' shares sum to {totals[row]:.6g}. "
            "They must sum to 1.",
            code=ErrorCode.OUT_OF_RANGE,
        )


def _warn_of_filled_cells(
    filled_cells: _FilledCells, flows: BoolArray, injects: BoolArray | None
) -> None:
    """Warn of the filled cells that are used. `injects` is None if no column gives a direction."""
    descriptions = []
    for key, rows in sorted(filled_cells.items()):
        if key not in (*PRESSURE_KEYS, *RATE_KEYS, ON_STREAM):
            rows = rows & flows  # A shut-in has no use for a ratio, a direction or a choke.
        if injects is not None and _PRODUCER_KEY.fullmatch(key):
            rows = rows & ~injects
        if injects is not None and key == "choke.inlet_pressure":
            rows = rows & injects
        if rows.any():
            descriptions.append(
                f"{key} in {rows.sum()} of {len(flows)} rows, first in row {rows.argmax() + 1}"
            )
    if descriptions:
        warn(f"The last good value is held where the schedule has none: {'; '.join(descriptions)}.")

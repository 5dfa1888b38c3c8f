"""`estimate_rate`: a thermometer used as a flow meter."""

from __future__ import annotations

from concurrent.futures import Executor
from datetime import tzinfo
from typing import NamedTuple

import numpy as np
import pandas as pd

from wtp import units
from wtp.case.build.deliverability import has_rate
from wtp.case.build.rates import PHASES, rates_of
from wtp.case.case import Case, CaseSource, load_case
from wtp.case.schema.keys import find_number
from wtp.case.tables import BatchTable, Inputs, TableSource
from wtp.errors import ErrorCode, InputError, warn
from wtp.flow.model.by_row import Rows
from wtp.flow.results.outcome import Outcome, RowTexts, row_texts
from wtp.io.record import recording
from wtp.io.times import ReadOptions
from wtp.numerics.elementwise import Array, BoolArray
from wtp.studies.batch import run_rows
from wtp.studies.history import HOURS, spec_by_row, unsteady
from wtp.studies.rate.search import INSENSITIVE, RateEstimate, estimate
from wtp.studies.rows.tables import RATE_KEYS, beside, open_table, warn_of_rows, with_files_read

_NO_RATE = "The row has no rate for the search to start from. Give the case a typical one."
_ZERO_RATE = "The row's rate is zero: if the well was shut in, this one means nothing. "
_CASE_RATIOS = "Gas, oil and water are taken in the case's ratios."
_UNSTEADY = "A part day, or the one after, is not steady: its temperature misleads."
_LEAST_ERROR, _MOST_ERROR = 0.01, 50.0  # K


class _StartingRates(NamedTuple):
    """The rates that each row's search starts from, and then scales all together."""

    by_key: dict[str, Array]  # NaN if neither the row nor the case has that rate
    metered: BoolArray  # whether they are the row's own, and not the case's
    warnings: RowTexts


def estimate_rate(
    case: Case | CaseSource,
    table: TableSource,
    executor: Executor | None = None,
    *,
    temperature_error: float | str = 1.0,
    timezone: str | tzinfo | None = None,
    day_first: bool | None = None,
    decimal: str | None = None,
) -> pd.DataFrame:
    """Find the rate that gives the temperature measured in each row of a table.

    Gas, oil and water keep their ratios. The rates found are those while the well is on stream.

    Parameters
    ----------
    case : Case, dict or path
        The well. The search starts from its rate, in the rows that have none of their own.
    table : DataFrame, dict or path
        As for `simulate_many`, with a column such as ``"measured.wellhead_temperature [degC]"``.
        For an injector it is ``measured.bottomhole_temperature``. A gauge's temperature serves too.
    executor : concurrent.futures.Executor, optional
        Any pool of threads or processes, over which to spread the rows.
    temperature_error : float or str, default 1.0
        How far the measured or the calculated temperature may be off, in K or as text with a unit.
    timezone, day_first, decimal : optional
        How to read the table's times and numbers, in place of a guess. See `inspect`.

    Returns
    -------
    DataFrame
        The table with the rates beside it, in SI. ``mass_rate_low_kg_s`` and
        ``mass_rate_high_kg_s`` are the range that ``temperature_error`` allows. ``sensitive`` is
        false where the temperature hardly tells the rate, or where another rate fits too, and
        ``warning`` says which. ``error`` gives the reason in a row that no rate fits.

    Examples
    --------
    >>> import wtp
    >>> readings = {"measured.wellhead_temperature [K]": [310, 325]}
    >>> rates = wtp.estimate_rate(wtp.example("dry_gas"), readings)
    >>> rates["mass_rate_kg_s"].round(1).tolist()
    [0.7, 1.6]
    """
    case = load_case(case)
    options = ReadOptions(timezone=timezone, day_first=day_first, decimal=decimal)
    with recording() as kept:
        batch = open_for_rates(case, table, options)
    return with_files_read(rates_from(case, batch, executor, temperature_error), case, kept)


def open_for_rates(case: Case, table: TableSource, options: ReadOptions) -> BatchTable:
    """As `open_table`, but a row may lack its rates and its hours."""
    return open_table(case, table, may_lack=(*RATE_KEYS, HOURS), options=options)


def rates_from(
    case: Case, batch: BatchTable, executor: Executor | None, temperature_error: float | str = 1.0
) -> pd.DataFrame:
    """`estimate_rate`, for a table that has been read."""
    thermometer = _thermometer(case, batch)
    error = _checked_error(temperature_error)
    inputs, volume_to_rate = _with_whole_days(case, batch.inputs)
    start = _starting_rates(case, inputs, volume_to_rate)
    start.warnings[unsteady(case, batch) & (start.warnings == "")] = _UNSTEADY
    rules = {key: find_number(case.spec, key).rule for key in start.by_key}
    inputs = inputs.with_numbers(start.by_key, rules)
    has_a_start = sum(start.by_key.values()) > 0
    faults = np.where((inputs.faults != "") | has_a_start, inputs.faults, _NO_RATE)

    def run_scaled(rows: Rows, scale: Array) -> Outcome:
        scaled = {key: rate[rows] * scale for key, rate in start.by_key.items()}
        return run_rows(case, inputs[rows].with_numbers(scaled, {}), executor)

    def temperature_at(rows: Rows, scale: Array) -> Array:
        return run_scaled(rows, scale).column(thermometer)

    measured = np.where(faults == "", batch.measured[thermometer], np.nan)
    fit = estimate(temperature_at, measured, error, start.metered)

    # One more run gives the mass rate and the warnings of each answer.
    fitted_rows = np.flatnonzero(np.isfinite(fit.scale))
    answers = Outcome.blank(len(inputs))
    answers.put(fitted_rows, run_scaled(fitted_rows, fit.scale[fitted_rows]))
    for row in fitted_rows.tolist():
        sentences = [answers.warnings[row], start.warnings[row].strip()]
        sentences += _warnings_of_fit(fit, row, error)
        answers.warnings[row] = " ".join(filter(None, sentences))
    warn_of_rows(answers.warnings)

    mass_rate = answers.column("mass_rate_kg_s")
    columns: dict[str, np.ndarray] = {
        "mass_rate_kg_s": mass_rate,
        "mass_rate_low_kg_s": mass_rate * fit.low / fit.scale,
        "mass_rate_high_kg_s": mass_rate * fit.high / fit.scale,
    }
    standard_rates = rates_of(spec_by_row(case, inputs).flow)._asdict()
    for name in PHASES:
        if standard_rates[name] is not None:
            columns[f"{name}_sm3_s"] = standard_rates[name] * fit.scale
    columns["sensitive"] = fit.is_narrow & np.isnan(fit.others).all(axis=1)
    columns["error"] = np.where(faults == "", fit.errors, faults)
    columns["warning"] = answers.warnings
    return beside(batch, columns)


def _warnings_of_fit(fit: RateEstimate, row: int, error: float) -> list[str]:
    warnings = []
    if not fit.is_narrow[row]:
        warnings.append(
            "The temperature is insensitive to the rate here: "
            f"{error:g} K is worth over {INSENSITIVE:.0%} of it."
        )
    for ratio in fit.others[row] / fit.scale[row]:
        if np.isfinite(ratio):
            warnings.append(f"A rate {ratio:.3g} times as high gives the same temperature.")
    return warnings


def _checked_error(error: float | str) -> float:
    if isinstance(error, str):
        error = units.parse(error, units.TEMPERATURE_CHANGE, "temperature_error")
    if not _LEAST_ERROR <= error <= _MOST_ERROR:
        raise InputError(
            f"temperature_error must be from {_LEAST_ERROR:g} to {_MOST_ERROR:g} K.",
            code=ErrorCode.OUT_OF_RANGE,
        )
    return error


def _thermometer(case: Case, batch: BatchTable) -> str:
    """The measured temperature that lies nearest to the outlet, where it tells most of the rate."""
    problem, well = case.problem, case.problem.well
    inlet_md = well.top if problem.injection else well.bottom
    outlet = "bottomhole" if problem.injection else "wellhead"
    from_inlet = {f"{outlet}_temperature_k": well.bottom - well.top}
    for gauge in problem.gauges:
        from_inlet[f"gauge_{gauge.name}_temperature_k"] = abs(gauge.md - inlet_md)

    usable = [name for name in batch.measured if from_inlet.get(name, 0.0) > 0]
    if not usable:
        raise InputError(
            f'The table needs a column such as "measured.{outlet}_temperature [degC]".'
            + batch.hint("measured"),
            code=ErrorCode.MISSING_COLUMN,
        )
    with_readings = [name for name in usable if np.isfinite(batch.measured[name]).any()]
    chosen = max(with_readings or usable, key=lambda name: from_inlet[name])
    if len(usable) > 1:
        name = chosen.removeprefix("gauge_").removesuffix("_k")
        warn(f"The rate is found from measured.{name} alone, the nearest to the outlet.")
    return chosen


def _with_whole_days(case: Case, inputs: Inputs) -> tuple[Inputs, Array]:
    """The inputs with 24 hours on stream, and the factor from a day's volume to its rate."""
    hours = inputs.numbers.get(HOURS, case.spec.flow.hours_on_stream)
    if hours is None:
        return inputs, np.ones(len(inputs))
    whole_day = np.full(len(inputs), units.DAY)
    inputs = inputs.with_numbers({HOURS: whole_day}, {HOURS: find_number(case.spec, HOURS).rule})
    return inputs, whole_day / np.where(hours > 0, hours, whole_day)


def _starting_rates(case: Case, inputs: Inputs, volume_to_rate: Array) -> _StartingRates:
    """Each row's own rates. A row that has none, as when its meter has failed, takes the case's."""
    columns = {
        key: inputs.numbers[key] * volume_to_rate for key in RATE_KEYS if key in inputs.numbers
    }
    if not columns and not (has_rate(case.spec) and case.problem.mass_rate):
        fault = "The case's rate is zero" if has_rate(case.spec) else "The case has no rate"
        raise InputError(
            f"{fault}. Give a typical one, for the search to start from.",
            code=ErrorCode.MISSING_INPUT,
        )
    total = np.sum(list(columns.values()), axis=0) if columns else np.ones(len(inputs))
    has_own = total > 0

    of_case = rates_of(case.spec.flow)._asdict()
    of_case["liquid_rate"] = (of_case["oil_rate"] or 0.0) + (of_case["water_rate"] or 0.0) or None
    flow = spec_by_row(case, inputs).flow
    keys = [key for key in RATE_KEYS if getattr(flow, key.removeprefix("flow.")) is not None]
    by_key: dict[str, Array] = {}
    for key in keys:
        typical = of_case[key.removeprefix("flow.")]
        if typical is None:
            # With only one rate there is no ratio to get wrong, so the other rows' median will do.
            can_borrow = len(keys) == 1 and has_own.any()
            typical = float(np.median(total[has_own])) if can_borrow else np.nan
        own = columns.get(key, np.full(len(inputs), typical))
        by_key[key] = np.where(has_own, own, float(typical))

    warnings = row_texts(len(inputs))
    warnings[total == 0] = _ZERO_RATE
    if len(keys) > 1:
        warnings[~has_own] += _CASE_RATIOS
    return _StartingRates(by_key=by_key, metered=has_own & bool(columns), warnings=warnings)

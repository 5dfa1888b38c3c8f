"""`calibrate`: which rows and readings are fitted, the trial of the prediction, and the fit."""

# This keeps the annotations short in `help`, by showing the names of the aliases.
from __future__ import annotations

from collections.abc import Iterable
from concurrent.futures import Executor
from dataclasses import replace
from datetime import tzinfo
from typing import NamedTuple

import numpy as np

from wtp.case.case import Case, CaseSource, load_case
from wtp.case.tables import BatchTable, TableSource
from wtp.case.tables.schedule import load_transient_case
from wtp.errors import ErrorCode, InputError, SolverError, collecting, warn
from wtp.flow.model.by_row import Rows
from wtp.io.record import recording
from wtp.io.times import ReadOptions
from wtp.numerics.elementwise import Array
from wtp.studies.calibration.gauges import FittedGauges
from wtp.studies.calibration.model import CachedRows, RowModel, SteadyRows
from wtp.studies.calibration.result import Calibration
from wtp.studies.calibration.search import CalibrationSearch
from wtp.studies.calibration.transient import TransientRows
from wtp.studies.calibration.warnings import (
    few_reading_warnings,
    fit_warnings,
    idle_ipr_warnings,
    parameter_notes,
    rate_trend_warnings,
)
from wtp.studies.fitting.fit import Fit, TooFewReadings
from wtp.studies.fitting.residuals import SPARE_READINGS
from wtp.studies.fitting.unknowns import (
    as_typed,
    case_with,
    expanded,
    names_in,
    parameter_table,
    quantity_of,
    unknown_at,
)
from wtp.studies.history import (
    at_boundary_conditions,
    errors_of,
    in_order_of_time,
    residuals,
    spec_by_row,
    warn_of_boundary_measurement,
)
from wtp.studies.rows.tables import beside, open_table, warn_of_rows

_MAX_HOLDOUT = 0.9


class _HoldoutTest(NamedTuple):
    """A first fit that is not shown the last rows, and its prediction of them."""

    values: Array  # of the unknowns
    rows: Rows  # that were held out
    predicted: dict[str, Array]  # by measurement, for the whole table; NaN in the other rows


def calibrate(
    case: Case | CaseSource,
    table: TableSource,
    fit: str | Iterable[str],
    executor: Executor | None = None,
    *,
    holdout: float = 0.25,
    transient: bool = False,
    timezone: str | tzinfo | None = None,
    day_first: bool | None = None,
    decimal: str | None = None,
) -> Calibration:
    """Fit some keys of a case to the measurements in a production history, or to well tests.

    One reading for each key is enough, but an interval needs at least one more.
    Part days and the day after a restart are left out, because the well is not steady then.

    Parameters
    ----------
    case : Case, dict or path
        The well. Its values are the first guesses.
    table : path, DataFrame or dict
        A table as for `simulate_many`, with dates or in the order of time. It needs at least one
        column of readings, such as ``"measured.wellhead_temperature [degC]"``.
    fit : str or list of str
        The numeric keys of the case to fit, such as ``"well.section.0.u_value"``.
    executor : concurrent.futures.Executor, optional
        Workers among which to share the simulations.
    holdout : float, default 0.25
        The fraction of the rows, from 0 to 0.9, on which the prediction is tested. A first fit
        leaves out these last rows and is tried on them. The final fit uses all the rows. None is
        held out if the first fit would have fewer than five readings beyond one for each key.
    transient : bool, default False
        Treat the table as a schedule, as `simulate_transient` does. Every row then counts.
    timezone, day_first, decimal : optional
        How to read the table's times and numbers, in place of a guess. See `inspect`.

    Returns
    -------
    Calibration
        The fitted case, the fitted values with their 95 % intervals, and the errors.

    Examples
    --------
    The readings here come from a well with a U value of 17 W/m2/K.

    >>> import wtp
    >>> case = wtp.load_case(wtp.example("dry_gas"))
    >>> table = {"flow.mass_rate [kg/s]": [1 + day / 10 for day in range(20)]}
    >>> truth = wtp.simulate_many(case.replace({"well.section.0.u_value": "17 W/m2/K"}), table)
    >>> table["measured.wellhead_temperature [K]"] = truth["wellhead_temperature_k"]
    >>> result = wtp.calibrate(case, table, "well.section.0.u_value")
    >>> result.parameters["value"].round(1).tolist()
    [17.0]
    """
    case = load_transient_case(case) if transient else load_case(case)
    if not 0 <= holdout <= _MAX_HOLDOUT:
        raise InputError(
            f"holdout is the share of the rows to leave out, from 0 to {_MAX_HOLDOUT}.",
            code=ErrorCode.OUT_OF_RANGE,
        )
    options = ReadOptions(timezone=timezone, day_first=day_first, decimal=decimal)
    with collecting() as collected, recording() as kept:
        names = names_in(fit)
        keys = expanded(case, names)
        batch = open_table(case, table, forward_filled=transient, options=options)
        _check_keys(keys, batch)
        batch = _with_informative_readings(case, batch, keys)
        gauges = FittedGauges(case, keys, batch)
        model_class = TransientRows if transient else SteadyRows
        result = _fit_history(
            case=case,
            batch=batch,
            keys=keys,
            typed_keys=as_typed(case, names, keys),
            gauges=gauges,
            model=model_class(gauges.case, batch, executor),
            holdout=holdout,
        )
    result.is_transient = transient
    result.files_read = kept.data_files
    for warning in collected:
        warn(warning)
    result.warnings = [str(warning) for warning in (*collected, *case.notes)]
    return result


def _check_keys(keys: list[str], batch: BatchTable) -> None:
    if not keys:
        raise InputError(
            'fit names no key. Give for example ["well.section.0.u_value"].',
            code=ErrorCode.MISSING_INPUT,
        )
    for key in keys:
        if key in batch.inputs.numbers:
            raise InputError(
                f"fit: {key} is a column of the table, so it cannot be fitted too.",
                code=ErrorCode.CONFLICTING_INPUTS,
            )
        if key.endswith(".share"):
            raise InputError(
                f"fit: {key} is found from a temperature log. Use wtp.match.",
                code=ErrorCode.NOT_SUPPORTED,
            )


def _with_informative_readings(case: Case, batch: BatchTable, keys: list[str]) -> BatchTable:
    """The table with only the measurements that can tell something about these keys."""
    # A pressure that is read at the boundary condition tells only of that condition, or of its own
    # gauge's offset.
    with_fitted_offset = [
        f"gauge_{gauge.name}_pressure_pa"
        for number, gauge in enumerate(case.spec.gauge)
        if f"gauge.{number}.pressure_offset" in keys
    ]
    boundary_is_fitted = any(key.startswith("flow.") and "pressure" in key for key in keys)
    at_boundary = [] if boundary_is_fitted else at_boundary_conditions(case, batch)
    unused = [name for name in at_boundary if name not in with_fitted_offset]

    measured = {
        name: readings
        for name, readings in batch.measured.items()
        if name not in unused and np.isfinite(readings).any()
    }
    if not measured:
        ending = ", beside the pressure that is given." if unused else "."
        raise InputError(
            'The table needs readings in a column like "measured.wellhead_temperature [degC]"'
            f"{ending}{batch.hint('measured')}",
            code=ErrorCode.MISSING_COLUMN,
        )
    for name in unused:
        warn_of_boundary_measurement(name)
    return replace(batch, measured=measured)


def _rows_to_fit(batch: BatchTable, model: RowModel, unknown_count: int) -> tuple[Rows, list[str]]:
    """The rows in the order of time, and a warning if some of them are not steady."""
    readings_in_row = np.isfinite(list(batch.measured.values())).sum(axis=0)
    usable = model.calculable() & (readings_in_row > 0)
    unsteady = usable & model.unmatchable()
    order = in_order_of_time(batch)
    if not usable.any():
        reason = next(filter(None, batch.inputs.faults), "The well is shut in.")
        raise SolverError(
            f"No row with a reading has a solution. The first: {reason}", code=ErrorCode.NO_SOLUTION
        )

    if readings_in_row[usable & ~unsteady].sum() >= unknown_count + SPARE_READINGS:
        usable &= ~unsteady
        warning = f"Rows left out, being part days or within a day of a restart: {unsteady.sum()}."
    else:
        has_temperatures = any(name.endswith("_k") for name in batch.measured)
        consequence = ": the heat loss will come out too high" if has_temperatures else ""
        warning = (
            f"{unsteady.sum()} rows are part days or within a day of a restart. They were fitted, "
            f"since too few others are left, but are not steady{consequence}."
        )
    return order[usable[order]], [warning] if unsteady.any() else []


def _test_prediction(
    search: CalibrationSearch, batch: BatchTable, rows: Rows, guess: Array, holdout: float
) -> _HoldoutTest:
    """Fit the earlier rows and predict the later ones. With too few rows, none is held out."""
    predicted = {name: np.full(len(batch.inputs), np.nan) for name in batch.measured}
    untested = _HoldoutTest(values=guess, rows=rows[:0], predicted=predicted)
    fitted_count = len(rows) - round(holdout * len(rows))
    if fitted_count == len(rows) or search.has_few_readings(rows[:fitted_count]):
        return untested
    try:
        values = search.fit(rows[:fitted_count], guess).values
    except TooFewReadings:
        return untested
    held_out = rows[fitted_count:]
    for name, readings in search.readings(values, held_out).items():
        predicted[name][held_out] = readings
    return _HoldoutTest(values, held_out, predicted)


def _require_a_reading_for_each_key(reading_count: int, key_count: int) -> None:
    if reading_count < key_count:
        readings = "1 usable reading" if reading_count == 1 else f"{reading_count} usable readings"
        raise InputError(
            f"The table has {readings}, and there are {key_count} keys to fit. Each key needs a "
            "reading of its own. Add readings, or fit fewer keys.",
            code=ErrorCode.TOO_FEW_DATA,
        )


def _fit_all_rows(search: CalibrationSearch, rows: Rows, guess: Array) -> Fit:
    try:
        return search.fit(rows, guess, final=True)
    except TooFewReadings:
        errors = search.outcome(guess, rows).errors[rows]
        raise SolverError(
            "At the case's own values, too few rows have a solution to fit these keys. Give a "
            f"better first guess. The first that fails: {next(filter(None, errors), '')}",
            code=ErrorCode.NO_SOLUTION,
        ) from None


def _fit_history(
    *,
    case: Case,
    batch: BatchTable,
    keys: list[str],
    typed_keys: list[str],
    gauges: FittedGauges,
    model: RowModel,
    holdout: float,
) -> Calibration:
    """Fit, warn, and make the result. `typed_keys` name the gauges and zones as the user did."""
    measured = batch.measured
    all_rows = np.arange(len(batch.inputs))
    unknowns, guesses = zip(*(unknown_at(case, key) for key in typed_keys), strict=True)
    cached_rows = CachedRows(model, [keys[index] for index in gauges.simulated], len(all_rows))
    search = CalibrationSearch(cached_rows, gauges, unknowns, measured)
    rows, row_warnings = _rows_to_fit(batch, model, len(keys))
    _require_a_reading_for_each_key(search.reading_count(rows), len(keys))

    test = _test_prediction(search, batch, rows, np.array(guesses), holdout)
    best = _fit_all_rows(search, rows, test.values)
    # Nobody expects a few well tests to be held out. The summary says that none was.
    if holdout and not test.rows.size and not best.has_few_readings:
        warn("The table has too few rows to hold some out, so the prediction is untested.")
    calculated = search.readings(best.values, all_rows)
    outcome = search.outcome(best.values, all_rows)
    fitted_case = case_with(case, dict(zip(keys, best.values.tolist(), strict=True)))

    row_errors = {name: (calculated[name] - measured[name])[rows] for name in measured}
    rates = outcome.column("mass_rate_kg_s")[rows]
    for warning in (
        *idle_ipr_warnings(best, spec_by_row(case, batch.inputs)),
        *few_reading_warnings(best, row_errors, rows, case.units),
        *fit_warnings(best),
        *rate_trend_warnings(case, keys, row_errors, measured, rates),
        *row_warnings,
    ):
        warn(warning)
    failures = outcome.errors[~outcome.solved]
    if failures.size:
        warn(f"Rows left out, having no result: {len(failures)}. The first: {failures[0]}")
    warn_of_rows(outcome.warnings)
    if isinstance(model, TransientRows):
        model.warn_of_schedule(fitted_case, outcome)

    fit_errors = errors_of(calculated, measured, rows)
    test_errors = errors_of(test.predicted, measured, test.rows).add_prefix("held_out_")
    columns = {
        **calculated,
        **residuals(calculated, measured),
        "fitted": np.isin(all_rows, rows) & outcome.solved,
        "held_out": np.isin(all_rows, test.rows),
        "error": outcome.errors,
        "warning": outcome.warnings,
    }
    quantities = [quantity_of(case, key) for key in typed_keys]
    parameters = parameter_table(typed_keys, quantities, best.values, best.low, best.high)
    return Calibration(
        case=fitted_case,
        parameters=parameters.assign(note=parameter_notes(best, typed_keys)),
        spare_readings=best.spare_readings,
        errors=fit_errors.join(test_errors).reset_index(),
        table=beside(batch, columns),
        batch=batch,
    )

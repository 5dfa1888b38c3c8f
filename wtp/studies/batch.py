"""`simulate_many`: one case, and a table of values that change by row.

Rows that differ only in keys that can be arrays are solved together. Every other row is solved
alone, as `simulate` would.
"""

from __future__ import annotations

from collections.abc import Iterator
from concurrent.futures import Executor
from dataclasses import replace
from datetime import tzinfo
from functools import partial

import numpy as np
import pandas as pd

from wtp.case.build.deliverability import has_closed_choke
from wtp.case.build.equipment.choke import WIDE_CHOKE_WARNING, has_wide_choke
from wtp.case.build.equipment.gas_lift import has_lift_gas
from wtp.case.build.rates import contradictions, liquid_without_gas
from wtp.case.build.zones import has_own_fluids
from wtp.case.case import Case, CaseSource, load_case
from wtp.case.tables import BatchTable, Inputs, TableSource
from wtp.errors import ErrorCode, InputError, SolverError, WtpError, collecting, warn
from wtp.flow.model.by_row import Rows
from wtp.flow.model.failures import OVERLOAD_CODES, overload_without_advice
from wtp.flow.model.problem import CheckBasis, Problem
from wtp.flow.results.batch import simulate_rows
from wtp.flow.results.outcome import Outcome, RowCode, RowTexts
from wtp.flow.results.solution import simulate
from wtp.io.record import recording
from wtp.io.times import ReadOptions
from wtp.report.text.checks import counted_checks
from wtp.studies import history
from wtp.studies.rows.array_keys import ArrayKey, array_keys, extreme_row, groups_of_rows
from wtp.studies.rows.chunks import Chunk, run_chunks, split_rows
from wtp.studies.rows.progress import Advance, no_progress, progress_bar
from wtp.studies.rows.tables import (
    beside,
    calculated_columns,
    compared,
    open_table,
    operating_point_columns,
    result_columns,
    warn_of_rows,
    with_files_read,
)

# The errors of the rows whose codes have these names.
INTERRUPTED = "Not run: the batch was interrupted."
SHUT_IN = "The well is shut in: its rate is zero."

# The most rows in a chunk. This bounds the memory, and is all that an interruption loses.
_CHUNK = 5000
_CHUNK_IF_BOILING = 200
_CHUNK_OF_SINGLE_RUNS = 50
# For an executor the table is cut into this many chunks, unless they would be too small.
_CHUNKS_FOR_AN_EXECUTOR = 8
_SMALLEST_FOR_AN_EXECUTOR = 200
_TOGETHER_FROM = 8  # Fewer rows are quicker one by one.
_TABULATED_FROM = 100
# So many overloaded rows are told what rate they could carry. That costs ten runs for each.
_MOST_WITH_A_LIMIT = 50
_CHUNK_WITH_LIMITS = 5
_ROWS_TO_TRY_COLUMNS = 5


def simulate_many(
    case: Case | CaseSource,
    table: TableSource,
    executor: Executor | None = None,
    *,
    progress: bool = False,
    timezone: str | tzinfo | None = None,
    day_first: bool | None = None,
    decimal: str | None = None,
) -> pd.DataFrame:
    """Solve one well for each row of a table, such as a production history.

    A row that fails does not stop the others. If the run is interrupted, the rows that it has
    finished are returned.

    Parameters
    ----------
    case : Case, dict or path
        The well. It supplies every value that the table does not.
    table : DataFrame, dict or path
        Each column that changes the case is named by its key and unit, such as
        ``"flow.gas_rate [MMscf/d]"``, or is mapped to them by the case's ``[columns]``. A column
        such as ``"measured.wellhead_temperature [degC]"`` is compared with the result. Other
        columns pass through.
    executor : concurrent.futures.Executor, optional
        Any pool of threads or processes, over which to spread the rows.
    progress : bool, default False
        Whether to show a progress bar on a terminal or in a notebook.
    timezone, day_first, decimal : optional
        How to read the table's times and numbers, in place of a guess. See `inspect`.

    Returns
    -------
    DataFrame
        The table with the results beside it, in SI. A row that fails has its reason in ``error``,
        which is otherwise empty, and ``warning`` holds each row's warnings. ``.attrs["columns"]``
        lists the columns that were used. ``.attrs["checks"]`` counts the rows by their verdicts on
        hydrate, ice and liquid loading, and ``.attrs["files_read"]`` says what each file gave.

    Examples
    --------
    >>> import wtp
    >>> rows = wtp.simulate_many(wtp.example("dry_gas"), {"flow.mass_rate [kg/s]": [1, 2, 0]})
    >>> rows["wellhead_temperature_k"].round().tolist()
    [316.0, 330.0, nan]
    >>> rows["error"][2]
    'The well is shut in: its rate is zero.'
    """
    case = load_case(case)
    options = ReadOptions(timezone=timezone, day_first=day_first, decimal=decimal)
    with recording() as kept:
        batch = open_table(case, table, options=options)
    return with_files_read(run_batch(case, batch, executor, progress), case, kept)


def run_batch(
    case: Case, batch: BatchTable, executor: Executor | None, progress: bool
) -> pd.DataFrame:
    """`simulate_many`, for a table that has been read."""
    inputs = batch.inputs
    if not (inputs.numbers or inputs.texts):
        raise InputError(
            'No column of the table is a case key, such as "flow.gas_rate [MMscf/d]".'
            + (batch.hint("") or " Rename one, or map it under [columns]."),
            code=ErrorCode.MISSING_COLUMN,
        )
    _warn_of_unused_measurements(case, batch)

    outcome = _not_yet_run(len(inputs))
    try:
        with progress_bar(len(inputs), progress) as advance:
            run_rows(case, inputs, executor, advance, outcome)
            _add_rate_limits(case, inputs, executor, outcome)
    except KeyboardInterrupt:
        warn(f"Interrupted: {(outcome.codes == RowCode.INTERRUPTED).sum()} rows were not run.")
    warn_of_rows(outcome.warnings)

    checks = _check_findings(case, inputs, outcome)
    columns = calculated_columns(case, outcome)
    columns |= history.residuals(columns, compared(case, batch, columns))
    results = beside(batch, {**columns, "error": outcome.errors, "warning": outcome.warnings})
    results.attrs["checks"] = checks
    if (outcome.codes == RowCode.INTERRUPTED).any():
        results.attrs["interrupted"] = True
    return results


def was_interrupted(results: pd.DataFrame) -> bool:
    """Whether a batch was stopped before it had run all of its rows."""
    return bool(results.attrs.get("interrupted"))


def _warn_of_unused_measurements(case: Case, batch: BatchTable) -> None:
    has_choke = case.problem.choke or "choke.outlet_pressure" in batch.inputs.numbers
    if "choke_outlet_temperature_k" in batch.measured and not has_choke:
        warn("measured.choke_outlet_temperature is unused, since the case has no [choke].")
    for name in history.at_boundary_conditions(case, batch):
        history.warn_of_boundary_measurement(name)


def _check_findings(case: Case, inputs: Inputs, outcome: Outcome) -> list[str]:
    """Sentences that count the solved rows by their verdicts."""
    solved = outcome.solved
    values = {name: column[solved] for name, column in outcome.values.items()}
    findings = counted_checks(case.problem, values)
    part_days = (solved & history.part_days(inputs)).sum()
    if part_days:
        findings.append(
            f"These checks are of the flowing well. In {part_days} of the rows it was shut in for "
            "part of the day, and those hours are not checked: use `wtp transient` for them."
        )
    return findings


def _add_rate_limits(
    case: Case, inputs: Inputs, executor: Executor | None, outcome: Outcome
) -> None:
    """Solve the first overloaded rows again, so that their errors name a rate that they carry."""
    rows = np.flatnonzero(outcome.overloaded)[:_MOST_WITH_A_LIMIT]
    solve = partial(run_alone, find_limit=True)
    chunks = (Chunk(part, solve) for part in split_rows(rows, _CHUNK_WITH_LIMITS))
    run_chunks(case, inputs, chunks, executor, outcome)


def run_rows(
    case: Case,
    inputs: Inputs,
    executor: Executor | None = None,
    advance: Advance = no_progress,
    outcome: Outcome | None = None,
    *,
    brief: bool = False,
) -> Outcome:
    """Solve every row. If this is interrupted, an `outcome` that was passed keeps what is done.

    `brief` rows are quicker, since they have no checks for hydrate, ice or liquid loading. Their
    errors do not advise another rate or pressure.
    """
    outcome = outcome or _not_yet_run(len(inputs))
    faults = _faults_by_row(case, inputs)
    invalid = faults != ""
    _check_columns_fit_together(case, inputs, np.flatnonzero(~invalid))
    shut_in = ~invalid & history.shut_in(case, inputs)
    outcome.fail(invalid, RowCode.INVALID, faults[invalid])
    outcome.fail(shut_in, RowCode.SHUT_IN, SHUT_IN)
    to_run = np.flatnonzero(~(invalid | shut_in))
    advance(len(inputs) - len(to_run))

    chunks = _chunks(case, inputs, to_run, for_executor=executor is not None, brief=brief)
    run_chunks(case, inputs, chunks, executor, outcome, advance)

    # A row that was solved alone has this warning already.
    without_gas, message = liquid_without_gas(history.spec_by_row(case, inputs), case.spec)
    concerned = np.flatnonzero(np.logical_and(without_gas, outcome.solved)).tolist()
    outcome.warn([row for row in concerned if message not in outcome.warnings[row]], message)
    return outcome


def _not_yet_run(count: int) -> Outcome:
    outcome = Outcome.blank(count)
    outcome.fail(slice(None), RowCode.INTERRUPTED, INTERRUPTED)
    return outcome


def _faults_by_row(case: Case, inputs: Inputs) -> RowTexts:
    """Why each row cannot be run: a bad cell, or rates that contradict each other."""
    faults = inputs.faults.copy()
    for where, message in contradictions(history.spec_by_row(case, inputs).flow):
        faults[where & (faults == "")] = f"flow: {message}"
    return faults


def _check_columns_fit_together(case: Case, inputs: Inputs, valid_rows: Rows) -> None:
    """Refuse columns of which no values could make a case, such as a pressure at both ends.

    The columns are to blame if several rows, spread over the table, all have the same error.
    """
    kinds = array_keys(case, inputs.numbers)
    all_free = all(kinds.get(key) is ArrayKey.FREE for key in inputs.numbers)
    if len(valid_rows) < 2 or not all_free or inputs.texts:
        return
    errors = []
    for row in valid_rows[np.linspace(0, len(valid_rows) - 1, _ROWS_TO_TRY_COLUMNS).astype(int)]:
        try:
            with collecting():
                _case_of_row(case, inputs, row)
            return
        except InputError as error:
            errors.append(error)
    if len({str(error) for error in errors}) == 1:
        raise InputError(f"With the table's columns: {errors[0]}", code=errors[0].code)


def _chunks(
    case: Case, inputs: Inputs, rows: Rows, *, for_executor: bool, brief: bool
) -> Iterator[Chunk]:
    """The chunks in which the rows are run. How they are cut changes no result."""
    size = _CHUNK_IF_BOILING if getattr(case.fluid, "march_in_enthalpy", False) else _CHUNK
    if for_executor:
        size = min(size, max(_SMALLEST_FOR_AN_EXECUTOR, len(inputs) // _CHUNKS_FOR_AN_EXECUTOR))
    small_groups = []
    for group in groups_of_rows(case, inputs, rows):
        if len(group) < _TOGETHER_FROM:
            small_groups.append(group)
            continue
        together = partial(run_together, tabulate=len(group) >= _TABULATED_FROM, brief=brief)
        for part in split_rows(group, size):
            yield Chunk(part, together)
    if small_groups:
        for part in split_rows(np.concatenate(small_groups), _CHUNK_OF_SINGLE_RUNS):
            yield Chunk(part, partial(run_alone, brief=brief))


def run_together(case: Case, inputs: Inputs, *, tabulate: bool, brief: bool) -> Outcome:
    """Solve rows that differ only in arrays. Any that this cannot settle is then solved alone."""
    arrays = {key: inputs.numbers[key] for key in array_keys(case, inputs.numbers)}
    first_row = inputs.changes(0, case.units)
    shared = {key: value for key, value in first_row.items() if key not in arrays}
    try:
        with collecting() as shared_warnings:
            common = case.replace(shared) if shared else case
        with collecting():
            sample = _case_of_row(common, extreme_row(case, inputs), 0)
            spec = sample.spec_with(arrays)
            needs_single_runs = (
                has_own_fluids(sample.spec) or has_lift_gas(spec) or has_closed_choke(spec)
            )
            problem = None if needs_single_runs else sample.problem_with(arrays)
    except WtpError:
        problem = None  # Each row then finds its own fault.
    if problem is None:
        return run_alone(case, inputs, brief=brief)

    if brief:
        problem = _without_checks(problem)
    outcome, unsettled = simulate_rows(problem, inputs.guesses, tabulate=tabulate, advise=not brief)
    for warning in shared_warnings:
        outcome.warn(outcome.solved, str(warning))
    if spec.choke and WIDE_CHOKE_WARNING not in map(str, common.notes):
        outcome.warn(outcome.solved & has_wide_choke(problem, spec.choke), WIDE_CHOKE_WARNING)
    outcome.put(unsettled, run_alone(case, inputs[unsettled], brief=brief))
    return outcome


def run_alone(
    case: Case, inputs: Inputs, *, find_limit: bool = False, brief: bool = False
) -> Outcome:
    """Solve each row as a single well."""
    outcome = Outcome.blank(len(inputs))
    columns = {*result_columns(case), *operating_point_columns(case)}
    for row in range(len(inputs)):
        problem = None
        try:
            with collecting() as warnings:
                problem = _case_of_row(case, inputs, row).problem
                if not problem.mass_rate:
                    outcome.fail(row, RowCode.SHUT_IN, SHUT_IN)
                    continue
                to_solve = _without_checks(problem) if brief else problem
                solution = simulate(to_solve, find_limit=find_limit)
        except WtpError as error:
            code, message = _row_failure(problem, error, brief)
            outcome.fail(row, code, message.replace("\n", " "))
            continue
        outcome.warnings[row] = " ".join(map(str, warnings))
        of_devices = (key for device in problem.devices for key in device.summary_keys)
        names = solution.summary.keys() & {*columns, *of_devices}
        values = {name: value for name, value in solution.summary.items() if name in names}
        if not brief:
            values |= solution.verdict_codes
        for name, value in values.items():
            outcome.column(name)[row] = value
    return outcome


def _row_failure(problem: Problem | None, error: WtpError, brief: bool) -> tuple[RowCode, str]:
    """The code and the error of a row. `problem` is None if the row made no valid case."""
    if problem is None or not isinstance(error, SolverError):
        return RowCode.INVALID, str(error)
    if error.code not in OVERLOAD_CODES or problem.unknowns:
        return RowCode.FAILED, str(error)
    return RowCode.OVERLOADED, overload_without_advice(problem, error) if brief else str(error)


def _case_of_row(case: Case, inputs: Inputs, row: int) -> Case:
    return case.replace(inputs.changes(row, case.units))


def _without_checks(problem: Problem) -> Problem:
    return replace(problem, checks=CheckBasis())

"""A table's rows as one transient: each trial is a simulation of the whole history."""

from collections.abc import Sequence
from concurrent.futures import Executor
from contextlib import suppress
from functools import partial

import numpy as np

from wtp.case.case import Case
from wtp.case.schema.keys import find_number
from wtp.case.tables import BatchTable
from wtp.case.tables.schedule import Schedule, ScheduleProblems, read_schedule
from wtp.errors import ErrorCode, InputError, collecting
from wtp.flow.model.by_row import Rows
from wtp.flow.results.outcome import Outcome, RowCode
from wtp.flow.transient.schedule import Ended
from wtp.numerics.elementwise import Array, BoolArray
from wtp.studies.rows.tables import result_columns
from wtp.studies.transient.held_rows import HELD_ROW, is_held, warn_of_held_rows
from wtp.studies.transient.record import warning_messages, wells_at_times, why_ended
from wtp.studies.transient.study import warn_of_storage


class TransientRows:
    """A `RowModel` in which a few rows cost as much as all of them, so it always runs them all."""

    least_cached_trials = 40  # A simulation is costly, and its results are small.

    def __init__(self, case: Case, batch: BatchTable, executor: Executor | None) -> None:
        self._case = case
        self._schedule = read_schedule(case, batch)
        self._executor = executor
        self._row_count = len(self._schedule.read_at)
        # This refuses a row that does not make a valid case.
        ScheduleProblems(case, self._schedule)
        warn_of_storage(case)

    def calculable(self) -> BoolArray:
        return np.ones(self._row_count, bool)

    def unmatchable(self) -> BoolArray:
        return np.zeros(self._row_count, bool)

    def rows_to_run(self, wanted: Rows) -> Rows:
        return np.arange(self._row_count)

    def run(self, keys: Sequence[str], trials: Array, rows: Rows) -> list[Outcome]:
        if "flow.time" in keys:
            raise InputError(
                "fit: flow.time plays no part in a transient. Leave it out.",
                code=ErrorCode.NOT_SUPPORTED,
            )
        simulate = partial(_simulate_history, self._case, self._schedule)
        changes = [self._changes(keys, trial) for trial in trials]
        if self._executor:
            return list(self._executor.map(simulate, changes))
        return list(map(simulate, changes))

    def warn_of_schedule(self, fitted_case: Case, outcome: Outcome) -> None:
        """The trials are silent. So run the fitted case, warn, and mark the rows that were held."""
        schedule, held_rows = self._schedule, list[Ended]()
        wells = wells_at_times(fitted_case, schedule, schedule.read_at, held_rows=held_rows)
        with suppress(Ended, InputError):  # The outcome has those errors already.
            for row, (snapshot, _) in enumerate(wells):
                if is_held(snapshot, held_rows):
                    outcome.warn([row], HELD_ROW)
        warn_of_held_rows(schedule, held_rows)

    def _changes(self, keys: Sequence[str], trial: Array) -> dict[str, object]:
        """The trial's values as a case file would have them."""
        case = self._case
        return {
            key: find_number(case.spec, key).rule.write(value, case.units)
            for key, value in zip(keys, trial, strict=True)
        }


def _simulate_history(case: Case, schedule: Schedule, changes: dict[str, object]) -> Outcome:
    """Each row's results at the time of its readings. An executor's worker may run this."""
    outcome = Outcome.blank(len(schedule.read_at))
    names = result_columns(case)
    row = 0
    try:
        with collecting():
            for _, solution in wells_at_times(case.replace(changes), schedule, schedule.read_at):
                for name in solution.summary.keys() & names:
                    outcome.column(name)[row] = solution.summary[name]
                outcome.warnings[row] = " ".join(warning_messages(solution))
                row += 1
    except Ended as ended:
        outcome.fail(slice(row, None), RowCode.FAILED, why_ended(schedule, ended))
    except InputError as error:
        outcome.fail(slice(row, None), RowCode.INVALID, str(error).replace("\n", " "))
    return outcome

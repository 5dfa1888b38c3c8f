"""Measured pressures, against which the models of a comparison are judged."""

from dataclasses import dataclass
from typing import Protocol

import numpy as np
import pandas as pd

from wtp.case.case import Case
from wtp.case.tables import BatchTable, TableSource
from wtp.errors import ErrorCode, InputError, warn
from wtp.flow.results.solution import Solution
from wtp.io.logs.pressures import read_pressure_survey
from wtp.io.record import FileKind, reading_as
from wtp.io.text import FilePath
from wtp.io.times import NO_OPTIONS, ReadOptions
from wtp.numerics.elementwise import Array
from wtp.studies import history
from wtp.studies.batch import run_batch
from wtp.studies.rows.tables import compared, open_table, result_columns
from wtp.units import LENGTH, show

_SAME_DEPTH = 0.1  # m


class MeasuredPressures(Protocol):
    @property
    def readings(self) -> pd.DataFrame:
        """A row for each: its `pressure_pa`, and either its `md_m` or its `test` and `place`."""

    def calculated(self, case: Case, solution: Solution) -> Array:
        """What one model gives for each reading, or NaN where it has no solution."""


@dataclass(frozen=True)
class PressureSurvey:
    """Pressures along the well, at the case's own rate."""

    readings: pd.DataFrame

    def calculated(self, case: Case, solution: Solution) -> Array:
        depths, of_reading = np.unique(self.readings["md_m"].to_numpy(), return_inverse=True)
        return solution.at(depths)["pressure_pa"][of_reading]


def open_survey(case: Case, path: FilePath) -> PressureSurvey:
    """The readings that test the case: those within the well, and not at its known pressure."""
    case.sources.protect(path)
    with reading_as(FileKind.PRESSURE_SURVEY):
        survey = read_pressure_survey(path)
    problem, md = case.problem, survey["md_m"]
    outside = (md < problem.well.top - _SAME_DEPTH) | (md > problem.well.bottom + _SAME_DEPTH)
    if outside.any():
        first = show(md[outside].iloc[0], LENGTH, case.units)
        warn(f"Readings outside the well are left out: {outside.sum()}, the first at {first}.")
    is_known = problem.unknowns is None or not problem.unknowns.pressure
    at_boundary = is_known & (abs(md - problem.boundary.md) < _SAME_DEPTH)
    readings = survey[~outside & ~at_boundary].reset_index(drop=True)
    if readings.empty:
        raise InputError(
            "The survey has no reading in the well, apart from where the case gives the pressure.",
            code=ErrorCode.TOO_FEW_DATA,
        )
    return PressureSurvey(readings)


@dataclass(frozen=True)
class WellTests:
    """A table whose rows each have their own rates, and one or more measured pressures."""

    batch: BatchTable
    readings: pd.DataFrame

    def calculated(self, case: Case, solution: Solution) -> Array:
        rows = run_batch(case, self.batch, None, progress=False)
        places = zip(self.readings["test"], self.readings["place"], strict=True)
        return np.array([rows[f"{place}_pressure_pa"].iat[test - 1] for test, place in places])


def open_tests(case: Case, table: TableSource, options: ReadOptions = NO_OPTIONS) -> WellTests:
    """The measured pressures of the rows that flow steadily."""
    batch = open_table(case, table, options=options)
    inputs = batch.inputs
    for key in ("flow.slip", "fluid.model"):
        if key in inputs.texts:
            raise InputError(
                f"The table sets {key}, which a comparison chooses itself. Remove that column.",
                code=ErrorCode.CONFLICTING_INPUTS,
            )
    measured = compared(
        case, batch, [name for name in result_columns(case) if name.endswith("_pa")]
    )
    is_steady = ~history.shut_in(case, inputs) & ~history.unsteady(case, batch)
    if not is_steady.all():
        warn(f"Tests that are shut in or not yet steady are left out: {(~is_steady).sum()}.")
    readings = [
        {"test": row + 1, "place": name.removesuffix("_pressure_pa"), "pressure_pa": values[row]}
        for name, values in measured.items()
        for row in np.flatnonzero(is_steady & np.isfinite(values)).tolist()
    ]
    if not readings:
        raise InputError(
            "The table has no measured pressure that tests the well. Give a column such as "
            '"measured.bottomhole_pressure [bara]", beside the rates and the wellhead pressure.',
            code=ErrorCode.MISSING_COLUMN,
        )
    return WellTests(batch, pd.DataFrame(readings))

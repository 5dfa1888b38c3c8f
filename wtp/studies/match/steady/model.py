"""The steady model of a flowing temperature log."""

from collections.abc import Collection
from typing import NamedTuple

import numpy as np

from wtp.case.case import Case
from wtp.errors import WtpError, collecting
from wtp.flow.model.problem import Problem
from wtp.flow.operating.solve import solve
from wtp.flow.steady.single.tracks import Track, marched
from wtp.numerics.elementwise import Array
from wtp.studies.fitting.cache import RunCache
from wtp.studies.fitting.unknowns import checked_problem
from wtp.studies.match.nuisance import EDGE_KINDS, Nuisance, NuisanceKind, UsualErrors, log_effects
from wtp.studies.match.readings import LogReadings
from wtp.studies.match.unknowns import OFFSET, SHIFT, ValuesByKey, case_values, without_tiny_shares

_ERROR_STEP = 0.02  # standard deviations, for the finite difference of a nuisance parameter
_EDGE_STEP = 0.5  # m, for that of a zone's top or bottom


class SteadyRun(NamedTuple):
    """One solution of the well."""

    problem: Problem  # with the rate and the shares that were left to be solved
    tracks: list[Track]

    def temperatures(self, md: Array) -> Array:
        well = self.problem.well
        return np.asarray(marched(self.tracks, md.clip(well.top, well.bottom)).temperature)


class SteadyLogModel:
    """What the log would read at trial values."""

    def __init__(self, case: Case, readings: LogReadings, cached_runs: int) -> None:
        self.readings = readings
        self._case = case
        self._runs: RunCache[SteadyRun] = RunCache(cached_runs)
        self._last_inlet_pressure: float | None = None  # the first guess of the next run

    def run(self, values: ValuesByKey) -> SteadyRun:
        of_case = case_values(values)

        def simulate() -> SteadyRun:
            return self.solve(checked_problem(self._case, without_tiny_shares(of_case)))

        return self._runs.get(of_case.values(), simulate)

    def residuals(self, values: ValuesByKey) -> Array:
        """The model minus the log, K."""
        modelled = self.run(values).temperatures(self.readings.md + values[SHIFT])
        return modelled + values[OFFSET] - self.readings.temperature

    def nuisance_effects(self, values: ValuesByKey, fitted: Collection[str]) -> dict[str, Array]:
        """By label, how the residuals change if a nuisance parameter is off by its usual error."""
        run = self.run(values)
        md = self.readings.md + values[SHIFT]
        slope = run.temperatures(md + 0.5) - run.temperatures(md - 0.5)  # K/m
        effects = log_effects(fitted, slope)

        base = run.temperatures(md)
        usual_errors = UsualErrors(fitted=fitted, tracks=run.tracks, log_middle=float(md.mean()))
        for parameter in usual_errors.parameters(run.problem):
            step = _difference_step(run.problem, parameter)
            try:
                changed = self.solve(usual_errors.with_error(run.problem, parameter, step))
                effects[parameter] = (changed.temperatures(md) - base) / step
            except WtpError:
                continue  # The well is at the limit of what it can carry.
        return {parameter.label(run.problem): effect for parameter, effect in effects.items()}

    def solve(self, problem: Problem) -> SteadyRun:
        with collecting():  # Only the warnings of the final values concern the user.
            tracks, _, solved = solve(problem, self._last_inlet_pressure, find_limit=False)
        self._last_inlet_pressure = float(tracks[0].start[0])
        return SteadyRun(solved, tracks)


def _difference_step(problem: Problem, parameter: Nuisance) -> float:
    """The step of a finite difference, in standard deviations. An edge moves into its zone."""
    if parameter.kind not in EDGE_KINDS:
        return _ERROR_STEP
    zone = parameter.zone_in(problem)
    inward = min(_EDGE_STEP, (zone.bottom - zone.top) / 4)
    return inward if parameter.kind is NuisanceKind.ZONE_TOP else -inward

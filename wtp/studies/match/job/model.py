"""The transient model of a logging run: what the tool would read in each pass."""

from collections.abc import Callable, Sequence
from functools import cached_property
from typing import NamedTuple, TypeAlias

import numpy as np

from wtp.case.case import Case
from wtp.case.tables.schedule import Schedule, ScheduleProblems
from wtp.case.tables.schedule.filling import DIRECTION
from wtp.errors import SolverError, collecting
from wtp.flow.model.problem import Problem
from wtp.flow.operating.solve import solve
from wtp.flow.results.snapshot import Snapshot, snapshots
from wtp.flow.steady.single.tracks import Track
from wtp.flow.transient.bore.grid import WellGrid
from wtp.flow.transient.schedule import Ended
from wtp.numerics.elementwise import Array, Real
from wtp.studies.fitting.cache import RunCache
from wtp.studies.fitting.residuals import running_median, white_noise
from wtp.studies.fitting.unknowns import case_with
from wtp.studies.match.job.clock import change_times_of, shut_ins
from wtp.studies.match.job.passes import LogPass, output_times
from wtp.studies.match.unknowns import OFFSET, SHIFT, ValuesByKey, case_values, without_tiny_shares
from wtp.studies.transient.record import why_ended

# The search uses coarse simulations. One at the usual refinement then corrects them.
_COARSE_REFINEMENT, _COARSE_FOR_A_WARM_BACK = 0.5, 0.7
USUAL_REFINEMENT = 1.0
# Where a stream ends, or meets a much larger one, a log bends more sharply than the grid can.
_BEND_LENGTH, _SHARP_BEND, _NOISES = 2.0, 0.3, 5.0  # m to each side, K, and standard deviations

# A change that is made to the problem of every period, such as an error in the geotherm.
ProblemChange: TypeAlias = Callable[[Problem], Problem]


def unchanged(problem: Problem) -> Problem:
    return problem


class TemperatureField(NamedTuple):
    """The fluid's temperature in one simulation: a row for each time, a column for each node."""

    grid: WellGrid
    times: Array
    temperatures: Array

    @classmethod
    def from_snapshots(cls, outputs: Sequence[Snapshot]) -> "TemperatureField":
        return cls(
            grid=outputs[0].grid,
            times=np.array([snapshot.time for snapshot in outputs]),
            temperatures=np.array([snapshot.nodes["temperature_k"] for snapshot in outputs]),
        )

    def at(self, time: Array, md: Array) -> Array:
        """The temperature at each pair of a time and a depth, interpolated linearly in time."""
        fractional_row = np.interp(time, self.times, np.arange(len(self.times)))
        rows = np.arange(int(fractional_row.min()), int(np.ceil(fractional_row.max())) + 1)
        well = self.grid.well
        depth_weights = self.grid.between(md.clip(well.top, well.bottom))
        at_output_times = depth_weights @ self.temperatures[rows].T
        time_weights = np.maximum(1 - abs(fractional_row[:, None] - rows), 0.0)
        return (at_output_times * time_weights).sum(axis=1)

    def geotherm(self, md: Array) -> Array:
        return np.interp(md, self.grid.md, self.grid.ambient)


class FlowingPeriod(NamedTuple):
    problem: Problem
    end: float  # s: when it ends, or the time of the last reading if that is earlier


def pass_correction(values: ValuesByKey, name: str, number: int) -> float:
    """One pass's offset or shift: that which all passes share, plus its own."""
    return values.get(name, 0.0) + values.get(f"{name}.{number}", 0.0)


def steady_tracks(problem: Problem) -> list[Track]:
    """The steady solution of one period, without its warnings."""
    with collecting():
        return solve(problem, find_limit=False).tracks


class MultiPassModel:
    """What the passes would read at trial values. Arrays of readings have the passes end to end."""

    def __init__(
        self,
        *,
        case: Case,
        schedule: Schedule,
        passes: list[LogPass],
        lag: float,
        on_simulation: Callable[[], None],
    ) -> None:
        self.case = case
        self.schedule = schedule
        self.passes = passes
        self.change_times = change_times_of(schedule)
        self.output_times = output_times(passes, self.change_times)
        self.pass_numbers = np.repeat(np.arange(len(passes)), [len(each.md) for each in passes])
        self.md = np.concatenate([log_pass.md for log_pass in passes])  # as logged
        self.logged = np.concatenate([log_pass.temperature for log_pass in passes])
        self.is_resolved = np.ones(len(self.md), bool)
        times = np.concatenate([log_pass.time for log_pass in passes])
        self.in_warm_back = np.zeros(len(times), bool)  # in a shut-in that follows flow
        for span in shut_ins(schedule):
            self.in_warm_back |= (times > span.start) & (times <= span.end)
        self._coarse = _COARSE_FOR_A_WARM_BACK if self.in_warm_back.any() else _COARSE_REFINEMENT

        # The search changes every problem twice: it moves the zones' edges to where the logs show
        # them, and then adds the present errors of the other nuisance parameters.
        self.move_edges: ProblemChange = unchanged
        self._add_errors: ProblemChange = unchanged
        self._sensed_depths = [log_pass.sensed_depths(lag) for log_pass in passes]
        self._lag, self._on_simulation = lag, on_simulation
        self._runs: RunCache[TemperatureField] = RunCache()

    def as_built(self) -> "MultiPassModel":
        """The same model without the changes that a search has made to it."""
        return MultiPassModel(
            case=self.case,
            schedule=self.schedule,
            passes=self.passes,
            lag=self._lag,
            on_simulation=self._on_simulation,
        )

    def set_edges(self, move_edges: ProblemChange) -> None:
        self.move_edges = move_edges
        self._runs.clear()

    def set_errors(self, add_errors: ProblemChange) -> None:
        self._add_errors = add_errors
        self._runs.clear()

    def find_sharp_bends(self, values: ValuesByKey) -> None:
        """Mark the readings beside a sharp bend of the model or of a log, to be left out.

        An injector's warm-back has none: conduction rounds its edges, and the grid follows that.
        """
        modelled = self.predicted(values)
        for number, log_pass in enumerate(self.passes):
            rows, md = self.pass_numbers == number, log_pass.md
            nearby = md[:, None] + _BEND_LENGTH * np.linspace(-1.5, 1.5, 7)
            sharp = max(_SHARP_BEND, _NOISES * white_noise(log_pass.temperature))
            is_sharp = np.zeros(len(md), bool)
            for temperature in (modelled[rows], running_median(log_pass.temperature, 5)):
                there = np.interp(nearby, md, temperature)
                bends = there[:, :3] + there[:, 4:] - 2 * there[:, 2:5]
                is_sharp |= abs(bends).max(axis=1) > sharp
            self.is_resolved[rows] = ~is_sharp | (self._injects & self.in_warm_back[rows])

    def case_at(self, values: ValuesByKey) -> Case:
        return case_with(self.case, without_tiny_shares(case_values(values)))

    def simulate(
        self,
        values: ValuesByKey,
        times: Array,
        refinement: float,
        change: ProblemChange = unchanged,
    ) -> list[Snapshot]:
        """Run the case through the schedule at these values, with no change but `change`."""
        self._on_simulation()
        with collecting():  # Only the warnings of the final values concern the user.
            schedule = self.schedule.lasting_to(times[-1])
            problems = ScheduleProblems(self.case_at(values), schedule, change=change)
            try:
                periods = problems.periods(times, roughly=refinement < USUAL_REFINEMENT)
                return list(snapshots(periods, problems.samples, times, refinement=refinement))
            except Ended as ended:
                raise SolverError(why_ended(self.schedule, ended), **vars(ended.error)) from None

    def temperature_field(self, values: ValuesByKey) -> TemperatureField:
        """The coarse simulation at these values, with the search's present changes."""
        return self._runs.get(case_values(values).values(), lambda: self.field_with(values))

    def field_with(
        self, values: ValuesByKey, change: ProblemChange = unchanged, times: Array | None = None
    ) -> TemperatureField:
        """The same, with one more change or at other times."""
        return self._field(values, lambda problem: change(self._add_errors(problem)), None, times)

    def predicted(self, values: ValuesByKey) -> Array:
        return self.read(self.temperature_field(values), values)

    def predicted_with_errors(
        self, values: ValuesByKey, add_errors: ProblemChange, refinement: float | None = None
    ) -> Array:
        """The readings with other errors in place of the search's present ones."""
        return self.read(self._field(values, add_errors, refinement, None), values)

    def _field(
        self,
        values: ValuesByKey,
        add_errors: ProblemChange,
        refinement: float | None,
        times: Array | None,
    ) -> TemperatureField:
        def change(problem: Problem) -> Problem:
            return add_errors(self.move_edges(problem))

        times = self.output_times if times is None else times
        outputs = self.simulate(values, times, refinement or self._coarse, change)
        return TemperatureField.from_snapshots(outputs)

    def read(
        self, field: TemperatureField, values: ValuesByKey, deeper: float = 0.0, later: Real = 0.0
    ) -> Array:
        """What the tool reads in this well, if it is so many m `deeper` and so many s `later`."""
        readings, delays = [], later + np.zeros(len(self.md))
        for number, log_pass in enumerate(self.passes):
            samples = self._sensed_depths[number]
            md = samples.ravel() + pass_correction(values, SHIFT, number) + deeper
            time = np.repeat(log_pass.time + delays[self.pass_numbers == number], samples.shape[1])
            sensed = field.at(time, md).reshape(samples.shape).mean(axis=1)
            readings.append(sensed + pass_correction(values, OFFSET, number))
        return np.concatenate(readings)

    def cools_the_rock(self, values: ValuesByKey) -> bool:
        """Whether the modelled warm-back is colder than the formation. A hot injector's is not."""
        field = self.temperature_field(values)
        excess = self.read(field, values) - field.geotherm(self.corrected_md(values))
        return bool((excess - self.corrections(values, OFFSET))[self.in_warm_back].sum() <= 0)

    def corrections(self, values: ValuesByKey, name: str) -> Array:
        """The offset or the shift of each reading."""
        by_pass = [pass_correction(values, name, number) for number in range(len(self.passes))]
        return np.array(by_pass)[self.pass_numbers]

    def corrected_md(self, values: ValuesByKey) -> Array:
        return self.md + self.corrections(values, SHIFT)

    def flowing_periods(self, values: ValuesByKey) -> list[FlowingPeriod]:
        """The periods with flow up to the last reading, with their steady rates. None is merged."""
        last_reading = float(self.output_times[-1])
        periods = []
        try:
            with collecting():
                problems = ScheduleProblems(
                    self.case_at(values), self.schedule, as_steady_rows=True
                )
                last_number = -1
                for problem, end, _, number in problems.periods(self.output_times):
                    if problem.mass_rate and number == last_number + 1:
                        periods.append(FlowingPeriod(problem, min(end, last_reading)))
                    if end >= last_reading:
                        break
                    last_number = number
        except Ended as ended:
            raise SolverError(why_ended(self.schedule, ended), code=ended.error.code) from None
        return periods

    def main_flow(self, values: ValuesByKey) -> FlowingPeriod:
        """The period of which the zones' shares are given.

        That is the last of those with the highest rate, or the first if IPRs are inferred from it.
        """
        periods = self.flowing_periods(values)
        if self.infers_iprs:
            return periods[0]
        return max(reversed(periods), key=lambda period: period.problem.mass_rate)

    @cached_property
    def _injects(self) -> bool:
        directions = self.schedule.inputs.texts.get(DIRECTION)
        return self.case.problem.injection if directions is None else "injection" in directions

    @cached_property
    def infers_iprs(self) -> bool:
        with collecting():
            return ScheduleProblems(self.case, self.schedule).infers_iprs

"""The transient model of a logging run: what the tool would read in each pass."""

from collections.abc import Callable, Sequence
from typing import NamedTuple, TypeAlias

import numpy as np

from wtp.case.case import Case
from wtp.case.tables.schedule import Schedule, ScheduleProblems
from wtp.errors import SolverError, collecting
from wtp.flow.model.problem import Problem
from wtp.flow.operating.solve import solve
from wtp.flow.results.snapshot import Snapshot, snapshots
from wtp.flow.steady.single.tracks import Track
from wtp.flow.transient.bore.grid import WellGrid
from wtp.flow.transient.schedule import Ended
from wtp.numerics.elementwise import Array, BoolArray
from wtp.studies.fitting.cache import RunCache
from wtp.studies.fitting.unknowns import case_with
from wtp.studies.match.job.clock import shut_ins
from wtp.studies.match.job.passes import DEPTH_ERRORS, JUMP_SIZE, LogPass
from wtp.studies.match.unknowns import OFFSET, SHIFT, ValuesByKey, case_values, without_tiny_shares
from wtp.studies.transient.record import why_ended

# The search uses coarse simulations. One at the usual refinement then corrects them.
COARSE_REFINEMENT = 0.5
USUAL_REFINEMENT = 1.0
_WITHIN_A_JUMP = 0.75  # of its height, from its middle: its two sides, and a margin for noise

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
        output_times: Array,
        lag: float,
        on_simulation: Callable[[], None],
    ) -> None:
        self.case = case
        self.schedule = schedule
        self.passes = passes
        self.output_times = output_times
        self.pass_numbers = np.repeat(np.arange(len(passes)), [len(each.md) for each in passes])
        self.md = np.concatenate([log_pass.md for log_pass in passes])  # as logged
        self.logged = np.concatenate([log_pass.temperature for log_pass in passes])
        self.weights = np.ones(len(self.md))

        # The search changes every problem twice: it moves the zones' edges to where the logs show
        # them, and then adds the present errors of the other nuisance parameters.
        self.move_edges: ProblemChange = unchanged
        self._add_errors: ProblemChange = unchanged
        self._sensed_depths = [log_pass.sensed_depths(lag) for log_pass in passes]
        self._on_simulation = on_simulation
        self._runs: RunCache[TemperatureField] = RunCache()

    def set_edges(self, move_edges: ProblemChange) -> None:
        self.move_edges = move_edges
        self._runs.clear()

    def set_errors(self, add_errors: ProblemChange) -> None:
        self._add_errors = add_errors
        self._runs.clear()

    def set_weights(self, values: ValuesByKey) -> None:
        """Weight the readings, by the log and by the model at these values."""
        modelled = self.predicted(values)
        weights = [
            log_pass.weights(modelled[self.pass_numbers == number])
            for number, log_pass in enumerate(self.passes)
        ]
        self.weights = np.concatenate(weights)

    def case_at(self, values: ValuesByKey) -> Case:
        return case_with(self.case, without_tiny_shares(case_values(values)))

    def _problems(self, values: ValuesByKey) -> ScheduleProblems:
        return ScheduleProblems(self.case_at(values), self.schedule, as_steady_rows=True)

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
            problems = self._problems(values)
            periods = (each._replace(problem=change(each.problem)) for each in problems.periods())
            try:
                samples = [change(problem) for problem in problems.samples]
                return list(snapshots(periods, samples, times, refinement=refinement))
            except Ended as ended:
                raise SolverError(why_ended(self.schedule, ended), **vars(ended.error)) from None

    def temperature_field(self, values: ValuesByKey) -> TemperatureField:
        """The coarse simulation at these values, with the search's present changes."""
        return self._runs.get(
            case_values(values).values(),
            lambda: self._field_with_errors(values, self._add_errors, COARSE_REFINEMENT),
        )

    def predicted(self, values: ValuesByKey) -> Array:
        return self.read(self.temperature_field(values), values)

    def predicted_with_errors(
        self, values: ValuesByKey, add_errors: ProblemChange, refinement: float = COARSE_REFINEMENT
    ) -> Array:
        """The readings with other errors in place of the search's present ones."""
        return self.read(self._field_with_errors(values, add_errors, refinement), values)

    def _field_with_errors(
        self, values: ValuesByKey, add_errors: ProblemChange, refinement: float
    ) -> TemperatureField:
        def change(problem: Problem) -> Problem:
            return add_errors(self.move_edges(problem))

        outputs = self.simulate(values, self.output_times, refinement, change)
        return TemperatureField.from_snapshots(outputs)

    def read(self, field: TemperatureField, values: ValuesByKey, deeper: float = 0.0) -> Array:
        """What the tool reads in a well with these temperatures, if it is `deeper` metres down."""
        readings = []
        for number, log_pass in enumerate(self.passes):
            samples = self._sensed_depths[number]
            md = samples.ravel() + pass_correction(values, SHIFT, number) + deeper
            time = np.repeat(log_pass.time, samples.shape[1])
            sensed = field.at(time, md).reshape(samples.shape).mean(axis=1)
            readings.append(sensed + pass_correction(values, OFFSET, number))
        return np.concatenate(readings)

    def corrections(self, values: ValuesByKey, name: str) -> Array:
        """The offset or the shift of each reading."""
        by_pass = [pass_correction(values, name, number) for number in range(len(self.passes))]
        return np.array(by_pass)[self.pass_numbers]

    def corrected_md(self, values: ValuesByKey) -> Array:
        return self.md + self.corrections(values, SHIFT)

    def explained_by_a_jump(self, values: ValuesByKey, logged_minus_model: Array) -> BoolArray:
        """Which readings are beside a jump of the model, and are off by no more than the jump."""
        field = self.temperature_field(values)
        changes = np.array([self.read(field, values, deeper) for deeper in DEPTH_ERRORS])
        changes -= self.read(field, values)
        height = np.ptp(changes, axis=0)
        middle = (changes.max(axis=0) + changes.min(axis=0)) / 2
        return (height > JUMP_SIZE) & (abs(logged_minus_model - middle) < _WITHIN_A_JUMP * height)

    def has_warm_back(self) -> bool:
        """Whether any reading was taken during a shut-in that follows flow."""
        times = self.output_times
        spans = shut_ins(self.schedule)
        return any(((times > span.start) & (times <= span.end)).any() for span in spans)

    def flowing_periods(self, values: ValuesByKey) -> list[FlowingPeriod]:
        """The periods with flow, up to the last reading."""
        last_reading = float(self.output_times[-1])
        periods = []
        try:
            with collecting():
                for problem, end, _ in self._problems(values).periods():
                    if problem.mass_rate:
                        periods.append(FlowingPeriod(problem, min(end, last_reading)))
                    if end >= last_reading:
                        break
        except Ended as ended:
            raise SolverError(why_ended(self.schedule, ended), code=ended.error.code) from None
        return periods

    def main_flow(self, values: ValuesByKey) -> FlowingPeriod:
        """The period with the highest rate, or the last of them if there are several."""
        latest_first = reversed(self.flowing_periods(values))
        return max(latest_first, key=lambda period: period.problem.mass_rate)

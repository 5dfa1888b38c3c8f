"""Running a schedule, and keeping the well at each output time.

At each time the well becomes a `Solution`, so that it has the summary and checks of a steady one.
"""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from wtp.case.case import Case
from wtp.case.tables.schedule import Schedule, ScheduleProblems
from wtp.case.tables.schedule.timing import MOST_TYPED_ROWS
from wtp.errors import SolverError, collecting
from wtp.flow.model.problem import Rate, TypedRates
from wtp.flow.results.checks import with_check_columns
from wtp.flow.results.intervals import intervals_where
from wtp.flow.results.profile import ProfileColumns, default_depths
from wtp.flow.results.single_summary import summarise
from wtp.flow.results.snapshot import Snapshot, snapshot_of
from wtp.flow.results.solution import Solution
from wtp.flow.results.verdicts import Place, SolidFinding, solid_findings
from wtp.flow.results.warnings import (
    WarningTopic,
    WellWarning,
    well_warnings,
    with_water_that_condenses,
)
from wtp.flow.transient.schedule import Ended, OutputTime, follow_schedule
from wtp.numerics.elementwise import Array
from wtp.studies.transient.held_rows import HELD_ROW, is_held
from wtp.studies.transient.shut_in import ShutInSchedule
from wtp.studies.transient.times import default_times

# A run with up to so many times keeps their whole snapshots, however few depths were asked for.
_MOST_SNAPSHOTS = 1000
# Interpolation leaves traces of a second phase, which do not count.
_TRACE_OF_A_PHASE = 1e-9
_FALLS_SHORT = WellWarning(
    "The well gives less than the schedule's rate, even with its wellhead open to the atmosphere."
)
_CONTRADICTS_IPR = WellWarning(
    "The rate and the pressure are both given, but the zones' IPR disagrees with them by over 5 % "
    "of the bottomhole pressure, and sets only the shares. Check it, or leave the pressure out."
)
_CANNOT_SEGREGATE = WellWarning(
    "The fluid's own gas and liquid are kept mixed, since it has only one of the two at standard "
    "conditions. Its mass is conserved, but no level forms in it."
)
# The holdup models that are no drift flux, and their names in a sentence.
_CORRELATIONS = {"gray": "Gray", "beggs-brill": "Beggs-Brill", "hagedorn-brown": "Hagedorn-Brown"}


def wells_at_times(
    case: Case,
    schedule: Schedule,
    times: Array,
    compression: bool = True,
    held_rows: list[Ended] | None = None,
) -> Iterator[tuple[Snapshot, Solution]]:
    """The well at each output time. Raises `Ended` at a row that has no solution.

    In a long history the row before it holds instead, and it is added to `held_rows`.
    """
    problems, depths = ScheduleProblems(case, schedule), default_depths(case.problem)
    held_rows = [] if held_rows is None else held_rows
    on_held = held_rows.append if len(schedule.starts) > MOST_TYPED_ROWS else None
    periods, samples = problems.periods(times, on_held), problems.samples

    def read(output: OutputTime) -> tuple[Snapshot, Solution]:
        snapshot = snapshot_of(output)
        return snapshot, solution_of(snapshot, depths)

    yield from follow_schedule(
        periods, samples, times, read, compression=compression, on_held=on_held
    )


def solution_of(snapshot: Snapshot, depths: Array) -> Solution:
    """The profile, checks and summary at one time. `depths` are the well's `default_depths`."""
    profile = snapshot.at(depths)
    problem = with_water_that_condenses(snapshot.problem, profile)
    profile = with_check_columns(problem, profile)
    summary = summarise(problem, profile, snapshot.at, snapshot.wellhead_enthalpy)
    summary |= snapshot.summary
    if "vapor_fraction" in profile:
        vapor = profile["vapor_fraction"]
        two_phase = (vapor > _TRACE_OF_A_PHASE) & (vapor < 1 - _TRACE_OF_A_PHASE)
        if intervals := intervals_where(depths, two_phase):
            summary["two_phase_top_m"], _ = intervals[0]
            _, summary["two_phase_bottom_m"] = intervals[-1]
    return Solution(problem=problem, tabulate=snapshot.at, profile=profile, summary=summary)


def warnings_of(solution: Solution) -> list[WellWarning]:
    return well_warnings(solution.problem, solution.profile, solution.summary, in_transient=True)


def warning_messages(solution: Solution) -> list[str]:
    """The text of the well's warnings at one time."""
    return [warning.message for warning in warnings_of(solution)]


def why_ended(schedule: Schedule, ended: Ended) -> str:
    """Tell the user when and why a run ended early."""
    part = schedule.parts[ended.period]
    cause = str(ended.error).replace("\n", " ")
    when = schedule.when(ended.time)
    if isinstance(schedule, ShutInSchedule):
        return f"The run ends at {when}. {cause}"
    if not part.flows and ended.error.depth is not None:
        cause += (
            " The well is shut in: check that the row's pressure is the well's own, and not that "
            "of a line behind a closed valve. A blank holds the pressure before it."
        )
    return f"The run ends at {when}, in row {part.row + 1} of the schedule. {cause}"


def _replaced_holdup(snapshot: Snapshot, solution: Solution) -> str:
    """The name of the correlation for which drift flux stands in somewhere, if there is one."""
    if not snapshot.leaves_steady_holdup:
        return ""
    model = solution.problem.holdup_model
    if model == "auto" and "Gray" in solution.auto_slip:
        model = "gray"
    return _CORRELATIONS.get(model, "")


@dataclass(kw_only=True)
class WellAtTime:
    """What is kept of the well at one time. A time that is only checked has no profile."""

    time: float
    summary: dict[str, float]
    # The verdict on hydrate and ice at each place, and the pressure and temperature that decide it.
    solid_findings: dict[Place, SolidFinding]
    deciding_states: dict[Place, tuple[float, float]]
    coldest_md: dict[str, float]  # the depth of the least margin to each solid
    verdict_codes: dict[str, float]
    injection: bool
    rate: Rate
    typed_rates: TypedRates
    replaced_holdup: str
    warnings: list[WellWarning] = field(default_factory=list)
    # To save memory the profile is one array, with a row for each of these columns.
    column_names: tuple[str, ...] = ()
    profile: Array = field(default_factory=lambda: np.empty(0))
    snapshot: Snapshot | None = None

    @classmethod
    def checks_only(cls, snapshot: Snapshot, solution: Solution) -> "WellAtTime":
        findings = solid_findings(solution.problem, solution.summary)
        md, solids = solution.profile["md_m"], solution.problem.checks.solids
        return cls(
            time=snapshot.time,
            summary=solution.summary,
            solid_findings=findings,
            deciding_states={
                place: solution.state_of(finding, place) for place, finding in findings.items()
            },
            coldest_md={solid: float(md[solution.coldest_row(solid)]) for solid in solids},
            verdict_codes=solution.verdict_codes,
            injection=solution.problem.injection,
            rate=solution.problem.rate,
            typed_rates=solution.problem.typed_rates,
            replaced_holdup=_replaced_holdup(snapshot, solution),
        )

    def columns(self) -> ProfileColumns:
        return dict(zip(self.column_names, self.profile, strict=True))


class CheckedTimes(NamedTuple):
    """The checks of a run, as far as it went."""

    wells: list[WellAtTime]
    why_ended: str  # empty if it reached its last time


class EarlyEnd(NamedTuple):
    time: float
    reason: str


@dataclass(kw_only=True)
class TransientRun:
    """What a transient was asked for, and what it has calculated."""

    case: Case
    schedule: Schedule
    depths: Array | None  # None for the default ones
    compression: bool
    outputs: list[WellAtTime] = field(default_factory=list)
    held_rows: list[Ended] = field(default_factory=list)
    early_end: EarlyEnd | None = None
    interrupted: bool = False

    def calculate(self, times: Array, advance: Callable[[int], None]) -> None:
        """Run to these output times. An error is raised only if none of them was reached."""
        keep_snapshots = self.depths is None or len(times) <= _MOST_SNAPSHOTS
        try:
            for snapshot, solution in wells_at_times(
                self.case, self.schedule, times, self.compression, self.held_rows
            ):
                self.outputs.append(self._output(snapshot, solution, keep_snapshots))
                advance(1)
        except Ended as ended:
            self.early_end = EarlyEnd(ended.time, why_ended(self.schedule, ended))
            if not self.outputs:
                raise SolverError(self.early_end.reason, **vars(ended.error)) from None
        except KeyboardInterrupt:
            if not self.outputs:
                raise
            last = self.outputs[-1].time
            reason = f"The run was interrupted after {self.schedule.when(last)}."
            self.early_end = EarlyEnd(last, reason)
            self.interrupted = True

    def _output(self, snapshot: Snapshot, solution: Solution, keep_snapshot: bool) -> WellAtTime:
        profile = solution.profile if self.depths is None else solution.at(self.depths)
        # The masks of the warnings are dropped, since a long run would keep very many.
        warnings = [warning._replace(where=None) for warning in warnings_of(solution)]
        if snapshot.falls_short:
            warnings.append(_FALLS_SHORT)
        if snapshot.contradicts_ipr:
            warnings.append(_CONTRADICTS_IPR)
        if snapshot.splits_in_place:
            warnings.append(_CANNOT_SEGREGATE)
        if is_held(snapshot, self.held_rows):
            warnings.insert(0, WellWarning(HELD_ROW, topic=WarningTopic.HELD_ROW))
        return replace(
            WellAtTime.checks_only(snapshot, solution),
            summary=solution.summary | _annulus_temperatures(snapshot),
            warnings=warnings,
            column_names=tuple(profile),
            profile=np.array(list(profile.values())),
            snapshot=snapshot if keep_snapshot else None,
        )

    def span_of(self, times: list[float]) -> str:
        """Some rising times in words, such as "3 times from 1 h to 4 h"."""
        first, last = self.schedule.when(times[0]), self.schedule.when(times[-1])
        return first if first == last else f"{len(times)} times from {first} to {last}"

    def check_at(self, times: Array) -> CheckedTimes:
        """Run the schedule again, and keep only the checks at these times."""
        wells = []
        try:
            with collecting():
                for snapshot, solution in wells_at_times(
                    self.case, self.schedule, times, self.compression
                ):
                    wells.append(WellAtTime.checks_only(snapshot, solution))
        except Ended as ended:
            return CheckedTimes(wells, why_ended(self.schedule, ended))
        return CheckedTimes(wells, "")

    @cached_property
    def all_checks(self) -> CheckedTimes:
        """The checks at the output times and at the default ones. Ask only once the run is over.

        A verdict must not depend on which times the user asked to see.
        """
        output_times = [well.time for well in self.outputs]
        usual_times = default_times(self.schedule)
        if self.early_end or not isinstance(self.schedule, ShutInSchedule):
            usual_times = usual_times[usual_times <= output_times[-1]]
        if self.interrupted or np.isin(usual_times, output_times).all():
            return CheckedTimes(self.outputs, "")
        second_run = self.check_at(usual_times)
        by_time = {well.time: well for well in (*second_run.wells, *self.outputs)}
        return CheckedTimes([by_time[time] for time in sorted(by_time)], second_run.why_ended)


def _annulus_temperatures(snapshot: Snapshot) -> dict[str, float]:
    """Each annulus's mean temperature over its length, and that at the wellhead if it is there."""
    temperatures, lengths = {}, snapshot.grid.weights
    for name, values in snapshot.nodes.items():
        if not name.startswith("annulus_"):
            continue
        annulus = name.removesuffix("_temperature_k")
        present = np.isfinite(values)
        mean = values[present] @ lengths[present] / lengths[present].sum()
        temperatures[f"{annulus}_mean_temperature_k"] = float(mean)
        if present[0]:
            temperatures[f"{annulus}_wellhead_temperature_k"] = float(values[0])
    return temperatures

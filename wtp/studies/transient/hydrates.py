"""How long a well may be shut in before hydrate or ice can form, and how long it takes to clear.

Each of those times is when some margin crosses zero. The crossing is first bracketed between two of
the times that were checked. Then the run is repeated, with finer times inside each bracket.
"""

from itertools import pairwise
from typing import NamedTuple, TypeAlias

import numpy as np

from wtp.case.tables.schedule import Schedule
from wtp.flow.model.by_row import Rows
from wtp.flow.results.verdicts import Place, Verdict
from wtp.numerics.elementwise import Array
from wtp.studies.transient.record import TransientRun, WellAtTime

# Keys of the summary. The others come from `time_key` and `depth_key`.
UNCERTAIN = "uncertain_after_shut_in_s"
CLEAR = "clear_after_restart_s"
UNKNOWN_BECAUSE = "hydrate_time_unknown_because"

# The finer times are spaced geometrically, from the shut-in or the restart.
_TIMES_PER_DECADE = 12
_FEWEST_FINER_TIMES = 8
_EARLIEST_SHARE = 1e-3  # of the time from that change to the end of the bracket

HydrateTimes: TypeAlias = dict[str, float | str]  # seconds, depths and a reason, for a summary


def time_key(solid: str) -> str:
    return f"{solid}_after_shut_in_s"


def depth_key(solid: str) -> str:
    return f"first_{solid}_md_m"


def first_shut_in(schedule: Schedule) -> float | None:
    """When the schedule first stops a well that was flowing."""
    changes = zip(schedule.parts, pairwise(schedule.flows_by_part), strict=False)
    return next((part.end for part, (before, after) in changes if before and not after), None)


def has_shut_in(schedule: Schedule) -> bool:
    return first_shut_in(schedule) is not None


class _MarginHistory:
    """The well's margins at some times.

    `margins` has a series for each time that the summary gives, under its key. The series crosses
    zero at that time.
    """

    def __init__(self, wells: list[WellAtTime], solids: list[str]) -> None:
        self.wells = wells
        self.times = np.array([well.time for well in wells])
        self.margins: dict[str, Array] = {}
        for solid in solids:
            key = Place.WELL.margin_key(solid)
            self.margins[time_key(solid)] = np.array([well.summary[key] for well in wells])
        self.margins[CLEAR] = np.fmin.reduce(list(self.margins.values()))
        worst = [well.solid_findings[Place.WELL] for well in wells]
        self.margins[UNCERTAIN] = np.array([each.margin - each.curve.error for each in worst])

    def periods(self, *, flowing: bool) -> list[Rows]:
        """The rows of each flowing period, or of each shut-in that follows one.

        The times must include every change of the schedule. The first row of a period is the last
        of the period before it.
        """
        flows = np.array([well.summary["mass_rate_kg_s"] > 0 for well in self.wells])
        changes = np.flatnonzero(flows[:-1] != flows[1:]).tolist()
        periods = []
        for first, last in pairwise([0, *changes, len(flows) - 1]):
            has_flowed = flows[first] or flows[last]
            if first < last and has_flowed and flows[last] == flowing:
                periods.append(np.arange(first, last + 1))
        return periods


class _TimeBracket(NamedTuple):
    """Two times between which a margin crosses zero."""

    since: float  # the time of the shut-in or the restart
    before: float
    after: float

    def finer_times(self) -> Array:
        """They include its two ends."""
        last, ends = self.after - self.since, np.array([self.before, self.after])
        if not last:
            return ends
        first = max(self.before - self.since, _EARLIEST_SHARE * last)
        count = max(_FEWEST_FINER_TIMES, int(_TIMES_PER_DECADE * np.log10(last / first)))
        finer = self.since + np.geomspace(first, last, count)[:-1]
        return np.append(ends, finer[~np.isclose(finer, self.before, rtol=1e-12)])


def hydrate_times(run: TransientRun) -> HydrateTimes:
    """The times to hydrate, to ice and to clear of them, or the reason why they are not known."""
    shuts_in = has_shut_in(run.schedule)
    if run.interrupted:
        return _unknown(run, "The run was interrupted.") if shuts_in else {}

    wells, why_checks_ended = run.all_checks
    incomplete: HydrateTimes = {}
    if shuts_in and why_checks_ended:
        incomplete = _unknown(run, f"It takes a second run, at more times. {why_checks_ended}")
    elif shuts_in and run.early_end:
        incomplete = _unknown(run, "The run ended before the well came to risk in a shut-in.")
    stays_clear = all(well.solid_findings[Place.WELL].verdict is Verdict.NO_RISK for well in wells)
    if stays_clear or not wells[-1].time:
        return incomplete

    solids = list(run.case.problem.checks.solids)
    history = _MarginHistory(wells, solids)
    brackets = _brackets(history, solids)
    times = _refined(run, brackets) if brackets else {}
    if UNKNOWN_BECAUSE in times or any(time_key(solid) in times for solid in solids):
        return times
    return times | (incomplete or _why_no_time(run, history))


def _brackets(history: _MarginHistory, solids: list[str]) -> dict[str, _TimeBracket]:
    """The bracket of each time that the run reaches, by its key.

    The time to uncertainty is that of the first shut-in which comes to risk, and the time to clear
    is that of the restart which follows it. If no shut-in comes to risk, the first ones count.
    """
    shut_ins = history.periods(flowing=False)
    at_risk = next((rows for rows in shut_ins if (history.margins[CLEAR][rows] < 0).any()), None)
    brackets = {key: _first_fall(history, key, shut_ins) for key in map(time_key, solids)}
    if at_risk is None:
        brackets[UNCERTAIN] = _first_fall(history, UNCERTAIN, shut_ins)
        brackets[CLEAR] = _clearing(history, earliest=0.0)
    else:
        brackets[UNCERTAIN] = _first_fall(history, UNCERTAIN, [at_risk])
        brackets[CLEAR] = _clearing(history, earliest=history.times[at_risk[-1]])
    return {key: bracket for key, bracket in brackets.items() if bracket}


def _first_fall(history: _MarginHistory, key: str, shut_ins: list[Rows]) -> _TimeBracket | None:
    """Where a margin first falls below zero, in the first of these shut-ins in which it does."""
    times = history.times
    for rows in shut_ins:
        negative = rows[history.margins[key][rows] < 0]
        if negative.size:
            start, first = rows[0], negative[0]
            return _TimeBracket(times[start], times[max(first - 1, start)], times[first])
    return None


def _clearing(history: _MarginHistory, earliest: float) -> _TimeBracket | None:
    """Where the well comes clear for good, in the first flowing period that starts at risk."""
    times, least = history.times, history.margins[CLEAR]
    for rows in history.periods(flowing=True):
        start = rows[0]
        if times[start] >= earliest and least[start] < 0:
            last_not_clear = rows[~(least[rows] >= 0)][-1]
            if last_not_clear == rows[-1]:
                return None
            return _TimeBracket(times[start], times[last_not_clear], times[last_not_clear + 1])
    return None


def _refined(run: TransientRun, brackets: dict[str, _TimeBracket]) -> HydrateTimes:
    """Repeat the run with finer times in the brackets, and find each crossing among those."""
    times_by_bracket = [bracket.finer_times() for bracket in brackets.values()]
    second_run = run.check_at(np.unique(np.concatenate(times_by_bracket)))
    fine = _MarginHistory(second_run.wells, list(run.case.problem.checks.solids))

    times: HydrateTimes = {}
    for key, bracket in brackets.items():
        if not fine.wells or fine.times[-1] < bracket.after:
            if key != CLEAR:
                reason = f"It takes a second run, at finer times. {second_run.why_ended}"
                times |= _unknown(run, reason)
            continue
        time, well = _crossing(fine, key, bracket)
        times[key] = float(time - bracket.since)
        for solid, md in well.coldest_md.items():
            if key == time_key(solid):
                times[depth_key(solid)] = md
    return times


def _crossing(fine: _MarginHistory, key: str, bracket: _TimeBracket) -> tuple[float, WellAtTime]:
    """The time at which a margin crosses zero, by interpolation, and the well just after it."""
    rows = np.flatnonzero((fine.times >= bracket.before) & (fine.times <= bracket.after))
    margins = fine.margins[key][rows]
    is_clearing = key == CLEAR
    changes = np.flatnonzero((margins[:-1] < 0) != (margins[1:] < 0))
    if not changes.size:  # The finer time steps have moved the crossing just outside the bracket.
        has_crossed = (margins[0] < 0) != is_clearing
        row = rows[0] if has_crossed else rows[-1]
        return fine.times[row], fine.wells[row]

    # Where a margin is unknown, the cautious end counts: the earlier to risk, the later to clear.
    i = changes[-1] if is_clearing else changes[0]
    cautious_end = 1.0 if is_clearing else 0.0
    fraction = np.nan_to_num(margins[i] / (margins[i] - margins[i + 1]), nan=cautious_end)
    time = np.interp(fraction, (0, 1), fine.times[rows[i : i + 2]])
    return float(time), fine.wells[rows[i + 1]]


def _why_no_time(run: TransientRun, history: _MarginHistory) -> HydrateTimes:
    """Why no time to risk is given. There is no reason if the well simply stays clear."""
    shut_ins = history.periods(flowing=False)
    margins = [values for key, values in history.margins.items() if key != UNCERTAIN]
    if any(np.isnan(values[rows]).any() for rows in shut_ins for values in margins):
        return _unknown(run, "At some times the pressure is beyond the model's range.")
    start = first_shut_in(run.schedule)
    if not shut_ins and start is not None and history.times[-1] > start:
        return _unknown(run, "The well did not flow before its shut-in.")
    starts_at_rest = not run.schedule.flows_by_part[0]
    if not shut_ins and starts_at_rest and history.margins[CLEAR][0] < 0:
        return _unknown(run, "The well is at rest and at risk from the start, with no shut-in.")
    return {}


def _unknown(run: TransientRun, reason: str) -> HydrateTimes:
    solids = " or ".join(run.case.problem.checks.solids)
    return {UNKNOWN_BECAUSE: f"The time to {solids} is not known. {reason}"}

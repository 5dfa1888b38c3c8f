"""The headline of a transient, and its hydrate, ice and liquid-loading checks, in words."""

import numpy as np

from wtp.case.tables.schedule import duration
from wtp.flow.results.verdicts import LOADING_SCOPE, LOADING_VERDICT, Place, Verdict
from wtp.report.text import checks
from wtp.studies.transient.hydrates import (
    CLEAR,
    UNCERTAIN,
    UNKNOWN_BECAUSE,
    HydrateTimes,
    depth_key,
    first_shut_in,
    has_shut_in,
    time_key,
)
from wtp.studies.transient.record import TransientRun, WellAtTime
from wtp.studies.transient.shut_in import ShutInSchedule
from wtp.studies.transient.times import length_in_words
from wtp.units import LENGTH, System, show


def headline(run: TransientRun, times: HydrateTimes) -> str:
    """The time to hydrate if the run has a shut-in, and then what was run."""
    schedule = run.schedule
    if isinstance(schedule, ShutInSchedule):
        start = schedule.shut_in_at
        shut_in, flow = length_in_words(schedule.end - start), length_in_words(start)
        what_was_run = f"flowing for {flow}, then shut in for {shut_in}"
    else:
        what_was_run = f"transient simulation, {length_in_words(run.all_checks.wells[-1].time)}"
    if run.early_end:
        what_was_run += ", ended early"
    answer = _answer_in_brief(run, times)
    return f"{answer} ({what_was_run})" if answer else what_was_run.capitalize()


def _answer_in_brief(run: TransientRun, times: HydrateTimes) -> str:
    """The time to hydrate or ice after a shut-in, for a headline. It is empty if there is none."""
    solids = run.case.problem.checks.solids
    forming = {solid: float(times[time_key(solid)]) for solid in solids if time_key(solid) in times}
    if forming:
        clauses = (f"{solid} can form {_how_soon(seconds)}" for solid, seconds in forming.items())
        return ", and ".join(clauses).capitalize()
    if "hydrate" not in solids or not _reaches_a_shut_in(run):
        return ""
    if UNKNOWN_BECAUSE in times:
        return "The time to hydrate is not known"
    if UNCERTAIN in times:
        return f"The margin is within the model's error {_how_soon(float(times[UNCERTAIN]))}"
    return "No hydrate in the shut-in"


def _how_soon(seconds: float) -> str:
    if not seconds:
        return "even before the shut-in"
    return f"{duration(seconds)} after the shut-in"


def _reaches_a_shut_in(run: TransientRun) -> bool:
    start = first_shut_in(run.schedule)
    return start is not None and run.all_checks.wells[-1].time > start


def check_findings(run: TransientRun, times: HydrateTimes, system: System) -> list[str]:
    """Sentences on every check, over the whole run. Those on a shut-in come first."""
    lines = checks.missing_hydrate_check(run.case.problem)
    if _reaches_a_shut_in(run):
        lines += _times_after_a_change(run, times, system)
        lines += _verdicts_around_the_shut_in(run, times, system)
    else:
        lines += _worst_verdict(Place.WELL, run.all_checks.wells, run, times, system)
        lines += _times_after_a_change(run, times, system)
    lines += _worst_verdict(Place.CHOKE, run.all_checks.wells, run, times, system)

    wells, why_checks_ended = run.all_checks
    loading_codes = {
        name: np.array([well.verdict_codes.get(name, np.nan) for well in wells])
        for name in (LOADING_SCOPE, LOADING_VERDICT)
    }
    lines.append(checks.counted_loading(loading_codes, "times checked"))
    if why_checks_ended:
        lines.append("The well could not be checked at all the times between the output times.")
    if run.early_end:
        last = run.schedule.when(run.outputs[-1].time)
        lines.append(f"The run ended early, so the well is not checked after {last}.")
    return lines


def _verdicts_around_the_shut_in(
    run: TransientRun, times: HydrateTimes, system: System
) -> list[str]:
    """The well is coldest at time zero, so what comes before a shut-in has a verdict of its own."""
    start, wells = first_shut_in(run.schedule), run.all_checks.wells
    assert start is not None
    before = [well for well in wells if well.time < start]
    since = wells[len(before) :]
    scope = " from the shut-in" if before else ""
    lines = _worst_verdict(Place.WELL, since, run, times, system, scope=scope)
    if any(well.solid_findings[Place.WELL].verdict is not Verdict.NO_RISK for well in before):
        title = "From the cold start up to the shut-in"
        lines += _worst_verdict(Place.WELL, before, run, {}, system, title=title)
    return lines


def _worst_verdict(
    place: Place,
    wells: list[WellAtTime],
    run: TransientRun,
    times: HydrateTimes,
    system: System,
    *,
    title: str = "",
    scope: str = "",
) -> list[str]:
    """The worst verdict on hydrate and ice at one place, with the times at which it holds."""
    wells = [well for well in wells if place in well.solid_findings]
    if not wells:
        return []
    problem = run.case.problem
    title = title or checks.solids_title(problem)
    worst = max(wells, key=lambda well: well.solid_findings[place].severity)
    finding = worst.solid_findings[place]

    # The finer run that times a crossing may find a risk between the times that were checked.
    comes_to_risk = any(time_key(solid) in times for solid in problem.checks.solids)
    if place is Place.WELL and comes_to_risk and finding.verdict is not Verdict.AT_RISK:
        return [f"{title}: briefly at risk in the well."]

    clause = checks.solid_clause(finding, place, system)
    extent = _extent_of(finding.verdict, place, wells, run, scope)
    pressure, temperature = worst.deciding_states[place]
    basis = checks.solid_basis(finding, pressure, temperature, system)
    return [f"{title}: {clause}, at {run.schedule.when(worst.time)}. {extent}.{basis}"]


def _extent_of(
    verdict: Verdict, place: Place, wells: list[WellAtTime], run: TransientRun, scope: str
) -> str:
    """At how many of the times checked the worst verdict holds."""
    when = run.schedule.when
    if verdict is Verdict.NO_RISK:
        return f"That is the least of {len(wells)} times{scope} up to {when(wells[-1].time)}"

    def times_with(wanted: Verdict) -> list[float]:
        return [well.time for well in wells if well.solid_findings[place].verdict is wanted]

    holds_at = times_with(verdict)
    extent = f"This verdict holds at {len(holds_at)} of the {len(wells)} times checked{scope}"
    if len(holds_at) > 1:
        extent += f", first at {when(holds_at[0])} and last at {when(holds_at[-1])}"
    if set(holds_at).isdisjoint(well.time for well in run.outputs):
        extent += ", though not at the output times"
    not_checked = times_with(Verdict.NOT_CHECKED)
    if not_checked and verdict is Verdict.AT_RISK:
        extent += f", and {len(not_checked)} could not be checked"
    return extent


def _times_after_a_change(run: TransientRun, times: HydrateTimes, system: System) -> list[str]:
    """How soon a shut-in comes to risk, and how soon a restart clears."""
    solids, lines = run.case.problem.checks.solids, []

    forming = [solid for solid in solids if time_key(solid) in times]
    for solid in forming:
        when = _how_soon(float(times[time_key(solid)]))
        depth = show(float(times[depth_key(solid)]), LENGTH, system)
        lines.append(f"{solid.capitalize()} can form {when}, first at {depth}.")
    if UNKNOWN_BECAUSE in times:
        lines.append(str(times[UNKNOWN_BECAUSE]))
    elif not forming and has_shut_in(run.schedule):
        names, last = " or ".join(solids), run.all_checks.wells[-1].time
        if isinstance(run.schedule, ShutInSchedule):
            reason = f"a shut-in of {duration(last - run.schedule.shut_in_at)} is not long enough"
        else:
            reason = f"no shut-in up to {run.schedule.when(last)} is long enough"
        lines.append(f"There is no time to {names}: {reason}.")
    if UNCERTAIN in times:
        lines.append(
            f"The margin is within the model's error {_how_soon(float(times[UNCERTAIN]))}."
        )
    if CLEAR in times:
        names = " and ".join(solids)
        start = "the restart" if forming else "it starts to flow"
        when = duration(float(times[CLEAR]))
        lines.append(f"The well itself is clear of {names} {when} after {start}.")
    return lines

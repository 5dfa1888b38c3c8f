"""`simulate_transient`: reading a case and a schedule, running them, and warning of assumptions."""

from __future__ import annotations

import re
from collections.abc import Callable
from datetime import tzinfo

from wtp import units
from wtp.case.case import Case, CaseSource
from wtp.case.tables import BatchTable, TableSource
from wtp.case.tables.schedule import (
    Schedule,
    ScheduleProblems,
    duration,
    load_transient_case,
    read_schedule,
)
from wtp.errors import ErrorCode, InputError, RangeWarning, collecting, warn
from wtp.flow.operating.solve import solve
from wtp.flow.results.intervals import show_intervals
from wtp.flow.results.profile import default_depths
from wtp.flow.results.warnings import WarningTopic, WellWarning
from wtp.io.record import recording
from wtp.io.times import NO_OPTIONS, ReadOptions
from wtp.numerics.elementwise import Array
from wtp.studies import history
from wtp.studies.rows.progress import progress_bar
from wtp.studies.rows.tables import open_table, options_need_a_table
from wtp.studies.run import MAX_DEPTHS, checked_depths
from wtp.studies.transient.held_rows import warn_of_held_rows
from wtp.studies.transient.hydrates import has_shut_in
from wtp.studies.transient.movement import holdup_line
from wtp.studies.transient.record import TransientRun
from wtp.studies.transient.result import Transient
from wtp.studies.transient.shut_in import ShutInSchedule, shut_in_schedule
from wtp.studies.transient.times import (
    DepthsLike,
    TimeLike,
    TimesLike,
    checked_times,
    default_times,
    in_si,
    one_duration,
)
from wtp.well.materials import SOLID_STORAGE

_PROGRESS_FROM = 300  # output times
_MOST_WARNINGS = 6  # that are issued for the whole run
_NUMBER = re.compile(r"-?[\d.]+")


def simulate_transient(
    case: Case | CaseSource,
    schedule: TableSource | None = None,
    times: TimesLike | None = None,
    depths: DepthsLike | None = None,
    *,
    shut_in: TimeLike | None = None,
    compression: bool = True,
    progress: bool | Callable[[float], None] | None = None,
    timezone: str | tzinfo | None = None,
    day_first: bool | None = None,
    decimal: str | None = None,
) -> Transient:
    """Calculate the pressure and the temperature of a well through a shut-in or a schedule.

    The well is undisturbed at the schedule's first row. A row with no solution, or an interruption,
    ends the run with a warning, and what was calculated until then is returned. In a schedule of
    more than 20 rows, the row before such a row holds in its place, with a warning.

    Parameters
    ----------
    case : Case, dict or path
        The well. It supplies every value that the schedule does not.
    schedule : DataFrame, dict or path, optional
        A table as for `simulate_many`, with a column of time, such as ``"time [h]"``, or of dates.
        Each row holds until the next. Give either this or `shut_in`.
    times : list of float, str, timedelta or datetime, optional
        The output times: seconds from the first row, text such as ``"12 h"``, or dates. The result
        at the very time of a change is the one just before it. By default they are every change and
        every reading, and in a short schedule some times after each change.
    depths : list of float or str, optional
        The measured depths of the profiles, in m or as text with a unit. By default, as for
        `simulate`.
    shut_in : float, str or timedelta, optional
        The length of a shut-in, in seconds or as text such as ``"48 h"``. The well first flows as
        the case says, for its ``flow.time``. `times` count from the start of that flow, and by
        default they follow the shut-in. The zones' IPR builds the pressure up. Without one, the
        flowing bottomhole pressure is held, with a warning.
    compression : bool, default True
        With False, only heat is followed: a change of pressure neither packs the fluid nor heats
        it, so there is no afterflow, and gas and liquid stay mixed.
    progress : bool or callable, optional
        Whether to show a progress bar on a terminal or in a notebook. By default a long run shows
        one. A function is called with the fraction of the run that is done, in place of a bar.
    timezone, day_first, decimal : optional
        How to read the table's times and numbers, in place of a guess. See `inspect`.

    Returns
    -------
    Transient
        The series against time, the profiles, and the time to hydrate after a shut-in.

    Examples
    --------
    >>> import wtp
    >>> schedule = {"time [h]": [0, 24], "flow.gas_rate [Sm3/d]": [200_000, 400_000]}
    >>> run = wtp.simulate_transient(wtp.example("gas_shut_in"), schedule, ["1 h", "24 h", "48 h"])
    >>> run.series["wellhead_temperature_k"].round().tolist()
    [288.0, 302.0, 318.0]
    >>> run = wtp.simulate_transient(wtp.example("gas_shut_in"), shut_in="48 h")
    >>> float(run.series["time_since_shut_in_s"].iloc[-1])
    172800.0
    """
    if (schedule is None) == (shut_in is None):
        raise InputError(
            'Give either a schedule, or the length of a shut-in such as shut_in="48 h" '
            f'(--shut-in "48 h"){"." if schedule is None else ", but not both."}',
            code=ErrorCode.MISSING_INPUT if schedule is None else ErrorCode.CONFLICTING_INPUTS,
        )
    options = ReadOptions(timezone=timezone, day_first=day_first, decimal=decimal)
    if schedule is None:
        options_need_a_table(options, "a schedule")
    case = load_transient_case(case)
    with collecting() as warnings, recording() as kept:
        if schedule is None:
            assert shut_in is not None
            plan, seconds = _shut_in_and_times(case, shut_in, times)
        else:
            batch = open_schedule(case, schedule, options)
            plan, seconds = _schedule_and_times(case, batch, times)
        md = _output_depths(case, depths, len(seconds))
        warn_of_storage(case)
        _warn_of_shut_ins(case, plan)
        for name in history.at_boundary_conditions(case, plan.batch):
            history.warn_of_boundary_measurement(name)

        run = TransientRun(case=case, schedule=plan, depths=md, compression=compression)
        shown = len(seconds) > _PROGRESS_FROM if progress is None else progress
        with progress_bar(len(seconds), shown) as advance:
            run.calculate(seconds, advance)
        _warn_if_no_flow_to_shut_in(run)
        warn_of_held_rows(plan, run.held_rows)
        _warn_of_output_times(run)
        if case.spec.flow.slip not in (None, "auto") and (other_holdup := holdup_line(run)):
            warn(other_holdup)
        if run.early_end:
            warn(run.early_end.reason)
    for warning in warnings:
        warn(warning)
    result = Transient(run, [str(warning) for warning in (*case.notes, *warnings)])
    result.files_read = kept.data_files
    return result


def open_schedule(case: Case, source: TableSource, options: ReadOptions = NO_OPTIONS) -> BatchTable:
    """As `open_table`. In a schedule, an input with no reading keeps its last value."""
    return open_table(case, source, forward_filled=True, options=options)


def _schedule_and_times(
    case: Case, batch: BatchTable, times: TimesLike | None
) -> tuple[Schedule, Array]:
    """The schedule, whose last row lasts at least to the last output time, and those times."""
    if times is None:
        schedule = read_schedule(case, batch)
        return schedule, default_times(schedule)
    if batch.clock is None:
        read_schedule(case, batch)  # Its error comes first, since no date can be placed.
    seconds = checked_times(times, batch.clock)
    return read_schedule(case, batch, seconds[-1]), seconds


def _shut_in_and_times(
    case: Case, shut_in: TimeLike, times: TimesLike | None
) -> tuple[Schedule, Array]:
    """As `_schedule_and_times`, for a case that flows and is then shut in."""
    schedule = shut_in_schedule(case, one_duration(shut_in, "shut_in", "48 h"))
    seconds = default_times(schedule) if times is None else checked_times(times, None)
    start = schedule.shut_in_at
    if seconds[-1] < start:
        warn(
            f"All the times are before the shut-in, which comes at {duration(start)}: they count "
            f'from the start of the flow. One hour into it is "{start / units.HOUR + 1:.10g} h".'
        )
    if case.problem.unknowns:  # A well that cannot flow gets the error of a steady run.
        with collecting():
            solve(case.problem)
    return schedule.lasting_to(seconds[-1]), seconds


def _output_depths(case: Case, depths: DepthsLike | None, time_count: int) -> Array | None:
    """The depths that were asked for, if any. The profiles at all the times must fit in memory."""
    md = None
    if depths is not None:
        md = checked_depths(in_si(depths, units.LENGTH, "depths"), case.problem.well)
    depth_count = len(default_depths(case.problem) if md is None else md)
    if time_count * depth_count > MAX_DEPTHS:
        raise InputError(
            f"{time_count} times at {depth_count} depths are more than {MAX_DEPTHS} rows of "
            "profiles, which is the limit. Give fewer times, or a few depths.",
            code=ErrorCode.TOO_LARGE,
        )
    return md


def warn_of_storage(case: Case) -> None:
    """Warn where the case does not say how much heat the well and its surroundings store."""
    sections = case.problem.well.sections
    bare = [(section.top, section.bottom) for section in sections if section.completion is None]
    if bare:
        warn(
            f"From {show_intervals(bare, case.units)} the well has only a u_value, and so no "
            "memory of the earth: only the fluid stores heat there, and it settles far too soon. "
            "Give layers, or the tubing and casing."
        )
    layers = [layer for section in case.spec.well.section for layer in section.layers or ()]
    solids = [layer for layer in layers if layer.material == "solid"]
    if any(layer.density is None or layer.heat_capacity is None for layer in solids):
        density, heat_capacity = SOLID_STORAGE["solid"]
        warn(
            f'A "solid" layer lacks its density or heat_capacity, and is given {density:g} kg/m3 '
            f"or {heat_capacity:g} J/kg/K, as a rock has. Give both: the first hours turn on them."
        )


def _warn_of_shut_ins(case: Case, schedule: Schedule) -> None:
    """Warn of whatever would make a shut-in's pressure wrong, or its time to hydrate too long."""
    problem = case.problem
    if not has_shut_in(schedule):
        return
    with collecting():  # The run itself says if it infers an IPR.
        lacks_pressure = ScheduleProblems(case, schedule).lacks_shut_in_pressure
    if lacks_pressure:
        truth = "lower" if problem.injection else "higher"
        if problem.checks.hydrates and not problem.injection:
            truth += ", so hydrate comes sooner"
        fix = "Give a [[zone]] with its reservoir_pressure"
        if any(zone.reservoir_pressure is not None for zone in problem.zones):
            fix = "Give each zone its productivity_index or open_flow_potential"
        if not isinstance(schedule, ShutInSchedule):
            fix += " and the schedule no pressure. Or give each shut-in a row with its pressure"
        warn(
            "Nothing tells the shut-in pressure, so the well keeps its flowing bottomhole "
            f"pressure. The true one is {truth}. {fix}."
        )
    if not problem.checks.hydrates or problem.injection:
        return
    if case.spec.well.mudline is not None and problem.well.sections[0].surroundings == "formation":
        warn(
            "The well ends at the mudline, so its tree is left out, which in the sea comes to "
            "hydrate far sooner. To include it, put wellhead_depth a few metres above the mudline."
        )


def _warn_if_no_flow_to_shut_in(run: TransientRun) -> None:
    """A rate that is solved may be zero in a well that starts cold and at rest."""
    if isinstance(run.schedule, ShutInSchedule):
        start = run.schedule.shut_in_at
        wells = (well for well in run.all_checks.wells if well.time == start)
        if any(not well.summary["mass_rate_kg_s"] for well in wells):
            warn(
                "Started from rest, the well does not flow at the end of flow.time, although its "
                "steady run does. So this is not the shut-in of a flowing well. Give its rate."
            )


def _warn_of_output_times(run: TransientRun) -> None:
    """Issue the warnings of all output times as one. Each is given once, with its first numbers."""
    first_messages: dict[WarningTopic | str, str] = {}
    times: dict[WarningTopic | str, list[float]] = {}
    for well in run.outputs:
        for warning in well.warnings:
            subject = _subject_of(warning)
            if subject is WarningTopic.HELD_ROW:  # Those rows have a warning of their own.
                continue
            first_messages.setdefault(subject, warning.message)
            times.setdefault(subject, []).append(well.time)

    sentences = []
    for subject, concerned in list(times.items())[:_MOST_WARNINGS]:
        sentences.append(f"{first_messages[subject]} This concerns {run.span_of(concerned)}.")
    if len(times) > _MOST_WARNINGS:
        sentences.append("The column `warning` has more.")
    if sentences:
        warn(RangeWarning(" ".join(sentences)))


def _subject_of(warning: WellWarning) -> WarningTopic | str:
    """What stays the same in a warning from one time to the next.

    A fluid's warning is only text, which may be the user's own. Its numbers do not count.
    """
    identity = warning.identity
    return _NUMBER.sub("", identity) if isinstance(identity, str) else identity

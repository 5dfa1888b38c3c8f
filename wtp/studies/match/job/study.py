"""`match` with a schedule: from a case, a logging run and the well's rates to the result."""

import os
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import replace
from itertools import count
from typing import NamedTuple

import numpy as np

from wtp.case.case import Case, CaseSource
from wtp.case.tables import TableSource
from wtp.case.tables.schedule import LONGEST, Schedule, load_transient_case, read_schedule
from wtp.errors import ErrorCode, InputError, RangeWarning, collecting, warn
from wtp.flow.model.problem import Problem
from wtp.flow.results.profile import default_depths
from wtp.flow.results.snapshot import Snapshot
from wtp.flow.results.solution import Solution
from wtp.studies.fitting.residuals import SPARE_READINGS
from wtp.studies.fitting.unknowns import names_in
from wtp.studies.match.inputs import (
    Correction,
    LogSource,
    MatchOptions,
    correction_value,
    depth_range,
    keys_to_fit,
    window_depths,
)
from wtp.studies.match.job.clock import change_times_of, shut_ins
from wtp.studies.match.job.fit import MultiPassFit, fit_passes
from wtp.studies.match.job.model import (
    USUAL_REFINEMENT,
    MultiPassModel,
    TemperatureField,
    pass_correction,
)
from wtp.studies.match.job.passes import (
    MAX_SEPARATE_TRACES,
    LogPass,
    are_fibre_traces,
    passes_of,
    with_traces_grouped,
)
from wtp.studies.match.job.proposal import with_zones_from_passes
from wtp.studies.match.job.result import MultiPassMatch, traces_to_map
from wtp.studies.match.log_files import LogReader
from wtp.studies.match.readings import logged_span_of_well
from wtp.studies.match.unknowns import (
    OFFSET,
    SHARES,
    SHIFT,
    LogCorrections,
    ValuesByKey,
    initial_corrections,
    is_share,
)
from wtp.studies.match.warnings import fit_warnings, issue_warnings, reading_warnings
from wtp.studies.transient.record import solution_of, warning_messages
from wtp.studies.transient.study import open_schedule, warn_of_storage
from wtp.studies.transient.times import one_duration

_MAX_LAG = 600.0  # s
_USUAL_SPIKES = 0.02  # of the readings. One or two at a sharp edge are often taken for spikes.
_PROPOSED = (
    "The case has no zones, so they are proposed from the logs. A zone that took or gave little "
    "does not show. Check the depths against the perforations."
)


class _FinalRun(NamedTuple):
    """The fitted case alone, simulated at the usual refinement."""

    case: Case
    solution: Solution  # at the end of the main flow
    field: TemperatureField


def match_passes(
    source: Case | CaseSource,
    log: LogSource,
    table: TableSource,
    options: MatchOptions,
    reader: LogReader,
) -> MultiPassMatch:
    case = load_transient_case(source)
    lag = one_duration(options.lag or 0.0, "lag", "5 s")
    if not 0 <= lag <= _MAX_LAG:
        raise InputError(
            'lag must be from 0 to 10 minutes, such as "5 s".', code=ErrorCode.OUT_OF_RANGE
        )

    with collecting() as collected, _progress(options.progress) as on_simulation:
        all_passes, schedule = _read(case, log, table, reader)
        is_fibre = are_fibre_traces(all_passes)
        passes = with_traces_grouped(all_passes, change_times_of(schedule))
        corrections = _corrections(OFFSET, options.sensor_offset, len(passes), is_fibre)
        corrections |= _corrections(SHIFT, options.depth_shift, len(passes), is_fibre)
        logged_md = np.concatenate([log_pass.md for log_pass in passes])
        window = window_depths(options.window, logged_md, case.units)

        def model_of(case: Case) -> MultiPassModel:
            thinned = _thinned_in_well(case, passes, window, corrections)
            return MultiPassModel(
                case=case, schedule=schedule, passes=thinned, lag=lag, on_simulation=on_simulation
            )

        model, names = model_of(case), names_in(options.fit)
        _check_inputs(model, all_passes, lag)
        if SHARES in names and not case.problem.zones:
            shift = pass_correction(initial_corrections(corrections), SHIFT, 0)
            zoned_case, zone_keys = with_zones_from_passes(model, shift)
            model, names = model_of(zoned_case), [*zone_keys, *names]
            warn(_PROPOSED)
        keys = _keys(model.case, names, schedule)
        fitted = fit_passes(model, keys, corrections, trust_case=options.trust_case)
        mapped_traces = traces_to_map(all_passes) if is_fibre else []
        final = _final_run(model, fitted.log_fit.values, mapped_traces)

    in_window = [log_pass.between(*window) for log_pass in passes]
    warnings = _warnings(model, fitted, final.solution.problem, in_window)
    return MultiPassMatch(
        fitted=fitted,
        model=model,
        case=final.case,
        solution=final.solution,
        field=final.field,
        mapped_traces=mapped_traces,
        warnings=issue_warnings([*warnings, *collected], case),
    )


@contextmanager
def _progress(shown: bool) -> Iterator[Callable[[], None]]:
    """Gives a function to call at each simulation. The count goes to standard error."""
    from rich.console import Console

    console = Console(stderr=True)
    if not (shown and (console.is_interactive or console.is_jupyter)):
        yield lambda: None
        return
    runs = count(1)
    with console.status("Matching") as status:
        yield lambda: status.update(f"Matching: run {next(runs)} of the well, of usually 30 to 100")


def _read(
    case: Case, log: LogSource, table: TableSource, reader: LogReader
) -> tuple[list[LogPass], Schedule]:
    """The passes, and the schedule continued to the last of them."""
    if isinstance(log, str | os.PathLike | list | tuple):
        frame = reader.logging_run(log)
    else:
        frame = reader.frame(log)
    case.sources.protect(frame)
    batch = open_schedule(case, table, reader.options)
    with collecting():  # The schedule is read again below, and warns then.
        schedule = read_schedule(case, batch)
    passes = passes_of(frame, schedule)
    last_time = max(log_pass.time.max() for log_pass in passes)
    if last_time > LONGEST:
        raise InputError(
            "The logs are over 1000 years after the schedule. Check their times.",
            code=ErrorCode.OUT_OF_RANGE,
        )
    return passes, read_schedule(case, batch, last_time)


def _keys(case: Case, names: list[str], schedule: Schedule) -> list[str]:
    keys = keys_to_fit(case, names)
    scheduled_keys = schedule.inputs.numbers
    schedule_sets_shares = any(map(is_share, scheduled_keys))
    for key in keys:
        if key in scheduled_keys or (is_share(key) and schedule_sets_shares):
            raise InputError(
                f"fit: the schedule sets {key}. Remove its column, or fit other keys.",
                code=ErrorCode.CONFLICTING_INPUTS,
            )
        if key == "flow.time":
            raise InputError(
                "fit: flow.time plays no part where there is a schedule. Leave it out.",
                code=ErrorCode.NOT_SUPPORTED,
            )
    return keys


def _corrections(
    name: str, argument: Correction, pass_count: int, is_fibre: bool
) -> dict[str, float | None]:
    """The offsets or the shifts by key. None is to be fitted."""
    pass_keys = [f"{name}.{number}" for number in range(pass_count)]
    if isinstance(argument, list | tuple | np.ndarray):
        if is_fibre or len(argument) != pass_count:
            raise InputError(
                f"{name} takes one value, or a list with one for each pass in the order of time. "
                f"There are {pass_count} passes, and more than {MAX_SEPARATE_TRACES} traces share "
                "one value.",
                code=ErrorCode.INVALID_VALUE,
            )
        values = [correction_value(name, entry) for entry in argument]
        return dict(zip(pass_keys, values, strict=True))
    if argument is True and pass_count > 1 and not is_fibre:
        return dict.fromkeys(pass_keys)
    if argument == "common":
        return {name: None}
    return {name: correction_value(name, argument)}


def _thinned_in_well(
    case: Case, passes: list[LogPass], window: tuple[float, float], corrections: LogCorrections
) -> list[LogPass]:
    """The part of each pass that is within the window and the well, thinned."""
    known_corrections = initial_corrections(corrections)
    thinned = []
    for number, log_pass in enumerate(passes):
        shift = pass_correction(known_corrections, SHIFT, number)
        inside = log_pass.between(*window).between(*logged_span_of_well(case.problem, shift))
        if len(inside.md):
            inside = inside.thinned(case.problem.zones, shift)
        if len(inside.md) < SPARE_READINGS:
            span = depth_range(log_pass.md[0], log_pass.md[-1], case.units)
            raise InputError(
                f"Pass {number} runs from {span}, with fewer than {SPARE_READINGS} depths in the "
                "well and the window. Check its unit of depth, or leave it out.",
                code=ErrorCode.TOO_FEW_DATA,
            )
        thinned.append(inside)
    return thinned


def _check_inputs(model: MultiPassModel, all_passes: list[LogPass], lag: float) -> None:
    """Refuse a well that has not flowed, and warn of the inputs that will not be used."""
    logged_after_start = any(log_pass.time.any() for log_pass in all_passes)
    if not logged_after_start or not model.flowing_periods({}):
        raise InputError(
            "The well has not flowed by the last reading. Check the schedule's rates, and that "
            "the logs' times count from its first row.",
            code=ErrorCode.CONFLICTING_INPUTS,
        )
    warn_of_storage(model.case)
    if lag and not any(log_pass.tool_moves for log_pass in model.passes):
        warn("lag is not used: no pass has a time for each depth. Give read_logs its speed.")
    if model.schedule.batch.measured:
        warn("The schedule's measured columns are not used: a match fits the logs alone.")


def _final_run(
    model: MultiPassModel, values: ValuesByKey, mapped_traces: list[LogPass]
) -> _FinalRun:
    main_time = model.main_flow(values).end
    trace_times = [trace.start_time for trace in mapped_traces]
    times = np.unique(np.r_[model.output_times, main_time, trace_times])
    outputs = model.simulate(values, times, USUAL_REFINEMENT)
    case = model.case_at(values)
    main = _with_zones_shares(outputs[times.searchsorted(main_time)], case)
    solution = solution_of(main, default_depths(case.problem))
    for text in warning_messages(solution):
        warn(RangeWarning(text))
    return _FinalRun(case, solution, TemperatureField.from_snapshots(outputs))


def _with_zones_shares(snapshot: Snapshot, case: Case) -> Snapshot:
    """With the shares that the case's own IPRs give at that time."""
    if not case.problem.has_ipr:
        return snapshot
    problem = snapshot.problem
    rates = [snapshot.summary[f"zone_{n}_mass_rate_kg_s"] for n in range(len(problem.zones))]
    shares = np.array(rates) / (sum(rates) or 1.0)
    zones = (replace(zone, share=share) for zone, share in zip(problem.zones, shares, strict=True))
    return snapshot._replace(problem=replace(problem, zones=tuple(zones)))


def _warnings(
    model: MultiPassModel, fitted: MultiPassFit, problem: Problem, in_window: list[LogPass]
) -> list[str]:
    fit = fitted.log_fit.fit
    values = fitted.log_fit.values
    matched_md = model.corrected_md(values)
    logged_md = [
        log_pass.md + pass_correction(values, SHIFT, number)
        for number, log_pass in enumerate(in_window)
    ]
    of_fit = fit_warnings(
        fit,
        problem,
        matched_md,
        diagnosis=fitted.log_fit.diagnosis,
        if_misfit=_where_to_look(model, fit.misfit.row) if fit.misfit else [],
        if_undetermined=_why_shares_are_undetermined(model, fitted),
    )
    of_readings = reading_warnings(
        problem,
        matched_md,
        np.unique(np.concatenate(logged_md)),
        spike_count=int(fitted.spikes.sum()),
        usual_spike_count=_USUAL_SPIKES * len(matched_md),
    )
    return of_fit + of_readings


def _where_to_look(model: MultiPassModel, worst_row: int) -> list[str]:
    """What to check if the model does not fit."""
    worst_pass = model.passes[model.pass_numbers[worst_row]]
    when = model.schedule.when(worst_pass.start_time)
    sentences = [f"The worst pass is that at {when}."]
    if shut_ins(model.schedule) and not model.in_warm_back.any():
        sentences.append(
            "No pass falls in the schedule's shut-in. If their times count from that, say so, as "
            'in times=["3 h shut-in"].'
        )
    return sentences


def _why_shares_are_undetermined(model: MultiPassModel, fitted: MultiPassFit) -> list[str]:
    if not any(map(is_share, fitted.log_fit.keys)):
        return []
    last_flow = model.flowing_periods(fitted.log_fit.values)[-1]
    if not last_flow.problem.injection:
        return ["Passes at rates further apart, or soon after a change of rate, would tell more."]
    if not model.in_warm_back.any():
        return ["A flowing log says little of where an injector's fluid goes: log its warm-back."]
    return [
        "A zone shows how much it took only once it begins to warm back, which after long "
        "injection takes longer still.",
        "Until then the passes show which zones took fluid, but hardly how much.",
    ]

"""`match` without a schedule: from a case and one flowing log to the result."""

import os
from collections.abc import Iterable

import numpy as np
import pandas as pd

from wtp.case.case import Case, CaseSource, load_case
from wtp.errors import ErrorCode, InputError, collecting, warn
from wtp.flow.model.problem import Problem
from wtp.flow.results.solution import Solution
from wtp.io.tables.rows import MAX_LINES
from wtp.studies.fitting.unknowns import case_with, expanded, names_in
from wtp.studies.match.inputs import (
    LogSource,
    MatchOptions,
    correction_value,
    has_several_passes,
    keys_to_fit,
    log_columns,
    window_depths,
)
from wtp.studies.match.log_files import LogReader
from wtp.studies.match.readings import LogReadings
from wtp.studies.match.result import Match
from wtp.studies.match.steady.entries import with_proposed_zones
from wtp.studies.match.steady.fit import fit_log, readings_in_well
from wtp.studies.match.unknowns import OFFSET, SHARES, SHIFT, LogFit, case_values
from wtp.studies.match.warnings import fit_warnings, issue_warnings, reading_warnings
from wtp.studies.run import simulate


def match_steady_log(
    source: Case | CaseSource, log: LogSource, options: MatchOptions, reader: LogReader
) -> Match:
    reader.require_one_log()
    if options.lag:
        raise InputError(
            "lag needs the time of each reading, and so a schedule. Give one.",
            code=ErrorCode.MISSING_INPUT,
        )
    case = load_case(source)
    if not case.problem.mass_rate:
        raise InputError(
            "The case has no flow, and a match needs the rate at which it was logged.",
            code=ErrorCode.MISSING_INPUT,
        )
    corrections = {
        OFFSET: correction_value(OFFSET, options.sensor_offset),
        SHIFT: correction_value(SHIFT, options.depth_shift),
    }
    known_offset = corrections[OFFSET] or 0.0
    known_shift = corrections[SHIFT] or 0.0
    case.sources.protect(log)

    with collecting() as collected:
        readings = _read(log, reader)
        readings = readings.between(*window_depths(options.window, readings.md, case.units))
        in_well = readings_in_well(readings, case, known_shift)
        corrected = LogReadings(in_well.md + known_shift, in_well.temperature - known_offset)
        zoned_case, keys = _case_and_keys(case, corrected, options.fit)
        log_fit = fit_log(zoned_case, readings, keys, corrections, trust_case=options.trust_case)
        result = simulate(case_with(zoned_case, case_values(log_fit.values)))

    warnings = _warnings(log_fit, result.solution.problem, readings)
    return Match(
        log_fit=log_fit,
        case=result.case,
        solution=result.solution,
        log=_log_table(log_fit, result.solution),
        warnings=issue_warnings([*warnings, *collected], case),
    )


def _read(log: LogSource, reader: LogReader) -> LogReadings:
    if isinstance(log, str | os.PathLike):
        frame = reader.one_log(log)
    elif isinstance(log, list | tuple) or has_several_passes(log):
        raise InputError(
            "These are several passes, and a steady well has one log. Give a schedule of the "
            'well\'s rates, as in schedule="rates.csv", or match one pass.',
            code=ErrorCode.MISSING_INPUT,
        )
    else:
        frame = reader.frame(log)
    md, temperature, usable = log_columns(frame, MAX_LINES)
    by_depth = np.argsort(md[usable], kind="stable")
    return LogReadings(md[usable][by_depth], temperature[usable][by_depth])


def _case_and_keys(
    case: Case, readings: LogReadings, fit: str | Iterable[str]
) -> tuple[Case, list[str]]:
    """The case, with proposed zones if shares are asked for and it has none; and the keys."""
    names = names_in(fit)
    if SHARES not in names or case.problem.zones:
        return case, keys_to_fit(case, names)

    # Refuse a wrong key before the work of proposing zones.
    expanded(case, [name for name in names if not name.startswith("zone.")])
    case, zone_keys = with_proposed_zones(case, readings, case.problem)
    warn(
        "The case has no zones, so they are proposed from the log. An entry at the "
        "stream's own temperature does not show. Check the depths against the perforations, "
        "and give each zone its reservoir_pressure to narrow the shares."
    )
    return case, keys_to_fit(case, [*zone_keys, *names])


def _warnings(log_fit: LogFit, problem: Problem, readings: LogReadings) -> list[str]:
    shift = log_fit.values[SHIFT]
    matched_md = log_fit.readings.md + shift
    reasons = []
    if problem.injection:
        reasons.append("A flowing log says little of where an injector's fluid goes.")
    spike_count = int((~log_fit.fit.used).sum())
    return [
        *fit_warnings(
            log_fit.fit, problem, matched_md, diagnosis=log_fit.diagnosis, if_undetermined=reasons
        ),
        *reading_warnings(problem, matched_md, readings.md + shift, spike_count=spike_count),
    ]


def _log_table(log_fit: LogFit, solution: Solution) -> pd.DataFrame:
    """The corrected readings beside the model."""
    md = log_fit.readings.md + log_fit.values[SHIFT]
    logged = log_fit.readings.temperature - log_fit.values[OFFSET]
    model = solution.at(md)
    return pd.DataFrame(
        {
            "md_m": md,
            "temperature_k": logged,
            "model_k": model["temperature_k"],
            "formation_k": model["formation_temperature_k"],
            "residual_k": logged - model["temperature_k"],
            "mass_rate_kg_s": model["mass_rate_kg_s"],
            "spike": ~log_fit.fit.used,
        }
    )

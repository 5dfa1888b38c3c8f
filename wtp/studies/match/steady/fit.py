"""The fit of a steady case to one log: which unknowns, from where, and on which readings."""

from dataclasses import replace

import numpy as np

from wtp.case.case import Case
from wtp.errors import ErrorCode, InputError, WtpError, warn
from wtp.flow.model.zone import Zone
from wtp.flow.operating.solve import solve
from wtp.flow.steady.single.tracks import Track
from wtp.numerics.elementwise import Array
from wtp.studies.fitting.fit import fit
from wtp.studies.fitting.residuals import SPARE_READINGS, ResidualLayout
from wtp.studies.fitting.space import Unknown
from wtp.studies.match.allocation import with_undetermined_allocation, zone_fluids_are_undetermined
from wtp.studies.match.devices import is_device_depth, likely_device_depths
from wtp.studies.match.diagnosis import Evidence, diagnose
from wtp.studies.match.inputs import depth_range
from wtp.studies.match.readings import TOOL_DRIFT, LogReadings, logged_span_of_well
from wtp.studies.match.regression import NuisanceRegression, noise_of
from wtp.studies.match.steady.model import SteadyLogModel
from wtp.studies.match.unknowns import (
    SHIFT,
    Diagnosis,
    LogCorrections,
    LogFit,
    case_values,
    corrections_to_fit,
    first_guesses,
    initial_corrections,
    is_share,
    log_unknown,
    well_pressures,
    with_trial,
    without_tiny_shares,
)
from wtp.units import PRESSURE, System, show

_DEVICE_DEPTHS_TRIED = 24  # evenly spaced


def readings_in_well(log: LogReadings, case: Case, shift: float) -> LogReadings:
    """The readings that lie within the well once they are shifted, thinned."""
    inside = log.between(*logged_span_of_well(case.problem, shift))
    if len(inside.md):
        inside = inside.thinned()
    if len(inside.md) < SPARE_READINGS:
        well = case.problem.well
        raise InputError(
            f"The log runs from {depth_range(log.md[0], log.md[-1], case.units)} and the well from "
            f"{depth_range(well.top, well.bottom, case.units)}, which leaves fewer than "
            f"{SPARE_READINGS} depths to match. Check the log's unit of depth.",
            code=ErrorCode.TOO_FEW_DATA,
        )
    return inside


def fit_log(
    case: Case, log: LogReadings, keys: list[str], corrections: LogCorrections, *, trust_case: bool
) -> LogFit:
    """Fit the keys, and those corrections that are None. `trust_case` takes all else as exact."""
    all_keys = keys + corrections_to_fit(corrections)
    values = initial_corrections(corrections)
    if not case.problem.has_ipr:
        for index, zone in enumerate(case.problem.zones):
            values[f"zone.{index}.share"] = float(zone.share)
    model = SteadyLogModel(
        case,
        readings_in_well(log, case, values[SHIFT]),
        cached_runs=len({*values, *all_keys}) + 1,  # enough for one Jacobian
    )
    try:
        tracks = model.run(initial_corrections(corrections)).tracks
    except WtpError:
        if all(map(is_share, keys)):
            solve(case.problem)  # No share will make this well flow. This raises a fuller error.
        tracks = None

    unknowns = {}
    for key in all_keys:
        unknowns[key], values[key] = log_unknown(case, key, tracks, model.readings)
    if tracks:
        _fix_shares_of_dead_zones(case, model, unknowns, values)
    fits = [
        _fit_once(model, unknowns, start, align_depths=bool(tracks), trust_case=trust_case)
        for start in _starts(model, unknowns, values)
    ]
    log_fit = min(fits, key=lambda each: abs(each.fit.residuals).mean())

    # The fit moves the well's pressure, which may stop a zone. A fitted shift moves the ends of the
    # log into or out of the well. Either calls for a second fit.
    values = dict(log_fit.values)
    readings = readings_in_well(log, case, values[SHIFT])
    more_zones_are_dead = _fix_shares_of_dead_zones(case, model, unknowns, values)
    if more_zones_are_dead or not np.array_equal(readings.md, model.readings.md):
        model.readings = readings
        log_fit = _fit_once(model, unknowns, values, align_depths=False, trust_case=trust_case)
    zero_shares = tuple(key for key in all_keys if key not in unknowns)
    diagnosis = _diagnosis(model, log_fit, trust_case)
    return replace(log_fit, zero_shares=zero_shares, diagnosis=diagnosis)


def _diagnosis(model: SteadyLogModel, log_fit: LogFit, trust_case: bool) -> Diagnosis | None:
    best, values = log_fit.fit, log_fit.values
    if not best.misfit:
        return None
    run, md = model.run(values), model.readings.md + values[SHIFT]
    base, residuals = run.temperatures(md), best.residuals * best.used
    effects = {} if trust_case else model.nuisance_effects(values, log_fit.keys)
    columns = np.reshape(list(effects.values()), (-1, len(md))) * best.used
    regression = NuisanceRegression.from_effects(columns.T, noise_of(residuals, TOOL_DRIFT))
    evidence = Evidence(
        problem=run.problem,
        fitted=log_fit.keys,
        md=md,
        logged=model.readings.temperature,
        pass_numbers=np.zeros(len(md), np.intp),
        in_warm_back=np.zeros(len(md), bool),
        used=best.used,
        residuals=residuals,
        left=residuals,
        jacobian=regression.whitened(best.jacobian.T).T,
        regression=regression,
        if_changed=lambda change: model.solve(change(run.problem)).temperatures(md) - base,
    )
    return diagnose(evidence)


def _starts(
    model: SteadyLogModel, unknowns: dict[str, Unknown], values: dict[str, float]
) -> list[dict[str, float]]:
    """The values from which to fit: those given, with each likely depth of a fitted device."""
    starts = [values]
    readings = model.readings._replace(md=model.readings.md + values[SHIFT])
    for key in filter(is_device_depth, unknowns):
        first = starts[0]
        depths = likely_device_depths([readings], model.residuals, first, key, _DEVICE_DEPTHS_TRIED)
        starts = [first | {key: depth} for depth in depths]
    return starts


def _fit_once(
    model: SteadyLogModel,
    unknowns_by_key: dict[str, Unknown],
    values: dict[str, float],
    *,
    align_depths: bool,
    trust_case: bool,
) -> LogFit:
    """One fit, starting from `values`. With `align_depths`, the shift among them may be far out."""
    keys = list(unknowns_by_key)
    unknowns = list(unknowns_by_key.values())
    readings = model.readings
    guesses = first_guesses(unknowns, np.array([values[key] for key in keys]))
    if align_depths and SHIFT in keys:
        shift = np.zeros(len(keys))
        shift[keys.index(SHIFT)] = readings.likely_shift(model.run(values).temperatures)
        guesses = [*(guess + shift for guess in guesses), guesses[0]]

    def residuals(trial: Array) -> Array:
        return model.residuals(with_trial(values, keys, trial))

    def nuisance_effects(trial: Array) -> dict[str, Array]:
        return model.nuisance_effects(with_trial(values, keys, trial), keys)

    best = fit(
        residuals,
        unknowns,
        guesses,
        ResidualLayout(positions=readings.md, tolerance=TOOL_DRIFT, resolution=readings.resolution),
        nuisance_effects=None if trust_case else nuisance_effects,
    )
    best_values = with_trial(values, keys, best.values)
    if zone_fluids_are_undetermined(best, keys, unknowns, model.run(best_values).problem):
        best = with_undetermined_allocation(best, keys, unknowns)
    return LogFit(fit=best, keys=keys, values=without_tiny_shares(best_values), readings=readings)


def _fix_shares_of_dead_zones(
    case: Case, model: SteadyLogModel, unknowns: dict[str, Unknown], values: dict[str, float]
) -> bool:
    """Set to zero the shares of the zones that cannot flow, unless no fitted zone would be left.

    This removes them from `unknowns`, and gives what they had in `values` to the other fitted
    zones. Returns whether it changed anything.
    """
    share_keys = [key for key in unknowns if is_share(key)]
    others = {key: value for key, value in case_values(values).items() if not is_share(key)}
    problem = case.problem_with(others)
    tracks = model.run(values).tracks
    reasons = {}
    for index, zone in enumerate(problem.zones):
        key = f"zone.{index}.share"
        if key not in share_keys:
            continue
        if reason := _why_zone_is_dead(zone, problem.injection, tracks, case.units):
            reasons[key] = reason
    if not reasons or len(reasons) == len(share_keys):
        return False

    extra_share = sum(values[key] for key in reasons) / (len(share_keys) - len(reasons))
    for key in share_keys:
        values[key] = 0.0 if key in reasons else values[key] + extra_share
    for key, reason in reasons.items():
        del unknowns[key]
        warn(reason)
    return True


def _why_zone_is_dead(
    zone: Zone, injection: bool, tracks: list[Track], system: System
) -> str | None:
    """The warning for a zone whose share must be zero. None if it can flow."""
    if zone.reservoir_pressure is None:
        if injection or zone.inflow_temperature is not None:
            return None
        return (
            f'The share of zone "{zone.name}" is fixed at 0. Give the zone a reservoir_pressure or '
            "an inflow_temperature to have its share fitted."
        )
    pressures = well_pressures(tracks, zone)
    well_pressure = pressures.min() if injection else pressures.max()
    would_produce = zone.reservoir_pressure > well_pressure
    if would_produce != injection:
        return None
    reservoir = show(float(zone.reservoir_pressure), PRESSURE, system)
    well = show(well_pressure, PRESSURE, system)
    return (
        f'The share of zone "{zone.name}" is fixed at 0: its reservoir pressure, {reservoir}, '
        f"drives no flow against the well's {well}. Correct it or fit it if the zone does flow."
    )

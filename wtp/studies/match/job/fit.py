"""The fit of a logging run. Each nuisance parameter may move within its usual error.

A warm-back is tens of kelvins, so an error of a tenth in the rock's conductivity leaves a pattern
far above the noise. Several passes can tell such errors from the shares. The fit therefore goes in
rounds, each of which updates the nuisance parameters and then the unknowns.
"""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from wtp.flow.model.problem import Problem
from wtp.flow.results.profile import tabulate
from wtp.numerics.elementwise import Array, BoolArray
from wtp.studies.fitting.fit import Fit
from wtp.studies.match.allocation import with_undetermined_allocation, zone_fluids_are_undetermined
from wtp.studies.match.job.faults import diagnose_passes
from wtp.studies.match.job.model import MultiPassModel, steady_tracks
from wtp.studies.match.job.nuisance import TransientNuisances
from wtp.studies.match.job.search import MultiPassSearch
from wtp.studies.match.readings import LogReadings
from wtp.studies.match.unknowns import (
    LogCorrections,
    LogFit,
    corrections_to_fit,
    initial_corrections,
    without_tiny_shares,
)

_MAX_ROUNDS = 7
_MAX_ATTEMPTS = 2  # Each is a series of rounds and then a full search.
# Of an unknown's `scale`, its typical size. For a share, that is a twentieth of the well's rate.
_SETTLED_UNKNOWN = 0.2
_SETTLED_ERROR = 1.0  # standard deviations
# Rounds end if the residuals stay so many times too large, and shrink by less than a fifth.
_HOPELESS, _LEAST_PROGRESS = 3.0, 0.8
_SUSPECT_ERROR = 3.5  # standard deviations
_ABSURD_ERROR = 8.0  # standard deviations. So far out, a linear effect describes no real well.
_SURELY_TURBULENT = 10_000.0  # Reynolds number, even if the share were half of what it seems


class MultiPassFit(NamedTuple):
    log_fit: LogFit
    predicted: Array  # K at each reading, with the apparent errors
    apparent_errors: dict[str, float]  # of the nuisance parameters by label, in standard deviations
    spikes: BoolArray  # Any other reading that was left out lies where the model is too sharp.


def fit_passes(
    model: MultiPassModel, keys: list[str], corrections: LogCorrections, *, trust_case: bool
) -> MultiPassFit:
    """Fit the keys, and those corrections that are None. `trust_case` takes all else as exact."""
    keys = keys + corrections_to_fit(corrections)
    search = MultiPassSearch(model, keys, initial_corrections(corrections), trust_case=trust_case)
    best = _fit_without_errors(search) if trust_case else _fit_with_usual_errors(search)
    values = search.values(best.values)

    problem = model.main_flow(values).problem
    unknowns = search.space.unknowns
    is_ambiguous = not model.in_warm_back.any() and _injection_may_turn_laminar(problem)
    if is_ambiguous or zone_fluids_are_undetermined(best, keys, unknowns, problem):
        best = with_undetermined_allocation(best, keys, unknowns)
    errors = search.apparent_errors(best.values)
    if best.misfit and max(map(abs, errors.values()), default=0.0) > _ABSURD_ERROR:
        best, errors = search.as_simulated(best)
    if best.misfit:  # Its own rms is that of the worst pass alone.
        best = replace(best, misfit=best.misfit._replace(rms=best.rms))

    predicted = search.predicted(best.values, errors)
    for parameter, error in search.edge_errors.items():
        errors[parameter] = errors.get(parameter, 0.0) + error
    by_label = {parameter.label(problem): error for parameter, error in errors.items()}
    suspects = [label for label, error in by_label.items() if abs(error) > _SUSPECT_ERROR]
    suspects.sort(key=lambda label: -abs(by_label[label]))

    diagnosis = diagnose_passes(search, best) if best.misfit or suspects else None

    log_fit = LogFit(
        fit=replace(best, suspect_inputs=suspects),
        keys=keys,
        values=without_tiny_shares(values),
        readings=LogReadings(model.md, model.logged),
        diagnosis=diagnosis,
    )
    return MultiPassFit(log_fit, predicted, by_label, spikes=~best.used & search.stands_out)


def _fit_without_errors(search: MultiPassSearch) -> Fit:
    trial = search.improve(search.first_trial)
    search.correct_coarse_grid(trial, nuisances=None)
    max_starts = 1 if search.misfit(trial) > _HOPELESS else 2
    return search.fit_with_intervals(trial, max_starts=max_starts, least_noise=0.0)


def _fit_with_usual_errors(search: MultiPassSearch) -> Fit:
    """Go through the rounds, and then search fully. If that never settles, nothing is determined.

    The full search may find a better minimum, far from where the effects of the nuisance parameters
    were found. The rounds then start again from there.
    """
    trial = search.first_trial
    for _ in range(_MAX_ATTEMPTS):
        trial, settled = _run_rounds(search, trial)
        max_starts = 2 if settled else 1
        best = search.fit_with_intervals(trial, max_starts=max_starts, least_noise=search.noise)
        within_intervals = ((best.low <= trial) & (trial <= best.high)).all()
        if settled and (within_intervals or search.distance(trial, best.values) < _SETTLED_UNKNOWN):
            return best
        if search.misfit(best.values) > _HOPELESS:
            break
        trial = best.values
    space = search.space
    return replace(best, low=space.lowest_values, high=space.highest_values, converged=False)


def _run_rounds(search: MultiPassSearch, trial: Array) -> tuple[Array, bool]:
    """Update the errors and the unknowns in turn. Returns the unknowns, and if both settled."""
    errors = search.apparent_errors(trial)  # There are none before the first round.
    unknowns_have_moved = bool(errors)
    previous_trial = trial
    settled, misfit = False, np.inf
    for round_number in range(_MAX_ROUNDS):
        nuisances = TransientNuisances(search.model, search.keys, search.values(trial))
        search.simulate_errors(nuisances, trial, errors)

        # Until the rock between the zones is about right, an injector's shares would be misled.
        # So its first rounds may change only the errors.
        problem = nuisances.main_flow
        if problem.injection and not unknowns_have_moved and round_number < _MAX_ROUNDS // 2:
            errors = search.apparent_errors_outside(problem.zones, trial)
            if search.error_change(nuisances, errors) > _SETTLED_ERROR:
                continue

        previous_trial = trial
        trial = search.improve(trial)
        unknowns_have_moved = True
        errors = search.apparent_errors(trial)
        settled = (
            search.distance(previous_trial, trial) < _SETTLED_UNKNOWN
            and search.error_change(nuisances, errors) < _SETTLED_ERROR
        )
        misfit, misfit_before = search.misfit(trial), misfit
        if settled or misfit > max(_HOPELESS, _LEAST_PROGRESS * misfit_before):
            break
    search.refresh_linear_effects(nuisances, base=previous_trial, trial=trial)
    search.correct_coarse_grid(trial, nuisances)
    return trial, settled


def _injection_may_turn_laminar(problem: Problem) -> bool:
    """Whether what an injector's upper zones leave of the stream may be near laminar flow.

    There a faster stream can warm more, as its film turns turbulent. So two different shares give
    much the same log, and the interval about either of them is far too narrow.
    """
    if not problem.injection or len(problem.zones) < 2:
        return False
    tops = np.sort([zone.top for zone in problem.zones])
    at_lower_zones = tabulate(problem, steady_tracks(problem), tops[1:])
    sections = problem.well.sections
    diameter = max(section.inner_diameter for section in sections if section.bottom > tops[0])
    mass_rate = at_lower_zones["mass_rate_kg_s"]
    reynolds = 4 * mass_rate / (np.pi * diameter * at_lower_zones["viscosity_pa_s"])
    return bool(reynolds.min() < _SURELY_TURBULENT)

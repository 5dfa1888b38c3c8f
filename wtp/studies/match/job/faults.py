"""The diagnosis of a logging run. It adds a wrong time to the faults that one log can have."""

from collections.abc import Iterator
from contextlib import suppress

import numpy as np

from wtp.case.tables.schedule import duration
from wtp.errors import WtpError
from wtp.numerics.elementwise import Array
from wtp.studies.fitting.fit import Fit
from wtp.studies.match.diagnosis import (
    LEAST_SHIFT,
    Evidence,
    Hypothesis,
    diagnose,
    shift_diagnosis,
)
from wtp.studies.match.job.nuisance import TransientNuisances
from wtp.studies.match.job.search import MultiPassSearch
from wtp.studies.match.nuisance import Nuisance, NuisanceKind
from wtp.studies.match.readings import in_zones
from wtp.studies.match.unknowns import Diagnosis, Fault

_CHANGES_TRIED = 4  # the last of the schedule
_EARLIEST_AGE, _MOST_AGEING, _AGE_RATIO = 600.0, 6.0, 1.15  # s, and two ratios
_LIKELY = 0.5  # of the misfit, which a fault must explain if only one of the two ways finds it
_SAME_AGE = 1.25  # A pass whose age is right within this ratio is not said to have a wrong time.


def diagnose_passes(search: MultiPassSearch, best: Fit) -> Diagnosis | None:
    """The one fault that explains what the fit has left, if there is one.

    A small fault shows best at the fitted values. A gross one leads the fit astray, and so shows
    best at the first guess.
    """
    at_best, at_first = _diagnose_at(search, best.values, best.jacobian), None
    if best.misfit:
        with suppress(WtpError):
            fresh = search.started_again()
            trial = fresh.first_trial
            nuisances = TransientNuisances(fresh.model, fresh.keys, fresh.values(trial))
            fresh.simulate_errors(nuisances, trial, {})
            at_first = _diagnose_at(fresh, trial, fresh.jacobian(trial))
    if at_best and at_first and at_best.fault is at_first.fault:
        return at_first
    found = filter(None, (at_best, at_first))
    if likely := [each for each in found if each.explained > _LIKELY or not best.misfit]:
        return max(likely, key=lambda diagnosis: diagnosis.explained)
    # The edges may have been moved to where the logs show them, all by much the same distance.
    shift = search.edge_errors.get(Nuisance(NuisanceKind.LOG_DEPTH), 0.0)
    return shift_diagnosis(shift, search.model.case.problem) if abs(shift) > LEAST_SHIFT else None


def _diagnose_at(search: MultiPassSearch, trial: Array, jacobian: Array) -> Diagnosis | None:
    model, values = search.model, search.values(trial)
    base = model.predicted(values)
    left = search.predicted(trial, search.apparent_errors(trial)) - model.logged
    evidence = Evidence(
        problem=model.move_edges(model.main_flow(values).problem),
        fitted=search.keys,
        md=model.corrected_md(values),
        logged=model.logged,
        pass_numbers=model.pass_numbers,
        in_warm_back=model.in_warm_back,
        cools_the_rock=model.cools_the_rock(values),
        used=search.used,
        residuals=search.predicted(trial, {}) - model.logged,
        left=left,
        jacobian=jacobian,
        regression=search.regression,
        if_changed=lambda change: model.read(model.field_with(values, change), values) - base,
    )
    wrong_times = []
    with suppress(WtpError):
        wrong_times = list(_wrong_times(search, trial))
    return diagnose(evidence, wrong_times)


def _wrong_times(search: MultiPassSearch, trial: Array) -> Iterator[Hypothesis]:
    """Each pass at other times after the last few changes, and all of them by one same error."""
    model, values = search.model, search.values(trial)
    last_reading, changes = model.output_times[-1], model.change_times
    changes = changes[changes < last_reading][-_CHANGES_TRIED:]
    ends = np.r_[changes[1:], changes[-1] + _MOST_AGEING * (last_reading - changes[-1])]
    ages = _EARLIEST_AGE * _AGE_RATIO ** np.arange(200)
    times = np.concatenate(
        [start + ages[start + ages < end] for start, end in zip(changes, ends, strict=True)]
    )
    field = model.field_with(values, times=np.unique(np.r_[times, ends, model.output_times]))
    base = model.read(field, values)

    def is_much_off(time: float, other: float) -> bool:
        change = changes[max(changes.searchsorted(time) - 1, 0)]
        return not 1 / _SAME_AGE < (other - change) / max(time - change, 1.0) < _SAME_AGE

    in_a_zone = in_zones(model.corrected_md(values), model.case_at(values).problem.zones)

    def hypothesis(advice: str, later: Array | float) -> Hypothesis:
        """The zones may change by more or less than the model says, if their shares are wrong."""
        change = model.read(field, values, later=later) - base
        fix = "Check the time, its time zone, and whether it counts from the shut-in."
        return Hypothesis(
            Diagnosis(Fault.PASS_TIME, f"{advice} {fix}"), change, (change * in_a_zone)[None]
        )

    first = model.passes[0].start_time
    for time in times.tolist():
        for number, log_pass in enumerate(model.passes):
            if not is_much_off(log_pass.start_time, time):
                continue
            later = (time - log_pass.start_time) * (model.pass_numbers == number)
            advice = (
                f"A pass's time seems wrong: pass {number}, at "
                f"{model.schedule.when(log_pass.start_time)}, looks like the well at about "
                f"{model.schedule.when(_rounded(time))}."
            )
            yield hypothesis(advice, later)
        if len(model.passes) > 1 and is_much_off(first, time):
            error = duration(_rounded(abs(time - first)))
            advice = (
                f"Every pass's time seems wrong: they look about {error} "
                f"{'later' if time > first else 'earlier'} than they say."
            )
            yield hypothesis(advice, time - first)


def _rounded(seconds: float) -> float:
    return round(seconds / _EARLIEST_AGE) * _EARLIEST_AGE

"""A logging run's residuals, less what the nuisance parameters can explain.

The effects of the nuisance parameters are taken as linear about one set of their errors at a time,
so they cost no simulations within a search. This is least squares with their covariance added to
that of the noise.

Here `trial` is an array with a value for each unknown, and `values` are the same by key, together
with the values that are fixed.
"""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace

import numpy as np

from wtp.errors import WtpError
from wtp.flow.model.zone import Zone
from wtp.flow.steady.single.tracks import Track
from wtp.numerics.elementwise import Array, BoolArray
from wtp.studies.fitting.descent import descend
from wtp.studies.fitting.fit import Fit, fit
from wtp.studies.fitting.residuals import ResidualLayout, root_mean_square, white_noise
from wtp.studies.fitting.space import SearchSpace, Unknown
from wtp.studies.match.devices import is_device_depth, likely_device_depths
from wtp.studies.match.job.edges import align_edges
from wtp.studies.match.job.model import (
    USUAL_REFINEMENT,
    MultiPassModel,
    ProblemChange,
    steady_tracks,
    unchanged,
)
from wtp.studies.match.job.nuisance import NuisanceErrors, TransientNuisances
from wtp.studies.match.job.passes import LogPass
from wtp.studies.match.nuisance import Nuisance
from wtp.studies.match.readings import TOOL_DRIFT, in_zones
from wtp.studies.match.regression import NuisanceRegression, noise_of
from wtp.studies.match.unknowns import (
    SHIFT,
    ValuesByKey,
    correction_quantity,
    first_guesses,
    log_unknown,
    with_trial,
)

_TRANSIENT_ACCURACY = 0.01  # K
_MODEL_ERROR = 0.01  # of the readings' distance from the geotherm
_PASSES_SCANNED = 2  # for the mark of a device
_STEP_FACTOR = 2.5  # A transient has few time steps, so it needs longer differences than a march.
_EDGE_STEP = 0.25  # m, of a finite difference, where a warm-back shows the edges sharply
_SPIKE_WINDOW = 5  # readings. Among more, all that shows of a thin zone would be a spike.
_ROUGH_TOLERANCE = 3e-3  # of the cost, for the searches before the last


class MultiPassSearch:
    """The state of a fit to several passes. `fit.py` says in which order its steps are taken."""

    def __init__(
        self, model: MultiPassModel, keys: list[str], fixed: ValuesByKey, *, trust_case: bool
    ) -> None:
        self.model = model
        self.keys, self._fixed = keys, fixed
        unknowns, self._start = _unknowns_and_start(model, keys, fixed)
        self.space = SearchSpace(unknowns, self._whitened_residuals)

        alignment = align_edges(model, self._start, keys)
        self._start |= alignment.first_guesses
        self.edge_errors: NuisanceErrors = {} if trust_case else alignment.errors
        if self.edge_errors:
            model.set_edges(alignment.apply)
        guess = np.array([self._start[key] for key in keys])
        self.first_trial = self.space.values(self.space.bounded_position(guess))
        model.find_sharp_bends(self._start)

        geotherm = model.temperature_field(self._start).geotherm(model.md)
        self._model_error = _MODEL_ERROR * root_mean_square(model.logged - geotherm)
        self._layout = _layout(model, self._model_error)
        self.stands_out = ~self._layout.usable(model.logged)  # from its neighbours in the log

        self._simulated_errors: NuisanceErrors = {}  # those that are put into the simulations
        self._effects: dict[Nuisance, Array] = {}
        self._is_no_spike = np.ones(len(model.md), bool)
        noise = noise_of(model.logged, self._model_error)
        self.regression = NuisanceRegression.from_effects(np.zeros((len(model.md), 0)), noise)
        # What must be added to a coarse simulation, which has those errors, to get the readings of
        # the case with no errors. It has two parts: the effect of those errors, taken back out, and
        # the difference between the usual grid and the coarse one. New effects drop the second.
        self._to_error_free = np.zeros(len(model.md))

    def started_again(self) -> "MultiPassSearch":
        """A search of the same unknowns that has not yet moved, on a model of its own."""
        return MultiPassSearch(self.model.as_built(), self.keys, self._fixed, trust_case=False)

    @property
    def used(self) -> BoolArray:
        return self.model.is_resolved & self._is_no_spike

    def misfit(self, trial: Array) -> float:
        """The rms residual over the largest acceptable one. Above 1, the model does not fit."""
        residuals = self._whitened_residuals(trial)
        residuals = residuals[self.used & self._layout.usable(residuals)]
        return root_mean_square(residuals) / np.hypot(
            self._layout.tolerance, white_noise(residuals)
        )

    def as_simulated(self, best: Fit) -> tuple[Fit, dict[Nuisance, float]]:
        """The fit with only the errors that are in the simulations, and those errors."""
        errors = dict(self._simulated_errors)
        residuals = (
            self.predicted(best.values, errors) - self.model.logged
        ) * self.model.is_resolved
        misfit = self._layout.misfit(residuals) or best.misfit
        return replace(best, residuals=residuals, misfit=misfit), errors

    def jacobian(self, trial: Array) -> Array:
        return self.space.jacobian(self.space.position(trial), self._whitened_residuals(trial))

    @property
    def noise(self) -> float:
        """The noise of one reading, K, raised to allow for the error of the model."""
        return self.regression.noise

    def values(self, trial: Array) -> dict[str, float]:
        return with_trial(self._start, self.keys, trial)

    def predicted(self, trial: Array, errors: NuisanceErrors) -> Array:
        """The readings at these values of the unknowns, with these errors."""
        error_free = self.model.predicted(self.values(trial)) + self._to_error_free
        return error_free + self._effect_of(errors)

    def apparent_errors(self, trial: Array) -> dict[Nuisance, float]:
        """How far off each nuisance parameter seems to be."""
        return self._errors_by(self.regression, trial)

    def apparent_errors_outside(self, zones: Sequence[Zone], trial: Array) -> dict[Nuisance, float]:
        """Likewise, judged only by the readings outside the zones."""
        in_a_zone = in_zones(self.model.corrected_md(self.values(trial)), zones)
        columns = (self._weighted_effects() * ~in_a_zone).T
        return self._errors_by(NuisanceRegression.from_effects(columns, self.noise), trial)

    def error_change(self, nuisances: TransientNuisances, apparent: NuisanceErrors) -> float:
        """The largest change that these errors would make to those in the simulations."""
        present = self._simulated_errors
        following = nuisances.errors_to_simulate(apparent, present)
        changes = [abs(error - present.get(each, 0.0)) for each, error in following.items()]
        return max(changes, default=0.0)

    def distance(self, first: Array, second: Array) -> float:
        """The largest difference of an unknown between two trials, in its scales."""
        differences = self.space.position(second) - self.space.position(first)
        return float(abs(differences).max(initial=0.0))

    def improve(self, trial: Array) -> Array:
        """Better values of the unknowns, from a rough search."""
        position = self.space.bounded_position(trial)
        residuals = self._whitened_residuals(self.space.values(position))
        minimum = descend(self.space, self._layout, position, residuals, _ROUGH_TOLERANCE)
        return self.space.values(minimum.position)

    def fit_with_intervals(self, trial: Array, *, max_starts: int, least_noise: float) -> Fit:
        """The full search, with the nuisance parameters acting as they do at present."""
        problem = self.model.case.problem
        effects = {
            parameter.label(problem): self.regression.whitened(self.model.is_resolved * effect)
            for parameter, effect in self._effects.items()
        }
        return fit(
            self._whitened_residuals,
            self.space.unknowns,
            first_guesses(self.space.unknowns, trial)[:max_starts],
            replace(self._layout, least_noise=least_noise),
            nuisance_effects=lambda _: effects,
        )

    def simulate_errors(
        self, nuisances: TransientNuisances, trial: Array, apparent: NuisanceErrors
    ) -> None:
        """Move the simulated errors towards the apparent ones, and find the effects from there."""
        values = self.values(trial)
        errors = nuisances.errors_to_simulate(apparent, self._simulated_errors)
        try:
            if errors:
                self.model.set_errors(nuisances.change_for(errors))
            self.model.temperature_field(values)
        except WtpError:  # The well has no solution with these errors, so start again from none.
            self.model.set_errors(unchanged)
            errors = {}
        self._simulated_errors = errors
        self.model.find_sharp_bends(values)
        known_effects = self._effects or nuisances.linear_effects(values, errors)
        self._set_effects(known_effects | nuisances.nonlinear_effects(values, errors), trial)

    def refresh_linear_effects(
        self, nuisances: TransientNuisances, base: Array, trial: Array
    ) -> None:
        """Find the linear effects again at `base`, where the others were last found."""
        linear = nuisances.linear_effects(self.values(base), self._simulated_errors)
        self._set_effects(self._effects | linear, trial)

    def correct_coarse_grid(self, trial: Array, nuisances: TransientNuisances | None) -> None:
        """Make the prediction at `trial` agree with one simulation at the usual refinement.

        With `nuisances`, that simulation has their apparent errors in it.
        """
        errors: NuisanceErrors = {}
        change: ProblemChange = unchanged
        if nuisances:
            apparent = self.apparent_errors(trial)
            errors = nuisances.errors_to_simulate(apparent, self._simulated_errors)
            change = nuisances.change_for(errors)
        with suppress(WtpError):  # If that simulation fails, the coarse one must do.
            fine = self.model.predicted_with_errors(self.values(trial), change, USUAL_REFINEMENT)
            self._to_error_free = self._to_error_free + fine - self.predicted(trial, errors)

    def _set_effects(self, effects: dict[Nuisance, Array], trial: Array) -> None:
        model = self.model
        self._effects = effects
        self._to_error_free = -self._effect_of(self._simulated_errors)
        residuals = model.is_resolved * (model.predicted(self.values(trial)) - model.logged)
        # An edge that is still out of place leaves a spike in the residuals, but none in the log.
        self._is_no_spike = self._layout.usable(residuals) | ~self.stands_out
        columns = (self._weighted_effects() * self._is_no_spike).T
        noise = noise_of(residuals, self._model_error)
        self.regression = NuisanceRegression.from_effects(columns, noise)

    def _effect_of(self, errors: NuisanceErrors) -> Array:
        """The change in the readings from these errors, if their effects are linear."""
        total = np.zeros(len(self.model.md))
        for parameter, error in errors.items():
            if parameter in self._effects:
                total += self._effects[parameter] * error
        return total

    def _weighted_effects(self) -> Array:
        """A row for each nuisance parameter."""
        return np.array(list(self._effects.values())) * self.model.is_resolved

    def _weighted_residuals(self, trial: Array) -> Array:
        return self.model.is_resolved * (self.predicted(trial, {}) - self.model.logged)

    def _whitened_residuals(self, trial: Array) -> Array:
        return self.regression.whitened(self._weighted_residuals(trial))

    def _errors_by(self, regression: NuisanceRegression, trial: Array) -> dict[Nuisance, float]:
        errors = regression.likeliest_errors(self._weighted_residuals(trial))
        return dict(zip(self._effects, errors.tolist(), strict=True))


def _layout(model: MultiPassModel, model_error: float) -> ResidualLayout:
    tool_resolution = max(log_pass.readings.resolution for log_pass in model.passes)
    return ResidualLayout(
        positions=model.md,
        tolerance=max(TOOL_DRIFT, model_error),
        resolution=max(tool_resolution, _TRANSIENT_ACCURACY),
        series=model.pass_numbers,
        series_share_errors=True,
        spike_window=_SPIKE_WINDOW,
    )


def _unknowns_and_start(
    model: MultiPassModel, keys: list[str], fixed: ValuesByKey
) -> tuple[list[Unknown], dict[str, float]]:
    """The unknowns, and the fixed values together with their first guesses."""
    fits_pressures = any(key.endswith(".reservoir_pressure") for key in keys)
    tracks = _tracks_at_lowest_rate(model, fixed) if fits_pressures else None
    values = dict(fixed)
    unknowns = []
    for key in keys:
        unknown, values[key] = log_unknown(model.case, key, tracks, model.passes[0].readings)
        if key.endswith((".top", ".bottom")) or key.startswith(SHIFT):
            unknown = replace(
                unknown, step=_EDGE_STEP if model.in_warm_back.any() else unknown.step
            )
        elif not correction_quantity(key):
            unknown = replace(unknown, step=_STEP_FACTOR * unknown.step)
        unknowns.append(unknown)
    for key in filter(is_device_depth, keys):
        values[key], *_ = likely_device_depths(
            [log_pass.readings for log_pass in model.passes[:_PASSES_SCANNED]],
            lambda trial: model.predicted(trial) - model.logged,
            values,
            key,
            even_count=0,  # Each costs a transient.
        )
    for key in keys:
        if key.startswith(SHIFT):
            values[key] = _first_shift(model, values, key)
    return unknowns, values


def _tracks_at_lowest_rate(model: MultiPassModel, values: ValuesByKey) -> list[Track] | None:
    """There the well's pressure is highest, and a zone's reservoir pressure must exceed it."""
    try:
        slowest = min(model.flowing_periods(values), key=lambda period: period.problem.mass_rate)
        return steady_tracks(slowest.problem)
    except WtpError:
        return None


def _first_shift(model: MultiPassModel, values: ValuesByKey, key: str) -> float:
    """The first guess of a shift: one that lines up a pass's sharp features, or else zero."""
    _, _, number = key.partition(".")
    passes = [model.passes[int(number)]] if number else model.passes
    rows = model.pass_numbers == int(number) if number else slice(None)
    field = model.temperature_field(values)

    def lining_up(log_pass: LogPass) -> float:
        time = np.median(log_pass.time)
        return log_pass.readings.likely_shift(lambda md: field.at(np.full(len(md), time), md))

    def misfit(shift: float) -> float:
        residuals = (model.predicted({**values, key: shift}) - model.logged)[rows]
        return float(abs(residuals - np.median(residuals)).mean())  # An offset does not count.

    return min([0.0, *map(lining_up, passes)], key=misfit)

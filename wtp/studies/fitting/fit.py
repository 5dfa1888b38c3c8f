"""A fit with 95 % intervals, and the findings that say when not to believe it."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import Literal, NamedTuple, TypeAlias

import numpy as np
from scipy.linalg import block_diag, null_space
from scipy.special import stdtrit

from wtp.errors import ErrorCode, InputError, SolverError
from wtp.numerics.elementwise import Array, BoolArray
from wtp.studies.fitting.descent import LocalMinimum, descend
from wtp.studies.fitting.residuals import (
    GAUGE_ERROR,
    SPARE_READINGS,
    Misfit,
    ResidualLayout,
    root_mean_square,
)
from wtp.studies.fitting.space import Prefetch, ResidualFunction, SearchSpace, Unknown
from wtp.studies.fitting.uncertainty import EstimateErrors, estimate_errors, independent_errors

MAX_UNKNOWNS = 100

# Half-widths of an interval, in scales.
_UNDETERMINED_WIDTH = 0.4
_MEANINGLESS_WIDTH = 1.0  # Past this a linear estimate means nothing, and the whole range is given.

_INSEPARABLE_CORRELATION = 0.7
_LEAST_EFFECT = 0.5  # in the residuals' unit, for a change of one scale
_RIVAL_FACTOR = 1.1  # A minimum with residuals within this factor of the best is not ruled out.
_SAME_QUALITY = 1e-3  # of the rms: two minima that differ by less fit equally well
_SUSPECT_DEVIATIONS = 4.0  # by which a nuisance parameter must seem off to be named
_ON_A_BOUND = 1e-4  # scales
_EXACT_RESOLUTIONS = 4.0  # A reading that is missed by less is reproduced.
_MOST_NAMED = 4  # unknowns in one sentence

# From the best values to the effect of each nuisance parameter, by its label. An effect is the
# change in the residuals when the parameter is off by one standard deviation.
NuisanceEffects: TypeAlias = Callable[[Array], Mapping[str, Array]]


class TooFewReadings(InputError):
    """There are fewer usable readings than the fit needs."""


@dataclass(frozen=True, kw_only=True)
class Fit:
    """The best values and their intervals. An unknown that the data miss gets its whole range.

    With no reading to spare there are no intervals, and `low` and `high` are NaN.
    """

    values: Array
    low: Array
    high: Array
    residuals: Array
    jacobian: Array  # of the residuals, by the unknowns in their scales
    used: BoolArray  # the readings that neither failed nor are spikes
    converged: bool
    misfit: Misfit | None  # None if the model fits
    # The label of each unknown with a wide interval, and of what it trades against, if anything.
    undetermined: dict[str, str | None]
    suspect_inputs: list[str]  # the nuisance parameters that the data contradict, the worst first
    without_effect: tuple[str, ...]  # the unknowns that hardly move any residual
    on_bound: dict[str, Literal["lower", "upper"]]  # by label. A share may well be zero or whole.
    unusual: list[str]  # the warnings of the unknowns that have left their usual ranges
    spare_readings: int  # beyond one for each unknown
    is_exact: bool  # whether every reading is reproduced

    @property
    def has_few_readings(self) -> bool:
        return self.spare_readings < SPARE_READINGS

    @property
    def rms(self) -> float:
        return root_mean_square(self.residuals[self.used])

    @property
    def undetermined_alone(self) -> list[str]:
        """The unknowns with wide intervals that do not trade against any one other parameter."""
        return [label for label, partner in self.undetermined.items() if not partner]

    def cannot_separate(self, data_name: str) -> str:
        """A sentence on the pairs that the data, such as "The log", confuse. Empty if none."""
        phrases: dict[frozenset[str], str] = {}
        for label, partner in self.undetermined.items():
            if partner:
                phrases.setdefault(frozenset((label, partner)), f"{label} from {partner}")
        return _sentence(f"{data_name} cannot separate", list(phrases.values()))

    def cannot_determine(self, data_name: str) -> str:
        """A sentence on the other unknowns that the data leave open. Empty if there are none."""
        return _sentence(f"{data_name} cannot determine", self.undetermined_alone)

    def range_warnings(self) -> list[str]:
        """The warnings about values that lie on a bound, or outside their usual range."""
        if not self.on_bound:
            return self.unusual
        bounds = " and on ".join(
            f"the {side} bound of {label}" for label, side in self.on_bound.items()
        )
        warning = (
            f"The fit ends on {bounds}. The readings may call for a value beyond it, and then "
            "something that is not fitted is wrong. Check the other inputs and the readings."
        )
        return [warning, *self.unusual]


class _Spread(NamedTuple):
    """How far the estimates may be off, in scales."""

    moments: Array  # of the unknowns, and then of the nuisance parameters
    student_t: float  # The 95 % interval reaches so many standard deviations to either side.
    nuisance_labels: list[str]
    suspect_inputs: list[str]


def _sentence(opening: str, items: list[str]) -> str:
    if not items:
        return ""
    named = items[:_MOST_NAMED]
    if len(items) > _MOST_NAMED:
        named.append(f"{len(items) - _MOST_NAMED} more")
    return f"{opening} {', nor '.join(named)}."


def fit(
    residuals: ResidualFunction,
    unknowns: Sequence[Unknown],
    first_guesses: Sequence[Array],
    layout: ResidualLayout,
    *,
    nuisance_effects: NuisanceEffects | None = None,
    prefetch: Prefetch | None = None,
) -> Fit:
    """Minimise `residuals`, which is the model minus the data as a function of the unknowns.

    The search runs from the first guess at which the model has a solution. It runs from the other
    guesses too if that ends in a poor fit, or leaves an unknown undetermined.
    """
    if len(unknowns) > MAX_UNKNOWNS:
        raise InputError(
            f"{len(unknowns)} unknowns are too many: the limit is {MAX_UNKNOWNS}. Fit fewer keys.",
            code=ErrorCode.TOO_LARGE,
        )
    space = SearchSpace(unknowns, residuals, prefetch)
    starts = [space.bounded_position(guess) for guess in first_guesses]
    minima: list[LocalMinimum] = []
    first_fit = None
    for start in starts:
        start_residuals = space.try_residuals(start, prefetch_jacobian=True)
        if start_residuals is None:
            continue
        _require_enough_readings(start_residuals, len(unknowns), layout.may_be_few)
        minima.append(descend(space, layout, start, start_residuals))
        if first_fit is None:
            first_fit = _best_fit(space, layout, minima, nuisance_effects)
            has_warnings = first_fit.misfit or first_fit.undetermined or first_fit.suspect_inputs
            if first_fit.converged and not has_warnings:
                break
        elif not first_fit.misfit:
            difference = np.ptp(_mean_residual_sizes(layout, minima))
            if difference < _SAME_QUALITY * first_fit.rms:
                break  # Two searches fit equally well, so a third will do no better.

    if first_fit is None:
        residuals(space.values(starts[0]))  # If the model raises an error, that says the most.
        raise SolverError(
            "The model has no solution at the first guess. Give a better one.",
            code=ErrorCode.NO_SOLUTION,
        )
    if len(minima) == 1:
        return first_fit
    return _best_fit(space, layout, minima, nuisance_effects)


def _require_enough_readings(residuals: Array, unknown_count: int, may_be_few: bool) -> None:
    reading_count = np.isfinite(residuals).sum()
    needed = unknown_count + (0 if may_be_few else SPARE_READINGS)
    if reading_count < needed:
        raise TooFewReadings(
            f"{reading_count} readings are too few to fit {unknown_count} unknowns. Give at least "
            f"{needed}, or fit fewer.",
            code=ErrorCode.TOO_FEW_DATA,
        )


def _mean_residual_sizes(layout: ResidualLayout, minima: list[LocalMinimum]) -> Array:
    """The mean absolute residual at each minimum. A failed reading counts as the worst one."""
    usable = np.any([layout.usable(minimum.residuals) for minimum in minima], axis=0)
    sizes = abs(np.array([minimum.residuals[usable] for minimum in minima]))
    return np.nan_to_num(sizes, nan=np.nanmax(sizes)).mean(axis=1)


def _best_fit(
    space: SearchSpace,
    layout: ResidualLayout,
    minima: list[LocalMinimum],
    nuisance_effects: NuisanceEffects | None,
) -> Fit:
    """The best of the minima, with intervals that also reach any that fit nearly as well."""
    scores = _mean_residual_sizes(layout, minima)
    best = minima[scores.argmin()]
    values = space.values(best.position)
    count = len(values)
    layout = layout.for_fit(best.residuals, count)
    used = layout.usable(best.residuals)
    spare_readings = max(int(np.isfinite(best.residuals).sum()) - count, 0)
    misfit = layout.misfit(best.residuals)

    if layout.are_few:
        spread = _spread_of_few(layout, best, spare_readings)
    else:
        effects = nuisance_effects(values) if nuisance_effects else {}
        spread = _spread_of_many(space, layout, best, effects, model_fits=misfit is None)
    moments = spread.moments
    for minimum, score in zip(minima, scores, strict=True):
        if score <= _RIVAL_FACTOR * scores.min():
            distance = minimum.position - best.position
            moments[:count, :count] += np.outer(distance, distance) / 2

    deviations = np.sqrt(np.diag(moments)[:count])
    half_widths = np.maximum(spread.student_t * deviations, space.scaled_steps)
    low, high = _intervals(space, best.position, half_widths)
    if layout.are_few and not spare_readings:
        low, high = np.full((2, count), np.nan)

    labels = [unknown.label for unknown in space.unknowns]
    on_bound = _on_bound(space, best.position)
    undetermined = _undetermined([*labels, *spread.nuisance_labels], moments, half_widths)
    if layout.are_few:
        # A few readings can agree by chance. So ask too what a gauge's usual error would do.
        by_gauge = independent_errors(best.jacobian[used], GAUGE_ERROR)
        if misfit or on_bound:  # That is what widens the intervals, and not a want of readings.
            undetermined.clear()
        undetermined |= _undetermined(labels, by_gauge, np.sqrt(np.diag(by_gauge)))
    largest_effects = np.nan_to_num(abs(best.jacobian[used])).max(axis=0, initial=0.0)
    return Fit(
        values=values,
        low=low,
        high=high,
        residuals=best.residuals,
        jacobian=best.jacobian,
        used=used,
        converged=best.converged,
        misfit=misfit,
        undetermined=undetermined,
        suspect_inputs=spread.suspect_inputs,
        without_effect=tuple(labels[i] for i in np.flatnonzero(largest_effects < _LEAST_EFFECT)),
        on_bound=on_bound,
        unusual=[
            unknown.usual.warning
            for unknown, value in zip(space.unknowns, values, strict=True)
            if unknown.usual and not unknown.usual.low <= value <= unknown.usual.high
        ],
        spare_readings=spare_readings,
        is_exact=bool(np.nanmax(abs(best.residuals)) < _EXACT_RESOLUTIONS * layout.resolution),
    )


def _spread_of_few(layout: ResidualLayout, best: LocalMinimum, spare_readings: int) -> _Spread:
    """The usual errors of least squares, with the noise that the spare readings show."""
    used = layout.usable(best.residuals)
    noise = layout.resolution
    student_t = 0.0
    if spare_readings:
        sum_of_squares = float(np.sum(best.residuals[used] ** 2))
        noise = max(noise, (sum_of_squares / spare_readings) ** 0.5)
        student_t = stdtrit(spare_readings, 0.975)
    return _Spread(independent_errors(best.jacobian[used], noise), student_t, [], [])


def _spread_of_many(
    space: SearchSpace,
    layout: ResidualLayout,
    best: LocalMinimum,
    effects: Mapping[str, Array],
    *,
    model_fits: bool,
) -> _Spread:
    """The errors that allow for correlated noise, and for the nuisance parameters' `effects`."""
    effect_rows = np.reshape(list(effects.values()), (len(effects), len(best.residuals)))
    directions = _free_directions(space)
    errors = estimate_errors(
        layout,
        best.residuals,
        best.jacobian @ directions,
        np.nan_to_num(effect_rows.T),
        model_fits=model_fits,
    )
    to_parameters = block_diag(directions, np.eye(len(effects)))
    return _Spread(
        moments=to_parameters @ errors.moments @ to_parameters.T,
        student_t=stdtrit(errors.degrees_of_freedom, 0.975),
        nuisance_labels=list(effects),
        suspect_inputs=_suspect_inputs(list(effects), errors, directions),
    )


def _on_bound(space: SearchSpace, position: Array) -> dict[str, Literal["lower", "upper"]]:
    lowest, highest = space.bounds
    on_bound: dict[str, Literal["lower", "upper"]] = {}
    for index, unknown in enumerate(space.unknowns):
        if unknown.is_share or unknown.may_end_on_bound:
            continue
        if position[index] < lowest[index] + _ON_A_BOUND:
            on_bound[unknown.label] = "lower"
        elif position[index] > highest[index] - _ON_A_BOUND:
            on_bound[unknown.label] = "upper"
    return on_bound


def _free_directions(space: SearchSpace) -> Array:
    """The directions in which the unknowns can move, as columns. The shares keep their sum."""
    if space.is_share.any():
        return null_space(space.is_share[None, :].astype(float))
    return np.eye(len(space.unknowns))


def _undetermined(labels: list[str], moments: Array, half_widths: Array) -> dict[str, str | None]:
    """Each unknown with a wide interval, and the parameter with which it is closely correlated."""
    deviations = np.sqrt(np.diag(moments))
    correlations = abs(moments) / (np.outer(deviations, deviations) + 1e-300)
    correlations -= np.eye(len(deviations))
    undetermined: dict[str, str | None] = {}
    for index in np.flatnonzero(half_widths > _UNDETERMINED_WIDTH):
        closest = correlations[index].argmax()
        is_inseparable = correlations[index, closest] > _INSEPARABLE_CORRELATION
        undetermined[labels[index]] = labels[closest] if is_inseparable else None
    return undetermined


def _suspect_inputs(labels: list[str], errors: EstimateErrors, directions: Array) -> list[str]:
    """The nuisance parameters that are clearly off, by enough to move an unknown."""
    significance = abs(errors.nuisance_errors) / errors.nuisance_deviations
    bias = directions @ errors.sensitivity * errors.nuisance_errors
    matters = abs(bias).max(axis=0, initial=0.0) > _UNDETERMINED_WIDTH / 10
    is_suspect = (significance > _SUSPECT_DEVIATIONS) & matters
    return [labels[index] for index in np.argsort(-significance) if is_suspect[index]]


def _intervals(space: SearchSpace, position: Array, half_widths: Array) -> tuple[Array, Array]:
    """The low and the high end of each unknown's interval, in SI units."""
    half_widths = np.where(half_widths > _MEANINGLESS_WIDTH, np.inf, half_widths)
    values = space.values(position)
    low = space.values(position - half_widths)
    high = space.values(position + half_widths)

    # A share is also limited to what the other shares can leave.
    shares = space.is_share
    total = values[shares].sum()
    most_of_others = high[shares].sum() - high[shares]
    least_of_others = low[shares].sum() - low[shares]
    low[shares] = np.maximum(low[shares], total - most_of_others)
    high[shares] = np.minimum(high[shares], total - least_of_others)
    return np.minimum(low, values), np.maximum(high, values)

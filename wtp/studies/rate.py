"""The rate at which a well would show a measured temperature."""

import itertools
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from wtp.flow.rows.select import Rows
from wtp.real import Array

# The rates tried first, as multiples of the case's own.
_SCALES = np.geomspace(1 / 100, 30, 21)
_TRIED_FIRST = 11
_MAX_STEPS = 40
_CLOSE = 2e-3  # K
_RIVAL = 5.0  # a second rate is looked for up to this many times the first
# The temperature has stopped telling the rate once its own error is worth this much of the rate.
INSENSITIVE = 0.25

# Temperatures of some rows at multiples of their rates; NaN where there is no solution.
Model = Callable[[Rows, Array], Array]


class Estimate(NamedTuple):
    """For each row, multiples of its rate. NaN where there is none, with a reason in `errors`."""

    scale: Array
    low: Array  # the rates that the temperature's error allows; 0 or infinite if it allows any
    high: Array
    other: Array  # a higher rate that gives the same temperature
    errors: Any


def _crossings(curves: Array, level: Array) -> Any:
    """Between which of the rates tried each row's curve passes a level."""
    excess = curves - level[:, None]
    return excess[:, :-1] * excess[:, 1:] <= 0


def _refine(model: Model, rows: Rows, cell: Any, curves: Array, level: Array) -> Array:
    """The crossing within a cell, by the Illinois method in ln(rate); NaN if it does not settle."""
    x = np.log(_SCALES)[[cell, cell + 1]]
    f = curves[rows[None], [cell, cell + 1]] - level[rows]
    found, left = np.full(len(rows), np.nan), np.arange(len(rows))
    for _ in range(_MAX_STEPS):
        if not left.size:
            break
        trial = x[1] - f[1] * (x[1] - x[0]) / np.where(f[1] == f[0], 1.0, f[1] - f[0])
        miss = model(rows[left], np.exp(trial)) - level[rows[left]]
        close = abs(miss) < _CLOSE
        found[left[close]] = np.exp(trial[close])
        crossed = miss * f[1] < 0
        x = np.array([np.where(crossed, x[1], x[0]), trial])
        f = np.array([np.where(crossed, f[1], f[0] / 2), miss])
        going = ~close & np.isfinite(miss)
        left, x, f = left[going], x[:, going], f[:, going]
    return found


def _edge(curves: Array, scale: Array, measured: Array, error: float, step: int) -> Any:
    """The first rate tried, going one way from `scale`, that misses by more than `error`."""
    beyond = (_SCALES - scale[:, None]) * step > 0
    outside = beyond & (abs(curves - measured[:, None]) > error)
    first = outside[:, ::step].argmax(axis=1)
    index = first if step > 0 else len(_SCALES) - 1 - first
    return np.where(outside.any(axis=1), index, -1)


def _branches(curves: Array) -> Any:
    """For each pair of neighbouring rates, how often the curve has turned before it."""
    rise = np.nan_to_num(np.diff(curves, axis=1))
    direction = pd.DataFrame(np.where(abs(rise) > _CLOSE, np.sign(rise), np.nan)).ffill(axis=1)
    turns = direction.diff(axis=1).abs() > 0
    return turns.cumsum(axis=1).to_numpy()


def _curves(model: Model, measured: Array) -> Array:
    """The temperatures at the rates tried, from the lowest up to where more could tell nothing."""
    curves = np.full((len(measured), len(_SCALES)), np.nan)
    rows = np.flatnonzero(np.isfinite(measured))
    for start, end in itertools.pairwise([0, *range(_TRIED_FIRST, len(_SCALES) + 1)]):
        tried = model(np.repeat(rows, end - start), np.tile(_SCALES[start:end], len(rows)))
        curves[rows, start:end] = tried.reshape(len(rows), end - start)
        crossings, turns = _crossings(curves[rows], measured[rows]), _branches(curves[rows])
        passed = crossings & (turns == 0)
        far_beyond = _SCALES[end - 1] > _RIVAL * _SCALES[passed.argmax(axis=1)]
        done = np.where(passed.any(axis=1), far_beyond, turns[:, -1] > 0)
        rows = rows[~done]
    return curves


def estimate(model: Model, measured: Array, error: float) -> Estimate:
    """The rate that gives each temperature, and the rates within its `error` (K).

    Wellhead temperature rises with rate, levels off, and falls again as friction cools the gas.
    The answer is on the first of these branches, and a near one on the second is `other`.
    """
    scale, low, high, other = np.full((4, len(measured)), np.nan)
    curves = _curves(model, measured)
    crossings, turns = _crossings(curves, measured), _branches(curves)
    for branch, roots in enumerate((scale, other)):
        here = crossings & (turns == branch)
        rows = np.flatnonzero(here.any(axis=1))
        roots[rows] = _refine(model, rows, here[rows].argmax(axis=1), curves, measured)
    other[~(other < _RIVAL * scale)] = np.nan

    rows = np.flatnonzero(np.isfinite(scale))
    for bound, step, open_end in ((low, -1, 0.0), (high, 1, np.inf)):
        edge = _edge(curves[rows], scale[rows], measured[rows], error, step)
        bound[rows] = open_end
        some, edge = rows[edge >= 0], edge[edge >= 0]
        level = measured.copy()
        level[some] += error * np.sign(curves[some, edge] - measured[some])
        cell = np.clip(edge - (step > 0), 0, len(_SCALES) - 2)
        refined = _refine(model, some, cell, curves, level)
        bound[some] = np.where((refined - scale[some]) * step > 0, refined, _SCALES[edge])
    errors = np.where(np.isnan(scale), _reasons(curves, measured), "").astype(object)
    return Estimate(scale, low, high, other, errors)


def _reasons(curves: Array, measured: Array) -> Any:
    span = "from a hundredth of the case's rate to thirty times it"
    first = np.where(np.c_[np.zeros(len(curves)), _branches(curves)] == 0, curves, np.nan)
    return np.select(
        [
            np.isnan(measured),
            np.isnan(curves).all(axis=1),
            ~(first >= measured[:, None]).any(axis=1),
            ~(first <= measured[:, None]).any(axis=1),
        ],
        [
            "The row has no measured temperature.",
            f"The well has no solution at any rate {span}.",
            f"The temperature is above what the well gives {span}, or is at its peak, where it is "
            "insensitive to the rate.",
            f"The temperature is below what the well gives {span}, up to its first peak.",
        ],
        "The search for the rate did not settle.",
    )

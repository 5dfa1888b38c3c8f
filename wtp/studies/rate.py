"""The rate at which a well would show a measured temperature."""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from wtp.flow.rows.select import Rows
from wtp.real import Array

# The rates tried first, as multiples of the case's own.
_SCALES = np.geomspace(1 / 100, 30, 21)
_MAX_STEPS = 40
_CLOSE = 2e-3  # K
_NUDGE = 1.03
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
    sensitivity: Array  # K for a unit of ln(rate)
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


def estimate(model: Model, measured: Array, error: float) -> Estimate:
    """The lowest rate that gives each temperature, and the rates within its `error` (K).

    Wellhead temperature rises with rate, levels off, and falls again as friction cools the gas.
    """
    count = len(measured)
    scale, low, high, other, sensitivity = np.full((5, count), np.nan)
    curves, read = np.full((count, len(_SCALES)), np.nan), np.flatnonzero(np.isfinite(measured))
    tried = model(np.repeat(read, len(_SCALES)), np.tile(_SCALES, len(read)))
    curves[read] = tried.reshape(len(read), len(_SCALES))
    crossings = _crossings(curves, measured)
    rows = np.flatnonzero(crossings.any(axis=1))
    first = crossings[rows].argmax(axis=1)
    scale[rows] = _refine(model, rows, first, curves, measured)
    last = len(_SCALES) - 2 - crossings[rows, ::-1].argmax(axis=1)
    twice = last > first
    other[rows[twice]] = _refine(model, rows[twice], last[twice], curves, measured)

    rows = np.flatnonzero(np.isfinite(scale))
    slower = model(rows, scale[rows] / _NUDGE)
    sensitivity[rows] = (measured[rows] - slower) / np.log(_NUDGE)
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
    return Estimate(scale, low, high, other, sensitivity, errors)


def _reasons(curves: Array, measured: Array) -> Any:
    span = "from a hundredth of the case's rate to thirty times it"
    return np.select(
        [
            np.isnan(measured),
            np.isnan(curves).all(axis=1),
            ~(curves >= measured[:, None]).any(axis=1),
            ~(curves <= measured[:, None]).any(axis=1),
        ],
        [
            "The row has no measured temperature.",
            f"The well has no solution at any rate {span}.",
            f"The temperature is above what the well gives at the rates tried, {span}. Near its "
            "highest, the temperature is insensitive to the rate.",
            f"The temperature is below what the well gives at the rates tried, {span}.",
        ],
        "The search for the rate did not settle.",
    )

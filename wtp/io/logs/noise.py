"""Telling noise at the ends of a log, as beyond the ends of a fibre, from the well's own steps."""

import re
from typing import NamedTuple

import numpy as np

from wtp.io.tables import Table
from wtp.numerics.elementwise import Array, BoolArray

# The limits below apply to a change between two readings, less what this gradient explains.
_STEEPEST_GRADIENT = 0.2  # K/m
SURE_NOISE = 5.0  # K; a stretch of larger changes up and down is left out

# What each change says for noise. A well's steps have small changes between them. Noise has few.
_LARGE_SCORE = 1.0
_SMALL_SCORE = -2.0
_MIDDLE_SCORE = -0.1
_USUAL_GRADIENT = 0.05  # K/m; a small change exceeds this by less than a tenth of the limit
_FEWEST_LARGE_CHANGES = 4  # in a stretch of noise
_FEWEST_GOOD_ROWS = 10  # beside it
_MOST_LARGE_CHANGES = 0.4  # as a share of the changes between those good rows
_NOISIER = 3.0  # Noise scatters at least this many times more than they do.
_QUIET_BY_CHANCE = 200.0  # rows; a shorter stretch may be quiet by chance, so it must be quieter

_STOKES = re.compile(r"(?i)(forward[ _])?(st|stokes)\b(?!-)")
_ANTI_STOKES = re.compile(r"(?i)(forward[ _])?(ast|anti[- _]?stokes)\b")
_DARK = 10.0  # times the usual size of the signals that are below zero, which only noise can be
_FEWEST_BELOW_ZERO = 5  # different values; fewer may be nulls


class SoundStretch(NamedTuple):
    """The positions of the first and the last reading that are not noise."""

    first: int
    last: int


def unexplained_changes(md: Array, kelvin: Array) -> Array:
    """The size of each change of temperature, less what the steepest gradient explains."""
    return abs(np.diff(kelvin)) - _STEEPEST_GRADIENT * abs(np.diff(md))


def dark_rows(table: Table, written: Array) -> BoolArray:
    """The rows of a DTS trace from which no light came back, if the file gives its signals.

    Their temperature is a ratio of two noises, and may look sound. `written` is that temperature.
    """
    stokes = next((each for each in table.columns if _STOKES.match(each.header)), None)
    if stokes is None or not any(_ANTI_STOKES.match(each.header) for each in table.columns):
        return np.zeros(len(table), bool)
    signal, _ = table.numbers(stokes)
    below_zero = np.unique(signal[signal < 0])
    floor = -_DARK * np.median(below_zero) if len(below_zero) >= _FEWEST_BELOW_ZERO else 0.0
    if not (signal > floor).any():  # A signal in decibels may be below zero all along.
        return np.zeros(len(table), bool)
    # An instrument writes 0 for what it cannot calculate.
    return (signal <= floor) | (written == 0)


def _least_noisy(scores: Array) -> SoundStretch:
    """The run of readings whose changes have the lowest sum of scores."""
    totals = np.r_[0.0, np.cumsum(scores)]
    last = int((totals - np.maximum.accumulate(totals)).argmin())
    return SoundStretch(int(totals[: last + 1].argmax()), last)


def _is_noise(changes: Array, is_large: BoolArray, good_changes: Array) -> bool:
    """Whether an end of a log leaps up and down several times, and far more than the rest does."""
    reversals = np.count_nonzero(np.diff(np.sign(changes[is_large])))
    if is_large.sum() < _FEWEST_LARGE_CHANGES or reversals < 2:
        return False
    good_scatter = np.median(abs(good_changes - np.median(good_changes)))
    least_ratio = _NOISIER + _QUIET_BY_CHANCE / len(good_changes)
    return bool(np.median(abs(changes)) > least_ratio * good_scatter)


def _spoiled_count(is_unusual: BoolArray, is_large: BoolArray) -> int:
    """How many readings next to noise belong to it, given the changes from there inward.

    Such readings may have fallen near the truth, or near each other.
    """
    is_spoiled = (is_unusual | np.r_[is_large[1:], False])[:-_FEWEST_GOOD_ROWS]
    return int(np.r_[is_spoiled, False].argmin())


def _lit_stretch(is_dark: BoolArray) -> SoundStretch:
    lit = _least_noisy(np.where(is_dark[:-1] | is_dark[1:], 1.0, -1.0))
    return lit if lit.last - lit.first >= _FEWEST_GOOD_ROWS else SoundStretch(0, len(is_dark) - 1)


def sound_stretch(md: Array, kelvin: Array, limit: float, is_dark: BoolArray) -> SoundStretch:
    """The readings between the ends that are dark, or leap up and down by more than `limit`."""
    top, bottom = _lit_stretch(is_dark)
    changes = np.diff(kelvin)
    unexplained = unexplained_changes(md, kelvin)
    is_large = unexplained > limit
    is_small = abs(changes) < limit / 10 + _USUAL_GRADIENT * abs(np.diff(md))
    scores = np.select([is_large, is_small], [_LARGE_SCORE, _SMALL_SCORE], _MIDDLE_SCORE)
    first, last = (top + position for position in _least_noisy(scores[top:bottom]))
    if last - first < _FEWEST_GOOD_ROWS or is_large[first:last].mean() > _MOST_LARGE_CHANGES:
        return SoundStretch(top, bottom)

    good_changes = changes[first:last]
    if _is_noise(changes[last:bottom], is_large[last:bottom], good_changes):
        bottom = last
    if _is_noise(changes[top:first], is_large[top:first], good_changes):
        top = first
    is_unusual = unexplained > max(1.0, 10 * float(np.median(abs(good_changes))))
    if bottom < len(changes):
        bottom -= _spoiled_count(is_unusual[top:bottom][::-1], is_large[top:bottom][::-1])
    if top > 0:
        top += _spoiled_count(is_unusual[top:bottom], is_large[top:bottom])
    return SoundStretch(top, bottom)

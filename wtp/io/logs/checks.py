"""Readings that no well gives: the noise beyond a fibre's end, and logs that deserve a look."""

import numpy as np

from wtp.errors import warn
from wtp.numerics.elementwise import Array, BoolArray
from wtp.units import ZERO_CELSIUS, Unit, figure

# The three limits below apply to a change between two readings, less what this gradient explains.
_STEEPEST_GRADIENT = 0.2  # K/m
_NOISE = 5.0  # K; a stretch of larger changes up and down is left out
_SCATTER = 1.0  # K; a stretch of larger changes is only reported
_JUMP = 20.0  # K, which is more than an inflow, a gas-lift valve or a liquid level gives

_FEWEST_LARGE_CHANGES = 4  # in a stretch of noise
_FEWEST_GOOD_ROWS = 10  # before it
_MOST_LARGE_CHANGES_BEFORE = 0.4  # as a share of the changes before it

_NEAR_SURFACE = 100.0  # m
_HOTTEST_GROUND = ZERO_CELSIUS + 55  # K, near the surface


def _depth_text(metres: float, unit: Unit) -> str:
    return f"{float(figure(metres / unit.scale, 6)):,g} {unit.name}"


def _unexplained_changes(md: Array, kelvin: Array) -> Array:
    """The size of each change of temperature, less what the steepest gradient explains."""
    return abs(np.diff(kelvin)) - _STEEPEST_GRADIENT * abs(np.diff(md))


def _rows_before_noise(md: Array, kelvin: Array, limit: float) -> int:
    """How many rows come before a last stretch that leaps up and down by more than `limit`."""
    unexplained = _unexplained_changes(md, kelvin)
    is_large = unexplained > limit
    # Score each possible start by the changes from there to the end. A large change weighs as
    # much as three small ones.
    scores = np.cumsum(np.where(is_large, 3, -1)[::-1])[::-1]
    start = int(scores.argmax())
    large_changes = np.diff(kelvin)[start:][is_large[start:]]
    reversals = np.count_nonzero(np.diff(np.sign(large_changes)))
    if scores[start] <= 0 or len(large_changes) < _FEWEST_LARGE_CHANGES or reversals < 2:
        return len(md)
    if start < _FEWEST_GOOD_ROWS or is_large[:start].mean() > _MOST_LARGE_CHANGES_BEFORE:
        return len(md)
    # The first values of the noise may have fallen near the truth.
    usual_change = float(np.median(abs(np.diff(kelvin[: start + 1]))))
    unusual_change = max(1.0, 10 * usual_change)
    while start > _FEWEST_GOOD_ROWS and unexplained[start - 1] > unusual_change:
        start -= 1
    return start + 1


def noisy_ends(name: str, md: Array, kelvin: Array, unit: Unit) -> BoolArray:
    """Which rows are noise at either end of the log, as beyond a fibre's end. Warns of any."""
    is_noise = np.zeros(len(md), bool)
    for direction in (1, -1):
        rows = np.flatnonzero(~(np.isnan(md) | np.isnan(kelvin) | is_noise))[::direction]
        if len(rows) <= _FEWEST_GOOD_ROWS:
            break
        good_count = _rows_before_noise(md[rows], np.clip(kelvin[rows], -1e6, 1e6), _NOISE)
        if good_count == len(rows):
            continue
        last_good = rows[good_count - 1]
        beyond = slice(last_good + 1, None) if direction == 1 else slice(last_good)
        is_noise[beyond] = True
        side = "below" if md[rows[-1]] > md[last_good] else "above"
        warn(
            f"{name}: {side} {_depth_text(md[last_good], unit)} the temperature is noise, as "
            f"beyond the end of a fibre. {len(is_noise[beyond]):,} rows were left out."
        )
    return is_noise


def _jump_warning(name: str, depth: Array, kelvin: Array, unit: Unit) -> str | None:
    padded = np.r_[0, np.diff(kelvin), 0]
    change = padded[1:-1]
    change_before = padded[:-2]
    change_after = padded[2:]
    # A steep rise over several readings is real, as at the top of a boiling column.
    in_a_ramp = np.maximum(change_before * change, change_after * change) > 0.2 * change**2
    jumps = np.flatnonzero((_unexplained_changes(depth, kelvin) > _JUMP) & ~in_a_ramp)
    if not len(jumps):
        return None
    row = jumps[0]
    others = f", and at {len(jumps) - 1:,} more places" if len(jumps) > 1 else ""
    return (
        f"{name}: the temperature jumps by {abs(change[row]):.0f} K below "
        f"{_depth_text(depth[row], unit)}{others}. The readings were kept; delete any that are "
        "faulty."
    )


def _mirror_warning(name: str, depth: Array, kelvin: Array, unit: Unit) -> str | None:
    hottest = kelvin.argmax()
    rise = kelvin[hottest] - kelvin[0]
    fall = kelvin[hottest] - kelvin[-1]
    falls_as_it_rose = min(rise, fall) > max(_JUMP, 0.7 * max(rise, fall))
    if not falls_as_it_rose:
        return None
    share_above_peak = (depth[hottest] - depth[0]) / (depth[-1] - depth[0])
    if not abs(share_above_peak - 0.5) < 0.1:
        return None
    order = depth.argsort()
    mirrored = np.interp(2 * depth[hottest] - depth, depth[order], kelvin[order])
    if np.quantile(abs(mirrored - kelvin), 0.95) > 0.3 * rise:  # as in a hot injector's warm-back
        return None
    return (
        f"{name}: below {_depth_text(depth[hottest], unit)} the log mirrors its upper half, as a "
        "fibre does that loops back up the well. If so, delete the rows below that depth."
    )


def _scatter_warning(name: str, depth: Array, kelvin: Array, unit: Unit) -> str | None:
    if len(depth) <= _FEWEST_GOOD_ROWS:
        return None
    good_count = _rows_before_noise(depth, kelvin, _SCATTER)
    if good_count == len(depth):
        return None
    return (
        f"{name}: below {_depth_text(depth[good_count - 1], unit)} the temperature scatters by "
        "degrees. The readings were kept; delete them if they are noise."
    )


def _dead_sensor_warning(name: str, depth: Array, kelvin: Array) -> str | None:
    is_long = len(depth) >= 20 and depth[-1] - depth[0] > 100
    if is_long and np.ptp(kelvin) == 0:
        return f"{name} has the same temperature at every depth, as from a dead sensor."
    return None


def _hot_ground_warning(name: str, depth: Array, kelvin: Array) -> str | None:
    if depth[0] < _NEAR_SURFACE and kelvin[0] > _HOTTEST_GROUND:
        return (
            f"{name} gives {kelvin[0] - ZERO_CELSIUS:.0f} degC near the surface, which is hot for "
            "undisturbed ground. Check its unit, and that the well was not flowing."
        )
    return None


def warn_if_implausible(
    name: str, depth: Array, kelvin: Array, unit: Unit, *, is_geotherm: bool, may_be_shut_in: bool
) -> None:
    """Warn of the first sign that a log, by rising depth, shows a fault and not the well.

    A shut-in well has true jumps, at the edges of a zone that took fluid.
    """
    if len(depth) < 2:
        return
    jump = None if may_be_shut_in else _jump_warning(name, depth, kelvin, unit)
    last_check = _hot_ground_warning if is_geotherm else _dead_sensor_warning
    warning = (
        jump
        or _mirror_warning(name, depth, kelvin, unit)
        or _scatter_warning(name, depth, kelvin, unit)
        or last_check(name, depth, kelvin)
    )
    if warning:
        warn(warning)

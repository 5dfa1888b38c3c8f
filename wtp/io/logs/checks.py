"""Logs that deserve a look: those that may show a fault, and not the well."""

import numpy as np

from wtp.errors import warn
from wtp.io.logs.noise import sound_stretch, unexplained_changes
from wtp.numerics.elementwise import Array
from wtp.units import ZERO_CELSIUS, Unit, figure

# These limits apply to a change between two readings, less what a steep gradient explains.
_SCATTER = 1.0  # K; a stretch of larger changes up and down is reported
_JUMP = 20.0  # K, which is more than an inflow, a gas-lift valve or a liquid level gives

_NEAR_SURFACE = 100.0  # m
_HOTTEST_GROUND = ZERO_CELSIUS + 55  # K, near the surface


def depth_text(metres: float, unit: Unit) -> str:
    return f"{float(figure(metres / unit.scale, 6)):,g} {unit.name}"


def _jump_warning(name: str, depth: Array, kelvin: Array, unit: Unit) -> str | None:
    padded = np.r_[0, np.diff(kelvin), 0]
    change = padded[1:-1]
    change_before = padded[:-2]
    change_after = padded[2:]
    # A steep rise over several readings is real, as at the top of a boiling column.
    in_a_ramp = np.maximum(change_before * change, change_after * change) > 0.2 * change**2
    jumps = np.flatnonzero((unexplained_changes(depth, kelvin) > _JUMP) & ~in_a_ramp)
    if not len(jumps):
        return None
    row = jumps[0]
    others = f", and at {len(jumps) - 1:,} more places" if len(jumps) > 1 else ""
    return (
        f"{name}: the temperature jumps by {abs(change[row]):.0f} K below "
        f"{depth_text(depth[row], unit)}{others}. The readings were kept; delete any that are "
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
        f"{name}: below {depth_text(depth[hottest], unit)} the log mirrors its upper half, as a "
        "fibre does that loops back up the well. If so, delete the rows below that depth."
    )


def _scatter_warning(name: str, depth: Array, kelvin: Array, unit: Unit) -> str | None:
    _, last = sound_stretch(depth, kelvin, _SCATTER, np.zeros(len(depth), bool))
    if last == len(depth) - 1:
        return None
    return (
        f"{name}: below {depth_text(depth[last], unit)} the temperature scatters by "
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

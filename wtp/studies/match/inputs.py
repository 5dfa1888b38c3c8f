"""The arguments of `match`, checked: a frame of readings, a window, corrections and keys."""

import numbers
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import NamedTuple, TypeAlias

import numpy as np
import pandas as pd

from wtp import units
from wtp.case.build.deliverability import IPR_KEYS
from wtp.case.case import Case
from wtp.errors import ErrorCode, InputError, warn
from wtp.io.logs.readings import TEMPERATURE_RANGE
from wtp.io.text import FilePath
from wtp.numerics.elementwise import Array, BoolArray
from wtp.studies.fitting.unknowns import expanded
from wtp.studies.match.unknowns import CORRECTION_QUANTITIES, SHARES, is_share
from wtp.units import LENGTH, Kind, System, show

LogSource: TypeAlias = FilePath | Sequence[FilePath] | pd.DataFrame
Correction: TypeAlias = bool | float | str | Sequence[bool | float | str]
DepthWindow: TypeAlias = Sequence[float | str | None]


@dataclass(frozen=True, kw_only=True)
class MatchOptions:
    """The arguments of `match` with the same names, as the user gave them."""

    fit: str | Iterable[str]
    sensor_offset: Correction
    depth_shift: Correction
    window: DepthWindow | None
    trust_case: bool
    lag: float | str
    progress: bool


class LogColumns(NamedTuple):
    md: Array  # m
    temperature: Array  # K
    usable: BoolArray  # the rows that have both


def has_several_passes(log: object) -> bool:
    """Whether this is a frame with several passes, as one from `read_logs` may be."""
    if not isinstance(log, pd.DataFrame):
        return False
    if "pass" in log:
        return bool(log["pass"].nunique() > 1)
    if "time_s" not in log or "md_m" not in log:
        return False
    # Several traces repeat both their times and their depths. One moving tool repeats neither.
    times_repeat = 1 < log["time_s"].nunique() <= len(log) / 5
    depths_repeat = log["md_m"].nunique() <= len(log) / 1.5
    return bool(times_repeat and depths_repeat)


def keys_to_fit(case: Case, names: list[str]) -> list[str]:
    """The keys of the case that these names stand for."""
    keys = expanded(case, names)
    if case.problem.has_ipr:
        keys = _with_ipr_in_place_of_shares(case, keys)
    if sum(map(is_share, keys)) == 1 and len(case.problem.zones) > 1:
        raise InputError(
            f'fit: one share cannot change alone, as they sum to 1. Name several, or "{SHARES}".',
            code=ErrorCode.INVALID_VALUE,
        )
    return keys


def _with_ipr_in_place_of_shares(case: Case, keys: list[str]) -> list[str]:
    """Where the zones have IPRs, their shares follow from those. So the IPRs are fitted."""
    ipr_keys = {}
    for index, zone in enumerate(case.spec.zone):
        fields = [field for field in IPR_KEYS if getattr(zone, field)]
        ipr_keys[f"zone.{index}.share"] = [f"zone.{index}.{field}" for field in fields]
    replaced = []
    for key in keys:
        replaced += ipr_keys.get(key, [key])
    return list(dict.fromkeys(replaced))


def log_columns(log: pd.DataFrame, max_rows: int) -> LogColumns:
    """The depths and the temperatures in a frame."""
    try:
        columns = [np.asarray(log[name], dtype=float) for name in ("md_m", "temperature_k")]
        # This fails unless both are simple columns of the same length.
        md, temperature = np.array(columns).reshape(2, len(columns[0]))
    except (KeyError, IndexError, TypeError, ValueError):
        raise InputError(
            "log must be a file, or a frame with numbers under md_m and temperature_k, such as "
            "wtp.read_log gives.",
            code=ErrorCode.MISSING_COLUMN,
        ) from None
    if len(md) > max_rows:
        raise InputError(
            f"The log has more than {max_rows:,} rows, which is the limit. Thin it.",
            code=ErrorCode.TOO_LARGE,
        )
    low, high = TEMPERATURE_RANGE
    usable = np.isfinite(md) & (temperature >= low) & (temperature <= high)
    filled_rows = np.isfinite(md + temperature).sum()
    if usable.sum() <= filled_rows / 2:
        raise InputError(
            f"The log needs depths in metres and temperatures in kelvin, from {low:g} to {high:g}.",
            code=ErrorCode.OUT_OF_RANGE,
        )
    if not usable.all():
        warn(f"{(~usable).sum():,} rows of the log lack a depth or a temperature and are left out.")
    return LogColumns(md, temperature, usable)


def in_si(value: object, quantity: Kind, name: str) -> float:
    """The SI value of a number, which is in SI already, or of text with a unit."""
    if isinstance(value, numbers.Real) and np.isfinite(float(value)):
        return float(value)
    return units.parse(value, quantity, name)


def correction_value(name: str, argument: object) -> float | None:
    """One sensor offset or depth shift in SI units, or None if it is to be fitted."""
    if argument is True:
        return None
    return in_si(argument or 0.0, CORRECTION_QUANTITIES[name], name)


def window_depths(window: DepthWindow | None, md: Array, system: System) -> tuple[float, float]:
    """The top and the bottom of the window, m. Some of the depths `md` must lie within it."""
    if window is None:
        return -np.inf, np.inf
    if isinstance(window, str) or np.shape(np.array(window, dtype=object)) != (2,):
        raise InputError(
            'window must be a top and a bottom, such as ("2600 m", "3000 m").',
            code=ErrorCode.INVALID_VALUE,
        )
    typed_top, typed_bottom = window
    top = -np.inf if typed_top is None else in_si(typed_top, LENGTH, "The window's top")
    bottom = np.inf if typed_bottom is None else in_si(typed_bottom, LENGTH, "The window's bottom")
    if not ((md >= top) & (md <= bottom)).any():
        raise InputError(
            "The window holds no readings. Give a top and then a bottom from "
            f"{depth_range(md.min(), md.max(), system)}.",
            code=ErrorCode.OUT_OF_RANGE,
        )
    return top, bottom


def depth_range(top: float, bottom: float, system: System) -> str:
    """Two depths for a message, such as "2550 m to 3000 m"."""
    return f"{show(top, LENGTH, system, 5)} to {show(bottom, LENGTH, system, 5)}"

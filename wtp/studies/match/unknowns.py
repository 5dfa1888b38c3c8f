"""The unknowns of a log match: keys of the case, and corrections of the log.

A correction is a sensor offset or a depth shift. Its key is "sensor_offset" or "depth_shift" if it
applies to every reading, and for example "depth_shift.2" if it applies to one pass.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from enum import Enum, auto
from typing import NamedTuple, TypeAlias

import numpy as np

from wtp.case.case import Case
from wtp.flow.model.problem import Problem
from wtp.flow.model.zone import Zone
from wtp.flow.steady.single.tracks import Track, marched
from wtp.numerics.elementwise import Array
from wtp.studies.fitting.fit import Fit
from wtp.studies.fitting.space import Unknown
from wtp.studies.fitting.unknowns import unknown_at
from wtp.studies.match.devices import is_device_depth
from wtp.studies.match.readings import MAX_DEPTH_SHIFT, LogReadings
from wtp.units import BAR, LENGTH, TEMPERATURE_CHANGE, Kind

SHARES = "zone.share"
OFFSET = "sensor_offset"
SHIFT = "depth_shift"
CORRECTION_QUANTITIES = {OFFSET: TEMPERATURE_CHANGE, SHIFT: LENGTH}

ValuesByKey: TypeAlias = Mapping[str, float]  # in SI units
LogCorrections: TypeAlias = Mapping[str, float | None]  # by key; None is to be fitted

_MAX_OFFSET = 30.0  # K
_SHARE_SCALE = 0.25
_VALVE_SCALE = 100.0  # m: about the least distance between two valves
_SHARE_STEP = 2e-3
_LEAST_SHARE = 2e-4  # Less counts as none: a trickle is slow to simulate, and no log shows it.
_LEAST_DRAWDOWN = 0.1 * BAR
_GUESSED_DRAWDOWN = 10 * BAR  # where the case's own reservoir pressure would drive no flow
_LEAST_DRAWDOWN_SCALE = 25 * BAR


class Fault(Enum):
    """The usual reasons why a model does not fit a log."""

    UNDECLARED_ZONE = auto()
    COLD_OUTSIDE = auto()  # of the perforations
    DEPTH_SHIFT = auto()
    PASS_TIME = auto()
    GEOTHERM = auto()


class Diagnosis(NamedTuple):
    fault: Fault
    advice: str
    explained: float = 0.0  # the share of the misfit's sum of squares


@dataclass(frozen=True, kw_only=True)
class LogFit:
    """A fit to one log or to several passes, with its values by key."""

    fit: Fit
    keys: list[str]  # of the unknowns
    values: dict[str, float]  # their best values, and those that were fixed
    readings: LogReadings
    diagnosis: Diagnosis | None = None  # if the fit leaves too much, and one fault explains it
    zero_shares: tuple[str, ...] = ()  # the keys of shares that were to be fitted, but must be 0


def is_share(key: str) -> bool:
    return key.startswith("zone.") and key.endswith(".share")


def correction_quantity(key: str) -> Kind | None:
    """The kind of quantity of a correction. None for a key of the case."""
    name, _, _ = key.partition(".")
    return CORRECTION_QUANTITIES.get(name)


def case_values(values: ValuesByKey) -> dict[str, float]:
    """The values without the corrections, which need no new simulation."""
    return {key: value for key, value in values.items() if not correction_quantity(key)}


def corrections_to_fit(corrections: LogCorrections) -> list[str]:
    return [key for key, value in corrections.items() if value is None]


def initial_corrections(corrections: LogCorrections) -> dict[str, float]:
    """The corrections, with zero for those that are to be fitted."""
    return {key: value or 0.0 for key, value in corrections.items()}


def with_trial(values: ValuesByKey, keys: Sequence[str], trial: Array) -> dict[str, float]:
    """The values, with those at `keys` replaced by the fitter's trial values."""
    return {**values, **dict(zip(keys, trial.tolist(), strict=True))}


def without_tiny_shares(values: ValuesByKey) -> dict[str, float]:
    """The values with each negligible share at zero, and the others scaled to keep their sum."""
    shares = {key: value for key, value in values.items() if is_share(key)}
    kept = {key: share if share >= _LEAST_SHARE else 0.0 for key, share in shares.items()}
    scale = sum(shares.values()) / (sum(kept.values()) or 1.0)
    return {**values, **{key: share * scale for key, share in kept.items()}}


def zone_label(problem: Problem, index: int) -> str:
    """A zone's name for a message, with its number if another zone has the same name."""
    names = [zone.name for zone in problem.zones]
    label = f'zone "{names[index]}"'
    if names.count(names[index]) > 1:
        label += f" (number {index + 1})"
    return label


def well_pressures(tracks: list[Track], zone: Zone) -> Array:
    """The well's pressure at the top and at the bottom of a zone, Pa."""
    return np.asarray(marched(tracks, np.array([zone.top, zone.bottom])).pressure)


def log_unknown(
    case: Case, key: str, tracks: list[Track] | None, readings: LogReadings
) -> tuple[Unknown, float]:
    """The unknown at a key, and its first guess. `tracks` are of the flowing well, if it solves."""
    depth_step = max(0.1, min(readings.spacing, 2.0))
    if correction_quantity(key):
        return _correction_unknown(key, depth_step), 0.0
    unknown, guess = unknown_at(case, key)
    if is_device_depth(key):
        well, step = case.problem.well, max(readings.spacing, depth_step)
        label = "the depth of the gas-lift valve" if key == "gas_lift.depth" else key
        return Unknown(label, well.top, well.bottom, scale=_VALVE_SCALE, step=step), guess
    if not key.startswith("zone."):
        return unknown, guess

    problem = case.problem
    _, number, field, *_ = key.split(".")
    zone = problem.zones[int(number)]
    label = f"the {field.replace('_', ' ')} of {zone_label(problem, int(number))}"
    unknown = replace(unknown, label=label)
    if field == "share":
        unknown = replace(unknown, scale=_SHARE_SCALE, step=_SHARE_STEP, is_share=True)
        return unknown, float(zone.share)
    if field in ("top", "bottom"):
        well = problem.well
        unknown = replace(unknown, low=well.top, high=well.bottom, may_end_on_bound=True)
        return replace(unknown, step=depth_step), guess
    if field == "reservoir_pressure" and tracks and not (problem.injection or zone.ipr):
        # A producing zone's pressure must stay above the well's.
        lowest = well_pressures(tracks, zone).max() + _LEAST_DRAWDOWN
        if guess <= lowest:
            guess = lowest + _GUESSED_DRAWDOWN
        scale = max(guess - lowest, _LEAST_DRAWDOWN_SCALE)
        return replace(unknown, low=lowest, scale=scale, step=5e-3 * scale), guess
    return unknown, guess


def _correction_unknown(key: str, depth_step: float) -> Unknown:
    name, _, pass_number = key.partition(".")
    of_pass = f" of pass {pass_number}" if pass_number else ""
    if name == OFFSET:
        label = f"the sensor's offset{of_pass}"
        return Unknown(label, -_MAX_OFFSET, _MAX_OFFSET, scale=5.0, step=1e-3)
    label = f"the depth shift{of_pass}"
    return Unknown(label, -MAX_DEPTH_SHIFT, MAX_DEPTH_SHIFT, scale=20.0, step=depth_step)


def first_guesses(unknowns: Sequence[Unknown], guess: Array) -> list[Array]:
    """Where the searches start: at `guess`, and then with even, rising and falling shares.

    The logarithmic unknowns, such as a U value, are tripled with the rising shares and divided by
    three with the falling ones. A start that is within 5 % of an earlier one is left out.
    """
    shares = np.array([unknown.is_share for unknown in unknowns], dtype=bool)
    logarithmic = np.array([unknown.logarithmic for unknown in unknowns], dtype=bool)
    ramp = np.linspace(-1.0, 1.0, shares.sum())
    guesses = [guess]
    for tilt in (0.0, 1.0, -1.0):
        tilted = np.where(logarithmic, guess * 3**tilt, guess)
        weights = np.exp(1.2 * tilt * ramp)
        tilted[shares] = guess[shares].sum() * weights / (weights.sum() or 1.0)
        if not any(np.allclose(tilted, earlier, rtol=0.05) for earlier in guesses):
            guesses.append(tilted)
    return guesses

"""From the keys that a user names in `fit` to unknowns, with their bounds and first guesses."""

from collections.abc import Iterable, Mapping, Sequence

import numpy as np
import pandas as pd

from wtp import units
from wtp.case.case import Case
from wtp.case.checks.rules import check_case
from wtp.case.file.typed_units import typed_unit
from wtp.case.schema.faults import Faults
from wtp.case.schema.keys import find_number
from wtp.case.schema.names import with_item_number
from wtp.case.schema.values import NumberRule
from wtp.errors import ErrorCode, InputError
from wtp.flow.model.problem import Problem
from wtp.flow.model.shown_rate import RATE_KINDS
from wtp.io.lists import split_names
from wtp.numerics.elementwise import Array
from wtp.studies.fitting.space import Unknown, UsualRange

_RELATIVE_STEP = 5e-3  # of a finite difference, as a fraction of the scale
_DEFAULTS = {"efficiency": 1.0, "share": 1.0}  # of keys that a case may leave out
# A large change in each of these quantities, in SI units.
_SCALES = {
    units.TEMPERATURE: 5.0,
    units.TEMPERATURE_CHANGE: 10.0,
    units.PRESSURE_CHANGE: 10e5,
    units.GRADIENT: 0.01,
    units.LENGTH: 20.0,
    units.ANGLE: 0.2,
}
_EXPONENT_SCALE = 0.25  # of an IPR. A four-point test that sets it within 0.1 is a usual one.
# These quantities are fitted by their logarithm. The typical value replaces a first guess of zero.
_TYPICAL_VALUES = {
    units.U_VALUE: 10.0,
    units.CONDUCTIVITY: 1.0,
    units.DIFFUSIVITY: 1e-6,
    units.TIME: units.DAY,
    units.ROUGHNESS: 15e-6,
    units.VISCOSITY: 1e-3,
    units.VELOCITY: 1.0,
    units.MASS_RATE: 1.0,
    units.GAS_RATE: 1.0,
    units.LIQUID_RATE: 1e-4,
    units.PRODUCTIVITY: 1e-9,
    units.MASS_PRODUCTIVITY: 1e-6,
    units.LIQUID_GAS_RATIO: 5e-5,
    units.GAS_OIL_RATIO: 100.0,
}

# A case may have multipliers beyond these bounds, but a fit that needs them hides a wrong input.
_GRAVITY_MULTIPLIER_BOUNDS = (0.75, 1.25)
_FRICTION_MULTIPLIER_BOUNDS = (0.25, 4.0)
_LARGE_CHANGE_OF_GRAVITY = 0.1
_FRESH_WATER_GRAVITY = 1.0  # Lighter water counts as fresh too, so a search would find no slope.


def names_in(fit: str | Iterable[str]) -> list[str]:
    """The names in the argument `fit`, which may be a list or be separated by commas."""
    if not isinstance(fit, Iterable):
        raise InputError(
            'fit must be a list of keys, such as ["well.section.0.u_value"].',
            code=ErrorCode.INVALID_VALUE,
        )
    return split_names([fit] if isinstance(fit, str) else map(str, fit))


def expanded(case: Case, fit: str | Iterable[str]) -> list[str]:
    """The keys one by one: "zone.top" stands for "zone.0.top", "zone.1.top" and so on.

    A gauge or a zone may go by its name, as in "gauge.wellhead.coupling".
    """
    spec = case.spec
    list_lengths = {
        "zone": len(spec.zone),
        "gauge": len(spec.gauge),
        "restriction": len(spec.restriction),
        "well.section": len(spec.well.section),
        "well.tubing": len(spec.well.tubing),
        "well.casing": len(spec.well.casing),
    }
    keys: list[str] = []
    for name in names_in(fit):
        table, _, field = name.rpartition(".")
        try:
            if table in list_lengths:
                candidates = [f"{table}.{i}.{field}" for i in range(list_lengths[table])]
            else:
                candidates = [with_item_number(spec, name)]
            present = [key for key in candidates if _value_of(case, key) is not None]
        except InputError as error:
            raise InputError(f"fit: {error}", code=error.code) from None
        if not present:
            raise InputError(
                f"fit: the case has no {name}. {_fix_for_missing_key(table, field)}",
                code=ErrorCode.MISSING_INPUT,
            )
        keys += present
    return list(dict.fromkeys(keys))


def _fix_for_missing_key(table: str, field: str) -> str:
    if field == "u_value":
        return "Its walls are layers: fit formation.conductivity for its heat loss."
    if table == "gauge":
        return 'Add a [[gauge]] with its name and depth, such as "wellhead" at "0 m".'
    return "Give it a first guess there."


def _value_of(case: Case, key: str) -> float | None:
    """The SI value that a key has in the case, or by default."""
    value = find_number(case.spec, key).value
    if value is not None:
        return value
    _, _, field = key.rpartition(".")
    return _DEFAULTS.get(field)


def as_typed(case: Case, fit: str | Iterable[str], keys: Iterable[str]) -> list[str]:
    """The keys that `expanded` gave, with the names by which `fit` called gauges and zones."""
    typed_names = {with_item_number(case.spec, name): name for name in names_in(fit)}
    return [typed_names.get(key, key) for key in keys]


def quantity_of(case: Case, key: str) -> units.Kind | None:
    """The kind of quantity at a key, or None for a pure number."""
    return find_number(case.spec, key).rule.kind


def _bounds_for(guess: float, bounds: tuple[float, float], rule: NumberRule) -> tuple[float, float]:
    """The bounds of a fit. One that the first guess is beyond gives way to the key's own limit."""
    low, high = bounds
    return (rule.low if guess < low else low), (rule.high if guess > high else high)


def _gravity_unknown(key: str, low: float, high: float, usual: float, warning: str) -> Unknown:
    """A factor on a weight, which draws a warning if it ends far from its usual value."""
    change = _LARGE_CHANGE_OF_GRAVITY
    usual_range = UsualRange(usual * (1 - change), usual * (1 + change), warning)
    return Unknown(key, low, high, scale=change, step=_RELATIVE_STEP * change, usual=usual_range)


def _gravity_multiplier(key: str, rule: NumberRule, guess: float) -> Unknown:
    warning = (
        f"The fitted {key} changes the weight of the column by more than 10 %. So large a change "
        "usually hides a wrong input. Check the GOR, the water cut, the densities and the gauge's "
        "depth, or try another flow.slip."
    )
    low, high = _bounds_for(guess, _GRAVITY_MULTIPLIER_BOUNDS, rule)
    return _gravity_unknown(key, low, high, 1.0, warning)


def _friction_multiplier(key: str, rule: NumberRule, guess: float) -> Unknown:
    low, high = _bounds_for(guess, _FRICTION_MULTIPLIER_BOUNDS, rule)
    return Unknown(key, low, high, scale=1.0, step=_RELATIVE_STEP, logarithmic=True)


def _water_gravity(key: str, rule: NumberRule, guess: float) -> Unknown:
    warning = (
        f"The fit moves {key} by more than 10 %, and the salinity with it. Check it against a "
        "water analysis, since the salinity also lowers the hydrate temperature."
    )
    return _gravity_unknown(key, _FRESH_WATER_GRAVITY, rule.high, guess, warning)


# The keys with which a VLP is matched to well tests.
_VLP_UNKNOWNS = {
    "flow.gravity_multiplier": _gravity_multiplier,
    "flow.friction_multiplier": _friction_multiplier,
    "fluid.water_gravity": _water_gravity,
}


def unknown_at(case: Case, key: str) -> tuple[Unknown, float]:
    """The unknown at a key, within the limits of the case file, and its first guess."""
    rule = find_number(case.spec, key).rule
    value = _value_of(case, key)
    assert value is not None
    if key in _VLP_UNKNOWNS:
        return _VLP_UNKNOWNS[key](key, rule, value), value
    if rule.kind in _TYPICAL_VALUES:
        typical = _TYPICAL_VALUES[rule.kind]
        guess = value or typical
        low = rule.low or 1e-4 * min(typical, guess)  # A logarithm cannot reach zero.
        unknown = Unknown(key, low, rule.high, scale=1.0, step=_RELATIVE_STEP, logarithmic=True)
        return unknown, guess

    if rule.kind in _SCALES:
        scale = _SCALES[rule.kind]
    elif rule.kind:
        scale = 0.2 * value
    elif key.endswith(".exponent"):
        scale = _EXPONENT_SCALE
    else:
        scale = 0.25 * min(rule.high - rule.low, max(value, 1.0))
    return Unknown(key, rule.low, rule.high, scale=scale, step=_RELATIVE_STEP * scale), value


def checked_problem(case: Case, values: Mapping[str, float]) -> Problem:
    """The problem at trial values. Raises an `InputError` if a case file could not have them."""
    faults = Faults()
    check_case(case.spec_with(values), faults, case.units, is_transient=case.is_transient)
    faults.raise_any()
    return case.problem_with(values)


def case_with(case: Case, values: Mapping[str, float]) -> Case:
    """The case with fitted values written into it, to seven figures. A rate keeps its unit."""
    changes = {}
    for key, value in values.items():
        rule = find_number(case.spec, key).rule
        rounded = rule.show(value, case.units, 7) if rule.has_unit else float(np.round(value, 7))
        is_rate = rule.kind in RATE_KINDS.values()
        if rule.kind and is_rate and (typed := typed_unit(case.document, key, rule.kind)):
            rounded = f"{units.figure(typed.from_si(value), 7)} {typed.name}"
        try:
            rule.read(rounded)
            changes[key] = rounded
        except InputError:  # Rounding took the value past a limit, so write it in full.
            middle = (rule.low + rule.high) / 2
            just_inside = value + 1e-9 * (middle - value)
            changes[key] = rule.write(just_inside, case.units)
    return case.replace(changes)


def parameter_table(
    keys: Sequence[str],
    quantities: Sequence[units.Kind | None],
    values: Array,
    low: Array,
    high: Array,
) -> pd.DataFrame:
    """The `parameters` of a result: each fitted value with its interval and its SI unit."""
    return pd.DataFrame(
        {
            "key": keys,
            "value": values,
            "low": np.minimum(low, values),
            "high": np.maximum(high, values),
            "unit": [quantity.display("si").name if quantity else "" for quantity in quantities],
        }
    )

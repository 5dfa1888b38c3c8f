"""A sensitivity: one input over a range, for each of a few values of another."""

from dataclasses import dataclass
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

import wtp
from wtp import units
from wtp.app.draft import Draft, value_at
from wtp.app.editor.keys import form_label, menu_label, rule_at
from wtp.app.editor.values import as_text, from_cell, unit_for, unit_in
from wtp.case.case import Case
from wtp.case.schema.keys import CaseNumber, find_number
from wtp.errors import ErrorCode, InputError
from wtp.io.lists import listed_values
from wtp.report.page import Page
from wtp.studies.nodal.variants import changes_of_key
from wtp.units import System

if TYPE_CHECKING:
    import pandas as pd

_POINTS, _MOST_CURVES, _MOST_WARNINGS = 11, 6, 3
_USUAL_SHARE, _USUAL_KELVINS = 0.5, 15.0  # to each side of the case's own value
_USUAL_TUBING = "2-7/8, 3-1/2, 4-1/2 in"


class SweepRequest(NamedTuple):
    """As it was typed. An empty text stands for the usual value."""

    key: str
    first: str
    last: str
    curve_key: str = ""
    curve_values: str = ""
    # Of bare numbers, as the form showed them when they were typed. By default, the case's own.
    unit: str | None = None
    curve_unit: str | None = None


class DefaultRange(NamedTuple):
    unit: str
    low: float
    own: float
    high: float

    def text(self, *numbers: float) -> str:
        return f"{', '.join(f'{number:.6g}' for number in numbers)} {self.unit}".strip()


def unit_of(draft: Draft, key: str, chosen: str | None) -> str:
    return unit_for(key, value_at(draft.document, key), draft.units) if chosen is None else chosen


def usual_range(case: Case, key: str, unit: str) -> DefaultRange:
    """Around the case's own value."""
    number = find_number(case.spec, key, unit)
    own, rule = number.value or 0.0, number.rule
    reach = _USUAL_KELVINS if rule.kind is units.TEMPERATURE else _USUAL_SHARE * abs(own)
    ends = (min(max(own + side * reach, rule.low), rule.high) for side in (-1, 1))
    low, high = sorted(float(f"{_in_unit(number, end, unit):.3g}") for end in ends)
    return DefaultRange(unit, low, _in_unit(number, own, unit), high)


def _in_unit(number: CaseNumber, value: float, unit: str) -> float:
    """Every unit is a straight line in the SI value, or in its inverse as degrees API are."""
    at_1, at_2, at_3 = (float(number.rule.in_si(each, unit)) for each in (1.0, 2.0, 3.0))
    if not np.isclose(at_3 - at_2, at_2 - at_1):
        at_1, at_2, value = 1 / at_1, 1 / at_2, 1 / value
    return 1 + (value - at_1) / (at_2 - at_1)


def usual_curves(case: Case, key: str, unit: str) -> str:
    if key.startswith("well.tubing.") and key.endswith(".size"):
        return _USUAL_TUBING
    usual = usual_range(case, key, unit)
    return usual.text(*dict.fromkeys([usual.low, usual.own, usual.high]))


@dataclass(frozen=True, kw_only=True)
class Sweep:
    case: Case
    key: str
    unit: str
    numbers: list[float]  # in that unit, along each curve
    curve_key: str
    curve_names: list[str]
    table: "pd.DataFrame"  # that of `simulate_many`, with one curve after another

    def page(self, system: System) -> Page:
        headline = f"{menu_label(self.key)} from {self.numbers[0]:g} to {self.numbers[-1]:g}"
        headline = f"{headline} {self.unit}".strip()
        warnings = []
        errors = [text for text in self.table["error"] if text]
        if errors:
            warnings.append(
                f"The curves leave out the points with no solution, {len(errors)} of "
                f"{len(self.table)}. The first: {errors[0]}"
            )
        warned = [text for text in self.table["warning"] if text]
        warnings += [f"At some points: {text}" for text in dict.fromkeys(warned)][:_MOST_WARNINGS]
        return Page(self.case.name, headline, [], [], warnings)


def sweep(draft: Draft, request: SweepRequest) -> Sweep:
    case = draft.changed({"columns": None}).case()  # Those are of a history, not of this table.
    key, curve_key = request.key, request.curve_key
    usual = usual_range(case, key, unit_of(draft, key, request.unit))
    first = _number_in(request.first, key, usual, case) if request.first.strip() else usual.low
    last = _number_in(request.last, key, usual, case) if request.last.strip() else usual.high
    if first == last or key == curve_key:
        raise InputError(
            "Give two different values under From and To, and choose two different inputs.",
            code=ErrorCode.CONFLICTING_INPUTS,
        )
    numbers = np.linspace(first, last, _POINTS).tolist()
    curves: list[dict[str, str | float]] = [{}]
    if curve_key:
        unit = unit_of(draft, curve_key, request.curve_unit)
        typed = request.curve_values.strip() or usual_curves(case, curve_key, unit)
        texts = listed_values([typed], "The values")
        values = [as_text(from_cell(text, rule_at(curve_key), unit)) for text in texts]
        curves = changes_of_key(curve_key, values, (key, curve_key))
    if len(curves) > _MOST_CURVES:
        raise InputError(f"Give at most {_MOST_CURVES} values.", code=ErrorCode.TOO_LARGE)
    table = {f"{key} [{usual.unit}]" if usual.unit else key: numbers * len(curves)}
    table |= {name: [curve[name] for curve in curves for _ in numbers] for name in curves[0]}
    return Sweep(
        case=case,
        key=key,
        unit=usual.unit,
        numbers=numbers,
        curve_key=curve_key,
        curve_names=[_curve_name(curve_key, curve) for curve in curves],
        table=wtp.simulate_many(case, table),
    )


def _curve_name(key: str, changes: dict[str, str | float]) -> str:
    """Such as "Gas gravity 0.7", or "3-1/2 in, 9.3 lb/ft" where the units tell what it is."""
    values = ", ".join(map(str, changes.values()))
    return f"{form_label(key)} {values}" if unit_in(values) == "" else values


def _number_in(text: str, key: str, usual: DefaultRange, case: Case) -> float:
    """In the range's unit, though it may be typed in another."""
    number = find_number(case.spec, key, usual.unit)
    try:
        value = number.rule.read(from_cell(text, number.rule, usual.unit))
    except InputError as error:
        raise InputError(f'"{text[:60]}" {error}', code=error.code) from None
    return float(f"{_in_unit(number, value, usual.unit):.10g}")

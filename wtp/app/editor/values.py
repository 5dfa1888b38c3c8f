"""A case's value as the text in a box, and back. A number that is typed bare gets its unit here."""

import json
import re
import tomllib

from wtp import units
from wtp.app.editor.keys import FormKey, rule_at
from wtp.case.schema.values import (
    ChoiceRule,
    NumberRule,
    OilGravityRule,
    RowListRule,
    Rule,
    VolumeOrMassRule,
)
from wtp.errors import InputError
from wtp.flow.model.shown_rate import USUAL_MASS_UNITS
from wtp.units import System

# The units in which engineers of every country give these, by the last word of the key.
_USUAL_UNITS = {
    **dict.fromkeys(("size", "hole", "open_hole", "diameter", "inner_diameter"), "in"),
    **dict.fromkeys(("water_cut", "co2", "n2", "h2s", "methanol", "meg"), "%"),
    "inlet_vapor_fraction": "%",
    "weight": "lb/ft",
}


def number_rule(rule: Rule | None) -> NumberRule | None:
    """The rule of a key's value if that is one number, as it most often is."""
    if isinstance(rule, RowListRule):
        rule = rule.single
    if isinstance(rule, VolumeOrMassRule):
        rule = rule.by_volume
    return rule if isinstance(rule, NumberRule) else None


def usual_unit(key: str, rule: Rule | None, system: System) -> str:
    """The unit of a bare number at a key that has no value yet. It is empty if none is needed."""
    name, number = key.rpartition(".")[-1], number_rule(rule)
    if name in _USUAL_UNITS:
        return _USUAL_UNITS[name]
    if isinstance(number, OilGravityRule):
        return "API"
    if number and number.kind is units.MASS_RATE:
        return USUAL_MASS_UNITS[units.absolute(system)]
    return number.kind.display(system).name if number and number.kind else ""


def unit_in(value: object) -> str | None:
    """What follows a value's number: "" for a bare number, and None if it is no number."""
    if isinstance(value, int | float) and not isinstance(value, bool):
        return ""
    try:
        return units.split(value)[1] if isinstance(value, str) else None
    except InputError:
        return None


def unit_for(key: str, value: object, system: System) -> str:
    """The unit that a bare number gets in place of this value: its own, if that suits the key."""
    rule = rule_at(key)
    own = unit_in(value)
    if own is not None and suits(rule, own):
        return own
    return usual_unit(key, rule, system)


def suits(rule: Rule | None, unit: str) -> bool:
    """Whether a rule's number can have this unit."""
    number = rule.for_unit(unit) if isinstance(rule, VolumeOrMassRule) else number_rule(rule)
    try:
        return number is not None and number.in_si(1.0, unit) is not None
    except InputError:
        return False


def as_text(value: object) -> str:
    """A value as its box shows it. A string has no quotes."""
    if value is None:
        return ""
    return value if isinstance(value, str) else _inline_toml(value)


def _inline_toml(value: object) -> str:
    if isinstance(value, dict):
        entries = []
        for key, item in value.items():
            is_bare_key = re.fullmatch(r"[\w-]+", key, re.ASCII)
            entries.append(f"{key if is_bare_key else _inline_toml(key)} = {_inline_toml(item)}")
        return f"{{ {', '.join(entries)} }}"
    if isinstance(value, list):
        return f"[{', '.join(map(_inline_toml, value))}]"
    return json.dumps(value, ensure_ascii=False, default=str)


def from_cell(text: str, rule: Rule | None, unit: str) -> object:
    """What is typed for one number, choice or name, as a case holds it. None if it is empty."""
    text = text.strip()
    if isinstance(rule, ChoiceRule):
        return text.lower() or None
    if number_rule(rule) and unit_in(text) == "":
        return f"{text} {unit}" if unit else units.split(text)[0]
    return text or None


def from_field(key: FormKey, text: str, unit: str) -> object:
    """As `from_cell`. A field can also hold true or false, or a list or a table in TOML."""
    value = from_cell(text, rule_at(key.name), unit)
    if isinstance(value, str) and key.schema.get("type") != "string":
        try:
            parsed = tomllib.loads(f"value = {value}")["value"]
        except (ValueError, RecursionError):
            return value
        return parsed if isinstance(parsed, bool | list | dict) else value
    return value

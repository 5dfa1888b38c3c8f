"""Validation that finds all the faults of a case in one pass, and words them for an engineer.

pydantic reads a valid table. If it refuses one, the table is read again here key by key, so that
each fault gets a plain message and the valid values are kept for the checks that follow.
"""

from collections.abc import Mapping, Sequence
from typing import Any, TypeVar

from pydantic import ValidationError

from wtp.case.schema.faults import FAULTY, Faults
from wtp.case.schema.fields import Spec, accepts_none, is_list, rule_of, subtable
from wtp.case.schema.suggestions import intended_key, unknown_key_text
from wtp.case.schema.values import MAX_ITEMS, NumberRule, written
from wtp.case.schema.well_specs import FillSpec
from wtp.errors import ErrorCode, InputError

SpecT = TypeVar("SpecT", bound=Spec)


def validate(table: type[SpecT], data: object, faults: Faults, path: str = "") -> SpecT:
    """The table in SI. Each fault is recorded, and `FAULTY` takes the place of its value.

    `path` is the dotted key of the table with a dot at its end, such as "well.".
    """
    try:
        return table.model_validate(data)
    except ValidationError:
        return _read_key_by_key(table, data, faults, path)


def _read_key_by_key(table: type[SpecT], data: object, faults: Faults, path: str) -> SpecT:
    if isinstance(data, str) and issubclass(table, FillSpec):
        data = {"material": data}
    if not isinstance(data, Mapping):
        key = path.removesuffix(".") or "The case"
        faults.add(key, f"must be a table with keys, not {written(data)}.", ErrorCode.INVALID_VALUE)
        return _faulty_table(table)

    values: dict[str, Any] = {}
    for name in data:
        if name in table.model_fields:
            continue
        intended = intended_key(str(name), table)
        text, meant = unknown_key_text(str(name), table), f"{path}{intended or name}"
        faults.add(f"{path}{name}", text, ErrorCode.UNKNOWN_NAME, meant=meant)
        if intended:
            # The key that was meant must not also be reported as missing.
            values[intended] = _faulty_value(table, intended)
    for name, field in table.model_fields.items():
        if name in data:
            values[name] = _read_key(table, name, data[name], faults, path + name)
        elif field.is_required() and name not in values:
            fix = _how_to_add(table, name, path + name)
            faults.add(path + name, f"is missing. {fix}", ErrorCode.MISSING_INPUT)
            values[name] = _faulty_value(table, name)
    return table.model_construct(**values)


def _faulty_table(table: type[SpecT]) -> SpecT:
    values: dict[str, Any] = {name: _faulty_value(table, name) for name in table.model_fields}
    return table.model_construct(**values)


def _faulty_value(table: type[Spec], name: str) -> object:
    """What takes the place of a key that could not be read."""
    inner = subtable(table, name)
    if inner is None:
        return FAULTY
    return () if is_list(table, name) else _faulty_table(inner)


def _how_to_add(table: type[Spec], name: str, key: str) -> str:
    if subtable(table, name):
        header = f"[[{key}]]" if is_list(table, name) else f"[{key}]"
        return f"Add a {header} table; `wtp example dry_gas` shows a whole case."
    rule = rule_of(table, name)
    return rule.kind.how_to_write if isinstance(rule, NumberRule) and rule.kind else "Add it."


def _read_key(table: type[Spec], name: str, value: object, faults: Faults, key: str) -> object:
    """Read what one key holds: a table, a list of tables or a value."""
    if value is None and accepts_none(table, name):
        return None
    inner = subtable(table, name)
    if inner and is_list(table, name):
        return _read_tables(inner, value, _max_length(table, name), faults, key)
    if inner:
        return validate(inner, value, faults, f"{key}.")
    rule = rule_of(table, name)
    try:
        return rule.read(value) if rule else _read_true_or_false(value)
    except InputError as error:
        quotation = "" if isinstance(value, list | tuple) else f"= {written(value)} "
        faults.add(key, f"{quotation}{error}", error.code)
        return FAULTY


def _read_true_or_false(value: object) -> bool:
    if not isinstance(value, bool):
        raise InputError("must be true or false.", code=ErrorCode.INVALID_VALUE)
    return value


def _max_length(table: type[Spec], name: str) -> int:
    constraints = table.model_fields[name].metadata
    return next((each.max_length for each in constraints if hasattr(each, "max_length")), MAX_ITEMS)


def _read_tables(
    table: type[Spec], items: object, max_length: int, faults: Faults, key: str
) -> tuple[Spec, ...]:
    if not isinstance(items, Sequence) or isinstance(items, str):
        code = ErrorCode.INVALID_VALUE
    elif len(items) > max_length:
        code = ErrorCode.TOO_LARGE
    else:
        return tuple(validate(table, item, faults, f"{key}.{i}.") for i, item in enumerate(items))
    faults.add(key, f"must be a list of up to {max_length} tables, each headed [[{key}]].", code)
    return ()

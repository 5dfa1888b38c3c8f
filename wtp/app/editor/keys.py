"""The keys of a case, from its schema, and the labels under which the app shows them."""

import re
from collections.abc import Iterator
from functools import cache
from typing import Any, NamedTuple, TypeAlias

from wtp.case.file.document import Document
from wtp.case.labels import field_label
from wtp.case.schema.fields import Spec, rule_of, subtable
from wtp.case.schema.specs import CaseSpec, json_schema
from wtp.case.schema.values import Rule

SchemaNode: TypeAlias = dict[str, Any]  # what the JSON schema says of one key or table

_schema = cache(json_schema)
_LISTS = ("tubing", "casing", "section", "layers", "zone", "restriction", "gauge", "component")
_KEY_OR_QUOTATION = re.compile(r'"[^"]*"|(?<![\w./-])[a-z]\w*[._][\w.]*\w(?![\w/-])')
# Where a form must say more than a report does, such as that a field names a file.
_IN_A_FORM = {
    "name": "Name of the well",
    "well.packer": "Packer depth",
    "well.mudline": "Mudline depth",
    "well.sea_level": "Sea level depth",
    "well.survey": "Survey file",
    "fluid.model": "Fluid model",
    "fluid.composition": "Analysis file",
    "formation.temperature": "Shut-in log file",
    "choke.diameter": "Choke size",
    "gas_lift.depth": "Valve depth",
    "gas_lift.rate": "Lift gas rate",
    "gas_lift.gas_gravity": "Lift gas gravity",
    "pump.depth": "Pump depth",
}


class FormKey(NamedTuple):
    """A place for a value in a case file, whether or not anything is written there."""

    name: str  # dotted
    schema: SchemaNode
    value: object  # as it is written; None if it is not

    @property
    def label(self) -> str:
        return form_label(self.name)

    @property
    def choices(self) -> list[str]:
        """The only values that the key may have. Empty if it is free."""
        if self.schema.get("type") == "boolean":
            return ["true", "false"]
        if fill := _table_schema(self.schema):  # such as an annulus's fluid, by its name alone
            return fill["properties"]["material"]["enum"]
        return self.schema.get("enum", [])


def form_label(key: str) -> str:
    """The label of a key beside others of its own table or row: "zone.0.top" is "Top"."""
    table, *parts = key.split(".")
    after_number = max((i + 1 for i, part in enumerate(parts) if part.isdecimal()), default=0)
    return _IN_A_FORM.get(key) or _label(parts[after_number:], table)


def menu_label(key: str) -> str:
    """A whole dotted key as a person reads it: "zone.0.top" is "Zone 1: top"."""
    return _label(re.sub(r"^well\.(?=\w+\.\d)", "", key).split("."))


def _label(parts: list[str], table: str = "") -> str:
    text = ""
    for part in parts:
        text += f" {int(part) + 1}" if part.isdecimal() else f": {_in_a_sentence(part, table)}"
        table = part
    text = text.lstrip(": ")
    return text[:1].upper() + text[1:]


def _in_a_sentence(name: str, table: str = "") -> str:
    """With a small first letter, unless it begins with one such as BHP or U."""
    words = field_label(name, table)
    return words if words.partition(" ")[0].isupper() else words[:1].lower() + words[1:]


def table_names() -> list[str]:
    """The top-level tables of a case. `flow` comes first, because it is changed most often."""
    names = [
        name
        for name, node in _schema()["properties"].items()
        if _table_schema(node) or _item_schema(node)
    ]
    return sorted(names, key=lambda name: name != "flow")


def keys_of(document: Document, table: str) -> list[FormKey]:
    """Every key that one top-level table has or could have, in the order of the form."""
    return list(_keys_at(table, _schema()["properties"][table], document.get(table)))


def _table_schema(node: SchemaNode) -> SchemaNode | None:
    """The schema of the table that a node stands for, if it is one."""
    definition = node.get("$ref", "").split("/")[-1]
    return _schema()["$defs"].get(definition)


def _item_schema(node: SchemaNode) -> SchemaNode | None:
    """The schema of each item, if the node is a list of tables."""
    return _table_schema(node.get("items", {}))


def _keys_at(name: str, node: SchemaNode, value: object) -> Iterator[FormKey]:
    """The key of this name, or else all those within it."""
    table_schema, item_schema = _table_schema(node), _item_schema(node)
    is_absent_top_level = value is None and "." not in name
    if item_schema and isinstance(value, list | None):
        for index, item in enumerate(value or []):
            yield from _keys_within(f"{name}.{index}", item_schema, item)
    elif table_schema and (isinstance(value, dict) or is_absent_top_level):
        yield from _keys_within(name, table_schema, value)
    else:
        yield FormKey(name, node, value)


def _keys_within(name: str, table_schema: SchemaNode, table: object) -> Iterator[FormKey]:
    written = table if isinstance(table, dict) else {}
    for key, node in table_schema["properties"].items():
        yield from _keys_at(f"{name}.{key}", node, written.get(key))


def rule_at(key: str) -> Rule | None:
    """The rule that reads a dotted key. The numbers of items play no part."""
    *path, name = (part for part in key.split(".") if not part.isdecimal())
    table: type[Spec] | None = CaseSpec
    for part in path:
        table = subtable(table, part) if table and part in table.model_fields else None
    return rule_of(table, name) if table and name in table.model_fields else None


def _is_key(text: str) -> bool:
    *path, last = text.split(".")
    return bool(rule_at(text) or (last.isdecimal() and path[-1] in _LISTS))


def in_app_words(message: str) -> str:
    """With the labels of the forms in place of a case's keys. What stands in quotes is kept."""

    def words_for(found: re.Match[str]) -> str:
        text = found[0]
        if text.startswith('"'):
            return text
        if "." not in text:
            return _in_a_sentence(text) if text in _key_names() else text
        if not _is_key(text):
            return text
        return _IN_A_FORM.get(text) or menu_label(text)

    return _KEY_OR_QUOTATION.sub(words_for, message)


@cache
def _key_names() -> set[str]:
    return {name for table in _schema()["$defs"].values() for name in table["properties"]}

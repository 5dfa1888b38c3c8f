"""What a sheet shows, and what its user can do. `sheet.js` reads and writes these as JSON."""

from collections.abc import Sequence
from dataclasses import dataclass
from enum import StrEnum
from typing import Any, NamedTuple, TypeAlias

Options: TypeAlias = Sequence[tuple[str, str]]  # each value with its label


class EntryState(StrEnum):
    PLAIN = ""
    NEEDED = "needed"
    FAULTY = "faulty"


@dataclass(frozen=True, kw_only=True)
class EntryBox:
    """A box to type in, or a menu if it has `choices`. Its `suggestions` need not be taken."""

    text: str
    placeholder: str = ""
    choices: Options | None = None
    suggestions: Options | None = None
    state: EntryState = EntryState.PLAIN
    is_fixed: bool = False


@dataclass(frozen=True, kw_only=True)
class FormField(EntryBox):
    key: str
    label: str
    help: str = ""
    error: str = ""


@dataclass(frozen=True, kw_only=True)
class GridHeading:
    title: str
    unit: str = ""
    help: str = ""
    width: str = ""  # in CSS; by default the columns share the room


@dataclass(frozen=True, kw_only=True)
class GridRow:
    cells: Sequence[EntryBox]
    is_blank: bool = False  # the last row, in which a new one is typed
    is_chosen: bool = False


@dataclass(frozen=True, kw_only=True)
class BlockContent:
    """A part of a sheet under its own title, which folds it away."""

    key: str
    title: str
    note: str = ""
    needed: str = ""
    error: str = ""
    is_open: bool = True


@dataclass(frozen=True, kw_only=True)
class FormContent(BlockContent):
    fields: Sequence[FormField]
    more: Options = ()  # the keys that can be added
    kind: str = "form"


@dataclass(frozen=True, kw_only=True)
class GridContent(BlockContent):
    columns: Sequence[GridHeading]
    rows: Sequence[GridRow]
    row_name: str = "Row"
    has_details: bool = False
    can_remove: bool = True
    kind: str = "grid"


class EditAction(StrEnum):
    SET = "set"  # a field's text
    ADD = "add"  # a field to a form
    TYPE = "type"  # in one cell
    PASTE = "paste"  # many cells, from this one on
    REMOVE = "remove"  # a row
    DETAILS = "details"  # Show or hide the other keys of a row.


class SheetEdit(NamedTuple):
    block: str
    action: EditAction
    key: str = ""
    row: int = 0
    column: int = 0
    text: str = ""


def as_json(value: Any) -> Any:
    """With JavaScript's spelling of names, and without the fields that are None."""
    if isinstance(value, list | tuple):
        return [as_json(item) for item in value]
    if isinstance(value, str):
        return str(value)
    if isinstance(value, bool):
        return value
    fields = vars(value).items()
    return {_camel_case(name): as_json(item) for name, item in fields if item is not None}


def _camel_case(name: str) -> str:
    first, *others = name.split("_")
    return first + "".join(map(str.title, others))

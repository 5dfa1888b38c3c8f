"""The form and the table in which a user corrects how a study's file is read."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

from wtp.app.draft import Draft
from wtp.app.editor.blocks import SheetBlock, SheetState
from wtp.app.editor.keys import menu_label
from wtp.app.sheet.content import (
    EditAction,
    EntryBox,
    FormContent,
    FormField,
    GridContent,
    GridHeading,
    GridRow,
    Options,
    SheetEdit,
)
from wtp.case.tables.headers import name_and_unit
from wtp.io.lists import listed_values

PART = "part"  # what may follow a file's name, as in "book.xlsx#Sheet"
_AS_IN_FILE = ("", "As in the file")


class _ReadingOption(NamedTuple):
    label: str
    example: str = ""
    choices: Options | None = None


# By the names of the readers' arguments.
_OPTIONS = {
    "curve": _ReadingOption("Temperature curve", "found by itself"),
    "depth_unit": _ReadingOption("Depth unit", choices=[_AS_IN_FILE, ("m", "m"), ("ft", "ft")]),
    "temperature_unit": _ReadingOption(
        "Temperature unit", choices=[_AS_IN_FILE, ("degC", "°C"), ("degF", "°F"), ("K", "K")]
    ),
    "times": _ReadingOption("Times of the passes", "such as 5 h, 9 h"),
    "time_column": _ReadingOption("Column of times", "found by itself"),
    "channel": _ReadingOption("DTS channel", "such as 2"),
    "timezone": _ReadingOption("Time zone", "such as Europe/Oslo"),
    "day_first": _ReadingOption(
        "01/02/2025 is", choices=[_AS_IN_FILE, ("yes", "1 February"), ("no", "2 January")]
    ),
    "decimal": _ReadingOption(
        "Decimal mark", choices=[_AS_IN_FILE, (".", "Point"), (",", "Comma")]
    ),
    "trim": _ReadingOption("Noise at the ends", choices=[("", "Trim it"), ("no", "Keep it")]),
    PART: _ReadingOption("Sheet or encoding", "such as Sheet2 or cp1251"),
}
TABLE_OPTIONS = ("timezone", "day_first", "decimal", PART)
LOG_OPTIONS = ("curve", "depth_unit", "temperature_unit", "channel", "decimal", "trim", PART)
PASSES_OPTIONS = tuple(_OPTIONS)


def reader_arguments(typed: Mapping[str, str]) -> dict[str, Any]:
    """The options as the readers take them. Raises `InputError` for a list in doubt."""
    arguments: dict[str, Any] = {name: text for name, text in typed.items() if name != PART}
    for name in arguments.keys() & {"day_first", "trim"}:
        arguments[name] = typed[name] == "yes"
    if "times" in typed:
        arguments["times"] = listed_values([typed["times"]], "The times", of_times=True)
    return arguments


def _with_entry(draft: Draft, key: str, name: str, text: str | None) -> Draft:
    """The study input `key` is a dict, from which None removes an entry."""
    entries = {**draft.study_inputs.get(key, {}), name: text}
    return draft.with_study_input(key, {k: each for k, each in entries.items() if each is not None})


@dataclass(frozen=True, kw_only=True)
class OptionsForm(SheetBlock):
    """Its `key` is that of a study input."""

    options: Sequence[str]

    def content(self, draft: Draft, state: SheetState) -> FormContent:
        typed = draft.study_inputs.get(self.key, {})
        fields = [
            FormField(
                key=name,
                label=_OPTIONS[name].label,
                text=typed.get(name, ""),
                placeholder=_OPTIONS[name].example,
                choices=_OPTIONS[name].choices,
            )
            for name in self.options
        ]
        return FormContent(key=self.name, title=self.title, fields=fields)

    def edited(self, draft: Draft, edit: SheetEdit, state: SheetState) -> Draft:
        return _with_entry(draft, self.key, edit.key, edit.text.strip() or None)


class FileColumn(NamedTuple):
    header: str
    read_as: str  # the meaning and the unit that the reader gave it
    mapped_to: str  # its line of `[columns]`, if it has one


@dataclass(frozen=True, kw_only=True)
class ColumnsGrid(SheetBlock):
    """What each column stands for. Its `key` is that of a study input, with the user's choices."""

    columns: Sequence[FileColumn]
    meanings: Sequence[str]  # that a column may be given

    def _mapped(self, draft: Draft, column: FileColumn) -> tuple[str, str]:
        chosen = draft.study_inputs.get(self.key, {})
        return name_and_unit(chosen.get(column.header, column.mapped_to))

    def content(self, draft: Draft, state: SheetState) -> GridContent:
        rows = []
        for column in self.columns:
            key, unit = self._mapped(draft, column)
            keys = dict.fromkeys([*self.meanings, key] if key else self.meanings)
            choices = [("", "What its header says"), *((each, _label(each)) for each in keys)]
            cells = [
                EntryBox(text=column.header, is_fixed=True),
                EntryBox(text=key, choices=choices),
                EntryBox(text=unit, placeholder=name_and_unit(column.header)[1], is_fixed=not key),
                EntryBox(text=column.read_as, is_fixed=True),
            ]
            rows.append(GridRow(cells=cells))
        headings = [GridHeading(title="Header"), GridHeading(title="Stands for")]
        headings += [GridHeading(title="Unit", width="80px"), GridHeading(title="Read as")]
        return GridContent(
            key=self.name,
            title=self.title,
            note=self.note,
            columns=headings,
            rows=rows,
            row_name="Column",
            can_remove=False,
        )

    def edited(self, draft: Draft, edit: SheetEdit, state: SheetState) -> Draft:
        if edit.action is not EditAction.TYPE or edit.row >= len(self.columns):
            return draft
        column, text = self.columns[edit.row], edit.text.strip()
        key, unit = self._mapped(draft, column)
        key, unit = (text, "") if edit.column == 1 else (key, text.strip("()[] "))
        return _with_entry(draft, self.key, column.header, f"{key} [{unit}]" if unit else key)


def _label(key: str) -> str:
    return "Ignore it" if key == "unused" else menu_label(key)

"""The choice of a history or a schedule, and of what each of its columns stands for."""

import re
from pathlib import Path
from typing import NamedTuple

import panel as pn

from wtp.app.draft import Draft
from wtp.app.keys import KeyRole, key_label, keys_of
from wtp.app.session import SessionEvent
from wtp.app.views.file_choice import FileChoice
from wtp.app.views.view import View
from wtp.app.widgets import TextPane, column, paragraph, row, watch
from wtp.case.tables.header_suggestions import suggested_headers
from wtp.case.tables.headers import headers_named, key_and_unit, measurable, name_and_unit
from wtp.case.tables.source import open_source
from wtp.case.tables.time_columns import date_column, time_sources
from wtp.case.tables.uptime import DOWNTIME

_MAX_COLUMNS = 60  # that get widgets
_MAX_LABEL = 34  # characters of a header
_DATE_OR_TIME = re.compile(r"(?i)\s*(date|time)\b")


class _TableHead(NamedTuple):
    """A table's headers, and the lines of `[columns]` that say what some of them stand for."""

    headers: list[str]
    mapping: dict[str, str]


class _ColumnWidgets(NamedTuple):
    meaning: pn.widgets.Select
    unit: pn.widgets.TextInput


class TableChoice:
    """A file and the mapping of its columns, which a study uses in place of the case's `[columns]`.

    The mapping starts from the case's own. `first_step` is the hint to show until there is a file.
    """

    def __init__(self, view: View, noun: str, first_step: str) -> None:
        self._view = view
        self._session = view.session
        self._first_step = first_step
        self._read_count = 0
        self._columns: dict[str, _ColumnWidgets] = {}  # by header
        self._mapping_without_widgets: dict[str, str] = {}

        self.file = FileChoice(view.session, noun, self._read)
        self._hint = TextPane()
        self._grid = row()
        self._toggle = pn.widgets.Toggle(label="Columns", align="end")
        self._toggle.link(self._grid, value="visible")
        self._grid.visible = False
        self.widgets = [*self.file.widgets, self._toggle]
        self.layout = column(self._hint.pane, self._grid)

        view.inputs += [self.file.paths, self._mapping]
        view.session.on(SessionEvent.RUN_CHANGED, self._offer_meanings)
        self._read()

    def draft(self) -> Draft:
        """The editor's case, with this table's mapping as its `[columns]`."""
        return self._session.draft.changed({"columns": self._mapping() or None})

    def collapse(self) -> None:
        """Hide the mapping, to make room for a result."""
        self._toggle.value = False
        self._hint.show()

    def _mapping(self) -> dict[str, str]:
        mapping = dict(self._mapping_without_widgets)
        for header, widgets in self._columns.items():
            key = widgets.meaning.value
            unit = widgets.unit.value.strip()
            if key:
                mapping[header] = f"{key} [{unit}]" if unit else key
        return mapping

    def _read(self) -> None:
        self._read_count += 1
        this_read = self._read_count
        file = self.file.path()
        written = self._session.draft.document.get("columns")
        case_mapping = {}
        if isinstance(written, dict):
            case_mapping = {header: str(meaning) for header, meaning in written.items()}

        def on_done(head: _TableHead | None, error: str) -> None:
            if this_read == self._read_count:  # Otherwise another file was chosen meanwhile.
                self._view.show_error(error)
                self._show_columns(head or _TableHead([], {}))
                self._view.refresh()

        self._session.run_in_thread(lambda: _read_head(file, case_mapping), on_done)

    def _show_columns(self, head: _TableHead) -> None:
        headers = head.headers
        meanings = _first_meanings(head)
        self._mapping_without_widgets = {
            header: meanings[header] for header in headers[_MAX_COLUMNS:] if header in meanings
        }
        self._columns = {
            header: self._new_widgets(header, meanings.get(header, ""))
            for header in headers[:_MAX_COLUMNS]
        }
        self._offer_meanings()
        self._grid.objects = [
            pn.Row(widgets.meaning, widgets.unit, css_classes=["column"])
            for widgets in self._columns.values()
        ]

        needs_checking = not all(map(_explains_itself, headers))
        self._toggle.param.update(value=needs_checking, disabled=not headers)
        hint = ""
        if not headers:
            hint = self._first_step
        elif needs_checking:
            hint = "Check what each column stands for, and give its unit if its header has none."
            if len(headers) > _MAX_COLUMNS:
                hint += f" The first {_MAX_COLUMNS} are shown."
        self._hint.show(paragraph(hint, "hint"))

    def _new_widgets(self, header: str, meaning: str) -> _ColumnWidgets:
        key, unit = name_and_unit(meaning)
        _, header_unit = name_and_unit(header)
        options = {"As its header says" if _explains_itself(header) else "Not used": ""}
        if key:
            options[key_label(key)] = key
        widgets = _ColumnWidgets(
            meaning=pn.widgets.Select(
                label=header[:_MAX_LABEL],
                options=options,
                value=key,
                width=240,
                margin=(3, 2, 3, 10),
            ),
            unit=pn.widgets.TextInput(
                label="Unit", value=unit, placeholder=header_unit, width=68, margin=(3, 0)
            ),
        )
        for widget in widgets:
            watch(widget, lambda _: self._view.refresh())
        return widgets

    def _offer_meanings(self) -> None:
        """List what a column may stand for. The measurements depend on the case's gauges."""
        run = self._session.run
        measured_keys = measurable(run.result.case.spec) if run else ()
        flow_keys = [key.name for key in keys_of({}, "flow") if key.role is KeyRole.VALUE]
        keys = ("date", "time", *measured_keys, *flow_keys, DOWNTIME)
        options = {key_label(key): key for key in keys} | {"Ignore it": "unused"}
        for widgets in self._columns.values():
            widgets.meaning.options = widgets.meaning.options | options


def _read_head(file: Path | None, mapping: dict[str, str]) -> _TableHead:
    """Read a table's headers. Its column of dates joins the mapping, if that names none."""
    if file is None:
        return _TableHead([], {})
    table = open_source(file, mapping)
    position = date_column(time_sources(table, []))
    if position is not None and "date" not in mapping.values():
        mapping = {table.headers[position]: "date"} | mapping
    return _TableHead(table.headers, mapping)


def _explains_itself(header: str) -> bool:
    """Whether a header is a key, a date or a time, and so needs no mapping."""
    key, _ = key_and_unit(header)
    return bool(key or _DATE_OR_TIME.match(header))


def _first_meanings(head: _TableHead) -> dict[str, str]:
    """What the columns stand for until the user says otherwise: the mapping, then suggestions."""
    meanings = {}
    for name, meaning in head.mapping.items():
        for position in headers_named(name, head.headers):
            meanings[head.headers[position]] = meaning
    explained = [header for header in head.headers if _explains_itself(header)]
    known_keys = [key for key, _ in map(key_and_unit, [*explained, *meanings.values()])]
    unknown = [
        header for header in head.headers if header not in explained and header not in meanings
    ]
    # A suggestion gives only the key. The unit must come from the header or from the user.
    for key, header in suggested_headers(unknown, known_keys).items():
        meanings[header] = key
    return meanings

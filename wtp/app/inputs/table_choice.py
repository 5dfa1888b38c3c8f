"""A study's table: a file with the meanings of its columns, or else one that is typed."""

from collections.abc import Callable
from pathlib import Path
from typing import Any, NamedTuple

from wtp.app.draft import Draft
from wtp.app.editor.block_sheet import BlockSheet
from wtp.app.inputs.corrections import TABLE_OPTIONS
from wtp.app.inputs.file_choice import FileChoice
from wtp.app.inputs.reading import StudyFileReading
from wtp.app.inputs.typed_tables import TypedTable
from wtp.app.session import Session, SessionEvent
from wtp.app.widgets import TextPane, column, paragraph


class ChosenTable(NamedTuple):
    draft: Draft  # the editor's case, with this table's mapping as its `[columns]`
    path: Path
    options: dict[str, Any]  # for the study's reader


class TableChoice:
    """`noun` is "schedule" or "history". `first_step` is the hint to show until there is a table.

    `name` is that of the choice among the draft's study inputs.
    """

    def __init__(
        self,
        session: Session,
        name: str,
        noun: str,
        on_change: Callable[[], None],
        *,
        first_step: str = "",
        typed: TypedTable | None = None,
    ) -> None:
        self._session, self._typed, self._first_step = session, typed, first_step
        self._file = FileChoice(session, name, noun, no_file="Typed below" if typed else "None")
        self._reading = StudyFileReading(session, self._file, noun, TABLE_OPTIONS, on_change)
        self._hint = TextPane()
        self._sheet = BlockSheet(
            session, lambda: [typed] if typed else [], styles={"--grid-height": "150px"}
        )
        self.widgets = [*self._file.widgets, self._reading.toggle]
        self.layout = column(self._hint.pane, self._sheet.widget, self._reading.layout)
        session.on(SessionEvent.DRAFT_CHANGED, self._refresh)

    def start(self) -> None:
        """Read the table that is chosen, once the view is whole."""
        self._refresh()
        self._reading.read_if_changed()

    def _refresh(self) -> None:
        has_file = bool(self._file.names())
        self._hint.show(paragraph("" if has_file else self._first_step, "hint"))
        self._sheet.widget.visible = bool(self._typed) and not has_file
        self._sheet.refresh()

    def typed_keys(self) -> list[str]:
        """Of the typed columns that have values."""
        is_typed = self._typed and not self._file.names()
        return self._typed.filled_keys(self._session.draft) if self._typed and is_typed else []

    @property
    def is_ready(self) -> bool:
        if self._typed and self.typed_keys():
            draft = self._session.draft
            return not (self._typed.unfinished(draft) or self._typed.faults(draft))
        return self._reading.is_ready

    def state(self) -> object:
        """It changes whenever the table does."""
        if self._typed and self.typed_keys():
            return self._typed.as_csv(self._session.draft)
        return self._reading.state()

    def take(self) -> ChosenTable:
        """The table for a run. What was read folds away, to make room for the result."""
        session = self._session
        if self._typed and self.typed_keys():
            content = self._typed.as_csv(session.draft)
            path = session.uploads.keep(f"{self._typed.title.lower()}.csv", content)
            return ChosenTable(session.draft.changed({"columns": None}), path, {})
        self._reading.set_open(False)
        draft = session.draft.changed({"columns": dict(self._reading.mapping) or None})
        return ChosenTable(draft, self._reading.paths()[0], self._reading.arguments())

"""What was read from an uploaded file, as `wtp.inspect` tells it, with the ways to correct it."""

from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple

import panel as pn
from markupsafe import Markup

import wtp
from wtp.app.draft import Draft, value_at
from wtp.app.editor.block_sheet import BlockSheet
from wtp.app.editor.blocks import SheetBlock
from wtp.app.editor.keys import keys_of
from wtp.app.inputs.corrections import (
    PART,
    ColumnsGrid,
    FileColumn,
    OptionsForm,
    reader_arguments,
)
from wtp.app.inputs.file_choice import FileChoice
from wtp.app.session import Session, SessionEvent
from wtp.app.widgets import TextPane, column, paragraph, paragraphs, tables, watch
from wtp.case.tables.header_suggestions import suggested_headers
from wtp.case.tables.headers import ROLES, headers_named, key_and_unit, measurable
from wtp.case.tables.uptime import DOWNTIME
from wtp.errors import ErrorCode, InputError

if TYPE_CHECKING:
    from wtp import Inspection

_TABLE_KINDS = ("schedule", "history")
_MOST_COLUMNS = 200  # that can be given a meaning here
_KINDS_BY_KEY = {
    "well.survey": "survey",
    "fluid.composition": "lab sheet",
    "formation.temperature": "geotherm",
}
_STILL_TO_SAY = ErrorCode.MISSING_UNIT, ErrorCode.MISSING_INPUT, ErrorCode.MISSING_COLUMN
_TITLE = "What was read"
_CHECK = "Check what each column stands for, and give its unit if its header has none."


class _FileFindings(NamedTuple):
    inspection: "Inspection"
    mapping: Mapping[str, str]  # the `[columns]` with which it was read
    has_suggestions: bool = False  # whether some of those were guessed from their headers


def _details(inspection: "Inspection", *, with_columns: bool = True) -> list[Markup]:
    grids = inspection.section().grids  # The first is about the file as a whole.
    return [
        paragraphs(f"Guess: {guess}" for guess in inspection.guesses),
        paragraphs(f"Left out: {what}" for what in inspection.left_out),
        tables(grids if with_columns else grids[:1], "words"),
    ]


class CaseFileReading:
    """Of a file that the case names. The case's own keys correct it, in the form above."""

    def __init__(self, session: Session) -> None:
        self._session, self._text = session, TextPane()
        self._shown: object = None
        self.layout = self._text.pane

    def show(self, key: str) -> None:
        """Of the file at this key. An empty key shows nothing."""
        draft = self._session.draft
        table = draft.document.get(key.partition(".")[0], {})
        names = {"depth_unit": "survey_unit" if key == "well.survey" else "depth_unit"}
        names |= {"curve": "curve", "temperature_unit": "temperature_unit"}
        options = {option: table[name] for option, name in names.items() if key and name in table}
        path = None
        with suppress(InputError):  # The case's own error says so.
            path = draft.files.path(str(value_at(draft.document, key))) if key else None
        asked = path, options
        if asked == self._shown:
            return
        self._shown = asked
        self._text.show()

        def on_done(inspection: "Inspection | None", error: str) -> None:
            if inspection and asked is self._shown:
                self._text.show(paragraph(_TITLE, "heading"), *_details(inspection))

        if path:
            kind = _KINDS_BY_KEY[key]
            self._session.run_in_thread(lambda: wtp.inspect(path, kind=kind, **options), on_done)


class StudyFileReading:
    """Of a study's own file, or of the files of its passes. `on_change` follows each reading."""

    def __init__(
        self,
        session: Session,
        choice: FileChoice,
        kind: str,
        options: Sequence[str],
        on_change: Callable[[], None],
    ) -> None:
        self._session, self._choice, self._on_change = session, choice, on_change
        self._kind, self._options = kind, options
        self._asked: tuple[object, ...] = ()  # all that the last reading depends on
        self._read_with = session.draft.document
        self._found: _FileFindings | None = None
        self._is_new_file = False
        self.is_ready = False  # whether the file has been read, with no error

        self._summary, self._details = TextPane(), TextPane()
        self._sheet = BlockSheet(session, self._blocks)
        self._panel = column(self._sheet.widget, self._details.pane, visible=False)
        self.toggle = pn.widgets.Toggle(label=_TITLE, align="end", visible=False)
        watch(self.toggle, self.set_open)
        self.layout = column(self._summary.pane, self._panel)
        session.on(SessionEvent.DRAFT_CHANGED, self.read_if_changed)

    def _key(self, what: str) -> str:
        """Each file has corrections of its own, so that none passes to another unseen."""
        return f"{self._kind}.{what}: {', '.join(self._choice.names())}"

    @property
    def typed_options(self) -> Mapping[str, str]:
        return dict(self._session.draft.study_inputs.get(self._key("options"), {}))

    @property
    def mapping(self) -> Mapping[str, str]:
        return self._found.mapping if self._found else {}

    def paths(self) -> list[Path]:
        part = f"#{self.typed_options[PART]}" if PART in self.typed_options else ""
        return [self._session.draft.files.path(name + part) for name in self._choice.names()]

    def arguments(self) -> dict[str, Any]:
        return reader_arguments(self.typed_options)

    def state(self) -> object:
        """It changes whenever the file may read otherwise."""
        return self._asked

    def set_open(self, is_open: bool) -> None:
        self.toggle.value = self._panel.visible = is_open

    def read_if_changed(self) -> None:
        draft, names = self._session.draft, self._choice.names()
        files = [draft.files.uploads.get(name) or (draft.files.home, name) for name in names]
        chosen = draft.study_inputs.get(self._key("columns"), {})
        of_case = [draft.document.get(key) for key in ("columns", "gauge")]
        asked = files, self.typed_options, chosen, of_case if self._kind in _TABLE_KINDS else None
        # An error may lie in the case, so after one the file is read again as the case changes.
        may_be_mended = names and not self.is_ready and draft.document is not self._read_with
        if asked == self._asked and not may_be_mended:
            return
        self._read_with = draft.document
        self._is_new_file |= not self._asked or files != self._asked[0]
        self._asked, self.is_ready = asked, False
        self.toggle.visible = bool(names)

        def on_done(found: _FileFindings | None, error: str) -> None:
            if asked is self._asked:  # Otherwise something was changed meanwhile.
                self._show(found, error)

        self._sheet.refresh()
        try:
            paths, arguments = self.paths(), self.arguments()
        except InputError as error:
            on_done(None, str(error))
            return
        if not paths:
            on_done(None, "")
        elif self._kind in _TABLE_KINDS:
            self._session.run_in_thread(
                lambda: _read_table(draft, paths[0], self._kind, chosen, arguments), on_done
            )
        else:
            source = paths if self._kind == "logging run" else paths[0]
            self._session.run_in_thread(
                lambda: _read_log(draft, source, self._kind, arguments), on_done
            )
        self._on_change()

    def _show(self, found: _FileFindings | None, error: str) -> None:
        self._found, parts = found, []
        needs_a_look, error_style = bool(error), "error"
        if found:
            inspection = found.inspection
            error = str(inspection.error or "")
            is_table = self._kind in _TABLE_KINDS
            parts = [
                paragraph(inspection.summary, "hint"),
                paragraphs(inspection.warnings, "warning"),
            ]
            self._details.show(*_details(inspection, with_columns=not is_table))
            needs_a_look = bool(error or inspection.guesses or found.has_suggestions)
            needs_a_look |= self._kind == "logging run" and inspection.passes["time"].hasnans
            if inspection.error and inspection.error.code in _STILL_TO_SAY:
                error_style = "needed"
        else:
            self._details.show()
        self._summary.show(*parts, paragraph(error, error_style))
        if self._is_new_file or error:
            self.set_open(needs_a_look)
        self._is_new_file, self.is_ready = False, bool(found) and not error
        self._sheet.refresh()
        self._on_change()

    def _blocks(self) -> list[SheetBlock]:
        blocks: list[SheetBlock] = []
        if self._found and self._kind in _TABLE_KINDS:
            inspection = self._found.inspection
            unused = "" if inspection.error else "not used"
            columns = [
                FileColumn(name, f"{meaning} {unit}".strip() or unused, self.mapping.get(name, ""))
                for name, meaning, unit in inspection.columns.to_numpy()
            ]
            run = self._session.run
            meanings = [*measurable(run.result.case.spec)] if run else []
            meanings += [key.name for key in keys_of({}, "flow")]
            meanings += ["choke.diameter", "gas_lift.rate", "pump.frequency", DOWNTIME, *ROLES]
            blocks.append(
                ColumnsGrid(
                    key=self._key("columns"),
                    title="Columns",
                    note=_CHECK,
                    columns=columns[:_MOST_COLUMNS],
                    meanings=meanings,
                )
            )
        form = OptionsForm(key=self._key("options"), title="Corrections", options=self._options)
        return [*blocks, form]


def _case_if_valid(draft: Draft) -> "wtp.Case | None":
    with suppress(InputError):
        return draft.case(transient=True)
    return None


def _read_log(
    draft: Draft, source: Path | list[Path], kind: str, arguments: dict[str, Any]
) -> _FileFindings:
    return _FileFindings(wtp.inspect(source, _case_if_valid(draft), kind=kind, **arguments), {})


def _read_table(
    draft: Draft, path: Path, kind: str, chosen: Mapping[str, str], arguments: dict[str, Any]
) -> _FileFindings:
    """The user's choices come first, then the case's `[columns]`, then what the headers suggest."""
    alone = wtp.inspect(path, kind="table", **arguments).columns
    headers = alone["header"].tolist()
    written = draft.document.get("columns")
    mapping = {
        headers[position]: str(meaning)
        for name, meaning in (written.items() if isinstance(written, dict) else ())
        for position in headers_named(name, headers)
    }
    mapping |= chosen
    taken = [key_and_unit(text)[0] for text in (*headers, *mapping.values())]
    unused = [
        header
        for header, meaning in zip(headers, alone["meaning"], strict=True)
        if not (meaning or header in mapping or key_and_unit(header)[0])
    ]
    # A suggestion gives only the key. The unit must come from the header or from the user.
    suggested = {header: key for key, header in suggested_headers(unused, taken).items()}
    mapping = {header: meaning for header, meaning in (mapping | suggested).items() if meaning}
    case = _case_if_valid(draft.changed({"columns": None}))
    inspection = wtp.inspect(path, case, kind=kind, columns=mapping, **arguments)
    return _FileFindings(inspection, mapping, has_suggestions=bool(suggested))

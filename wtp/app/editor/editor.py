"""The editor of the case: its tabs of forms and tables, or its TOML."""

from dataclasses import replace
from functools import partial
from pathlib import Path

import panel as pn

from wtp.app.draft import value_at
from wtp.app.editor.block_sheet import BlockSheet
from wtp.app.editor.blocks import SheetBlock
from wtp.app.editor.tabs import START_TAB, TABS, TOML_TAB, tab_names
from wtp.app.inputs.reading import CaseFileReading
from wtp.app.session import Session, SessionEvent
from wtp.app.widgets import TextPane, button, column, paragraph, tabs, upload_button, watch
from wtp.case.file.document import read_document
from wtp.errors import InputError

_MAX_CHARACTERS = 5_000_000  # in the TOML


class Editor:
    def __init__(self, session: Session) -> None:
        self._session = session
        self._tabs = tabs(
            tab_names(session.draft), sizing_mode="stretch_width", styles={"--tab-width": "19%"}
        )
        self._upload_buttons = {}
        for name, tab in TABS.items():
            if tab.upload:
                label, key = tab.upload
                upload = upload_button(session, label, partial(self._on_upload, key))
                upload.align = "start"
                self._upload_buttons[name] = upload
        self._sheet = BlockSheet(session, self._blocks, shows_findings=True)
        self._reading = CaseFileReading(session)
        self._forms = column(
            *self._upload_buttons.values(), self._sheet.widget, self._reading.layout
        )

        self._toml = pn.widgets.TextAreaInput(
            height=470,
            max_length=_MAX_CHARACTERS,
            sizing_mode="stretch_width",
            stylesheets=["textarea.bk-input { font: 12px monospace; white-space: pre; }"],
        )
        self._toml_error = TextPane()
        apply = button("Apply", lambda: self._on_toml(self._toml.value), main=True, align="start")
        self._toml_tab = column(self._toml, self._toml_error.pane, apply)

        self.layout = column(self._tabs, self._forms, self._toml_tab)
        watch(self._tabs, lambda _: self._refresh())
        watch(self._toml, self._on_toml)
        session.on(SessionEvent.CASE_OPENED, self._on_case_opened)
        session.on(SessionEvent.DRAFT_CHANGED, self._refresh)
        session.on(SessionEvent.RUN_CHANGED, self._show_toml_error)

    def _blocks(self) -> list[SheetBlock]:
        tab = TABS.get(self._tabs.value)
        return list(tab.blocks) if tab else []

    def _on_case_opened(self) -> None:
        names = tab_names(self._session.draft)
        stays = self._tabs.value in names and START_TAB not in names
        self._tabs.param.update(options=names, value=self._tabs.value if stays else names[0])

    def _refresh(self) -> None:
        """Bring the widgets into line with the draft."""
        draft, name = self._session.draft, self._tabs.value
        if name == TOML_TAB:
            # Set the text before it shows, or it could arrive on top of what the user types.
            self._toml.value = draft.text
        self._forms.visible = name != TOML_TAB
        self._toml_tab.visible = name == TOML_TAB
        for tab_name, upload in self._upload_buttons.items():
            upload.visible = tab_name == name
        self._sheet.refresh()
        _, key = (name in TABS and TABS[name].upload) or ("", "")
        self._reading.show(key if key and isinstance(value_at(draft.document, key), str) else "")

    def _on_upload(self, key: str, path: Path) -> None:
        self._session.edit(self._session.draft.with_file(key, path))

    def _on_toml(self, text: str) -> None:
        session = self._session
        if text == session.draft.text and not session.findings:
            return
        # The text goes through a file, so that it gets the same checks as any case file.
        path = session.uploads.keep("typed.toml", text.encode(errors="replace"))
        try:
            document = read_document(path)
        except InputError as error:
            session.set_error(str(error).replace(str(path), "The text"))
        else:
            session.edit(replace(session.draft, document=document, typed=text))
        finally:
            path.unlink()

    def _show_toml_error(self) -> None:
        self._toml_error.show(paragraph(self._session.error, "error"))

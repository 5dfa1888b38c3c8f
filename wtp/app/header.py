"""The bar at the top of the app: begin or open a well, undo, download it, and choose units."""

from pathlib import Path

import panel as pn

from wtp.app.archive import open_upload
from wtp.app.draft import open_draft
from wtp.app.editor.new_well import UNIT_CHOICES, new_well
from wtp.app.saved import EditHistory, OpenWell
from wtp.app.session import Session, SessionEvent
from wtp.app.widgets import TextPane, button, paragraph, upload_button, watch
from wtp.app.workspace import unsaved
from wtp.case.file.examples import bundled, example
from wtp.errors import InputError

_UNITS = {"Units of the case": ""} | {label: name for name, label in UNIT_CHOICES.items()}
_GIVEN_FILE = "file"  # in the menu of wells, whose other values are the names of folders
_MOST_LISTED, _LONGEST_NAME = 200, 40


class HeaderBar:
    def __init__(self, session: Session) -> None:
        self._session = session
        self._listed: tuple[str, str] | None = None  # the open well, when the menu was filled
        title = TextPane(paragraph("wtp", "title"))
        title.pane.align = "center"
        self._well_menu = _menu({}, "my-wells", width=150)
        examples = {name: name for name, path in bundled().items() if path.parent.name != "fluids"}
        self._example_menu = _menu({"Examples…": ""} | examples, "examples", width=150)
        self._undo = button("Undo", session.undo, margin=5)
        self._redo = button("Redo", session.redo, margin=5)
        self.layout = pn.Row(
            title.pane,
            button("New well", self._open_new, main=True),
            watch(self._well_menu, self._open_saved),
            watch(self._example_menu, self._open_example),
            upload_button(session, "Open a case file", self._open_upload, accept=".toml,.zip"),
            self._undo,
            self._redo,
            button("Download the case", self._download),
            watch(_menu(_UNITS | {"SI": "si"}, "units", width=160), self._use_units),
            sizing_mode="stretch_width",
            height=46,
            styles={"border-bottom": "1px solid #ddd"},
        )
        session.on(SessionEvent.DRAFT_CHANGED, self._refresh)

    def _refresh(self) -> None:
        well = self._session.well
        self._undo.disabled, self._redo.disabled = not well.history.past, not well.history.future
        self._example_menu.value = self._well_menu.value = ""
        if self._listed != (well.folder_name, well.history.present.name):
            self._listed = well.folder_name, well.history.present.name
            self._well_menu.param.update(options=self._well_options(), value="")

    def _well_options(self) -> dict[str, str]:
        workspace, options = self._session.workspace, {"My wells…": ""}
        for well in workspace.saved.listing()[:_MOST_LISTED]:
            label = f"{well.name[:_LONGEST_NAME]}, {well.saved:%Y-%m-%d %H:%M}"
            while label in options:
                label += " (earlier)"
            options[label] = well.folder_name
        if workspace.given:
            options[f"{workspace.given.file_name}, as it was opened"] = _GIVEN_FILE
        return options

    def _open_new(self) -> None:
        self._session.open(OpenWell(EditHistory(new_well(self._session.system))))

    def _open_saved(self, folder_name: str) -> None:
        session = self._session
        if folder_name == _GIVEN_FILE and session.workspace.given:
            session.open(unsaved(session.workspace.given))
        elif folder_name:
            try:
                session.open(session.workspace.saved.load(folder_name, session.uploads))
            except InputError as error:
                session.set_error(str(error))

    def _open_example(self, name: str) -> None:
        if name:
            self._session.open(unsaved(open_draft(example(name))))

    def _open_upload(self, path: Path) -> None:
        self._session.open(unsaved(open_upload(path, self._session.uploads)))

    def _use_units(self, name: str) -> None:
        self._session.units = name
        self._session.emit(SessionEvent.RUN_CHANGED)

    def _download(self) -> None:
        name, content = self._session.draft.packed()
        self._session.download(name, content)


def _menu(options: dict[str, str], css_class: str, width: int) -> pn.widgets.Select:
    return pn.widgets.Select(options=options, width=width, align="end", css_classes=[css_class])

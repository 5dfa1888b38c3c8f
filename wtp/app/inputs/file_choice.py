"""The choice of a study's file: an upload, or a table beside the case."""

from pathlib import Path

import panel as pn

from wtp.app.session import Session, SessionEvent
from wtp.app.widgets import TextPane, paragraph, upload_button, watch
from wtp.case.file.examples import example


class FileChoice:
    """A button to upload a file, and a menu of the files. With a `plural`, several can be chosen.

    `name` is that of the choice among the draft's study inputs, and `noun` names the kind of file.
    One that is named as in "well.<noun>.csv" is chosen at first.
    """

    def __init__(
        self, session: Session, name: str, noun: str, *, plural: str = "", no_file: str = "None"
    ) -> None:
        self._session, self._name, self._noun = session, name, noun
        self._many, self._no_file = bool(plural), no_file
        if plural:
            upload = upload_button(session, f"Upload {plural}", self._on_upload, many=True)
            self._menu = pn.widgets.MultiSelect(label=plural.capitalize(), width=200, size=2)
        else:
            upload = upload_button(session, f"Upload a {noun}", self._on_upload)
            self._menu = pn.widgets.Select(label=noun.capitalize(), width=200)
        self._rename_warning = TextPane(width=230)
        self.widgets = [upload, self._menu, self._rename_warning.pane]
        self._fill_menu()
        watch(self._menu, self._on_choice)
        session.on(SessionEvent.CASE_OPENED, self._rename_warning.show)
        session.on(SessionEvent.DRAFT_CHANGED, self._fill_menu)

    def names(self) -> list[str]:
        """Of the chosen files."""
        draft, offered = self._session.draft, self._offered()
        at_first = [name for name in offered if name.startswith(f"{draft.stem}.{self._noun}.")]
        chosen = draft.study_inputs.get(self._name, at_first if self._many else at_first[:1])
        return [name for name in chosen if name in offered]

    def _offered(self) -> list[str]:
        draft = self._session.draft
        # The examples share one folder, so each offers only the files that bear its name.
        is_example = draft.files.home == example("dry_gas").parent.resolve()
        return draft.files.tables(prefix=f"{draft.stem}." if is_example else "")

    def _fill_menu(self) -> None:
        offered, chosen = self._offered(), self.names()
        if self._many:
            self._menu.param.update(options=offered, value=chosen)
        else:
            options = {self._no_file: ""} | {name: name for name in offered}
            self._menu.param.update(options=options, value=chosen[0] if chosen else "")

    def _on_choice(self, value: str | list[str]) -> None:
        names = value if isinstance(value, list) else [value] * bool(value)
        self._session.keep_study_inputs({self._name: names})

    def _on_upload(self, *paths: Path) -> None:
        """An upload replaces only what was chosen here, and never a file of the case."""
        draft, replaceable = self._session.draft, set(self.names())
        names: list[str] = []
        warnings = []
        for path in paths:
            name = draft.free_name(path, replaceable - set(names))
            draft = draft.with_upload(path, name)
            names.append(name)
            if name != path.name:
                warnings.append(f'"{path.name}" is in use, so this file is called "{name}".')
        self._session.edit(draft.with_study_input(self._name, names))
        self._rename_warning.show(paragraph("\n".join(warnings), "warning"))

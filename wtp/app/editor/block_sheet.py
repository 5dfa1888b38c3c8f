"""A sheet whose forms and tables edit the session's draft."""

from collections.abc import Callable, Iterator, Sequence
from typing import Any

from wtp.app.editor.blocks import SheetBlock, SheetState
from wtp.app.session import Session, SessionEvent
from wtp.app.sheet.component import Sheet
from wtp.app.sheet.content import SheetEdit
from wtp.errors import InputError


class BlockSheet:
    """`blocks` gives those to show now. With `shows_findings`, they mark the case's own faults."""

    def __init__(
        self,
        session: Session,
        blocks: Callable[[], Sequence[SheetBlock]],
        shows_findings: bool = False,
        **layout: Any,
    ) -> None:
        self._session, self._blocks, self._shows_findings = session, blocks, shows_findings
        self._state = SheetState()
        # An edit can arrive after its tab was left, so every block that was shown is remembered.
        self._by_name: dict[str, SheetBlock] = {}
        self._sheet = Sheet(self._on_edit, self.refresh, **layout)
        self.widget = self._sheet.widget
        session.on(SessionEvent.CASE_OPENED, self._forget)
        if shows_findings:
            session.on(SessionEvent.RUN_CHANGED, self.refresh)

    def refresh(self) -> None:
        draft = self._session.draft
        if self._shows_findings:
            run = self._session.run
            self._state.findings = self._session.findings
            self._state.last_good = run.draft if run else None
        shown = list(self._with_followers(self._blocks()))
        self._by_name |= {block.name: block for block in shown}
        self._sheet.show([block.content(draft, self._state) for block in shown])

    def _with_followers(self, blocks: Sequence[SheetBlock]) -> Iterator[SheetBlock]:
        draft = self._session.draft
        for block in blocks:
            if block.shows_if(draft):
                yield block
                yield from self._with_followers(block.followers(draft, self._state))

    def _forget(self) -> None:
        self._state = SheetState()

    def _on_edit(self, edit: SheetEdit) -> None:
        draft, self._state.refusals = self._session.draft, {}
        try:
            edited = self._by_name[edit.block].edited(draft, edit, self._state)
        except InputError as error:
            self._state.refusals = {edit.block: str(error)}
        else:
            if edited is not draft:
                self._session.edit(edited)

"""The widget that shows forms and tables, and passes on their edits in order."""

import json
from collections.abc import Callable, Sequence
from importlib import resources
from typing import Any, ClassVar

import panel as pn
import param
from panel.custom import JSComponent

from wtp.app.document_lock import call_with_lock
from wtp.app.sheet.content import BlockContent, EditAction, SheetEdit, as_json


def _source(name: str) -> str:
    return resources.files(__package__).joinpath(name).read_text(encoding="utf-8")


class SheetComponent(JSComponent):
    content = param.String()  # JSON, as Panel's own encoding of many small objects is slow
    edits = param.List()
    _esm = _source("sheet.js")
    _stylesheets: ClassVar = [_source("sheet.css")]


class Sheet:
    """It calls `on_edit` under the document's lock, and then `refresh`, which must call `show`."""

    def __init__(
        self, on_edit: Callable[[SheetEdit], None], refresh: Callable[[], None], **layout: Any
    ) -> None:
        self._on_edit, self._refresh = on_edit, refresh
        self._seen = 0  # the number of the last edit that was passed on
        self.widget = SheetComponent(**{"sizing_mode": "stretch_width", "margin": (0, 10)} | layout)
        self.show([])
        self.widget.param.watch(self._on_edits, "edits")

    def show(self, blocks: Sequence[BlockContent]) -> None:
        self.widget.content = json.dumps({"seen": self._seen, "blocks": as_json(list(blocks))})

    def _on_edits(self, event: Any) -> None:
        call_with_lock(pn.state.curdoc, lambda: self._pass_on(event.new))

    def _pass_on(self, edits: list[dict[str, Any]]) -> None:
        try:
            for sent in edits:
                if sent["number"] > self._seen:
                    self._seen = sent["number"]
                    edit = SheetEdit(**{name: sent[name] for name in sent.keys() - {"number"}})
                    self._on_edit(edit._replace(action=EditAction(edit.action)))
        finally:
            self._refresh()

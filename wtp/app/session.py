"""The state of one browser tab: the well with its edits, its last good run, and its task."""

import time
from base64 import b64encode
from collections.abc import Callable, Mapping
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, replace
from enum import Enum, auto
from threading import Thread
from typing import Any, TypeAlias, TypeVar

from bokeh.document import Document
from bokeh.models import CustomJS, Div

import wtp
from wtp.app.document_lock import call_with_lock
from wtp.app.draft import Draft
from wtp.app.editor.blocks import CaseFinding
from wtp.app.editor.findings import findings_of
from wtp.app.files import Uploads
from wtp.app.saved import EditHistory, OpenWell
from wtp.app.worker import Worker, error_message
from wtp.app.workspace import Workspace
from wtp.errors import InputError, collecting
from wtp.studies.run import Result
from wtp.units import System, system_named

# All tabs share one thread for quick calls, because cases share the caches of their fluids.
_QUICK_THREAD = ThreadPoolExecutor(1, thread_name_prefix="wtp")
_DOWNLOAD_JS = """
const [name, content] = cb_obj.tags
const link = document.createElement("a")
link.href = URL.createObjectURL(new Blob([Uint8Array.from(atob(content), (c) => c.charCodeAt(0))]))
link.download = name
link.click()
setTimeout(() => URL.revokeObjectURL(link.href), 60000)
"""

_SAVED_AS_A_COPY = (
    "This well was also changed in another tab, so this tab now works on a copy. My wells has both."
)

_CallValue = TypeVar("_CallValue")
# Called when work ends: with its value and "", or with None and the message of its error.
OnDone: TypeAlias = Callable[[_CallValue | None, str], None]


class SessionEvent(Enum):
    CASE_OPENED = auto()  # another well, of which nothing is known yet
    DRAFT_CHANGED = auto()  # by an edit, by Undo, or as a well is opened
    STUDY_INPUT_CHANGED = auto()  # It follows that, if the case itself is as it was.
    RUN_CHANGED = auto()  # the steady run, its error, the pinned run or the units
    TASK_CHANGED = auto()  # a task has started or ended


@dataclass(frozen=True)
class SolvedDraft:
    """A steady result, with the draft that gave it."""

    draft: Draft
    result: Result


@dataclass(frozen=True)
class RunningTask:
    """Slow work in a worker process."""

    title: str
    worker: Worker
    started: float  # s, by `time.monotonic`
    on_done: OnDone[Any]


class Session:
    """What the header, the editor and the views share. They follow it through its events."""

    def __init__(self, document: Document, workspace: Workspace) -> None:
        self.document, self.workspace = document, workspace
        self.uploads = Uploads()
        self.well, self.note = workspace.latest(self.uploads)
        self.run: SolvedDraft | None = None  # the last one that succeeded
        self.pinned: SolvedDraft | None = None  # one that the user keeps, to compare with
        self.task: RunningTask | None = None
        self.findings: list[CaseFinding] = []  # why the draft has no result
        self.units = ""  # the name of a system, or empty for the units of the case
        self.is_solving = False
        self.download_trigger = Div(visible=False)  # A change of its tags starts a download.
        self.download_trigger.js_on_change("tags", CustomJS(code=_DOWNLOAD_JS))
        self._listeners: dict[SessionEvent, list[Callable[[], None]]] = {}
        self._is_closed = False

    def on(self, event: SessionEvent, listener: Callable[[], None]) -> None:
        self._listeners.setdefault(event, []).append(listener)

    def emit(self, event: SessionEvent) -> None:
        for listener in self._listeners.get(event, ()):
            listener()

    @property
    def draft(self) -> Draft:
        return self.well.history.present

    @property
    def error(self) -> str:
        return "\n".join(finding.text for finding in self.findings if finding.is_error)

    @property
    def needs(self) -> str:
        """What must still be typed before the draft has a result."""
        return "\n".join(finding.text for finding in self.findings if not finding.is_error)

    @property
    def system(self) -> System:
        """The units to show: those that the user chose, or else those that the case is typed in."""
        return system_named(self.units) if self.units else self.draft.units

    def start(self) -> None:
        """Show the well, once all the listeners are there."""
        self.cancel()
        self.run, self.findings = None, []
        self.emit(SessionEvent.CASE_OPENED)
        self.emit(SessionEvent.RUN_CHANGED)
        self._solve()
        self.emit(SessionEvent.DRAFT_CHANGED)

    def open(self, well: OpenWell) -> None:
        """Change to another well, and forget the results of this one."""
        self.well, self.note = well, ""
        if well.history.present.files.uploads and not well.folder_name:  # They go with the tab.
            self._save()
        self.workspace.remember(self.well)
        self.start()

    def edit(self, draft: Draft) -> None:
        """Take a changed draft of the same well, save it, and solve it."""
        self._move_to(self.well.history.after(draft))

    def keep_study_inputs(self, values: Mapping[str, object]) -> None:
        inputs = {**self.draft.study_inputs, **values}
        if inputs != self.draft.study_inputs:
            self.edit(replace(self.draft, study_inputs=inputs))

    def undo(self) -> None:
        if self.well.history.past:
            self._move_to(self.well.history.undone())

    def redo(self) -> None:
        if self.well.history.future:
            self._move_to(self.well.history.redone())

    def _move_to(self, history: EditHistory) -> None:
        before, system = self.draft, self.system
        self.well = replace(self.well, history=history)
        self._save()
        is_same_case = before.shares_case_with(self.draft)
        if self.findings or not is_same_case:
            self._solve()
        self.emit(SessionEvent.DRAFT_CHANGED)
        if is_same_case:
            has_units = self.system == system
            self.emit(SessionEvent.STUDY_INPUT_CHANGED if has_units else SessionEvent.RUN_CHANGED)

    def _save(self) -> None:
        try:
            old_folder, self.well = self.well.folder_name, self.workspace.saved.save(self.well)
            self.note = "" if old_folder in ("", self.well.folder_name) else _SAVED_AS_A_COPY
        except (InputError, OSError) as error:
            self.note = f"Your work is not being saved, so download the case. {error}"
        self.workspace.remember(self.well)

    def set_error(self, error: str) -> None:
        """Show an error that belongs to no key."""
        self.findings = [CaseFinding("", error, is_error=True)]
        self.emit(SessionEvent.RUN_CHANGED)

    def _solve(self) -> None:
        if self.is_solving:  # That run will find the draft changed, and start another.
            return
        draft, self.is_solving = self.draft, True

        def solve() -> Result | list[CaseFinding]:
            try:
                return wtp.simulate(draft.case())
            except Exception as error:
                return findings_of(draft, error)

        def on_done(outcome: Result | list[CaseFinding] | None, error: str) -> None:
            self.is_solving = False
            if not draft.shares_case_with(self.draft):
                self._solve()
                return
            if isinstance(outcome, Result):
                self.run, self.findings = SolvedDraft(draft, outcome), []
            else:
                self.findings = outcome or [CaseFinding("", error, is_error=True)]
            self.emit(SessionEvent.RUN_CHANGED)

        self.run_in_thread(solve, on_done)

    def run_in_thread(
        self, function: Callable[[], _CallValue], on_done: OnDone[_CallValue]
    ) -> None:
        """Call a quick function without blocking the server."""
        _QUICK_THREAD.submit(self._call, function, on_done)

    def run_in_worker(
        self, title: str, on_done: OnDone[Any], function: Callable[..., object], *arguments: object
    ) -> None:
        """Call one of the slow `tasks` in a worker process. Only one runs at a time."""
        if self.task:
            on_done(None, f"{self.task.title} is still going on. Wait for it, or cancel it.")
            return
        task = RunningTask(title, Worker(function, *arguments), time.monotonic(), on_done)
        self.task = task

        def finish(value: object, error: str) -> None:
            if self.task is task:  # Otherwise it was cancelled.
                self.task = None
                self.emit(SessionEvent.TASK_CHANGED)
                on_done(value, error)

        Thread(target=self._call, args=(task.worker.result, finish), daemon=True).start()
        self.emit(SessionEvent.TASK_CHANGED)

    def cancel(self) -> None:
        """End the running task, if there is one."""
        task = self.task
        if task is None:
            return
        self.task = None
        task.worker.cancel()
        self.emit(SessionEvent.TASK_CHANGED)
        task.on_done(None, f"{task.title} was cancelled.")

    def _call(self, function: Callable[[], _CallValue], on_done: OnDone[_CallValue]) -> None:
        """Call a function on this thread, then `on_done` under the document's lock."""
        value = None
        message = ""
        try:
            with collecting():  # A result carries its own warnings.
                value = function()
        except Exception as error:
            message = error_message(error)
        if not self._is_closed:
            call_with_lock(self.document, lambda: on_done(value, message))

    def download(self, name: str, content: bytes) -> None:
        """Hand a file to the browser, which chooses where it goes and overwrites nothing."""
        # The time makes the tags change even if the same file is downloaded twice.
        self.download_trigger.tags = [name, b64encode(content).decode(), time.time()]

    def close(self) -> None:
        self._is_closed = True
        if self.task:
            self.task.worker.cancel()
        self.uploads.close()

"""The app in one browser tab: the header, the editor, the steady result, and one view at a time."""

import json
import time
from collections.abc import Callable

import panel as pn
from bokeh.document import Document
from bokeh.models import CustomJS, Div
from markupsafe import Markup

from wtp.app.document_lock import updating
from wtp.app.editor.editor import Editor
from wtp.app.files import MAX_UPLOAD, UPLOAD_TOO_LARGE
from wtp.app.header import HeaderBar
from wtp.app.session import Session, SessionEvent, SolvedDraft
from wtp.app.views.calibration import HistoryView, WellTestView
from wtp.app.views.log import LogMatchView
from wtp.app.views.nodal import NodalView
from wtp.app.views.passes import PassMatchView
from wtp.app.views.profile import ProfileView
from wtp.app.views.sensitivity import SensitivityView
from wtp.app.views.transient import ScheduleView, ShutInView
from wtp.app.views.view import View
from wtp.app.widgets import TextPane, button, paragraph, tabs, watch
from wtp.app.workspace import Workspace
from wtp.report.plots.style import label
from wtp.report.text.table import pressure_cell, temperature_cell
from wtp.units import PRESSURE, TEMPERATURE, System, show_state

_VIEWS: dict[str, Callable[[Session], View]] = {
    "Profile": ProfileView,
    "IPR and VLP": NodalView,
    "Sensitivity": SensitivityView,
    "Shut-in": ShutInView,
    "Schedule": ScheduleView,
    "Well tests": WellTestView,
    "History": HistoryView,
    "Flowing log": LogMatchView,
    "Log passes": PassMatchView,
}
_EDITOR_WIDTH = 470
_FIRST_RUN_IS_SLOW = (
    "Calculating… The first well with oil or condensate after installing takes up to half a minute."
)
_TICK_MS = 500
_SCROLLING = {"overflow-y": "auto", "overflow-x": "hidden", "min-height": "0"}

# A file that is too large is stopped in the browser, because sending it would break the connection.
_UPLOAD_GUARD_TEMPLATE = """
{% block postamble %}<script>
document.addEventListener("input", (event) => {
  const input = event.composedPath()[0]
  if (input.type === "file" && [...input.files].reduce((sum, file) => sum + file.size, 0) > LIMIT) {
    input.value = ""
    alert(MESSAGE)
  }
}, true)
</script>{% endblock %}
""".replace("LIMIT", str(MAX_UPLOAD)).replace("MESSAGE", json.dumps(UPLOAD_TOO_LARGE))
_CONNECTION_LOST_JS = """
const note = document.createElement("div")
note.textContent = "The app has lost its connection to wtp. Start wtp again, and reload this tab."
note.style = "position: fixed; inset: 0; z-index: 9999; padding: 40vh 0; text-align: center; " +
  "font: 20px sans-serif; background: #fffd"
document.body.append(note)
"""
_RESET_ZOOM_JS = "for (const model of cb_obj.document.all_models) model.reset?.emit?.()"


class AppLayout:
    """All that one browser tab shows."""

    def __init__(self, document: Document, workspace: Workspace) -> None:
        self.session = session = Session(document, workspace)
        self._note = TextPane()
        self._steady_result = TextPane()
        self._was_solving = False
        self._progress = TextPane(width=330)
        self._progress.pane.align = "center"
        self._task_row = pn.Row(
            self._progress.pane, button("Cancel", session.cancel), visible=False
        )
        self._zoom_trigger = Div(visible=False)  # A change of its tags resets every zoom.
        self._zoom_trigger.js_on_change("tags", CustomJS(code=_RESET_ZOOM_JS))

        self._views: dict[str, View] = {}  # Each is made when it is first chosen.
        self._shows_study = False
        self._view_area = pn.Column(sizing_mode="stretch_both", styles=_SCROLLING)
        self._view_tabs = watch(tabs(list(_VIEWS), sizing_mode="stretch_width"), self._show_view)

        left = pn.Column(
            self._note.pane,
            Editor(session).layout,
            width=_EDITOR_WIDTH,
            sizing_mode="stretch_height",
            styles=_SCROLLING | {"background": "#f6f7f8", "border-right": "1px solid #ddd"},
        )
        right = pn.Column(
            self._view_tabs,
            self._steady_result.pane,
            self._task_row,
            self._view_area,
            sizing_mode="stretch_both",
            styles={"min-width": "0", "min-height": "0"},
        )
        self.layout = pn.Column(
            HeaderBar(session).layout,
            pn.Row(left, right, sizing_mode="stretch_both", styles={"min-height": "0"}),
            pn.pane.Bokeh(session.download_trigger, visible=False),
            pn.pane.Bokeh(self._zoom_trigger, visible=False),
            sizing_mode="stretch_both",
        )
        session.on(SessionEvent.RUN_CHANGED, self._show_steady_result)
        session.on(SessionEvent.TASK_CHANGED, self._show_progress)
        session.on(SessionEvent.DRAFT_CHANGED, self._show_note)
        session.on(SessionEvent.CASE_OPENED, self._on_case_opened)
        self._show_view(self._view_tabs.value)
        session.start()

    def _show_note(self) -> None:
        self._note.show(paragraph(self.session.note, "needed"))

    def _on_case_opened(self) -> None:
        """A new well is drawn as it is typed, which only the first view does."""
        if self.session.draft.kind:
            self._view_tabs.value = first = next(iter(_VIEWS))
            self._show_view(first)

    def _show_view(self, name: str) -> None:
        if name not in self._views:
            self._views[name] = _VIEWS[name](self.session)
            self._view_area.append(self._views[name].layout)
        chosen = self._views[name]
        chosen.refresh()
        for view in self._views.values():
            view.layout.visible = view is chosen
        self._shows_study = not isinstance(chosen, ProfileView)
        self._show_steady_result()

    def _show_steady_result(self) -> None:
        """Show why the case has no result, if so, and its state at both ends of the well."""
        session = self.session
        system, run = session.system, session.run
        self._zoom_trigger.tags = [system, run is None]  # other units, or another well
        parts = []
        if run and self._shows_study:
            parts.append(paragraph(_one_line(run, system), "headline"))
        elif run:
            figures = _key_figures(run, session.pinned, system)
            stale = "stale" if session.findings else ""
            parts.append(paragraph(_headline(run, system), "headline"))
            parts.append(Markup('<div class="figures {}">{}</div>').format(stale, figures))
            if session.pinned:
                parts.append(
                    paragraph(f"Pinned is {_headline(session.pinned, system)}", "headline")
                )
        elif not session.findings:
            parts.append(paragraph("Calculating…", "title"))
        parts += [paragraph(session.error, "error"), paragraph(session.needs, "needed")]
        if run and session.findings:
            parts.append(paragraph("The numbers and plots are those of the last good run.", "hint"))
        self._steady_result.show(*parts)

    def _show_progress(self) -> None:
        task = self.session.task
        self._task_row.visible = task is not None
        if task is None:
            return
        fraction = task.worker.fraction_done
        if fraction is None:
            bar = Markup("<progress></progress>")
        else:
            bar = Markup('<progress value="{:.3f}"></progress>').format(fraction)
        seconds = time.monotonic() - task.started
        self._progress.show(Markup("<p>{} {}, {:.0f} s</p>").format(bar, task.title, seconds))

    def tick(self) -> None:
        """Update the progress of a task, and show a spinner if the steady run is slow."""
        is_solving = self.session.is_solving
        with updating(self.session.document):
            self._show_progress()
            # The spinner waits for a second tick, so that a quick run does not make it flicker.
            is_slow = is_solving and self._was_solving
            self._steady_result.pane.loading = is_slow and self.session.run is not None
            if is_slow and self.session.run is None:
                self._steady_result.show(paragraph(_FIRST_RUN_IS_SLOW, "needed"))
            self._was_solving = is_solving


def _headline(run: SolvedDraft, system: System) -> str:
    page = run.result.page(system)
    return f"{page.title}: {page.headline}"


def _one_line(run: SolvedDraft, system: System) -> str:
    """Above a study, whose own answer must not be mistaken for it."""
    summary, states = run.result.summary, []
    for end, name in _ends(run).items():
        state = show_state(summary[f"{end}_pressure_pa"], summary[f"{end}_temperature_k"], system)
        states.append(f"{name.lower()} {state}")
    return f"{run.result.case.name} in steady flow: {'; '.join(states)}"


def _ends(run: SolvedDraft) -> dict[str, str]:
    """By the stems of their keys. Below the deepest zone the fluid is at the rock's temperature."""
    if "deepest_flow_md_m" in run.result.summary:
        return {"wellhead": "Wellhead", "deepest_flow": "Deepest flow"}
    return {"wellhead": "Wellhead", "bottomhole": "Bottomhole"}


def _key_figures(run: SolvedDraft, pinned: SolvedDraft | None, system: System) -> Markup:
    """The pressure and the temperature at both ends, each above that of the pinned run."""
    figures = Markup()
    pinned_ends = [*_ends(pinned)] if pinned else [*_ends(run)]
    for (end, name), pinned_end in zip(_ends(run).items(), pinned_ends, strict=True):
        for suffix, kind, show_value in (
            ("pressure_pa", PRESSURE, pressure_cell),
            ("temperature_k", TEMPERATURE, temperature_cell),
        ):
            key, of_pinned = f"{end}_{suffix}", ""
            if pinned:
                value = pinned.result.summary[f"{pinned_end}_{suffix}"]
                of_pinned = f"Pinned: {show_value(value, system)}"
            figures += Markup('<div>{title}<b class="{key}">{value}</b>{pinned}</div>').format(
                title=label(f"{name} {kind.name}", kind, system),
                key=key,
                value=show_value(run.result.summary[key], system),
                pinned=of_pinned,
            )
    return figures


def build(document: Document, workspace: Workspace) -> Session:
    """Fill the document of a new browser tab."""
    with updating(document):
        app = AppLayout(document, workspace)
        app.layout.server_doc(document, title="wtp", location=False)
    document.template = _UPLOAD_GUARD_TEMPLATE
    document.js_on_event("connection_lost", CustomJS(code=_CONNECTION_LOST_JS))
    document.add_periodic_callback(app.tick, _TICK_MS)
    document.on_session_destroyed(lambda context: app.session.close())
    return app.session

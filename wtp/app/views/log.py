"""The view that matches a temperature log. The user can drag the zones' boundaries on its plot."""

from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

import pandas as pd
import panel as pn
from bokeh.models import Span

import wtp
from wtp.app import tasks
from wtp.app.document_lock import app_is_updating, call_with_lock_after
from wtp.app.editor.values import from_cell
from wtp.app.inputs.corrections import LOG_OPTIONS
from wtp.app.inputs.file_choice import FileChoice
from wtp.app.inputs.fit_keys import FitChoice
from wtp.app.inputs.kept import kept
from wtp.app.inputs.reading import StudyFileReading
from wtp.app.plots import (
    DEPTH_AXIS,
    GEOTHERM_STYLE,
    TEMPERATURE_AXIS,
    LivePlot,
    PlotAxis,
    PlotCurve,
    depth_range,
    set_widths,
    side_by_side,
)
from wtp.app.session import Session
from wtp.app.views.view import View
from wtp.app.widgets import TextPane, button, column, paragraph, row
from wtp.case.schema.fields import DEPTH_RULE
from wtp.errors import collecting
from wtp.report.plots.style import BLUE, GREEN, ORANGE, RED
from wtp.units import LENGTH, TEMPERATURE_CHANGE

MATCHED_STYLE = {"color": RED, "width": 2}
# These are fitted by arguments of `wtp.match`, and are not keys of the case.
_CORRECTIONS = {"Sensor offset": "sensor_offset", "Depth shift": "depth_shift"}
_DROPPED_AFTER_MS = 400  # A boundary that has not moved for so long counts as dropped.
_NEXT_STEP = "Drag an orange line to move a zone's top or bottom, then press Match."


class MatchCurves(NamedTuple):
    """The curves of the view's three plots. The last two are hidden while they have none."""

    temperature: dict[str, PlotCurve]
    misfit: dict[str, PlotCurve]
    flow: dict[str, PlotCurve]


class LogMatchView(View["wtp.Match"]):
    """For several passes, a subclass replaces `file_rows`, `read_file`, `match` and `curves`."""

    NAME = "log"  # of its inputs in the draft
    FIRST_STEP = (
        "Upload a flowing log (LAS, DLIS, CSV, xlsx or a DTS trace), or open the example tutorial."
    )
    reading: StudyFileReading

    def __init__(self, session: Session) -> None:
        super().__init__(session)
        self.log: pd.DataFrame | None = None  # as it was read
        self.log_warnings: list[str] = []
        self._read_for: object = None  # the state of the reading that gave that log

        self._fit = FitChoice(
            session,
            f"{self.NAME}.fit",
            usual=lambda: [["zone.share"]],
            extra={"Zone shares": "zone.share"} | _CORRECTIONS,
        )
        top = pn.widgets.TextInput(label="From depth", placeholder="the top", width=110)
        bottom = pn.widgets.TextInput(label="To depth", placeholder="the end", width=110)
        self._top = kept(session, f"{self.NAME}.top", top)
        self._bottom = kept(session, f"{self.NAME}.bottom", bottom)
        self._match_button = button("Match", self._run, main=True, width=100)
        self._hint = TextPane()

        depths = depth_range()
        self._temperature, self._misfit, self._flow = (
            LivePlot(x_axis, DEPTH_AXIS, y_range=depths)
            for x_axis in (
                TEMPERATURE_AXIS,
                PlotAxis("Model minus log", TEMPERATURE_CHANGE),
                PlotAxis("Flow (% of the most)"),
            )
        )
        self._boundaries = _ZoneBoundaries(session, self._temperature)
        self._plots = side_by_side(self._temperature, self._misfit, self._flow, spare=420)
        self.downloads.insert(0, button("Use the fitted values", self.use_fitted_values))
        self.layout = column(
            *self.file_rows(),
            row(self._fit.widget, self._top, self._bottom, self._match_button),
            self._hint.pane,
            self.error_text.pane,
            self.above_plot.pane,
            self._plots,
            self.downloads,
            self.below_plot.pane,
        )
        self.add_inputs(self._fit.widget, self._top, self._bottom)
        self.inputs.append(self.reading.state)
        self.reading.read_if_changed()

    def file_rows(self) -> list[pn.viewable.Viewable]:
        """Make `reading`, and return the rows that choose the log and say how to read it."""
        choice = FileChoice(self.session, "log.file", "log")
        self.reading = StudyFileReading(self.session, choice, "log", LOG_OPTIONS, self.read)
        return [row(*choice.widgets, self.reading.toggle), self.reading.layout]

    def read_file(self, paths: list[Path], arguments: dict[str, Any]) -> pd.DataFrame:
        return wtp.read_log(paths[0], **arguments)

    def read(self) -> None:
        """Once the chosen log is known to be readable, read it in the background and show it."""
        asked = self._read_for = self.reading.state()
        self.log, self.log_warnings = None, []
        self.clear()
        self.refresh_if_visible()
        if not self.reading.is_ready:
            return
        paths, arguments = self.reading.paths(), self.reading.arguments()

        def read_with_warnings() -> tuple[pd.DataFrame, list[str]]:
            with collecting() as warnings:
                log = self.read_file(paths, arguments)
            return log, [str(warning) for warning in warnings]

        def on_done(outcome: tuple[pd.DataFrame, list[str]] | None, error: str) -> None:
            if asked is self._read_for:  # Otherwise another log was chosen meanwhile.
                self.log, self.log_warnings = outcome or (None, [])
                self.show_error(error)
                self.refresh_if_visible()

        self.session.run_in_thread(read_with_warnings, on_done)

    def _run(self) -> None:
        chosen = self._fit.value
        corrections = _CORRECTIONS.values()
        options: dict[str, object] = {name: name in chosen for name in corrections}
        options["fit"] = [key for key in chosen if key not in corrections]
        unit = LENGTH.display(self.session.system).name
        ends = self._top.value, self._bottom.value
        options["window"] = tuple(from_cell(text, DEPTH_RULE, unit) for text in ends)
        self.reading.set_open(False)
        self.match(options)

    def match(self, options: dict[str, object]) -> None:
        """Start the match, with these arguments of `wtp.match`."""
        self.start(
            "Matching", tasks.match, self.session.draft, self.log, self.log_warnings, options
        )

    def curves(self) -> MatchCurves:
        curves = MatchCurves(temperature={}, misfit={}, flow={})
        if run := self.session.run:
            profile = run.result.profile
            if self.log is not None:
                profile = profile[profile.md_m.between(self.log.md_m.min(), self.log.md_m.max())]
            md = profile.md_m
            curves.temperature["Geothermal"] = PlotCurve(
                profile.formation_temperature_k, md, GEOTHERM_STYLE
            )
            curves.temperature["The case"] = PlotCurve(profile.temperature_k, md, {"color": GREEN})

        log = self.result.log if self.result else self.log  # A match has it with its corrections.
        if log is None:
            return curves
        curves.temperature["Log"] = PlotCurve(log.temperature_k, log.md_m, {"color": "black"})
        if self.result:
            curves.temperature["Matched"] = PlotCurve(log.model_k, log.md_m, MATCHED_STYLE)
            curves.misfit["Misfit"] = PlotCurve(-log.residual_k, log.md_m, {"color": "black"})
            share = 100 * log.mass_rate_kg_s / log.mass_rate_kg_s.abs().max()
            curves.flow["Flow"] = PlotCurve(share, log.md_m, {"color": BLUE, "width": 2})
        return curves

    def refresh_inputs(self) -> None:
        self._fit.refresh()
        self._match_button.disabled = self.log is None

    def draw(self) -> None:
        if self.result:
            self._hint.show()
        else:
            step = self.FIRST_STEP if self.log is None else _NEXT_STEP
            self._hint.show(paragraph(step, "hint"))

        system = self.session.system
        curves = self.curves()
        self._temperature.show(system, curves.temperature)
        self._misfit.show(system, curves.misfit)
        self._flow.show(system, curves.flow)
        set_widths(self._plots.object, (2, int(bool(curves.misfit)), int(bool(curves.flow))))
        self._boundaries.draw()


class _ZoneBoundaries:
    """A line across a plot at each zone's top and bottom. Dragging one edits the case."""

    def __init__(self, session: Session, plot: LivePlot) -> None:
        self._session = session
        self._plot = plot
        self._lines: dict[str, Span] = {}  # by the key of the case
        self._move_count = 0

    def draw(self) -> None:
        run = self._session.run
        zones = run.result.case.problem.zones if run else ()
        unit = LENGTH.display(self._session.system)
        in_use = set()
        for index, zone in enumerate(zones):
            for edge, md, dash in (("bottom", zone.bottom, "dashed"), ("top", zone.top, "solid")):
                key = f"zone.{index}.{edge}"
                if key not in self._lines:
                    self._add_line(key, dash)
                self._lines[key].location = unit.from_si(md)
                in_use.add(key)
        for key, line in self._lines.items():
            line.visible = key in in_use

    def _add_line(self, key: str, dash: str) -> None:
        line = Span(editable=True, line_color=ORANGE, line_width=3, line_dash=dash, name=key)
        line.on_change("location", partial(self._on_move, key))
        self._plot.figure.add_layout(line)
        self._lines[key] = line

    def _on_move(self, key: str, attr: str, old: float, new: float) -> None:
        """Bokeh reports every step of a drag. Only the last one edits the case."""
        if app_is_updating():
            return
        self._move_count += 1
        this_move = self._move_count
        session = self._session

        def edit_if_dropped() -> None:
            if this_move == self._move_count:
                depth = f"{new:.1f} {LENGTH.display(session.system).name}"
                session.edit(session.draft.changed({key: depth}))

        call_with_lock_after(session.document, edit_if_dropped, _DROPPED_AFTER_MS)

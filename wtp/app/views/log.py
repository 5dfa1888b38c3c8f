"""The view that matches a temperature log. The user can drag the zones' boundaries on its plot."""

from collections.abc import Callable
from functools import partial
from typing import NamedTuple

import pandas as pd
import panel as pn
from bokeh.models import Span

import wtp
from wtp.app import tasks
from wtp.app.document_lock import app_is_updating, call_with_lock_after
from wtp.app.plots import (
    DEPTH_AXIS,
    GEOTHERM_STYLE,
    TEMPERATURE_AXIS,
    LivePlot,
    PlotAxis,
    PlotCurve,
    depth_range,
    side_by_side,
)
from wtp.app.session import Session
from wtp.app.views.file_choice import FileChoice
from wtp.app.views.fit_keys import FitChoice
from wtp.app.views.view import View
from wtp.app.widgets import TextPane, button, column, paragraph, paragraphs, row, watch
from wtp.errors import collecting
from wtp.report.plots.style import BLUE, GREEN, ORANGE, RED
from wtp.units import LENGTH, MASS_RATE, TEMPERATURE_CHANGE

MATCHED_STYLE = {"color": RED, "width": 2}
# These are fitted by arguments of `wtp.match`, and are not keys of the case.
_CORRECTIONS = {"Sensor offset": "sensor_offset", "Depth shift": "depth_shift"}
_DROPPED_AFTER_MS = 400  # A boundary that has not moved for so long counts as dropped.
_NEXT_STEP = "Drag an orange line to move a zone's top or bottom; scroll to zoom. Then press Match."
_PLOT_HEIGHT = 340


class MatchCurves(NamedTuple):
    """The curves of the view's three plots. The last two are hidden while they have none."""

    temperature: dict[str, PlotCurve]
    misfit: dict[str, PlotCurve]
    flow: dict[str, PlotCurve]


class LogMatchView(View["wtp.Match"]):
    """For several passes, a subclass replaces `file_rows`, `reader`, `match` and `curves`."""

    FIRST_STEP = (
        "Upload a flowing log (LAS, DLIS, DTS or a table), or open the example three_zones."
    )

    def __init__(self, session: Session) -> None:
        super().__init__(session)
        self.log: pd.DataFrame | None = None  # as it was read
        self.log_warnings: list[str] = []
        self._read_count = 0

        self._curve_name = pn.widgets.TextInput(
            label="Curve", placeholder="found by itself", width=120
        )
        self._depth_unit = _unit_menu("Depth unit", {"m": "m", "ft": "ft"})
        self._temperature_unit = _unit_menu(
            "Temperature unit", {"°C": "degC", "°F": "degF", "K": "K"}
        )
        self.reading_widgets = [self._curve_name, self._depth_unit, self._temperature_unit]
        for widget in self.reading_widgets:
            watch(widget, lambda _: self.read())

        self._fit = FitChoice(
            session,
            usual_endings=("zone.share",),
            extra={"Zone shares": "zone.share"} | _CORRECTIONS,
        )
        self._top = pn.widgets.TextInput(
            label="From depth", placeholder="such as 2600 m", width=120
        )
        self._bottom = pn.widgets.TextInput(label="To depth", placeholder="the end", width=120)
        self._match_button = button("Match", self._run, main=True, width=100)
        self._hint = TextPane()
        self._read_error = TextPane()

        depths = depth_range()
        self._temperature, self._misfit, self._flow = (
            LivePlot(x_axis, DEPTH_AXIS, y_range=depths, height=_PLOT_HEIGHT)
            for x_axis in (
                TEMPERATURE_AXIS,
                PlotAxis("Log minus model", TEMPERATURE_CHANGE),
                PlotAxis("Flow in the well", MASS_RATE),
            )
        )
        self._boundaries = _ZoneBoundaries(session, self._temperature)
        self.downloads.insert(0, button("Use the fitted values", self.use_fitted_values))
        self.layout = column(
            *self.file_rows(),
            row(self._fit.widget, self._top, self._bottom, self._match_button),
            self._hint.pane,
            self._read_error.pane,
            self.error_text.pane,
            self.above_plot.pane,
            side_by_side(self._temperature, self._misfit, self._flow, widths=(2, 1, 1)),
            self.downloads,
            self.below_plot.pane,
        )
        self.add_inputs(self._fit.widget, self._top, self._bottom)
        self.inputs += [lambda: self._read_count, self.file.paths]
        self.read()

    def file_rows(self) -> list[pn.viewable.Viewable]:
        """Make `file`, and return the rows that choose the log and say how to read it."""
        self.file = FileChoice(self.session, "log", self.read)
        return [row(*self.file.widgets, *self.reading_widgets)]

    def reader(
        self, curve: str | None, depth_unit: str | None, temperature_unit: str | None
    ) -> Callable[[], pd.DataFrame] | None:
        """A function that reads the chosen log, or None if none is chosen."""
        file = self.file.path()
        if file is None:
            return None
        return partial(
            wtp.read_log,
            file,
            curve=curve,
            depth_unit=depth_unit,
            temperature_unit=temperature_unit,
        )

    def read(self) -> None:
        """Read the chosen log in the background, and then show it."""
        self._read_count += 1
        this_read = self._read_count
        reader = self.reader(
            curve=self._curve_name.value or None,
            depth_unit=self._depth_unit.value or None,
            temperature_unit=self._temperature_unit.value or None,
        )

        def read_with_warnings() -> tuple[pd.DataFrame | None, list[str]]:
            with collecting() as warnings:
                log = reader() if reader else None
            return log, [str(warning) for warning in warnings]

        def on_done(outcome: tuple[pd.DataFrame | None, list[str]] | None, error: str) -> None:
            if this_read == self._read_count:  # Otherwise another log was chosen meanwhile.
                self.log, self.log_warnings = outcome or (None, [])
                self.clear()
                self._read_error.show(paragraph(error, "error"))
                self.refresh()

        self._match_button.disabled = True
        self.log = None
        self.session.run_in_thread(read_with_warnings, on_done)

    def _run(self) -> None:
        chosen = self._fit.value
        corrections = _CORRECTIONS.values()
        options: dict[str, object] = {name: name in chosen for name in corrections}
        options["fit"] = [key for key in chosen if key not in corrections]
        options["window"] = (self._top.value.strip() or None, self._bottom.value.strip() or None)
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
            curves.temperature["Surroundings"] = PlotCurve(
                profile.formation_temperature_k, md, GEOTHERM_STYLE
            )
            curves.temperature["The case"] = PlotCurve(profile.temperature_k, md, {"color": GREEN})

        log = self.result.log if self.result else self.log  # A match has it with its corrections.
        if log is None:
            return curves
        curves.temperature["Log"] = PlotCurve(log.temperature_k, log.md_m, {"color": "black"})
        if self.result:
            curves.temperature["Matched"] = PlotCurve(log.model_k, log.md_m, MATCHED_STYLE)
            curves.misfit["Misfit"] = PlotCurve(log.residual_k, log.md_m, {"color": "black"})
            curves.flow["Flow"] = PlotCurve(
                log.mass_rate_kg_s, log.md_m, {"color": BLUE, "width": 2}
            )
        return curves

    def draw(self) -> None:
        self._match_button.disabled = self.log is None
        if self.result:
            self._hint.show()
        else:
            step = self.FIRST_STEP if self.log is None else _NEXT_STEP
            self._hint.show(paragraph(step, "hint"), paragraphs(self.log_warnings, "warning"))

        system = self.session.system
        curves = self.curves()
        self._temperature.show(system, curves.temperature)
        self._misfit.show(system, curves.misfit)
        self._misfit.figure.visible = bool(curves.misfit)
        self._flow.show(system, curves.flow)
        self._flow.figure.visible = bool(curves.flow)
        self._boundaries.draw()


def _unit_menu(label: str, units: dict[str, str]) -> pn.widgets.Select:
    return pn.widgets.Select(label=label, options={"As in the file": ""} | units, width=120)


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

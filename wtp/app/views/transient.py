"""The view of a transient: a well through a schedule, with a slider for the time."""

import math
from typing import TYPE_CHECKING

import panel as pn
from bokeh.models import Span

from wtp.app import tasks
from wtp.app.keys import key_label
from wtp.app.plots import (
    DEPTH_AXIS,
    PRESSURE_AXIS,
    TEMPERATURE_AXIS,
    LivePlot,
    PlotAxis,
    PlotCurve,
    depth_range,
    side_by_side,
)
from wtp.app.session import Session
from wtp.app.views.columns import TableChoice
from wtp.app.views.profile import pressure_curves, temperature_curves
from wtp.app.views.view import View, heading
from wtp.app.widgets import (
    TextPane,
    button,
    column,
    paragraph,
    paragraphs,
    row,
    tables,
    watch,
)
from wtp.case.tables.schedule import duration
from wtp.flow.elements.liquid_level import LEVEL_KEY
from wtp.report.page import Page
from wtp.report.plots.style import GREY, series_colour
from wtp.report.transient import SINCE_SHUT_IN, elapsed_times, place_columns, place_of
from wtp.units import LENGTH, show, show_state

if TYPE_CHECKING:
    from wtp import Transient

_FIRST_STEP = (
    "Upload a schedule (CSV or xlsx): a row for each change, with its time or date, rate and "
    "pressure. A rate of 0 shuts the well in. Or open the example gas_shut_in. "
    "A plain shut-in needs no schedule: give its length, and press Shut in."
)
_PLOT_HEIGHT = 360


class TransientView(View["Transient"]):
    def __init__(self, session: Session) -> None:
        super().__init__(session)
        self._output_times = pn.widgets.TextInput(
            label="Output times", placeholder="such as 1 h, 6 h, 2 d", width=160
        )
        self._run_button = button("Run the schedule", self._run, main=True)
        self._shut_in = pn.widgets.TextInput(label="Length of a shut-in", value="48 h", width=130)
        self._table = TableChoice(self, "schedule", _FIRST_STEP)
        self.add_inputs(self._output_times, self._shut_in)

        self._slider = self._new_slider(end=1, value=0)
        self._caption = TextPane()
        self._against_time = LivePlot(
            PlotAxis("Time"), TEMPERATURE_AXIS, height=_PLOT_HEIGHT, legend="right"
        )
        self._cursor = Span(dimension="height", line_color=GREY, line_width=2)
        self._against_time.figure.add_layout(self._cursor)
        depths = depth_range()
        self._temperature = LivePlot(
            TEMPERATURE_AXIS, DEPTH_AXIS, y_range=depths, height=_PLOT_HEIGHT
        )
        self._pressure = LivePlot(PRESSURE_AXIS, DEPTH_AXIS, y_range=depths, height=_PLOT_HEIGHT)
        self._slider_and_plots = column(
            self._slider,
            self._caption.pane,
            side_by_side(self._temperature, self._pressure, self._against_time, widths=(2, 1, 2)),
        )
        self.layout = column(
            row(*self._table.widgets, self._output_times, self._run_button),
            row(self._shut_in, button("Shut in", self._run_shut_in)),
            self._table.layout,
            self.error_text.pane,
            self.above_plot.pane,
            self._slider_and_plots,
            self.downloads,
            self.below_plot.pane,
        )

    def _new_slider(self, end: int, value: int) -> pn.widgets.IntSlider:
        slider = pn.widgets.IntSlider(
            label="Slide through time",
            end=end,
            value=value,
            show_value=False,
            tooltips=False,
            sizing_mode="stretch_width",
        )
        return watch(slider, lambda _: self._draw_chosen_time())

    def _run(self) -> None:
        draft = self._table.draft()
        schedule = self._table.file.path()
        times = self._output_times.value
        self.start("Running the schedule", tasks.transient, draft, schedule, times)

    def _run_shut_in(self) -> None:
        times, length = self._output_times.value, self._shut_in.value
        self.start("Running the shut-in", tasks.transient, self.session.draft, None, times, length)

    def html_above_plot(self, page: Page) -> list[str]:
        return [heading(page)]

    def html_below_plot(self, page: Page) -> list[str]:
        return [paragraphs(page.warnings, "warning"), paragraphs(page.findings), tables(page.grids)]

    def draw(self) -> None:
        self._run_button.disabled = self._table.file.path() is None
        self._slider_and_plots.visible = self.result is not None
        if self.result is None:
            return
        system = self.session.system
        profiles = self.result.profiles
        self._draw_series(self.result)
        self._temperature.keep_in_view(system, profiles.temperature_k, profiles.md_m)
        self._pressure.keep_in_view(system, profiles.pressure_pa, profiles.md_m)

        last_position = max(len(self.result.series) - 1, 1)
        if last_position != self._slider.end:
            # The slider is replaced, because its End key knows only the first length that it had.
            self._slider = self._new_slider(last_position, min(self._slider.value, last_position))
            self._slider_and_plots[0] = self._slider
        self._draw_chosen_time()

    def _draw_series(self, result: "Transient") -> None:
        series = result.series
        times, time_label = elapsed_times(series)
        curves = {
            key_label(place_of(name)): PlotCurve(
                times, series[name], {"color": series_colour(index)}
            )
            for index, name in enumerate(place_columns(series, "_temperature_k"))
        }
        self._against_time.x_axis = PlotAxis(time_label)
        self._against_time.show(self.session.system, curves)

    def _draw_chosen_time(self) -> None:
        """Show the profiles and the two ends at the time that the slider points to."""
        if self.result is None:
            return
        system = self.session.system
        series = self.result.series
        position = min(self._slider.value, len(series) - 1)
        now = series.iloc[position]
        times, _ = elapsed_times(series)
        self._cursor.location = float(times[position])

        when = f"{now['date']:%Y-%m-%d %H:%M}" if "date" in series else duration(now.time_s)
        if SINCE_SHUT_IN in series:
            when = f"{duration(now[SINCE_SHUT_IN])} from the shut-in"
        wellhead = show_state(now.wellhead_pressure_pa, now.wellhead_temperature_k, system)
        bottomhole = show_state(now.bottomhole_pressure_pa, now.bottomhole_temperature_k, system)
        caption = f"At {when}: wellhead {wellhead}; bottomhole {bottomhole}"
        if not math.isnan(now[LEVEL_KEY]):
            caption += f"; liquid level {show(now[LEVEL_KEY], LENGTH, system, 4)}"
        self._caption.show(paragraph(caption, "heading moment"))

        profiles = self.result.profiles
        profile = profiles[profiles.time_s == now.time_s]
        self._temperature.show(system, temperature_curves(profile))
        self._pressure.show(system, pressure_curves(profile))

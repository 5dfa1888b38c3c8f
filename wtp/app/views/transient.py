"""The views of a transient: a plain shut-in, and a schedule. Each has a slider for the time."""

import math
from typing import TYPE_CHECKING

import numpy as np
import panel as pn
from bokeh.models import Span

from wtp.app import tasks
from wtp.app.draft import value_at
from wtp.app.editor.keys import menu_label
from wtp.app.editor.values import unit_in
from wtp.app.inputs.kept import kept
from wtp.app.inputs.table_choice import TableChoice
from wtp.app.inputs.typed_tables import TYPED_SCHEDULE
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
from wtp.numerics.elementwise import Array
from wtp.report.page import Page
from wtp.report.plots.style import GREY, PURPLE, SKY, series_colour
from wtp.report.transient import SINCE_SHUT_IN, elapsed_times, place_columns, place_of
from wtp.units import LENGTH, System, show, show_state

if TYPE_CHECKING:
    from wtp import Transient

_HYDRATE_STYLE = {"color": SKY, "line_dash": "dotted", "width": 2.5}
_SHUT_IN_HINT = (
    "The well flows as the case says, and is then shut in at the surface. Its zones give the "
    "build-up of pressure."
)


class _TransientView(View["Transient"]):
    """The plots are as high as the window, less `spare` pixels. A subclass sets `layout`."""

    def __init__(self, session: Session, spare: int) -> None:
        super().__init__(session)
        self._slider = self._new_slider(end=1, value=0)
        self._caption = TextPane()
        self._against_time = LivePlot(PlotAxis("Time"), TEMPERATURE_AXIS, legend="below")
        self._cursor = Span(dimension="height", line_color=GREY, line_width=2)
        self._against_time.figure.add_layout(self._cursor)
        depths = depth_range()
        self._temperature = LivePlot(TEMPERATURE_AXIS, DEPTH_AXIS, y_range=depths, legend="below")
        self._pressure = LivePlot(PRESSURE_AXIS, DEPTH_AXIS, y_range=depths)
        self._pressure.figure.xaxis.ticker.desired_num_ticks = 2  # It is narrow.
        plots = self._against_time, self._temperature, self._pressure
        self._slider_and_plots = column(
            side_by_side(*plots, spare=spare, widths=(9, 8, 4)), self._slider, self._caption.pane
        )
        self.result_parts = (
            self.error_text.pane,
            self.above_plot.pane,
            self._slider_and_plots,
            self.downloads,
            self.below_plot.pane,
        )

    def _new_slider(self, end: int, value: int) -> pn.widgets.IntSlider:
        slider = pn.widgets.IntSlider(
            end=end,
            value=value,
            show_value=False,
            tooltips=False,
            sizing_mode="stretch_width",
        )
        return watch(slider, lambda _: self._draw_chosen_time())

    def html_above_plot(self, page: Page) -> list[str]:
        return [heading(page)]

    def html_below_plot(self, page: Page) -> list[str]:
        return [paragraphs(page.warnings, "warning"), paragraphs(page.findings), tables(page.grids)]

    def draw(self) -> None:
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
            self._slider_and_plots[1] = self._slider
        self._draw_chosen_time()

    def _draw_series(self, result: "Transient") -> None:
        series = result.series
        times, time_label = elapsed_times(series)
        names = place_columns(series, "_temperature_k")
        at_coldest = _hydrate_curves(result, times, self.session.system)
        if at_coldest and SINCE_SHUT_IN in series:  # It would dwarf the approach to hydrate.
            names.remove("bottomhole_temperature_k")
        curves = {
            menu_label(place_of(name)): PlotCurve(
                times, series[name], {"color": series_colour(index), "width": 2}
            )
            for index, name in enumerate(names)
        }
        curves |= _deepest_zone_curve(result, times, self.session.system) | at_coldest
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
        self._caption.show(paragraph(f"{caption}. Slide to see other times.", "moment"))

        profiles = self.result.profiles
        profile = profiles[profiles.time_s == now.time_s]
        self._temperature.show(system, temperature_curves(profile))
        self._pressure.show(system, pressure_curves(profile))


def _at_depth(result: "Transient", name: str, md: float) -> list[float]:
    """A column of the profiles at one depth, for each output time."""
    by_time = result.profiles.groupby("time_s")
    return [float(np.interp(md, now.md_m, now[name])) for _, now in by_time]


def _deepest_zone_curve(result: "Transient", times: Array, system: System) -> dict[str, PlotCurve]:
    """An injector warms back there, though the rathole below it never cooled."""
    problem = result.case.problem
    if not (problem.injection and problem.zones):
        return {}
    md = max(zone.middle for zone in problem.zones)
    curve = PlotCurve(times, _at_depth(result, "temperature_k", md), {"color": PURPLE, "width": 2})
    return {f"Zone, at {show(md, LENGTH, system, 4)}": curve}


def _hydrate_curves(result: "Transient", times: Array, system: System) -> dict[str, PlotCurve]:
    """At the depth where hydrate first forms, or else where the well comes nearest to it."""
    profiles = result.profiles
    if "hydrate_margin_k" not in profiles or profiles.hydrate_margin_k.isna().all():
        return {}
    md = result.summary.get("first_hydrate_md_m")
    if md is None:
        md = profiles.md_m.iloc[int(profiles.hydrate_margin_k.argmin())]
    fluid = _at_depth(result, "temperature_k", md)
    hydrate = _at_depth(result, "hydrate_temperature_k", md)
    if md == profiles.md_m.min():
        return {"Hydrate, at the wellhead": PlotCurve(times, hydrate, _HYDRATE_STYLE)}
    place = f"at {show(md, LENGTH, system, 4)}"
    return {
        f"Fluid, {place}": PlotCurve(times, fluid, {"color": "black", "width": 2}),
        f"Hydrate, {place}": PlotCurve(times, hydrate, _HYDRATE_STYLE),
    }


def _with_unit(text: str, unit: str) -> str:
    return f"{text} {unit}" if unit_in(text) == "" else text


class ShutInView(_TransientView):
    def __init__(self, session: Session) -> None:
        super().__init__(session, spare=310)
        duration = pn.widgets.TextInput(label="Shut in for", value="48 h", width=120)
        self._duration = kept(session, "shut_in.duration", duration)
        # Only a case that does not say how long it has flowed is asked.
        flowed = pn.widgets.TextInput(label="After flowing for", value="30 d", width=120)
        self._flowed = kept(session, "shut_in.flowed", flowed)
        self.add_inputs(duration, flowed)
        self._hint = TextPane()
        run_button = button("Run the shut-in", self._run, main=True)
        self.layout = column(row(duration, flowed, run_button), self._hint.pane, *self.result_parts)

    def refresh_inputs(self) -> None:
        self._flowed.visible = value_at(self.session.draft.document, "flow.time") is None
        self._hint.show(paragraph("" if self.result else _SHUT_IN_HINT, "hint"))

    def _run(self) -> None:
        draft = self.session.draft
        if self._flowed.visible:
            draft = draft.changed({"flow.time": _with_unit(self._flowed.value, "d")})
        duration = _with_unit(self._duration.value, "h")
        self.start("Running the shut-in", tasks.shut_in, draft, duration)


class ScheduleView(_TransientView):
    def __init__(self, session: Session) -> None:
        super().__init__(session, spare=400)
        self._table = TableChoice(
            session, "schedule.file", "schedule", self.refresh_if_visible, typed=TYPED_SCHEDULE
        )
        times = pn.widgets.TextInput(label="Output times", placeholder="1 h, 6 h, 2 d", width=130)
        self._times = kept(session, "schedule.times", times)
        self._run_button = button("Run the schedule", self._run, main=True)
        self.add_inputs(times)
        self.inputs.append(self._table.state)
        self.layout = column(
            row(*self._table.widgets, times, self._run_button),
            self._table.layout,
            *self.result_parts,
        )
        self._table.start()

    def refresh_inputs(self) -> None:
        self._run_button.disabled = not self._table.is_ready

    def _run(self) -> None:
        draft, path, options = self._table.take()
        self.start("Running the schedule", tasks.schedule, draft, path, self._times.value, options)

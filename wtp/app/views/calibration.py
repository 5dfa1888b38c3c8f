"""The views that calibrate a case: to a few well tests, and to a production history."""

from collections.abc import Sequence
from typing import TYPE_CHECKING

import numpy as np
import panel as pn

from wtp.app import tasks
from wtp.app.editor.keys import menu_label
from wtp.app.inputs.fit_keys import HEAT_LOSS_KEYS, FitChoice
from wtp.app.inputs.kept import kept
from wtp.app.inputs.table_choice import TableChoice
from wtp.app.inputs.typed_tables import TYPED_WELL_TESTS
from wtp.app.plots import (
    PRESSURE_AXIS,
    TEMPERATURE_AXIS,
    LivePlot,
    PlotAxis,
    PlotCurve,
    side_by_side,
)
from wtp.app.session import Session
from wtp.app.views.view import View
from wtp.app.widgets import button, column, row
from wtp.numerics.elementwise import Array
from wtp.report.plots.style import series_colour
from wtp.report.transient import place_of
from wtp.units import BAR, System

if TYPE_CHECKING:
    from wtp import Calibration

_FIRST_STEP = (
    "Upload a history (CSV or xlsx): a row for each day or month, with its rates, a "
    "pressure, and what a gauge measured. Its headers can be your own."
)
_LINE_FROM = 10  # rows. Fewer are separate tests, and one alone would make no line.
_MARGINS = {"_k": 0.1, "_pa": 0.1 * BAR}  # keep the plot of an exact fit from magnifying round-off


class _CalibrationView(View["Calibration"]):
    """`name` is that of its inputs in the draft. A subclass sets `layout` and starts `table`."""

    def __init__(self, session: Session, name: str, table: TableChoice) -> None:
        super().__init__(session)
        self.table = table
        self.fit = FitChoice(session, f"{name}.fit", self.usual_fit, extra={})
        self.run_button = button("Match", self._run, main=True, width=100)
        self.add_inputs(self.fit.widget)
        self.inputs.append(table.state)
        self._plots = column()
        self._last_drawn: tuple[Calibration | None, System] | None = None
        self.downloads.insert(0, button("Use the fitted values", self.use_fitted_values))
        self.result_parts = (
            self.error_text.pane,
            self.above_plot.pane,
            self.downloads,
            self._plots,
            self.below_plot.pane,
        )

    def usual_fit(self) -> Sequence[Sequence[str]]:
        return [HEAT_LOSS_KEYS]

    def is_transient(self) -> bool:
        return False

    def _run(self) -> None:
        draft, path, options = self.table.take()
        options["transient"] = self.is_transient()
        self.start("Matching", tasks.calibrate, draft, path, self.fit.value, options)

    def refresh_inputs(self) -> None:
        self.fit.refresh()
        self.run_button.disabled = not self.table.is_ready

    def draw(self) -> None:
        system = self.session.system
        # These plots are made anew, which loses the zoom. So that is done only when it must be.
        if self._last_drawn == (self.result, system):
            return
        self._last_drawn = (self.result, system)
        self._plots.objects = [_new_plots(self.result, system)] if self.result else []


class WellTestView(_CalibrationView):
    def __init__(self, session: Session) -> None:
        table = TableChoice(
            session, "tests.file", "tests", self.refresh_if_visible, typed=TYPED_WELL_TESTS
        )
        super().__init__(session, "tests", table)
        self.layout = column(
            table.layout, row(self.fit.widget, self.run_button), *self.result_parts
        )
        table.start()

    def usual_fit(self) -> Sequence[Sequence[str]]:
        """The weight of the column for a pressure, and the heat loss for a temperature."""
        measured = [key for key in self.table.typed_keys() if key.startswith("measured.")]
        return [
            ["flow.gravity_multiplier"] if key.endswith("pressure") else HEAT_LOSS_KEYS
            for key in measured
        ]


class HistoryView(_CalibrationView):
    def __init__(self, session: Session) -> None:
        table = TableChoice(
            session, "history.file", "history", self.refresh_if_visible, first_step=_FIRST_STEP
        )
        super().__init__(session, "history", table)
        as_transient = pn.widgets.Checkbox(label="Simulate it as a transient", align="end")
        self._as_transient = kept(session, "history.transient", as_transient)
        self.add_inputs(as_transient)
        self.layout = column(
            row(*table.widgets),
            table.layout,
            row(self.fit.widget, as_transient, self.run_button),
            *self.result_parts,
        )
        table.start()

    def is_transient(self) -> bool:
        return bool(self._as_transient.value)


def _new_plots(result: "Calibration", system: System) -> pn.pane.Bokeh:
    """A plot of the measured temperatures and one of the pressures, against the date or the row."""
    dates = result.table.select_dtypes("datetime")
    has_dates = len(dates.columns) > 0
    if has_dates:
        since_1970 = dates.iloc[:, 0].to_numpy() - np.datetime64("1970")
        x = since_1970 / np.timedelta64(1, "ms")  # as Bokeh counts time
    else:
        x = np.arange(1.0, len(result.table) + 1)
    x_axis = PlotAxis("Date" if has_dates else "Row")

    plots: list[LivePlot] = []
    for y_axis, suffix in ((TEMPERATURE_AXIS, "_k"), (PRESSURE_AXIS, "_pa")):
        curves = _curves(result, x, suffix)
        if curves:
            plot = LivePlot(x_axis, y_axis, dates=has_dates, legend="below")
            if plots:
                plot.figure.x_range = plots[0].figure.x_range
            plot.show(system, curves)
            if len(x) < _LINE_FROM:
                y = np.concatenate([np.asarray(curve.y) for curve in curves.values()])
                margin = _MARGINS[suffix]
                plot.keep_in_view(system, x, np.concatenate([y - margin, y + margin]))
            plots.append(plot)
    return side_by_side(*plots, spare=460)


def _curves(result: "Calibration", x: Array, suffix: str) -> dict[str, PlotCurve]:
    """The measured points and the calculated line of each column that ends in this unit."""
    in_order = np.argsort(x, kind="stable")
    measured_columns = [name for name in result.errors.measurement if name.endswith(suffix)]
    curves = {}
    for index, name in enumerate(measured_columns):
        calculated = result.table[name].to_numpy()
        residual = result.table[f"{name.removesuffix(suffix)}_residual{suffix}"].to_numpy()
        place = menu_label(place_of(name))
        line = {"color": series_colour(index)}
        points = {"marker": "circle", "fill_alpha": 0, "size": 6, **line}
        curves[f"{place}, measured"] = PlotCurve(x, calculated - residual, points)
        style = line if len(x) >= _LINE_FROM else {"marker": "x", "size": 10, **line}
        curves[f"{place}, calculated"] = PlotCurve(x[in_order], calculated[in_order], style)
    return curves

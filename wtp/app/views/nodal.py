"""The view of a nodal analysis: the IPR and the VLP, and the operating point where they cross."""

from typing import TYPE_CHECKING

import pandas as pd
import panel as pn

from wtp.app import tasks
from wtp.app.editor.keys import menu_label
from wtp.app.plots import TEMPERATURE_AXIS, LivePlot, PlotAxis, PlotCurve, side_by_side
from wtp.app.session import Session
from wtp.app.views.view import View, heading
from wtp.app.widgets import TextPane, button, column, paragraph, paragraphs, row, tables, watch
from wtp.flow.model.shown_rate import shown_rate
from wtp.io.columns import quantity
from wtp.report.page import Page
from wtp.report.plots.style import BLUE, GREEN, RED
from wtp.units import PRESSURE

if TYPE_CHECKING:
    from wtp import Nodal

_FIRST_STEP = (
    "What will the well flow? Under Zones, give each zone its reservoir pressure, and its AOF or "
    "its productivity index. Or open the example gas_nodal."
)
# The name in the legend and the colour of each curve, by its column.
_PRESSURES = {"inflow_pressure_pa": ("Inflow (IPR)", BLUE), "lift_pressure_pa": ("Lift (VLP)", RED)}
_TEMPERATURES = {
    "wellhead_temperature_k": ("Wellhead", RED),
    "choke_outlet_temperature_k": ("After the choke", GREEN),
}
_STABLE_STYLE = {"marker": "circle", "color": "black", "size": 11}
_UNSTABLE_STYLE = _STABLE_STYLE | {"fill_color": "white"}


class NodalView(View["Nodal"]):
    def __init__(self, session: Session) -> None:
        super().__init__(session)
        self._hint = TextPane()
        self._rate_menu = watch(
            pn.widgets.Select(label="Against", width=130), lambda _: self.draw()
        )
        self._pressure = LivePlot(
            PlotAxis("Rate"),
            PlotAxis("Bottomhole pressure", PRESSURE),
            legend="top_left",
        )
        self._temperature = LivePlot(
            PlotAxis("Rate"),
            TEMPERATURE_AXIS,
            legend="bottom_right",
            x_range=self._pressure.figure.x_range,
        )
        self._plots = side_by_side(self._pressure, self._temperature, spare=290, widths=(3, 2))
        self.layout = column(
            row(button("Find the operating point", self._run, main=True), self._rate_menu),
            self._hint.pane,
            self.error_text.pane,
            self.above_plot.pane,
            self._plots,
            self.downloads,
            self.below_plot.pane,
        )

    def _run(self) -> None:
        self.start("Finding the point", tasks.nodal, self.session.draft)

    def html_above_plot(self, page: Page) -> list[str]:
        return [heading(page)]

    def html_below_plot(self, page: Page) -> list[str]:
        return [paragraphs(page.warnings, "warning"), tables(page.grids), paragraphs(page.findings)]

    def draw(self) -> None:
        result = self.result
        self._plots.visible = result is not None
        self._rate_menu.visible = result is not None
        if result is None:
            self._hint.show(paragraph(_FIRST_STEP, "hint"))
            return
        self._hint.show()

        rate_column = self._choose_rate(result.curves)
        axis = _rate_axis(rate_column)
        usual = shown_rate(result.case.problem, self.session.system)
        if rate_column.startswith(f"{usual.phase}_rate"):
            axis = PlotAxis(usual.title, usual.kind)  # in the unit in which it was typed
        self._pressure.x_axis = self._temperature.x_axis = axis
        pressures = _lines(result.curves, rate_column, _PRESSURES) | _crossings(result, rate_column)
        self._pressure.show(self.session.system, pressures)
        self._temperature.show(
            self.session.system, _lines(result.curves, rate_column, _TEMPERATURES)
        )

    def _choose_rate(self, curves: pd.DataFrame) -> str:
        """Fill the menu, and return the chosen column. Mass comes last unless it was typed."""
        names = [name for name in curves.columns if "_rate_" in name]
        is_by_mass = "mass_rate" in self.study_draft.document.get("flow", ())
        names.sort(key=lambda name: (name == "mass_rate_kg_s") != is_by_mass)
        chosen = self._rate_menu.value if self._rate_menu.value in names else names[0]
        options = {_rate_axis(name).title: name for name in names}
        self._rate_menu.param.update(options=options, value=chosen)
        return chosen


def _rate_axis(rate_column: str) -> PlotAxis:
    stem, kind = quantity(rate_column)
    return PlotAxis(menu_label(stem), kind)


def _lines(
    curves: pd.DataFrame, rate_column: str, styles: dict[str, tuple[str, str]]
) -> dict[str, PlotCurve]:
    return {
        title: PlotCurve(curves[rate_column], curves[name], {"color": colour, "width": 2})
        for name, (title, colour) in styles.items()
        if name in curves
    }


def _crossings(result: "Nodal", rate_column: str) -> dict[str, PlotCurve]:
    """The operating point and the unstable point, where the well has them."""
    points = {}
    if point := result.operating_point:
        # The point need not have every kind of rate, so its row of the curves gives that.
        distance = (result.curves.mass_rate_kg_s - point["mass_rate_kg_s"]).abs()
        rate = result.curves[rate_column].iloc[distance.argmin()]
        points["Operating point"] = PlotCurve(
            [rate], [point["bottomhole_pressure_pa"]], _STABLE_STYLE
        )
    if point := result.unstable_point:
        points["Unstable"] = PlotCurve(
            [point[rate_column]], [point["lift_pressure_pa"]], _UNSTABLE_STYLE
        )
    return points

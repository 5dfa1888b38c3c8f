"""The view of the steady run: the completion, temperature and pressure against depth."""

from collections.abc import Mapping

import pandas as pd

from wtp.app.editor.sketch import typed_rings
from wtp.app.plots import (
    DEPTH_AXIS,
    GEOTHERM_STYLE,
    PRESSURE_AXIS,
    TEMPERATURE_AXIS,
    CompletionPlot,
    LivePlot,
    PlotCurve,
    depth_range,
    rings_of,
    side_by_side,
)
from wtp.app.session import Session, SessionEvent
from wtp.app.views.view import View
from wtp.app.widgets import button, column, paragraph, paragraphs, row, tables
from wtp.case.build.programme import hardware_of
from wtp.report.page import Page
from wtp.report.plots.completion import completion_shapes
from wtp.report.plots.profiles import is_near_freezing
from wtp.report.plots.style import BLUE, GREEN, RED, SKY
from wtp.studies.run import Result

# The name in the legend and the style of each temperature, by its column.
_TEMPERATURES: dict[str, tuple[str, Mapping[str, object]]] = {
    "formation_temperature_k": ("Geothermal", GEOTHERM_STYLE),
    "hydrate_temperature_k": (
        "Hydrate temperature",
        {"color": SKY, "line_dash": "dotted", "width": 2},
    ),
    "ice_temperature_k": ("Water freezes", {"color": BLUE, "line_dash": "dashdot"}),
    "annulus_1_temperature_k": ("A annulus", {"color": GREEN}),
    "temperature_k": ("Fluid", {"color": RED, "width": 2.5}),
}
_PINNED_STYLE = {"color": "black", "line_dash": "dotdash", "width": 1.5}
_PIN_LABEL = "Pin this run to compare"


def temperature_curves(profile: pd.DataFrame) -> dict[str, PlotCurve]:
    """The temperatures that a profile has. The freezing point is shown only when it is near."""
    curves = {}
    for key, (name, style) in _TEMPERATURES.items():
        if key in profile and (key != "ice_temperature_k" or is_near_freezing(profile)):
            curves[name] = PlotCurve(profile[key], profile.md_m, style)
    return curves


def pressure_curves(profile: pd.DataFrame) -> dict[str, PlotCurve]:
    return {"Fluid": PlotCurve(profile.pressure_pa, profile.md_m, {"color": BLUE, "width": 2.5})}


class ProfileView(View[Result]):
    """Unlike the other views, it needs no button: it shows the session's run after every edit."""

    def __init__(self, session: Session) -> None:
        super().__init__(session)
        depths = depth_range()
        self._completion = CompletionPlot(depths)
        self._temperature = LivePlot(TEMPERATURE_AXIS, DEPTH_AXIS, y_range=depths, legend="below")
        self._pressure = LivePlot(PRESSURE_AXIS, DEPTH_AXIS, y_range=depths)
        self._pin_button = button(_PIN_LABEL, self._toggle_pin, width=180)
        self.layout = column(
            self.error_text.pane,
            self.above_plot.pane,
            side_by_side(
                self._completion, self._temperature, self._pressure, spare=270, widths=(3, 5, 3)
            ),
            row(self._pin_button, *self.downloads),
            self.below_plot.pane,
        )

    def _toggle_pin(self) -> None:
        session = self.session
        session.pinned = None if session.pinned else session.run
        session.emit(SessionEvent.RUN_CHANGED)

    def refresh(self) -> None:
        run = self.session.run
        self.result = run.result if run else None
        self.editor_draft = self.session.draft
        self.study_draft = run.draft if run else self.session.draft
        for widget in (self._pin_button, *self.downloads):
            widget.disabled = run is None
        super().refresh()

    def html_above_plot(self, page: Page) -> list[str]:
        if not page.warnings:
            return []
        first_warning, *others = page.warnings
        if others:
            first_warning += f" ({len(others)} more below the plot)"
        return [paragraph(first_warning, "warning")]

    def html_below_plot(self, page: Page) -> list[str]:
        return [
            paragraphs(page.warnings[1:], "warning"),
            paragraphs(page.findings),
            tables(page.grids),
        ]

    def draw(self) -> None:
        system = self.session.system
        pinned = self.session.pinned
        self._pin_button.label = "Drop the pinned run" if pinned else _PIN_LABEL
        rings = []
        temperatures = {}
        pressures = {}
        if self.result:
            case = self.result.case
            rings = rings_of(completion_shapes(case.problem, hardware_of(case.spec.well)))
            temperatures = temperature_curves(self.result.profile)
            pressures = pressure_curves(self.result.profile)
        if pinned:
            profile = pinned.result.profile
            temperatures["Pinned"] = PlotCurve(profile.temperature_k, profile.md_m, _PINNED_STYLE)
            pressures["Pinned"] = PlotCurve(profile.pressure_pa, profile.md_m, _PINNED_STYLE)
        if self.session.findings:
            rings = typed_rings(self.session.draft) or rings
        self._completion.draw(system, rings)
        self._temperature.show(system, temperatures)
        self._pressure.show(system, pressures)

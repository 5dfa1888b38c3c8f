"""Bokeh figures that are made once and then given new numbers, so that the user's zoom is kept."""

from collections.abc import Mapping
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np
import panel as pn
from bokeh.layouts import gridplot
from bokeh.models import (
    BasicTickFormatter,
    ColumnDataSource,
    DataRange1d,
    GlyphRenderer,
    GridPlot,
    HoverTool,
    Legend,
    LegendItem,
    WheelZoomTool,
)
from bokeh.plotting import figure
from numpy.typing import ArrayLike

from wtp.numerics.elementwise import Array
from wtp.report.plots.completion import CompletionShapes, SketchRing
from wtp.report.plots.style import GREY, label
from wtp.units import DIAMETER, LENGTH, PRESSURE, TEMPERATURE, Kind, System


class PlotAxis(NamedTuple):
    """What an axis shows. With no kind of quantity, its values are drawn as they are given."""

    title: str
    kind: Kind | None = None

    def label(self, system: System) -> str:
        return label(self.title, self.kind, system) if self.kind else self.title

    def from_si(self, values: ArrayLike, system: System) -> Array:
        numbers = np.array(values, dtype=float)
        return self.kind.display(system).from_si(numbers) if self.kind else numbers


class PlotCurve(NamedTuple):
    """SI values and their Bokeh style. A style with a "marker" draws points and not a line."""

    x: ArrayLike
    y: ArrayLike
    style: Mapping[str, object]


_LEAST_HEIGHT = 280  # pixels
DEPTH_AXIS = PlotAxis("Measured depth", LENGTH)
PRESSURE_AXIS = PlotAxis("Pressure", PRESSURE)
TEMPERATURE_AXIS = PlotAxis("Temperature", TEMPERATURE)
GEOTHERM_STYLE = {"color": GREY, "line_dash": "dashed"}


def depth_range() -> DataRange1d:
    """A range that runs downward, for figures to share as their `y_range`."""
    return DataRange1d(flipped=True, range_padding=0.02)


class LivePlot:
    """A figure of named curves.

    `legend` is a Bokeh location or "below", and `options` go to `figure`.
    """

    def __init__(
        self,
        x_axis: PlotAxis,
        y_axis: PlotAxis,
        *,
        legend: str = "top_right",
        dates: bool = False,
        **options: Any,
    ) -> None:
        self.x_axis = x_axis
        self.y_axis = y_axis
        wheel_zoom = WheelZoomTool(modifiers={"ctrl": True})  # The wheel alone scrolls the page.
        self.figure = figure(
            tools=["pan", "box_zoom", wheel_zoom, "reset"],
            active_scroll=wheel_zoom,
            sizing_mode="stretch_width",
            height=_LEAST_HEIGHT,
            x_axis_type="datetime" if dates else "linear",
            min_width=120,
            min_border_left=16,  # so that the labels of neighbours do not touch
            min_border_right=16,
            **options,
        )
        self.figure.axis.axis_label_text_font_style = "normal"
        self.figure.yaxis.formatter = BasicTickFormatter(use_scientific=False)
        if not dates:
            self.figure.xaxis.formatter = BasicTickFormatter(use_scientific=False)
        self.figure.xaxis.ticker.desired_num_ticks = 4  # so that long labels do not touch
        self._x_tooltip = "@x{%F %H:%M}" if dates else "@x{0.[000]}"
        self._hover = HoverTool(renderers=[], line_policy="nearest", visible=False)
        self._hover.formatters = {"@x": "datetime" if dates else "numeral"}
        self._legend = Legend(
            location="top_left" if legend == "below" else legend,
            label_text_font_size="11px",
            background_fill_alpha=0.7,
            padding=4,
            spacing=0,
        )
        self.figure.add_tools(self._hover)
        if legend == "below":
            self._legend.border_line_alpha = 0
            self._legend.update(ncols=2, margin=0, spacing=6, glyph_height=12, label_height=12)
        self.figure.add_layout(self._legend, "below" if legend == "below" else "center")
        self._renderers: dict[str, GlyphRenderer] = {}
        self._legend_items: dict[str, LegendItem] = {}
        self._corners = self.figure.scatter([], [], alpha=0).data_source

    def show(self, system: System, curves: Mapping[str, PlotCurve]) -> None:
        """Draw these curves, and hide any others that were drawn before."""
        x_label = self.x_axis.label(system)
        y_label = self.y_axis.label(system)
        self.figure.xaxis.axis_label = x_label
        self.figure.yaxis.axis_label = y_label
        self._hover.tooltips = [("", "$name"), (x_label, self._x_tooltip), (y_label, "@y{0.[000]}")]
        for name, curve in curves.items():
            if name not in self._renderers:
                self._add_curve(name, curve.style)
            if "color" in curve.style and "marker" not in curve.style:
                self._renderers[name].glyph.line_color = curve.style["color"]
            source = self._renderers[name].data_source
            data = {
                "x": self.x_axis.from_si(curve.x, system),
                "y": self.y_axis.from_si(curve.y, system),
            }
            # Numbers that the browser has already are not sent again.
            if not all(np.array_equal(data[key], source.data[key], equal_nan=True) for key in data):
                source.data = data
        for name, renderer in self._renderers.items():
            is_shown = name in curves
            renderer.visible = is_shown
            self._legend_items[name].visible = is_shown and len(curves) > 1
            if not is_shown and len(renderer.data_source.data["x"]):
                renderer.data_source.data = {"x": [], "y": []}

    def keep_in_view(self, system: System, x: ArrayLike, y: ArrayLike) -> None:
        """Hold the axes still as the curves change, with two unseen points around these values."""
        x = self.x_axis.from_si(x, system)
        y = self.y_axis.from_si(y, system)
        self._corners.data = {"x": [np.nanmin(x), np.nanmax(x)], "y": [np.nanmin(y), np.nanmax(y)]}

    def _add_curve(self, name: str, style: Mapping[str, object]) -> None:
        draw = self.figure.scatter if "marker" in style else self.figure.line
        renderer = draw("x", "y", source=ColumnDataSource({"x": [], "y": []}), name=name, **style)
        self._renderers[name] = renderer
        self._legend_items[name] = LegendItem(label={"value": name}, renderers=[renderer])
        self._legend.items = list(self._legend_items.values())
        self._hover.renderers = list(self._renderers.values())


def side_by_side(*plots: LivePlot, spare: int, widths: tuple[int, ...] = ()) -> pn.pane.Bokeh:
    """Plots in a row of these relative widths, with one toolbar. A shared depth is shown once.

    They are as high as the window, less so many `spare` pixels.
    """
    figures = [plot.figure for plot in plots]
    for left, right in pairwise(figures):
        right.yaxis.visible = right.y_range is not left.y_range
    grid = gridplot(
        [figures],
        sizing_mode="stretch_width",
        toolbar_location="right",
        toolbar_options={"logo": None},
    )
    set_widths(grid, widths or (1,) * len(plots))
    for plot in plots:
        plot.figure.styles = {"min-height": f"max({_LEAST_HEIGHT}px, 100vh - {spare}px)"}
    return pn.pane.Bokeh(grid, sizing_mode="stretch_width", margin=(0, 10))


def set_widths(grid: GridPlot, widths: tuple[int, ...]) -> None:
    """A plot of no width is hidden."""
    grid.cols = [f"minmax(0, {width}fr)" for width in widths]
    for (plot, *_), width in zip(grid.children, widths, strict=True):
        plot.visible = width > 0


class CompletionPlot(LivePlot):
    """The sketch of the completion: its layers, packer, devices and zones. Hovering names each."""

    def __init__(self, depths: DataRange1d) -> None:
        super().__init__(PlotAxis("Radius", DIAMETER), DEPTH_AXIS, y_range=depths)
        self.figure.grid.visible = False
        self._source = ColumnDataSource(_rectangles([], "si"))
        renderer = self.figure.quad(
            "left", "right", "top", "bottom", color="colour", line_width=0.5, source=self._source
        )
        self.figure.add_tools(HoverTool(renderers=[renderer], tooltips="@what", visible=False))

    def draw(self, system: System, rings: list[SketchRing]) -> None:
        self.show(system, {})  # This labels the axes.
        data = _rectangles(rings, system)
        if data != self._source.data:
            self._source.data = data


def rings_of(shapes: CompletionShapes) -> list[SketchRing]:
    """In the order in which they are drawn."""
    packer = [shapes.packer] if shapes.packer else []
    zones = [zone._replace(name=f"zone {zone.name}") for zone in shapes.zones]
    return [*reversed(shapes.layers), *packer, *shapes.devices, *zones]


def _rectangles(rings: list[SketchRing], system: System) -> dict[str, list[float] | list[str]]:
    """Bokeh's columns for the rings: first the right half of each, then the left half of each."""
    to_radius = DIAMETER.display(system).from_si
    to_depth = LENGTH.display(system).from_si
    inner = [to_radius(ring.inner_radius) for ring in rings]
    outer = [to_radius(ring.outer_radius) for ring in rings]
    both_halves = rings + rings
    return {
        "left": inner + [-radius for radius in outer],
        "right": outer + [-radius for radius in inner],
        "top": [to_depth(ring.top) for ring in both_halves],
        "bottom": [to_depth(ring.bottom) for ring in both_halves],
        "colour": [ring.colour for ring in both_halves],
        "what": [ring.name for ring in both_halves],
    }

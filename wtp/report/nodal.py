"""The reports of the studies against the rate: a nodal analysis, and a lift table."""

from collections.abc import Mapping
from typing import TYPE_CHECKING, Any, NamedTuple, TypeAlias

import numpy as np

from wtp.flow.model.shown_rate import ShownRate
from wtp.flow.results.verdicts import verdict_on
from wtp.io.columns import quantity
from wtp.numerics.elementwise import Array
from wtp.report.plots.style import (
    BLUE,
    GREEN,
    GREY,
    PURPLE,
    RED,
    SERIES,
    label,
    legend_beside,
    literal,
    new_axes,
    new_panels,
    series_colour,
)
from wtp.report.text.checks import show_margin
from wtp.report.text.table import TextTable, header_cell
from wtp.units import PRESSURE, TEMPERATURE, VELOCITY, Kind, System, figure, show

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.axes import Axes

# A curve or a single point: SI values by the name of their column.
_CurveOrPoint: TypeAlias = "pd.DataFrame | pd.Series | Mapping[str, float]"

_BHP = "Flowing BHP"
_SAME_IPR_WITHIN = 0.03  # of the highest pressure
# The marker and the colour of each limit of the rate, by the value in the column "limit".
_LIMIT_STYLES = {
    "loading": ("v", GREEN),
    "hydrate": ("D", PURPLE),
    "hydrate after the choke": ("d", PURPLE),
    "ice": ("P", PURPLE),
    "ice after the choke": ("X", PURPLE),
    "erosion": ("^", RED),
}
_VARIANT_COLUMNS = {
    "bottomhole_pressure_pa": "BHP",
    "wellhead_pressure_pa": "Wellhead",
    "wellhead_temperature_k": "Wellhead",
    "choke_outlet_temperature_k": "After choke",
}


class NodalPlotData(NamedTuple):
    """What is reported of one nodal analysis, in SI."""

    curves: "pd.DataFrame"  # the IPR, the VLP and the temperatures, with a row for each rate
    point: Mapping[str, float] | None  # the operating point, if the well flows
    unstable: Mapping[str, float] | None  # the other crossing of the curves, if there is one
    limits: "pd.DataFrame"  # the rates at which a risk begins or ends


def _title(column: str) -> str:
    stem, _ = quantity(column)
    return stem.replace("_", " ").capitalize()


def _kind(column: str) -> Kind:
    _, kind = quantity(column)
    assert kind
    return kind


def _in_units(values: _CurveOrPoint, column: str, system: System) -> Array:
    return _kind(column).display(system).from_si(np.asarray(values[column], dtype=float))


def _rate_in_units(values: _CurveOrPoint, rate: ShownRate) -> Array:
    return rate.unit.from_si(rate.of_frame(values))


def findings(
    analysis: NodalPlotData, always_at_risk: list[str], rate: ShownRate, system: System
) -> list[str]:
    """Sentences on erosion, the unstable point and the limits of the rate."""

    def rate_at(point: _CurveOrPoint) -> str:
        return rate.words(figure(float(_rate_in_units(point, rate)), 3))

    lines = []
    if analysis.point:
        margin = analysis.point["min_erosion_margin_m_s"]
        lines.append(
            f"Erosion check: {verdict_on(margin).words}, least margin "
            f"{show_margin(margin, VELOCITY, system)}. "
            "(API RP 14E with C = 100, for continuous service without sand.)"
        )
    elif "loading" in always_at_risk:
        lines.append("Liquid-loading check: at risk. The gas lifts its liquid at no rate in reach.")
    if analysis.unstable:
        lines.append(
            f"The curves cross at {rate_at(analysis.unstable)} too. That point is unstable: below "
            "it the well dies, so it may need help to start."
        )
    risks = [
        f"{limit['limit']} {limit['at_risk']} {rate_at(limit)}"
        for _, limit in analysis.limits.iterrows()
    ]
    risks += [f"{risk} at every rate" for risk in always_at_risk]
    if risks:
        lines.append(f"Along the VLP curve, the risks are: {'; '.join(risks)}.")
    return lines


def variants_table(
    points: "pd.DataFrame", risks: list[list[str]], rate: ShownRate, system: System
) -> TextTable:
    """The operating point of each variant. `risks` has the `risks_in_brief` of each of them."""
    if "mass_rate_kg_s" not in points:
        return TextTable(["", "Rate"], [[name, "cannot flow"] for name in points["variant"]])
    titles = {column: title for column, title in _VARIANT_COLUMNS.items() if column in points}
    headers = [header_cell(rate.title, rate.kind, system)]
    headers += [header_cell(title, _kind(column), system) for column, title in titles.items()]

    rows = []
    for (_, point), point_risks in zip(points.iterrows(), risks, strict=True):
        values = [float(_rate_in_units(point, rate))]
        values += [float(_in_units(point, column, system)) for column in titles]
        cells = ["" if np.isnan(value) else figure(value) for value in values]
        if np.isnan(point["mass_rate_kg_s"]):
            risk_cell = "cannot flow"
        elif point["min_erosion_margin_m_s"] < 0:
            risk_cell = ", ".join([*point_risks, "erosion"])
        else:
            risk_cell = ", ".join(point_risks) or "none"
        rows.append([point["variant"], *cells, risk_cell])
    return TextTable(["", *headers, "Risks"], rows)


class _NodalPlot:
    """Two panels against the rate: the bottomhole pressure above, and temperatures below."""

    def __init__(self, rate: ShownRate, injector: bool, system: System) -> None:
        self.pressure, self.temperature = new_panels(
            size=(8.6, 7.2), nrows=2, sharex=True, height_ratios=(3, 2)
        )
        self._rate = rate
        self._injector = injector
        self._outlet = "bottomhole" if injector else "wellhead"
        self._system = system
        self._in_legend: set[str] = set()

    def _draw(
        self, ax: "Axes", values: _CurveOrPoint, column: str, name: str, line: str, **style: Any
    ) -> None:
        """Draw a column, if it is there. A name enters the legend only once."""
        if column not in values:
            return
        x = _rate_in_units(values, self._rate)
        y = _in_units(values, column, self._system)
        ax.plot(x, y, line, label="" if name in self._in_legend else literal(name), **style)
        self._in_legend.add(name)

    def draw_ipr(self, curves: "pd.DataFrame", line: str, colour: str) -> None:
        name = "Injectivity" if self._injector else "IPR"
        self._draw(self.pressure, curves, "inflow_pressure_pa", name, line, color=colour)

    def draw_vlp(self, curves: "pd.DataFrame", variant: str, **style: Any) -> None:
        name = variant or "VLP"
        self._draw(self.pressure, curves, "lift_pressure_pa", name, "-", **style)

    def draw_temperatures(self, curves: "pd.DataFrame", with_throat: bool, **style: Any) -> None:
        ax = self.temperature
        outlet = self._outlet
        self._draw(ax, curves, f"{outlet}_temperature_k", outlet.capitalize(), "-", **style)
        self._draw(ax, curves, "choke_outlet_temperature_k", "After the choke", "--", **style)
        if with_throat:
            self._draw(ax, curves, "choke_throat_temperature_k", "In its throat", ":", **style)

    def mark_crossings(self, analysis: NodalPlotData) -> None:
        dot = {"color": "black", "zorder": 4}
        if point := analysis.point:
            self._draw(
                self.pressure, point, "bottomhole_pressure_pa", "Operating point", "o", **dot
            )
            for column in (f"{self._outlet}_temperature_k", "choke_outlet_temperature_k"):
                self._draw(self.temperature, point, column, "", "o", **dot)
        if point := analysis.unstable:
            hollow = dot | {"markerfacecolor": "white"}
            self._draw(self.pressure, point, "lift_pressure_pa", "Unstable point", "o", **hollow)

    def mark_limits(self, analysis: NodalPlotData) -> None:
        """Mark on the VLP each rate at which a risk begins or ends."""
        curves = analysis.curves
        for _, limit in analysis.limits.iterrows():
            mass_rate = limit["mass_rate_kg_s"]
            pressure = np.interp(mass_rate, curves["mass_rate_kg_s"], curves["lift_pressure_pa"])
            point = {**limit, "lift_pressure_pa": pressure}
            name = f"{limit['limit'].capitalize()} {limit['at_risk']} this"
            marker, colour = _LIMIT_STYLES[limit["limit"]]
            style = {"color": colour, "markeredgecolor": "black", "zorder": 3}
            self._draw(self.pressure, point, "lift_pressure_pa", name, marker, **style)

    def limit_pressure_axis(self, all_curves: list["pd.DataFrame"]) -> None:
        """Cut the axis above the IPR, since the VLP through a choke soon rises far beyond it."""
        ipr = np.concatenate(
            [_in_units(curves, "inflow_pressure_pa", self._system) for curves in all_curves]
        )
        vlp = np.concatenate(
            [_in_units(curves, "lift_pressure_pa", self._system) for curves in all_curves]
        )
        if np.isfinite(vlp).any():
            _, automatic_top = self.pressure.get_ylim()
            highest_of_interest = max(np.nanmax(ipr), np.nanmin(vlp))
            self.pressure.set_ylim(0, min(automatic_top, 1.5 * highest_of_interest))

    def add_labels(self, title: str) -> None:
        system = self._system
        self.pressure.set_title(literal(title))
        self.pressure.set_ylabel(label(_BHP, PRESSURE, system))
        self.temperature.set_xlabel(label(self._rate.title, self._rate.kind, system))
        self.temperature.set_ylabel(label("Temperature", TEMPERATURE, system))
        self.temperature.set_xlim(left=0)
        for ax in (self.pressure, self.temperature):
            handles, _ = ax.get_legend_handles_labels()
            if handles:
                legend_beside(ax)


def plot_nodal(
    analyses: Mapping[str, NodalPlotData],
    title: str,
    injector: bool,
    rate: ShownRate,
    system: System,
) -> "Axes":
    """Plot the analyses by the names of their variants. A case with no variants has the name ""."""
    all_curves = [analysis.curves for analysis in analyses.values()]
    has_variants = "" not in analyses
    share_one_ipr = all(_same_ipr(all_curves[0], curves, rate) for curves in all_curves)

    plot = _NodalPlot(rate, injector, system)
    for index, (variant, analysis) in enumerate(analyses.items()):
        colour = series_colour(index)
        width = 1.8 if index < len(SERIES) else 0.9  # A colour that is used again is thinner.
        if share_one_ipr:
            plot.draw_ipr(analysis.curves, "-", GREY if has_variants else BLUE)
        else:
            plot.draw_ipr(analysis.curves, "--", colour)
        plot.draw_vlp(analysis.curves, variant, color=colour, linewidth=width)
        plot.draw_temperatures(
            analysis.curves, with_throat=not has_variants, color=colour, linewidth=width
        )
        plot.mark_crossings(analysis)
        plot.mark_limits(analysis)
    if not injector:
        plot.limit_pressure_axis(all_curves)
    plot.add_labels(title)
    return plot.pressure


def _same_ipr(first: "pd.DataFrame", other: "pd.DataFrame", rate: ShownRate) -> bool:
    """Whether two IPRs look alike over the rates that both cover."""
    first_ipr = first["inflow_pressure_pa"]
    at_other_rates = np.interp(
        rate.of_frame(other), rate.of_frame(first), first_ipr, left=np.nan, right=np.nan
    )
    differences = abs(at_other_rates - other["inflow_pressure_pa"])
    return not (differences > _SAME_IPR_WITHIN * first_ipr.max()).any()


def plot_gas_lift(
    points: "pd.DataFrame", rate: ShownRate, gas: ShownRate, title: str, system: System
) -> "Axes":
    """Plot the operating rate against the lift gas, with a curve for each value of "series".

    `gas` has the unit of the lift gas.
    """
    ax = new_axes(size=(8.0, 5.0))
    lift_gas = "gas_lift_rate_sm3_s"
    for index, (name, series) in enumerate(points.groupby("series", sort=False)):
        curve = series.sort_values(lift_gas)
        x, y = gas.unit.from_si(curve[lift_gas].to_numpy()), _rate_in_units(curve, rate)
        ax.plot(x, y, "o-", color=series_colour(index), label=literal(str(name)))
    dead = points[points["mass_rate_kg_s"].isna()]
    if len(dead):
        x = gas.unit.from_si(dead[lift_gas].to_numpy())
        ax.plot(x, 0 * x, "x", color=RED, label="Cannot flow", clip_on=False)
    ax.set_xlabel(label("Lift gas", gas.kind, system))
    ax.set_ylabel(label(rate.title, rate.kind, system))
    ax.set_ylim(bottom=0)
    ax.set_title(literal(title))
    handles, _ = ax.get_legend_handles_labels()
    if handles:
        legend_beside(ax)
    return ax


def plot_lift_table(points: "pd.DataFrame", rate: str, title: str, system: System) -> "Axes":
    """Plot a VLP curve for each wellhead pressure, against the column named by `rate`."""
    from matplotlib import colormaps

    ax = new_axes(size=(8.0, 5.0))

    def draw(rows: "pd.DataFrame", line: str, **style: Any) -> None:
        bottomhole_pressures = _in_units(rows, "bottomhole_pressure_pa", system)
        ax.plot(_in_units(rows, rate, system), bottomhole_pressures, line, **style)

    wellhead_pressures = np.unique(points["wellhead_pressure_pa"])
    for index, pressure in enumerate(wellhead_pressures):
        colour = colormaps["viridis"](0.9 * index / max(len(wellhead_pressures) - 1, 1))
        curve = points[points["wellhead_pressure_pa"] == pressure]
        draw(curve, ".-", color=colour, label=show(pressure, PRESSURE, system))
    filled_in = points[points["filled"] != ""]
    if len(filled_in):
        draw(filled_in, "x", color=RED, label="Filled in")
    ax.set_xlabel(label(_title(rate), _kind(rate), system))
    ax.set_ylabel(label(_BHP, PRESSURE, system))
    ax.set_title(literal(title))
    legend_beside(ax, title="Wellhead")
    return ax

"""The table and the plot of a match to one temperature log."""

from collections.abc import Hashable, Mapping
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
import pandas as pd

from wtp.flow.model.problem import Problem
from wtp.flow.results.profile import ProfileColumns
from wtp.flow.results.solution import Solution
from wtp.report.plots.profiles import draw_column, draw_geotherm, set_depth_axis
from wtp.report.plots.style import (
    BLUE,
    GREEN,
    GREY,
    ORANGE,
    RED,
    label,
    legend_below,
    literal,
    new_panels,
)
from wtp.report.rates import rate_along_well, with_rate_columns, zone_phase_rates
from wtp.report.text.table import TextTable, header_cell, number_cell
from wtp.units import LENGTH, TEMPERATURE_CHANGE, System

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_MODEL_DEPTHS = 1500  # at which the model's curves are drawn
_MAX_ZONE_NAME = 20  # characters


def zone_share_table(zones: pd.DataFrame, problem: Problem, system: System) -> TextTable:
    """Each zone's share and rates. `problem` is that of the fitted well."""
    header = [
        "Zone",
        header_cell("Top", LENGTH, system),
        header_cell("Bottom", LENGTH, system),
        "Share by mass",
        "95 % interval",
    ]
    no_interval = "from its IPR" if problem.has_ipr else "not fitted"
    rows = [
        [
            zone["name"],
            number_cell(zone["top_m"], LENGTH, system, decimals=1),
            number_cell(zone["bottom_m"], LENGTH, system, decimals=1),
            f"{zone['share']:.3f}",
            _share_interval(zone) or no_interval,
        ]
        for zone in zones.to_dict("records")
    ]
    return with_rate_columns(TextTable(header, rows), zone_phase_rates(problem, system), system)


def _share_interval(zone: Mapping[Hashable, float]) -> str:
    """The interval of a zone's share, rounded outward to three decimals. Empty if it has none."""
    if np.isnan(zone["share_low"]):
        return ""
    rounding_noise = 1e-6
    low = np.floor(1e3 * zone["share_low"] + rounding_noise) / 1e3
    high = np.ceil(1e3 * zone["share_high"] - rounding_noise) / 1e3
    return f"{abs(low):.3f} to {abs(high):.3f}"


class LoggedSpan(NamedTuple):
    """The depths that cover a log and the zones, and the model's profile between them."""

    top: float
    bottom: float
    profile: ProfileColumns


def logged_span(log: pd.DataFrame, zones: pd.DataFrame, solution: Solution) -> LoggedSpan:
    log_ends = [log["md_m"].min(), log["md_m"].max()]
    edges = np.concatenate([zones["top_m"], zones["bottom_m"], log_ends]).astype(float)
    top, bottom = edges.min(), edges.max()
    depths = np.union1d(np.linspace(top, bottom, _MODEL_DEPTHS), edges)
    return LoggedSpan(top, bottom, solution.at(depths))


def _draw_temperatures(
    ax: "Axes", log: pd.DataFrame, model: ProfileColumns, system: System
) -> None:
    points = {"markersize": 3, "linestyle": "none"}
    readings, spikes = log[~log["spike"]], log[log["spike"]]
    draw_geotherm(ax, model, system)
    draw_column(
        ax, readings, "temperature_k", system, color=BLUE, marker=".", label="Log", **points
    )
    draw_column(ax, model, "temperature_k", system, color=RED, linewidth=1.3, label="Model")
    if len(spikes):
        ax.set_xlim(ax.get_xlim())  # Freeze the scale, so that the spikes do not set it.
        draw_column(
            ax, spikes, "temperature_k", system, color=GREY, marker="x", label="Left out", **points
        )


def draw_inflow(
    ax: "Axes", zones: pd.DataFrame, model: ProfileColumns, problem: Problem, system: System
) -> None:
    """Draw the rate along the well, and write each zone's share of the mass beside it."""
    shown, rates = rate_along_well(problem, model, system)
    depths = LENGTH.display(system).from_si(model["md_m"])
    ax.plot(shown.unit.from_si(rates), depths, color=GREEN, linewidth=2)
    ax.set_xlabel(label(f"{shown.title} in the well", shown.kind, system))
    ax.locator_params(axis="x", nbins=3)  # The panel is narrow, and a rate can have seven digits.
    _, highest_rate = ax.get_xlim()
    ax.set_xlim(0, 1.05 * highest_rate)
    for zone in zones.to_dict("records"):
        text = f"{zone['name'][:_MAX_ZONE_NAME]}: {zone['share']:.0%}"
        if not np.isnan(zone["share_low"]):
            text += f" ({100 * zone['share_low']:.0f} to {100 * zone['share_high']:.0f})"
        middle = LENGTH.display(system).from_si((zone["top_m"] + zone["bottom_m"]) / 2)
        ax.annotate(literal(text), (1.02, middle), xycoords=ax.get_yaxis_transform(), va="center")


def draw_residuals(ax: "Axes", log: pd.DataFrame, system: System, **style: Any) -> None:
    """Draw the model minus the log, as all residuals are shown. `residual_k` has the other sign."""
    draw_column(ax, log.assign(residual_k=-log["residual_k"]), "residual_k", system, **style)
    ax.set_xlabel(label("Model minus log", TEMPERATURE_CHANGE, system))


def shade_zones(ax: "Axes", zones: pd.DataFrame, system: System) -> None:
    for top, bottom in LENGTH.display(system).from_si(zones[["top_m", "bottom_m"]].to_numpy()):
        ax.axhspan(top, bottom, color=ORANGE, alpha=0.25, linewidth=0.5)


def plot_match(
    log: pd.DataFrame,
    zones: pd.DataFrame,
    solution: Solution,
    title: str,
    system: System,
    ax: "Axes | None",
) -> "Axes":
    """Plot a match, or only its temperatures if `ax` is given. Return the axes of those."""
    span = logged_span(log, zones, solution)
    if ax is None:
        panels = new_panels(size=(11, 6.4), ncols=3, sharey=True, width_ratios=[2.2, 1, 1.2])
    else:
        panels = [ax]
    _draw_temperatures(panels[0], log, span.profile, system)
    set_depth_axis(panels[0], span.top, span.bottom, system)
    for panel in panels:
        shade_zones(panel, zones, system)
    if ax is not None:
        ax.legend()
        return ax

    temperatures, residuals, inflow = panels
    legend_below(temperatures, columns=4)
    draw_residuals(residuals, log[~log["spike"]], system, color=BLUE, linewidth=0.6)
    residuals.axvline(0, color=RED, linewidth=1)
    draw_inflow(inflow, zones, span.profile, solution.problem, system)
    temperatures.figure.suptitle(literal(title))
    return temperatures

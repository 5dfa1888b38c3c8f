"""Plots of profiles along the well, with depth downward."""

from collections.abc import Mapping
from typing import TYPE_CHECKING, Any, TypeAlias

import numpy as np

from wtp.flow.results.profile import has_gas_and_liquid
from wtp.flow.results.solution import Solution
from wtp.io.columns import quantity
from wtp.numerics.elementwise import Array
from wtp.report.plots.sketch import draw_completion, draw_inclination
from wtp.report.plots.style import (
    BLUE,
    GREEN,
    GREY,
    MAX_NAME_IN_TITLE,
    RED,
    SERIES,
    SKY,
    label,
    legend_below,
    literal,
    new_panels,
)
from wtp.report.text.summary import CAUSES, headline
from wtp.units import LENGTH, PRESSURE, TEMPERATURE, TEMPERATURE_CHANGE, System
from wtp.well.tubulars import Hardware

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.axes import Axes

# Columns in SI by their names, one of which is "md_m".
ProfileToDraw: TypeAlias = "Mapping[str, Array] | pd.DataFrame"

GEOTHERMAL = "Geothermal or ambient"  # the undisturbed temperature of the rock, the sea or the air

_NEAR_FREEZING = 5.0  # K between the fluid and its freezing point
_DEVIATED_FROM = 0.5  # m between measured and vertical depth
_PANEL_WIDTHS = {  # inches, from left to right
    "completion": 2.4,
    "inclination": 1.2,
    "temperature": 3.4,
    "pressure": 2.2,
    "causes": 2.8,
    "liquid": 1.8,
}


def draw_column(
    ax: "Axes", profile: ProfileToDraw, column: str, system: System, **style: Any
) -> None:
    """Draw one column against measured depth. `style` holds arguments of `Axes.plot`."""
    _, kind = quantity(column)
    values = kind.display(system).from_si(profile[column]) if kind else profile[column]
    ax.plot(values, LENGTH.display(system).from_si(profile["md_m"]), **style)


def set_depth_axis(ax: "Axes", top: float, bottom: float, system: System) -> None:
    """Make the y axis show measured depth, downward from `top` to `bottom` (m)."""
    unit = LENGTH.display(system)
    ax.set_ylim(unit.from_si(bottom), unit.from_si(top))
    ax.set_ylabel(label("Measured depth", LENGTH, system))


def set_pressure_axis(ax: "Axes", system: System) -> None:
    """Label the x axis as a pressure."""
    ax.set_xlabel(label("Pressure", PRESSURE, system))
    if system == "si":
        ax.tick_params(axis="x", labelrotation=45)  # A pressure in Pa has eight digits.


def draw_geotherm(ax: "Axes", profile: ProfileToDraw, system: System) -> None:
    """Draw the undisturbed temperature of the surroundings, and label the x axis."""
    style = {"color": GREY, "linestyle": "--", "linewidth": 1.1}
    draw_column(ax, profile, "formation_temperature_k", system, label=GEOTHERMAL, **style)
    ax.set_xlabel(label("Temperature", TEMPERATURE, system))


def is_near_freezing(profile: ProfileToDraw) -> bool:
    """Whether the freezing point is close enough to the fluid to be worth a line in a plot."""
    return "ice_margin_k" in profile and bool((profile["ice_margin_k"] < _NEAR_FREEZING).any())


def _draw_temperatures(ax: "Axes", solution: Solution, system: System) -> None:
    profile = solution.profile

    def draw(column: str, name: str, **style: Any) -> None:
        if column in profile:
            draw_column(ax, profile, column, system, label=name, **style)

    draw_geotherm(ax, profile, system)
    draw("hydrate_temperature_k", "Hydrate temperature", color=SKY, linestyle=":")
    if is_near_freezing(profile):
        draw("ice_temperature_k", "Freezing point", color=BLUE, linestyle="-.", linewidth=1.0)
    draw("annulus_1_temperature_k", "First annulus", color=GREEN, linewidth=1.0)
    draw("temperature_k", "Fluid", color=RED, linewidth=2)
    _draw_gauges(ax, solution, "temperature_k", system)


def _draw_gauges(ax: "Axes", solution: Solution, column: str, system: System) -> None:
    gauges = solution.problem.gauges
    if not gauges:
        return
    readings = {
        "md_m": np.array([gauge.md for gauge in gauges]),
        column: np.array([solution.summary[f"gauge_{gauge.name}_{column}"] for gauge in gauges]),
    }
    style = {"color": "black", "marker": "D", "markersize": 5, "linestyle": "", "clip_on": False}
    draw_column(ax, readings, column, system, label="Gauge", **style)


def _draw_pressure(ax: "Axes", solution: Solution, system: System) -> None:
    draw_column(ax, solution.profile, "pressure_pa", system, color=BLUE, linewidth=2)
    _draw_gauges(ax, solution, "pressure_pa", system)
    set_pressure_axis(ax, system)


def _draw_causes(ax: "Axes", solution: Solution, system: System) -> None:
    for (column, name), colour in zip(CAUSES.items(), SERIES, strict=False):
        if column in solution.profile:
            draw_column(ax, solution.profile, column, system, color=colour, label=name)
    ax.set_xlabel(label("Temperature change by cause", TEMPERATURE_CHANGE, system))
    legend_below(ax, columns=2)


def _draw_liquid(ax: "Axes", solution: Solution, system: System) -> None:
    profile = solution.profile
    draw_column(ax, profile, "liquid_holdup", system, color=GREEN, label="Holdup, by volume")
    if "two_phase_top_m" in solution.summary:
        condensed = {"md_m": profile["md_m"], "liquid": 1 - profile["vapor_fraction"]}
        draw_column(ax, condensed, "liquid", system, color=GREY, label="Of the fluid's moles")
    ax.set_xlabel("Liquid (fraction)")
    ax.set_xlim(left=0)
    ax.locator_params(axis="x", nbins=3)
    legend_below(ax)


def _is_deviated(profile: Mapping[str, Array]) -> bool:
    return bool(abs(profile["md_m"] - profile["tvd_m"]).max() > _DEVIATED_FROM)


def plot_solution(
    solution: Solution,
    name: str,
    system: System,
    ax: "Axes | None",
    hardware: Hardware | None = None,
) -> "Axes":
    """Plot a steady run, or only its temperatures if `ax` is given. Return the axes of those."""
    problem = solution.problem
    well = problem.well
    if ax is not None:
        _draw_temperatures(ax, solution, system)
        set_depth_axis(ax, well.top, well.bottom, system)
        ax.legend()
        return ax

    widths = dict(_PANEL_WIDTHS)
    if not _is_deviated(solution.profile):
        del widths["inclination"]
    if not has_gas_and_liquid(solution.profile):
        del widths["liquid"]
    axes = new_panels(
        size=(sum(widths.values()) + 0.8, 6.2),
        ncols=len(widths),
        sharey=True,
        width_ratios=list(widths.values()),
    )
    panels = dict(zip(widths, axes, strict=True))

    draw_completion(panels["completion"], problem, system, hardware)
    if "inclination" in panels:
        draw_inclination(panels["inclination"], problem, system)
    _draw_temperatures(panels["temperature"], solution, system)
    legend_below(panels["temperature"], columns=2)
    _draw_pressure(panels["pressure"], solution, system)
    _draw_causes(panels["causes"], solution, system)
    if "liquid" in panels:
        _draw_liquid(panels["liquid"], solution, system)
    set_depth_axis(panels["completion"], well.top, well.bottom, system)
    title = f"{name[:MAX_NAME_IN_TITLE]}: {headline(solution, system)}"
    panels["temperature"].figure.suptitle(literal(title))
    return panels["temperature"]

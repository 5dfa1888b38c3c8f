"""Plots of one well by several models."""

from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

import numpy as np

from wtp.numerics.elementwise import Array
from wtp.report.plots.profiles import (
    ProfileToDraw,
    draw_column,
    draw_geotherm,
    set_depth_axis,
    set_pressure_axis,
)
from wtp.report.plots.style import (
    GREY,
    MAX_NAME_IN_TITLE,
    label,
    legend_below,
    literal,
    new_panels,
    series_colour,
)
from wtp.units import PRESSURE_CHANGE, TEMPERATURE_CHANGE, System

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.axes import Axes

_LINE_STYLES = ("-", "--", "-.")
_MARKERS = "osD^v<>"


def _line_style(index: int) -> dict[str, Any]:
    return {"color": series_colour(index), "linestyle": _LINE_STYLES[index % len(_LINE_STYLES)]}


def plot_fluid_models(profiles: Mapping[str, ProfileToDraw], name: str, system: System) -> "Axes":
    """Plot one well by several fluid models, and how far each temperature is from the first."""
    temperature, difference, pressure = new_panels(size=(11, 6.2), ncols=3, sharey=True)
    first_model, first = next(iter(profiles.items()))
    draw_geotherm(temperature, first, system)
    for index, (model, profile) in enumerate(profiles.items()):
        style = _line_style(index)
        on_first_depths = np.interp(first["md_m"], profile["md_m"], profile["temperature_k"])
        from_first = {
            "md_m": np.asarray(first["md_m"]),
            "dt_k": np.asarray(on_first_depths - first["temperature_k"]),
        }
        draw_column(temperature, profile, "temperature_k", system, label=model, **style)
        draw_column(difference, from_first, "dt_k", system, **style)
        draw_column(pressure, profile, "pressure_pa", system, **style)
    difference.set_xlabel(
        label(f"Temperature minus that of {first_model}", TEMPERATURE_CHANGE, system)
    )
    set_pressure_axis(pressure, system)
    set_depth_axis(temperature, min(first["md_m"]), max(first["md_m"]), system)
    legend_below(temperature, columns=2)
    temperature.figure.suptitle(literal(f"{name[:MAX_NAME_IN_TITLE]}: fluid models compared"))
    return temperature


def plot_holdup_models(
    profiles: Mapping[str, ProfileToDraw],
    name: str,
    system: System,
    readings: "pd.DataFrame | None",
    residuals: Mapping[str, Array],
) -> "Axes":
    """Plot one well by several holdup models, with a pressure survey or with well tests."""
    count = 3 if readings is None else 4
    panels = new_panels(size=(3.5 * count + 0.5, 6.2), ncols=count)
    pressure, holdup, temperature = panels[:3]
    first = next(iter(profiles.values()))
    draw_geotherm(temperature, first, system)
    for index, (model, profile) in enumerate(profiles.items()):
        style = _line_style(index)
        draw_column(pressure, profile, "pressure_pa", system, label=model, **style)
        draw_column(holdup, profile, "liquid_holdup", system, **style)
        draw_column(temperature, profile, "temperature_k", system, **style)
    set_pressure_axis(pressure, system)
    holdup.set_xlabel("Liquid holdup (fraction)")
    holdup.set_xlim(left=0)

    by_depth = panels[:3]
    if readings is not None:
        _draw_residuals(panels[3], readings, residuals, system)
        if "md_m" in readings:
            by_depth = panels
            dots = {"color": "black", "marker": "o", "markersize": 3.5, "linestyle": ""}
            draw_column(pressure, readings, "pressure_pa", system, label="Measured", **dots)
    for ax in by_depth:
        set_depth_axis(ax, min(first["md_m"]), max(first["md_m"]), system)
    for ax in by_depth[1:]:
        ax.set_ylabel("")
        ax.tick_params(labelleft=False)
    legend_below(pressure, columns=2)
    legend_below(temperature)
    pressure.figure.suptitle(literal(f"{name[:MAX_NAME_IN_TITLE]}: holdup models compared"))
    return pressure


def _draw_residuals(
    ax: "Axes", readings: "pd.DataFrame", residuals: Mapping[str, Array], system: System
) -> None:
    """Against depth for a survey, and against the row of the table for well tests."""
    ax.axvline(0.0, color=GREY, linewidth=0.8)
    for index, residual in enumerate(residuals.values()):
        style: dict[str, Any] = {
            "color": series_colour(index),
            "marker": _MARKERS[index % len(_MARKERS)],
            "markersize": 4,
            "markerfacecolor": "none",
            "linestyle": "",
            "clip_on": False,
        }
        if "md_m" in readings:
            points = {"md_m": readings["md_m"].to_numpy(), "residual_pa": residual}
            draw_column(ax, points, "residual_pa", system, **style)
        else:
            ax.plot(PRESSURE_CHANGE.display(system).from_si(residual), readings["test"], **style)
    if "test" in readings:
        ax.set_ylabel("Well test")
        ax.set_ylim(readings["test"].max() + 0.5, readings["test"].min() - 0.5)
        ax.locator_params(axis="y", integer=True, min_n_ticks=1)
    ax.set_xlabel(label("Calculated minus measured", PRESSURE_CHANGE, system))

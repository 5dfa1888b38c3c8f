"""The tables and the plot of a match to a logging run: several passes, or a fibre's traces."""

from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
import pandas as pd

from wtp.flow.results.solution import Solution
from wtp.numerics.elementwise import Array
from wtp.report.match import draw_inflow, draw_residuals, logged_span, shade_zones
from wtp.report.plots.profiles import draw_column, draw_geotherm, set_depth_axis
from wtp.report.plots.sketch import draw_completion
from wtp.report.plots.style import GREY, SERIES, apply_style, label, literal, new_figure
from wtp.report.text.table import TextTable, header_cell, number_cell
from wtp.units import DAY, HOUR, LENGTH, TEMPERATURE, TEMPERATURE_CHANGE, Kind, System, figure

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.typing import ColorType

_MAX_NUISANCE_ROWS = 10
_MAX_PASS_NAME = 30  # characters, from the end of the name
_PASS_COLOURS = SERIES[:6]  # Black and grey are for the model and the geotherm.


class FibreMaps(NamedTuple):
    """A fibre's temperatures and their misfit in K, with a row for each time."""

    times: Array  # s
    md: Array  # m
    logged: Array
    misfit: Array  # the fitted case minus the traces


class LoggingRunPlotData(NamedTuple):
    """What the plot of a logging run shows. The three tables are those of the match."""

    log: pd.DataFrame
    passes: pd.DataFrame
    zones: pd.DataFrame
    solution: Solution  # of the flowing well
    maps: FibreMaps | None  # for a fibre only


def pass_table(passes: pd.DataFrame, system: System) -> TextTable:
    """Each pass with its time and its root-mean-square misfit."""
    misfit = header_cell("Misfit", TEMPERATURE_CHANGE, system)
    rows = [
        [
            str(number),
            name,
            figure(time / HOUR),
            "shut in" if shut_in else "flowing",
            number_cell(rms, TEMPERATURE_CHANGE, system, decimals=3),
        ]
        for number, name, time, shut_in, rms in passes.itertuples(index=False)
    ]
    return TextTable(["Pass", "Name", "Time (h)", "The well", misfit], rows)


def nuisance_table(allowances: pd.DataFrame) -> TextTable:
    """The nuisance parameters that the match moved most. `allowances` has the largest first."""
    largest = allowances.head(_MAX_NUISANCE_ROWS).itertuples(index=False)
    return TextTable(["Input", "Seems off by"], [[name, f"{size:+.1f}"] for name, size in largest])


def _pass_colours(count: int) -> list["ColorType"]:
    from matplotlib import colormaps

    if count <= len(_PASS_COLOURS):
        return list(_PASS_COLOURS[:count])
    return list(colormaps["turbo"](np.linspace(0.05, 0.95, count)))


def _draw_passes(
    ax: "Axes", residuals: "Axes | None", run: LoggingRunPlotData, system: System
) -> None:
    """Draw each pass with its model, and its residual if there are axes for that."""
    without_spikes = run.log[~run.log["spike"]]
    points = {"marker": ".", "markersize": 4, "linestyle": "none", "alpha": 0.6}
    colours = _pass_colours(len(run.passes))
    for one_pass, colour in zip(run.passes.to_dict("records"), colours, strict=True):
        readings = without_spikes[without_spikes["pass"] == one_pass["pass"]]
        name = literal(one_pass["name"][-_MAX_PASS_NAME:])
        if one_pass["shut_in"]:
            name += ", shut in"
        draw_column(ax, readings, "temperature_k", system, color=colour, label=name, **points)
        draw_column(ax, readings, "model_k", system, color="black", linewidth=0.7)
        if residuals is not None:
            weighted = readings.assign(residual_k=readings["residual_k"] * readings["weight"])
            draw_residuals(residuals, weighted, system, color=colour, linewidth=0.5)
    ax.plot([], [], color="black", linewidth=0.7, label="Model")  # only for the legend


def _draw_maps(left: "Axes", right: "Axes", maps: FibreMaps, system: System) -> None:
    """Draw the fibre's temperatures and their misfit, in colour against time and depth."""
    seconds_per_unit, time_unit = (DAY, "d") if maps.times[-1] > 10 * DAY else (HOUR, "h")
    times = maps.times / seconds_per_unit
    depths = LENGTH.display(system).from_si(maps.md)

    def draw(ax: "Axes", values: Array, title: str, kind: Kind, **colours: Any) -> None:
        mesh = ax.pcolormesh(times, depths, values.T, shading="nearest", rasterized=True, **colours)
        ax.figure.colorbar(mesh, ax=ax, label=label(title, kind, system))
        set_depth_axis(ax, maps.md[0], maps.md[-1], system)
        ax.set_xlabel(f"Time ({time_unit})")

    logged = TEMPERATURE.display(system).from_si(maps.logged)
    draw(left, logged, "Traces", TEMPERATURE, cmap="inferno")
    misfit = TEMPERATURE_CHANGE.display(system).from_si(maps.misfit)
    limit = float(np.nanpercentile(abs(misfit), 99))  # A few outliers must not set the scale.
    title = "Fitted case minus traces"
    draw(right, misfit, title, TEMPERATURE_CHANGE, cmap="RdBu_r", vmin=-limit, vmax=limit)


def plot_logging_run(
    run: LoggingRunPlotData, title: str, system: System, ax: "Axes | None"
) -> "Axes":
    """Plot a logging run, or only its passes if `ax` is given. Return the axes of those."""
    span = logged_span(run.log, run.zones, run.solution)
    if ax is not None:
        draw_geotherm(ax, span.profile, system)
        _draw_passes(ax, None, run, system)
        set_depth_axis(ax, span.top, span.bottom, system)
        shade_zones(ax, run.zones, system)
        ax.legend()
        return ax

    if run.maps:
        sheet = new_figure(size=(13, 11.5))
        rows = sheet.add_gridspec(2, 1, height_ratios=[5, 3])
    else:
        sheet = new_figure(size=(13, 7.2))
        rows = sheet.add_gridspec(1, 1)
    upper_row = rows[0].subgridspec(1, 4, width_ratios=[0.6, 3, 1, 1.2])
    sketch, passes, residuals, inflow = upper_row.subplots(sharey=True, squeeze=False).ravel()

    problem = run.solution.problem
    draw_completion(sketch, problem, system)
    draw_geotherm(passes, span.profile, system)
    _draw_passes(passes, residuals, run, system)
    residuals.axvline(0, color=GREY, linewidth=1)
    draw_inflow(inflow, run.zones, span.profile, problem, system)
    for panel in (passes, residuals, inflow):
        apply_style(panel)
        shade_zones(panel, run.zones, system)
    set_depth_axis(sketch, span.top, span.bottom, system)
    handles, names = passes.get_legend_handles_labels()
    sheet.legend(handles, names, loc="outside lower center", ncols=6, frameon=False, markerscale=3)
    if run.maps:
        left, right = rows[1].subgridspec(1, 2).subplots(squeeze=False).ravel()
        _draw_maps(left, right, run.maps, system)
    sheet.suptitle(literal(title))
    return passes

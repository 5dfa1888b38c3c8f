"""The table and the plot of a transient: values against time, profiles, and a depth-time map."""

from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, NamedTuple

import numpy as np
import pandas as pd

from wtp.flow.elements.liquid_level import LEVEL_KEY
from wtp.flow.model.shown_rate import ShownRate
from wtp.flow.results.snapshot import RESERVOIR_RATE
from wtp.numerics.elementwise import Array
from wtp.report.plots.profiles import draw_column, draw_geotherm, set_depth_axis
from wtp.report.plots.style import (
    GREY,
    MAX_NAME_IN_TITLE,
    apply_style,
    label,
    literal,
    new_figure,
    series_colour,
    use_date_ticks,
)
from wtp.report.text.table import (
    TextTable,
    header_cell,
    number_cell,
    pressure_cell,
    rate_decimals,
    temperature_cell,
)
from wtp.units import DAY, HOUR, LENGTH, PRESSURE, TEMPERATURE, Kind, System

if TYPE_CHECKING:
    from matplotlib.axes import Axes

SINCE_SHUT_IN = "time_since_shut_in_s"  # a column of the series of a plain shut-in

# The reservoir's rate is shown if it differs from the wellhead's by this share of the highest.
_NOTABLE_AFTERFLOW = 0.02
_LEVEL_COLOUR = "#56b4e9"  # It stands out from every colour of the map.
_MAX_TIMES_IN_MAP = 1500
_MARK_TIMES_UP_TO = 80  # With more output times than this, a curve has no markers.
_MARK_DEPTHS_BELOW = 20
_PLACE_PREFIXES = ("wellhead", "bottomhole", "gauge_", "choke_outlet")


class SeriesRates(NamedTuple):
    """How the mass rates of a series are shown. The arrays have a value for each of its rows."""

    shown: ShownRate
    at_wellhead: Array  # the SI rate of that phase
    per_kg: Array  # A downhole mass rate times this is the SI rate of that phase.

    def of_rows(self, rows: list[int]) -> "SeriesRates":
        return SeriesRates(self.shown, self.at_wellhead[rows], self.per_kg[rows])


class TransientPlotData(NamedTuple):
    """What the plot of a transient shows, in SI."""

    series: pd.DataFrame  # a row for each output time
    rates: SeriesRates
    measured: Mapping[str, Array]  # at the output times, by the column of the series
    depths: Array
    temperatures: Array  # a row for each output time, at those depths
    profiles: Sequence[tuple[str, Mapping[str, Array]]]  # each with its name in the legend
    zone_names: Sequence[str]
    time_to_hydrate: float | None  # from the shut-in


class _TimePanel(NamedTuple):
    """A panel that shows some columns of the series against time."""

    title: str
    kind: Kind
    columns: list[str]


def zone_columns(series: pd.DataFrame, zone_names: Sequence[str]) -> dict[str, str]:
    """The name of each zone whose rate the series has, by its column."""
    names = {f"zone_{number}_mass_rate_kg_s": name for number, name in enumerate(zone_names)}
    return {column: name for column, name in names.items() if column in series}


def downhole_rates(series: pd.DataFrame, zone_names: Sequence[str]) -> dict[str, str]:
    """The rates that tell more than the wellhead's does: their names, by their columns."""
    zones = zone_columns(series, zone_names)
    if len(zones) > 1:
        return zones
    # At time zero the reservoir has not yet answered.
    later = series[series["time_s"] > 0]
    afterflow = abs(later[RESERVOIR_RATE] - later["mass_rate_kg_s"]).max()
    is_notable = afterflow > _NOTABLE_AFTERFLOW * series["mass_rate_kg_s"].max()
    return {RESERVOIR_RATE: "Reservoir"} if is_notable else {}


def _has_level(series: pd.DataFrame) -> bool:
    return bool(series[LEVEL_KEY].notna().any())


def series_table(
    series: pd.DataFrame,
    rates: SeriesRates,
    labels: list[str],
    zone_names: Sequence[str],
    system: System,
) -> TextTable:
    """The rates, the state at both ends of the well, and any level. `labels` names each time."""
    ends = ("wellhead", "bottomhole")
    kind = rates.shown.kind
    downhole = downhole_rates(series, zone_names)
    rate_columns = [
        rates.at_wellhead,
        *(series[name].to_numpy() * rates.per_kg for name in downhole),
    ]
    decimals = rate_decimals(np.concatenate(rate_columns), kind, system)
    has_level = _has_level(series)
    header = ["Since shut-in" if SINCE_SHUT_IN in series else "Time"]
    header += [header_cell(name, kind, system) for name in (rates.shown.title, *downhole.values())]
    for end in ends:
        header.append(header_cell(end.title(), PRESSURE, system))
        header.append(header_cell(end.title(), TEMPERATURE, system))
    if has_level:
        header.append(header_cell("Level", LENGTH, system))
    rows = []
    for number, values in enumerate(series.to_dict("records")):
        row = [labels[number]]
        row += [number_cell(column[number], kind, system, decimals) for column in rate_columns]
        for end in ends:
            row.append(pressure_cell(values[f"{end}_pressure_pa"], system))
            row.append(temperature_cell(values[f"{end}_temperature_k"], system))
        if has_level:
            level = values[LEVEL_KEY]
            row.append("" if np.isnan(level) else number_cell(level, LENGTH, system, decimals=0))
        rows.append(row)
    return TextTable(header, rows)


def place_columns(series: pd.DataFrame, suffix: str) -> list[str]:
    """The columns with this ending for the wellhead, the bottomhole, the gauges and the choke."""
    columns = map(str, series.columns)
    return [name for name in columns if name.startswith(_PLACE_PREFIXES) and name.endswith(suffix)]


def place_of(column: str) -> str:
    """Such as "choke_outlet", for "choke_outlet_temperature_k"."""
    place, _quantity, _unit = column.rsplit("_", 2)
    return place


def elapsed_times(series: pd.DataFrame) -> tuple[Array, str]:
    """The output times in days or hours, and their axis's label. A plain shut-in starts at zero."""
    name = "Time since the shut-in" if SINCE_SHUT_IN in series else "Time"
    seconds_per_unit, symbol = _time_unit(series)
    return _seconds(series) / seconds_per_unit, f"{name} ({symbol})"


def _seconds(series: pd.DataFrame) -> Array:
    return series[SINCE_SHUT_IN if SINCE_SHUT_IN in series else "time_s"].to_numpy()


def _time_unit(series: pd.DataFrame) -> tuple[float, str]:
    """The unit that suits the length of a transient: its size in seconds, and its symbol."""
    return (DAY, "d") if abs(_seconds(series)).max() > 4 * DAY else (HOUR, "h")


def _times(series: pd.DataFrame) -> np.ndarray:
    """The output times as they are plotted: dates, days or hours."""
    return series["date"].to_numpy() if "date" in series else elapsed_times(series)[0]


def _set_time_axis(ax: "Axes", series: pd.DataFrame) -> None:
    if "date" in series:
        use_date_ticks(ax, max_ticks=7)
        ax.set_xlabel("Date")
    else:
        ax.set_xlabel(elapsed_times(series)[1])


def _marker(series: pd.DataFrame) -> str:
    return "." if len(series) <= _MARK_TIMES_UP_TO else ""


def _draw_against_time(
    ax: "Axes", data: TransientPlotData, panel: _TimePanel, system: System
) -> None:
    times = _times(data.series)
    unit = panel.kind.display(system)
    for index, column in enumerate(panel.columns):
        name = literal(place_of(column).replace("_", " ").capitalize())
        ax.plot(
            times,
            unit.from_si(data.series[column].to_numpy()),
            label=name,
            color=series_colour(index),
            marker=_marker(data.series),
            markersize=4,
            linewidth=1.2,
        )
        if column in data.measured:
            ax.plot(
                times,
                unit.from_si(data.measured[column]),
                "o",
                label=f"{name}, measured",
                color=series_colour(index),
                markersize=4,
                markeredgewidth=0.7,
                fillstyle="none",
                alpha=0.5,
            )
    ax.set_ylabel(label(panel.title, panel.kind, system))
    ax.legend(fontsize=7, ncols=2)


def _mark_time_to_hydrate(ax: "Axes", data: TransientPlotData) -> None:
    """Only a plain shut-in has that time on its axis."""
    if data.time_to_hydrate is not None and SINCE_SHUT_IN in data.series:
        seconds_per_unit, _ = _time_unit(data.series)
        time = data.time_to_hydrate / seconds_per_unit
        ax.axvline(time, color=GREY, linestyle="--", linewidth=1, label="Hydrate can form")


def _draw_rates(ax: "Axes", data: TransientPlotData, system: System) -> None:
    series, unit = data.series, data.rates.shown.unit
    times, at_wellhead = _times(series), unit.from_si(data.rates.at_wellhead)
    ax.step(times, at_wellhead, where="pre", color=GREY, label="Wellhead")
    downhole = downhole_rates(series, data.zone_names)
    for index, (column, name) in enumerate(downhole.items()):
        rates = unit.from_si(series[column].to_numpy() * data.rates.per_kg)
        colour = series_colour(index + 1)
        ax.plot(times, rates, label=literal(name), color=colour, linewidth=1.2)
    ax.set_ylabel(label(data.rates.shown.title, data.rates.shown.kind, system).replace(" (", "\n("))
    if downhole:
        ax.legend(fontsize=7, ncols=2)


def _draw_level(ax: "Axes", series: pd.DataFrame, system: System) -> None:
    """A level at one time alone makes no line, so it needs its marker."""
    levels = LENGTH.display(system).from_si(series[LEVEL_KEY].to_numpy())
    size = 4 if _marker(series) else 1.5
    ax.plot(
        _times(series), levels, ".-", color=_LEVEL_COLOUR, markersize=size, label="Liquid level"
    )


def _draw_profiles(ax: "Axes", data: TransientPlotData, system: System) -> None:
    _, first_profile = data.profiles[0]
    _, last_profile = data.profiles[-1]
    draw_geotherm(ax, last_profile, system)
    for index, (name, profile) in enumerate(data.profiles):
        marker = "." if len(profile["md_m"]) < _MARK_DEPTHS_BELOW else ""
        colour = series_colour(index)
        draw_column(ax, profile, "temperature_k", system, label=name, color=colour, marker=marker)
    depths = first_profile["md_m"]
    if np.ptp(depths) > 0:
        set_depth_axis(ax, depths[0], depths[-1], system)
    ax.legend(fontsize=7)


def _draw_map(ax: "Axes", data: TransientPlotData, system: System) -> None:
    """Draw the fluid's temperature in colour, against time and depth."""
    stride = len(data.series) // _MAX_TIMES_IN_MAP + 1
    mesh = ax.pcolormesh(
        _times(data.series)[::stride],
        LENGTH.display(system).from_si(data.depths),
        TEMPERATURE.display(system).from_si(data.temperatures[::stride].T),
        shading="gouraud",
        cmap="inferno",
        rasterized=True,
    )
    ax.figure.colorbar(mesh, ax=ax, label=label("Fluid temperature", TEMPERATURE, system))
    if _has_level(data.series):
        _draw_level(ax, data.series, system)
        ax.legend(fontsize=7, loc="upper right")
    set_depth_axis(ax, data.depths[0], data.depths[-1], system)
    _set_time_axis(ax, data.series)


def _new_sheet(data: TransientPlotData, panel_count: int, system: System) -> list["Axes"]:
    """Make the figure, and draw the level, the rates, the profiles and the map on it.

    Returns the axes of the left half, from the top down: `panel_count` empty ones, then the rest.
    """
    halves = new_figure(size=(13, 8.5)).add_gridspec(1, 2, width_ratios=[3, 2])
    has_level = _has_level(data.series)
    rate_height = 2 if downhole_rates(data.series, data.zone_names) else 1
    heights = [3] + [2] * (panel_count - 1) + [1.5] * has_level + [rate_height]
    left_grid = halves[0].subgridspec(len(heights), 1, height_ratios=heights)
    left = left_grid.subplots(sharex=True, squeeze=False).ravel()
    has_map = len(data.series) > 1 and np.ptp(data.depths) > 0
    right = halves[1].subgridspec(2 if has_map else 1, 1).subplots(squeeze=False).ravel()
    for ax in (*left, right[0]):
        apply_style(ax)
    if has_level:
        _draw_level(left[-2], data.series, system)
        left[-2].set_ylabel(label("Liquid level", LENGTH, system))
        left[-2].invert_yaxis()
    _draw_rates(left[-1], data, system)
    _draw_profiles(right[0], data, system)
    if has_map:
        _draw_map(right[1], data, system)
    return list(left)


def plot_transient(
    data: TransientPlotData, name: str, system: System, ax: "Axes | None" = None
) -> "Axes":
    """Plot a transient, or only its temperatures against time if `ax` is given.

    Returns the axes of those temperatures.
    """
    series = data.series
    panels = [
        _TimePanel("Temperature", TEMPERATURE, place_columns(series, "_temperature_k")),
        _TimePanel("Pressure", PRESSURE, place_columns(series, "_pressure_pa")),
    ]
    annulus_columns = [column for column in map(str, series) if column.startswith("annulus_")]
    if annulus_columns:
        panels.append(_TimePanel("Annuli", TEMPERATURE, annulus_columns))

    time_axes = _new_sheet(data, len(panels), system) if ax is None else [ax]
    _mark_time_to_hydrate(time_axes[0], data)
    for axes, panel in zip(time_axes, panels, strict=False):
        _draw_against_time(axes, data, panel, system)
    top, bottom = time_axes[0], time_axes[-1]
    _set_time_axis(bottom, series)
    top.set_title(literal(name[:MAX_NAME_IN_TITLE]))
    return top

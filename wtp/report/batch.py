"""The tables and plots of a batch: a history beside its measurements, or a sensitivity."""

from collections.abc import Mapping
from numbers import Real
from typing import TYPE_CHECKING, NamedTuple

import numpy as np
import pandas as pd

from wtp.io.columns import quantity
from wtp.numerics.elementwise import Array, BoolArray
from wtp.report.plots.style import (
    BLUE,
    GREY,
    MAX_NAME_IN_TITLE,
    RED,
    SERIES,
    label,
    literal,
    new_panels,
    use_date_ticks,
)
from wtp.report.text.table import TextTable
from wtp.units import BAR, PRESSURE_CHANGE, TEMPERATURE_CHANGE, Kind, System, figure

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_MAX_POINTS = 20_000  # in one curve; a longer history is thinned
_MAX_QUANTITIES = 6
_SMALL_MARKERS_ABOVE = 200  # rows
_ZOOM_ERRORS_ABOVE = 20  # steady rows
_LEAST_SPAN = 0.2  # K or bar, of an axis. A shorter one would magnify round-off.
_VALUE_PANEL_HEIGHT = 2.3  # inches
_ERROR_PANEL_HEIGHT = 1.4


class HistoryPlotData(NamedTuple):
    """What the plot of a history shows. Values are in SI, by the name of their result column."""

    times: np.ndarray  # dates, hours or row numbers
    time_label: str
    calculated: Mapping[str, Array]
    measured: Mapping[str, Array]
    unsteady: BoolArray  # the rows that flowed for part of a day, or follow such a row
    held_out: BoolArray | None = None  # the rows that a calibration tests its first fit on


def _title(column: str) -> str:
    """Such as "Wellhead temperature", for "wellhead_temperature_k"."""
    stem, _ = quantity(column)
    return stem.removeprefix("gauge_").replace("_", " ").capitalize()


def _kind(column: str) -> Kind:
    _, kind = quantity(column)
    assert kind
    return kind


def _error_kind(column: str) -> Kind:
    return PRESSURE_CHANGE if column.endswith("_pa") else TEMPERATURE_CHANGE


def _colour(column: str) -> str:
    return BLUE if column.endswith("_pa") else RED


def column_table(columns: Mapping[str, str]) -> TextTable:
    """What each column of the user's table was used as."""
    rows = [[header, meaning] for header, meaning in columns.items()]
    return TextTable(["Column", "Used as"], rows)


def table_as_frame(grid: TextTable) -> pd.DataFrame:
    """A table of text as a frame, for a sheet of a workbook."""
    return pd.DataFrame(grid.rows, columns=grid.header)


def error_table(errors: pd.DataFrame, system: System, counted: str = "Rows") -> TextTable:
    """For each measurement: the number of rows, the mean absolute error and the bias.

    `errors` has the measurement's name and those three columns. It has three more for the rows
    that a calibration held out. `counted` is the header above the number of rows.
    """
    header = ["Measured", counted, "Mean error", "Bias (calculated minus measured)"]
    if "held_out_rows" in errors and errors["held_out_rows"].any():
        header += ["Held out", "Mean error", "Bias"]
    errors = errors.iloc[:, : len(header)]
    rows = []
    for column, *statistics in errors.itertuples(index=False):
        unit = _error_kind(column).display(system)
        cells = [_title(column)]
        for start in range(0, len(statistics), 3):
            count, error, bias = statistics[start : start + 3]
            cells.append(str(count))
            if count:
                cells += [f"{error / unit.scale:.2f}", f"{bias / unit.scale:+z.2f}"]
            else:
                cells += ["", ""]
        rows.append([*cells, unit.name])
    return TextTable([*header, "Unit"], rows)


def _thinned(row_count: int) -> slice:
    """The rows to draw."""
    return slice(None, None, row_count // _MAX_POINTS + 1)


def _draw_rows(
    ax: "Axes", history: HistoryPlotData, values: Array, colour: str, in_legend: bool
) -> None:
    """Draw a dot for each steady row, and a pale cross for each of the others."""
    rows = _thinned(len(values))
    times = history.times[rows]
    values = values[rows]
    unsteady = history.unsteady[rows]
    size = 3 if len(values) > _SMALL_MARKERS_ABOVE else 7
    name = "Calculated" if in_legend else ""
    ax.plot(times[~unsteady], values[~unsteady], ".", label=name, color=colour, markersize=size)
    if unsteady.any():
        ax.plot(
            times[unsteady],
            values[unsteady],
            "x",
            label="Part day, or just after one" if in_legend else "",
            color=colour,
            markersize=size,
            alpha=0.3,
            zorder=1,
        )


def _widen_short_axis(ax: "Axes", column: str, system: System) -> None:
    """Keep an exact fit from looking like a poor one."""
    kind = _error_kind(column)
    least_span = kind.display(system).from_si(_LEAST_SPAN * (BAR if kind is PRESSURE_CHANGE else 1))
    low, high = ax.get_ylim()
    if high - low < least_span:
        middle = (low + high) / 2
        ax.set_ylim(middle - least_span / 2, middle + least_span / 2)


def _draw_values(ax: "Axes", history: HistoryPlotData, column: str, system: System) -> None:
    unit = _kind(column).display(system)
    calculated = unit.from_si(history.calculated[column])
    if column in history.measured:
        # A row with no result, such as a shut-in day, does not show its measurement either.
        measured = np.where(np.isnan(calculated), np.nan, unit.from_si(history.measured[column]))
        rows = _thinned(len(calculated))
        ax.plot(
            history.times[rows],
            measured[rows],
            "o",
            label="Measured",
            color=GREY,
            markersize=3 if len(calculated) > _SMALL_MARKERS_ABOVE else 8,
            markeredgewidth=0.7,
            fillstyle="none",
        )
    _draw_rows(ax, history, calculated, _colour(column), in_legend=True)
    ax.set_ylabel(label(_title(column), _kind(column), system).replace(" (", "\n("))
    if column in history.measured:
        _widen_short_axis(ax, column, system)


def _draw_errors(ax: "Axes", history: HistoryPlotData, column: str, system: System) -> None:
    kind = _error_kind(column)
    errors = kind.display(system).from_si(history.calculated[column] - history.measured[column])
    ax.axhline(0.0, color=GREY, linewidth=0.8)
    _draw_rows(ax, history, errors, _colour(column), in_legend=False)
    ax.set_ylabel(label("Calculated minus\nmeasured", kind, system))

    # The steady rows set the scale. A part day can miss by ten times as much, and would hide them.
    steady_errors = errors[~history.unsteady & np.isfinite(errors)]
    if steady_errors.size > _ZOOM_ERRORS_ABOVE:
        low = min(steady_errors.min(), 0.0)
        high = max(steady_errors.max(), 0.0)
        padding = 0.1 * (high - low) + 1e-3
        ax.set_ylim(low - padding, high + padding)
    _widen_short_axis(ax, column, system)


def _shade_held_out(ax: "Axes", history: HistoryPlotData) -> None:
    if history.held_out is not None and history.held_out.any():
        times = pd.Series(history.times[history.held_out])
        ax.axvspan(
            times.min(), times.max(), color="0.93", zorder=0, label="Held out of the first fit"
        )


def plot_history(
    history: HistoryPlotData, name: str, system: System, ax: "Axes | None" = None
) -> "Axes":
    """Plot each result against time, with its error below it if it was measured.

    If `ax` is given, only the first result is drawn. Returns the axes of the first result.
    """
    contents = []
    heights = []
    for column in list(history.calculated)[:_MAX_QUANTITIES]:
        contents.append((_draw_values, column))
        heights.append(_VALUE_PANEL_HEIGHT)
        if column in history.measured:
            contents.append((_draw_errors, column))
            heights.append(_ERROR_PANEL_HEIGHT)
    if ax is None:
        size = (10, 1 + sum(heights))
        panels = new_panels(size, nrows=len(heights), height_ratios=heights, sharex=True)
    else:
        panels = [ax]
    for panel, (draw, column) in zip(panels, contents, strict=False):
        draw(panel, history, column, system)
        _shade_held_out(panel, history)

    top, bottom = panels[0], panels[-1]
    if history.times.dtype.kind == "M":  # numpy's letter for dates
        use_date_ticks(bottom)
    elif history.times.dtype.kind == "i":  # row numbers
        bottom.locator_params(axis="x", integer=True, min_n_ticks=1)
    bottom.set_xlabel(history.time_label)
    if history.measured or history.unsteady.any():
        top.legend(fontsize=8)
    top.set_title(literal(name[:MAX_NAME_IN_TITLE]))
    return top


def _value_in_legend(value: object) -> str:
    return figure(float(value), 6) if isinstance(value, Real) else literal(str(value))


def plot_sensitivity(
    table: pd.DataFrame, varied: list[str], columns: list[str], name: str, system: System
) -> "Axes":
    """Plot results against the first varied input, with a curve for each value of the others."""
    panels = new_panels(size=(11, 4.6), ncols=len(columns))
    x_column, *other_inputs = varied
    if table[x_column].dtype.kind in "fi":
        table = table.sort_values(x_column, kind="stable")
    else:  # The names of models, or values in several units, stand side by side.
        table = table.assign(**{x_column: [literal(str(value)) for value in table[x_column]]})
    curves = list(table.groupby(other_inputs, sort=False)) if other_inputs else [((), table)]
    has_colours = len(curves) <= len(SERIES)
    for index, (other_values, rows) in enumerate(curves):
        colour = SERIES[index] if has_colours else GREY
        curve_name = ", ".join(map(_value_in_legend, other_values))
        for ax, column in zip(panels, columns, strict=True):
            y = _kind(column).display(system).from_si(rows[column])
            ax.plot(rows[x_column], y, ".-", color=colour, label=curve_name)
    for ax, column in zip(panels, columns, strict=True):
        ax.set(xlabel=literal(x_column), ylabel=label(_title(column), _kind(column), system))
    first = panels[0]
    if other_inputs and has_colours:
        first.legend(title=literal(", ".join(other_inputs)), fontsize=8, title_fontsize=8)
    first.figure.suptitle(literal(name[:MAX_NAME_IN_TITLE]))
    return first

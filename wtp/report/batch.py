"""Plots of a batch: its results against what was varied, or against time."""

from typing import TYPE_CHECKING, Any

import pandas as pd

from wtp.io.columns import quantity
from wtp.report.style import BLUE, GREY, RED, SERIES, label, literal, new_axes
from wtp.units import System

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_MOST_POINTS = 20_000


def shown(values: Any, column: str, system: System) -> tuple[Any, str]:
    """The SI values of a result column in a system of units, and their axis label."""
    stem, kind = quantity(column)
    assert kind
    name = stem.replace("_", " ").capitalize()
    return kind.display(system).from_si(values), label(name, kind, system)


def timeline(table: pd.DataFrame) -> tuple[Any, str]:
    """The table's first column of dates, if it has one in ISO form; otherwise its row numbers."""
    for position, name in enumerate(table.columns):
        column = table.iloc[:, position]
        if column.dtype.kind in "OM" and str(column.iloc[0])[4:5] == "-":
            dates = pd.to_datetime(column, format="ISO8601", errors="coerce", utc=True)
            if dates.notna().mean() > 0.9:
                return dates.dt.tz_localize(None).to_numpy(), literal(str(name))
    return range(1, len(table) + 1), "Row"


def plot_history(table: pd.DataFrame, columns: list[str], name: str, system: System) -> "Axes":
    axes = new_axes(nrows=len(columns), size=(10, 6), sharex=True)
    (x, x_label), stride = timeline(table), len(table) // _MOST_POINTS + 1
    for ax, column, colour in zip(axes, columns, (RED, BLUE), strict=False):
        y, y_label = shown(table[column].to_numpy(), column, system)
        ax.plot(x[::stride], y[::stride], ".", color=colour, markersize=3 if len(y) > 100 else 7)
        ax.set_ylabel(y_label)
    axes[-1].set_xlabel(x_label)
    axes[0].figure.suptitle(literal(name[:60]))
    return axes[0]


def plot_sensitivity(
    table: pd.DataFrame, varied: list[str], columns: list[str], name: str, system: System
) -> "Axes":
    """Results against the first varied column, with a curve for each value of the others."""
    axes, (along, *others) = new_axes(len(columns), size=(11, 4.6)), varied
    curves: list[Any] = list(table.groupby(others)) if others else [((), table)]
    for i, (values, rows) in enumerate(curves):
        colour = SERIES[i] if len(curves) <= len(SERIES) else GREY
        for ax, column in zip(axes, columns, strict=True):
            y, y_label = shown(rows[column], column, system)
            ax.plot(rows[along], y, ".-", color=colour, label=", ".join(f"{v:g}" for v in values))
            ax.set(xlabel=literal(along), ylabel=y_label)
    if others and len(curves) <= len(SERIES):
        axes[0].legend(title=literal(", ".join(others)), fontsize=8, title_fontsize=8)
    axes[0].figure.suptitle(literal(name[:60]))
    return axes[0]

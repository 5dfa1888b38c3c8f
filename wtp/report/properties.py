"""Fluid properties over a grid of states, model beside model."""

from typing import TYPE_CHECKING

import pandas as pd

from wtp.io.columns import quantity
from wtp.report.style import SERIES, label, new_axes
from wtp.units import PRESSURE, TEMPERATURE, System, show

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_PANELS = {"z": "Z", "cp_j_kg_k": "Heat capacity", "jt_k_pa": "Joule-Thomson coefficient"}
_AXES = {"pressure_pa": ("Pressure", PRESSURE), "temperature_k": ("Temperature", TEMPERATURE)}
_DASHES = ("-", "--", ":", "-.")


def plot_properties(table: pd.DataFrame, system: System) -> "Axes":
    """Isotherms, or isobars if the grid has more temperatures. A colour is a model."""
    along, across = sorted(_AXES, key=lambda column: -table[column].nunique())
    (name, kind), fixed_kind = _AXES[along], _AXES[across][1]
    levels = sorted(table[across].unique())
    levels = levels[:: -(-len(levels) // len(_DASHES))]
    axes = new_axes(len(_PANELS), size=(12.5, 4.4))
    for i, (model, rows) in enumerate(table.groupby("model", sort=False)):
        colour = SERIES[i % len(SERIES)]
        axes[0].plot([], [], color=colour, label=model)
        for level, dashes in zip(levels, _DASHES, strict=False):
            line = rows[rows[across] == level].sort_values(along)
            x, marker = kind.display(system).from_si(line[along]), "o" if len(line) < 3 else None
            for ax, column in zip(axes, _PANELS, strict=True):
                own = quantity(column)[1]
                y = own.display(system).from_si(line[column]) if own else line[column]
                ax.plot(x, y, color=colour, linestyle=dashes, marker=marker, linewidth=1.3)
    for level, dashes in zip(levels, _DASHES, strict=False):
        axes[0].plot([], [], color="black", linestyle=dashes, label=show(level, fixed_kind, system))
    for ax, (column, title) in zip(axes, _PANELS.items(), strict=True):
        own = quantity(column)[1]
        ax.set(xlabel=label(name, kind, system), ylabel=label(title, own, system) if own else title)
    axes[0].figure.legend(loc="outside right center", frameon=False)
    return axes[0]

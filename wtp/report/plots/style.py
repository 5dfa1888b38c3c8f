"""The colours, axes, labels and legends that all plots share."""

import re
import sys
from typing import TYPE_CHECKING, Any

from wtp.io.text import valid_text
from wtp.units import Kind, System

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

# Okabe and Ito's palette, which readers with any kind of colour blindness can tell apart.
RED = "#D55E00"
BLUE = "#0072B2"
GREEN = "#009E73"
ORANGE = "#E69F00"
PURPLE = "#CC79A7"
SKY = "#56B4E9"
GREY = "#6B6B6B"
SERIES = (RED, BLUE, GREEN, ORANGE, PURPLE, SKY, "black", GREY)

MAX_NAME_IN_TITLE = 60  # characters of a case's name


def series_colour(index: int) -> str:
    """The colour of one of several curves. The colours repeat when they run out."""
    return SERIES[index % len(SERIES)]


def new_figure(size: tuple[float, float]) -> "Figure":
    """An empty figure, with its width and height in inches.

    In a notebook, or once the user has imported pyplot, the figure belongs to pyplot so that it
    shows. Otherwise it needs no display, and is freed like any other object.
    """
    from wtp.report.plots.fonts import AnyScriptFigure

    if "matplotlib.pyplot" in sys.modules or "ipykernel" in sys.modules:
        from matplotlib import pyplot

        return pyplot.figure(figsize=size, layout="constrained", FigureClass=AnyScriptFigure)
    return AnyScriptFigure(figsize=size, layout="constrained")


def new_axes(size: tuple[float, float] = (7.0, 5.0)) -> "Axes":
    """The only axes of a new figure."""
    (axes,) = new_panels(size)
    return axes


def new_panels(size: tuple[float, float], **layout: Any) -> list["Axes"]:
    """The axes of a new figure. `layout` holds arguments of `Figure.subplots`, such as `ncols`."""
    figure = new_figure(size)
    figure.subplots(**layout)
    for ax in figure.axes:
        apply_style(ax)
    return figure.axes


def figure_of(ax: "Axes") -> "Figure":
    """The whole figure that the axes are in."""
    return ax.figure.figure


def apply_style(ax: "Axes") -> None:
    """Give the axes a pale grid, an open frame and tick labels with no offset or exponent."""
    ax.grid(color="0.9", linewidth=0.6)
    ax.set_axisbelow(True)
    ax.spines[["top", "right"]].set_visible(False)
    ax.ticklabel_format(style="plain", useOffset=False)


def use_date_ticks(ax: "Axes", max_ticks: int | None = None) -> None:
    """Label the x axis with dates that are short enough not to overlap."""
    from matplotlib.dates import AutoDateLocator, ConciseDateFormatter

    locator = AutoDateLocator(minticks=3, maxticks=max_ticks)
    ax.xaxis.set_major_locator(locator)
    ax.xaxis.set_major_formatter(ConciseDateFormatter(locator))


def legend_below(ax: "Axes", columns: int = 1) -> None:
    """Put the legend under the axes, where it hides no curve."""
    ax.legend(
        loc="upper center",
        bbox_to_anchor=(0.5, -0.11),
        ncols=columns,
        frameon=False,
        fontsize=8,
        columnspacing=1.0,
        handlelength=1.6,
    )


def legend_beside(ax: "Axes", title: str | None = None) -> None:
    """Put the legend to the right of the axes."""
    ax.legend(title=title, frameon=False, fontsize="small", loc="upper left", bbox_to_anchor=(1, 1))


def label(name: str, kind: Kind, system: System) -> str:
    """An axis label, such as "Temperature (°C)"."""
    unit = kind.display(system).name.replace("degC", "°C").replace("degF", "°F")
    return f"{name} ({unit})"


def literal(text: str) -> str:
    """A user's text made safe to draw: no control characters, and no "$" read as mathematics."""
    return re.sub(r"[\t\r]", " ", valid_text(text)).replace("$", r"\$")

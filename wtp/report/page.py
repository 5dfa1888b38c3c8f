"""A result as HTML: a self-contained report, or a short summary for a notebook."""

import base64
import io
import sys
from collections.abc import Sequence
from importlib import resources
from typing import TYPE_CHECKING, NamedTuple

from wtp.io.text import valid_text
from wtp.report.plots.style import figure_of
from wtp.report.text.table import TextTable

if TYPE_CHECKING:
    from matplotlib.axes import Axes


class PageSection(NamedTuple):
    """A part of a report, under its own heading."""

    title: str
    plots: Sequence["Axes"] = ()  # Each stands for the whole figure that it is in.
    lines: Sequence[str] = ()
    grids: Sequence[TextTable] = ()
    words: bool = False  # True aligns the tables to the left, which suits words and not numbers.


class Page(NamedTuple):
    """What a result tells its reader, in the terminal, a notebook, the app or a report."""

    title: str
    headline: str
    grids: Sequence[TextTable]
    findings: Sequence[str]  # sentences, such as the verdicts of the checks
    warnings: Sequence[str]
    sections: Sequence[PageSection] = ()  # Only a report has these.
    files_read: Sequence[str] = ()  # a sentence or two on each file


def _png_in_base64(axes: "Axes") -> str:
    """The whole figure that the axes are in. It is closed afterwards."""
    figure = figure_of(axes)
    buffer = io.BytesIO()
    figure.savefig(buffer, format="png", dpi=140, metadata={"Software": None})
    if pyplot := sys.modules.get("matplotlib.pyplot"):
        pyplot.close(figure)
    return base64.b64encode(buffer.getvalue()).decode()


def render(page: Page, *, whole: bool) -> str:
    """The HTML of a `whole` report, or else of its summary and warnings. All text is escaped."""
    import jinja2

    source = resources.files("wtp.report").joinpath("page.html").read_text(encoding="utf-8")
    template = jinja2.Environment(autoescape=True).from_string(source)
    return valid_text(template.render(page=page, whole=whole, encoded=_png_in_base64).lstrip())

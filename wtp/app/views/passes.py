"""The view that matches a logging run, of several passes or a fibre's traces, to a transient."""

from collections.abc import Callable

import numpy as np
import pandas as pd
import panel as pn

import wtp
from wtp.app import tasks
from wtp.app.plots import PlotCurve
from wtp.app.views.columns import TableChoice
from wtp.app.views.file_choice import FileChoice
from wtp.app.views.log import MATCHED_STYLE, LogMatchView, MatchCurves
from wtp.app.widgets import row, watch
from wtp.io.lists import listed_values
from wtp.report.plots.style import BLUE, GREEN, GREY, PURPLE, SKY

_COLOURS = (BLUE, GREEN, PURPLE, SKY, GREY, "black")  # No more passes than these are drawn.
_NEEDS_SCHEDULE = "Upload the schedule of the well's rates, from before its first flow."


class PassMatchView(LogMatchView):
    FIRST_STEP = "Upload passes or DTS traces: one file, or several. Or open the example warm_back."

    def file_rows(self) -> list[pn.viewable.Viewable]:
        self.file = FileChoice(self.session, "logs", self.read, plural="passes")
        self._schedule = TableChoice(self, "schedule", _NEEDS_SCHEDULE)
        self._times = pn.widgets.TextInput(
            label="Times of the passes", placeholder="as in the files", width=150
        )
        watch(self._times, lambda _: self.read())
        return [
            row(*self.file.widgets, self._times, *self.reading_widgets),
            row(*self._schedule.widgets),
            self._schedule.layout,
        ]

    def reader(
        self, curve: str | None, depth_unit: str | None, temperature_unit: str | None
    ) -> Callable[[], pd.DataFrame] | None:
        files = self.file.paths()
        if not files:
            return None
        typed_times = self._times.value
        return lambda: wtp.read_logs(
            files,
            curve=curve,
            times=listed_values([typed_times], "The times", of_times=True) or None,
            depth_unit=depth_unit,
            temperature_unit=temperature_unit,
        )

    def match(self, options: dict[str, object]) -> None:
        schedule = self._schedule.file.path()
        if schedule is None:
            self.show_error(_NEEDS_SCHEDULE)
            return
        options = options | {"schedule": schedule}
        self.start(
            "Matching", tasks.match, self._schedule.draft(), self.log, self.log_warnings, options
        )

    def curves(self) -> MatchCurves:
        curves = MatchCurves(temperature={}, misfit={}, flow={})
        log = self.result.log if self.result else self.log
        if log is None:
            return curves
        passes = log.groupby("pass" if "pass" in log else "time_s", observed=True, sort=False)
        rows_by_pass = list(passes.indices.values())
        evenly_spread = np.linspace(0, len(rows_by_pass) - 1, len(_COLOURS)).round().astype(int)

        # The models of all the passes make one curve, with a NaN as the gap after each.
        model_temperatures: list[float] = []
        model_depths: list[float] = []
        for index, colour in zip(np.unique(evenly_spread), _COLOURS, strict=False):
            readings = log.iloc[rows_by_pass[index]]
            md = readings.md_m
            name = f"Pass {index + 1} of {len(rows_by_pass)}"
            curves.temperature[name] = PlotCurve(
                readings.temperature_k, md, {"color": colour, "alpha": 0.7}
            )
            if self.result:
                curves.misfit[name] = PlotCurve(readings.residual_k, md, {"color": colour})
                model_temperatures += [*readings.model_k, np.nan]
                model_depths += [*md, np.nan]
        if self.result:
            curves.temperature["Matched"] = PlotCurve(
                model_temperatures, model_depths, MATCHED_STYLE
            )
        return curves

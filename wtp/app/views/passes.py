"""The view that matches a logging run, of several passes or a fibre's traces, to a transient."""

from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import panel as pn

import wtp
from wtp.app import tasks
from wtp.app.inputs.corrections import PASSES_OPTIONS
from wtp.app.inputs.file_choice import FileChoice
from wtp.app.inputs.reading import StudyFileReading
from wtp.app.inputs.table_choice import TableChoice
from wtp.app.inputs.typed_tables import TYPED_SCHEDULE
from wtp.app.plots import PlotCurve
from wtp.app.session import Session
from wtp.app.views.log import MATCHED_STYLE, LogMatchView, MatchCurves
from wtp.app.widgets import row
from wtp.report.plots.style import BLUE, GREEN, GREY, PURPLE, SKY

_COLOURS = (BLUE, GREEN, PURPLE, SKY, GREY, "black")  # No more passes than these are drawn.
_NEEDS_SCHEDULE = "Type or upload the schedule of the well's rates, from before its first flow."


class PassMatchView(LogMatchView):
    NAME = "passes"
    FIRST_STEP = "Upload passes or DTS traces: one file, or several. Or open the example warm_back."

    def __init__(self, session: Session) -> None:
        super().__init__(session)
        self.inputs.append(self._schedule.state)
        self._schedule.start()

    def file_rows(self) -> list[pn.viewable.Viewable]:
        session = self.session
        choice = FileChoice(session, "passes.files", "logs", plural="passes")
        self.reading = StudyFileReading(session, choice, "logging run", PASSES_OPTIONS, self.read)
        # It is the schedule of the view of that name, since a well has one history.
        self._schedule = TableChoice(
            session, "schedule.file", "schedule", self.refresh_if_visible, typed=TYPED_SCHEDULE
        )
        return [
            row(*choice.widgets, self.reading.toggle),
            self.reading.layout,
            row(*self._schedule.widgets),
            self._schedule.layout,
        ]

    def read_file(self, paths: list[Path], arguments: dict[str, Any]) -> pd.DataFrame:
        return wtp.read_logs(paths, **arguments)

    def match(self, options: dict[str, object]) -> None:
        if not self._schedule.is_ready:
            self.show_error(_NEEDS_SCHEDULE)
            return
        draft, schedule, reading_options = self._schedule.take()
        options = options | reading_options | {"schedule": schedule}
        self.start("Matching", tasks.match, draft, self.log, self.log_warnings, options)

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
                curves.misfit[name] = PlotCurve(-readings.residual_k, md, {"color": colour})
                model_temperatures += [*readings.model_k, np.nan]
                model_depths += [*md, np.nan]
        if self.result:
            curves.temperature["Matched"] = PlotCurve(
                model_temperatures, model_depths, MATCHED_STYLE
            )
        return curves

"""The `Transient` that `simulate_transient` returns."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from wtp.case.tables.schedule import duration, read_schedule
from wtp.errors import ErrorCode, InputError, SolverError, collecting
from wtp.flow.elements.liquid_level import LEVEL_KEY
from wtp.flow.results.profile import default_depths
from wtp.flow.results.snapshot import RESERVOIR_RATE
from wtp.flow.results.solution import Solution
from wtp.flow.transient.schedule import Ended
from wtp.io.columns import in_units
from wtp.io.export import ROWS_AT_ONCE, Folder
from wtp.io.export.workbook import MAX_ROWS
from wtp.numerics.elementwise import Array, IndexArray
from wtp.report.batch import column_table, error_table
from wtp.report.page import PageSection
from wtp.report.text.table import TextTable
from wtp.report.transient import (
    SINCE_SHUT_IN,
    TransientPlotData,
    downhole_rates,
    plot_transient,
    series_table,
    zone_columns,
)
from wtp.studies import history
from wtp.studies.reported import Reported
from wtp.studies.rows.tables import compared, result_columns
from wtp.studies.run import Result
from wtp.studies.transient.findings import check_findings, headline
from wtp.studies.transient.hydrates import hydrate_times, time_key
from wtp.studies.transient.moment import Moment
from wtp.studies.transient.movement import (
    HOLDUP_KEY,
    has_notable_level,
    holdup_line,
    movement_findings,
)
from wtp.studies.transient.rates import note_on_downhole_rates, series_rates, with_schedule_units
from wtp.studies.transient.record import (
    TransientRun,
    WellAtTime,
    solution_of,
    wells_at_times,
    why_ended,
)
from wtp.studies.transient.shut_in import ShutInSchedule
from wtp.studies.transient.times import TimeLike, TimesLike, checked_times
from wtp.units import System

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_SAME_TIME = 1e-4  # s
_MOST_IN_JSON = 100_000  # rows of profiles
_PROFILES_PLOTTED = 6
# Drawing one cell of the map takes over a kilobyte of memory, so a long run shows fewer depths.
_MOST_CELLS_IN_THE_MAP = 150_000
_FEWEST_DEPTHS_IN_THE_MAP = 100
# The table of a run with more output times than the first of these shows only the second number.
_LONGEST_TABLE = 40
_SHORTENED_TABLE = 20


class Transient(Reported):
    """A well through a schedule, as `simulate_transient` returns it. All numbers are SI.

    Attributes
    ----------
    series : DataFrame
        A row for each output time, with the ends, the gauges, the annuli and the margins. It
        has the rates of the reservoir and of the zones with an IPR, and the liquid level, which is
        NaN where there is none. A run with ``shut_in`` also has ``time_since_shut_in_s``.
    profiles : DataFrame
        A row for each output time and depth.
    summary : dict
        The well at its last time. It also has the time to hydrate or ice after a shut-in, such as
        ``hydrate_after_shut_in_s``, and the time to clear after a restart. If the run ended early,
        ``stopped_at_s`` and ``stopped_because`` say when and why. If drift flux stood in for
        another holdup model, ``slow_flow_holdup_model`` says so.
    errors : DataFrame
        The mean absolute error and the bias of each measurement in the schedule.
    warnings : list of str
        Everything that was assumed, and every reason to distrust the answer.
    case : Case
        The well.

    Examples
    --------
    >>> import wtp
    >>> run = wtp.simulate_transient(wtp.example("gas_shut_in"), {"time [h]": [0]}, ["1 h", "12 h"])
    >>> run.series["time_s"].tolist()
    [3600.0, 43200.0]
    >>> round(run.at("12 h").summary["wellhead_temperature_k"])
    312
    """

    REPORT_NAME = "transient"
    is_transient = True

    def __init__(self, record: TransientRun, warnings: list[str]) -> None:
        self.case = record.case
        self.warnings = warnings
        self.interrupted = record.interrupted
        self._run = record
        self._schedule = record.schedule
        self._outputs = record.outputs
        self._times = np.array([well.time for well in record.outputs])
        self._hydrate_times = hydrate_times(record)

        last = record.outputs[-1]
        self.summary: dict[str, Any] = {**self._hydrate_times, "time_s": last.time, **last.summary}
        if isinstance(record.schedule, ShutInSchedule):
            self.summary[SINCE_SHUT_IN] = last.time - record.schedule.shut_in_at
        if holdup_line(record):
            self.summary[HOLDUP_KEY] = "drift-flux"
        if record.early_end:
            self.summary["stopped_at_s"] = record.early_end.time
            self.summary["stopped_because"] = record.early_end.reason

    @cached_property
    def series(self) -> pd.DataFrame:
        """A row for each output time."""
        columns: dict[str, object] = {"time_s": self._times}
        if isinstance(self._schedule, ShutInSchedule):
            columns[SINCE_SHUT_IN] = self._times - self._schedule.shut_in_at
        if self._schedule.first_date is not None:
            columns["date"] = self._schedule.dates(self._times)
        columns |= self._calculated
        columns |= {f"measured_{name}": values for name, values in self._measured.items()}
        columns |= history.residuals(self._calculated, self._measured)
        errors = [""] * len(self._times)
        errors[-1] = self.summary.get("stopped_because", "")
        columns["error"] = errors
        columns["warning"] = [
            " ".join(warning.message for warning in well.warnings) for well in self._outputs
        ]
        return pd.DataFrame(columns)

    @cached_property
    def profiles(self) -> pd.DataFrame:
        """A row for each output time and depth."""
        return self._profiles_of(self._outputs)

    @cached_property
    def errors(self) -> pd.DataFrame:
        """The mean absolute error and the bias of each measurement."""
        return history.errors_of(self._calculated, self._measured, slice(None)).reset_index()

    def at(self, time: TimeLike) -> Result:
        """The well at one time, as a result like that of `simulate`.

        Parameters
        ----------
        time : float, str, timedelta or datetime
            Seconds from the first row, text such as ``"12 h"``, or a date. If it is not an output
            time, the schedule is run again up to it.

        Returns
        -------
        Result
            The profile and the summary at that time.
        """
        seconds, *others = checked_times(time, self._schedule.batch.clock, "time").tolist()
        if others:
            raise InputError(
                "at takes one time. For several, give simulate_transient its times.",
                code=ErrorCode.INVALID_VALUE,
            )
        nearest = self._outputs[abs(self._times - seconds).argmin()]
        if nearest.snapshot and abs(nearest.time - seconds) <= _SAME_TIME:
            solution = solution_of(nearest.snapshot, default_depths(self.case.problem))
        else:
            solution = self._run_again_to(seconds)
        solution = replace(solution, problem=with_schedule_units(solution.problem, self._run))
        depths = self._run.depths
        columns = solution.profile if depths is None else solution.at(depths)
        when = self._schedule.when(seconds)
        return Moment(self.case, solution, columns, list(self.warnings), seconds=seconds, when=when)

    def plot(
        self, ax: Axes | None = None, *, units: str | None = None, times: TimesLike | None = None
    ) -> Axes:
        """Plot the gauges and annuli against time, some profiles, and a map of depth against time.

        Parameters
        ----------
        ax : matplotlib Axes, optional
            Draw only the temperatures against time, on these axes. By default a whole figure is
            made.
        units : str, optional
            ``"metric"``, ``"field"``, ``"si"`` or ``"gauge"``. By default, those of the case.
        times : list of float, str, timedelta or datetime, optional
            The times of the profiles, as for `at`. By default, six of the output times.

        Returns
        -------
        matplotlib Axes
            The axes of the temperatures against time. Their ``figure`` holds the rest.
        """
        if times is None:
            wells = [self._outputs[row] for row in self._evenly_spread(_PROFILES_PLOTTED)]
            profiles = [(self._short_time(well.time), well.columns()) for well in wells]
        else:
            seconds = checked_times(times, self._schedule.batch.clock).tolist()
            profiles = [
                (self._short_time(time), self.at(time).solution.profile) for time in seconds
            ]
        mapped = self._depths_in_the_map()
        md = self._outputs[0].columns()["md_m"][mapped]
        temperatures = np.array([well.columns()["temperature_k"][mapped] for well in self._outputs])
        system = self._system(units)
        course = TransientPlotData(
            series=self._shown_series,
            rates=series_rates(self._run, system),
            measured=self._measured,
            depths=md,
            temperatures=temperatures,
            profiles=profiles,
            zone_names=self._zone_names,
            time_to_hydrate=self.summary.get(time_key("hydrate")),
        )
        return plot_transient(course, self.case.name, system, ax)

    def content(self) -> dict[str, object]:
        fits = len(self._times) * self._depth_count <= _MOST_IN_JSON
        return {
            "name": self.case.name,
            "summary": self.summary,
            "warnings": self.warnings,
            "case": self.case.to_dict(),
            "series": self.series,
            "errors": self.errors,
            "profiles": self.profiles if fits else None,
        }

    def __repr__(self) -> str:
        return f"<wtp.Transient {self.case.name!r}: {self._headline(self.case.units)}>"

    def _short_time(self, seconds: float) -> str:
        """A time for a legend or a table. That of a plain shut-in counts from the shut-in."""
        start = self._schedule.shut_in_at if isinstance(self._schedule, ShutInSchedule) else 0.0
        return duration(seconds - start)

    @property
    def _zone_names(self) -> list[str]:
        return [zone.name for zone in self.case.problem.zones]

    # The series.

    @cached_property
    def _calculated(self) -> dict[str, Array]:
        summaries = pd.DataFrame([well.summary for well in self._outputs])
        annuli = [name for name in summaries.columns if name.startswith("annulus_")]
        zones = zone_columns(summaries, self._zone_names)
        if LEVEL_KEY not in summaries:
            summaries[LEVEL_KEY] = np.nan
        names = [*result_columns(self.case), *annuli, RESERVOIR_RATE, *zones]
        return {name: summaries[name].to_numpy() for name in names if name in summaries}

    @property
    def _shown_series(self) -> pd.DataFrame:
        """The series for the table and the plot, which leave out a puddle's level."""
        if has_notable_level(self._run):
            return self.series
        return self.series.assign(**{LEVEL_KEY: np.nan})

    @cached_property
    def _measured(self) -> dict[str, Array]:
        """The readings at the output times. They are NaN at a time that has none."""
        read_at = self._schedule.read_at
        rows = np.minimum(read_at.searchsorted(self._times - _SAME_TIME), len(read_at) - 1)
        was_read = abs(read_at[rows] - self._times) <= _SAME_TIME
        readings = compared(self.case, self._schedule.batch, self._calculated)
        return {name: np.where(was_read, values[rows], np.nan) for name, values in readings.items()}

    def _run_again_to(self, seconds: float) -> Solution:
        """The earlier output times are kept, so that the time steps and the curve are the same."""
        times = np.r_[self._times[self._times < seconds], seconds]
        with collecting():
            schedule = self._schedule
            if isinstance(schedule, ShutInSchedule):
                schedule = schedule.lasting_to(seconds)
            else:
                schedule = read_schedule(self.case, schedule.batch, max(seconds, schedule.end))
            try:
                wells = wells_at_times(self.case, schedule, times, self._run.compression)
                return next(solution for snapshot, solution in wells if snapshot.time >= seconds)
            except Ended as ended:
                raise SolverError(why_ended(schedule, ended), **vars(ended.error)) from None

    # The profiles.

    @property
    def _depth_count(self) -> int:
        return self._outputs[0].profile.shape[1]

    @cached_property
    def _profile_columns(self) -> list[str]:
        """The columns of all the times together. A time that lacks one has NaN there."""
        layouts = dict.fromkeys(well.column_names for well in self._outputs)
        return ["time_s", *dict.fromkeys(name for layout in layouts for name in layout)]

    def _profiles_of(self, wells: list[WellAtTime]) -> pd.DataFrame:
        names = self._profile_columns
        layouts = {well.column_names for well in wells}
        positions = {layout: [names.index(name) for name in layout] for layout in layouts}
        block = np.full((len(names), len(wells), self._depth_count), np.nan)
        for i, well in enumerate(wells):
            block[0, i] = well.time
            block[positions[well.column_names], i] = well.profile
        return pd.DataFrame(block.reshape(len(names), -1).T, columns=names, copy=False)

    def _profiles_in_parts(self, system: System) -> Iterator[pd.DataFrame]:
        """A few times at once, so that a long run is saved without a second copy in memory."""
        times_at_once = max(ROWS_AT_ONCE // self._depth_count, 1)
        for start in range(0, len(self._outputs), times_at_once):
            yield in_units(self._profiles_of(self._outputs[start : start + times_at_once]), system)

    def _depths_in_the_map(self) -> IndexArray:
        """The rows of a profile that the map shows: all of them, unless they are very many."""
        most = max(_MOST_CELLS_IN_THE_MAP // len(self._times), _FEWEST_DEPTHS_IN_THE_MAP)
        count = min(self._depth_count, most)
        return np.linspace(0, self._depth_count - 1, count).round().astype(int)

    def _evenly_spread(self, count: int) -> list[int]:
        """The numbers of some output times. Time zero is left out, unless it is the only one."""
        last = len(self._times) - 1
        first = 1 if self._times[0] == 0 and last > 0 else 0
        return np.unique(np.linspace(last, first, count).round()).astype(int).tolist()

    # The files and the report.

    def _write_tables(self, files: Folder, system: System) -> None:
        sheets = {"Series": in_units(self.series, system)}
        files.table("series", sheets["Series"])
        files.long_table("profiles", self._profiles_in_parts(system))
        if len(self._times) * self._depth_count <= MAX_ROWS:
            sheets["Profiles"] = in_units(self.profiles, system)
        sheets["Notes"] = pd.DataFrame({"warning": self.warnings})
        files.workbook("transient", sheets)

    def _headline(self, system: System) -> str:
        return headline(self._run, self._hydrate_times)

    def _grids(self, system: System) -> list[TextTable]:
        rows = list(range(len(self._times)))
        if len(rows) > _LONGEST_TABLE:
            rows = self._evenly_spread(_SHORTENED_TABLE)
        when = self._short_time if SINCE_SHUT_IN in self.series else self._schedule.when
        labels = [when(self._times[row]) for row in rows]
        rates = series_rates(self._run, system).of_rows(rows)
        grids = [
            series_table(self._shown_series.iloc[rows], rates, labels, self._zone_names, system)
        ]
        if self._measured:
            grids.append(error_table(self.errors, system))
        return grids

    def _findings(self, system: System) -> list[str]:
        lines = check_findings(self._run, self._hydrate_times, system)
        lines += movement_findings(self._run, system)
        if downhole_rates(self.series, self._zone_names):
            lines += note_on_downhole_rates(self._run, system)
        count = len(self._times)
        if count > _LONGEST_TABLE:
            lines.append(
                f"The table shows {_SHORTENED_TABLE} of {count} times; the series has all."
            )
        return lines

    def _sections(self, system: System) -> list[PageSection]:
        sections = [PageSection("The transient", [self.plot(units=system)])]
        if not isinstance(self._schedule, ShutInSchedule):
            columns_used = column_table(self._schedule.batch.columns)
            sections.append(PageSection("The schedule's columns", grids=[columns_used], words=True))
        return sections

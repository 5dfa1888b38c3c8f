"""A logging run's readings as passes, thinned in time and in depth to what a fit can use.

A pass of a moving tool has a time for each depth. A trace of a fibre has one time for all depths.
`change_times` are the times at which the schedule changes, starting with zero.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from wtp.case.tables.schedule import Schedule
from wtp.errors import ErrorCode, InputError, warn
from wtp.flow.model.zone import Zone
from wtp.io.logs import MAX_READINGS
from wtp.numerics.elementwise import Array
from wtp.studies.match.inputs import log_columns
from wtp.studies.match.job.clock import reading_times
from wtp.studies.match.readings import LogReadings, rows_between

MAX_SEPARATE_TRACES = 12  # More than this are taken to be a fibre's, and are merged into groups.
_MAX_MOVING_PASSES = 60
_TRACE_GROUPS = 10
_GROUP_SPAN = 0.05  # of the time since the last change, to each side of a group's centre

# Temperature follows the logarithm of the time since a change, from about this long after it.
_LOG_TIME_OFFSET = 600.0  # s
_OUTPUT_TIME_RATIO = 1.2
_OUTPUT_AGES = _LOG_TIME_OFFSET * (_OUTPUT_TIME_RATIO ** np.arange(120) - 1)  # s since a change
_MAX_CHANGES_IN_A_PASS = 20

_NEAR_A_ZONE = 15.0  # m
_BINS_NEAR_ZONES = 500
_BINS_ELSEWHERE = 300
_SHORTEST_BIN = 0.25  # m

# The reading of a sensor that lags is the mean of eight samples, at these many time constants ago.
_SAMPLE_DELAYS = -np.log(1 - (np.arange(8) + 0.5) / 8)


@dataclass(frozen=True, eq=False)
class LogPass:
    """The readings of one pass or trace, by rising depth as logged."""

    name: str
    time: Array  # s from the schedule's first row
    md: Array  # m
    temperature: Array  # K

    @property
    def readings(self) -> LogReadings:
        return LogReadings(self.md, self.temperature)

    @property
    def start_time(self) -> float:
        return float(self.time.min())

    @cached_property
    def tool_moves(self) -> bool:
        return bool(np.ptp(self.time) > 0)

    def between(self, top: float, bottom: float) -> "LogPass":
        rows = rows_between(self.md, top, bottom)
        return LogPass(self.name, self.time[rows], self.md[rows], self.temperature[rows])

    def thinned(self, zones: Sequence[Zone], shift: float) -> "LogPass":
        """The medians in bins of depth, which are shorter near the zones."""
        grid = np.linspace(self.md[0], self.md[-1] + 1e-3, 4001)
        grid_step = grid[1] - grid[0]
        near_a_zone = np.zeros(len(grid), bool)
        for zone in zones:
            reach = (zone.bottom - zone.top) / 2 + _NEAR_A_ZONE
            near_a_zone |= abs(grid + shift - zone.middle) < reach
        short_bin = max(near_a_zone.sum() * grid_step / _BINS_NEAR_ZONES, _SHORTEST_BIN)
        long_bin = max((~near_a_zone).sum() * grid_step / _BINS_ELSEWHERE, short_bin)
        bins_from_top = np.cumsum(grid_step / np.where(near_a_zone, short_bin, long_bin))
        bin_numbers = np.floor(np.interp(self.md, grid, bins_from_top))

        table = pd.DataFrame(np.column_stack([self.time, self.md, self.temperature]))
        time, md, temperature = table.groupby(bin_numbers).median().to_numpy().T
        return LogPass(self.name, time, md, temperature)

    def sensed_depths(self, lag: float) -> Array:
        """A row for each reading, of the depths whose mean temperature it shows.

        A sensor with a lag (s) remembers where it has just been.
        """
        if not (lag and self.tool_moves):
            return self.md[:, None]
        delays = lag * _SAMPLE_DELAYS / _SAMPLE_DELAYS.mean()
        return self.md[:, None] - self._speed()[:, None] * delays

    def _speed(self) -> Array:
        """The tool's downward speed at each reading, m/s, averaged over a tenth of the pass."""
        rows = np.arange(len(self.md))
        reach = max(2, len(rows) // 20)
        upper = np.maximum(rows - reach, 0)
        lower = np.minimum(rows + reach, rows[-1])
        elapsed = self.time[lower] - self.time[upper]
        return (self.md[lower] - self.md[upper]) / np.where(elapsed == 0, np.inf, elapsed)


def passes_of(log: pd.DataFrame, schedule: Schedule) -> list[LogPass]:
    """The passes in the order of time. The column `pass` tells them apart, or else their times."""
    md, temperature, usable = log_columns(log, MAX_READINGS)
    time = reading_times(log, schedule)
    if not np.isfinite(time[usable]).all():
        raise InputError(
            "A pass has no time. Give read_logs that of each from the start of the schedule, as "
            'in times=["9 h", "22 h"] (--times).',
            code=ErrorCode.MISSING_INPUT,
        )
    if time[usable].min() < 0:
        warn("Readings from before the schedule starts are matched to the undisturbed well.")

    has_names = "pass" in log
    pass_numbers, names = pd.factorize(log.get("pass", time), use_na_sentinel=False)
    if not has_names and len(names) > len(md) / 2:  # So many times are those of one moving tool.
        pass_numbers = np.zeros_like(pass_numbers)
    usable_rows = np.flatnonzero(usable)
    sorted_rows = usable_rows[np.lexsort((md[usable_rows], pass_numbers[usable_rows]))]
    pass_starts = np.flatnonzero(np.diff(pass_numbers[sorted_rows])) + 1

    passes = []
    for rows in np.split(sorted_rows, pass_starts):
        name = str(names[pass_numbers[rows[0]]]) if has_names else ""
        passes.append(LogPass(name, time[rows].clip(0), md[rows], temperature[rows]))
    return sorted(passes, key=lambda log_pass: log_pass.start_time)


def are_fibre_traces(passes: Sequence[LogPass]) -> bool:
    return sum(not log_pass.tool_moves for log_pass in passes) > MAX_SEPARATE_TRACES


def with_traces_grouped(passes: list[LogPass], change_times: Array) -> list[LogPass]:
    """The passes, with a fibre's many traces merged into a few groups that are close in time.

    The groups are evenly spread in the logarithm of the time since a change, and none spans one.
    """
    moving = [log_pass for log_pass in passes if log_pass.tool_moves]
    if len(moving) > _MAX_MOVING_PASSES:
        raise InputError(
            f"There are more than {_MAX_MOVING_PASSES} passes of a moving tool, which is the "
            "limit. Leave some out.",
            code=ErrorCode.TOO_LARGE,
        )
    if not are_fibre_traces(passes):
        return passes

    traces = [log_pass for log_pass in passes if not log_pass.tool_moves]
    times = np.array([trace.start_time for trace in traces])
    period = np.maximum(change_times.searchsorted(times) - 1, 0)
    age = times - change_times[period]
    log_time_steps = np.diff(np.log(age + _LOG_TIME_OFFSET)).clip(0, 1)
    log_time_steps[np.diff(period) != 0] = 1.0
    log_time = np.r_[0.0, np.cumsum(log_time_steps)]

    groups = []
    ungrouped = np.ones(len(traces), bool)
    for target in np.linspace(0.0, log_time[-1], _TRACE_GROUPS):
        centre = abs(log_time - target).argmin()
        if not ungrouped[centre]:
            continue
        is_close = abs(times - times[centre]) <= _GROUP_SPAN * age[centre]
        members = np.flatnonzero(ungrouped & is_close & (period == period[centre]))
        ungrouped[members] = False
        groups.append(_merged([traces[index] for index in members]))
    return sorted(groups + moving, key=lambda log_pass: log_pass.start_time)


def _merged(traces: list[LogPass]) -> LogPass:
    """One trace with all the readings of these, at their mean time."""
    md = np.concatenate([trace.md for trace in traces])
    temperature = np.concatenate([trace.temperature for trace in traces])
    mean_time = np.mean([trace.start_time for trace in traces])
    by_depth = md.argsort(kind="stable")
    return LogPass("", np.full(len(md), mean_time), md[by_depth], temperature[by_depth])


def output_times(passes: Sequence[LogPass], change_times: Array) -> Array:
    """The times at which the well is needed. Between them it is linear enough for a moving tool."""
    times = []
    for log_pass in passes:
        first = log_pass.start_time
        last = log_pass.time.max()
        change_before = change_times[max(int(change_times.searchsorted(first)) - 1, 0)]
        changes_during = change_times[(change_times >= first) & (change_times < last)]
        changes_during = changes_during[:_MAX_CHANGES_IN_A_PASS]
        # The well is needed on both sides of a change.
        times += [np.array([first, last]), changes_during, changes_during + 1.0]
        for change in (change_before, *changes_during):
            after_change = change + _OUTPUT_AGES
            times.append(after_change[(after_change > first) & (after_change < last)])
    return np.unique(np.concatenate(times))

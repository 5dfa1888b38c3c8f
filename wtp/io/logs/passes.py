"""The passes in one file: one for each curve, or several in a curve whose rows have times."""

import re
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from wtp.errors import warn
from wtp.io.logs.channels import ChannelChoice, by_channel, channel_column, channel_in
from wtp.io.logs.depth_curves import is_depth_header
from wtp.io.logs.log_file import LogFile, LogPurpose, logs_in, open_log
from wtp.io.logs.options import LogOptions
from wtp.io.logs.temperature_curves import (
    LogCurve,
    has_other_unit,
    is_something_else,
    is_well_temperature,
    named_curve,
    temperature_curves,
)
from wtp.io.logs.when.heading import time_of_file
from wtp.io.logs.when.labels import FoundTime, time_of_label
from wtp.io.logs.when.rows import RowTimes, looks_like_time, row_times, time_columns
from wtp.io.record import Guess, LeftOut, note
from wtp.io.tables import Column
from wtp.io.tables.cells import quoted
from wtp.io.tables.headings import heading
from wtp.numerics.elementwise import Array
from wtp.units import TEMPERATURE

FASTEST_TOOL = 100.0  # m/s
_TURNAROUND = 10.0  # m; a tool that comes back this far has begun another pass
_NOT_A_PASS = "the wording suggests something else than the fluid's temperature downhole"
_GIVE_CURVE = "To choose the passes, give curve."
_QUALITY_FLAG = re.compile(r"(\w+ )?(quality|status|flags?|qc|valid|validity)( \w+)?")


@dataclass(frozen=True, kw_only=True)
class PassInFile:
    """One pass or DTS trace by rising depth, with its time as the file or the user gives it."""

    name: str
    path: Path
    md: Array
    kelvin: Array
    start: FoundTime
    delays: Array | None = None  # seconds from the start to each reading, if they differ


def _leave_out(log: LogFile, columns: list[Column], reason: str, fix: str) -> None:
    if columns:
        names = log.table.listing(columns)
        was = "were" if len(columns) > 1 else "was"
        warning = f"{log.table.name}: {names} {was} left out: {reason}. {fix}"
        note(LeftOut(names, reason), warning=warning)


def _is_flag(curve: LogCurve) -> bool:
    return bool(_QUALITY_FLAG.fullmatch(heading(curve.column.header, TEMPERATURE).name))


def _times_in_headers(log: LogFile) -> dict[LogCurve, FoundTime]:
    """The time in the header of each curve that may be a temperature, and has one."""
    decimal = log.options.reading.decimal
    found = {
        curve: time_of_label(curve.column.header, "its header", decimal)
        for curve in log.curves
        if not has_other_unit(heading(curve.column.header, TEMPERATURE))
    }
    days = {curve: time.day for curve, time in found.items() if time.day}
    beside_hours = any(isinstance(time.time, str) for time in found.values())
    if beside_hours or len(set(days.values())) > 1:
        # A spreadsheet shows midnight as a date alone.
        caution = "" if beside_hours else "its header has no time of day, so midnight was taken."
        for curve, day in days.items():
            found[curve] = FoundTime(f"{day} 00:00", "its header", caution=caution)
    return {curve: time for curve, time in found.items() if time != FoundTime()}


def _chosen_curves(log: LogFile, in_headers: dict[LogCurve, FoundTime]) -> list[LogCurve]:
    """The curves that were asked for, or those headed by a time, or all the well's temperatures."""
    if log.options.curves:
        return [named_curve(log.table, log.curves, name) for name in log.options.curves]
    timed = [curve for curve, time in in_headers.items() if time.has_time]
    if not timed:
        chosen = temperature_curves(log.table, log.curves, flowing=True)
        others = [
            curve.column
            for curve in log.curves
            if curve not in chosen and is_well_temperature(curve.column.header, curve.description)
        ]
        _leave_out(log, others, _NOT_A_PASS, _GIVE_CURVE)
        return chosen
    channels = channel_column(log.table)
    untimed = [
        curve.column
        for curve in log.curves
        if curve not in timed
        and curve.column is not channels
        and not has_other_unit(heading(curve.column.header, TEMPERATURE))
        and not (is_depth_header(curve.column.header) or looks_like_time(curve) or _is_flag(curve))
    ]
    _leave_out(log, untimed, "no time was recognised", "To read them, give curve and times.")
    chosen = [curve for curve in timed if not is_something_else(curve.column.header)] or timed
    others = [curve.column for curve in timed if curve not in chosen]
    _leave_out(log, others, _NOT_A_PASS, _GIVE_CURVE)
    return chosen


def _turning_points(depths: list[float]) -> list[int]:
    """The positions at which a moving tool starts a pass in the other direction."""
    turning_points = []
    direction = 0.0  # positive downward, and zero until the tool has moved
    farthest = 0
    for i, depth in enumerate(depths):
        travel = depth - depths[farthest]
        if travel * direction > 0:
            farthest = i
        elif abs(travel) > _TURNAROUND:
            if direction:
                turning_points.append(farthest + 1)
            direction = travel
            farthest = i
    return turning_points


def _rows_of_each_pass(md: Array, seconds: Array) -> list[NDArray[np.intp]]:
    """The rows of each DTS trace if many depths share each time, or else of each pass of a tool."""
    rows = np.flatnonzero(~np.isnan(md + seconds))
    rows = rows[np.argsort(seconds[rows], kind="stable")]
    traces = np.split(rows, np.flatnonzero(np.diff(seconds[rows])) + 1)
    if len(rows) < 2:
        return traces
    usual_length = np.median([np.ptp(md[trace]) for trace in traces])
    if usual_length > np.ptp(md[rows]) / 2:
        return traces
    passes = np.split(rows, _turning_points(md[rows].tolist()))
    return [pass_rows for pass_rows in passes if len(pass_rows) > 1]


def _fits_the_depths(md: Array, seconds: Array) -> bool:
    """Whether a tool could have gone where the times say. It could not if they are intervals."""
    steps = np.diff(seconds[~np.isnan(seconds)])
    if (steps >= 0).all() or (steps <= 0).all():
        return True
    rows = np.flatnonzero(~np.isnan(md + seconds))
    _, first_rows = np.unique(seconds[rows], return_index=True)  # one of each trace
    travel = abs(np.diff(md[rows[first_rows]])).sum()
    return bool(travel < FASTEST_TOOL * (np.nanmax(seconds) - np.nanmin(seconds)))


def _passes_by_row_time(
    log: LogFile, column: Column, times: RowTimes, name: str, path: Path
) -> Iterator[PassInFile]:
    """The passes in a curve whose rows each have a time."""
    seconds = times.seconds
    untimed = np.isnan(seconds)
    if untimed.any():
        warning = f"{log.table.at(untimed.argmax())}: rows with no time were left out."
        note(LeftOut(f"{untimed.sum():,} of the rows", "no time"), warning=warning)
    passes = _rows_of_each_pass(log.md, seconds)
    md, kelvin = log.readings(column, passes)
    for number, pass_rows in enumerate(passes, start=1):
        pass_name = f"{name} ({number})" if len(passes) > 1 else name
        rows = pass_rows[~np.isnan(md[pass_rows])]
        if not len(rows):
            _warn_of_empty_pass(log, pass_name)
            continue
        rows = rows[np.argsort(md[rows], kind="stable")]
        log.check_pass(md[rows], kelvin[rows])
        is_trace = np.ptp(seconds[rows]) == 0
        clashes = (np.diff(md[rows]) == 0) & (np.diff(kelvin[rows]) != 0)
        if is_trace and clashes.any():
            warn(
                f"{log.table.at(rows[clashes.argmax() + 1])}: this time and depth occur before, "
                "with another temperature. All were kept. If they are of several wells or traces, "
                "give each its own file or time."
            )
        yield PassInFile(
            name=pass_name,
            path=path,
            md=md[rows],
            kelvin=kelvin[rows],
            start=times.zero,
            delays=seconds[rows],
        )


def _warn_of_empty_pass(log: LogFile, name: str) -> None:
    warning = f"{log.table.name}: {quoted(name)} is empty, and was left out."
    note(LeftOut(quoted(name), "it has no readings"), warning=warning)


def _time_of_curve(log: LogFile, curve: LogCurve, in_header: FoundTime) -> FoundTime:
    """The time in a curve's header, or else in its description."""
    if in_header.has_time:
        return in_header
    description = re.sub(r"\{.*|\|.*", "", curve.description)  # LAS 3.0 adds a format and a link.
    decimal = log.options.reading.decimal
    described = time_of_label(description, "its description", decimal, is_prose=True)
    return described._replace(caution=in_header.caution or described.caution)


def _times_of_rows(log: LogFile, of_file: FoundTime) -> RowTimes | None:
    columns = time_columns(log)
    if not columns:
        return None
    times = row_times(log, columns, of_file)
    if not (log.options.time_columns or _fits_the_depths(log.md, times.seconds)):
        return None
    times.note_columns()
    if times.zero.time == 0:
        note(Guess("The times of the rows count from the schedule's first row", "times (--times)"))
    return times


def _warn_of_unused_columns(log: LogFile, used: list[Column]) -> None:
    """Name the columns that may say when a reading was taken, or that it is bad."""
    unused = [curve for curve in log.curves if curve.column not in used]
    if not log.options.time_columns:
        clocks = [curve.column for curve in unused if looks_like_time(curve)]
        fix = "To time the rows by one, name it with time_column (--time-column)."
        _leave_out(log, clocks, "any times there are not used", fix)
    flags = [curve.column for curve in unused if _is_flag(curve)]
    _leave_out(log, flags, "quality flags of logs are not read", "Delete any rows that are bad.")


def _passes_in_log(log: LogFile, path: Path, channels: ChannelChoice) -> Iterator[PassInFile]:
    in_headers = _times_in_headers(log)
    curves = _chosen_curves(log, in_headers)
    used = [curve.column for curve in curves]
    has_several = len(curves) > 1
    curves = [each for each in curves if channels.takes(channel_in(each.name), each.name)]
    log.note_curves([curve.column for curve in curves])
    own_times = [_time_of_curve(log, each, in_headers.get(each, FoundTime())) for each in curves]
    needs_time = [not time.has_time for time in own_times]
    of_file = time_of_file(log, path) if any(needs_time) else FoundTime()
    of_rows = _times_of_rows(log, of_file) if any(needs_time) else None
    _warn_of_unused_columns(log, used + (of_rows.columns if of_rows else []))

    log_name = f"{path.name}, {log.content.label}" if log.content.label else path.name
    for curve, start, is_untimed in zip(curves, own_times, needs_time, strict=True):
        name = f"{log_name} {curve.name}" if has_several else log_name
        if is_untimed and of_rows:
            yield from _passes_by_row_time(log, curve.column, of_rows, name, path)
            continue
        if is_untimed:
            has_none = of_file.time is None and start.caution
            start = of_file._replace(caution=start.caution) if has_none else of_file
        md, kelvin = log.readings(curve.column)
        if np.isnan(md).all() and (has_several or log.content.label):
            _warn_of_empty_pass(log, curve.column.header)
            continue
        md, kelvin = log.as_one_pass(curve.column, md, kelvin)
        yield PassInFile(name=name, path=path, md=md, kelvin=kelvin, start=start)


def passes_in_file(
    path: Path, options: LogOptions, channels: ChannelChoice
) -> Iterator[PassInFile]:
    """Read the passes of one file that are of the chosen channel."""
    for content in logs_in(path, options, LogPurpose.LOGGING_RUN):
        if channels.takes(content.channel, path.name):
            whole = open_log(content, options, LogPurpose.LOGGING_RUN)
            for channel, log in by_channel(whole, path.stem):
                if channels.takes(channel, path.name):
                    yield from _passes_in_log(log, path, channels)

"""A logging run as one frame: the passes in several files or curves, or the traces of a fibre."""

import re
from collections.abc import Iterable, Sequence
from datetime import tzinfo
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from wtp.errors import ErrorCode, InputError, WtpWarning, collecting, warn
from wtp.io.inputs import with_origin
from wtp.io.logs.channels import ChannelChoice
from wtp.io.logs.formats.witsml import NotALogError
from wtp.io.logs.options import LogOptions
from wtp.io.logs.passes import PassInFile, passes_in_file
from wtp.io.logs.paths import log_paths
from wtp.io.logs.when.clock import check_times_in_files, start_times, with_speeds, with_times
from wtp.io.logs.when.labels import SinceShutIn
from wtp.io.record import LeftOut, PassRead, RecordedTime, note
from wtp.io.text import FilePath
from wtp.io.times import ReadOptions
from wtp.numerics.elementwise import Array
from wtp.units import YEAR

MAX_READINGS = 20_000_000
_LONGEST_RUN = 200 * YEAR  # s; dates that are further apart overflow
# The parts of a warning that differ from trace to trace: its place, its quotations and its numbers.
_PARTICULARS = re.compile(r'^.*?: |"[^"]*"|-?[\d.,]+')


def _read_passes(
    files: list[Path], options: LogOptions, channels: ChannelChoice
) -> tuple[list[PassInFile], list[WtpWarning]]:
    """The passes of all files, and their warnings, which have not been issued yet."""
    passes = []
    warnings = []
    reading_count = 0
    for path in files:
        with collecting() as file_warnings:
            try:
                for log_pass in passes_in_file(path, options, channels):
                    passes.append(log_pass)
                    reading_count += len(log_pass.md)
                    if reading_count > MAX_READINGS:
                        raise InputError(
                            f"The logs have more than {MAX_READINGS:,} readings, which is the "
                            "limit. Give fewer traces: a match needs only some dozens.",
                            code=ErrorCode.TOO_LARGE,
                        )
            except NotALogError as error:  # An instrument keeps its settings beside its traces.
                if len(files) == 1:
                    raise
                note(LeftOut("the file", "it has no log"), warning=f"{error} It was left out.")
        warnings += file_warnings
    return passes, warnings


def _names(option: str | Sequence[str] | None) -> tuple[str, ...]:
    return (option,) if isinstance(option, str) else tuple(map(str, option or ()))


def _warn_without_repeats(warnings: list[WtpWarning]) -> None:
    """Issue the first of each set of like warnings, since a fibre's fault is in every trace."""
    alike: dict[str, list[WtpWarning]] = {}
    for warning in warnings:
        alike.setdefault(_PARTICULARS.sub("", str(warning)), []).append(warning)
    for first, *others in alike.values():
        warn(f"{first} The same applies to {len(others):,} more." if others else first)


def read_logs(
    paths: FilePath | Iterable[FilePath],
    curve: str | Sequence[str] | None = None,
    *,
    times: Any = None,
    start: Any = None,
    speed: Any = None,
    depth_unit: str | None = None,
    temperature_unit: str | None = None,
    channel: int | str | Sequence[int | str] | None = None,
    timezone: str | tzinfo | None = None,
    day_first: bool | None = None,
    decimal: str | None = None,
    time_column: str | Sequence[str] | None = None,
    trim: bool = True,
) -> pd.DataFrame:
    """Read the passes of a logging run, or the traces of a DTS fibre, with their times.

    The time of a pass is taken from its header, a column of times, the lines above the data, or
    the name of its file.

    Parameters
    ----------
    paths : str, path or list of those
        Files as for `read_log`, folders, or patterns such as ``"dts/*.ddf"``.
    curve : str or list of str, optional
        The curves to read. By default every temperature curve is a pass.
    times : list, optional
        The time of each pass, in place of what the files say. Each is a number of seconds, a
        timedelta, a date, or text such as ``"9 h"``, ``"3 h shut-in"`` or ``"2025-01-31 10:00"``.
    start : str or datetime, optional
        The date from which dated passes count. By default they count from the first pass.
    speed : float, str or list of those, optional
        The speed of a moving tool, for all passes or for each. It is in m/s, or text such as
        ``"10 m/min"``, and is negative upward. It times each reading from the start of its pass.
    depth_unit, temperature_unit : str, optional
        Units such as ``"ft"`` and ``"degF"``, for files that give none.
    channel : int or str, optional
        The DTS channel to read, if the files are of several. A list reads several as one well.
    timezone : str, optional
        The zone of the dates that name none, such as ``"Europe/Oslo"`` or ``"UTC-06:00"``.
    day_first : bool, optional
        Whether 01/02/2025 is 1 February.
    decimal : str, optional
        ``"."`` or ``","``: the decimal mark of numbers such as 1,234.
    time_column : str or list of str, optional
        The column that times the rows, or one of dates and one of times of day. ``"none"`` uses
        no column.
    trim : bool, optional
        False keeps what looks like noise at the ends of a pass. Impossible temperatures are still
        left out.

    Returns
    -------
    pandas.DataFrame
        ``time_s``, ``md_m`` and ``temperature_k``, by time and then from the top down. These
        columns are added where they apply:

        - ``pass`` names the passes, if their times do not tell them apart.
        - ``since_shut_in`` marks the rows whose time counts from the shut-in.
        - ``date`` holds the dates of dated passes, if no `start` is given.

    Examples
    --------
    >>> import wtp
    >>> from pathlib import Path
    >>> header = "MD (m),T after 1 h (degC),T after 6 h (degC)\\n"
    >>> _ = Path("run.csv").write_text(header + "100,30,35\\n200,34,38\\n")
    >>> wtp.read_logs("run.csv").round(2)
        time_s   md_m  temperature_k
    0   3600.0  100.0         303.15
    1   3600.0  200.0         307.15
    2  21600.0  100.0         308.15
    3  21600.0  200.0         311.15
    """
    reading = ReadOptions(timezone=timezone, day_first=day_first, decimal=decimal)
    options = LogOptions(
        curves=_names(curve),
        depth_unit=depth_unit,
        temperature_unit=temperature_unit,
        time_columns=_names(time_column),
        trim=trim,
        reading=reading,
    )
    channels = ChannelChoice(channel)
    files = log_paths(paths)
    passes, warnings = _read_passes(files, options, channels)
    channels.check()
    if times is None:
        with collecting() as time_warnings:
            check_times_in_files(passes)
        warnings += time_warnings
    _warn_without_repeats(warnings)
    if not passes:
        raise InputError(
            "The logs have no row with a time, a depth and a temperature.",
            code=ErrorCode.TOO_FEW_DATA,
        )
    if times is not None:
        passes = with_times(passes, times, reading)
    if speed is not None:
        passes = with_speeds(passes, speed)
    starts, zero_date = start_times(passes, start, reading)
    seconds = list(map(_seconds_of, passes, starts))
    for log_pass, pass_seconds in zip(passes, seconds, strict=True):
        _note_pass(log_pass, float(pass_seconds.min()), zero_date)
    return with_origin(_frame(passes, seconds, zero_date if start is None else None), files)


def _seconds_of(log_pass: PassInFile, start: float) -> Array:
    """The time of each reading of a pass."""
    seconds = start + (np.zeros(len(log_pass.md)) if log_pass.delays is None else log_pass.delays)
    if (abs(seconds) > _LONGEST_RUN).any():
        raise InputError(
            f"{log_pass.name}: its time is centuries from the start. Check it.",
            code=ErrorCode.OUT_OF_RANGE,
        )
    return seconds


def _note_pass(log_pass: PassInFile, seconds: float, zero_date: pd.Timestamp | None) -> None:
    time: RecordedTime | None = None if np.isnan(seconds) else seconds
    zone = ""
    if zero_date is not None and isinstance(log_pass.start.time, str):
        date = zero_date + np.timedelta64(round(1e6 * seconds), "us")
        time, zone = date.tz_localize(None).to_pydatetime(), str(date.tz or "")
    fact = PassRead(
        name=log_pass.name,
        time=time,
        zone=zone,
        since_shut_in=isinstance(log_pass.start.time, SinceShutIn),
        time_from=log_pass.start.source,
        readings=len(log_pass.md),
        depths=(float(log_pass.md[0]), float(log_pass.md[-1])),
        temperatures=(float(log_pass.kelvin.min()), float(log_pass.kelvin.max())),
    )
    note(fact, file=log_pass.path)


def _pass_names(passes: list[PassInFile]) -> "pd.Categorical[str]":
    """The name of each reading's pass. If any name is repeated, all are numbered."""
    names = [log_pass.name for log_pass in passes]
    if len(set(names)) < len(names):
        names = [f"{name} ({number})" for number, name in enumerate(names, start=1)]
    codes = np.repeat(np.arange(len(passes)), [len(log_pass.md) for log_pass in passes])
    return pd.Categorical.from_codes(codes, pd.Index(names))


def _frame(
    passes: list[PassInFile], seconds: list[Array], first_date: pd.Timestamp | None
) -> pd.DataFrame:
    """The frame that `read_logs` returns."""
    first_seconds = np.array([pass_seconds.min() for pass_seconds in seconds])
    order = np.argsort(first_seconds, kind="stable").tolist()
    passes = [passes[i] for i in order]

    time_s = np.concatenate([seconds[i] for i in order])
    columns: dict[str, object] = {
        "time_s": time_s,
        "md_m": np.concatenate([log_pass.md for log_pass in passes]),
        "temperature_k": np.concatenate([log_pass.kelvin for log_pass in passes]),
    }
    passes_share_a_time = len(np.unique(first_seconds)) < len(passes)
    if passes_share_a_time or any(np.ptp(pass_seconds) != 0 for pass_seconds in seconds):
        columns["pass"] = _pass_names(passes)
    since_shut_in = np.repeat(
        [isinstance(log_pass.start.time, SinceShutIn) for log_pass in passes],
        [len(log_pass.md) for log_pass in passes],
    )
    if since_shut_in.any():
        columns["since_shut_in"] = since_shut_in
    if first_date is not None:
        microseconds = np.round(1e6 * np.where(since_shut_in, np.nan, time_s))
        columns["date"] = first_date + pd.TimedeltaIndex(microseconds.astype("timedelta64[us]"))
    return pd.DataFrame(columns, copy=False)

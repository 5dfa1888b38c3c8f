"""`match`: fit a case to a temperature log, or to all the passes of a logging run."""

# This keeps the annotations short in `help`, by showing the names of the aliases.
from __future__ import annotations

from collections.abc import Iterable, Sequence
from datetime import tzinfo
from typing import Any

from wtp.case.case import Case, CaseSource
from wtp.case.tables import TableSource
from wtp.io.record import recording
from wtp.io.times import ReadOptions
from wtp.studies.match.inputs import Correction, DepthWindow, LogSource, MatchOptions
from wtp.studies.match.job.study import match_passes
from wtp.studies.match.log_files import LogReader
from wtp.studies.match.result import Match
from wtp.studies.match.steady.study import match_steady_log
from wtp.studies.match.unknowns import SHARES


def match(
    case: Case | CaseSource,
    log: LogSource,
    fit: str | Iterable[str] | None = None,
    *,
    schedule: TableSource | None = None,
    sensor_offset: Correction = False,
    depth_shift: Correction = False,
    window: DepthWindow | None = None,
    curve: str | Sequence[str] | None = None,
    trust_case: bool = False,
    lag: float | str = 0.0,
    progress: bool = False,
    channel: int | str | None = None,
    depth_unit: str | None = None,
    temperature_unit: str | None = None,
    trim: bool = True,
    time_column: str | None = None,
    times: Any = None,
    start: Any = None,
    speed: Any = None,
    timezone: str | tzinfo | None = None,
    day_first: bool | None = None,
    decimal: str | None = None,
) -> Match:
    """Fit a case to temperature logs, to find how much each zone gives or takes.

    Without a schedule, one flowing log is matched with the steady model. If the case has no zones,
    they are proposed from the log. With a schedule, all the passes of a logging run are matched
    with the transient model: flowing passes, warm-back passes, or the traces of a fibre (DTS).

    Parameters
    ----------
    case : Case, dict or path
        The well. Its values are the first guesses.
    log : path, list of paths or DataFrame
        A file, or a frame from `read_log` with ``md_m`` (m) and ``temperature_k`` (K). With a
        schedule, one or more files, or a frame from `read_logs`, which also has ``time_s`` (s).
    fit : str or list of str, optional
        The numeric keys of the case to fit. The default is ``"zone.share"``. A zone's key with no
        index means that of every zone.
    schedule : path, DataFrame or dict, optional
        The well's rates by time, as for `simulate_transient`.
    sensor_offset : bool, float, str or list, default False
        How much too warm the log reads, in K or as text such as ``"0.5 K"``. True fits it. With a
        schedule, True fits one to each pass, ``"common"`` fits one to all of them, and a list has
        an entry for each pass in the order of time.
    depth_shift : bool, float, str or list, default False
        What must be added to the log's depths, in m or as text such as ``"-12 ft"``. True,
        ``"common"`` and a list work as for `sensor_offset`.
    window : pair of float, str or None, optional
        The top and the bottom of the readings to use, as logged, in m or as text. None leaves that
        end open.
    curve : str or list of str, optional
        The name of the temperature curve, if the file has several. With a schedule, one or more.
    trust_case : bool, default False
        By default the intervals allow for noise and for the usual errors in the inputs that are
        not fitted, such as a tenth of each drawdown. With True they allow for noise only.
    lag : float or str, default 0
        The time constant of a moving tool's sensor, in s or as text. It needs a schedule.
    progress : bool, default False
        With a schedule, count the simulations on a terminal or in a notebook.
    channel, depth_unit, temperature_unit, trim, time_column, times, start, speed : optional
        How to read the logs' files, as for `read_logs`. The last four need a schedule.
    timezone, day_first, decimal : optional
        How to read the times and numbers of both the logs and the schedule. See `inspect`.

    Returns
    -------
    Match
        Each zone's share with its 95 % interval, the other fitted values, and the fitted case.

    Examples
    --------
    >>> import wtp
    >>> path = wtp.example("three_zones")
    >>> result = wtp.match(path, path.with_suffix(".log.csv"))
    >>> result.zones["share"].round(2).tolist()
    [0.25, 0.45, 0.3]
    """
    options = MatchOptions(
        fit=SHARES if fit is None else fit,
        sensor_offset=sensor_offset,
        depth_shift=depth_shift,
        window=window,
        trust_case=trust_case,
        lag=lag,
        progress=progress,
    )
    reader = LogReader(
        options=ReadOptions(timezone=timezone, day_first=day_first, decimal=decimal),
        curve=curve,
        channel=channel,
        depth_unit=depth_unit,
        temperature_unit=temperature_unit,
        trim=bool(trim),
        time_column=time_column,
        times=times,
        start=start,
        speed=speed,
    )
    with recording() as kept:
        if schedule is None:
            result = match_steady_log(case, log, options, reader)
        else:
            result = match_passes(case, log, schedule, options, reader)
    result.files_read = kept.data_files
    return result

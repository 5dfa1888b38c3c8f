"""A single temperature log or a geothermal profile, from a file of any format."""

import os

import pandas as pd

from wtp.errors import ErrorCode, InputError
from wtp.io.inputs import with_origin
from wtp.io.logs.channels import ChannelChoice, by_channel
from wtp.io.logs.log_file import LogFile, LogPurpose, logs_in, open_log
from wtp.io.logs.options import LogOptions
from wtp.io.logs.readings import vertical_depths_at
from wtp.io.logs.temperature_curves import named_curve, temperature_curve
from wtp.io.record import ColumnRead, LeftOut, PassRead, note
from wtp.io.text import FilePath
from wtp.io.times import ReadOptions


def first_log(
    path: FilePath, options: LogOptions, purpose: LogPurpose, channel: int | str | None = None
) -> LogFile:
    """The first log of a file that has the wanted curve, and is of the wanted channel."""
    channels = ChannelChoice(channel)
    contents = logs_in(path, options, purpose)
    name = os.path.basename(path)
    contents = [content for content in contents if channels.takes(content.channel, name)]
    parts = by_channel(open_log(contents[0], options, purpose), name) if contents else []
    logs = [log for its_channel, log in parts if channels.takes(its_channel, name)]
    channels.check()
    if len(logs) != 1:
        raise InputError(
            f"{path}: channel must name the one channel of its first log.",
            code=ErrorCode.INVALID_VALUE,
        )
    if len(contents) > 1:
        note(
            LeftOut(f"the logs from {contents[1].label} on", "only one log is read"),
            warning=f"{path}, {contents[1].label}: a second log starts here. Only the first was "
            "read. read_logs reads all.",
        )
    return logs[0]


def _profile(log: LogFile) -> pd.DataFrame:
    is_geotherm = log.purpose is LogPurpose.GEOTHERM
    if log.options.curves:
        column = named_curve(log.table, log.curves, log.options.curves[0]).column
    else:
        column = temperature_curve(log.table, log.curves, flowing=not is_geotherm).column
    log.note_curves([column])
    row_depths, row_kelvin = log.readings(column)
    depths, kelvin = log.as_one_pass(column, row_depths, row_kelvin)
    note(
        PassRead(
            name=column.header,
            time=None,
            readings=len(depths),
            depths=(float(depths[0]), float(depths[-1])),
            temperatures=(float(kelvin.min()), float(kelvin.max())),
        )
    )

    if log.depth_columns.measured is None:
        return pd.DataFrame({"tvd_m": depths, "temperature_k": kelvin})
    vertical = log.depth_columns.vertical
    if is_geotherm and vertical:
        # The log may be from another well, so its own vertical depths come before any survey.
        tvd = vertical_depths_at(
            depths, log.table, vertical, md=row_depths, md_unit=log.depth_unit, null=log.null
        )
        if tvd is not None:
            note(ColumnRead(vertical.header, "vertical depth"))
            return pd.DataFrame({"tvd_m": tvd, "temperature_k": kelvin})
    return pd.DataFrame({"md_m": depths, "temperature_k": kelvin})


def read_log(
    path: FilePath,
    curve: str | None = None,
    *,
    depth_unit: str | None = None,
    temperature_unit: str | None = None,
    channel: int | str | None = None,
    decimal: str | None = None,
    trim: bool = True,
) -> pd.DataFrame:
    """Read one temperature log.

    Parameters
    ----------
    path : str or path
        A LAS, DLIS, CSV, text or xlsx file, or a DTS instrument's XML, .tra or .ddf. Write
        ``"book.xlsx#Sheet"`` to choose a sheet.
    curve : str, optional
        The name of the temperature curve, if several curves could be it.
    depth_unit, temperature_unit : str, optional
        Units such as ``"ft"`` and ``"degF"``, for a file that gives none.
    channel : int or str, optional
        The DTS channel to read, if the file has several.
    decimal : str, optional
        ``"."`` or ``","``: the decimal mark of numbers such as 1,234.
    trim : bool, optional
        False keeps what looks like noise at the ends of the log. Impossible temperatures are still
        left out.

    Returns
    -------
    pandas.DataFrame
        ``md_m`` and ``temperature_k``, by rising depth. Rows with a null are left out.

    Examples
    --------
    >>> import wtp
    >>> from pathlib import Path
    >>> _ = Path("log.csv").write_text("Depth (ft),Temp (degF)\\n1000,104\\n2000,122\\n")
    >>> wtp.read_log("log.csv").round(2)
        md_m  temperature_k
    0  304.8         313.15
    1  609.6         323.15
    """
    options = LogOptions(
        curves=() if curve is None else (str(curve),),
        depth_unit=depth_unit,
        temperature_unit=temperature_unit,
        trim=trim,
        reading=ReadOptions(decimal=decimal),
    )
    return with_origin(_profile(first_log(path, options, LogPurpose.FLOWING_LOG, channel)), [path])


def read_geotherm(
    path: FilePath,
    curve: str | None = None,
    *,
    depth_unit: str | None = None,
    temperature_unit: str | None = None,
) -> pd.DataFrame:
    """As `read_log`, but a file that has vertical depths gives `tvd_m` in place of `md_m`."""
    options = LogOptions(
        curves=() if curve is None else (str(curve),),
        depth_unit=depth_unit,
        temperature_unit=temperature_unit,
    )
    return _profile(first_log(path, options, LogPurpose.GEOTHERM))

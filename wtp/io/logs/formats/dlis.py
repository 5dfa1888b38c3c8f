"""The frames of a DLIS file, through dlisio. Each frame of each logical file is a log."""

import re
from functools import partial
from typing import Any

import numpy as np

from wtp.errors import ErrorCode, InputError, warn
from wtp.io.las import LasItem
from wtp.io.logs.formats.content import LogContent, curve_item
from wtp.io.tables import Column, Table
from wtp.io.tables.column import EDGE
from wtp.io.tables.rows import MAX_CELLS, MAX_COLUMNS, MAX_LINES, too_many

FORMAT = "DLIS"

# The label that starts a file. A tape mark, or some stray bytes, may come before it.
_STORAGE_LABEL = re.compile(rb"[ \d]{4}V1\.\d\dRECORD")
_NULL = -999.25  # The standard names none, and the logging companies all use this.


def is_dlis(content: bytes) -> bool:
    return bool(_STORAGE_LABEL.search(content, 0, 200))


def _text(value: object) -> str:
    """An attribute as text. dlisio gives bytes for what is not UTF-8, and may give an object."""
    if isinstance(value, bytes):
        value = value.decode("latin-1")
    return value.replace(EDGE, " ").strip() if isinstance(value, str) else ""


def _table(name: str, curves: list[LasItem], arrays: list[np.ndarray]) -> Table:
    row_count = len(arrays[0])
    for count, limit, things in (
        (row_count, MAX_LINES, "rows"),
        (len(arrays), MAX_COLUMNS, "columns"),
        (row_count * len(arrays), MAX_CELLS, "cells"),
    ):
        if count > limit:
            raise too_many(name, limit, things)
    columns = []
    for curve, values in zip(curves, arrays, strict=True):
        cells = values.astype(str)
        if values.dtype.kind == "f":
            cells[~np.isfinite(values)] = ""
        columns.append(Column(curve.header, EDGE.join(["", *cells.tolist(), ""])))
    return Table(name=name, columns=tuple(columns), lines=np.arange(1, row_count + 1))


def _parameters(logical_file: Any) -> dict[str, LasItem]:
    """The parameters that are one piece of text or a date, such as the time of logging."""
    items = {}
    for parameter in logical_file.parameters:
        values = parameter["VALUES"]
        if len(values) == 1:
            (value,) = values
            text = value.isoformat() if hasattr(value, "isoformat") else _text(value)
            mnemonic = _text(parameter.name).upper()
            items[mnemonic] = LasItem(mnemonic, "", text, _text(parameter.long_name))
    return items


def _logs_of(logical_file: Any, position: int, name: str) -> list[LogContent]:
    items = _parameters(logical_file)
    created = next((origin.creation_time for origin in logical_file.origins), None)
    logs = []
    for frame in logical_file.frames:
        data = frame.curves(strict=False)
        curves, arrays = [], []
        # The first field counts the rows.
        for channel, field in zip(frame.channels, data.dtype.names[1:], strict=True):
            if data[field].ndim == 1:  # Waveforms and images have many values at each depth.
                texts = map(_text, (channel.name, channel.units, channel.long_name))
                curves.append(curve_item(*texts))
                arrays.append(data[field])
        if not (curves and len(data)):
            continue
        label = f"logical file {position}, frame {_text(frame.name)}"
        log = LogContent(
            format=FORMAT,
            label=label,
            read_table=partial(_table, f"{name} ({label})", curves, arrays),
            curves=curves,
            items=items,
            null=_NULL,
            created=created.isoformat() if created else "",
        )
        logs.append(log)
    return logs


def dlis_logs(name: str) -> list[LogContent]:
    """The logs in the file with this path."""
    try:
        from dlisio import common, dlis
    except ImportError:
        raise InputError(
            f'{name} is a DLIS file, which needs dlisio: pip install "wtp-wellbore[dlis]"',
            code=ErrorCode.MISSING_DEPENDENCY,
        ) from None

    flaws: list[str] = []
    logs = []
    try:
        with dlis.load(name, error_handler=common.ErrorHandler(major=flaws.append)) as files:
            for position, logical_file in enumerate(files, 1):
                logs += _logs_of(logical_file, position, name)
    except Exception as error:  # dlisio has no class of its own for a damaged file.
        raise InputError(
            f"{name} is not a readable DLIS file ({' '.join(str(error).split())[:150]}). "
            "Export it again, or as LAS.",
            code=ErrorCode.UNREADABLE_FILE,
        ) from None
    if flaws:
        warn(f"{name} breaks the rules of DLIS, so check it. {' '.join(flaws[0].split())[:200]}")
    if not logs:
        raise InputError(f"{name} has no frame with data.", code=ErrorCode.TOO_FEW_DATA)
    return logs

"""The frames of a DLIS file, through dlisio. Each frame of each logical file is a log."""

import importlib
import json
import re
import subprocess
import sys
from functools import partial
from typing import Any

import numpy as np

from wtp.errors import ErrorCode, InputError, warn
from wtp.io.las import LasItem
from wtp.io.logs.formats import dlis_process
from wtp.io.logs.formats.content import LogContent, curve_item, with_index_type
from wtp.io.tables import Column, Table
from wtp.io.tables.column import EDGE
from wtp.io.tables.rows import MAX_CELLS, MAX_COLUMNS, MAX_LINES, too_many

FORMAT = "DLIS"

# The label that starts a file. A tape mark, or some stray bytes, may come before it.
_STORAGE_LABEL = re.compile(rb"[ \d]{4}V1\.\d\dRECORD")
_NULL = -999.25  # The standard names none, and this is the usual one.
# dlisio gets this long for a file, and more for its size.
_PATIENCE = 30.0  # s
_PATIENCE_PER_BYTE = 3e-6  # s


def is_dlis(content: bytes) -> bool:
    return bool(_STORAGE_LABEL.search(content, 0, 200))


def _table(name: str, curves: list[LasItem], cells: list[str], row_count: int) -> Table:
    for count, limit, things in (
        (row_count, MAX_LINES, "rows"),
        (len(curves), MAX_COLUMNS, "columns"),
        (row_count * len(curves), MAX_CELLS, "cells"),
    ):
        if count > limit:
            raise too_many(name, limit, things)
    columns = tuple(
        Column(curve.header, f"\n{lines}\n".replace("\n", EDGE))
        for curve, lines in zip(curves, cells, strict=True)
    )
    return Table(name=name, columns=columns, lines=np.arange(1, row_count + 1))


def _content(frame: dict[str, Any], name: str) -> LogContent:
    curves = with_index_type([curve_item(*texts) for texts in frame["curves"]], frame["index"])
    place = f"{name} ({frame['label']})"
    return LogContent(
        format=FORMAT,
        label=frame["label"],
        read_table=partial(_table, place, curves, frame["cells"], frame["rows"]),
        curves=curves,
        items={
            mnemonic.upper(): LasItem(mnemonic, "", value, description)
            for mnemonic, value, description in frame["parameters"]
        },
        null=_NULL,
        created=frame["created"],
    )


def _answer_of_dlisio(path: str, size: int) -> dict[str, Any]:
    command = [sys.executable, "-P", dlis_process.__file__, path, str(MAX_CELLS)]
    seconds = _PATIENCE + _PATIENCE_PER_BYTE * size
    try:
        process = subprocess.run(
            command, stdin=subprocess.DEVNULL, capture_output=True, timeout=seconds, check=True
        )
        answer: dict[str, Any] = json.loads(process.stdout)
    except subprocess.TimeoutExpired:
        return {"error": f"dlisio did not finish in {seconds:.0f} s"}
    except (subprocess.CalledProcessError, ValueError):
        return {"error": "dlisio crashed on it"}
    return answer


def dlis_logs(path: str, size: int) -> list[LogContent]:
    """The logs in a file, which has `size` bytes."""
    try:
        importlib.import_module("dlisio")
    except ImportError:
        raise InputError(
            f'{path} is a DLIS file, which needs dlisio: pip install "wtp-wellbore[dlis]"',
            code=ErrorCode.MISSING_DEPENDENCY,
        ) from None
    answer = _answer_of_dlisio(path, size)
    if "error" in answer:
        raise InputError(
            f"{path} is not a readable DLIS file ({answer['error'][:150]}). "
            "Export it again, or as LAS.",
            code=ErrorCode.UNREADABLE_FILE,
        )
    for flaw in answer["flaws"]:
        warn(f"{path} breaks the rules of DLIS, so check its readings. {flaw[:200]}")
    if not answer["frames"]:
        raise InputError(f"{path} has no frame with data.", code=ErrorCode.TOO_FEW_DATA)
    return [_content(frame, path) for frame in answer["frames"]]

"""AP Sensing's .tra: sections of "name;value" lines, of which [Trace.N] holds a trace."""

import re
from dataclasses import dataclass, field
from functools import partial

from wtp.errors import ErrorCode, InputError, warn
from wtp.io.logs.formats.content import LogContent, curve_item, instrument_table
from wtp.io.tables.cells import quoted
from wtp.io.tables.rows import TableRow, lines_of
from wtp.units import LENGTH, TEMPERATURE

FORMAT = "AP Sensing .tra"

_START = re.compile(r"^\[Trace(\.\d+)?\][ ;]*$", re.MULTILINE)
_LONGEST_HEAD = 1_000_000  # characters; the settings of alarm zones come first
_TITLE = re.compile(r"\[(.*)\]")
_TRACE_TITLE = re.compile(r"Trace\.\d+")
# The file does not name its columns. Those after the temperature are optional.
_COLUMNS = ("distance", "temperature", "log ratio", "loss")
_DATE_PARTS = ("Date.Year", "Date.Month", "Date.Day", "Time.Hour", "Time.Minute", "Time.Second")


@dataclass
class _Section:
    settings: dict[str, str] = field(default_factory=dict)
    rows: list[TableRow] = field(default_factory=list)  # without the count that starts each


def is_tra(text: str) -> bool:
    return bool(_START.search(text, 0, _LONGEST_HEAD))


def _sections(text: str, name: str) -> list[tuple[str, _Section]]:
    sections = [("", _Section())]
    for line, written in enumerate(lines_of(text, name), 1):
        label, *values = map(str.strip, written.rstrip("; ").split(";"))
        _, section = sections[-1]
        if title := _TITLE.fullmatch(label):
            sections.append((title[1], _Section()))
        elif label[:1].isalpha():
            section.settings[label] = ";".join(values)
        elif label or values:
            section.rows.append((line, values))
    return sections


def _time(settings: dict[str, str]) -> str:
    """The date and time below a trace, or "" if a part is missing."""
    parts = [settings.get(part, "") for part in _DATE_PARTS]
    if not all(parts):
        return ""
    return "{}-{:0>2}-{:0>2} {:0>2}:{:0>2}:{:0>2}".format(*parts)


def tra_logs(text: str, name: str) -> list[LogContent]:
    """The traces of a file, which usually has one."""
    sections = _sections(text, name)
    by_title = dict(sections)
    general = by_title.get("General", _Section()).settings
    layout = by_title.get("Trace", _Section()).settings
    if layout.get("Binary", "").lower() == "true":
        raise InputError(
            f"{name} is a binary trace. Export it as text.", code=ErrorCode.UNREADABLE_FILE
        )
    if not layout.get("TraceType", "Temp").lower().startswith("temp"):
        raise InputError(
            f"{name} is a trace of {quoted(layout['TraceType'])}, and not of temperature.",
            code=ErrorCode.MISSING_COLUMN,
        )

    logs = []
    for title, trace in sections:
        if not (_TRACE_TITLE.fullmatch(title) and trace.rows):
            continue
        points = layout.get("Points", str(len(trace.rows)))
        if points != str(len(trace.rows)):
            warn(f"{name}: it promises {quoted(points)} points, and has {len(trace.rows):,}.")
        _, first_row = trace.rows[0]
        names = [*_COLUMNS, *["?"] * len(first_row)][: max(len(first_row), 2)]
        curves = [curve_item(column) for column in names]
        log = LogContent(
            format=FORMAT,
            label=title,
            read_table=partial(instrument_table, name, curves, trace.rows),
            curves=curves,
            usual_units={LENGTH: LENGTH.unit("m"), TEMPERATURE: TEMPERATURE.unit("degC")},
            time=_time(trace.settings),
            channel=general.get("ChannelNumber", ""),
        )
        logs.append(log)
    if not logs:
        raise InputError(
            f"{name} has no section such as [Trace.1] with readings.", code=ErrorCode.TOO_FEW_DATA
        )
    return logs

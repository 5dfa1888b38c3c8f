"""The facts of a file's record as text."""

from collections.abc import Sequence
from datetime import datetime

from wtp.case.tables.schedule import duration
from wtp.io.record import FileLayout, Guess, LeftOut, PassRead, RecordedTime
from wtp.report.text.table import TextTable, header_cell, number_cell
from wtp.units import LENGTH, TEMPERATURE, System, show

# The most rows of one table or list. The attributes of an inspection hold them all.
ROWS_ON_SCREEN = 100
ROWS_IN_A_FILE = 5000
_SEPARATORS = {",": "commas", ";": "semicolons", "\t": "tabs", "|": "bars", " ": "spaces"}
_DECIMAL_MARKS = {".": "point", ",": "comma"}


def time_text(time: RecordedTime | None) -> str:
    if time is None:
        return "unknown"
    if isinstance(time, datetime):
        return f"{time:%Y-%m-%d %H:%M:%S}".removesuffix(":00")
    return duration(time) if time else "0 h"


def span_text(first: str, last: str, zone: str) -> str:
    """Such as "from 0 h to 12 h" or "at 2025-07-01 11:00 (UTC)"."""
    span = f"at {first}" if first == last else f"from {first} to {last}"
    return f"{span} ({zone})" if zone else span


def pass_time_text(log_pass: PassRead) -> str:
    return time_text(log_pass.time) + (" after the shut-in" if log_pass.since_shut_in else "")


def depth_range(depths: tuple[float, float], system: System) -> str:
    return " to ".join(show(md, LENGTH, system, 5) for md in depths)


def sentence(fact: Guess | LeftOut, with_override: bool) -> str:
    """An override may name an option of Python or of the command line, which the app has not."""
    text = fact.what if isinstance(fact, Guess) else f"{fact.what}: {fact.why}"
    override = f" To override: {fact.override.rstrip('.')}." if fact.override else ""
    return f"{text.rstrip('.')}.{override if with_override else ''}"


def layout_rows(layout: FileLayout) -> list[tuple[str, str]]:
    """A label and a value for each thing that is known of how a file is written."""
    rows = {
        "Format": layout.format,
        "Sheet": layout.sheet,
        "Encoding": layout.encoding,
        "Between cells": _SEPARATORS.get(layout.separator, layout.separator),
        "Decimal mark": _DECIMAL_MARKS.get(layout.decimal_mark, ""),
        "Header": f"line {layout.header_line}" if layout.header_line else "",
    }
    return [(label, value) for label, value in rows.items() if value]


def shortened(rows: list[list[str]], most: int) -> list[list[str]]:
    """The first and the last rows of a long table, with a row that counts the others."""
    if len(rows) <= most:
        return rows
    kept = most // 5
    gap = [f"({len(rows) - 2 * kept:,} more)", *[""] * (len(rows[0]) - 1)]
    return [*rows[:kept], gap, *rows[-kept:]]


def pass_table(passes: Sequence[PassRead], system: System, most: int) -> TextTable:
    header = ["Pass", "Time", "Time from", "Readings"]
    header += [header_cell("Depths", LENGTH, system), header_cell("Range", TEMPERATURE, system)]
    rows = [
        [
            each.name,
            f"{pass_time_text(each)} {each.zone}".strip(),
            each.time_from,
            f"{each.readings:,}",
            " to ".join(number_cell(md, LENGTH, system, 1) for md in each.depths),
            " to ".join(number_cell(value, TEMPERATURE, system, 1) for value in each.temperatures),
        ]
        for each in passes
    ]
    return TextTable(header, shortened(rows, most))

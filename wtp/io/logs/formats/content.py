"""What the reader of each format gives: a log as a table, with what its file says about it."""

import math
import re
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace

from wtp.errors import ErrorCode, InputError
from wtp.io.las import LasItem
from wtp.io.tables import Table
from wtp.io.tables.cells import counted, quoted
from wtp.io.tables.column import EDGE, pack_columns
from wtp.io.tables.rows import TableRow
from wtp.units import Kind, Unit

# What an instrument writes when it has divided by zero.
_INFINITY = re.compile(rf"(?<={EDGE})[+-]?(?:inf|infinity|1\.#inf\d*|∞)(?={EDGE})", re.IGNORECASE)


@dataclass(frozen=True, kw_only=True)
class LogContent:
    """One log of a file. Its table is read only if the log is wanted."""

    read_table: Callable[[], Table]
    format: str = ""  # empty for a plain table, whose reader names it
    label: str = ""  # tells it from the other logs in its file
    # One for each column, starting with the index. A plain table has no such list.
    curves: Sequence[LasItem] = ()
    items: Mapping[str, LasItem] = field(default_factory=dict)  # of the header, by mnemonic
    null: float = math.nan
    usual_units: Mapping[Kind, Unit] = field(default_factory=dict)  # of a format that states none
    time: str = ""  # of logging, where the format has a place for it
    created: str = ""  # when the file was begun, which may or may not be the time of logging
    channel: str = ""


def curve_item(name: str, unit: str = "", description: str = "") -> LasItem:
    """A curve of any format, described as LAS does."""
    return LasItem(name, unit, "", description)


def with_index_type(curves: list[LasItem], index_type: str) -> list[LasItem]:
    """The curves, with the first one marked if the file says that its index is a vertical depth."""
    if not re.fullmatch(r"(?i)vertical.depth", index_type):
        return curves
    index, *others = curves
    return [index._replace(description=f"TVD {index.description}".strip()), *others]


def _full_rows(name: str, rows: Iterable[TableRow], width: int) -> Iterator[TableRow]:
    for line, cells in rows:
        if len(cells) < width or any(cells[width:]):
            raise InputError(
                f"{name}, line {line}: the row {quoted(' '.join(cells))} has "
                f"{counted(len(cells), 'value')} for {width} curves. The file is damaged or cut "
                "short. Export it again, or leave it out.",
                code=ErrorCode.UNREADABLE_FILE,
            )
        yield line, cells[:width]


def instrument_table(name: str, curves: Sequence[LasItem], rows: Iterable[TableRow]) -> Table:
    """The rows that an instrument wrote. It does not group thousands, so a comma is decimal."""
    headers = [curve.header for curve in curves]
    columns, lines = pack_columns(name, headers, _full_rows(name, rows, len(headers)))
    if not len(lines):
        raise InputError(f"{name} has no rows of data.", code=ErrorCode.TOO_FEW_DATA)
    columns = tuple(
        replace(column, packed=_INFINITY.sub("", column.packed).replace(",", "."))
        for column in columns
    )
    return Table(name=name, columns=columns, lines=lines)

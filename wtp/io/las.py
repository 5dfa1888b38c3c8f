"""LAS 1.2, 2.0 and 3.0 files as tables.

The data are read row by row, and each row must hold one value for each curve. Reading them as one
stream of numbers, as is usual, would shift every curve after a missing value.
"""

import math
import re
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from itertools import chain
from typing import NamedTuple

from wtp.errors import InputError, warn
from wtp.io.tables import Table
from wtp.io.tables.cells import number, quoted
from wtp.io.tables.rows import Row, lines_of, phrases
from wtp.io.tables.table import pack

MAX_HEADER_LINES = 50_000

_START = re.compile(r"^[ \t]*~(V|W|C|Log_Def)", re.IGNORECASE | re.MULTILINE)
_ITEM = re.compile(r"\s*([^.:]*)\.((?:[^\s:]+)?)(.*)")
_DATA = re.compile(r"~(a(?:scii\w*)?\b|\w*_data\b)", re.IGNORECASE)
_DECIMAL_POINT = re.compile(r"(?<!-999)\.\d")  # nulls keep their point in any country
_SEPARATORS = {"COMMA": ",", "TAB": "\t", "SEMICOLON": ";"}


class Item(NamedTuple):
    """A line of a header section: MNEMONIC.UNIT VALUE : DESCRIPTION."""

    mnemonic: str
    unit: str
    value: str
    description: str


@dataclass(frozen=True)
class LasFile:
    """The curves of a LAS file. The table has one column for each, headed "MNEMONIC [UNIT]"."""

    table: Table
    curves: list[Item]
    well: dict[str, Item]  # the version and well sections, by mnemonic in capitals

    def number(self, mnemonic: str) -> float:
        """A value in the well section, such as NULL or STOP; NaN if there is none."""
        item = self.well.get(mnemonic)
        return number(item.value.replace(",", "."), ".") if item else math.nan


def is_las(text: str) -> bool:
    return bool(_START.search(text, 0, 20_000))


def _item(line: str) -> Item | None:
    if not (match := _ITEM.fullmatch(line)):
        return None
    mnemonic, unit, rest = match.groups()
    value, _, description = rest.partition(":")
    # The standard wants the unit right after the dot, and the value after a space.
    if not value.strip() and not math.isnan(number(unit, ".")):
        unit, value = "", unit
    return Item(mnemonic.strip(), unit, value.strip(), description.strip())


def _curve(item: Item) -> Item:
    """A curve's item, with the unit that some writers set apart from the dot or in brackets."""
    unit = item.unit or (item.value if re.fullmatch(r"[^\d\s]\S*( [CFK])?", item.value) else "")
    if re.fullmatch(r"deg|°", unit, re.IGNORECASE) and re.match(r"[CFK]\b", item.value.upper()):
        unit += item.value[0]
    return item._replace(unit=unit.strip("()[]"))


def _splitters(stated: str) -> list[Callable[[str], list[str]]]:
    """The ways to cut a line of data, starting with the one that the file states."""

    def by(separator: str) -> Callable[[str], list[str]]:
        def split(line: str) -> list[str]:
            if '"' in line:
                line = re.sub(r'"[^"]*"', lambda text: text[0][1:-1].replace(separator, " "), line)
            return list(map(str.strip, line.split(separator)))

        return split

    stated = _SEPARATORS.get(stated.upper(), "")
    return [*map(by, stated), _by_spaces, *map(by, "\t;,")]


def _by_spaces(line: str) -> list[str]:
    return re.findall(r'"[^"]*"|\S+', line) if '"' in line else line.split()


def _mended(line: str, cells: list[str], width: int) -> list[str]:
    """A row with too few or too many cells, if there is one clear reason for that."""
    if len(cells) > width and not any(cells[width:]):
        return cells[:width]
    if len(cells) > width and len(grouped := phrases(line)) == width:  # a date and its time
        return grouped
    # A wide negative number runs into the one before it.
    apart = re.sub(r"(\.\d+)(?=-\d*\.\d)", r"\1 ", line).split()
    return apart if len(apart) == width else cells


def _miscount(name: str, line: int, cells: list[str], width: int) -> InputError:
    return InputError(
        f"{name}, line {line}: the row {quoted(' '.join(cells))} has {len(cells)} "
        f"value{'s' * (len(cells) > 1)} for {width} curves. Give each curve one value, with the "
        "file's NULL for a gap, or delete the row."
    )


def _rows(name: str, lines: Iterator[tuple[int, str]], width: int, dlm: str) -> Iterator[Row]:
    if not (first := next(lines, None)):
        return
    ways = _splitters(dlm)
    fitting = (way for way in ways if len(_mended(first[1], way(first[1]), width)) == width)
    split = next(fitting, ways[0])
    for n, line in chain([first], lines):
        cells = split(line)
        if len(cells) != width and len(cells := _mended(line, cells, width)) != width:
            raise _miscount(name, n, cells, width)
        yield n, cells


def _wrapped_rows(
    name: str, lines: Iterator[tuple[int, str]], width: int, dlm: str
) -> Iterator[Row]:
    """Rows that run over several lines. Each must start as the first does, and end with a line."""
    split = _splitters(dlm)[0]
    row: list[str] = []
    start = opening = 0
    for n, line in lines:
        cells = split(line.strip(" ,"))
        if not row:
            opening = opening or len(cells)
            if len(cells) != opening:
                raise InputError(
                    f"{name}, line {n}: a new depth should start here, so the wrapped row on line "
                    f"{start} does not have {width} values. Correct or delete that row."
                )
            start = n
        row += cells
        if len(row) > width:
            raise _miscount(name, start, row[: len(row) - len(cells)] or row, width)
        if len(row) == width:
            yield start, row
            row = []
    if row:
        raise _miscount(name, start, row, width)


def _section_of_data(name: str, lines: Iterator[tuple[int, str]]) -> Iterator[tuple[int, str]]:
    for n, line in lines:
        if not line.lstrip().startswith("~"):
            yield n, line
            continue
        for m, rest in chain([(n, line)], lines):
            if re.match(r"\s*~(a|log_data)", rest, re.IGNORECASE):
                warn(f"{name}, line {m}: a second log starts here. Only the first was read.")
                return


def _header(
    name: str, lines: Iterator[tuple[int, str]], tabular: bool
) -> tuple[dict[str, Item], list[Item]]:
    """The well's items and the curves, leaving `lines` at the first line of their data.

    LAS 3.0 may hold several tables. Unless `tabular`, only that of the log is taken.
    """
    well: dict[str, Item] = {}
    curves: list[Item] = []
    section, count = "", 0
    for n, line in lines:
        if line.lstrip().startswith("~"):
            section = line.strip().lower()
            if re.match(r"~(a|log_data)", section) or (tabular and _DATA.match(section)):
                break
            if _defines_curves(section, tabular):
                curves = []
        elif (count := count + 1) > MAX_HEADER_LINES:
            raise InputError(f"{name} has no ~A section in its first {MAX_HEADER_LINES:,} lines.")
        elif _defines_curves(section, tabular):
            if not (item := _item(line)):
                raise InputError(
                    f"{name}, line {n}: {quoted(line)} is not a curve. "
                    'Write it like "TEMP.DEGC : Temperature".'
                )
            curves.append(_curve(item))
        elif section[:2] in ("~v", "~w") and (item := _item(line)):
            well.setdefault(item.mnemonic.upper(), item)
    return well, curves


def _defines_curves(section: str, tabular: bool) -> bool:
    if tabular:
        return bool(re.match(r"~\w+_definition", section))
    return bool(re.match(r"~(log_definition|c(?!\w*_(def|data|param)))", section))


def parse_las(text: str, name: str) -> LasFile:
    """The log in the text of a LAS file."""
    filled = enumerate(lines_of(text, name), 1)
    lines = ((n, line) for n, line in filled if line.lstrip()[:1] not in ("", "#", "`"))
    has_log = re.search(r"\n[ \t]*~(c(?!\w*_(def|data|param))|log_definition)", text, re.IGNORECASE)
    well, curves = _header(name, lines, tabular=not has_log)
    if not curves:
        raise InputError(f"{name} lists no curves. A LAS file needs a ~C section before ~A.")
    wrap, dlm = (well[key].value if key in well else "" for key in ("WRAP", "DLM"))
    read = _wrapped_rows if wrap.upper().startswith("Y") else _rows
    rows = read(name, _section_of_data(name, lines), len(curves), dlm)
    headers = [f"{c.mnemonic} [{c.unit}]" if c.unit else c.mnemonic or "?" for c in curves]
    columns, numbers = pack(name, headers, rows)
    # LAS has no separators of thousands: where no number has a point, a comma is decimal.
    if not any(_DECIMAL_POINT.search(column.packed) for column in columns):
        columns = tuple(replace(c, packed=c.packed.replace(",", ".")) for c in columns)
    return LasFile(Table(name, columns, numbers), curves, well)

"""The sections of a LAS file: which list curves, which hold data, and which belong together."""

import math
import re
from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from enum import Enum, auto
from itertools import islice
from typing import NamedTuple

from wtp.errors import ErrorCode, InputError
from wtp.io.tables.cells import number, quoted
from wtp.io.tables.rows import lines_of, too_many

MAX_HEADER_LINES = 50_000
MAX_SECTIONS = 2_000

_START = re.compile(r"^[ \t]*~(V|W|C|Log_Def)", re.IGNORECASE | re.MULTILINE)
_TITLE = re.compile(r"~(.*)")
_ITEM = re.compile(r"\s*([^.:]*)\.((?:[^\s:]+)?)(.*)")
# The standard goes by a title's first letter, which would make curves of "~Comments".
_CURVES = re.compile(r"(c|cur\w*|crv\w*)\b(?!_)|log_definition")
_DATA = re.compile(r"(a|asc\w*)(?![a-z])|log_data")
# A title of LAS 3.0, such as "Core_Definition" or "Tops_Data[2]".
_NAMED_TABLE = re.compile(r"(\w+)_(definition|data|parameter)s?\b\s*(\[\d+\])?")
_NAMES_OF_THE_LOG = ("log", "a", "ascii", "curve", "well")


class _SectionKind(Enum):
    HEADER_ITEMS = auto()  # the version, well and parameter sections
    LOG_CURVES = auto()
    LOG_DATA = auto()
    TABLE_CURVES = auto()  # of another table of LAS 3.0, such as cores or tops
    TABLE_DATA = auto()
    UNKNOWN = auto()


class LasItem(NamedTuple):
    """A line of a header section: MNEMONIC.UNIT VALUE : DESCRIPTION."""

    mnemonic: str
    unit: str
    value: str
    description: str

    @property
    def header(self) -> str:
        """A curve's name in a table: "TEMP [DEGC]"."""
        return f"{self.mnemonic} [{self.unit}]" if self.unit else self.mnemonic or "?"

    @property
    def number(self) -> float:
        """The value as a number, or NaN."""
        return number(self.value.replace(",", "."), ".")


@dataclass(frozen=True)
class LasSection:
    """A title that starts with a tilde, and the lines up to the next."""

    title: str  # without the tilde
    line: int
    start: int  # of the lines below the title, in `text`
    end: int
    text: str = field(repr=False)  # the whole file

    def lines(self, name: str) -> Iterator[tuple[int, str]]:
        """The numbered lines that are neither empty nor comments."""
        numbered = enumerate(lines_of(self.text, name, self.start, self.end), self.line + 1)
        return ((n, line) for n, line in numbered if line.lstrip()[:1] not in ("", "#", "`"))

    def header_lines(self, name: str) -> list[tuple[int, str]]:
        """As `lines`, for a section that is too short to hold data."""
        lines = list(islice(self.lines(name), MAX_HEADER_LINES + 1))
        if len(lines) > MAX_HEADER_LINES:
            raise InputError(
                f"{name} has no ~A section in its first {MAX_HEADER_LINES:,} lines.",
                code=ErrorCode.UNREADABLE_FILE,
            )
        return lines


@dataclass(frozen=True)
class LasDataSet:
    """A list of curves with its data. A LAS 3.0 file, or two files joined, may hold several."""

    curves: list[LasItem]
    data: LasSection
    well: dict[str, LasItem]  # the version, well and parameter sections, by mnemonic in capitals
    is_log: bool  # and not a table of cores, tops or the like

    @property
    def headers(self) -> list[str]:
        """The names of the curves, with their units."""
        return [curve.header for curve in self.curves]

    def text(self, mnemonic: str) -> str:
        """The value of a header item, such as WRAP. It is empty if there is no such item."""
        item = self.well.get(mnemonic)
        return item.value if item else ""

    def number(self, mnemonic: str) -> float:
        """The number in a header item, such as NULL or STOP. It is NaN if there is none."""
        item = self.well.get(mnemonic)
        return item.number if item else math.nan


def is_las(text: str) -> bool:
    return bool(_START.search(text, 0, 20_000))


def _item(line: str) -> LasItem | None:
    if not (match := _ITEM.fullmatch(line)):
        return None
    mnemonic, unit, rest = match.groups()
    value, _, description = rest.partition(":")
    # The standard wants the unit right after the dot, and the value after a space.
    if not value.strip() and not math.isnan(number(unit, ".")):
        unit, value = "", unit
    return LasItem(mnemonic.strip(), unit, value.strip(), description.strip())


def _unit_of_curve(item: LasItem) -> str:
    """Some writers set the unit apart from the dot, split it as "DEG C" or put it in brackets."""
    unit = item.unit
    if not unit and re.fullmatch(r"[^\d\s]\S*( [CFK])?", item.value):
        unit = item.value
    if re.fullmatch(r"deg|°", unit, re.IGNORECASE) and re.match(r"[CFK]\b", item.value.upper()):
        unit += item.value[0]
    return unit.strip("()[]")


def _curves(section: LasSection, name: str) -> list[LasItem]:
    curves = []
    for line, text in section.header_lines(name):
        item = _item(text)
        if item is None:
            raise InputError(
                f"{name}, line {line}: {quoted(text)} is not a curve. "
                'Write it like "TEMP.DEGC : Temperature".',
                code=ErrorCode.UNREADABLE_FILE,
            )
        curves.append(item._replace(unit=_unit_of_curve(item)))
    return curves


def _sections(text: str, name: str) -> list[LasSection]:
    sections: list[LasSection] = []
    line = 1
    counted_up_to = 0
    for title in _TITLE.finditer(text):
        start_of_line = text.rfind("\n", 0, title.start()) + 1
        if text[start_of_line : title.start()].strip():
            continue  # This tilde is in the middle of a line.
        line += text.count("\n", counted_up_to, start_of_line)
        counted_up_to = start_of_line
        if sections:
            sections[-1] = replace(sections[-1], end=start_of_line)
        section = LasSection(
            title=title[1].strip(), line=line, start=title.end() + 1, end=len(text), text=text
        )
        sections.append(section)
        if len(sections) > MAX_SECTIONS:
            raise too_many(name, MAX_SECTIONS, "sections")
    return sections


def _kind_of_title(title: str) -> _SectionKind:
    if named_table := _NAMED_TABLE.match(title):
        table_name, part, _ = named_table.groups()
        if table_name not in _NAMES_OF_THE_LOG:
            kinds = {"definition": _SectionKind.TABLE_CURVES, "data": _SectionKind.TABLE_DATA}
            return kinds.get(part, _SectionKind.UNKNOWN)
    if _CURVES.match(title):
        return _SectionKind.LOG_CURVES
    if _DATA.match(title):
        return _SectionKind.LOG_DATA
    if re.match("[vwp]|log_param", title):
        return _SectionKind.HEADER_ITEMS
    return _SectionKind.UNKNOWN


def _kinds(sections: list[LasSection]) -> list[_SectionKind]:
    """What each section is. Only if no title is clear does its first letter decide."""
    titles = [section.title.lower() for section in sections]
    kinds = [_kind_of_title(title) for title in titles]
    for kind, letter in ((_SectionKind.LOG_CURVES, "c"), (_SectionKind.LOG_DATA, "a")):
        if kind in kinds or _SectionKind.TABLE_DATA in kinds:
            continue
        for i in reversed(range(len(titles))):
            if kinds[i] is _SectionKind.UNKNOWN and titles[i].startswith(letter):
                kinds[i] = kind
                break
    return kinds


def _squeezed(title: str) -> str:
    return re.sub(r"\s", "", title.lower())


def _curve_list_of(
    data: LasSection, kind: _SectionKind, lists_above: list[tuple[_SectionKind, LasSection]]
) -> LasSection | None:
    """The list of curves that belongs to a section of data.

    That is the one named after a "|" in its title, or else the one with the same name, or else the
    nearest one above of the right kind.
    """
    title, _, stated_list = _squeezed(data.title).partition("|")
    for wanted_title in filter(None, (stated_list, title.replace("_data", "_definition"))):
        for _, section in reversed(lists_above):
            if _squeezed(section.title) == wanted_title:
                return section
    is_log = kind is _SectionKind.LOG_DATA
    wanted_kind = _SectionKind.LOG_CURVES if is_log else _SectionKind.TABLE_CURVES
    return next((section for other, section in reversed(lists_above) if other is wanted_kind), None)


def _no_data(name: str, curve_lists: list[tuple[_SectionKind, LasSection]]) -> InputError:
    for _, section in curve_lists:
        if curves := _curves(section, name):
            return InputError(
                f"{name} has no data: a LAS file needs a ~A section after ~C. Its curves are "
                f"{', '.join(quoted(curve.header) for curve in curves[:80])}.",
                code=ErrorCode.UNREADABLE_FILE,
            )
    return InputError(
        f"{name} lists no curves. A LAS file needs a ~C section before ~A.",
        code=ErrorCode.UNREADABLE_FILE,
    )


def data_sets(text: str, name: str) -> list[LasDataSet]:
    """Each section of data with its curves. Sections with unknown titles are skipped."""
    sections = _sections(text, name)
    well: dict[str, LasItem] = {}
    curve_lists: list[tuple[_SectionKind, LasSection]] = []
    sets: list[LasDataSet] = []
    for kind, section in zip(_kinds(sections), sections, strict=True):
        if kind is _SectionKind.HEADER_ITEMS:
            if sets and section.title.lower().startswith("v"):
                well = {}  # Another file starts here.
            items = filter(None, (_item(line) for _, line in section.header_lines(name)))
            new = {item.mnemonic.upper(): item for item in reversed(list(items))}
            # Items below a section of data are of the next log, which may have its own time.
            well = well | new if sets else new | well
        elif kind in (_SectionKind.LOG_CURVES, _SectionKind.TABLE_CURVES):
            curve_lists.append((kind, section))
        elif kind in (_SectionKind.LOG_DATA, _SectionKind.TABLE_DATA):
            curve_list = _curve_list_of(section, kind, curve_lists)
            if curve_list is None:
                continue
            is_log = kind is _SectionKind.LOG_DATA
            try:
                curves = _curves(curve_list, name)
            except InputError:
                file_has_log = any(other is _SectionKind.LOG_CURVES for other, _ in curve_lists)
                if not is_log and (file_has_log or sets):
                    continue  # A fault among the cores or tops does not spoil the log.
                raise
            if curves:
                sets.append(LasDataSet(curves=curves, data=section, well=well, is_log=is_log))
    if not sets:
        raise _no_data(name, curve_lists)
    return sets

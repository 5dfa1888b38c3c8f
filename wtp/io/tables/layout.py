"""Finding the header among the first lines of a file, and the rows that belong to it.

Each line is tried as the header, with each separator and as aligned columns. The best score wins.
"""

import re
from bisect import bisect
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from itertools import accumulate, zip_longest
from typing import NamedTuple, TypeAlias

from wtp.errors import InputError
from wtp.io.tables.cells import is_missing, is_number, is_unit, is_value
from wtp.io.tables.rows import (
    TableRow,
    TextSpan,
    aligned_cells,
    aligned_header,
    phrases,
    separated_rows,
)

# Says whether a cell is the name of a column that the caller wants.
Recognise: TypeAlias = Callable[[str], bool]

HEADER_LINES = 500  # The header must be within this many lines of the top.
SEPARATORS = "\t;,|"
_NEVER_IN_A_NAME = {"\t", ";"}  # The other separators can be part of a column's name.
_LOOK_AHEAD = 12  # rows below a possible header by which it is judged
_MAX_HEADING = 200  # characters in a column's name
_MAX_TITLE = 50_000  # characters above the header
_RULED_LINE = re.compile(r"[-=_*~+|:#` ]*")
_LETTER = re.compile(r"[^\W\deE_]|%")  # An E may be part of a number.
_VERTICAL_DEPTH = re.compile(r"((true )?vert\w*|tvd\w*|sub ?sea) depth\b.*", re.IGNORECASE)
_STATED_SEPARATOR = re.compile(r'"?sep=([^\w"])"?[\s;,]*', re.IGNORECASE)


class HeaderScore(NamedTuple):
    """How much a row looks like the header. Scores compare field by field, from the first."""

    numbers_below: bool
    no_numbers_in_it: bool
    data_come_next: bool
    known_names: int
    as_wide_as_data: bool


@dataclass(frozen=True, kw_only=True)
class TableLayout:
    """A table's header, and how to cut the lines below it."""

    names: list[str]  # with the units of a row below merged in
    known_columns: list[int]  # the positions of the names that the caller recognises
    line: int
    body_line: int  # the first line that may hold data
    header_rows: list[list[str]]  # as they are written, and as a page break repeats them
    score: HeaderScore
    separator: str = ""  # empty for aligned columns and workbooks
    spans: list[TextSpan] = field(default_factory=list)  # of the names of aligned columns


def is_filler(cells: Sequence[str]) -> bool:
    """Whether a row is empty or a ruled line."""
    text = "".join(cells)
    return not text or (bool(_RULED_LINE.fullmatch(text)) and max(map(len, cells)) > 2)


def has_number_in(cells: Sequence[str], columns: Iterable[int]) -> bool:
    """Whether a row has a number in any of these columns."""
    return any(is_number(cells[i]) for i in columns if i < len(cells))


def lines_to_search(lines: list[str]) -> int:
    """How many of the first lines may hold the title, the header and the first rows of data."""
    characters_so_far = list(accumulate(len(line.strip()) for line in lines))
    longest_title = bisect(characters_so_far, _MAX_TITLE)
    return longest_title + 5


def _known_columns(cells: Sequence[str], recognise: Recognise) -> list[int]:
    return [
        i
        for i, cell in enumerate(cells)
        if len(cell) <= _MAX_HEADING and _LETTER.search(cell) and recognise(cell)
    ]


def _is_unit_row(cells: list[str], known_columns: list[int]) -> bool:
    if set(cells) <= {"", "-"}:
        return True
    under_known = [cells[i] for i in known_columns if i < len(cells) and not is_missing(cells[i])]
    return any(map(is_unit, under_known)) and not any(map(is_value, cells))


def _with_unit(name: str, unit: str) -> str:
    unit = re.sub(r"^[(\[](.*)[)\]]$", r"\1", unit).strip()
    if is_missing(unit) or f"({unit})" in name or f"[{unit}]" in name:
        return name
    return f"{name} [{unit}]".strip()


def _with_row_above(names: list[str], above: list[str], recognise: Recognise) -> list[str]:
    """Join names that are written on two rows, as "Measured" and "Vertical" above "Depth"."""
    # One cell above the header is a title, unless it makes the first column a vertical depth.
    starts_vertical = bool(above and _VERTICAL_DEPTH.fullmatch(f"{above[0]} {names[0]}"))
    if not (any(above[1:]) or starts_vertical) or any(map(is_value, names + above)):
        return names
    known = _known_columns(names, recognise)
    if not known and _known_columns(above, recognise):
        return names  # The row above is the header, and this one holds its units or data.
    merged = list(names)
    for i, (name, upper) in enumerate(zip(names, above, strict=False)):
        joined = f"{upper} {name}".strip()
        is_repeated = i in known and names.count(name) > 1
        known_once_joined = i not in known and _known_columns([joined], recognise)
        if is_repeated or known_once_joined or _VERTICAL_DEPTH.fullmatch(joined):
            merged[i] = joined
    return merged


def _score(header: list[str], known_columns: list[int], below: list[list[str]]) -> HeaderScore:
    data = [cells for cells in below if has_number_in(cells, known_columns)]
    # A number in a comment is no data.
    data = [cells for cells in data if cells[0].partition(" ")[0] != "#"]
    next_row = below[0] if below else []
    first_data = data[0] if data else next_row
    return HeaderScore(
        numbers_below=bool(data),
        no_numbers_in_it=not any(map(is_value, header)),
        data_come_next=any(map(is_value, next_row)),
        known_names=len(known_columns),
        as_wide_as_data=len(first_data) == len(header),
    )


def _layout_with_header(
    row: TableRow, above: list[str], below: list[TableRow], recognise: Recognise
) -> TableLayout | None:
    """The layout if `row` were the header. `below` holds the next rows, without fillers."""
    line, written = row
    names = [" ".join(cell.split()) for cell in written]
    if sum(map(bool, names)) == 1 and not set(SEPARATORS).isdisjoint("".join(names)):
        return None  # This is a whole header, cut at the wrong separator.
    names[0] = re.sub(r"^#+\s*(?=[^\W\d])", "", names[0])
    names = _with_row_above(names, above, recognise)
    known_columns = _known_columns(names, recognise)
    if not known_columns:
        return None

    header_rows = [written]
    if names != written and any(above):
        header_rows.append(above)
    body_line = line + 1
    body: list[list[str]] = []
    for position, (line_below, cells) in enumerate(below):
        if not _is_unit_row(cells, known_columns):
            body_line = line_below
            body = [cells for _, cells in below[position:]]
            break
        units = [cells[0].lstrip("# "), *cells[1:]]
        names = [_with_unit(name, unit) for name, unit in zip_longest(names, units, fillvalue="")]
        header_rows.append(units)
        body_line = line_below + 1
    return TableLayout(
        names=names,
        known_columns=known_columns,
        line=line,
        body_line=body_line,
        header_rows=header_rows,
        score=_score(written, known_columns, body),
    )


def _best(layouts: Iterable[TableLayout | None]) -> TableLayout | None:
    """The layout with the highest score, or the first of several that have it."""
    return max(filter(None, layouts), key=lambda layout: layout.score, default=None)


def layout_of_rows(rows: list[TableRow], recognise: Recognise) -> TableLayout | None:
    """The likeliest header among rows of cells, or None if there is none."""
    rows = [(line, cells) for line, cells in rows if not is_filler(cells)]
    cells_by_line = dict(rows)
    layouts = []
    for i, (line, cells) in enumerate(rows):
        if line <= HEADER_LINES and _LETTER.search("".join(cells)):
            above = cells_by_line.get(line - 1, [])
            below = rows[i + 1 : i + 1 + _LOOK_AHEAD]
            layouts.append(_layout_with_header((line, cells), above, below, recognise))
    return _best(layouts)


def _separated_layout(lines: list[str], separator: str, recognise: Recognise) -> TableLayout | None:
    rows: list[TableRow] = []
    with suppress(InputError):  # An open quote is reported if this separator proves the right one.
        rows.extend(separated_rows(lines, separator, ""))
    other_separators = _NEVER_IN_A_NAME - {separator}
    layout = layout_of_rows(
        rows, lambda cell: other_separators.isdisjoint(cell) and recognise(cell)
    )
    return replace(layout, separator=separator) if layout else None


def _may_be_aligned_header(text: str, recognise: Recognise) -> bool:
    words = text.split()
    if not _LETTER.search(text) or is_value(words[0]):
        return False
    for width in (0, len(words)):
        names, _ = aligned_header(text, width)
        if _known_columns(names, recognise):
            return True
    return False


def _usual_width(lines: Iterable[str]) -> int:
    """The commonest count of cells among the aligned lines that hold a number."""
    widths = [len(cells) for cells in map(phrases, lines) if any(map(is_number, cells))]
    return max(widths, key=widths.count, default=0)


def _aligned_layouts(lines: list[str], recognise: Recognise) -> Iterator[TableLayout]:
    filled = [(line, text) for line, text in enumerate(lines, 1) if not is_filler([text.strip()])]
    for i, (line, header) in enumerate(filled):
        if line > HEADER_LINES or not _may_be_aligned_header(header, recognise):
            continue
        lines_below = filled[i + 1 : i + 1 + _LOOK_AHEAD]
        names, spans = aligned_header(header, _usual_width(text for _, text in lines_below))
        above = aligned_cells(lines[line - 2], spans) if line > 1 else []
        if len(above) != len(names):
            above = []
        below = [(line_below, aligned_cells(text, spans)) for line_below, text in lines_below]
        if layout := _layout_with_header((line, names), above, below, recognise):
            yield replace(layout, spans=spans)


def _separators_to_try(lines: list[str]) -> list[str]:
    if lines and (stated := _STATED_SEPARATOR.fullmatch(lines[0])):
        return list(stated[1].strip(" "))
    # The tab is always tried. With no separator in sight, it stands for a table of one column.
    return [mark for mark in SEPARATORS if mark == "\t" or any(mark in line for line in lines)]


def _is_comment(layout: TableLayout | None, lines: list[str]) -> bool:
    """Whether a supposed header is a comment that happens to hold a name."""
    if layout is None or layout.score.numbers_below or layout.score.as_wide_as_data:
        return False
    return lines[layout.line - 1].lstrip().startswith("#")


def layout_of_text(lines: list[str], recognise: Recognise) -> TableLayout | None:
    """The likeliest header and separator in the first lines of a text."""
    separators = _separators_to_try(lines)
    separated = _best(_separated_layout(lines, mark, recognise) for mark in separators)
    aligned = _best(_aligned_layouts(lines, recognise))
    separated, aligned = (
        None if _is_comment(each, lines) else each for each in (separated, aligned)
    )
    if separated is None or aligned is None:
        return separated or aligned
    score = separated.score
    separator_fits = score.numbers_below and score.as_wide_as_data and len(separated.names) > 1
    if aligned.score <= score or (separator_fits and aligned.line == separated.line):
        return separated
    return aligned

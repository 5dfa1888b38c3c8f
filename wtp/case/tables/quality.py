"""A historian's quality flags: which columns hold them, what they are about, and what they say."""

import re
from collections.abc import Collection, Sequence
from typing import NamedTuple

from wtp.case.schema.values import written
from wtp.case.tables.cells import CODE_WORDS
from wtp.case.tables.header_suggestions import columns_called
from wtp.case.tables.headers import QUALITY, ColumnUse, header_words, headers_named
from wtp.case.tables.source import OpenedTable
from wtp.errors import ErrorCode, InputError
from wtp.io.cell_text import is_missing

# The word of a header that makes it a flag's. Under the last two groups, a flag is true or false.
_FLAG_WORD = re.compile(
    r"\b(?:(?:data |opc )?(?P<sure>quality|qual|qualit[äaée]t?|kvalitet|calidad|qc|qf|flags?)"
    r"|q?status|state"
    r"|(?:is )?(?:(?P<true_is_good>good|valid)|(?P<true_is_bad>questionable|bad|invalid)))"
    r"(?: (?:code|flag))?\b"
)
_GOOD = re.compile(
    r"(?i)good.*|ok|normal|valid|substituted|manual|estimated|interpolated|calculated"
)
_BAD = re.compile(
    r"(?i)(bad|uncertain|unreliable|questionable|suspect|doubtful|invalid|stale|not good).*"
)
_TRUE, _FALSE = ("true", "yes", "1", "y"), ("false", "no", "0", "n")
_GOOD_IN_OPC = range(192, 220)  # Lower codes of OPC Classic are uncertain or bad.


class QualityFlag(NamedTuple):
    use: ColumnUse
    bad_rows: dict[int, str]  # by row, such as: marked "Bad" under "Quality"


def _speaks_against(flag: str) -> bool:
    """Whether a status marks a bad reading. A well's own status, such as "Shut down", does not."""
    is_code = CODE_WORDS.fullmatch(flag) and not re.match(r"(?i)shut|off", flag)
    return bool(is_code or _BAD.fullmatch(flag))


def _flags_in(cells: Sequence[str]) -> set[str]:
    return {cell for cell in set(cells) if not is_missing(cell)}


def looks_like_a_flag(table: OpenedTable, position: int) -> bool:
    """Whether a column may be a flag, by its header or by its cells."""
    word = _FLAG_WORD.search(header_words(table.headers[position]))
    if not (word or any(map(_GOOD.fullmatch, table.sample(position)))):
        return False
    flags = _flags_in(table.texts(position))  # The first bad one may be far down.
    # The quality of steam is a number.
    is_headed_so = word and word["sure"] and not any(re.search(r"\d[.,%]", flag) for flag in flags)
    has_codes = word and len(flags) > 1 and all(flag.lstrip("-").isdigit() for flag in flags)
    return bool(is_headed_so or has_codes or any(map(_speaks_against, flags)))


def _good_flags(use: ColumnUse, flags: set[str]) -> set[str] | None:
    """Those of a column's flags that mean a good reading. None if wtp cannot tell."""
    if use.unit:
        listed = {flag.strip().lower() for flag in use.unit.split(",")}
        return {flag for flag in flags if flag.lower() in listed}
    word = _FLAG_WORD.search(header_words(use.header))
    if not (word or use.mapped):
        return None
    is_true_or_false = all(flag.lower() in (*_TRUE, *_FALSE) for flag in flags)
    if word and is_true_or_false and (word["true_is_good"] or word["true_is_bad"]):
        good_answers = _TRUE if word["true_is_good"] else _FALSE
        return {flag for flag in flags if flag.lower() in good_answers}
    is_sure = use.mapped or bool(word and word["sure"])
    if all(re.fullmatch(r"[0-9]{1,3}", flag) for flag in flags):
        good_codes = {flag for flag in flags if int(flag) in _GOOD_IN_OPC}
        is_opc = "192" in flags and (is_sure or all(int(flag) % 4 == 0 for flag in flags))
        return good_codes if is_opc else None
    good = set(filter(_GOOD.fullmatch, flags))
    surely_bad = set(filter(_BAD.fullmatch, flags))
    if is_sure:
        return good if good or surely_bad == flags else None
    are_all_known = all(map(_speaks_against, flags - good))
    return good if (good or surely_bad) and are_all_known else None


def quality_flags(
    table: OpenedTable, uses: list[ColumnUse], taken: Collection[int]
) -> list[QualityFlag]:
    """The columns that are mapped to "quality", and the free ones that are clearly flags."""
    by_position = {use.position: use for use in uses}
    found = []
    for position, header in enumerate(table.headers):
        use = by_position.get(position) or ColumnUse(position, header, QUALITY, "")
        is_named_so = use.mapped or _FLAG_WORD.search(header_words(header))
        if use.key != QUALITY or position in taken or not is_named_so:
            continue
        cells = table.texts(position)
        flags = _flags_in(cells)
        good = _good_flags(use, flags) if flags else set()
        if good is None and use.mapped:
            listed = ", ".join(map(written, sorted(flags)[:6]))
            raise InputError(
                f"{table.name}: {written(header)} holds {listed}. Say which flags mean a good "
                'reading, as in "quality [0]".',
                code=ErrorCode.AMBIGUOUS_INPUT,
            )
        if good is not None and (flags or use.mapped):
            reasons = {flag: f"marked {flag[:30]} under {written(header)}" for flag in flags - good}
            bad_rows = {row: reasons[cell] for row, cell in enumerate(cells) if cell in reasons}
            found.append(QualityFlag(use, bad_rows))
    return found


def flagged_rows(
    table: OpenedTable, flags: list[QualityFlag], values: list[ColumnUse], times: Collection[int]
) -> dict[int, dict[int, str]]:
    """For the position of each column of values, the rows that a flag speaks against.

    A flag is about the column that it names. Otherwise it is about all the values between it and
    the flag or the time before it. If the first flag stands before the values, they all do so.
    """
    flagged: dict[int, dict[int, str]] = {}
    edges = sorted([-1, *times, *(flag.use.position for flag in flags), len(table.headers)])
    stand_before = bool(flags and values) and flags[0].use.position < values[0].position
    for use, bad_rows in flags:
        place = edges.index(use.position)
        start, end = edges[place : place + 2] if stand_before else edges[place - 1 : place + 1]
        beside = [value.position for value in values if start < value.position < end]
        for position in (
            _named_columns(table, use, values) or beside or [v.position for v in values]
        ):
            flagged[position] = flagged.get(position, {}) | bad_rows
    return flagged


def _named_columns(table: OpenedTable, flag: ColumnUse, values: list[ColumnUse]) -> list[int]:
    """The column that a flag names, as "Rate quality" names "flow.gas_rate"; or none."""
    if flag.alias:
        name = flag.alias.removeprefix("quality of ")
        by_key = [value.position for value in values if value.key == name]
        if positions := by_key or headers_named(name, table.headers):
            return positions
        raise InputError(
            f"{table.name} has no column {written(name)}, of which {written(flag.header)} is to "
            "give the quality. Correct that line of [columns].",
            code=ErrorCode.MISSING_COLUMN,
        )
    return columns_called(_FLAG_WORD.sub(" ", header_words(flag.header)), values)

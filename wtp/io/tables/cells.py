"""What the text of one cell is: a number, a date, a gap in the data, a unit or words."""

import math
import re
import unicodedata
from functools import lru_cache

from wtp.io.cell_text import is_missing as is_missing
from wtp.io.cell_text import quoted as quoted
from wtp.units import KINDS

# Cells are stripped, so a leading space is free to serve as a marker. It marks a number that a
# workbook stores as a number, whose point is always a decimal point.
STORED_NUMBER = " "

# In 1.234 and 1,234, the mark may be a decimal mark or a separator of thousands.
AMBIGUOUS_NUMBER = r"[+-]?[1-9]\d{0,2}[.,]\d{3}"
_AMBIGUOUS = re.compile(AMBIGUOUS_NUMBER)
_PLAIN = re.compile(r"[+-]?(?:\d+(?:[.,]\d+|\.)?|[.,]\d+)(?:[eEdD][+-]?\d{1,3})?", re.ASCII)
# A number with separators of thousands, such as 1 234 567,8.
_GROUPED = re.compile(r"[+-]?[1-9]\d{0,2}([ '.,])\d{3}(?:\1\d{3})*(?:(?!\1)[.,]\d+)?", re.ASCII)
_DATE = re.compile(r"\d{1,4}([-/. ])(?:\d\d?|[^\W\d]{3,9})\1\d{1,4}(?!\d)|\d\d?:\d\d")
_WITH_SUFFIX = re.compile(r"(.*\d)\s*([^\d\s.,][^,]{0,19}?)")
_BRACKETED = re.compile(r"[(\[].*[)\]]")
_MAX_DIGITS = 64
# The words that stand in place of a depth of zero, as at the first stop of a gauge.
SURFACE = re.compile(r"(?:at )?(?:surface|surf\.?|sfc|well ?head|lubricator)", re.IGNORECASE)


def number(cell: str, mark: str = "") -> float:
    """The finite number in a cell, or NaN.

    `mark` is the decimal mark. Without it, an ambiguous number such as 1,234 gives NaN.
    """
    if len(cell) > _MAX_DIGITS:
        return math.nan
    if cell.startswith(STORED_NUMBER):
        mark = "."
    if not cell.isascii():
        if any(unicodedata.category(character) == "No" for character in cell):
            return math.nan  # Normalising would turn 10² into 102.
        cell = unicodedata.normalize("NFKC", cell).replace("−", "-").replace("’", "'")
    cell = cell.strip()
    if _AMBIGUOUS.fullmatch(cell):
        if not mark:
            return math.nan
        thousands_mark = "," if mark == "." else "."
        cell = cell.replace(thousands_mark, "")
    elif not _PLAIN.fullmatch(cell):
        grouped = _GROUPED.fullmatch(cell)
        if not grouped:
            return math.nan
        cell = cell.replace(grouped[1], "")
    # Fortran writes an exponent with a D.
    value = float(cell.replace(",", ".").lower().replace("d", "e"))
    return value if math.isfinite(value) else math.nan


def unit_suffix(cell: str) -> str:
    """The unit typed after a number, as in "45°" or "1.7 %"; empty if the cell is not like that."""
    match = _WITH_SUFFIX.fullmatch(cell) if len(cell) <= _MAX_DIGITS else None
    if match:
        digits, suffix = match.groups()
        if not math.isnan(number(digits, ".")) and is_known_unit(suffix):
            return suffix
    return ""


def is_number(cell: str) -> bool:
    """Whether a cell is a number in some convention, perhaps with a unit after it."""
    return not math.isnan(number(cell, ".")) or bool(unit_suffix(cell))


def is_value(cell: str) -> bool:
    """Whether a cell is a number, a limit such as "< 0.01", a date or a time."""
    return is_number(cell.lstrip("<>≤≥")) or bool(_DATE.match(cell))


@lru_cache(maxsize=4096)
def is_known_unit(text: str) -> bool:
    """Whether text is a unit of any kind, or a percentage."""
    percent = re.fullmatch(r"[a-z. ]{0,7}%[a-z ]{0,5}", text, re.IGNORECASE)
    return bool(percent) or (len(text) < 30 and any(kind.find(text) for kind in KINDS))


def is_unit(cell: str) -> bool:
    """Whether a cell could stand in a row of units: "ft", "m RKB", or anything in brackets."""
    may_name_a_datum = len(cell) < 12 or " from " in cell
    first_word = cell.partition(" ")[0] if may_name_a_datum else ""
    return bool(_BRACKETED.fullmatch(cell)) or is_known_unit(cell) or is_known_unit(first_word)


def counted(count: int, noun: str) -> str:
    """A count with its noun, for a message: "1 cell" or "3 cells"."""
    return f"{count:,} {noun}s" if count > 1 else f"{count} {noun}"

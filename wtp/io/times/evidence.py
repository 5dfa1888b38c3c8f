"""Telling whether a column holds dates, before it is read.

A well's name such as 15-9-12, or a number such as 20250131, can look like a date. The header then
decides.
"""

import re
from collections.abc import Iterable, Sequence
from enum import Enum, auto
from itertools import islice

from wtp.io.cell_text import is_missing
from wtp.io.times.dates import numbered_date, written_date

_DATE_HEADER = re.compile(r"(?i)date|dato|datum|fecha|\bday\b|month|period|time(?!s\b)")
# Only under one of these is a plain number a date.
_NUMBERED_HEADER = re.compile(
    r"(?i)(\w+[ _])?((date|dato|datum|fecha)(\W?time|prd)?|time ?stamp)"
    r"|(unix|epoch)([ _]?time)?( ?[(\[]m?s[)\]])?"
)
_MONTH_HEADER = re.compile(r"(?i)month|period|date|yyyymm")
_LABEL_HEADER = re.compile(r"(?i)well|name|id|slot|zone")
_YEAR_AND_MONTH = re.compile(r"((?:19|20)\d\d)(0[1-9]|1[0-2])")
_SAMPLE_CELLS = 50  # This many filled cells show what a column holds.


class DateEvidence(Enum):
    """How surely a column holds dates."""

    NONE = auto()
    LIKELY = auto()  # Its cells could also be names, as 15-9-12 and Mar-12 could.
    CERTAIN = auto()


def sample_of(cells: Iterable[str]) -> list[str]:
    """The first cells of a column that are not empty."""
    return list(islice((cell for cell in cells if not is_missing(cell)), _SAMPLE_CELLS))


def _number_as_date(cell: str) -> str | None:
    if month := _YEAR_AND_MONTH.fullmatch(cell):
        return "-".join(month.groups())
    is_number = re.fullmatch(r"[1-9]\d{4,12}([.,]\d+)?", cell, re.ASCII)
    return numbered_date(float(cell.replace(",", "."))) if is_number else None


def with_numbers_as_dates(cells: Sequence[str]) -> Sequence[str]:
    """A column of dates as text, if all are serial numbers, Unix times or months such as 202501."""
    dates = {}
    for cell in dict.fromkeys(cells):
        dates[cell] = "" if is_missing(cell) else _number_as_date(cell)
        if dates[cell] is None:
            return cells
    return [dates[cell] or "" for cell in cells]


def date_evidence(header: str, cells: Iterable[str]) -> DateEvidence:
    """How surely a column holds dates, by its header and its first cells."""
    sample = sample_of(cells)
    are_months = _MONTH_HEADER.search(header) and all(map(_YEAR_AND_MONTH.fullmatch, sample))
    if are_months or _NUMBERED_HEADER.fullmatch(header):
        sample = list(with_numbers_as_dates(sample))
    is_headed_date = bool(_DATE_HEADER.search(header))
    texts = [cell for cell in sample if is_headed_date or not cell.replace(".", "", 1).isdigit()]
    dates = list(filter(None, map(written_date, texts)))
    if 2 * len(dates) <= len(sample):
        return DateEvidence.NONE
    could_be_names = all(date.has_short_year and not date.time for date in dates)
    names_a_day = dates[0].day is not None and not dates[0].separator  # as 31-Jan-25 does
    if is_headed_date or names_a_day or not could_be_names:
        return DateEvidence.CERTAIN
    return DateEvidence.NONE if _LABEL_HEADER.search(header) else DateEvidence.LIKELY

"""Finding the columns of a survey in a CSV, text, xlsx or LAS file."""

import re
from dataclasses import dataclass, replace
from enum import StrEnum
from typing import NamedTuple

import numpy as np

from wtp.errors import ErrorCode, InputError
from wtp.io.las import LasDataSet, LasItem, data_sets, is_las, las_table
from wtp.io.record import ColumnRead, note
from wtp.io.tables import Column, Table
from wtp.io.tables.cells import number
from wtp.io.tables.headings import have_distinct_length_units, heading
from wtp.io.tables.reader import load_file, parse_table
from wtp.io.tables.table import not_a_number
from wtp.io.text import FilePath
from wtp.io.times import ReadOptions
from wtp.numerics.elementwise import Array, BoolArray
from wtp.units import ANGLE, LENGTH, Kind


class _Quantity(StrEnum):
    """What a column of a survey can hold. The values are used in messages."""

    MD = "measured depth"
    INCLINATION = "inclination"
    AZIMUTH = "azimuth"
    TVD = "TVD"
    SUBSEA_TVD = "subsea TVD"


class _HeaderMatch(NamedTuple):
    quantity: _Quantity
    rank: int  # the position in that quantity's names, where 0 is the surest


# The datums of a depth: on the rig, and at the sea or the ground.
_RIG = r"(r?kb|b?rt|b?df|rig|ah|wrp)"
_SEA = r"(ss|sub ?sea|[ab]?msl|lat|[ab]sl|b?gl|b?ml)"
_MEASURED = r"md|meas(ured)? ?(depth|dep|dpth)( md)?|ahd|along ?hole depth"
_VERTICAL = r"tvd( depth)?|(true ?|total )?vert(ical)? ?depth( tvd)?|true depth"
# The kind of unit and the names of each quantity, the surest first.
_NAMES: dict[_Quantity, tuple[Kind, tuple[str, ...]]] = {
    _Quantity.MD: (
        LENGTH,
        (
            rf"({_MEASURED}) ?{_RIG}?",
            rf"((survey|hole|station) )?(depth|dept)( md)? ?{_RIG}?",
            rf"({_MEASURED}) ?{_SEA}",  # This is the last name, as `_SUBSEA_MD` expects.
        ),
    ),
    _Quantity.INCLINATION: (
        ANGLE,
        (
            r"(hole |well )?(inc|incl|inclin|inclination|inklination)( ?angle)?",
            r"(hole )?(dev|devi|deviation|drift)( ?angle)?|(hole )?angle|hdev|sdev",
            r"(hole )?(dip|plunge)( ?angle)?",
        ),
    ),
    _Quantity.AZIMUTH: (
        ANGLE,
        (
            r"(hole |true |grid )?(az|azm|h?azi|azim(uth?)?)( ?(tn|gn|true|grid|angle))?",
            r"(hole |drift )?(direction|dir|bearing)|(mag\w* )?(azi|azim|azimuth)( mag\w*| mn)?",
        ),
    ),
    _Quantity.TVD: (LENGTH, (rf"({_VERTICAL}|depth tvd) ?{_RIG}?",)),
    _Quantity.SUBSEA_TVD: (
        LENGTH,
        (rf"({_VERTICAL}|depth) ?{_SEA}|{_SEA} ?({_VERTICAL}|depth)|sub ?sea", r"z|elev(ation)?"),
    ),
}
_SUBSEA_MD = _HeaderMatch(_Quantity.MD, rank=2)


@dataclass(frozen=True, kw_only=True)
class SurveyColumns:
    """A survey's table, and what its columns hold. It has an inclination or a vertical depth."""

    table: Table
    md: Column
    inclination: Column | None
    azimuth: Column | None
    tvd: Column | None  # from the datum of the measured depth
    subsea_tvd: Column | None

    @property
    def md_is_subsea(self) -> bool:
        """Whether the measured depth also counts from the sea or the ground."""
        return _match(self.md.header) == _SUBSEA_MD

    def require(self, column: Column, valid: BoolArray, complaint: str, code: ErrorCode) -> None:
        """Raise an error about the first cell that is not valid."""
        if not valid.all():
            raise InputError(f"{self.table.at_cell(valid.argmin(), column)} {complaint}", code=code)

    def require_filled(self, column: Column, values: Array) -> None:
        """Raise an error about the first cell that has no value."""
        is_empty = np.isnan(values)
        if is_empty.any():
            raise not_a_number(self.table.at(is_empty.argmax()), column.header, "")


def _match(header: str) -> _HeaderMatch | None:
    """The quantity that a header names, if any."""
    for quantity, (kind, patterns) in _NAMES.items():
        words = heading(header, kind)
        if "/" in words.remark:
            continue  # This is a rate, such as a dogleg severity.
        name_words = words.name.split()
        if kind is LENGTH:
            # The datum may stand with the unit, as in "TVD (m MSL)" and "Depth (m TVD)".
            datums = re.finditer(rf"\b((?:tvd)?{_SEA}|tvd)", words.remark)
            name_words += [datum[0] for datum in datums]
        name = " ".join(dict.fromkeys(name_words))
        name = re.sub(r"^(depth |tvd )(?=tvd)", "", name)
        name = re.sub(r" (from|to|below) (the )?(hori?z|vert|(true |grid )?north)\w*$", "", name)
        for rank, pattern in enumerate(patterns):
            if re.fullmatch(pattern, name):
                return _HeaderMatch(quantity, rank)
    return None


def _surest_column(
    table: Table, matches: dict[Column, _HeaderMatch], quantity: _Quantity
) -> Column | None:
    ranks = {column: match.rank for column, match in matches.items() if match.quantity is quantity}
    if not ranks:
        return None
    surest_rank = min(ranks.values())
    best = [column for column, rank in ranks.items() if rank == surest_rank]
    # One depth in two units is no conflict, nor is an azimuth from another north.
    if quantity in (_Quantity.MD, _Quantity.INCLINATION) and not have_distinct_length_units(best):
        raise InputError(
            f"{table.name} has several columns for the {quantity}: {table.listing(best)}. "
            "Rename or delete all but one.",
            code=ErrorCode.AMBIGUOUS_INPUT,
        )
    return best[0]


def _quantities_in(data_set: LasDataSet) -> int:
    return len({match.quantity for match in map(_match, data_set.headers) if match})


def _is_vertical_index(curve: LasItem) -> bool:
    """Whether a curve that is named as a plain depth is described as a vertical one."""
    described = re.match(r"(?i)[\W\d]*(tvd|(true )?vert\w* dep)", curve.description)
    return bool(described) and curve.mnemonic.upper().startswith("DEP")


def _las_survey(text: str, name: str) -> Table:
    """The table of a LAS file that is most like a survey, with its nulls as empty cells."""
    data_set = max(data_sets(text, name), key=_quantities_in)
    table = las_table(data_set, name)
    null = data_set.number("NULL")
    columns = []
    for column, curve in zip(table.columns, data_set.curves, strict=True):
        if _is_vertical_index(curve):
            column = replace(column, header=f"TVD [{curve.unit}]")
        nulls = {cell: None for cell in set(column.cells) if number(cell, ".") == null}
        columns.append(column.with_values(nulls))
    return replace(table, columns=tuple(columns))


def open_survey(path: FilePath, options: ReadOptions) -> SurveyColumns:
    """Read a file and find the column of each quantity. Empty columns are ignored."""
    file = load_file(path)
    if isinstance(file.content, str) and is_las(file.content):
        table = replace(_las_survey(file.content, file.name), options=options)
    else:
        expected = "MD, and Inclination or TVD"
        table = parse_table(
            file, lambda cell: bool(_match(cell)), expected, annotated=True, options=options
        )
    filled = [column for column in table.columns if any(column.cells)]
    matches = {column: match for column in filled if (match := _match(column.header))}
    md = _surest_column(table, matches, _Quantity.MD)
    inclination = _surest_column(table, matches, _Quantity.INCLINATION)
    azimuth = _surest_column(table, matches, _Quantity.AZIMUTH)
    tvd = _surest_column(table, matches, _Quantity.TVD)
    subsea_tvd = _surest_column(table, matches, _Quantity.SUBSEA_TVD)
    in_use = (md, inclination, azimuth if inclination else None, tvd or subsea_tvd)
    note(*(ColumnRead(each.header, str(matches[each].quantity)) for each in in_use if each))
    if md is None or not (inclination or tvd or subsea_tvd):
        raise InputError(
            f"{table.name} needs a column MD, and one of Inclination or TVD, with numbers in "
            f"them. Its columns are {table.listing()}.",
            code=ErrorCode.MISSING_COLUMN,
        )
    return SurveyColumns(
        table=table, md=md, inclination=inclination, azimuth=azimuth, tvd=tvd, subsea_tvd=subsea_tvd
    )

"""A column's header as a name and a unit: "MD (m RKB)", "DEPTH [M]", "depth_ft", "Temp °C"."""

import re
import unicodedata
from dataclasses import dataclass, replace
from typing import NamedTuple

from wtp.errors import ErrorCode, InputError
from wtp.io.tables.cells import quoted
from wtp.io.tables.column import Column
from wtp.io.tables.table import Table
from wtp.units import ANGLE, FOOT, INCH, LENGTH, TEMPERATURE, Kind, Unit

# These spellings are accepted only in a header. In a case file, "F" is never a length.
_HEADER_SPELLINGS = {
    LENGTH: {
        **dict.fromkeys(("f", "fts"), Unit("ft", FOOT)),
        **dict.fromkeys(("mtr", "mtrs", "mts"), Unit("m", 1.0)),
        **dict.fromkeys((".1in", "0.1in"), Unit("0.1 in", INCH / 10)),
        **dict.fromkeys(("kft", "1000ft"), Unit("1000 ft", 1000 * FOOT)),
    },
    ANGLE: {"d": ANGLE.unit("deg")},
}
# Outside brackets these are more likely English, or a label, than a unit.
_NOT_UNITS = {"in", "r", "d", "mm", "um"}
_DATUM = r"(?:r?kb|b?rt|b?df|b?gl|bdf|ah|ss|msl|lat)"
# A name, a unit and a datum that are written as one word: "mMD", "TVDft" or "TempC".
_JOINED = re.compile(
    rf"(m|ft|usft)((?:md|tvd){_DATUM}?|{_DATUM})"
    rf"|((?:md|tvd|depth){_DATUM}?)(m|ft)"
    r"|(temp|temperature)((?:deg)?[cfk])"
    r"|(inc|incl|azi|azim)(deg|rad)"
)
# "deg C" and "oF", but not the "of" in "start of injection".
_DEGREES = re.compile(r"(?<![a-z])(?:deg(?:rees?)?|o(?!f[ _][a-z]))[\s._]*([cfkr])(?![a-z])")
_BRACKETS = re.compile(r"[(\[{]([^()\[\]{}]*)[)\]}]")
# A line above the header, such as "Depth unit: m" or "All depths are in feet".
_UNIT_IN_TITLE = re.compile(
    r"\W*(?:(?:depth|md|length|distance|survey)\W+)?units?\W+([a-z][a-z ]*?)\W*"
    r"|\W*(?:all )?depths?(?: \([^()]*\))?(?: are)?(?: given)? in ([a-z]+)(?:-units)?\W*",
    re.IGNORECASE,
)


@dataclass(frozen=True)
class Heading:
    """The words of a header in lower case, and the units of one kind that stood among them."""

    name: str  # outside brackets
    remark: str  # what else the brackets hold, such as a datum or a unit of another kind
    units: tuple[Unit, ...]


class StatedUnit(NamedTuple):
    """A unit, and where it was stated: in a header, in a title or by an option."""

    source: str  # for a message
    unit: Unit


def find_unit(spelling: str, kind: Kind) -> Unit | None:
    """The unit that a header or a LAS file spells in this way."""
    header_spellings = _HEADER_SPELLINGS.get(kind, {})
    return kind.find(spelling) or header_spellings.get(spelling.lower().replace(" ", ""))


def _words_and_units(text: str, kind: Kind) -> tuple[list[str], list[Unit]]:
    text = re.sub(r"\b([a-z])\.(?=[a-z]\b)", r"\1", text)  # T.V.D. becomes TVD.
    text = re.sub(r"(?<![a-z])([a-z])-(?=\d)", r"\1", text)  # F-12 is a well.
    if kind is TEMPERATURE:
        text = _DEGREES.sub(r"deg\1", text)
    text = re.sub(r"\bus[ _-](?:survey )?f(ee|oo)?t", "usft", text)
    words, units = [], []
    for token in re.findall(r"[^\W_]+|%", text):
        joined = _JOINED.fullmatch(token)
        parts = [part for part in joined.groups() if part] if joined else [token]
        for word in parts:
            if word not in _NOT_UNITS and (unit := find_unit(word, kind)):
                units.append(unit)
            elif word != "in":
                words.append(word)
    return words, units


def heading(header: str, kind: Kind) -> Heading:
    """Split a header into its words and its units of one kind."""
    text = re.sub("[°º˚]", " deg ", header.replace("℃", "°C").replace("℉", "°F"))
    text = unicodedata.normalize("NFKC", text).lower()
    words, units = _words_and_units(_BRACKETS.sub(" ", text), kind)
    remarks = []
    for bracketed in _BRACKETS.findall(text):
        if unit := find_unit(bracketed, kind):
            units.append(unit)
        elif re.search(r"[/\d]", bracketed):  # "degC/m" and "100 ft" are other units.
            remarks.append(bracketed.strip())
        else:
            more_words, more_units = _words_and_units(bracketed, kind)
            remarks += more_words
            units += more_units
    return Heading(name=" ".join(words), remark=" ".join(remarks), units=tuple(units))


def have_distinct_length_units(columns: list[Column]) -> bool:
    """Whether no two columns have the same unit of length, as with one depth in m and in ft."""
    return len({heading(column.header, LENGTH).units for column in columns}) == len(columns)


def _differ(one: Unit, other: Unit) -> bool:
    # The US survey foot is two millionths longer than the foot, and is often written "ft".
    return abs(one.scale / other.scale - 1) > 1e-5 or one.offset != other.offset


def agreed_unit(name: str, stated: list[StatedUnit]) -> Unit | None:
    """The unit on which all sources agree, or None if there is no source."""
    if not stated:
        return None
    first, *others = stated
    for other in others:
        if _differ(other.unit, first.unit):
            raise InputError(
                f"{name}: {first.source} says {first.unit.name}, but {other.source} says "
                f"{other.unit.name}. Correct or remove the one that is wrong.",
                code=ErrorCode.CONFLICTING_INPUTS,
            )
    return first.unit


def units_in_header(column: Column, kind: Kind) -> list[StatedUnit]:
    """The units that a column's header states."""
    source = f"the column {quoted(column.header)}"
    return [StatedUnit(source, unit) for unit in heading(column.header, kind).units]


def example_units(kind: Kind) -> tuple[str, str]:
    """Two units to suggest in a message, such as "m" and "ft"."""
    one, another = (example.split()[1] for example in kind.examples)
    return one, another


def units_in_option(option: str, spelling: str | None, kind: Kind) -> list[StatedUnit]:
    """The unit that the user gave with an option, if any."""
    if spelling is None:
        return []
    unit = find_unit(str(spelling), kind)
    if unit is None:
        # The option takes a bare unit, so the examples in the error must have no number.
        with_bare_examples = replace(kind, examples=example_units(kind))
        try:
            unit = with_bare_examples.unit(str(spelling)[:100])
        except InputError as error:
            raise InputError(f"{option} {error}", code=error.code) from None
    return [StatedUnit(option, unit)]


def depth_units_in_title(table: Table) -> list[StatedUnit]:
    """The units that lines such as "Depth unit: m" state above the header."""
    stated = []
    for line, text in enumerate(table.title, 1):
        match = _UNIT_IN_TITLE.fullmatch(text.strip(",; \t")[:100])
        unit = LENGTH.find(match[1] or match[2]) if match else None
        if unit:
            stated.append(StatedUnit(f"line {line}", unit))
    return stated

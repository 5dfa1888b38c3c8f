"""Which column of a log is the depth, and which the temperature of the well."""

import re
from dataclasses import dataclass

from wtp.errors import InputError, did_you_mean, warn
from wtp.io.tables import Column, Table
from wtp.io.tables.cells import is_known_unit, quoted
from wtp.io.tables.headings import Heading, heading
from wtp.units import LENGTH, TEMPERATURE

_DEPTH_NAMES = (
    r"(md|meas(ured)? ?depth|depth md|ahd) ?(r?kb|b?rt|b?df)?",
    r"(depth|dept|dpth|dep|tdep|tiefe|profondeur|profundidad|dybde) ?(r?kb|b?rt|b?df)?",
    r"(log|logger|tool|sensor|corrected|cable|wireline|hole) depth|depth \w+|index",
)
_VERTICAL = re.compile(r"tvd|vert|sub ?sea|\b(ss|[ab]?msl)\b|elev")
_OTHER_DATUM = re.compile(r"ss\b|sub ?sea|msl\b|elev")
_TEMPERATURE = re.compile(
    r"temp(?!l|ora)|\b(t|t\d|tmp\w?|\w?tem\d?|wtep|mtep|bht|wtmp|ftmp|hrt|dts|geotherm)\b"
)
# Temperatures of the tool, and quantities derived from a temperature.
_NOT_OF_THE_WELL = re.compile(
    r"cartridge|internal|electronic|\b(cpu|pcb|board|flask|crystal|detector|ambient)\b"
    r"|\b(tool|head) temp|diff|grad|delta|deriv"
)
# These mean the same in a name, but may be anything in a description.
_NOT_BY_NAME = re.compile(r"\b(ctem|itemp?|dtemp?|dtmp|dt|tool|int|std|sd|err|error|change)\b")
_AROUND_THE_FLOW = re.compile(r"formation|geotherm|annulus|casing|hydrate")
_AT_SURFACE = re.compile(r"\b(out|outlet|inlet|flowline|surface|pit|wellhead)\b")


@dataclass(frozen=True)
class Curve:
    """A column, with what a LAS file says about it."""

    column: Column
    description: str = ""

    @property
    def name(self) -> str:
        """The header without the unit in brackets at its end."""
        return re.sub(r"\s*[(\[][^()\[\]]*[)\]]$", "", self.column.header)


def _depth_rank(header: str, vertical: bool) -> int | None:
    """How surely a header names a measured or a vertical depth, 0 being surest."""
    words = heading(header, LENGTH)
    text = f"{words.name} {words.remark}"
    if "/" in words.remark or bool(_VERTICAL.search(text)) != vertical:
        return None
    if vertical:
        return 0 if re.search("tvd|depth", text) and not _OTHER_DATUM.search(text) else None
    return next((i for i, name in enumerate(_DEPTH_NAMES) if re.fullmatch(name, words.name)), None)


def is_log_header(cell: str) -> bool:
    """Whether a cell could head the depth or the temperature of a log."""
    depth = any(_depth_rank(cell, vertical) is not None for vertical in (False, True))
    return depth or _is_temperature(cell, "")


def has_other_unit(words: Heading) -> bool:
    """Whether a header has a unit of another kind. A bare "deg" only fails to say which degree."""
    return not words.units and words.remark != "deg" and is_known_unit(words.remark)


def _is_temperature(header: str, description: str) -> bool:
    words = heading(header, TEMPERATURE)
    if ("/" in words.remark and not words.units) or has_other_unit(words):
        return False
    # By itself, "F" may be feet and "K" potassium.
    in_degrees = words.units and re.search(r"deg|°|º|℃|℉|celsius|fahr|kelvin", header.lower())
    named = _TEMPERATURE.search(words.name) and (words.units or words.name != "t")
    described = words.units and "temp" in description.lower()
    return bool(words.name and (in_degrees or named or described))


def listing(table: Table) -> str:
    return f"Its curves are {table.listing()}."


def depth_curve(table: Table, indexed: bool, vertical_too: bool) -> tuple[Column, bool]:
    """The column of depth, and whether it is vertical. `indexed`: the first curve is the index."""
    for vertical in (False, True):
        ranks = [(_depth_rank(column.header, vertical), column) for column in table.columns]
        if not (found := [(rank, column) for rank, column in ranks if rank is not None]):
            first = heading(table.columns[0].header, LENGTH)
            if indexed and not vertical and first.units and not _VERTICAL.search(first.name):
                return table.columns[0], False
            continue
        surest = min(rank for rank, _ in found)
        best = [column for rank, column in found if rank == surest]
        if indexed and ranks[0][0] is not None:
            best = [table.columns[0]]
        if vertical and not vertical_too:
            raise InputError(
                f"{table.name} has only a vertical depth, and a log needs measured depth. In a "
                f'vertical well, rename the column "MD". {listing(table)}'
            )
        # One depth in two units is no conflict.
        if len({heading(column.header, LENGTH).units for column in best}) < len(best):
            raise InputError(
                f"{table.name} has several columns of depth: {table.listing(best)}. "
                "Keep one depth column, with the temperatures that belong to it."
            )
        return best[0], vertical
    raise InputError(f'{table.name} has no column named "MD" or "Depth". {listing(table)}')


def _labels(curves: list[Curve]) -> list[str]:
    """What the user calls each curve: "TEMP", or "TEMP:1" and "TEMP:2" if the name is repeated."""
    names = [curve.name.lower() for curve in curves]
    return [
        f"{curve.name}:{names[: i + 1].count(name)}" if names.count(name) > 1 else curve.name
        for i, (curve, name) in enumerate(zip(curves, names, strict=True))
    ]


def _choice(name: str, curves: list[Curve], among: list[Curve]) -> InputError:
    labelled = [(label, c) for label, c in zip(_labels(curves), curves, strict=True) if c in among]
    options = ", ".join(
        f'"{label}" ({", ".join(filter(None, (c.column.header, c.description[:60])))})'
        for label, c in labelled[:40]
    )
    return InputError(
        f"{name} has several curves that may be the temperature: {options}. "
        f'Choose one, as in curve = "{labelled[0][0]}".'
    )


def named_curve(table: Table, curves: list[Curve], wanted: str) -> Column:
    """The curve that the user asks for, by its name or its whole header."""
    labels = _labels(curves)
    for names in ([c.column.header for c in curves], labels, [c.name for c in curves]):
        key = wanted.strip().lower()
        found = [c for c, name in zip(curves, names, strict=True) if name.lower() == key]
        if len(found) == 1:
            return found[0].column
    if found:
        raise _choice(table.name, curves, found)
    hint = did_you_mean(wanted, labels)
    raise InputError(f"{table.name} has no curve {quoted(wanted)}.{hint} {listing(table)}")


def temperature_curve(table: Table, curves: list[Curve], flowing: bool) -> Column:
    """The one curve that is the temperature in the well, by its name, unit and description.

    If `flowing`, a curve of the formation or the casing gives way to any other.
    """

    def says(curve: Curve, pattern: re.Pattern[str], described: bool = True) -> bool:
        text = f"{curve.column.header} {curve.description * described}"
        return bool(pattern.search(re.sub(r"[\W_]+", " ", text.lower())))

    found = [
        curve
        for curve in curves
        if _is_temperature(curve.column.header, curve.description)
        and not (says(curve, _NOT_OF_THE_WELL) or says(curve, _NOT_BY_NAME, described=False))
    ]
    downhole = [curve for curve in found if not says(curve, _AT_SURFACE)]
    found = downhole or found
    if flowing:
        found = [curve for curve in found if not says(curve, _AROUND_THE_FLOW)] or found
    if not found:
        raise InputError(
            f"{table.name} has no curve that is clearly the temperature in the well. "
            f'{listing(table)} If one of them is, name it with curve = "...".'
        )
    if len(found) > 1:
        raise _choice(table.name, curves, found)
    if not downhole:
        warn(
            f"{table.name}: the only temperature, {quoted(found[0].column.header)}, seems to be "
            "measured at the surface and not in the well."
        )
    return found[0].column

"""Which column of a log is the temperature of the well."""

import re
from dataclasses import dataclass

from wtp.errors import ErrorCode, InputError, did_you_mean, warn
from wtp.io.tables import Column, Table
from wtp.io.tables.cells import is_known_unit, quoted
from wtp.io.tables.headings import Heading, heading
from wtp.units import TEMPERATURE

_TEMPERATURE = re.compile(
    r"temp(?!l|ora)|температур|\b(t|t\d|tmp\w?|\w?tem\d?|wtep|mtep|bht|wtmp|ftmp|hrt|dts|geotherm)\b"
)
# Temperatures of the tool, and quantities derived from a temperature.
_NOT_OF_THE_WELL = re.compile(
    r"cartridge|internal|electronic|\b(cpu|pcb|board|flask|crystal|detector|ambient)\b"
    r"|\b(tool|head|ref|reference) temp|diff|grad|delta|deriv"
)
# These words mean the same in a curve's name, but may mean anything in its description.
_NOT_BY_NAME = re.compile(r"\b(ctem|itemp?|dtemp?|dtmp|dt|tool|int|std|sd|err|error|change)\b")
# What else a logging tool records, for a header that has a time and no unit.
_OTHER_QUANTITY = re.compile(r"\b(pres|press|pressure|bhp|gr|gamma|ccl|spinner|stokes)\b")
# Temperatures that are not those of the flowing fluid.
_AROUND_THE_FLOW = re.compile(r"formation|geotherm|annulus|casing|hydrate|(?<![a-z])ice(?![a-z])")
_AT_SURFACE = re.compile(r"\b(out|outlet|inlet|flowline|surface|pit|wellhead)\b")


@dataclass(frozen=True)
class LogCurve:
    """A column, with what a LAS file says about it."""

    column: Column
    description: str = ""

    @property
    def name(self) -> str:
        """The header without the unit in brackets at its end."""
        return re.sub(r"\s*[(\[][^()\[\]]*[)\]]$", "", self.column.header)


def has_other_unit(words: Heading) -> bool:
    """Whether a header has a unit of another kind. A bare "deg" only fails to say which degree."""
    return not words.units and words.remark != "deg" and is_known_unit(words.remark)


def is_temperature(header: str, description: str = "") -> bool:
    """Whether a curve is a temperature of any kind, by its name, unit or description."""
    words = heading(header, TEMPERATURE)
    is_a_gradient = "/" in words.remark and not words.units
    if not words.name or is_a_gradient or has_other_unit(words):
        return False
    if not words.units:
        return words.name != "t" and bool(_TEMPERATURE.search(words.name))  # "t" may be a time.
    # By itself, "F" may be feet and "K" potassium.
    in_degrees = re.search(r"deg|°|º|℃|℉|celsius|fahr|kelvin", header.lower())
    return bool(in_degrees or _TEMPERATURE.search(words.name) or "temp" in description.lower())


def its_curves(table: Table) -> str:
    """A sentence that lists a log's curves, to end an error."""
    return f"Its curves are {table.listing()}."


def _labels(curves: list[LogCurve]) -> list[str]:
    """What the user calls each curve: "TEMP", or "TEMP:1" and "TEMP:2" if the name is repeated."""
    names = [curve.name.lower() for curve in curves]
    labels = []
    for i, curve in enumerate(curves):
        occurrence = names[: i + 1].count(names[i])
        is_repeated = names.count(names[i]) > 1
        labels.append(f"{curve.name}:{occurrence}" if is_repeated else curve.name)
    return labels


def _several_curves(name: str, curves: list[LogCurve], candidates: list[LogCurve]) -> InputError:
    labels = dict(zip(curves, _labels(curves), strict=True))
    options = []
    for curve in candidates[:40]:
        details = ", ".join(filter(None, (curve.column.header, curve.description[:60])))
        options.append(f'"{labels[curve]}" ({details})')
    return InputError(
        f"{name} has several curves that may be the temperature: {', '.join(options)}. "
        f'Choose one, as in curve = "{labels[candidates[0]]}".',
        code=ErrorCode.AMBIGUOUS_INPUT,
    )


def named_curve(table: Table, curves: list[LogCurve], wanted: str) -> LogCurve:
    """The curve that the user asks for by its whole header, its label or its name."""
    key = wanted.strip().lower()
    headers = [curve.column.header for curve in curves]
    labels = _labels(curves)
    names = [curve.name for curve in curves]
    for texts in (headers, labels, names):
        matching = [curve for curve, text in zip(curves, texts, strict=True) if text.lower() == key]
        if len(matching) == 1:
            return matching[0]
    if matching:
        raise _several_curves(table.name, curves, matching)
    hint = did_you_mean(wanted, labels)
    raise InputError(
        f"{table.name} has no curve {quoted(wanted)}.{hint} {its_curves(table)}",
        code=ErrorCode.MISSING_COLUMN,
    )


def _mentions(pattern: re.Pattern[str], header: str, description: str = "") -> bool:
    words = re.sub(r"[\W_]+", " ", f"{header} {description}".lower())
    return bool(pattern.search(words))


def is_something_else(header: str, description: str = "") -> bool:
    """Whether a curve is said to be the tool's own temperature, a difference, or no temperature."""
    if _mentions(_NOT_OF_THE_WELL, header, description) or _mentions(_NOT_BY_NAME, header):
        return True
    return _mentions(_OTHER_QUANTITY, header) and not is_temperature(header, description)


def is_well_temperature(header: str, description: str) -> bool:
    """Whether a curve is a temperature, and neither the tool's own nor a difference."""
    return is_temperature(header, description) and not is_something_else(header, description)


def temperature_curve(table: Table, curves: list[LogCurve], flowing: bool) -> LogCurve:
    """The one curve that is the temperature in the well."""
    candidates = temperature_curves(table, curves, flowing)
    if len(candidates) > 1:
        raise _several_curves(table.name, curves, candidates)
    return candidates[0]


def _not_mentioning(pattern: re.Pattern[str], curves: list[LogCurve]) -> list[LogCurve]:
    return [each for each in curves if not _mentions(pattern, each.column.header, each.description)]


def temperature_curves(table: Table, curves: list[LogCurve], flowing: bool) -> list[LogCurve]:
    """The curves that are temperatures in the well, by their names, units and descriptions.

    If `flowing`, a curve of the formation or the casing is taken only if there is no other.
    """
    candidates = [
        curve for curve in curves if is_well_temperature(curve.column.header, curve.description)
    ]
    if not candidates:
        raise InputError(
            f"{table.name} has no curve that is clearly the temperature in the well. "
            f'{its_curves(table)} If one of them is, name it with curve = "...".',
            code=ErrorCode.MISSING_COLUMN,
        )
    downhole = _not_mentioning(_AT_SURFACE, candidates)
    candidates = downhole or candidates
    if flowing:
        candidates = _not_mentioning(_AROUND_THE_FLOW, candidates) or candidates
    if not downhole and len(candidates) == 1:
        warn(
            f"{table.name}: the only temperature, {quoted(candidates[0].column.header)}, seems to "
            "be measured at the surface and not in the well."
        )
    return candidates

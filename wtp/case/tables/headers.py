"""What each column of a table stands for, by its own header or by a line of `[columns]`."""

import difflib
import re
from collections.abc import Iterable, Mapping, Sequence
from typing import NamedTuple

from wtp import units
from wtp.case.schema.faults import raise_together
from wtp.case.schema.specs import CaseSpec, FlowSpec
from wtp.case.schema.suggestions import unknown_key_error
from wtp.case.schema.values import NumberRule, written
from wtp.case.tables.uptime import DOWNTIME, ON_STREAM
from wtp.errors import ErrorCode, InputError, did_you_mean

# What a column can be mapped to, beside a case key or a measurement.
UNUSED = "unused"
QUALITY = "quality"
ROLES = ("date", "time", QUALITY, "tag", "value", "unit", UNUSED)

PRESSURE_KEYS = ("flow.wellhead_pressure", "flow.bottomhole_pressure", "flow.pressure")

_MEASURED_PRESSURE = NumberRule(units.PRESSURE, 0.0, 3000e5, excludes_low=True)
_MEASURED_TEMPERATURE = NumberRule(units.TEMPERATURE, 173.15, 773.15)
_TABLES = (
    *("fluid", "well", "formation", "flow", "inhibitor", "zone", "gauge", "measured"),
    *("choke", "restriction", "gas_lift", "pump"),
)
_GAUGE_OR_ABSOLUTE = ("bar", "psi", "kPa", "MPa", "kgf/cm2")  # units that do not say which
_LONGEST_HEADER = 300  # characters that are looked at
_MOST_LISTED = 40

# A name, and then a unit that is either in brackets or bare.
_NAME_THEN_UNIT = re.compile(r"\s*([^\s\[(]*)\s*(?:[\[(]\s*(.*?)\s*[\])]|(.*?))\s*", re.DOTALL)
_BRACKETED_UNIT = re.compile(r"(.*?)\s*[\[(]\s*([^\[\]]*?)\s*[\])]\s*", re.DOTALL)
_LAST_WORD = re.compile(r"(.+)[ _,]([^ _,]{3,}|°.|%)")
_SPACE_WITHIN_NAME = re.compile(r"(?<=\w) +(?=\w[\w ]*[\[(])")  # as in "Flow.Gas Rate [...]"
_TABLE_THEN_UNDERSCORE = re.compile(rf"(?i)^({'|'.join(_TABLES)})_(?=\w+_)")  # "flow_gas_rate"
# The end of a header such as "flow.gas_rate quality".
_ABOUT_A_COLUMN = re.compile(r"(?i)\b(quality|status|flag|time|timestamp)$")
# As in "quality of THP [0, A]": the column that the flag is about, and the flags that mean good.
_QUALITY_LINE = re.compile(r"(?i)quality(?: of (?P<of>.+?))? *(?:\[(?P<good>[^\[\]]*)\])?")


class ColumnUse(NamedTuple):
    """A column that is read."""

    position: int
    header: str
    key: str  # a case key, a measurement, or one of ROLES
    unit: str
    mapped: bool = False  # whether a line of [columns] gave the key
    alias: str = ""  # the key as it was written, if that was another name for it

    @property
    def meaning(self) -> str:
        """Such as "flow.gas_rate [Sm3/d]"."""
        key = self.alias or self.key
        return f"{key} [{self.unit}]" if self.unit else key


class MeasuredQuantity(NamedTuple):
    result_column: str  # the column of results that it is compared with
    rule: NumberRule


def header_text(header: object) -> str:
    """A frame's header as text. A frame may have two levels of header, with units in the second."""
    if isinstance(header, tuple) and len(header) == 2:
        name, unit = map(str, header)
        return name if unit.startswith("Unnamed") else f"{name} [{unit.strip('[]()')}]"
    return str(header)


def key_and_unit(header: str) -> tuple[str, str]:
    """Split a header such as "flow.gas_rate [MMscf/d]". Both are empty if it is not meant as a key.

    A misspelt key is returned too, so that it is refused later and not silently passed through.
    """
    match = _NAME_THEN_UNIT.fullmatch(_SPACE_WITHIN_NAME.sub("_", header[:_LONGEST_HEADER]))
    if not match:
        return "", ""
    name, bracketed_unit, bare_unit = match.groups("")
    if _ABOUT_A_COLUMN.search(bare_unit):
        return "", ""
    table, *rest = _TABLE_THEN_UNDERSCORE.sub(r"\1.", name).split(".")
    if not rest or not difflib.get_close_matches(table.lower(), _TABLES, cutoff=0.7):
        return "", ""
    table_key, *inner_keys = rest
    if "." not in name and table_key.lower() not in FlowSpec.model_fields:
        return "", ""  # such as WELL_BORE_NAME
    if table_key.lower() != "composition":  # A component's name keeps its letter case.
        inner_keys = [inner.lower() for inner in inner_keys]
    unit = bracketed_unit or bare_unit
    return ".".join([table.lower(), table_key.lower(), *inner_keys]), "" if unit == "-" else unit


def is_key(header: str) -> bool:
    """Whether a header is meant as a case key or a measurement."""
    key, _ = key_and_unit(header)
    return bool(key)


def require_keys(headers: Iterable[str]) -> None:
    """Refuse a header that is not a key, and so would pass through unused."""
    for header in headers:
        if not is_key(header):
            name, _, _ = header.partition(" [")
            raise unknown_key_error([name], 0, CaseSpec)


def name_and_unit(header: str) -> tuple[str, str]:
    """Split any header. Its unit is in brackets, or is its last word as in "THP_psig"."""
    if match := _BRACKETED_UNIT.fullmatch(header[:_LONGEST_HEADER]):
        name, unit = match.groups()
        return name, "" if unit == "-" else unit
    if match := _LAST_WORD.fullmatch(header[:_LONGEST_HEADER].strip()):
        name, word = match.groups()
        if word == "%" or any(kind.find(word) for kind in units.KINDS):
            return name.rstrip(" ,"), word
    return header, ""


def header_words(header: str) -> str:
    """A header's words in lower case, less its unit: "AvgGasRate [Sm3/d]" gives "avg gas rate"."""
    name, _ = name_and_unit(header)
    camel_case_split = re.sub(r"(?<=[a-z]{2})(?=[A-Z][a-z])", " ", name[:_LONGEST_HEADER])
    return " ".join(re.findall(r"[^\W_]+", camel_case_split.lower()))


def _loose(text: str) -> str:
    """A header without regard to letter case, spaces, underscores or the shape of its brackets."""
    return re.sub(r"[\s_]+", "", text.casefold().replace("(", "[").replace(")", "]"))


def _loose_without_unit(header: str) -> str:
    name, _ = name_and_unit(header)
    return _loose(name)


def headers_named(name: str, headers: Sequence[str]) -> list[int]:
    """The positions of the headers with a name: exactly, or else loosely, or else less a unit."""
    loose_name = _loose(name)
    return (
        [i for i, header in enumerate(headers) if header == name]
        or [i for i, header in enumerate(headers) if _loose(header) == loose_name]
        or [i for i, header in enumerate(headers) if _loose_without_unit(header) == loose_name]
    )


def _read_mapping(name: str, meaning: str) -> tuple[str, str]:
    """The key and the unit in the line `name = meaning` of `[columns]`."""
    word, unit = name_and_unit(meaning.strip())
    if flag := _QUALITY_LINE.fullmatch(meaning.strip()):
        return QUALITY, flag["good"] or ""
    if word.lower() in ROLES:
        return word.lower(), unit
    if word.lower() == "downtime":
        return DOWNTIME, unit
    key, unit = key_and_unit(meaning)
    if not key:
        known = [*ROLES, DOWNTIME, *(f"flow.{each}" for each in FlowSpec.model_fields)]
        hint = did_you_mean(word, known)
        raise InputError(
            f"[columns]: {written(name)} = {written(meaning)} is no key.{hint} "
            'Write a case key such as "flow.gas_rate [Sm3/d]", a measurement such as '
            '"measured.wellhead_temperature [degC]", "date", "time [h]", "quality" or "unused".',
            code=ErrorCode.UNKNOWN_NAME,
        )
    return key, unit


def mapped_key(name: str, meaning: str) -> str:
    key, _ = _read_mapping(name, meaning)
    return key


def overridden(columns: Mapping[str, str], changes: Mapping[str, str]) -> dict[str, str]:
    """`[columns]` with some lines changed. An old line for the same header or key is removed."""
    changed_keys = {mapped_key(name, meaning) for name, meaning in changes.items()}
    changed_keys -= {UNUSED, QUALITY}
    if changed_keys & {DOWNTIME, ON_STREAM}:
        changed_keys |= {DOWNTIME, ON_STREAM}
    changed_names = set(map(_loose, changes))
    kept = {
        name: meaning
        for name, meaning in columns.items()
        if mapped_key(name, meaning) not in changed_keys and _loose(name) not in changed_names
    }
    return kept | dict(changes)


def uses_of(headers: Sequence[str], columns: Mapping[str, str], table_name: str) -> list[ColumnUse]:
    """The columns that are named for a key or are mapped to one, from left to right."""
    uses = {}
    for position, header in enumerate(headers):
        key, unit = key_and_unit(header)
        if key:
            uses[position] = ColumnUse(position, header, key, unit)
    keys_in_headers = {use.key for use in uses.values()}

    mapped_positions: set[int] = set()
    errors: list[InputError] = []
    for name, meaning in columns.items():
        key, unit = _read_mapping(name, meaning)
        positions = headers_named(name, headers)
        # Each tag may have a "Timestamp" and a "Quality" of its own.
        is_clear = len(positions) == 1 or (positions and key in ROLES)
        if is_clear and mapped_positions.isdisjoint(positions):
            flag = _QUALITY_LINE.fullmatch(meaning.strip())
            alias = f"quality of {flag['of']}" if flag and flag["of"] else ""
            for position in positions:
                uses[position] = ColumnUse(position, headers[position], key, unit, True, alias)
            mapped_positions.update(positions)
        elif positions:
            listed = " and ".join(written(headers[position]) for position in positions)
            message = (
                f"{table_name}: {written(name)} of [columns] is ambiguous: {listed}. Keep one."
            )
            errors.append(InputError(message, code=ErrorCode.AMBIGUOUS_INPUT))
        elif key != UNUSED and key not in keys_in_headers:
            hint = did_you_mean(name, headers)
            if not hint and not errors:  # The headers are listed only once.
                hint = f" It has {', '.join(map(written, headers[:_MOST_LISTED]))}."
            message = (
                f"{table_name} has no column {written(name)}, which [columns] or --column maps to "
                f"{key}.{hint} Correct that line, or remove it."
            )
            errors.append(InputError(message, code=ErrorCode.MISSING_COLUMN))
    raise_together(errors)
    return sorted(uses.values())


def with_unit(use: ColumnUse, kind: units.Kind | None) -> ColumnUse:
    """Give a mapped column the unit of its line in `[columns]`, or else that of its header."""
    if not use.mapped:
        return use
    _, header_unit = name_and_unit(use.header)
    if not use.unit:
        return use._replace(unit=header_unit)
    if _units_conflict(use.unit, header_unit, kind):
        raise InputError(
            f"is in {header_unit}, but is mapped to {written(use.meaning)}. Correct the one that "
            "is wrong, or map it with no unit.",
            code=ErrorCode.CONFLICTING_INPUTS,
        )
    return use


def _units_conflict(in_mapping: str, in_header: str, kind: units.Kind | None) -> bool:
    """Whether a header and its line in `[columns]` clearly name different units."""
    mapped_unit = kind.find(in_mapping) if kind else None
    header_unit = kind.find(in_header) if kind else None
    if mapped_unit and header_unit:
        scales_differ = abs(mapped_unit.scale / header_unit.scale - 1) > 1e-5
        offsets_differ = mapped_unit.offset != header_unit.offset
        return scales_differ or (offsets_differ and header_unit.name not in _GAUGE_OR_ABSOLUTE)
    is_mapped_to_percent = bool(re.search("(?i)%|percent|pct", in_mapping))
    if in_header == "%":
        return not is_mapped_to_percent
    return is_mapped_to_percent and header_unit is not None


def measurable(spec: CaseSpec) -> dict[str, MeasuredQuantity]:
    """The measurements that a table can hold for a case, by key.

    A gauge that is named "wellhead" or "bottomhole" takes over the measurements of that end.
    """
    column_stems = {"wellhead": "wellhead", "bottomhole": "bottomhole"}
    for gauge in spec.gauge:
        column_stems[gauge.name.lower().replace(" ", "_")] = f"gauge_{gauge.name}"
    quantities = {
        "measured.choke_outlet_temperature": MeasuredQuantity(
            "choke_outlet_temperature_k", _MEASURED_TEMPERATURE
        )
    }
    for place, stem in column_stems.items():
        pressure = MeasuredQuantity(f"{stem}_pressure_pa", _MEASURED_PRESSURE)
        temperature = MeasuredQuantity(f"{stem}_temperature_k", _MEASURED_TEMPERATURE)
        quantities[f"measured.{place}_pressure"] = pressure
        quantities[f"measured.{place}_temperature"] = temperature
    return quantities

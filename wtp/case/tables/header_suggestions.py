"""Suggestions for the unused columns whose headers sound like an input or a measurement."""

import json
import re
from collections.abc import Collection, Iterable
from typing import NamedTuple

from wtp import units
from wtp.case.tables.headers import PRESSURE_KEYS, ColumnUse, header_words, name_and_unit
from wtp.case.tables.uptime import DOWNTIME

_LONGEST_NAME = 100  # characters that are looked at

# Parts of the patterns below. They match a header's words in lower case, with single spaces.
_WELLHEAD = r"(well ?head|tubing( head)?|wh|surface)"
_BOTTOM = r"(bottom ?hole|down ?hole|bh)"
_PRESSURE = r"(p|pres+|pressure)"
_TEMPERATURE = r"(t|temp|temperature)"
_AMOUNT = r"(rate|vol|volume|prod|production|flow|flowrate|inj|injection|injected)"
# Words that do not change what a header means.
_FILLER = re.compile(
    r"\b(avg|average|mean|daily|bore|well(?! head)|flowing|alloc|allocated|measured|metered|test"
    r"|total|net|of|the)\b"
)


def _rate_pattern(phase_names: str, abbreviations: str) -> str:
    return rf"({_AMOUNT} )?(q ?)?({phase_names})( ?{_AMOUNT})*|{abbreviations}"


class _HeaderPattern(NamedTuple):
    """How to recognise the column of one key."""

    words: str  # a regular expression
    kind: units.Kind | None  # of the unit that its header should have
    alternatives: tuple[str, ...]  # If the table has one of these keys, it does not need this one.


_PATTERNS = {
    "flow.wellhead_pressure": _HeaderPattern(
        rf"f?(thp|whp)( p)?|f?tp|fwp|p ?wh|{_WELLHEAD} ?{_PRESSURE}",
        units.PRESSURE,
        (*PRESSURE_KEYS, "measured.wellhead_pressure"),
    ),
    "flow.bottomhole_pressure": _HeaderPattern(
        rf"f?bhf?p( p)?|pwf|{_BOTTOM} ?{_PRESSURE}",
        units.PRESSURE,
        (*PRESSURE_KEYS, "measured.bottomhole_pressure"),
    ),
    "flow.gas_rate": _HeaderPattern(
        _rate_pattern("gas", "q ?g"), units.GAS_RATE, ("flow.mass_rate", "flow.gor")
    ),
    "flow.oil_rate": _HeaderPattern(
        _rate_pattern("oil|cond|condensate", "q ?o|bopd"),
        units.LIQUID_RATE,
        ("flow.mass_rate", "flow.cgr", "flow.liquid_rate"),
    ),
    "flow.water_rate": _HeaderPattern(
        _rate_pattern("water|wat|wi", "q ?w|bwpd"),
        units.LIQUID_RATE,
        ("flow.wgr", "flow.water_cut", "flow.liquid_rate"),
    ),
    "flow.liquid_rate": _HeaderPattern(
        _rate_pattern("liquid|liq|gross", "q ?l|blpd"),
        units.LIQUID_RATE,
        ("flow.oil_rate", "flow.water_rate"),
    ),
    "flow.mass_rate": _HeaderPattern(
        rf"mass( {_AMOUNT})+", units.MASS_RATE, ("flow.gas_rate", "flow.oil_rate")
    ),
    "flow.water_cut": _HeaderPattern(
        r"water ?cut|wct?|bs ?w", None, ("flow.water_rate", "flow.wgr")
    ),
    "flow.gor": _HeaderPattern(r"gor|gas oil ratio", None, ("flow.gas_rate",)),
    "flow.cgr": _HeaderPattern(r"cgr|ogr", None, ("flow.oil_rate",)),
    "flow.wgr": _HeaderPattern(r"wgr", None, ("flow.water_rate", "flow.water_cut")),
    "flow.hours_on_stream": _HeaderPattern(
        rf"(hours|hrs) (on|on ?stream|on ?line|{_AMOUNT})|up ?time|run ?time"
        rf"|(on|on ?stream|on ?line|producing|{_AMOUNT}) (hours|hrs|time)|on ?stream|hours|hrs",
        units.TIME,
        (),
    ),
    DOWNTIME: _HeaderPattern(
        r"down ?time( (hours|hrs))?|(hours|hrs) (down|off|shut ?in)"
        r"|(down|off|shut ?in) (hours|hrs)",
        units.TIME,
        ("flow.hours_on_stream",),
    ),
    "flow.inlet_temperature": _HeaderPattern(
        rf"(inlet|inj|injection) {_TEMPERATURE}",
        units.TEMPERATURE,
        ("flow.inlet_vapor_fraction", "flow.inlet_enthalpy"),
    ),
    "measured.wellhead_temperature": _HeaderPattern(
        rf"f?(tht|wht)( p)?|ftt|t ?wh|{_WELLHEAD} ?{_TEMPERATURE}",
        units.TEMPERATURE,
        (),
    ),
}


def suggested_headers(headers: Iterable[str], used_keys: Collection[str]) -> dict[str, str]:
    """For each key that the table seems to have but does not use, its likely header."""
    words_by_header = {header: _words(header) for header in headers}
    suggested: dict[str, str] = {}
    for key, pattern in _PATTERNS.items():
        if any(each in used_keys or each in suggested for each in (key, *pattern.alternatives)):
            continue
        for header, words in words_by_header.items():
            if re.fullmatch(pattern.words, words):
                suggested[key] = header
                break
    return suggested


def suggested_lines(
    headers: Iterable[str], used_keys: Collection[str], system: units.System
) -> dict[str, str]:
    """As `suggested_headers`, with a line for `[columns]` in place of each header."""
    return {
        key: _mapping_line(header, key, _PATTERNS[key].kind, system)
        for key, header in suggested_headers(headers, used_keys).items()
    }


def columns_called(name: str, columns: list[ColumnUse]) -> list[int]:
    """The positions of the columns that a name such as "rate" or "thp" stands for."""
    words = set(name.split())
    if not words:
        return []
    own = {use.position: set(header_words(use.header).split()) for use in columns}
    exactly = [position for position in own if own[position] == words]
    in_part = [
        use.position
        for use in columns
        if words <= own[use.position].union(header_words(use.key).split())
    ]
    # "THP" is the wellhead pressure, be that an input or a measurement.
    quantities = [key.partition(".")[2] for key in suggested_headers([name], ())]
    by_meaning = [use.position for use in columns if use.key.partition(".")[2] in quantities]
    return exactly or in_part or by_meaning


def _words(header: str) -> str:
    """The words that matter in a header: "AvgGasRate [Sm3/d]" gives "gas rate"."""
    return " ".join(_FILLER.sub(" ", header_words(header)[:_LONGEST_NAME]).split())


def _mapping_line(header: str, key: str, kind: units.Kind | None, system: units.System) -> str:
    """The line of TOML that maps a header to a key. A unit that it lacks is guessed."""
    _, unit = name_and_unit(header)
    remark = ""
    is_percent_of_day = kind is units.TIME and unit == "%"
    is_volume = kind and unit and kind.find(f"{unit}/d")
    if kind and not (kind.find(unit) or is_percent_of_day or is_volume):
        unit = "h" if kind is units.TIME else kind.display(system).name
        remark = " (check the unit)"
    is_bare_key = re.fullmatch(r"[\w-]+", header, re.ASCII)
    name = header if is_bare_key else _quoted(header)
    meaning = f"{key} [{unit}]" if unit else key
    return f"{name} = {_quoted(meaning)}{remark}"


def _quoted(text: str) -> str:
    return json.dumps(text, ensure_ascii=False)

"""A table of text, and the formats of its cells."""

import math
from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from wtp.units import PRESSURE, TEMPERATURE, Kind, System, Unit, absolute, figure

_PRESSURE_DECIMALS = {"field": 1, "metric": 2, "si": 0}
_RATE_DIGITS = 4
_MOST_RATE_DECIMALS = 8


class TextTable(NamedTuple):
    """A table of text. Its first column holds labels."""

    header: list[str]
    rows: list[list[str]]


def header_cell(name: str, kind: Kind, system: System) -> str:
    """A column's header, such as "Pressure (bara)"."""
    return f"{name} ({kind.display(system).name})"


def number_cell(value: float, kind: Kind, system: System, decimals: int = 2, sign: str = "") -> str:
    """An SI value in the system's unit. With `sign` as "+", a positive value shows its sign."""
    if np.isnan(value):
        return "unknown"
    rounded = round(kind.display(system).from_si(value), decimals)
    return f"{rounded:{sign}z.{decimals}f}"


def without_exponent(unit: Unit, kind: Kind, value: float) -> Unit:
    """This unit, or if an SI value would need an exponent in it, the next that needs none."""

    def is_plain(candidate: Unit) -> bool:
        return "e" not in figure(round(candidate.from_si(value), 20))

    if is_plain(unit):
        return unit
    alike = (other for other in kind.units.values() if other.field == unit.field)
    return next(filter(is_plain, alike), unit)


def rate_decimals(rates: Iterable[float], kind: Kind, system: System) -> int:
    """The decimals that give the largest of some SI rates four figures, whatever its unit."""
    largest = max((abs(rate) for rate in rates if np.isfinite(rate)), default=0.0)
    if not largest:
        return 0
    exponent = math.floor(math.log10(kind.display(system).from_si(largest)) + 1e-9)
    return min(max(_RATE_DIGITS - 1 - exponent, 0), _MOST_RATE_DECIMALS)


def pressure_cell(pressure: float, system: System) -> str:
    return number_cell(pressure, PRESSURE, system, _PRESSURE_DECIMALS[absolute(system)])


def temperature_cell(temperature: float, system: System) -> str:
    return number_cell(temperature, TEMPERATURE, system)

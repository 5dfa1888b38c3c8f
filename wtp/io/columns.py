"""A column's name ends in its unit, such as `pressure_pa`. This converts between systems."""

import re
from functools import cache

import pandas as pd

from wtp import units
from wtp.units import Kind, System

# Tried in order, so a longer ending comes before one that it contains.
_ENDINGS = {
    "_w_m2_k": units.U_VALUE,
    "_w_m_k": units.CONDUCTIVITY,
    "_j_kg_k": units.HEAT_CAPACITY,
    "_kg_m3": units.DENSITY,
    "_j_kg": units.ENERGY,
    "_kg_s": units.MASS_RATE,
    "_pa_s": units.VISCOSITY,
    "_k_pa": units.EXPANSION,
    "_sm3_s": units.GAS_RATE,
    "_m_s": units.VELOCITY,
    "_w_m": units.HEAT_LOSS,
    "_pa": units.PRESSURE,
    "_k": units.TEMPERATURE,
    "_m": units.LENGTH,
}
_DIFFERENCE = re.compile(r"^dt_|(margin|residual|rms|offset)_k$")


@cache
def quantity(column: str) -> tuple[str, Kind | None]:
    """The stem of an SI column's name, and its kind if it has a unit."""
    for ending, kind in _ENDINGS.items():
        if column.endswith(ending):
            if kind is units.TEMPERATURE and _DIFFERENCE.search(column):
                kind = units.TEMPERATURE_CHANGE
            return column.removesuffix(ending), kind
    return column, None


def in_units(frame: pd.DataFrame, system: System) -> pd.DataFrame:
    """A copy of an SI frame in a system of units: `pressure_pa` becomes `pressure_psia`."""
    columns = {}
    for name in frame.columns:
        stem, kind = quantity(name)
        if kind is None:
            columns[name] = frame[name]
        else:
            unit = kind.display(system)
            columns[f"{stem}_{re.sub('[/ ]', '_', unit.name.lower())}"] = unit.from_si(frame[name])
    return pd.DataFrame(columns)

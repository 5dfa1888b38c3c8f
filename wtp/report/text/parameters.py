"""Fitted values with their confidence intervals, in the user's units."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from wtp.report.text.table import TextTable
from wtp.units import Kind, System, Unit, figure

_TINY = 1e-12  # keeps a value or an interval of zero out of the logarithm
_DIGITS_WITHOUT_INTERVAL = 4


def parameters_in_units(
    parameters: pd.DataFrame, kinds: Sequence[Kind | None], system: System
) -> pd.DataFrame:
    """A table of SI parameters in a system of units. `kinds` has the kind of each row."""
    table = parameters.copy()
    numbers = ["value", "low", "high"]
    for row, kind in zip(table.index, kinds, strict=True):
        if kind:
            unit = kind.display(system)
            table.loc[row, numbers] = unit.from_si(table.loc[row, numbers].to_numpy(dtype=float))
            table.loc[row, "unit"] = unit.name
    return table


def fitted_value_table(
    parameters: pd.DataFrame, labels: Sequence[str], units: Sequence[Unit | None]
) -> TextTable:
    """Each fitted value, with enough digits to tell the ends of its interval apart.

    `parameters` is in SI. Each of its rows has a label, and a unit unless it is a pure number.
    The column `note` is shown too, if there is one with anything in it.
    """
    header = ["Fitted", "Key", "Value", "95 % interval", "Unit"]
    rows = []
    for row, label, unit in zip(parameters.itertuples(index=False), labels, units, strict=True):
        key, *numbers = row[:4]
        value, low, high = map(unit.from_si, numbers) if unit else numbers
        if np.isnan(low):
            digits = _DIGITS_WITHOUT_INTERVAL
            interval = "none"
        else:
            value_per_width = (abs(value) + _TINY) / (high - low + _TINY)
            digits = int(np.clip(2.5 + np.log10(value_per_width), 3, 7))
            interval = f"{figure(low, digits)} to {figure(high, digits)}"
        rows.append([label, key, figure(value, digits), interval, unit.name if unit else ""])
    if "note" in parameters and any(parameters["note"]):
        header.append("Note")
        for cells, note in zip(rows, parameters["note"], strict=True):
            cells.append(note)
    return TextTable(header, rows)

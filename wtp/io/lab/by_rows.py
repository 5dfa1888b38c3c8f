"""A laboratory sheet that has a row for each component."""

import math
import re
from typing import NamedTuple

import numpy as np

from wtp.errors import ErrorCode, InputError
from wtp.io.lab.amounts import adds_up, amount_of_cell, amounts_in, is_in_traces, mole_column
from wtp.io.lab.entries import SheetEntry, lab_rows, warn_left_out
from wtp.io.lab.heavy_ends import LabRow
from wtp.io.lab.names import (
    GRAVITY,
    MOLAR_MASS,
    AmountHeader,
    amount_header,
    carbons,
    component,
    is_known,
    is_plus_fraction,
    is_total_or_property,
    split_unit,
    unit_in,
    words_of,
)
from wtp.io.lab.notes import if_positive, property_scale, with_notes
from wtp.io.record import ColumnRead, LeftOut, note
from wtp.io.tables import Column, NoHeaderError, Table
from wtp.io.tables.cells import is_number, number, quoted
from wtp.io.tables.table import not_a_number
from wtp.numerics.elementwise import Array

_TOTAL = re.compile(r"(grand )?(totals?|sum|summe)( %| mol\w*| normali[sz]ed)*")
_CHEMICAL = re.compile(r"(\w+ )?\w+(ane|ene|anol|ide|captan)s?( plus)?|c\d+( plus)?")
_METHANE_MOLAR_MASS = 16.04  # g/mol
_METHANE_GRAVITY = 0.3  # its conventional value as a liquid
_METHANE_TOLERANCE = 0.02  # relative


class _AmountColumn(NamedTuple):
    header: str
    cells: list[str]
    values: Array

    def has_figure(self, row: int) -> bool:
        return bool(self.values[row] > 0 or unit_in(self.cells[row]))


def cells_by_row(table: Table) -> list[list[str]]:
    """The text of a table, row by row."""
    return [list(cells) for cells in zip(*(column.cells for column in table.columns), strict=True)]


def _clarity(name: str) -> tuple[bool, bool, bool]:
    """Ranks the names in one row. "Heptanes Plus" says more than "C7" beside it."""
    return is_plus_fraction(name), bool(component(name)), bool(name)


def _component_count(cells: list[str]) -> int:
    return sum(bool(component(cell)) for cell in cells)


def _names(table: Table) -> list[str]:
    """Each row's name. With columns of both names and formulas, it is the clearer of the two."""
    name_columns = [
        column
        for column in table.columns
        if amount_header(column.header) is not AmountHeader.MOLE and _component_count(column.cells)
    ]
    if not name_columns:
        raise NoHeaderError(
            f'{table.name} has no column of components, such as "Methane" or "C1". '
            f"Its columns are {table.listing()}.",
            code=ErrorCode.MISSING_COLUMN,
        )
    note(*(ColumnRead(column.header, "component") for column in name_columns))
    name_columns.sort(key=lambda column: _component_count(column.cells), reverse=True)
    names = []
    for cells in zip(*(column.cells for column in name_columns), strict=True):
        texts = ["" if is_number(cell) else cell for cell in cells]
        names.append(max(texts, key=_clarity))
    return names


def _property(table: Table, names: list[str], pattern: re.Pattern[str], of_methane: float) -> Array:
    """Molar mass in g/mol or liquid gravity, from the column that `pattern` names.

    Sheets use the same headers for each component's share of the mixture's value, and for
    gravity against air. The value beside methane tells those apart.
    """
    methane_row = next((row for row, name in enumerate(names) if component(name) == "C1"), None)
    for column in table.columns:
        if not pattern.search(words_of(column.header)):
            continue
        values, unreadable = table.numbers(column, largest=2000)
        values *= property_scale(column.header)
        beside_methane = math.nan if methane_row is None else values[methane_row]
        if abs(beside_methane / of_methane - 1) > _METHANE_TOLERANCE:
            continue
        for row in np.flatnonzero(unreadable):
            if is_plus_fraction(names[row]):
                raise not_a_number(table.at(row), column.header, column.cells[row])
        is_molar_mass = pattern is MOLAR_MASS
        note(ColumnRead(column.header, "molar mass" if is_molar_mass else "specific gravity"))
        return values
    return np.full(len(table), np.nan)


def _column_of_units(table: Table) -> list[str]:
    for column in table.columns:
        if words_of(column.header) in ("unit", "units", "uom"):
            note(ColumnRead(column.header, "unit of each amount"))
            return column.cells
    return [""] * len(table)


def _entries(table: Table, names: list[str], mole_amounts: Column) -> list[SheetEntry]:
    """Every row. Its unit may stand after its name or its amount, or in a column of units."""
    units = _column_of_units(table)
    molar_masses = _property(table, names, MOLAR_MASS, _METHANE_MOLAR_MASS)
    gravities = _property(table, names, GRAVITY, _METHANE_GRAVITY)
    # A trace may have a figure only in a column of ppm beside the percentages.
    sources = [
        _AmountColumn(column.header, column.cells, amounts_in(table, column))
        for column in (mole_amounts, *filter(is_in_traces, table.columns))
    ]
    entries = []
    for row, written_name in enumerate(names):
        name, unit_after_name = split_unit(written_name)
        source = next((each for each in sources if each.has_figure(row)), sources[0])
        if source.header == mole_amounts.header:
            unit = units[row] or unit_after_name or unit_in(source.header)
        else:
            unit = units[row] or unit_in(source.header)
        cell = source.cells[row]
        entry = SheetEntry(
            name=name,
            unit=unit,
            cell=cell,
            amount=amount_of_cell(cell, source.values[row], unit, component(name)),
            header=source.header,
            row=row,
            molar_mass=if_positive(molar_masses[row], 1e-3),
            specific_gravity=if_positive(gravities[row]),
        )
        entries.append(entry)
    return entries


def _is_total(name: str, cells: list[str]) -> bool:
    """Whether a row is labelled as the total, or has no label and holds 100."""
    if words := words_of(name):
        return bool(_TOTAL.fullmatch(words))
    values = (number(cell.rstrip("% ").replace(",", "."), ".") for cell in cells)
    return any(abs(value - 100) < 0.05 for value in values)


def _end_of_analysis(names: list[str], main_amounts: Array, total_rows: list[int]) -> int:
    """The row of the analysis's total, after which come summaries. A group's total is passed."""
    is_no_component = [not words or is_total_or_property(words) for words in map(words_of, names)]
    amounts = np.where(is_no_component, np.nan, main_amounts)
    for end in total_rows:
        if adds_up(amounts[:end]) or abs(main_amounts[end] - 100) < 0.01:
            return end
        new_components = set(map(component, names[end:])) - set(map(component, names[:end]))
        only_repeats_follow = not any(new_components)
        adds_up_later = any(adds_up(amounts[: row + 1]) for row in range(end, len(names)))
        if only_repeats_follow and not adds_up_later:
            return end
    return len(names)


def _is_component(table: Table, entry: SheetEntry, label: str, main_amounts: Array) -> bool:
    """Whether a row above the total is a component, and not a heading, a sum or a property."""
    if is_known(entry.name):
        return True
    is_heading = math.isnan(entry.amount.written) and not re.search(r"\d", entry.cell)
    if is_heading or is_total_or_property(words_of(label)):
        return False
    if entry.name:
        return True
    amount = main_amounts[entry.row]
    if abs(amount - np.nansum(main_amounts[: entry.row])) <= 1e-3 * amount:
        return False  # This is a total with no label.
    raise InputError(
        f"{table.at(entry.row)}: the amount {quoted(entry.cell)} has no component.",
        code=ErrorCode.MISSING_INPUT,
    )


def _repeats_listed_rows(name: str, present: set[str]) -> bool:
    """Whether a name is a plus fraction that sums up components which are already `present`."""
    if is_known(name):
        is_plus = is_plus_fraction(name)
        lightest = carbons(name)
    else:  # A light plus fraction, such as C3+, is not a known name.
        is_plus = bool(re.search(r"(?i)\+|plus", name))
        light_plus = re.fullmatch(r"(?i)c(\d) ?(\+|plus)", name)
        lightest = int(light_plus[1]) if light_plus else 0
    return is_plus and any(carbons(other) >= lightest for other in present)


def _traces_below_total(
    table: Table, listed: list[SheetEntry], below: list[SheetEntry]
) -> list[SheetEntry]:
    """The traces that were measured apart, as H2S is with a stain tube. Warns of other amounts."""
    present = {component(entry.name) or entry.name for entry in listed if entry.amount.written > 0}
    traces = []
    for entry in below:
        name = component(entry.name) or entry.name
        has_amount = entry.amount.written > 0 or re.match(r"[0.,]*[1-9]", entry.cell)
        if not has_amount or name in present:
            continue
        known = is_known(entry.name)
        if known and entry.amount.fraction and not carbons(entry.name):
            traces.append(entry)
            present.add(name)
            continue
        is_chemical = known or _CHEMICAL.fullmatch(words_of(entry.name))
        if is_chemical and not _repeats_listed_rows(entry.name, present):
            warn_left_out(table, entry, "it stands below the total")
    return traces


def components_by_row(table: Table) -> list[LabRow]:
    """The components of a table that has a column of names and one of amounts."""
    names = _names(table)
    body = cells_by_row(table)
    total_rows = [row for row in range(1, len(names)) if _is_total(names[row], body[row])]
    first_total = min(total_rows, default=len(names))
    component_rows = [row for row in range(first_total) if component(names[row])]
    entries = _entries(table, names, mole_column(table, component_rows))

    main_amounts = np.array(
        [entry.amount.written if entry.amount.fraction is None else np.nan for entry in entries]
    )
    end = _end_of_analysis(names, main_amounts, total_rows)
    listed = [
        entry
        for entry in entries[:end]
        if _is_component(table, entry, names[entry.row], main_amounts)
    ]
    traces = _traces_below_total(table, listed, entries[end:])
    counted_rows = {entry.row for entry in listed + traces}
    if others := [name for row, name in enumerate(names) if name and row not in counted_rows]:
        what = ", ".join(map(quoted, others))
        note(LeftOut(what, "not counted as components, being totals, headings or properties"))
    footer = [cells for _, cells in table.footer]
    return with_notes(lab_rows(table, listed + traces), body + footer)

"""The numbers in a log's columns, in SI and with NaN for each null."""

from collections.abc import Sequence
from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

from wtp.errors import ErrorCode, InputError, warn
from wtp.io.logs.checks import depth_text
from wtp.io.logs.noise import SURE_NOISE, dark_rows, sound_stretch
from wtp.io.logs.temperature_curves import its_curves
from wtp.io.record import LeftOut, note
from wtp.io.surveys.depths import MAX_DEPTH
from wtp.io.tables import Column, Table
from wtp.io.tables.cells import counted, quoted
from wtp.io.tables.headings import agreed_unit, units_in_header
from wtp.numerics.elementwise import Array, BoolArray
from wtp.units import LENGTH, ZERO_CELSIUS, Unit

PassRows: TypeAlias = slice | NDArray[np.intp]  # the rows of a table that belong to one pass

# No well is colder or hotter, so a value outside this range is a null of some kind.
TEMPERATURE_RANGE = (ZERO_CELSIUS - 70, ZERO_CELSIUS + 600)
_NULL_DEPTHS = (-999.0, -999.25, -999.9, -999.99, -9999.0, -9999.25, -9999.99, -99999.0, -32768.0)
_NULLS_IN_RANGE = (999.0, 999.25, 999.9, 999.99)  # In degF, these are possible temperatures.
_LARGEST_NUMBER = 1e100  # Larger numbers are clipped, so that no conversion overflows.
_KEEP_NOISE = "trim=False (--no-trim)"
_TVD_SLACK = 5.0  # m, by which vertical depths may miss an end of the log or exceed the MD


def warn_of_rows_left_out(table: Table, column: Column, rows: BoolArray, reason: str) -> None:
    """Warn of the first of some rows, and count them. `reason` follows the text of its cell."""
    if rows.any():
        count = int(rows.sum())
        rows_were = "rows were" if count > 1 else "row was"
        place = table.at_cell(rows.argmax(), column)
        first = f"{quoted(column.cells[rows.argmax()])} on line {table.lines[rows.argmax()]}"
        note(
            LeftOut(f"{counted(count, 'row')} of {quoted(column.header)}", f"{first} {reason}"),
            warning=f"{place} {reason}. {count:,} such {rows_were} left out.",
        )


def _to_si(written: Array, unit: Unit) -> Array:
    return unit.to_si(np.clip(written, -_LARGEST_NUMBER, _LARGEST_NUMBER))


def _zero_is_a_null(written: Array, kelvin: Array) -> bool:
    """A real log that reaches zero passes through the values next to it."""
    others = written[(written != 0) & ~np.isnan(kelvin)]
    return bool(len(others) >= 20 and abs(others).min() > 10 + np.ptp(others) / 10)


def _noisy_ends(name: str, md: Array, kelvin: Array, is_dark: BoolArray, unit: Unit) -> BoolArray:
    """Which rows of a pass are noise at either of its ends. Warns of any."""
    is_noise = np.zeros(len(md), bool)
    rows = np.flatnonzero(~np.isnan(md) & (is_dark | ~np.isnan(kelvin)))
    if not len(rows):
        return is_noise
    bounded = np.nan_to_num(kelvin[rows]).clip(-1e6, 1e6)
    first, last = rows[list(sound_stretch(md[rows], bounded, SURE_NOISE, is_dark[rows]))]
    for edge, end, beyond in (
        (last, rows[-1], slice(last + 1, None)),
        (first, rows[0], slice(first)),
    ):
        if edge == end:
            continue
        is_noise[beyond] = True
        place = f"{'below' if md[end] > md[edge] else 'above'} {depth_text(md[edge], unit)}"
        why = "such readings usually come from beyond the end of a fibre"
        note(
            LeftOut(f"the noise {place}", why, _KEEP_NOISE),
            warning=f"{name}: {place} the temperature is noise, as beyond the end of a fibre. "
            f"{len(is_noise[beyond]):,} rows were left out. To keep them, set {_KEEP_NOISE}.",
        )
    return is_noise


def temperatures(
    table: Table,
    column: Column,
    *,
    unit: Unit,
    null: float,
    md: Array,
    depth_unit: Unit,
    passes: Sequence[PassRows],
) -> Array:
    """Each row's temperature in K. It is NaN for a null, and for noise at the ends of a pass.

    `passes` has the rows of each pass whose ends are to be trimmed.
    """
    written = table.readable_numbers(column, largest=2000)
    written[written == null] = np.nan
    if gap_count := int(np.isnan(written).sum()):
        note(LeftOut(f"{counted(gap_count, 'row')} of {quoted(column.header)}", "empty, or null"))
    kelvin = _to_si(written, unit)
    coldest, hottest = TEMPERATURE_RANGE
    impossible = (kelvin < coldest) | (kelvin > hottest) | np.isin(written, _NULLS_IN_RANGE)

    # A null is one value repeated, and must not be mistaken for noise.
    suspects, counts = np.unique(written[impossible | (written == 0)], return_counts=True)
    without_nulls = np.where(np.isin(written, suspects[counts > 1]), np.nan, kelvin)
    is_noise = np.zeros(len(md), bool)
    is_dark = dark_rows(table, written)
    for rows in passes:
        is_noise[rows] = _noisy_ends(
            table.name, md[rows], without_nulls[rows], is_dark[rows], depth_unit
        )
    written[is_noise] = np.nan
    kelvin[is_noise] = np.nan
    impossible &= ~is_noise

    # Many different impossible values mean a wrong unit or a wrong curve.
    if passes and len(np.unique(written[impossible])) > max(3, len(np.unique(kelvin)) / 10):
        row = impossible.argmax()
        raise InputError(
            f"{table.at(row)}: {column.cells[row]} {unit.name} is not a temperature in a well, nor "
            f"are many others under {quoted(column.header)}. Check its unit. {its_curves(table)}",
            code=ErrorCode.OUT_OF_RANGE,
        )
    reason = "is no temperature in a well, and was taken for a null"
    warn_of_rows_left_out(table, column, impossible, reason)
    kelvin[impossible] = np.nan

    is_zero = written == 0
    if is_zero.any() and _zero_is_a_null(written, kelvin):
        reason = "is far from all else, and was taken for a null"
        warn_of_rows_left_out(table, column, is_zero & ~impossible, reason)
        kelvin[is_zero] = np.nan
    return kelvin


def depths(table: Table, column: Column, unit: Unit, null: float) -> Array:
    """Each row's depth in m. It is NaN for a null."""
    written = table.readable_numbers(column.as_depths(), largest=MAX_DEPTH / unit.scale)
    # A null of 999.25 is also a depth, where the log passes through it.
    previous = np.r_[written[:1], written[:-1]]
    following = np.r_[written[1:], written[-1:]]
    in_order = np.sign(written - previous) * np.sign(following - written) > 0
    is_null = np.isin(written, _NULL_DEPTHS) | ((written == null) & ~in_order)
    return _to_si(np.where(is_null, np.nan, written), unit)


def depths_in_use(table: Table, column: Column, md: Array, unit: Unit, used: BoolArray) -> Array:
    """Check the depths of the rows that are `used`, and give NaN for the others."""
    warn_of_rows_left_out(table, column, np.isnan(md) & used, "is no depth")
    too_deep = used & (abs(md) > MAX_DEPTH)
    if too_deep.any():
        row = too_deep.argmax()
        raise InputError(
            f"{table.at(row)}: {column.cells[row]} {unit.name} is deeper than 30 km. "
            "Check the number and its unit.",
            code=ErrorCode.OUT_OF_RANGE,
        )
    return np.where(used, md, np.nan)


def by_rising_depth(table: Table, md: Array, kelvin: Array) -> tuple[Array, Array]:
    """The depths and temperatures of the rows in use, sorted. Repeats of a depth are averaged."""
    rows = np.flatnonzero(~np.isnan(md))
    md = md[rows]
    kelvin = kelvin[rows]
    directions = np.sign(np.diff(md))
    main_direction = 1 if directions.sum() >= 0 else -1
    turns_back = directions == -main_direction
    if turns_back.any():
        warn(
            f"{table.at(rows[turns_back.argmax() + 1])}: the depth turns back. The rows were "
            "sorted by depth; if the file holds several passes, keep only one."
        )
    sorted_md, first_row, depth_of_row, repeats = np.unique(
        md, return_index=True, return_inverse=True, return_counts=True
    )
    if len(sorted_md) == 1 and len(md) > 1:
        raise InputError(
            f"{table.name} has the same depth in every row, so it is not a log against depth. "
            f"{its_curves(table)}",
            code=ErrorCode.TOO_FEW_DATA,
        )
    first_kelvin = kelvin[first_row]
    differs = kelvin != first_kelvin[depth_of_row]
    if differs.any():
        warn(
            f"{table.at(rows[differs.argmax()])}: this depth occurs before, with another "
            "temperature. Temperatures at the same depth were averaged."
        )
        return sorted_md, np.bincount(depth_of_row, kelvin) / repeats
    return sorted_md, first_kelvin


def vertical_depths_at(
    wanted_md: Array, table: Table, column: Column, *, md: Array, md_unit: Unit, null: float
) -> Array | None:
    """The file's own vertical depths at some measured depths, or None if they cannot be used."""
    unit = agreed_unit(table.name, units_in_header(column, LENGTH)) or md_unit
    written, _ = table.numbers(column.as_depths())
    is_null = (written == null) | np.isin(written, _NULL_DEPTHS)
    rows = np.flatnonzero(~np.isnan(md + written) & ~is_null)
    rows = rows[np.argsort(md[rows])]
    md = md[rows]
    tvd = written[rows] * unit.scale
    covers_the_log = (
        len(rows) > 1
        and md[0] <= wanted_md[0] + _TVD_SLACK
        and md[-1] >= wanted_md[-1] - _TVD_SLACK
    )
    if covers_the_log and tvd[-1] > tvd[0] and (tvd <= md + _TVD_SLACK).all():
        return np.interp(wanted_md, md, tvd)
    warn(
        f"{table.name}: {quoted(column.header)} has gaps or does not fit the measured depths, so "
        "the vertical depths were taken from the case's survey."
    )
    return None

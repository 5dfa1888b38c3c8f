"""Reading and checking the measured and vertical depths of a survey."""

import numpy as np

from wtp.errors import ErrorCode, InputError, warn
from wtp.io.record import ColumnRead, note
from wtp.io.surveys.columns import SurveyColumns
from wtp.io.tables import Column
from wtp.io.tables.cells import quoted
from wtp.io.tables.headings import (
    agreed_unit,
    depth_units_in_title,
    units_in_header,
    units_in_option,
)
from wtp.numerics.elementwise import Array
from wtp.units import LENGTH, Unit, figure

MAX_DEPTH = 30_000.0  # m, which is twice the longest well
# A file's TVD may differ from that of its angles by this much, plus a share of the length surveyed.
_TVD_TOLERANCE = 0.5  # m
_TVD_TOLERANCE_PER_METRE = 1e-3


def md_unit_of(survey: SurveyColumns, typed_unit: str | None, option: str) -> Unit:
    """The unit of the measured depths. `typed_unit` is the value of the user's `option`."""
    table = survey.table
    stated = units_in_header(survey.md, LENGTH) or depth_units_in_title(table)
    for column in (survey.tvd, survey.subsea_tvd):
        if column and not stated:
            stated = units_in_header(column, LENGTH)
    if unit := agreed_unit(table.name, stated + units_in_option(option, typed_unit, LENGTH)):
        return unit
    raise InputError(
        f'{table.name} does not give the unit of its depths. Set {option} = "m" or "ft", '
        'or write the header like "MD (m)".',
        code=ErrorCode.MISSING_UNIT,
    )


def _depths_as_written(survey: SurveyColumns, column: Column) -> Array:
    depths = survey.table.readable_numbers(column.as_depths())
    survey.require_filled(column, depths)
    return depths


def _unit_of(survey: SurveyColumns, column: Column, md_unit: Unit) -> Unit:
    return agreed_unit(survey.table.name, units_in_header(column, LENGTH)) or md_unit


def measured_depths(survey: SurveyColumns, unit: Unit) -> Array:
    """The measured depth of each row, m."""
    column = survey.md
    note(ColumnRead(column.header, "measured depth", unit.name))
    md = unit.to_si(_depths_as_written(survey, column))
    negative = "is negative. Measure depths down from the top of the well."
    survey.require(column, md >= 0, negative, ErrorCode.OUT_OF_RANGE)
    too_deep = "is deeper than 30 km. Check the number and its unit."
    survey.require(column, md <= MAX_DEPTH, too_deep, ErrorCode.OUT_OF_RANGE)
    out_of_order = "is less than the depth before it. List the stations from the top down."
    survey.require(column, np.r_[True, np.diff(md) >= 0], out_of_order, ErrorCode.INVALID_VALUE)
    return md


def _last_digit(values: Array) -> float:
    """The step to which values seem to be rounded: 1, 0.1 or else 0.01."""
    for step in (1.0, 0.1):
        if np.allclose(np.round(values / step), values / step):
            return step
    return 0.01


def vertical_depths(survey: SurveyColumns, md: Array, md_unit: Unit) -> Array:
    """The file's TVD from the datum of its measured depths, m, for a survey without angles."""
    column = survey.tvd or survey.subsea_tvd
    assert column
    is_subsea = survey.tvd is None
    unit = _unit_of(survey, column, md_unit)
    written = _depths_as_written(survey, column)
    in_range = abs(written) <= MAX_DEPTH / unit.scale
    survey.require(column, in_range, "is deeper than 30 km.", ErrorCode.OUT_OF_RANGE)

    tvd = unit.to_si(written)
    is_elevation = tvd[-1] < (tvd[0] if is_subsea else min(tvd[0], 0))
    meaning = "elevation" if is_elevation else "subsea TVD" if is_subsea else "TVD"
    note(ColumnRead(column.header, meaning, unit.name))
    if is_elevation:
        tvd = -tvd
    if is_subsea and md[0] == 0:
        tvd = tvd - tvd[0]
    elif is_subsea and not survey.md_is_subsea:
        raise InputError(
            f"{survey.table.name}: {quoted(column.header)} has another datum than the measured "
            "depth. Add a station at MD 0, a column of TVD from the same datum, or the angles.",
            code=ErrorCode.MISSING_INPUT,
        )

    # Rounding to the last digit written can make a vertical step look longer than it is.
    slack = 2.001 * _last_digit(written) * max(unit.scale, md_unit.scale)
    md_steps = np.diff(md, prepend=0)
    tvd_steps = np.diff(tvd, prepend=0)
    survey.require(
        column,
        (abs(tvd_steps) <= md_steps + slack) & (tvd <= md + slack),
        "changes by more than the measured depth does. Check that both have the same unit "
        "and datum, and that the columns are not swapped.",
        ErrorCode.CONFLICTING_INPUTS,
    )
    return tvd


def without_rounding(md: Array, tvd: Array) -> Array:
    """The nearest TVDs that never change by more than the measured depth does."""
    depths = []
    previous = 0.0
    for md_step, written in zip(np.diff(md, prepend=0).tolist(), tvd.tolist(), strict=True):
        previous = min(max(written, previous - md_step), previous + md_step)
        depths.append(previous)
    return np.array(depths)


def warn_if_tvd_disagrees(survey: SurveyColumns, md: Array, tvd: Array, md_unit: Unit) -> None:
    """Warn if the file's own TVD is not `tvd`, which its angles give."""
    table = survey.table
    column = survey.tvd or survey.subsea_tvd
    if column is None:
        return
    unit = _unit_of(survey, column, md_unit)
    note(ColumnRead(column.header, "a check on the TVD from the angles", unit.name))
    written, _ = table.numbers(column)
    stated = unit.to_si(written)
    rows = np.flatnonzero(abs(stated) <= MAX_DEPTH)
    if not len(rows):
        return
    # The column may be a depth or an elevation. The right one differs by a nearly constant offset.
    as_depth = stated[rows] - tvd[rows]
    as_elevation = -stated[rows] - tvd[rows]
    difference = as_elevation if np.ptp(as_elevation) < np.ptp(as_depth) else as_depth
    offset = abs(difference[0])
    drift = abs(difference - difference[0])
    tolerance = _TVD_TOLERANCE + _TVD_TOLERANCE_PER_METRE * (md[rows] - md[rows[0]])
    if (drift > tolerance).any():
        worst = drift.argmax()
        warn(
            f"{table.at(rows[worst])}: {quoted(column.header)} disagrees with the angles by "
            f"{figure(drift[worst] / unit.scale, 3)} {unit.name}. The angles were used."
        )
    elif survey.tvd and offset > _TVD_TOLERANCE:
        warn(
            f"{table.at(rows[0])}: {quoted(column.header)} differs from the TVD of the angles by "
            f"{figure(offset / unit.scale, 3)} {unit.name} from here on: it has another "
            "datum, or the stations above are missing. The angles were used."
        )

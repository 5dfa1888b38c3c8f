"""A flowing pressure survey: pressures against measured depth, from a log file of any format."""

import re

import numpy as np
import pandas as pd

from wtp.errors import ErrorCode, InputError
from wtp.io.inputs import with_origin
from wtp.io.logs.log_file import LogFile, LogPurpose
from wtp.io.logs.options import LogOptions
from wtp.io.logs.readings import depths_in_use, warn_of_rows_left_out
from wtp.io.logs.single import first_log
from wtp.io.logs.temperature_curves import LogCurve, its_curves
from wtp.io.tables.cells import quoted
from wtp.io.tables.headings import agreed_unit, heading, units_in_header
from wtp.io.text import FilePath
from wtp.units import PRESSURE

_HIGHEST_PRESSURE = 3000e5  # Pa
_NULLS = (-999.0, -999.25, -9999.0, 0.0)  # as written; a dead gauge reads zero
_AT_SURFACE = re.compile(r"\b(whp|thp|fthp|chp|wellhead|surface|tubing head|casing|annulus)\b")


def read_pressure_survey(path: FilePath) -> pd.DataFrame:
    """`md_m` and `pressure_pa`, by rising depth. Both columns must state their units."""
    log = first_log(path, LogOptions(), LogPurpose.PRESSURE_SURVEY)
    table, column = log.table, _pressure_curve(log).column
    unit = agreed_unit(table.name, units_in_header(column, PRESSURE))
    assert unit
    log.note_use(column, "pressure", unit)
    written = table.readable_numbers(column, largest=_HIGHEST_PRESSURE / unit.scale)
    written[written == log.null] = np.nan
    is_null = np.isin(written, _NULLS)
    warn_of_rows_left_out(table, column, is_null, "was taken for a null")
    pressure = unit.to_si(np.where(is_null, np.nan, written.clip(-1e100, 1e100)))
    impossible = (pressure <= 0) | (pressure > _HIGHEST_PRESSURE)
    if impossible.any():
        raise InputError(
            f"{table.at_cell(impossible.argmax(), column)} is not a pressure in a well. "
            "Check the number and its unit.",
            code=ErrorCode.OUT_OF_RANGE,
        )
    md = depths_in_use(table, log.depth_columns.main, log.md, log.depth_unit, ~np.isnan(pressure))
    survey = pd.DataFrame({"md_m": md, "pressure_pa": pressure}).dropna()
    if survey.empty:
        raise InputError(
            f"{table.name} has no row with both a depth and a value of {quoted(column.header)}.",
            code=ErrorCode.TOO_FEW_DATA,
        )
    return with_origin(survey.sort_values("md_m", kind="stable", ignore_index=True), [path])


def _pressure_curve(log: LogFile) -> LogCurve:
    """The one curve that has a unit of pressure, and was not measured at the surface."""
    candidates = []
    for curve in log.curves:
        words = heading(curve.column.header, PRESSURE)
        if words.units and not _AT_SURFACE.search(f"{words.name} {curve.description.lower()}"):
            candidates.append(curve)
    if not candidates:
        raise InputError(
            f"{log.table.name} has no downhole pressure with a unit. Write its header as "
            f'"Pressure (bara)" or "Pressure (psig)". {its_curves(log.table)}',
            code=ErrorCode.MISSING_COLUMN,
        )
    if len(candidates) > 1:
        headers = ", ".join(quoted(curve.column.header) for curve in candidates[:40])
        raise InputError(
            f"{log.table.name} has several pressures: {headers}. Keep only the one in the well.",
            code=ErrorCode.AMBIGUOUS_INPUT,
        )
    return candidates[0]

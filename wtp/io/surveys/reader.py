"""Directional surveys from CSV, text, xlsx and LAS."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from wtp.errors import ErrorCode, InputError
from wtp.io.inputs import with_origin
from wtp.io.record import Detail, LeftOut, note
from wtp.io.surveys.angles import azimuths, inclinations, warn_if_implausible, warn_if_starts_flat
from wtp.io.surveys.columns import SurveyColumns, open_survey
from wtp.io.surveys.depths import (
    md_unit_of,
    measured_depths,
    vertical_depths,
    warn_if_tvd_disagrees,
    without_rounding,
)
from wtp.io.tables import Column
from wtp.io.tables.cells import counted
from wtp.io.text import FilePath
from wtp.io.times import ReadOptions
from wtp.numerics.elementwise import Array, BoolArray
from wtp.units import Unit, figure
from wtp.well.trajectory import Trajectory

# The angle at the top is judged over this length, since rounding can make a short step look flat.
_TOP_OF_WELL = 100.0  # m
_MOST_LISTED = 5  # lines


@dataclass(frozen=True, kw_only=True)
class _Stations:
    trajectory: Trajectory
    md: Array
    angles: tuple[Array, Array] | None  # inclination and azimuth in degrees, if the file has them


def _new_stations(survey: SurveyColumns, md: Array, *values: Array) -> BoolArray:
    """Which rows are not a repeat of the station before. One depth with two values is an error."""
    is_new: BoolArray = np.r_[True, np.diff(md) > 0]
    is_unchanged = np.r_[True, np.all([np.diff(value) == 0 for value in values], axis=0)]
    survey.require(
        survey.md,
        is_new | is_unchanged,
        "is also the depth of the row before, which has other values. Delete one of the two.",
        ErrorCode.CONFLICTING_INPUTS,
    )
    if md[-1] == 0:
        raise InputError(
            f"{survey.table.name} has no station below zero depth.", code=ErrorCode.TOO_FEW_DATA
        )
    if not is_new.all():
        lines = ", ".join(map(str, survey.table.lines[~is_new][:_MOST_LISTED]))
        note(LeftOut(counted(int((~is_new).sum()), "repeated station"), f"see line {lines}"))
    return is_new


def _from_vertical_depths(survey: SurveyColumns, md: Array, md_unit: Unit) -> _Stations:
    tvd = vertical_depths(survey, md, md_unit)
    kept = _new_stations(survey, md, tvd)
    md = md[kept]
    trajectory = Trajectory.from_depths(md, without_rounding(md, tvd[kept]))
    top_length = min(md[-1], _TOP_OF_WELL)
    cosine = np.clip(trajectory.tvd_at(top_length) / top_length, -1, 1)
    fix = "Check the unit and the datum of its vertical depths"
    warn_if_starts_flat(survey.table.name, float(np.degrees(np.arccos(cosine))), fix)
    return _Stations(trajectory=trajectory, md=md, angles=None)


def _from_angles(survey: SurveyColumns, column: Column, md: Array, md_unit: Unit) -> _Stations:
    name = survey.table.name
    inclination = inclinations(survey, column)
    azimuth = azimuths(survey, inclination)
    direction = np.where(inclination > 0, azimuth % 360, 0)  # A vertical hole has none.
    kept = _new_stations(survey, md, inclination, direction)
    inclination = inclination[kept]
    azimuth = azimuth[kept]
    try:
        trajectory = Trajectory.from_angles(md[kept], np.radians(inclination), np.radians(azimuth))
    except InputError as error:
        raise InputError(f"{name}: {error}", code=error.code) from None
    warn_if_implausible(name, md[kept], inclination, azimuth)
    warn_if_tvd_disagrees(survey, md, np.asarray(trajectory.tvd_at(md)), md_unit)
    return _Stations(trajectory=trajectory, md=md[kept], angles=(inclination, azimuth))


def _read_stations(
    path: FilePath, unit: str | None, option: str, decimal: str | None = None
) -> _Stations:
    survey = open_survey(path, ReadOptions(decimal=decimal))
    md_unit = md_unit_of(survey, unit, option)
    md = measured_depths(survey, md_unit)
    if survey.inclination is None:
        stations = _from_vertical_depths(survey, md, md_unit)
    else:
        stations = _from_angles(survey, survey.inclination, md, md_unit)
    first_md, last_md, last_tvd = (
        f"{figure(md_unit.from_si(float(depth)), 6)} {md_unit.name}"
        for depth in (md[0], md[-1], stations.trajectory.tvd_at(md[-1]))
    )
    extent = f"{len(stations.md):,} stations from MD {first_md} to {last_md} (TVD {last_tvd})"
    note(Detail("Path", extent, in_brief=True))
    return stations


def read_trajectory(
    path: FilePath, unit: str | None = None, *, option: str = "unit", decimal: str | None = None
) -> Trajectory:
    """The well path in a survey file. Errors call `unit` by the name `option`."""
    return _read_stations(path, unit, option, decimal).trajectory


def read_survey(
    path: FilePath, unit: str | None = None, *, decimal: str | None = None
) -> pd.DataFrame:
    """Read the stations of a directional survey.

    The file holds measured depth (MD) with inclination, or MD with true vertical depth (TVD).
    From angles, TVD is calculated by minimum curvature. From TVD, the inclination is that of the
    interval below each station. With no azimuth the well lies in one plane, and the azimuth is 0.

    Parameters
    ----------
    path : str or path
        A CSV, text, xlsx or LAS file. Write ``"book.xlsx#Sheet"`` to choose a sheet.
    unit : str, optional
        The unit of the depths, such as ``"m"`` or ``"ft"``, if the file gives none.
    decimal : str, optional
        ``"."`` or ``","``: the decimal mark of numbers such as 1,234.

    Returns
    -------
    pandas.DataFrame
        A row for each station, with ``md_m``, ``inclination_deg``, ``azimuth_deg`` and ``tvd_m``.

    Examples
    --------
    >>> import wtp
    >>> from pathlib import Path
    >>> _ = Path("survey.csv").write_text("MD (m),Inclination (deg)\\n0,0\\n500,0\\n1500,30\\n")
    >>> wtp.read_survey("survey.csv").round(1)
         md_m  inclination_deg  azimuth_deg   tvd_m
    0     0.0              0.0          0.0     0.0
    1   500.0              0.0          0.0   500.0
    2  1500.0             30.0          0.0  1454.9
    """
    stations = _read_stations(path, unit, "unit", decimal)
    md = stations.md
    if stations.angles:
        inclination, azimuth = stations.angles
    else:
        inclination = np.degrees(np.asarray(stations.trajectory.inclination_at(md)))
        azimuth = np.zeros_like(md)
    columns = {
        "md_m": md,
        "inclination_deg": inclination,
        "azimuth_deg": azimuth,
        "tvd_m": stations.trajectory.tvd_at(md),
    }
    return with_origin(pd.DataFrame(columns), [path])

"""A survey's angles as they are written: 12.5, 12°30', 1 3/4, N45E, or from the horizontal."""

import re
import unicodedata

import numpy as np

from wtp.errors import ErrorCode, InputError, warn
from wtp.io.record import ColumnRead, Guess, note
from wtp.io.surveys.columns import SurveyColumns
from wtp.io.tables import Column, Table
from wtp.io.tables.cells import number, quoted
from wtp.io.tables.headings import agreed_unit, units_in_header
from wtp.numerics.elementwise import Array
from wtp.units import ANGLE

_NEAR_HORIZONTAL = 60.0  # degrees; slant rigs reach 45
_SHARPEST_DOGLEG = 25.0  # degrees in 30 m; only a short-radius well bends more
_SMALLEST_BEND_REPORTED = 10.0  # degrees between two stations, however close

_DECIMAL = r"\d{1,3}(?:[.,]\d+)?"
_DEGREES_MINUTES_SECONDS = re.compile(
    rf"({_DECIMAL}) ?(?:[°o:]|deg|d)? ?"
    rf"(?:(?<=\D)({_DECIMAL}) ?[':m]? ?(?:(?<=\D)({_DECIMAL}) ?(?:\"|'')?)?)?"
)
_FRACTION = re.compile(r"(?:(\d{1,2})[ -])?([1-7])/([248]) ?°?")
_QUADRANT = re.compile(r"([ns])[ .-]*(\d.*?)[ .-]*([ew])")
_COMPASS_POINTS = "n nne ne ene e ese se sse s ssw sw wsw w wnw nw nnw".split()  # noqa: SIM905
_FROM_HORIZONTAL = re.compile(
    r"(from|to|above|below|rel\w*|wrt)\W+(the )?hori?z|\b90\W*(=|is)\W*vert"
)
_FROM_HORIZONTAL_IN_TITLE = re.compile(
    rf"(incl|angle|dip)[^,;\t]{{0,40}}({_FROM_HORIZONTAL.pattern})"
)


def _angle_in(text: str) -> float | None:
    """The degrees in text such as 1 3/4 or 12°30'."""
    if match := _FRACTION.fullmatch(text):
        whole, numerator, denominator = match.groups("0")
        return int(whole) + int(numerator) / int(denominator)
    if match := _DEGREES_MINUTES_SECONDS.fullmatch(text):
        degrees, minutes, seconds = (float(part.replace(",", ".")) for part in match.groups("0"))
        if minutes < 60 and seconds < 60:
            return degrees + minutes / 60 + seconds / 3600
    return None


def _azimuth_of_bearing(north_or_south: str, angle: float, east_or_west: str) -> float:
    """The azimuth of a direction such as S30W."""
    from_north = angle if north_or_south == "n" else 180 - angle
    return (from_north if east_or_west == "e" else -from_north) % 360


def _spelled_angle(cell: str, is_direction: bool) -> float | None:
    """The degrees in a cell that is not a plain number, or None if it is not understood."""
    text = re.sub(r"(?<=\d)(?=[¼½¾])", " ", cell[:40])  # Normalising would turn 1½ into 11/2.
    text = unicodedata.normalize("NFKC", text).lower()
    text = text.translate(str.maketrans("⁄′’”", "/''\"")).removeprefix("due ")
    if is_direction:
        initials = re.sub(r"(?<=[ns])o[ru]th|(?<=e)ast|(?<=w)est|[ -]", "", text)
        if initials in _COMPASS_POINTS:
            return 360 / len(_COMPASS_POINTS) * _COMPASS_POINTS.index(initials)
        if bearing := _QUADRANT.fullmatch(text):
            north_or_south, angle_text, east_or_west = bearing.groups()
            angle = _angle_in(angle_text)
            if angle is None or angle > 90:
                return None
            return _azimuth_of_bearing(north_or_south, angle, east_or_west)
    return _angle_in(text)


def _with_quadrants(table: Table, angles: Array) -> Array:
    """Azimuths from angles of up to 90 degrees, if another column gives the quadrant of each."""
    if (angles > 90).any():
        return angles
    for column in table.columns:
        if not re.search("(?i)quad", column.header):
            continue
        quadrants = [cell.lower() for cell in column.cells]
        if set(quadrants) <= {"", "ne", "se", "sw", "nw"}:
            note(ColumnRead(column.header, "quadrant of the azimuth"))
            directions = [
                _azimuth_of_bearing(quadrant[0], angle, quadrant[1]) if quadrant else angle
                for quadrant, angle in zip(quadrants, angles, strict=True)
            ]
            return np.array(directions)
    return angles


def _degrees(table: Table, column: Column, is_direction: bool = False) -> Array:
    """A column of angles in degrees, NaN where there is none."""
    unit = agreed_unit(table.name, units_in_header(column, ANGLE))
    if unit is None and re.search(r"%|\b(gon|grads?|mrad)\b", column.header, re.IGNORECASE):
        raise InputError(
            f"{table.name}: give {quoted(column.header)} in degrees or radians.",
            code=ErrorCode.WRONG_UNIT,
        )
    meaning = "azimuth" if is_direction else "inclination"
    note(ColumnRead(column.header, meaning, unit.name if unit else "deg"))
    if unit == ANGLE.unit("rad"):
        return np.degrees(table.readable_numbers(column, largest=360))
    spelled: dict[str, float | None] = {}
    for cell in set(column.cells):
        if not np.isnan(number(cell, ".")):
            continue
        if is_direction and cell.lower().startswith("vert"):
            spelled[cell] = None  # A vertical hole has no direction.
        elif (angle := _spelled_angle(cell, is_direction)) is not None:
            spelled[cell] = angle
    angles = table.readable_numbers(column.with_values(spelled), largest=360)
    return _with_quadrants(table, angles) if is_direction else angles


def _is_from_horizontal(table: Table, column: Column) -> bool:
    header = column.header.lower().replace("_", " ")
    if _FROM_HORIZONTAL.search(header) or re.search(r"\b(dip|plunge)\b", header):
        return True
    if "vert" in header:
        return False
    return any(_FROM_HORIZONTAL_IN_TITLE.search(line.lower()) for line in table.title)


def inclinations(survey: SurveyColumns, column: Column) -> Array:
    """Degrees from the vertical, also where the file counts them from the horizontal."""
    angles = _degrees(survey.table, column)
    if _is_from_horizontal(survey.table, column):
        what = f"{quoted(column.header)} counts from the horizontal"
        note(Guess(what, 'name the column "Inclination (from vertical)"'))
        # Downward is negative to some and positive to others, and a well starts downward.
        angles = 90 + angles if angles[0] < 0 else 90 - angles
    survey.require_filled(column, angles)
    complaint = "is not an angle from the vertical, 0 to 180 degrees."
    survey.require(column, (angles >= 0) & (angles <= 180), complaint, ErrorCode.OUT_OF_RANGE)
    return angles


def azimuths(survey: SurveyColumns, inclination: Array) -> Array:
    """Degrees from the north. They are all zero if the survey has none."""
    column = survey.azimuth
    if column is None:
        note(Guess("The well lies in one plane", 'add a column "Azimuth"'))
        return np.zeros_like(inclination)
    angles = _degrees(survey.table, column, is_direction=True)
    # A vertical hole has no direction, so surveys often leave it out there.
    angles = np.where(np.isnan(angles) & (inclination == 0), 0, angles)
    survey.require_filled(column, angles)
    complaint = "is not a direction, 0 to 360 degrees."
    survey.require(column, abs(angles) <= 360, complaint, ErrorCode.OUT_OF_RANGE)
    return angles


def warn_if_starts_flat(name: str, inclination: float, fix: str) -> None:
    """Warn of a well whose first inclination, in degrees, is near the horizontal."""
    if inclination > _NEAR_HORIZONTAL:
        warn(
            f"{name}: the well starts {inclination:.0f} degrees from the vertical, which is "
            f"near the horizontal. {fix}; if the upper stations are missing, add them."
        )


def _doglegs(inclination: Array, azimuth: Array) -> Array:
    """The angle by which the hole bends from each station to the next, in degrees."""
    tilt = np.radians(inclination)
    turn = np.radians(np.diff(azimuth))
    cosine = np.cos(np.diff(tilt)) - np.sin(tilt[1:]) * np.sin(tilt[:-1]) * (1 - np.cos(turn))
    doglegs: Array = np.degrees(np.arccos(np.clip(cosine, -1, 1)))
    return doglegs


def _look_like_radians(inclination: Array, azimuth: Array) -> bool:
    """Whether the angles, read as radians, would be those of an ordinary deviated well."""
    inclinations_fit = 0.2 < inclination.max() < 2
    azimuths_fit = azimuth.min() >= 0 and 1 < azimuth.max() < 6.3 and (azimuth % 1).any()
    return bool(len(inclination) >= 5 and inclinations_fit and azimuths_fit)


def warn_if_implausible(name: str, md: Array, inclination: Array, azimuth: Array) -> None:
    """Warn of a path, in metres and degrees, that is more likely a fault of the file."""
    fix = 'If its angles are from the horizontal, head them "Inclination (from horizontal)"'
    warn_if_starts_flat(name, inclination[0], fix)
    if len(md) < 2:
        return
    doglegs = _doglegs(inclination, azimuth)
    too_sharp = doglegs > np.maximum(_SHARPEST_DOGLEG * np.diff(md) / 30, _SMALLEST_BEND_REPORTED)
    if too_sharp.any():
        row = too_sharp.argmax()
        warn(
            f"{name}: the well bends by {doglegs[row]:.0f} degrees between {md[row]:.6g} m and "
            f"{md[row + 1]:.6g} m. Check those stations, and that no columns are swapped."
        )
    elif _look_like_radians(inclination, azimuth):
        warn(
            f"{name}: all angles are small enough to be radians. "
            'If they are, add "(rad)" to their headers.'
        )

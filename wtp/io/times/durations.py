"""A length of time, such as "7.5 h", "1 d 6 h", "7h30", "20:15 h" or "PT6H30M"."""

import re
from itertools import pairwise

from wtp import units
from wtp.errors import ErrorCode, InputError
from wtp.units import DAY, HOUR, TIME

_MINUTE = 60.0
_NUMBER = (
    r"(?:\d+ )?\d+/[1-9]\d*|\d* ?[¼-¾]"
    r"|(?:\d{1,3}(?:[ ']\d{3})+(?:[.,]\d+)?|\d+(?:[.,_]\d+)*\.?|[.,]\d+)(?:e[+-]?\d+)?"
)
_TERM = re.compile(rf"({_NUMBER}) ?([a-z]+)\.?(?:,? and |,? |(?=\d)|$)", re.ASCII)
_COLONS = re.compile(
    r"(?:(?P<days>\d+)(?: ?(?:d|days?),? |\.(?=\d\d:\d\d:)))?"
    r"(?P<first>\d+):(?P<second>[0-5]\d)(?::(?P<third>[0-5]\d(?:[.,]\d+)?))? ?(?P<unit>[a-z]*)",
    re.ASCII,
)
_HOURS_THEN_MINUTES = re.compile(r"\d+(?:h| h )[0-5]\d", re.ASCII)
_ISO_8601 = re.compile(r"p(?=.*\d)(?:{0}d)?(?:t(?:{0}h)?(?:{0}m)?(?:{0}s)?)?".format(r"([\d.]+)"))
# A header may give the layout of its cells in place of a unit.
_LAYOUTS = {"h": re.compile(r"\[?h+\]?:mm(:ss)?"), "min": re.compile(r"mm?:ss")}


def time_unit(spelling: str) -> units.Unit | None:
    """The unit of time in a header: "h", or "hh:mm" for hours that are written with a colon."""
    named = (name for name, layout in _LAYOUTS.items() if layout.fullmatch(spelling.lower()))
    return TIME.find(next(named, spelling))


def _number(text: str, decimal: str | None) -> float:
    if decimal and re.fullmatch(r"[1-9]\d{0,2}[.,]\d{3}", text):
        return float(text.replace(decimal, ".") if decimal in text else re.sub("[.,]", "", text))
    value, rest = units.split(text)
    if rest:
        raise InputError("has a number that cannot be read.", code=ErrorCode.INVALID_VALUE)
    return value


def _with_colons(match: re.Match[str], unit: str) -> float | None:
    """The first number is in the unit, and each of the others in sixtieths of the one before."""
    if match["days"] and (match["unit"] or int(match["first"]) > 23):
        return None
    stated = time_unit("h" if match["days"] else match["unit"] or unit)
    if stated is None or stated.scale not in ((HOUR,) if match["third"] else (HOUR, _MINUTE)):
        return None
    third = float((match["third"] or "0").replace(",", "."))
    sixtieths = 60 * int(match["first"]) + int(match["second"])
    return DAY * int(match["days"] or 0) + sixtieths * (stated.scale / 60) + third


def _sum_of_terms(text: str, decimal: str | None) -> float | None:
    """Numbers with units, each unit smaller than the one before."""
    terms: list[tuple[str, float]] = []
    position = 0
    while position < len(text):
        match = _TERM.match(text, position)
        if not match:
            return None
        number, spelling = match.groups()
        # Alone, "30 m" is a length.
        is_minutes = spelling == "m" and terms and terms[-1][1] == HOUR
        unit = TIME.find("min" if is_minutes else spelling)
        if unit is None:
            return None
        terms.append((number, unit.scale))
        position = match.end()
    if not terms or any(later >= earlier for (_, earlier), (_, later) in pairwise(terms)):
        return None
    return sum(_number(number, decimal) * scale for number, scale in terms)


def duration(text: str, unit: str = "", decimal: str | None = None) -> float | None:
    """The seconds in a length of time, or None if the whole text is not one.

    `unit` is that of a header, for a cell such as "6.5" or "6:30" that has none itself. `decimal`
    is the decimal mark, if it is known. The caller puts a name in front of an error's message.
    """
    if len(text) > units.MAX_TEXT:
        return None
    text = " ".join(text.lower().replace("−", "-").split())
    sign = -1 if text.startswith("-") else 1
    text = text[1:] if text.startswith(("+", "-")) else text
    if match := _COLONS.fullmatch(text):
        # Python writes minus one hour as "-1 day, 23:00:00", which others read as minus 47.
        seconds = None if match["days"] and sign < 0 else _with_colons(match, unit)
    elif match := _ISO_8601.fullmatch(text):
        parts = zip(match.groups("0"), (DAY, HOUR, _MINUTE, 1.0), strict=True)
        seconds = sum(_number(number, ".") * scale for number, scale in parts)
    elif _HOURS_THEN_MINUTES.fullmatch(text):
        seconds = _sum_of_terms(f"{text} min", decimal)
    elif (stated := time_unit(unit)) and re.fullmatch(_NUMBER, text, re.ASCII):
        seconds = _number(text, decimal) * stated.scale
    else:
        seconds = _sum_of_terms(text, decimal)
    return None if seconds is None else sign * seconds


def read_duration(value: object, unit: str = "", decimal: str | None = None) -> float:
    """As `duration`, but anything else is an error. The caller puts a name in front of it."""
    if isinstance(value, str):
        if (seconds := duration(value, unit, decimal)) is not None:
            return seconds
        if ":" in value:
            raise InputError(
                'is not a length of time. Write hours and minutes as "6:30 h" or "6 h 30 min".',
                code=ErrorCode.INVALID_VALUE,
            )
    return units.read(value, TIME)[0]  # It names the fault, as it does for any other quantity.

"""Time zones: offsets from UTC, abbreviations, and the places of the tz database."""

import re
import zoneinfo
from datetime import UTC, datetime, timedelta, timezone, tzinfo
from functools import cache, lru_cache

from wtp.errors import ErrorCode, InputError, did_you_mean, warn

# Hours ahead of UTC.
_ABBREVIATIONS = {
    **{"Z": 0, "UTC": 0, "GMT": 0, "BST": 1, "WET": 0, "WEST": 1, "CET": 1, "CEST": 2, "MEZ": 1},
    **{"MESZ": 2, "EET": 2, "EEST": 3, "MSK": 3, "WAT": 1, "SAST": 2, "GST": 4, "PKT": 5},
    **{"IST": 5.5, "WIB": 7, "SGT": 8, "MYT": 8, "JST": 9, "AWST": 8, "ACST": 9.5, "ACDT": 10.5},
    **{"AEST": 10, "AEDT": 11, "NZST": 12, "NZDT": 13, "BRT": -3, "NST": -3.5, "NDT": -2.5},
    **{"AST": -4, "ADT": -3, "EST": -5, "EDT": -4, "CST": -6, "CDT": -5, "MST": -7, "MDT": -6},
    **{"PST": -8, "PDT": -7, "AKST": -9, "AKDT": -8, "HST": -10},
}
# These are also used elsewhere in the world, as CST is in China. Beside its partner, one is sure.
SHARED_ABBREVIATIONS = {"CST": "CDT", "AST": "ADT", "BST": "GMT", "IST": "", "GST": ""}
_OFFSET = r"(?i:UTC|GMT)? ?([+-])(0\d|1[0-4]|\d(?!\d))(?::?(00|30|45))?"
_PLACE = r"[A-Z][A-Za-z]+(?:/[A-Z][A-Za-z_-]+){1,2}"
# What may stand for a zone after a time of day. `written_zone` says if it is one.
ZONE = rf"{_OFFSET}|{_PLACE}|(?i:z|utc|gmt)|[A-Z]{{2,3}}T|MSK|MES?Z|WIB"
TIMEZONE_FIX = 'Give timezone (--timezone), such as "Europe/Oslo" or "UTC-06:00".'


@cache
def _places() -> dict[str, str]:
    """The names in the tz database, by their lower case."""
    return {name.lower(): name for name in zoneinfo.available_timezones()}


@lru_cache(maxsize=256)
def written_zone(text: str) -> tzinfo | None:
    """The zone of "+01:00", "UTC-6", "CEST" or "Europe/Oslo". None if it is not known."""
    if match := re.fullmatch(_OFFSET, text):
        sign, hours, minutes = match.groups("0")
        offset = timedelta(hours=int(hours), minutes=int(minutes))
        return timezone(-offset if sign == "-" else offset)
    if text.upper() in _ABBREVIATIONS:
        return timezone(timedelta(hours=_ABBREVIATIONS[text.upper()]))
    place = _places().get(text.lower().replace(" ", "_")) if "/" in text else None
    return zoneinfo.ZoneInfo(place) if place else None


def zone_named(option: str | tzinfo) -> tzinfo:
    """The zone of the option `timezone`."""
    if isinstance(option, tzinfo):
        # A zone of pytz gives a wrong offset unless it is used in pytz's own way.
        return written_zone(str(getattr(option, "zone", ""))) or option
    name = str(option).strip()
    zone = written_zone(name)
    if zone is not None and (zone == UTC or name.upper() not in _ABBREVIATIONS):
        return zone
    if zone is not None:
        raise InputError(
            f'timezone = "{name}" does not say whether the clocks change in summer. Name a place, '
            f'such as "Europe/Oslo" or "America/Chicago", or write "{zone}" if they do not.',
            code=ErrorCode.AMBIGUOUS_INPUT,
        )
    in_that_city = [place for key, place in _places().items() if key.endswith(f"/{name.lower()}")]
    hint = did_you_mean(min(in_that_city, default=name[:60]), sorted(_places().values()))
    raise InputError(
        f'timezone = "{name[:60]}" is unknown.{hint} Write for example "Europe/Oslo", "UTC" or '
        '"UTC-06:00".',
        code=ErrorCode.UNKNOWN_NAME,
    )


def zone_in_header(header: str) -> tzinfo | None:
    """The zone in a header such as "Time (UTC)" or "date [Europe/Oslo]".

    An abbreviation does not count, since "Time (CET)" often goes on through the summer.
    """
    match = re.search(rf"(?:^|[ _(\[])((?i:UTC|GMT)(?:{_OFFSET})?|{_PLACE})[)\]]?$", header[-80:])
    return written_zone(match[1]) if match else None


def offsets_at(clock_time: datetime, zone: tzinfo, name: str = "") -> list[timedelta]:
    """How far ahead of UTC a zone's clocks are when they show this time, the earlier moment first.

    There are two answers in the hour that repeats in autumn, and none in the hour that is skipped
    in spring. With `name`, only an offset that has this abbreviation counts.
    """
    both = [clock_time.replace(tzinfo=zone, fold=fold) for fold in (0, 1)]
    before, after = (moment.utcoffset() or timedelta() for moment in both)
    if name:
        pairs = zip(both, (before, after), strict=True)
        return [offset for moment, offset in pairs if moment.tzname() == name][:1]
    if before == after:
        return [before]
    return [before, after] if before > after else []


def clock_ahead(zones: dict[str, timedelta | None]) -> timedelta:
    """How far the first of two named clocks is ahead of the second.

    If only one has a time zone, both are taken to be in it, with a warning.
    """
    (first_name, first_zone), (second_name, second_zone) = zones.items()
    if first_zone is not None and second_zone is not None:
        return first_zone - second_zone
    if first_zone is not None:
        _warn_of_one_zone(first_zone, first_name, second_name)
    elif second_zone is not None:
        _warn_of_one_zone(second_zone, second_name, first_name)
    return timedelta()


def _warn_of_one_zone(zone: timedelta, with_zone: str, without_zone: str) -> None:
    warn(
        f"A time zone, {timezone(zone)}, is given for {with_zone} but not for {without_zone}. Both "
        f"were taken to be in that zone. {TIMEZONE_FIX}"
    )

"""One date or one time of day, as it was written."""

import re
import unicodedata
from datetime import datetime, timedelta
from functools import lru_cache
from typing import NamedTuple

from wtp.io.times.zones import ZONE

# In English, German, Dutch, the Scandinavian languages, French, Spanish, Portuguese and Italian,
# without accents. A name may be cut short, to three letters or more.
_MONTHS = (
    "january januari janner janvier enero janeiro gennaio",
    "february februari fevrier febrero fevereiro febbraio",
    "march marz maerz mrz maart mrt mars marts marzo marco",
    "april avril abril aprile",
    "may mai mei maj mayo maio maggio",
    "june juni juin junio junho giugno",
    "july juli juillet julio julho luglio",
    "august augustus augusti aout agosto",
    "september septembre septiembre setiembre setembro settembre",
    "october oktober octobre octubre outubro ottobre",
    "november novembre noviembre novembro",
    "december dezember desember decembre diciembre dezembro dicembre",
)
_WEEKDAY = re.compile(
    r"(?:mon|tue|tues|wed|wednes|thu|thur|thurs|fri|sat|satur|sun)(?:day)?\.?,? ", re.IGNORECASE
)

_FULL_YEAR = r"(?P<year>(?:1[89]|2[01])\d\d)"
_YEAR = r"(?P<year>(?:1[89]|2[01])?\d\d)"
_NAME = r"(?P<name>[^\W\d_]{3,10})"
_DAY = r"(?P<day>\d\d?)(?:st|nd|rd|th)?"
# A time of day may follow these.
_DAYS = [
    re.compile(pattern)
    for pattern in (
        r"(?P<year>\d{4})(?P<mark>[-/._])(?P<month>\d\d?)(?P=mark)(?P<day>\d\d?)(?!\d)",
        r"(?P<year>(?:19|20)\d\d)(?P<month>\d\d)(?P<day>\d\d)",
        r"(?P<day>\d\d?)(?P<order>[-/.])(?P<month>\d\d?)(?P=order)(?P<year>\d{4}|\d\d)(?!\d)",
        rf"{_DAY}[-/. ]*{_NAME}[-/., ]*{_YEAR}(?!\d)",
        rf"{_NAME}[-/. ]+{_DAY}[-/., ]+{_YEAR}(?!\d)",
        rf"{_FULL_YEAR}[-/. ]{_NAME}[-/. ]{_DAY}(?!\d)",
    )
]
# 2025.01 is a number, and 2025-1 is a label.
_WHOLE_MONTHS = [
    re.compile(pattern)
    for pattern in (
        r"(?P<year>\d{4})[-/](?P<month>\d\d)",
        rf"(?P<month>\d\d?)[-/]{_FULL_YEAR}",
        rf"{_NAME}[-/., ]+{_FULL_YEAR}",
        rf"{_FULL_YEAR}[-/ ]{_NAME}",
        rf"{_NAME}\.?[-/ ']'?(?P<year>\d\d)",
    )
]
_BEFORE_CLOCK = re.compile(r"T|,? (?:at |- )?|_|-(?!\d\d:\d\d$)|:|")

_SECONDS = r"(?P<seconds>\d\d(?:[.,]\d+)?)"
_AFTER_CLOCK = rf" ?(?:(?P<half>[aApP])\.? ?[mM]\.?)?[ _]?[(\[]?(?P<zone>{ZONE})?[)\]]?"
_CLOCKS = [
    re.compile(pattern + _AFTER_CLOCK)
    for pattern in (
        rf"(?P<hours>\d\d?):(?P<minutes>\d\d)(?::{_SECONDS})?(?: ?(?:h|hrs?|Uhr))?",
        rf"(?P<hours>\d\d?)(?P<mark>[-._])(?P<minutes>\d\d)(?P=mark){_SECONDS}",
        r"(?P<hours>\d\d)[-._](?P<minutes>\d\d)",
        r"(?P<hours>\d\d)h(?P<minutes>\d\d)(?:m(?P<seconds>\d\d)?s?)?",
        rf"(?P<hours>\d\d)(?P<minutes>\d\d)(?:{_SECONDS}(?P<thousandths>\d{{3}})?)?(?: ?hrs)?",
        r"(?P<hours>\d\d?)(?:\.(?P<minutes>\d\d))?(?= ?[aApP]\.? ?[mM])",
    )
]
_LONGEST = 80  # characters

# A spreadsheet counts days, and Unix seconds or milliseconds. Each is taken over these years only.
_SERIAL_DAYS = (18_264, 73_051)  # 1950 to 2100
_UNIX_SECONDS = (631_152_000, 4_102_444_800)  # 1990 to 2100


class TimeOfDay(NamedTuple):
    seconds: float  # since midnight
    zone: str = ""  # as it was written


class WrittenDate(NamedTuple):
    """The parts of a date as it was written. `columns.read_dates` makes a moment of them."""

    year: int
    month: int
    day: int | None  # None for a whole month, which stands for its first day
    # The "/" of 01/02/2025. Only a date that has one may have its day and month swapped.
    separator: str = ""
    has_short_year: bool = False
    time: TimeOfDay | None = None

    @property
    def zone(self) -> str:
        return self.time.zone if self.time else ""

    def moment(self, day_first: bool) -> datetime | None:
        """The date and time in one order of day and month, or None if that order gives no date."""
        month, day = self.month, 1 if self.day is None else self.day
        if self.separator and not day_first:
            month, day = day, month
        try:
            midnight = datetime(self.year, month, day)
            return midnight + timedelta(seconds=self.time.seconds) if self.time else midnight
        except (ValueError, OverflowError):
            return None


def full_year(short_year: int) -> int:
    """A year of two digits lies from 1969 to 2068, as in POSIX."""
    return short_year + (2000 if short_year < 69 else 1900)


@lru_cache(maxsize=256)
def month_named(name: str) -> int | None:
    """The number of the one month that has this name, or whose name starts so."""
    plain = unicodedata.normalize("NFKD", name.lower()).encode("ascii", "ignore").decode()
    months = [number for number, names in enumerate(_MONTHS, 1) if f" {plain}" in f" {names}"]
    return months[0] if len(months) == 1 and len(plain) == len(name) >= 3 else None


def _calendar_date(match: re.Match[str]) -> WrittenDate | None:
    parts = match.groupdict()
    month = month_named(parts["name"]) if "name" in parts else int(parts["month"])
    if month is None:
        return None
    has_short_year = len(parts["year"]) == 2
    year = full_year(int(parts["year"])) if has_short_year else int(parts["year"])
    day = int(parts["day"]) if "day" in parts else None
    return WrittenDate(year, month, day, parts.get("order", ""), has_short_year)


@lru_cache(maxsize=4096)
def time_of_day(text: str) -> TimeOfDay | None:
    """The time in "06:30", "6:30 PM", "0630" or "06.30.00 UTC". None if it is anything else.

    Some of these could be numbers too, so the caller must know that a time of day is meant.
    """
    match = next(filter(None, (pattern.fullmatch(text) for pattern in _CLOCKS)), None)
    if not match:
        return None
    parts = match.groupdict("")
    hours, minutes = int(parts["hours"]), int(parts["minutes"] or 0)
    seconds = float(parts.get("seconds", "").replace(",", ".") or 0)
    seconds += int(parts.get("thousandths") or 0) / 1000
    if parts["half"]:
        if hours > 12:
            return None
        hours = hours % 12 + (12 if parts["half"] in "pP" else 0)
    since_midnight = 3600 * hours + 60 * minutes + seconds
    if minutes > 59 or seconds >= 61 or since_midnight > 86400:
        return None
    return TimeOfDay(since_midnight, parts["zone"])


def written_date(text: str) -> WrittenDate | None:
    """The parts of a date, perhaps with a time of day. None if the whole text is not one."""
    if len(text) > _LONGEST:
        return None
    text = " ".join(text.split())
    if weekday := _WEEKDAY.match(text):
        text = text[weekday.end() :]
    for pattern in _DAYS:
        if (match := pattern.match(text)) and (date := _calendar_date(match)):
            rest = text[match.end() :]
            if not rest:
                return date
            # In "3 Mar 06:00:00", 06 is the hour and not the year.
            if date.has_short_year and rest.startswith(":") and rest.count(":") < 3:
                return None
            time = time_of_day(_BEFORE_CLOCK.sub("", rest, count=1))
            return date._replace(time=time) if time else None
    month = next(filter(None, (pattern.fullmatch(text) for pattern in _WHOLE_MONTHS)), None)
    return _calendar_date(month) if month else None


def numbered_date(number: float) -> str | None:
    """The date that a spreadsheet's serial number or a Unix time stands for, as text.

    The caller must know that a date is meant. None if the number is neither.
    """
    if _SERIAL_DAYS[0] <= number <= _SERIAL_DAYS[1]:
        return (datetime(1899, 12, 30) + timedelta(seconds=round(number * 86400))).isoformat()
    as_calendar = written_date(f"{number:.0f}"[:8])
    if as_calendar and as_calendar.moment(day_first=True):
        return None  # 2025030112 is more likely noon on 1 March 2025.
    for seconds in (number, number / 1000):
        if _UNIX_SECONDS[0] <= seconds <= _UNIX_SECONDS[1]:
            return f"{(datetime(1970, 1, 1) + timedelta(seconds=seconds)).isoformat()}Z"
    return None

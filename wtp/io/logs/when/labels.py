"""The time of a pass in a label: its header, its description or its file's name.

A label may hold other times than that of its pass, as "Temperature, 2 s filter" does. So the words
around a time decide. In a description, which is free text, each must be known to speak of a pass.
"""

import re
from dataclasses import replace
from typing import NamedTuple, TypeAlias

from wtp.errors import ErrorCode, InputError
from wtp.io.logs.temperature_curves import is_temperature
from wtp.io.tables.cells import quoted
from wtp.io.times import (
    LabelTime,
    ReadOptions,
    TimeOfDay,
    WrittenDate,
    numbered_date,
    time_in_label,
)
from wtp.io.times.zones import written_zone
from wtp.units import HOUR, TEMPERATURE

_LINKS = re.compile(
    r"(?i)after|at|of|the|from|since|into|in|on|for|before|prior|to|pre|post|[\W_]*"
)
_WORDS_OF_A_PASS = re.compile(
    r"(?i)t|si|shut|shut.?in|warm|warm.?back|back|(build|fall|draw|cool).?(up|off|down)?|off|up|down"
    r"|inj|inject\w+|prod|produc\w+|flow|flowing|static|start|start.?up|heating|cooling|circulation"
    r"|time|elapsed|date|utc|gmt|pass|run|log|logged|logging|survey|trace|profile|main|repeat"
    r"|well|wellbore|borehole|downhole|fluid|measured|raw|corrected|calibrated|final|data"
    r"|dts|plt|pts|ch|channel|fib(er|re)|sensor|deg|degrees|[a-z]|\S*\d\S*"
)
_SHUT_IN = re.compile(r"(?i:shut[-_ ]?in|warm[-_ ]?back)|(?<![A-Za-z])SI(?![A-Za-z])")
_BEFORE = re.compile(r"(?i)before|prior|(?<![a-z])pre[-_ ]?s")
# These show that a date is of something else than the logging.
OTHER_EVENT = re.compile(
    r"(?i)export|print|creat|saved|generat|modif|process|report|calibrat|spud|expir|releas"
)
# These show that a time is a setting of the instrument.
SETTING = re.compile(
    r"(?i)constant|filter|interval|step|sampl|av(erag|g)|mean|integrat|every|window"
)
_DAY_ORDER = re.compile(r"(?i)(?<![a-z])(?:(d{1,2})\Wm{1,2}|m{1,2}\Wd{1,2})\Wy{2,4}")
_LONGEST_ELAPSED = 1e8  # s
_UTC = re.compile(r"(?<![A-Za-z])(UTC|GMT)( ?[+-][\d:]+)?(?![A-Za-z])")


class SinceShutIn(NamedTuple):
    """A time that counts from the shut-in. Only the schedule tells when that was."""

    seconds: float


# Seconds from the schedule's start or from the shut-in, or a date as it was written, or not known.
PassTime: TypeAlias = float | SinceShutIn | str | None


class FoundTime(NamedTuple):
    """The time of a pass, and where it was found."""

    time: PassTime = None
    source: str = ""  # "the file's name"
    day: str = ""  # a date that came without its time of day
    caution: str = ""  # why the time may be wrong, or why there is none
    refusal: InputError | None = None  # to be raised, unless the user gives the times

    @property
    def says_something(self) -> bool:
        return bool(self.time is not None or self.day or self.refusal)


def says_shut_in(text: str) -> bool:
    """Whether text mentions a shut-in or a warm-back."""
    return bool(_SHUT_IN.search(text))


def with_stated_format(options: ReadOptions, remark: str) -> ReadOptions:
    """The options, with what a remark such as "Date (MM/DD/YYYY, UTC)" says of its dates."""
    if options.day_first is None and (order := _DAY_ORDER.search(remark)):
        options = replace(options, day_first=bool(order[1]))
    if (zone := _UTC.search(remark)) and written_zone(zone[0]):
        options = replace(options, timezone=zone[0])
    return options


def date_of_number(value: float, header: str) -> str | None:
    """A Unix time or a spreadsheet's serial as a date. Under "Time", 45000 may be seconds."""
    may_be_serial = re.search("(?i)date|stamp", header)
    return numbered_date(value) if may_be_serial or value > _LONGEST_ELAPSED else None


def _is_known(word: str) -> bool:
    is_unit = TEMPERATURE.find(word)
    return bool(_WORDS_OF_A_PASS.fullmatch(word) or is_unit or is_temperature(word))


def _speaks_of_a_pass(found: LabelTime, is_prose: bool) -> bool:
    """Whether the other words of a label allow its time to be that of the pass."""
    before, after = (
        [word for word in words if not _LINKS.fullmatch(word)]
        for words in (found.before, found.after)
    )
    is_date = isinstance(found.value, WrittenDate)
    if OTHER_EVENT.search(" ".join(before)) and (is_date or is_prose):
        return False
    if is_prose:
        return all(map(_is_known, before + after))
    if is_date:
        return True
    if SETTING.search(" ".join(before[-1:] + after[:1])):
        return False
    # A header or a name may start with any name. A sensor's own times are short.
    is_long = isinstance(found.value, float) and abs(found.value) >= HOUR
    return is_long or all(map(_is_known, before[1:][-1:] + after))


def _refused(label: str, source: str, error: InputError) -> FoundTime:
    return FoundTime(source=source, refusal=InputError(f"{quoted(label)} {error}", code=error.code))


def time_of_label(
    label: str, source: str, decimal: str | None = None, *, is_prose: bool = False
) -> FoundTime:
    """The time in a label such as "T after 9 h (degC)", "3 h shut-in" or "2025-01-31 10:00"."""
    try:
        found = time_in_label(label, decimal)
    except InputError as error:
        return FoundTime() if is_prose else _refused(label, source, error)
    if found is None:
        return FoundTime()
    if not _speaks_of_a_pass(found, is_prose):
        caution = f"{quoted(found.text)} in {source} may be the time of something else."
        return FoundTime(caution=caution)
    if isinstance(found.value, WrittenDate):
        if found.value.time:
            return FoundTime(found.text, source)
        return FoundTime(source=source, day=found.text)
    if isinstance(found.value, TimeOfDay):
        problem = "has a time of day with no date, or a time elapsed with no unit."
        return _refused(label, source, InputError(problem, code=ErrorCode.AMBIGUOUS_INPUT))
    if not says_shut_in(label):
        return FoundTime(found.value, source)
    seconds = -abs(found.value) if _BEFORE.search(label) else found.value
    return FoundTime(SinceShutIn(seconds), source)

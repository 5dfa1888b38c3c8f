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
from wtp.io.times.dates import month_named
from wtp.io.times.zones import written_zone
from wtp.units import HOUR, TEMPERATURE, TIME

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
# A word and a number before a length of time, which may name a well: "F_12_9h", "Well 7D 9h".
_NUMBERED_WORD = re.compile(
    r"(?<![^\W_])(?P<word>[^\W\d_]+)[ _-](?P<number>[1-9]\d{0,2}(?:-\d+)?[A-Z]?)"
    r"(?=(?P<following>[ _]\d{1,6})[\d.]{0,6}[ _]?(?i:[dhms]))"
)
# After a whole number, these may be its decimals or its thousands: "1_5h", "1 200 min".
_REST_OF_A_NUMBER = re.compile(r"_(5|25|75|0\d+)| \d{3}")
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
    def has_time(self) -> bool:
        """Whether there is a time, even one that is refused. No other place is then tried."""
        return self.time is not None or self.refusal is not None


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


def _as_one_name(match: re.Match[str]) -> str:
    """A word and its number as one field, "F12", if the number is surely no part of the time."""
    word, number = match["word"], match["number"]
    follows_a_number = re.search(r"\d", match.string[max(0, match.start() - 2) : match.start()])
    is_unit_of_time = TIME.find(word.lower()) and (follows_a_number or len(word) > 1)  # "Day 2 6h"
    if _LINKS.fullmatch(word) or is_unit_of_time:
        return match[0]
    is_a_well = bool(re.fullmatch(r"(?i)well|sensor|[a-su-z]", word))
    is_unknown = not (_is_known(word) or says_shut_in(word) or month_named(word))
    if number[-1].isalpha():
        is_name = is_a_well or (is_unknown and "-" in match[0])
    else:
        is_name = (is_a_well or is_unknown) and not _REST_OF_A_NUMBER.fullmatch(match["following"])
    return word + number.replace("-", "") if is_name else match[0]


def _time_beside_names(label: str, decimal: str | None) -> LabelTime | None:
    """As `time_in_label`, but the number of a well is not added to the time that follows it."""
    found = time_in_label(_NUMBERED_WORD.sub(_as_one_name, label), decimal)
    if found and isinstance(found.value, float):
        follows_a_name = not all(_is_known(w) or _LINKS.fullmatch(w) for w in found.before[-1:])
        starts_as_a_well = follows_a_name and re.match(r"\d+[A-Z][ _]", found.text)
        if starts_as_a_well or re.match(r"\d+_\d", found.text):
            raise InputError(
                f'may have the number of a well or a pass at the start of "{found.text}".',
                code=ErrorCode.AMBIGUOUS_INPUT,
            )
    return found


def _speaks_of_a_pass(found: LabelTime, is_prose: bool, shortest_sure: float) -> bool:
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
    is_long = isinstance(found.value, float) and abs(found.value) >= shortest_sure
    return is_long or all(map(_is_known, before[1:][-1:] + after))


def _refused(label: str, source: str, error: InputError) -> FoundTime:
    return FoundTime(source=source, refusal=InputError(f"{quoted(label)} {error}", code=error.code))


def time_of_label(
    label: str,
    source: str,
    decimal: str | None = None,
    *,
    is_prose: bool = False,
    shortest_sure: float = HOUR,
) -> FoundTime:
    """The time in a label such as "T after 9 h (degC)", "3 h shut-in" or "2025-01-31 10:00".

    Among unknown words, a time of fewer seconds than `shortest_sure` is not taken.
    """
    try:
        found = _time_beside_names(label, decimal)
    except InputError as error:
        return FoundTime() if is_prose else _refused(label, source, error)
    if found is None:
        return FoundTime()
    if not _speaks_of_a_pass(found, is_prose, shortest_sure):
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

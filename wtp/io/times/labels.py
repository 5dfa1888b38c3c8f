"""The time in a header or a file's name, such as "T after 9 h (degC)" or "trace_20250131_100000".

A label is cut into fields at spaces, underscores, dashes, brackets and the like. A time is a run of
whole fields that the parser of cells matches. The fields around it are handed back, so that the
caller can tell a pass "after 2 s" from a "2 s filter".
"""

import re
from collections.abc import Iterator
from typing import NamedTuple

from wtp.errors import ErrorCode, InputError
from wtp.io.times.dates import TimeOfDay, WrittenDate, time_of_day, written_date
from wtp.io.times.durations import duration

# A comma or a colon between digits is part of its field. Letters that run into a date, as in
# "dts20250131", are a field of their own, and so is the T of "T9h".
_FIELD = re.compile(
    r"[^\W\d_]+(?=(?:19|20)\d\d-?[01]\d-?[0-3]\d)|(?i:t|temp|si|shutin|pass|run|log)\+?(?=\d)"
    r"|(?:(?<![^\W_])-(?=\d))?(?:[^\s_()\[\]{}=@;|,:\"-]|(?<=\d)[,:](?=\d))+"
)
# A whole number after one of these words is a name.
_NUMBERED = re.compile(r"(?i)well|pass|run|log|trace|ch|channel|fib(er|re)|zone|no\.?|#")
_ENDS_IN_CAPITAL = re.compile(r"(?<![A-Za-z])[A-Z]$")
# What may be part of a duration that it stands beside, though the parser does not take it.
_NUMBER_BEFORE = re.compile(r"(?<![^\s_(\[=])(?:0|[1-9]\d{0,2})(?:[-_ ]| to )$")
_NUMBER_AFTER = re.compile(r"(?: \d\d?|[ _][1-5]\d|[ _]\d\d? ?m)(?![^\s_)\]'])")
_FOREIGN_TERM = re.compile(
    r"(?i)\d[ _]?(?:j|jours?|tage?|dag(?:er|en)?|d[ií]as?|std|stunden?|horas?|heures?|timer?|uur)"
    r"\.?[ _]$"
)
_MOST_FIELDS = 10  # in one time
_LONGEST_LABEL = 300  # characters


class LabelTime(NamedTuple):
    """The one time in a label."""

    # Seconds, a date, or a time of day with no date. A date's `time` may be None.
    value: float | WrittenDate | TimeOfDay
    text: str  # the time alone. That of a date is a cell for `read_dates`.
    before: tuple[str, ...]  # the other fields
    after: tuple[str, ...]

    @property
    def certainty(self) -> int:
        """Of two times in one label, the surer one counts."""
        if isinstance(self.value, WrittenDate):
            return 4 if self.value.time else 0
        if isinstance(self.value, TimeOfDay):
            return 1
        return 2 if _ENDS_IN_CAPITAL.search(self.text) else 3


def _value(text: str, decimal: str | None) -> float | WrittenDate | TimeOfDay | None:
    date = written_date(text)
    if date and (date.moment(day_first=True) or date.moment(day_first=False)):
        # With no time of day, 15-9-12 and Mar-12 are as likely to be wells.
        is_whole = date.time or (date.day and not date.has_short_year)
        return date if is_whole else None
    if _ENDS_IN_CAPITAL.search(text) and text[-2:-1] != " " and not text.startswith("P"):
        return None  # F-12H and 12_H are wells.
    seconds = duration(text.replace("_", " "), decimal=decimal)
    if seconds is not None:
        return seconds
    return time_of_day(text) if ":" in text else None


def _times(label: str, decimal: str | None) -> Iterator[LabelTime]:
    """Each longest run of fields that is a time, from left to right."""
    fields = list(_FIELD.finditer(label))
    words = tuple(field[0] for field in fields)
    first = 0
    while first < len(fields):
        ends = range(min(first + _MOST_FIELDS, len(fields)), first, -1)
        if _is_a_name(label, fields, first):
            ends = range(0)
        for end in ends:
            text = label[fields[first].start() : fields[end - 1].end()]
            if (value := _value(text, decimal)) is not None:
                if isinstance(value, float):
                    _refuse_loose_numbers(label, fields, first, end)
                yield LabelTime(value, text, words[:first], words[end:])
                first = end - 1
                break
        first += 1


def _is_a_name(label: str, fields: list[re.Match[str]], position: int) -> bool:
    """Whether a field is the number of something, as in "pass 2 300 min" and "Well 12 H"."""
    number = fields[position]
    if not (0 < position < len(fields) - 1 and number[0].isdigit() and len(number[0]) < 4):
        return False
    word, following = fields[position - 1][0], fields[position + 1][0]
    if word.lower() == "well" and len(following) == 1:
        return True
    is_set_apart = label[number.end()] in " _" and following[0].isdigit()
    return bool(_NUMBERED.fullmatch(word) and is_set_apart)


def _refuse_loose_numbers(label: str, fields: list[re.Match[str]], first: int, end: int) -> None:
    """Refuse a number that may be part of the duration beside it: "1_5h", "9-10 h", "2 h 5"."""
    start, stop = fields[first].start(), fields[end - 1].end()
    before = _NUMBER_BEFORE.search(label, 0, start)
    is_loose_before = before and not _is_a_name(label, fields, first - 1)
    is_loose_after = _NUMBER_AFTER.match(label, stop)
    if is_loose_before or is_loose_after or _FOREIGN_TERM.search(label, 0, start):
        raise InputError(
            f'has a number beside "{label[start:stop]}" that may be part of that time.',
            code=ErrorCode.AMBIGUOUS_INPUT,
        )


def time_in_label(label: str, decimal: str | None = None) -> LabelTime | None:
    """The time in a label, or None. Two times of one kind, or a doubtful one, are an error.

    A date with its time of day goes before a duration, and a duration before a date or a time of
    day alone. The caller puts the label in front of an error's message, and a fix after it.
    """
    if len(label) > _LONGEST_LABEL:
        return None
    found = sorted(_times(label, decimal), key=lambda time: -time.certainty)
    if not found:
        return None
    time = found[0]
    for other in found[1:]:
        if other.certainty == time.certainty and other.value != time.value:
            raise InputError(
                f'holds two times, "{time.text}" and "{other.text}".',
                code=ErrorCode.AMBIGUOUS_INPUT,
            )
    date = time.value
    if isinstance(date, WrittenDate) and date.time and not date.zone:
        # The zone may stand apart, as in "UTC_20250131_100000".
        others = {field.upper() for field in (*time.before, *time.after)}
        zones = [field for field in others if re.fullmatch(r"(UTC|GMT)(\+[\d:]+)?", field)]
        behind = re.search(r"(?i)(UTC|GMT)-\d\d?(:\d\d)?(?![^\s_)\]])", label)
        if zones:
            text = f"{time.text} {behind[0] if behind else zones[0]}"
            return time._replace(value=written_date(text) or date, text=text)
    return time

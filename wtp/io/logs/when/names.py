"""The time of a pass in the name of its file, or of its sheet."""

import re
from datetime import datetime
from pathlib import Path

from wtp.io.inputs import file_and_part
from wtp.io.logs.when.labels import OTHER_EVENT, FoundTime, says_shut_in, time_of_label
from wtp.io.times import written_date

# What leads from the start of a measurement to its end, or to the day of its export.
_TO_LATER_DATE = re.compile(
    r"(?<=[\dZ])[ _-]+(?:(?P<word>[A-Za-z]+)[ _-]+)?(?=(?:19|20)\d\d-?[01]\d-?[0-3]\d)"
)
_END_WORD = re.compile(r"(?i)to|until|end|stop")
_SHORTEST_WITH_CAUTION = 60.0  # s


def _moment(found: FoundTime) -> datetime | None:
    date = written_date(found.time) if isinstance(found.time, str) else None
    return date.moment(day_first=True) if date else None


def _start_of_span(name: str, source: str) -> FoundTime | None:
    """The first of two dates, if the second is later and is that of the end or of an export."""
    for link in _TO_LATER_DATE.finditer(name):
        word, head, tail = link["word"], name[: link.start()], name[link.end() :]
        leads_on = not word or _END_WORD.fullmatch(word) or OTHER_EVENT.match(word)
        if says_shut_in(head) or not leads_on:
            continue
        start, end = (_moment(time_of_label(part, source)) for part in (head, tail))
        if start and end and start < end:
            zones = re.findall(r"(?i)(?:UTC|GMT)[-+:\d]*", tail)  # One may follow both dates.
            return time_of_label(" ".join([head, *zones]), source)
    return None


def _time_of_name(name: str, source: str, decimal: str | None) -> FoundTime:
    found = time_of_label(name, source, decimal)
    if found.refusal:
        # A name may hold any numbers, so a doubt about them is no reason to stop.
        return _start_of_span(name, source) or FoundTime(caution=f"Its name {found.refusal}")
    if found.caution:
        # The unknown words of a name, as in "North_Field_30min", are mostly those of its well.
        minutes = time_of_label(name, source, decimal, shortest_sure=_SHORTEST_WITH_CAUTION)
        return minutes._replace(caution=found.caution)
    return found


def times_in_names(path: Path, decimal: str | None) -> list[FoundTime]:
    """What the sheet in a path such as "logs.xlsx#3 h" says, and then the file's name."""
    file, sheet = file_and_part(path)
    names = {"the sheet's name": sheet, "the file's name": Path(file).stem}
    return [_time_of_name(name, source, decimal) for source, name in names.items() if name]

"""A file's own time: from its format, from the lines or items above its data, or from its name."""

import re
from collections.abc import Iterator
from itertools import chain
from pathlib import Path
from typing import NamedTuple

from wtp.errors import InputError
from wtp.io.las import LasItem
from wtp.io.logs.log_file import LogFile
from wtp.io.logs.when.labels import (
    OTHER_EVENT,
    SETTING,
    FoundTime,
    SinceShutIn,
    says_shut_in,
    time_of_label,
    with_stated_format,
)
from wtp.io.logs.when.names import times_in_names
from wtp.io.tables.cells import is_number, quoted, unit_suffix
from wtp.io.times import ReadOptions, read_date, time_of_day, written_date
from wtp.io.times.zones import written_zone
from wtp.units import TIME

# The labels of the lines that say when a log was taken.
_LOG = r"(?:log|logging|start|trace|survey|acquisition|measurement)"
_WHOSE = rf"(?:{_LOG}[ _]?)?"
_TAKEN = r"(?:\w+ )?(?:measured|logged|recorded|acquired|sampled)(?: on| at)?"
_LABELS = {
    "date": rf"{_TAKEN}|date of {_LOG}|{_WHOSE}(?:date(?:\W*| and )time|time ?stamp|date)",
    "zone": r"time ?zone|(?:utc|gmt) offset",
    "elapsed": r"elapsed(?: time)?|(?:(?:log|start|trace)[ _]?)?time",
    "clock": rf"{_WHOSE}time",
    "shut-in": r"shut.?in (?:time|duration)|(?:time|hours) (?:since|after) shut.?in",
    "DLAB": "dlab",  # the date, and the time of day, at which the logger was at the bottom
    "TLAB": "tlab",
}
_ANY_LABEL = "|".join(_LABELS.values())
_LINE = re.compile(
    rf"\W*(?P<label>{_ANY_LABEL})\b(?: ?[(\[](?P<remark>[^()\[\]]*)[)\]])?"
    r"[\s:=,;|\"]*(?P<value>.*?)[\s,;|\"]*",
    re.IGNORECASE,
)
_NEXT_LABEL = re.compile(r"(?i)(?<=\d)[\s,;|\"]+(?=time ?:)")  # in "Date: 2025-01-31, Time: 10:00"
_OTHER_TIME = re.compile(r"(?i)circulat|stop")
_LONGEST_LINE = 200  # characters
_MOST_ENTRIES = 5  # dates, and times of day, that are tried together
_SOURCE = "the file's heading"


class _Entry(NamedTuple):
    """A line such as "Log date (DD/MM/YYYY): 31/01/2025", or an item of a LAS or DLIS header."""

    label: str
    value: str
    remark: str  # its unit or description

    @property
    def unit(self) -> str:
        """Its unit of time, if it has one."""
        word = self.remark.partition(" ")[0]
        return "h" if self.label.lower().startswith("hours") else word if TIME.find(word) else ""

    @property
    def is_time_of_day(self) -> bool:
        """Whether it is a time of day. In hours, 10.50 is not."""
        is_amount = self.unit and not re.search(r":|^\d{4}$", self.value)
        is_clock_label = re.fullmatch(f"{_LABELS['clock']}|tlab", self.label, re.IGNORECASE)
        return bool(is_clock_label and time_of_day(self.value) and not is_amount)


def _is_a_time(text: str) -> bool:
    return bool(written_date(text) or time_of_day(text))


def _entry_of_item(item: LasItem) -> _Entry:
    """The colon that starts a LAS description may be within the time, or in LAS 1.2 before it."""
    _, unit, value, description = item
    if unit[:1].isdigit():  # The value was typed with no space after the dot.
        unit, value = "", f"{unit} {value}".strip()
    if re.match(r"\d\d\b", description):
        pieces = [value, *description.split(":")]
        for count in range(min(len(pieces), 5), 1, -1):
            if _is_a_time(with_colons := ":".join(pieces[:count]).strip()):
                return _Entry(item.mnemonic, with_colons, " ".join([unit, *pieces[count:]]))
    if _is_a_time(description) and not _is_a_time(value):
        value, description = description, value
    return _Entry(item.mnemonic, value, f"{unit} {description}")


def _entries(log: LogFile) -> Iterator[_Entry]:
    for item in log.content.items.values():
        if re.fullmatch(_ANY_LABEL, item.mnemonic, re.IGNORECASE):
            yield _entry_of_item(item)
    lines = (line for line in log.table.title if len(line) <= _LONGEST_LINE)
    for part in chain.from_iterable(map(_NEXT_LABEL.split, lines)):
        if match := _LINE.fullmatch(part):
            # A date and its time may be in two cells.
            value = re.sub(r'"?(?:[\t;|]|,(?=[\s"]*\d\d?:))[\s"]*', " ", match["value"])
            yield _Entry(match["label"], value, match["remark"] or "")


def _with_label(entries: list[_Entry], kind: str) -> list[_Entry]:
    return [each for each in entries if re.fullmatch(_LABELS[kind], each.label, re.IGNORECASE)]


def _dated(text: str, remark: str, name: str, options: ReadOptions) -> FoundTime:
    """A date, perhaps with its time. Unless its line says how, all dates are read together."""
    if not written_date(text):  # It may be followed by words, as in "2025-01-31 10:00 (local)".
        found = time_of_label(text, _SOURCE).time
        text = found if isinstance(found, str) and text.startswith(found) else ""
    date = written_date(text)
    if not (date and date.day):
        return FoundTime()
    stated = with_stated_format(options, remark)
    if stated != options:
        try:
            moment = read_date(text, name, stated)
        except InputError as error:
            return FoundTime(source=_SOURCE, refusal=error) if date.time else FoundTime()
        text = moment.isoformat() if date.time else moment.date().isoformat()
    return FoundTime(text, _SOURCE) if date.time else FoundTime(day=text)


def _joined(
    dates: list[_Entry], clocks: list[_Entry], zone: str, name: str, options: ReadOptions
) -> Iterator[FoundTime]:
    """The entries that hold a date and its time, and then each date with each time of day."""
    texts = [(entry.value, entry.remark) for entry in dates + clocks]
    for date in dates[:_MOST_ENTRIES]:
        for clock in [each for each in clocks if each.is_time_of_day][:_MOST_ENTRIES]:
            texts.append((f"{date.value} {clock.value}", f"{date.remark} {clock.remark}"))
    for text, remark in texts:
        if written_zone(zone) and written_date(f"{text} {zone}"):
            text = f"{text} {zone}"
        found = _dated(text, remark, name, options)
        date_read = written_date(str(found.time))
        if zone and date_read and not (date_read.zone or options.timezone):
            caution = f"its time zone, {quoted(zone)}, is not known. Give timezone (--timezone)."
            found = found._replace(caution=caution)
        yield found


def _elapsed(entries: list[_Entry], options: ReadOptions) -> Iterator[FoundTime]:
    for entry in entries:
        if entry.is_time_of_day:
            continue
        shut_in = "shut-in" if says_shut_in(f"{entry.label} {entry.remark}") else ""
        unit = entry.unit if is_number(entry.value) and not unit_suffix(entry.value) else ""
        found = time_of_label(
            f"{entry.value} {unit} {shut_in}", _SOURCE, options.decimal, is_prose=True
        )
        if isinstance(found.time, float | SinceShutIn):
            yield found
        elif entry.value:
            yield FoundTime(caution=f"{quoted(entry.value)} in {_SOURCE} is no time elapsed.")


def _candidates(log: LogFile, path: Path) -> Iterator[FoundTime]:
    """What each place says, the surest first."""
    name, options = log.table.name, log.options.reading
    if log.content.time:
        yield _dated(log.content.time, "", name, options)
        yield FoundTime(caution=f"{quoted(log.content.time)} in {_SOURCE} is not a date and time.")

    entries = []
    for entry in _entries(log):
        meaning = f"{entry.label} {entry.remark}"
        if OTHER_EVENT.search(meaning) or _OTHER_TIME.search(meaning):
            yield FoundTime(caution=f"{quoted(entry.value)} is given as {quoted(meaning)}.")
        elif not SETTING.search(entry.remark):
            entries.append(entry)
    dates = _with_label(entries, "date")
    dates.sort(key=lambda entry: not re.fullmatch(_TAKEN, entry.label, re.IGNORECASE))
    # Beside "Time", an "Acquisition time" is how long the measurement took.
    clocks = sorted(_with_label(entries, "clock"), key=lambda entry: len(entry.label))
    zone = next((entry.value for entry in _with_label(entries, "zone")), "")
    yield from _joined(dates, clocks, zone, name, options)
    yield from _elapsed(_with_label(entries, "elapsed"), options)

    yield from times_in_names(path, options.decimal)
    yield from _elapsed(_with_label(entries, "shut-in"), options)
    # The time at which the logger was at the bottom may be that of the whole run.
    days = _with_label(entries, "DLAB") + dates
    yield from _joined(days, _with_label(entries, "TLAB"), zone, name, options)
    if log.content.created:
        found = _dated(log.content.created, "", name, options)
        caution = f"its time is that at which the file was created, {log.content.created}."
        yield found._replace(source="the file's creation", caution=caution)


def time_of_file(log: LogFile, path: Path) -> FoundTime:
    """The first time that is found. If there is none, any date alone, and why others failed."""
    day = caution = ""
    for found in _candidates(log, path):
        if found.has_time:
            return found
        day = day or found.day
        caution = caution or found.caution
    return FoundTime(day=day, caution=caution)

"""The record of what was read from each file, which the readers write as they work.

Opening a file begins its record. A reader adds to it with `note`, at the place where it decides
something. So the record describes the very reading that gave the numbers, and a reading that fails
leaves all that it had found. Outside a `recording` block, nothing is kept.
"""

import os
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass, field, replace
from datetime import datetime
from enum import StrEnum
from typing import TypeAlias, TypeVar

from wtp.errors import warn

# Seconds from a start, or a date on the clock that the results use.
RecordedTime: TypeAlias = float | datetime


class FileKind(StrEnum):
    """What a file is read as. The values are public: `wtp.inspect` takes them and gives them."""

    TABLE = "table"  # of a batch, with no times
    SCHEDULE = "schedule"
    HISTORY = "history"  # with times and measurements
    LOG = "log"
    LOGGING_RUN = "logging run"
    GEOTHERM = "geotherm"
    PRESSURE_SURVEY = "pressure survey"
    SURVEY = "survey"
    LAB_SHEET = "lab sheet"
    CASE = "case"
    FLUID = "fluid"


@dataclass(frozen=True, kw_only=True)
class FileLayout:
    """How a file is written. Each step of a reader gives the fields that it knows."""

    kind: str = ""  # a `FileKind`
    format: str = ""  # "text table", "xlsx workbook", "LAS 2.0", "Silixa XML"
    encoding: str = ""
    sheet: str = ""
    separator: str = ""  # the character between cells, or " " for aligned columns
    decimal_mark: str = ""
    header_line: int = 0
    rows: int = 0  # of data
    headers: tuple[str, ...] = ()  # of all columns, used or not


@dataclass(frozen=True)
class ColumnRead:
    """A column or a curve that is used. A later note of the same column replaces this one."""

    header: str
    meaning: str  # "measured depth", "time", "flow.gas_rate"
    unit: str = ""  # in which the file's numbers were taken to be
    position: int | None = None  # among the headers; needed only if they repeat


@dataclass(frozen=True)
class TimeSpan:
    """The first and the last time of a table. A later note replaces this one."""

    first: RecordedTime
    last: RecordedTime
    zone: str = ""  # such as "Europe/Oslo" or "UTC+01:00"; empty if none is known


@dataclass(frozen=True, kw_only=True)
class PassRead:
    """A pass of a logging tool or a DTS trace, as it is handed on."""

    name: str
    time: RecordedTime | None  # of its first reading
    zone: str = ""
    since_shut_in: bool = False  # whether its seconds count from the shut-in
    time_from: str = ""  # "the file's name", "the column \"Time\"", "times"
    readings: int
    depths: tuple[float, float]  # the top and the bottom, m
    temperatures: tuple[float, float]  # the lowest and the highest, K


@dataclass(frozen=True)
class Guess:
    """A choice that the file leaves open."""

    what: str  # 'The day comes first in "01/02/2025"'
    override: str  # how to choose otherwise: "timezone (--timezone)"


@dataclass(frozen=True)
class LeftOut:
    """Rows, cells, columns, passes or a stretch of fibre that are not used."""

    what: str  # '3 readings of "WHP"'
    why: str  # 'marked Bad under "Quality"'
    override: str = ""  # how to keep it, if an option does so


@dataclass(frozen=True)
class Detail:
    """Anything else that helps to check the reading. A later note of its label replaces it."""

    label: str  # "Channel"
    value: str
    in_brief: bool = False  # whether the value sums up the file, for a study's line on it


Fact: TypeAlias = FileLayout | ColumnRead | TimeSpan | PassRead | Guess | LeftOut | Detail
F = TypeVar("F", bound=Fact)


@dataclass
class FileRecord:
    """All that the readers noted of one file."""

    path: str
    layout: FileLayout = field(default_factory=FileLayout)
    facts: dict[Fact, None] = field(default_factory=dict)  # in order, and each once
    warnings: list[str] = field(default_factory=list)  # those that repeat one of the facts

    def add(self, fact: Fact) -> None:
        if isinstance(fact, FileLayout):
            known = {name: value for name, value in vars(fact).items() if value}
            self.layout = replace(self.layout, **known)
        else:
            self.facts.pop(fact, None)
            self.facts[fact] = None

    def all_of(self, kind: type[F]) -> list[F]:
        return [fact for fact in self.facts if isinstance(fact, kind)]


class Recording:
    """The records of the files that are opened in a `recording` block."""

    def __init__(self) -> None:
        self._by_path: dict[str, list[FileRecord]] = {}
        self._current: FileRecord | None = None

    @property
    def files(self) -> list[FileRecord]:
        """A record for each file or sheet. Of several readings, the last one counts."""
        files: list[FileRecord] = []
        for records in self._by_path.values():
            filled = [each for each in records if each != FileRecord(each.path)] or records
            files += {record.layout.sheet: record for record in filled}.values()
        return files

    @property
    def data_files(self) -> list[FileRecord]:
        """The records that have been given a kind. A case's own file and a frame have none."""
        return [record for record in self.files if record.layout.kind]

    def include(self, records: Iterable[FileRecord]) -> None:
        for record in records:
            self._by_path.setdefault(os.path.normpath(record.path), []).append(record)

    def begin(self, path: str) -> None:
        self._current = FileRecord(path)
        self.include([self._current])

    def record_of(self, file: str | None) -> FileRecord | None:
        """The latest record of a path, which may end in "#Sheet", or of the file last opened."""
        if file is None:
            return self._current
        if records := self._by_path.get(os.path.normpath(file)):
            return records[-1]
        path, _, sheet = file.rpartition("#")
        records = self._by_path.get(os.path.normpath(path), [])
        of_sheet = [record for record in records if record.layout.sheet.lower() == sheet.lower()]
        return next(reversed(of_sheet or records), None)


_recording: ContextVar[Recording | None] = ContextVar("recording", default=None)


@contextmanager
def recording() -> Iterator[Recording]:
    """Keep a record of each file that is read in this block. An enclosing block sees none."""
    token = _recording.set(kept := Recording())
    try:
        yield kept
    finally:
        _recording.reset(token)


def begin_record(name: str | os.PathLike[str]) -> None:
    """Begin a record. `read_bytes` does so for every file; do it yourself only for a frame."""
    if kept := _recording.get():
        kept.begin(str(name))


def pass_on(records: Iterable[FileRecord]) -> None:
    """Hand finished records to the enclosing `recording` block, if there is one."""
    if kept := _recording.get():
        kept.include(records)


@contextmanager
def reading_as(kind: FileKind) -> Iterator[None]:
    """The files that are opened in this block are of this kind."""
    with recording() as kept:
        yield
    for record in kept.files:
        record.add(FileLayout(kind=kind))
    pass_on(kept.files)


def note(
    *facts: Fact, file: str | os.PathLike[str] | None = None, warning: str | None = None
) -> None:
    """Add to the record of the file that was opened last, or to that of `file`.

    Give `warning` if the user must hear of these facts without asking. It is issued like any other,
    and an inspection shows the facts in its place.
    """
    kept = _recording.get()
    record = kept.record_of(None if file is None else str(file)) if kept else None
    if record:
        for fact in facts:
            record.add(fact)
        if warning:
            record.warnings.append(warning)
    if warning:
        warn(warning)

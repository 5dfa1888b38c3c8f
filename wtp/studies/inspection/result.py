"""The `Inspection`: what the readers recorded of a file, or of the files of a logging run."""

from __future__ import annotations

import os
import textwrap
from collections.abc import Iterable, Sequence
from datetime import datetime
from typing import Any

import pandas as pd

from wtp.errors import InputError
from wtp.io.record import (
    ColumnRead,
    Detail,
    FileKind,
    FileRecord,
    Guess,
    LeftOut,
    PassRead,
    RecordedTime,
    TimeSpan,
)
from wtp.io.tables.cells import counted
from wtp.report.page import Page, PageSection, render
from wtp.report.text.table import TextTable
from wtp.report.text.terminal import table_lines, wrapped
from wtp.studies.inspection import words
from wtp.units import System

_NOT_USED = "not used"
_REMARKS: dict[str, type[Guess | LeftOut]] = {"Guess": Guess, "Left out": LeftOut}
_MOST_NAMED = 3  # unused columns, in a summary
_LONGEST_IN_BRIEF = 90  # characters of a guess, or of what was left out


class Inspection:
    """What wtp read from a file, as `inspect` returns it. Print it, or show it in a notebook.

    Attributes
    ----------
    name : str
        The name of the file, or of the first and the last file of a logging run.
    kind : str
        What it was read as: one of the kinds that `inspect` lists. Empty if it is none of them.
    format, encoding, sheet, separator : str
        How it is written. Each is empty where it does not apply.
    rows : int
        The number of its rows of data.
    columns : DataFrame
        A row for each column or curve, with ``header``, ``meaning`` and ``unit``. The meaning of
        one that is not used is empty.
    first_time, last_time : datetime, float or None
        Dates, or seconds if the file has only elapsed times.
    timezone : str
        The zone of those dates. Empty if none is known.
    passes : DataFrame
        A row for each pass or DTS trace, with ``name``, ``time``, ``timezone``, ``since_shut_in``,
        ``time_from``, ``readings``, ``top_m``, ``bottom_m``, ``min_temperature_k`` and
        ``max_temperature_k``.
    details : dict of str to str
        Whatever else helps to check the reading, such as a channel or the components.
    guesses : list of str
        Each choice that the file left open. Printing also shows how to choose otherwise.
    left_out : list of str
        Whatever was not used, and why.
    warnings : list of str
        The reader's other warnings.
    error : InputError or None
        Why the file cannot be used, and what to do. The rest is what was found until then.
    files : list of Inspection
        For a case, those of the files that it names.
    summary : str
        A sentence or two of all this, as a study prints it.

    Examples
    --------
    >>> import wtp
    >>> found = wtp.inspect(wtp.example("three_zones").with_suffix(".log.csv"))
    >>> found.kind, found.columns["unit"].tolist()
    ('log', ['m', 'degC'])
    """

    def __init__(
        self,
        records: Sequence[FileRecord],
        system: System,
        *,
        warnings: Iterable[str] = (),
        error: InputError | None = None,
        files: Iterable[Inspection] = (),
    ) -> None:
        self._records = list(records)
        self._system = system
        self._passes = _in_order([each for record in records for each in record.all_of(PassRead)])
        self._span = next(reversed(records[0].all_of(TimeSpan)), None) or _span_of(self._passes)

        first_name, last_name = (os.path.basename(records[end].path) for end in (0, -1))
        self.name = first_name if first_name == last_name else f"{first_name} to {last_name}"
        layouts = [record.layout for record in records]
        self.kind = str(layouts[0].kind)
        self.format = _joined(layout.format for layout in layouts)
        self.encoding = _joined(layout.encoding for layout in layouts)
        self.sheet = _joined(layout.sheet for layout in layouts)
        self.separator = layouts[0].separator
        self.rows = sum(layout.rows for layout in layouts)
        self.first_time: RecordedTime | None = self._span.first if self._span else None
        self.last_time: RecordedTime | None = self._span.last if self._span else None
        self.timezone = self._span.zone if self._span else ""
        self.details = _details(records)
        self.guesses = _sentences(records, Guess)
        self.left_out = _sentences(records, LeftOut)
        shown_as_facts = {text for record in records for text in record.warnings}
        self.warnings = [text for text in warnings if text not in shown_as_facts]
        self.error = error
        self.files = list(files)

    @property
    def columns(self) -> pd.DataFrame:
        """A row for each column or curve."""
        return pd.DataFrame(self._column_rows(), columns=["header", "meaning", "unit"])

    @property
    def passes(self) -> pd.DataFrame:
        """A row for each pass or DTS trace."""
        names = ["name", "time", "timezone", "since_shut_in", "time_from", "readings"]
        names += ["top_m", "bottom_m", "min_temperature_k", "max_temperature_k"]
        rows = []
        for each in self._passes:
            when = (each.time, each.zone, each.since_shut_in, each.time_from)
            rows.append((each.name, *when, each.readings, *each.depths, *each.temperatures))
        return pd.DataFrame(rows, columns=names)

    @property
    def summary(self) -> str:
        """A sentence or two that say what was read."""
        name = f'{self.name}, sheet "{self.sheet}",' if self.sheet else self.name
        if self.error:
            return f"{name} cannot be read{self._as_kind()}."
        contents = ", ".join(self._contents())
        sentences = [f"Read {name}{self._as_kind()}{': ' if contents else ''}{contents}."]
        unused = [f'"{header}"' for header, meaning, _ in self._column_rows() if not meaning]
        if len(unused) > _MOST_NAMED:
            sentences.append(f"{len(unused):,} columns are not used.")
        elif unused:
            sentences.append(f"Not used: {', '.join(unused)}.")
        facts = [fact for record in self._records for fact in record.facts]
        for heading, kind in _REMARKS.items():
            if whats := list(dict.fromkeys(each.what for each in facts if isinstance(each, kind))):
                first = textwrap.shorten(whats[0], _LONGEST_IN_BRIEF, placeholder=" ...")
                more = f", and {len(whats) - 1:,} more" if whats[1:] else ""
                sentences.append(f"{heading}: {first}{more}.")
        return " ".join(sentences)

    def to_dict(self) -> dict[str, Any]:
        """The attributes as plain values, which JSON can hold. Dates are ISO text.

        Returns
        -------
        dict
            The error is a dict of its ``code`` and its ``message``, and a frame is a list of rows.

        Examples
        --------
        >>> import wtp
        >>> wtp.inspect(wtp.example("dry_gas")).to_dict()["kind"]
        'case'
        """
        plain = ("name", "kind", "format", "encoding", "sheet", "separator", "rows", "timezone")
        plain_too = ("details", "guesses", "left_out", "warnings", "summary")
        passes = self.passes.to_dict("records")
        for row, log_pass in zip(passes, self._passes, strict=True):
            row["time"] = _plain_time(log_pass.time)
        error = {"code": str(self.error.code), "message": str(self.error)} if self.error else None
        return {
            **{name: getattr(self, name) for name in plain},
            "first_time": _plain_time(self.first_time),
            "last_time": _plain_time(self.last_time),
            "columns": self.columns.to_dict("records"),
            "passes": passes,
            **{name: getattr(self, name) for name in plain_too},
            "error": error,
            "files": [file.to_dict() for file in self.files],
        }

    def section(self) -> PageSection:
        """All of it, for a report."""
        title = f"What was read: {self.name}"
        most = words.ROWS_IN_A_FILE
        return PageSection(title, lines=self._remarks(most), grids=self._grids(most), words=True)

    def as_sheet(self) -> pd.DataFrame:
        """All of it, for a workbook."""
        rows = [
            (self.name, first, ", ".join(filter(None, others)))
            for grid in self._grids(words.ROWS_IN_A_FILE)
            for first, *others in grid.rows
        ]
        rows += [(self.name, "", remark) for remark in self._remarks(words.ROWS_IN_A_FILE)]
        return pd.DataFrame(rows, columns=["File", "Item", "Read as"])

    def __str__(self) -> str:
        lines = [*wrapped(self._headline()), ""]
        for grid in self._grids():
            lines += [*table_lines(grid.header, grid.rows, words=True), ""]
        for sentence in (*self._remarks(), *(f"Warning: {text}" for text in self.warnings)):
            lines += wrapped(sentence)
        return "\n\n".join(["\n".join(lines).rstrip(), *map(str, self.files)])

    __repr__ = __str__

    def _repr_html_(self) -> str:
        page = Page(self.name, self._headline(), self._grids(), self._remarks(), self.warnings)
        return "".join([render(page, whole=False), *(file._repr_html_() for file in self.files)])

    def _as_kind(self) -> str:
        return f" as a {self.kind}" if self.kind else ""

    def _headline(self) -> str:
        return self.summary if self.error else f"Read {self.name}{self._as_kind()}."

    def _contents(self) -> list[str]:
        """Such as "12 rows from 0 h to 48 h", unless the reader has summed the file up."""
        if in_brief := [each.value for each in self._records[0].all_of(Detail) if each.in_brief]:
            return in_brief
        if self.kind == FileKind.LOGGING_RUN:
            amount = "1 pass" if len(self._passes) == 1 else f"{len(self._passes):,} passes"
        elif self._passes:
            amount = counted(self._passes[0].readings, "reading")
        else:
            amount = counted(self.rows, "row") if self.rows else ""
        contents = [f"{amount} {self._when()}".strip()]
        if self._passes:
            top = min(each.depths[0] for each in self._passes)
            bottom = max(each.depths[1] for each in self._passes)
            contents.append(words.depth_range((top, bottom), self._system))
        return list(filter(None, contents))

    def _when(self) -> str:
        if timed := [each for each in self._passes if each.time is not None]:
            first, last = (words.pass_time_text(timed[end]) for end in (0, -1))
        elif self._span:
            first, last = words.time_text(self._span.first), words.time_text(self._span.last)
        else:
            return ""
        return words.span_text(first, last, self.timezone)

    def _column_rows(self) -> list[tuple[str, str, str]]:
        """A header, a meaning and a unit for each column. Files that are alike share their rows."""
        rows = _columns_of(self._records[0])
        seen = set(rows)
        for record in self._records[1:]:
            new_rows = [row for row in _columns_of(record) if row not in seen]
            seen.update(new_rows)
            rows += new_rows
        return rows

    def _grids(self, most: int = words.ROWS_ON_SCREEN) -> list[TextTable]:
        facts: dict[str, list[str]] = {}
        for record in self._records:
            for label, value in words.layout_rows(record.layout):
                facts.setdefault(label, []).append(value)
        about = {label: _joined(values) for label, values in facts.items()}
        about["Files"] = f"{len(self._records):,}" if len(self._records) > 1 else ""
        about["Rows"] = f"{self.rows:,}" if self.rows else ""
        has_zone = self.timezone or not isinstance(self.first_time, datetime)
        about["Times"] = self._when() + ("" if has_zone else ", in no stated zone")
        rows = [[label, value] for label, value in (about | self.details).items() if value]
        grids = [TextTable(["File", self.name], rows)] if rows else []

        # After an error, a column with no meaning may only not have been reached.
        no_meaning = "" if self.error else _NOT_USED
        if columns := self._column_rows():
            rows = [[header, meaning or no_meaning, unit] for header, meaning, unit in columns]
            if len(rows) > most:  # Those in use come first, so that they are not the ones cut.
                rows.sort(key=lambda row: row[1] == no_meaning)
            grids.append(TextTable(["Column", "Used as", "Unit"], words.shortened(rows, most)))
        if self._passes:
            grids.append(words.pass_table(self._passes, self._system, most))
        return grids

    def _remarks(self, most: int = words.ROWS_ON_SCREEN) -> list[str]:
        remarks = []
        for heading, kind in _REMARKS.items():
            sentences = _sentences(self._records, kind, with_override=True)
            remarks += [f"{heading}: {sentence}" for sentence in sentences[:most]]
            if len(sentences) > most:
                remarks.append(f"{heading}: and {len(sentences) - most:,} more.")
        if self.error:
            remarks += [f"Error: {line}" for line in str(self.error).splitlines()]
        return remarks


def inspections_of(records: Iterable[FileRecord], system: System) -> list[Inspection]:
    """One for each file that a study read, except that a logging run's files share one."""
    groups: dict[object, list[FileRecord]] = {}
    for record in records:
        is_in_run = record.layout.kind == FileKind.LOGGING_RUN
        groups.setdefault(FileKind.LOGGING_RUN if is_in_run else id(record), []).append(record)
    return [Inspection(group, system) for group in groups.values()]


def _joined(values: Iterable[str]) -> str:
    """The different values that several files have. Of many, only the first few are named."""
    different = list(dict.fromkeys(filter(None, values)))
    more = len(different) - _MOST_NAMED
    return ", ".join(different[:_MOST_NAMED]) + (f" and {more:,} more" if more > 0 else "")


def _plain_time(time: RecordedTime | None) -> str | float | None:
    return time.isoformat() if isinstance(time, datetime) else time


def _in_order(passes: list[PassRead]) -> list[PassRead]:
    """By time, as far as times compare: elapsed ones, dates, those after the shut-in, and none."""

    def order(log_pass: PassRead) -> tuple[bool, bool, bool, float]:
        time = log_pass.time
        seconds = pd.Timestamp(time).timestamp() if isinstance(time, datetime) else time or 0.0
        return time is None, log_pass.since_shut_in, isinstance(time, datetime), seconds

    return sorted(passes, key=order)


def _span_of(passes: list[PassRead]) -> TimeSpan | None:
    times = [each.time for each in passes if each.time is not None]
    return TimeSpan(times[0], times[-1], _joined(each.zone for each in passes)) if times else None


def _details(records: Sequence[FileRecord]) -> dict[str, str]:
    values: dict[str, list[str]] = {}
    for record in records:
        latest = {detail.label: detail.value for detail in record.all_of(Detail)}
        for label, value in latest.items():
            values.setdefault(label, []).append(value)
    return {label: _joined(of_files) for label, of_files in values.items()}


def _sentences(
    records: Sequence[FileRecord], kind: type[Guess | LeftOut], with_override: bool = False
) -> list[str]:
    """A sentence for each fact. Among several files, it says which ones the fact is of."""
    names_by_sentence: dict[str, list[str]] = {}
    for record in records:
        for fact in record.facts:
            if isinstance(fact, kind):
                name = os.path.basename(record.path)
                names_by_sentence.setdefault(words.sentence(fact, with_override), []).append(name)
    return [
        sentence if len(names) == len(records) else f"{_joined(names)}: {sentence}"
        for sentence, names in names_by_sentence.items()
    ]


def _columns_of(record: FileRecord) -> list[tuple[str, str, str]]:
    """Every header of a file, and then whatever was read without one."""
    headers = record.layout.headers
    first_positions = {header: position for position, header in reversed([*enumerate(headers)])}
    rows: dict[int | str, tuple[str, str, str]] = {
        position: (header, "", "") for position, header in enumerate(headers)
    }
    for column in record.all_of(ColumnRead):
        place: int | str = first_positions.get(column.header, column.header)
        if column.position is not None and headers[column.position :][:1] == (column.header,):
            place = column.position
        rows[place] = (column.header, column.meaning, column.unit)
    return list(rows.values())

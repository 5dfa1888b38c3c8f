"""Finding what a file is, by giving it to the readers that the studies use."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from typing import Any

from wtp.case.case import Case
from wtp.case.tables import BatchTable, read_batch
from wtp.case.tables.headers import headers_named, is_key
from wtp.case.tables.schedule import read_schedule
from wtp.errors import ErrorCode, InputError, collecting, warn
from wtp.io.lab import read_composition
from wtp.io.logs import read_logs
from wtp.io.logs.pressures import read_pressure_survey
from wtp.io.logs.single import read_geotherm, read_log
from wtp.io.record import (
    ColumnRead,
    Detail,
    FileKind,
    FileLayout,
    FileRecord,
    Guess,
    PassRead,
    note,
    recording,
)
from wtp.io.surveys.reader import read_trajectory
from wtp.io.times import ReadOptions
from wtp.studies.inspection.stand_in import stand_in_spec
from wtp.studies.rows.tables import kind_of_table, open_table

TABLE_KINDS = (FileKind.TABLE, FileKind.SCHEDULE, FileKind.HISTORY)
_TABLE_OPTIONS = ("timezone", "day_first", "decimal")
_GEOTHERM_OPTIONS = ("curve", "depth_unit", "temperature_unit")
_LOG_OPTIONS = (*_GEOTHERM_OPTIONS, "channel", "trim", "decimal")
_RUN_OPTIONS = (*_LOG_OPTIONS, *_TABLE_OPTIONS, "times", "start", "speed", "time_column")
# The options of `inspect` that each reader takes.
OPTIONS_BY_KIND: dict[FileKind, tuple[str, ...]] = {
    **dict.fromkeys(TABLE_KINDS, (*_TABLE_OPTIONS, "columns")),
    FileKind.LOGGING_RUN: _RUN_OPTIONS,
    FileKind.LOG: _LOG_OPTIONS,
    FileKind.GEOTHERM: _GEOTHERM_OPTIONS,
    FileKind.SURVEY: ("depth_unit", "decimal"),
    FileKind.PRESSURE_SURVEY: (),
    FileKind.LAB_SHEET: (),
}
_KIND_OPTION = "kind (--kind)"


@dataclass(frozen=True, kw_only=True)
class InspectionRequest:
    """The arguments of `inspect`. `options` has only those that were given."""

    path: Any  # a file, or the files of a logging run
    case: Case | None
    columns: Mapping[str, str]  # the case's [columns], with the user's changes
    options: Mapping[str, Any]


@dataclass(frozen=True, kw_only=True)
class ReadAttempt:
    """What one reader made of a file."""

    kind: FileKind
    records: list[FileRecord]
    warnings: list[str] = field(default_factory=list)
    error: InputError | None = None

    @property
    def used_columns(self) -> int:
        return len({each.header for record in self.records for each in record.all_of(ColumnRead)})

    @property
    def found_its_columns(self) -> bool:
        """Whether the file is meant for this reader, so that an error is about its content."""
        code = self.error.code if self.error else None
        if code == ErrorCode.MISSING_COLUMN:
            return False
        return code == ErrorCode.MISSING_UNIT or self.used_columns > 1

    @property
    def headers(self) -> tuple[str, ...]:
        return self.records[0].layout.headers if self.records else ()

    @property
    def passes(self) -> list[PassRead]:
        return [each for record in self.records for each in record.all_of(PassRead)]


def attempted(kind: FileKind, read: Callable[[], object]) -> ReadAttempt:
    """Run a reader, and keep its records, its warnings and its error."""
    error = None
    with recording() as kept, collecting() as warnings:
        try:
            read()
        except InputError as refusal:
            error = refusal.with_traceback(None)
    for record in kept.files:
        record.add(FileLayout(kind=record.layout.kind or kind))
    return ReadAttempt(kind=kind, records=kept.files, warnings=[*map(str, warnings)], error=error)


def read_as(kind: FileKind, request: InspectionRequest) -> ReadAttempt:
    """Read the file as one kind."""
    path = request.path
    given = {key: value for key, value in request.options.items() if key in OPTIONS_BY_KIND[kind]}
    if kind in TABLE_KINDS:
        return _read_table(kind, request)
    if kind is FileKind.SURVEY:
        unit = given.pop("depth_unit", None)
        return attempted(kind, lambda: read_trajectory(path, unit, option="depth_unit", **given))
    readers: dict[FileKind, Callable[..., object]] = {
        FileKind.LOGGING_RUN: read_logs,
        FileKind.LOG: read_log,
        FileKind.GEOTHERM: read_geotherm,
        FileKind.PRESSURE_SURVEY: read_pressure_survey,
        FileKind.LAB_SHEET: read_composition,
    }
    return attempted(kind, lambda: readers[kind](path, **given))


def _read_table(kind: FileKind, request: InspectionRequest) -> ReadAttempt:
    given = request.options
    options = ReadOptions(**{key: given[key] for key in _TABLE_OPTIONS if key in given})
    if (case := request.case) is not None:
        return attempted(kind, lambda: _read_for_case(case, request.path, options, kind))

    def read_alone(headers: tuple[str, ...]) -> None:
        spec = stand_in_spec(headers, request.columns)
        _note_table(read_batch(request.path, spec, options=options))
        names = [gauge.name for gauge in spec.gauge if gauge.name]
        names += [zone.name for zone in spec.zone if zone.name]
        if names:
            what = f"With no case, these were taken for gauges or zones: {', '.join(names)}"
            note(Guess(what, "case (--case)"))

    # Only the headers tell which gauges and zones the table's own case must have.
    attempt = attempted(kind, lambda: read_alone(()))
    if attempt.error and any(map(is_key, headers := attempt.headers)):
        attempt = attempted(kind, lambda: read_alone(headers))
    if attempt.error and attempt.error.code == ErrorCode.UNKNOWN_NAME:
        hint = "No case was given. If the table's own has that key, give it as case (--case)."
        return replace(attempt, warnings=[*attempt.warnings, hint])
    return attempt


def _read_for_case(case: Case, path: Any, options: ReadOptions, kind: FileKind) -> None:
    batch = open_table(case, path, options=options, forward_filled=kind is FileKind.SCHEDULE)
    _note_table(batch)
    if kind is FileKind.SCHEDULE:
        note(FileLayout(kind=kind))
        read_schedule(case, batch)
    elif batch.clock and batch.inputs.numbers:
        try:
            read_schedule(case, batch)
        except InputError as error:
            warn(f"It can be run as a batch, but not as a transient. {error}")


def _note_table(batch: BatchTable) -> None:
    note(FileLayout(kind=kind_of_table(batch)))
    note(
        *(
            Detail(f"For [columns] ({number})", line)
            for number, line in enumerate(batch.suggestions.values(), 1)
        )
    )
    if not (batch.inputs.numbers or batch.inputs.texts or batch.measured):
        warn(
            'No column is a case key such as "flow.gas_rate [MMscf/d]", so a study would use '
            "none. Map them under [columns] in the case, or with columns (--column)."
        )


def likeliest_reading(request: InspectionRequest, *, is_log_format: bool) -> ReadAttempt:
    """The reading of the reader that the file is meant for, whether or not that succeeds."""
    log = _read_as_any_log(request)
    if _names_case_keys(log, request) and not is_log_format:
        return read_as(FileKind.TABLE, request)

    survey = read_as(FileKind.SURVEY, request)
    if not log.error:
        if not survey.error:
            log.records[0].add(Guess("It is a log, and not a survey", _KIND_OPTION))
        return log

    attempts = [log, survey]
    kinds = [FileKind.GEOTHERM, FileKind.PRESSURE_SURVEY]
    for kind in kinds if is_log_format else [*kinds, FileKind.LAB_SHEET]:
        if attempts[-1].error:
            attempts.append(read_as(kind, request))
    last = attempts[-1]
    if not last.error and log.found_its_columns:
        return replace(last, warnings=[*last.warnings, f"As a log: {log.error}"])
    if not last.error:
        return last

    recognised = [attempt for attempt in attempts if attempt.found_its_columns]
    furthest = max(recognised, key=lambda attempt: attempt.used_columns, default=None)
    if is_log_format:
        return furthest or log
    table = read_as(FileKind.TABLE, request)
    if _names_case_keys(table, request):
        return table
    if furthest is None and not table.used_columns:
        table.records[0].add(Guess("It is a table, and no log, survey or lab sheet", _KIND_OPTION))
    return furthest or table


def _read_as_any_log(request: InspectionRequest) -> ReadAttempt:
    """As a logging run, unless it is one pass with no time, which a steady match reads."""
    run = read_as(FileKind.LOGGING_RUN, request)
    is_one_untimed_pass = [each.time for each in run.passes] == [None]
    if not (run.error or is_one_untimed_pass):
        return run
    if run.error and run.error.code == ErrorCode.MISSING_COLUMN:
        return run
    single = read_as(FileKind.LOG, request)
    if single.error:
        return run
    if run.error:
        return replace(single, warnings=[*single.warnings, f"As a logging run: {run.error}"])
    return single


def _names_case_keys(attempt: ReadAttempt, request: InspectionRequest) -> bool:
    headers = attempt.headers
    all_mapped = all(headers_named(name, headers) for name in request.columns)
    return any(map(is_key, headers)) or (bool(request.columns) and all_mapped)

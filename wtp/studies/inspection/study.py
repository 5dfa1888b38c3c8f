"""`inspect`: show what wtp reads from a file, without running a well."""

from __future__ import annotations

import os
from collections.abc import Mapping, Sequence
from datetime import tzinfo
from typing import Any

from wtp.case.case import Case, CaseSource, fluid_in, open_document
from wtp.case.file.document import units_written
from wtp.case.file.sources import SourceSnapshot
from wtp.case.listing import input_grid
from wtp.case.schema.faults import Faults
from wtp.case.schema.fields import Spec
from wtp.case.schema.specs import FluidFile
from wtp.case.schema.validation import validate
from wtp.case.tables import overridden
from wtp.case.tables.schedule import load_transient_case
from wtp.errors import ErrorCode, InputError, collecting, did_you_mean
from wtp.io.inputs import FilePath, file_and_part, real_file
from wtp.io.logs import is_log_format
from wtp.io.logs.paths import names_several
from wtp.io.record import Detail, FileKind, FileLayout, FileRecord, note
from wtp.io.tables.rows import MAX_BYTES
from wtp.io.text import read_bytes
from wtp.io.times import ReadOptions
from wtp.studies.inspection.readers import (
    OPTIONS_BY_KIND,
    InspectionRequest,
    ReadAttempt,
    attempted,
    likeliest_reading,
    read_as,
)
from wtp.studies.inspection.result import Inspection, inspections_of
from wtp.units import System

_CASE_TABLES = (b"[well]", b"[flow]", b"[fluid]")  # One of these starts a line of any case file.


def inspect(
    path: FilePath | Sequence[FilePath],
    case: Case | CaseSource | None = None,
    *,
    kind: str | None = None,
    columns: Mapping[str, str] | None = None,
    timezone: str | tzinfo | None = None,
    day_first: bool | None = None,
    decimal: str | None = None,
    curve: str | Sequence[str] | None = None,
    channel: int | str | None = None,
    depth_unit: str | None = None,
    temperature_unit: str | None = None,
    time_column: str | None = None,
    times: Any = None,
    start: Any = None,
    speed: Any = None,
    trim: bool = True,
) -> Inspection:
    """Show what wtp reads from a file: its columns, units and times, and all that is left out.

    The file goes through the same reader as in a study. A file that cannot be read raises no
    error: the result holds it, with what was found until then.

    Parameters
    ----------
    path : str, path or list of those
        Any file that wtp reads. A folder, a pattern or a list is read as one logging run.
    case : Case, dict or path, optional
        The well that the file is for. It supplies its ``[columns]``, its gauges and zones, its
        units, and the keys that say how to read its own files.
    kind : str, optional
        What to read the file as: ``"table"``, ``"schedule"``, ``"history"``, ``"log"``,
        ``"logging run"``, ``"geotherm"``, ``"pressure survey"``, ``"survey"``, ``"lab sheet"``,
        ``"case"`` or ``"fluid"``. By default its content decides.
    columns : dict, optional
        What the headers of a table stand for, as under ``[columns]`` in a case.
    timezone : str, optional
        The zone of times that name none, such as ``"Europe/Oslo"`` or ``"UTC-06:00"``.
    day_first : bool, optional
        Whether 01/02/2025 is 1 February, and not 2 January. By default the file decides.
    decimal : str, optional
        ``"."`` or ``","``: the mark that is decimal in numbers such as 1,234.
    curve, channel, depth_unit, temperature_unit, time_column, times, start, speed, trim : optional
        As for `read_logs`. `depth_unit` also serves a survey.

    Returns
    -------
    Inspection
        Print it, or show it in a notebook. Its attributes hold the same.

    Raises
    ------
    InputError
        If the file does not exist, or the case or an option is not valid.

    Examples
    --------
    >>> import wtp
    >>> found = wtp.inspect(wtp.example("gas_shut_in").with_suffix(".schedule.csv"))
    >>> found.kind, found.error
    ('schedule', None)
    >>> found.columns["meaning"].tolist()[:2]
    ['time', 'flow.gas_rate']
    """
    if not isinstance(path, str | os.PathLike | list | tuple) or not path:
        raise InputError(
            "inspect takes the path of a file or a folder, or a list of files.",
            code=ErrorCode.INVALID_VALUE,
        )
    ReadOptions(timezone=timezone, day_first=day_first, decimal=decimal)  # This checks them.
    options = {
        "columns": columns or None,
        "timezone": timezone,
        "day_first": day_first,
        "decimal": decimal,
        "curve": curve,
        "channel": channel,
        "depth_unit": depth_unit,
        "temperature_unit": temperature_unit,
        "time_column": time_column,
        "times": times,
        "start": start,
        "speed": speed,
        "trim": None if trim else False,
    }
    options = {name: value for name, value in options.items() if value is not None}
    well = None if case is None else load_transient_case(case)
    mapping = overridden((well.spec.columns or {}) if well else {}, columns or {})
    if well and columns:
        with collecting():  # The case has given its warnings.
            well = well.replace({"columns": mapping})
    request = InspectionRequest(path=path, case=well, columns=mapping, options=options)

    attempt, system, files = _read(request, None if kind is None else _kind_named(kind))
    unused = [name for name in options if name not in OPTIONS_BY_KIND.get(attempt.kind, ())]
    warnings = list(attempt.warnings)
    if unused and not attempt.error:
        warnings.append(f"Not used, since this was read as a {attempt.kind}: {', '.join(unused)}.")
    records = attempt.records or [FileRecord(os.path.normpath(str(path)))]
    return Inspection(records, system, warnings=warnings, error=attempt.error, files=files)


def _kind_named(name: str) -> FileKind:
    names = [kind.value for kind in FileKind]
    plain_name = str(name).lower().replace("_", " ").replace("-", " ")
    if plain_name not in names:
        raise InputError(
            f'kind: "{name}" is no kind of file.{did_you_mean(plain_name, names)} '
            f"The kinds are {', '.join(names)}.",
            code=ErrorCode.UNKNOWN_NAME,
        )
    return FileKind(plain_name)


def _read(
    request: InspectionRequest, kind: FileKind | None
) -> tuple[ReadAttempt, System, list[Inspection]]:
    """The reading, the units to show it in, and the inspections of the files that it names."""
    system = request.case.units if request.case else "metric"
    if names_several(request.path):
        if kind not in (None, FileKind.LOGGING_RUN):
            raise InputError(
                f"Only a logging run has several files. Give one file to read as a {kind}.",
                code=ErrorCode.CONFLICTING_INPUTS,
            )
        run = read_as(FileKind.LOGGING_RUN, request)
        if run.error and run.error.code == ErrorCode.FILE_NOT_FOUND:
            raise run.error
        return run, system, []

    file, part = file_and_part(request.path)
    try:
        content = read_bytes(file, MAX_BYTES)
    except InputError as error:
        if error.code == ErrorCode.FILE_NOT_FOUND:
            raise
        return ReadAttempt(kind=FileKind.TABLE, records=[], error=error), system, []

    if kind in (FileKind.CASE, FileKind.FLUID) or (kind is None and _is_toml(file, content)):
        return _read_case(file)
    if kind is not None:
        return read_as(kind, request), system, []
    if request.case and not request.options:
        for record in request.case.files_read:
            if real_file(record.path) == real_file(file) and part is None:
                return ReadAttempt(kind=FileKind(record.layout.kind), records=[record]), system, []
    return likeliest_reading(request, is_log_format=is_log_format(content)), system, []


def _is_toml(file: FilePath, content: bytes) -> bool:
    has_a_table = any(line.strip() in _CASE_TABLES for line in content[:20_000].splitlines())
    return str(file).lower().endswith(".toml") or has_a_table


def _read_case(path: FilePath) -> tuple[ReadAttempt, System, list[Inspection]]:
    system: System = "metric"
    named_files: list[FileRecord] = []

    def read() -> None:
        nonlocal system
        try:
            document, sources, file = open_document(path)
        finally:
            note(FileLayout(format="TOML"), file=path)
        system, _ = units_written(document)
        snapshot = SourceSnapshot(sources)
        if document.keys() <= FluidFile.model_fields.keys():
            note(FileLayout(kind=FileKind.FLUID), file=path)
            fluid = fluid_in(document, snapshot, file)
            note(Detail("Model", getattr(fluid, "name", "")), file=path)
            spec: Spec = validate(FluidFile, document, Faults())
            named_files.extend(snapshot.files_read)
        else:
            case = Case(document, snapshot, file, is_transient=True).announced()
            spec = case.spec
            named_files.extend(case.files_read)
        keys = input_grid(spec, system, document)
        note(*(Detail(key, text) for key, text in keys.rows), file=path)

    attempt = attempted(FileKind.CASE, read)
    return attempt, system, inspections_of(named_files, system)

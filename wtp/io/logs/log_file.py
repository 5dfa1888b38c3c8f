"""One file of a temperature log: its table, its depth, its units and its readings."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from enum import Enum, auto
from functools import cached_property, partial

import numpy as np

from wtp.errors import ErrorCode, InputError, warn
from wtp.io.logs.checks import warn_if_implausible
from wtp.io.logs.depth_curves import DepthColumns, depth_columns, is_depth_header, says_vertical
from wtp.io.logs.formats import logs_or_table
from wtp.io.logs.formats.content import LogContent
from wtp.io.logs.formats.traces_by_row import with_a_row_per_depth
from wtp.io.logs.options import LogOptions
from wtp.io.logs.readings import (
    PassRows,
    by_rising_depth,
    depths,
    depths_in_use,
    temperatures,
    warn_of_rows_left_out,
)
from wtp.io.logs.temperature_curves import (
    LogCurve,
    has_other_unit,
    is_temperature,
    is_well_temperature,
    its_curves,
)
from wtp.io.record import ColumnRead, FileLayout, Guess, LeftOut, note
from wtp.io.tables import Column, Table
from wtp.io.tables.cells import quoted
from wtp.io.tables.headings import (
    StatedUnit,
    agreed_unit,
    depth_units_in_title,
    example_units,
    find_unit,
    heading,
    units_in_header,
    units_in_option,
)
from wtp.io.tables.reader import LoadedFile, parse_table
from wtp.io.text import FilePath
from wtp.numerics.elementwise import Array
from wtp.units import LENGTH, PRESSURE, TEMPERATURE, Kind, Unit


class LogPurpose(Enum):
    """What a log is read for, which decides what is plausible in it."""

    FLOWING_LOG = auto()
    GEOTHERM = auto()  # A vertical depth alone is enough.
    LOGGING_RUN = auto()  # The file may hold many passes, and the well may be shut in.
    PRESSURE_SURVEY = auto()


@dataclass(frozen=True, kw_only=True)
class LogFile:
    """One log of a file, as a table."""

    content: LogContent
    table: Table
    options: LogOptions
    purpose: LogPurpose

    @property
    def null(self) -> float:
        """The number that stands for a gap, or NaN if the file states none."""
        return self.content.null

    @cached_property
    def _all_curves(self) -> list[LogCurve]:
        descriptions = [item.description for item in self.content.curves]
        descriptions = descriptions or [""] * len(self.table.columns)
        return list(map(LogCurve, self.table.columns, descriptions))

    @cached_property
    def curves(self) -> list[LogCurve]:
        """All columns but the depth."""
        return [curve for curve in self._all_curves if curve.column is not self.depth_columns.main]

    @cached_property
    def depth_columns(self) -> DepthColumns:
        table = self.table
        columns = depth_columns(
            table,
            self._all_curves,
            indexed=bool(self.content.curves),
            stated_vertical=says_vertical(table.title, self.content.items.values()),
        )
        if columns.measured is None and self.purpose is not LogPurpose.GEOTHERM:
            raise InputError(
                f"{table.name} has only a vertical depth, {quoted(columns.main.header)}, and a log "
                f'needs measured depth. In a vertical well, call it "MD" and "Measured depth". '
                f"{its_curves(table)}",
                code=ErrorCode.MISSING_COLUMN,
            )
        return columns

    @property
    def _kind_of_depth(self) -> str:
        return "measured depth" if self.depth_columns.measured else "vertical depth"

    @cached_property
    def depth_unit(self) -> Unit:
        """The unit on which the header, the rest of the file and the user's option agree."""
        column = self.depth_columns.main
        stated = units_in_header(column, LENGTH) or depth_units_in_title(self.table)
        if column is self.table.columns[0]:
            for item in filter(None, map(self.content.items.get, ("STRT", "STOP"))):
                if unit := find_unit(item.unit, LENGTH):
                    stated.append(StatedUnit(f"{item.mnemonic}.{item.unit}", unit))
        unit = self._unit(column, LENGTH, stated, "depth_unit", self.options.depth_unit)
        self.note_use(column, self._kind_of_depth, unit)
        return unit

    @cached_property
    def md(self) -> Array:
        """The depth of each row in m, and NaN for a null."""
        return depths(self.table, self.depth_columns.main, self.depth_unit, self.null)

    def note_use(self, column: Column, meaning: str, unit: Unit | None = None) -> None:
        """Record what a column was taken for."""
        position = self.table.columns.index(column)
        note(ColumnRead(column.header, meaning, unit.name if unit else "", position))

    def note_curves(self, columns: Sequence[Column]) -> None:
        """Record the depth and the temperatures as found, so that a reading that fails has them."""
        self.note_use(self.depth_columns.main, self._kind_of_depth)
        for column in columns:
            self.note_use(column, "temperature")

    def _unit(
        self, column: Column, kind: Kind, stated: list[StatedUnit], option: str, typed: str | None
    ) -> Unit:
        table = self.table
        stated = stated + units_in_option(option, typed, kind)
        if has_other_unit(heading(column.header, kind)):
            raise InputError(
                f"{table.name}: {quoted(column.header)} is not a {kind.name}. {its_curves(table)}",
                code=ErrorCode.WRONG_UNIT,
            )
        if unit := agreed_unit(table.name, stated):
            return unit
        if unit := self.content.usual_units.get(kind):
            what = f"{quoted(column.header)} is in {unit.name}, as usual in this format"
            note(Guess(what, f"{option} (--{option.replace('_', '-')})"))
            return unit
        one, another = example_units(kind)
        raise InputError(
            f"{table.name} does not give the unit of {quoted(column.header)}. Set {option} = "
            f'"{one}" or "{another}", or write the unit in the header. {its_curves(table)}',
            code=ErrorCode.MISSING_UNIT,
        )

    def readings(
        self, column: Column, passes: Sequence[PassRows] = (slice(None),)
    ) -> tuple[Array, Array]:
        """The depth and the temperature of each row. The depth is NaN in a row that is not used.

        `passes` has the rows of each pass, if there are several.
        """
        table = self.table
        depth_column = self.depth_columns.main
        depth_unit = self.depth_unit
        stated = units_in_header(column, TEMPERATURE)
        typed_unit = self.options.temperature_unit
        unit = self._unit(column, TEMPERATURE, stated, "temperature_unit", typed_unit)
        self.note_use(column, "temperature", unit)
        passes = passes if self.options.trim else ()
        md = self.md
        kelvin = temperatures(
            table, column, unit=unit, null=self.null, md=md, depth_unit=depth_unit, passes=passes
        )
        if self.depth_columns.along_fibre:
            warn(
                f"{table.name}: {quoted(depth_column.header)} is a length along the fibre or "
                "cable, and was taken as measured depth. Its zero may not be the well's: check it "
                "at a known depth."
            )
            if self.purpose is LogPurpose.GEOTHERM:
                reason = "lies before the start of the fibre"
                warn_of_rows_left_out(table, depth_column, md < 0, reason)
                kelvin[md < 0] = np.nan
        return depths_in_use(table, depth_column, md, depth_unit, used=~np.isnan(kelvin)), kelvin

    def as_one_pass(self, column: Column, md: Array, kelvin: Array) -> tuple[Array, Array]:
        """A column's `readings` by rising depth, checked and without the rows that are not used."""
        table = self.table
        if np.isnan(md).all():
            raise InputError(
                f"{table.name} has no row with both a depth and a value of "
                f"{quoted(column.header)}. {its_curves(table)}",
                code=ErrorCode.TOO_FEW_DATA,
            )
        _warn_if_cut_short(table, self.content, self.depth_columns.main)
        md, kelvin = by_rising_depth(table, md, kelvin)
        self.check_pass(md, kelvin)
        return md, kelvin

    def check_pass(self, md: Array, kelvin: Array) -> None:
        """Check that one pass, by rising depth, is plausible."""
        if md[-1] <= 0 and md[0] < 0:
            header = quoted(self.depth_columns.main.header)
            raise InputError(
                f"{self.table.name}: {header} is negative, like an elevation. "
                "Give depths as positive numbers, down from the top of the well.",
                code=ErrorCode.OUT_OF_RANGE,
            )
        warn_if_implausible(
            self.table.name,
            md,
            kelvin,
            self.depth_unit,
            is_geotherm=self.purpose is LogPurpose.GEOTHERM,
            may_be_shut_in=self.purpose is LogPurpose.LOGGING_RUN,
        )


def _warn_if_cut_short(table: Table, content: LogContent, column: Column) -> None:
    """Warn if the data of a LAS file end well before the depth that its header promises."""
    if not {"STRT", "STOP"} <= content.items.keys() or column is not table.columns[0]:
        return
    written, _ = table.numbers(column)
    start, stop = (content.items[mnemonic].number for mnemonic in ("STRT", "STOP"))
    if written[0] != start or stop == content.null:
        return
    promised_length = abs(stop - start)
    logged_length = abs(float(written[-1]) - start)
    if logged_length < 0.99 * promised_length - 1:
        warn(
            f"{table.name}: the data end at {written[-1]:g}, but STOP is {stop:g}. "
            "The file may have been cut short."
        )


def _has_curve(log: LogContent, options: LogOptions, purpose: LogPurpose) -> bool:
    """Whether a log has a curve that the user names, or else one that serves the purpose."""
    if options.curves:
        # "TEMP:2" is the second TEMP.
        wanted = {re.sub(r":\d+$", "", curve.strip().lower()) for curve in options.curves}
        return any(wanted & {item.header.lower(), item.mnemonic.lower()} for item in log.curves)
    if purpose is LogPurpose.PRESSURE_SURVEY:
        return any(heading(item.header, PRESSURE).units for item in log.curves)
    return any(is_well_temperature(item.header, item.description) for item in log.curves)


def _plain_table(file: LoadedFile, options: LogOptions, purpose: LogPurpose) -> Table:
    if purpose is LogPurpose.PRESSURE_SURVEY:
        return parse_table(
            file,
            lambda cell: is_depth_header(cell) or bool(heading(cell, PRESSURE).units),
            "a depth and a pressure",
            options=options.reading,
        )
    by_depth = with_a_row_per_depth(file) if purpose is LogPurpose.LOGGING_RUN else file
    named = {curve.lower() for curve in options.curves}
    table = parse_table(
        by_depth,
        lambda cell: is_depth_header(cell) or is_temperature(cell) or cell.lower() in named,
        "a depth and a temperature",
        options=options.reading,
    )
    if isinstance(file.content, bytes):  # A transposed sheet was read as text.
        note(FileLayout(format="xlsx workbook"))
    return table


def logs_in(path: FilePath, options: LogOptions, purpose: LogPurpose) -> list[LogContent]:
    """The logs of a file that have the wanted curve. If none has it, the first will say so."""
    logs = logs_or_table(path)
    if isinstance(logs, LoadedFile):
        return [LogContent(read_table=partial(_plain_table, logs, options, purpose))]
    note(FileLayout(format=logs[0].format))
    suitable = [log for log in logs if _has_curve(log, options, purpose)] or logs[:1]
    for log in logs:
        if not any(log is other for other in suitable):
            note(LeftOut(f"the log at {log.label}", "it has no curve that is wanted"))
    return suitable if len(suitable) > 1 else [replace(suitable[0], label="")]


def open_log(content: LogContent, options: LogOptions, purpose: LogPurpose) -> LogFile:
    """Read the table of a log."""
    if content.curves:
        note(FileLayout(headers=tuple(item.header for item in content.curves)))
    table = content.read_table()
    note(FileLayout(rows=len(table)))
    # The reader of the table is dropped, and with it the text of the file.
    content = replace(content, read_table=lambda: table)
    return LogFile(content=content, table=table, options=options, purpose=purpose)

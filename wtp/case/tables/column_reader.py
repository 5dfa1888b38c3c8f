"""Reading the inputs and the measurements of a table, column by column."""

import difflib
from collections.abc import Collection

import numpy as np

from wtp import units
from wtp.case.schema.faults import raise_together
from wtp.case.schema.keys import find_number, is_text_key
from wtp.case.schema.names import with_item_number
from wtp.case.schema.specs import CaseSpec
from wtp.case.schema.values import NumberRule, written
from wtp.case.tables import uptime, volumes
from wtp.case.tables.arranged import ArrangedTable
from wtp.case.tables.cells import ColumnValues, Readings, TableOrigin, read_cells
from wtp.case.tables.headers import PRESSURE_KEYS, ColumnUse, measurable, with_unit
from wtp.case.tables.inputs import Inputs
from wtp.case.tables.meter_noise import with_negative_rates, zero_meter_noise
from wtp.case.tables.warnings import frozen_runs, log_rate_by_row
from wtp.errors import ErrorCode, InputError, did_you_mean, warn
from wtp.flow.model.by_row import Rows
from wtp.io.record import LeftOut, note
from wtp.io.tables.cells import counted
from wtp.numerics.elementwise import Array

_LONGEST_MONTH = 31 * units.DAY + units.HOUR


class _UnknownColumnKeyError(InputError):
    """The case has no such key. Unlike the other faults of a column, this is a whole sentence."""


class ColumnReader:
    """Reads the columns of a table one by one, and gathers their values."""

    def __init__(
        self,
        layout: ArrangedTable,
        spec: CaseSpec,
        origin: TableOrigin,
        may_lack: Collection[str],
        forward_filled: bool,
    ) -> None:
        self._layout = layout
        self._table = layout.table
        self._spec = spec
        self._origin = origin
        self._may_lack = may_lack
        self._forward_filled = forward_filled
        self._measurable = measurable(spec)
        self._months = volumes.months_of(layout.clock)
        self._has_monthly_hours = False
        self._columns: dict[str, ColumnValues] = {}  # by key
        row_count = len(layout.table.frame)
        self.inputs = Inputs(
            numbers={},
            rules={},
            texts={},
            faults=np.full(row_count, "", dtype=object),
            guesses=np.full(row_count, np.nan),
        )
        self.measured: dict[str, Array] = {}
        self.uses: list[ColumnUse] = []
        self.clock = layout.clock
        self.is_monthly = False

    def read_all(self) -> None:
        """Read the columns. One error reports all that cannot be read."""
        errors = []
        # The hours on stream come first, since they help to tell what the rates are.
        for use in sorted(self._layout.uses, key=lambda use: use.key not in uptime.KEYS):
            try:
                self._read(use)
            except InputError as error:
                errors.append(self._with_column_name(use, error))
        raise_together(errors)
        self.uses.sort()
        if self._months and self.is_monthly:
            self.clock = self._months.clock
        if self._origin is TableOrigin.HISTORY:
            self._zero_meter_noise()
        for use in self.uses:
            if use.key in self._columns:
                self._report_faults(use, self._columns[use.key])
        if self._origin is TableOrigin.HISTORY:
            self._leave_out_frozen_gauges()

    def _with_column_name(self, use: ColumnUse, error: InputError) -> InputError:
        column = f"{self._table.name}: the column {written(use.header)}"
        if use.mapped:
            column += f", mapped to {use.key}"
        if isinstance(error, _UnknownColumnKeyError):
            column += ":"
        elif use.mapped:
            column += ","
        return InputError(f"{column} {error}", code=error.code)

    def _read(self, use: ColumnUse) -> None:
        """Read one column. An error's text follows the column's name."""
        use = self._with_standard_key(use)
        source_rows = self._source_rows(use)
        if source_rows is not None and use.key not in self._measurable:
            self._table.frame.isetitem(use.position, self._table.column(use.position).ffill().array)
        if is_text_key(self._spec, use.key):
            cells = self._table.column(use.position)
            texts = cells.astype(object).where(cells.notna(), "").map(str)
            self.inputs.texts[use.key] = texts.to_numpy()
            self.uses.append(use)
            return

        rule = self._rule_of(use.key, with_unit(use, None).unit)
        readings = self._layout.readings(use.position)
        stated, use = use, with_unit(use, rule.kind)
        self.uses.append(use)
        if use.key == uptime.ON_STREAM:
            column = self._read_time_on_stream(use, readings, rule)
        elif rule.kind in volumes.RATE_KINDS:
            column = self._read_rate(stated, readings, rule)
        else:
            column = read_cells(readings, rule, use.unit, self._origin)
        if source_rows is not None:
            column = column.spread(source_rows)

        self._columns[use.key] = column
        if use.key in self._measurable:
            self.measured[self._measurable[use.key].result_column] = column.values
        else:
            self.inputs.numbers[use.key] = column.values
            self.inputs.rules[use.key] = rule

    def _source_rows(self, use: ColumnUse) -> Rows | None:
        """For a tag with its own times: which of its readings each row has, or -1.

        An input holds until its next reading. A measurement belongs to its own time alone.
        """
        own_rows = self._layout.own_rows.get(use.position)
        if own_rows is None:
            return None
        rows = np.full(len(self.inputs), -1)
        rows[own_rows] = np.arange(len(own_rows))
        return rows if use.key in self._measurable else np.maximum.accumulate(rows)

    def _report_faults(self, use: ColumnUse, column: ColumnValues) -> None:
        is_input = use.key not in self._measurable
        if count := len(column.refused):
            are_filled = is_input and self._forward_filled
            outcome = "" if are_filled else f", which {'are' if count > 1 else 'is'} left out"
            note(
                LeftOut(
                    f"{counted(count, 'reading')} of {written(use.header)}", column.refused_text()
                ),
                warning=f"{written(use.header)} has no reading in {count} of {len(column.values)} "
                f"rows{outcome}: {column.refused_text()}.",
            )
        if is_input and use.key not in self._may_lack:
            for row, fault in column.faults.items():
                self.inputs.add_fault(row, f"{use.alias or use.key} {fault}")

    def _with_standard_key(self, use: ColumnUse) -> ColumnUse:
        """Number a named zone or gauge, and turn downtime into hours on stream."""
        try:
            key = (
                uptime.ON_STREAM
                if use.key == uptime.DOWNTIME
                else with_item_number(self._spec, use.key)
            )
        except InputError as error:
            raise _UnknownColumnKeyError(str(error), code=error.code) from None
        if any(other.key == key for other in self.uses):
            raise InputError(
                f"repeats {key}. Keep one of the two columns.", code=ErrorCode.CONFLICTING_INPUTS
            )
        return use if key == use.key else use._replace(key=key, alias=use.key)

    def _rule_of(self, key: str, unit: str) -> NumberRule:
        if key in self._measurable:
            return self._measurable[key].rule
        table_name, _, _ = key.partition(".")
        if difflib.get_close_matches(table_name, ["measured"], cutoff=0.7):
            raise InputError(
                f"is no known measurement.{did_you_mean(key, self._measurable)} They are: "
                f"{', '.join(self._measurable)}. A [[gauge]] in the case adds two more.",
                code=ErrorCode.UNKNOWN_NAME,
            )
        try:
            return find_number(self._spec, key, unit).rule
        except InputError as error:
            raise _UnknownColumnKeyError(str(error), code=error.code) from None

    def _days_in_month(self, use: ColumnUse) -> Array:
        """For each reading of a column in a monthly table."""
        assert self._months
        return self._months.days[self._layout.own_rows.get(use.position, slice(None))]

    def _read_rate(self, use: ColumnUse, readings: Readings, rule: NumberRule) -> ColumnValues:
        assert rule.kind
        readings = with_negative_rates(readings, self._table.options.decimal)
        if self._months is None and (self.clock is None or self.clock.dates is None):
            volumes.warn_of_months_without_dates(use, self._table.headers)
        # Outside a monthly table, a volume that is mapped to an hourly rate is that of an hour.
        mapped = rule.kind.find(use.unit)
        is_not_daily = self._months is None and mapped and not mapped.name.endswith("/d")
        if is_not_daily or not volumes.is_volume(use):
            use = with_unit(use, rule.kind)
            if self._months:
                volumes.check_monthly_rate(use, self._has_monthly_hours)
            return read_cells(readings, rule, use.unit, self._origin)
        daily = volumes.per_day(use, rule.kind)
        column = read_cells(readings, rule, daily.unit, self._origin)
        if self._months is None:
            volumes.check_period(use, self.clock)
            return column
        self.is_monthly = True
        volumes.note_monthly_volume(use, has_hours=uptime.ON_STREAM in self._columns)
        self.uses[-1] = self.uses[-1]._replace(unit=f"{daily.unit.partition('/')[0]}/month")
        # A cell with a unit of its own is a rate already.
        column.divide(np.where(np.isnan(readings.numbers), 1.0, self._days_in_month(use)))
        return column

    def _read_time_on_stream(
        self, use: ColumnUse, readings: Readings, rule: NumberRule
    ) -> ColumnValues:
        is_downtime = use.alias == uptime.DOWNTIME
        if not is_downtime:
            uptime.refuse_downtime_header(use.header)
        column = self._hours_of_months(use, readings, rule) if self._months else None
        if column is None:
            part_of_day = uptime.PartOfDayRule(rule.kind, rule.low, rule.high)
            column = read_cells(readings, part_of_day, use.unit, self._origin)
        if is_downtime:
            uptime.convert_downtime(column, use.header)
        else:
            uptime.warn_of_fractions(column, use.header)
        return column

    def _hours_of_months(
        self, use: ColumnUse, readings: Readings, rule: NumberRule
    ) -> ColumnValues | None:
        """A month's hours, as the mean of its days. None if they are the hours of one day."""
        if uptime.is_part_of_day(use.unit) or readings.cells.astype(str).str.endswith("%").any():
            return None
        of_month = uptime.PartOfDayRule(rule.kind, rule.low, _LONGEST_MONTH)
        column = read_cells(readings, of_month, use.unit, self._origin)
        beside_volumes = any(
            each.key.endswith("_rate") and volumes.is_volume(each) for each in self._layout.uses
        )
        if not (column.values > rule.high).any():
            if not beside_volumes:
                return None
            if use.alias != uptime.DOWNTIME:
                warn(
                    f"{written(use.header)} was read as the time on stream in each month, though "
                    f'it never exceeds a day. If it counts days, map it to "{use.key} [d]".'
                )
        days = self._days_in_month(use)
        for row in np.flatnonzero(column.values > days * units.DAY + units.HOUR).tolist():
            text = str(readings.cells.iat[row])
            column.refuse(row, text, "is longer than its month.", "longer than the month")
        column.divide(days)
        np.minimum(column.values, units.DAY, out=column.values)
        self._has_monthly_hours = self.is_monthly = True
        return column

    def _zero_meter_noise(self) -> None:
        columns, in_case, positions = {}, {}, {}
        for use in self.uses:
            table_name, _, name = use.key.partition(".")
            if table_name == "flow" and name.endswith("_rate"):
                columns[use.header] = self._columns[use.key]
                in_case[use.header] = getattr(self._spec.flow, name) or 0.0
                positions[use.header] = use.position

        def describe(header: str, row: int) -> str:
            cell = str(self._table.column(positions[header]).iat[row]).removesuffix(".0")
            return f"{written(cell)} at {self._table.row_name(row, self.clock)}"

        zero_meter_noise(columns, in_case, describe)

    def _leave_out_frozen_gauges(self) -> None:
        """Warn of each frozen gauge, and leave out its readings.

        A table with no measurements may be a plan, with values that repeat on purpose. So its rows
        are still run.
        """
        clock = self.clock
        log_rate = log_rate_by_row(self.inputs.numbers)
        if log_rate is None:
            return
        for use in self.uses:
            if use.key in self._measurable:
                readings = self.measured[self._measurable[use.key].result_column]
            elif use.key in PRESSURE_KEYS and (self.measured or clock):
                readings = self.inputs.numbers[use.key]
            else:
                continue
            follows_rate = use.key == "measured.wellhead_temperature"
            # A value that is only held between a tag's own times has not been read again.
            own_rows = self._layout.own_rows.get(use.position, slice(None))
            fresh = np.full(len(readings), np.nan)
            fresh[own_rows] = readings[own_rows]
            runs = frozen_runs(fresh, log_rate, clock, follows_rate=follows_rate)
            if not runs:
                continue
            self._warn_of_frozen_gauge(use, runs)
            if not self.measured:
                continue
            rows = np.concatenate(runs)
            if (source_rows := self._source_rows(use)) is not None:
                rows = np.flatnonzero(np.isin(source_rows, source_rows[rows]))
            readings[rows] = np.nan
            if use.key in PRESSURE_KEYS:
                for row in rows:
                    self.inputs.add_fault(row, f"{use.key} is from a frozen gauge.")

    def _warn_of_frozen_gauge(self, use: ColumnUse, runs: list[Rows]) -> None:
        table, clock = self._table, self.clock
        longest = max(runs, key=len)
        value = f"{table.frame.iloc[longest[0], use.position]} {use.unit}".strip()
        first = table.row_name(longest[0], clock)
        last = table.row_name(longest[-1], clock)
        count = f"{sum(map(len, runs))} of {len(table.frame)}"
        outcome = "are left out" if self.measured else "were run with it; check them"
        warn(
            f"{written(use.header)} seems frozen: it stays at {value} from {first} to {last} while "
            f"the rate moves. In all, {count} rows repeat a reading so, and {outcome}."
        )

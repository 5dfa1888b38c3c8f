"""A case's inputs as wtp understood them, each as text in the user's units."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import Any

from wtp import units
from wtp.case.build.programme import PROGRAMME_KEYS, has_programme
from wtp.case.file.document import Document, units_written
from wtp.case.file.typed_units import typed_unit
from wtp.case.schema.fields import Spec, rule_of
from wtp.case.schema.values import (
    KinematicViscosity,
    NumberRule,
    RowLayout,
    RowListRule,
    RowRule,
    Rule,
    VolumeOrMassRule,
)
from wtp.case.schema.well_specs import TubularSpec, WellSpec
from wtp.flow.model.shown_rate import suits
from wtp.report.text.table import TextTable, without_exponent
from wtp.units import Kind, System, Unit, figure
from wtp.well.tubulars import WALLS, size_label

_MOST_ROWS = 40
_DIGITS = 6
_ONE_LINE_TABLES = ("layers", "component")  # Each of these is small enough for one line.
# These are compared with the results, and so are in the same units as those.
_IN_THE_SYSTEMS_UNIT = (units.LENGTH, units.PRESSURE, units.TEMPERATURE)
_NOMINAL_SIZES = ("size", "hole", "open_hole")  # They are spoken of in fractions of an inch.
_SAME_SIZE = 1e-5  # m


@dataclass(frozen=True)
class InputWriter:
    """Writes a case's values as text. With its `document`, they keep the units typed there."""

    system: System
    document: Document | None = None
    keeps_gauge: bool = False  # whether a pressure that was typed as a gauge pressure stays one

    @cached_property
    def _own_system(self) -> System:
        return units_written(self.document)[0] if self.document else self.system

    def unit(self, key: str, kind: Kind, value: float) -> Unit:
        """The unit in which to show an SI value at a dotted key."""
        typed = typed_unit(self.document or {}, key, kind)
        unit = kind.display(self.system)
        if typed and suits(typed, self.system, self._own_system):
            stays_gauge = self.keeps_gauge and kind is units.PRESSURE and typed.offset
            if stays_gauge or kind not in _IN_THE_SYSTEMS_UNIT:
                unit = typed
        return without_exponent(unit, kind, value)

    def text(self, table: Spec, name: str, path: str = "") -> str:
        """One value of a table. `path` is the table's dotted key, and ends with its dot."""
        value, key = getattr(table, name), path + name
        if name in _NOMINAL_SIZES and self._is_in_inches(table, path, name):
            return size_label(value)
        is_weight = isinstance(table, TubularSpec) and name == "weight"
        if is_weight and self._is_in_inches(table, path, "size"):
            return units.show(value, units.LINEAR_MASS, "field")
        return "none" if value == () else self._value_text(rule_of(type(table), name), value, key)

    def _is_in_inches(self, table: Spec, path: str, name: str) -> bool:
        """A pipe or a hole keeps its nominal size in every system, unless it was typed in mm."""
        size = getattr(table, name)
        typed = typed_unit(self.document or {}, path + name, units.DIAMETER)
        is_listed = any(abs(inches * units.INCH - size) < _SAME_SIZE for inches in WALLS)
        eighth = units.INCH / 8
        in_eighths = abs(round(size / eighth) * eighth - size) < _SAME_SIZE and size > units.INCH
        return (is_listed or in_eighths) and (typed is None or typed.field)

    def _value_text(self, rule: Rule | None, value: Any, key: str) -> str:
        if isinstance(rule, RowListRule) and isinstance(value, tuple):
            layout = rule.layout_of(value[0])
            shown = enumerate(value[:_MOST_ROWS])
            rows = [self._row_text(layout, row, f"{key}.{number}") for number, row in shown]
            if len(value) > _MOST_ROWS:
                rows.append(f"and {len(value) - _MOST_ROWS} more rows")
            return "; ".join(rows)
        if isinstance(rule, RowListRule):
            return self._value_text(rule.single, value, key)
        if isinstance(rule, RowRule):
            return self._row_text(rule.layout, value, key)
        if isinstance(rule, VolumeOrMassRule):
            rule, value = rule.rule_and_number(value)
        if isinstance(rule, NumberRule):
            return self._number_text(rule, value, key)
        if isinstance(value, dict):
            amounts = (f"{name} {figure(amount, _DIGITS)}" for name, amount in value.items())
            return ", ".join(amounts)
        return str(value).lower() if isinstance(value, bool) else str(value)

    def _row_text(self, layout: RowLayout, row: tuple[object, ...], key: str) -> str:
        cells = enumerate(zip(layout, row, strict=False))  # A row may leave off its last values.
        return ", ".join(self._value_text(rule, value, f"{key}.{i}") for i, (rule, value) in cells)

    def _number_text(self, rule: NumberRule, value: float, key: str) -> str:
        if rule.kind is None:
            return rule.show(value, self.system, _DIGITS)
        if isinstance(value, KinematicViscosity):
            return f"{figure(1e6 * value, _DIGITS)} cSt"
        unit = self.unit(key, rule.kind, value)
        number = figure(round(unit.from_si(value), 12), _DIGITS)
        return f"{number}/64 in" if unit.name == "64ths" else f"{number} {unit.name}"


def input_grid(spec: Spec, system: System, document: Document | None = None) -> TextTable:
    """Every key with its value, and the defaults of those that were left out."""
    return TextTable(["Key", "Understood as"], list(_lines(spec, InputWriter(system, document))))


def _lines(table: Spec, writer: InputWriter, path: str = "") -> Iterator[list[str]]:
    """The dotted key and the text of each value in a table, and in the tables within it."""
    for name, value in table:
        key = path + name
        if value is None or _is_hidden(table, name):
            continue
        if isinstance(value, Spec):
            yield from _lines(value, writer, f"{key}.")
        elif name == "columns":
            yield from ([f'columns."{header}"', meaning] for header, meaning in value.items())
        elif isinstance(value, tuple) and value and isinstance(value[0], Spec):
            for i, item in enumerate(value):
                lines = _lines(item, writer, f"{key}.{i}.")
                if name in _ONE_LINE_TABLES:
                    parts = (" ".join(line).removeprefix(f"{key}.{i}.") for line in lines)
                    yield [f"{key}.{i}", ", ".join(parts)]
                else:
                    yield from lines
        elif value != () or name == "layers":  # No layers means that the bore touches the rock.
            text = writer.text(table, name, path)
            yield [key, text if name in table.model_fields_set else f"{text} (default)"]


def _is_hidden(table: Spec, name: str) -> bool:
    """The defaults of tubing and casing are hidden, because the sections show what they gave."""
    if isinstance(table, WellSpec) and name in PROGRAMME_KEYS:
        return not (has_programme(table) and name in table.model_fields_set)
    return name == "format"

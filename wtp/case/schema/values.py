"""The rules that read each kind of value in a case file, and convert it to SI.

An error from a rule is the second half of a sentence. Its caller puts the key and the value in
front, as in: flow.gas_rate = "10" has no unit.
"""

import itertools
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from numbers import Real as RealNumber
from typing import Any, TypeAlias, overload

from pydantic import GetCoreSchemaHandler, GetJsonSchemaHandler
from pydantic_core import CoreSchema, core_schema

from wtp import units
from wtp.case.schema.faults import common_code
from wtp.errors import ErrorCode, InputError, did_you_mean
from wtp.fluids.petroleum.fractions import WATER_DENSITY
from wtp.io.times import read_duration
from wtp.numerics.elementwise import Array, BoolArray, Mask, Real, maximum

MAX_ITEMS = 1_000  # sections, layers or zones in a list
MAX_POINTS = 100_000  # rows of a table that is written in the case file
_MAX_TEXT = 4096  # characters
_LARGEST_NUMBER = 1e30
_MOST_FAULTS_LISTED = 5  # in the rows of one value
_LONGEST_QUOTATION = 60  # characters of a value in a message

JsonSchema: TypeAlias = dict[str, Any]


def written(value: object) -> str:
    """A value as TOML shows it, cut short for a message."""
    if isinstance(value, str):
        text = f'"{value}"'
    elif isinstance(value, bool):
        text = str(value).lower()
    else:
        text = str(value)
    return text if len(text) <= _LONGEST_QUOTATION else f"{text[: _LONGEST_QUOTATION - 3]}..."


class Rule:
    """How one kind of value is read. pydantic applies it to each field that it annotates."""

    def read(self, value: object) -> Any:
        """Convert a value as the user wrote it, or raise an `InputError`."""
        raise NotImplementedError

    def schema(self) -> JsonSchema:
        """Describe the value to an editor."""
        raise NotImplementedError

    def __get_pydantic_core_schema__(
        self, source: object, handler: GetCoreSchemaHandler
    ) -> CoreSchema:
        return core_schema.no_info_plain_validator_function(self.read)

    def __get_pydantic_json_schema__(
        self, schema: CoreSchema, handler: GetJsonSchemaHandler
    ) -> JsonSchema:
        return self.schema()


@dataclass(frozen=True)
class NumberRule(Rule):
    """A finite number between SI limits. It is text with a unit of `kind`, or else it is bare."""

    kind: units.Kind | None
    low: float
    high: float
    excludes_low: bool = False

    @property
    def has_unit(self) -> bool:
        return self.kind is not None

    def in_si(self, numbers: Real, unit: str) -> Real:
        """Convert bare numbers whose unit is written elsewhere, as in a table's header."""
        if self.kind:
            return self.kind.unit(unit).to_si(numbers)
        if unit:
            raise InputError(
                f'has the unit "{unit}", but is a bare number or a fraction of one.',
                code=ErrorCode.WRONG_UNIT,
            )
        return 1.0 * numbers  # a copy, which the caller may change

    @overload
    def allows(self, value: float) -> bool: ...
    @overload
    def allows(self, value: Array) -> BoolArray: ...
    def allows(self, value: Real) -> Mask:
        """Whether an SI value is within the limits. NaN is not."""
        high_enough = value > self.low if self.excludes_low else value >= self.low
        return high_enough & (value <= self.high)

    def limits(self, system: units.System = "metric") -> str:
        """Such as "must be from 0 m to 30000 m"."""
        low = self.show(self.low, system)
        high = self.show(self.high, system)
        if self.excludes_low:
            return f"must be above {low}, up to {high}"
        return f"must be from {low} to {high}"

    def show(self, value: float, system: units.System, digits: int = 4) -> str:
        if self.kind:
            return units.show(value, self.kind, system, digits)
        return units.figure(value, digits)

    def write(self, value: float, system: units.System) -> str | float:
        """An SI value as a case file holds it."""
        return self.show(value, system, 12) if self.has_unit else float(value)

    def read(self, value: object) -> float:
        in_field_units = False
        if self.kind in (units.TIME, units.HOURS):
            number = read_duration(value)
        elif self.kind:
            number, unit = units.read(value, self.kind)
            in_field_units = unit.field
        else:
            number = _bare_number(value)
        if not self.allows(number):
            limits = self.limits("field" if in_field_units else "metric")
            raise InputError(f"{limits}.", code=ErrorCode.OUT_OF_RANGE)
        return number

    def schema(self) -> JsonSchema:
        if self.kind:
            return {"type": "string", "examples": list(self.kind.examples)}
        minimum = "exclusiveMinimum" if self.excludes_low else "minimum"
        return {"type": "number", minimum: self.low, "maximum": self.high}


def _bare_number(value: object) -> float:
    if isinstance(value, bool) or not isinstance(value, RealNumber):
        raise InputError(
            "must be a number, with no quotes and no unit.", code=ErrorCode.INVALID_VALUE
        )
    if not abs(value) < _LARGEST_NUMBER:  # type: ignore[operator]
        raise InputError("must be a finite number.", code=ErrorCode.INVALID_VALUE)
    return float(value)


def _number_and_unit(value: object) -> tuple[float, str]:
    """Split text such as "35 API". Anything but text has no unit."""
    return units.split(value) if isinstance(value, str) else (0.0, "")


_FRACTION_UNITS = {
    **dict.fromkeys(("", "fraction", "frac"), 1.0),
    **dict.fromkeys(("%", "percent", "pct", "mol%", "mole%", "vol%"), 1e-2),
    **dict.fromkeys(("ppm", "ppmv", "ppmmol", "molppm"), 1e-6),
}


@dataclass(frozen=True)
class FractionRule(NumberRule):
    """A part of a whole: a bare fraction, or text in percent or ppm."""

    by_mass: bool = False

    _FIX = 'Write a fraction with no quotes, such as 0.4, or a percentage, such as "40 %".'

    def in_si(self, numbers: Real, unit: str) -> Real:
        spelling = "".join(unit.lower().split())
        is_wrong_basis = self.by_mass and spelling.startswith(("mol", "vol"))
        if spelling not in _FRACTION_UNITS or is_wrong_basis:
            raise InputError(
                f'cannot have the unit "{unit}". {self._FIX}', code=ErrorCode.WRONG_UNIT
            )
        return _FRACTION_UNITS[spelling] * numbers

    def read(self, value: object) -> float:
        fraction = self._read_text(value) if isinstance(value, str) else _bare_number(value)
        if not self.allows(fraction):
            message = f"{self.limits()}."
            if not isinstance(value, str) and 1 < fraction <= 100:
                message += f' For percent, write "{fraction:g} %".'
            raise InputError(message, code=ErrorCode.OUT_OF_RANGE)
        return fraction

    def _read_text(self, text: str) -> float:
        lacks_unit = text.strip()[-1:].isdigit()
        lacks_number = not any(map(str.isdigit, text))
        if lacks_unit or lacks_number:
            raise InputError(f"must be a number. {self._FIX}", code=ErrorCode.INVALID_VALUE)
        return float(self.in_si(*units.split(text)))

    def schema(self) -> JsonSchema:
        return {"anyOf": [super().schema(), {"type": "string", "examples": ["40 %", "50 ppm"]}]}


@dataclass(frozen=True)
class OilGravityRule(NumberRule):
    """An oil's specific gravity, written as a density or in degrees API = 141.5 / SG - 131.5."""

    _FIX = 'Write for example "35 API" or "850 kg/m3".'

    @property
    def has_unit(self) -> bool:
        return True

    def in_si(self, numbers: Real, unit: str) -> Real:
        if unit.lower().replace("°", "").replace("deg", "").strip() == "api":
            return 141.5 / maximum(131.5 + numbers, 1.0)
        if density_unit := units.DENSITY.find(unit):
            return density_unit.to_si(numbers) / WATER_DENSITY
        if unit:
            raise InputError(
                f'has the unknown unit "{unit}". {self._FIX}', code=ErrorCode.WRONG_UNIT
            )
        raise InputError(f"has no unit. {self._FIX}", code=ErrorCode.MISSING_UNIT)

    def read(self, value: object) -> float:
        gravity = float(self.in_si(*_number_and_unit(value)))
        if not self.allows(gravity):
            raise InputError(f"{self.limits()}.", code=ErrorCode.OUT_OF_RANGE)
        return gravity

    def show(self, value: float, system: units.System, digits: int = 4) -> str:
        return f"{units.figure(141.5 / value - 131.5, digits)} API"

    def schema(self) -> JsonSchema:
        return {"type": "string", "examples": ["35 API", "850 kg/m3"]}


class KinematicViscosity(float):
    """A viscosity in m2/s. Multiply it by a density to get one in Pa s."""


@dataclass(frozen=True)
class OilViscosityRule(NumberRule):
    """A viscosity as laboratories give it: dynamic, or kinematic in cSt."""

    def read(self, value: object) -> float:
        number, unit = _number_and_unit(value)
        if unit.lower() not in ("cst", "mm2/s"):
            return super().read(value)
        # The limits are checked as if the oil had a density of 1000 kg/m3, so that 1 cSt is 1 cP.
        return KinematicViscosity(super().read(f"{number} cP") / 1000.0)


@dataclass(frozen=True)
class ByMass:
    """A value of a `VolumeOrMassRule` that was written by mass, in SI."""

    amount: Real


@dataclass(frozen=True)
class VolumeOrMassRule(Rule):
    """A number whose unit says if it is by standard volume or by mass, as a productivity index."""

    by_volume: NumberRule
    by_mass: NumberRule

    def for_unit(self, unit: str) -> NumberRule | None:
        """The rule that has this unit, if either has."""
        rules = (self.by_volume, self.by_mass)
        return next((rule for rule in rules if rule.kind and rule.kind.find(unit)), None)

    def rule_and_number(self, value: Any) -> tuple[NumberRule, Any]:
        """The rule of a value that has been read, and its plain number."""
        return (
            (self.by_mass, value.amount) if isinstance(value, ByMass) else (self.by_volume, value)
        )

    def read(self, value: object) -> float | ByMass:
        _, unit = _number_and_unit(value)
        if self.for_unit(unit) is self.by_mass:
            return ByMass(self.by_mass.read(value))
        return self.by_volume.read(value)

    def schema(self) -> JsonSchema:
        examples = [*self.by_volume.schema()["examples"], *self.by_mass.schema()["examples"]]
        return {"type": "string", "examples": examples}


def _letters_and_digits(text: str) -> str:
    return "".join(filter(str.isalnum, text.lower()))


class ChoiceRule(Rule):
    """One of some names. Letter case, spaces, dashes and underscores do not matter."""

    def __init__(self, names: Iterable[str]) -> None:
        self.names = names  # not copied, so that a model which is registered later is accepted

    def read(self, value: object) -> str:
        for name in self.names:
            if isinstance(value, str) and _letters_and_digits(value) == _letters_and_digits(name):
                return name
        hint = did_you_mean(str(value), self.names)
        listed = ", ".join(f'"{name}"' for name in self.names)
        raise InputError(f"is unknown.{hint} Choose from {listed}.", code=ErrorCode.UNKNOWN_NAME)

    def schema(self) -> JsonSchema:
        return {"enum": list(self.names)}


RowLayout: TypeAlias = tuple[Rule, ...]  # a rule for each value in a row


def _has_length_of(layout: RowLayout, row: object) -> bool:
    return isinstance(row, list | tuple) and len(row) == len(layout)


def _read_row(layout: RowLayout, row: Iterable[object]) -> tuple[Any, ...]:
    return tuple(rule.read(cell) for rule, cell in zip(layout, row, strict=True))


def _row_errors(layout: RowLayout, row: object, prefix: str = "") -> Iterator[InputError]:
    """An error for each value in a row that cannot be read."""
    if not isinstance(row, list | tuple) or len(row) != len(layout):
        message = f"{prefix}there must be {len(layout)} values in brackets."
        yield InputError(message, code=ErrorCode.INVALID_VALUE)
        return
    for rule, cell in zip(layout, row, strict=True):
        try:
            rule.read(cell)
        except InputError as error:
            yield InputError(f"{prefix}{written(cell)} {error}", code=error.code)


def _joined(opening: str, errors: Sequence[InputError]) -> InputError:
    message = " ".join([opening, *map(str, errors)])
    return InputError(message, code=common_code(error.code for error in errors))


@dataclass(frozen=True)
class RowRule(Rule):
    """A few values that belong together, such as ["150 bara", "90 degC"]."""

    layout: RowLayout
    example: str
    optional: int = 0  # how many values may be left off its end

    def read(self, value: Any) -> tuple[Any, ...]:
        count = len(value) if isinstance(value, list | tuple) else 0
        required = len(self.layout) - self.optional
        layout = self.layout[: max(count, required)]
        if errors := list(_row_errors(layout, value)):
            raise _joined(f"should look like {self.example}:", errors)
        return _read_row(layout, value)

    def schema(self) -> JsonSchema:
        return {
            "type": "array",
            "minItems": len(self.layout) - self.optional,
            "maxItems": len(self.layout),
        }


@dataclass(frozen=True)
class RowListRule(Rule):
    """A list of rows such as ["0 m", "15 degC"], or else one value that `single` reads."""

    layouts: tuple[RowLayout, ...]  # the first row decides which of these all the rows have
    example: str
    single: Rule | None = None

    def layout_of(self, row: Sequence[object]) -> RowLayout:
        """The layout of a row that has already been read."""
        return next(layout for layout in self.layouts if len(layout) == len(row))

    def read(self, value: object) -> Any:
        if isinstance(value, list | tuple):
            return self._read_rows(value)
        if self.single:
            return self.single.read(value)
        raise InputError(
            f"must be a list of rows, such as {self.example}.", code=ErrorCode.INVALID_VALUE
        )

    def _read_rows(self, rows: Sequence[Any]) -> tuple[tuple[Any, ...], ...]:
        if len(rows) > MAX_POINTS:
            raise InputError(
                f"has more than {MAX_POINTS} rows, which is the limit.", code=ErrorCode.TOO_LARGE
            )
        if not rows:
            return ()
        fitting = (layout for layout in self.layouts if _has_length_of(layout, rows[0]))
        layout = next(fitting, self.layouts[0])
        try:
            return tuple(_read_row(layout, row) for row in rows)
        except (ValueError, TypeError):
            errors = itertools.chain.from_iterable(
                _row_errors(layout, row, f"row {number}: ")
                for number, row in enumerate(rows, start=1)
            )
            first_errors = list(itertools.islice(errors, _MOST_FAULTS_LISTED))
            raise _joined(f"should look like {self.example}. In", first_errors) from None

    def schema(self) -> JsonSchema:
        rows = {"type": "array", "items": {"type": "array"}}
        return {"anyOf": [rows, self.single.schema()]} if self.single else rows


@dataclass(frozen=True, eq=False)
class FunctionRule(Rule):
    """Any value that a function accepts."""

    function: Callable[[object], Any]
    json_schema: JsonSchema

    def read(self, value: object) -> Any:
        return self.function(value)

    def schema(self) -> JsonSchema:
        return self.json_schema


def _read_text(value: object) -> str:
    if not isinstance(value, str) or len(value) > _MAX_TEXT:
        raise InputError(
            f"must be text in quotes, of at most {_MAX_TEXT} characters.",
            code=ErrorCode.INVALID_VALUE,
        )
    return value


TEXT = FunctionRule(_read_text, {"type": "string"})

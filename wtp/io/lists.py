"""The one reader of typed lists and ranges, such as "50,70,90 bara" and "0:48 h:25".

A comma between two digits may part two values, or be a decimal comma, or mark thousands. Where
that is in doubt, the list is refused. A comma with a space after it always parts two values. In a
list with semicolons, only they do.
"""

import re
from collections.abc import Iterable
from enum import Enum, auto
from itertools import pairwise

from wtp import units
from wtp.errors import ErrorCode, InputError, warn
from wtp.io.times import written_date

MAX_RANGE_COUNT = 100_000

_JOINING_COMMA = r"(?<=\d),(?=\d)"
_PARTING_COMMA = re.compile(rf"(?!{_JOINING_COMMA}),")
# Plain numbers with only commas between them. Those of a date, a clock or a fraction are not plain.
_RUN_OF_NUMBERS = re.compile(
    r"(?<![\w.:/])(?<!\d-)[+-]?\d+(?:\.\d+)?(?:,\d+(?:\.\d+)?)+(?![\d./-]|:\d\d\b(?!.*:))"
)
# A comma in the middle of a range, as in "0,5:2,5 kg/s:3", cannot part two values.
_RANGE_WITH_A_COMMA = re.compile(r"[^:]+:[+-]?\d+(?:,\d+)+[^:,]*:\s*\d+")
# Digits that are grouped as only one number is: "50,000", "1,05" and "1.200,5".
_SURELY_ONE_NUMBER = re.compile(r",0\d|^[+-]?[1-9]\d{0,2}\.\d{3},\d+$")
_BEFORE_THOUSANDS = re.compile(r"[+-]?[1-9]\d{0,2}")
_AFTER_THOUSANDS = re.compile(r"\d{3}(\.\d+)?")
_USUAL_STEP = 10.0  # the largest ratio of two neighbours that looks like a list, as in 50,500
# No well has more than this, in SI. So "50,100 bara" cannot be one pressure.
_LARGEST = {
    units.PRESSURE: 3000e5,
    units.TEMPERATURE: 1000.0,
    units.LENGTH: 30e3,
    units.GAS_OIL_RATIO: 20e3,
}


class NumberPair(Enum):
    """What an option makes of two whole numbers with only a comma between them: "2,5 kg/s"."""

    TWO_VALUES = auto()  # It has no use for a single value.
    ONE_VALUE = auto()  # It mostly takes one value, so this is a decimal comma.
    REFUSED = auto()  # Both are likely.


def split_names(texts: Iterable[str] | None) -> list[str]:
    """The names in an option that may be repeated, and may hold several with commas between."""
    names = (name.strip() for text in texts or () for name in text.split(","))
    return [name for name in names if name]


def split_list(text: str, name: str, pair: NumberPair = NumberPair.REFUSED) -> list[str]:
    """The items of a list as they were typed, blank ones too. Errors call the list `name`."""
    if ";" in text:
        return [item.strip() for item in text.split(";")]
    groups = [group.strip() for group in _PARTING_COMMA.split(text)]
    items: list[str] = []
    for group in groups:
        if _commas_part_values(group, name, pair, is_alone=sum(map(bool, groups)) == 1):
            items += group.split(",")
        else:
            items.append(group)
    return items


def _ambiguous(name: str, group: str) -> InputError:
    return InputError(
        f'{name}: in "{group[: units.MAX_TEXT]}", a comma may part two values or belong to one '
        'number. Write numbers like 1200 and 1.5, and put a space after each comma: "800, 1200".',
        code=ErrorCode.AMBIGUOUS_INPUT,
    )


def _commas_part_values(group: str, name: str, pair: NumberPair, *, is_alone: bool) -> bool:
    """Whether the commas between digits part values, or else are decimal. Doubt is an error."""
    if pair is not NumberPair.REFUSED and _RANGE_WITH_A_COMMA.fullmatch(group):
        if re.search(r"(?<![\d,])[1-9]\d{0,2},\d{3}(?![\d,.])", group):
            raise _ambiguous(name, group)
        return False
    for run in _RUN_OF_NUMBERS.finditer(group):
        numbers = run[0].split(",")
        after = group[run.end() :]
        could_be_decimals = len(numbers) % 2 == 0 and "." not in run[0]
        if could_be_decimals and len(numbers) == 2:
            if pair is NumberPair.ONE_VALUE and group.count(",") == 1:
                return False
            if pair is not NumberPair.TWO_VALUES or not is_alone or after.startswith(":"):
                raise _ambiguous(name, group)
        is_ordered = _rises_or_falls(list(map(float, numbers)))
        are_pairs = could_be_decimals and len(numbers) > 2 and not is_ordered  # "1,5,2,5"
        if are_pairs or _SURELY_ONE_NUMBER.search(run[0]):
            raise _ambiguous(name, group)
        for before, digits in pairwise(numbers):
            if not _could_be_thousands(before, digits, after.strip()):
                continue
            if not (is_alone and is_ordered) or float(digits) > _USUAL_STEP * abs(float(before)):
                raise _ambiguous(name, group)
            if len(numbers) == 2:
                warn(
                    f'{name}: "{run[0]}" was read as two values, {before} and {digits}. Write '
                    f'{before}{digits} for one value, or "{before}, {digits}" to end this warning.'
                )
    return True


def _rises_or_falls(numbers: list[float]) -> bool:
    steps = [later - earlier for earlier, later in pairwise(numbers)]
    return min(steps) > 0 or max(steps) < 0


def _could_be_thousands(before: str, digits: str, spelling: str) -> bool:
    """Whether "before,digits" can be one number, of a size that its unit allows."""
    if not (_BEFORE_THOUSANDS.fullmatch(before) and _AFTER_THOUSANDS.fullmatch(digits)):
        return False
    for kind, largest in _LARGEST.items():
        if unit := kind.find(spelling):
            return bool(unit.to_si(abs(float(before + digits))) <= largest)
    return True


def number_and_unit(item: str) -> tuple[float, str] | None:
    """A plain value's number and unit, which may be empty. A name, a date or "7h30" gives None."""
    try:
        number, unit = units.split(item)
    except InputError:
        return None
    is_unit = not re.search(r"\d", unit) or any(kind.find(unit) for kind in units.KINDS)
    return (number, unit) if is_unit else None


def _range_values(text: str, name: str) -> list[str]:
    """The values of FROM:TO:COUNT. Their unit may stand at both ends or at one."""
    *ends, count = (part.strip() for part in text.split(":"))
    values = [value for end in ends if (value := number_and_unit(end))]
    stated_units = {unit for _, unit in values if unit}
    has_count = bool(re.fullmatch(r"[0-9]{1,9}", count)) and 1 <= int(count) <= MAX_RANGE_COUNT
    if not (len(ends) == len(values) == 2 and len(stated_units) <= 1 and has_count):
        raise InputError(
            f'{name}: "{text[: units.MAX_TEXT]}" is no range. Write FROM:TO:COUNT in one unit and '
            f'with a count up to {MAX_RANGE_COUNT}, such as "50:250 bara:5" or "0:48 h:25".',
            code=ErrorCode.INVALID_VALUE,
        )
    (first, _), (last, _) = values
    unit = "".join(stated_units)
    steps = max(int(count) - 1, 1)
    numbers = (first + (last - first) * index / steps for index in range(int(count)))
    return [f"{number:.15g} {unit}".strip() for number in numbers]


def _is_meant_as_range(item: str, *, of_times: bool) -> bool:
    """Among times, "6:30" is none, and neither is a date. "6:30:10" could be, and so is refused."""
    first, *others = item.split(":")
    start = number_and_unit(first)
    if not (start and others):
        return False
    if not of_times:
        return True
    return len(others) == 2 and (not start[1] or units.TIME.find(start[1]) is not None)


def listed_values(
    texts: Iterable[str] | None,
    name: str,
    pair: NumberPair = NumberPair.REFUSED,
    *,
    of_times: bool = False,
) -> list[str]:
    """The values in the lists and ranges of an option that may be repeated.

    A bare number takes the unit of the next value that has one, as in "50,70 bara". Set `of_times`
    if a colon may also be that of a clock.
    """
    values = []
    for text in texts or ():
        items = []
        typed_items = list(filter(None, split_list(text, name, pair)))
        for item in _with_whole_dates(typed_items) if of_times else typed_items:
            if not _is_meant_as_range(item, of_times=of_times):
                items.append(item)
                continue
            if of_times and not re.search(r"[^\d\s:.,]", item):
                raise InputError(
                    f'{name}: "{item[: units.MAX_TEXT]}" may be a range or a time. Write a range '
                    'like "0:48 h:25", and a time like "6 h 30 min".',
                    code=ErrorCode.AMBIGUOUS_INPUT,
                )
            items += _range_values(item, name)
        values += _with_shared_units(items)
    return values


def _with_whole_dates(items: list[str]) -> list[str]:
    """Join again a date that was parted at its own comma: "March 11, 2025 10:00"."""
    joined: list[str] = []
    for item in items:
        starts_with_year = re.match(r"\d{4}(\s|$)", item)
        if joined and starts_with_year and written_date(f"{joined[-1]}, {item}"):
            joined[-1] += f", {item}"
        else:
            joined.append(item)
    return joined


def _with_shared_units(items: list[str]) -> list[str]:
    completed = []
    next_unit = ""
    for item in reversed(items):
        value = number_and_unit(item)
        if value is None or value[1]:
            next_unit = value[1] if value else ""
            completed.append(item)
        else:
            completed.append(f"{item} {next_unit}".strip())
    return completed[::-1]

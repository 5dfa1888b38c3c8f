"""Volumes in place of rates: those of a day, and those of a month with its hours on stream."""

import math
import re
from dataclasses import replace
from typing import NamedTuple

import numpy as np
import pandas as pd

from wtp import units
from wtp.case.schema.values import written
from wtp.case.tables.clock import Clock
from wtp.case.tables.headers import ColumnUse, header_words, name_and_unit
from wtp.errors import ErrorCode, InputError, warn
from wtp.io.record import Guess, note
from wtp.io.times import Dates
from wtp.numerics.elementwise import Array

RATE_KINDS = (units.GAS_RATE, units.LIQUID_RATE, units.MASS_RATE)
_PER_MONTH = re.compile(r"(?i) ?(/|per ) ?(month|mo|mth)$")
_VOLUME = re.compile(r"(?i)\w{0,4}(m3|m³|cf|bbls?|stb)|kg|t|tonnes?|lbm?")
_SHORTEST_DAY, _LONGEST_DAY = 23 * units.HOUR, 25 * units.HOUR


class Months(NamedTuple):
    """The rows of a monthly table."""

    days: Array  # in the month of each row
    clock: Clock  # with each row at the start of its month


def months_of(clock: Clock | None) -> Months | None:
    """The months, if the cells name months or the dates fall on one end of successive months."""
    if clock is None or clock.dates is None or np.isnan(clock.seconds).all():
        return None
    dates = pd.DatetimeIndex(clock.dates)
    known = dates.dropna().unique().sort_values()
    starts = known.to_numpy().astype("datetime64[M]")
    steps = np.diff(starts).astype(int)
    is_one_a_month = steps.size and steps.min() == 1 and np.median(steps) <= 2
    are_at_one_end = known.is_month_start.all() or known.is_month_end.all()
    if not (clock.are_months or (is_one_a_month and are_at_one_end)):
        return None
    if not known.is_month_start.all():
        first_days = dates.to_numpy().astype("datetime64[M]").astype("datetime64[us]")
        clock = Clock.of_dates(
            clock.header, Dates(first_days, clock.zone), replace(clock.options, timezone=None)
        )
    return Months(dates.days_in_month.to_numpy(float), clock)


def _volume_in(unit: str) -> str:
    """The unit of volume in "Mcf" or "Mcf/month". Empty for any other unit."""
    volume = _PER_MONTH.sub("", unit)
    return volume if _VOLUME.fullmatch(volume) else ""


def _unit_in_header(header: str) -> str:
    _, unit = name_and_unit(header)
    last_word = re.split(r"[ _,]", header.strip())[-1]
    return unit or (last_word if len(last_word) > 2 and _volume_in(last_word) else "")


def is_volume(use: ColumnUse) -> bool:
    """Whether a column of a rate holds volumes, by the unit of its header or of its mapping."""
    return bool(_volume_in(use.unit) or _volume_in(_unit_in_header(use.header)))


def per_day(use: ColumnUse, kind: units.Kind) -> ColumnUse:
    """A column of volumes, with the unit of the rate that they would be in one day."""
    in_header = _volume_in(_unit_in_header(use.header))
    stated = use.unit or in_header
    unit = f"{_volume_in(stated)}/d" if _volume_in(stated) else stated
    mapped, headed = kind.find(unit), kind.find(f"{in_header}/d")
    is_rate_header = use.mapped and kind.find(_unit_in_header(use.header))
    sizes_differ = mapped and headed and not math.isclose(mapped.scale, headed.scale, rel_tol=1e-5)
    if is_rate_header or sizes_differ:
        raise InputError(
            f"is in {_unit_in_header(use.header)}, but is mapped to {written(use.meaning)}. "
            "Correct the one that is wrong, or map it with no unit.",
            code=ErrorCode.CONFLICTING_INPUTS,
        )
    return use._replace(unit=unit)


def check_period(use: ColumnUse, clock: Clock | None) -> None:
    """Check a column of volumes in a table that is not monthly. Its rows should be days."""
    steps = np.diff(np.unique(clock.seconds[np.isfinite(clock.seconds)])) if clock else np.empty(0)
    are_days = steps.size and steps.min() >= _SHORTEST_DAY and np.median(steps) <= _LONGEST_DAY
    says_month = _PER_MONTH.search(use.unit) or _PER_MONTH.search(_unit_in_header(use.header))
    if says_month or (not are_days and (_volume_in(use.unit) or not use.unit)):
        rows = "months, such as 2025-01" if says_month else "days or months"
        raise InputError(
            f"holds volumes, but the rows are not {rows}. Give each row its date, or give rates.",
            code=ErrorCode.CONFLICTING_INPUTS,
        )
    if steps.size and not are_days:
        warn(
            f"{written(use.header)} holds volumes, which were taken as {use.unit}, but the rows "
            "are not a day or a month apart. If a volume is that of the whole time to the next "
            "row, divide it by that time."
        )


def warn_of_months_without_dates(use: ColumnUse, headers: list[str]) -> None:
    """Warn of what may be a month's volume, in a table whose months are only "Jan" or "1"."""
    month = next((header for header in headers if "month" in header_words(header).split()), None)
    if month and use.mapped and (is_volume(use) or not _unit_in_header(use.header)):
        warn(
            f"{written(use.header)} was read as a rate, and not as each month's volume, since "
            f"{written(month)} holds no dates. Write its months as in 2025-01."
        )


def note_monthly_volume(use: ColumnUse, has_hours: bool) -> None:
    what = f"{written(use.header)} was read as each month's volume"
    guess = Guess(what, "if it is a rate, write its unit in the header, as in (Mscf/d)")
    without_hours = (
        f"{what}, and spread over all its days. If the well was shut in for some, map its hours "
        'to "flow.hours_on_stream [h]", or its days to "flow.hours_on_stream [d]".'
    )
    note(guess, warning=None if has_hours else without_hours)


def check_monthly_rate(use: ColumnUse, has_monthly_hours: bool) -> None:
    """A rate in a monthly table may be a month's volume under a header that does not say."""
    _, header_unit = name_and_unit(use.header)
    as_volume = f'"{use.key} [{use.unit.partition("/")[0]}]"'
    if use.mapped and not header_unit:
        if has_monthly_hours:
            raise InputError(
                f"stands beside a month's hours, so it may be a month's volume. If it is, map it "
                f"to {as_volume}. If it is a rate, write its unit in its header.",
                code=ErrorCode.AMBIGUOUS_INPUT,
            )
        warn(
            f"The rows are months, and {written(use.header)} was read as a rate in {use.unit}. If "
            f"it is each month's volume, map it to {as_volume}."
        )
    elif has_monthly_hours:
        warn(
            f"{written(use.header)} was read as the mean over all days of each month, so the rate "
            "is higher in the hours on stream. If it is the rate while on stream, map the hours "
            'to "unused".'
        )

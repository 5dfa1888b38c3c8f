"""The time of each row of a table."""

from dataclasses import dataclass, replace
from datetime import timedelta, timezone
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from wtp.errors import ErrorCode, InputError
from wtp.io.record import TimeSpan
from wtp.io.times import NO_OPTIONS, Dates, ReadOptions, read_date, written_date
from wtp.io.times.zones import TIMEZONE_FIX
from wtp.numerics.elementwise import Array, Real

_SECOND = np.timedelta64(1, "s")


@dataclass(frozen=True)
class Clock:
    """The time of each row. The rows need not be in order, and a row may have no time."""

    header: str
    seconds: Array  # the elapsed time as written, or the time since the first date; NaN if none
    # With `timezone`, the dates are as the clocks of that zone show them. Otherwise they all go by
    # the clock of the first row. Only `seconds` tell how much time lies between two rows.
    dates: NDArray[np.datetime64] | None = None
    zone: timedelta | None = None  # how far the first date is ahead of UTC, if that is known
    options: ReadOptions = NO_OPTIONS  # with the order of day and month that the table has
    are_months: bool = False  # whether the cells name months and no days

    @classmethod
    def of_dates(cls, header: str, dates: Dates, options: ReadOptions) -> "Clock":
        known = dates.moments[~np.isnat(dates.moments)]
        first = known[0] if known.size else np.datetime64("NaT", "us")
        if dates.day_first is not None:
            options = replace(options, day_first=dates.day_first)
        shown = _shown(dates.moments, dates.zone, options)
        zone = dates.zone
        if zone is not None and known.size:
            zone += pd.Timedelta(shown[~np.isnat(shown)][0] - first).to_pytimedelta()
        seconds = (dates.moments - first) / _SECOND
        return cls(header, seconds, shown, zone, options, dates.are_months)

    @property
    def first_date(self) -> np.datetime64:
        """The date from which `seconds` count. The table must have dates."""
        assert self.dates is not None
        return np.datetime64(self.dates[np.isfinite(self.seconds).argmax()])

    def on_first_clock(self, seconds: Real) -> Any:
        """The date of a time, or an array of dates, as if the clocks never changed."""
        microseconds = np.round(np.multiply(seconds, 1e6))
        return self.first_date + microseconds.astype("timedelta64[us]")

    def dates_at(self, seconds: Real) -> Any:
        """The date of a time, or an array of dates, on the same clocks as `dates`."""
        moments = self.on_first_clock(seconds)
        shown = _shown(np.atleast_1d(moments), self.zone, self.options)
        return shown if np.ndim(moments) else shown[0]

    def seconds_at(self, value: object, name: str) -> float:
        """The seconds from the first row to a date that the user gives as the option `name`."""
        if self.dates is None:
            raise InputError(
                f"{name} holds a date, but the table has none. Give the time since its first row, "
                'such as "36 h".',
                code=ErrorCode.INVALID_VALUE,
            )
        written = written_date(str(value))
        may_swap = written and written.separator in ("/", "-") and self.options.day_first is None
        if written and may_swap and len({written.moment(True), written.moment(False)} - {None}) > 1:
            raise InputError(
                f'{name}: "{value}" may have the day or the month first. Write the year first, as '
                "in 2025-01-31.",
                code=ErrorCode.AMBIGUOUS_INPUT,
            )
        date = read_date(value, name, self.options)
        if date.tzinfo is not None:
            if self.zone is None:
                raise InputError(
                    f'{name}: "{value}" has a time zone, and the table has none. Leave it out. '
                    f"Or: {TIMEZONE_FIX}",
                    code=ErrorCode.INVALID_VALUE,
                )
            date = date.astimezone(timezone(self.zone)).replace(tzinfo=None)
        return float((np.datetime64(date, "us") - self.first_date) / _SECOND)

    def span(self) -> TimeSpan | None:
        """The earliest and the latest time, for the record. None if no row has a time."""
        if np.isnan(self.seconds).all():
            return None
        rows = [np.nanargmin(self.seconds), np.nanargmax(self.seconds)]
        if self.dates is None:
            first, last = self.seconds[rows].tolist()
            return TimeSpan(first, last)
        first, last = self.dates[rows].astype("datetime64[us]").tolist()
        zone = "" if self.zone is None else self.options.zone or timezone(self.zone)
        return TimeSpan(first, last, str(zone))


def _shown(
    moments: NDArray[np.datetime64], zone: timedelta | None, options: ReadOptions
) -> NDArray[np.datetime64]:
    """Moments on a clock that is `zone` ahead of UTC, as the clocks of `timezone` show them."""
    if options.zone is None or zone is None:
        return moments
    in_utc = pd.DatetimeIndex(moments - np.timedelta64(zone), tz="UTC")
    return in_utc.tz_convert(options.zone).tz_localize(None).to_numpy()

"""Reading the log of a match, with the user's options for doing so."""

from dataclasses import dataclass, fields
from typing import Any

import pandas as pd

from wtp.errors import ErrorCode, InputError
from wtp.io.logs import read_logs
from wtp.io.logs.single import read_log
from wtp.io.record import FileKind, reading_as
from wtp.io.text import FilePath
from wtp.io.times import NO_OPTIONS, ReadOptions

_OF_A_RUN = ("time_column", "times", "start", "speed")
_OF_DATES = ("timezone", "day_first")


@dataclass(frozen=True, kw_only=True)
class LogReader:
    """The arguments of `read_logs`. Those in `options` also apply to the schedule."""

    options: ReadOptions = NO_OPTIONS
    curve: Any = None
    channel: int | str | None = None
    depth_unit: str | None = None
    temperature_unit: str | None = None
    trim: bool = True
    time_column: str | None = None
    times: Any = None
    start: Any = None
    speed: Any = None

    def _given(self) -> dict[str, Any]:
        """The arguments that are for the logs alone, and differ from their defaults."""
        return {
            field.name: getattr(self, field.name)
            for field in fields(self)
            if field.name != "options" and getattr(self, field.name) is not field.default
        }

    def require_one_log(self) -> None:
        """Refuse what only a logging run can use."""
        given = self._given() | {name: getattr(self.options, name) for name in _OF_DATES}
        for name in (*_OF_A_RUN, *_OF_DATES):
            if given.get(name) is not None:
                raise InputError(
                    f"{name} (--{name.replace('_', '-')}) is about the times of passes, and so "
                    "needs a schedule of the well's rates (--schedule). Give one, or leave it out.",
                    code=ErrorCode.MISSING_INPUT,
                )

    def one_log(self, path: FilePath) -> pd.DataFrame:
        with reading_as(FileKind.LOG):
            return read_log(path, **self._given(), decimal=self.options.decimal)

    def logging_run(self, paths: Any) -> pd.DataFrame:
        with reading_as(FileKind.LOGGING_RUN):
            return read_logs(paths, **self._given(), **vars(self.options))

    def frame(self, log: Any) -> pd.DataFrame:
        """A log that is not a file. Anything with named columns will do: see `log_columns`."""
        for name in self._given():
            raise InputError(
                f"{name} says how to read a file. Leave it out with a frame.",
                code=ErrorCode.CONFLICTING_INPUTS,
            )
        return log

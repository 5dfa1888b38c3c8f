"""What the user says about the logs, in place of the reader's guesses."""

from dataclasses import dataclass

from wtp.io.times import NO_OPTIONS, ReadOptions


@dataclass(frozen=True, kw_only=True)
class LogOptions:
    """The options of `read_log` and `read_logs` that apply to each file."""

    curves: tuple[str, ...] = ()
    depth_unit: str | None = None
    temperature_unit: str | None = None
    time_columns: tuple[str, ...] = ()
    trim: bool = True
    reading: ReadOptions = NO_OPTIONS

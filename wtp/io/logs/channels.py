"""The channels of a DTS instrument. Each has a fibre of its own, which may be in another well."""

import re
from collections.abc import Iterator
from dataclasses import replace

from wtp.errors import ErrorCode, InputError, warn
from wtp.io.logs.log_file import LogFile
from wtp.io.record import ColumnRead, Detail, LeftOut, note
from wtp.io.tables import Column, Table
from wtp.io.tables.cells import is_missing, quoted

_MOST_CHANNELS = 32

_WORD = r"(?:channel|chan|ch|fib(?:re|er))"
_LABEL = rf"(?:dts |forward )?{_WORD}(?:[ _]?(?:id|no\.?|number|name|#))?"
_NUMBERED = re.compile(rf"(?i)(?:{_WORD}\W*)?0*(\d+)(?:\.0+)?")
_IN_NAME = re.compile(rf"(?i)(?<![a-z]){_WORD}[ _.-]?0*(\d\d?)(?![^\W_]|[.,-]\d\d?\b)")
_IN_TITLE = re.compile(rf"(?i)\W*{_LABEL} ?[\t:=,;]+[\s\"]*([^\t,;\"]+)[\s,;\"]*")


def _plain(channel: object) -> str:
    """A channel's name, so that 2, "02" and "Channel 2" are the same."""
    text = str(channel).strip()[:100]
    numbered = _NUMBERED.fullmatch(text)
    return numbered[1] if numbered else text.lower()


def channel_in(label: str) -> str:
    """The channel in a header or a file's name, such as "DTS_ch2_9h". It may be empty."""
    match = _IN_NAME.search(label[:300])
    return match[1] if match else ""


def channel_column(table: Table) -> Column | None:
    """The column that gives each row's channel. One with many values is something else."""
    named = (each for each in table.columns if re.fullmatch(_LABEL, each.header.lower()))
    return next((column for column in named if len(set(column.cells)) <= _MOST_CHANNELS), None)


def by_channel(log: LogFile, file_name: str) -> Iterator[tuple[str, LogFile]]:
    """A log with its channel, which may be empty. A column of channels splits it into several."""
    table = log.table
    column = channel_column(table)
    if column is None:
        matches = filter(None, (_IN_TITLE.fullmatch(line[:200]) for line in table.title))
        in_title = next((match[1] for match in matches), "")
        yield log.content.channel or in_title or channel_in(file_name), log
        return
    note(ColumnRead(column.header, "channel"))
    names = {cell: "none" if is_missing(cell) else _plain(cell) for cell in set(column.cells)}
    of_rows = [names[cell] for cell in column.cells]
    for channel in dict.fromkeys(of_rows):
        other_rows = [row for row, other in enumerate(of_rows) if other != channel]
        yield channel, replace(log, table=table.without(other_rows))


class ChannelChoice:
    """The option `channel`, and the channels that the files have shown so far."""

    def __init__(self, option: object) -> None:
        if isinstance(option, str):
            option = option.split(",")
        values = option if isinstance(option, list | tuple) else [] if option is None else [option]
        self._chosen = [_plain(value) for value in values]
        self._seen: dict[str, str] = {}  # the first place of each

    def takes(self, channel: str, place: str) -> bool:
        """Whether to read something of this channel. What has none is always read."""
        if not channel:
            return True
        channel = _plain(channel)
        self._seen.setdefault(channel, place)
        if not self._chosen and len(self._seen) > 1:
            return False  # `check` will refuse, once it can list them all.
        if self._chosen and channel not in self._chosen:
            note(LeftOut(f"channel {channel}", "another channel was chosen"))
            return False
        note(Detail("Channel", channel))
        return True

    def check(self) -> None:
        """After all files: refuse a mix of channels, or a choice that none of them has."""
        channels = sorted(self._seen, key=lambda channel: channel.zfill(20))
        listed = ", ".join(
            f"{channel} (as in {self._seen[channel]})" for channel in channels[:_MOST_CHANNELS]
        )
        if not self._chosen and len(channels) > 1:
            raise InputError(
                f"The logs are of {len(channels)} channels, and each has its own fibre: {listed}. "
                f'Choose one, as in channel="{channels[0]}" (--channel).',
                code=ErrorCode.AMBIGUOUS_INPUT,
            )
        if self._chosen and not channels:
            warn("channel is not used, as no log names its channel.")
        elif missing := [channel for channel in self._chosen if channel not in channels]:
            raise InputError(
                f"No log is of channel {quoted(missing[0])}. The channels are {listed}.",
                code=ErrorCode.UNKNOWN_NAME,
            )

"""What a user can say about a file, in place of a reader's guess."""

from dataclasses import dataclass
from datetime import tzinfo

from wtp.errors import ErrorCode, InputError
from wtp.io.times.zones import zone_named


@dataclass(frozen=True, kw_only=True)
class ReadOptions:
    """Each option is None if the file is to decide."""

    timezone: str | tzinfo | None = None  # of the times that name no zone themselves
    day_first: bool | None = None  # whether 01/02/2025 is 1 February
    decimal: str | None = None  # "." or ",": the mark that is decimal in 1.234 and 1,234

    def __post_init__(self) -> None:
        if self.timezone is not None:
            zone_named(self.timezone)
        if self.day_first not in (None, True, False):
            raise InputError("day_first must be True or False.", code=ErrorCode.INVALID_VALUE)
        if self.decimal not in (None, ".", ","):
            raise InputError('decimal must be "." or ",".', code=ErrorCode.INVALID_VALUE)

    @property
    def zone(self) -> tzinfo | None:
        return None if self.timezone is None else zone_named(self.timezone)


NO_OPTIONS = ReadOptions()

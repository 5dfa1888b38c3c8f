"""The failures and warnings that a user can expect."""

import difflib
import warnings
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar


class WtpError(Exception):
    """Base of every expected failure."""


class InputError(WtpError, ValueError):
    """Input that cannot be used. The message names the file, the key or line, and the cure."""


class SolverError(WtpError):
    """Valid input with no solution. The attributes are SI, and None where they do not apply."""

    def __init__(
        self,
        message: str,
        *,
        depth: float | None = None,
        pressure: float | None = None,
        temperature: float | None = None,
        max_mass_rate: float | None = None,
    ) -> None:
        super().__init__(message)
        self.depth = depth
        self.pressure = pressure
        self.temperature = temperature
        self.max_mass_rate = max_mass_rate


class WtpWarning(UserWarning):
    """Something was assumed or adjusted, and the result stands."""


class RangeWarning(WtpWarning):
    """A model was used outside the range in which it can be trusted."""


_collected: ContextVar[list[WtpWarning] | None] = ContextVar("warnings", default=None)


def warn(warning: str | WtpWarning) -> None:
    """Issue a warning, or hand it to the enclosing `collecting` block."""
    if isinstance(warning, str):
        warning = WtpWarning(warning)
    collected = _collected.get()
    if collected is None:
        warnings.warn(warning, stacklevel=3)
    elif all(str(warning) != str(other) for other in collected):
        collected.append(warning)


@contextmanager
def collecting() -> Iterator[list[WtpWarning]]:
    """Gather what `warn` is given in this block, each message once. Safe across threads."""
    collected: list[WtpWarning] = []
    token = _collected.set(collected)
    try:
        yield collected
    finally:
        _collected.reset(token)


def did_you_mean(word: str, known: Iterable[str]) -> str:
    """A sentence naming the nearest known word, with a leading space; empty if none is near."""
    by_lower_case = {name.lower(): name for name in known}
    nearest = difflib.get_close_matches(word.lower()[:80], by_lower_case, n=1, cutoff=0.6)
    return f' Did you mean "{by_lower_case[nearest[0]]}"?' if nearest else ""

"""Collecting all the faults of a case, so that one error reports them together."""

import math
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager

from wtp.errors import ErrorCode, InputError, KeyFault

# Takes the place of a value whose fault is already recorded. Every comparison with NaN is false,
# so the checks that relate values to each other can run on the rest and say nothing of this one.
FAULTY = math.nan

_MOST_SHOWN = 40


def common_code(codes: Iterable[str]) -> str:
    """The code that some faults share, or `SEVERAL_FAULTS` if they differ."""
    distinct = set(codes)
    return distinct.pop() if len(distinct) == 1 else ErrorCode.SEVERAL_FAULTS


def raise_together(errors: Sequence[InputError]) -> None:
    """Raise one error with a line for each of these, if there are any."""
    if errors:
        message = "\n".join(map(str, errors))
        raise InputError(message, code=common_code(error.code for error in errors))


class Faults:
    """The faults found so far in one case. `source` is the name of its file, if it has one."""

    def __init__(self, source: str = "") -> None:
        self.source = source
        self._faults: list[KeyFault] = []

    def add(self, key: str, text: str, code: str, *, meant: str = "") -> None:
        """Record a fault whose text continues a sentence that starts with the key.

        A misspelt key's fault is `under` the key that was `meant`, whose value is faulty.
        """
        self._faults.append(KeyFault(meant or key, f"{key} {text}", code))

    def add_sentence(self, key: str, sentence: str, code: str) -> None:
        """Record a fault whose text is a whole sentence."""
        self._faults.append(KeyFault(key, f"{key}: {sentence}", code))

    @contextmanager
    def catching(self, key: str) -> Iterator[None]:
        """Record an `InputError` from this block against a key, and carry on after the block."""
        try:
            yield
        except InputError as error:
            self.add_sentence(key, str(error), error.code)

    def under(self, *prefixes: str) -> bool:
        """Whether there is a fault at a key that starts with one of these, such as "well"."""
        return any(fault.key.startswith(prefixes) for fault in self._faults)

    def raise_any(self) -> None:
        """Raise one `InputError` with a line for each fault, if there are any."""
        if not self._faults:
            return
        prefix = f"{self.source}: " if self.source else ""
        lines = [prefix + fault.message for fault in self._faults[:_MOST_SHOWN]]
        if len(self._faults) > _MOST_SHOWN:
            lines.append(f"... and {len(self._faults) - _MOST_SHOWN} more.")
        error = InputError("\n".join(lines), code=common_code(fault.code for fault in self._faults))
        error.key_faults = tuple(self._faults[:_MOST_SHOWN])
        raise error

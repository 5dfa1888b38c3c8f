"""The failures and warnings that a user can expect."""

import difflib
import warnings
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from enum import StrEnum
from typing import NamedTuple


class ErrorCode(StrEnum):
    """The cause of an error. The values are public and stable, and docs/api.md lists them."""

    # Input that cannot be used.
    INVALID_INPUT = "invalid_input"  # none of the others
    SEVERAL_FAULTS = "several_faults"  # of different kinds, in one case or file
    FILE_NOT_FOUND = "file_not_found"
    UNREADABLE_FILE = "unreadable_file"  # its format, encoding, syntax or layout
    CANNOT_WRITE = "cannot_write"
    WOULD_OVERWRITE_INPUT = "would_overwrite_input"
    TOO_LARGE = "too_large"  # past a stated limit of size
    MISSING_INPUT = "missing_input"  # a key, an argument or an option
    MISSING_COLUMN = "missing_column"  # or a curve of a log
    UNKNOWN_NAME = "unknown_name"  # of a key, a component, a model, a sheet or the like
    MISSING_UNIT = "missing_unit"
    WRONG_UNIT = "wrong_unit"  # unknown, or of another quantity
    INVALID_VALUE = "invalid_value"  # not a number, a date or whatever else is wanted
    OUT_OF_RANGE = "out_of_range"
    CONFLICTING_INPUTS = "conflicting_inputs"
    AMBIGUOUS_INPUT = "ambiguous_input"
    TOO_FEW_DATA = "too_few_data"
    NOT_SUPPORTED = "not_supported"  # by this model, study or kind of well
    MISSING_DEPENDENCY = "missing_dependency"

    # Valid input that has no solution.
    NO_SOLUTION = "no_solution"  # none of the others
    FLOW_CHOKES = "flow_chokes"
    PRESSURE_RUNS_OUT = "pressure_runs_out"
    PRESSURE_OUT_OF_REACH = "pressure_out_of_reach"  # no inlet pressure gives the known one
    CANNOT_FLOW = "cannot_flow"
    ZONE_FLOWS_BACKWARD = "zone_flows_backward"
    PHASE_CHANGE = "phase_change"  # that the fluid's model cannot follow
    NO_PROPERTIES = "no_properties"
    NO_PHASE_BOUNDARY = "no_phase_boundary"  # no dew, bubble, boiling or hydrate point
    NOT_CONVERGED = "not_converged"

    # Neither of those.
    WORKER_DIED = "worker_died"
    FAILED = "failed"  # none of the others


class WtpError(Exception):
    """The base of every failure that wtp expects.

    Parameters
    ----------
    message : str
        What is wrong, and what to do about it. Its wording may change between releases.
    code : str, optional
        A short, stable name of the cause.

    Attributes
    ----------
    code : str
        Such as ``"missing_unit"`` or ``"flow_chokes"``. Test this, and not the message.

    Examples
    --------
    >>> import wtp
    >>> try:
    ...     wtp.load_case("no_such_well.toml")
    ... except wtp.WtpError as error:
    ...     print(error.code)
    file_not_found
    """

    code: str = ErrorCode.FAILED

    def __init__(self, *message: object, code: str | None = None) -> None:
        super().__init__(*message)
        if code is not None:
            self.code = code


class KeyFault(NamedTuple):
    """A fault at one key of a case."""

    key: str
    message: str
    code: str


class InputError(WtpError, ValueError):
    """Input that cannot be used. The message names the file, the key or line, and the fix.

    Parameters
    ----------
    message : str
        What is wrong, and what to do about it.
    code : str, optional
        A short, stable name of the cause. See `WtpError`.

    Examples
    --------
    >>> import wtp
    >>> case = wtp.load_case(wtp.example("dry_gas"))
    >>> try:
    ...     case.replace({"flow.mass_rate": "2.5"})
    ... except wtp.InputError as error:
    ...     print(error.code)
    missing_unit
    """

    code: str = ErrorCode.INVALID_INPUT
    key_faults: "tuple[KeyFault, ...]" = ()  # of a case, for the app; this is not public


class SolverError(WtpError):
    """Valid input that has no solution.

    The parameters are also attributes. Each is None where it does not apply.

    Parameters
    ----------
    message : str
        What happened, and what to try.
    code : str, optional
        A short, stable name of the cause. See `WtpError`.
    depth : float, optional
        Measured depth at which the calculation stopped, m.
    pressure : float, optional
        Pressure there, Pa.
    temperature : float, optional
        Temperature there, K.
    max_mass_rate : float, optional
        The most that the well can carry, kg/s. It is 0 if the well cannot flow at all.

    Examples
    --------
    >>> import wtp
    >>> case = wtp.load_case(wtp.example("dry_gas")).replace({"flow.mass_rate": "30 kg/s"})
    >>> try:
    ...     wtp.simulate(case)
    ... except wtp.SolverError as error:
    ...     print(error.code, round(error.max_mass_rate))
    flow_chokes 12
    """

    code: str = ErrorCode.NO_SOLUTION

    def __init__(
        self,
        message: str,
        *,
        depth: float | None = None,
        pressure: float | None = None,
        temperature: float | None = None,
        max_mass_rate: float | None = None,
        code: str | None = None,
    ) -> None:
        super().__init__(message, code=code)
        self.depth = depth
        self.pressure = pressure
        self.temperature = temperature
        self.max_mass_rate = max_mass_rate


class WtpWarning(UserWarning):
    """Something was assumed or adjusted, and the result stands.

    A result also keeps the text of its warnings, in its `warnings`.

    Examples
    --------
    >>> import warnings, wtp
    >>> case = wtp.load_case(wtp.example("water_injector"))
    >>> with warnings.catch_warnings(record=True) as caught:
    ...     warnings.simplefilter("always", wtp.WtpWarning)
    ...     case = case.replace({"flow.slip": "gray"})  # Gray's holdup is for upward flow.
    >>> caught[0].category.__name__
    'WtpWarning'
    """


class RangeWarning(WtpWarning):
    """A model was used outside the range in which it can be trusted.

    Examples
    --------
    To make that an error in your own program:

    >>> import warnings, wtp
    >>> gas = {"gas_gravity": 0.6, "model": "farzaneh-gord"}  # fitted up to 350 K
    >>> with warnings.catch_warnings():
    ...     warnings.simplefilter("error", wtp.RangeWarning)
    ...     try:
    ...         wtp.properties(gas, "100 bara", "400 K")
    ...     except wtp.RangeWarning:
    ...         print("Out of range")
    Out of range
    """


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

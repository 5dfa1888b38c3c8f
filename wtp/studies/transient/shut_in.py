"""The schedule behind `shut_in=`: the case flows for its `flow.time`, and is then shut in."""

from dataclasses import dataclass

import numpy as np

from wtp import units
from wtp.case.case import Case
from wtp.case.tables import read_batch
from wtp.case.tables.schedule import LONGEST, Schedule, duration
from wtp.case.tables.schedule.timing import SchedulePart
from wtp.errors import ErrorCode, InputError, collecting

_SHORTEST = 1.0  # s


@dataclass(frozen=True, kw_only=True)
class ShutInSchedule(Schedule):
    """Two rows that nobody typed, so its messages count from the shut-in."""

    @property
    def shut_in_at(self) -> float:
        return self.parts[0].end

    def when(self, seconds: float) -> str:
        if not seconds:
            return "the start of the flow"
        if seconds < self.shut_in_at:
            return f"{duration(seconds)} of flow"
        if seconds == self.shut_in_at:
            return "the moment of the shut-in"
        return f"{duration(seconds - self.shut_in_at)} into the shut-in"


def shut_in_schedule(case: Case, length: float) -> ShutInSchedule:
    """No row sets any key, so this suits every way in which a case can state its flow."""
    flowing_time = case.spec.flow.time
    if flowing_time is None:
        raise InputError(
            "A shut-in needs flow.time, which is how long the well has flowed before it. Add for "
            'example time = "30 d" under [flow].',
            code=ErrorCode.MISSING_INPUT,
        )
    if not case.problem.mass_rate:
        raise InputError(
            "The case does not flow, so there is nothing to shut in. Give the rate or the choke "
            "that the well had before its shut-in.",
            code=ErrorCode.CONFLICTING_INPUTS,
        )
    if not _SHORTEST <= length <= LONGEST:
        raise InputError(
            'shut_in is how long the well is shut in, such as "48 h": from '
            f"{duration(_SHORTEST)} to {LONGEST / units.YEAR:g} years.",
            code=ErrorCode.OUT_OF_RANGE,
        )
    starts = np.array([0.0, flowing_time])
    with collecting():
        batch = read_batch({"time [s]": starts}, case.spec, case.units, typed=True)
    return ShutInSchedule(
        batch=batch,
        inputs=batch.inputs,
        starts=starts,
        parts=[
            SchedulePart(end=flowing_time, row=0, flows=True),
            SchedulePart(end=flowing_time + length, row=1, flows=False),
        ],
        stream_row=np.zeros(2, np.intp),
        read_at=starts,
    )

"""The way from a well's state at a change of its schedule to what the new row asks for."""

import math
from typing import NamedTuple

from wtp.flow.transient.bore.contents import MASS, WATER
from wtp.flow.transient.bore.row import Control
from wtp.flow.transient.equations.conditions import Targets
from wtp.flow.transient.equations.transport import WATER_LEFT_OUT
from wtp.flow.transient.well import TransientWell

RAMP_TIME = 120.0  # s. A pressure that a row sets is reached within it, since no well's can leap.
_NEAR_VACUUM = 2e5  # Pa


class Ramp(NamedTuple):
    start: float
    seconds: float
    rate_leaps: bool
    rate_before: float  # as in `Targets`
    wellhead_pressures: tuple[float, float]  # before and after
    known_pressures: tuple[float, float]

    def at(self, time: float) -> Targets:
        share = min((time - self.start) / self.seconds, 1.0) if self.seconds else 1.0
        return Targets(
            rate_share=1.0 if self.rate_leaps else share,
            rate_before=self.rate_before,
            wellhead_pressure=_between(*self.wellhead_pressures, share),
            known_pressure=_between(*self.known_pressures, share),
        )

    @property
    def log_pressure_change(self) -> float:
        pairs = self.wellhead_pressures, self.known_pressures
        return max(abs(math.log(after / before)) for before, after in pairs)


def _between(before: float, after: float, share: float) -> float:
    return after if share == 1 else before * (after / before) ** share


def ramp_of(well: TransientWell, now: float, seconds: float) -> Ramp:
    """Of a well that has just taken up a new row."""
    row = well.row
    wellhead = known = (1.0, 1.0)
    if row.control is Control.PRESSURE:
        wellhead = well.pressure_at(row.problem.well.top), float(row.problem.boundary.pressure)
    if row.known_pressure:
        known = well.pressure_at(row.known_pressure.md), row.known_pressure.pressure
    rate_before = max(row.direction * well.state.wellhead_rate, 0.0)
    if row.holds_gas_rate and rate_before and WATER in well.stream.contents.places:
        carried = well.stream.advected[:, 0, 0]
        rate_before *= 1 - WATER_LEFT_OUT * carried[-1] / carried[MASS]
    return Ramp(now, seconds, _rate_may_leap(well), rate_before, wellhead, known)


def _rate_may_leap(well: TransientWell) -> bool:
    """It may not if the reservoir must follow it at once, or if steam enters a vacuum."""
    row = well.row
    if row.problem.injection and not row.flows:
        return True
    is_on_vacuum = well.pressure_at(row.problem.well.top) < _NEAR_VACUUM
    steam_meets_vacuum = row.problem.injection and row.materials.in_enthalpy and is_on_vacuum
    return not (row.surging_faces or row.sets_reservoir_rate or steam_meets_vacuum)

"""How large a change of the schedule is, and how short the steps must be to follow its heat."""

import math
from typing import NamedTuple

import numpy as np

from wtp.flow.model.problem import Problem
from wtp.flow.transient.bore.row import Control
from wtp.flow.transient.ramp import Ramp
from wtp.flow.transient.well import TransientWell

# A change of A kelvins that is followed to a later time in n even steps is then off by about
# A / (40 n^2), since what the first steps miss has died away. These keep that near 0.02 K.
_CHANGE_PER_SQUARED_STEP = 0.8  # K
_CHANGE_FOR_ONE_STEP = 0.2  # K, since a single step is off by about A / 10
_LARGE_CHANGE, _NEGLIGIBLE_CHANGE = 20.0, 0.02  # K
_STEPS_FOR_A_FRONT = 3.0  # times as many, while the first new fluid may still be on its way
_KELVINS_PER_LOG_PRESSURE = 60.0  # about how much compression heats a gas
_KELVINS_FOR_OTHER_INPUTS = 5.0


class Change(NamedTuple):
    """A change of the schedule, whose effect on the temperature has not yet died away."""

    time: float
    size: float  # K

    def still_matters(self, now: float, until: float) -> bool:
        age = now - self.time
        share_to_come = min(1.0, ((until - now) / age) ** 2) if age else 1.0
        return self.size * share_to_come > _NEGLIGIBLE_CHANGE

    def longest_step(self, now: float, stop: float, transit_time: float) -> float:
        """On the way to `stop`. `transit_time` is that of the stream through the well, or zero."""
        span = stop - self.time
        steps = max(1.0, math.sqrt(self.size / _CHANGE_PER_SQUARED_STEP))
        if span < 6 * transit_time:
            steps *= _STEPS_FOR_A_FRONT
        length = span / (max(steps, 2.0) if self.size > _CHANGE_FOR_ONE_STEP else steps)
        if self.size > _LARGE_CHANGE:  # Convection and the properties change most at first.
            return min(length, max(length / 8, now - self.time))
        return length


def rate_change_of(well: TransientWell, old: Problem | None, ramp: Ramp) -> float:
    """The share by which a new row changes the rate. It is a guess if the row does not set it."""
    row, new, old_rate = well.row, well.row.problem, well.state.wellhead_rate
    if row.control is Control.RATE:
        new_rate = row.direction * row.wellhead_rate
        return abs(new_rate - old_rate) / max(abs(new_rate), abs(old_rate), 1e-300)
    if not (old and old_rate) or old.injection != new.injection:
        return 1.0
    areas = float(old.choke_area or 0.0), float(new.choke_area or 0.0)
    by_choke = abs(areas[1] - areas[0]) / max(*areas, 1e-300)
    by_devices = 0.5 * (old.devices != new.devices)
    return min(max(by_choke, by_devices, ramp.log_pressure_change), 1.0)


def size_of_change(
    well: TransientWell, old: Problem | None, rate_change: float, log_pressure_change: float
) -> float:
    """About how many kelvins a change will move the well. Larger ones get shorter time steps."""
    problem = well.row.problem
    inlet = problem.boundary.inlet_temperature
    at_inlet = [] if inlet is None else [inlet]
    temperatures = np.concatenate([well.grid.ambient, well.state.temperature, at_inlet])
    # The stream nears its surroundings as exp(-x), with x inverse to the rate. So a change of rate
    # moves it by at most x exp(-x), which is 1 / e, for each unit of the rate's logarithm.
    share = min(-math.log1p(-rate_change) / math.e, 1.0) if rate_change < 1 else rate_change
    size = float(share * np.ptp(temperatures) + _KELVINS_PER_LOG_PRESSURE * log_pressure_change)
    if old is None:
        return size
    if inlet and old.boundary.inlet_temperature:
        size += abs(float(inlet - old.boundary.inlet_temperature))
    others_are_the_same = (
        old.zones == problem.zones
        and old.devices == problem.devices
        and old.choke == problem.choke
        and old.boundary.inlet_vapor_fraction == problem.boundary.inlet_vapor_fraction
        and old.boundary.inlet_enthalpy == problem.boundary.inlet_enthalpy
        and old.boundary.supply == problem.boundary.supply
        and old.rate.water_fraction == problem.rate.water_fraction
    )
    return size if others_are_the_same else size + _KELVINS_FOR_OTHER_INPUTS

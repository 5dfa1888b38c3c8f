"""The conditions at the wellhead and at the reservoir, which close each step's equations.

The equations along the well give every unknown as a straight line in a few others: the wellhead's
pressure, the rate through each connection, and the wellhead's rate. Those few are found here.
"""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from scipy.linalg.lapack import dgesv

from wtp.flow.transient.bore.row import Control, Row
from wtp.flow.transient.equations.throats import Opening
from wtp.flow.transient.equations.transport import WATER_LEFT_OUT
from wtp.numerics.elementwise import Array, Real
from wtp.units import ATMOSPHERE

# However high a rate is asked for, a producer gives no more than its open tubing passes into the
# atmosphere, which is a little under the speed of sound.
_OPEN_AREA_RATIO, _OPEN_SATURATION, _OPEN_PRESSURE = 4.5, 0.025, 0.9 * ATMOSPHERE
_AT_ITS_LIMIT = 1.05  # The tubing is at its limit if it passes under this many times the rate.
# A well must flow if this many Pa drive it when closed. It is then tried at this many m/s.
_SURE_DROP, _TRIAL_VELOCITY = 1e3, 0.1
_MAX_ITERATIONS = 40
_RATE_TOLERANCE, _LEAST_RATE = 1e-6, 1e-9  # relative, and kg/s


class Easing(NamedTuple):
    """How the equations are softened after a step has failed. The defaults change nothing."""

    give: float = 0.0  # Pa by which a known pressure falls short for each kg/s that the well stores
    open_share: float = 1.0  # of the most that the open tubing passes
    boiling_lag: float = 0.0  # s, by which the mass in a node follows its fluid's equilibrium


class Targets(NamedTuple):
    """What a row asks for at one time. Just after a change, they are on their way to its own."""

    rate_share: float  # how far the rate has come from `rate_before`
    rate_before: float  # kg/s along the row's direction, as a rate control counts it
    wellhead_pressure: float
    known_pressure: float
    easing: Easing = Easing()


class Lines(NamedTuple):
    """Quantities as straight lines: a value, and then a slope by each of the few unknowns."""

    wellhead_rate: Array  # along the row's direction
    held_rate: Array  # the part of that which a rate control holds
    wellhead_density: Array
    pressure_at: Callable[[float], Array]  # by measured depth


class Closure(NamedTuple):
    changes: Array  # of the few unknowns
    falls_short: bool


def close(row: Row, lines: Lines, rates: Array, targets: Targets, choke: Opening | None) -> Closure:
    """Meet the row's conditions at both ends. The lines were taken about these `rates`."""
    system = _System(row, lines, rates, targets)
    if row.control is not Control.RATE:
        return Closure(_free_flow(system, row, lines, targets, choke), falls_short=False)

    whole_rate = _whole_held_rate(row)
    target = targets.rate_before + targets.rate_share * (whole_rate - targets.rate_before)
    at_target = system.fixed(lines.held_rate, target)
    if row.sets_reservoir_rate:
        rate = float(row.problem.mass_rate) * target / whole_rate
        return Closure(_at_reservoir_rate(system, lines, rate), falls_short=False)
    knows_wellhead_pressure = row.known_pressure and row.known_pressure.md == row.problem.well.top
    if row.problem.injection or not target or knows_wellhead_pressure:
        return Closure(system.solve(at_target), falls_short=False)
    area = targets.easing.open_share * _OPEN_AREA_RATIO * row.grid.bore.area.item(0)
    open_tubing = Opening(area, _OPEN_PRESSURE, _OPEN_SATURATION)
    # If the tubing is already at its limit, the lines tell nothing of any higher rate.
    may_pass = open_tubing.rate(system.wellhead_pressure[0], lines.wellhead_density[0])
    if may_pass < _AT_ITS_LIMIT * lines.wellhead_rate[0]:
        changes = _free_flow(system, row, lines, targets, open_tubing)
        if _value(lines.held_rate, changes) < target:
            return Closure(changes, falls_short=True)
    changes = system.solve(at_target)
    if system.surplus_through(open_tubing, changes) >= 0:
        return Closure(changes, falls_short=False)
    return Closure(_free_flow(system, row, lines, targets, open_tubing), falls_short=True)


def _at_reservoir_rate(system: "_System", lines: Lines, rate: float) -> Array:
    """Nothing flows back from the line. The wellhead is closed until the well has its pressure."""
    at_rate = system.fixed(system.reservoir_rate, rate)
    changes = system.solve(at_rate)
    if not _value(lines.wellhead_rate, changes) < 0:
        return changes
    system.close_wellhead()
    return system.solve(at_rate)


def _free_flow(
    system: "_System", row: Row, lines: Lines, targets: Targets, choke: Opening | None
) -> Array:
    """Through a choke, or at the wellhead's pressure. Nothing flows back from the line."""
    if choke:
        changes = system.solve(system.through(choke))
    else:
        changes = system.solve(system.fixed(system.wellhead_pressure, targets.wellhead_pressure))
    if not _value(lines.wellhead_rate, changes) < 0:
        return changes
    changes = system.solve(system.fixed(lines.wellhead_rate, 0.0))
    beyond = choke.far_pressure if choke else targets.wellhead_pressure
    if row.direction * (beyond - _value(system.wellhead_pressure, changes)) <= _SURE_DROP:
        return changes
    # The well must flow, but the straight lines lack the friction that would set its rate.
    least = _TRIAL_VELOCITY * lines.wellhead_density[0] * row.grid.bore.area.item(0)
    trial = 2 * max(lines.wellhead_rate[0], 0.0) + least
    return system.solve(system.fixed(lines.wellhead_rate, trial))


def _whole_held_rate(row: Row) -> float:
    """The row's rate at the wellhead, as a rate control counts it."""
    if not row.holds_gas_rate:
        return row.wellhead_rate
    water = row.problem.mass_rate * row.stream.water + row.device_water_rate
    return row.wellhead_rate - WATER_LEFT_OUT * float(water)


def _value(line: Array, changes: Array) -> float:
    return float(line[0] + line[1:] @ changes)


# An equation: from the changes so far, a straight line that must be zero, and whether it is exact.
_Equation = Callable[[Array], tuple[Array, bool]]


class _System:
    """The unknowns are the few changes, and then the drive that holds a known pressure.

    The drive is a shift of every zone's reservoir pressure if they have IPRs, and else their rate.
    """

    def __init__(self, row: Row, lines: Lines, rates: Array, targets: Targets) -> None:
        self._row, self._lines, self._rates = row, lines, rates
        self.wellhead_pressure = lines.pressure_at(row.problem.well.top)
        count = len(rates) + 2
        # Each row is a constant, and then a slope by each unknown. The rows are, in order: the
        # wellhead's control, each connection's rate, the wellhead's rate, and the known pressure.
        self._equations = equations = np.zeros((count, count + 1))
        self._iprs = []
        for number, connection in enumerate(row.connections, start=1):
            equations[number, 0], equations[number, number + 1] = rates[number - 1], 1.0
            if connection.ipr and connection.zone:
                self._iprs.append(
                    (number, connection.ipr, lines.pressure_at(connection.zone.middle))
                )
            elif not row.has_ipr:
                equations[number, -1] = -connection.share
        equations[-2, :-1] = -row.direction * lines.wellhead_rate
        equations[-2, 0] += rates[-1]
        equations[-2, -2] += 1.0
        if row.known_pressure:
            equations[-1, :-1] = lines.pressure_at(row.known_pressure.md)
            equations[-1, 0] -= targets.known_pressure
            if give := targets.easing.give:
                equations[-1, 0] += give * (rates.sum() + row.device_rates.sum())
                equations[-1, 2:-1] += give
        else:
            equations[-1, -1] = 1.0

    @property
    def reservoir_rate(self) -> Array:
        into_well = self._rates[:-1]
        return np.concatenate([[into_well.sum(), 0.0], np.ones(len(into_well)), [0.0]])

    def close_wellhead(self) -> None:
        """In place of the known pressure."""
        self._equations[-1] = np.append(self._lines.wellhead_rate, 0.0)

    def fixed(self, line: Array, target: float) -> _Equation:
        difference = line.copy()
        difference[0] -= target
        return lambda _: (difference, True)

    def surplus_through(self, opening: Opening, changes: Array) -> float:
        pressure, density = (_value(each, changes) for each in self._at_opening)
        return opening.rate(pressure, density) - _value(self._lines.wellhead_rate, changes)

    @property
    def _at_opening(self) -> tuple[Array, Array]:
        return self.wellhead_pressure, self._lines.wellhead_density

    def through(self, opening: Opening) -> _Equation:
        def equation(changes: Array) -> tuple[Array, bool]:
            pressure_line, density_line = self._at_opening
            pressure = _value(pressure_line, changes)
            # The density stays on its line only near the state of the linearisation.
            density = max(_value(density_line, changes), density_line[0] / 3)
            rate, slope = _tangent(
                lambda p: opening.rate(p, density), pressure, opening.far_pressure
            )
            by_density = 0.0 if opening.is_inlet else max(rate, 0.0) / (2 * density)
            line = slope * pressure_line + by_density * density_line - self._lines.wellhead_rate
            line[0] += rate - slope * pressure - by_density * _value(density_line, changes)
            return line, False

        return equation

    def solve(self, at_wellhead: _Equation) -> Array:
        """Newton's method, if a choke or an IPR bends. NaN if it does not converge."""
        equations = self._equations
        unknowns: Array = np.zeros(len(equations))
        for _ in range(_MAX_ITERATIONS):
            equations[0, :-1], is_exact = at_wellhead(unknowns[:-1])
            for number, ipr, line in self._iprs:
                zone = self._row.connections[number - 1].zone
                assert zone
                pressure = _value(line, unknowns[:-1]) - unknowns[-1]
                rate, slope = _tangent(ipr, pressure, float(zone.reservoir_pressure or 0.0))
                equations[number, :-1] = -slope * line
                equations[number, 0] += self._rates[number - 1] - rate + slope * pressure
                equations[number, number + 1] += 1.0
                equations[number, -1] = slope
            *_, found, is_singular = dgesv(equations[:, 1:], -equations[:, 0])
            if is_singular:
                break
            if is_exact and not self._iprs:
                return found[:-1]
            step, unknowns = abs(found - unknowns)[1:-1].max(), found
            size = abs(self._rates + found[1:-1]).max()
            if step <= _RATE_TOLERANCE * size + _LEAST_RATE:
                return found[:-1]
        return np.full(len(unknowns) - 1, math.nan)


def _tangent(
    rate_at: Callable[[float], Real], pressure: float, balanced: float
) -> tuple[float, float]:
    """A rate that is zero at the `balanced` pressure, and a slope by which Newton's method settles.

    A rate that goes as the root of its drop would send the true tangent back and forth for ever.
    """
    rate, nudge = float(rate_at(pressure)), 1.0
    slope = (float(rate_at(pressure + nudge)) - rate) / nudge
    chord = rate / (pressure - balanced) if abs(pressure - balanced) > nudge else slope
    bends_sharply = abs(slope) <= 0.7 * abs(chord)
    return rate, 0.5 * slope + 0.4 * chord if bends_sharply else slope

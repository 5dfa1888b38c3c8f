"""Inflow performance (IPR): what a zone gives or takes at a flowing bottomhole pressure (BHP).

A gas zone follows the back-pressure equation. Any other has a productivity index, and its oil
follows Vogel's curve below the bubble point. Both are continued above the reservoir pressure,
where the zone takes fluid, and below zero pressure, where a search may pass.
"""

from typing import Any, NamedTuple

import numpy as np
from scipy.optimize import brentq

from wtp.errors import ErrorCode, SolverError
from wtp.flow.model.problem import Problem
from wtp.flow.model.zone import Ipr, Zone
from wtp.fluids.protocol import Fluid
from wtp.numerics.elementwise import Array, Mask, Real, every, magnitude, maximum, some, sqrt, where
from wtp.numerics.roots import bisect
from wtp.units import ATMOSPHERE

_DARCY_DRIVE = 1e-4  # of 1 - (p / p_r)^2
_BHP_RANGE = 1e10  # Pa: the BHP is sought within this, to either side of zero
_BHP_HALVINGS = 48  # of that range, in a batch
_BUBBLE_POINT_HALVINGS = 18


def ipr_back_pressure(bhp: Real, reservoir_pressure: Real, exponent: Real) -> Real:
    """A gas zone's rate over its absolute open flow (AOF): Rawlins and Schellhardt (1935).

        q / AOF = (1 - (p / p_r)^2)^n

    Pressures are absolute, and n is from 0.5 to 1. The rate is negative if the zone takes gas.

    The power's slope is infinite at no drawdown, so a very small flow is made linear (Darcy's).
    """
    drive = 1 - bhp * magnitude(bhp) / reservoir_pressure**2
    return drive * (drive**2 + _DARCY_DRIVE**2) ** ((exponent - 1) / 2)


def ipr_composite(bhp: Real, reservoir_pressure: Real, bubble_point: Real, oil_cut: Real) -> Real:
    """A zone's liquid rate over its productivity index J, in Pa: Petrobras's composite IPR.

    It is that of Brown, "The Technology of Artificial Lift Methods", volume 4 (1984). Above the
    bubble point p_b the rate is q = J (p_r - p). Below it, the BHP is the mean by volume of those
    at which oil alone, by Vogel (1968), and water alone would give the whole rate:

        p = f_o p_o + (1 - f_o) p_w
        q / J = p_r - p_b + p_b / 1.8 (1 - 0.2 p_o / p_b - 0.8 (p_o / p_b)^2) = p_r - p_w

    Beyond the oil's open flow, where p_o is zero, the curve goes on along its tangent.

    Pressures are absolute. The bubble point is at most p_r, and is zero for a liquid that gives off
    no gas. f_o is `oil_cut`, one less the water cut. The rate is negative if the zone takes liquid.
    """
    gives_off_gas = (bhp < bubble_point) & (bubble_point > 0)
    if not some(gives_off_gas):
        return reservoir_pressure - bhp
    # With x = p_o / p_b the equations give: excess = curvature x^2 + slope x.
    water_cut = 1 - oil_cut
    curvature = water_cut * 0.8 / 1.8
    slope = water_cut * 0.2 / 1.8 + oil_cut
    excess = bhp / where(gives_off_gas, bubble_point, 1.0) - curvature
    ratio = 2 * excess / (slope + sqrt(slope**2 + 4 * curvature * maximum(excess, 0.0)))
    vogel = 1 - 0.2 * ratio - 0.8 * maximum(ratio, 0.0) ** 2
    below_bubble_point = reservoir_pressure - bubble_point + bubble_point / 1.8 * vogel
    return where(gives_off_gas, below_bubble_point, reservoir_pressure - bhp)


class ZoneIpr(NamedTuple):
    """One zone's IPR, with all that its formula needs."""

    ipr: Ipr
    reservoir_pressure: Real
    bubble_point: Real

    def mass_rate(self, bhp: Real) -> Real:
        coefficient, exponent, oil_cut = self.ipr
        if exponent is not None:
            return coefficient * ipr_back_pressure(bhp, self.reservoir_pressure, exponent)
        return coefficient * ipr_composite(bhp, self.reservoir_pressure, self.bubble_point, oil_cut)


def ipr_of(problem: Problem, zone: Zone) -> ZoneIpr | None:
    if not zone.ipr:
        return None
    assert zone.reservoir_pressure is not None
    zeros = 0.0 * problem.boundary.pressure  # In a batch it gives each row a value.
    reservoir_pressure = zone.reservoir_pressure + zeros
    bubble_point = zeros
    if some(zone.ipr.oil_cut > 0):
        temperature = problem.well.ambient_at(zone.middle) + zeros
        bubble_point = _bubble_point(problem.fluid, reservoir_pressure, temperature)
    return ZoneIpr(zone.ipr, reservoir_pressure, bubble_point)


def _bubble_point(fluid: Fluid, reservoir_pressure: Any, temperature: Real) -> Real:
    """The pressure at which gas comes out: at most the reservoir's, and 0 if none ever does."""

    def has_gas(pressure: Real) -> Mask:
        phases = fluid.state(pressure, temperature).phases
        return phases is not None and phases.vapor_fraction > 0

    is_saturated = has_gas(reservoir_pressure)
    if every(is_saturated):
        return reservoir_pressure
    atmosphere = ATMOSPHERE + 0 * reservoir_pressure
    above, below = bisect(has_gas, reservoir_pressure, atmosphere, _BUBBLE_POINT_HALVINGS)
    if_undersaturated = where(has_gas(atmosphere), (above + below) / 2, 0.0)
    return where(is_saturated, reservoir_pressure, if_undersaturated)


class WellIpr:
    """The IPRs of all the zones of one well, or of each row of a batch.

    A zone's rate is in kg/s with its water, and is positive into the well. A zone with no IPR has
    no rate. A zone's offset is the well's pressure at the zone's middle, less the BHP. Arrays are
    by zone, and in a batch then by row.
    """

    def __init__(self, problem: Problem) -> None:
        self._iprs = [ipr_of(problem, zone) for zone in problem.zones]
        self._direction = -1.0 if problem.injection else 1.0
        self.depths = np.array([zone.middle for zone in problem.zones])
        zeros = 0.0 * problem.boundary.pressure  # for a zone that has no IPR
        self.reservoir_pressures = np.array(
            [ipr.reservoir_pressure if ipr else zeros for ipr in self._iprs]
        )
        highest = self.reservoir_pressures.max(axis=0)
        self.highest_reservoir_pressure: Real = highest if highest.ndim else float(highest)

    def zone_rates(self, pressures: Array) -> Array:
        """Each zone's rate, at the well's pressure in its middle."""
        by_zone = pressures.tolist() if pressures.ndim == 1 else pressures  # Floats are quicker.
        pairs = zip(self._iprs, by_zone, strict=True)
        return np.array([ipr.mass_rate(each) if ipr else 0.0 * each for ipr, each in pairs])

    def well_rate(self, bhp: Real, offsets: Array) -> Real:
        """The rate that the well produces, or that it injects."""
        return self._direction * self.zone_rates(bhp + offsets).sum(axis=0)

    def open_flow(self) -> Real:
        """What the zones give together against no pressure at all."""
        return self.zone_rates(0.0 * self.reservoir_pressures).sum(axis=0)

    def bhp(self, mass_rate: float, offsets: Array) -> float:
        """The BHP at which one well has this rate."""
        zones_rate = self._direction * mass_rate

        def excess_inflow(bhp: float) -> float:
            return self.zone_rates(bhp + offsets).sum() - zones_rate

        if excess_inflow(-_BHP_RANGE) < 0 or excess_inflow(_BHP_RANGE) > 0:
            raise SolverError(
                "The zones cannot pass this rate at any pressure. Check their units.",
                code=ErrorCode.PRESSURE_OUT_OF_REACH,
            )
        return brentq(excess_inflow, -_BHP_RANGE, _BHP_RANGE, xtol=1e-6, maxiter=300)

    def bhp_by_row(self, mass_rate: Array, offsets: Array) -> Array:
        """The BHP at which each row has its rate. It is NaN if there is none."""

        def is_too_high(bhp: Array) -> Mask:
            return self._direction * (self.well_rate(bhp, offsets) - mass_rate) < 0

        highest = np.full(len(mass_rate), _BHP_RANGE)
        low, high = bisect(is_too_high, -highest, highest, _BHP_HALVINGS)
        return np.where((low > -highest) & (high < highest), (low + high) / 2, np.nan)

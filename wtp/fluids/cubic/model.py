"""A mixture in the terms of a cubic equation, and the properties of one phase of it."""

import math
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from wtp.fluids.cubic import parameters
from wtp.fluids.cubic.equation import EQUATIONS, STABLE, Equation
from wtp.fluids.mixture import Mixture
from wtp.real import Array, Real, log, sqrt
from wtp.units import ATMOSPHERE, GAS_CONSTANT

REFERENCE_TEMPERATURE = 298.15  # enthalpy and entropy are zero for the unmixed ideal gases, 1 atm


class Bulk(NamedTuple):
    """Molar properties, with no volume shift."""

    volume: Real
    dv_dp: Real
    dv_dt: Real
    cp: Real
    enthalpy: Real
    entropy: Real


class Model:
    """The constants of a mixture, as arrays over its components. Never changed once made."""

    def __init__(self, mixture: Mixture, equation: Equation) -> None:
        components = mixture.components
        self.mixture, self.equation = mixture, equation
        self.z = np.array(mixture.fractions)
        self.molar_masses, self.tc, self.pc, self.omega = np.array(
            [(c.molar_mass, c.tc, c.pc, c.omega) for c in components]
        ).T
        self.b = np.array([parameters.covolume(c, equation) for c in components])
        self.u, self.w = np.array([parameters.root_of_a(c, equation) for c in components]).T
        self.shifts = np.array([parameters.volume_shift(c, equation) for c in components])
        self.affinity = 1 - parameters.interaction_matrix(mixture, equation)
        self.is_water = np.array([parameters.substance(c) == "H2O" for c in components])
        if not self.is_water.all():
            # Without its attraction to itself water forms no phase of its own. That term is of
            # second order in its fraction, so a dilute vapour is unchanged.
            self.affinity[np.ix_(self.is_water, self.is_water)] = 0.0

        u, w = self.z * self.u, self.z * self.w
        self._a = (
            float(u @ self.affinity @ u),
            float(-2 * u @ self.affinity @ w),
            float(w @ self.affinity @ w),
        )
        self.covolume = float(self.z @ self.b)
        self.shift = float(self.z @ self.shifts)
        self._ideal_cp = mixture.ideal_cp
        self._zero = (0.0, 0.0)
        _, enthalpy, entropy = self.ideal_gas(ATMOSPHERE, REFERENCE_TEMPERATURE)
        self._zero = (enthalpy, entropy)
        self._mixing_entropy = -GAS_CONSTANT * float(self.z @ np.log(self.z))

    def ideal_gas(self, p: Real, t: Real) -> tuple[Real, Real, Real]:
        """Molar heat capacity, enthalpy and entropy of the unmixed components as ideal gases."""
        a, b, c, d, e = self._ideal_cp
        entropy = a * log(t) + t * (b + t * (c / 2 + t * (d / 3 + t * e / 4)))
        return (
            a + t * (b + t * (c + t * (d + t * e))),
            t * (a + t * (b / 2 + t * (c / 3 + t * (d / 4 + t * e / 5)))) - self._zero[0],
            entropy - GAS_CONSTANT * log(p) - self._zero[1],
        )

    def attraction(self, t: Real) -> tuple[Real, Real, Real]:
        """a, T da/dT and T^2 d2a/dT2 of the whole mixture."""
        a0, a1, a2 = self._a
        odd, even = a1 * sqrt(t), a2 * t
        return a0 + odd + even, 0.5 * odd + even, -0.25 * odd

    def homogeneous(self, p: Real, t: Real, side: Real = STABLE) -> Bulk:
        """The whole mixture as one phase, whether or not it would split."""
        a, slope, curve = self.attraction(t)
        rt = GAS_CONSTANT * t
        b = self.covolume
        v = self.equation.root(a * p / (rt * rt), b * p / rt, side) * rt / p
        dv_dp, dv_dt, cp, h, s = departure(self.equation, p, t, v, b, a, slope, curve)
        ideal_cp, ideal_h, ideal_s = self.ideal_gas(p, t)
        return Bulk(v, dv_dp, dv_dt, cp + ideal_cp, h + ideal_h, s + ideal_s + self._mixing_entropy)

    def pseudocritical(self) -> tuple[float, float]:
        """Temperature and pressure at which the isotherms of the unsplit mixture lose their loop.

        For a pure fluid it is the critical point. For a mixture it lies in the two-phase region.
        """
        a0, a1, a2 = self._a
        equation = self.equation
        square = a2 - equation.omega_a / equation.omega_b * GAS_CONSTANT * self.covolume
        t = (2 * a0 / (math.sqrt(a1 * a1 - 4 * a0 * square) - a1)) ** 2
        return t, equation.omega_b * GAS_CONSTANT * t / self.covolume

    def wilson(self, p: Array, t: Array) -> Array:
        """Wilson's (1968) estimate of ln(y / x), with a row for each component."""
        tc, pc, omega = self.tc[:, None], self.pc[:, None], self.omega[:, None]
        return np.log(pc / p) + 5.373 * (1 + omega) * (1 - tc / t)


def departure(
    equation: Equation, p: Real, t: Real, v: Real, b: Real, a: Real, slope: Real, curve: Real
) -> tuple[Real, Real, Real, Real, Real]:
    """dv/dp and dv/dT of a phase, and what it adds to the ideal gas's cp, enthalpy and entropy.

    `slope` is T da/dT and `curve` is T^2 d2a/dT2.
    """
    rt, free = GAS_CONSTANT * t, v - b
    near, far = v + equation.d2 * b, v + equation.d1 * b
    inverse = 1 / (near * far)
    integral = equation.attraction(v, b)
    # The slope is negative at every root but a critical point, where round-off decides its sign.
    repulsion = rt / (free * free)
    dv_dp = -1 / (abs(repulsion - a * (near + far) * inverse * inverse) + 1e-16 * repulsion)
    dp_dt = (rt / free - slope * inverse) / t
    dv_dt = -dp_dt * dv_dp
    return (
        dv_dp,
        dv_dt,
        curve * integral / t + t * dp_dt * dv_dt - GAS_CONSTANT,
        p * v - rt + (slope - a) * integral,
        GAS_CONSTANT * log(p * free / rt) + slope * integral / t,
    )


@lru_cache(maxsize=128)
def model_of(mixture: Mixture, equation: str) -> Model:
    """The one model of a mixture, so that what is cached for it is found again."""
    return Model(mixture, EQUATIONS[equation])

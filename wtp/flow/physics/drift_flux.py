"""The drift-flux holdup of Shi et al. (2005), with their original constants.

    j_g = a (C0 j + v_d)
    C0 = 1.2 / (1 + 0.2 y^2), with y = (b - 0.3) / 0.7 held between 0 and 1
    v_d = (1 - a C0) C0 K v_c m / (a C0 r + 1 - a C0)

Here a is the void fraction, j_g and j are the superficial velocities of the gas and of the mixture,
r = sqrt(rho_g / rho_l), and v_c = (g sigma (rho_l - rho_g) / rho_l^2)^(1/4). K is 1.53 / 1.2 for
bubbles, and rises to the critical Kutateladze number as they merge. m is the effect of inclination.

Without the flooding term, b = a. With it, b = a max(1, j / v_flooding), so that a fast stream has
a flat profile and almost no slip. Measured oil wells fit best without it, and steam wells with it.

The first line depends on a only through the product a C0, which is called the swept share here. So
that is found first, and the void fraction from it. Both steps are quadratic equations, except while
the bubbles merge.
"""

from typing import NamedTuple

from wtp.errors import ErrorCode, SolverError
from wtp.flow.model.switches import Switch, Switches
from wtp.flow.physics.two_phase import NoSlipFlow, SlipResult, only_where
from wtp.fluids.protocol import Phases
from wtp.numerics.elementwise import (
    Real,
    every,
    magnitude,
    maximum,
    minimum,
    smoothstep,
    some,
    sqrt,
    where,
)
from wtp.numerics.roots import newton
from wtp.units import GRAVITY

_PEAK_PROFILE = 1.2  # C0 of bubbles and slugs
_PROFILE_FLATTENS_FROM = 0.3  # in b
_BUBBLE_RISE = 1.53 / _PEAK_PROFILE  # K, from Harmathy's (1960) velocity of a bubble
# The bubbles merge between these swept shares, which are void fractions of about 0.2 and 0.4.
_MERGING_START, _MERGING_END = 0.24, 0.48
# The published m has an infinite slope at the horizontal. It is rounded off over this sine.
_NEARLY_HORIZONTAL = 0.03
# In slow downhill flow the first trace of gas would fill the bore at once. So the drift sets in
# gradually, up to this share of gas in the volume rate.
_DOWNHILL_ONSET = 0.05
_SWEPT_SHARE_TOLERANCE = 1e-6  # of the last Newton step, which leaves about its square


class DriftScales(NamedTuple):
    """What the drift of the gas depends on, apart from the amounts and rates of the phases."""

    velocity: Real  # v_c, m/s
    kutateladze: Real  # the critical Kutateladze number
    root_density_ratio: Real  # r


def drift_scales(phases: Phases, diameter: Real) -> DriftScales:
    """The critical Kutateladze number is Richter's (1981), as Pan et al. (2011) write it."""
    tension, liquid_density = phases.surface_tension, phases.liquid_density
    buoyancy = GRAVITY * maximum(liquid_density - phases.gas_density, 1e-9)
    bond = buoyancy * diameter * diameter / tension
    kutateladze_squared = 142.0 / sqrt(bond) * (sqrt(1.0 + bond / (142.0**2 * 0.008)) - 1.0)
    return DriftScales(
        sqrt(sqrt(tension * buoyancy) / liquid_density),
        sqrt(kutateladze_squared),
        sqrt(phases.gas_density / liquid_density),
    )


def inclination_factor(rise: Real) -> Real:
    """m = sqrt(cos t) (1 + sin t)^1.2, at an angle t from the vertical. It has the sign of `rise`.

    `rise` is the height that the flow gains in each metre.
    """
    rounding = _NEARLY_HORIZONTAL**2
    rise_squared = rise * rise
    signed_root = rise * ((1.0 + rounding) / (rise_squared + rounding)) ** 0.25
    return signed_root * (1.0 + sqrt(maximum(1.0 - rise_squared, 0.0))) ** 1.2


def slip_drift_flux(flow: NoSlipFlow, rise: Real) -> SlipResult:
    """For gas with oil or water. The friction is that of the density which the bore holds."""
    phases = flow.phases
    swept = _swept_share(flow, drift_scales(phases, flow.bore.hydraulic_diameter), rise)
    holdup = 1.0 - swept / _profile_parameter(swept)
    density = phases.gas_density + holdup * (phases.liquid_density - phases.gas_density)
    return holdup, flow.friction * density / flow.density, {Switch.VERTICAL: magnitude(rise) - 1.0}


def slip_drift_flux_flashing(flow: NoSlipFlow, rise: Real) -> SlipResult:
    """For steam and CO2. It has the flooding term, and the friction is that with no slip."""
    scales = drift_scales(flow.phases, flow.bore.hydraulic_diameter)
    swept = _swept_share(flow, scales, rise)
    flooding_velocity = scales.kutateladze * scales.velocity / scales.root_density_ratio
    relative_velocity = flow.velocity / flooding_velocity
    flattening = swept * maximum(relative_velocity, 1.0)
    switches: Switches = {
        Switch.VERTICAL: magnitude(rise) - 1.0,
        Switch.FLOODING: relative_velocity - 1.0,
    }
    switches |= only_where(relative_velocity > 1.0, {Switch.FLAT_PROFILE: flattening - 1.0})
    return 1.0 - swept / _profile_parameter(flattening), flow.friction, switches


def profile_parameter_at(b: Real) -> Real:
    """C0, from b itself."""
    y = minimum(maximum((b - _PROFILE_FLATTENS_FROM) / (1.0 - _PROFILE_FLATTENS_FROM), 0.0), 1.0)
    return _PEAK_PROFILE / (1.0 + (_PEAK_PROFILE - 1.0) * y * y)


def kutateladze_at(swept: Real, scales: DriftScales) -> Real:
    """K, from the product a C0."""
    growth = maximum(scales.kutateladze, _BUBBLE_RISE) - _BUBBLE_RISE
    return _BUBBLE_RISE + growth * smoothstep(swept, _MERGING_START, _MERGING_END)


def _profile_parameter(b_times_c0: Real) -> Real:
    """C0, from the product b C0."""
    start, excess = _PEAK_PROFILE * _PROFILE_FLATTENS_FROM, _PEAK_PROFILE - 1.0
    product = minimum(maximum(b_times_c0, start), 1.0)
    past_start, width = product - start, _PEAK_PROFILE - start
    y = 2.0 * past_start / (width + sqrt(width * width - 4.0 * excess * product * past_start))
    return _PEAK_PROFILE / (1.0 + excess * y * y)


def _swept_share(flow: NoSlipFlow, scales: DriftScales, rise: Real) -> Real:
    """The product a C0 in steady flow.

    Downhill, K stays that of bubbles. With a K that grows, there could be three answers.
    """
    gas_share, ratio = 1.0 - flow.holdup, scales.root_density_ratio
    drift = scales.velocity * inclination_factor(rise) / flow.velocity
    merged = maximum(scales.kutateladze, _BUBBLE_RISE)
    if not every(rise >= 0.0):
        drift = where(rise >= 0.0, drift, drift * smoothstep(gas_share, 0.0, _DOWNHILL_ONSET))
        merged = where(rise >= 0.0, merged, _BUBBLE_RISE)

    of_slugs = _swept_share_at_fixed_drift(flow.holdup, merged * drift, ratio)
    if every(of_slugs >= _MERGING_END):
        return of_slugs
    of_bubbles = _swept_share_at_fixed_drift(flow.holdup, _BUBBLE_RISE * drift, ratio)
    swept = where(of_slugs >= _MERGING_END, of_slugs, of_bubbles)
    merging = (of_slugs < _MERGING_END) & (of_bubbles > _MERGING_START) & (of_slugs < of_bubbles)
    if not some(merging):
        return swept

    width, growth = _MERGING_END - _MERGING_START, merged - _BUBBLE_RISE

    def excess_gas_and_slope(share: Real) -> tuple[Real, Real]:
        progress = (share - _MERGING_START) / width
        k = _BUBBLE_RISE + growth * progress * progress * (3.0 - 2.0 * progress)
        k_slope = growth * 6.0 * progress * (1.0 - progress) / width
        divisor = 1.0 - share + share * ratio
        hindrance, hindrance_slope = (1.0 - share) / divisor, -ratio / (divisor * divisor)
        speed = 1.0 + drift * k * hindrance
        speed_slope = drift * (k_slope * hindrance + k * hindrance_slope)
        return where(merging, share * speed - gas_share, 0.0), speed + share * speed_slope

    low, high = maximum(of_slugs, _MERGING_START), minimum(of_bubbles, _MERGING_END)
    between, converged = newton(
        excess_gas_and_slope,
        0.5 * (low + high),
        low,
        high,
        step_tolerance=_SWEPT_SHARE_TOLERANCE,
        max_steps=60,
    )
    if not every(converged | (high - low < _SWEPT_SHARE_TOLERANCE)):
        raise SolverError("The drift-flux holdup did not converge.", code=ErrorCode.NOT_CONVERGED)
    return where(merging, between, swept)


def _swept_share_at_fixed_drift(no_slip: Real, drift: Real, ratio: Real) -> Real:
    """The product a C0, if `drift` = K v_c m / j does not depend on it.

    The unknown is s = 1 - a C0, and exactly one root of its quadratic lies between 0 and 1.
    """
    quadratic = 1.0 - ratio + drift
    linear = ratio - drift - no_slip * (1.0 - ratio)
    constant = no_slip * ratio
    # Each form of the root is free of round-off on its own side.
    half_sum = 0.5 * (magnitude(linear) + sqrt(linear * linear + 4.0 * quadratic * constant))
    return 1.0 - where(linear > 0.0, constant / half_sum, half_sum / maximum(quadratic, 1e-300))

"""How gas and liquid pass each other in a transient, and what the pipe's wall takes from them.

The gas moves at C0 j + v_d, by the drift flux of `physics/drift_flux.py`. The part in j is carried
from the node upstream. The drift takes gas from the lower of two nodes and liquid from the upper
one, and stops when either has none to give. So it also holds in counter-current flow, keeps every
amount positive, and leaves a sharp level.
"""

from typing import NamedTuple

import numpy as np

from wtp.flow.model.problem import Problem
from wtp.flow.physics.drift_flux import (
    DriftScales,
    drift_scales,
    inclination_factor,
    kutateladze_at,
    profile_parameter_at,
)
from wtp.flow.physics.holdup import hydraulics
from wtp.flow.transient.bore.contents import MASS, PRESSURE, Contents
from wtp.flow.transient.bore.grid import WellGrid
from wtp.fluids.protocol import EnthalpyState
from wtp.numerics.elementwise import Array, Real, padded, smoothstep

_SLOWEST = 1e-7  # m/s, in place of no flow at all
_LAMINAR_UP_TO = 2000.0  # a Reynolds number
# Between these multiples of the flooding velocity, the column's weight passes from that of what the
# bore holds to that of the steady holdup model. The gas then sweeps any excess away in minutes.
_SWEEPS_FROM, _SWEEPS_ALL = 0.8, 1.3


class DriftFactors(NamedTuple):
    """The factors of the fluxes, by version and by column.

    The first three are also by conserved quantity. Up through a face, the drift carries

        velocity (rising[lower] passing[upper] - buoyant[lower] sinking[upper])
    """

    advected: Array  # what a cubic metre of the flow carries
    rising: Array  # what the gas carries up out of a node
    sinking: Array  # what the liquid carries down out of it
    buoyant: Array  # how much gas a node has, to trade for liquid from above
    passing: Array  # how much liquid it has, to trade for gas from below
    # These are of the state itself.
    swept: Array  # the gas's share of the volume that `advected` carries
    velocity: Array  # v_c, the scale of a bubble's rise, m/s
    flooding_velocity: Array


def drift_of(contents: Contents, grid: WellGrid, velocity: Array, flooding: float) -> DriftFactors:
    """`velocity` is the mixture's, and `flooding` the weight of the flooding term, from 0 to 1."""
    phases, gas = contents.state.phases, contents.gas
    assert phases
    assert gas is not None
    scales = drift_scales(phases, np.append(grid.bore.hydraulic_diameter, 1.0))
    scales = _with_neighbours_scales(scales, np.asarray(phases.surface_tension > 0))
    flooding_velocity = scales.kutateladze * scales.velocity / scales.root_density_ratio
    relative_velocity = np.append(abs(velocity), 0.0) / np.maximum(flooding_velocity, 1e-9)

    void = contents.void
    profile = profile_parameter_at(void * (1 + flooding * np.maximum(relative_velocity - 1, 0.0)))
    swept = void * profile
    # The liquid's velocity over the mixture's is (1 - swept) / (1 - void).
    lagging = 1 - void * (profile - 1) / np.maximum(1 - void, 1e-9)
    hindrance = 1 / (1 - swept + swept * scales.root_density_ratio)
    kutateladze, liquid = kutateladze_at(swept, scales), contents.total - gas
    return DriftFactors(
        advected=profile * gas + lagging * liquid,
        rising=profile * kutateladze * gas,
        sinking=lagging * hindrance * liquid,
        buoyant=swept * kutateladze,
        passing=(1 - swept) * hindrance,
        swept=swept[0],
        velocity=np.asarray(scales.velocity),
        flooding_velocity=np.asarray(flooding_velocity),
    )


def _with_neighbours_scales(scales: DriftScales, has_both: Array) -> DriftScales:
    """A node of one phase has no scales of its own, but liquid still falls into it."""
    if has_both.all():
        return scales

    def filled(values: Array) -> Array:
        own = np.where(has_both, values, 0.0)
        above, below = padded(own[:-1], before=0.0), np.concatenate([own[1:-1], [0.0, 0.0]])
        return np.where(has_both, own, np.maximum(above, below))

    velocity, kutateladze = (filled(np.asarray(each)) for each in scales[:2])
    return DriftScales(velocity, kutateladze, np.where(has_both, scales.root_density_ratio, 1.0))


def flowing_state(
    state: EnthalpyState, void: Array, drift: DriftFactors | None, descent: Array, velocity: Array
) -> EnthalpyState:
    """The stream that passes each node, as a steady run has it: its gas and liquid with no slip."""
    phases = state.phases
    if not (drift and phases):
        return state
    downward_drift = (
        -drift.velocity * inclination_factor(descent) * drift.buoyant[0] * drift.passing[0]
    )
    speed = np.where(abs(velocity) > _SLOWEST, velocity, np.inf)
    gas_share = np.clip(drift.swept + downward_drift / speed, 0.0, 1.0)
    density = phases.liquid_density + gas_share * (phases.gas_density - phases.liquid_density)
    liquid_viscosity = (state.viscosity - void * phases.gas_viscosity) / np.maximum(1 - void, 1e-4)
    liquid_viscosity = np.where(void < 1 - 1e-4, liquid_viscosity, state.viscosity)
    viscosity = liquid_viscosity + gas_share * (phases.gas_viscosity - liquid_viscosity)
    gas_fraction = np.minimum(gas_share * phases.gas_density / density, 1.0)
    return state._replace(
        density=density,
        viscosity=np.where(void < 1 - 1e-4, viscosity, state.viscosity),
        phases=phases._replace(gas_mass_fraction=gas_fraction),
    )


class PipeLoss(NamedTuple):
    """The friction is (linear + quadratic |j|) j times the density, in Pa/m."""

    linear: Array
    quadratic: Array
    extra_density: Array  # which the steady holdup model adds to the weight of the column
    extra_holdup: Array


def pipe_loss(
    problem: Problem,
    grid: WellGrid,
    contents: Contents,
    flowing: EnthalpyState,
    velocity: Array,
    steady_share: Array | float,
) -> PipeLoss:
    """The steady model's friction for the stream that passes. `flowing` has a value for each node.

    `steady_share` is the weight of that model's holdup, against what the bore really holds.
    """
    speed, density = np.maximum(abs(velocity), _SLOWEST), contents.total[MASS, 0, :-1]
    mass_flux = speed * flowing.density
    steady = hydraulics(
        problem.holdup_model,
        grid.bore,
        mass_flux,
        np.where(velocity > 0, -grid.descent, grid.descent),
        contents.variables[PRESSURE, :-1],
        flowing.density,
        flowing.viscosity,
        flowing.phases,
    )
    per_velocity = _zero_if_nan(problem.friction_multiplier * steady.friction / (speed * density))
    is_laminar = mass_flux * grid.bore.laminar_diameter < _LAMINAR_UP_TO * flowing.viscosity
    return PipeLoss(
        linear=per_velocity * is_laminar,
        quadratic=per_velocity / speed * ~is_laminar,
        extra_density=_zero_if_nan(steady_share * (steady.density - density)),
        extra_holdup=_zero_if_nan(steady_share * (steady.holdup - 1 + contents.void[0, :-1])),
    )


def _zero_if_nan(values: Real) -> Array:
    return np.where(np.isnan(values), 0.0, values)


def share_of_steady_holdup(drift: DriftFactors, velocity: Array) -> Array:
    """From 0 where the gas is too slow to lift the liquid, to 1 where it sweeps all of it along."""
    flooding_velocity = drift.flooding_velocity[:-1]
    gas_velocity = abs(velocity) * drift.swept[:-1]  # superficial
    relative = gas_velocity / np.where(flooding_velocity > 0, flooding_velocity, np.inf)
    return np.asarray(smoothstep(relative, _SWEEPS_FROM, _SWEEPS_ALL))

"""The columns of a transient well's profile at the nodes of its grid, and its liquid level."""

import numpy as np

from wtp.flow.physics.balance import Slopes
from wtp.flow.physics.stream import mix
from wtp.flow.results.profile import (
    PartialColumns,
    ProfileColumns,
    causes,
    property_columns,
    stream_columns,
    water_columns,
)
from wtp.flow.transient.bore.contents import MASS, OIL, PRESSURE, WATER
from wtp.flow.transient.bore.materials import MOST_WATER
from wtp.flow.transient.bore.state import FLOW, VAPOR_FILL, fill_of
from wtp.flow.transient.well import TransientWell
from wtp.fluids.aqueous.water import Water, vapor_pressure
from wtp.fluids.protocol import EnthalpyState
from wtp.numerics.elementwise import Array
from wtp.units import GRAVITY

# Below this share of the well's rate, or this velocity, fluid counts as at rest.
_STILL_SHARE, _STILL_VELOCITY = 1e-3, 1e-6
# A level has less liquid than the first share of the bore above it, and more than the second below.
_GAS_CAP, _LIQUID_COLUMN = 0.1, 0.3
_ABOVE_BOILING = 1.02  # times the vapour pressure, so that the water still counts as a liquid


def node_columns(well: TransientWell) -> PartialColumns:
    """Where the stream flows it is given as in a steady run, and elsewhere as the bore holds it."""
    grid, state, about = well.grid, well.state, well.stream
    mass_rate, holdup = _mass_rates(well), _holdup(well)
    flows = (mass_rate != 0) & (well.row.direction * state.wellhead_rate > 1e-9)
    stream_state = _stream_state(well, flows)

    stream = stream_columns(stream_state, mass_rate, grid.bore.area, grid.ambient)
    if about.contents.vapor_fraction is not None:
        stream["vapor_fraction"] = _vapor_fraction(well, stream_state)
    stream |= _water_columns(well, mass_rate, stream_state)
    pressure = grid.at_nodes(well.face_pressure)
    is_unfilled = state.unknowns[PRESSURE, :-1] < 0
    if is_unfilled.any() and isinstance(well.row.materials.model, Water):
        # The vapour over a level has the pressure of the warmest water in it.
        warmest = state.temperature[is_unfilled].max()
        pressure = np.maximum(pressure, _ABOVE_BOILING * vapor_pressure(warmest))
    columns: PartialColumns = {"md_m": grid.md, "tvd_m": grid.tvd, "pressure_pa": pressure}
    columns |= property_columns(stream, stream_state, holdup, well.heat_loss())
    columns |= well.wall.temperatures(state.wall)
    return columns | _causes(well, stream_state, mass_rate)


def _mass_rates(well: TransientWell) -> Array:
    """Along the well's direction."""
    row, grid = well.row, well.grid
    on_faces = row.direction * well.state.face_rates
    on_faces[-1] = -row.direction * well.state.rates[0] if row.has_open_bottom else 0.0
    rates = grid.at_nodes(on_faces)
    least = _STILL_VELOCITY * well.stream.density * grid.bore.area
    if row.flows and not row.has_open_bottom:
        in_rathole = grid.md >= grid.md[row.connections[-1].nodes[-1]]
        least = np.maximum(least, _STILL_SHARE * abs(well.state.wellhead_rate) * in_rathole)
    return np.where(abs(rates) > least, rates, 0.0)


def _fill(well: TransientWell) -> Array:
    return (fill_of(well.state.unknowns[PRESSURE]) - VAPOR_FILL).clip(0.0) / (1 - VAPOR_FILL)


def _holdup(well: TransientWell) -> Array:
    about = well.stream
    holdup = 1 - about.contents.void[0, :-1] + well.balances.transport.loss.extra_holdup
    if about.drift and well.state.wellhead_rate < 0:
        holdup[0] = holdup[1]  # Nothing drifts through the wellhead, which upsets its node.
    return holdup.clip(0.0, 1.0) * _fill(well)


def _stream_state(well: TransientWell, flows: Array) -> EnthalpyState:
    about, state = well.stream, well.state
    held, flowing = about.state, well.balances.transport.flowing
    # The properties were last calculated at a nearby state, so the density needs a correction.
    slopes = about.contents.slopes(about.contents.total[MASS])[:, :-1]
    changes = (state.unknowns - about.unknowns)[about.contents.places, :-1]
    changes[PRESSURE] = state.pressure - about.pressure
    relative_change = (slopes * changes).sum(axis=0) / about.density
    correction = (1 + relative_change) * fill_of(state.unknowns[PRESSURE])
    phases = held.phases
    if phases and flowing.phases:
        gas = np.where(flows, flowing.phases.gas_mass_fraction, phases.gas_mass_fraction)
        phases = phases._replace(gas_mass_fraction=gas)
    if about.drift and flows.any() and not well.row.materials.in_enthalpy:
        passing = _passing_mixture(well)
        is_known = flows & np.isfinite(passing.jt)
        held = held._replace(
            jt=np.where(is_known, passing.jt, held.jt),
            inverse_cp=np.where(is_known, passing.inverse_cp, held.inverse_cp),
        )
    return held._replace(
        temperature=state.temperature,
        density=np.where(flows, flowing.density, held.density) * correction,
        viscosity=np.where(flows, flowing.viscosity, held.viscosity),
        phases=phases,
    )


def _passing_mixture(well: TransientWell) -> EnthalpyState:
    """The state of what leaves each node, which has more gas than the node holds."""
    about, amounts = well.stream, np.zeros((FLOW, well.grid.size))
    on_faces = well.balances.transport.face_rates
    amounts[about.contents.places] = on_faces[:, 1:] if well.row.direction > 0 else on_faces[:, :-1]
    water = np.nan_to_num(amounts[WATER] / amounts[MASS]).clip(0.0, MOST_WATER)
    oil = np.nan_to_num(amounts[OIL] / (amounts[MASS] - amounts[WATER])).clip(0.0, 1.0)
    parts = well.row.materials.parts(about.pressure, about.temperature, oil)
    return mix(parts, water).state


def _weights_of_phases(well: TransientWell, stream: EnthalpyState) -> tuple[Array, Array]:
    """The mass fractions of gas and of liquid in the stream, over those that the bore holds."""
    held = well.stream.state.phases
    assert held
    assert stream.phases
    gas, held_gas = stream.phases.gas_mass_fraction, held.gas_mass_fraction
    has_both = (held_gas > 0) & (held_gas < 1)
    of_gas = np.where(has_both, gas / held_gas, 1.0)
    of_liquid = np.where(has_both, (1 - gas) / (1 - held_gas), 1.0)
    return of_gas, of_liquid


def _vapor_fraction(well: TransientWell, stream: EnthalpyState) -> Array:
    vapor = np.asarray(well.stream.contents.vapor_fraction)[:-1]
    of_gas, of_liquid = _weights_of_phases(well, stream)
    return np.nan_to_num(vapor * of_gas / (vapor * of_gas + (1 - vapor) * of_liquid))


def _water_columns(well: TransientWell, mass_rate: Array, stream: EnthalpyState) -> PartialColumns:
    _, mixed = well.stream.contents.at(np.arange(well.grid.size))
    columns = water_columns(mixed, well.stream.unknowns[WATER, :-1], abs(mass_rate))
    if columns:
        of_gas, of_liquid = _weights_of_phases(well, stream)
        columns["free_water_kg_s"] *= of_liquid
        columns["water_vapor_kg_s"] *= of_gas
    return columns


def liquid_level(well: TransientWell) -> float | None:
    """The top of the liquid under a cap of gas or vapour, if there is such a cap.

    Any liquid that is still on its way down does not count.
    """
    about, grid = well.stream, well.grid
    if about.contents.gas is None and (well.state.unknowns[PRESSURE] >= 0).all():
        return None
    holdup = (1 - about.contents.void[0, :-1]) * _fill(well)
    is_falling = well.row.flows and well.row.problem.injection and about.fill[0] < 1
    is_producing = well.state.wellhead_rate < -1e-9
    has_liquid = holdup > (1 - 1e-6 if is_falling else _LIQUID_COLUMN)
    if not has_liquid.any() or (holdup[0] > _GAS_CAP and not is_falling):
        return None
    if is_producing and not well.row.problem.checks.gas_well:
        return None
    first = int(has_liquid.argmax())
    lowest_inflow = max(each.nodes[0] for each in well.row.connections)
    if not first or (is_producing and first >= lowest_inflow):  # Liquid always stands down there.
        return None
    # The level lies in the first node that is mostly liquid, or in the one above it.
    below, above = holdup[first : first + 2].max(), holdup[max(first - 2, 0)] * is_falling
    near = slice(first - 1, first + 1)
    length = ((holdup[near] - above) / (below - above)).clip(0.0, 1.0) @ grid.weights[near]
    return float(grid.face_md[first + 1] - length)


def _causes(well: TransientWell, stream: EnthalpyState, mass_rate: Array) -> ProfileColumns:
    """The change of temperature since the inlet, by cause. Stored heat counts as heat exchange."""
    row, grid, temperature = well.row, well.grid, well.state.temperature

    def between_nodes(values: Array | float) -> Array:
        values = values + np.zeros(grid.size)
        return (values[1:] + values[:-1]) / 2

    # Each cause's share of the step in temperature from each node to the next.
    inverse_cp = between_nodes(stream.inverse_cp)
    velocity = mass_rate / (stream.density * grid.bore.area)
    joule_thomson = between_nodes(stream.jt) * np.diff(well.state.pressure)
    elevation = GRAVITY * np.diff(grid.tvd) * inverse_cp
    acceleration = -np.diff(velocity**2 / 2) * inverse_cp
    # Along a producing zone, whatever the wall does not explain is put down to the inflow.
    inflow = np.zeros(grid.size - 1)
    if not row.problem.injection:
        heat_loss_per_kg = between_nodes(well.heat_loss() / np.maximum(mass_rate, 1e-9))
        by_wall = heat_loss_per_kg * np.diff(grid.md) * inverse_cp
        unexplained = np.diff(temperature) - joule_thomson - elevation - acceleration
        giving = [
            each.nodes
            for each, rate in zip(row.connections, well.state.rates, strict=True)
            if each.zone and rate > 0
        ]
        for nodes in giving:
            steps = nodes[nodes < grid.size - 1]
            is_lowest = nodes[-1] == max(each[-1] for each in giving)
            inflow[steps] = unexplained[steps] - (0.0 if is_lowest else by_wall[steps])

    flows = between_nodes(abs(mass_rate)) > 0
    inlet = 0 if row.problem.injection else -1

    def since_inlet(steps: Array) -> Array:
        total = np.r_[0.0, steps.cumsum()]
        return total - total[inlet]

    changes = Slopes(
        pressure=0.0,
        temperature=0.0,
        enthalpy=0.0,
        joule_thomson=since_inlet(joule_thomson * flows * row.flows),
        elevation=since_inlet(elevation * flows * row.flows),
        acceleration=since_inlet(acceleration * flows * row.flows),
        inflow=since_inlet(inflow * row.flows),
    )
    return causes(row.problem, changes, temperature - temperature[inlet])

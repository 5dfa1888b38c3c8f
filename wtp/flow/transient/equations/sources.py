"""What the fluid brings that enters along the well, from a zone or from a device."""

from typing import NamedTuple

import numpy as np

from wtp.flow.elements.path import zone_flow
from wtp.flow.model.element import Element
from wtp.flow.physics.evaporation import added_vapor, evaporate
from wtp.flow.transient.bore.materials import Composition
from wtp.flow.transient.bore.nodes import StreamAtNodes
from wtp.flow.transient.bore.row import Connection, Row
from wtp.numerics.elementwise import Array, IndexArray
from wtp.units import GRAVITY

_NEAR_PRESSURE = 0.02  # relative; within it a zone's inflow enthalpy is a straight line
_PROBE = 0.01  # of the reservoir's pressure: the drawdown at which an IPR's slope is taken
# Those of the liquid in a gas well are about these, in kg/m3 and Pa s.
_LIQUID_DENSITY, _LIQUID_VISCOSITY = 900.0, 4e-4


class Inflow(NamedTuple):
    """What a kilogram brings to each of some nodes."""

    amounts: Array  # by conserved quantity, at `pressure`
    energy_by_pressure: Array
    energy_by_thermal: Array  # from the state of the linearisation. A zone's is zero.
    pressure: Array


def inflow_of(
    element: Element, gives: Composition, about: StreamAtNodes, nodes: IndexArray
) -> Inflow:
    """An element states its inflow's enthalpy beyond that of as much in the stream's state."""
    source, at, contents = element.source, about.local(nodes), about.contents
    assert source
    enthalpy = (1 - source.water_fraction) * contents.fluid_enthalpy[0, nodes]
    if at.parts.water:
        assert at.parts.water.enthalpy is not None
        enthalpy = enthalpy + source.water_fraction * at.parts.water.enthalpy
    if uptake := at.parts.uptake:
        vapor = evaporate(uptake, at.water_fraction)
        added = added_vapor(vapor, at.water_fraction, source.water_fraction)
        enthalpy = enthalpy + added * uptake.latent_heat.value
    enthalpy = enthalpy + element.effect(at).inflow_enthalpy / source.rate
    surplus_by_thermal, surplus_by_pressure = element.power_slopes(at)

    of_fluid, of_water = (np.broadcast_to(each, about.grid.size) for each in contents.capacities)
    own_by_thermal = (of_fluid + source.water_fraction * (of_water - of_fluid))[nodes]

    ones = np.ones(len(nodes))
    energy = enthalpy - GRAVITY * about.grid.tvd[nodes]
    amounts = ones, energy, ones * (1 - gives.water) * gives.oil, ones * gives.water
    return Inflow(
        amounts=np.array([amounts[place] for place in contents.places]),
        energy_by_pressure=contents.enthalpy_by_pressure[nodes] + surplus_by_pressure / source.rate,
        energy_by_thermal=own_by_thermal + surplus_by_thermal / source.rate,
        pressure=about.pressure[nodes],
    )


class ZoneInflows:
    """Each zone's `Inflow`, which is kept for as long as it holds."""

    def __init__(self, row: Row) -> None:
        self._row = row
        self._known: dict[int, Inflow] = {}

    def of(self, number: int, about: StreamAtNodes) -> Inflow:
        connection, known = self._row.connections[number], self._known.get(number)
        if known and about.contents.datum is None:
            moved = abs(about.pressure[connection.nodes] / known.pressure - 1).max()
            if moved < _NEAR_PRESSURE:
                return known
        assert connection.zone
        element = zone_flow(self._row.as_if_flowing, connection.zone, 1.0, leaves=False)
        inflow = inflow_of(element, connection.gives, about, connection.nodes)
        self._known[number] = inflow._replace(energy_by_thermal=0 * inflow.pressure)
        return self._known[number]


def draining_rate(connection: Connection, about: StreamAtNodes) -> float:
    """The volume rate (m3/s) at which liquid that stands over a connection sinks back through it.

    The liquid is heavier than the reservoir's gas. So it leaves through the part of a zone in which
    its head exceeds the drawdown, while gas enters the rest. It is far more viscous than that gas,
    and it leaves no faster than the two can pass in the bore.
    """
    assert about.drift
    grid, nodes, zone = about.grid, connection.nodes, connection.zone
    by_drift = float((about.drift.velocity[nodes] * grid.bore.area[nodes]).max())
    if not (zone and connection.ipr):
        return by_drift * bool(connection.share)
    assert zone.reservoir_pressure is not None
    assert about.state.phases
    probe, gas = _PROBE * zone.reservoir_pressure, about.state.phases
    gas_density = np.min(np.asarray(gas.gas_density)[nodes])
    for_gas = connection.ipr(zone.reservoir_pressure - probe) / probe / gas_density  # m3/s/Pa
    productivity = for_gas * np.min(np.asarray(gas.gas_viscosity)[nodes]) / _LIQUID_VISCOSITY
    height = max(np.ptp(grid.tvd[nodes]), grid.bore.inner_diameter[nodes[0]])
    excess_head = max(_LIQUID_DENSITY - gas_density, 1.0) * GRAVITY * height
    drawdown = zone.reservoir_pressure - about.pressure[nodes] @ connection.spread
    at_foot = np.clip(excess_head / 2 - drawdown, 0.0, excess_head / 2)
    return min(by_drift, float(productivity * at_foot**2 / (2 * excess_head)))

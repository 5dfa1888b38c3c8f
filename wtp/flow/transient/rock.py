"""The rock of a zone in a transient: the heat that the fluid carries as it seeps through it.

An injector's fluid takes its heat outward. A producer's fluid cools or warms as it expands. At
early times the rock absorbs most of that change, so the sandface comes to its isenthalpic
temperature only slowly.
"""

import math
from collections.abc import Sequence

import numpy as np

from wtp.flow.elements.path import zone_flow
from wtp.flow.model.problem import Problem
from wtp.flow.transient.bore.grid import WellGrid
from wtp.flow.transient.bore.nodes import StreamAtNodes
from wtp.flow.transient.bore.state import Start, weighted_sum
from wtp.numerics.elementwise import Array, IndexArray
from wtp.well.axial import AxialPath
from wtp.well.radial_grid import Rock
from wtp.well.storage import FluidInertia, Seepage

_DIFFUSION_LENGTHS = 5.0  # from a zone, to the rock that it does not disturb
_LEAST_DESCENT = 0.25  # A flatter well is not taken to cross the layers any more slowly.
_FEATURE_LENGTH = 2.0  # m, about that over which conduction along the well changes the wall
_MOST_HEAT_CAPACITY = 1e5  # J/kg/K, in place of that of a fluid that boils
# Within these, the fluid's properties are much the same, and one linearisation holds.
_NEAR_TEMPERATURE, _NEAR_PRESSURE = 4.0, 0.01  # K, and a share of the pressure
_NEAR_RATE, _NEGLIGIBLE_RATE = 0.005, 1e-5  # a share of the rate, and kg/s


def rock_of(grid: WellGrid, problems: Sequence[Problem]) -> IndexArray:
    """The kind of rock that the earth's grid must allow for at each node, in any period."""
    rock = np.full(grid.size, Rock.TIGHT)
    for problem in problems:
        may_crossflow = sum(zone.ipr is not None for zone in problem.zones) > 1
        may_flood = problem.injection or may_crossflow
        for zone in problem.zones:
            inside = (grid.middle > zone.top) & (grid.middle < zone.bottom)
            kind = Rock.PRODUCING if zone.rock_sets_efficiency else Rock.TIGHT
            rock[inside] = np.maximum(rock[inside], Rock.FLOODED if may_flood else kind)
    return rock


def axial_path(grid: WellGrid, rock: IndexArray, duration: float) -> AxialPath | None:
    """The nodes that the heat of a zone's rock can reach along the well, if there are any."""
    seeps = (rock != Rock.TIGHT) & grid.in_earth
    if not seeps.any():
        return None
    md_per_tvd = 1 / np.maximum(abs(grid.descent), _LEAST_DESCENT)
    diffusivity = max(map(grid.well.formation.diffusivity.at, grid.tvd[seeps].tolist()))
    reach = _DIFFUSION_LENGTHS * math.sqrt(diffusivity * duration)
    across_layers = np.cumsum(grid.weights / md_per_tvd)
    distance = abs(across_layers[:, None] - across_layers[seeps]).min(axis=1)
    distance -= grid.weights / md_per_tvd  # from the node's near end
    is_near = np.repeat(distance.reshape(-1, 3).min(axis=1) < reach, 3)  # by whole cells
    nodes = np.flatnonzero(is_near & grid.in_earth)
    return AxialPath(nodes, grid.md[nodes], grid.weights[nodes], md_per_tvd[nodes])


def fluid_inertia(about: StreamAtNodes, start: Start, seconds: float) -> FluidInertia:
    """The fluid resists the wall by the heat that it stores, and by the fluid that replaces it."""
    grid, (_, latest) = about.grid, start[-1]
    heat_capacity = 1 / np.maximum(about.state.inverse_cp, 1 / _MOST_HEAT_CAPACITY)
    by_storage = about.density * about.fill * grid.bore.area * heat_capacity / seconds
    by_flow = abs(grid.outflow(latest.face_rates)) * heat_capacity / _FEATURE_LENGTH
    if_still = weighted_sum(start, lambda state: state.temperature)
    temperature = (by_storage * if_still + by_flow * latest.temperature) / (by_storage + by_flow)
    return FluidInertia(by_storage + by_flow, temperature - grid.ambient)


class LinearSeepage:
    """The flow through the rock at each node, linearised about one state of the well."""

    def __init__(self, about: StreamAtNodes, rates: Array) -> None:
        """`rates` are those into the well, through each connection."""
        self._about, self._rates, grid, row = about, rates, about.grid, about.row
        self.outward, self._expansion_heat, self._expansion_by_pressure = np.zeros((3, grid.size))
        for (zone, all_nodes, *_), rate in zip(row.connections, rates.tolist(), strict=True):
            nodes = all_nodes[grid.in_earth[all_nodes]]
            if not (zone and len(nodes) and abs(rate) > _NEGLIGIBLE_RATE):
                continue
            element = zone_flow(row.as_if_flowing, zone, abs(rate), leaves=rate < 0)
            if own := element.rock_flow(about.local(nodes)):
                self.outward[nodes] += own.outward
                self._expansion_heat[nodes] += own.expansion_heat
                self._expansion_by_pressure[nodes] += own.expansion_by_pressure
        self.inward = np.maximum(-self.outward, 0.0)  # W/m/K
        into_nodes = row.node_rates(rates)
        # J/kg/K of the inflow
        self.heat_capacity = (
            self.inward * grid.weights / np.where(into_nodes > 0, into_nodes, np.inf)
        )

    def holds_for(self, new: StreamAtNodes, rates: Array) -> bool:
        old, seeps = self._about, self.outward != 0
        return bool(
            new.row is old.row
            and (abs(rates - self._rates) < _NEAR_RATE * abs(rates) + _NEGLIGIBLE_RATE).all()
            and (abs(new.temperature - old.temperature)[seeps] < _NEAR_TEMPERATURE).all()
            and (abs(new.pressure / old.pressure - 1)[seeps] < _NEAR_PRESSURE).all()
        )

    def at(self, pressure: Array) -> Seepage:
        change = self._expansion_by_pressure * (pressure - self._about.pressure)
        return Seepage(self.outward, self._expansion_heat + change)

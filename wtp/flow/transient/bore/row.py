"""One row of a schedule on the grid: what controls the well, and where fluid enters and leaves."""

from collections.abc import Callable
from dataclasses import replace
from enum import Enum, auto
from functools import cached_property
from typing import NamedTuple

import numpy as np

from wtp.flow.model.device import Device
from wtp.flow.model.problem import Problem
from wtp.flow.model.zone import Zone
from wtp.flow.operating.ipr import ipr_of
from wtp.flow.physics.holdup import gray_share
from wtp.flow.transient.bore.grid import WellGrid
from wtp.flow.transient.bore.inlet import Inlet
from wtp.flow.transient.bore.materials import Composition, Materials, is_water
from wtp.numerics.elementwise import Array, IndexArray, Real
from wtp.units import GRAVITY

_MOST_RISE = 0.25  # of the pressure at the top of a node that may boil


class Control(Enum):
    """What is set at the wellhead."""

    RATE = auto()
    PRESSURE = auto()
    CHOKE = auto()


class Connection(NamedTuple):
    """A zone, or the open bottom of a well that has none. Its rate is an unknown."""

    zone: Zone | None
    nodes: IndexArray
    spread: Array  # each node's share of the rate
    share: float  # of the reservoir's rate, unless it has an IPR
    ipr: Callable[[Real], Real] | None  # its rate into the well, from the pressure at its middle
    gives: Composition


class PlacedDevice(NamedTuple):
    """A point has very short cells of its own."""

    device: Device
    nodes: IndexArray


class HeldPressure(NamedTuple):
    pressure: float
    md: float


class Row:
    """What stays the same for as long as one row of the schedule holds.

    The wellhead has one `control`. The other condition is a `known_pressure`, which the reservoir's
    rate then follows, or else the zones' IPRs.
    """

    def __init__(self, grid: WellGrid, problem: Problem, materials: Materials) -> None:
        self.grid, self.problem, self.materials = grid, problem, materials
        self.direction = 1.0 if problem.injection else -1.0  # of the flow, along measured depth
        self.flows = bool(problem.mass_rate)
        # The zones' own fluids, and the inlet's place, are those of a well that flows.
        self.as_if_flowing = problem if self.flows else problem.with_mass_rate(1.0)
        if problem.water is not materials.water and not is_water(problem.fluid):
            # The bore may still hold the water of an earlier row, and a zone may take it.
            fluids = replace(problem.fluids, water=materials.water)
            self.as_if_flowing = replace(self.as_if_flowing, fluids=fluids)
        self.stream = materials.composition(problem)
        self.control, self.known_pressure = _conditions(problem)
        self.connections = [self._zone(zone) for zone in problem.zones] or [self._open_bottom()]
        self.gravity = problem.gravity_multiplier * GRAVITY * grid.descent  # along the well
        self.has_open_bottom = not problem.zones
        self.inlet = Inlet(grid, self.as_if_flowing, materials)

        # In a shut-in well a point does nothing, and no device adds anything.
        self.devices = [
            PlacedDevice(device, grid.nodes_of(device))
            for device in problem.devices
            if self.flows or device.is_steep or not (device.is_point or device.source)
        ]
        self.device_rates = np.zeros(grid.size)  # kg/s into each node
        self.device_water_rate = 0.0
        for device, nodes in self.devices:
            if source := device.source:
                into_well = -source.rate if source.leaves else source.rate
                self.device_rates[nodes] += into_well * grid.weights[nodes]
                self.device_water_rate += float(device.whole_source_rate * source.water_fraction)

    def _zone(self, zone: Zone) -> Connection:
        grid, ipr = self.grid, ipr_of(self.problem, zone)
        nodes = np.flatnonzero((grid.middle > zone.top) & (grid.middle < zone.bottom))
        return Connection(
            zone=zone,
            nodes=nodes,
            spread=grid.weights[nodes] / grid.weights[nodes].sum(),
            share=float(zone.share),
            ipr=ipr.mass_rate if ipr else None,
            gives=self.materials.composition(self.problem, zone),
        )

    def _open_bottom(self) -> Connection:
        return Connection(None, np.array([self.grid.size - 1]), np.ones(1), 1.0, None, self.stream)

    @cached_property
    def has_ipr(self) -> bool:
        return self.problem.has_ipr

    @property
    def sets_rate_and_pressure(self) -> bool:
        """Then the reservoir gives whatever it must, at once, to hold that pressure."""
        return self.control is Control.RATE and self.known_pressure is not None

    @cached_property
    def surging_faces(self) -> slice | None:
        """The faces between a held pressure and the reservoir, whose flow surges to hold it."""
        if not (self.sets_rate_and_pressure and self.known_pressure) or self.sets_reservoir_rate:
            return None
        first = int(self.grid.face_md.searchsorted(self.known_pressure.md - 1e-6))
        last = min(each.nodes[0] for each in self.connections)
        return slice(first, last + 1) if first < last else None

    @cached_property
    def sets_reservoir_rate(self) -> bool:
        """Whether the rate is held at the reservoir, because a pressure is held far above it.

        Were both held at the wellhead, a column of liquid and gas would swing ever more widely.
        """
        known, problem = self.known_pressure, self.problem
        if not (known and self.sets_rate_and_pressure and self.flows) or problem.injection:
            return False
        has_gas_in_liquid = self.materials.line or self.materials.in_enthalpy
        is_high_up = known.md < (problem.well.top + problem.well.bottom) / 2
        return bool(has_gas_in_liquid and is_high_up and not problem.checks.gas_well)

    @cached_property
    def wellhead_rate(self) -> float:
        """The row's own rate along its direction, with what its devices add, kg/s."""
        return float(self.problem.mass_rate + abs(self.device_rates.sum()))

    @cached_property
    def holds_gas_rate(self) -> bool:
        """Whether the rate at the wellhead is held without its water, as a gas well's is."""
        problem = self.problem
        has_open_water = bool(problem.unknowns and problem.unknowns.water)
        is_gas_well = bool(problem.checks.gas_well) or has_open_water
        return is_gas_well and self.materials.water is not None and not problem.injection

    @property
    def slips(self) -> bool:
        """A well that flows with no slip still separates once it is shut in."""
        return not (self.flows and self.problem.holdup_model == "no-slip")

    @cached_property
    def flooding(self) -> float:
        """The weight of the drift flux's flooding term. As in a steady run, oil has none."""
        if self.problem.holdup_model in ("flashing drift-flux", "gray", "no-slip"):
            return 1.0
        if self.problem.holdup_model == "drift-flux":
            return 0.0
        return float(gray_share((1 - self.stream.oil) * (1 - self.stream.water)))

    @property
    def drains(self) -> bool:
        """Whether liquid sinks back into the reservoir, as it does in a shut-in gas well."""
        return bool(self.problem.checks.gas_well) and not (self.flows or self.problem.injection)

    def has_same_form(self, other: "Row") -> bool:
        """Whether both flow, and the equations of one differ from the other's only in numbers."""

        def form(row: Row) -> tuple[object, ...]:
            known_at = row.known_pressure and row.known_pressure.md
            ends = row.control, known_at, row.has_ipr, row.holds_gas_rate, row.direction
            return *ends, len(row.connections), row.problem.devices, row.problem.choke_area

        same_fluid = self.materials is other.materials
        return self.flows and other.flows and same_fluid and form(self) == form(other)

    def state_pressure(self, face_pressure: Array) -> Array:
        """The pressure at which each node's fluid is taken to be.

        A node's vapour is at its top. Near a vacuum, the weight of its own liquid would put it at
        many times that pressure, so that it would condense, and weigh more still.
        """
        pressure = self.grid.at_nodes(face_pressure)
        if not self.materials.in_enthalpy:
            return pressure
        top = face_pressure[..., :-1]
        rise = pressure - top
        # A smooth cap: a small rise is kept whole, and a large one tends to the most allowed.
        relative_rise = rise / (_MOST_RISE * top)
        return top + rise / np.sqrt(np.sqrt(1 + np.square(relative_rise) ** 2))

    def node_rates(self, rates: Array) -> Array:
        """What enters each node, kg/s, with these rates through the connections."""
        into_nodes = self.device_rates.copy()
        for connection, rate in zip(self.connections, rates, strict=True):
            into_nodes[connection.nodes] += rate * connection.spread
        return into_nodes


def _conditions(problem: Problem) -> tuple[Control, HeldPressure | None]:
    """The problem must be one for which `can_be_followed` holds."""
    unknowns = problem.unknowns
    given = HeldPressure(float(problem.boundary.pressure), problem.boundary.md)
    known = None if unknowns and unknowns.pressure else given
    if not (unknowns and unknowns.rate and problem.mass_rate):
        return Control.RATE, known
    if known and known.md == problem.well.top:
        return Control.PRESSURE, HeldPressure(*unknowns.second) if unknowns.second else None
    return Control.CHOKE, known


def can_be_followed(problem: Problem) -> bool:
    """Whether one of its two conditions is at the wellhead, and the other is below it or a rate.

    Any other problem must first be solved as a steady well, for its rate or its pressure.
    """
    unknowns = problem.unknowns
    if not unknowns:
        return True
    if not (unknowns.rate and problem.mass_rate):
        return problem.has_ipr or not unknowns.pressure
    if not unknowns.pressure and problem.boundary.md == problem.well.top:
        return bool(unknowns.second) or problem.has_ipr
    return (
        problem.choke_area is not None
        and not unknowns.second
        and unknowns.pressure == problem.has_ipr
    )

"""Chokes and restrictions in a transient: simple laws, each scaled to the true nozzle nearby.

A nozzle is too slow to calculate at every iteration. So it is calculated for the row's own stream,
and again whenever the pressure or the rate has moved a little. The simple law carries it from
there, and to whatever mixture really arrives.
"""

import math
from contextlib import suppress
from typing import NamedTuple

import numpy as np
from scipy.optimize import brentq

from wtp.errors import SolverError
from wtp.flow.model.device import Device, RoughFlow
from wtp.flow.model.element import LocalFlow
from wtp.flow.model.states import Mixed, Parts
from wtp.flow.operating.choke import supply_throat
from wtp.flow.physics.balance import HIGHEST_PRESSURE
from wtp.flow.physics.nozzle import throat
from wtp.flow.physics.stream import Stream, mix, stream_of
from wtp.flow.physics.wellhead import wellhead_flow
from wtp.flow.transient.bore.contents import ENERGY, MASS, THERMAL
from wtp.flow.transient.bore.nodes import StreamAtNodes
from wtp.flow.transient.bore.row import Row
from wtp.numerics.elementwise import IndexArray
from wtp.units import GRAVITY

_LINEAR_BELOW = 1e3  # Pa of drop. Without it the rate's slope would be infinite at no drop.
_GAS_SATURATION = 0.3  # of the upstream pressure: about where a gas's rate stops growing
# How far the state may move before a nozzle is calculated again.
_NEAR_PRESSURE, _NEAR_DROP, _NEAR_RATE, _NEAR_TEMPERATURE = 0.01, 0.05, 0.03, 3.0
_NEGLIGIBLE_LOSS = 2e3  # Pa


class Opening(NamedTuple):
    """A simple law for the rate through a choke, which levels off as the flow becomes critical.

    rate = area sqrt(2 density drop / (1 + drop / (saturation upstream pressure)))
    """

    area: float
    far_pressure: float  # on its side away from the well
    saturation: float = _GAS_SATURATION
    is_inlet: bool = False

    def rate(self, wellhead_pressure: float, density: float) -> float:
        """It is negative if the pressures would drive the flow backward."""
        drop, upstream = wellhead_pressure - self.far_pressure, wellhead_pressure
        if self.is_inlet:
            drop, upstream = -drop, self.far_pressure
        size, density = abs(drop), 1.0 if self.is_inlet else max(density, 1e-3)
        limit = 1 + max(drop, 0.0) / (self.saturation * max(upstream, self.far_pressure))
        return self.area * drop * math.sqrt(2 * density / ((size + _LINEAR_BELOW) * limit))


class Throats:
    """The scaled laws of one row."""

    def __init__(self, row: Row) -> None:
        self._row = row
        self._choke: tuple[float, float, Opening] | None = None
        self._devices: dict[int, tuple[float, float, float, float, float]] = {}

    def choke(self, about: StreamAtNodes) -> Opening:
        problem = self._row.problem
        pressure, temperature = about.pressure.item(0), about.temperature.item(0)
        if self._choke:
            old_pressure, old_temperature, opening = self._choke
            drop = abs(old_pressure - opening.far_pressure)
            near = min(_NEAR_PRESSURE * pressure, _NEAR_DROP * drop + _LINEAR_BELOW)
            is_as_warm = abs(temperature - old_temperature) < _NEAR_TEMPERATURE
            if is_as_warm and abs(pressure - old_pressure) < near:
                return opening

        assert problem.choke_area is not None
        area, supply = float(problem.choke_area), problem.boundary.supply
        if supply:
            opening = Opening(area, float(supply.pressure), is_inlet=True)
            # At no drop its slope is still wanted.
            wellhead = min(pressure, opening.far_pressure - _LINEAR_BELOW)
            flux, density = supply_throat(problem, wellhead).flux, 1.0
        else:
            assert problem.choke
            opening = Opening(area, float(problem.choke.outlet_pressure))
            wellhead = max(pressure, opening.far_pressure + _LINEAR_BELOW)
            stream, _, water_fraction = wellhead_flow(problem)
            try:
                parts, mixed = _own_stream(about, 0, stream, float(water_fraction), wellhead)
                flux = throat(stream, water_fraction, wellhead, parts, opening.far_pressure).flux
                density = float(mixed.state.density)
            except SolverError:
                return self._choke[2] if self._choke else opening
        # Scale the simple law's area, so that it gives the nozzle's rate here.
        simple_rate = opening.rate(wellhead, density)
        opening = opening._replace(area=area * area * float(flux) / simple_rate)
        self._choke = pressure, temperature, opening
        return opening

    def scale_of(
        self, device: Device, about: StreamAtNodes, nodes: IndexArray, mass_rate: float
    ) -> tuple[float, float]:
        """A steep point's true loss over its rough one, and the stream's slope of density after it.

        `mass_rate` is downward.
        """
        before, after = nodes[[0, -1] if mass_rate > 0 else [-1, 0]].tolist()
        pressure, temperature = about.pressure.item(after), about.temperature.item(before)
        rate, scale = abs(mass_rate), 1.0
        slope = np.asarray(about.contents.state.ddensity_dp).item(after)
        if known := self._devices.get(id(device)):
            old_rate, old_pressure, old_temperature, scale, slope = known
            is_near = abs(rate - old_rate) < _NEAR_RATE * rate
            is_near &= abs(pressure / old_pressure - 1) < _NEAR_PRESSURE
            if is_near and abs(temperature - old_temperature) < _NEAR_TEMPERATURE:
                return scale, slope
        problem, area = self._row.as_if_flowing, about.grid.bore.area.item(after)
        _, _, water_fraction = wellhead_flow(problem)
        stream = stream_of(problem).at(device.top)
        with suppress(SolverError, ValueError):  # The last scale then stays.
            state = _own_stream(about, after, stream, float(water_fraction), pressure)[1].state
            flow = RoughFlow(rate, area, pressure, state.density, state.ddensity_dp)
            rough = float(device.rough_loss(flow))
            if rough > _NEGLIGIBLE_LOSS:
                arriving = _Arrival(about, before, stream, float(water_fraction), rate)
                scale = arriving.loss_that_leaves(device, pressure, rough) / rough
                slope = float(state.ddensity_dp)
        self._devices[id(device)] = rate, pressure, temperature, scale, slope
        return scale, slope


def _own_stream(
    about: StreamAtNodes, node: int, stream: Stream, water_fraction: float, pressure: float
) -> tuple[Parts, Mixed]:
    """The row's own stream, with the temperature or the enthalpy of the flow through a node."""
    thermal = about.unknowns.item(THERMAL, node)
    if stream.in_enthalpy and stream.water is None:
        carried = about.advected[:, 0, node]
        thermal = float(carried[ENERGY] / carried[MASS] + GRAVITY * about.grid.tvd[node])
    parts = stream.parts(pressure, thermal, thermal)
    return parts, mix(parts, water_fraction)


class _Arrival(NamedTuple):
    """The row's own stream as it reaches a point, at any pressure."""

    about: StreamAtNodes
    node: int
    stream: Stream
    water_fraction: float
    mass_rate: float

    def loss_that_leaves(self, device: Device, pressure_after: float, guess: float) -> float:
        def excess(loss: float) -> float:
            at = self._at(pressure_after + loss)
            return loss - float(device.reached(at, self.stream).effect(at).pressure_loss)

        low, high = 0.7 * guess, 1.4 * guess
        while excess(high) < 0 and high < HIGHEST_PRESSURE:
            low, high = high, 2 * high
        return float(brentq(excess, low if excess(low) < 0 else 0.0, high, rtol=1e-4, maxiter=60))

    def _at(self, pressure: float) -> LocalFlow:
        grid, node = self.about.grid, self.node
        parts, mixed = _own_stream(self.about, node, self.stream, self.water_fraction, pressure)
        section = grid.sections[node]
        return LocalFlow(
            md=grid.md.item(node),
            pressure=pressure,
            mass_rate=self.mass_rate,
            mass_flux=self.mass_rate / section.area,
            water_fraction=self.water_fraction,
            parts=parts,
            mixed=mixed,
            bore=section,
            downward=self.about.row.problem.injection,
            rise=0.0,
            ambient=grid.ambient.item(node),
        )

"""The well near one state: what its nodes hold, and what the flow carries from each."""

import math
from functools import cached_property

import numpy as np

from wtp.errors import SolverError
from wtp.flow.model.by_row import take
from wtp.flow.model.element import LocalFlow
from wtp.flow.model.failures import Cause, Stopped
from wtp.flow.transient.bore.contents import MASS, PRESSURE, THERMAL, WATER, Contents
from wtp.flow.transient.bore.row import Row
from wtp.flow.transient.bore.slip import DriftFactors, drift_of
from wtp.flow.transient.bore.state import FLOW, fill_of
from wtp.fluids.protocol import EnthalpyState
from wtp.numerics.elementwise import Array, BoolArray, IndexArray

_TRICKLE = 1e-9  # kg/m2/s, in place of no flow at all


class StreamAtNodes:
    """Raises `Stopped` if the fluid has no properties in this state."""

    def __init__(
        self, row: Row, unknowns: Array, cavity_pressure: float, slips: bool, is_gassy: BoolArray
    ) -> None:
        self.row, self.unknowns = row, unknowns
        self.grid = grid = row.grid
        self.cavity_pressure = cavity_pressure
        self.face_pressure = cavity_pressure + np.maximum(unknowns[PRESSURE], 0.0)
        self.pressure = row.state_pressure(self.face_pressure)
        self.fill = fill_of(unknowns[PRESSURE])
        self.temperature = grid.ambient  # for a message, until the true one is known
        flow = unknowns[FLOW]
        self.velocity = (flow[:-1] + flow[1:]) / (2 * grid.bore.area)  # the mixture's, downward
        if row.has_open_bottom:  # The last face has no flow, which would halve that mean.
            self.velocity[-1] *= 2
        try:
            self.contents = self._contents(is_gassy, slips)
        except SolverError as error:
            raise self.stop(row.inlet.node, Cause.NO_PROPERTIES, str(error)) from None
        if not self.contents.has_state.all():
            node = int(self.contents.has_state.argmin())
            detail = "The fluid has no properties there."
            raise self.stop(
                node if node < grid.size else row.inlet.node, Cause.NO_PROPERTIES, detail
            )
        self.temperature = self.contents.temperature[0, :-1]
        self.density = self.contents.total[MASS, 0, :-1]
        self.drift: DriftFactors | None = None
        void = self.contents.void[:, :-1]
        if slips and self.contents.gas is not None and void.min() < 1 and void.max() > 0:
            self.drift = drift_of(self.contents, grid, self.velocity, row.flooding)
        self.advected = self.drift.advected if self.drift else self.contents.total

    def _contents(self, is_gassy: BoolArray, slips: bool) -> Contents:
        """The entering fluid takes the column that has no node."""
        inlet, variables = self.row.inlet, self.unknowns[:FLOW].copy()
        variables[PRESSURE, :-1] = self.pressure
        variables[:, -1] = variables[:, inlet.node]
        self.entering_by_pressure = 0.0
        if inlet.exists:
            thermal, self.entering_by_pressure = inlet.entering(self.pressure.item(inlet.node))
            variables[THERMAL:, -1] = thermal, *self.row.stream
        tvd = np.append(self.grid.tvd, self.grid.tvd[inlet.node])
        row, line = self.row, self.row.materials.line
        slips_past_oil = (
            slips and row.flows and line and not (line.is_straight or row.flooding == 1)
        )
        stream_oil = row.stream.oil if slips_past_oil else None
        return Contents(row.materials, variables, tvd, inlet.node, is_gassy, stream_oil)

    @cached_property
    def state(self) -> EnthalpyState:
        """Of what each node holds."""
        return take(self.contents.state, np.arange(self.grid.size))

    @cached_property
    def temperature_slopes(self) -> Array:
        """By the pressure, and by `THERMAL`."""
        return self.contents.slopes(self.contents.temperature)[:2, :-1]

    @cached_property
    def relative_density_slopes(self) -> Array:
        """By each variable."""
        return self.contents.slopes(self.contents.total[MASS])[:, :-1] / self.density

    @cached_property
    def mass_flux(self) -> Array:
        """About its size at each node, kg/m2/s."""
        return np.maximum(abs(self.velocity) * self.advected[MASS, 0, :-1] * self.fill, _TRICKLE)

    def local(self, nodes: IndexArray) -> LocalFlow:
        """The stream at some nodes, as an element sees it."""
        grid, downward = self.grid, self.row.problem.injection
        parts, mixed = self.contents.at(nodes)
        bore, mass_flux = take(grid.bore, nodes), self.mass_flux[nodes]
        return LocalFlow(
            md=grid.md[nodes],
            pressure=self.pressure[nodes],
            mass_rate=mass_flux * bore.area,
            mass_flux=mass_flux,
            water_fraction=self.unknowns[WATER, nodes],
            parts=parts,
            mixed=mixed,
            bore=bore,
            downward=downward,
            rise=-self.row.direction * grid.descent[nodes],
            ambient=grid.ambient[nodes],
            in_enthalpy=self.row.materials.in_enthalpy,
            rock_is_followed=grid.in_earth[nodes],
        )

    def stop(self, node: int, cause: Cause, detail: str = "") -> Stopped:
        """The failure at a node."""
        grid, temperature = self.grid, self.temperature[node]
        if not math.isfinite(temperature):
            temperature = grid.ambient[node]
        return Stopped(cause, grid.md[node], self.pressure[node], temperature, detail)

"""The balances of mass, energy and momentum, without what the nodes store or lose to the wall.

For the mass of all, of the oil and of the water, in kg/s, and for the energy in W:

    what leaves through a node's faces  -  what its sources give

The energy that flows is enthalpy, potential energy and kinetic energy. The momentum balance, in Pa,
joins the pressures at a node's two faces. It is steady at every instant:

    dp/dz = rho g cos(inclination) - friction - G dj/dz - what the devices take

Everything is evaluated on a `Stack`, so that the same lines give the Jacobian.
"""

import numpy as np

from wtp.flow.model.by_row import take
from wtp.flow.model.device import RoughFlow
from wtp.flow.physics.drift_flux import inclination_factor
from wtp.flow.transient.bore.contents import ENERGY, MASS, THERMAL, WATER
from wtp.flow.transient.bore.materials import Composition
from wtp.flow.transient.bore.nodes import StreamAtNodes
from wtp.flow.transient.bore.row import PlacedDevice
from wtp.flow.transient.bore.slip import PipeLoss, flowing_state, pipe_loss, share_of_steady_holdup
from wtp.flow.transient.bore.state import VAPOR_FILL
from wtp.flow.transient.equations.sources import Inflow, ZoneInflows, draining_rate, inflow_of
from wtp.flow.transient.equations.stack import Stack
from wtp.flow.transient.equations.throats import Throats
from wtp.numerics.elementwise import Array, BoolArray, IndexArray, padded, smoothstep
from wtp.units import GRAVITY

# A parabola's values on the two faces inside a cell, from those at its three nodes.
_INNER_FACES = np.array([[3.0, 4.0, -1.0], [-1.0, 4.0, 3.0]]) / 6
_NEAR_VACUUM = 0.5e5, 1e5  # Pa
_MOST_WORK = 1e6  # J/kg that a point gives. A pump with no flow would otherwise heat without end.
# A gas rate is held by the mass without this share of its water, so that water alone still counts.
WATER_LEFT_OUT = 0.999


class TransportTerms:
    """`residuals` is by equation, by the stack and by column. The momentum's comes last."""

    def __init__(
        self,
        about: StreamAtNodes,
        stack: Stack,
        inflows: ZoneInflows,
        throats: Throats,
        is_smooth: BoolArray,
        holds_steady_mixture: bool,
        kept_loss: PipeLoss | None,
    ) -> None:
        """A cell that `is_smooth` carries its temperature as a parabola, and any other by steps.

        With `holds_steady_mixture`, the column weighs what the steady holdup model says.
        """
        self._about, self._stack, self._throats = about, stack, throats
        self._grid, self._row = about.grid, about.row
        self._total = stack.of(about.contents.total)
        self._density = self._total[MASS, :, :-1] * stack.fill
        flux = self._fluxes()
        self.face_rates = flux[:, 0]  # of each conserved quantity, in the state itself
        self._flows_for_momentum(flux[MASS])
        flux[ENERGY] += flux[MASS] * self._face_velocity**2 / 2
        self._add_parabolas(flux, is_smooth)

        self.residuals = np.zeros((len(flux) + 1, *flux.shape[1:]))
        self._balances = self.residuals[:-1, :, :-1]
        self._balances += flux[..., 1:] - flux[..., :-1]
        self._inflow = np.zeros(self._density.shape)  # kg/s that each node has to speed up
        self.drained = np.zeros(len(self._row.connections))  # kg/s of liquid that sinks back
        self._add_connections(inflows)
        self._gain = self._pressure_gain(holds_steady_mixture, kept_loss)
        for placed in self._row.devices:
            self._add_device(placed)
        self._gain -= self._inflow * self._velocity / self._grid.bore.area
        self.residuals[-1, :, 1:] = np.diff(stack.face_pressure) - self._gain

        # At the wellhead: the mass rate, the part of it that a rate control holds, and its density.
        held = flux[MASS, :, 0]
        if self._row.holds_gas_rate:
            held = held - WATER_LEFT_OUT * flux[about.contents.places.index(WATER), :, 0]
        self.wellhead = np.array([flux[MASS, :, 0], held, self._carried[MASS, :, 0]])

    def _fluxes(self) -> Array:
        """What passes down through each face."""
        stack, drift = self._stack, self._about.drift
        advected = stack.of(drift.advected) if drift else self._total
        self._carried = carried = advected[..., :-1] * stack.fill
        downward, upward = np.maximum(stack.flow, 0.0), np.minimum(stack.flow, 0.0)
        flux = np.zeros(advected.shape)
        flux[..., 1:] = downward[:, 1:] * carried
        flux[..., :-1] += upward[:, :-1] * carried
        self._entering = self._total[..., -1] if self._row.problem.injection else carried[..., 0]
        flux[..., 0] += downward[:, 0] * self._entering
        self._drift_rate: Array | float = 0.0
        if not drift:
            return flux

        grid = self._grid
        lower, upper = grid.lower_nodes, grid.upper_nodes
        velocity = (drift.velocity[lower] + drift.velocity[upper]) / 2
        opening = -velocity * inclination_factor(grid.face_descent) * grid.least_face_area
        rising = stack.of(drift.rising)[..., :-1] * stack.fill
        self._sinking = stack.of(drift.sinking)[..., :-1] * stack.fill
        buoyant, passing = stack.of(np.array([drift.buoyant, drift.passing]))
        drifting = rising.take(lower, axis=-1) * (opening * passing.take(upper, axis=-1))
        drifting -= self._sinking.take(upper, axis=-1) * (opening * buoyant.take(lower, axis=-1))
        flux[..., 1:-1] += drifting
        self._drift_rate = np.zeros(stack.flow.shape)
        self._drift_rate[:, 1:-1] = drifting[MASS]
        return flux

    def _flows_for_momentum(self, mass_rate: Array) -> None:
        """The rates and velocities that cause friction and acceleration.

        The friction of a surge would feed on itself, so it is left out.
        """
        grid, row, stack = self._grid, self._row, self._stack
        flow, mass_rate = stack.flow.copy(), mass_rate.copy()
        if surging := row.surging_faces:
            at_wellhead = stack.rates[:, -1:]
            steady = at_wellhead + padded(row.device_rates.cumsum(), before=0.0)
            density = self._carried[MASS]
            if row.problem.injection:
                density = np.column_stack([self._entering[MASS], density])
            mass_rate[:, surging] = steady[:, surging]
            flow[:, surging] = (steady - self._drift_rate)[:, surging] / density[:, surging]
        if row.has_open_bottom:
            flow[:, -1], mass_rate[:, -1] = flow[:, -2], mass_rate[:, -2]
        self._mass_rate, self._face_velocity = mass_rate, flow / grid.face_area
        # Near a vacuum a vapour would pass the speed of sound, which these balances cannot follow.
        if row.materials.in_enthalpy:
            self._face_velocity *= smoothstep(self._about.face_pressure, *_NEAR_VACUUM)

        # Along a zone, the mean rate in a node is not that which leaves it.
        through = grid.outflow(flow)
        for number, (zone, nodes, spread, *_) in enumerate(row.connections):
            if zone:
                sign = np.where(through[0, nodes], np.sign(through[0, nodes]), row.direction)
                half = sign * spread / (2 * self._about.density[nodes])
                through[:, nodes] -= stack.rates[:, number, None] * half
        self._velocity = through / grid.bore.area

    def _add_parabolas(self, flux: Array, is_smooth: BoolArray) -> None:
        """Inside a cell, a face has the energy of the parabola, not that of the node upstream."""
        stack, contents = self._stack, self._about.contents
        by_thermal, by_pressure = (
            np.repeat(slope[1:-1:3], 3)
            for slope in (contents.enthalpy_by_thermal, contents.enthalpy_by_pressure)
        )
        thermal = contents.variables[THERMAL, :-1] + stack.thermal_change()
        energy = by_thermal * thermal + by_pressure * stack.pressure - GRAVITY * self._grid.tvd
        by_cell = energy.reshape(stack.size, -1, 3)
        for face, weights in enumerate(_INNER_FACES, start=1):
            mass_rate = flux[MASS, :, face::3]
            upstream = np.where(mass_rate > 0, by_cell[..., face - 1], by_cell[..., face])
            flux[ENERGY, :, face::3] += is_smooth * mass_rate * (by_cell @ weights - upstream)

    def _add_connections(self, inflows: ZoneInflows) -> None:
        about, row, stack = self._about, self._row, self._stack
        for number, connection in enumerate(row.connections):
            nodes, rates = connection.nodes, stack.rates[:, number, None] * connection.spread
            enters = stack.rate_nudges[number] > 0
            if enters and connection.zone:
                if connection.ipr or connection.share:
                    self._enter(nodes, rates, inflows.of(number, about))
            elif enters and not row.problem.injection:
                amounts = self._total[..., -1:] / self._total[MASS, :, -1:]
                amounts[ENERGY] += self._velocity[:, nodes] ** 2 / 2
                self._balances[..., nodes] -= rates * amounts
            else:
                self._take(nodes, rates)
            if row.drains and about.drift:
                volume_rates = draining_rate(connection, about) * connection.spread
                drained = volume_rates * self._sinking[..., nodes]
                self._balances[..., nodes] += drained
                self.drained[number] = drained[MASS, 0].sum()

    def _enter(self, nodes: IndexArray, rates: Array, inflow: Inflow) -> None:
        pressure_change = self._stack.pressure[:, nodes] - inflow.pressure
        self._balances[..., nodes] -= rates * inflow.amounts[:, None]
        energy_change = inflow.energy_by_pressure * pressure_change
        energy_change += inflow.energy_by_thermal * self._stack.thermal_change()[:, nodes]
        self._balances[ENERGY][:, nodes] -= rates * energy_change
        self._inflow[:, nodes] += rates

    def _take(self, nodes: IndexArray, rates: Array) -> None:
        """Fluid that is in the nodes' own state. The rates are negative if it leaves."""
        amounts = self._total[..., nodes] / self._total[MASS][:, nodes]
        amounts[ENERGY] += self._velocity[:, nodes] ** 2 / 2
        self._balances[..., nodes] -= rates * amounts

    def _pressure_gain(self, holds_steady_mixture: bool, kept_loss: PipeLoss | None) -> Array:
        """From each node's upper face to its lower one, by the pipe alone."""
        about, grid, problem = self._about, self._grid, self._row.problem
        velocity, contents = self._velocity, about.contents
        flowing = about.state
        steady_share: Array | float = float(holds_steady_mixture and self._row.flows)
        if about.drift:
            descent, speed = np.append(grid.descent, 1.0), np.append(velocity[0], 0.0)
            flowing = flowing_state(contents.state, contents.void[0], about.drift, descent, speed)
            flowing = take(flowing, np.arange(grid.size))
            steady_share = share_of_steady_holdup(about.drift, velocity[0])
        self.flowing = flowing
        has_both = (contents.void[0, :-1] > 1e-3) & (contents.void[0, :-1] < 1 - 1e-3)
        is_slow = (
            has_both & (np.asarray(steady_share) < 1) & (velocity[0] * self._row.direction > 0)
        )
        self.leaves_steady_holdup = bool(about.drift) and bool(
            is_slow[: self._row.connections[0].nodes[0]].any()
        )
        self.loss = loss = kept_loss or pipe_loss(
            problem, grid, contents, flowing, velocity[0], steady_share
        )

        is_full = about.fill == 1
        vapor = VAPOR_FILL * about.density * (1 - self._stack.fill)
        weight = self._row.gravity * (self._density - vapor / (1 - VAPOR_FILL))
        self.extra_density = loss.extra_density * is_full
        friction = (loss.linear + loss.quadratic * abs(velocity)) * velocity * self._density
        mass_flux = self._mass_rate / grid.face_area
        mean_flux = (mass_flux[:, 1:] + mass_flux[:, :-1]) / 2
        # Water that falls freely gains its speed from its weight, not from the pressure.
        is_clear = is_full & padded(is_full[:-1], before=True)
        acceleration = is_clear * mean_flux * np.diff(self._face_velocity)
        return (weight - friction) * grid.weights - acceleration

    def _add_device(self, placed: PlacedDevice) -> None:
        (device, nodes), about, stack, row = placed, self._about, self._stack, self._row
        lengths = self._grid.weights[nodes]
        mass_rate = (self._mass_rate[:, nodes] + self._mass_rate[:, nodes + 1]) / 2
        if device.is_steep:
            self._add_steep_loss(placed, mass_rate[:, 1])
            return
        if source := device.source:
            rates = np.broadcast_to(row.device_rates[nodes], mass_rate.shape)
            if source.leaves:
                self._take(nodes, rates)
            else:
                gives = Composition(oil=0.0, water=float(source.water_fraction))
                self._enter(nodes, rates, inflow_of(device, gives, about, nodes))

        at, mass_rate = about.local(nodes), np.maximum(row.direction * mass_rate, 0.0)
        if not source:
            temperature = stack.of(about.contents.temperature)[:, nodes]
            state = at.mixed.state._replace(
                temperature=temperature, density=self._flowing_density(nodes)
            )
            at = at._replace(
                pressure=stack.pressure[:, nodes],
                mass_rate=mass_rate,
                mass_flux=mass_rate / at.bore.area,
                mixed=at.mixed._replace(state=state),
            )
        effect = device.effect(at)
        heat = effect.heat
        if device.is_point:
            lengths, heat = lengths / lengths.sum(), np.minimum(heat, _MOST_WORK * mass_rate)
        self._balances[ENERGY][:, nodes] -= heat * lengths
        self._gain[:, nodes] -= row.flows * row.direction * effect.pressure_loss * lengths

    def _flowing_density(self, nodes: IndexArray | int) -> Array:
        relative = np.asarray(self.flowing.density)[nodes] / self._about.density[nodes]
        return relative * self._density[:, nodes]

    def _add_steep_loss(self, placed: PlacedDevice, mass_rate: Array) -> None:
        """It lies in the middle of its cell, and follows from the stream just after it."""
        (device, nodes), about = placed, self._about
        is_downward = mass_rate[0] > 0 if mass_rate[0] else self._row.problem.injection
        after = nodes.item(-1 if is_downward else 0)
        scale, ddensity_dp = self._throats.scale_of(device, about, nodes, mass_rate.item(0))
        density = self._flowing_density(after)
        pressure, area = self._stack.pressure[:, after], self._grid.bore.area.item(after)
        loss = scale * device.rough_loss(
            RoughFlow(abs(mass_rate), area, pressure, density, ddensity_dp)
        )
        self._gain[:, nodes[1]] -= np.sign(mass_rate) * loss

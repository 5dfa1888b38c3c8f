"""What a cubic metre holds at every node, and what its gas holds, near one state of the well.

The fluid's model is asked once, for that state and for one small change of each variable. So every
array here has a row for each of those versions, with the state itself first.

The last column is no node. It is the fluid that enters at the well's inlet.
"""

from typing import Any, NamedTuple

import numpy as np

from wtp.flow.model.by_row import take
from wtp.flow.model.states import Mixed, Parts
from wtp.flow.physics.stream import enthalpy_slopes, mix
from wtp.flow.transient.bore.materials import Materials
from wtp.fluids.protocol import EnthalpyState, Phases
from wtp.numerics.elementwise import Array, BoolArray, IndexArray, Real, padded, smoothstep
from wtp.units import GRAVITY

# The variables that fix a node's state. `THERMAL` is the temperature, or the fluid's own enthalpy
# if it boils within a few kelvin. `OIL` and `WATER` are as in a `Composition`.
PRESSURE, THERMAL, OIL, WATER = range(4)
# What is conserved. The oil and the water have the same places as above.
MASS, ENERGY = 0, 1

_PRESSURE_NUDGE, _TEMPERATURE_NUDGE, _ENTHALPY_NUDGE = 1e-5, 1e-3, 0.05  # relative, K and J/kg
_FRACTION_NUDGE = 1e-6


class Datum(NamedTuple):
    """An enthalpy that is made up along the well, for a fluid whose model has none."""

    enthalpy: Array
    temperature: Array
    pressure: Array
    cp: Array
    by_pressure: Array

    def at(self, other: "Datum") -> Array:
        """This enthalpy at the states of another."""
        heating = (self.cp + other.cp) * (other.temperature - self.temperature)
        squeezing = (self.by_pressure + other.by_pressure) * (other.pressure - self.pressure)
        return self.enthalpy + (heating + squeezing) / 2


def places_of(materials: Materials) -> list[int]:
    """The variables that can change, which are also the places of what is conserved."""
    return [PRESSURE, THERMAL, *[OIL] * bool(materials.line), *[WATER] * bool(materials.water)]


class Contents:
    """`total` and `gas` are by conserved quantity, by version and by column, in kg/m3 and J/m3.

    Their energy is the enthalpy and the potential energy.
    """

    def __init__(
        self,
        materials: Materials,
        variables: Array,
        tvd: Array,
        inlet: int,
        is_gassy: BoolArray,
        stream_oil: float | None,
    ) -> None:
        """`is_gassy` tells where the fluid was mostly gas, and `inlet` is the inlet's node.

        `stream_oil` is the oil fraction of a stream whose gas slips past its oil.
        """
        self.materials, self.variables, self.places = materials, variables, places_of(materials)
        self._count = count = variables.shape[1]
        self.nudges = self._nudges(is_gassy)
        versions = np.repeat(variables[:, None], 1 + len(self.places), axis=1)
        for version, place in enumerate(self.places, start=1):
            versions[place, version] += self.nudges[version - 1]
        self._shape = versions.shape[1:]

        # The water's share does not change the state of either part, so its version needs none.
        asked = versions[:WATER, : 1 + sum(place != WATER for place in self.places)]
        asked = asked.reshape(WATER, -1)
        parts_size, size = asked.shape[1], versions[0].size
        if stream_oil is not None:  # The same call gives the stream's own state, in last place.
            asked = np.hstack([asked, [*variables[:OIL], np.full(count, stream_oil)]])
        parts = materials.parts(asked[PRESSURE], asked[THERMAL], asked[OIL], count)
        self._stream: _Stream | None = None
        if stream_oil is not None:
            self._stream = _Stream(stream_oil, take(parts.fluid, np.arange(-count, 0)))
        if not size == parts_size == asked.shape[1]:
            # Drop the stream's states, and repeat the first version's for the water's version.
            parts = take(parts, np.arange(size) % parts_size)
        water = versions[WATER].ravel()
        self.vapor_fraction = parts.fluid.phases and self._own(parts.fluid.phases.vapor_fraction)
        self.splits_in_place = np.zeros(count, bool)
        if parts.fluid.phases and not (materials.line or materials.in_enthalpy):
            gas_fraction = self._own(parts.fluid.phases.gas_mass_fraction)
            self.splits_in_place = (gas_fraction > 0) & (gas_fraction < 1)
            parts = parts._replace(fluid=_as_one_phase(parts.fluid))
        mixed = mix(parts, water)
        self._parts, self._mixed = parts, mixed

        self.temperature = self._by_version(mixed.state.temperature)
        self.datum: Datum | None = None
        self.fluid_enthalpy = self._fluid_enthalpy(parts.fluid, versions, inlet)
        density = self._by_version(mixed.state.density)
        oil, water = versions[OIL], versions[WATER]
        enthalpy = (1 - water) * self.fluid_enthalpy
        if parts.water:
            water_enthalpy = self._by_version(parts.water.enthalpy)
            latent_heat = self._by_version(parts.uptake.latent_heat.value if parts.uptake else 0.0)
            vapor = self._by_version(mixed.vapor.mass.value if mixed.vapor else 0.0)
            enthalpy = enthalpy + water * water_enthalpy + vapor * latent_heat
        potential = -GRAVITY * tvd
        per_kg = (np.ones(self._shape), enthalpy + potential, (1 - water) * oil, water)
        self.total = density * np.array([per_kg[place] for place in self.places])

        self.gas: Array | None = None
        self.void = np.zeros(self._shape)  # the gas's share of the volume
        self.is_gassy = is_gassy
        if phases := mixed.state.phases:
            gas = self._by_version(phases.gas_mass_fraction)
            self.void = np.minimum(gas * density / self._by_version(phases.gas_density), 1.0)
            dry_gas, gas_oil, gas_enthalpy = self._fluids_own_gas(parts.fluid, oil)
            dry_gas = dry_gas * (1 - water)
            in_gas = [
                gas,
                dry_gas * gas_enthalpy + gas * potential,
                dry_gas * gas_oil,
                gas - dry_gas,
            ]
            if parts.water:
                in_gas[ENERGY] += in_gas[WATER] * (water_enthalpy + latent_heat)
            self.gas = density * np.array([in_gas[place] for place in self.places])

        # These are of the state itself.
        self.state: EnthalpyState = take(_as_arrays(mixed.state, size), np.arange(count))
        by_thermal, by_pressure = enthalpy_slopes(mixed, materials.in_enthalpy)
        self.enthalpy_by_thermal, self.enthalpy_by_pressure = map(
            self._own, (by_thermal, by_pressure)
        )
        # The slopes of the fluid's and of the water's own enthalpy by `THERMAL`, at each node.
        water_slope = self.slopes(water_enthalpy)[THERMAL, :-1] if parts.water else 0.0
        self.capacities = self.slopes(self.fluid_enthalpy)[THERMAL, :-1], water_slope
        self.has_state = np.isfinite(self.total.sum(axis=(0, 1)) + self._own(mixed.state.viscosity))

    def slopes(self, values: Array) -> Array:
        """Of values whose last two axes are by version and by column: those by each variable."""
        return (values[..., 1:, :] - values[..., :1, :]) / self.nudges

    @property
    def fluids_own_void(self) -> Array:
        """The gas's share of the fluid's volume, without the water beside it."""
        fluid = self._parts.fluid
        assert fluid.phases
        void = fluid.phases.gas_mass_fraction * fluid.density / fluid.phases.gas_density
        return self._by_version(void)

    def at(self, nodes: IndexArray) -> tuple[Parts, Mixed]:
        return take((self._parts, self._mixed), nodes)

    def _nudges(self, is_gassy: BoolArray) -> Array:
        """A fraction is nudged toward its range's middle, and the oil's toward two phases."""
        pressure, _, oil, water = self.variables
        thermal = _ENTHALPY_NUDGE if self.materials.in_enthalpy else _TEMPERATURE_NUDGE
        adds_oil = (is_gassy | (oil < 2 * _FRACTION_NUDGE)) & (oil < 1 - 2 * _FRACTION_NUDGE)
        nudges = (
            _PRESSURE_NUDGE * pressure,
            np.full(self._count, thermal),
            np.where(adds_oil, _FRACTION_NUDGE, -_FRACTION_NUDGE),
            np.where(water < 0.5, _FRACTION_NUDGE, -_FRACTION_NUDGE),
        )
        return np.array([nudges[place] for place in self.places])

    def _by_version(self, values: object) -> Array:
        if isinstance(values, np.ndarray) and values.ndim:
            return values.reshape(self._shape)
        return np.full(self._shape, values, float)

    def _own(self, values: object) -> Array:
        return self._by_version(values)[0]

    def _fluid_enthalpy(self, fluid: EnthalpyState, versions: Array, inlet: int) -> Array:
        if fluid.enthalpy is not None:
            return self._by_version(fluid.enthalpy)
        pressure, temperature = versions[PRESSURE], versions[THERMAL]
        cp = 1 / self._own(fluid.inverse_cp)
        by_pressure = -cp * self._own(fluid.jt)
        own = Datum(np.zeros(self._count), temperature[0], pressure[0], cp, by_pressure)
        # Each column's enthalpy follows from the one before it, and the last's from the inlet's.
        before = padded(np.arange(self._count - 2), before=0, after=inlet)
        gains = take(own, before).at(own)
        enthalpy = gains.cumsum()
        enthalpy[-1] = enthalpy[inlet] + gains[-1]
        self.datum = own._replace(enthalpy=enthalpy)
        return (
            enthalpy + cp * (temperature - temperature[0]) + by_pressure * (pressure - pressure[0])
        )

    def _fluids_own_gas(self, fluid: EnthalpyState, oil: Array) -> "_OwnGas":
        """No model gives a phase's own composition or enthalpy, but the lever rule does.

        They follow from how the whole changes as the amount of gas does.
        """
        if not fluid.phases:
            return _OwnGas(np.ones(self._shape), oil, self.fluid_enthalpy)
        gas, enthalpy = self._by_version(fluid.phases.gas_mass_fraction), self.fluid_enthalpy
        self.is_gassy = gas[0] > 0.5
        has_both = (gas[0] > 0) & (gas[0] < 1)
        if not self.materials.line:
            phases = fluid.phases
            swelling = self._own(1 / phases.gas_density - 1 / phases.liquid_density)
            volume_by_enthalpy = self._own(-fluid.ddensity_dh / fluid.density**2)
            latent_heat = np.where(has_both, swelling / volume_by_enthalpy, 0.0)
            return _OwnGas(gas, oil, enthalpy + (1 - gas) * latent_heat)

        # The far end of the lever is the mixture with a trace more or less of oil.
        version = 1 + self.places.index(OIL)
        near, far = np.array([gas, oil, enthalpy])[:, [0, version]].swapaxes(0, 1)
        has_both &= (gas[version] - gas[0]) * self.nudges[version - 1] < 0
        least_oil: Real = 0.0
        if self._stream:
            # In a well that flows it is the stream itself. What passes a node in steady flow then
            # has just the stream's gas and enthalpy.
            stream_oil, stream = self._stream
            assert stream.phases
            stream_gas = np.asarray(stream.phases.gas_mass_fraction)
            is_apart = (abs(stream_gas - gas[0]) > 1e-4) & (stream_gas % 1 > 0)
            of_stream = np.array([stream_gas, np.full(self._count, stream_oil), stream.enthalpy])
            far = np.where(is_apart, of_stream, far)
            # A gas that is leaner than the stock tank's counts as having less than no oil. That is
            # allowed only where it passes into more oil.
            oil_around = np.minimum(oil[0], padded(oil[0, :-1], before=oil[0, 0]))
            least_oil = -smoothstep(oil_around / stream_oil, 0.3, 0.8)
        oil_gap, enthalpy_gap = (far - near)[1:] / np.where(has_both, far[0] - near[0], np.inf)
        by_lever = oil + (1 - gas) * np.where(has_both, oil_gap, -oil[0])
        # A gas's own composition changes slowly, unless that gas is nearly all of the fluid.
        follows = gas[0] ** 2 * ((by_lever[0] > 1e-4 * oil[0]) | (gas[0] == 1))
        gas_oil = np.maximum(by_lever[0], least_oil) + follows * (by_lever - by_lever[0])
        return _OwnGas(gas, gas_oil, enthalpy + (1 - gas) * enthalpy_gap)


class _Stream(NamedTuple):
    """The well's own stream, at each node's pressure and temperature."""

    oil: float
    state: EnthalpyState


class _OwnGas(NamedTuple):
    """The gas of the fluid itself, without any steam from the water beside it."""

    share: Array  # of the fluid's mass
    oil: Array  # the oil's share of it
    enthalpy: Array


def _as_arrays(state: EnthalpyState, size: int) -> EnthalpyState:
    """A user's fluid may give one number for all its states."""
    fields: list[Any] = [np.full(size, each) if isinstance(each, float) else each for each in state]
    return EnthalpyState(*fields)


def _as_one_phase(fluid: EnthalpyState) -> EnthalpyState:
    """A fluid whose gas and liquid cannot part, as whichever of the two it mostly is."""
    assert fluid.phases
    gas = np.round(fluid.phases.gas_mass_fraction)
    phases = Phases(gas, gas, fluid.density, fluid.density, 0.0 * gas, fluid.viscosity)
    return fluid._replace(phases=phases)

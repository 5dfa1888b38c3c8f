"""A slow fluid made quick on arrays, by polynomials whose error is checked where they are used."""

import itertools
from functools import lru_cache
from typing import NamedTuple, cast

import numpy as np
from numpy.polynomial import chebyshev, polynomial

from wtp.fluids.aqueous.boiling_water import BoilingWater
from wtp.fluids.cubic.blend import Blend
from wtp.fluids.protocol import EnthalpyState, Fluid, Phases, State
from wtp.fluids.reference.gerg import Gerg2008
from wtp.fluids.reference.pure import PureFluid, flattened
from wtp.fluids.reference.saturation import BoilingFluid, SaturationLine
from wtp.numerics.elementwise import Array, IndexArray, Real

_DEGREE = 6
_LOWEST_ENTHALPY = -1.2e6  # J/kg: enthalpies are tabulated from here, so that they are positive

# The error allowed in density, its two slopes, cp, the Joule-Thomson coefficient (K/Pa) and
# enthalpy (J/kg).
RELATIVE_ERROR = np.array([2e-6, 1e-4, 1e-4, 2e-5, 0.0, 0.0])
ABSOLUTE_ERROR = np.array([0.0, 0.0, 0.0, 0.0, 1e-10, 0.5])


def _square_grid(points: Array) -> Array:
    """Two rows, of x and of y, with every pair of these points."""
    return np.array(np.meshgrid(points, points)).reshape(2, -1)


# Within a tile both variables run from -1 to 1. The checks lie near the largest errors.
_NODES = _square_grid(chebyshev.chebpts1(_DEGREE + 1))
_CHECKS = _square_grid(np.array([-1.0, -0.6, 0.2, 1.0]))
_TO_COEFFICIENTS = np.linalg.inv(polynomial.polyvander2d(_NODES[0], _NODES[1], [_DEGREE, _DEGREE]))


def _powers(x: Array, y: Array) -> Array:
    """x^i y^j, with a row for each pair of powers."""
    powers = np.empty((2, _DEGREE + 1, len(x)))
    powers[:, 0] = 1.0
    powers[:, 1] = x, y
    for power in range(2, _DEGREE + 1):
        np.multiply(powers[:, power - 1], powers[:, 1], out=powers[:, power])
    of_x, of_y = powers
    return (of_x[:, None] * of_y).reshape(-1, len(x))


class _TileSize(NamedTuple):
    log_pressure: float
    thermal: float  # K or J/kg


class _TiledTable:
    """Properties on fixed tiles of ln p and a thermal variable, which is temperature or enthalpy.

    A tile is fitted when a state first falls in it, and is compared with the equation at sixteen
    more points. If it misses, as it does near a critical point or a phase change, finer tiles are
    tried. Where they miss too, the caller uses the equation itself.
    """

    tile_sizes: tuple[_TileSize, ...]  # from the coarsest
    thermal_range: tuple[float, float]  # positive, and within `tiles_per_row` of the finest tiles
    # A tile's number is its place along ln p times this, plus its other place.
    tiles_per_row = 256
    number_type: type = np.uint16  # which sorts fastest
    relative_error: Array  # allowed in each property
    absolute_error: Array

    def __init__(self) -> None:
        self._tiles: dict[tuple[_TileSize, int], Array | None] = {}

    def _exact(self, pressure: Array, thermal: Array) -> Array:
        """The properties from the equation, with a row for each."""
        raise NotImplementedError

    def _look_up(self, pressure: Array, thermal: Array) -> tuple[Array, IndexArray]:
        """The properties, with NaN where there is no good tile; and those states, if in range."""
        values = np.full((len(self.relative_error), len(pressure)), np.nan)
        low, high = self.thermal_range
        in_range = (pressure > 1) & (pressure < 1e9) & (thermal > low) & (thermal < high)
        missing = np.flatnonzero(in_range)
        for size in self.tile_sizes:
            if missing.size:
                missing = self._fill(values, missing, size, pressure[missing], thermal[missing])
        return values, missing

    def _fill(
        self, values: Array, states: IndexArray, size: _TileSize, pressure: Array, thermal: Array
    ) -> IndexArray:
        """Fill in the states that lie in good tiles of this size, and return the others."""
        x, y = np.log(pressure) / size.log_pressure, thermal / size.thermal
        tile_x, tile_y = np.floor(x), np.floor(y)
        tile_numbers = (tile_x * self.tiles_per_row + tile_y).astype(self.number_type)

        # Sort the states by tile, so that each tile takes one matrix product.
        order = tile_numbers.argsort(kind="stable")
        tile_numbers, states = tile_numbers[order], states[order]
        powers = _powers(2 * (x - tile_x)[order] - 1, 2 * (y - tile_y)[order] - 1)
        changes = np.flatnonzero(np.diff(tile_numbers)) + 1
        sorted_values = np.empty((len(values), len(states)))
        missing = [states[:0]]
        for start, end in itertools.pairwise([0, *changes.tolist(), len(states)]):
            coefficients = self._tile(size, int(tile_numbers[start]))
            if coefficients is None:
                missing.append(states[start:end])
                sorted_values[:, start:end] = np.nan
            else:
                sorted_values[:, start:end] = coefficients @ powers[:, start:end]

        # One property at a time is quicker than an index in two dimensions.
        for row, sorted_row in zip(values, sorted_values, strict=True):
            row[states] = sorted_row
        return np.concatenate(missing)

    def _tile(self, size: _TileSize, number: int) -> Array | None:
        key = size, number
        if key not in self._tiles:
            self._tiles[key] = self._fit(size, number)
        return self._tiles[key]

    def _fit(self, size: _TileSize, number: int) -> Array | None:
        """A tile's coefficients, with a row for each property. None if it fails its checks."""
        corner = np.array(divmod(number, self.tiles_per_row))[:, None]
        within_tile = (np.c_[_NODES, _CHECKS] + 1) / 2
        log_pressure, thermal = (corner + within_tile) * np.array(size)[:, None]
        exact = self._exact(np.exp(log_pressure), thermal)
        at_nodes, at_checks = np.split(exact, [_NODES.shape[1]], axis=1)
        coefficients = at_nodes @ _TO_COEFFICIENTS.T
        error = abs(coefficients @ _powers(*_CHECKS) - at_checks).T
        allowed = self.relative_error * abs(at_checks.T) + self.absolute_error
        return coefficients if (error <= allowed).all() else None


class Tabulated(_TiledTable):
    """GERG-2008 by pressure and temperature, for arrays only."""

    tile_sizes = (_TileSize(0.5, 32.0), _TileSize(0.125, 8.0))
    thermal_range = (50.0, 2000.0)
    relative_error = np.r_[RELATIVE_ERROR, 1e-4]  # The last is for viscosity.
    absolute_error = np.r_[ABSOLUTE_ERROR, 0.0]

    def __init__(self, fluid: Gerg2008, conducts: bool = True) -> None:
        """Conductivity is not smooth, so it is calculated and not tabulated.

        A well that is given by its U-values does not need it. `conducts=False` then saves the work.
        """
        super().__init__()
        self.fluid = fluid
        self._needs_conductivity = conducts

    def state(self, pressure: Real, temperature: Real) -> State:
        pressure, temperature = np.asarray(pressure), np.asarray(temperature)
        values, missing = self._look_up(pressure, temperature)
        if missing.size:
            values[:, missing] = self._exact(pressure[missing], temperature[missing])
        density, ddensity_dp, ddensity_dt, cp, jt, enthalpy, viscosity = values
        conductivity: Real = 0.0
        if self._needs_conductivity:
            viscosity, conductivity = self.fluid.transport(temperature, density)
        return State(density, ddensity_dp, ddensity_dt, cp, jt, viscosity, conductivity, enthalpy)

    def _exact(self, pressure: Array, thermal: Array) -> Array:
        state = self.fluid.state(pressure, thermal)
        volumetric = state.density, state.ddensity_dp, state.ddensity_dt
        return np.array([*volumetric, state.cp, state.jt, state.enthalpy, state.viscosity])


# The fields of an `EnthalpyState` before the enthalpy, with the relative and the absolute error
# that is allowed in each.
_PURE_ERRORS = {
    "temperature": (0.0, 1e-3),
    "density": (1e-5, 0.0),
    "ddensity_dp": (1e-3, 0.0),
    "ddensity_dh": (1e-3, 1e-8),
    "inverse_cp": (1e-4, 0.0),
    "jt": (1e-4, 1e-10),
    "viscosity": (1e-3, 0.0),
    "conductivity": (3e-3, 0.0),
}
_VAPOR_FRACTION_ERRORS = (0.0, 1e-6)
_LABEL_PER_DENSITY = 1e-5  # m3/kg
_BESIDE_SATURATION, _OFF_THE_LINE = 1e5, 1.0  # J/kg


class _OnePhaseTable(_TiledTable):
    """A pure fluid by pressure and enthalpy, wherever a whole tile is of one phase."""

    tile_sizes: tuple[_TileSize, ...] = (_TileSize(0.5, 1e5), _TileSize(0.125, 2.5e4))
    thermal_range = (0.0, 6e6)
    relative_error, absolute_error = np.array([*_PURE_ERRORS.values(), _VAPOR_FRACTION_ERRORS]).T

    def __init__(self, fluid: BoilingFluid, saturation: SaturationLine) -> None:
        super().__init__()
        self._fluid, self._saturation = fluid, saturation

    def at(self, pressure: Array, enthalpy: Array) -> Array:
        """The properties, with NaN where there is no good tile."""
        return self._look_up(pressure, enthalpy - _LOWEST_ENTHALPY)[0]

    def _exact(self, pressure: Array, thermal: Array) -> Array:
        enthalpy, line = thermal + _LOWEST_ENTHALPY, self._saturation.at(pressure)
        if (enthalpy > line.liquid_enthalpy).any() and (enthalpy < line.gas_enthalpy).any():
            return np.full((len(self.relative_error), len(pressure)), np.nan)
        return self._properties(pressure, enthalpy)

    def _properties(self, pressure: Array, enthalpy: Array) -> Array:
        state = self._fluid.state_from_enthalpy(pressure, enthalpy)
        assert state.phases
        properties = [getattr(state, name) for name in _PURE_ERRORS]
        is_one_phase = (state.inverse_cp > 0) & (state.phases.vapor_fraction % 1 == 0)
        gas_label = _smooth_label(
            np.asarray(state.phases.vapor_fraction), np.asarray(state.density)
        )
        return np.where(is_one_phase, np.array([*properties, gas_label]), np.nan)


def _smooth_label(vapor_fraction: Array, density: Array) -> Array:
    """A number that rounds to the vapour fraction, and that a polynomial can follow.

    Above the critical point a fluid counts as a gas below some density. Nothing else leaps there.
    """
    of_gas, of_liquid = density[vapor_fraction == 1], density[vapor_fraction == 0]
    if not (of_gas.size and of_liquid.size):
        return vapor_fraction
    return 0.5 + _LABEL_PER_DENSITY * ((of_gas.max() + of_liquid.min()) / 2 - density)


class _BesideSaturation(_OnePhaseTable):
    """Its enthalpies count from the saturated liquid's or gas's, so no tile crosses the line."""

    thermal_range = (0.0, 2 * _BESIDE_SATURATION)

    def at(self, pressure: Array, enthalpy: Array) -> Array:
        line = self._saturation.at(pressure)
        beyond = enthalpy - enthalpy.clip(line.liquid_enthalpy, line.gas_enthalpy)
        return self._look_up(pressure, beyond + _BESIDE_SATURATION)[0]

    def _exact(self, pressure: Array, thermal: Array) -> Array:
        beyond, line = thermal - _BESIDE_SATURATION, self._saturation.at(pressure)
        if not np.isfinite(line.temperature).all():
            return np.full((len(self.relative_error), len(pressure)), np.nan)
        off_the_line = np.maximum(abs(beyond), _OFF_THE_LINE)
        if beyond.mean() < 0:
            return self._properties(pressure, line.liquid_enthalpy - off_the_line)
        return self._properties(pressure, line.gas_enthalpy + off_the_line)


class _NearCriticalPoint(_OnePhaseTable):
    """Small tiles for what the other tables leave, where the heat capacity has its peak."""

    tile_sizes = (_TileSize(0.125 / 4, 2.5e4 / 4),)
    tiles_per_row, number_type = 1024, np.uint32


class TabulatedPure:
    """A fluid that boils, by pressure and enthalpy. Its equation serves where no table does."""

    march_in_enthalpy = True

    def __init__(self, fluid: BoilingFluid, saturation: SaturationLine) -> None:
        self.fluid, self.saturation = fluid, saturation
        kinds = _OnePhaseTable, _BesideSaturation, _NearCriticalPoint
        self._tables = [kind(fluid, saturation) for kind in kinds]

    def state(self, pressure: Real, temperature: Real) -> State:
        return self.fluid.state(pressure, temperature)

    def state_from_enthalpy(self, pressure: Array, enthalpy: Array) -> EnthalpyState:
        boiling = self.saturation.boiling_states(pressure, enthalpy)
        assert boiling.phases
        boils = abs(np.asarray(boiling.phases.vapor_fraction) - 0.5) < 0.5  # between 0 and 1
        values = np.full((len(_PURE_ERRORS) + 1, len(pressure)), np.nan)
        for table in self._tables:
            missing = np.flatnonzero(np.isnan(values[0]) & ~boils)
            if missing.size:
                values[:, missing] = table.at(pressure[missing], enthalpy[missing])
        *properties, vapor_fraction = values
        _, density, *_, viscosity, _ = properties
        quality = vapor_fraction.round()
        one_phase = Phases(quality, quality, density, density, 0 * density, viscosity)
        fields = np.array([*properties, enthalpy, *one_phase])
        if boils.any():
            fields[:, boils] = np.array(flattened(boiling))[:, boils]
        missing = np.flatnonzero(np.isnan(density) & ~boils)
        if missing.size:
            exact = self.fluid.state_from_enthalpy(pressure[missing], enthalpy[missing])
            fields[:, missing] = flattened(exact)
        phase_count = len(one_phase)
        return EnthalpyState._make([*fields[:-phase_count], Phases(*fields[-phase_count:])])


@lru_cache(maxsize=8)
def _tabulated_if_pure(fluid: BoilingFluid) -> Fluid:
    """A brine is taken to keep its salinity, since its steam leaves it and takes no salt along."""
    if isinstance(fluid, BoilingWater):
        fluid = BoilingWater(fluid.liquid, concentrates=False)
    saturation = fluid.saturation_line()
    return TabulatedPure(fluid, saturation) if saturation else fluid


_pure_fluid = lru_cache(maxsize=8)(PureFluid)
_tabulated = lru_cache(maxsize=8)(Tabulated)


def quick_on_arrays(fluid: Fluid, conducts: bool = True) -> Fluid:
    """The quickest form of a fluid for a batch: tabulated, with the quick flash, or unchanged."""
    if isinstance(fluid, Blend):
        return fluid.quick()
    if isinstance(fluid, Gerg2008):
        return _tabulated(fluid, conducts)
    return fluid


def quick_for_transient(fluid: Fluid) -> Fluid:
    """The quickest form of a fluid for a transient.

    A transient returns to the same states at every step, so a pure fluid's table pays too.
    """
    if type(fluid) is PureFluid:
        return _tabulated_if_pure(_pure_fluid(fluid.component))
    if hasattr(fluid, "saturation_line"):
        return _tabulated_if_pure(cast(BoilingFluid, fluid))
    return quick_on_arrays(fluid)

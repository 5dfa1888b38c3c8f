"""Heat that is stored in the layers and the earth: radial conduction in time, by finite elements.

The lines of a `RadialGrid` are joined into one tridiagonal system. Each vertex holds its excess
temperature over the undisturbed surroundings. In a zone's rock, the fluid that seeps through it
carries heat too. Near a zone, `axial.py` adds the conduction from one line to the next.
"""

import math
from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np
from scipy.linalg.lapack import dgttrf, dgttrs, dpttrf, dpttrs

from wtp.numerics.elementwise import Array, IndexArray
from wtp.well.axial import AxialConduction, AxialPath
from wtp.well.formation import Formation
from wtp.well.geometry import Section
from wtp.well.heat import Annulus
from wtp.well.radial_grid import DRAINAGE_RADIUS, RadialGrid, Rock

_PINNING = 1e12  # W/m/K, which holds the outermost vertex at the undisturbed temperature
_MOST_PECLET = 8.0  # of an element; beyond it, central differences would oscillate
# A gap's linearisation holds while the drop across it stays within this share, plus these kelvins.
_NEAR_SHARE, _NEAR_KELVINS = 0.25, 0.3


class WallResponse(NamedTuple):
    """Each vertex's excess temperature after a step, as a straight line in the fluid's excess."""

    unforced: Array  # if the fluid is at the temperature of the undisturbed surroundings
    per_kelvin: Array


class Seepage(NamedTuple):
    """The flow through the rock at each node."""

    outward: Array  # W/m/K: its mass rate times its heat capacity; negative towards the well
    expansion: Array  # W/m: the heat that it gives off as its pressure falls


class FluidInertia(NamedTuple):
    """About how the fluid at each node answers to the wall during a step."""

    conductance: Array  # W/m/K: the heat that it takes to move it by a kelvin
    excess: Array  # its temperature over the surroundings', were it to get no heat


class _MassMatrix(NamedTuple):
    """What a vertex stores, J/m, for a kelvin of its inner neighbour, itself and its outer one."""

    inward: Array
    own: Array
    outward: Array

    def times(self, excess: Array) -> Array:
        stored = self.own * excess
        stored[1:] += self.inward[1:] * excess[:-1]
        stored[:-1] += self.outward[:-1] * excess[1:]
        return stored


class _Tridiagonal(NamedTuple):
    lower: Array
    diagonal: Array
    upper: Array


class _StepEquations(NamedTuple):
    """Those of a step of one length, from any start. Both of its stages use them."""

    seconds: float
    film: Array
    outward: Array | None  # as in `Seepage`
    solve: Callable[[Array], Array]
    from_fluid: Array  # W/m into each vertex, for a kelvin of the fluid's excess
    per_kelvin: Array
    on_rings: Array | None  # for the conduction along the well


class Wall:
    """All that lies outside the bore, at nodes that are given by their sections and depths.

    `rock` has each node's `Rock`. By default no fluid will seep through any of it. Heat is
    conducted along the well only on `path`.
    """

    def __init__(
        self,
        sections: Sequence[Section],
        tvd: Array,
        ambient: Array,
        formation: Formation,
        duration: float,
        refinement: float = 1.0,
        rock: IndexArray | None = None,
        path: AxialPath | None = None,
    ) -> None:
        rock = np.full(len(tvd), Rock.TIGHT) if rock is None else rock
        joined = path.nodes if path else np.zeros(0, np.intp)
        grid = RadialGrid(sections, tvd, ambient, formation, duration, refinement, rock, joined)
        self.axial = AxialConduction(grid, path, _axial_conduction(grid)) if path else None
        self.size, self.node_of, self.inner = grid.size, grid.node_of, grid.innermost
        self.sandface, self.permeable = grid.sandface, np.flatnonzero(grid.sandface >= 0)
        self._ambient, self._gaps, self._conductance = ambient, grid.gaps, grid.conductance
        self._mass = _mass_matrix(grid.radius, grid.heat_per_volume)
        self._pinning = np.zeros(self.size)
        self._pinning[grid.outermost] = _PINNING
        self._gap_offsets = np.zeros(self.size)  # W/m
        self._gap_drops: list[Array] = []  # K, at the last linearisation
        self._last_equations: _StepEquations | None = None

        # The elements of permeable rock, by their inner vertices, and their shares of the drawdown.
        sandface = grid.sandface[grid.node_of]
        is_porous = (sandface >= 0) & (np.arange(self.size) >= sandface)
        self._porous = np.flatnonzero(is_porous & (grid.heat_per_volume > 0))
        log_radius = np.log(np.minimum(grid.radius, DRAINAGE_RADIUS))
        whole = math.log(DRAINAGE_RADIUS) - log_radius[sandface[self._porous]]
        self._drawdown_shares = (log_radius[self._porous + 1] - log_radius[self._porous]) / whole

    def linearise(self, excess: Array) -> None:
        """Replace convection and radiation in each gap by their tangent at these temperatures."""
        self._gap_offsets[:] = 0.0
        self._gap_drops, self._last_equations = [], None
        for gap in self._gaps:
            inner, outer = gap.vertices[:, 0], gap.vertices[:, -1]
            ambient = self._ambient[gap.nodes]
            drop = excess[inner] - excess[outer]
            resistance, exponent = gap.part.response(
                ambient + excess[inner], ambient + excess[outer]
            )
            tangent = np.broadcast_to((1 + exponent) / resistance, drop.shape)
            self._conductance[gap.vertices[:, :-1]] = tangent[:, None] / gap.shares
            # By its slope alone the tangent would pass too much heat at this very drop.
            offset = exponent * drop / resistance
            self._gap_offsets[inner] += offset
            self._gap_offsets[outer] -= offset
            self._gap_drops.append(drop)

    def is_near(self, excess: Array) -> bool:
        """Whether the last linearisation still holds at these temperatures."""
        for gap, old_drop in zip(self._gaps, self._gap_drops, strict=True):
            drop = excess[gap.vertices[:, 0]] - excess[gap.vertices[:, -1]]
            if not (abs(drop - old_drop) < _NEAR_SHARE * abs(old_drop) + _NEAR_KELVINS).all():
                return False
        return True

    def respond(
        self,
        before: Array,
        seconds: float,
        film: Array,
        seepage: Seepage | None = None,
        film_offset: Array | float = 0.0,
        fluid: FluidInertia | None = None,
    ) -> WallResponse:
        """One backward Euler step, with the fluid behind a film of this conductance (W/m/K).

        The film passes `film_offset` (W/m) less than its conductance times the drop across it.
        Without `fluid`, no heat is conducted along the well.
        """
        equations = self._equations(seconds, film, seepage.outward if seepage else None)
        heat = self._mass.times(before) / seconds + self._gap_offsets
        heat[self.inner] -= film_offset
        if seepage:
            expansion = seepage.expansion[self.node_of[self._porous]] * self._drawdown_shares
            heat[self._porous] += expansion / 2
            heat[self._porous + 1] += expansion / 2
        unforced, per_kelvin = equations.solve(heat), equations.per_kelvin
        if not (self.axial and fluid and equations.on_rings is not None):
            return WallResponse(unforced, per_kelvin)

        axial, nodes = self.axial, self.axial.nodes
        from_fluid = np.add.reduceat(equations.from_fluid, self.inner)[nodes]
        # The correction starts from an estimate of the fluid's temperature, and allows for how far
        # the fluid would follow it. The fluid's own balance then settles the rest.
        heat = fluid.conductance * fluid.excess + film * unforced[self.inner] + film_offset
        estimate = (heat / (fluid.conductance + film * (1 - per_kelvin[self.inner])))[nodes]
        follows = (film / (film + fluid.conductance))[nodes]
        vertices, line_of = axial.vertices, axial.line_of
        excess = unforced[vertices] + per_kelvin[vertices] * estimate[line_of]
        correction = axial.correction(equations.on_rings, excess, from_fluid * follows)
        of_fluid = follows * correction[vertices.searchsorted(self.inner[nodes])]
        unforced[vertices] += correction - per_kelvin[vertices] * of_fluid[line_of]
        return WallResponse(unforced, per_kelvin)

    def _equations(self, seconds: float, film: Array, outward: Array | None) -> _StepEquations:
        last = self._last_equations
        if last and last.seconds == seconds and last.film is film and last.outward is outward:
            return last
        inner_mass, own_mass, outer_mass = (part / seconds for part in self._mass)
        links = self._conductance[:-1]
        diagonal = own_mass + self._conductance + self._pinning
        diagonal[1:] += links
        diagonal[self.inner] += film
        system = _Tridiagonal(inner_mass[1:] - links, diagonal, outer_mass[:-1] - links)
        from_fluid = np.zeros(self.size)
        from_fluid[self.inner] = film
        if outward is not None:
            self._add_seepage(system, from_fluid, outward)
        on_rings = self.axial.on_rings(*system) if self.axial else None
        solve = _solver(system, is_symmetric=outward is None)
        self._last_equations = _StepEquations(
            seconds, film, outward, solve, from_fluid, solve(from_fluid), on_rings
        )
        return self._last_equations

    def _add_seepage(self, system: _Tridiagonal, from_fluid: Array, by_node: Array) -> None:
        """Add the heat that fluid carries through the rock. It enters at the well's temperature."""
        inner, outer = self._porous, self._porous + 1
        outward = by_node[self.node_of[inner]]
        added_diffusion = np.maximum(abs(outward) / _MOST_PECLET - self._conductance[inner], 0.0)
        for vertex, off_diagonal, coupling in (
            (inner, system.upper, added_diffusion - outward / 2),
            (outer, system.lower, added_diffusion + outward / 2),
        ):
            system.diagonal[vertex] += coupling
            off_diagonal[inner] -= coupling
        sandface = self.sandface[self.permeable]
        injected = np.maximum(by_node[self.permeable], 0.0)
        system.diagonal[sandface] += injected
        from_fluid[sandface] += injected

    def stored(self, excess: Array) -> Array:
        """The heat that is stored at each node, J/m."""
        return np.add.reduceat(self._mass.times(excess), self.inner)

    def temperatures(self, excess: Array) -> dict[str, Array]:
        """Each annulus's mean temperature and that of the casing around it, numbered outward."""
        columns: dict[str, Array] = {}
        for gap in self._gaps:
            if not isinstance(gap.part, Annulus):
                continue
            across = excess[gap.vertices]
            mean = (across[:, :-1] + across[:, 1:]) @ gap.shares / 2
            for name, values in (("annulus", mean), ("casing", across[:, -1])):
                key = f"{name}_{gap.number}_temperature_k"
                column = columns.setdefault(key, np.full(len(self._ambient), np.nan))
                column[gap.nodes] = self._ambient[gap.nodes] + values
        return columns


def _solver(system: _Tridiagonal, is_symmetric: bool) -> Callable[[Array], Array]:
    """From the heat at each vertex to its temperature. This overwrites the system."""
    overwrite = (True,) * 3
    if is_symmetric:  # as conduction alone is. This takes half as long.
        *factors, _ = dpttrf(system.diagonal, system.upper, *overwrite[:2])
        return lambda heat: dpttrs(*factors, heat)[0]
    *factors, _ = dgttrf(*system, *overwrite)
    return lambda heat: dgttrs(*factors, heat)[0]


def _axial_conduction(grid: RadialGrid) -> tuple[Array, Array]:
    """Each vertex's conductivity times its area, W m/K: in the completion, and in the rock."""
    is_rock = np.arange(grid.size) >= grid.first_in_earth[grid.node_of]
    in_completion, in_rock = (
        _mass_matrix(grid.radius, grid.conductivity * part).times(np.ones(grid.size))
        for part in (~is_rock, is_rock)
    )
    return in_completion, in_rock


def _mass_matrix(radius: Array, heat_per_volume: Array) -> _MassMatrix:
    """The mean of the consistent matrix and the lumped one, by Gauss's quadrature.

    The temperature is linear in ln r along an element. That mean has a far smaller error than
    either matrix, and both hold exactly the true heat.
    """
    points, weights = np.polynomial.legendre.leggauss(4)
    outer_shape = (points[:, None] + 1) / 2  # 0 at an element's inner vertex, and 1 at its outer
    inner_shape = 1 - outer_shape
    log_thickness = np.log(np.roll(radius, -1) / radius) * (heat_per_volume > 0)
    radius_squared = radius**2 * np.exp(2 * outer_shape * log_thickness)
    heat = math.pi * heat_per_volume * radius_squared * log_thickness * weights[:, None]
    shared = (heat * outer_shape * inner_shape).sum(axis=0) / 2
    of_inner = (heat * inner_shape).sum(axis=0) - shared
    of_outer = (heat * outer_shape).sum(axis=0) - shared
    return _MassMatrix(np.roll(shared, 1), of_inner + np.roll(of_outer, 1), shared)

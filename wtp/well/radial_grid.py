"""The vertices on which heat is conducted outward from the bore, at many depths at once.

Each depth, or node, has a line of vertices from the inner wall through the layers into the earth.
The lines are stored end to end. An element lies between a vertex and the next one outward.
"""

import itertools
import math
from collections.abc import Sequence
from enum import IntEnum
from typing import NamedTuple

import numpy as np

from wtp.numerics.elementwise import Array, IndexArray
from wtp.well.formation import Formation
from wtp.well.geometry import Section
from wtp.well.heat import Annulus, CrossFlow, Solid

DRAINAGE_RADIUS = 100.0  # m: a producing zone's pressure rises as ln r out to here

# Heat reaches a distance x in about x^2 / diffusivity, so elements are sized by the square root of
# that time, their "root time". One is this thick, plus this share of its distance from the bore.
_THINNEST, _GROWTH = 4.0, 0.25
_CONVECTION_SPEEDUP = 3.0  # of the root time, in an annulus that convects
_DIFFUSION_LENGTHS = 7.0  # to the earth that is never disturbed
_THICKEST = 0.5  # of an element's own radius
# Flooded rock holds a front. Out to this radius in m, an element is this share of its own radius.
_FRONT_RADIUS, _FRONT_GROWTH = 4.0, 0.07
_FLOOD_REACH = 20.0  # times as far as heat is conducted
_NEAR_A_RING = 0.4  # of an element. One that would end nearer to a ring ends on it.


class Rock(IntEnum):
    """What the earth at a node must allow for. Each needs more than the one before."""

    TIGHT = 0
    PRODUCING = 1
    FLOODED = 2


class Gap(NamedTuple):
    """An annulus, or the film in the sea or the air, at all the nodes of one section."""

    part: Annulus | CrossFlow
    number: int  # counted outward from 1
    nodes: IndexArray
    vertices: IndexArray  # with a row for each node
    shares: Array  # of its resistance, by element


class _Line:
    """The radii of a line of vertices, as they are laid outward."""

    def __init__(self, bore_radius: float, refinement: float) -> None:
        self.radii, self._refinement = [bore_radius], refinement
        self._root_time = 0.0  # from the bore to the last vertex, in the root of a second

    @property
    def last(self) -> int:
        return len(self.radii) - 1

    def add_layer(self, outer_radius: float, root_time_per_metre: float) -> None:
        """Divide a layer into elements that grow outward in a fixed ratio."""
        inner_radius = self.radii[-1]
        root_time = (outer_radius - inner_radius) * root_time_per_metre
        growth = self._thickness(self._root_time + root_time) / self._thickness(self._root_time)
        count = max(1, round(self._refinement * math.log(growth) / _GROWTH + 0.3))
        shares = np.arange(1, count + 1) / count
        if growth > 1.001:
            shares = (growth**shares - 1) / (growth - 1)
        self.radii += (inner_radius + (outer_radius - inner_radius) * shares).tolist()
        self._root_time += root_time

    def add_earth(
        self, far_radius: float, root_time_per_metre: float, flooded: bool, rings: Sequence[float]
    ) -> None:
        """There is a vertex on every ring. No vertex's place depends on how far they go."""
        rings_to_come = list(reversed(rings))
        while (radius := self.radii[-1]) < far_radius:
            thickest = _THICKEST
            if flooded:
                thickest = min(_FRONT_GROWTH * max(1.0, radius / _FRONT_RADIUS), thickest)
            by_root_time = self._thickness(self._root_time) / root_time_per_metre
            step = min(by_root_time, thickest * radius / self._refinement)
            outer = radius + step
            if rings_to_come and outer + _NEAR_A_RING * step > rings_to_come[-1]:
                outer = rings_to_come.pop()
            self.radii.append(outer)
            self._root_time += (outer - radius) * root_time_per_metre

    def _thickness(self, root_time: float) -> float:
        return (_THINNEST + _GROWTH * root_time) / self._refinement


class _Material(NamedTuple):
    """What some neighbouring elements are made of. An array has a value for each node."""

    elements: slice
    conductivity: Array | float  # W/m/K; 0 in a gap, whose conductance follows its temperatures
    heat_per_volume: Array | float  # J/m3/K


class RadialGrid:
    """The lines of all nodes, for a run of so many seconds. `rock` has each node's `Rock`.

    A vertex has the `conductance`, `conductivity` and `heat_per_volume` of the element outside it.
    The lines of the `joined` nodes, which conduct along the well, all pass the same `ring_radii`.
    """

    def __init__(
        self,
        sections: Sequence[Section],
        tvd: Array,
        ambient: Array,
        formation: Formation,
        duration: float,
        refinement: float,
        rock: IndexArray,
        joined: IndexArray,
    ) -> None:
        self._tvd, self._ambient, self._formation = tvd, ambient, formation
        self._duration, self._refinement = duration, refinement
        self.size = 0
        self.gaps: list[Gap] = []
        self.sandface = np.full(len(tvd), -1)  # The earth's first vertex, where fluid may seep.

        self.first_in_earth = np.full(len(tvd), -1)
        self.ring_radii = self._rings(sections, rock, joined) if len(joined) else np.zeros(0)
        self._is_joined = np.isin(np.arange(len(tvd)), joined)

        blocks, counts = [], []
        kinds = list(zip(map(id, sections), rock.tolist(), self._is_joined.tolist(), strict=True))
        for _, numbers in itertools.groupby(range(len(tvd)), kinds.__getitem__):
            nodes = np.array(list(numbers))
            block = self._add_lines(sections[nodes[0]], nodes, Rock(rock[nodes[0]]))
            blocks.append(block)
            counts += [block.shape[1] // len(nodes)] * len(nodes)
            self.size += block.shape[1]
        by_vertex = np.concatenate(blocks, axis=1)
        self.conductance, self.conductivity, self.radius, self.heat_per_volume = by_vertex
        self.node_of = np.repeat(np.arange(len(tvd)), counts)
        self.outermost = np.cumsum(counts) - 1
        self.innermost = np.r_[0, self.outermost[:-1] + 1]

    def _rings(self, sections: Sequence[Section], rock: IndexArray, joined: IndexArray) -> Array:
        """They grow in a fixed ratio, from outside the widest hole to the undisturbed earth."""
        hole_radius = max(map(_hole_radius, (sections[node] for node in joined)))
        diffusivity = max(map(self._formation.diffusivity.at, self._tvd[joined].tolist()))
        far_radius = self._far_radius(hole_radius, diffusivity, Rock(rock[joined].max()))
        ratio = 1 + _THICKEST / self._refinement
        count = math.ceil(math.log(far_radius / hole_radius, ratio))
        return hole_radius * ratio ** np.arange(1.0, count + 1)

    def _far_radius(self, hole_radius: float, diffusivity: float, rock: Rock) -> float:
        """Where the earth is never disturbed."""
        radius = hole_radius + _DIFFUSION_LENGTHS * math.sqrt(diffusivity * self._duration)
        if rock is Rock.FLOODED:
            radius *= _FLOOD_REACH
        return radius if rock is Rock.TIGHT else max(radius, 2 * DRAINAGE_RADIUS)

    def _add_lines(self, section: Section, nodes: IndexArray, rock: Rock) -> Array:
        """Lay out like lines. Returns the four values of each vertex."""
        line = _Line(float(section.inner_diameter) / 2, self._refinement)
        materials: list[_Material] = []
        gaps: list[tuple[Annulus | CrossFlow, slice]] = []
        completion = section.completion
        for layer in completion.layers if completion else ():
            materials.append(_lay_layer(line, layer, self._ambient[nodes]))
            if isinstance(layer, Annulus):
                gaps.append((layer, materials[-1].elements))
        sandface = line.last
        if completion and completion.film:
            line.radii.append(2 * line.radii[-1])  # Any radius will do: the film has no mass.
            gaps.append((completion.film, slice(sandface, line.last)))
        elif completion:
            materials.append(self._lay_earth(line, nodes, rock))

        count = len(line.radii)
        first_vertices = self.size + count * np.arange(len(nodes))
        if completion and not completion.film:
            self.first_in_earth[nodes] = first_vertices + sandface
            if rock is not Rock.TIGHT:
                self.sandface[nodes] = self.first_in_earth[nodes]
        log_thickness = np.r_[np.diff(np.log(line.radii)), 1.0]
        for number, (part, elements) in enumerate(gaps, start=1):
            vertices = first_vertices[:, None] + np.arange(elements.start, elements.stop + 1)
            shares = log_thickness[elements] / log_thickness[elements].sum()
            self.gaps.append(Gap(part, number, nodes, vertices, shares))

        conductivity, heat_per_volume = np.zeros((2, count, len(nodes)))
        for material in materials:
            conductivity[material.elements] = material.conductivity
            heat_per_volume[material.elements] = material.heat_per_volume
        conductance = 2 * math.pi * conductivity.T / log_thickness
        radius = np.tile(line.radii, len(nodes))
        return np.array(
            [conductance.ravel(), conductivity.T.ravel(), radius, heat_per_volume.T.ravel()]
        )

    def _lay_earth(self, line: _Line, nodes: IndexArray, rock: Rock) -> _Material:
        depths, first = self._tvd[nodes].tolist(), line.last
        conductivity = np.array([self._formation.conductivity.at(tvd) for tvd in depths])
        diffusivity = np.array([self._formation.diffusivity.at(tvd) for tvd in depths])
        rings = self.ring_radii.tolist() if self._is_joined[nodes[0]] else []
        far_radius = (
            rings[-1] if rings else self._far_radius(line.radii[-1], diffusivity.max(), rock)
        )
        line.add_earth(far_radius, diffusivity.min() ** -0.5, rock is Rock.FLOODED, rings)
        return _Material(slice(first, line.last), conductivity, conductivity / diffusivity)


def _hole_radius(section: Section) -> float:
    assert section.completion
    diameters = [layer.outer_diameter for layer in section.completion.layers]
    return float(max(diameters, default=section.inner_diameter)) / 2


def _lay_layer(line: _Line, layer: Solid | Annulus, ambient: Array) -> _Material:
    first = line.last
    heat_per_volume: Array | float = 0.0
    conductivity = root_time_per_metre = 0.0
    if isinstance(layer, Solid):
        conductivity, heat_per_volume = layer.conductivity, layer.heat_per_volume
        root_time_per_metre = math.sqrt(layer.heat_per_volume / layer.conductivity)
    elif medium := layer.medium:
        heat_per_volume = medium.at(medium.heat_per_volume, ambient)
        mean_conductivity = np.mean(medium.at(medium.conductivity, ambient))
        root_time_per_metre = math.sqrt(np.mean(heat_per_volume) / mean_conductivity)
        if layer.convection_factor:
            root_time_per_metre /= _CONVECTION_SPEEDUP
    line.add_layer(layer.outer_diameter / 2, root_time_per_metre)
    return _Material(slice(first, line.last), conductivity, heat_per_volume)

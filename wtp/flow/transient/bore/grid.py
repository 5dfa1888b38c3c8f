"""The well as cells of three nodes each, top first: one at each end and one in the middle.

Along a cell every quantity is a parabola. Neighbouring cells do not share their nodes, so the
temperature may jump between them, as it does at rest where the surroundings change.

Each node stands for a piece of its cell: a sixth, two thirds and a sixth of its length. The
balances are those of these pieces, and the faces are the ends of the pieces, from the top down.
"""

import itertools
import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array

from wtp.flow.elements.path import edges_of
from wtp.flow.model.device import JUST_BELOW
from wtp.flow.model.element import Element
from wtp.flow.model.problem import Problem
from wtp.numerics.elementwise import Array, IndexArray
from wtp.well.geometry import Segment

_LONGEST_CELL, _LONGEST_CELL_WITH_LIQUID = 150.0, 75.0  # m
_CELL_AT_AN_END, _CELL_AT_A_ZONE, _CELL_AT_AN_INJECTION_ZONE = 20.0, 2.0, 0.5  # m
_WIDENING = 0.6  # m of a cell's length, for each metre from the nearest end or zone
_POINT_CELL = JUST_BELOW / 2  # m: a point is spread over this length, just below its depth
_CELLS_IN_A_POINT = 4  # unless it is steep, since its effect may change on the way
_REMEMBERED_DEPTH_SETS = 32

_SAMPLES = np.sin(np.linspace(0.0, np.pi / 2, 1001)) ** 2
_SIMPSON = np.array([1.0, 4.0, 1.0]) / 6


class NodeBores(NamedTuple):
    """A `Bore` with a value for each node."""

    area: Array
    inner_diameter: Array
    hydraulic_diameter: Array
    laminar_diameter: Array
    roughness: Array


class _Cell(NamedTuple):
    top: float
    bottom: float
    segment: Segment


class WellGrid:
    """Nodes for all these problems, which share one well. `refinement` divides the cells."""

    def __init__(self, problems: Sequence[Problem], refinement: float = 1.0) -> None:
        self.well = problems[0].well
        cells = _cells(problems, refinement)
        self.tops = np.array([cell.top for cell in cells])
        self.bottoms = np.array([cell.bottom for cell in cells])

        # From here on there is a value for each node.
        self.length = np.repeat(self.bottoms - self.tops, 3)  # of the node's cell
        self.middle = np.repeat((self.tops + self.bottoms) / 2, 3)
        self.md = np.column_stack([self.tops, self.middle[::3], self.bottoms]).ravel()
        self.size = len(self.md)
        self.weights = self.length * np.tile(_SIMPSON, len(cells))  # the metres that it stands for
        self.segments = segments = [cell.segment for cell in cells for _ in range(3)]
        places = list(zip(segments, self.md.tolist(), strict=True))
        # `descent` is d(TVD)/d(MD), the cosine of the inclination.
        self.tvd, self.descent = np.array([segment.curve.at(md) for segment, md in places]).T
        self.ambient = np.array([segment.ambient_at(md) for segment, md in places])
        self.sections = sections = [segment.section for segment in segments]
        self.bore = NodeBores._make(
            np.array([getattr(section, name) for section in sections]) for name in NodeBores._fields
        )
        self.u_value = np.array([section.u_value or 0.0 for section in sections])
        self.layered = np.array([section.completion is not None for section in sections])
        self.in_earth = np.array([bool(s.completion and not s.completion.film) for s in sections])

        self.volume = self.weights * self.bore.area
        self.place_in_cell = np.tile([0.0, 0.5, 1.0], len(cells))
        steep = [each.top for problem in problems for each in problem.devices if each.is_steep]
        self.is_steep_cell = np.isin(self.tops, steep)

        # For each face. One between two bores has the area of the upper.
        self.face_md = np.r_[self.tops[0], self.tops[0] + self.weights.cumsum()]
        self.face_md[::3] = np.append(self.tops, self.bottoms[-1])
        self.face_area = np.r_[self.bore.area[0], self.bore.area]
        # For each face between two nodes. The lower node is the deeper, unless the well climbs.
        self.least_face_area = np.minimum(self.bore.area[:-1], self.bore.area[1:])
        self.face_descent = (self.descent[:-1] + self.descent[1:]) / 2
        climbs = self.face_descent < 0
        self.lower_nodes = np.arange(1, self.size) - climbs
        self.upper_nodes = np.arange(self.size - 1) + climbs
        self._placed: dict[bytes, tuple[csr_array, IndexArray, Array]] = {}

    def at_nodes(self, on_faces: Array) -> Array:
        """A node lies on its upper face, midway between its two, or on its lower face."""
        return on_faces[..., :-1] + self.place_in_cell * (on_faces[..., 1:] - on_faces[..., :-1])

    @staticmethod
    def outflow(downward: Array) -> Array:
        """Of rates down through the faces: those that leave each node, still counted downward."""
        return np.maximum(downward[..., 1:], 0.0) + np.minimum(downward[..., :-1], 0.0)

    def between_faces(self, md: float) -> tuple[int, float]:
        """The face above a depth, and the depth's share of the way to the next."""
        face = min(int(self.face_md.searchsorted(md, side="right")), self.size) - 1
        top, bottom = self.face_md[face : face + 2].tolist()
        return face, (md - top) / (bottom - top)

    def nodes_of(self, element: Element) -> IndexArray:
        bottom = element.bottom + _POINT_CELL * element.is_point
        return np.flatnonzero((self.middle > element.top) & (self.middle < bottom))

    def placed(self, depths: bytes) -> tuple[csr_array, IndexArray, Array]:
        """`between`, the cells and the vertical depths, for the bytes of an array of depths.

        A run asks for the same few sets of depths at every output time, so they are remembered.
        """
        if depths not in self._placed:
            if len(self._placed) == _REMEMBERED_DEPTH_SETS:
                self._placed.clear()
            md = np.frombuffer(depths)
            self._placed[depths] = (
                self.between(md),
                self._cells_at(md),
                self.well.trajectory.tvd_at(md),
            )
        return self._placed[depths]

    def _cells_at(self, depths: Array) -> IndexArray:
        return np.minimum(self.bottoms.searchsorted(depths), len(self.bottoms) - 1)

    def between(self, depths: Array) -> csr_array:
        """The matrix that interpolates from the nodes to some depths."""
        cell = self._cells_at(depths)
        x = (depths - self.tops[cell]) / self.length[3 * cell]
        weights = np.column_stack([(1 - x) * (1 - 2 * x), 4 * x * (1 - x), x * (2 * x - 1)])
        columns = 3 * cell[:, None] + np.arange(3)
        row_starts = 3 * np.arange(len(depths) + 1)
        shape = len(depths), self.size
        return csr_array((weights.ravel(), columns.ravel(), row_starts), shape=shape)


def _cells(problems: Sequence[Problem], refinement: float) -> list[_Cell]:
    edges = {edge for p in problems for zone in p.zones for edge in (zone.top, zone.bottom)}
    edges |= {edge for problem in problems for edge in edges_of(problem.devices)}
    points = [each.top + _POINT_CELL for p in problems for each in p.devices if each.is_point]
    points += [
        each.top + _POINT_CELL * piece / _CELLS_IN_A_POINT
        for problem in problems
        for each in problem.devices
        for piece in range(1, _CELLS_IN_A_POINT)
        if each.is_point and not each.is_steep
    ]
    known = [p.boundary.md for p in problems]
    known += [p.unknowns.second[1] for p in problems if p.unknowns and p.unknowns.second]
    segments = problems[0].well.segments([*edges, *points, *known])
    short_cells = dict.fromkeys(_depths_of_sudden_change(segments), _CELL_AT_AN_END)
    short_cells |= dict.fromkeys(edges, _CELL_AT_A_ZONE)
    for zone in (zone for problem in problems if problem.injection for zone in problem.zones):
        short_cells |= dict.fromkeys((zone.top, zone.bottom), _CELL_AT_AN_INJECTION_ZONE)
    longest = _LONGEST_CELL_WITH_LIQUID if any(map(_may_hold_liquid, problems)) else _LONGEST_CELL
    return [
        _Cell(top, bottom, segment)
        for segment in segments
        for top, bottom in itertools.pairwise(_cuts(segment, short_cells, longest, refinement))
    ]


def _may_hold_liquid(problem: Problem) -> bool:
    may_boil = hasattr(problem.fluid, "state_from_enthalpy")
    return bool(problem.water or problem.rate.oil_volume_per_kg or may_boil)


def _depths_of_sudden_change(segments: Sequence[Segment]) -> list[float]:
    """The well's ends, and the steps in its surroundings. A slow stream changes fast after them."""
    depths = [segments[0].top, segments[-1].bottom]
    for upper, lower in itertools.pairwise(segments):
        if abs(float(upper.ambient_at(upper.bottom) - lower.ambient_at(lower.top))) > 1.0:
            depths.append(lower.top)
    return depths


def _cuts(
    segment: Segment, short_cells: dict[float, float], longest: float, refinement: float
) -> Array:
    """The edges of a segment's cells. `short_cells` has the length wanted at some depths."""
    # These samples are closest at the segment's ends, where the cells may be very short.
    md = segment.top + (segment.bottom - segment.top) * _SAMPLES
    md[-1] = segment.bottom
    wanted = [length + _WIDENING * abs(md - depth) for depth, length in short_cells.items()]
    cells_per_metre = refinement / np.minimum(np.min(wanted, axis=0), longest)
    cells_in_each_step = np.diff(md) * (cells_per_metre[1:] + cells_per_metre[:-1]) / 2
    cells_so_far = np.r_[0.0, np.cumsum(cells_in_each_step)]
    count = max(1, math.ceil(cells_so_far[-1] - 0.05))
    return np.interp(np.linspace(0.0, cells_so_far[-1], count + 1), cells_so_far, md)

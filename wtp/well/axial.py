"""Heat that is conducted along the well, in the steel, the cement and the rock near a zone.

It matters only between stretches of rock that are about as wide as they are far apart. So it is
solved on a few wide rings, as a correction to a step that conducted heat only outward. The
correction is implicit in both directions at once, and so holds for steps of any length. It
conserves heat exactly. The first ring is the whole completion, with the sandface.
"""

from typing import NamedTuple

import numpy as np
from scipy.linalg.lapack import dgbsv
from scipy.sparse import bmat, csr_array

from wtp.numerics.elementwise import Array, IndexArray
from wtp.well.radial_grid import RadialGrid

# Two nodes at one depth are joined as if they were this share of their lengths apart.
_TOUCHING = 0.01


class AxialPath(NamedTuple):
    """The nodes between which heat is conducted, from the top down. Each cell has three."""

    nodes: IndexArray
    md: Array
    lengths: Array  # the metres that each stands for
    # A zone is a level layer, so its heat spreads vertically, and further along a deviated well.
    md_per_tvd: Array


class AxialConduction:
    """`conduction` is each vertex's conductivity times its area, in the completion and the rock."""

    def __init__(self, grid: RadialGrid, path: AxialPath, conduction: tuple[Array, Array]) -> None:
        self.nodes, self._ring_count = path.nodes, len(grid.ring_radii) + 1
        self.vertices = vertices = np.flatnonzero(np.isin(grid.node_of, path.nodes))
        self.line_of = np.searchsorted(path.nodes, grid.node_of[vertices])
        self._lengths = np.repeat(path.lengths, self._ring_count)
        self._spread = _interpolation(grid, vertices, self.line_of)
        self._restriction = _restriction(self._spread)

        in_completion, in_rock = (each[vertices] for each in conduction)
        weighted = self._spread.T * (in_completion + in_rock * path.md_per_tvd[self.line_of] ** 2)
        by_ring = weighted.sum(axis=1)
        self._ring_means = csr_array(weighted.multiply(1 / by_ring[:, None]))

        # From each ring to the same ring of the next node, W/K.
        by_node = by_ring.reshape(-1, self._ring_count)
        mean = 2 / (1 / by_node[:-1] + 1 / by_node[1:])
        least_distance = _TOUCHING * (path.lengths[:-1] + path.lengths[1:])
        distance = np.maximum(np.diff(path.md), least_distance)
        are_neighbours = np.diff(path.nodes) == 1
        self._links = (mean * (are_neighbours / distance)[:, None]).ravel()

    def on_rings(self, lower: Array, diagonal: Array, upper: Array) -> Array:
        """The three diagonals of a step's radial equations, as equations for the rings."""
        vertices = self.vertices
        parts = lower[vertices[:-1]], diagonal[vertices], upper[vertices[:-1]]
        return np.asarray(self._restriction @ np.concatenate(parts)).reshape(3, -1)

    def correction(self, radial: Array, excess: Array, fluid_feedback: Array) -> Array:
        """What conduction along the well adds to each vertex's temperature during the step.

        `radial` comes from `on_rings`, and `excess` is the step's result without this. For each
        node, `fluid_feedback` (W/m/K) is the heat that the fluid returns as it follows the wall.
        """
        count, links = self._ring_count, self._links
        lower, diagonal, upper = radial * self._lengths
        diagonal[::count] -= fluid_feedback * self._lengths[::count]
        # Across a wide ring, the seepage would make central differences oscillate.
        damping = np.maximum(np.maximum(lower, upper), 0.0)
        diagonal += damping
        diagonal[1:] += damping[:-1]
        diagonal[:-count] += links
        diagonal[count:] += links

        band = np.zeros((3 * count + 1, len(diagonal)), order="F")  # as LAPACK stores it
        band[2 * count] = diagonal
        band[2 * count - 1, 1:] = (upper - damping)[:-1]
        band[2 * count + 1] = lower - damping
        band[count, count:] = band[3 * count, :-count] = -links

        means = self._ring_means @ excess
        drops = means[:-count] - means[count:]
        # Inside a cell, the slopes are those of the parabola through its three nodes.
        by_cell = np.append(drops, np.zeros(count)).reshape(-1, 3, count)
        bending = (by_cell[:, 0] - by_cell[:, 1]) / 6
        by_cell[:, 0] += bending
        by_cell[:, 1] -= bending
        downward = links * by_cell.ravel()[:-count]
        gained = np.zeros(len(diagonal))
        gained[count:] += downward
        gained[:-count] -= downward
        on_rings = dgbsv(count, count, band, gained, overwrite_ab=True, overwrite_b=True)[2]
        return np.asarray(self._spread @ on_rings)


def _interpolation(grid: RadialGrid, vertices: IndexArray, line_of: IndexArray) -> csr_array:
    """From the rings to the vertices, linearly in the logarithm of the radius."""
    count = len(grid.ring_radii) + 1
    log_radius = np.log(grid.radius[vertices])
    log_sandface = np.log(grid.radius[grid.first_in_earth[grid.node_of[vertices]]])
    log_rings = np.log(grid.ring_radii)
    inner = np.minimum(log_rings.searchsorted(log_radius), count - 2)
    log_inner = np.where(inner, log_rings[inner - 1], log_sandface)
    outer_share = np.clip((log_radius - log_inner) / (log_rings[inner] - log_inner), 0.0, 1.0)
    rows, columns = np.arange(len(vertices)), line_of * count + inner
    shares = np.r_[1 - outer_share, outer_share]
    matrix = csr_array((shares, (np.r_[rows, rows], np.r_[columns, columns + 1])))
    matrix.eliminate_zeros()
    return matrix


def _restriction(spread: csr_array) -> csr_array:
    """The map from a tridiagonal matrix A to P^T A P, where P is `spread`.

    Each is given by its diagonals, end to end: the lower, the main and the upper one.
    """
    pad = csr_array((spread.shape[0], 1))
    of_next_ring = csr_array(bmat([[spread[:, 1:], pad]]))
    inner, whole, outer = slice(None, -1), slice(None), slice(1, None)
    rows_and_columns = (outer, inner), (whole, whole), (inner, outer)
    factors = (of_next_ring, spread), (spread, spread), (spread, of_next_ring)
    blocks = [
        [left[rows].multiply(right[columns]).T for rows, columns in rows_and_columns]
        for left, right in factors
    ]
    return csr_array(bmat(blocks))

"""The Jacobian of equations along the well, by finite differences, and its banded solution.

There is a column of unknowns for each face of the grid, and as many equations. A column's equations
hold only the unknowns of a few neighbours. So every sixth column can be nudged at once, and all the
slopes come from one evaluation on a stack of such states.
"""

from functools import lru_cache

import numpy as np
from scipy.linalg.lapack import dgbtrf, dgbtrs

from wtp.numerics.elementwise import Array, BoolArray, IndexArray

ABOVE, BELOW = 2, 3  # how many columns away an equation reaches
COLOURS = ABOVE + BELOW + 1
OWN = ABOVE  # the place of a column's own unknowns among its neighbours


@lru_cache(maxsize=8)
def coloured(count: int) -> BoolArray:
    """For each colour, the columns that are nudged together."""
    return np.arange(count) % COLOURS == np.arange(COLOURS)[:, None]


def banded_slopes(changes: Array, nudges: Array) -> Array:
    """The slopes by equation, by unknown, by neighbour and by column.

    `changes` are those of the residuals, by equation, by unknown, by colour and by column. `nudges`
    are by unknown and by column.
    """
    size, count = nudges.shape
    of_neighbours, neighbours, exists = _neighbours(count)
    gathered = changes.reshape(size, size, -1).take(of_neighbours, axis=2)
    return gathered * (exists / nudges.take(neighbours, axis=1))


class BandedFactors:
    """The slopes, factorised once for any number of right sides.

    `scales` are the usual sizes of the unknowns' changes, by which the equations are balanced.
    """

    def __init__(self, slopes: Array, scales: Array) -> None:
        size, _, _, count = slopes.shape
        self._row_scale = 1 / (abs(slopes).max(axis=2) * scales[:, None]).max(axis=1)
        self._bands = lower, upper = (ABOVE + 1) * size - 1, (BELOW + 1) * size - 1
        packed = np.zeros(((count + COLOURS - 1) * size, 2 * lower + upper + 1))
        packed.ravel()[_places(size, count)] = (slopes * self._row_scale[:, None, None]).ravel()
        matrix = packed[ABOVE * size : -BELOW * size].T
        self._factors, self._pivots, self._fault = dgbtrf(matrix, lower, upper, overwrite_ab=True)

    def solve(self, right_sides: Array) -> Array:
        """The unknowns for each right side, by unknown and by column. NaN if it is singular."""
        if self._fault:
            return np.full(right_sides.shape, np.nan)
        side_count, size, count = right_sides.shape
        sides = (right_sides * self._row_scale).transpose(0, 2, 1).reshape(side_count, -1).T
        solution, _ = dgbtrs(self._factors, *self._bands, sides, self._pivots, overwrite_b=True)
        return solution.T.reshape(-1, count, size).transpose(0, 2, 1)


@lru_cache(maxsize=8)
def _neighbours(count: int) -> tuple[IndexArray, IndexArray, BoolArray]:
    """By neighbour and by column: its place among the colours, its column, and if it exists."""
    columns = np.arange(count)
    neighbours = columns + np.arange(-ABOVE, BELOW + 1)[:, None]
    exists = (neighbours >= 0) & (neighbours < count)
    return neighbours % COLOURS * count + columns, neighbours.clip(0, count - 1), exists


@lru_cache(maxsize=8)
def _places(size: int, count: int) -> IndexArray:
    """Where each slope goes in LAPACK's band storage, transposed and with spare columns."""
    equation, unknown, neighbour, column = np.indices((size, size, COLOURS, count))
    lower, upper = (ABOVE + 1) * size - 1, (BELOW + 1) * size - 1
    row, other = size * column + equation, size * (column + neighbour - ABOVE) + unknown
    return ((other + ABOVE * size) * (2 * lower + upper + 1) + lower + upper + row - other).ravel()

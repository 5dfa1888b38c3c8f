"""Filling in those rows of a state of arrays that must be calculated one by one."""

from collections.abc import Callable
from typing import Any, TypeVar

import numpy as np

from wtp.errors import SolverError
from wtp.fluids.protocol import EnthalpyState, State
from wtp.numerics.elementwise import Mask, Real

_EitherState = TypeVar("_EitherState", State, EnthalpyState)


def fill_rows(
    state: _EitherState,
    rows: Mask,
    state_at: Callable[[float, float], _EitherState],
    p: Real,
    other: Real,
) -> _EitherState:
    """Calculate the marked rows of a state of arrays one by one, and write them in place.

    A row that fails is left as it is.
    """
    arrays = _flattened(state)
    p, other = np.asarray(p), np.asarray(other)
    for row in np.flatnonzero(rows).tolist():
        try:
            values = _flattened(state_at(float(p[row]), float(other[row])))
        except SolverError:
            continue
        for array, value in zip(arrays, values, strict=True):
            array[row] = value
    return state


def _flattened(state: State | EnthalpyState) -> tuple[Any, ...]:
    """A state's fields, with those of its phases in place of the last."""
    assert state.phases is not None
    return (*state[:-1], *state.phases)

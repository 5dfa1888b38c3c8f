"""Elementary functions on a float or an array.

One well calls the equations with floats, and a batch or a grid calls them with arrays. numpy is
some thirty times slower than `math` on a float, so each function here picks the one that fits. Each
asks first for a plain float, which takes a third of the time of ruling out an array.
"""

import math
from typing import TYPE_CHECKING, Any, TypeAlias, overload

import numpy as np
from numpy import ndarray
from numpy.typing import NDArray

Array: TypeAlias = NDArray[np.float64]
BoolArray: TypeAlias = NDArray[np.bool_]
IndexArray: TypeAlias = NDArray[np.intp]  # positions in another array

Real: TypeAlias = float | Array  # one number, or one for each row, node or state
Mask: TypeAlias = bool | np.bool_ | BoolArray  # a comparison of such numbers

if TYPE_CHECKING:

    @overload
    def magnitude(x: float) -> float: ...
    @overload
    def magnitude(x: Array) -> Array: ...
    def magnitude(x: Real) -> Real:
        """`abs`, under a name whose result mypy knows to be a `Real`."""
        raise NotImplementedError

else:
    magnitude = abs


@overload
def log(x: float) -> float: ...
@overload
def log(x: Array) -> Array: ...
def log(x: Real) -> Real:
    return math.log(x) if type(x) is float or not isinstance(x, ndarray) else np.log(x)


@overload
def exp(x: float) -> float: ...
@overload
def exp(x: Array) -> Array: ...
def exp(x: Real) -> Real:
    return math.exp(x) if type(x) is float or not isinstance(x, ndarray) else np.exp(x)


@overload
def sqrt(x: float) -> float: ...
@overload
def sqrt(x: Array) -> Array: ...
def sqrt(x: Real) -> Real:
    return math.sqrt(x) if type(x) is float or not isinstance(x, ndarray) else np.sqrt(x)


@overload
def cbrt(x: float) -> float: ...
@overload
def cbrt(x: Array) -> Array: ...
def cbrt(x: Real) -> Real:
    return math.cbrt(x) if type(x) is float or not isinstance(x, ndarray) else np.cbrt(x)


@overload
def where(condition: bool, if_true: float, if_false: float) -> float: ...
@overload
def where(condition: BoolArray, if_true: Real, if_false: Real) -> Array: ...
@overload
def where(condition: Mask, if_true: Real, if_false: Real) -> Real: ...
def where(condition: Mask, if_true: Real, if_false: Real) -> Real:
    if condition is True:
        return if_true
    if condition is not False and isinstance(condition, ndarray):
        return np.where(condition, if_true, if_false)
    return if_true if condition else if_false


@overload
def maximum(x: float, y: float) -> float: ...
@overload
def maximum(x: Array, y: Real) -> Array: ...
@overload
def maximum(x: Real, y: Real) -> Real: ...
def maximum(x: Any, y: Any) -> Real:
    if type(x) is type(y) is float or not (isinstance(x, ndarray) or isinstance(y, ndarray)):
        return y if y > x else x
    return np.maximum(x, y)


@overload
def minimum(x: float, y: float) -> float: ...
@overload
def minimum(x: Array, y: Real) -> Array: ...
@overload
def minimum(x: Real, y: Real) -> Real: ...
def minimum(x: Any, y: Any) -> Real:
    if type(x) is type(y) is float or not (isinstance(x, ndarray) or isinstance(y, ndarray)):
        return y if y < x else x
    return np.minimum(x, y)


def every(condition: Mask) -> bool:
    """Whether all the values are true."""
    if type(condition) is bool:
        return condition
    if isinstance(condition, ndarray):  # On a short array this is 3 times as quick as `all`.
        return bool(np.count_nonzero(condition) == condition.size)
    return bool(condition)


def some(condition: Mask | Real) -> bool:
    """Whether any value is true, or is not zero."""
    if type(condition) is bool:
        return condition
    return bool(np.count_nonzero(condition) if isinstance(condition, ndarray) else condition)


def negated(condition: Mask) -> Mask:
    """The logical opposite. `~` is wrong for a plain bool."""
    return not condition if type(condition) is bool else np.logical_not(condition)


def together(x: Real, y: Real) -> tuple[Real, Real]:
    """Broadcast two values, so that they are two floats or two arrays of one shape."""
    if type(x) is type(y) or isinstance(x, ndarray) == isinstance(y, ndarray):
        return x, y
    return x + np.zeros_like(y, float), y + np.zeros_like(x, float)


def smoothstep(x: Real, low: float, high: float) -> Real:
    """0 up to `low`, 1 from `high`, and between them a cubic whose slope is zero at both ends."""
    share = (x - low) / (high - low)
    if type(share) is float or not isinstance(share, ndarray):
        share = 0.0 if share < 0.0 else 1.0 if share > 1.0 else share
    else:
        share = np.minimum(np.maximum(share, 0.0), 1.0)
    return share * share * (3.0 - 2.0 * share)


def padded(values: NDArray[Any], before: Any = None, after: Any = None) -> NDArray[Any]:
    """A row with one more value at either end, or at both. `np.r_` takes five times as long."""
    first, last = (() if end is None else ([end],) for end in (before, after))
    return np.concatenate((*first, values, *last))

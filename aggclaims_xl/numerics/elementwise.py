"""Arithmetic that serves one number and a whole range alike.

One number travels as a `numpy.float64`, which is several times faster than an array of one. A number that is out
of range raises; in an array it becomes NaN, so that its neighbours keep their results.
"""

import builtins
from typing import Any, Protocol, TypeAlias, TypeVar, cast

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy import special

from aggclaims_xl.errors import DomainError

Array: TypeAlias = NDArray[Any]
#: One number, or an array with an element for each policy or amount. `numpy.float64` is a `float`.
Real: TypeAlias = float | Array
#: The same, of truth values and of places in an array.
Truth: TypeAlias = bool | np.bool_ | Array
Index: TypeAlias = int | np.intp | Array
_R = TypeVar("_R", bound=Real)
_NUMPY = (np.generic, np.ndarray)
_PYTHON = (float, int)
_LONG = 2_000


class _KeepsKind(Protocol):
    def __call__(self, value: _R, /) -> _R: ...


#: Python's own, with a type that tells mypy what it gives for a `Real`.
abs = cast(_KeepsKind, builtins.abs)


def single(value: Real) -> float:
    """For mypy: a result that is one number, because the model and the amounts were. It is left as it is."""
    return cast(float, value)


def real(value: ArrayLike) -> Real:
    """The value as a `numpy.float64`, or as an array of them."""
    if isinstance(value, _PYTHON):
        return np.float64(value)
    return np.asarray(value, dtype=float)[()]


def where(condition: Truth, chosen: Real, otherwise: Real) -> Real:
    """`numpy.where`, without its cost when the condition is a single truth value."""
    if isinstance(condition, np.ndarray):
        return np.where(condition, chosen, otherwise)
    value = chosen if condition else otherwise
    return value if isinstance(value, _NUMPY) else np.float64(value)


def clip(value: Real, low: Real, high: Real) -> Real:
    """`numpy.clip`, likewise. NaN stays NaN."""
    if type(value) is np.float64 and isinstance(low, float) and isinstance(high, float) and low <= value <= high:
        return value
    return where(value < low, low, where(value > high, high, value))


def anywhere(condition: Truth) -> bool:
    """`numpy.any`, likewise."""
    return bool(condition.any() if isinstance(condition, np.ndarray) else condition)


def require(value: Real, condition: Truth, message: str) -> Real:
    """The value where the condition holds. Elsewhere: NaN in an array, `DomainError(message)` for one number."""
    if isinstance(condition, np.ndarray):
        return value if condition.all() else np.where(condition, value, np.nan)
    if not condition:
        raise DomainError(message)
    return value


def log1p(z: Real) -> Real:
    """`scipy.special.log1p`, which keeps its digits for complex z too; four times as fast on a long range of those."""
    if not isinstance(z, np.ndarray) or z.size < _LONG or not np.iscomplexobj(z):
        return special.log1p(z)
    square_less_one = z.real * (2 + z.real) + z.imag * z.imag
    result = np.empty_like(z)
    result.real, result.imag = np.log1p(square_less_one) / 2, np.arctan2(z.imag, 1 + z.real)
    # Near z = −1 the square loses its digits, and far out it overflows.
    hard = ~((square_less_one > -0.5) & (square_less_one < np.inf))
    result[hard] = special.log1p(z[hard])
    return result

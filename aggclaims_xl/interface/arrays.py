"""Numbers and arrays in, and out. Where one element has no result, the whole call is refused with its cause."""

from collections.abc import Callable, Sequence
from itertools import zip_longest
from typing import TypeAlias

import numpy as np
from numpy.typing import ArrayLike, NDArray

from aggclaims_xl.errors import ClaimsError, DomainError, InputError
from aggclaims_xl.numerics.elementwise import Real
from aggclaims_xl.sheet.calls import limited
from aggclaims_xl.sheet.declaration import Cell
from aggclaims_xl.sheet.ranges import check_size
from aggclaims_xl.work import start_piece

Floats: TypeAlias = NDArray[np.float64]
#: A longer array is worked in pieces, which bounds the memory.
_LARGEST_PIECE, _WORK_OF_A_POINT = 250_000, 4


def numbers(value: ArrayLike, name: str) -> Floats:
    try:
        return np.asarray(value, dtype=np.float64)
    except (TypeError, ValueError):
        raise InputError(f"{name} must be a number or an array of numbers.") from None


def as_range(columns: Sequence[ArrayLike]) -> Cell:
    """Columns of any lengths, side by side."""
    lists = [numbers(column, "A column") for column in columns] if isinstance(columns, list | tuple) else None
    if lists is None or any(column.ndim != 1 for column in lists):
        raise InputError("columns must be a list with a flat array for each column, as in columns=[claims].")
    # The last row is blank, since a range of one row would be read as one column.
    return [*zip_longest(*(column.tolist() for column in lists)), [None] * len(lists)] if lists else None


def at_each(compute: Callable[..., Real], no_value: Callable[[], str], *points: ArrayLike) -> float | Floats:
    """At points that broadcast against one another, in their shape. A second is a limit, and may be infinite."""
    arrays = [numbers(each, "An amount or level") for each in points]
    try:
        arrays = list(np.broadcast_arrays(*arrays))
    except ValueError:
        raise InputError("The arrays differ in shape, and do not broadcast.") from None
    check_size(arrays[0].size)
    values = limited(_values, (compute, no_value, np.array([each.ravel() for each in arrays])))
    return values.reshape(arrays[0].shape) if arrays[0].ndim else float(values[0])


def _values(compute: Callable[..., Real], no_value: Callable[[], str], points: Floats) -> Floats:
    values = np.empty(points.shape[1])
    places = "In row {} of the result: " * (values.size > 1)
    for bad in np.flatnonzero(~((points[0] < np.inf) & (points > -np.inf).all(axis=0)))[:1]:
        kind = DomainError if -np.inf in points[:, bad] else InputError
        raise kind(f"{places.format(bad + 1)}An amount or level is NaN or infinite. Give a number.")
    for start in range(0, values.size, _LARGEST_PIECE):
        piece = points[:, start : start + _LARGEST_PIECE]
        start_piece(_WORK_OF_A_POINT * piece.shape[1])
        values[start : start + _LARGEST_PIECE] = compute(*(piece if values.size > 1 else piece[:, 0]))
    for bad in np.flatnonzero(~np.isfinite(values))[:1]:
        # An element worked out alone is refused in words, where among others it was only left empty.
        try:
            compute(*points[:, bad])
        except ClaimsError as error:
            raise DomainError(f"{places.format(bad + 1)}{error}") from None
        raise DomainError(places.format(bad + 1) + no_value())
    return values

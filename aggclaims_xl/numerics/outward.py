"""Integrals from 0 outwards of functions that fade on a known scale, perhaps as slowly as a power."""

from collections.abc import Callable

import numpy as np

from aggclaims_xl.numerics.elementwise import Array, Real
from aggclaims_xl.numerics.quadrature import gauss
from aggclaims_xl.work import spend

AIM, _PROMISE = 1e-8, 1e-5
_MOST_STRETCHES = 120
_MOST_VALUES = 100_000


def integrate_outward(
    function: Callable[[Array, Array], Real], scale: Array, length: Array, floor: Real = 0.0, aim: float = AIM
) -> Array:
    """∫ function(t) dt from 0 to `length`, for each element; NaN if in doubt by more than `floor`.

    The function is positive and soon falls, and may have kinks. It gets an array of t with a column for each element,
    and the error that it may make there, relative to its value at 0. The range is taken in stretches that grow by
    the factor e, so a power tail is a geometric series.
    """
    end = np.log1p(length / scale)
    total, doubt, last, limit = (np.zeros(scale.size) for _ in range(4))
    going = end > 0
    for k in range(_MOST_STRETCHES):
        if not going.any():
            break

        def stretch(share: Array, k: int = k, going: Array = going) -> Array:
            # Finished elements are asked at 0, which costs nothing new.
            width = np.where(going, np.minimum(end - k, 1), 0.0)
            growth = np.expm1(going * k + share[:, None] * width)
            return np.where(
                going, function(scale * growth, 30 * aim / (1 + growth)) * scale * (1 + growth) * width, 0.0
            )

        part, error = _adaptive(stretch, total + floor / _PROMISE, aim)
        total, doubt = total + part, doubt + error
        rest = np.where(part < last, part * part / (last - part), np.inf)
        settled = going & (length == np.inf) & (np.abs(total + rest - limit) < 10 * AIM * total)
        limit, last = total + rest, part
        total = np.where(settled, limit, total)
        going = going & ~settled & (end > k + 1) & (part > 0.1 * AIM * total)
    return np.where(going | (doubt > max(_PROMISE, 100 * aim) * total + floor) | np.isnan(end), np.nan, total)


def _adaptive(function: Callable[[Array], Array], known: Array, aim: float) -> tuple[Array, Array]:
    """The integrals from 0 to 1 and their errors, by halving panels that all elements share."""

    def rule(left: Array, right: Array) -> Array:
        nodes, weights = gauss(left, right)
        return (function(nodes.ravel()).reshape(*nodes.shape, -1) * weights[..., None]).sum(axis=1)

    left, right = np.zeros(1), np.ones(1)
    whole = rule(left, right)
    allowed = 3 * aim * (known + whole[0])
    total, doubt = np.zeros(known.size), np.zeros(known.size)
    for depth in range(16):
        spend(300 + 32 * left.size * known.size)
        middle = (left + right) / 2
        first, second = np.split(rule(np.append(left, middle), np.append(middle, right)), 2)
        error = np.abs(first + second - whole)
        rough = (error > allowed).any(axis=1)
        if depth == 15 or 64 * rough.sum() * known.size > _MOST_VALUES or rough.sum() > 64:
            rough[:] = False
        total, doubt = total + (first + second)[~rough].sum(axis=0), doubt + error[~rough].sum(axis=0)
        if not rough.any():
            break
        left, right = np.append(left[rough], middle[rough]), np.append(middle[rough], right[rough])
        whole = np.concatenate([first[rough], second[rough]])
    return total, doubt

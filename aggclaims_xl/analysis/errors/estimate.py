"""The true value less a moment method's, as the difference of their two series (Seri and Choirat 2015)."""

from collections.abc import Callable, Sequence
from itertools import pairwise

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import ndtr, ndtri

from aggclaims_xl.analysis.errors.expansions import EXPANSIONS, edgeworth
from aggclaims_xl.analysis.errors.measures import Figure
from aggclaims_xl.analysis.errors.series import ZERO, Polynomial, Terms, inverse, score_of_cdf
from aggclaims_xl.errors import DomainError, InputError
from aggclaims_xl.methods.distribution import Method
from aggclaims_xl.methods.stand_ins import StandIns
from aggclaims_xl.model.cumulants import Cumulants
from aggclaims_xl.model.totals import Model
from aggclaims_xl.numerics import normal
from aggclaims_xl.numerics.elementwise import Real, abs, clip, real, require

HIGHEST_ORDER = 3
#: Where the pieces of the three-piece NP meet, with a point within each stretch between them.
_JOINS, _WITHIN = (-normal.REACH, -1.0, 0.0, 1.0, normal.REACH), np.array([-2.0, -0.5, 0.5, 2.0])


class Estimate:
    """The error of a moment method to order λ^(−order/2); an order of 0 is the highest that the moments allow.

    Its functions are those of a `Distribution`, and give the error of each. `given` is what the method was fitted
    to, if `auto` has changed that.
    """

    @np.errstate(all="ignore")
    def __init__(self, method: Method, model: Model, order: int = 0, given: Cumulants | None = None) -> None:
        leading, self._expansion = EXPANSIONS[method.name]
        self._given = given or model.cumulants(method.moments)
        order = order or max(min(model.finite_moments - 2, HIGHEST_ORDER), leading)
        if order + 2 > model.known_moments:
            raise InputError(
                f"The error of {method.name} to order {order} needs {order + 2} moments, and the model has "
                f"{model.known_moments}. Give more."
            )
        self._mean, self._sd, shape = model.cumulants(order + 2)
        self._true = _series(shape)
        # Terms before the leading one cancel, and are left out with their rounding. A changed kurtosis does not.
        self._terms = range((min(leading, 2) if given else leading) - 1, order)

    def of(self, figure: Figure) -> Real:
        if not figure.measure.name:
            raise DomainError("The moments do not show the error of this figure.")
        return getattr(self, figure.measure.name)(figure.at)

    @np.errstate(all="ignore")
    def cdf(self, x: ArrayLike) -> Real:
        z = self._standardise(x)
        error = normal.density(z) * self._in_cdf(z)(z) + 0.0
        return require(error, abs(error) <= 1, "The total is too skewed for the error to be estimated. Use exact.")

    def sf(self, x: ArrayLike) -> Real:
        return 0.0 - self.cdf(x)

    @np.errstate(all="ignore")
    def stop_loss(self, retention: ArrayLike) -> Real:
        return 0.0 - self._sd * _integral_above(self._in_cdf, self._standardise(retention))

    @np.errstate(all="ignore")
    def quantile(self, p: ArrayLike) -> Real:
        score = ndtri(real(p))
        return self._sd * self._in_amount(score)(score)

    @np.errstate(all="ignore")
    def tvar(self, p: ArrayLike) -> Real:
        """The mean error of the quantiles above p."""
        return self._sd * _integral_above(self._in_amount, ndtri(real(p))) / (1 - real(p))

    def _standardise(self, x: ArrayLike) -> Real:
        return clip((real(x) - self._mean) / self._sd, -normal.REACH, normal.REACH)

    def _in_cdf(self, z: Real) -> Polynomial:
        return self._difference(self._true, self._expansion(self._given, z))

    def _in_amount(self, score: Real) -> Polynomial:
        order, cdfs = self._terms.stop, (self._true, self._expansion(self._given, score))
        return self._difference(*(inverse(score_of_cdf(cdf, order), order) for cdf in cdfs))

    def _difference(self, true: Terms, approximate: Terms) -> Polynomial:
        return sum((true[k] - approximate[k] for k in self._terms), ZERO)


class StandInEstimate(Estimate):
    """From the moments of the total that the stand-ins for its lines do not share."""

    def __init__(self, whole: StandIns, model: Model, order: int = 0) -> None:
        order = order or max(min(model.finite_moments - 2, HIGHEST_ORDER), whole.moments - 1)
        self._mean, self._sd, shape = model.cumulants(order + 2)
        self._given = whole.total.cumulants(order + 2)
        self._true, self._expansion = _series(shape), lambda given, _: _series(given.shape)
        self._terms = range(order)


def _series(shape: Sequence[Real]) -> Terms:
    return edgeworth(*(*shape, 0.0, 0.0)[:3])


def checked_order(order: float) -> int:
    if order not in range(HIGHEST_ORDER + 1):
        raise DomainError("The order must be 1, 2 or 3. Leave it blank for the highest that the moments allow.")
    return int(order)


def _integral_above(polynomial_at: Callable[[Real], Polynomial], start: Real) -> Real:
    """The integral from start upwards of φ times a polynomial that may change at the joins."""
    total: Real = 0.0
    for (low, high), point in zip(pairwise(_JOINS), _WITHIN, strict=True):
        polynomial = polynomial_at(point)
        total += _normal_moments(polynomial, np.maximum(start, low)) - _normal_moments(
            polynomial, np.maximum(start, high)
        )
    return total


def _normal_moments(polynomial: Polynomial, start: Real) -> Real:
    """The integral of φ times the polynomial from start upwards, by parts."""
    density = normal.density(start)
    partial = [ndtr(-start), density]
    for power in range(2, len(polynomial.coefficients)):
        partial.append(start ** (power - 1) * density + (power - 1) * partial[power - 2])
    return sum(a * moment for a, moment in zip(polynomial.coefficients, partial, strict=False))

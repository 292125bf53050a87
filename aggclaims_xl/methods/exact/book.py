"""`exact` for the policies of a book that have one claim size. There may be just one, where each has its own terms.

A probability or a premium at a fixed amount is a power series in the mean count, however many atoms and kinks it has in
the amount. So Poisson policies with like counts share the inversions at a few counts, and each takes the log of its
result from the Chebyshev polynomial through those. The last coefficients show the error. Where that is too large the
range is halved. A policy that is left takes the short route of `policy.py`, or failing that is solved alone.
"""

from collections.abc import Callable
from contextlib import suppress

import numpy as np
from numpy.polynomial import chebyshev
from numpy.typing import ArrayLike

from aggclaims_xl.errors import DomainError
from aggclaims_xl.methods.distribution import Distribution, ErrorKind
from aggclaims_xl.methods.exact.distribution import Exact
from aggclaims_xl.methods.exact.policy import LEAST_OF_A_POLICY, Policy, suits
from aggclaims_xl.methods.exact.promises import Accuracy
from aggclaims_xl.model.counts import CountDistribution, Poisson
from aggclaims_xl.model.lines import Line
from aggclaims_xl.model.severity import SizeDistribution
from aggclaims_xl.model.totals import InBook, Model, Portfolio
from aggclaims_xl.numerics.adaptive import CHEBYSHEV_NODES, TO_COEFFICIENTS
from aggclaims_xl.numerics.elementwise import Array, Real, real
from aggclaims_xl.numerics.lattice import multiples
from aggclaims_xl.work import LEAST_OF_A_MODEL, foresee

#: Fewer different counts than these are as quickly solved alone, and by the short route.
FEWEST_SHARING, _FEWEST_PLAIN = 2 * CHEBYSHEV_NODES.size, 150
#: A policy with more amounts than this is as quickly solved alone as by the short route.
_MOST_EACH = 12
#: The error is taken to be this many times the last three coefficients together, which covers even a jump.
_SAFETY = 8

#: Takes the accuracy wanted, the results, the mean totals and the arguments, to the relative errors allowed.
_Allowed = Callable[..., Real]
_Quantity = Callable[..., Real]


def as_book(model: Model) -> "Book | None":
    """None unless the model stands for policies that can share their inversions, or take the short route."""
    if not (isinstance(model, Portfolio) and model.is_book and model.sizes):
        return None
    book = Book(model.lines[0].collective.count, model.sizes[0])
    return book if book.different >= FEWEST_SHARING or (book.is_plain and isinstance(model, InBook)) else None


class Book(Distribution):
    error_kind = ErrorKind.NUMERICAL

    def __init__(self, count: CountDistribution, size: SizeDistribution) -> None:
        self._count, self._size = count, size
        self.only_atoms, self.span = not size.components, size.span
        self.different, self.is_plain = len(set(np.ravel(count.expected).tolist())), suits(count, size)
        self.has_fine_detail = self.different == 1

    def _count_of(self, mean: float) -> CountDistribution:
        return self._count if self._count.poisson_mean is None else Poisson(np.float64(mean))

    def _policy(self, count: float) -> Exact:
        return Exact(Portfolio([Line(self._count_of(count), self._size)]))

    def _at(self, count: float, quantity: _Quantity, arguments: Array) -> Array:
        with suppress(DomainError):
            return np.asarray(quantity(self._policy(count), *arguments))
        return np.full(arguments.shape[1], np.nan)

    @np.errstate(all="ignore")
    def _each(self, name: str, allowed: _Allowed | None, *given: ArrayLike, bound: bool = False) -> Array:
        """Each policy's result, or with `bound` the error of its cdf, by the first route that gives one."""
        table = np.array(np.broadcast_arrays(self._count.expected, *map(real, given)))
        counts, arguments = table[0].ravel(), table[1:].reshape(len(given), -1)
        found, quantity = np.full((2, counts.size), np.nan), getattr(Exact, name)
        short = self.is_plain and counts.size <= _MOST_EACH * self.different and getattr(Policy, name, None)
        if allowed and self.different >= (fewest := _FEWEST_PLAIN if short else FEWEST_SHARING):
            found = self._shared(quantity, allowed, counts, arguments, fewest)
        results = found[int(bound)]
        if short:
            foresee((left := np.flatnonzero(np.isnan(results) & (counts > 0))).size, LEAST_OF_A_POLICY)
            for k in left:
                found[:, k] = short(Policy(self._count_of(counts[k]), self._size), *arguments[:, k])
        left = np.flatnonzero(np.isnan(results) & (counts > 0))
        foresee(len(groups := _split(left, counts[left])), LEAST_OF_A_MODEL)
        for same in groups:
            results[same] = self._at(counts[same[0]], Exact.error_bound if bound else quantity, arguments[:, same])
        return results.reshape(table.shape[1:])

    def _shared(self, quantity: _Quantity, allowed: _Allowed, counts: Array, arguments: Array, fewest: int) -> Array:
        """The results that interpolation gives and their errors, both NaN elsewhere."""
        found, valid = np.full((2, counts.size), np.nan), np.flatnonzero(counts > 0)
        # A range spans some eight standard deviations of the number of claims.
        paying = counts[valid] * self._size.positive
        ranges = _split(valid, np.floor(np.sqrt(paying) / 4 + np.log(paying) / 4))
        while ranges:
            if np.unique(counts[policies := ranges.pop()]).size >= fewest:
                logs = np.log(counts[policies])
                values, errors = self._interpolated(logs, quantity, allowed, arguments[:, policies])
                unmet = np.isnan(errors)
                found[:, policies] = np.where(unmet, np.nan, values), np.maximum(errors, 1e-15)
                ranges += _split(policies[unmet], logs[unmet] > (logs.min() + logs.max()) / 2)
        return found

    def _interpolated(self, logs: Array, quantity: _Quantity, allowed: _Allowed, arguments: Array) -> tuple[Array, ...]:
        centre, half = (logs.max() + logs.min()) / 2, np.ptp(logs) / 2
        different, which = np.unique(arguments, axis=1, return_inverse=True)
        known = np.array([self._at(count, quantity, different) for count in np.exp(centre + half * CHEBYSHEV_NODES)])
        known = known[:, which.ravel()]
        coefficients = TO_COEFFICIENTS @ np.log(known)
        values = np.exp(chebyshev.chebval((logs - centre) / half, coefficients, tensor=False))
        level = (known == known[0]).all(axis=0)
        values = np.where(level, known[0], values)
        errors = np.where(level, 0.0, _SAFETY * np.abs(coefficients[-3:]).sum(axis=0))
        try:
            accuracy = self._policy(np.exp(centre)).shared_accuracy
        except DomainError:
            return values, values * np.nan
        most = allowed(accuracy, values, np.exp(logs) * self._size.mean, *arguments)
        return values, np.where(level | (errors <= most), np.where(level, 0.0, most * values), np.nan)

    def _cdf(self, x: Real) -> Real:
        return self._each("cdf", _of_probability, x)

    def error_bound(self, x: ArrayLike) -> Real:
        """A bound on the numerical error of `cdf` at x."""
        return self._each("cdf", _of_probability, x, bound=True)

    def _sf(self, x: Real) -> Real:
        return self._each("sf", _of_probability, x)

    def _pdf(self, x: Real) -> Real:
        return self._each("pdf", lambda accuracy, *_: accuracy.tail, x)

    def _quantile(self, p: Real) -> Real:
        def allowed(accuracy: Accuracy, amounts: Array, *_: Array) -> Real:
            return accuracy.quantile - (self.span or 0.0) / amounts

        amounts = self._each("quantile", allowed, p)
        return multiples(np.rint(amounts / self.span), self.span) if self.span else amounts

    def tvar(self, p: ArrayLike) -> Real:
        return self._each("tvar", lambda accuracy, tvar, mean, p: _of_premium(accuracy, tvar, mean / (1 - p)), p)

    def _stop_loss(self, retention: Real) -> Real:
        return self._each("stop_loss", _of_premium, retention)

    def layer(self, attachment: ArrayLike, limit: ArrayLike) -> Real:
        return self._each("layer", _of_premium, attachment, limit)

    def layer_sd(self, attachment: ArrayLike, limit: ArrayLike) -> Real:
        return self._each("layer_sd", None, attachment, limit)


def _of_probability(accuracy: Accuracy, probability: Array, *_: Array) -> Real:
    return np.minimum(accuracy.probability / probability, accuracy.tail)


def _of_premium(accuracy: Accuracy, premium: Array, mean: Array, *_: Array) -> Real:
    return np.minimum(accuracy.premium, accuracy.of_mean * mean / premium)


def _split(places: Array, labels: Array) -> list[Array]:
    """The places, in groups of one label."""
    order = np.argsort(labels, kind="stable")
    return np.split(places[order], np.flatnonzero(np.diff(labels[order])) + 1) if places.size else []

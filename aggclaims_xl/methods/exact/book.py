"""`exact` for a book of Poisson policies that share a claim size.

A probability or a premium at a fixed amount is a power series in the mean count, however many atoms and kinks it has in
the amount. So policies with like counts share the inversions at a few counts, and each takes the log of its result from
the Chebyshev polynomial through those. The last coefficients show the error. Where that is too large the range is
halved, and in the end the policy is solved alone.
"""

from collections.abc import Callable
from contextlib import suppress

import numpy as np
from numpy.polynomial import chebyshev
from numpy.typing import ArrayLike

from aggclaims_xl.errors import DomainError
from aggclaims_xl.methods.distribution import Distribution, ErrorKind
from aggclaims_xl.methods.exact.distribution import Exact
from aggclaims_xl.methods.exact.promises import FLOOR, Accuracy
from aggclaims_xl.model.counts import Poisson
from aggclaims_xl.model.lines import Line
from aggclaims_xl.model.severity import SizeDistribution
from aggclaims_xl.model.totals import Model, Portfolio
from aggclaims_xl.numerics.adaptive import CHEBYSHEV_NODES, TO_COEFFICIENTS
from aggclaims_xl.numerics.elementwise import Array, Real, real
from aggclaims_xl.numerics.lattice import multiples
from aggclaims_xl.work import LEAST_OF_A_MODEL, foresee

#: Fewer different counts than this are as quickly solved alone.
FEWEST_SHARING = 2 * CHEBYSHEV_NODES.size
#: The error is taken to be this many times the last three coefficients together, which covers even a jump.
_SAFETY = 8

#: Takes the accuracy wanted, the results, the mean totals and the arguments, to the relative errors allowed.
_Allowed = Callable[..., Real]


def as_book(model: Model) -> "Book | None":
    """None unless the model stands for enough policies to share their inversions."""
    if not (isinstance(model, Portfolio) and model.is_book and model.sizes):
        return None
    counts = np.asarray(model.lines[0].collective.count.poisson_mean)
    return Book(counts, model.sizes[0]) if np.unique(counts).size >= FEWEST_SHARING else None


class Book(Distribution):
    error_kind = ErrorKind.NUMERICAL

    def __init__(self, counts: Array, size: SizeDistribution) -> None:
        self._counts, self._size = counts, size
        self.only_atoms, self.span = not size.components, size.span

    def _policy(self, count: float) -> Exact:
        return Exact(Portfolio([Line(Poisson(np.float64(count)), self._size)]))

    def _at(self, count: float, quantity: Callable[..., Real], arguments: Array) -> Array:
        with suppress(DomainError):
            return np.asarray(quantity(self._policy(count), *arguments))
        return np.full(arguments.shape[1], np.nan)

    @np.errstate(all="ignore")
    def _each(self, quantity: Callable[..., Real], allowed: _Allowed | None, *given: ArrayLike) -> Array:
        table = self._table(*given)
        values, errors = self._shared(quantity, allowed, table)
        return np.where(np.isnan(errors), self._alone(quantity, table, np.isnan(errors)), values)

    def _table(self, *given: ArrayLike) -> Array:
        """The mean counts, and then each argument, for every policy."""
        return np.array(np.broadcast_arrays(self._counts, *map(real, given)))

    def _shared(self, quantity: Callable[..., Real], allowed: _Allowed | None, table: Array) -> tuple[Array, Array]:
        """The results that interpolation gives and their errors, both NaN elsewhere."""
        counts, arguments = table[0].ravel(), table[1:].reshape(len(table) - 1, -1)
        values, errors = np.full((2, counts.size), np.nan)
        valid = np.flatnonzero(counts > 0)
        # A range spans some eight standard deviations of the number of claims.
        paying = counts[valid] * self._size.positive
        ranges = _split(valid, np.floor(np.sqrt(paying) / 4 + np.log(paying) / 4))
        while allowed and ranges:
            halves = []
            for policies in (policies for policies in ranges if np.unique(counts[policies]).size >= FEWEST_SHARING):
                logs = np.log(counts[policies])
                values[policies], errors[policies] = self._interpolated(logs, quantity, allowed, arguments[:, policies])
                unmet = np.isnan(errors[policies])
                halves += _split(policies[unmet], logs[unmet] > (logs.min() + logs.max()) / 2)
            ranges = halves
        return values.reshape(table.shape[1:]), errors.reshape(table.shape[1:])

    def _alone(self, quantity: Callable[..., Real], table: Array, wanted: Array) -> Array:
        """The results of the policies that are wanted, each solved by itself."""
        counts, arguments = table[0].ravel(), table[1:].reshape(len(table) - 1, -1)
        left, results = np.flatnonzero(wanted.ravel() & (counts > 0)), np.full(counts.size, np.nan)
        groups = _split(left, counts[left])
        foresee(len(groups), LEAST_OF_A_MODEL)
        for policies in groups:
            results[policies] = self._at(counts[policies[0]], quantity, arguments[:, policies])
        return results.reshape(table.shape[1:])

    def _interpolated(
        self, logs: Array, quantity: Callable[..., Real], allowed: _Allowed, arguments: Array
    ) -> tuple[Array, Array]:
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
        return values, np.where(level | (errors <= most), np.where(level, FLOOR, most * values), np.nan)

    def _cdf(self, x: Real) -> Real:
        return self._each(Exact.cdf, _of_probability, x)

    @np.errstate(all="ignore")
    def error_bound(self, x: ArrayLike) -> Real:
        """A bound on the numerical error of `cdf` at x."""
        table = self._table(x)
        errors = self._shared(Exact.cdf, _of_probability, table)[1]
        return np.where(
            np.isnan(errors), self._alone(Exact.error_bound, table, np.isnan(errors)), np.maximum(errors, 1e-15)
        )

    def _sf(self, x: Real) -> Real:
        return self._each(Exact.sf, _of_probability, x)

    def _pdf(self, x: Real) -> Real:
        return self._each(Exact.pdf, lambda accuracy, *_: accuracy.tail, x)

    def _quantile(self, p: Real) -> Real:
        def allowed(accuracy: Accuracy, amounts: Array, *_: Array) -> Real:
            return accuracy.quantile - (self.span or 0.0) / amounts

        amounts = self._each(Exact.quantile, allowed, p)
        return multiples(np.rint(amounts / self.span), self.span) if self.span else amounts

    def tvar(self, p: ArrayLike) -> Real:
        return self._each(Exact.tvar, lambda accuracy, tvar, mean, p: _of_premium(accuracy, tvar, mean / (1 - p)), p)

    def _stop_loss(self, retention: Real) -> Real:
        return self._each(Exact.stop_loss, _of_premium, retention)

    def layer(self, attachment: ArrayLike, limit: ArrayLike) -> Real:
        return self._each(Exact.layer, _of_premium, attachment, limit)

    def layer_sd(self, attachment: ArrayLike, limit: ArrayLike) -> Real:
        return self._each(Exact.layer_sd, None, attachment, limit)


def _of_probability(accuracy: Accuracy, probability: Array, *_: Array) -> Real:
    return np.minimum(accuracy.probability / probability, accuracy.tail)


def _of_premium(accuracy: Accuracy, premium: Array, mean: Array, *_: Array) -> Real:
    return np.minimum(accuracy.premium, accuracy.of_mean * mean / premium)


def _split(places: Array, labels: Array) -> list[Array]:
    """The places, in groups of one label."""
    order = np.argsort(labels, kind="stable")
    return np.split(places[order], np.flatnonzero(np.diff(labels[order])) + 1) if places.size else []

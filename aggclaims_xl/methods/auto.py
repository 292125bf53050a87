"""What `auto` stands for on a model known only by moments. The evidence is in docs/which-method.md."""

from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np

from aggclaims_xl.errors import DomainError
from aggclaims_xl.methods.distribution import Distribution, ErrorKind, Method
from aggclaims_xl.methods.moments import MOMENT_METHODS
from aggclaims_xl.model.cumulants import Cumulants
from aggclaims_xl.model.totals import Model
from aggclaims_xl.numerics.elementwise import Real, Truth, anywhere, clip, where

#: gamma_ig is trusted while the kurtosis is this near those of its two parts. Further below, its right tail ends at a
#: probability above 1e-12; further above, the inverse Gaussian alone is the more accurate.
TRUSTED_BELOW, TRUSTED_ABOVE = 0.01, 0.1
_ROUNDING = 1e-14

_BY_NAME = {method.name: method for method in MOMENT_METHODS}


class Choice(NamedTuple):
    """A method, the policies for which it is chosen, and the cumulants that it is given."""

    method: Method
    policies: Truth
    cumulants: Cumulants


def choices(model: Model) -> list[Choice]:
    """The method for each policy, from as many of its first four moments as can be worked with."""
    found = []
    waiting: Truth = np.True_
    for order in range(max(min(model.finite_moments, 4), 2), 1, -1):
        try:
            cumulants = model.cumulants(order)
        except DomainError:
            if order == 2:
                raise
            continue
        served: Truth = waiting & (cumulants.sd > 0) if order > 2 else waiting
        for name, condition, given in _rule(cumulants):
            if anywhere(policies := served & condition):
                found.append(Choice(_BY_NAME[name], policies, given))
        if not anywhere(waiting := waiting & np.logical_not(served)):
            break
    return found


def _rule(cumulants: Cumulants) -> Iterator[tuple[str, Truth, Cumulants]]:
    mean, sd, shape = cumulants
    if not shape:
        yield "gamma", mean > 0, cumulants
        yield "normal", np.logical_not(mean > 0), cumulants
    elif len(shape) == 1:
        yield "translated_gamma", np.True_, cumulants
    else:
        skewness, kurtosis = shape
        # At a negative or a large skewness only a true mixture is safe: any other weight spoils the short tail.
        trust = clip(where(skewness < 0, 1 + 4 * skewness, 2 - skewness), 0.0, 1.0)
        below, above, square = trust * TRUSTED_BELOW, trust * TRUSTED_ABOVE, skewness * skewness
        low = kurtosis < (1.5 + _ROUNDING) * square - 2 * below
        high = kurtosis > (5 / 3 - _ROUNDING) * square + 2 * above
        # So that no price jumps, a gap beyond the trusted one is wound back, to nothing at twice that.
        beyond = kurtosis - clip(kurtosis, 1.5 * square - below, 5 / 3 * square + above)
        yield "gamma_ig", np.logical_not(low | high), Cumulants(mean, sd, (skewness, kurtosis - 2 * beyond))
        if anywhere(low | high):
            yield "translated_gamma", low, Cumulants(mean, sd, (skewness,))
            yield "inverse_gaussian", high, Cumulants(mean, sd, (skewness,))


def best_from_moments(model: Model) -> Distribution:
    """The distribution by the best moment method for the moments that each policy has."""
    chosen = choices(model)
    if len(chosen) == 1 and not anywhere(np.logical_not(chosen[0].policies)):
        return chosen[0].method.build(chosen[0].cumulants)
    return _Book(chosen)


class _Book(Distribution):
    """Policies that do not all take the same method."""

    error_kind = ErrorKind.ESTIMATED

    def __init__(self, chosen: list[Choice]) -> None:
        # Each method sees the others' policies as refused, and spends no iteration on them.
        self._parts = [
            (policies, method.build(cumulants._replace(sd=where(policies, cumulants.sd, np.nan))))
            for method, policies, cumulants in chosen
        ]

    def _gather(self, quantity: Callable[[Distribution, Real], Real], point: Real) -> Real:
        result: Real = np.nan
        for policies, distribution in self._parts:
            result = where(policies, quantity(distribution, point), result)
        return result

    def _cdf(self, x: Real) -> Real:
        return self._gather(Distribution.cdf, x)

    def _sf(self, x: Real) -> Real:
        return self._gather(Distribution.sf, x)

    def _pdf(self, x: Real) -> Real:
        return self._gather(Distribution.pdf, x)

    def _quantile(self, p: Real) -> Real:
        return self._gather(Distribution.quantile, p)

    def _stop_loss(self, retention: Real) -> Real:
        return self._gather(Distribution.stop_loss, retention)

"""The convolution series (Seri and Choirat 2015, A.15), for one line of claims whose sums stay in their family.

It is too slow for everyday use, but it adds only positive terms. So it keeps its digits where no tilt can: where
the density has a separate peak for each claim count, as claims are rare or all much of a size.
"""

import numpy as np

from aggclaims_xl.methods.exact.tails import DENSITY, PREMIUM, PROBABILITY, Quantity, Reading
from aggclaims_xl.model.totals import Portfolio
from aggclaims_xl.numerics.elementwise import Array

_MOST_TERMS = 30_000
_MOST_PRODUCTS = 3_000_000


class Convolution:
    def __init__(self, portfolio: Portfolio) -> None:
        line, *others = portfolio.lines
        count, family = line.collective.count, line.collective.size.closed
        self._weights = np.empty(0)
        if others or not family or not family.standard:
            return
        self._standard, self._mean, self._cv = family.standard, family.moment(1), family.cv
        if listed := (np.array([count.largest]), np.ones(1)) if count.fewest == count.largest else count.listed:
            self._claims, self._weights, self._left_out = listed[0][listed[0] > 0], listed[1][listed[0] > 0], 0.0
            return
        if not (panjer := count.panjer_coefficients(1.0)):
            return
        n = np.arange(1.0, min(count.largest, _MOST_TERMS) + 1)
        log_ratios = np.log((panjer.c + panjer.a * (n - 1)) / n)
        log_ratios[0] = portfolio.log_zero() + log_ratios[0] if panjer.log_first is None else panjer.log_first
        log_weights = np.cumsum(log_ratios)
        kept = log_weights > -740
        if n[-1] == count.largest or log_weights[-1] < min(-50, log_weights.max()):
            self._claims, self._weights = n[kept], np.exp(log_weights[kept])
            # The running sum's rounding is all but the same for every weight that counts.
            self._weights *= -np.expm1(portfolio.log_zero()) / self._weights.sum()
            self._left_out = 0.0 if n[-1] == count.largest else _MOST_TERMS * np.exp(log_weights[-1])

    @property
    def applies(self) -> bool:
        return self._weights.size > 0

    def affords(self, points: int) -> bool:
        return points * self._weights.size <= _MOST_PRODUCTS

    def read(self, x: Array, quantity: Quantity) -> Reading:
        rows = max(1, 100_000 // self._weights.size)
        return Reading(np.concatenate([self._sums(x[i : i + rows], quantity) for i in range(0, x.size, rows)], axis=1))

    def _sums(self, x: Array, quantity: Quantity) -> Array:
        ratio = x[:, None] / (self._claims * self._mean)
        cv = self._cv / np.sqrt(self._claims) + 0 * ratio
        z, sd = (ratio - 1) / cv, cv * self._claims * self._mean
        density = (self._standard.density(z, ratio, cv) / sd) @ self._weights
        lower, upper = (self._standard.tail(z, ratio, cv, side) @ self._weights for side in (-1.0, 1.0))
        size = density if quantity == DENSITY else np.minimum(lower, upper)
        # How far a last digit of x or of the mean moves the result.
        sensitivity = x * (0.0 if quantity == DENSITY else upper if quantity == PREMIUM else density)
        if quantity == PREMIUM:
            size = upper = (self._standard.stop_loss(z, ratio, cv) * sd) @ self._weights
            lower = self._weights @ self._claims * self._mean - upper
        left_out = self._left_out * (2 * _MOST_TERMS * self._mean if quantity == PREMIUM else 1.0)
        # The weights' logarithms are running sums, whose rounding grows with their number and size.
        share = 1e-12 * (1 if quantity == PROBABILITY else 30) + 5e-15 * self._claims.size
        rounding = share * size + 1e-15 * sensitivity + left_out
        return np.stack([lower, upper, density, 0 * x, rounding])

"""A short route for one policy of a book: a Poisson or negative binomial count, and one family of claims in one layer.

Write g for a claim's survival function, and U(s) = ∫ exp(−sy)·g(y) dy. The total's transform is P(1 − sU), for the
count's generating function P. It is inverted by a filtered Fourier series, which is quick wherever the total is smooth.
It is not so at the multiples of the limit L. But U(s) = A(s) − exp(−sL)·B(s), where A is U without the limit and B is
that of g(L + y), so by Taylor's series

    P(1 − sU) = Σ exp(−skL)·P⁽ᵏ⁾(1 − sA)·(sB)ᵏ / k!.

Term k is 0 below kL and smooth above it, and is inverted by itself at x − kL. These terms cancel far out in the tail,
and are many in a large policy. There the whole transform is inverted instead, under an exponential tilt.
"""

from collections.abc import Callable, Iterator
from functools import cache, lru_cache
from math import isqrt, remainder

import numpy as np
from numpy.polynomial import legendre
from scipy import special

from aggclaims_xl.model.counts import CountDistribution, NegativeBinomial, Poisson
from aggclaims_xl.model.severity import SizeDistribution
from aggclaims_xl.numerics.elementwise import Array, Real, single
from aggclaims_xl.numerics.lattice import ON_ATOM
from aggclaims_xl.numerics.quadrature import GAUSS_NODES, gauss
from aggclaims_xl.work import spend

#: The error allowed: absolute on a probability, and relative on a tail, a premium or a quantile.
_PROBABILITY, _RELATIVE = 1e-9, 3e-7
#: A term's period, and the amount at which its claims are capped, in multiples of the amount at which it is read.
_PERIOD, _CAP = 4.0, 1.75
#: −log of the aliasing error; the relative errors of a sum and of a Gauss rule; and a filter's error over its band.
_LOG_ALIASING, _ROUNDING, _QUADRATURE, _SAFETY = 30.0, 1e-15, 1e-12, 10.0
#: Terms are tried first up to so many limits, and last up to the second number.
_FEW_LIMITS, _MOST_LIMITS = 6, 60
#: The lengths of a series, in the order tried; the panels of a Gauss rule that close in on 0, and the most in all.
_LENGTHS, _GRADED, _MOST_PANELS = (12**2, 20**2, 40**2), 20, 100
#: Claims that are more alike than this, as the ratio of their 84% and 16% quantiles, give the total ripples.
_LEAST_SPREAD = 2.5
#: Takes g at a panel's nodes, times their weights, to its last two Legendre coefficients. Their square is the error.
_LAST_COEFFICIENTS = 15 * legendre.legvander(GAUSS_NODES, 15)[:, -2:]
LEAST_OF_A_POLICY = 200
#: A reading has the tail, the premium and the density in its first row, and their errors in its second.
_NOTHING = np.full((2, 3), np.nan)


def suits(count: object, size: SizeDistribution) -> bool:
    """Whether g is one smooth formula from 0 to the limit and beyond, and the only atom above 0 is what passes it."""
    if not isinstance(count, Poisson | NegativeBinomial) or len(size.components) != 1 or size.closed:
        return False
    (part,), family = size.components, size.components[0].family
    passing = part.weight * float(np.exp(family.log_sf(np.float64(part.end)))) if part.end < np.inf else 0.0
    return bool(
        family.unimodal
        and family.high == np.inf
        and single(family.at_score(np.float64(1)) / family.at_score(np.float64(-1))) > _LEAST_SPREAD
        and not part.bottom
        and size.atoms.values.tolist() in ([], [part.top])
        and abs(size.atoms.mass - passing) <= 1e-14 * passing
    )


@cache
def _rule(panels: int) -> tuple[Array, Array]:
    """0, then Gauss nodes from 0 to 1; and the nodes' weights."""
    edges = np.concatenate([[0], 3.5 ** np.arange(-_GRADED, 0), np.arange(1, panels - _GRADED + 1)])
    nodes, weights = gauss(edges[:-1] / edges[-1], edges[1:] / edges[-1])
    return np.append(0, nodes), weights.ravel()


@lru_cache(maxsize=8)
def _series(panels: int, cap: float, period: float, damping: float, length: int) -> tuple[Array, ...]:
    """Its points s; exp(−sy) at the nodes, as two factors; and what takes a transform to each result and its band."""
    y, j = cap * _rule(panels)[0][1:], np.arange(length)
    s, turn = damping + 2j * np.pi / period * j, np.exp(-2j * np.pi / period * y)
    fine = np.vander(turn, isqrt(length), increasing=True)
    coarse = np.vander(fine[:, -1] * turn, isqrt(length), increasing=True).T * (cap * np.exp(-damping * y))
    wide, narrow = special.erfc(12 * j / [[length], [0.7 * length]] - 6) * np.exp(s) / period / (1 + (j == 0))
    powers = np.array([1 / s, 1 / s**2, -(s**0)])
    return s, coarse, fine, np.vstack([wide * powers, (wide - narrow) * powers]).T


class Policy:
    """For a count and a size that suit. Each method gives a result and its error, or NaN if that is too large."""

    def __init__(self, count: CountDistribution, size: SizeDistribution) -> None:
        self._count, self._size, self._part, self._limit = count, size, size.components[0], size.top
        self._claims, *second = count.factorial_cumulants(2)
        self._contagion, self._log_zero = sum(second) / self._claims**2, count.log_pgf(-size.positive)
        self._mean = self._beyond(0.0)

    def _areas(self, starts: Real, widths: Real, panels: int) -> Array:
        """A row for each range: g without the limit at its nodes, times their weights. NaN if g is too rough."""
        part, (nodes, weights) = self._part, _rule(panels)
        losses = part.start + (np.reshape(starts, (-1, 1)) + np.reshape(widths, (-1, 1)) * nodes) / part.slope
        spend(20 + losses.size / 40)
        g = part.weight * np.exp(part.family.log_sf(losses))
        areas, first_panel = g[:, 1:] * weights, (g[:, 0] - g[:, GAUSS_NODES.size]) * nodes[GAUSS_NODES.size]
        roughness = np.abs(areas.reshape(len(areas), panels, -1) @ _LAST_COEFFICIENTS).sum((1, 2))
        areas[np.maximum(roughness / _QUADRATURE**0.5, first_panel / 50 / _QUADRATURE) > areas.sum(1)] = np.nan
        return areas

    def _beyond(self, y: float) -> float:
        """The mean total less that with claims capped at y in place of the limit."""
        if self._limit == np.inf:
            return single(self._claims * self._size.excess(np.float64(y)))
        return self._claims * (self._limit - y) * self._areas(y, self._limit - y, _GRADED + 4).sum()

    def _factors(self, slope: Real, k: Array) -> Array:
        """P⁽ᵏ⁾/(P·k!) for k = 1, 2, …, from the slope P′/P."""
        return slope**k * np.cumprod((1 + (k - 1) * self._contagion) / k, axis=0)

    def _invert(self, spans: Array, cap: float, period: float, damping: float, length: int) -> Array:
        """Each term's reading at its span, the unit of the other arguments. A damping above 0 leaves out the mean."""
        terms, wanted = spans.size, _GRADED + 6 + cap * (length / period + max(-damping, 0) / 2) / 6
        if not 0 < wanted < _MOST_PANELS:
            return _NOTHING[None]
        panels = int(wanted)
        areas = self._areas(np.repeat([0, self._limit], [terms, terms - 1]), cap * np.append(spans, spans[1:]), panels)
        spend(70 + areas.size * length / 6000 + terms * length / 10)
        s, coarse, fine, weights = _series(panels, cap, period, damping, length)
        transforms = s * ((areas[:, None] * coarse).reshape(-1, len(fine)) @ fine).reshape(-1, length)
        tails = -np.exp(logs := np.asarray(self._count.log_pgf(u := -transforms[:terms])))
        if terms > 1:
            slopes = self._claims / (1 - self._contagion * self._claims * u[1:]) * transforms[terms:]
            tails[1:] *= self._factors(slopes, np.arange(1, terms)[:, None])
        noise = np.abs(tails * s) * (self._claims * areas[:terms] @ coarse[0].real)[:, None]
        tails[0] = -special.expm1(logs[0])
        sums = tails @ weights
        errors = _SAFETY * np.abs(sums[:, 3:]) + _ROUNDING * (noise + np.abs(tails)) @ np.abs(weights[:, :3])
        units = spans[:, None] ** [0, 1, -1]
        return np.stack([sums[:, :3].real * units * [1, -1, 1], errors * units], axis=1)

    def _tilted(self, x: float, top: float) -> Iterator[Array]:
        """Ever longer series for the whole transform, with claims capped at `top` in place of the limit."""
        cap, beyond = top / x, self._beyond(top)
        y, areas = cap * _rule(_GRADED + 8)[0][1:], cap * self._areas(0.0, top, _GRADED + 8)[0]
        spend(250)
        tilts = np.geomspace(min(x / self._mean, 1) / 2 + 1e-3, min(200 / cap, 600), 32)
        logs = np.fmin(self._count.log_pgf(tilts * (np.exp(np.outer(tilts, y)) @ areas)) - tilts, 1e300)
        # Chernoff's bounds at the greater and the lesser tilts give the period that each tilt needs.
        reach = (logs - logs[:, None] + _LOG_ALIASING + 3) / np.abs(gaps := tilts - tilts[:, None])
        periods = np.maximum(*(np.where(side, reach, np.inf).min(1) for side in (gaps > 0, gaps < 0)))
        heights = logs - 2 * np.log(tilts)
        best = np.argmin(np.where(heights < heights.min() + 3, periods, np.inf))
        # Where most claims are near 0 or the limit, the transform dies out and rises again. A series must reach that.
        s = tilts[best] + 2j * np.pi / cap
        ripples = (self._count.log_pgf(s * (np.exp(s * y) @ areas)) - s).real > logs[best] - _LOG_ALIASING
        aliasing = np.exp(logs[best] - _LOG_ALIASING) + 1e-250
        rest = [0, beyond, 0], [aliasing, aliasing * x + _QUADRATURE * abs(beyond), 0]
        for length in _LENGTHS:
            if length > periods[best] / cap * 6 * ripples:
                yield self._invert(np.array([x]), cap, periods[best], -tilts[best], length)[0] + rest

    def _attempts(self, x: float) -> Iterator[Array]:
        """Readings at x, the quickest first."""
        if not (few := x < _FEW_LIMITS * self._limit):
            yield from self._tilted(x, self._limit)
        if x < _MOST_LIMITS * self._limit:
            spans = np.append(x, x - self._limit * np.arange(1, int(x / self._limit * (1 + ON_ATOM)) + 1))
            terms = self._invert(spans * (spans > ON_ATOM * x), _CAP, _PERIOD, _LOG_ALIASING / _PERIOD, _LENGTHS[0])
            # Aliasing adds a share of each term at a later amount.
            aliasing, mean = np.exp(-_LOG_ALIASING) * (1 + _PERIOD) * np.abs(terms[:, 0]).sum(0), [0, self._mean, 0]
            yield terms.sum(0) + np.array([mean, aliasing + _QUADRATURE * np.array(mean)])
            if few and x:
                # The first term is a total too, and under a tilt it keeps the digits of a far tail.
                yield from (first + terms[1:].sum(0) for first in self._tilted(x, _CAP * x))
        if few and _CAP * x > self._limit:
            yield from self._tilted(x, self._limit)

    def _read(self, x: float, will_do: Callable[[Array, Array], object]) -> Array:
        """The first reading at x whose figures and errors will do."""
        return next((found for found in self._attempts(x) if will_do(*found)), _NOTHING) if 0 <= x < 1e100 else _NOTHING

    def cdf(self, x: float) -> Array:
        sf, error = self._read(x, lambda found, errors: errors[0] <= min(_PROBABILITY, 1e-4 * (1 - found[0])))[:, 0]
        return np.array([1 - sf, error + _ROUNDING])

    def sf(self, x: float) -> Array:
        return self._read(x, lambda found, errors: errors[0] <= min(_PROBABILITY, 1e-5 * found[0]))[:, 0]

    def stop_loss(self, x: float, beside: float = 0.0) -> Array:
        """As accurate as it needs to be once the other amount is added to it."""
        mean = self._mean
        return self._read(x, lambda found, errors: errors[1] <= _RELATIVE * min(found[1] + beside, mean) < mean)[:, 1]

    def layer(self, attachment: float, limit: float) -> Array:
        low = self.stop_loss(attachment)
        premium, error = low + [-1, 1] * self.stop_loss(attachment + limit, low[0] / 10) if limit < np.inf else low
        return np.array([premium, error]) if error <= _RELATIVE * premium else _NOTHING[:, 0]

    def tvar(self, p: float) -> Array:
        var, error = self.quantile(p)
        return self.stop_loss(var, var * (1 - p)) / (1 - p) + [var, error]

    def quantile(self, p: float) -> Array:
        """By Newton's method on the log of the tail, within a bracket. It stops at each atom that it would pass."""
        tail, limit, paying = 1 - p, self._limit, self._size.positive
        if not np.exp(self._log_zero) < p < 1:
            return np.zeros(2) if 0 < p < np.exp(self._log_zero) else _NOTHING[:, 0]
        slope = self._count.log_pgf_derivatives(-paying, 1)[0] * self._size.atoms.mass
        atoms = np.exp(self._log_zero) * self._factors(slope, np.arange(1, _MOST_LIMITS))
        multiples = limit * (1 + np.flatnonzero(atoms > _RELATIVE * tail))

        def will_do(found: Array, errors: Array) -> bool:
            """Far from the root, it need only show the way."""
            return errors[0] < np.fmax(abs(found[0] - tail) / 100, _RELATIVE / 3 * x * (found[2] - 100 * errors[2]))

        low, high = 0.0, np.inf
        x = single(self._size.exceeded(min(tail / self._claims / paying, 0.5))) + np.nan_to_num(self._mean, posinf=0)
        for _ in range(20):
            (sf, _, density), (error, _, _) = self._read(x, will_do)
            if np.isnan(sf):
                break
            if x in multiples and sf + error < tail < sf - error + atoms[round(x / limit) - 1] * (1 - _RELATIVE):
                return np.array([x, 0.0])
            step = np.log(sf / tail) * sf / density
            if 0 < (doubt := abs(step) + error / density) < min(_RELATIVE * x, abs(remainder(x, limit)) / 100):
                return np.array([x + step, doubt])
            low, high = (x, high) if sf > tail else (low, x)
            if not low < (new := x + min(step, 3 * x)) < high:
                new = (low + high) / 2 if high < np.inf else x + min(self._mean, x / 2)
            x = min([new, *multiples[(multiples - x) * (multiples - new) < 0]], key=lambda to: abs(to - x))
        return _NOTHING[:, 0]

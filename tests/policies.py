"""Seeded policies, each on its own terms, and their true figures from lattices that share nothing with the package."""

from typing import NamedTuple

import numpy as np
from scipy import stats

from tests.contracts import Count, Size, covered, from_scipy, pick, term
from tests.realistic import between


class Policy(NamedTuple):
    count: Count
    size: Size
    #: The most that a claim pays, and roughly the mean and sd of the total.
    limit: float
    mean: float
    sd: float

    @property
    def text(self):
        return f"{self.count.text} of {self.size.text}"


def family(r):
    scale, sigma, shape, tail = (between(r, *ends) for ends in ((1e3, 3e4), (0.3, 2.5), (0.3, 4), (0.8, 5)))
    name, frozen, values = pick(
        r,
        *[("lognormal", lambda: stats.lognorm(sigma, scale=scale), {"mu": np.log(scale), "sigma": sigma})] * 3,
        ("gamma", lambda: stats.gamma(shape, scale=scale), {"shape": shape, "scale": scale}),
        ("weibull", lambda: stats.weibull_min(shape / 2, scale=scale), {"shape": shape / 2, "scale": scale}),
        ("pareto", lambda: stats.lomax(tail, scale=scale), {"shape": tail, "scale": scale}),
        ("loglogistic", lambda: stats.fisk(tail, scale=scale), {"shape": tail, "scale": scale}),
        ("invgamma", lambda: stats.invgamma(tail, scale=scale), {"shape": tail, "scale": scale}),
        ("burr", lambda: stats.burr12(shape, tail, scale=scale), {"shape1": tail, "shape2": shape, "scale": scale}),
    )
    return from_scipy(name, frozen := frozen(), **values), frozen


def draw(r):
    """Deductibles stop up to 95% of the claims, and from 90% to one in 10,000 of the rest reach the limit."""
    loss, frozen = family(r)
    deductible = pick(r, 0.0, *[float(f"{frozen.isf(r.uniform(0.05, 1)):.3g}")] * 2)
    limit = float(f"{frozen.isf(frozen.sf(deductible) * between(r, 1e-4, 0.9)) - deductible:.3g}")
    share, inflation = pick(r, *[(1, 0)] * 3, (0.6, 0.05))
    size = covered(loss, deductible=deductible, limit=limit, share=share, inflation=inflation)
    mean, shape = between(r, 0.01, 500), between(r, 1, 50)
    count, contagion = pick(
        r,
        *[(Count(term("poisson", mean=mean), lambda z: np.exp(mean * (z - 1))), 0)] * 3,
        (Count(term("negbin", mean=mean, size=shape), lambda z: (1 + mean / shape * (1 - z)) ** -shape), 1 / shape),
    )
    y = share * limit * np.geomspace(1e-9, 1, 400)
    first, second = (mean * k * np.diff(y) @ (y ** (k - 1) * size.sf(y))[:-1] for k in (1, 2))
    return Policy(count, size, share * limit, first, np.sqrt(second + contagion * first**2))


def _tails(policy, step, cells):
    """The means of the total's survival function over the cells, with each claim's mean kept."""
    nodes, weights = np.polynomial.legendre.leggauss(4)
    paying = np.arange(min(cells, round(policy.limit / step)))
    means = np.zeros(cells)
    means[paying] = policy.size.sf(step * (paying[:, None] + (1 + nodes) / 2)) @ weights / 2
    nodes, weights = np.polynomial.legendre.leggauss(60)
    means[0] = policy.size.sf(step * ((1 + nodes) / 2) ** 5) @ (2.5 * ((1 + nodes) / 2) ** 4 * weights)
    damping = np.exp(-4.0 * np.arange(cells) / cells)
    claim = np.fft.rfft(-np.diff(means, prepend=1) * damping, 8 * cells)
    return 1 - np.cumsum(np.fft.irfft(policy.count.pgf(claim))[:cells] / damping)


def true_figures(policy, x):
    """P(S > x), E[min(S, x)] and the density, and the doubt in each, from three lattices that hold the limit.

    They are extrapolated to a step of 0, and interpolated on x's own side of the limit's multiples.
    """
    in_limit = 2 ** max(int(np.log2(4000 * policy.limit / x)), 3)
    step, cells = policy.limit / in_limit, 2 ** int(np.log2(x / policy.limit * in_limit + 8) + 1)
    start = int(x / policy.limit * (1 + 1e-13)) * in_limit
    first = min(max(int(x / step) - 2, start), start + in_limit - 6)
    tails = [_tails(policy, step / k, cells * k).reshape(-1, k).mean(axis=1) for k in (1, 2, 4)]
    found = []
    for means, degree in (((4 * tails[1] - tails[0]) / 3, 4), ((4 * tails[2] - tails[1]) / 3, 6)):
        areas = step * np.cumsum(np.append(0, means[first : first + degree]))
        area = np.polynomial.Polynomial.fit(step * (first + np.arange(degree + 1)), areas, degree)
        found.append(np.array([area.deriv()(x), area(x) + step * means[:first].sum(), -area.deriv(2)(x)]))
    # Just above a multiple a steep density makes the lattices converge slowly, and their difference shows too little.
    slowness = 50 if x / step < start + 3 else 1
    return found[1], slowness * np.abs(found[1] - found[0]) + np.array([2e-12, 1e-12 * x, 0])

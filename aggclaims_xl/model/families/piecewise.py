"""Families that are given by lists: the mixed exponential, the piecewise Pareto and grouped claims."""

from typing import Annotated

import numpy as np
from scipy import special

from aggclaims_xl.errors import DomainError
from aggclaims_xl.model.domains import (
    Domain,
    Kind,
    NotNegatives,
    Positives,
    check_ascending,
    check_computable,
    scaled_to_one,
)
from aggclaims_xl.model.families.base import SCORES, Family
from aggclaims_xl.numerics.elementwise import Array, Index, Real

MOST_EXPONENTIALS, MOST_PIECES = 100, 2_000
_EDGES = Domain(
    lambda v: (v >= 0) & (v < np.inf), "0 or more, and finite: splice a tail on with mixture for an open band", extra=1
)


def _check_length(term: str, values: Array, most: int) -> None:
    if values.size > most:
        raise DomainError(f"{term} takes at most {most:,} rows.")


class MixedExponential(Family):
    unimodal = True
    tail_index = np.inf

    def __init__(self, means: Positives, weights: NotNegatives) -> None:
        _check_length("mixed_exponential", means, MOST_EXPONENTIALS)
        check_computable(means.min(), means.max())
        weights = scaled_to_one(weights)
        order = np.argsort(means[weights > 0])
        self.means, self.weights = means[weights > 0][order], weights[weights > 0][order]

    @property
    def pole(self) -> float:
        return -4 * self.means[0]

    @property
    def mgf_limit(self) -> float:
        return 1 / self.means[-1]

    def _log_sum(self, x: Real, weights: Array) -> Real:
        """log Σ weight·exp(−x/mean), with the slowest term taken out so that nothing underflows."""
        faster = np.exp(np.maximum(np.multiply.outer(x, self.mgf_limit - 1 / self.means), -700.0))
        return np.log(faster @ weights) - x * self.mgf_limit

    def cdf(self, x: Real) -> Real:
        return -np.expm1(np.multiply.outer(x, -1 / self.means)) @ self.weights

    def log_sf(self, x: Real) -> Real:
        return self._log_sum(x, self.weights)

    def log_pdf(self, x: Real) -> Real:
        return self._log_sum(x, self.weights / self.means)

    def at_score(self, z: Real) -> Real:
        """The greatest of some lower bounds: Jensen's, and those from the longer exponentials alone."""
        hazard, longer = -special.log_ndtr(-z), np.cumsum(self.weights[::-1])[::-1]
        alone = (np.add.outer(hazard, np.log(longer)) * self.means).max(axis=-1)
        return np.maximum(alone, hazard / (self.weights @ (1 / self.means)))

    def landmarks(self) -> Array:
        return np.append(0.0, self.means[-1] * -special.log_ndtr(-SCORES[SCORES >= 3]))

    def sample(self, generator: np.random.Generator, size: int) -> Array:
        return generator.exponential(generator.choice(self.means, size, p=self.weights))

    def moment(self, k: int) -> Real:
        return special.gamma(k + 1) * (self.weights @ self.means**k)


class PiecewisePareto(Family):
    """From the first threshold. P(X > x) is continuous, and falls like x^−shape above each threshold."""

    exact_quantiles = True

    def __init__(self, thresholds: Positives, shapes: NotNegatives) -> None:
        _check_length("piecewise_pareto", thresholds, MOST_PIECES)
        check_ascending("piecewise_pareto", "thresholds", thresholds)
        if not shapes[-1]:
            raise DomainError("In piecewise_pareto, the last of the shapes must be above 0.")
        check_computable(thresholds[0], thresholds[-1], shapes[-1], shapes.max())
        self.thresholds, self.shapes = thresholds, shapes
        self._hazards = np.append(0.0, np.cumsum(shapes[:-1] * np.log(thresholds[1:] / thresholds[:-1])))

    @property
    def low(self) -> float:
        return self.thresholds[0]

    @property
    def breaks(self) -> Array:
        return self.thresholds[1:]

    @property
    def tail_index(self) -> float:
        return self.shapes[-1]

    def _piece(self, x: Real) -> Index:
        return np.searchsorted(self.breaks, x, side="right")

    def log_sf(self, x: Real) -> Real:
        k = self._piece(x)
        return -self._hazards[k] - self.shapes[k] * np.log1p((x - self.thresholds[k]) / self.thresholds[k])

    def log_pdf(self, x: Real) -> Real:
        return self.log_sf(x) + np.log(self.shapes[self._piece(x)] / x)

    def at_score(self, z: Real) -> Real:
        hazard = -special.log_ndtr(-z)
        k = np.searchsorted(self._hazards[1:], hazard, side="right")
        return self.thresholds[k] * np.exp((hazard - self._hazards[k]) / self.shapes[k])

    def landmarks(self) -> Array:
        return np.append(self.thresholds, self.at_score(SCORES[SCORES >= 0]))


class Bands(Family):
    """Grouped claims, uniform within each band."""

    exact_quantiles = True
    tail_index = np.inf

    def __init__(self, edges: Annotated[Array, Kind.NUMBERS, _EDGES], weights: NotNegatives) -> None:
        _check_length("bands", weights, MOST_PIECES)
        check_ascending("bands", "edges", edges)
        check_computable(edges[-1])
        weights = scaled_to_one(weights)
        first, last = np.flatnonzero(weights)[[0, -1]]
        self.edges, self.weights = edges[first : last + 2], weights[first : last + 1]
        self._densities = self.weights / np.diff(self.edges)
        self._below = np.append(0.0, np.cumsum(self.weights))
        self._above = np.append(np.cumsum(self.weights[::-1])[::-1], 0.0)

    @property
    def low(self) -> float:
        return self.edges[0]

    @property
    def high(self) -> float:
        return self.edges[-1]

    @property
    def pole(self) -> float:
        return -self.high

    @property
    def breaks(self) -> Array:
        return self.edges[1:-1]

    def _band(self, x: Real) -> Index:
        return np.searchsorted(self.breaks, x, side="right")

    def cdf(self, x: Real) -> Real:
        return np.interp(x, self.edges, self._below)

    def log_sf(self, x: Real) -> Real:
        k = self._band(x)
        return np.log(self._above[k + 1] + self._densities[k] * (self.edges[k + 1] - x))

    def log_pdf(self, x: Real) -> Real:
        return np.log(self._densities[self._band(x)])

    def at_score(self, z: Real) -> Real:
        tail = special.ndtr(-np.abs(z))
        return np.where(z < 0, np.interp(tail, self._below, self.edges), np.interp(-tail, -self._above, self.edges))[()]

    def landmarks(self) -> Array:
        return self.edges

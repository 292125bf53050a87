"""Families with a largest claim: the beta, and Bernegger's curves."""

from dataclasses import dataclass

import numpy as np
from scipy import special

from aggclaims_xl.errors import DomainError
from aggclaims_xl.model.domains import NotNegative, Positive, check_computable
from aggclaims_xl.model.families.base import LOG_ROOT_TWO_PI, SCORES, TOWARDS_END, Family
from aggclaims_xl.numerics.elementwise import Array, Real, single
from aggclaims_xl.numerics.standard_gamma import stirling_error

#: scipy's incomplete beta function and its inverse keep nine digits for shapes between these.
_LEAST_SHAPE, _LARGEST_SHAPE = 1e-8, 1e12


def log_beta_at_mean(a: Real, b: Real) -> Real:
    """The log of the beta density at its mean, in Stirling's form: the log-gammas of large shapes would cancel."""
    errors = stirling_error(1 / np.sqrt(a + b)) - stirling_error(1 / np.sqrt(a)) - stirling_error(1 / np.sqrt(b))
    return 1.5 * np.log(a + b) - (np.log(a) + np.log(b)) / 2 - LOG_ROOT_TWO_PI + errors


def beta_shapes(mean: Real, sd: Real, width: Real) -> tuple[Real, Real]:
    """a and b for this mean and sd on [0, width]; not above 0 where no beta has them."""
    both = (mean / sd) * ((width - mean) / sd) - 1
    return both * (mean / width), both * ((width - mean) / width)


@dataclass(frozen=True)
class Beta(Family):
    a: Positive
    b: Positive
    min: NotNegative = 0.0
    max: Positive = 1.0

    tail_index = np.inf

    def __post_init__(self) -> None:
        if self.max <= self.min:
            raise DomainError("In beta, max must be above min. It is 1 unless given.")
        check_computable(self.max)
        if not all(_LEAST_SHAPE <= shape <= _LARGEST_SHAPE for shape in (self.a, self.b)):
            raise DomainError("The beta's a and b are too extreme to compute with: they must be from 1e-8 to 1e12.")

    @property
    def unimodal(self) -> bool:  # type: ignore[override]
        return max(self.a, self.b) >= 1

    @property
    def low(self) -> float:
        return self.min

    @property
    def high(self) -> float:
        return self.max

    @property
    def pole(self) -> float:
        return self.min

    def _shares(self, x: Real) -> tuple[Real, Real]:
        """The shares of the range below and above x."""
        return (x - self.min) / (self.max - self.min), (self.max - x) / (self.max - self.min)

    @staticmethod
    def _up_to(a: float, b: float, share: Real, rest: Real) -> Real:
        """The incomplete beta function, from whichever of the share and its rest has the digits."""
        share, rest = np.asarray(share), np.asarray(rest)
        # The complement is several times slower, and is needed only where 1 − rest would lose them.
        close = rest < 1e-3
        value = np.asarray(special.betainc(a, b, share))
        value[close] = special.betaincc(b, a, rest[close])
        return value[()]

    def cdf(self, x: Real) -> Real:
        return self._up_to(self.a, self.b, *self._shares(x))

    def log_sf(self, x: Real) -> Real:
        return np.log(self._up_to(self.b, self.a, *self._shares(x)[::-1]))

    def log_pdf(self, x: Real) -> Real:
        (below, above), both = self._shares(x), self.a + self.b
        mean, rest = self.a / both, self.b / both
        off = below - mean if mean < 0.5 else rest - above
        left = np.where(
            below < mean / 2, special.xlogy(self.a - 1, below / mean), special.xlog1py(self.a - 1, off / mean)
        )
        right = np.where(
            above < rest / 2, special.xlogy(self.b - 1, above / rest), special.xlog1py(self.b - 1, -off / rest)
        )
        return left + right + (log_beta_at_mean(self.a, self.b) - np.log(self.max - self.min))

    def at_score(self, z: Real) -> Real:
        tail = special.ndtr(-np.abs(z))
        share = np.where(z < 0, special.betaincinv(self.a, self.b, tail), special.betainccinv(self.a, self.b, tail))
        # The inverse gives up so far out that the quantile is the range's end.
        return self.min + (self.max - self.min) * np.where(np.isnan(share), z > 0, share)

    def landmarks(self) -> Array:
        marks, ends = np.asarray(self.at_score(SCORES)), self.max - (self.max - self.min) * TOWARDS_END[1:]
        return np.concatenate([marks, ends[ends < marks.max()]])

    def sample(self, generator: np.random.Generator, size: int) -> Array:
        return self.min + (self.max - self.min) * generator.beta(self.a, self.b, size)


def beta_by_sd(mean: Positive, sd: Positive, min: NotNegative = 0.0, max: Positive = 1.0) -> Family:
    if not min < mean < max:
        raise DomainError("In beta, the mean must lie between min and max, which are 0 and 1 unless given.")
    a, b = beta_shapes(mean - min, sd, max - min)
    if not a > 0:
        raise DomainError(
            f"No beta with this mean, min and max has an sd of {np.sqrt((mean - min) * (max - mean)):.6g} or more."
        )
    return Beta(single(a), single(b), min, max)


def pert(min: NotNegative, mode: NotNegative, max: Positive) -> Family:
    if not (min <= mode <= max and min < max):
        raise DomainError("In pert, max must be above min, and the mode must lie between them.")
    return Beta(1 + 4 * (mode - min) / (max - min), 1 + 4 * (max - mode) / (max - min), min, max)


@dataclass(frozen=True)
class Mbbefd(Family):
    """The partial losses of Bernegger's (1997) curve with g above 1.

    With h = (b^−t − 1)/(1/b − 1) at t = x/max, the odds of a partial loss being at most x are g·h/(1 − h).
    """

    log_b: float
    g: float
    max: float

    unimodal = exact_quantiles = True
    tail_index = np.inf

    @property
    def high(self) -> float:
        return self.max

    @property
    def pole(self) -> float:
        """Where 1 + (g − 1)·h is 0, if there is such a point."""
        h = -1 / (self.g - 1)
        return single(self._amount(h) if h * np.expm1(-self.log_b) > -1 else -self.max)

    def _h(self, x: Real) -> tuple[Real, Real]:
        """h and 1 − h. In this form b = 1 is no special case."""
        t, rest, log_b = x / self.max, (self.max - x) / self.max, self.log_b
        below = t * special.exprel(-log_b * t) / special.exprel(-log_b)
        return below, rest * special.exprel(log_b * rest) / special.exprel(log_b)

    def _amount(self, h: Real) -> Real:
        return self.max * (-np.log1p(h * np.expm1(-self.log_b)) / self.log_b if self.log_b else h)

    def cdf(self, x: Real) -> Real:
        h, rest = self._h(x)
        return self.g * h / (self.g * h + rest)

    def log_sf(self, x: Real) -> Real:
        h, rest = self._h(x)
        return -np.log1p(self.g * h / rest)

    def log_pdf(self, x: Real) -> Real:
        h, rest = self._h(x)
        slope = -self.log_b * x / self.max - np.log(special.exprel(-self.log_b) * self.max)
        return np.log(self.g) + slope - 2 * np.log(self.g * h + rest)

    def at_score(self, z: Real) -> Real:
        below = special.ndtr(z)
        return np.minimum(self._amount(below / (below + self.g * special.ndtr(-z))), self.max)

    def landmarks(self) -> Array:
        # The density's other poles lie 2π/|ln b| off the real line.
        return np.linspace(0, self.max, 3 + int(abs(self.log_b)))

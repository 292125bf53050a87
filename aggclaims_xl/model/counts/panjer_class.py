"""The (a, b, 0) class: Poisson, negative binomial and binomial counts."""

from abc import abstractmethod
from dataclasses import dataclass
from math import factorial

import numpy as np

from aggclaims_xl.errors import DomainError
from aggclaims_xl.model.counts.base import CountDistribution, Panjer
from aggclaims_xl.model.cumulants import bernoulli
from aggclaims_xl.model.domains import Chance, NotNegative, Positive, Trials, check_computable
from aggclaims_xl.numerics.elementwise import Array, Real, log1p, single

#: With log P(N = 0) below this, a draw of 0 is too rare ever to be seen.
_LOG_NEVER = -30


class _PanjerClass(CountDistribution):
    steady = closed_derivatives = True

    def log_pgf_near_zero(self, paying: float, v: Array) -> tuple[Array, Array, Array]:
        # In this class, G(u + v) − G(u) = G(v·G′(u)/G′(0)).
        start = np.float64(-paying)
        ratio = self.log_pgf_derivatives(start, 1)[0] / self.expected
        log_ratio = np.asarray(self.log_pgf(v * ratio))
        return log_ratio + self.log_pgf(start), log_ratio, np.asarray(ratio * self.log_pgf_derivatives(v * ratio, 1)[0])

    def sample_positive(self, generator: np.random.Generator, size: int) -> Array:
        """By the time of the first claim, so that no draw is wasted."""
        log_zero = self.log_pgf(np.float64(-1))
        if not log_zero > _LOG_NEVER:
            return np.maximum(self.sample(generator, size), 1)
        return self._from_first_claim(generator, np.log1p(generator.random(size) * np.expm1(-log_zero)))

    @abstractmethod
    def _from_first_claim(self, generator: np.random.Generator, left: Array) -> Array:
        """Draws of N, given what is left of −log P(N = 0) when the first claim comes."""


@dataclass(frozen=True)
class Poisson(_PanjerClass):
    #: For moment methods, this may be an array with an element for each policy.
    mean: Real

    radius = summands = np.inf

    @property
    def poisson_mean(self) -> Real:
        return self.mean

    def scaled(self, factor: float) -> "Poisson":
        return Poisson(self.mean * factor)

    def factorial_cumulants(self, order: int) -> list[Real]:
        return [self.mean]

    def log_pgf(self, u: Real) -> Real:
        return self.mean * u

    def log_pgf_derivatives(self, u: Real, order: int) -> list[Real]:
        return [np.zeros(np.shape(u))[()] + self.mean]

    def log_pgf_slopes(self, u: Real, z: Real) -> list[Real]:
        return [self.mean * u + k * np.log(self.mean) for k in range(3)]

    def panjer_coefficients(self, paying: float) -> Panjer:
        return Panjer(0.0, single(self.mean))

    def paying_cgf(self, paying: float, s: Array) -> tuple[Array, Array]:
        log_ratio = self.mean * paying * np.exp(s)
        return log_ratio, np.tile(log_ratio, (5, 1))

    def sample(self, generator: np.random.Generator, size: int) -> Array:
        return generator.poisson(self.mean, size)

    def sample_scaled(self, generator: np.random.Generator, factors: Array) -> Array:
        return generator.poisson(self.mean * factors)

    def sample_sums(self, generator: np.random.Generator, terms: Array) -> Array:
        return generator.poisson(self.mean * terms)

    def _from_first_claim(self, generator: np.random.Generator, left: Array) -> Array:
        return 1 + generator.poisson(left)


@dataclass(frozen=True)
class NegativeBinomial(_PanjerClass):
    """Mean size·beta and variance size·beta·(1 + beta)."""

    size: float
    beta: float

    summands = np.inf

    def __post_init__(self) -> None:
        check_computable(self.size, self.beta)

    @property
    def radius(self) -> float:
        return 1 / self.beta

    def scaled(self, factor: float) -> "NegativeBinomial":
        return NegativeBinomial(self.size, self.beta * factor)

    def log_pgf(self, u: Real) -> Real:
        value = -self.size * log1p(-self.beta * u)
        return value if np.iscomplexobj(u) else np.where(self.beta * u >= 1, np.inf, value)[()]

    def log_pgf_derivatives(self, u: Real, order: int) -> list[Real]:
        ratio = self.beta / (1 - self.beta * u)
        return [self.size * factorial(k) * ratio ** (k + 1) for k in range(order)]

    def panjer_coefficients(self, paying: float) -> Panjer:
        a = self.beta / (1 + self.beta * paying)
        return Panjer(a, self.size * a)

    def paying_cgf(self, paying: float, s: Array) -> tuple[Array, Array]:
        beta = self.beta * paying
        odds = beta * np.exp(s) / (1 - beta * np.expm1(s))
        log_ratio = self.size * np.log1p(np.where(odds >= 0, odds, np.nan))
        return log_ratio, -self.size * np.array(bernoulli(-odds, 1 + odds)[:5])

    def sample(self, generator: np.random.Generator, size: int) -> Array:
        return generator.poisson(generator.gamma(self.size, self.beta, size))

    def sample_scaled(self, generator: np.random.Generator, factors: Array) -> Array:
        return generator.poisson(generator.gamma(self.size, self.beta * factors))

    def sample_sums(self, generator: np.random.Generator, terms: Array) -> Array:
        return generator.poisson(generator.gamma(self.size * terms, self.beta))

    def _from_first_claim(self, generator: np.random.Generator, left: Array) -> Array:
        # A Poisson number of logarithmic clusters: the first, and a negative binomial rest.
        rest = generator.poisson(generator.gamma(left / np.log1p(self.beta), self.beta))
        return generator.logseries(self.beta / (1 + self.beta), left.size) + rest


@dataclass(frozen=True)
class Binomial(_PanjerClass):
    """A fixed count is the case p = 1."""

    n: Trials
    p: Chance

    radius = np.inf

    def __post_init__(self) -> None:
        check_computable(self.p)

    @property
    def summands(self) -> float:
        return self.n

    @property
    def trials(self) -> tuple[float, float]:
        return self.n, self.p

    @property
    def fewest(self) -> float:
        return self.n if self.p == 1 else 0.0

    @property
    def largest(self) -> float:
        return self.n

    @property
    def log_at_largest(self) -> float:
        return self.n * np.log(self.p)

    def log_pgf(self, u: Real) -> Real:
        return times(self.n, log1p(self.p * u))

    def log_pgf_derivatives(self, u: Real, order: int) -> list[Real]:
        ratio = -self.p / (1 + self.p * u)
        return [-self.n * factorial(k) * ratio ** (k + 1) for k in range(order)]

    def log_pgf_near_zero(self, paying: float, v: Array) -> tuple[Array, Array, Array]:
        if self.p * paying < 1:
            return super().log_pgf_near_zero(paying, v)
        return self.n * np.log(np.where(v == 0, 1e-300, v)), np.full(v.shape, np.inf), self.n / v

    def log_pgf_slopes(self, u: Real, z: Real) -> list[Real]:
        one = 1 - self.p + self.p * z
        log_one = np.log(np.where(one == 0, 1e-300, one))
        ways = np.log([1, self.n * self.p, self.n * (self.n - 1) * self.p**2])
        return [ways[k] + (self.n - k) * log_one for k in range(3)]

    def panjer_coefficients(self, paying: float) -> Panjer | None:
        if self.p * paying == 1:
            return None
        a = -self.p / (1 - self.p * paying)
        return Panjer(a, -self.n * a)

    def paying_cgf(self, paying: float, s: Array) -> tuple[Array, Array]:
        p = self.p * paying
        log_odds = np.log(p / np.float64(1 - p)) + s
        log_ratio = self.n * np.logaddexp(0, log_odds)
        slopes = bernoulli(np.exp(-np.logaddexp(0, -log_odds)), np.exp(-log_ratio / self.n))
        return log_ratio, self.n * np.array(slopes[:5])

    def sample(self, generator: np.random.Generator, size: int) -> Array:
        return generator.binomial(int(self.n), self.p, size)

    def sample_sums(self, generator: np.random.Generator, terms: Array) -> Array:
        return generator.binomial(int(self.n) * terms, self.p)

    def _from_first_claim(self, generator: np.random.Generator, left: Array) -> Array:
        return 1 + generator.binomial((left / -np.log1p(-self.p)).astype(np.intp), self.p)


def times(factor: Real, log: Real) -> Real:
    """A multiple of a logarithm. Plain multiplication would turn a complex −∞ into NaN."""
    return np.add(factor * log.real, 1j * (factor * log.imag)) if np.iscomplexobj(log) else factor * log


def poisson(mean: Positive) -> CountDistribution:
    check_computable(mean)
    return Poisson(mean)


def negbin(r: Positive, beta: Positive) -> CountDistribution:
    return NegativeBinomial(r, beta)


def negbin_by_size(mean: Positive, size: Positive) -> CountDistribution:
    return NegativeBinomial(size, mean / size)


def negbin_by_variance(mean: Positive, variance: Positive) -> CountDistribution:
    return _overdispersed(mean, excess_dispersion("negbin", mean, variance))


def negbin_by_contagion(mean: Positive, contagion: NotNegative) -> CountDistribution:
    return _overdispersed(mean, mean * contagion)


def _overdispersed(mean: float, beta: float) -> CountDistribution:
    return NegativeBinomial(mean / beta, beta) if beta else poisson(mean)


def excess_dispersion(term: str, mean: float, variance: float) -> float:
    """variance / mean − 1, which no mixed Poisson count has below 0."""
    if variance < mean:
        raise DomainError(
            f"In {term}, variance must be at least the mean. For less spread use binomial, or "
            f"moments(mean={mean:.6g}, sd={np.sqrt(variance):.6g})."
        )
    return (variance - mean) / mean


def geometric(mean: Positive) -> CountDistribution:
    return NegativeBinomial(1, mean)


def fixed(n: Trials) -> CountDistribution:
    return Binomial(n, 1.0)


def one_trial(p: Chance) -> CountDistribution:
    return Binomial(1.0, p)

"""The lognormal and the Weibull: all their moments are finite, though their tails may be heavier than exponential."""

import math
from dataclasses import dataclass

import numpy as np
from scipy import special

from aggclaims_xl.errors import DomainError
from aggclaims_xl.model.domains import Finite, Positive, check_computable
from aggclaims_xl.model.families.base import LOG_ROOT_TWO_PI, Family
from aggclaims_xl.numerics.elementwise import Real


@dataclass(frozen=True)
class Lognormal(Family):
    mu: Finite
    sigma: Positive

    unimodal = exact_quantiles = True
    tail_index = np.inf

    def __post_init__(self) -> None:
        if not (abs(self.mu) < 200 and 1e-8 < self.sigma < 20):
            raise DomainError(
                "The parameters of lognormal are too extreme to compute with. Check their meaning: mu and sigma are "
                "those of log X, and mean and sd those of X."
            )

    def log_sf(self, x: Real) -> Real:
        return special.log_ndtr((self.mu - np.log(x)) / self.sigma)

    def log_pdf(self, x: Real) -> Real:
        log_x = np.log(x)
        value = -(((log_x - self.mu) / self.sigma) ** 2) / 2 - log_x - np.log(self.sigma) - LOG_ROOT_TWO_PI
        return np.where(x > 0, value, -np.inf)[()]

    def at_score(self, z: Real) -> Real:
        return np.exp(self.mu + self.sigma * z)

    def moment(self, k: int) -> Real:
        return np.exp(k * self.mu + np.square(k * self.sigma) / 2)


@dataclass(frozen=True)
class Weibull(Family):
    shape: Positive
    scale: Positive

    unimodal = exact_quantiles = True
    tail_index = np.inf

    def __post_init__(self) -> None:
        check_computable(self.shape, self.scale)

    @property
    def mgf_limit(self) -> float:
        return np.inf if self.shape > 1 else 1 / self.scale if self.shape == 1 else 0.0

    def log_sf(self, x: Real) -> Real:
        return -((x / self.scale) ** self.shape)

    def log_pdf(self, x: Real) -> Real:
        return np.log(self.shape / self.scale) + special.xlogy(self.shape - 1, x / self.scale) + self.log_sf(x)

    def at_score(self, z: Real) -> Real:
        return self.scale * (-special.log_ndtr(-z)) ** (1 / self.shape)

    def moment(self, k: int) -> Real:
        return np.float64(self.scale) ** k * special.gamma(1 + k / self.shape)


def lognormal_by_cv(mean: Positive, cv: Positive) -> Family:
    return Lognormal(np.log(mean) - np.log1p(cv**2) / 2, np.sqrt(np.log1p(cv**2)))


def weibull_by_cv(mean: Positive, cv: Positive) -> Family:
    low, high = 1e-7, 100.0  # bounds on 1/shape
    for _ in range(70):
        power = math.sqrt(low * high)
        # The two log-gammas cancel for a large shape, where their series does not.
        series = sum((-power) ** k * (2**k - 2) * special.zeta(k) / k for k in range(2, 12)) if power < 0.01 else None
        spread = series or math.lgamma(1 + 2 * power) - 2 * math.lgamma(1 + power)
        low, high = (power, high) if spread < np.log1p(cv * cv) else (low, power)
    if not 2e-7 < power < 99:
        raise DomainError("No weibull that can be computed has this cv.")
    return Weibull(1 / power, mean / math.gamma(1 + power))

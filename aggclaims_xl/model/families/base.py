"""What a continuous family must give, and what more it may offer."""

from abc import ABC, abstractmethod
from collections.abc import Callable
from types import ModuleType

import numpy as np

from aggclaims_xl.errors import DomainError
from aggclaims_xl.model.cumulants import log_derivatives
from aggclaims_xl.numerics.elementwise import Array, Real, single, where
from aggclaims_xl.numerics.inversion import by_table, match_score

#: Normal scores, from a cdf of 1e-19 to a tail of 1e-300, close enough for a Gauss rule between neighbours.
SCORES = np.concatenate([np.arange(-9, 6, 1.5), np.arange(6.0, 38)])
#: Shares of a range that close in on an end at which the density is singular, down to the spacing of doubles.
TOWARDS_END = 3.0 ** -np.arange(34)
LOG_ROOT_TWO_PI = np.log(2 * np.pi) / 2
#: A table follows no tail below this.
LEAST_TABULATED_TAIL = 1e-30
#: From this many quantiles on, a table of them is quicker than a search for each.
_MANY = 20_000


class Family(ABC):
    """A density on (low, high). The functions of x take only x in that range, its ends included."""

    #: Whether the density is known to have one peak. If not, `exact` searches it for peaks.
    unimodal = False
    #: Whether `at_score` is the quantile itself, and not only near it.
    exact_quantiles = False
    #: For a family that is tabulated: bounds on the absolute error of its cdf, on the relative error of its tail, and
    #: on that of the mean of a smooth function.
    cdf_error = tail_error = moment_error = 0.0

    @property
    def low(self) -> float:
        return 0.0

    @property
    def high(self) -> float:
        return np.inf

    @property
    def pole(self) -> float:
        """The nearest point at or below `low` where the density's formula is singular."""
        return 0.0

    @property
    def breaks(self) -> Array:
        """The amounts inside the range at which the density jumps."""
        return np.empty(0)

    @property
    @abstractmethod
    def tail_index(self) -> float:
        """Moments of this order and above are infinite. It has no default, which would give a heavy tail a mean."""

    @property
    def mgf_limit(self) -> float:
        """E[exp(θX)] is known to be finite for θ below this."""
        return 0.0

    @property
    def nbytes(self) -> int:
        return 0

    @abstractmethod
    def log_sf(self, x: Real) -> Real: ...

    @abstractmethod
    def log_pdf(self, x: Real) -> Real:
        """Continuous from the right."""

    @abstractmethod
    def at_score(self, z: Real) -> Real:
        """The quantile at Φ(z), or near it."""

    def cdf(self, x: Real) -> Real:
        return -np.expm1(self.log_sf(x))

    def cdf_error_near(self, x: Real) -> Real:
        """As `cdf_error`, for what a total of about x owes to one claim."""
        return self.cdf_error + 0 * x

    def moment(self, k: int) -> Real | None:
        """E[Xᵏ] for k below the tail index, if it has a closed form."""
        return None

    def log_far_moment(self, x: Real, k: int) -> Real:
        """log ∫ k·tᵏ⁻¹·P(X > t) dt from x on, for x beyond the landmarks of a power tail and k below its index."""
        return np.log(k / (self.tail_index - k)) + k * np.log(x) + self.log_sf(x)

    def scaled(self, factor: float) -> "Family | None":
        """The family of factor·X, where that keeps a closed transform."""
        return None

    def landmarks(self) -> Array:
        """Amounts between which the density is smooth, but for a power of the distance to `pole`."""
        if np.abs(self.log_sf(np.float64(self.low))) > 1e-9:
            raise DomainError(f"{type(self).__name__} does not start at {self.low:g}, as its definition says it does.")
        return np.append(self.at_score(SCORES), self.breaks)

    def quantile(self, z: Real) -> Real:
        """The quantile at Φ(z)."""
        if self.exact_quantiles:
            return self.at_score(z)
        return by_table(self._searched, np.asarray(z), np.inf) if np.size(z) > _MANY else self._searched(z)

    def _searched(self, z: Real) -> Real:
        def tail_and_density(log_excess: Real, side: Real) -> tuple[Real, Real]:
            x = np.minimum(self.low + np.exp(log_excess), self.high)
            return where(side > 0, np.exp(self.log_sf(x)), self.cdf(x)), np.exp(self.log_pdf(x) + log_excess)

        ends = np.log(1e-305), np.log(min(self.high - self.low, 1e305))
        return self.low + np.exp(match_score(tail_and_density, z, *ends, np.log(self.at_score(z) - self.low)))

    def sample(self, generator: np.random.Generator, size: int) -> Array:
        return np.asarray(self.quantile(generator.standard_normal(size)))


class ClosedTransform(Family):
    """A family from 0 whose moment generating function M has a closed form."""

    tail_index = np.inf
    #: If sums of claims stay in the family: its standardised form, as in `numerics.standard_gamma`.
    standard: ModuleType | None = None
    #: Likewise: what draws the sums of given numbers of claims, each at the cost of one.
    sample_sums: Callable[[np.random.Generator, Array], Array] | None = None

    @property
    @abstractmethod
    def mgf_limit(self) -> float: ...

    @abstractmethod
    def log_mgf(self, s: Real) -> Real:
        """log M(s), for complex s too, with its relative accuracy near 0."""

    @abstractmethod
    def tilted_moment(self, theta: Real, k: int) -> Real:
        """M⁽ᵏ⁾(θ) / M(θ)."""

    @property
    def cv(self) -> float:
        """The coefficient of variation."""
        return np.sqrt(single(self.moment(2) / self.moment(1) ** 2 - 1))

    def moment(self, k: int) -> Real:
        return self.tilted_moment(np.float64(0), k)

    def tilted_cumulants(self, theta: Array) -> Array:
        """Rows of the first five derivatives of log M."""
        return np.array(log_derivatives([self.tilted_moment(theta, k) for k in range(1, 6)]))

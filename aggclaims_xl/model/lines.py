"""The lines of which a total is made: a count of claims of one size, or a line known by its own moments."""

from abc import ABC, abstractmethod
from collections.abc import Hashable
from dataclasses import dataclass
from typing import Annotated, Any, Generic, TypeAlias, TypeVar

import numpy as np

from aggclaims_xl.errors import DomainError
from aggclaims_xl.model.continuous import covered
from aggclaims_xl.model.counts import Count, CountDistribution
from aggclaims_xl.model.counts.panjer_class import poisson
from aggclaims_xl.model.cumulants import HIGHEST_MOMENT, compose
from aggclaims_xl.model.domains import Domain, Finite, Positive
from aggclaims_xl.model.families import Gamma
from aggclaims_xl.model.severity import SizeDistribution
from aggclaims_xl.model.sizes import Size
from aggclaims_xl.numerics.elementwise import Real, real

_C = TypeVar("_C", bound=Count, covariant=True)
_S = TypeVar("_S", bound=Size, covariant=True)
STATISTICS = ("mean", "sd", "skewness", "excess kurtosis", "standardised fifth cumulant", "sixth cumulant")
IMPOSSIBLE_KURTOSIS = "No total has this excess kurtosis: it must be at least skewness² − 2."


class AnyLine(ABC):
    """A part of the year's total, known at least by its first moments."""

    #: Whether it is a sum of independent claims, none of them negative.
    of_claims = True
    #: A line has no dependence within it.
    dependence: frozenset[str] = frozenset()

    @property
    def lines(self) -> tuple[Any, ...]:
        """So that a line can stand wherever a total does."""
        return (self,)

    @property
    def in_full(self) -> bool:
        """Whether its whole distribution is known."""
        return False

    @property
    def is_contagious(self) -> bool:
        return False

    @property
    def key(self) -> Hashable:
        return self

    @property
    def tail_index(self) -> float:
        """Moments of this order and above are known to be infinite."""
        return np.inf

    def log_mgf(self, theta: float) -> Real:
        """log E[exp(θ·total)]: infinite where that is, and NaN where it is not known or out of reach."""
        return np.nan

    def with_frequency(self, factor: float) -> "AnyLine":
        """The line in the years in which a contagion is this."""
        return self

    @property
    def occurrences(self) -> "AnyLine":
        """A line with the same largest claim in a year, whose count and size are those of single claims."""
        return self

    def log_none_above(self, x: Real, frequency: Real = 1.0) -> Real:
        """log P(no claim is above x), for x ≥ 0, in the years in which a contagion is `frequency`; NaN if not known."""
        return np.nan * x

    @property
    def known_moments(self) -> int:
        return HIGHEST_MOMENT

    @property
    def finite_moments(self) -> int:
        return self.known_moments

    @property
    def given_moments(self) -> int:
        """The most finite moments that are known of any part of it."""
        return self.finite_moments

    @property
    def nbytes(self) -> int:
        return 0

    @property
    def summands(self) -> float | None:
        """The number of i.i.d. terms of which it is the sum: infinite if compound Poisson, None if they differ."""
        return 1.0

    @abstractmethod
    def raw_cumulants(self, order: int) -> list[Real]:
        """κ₁, κ₂, … of its total, for an order up to `finite_moments`."""

    def cancelling(self, order: int) -> Real:
        """The size of the terms of which its cumulant of this order is a difference, or 0."""
        return 0.0

    def excess_variance(self) -> Real:
        """The part of its variance that a Poisson count with the same mean would not give."""
        return 0.0

    def log_zero(self) -> Real:
        """log P(its total is 0), or NaN if that is not known."""
        return np.nan

    def lack(self, order: int) -> str:
        """The sentence that says which moment up to this order it does not give."""
        return f"This needs {order} moments, and a line gives {self.known_moments}."

    def completed(self) -> "AnyLine":
        """The line that `auto` takes it for, where its count gives fewer moments than its claims."""
        return self


@dataclass(unsafe_hash=True)
class Line(AnyLine, Generic[_C, _S]):
    """The collective model: a count of independent claims of one size distribution."""

    count: _C
    size: _S

    @property
    def in_full(self) -> bool:
        return self.size.in_full and isinstance(self.count, CountDistribution)

    @property
    def nbytes(self) -> int:
        return self.size.nbytes

    @property
    def is_contagious(self) -> bool:
        return self.count.scaled(1.0) is not None

    def with_frequency(self, factor: float) -> AnyLine:
        return Line(self.count.scaled(factor) or self.count, self.size)

    @property
    def tail_index(self) -> float:
        parts = self.size.components if isinstance(self.size, SizeDistribution) else ()
        return min((part.family.tail_index for part in parts if part.top == np.inf), default=np.inf)

    def log_mgf(self, theta: float) -> Real:
        if not isinstance(self.size, SizeDistribution):
            return np.nan
        if theta >= self.size.mgf_limit:
            return np.inf
        if not isinstance(self.count, CountDistribution):
            return np.nan
        (mgf_minus_one,) = self.size.tilted(theta, 0)
        return self.count.log_pgf(mgf_minus_one) if min(mgf_minus_one, self.count.radius) < np.inf else np.nan

    def log_none_above(self, x: Real, frequency: Real = 1.0) -> Real:
        """Claims known only by moments are taken to be above 0."""
        if not isinstance(self.count, CountDistribution):
            return np.nan * x
        sf = self.size.sf(x) if isinstance(self.size, SizeDistribution) else np.where(x == 0, 1.0, np.nan)
        return self.count.log_pgf(real(-sf * (frequency if self.is_contagious else 1.0)))

    @property
    def known_moments(self) -> int:
        return min(self.count.known_moments, self.size.known_moments)

    @property
    def finite_moments(self) -> int:
        return min(self.count.known_moments, self.size.known_moments, self.size.finite_moments)

    @property
    def given_moments(self) -> int:
        of_count = 0 if isinstance(self.count, CountDistribution) else self.count.known_moments
        of_size = min(self.size.known_moments, self.size.finite_moments)
        return of_size if self.size.finite_moments < HIGHEST_MOMENT else max(of_count, of_size)

    @property
    def summands(self) -> float:
        return self.count.summands

    def raw_cumulants(self, order: int) -> list[Real]:
        return compose(self.count.factorial_cumulants(order), self.size.moments(order))

    def cancelling(self, order: int) -> Real:
        # With a fixed count, the cumulants are small differences of raw moments.
        return 0.0 if self.count.poisson_mean is not None else self.count.expected * self.size.moments(order)[-1]

    def excess_variance(self) -> Real:
        return max([0.0, *self.count.factorial_cumulants(2)[1:]]) * self.size.moments(1)[0] ** 2

    def log_zero(self) -> Real:
        """Claims known only by moments are taken to be above 0."""
        if not isinstance(self.count, CountDistribution):
            return np.nan
        return self.count.log_pgf(real(-self.size.positive if isinstance(self.size, SizeDistribution) else -1.0))

    def lack(self, order: int) -> str:
        if self.count.known_moments < order:
            return (
                f"This needs {order} moments, and the count gives {self.count.known_moments}: mixed_poisson and "
                "moments give four at most, with skew and kurtosis. Give more, or choose a method that needs fewer."
            )
        return (
            f"This needs the claim-size moments m1 to m{order}, and m{self.known_moments + 1} is missing. "
            "Give it, or choose a method that needs fewer."
        )

    def completed(self) -> "Line[Count, Size]":
        if self.count.known_moments > 2 or self.size.known_moments == 2:
            return self
        return Line(self.count.completed(), self.size)

    @property
    def collective(self) -> "Line[_C, _S]":
        return self

    # The rest is for a line whose count and size are known in full. `Risks` has the same.

    @property
    def bottom(self: "FullLine") -> float:
        return self.count.fewest * self.size.bottom

    @property
    def least(self: "FullLine") -> float:
        """Its total is never between 0 and this."""
        return max(self.count.fewest_above_zero * self.size.bottom, self.size.least)

    @property
    def top(self: "FullLine") -> float:
        return self.count.largest * self.size.top if self.size.top else 0.0

    @property
    def log_at_top(self: "FullLine") -> float:
        return (
            self.count.log_at_largest + self.count.largest * np.log(self.size.at_top) if self.top < np.inf else -np.inf
        )

    def cgf(self: "FullLine", theta: Real, order: int) -> list[Real]:
        mgf_minus_one, *moments = self.size.tilted(theta, order)
        slopes = compose(self.count.log_pgf_derivatives(mgf_minus_one, order), moments) if order else []
        return [self.count.log_pgf(mgf_minus_one), *slopes]


FullLine: TypeAlias = Line[CountDistribution, SizeDistribution]


def tweedie(
    mean: Positive,
    dispersion: Positive,
    power: Annotated[float, Domain(lambda v: 1 < v < 2, "above 1 and below 2, where it is compound Poisson")],
) -> Line[Any, Any]:
    """The Poisson sum of gammas with variance dispersion·mean^power."""
    claims = Gamma((2 - power) / (power - 1), dispersion * (power - 1) * mean ** (power - 1))
    count = poisson(mean ** (2 - power) / (dispersion * (2 - power)))
    return Line(count, covered(claims))


@dataclass(frozen=True)
class AggregateLine(AnyLine):
    """A line known by its own mean, sd, skewness and excess kurtosis, or the first of these."""

    statistics: tuple[Real, ...]

    of_claims = False

    @property
    def known_moments(self) -> int:
        return len(self.statistics)

    def raw_cumulants(self, order: int) -> list[Real]:
        mean, sd, *shape = self.statistics
        return [mean, *(value * sd**k for k, value in enumerate((1.0, *shape), start=2))][:order]

    def lack(self, order: int) -> str:
        missing = STATISTICS[self.known_moments]
        return f"This needs the {missing} of each aggregate line too. Give it, or choose another method."


def aggregate(mean: Finite, sd: Positive) -> AggregateLine:
    return AggregateLine((mean, sd))


def aggregate_with_shape(mean: Finite, sd: Positive, skewness: Finite, kurtosis: Finite | None = None) -> AggregateLine:
    if kurtosis is not None and kurtosis < skewness * skewness - 2 - 1e-9:
        raise DomainError(IMPOSSIBLE_KURTOSIS)
    return AggregateLine((mean, sd, skewness) if kurtosis is None else (mean, sd, skewness, kurtosis))


def as_gamma(line: AnyLine) -> AggregateLine:
    """The line as `auto` takes it alone from two moments: gamma, or normal if its mean is not above 0."""
    mean, variance = line.raw_cumulants(2)
    sd = np.sqrt(max(variance, 0.0))
    cv = sd / mean if mean > 0 else 0.0
    return AggregateLine((mean, sd, 2 * cv, 6 * cv * cv))

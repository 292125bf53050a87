"""What a count must give, and what more it may offer.

Counts are known by G(u) = log E[(1 + u)ᴺ], the log of the probability generating function P at 1 + u. With
u = M(θ) − 1 for a claim's moment generating function M, G is the cumulant generating function of the total, and it
keeps its digits however large the mean count is.

Whatever has a default here is true of every count, or is None for "not offered". A method that gets None takes a
general route or refuses.
"""

from abc import ABC, abstractmethod
from collections.abc import Callable
from typing import Annotated, NamedTuple, TypeAlias

import numpy as np

from aggclaims_xl.errors import DomainError
from aggclaims_xl.model.cumulants import HIGHEST_MOMENT
from aggclaims_xl.model.domains import Kind
from aggclaims_xl.numerics.elementwise import Array, Real, abs, single

#: Draws in one batch where a count is drawn by rejection or as a sum, and the most in all.
DRAWS_AT_ONCE, MOST_DRAWS = 2_000_000, 60_000_000
#: Where P is 0, its derivatives are taken this far to the side: the square root of the spacing of doubles.
_OFF_ZERO = 1.5e-8


class Panjer(NamedTuple):
    """Panjer's (1981) class: P(N = k + 1) / P(N = k) = (a·k + c) / (k + 1), so c is his a + b.

    Both are divided by 1 − a·P(Y = 0), as they stand in the recursion.
    """

    a: float
    c: float
    #: None in the (a, b, 0) class. In the (a, b, 1) class the ratio holds from k = 1, and this is log P′(P(Y = 0)).
    log_first: float | None = None


class Count(ABC):
    """A count known at least by its first moments."""

    @property
    def known_moments(self) -> int:
        return HIGHEST_MOMENT

    @property
    def expected(self) -> Real:
        """E[N]."""
        return self.factorial_cumulants(1)[0]

    @property
    def summands(self) -> float:
        """The number of i.i.d. counts of which it is the sum; infinite if it is infinitely divisible."""
        return 1.0

    @property
    def poisson_mean(self) -> Real | None:
        """The mean, if the count is Poisson."""
        return None

    def scaled(self, factor: float) -> "Count | None":
        """The count with its mean times the factor, if a contagion can act on it. Then G(u) becomes G(factor·u)."""
        return None

    def completed(self) -> "Count":
        """The count that `auto` takes it for, where only its mean and variance are given."""
        return self

    @abstractmethod
    def factorial_cumulants(self, order: int) -> list[Real]:
        """G′(0), G″(0), …; the list may stop early where the rest are 0."""


CountTerm: TypeAlias = Annotated[Count, Kind.COUNT]


class CountDistribution(Count):
    """A count known in full."""

    #: Whether |P| falls steadily along every circle about 0, as it does not where claims come in like numbers.
    steady = False
    #: Whether G′, G″, … have closed forms that keep their relative accuracy, and are not differences of moments.
    closed_derivatives = False
    #: If offered, it takes `paying` and a small v to G(u), G(u) − G(−paying) and G′(u) at u = v − paying, with the
    #: digits that u would lose.
    log_pgf_near_zero: Callable[[float, Array], tuple[Array, Array, Array]] | None = None

    @property
    @abstractmethod
    def radius(self) -> float:
        """G(u) is finite for u below this."""

    @abstractmethod
    def log_pgf(self, u: Real) -> Real:
        """G(u), for real or complex u, with its relative accuracy near 0; infinite for real u beyond the radius."""

    @abstractmethod
    def log_pgf_derivatives(self, u: Real, order: int) -> list[Real]:
        """G′(u), G″(u), …; the list may stop early where the rest are 0."""

    @abstractmethod
    def sample(self, generator: np.random.Generator, size: int) -> Array:
        """Independent draws of N."""

    def factorial_cumulants(self, order: int) -> list[Real]:
        slopes = self.log_pgf_derivatives(np.float64(0), order)
        # A list that stops early makes G a polynomial, of that degree or less.
        if len(slopes) < order and abs(self.log_pgf_derivatives(np.float64(-0.5), order)[-1] / slopes[-1] - 1) > 1e-12:
            raise DomainError(f"This count gives only {len(slopes)} of its moments. Use exact.")
        return slopes

    @property
    def fewest(self) -> float:
        """No year has fewer claims."""
        return 0.0

    @property
    def fewest_above_zero(self) -> float:
        """No year with a claim has fewer."""
        return max(self.fewest, 1.0)

    @property
    def largest(self) -> float:
        """No year has more claims. A count that sets this also gives `log_at_largest`."""
        return np.inf

    @property
    def log_at_largest(self) -> float:
        """log P(N = largest)."""
        if self.largest < np.inf:
            raise DomainError("This method needs the probability of the largest count, which this count does not give.")
        return -np.inf

    def unmodified(self) -> tuple["CountDistribution", float]:
        """A count whose probabilities above 0, times the weight, are this one's; and that weight."""
        return self, 1.0

    def panjer_coefficients(self, paying: float) -> Panjer | None:
        """The coefficients of the recursion, for claims that are above 0 with this probability."""
        return None

    @property
    def trials(self) -> tuple[float, float] | None:
        """n and p, if the count is binomial."""
        return None

    @property
    def listed(self) -> tuple[Array, Array] | None:
        """Its values and their probabilities, if it is a table."""
        return None

    @property
    def clusters(self) -> tuple["CountDistribution", "CountDistribution"] | None:
        """The number of events and the number of claims from each, if it is a compound count."""
        return None

    def log_pgf_roundings(self, u: Real) -> Real:
        """By how many roundings of a double G(u) may be out: a few of its argument, and a few of its value."""
        return 4 * (abs(u * self.log_pgf_derivatives(u, 1)[0]) + abs(self.log_pgf(u)))

    def paying_cgf(self, paying: float, s: Array) -> tuple[Array, Array] | None:
        """For the number K of claims that pay: log(E[exp(sK)] / P(K = 0)), and rows of its first five derivatives."""
        return None

    def log_pgf_slopes(self, u: Real, z: Real) -> list[Real]:
        """The logs of P, P′ and P″ at z = 1 + u, which comes in both forms. Where P is 0, its log is merely low."""
        log = self.log_pgf(u)
        vanishes = ~(log.real > -np.inf)
        beside = np.where(vanishes | ((abs(z) < _OFF_ZERO) & (self.fewest > 0)), u + _OFF_ZERO, u)
        first, second = [*self.log_pgf_derivatives(beside, 2), 0.0][:2]
        base = log if (beside == u).all() else self.log_pgf(beside)
        slopes = [base + np.log(factor + 0j) for factor in (first, first * first + second)]
        return [np.where(vanishes, slopes[0] - 700, log + 0j), *slopes]

    def sample_scaled(self, generator: np.random.Generator, factors: Array) -> Array:
        """A draw of N for each factor on its mean. A count that is `scaled` offers this."""
        raise DomainError("A contagion cannot act on this count.")

    def sample_positive(self, generator: np.random.Generator, size: int) -> Array:
        """Draws of N given that it is not 0."""
        chance = -np.expm1(single(self.log_pgf(np.float64(-1))))
        if size > chance * MOST_DRAWS:
            raise DomainError("This count is so seldom above 0 before its p0 that it cannot be simulated. Use exact.")
        found = np.empty(0, dtype=np.intp)
        while found.size < size:
            draws = self.sample(generator, int(min((size - found.size) / chance + 100, DRAWS_AT_ONCE)))
            found = np.append(found, draws[draws > 0])
        return found[:size]

    def sample_sums(self, generator: np.random.Generator, terms: Array) -> Array:
        """For each of the numbers, the sum of so many independent draws."""
        ends = np.cumsum(terms)
        if terms.sum(dtype=float) > MOST_DRAWS:
            raise DomainError(f"The simulated years have more than {MOST_DRAWS:,} events. Lower n, or use exact.")
        running, so_far = np.zeros(ends.size, dtype=np.intp), 0
        for start in range(0, int(terms.sum()), DRAWS_AT_ONCE):
            sums = so_far + np.cumsum(self.sample(generator, min(DRAWS_AT_ONCE, int(ends[-1]) - start)))
            within = (ends > start) & (ends <= start + sums.size)
            running[within], so_far = sums[ends[within] - start - 1], sums[-1]
        return np.diff(running, prepend=0)

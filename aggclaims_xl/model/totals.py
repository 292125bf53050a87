"""Models of the year's total S."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Hashable, Sequence
from functools import cached_property
from math import factorial
from typing import Annotated, Any, Generic, TypeAlias, TypeVar

import numpy as np

from aggclaims_xl.errors import DomainError, InputError
from aggclaims_xl.model.cumulants import HIGHEST_MOMENT, Cumulants
from aggclaims_xl.model.domains import Kind
from aggclaims_xl.model.lines import IMPOSSIBLE_KURTOSIS, STATISTICS, AggregateLine, AnyLine, FullLine, as_gamma
from aggclaims_xl.model.lines import Line as Line  # the first release's manual imports it from here
from aggclaims_xl.model.risks import Risks
from aggclaims_xl.model.severity import SizeDistribution
from aggclaims_xl.numerics.adaptive import Jumps
from aggclaims_xl.numerics.elementwise import Array, Real, abs, require, single
from aggclaims_xl.numerics.lattice import common_step

MOST_LINES = 100
_ORDINALS = ("", "mean", "second moment", "third moment", "fourth moment", "fifth moment", "sixth moment")

_L = TypeVar("_L", bound=AnyLine, covariant=True)
#: A line whose whole distribution is known: by the collective model, or by the individual one.
KnownLine: TypeAlias = FullLine | Risks


def check_line_count(lines: int) -> None:
    if not 0 < lines <= MOST_LINES:
        raise DomainError(f"A total takes from 1 to {MOST_LINES} lines.")


class Model(ABC):
    """Whatever gives the cumulants of S."""

    #: How many cumulants the input gives, and how many of those are finite.
    known_moments: int
    finite_moments: int
    #: The names of the terms by which its lines depend on one another.
    dependence: frozenset[str] = frozenset()
    #: Whether the whole distribution of every line is known.
    in_full = False

    @property
    def is_book(self) -> bool:
        """Whether it stands for many policies that are known in full, and so cannot be solved as one total."""
        return False

    @property
    def tail_index(self) -> float:
        """Moments of this order and above are known to be infinite."""
        return np.inf

    @property
    def top(self) -> float:
        """The most that S can be."""
        return np.inf

    def has_mgf(self, theta: float) -> bool:
        """False where E[exp(θS)] is known to be infinite."""
        return True

    @abstractmethod
    def cumulants(self, order: int) -> Cumulants:
        """The first `order` cumulants (two or more). Raises if one is not given or is infinite."""

    def completed(self) -> "Model":
        """The model that `auto` works on. It is this one, unless a part with two moments hides the rest's shape."""
        return self


class Aggregate(Model):
    """S known by its own mean, sd, skewness, excess kurtosis and standardised fifth cumulant, or the first of these."""

    def __init__(self, *statistics: Real) -> None:
        self._statistics = statistics
        self.known_moments = self.finite_moments = len(statistics)

    def cumulants(self, order: int) -> Cumulants:
        if order > self.known_moments:
            raise InputError(
                f"This needs the total's {STATISTICS[self.known_moments]} too. Give it, or choose another method."
            )
        mean, sd, *shape = self._statistics
        sd = require(sd, sd > 0, "The total's standard deviation must be above 0.")
        if len(shape) > 1:
            # Calc sends 0 for a blank, so a kurtosis of 0 is held against the skewness only where it is used.
            possible = (shape[1] >= shape[0] ** 2 - 2 - 1e-9) | ((shape[1] == 0) & (order < 4))
            sd = require(sd, possible, IMPOSSIBLE_KURTOSIS)
        return Cumulants(mean + 0 * sd, sd, [value + 0 * sd for value in shape[: order - 2]])


class Compound(Model, Generic[_L]):
    """The total of parts, each a line or a total itself. They are independent, unless a subclass joins them."""

    def __init__(self, parts: "Sequence[_L | Compound[_L]]") -> None:
        #: The tree as it was written, and its leaves.
        self.parts = tuple(parts)
        self.lines: tuple[_L, ...] = ()
        self.known_moments, self.finite_moments, self.in_full = HIGHEST_MOMENT, HIGHEST_MOMENT, True
        for part in parts:
            self.lines += part.lines
            self.dependence |= part.dependence
            self.in_full &= part.in_full
            self.known_moments = min(self.known_moments, part.known_moments)
            self.finite_moments = min(self.finite_moments, part.finite_moments)
        check_line_count(len(self.lines))

    @property
    def key(self) -> Hashable:
        """What tells it from any other model."""
        return tuple(part.key for part in self.parts)

    def with_parts(self, parts: "Sequence[Part]") -> "Compound[Any]":
        """Other parts, joined in the same way."""
        return total_of(parts)

    def mapped(self, change: Callable[[AnyLine], AnyLine]) -> "Compound[Any]":
        return self.with_parts([p.mapped(change) if isinstance(p, Compound) else change(p) for p in self.parts])

    @property
    def wrappers(self) -> "list[Compound[Any]]":
        """This total and those within it, down to the first that has several parts, or one line."""
        first, *others = self.parts
        return [self, *(first.wrappers if isinstance(first, Compound) and not others else ())]

    @property
    def outermost(self) -> "Compound[Any]":
        """The total whose parts are the lines as they were written."""
        return self.wrappers[-1]

    def means(self) -> Array:
        """That of each outermost part."""
        return np.array([part.raw_cumulants(1)[0] for part in self.outermost.parts])

    def covariances(self) -> Array:
        """That of each outermost part with S."""
        if self.outermost is not self:
            return self.wrappers[1].covariances()
        return np.array([part.raw_cumulants(2)[1] for part in self.parts])

    @property
    def tail_index(self) -> float:
        return min(part.tail_index for part in self.parts)

    def has_mgf(self, theta: float) -> bool:
        return all(p.has_mgf(theta) if isinstance(p, Compound) else p.log_mgf(theta) != np.inf for p in self.parts)

    @cached_property
    def mean(self) -> float:
        """E[S], which may be infinite."""
        return float(self.raw_cumulants(1)[0]) if self.finite_moments else np.inf

    @cached_property
    def _support(self) -> "Portfolio | None":
        """Independent lines that can add up to the same amounts, if there are any."""
        lines: Any = self.lines
        return Portfolio(lines) if self.in_full and "mixing" not in self.dependence else None

    @cached_property
    def bottom(self) -> float:
        """S is never below this, if no line can be negative."""
        return self._support.bottom if self._support else 0.0

    @cached_property
    def top(self) -> float:
        return self._support.top if self._support else np.inf

    @cached_property
    def span(self) -> float | None:
        """The step of the lattice on which S lies, if it lies on one."""
        return self._support.span if self._support else None

    @cached_property
    def jumps(self) -> Jumps:
        """Where its cdf, or that of a claim, is likeliest to jump."""
        return self._support.jumps if self._support else Jumps()

    @property
    def nbytes(self) -> int:
        return sum(line.nbytes for line in self.lines)

    @property
    def of_claims(self) -> bool:
        """Whether it is a sum of claims, none of them negative."""
        return all(line.of_claims for line in self.lines)

    def raw_cumulants(self, order: int) -> list[Real]:
        """κ₁, κ₂, … of S."""
        if order > self.known_moments:
            raise InputError(min(self.lines, key=lambda line: line.known_moments).lack(order))
        if order > self.finite_moments:
            moment = _ORDINALS[self.finite_moments + 1]
            if min(line.finite_moments for line in self.lines) > self.finite_moments:
                raise DomainError(f"With so large a mixing the total has an infinite {moment}. Use exact.")
            raise DomainError(
                f"The claim size has an infinite {moment}. Give it a limit; "
                "the cdf and quantiles of the method exact need no moments."
            )
        return self._cumulants(order) if self.dependence or len(self.lines) > 1 else self.lines[0].raw_cumulants(order)

    def _cumulants(self, order: int) -> list[Real]:
        parts = self.parts if self.dependence else self.lines
        return [sum(column) for column in zip(*(part.raw_cumulants(order) for part in parts), strict=True)]

    def cumulants(self, order: int) -> Cumulants:
        mean, variance, *higher = self.raw_cumulants(order)
        spread = (variance > 0) & (mean > 0) if self.lines[0].of_claims and self.of_claims else variance > 0
        sd: Real = np.sqrt(require(variance, spread, "The total has no spread, so there is nothing to approximate."))
        shape = [value / variance / sd**k for k, value in enumerate(higher, 1)]
        last = shape[-1] if shape else sd
        sd = require(sd, abs(last + sd) < np.inf, "The moments are too large to compute with. Use a larger money unit.")
        gross: Real = 0.0
        for line in self.lines:
            gross += line.cancelling(order)
        if type(gross) is not float or gross:
            noise = 1e-16 * factorial(order) * gross / sd**order
            clear = noise < 1e-4 * np.maximum(abs(last) if shape else 1.0, 1.0)
            sd = require(sd, clear, "The total has too little spread for its moments to be worked out. Use exact.")
        if isinstance(sd, np.ndarray):
            return Cumulants(mean + 0 * sd, sd, [value + 0 * sd for value in shape])
        return Cumulants(mean, sd, shape)

    def completed(self) -> Model:
        if self.known_moments > 2 or "correlation" in self.dependence:
            return self
        total = self.mapped(lambda line: line.completed())
        if max(line.known_moments for line in total.lines) > 2 and self.finite_moments == 2:
            # A line that is taken for a gamma would no longer feel a contagion.
            shared = "contagion" in self.dependence
            total = total.mapped(
                lambda line: as_gamma(line) if line.known_moments == 2 and not (shared and line.is_contagious) else line
            )
        return self if all(new is old for new, old in zip(total.lines, self.lines, strict=True)) else total

    def zero(self) -> Real:
        """P(S = 0), taking claims known only by moments to be above 0; NaN where it is not known."""
        return np.exp(self.log_zero())

    @np.errstate(all="ignore")
    def log_zero(self) -> Real:
        return self.log_none_above(np.float64(0)) if self.dependence else sum(line.log_zero() for line in self.lines)

    def log_none_above(self, x: Real, frequency: Real = 1.0) -> Real:
        """As a line's."""
        return sum(part.log_none_above(x, frequency) for part in self.parts)


Part: TypeAlias = AnyLine | Compound[Any]


class Portfolio(Compound[KnownLine]):
    """The total of independent lines that are known in full."""

    @property
    def is_book(self) -> bool:
        return isinstance(self.lines[0].collective.count.poisson_mean, np.ndarray)

    @cached_property
    def paying_lines(self) -> list[KnownLine]:
        return [line for line in self.lines if line.top]

    @cached_property
    def sizes(self) -> list[SizeDistribution]:
        """The size of a claim in each line that can pay."""
        return [line.collective.size for line in self.paying_lines]

    @property
    def paying_claims(self) -> float:
        """The mean number of claims that pay."""
        return sum(single(line.collective.count.expected) * line.collective.size.positive for line in self.paying_lines)

    @cached_property
    def bottom(self) -> float:
        return sum(line.bottom for line in self.lines)

    @cached_property
    def least(self) -> float:
        """S is never between 0 and this."""
        return self.bottom or min((line.least for line in self.paying_lines), default=0.0)

    @cached_property
    def top(self) -> float:
        return sum(line.top for line in self.lines)

    @cached_property
    def span(self) -> float | None:
        spans = [size.span for size in self.sizes]
        return None if None in spans else common_step(np.array(spans))

    @cached_property
    def span_of_atoms(self) -> float | None:
        """The step of a lattice that holds every claim's atoms, if there is one."""
        spans = [size.atoms.span for size in self.sizes if size.atoms.size]
        return None if None in spans else common_step(np.array(spans))

    @cached_property
    def jumps(self) -> Jumps:
        amounts = np.unique(np.concatenate([[self.least, self.top], *(size.atoms.values for size in self.sizes)]))
        return Jumps(amounts[amounts < np.inf], self.span_of_atoms, level=bool(self.span))

    @np.errstate(all="ignore")
    def cgf(self, theta: Real, order: int) -> list[Real]:
        """K(θ) = log E[exp(θS)] and its first `order` derivatives; all infinite where K is."""
        total = [sum(column) for column in zip(*(line.cgf(theta, order) for line in self.lines), strict=True)]
        return [np.where(total[0] == np.inf, np.inf, value)[()] for value in total]


class InBook(Portfolio):
    """One line that stands among many in a call, each with its own text. It may be solved as a book's policy is."""

    is_book = True


def in_book(model: Model) -> Model:
    """The model as that, if it is one count of claims from one family."""
    if isinstance(model, Portfolio) and len(model.parts) == 1 and isinstance(line := model.parts[0], Line):
        return InBook([line]) if len(line.size.components) == 1 else model
    return model


def total_of(lines: Annotated[Sequence[Any], Kind.LINES]) -> Compound[Any]:
    """The total of independent lines and totals: a `Portfolio` if all are known in full."""
    total = Compound(lines)
    return Portfolio(lines) if total.in_full and not total.dependence else total


def model_of(parts: Sequence[Part]) -> Model:
    """As `total_of`, but an aggregate line that stands alone is the total known by its own moments."""
    total = total_of(parts)
    only, *others = total.lines
    return (
        Aggregate(*only.statistics) if isinstance(only, AggregateLine) and not (others or total.dependence) else total
    )

"""The one interface behind which every method stands."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping
from enum import StrEnum
from types import MappingProxyType
from typing import TYPE_CHECKING, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from aggclaims_xl.errors import DomainError
from aggclaims_xl.numerics.adaptive import Jumps
from aggclaims_xl.numerics.elementwise import Array, Real, anywhere, clip, real, require, where
from aggclaims_xl.numerics.outward import AIM, integrate_outward

if TYPE_CHECKING:
    from aggclaims_xl.methods.stand_ins import StandIns

NO_LEVEL = "The probability must lie between 0 and 1. Write 99.5% or 0.995, not 99.5."


class ErrorKind(StrEnum):
    """What a statement of a distribution's error rests on."""

    NUMERICAL = "numerical"
    SAMPLED = "sampled"
    ESTIMATED = "estimated"
    UNKNOWN = "unknown"


class Distribution(ABC):
    """A distribution of the total S, as one method sees it.

    Arguments broadcast against the model's own arrays. A result that does not exist is NaN; where the cause is
    the same for every element, `DomainError` names it. Subclasses fill in the underscored methods, which get a
    `numpy.float64` or an array of any shape, may meet NaN, and run with numpy's warnings off.
    """

    #: One that states no error of its own is measured against `exact`, or else is not assessed.
    error_kind = ErrorKind.UNKNOWN
    #: What `auto` solved in place of a model with lines known only by moments.
    stand_ins: "StandIns | None" = None
    #: Whether all of its probability is in atoms, and the step of the lattice on which they lie, if they do.
    only_atoms = False
    span: float | None = None
    #: Whether a density that it does not give may still be had by smoothing.
    has_fine_detail = False
    #: Where its cdf is known to jump.
    jumps = Jumps()

    @np.errstate(all="ignore")
    def cdf(self, x: ArrayLike) -> Real:
        """P(S ≤ x)."""
        return clip(self._cdf(real(x)), 0.0, 1.0)

    @np.errstate(all="ignore")
    def sf(self, x: ArrayLike) -> Real:
        """P(S > x), computed directly, so that it keeps its digits in the tail."""
        return clip(self._sf(real(x)), 0.0, 1.0)

    @np.errstate(all="ignore")
    def pdf(self, x: ArrayLike) -> Real:
        """The density; on a lattice, the probability of x."""
        return self._pdf(real(x))

    @np.errstate(all="ignore")
    def quantile(self, p: ArrayLike) -> Real:
        """The smallest x with P(S ≤ x) ≥ p."""
        level = real(p)
        return self._quantile(require(level, (level > 0) & (level < 1), NO_LEVEL))

    @np.errstate(all="ignore")
    def stop_loss(self, retention: ArrayLike) -> Real:
        """E[(S − retention)₊]."""
        premium = self._stop_loss(real(retention))
        return where(premium < 0, 0.0, premium)

    @np.errstate(all="ignore")
    def tvar(self, p: ArrayLike) -> Real:
        """VaR + E[(S − VaR)₊] / (1 − p), which unlike E[S | S > VaR] is right at an atom."""
        var = self.quantile(p)
        return var + self._mean_excess(var, 1 - real(p))

    @np.errstate(all="ignore")
    def layer(self, attachment: ArrayLike, limit: ArrayLike) -> Real:
        """E[min((S − attachment)₊, limit)]. The limit may be infinite."""
        attachment, limit = real(attachment), real(limit)
        limit = require(limit, limit >= 0, "The layer's limit must be 0 or more.")
        limited = limit < np.inf
        premium = self._layer(attachment, attachment + where(limited, limit, 0.0)) if anywhere(limited) else np.nan
        if anywhere(limit == np.inf):
            try:
                premium = where(limit == np.inf, self._stop_loss(attachment + np.zeros_like(limit)), premium)
            except DomainError:
                premium = require(premium, limited, "The total has an infinite mean. Give the layer a limit.")
        return clip(premium + 0 * np.sign(limit), 0.0, limit)

    @np.errstate(all="ignore")
    def layer_sd(self, attachment: ArrayLike, limit: ArrayLike) -> Real:
        """The standard deviation of min((S − attachment)₊, limit), for numbers or flat arrays."""
        mean = self.layer(attachment, limit)
        attachment, limit = (np.broadcast_to(value, np.size(mean)) for value in (real(attachment), real(limit)))
        variance = self._layer_variance(attachment, attachment + limit, np.ravel(mean))
        return np.sqrt(variance).reshape(np.shape(mean))[()]

    def sf_within(self, x: Array, slack: Real, share: Real = 1e-3) -> tuple[Array, Array]:
        """P(S > x) for an integral, which can bear an error of `slack` and this share of it; and its error."""
        sf = np.asarray(self.sf(x))
        return sf, 1e-14 * sf

    def excess_beyond(self, far: float) -> float:
        """The stop-loss premium at an amount so far out that a digit or two will do."""
        return float(np.nan_to_num(self.stop_loss(far)))

    def draws(self, levels: Array) -> Array:
        """Totals for levels drawn evenly between 0 and 1: their quantiles, by whatever route suits very many."""
        return np.asarray(self.quantile(levels))

    @property
    def rough(self) -> "Distribution":
        """The same for a caller who needs amounts to about four digits, if that is quicker."""
        return self

    def concerns(self) -> list[str]:
        """Sentences on where this method fails or should not be trusted, for a model of single numbers."""
        return []

    @property
    def nbytes(self) -> int:
        """The memory held in tables, which the cache of solved models counts."""
        return 0

    @property
    def _variance_aim(self) -> float:
        return AIM

    def _mean_excess(self, var: Real, tail: Real) -> Real:
        return self.stop_loss(var) / tail

    def _layer(self, attachment: Real, top: Real) -> Real:
        return self._stop_loss(attachment) - self._stop_loss(top)

    def _layer_within(self, attachment: Array, top: Array, slack: Array) -> Array:
        """A layer's premium, for a caller who can bear an error of `slack`."""
        return np.asarray(self.layer(attachment, top - attachment))

    def _layer_variance(self, attachment: Array, top: Array, mean: Array) -> Array:
        """Twice the integrals of E[(Y − y)₊] above the mean of the payment Y and of E[(y − Y)₊] below it.

        Both are positive, so a total with little spread keeps its digits.
        """
        end = np.where(top < np.inf, top - 1e-12 * np.abs(top), attachment)
        chance = self.cdf(end)
        exhausted = (top < np.inf) & (chance < 1e-4)
        centre = np.where(exhausted, top, np.minimum(attachment + mean, top))
        at_centre = self.layer(centre, top - centre)

        def above(distance: Array, slack: Array) -> Array:
            return self._layer_within(np.minimum(centre + distance, top), top, slack * at_centre)

        def below(distance: Array, slack: Array) -> Array:
            shortfall = self._layer_within(centre - distance, top, slack * at_centre) - distance
            # Far down, the subtraction leaves mere rounding.
            return np.where(shortfall <= 1e-15 * (distance + np.abs(centre)), 0.0, shortfall)

        variance = self._shortfall_variance(end, np.where(exhausted & (chance > 0), end - attachment, 0.0), chance)
        for side, chance, length in ((above, self.sf(centre), top - centre), (below, self.cdf(centre), mean)):
            scale = at_centre / np.fmin(chance, 1)
            varies = (at_centre > 0) & (chance != 0)
            scale, length = np.where(varies, scale, 1.0), np.where(varies, length, 0.0)
            variance += 2 * integrate_outward(side, scale, length, aim=self._variance_aim)
        return variance + 0 * at_centre

    def _shortfall_variance(self, top: Array, limit: Array, chance: Real) -> Array:
        """For a layer that is all but sure to be used up: the variance of what it falls short by, from the cdf."""
        if not (limit > 0).any():
            return np.zeros(limit.size)
        scale = np.where(limit > 0, np.fmax(np.fmin(chance / self.pdf(top), limit), 1e-9 * limit), 1.0)
        # A cdf this small may be known only roughly, and the result is next to nothing against the limit.
        mean = integrate_outward(lambda t, _: self.cdf(top - t), scale, limit, floor=1e-14 * limit)
        square = integrate_outward(lambda t, _: 2 * t * self.cdf(top - t), scale, limit, floor=1e-14 * limit**2)
        return square - mean * mean

    @abstractmethod
    def _cdf(self, x: Real) -> Real: ...

    @abstractmethod
    def _sf(self, x: Real) -> Real: ...

    @abstractmethod
    def _pdf(self, x: Real) -> Real: ...

    @abstractmethod
    def _quantile(self, p: Real) -> Real: ...

    @abstractmethod
    def _stop_loss(self, retention: Real) -> Real: ...


class Method(NamedTuple):
    """A line of the table of methods."""

    name: str
    #: Takes `Cumulants` if `moments` is set, else a total that is known in full and the options as keywords.
    build: Callable[..., Distribution]
    #: How many moments it needs; 0 if it needs the whole distributions of count and size.
    moments: int
    error_order: str
    advice: str
    aliases: tuple[str, ...] = ()
    #: Each option's name, and whether it is a number (`float`) or one of some words.
    options: Mapping[str, type[float] | tuple[str, ...]] = MappingProxyType({})
    #: For a method that needs whole distributions: the terms of dependence that it can take.
    dependence: frozenset[str] = frozenset()

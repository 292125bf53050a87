"""What all moment methods share: a range of amounts, and the conventions at and beyond its ends."""

from abc import abstractmethod
from typing import Any

import numpy as np
from scipy.special import ndtri

from aggclaims_xl.methods.distribution import Distribution, ErrorKind
from aggclaims_xl.model.cumulants import Cumulants
from aggclaims_xl.numerics.elementwise import Array, Real, abs, anywhere, clip, require, single, where
from aggclaims_xl.numerics.inversion import by_table
from aggclaims_xl.numerics.piecewise import positive_part

#: So many standard deviations stand in for infinity, which keeps it out of the formulas.
FAR = 1e30
#: A probability too small for its loss to mislead.
NEGLIGIBLE = 1e-12
#: A probability large enough to warn of when a method misplaces it.
REAL_WEIGHT = 1e-3
#: Beyond this, rounding no longer tells the amounts that matter from one another in units of the sd.
MOST_SKEWNESS = 1e8
_TOO_SKEWED = "The total is far too skewed for any moment method. Check the model, or use exact."
_MANY_LEVELS = 30_000


class MomentDistribution(Distribution):
    """A formula in the cumulants of S that holds from the amount `low` to the amount `high`.

    What the formula leaves below `low` is an atom there. What it leaves above `high` is an atom too, unless the
    formula is `cut_off`: then it has merely turned back, nothing is known beyond, and premiums count up to `high`.
    The `_inner` methods get amounts within the range.
    """

    #: Whether a quantile takes iteration, so that a table pays when there are very many.
    iterates = False
    error_kind = ErrorKind.ESTIMATED
    low: Real
    high: Real
    cut_off: Any

    def __init__(self, cumulants: Cumulants) -> None:
        self.mean = cumulants.mean
        # Every formula goes through the sd, so it carries the shape of the whole model and each refusal in it.
        self.sd = cumulants.sd + 0 * sum(cumulants.shape, cumulants.mean + cumulants.sd)
        if cumulants.shape:
            self.sd = require(self.sd, abs(cumulants.shape[0]) <= MOST_SKEWNESS, _TOO_SKEWED)
        self.low, self.high, self.cut_off = self.mean - self.sd * FAR, self.mean + self.sd * FAR, np.False_

    def _require(self, condition: Any, message: str) -> None:
        sd = require(self.sd, condition, message)
        if sd is not self.sd:
            self.sd, self.low, self.high = sd, self.low + 0 * sd, self.high + 0 * sd

    def _set_range(self, left: Real, right: Real, cut_off: Any) -> None:
        """Take the ends of the range in standard deviations from the mean, within ±`FAR`."""
        self.low, self.high, self.cut_off = self.mean + self.sd * left, self.mean + self.sd * right, cut_off

    def _range(self, x: Real | None = None) -> tuple[Real, Real, Any]:
        """`low`, `high` and `cut_off`; if x is given, they need be right only as far as x goes."""
        return self.low, self.high, self.cut_off

    def _standardise(self, x: Real) -> Real:
        return (x - self.mean) / self.sd

    def _cdf(self, x: Real) -> Real:
        return self._tail(x, -1.0)

    def _sf(self, x: Real) -> Real:
        return self._tail(x, 1.0)

    def _tail(self, x: Real, side: float) -> Real:
        low, high, cut_off = self._range(x)
        if not anywhere((x < low) | (x >= high)):
            return self._inner_tail(x, side)
        tail = self._inner_tail(clip(x, low, high), side)
        tail = where(x < low, (1 + side) / 2, where((x >= high) & ~cut_off, (1 - side) / 2, tail))
        return self._if_known(tail, x, high, cut_off)

    def _pdf(self, x: Real) -> Real:
        low, high, cut_off = self._range(x)
        outside = (x < low) | (x > high)
        if not anywhere(outside):
            return self._inner_density(x) / self.sd
        density = where(outside, 0.0, self._inner_density(clip(x, low, high)) / self.sd)
        return self._if_known(density, x, high, cut_off)

    def _quantile(self, p: Real) -> Real:
        low, high, cut_off = self._range()
        score = ndtri(p)
        if self.iterates and score.size > _MANY_LEVELS and not np.ndim(self.sd):
            amount: Real = by_table(self._amount_at, score, single(self.sd))
        else:
            amount = self._amount_at(score)
        within = clip(amount, low, high)
        return where(abs(self._standardise(within)) < FAR / 2, where((amount > high) & cut_off, np.nan, within), np.nan)

    def _stop_loss(self, retention: Real) -> Real:
        low, high, cut_off = self._range()
        premium = self.sd * self._inner_stop_loss(clip(retention, low, high)) + positive_part(low - retention)
        return self._if_known(where(retention >= high, 0.0, premium), retention, high, cut_off)

    def _layer(self, attachment: Real, top: Real) -> Real:
        # Like any premium, a layer counts the tail up to a turning point.
        return super()._layer(attachment, clip(top, -np.inf, self._range()[1]))

    def _layer_variance(self, attachment: Array, top: Array, mean: Array) -> Array:
        _, high, cut_off = self._range()
        return super()._layer_variance(attachment, np.where(cut_off, np.minimum(top, high), top), mean)

    def _if_known(self, value: Real, x: Real, high: Real, cut_off: Any) -> Real:
        """The value at x, or NaN where the formula has nothing to say."""
        return where((x > high) & cut_off, np.nan, value)

    @np.errstate(all="ignore")
    def concerns(self) -> list[str]:
        low, high, cut_off = self._range()
        below, above = self._inner_tail(low, -1.0), self._inner_tail(high, 1.0)
        negative = self.cdf(0.0) - where(low == 0, below, 0.0)
        found = []
        if self.mean > 0 and negative > REAL_WEIGHT:
            found.append(
                f"The method gives negative totals a probability of {negative:.1%}. If the total cannot be negative,"
                " its low percentiles and its premiums at low retentions are unreliable; use exact or gamma there."
            )
        # No distribution has its median more than one standard deviation from its mean.
        if self.cdf(self.mean - self.sd) > 0.5 or self.cdf(self.mean + self.sd) < 0.5:
            found.append(
                "The method has broken down on this model: no total with this mean and standard deviation has the"
                " median that it gives. Use translated_gamma or exact."
            )
        for end, amount, weight in (("lowest", low, below), ("highest", high, 0.0 if cut_off else above)):
            if weight > REAL_WEIGHT and abs(self._standardise(amount)) < FAR / 2:
                found.append(
                    f"The method puts a probability of {weight:.1%} on the single amount {money(amount)}, the {end}"
                    " that it allows, so results near that amount are unreliable; compare with translated_gamma."
                )
        if cut_off and (above > NEGLIGIBLE or self._standardise(high) < 20):
            found.append(
                f"The formula stops rising at {money(high)}, with a probability of {above:.2g} still to come: results"
                " beyond that amount are #NUM!, and premiums leave that part out. Use translated_gamma for the tail."
            )
        return found

    @abstractmethod
    def _inner_tail(self, x: Real, side: float) -> Real:
        """The formula's probability above x (side 1) or below it (side −1)."""

    @abstractmethod
    def _inner_density(self, x: Real) -> Real:
        """The density per standard deviation."""

    @abstractmethod
    def _inner_stop_loss(self, retention: Real) -> Real:
        """The integral of the survival function from the retention to `high`, in standard deviations."""

    @abstractmethod
    def _amount_at(self, score: Real) -> Real:
        """The amount at which the cdf is Φ(score); where there is none, any amount beyond that end of the range."""


class AnchoredDistribution(MomentDistribution):
    """A formula in the ratio (x − origin) / (mean − origin) = 1 + cv·z, on the side of the origin where the mean is.

    Near the mean the ratio is worked from z, and near the origin from x, so that neither loses its digits.
    """

    def _anchor(self, cv: Real) -> None:
        """Put the origin 1/cv standard deviations below the mean. The cv may be negative, but not 0."""
        self.cv, self.origin = cv, self.mean - self.sd / cv
        self.low = where(cv > 1 / FAR, self.origin, self.low)
        self.high = where(cv < -1 / FAR, self.origin, self.high)

    def _anchor_at_zero(self) -> None:
        self._require(
            self.mean > 0,
            "This method is for totals with a positive mean. Use normal or translated_gamma, which take any mean.",
        )
        self.cv = self.sd / self.mean
        self.low = self.origin = 0 * self.sd

    def _ratio(self, x: Real) -> Real:
        return (x - self.origin) / (self.mean - self.origin)

    def _log_amount(self, x: Real) -> Real:
        """log(ratio) / cv, which tends to z as cv goes to 0."""
        growth = self.cv * self._standardise(x)
        near_origin = growth < -0.5
        if anywhere(near_origin):
            return where(near_origin, np.log(abs(self._ratio(x))), np.log1p(growth)) / self.cv
        return np.log1p(growth) / self.cv

    def _from_log_amount(self, log_amount: Real) -> Real:
        exponent, span = self.cv * log_amount, self.sd / self.cv
        return where(exponent < -0.7, self.origin + span * np.exp(exponent), self.mean + span * np.expm1(exponent))


def money(amount: Real) -> str:
    """An amount as a sentence shows it."""
    return f"{amount:,.0f}" if 1e5 <= abs(amount) < 1e18 else f"{amount:.6g}"

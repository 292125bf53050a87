"""Lines known in full that stand in for those known only by moments, so that `auto` can keep the other lines exact.

A line's stand-in is one claim a year, with the distribution that `auto` gives the line alone. Since no claim is
negative, a distribution that reaches below 0 is moved up, and the total is moved back.
"""

from typing import Any, NamedTuple

import numpy as np
from scipy import special

from aggclaims_xl.errors import DomainError
from aggclaims_xl.methods.auto import choices
from aggclaims_xl.methods.distribution import Distribution, ErrorKind
from aggclaims_xl.methods.exact import Exact
from aggclaims_xl.methods.moments.fitted import Fitted
from aggclaims_xl.model.component import Component
from aggclaims_xl.model.continuous import covered
from aggclaims_xl.model.counts.panjer_class import fixed
from aggclaims_xl.model.coverage import Ramp, paid
from aggclaims_xl.model.dependence import Contagion, Mixing
from aggclaims_xl.model.discrete import constant
from aggclaims_xl.model.families import Family, Gamma, InverseGaussian
from aggclaims_xl.model.families.base import TOWARDS_END
from aggclaims_xl.model.lines import AnyLine, Line
from aggclaims_xl.model.severity import SizeDistribution, assembled
from aggclaims_xl.model.sizes import Size
from aggclaims_xl.model.totals import Compound, Model, Part, model_of
from aggclaims_xl.numerics import standard_gamma
from aggclaims_xl.numerics.elementwise import Array, Real, single

#: A distribution is followed between these normal scores, to tails of 1e-12.
_SCORES = np.arange(-7, 7.1, 0.5)
#: From this skewness on, a translated gamma or inverse Gaussian starts near enough to be taken from its start.
_SKEWED = 0.5
#: Below this skewness the density is infinite at the upper end.
_LEAST_SKEWNESS = -2.0
#: So small a probability at the lower end, or below 0, is left out.
_NEGLIGIBLE = 1e-9


class StandIns(NamedTuple):
    #: A total that is known in full, and for each of its lines what must be added to it.
    total: Compound[Any]
    shifts: Array
    #: The most moments of a line that its stand-in has.
    moments: int

    def solve(self) -> Distribution:
        total = Exact(self.total, shift=float(self.shifts.sum()))
        total.stand_ins, total.error_kind = self, ErrorKind.ESTIMATED
        return total


def is_partly_known(model: Model) -> bool:
    """Whether some of its lines are known in full and some are not, with no copula to join them."""
    if not isinstance(model, Compound) or len(model.lines) == 1 or "correlation" in model.dependence:
        return False
    return len({line.completed().in_full for line in model.lines}) == 2


def stand_ins(model: Compound[Any]) -> StandIns | None:
    """None if a line has no distribution that can stand in, or can be negative under a mixing."""
    shifts: list[float] = []
    used = [0]

    def replaced(part: Part, contagion: bool, mixing: bool) -> Part:
        if isinstance(part, Compound):
            within = contagion or isinstance(part, Contagion), mixing or isinstance(part, Mixing)
            return part.with_parts([replaced(inner, *within) for inner in part.parts])
        line, shift = part.completed(), 0.0
        if isinstance(line, Line) and not line.in_full and contagion and line.is_contagious:
            used.append(min(line.finite_moments, 3))
            line = Line(line.count, _claim(line.size, used[-1]))
        elif not line.in_full:
            line, shift, moments = _one_claim(line, mixing)
            used.append(moments)
        shifts.append(shift)
        return line

    try:
        total = replaced(model, False, False)
    except DomainError:
        return None
    assert isinstance(total, Compound)
    return StandIns(total, np.array(shifts), max(used)) if total.in_full else None


def _one_claim(line: AnyLine, mixed: bool) -> tuple[AnyLine, float, int]:
    """The stand-in, its shift, and how many moments it has of the line's."""
    ((method, _, given),) = choices(model_of([line]).completed())
    alone, skewness = method.build(given), single(given.skewness) if given.shape else 0.0
    if isinstance(alone, Fitted) and (skewness >= _SKEWED or not alone.origin) and alone.cv > 0:
        start, cv, mean = single(alone.origin), single(alone.cv), single(alone.mean - alone.origin)
        family = Gamma(cv**-2, mean * cv**2) if alone.family is standard_gamma else InverseGaussian(mean, mean / cv**2)
        size, shift = _plus(covered(family), max(start, 0.0)), min(start, 0.0)
    elif skewness >= _LEAST_SKEWNESS:
        anchor = single(given.mean - 2 * given.sd / skewness) if skewness else np.inf
        amounts = np.asarray(alone.quantile(special.ndtr(_SCORES)))
        if not np.isfinite(amounts[np.abs(_SCORES) <= 6]).all():
            raise DomainError("The line's distribution ends too soon.")
        start = float(np.nanmin(amounts))
        start = 0.0 if start < 0 and alone.cdf(0.0) < _NEGLIGIBLE else start
        shift, at_start = min(start, 0.0), single(alone.cdf(start))
        part = Component(_Between(alone, start, amounts, anchor, shift))
        atoms = [(np.array([start - shift]), np.array([at_start]))] if at_start > _NEGLIGIBLE else []
        size = assembled(0.0, atoms, [part.weighted(1 - at_start) if atoms else part])
    else:
        raise DomainError("The line is too skewed to the left.")
    if shift and mixed:
        raise DomainError("A line that can be negative cannot be moved under a mixing.")
    return Line(fixed(1), size), shift, method.moments


def _plus(size: SizeDistribution, amount: float) -> SizeDistribution:
    return paid(size, [Ramp(0.0, amount, 1.0, np.inf)]) if amount else size


def _claim(size: Size, order: int) -> SizeDistribution:
    """A claim with the first two or three moments, for a line that must keep its count to feel a contagion.

    It is a gamma. A greater skewness than the gamma's moves its start up, and a smaller makes some claims nil.
    """
    m1, m2, *higher = map(single, size.moments(order))
    if (variance := m2 - m1 * m1) <= _NEGLIGIBLE * m2:
        return constant(m1)
    third = higher[0] - 3 * m1 * variance - m1**3 if higher else 2 * variance**2 / m1
    if third >= 2 * variance**2 / m1:
        scale = third / (2 * variance)
        return _plus(covered(Gamma(variance / scale**2, scale)), max(m1 - variance / scale, 0.0) * bool(higher))
    # The ratios of a gamma's successive moments rise by its scale, whatever share of the claims is nil.
    scale = max(higher[0] / m2 - m2 / m1, _NEGLIGIBLE * m2 / m1)
    mean = m2 / m1 - scale
    return assembled(1 - m1 / mean, [], [Component(Gamma(mean / scale, scale)).weighted(m1 / mean)])


class _Between(Family):
    """A method's distribution from `start` to the last of its quantiles, less the shift."""

    tail_index = np.inf

    def __init__(self, total: Distribution, start: float, quantiles: Array, anchor: float, shift: float) -> None:
        known = quantiles > start
        self._total, self._shift, self._anchor = total, shift, anchor - shift
        self._scores, self._amounts = _SCORES[known], quantiles[known] - shift
        self._low, self._beyond = start - shift, single(total.sf(quantiles[known][-1]))
        self._below = single(total.cdf(start))
        self._mass = 1 - self._below - self._beyond

    @property
    def low(self) -> float:
        return self._low

    @property
    def high(self) -> float:
        return float(self._amounts[-1])

    @property
    def pole(self) -> float:
        return 2 * self.low - self.high

    def log_sf(self, x: Real) -> Real:
        return np.log(np.clip((self._total.sf(x + self._shift) - self._beyond) / self._mass, 0, 1))

    def cdf(self, x: Real) -> Real:
        return np.clip((self._total.cdf(x + self._shift) - self._below) / self._mass, 0, 1)

    def log_pdf(self, x: Real) -> Real:
        return np.log(np.maximum(self._total.pdf(x + self._shift), 0) / self._mass)

    def at_score(self, z: Real) -> Real:
        return np.interp(z, self._scores, self._amounts)

    def landmarks(self) -> Array:
        """The density is not smooth where a gamma of this skewness would start or end."""
        reach = self.high - self.low
        beside = self._anchor + reach * np.append(-TOWARDS_END[:16], TOWARDS_END[:16])
        amounts = np.unique(np.concatenate([[self.low], self._amounts, beside]))
        return amounts[(amounts >= self.low) & (amounts <= self.high)]

"""The occurrence curve: the year's largest claim is at most x with the count's generating function at P(Y ≤ x)."""

from typing import Any

import numpy as np

from aggclaims_xl.errors import DomainError, InputError
from aggclaims_xl.methods.distribution import NO_LEVEL
from aggclaims_xl.model.totals import Compound, Model
from aggclaims_xl.numerics.adaptive import Jumps, integrate
from aggclaims_xl.numerics.elementwise import Array, Real, real, require, where
from aggclaims_xl.work import spend

#: A level this close to the height of a step, relatively, is taken to be that height.
_TIE = 1e-12
_FARTHEST = 1e300
#: The relative error that a TVaR aims at, and the most that it may have.
_AIM, _PROMISE = 1e-8, 1e-6
#: The tail is integrated over stretches, each of which ends at this many times its start.
_STRETCH = 4.0
_OUT_OF_REACH = "The TVaR of the largest claim cannot be worked out to six digits here. Give the claim size a limit."


class Largest:
    """It is 0 in a year without a claim that pays."""

    def __init__(self, model: Model) -> None:
        if not (isinstance(model, Compound) and model.in_full):
            raise InputError(
                "The largest claim needs the distributions of every count and claim size, not only moments. "
                "Give a size text or claims."
            )
        if "correlation" in model.dependence:
            raise InputError(
                "A correlation joins the lines' totals, and says nothing of their single claims. Leave it out, or join "
                "the lines by a contagion."
            )
        self._model: Compound[Any] = model.mapped(lambda line: line.occurrences)

    def _log_cdf(self, x: Real) -> Real:
        spend(len(self._model.lines) * (30 + np.size(x) / 10))
        return where(x < 0, -np.inf, np.minimum(self._model.log_none_above(np.maximum(x, 0)), 0.0) + 0 * x)

    def cdf(self, x: Real) -> Real:
        return np.exp(self._log_cdf(x))

    def sf(self, x: Real) -> Real:
        return 0.0 - np.expm1(self._log_cdf(x))

    def quantile(self, p: Real) -> Real:
        """By bisection over the doubles themselves, which ends on an atom as surely as between them."""
        target = np.log(require(p, (p > 0) & (p < 1), NO_LEVEL))
        # The height of a step is a sum over the atoms above it, each of which is rounded.
        target = target * (1 + _TIE) - 1e-16 * (1 + self._model.jumps.amounts.size * np.minimum((1 - p) / p, 1e3))
        at_zero, at_end = self._log_cdf(0 * target), self._log_cdf(_FARTHEST + 0 * target)
        low, high = (np.full(np.shape(at_zero), end).view(np.int64) for end in (1 / _FARTHEST, _FARTHEST))
        sound = at_end >= target
        while (high - low > 1).any():
            middle = np.asarray(low + (high - low) // 2)
            log = self._log_cdf(middle.view(float)[()])
            low, high, sound = (
                np.where(log >= target, low, middle),
                np.where(log >= target, middle, high),
                sound & (log == log),
            )
        x: Array = np.asarray(high).view(float)
        x = (
            x
            if "mixing" in self._model.dependence
            else self._model.jumps._replace(step=None).within(x * (1 - 1e-11), x * (1 + 1e-11))
        )
        return real(np.where(at_zero >= target, 0.0, np.where(sound, x, np.nan)))

    def tvar(self, p: Real) -> Real:
        """The quantile, plus the integral of P(largest > x) above it over 1 − p."""
        if self._model.tail_index <= 1:
            raise DomainError("The claim size has an infinite mean, so there is no TVaR. Give it a limit.")
        var, atoms = self.quantile(p), self._model.jumps.amounts
        if "mixing" in self._model.dependence or any(line.collective.size.components for line in self._model.lines):
            excess = np.reshape([self._excess(start, atoms) for start in np.ravel(var)], np.shape(var))
        else:
            edges = np.unique(np.append(var, atoms[atoms > np.fmin.reduce(np.ravel(var))]))
            areas = np.nan_to_num(np.diff(edges) * self.sf((edges[:-1] + edges[1:]) / 2))
            excess = np.append(np.cumsum(areas[::-1])[::-1], 0.0)[np.searchsorted(edges, var)]
        return require(var + excess / (1 - p), var + excess >= 0, _OUT_OF_REACH)

    def _excess(self, start: Real, atoms: Array) -> Real:
        """E[(largest − start)₊], or NaN."""
        if not (tail := self.sf(start)) > 0:
            return tail
        edges = [start, start or self.quantile(1 - tail / 2)]
        # x·P(largest > x) is a floor for the whole, and over α − 1 it is what a power tail leaves beyond x.
        floor = last = edges[-1] * self.sf(edges[-1])
        while last > _AIM * floor * min(self._model.tail_index - 1, 1) or edges[-1] < atoms.max(initial=0.0):
            if edges[-1] > _FARTHEST or (last := _STRETCH * edges[-1] * self.sf(_STRETCH * edges[-1])) != last:
                return np.nan
            edges, floor = [*edges, _STRETCH * edges[-1]], max(floor, last)
        cuts = np.unique(np.append(np.array(edges), atoms[atoms > start]))
        rule = integrate(lambda x, _: (np.array([self.sf(x)]), 0 * x[None]), cuts, lambda sums: _AIM * sums, Jumps())
        return rule.integrals[0] if rule.errors[0] <= _PROMISE * (rule.integrals[0] + start * tail) else np.nan

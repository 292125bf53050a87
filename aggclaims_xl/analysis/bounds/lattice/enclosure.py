"""From the rounded total to the true one, which differs from it by a noise that Chernoff's inequality confines."""

from collections.abc import Callable, Sequence
from contextlib import suppress
from functools import cached_property

import numpy as np

from aggclaims_xl.analysis.bounds.interval import Interval
from aggclaims_xl.analysis.bounds.lattice.lines import UNIT, RoundedClaims, RoundedLine, RoundedRisks
from aggclaims_xl.analysis.bounds.lattice.window import Window
from aggclaims_xl.errors import DomainError
from aggclaims_xl.methods.exact import Exact, Plan
from aggclaims_xl.model.risks import Risks
from aggclaims_xl.model.totals import Portfolio
from aggclaims_xl.numerics.elementwise import Array, Real, abs
from aggclaims_xl.numerics.lattice import steps_below
from aggclaims_xl.work import pieces, spend

#: The noise of n claims is some √n steps, so the points grow like that. Lines and models share the most.
_POINTS_PER_ROOT, _MOST_POINTS, _OF_ALL_LINES, _OF_ALL_MODELS, _FEWEST_POINTS = 7_000, 2**20, 2**22, 2**25, 2**10
#: The total's own lattice is taken if it has no more points than this.
_OWN_POINTS = 2**18
#: Each stretch ends this many times as far from the start as the one before, and its window runs on by this factor.
_GROWTH, _OVERHANG = 1.5, 1.2
_MANY_CLAIMS = 2_000
_MOST_BYTES = 40 * 2**20
#: The chances δ that the noise passes its limit, and the exponents for each step that are tried in bounding them.
_CHANCES, _EXPONENTS = 10.0 ** -np.arange(2, 14.5, 0.5)[:, None], np.geomspace(1e-7, 80, 110)


class _Stretch:
    def __init__(self, lines: Sequence[RoundedLine], step: float, points: int, from_zero: bool) -> None:
        self._step, self.window = step, Window(lines, points, from_zero)
        self._bias = step * sum(line.count.expected * line.bias for line in lines)
        self._bias_error = step * sum(line.count.expected * line.bias_error for line in lines)
        self._chances = _CHANCES if any(line.moved for line in lines) else np.zeros((1, 1))
        self._most, self._least = (self._limit(lines, side) for side in (1, -1))

    def _limit(self, lines: Sequence[RoundedLine], side: int) -> tuple[Array, Array]:
        """For each chance: an amount that the noise passes no more often on this side, and its mean excess over it."""
        if not self._chances.any():
            return self._chances, self._chances
        cgf: Real = sum(line.noise(side * _EXPONENTS) for line in lines)
        limits = np.nan_to_num((cgf + 1e-9 * abs(cgf) - np.log(self._chances)) / _EXPONENTS, nan=1e300, posinf=1e300)
        excess = self._chances / _EXPONENTS[limits.argmin(axis=1), None]
        return side * self._step * (limits.min(axis=1, keepdims=True) + 1e-3), self._step * excess

    def _at(self, x: Array, summed: bool = False) -> tuple[Array, Array]:
        """The place of each x, −1 if it is below the window; and the error there, NaN if it is above."""
        places = np.clip(steps_below(x, self._step) - self.window.first, -1, self.window.points - 1).astype(np.intp)
        return places, np.where(places < self.window.points - 1, self.window.error(places, summed), np.nan)

    def cdf(self, x: Array) -> Interval:
        def read(cdf: Array, places: Array) -> Array:
            return cdf[np.clip(places, 0, cdf.size - 1)] * (places >= 0)

        at_x, error_at_x = self._at(x)
        ends = []
        for side, (shift, _) in ((-1, self._most), (1, self._least)):
            places, error = self._at(x - shift)
            cdf = read(self.window.unmoved, at_x) + read(self.window.moved, places)
            ends.append(cdf + side * (np.maximum(error, error_at_x) + self._chances))
        return Interval(np.fmax.reduce(ends[0]), np.fmin.reduce(ends[1]))

    def shortfall(self, x: Array) -> Interval:
        """E[(x − S)₊], which is the premium less E[S] − x."""
        window, ends = self.window, []
        for side, (shift, excess) in ((-1, self._least), (1, self._most)):
            places, error = self._at(x - shift, summed=True)
            inside = np.maximum((x - shift) / self._step - window.first, 0)
            left, right = window.areas[np.maximum(places, 0)], window.areas[np.maximum(places, 0) + 1]
            area = self._step * (left + (inside - np.maximum(places, 0)) * (right - left))
            error = error * self._step + (window.below + 8 * UNIT) * np.abs(x) + self._bias_error
            ends.append(area + shift - self._bias + side * (error + excess))
        return Interval(np.fmax.reduce(ends[0]), np.fmin.reduce(ends[1]))


class LatticeBound:
    """Stretches lie at fixed places, so that a result depends on its own amount alone. Their choice affects only how
    narrow the bound is."""

    def __init__(self, portfolio: Portfolio) -> None:
        self._portfolio = portfolio
        self._stretches: dict[tuple[float, int], _Stretch | None] = {}

    @property
    def nbytes(self) -> int:
        return 2**20 + sum(stretch.window.nbytes for stretch in self._stretches.values() if stretch)

    @cached_property
    def _plan(self) -> Plan:
        return Plan.of(self._portfolio)

    @property
    def unit(self) -> float:
        """Roughly the size of the total."""
        return self._plan.unit

    def guess(self, p: Array) -> Array:
        """Where to look for quantiles."""
        found = np.full(p.size, np.nan)
        with suppress(DomainError):
            found = np.asarray(Exact(self._portfolio).quantile(p))
        return np.where(np.isnan(found), self._plan.guess(p), found)

    def cdf(self, x: Array) -> Interval:
        return self._read(x, _Stretch.cdf)

    def shortfall(self, x: Array) -> Interval:
        return self._read(x, _Stretch.shortfall)

    def _read(self, x: Array, read: Callable[[_Stretch, Array], Interval]) -> Interval:
        ends = np.full((2, x.size), np.nan)
        try:
            plan = self._plan
        except DomainError:
            return Interval(*ends)
        low, unit, least = 0.0, plan.unit, -6
        if plan.body and plan.is_clear_of_zero:
            low, unit, least = plan.body[0], 0.75 * (plan.body[1] - plan.body[0]), 0
        ranks = np.maximum(np.ceil(np.log(np.maximum(x - low, 1e-300) / unit) / np.log(_GROWTH)), least)
        if plan.portfolio.paying_claims < _MANY_CLAIMS:
            # There are points to spare, so every other stretch will do.
            ranks += ranks % 2
        for rank in np.unique(ranks[(x >= 0) & (x < min(self._portfolio.top, 1e250))]):
            if stretch := self._stretch(low, _OVERHANG * unit * _GROWTH**rank):
                spend(200 + 3 * (ranks == rank).sum())
                ends[:, ranks == rank] = read(stretch, x[ranks == rank])
        return Interval(*ends)

    def _stretch(self, low: float, width: float) -> _Stretch | None:
        plan = self._plan
        lines, parts = plan.portfolio.lines, sum(1 + len(size.components) for size in plan.portfolio.sizes) / 2
        most = max(min(_MOST_POINTS, _OF_ALL_LINES / parts, _OF_ALL_MODELS / parts / pieces()), _FEWEST_POINTS)
        wanted = _POINTS_PER_ROOT * np.sqrt(plan.portfolio.paying_claims + 10)
        if plan.span and width / plan.span <= _OWN_POINTS:
            wanted = width / plan.span + 64
        points = 2 ** int(min(np.ceil(np.log2(wanted)), np.log2(most)))
        spend(3 * plan.work.of_panel + points * (1 + 2 * parts) / 20, once=(plan.work, width))
        if (width, points) not in self._stretches:
            while self.nbytes > _MOST_BYTES:
                del self._stretches[next(iter(self._stretches))]
            self._stretches[width, points] = None
            with suppress(DomainError):
                step = plan.lattice_step(low + width, width / points)
                rounded = [
                    RoundedRisks(line, step, points) if isinstance(line, Risks) else RoundedClaims(line, step, points)
                    for line in lines
                ]
                self._stretches[width, points] = _Stretch(rounded, step, points, not low)
        return self._stretches[width, points]

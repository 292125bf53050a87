"""The inversion of the transform for one range of amounts, at rising levels of effort."""

from collections.abc import Iterator
from functools import cached_property, partial
from itertools import islice

import numpy as np

from aggclaims_xl.methods.exact.independent.levels import GRIDS, SERIES, Level
from aggclaims_xl.methods.exact.independent.plan import Plan
from aggclaims_xl.methods.exact.lattice.atoms import MOST_POINTS
from aggclaims_xl.methods.exact.lattice.discretise import choose_step
from aggclaims_xl.methods.exact.lattice.grid import Grid
from aggclaims_xl.methods.exact.series.fourier import Series
from aggclaims_xl.methods.exact.series.ripples import SideLobes
from aggclaims_xl.methods.exact.series.singular import SingularPart, has_weight, is_singular
from aggclaims_xl.methods.exact.tails import DENSITY, PREMIUM, PROBABILITY, Quantity, Reading
from aggclaims_xl.methods.exact.transform.capped import ROUNDOFF
from aggclaims_xl.methods.exact.transform.contour import Contour, choose_contour
from aggclaims_xl.numerics.elementwise import Array
from aggclaims_xl.work import spend

#: Of the shortest waves, quadrature follows at most this many, with about five nodes to each.
MOST_WAVES = 350_000
#: A claim's density is spread over at most this many times the points of a lattice.
_LONGEST_CLAIM = 4
#: See `choose_contour`. A lattice gives up some digits for a shorter period, and so a finer step.
_LATTICE_ROUNDOFF, _LATTICE_ALIASING = 13.0, -23.0
#: Where the log of Chernoff's bound on the upper tail is below this, the cdf is 1 to the last digit.
LOG_FAR_OUT = -40
#: A series is tried before the total's own lattice only if it has this many times fewer terms than that has points.
_SERIES_ADVANTAGE = 32
#: A density's aliases are taken to be at most this many times a probability's over the period; a premium's, this many
#: times a probability's times the period.
_ALIASES_OF_DENSITY, _ALIASES_OF_PREMIUM = 200, 4


class Panel:
    """Amounts from low to high. Sums are kept in units of exp(K(θ) − θ·low), so that nothing overflows."""

    def __init__(self, plan: Plan, low: float, high: float, log_roundoff_growth: float, relative: bool = True) -> None:
        self._plan, self._start, self._end = plan, low, high
        # No tilt suits amounts that the total cannot reach.
        self._low, self._high = max(low, min(plan.portfolio.least, high)), min(high, max(plan.portfolio.top, low))
        self._total = plan.capped(plan.cap(high))
        self._choose = partial(choose_contour, self._total, plan.origin, self._low, self._high, relative=relative)
        self.contour = self._choose(log_roundoff_growth, plan.targets.log_aliasing_tolerance)
        self._solved: dict[Level, Series | Grid] = {}

    @property
    def nbytes(self) -> int:
        singular = vars(self).get("singular")
        solved = sum(part.nbytes for part in self._solved.values())
        return 5000 + 20_000 * len(self._total.lines) + solved + (singular.nbytes if singular else 0)

    @cached_property
    def _lattice_contour(self) -> Contour:
        if self._plan.coarse and self._holds_own_lattice(self.contour):
            return self.contour
        return self._choose(_LATTICE_ROUNDOFF, _LATTICE_ALIASING)

    @cached_property
    def _waves(self) -> float:
        """How many waves of the lowest frequency quadrature has to follow."""
        return sum(line.extent(self.contour.theta) for line in self._total.lines) / self.contour.period

    @property
    def _most_points(self) -> float:
        # The FFTs of many lines share the points of one.
        return MOST_POINTS / max(len(self._total.lines) / 4, 1)

    def _holds_own_lattice(self, contour: Contour) -> bool:
        span, farthest = self._plan.span, max(min(line.cap, line.size.top) for line in self._total.lines)
        return bool(span and contour.period / span <= self._most_points and farthest / span <= 4 * MOST_POINTS)

    @cached_property
    def is_far_out(self) -> bool:
        """Whether any of its amounts is so far out that Chernoff's bound may say enough."""
        bound, theta = self.contour.chernoff(np.array([self._end]))
        return bool(bound[0] < LOG_FAR_OUT and theta[0] > 0)

    def levels(self, most: int | None = None) -> Iterator[Level]:
        """The first of the plan's that it can afford. Nothing comes after a lattice that is the total's own."""
        for level in islice(filter(self._plan.work.affords, self._levels()), most):
            yield level
            if level.lattice and self._plan.zoomable:
                yield level._replace(zoomed=True)

    def _levels(self) -> Iterator[Level]:
        period, lines, span = self.contour.period, self._total.lines, self._plan.span
        points = period / span if span else np.inf
        if span and (self._plan.coarse or points < 20 * MOST_POINTS) and self._holds_own_lattice(self._lattice_contour):
            own = Level(int(self._lattice_contour.period / span) + 1, lattice=True)
            yield from (
                level._replace(subtracted=False) for level in SERIES[:2] if level.size < points / _SERIES_ADVANTAGE
            )
            if self._plan.ignores_atoms and own.size > GRIDS[0].size:
                own = GRIDS[0]
            yield from [GRIDS[0], own] if own.size > GRIDS[1].size and not self._plan.coarse else [own]
            return
        for level in self._plan.levels:
            if not level.lattice:
                yield from [level] * bool(level.size * self._waves < MOST_WAVES and level.size < points / 2)
            elif level.size <= self._most_points:
                theta, period = self._lattice_contour[:2]
                yield from [level] * all(line.lattice_end(theta) < _LONGEST_CLAIM * period for line in lines)

    @cached_property
    def singular(self) -> SingularPart | None:
        if not any(map(is_singular, self._total.lines)):
            return None
        if self._plan.has_many_claims and not has_weight(self._total, self.contour):
            return None
        singular = SingularPart(self._total, self.contour, self._low, self._high, lambda: self._plan.likely_totals)
        return singular if singular.weight > 0 else None

    @cached_property
    def _side_lobes(self) -> SideLobes:
        return self._plan.ripples.near(self._total, self.contour.theta, self._low, self._plan.large)

    def _solution(self, level: Level) -> Series | Grid:
        if level not in self._solved:
            total, ends = self._total, (self._low, self._high)
            if level.lattice:
                contour = self._lattice_contour
                step = choose_step(total.lines, contour.period / level.size, self._plan.span_of_atoms)
                self._solved[level] = Grid(self._plan, total, contour, *ends, step)
            else:
                singular = self.singular if level.subtracted else None
                self._solved[level] = Series(
                    self._plan, total, self.contour, *ends, level.size, singular, self._side_lobes
                )
        return self._solved[level]

    def read(self, x: Array, quantity: Quantity, level: Level) -> Reading:
        zoomed, level = level.zoomed, level._replace(zoomed=False)
        spend(self._plan.work.of_level(level), once=(self._plan.work, self._start, self._end, level))
        singular = self.singular if level.subtracted and not level.lattice else None
        spend(self._plan.work.of_reading(level, x.size, singular.amounts.size if singular else 0))
        contour = self._lattice_contour if level.lattice else self.contour
        theta = contour.theta
        solution = self._solution(level)
        read = solution.read_zoomed if zoomed and isinstance(solution, Grid) else solution.read
        tail, density, truncation, rounding = read(x, quantity)
        unit = np.exp(contour.cgf - theta * self._low)
        tail, period = np.maximum(unit * tail, 0), contour.period
        aliases = {DENSITY: _ALIASES_OF_DENSITY / period, PROBABILITY: 1, PREMIUM: _ALIASES_OF_PREMIUM * period}
        rounding = unit * rounding + contour.aliasing_bound(x) * aliases[quantity]
        if quantity == PREMIUM and theta > 0:
            rounding += self._plan.position_error * x * np.sqrt(tail * np.abs(unit * density))
            lower, upper = self._total.mean - tail, tail + self._total.mean_above_cap
        elif quantity == PREMIUM:
            lower = x * self._plan.positive - tail
            upper = self._plan.portfolio.mean - lower
            rounding += 2 * ROUNDOFF * lower
        else:
            other = self._plan.positive - tail
            rounding += (
                self._plan.position_error * x * np.abs(unit * density) * (quantity != DENSITY and not self._plan.span)
            )
            lower, upper = (other, tail) if theta > 0 else (tail, other)
        return Reading([lower, upper, unit * density, unit * truncation, rounding])

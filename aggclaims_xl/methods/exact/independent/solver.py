"""Finds, for each amount, a panel and a level of effort at which its error is small enough.

Panels lie at fixed places: the body of the distribution, then octaves of the distance from the origin, then their
halves. So a result depends on its own amount alone, never on what else was asked.
"""

import math
from collections.abc import Iterator, Sequence
from functools import cached_property, partial
from typing import Any

import numpy as np

from aggclaims_xl.errors import DomainError
from aggclaims_xl.methods.exact.independent.convolution import Convolution
from aggclaims_xl.methods.exact.independent.cost import WORK_OF_A_PLAN
from aggclaims_xl.methods.exact.independent.groups import Group, simplified
from aggclaims_xl.methods.exact.independent.levels import Level
from aggclaims_xl.methods.exact.independent.outcomes import all_outcomes
from aggclaims_xl.methods.exact.independent.panel import LOG_FAR_OUT, Panel
from aggclaims_xl.methods.exact.independent.plan import Plan
from aggclaims_xl.methods.exact.lattice.atoms import nearest
from aggclaims_xl.methods.exact.promises import FLOOR, with_dependence
from aggclaims_xl.methods.exact.tails import DENSITY, PREMIUM, PROBABILITY, Quantity, Reading, Tails, Tolerance
from aggclaims_xl.model.lines import Line
from aggclaims_xl.model.totals import Compound
from aggclaims_xl.numerics.elementwise import Array
from aggclaims_xl.numerics.lattice import ON_ATOM, multiples, steps_below
from aggclaims_xl.work import spend

MOST_CLAIMS = 1e12
_MOST_BYTES = 64 * 2**20
#: An octave is halved at most this many times.
_DEEPEST = 5
#: A downward tilt, which is all that a contagion allows, gives an upper tail to about this however narrow the panel.
_FINEST_DOWNWARD = 3e-11
#: The body's panel serves only absolute accuracy, so it may lose few digits: see `choose_contour`.
_BODY_ROUNDOFF = 4.0
#: The levels of effort tried on the body before an amount gets its own octave: for densities, and for lists.
_BODY_LEVELS, _BODY_LEVELS_OF_LISTS = 3, 5
#: A narrower panel can help where this one's tilt leaves the log of Chernoff's bound this far above the least.
_POOR_TILT = 3
#: Rounding is not what limits a reading whose truncation error is over this many times as large.
_TRUNCATION_DOMINATES = 30
#: A tail whose log is below this is 0 in doubles.
_LOG_UNDERFLOW = -700
#: The panels of a tabulated size that have an error are about this many to their own amount.
_TABLE_PANELS = 100
#: The most that the plan's lists and the convolution series hold.
_PLAN_BYTES = 2**20
#: Amounts further from the total's own scale than this cannot be worked with in doubles.
_RANGE = 1e280


def _no_finer_than(least: Array, tolerance: Tolerance, reading: Reading, places: Array) -> Array:
    return np.maximum(tolerance(reading, places), least[places] * (reading.upper < reading.lower))


class Solver(Tails):
    """For a model that is these groups of lines."""

    def __init__(
        self, model: Compound[Any], groups: Sequence[Group], rough: bool = False, most_bytes: int = _MOST_BYTES
    ) -> None:
        super().__init__(model)
        lines = [line for group in groups for line in group.lines]
        if sum(line.collective.count.expected for line in lines) > MOST_CLAIMS:
            raise DomainError(f"exact takes mean counts up to {MOST_CLAIMS:.0e}. Beyond that, use a moment method.")
        self._groups, self._weight, self._most_bytes = groups, 1.0, most_bytes
        # One zero-modified line is its base line, scaled. Solving that keeps a distant bulk in a narrow window.
        if len(lines) == 1 and isinstance(lines[0], Line) and not groups[0].contagion:
            base, self._weight = lines[0].count.unmodified()
            groups = [Group([Line(base, lines[0].size)])]
        spend(WORK_OF_A_PLAN * len(lines))
        self.plan = plan = Plan(simplified(groups), rough)
        self.aim, self.promise = plan.targets[:2]
        self.promise = with_dependence(self.promise) if plan.shared else self.promise
        self.origin, self.unit, self.span = plan.origin, plan.unit, plan.span
        self.least_lower_tail, self.ignores_atoms = plan.least_lower_tail, plan.ignores_atoms
        self._panels: dict[tuple[float, float], Panel] = {}
        self._outcomes = None if plan.coarse or rough else all_outcomes(plan.portfolio)

    @property
    def nbytes(self) -> int:
        return sum(part.nbytes for part in (*self._panels.values(), self._outcomes) if part) + _PLAN_BYTES

    def rough(self) -> "Solver":
        return Solver(self.model, self._groups, True, self._most_bytes)

    def guess(self, p: Array) -> Array:
        return self.plan.guess(p)

    def first_to_reach(self, sides: Array, tails: Array) -> Array | None:
        return self._outcomes.first_to_reach(sides, tails / self._weight) if self._outcomes else None

    def density_at_zero(self) -> float:
        """Only years with one claim add to it."""
        logs, densities = [], []
        for line in () if self.plan.shared else self.plan.portfolio.lines:
            count, size = line.collective.count, line.collective.size
            none, one, _ = (
                np.ravel(log.real)[0] for log in count.log_pgf_slopes(np.array([-size.positive]), np.array([size.zero]))
            )
            logs.append(none if size.components else line.log_zero())
            densities += [(one - none, size.pdf(np.float64(0)))] if size.components else []
        rates = [np.exp(sum(logs) + log_ratio) * density for log_ratio, density in densities]
        return float(self._weight * sum(rates)) if rates else np.nan

    def read(self, x: Array, quantity: Quantity, tolerance: Tolerance) -> Reading:
        if (weight := self._weight) == 1:
            return self._read(x, quantity, tolerance)
        base = self._read(x, quantity, lambda r, places: tolerance(Reading(weight * r.rows), places) / weight)
        return Reading(weight * base.rows)

    def _read(self, x: Array, quantity: Quantity, tolerance: Tolerance) -> Reading:
        """On a lattice, a premium is straight between the steps, and anything else is that at the step below."""
        if not (span := self.span):
            return self._best(x, quantity, tolerance)
        steps = steps_below(x, span)
        reading = self._best(multiples(steps, span), quantity, tolerance)
        if quantity == PREMIUM and (share := np.clip(x / span - steps, 0, 1)).any():
            above = self._best(multiples(steps + 1, span), quantity, tolerance)
            return Reading((1 - share) * reading.rows + share * above.rows)
        return reading

    def _best(self, x: Array, quantity: Quantity, tolerance: Tolerance) -> Reading:
        if self._outcomes and quantity != DENSITY:
            return self._outcomes.read(x, quantity)
        plan, best = self.plan, Reading.unknown(x.size)
        if plan.shared:
            if quantity == DENSITY and plan.listed and not plan.span:
                # The density of a list leaves out its atoms, which are not all found under a contagion.
                return best
            tolerance = partial(_no_finer_than, _FINEST_DOWNWARD * x ** (quantity - 1.0), tolerance)
        sought = waiting = np.flatnonzero(self._within_range(x, quantity, best) & (x > 1 / _RANGE) & (x <= _RANGE))
        if plan.body and waiting.size:
            inside = (x[waiting] >= plan.body[0]) & (x[waiting] <= plan.body[1])
            if inside.any():
                panel = self._panel(*plan.body, min(plan.targets.log_roundoff_growth, _BODY_ROUNDOFF), relative=False)
                levels = panel.levels(_BODY_LEVELS_OF_LISTS if plan.listed else _BODY_LEVELS)
                unmet = self._improve(panel, levels, x, waiting[inside], quantity, tolerance, best)[0]
                waiting = np.concatenate([waiting[~inside], unmet])
        if waiting.size:
            self._by_octaves(x, waiting, quantity, tolerance, best)
            self._convolve(x, sought, quantity, tolerance, best)
        if plan.cdf_error and quantity != DENSITY:
            # A table keeps the mean within each of its panels.
            tails = best.upper[sought] / (1 if quantity == PROBABILITY else x[sought] / _TABLE_PANELS)
            errors = plan.tabulation_error(x[sought], tails)
            best.roundoff[sought] += errors if quantity == PROBABILITY else errors * x[sought] / _TABLE_PANELS
        return best

    def _by_octaves(self, x: Array, waiting: Array, quantity: Quantity, tolerance: Tolerance, best: Reading) -> None:
        """Reads these points into `best`, each in its octave and then in the halves of that."""
        for depth in range(1 if self.plan.shared else _DEEPEST + 1):
            if not waiting.size:
                break
            before = best.roundoff.copy() if depth else np.full(x.size, np.inf)
            deeper = [waiting[:0]]
            for panel, points in self._panels_of(x, waiting, depth):
                points = self._far_out(panel, x, points, quantity, tolerance, best) if panel.is_far_out else points
                unmet, rounded = self._improve(panel, panel.levels(), x, points, quantity, tolerance, best)
                if not unmet.size:
                    continue
                # A narrower panel lessens rounding only, and not for ever.
                bound = panel.contour.cgf - panel.contour.theta * x[unmet] - panel.contour.chernoff(x[unmet])[0]
                gaining = best.roundoff[unmet] < before[unmet] / 2
                deeper.append(unmet[rounded & (gaining | (bound > _POOR_TILT))])
            waiting = np.concatenate(deeper)

    def _within_range(self, x: Array, quantity: Quantity, best: Reading) -> Array:
        """Which amounts the total can fall on both sides of. The others are read into `best`."""
        plan, portfolio = self.plan, self.plan.portfolio
        below = (x <= plan.start) | (x < portfolio.least * (1 - ON_ATOM) - (plan.span or 0.0) / 2)
        if quantity == PREMIUM and portfolio.mean < np.inf:
            below |= x < FLOOR * portfolio.mean
        above = x >= portfolio.top * (1 + (ON_ATOM if quantity == DENSITY else -ON_ATOM))
        if (outside := below | above).any():
            best.density[outside] = best.truncation[outside] = best.roundoff[outside] = 0.0
            paid = np.minimum(x[below], x[below] * plan.positive)
            best.lower[below], best.upper[below] = (
                (paid, portfolio.mean - paid) if quantity == PREMIUM else (0.0, plan.positive)
            )
            best.roundoff[below] = (
                FLOOR * (x[below] > portfolio.least) * (x[below] if quantity == PREMIUM else quantity == PROBABILITY)
            )
            best.lower[above], best.upper[above] = portfolio.mean if quantity == PREMIUM else plan.positive, 0.0
        return ~outside

    @cached_property
    def _convolution(self) -> Convolution:
        return Convolution(self.plan.portfolio)

    def _convolve(self, x: Array, points: Array, quantity: Quantity, tolerance: Tolerance, best: Reading) -> None:
        """The last resort, for the points at which the inversion has fallen short."""
        reading = best.at(points)
        points = points[~(reading.error <= tolerance(reading, points))]
        if (
            points.size
            and not self.plan.shared
            and self._convolution.applies
            and self._convolution.affords(points.size)
        ):
            spend(5000 + 100 * points.size)
            best.improve(points, self._convolution.read(x[points], quantity))

    def nearest_atom(self, x: Array) -> Array | None:
        portfolio = self.plan.portfolio
        if not any(size.atoms.size for size in portfolio.sizes):
            return None
        known = portfolio.jumps.amounts
        found = nearest(known, x)
        if self.plan.ignores_atoms:
            return found
        for panel, points in self._panels_of(x, np.flatnonzero((x > self.plan.start) & (x < portfolio.top)), 0):
            if panel.singular:
                found[points] = nearest(np.unique(np.append(panel.singular.amounts, known)), x[points])
        return found

    def _panel(self, low: float, high: float, log_roundoff_growth: float, relative: bool = True) -> Panel:
        spend(self.plan.work.of_panel, once=(self.plan.work, low, high))
        if (low, high) not in self._panels:
            while sum(panel.nbytes for panel in self._panels.values()) > self._most_bytes:
                del self._panels[next(iter(self._panels))]
            self._panels[low, high] = Panel(self.plan, low, high, log_roundoff_growth, relative)
        return self._panels[low, high]

    def _panels_of(self, x: Array, points: Array, depth: int) -> Iterator[tuple[Panel, Array]]:
        origin, unit = self.plan.origin, self.plan.unit
        fraction, octave = np.frexp((x[points] - origin) / unit)
        parts = 2 ** (depth + 1)
        starts = np.ldexp(np.floor(fraction * parts) / parts, octave)
        for start in sorted(set(starts.tolist())):
            end = start + math.ldexp(1 / parts, math.frexp(start)[1])
            log_roundoff_growth = max(self.plan.targets.log_roundoff_growth - depth, 1.0)
            yield self._panel(origin + unit * start, origin + unit * end, log_roundoff_growth), points[starts == start]

    def _far_out(
        self, panel: Panel, x: Array, points: Array, quantity: Quantity, tolerance: Tolerance, best: Reading
    ) -> Array:
        """Settles the points so far out that Chernoff's bound says enough, and returns the others."""
        bound, theta = panel.contour.chernoff(x[points])
        far = (bound < (LOG_FAR_OUT if quantity == PROBABILITY else _LOG_UNDERFLOW)) & (theta > 0)
        if far.any():
            zeros = np.zeros(far.sum())
            whole = self.plan.portfolio.mean if quantity == PREMIUM else self.plan.positive
            reading = Reading([zeros + whole, zeros, zeros, zeros, np.exp(bound[far]) * (bound[far] >= _LOG_UNDERFLOW)])
            best.improve(points[far], reading)
            far[far] = reading.error <= tolerance(reading, points[far])
        return points[~far]

    def _tolerated(self, aimed: Array, quantity: Quantity, level: Level) -> Array:
        """The error up to which a slow level is left out. A probability that would be refused gets every level."""
        if quantity == PREMIUM:
            return level.premium_error_ratio * aimed
        most = self.plan.targets.promise.probability if quantity == PROBABILITY else np.inf
        return np.maximum(aimed, np.minimum(level.error_ratio * aimed, most))

    def _improve(
        self,
        panel: Panel,
        levels: Iterator[Level],
        x: Array,
        points: Array,
        quantity: Quantity,
        tolerance: Tolerance,
        best: Reading,
    ) -> tuple[Array, Array]:
        """Reads at rising levels into `best`. Returns the points still unmet, and for which rounding is the cause."""
        rounded, last = np.ones(points.size, dtype=bool), None
        unmet: list[Array] = []
        causes: list[Array] = []
        for level in levels if points.size else ():
            if last and max(level.error_ratio, level.premium_error_ratio) > 1:
                short = ~(last.error <= self._tolerated(tolerance(last, points), quantity, level))
                points, rounded = points[short], rounded[short]
                if not points.size:
                    break
            reading = panel.read(x[points], quantity, level)
            last = reading if best.improve(points, reading) else best.at(points)
            if not (short := ~(last.error <= tolerance(last, points))).any():
                return np.concatenate([*unmet, points[:0]]), np.concatenate([*causes, rounded[:0]])
            rounded = ~(reading.truncation > _TRUNCATION_DOMINATES * reading.roundoff)
            # More terms do not lessen rounding, but a lattice has its own.
            done = short & (reading.truncation <= reading.roundoff) & (not level.lattice or reading.truncation == 0)
            unmet.append(points[done])
            causes.append(rounded[done])
            going = short & ~done
            points, rounded, last = points[going], rounded[going], last.at(going)
            if not points.size:
                break
        return np.concatenate([*unmet, points]), np.concatenate([*causes, rounded])

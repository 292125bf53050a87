"""What is settled once for a portfolio: the accuracy to aim for, and where the total lies."""

from collections.abc import Sequence
from functools import cached_property

import numpy as np
from scipy import special

from aggclaims_xl.methods.exact.independent import levels
from aggclaims_xl.methods.exact.independent.cost import Work
from aggclaims_xl.methods.exact.independent.groups import Group, simplified
from aggclaims_xl.methods.exact.lattice.atoms import COARSE_STEPS, is_coarse
from aggclaims_xl.methods.exact.lattice.discretise import choose_step
from aggclaims_xl.methods.exact.promises import (
    CLOSED,
    FLOOR,
    LIMITED,
    LISTED,
    ROUGH,
    ROUGHLY_TABULATED,
    SMOOTH,
    Targets,
)
from aggclaims_xl.methods.exact.series.enumeration import likely_totals
from aggclaims_xl.methods.exact.series.ripples import Ripples
from aggclaims_xl.methods.exact.transform.capped import ROUNDOFF, CappedLine
from aggclaims_xl.methods.exact.transform.contagion import SharedCounts
from aggclaims_xl.methods.exact.transform.risks import CappedRisks
from aggclaims_xl.methods.exact.transform.total import CappedTotal
from aggclaims_xl.model.atoms import NO_MASSES
from aggclaims_xl.model.families.base import LEAST_TABULATED_TAIL
from aggclaims_xl.model.risks import Risks
from aggclaims_xl.model.severity import SizeDistribution
from aggclaims_xl.model.totals import Portfolio
from aggclaims_xl.numerics.elementwise import Array, single
from aggclaims_xl.numerics.lattice import multiples

#: With P(S = 0) below this, the total keeps clear of 0.
_LOG_RARE = np.log(1e-12)
#: Beside a density, up to this many atoms are treated as limits are, and more as a list of claims.
_MOST_LIMITS = 32
#: Closed forms reach their aim up to this mean count. Beyond it, rounding grows with the mean over the sd.
_WELL_CONDITIONED = 1e4
#: For limited claims, the body ends so many sds above the mean, and starts at this share of its end.
_BODY_SDS, _BODY_START = 8, 1 / 32
#: The lower tails at the origin, the start, the low end of the body, and the centre.
_LOWER_TAILS = (1e-45, FLOOR, 1e-12, 0.6)
#: The body reaches this many times as far above the centre as below, for the total's skewness.
_BODY_SKEW = 1.3
#: The tilts that place the total rise by this ratio, from FIRST / the largest claims to LAST / the smallest.
_TILT_RATIO, _FIRST_TILT, _LAST_TILT, _MOST_TILTS = 1.35, 0.05, 300, 400
#: Claims are capped at this many times a panel's distance from the origin.
_CAP_BEYOND = 1.5
#: What a rough plan aims at, as a probability.
_ROUGH_AIM = 1e-4


def is_listed(size: SizeDistribution) -> bool:
    return not size.components or size.atoms.size > _MOST_LIMITS


def _typical_and_largest(size: SizeDistribution, paying: float) -> tuple[float, float]:
    """A typical claim, and about the largest of a year with this many."""
    mean = size.mean / size.positive
    if not size.components:
        return mean, size.top
    if size.closed:
        spread = size.closed.cv**2
        return mean / (1 + spread), mean * (4 + 20 * spread)
    typical, large = np.asarray(size.exceeded(np.array([0.5, min(1 / paying, 0.02)])))
    return max(typical, 1e-6 * min(large, mean)), large


class Plan:
    """For lines that can all pay. A rough plan is for random draws and smoothing."""

    def __init__(self, groups: Sequence[Group], rough: bool = False) -> None:
        #: The lines, as if no contagion joined them.
        self.portfolio = portfolio = Portfolio([line for group in groups for line in group.lines])
        self.span, self.span_of_atoms, self.is_rough = portfolio.span, portfolio.span_of_atoms, rough
        self.shared: list[SharedCounts] = []
        self.log_zero, start = 0.0, 0
        for lines, contagion in groups:
            if contagion:
                self.shared.append(SharedCounts(contagion, start, [line.collective for line in lines]))
            self.log_zero += self.shared[-1].log_zero if contagion else sum(single(line.log_zero()) for line in lines)
            start += len(lines)
        self.is_clear_of_zero = self.log_zero < _LOG_RARE
        self.positive = -np.expm1(self.log_zero)
        self.work = Work(portfolio, self.shared)
        self.ripples = Ripples(portfolio, self.span_of_atoms)
        sizes = portfolio.sizes
        #: Whether the total lies on a lattice with few steps to the largest claim.
        self.coarse = self.span is not None and max(size.top for size in sizes) / self.span <= COARSE_STEPS
        #: Whether any size is a list of amounts, and whether no size has a density.
        self.listed, self.all_listed = any(map(is_listed, sizes)), not any(size.components for size in sizes)
        counts = (line.collective.count for line in portfolio.lines)
        self._paying = [float(count.expected) * size.positive for count, size in zip(counts, sizes, strict=True)]
        self._risks = {line: CappedRisks(line) for line in portfolio.lines if isinstance(line, Risks)}
        by_quadrature = any(size.components and not size.closed for size in sizes)
        #: Lower tails are not told apart below this. Quadrature lumps a density's lowest 1e-19 together.
        self.least_lower_tail = 1e-18 if by_quadrature else FLOOR
        #: The total is placed only to this share of itself: the last digit of a parameter, or of a log density.
        self.position_error = ROUNDOFF * (8 if by_quadrature else 1)
        #: The tabulated components, each with its mean count. Their errors are local, and the years with more than a
        #: few claims smooth them away.
        self._tabulated = [
            (min(paying, 3) / size.positive, part)
            for paying, size in zip(self._paying, sizes, strict=True)
            for part in size.components
            if part.family.cdf_error
        ]
        self.cdf_error = sum(count * part.weight * part.family.cdf_error for count, part in self._tabulated)
        self.targets = self._choose_targets()
        #: Whether a claim has atoms that can fall into step with one another.
        self.several_atoms = any(size.atoms.size > bool(size.components) for size in sizes)
        with_density = np.dot(self._paying, [1 - size.atoms.mass / size.positive for size in sizes])
        #: Whether so many claims a year have a density that they blur the others' atoms.
        self.has_many_claims = with_density > levels.MANY_CLAIMS
        self.levels = self._choose_levels()
        #: Whether there are too many atoms for draws to keep to them.
        self.ignores_atoms = rough and not self.coarse and sum(size.atoms.size for size in sizes) > _MOST_LIMITS
        if rough:
            self._ask_less()
        self._place_total()

    @classmethod
    def of(cls, portfolio: Portfolio) -> "Plan":
        return cls(simplified([Group(portfolio.paying_lines)]))

    def _ask_less(self) -> None:
        # On a lattice the error of a list is that of moving atoms by a step or two, which a draw does not mind.
        error_ratio = np.inf if self.all_listed else _ROUGH_AIM / self.targets.aim.probability
        self.levels = levels.rough(self.levels, error_ratio, self.several_atoms)
        allowed = ROUGH._replace(probability=1.0) if self.all_listed else ROUGH
        self.targets = self.targets._replace(promise=allowed)

    def _place_total(self) -> None:
        sizes = self.portfolio.sizes
        typical, large = np.transpose(list(map(_typical_and_largest, sizes, self._paying)))
        #: About the largest claim of a year.
        self.large = float(large.max())
        #: A first guess at the size of the total.
        self.unit = float(typical @ self._paying / min(sum(self._paying), 1))
        #: The total is below the origin hardly ever, and below `start` with a probability under FLOOR.
        self.origin = self.start = 0.0
        #: The range that holds nearly all of the total, if one panel can serve it.
        self.body: tuple[float, float] | None = None
        if self.is_clear_of_zero:
            self._locate(float(np.maximum(self._paying, 1) @ large), float(typical.min()))
        elif sum(self._paying) > 1 and all(size.components and size.at_top for size in sizes):
            # The singular part of limited claims is taken out, and with it what is awkward about 0.
            mean, variance = self.portfolio.raw_cumulants(2)
            high = mean + _BODY_SDS * np.sqrt(max(variance, 0))
            self.body = high * _BODY_START, high

    def _choose_targets(self) -> Targets:
        sizes = self.portfolio.sizes
        if self.shared and not self.listed and self.cdf_error <= LIMITED.aim.probability / 10:
            return LIMITED
        if self.shared and self.coarse:
            return LIMITED._replace(promise=LISTED.promise)
        if self.coarse or all(size.closed for size in sizes):
            conditioning = max(1.0, np.sqrt(sum(self._paying) / _WELL_CONDITIONED))
            aim = CLOSED.aim._replace(probability=CLOSED.aim.probability * conditioning)
            relative = CLOSED.promise.tail * max(1.0, conditioning / 30)
            promise = LISTED.promise if self.coarse else CLOSED.promise._replace(tail=relative, premium=relative)
            return CLOSED._replace(aim=aim, promise=promise)
        if self.listed:
            fine = self.all_listed or not all(is_coarse(size.atoms) for size in sizes if is_listed(size))
            return LISTED if fine else LIMITED._replace(promise=LISTED.promise)
        if self.cdf_error > LIMITED.aim.probability / 10:
            return ROUGHLY_TABULATED
        return LIMITED if self.cdf_error or any(size.zero or size.atoms.size for size in sizes) else SMOOTH

    def _choose_levels(self) -> tuple[levels.Level, ...]:
        sizes = self.portfolio.sizes
        if self.targets is LISTED:
            return levels.for_lists(sum(self._paying))
        if self.coarse:
            return levels.for_coarse_lattices(len(sizes))
        if all(size.closed for size in sizes):
            return levels.for_closed_forms(len(sizes))
        return levels.for_densities(len(sizes), self.several_atoms, self.has_many_claims)

    def tabulation_error(self, x: Array, tail: Array) -> Array:
        """What tabulated sizes add to the error of a probability, given the upper tail at x."""
        near = sum(count * part.cdf_error_near(x) for count, part in self._tabulated)
        return np.minimum(
            near, 3 * max(part.family.tail_error for _, part in self._tabulated) * (tail + LEAST_TABULATED_TAIL)
        )

    def capped(self, cap: float) -> CappedTotal:
        lines = self.portfolio.lines
        return CappedTotal(
            [
                self._risks[line] if isinstance(line, Risks) else CappedLine(line.count, line.size, cap)
                for line in lines
            ],
            self.log_zero,
            self.shared,
        )

    def _locate(self, largest: float, smallest: float) -> None:
        """Chernoff's bound on the lower tail, which exists however heavy the upper one is."""
        steps = min(np.log(_LAST_TILT / _FIRST_TILT * largest / smallest) / np.log(_TILT_RATIO), _MOST_TILTS)
        tilts = _TILT_RATIO ** np.arange(steps) * (_FIRST_TILT / largest)
        cgf = self.capped(100 * largest).cgf(-tilts)[0]
        origin, start, low, centre = ((np.log(_LOWER_TAILS)[:, None] - cgf) / tilts).max(axis=1)
        if origin > 0:
            self.origin, self.start = origin, start
        self.unit = centre - self.origin if centre > self.origin else self.unit
        if low > 0:
            self.body = low, centre + _BODY_SKEW * (centre - low)

    def cap(self, high: float) -> float:
        """A claim this large takes the total well beyond `high`, whatever the others do."""
        cap = _CAP_BEYOND * (high - self.origin) + (2 * self.large if self.origin else 0.0)
        return float(multiples(np.ceil(cap / self.span) + 1, self.span)) if self.span else cap

    def lattice_step(self, high: float, least: float) -> float:
        """A step of at least this, for amounts up to `high`, on which as many claims lie as can be."""
        return choose_step(self.capped(self.cap(high)).lines, least, self.span_of_atoms)

    def guess(self, p: Array) -> Array:
        """Where to start looking for a quantile."""
        if self.all_listed and not self.body and len(self._paying) == 1:
            # The year's largest claim, and the others cut to that.
            atoms, others = self.portfolio.sizes[0].atoms, self._paying[0] / self.positive - 1
            levels = p ** (1 / (others + 1)) * atoms.mass
            claim = atoms.values[np.minimum(np.searchsorted(np.cumsum(atoms.probabilities), levels), atoms.size - 1)]
            return claim + max(others, 0) * atoms.limited_mean(claim) / atoms.mass
        centre = self.origin + self.unit
        largest = np.zeros(p.size)
        for size, paying in zip(self.portfolio.sizes, self._paying, strict=True):
            if size.components and not (size.closed and self.body):
                largest = np.maximum(largest, size.exceeded(np.minimum((1 - p) / max(paying, 1), 0.5)))
        if self.body and self.is_clear_of_zero:
            centre, spread = sum(self.body) / 2, (self.body[1] - self.body[0]) / 15
            return centre + np.maximum(spread * np.clip(special.ndtri(p), -6, 6), np.where(p > 0.9, largest, -np.inf))
        return centre + np.where(p > 0.5, largest, 0.0)

    @cached_property
    def zoomable(self) -> bool:
        """Whether it has a density beside atoms on one lattice, from counts with a generating function."""
        return bool(self.span_of_atoms) and not (self.all_listed or self._risks or self.shared or self.is_rough)

    @cached_property
    def likely_totals(self) -> tuple[Array, Array]:
        return NO_MASSES if self.shared else likely_totals(self.portfolio)

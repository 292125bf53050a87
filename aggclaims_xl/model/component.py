"""A continuous component of a claim size: a stretch of one family, paid in proportion.

Whatever has no closed form is an integral of the density or of the survival function, taken with Gauss rules
between the family's landmarks. Only positive terms are added, so remote layers keep their relative accuracy.
"""

from functools import cached_property

import numpy as np
from scipy import special

from aggclaims_xl.errors import DomainError
from aggclaims_xl.model.atoms import Masses
from aggclaims_xl.model.families import Family
from aggclaims_xl.numerics.elementwise import Array, Real, real, single
from aggclaims_xl.numerics.quadrature import gauss
from aggclaims_xl.numerics.sampling import smooth_samples

#: Panels grow by this factor away from a singular point, which leaves a Gauss rule exact to rounding.
_GRADING = 3.5
#: Amounts stop here, so that sums of them stay within the range of doubles.
_FAR = 1e290
#: Within this share of an amount at which the density is infinite, the rounding of the nodes shows in the density.
_BESIDE_POLE = 1e-3
#: On a lattice: the relative fourth difference that a cubic may leave.
_CUBIC_TOLERANCE = 1e-9
#: From this many amounts on, it pays to leave out those beyond its ends.
_MANY = 500
_LOW_SCORES = np.arange(-37.0, -9)


class Component:
    """The claims X of a family with start < X ≤ end, with their probabilities times `weight`.

    Each pays bottom + slope·(X − start), which is `top` at the end. Callers keep numpy's warnings off.
    """

    def __init__(self, family: Family) -> None:
        self.family, self.weight, self.slope = family, 1.0, 1.0
        self.bottom = self.start = float(family.low)
        self.top = self.end = float(family.high)
        #: The family's cdf and survival function at each end.
        self._at_start, self._at_end = (0.0, 1.0), (1.0, 0.0)

    def _copy(self) -> "Component":
        """Without the tables that have been worked out for it."""
        other = Component.__new__(Component)
        other.family, other.weight, other.slope = self.family, self.weight, self.slope
        other.bottom, other.start, other._at_start = self.bottom, self.start, self._at_start
        other.top, other.end, other._at_end = self.top, self.end, self._at_end
        return other

    def weighted(self, factor: float) -> "Component":
        other = self._copy()
        other.weight *= factor
        return other

    def between(self, low: float, high: float) -> "Component":
        """The part that pays above low and up to high. Its `mass` is 0 if there is none."""
        part = self._copy()
        if low > self.bottom:
            part.bottom, part.start = low, float(self._ground_up(low)) if low < self.top else self.end
            part._at_start = self._tails(part.start) if low < self.top else self._at_end
        if high < self.top:
            part.top, part.end = high, float(self._ground_up(high))
            part._at_end = self._tails(part.end) if high > self.bottom else self._at_start
        return part

    def paying(self, bottom: float, top: float, factor: float) -> "Component":
        """The same claims, with their payments moved to this range, which stretches them by the factor."""
        other = self._copy()
        other.bottom, other.top, other.slope = bottom, top, self.slope * factor
        return other

    def _tails(self, x: float) -> tuple[float, float]:
        sf = float(np.exp(self.family.log_sf(np.float64(x))))
        return 1 - sf if sf < 0.5 else float(self.family.cdf(np.float64(x))), sf

    @property
    def _probability(self) -> float:
        (below_start, above_start), (below_end, above_end) = self._at_start, self._at_end
        return max(below_end - below_start if below_end < 0.5 else above_start - above_end, 0.0)

    @property
    def mass(self) -> float:
        return self.weight * self._probability

    @property
    def thinness(self) -> float:
        """By how many times its mass magnifies the rounding of the two probabilities whose difference it is."""
        return min(self._at_end[0], self._at_start[1]) / self._probability

    @property
    def is_whole(self) -> bool:
        """Whether it pays slope·X on all of the family."""
        whole = self.start == self.family.low and self.end == self.family.high
        return whole and self.bottom == self.slope * self.start

    @property
    def mgf_limit(self) -> float:
        return self.family.mgf_limit / self.slope if self.top == np.inf else np.inf

    def has_moment(self, k: int) -> bool:
        return bool(self.top < np.inf or k < self.family.tail_index * (1 - 1e-14))

    def _ground_up(self, y: Real) -> Real:
        x = y + (self.start - self.bottom) if self.slope == 1 else self.start + (y - self.bottom) / self.slope
        return np.minimum(np.maximum(x, self.start), min(self.end, 1e305))

    def _paid(self, x: Real) -> Real:
        return x - (self.start - self.bottom) if self.slope == 1 else self.bottom + self.slope * (x - self.start)

    def above(self, y: Real) -> Real:
        """The probability that it pays more than y."""
        if (
            not isinstance(y, np.ndarray)
            or y.size < _MANY
            or (inside := (y > self.bottom) & (y < self.top)).mean() > 0.8
        ):
            return self._above(y)
        result = np.where(y < self.top, self.mass, 0 * np.sign(y))
        result[inside] = self._above(y[inside])
        return result

    def _above(self, y: Real) -> Real:
        x, (below_end, above_end) = self._ground_up(y), self._at_end
        share = below_end - self.family.cdf(x) if below_end < 0.5 else np.exp(self.family.log_sf(x)) - above_end
        return np.maximum(share, 0) * ((y < self.top) * self.weight)

    def below(self, y: Real) -> Real:
        x, (below_start, above_start) = self._ground_up(y), self._at_start
        share = self.family.cdf(x) - below_start if below_start < 0.5 else above_start - np.exp(self.family.log_sf(x))
        return np.where(y >= self.top, self.mass, np.maximum(share, 0) * ((y > self.bottom) * self.weight))[()]

    def cdf_error_near(self, y: Real) -> Real:
        """Beyond a limit, the claim may be one that joins others at the limit."""
        if self.end < self.family.high:
            y = np.where(y < self.top, y, np.mod(y, self.top))
        return self.weight * self.family.cdf_error_near(self._ground_up(y))

    def _density(self, x: Real) -> Real:
        return np.exp(self.family.log_pdf(x)) * (self.weight / self.slope)

    def pdf(self, y: Real) -> Real:
        """Continuous from the right."""
        return np.where((y >= self.bottom) & (y < self.top), self._density(self._ground_up(y)), 0.0)[()]

    @cached_property
    def jumps(self) -> Masses:
        """The amounts at which the density starts, jumps or ends, with the height of its jump there."""
        breaks = self.family.breaks
        x = np.concatenate([[self.start], breaks[(breaks > self.start) & (breaks < self.end)], [self.end]])
        heights = np.append(self._density(x[:-1]), 0.0)
        heights[1:] -= self._density(np.where(x[1:] < self.family.high, np.nextafter(x[1:], 0), x[1:]))
        places = np.concatenate([[self.bottom], self._paid(x[1:-1]), [self.top]])
        return places[places < np.inf], heights[places < np.inf]

    def _score(self, share: Real) -> Real:
        """The family's normal score at the amount that this share of the component exceeds."""
        (below_end, above_end), part = self._at_end, share * self._probability
        return special.ndtri(np.maximum(below_end - part, 0)) if below_end < 0.5 else -special.ndtri(above_end + part)

    def exceeded(self, share: Real) -> Real:
        """Roughly, the amount that this share of it exceeds."""
        amount = self._paid(self.family.at_score(score := self._score(share)))
        if not self.family.exact_quantiles and not np.all((amount > self.bottom) & (amount <= self.top)):
            amount = self._paid(self.family.quantile(score))
        return np.minimum(np.maximum(amount, max(self.bottom, 1e-300)), min(self.top, _FAR))

    @cached_property
    def quartiles(self) -> Array:
        return np.asarray(self.exceeded(np.array([0.75, 0.25])))

    def sample(self, generator: np.random.Generator, size: int) -> Array:
        if self._probability == 1:
            claims = self.family.sample(generator, size)
        else:
            claims = np.asarray(self.family.quantile(self._score(1 - generator.random(size))))
        return claims if self.is_whole and self.slope == 1 else np.clip(self._paid(claims), self.bottom, self.top)

    @cached_property
    def landmarks(self) -> Array:
        marks = self.family.landmarks()
        if self._at_end[0] * 10 < 1 < self.weight:
            marks = np.append(marks, self.family.at_score(_LOW_SCORES))
        marks = np.minimum(self._paid(np.sort(marks)), _FAR)
        if not np.isfinite(marks[0]) or marks[-1] - marks[0] <= 1e-9 * marks[-1]:
            raise DomainError("The claim size's parameters are too extreme to compute with. Check their meaning.")
        return marks

    @cached_property
    def reach(self) -> float:
        """The top, or the amount beyond which the family's tail is below 1e-300."""
        return float(min(self.top, self.landmarks[-1]))

    def _edges(self, end: float) -> Array:
        """Edges of panels from the bottom to `end`. The first panel is so small, or so empty, that it hardly counts."""
        marks, pole, sliver = self.landmarks, single(self._paid(self.family.pole)), 0.0
        if pole >= self.bottom:
            pole = self.bottom
            sliver = max(
                1e-17 * min(end, single(self.exceeded(0.1))), 1e-14 * max(self.bottom, self.slope * self.start)
            )
        first = max(self.bottom + sliver, min(marks[0], end), 1e-305)
        logs = np.arange(np.log(first - pole), np.log(max(end, first) - pole), np.log(_GRADING))
        inner = np.concatenate([marks, pole + np.exp(logs[1:])])
        return np.concatenate(
            [[self.bottom, first], np.unique(inner[(inner > first) & (inner < end)]), [max(end, first)]]
        )

    @cached_property
    def _infinite_ends(self) -> list[tuple[float, float]]:
        """The ends away from 0 at which the density is infinite, each with the size of the amounts rounded there."""
        ends = [(self.start, self.bottom), (self.end, self.top)]
        return [
            (y, scale)
            for x, y in ends
            if 0 < (scale := max(y, self.slope * x)) < np.inf and self.family.log_pdf(np.float64(x)) == np.inf
        ]

    def _weighted(self, edges: Array, more: Array, cap: float) -> Masses:
        """Gauss nodes on panels with these edges and some more, with all that lies beyond them at the cap."""
        edges = np.concatenate([edges[:1], np.sort(np.concatenate([edges[1:], more]))])
        amounts, rule = gauss(edges[1:-1], edges[2:])
        weights = rule * self._density(self._ground_up(amounts))
        for end, scale in self._infinite_ends:
            # There each panel gets its true probability.
            near = np.flatnonzero(np.abs(amounts[:, 0] - end) < _BESIDE_POLE * scale)
            side = self.below if end == self.bottom else self.above
            shape = np.where(np.isfinite(weights[near]).all(axis=1, keepdims=True), weights[near], 1.0) + 1e-300
            weights[near] = shape * (np.abs(side(edges[near + 2]) - side(edges[near + 1])) / shape.sum(axis=1))[:, None]
        amounts = np.concatenate([[(edges[0] + edges[1]) / 2], amounts.ravel(), [edges[-1]]])
        weights = np.concatenate(
            [[self.below(edges[1])], weights.ravel(), [self.above(cap) if cap < self.top else 0.0]]
        )
        # A large count magnifies whatever rounding the density's constant factor has.
        total, allowed = weights.sum(), max(1e-10 * self.thinness, self.family.moment_error)
        return amounts, weights * (self.mass / total) if abs(total - self.mass) < allowed * total else weights

    def capped_masses(self, cap: float, widest: float) -> Masses:
        """As `masses`, for min(Y, cap), on panels no wider than `widest`."""
        if cap <= self.bottom:
            return np.array([cap]), np.array([self.mass])
        end = min(cap, self.reach)
        edges = self._edges(end)
        return self._weighted(edges, np.arange(edges[1] + widest, end, widest), cap)

    def extent(self, cap: float) -> float:
        """The length that the panels of `capped_masses` cover."""
        return max(min(cap, self.reach) - self.bottom, 0.0)

    @cached_property
    def masses(self) -> Masses:
        """Ascending amounts and weights that stand for it in the expectation of any smooth function."""
        edges = self._edges(self.reach)
        # A steep tilt piles the weight up at one end or the other.
        steps = _GRADING ** -np.arange(1.0, 12)
        low = (self.exceeded(0.1) - edges[1]) * steps * _GRADING
        more = np.concatenate([edges[1] + low[low > 0], edges[-1] - (edges[-1] - edges[1]) * steps[:6]])
        return self._weighted(edges, more, self.top)

    def on_steps(self, step: float, cap: float) -> Array:
        """The probabilities of 0, 1, 2, … steps, once min(Y, cap) is shared between its neighbours with its mean kept.

        They are differences of the survival function's means over the steps (Gerber, 1982). A cubic gives those,
        a Gauss rule where its fourth differences show that it would not do, and `excess` where they are greatest.
        """
        end = min(cap, self.reach)
        first = int(min(self.bottom, end) / step)
        sf = smooth_samples(lambda k: self.above(step * k) * (step * k < cap), first - 2, int(np.ceil(end / step)) + 3)
        means = (13 * (sf[2:-3] + sf[3:-2]) - sf[1:-4] - sf[4:-1]) / 24
        fourth = np.abs(np.diff(sf, 4))
        fourth = np.maximum(fourth[:-1], fourth[1:])
        uneven = np.flatnonzero(
            fourth > _CUBIC_TOLERANCE * sf[:-5] + 1e-15 * self.mass * self.thinness * (self.top < np.inf)
        )
        nodes = step * (first + uneven[:, None] + 0.5 + np.array([-1, 0, 1]) * np.sqrt(0.15))
        means[uneven] = (self.above(nodes) * (nodes < cap)) @ np.array([5, 8, 5]) / 18
        ranks = (np.argsort(-fourth[uneven] / scale, kind="stable") for scale in (1.0, sf[uneven]))
        worst = uneven[np.union1d(*(rank[: 20 + 6 * self.jumps[0].size] for rank in ranks))]
        ends = np.minimum(step * (first + np.array([worst, worst + 1.0])), end)
        near, far = np.asarray(self.limited_mean(ends)), np.asarray(self.excess(ends))
        means[worst] = np.where(far[0] < near[1], far[0] - far[1], near[1] - near[0]) / step
        # A large count multiplies any error in the mean, so the uneven steps make up for it.
        missing = (self.limited_mean(np.float64(end)) / step - first * self.mass - means.sum()) / max(
            fourth.sum(), 1e-300
        )
        means = np.minimum.accumulate(np.clip(means + missing * fourth, sf[3:-2], sf[2:-3]))
        return np.pad(np.maximum(-np.diff(means, prepend=self.mass, append=0.0), 0), (first, 0))

    def _far_moment(self, y: Real, k: int) -> Real:
        """∫ k·tᵏ⁻¹·`above`(t) dt from y on, for y at or beyond the reach, where only a power tail has any weight."""
        if self.top < np.inf or self.family.tail_index == np.inf:
            return np.zeros_like(y)
        if not self.has_moment(k):
            return np.full_like(y, np.inf)
        x = self._ground_up(y)
        return self.weight * np.exp(self.family.log_far_moment(x, k) + k * np.log(y / x))

    def moment(self, k: int) -> Real:
        if not self.has_moment(k):
            return np.float64(np.inf)
        if self.is_whole and (closed := self.family.moment(k)) is not None:
            return self.weight * np.float64(self.slope) ** k * closed
        reach, log_amounts, log_areas = self._logs
        return k * np.exp(log_areas + (k - 1) * log_amounts).sum() + self._far_moment(reach, k)

    @cached_property
    def _logs(self) -> tuple[Real, Array, Array]:
        """The last edge; the logs of the nodes up to it, and of the areas under `above` that they stand for."""
        edges = np.append(0.0, self._edges(self.reach))
        y, weights = gauss(edges[:-1], edges[1:])
        y, weights = y[weights > 0], weights[weights > 0]
        return edges[-1], np.log(y), np.log(weights) + np.log(self.above(y))

    def _area(self, left: Real, right: Real) -> Real:
        """Under `above`, which is level up to the bottom and 0 from the top."""

        def by_rule(left: Array, right: Array) -> Array:
            y, weights = gauss(left, right)
            return (weights * self.above(y)).sum(axis=-1)

        left, right = np.broadcast_arrays(left, right)
        if left.size < _MANY:
            return by_rule(left, right)
        areas = np.where(left < self.top, self.mass * (right - left), 0.0).ravel()
        sloping = np.flatnonzero((right > self.bottom) & (left < self.top) & (left != right))
        # Short arrays stay in the processor's cache.
        for some in np.array_split(sloping, sloping.size // _MANY + 1):
            areas[some] = by_rule(left.flat[some], right.flat[some])
        return np.where(np.isnan(left + right), np.nan, areas.reshape(left.shape))

    @cached_property
    def _areas(self) -> tuple[Array, Array, Array]:
        """Edges, with the area under the survival function before and after each."""
        edges = np.append(0.0, self._edges(self.reach))
        areas = self._area(edges[:-1], edges[1:])
        after = np.cumsum(np.append(areas, self._far_moment(edges[-1], 1))[::-1])[::-1]
        return edges, np.append(0.0, np.cumsum(areas)), after

    def excess(self, y: Real) -> Real:
        edges, _, after = self._areas
        panel = np.minimum(np.searchsorted(edges, y), len(edges) - 1)
        return np.where(y > edges[-1], self._far_moment(real(y), 1), after[panel] + self._area(y, edges[panel]))[()]

    def limited_mean(self, y: Real) -> Real:
        edges, before, _ = self._areas
        y = np.minimum(y, edges[-1])
        panel = np.searchsorted(edges, y, side="right") - 1
        return before[panel] + self._area(edges[panel], y)

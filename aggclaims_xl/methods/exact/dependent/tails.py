"""The tails of a total with contagion or mixing, as averages of the tails of totals of independent lines.

Contagion averages over the mean counts, mixing over the amount, and a sum with a mixed part over that part.
"""

from abc import ABC, abstractmethod
from collections.abc import Callable
from functools import partial
from itertools import count
from typing import Any

import numpy as np
from scipy import special

from aggclaims_xl.methods.exact.distribution import SAFETY
from aggclaims_xl.methods.exact.quantity import DENSITY, PREMIUM, PROBABILITY, Quantity
from aggclaims_xl.model.dependence import Mixing, gamma_at
from aggclaims_xl.numerics import normal
from aggclaims_xl.numerics.adaptive import Jumps, integrate
from aggclaims_xl.numerics.elementwise import Array, Real, abs
from aggclaims_xl.numerics.quadrature import condense
from aggclaims_xl.work import Kept, spend

#: What an average may leave out, as a share of its result; and a lower tail below which only absolute errors count.
_LEFT_OUT, _LEAST_LOWER = 1e-9, 1e-4
#: In normal scores of the contagion: the trapezoidal rule's first step, how many it takes below 0, the highest
#: score, and how often the step is halved at most.
_FIRST_STEP, _STEPS_DOWN, _HIGHEST, _MOST_HALVINGS = 0.8, 8, 20.0, 8
_AMOUNTS_AT_ONCE = 3_000
#: Mixing is followed up to this normal score of its gamma, and down to this probability.
_HIGHEST_DIVISOR, _RAREST_DIVISOR = 6.5, 1e-40
#: The tail that is mixed is first read as closely as a result of this size takes, then of its square, and so on.
_TIER, _TIERS = 1e-2, 14
#: A panel that B seldom reaches is read less closely, down to this tier. So many panels share the error of one.
_ROUGHEST_TIER, _PANELS_SHARING = -3, 10


class Tails(ABC):
    """A total that is never negative, read at amounts above 0."""

    #: The relative accuracy that it aims at.
    aim: float
    #: About the size of the total in a year that pays, and where its cdf may jump.
    scale: float
    jumps: Jumps

    @abstractmethod
    def rows(self, x: Array, quantity: Quantity, slack: Real) -> Array:
        """P(S ≤ x) and P(S > x); E[min(S, x)] and E[(S − x)₊]; or the density twice. Last, a bound on their error.

        An error of `slack` is always good enough. Rows of E[line; S > x] may come before the last.
        """

    @property
    @abstractmethod
    def nbytes(self) -> int: ...


def smaller_side(sides: Any, quantity: Quantity) -> Real:
    """That against which an error is measured."""
    lower, upper = sides[:2]
    return np.minimum(np.maximum(lower, _LEAST_LOWER) if quantity == PROBABILITY else lower, upper)


def _upper_share(rows: Array) -> Array:
    return np.where(rows[1] < np.inf, rows[1] / (rows[0] + rows[1] + 1e-300), 1.0)


class OverContagion(Tails):
    """By the trapezoidal rule in the normal score of G, whose step is halved until the result stands still.

    A tail is analytic in the mean counts, whatever atoms it has, so the rule converges geometrically.
    """

    def __init__(self, given: Callable[[float], Tails], variance: float) -> None:
        self._given, self._variance = given, variance
        self._kept: Kept[Tails] = Kept()
        middle = self._at(0.0)
        self.aim, self.scale, self.jumps = middle.aim, middle.scale, middle.jumps

    def _at(self, score: float) -> Tails:
        return self._kept.get(score, lambda: self._given(float(gamma_at(np.float64(score), self._variance))))

    @property
    def nbytes(self) -> int:
        return sum(tails.nbytes for tails in self._kept.values())

    def rows(self, x: Array, quantity: Quantity, slack: Real) -> Array:
        parts = np.array_split(np.array([x, slack + 0 * x]), -(-x.size // _AMOUNTS_AT_ONCE) or 1, axis=1)
        return np.hstack([self._average(amounts, quantity, room) for amounts, room in parts])

    def _average(self, x: Array, quantity: Quantity, slack: Array) -> Array:
        # Nodes are numbered in the finest steps. Each keeps its rows, NaN where it was not needed.
        step, unit = 2**_MOST_HALVINGS, _FIRST_STEP / 2**_MOST_HALVINGS
        found = {0: self._at(0.0).rows(x, quantity, slack)}
        sums, highest = _FIRST_STEP * normal.density(0.0) * found[0], np.zeros(x.size)

        def add(node: int, points: Array) -> None:
            weight, rows = normal.density(node * unit), np.full(sums.shape, np.nan)
            room = (slack[points] + self.aim * smaller_side(sums[:, points], quantity)) / (30 * weight)
            unknown = np.full(points.size, True)
            if node - step in found and node + step in found:
                below, above = found[node - step][:, points], found[node + step][:, points]
                # Where x is all but sure to be passed, or not to be, every row is linear in G.
                spread = np.minimum(above[1], below[0] if quantity == PROBABILITY else np.abs(x[points] - below[0]))
                low, middle, high = np.asarray(
                    gamma_at(unit * np.array([node - step, node, node + step]), self._variance)
                )
                rows[:, points] = np.where(
                    below < np.inf, below + (above - below) * (middle - low) / (high - low), below
                )
                rows[-1, points] += spread
                unknown = ~(spread < room / 10) | (quantity == DENSITY)
            if unknown.any():
                rows[:, points[unknown]] = self._at(node * unit).rows(x[points[unknown]], quantity, room[unknown])
            found[node] = rows
            sums[:, points] += step * unit * weight * rows[:, points]

        for node in range(step, int(_HIGHEST / unit), step):
            negligible = _LEFT_OUT * (_upper_share(sums) + slack * (quantity == PROBABILITY))
            add(node, needed := np.flatnonzero(normal.density((node - step) * unit) > negligible))
            highest[needed] = node
        points, change, lowest = np.arange(x.size), np.zeros(x.size), -step * _STEPS_DOWN
        for node in range(-step, lowest - 1, -step):
            add(node, points)
        while step > 1 and points.size:
            before, step = sums[:2, points], step // 2
            sums[:, points] /= 2
            for node in sorted(range(lowest + step, int(highest[points].max()), 2 * step), key=abs):
                add(node, points[node < highest[points]])
            change[points] = np.where(before[0] < before[1], *np.abs(sums[:2, points] - before))
            wanted = slack[points] + 3 * self.aim * smaller_side(sums[:, points], quantity)
            points = points[change[points] > np.maximum(wanted, SAFETY * sums[-1, points])]
        left_out = special.ndtr(-highest * unit) * np.where(sums[1] < np.inf, sums[0] + sums[1], x)
        sums[-1] += change + left_out + _LEFT_OUT * smaller_side(sums, quantity)
        return sums


class OverMixing(Tails):
    """P(S/B > x) = E[P(S > xB)], and E[(S/B − x)₊] = E[(S − xB′)₊] for a gamma B′ whose shape is 1 less.

    The tail of S is condensed, panel by panel in the log of the amount, onto Gauss nodes that all amounts share.
    """

    def __init__(self, inner: Tails, mixing: Mixing) -> None:
        self._inner, self._mixing = inner, mixing
        self.aim, self.scale, self.jumps = inner.aim, inner.scale, Jumps()
        #: Over two standard deviations of log B, a polynomial of degree 15 follows its density to about 1e-11.
        self.width = min(2 / np.sqrt(mixing.shape), 1.0)
        self._kept: Kept[Array] = Kept()

    @property
    def nbytes(self) -> int:
        return self._inner.nbytes + sum(panel.nbytes + 500 for panel in self._kept.values())

    def _tiers(self, lowest: Array, tier: int) -> Array:
        """For a result of this tier, that of each panel, given the value of B at which the panel starts."""
        shape, start = self._mixing.shape, self._mixing.rate * lowest
        weight = np.minimum(special.gammaincc(shape, start), special.gammainc(shape - 1, start * np.exp(self.width)))
        spared = np.floor(np.log(_PANELS_SHARING * weight) / np.log(_TIER))
        return np.maximum(tier - np.maximum(spared, 0), _ROUGHEST_TIER)

    def _panel(self, index: float, quantity: Quantity, tier: float) -> Array:
        """The nodes' logs, and then the masses there of each row. Each tier follows the tail further out."""
        logs = np.log(self.scale) + self.width * np.array([index, index + 1])
        ends, inner = np.exp(logs), self._inner
        absolute_error = inner.aim * _TIER ** (tier + 1)
        absolute_error *= self.scale * np.exp(self.width * min(index, 0)) if quantity == PREMIUM else 1.0

        def function(t: Array, lengths: Array) -> tuple[Array, Array]:
            rows = inner.rows(t, quantity, absolute_error * np.ptp(ends) / lengths / 10)
            return np.nan_to_num(rows[:-1], posinf=0.0), np.broadcast_to(rows[-1], rows[:-1].shape)

        def allowed(sums: Array) -> Array:
            lower, upper = sums[:2] / self.width
            upper = upper if quantity == PROBABILITY or self._mixing.finite_moments else np.inf
            most = self.width * (inner.aim * smaller_side((lower, upper), quantity) + absolute_error)
            return np.where(np.arange(sums.size) == (0 if lower < upper else 1), most, np.inf)

        jumps = inner.jumps._replace(level=inner.jumps.level and quantity == PROBABILITY)
        rule = integrate(function, ends, allowed, jumps, np.reciprocal)
        found = [condense(np.log(rule.nodes), terms, logs) for terms in (*rule.terms, rule.nodes * 0 + 1)]
        error = rule.errors[np.argmin(allowed(rule.integrals))] * found[-1][1] / rule.nodes.size
        return np.array([found[0][0], *(masses for _, masses in found[:-1]), np.abs(error)])

    def rows(self, x: Array, quantity: Quantity, slack: Real) -> Array:
        rows, slack, points = self._average(x, quantity, 0), slack + 0 * x, np.arange(x.size)
        for tier in range(1, _TIERS):
            size = smaller_side(rows[:, points], quantity)
            unit = (self.scale if quantity == PREMIUM else 1.0) / (x[points] if quantity == DENSITY else 1.0)
            short = rows[-1, points] > slack[points] + 3 * self.aim * size
            if not (points := points[short & (size < unit * _TIER**tier)]).size:
                break
            rows[:, points] = self._average(x[points], quantity, tier)
        return rows

    def _average(self, x: Array, quantity: Quantity, tier: int) -> Array:
        mixing, read = self._mixing, max(quantity, PROBABILITY)
        shape, log_x = mixing.shape - (quantity == PREMIUM), np.log(x)
        top = np.floor(np.log(x * mixing.divisor_at(np.float64(_HIGHEST_DIVISOR)) / self.scale) / self.width)
        points, left_out, sums, slopes = np.arange(x.size), np.zeros(x.size), np.empty(0), np.zeros((3, x.size))
        for down in count():
            lowest = self.scale * np.exp(self.width * (top[points] - down)) / x[points]
            keys, which = np.unique([top[points] - down, self._tiers(lowest, tier)], axis=1, return_inverse=True)
            panels = np.array(
                [self._kept.get((k, read, t), partial(self._panel, k, read, t)) for k, t in keys.T.tolist()]
            )[which.ravel()]
            spend(100 + panels.size / 20)
            sums = sums if down else np.zeros((panels.shape[1] - 1, x.size))
            log_divisor = panels[:, 0] - log_x[points, None]
            density = np.exp(mixing.log_density(log_divisor, shape))
            terms = np.einsum("prn,pn->rp", panels[:, 1:], density)
            if len(terms) > 3:
                terms[2:-1] = np.einsum("prn,pn->rp", panels[:, 3:-1], density * np.exp(-log_divisor))
            sums[:, points] += terms
            if quantity == DENSITY:
                slope = density * (shape - mixing.rate * np.exp(log_divisor)) / x[points, None]
                slopes[:2, points] += np.einsum("prn,pn->rp", panels[:, 1:3], slope)
                slopes[2, points] += (panels[:, -1] * np.abs(slope)).sum(axis=1)
            left_out[points] = special.gammainc(
                mixing.shape - (len(terms) > 3 or quantity == PREMIUM), mixing.rate * lowest
            )
            share = _upper_share(sums[:, points]) if mixing.finite_moments or read == PROBABILITY else 1.0
            if not (points := points[left_out[points] > np.maximum(1e-3 * self.aim * share, _RAREST_DIVISOR)]).size:
                break
        if quantity == DENSITY:
            density = np.maximum(np.where(sums[0] < sums[1], -slopes[0], slopes[1]), 0)
            return np.array([density, density, slopes[2]])
        sums[-1] += left_out * (sums[0] + sums[1])
        if quantity == PREMIUM and not mixing.finite_moments:
            sums[1] = np.inf
        sums[-1] += _LEFT_OUT * smaller_side(sums, quantity)
        return sums


class MixedPlusIndependent(Tails):
    """The sum of a mixed total X, which has a density above 0, and an independent total Y: Y's tail averaged over X."""

    def __init__(self, mixed: OverMixing, zero: float, mean: float, others: Tails) -> None:
        self._mixed, self._zero, self._mean, self._others = mixed, zero, mean, others
        self.aim, self.scale = max(mixed.aim, others.aim), mixed.scale + others.scale
        self.jumps = others.jumps._replace(level=False)

    @property
    def nbytes(self) -> int:
        return self._mixed.nbytes + self._others.nbytes

    def rows(self, x: Array, quantity: Quantity, slack: Real) -> Array:
        if quantity == DENSITY:
            return np.full((3, x.size), np.nan)
        rows = self._zero * self._others.rows(x, quantity, slack) if self._zero else np.zeros((3, x.size))
        _, beyond, error = self._mixed.rows(x, PROBABILITY, slack)
        if quantity == PREMIUM:
            own = self._mixed.rows(x, PREMIUM, slack)
            rest = np.where(self._mean < np.inf, self._mean * beyond, np.inf)
            rows += [own[0], own[1] + rest, own[2] + error * min(self._mean, self.scale)]
        else:
            rows[1:] += beyond, error
        for k, room in enumerate(slack + self.aim * rows[1].clip(max=1 if quantity == PROBABILITY else x) / 10):
            rows[:, k] += self._average(x[k], quantity, room, rows[:2, k])
        return rows

    def _average(self, x: float, quantity: Quantity, slack: float, known: Array) -> Array:
        """Over the years with 0 < X ≤ x, by the amount y = x − X that is left to Y."""

        def function(y: Array, lengths: Array) -> tuple[Array, Array]:
            density, _, error = self._mixed.rows(x - y, DENSITY, 0.0)
            rows = self._others.rows(y, quantity, slack / np.clip(300 * density * lengths, 1e-30, 1))
            values = np.nan_to_num(rows[:2], posinf=0.0)
            return values * density, rows[2] * density + values * error

        def allowed(sums: Array) -> Array:
            lower, upper = known + sums
            return np.where(
                [lower < upper, lower >= upper], self.aim * smaller_side((lower, upper), quantity) + slack, np.inf
            )

        # Years in which X is under the last of these count as if it were that.
        small = x * 8.0 ** -np.arange(1, 11)
        peak = self._mixed.scale * np.exp(2 * self._mixed.width * np.arange(-3, 4))
        edges = np.unique(np.concatenate([[0.0], small[:3], x - small, x - peak[(peak < x) & (peak > small[-1])]]))
        rule = integrate(function, edges, allowed, self.jumps)
        least = max(self._mixed.rows(small[-1:], PROBABILITY, 0.0)[0, 0] - self._zero, 0.0)
        sliver = least * np.nan_to_num(self._others.rows(edges[-1:], quantity, slack)[:, 0], posinf=0.0)
        return sliver + np.append(rule.integrals, rule.errors[np.argmin(allowed(rule.integrals))])

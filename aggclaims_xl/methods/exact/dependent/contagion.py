"""The tails of a total with a contagion, where an average inside the transform does not serve."""

from collections.abc import Callable
from typing import Any

import numpy as np
from scipy import special

from aggclaims_xl.methods.exact.dependent.average import LEFT_OUT, Average, upper_share
from aggclaims_xl.methods.exact.tails import DENSITY, PROBABILITY, SAFETY, Quantity, Reading, Tails
from aggclaims_xl.model.dependence import gamma_at
from aggclaims_xl.model.totals import Compound
from aggclaims_xl.numerics import normal
from aggclaims_xl.numerics.elementwise import Array
from aggclaims_xl.work import Kept

#: In normal scores of the contagion: the trapezoidal rule's first step, how many it takes below 0, the highest
#: score, and how often the step is halved at most.
_FIRST_STEP, _STEPS_DOWN, _HIGHEST, _MOST_HALVINGS = 0.8, 8, 20.0, 8
_AMOUNTS_AT_ONCE = 3_000


class OverContagion(Average):
    """The total is solved at each node of the trapezoidal rule in the normal score of G.

    Its step is halved until the result stands still. A tail is analytic in the mean counts, whatever atoms it has, so
    the rule converges geometrically.
    """

    def __init__(self, model: Compound[Any], given: Callable[[float], Tails], variance: float) -> None:
        self._given, self._variance = given, variance
        self._kept: Kept[Tails] = Kept()
        super().__init__(model, self._at(0.0))

    def _at(self, score: float) -> Tails:
        return self._kept.get(score, lambda: self._given(float(gamma_at(np.float64(score), self._variance))))

    @property
    def nbytes(self) -> int:
        return sum(tails.nbytes for tails in self._kept.values())

    def _average(self, x: Array, quantity: Quantity, slack: Array) -> Reading:
        parts = np.array_split(np.array([x, slack]), -(-x.size // _AMOUNTS_AT_ONCE), axis=1)
        return Reading(np.hstack([self._by_nodes(amounts, quantity, room).rows for amounts, room in parts]))

    def _by_nodes(self, x: Array, quantity: Quantity, slack: Array) -> Reading:
        # Nodes are numbered in the finest steps. Each keeps its reading, NaN where it was not needed.
        step, unit, aim = 2**_MOST_HALVINGS, _FIRST_STEP / 2**_MOST_HALVINGS, self.relative_aim
        found = {0: self._at(0.0).read_within(x, quantity, slack)}
        sums, highest = Reading(_FIRST_STEP * normal.density(0.0) * found[0].rows), np.zeros(x.size)

        def add(node: int, points: Array) -> None:
            weight, reading = normal.density(node * unit), Reading(np.full(sums.rows.shape, np.nan))
            room = (slack[points] + aim * self.magnitude(sums.at(points), quantity)) / (30 * weight)
            unknown = np.full(points.size, True)
            if node - step in found and node + step in found and quantity != DENSITY:
                below, above = found[node - step].at(points), found[node + step].at(points)
                # Where x is all but sure to be passed, or not to be, every row is linear in G.
                not_passed = 1 - below.upper if quantity == PROBABILITY else x[points] - below.lower
                spread = np.minimum(above.upper, np.abs(not_passed))
                low, middle, high = np.asarray(gamma_at(unit * (node + step * np.arange(-1, 2)), self._variance))
                line = below.rows + (above.rows - below.rows) * (middle - low) / (high - low)
                reading.rows[:, points] = np.where(below.rows < np.inf, line, below.rows)
                reading.truncation[points] += spread
                unknown = ~(spread < room / 10)
            if (at := points[unknown]).size:
                reading.rows[:, at] = self._at(node * unit).read_within(x[at], quantity, room[unknown]).rows
            found[node] = reading
            sums.rows[:, points] += step * unit * weight * reading.rows[:, points]

        for node in range(step, int(_HIGHEST / unit), step):
            negligible = LEFT_OUT * (upper_share(sums) + slack * (quantity == PROBABILITY))
            add(node, needed := np.flatnonzero(normal.density((node - step) * unit) > negligible))
            highest[needed] = node
        points, change, lowest = np.arange(x.size), np.zeros(x.size), -step * _STEPS_DOWN
        for node in range(-step, lowest - 1, -step):
            add(node, points)
        while step > 1 and points.size:
            before, step = sums.at(points), step // 2
            sums.rows[:, points] /= 2
            for node in sorted(range(lowest + step, int(highest[points].max()), 2 * step), key=abs):
                add(node, points[node < highest[points]])
            moved = Reading(np.abs(sums.rows[:, points] - before.rows))
            of_tails = np.where(before.lower < before.upper, moved.lower, moved.upper)
            change[points] = moved.density if quantity == DENSITY else of_tails
            wanted = slack[points] + 3 * aim * self.magnitude(sums.at(points), quantity)
            points = points[change[points] > np.maximum(wanted, SAFETY * sums.error[points])]
        whole = sums.density if quantity == DENSITY else np.where(sums.upper < np.inf, sums.lower + sums.upper, x)
        sums.truncation += change + special.ndtr(-highest * unit) * whole + LEFT_OUT * self.magnitude(sums, quantity)
        return sums

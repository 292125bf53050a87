"""Tails that are an average of other tails, each read to the slack that its weight allows."""

from abc import abstractmethod
from typing import Any

import numpy as np

from aggclaims_xl.methods.exact.promises import LIMITED, coarser, with_dependence
from aggclaims_xl.methods.exact.tails import PREMIUM, PROBABILITY, Quantity, Reading, Tails, Tolerance
from aggclaims_xl.model.totals import Compound
from aggclaims_xl.numerics.elementwise import Array, Real

#: What an average may leave out, as a share of its result.
LEFT_OUT = 1e-9
#: How often a reading is made again at most.
_REFINEMENTS = 4
#: The relative error aimed at in a tail, and the least density that is worked out, times the amount.
_TAIL_AIM, _LEAST_DENSITY = 3e-7, 1e-12
#: Each reading aims this many times as close as the tolerance that the one before suggests.
_MARGIN = 2
#: An average is not worked out beyond these amounts.
_LEAST, _MOST = 1e-200, 1e200


def upper_share(reading: Reading) -> Array:
    return np.where(reading.upper < np.inf, reading.upper / (reading.lower + reading.upper + 1e-300), 1.0)


class Average(Tails):
    #: The error of a probability that is read only for its size, which shows what the tolerance is.
    _first_look = 1e-5
    least_drawn = 1e-12

    def __init__(self, model: Compound[Any], *parts: Tails) -> None:
        super().__init__(model)
        self.promise = with_dependence(*(part.promise for part in parts))
        self.aim = coarser(LIMITED.aim, *(part.aim for part in parts))._replace(tail=_TAIL_AIM)
        self.finest_premium = self.promise.premium
        self.unit = sum(part.origin + part.unit for part in parts)

    @abstractmethod
    def _average(self, x: Array, quantity: Quantity, slack: Array) -> Reading:
        """At amounts above 0, to its relative aim. An error of `slack` is always good enough."""

    def _least_density(self, x: Array) -> Real:
        return _LEAST_DENSITY / (self.span or np.maximum(x, _LEAST))

    def read_within(self, x: Array, quantity: Quantity, slack: Real) -> Reading:
        # Nothing is paid up to 0, and everything up to the top.
        whole, inside = self.model.mean if quantity == PREMIUM else self.positive, (x > 0) & (x < self.model.top)
        found = Reading(np.zeros((5, 0)))
        if inside.any():
            found = self._average(np.clip(x[inside], _LEAST, _MOST), quantity, (slack + 0 * x)[inside])
        reading = Reading(np.tile(np.where(np.isnan(x), np.nan, 0.0), (len(found.rows), 1)))
        reading.lower[x > 0], reading.upper[x <= 0] = whole, whole
        reading.rows[:, inside] = found.rows
        return reading

    def read(self, x: Array, quantity: Quantity, tolerance: Tolerance) -> Reading:
        slack = self._first_look * (self.unit if quantity == PREMIUM else quantity == PROBABILITY) + np.zeros(x.size)
        best, places = self.read_within(x, quantity, slack), np.arange(x.size)
        for _ in range(_REFINEMENTS):
            reading = best.at(places)
            wanted = tolerance(reading, places)
            # A smaller slack gains nothing once the relative aim is what counts.
            least = np.maximum(wanted, self.relative_aim * self.magnitude(reading, quantity))
            short = (reading.error > wanted) & (slack[places] > least)
            if not (places := places[short]).size:
                break
            slack[places] = wanted[short] / _MARGIN
            best.improve(places, self.read_within(x[places], quantity, slack[places]))
        return best

"""What the front end of `exact` asks of a total: its tails, read to a tolerance, with a bound on their error."""

from abc import ABC, abstractmethod
from collections.abc import Callable
from enum import IntEnum
from functools import cached_property
from typing import Any

import numpy as np
from scipy import special

from aggclaims_xl.methods.exact.promises import FLOOR, Accuracy
from aggclaims_xl.model.totals import Compound
from aggclaims_xl.numerics.adaptive import Jumps
from aggclaims_xl.numerics.elementwise import Array, Real

#: The truncation error is an estimate, up to three times too small in sweeps. It is reported this much larger.
SAFETY = 5.0
#: A lower tail is read to the absolute accuracy that one of this size takes.
_LEAST_LOWER = 1e-4
#: The relative accuracy to which a total is read for an average over several; and a list, which promises less.
_IN_AN_AVERAGE, _LIST_IN_AN_AVERAGE = 1e-7, 1e-4


class Quantity(IntEnum):
    """Each is the density integrated this many times."""

    DENSITY = 0
    PROBABILITY = 1
    PREMIUM = 2


DENSITY, PROBABILITY, PREMIUM = Quantity


class _Row:
    def __init__(self, place: int | slice) -> None:
        self._place = place

    def __get__(self, reading: "Reading", _: Any = None) -> Array:
        return reading.rows[self._place]

    def __set__(self, reading: "Reading", values: Real) -> None:
        reading.rows[self._place] = values


class Reading:
    """Results for the years in which the total is above 0, with a column for each x. An average is that of the rows."""

    __slots__ = ("rows",)

    #: For a premium, E[min(S, x)] and E[(S − x)₊]. For anything else, P(0 < S ≤ x) and P(S > x).
    lower, upper = _Row(0), _Row(1)
    #: Beside a probability it has only the few digits that guide a search, and beside a premium none.
    density = _Row(2)
    #: Bounds on the error of what was asked for: the part that more effort would lessen, and the rest.
    truncation, roundoff = _Row(3), _Row(4)
    #: E[line; S > x] for each line, from tails that give them.
    line_shares = _Row(np.s_[5:])

    def __init__(self, rows: Any) -> None:
        self.rows: Array = np.asarray(rows)

    @classmethod
    def unknown(cls, amounts: int) -> "Reading":
        rows = np.full((5, amounts), np.nan)
        rows[3:] = np.inf
        return cls(rows)

    @property
    def error(self) -> Array:
        return self.rows[3] + self.rows[4]

    def at(self, places: Array) -> "Reading":
        return Reading(self.rows[:, places])

    def improve(self, places: Array, other: "Reading") -> bool:
        """Takes over the other, a reading at these of its places, wherever that is better. True if everywhere."""
        better = other.error < self.error[places]
        if not (everywhere := bool(better.all())):
            places, other = places[better], other.at(better)
        self.rows[:, places] = other.rows
        return everywhere


#: Takes a reading, and the places of its amounts among all that were asked, to the error that will do.
Tolerance = Callable[[Reading, Array], Array]


class Tails(ABC):
    """A total that is never negative, and not always 0."""

    aim: Accuracy
    promise: Accuracy
    #: The total is hardly ever below the origin, and above it by something like the unit.
    origin = 0.0
    unit: float
    #: Lower tails are not told apart below this.
    least_lower_tail = FLOOR
    #: Draws do not follow a tail below this.
    least_drawn = 0.0
    #: No effort brings the error of a premium below this share of it.
    finest_premium = 1e-11
    #: Whether it has too many atoms for draws to keep to them, and is read as if it had none.
    ignores_atoms = False

    def __init__(self, model: Compound[Any]) -> None:
        self.model, self.span, self.log_zero = model, model.span, float(model.log_zero())
        #: P(S = 0) and P(S > 0).
        self.zero, self.positive = float(np.exp(self.log_zero)), float(-np.expm1(self.log_zero))
        self.only_atoms = "mixing" not in model.dependence and not any(
            line.collective.size.components for line in model.lines
        )

    @cached_property
    def jumps(self) -> Jumps:
        return self.model.jumps

    @abstractmethod
    def read(self, x: Array, quantity: Quantity, tolerance: Tolerance) -> Reading:
        """At amounts of 0 or more: the first reading within the tolerance, or else the best, which may be unknown."""

    @property
    @abstractmethod
    def nbytes(self) -> int: ...

    @property
    def relative_aim(self) -> float:
        return _IN_AN_AVERAGE if self.aim.probability <= _IN_AN_AVERAGE else _LIST_IN_AN_AVERAGE

    def magnitude(self, reading: Reading, quantity: Quantity) -> Array:
        """That against which the error of a reading is measured: the density, or the smaller side."""
        if quantity == DENSITY:
            return reading.density
        lower = reading.lower if quantity == PREMIUM else np.maximum(reading.lower + self.zero, _LEAST_LOWER)
        return np.minimum(lower, reading.upper)

    def read_within(self, x: Array, quantity: Quantity, slack: Real) -> Reading:
        """For an average, which can bear an error of `slack` beside the relative aim. It is never unknown."""
        room = slack + 0 * x

        def tolerance(reading: Reading, places: Array) -> Array:
            if quantity == DENSITY:
                return self.density_allowance(reading, x[places], self.aim.tail) + room[places]
            return self.relative_aim * self.magnitude(reading, quantity) + room[places]

        return self.never_unknown(self.read(x, quantity, tolerance), x, quantity)

    def density_allowance(self, reading: Reading, x: Array, share: float) -> Array:
        """This share of the density; or where that is next to nothing, of the probability around it."""
        around = np.minimum(reading.lower + self.zero, reading.upper) / np.maximum(x - self.origin, 1e-300)
        return share * (reading.density + 1e-3 * around) + self._least_density(x)

    def never_unknown(self, reading: Reading, x: Array, quantity: Quantity) -> Reading:
        """Where nothing better is known, a result is in the middle of its range."""
        whole = self.model.mean if quantity == PREMIUM else self.positive
        half = np.minimum(x, whole) / 2 if quantity == PREMIUM else whole / 2 + 0 * x
        most = 1e3 / x if quantity == DENSITY else half
        if (lost := ~(reading.error <= most) & (x > 0)).any():
            reading.rows[:5, lost] = np.array([half, whole - half, 0 * x, most, 0 * x])[:, lost]
        return reading

    def rough(self) -> "Tails":
        """The same for a caller who needs amounts to about four digits, if that is quicker."""
        return self

    def guess(self, p: Array) -> Array:
        """Where to look for quantiles of the years that pay: those of a lognormal with their mean and variance."""
        if self.model.finite_moments < 2:
            return self.origin + self.unit + 0 * p
        mean, variance = self.model.raw_cumulants(2)
        square = np.maximum(np.log((1 + variance / mean**2) * self.positive), 0.0)
        return mean / self.positive * np.exp(np.sqrt(square) * special.ndtri(p) - square / 2)

    def first_to_reach(self, sides: Array, tails: Array) -> Array | None:
        """Quantiles that need no search, as `Outcomes` gives them."""
        return None

    def nearest_atom(self, x: Array) -> Array | None:
        """For each x, the nearest amount at which the total may have an atom; None if it has none above 0."""
        return self.jumps.within(x * (1 - 1e-3), x * (1 + 1e-3)) if self.jumps.amounts.size else None

    def _least_density(self, x: Array) -> Real:
        """Densities are not told apart below this."""
        return FLOOR if self.span else 0.0

    def density_at_zero(self) -> float:
        """The limit of the density from the right, if it is known."""
        return np.nan

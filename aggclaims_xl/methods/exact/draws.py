"""The inverse of the cdf as a table, for drawing from `exact` by the million.

A cell of the table that holds a level is quartered until interpolation in it is good to about five digits. What becomes
of a cell depends on that cell alone, so no draw depends on the others.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from scipy import special

from aggclaims_xl.methods.exact.independent.solver import Solver
from aggclaims_xl.methods.exact.quantity import PROBABILITY, Reading
from aggclaims_xl.numerics.elementwise import Array
from aggclaims_xl.numerics.lattice import multiples, steps_below

#: The error allowed in an amount, as a share of its distance from the origin.
TOLERANCE = 2e-5
#: A draw of a total that has only atoms is moved to the nearest that is known, if that is within this share of it.
_NEAR = 3e-4
_CELLS_IN_OCTAVE = 16
_QUARTERS = np.arange(5) / 4
#: Beyond these normal scores, and so many octaves from the total's own scale, the table ends.
_FARTHEST_SCORE, _MOST_OCTAVES = 9.0, 60


class Range(NamedTuple):
    """Where a total lies: above the origin, by something like the unit; and on a lattice of this span, if on any."""

    origin: float
    unit: float
    span: float | None


#: Takes amounts to rows of P(0 < S ≤ x) and P(S > x), NaN where they are not known.
Tails = Callable[[Array], Array]


def drawn(levels: Array, zero: float, tails: Tails, where: Range) -> tuple[Array, Array]:
    """The totals at these levels, NaN beyond the table; and the widths of those cells that may hold an atom."""
    found, paying = np.zeros((2, levels.size)), levels > zero
    if paying.any():
        scores = special.ndtri((levels[paying] - zero) / (1 - zero))
        found[:, paying] = _InverseTable(tails, where, scores)(scores)
    return found[0], found[1]


def onto_atoms(x: Array, within: Array, nearest_atom: Callable[[Array], Array]) -> None:
    """Moves each draw to an atom that is so near."""
    if (moved := np.flatnonzero(within > 0)).size:
        atoms = nearest_atom(x[moved])
        x[moved] = np.where(np.abs(atoms - x[moved]) <= within[moved], atoms, x[moved])


def draws_of(solver: Solver, levels: Array, zero: float) -> Array:
    """For a total of independent lines, and a solver with a rough plan."""
    plan = solver.plan

    def tails(x: Array) -> Array:
        def allowed(reading: Reading, points: Array) -> Array:
            return TOLERANCE * ((x[points] - plan.origin) * reading.density + np.minimum(reading.lower, reading.upper))

        reading = solver.read(x, PROBABILITY, allowed)
        return np.where(reading.error <= plan.targets.promise.probability, reading[:2], np.nan)

    x, within = drawn(levels, zero, tails, Range(plan.origin, plan.unit, plan.span))
    if plan.all_listed and not (plan.ignores_atoms or plan.coarse):
        within = _NEAR * x * (_NEAR * x > (plan.span or 0.0))
    if solver.has_atoms:
        onto_atoms(x, within, solver.nearest_atom)
    return x


class _InverseTable:
    """Amounts above 0 against the normal scores of their levels among the years that pay.

    Against these scores, the log of the distance from the origin is nearly straight.
    """

    def __init__(self, tails: Tails, where: Range, scores: Array) -> None:
        self._tails, (self._origin, self._unit, self._span), wanted = tails, where, np.sort(scores)
        x = self._first_amounts(wanted[0], wanted[-1])
        found = [(x, z := self._scores_at(x))]
        cells = np.array([x[:-1], x[1:], z[:-1], z[1:]])
        while cells.size:
            low, high, bottom, top = cells
            held = np.searchsorted(wanted, bottom, side="right") < np.searchsorted(wanted, top, side="right")
            low, high, bottom, top = cells[:, held & self._is_wide(low, high)]
            x = np.vstack([low, self._on_lattice(self._between(low, high, _QUARTERS[1:-1, None])), high])
            z = np.vstack([bottom, self._scores_at(x[1:-1].ravel()).reshape(3, -1), top])
            z = np.clip(np.maximum.accumulate(z), bottom, top)
            found.append((x[1:-1].ravel(), z[1:-1].ravel()))
            tolerance = TOLERANCE * (low - self._origin)
            misses = np.abs(self._between(low, high, (z - bottom) / (top - bottom)) - x)
            uneven = (misses > tolerance).any(axis=0) | ((self._span or 0.0) > tolerance)
            cells = np.array([x[:-1], x[1:], z[:-1], z[1:]])[..., uneven].reshape(4, -1)
        x, z = map(np.concatenate, zip(*found, strict=True))
        self._amounts, first = np.unique(x[~np.isnan(z)], return_index=True)
        self._scores = np.maximum.accumulate(z[~np.isnan(z)][first])

    def _first_amounts(self, lowest: float, highest: float) -> Array:
        """The edges of the cells in as many octaves as hold these scores."""

        def amounts(cells: Array) -> Array:
            return self._on_lattice(self._origin + self._unit * 2 ** ((cells + 0.5) / _CELLS_IN_OCTAVE))

        def score(cell: int) -> float:
            return float(self._scores_at(amounts(np.array([cell])))[0])

        first, last, most = 0, _CELLS_IN_OCTAVE - 1, _MOST_OCTAVES * _CELLS_IN_OCTAVE
        while first > -most and score(first) >= lowest:
            first -= _CELLS_IN_OCTAVE
        while last < most and score(last) < highest:
            last += _CELLS_IN_OCTAVE
        return np.unique(amounts(np.arange(first, last + 1)))

    def _on_lattice(self, x: Array) -> Array:
        span = self._span
        return multiples(steps_below(x, span), span) if span else x

    def _between(self, low: Array, high: Array, share: Array) -> Array:
        start, end = low - self._origin, high - self._origin
        return self._origin + np.where(start > 0, start * (end / start) ** share, start + (end - start) * share)

    def _is_wide(self, low: Array, high: Array) -> Array:
        return high - low > np.maximum(1.5 * (self._span or 0.0), TOLERANCE / 4 * (low - self._origin))

    def _scores_at(self, x: Array) -> Array:
        lower, upper = np.maximum(self._tails(x), 0)
        scores = np.maximum(special.ndtri(np.minimum(lower, upper) / (lower + upper)), -_FARTHEST_SCORE)
        return np.where(lower < upper, scores, -scores)

    def __call__(self, scores: Array) -> tuple[Array, Array]:
        place = np.searchsorted(self._scores, scores)
        ends = (np.pad(column, 1, constant_values=np.nan) for column in (self._amounts, self._scores))
        (low, high), (bottom, top) = ((column[place], column[place + 1]) for column in ends)
        x = self._between(low, high, (scores - bottom) / (top - bottom))
        if span := self._span:
            x = multiples(np.maximum(np.ceil(x / span - 1e-6), np.rint(low / span) + 1), span)
        return x, np.where(self._is_wide(low, high) | bool(span), 0.0, high - low)

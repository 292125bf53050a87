"""The inverse of the cdf as a table, for drawing from `exact` by the million.

A cell of the table that holds a level is quartered until interpolation in it is good to about five digits. What becomes
of a cell depends on that cell alone, so no draw depends on the others.
"""

import numpy as np
from scipy import special

from aggclaims_xl.methods.exact.promises import ROUGH
from aggclaims_xl.methods.exact.tails import PROBABILITY, Reading, Tails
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


def draws(tails: Tails, levels: Array) -> Array:
    """The totals at these levels, NaN beyond the table."""
    x, within = np.zeros((2, levels.size))
    if (paying := levels > tails.zero).any():
        scores = special.ndtri((levels[paying] - tails.zero) / (1 - tails.zero))
        x[paying], within[paying] = _InverseTable(tails, scores)(scores)
    if tails.only_atoms and not tails.ignores_atoms:
        within = _NEAR * x * (_NEAR * x > (tails.span or 0.0))
    if (moved := np.flatnonzero(within > 0)).size and (atoms := tails.nearest_atom(x[moved])) is not None:
        x[moved] = np.where(np.abs(atoms - x[moved]) <= within[moved], atoms, x[moved])
    return x


class _InverseTable:
    """Amounts above 0 against the normal scores of their levels among the years that pay.

    Against these scores, the log of the distance from the origin is nearly straight.
    """

    def __init__(self, tails: Tails, scores: Array) -> None:
        self._tails, self._origin, self._unit, self._span = tails, tails.origin, tails.unit, tails.span
        wanted = np.sort(scores)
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
        def tolerance(reading: Reading, at: Array) -> Array:
            size = (x[at] - self._origin) * reading.density + np.minimum(reading.lower, reading.upper)
            return TOLERANCE * size + self._tails.least_drawn

        reading = self._tails.read(x, PROBABILITY, tolerance)
        known = reading.error <= max(self._tails.promise.probability, ROUGH.probability)
        lower, upper = np.where(known, np.maximum([reading.lower, reading.upper], 0), np.nan)
        scores = np.maximum(special.ndtri(np.minimum(lower, upper) / (lower + upper)), -_FARTHEST_SCORE)
        return np.where(lower < upper, scores, -scores)

    def __call__(self, scores: Array) -> tuple[Array, Array]:
        """The amounts, and the widths of those cells that may hold an atom."""
        place = np.searchsorted(self._scores, scores)
        ends = (np.pad(column, 1, constant_values=np.nan) for column in (self._amounts, self._scores))
        (low, high), (bottom, top) = ((column[place], column[place + 1]) for column in ends)
        x = self._between(low, high, (scores - bottom) / (top - bottom))
        if span := self._span:
            x = multiples(np.maximum(np.ceil(x / span - 1e-6), np.rint(low / span) + 1), span)
        return x, np.where(self._is_wide(low, high) | bool(span), 0.0, high - low)

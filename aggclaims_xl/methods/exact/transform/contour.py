"""The choice of the line Re s = θ, and of the period, on which the transform is inverted for a range of amounts.

The trapezoidal rule on that line gives the wanted tail at x, plus its aliases at x ± period weighted by
exp(±θ·period). Chernoff's bound limits those, and rounding errors grow with exp(K(θ) − θx). Both are read
off one table of the cumulant generating function K.
"""

from typing import NamedTuple

import numpy as np

from aggclaims_xl.errors import DomainError
from aggclaims_xl.methods.exact.transform.total import CappedTotal
from aggclaims_xl.numerics.elementwise import Array

#: From 1/3 to 4,096, two and a half to the octave.
_RISING = 2.0 ** (np.arange(-4, 31) / 2.5)
#: θ × the amounts' distance from the origin.
_TILTS = np.concatenate([-_RISING[::-1], [0.0], _RISING])
_EXTREME = "The model's parameters are too extreme for exact to compute with. Check their meaning."
#: The last gap before K turns infinite is split in eighths, so many times, or until θ × distance is within this of it.
_EIGHTHS, _REFINEMENTS, _NEAR_ENOUGH = np.arange(1, 8) / 8, 4, 0.3
#: A period is too long beyond this many times the amounts' distance from the origin. The log of the growth of rounding
#: errors may then be more than was asked for, by each of these in turn.
_LONGEST_PERIOD, _CONCESSIONS = 200, np.array([0, 3, 8, 20, np.inf])
#: A period is at least this many times the width of the panel.
_SHORTEST_PERIOD = 1.5


class Contour(NamedTuple):
    #: Above 0 the inversion gives upper tails, below 0 lower ones.
    theta: float
    period: float
    #: K(θ), for the total without its atom at 0.
    cgf: float
    #: For each side, a tilt and the log of its bound on that side's aliases at x = 0.
    chernoff_tilts: Array
    #: The table.
    thetas: Array
    cgfs: Array

    def aliasing_bound(self, x: Array) -> Array:
        """A bound on what the aliases add to a probability."""
        (left, left_bound), (right, right_bound) = self.chernoff_tilts.tolist()
        return 2 * (np.exp(left_bound - left * x) + np.exp(right_bound - right * x))

    def chernoff(self, x: Array) -> tuple[Array, Array]:
        """The log of the least bound on the smaller tail at x, and the tilt that gives it."""
        bounds = self.cgfs - x[:, None] * self.thetas
        return bounds.min(axis=1), self.thetas[bounds.argmin(axis=1)]


class OneSide(NamedTuple):
    """What an inversion gives on the contour's side, each with an element for each x."""

    #: The tail beyond x, or for a premium its integral.
    tail: Array
    density: Array
    truncation: Array
    roundoff: Array


def _table(total: CappedTotal, distance: float, high: float) -> tuple[Array, Array]:
    thetas = _TILTS / distance
    cgfs = total.cgf(thetas)[1]
    known = ~np.isnan(cgfs) | (thetas > 0)
    thetas, cgfs = thetas[known], cgfs[known]
    finite = int(np.argmin(np.append(cgfs < np.inf, False)))
    if not finite:
        raise DomainError(_EXTREME)
    infinite_from = thetas[finite] if finite < thetas.size else None
    thetas, cgfs = thetas[:finite], cgfs[:finite]
    # A far tail needs tilts close to where K turns infinite.
    for _ in range(_REFINEMENTS):
        best_is_inside = np.argmin(cgfs - thetas * high) < thetas.size - 3
        if infinite_from is None or best_is_inside or (infinite_from - thetas[-1]) * distance < _NEAR_ENOUGH:
            break
        finer = thetas[-1] + (infinite_from - thetas[-1]) * _EIGHTHS
        values = total.cgf(finer)[1]
        good = values < np.inf
        infinite_from = np.append(finer, infinite_from)[good.sum()]
        thetas, cgfs = np.append(thetas, finer[good]), np.append(cgfs, values[good])
    return thetas, cgfs


def choose_contour(
    total: CappedTotal,
    origin: float,
    low: float,
    high: float,
    log_roundoff_growth: float,
    log_aliasing_tolerance: float,
    relative: bool,
) -> Contour:
    """The contour of shortest period for amounts from low to high.

    The growth of rounding errors and the aliasing are both measured against Chernoff's bound on the smaller tail if
    `relative`, else against 1.
    """
    thetas, cgfs = _table(total, high - origin, high)
    bounds = cgfs - np.array([[low], [high]]) * thetas
    least = np.maximum(bounds.min(axis=1, keepdims=True), -750.0) if relative else 0.0
    log_growths = (bounds - least).max(axis=0)
    # The last tilt has none beyond it to bound its aliases.
    usable = np.flatnonzero(((thetas != 0) & np.isfinite(log_growths))[:-1])
    if not usable.size:
        raise DomainError(_EXTREME)
    # A tilt that needs an endless series is worth less than one that loses some digits.
    for allowed in max(log_roundoff_growth, log_growths[usable].min() + 1) + _CONCESSIONS:
        rows = usable[log_growths[usable] <= allowed]
        gaps = thetas - thetas[rows, None]
        # The tilt of Chernoff's bound must lie on the contour's own side of the pole at 0.
        same_side = thetas * np.sign(thetas[rows, None]) >= 0
        periods = np.where(same_side, np.maximum(log_growths - log_aliasing_tolerance, 1.0) / np.abs(gaps), np.inf)
        rights, lefts = np.where(gaps > 0, periods, np.inf), np.where(gaps < 0, periods, np.inf)
        left = np.minimum(lefts.min(axis=1), np.where(thetas[rows] < 0, 1.01 * high, np.inf))
        needed = np.maximum(np.maximum(left, rights.min(axis=1)), _SHORTEST_PERIOD * (high - low))
        row = needed.argmin()
        best, period = rows[row], needed[row]
        if period < _LONGEST_PERIOD * (high - origin):
            break
    if not period < np.inf:
        raise DomainError(_EXTREME)
    sides = [lefts[row].argmin(), rights[row].argmin()]
    chernoff_tilts = np.array([(thetas[side], cgfs[side] - abs(gaps[row, side]) * period) for side in sides])
    if thetas[best] < 0 and period > high:
        chernoff_tilts[0] = 0.0, -np.inf  # there is nothing below 0 to alias
    return Contour(thetas[best], period, cgfs[best], chernoff_tilts, thetas, cgfs)

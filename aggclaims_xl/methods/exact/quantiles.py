"""Quantiles of `exact`: a search on the smaller tail, then a check that the error leaves no doubt."""

import numpy as np

from aggclaims_xl.methods.exact.tails import PROBABILITY, Reading, Tails
from aggclaims_xl.numerics.elementwise import Array
from aggclaims_xl.numerics.lattice import multiples, steps_below
from aggclaims_xl.numerics.roots import solve_increasing

#: A level this close to the height of a step, relatively, is taken to be that height.
_TIE = 1e-11
#: The longest Newton step, in the log of the distance from the origin.
_LONGEST_STEP = 1.2
#: The search ends at a step this short in that log. It must come right up to a jump, and a draw needs four digits.
_SEARCH, _SEARCH_FOR_ATOMS, _ROUGH_SEARCH = 1e-11, 1e-14, 1e-4


def quantiles(tails: Tails, below: Array, above: Array) -> Array:
    """The smallest x with P(0 < S ≤ x) ≥ below, which is to say P(S > x) ≤ above."""
    sides = np.where(above < below, -1.0, 1.0)
    targets = np.minimum(below, above)
    if tails.only_atoms:
        # The level was itself rounded to a double near 1, or near P(S = 0).
        targets = targets - sides * np.minimum(_TIE * targets + 2e-16 * (1 - above), 1e-3 * targets)
    if (listed := tails.first_to_reach(sides, targets)) is not None:
        return listed

    def gap(v: Array, side: Array, target: Array, distance: Array) -> tuple[Array, Array]:
        """The log of the tail over its target, which is nearly straight in the log of the distance."""
        reach = np.clip(distance * np.exp(v), 1e-279, 1e279)
        tail, reading = _tail(tails, tails.origin + reach, side, target)
        tail = np.maximum(tail, 1e-300)
        value = side * np.log(tail / target)
        slope = reach * reading.density / np.maximum(tail, reading.error)
        # More steps are no use where the greatest effort cannot tell the tail from its target.
        value[(reading.error > tails.promise.probability) & (reading.error > np.abs(tail - target))] = 0.0
        if tails.span:
            # The search is over anywhere on the step that passes the target.
            passed = side * (tail - target)
            value = np.where((passed >= 0) & (passed < reading.density * tails.span - 2 * reading.error), 0.0, value)
        return value, np.maximum(slope, np.abs(value) / _LONGEST_STEP + 1e-300)

    distance = tails.guess(below / (below + above)) - tails.origin
    tolerance = _ROUGH_SEARCH if tails.ignores_atoms else _SEARCH_FOR_ATOMS if tails.only_atoms else _SEARCH
    v = solve_increasing(gap, -np.inf, np.inf, 0 * distance, sides, targets, distance, tolerance=tolerance, scale=0.25)
    x = tails.origin + distance * np.exp(v)
    return x if tails.ignores_atoms else _confirmed(tails, x, sides, targets)


def _confirmed(tails: Tails, x: Array, sides: Array, targets: Array) -> Array:
    """Where a search ended, moved onto the atom beside it if there is one; NaN if the error leaves it in doubt."""
    if tails.span:
        steps = steps_below(x, tails.span)
        x = multiples(steps + (sides * (_tail(tails, x, sides, targets)[0] - targets) < 0), tails.span)
    tail, reading = _tail(tails, x, sides, targets)
    jumps = np.flatnonzero(np.abs(tail - targets) > 1e-9 * np.minimum(targets, x * reading.density))
    if jumps.size and not tails.span and (atom := tails.nearest_atom(x[jumps])) is not None:
        # A search ends beside a jump; the quantile is the jump's own amount.
        x[jumps] = np.where(np.abs(atom - x[jumps]) <= 1e-9 * x[jumps], atom, x[jumps])
        tail, reading = _tail(tails, x, sides, targets)
        # At a jump that is on no list, stay on its upper side.
        x = np.where(sides * (targets - tail) > reading.error + 1e-9 * x * reading.density, x * (1 + 1e-10), x)
        tail, reading = _tail(tails, x, sides, targets)

    allowed_error = tails.promise.quantile * x
    doubtful = np.flatnonzero(~(np.abs(tail - targets) + reading.error <= allowed_error * reading.density))
    for direction in (-1, 1) if doubtful.size else ():
        tail, reading = _tail(tails, (x + direction * allowed_error)[doubtful], sides[doubtful], targets[doubtful])
        x[doubtful[~(direction * sides[doubtful] * (tail - targets[doubtful]) >= reading.error)]] = np.nan
    return x


def _tail(tails: Tails, x: Array, sides: Array, targets: Array) -> tuple[Array, Reading]:
    """The tail on each level's side, to no more accuracy than it takes to tell it from the target."""
    aim = tails.aim

    def allowed(reading: Reading, points: Array) -> Array:
        tail = np.where(sides[points] > 0, reading.lower, reading.upper)
        wanted = np.minimum(aim.probability, aim.quantile * x[points] * reading.density)
        return np.maximum(wanted, np.abs(tail - targets[points]) / 4)

    reading = tails.read(x, PROBABILITY, allowed)
    return np.where(sides > 0, reading.lower, reading.upper), reading

"""Each line's Euler share of a figure of the total, from the lines' means in the years above each amount."""

from collections.abc import Callable, Hashable
from contextlib import suppress

import numpy as np

from aggclaims_xl.errors import DomainError
from aggclaims_xl.methods.exact.dependent.conditioning import Invertible, tails_of
from aggclaims_xl.methods.exact.distribution import Exact
from aggclaims_xl.methods.exact.independent.shares import FEWEST_POINTS, SMALL_SHARE, Shares, TooRough
from aggclaims_xl.methods.exact.tails import PROBABILITY, Tails
from aggclaims_xl.numerics.elementwise import Array, Real

#: Effort is raised until no share is in doubt by more than the first figure; past the second they are refused.
_AIM, _PROMISE = 1e-5, 2e-3
_MOST_POINTS, _MOST_IN_ALL = 2**19, 2**23

#: Takes amounts, and an error of P(S > x) that is always good enough, to P(S > x) and a row of E[line; S > x] a line.
LineTails = Callable[[Array, Real], tuple[Array, Array]]


def settled_shares(total: Exact, shares: Callable[[LineTails], Array], whole: float) -> tuple[Array, float]:
    """What `shares` makes of the lines' tails, which should add up to `whole`; and the relative error of the worst.

    A smooth total takes Fourier series. Any other takes lattices, with Richardson's extrapolation, since their error
    falls with the square of the step.
    """
    model = total.model
    solved: dict[Hashable, Shares] = {}

    def by(points: int) -> Array:
        def solve(part: Invertible) -> Tails:
            if (key := part.model.key) not in solved:
                solved[key] = Shares(part.model, part.groups, part.places, len(model.lines))
            solved[key].points = points
            return solved[key]

        def line_tails(x: Array, slack: Real) -> tuple[Array, Array]:
            reading = tails.read_within(x, PROBABILITY, slack)
            return reading.upper, reading.line_shares

        tails = tails_of(model, total.by_nodes, solve)
        return shares(line_tails)

    with suppress(TooRough):
        if abs((found := by(0)).sum() / whole - 1) <= _AIM:
            return found, _AIM
    points, coarse, before, error = 2 * FEWEST_POINTS, by(FEWEST_POINTS), None, np.inf
    while points <= min(_MOST_POINTS, _MOST_IN_ALL / len(model.lines)):
        fine = by(points)
        found = fine + (fine - coarse) / 3
        if before is not None:
            change = np.max(np.abs(found - before) / np.maximum(np.abs(found), SMALL_SHARE * whole))
            if (error := max(change / 3, abs(found.sum() / whole - 1))) <= _AIM or change <= _AIM / 10:
                break
        points, coarse, before = 2 * points, fine, found
    if not error <= _PROMISE:
        raise DomainError("The shares do not settle: the lines differ too much in scale. Choose the principle sd.")
    return found, error

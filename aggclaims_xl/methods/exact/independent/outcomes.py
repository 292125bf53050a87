"""A total that can take so few amounts that all are listed, as one claim from a table of simulated years is.

It needs no inversion, and so a level that falls on a step of its cdf is known to do so.
"""

import numpy as np
from scipy import special

from aggclaims_xl.methods.exact.tails import PREMIUM, Quantity, Reading
from aggclaims_xl.methods.exact.transform.capped import ROUNDOFF
from aggclaims_xl.model.atoms import Masses, merged
from aggclaims_xl.model.risks import Risks
from aggclaims_xl.model.totals import KnownLine, Portfolio
from aggclaims_xl.numerics.elementwise import Array
from aggclaims_xl.numerics.lattice import ON_ATOM, multiples
from aggclaims_xl.work import spend

#: A total of several claims is listed if they number no more than the first figure, and combine in so many ways.
_MOST_CLAIMS, _MOST_OUTCOMES = 20, 200_000
_NOTHING: Masses = np.zeros(1), np.ones(1)


class Outcomes:
    def __init__(self, amounts: Array, probabilities: Array) -> None:
        self._amounts, weights = amounts[amounts > 0], probabilities[amounts > 0]
        # These are indexed by the number of outcomes above 0 that are at or below an amount.
        self._below = np.append(0.0, np.cumsum(weights))
        self._above = np.append(np.cumsum(weights[::-1])[::-1], 0.0)
        self._edges = np.append(0.0, self._amounts)
        areas = np.diff(self._edges) * self._above[:-1]
        self._limited, self._excess = np.append(0.0, np.cumsum(areas)), np.append(np.cumsum(areas[::-1])[::-1], 0.0)
        #: The relative error of any of those sums.
        self.rounding = ROUNDOFF * (weights.size + 4 * _MOST_CLAIMS)

    @property
    def nbytes(self) -> int:
        return 6 * self._below.nbytes

    def read(self, x: Array, quantity: Quantity) -> Reading:
        """A probability or a premium."""
        place = np.searchsorted(self._amounts, x * (1 + ON_ATOM), side="right")
        lower, upper = self._below[place], self._above[place]
        if quantity == PREMIUM:
            following, within = np.minimum(place + 1, self._amounts.size), np.minimum(x, self._edges[-1])
            lower = self._limited[place] + (within - self._edges[place]) * upper
            upper = self._excess[following] + (self._edges[following] - within) * upper
        none = np.where(np.isnan(x), np.nan, 0.0)
        return Reading([lower + none, upper + none, none, none, self.rounding * np.minimum(lower, upper)])

    def first_to_reach(self, sides: Array, tails: Array) -> Array:
        """The least amount whose lower tail is at least that given; where the side is negative, upper and at most."""
        place = np.where(
            sides > 0,
            np.searchsorted(self._below[1:], tails * (1 - self.rounding)),
            np.searchsorted(-self._above[1:], -tails * (1 + self.rounding)),
        )
        return self._amounts[np.minimum(place, self._amounts.size - 1)]


def all_outcomes(portfolio: Portfolio) -> Outcomes | None:
    """None where they are too many, or a count's probabilities are known only by its generating function."""
    claims = sum(line.numbers.sum() if isinstance(line, Risks) else line.count.largest for line in portfolio.lines)
    if claims > _MOST_CLAIMS or any(size.components for size in portfolio.sizes):
        return None
    parts = [part for line in portfolio.lines for part in _counts_and_claims(line)]
    if not all(chances.size for chances, _ in parts):
        return None
    ways = np.prod([special.comb(claim[0].size + chances.size - 1, chances.size - 1) for chances, claim in parts])
    if claims > 1 and ways > _MOST_OUTCOMES:
        return None
    total = _NOTHING
    for chances, claim in parts:
        sums = [_NOTHING]
        for _ in chances[1:]:
            sums.append(_added(sums[-1], claim))
        years = [(amounts, chance * weights) for chance, (amounts, weights) in zip(chances, sums, strict=True)]
        total = _added(total, merged(years))
    amounts, weights = (column[total[1] > 0] for column in total)
    return Outcomes(multiples(np.rint(amounts / span), span) if (span := portfolio.span) else amounts, weights)


def _counts_and_claims(line: KnownLine) -> list[tuple[Array, Masses]]:
    """For each independent part of the line, the probabilities of 0, 1, 2, … claims, and the amounts of one."""
    if isinstance(line, Risks):
        rows = zip(line.numbers, line.probabilities, line.amounts, strict=True)
        return [(_binomial(n, p), (np.array([amount]), np.ones(1))) for n, p, amount in rows]
    size = line.size
    chances: Array = np.empty(0)
    if trials := line.count.trials:
        chances = _binomial(*trials)
    elif listed := line.count.listed:
        chances = np.bincount(listed[0].astype(np.intp), listed[1])
    return [(chances, (np.append(0.0, size.atoms.values), np.append(size.zero, size.atoms.probabilities)))]


def _binomial(n: float, p: float) -> Array:
    k = np.arange(n + 1)
    return special.comb(n, k) * p**k * (1 - p) ** (n - k)


def _added(first: Masses, second: Masses) -> Masses:
    spend(first[0].size * second[0].size / 10)
    return merged([(np.add.outer(first[0], second[0]).ravel(), np.outer(first[1], second[1]).ravel())])

"""The heaviest atoms of a total whose claims lie on no useful lattice, found by adding claims up."""

from bisect import bisect_left

import numpy as np

from aggclaims_xl.model.atoms import NO_MASSES, Masses, merged
from aggclaims_xl.model.lines import FullLine
from aggclaims_xl.model.risks import Risks
from aggclaims_xl.model.totals import Portfolio
from aggclaims_xl.numerics.elementwise import Array

_MOST_PRODUCTS = 100_000
_MOST_ATOMS = 50_000
#: No atom with less probability than this is listed.
_LIGHTEST = 1e-20
#: With more paying claims a year than this, no atom counts; and years with more than the second are not listed.
_MOST_EXPECTED, _MOST_CLAIMS = 60, 128


def likely_totals(portfolio: Portfolio) -> Masses:
    """The likeliest sums of two or more claims and their probabilities, as far as a fixed effort finds them."""
    most = _MOST_PRODUCTS // len(portfolio.lines)
    if any(line.collective.count.expected * line.collective.size.positive > _MOST_EXPECTED for line in portfolio.lines):
        return NO_MASSES
    lines = (_by_risks(line, most) if isinstance(line, Risks) else _by_claims(line, most) for line in portfolio.lines)
    none, one, more = next(lines)
    for line_none, line_one, line_more in lines:
        line_some = merged([line_one, line_more])
        pairs = (more, merged([line_none, line_some])), (one, line_some), (none, line_more)
        more = merged([_heavy_sums(first, second, most) for first, second in pairs])
        one = merged([_heavy_sums(one, line_none, most), _heavy_sums(none, line_one, most)])
        none = none[0], none[1] * line_none[1]
    lightest = np.partition(more[1], -_MOST_ATOMS)[-_MOST_ATOMS] if more[1].size > _MOST_ATOMS else 0.0
    kept = more[1] > max(lightest, _LIGHTEST)
    return more[0][kept], more[1][kept]


def _by_claims(line: FullLine, most: int) -> tuple[Masses, Masses, Masses]:
    """A line's atoms in the years with no claim, with one, and with more."""
    size, turns = line.size, np.exp((-2j * np.pi / 1024) * np.arange(513))
    # On a circle inside the unit one, the years with over a thousand claims cannot wrap round onto these.
    radius = 1.0 if line.count.steady else 0.98
    paying = np.fft.irfft(np.exp(line.count.log_pgf(size.positive * (radius * turns - 1))))[:_MOST_CLAIMS]
    paying = np.where(paying < 1e-15, 0, paying) / radius ** np.arange(_MOST_CLAIMS)
    sums = claim = size.atoms.values, size.atoms.probabilities / size.positive
    found, effort = [NO_MASSES], 8 * most
    for claims in range(2, paying.size):
        # Stop when the years left hardly count, or when no atom is heavy any more.
        if effort <= 0 or paying[claims:].sum() < 1e-13 or sums[1].max(initial=0) < 1e-3 / claims:
            break
        effort -= min(sums[0].size * claim[0].size, most)
        sums = _heavy_sums(sums, claim, most)
        found.append((sums[0], sums[1] * paying[claims]))
    return (np.zeros(1), paying[:1]), (claim[0], claim[1] * paying[1]), merged(found)


def _by_risks(risks: Risks, most: int) -> tuple[Masses, Masses, Masses]:
    """The same for the individual model. Claims are added in the order of the rows, so that each set comes once."""
    order = np.argsort(-risks.log_odds - np.log(risks.numbers))
    amounts, numbers, odds = risks.amounts[order], risks.numbers[order], np.exp(risks.log_odds[order])
    zero = np.exp(risks.log_zero())
    # For each set of claims: its sum, its probability, its last row, and how many claims that row has.
    sums, weights, last, repeats = amounts, zero * numbers * odds, np.arange(odds.size), np.ones(odds.size)
    found = [(sums, weights)]
    while sums.size and len(found) < 16:
        left, right = _heavy_pairs(weights, numbers * odds, most, last)
        repeats = np.where(right == last[left], repeats[left], 0) + 1
        weights = weights[left] * odds[right] * (numbers[right] - repeats + 1) / repeats
        sums, last = sums[left] + amounts[right], right
        sums, weights, last, repeats = (column[weights > 0] for column in (sums, weights, last, repeats))
        found.append((sums, weights))
    return (np.zeros(1), np.array([zero])), found[0], merged(found[1:])


def _heavy_pairs(first: Array, descending: Array, most: int, starts: Array | int = 0) -> tuple[Array, Array]:
    """The places of at most `most` of the greatest products of two lists of weights, in the second from `starts` on."""

    def partners_above(power: int) -> Array:
        return np.maximum(np.searchsorted(-descending, -_LIGHTEST * 3.0**power / first) - starts, 0)

    partners = partners_above(bisect_left(range(60), True, key=lambda power: partners_above(power).sum() <= most))
    left = np.repeat(np.arange(partners.size), partners)
    return left, np.arange(left.size) - np.repeat(np.cumsum(partners) - partners - starts, partners)


def _heavy_sums(first: Masses, second: Masses, most: int) -> Masses:
    """The convolution of two lists of atoms, from at most `most` of its heaviest products."""
    order = np.argsort(-second[1])
    amounts, weights = second[0][order], second[1][order]
    left, right = _heavy_pairs(first[1], weights, most)
    return merged([(first[0][left] + amounts[right], first[1][left] * weights[right])])

"""The total of each of many simulated years."""

from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np

from aggclaims_xl.errors import DomainError
from aggclaims_xl.methods.distribution import Distribution, Method
from aggclaims_xl.methods.listed import Listed, Tail
from aggclaims_xl.model.dependence import Contagion, Copula, Mixing
from aggclaims_xl.model.risks import Risks
from aggclaims_xl.model.severity import SizeDistribution
from aggclaims_xl.model.totals import Compound, KnownLine, Part
from aggclaims_xl.numerics.elementwise import Array, Real, single, where
from aggclaims_xl.numerics.lattice import multiples
from aggclaims_xl.work import spend

USUAL_YEARS = 100_000
MOST_YEARS = 2_000_000
#: Random numbers in one simulation: one for each claim that is drawn singly, and a few for each line and year.
MOST_DRAWS = 40_000_000
#: A tail is reported only if this many of the years fall in it.
FEWEST_IN_TAIL = 10
_FEWEST_YEARS_UNASKED = 1_000
_CLAIMS_AT_ONCE = 500_000
#: A count, or a year's total in closed form, takes about as long as this many claims.
_COST_OF_A_SUM = 2
#: A row of risks with more claims a year than this is drawn year by year, and the others claim by claim.
_BUSY_ROW = 0.3

_Summation = Callable[[np.random.Generator, Array], Array]


def check_seed(seed: float, name: str) -> None:
    if not (0 <= seed <= 1e15 and seed == int(seed)):
        raise DomainError(f"{name} must be a whole number from 0 to 1e15.")


def simulation(total: Compound[Any], n: float | None = None, seed: float = 1) -> Distribution:
    """The distribution of n simulated years. Without n, as many of the usual number as the limit on draws allows."""
    check_seed(seed, "The simulation's seed")
    if n is not None and not (FEWEST_IN_TAIL <= n <= MOST_YEARS and n == int(n)):
        raise DomainError(f"The simulation's n must be a whole number of years from 10 to {MOST_YEARS:,}.")
    draws = sum(_COST_OF_A_SUM + _years_of(line)[1] for line in total.lines)
    affordable = int(MOST_DRAWS / draws)
    years = int(n or max(min(USUAL_YEARS, affordable // 1000 * 1000), _FEWEST_YEARS_UNASKED))
    if years > affordable:
        remedy = f"Give an n of at most {affordable:,}, or use" if affordable >= FEWEST_IN_TAIL else "Use"
        raise DomainError(f"{years:,} years of this model take more than {MOST_DRAWS:,} draws. {remedy} exact.")
    spend(1000 + years * (draws + 2) / 25)
    totals = _totals(total, np.random.default_rng(int(seed)), years, None)
    if total.span:
        totals = multiples(np.rint(totals / total.span), total.span)
    return Sample(total, np.minimum(totals, np.finfo(float).max), fewer_than_usual=not n and years < USUAL_YEARS)


def _totals(part: Part, generator: np.random.Generator, years: int, contagion: Array | None) -> Array:
    """`contagion` is each year's factor on the mean counts, if there is one."""
    if not isinstance(part, Compound):
        return _years_of(part.lines[0], contagion)[0](generator, years)
    if isinstance(part, Contagion):
        own = generator.gamma(1 / part.variance, part.variance, years)
        contagion = own if contagion is None else own * contagion
    each = (_totals(inner, generator, years, contagion) for inner in (part.parts if part.dependence else part.lines))
    if isinstance(part, Copula):
        # Each part's years are put in the order of the copula's.
        scores = generator.multivariate_normal(np.zeros(len(part.parts)), part.matrix, years, "ignore", method="eigh")
        scores /= np.sqrt(generator.chisquare(part.df, (years, 1))) if part.df else 1.0
        each = (np.sort(drawn)[np.argsort(np.argsort(score))] for drawn, score in zip(each, scores.T, strict=True))
    totals = sum(each, np.zeros(years))
    return totals / generator.gamma(part.shape, 1 / part.rate, years) if isinstance(part, Mixing) else totals


def _years_of(
    line: KnownLine, contagion: Array | None = None
) -> tuple[Callable[[np.random.Generator, int], Array], float]:
    """What draws a line's totals for a number of years, and its draws for a year."""
    if isinstance(line, Risks):
        claims = line.numbers * line.probabilities
        return partial(_years_of_risks, line), _COST_OF_A_SUM * np.where(claims > _BUSY_ROW, 1.0, claims).sum()
    summation, cost = _summation(line.size, single(line.count.expected))
    if contagion is not None and line.is_contagious:
        return lambda generator, _: summation(generator, line.count.sample_scaled(generator, contagion)), cost
    return lambda generator, years: summation(generator, line.count.sample(generator, years)), cost


def _years_of_risks(risks: Risks, generator: np.random.Generator, years: int) -> Array:
    totals, busy = np.zeros(years), risks.numbers * risks.probabilities > _BUSY_ROW
    for p, amount, number in zip(risks.probabilities[busy], risks.amounts[busy], risks.numbers[busy], strict=True):
        totals += amount * generator.binomial(int(number), p, years)
    p, amounts, numbers = risks.probabilities[~busy], risks.amounts[~busy], risks.numbers[~busy]
    # A risk claims in a year in which a Poisson process of intensity −log(1 − p) strikes it, however often.
    strikes = generator.poisson(-np.log1p(-p) * numbers * years)
    batches = np.cumsum(strikes) // _CLAIMS_AT_ONCE
    for batch in np.split(np.arange(p.size), np.flatnonzero(np.diff(batches)) + 1):
        rows = np.repeat(batch, strikes[batch].astype(np.intp))
        year, risk = generator.integers(years, size=rows.size), np.floor(generator.random(rows.size) * numbers[rows])
        struck = (
            np.sort(rows * float(years) + year + 1j * risk)
            if (numbers[batch] > 1).any()
            else np.sort(rows * float(years) + year)
        )
        rows, year = np.array(np.divmod(struck[np.diff(struck, prepend=-1) != 0].real, years), dtype=np.intp)
        totals += np.bincount(year, amounts[rows], years)
    return totals


def _summation(size: SizeDistribution, mean_count: float) -> tuple[_Summation, float]:
    """What draws the totals of given numbers of claims, and its draws for a year."""
    if mean_count > 1e15:
        raise DomainError("A mean count above 1e15 cannot be simulated. Use a moment method.")
    if size.closed and size.closed.sample_sums:
        return size.closed.sample_sums, _COST_OF_A_SUM
    if not size.components and _COST_OF_A_SUM * size.atoms.size < mean_count:
        return partial(_multinomial_sums, size), _COST_OF_A_SUM * size.atoms.size
    return partial(_single_claims, size), mean_count


def _multinomial_sums(size: SizeDistribution, generator: np.random.Generator, counts: Array) -> Array:
    """Shares each year's claims out among the amounts, one amount at a time."""
    totals = np.zeros(len(counts))
    undecided = size.zero + np.cumsum(size.atoms.probabilities[::-1])[::-1]
    for value, share in zip(size.atoms.values, size.atoms.probabilities / undecided, strict=True):
        taken = generator.binomial(counts, share)
        totals += value * taken
        counts = counts - taken
    return totals


def _single_claims(size: SizeDistribution, generator: np.random.Generator, counts: Array) -> Array:
    if counts.sum(dtype=float) > 1.5 * MOST_DRAWS:
        raise DomainError(f"The simulated years have more than {MOST_DRAWS:,} claims. Lower n, or use exact.")
    totals = np.zeros(len(counts))
    years = np.flatnonzero(counts)
    starts = np.append(0, np.cumsum(counts[years]))
    for start in range(0, starts[-1], _CLAIMS_AT_ONCE):
        end = min(start + _CLAIMS_AT_ONCE, starts[-1])
        within = slice(np.searchsorted(starts, start, side="right") - 1, np.searchsorted(starts, end))
        claims = size.sample(generator, end - start)
        totals[years[within]] += np.add.reduceat(claims, np.maximum(starts[within] - start, 0).astype(np.intp))
    return totals


class Sample(Listed):
    """The empirical distribution of the totals."""

    def __init__(self, total: Compound[Any], totals: Array, fewer_than_usual: bool) -> None:
        years = len(totals)
        points, counts = np.unique(totals, return_counts=True)
        tail = Tail(
            premium=0.0 if total.finite_moments else np.inf,
            resolution=(FEWEST_IN_TAIL - 1e-3) / years,
            top=total.top,
            refusal=f"Fewer than {FEWEST_IN_TAIL} of the simulated years go this far. Raise n, or use exact.",
        )
        super().__init__(points, counts, tail, _concerns(total, totals, fewer_than_usual), out_of=years)
        self._ends = total.bottom, total.top
        self._half_width, self.span = 0.0, total.span
        if not total.span and np.count_nonzero(points) > 1:
            # Near the best width for a normal total, from quartiles so that a heavy tail does not widen it.
            paying = points[points > 0]
            self._half_width = float(np.ptp(np.quantile(paying, [0.25, 0.75]))) * paying.size**-0.2
            self.only_atoms = False

    def _pdf(self, x: Real) -> Real:
        """On a lattice the frequency of x; elsewhere the mean slope of the cdf around x."""
        if not self._half_width:
            return super()._pdf(x)
        left, right = np.clip(x - self._half_width, *self._ends), np.clip(x + self._half_width, *self._ends)
        slope = (self._cdf(right) - self._cdf(left)) / (right - left)
        return self._seen(where((x < self._ends[0]) | (x > self._ends[1]), 0.0, slope), x, self._horizon)


def _concerns(total: Compound[Any], totals: Array, fewer_than_usual: bool) -> list[str]:
    concerns = []
    if fewer_than_usual:
        concerns.append(f"The model has so many claims that only {len(totals):,} years are simulated. Prefer exact.")
    if total.finite_moments == 1:
        concerns.append(
            "The claim size has an infinite variance, so simulated premiums are erratic and mostly too low. Use exact."
        )
    variance = 0.0
    if total.finite_moments > 1:
        variance = totals.var() if "correlation" in total.dependence else single(total.raw_cumulants(2)[1])
    if (error := np.sqrt(max(variance, 0) / len(totals))) > 0.01 * total.mean:
        concerns.append(
            f"The simulated mean has a standard error of {error / total.mean:.1%}, and premiums have more. "
            "Raise n, or use exact."
        )
    return concerns


SIMULATION_METHODS = (
    Method(
        "simulation",
        simulation,
        0,
        "1/√n",
        "An independent check: n years, the same for the same seed",
        ("monte carlo", "MC"),
        {"n": float, "seed": float},
        frozenset({"contagion", "mixing", "correlation"}),
    ),
)

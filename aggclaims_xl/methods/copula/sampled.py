"""What `auto` gives for a total with a copula: the sum of its parts' own quantiles at the copula's points."""

from collections.abc import Callable, Iterator
from functools import cached_property
from typing import Any

import numpy as np
from scipy import special

from aggclaims_xl.errors import DomainError
from aggclaims_xl.methods.copula.scores import REPLICATES, Scores
from aggclaims_xl.methods.distribution import Distribution, ErrorKind
from aggclaims_xl.methods.listed import Listed, Tail
from aggclaims_xl.model.dependence import Copula, Mixing
from aggclaims_xl.model.totals import Compound, Model, Part, model_of
from aggclaims_xl.numerics.elementwise import Array, Real, abs, require
from aggclaims_xl.numerics.lattice import multiples
from aggclaims_xl.work import spend

#: A part's quantiles are tabulated at so many even normal scores. Beyond the last only its mean excess counts.
_LOWEST, _HIGHEST, _CELLS = -5.0, 5.5, 2**16
_SCORES = _LOWEST + (np.arange(_CELLS) + 0.5) * ((_HIGHEST - _LOWEST) / _CELLS)
_CHANCES = np.diff(special.ndtr((_SCORES[1:] + _SCORES[:-1]) / 2), prepend=0.0, append=1.0)
#: The normal score of the worst one year in a hundred.
_RARE = 2.33
#: The divisor of a mixing is interpolated between these normal scores.
_MIXING_SCORES = np.linspace(-7, 7, 4001)
#: The stated error is this many standard errors, which Student's t with 15 degrees of freedom passes once in 1,000.
STANDARD_ERRORS = 4.0
#: Points are added until the 99.5% quantile's stated error is this share of it, within these limits on a block.
_AIM, _FEWEST_POINTS, _MOST_POINTS, _MOST_SCORES = 1.5e-3, 2**11, 2**15, 2**20
_RAREST = 1e-6
_TOO_FAR = "A total with a correlation is sampled, which does not reach beyond a tail of one in a million."


def _cell(score: Real) -> Array:
    return np.clip((score - _LOWEST) * (_CELLS / (_HIGHEST - _LOWEST)), 0, _CELLS - 1).astype(np.intp)


def _error_of(replicates: Array) -> Array:
    return STANDARD_ERRORS * np.std(replicates, axis=0, ddof=1) / np.sqrt(REPLICATES)


class _Marginal:
    """A part's quantiles. One that is sampled itself has a table for each replicate, which carries its error on."""

    def __init__(self, part: Part, solve: Callable[[Model], Distribution]) -> None:
        total = solve(model_of([part]))
        spend(6_000 * (REPLICATES if isinstance(total, Sampled) else 1))
        self.tables = [_table(each) for each in (total.replicates if isinstance(total, Sampled) else [total])]
        table, self.part = self.tables[0], part
        middle, high, far = _cell(np.array([0.0, _RARE, 3.0]))
        #: Whether it stays at its median in all but the worst years, as a catastrophe line does.
        self.is_rare = table[high] == table[middle] < table[-1]
        #: How far above its median it is in a bad year. One that is rarer than that counts by its mean in the worst.
        worst = _CHANCES[high:] @ table[high:] / _CHANCES[high:].sum() if self.is_rare else -np.inf
        self.importance = max(table[far], worst) - table[middle]
        self.excess = total.excess_beyond(table[-1]) if part.finite_moments else np.inf

    def missing(self, order: int) -> float:
        """How much of the part's central moment of this order lies beyond its table."""
        if order > self.part.finite_moments:
            return np.inf
        if "correlation" in self.part.dependence or not self.part.in_full:
            return 0.0
        mean, *central = self.part.raw_cumulants(order)
        true = central[-1] + (3 * central[0] ** 2 if order == 4 else 0.0)
        return true - _CHANCES @ (self.tables[0] - mean) ** order


def _table(total: Distribution) -> Array:
    amounts = total.draws(special.ndtr(_SCORES))
    known = np.flatnonzero(np.isfinite(amounts))
    if not known.size or np.ptp(known) >= known.size or _SCORES[known[0]] > -4 or _SCORES[known[-1]] < 4.8:
        raise DomainError("One of the lines has no quantile at some level. Ask AGG_CHECK about each line alone.")
    return np.pad(amounts[known], (known[0], _CELLS - 1 - known[-1]), "edge")


class _Weighted(Listed):
    def __init__(self, totals: Array, weights: Array, tail: Tail, span: float | None) -> None:
        points, self.places = np.unique(totals, return_inverse=True)
        super().__init__(points, np.bincount(self.places, weights) / weights.sum(), tail)
        self.span = span

    def _pdf(self, x: Real) -> Real:
        """On a lattice the probability of x; elsewhere the mean slope of the cdf around it."""
        if self.span:
            return super()._pdf(x)
        half_width = np.ptp(self._quantile(np.array([0.25, 0.75]))) / 20
        return (self._sf(x - half_width) - self._sf(x + half_width)) / (2 * half_width)

    def _layer_variance(self, attachment: Array, top: Array, mean: Array) -> Array:
        return self.listed_variance(attachment, top, mean)


class Sampled(_Weighted):
    """The parts of a copula, or independent parts, and perhaps a mixing of their total."""

    error_kind = ErrorKind.SAMPLED

    @np.errstate(all="ignore")
    def __init__(self, model: Compound[Any], solve: Callable[[Model], Distribution]) -> None:
        self._model, joined = model, model.outermost
        self._mixings = [node for node in model.wrappers if isinstance(node, Mixing)]
        self._marginals = [_Marginal(part, solve) for part in joined.parts]
        matrix, df = (joined.matrix, joined.df) if isinstance(joined, Copula) else (np.eye(len(joined.parts)), None)
        importance = np.array([marginal.importance for marginal in self._marginals])
        rare = np.array([marginal.is_rare for marginal in self._marginals])
        self._scores = Scores(matrix, df, importance, rare, len(self._mixings))
        self._excess = np.array([marginal.excess for marginal in self._marginals])
        self._beyond = Tail(premium=self._excess.sum(), resolution=_RAREST, top=model.top, refusal=_TOO_FAR)
        self._lattice = model.span
        most = min(_MOST_POINTS, 2 ** int(np.log2(_MOST_SCORES / len(joined.parts))))
        self._sample(min(_FEWEST_POINTS, most))
        while self._block < most and (short := self._error_at_far_quantile() / _AIM) > 1:
            self._sample(int(min(self._block * 2 ** np.ceil(np.log2(short**2)), most)))
        super().__init__(self._totals, self._weights, self._beyond, self._lattice)

    def _blocks(self) -> Iterator[tuple[Array, Array]]:
        """The parts' amounts, a row for each part, and the weights."""
        spend(3 * REPLICATES * (300 + self._block * (len(self._marginals) + 4) / 15))
        divisors = [mixing.divisor_at(_MIXING_SCORES) for mixing in self._mixings]
        for k, (scores, weights) in enumerate(self._scores.blocks(self._block)):
            cells = _cell(scores.T)
            amounts = np.array(
                [m.tables[k // 3 % len(m.tables)][c] for m, c in zip(self._marginals, cells, strict=False)]
            )
            for divisor, score in zip(divisors, scores.T[len(amounts) :], strict=True):
                amounts /= np.interp(score, _MIXING_SCORES, divisor)
            yield amounts, weights

    def _sample(self, block: int) -> None:
        self._block = block
        found = [(amounts.sum(axis=0), weights) for amounts, weights in self._blocks()]
        self._totals, self._weights = map(np.concatenate, zip(*found, strict=True))
        if self._lattice:
            self._totals = multiples(np.rint(self._totals / self._lattice), self._lattice)

    @property
    def replicates(self) -> Iterator[_Weighted]:
        """Independent samples, which together are this one."""
        spend(self._totals.size / 8)
        for totals, weights in zip(
            np.split(self._totals, REPLICATES), np.split(self._weights, REPLICATES), strict=True
        ):
            yield _Weighted(totals, weights, self._beyond._replace(resolution=0.0), self._lattice)

    def sampling_error(self, figure: Callable[[Distribution], Real]) -> Real:
        """What the figure is unlikely to be out by."""
        return _error_of(np.array(list(map(figure, self.replicates))))

    def _error_at_far_quantile(self) -> float:
        middle, far = np.transpose([total.quantile([0.5, 0.995]) for total in self.replicates])
        size = max(abs(far.mean()), far.mean() - middle.mean(), 1e-300)
        return float(_error_of(far) / size)

    def error_bound(self, x: Real) -> Real:
        """The sampling error of the cdf, and what the parts' tables leave: about four digits of the amount."""
        cdf = self.cdf(x)
        step = 0.0 if self.span else np.minimum(self.cdf(x + 1e-4 * abs(x)) - cdf, 1e-3 * np.minimum(cdf, 1 - cdf))
        of_tables = step + 3e-4 * np.minimum(cdf, 1 - cdf) + _RAREST / 10
        return self.sampling_error(lambda total: total.cdf(x)) + of_tables

    @property
    def nbytes(self) -> int:
        return super().nbytes + 3 * self._totals.nbytes + sum(len(m.tables) for m in self._marginals) * _SCORES.nbytes

    def _quantile(self, p: Real) -> Real:
        return super()._quantile(require(p, p >= 100 * _RAREST, "A sampled total has no quantile below 0.01%."))

    def _missing(self, order: int) -> float:
        if order > self._model.finite_moments:
            return np.inf
        return sum(marginal.missing(order) for marginal in self._marginals)

    def _layer_variance(self, attachment: Array, top: Array, mean: Array) -> Array:
        variance = self.listed_variance(attachment, top, mean)
        if (top < np.inf).all():
            return variance
        # Of a very heavy tail, the variance beyond the tables is known but its covariances are not.
        missing = max(self._missing(2), 0.0)
        return np.where(top < np.inf, variance, np.where(missing < 0.2 * variance, variance + missing, np.nan))

    @cached_property
    def central_moments(self) -> Array:
        """The second to the fourth, of the sample."""
        deviations = self.points - self.probabilities @ self.points
        return np.array([self.probabilities @ deviations**k for k in (2, 3, 4)])

    def statistics(self, order: int) -> Real:
        """The sd, the skewness or the excess kurtosis."""
        if order > self._model.finite_moments:
            self._model.raw_cumulants(order)  # raises, with the cause
        sd = self.layer_sd(self.points[0], np.inf)
        if order == 2:
            return sd
        moment = self.central_moments[order - 2]
        known = abs(self._missing(order)) < 0.01 * max(abs(moment), sd**order)
        return require(moment / sd**order - 3 * (order == 4), known, "The tail is too heavy for this to be sampled.")

    def parts_under(self, chances: Callable[[Listed], Array]) -> tuple[Array, Array]:
        """Each part's mean within its table, were the listed totals' probabilities these; and its sampling error."""

        def factors(total: _Weighted, weights: Array) -> Array:
            return (chances(total) / total.probabilities)[total.places] * weights / weights.sum()

        apart = np.concatenate(list(map(factors, self.replicates, np.split(self._weights, REPLICATES))))
        both = np.split(np.column_stack([factors(self, self._weights), apart]), 3 * REPLICATES)
        sums = np.array([amounts @ weights for (amounts, _), weights in zip(self._blocks(), both, strict=True)])
        return sums[..., 0].sum(axis=0), _error_of(sums[..., 1].reshape(REPLICATES, 3, -1).sum(axis=1))

    def unlisted_means(self, chances: Array) -> Array:
        """What lies beyond each part's table, which comes in the rarest years."""
        rarest = self.points >= self.quantile(1 - _RAREST)
        return self._excess * chances[rarest].sum() / self.probabilities[rarest].sum()

    def unlisted_variances(self) -> Array:
        return np.array([max(marginal.missing(2), 0.0) for marginal in self._marginals])

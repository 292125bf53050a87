"""Each line's Euler share of the premium of the whole total.

Under a distortion g the share is Σ E[Xᵢ | S = s]·(g(P(S ≥ s)) − g(P(S > s))): an atom's weight is spread evenly over
its years. TVaR is the distortion min(s/(1 − p), 1). Under the sd principle it is E[Xᵢ] + loading·Cov(Xᵢ, S)/sd(S).
"""

from collections.abc import Callable
from contextlib import suppress
from functools import partial
from typing import Any, NamedTuple

import numpy as np
from scipy import special

from aggclaims_xl.analysis.premiums import distorted, loaded_premium, promise_of
from aggclaims_xl.errors import DomainError, InputError
from aggclaims_xl.methods.copula.sampled import Sampled
from aggclaims_xl.methods.distribution import Distribution
from aggclaims_xl.methods.exact import (
    SMALL_SHARE,
    Exact,
    LineTails,
    needs_convolution,
    settled_shares,
)
from aggclaims_xl.methods.listed import Listed
from aggclaims_xl.methods.stand_ins import stand_ins
from aggclaims_xl.model.dependence import Contagion
from aggclaims_xl.model.principles import Distortion, Principle, StandardDeviation, TailValueAtRisk
from aggclaims_xl.model.totals import Compound, Model
from aggclaims_xl.numerics.elementwise import Array, single

#: A distortion is summed over the quantiles at these normal scores, and beyond them in steps of this ratio.
_SCORES, _RATIO = np.arange(-5, 5.5, 0.004), 1.002
#: Amounts whose tail adds less than this share of the mean are left out.
_NEGLIGIBLE = 1e-7
#: A moment method's premium is shared out if the lines' own distributions give it to this relative accuracy.
_SAME_PREMIUM = 5e-3
#: The lines' quantiles are tabulated to about this for a sample.
_OF_TABLES = 3e-4
_BESIDE = 2.0 ** -np.arange(6, 40.0)

Solve = Callable[[Model], Distribution]


class Allocation(NamedTuple):
    shares: Array
    #: The relative error of the worst share, apart from that of taking a line by its moments. NaN if it is not known.
    error: float
    sampled: bool = False
    #: Whether it rests on a distribution that a line is given from its moments.
    by_moments: bool = False
    #: The total's own premium, if the shares do not add up to it.
    other_premium: float | None = None


def allocate(principle: Principle, model: Model, auto: Solve) -> Allocation:
    """A share for each of the outermost parts."""
    if not isinstance(principle, StandardDeviation | TailValueAtRisk | Distortion):
        raise InputError("AGG_ALLOCATE takes the principles tvar, sd, wang, proportional_hazard and dual.")
    if isinstance(principle, StandardDeviation) and "correlation" not in model.dependence:
        return _by_covariances(principle.loading, model)
    total = auto(model)
    premium = _premium(principle, total, model)
    if not np.isfinite(premium):
        raise DomainError("The total's own premium is out of reach, so it cannot be shared. Ask AGG_WHY about that.")
    if not isinstance(model, Compound) or len(model.outermost.parts) == 1:
        error = promise_of(total) if isinstance(total, Exact) else np.nan
        return Allocation(np.array([premium]), error, by_moments=not model.in_full)
    means = model.means()
    if not premium:
        return Allocation(means, 0.0)
    if model.in_full and isinstance(total, Exact) and not needs_convolution(model):
        assert not isinstance(principle, StandardDeviation)
        return total.by_any_route(partial(_exact_shares, principle, premium))
    if not (found := _of_stand_ins(principle, total, model, auto)):
        if any(isinstance(node, Contagion) for node in model.wrappers):
            raise InputError(
                "With a contagion, this principle cannot share these lines. Give each line's count and claim size in "
                "full, with no mixing within a line; or choose the principle sd."
            )
        found = _of_sample(principle, total if isinstance(total, Sampled) else Sampled(model, auto), means, premium)
    found, gap = found._replace(by_moments=not model.in_full), premium - found.shares.sum()
    if not isinstance(total, Exact | Sampled) and abs(gap) > _SAME_PREMIUM * abs(premium):
        return found._replace(other_premium=premium)
    margins = np.abs(found.shares - means) + 1e-12 * np.abs(premium)
    return found._replace(shares=found.shares + gap * margins / margins.sum())


def _of_stand_ins(principle: Principle, total: Distribution, model: Compound[Any], auto: Solve) -> Allocation | None:
    """None where the lattices do not settle; and under a mixing alone, where they take long and a sample will do."""
    if model.in_full or "correlation" in model.dependence or model.dependence == {"mixing"}:
        return None
    if whole := total.stand_ins or stand_ins(model):
        with suppress(DomainError):
            found = allocate(principle, whole.total, auto)
            return found._replace(shares=found.shares + np.add.reduceat(whole.shifts, _starts(model)))
    return None


def _starts(model: Compound[Any]) -> Array:
    """The place of each outermost part's first line."""
    return np.cumsum([0, *(len(part.lines) for part in model.outermost.parts[:-1])])


def _premium(principle: Principle, total: Distribution, model: Model) -> float:
    """Of the whole total, which may be negative."""
    if isinstance(principle, TailValueAtRisk):
        return single(total.tvar(principle.p))
    least = (
        0.0 if isinstance(model, Compound) and model.of_claims and model.in_full else total.draws(np.array([1e-12]))[0]
    )
    least = np.float64(min(least, 0.0))
    return least + single(loaded_premium(principle, total, model, least, np.float64(np.inf)))


def _by_covariances(loading: float, model: Model) -> Allocation:
    if not isinstance(model, Compound):
        mean, sd, _ = model.cumulants(2)
        return Allocation(np.array([mean + loading * sd]), 0.0)
    variance = model.raw_cumulants(2)[1]
    means = model.means()
    return Allocation(means + (loading * model.covariances() / np.sqrt(variance) if variance > 0 else 0.0), 0.0)


def _of_sample(
    principle: StandardDeviation | TailValueAtRisk | Distortion, sample: Sampled, means: Array, premium: float
) -> Allocation:
    def chances(total: Listed) -> Array:
        """What each of its amounts counts for: in the covariance, or under the distortion."""
        if isinstance(principle, StandardDeviation):
            return total.probabilities * (total.points - total.probabilities @ total.points)
        at_least = np.minimum(np.cumsum(total.probabilities[::-1]), 1)
        return np.diff(principle.distort(at_least), prepend=0.0)[::-1]

    shares, errors = sample.parts_under(chances)
    if isinstance(principle, StandardDeviation):
        factor = principle.loading / sample.statistics(2)
        shares, errors = means + factor * (shares + sample.unlisted_variances()), factor * errors
    else:
        shares = shares + sample.unlisted_means(chances(sample))
    relative = errors / np.maximum(np.abs(shares), SMALL_SHARE * abs(premium))
    return Allocation(shares, float(relative.max()) + _OF_TABLES, sampled=True)


def _exact_shares(principle: TailValueAtRisk | Distortion, premium: float, total: Exact) -> Allocation:
    model = total.model
    means = np.array([line.raw_cumulants(1)[0] for line in model.lines])
    of_lines = (
        _of_tail(principle.p, total, means)
        if isinstance(principle, TailValueAtRisk)
        else _of_distortion(principle, total, model, means)
    )
    shares, error = settled_shares(total, lambda tails: np.add.reduceat(of_lines(tails), _starts(model)), premium)
    return Allocation(shares * premium / shares.sum(), error)


def _of_tail(p: float, total: Exact, means: Array) -> Callable[[LineTails], Array]:
    var = total.quantile(p)

    def shares(tails: LineTails) -> Array:
        # The lattice has its own quantile, close by. Within an atom, the lines' means are linear in the probability.
        for widest in (2.0**-11, 2.0**-7, 2.0**-3) if var else ():
            offsets = _BESIDE * (widest / _BESIDE[0])
            x = var * (1 + np.concatenate([offsets, [0.0], -offsets[::-1]]))
            sf, lines = tails(x, 1e-7 * (1 - p))
            if sf[0] <= (1 - p) * (1 + 1e-9) and sf[-1] >= (1 - p) * (1 - 1e-9):
                return np.array([np.interp(1 - p, np.maximum.accumulate(sf), line) for line in lines]) / (1 - p)
        return means / (1 - p) * (np.nan if var else 1.0)

    return shares


def _of_distortion(principle: Distortion, total: Exact, model: Model, means: Array) -> Callable[[LineTails], Array]:
    x, repeats = np.unique(total.draws(total.zero + (1 - total.zero) * special.ndtr(_SCORES)), return_counts=True)
    median = x[np.searchsorted(np.cumsum(repeats), np.searchsorted(_SCORES, 0))]
    atoms, (_, end, remainder) = x[repeats > 1], distorted(principle, total, model, 0.0, np.inf)
    far = np.nanmax(x) * _RATIO ** np.arange(np.log(min(end, model.top) / np.nanmax(x)) / np.log(_RATIO) + 1)
    x = np.unique(np.concatenate([x, far, np.outer(atoms, 1 + np.append(-_BESIDE[:16], _BESIDE[:16])).ravel()]))
    # The years below this add too little to any line for their order to matter.
    x = x[x >= median / 100]
    slack = principle.inverse(_NEGLIGIBLE * means.sum() / x[-1])
    weights = x[::50] * principle.distort(total.sf_within(x[::50], slack)[0])
    x = x[: 50 * np.flatnonzero(weights >= min(_NEGLIGIBLE * means.sum(), weights.max()))[-1] + 51]

    def shares(tails: LineTails) -> Array:
        rows = np.column_stack([np.append(1 - total.zero, means), np.vstack(tails(x, slack))])
        sf, lines = np.clip(rows[0], 1e-300, 1), rows[1:]
        # Each stretch has the mean slope of g over it, or beside it if it holds no probability.
        high, low = np.maximum(sf[:-1], sf[1:]), np.minimum(sf[:-1], sf[1:])
        low = np.minimum(low, high * (1 - 1e-7))
        body = -np.diff(lines) @ ((principle.distort(high) - principle.distort(low)) / (high - low))
        last = np.maximum(lines[:, -1], 0) + 1e-300
        return body + (x[-1] * principle.distort(sf[-1]) + remainder) * last / last.sum()

    return shares

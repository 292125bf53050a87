"""Loaded premiums of a layer Y = min((S − attachment)₊, limit) on the total."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from aggclaims_xl.analysis.remainders import by_largest_claim, geometric
from aggclaims_xl.analysis.thin_layers import by_thin_layers
from aggclaims_xl.errors import DomainError
from aggclaims_xl.methods.distribution import Distribution
from aggclaims_xl.methods.exact import Exact
from aggclaims_xl.methods.listed import Listed
from aggclaims_xl.model import principles
from aggclaims_xl.model.principles import Distortion, Principle, ProportionalHazard
from aggclaims_xl.model.totals import Model, Portfolio
from aggclaims_xl.numerics.adaptive import Rule, integrate
from aggclaims_xl.numerics.elementwise import Array, Real, abs, clip, require, single

#: The most relative error of an integral, where the method promises no less; and the share of it that is aimed at.
PROMISE, _AIM = 1e-5, 0.01
#: A node that stands for no more than this share of an integral is not read closely.
_NEGLIGIBLE = 1e-8
#: Of a premium from a sample or a lattice, at most this share may come from beyond what that resolves.
_UNRESOLVED = 0.01
_MOST_STRETCHES = 400
#: A stretch of up to so many steps of a lattice is added up step by step.
_FEW_STEPS = 5_000
#: The share of the promise that one stretch may use up, and the multiple of the aim that a heavy tail's remainder may.
_OF_ONE_STRETCH, _OF_LARGEST = 0.35, 10
#: Over one stretch, the exponential principle's weight grows by at most exp(this).
_STEEPEST = 30.0
_TOO_FAR = (
    "The principle puts so much weight on the far tail that the premium cannot be worked out to its accuracy. "
    "Give the layer a limit, or choose a milder principle."
)
_UNDISTORTED = ProportionalHazard(1.0)


def loaded_premium(principle: Principle, total: Distribution, model: Model, attachment: Real, limit: Real) -> Real:
    """For the exponential principle and the distortions, the model must be of single numbers."""
    limit = require(limit, limit >= 0, "The layer's limit must be 0 or more.")
    match principle:
        case principles.ExpectedValue(loading):
            return (1 + loading) * total.layer(attachment, limit)
        case principles.StandardDeviation(loading) | principles.Variance(loading):
            power = 2 if isinstance(principle, principles.Variance) else 1
            spread = layer_sd(total, model, attachment, limit) ** power if loading else 0.0
            return total.layer(attachment, limit) + loading * spread
        case principles.TailValueAtRisk(p):
            paid = clip(total.quantile(p) - attachment, 0.0, limit)
            return paid + np.minimum(total.layer(attachment + paid, limit - paid) / (1 - p), limit - paid)
        case principles.Exponential(aversion):
            if not aversion:
                return total.layer(attachment, limit)
            return _each(lambda by, a, length: _exponential(aversion, by, model, a, length), total, attachment, limit)
        case Distortion():
            return _each(lambda by, a, length: distorted(principle, by, model, a, length)[0], total, attachment, limit)
    raise TypeError(principle)


def layer_sd(total: Distribution, model: Model, attachment: Real, limit: Real) -> Real:
    if model.finite_moments < 2:
        limit = require(limit, limit < np.inf, "The total has an infinite variance. Give the layer a limit.")
    return total.layer_sd(attachment, limit)


def _each(
    of_layer: Callable[[Distribution, float, float], float], total: Distribution, attachment: Real, limit: Real
) -> Real:
    def premium(start: float, length: float) -> float:
        if isinstance(total, Exact):
            return total.by_any_route(lambda by: of_layer(by, start, length))
        return of_layer(total, start, length)

    if not np.ndim(attachment + limit):
        return premium(single(attachment), single(limit)) if limit else np.float64(0)
    results = []
    for start, length in np.broadcast(attachment, limit):
        try:
            results.append(premium(start, length) if length > 0 else 0 * length)
        except DomainError:
            results.append(np.nan)
    return np.array(results)


class Distorted(NamedTuple):
    premium: float
    #: Beyond this amount the premium is an estimate, or next to nothing; and that estimate.
    end: float
    remainder: float


def distorted(principle: Distortion, total: Distribution, model: Model, attachment: float, limit: float) -> Distorted:
    """∫ g(P(S > t)) dt over the layer, in stretches that grow by the factor e, until what remains is known."""
    decay = model.tail_index * principle.order - 1
    if limit == np.inf and decay <= 1e-12:
        raise DomainError(
            f"This premium is infinite: the total's tail falls only like x^−{model.tail_index:.4g}. Give the layer a "
            "limit."
        )
    if isinstance(total, Listed):
        edges, sf, unresolved = total.steps(attachment, attachment + limit)
        terms = np.diff(edges) * principle.distort(sf)
        rarest = max(sf[-1], 1e-300)
        beyond = total.unlisted_premium(attachment + limit) * single(principle.distort(rarest)) / rarest
        return Distorted(_resolved(terms.sum() + beyond, terms[unresolved].sum() + beyond), edges[-1], beyond)
    scale, promise = _first_stretch(total, attachment), promise_of(total)
    premium, error, last, aim = 0.0, 0.0, 0.0, _AIM * promise
    for k in range(_MOST_STRETCHES):
        ends = np.minimum(scale * np.expm1([k, k + 1.0]) / np.expm1(1), limit)
        part, part_error = _stretch(principle, total, attachment + ends, premium)
        premium, error = premium + part, error + part_error
        if limit < np.inf:
            rest = np.array([0.0, (limit - ends[1]) * part / np.ptp(ends)])
        else:
            rest = geometric(part, last, decay)
        if isinstance(total, Exact) and np.ptp(rest) > 2 * aim * premium:
            by_claims = by_largest_claim(principle, total, model, attachment + ends, attachment + limit)
            if np.ptp(by_claims) < 2 * _OF_LARGEST * aim * (premium + by_claims[0]):
                rest, doubt = by_claims, np.ptp(by_claims) / 2
                break
        if not (doubt := np.ptp(rest) / 2) > aim * premium or not error <= promise * premium:
            break
        last = part
    if not error + doubt <= promise * (premium + rest.min()):
        raise DomainError(_TOO_FAR)
    return Distorted(premium + rest.mean(), attachment + ends[1], rest.mean())


def _stretch(principle: Distortion, total: Distribution, ends: Array, known: float) -> tuple[float, float]:
    """The integral between the ends and its error, beside a part of the premium that is known."""
    promise, thin = promise_of(total), (np.nan, np.inf)
    if isinstance(total, Exact) and np.ptp(ends) > _FEW_STEPS * (total.span or 0.0):
        thin = by_thin_layers(total, principle, ends, known, max(PROMISE, 10 * _AIM * promise))
        # Very far out, a difference of two premiums has fewer digits than the tail itself.
        if thin[1] <= _OF_ONE_STRETCH * promise * (known + thin[0]):
            return thin
    rule = _integral(total, principle, ends, known)
    return thin if thin[1] < rule.errors[0] else (rule.integrals[0], rule.errors[0])


def _exponential(aversion: float, total: Distribution, model: Model, attachment: float, limit: float) -> float:
    """log E[exp(aY)] / a, where E[exp(aY)] − 1 = ∫ a·exp(ay)·P(Y > y) dy."""
    if limit == np.inf and not model.has_mgf(aversion):
        raise DomainError(
            "This premium is infinite: at this aversion the total has no moment generating function. Give the layer a "
            "limit; the aversion is for each unit of money, so 1e-6 may be large."
        )
    if limit == np.inf and isinstance(model, Portfolio) and isinstance(total, Exact):
        log = model.cgf(np.float64(aversion), 0)[0] - aversion * attachment
        # The years below the attachment add at most 1 to E[exp(a(S − attachment))].
        if log < np.inf and (attachment <= model.bottom or log > _STEEPEST):
            return single(log / aversion)
    if isinstance(total, Listed):
        edges, sf, unresolved = total.steps(attachment, attachment + limit)
        logs = aversion * (edges[1:] - attachment) + np.log(-np.expm1(-aversion * np.diff(edges)) * sf)
        log = np.logaddexp.reduce(logs)
        beyond = np.log(aversion * total.unlisted_premium(attachment + limit)) + aversion * (edges[-1] - attachment)
        _resolved(1.0, np.exp(np.logaddexp.reduce(logs[unresolved], initial=beyond) - log) if log > -np.inf else 0.0)
        return np.logaddexp(0, log) / aversion
    scale, start, log, log_error, last = _first_stretch(total, attachment), 0.0, -np.inf, -np.inf, -np.inf
    for _ in range(_MOST_STRETCHES):
        end = min(start + min(max(scale, start), _STEEPEST / aversion), limit)
        known = np.exp(min(log - aversion * end, 0.0)) / aversion
        rule = _integral(total, _UNDISTORTED, attachment + np.array([start, end]), known, aversion)
        part, error = np.log(aversion * np.append(rule.integrals, rule.errors)) + aversion * end
        log, log_error = np.logaddexp(log, part), np.logaddexp(log_error, error)
        if end == limit or part == -np.inf or (part < last and part < log + np.log(_NEGLIGIBLE / 100)):
            # A tail that has underflowed is not known to have ended.
            sure = part > -np.inf or log - aversion * start > -650 or attachment + start >= model.top or not start
            premium = np.logaddexp(0, log) / aversion
            if sure and np.exp(log_error - aversion * premium) / aversion <= promise_of(total) * premium:
                return premium
            break
        start, last = end, part
    raise DomainError(_TOO_FAR)


def promise_of(total: Distribution) -> float:
    return max(PROMISE, total.promise.premium) if isinstance(total, Exact) else PROMISE


def _resolved(premium: float, unresolved: float) -> float:
    if not unresolved <= _UNRESOLVED * premium:
        raise DomainError(
            "Too much of this premium comes from further out than this method reaches. Give the layer a lower limit; "
            "or, where there is no correlation, use exact."
        )
    return premium


def _first_stretch(total: Distribution, attachment: float) -> float:
    """About the distance over which the tail beyond the attachment is halved."""
    tail = total.sf_within(np.array([attachment]), 1e-5)[0][0]
    level = np.array([1 - max(tail, 1e-4) / 2])
    distance = total.draws(level)[0] - attachment if tail > 1e-4 else 0.0
    return distance if distance > 0 else abs(attachment) / 4 or abs(total.draws(level)[0]) or 1.0


def _integral(total: Distribution, principle: Distortion, ends: Array, known: float, aversion: float = 0.0) -> Rule:
    """∫ exp(a·(t − top))·g(P(S > t)) dt between the ends, beside a part of the premium that is known."""

    def weight(t: Array) -> Array:
        return np.exp(aversion * (t - ends[1]))

    def function(t: Array, lengths: Array) -> tuple[Array, Array]:
        # A node that stands for little, as those beside a jump do, needs fewer digits.
        slack = principle.inverse(np.minimum(_NEGLIGIBLE / 3 * known / lengths, 0.5))
        sf, error = total.sf_within(t, slack, np.minimum(2 * aim * np.sqrt(np.ptp(ends) / lengths), 1e-3))
        low, value, high = np.asarray(principle.distort(np.clip([sf - error, sf, sf + error], 0, 1)))
        return value[None], np.maximum(high - value, value - low)[None]

    aim = _AIM * (promise_of(total) if total.only_atoms and not total.span else PROMISE)
    return integrate(function, ends, lambda sums: aim * (known + sums), total.jumps, weight if aversion else None)

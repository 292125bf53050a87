"""What remains of a distortion's integral beyond its last stretch, as two figures between which it lies."""

import numpy as np

from aggclaims_xl.analysis.largest import Largest
from aggclaims_xl.methods.exact import Exact
from aggclaims_xl.model.principles import Distortion
from aggclaims_xl.model.totals import Compound, Model
from aggclaims_xl.numerics.elementwise import Array, single
from aggclaims_xl.numerics.quadrature import gauss

#: The tail over the chance of one claim as large is read to the first figure, and counts once it is below the second.
_RATIO_AIM, _NEAR_ONE = 1e-5, 1.05
#: The bulk of a claim size ends where this share of it is left.
_BULK = np.float64(0.01)
_FARTHEST = 1e290


def geometric(part: float, last: float, decay: float) -> Array:
    """The sums of the stretches to come, were their ratio that of the last two, and were it that in the limit.

    Under a tail of index α that limit is exp(−decay), for a decay of α times the distortion's order, less 1.
    """
    ratios = np.array([part / last if last else 1.0, np.exp(-decay)])
    return np.where(ratios < 1, part * ratios / (1 - ratios), np.inf) if part else np.zeros(2)


def by_largest_claim(principle: Distortion, total: Exact, model: Model, last: Array, top: float) -> Array:
    """Bounds on the integral from the end of the last stretch to the top, if one large claim makes the tail there.

    P(S > t) is at least the chance of a claim above t, and for a heavy tail their ratio falls to 1. Once it is seen to
    do so, well beyond every limit and the bulk of every claim size, the ratio is taken to stay between 1 and its last
    value.
    """
    unknown = np.array([0.0, np.inf])
    if not isinstance(model, Compound) or not model.in_full or "mixing" in model.dependence:
        return unknown
    sizes = [line.collective.size for line in model.lines]
    limits = [part.top for size in sizes for part in (size.atoms, *size.components) if part.top < np.inf]
    limits += [single(part.exceeded(_BULK)) for size in sizes for part in size.components]
    if not 2 * max(limits, default=0.0) < last[0] < last[1] < _FARTHEST / 1e9:
        return unknown
    largest = Largest(model)
    sf, error = total.sf_within(last, 0.0, _RATIO_AIM)
    before, ratio = (sf + error * [-1, 1]) / largest.sf(last)
    if not 1 <= ratio < min(max(before, 1 + 10 * _RATIO_AIM), _NEAR_ONE):
        return unknown
    edges = np.minimum(np.arange(np.log(last[1]), np.log(min(top, _FARTHEST)) + 1), np.log(top))
    logs, weights = gauss(edges[:-1], edges[1:])
    chances = np.asarray(largest.sf(np.exp(logs)))
    # It is followed until the chances near the end of doubles. A power tail is a geometric series from there.
    kept = chances[:, -1] > 1 / _FARTHEST
    bounds = []
    for factor in (1.0, ratio):
        parts = np.append([0.0, 0.0], (principle.distort(factor * chances) * np.exp(logs) * weights).sum(axis=1)[kept])
        beyond = geometric(parts[-1], parts[-2], model.tail_index * principle.order - 1) * (
            top > np.exp(edges[kept.sum()])
        )
        bounds += [*(parts.sum() + beyond)]
    return np.array([min(bounds), max(bounds)])

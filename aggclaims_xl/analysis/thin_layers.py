"""∫ g(P(S > t)) dt for a concave g, from one curve of pure premiums. No jump of the cdf needs to be found.

A thin layer's premium over its width is the mean of P(S > t) in it. By Jensen's inequality, g of that mean is at least
the mean of g. The means of the layers on either side enclose P(S > t), so the chord of g between those is at most it.
"""

import numpy as np

from aggclaims_xl.methods.exact import Exact
from aggclaims_xl.model.principles import Distortion
from aggclaims_xl.numerics.elementwise import Array
from aggclaims_xl.work import spend

#: The range starts as so many layers. In each of so many rounds, a layer is cut into so many at most.
_FIRST_LAYERS, _ROUNDS, _MOST_PARTS = 24, 8, 16
#: The two bounds may differ by this share of the error aimed at, and the premiums' errors add up to the second.
_GAP, _READING = 0.2, 0.05
#: A range may have this share of the error that the part of the integral before it may have.
_OF_KNOWN = 0.01
#: Where the tail is smooth, the truth lies this share of the way from Jensen's bound to the chord's.
_SMOOTH = 1 / 12
#: Beyond this relative width, the subtraction of two premiums leaves too few digits.
_THINNEST = 1e-10


def by_thin_layers(total: Exact, principle: Distortion, ends: Array, known: float, aim: float) -> tuple[float, float]:
    """The integral between the ends and a bound on its error, beside a part of the premium that is known."""
    # A layer on either side serves only to enclose its neighbour.
    x = ends[0] + np.ptp(ends) * np.arange(-1, _FIRST_LAYERS + 2) / _FIRST_LAYERS
    sf, error = total.sf_within(x, principle.inverse(min(aim * _OF_KNOWN * known / np.ptp(ends), 0.5)), 0.1)
    allowed = aim * (np.ptp(ends) * np.mean(principle.distort(np.clip(sf[2:-1], 0, 1))) + _OF_KNOWN * known)
    slack = _READING * allowed / _steepest(principle, np.maximum(sf, error))
    rows = total.premiums_within(x, slack)
    for rounds_left in range(_ROUNDS, -1, -1):
        spend(100 + x.size / 4)
        # Of the limited means and the stop-loss premiums, the smaller have the more digits.
        curve, widths = rows[0] if abs(rows[0, -1]) < rows[1, 0] else -rows[1], np.diff(x)
        means = np.clip(np.diff(curve) / widths, 0, 1)
        mean, width = means[1:-1], widths[1:-1]
        high, low = np.maximum(means[:-2], mean), np.minimum(means[2:], mean)
        at_low, jensen, at_high = np.asarray(principle.distort(np.array([low, mean, high])))
        chord = at_low + (at_high - at_low) * np.where(high > low, (mean - low) / (high - low), 0.0)
        gaps = width * np.maximum(jensen - chord, 0)
        integral = width @ jensen - _SMOOTH * gaps.sum()
        most = _GAP * aim * (integral + _OF_KNOWN * known)
        if not (gaps.sum() > most and rounds_left):
            break
        # A gap falls with the cube of the width, and their sum is least if all end alike.
        roots = np.cbrt(gaps)
        parts = np.minimum(np.ceil(1.2 * roots * np.sqrt(roots.sum() / most)), _MOST_PARTS)
        cut = np.flatnonzero((parts > 1) & (width > _THINNEST * np.abs(ends).max()))
        if not cut.size:
            break
        new = np.concatenate([x[k + 1] + width[k] * np.arange(1, parts[k]) / parts[k] for k in cut])
        places, room = np.searchsorted(x, new), np.exp(np.interp(new, x, np.log(slack + 1e-300)))
        rows = np.insert(rows, places, total.premiums_within(new, room), axis=1)
        x, slack = np.insert(x, places, new), np.insert(slack, places, room)
    # An error in a premium enters two layers with opposite signs, so it counts by the change in the slope of g.
    slopes = np.maximum.accumulate(_steepest(principle, np.maximum(mean, rows[2, 1:-2] / np.ptp(ends))))
    return float(integral), float(gaps.sum() + rows[2, 1:-1] @ np.abs(np.diff(slopes, prepend=0.0, append=0.0)))


def _steepest(principle: Distortion, sf: Array) -> Array:
    """The slope of g is at most this, since g is concave and starts from 0."""
    sf = np.clip(sf, 1e-300, 1)
    return np.asarray(principle.distort(sf) / sf)

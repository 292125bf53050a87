"""The common step of a set of amounts."""

from fractions import Fraction

import numpy as np

from aggclaims_xl.numerics.elementwise import Array, Real

#: Amounts that need more steps than this to reach the largest are not taken to lie on a lattice.
MOST_STEPS = 1_000_000
#: An amount that misses an atom by this share of itself is on it: a claim of 100.3 over a deductible of 100 pays 0.3,
#: whatever rounding makes of it.
ON_ATOM = 1e-13
#: A small amount may carry the rounding of a large one, but is on no step that it misses by this share of itself.
_OFF_STEP = 1e-10


def common_step(amounts: Array) -> float | None:
    """The largest step of which every amount is a whole multiple, to rounding; None if it would be too fine."""
    amounts = amounts[amounts > 0]
    if not amounts.size:
        return None
    top = float(amounts.max())
    shares = amounts / top
    steps = 1
    while steps <= MOST_STEPS:
        scaled = shares * steps
        off = np.abs(scaled - np.rint(scaled)) > np.minimum(ON_ATOM * steps, _OFF_STEP * scaled)
        if not off.any():
            # 0.3 / 3 is not quite 0.1, and amounts are typed as decimals.
            step, decimal = top / steps, float(f"{top / steps:.10g}")
            return decimal if abs(decimal - step) < ON_ATOM * step else step
        factor = Fraction(float(scaled[off.argmax()])).limit_denominator(MOST_STEPS // steps).denominator
        if factor == 1:
            break
        steps *= factor
    return None


def steps_below(x: Array, step: float) -> Array:
    """How many whole steps fit into x, counting an x that misses a multiple only by rounding as on it."""
    ratio = x / step
    return np.floor(ratio + ON_ATOM * np.abs(ratio))


def multiples(counts: Array, step: float) -> Array:
    """counts × step, as the decimals that they stand for: three steps of 0.1 are 0.3."""
    per_unit = round(1 / step) if 1e-15 < step < 1 else 0
    return counts / per_unit if per_unit and 1 / per_unit == step else counts * step


def on_multiples(amounts: Array, step: Real) -> Array:
    steps = amounts / step
    return np.abs(steps - np.rint(steps)) <= ON_ATOM * steps

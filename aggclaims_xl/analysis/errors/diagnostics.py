"""Why a method should not be trusted on a model of single numbers, in sentences that say what to do.

A distribution's own `concerns` cover faults of its formula. These are the faults of the fit between formula and model.
"""

from collections.abc import Iterator
from contextlib import suppress
from typing import Any

import numpy as np

from aggclaims_xl.errors import ClaimsError
from aggclaims_xl.methods.auto import TRUSTED_ABOVE, TRUSTED_BELOW
from aggclaims_xl.methods.distribution import Method
from aggclaims_xl.methods.stand_ins import is_partly_known
from aggclaims_xl.model.cumulants import Cumulants
from aggclaims_xl.model.dependence import Contagion
from aggclaims_xl.model.totals import Compound, Model, Portfolio
from aggclaims_xl.numerics.elementwise import Real, abs, clip, single

#: Pentikäinen (1987, §7.4): all moment methods turn irregular above the first skewness, four-moment ones the second.
SKEWED, SKEWED_FOR_FOUR_MOMENTS = 1.0, 0.3
LARGE_ZERO = 0.01
#: The share of the total's variance that may come from the count's excess over Poisson's.
OVERDISPERSED = 0.1
#: The step of a lattice, in standard deviations.
COARSE_STEP = 0.05
#: Methods that fit a skewed family, and so need no normal limit.
_FITTED = {"lognormal", "gamma", "translated_gamma", "inverse_gaussian", "gamma_ig", "bowers_gamma"}
WITHOUT_EXACT = "Use exact if the count and claim size are known in full; if not, compare methods with AGG_COMPARE."
ASSUMED = (
    "A part gives only its mean and sd. So as not to lose the skewness of the rest, a count like that is taken to be "
    "negative binomial, Poisson or binomial, and a line to be gamma. Give that part's skewness if you know it."
)
_ROUNDING = 1e-12
_ORDINALS = {3: "third", 4: "fourth", 5: "fifth"}


def outside_contagion(model: Model) -> Iterator[str]:
    """Lines of claims that stand in a total with a contagion, and on which it does not act."""
    if isinstance(model, Contagion):
        if apart := [k + 1 for k, line in enumerate(model.lines) if not line.is_contagious]:
            yield (
                f"The contagion acts only on Poisson and negative binomial counts with no p0, and so not on line "
                f"{', '.join(map(str, apart))} of its total. If that should move with the rest, use mixing or "
                "correlation."
            )
    elif isinstance(model, Compound) and model.dependence:
        for part in model.parts:
            yield from outside_contagion(part) if isinstance(part, Compound) else ()


def left_unused(model: Model, given: Cumulants) -> Iterator[str]:
    """What is known of the model's parts, and does not come into the moments that `auto` was given."""
    if not isinstance(model, Compound):
        return
    if is_partly_known(model):
        yield (
            "It takes the lines that are known in full by their moments too, which can miss their tail badly: a line "
            "known only by moments can be negative under a mixing, has a skewness below −2, or has no spread. Give it "
            "in full."
        )
    used = given.order
    if used < min(max(line.given_moments for line in model.lines), 4):
        yield (
            f"It uses only {used} moments of the total, as not every part gives more that can be worked with, so what "
            f"is known of the {'skewness' if used == 2 else 'kurtosis'} of the other parts is left out."
        )


def misfits(method: Method, model: Model, given: Cumulants) -> Iterator[str]:
    skewness, words = _least_skewness(model, given), "at least "
    with suppress(ClaimsError):
        skewness, words = single(model.cumulants(3).skewness), ""
    gap = kurtosis_gap(given) if method.name == "gamma_ig" else 0.0
    sound_mixture = method.name == "gamma_ig" and gap <= TRUSTED_ABOVE + _ROUNDING
    if abs(skewness) > SKEWED:
        yield f"The total's skewness is {words}{skewness:.3g}; beyond {SKEWED:g} no moment method is reliable."
    elif abs(skewness) > SKEWED_FOR_FOUR_MOMENTS and method.moments > 3 and not sound_mixture:
        yield (
            f"The total's skewness is {skewness:.3g}; beyond {SKEWED_FOR_FOUR_MOMENTS:g} a method of four moments or "
            "more can do worse than translated_gamma."
        )
    if method.name in ("gamma", "lognormal") and not isinstance(model, Compound) and given.sd > given.mean:
        yield (
            f"The sd exceeds the mean, so {method.name}, which allows no negative total, is extremely skewed. If the "
            "total can be negative, use normal, or give its skewness."
        )
    if not -TRUSTED_BELOW - _ROUNDING <= gap <= TRUSTED_ABOVE + _ROUNDING:
        weight = f" ({10 - 6 * given.kurtosis / given.skewness**2:.3g})" if abs(given.skewness) > 1e-6 else ""
        harm = "makes the density negative far out, where the tail is cut to 0" if gap < 0 else "distorts the density"
        yield f"The weight on the gamma{weight} is so far outside 0 to 1 that it {harm}; auto avoids that."
    if isinstance(model, Compound):
        yield from _of_lines(method, model, given)


def kurtosis_gap(cumulants: Cumulants) -> Real:
    """How far the kurtosis is below the translated gamma's 3γ₁²/2 (negative) or above the inverse Gaussian's 5γ₁²/3."""
    square = cumulants.skewness * cumulants.skewness
    return cumulants.kurtosis - clip(cumulants.kurtosis, 1.5 * square, 5 / 3 * square)


def _least_skewness(model: Model, given: Cumulants) -> float:
    """What two moments say of the skewness of a total of claims, none of which is negative."""
    if not (isinstance(model, Compound) and model.of_claims):
        return 0.0
    cv = single(given.sd / given.mean)
    divisible = "mixing" not in model.dependence and all(line.summands == np.inf for line in model.lines)
    return cv if divisible else max(cv - 1 / cv, 0.0)


def _of_lines(method: Method, model: Compound[Any], given: Cumulants) -> Iterator[str]:
    if model.finite_moments < model.known_moments and (ordinal := _ORDINALS.get(model.finite_moments + 1)):
        yield (
            f"The claim size has an infinite {ordinal} moment, so a moment method understates the far tail, and with "
            "it high percentiles and premiums."
        )
    if (zero := model.zero()) > LARGE_ZERO:
        yield f"The total is 0 with a probability of {zero:.1%}, which a moment method spreads over other amounts."
    if isinstance(model, Portfolio) and model.span and model.span > COARSE_STEP * given.sd:
        yield f"The total moves in steps of {model.span:.6g}, which a moment method smooths over."
    share = sum(line.excess_variance() for line in model.lines) / given.sd**2
    if method.name not in _FITTED and share > OVERDISPERSED:
        yield (
            f"The count is overdispersed, which gives {min(share, 1):.0%} of the total's variance. Such a total does "
            f"not tend to normal as it grows, so the expansions behind {method.name} and AGG_ERROR are only rough."
        )

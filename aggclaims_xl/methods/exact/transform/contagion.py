"""The transform of Poisson and negative binomial lines that share a contagion G, as an average over G.

Given G = g, a line of mean count λ has the log transform g·λ·u if it is Poisson, and −r·log(1 − g·β·u) if it is
negative binomial, where u = M(s) − 1. The average is an integral over t = log g. Along the real line its integrand
oscillates, the faster the more claims there are. So the trapezoidal rule is applied along the parallel through the
integrand's saddle point, where it is a single hump, and some fifty nodes give every digit. That is allowed while
Re u ≤ 0. Under an upward tilt a negative binomial line with a contagion has no transform, so the tilt is downward.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from aggclaims_xl.methods.exact.transform.capped import ROUNDOFF, LogTransform, Spectrum
from aggclaims_xl.model.counts import Count, NegativeBinomial
from aggclaims_xl.model.dependence import gamma_at
from aggclaims_xl.model.lines import FullLine
from aggclaims_xl.numerics import standard_gamma
from aggclaims_xl.numerics.elementwise import Array, Real, log1p

#: With a greater variance than this, G is so often next to 0 that the rule would take many hundreds of nodes.
_MOST_VARIANCE = 1.0
#: The rule walks away from the saddle point, so many nodes at a time, until a term is this share of the sum.
_NODES_AT_ONCE, _MOST_NODES, _LAST_TERM = 6, 3_000, 1e-15
#: A frequency for which that share would be more than this counts only towards the error.
_DIED_AWAY = 100
_SADDLE_STEPS = 30
#: The normal score of a low G.
_LOW_SCORE = -3.0
#: Below this, log(L / P(S = 0)) has more digits from the years with one claim than as a difference.
_ONE_CLAIM = 1e-7


def can_be_averaged(counts: Sequence[Count], variance: float) -> bool:
    others = (count for count in counts if count.poisson_mean is None)
    return variance <= _MOST_VARIANCE and all(type(count) is NegativeBinomial for count in others)


class _Average(NamedTuple):
    log: Array
    error: Array
    #: For each line, the derivative of the log in its u. Unless they were asked for, they are those at the saddle.
    slopes: Array


class SharedCounts:
    """For lines that follow one another among a total's, from the place `start`."""

    def __init__(self, variance: float, start: int, lines: Sequence[FullLine]) -> None:
        self.variance, self.places, self._shape = variance, range(start, start + len(lines)), 1 / variance
        counts, paying = [line.count for line in lines], np.array([line.size.positive for line in lines])
        self._means = np.array([count.expected for count in counts])
        self._betas = np.array([count.beta if isinstance(count, NegativeBinomial) else 0.0 for count in counts])
        self.negative_binomials = np.flatnonzero(self._betas)
        #: The rule's error falls like exp(−π²/step) for a wide hump, and like exp(−2π²/(shape·step²)) for a narrow.
        self._step = 1 / (1.8 * np.sqrt(self._shape) + 2)
        self.nodes = (17 * np.sqrt(variance) + 30 * variance) / self._step if self.negative_binomials.size else 1
        at_zero = self._average(-paying[:, None], 0.0, with_slopes=True)
        self.log_zero, self._slopes_at_zero = float(at_zero.log[0]), at_zero.slopes[:, 0]

    @property
    def low_factor(self) -> float:
        """G is seldom below this."""
        return float(gamma_at(np.float64(_LOW_SCORE), self.variance))

    def log_transform(self, spectra: Sequence[Spectrum], of_others: Real) -> LogTransform:
        """From the spectra of all the total's lines, and the log of the modulus of other factors of its transform."""
        own = [spectra[place] for place in self.places]
        log, error, slopes = self._average(np.array([spectrum.mgf_minus_one for spectrum in own]), of_others)
        error += 2 * sum(np.abs(slope) * spectrum.minus_one_error for slope, spectrum in zip(slopes, own, strict=True))
        one_claim = self._slopes_at_zero @ np.array([spectrum.paying for spectrum in own])
        log_ratio = np.where(np.abs(one_claim) < _ONE_CLAIM, one_claim, log - self.log_zero)
        # At real tilts it serves to choose a contour, which takes few digits.
        return LogTransform(log, log_ratio, error if np.iscomplexobj(log) else 0.0)

    def log_and_slopes(self, spectra: Sequence[Spectrum], of_others: Real) -> tuple[Array, Array]:
        """log L, and for each of its lines the derivative of that in the claim's transform."""
        return self._average(
            np.array([spectra[place].mgf_minus_one for place in self.places]), of_others, with_slopes=True
        )[::2]

    def _slopes(self, g: Array, u: Array) -> Array:
        """Of each line's log transform in its u, given G = g."""
        return self._means[:, None] * g / (1 - self._betas[:, None] * u * g)

    def _average(self, u: Array, of_others: Real, with_slopes: bool = False) -> _Average:
        shape, mixed = self._shape, self.negative_binomials
        of_poisson = (self._means * (self._betas == 0)) @ u
        if not mixed.size:
            log, saddle = -shape * np.asarray(log1p(-of_poisson / shape)), shape / (shape - of_poisson)
            log = log if np.iscomplexobj(u) else np.where(of_poisson < shape, log, np.inf)
            return _Average(log, 4 * ROUNDOFF * np.abs(log), self._slopes(saddle, u))
        sizes, odds = self._means[mixed] / self._betas[mixed], self._betas[mixed, None] * u[mixed]

        def log_terms(t: Array, at: Array) -> Array:
            g = np.exp(t)
            logs = shape * (t - np.expm1(t)) + g * of_poisson[at]
            for size, own in zip(sizes, odds, strict=True):
                logs -= size * log1p(-g * own[at])
            return logs

        # Each step keeps the saddle in the right half of the plane, and so the path clear of every pole.
        saddle = shape / (shape - self._means @ u)
        at = np.arange(saddle.size)
        for _ in range(_SADDLE_STEPS):
            last, own = saddle[at], odds[:, at]
            saddle[at] = shape / (shape - of_poisson[at] - sizes @ (own / (1 - last * own)))
            if not (at := at[np.abs(saddle[at] / last - 1) > self._step]).size:
                break
        upward = np.zeros(saddle.size, dtype=bool) if np.iscomplexobj(u) else ~(u <= 0).all(axis=0)
        centre = np.log(saddle)
        peak, slopes = log_terms(centre, np.arange(centre.size)), self._slopes(saddle, u)
        # A frequency at which the total's transform is lower than at its highest needs so many fewer digits.
        heights = peak.real + of_others if np.iscomplexobj(u) else np.zeros(peak.size)
        last_term = _LAST_TERM * np.exp(np.nanmax(heights) - heights)
        alive = np.flatnonzero(~upward & (last_term < _DIED_AWAY))
        # The sums of the terms at the even nodes, at the odd ones, and of their moduli; and of the terms times slopes.
        sums, sloped = np.zeros((3, centre.size), dtype=u.dtype), np.zeros_like(slopes)
        for side, first in ((1, 0), (-1, 1)):
            at = alive
            for start in range(first, _MOST_NODES, _NODES_AT_ONCE):
                t = centre[at] + side * self._step * np.arange(start, start + _NODES_AT_ONCE)[:, None]
                terms = np.exp(log_terms(t, at) - peak[at])
                sums[:, at] += terms[first::2].sum(axis=0), terms[1 - first :: 2].sum(axis=0), np.abs(terms).sum(axis=0)
                for g, term in zip(np.exp(t), terms, strict=True) if with_slopes else ():
                    sloped[:, at] += term * self._slopes(g, u[:, at])
                if not (at := at[np.abs(terms[-1]) > last_term[at] * sums[2, at].real]).size:
                    break
            sums[2, at] = np.inf
        even, odd, moduli = sums[:, alive]
        log, error = np.where(upward, np.inf, peak), np.full(centre.size, 10.0)
        log[alive] += np.log(self._step * (even + odd) * np.sqrt(shape / (2 * np.pi)))
        log -= standard_gamma.stirling_error(np.sqrt(np.float64(self.variance)))
        # Halving the step squares the rule's error.
        of_terms = ROUNDOFF * (10 + 2 * np.abs(peak[alive]) + shape * (np.abs(centre[alive]) + 4 * self._step))
        error[alive] = (np.abs((even - odd) / moduli) ** 2 + of_terms + last_term[alive]) * np.abs(
            moduli / (even + odd)
        )
        if with_slopes:
            slopes[:, alive] = sloped[:, alive] / (even + odd)
        return _Average(log, np.where(np.isnan(error), np.inf, error), slopes)

"""A line whose claims are rounded to the nearest step: its transform, and what the rounding leaves out."""

from abc import ABC, abstractmethod
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from aggclaims_xl.analysis.bounds.nodes import precision, tail_error
from aggclaims_xl.methods.exact import CappedRisks
from aggclaims_xl.model.counts import CountDistribution, Poisson
from aggclaims_xl.model.lines import FullLine
from aggclaims_xl.model.risks import Risks
from aggclaims_xl.model.severity import SizeDistribution
from aggclaims_xl.numerics.elementwise import Array, Real, abs
from aggclaims_xl.numerics.lattice import on_multiples

#: The unit roundoff of doubles.
UNIT = 2.0**-53
#: A density is followed until this share of the claims is left.
_LEFT = 1e-18
#: So many of the first steps are divided, each into so many parts, to bound the variance of the rounding.
_DIVIDED, _PARTS = 1_000, 16
#: The error that `CappedRisks` gives allows for short sums. Its series and one FFT take at most this many times that.
_OF_RISKS = 100


def fft_error(points: int) -> float:
    """That of each value of an FFT, as a share of the sum of the moduli that go in."""
    return UNIT * (10 * np.log2(points) + 40)


class Factor(NamedTuple):
    """A line's factor of the transform. The frequencies are in blocks."""

    #: Takes the indices of frequencies to its logs there.
    logs: Callable[[Array], Array]
    #: For each block: the log of a bound on its modulus; and as shares of that, bounds on its errors from the
    #: arithmetic and from the claims' survival function.
    ceiling: Array
    slack: Array
    of_size: Real = 0.0


class RoundedLine(ABC):
    """A claim Y is rounded to Y′, which leaves R = Y − Y′. One beyond the lattice is left as it is."""

    count: CountDistribution
    #: The probability that a claim is moved; E[R] in steps and its error; and at least E[R²].
    moved: Real
    bias: Real
    bias_error: Real
    square: Real
    #: log P(every claim is an atom on the lattice).
    log_unmoved: Real
    #: A probability of years that are not accounted for.
    lost: Real = 0.0
    #: The mean count times the greatest error of the claims' survival function. It bounds that of the total's.
    size_error: Real = 0.0

    def noise(self, s: Array) -> Array:
        """At least log E[exp(s·ΣR)], in steps."""
        return np.asarray(self.count.log_pgf(np.maximum(self._noise_of_a_claim(s), -1.0)))

    def _noise_of_a_claim(self, s: Array) -> Array:
        """At least E[exp(sR)] − 1: from R = ±½ with its mean kept, or as in Bennett's inequality."""
        bias = self.bias + np.sign(s) * (self.bias_error + 8 * UNIT * self.moved)
        half = np.abs(s) / 2
        two_points = 2 * self.moved * np.sinh(s / 4) ** 2 + 2 * bias * np.sinh(s / 2)
        return np.minimum(two_points, s * bias + 4 * self.square * (np.expm1(half) * (1 + 4 * UNIT) - half))

    @abstractmethod
    def lower_tail(self, tilts: Array) -> tuple[Array, Array]:
        """At least log E[exp(−η·total)] for each η, in steps; and the share of that for years with a claim beyond."""

    @abstractmethod
    def factor(self, damping: float, blocks: Array, unmoved: bool) -> Factor:
        """At z = exp(−damping − 2πik/points), for the years with no claim beyond, or with none moved either."""


class RoundedClaims(RoundedLine):
    def __init__(self, line: FullLine, step: float, points: int) -> None:
        self.count, size, self._points = line.count, line.size, points
        values, weights = size.atoms.values, size.atoms.probabilities
        places = np.rint(np.minimum(values / step, points)).astype(np.intp)
        on, kept = on_multiples(values, step) & (places < points), places < points
        self._unmoved = np.bincount(places[on], weights[on], 1)
        self._masses, self._beyond = np.bincount(places[kept], weights[kept], 1).astype(float), weights[~kept].sum()
        self.moved = weights[kept & ~on].sum()
        self.bias = weights[kept & ~on] @ (values / step - places)[kept & ~on]
        self.square = weights[kept & ~on] @ (np.abs(values / step - places) + 4 * UNIT * places)[kept & ~on] ** 2
        self.bias_error = UNIT * weights[kept & ~on] @ (4.0 * places[kept & ~on] + values.size)
        self.lost = self.count.expected * size.positive * UNIT * (values.size + 8)
        #: Of the density's survival function at the half steps.
        self._errors = np.zeros(1)
        if size.components:
            self._add_density(size, step)
        self.log_unmoved = self.count.log_pgf(np.float64(-min(self.moved + self._beyond, 1)))

    def _add_density(self, size: SizeDistribution, step: float) -> None:
        parts = size.components
        mass, cut = (
            sum(part.mass for part in parts),
            sum(part.mass * part.thinness for part in parts if part.top < np.inf),
        )

        def survival(steps: Array) -> tuple[Array, Array]:
            """Made monotone, which keeps it within the greatest error so far."""
            sf = np.minimum.accumulate(np.clip(sum(part.above(step * steps) for part in parts), 0, mass))
            return sf, np.asarray(tail_error(size, sf)) + 8 * UNIT * cut

        end = min(max(float(part.exceeded(_LEFT)) for part in parts), size.reach)
        halves = np.arange(min(np.ceil(end / step) + 1, self._points)) + 0.5
        sf, self._errors = survival(halves)
        self._masses = np.pad(self._masses, (0, max(sf.size - self._masses.size, 0)))
        self._masses[: sf.size] -= np.diff(sf, prepend=mass)
        self._beyond += sf[-1]
        self.lost += self.count.expected * (sf[-1] + self._errors[-1]) * (sf.size < self._points)
        self.size_error = self.count.expected * self._errors[0]
        limited = sum(part.limited_mean(step * halves[-1]) for part in parts) / step
        self.moved += mass
        self.bias += limited - sf[:-1].sum() - sf[-1] / 2
        self.bias_error += precision(size) * limited + 2 * self._errors.sum()
        # Within each part of a step, R² is at most its value at one end.
        edges = np.arange(_PARTS * min(sf.size, _DIVIDED) + 1) / _PARTS
        fine, errors = survival(edges)
        squares = (edges - np.rint(edges)) ** 2
        self.square += -np.diff(fine) @ np.maximum(squares[:-1], squares[1:]) + fine[-1] / 4 + errors.sum() / 4

    def lower_tail(self, tilts: Array) -> tuple[Array, Array]:
        places = np.arange(self._masses.size)
        u = np.array([self._masses @ np.expm1(-tilt * places) for tilt in tilts])
        u += self._beyond * np.expm1(-tilts * (places.size - 1))
        u = np.maximum(u * (1 - 1e-9) + tilts * self._errors.sum() + self._errors[-1], 1e-6 - 1)
        return np.asarray(self.count.log_pgf(u)), (self._beyond + self._errors[-1]) * self.count.expected / (1 + u)

    def factor(self, damping: float, blocks: Array, unmoved: bool) -> Factor:
        masses, left_out = (self._unmoved, self._beyond + self.moved) if unmoved else (self._masses, self._beyond)
        damped = masses * np.exp(-damping * np.arange(masses.size))
        damped[0] = 0.0
        u = np.fft.rfft(damped, self._points) - (masses[1:].sum() + left_out)
        # The transform is (z − 1)·Σ P(Y′ > k)·zᵏ, so errors in those probabilities matter little where z is near 1.
        chord = damping + 2 * np.pi / self._points * np.append(blocks[1:], u.size)
        of_size = (np.minimum(chord, 2) * self._errors.sum() + self._errors[-1]) * (not unmoved)
        error = fft_error(self._points) * (masses[1:].sum() + left_out)
        # No generating function changes faster on a circle than on the real axis.
        real = np.maximum(np.maximum.reduceat(np.abs(1 + u), blocks) - 1 + error + of_size + 4 * UNIT, 1e-6 - 1)
        slope = self.count.log_pgf_derivatives(real, 1)[0]
        slack = error * slope + 8 * UNIT * self.count.log_pgf_roundings(real)
        return Factor(
            lambda k: np.asarray(self.count.log_pgf(u[k])), np.asarray(self.count.log_pgf(real)), slack, of_size * slope
        )


class RoundedRisks(RoundedLine):
    """None is sure to claim, and none is beyond the lattice: a large one wraps round, like any large total."""

    def __init__(self, risks: Risks, step: float, points: int) -> None:
        self._risks, self._points = risks, points
        self._places, self._on = np.rint(risks.amounts / step), on_multiples(risks.amounts, step)
        expected = (risks.numbers * risks.probabilities)[~self._on]
        # Since log(1 + u) ≤ u, its noise is no greater than that of a Poisson line with the same expected claims.
        self.count, self.moved = Poisson(np.float64(1)), expected.sum()
        self.bias = expected @ (risks.amounts / step - self._places)[~self._on]
        self.square = expected @ (np.abs(risks.amounts / step - self._places) + 4 * UNIT * self._places)[~self._on] ** 2
        self.bias_error = UNIT * expected @ (4 * self._places[~self._on] + expected.size)
        self.log_unmoved = risks.numbers[~self._on] @ np.log1p(-risks.probabilities[~self._on])

    def noise(self, s: Array) -> Array:
        return self._noise_of_a_claim(s)

    def lower_tail(self, tilts: Array) -> tuple[Array, Array]:
        logs = [self._risks.numbers @ self._risks.log_factors(-tilt * self._places) for tilt in tilts]
        return np.array(logs) * (1 - 1e-9), np.zeros(tilts.size)

    def factor(self, damping: float, blocks: Array, unmoved: bool) -> Factor:
        risks, rows = self._risks, self._on if unmoved else self._places > 0
        log: Array = np.zeros(self._points // 2 + 1, dtype=complex)
        error: Real = np.zeros(log.size)
        if rows.any():
            rounded = CappedRisks(Risks(risks.probabilities[rows], self._places[rows], risks.numbers[rows]))
            log, _, error = rounded.on_lattice(-damping, 1.0, self._points)
        log = log + self.log_unmoved * unmoved
        error = (
            _OF_RISKS * np.maximum.reduceat(error, blocks) + UNIT * risks.amounts.size * abs(self.log_unmoved) * unmoved
        )
        return Factor(log.__getitem__, np.maximum.reduceat(log.real, blocks) + error, error)

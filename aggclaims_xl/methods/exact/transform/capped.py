"""A line with each claim capped, and its transform L(s) = E[exp(sS)].

Capping claims at an amount above x leaves P(S > x) as it is, and takes a known sum off the premium at x. It gives
every claim size a moment generating function, so heavy tails can be tilted like light ones.
"""

from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from aggclaims_xl.model.atoms import Masses
from aggclaims_xl.model.counts import CountDistribution
from aggclaims_xl.model.counts.zero_modified import zero_modified_log
from aggclaims_xl.model.severity import SizeDistribution
from aggclaims_xl.numerics.elementwise import Array, Real, single
from aggclaims_xl.numerics.fourier import nonuniform_fft

#: Twice the spacing of doubles: what each step of a formula is taken to lose.
ROUNDOFF = 4.5e-16
#: A claim's transform is kept between this and its inverse, so that the product of two stays in range.
LEAST_MGF = 1e-140
#: Below this share of its value at 0, a claim's transform has more digits as M − P(Y = 0) than as M − 1.
_SMALL_MGF = 0.1
#: exp(−this) is the square root of the least double. A downward tilt leaves nothing of larger claims.
_UNDERFLOW_EXPONENT = 370
#: A lattice ends a closed form's tail where its log, once tilted, is below this.
_LOG_NEGLIGIBLE = -80
#: With more masses than this, the choice of a contour is made on bins of them.
_MOST_ATOMS, _MOST_NODES = 300, 3_000
#: From this mean count on, the low frequencies of a lattice's transform are summed by parts.
_LARGE_COUNT = 30
#: A 16-point Gauss rule follows this many waves to rounding.
_WAVES_IN_A_PANEL = 3
#: Below the first exponent expm1 is −1, and below the second exp nears the end of doubles. Both are slow there.
_EXPM1_FLOOR, _EXP_FLOOR = -40.0, -690.0


class LogTransform(NamedTuple):
    """log L, log(L / P(S = 0)), and a bound on the error of both."""

    log: Array
    log_ratio_to_p0: Array
    error: Real


class Spectrum(NamedTuple):
    """A claim's transform M in two forms, with bounds on their rounding errors.

    M − 1 keeps its digits where claims are small against 1/s, and M − P(Y = 0) where they are large.
    """

    mgf_minus_one: Array
    paying: Array
    minus_one_error: Real = 0.0
    paying_error: Real = 0.0
    #: The line's own transform, where it is no function of M.
    of_line: LogTransform | None = None

    def at(self, places: Array) -> "Spectrum":
        def some(values: Any) -> Any:
            if isinstance(values, LogTransform):
                return LogTransform(*map(some, values))
            return values[places] if np.ndim(values) else values

        return Spectrum(*map(some, self))


def tilt(amounts: Array, weights: Array, theta: float) -> tuple[Array, float]:
    """The weights times exp(θ·amount), and what that adds to their sum."""
    exponent = theta * amounts
    tilted = np.exp(exponent + np.log(weights))
    return tilted, np.where(exponent < 1, weights * np.expm1(np.minimum(exponent, 1)), tilted - weights).sum()


def _two_to_a_bin(amounts: Array, weights: Array) -> Masses:
    """Ascending masses, with those of each of some bins replaced by two that keep their mean and variance."""
    low = max(amounts[0], 1e-30 * amounts[-1])
    edges = np.append(np.linspace(amounts[0], amounts[-1], 48), low * (amounts[-1] / low) ** (np.arange(32) / 32))
    starts = np.unique(np.searchsorted(amounts, edges).clip(max=amounts.size - 1))
    return _two_point_rules(amounts, weights, starts)


def _two_point_rules(amounts: Array, weights: Array, starts: Array) -> Masses:
    offsets = amounts - np.repeat(amounts[starts], np.diff(starts, append=amounts.size))
    mass, first, second = (np.add.reduceat(weights * power, starts) for power in (1.0, offsets, offsets * offsets))
    mean = first / mass
    sd = np.sqrt(np.maximum(second / mass - mean * mean, 0))
    # The lower mass stays inside its bin.
    below = np.minimum(sd, mean)
    above = np.where(below > 0, sd * sd / below, 0.0)
    upper = np.where(below > 0, below / (below + above), 0.5)
    places = np.append(mean - below, mean + above) + np.tile(amounts[starts], 2)
    return places, np.append(1 - upper, upper) * np.tile(mass, 2)


class CappedLine:
    """A line whose claims pay min(Y, cap). Closed forms, and lists that hardly pass the cap, are left as they are."""

    def __init__(self, count: CountDistribution, size: SizeDistribution, cap: float) -> None:
        self.count, self.size, self.closed = count, size, size.closed
        self.by_quadrature = bool(size.components) and not size.closed
        self.cap = cap if not self.closed and cap * (1 if size.components else 2) < size.top else np.inf
        self.mean_count = float(count.expected)
        base, self._weight = count.unmodified()
        self._base = None if base is count else CappedLine(base, size, cap)
        self._log_zero = single(count.log_pgf(np.float64(-size.positive)))

    @property
    def collective(self) -> "CappedLine":
        """The line, or the compound Poisson line whose transform has the same peaks."""
        return self

    def with_frequency(self, factor: float) -> "CappedLine":
        count = self.count.scaled(factor)
        assert isinstance(count, CountDistribution)
        return CappedLine(count, self.size, self.cap)

    @property
    def mean(self) -> float:
        return self.mean_count * (single(self.size.limited_mean(self.cap)) if self.cap < np.inf else self.size.mean)

    @property
    def mean_above_cap(self) -> float:
        return self.mean_count * single(self.size.excess(self.cap)) if self.cap < np.inf else 0.0

    @cached_property
    def atoms(self) -> Masses:
        """Those of the capped claim."""
        atoms = self.size.atoms
        if atoms.top <= self.cap:
            return atoms.values, atoms.probabilities
        under = atoms.values < self.cap
        at_cap = atoms.probabilities[~under].sum()
        return np.append(atoms.values[under], self.cap), np.append(atoms.probabilities[under], at_cap)

    def _effective_cap(self, theta: float) -> float:
        """The cap, or the amount beyond which a downward tilt leaves nothing."""
        return min(self.cap, -_UNDERFLOW_EXPONENT / theta) if theta < 0 and self.by_quadrature else self.cap

    def extent(self, theta: float) -> float:
        """The length over which quadrature must follow the waves."""
        return 0.0 if self.closed else sum(part.extent(self._effective_cap(theta)) for part in self.size.components)

    @cached_property
    def coarse_masses(self) -> Masses:
        """Few masses, good enough to choose a contour by."""
        amounts, weights = self.size.capped_masses(self.cap, min(self.cap, self.size.reach) / 8)
        if not self.by_quadrature:
            amounts, weights = self.atoms
            return (amounts, weights) if amounts.size <= _MOST_ATOMS else _two_to_a_bin(amounts, weights)
        amounts, weights = amounts[weights > 0], weights[weights > 0]
        if amounts.size <= _MOST_NODES:
            return amounts, weights
        order = np.argsort(amounts)
        amounts, weights = amounts[order], weights[order]
        # Bins of equal numbers follow the nodes, and those of equal widths a steep tilt.
        even = np.searchsorted(amounts, np.linspace(0, amounts[-1], 200))
        return _two_point_rules(amounts, weights, np.union1d(np.arange(0, amounts.size, amounts.size // 300), even))

    def mgf(self, theta: Array) -> Spectrum:
        """M at real θ: infinite where it is, or nearly overflows, and raised where it nearly underflows."""
        minus_one, paying = self._mgf(theta)
        minus_one = np.where(paying < LEAST_MGF, LEAST_MGF - self.size.positive, minus_one)
        return Spectrum(np.where(paying > 1 / LEAST_MGF, np.inf, minus_one), np.maximum(paying, LEAST_MGF))

    def _mgf(self, theta: Array) -> tuple[Array, Array]:
        if self.closed:
            log_mgf = np.where(theta < self.size.mgf_limit, self.closed.log_mgf(theta), np.inf)
            return np.expm1(log_mgf), np.exp(log_mgf)
        amounts, weights = self.coarse_masses
        exponents = theta[:, None] * amounts
        minus_one = np.expm1(np.maximum(exponents, _EXPM1_FLOOR)) @ weights
        minus_one[np.isnan(minus_one)] = np.inf
        paying = minus_one + self.size.positive
        lost = paying < 1e-6 * self.size.positive
        paying[lost] = np.exp(np.maximum(exponents[lost], _EXP_FLOOR)) @ weights
        return minus_one, paying

    def spectrum(self, s: Array, period: float) -> Spectrum:
        """M at s = θ + 2πik/period."""
        if self.closed:
            log_mgf = self.closed.log_mgf(s)
            minus_one, paying = np.expm1(log_mgf), np.exp(log_mgf)
            size = np.abs(paying)
            of_exponent = np.abs(log_mgf) * size
            return Spectrum(
                minus_one, paying, ROUNDOFF * (np.abs(minus_one) + of_exponent), ROUNDOFF * (size + of_exponent)
            )
        amounts, weights = self._masses(s, period)
        tilted, level = tilt(amounts, weights, s[0].real)
        waves, weight = nonuniform_fft(amounts, tilted, period, s.size)
        total, speed = tilted.sum(), np.abs(s)
        error = weight + np.minimum(speed * (tilted @ amounts), (30 + abs(s[0]) * (tilted @ amounts) / total) * total)
        # Weights from a density carry the rounding of its logarithm.
        step = ROUNDOFF * (2 if self.by_quadrature else 1)
        minus_one = level + waves
        return Spectrum(minus_one, total + waves, step * (error + np.abs(minus_one)), step * (error + total))

    def slope(self, s: Array, period: float) -> Array:
        """M′ at s = θ + 2πik/period."""
        if self.closed:
            return np.asarray(np.exp(self.closed.log_mgf(s)) * self.closed.tilted_moment(s, 1))
        amounts, weights = self._masses(s, period)
        biased = amounts * tilt(amounts, weights, s[0].real)[0]
        return nonuniform_fft(amounts, biased, period, s.size)[0] + biased.sum()

    def _masses(self, s: Array, period: float) -> Masses:
        return self.size.capped_masses(self._effective_cap(s[0].real), _WAVES_IN_A_PANEL * period / s.size)

    def lattice_end(self, theta: float) -> float:
        """The largest claim that a lattice must hold under this tilt."""
        if not self.closed:
            return min(self._effective_cap(theta), self.size.reach)
        marks = self.size.components[0].landmarks
        counts = np.log(self.size.sf(marks)) + max(theta, 0) * marks > _LOG_NEGLIGIBLE
        return marks[np.flatnonzero(counts)[-1] + 1] if not counts[-1] else np.inf

    def lattice_spectrum(self, atoms: Masses, theta: float, step: float, length: int, whole: bool = False) -> Spectrum:
        """M at s = θ − 2πik/(length·step), counting only these atoms and that at 0, which may be the `whole` claim."""
        amounts, weights = atoms
        missing = 0.0 if whole else self.size.positive - weights.sum()
        places = np.rint(amounts / step).astype(np.intp)
        tilted, level = tilt(amounts, weights, theta)
        paying = np.fft.rfft(np.bincount(places % length, tilted, length))
        waves, total = paying - paying[0], tilted.sum()
        error = np.full(waves.size, 2 * total)
        if self.mean_count > _LARGE_COUNT and total > 0:
            # Summation by parts keeps the low frequencies' relative accuracy, which a large count multiplies.
            beyond = np.cumsum(np.bincount(places, tilted)[::-1])[::-1][1:]
            low = int(np.fmin(length * total / (4 * beyond.sum()) + 1, waves.size))
            turn = np.expm1((-2j * np.pi / length) * np.arange(low))
            waves[:low] = turn * np.fft.rfft(np.bincount(np.arange(beyond.size) % length, beyond, length))[:low]
            error[:low] = 2 * np.abs(turn) * beyond.sum()
        of_exponent = abs(theta) * (tilted @ amounts)
        return Spectrum(
            waves + (level - missing),
            paying,
            ROUNDOFF * (error + of_exponent + abs(level)),
            ROUNDOFF * (2 * total + of_exponent),
        )

    def is_all_of(self, atoms: Masses) -> bool:
        """Whether these of its atoms are all the claims that pay."""
        return not self.size.components and atoms[0].size == self.size.atoms.size

    def log(self, spectrum: Spectrum) -> Array:
        """As `log_transform`, more quickly, where L need not keep its digits once M is small."""
        return np.asarray(self.count.log_pgf(spectrum.mgf_minus_one))

    def log_transform(self, spectrum: Spectrum) -> LogTransform:
        count, u = self.count, spectrum.mgf_minus_one
        if self._base:
            # A zero-modified count's part above 0 is its base count's times a weight.
            base, log_weight = self._base.log_transform(spectrum), np.log(self._weight)
            log, log_ratio = map(
                np.asarray, zero_modified_log(*base[:2], self._base._log_zero, log_weight, self._log_zero)
            )
            return LogTransform(log, log_ratio, base.error * np.exp(log_weight + base.log.real - log.real))
        small = np.abs(spectrum.paying) < _SMALL_MGF * self.size.positive
        error = np.where(small, spectrum.paying_error, spectrum.minus_one_error)
        if (mean := count.poisson_mean) is not None:
            log_ratio = mean * spectrum.paying
            return LogTransform(np.where(small, log_ratio + self._log_zero, mean * u), log_ratio, mean * error)
        log, slope = np.asarray(count.log_pgf(u)), count.log_pgf_derivatives(u, 1)[0]
        log_ratio = log - self._log_zero if self._log_zero > -np.inf else np.full(log.shape, np.inf)
        if not count.log_pgf_near_zero:
            error = np.abs(slope) * spectrum.minus_one_error + ROUNDOFF * count.log_pgf_roundings(u)
            return LogTransform(log, log_ratio, error)
        if small.any():
            near_zero = count.log_pgf_near_zero(self.size.positive, spectrum.paying)
            log, log_ratio, slope = (
                np.where(small, *pair) for pair in zip(near_zero, (log, log_ratio, slope), strict=True)
            )
        return LogTransform(log, log_ratio, np.abs(slope) * error)

    def log_slopes(self, atoms: Spectrum) -> list[Real]:
        """The logs of the line's transform and of its first two derivatives in M, at the transform of some atoms."""
        return self.count.log_pgf_slopes(atoms.mgf_minus_one, self.size.zero + atoms.paying)

"""The transform of the individual model, a product over up to 100,000 risks.

Under the tilt θ a risk has the odds r = exp(θ·amount)·p/(1 − p), and log(1 + r·z) = r·z − (r·z)²/2 + … turns the
product into one Fourier sum over the multiples of the amounts (De Pril, 1989). Large odds take that series in 1/r,
and those near 1 are multiplied out, at the frequencies at which the product has not died away.
"""

from collections.abc import Callable, Iterator
from functools import cache, cached_property, partial

import numpy as np
from scipy import special

from aggclaims_xl.errors import DomainError
from aggclaims_xl.methods.exact.lattice.atoms import among
from aggclaims_xl.methods.exact.lattice.discretise import Claims, Discretised
from aggclaims_xl.methods.exact.transform.capped import LEAST_MGF, ROUNDOFF, CappedLine, LogTransform, Spectrum
from aggclaims_xl.model.atoms import Masses
from aggclaims_xl.model.counts import Poisson
from aggclaims_xl.model.discrete import DiscreteSize
from aggclaims_xl.model.risks import Risks
from aggclaims_xl.numerics.elementwise import Array, Real, single
from aggclaims_xl.numerics.fourier import nonuniform_fft
from aggclaims_xl.numerics.lattice import on_multiples

#: Odds within exp(±this) of 1 would take over 150 terms of the series.
_NEAR_EVEN = 0.25
#: The series stops at terms of this share of its first, and a product below exp(−this) of its greatest is nothing.
_LAST_TERM, _DIED_AWAY = 1e-18, 70
#: Where amounts are rounded in any case, it stops sooner.
_LAST_SHARED_TERM = 1e-11
#: Terms in one Fourier sum, and factors in one product.
_AT_ONCE, _MOST_FACTORS = 300_000, 30_000_000
#: The transform is differentiated numerically, with this step in θ times the period.
_DIFFERENCE_STEP = 1e-3

#: Takes amounts and weights to Σ weight·(exp(iω·amount) − 1).
_FourierSum = Callable[[Array, Array], Array]


def _poisson_line(risks: Risks, intensities: Array) -> tuple[Poisson, DiscreteSize]:
    return Poisson(intensities.sum()), DiscreteSize(risks.amounts, intensities)


def _alone(log: Real) -> Spectrum:
    """At s = 0, where the line's transform has this log."""
    return Spectrum(np.zeros(1), np.zeros(1), of_line=LogTransform(np.array([log]), np.array([np.inf]), 0.0))


class CappedRisks(CappedLine):
    """For risks of which none is sure to claim. Nothing is capped.

    Its `count` and `size` are those of the odds, by which the years with one claim more are reckoned.
    """

    def __init__(self, risks: Risks) -> None:
        super().__init__(*_poisson_line(risks, risks.numbers * np.exp(risks.log_odds)), np.inf)
        self._risks, self._log_total_odds = risks, np.log(self.mean_count)
        self.mean_count = float(risks.numbers @ risks.probabilities)

    @cached_property
    def collective(self) -> CappedLine:
        p = self._risks.probabilities
        return CappedLine(*_poisson_line(self._risks, self._risks.numbers * p * (1 - p)), np.inf)

    @property
    def mean(self) -> float:
        return single(self._risks.raw_cumulants(1)[0])

    def mgf(self, theta: Array) -> Spectrum:
        claim, few = super().mgf(theta), self._risks.grouped
        log, log_ratio = few.summed(lambda t: [few.log_factors(t), np.logaddexp(0, few.log_odds + t)], theta)
        log = np.where(claim.mgf_minus_one < np.inf, log, np.inf)
        return claim._replace(of_line=LogTransform(log, np.maximum(log_ratio, LEAST_MGF), 0.0))

    def spectrum(self, s: Array, period: float) -> Spectrum:
        def fourier_sum(amounts: Array, weights: Array) -> Array:
            return nonuniform_fft(amounts, weights, period, s.size)[0]

        every = np.full(self._risks.amounts.size, True)
        return super().spectrum(s, period)._replace(of_line=self._product(every, s[0].real, s.imag, fourier_sum))

    def lattice_spectrum(self, atoms: Masses, theta: float, step: float, length: int, whole: bool = False) -> Spectrum:
        of_line = self.on_lattice(theta, step, length, among(self._risks.amounts, atoms[0]))
        return super().lattice_spectrum(atoms, theta, step, length, whole)._replace(of_line=of_line)

    def slope(self, s: Array, period: float) -> Array:
        return self._slope(lambda h: self.spectrum(s + h, period), period)[1]

    def lattice_spectrum_and_slope(self, theta: float, step: float, length: int) -> tuple[Spectrum, Array]:
        return self._slope(lambda h: self.discretised(theta + h, step).whole.spectrum(length), length * step)

    def _slope(self, spectrum: Callable[[float], Spectrum], period: float) -> tuple[Spectrum, Array]:
        """From the spectrum at s + h for any h: that at s, and what stands for M′ beside `log_slopes`."""
        h = _DIFFERENCE_STEP / period
        spectra = [spectrum(k * h) for k in (-1, 0, 1)]
        below, log, above = map(self.log, spectra)
        return spectra[1], (np.exp(above - log) - np.exp(below - log)) / (2 * h * np.exp(self._log_total_odds))

    def on_lattice(self, theta: float, step: float, length: int, claiming: Array | None = None) -> LogTransform:
        """At the frequencies of a real FFT, for the years in which only these rows claim. They lie on the lattice."""

        def fourier_sum(amounts: Array, weights: Array) -> Array:
            waves = np.fft.rfft(np.bincount((np.rint(amounts / step) % length).astype(np.intp), weights, length))
            return waves - waves[0]

        omega = (-2 * np.pi / (length * step) if step else 0.0) * np.arange(length // 2 + 1)
        return self._product(self._risks.amounts > 0 if claiming is None else claiming, theta, omega, fourier_sum)

    def discretised(self, theta: float, step: float) -> Discretised:
        risks, atoms = self._risks, self.size.atoms
        on, held = on_multiples(risks.amounts, step), on_multiples(atoms.values, step)
        spectrum = cache(partial(self.lattice_spectrum, (atoms.values[held], atoms.probabilities[held]), theta, step))
        exact = Claims(spectrum, _alone(risks.numbers[~on] @ np.log1p(-risks.probabilities[~on])))
        claims = risks.numbers * risks.tilted_chances(theta * risks.amounts)[0]
        lower = np.floor(risks.amounts[~on] / step)
        upward, numbers = risks.amounts[~on] / step - lower, risks.numbers[~on]

        def shared(length: int) -> Spectrum:
            # Under the tilt, each claim's odds and its share of the upper point both change.
            gain = np.log1p(upward * np.expm1(theta * step))
            log_odds = risks.log_odds[~on] + theta * step * lower + gain
            waves = _shared_waves(
                lower.astype(np.intp), upward * np.exp(theta * step - gain), numbers, log_odds, length
            )
            waves += numbers @ np.logaddexp(0, log_odds)
            log, log_ratio_to_p0, error = self.log_transform(spectrum(length))
            error = error + (10 * ROUNDOFF + _LAST_SHARED_TERM) * claims.sum()
            return spectrum(length)._replace(of_line=LogTransform(log + waves, log_ratio_to_p0 + waves, error))

        whole = exact if on.all() else Claims(shared, _alone(0.0))
        return Discretised(exact, whole, whole, (numbers * risks.probabilities[~on]) @ (upward * (1 - upward)))

    def log(self, spectrum: Spectrum) -> Array:
        return self.log_transform(spectrum).log

    def log_transform(self, spectrum: Spectrum) -> LogTransform:
        assert spectrum.of_line
        return spectrum.of_line

    def log_slopes(self, atoms: Spectrum) -> list[Real]:
        return [self.log_transform(atoms).log + k * self._log_total_odds for k in range(3)]

    def _product(self, claiming: Array, theta: float, omega: Array, fourier_sum: _FourierSum) -> LogTransform:
        """The transform at θ + iω of the years in which none but the `claiming` rows has a claim."""
        risks = self._risks
        factors = np.where(claiming, risks.log_factors(theta * risks.amounts), np.log1p(-risks.probabilities))
        amounts, numbers = risks.amounts[claiming], risks.numbers[claiming]
        log_odds = risks.log_odds[claiming] + theta * amounts
        low, high = log_odds <= -_NEAR_EVEN, log_odds >= _NEAR_EVEN
        waves = 1j * omega * (numbers[high] @ amounts[high])
        for rows, side in ((low, 1), (high, -1)):
            for points, weights in _series(amounts[rows], numbers[rows], np.exp(side * log_odds[rows])):
                part = fourier_sum(points, weights)
                waves += part if side > 0 else part.conj()
        if (even := ~(low | high)).any():
            chances = 1 / (1 + np.exp(-log_odds[even]))
            # |1 − p + p·exp(iωa)| is at most exp(−p·(1 − p)·(1 − cos ωa)).
            bound = fourier_sum(amounts[even], numbers[even] * chances * (1 - chances)).real
            significant = waves.real + bound > -_DIED_AWAY
            waves[~significant] += bound[~significant]
            waves[significant] += _multiplied_out(amounts[even], numbers[even], chances, omega[significant])
        claims = numbers / (1 + np.exp(-log_odds))
        error = 8 * claims.sum() + 2 * (abs(theta) + np.abs(omega)) * (claims @ amounts)
        # Where claims are rare it is the ratio to P(S = 0) that counts, and the factors are no part of that.
        error += risks.numbers @ abs(factors) * min(claims.sum(), 1)
        return LogTransform(
            risks.numbers @ factors + waves, numbers @ np.logaddexp(0, log_odds) + waves, ROUNDOFF * error
        )


def _series(amounts: Array, numbers: Array, odds: Array) -> Iterator[Masses]:
    """Batches of the multiples of the ascending amounts, with their weights in Σ number·log(1 + odds·z^amount)."""
    terms, multiple = numbers * odds, 1
    least, batch = _LAST_TERM * min(terms.sum(), 1) / max(terms.size, 1), []
    while amounts.size:
        starts = np.flatnonzero(np.diff(amounts, prepend=0.0))
        batch.append((multiple * amounts[starts], np.add.reduceat(terms, starts) / multiple))
        terms, multiple = -terms * odds, multiple + 1
        kept = np.abs(terms) > least
        amounts, odds, terms = amounts[kept], odds[kept], terms[kept]
        if not amounts.size or sum(points.size for points, _ in batch) > _AT_ONCE:
            points, weights = map(np.concatenate, zip(*batch, strict=True))
            yield points, weights
            batch = []


def _shared_waves(lower: Array, upward: Array, numbers: Array, log_odds: Array, length: int) -> Array:
    """Σ number·log((1 + odds·z^lower·(1 − upward + upward·z)) / (1 + odds)) at z = exp(−2πik/length)."""
    found, small = [(lower[:0], upward[:0])], log_odds <= -_NEAR_EVEN
    steps, up, odds = lower[small], upward[small], np.exp(log_odds[small])
    # A row for each number of the claims that go to the upper point.
    terms, multiple = (numbers[small] * odds) * np.array([1 - up, up]), 1
    least = _LAST_SHARED_TERM * min(terms.sum(), 1) / max(odds.size, 1)
    while odds.size:
        places = multiple * steps + np.arange(multiple + 1)[:, None]
        found.append((places.ravel(), terms.ravel() / multiple))
        kept = np.abs(terms.sum(axis=0)) * odds > least
        steps, up, odds, terms = steps[kept], up[kept], odds[kept], terms[:, kept]
        terms, multiple = (
            -odds * (np.pad(terms * (1 - up), ((0, 1), (0, 0))) + np.pad(terms * up, ((1, 0), (0, 0)))),
            multiple + 1,
        )
    places, weights = map(np.concatenate, zip(*found, strict=True))
    waves = np.fft.rfft(np.bincount(places % length, weights, length))
    waves -= waves[0]
    if np.count_nonzero(~small) * length > _MOST_FACTORS:
        return waves * np.nan
    turns = np.exp((-2j * np.pi / length) * np.arange(length)) if not small.all() else waves
    product = np.ones(waves.size, dtype=complex)
    for steps, up, number, log in zip(lower[~small], upward[~small], numbers[~small], log_odds[~small], strict=True):
        claim = turns[steps * np.arange(waves.size) % length] * (1 - up + up * turns[: waves.size])
        factor = special.expit(-log) + special.expit(log) * claim
        product *= factor if number == 1 else factor**number
    if not small.all():
        waves += np.log(product)
    return waves


def _multiplied_out(amounts: Array, numbers: Array, chances: Array, omega: Array) -> Array:
    """Σ number·log(1 − chance + chance·exp(iω·amount))."""
    if amounts.size * omega.size > _MOST_FACTORS:
        raise DomainError("So many risks with a probability near one half take too long. Round their amounts.")
    result, rows = np.empty(omega.size, dtype=complex), max(1, _AT_ONCE // amounts.size)
    for start in range(0, omega.size, rows):
        angles = omega[start : start + rows, None] * amounts
        versine = 2 * np.sin(angles / 2) ** 2
        moduli = np.log1p(np.maximum(-2 * chances * (1 - chances) * versine, 2.0**-53 - 1)) / 2
        result[start : start + rows] = moduli @ numbers + 1j * (
            np.arctan2(chances * np.sin(angles), 1 - chances * versine) @ numbers
        )
    return result

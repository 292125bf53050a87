"""The transform of the sum of the capped lines, which are independent but for the contagions that some share."""

from collections.abc import Sequence
from functools import cached_property

import numpy as np

from aggclaims_xl.methods.exact.transform.capped import LEAST_MGF, ROUNDOFF, CappedLine, LogTransform, Spectrum
from aggclaims_xl.methods.exact.transform.contagion import SharedCounts
from aggclaims_xl.numerics.elementwise import Array, Real, single

#: A downward tilt is not used if it magnifies the rounding of K more than this.
_MOST_MAGNIFIED = 1e3


class CappedTotal:
    """Its transform leaves out the atom at 0, which is known exactly."""

    def __init__(self, lines: list[CappedLine], log_zero: float, shared: Sequence[SharedCounts]) -> None:
        self.lines, self.log_zero, self.shared = lines, log_zero, shared
        #: The lines on which no contagion acts, by their places.
        self.apart = {k: line for k, line in enumerate(lines) if not any(k in counts.places for counts in shared)}

    @cached_property
    def mean(self) -> float:
        return sum(line.mean for line in self.lines)

    @cached_property
    def mean_above_cap(self) -> float:
        return sum(line.mean_above_cap for line in self.lines)

    def overdispersions(self) -> Array:
        """For each line, about the c in the variance λ + cλ² of its count."""
        second = [single([*line.count.factorial_cumulants(2), 0.0][1]) / line.mean_count**2 for line in self.lines]
        return np.maximum(second, 0) + sum(counts.variance for counts in self.shared)

    def with_few_claims(self, least: float) -> list[CappedLine]:
        """The lines in the years in which each contagion is low, but no lower than this."""
        lines = list(self.lines)
        for counts in self.shared:
            for k in counts.places:
                lines[k] = lines[k].with_frequency(max(counts.low_factor, least))
        return lines

    def log_transform(self, spectra: Sequence[Spectrum]) -> LogTransform:
        parts = [line.log_transform(spectra[k]) for k, line in self.apart.items()]
        parts += [counts.log_transform(spectra, sum(part.log.real for part in parts)) for counts in self.shared]
        return LogTransform(*(sum(column[1:], column[0]) for column in zip(*parts, strict=True)))

    def cgf(self, theta: Array) -> tuple[Array, Array]:
        """log L(θ) and log(L(θ) − P(S = 0)), or a little more; infinite and NaN where they are not known."""
        spectra = [line.mgf(theta) for line in self.lines]
        log, log_ratio_to_p0, error = self.log_transform(spectra)
        above_zero = log + np.log(np.fmax(-np.expm1(-log_ratio_to_p0), 1e-300))
        for line, spectrum in zip(self.lines, spectra, strict=True):
            if line.count.fewest:
                above_zero[spectrum.paying <= LEAST_MGF] = np.nan
        if np.any(error):
            # A count that is known by G(u) alone loses digits under a steep downward tilt, which then serves nothing.
            magnified = error / ROUNDOFF / (1 + 8 * abs(log)) * np.exp(log - above_zero)
            above_zero[(theta < 0) & ~(magnified < _MOST_MAGNIFIED)] = np.nan
            log = np.where((theta < 0) & ~(error < 1e-3 * (1 + abs(log))), np.inf, log)
        return log, above_zero

    def transform(self, spectra: Sequence[Spectrum], log_unit: Real) -> tuple[Array, Array]:
        """(L − P(S = 0)) / exp(log_unit), with its digits kept when claims are rare; and a bound on its error."""
        log, log_ratio_to_p0, log_error = self.log_transform(spectra)
        whole, zero = np.exp(log - log_unit), np.exp(self.log_zero - log_unit)
        values = np.where(np.abs(log_ratio_to_p0) < 1, zero * np.expm1(log_ratio_to_p0), whole - zero)
        error = np.abs(whole) * log_error
        return values, np.where(np.isnan(error), 0.0, error) + ROUNDOFF * np.abs(values) * (2 + np.abs(log_unit) / 2)

    def quick_transform(self, spectra: Sequence[Spectrum], log_unit: float) -> Array:
        """The same by the plain formula, and without its error."""
        apart = np.asarray(sum(line.log(spectra[k]) for k, line in self.apart.items()) - log_unit)
        log = sum((counts.log_transform(spectra, apart.real).log for counts in self.shared), apart)
        whole = np.exp(log, out=np.zeros_like(log), where=~(log.real < -200))
        return whole - np.exp(self.log_zero - log_unit)

    def log_slopes(self, spectra: Sequence[Spectrum]) -> tuple[Array, list[tuple[Real, Real]]]:
        """log L; and for each line the logs of L′/L and L″/L, as derivatives in its claim's transform.

        Under a contagion the second is only roughly right.
        """
        whole, ratios = np.zeros(1), {}
        for k, line in self.apart.items():
            log, first, second = line.log_slopes(spectra[k])
            whole, ratios[k] = whole + log, (first - log, second - log)
        for counts in self.shared:
            log, slopes = counts.log_and_slopes(spectra, whole.real)
            whole = whole + log
            ratios.update({k: (first, 2 * first) for k, first in zip(counts.places, np.log(slopes + 0j), strict=True)})
        return whole, [ratios[k] for k in range(len(self.lines))]

"""The transform of the sum of the capped lines."""

from collections.abc import Sequence
from functools import cached_property

import numpy as np

from aggclaims_xl.methods.exact.transform.capped import LEAST_MGF, ROUNDOFF, CappedLine, LogTransform, Spectrum
from aggclaims_xl.numerics.elementwise import Array, Real, single

#: A downward tilt is not used if it magnifies the rounding of K more than this.
_MOST_MAGNIFIED = 1e3


class CappedTotal:
    """Its transform leaves out the atom at 0, which is known exactly."""

    def __init__(self, lines: list[CappedLine], log_zero: float) -> None:
        self.lines, self.log_zero = lines, log_zero

    @cached_property
    def mean(self) -> float:
        return sum(line.mean for line in self.lines)

    @cached_property
    def mean_above_cap(self) -> float:
        return sum(line.mean_count * single(line.size.excess(line.cap)) for line in self.lines if line.cap < np.inf)

    def log_transform(self, spectra: Sequence[Spectrum]) -> LogTransform:
        parts = [line.log_transform(spectrum) for line, spectrum in zip(self.lines, spectra, strict=True)]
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
        return self.above_zero(self.log_transform(spectra), log_unit)

    def above_zero(self, of_total: LogTransform, log_unit: Real) -> tuple[Array, Array]:
        """The same, from the sum of the lines' logs."""
        log, log_ratio_to_p0, log_error = of_total
        whole, zero = np.exp(log - log_unit), np.exp(self.log_zero - log_unit)
        values = np.where(np.abs(log_ratio_to_p0) < 1, zero * np.expm1(log_ratio_to_p0), whole - zero)
        error = np.abs(whole) * log_error
        return values, np.where(np.isnan(error), 0.0, error) + ROUNDOFF * np.abs(values) * (2 + np.abs(log_unit) / 2)

    def quick_transform(self, spectra: Sequence[Spectrum], log_unit: float) -> Array:
        """The same by the plain formula, and without its error."""
        logs = (line.log(spectrum) for line, spectrum in zip(self.lines, spectra, strict=True))
        log = np.asarray(sum(logs) - log_unit)
        whole = np.exp(log, out=np.zeros_like(log), where=~(log.real < -200))
        return whole - np.exp(self.log_zero - log_unit)

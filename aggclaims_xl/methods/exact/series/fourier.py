"""The trapezoidal rule on the contour: a Fourier series under a spectral filter, whose last band shows its error."""

from math import prod

import numpy as np

from aggclaims_xl.methods.exact.independent.plan import Plan
from aggclaims_xl.methods.exact.series.ripples import SideLobes
from aggclaims_xl.methods.exact.series.singular import SingularPart
from aggclaims_xl.methods.exact.tails import DENSITY, PREMIUM, PROBABILITY, Quantity
from aggclaims_xl.methods.exact.transform.contour import Contour, OneSide
from aggclaims_xl.methods.exact.transform.total import CappedTotal
from aggclaims_xl.numerics.elementwise import Array
from aggclaims_xl.numerics.fourier import FourierSeries, spectral_filter
from aggclaims_xl.numerics.lattice import steps_below

#: The error left by a filter is at most this many times the size of its last band. At an atom it is 4.4 times.
BAND_FACTOR = 6.0
#: The share of its terms that the filter lets through whole, and the widths of a wave over which it blurs a jump.
_PASSED, _BLUR = 0.3, 14
#: A Gaussian filter with this sd, in terms, averages the density over about a standard deviation of the total.
_BROAD = 8.0
#: Terms below this share of the first are nothing. If all are, beyond the second share of them, no filter is needed.
_NEGLIGIBLE, _DIED_OUT = 1e-17, 0.7
#: Distances to the left of a singular point, in widths of the blur, from which the series is extrapolated to it.
_LEFT_NODES = np.arange(2.0, 9)
#: Weights that carry the values at the first 7, 6 and 5 of those nodes to 0.
_EXTRAPOLATION = np.array(
    [[prod(b / (b - a) for b in _LEFT_NODES[:n] if b != a) * (a < n + 2) for a in _LEFT_NODES] for n in (7, 6, 5)]
)


class Series:
    """For amounts from low to high, less the `singular` part. Results are in units of exp(K(θ) − θ·low)."""

    def __init__(
        self,
        plan: Plan,
        total: CappedTotal,
        contour: Contour,
        low: float,
        high: float,
        terms: int,
        singular: SingularPart | None,
        side_lobes: SideLobes,
    ) -> None:
        self._plan, self._low, self._high, self._terms, self._singular = plan, low, high, terms, singular
        self._theta, self._period = theta, period = contour[:2]
        omega = (2 * np.pi / period) * np.arange(terms)
        s = theta + 1j * omega
        spectra = [line.spectrum(s, period) for line in total.lines]
        values, errors = total.transform(spectra, contour.cgf + 1j * omega * low)
        if singular:
            taken, taken_errors = singular.transform(s, spectra)
            values, errors = values - taken * np.exp(-1j * omega * low), errors + taken_errors
        values[0] /= 2
        size = np.abs(values)
        significant = int(np.flatnonzero(size > _NEGLIGIBLE * size[0]).max(initial=0)) + 2
        self._died_out = significant < _DIED_OUT * terms
        kept = np.s_[:significant] if self._died_out else np.s_[:]
        self._values, self._errors, self._s = values[kept] * (2 / period), errors[kept] * (2 / period), s[kept]
        # Unless every side lobe is listed, the series must also hold the next ones after the first.
        self._reach = omega[-1] * (1 if self._died_out and plan.all_listed else _PASSED)
        missed = (side_lobes.omega > self._reach) & (self._reach >= side_lobes.least_reach)
        heights = side_lobes.beyond_two_densities if singular and singular.complete else side_lobes.heights
        #: For each quantity, what the ripples beyond its reach may add to it, relative to the density.
        self._ripples = [
            2 * (heights * (2 / side_lobes.omega) ** k)[missed].max() if missed.any() else 0.0 for k in Quantity
        ]
        self._sums: dict[Quantity, tuple[FourierSeries, float]] = {}
        self.nbytes = 200 * terms

    def _summed(self, quantity: Quantity) -> tuple[FourierSeries, float]:
        """The series of the tail, the density, the filter's bands and perhaps the broad density; and their rounding."""
        if quantity not in self._sums:
            values, errors, s, span = self._values, self._errors, self._s, self._plan.span
            # On a lattice, sums take the place of integrals.
            if quantity == PREMIUM:
                kernel = 1 / (2 * np.sinh(s * span / 2) / span if span else s) ** 2
            else:
                kernel = np.sign(self._theta) / (np.expm1(s * span) / span if span else s)
            asked = 1.0 if quantity == DENSITY else kernel
            passed, *bands = [1.0] if self._died_out else spectral_filter(self._terms)[: 3 if self._plan.listed else 2]
            rows = [values * kernel * passed, values * passed, *(values * asked * band for band in bands)]
            if self._has_finer_comb:
                rows.append(values * np.exp(-(np.minimum(np.arange(values.size) / _BROAD, 30) ** 2) / 2))
            self._sums[quantity] = FourierSeries(np.array(rows)), (errors * passed * np.abs(asked)).sum()
        return self._sums[quantity]

    @property
    def _has_finer_comb(self) -> bool:
        """Between the teeth of a comb that it does resolve, the density is no measure of the finer ones."""
        return bool(self._plan.several_atoms and self._ripples[PROBABILITY])

    def _remainder(self, x: Array, quantity: Quantity) -> Array:
        """The series' tail, density, truncation error and rounding error."""
        series, rounding = self._summed(quantity)
        distance, rows = x - self._low, np.zeros((4, x.size))
        sums = series(distance / self._period)
        rows[:2], rows[3] = sums[:2].real, rounding
        if not self._died_out:
            # The band's modulus, unlike its real part, has no zeros at which an error could hide. A series that cannot
            # even follow the tilt has a band that shows nothing.
            bands = np.abs(sums[2 : len(sums) - self._has_finer_comb]).max(axis=0)
            rows[2] = BAND_FACTOR * bands if self._reach >= abs(self._theta) else np.inf
        if self._ripples[quantity] and (quantity != DENSITY or self._plan.span or not self._plan.listed):
            rows[2] += self._ripples[quantity] * np.abs(sums[[1, -1] if self._has_finer_comb else [1]].real).max(axis=0)
        return rows * np.exp(-self._theta * distance)

    def _from_the_left(self, x: Array, quantity: Quantity, step: float, rows: Array) -> None:
        """Improves the remainder at and just below each multiple of the step, by extrapolation from further left.

        Claims only add, so the remainder is smooth up to a singular point, however singular it is just beyond.
        """
        gap = _BLUR * self._period / self._terms
        if step < 10 * gap:
            return
        near = np.flatnonzero((-steps_below(-x, step) * step - x < 2 * gap) & (rows[2] > rows[3]) & (x > 10 * gap))
        if near.size:
            nodes = x[near] - gap * _LEFT_NODES[:, None]
            left = self._remainder(nodes.ravel(), quantity).reshape(4, *nodes.shape)
            found = np.concatenate([_EXTRAPOLATION[0] @ left[:2], np.abs(_EXTRAPOLATION[0]) @ left[2:]])
            found[2] += 3 * np.abs(np.diff(_EXTRAPOLATION, axis=0) @ left[0]).max(axis=0)
            rows[:, near] = np.where(found[2:].sum(axis=0) < rows[2:, near].sum(axis=0), found, rows[:, near])

    def read(self, x: Array, quantity: Quantity) -> OneSide:
        rows, singular, plan = self._remainder(x, quantity), self._singular, self._plan
        if not singular:
            return OneSide(*rows)
        if quantity != DENSITY and not plan.all_listed:
            self._from_the_left(x, quantity, singular.singular_step, rows)
        tail, density, truncation, rounding = rows
        more_tail, tail_error = singular.tail(x, max(quantity, PROBABILITY))
        more_density, density_error = singular.tail(x, DENSITY) if quantity != PREMIUM else (0 * x, 0 * x)
        # Where it only guides a search, an infinite density is of no use.
        density = density + np.where((more_density < np.inf) | (quantity == DENSITY), more_density, 0)
        if quantity == DENSITY and plan.all_listed:
            truncation += (
                singular.weight * np.exp(-self._theta * (x - self._low)) / (plan.span or self._high - self._low)
            )
        return OneSide(
            tail + more_tail, density, truncation, rounding + (density_error if quantity == DENSITY else tail_error)
        )

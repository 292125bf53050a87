"""E[Xᵢ; S > x] for each line Xᵢ of the total S, by one inversion for all of them.

If the transform L of S depends on a line's claim through M(s), the measure E[Xᵢ; S ∈ dx] has the transform
(∂L/∂M)·M′(s): for a Poisson line, that of S plus one size-biased claim, times the line's mean.
"""

import math
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from aggclaims_xl.errors import DomainError
from aggclaims_xl.methods.exact.independent.cost import WORK_OF_A_PLAN
from aggclaims_xl.methods.exact.independent.groups import Group, with_risks_joined
from aggclaims_xl.methods.exact.independent.levels import SERIES, Level
from aggclaims_xl.methods.exact.independent.panel import MOST_WAVES
from aggclaims_xl.methods.exact.independent.plan import Plan
from aggclaims_xl.methods.exact.lattice.atoms import window
from aggclaims_xl.methods.exact.lattice.discretise import choose_step, density_on_steps
from aggclaims_xl.methods.exact.promises import LIMITED
from aggclaims_xl.methods.exact.series.fourier import BAND_FACTOR
from aggclaims_xl.methods.exact.tails import Quantity, Reading, Tails, Tolerance
from aggclaims_xl.methods.exact.transform.capped import CappedLine, Spectrum, tilt
from aggclaims_xl.methods.exact.transform.contour import Contour, choose_contour
from aggclaims_xl.methods.exact.transform.risks import CappedRisks
from aggclaims_xl.methods.exact.transform.total import CappedTotal
from aggclaims_xl.model.totals import Compound
from aggclaims_xl.numerics.elementwise import Array, Real, single
from aggclaims_xl.numerics.fourier import FourierSeries, fast_length, spectral_filter
from aggclaims_xl.numerics.lattice import on_multiples, steps_below
from aggclaims_xl.work import spend

#: See `choose_contour`.
_ROUNDOFF, _ALIASING = 14.0, -19.0
_LONGEST_CLAIM = 2**22
#: Each lattice has this many points, times a power of 2. The first three are all made from the claims of the third.
FEWEST_POINTS = 2**11
#: The round-off of a series, in units of Chernoff's bound at its tilt.
_NOISE = 1e-16
#: A line's error is judged against no less than this part of all the lines' shares.
SMALL_SHARE = 1e-3


class TooRough(Exception):
    """No series is within the tolerance: the total has atoms or kinks that count."""


class _Octave(NamedTuple):
    low: float
    high: float
    total: CappedTotal
    contour: Contour
    #: What is kept of it: by their terms, series; and by each line's place, its claim's density on the third lattice.
    series: dict[int, FourierSeries]
    densities: dict[int, Array]


class _Lattice(NamedTuple):
    """P(S > x) and each part's mean in those years, at the edges of the steps over which the weights are spread."""

    step: float
    edges: Array
    tails: Array


class Shares(Tails):
    """Probabilities with `line_shares`, for groups whose lines have these places among so many.

    They come from Fourier series. If `points` is set they come from lattices of about so many, whatever the tolerance.
    """

    aim, promise = LIMITED[:2]
    relative_aim, nbytes, points = 1e-6, 0, 0

    def __init__(self, model: Compound[Any], groups: Sequence[Group], places: Sequence[int], lines: int) -> None:
        super().__init__(model)
        self._octaves: dict[int, _Octave] = {}
        self._last: dict[tuple[int, int], _Lattice] = {}
        # The risks that are sure to claim are a line of their own, so a line may have two parts.
        given = (line for group in groups for line in group.lines)
        owners = [place for place, line in zip(places, given, strict=True) for _ in with_risks_joined([line])]
        spend(WORK_OF_A_PLAN * len(owners))
        self._plan = Plan(
            [Group([part for line in own for part in with_risks_joined([line])], shared) for own, shared in groups]
        )
        self.origin, self.unit, self._owners = self._plan.origin, self._plan.unit, np.equal.outer(range(lines), owners)
        self._means = np.array([single(line.raw_cumulants(1)[0]) for line in self._plan.portfolio.lines])

    def read(self, x: Array, quantity: Quantity, tolerance: Tolerance) -> Reading:
        portfolio = self._plan.portfolio
        passed = np.outer(np.append(self.positive, self._means), x < portfolio.top)
        reading = self._reading(passed, 0 * x)
        # A tail whose Chernoff bound is under this is taken to be none.
        negligible = np.maximum(tolerance(self._reading(0 * passed, 0 * x), np.arange(x.size)) / 100, 1e-280)
        inside = np.flatnonzero((x > self._plan.start) & (x >= portfolio.least) & (x < portfolio.top))
        numbers = np.frexp((x[inside] - self.origin) / self.unit)[1]
        for number in np.unique(numbers)[::-1].tolist():
            octave, at = self._octave(number), inside[numbers == number]
            bounds, thetas = octave.contour.chernoff(x[at])
            none = bounds < np.log(negligible[at])
            reading.rows[:, at[none & (thetas > 0)]] = self._reading(0 * passed[:, :1], np.zeros(1)).rows
            at = at[~none]
            if at.size and self.points:
                reading.rows[:, at] = self._by_lattice(number, x[at]).rows
            for level in SERIES[:-1] if at.size and not self.points else ():
                reading.rows[:, at] = (found := self._by_series(octave, x[at], level)).rows
                if not (at := at[~(found.error <= tolerance(found, at))]).size:
                    break
            if at.size and not self.points:
                raise TooRough
        return reading

    def _reading(self, above: Array, error: Array) -> Reading:
        """From rows of P(S > x), and of each part's mean in those years."""
        return Reading([self.positive - above[0], above[0], 0 * error, error, 0 * error, *(self._owners @ above[1:])])

    def _above(self, octave: _Octave, tails: Array, above_cap: Sequence[Real]) -> Array:
        """Those rows, from the tails on the contour's side of lines from whose means so much was cut."""
        if octave.contour.theta < 0:
            return np.append(self.positive, self._means)[:, None] - tails
        return tails + np.array([0.0, *above_cap])[:, None]

    def _octave(self, number: int) -> _Octave:
        if number not in self._octaves:
            plan, portfolio = self._plan, self._plan.portfolio
            spend(plan.work.of_panel)
            low, high = (plan.origin + math.ldexp(plan.unit, k) for k in (number - 1, number))
            low, high = max(low, min(portfolio.least, high)), min(high, portfolio.top)
            total = plan.capped(plan.cap(high))
            growth, aliasing = (_ROUNDOFF, _ALIASING) if not plan.shared else LIMITED[2:]
            contour = choose_contour(total, plan.origin, low, high, growth, aliasing, relative=True)
            self._octaves[number] = _Octave(low, high, total, contour, {}, {})
        return self._octaves[number]

    def _transforms(self, octave: _Octave, claims: Sequence[tuple[Spectrum, Array]], log_unit: Array) -> Array:
        """Those of the total and of each part's measure, from each part's spectrum and its slope."""
        total, (spectra, slopes) = octave.total, zip(*claims, strict=True)
        log, ratios = total.log_slopes(spectra)
        parts = (np.exp(log - log_unit + first) * slope for (first, _), slope in zip(ratios, slopes, strict=True))
        return np.array([total.transform(spectra, log_unit)[0], *parts])

    def _by_series(self, octave: _Octave, x: Array, level: Level) -> Reading:
        (low, _, total, contour, *_), terms = octave, level.size
        theta, period = contour[:2]
        if terms not in octave.series:
            if self.only_atoms or terms * sum(line.extent(theta) for line in total.lines) / period > MOST_WAVES:
                raise TooRough
            spend(2 * self._plan.work.of_level(level._replace(subtracted=False)))
            s = theta + (2j * np.pi / period) * np.arange(terms)
            claims = [(line.spectrum(s, period), line.slope(s, period)) for line in total.lines]
            values = self._transforms(octave, claims, contour.cgf + 1j * s.imag * low) * (
                2 / period / s * np.sign(theta)
            )
            values[:, 0] /= 2
            octave.series[terms] = FourierSeries(np.vstack([values * band for band in spectral_filter(terms)[:2]]))
        spend(150 + x.size * terms * len(total.lines) / 500)
        sums, bands = np.vsplit(octave.series[terms]((x - low) / period) * np.exp(contour.cgf - theta * x), 2)
        above = self._above(octave, sums.real, [line.mean_above_cap for line in total.lines])
        sizes = np.vstack([above[0], np.maximum(above[1:], SMALL_SHARE * above[1:].sum(axis=0))])
        error = BAND_FACTOR * np.abs(bands / sizes).max(axis=0) * np.abs(above[0])
        # No more terms would lessen what is mere round-off.
        return self._reading(above, np.where(np.abs(bands[0]) < _NOISE * np.exp(contour.cgf - theta * x), 0.0, error))

    def _by_lattice(self, number: int, x: Array) -> Reading:
        if (key := (number, self.points)) not in self._last:
            self._last = dict([*list(self._last.items())[-1:], (key, self._lattice(self._octaves[number]))])
        step, edges, tails = self._last[key]
        position = steps_below(x, step) + 0.5 if step == self.span else x / step
        above = np.array([np.interp(position, edges, tail) for tail in tails])
        # The lattice's true error shows when it is made finer. This much keeps an average from chasing it.
        return self._reading(above, np.abs(above[0]) * (200 / self.points) ** 2 / 10)

    def _lattice(self, octave: _Octave) -> _Lattice:
        (low, high, total, contour, *_), plan, points = octave, self._plan, self.points
        spend((800 + points / 8) * len(total.lines) + plan.work.of_average * points)
        theta, span = contour.theta, plan.span_of_atoms
        coarsest = choose_step(total.lines, contour.period / FEWEST_POINTS, span)
        step = coarsest * FEWEST_POINTS / points
        if span and step <= span and (plan.span or not on_multiples(np.array(span), step)):
            step = choose_step(total.lines, step, span)
        length, cap = fast_length(contour.period / step + 8), plan.cap(high)
        claims = [
            line.lattice_spectrum_and_slope(theta, step, length)
            if isinstance(line, CappedRisks)
            else _on_lattice(line, _density(line, k, octave, step, coarsest / 4, cap), theta, step, length, cap)
            for k, line in enumerate(total.lines)
        ]
        first = max(int(low / step) - 2, 0) if theta > 0 else max(int(high / step) + 3 - length, 0)
        places = np.arange(first, first + length if theta > 0 else int(high / step) + 3)
        untilt = np.exp(contour.cgf - theta * step * places)
        kept = (places > low / step - 3) & (places < high / step + 3)

        def tail(values: Array) -> Array:
            weights = window(values, first)[: places.size] * untilt
            return (np.cumsum(weights[::-1])[::-1] if theta > 0 else np.cumsum(weights))[kept]

        tails = np.array(list(map(tail, self._transforms(octave, claims, np.array(contour.cgf)))))
        above_cap = [
            0.0 if isinstance(line, CappedRisks) else line.mean_count * line.size.excess(cap) for line in total.lines
        ]
        return _Lattice(step, places[kept] - np.sign(theta) / 2, self._above(octave, tails, above_cap))


def _density(line: CappedLine, place: int, octave: _Octave, step: float, third: float, cap: float) -> Array:
    end = min(line.lattice_end(octave.contour.theta), cap)
    if end / min(step, third) > _LONGEST_CLAIM:
        raise DomainError("The lines differ too much in scale for their shares to be worked out.")
    if step / third not in (1, 2, 4):
        return density_on_steps(line, step, end)
    if place not in octave.densities:
        octave.densities[place] = density_on_steps(line, third, end)
    masses = octave.densities[place]
    for _ in range(int(np.log2(step / third)) if masses.size else 0):
        masses = np.convolve(np.append(masses, 0.0), [0.5, 1, 0.5])[1::2]
    return masses


def _on_lattice(
    line: CappedLine, masses: Array, theta: float, step: float, length: int, cap: float
) -> tuple[Spectrum, Array]:
    """M and M′ of a claim that is cut to the cap, and shared between two points of the lattice with its mean kept."""
    atoms = line.size.atoms
    position = np.minimum(atoms.values, cap) / step
    lower = steps_below(position, 1.0)
    upward = np.clip(position - lower, 0, 1)
    places = np.concatenate([lower, lower + 1, np.arange(masses.size)]).astype(np.intp)
    claim = step * places, np.concatenate([(1 - upward) * atoms.probabilities, upward * atoms.probabilities, masses])
    slope = np.fft.rfft(np.bincount(places % length, claim[0] * tilt(*claim, theta)[0], length))
    return line.lattice_spectrum(claim, theta, step, length, whole=True), slope

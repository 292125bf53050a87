"""E[Xᵢ; S > x] for each line Xᵢ of the total S, on one tilted lattice for all of them.

If a line has the generating function P(M(s)), the measure E[Xᵢ; S ∈ dx] has the transform of S times
P′(M)·M′(s)/P(M): for a Poisson line, that of S plus one size-biased claim, times the line's mean.
"""

import math
from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

from aggclaims_xl.errors import DomainError
from aggclaims_xl.methods.exact.independent.cost import WORK_OF_A_PLAN
from aggclaims_xl.methods.exact.independent.plan import Plan
from aggclaims_xl.methods.exact.independent.pool import with_risks_joined
from aggclaims_xl.methods.exact.lattice.atoms import window
from aggclaims_xl.methods.exact.lattice.discretise import choose_step, density_on_steps
from aggclaims_xl.methods.exact.transform.capped import CappedLine, LogTransform, Spectrum, tilt
from aggclaims_xl.methods.exact.transform.contour import Contour, choose_contour
from aggclaims_xl.methods.exact.transform.risks import CappedRisks
from aggclaims_xl.methods.exact.transform.total import CappedTotal
from aggclaims_xl.model.risks import Risks
from aggclaims_xl.model.totals import KnownLine, Portfolio
from aggclaims_xl.numerics.elementwise import Array, Real, single
from aggclaims_xl.numerics.fourier import fast_length
from aggclaims_xl.numerics.lattice import on_multiples, steps_below
from aggclaims_xl.work import spend

#: See `choose_contour`.
_ROUNDOFF, _ALIASING = 14.0, -19.0
_LONGEST_CLAIM = 2**22
#: Each lattice has this many points, times a power of 2. The first three are all made from the claims of the third.
FEWEST_POINTS = 2**11
#: The transform of risks is differentiated numerically, with this step in θ times the period.
_DIFFERENCE_STEP = 1e-3


class _Octave(NamedTuple):
    low: float
    high: float
    total: CappedTotal
    contour: Contour
    #: That of the coarsest lattice.
    step: float
    #: By each line's place, its claim's density on the third lattice.
    densities: dict[int, Array]


class _Panel(NamedTuple):
    """P(S > x) and the lines' means above x, at the edges of the steps over which each point's weight is spread."""

    step: float
    edges: Array
    tails: Array


class Shares:
    """For independent lines, each with the lines of the model, by their places, whose claims it is made of."""

    def __init__(self, pools: Sequence[tuple[KnownLine, Mapping[int, KnownLine]]], lines: int) -> None:
        self._members: list[Mapping[int, KnownLine]] = []
        self._octaves: dict[int, _Octave] = {}
        self._last: dict[tuple[int, int], _Panel] = {}
        simple: list[KnownLine] = []
        for line, members in pools:
            # The risks that are sure to claim are a line of their own.
            for part in with_risks_joined([line]):
                simple.append(part)
                self._members.append(dict.fromkeys(members, part) if isinstance(line, Risks) else members)
        spend(WORK_OF_A_PLAN * len(simple))
        self.plan, self._means = Plan(Portfolio(simple)), np.zeros(lines)
        for members in self._members:
            self._means[list(members)] += [single(line.raw_cumulants(1)[0]) for line in members.values()]

    def rows(self, x: Array, points: int, negligible: float) -> Array:
        """P(S ≤ x), P(S > x) and each line's E[Xᵢ; S > x], from lattices of about so many points.

        A tail whose Chernoff bound is `negligible` is taken to be none.
        """
        plan, portfolio = self.plan, self.plan.portfolio
        rows = np.outer(np.append([1.0, plan.positive], self._means), np.ones(x.size))
        rows[:, x >= portfolio.top] = 0.0
        inside = np.flatnonzero((x > plan.start) & (x >= portfolio.least) & (x < portfolio.top))
        octaves = np.frexp((x[inside] - plan.origin) / plan.unit)[1]
        for number in np.unique(octaves)[::-1].tolist():
            octave, at = self._octave(number), inside[octaves == number]
            bounds, thetas = octave.contour.chernoff(x[at])
            none = bounds < np.log(max(negligible, 1e-280))
            rows[1:, at[none & (thetas > 0)]] = 0.0
            if not (at := at[~none]).size:
                continue
            if (key := (number, points)) not in self._last:
                self._last = dict([*list(self._last.items())[-1:], (key, self._panel(octave, points))])
            step, edges, tails = self._last[key]
            position = steps_below(x[at], step) + 0.5 if step == plan.span else x[at] / step
            rows[1:, at] = [np.interp(position, edges, tail) for tail in tails]
        rows[0] = 1 - rows[1]
        return rows

    def _octave(self, number: int) -> _Octave:
        if number not in self._octaves:
            plan, portfolio = self.plan, self.plan.portfolio
            spend(plan.work.of_panel)
            low, high = (plan.origin + math.ldexp(plan.unit, k) for k in (number - 1, number))
            low, high = max(low, min(portfolio.least, high)), min(high, portfolio.top)
            total = plan.capped(plan.cap(high))
            contour = choose_contour(total, plan.origin, low, high, _ROUNDOFF, _ALIASING, relative=True)
            step = choose_step(total.lines, contour.period / FEWEST_POINTS, plan.span_of_atoms)
            self._octaves[number] = _Octave(low, high, total, contour, step, {})
        return self._octaves[number]

    def _panel(self, octave: _Octave, points: int) -> _Panel:
        (low, high, total, contour, *_), plan = octave, self.plan
        spend((800 + points / 8) * sum(map(len, self._members)))
        theta, step, span = contour.theta, octave.step * FEWEST_POINTS / points, plan.span_of_atoms
        if span and step <= span and (plan.span or not on_multiples(np.array(span), step)):
            step = choose_step(total.lines, step, span)
        length, cap = fast_length(contour.period / step + 8), plan.cap(high)
        logs, slopes = LogTransform(np.zeros(1), np.zeros(1), 0.0), []
        for line, members in zip(total.lines, self._members, strict=True):
            spectrum, own = _transform(line, members, octave, step, length, cap)
            logs = LogTransform(*map(np.add, logs, line.log_transform(spectrum)))
            slopes.append(own)
        whole = np.exp(logs.log - contour.cgf)

        first = max(int(low / step) - 2, 0) if theta > 0 else max(int(high / step) + 3 - length, 0)
        places = np.arange(first, first + length if theta > 0 else int(high / step) + 3)
        untilt = np.exp(contour.cgf - theta * step * places)
        kept = (places > low / step - 3) & (places < high / step + 3)

        def tail(values: Array, everything: Real, above_cap: Real = 0.0) -> Array:
            weights = window(values, first)[: places.size] * untilt
            return (np.cumsum(weights[::-1])[::-1] + above_cap if theta > 0 else everything - np.cumsum(weights))[kept]

        rows = np.zeros((1 + self._means.size, kept.sum()))
        rows[0] = tail(total.above_zero(logs, contour.cgf)[0], plan.positive)
        for factors, members in zip(slopes, self._members, strict=True):
            for (place, member), factor in zip(members.items(), factors, strict=True):
                beyond = 0.0 if isinstance(member, Risks) else member.count.expected * member.size.excess(cap)
                rows[1 + place] += tail(whole * factor, member.raw_cumulants(1)[0], beyond)
        return _Panel(step, places[kept] - np.sign(theta) / 2, rows)


def _transform(
    line: CappedLine, members: Mapping[int, KnownLine], octave: _Octave, step: float, length: int, cap: float
) -> tuple[Spectrum, list[Array]]:
    """The line's spectrum, and each member's part of the derivative of the log of its transform."""
    theta = octave.contour.theta
    if isinstance(line, CappedRisks):
        h = _DIFFERENCE_STEP / (length * step)
        spectra = [line.rounded(theta + k * h, step).whole.spectrum(length) for k in (-1, 0, 1)]
        below, log, above = map(line.log, spectra)
        return spectra[1], [(np.exp(above - log) - np.exp(below - log)) / (2 * h)]
    claims, biased = [], []
    for place, member in members.items():
        assert not isinstance(member, Risks)
        capped = line if len(members) == 1 else CappedLine(line.count, member.size, cap)
        amounts, weights = _on_steps(capped, _density(capped, place, octave, step, cap), step, cap)
        share = member.count.expected / line.mean_count
        claims.append((amounts, share * weights))
        places = np.rint(amounts / step).astype(np.intp) % length
        biased.append(np.fft.rfft(np.bincount(places, amounts * tilt(*claims[-1], theta)[0], length)))
    amounts, weights = map(np.concatenate, zip(*claims, strict=True))
    spectrum = line.lattice_spectrum((amounts, weights), theta, step, length, whole=True)
    if line.count.closed_derivatives and not line.count.trials:
        slope = line.count.log_pgf_derivatives(spectrum.mgf_minus_one, 1)[0]
    else:
        log, log_slope, _ = map(np.asarray, line.log_slopes(spectrum))
        slope = np.exp(log_slope - log)
    return spectrum, [slope * each for each in biased]


def _density(line: CappedLine, place: int, octave: _Octave, step: float, cap: float) -> Array:
    end, third = min(line.lattice_end(octave.contour.theta), cap), octave.step / 4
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


def _on_steps(line: CappedLine, masses: Array, step: float, cap: float) -> tuple[Array, Array]:
    """A claim that is cut to the cap, and shared between its two neighbours on the lattice with its mean kept."""
    atoms = line.size.atoms
    position = np.minimum(atoms.values, cap) / step
    lower = steps_below(position, 1.0)
    upward = np.clip(position - lower, 0, 1)
    places = np.concatenate([lower, lower + 1, np.arange(masses.size)])
    return step * places, np.concatenate([(1 - upward) * atoms.probabilities, upward * atoms.probabilities, masses])

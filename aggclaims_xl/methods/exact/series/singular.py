"""Singularity subtraction: atoms, jumps and kinks are taken out of the transform and added back in closed form.

Write a claim's transform as a + c, with a its atoms on a common lattice (0, and the limit) and c the rest. Years
with no claim from c are atoms of the total. Years with one have the claim's own jumps, carried to each of those
atoms. Years with two have kinks. What remains is smooth enough to converge fast. The lists need not be complete or
exact: whatever they hold is taken out and added back alike, and what they miss shows in the series' error.
"""

from collections.abc import Callable
from itertools import combinations_with_replacement
from typing import NamedTuple

import numpy as np

from aggclaims_xl.methods.exact.independent.plan import is_listed
from aggclaims_xl.methods.exact.lattice.atoms import MOST_POINTS, AtomTails, among, heaps, is_coarse, window
from aggclaims_xl.methods.exact.series.pieces import KinkCorrection, OneClaim, Piece
from aggclaims_xl.methods.exact.tails import DENSITY, Quantity
from aggclaims_xl.methods.exact.transform.capped import ROUNDOFF, CappedLine, Spectrum
from aggclaims_xl.methods.exact.transform.contour import Contour
from aggclaims_xl.methods.exact.transform.total import CappedTotal
from aggclaims_xl.model.atoms import NO_MASSES, Masses, merged
from aggclaims_xl.model.severity import SizeDistribution
from aggclaims_xl.numerics.elementwise import Array, Real
from aggclaims_xl.numerics.fourier import fast_length, spectrum
from aggclaims_xl.numerics.lattice import common_step, multiples

#: A tilted weight below this is left in the series.
_NEGLIGIBLE = 1e-16
#: Nothing is taken out if all of it together is lighter than this.
_NO_WEIGHT = 1e-13
#: The most that are taken out: atoms, starts of one claim, starts of two claims for each pair of lines, and kinks.
_MOST_ATOMS, _MOST_STARTS, _MOST_PAIR_STARTS, _MOST_KINKS = 50_000, 2000, 200, 1000
#: With fewer paying claims a year than the first, a list's totals are enumerated if a claim off its heaps comes this
#: often in a year; with fewer than the second, always.
_FEW_CLAIMS, _VERY_FEW_CLAIMS, _HEAVY = 12, 5, 0.02
#: A kink's correction falls by at least exp(−this) over the period.
_KINK_DECAY = 80
#: Kinks come from pairs of lines; with more lines than this they are left to the series. Poisson lines count as one.
_MOST_PAIRED = 6
#: And from pairs of jumps, of which this many of a line's are taken.
_MOST_JUMPS = 100


def is_singular(line: CappedLine) -> bool:
    """Whether the claim has an atom, or its density a jump, anywhere but at 0."""
    return not line.closed and bool(_singular_points(line.size, line.cap).any())


def has_weight(total: CappedTotal, contour: Contour) -> bool:
    """Whether the years with at most two claims from a density count for anything under the tilt."""
    theta = contour.theta
    spectra = [
        line.lattice_spectrum(line.atoms, theta, contour.period, 2, line.is_all_of(line.atoms)) for line in total.lines
    ]
    log, ratios = total.log_slopes(spectra)
    mgfs = np.log([line.mgf(np.array([theta])).paying for line in total.lines])
    one = np.logaddexp.reduce([np.real(first) + mgf for (first, _), mgf in zip(ratios, mgfs, strict=True)])
    return not (log.real + 2 * np.logaddexp(0, one) - contour.cgf < np.log(_NO_WEIGHT))[0]


def _singular_points(size: SizeDistribution, below: float) -> Array:
    places = np.append(size.atoms.values, size.jumps[0]) if size.components else size.atoms.values
    return places[places < below]


def _on_one_lattice(lines: list[CappedLine]) -> list[Masses]:
    """For each line, the atoms to be counted in a. None, if the total's atoms are better enumerated."""
    few = sum(line.mean_count * line.size.positive for line in lines) < _FEW_CLAIMS
    found = []
    for line in lines:
        atoms = line.size.atoms
        amounts, weights = atoms.values, atoms.probabilities
        if is_listed(line.size) and not is_coarse(atoms):
            amounts, weights = heaps(atoms)
            # Claims off the heaps stay in the remainder from two on, which suits only light ones.
            heaviest = atoms.probabilities[~among(atoms.values, amounts)].max(initial=0) * line.mean_count
            if few and (heaviest > _HEAVY or line.mean_count * line.size.positive < _VERY_FEW_CLAIMS):
                return [NO_MASSES] * len(lines)
        found.append((amounts[amounts < line.cap], weights[amounts < line.cap]))
    return found


def _atom_lattice(
    lines: list[CappedLine], low: float, high: float, period: float, most_points: float
) -> tuple[list[Masses], float, int, int]:
    """Each line's atoms on one lattice; its step, or 0 if none will do; and the first point and length of a window."""
    own, start = _on_one_lattice(lines), max(low - period, 0.0)
    step = common_step(np.concatenate([amounts for amounts, _ in own]))
    farthest = max(high + period - start, *(amounts.max(initial=0) for amounts, _ in own))
    if step and step < period and farthest / step * len(own) < most_points:
        return own, step, int(start / step), fast_length((high + period - start) / step + 2)
    return [NO_MASSES] * len(own), 0.0, 0, 2


def _jumps(line: CappedLine, period: float) -> Masses:
    """Where the claim's density jumps, and by how much. A spike too narrow for any series is no jump."""
    places, heights = line.size.jumps
    keep = np.flatnonzero((places < line.cap) & (heights != 0) & (np.abs(heights) * period < 1e4 * line.size.positive))
    keep = keep if keep.size <= _MOST_JUMPS else keep[np.argsort(np.abs(heights[keep]))[-_MOST_JUMPS:]]
    return places[keep], heights[keep]


def _breaks_on(size: SizeDistribution, step: float, high: float) -> bool:
    """Whether the claim's atoms and jumps up to `high` all lie on multiples of the step."""
    steps = _singular_points(size, np.nextafter(high, np.inf)) / step
    return bool((np.abs(steps - np.rint(steps)) < 1e-9).all())


class _Placed(NamedTuple):
    """A piece that starts at each of some amounts, with tilted weights; and the sum of all that, tilted."""

    piece: Piece
    amounts: Array
    weights: Array
    total: float


class SingularPart:
    """Weights are tilted by exp(θ·amount − K(θ)); results are in units of exp(K(θ) − θ·low)."""

    def __init__(
        self,
        total: CappedTotal,
        contour: Contour,
        low: float,
        high: float,
        enumerated: Callable[[], Masses],
    ) -> None:
        self._lines, self._low = total.lines, low
        self._theta, self._period = theta, period = contour[:2]
        most_points = MOST_POINTS / (64 if total.shared else 4)
        own, step, self._first, length = _atom_lattice(total.lines, low, high, period, most_points)
        listed = NO_MASSES if step else enumerated()
        self._step = step
        #: Whether every atom of the total is taken out, with every one that a single further claim starts from.
        self.complete = bool(step) and all(
            atoms[0].size == np.count_nonzero(line.size.atoms.values < line.cap)
            for line, atoms in zip(total.lines, own, strict=True)
        )
        #: The step of a lattice that holds every point at which the total is not smooth, or 0.
        self.singular_step = step if all(_breaks_on(line.size, step, high) for line in total.lines) else 0.0

        spectra = [
            line.lattice_spectrum(atoms, theta, step, length, line.is_all_of(atoms))
            for line, atoms in zip(total.lines, own, strict=True)
        ]
        amounts, weights = self._heaviest(total.transform(spectra, contour.cgf)[0], _MOST_ATOMS, _NEGLIGIBLE)
        # A sum beyond the cap may hold a claim that is capped.
        below_cap = listed[0] < min(line.cap for line in total.lines)
        listed = listed[0][below_cap], listed[1][below_cap]
        self.amounts = np.append(amounts[amounts > 0], listed[0])
        self._weights = np.append(weights[amounts > 0], np.exp(np.log(listed[1]) + theta * listed[0] - contour.cgf))
        near = self.amounts >= low * (1 - 1e-13) if theta > 0 else self.amounts <= high * (1 + 1e-13)
        weights = self._weights[near] * np.exp(-theta * (self.amounts[near] - low))
        self._atoms = AtomTails(self.amounts[near], weights, theta > 0)

        atoms, rates = total.log_slopes(spectra)
        atoms = atoms - contour.cgf
        placed = [self._one_claim(index, own[index], np.exp(atoms + rate[0])) for index, rate in enumerate(rates)]
        # The kinks need not be complete.
        complete, kinks = self.complete, None if total.shared else self._two_claims(atoms, rates)
        self.complete, self._placed = complete, [part for part in (*placed, kinks) if part and part.amounts.size]
        #: The tilted weight of all that is taken out.
        self.weight = self._weights.sum() + sum(part.total for part in self._placed)

    @property
    def nbytes(self) -> int:
        return self._atoms.nbytes + 2 * self.amounts.nbytes + sum(2 * part.amounts.nbytes for part in self._placed)

    def _heaviest(self, transform: Array, most: int, least: float) -> tuple[Array, Array]:
        weights = window(transform, self._first)
        keep = np.flatnonzero(weights > max(least, 10 * ROUNDOFF * weights.max()))
        self.complete &= keep.size <= most
        keep = np.sort(keep[np.argsort(weights[keep])[-most:]])
        return multiples(self._first + keep, self._step), weights[keep]

    def _one_claim(self, index: int, own: Masses, transform: Array) -> _Placed | None:
        line = self._lines[index]
        if line.is_all_of(own):
            return None
        mgf = max(line.mgf(np.array([self._theta])).paying[0], 1e-300)
        amounts, weights = self._heaviest(transform, _MOST_STARTS // len(self._lines), _NEGLIGIBLE / mgf)
        return _Placed(OneClaim(index, line, own), amounts, weights, weights.sum() * mgf)

    def _two_claims(self, atoms: Real, rates: list[tuple[Real, Real]]) -> _Placed | None:
        sources, pooled, steepest = [], [NO_MASSES], 0.0
        for line, (first, second) in zip(self._lines, rates, strict=True):
            places, heights = _jumps(line, self._period)
            steepest = max(steepest, np.abs(heights).max(initial=0) / line.size.positive)
            if line.count.poisson_mean is not None:
                pooled.append((places, heights * line.mean_count))
            elif places.size:
                sources.append((first, second, places, heights))
        sources.append((0.0, 0.0, *merged(pooled)))
        if not steepest or len(sources) > _MOST_PAIRED:
            return None
        rate = max(steepest, 2 * abs(self._theta), _KINK_DECAY / self._period)
        found = [NO_MASSES]
        for one, other in combinations_with_replacement(sources, 2):
            both = np.exp(atoms + one[1]) / 2 if one is other else np.exp(atoms + one[0] + other[0])
            places = np.add.outer(one[2], other[2]).ravel()
            heights = np.outer(one[3] / rate, other[3] / rate).ravel() * np.exp(self._theta * places)
            if places.size and np.isfinite(heights).all():
                places, heights = merged([(places, heights)])
                amounts, weights = self._heaviest(both, _MOST_PAIR_STARTS, 1e-13 / np.abs(heights).max())
                found.append((np.add.outer(amounts, places).ravel(), np.outer(weights, heights).ravel()))
        amounts, weights = merged(found)
        kept = np.argsort(np.abs(weights))[-_MOST_KINKS:]
        return _Placed(KinkCorrection(rate), amounts[kept], weights[kept], 4 * np.abs(weights).sum())

    def transform(self, s: Array, spectra: list[Spectrum]) -> tuple[Array, Array]:
        """Its transform at the series' frequencies, given the lines' spectra; and a bound on the rounding."""
        values = spectrum(self.amounts, self._weights, self._period, s.size)
        phases = ROUNDOFF * (4 + np.arange(s.size))
        errors = self._weights.sum() * phases
        for piece, amounts, weights, _ in self._placed:
            shape, error = piece.transform(s, self._period, spectra)
            values += spectrum(amounts, weights, self._period, s.size) * shape
            errors += np.abs(weights).sum() * (error + np.abs(shape) * phases)
        return values, errors

    def tail(self, x: Array, quantity: Quantity) -> tuple[Array, Array]:
        """Its share of the density, of the contour's tail or of that tail's integral; and the rounding error."""
        values = np.zeros(x.size) if quantity == DENSITY else self._atoms.tail(x, quantity)
        errors = 8 * ROUNDOFF * np.abs(values)
        for piece, amounts, weights, _ in self._placed:
            if isinstance(piece, KinkCorrection):
                # These reach further than the total does, so the series holds a copy of them from the next period.
                amounts, weights = np.append(amounts, amounts - self._period), np.tile(weights, 2)
            # A weight far from x may overflow by itself when its tilt is undone, though its share does not.
            log_weights = np.log(np.abs(weights)) - self._theta * (amounts - self._low)
            rows = max(1, 20_000 // amounts.size)
            for start in range(0, x.size, rows):
                block = slice(start, start + rows)
                share, size = piece.tail(x[block, None] - amounts, quantity, self._theta > 0)
                values[block] += (np.sign(share) * np.exp(np.log(np.abs(share)) + log_weights)) @ np.sign(weights)
                errors[block] += 200 * ROUNDOFF * np.exp(np.log(size) + log_weights).sum(axis=1)
        return values, errors

"""Ripples: the waves that claims of nearly equal sizes, or in nearly equal numbers, leave in the total's density.

The total's transform then dies out and has a side lobe at a higher frequency, so a series can look converged when it
is not. Side lobes are found from the counts and claim sizes alone. One beyond a series' reach counts towards its error.
Their heights are estimates that err high; tests/methods/exact/test_sweeps.py holds the error bound that results.
"""

from typing import NamedTuple

import numpy as np

from aggclaims_xl.methods.exact.series.peaks import Cuts, Profile, has_peaks
from aggclaims_xl.methods.exact.series.side_lobes import damping_of_atoms, side_lobes_of_atoms, side_lobes_of_count
from aggclaims_xl.methods.exact.transform.capped import CappedLine
from aggclaims_xl.methods.exact.transform.total import CappedTotal
from aggclaims_xl.model.atoms import NO_MASSES, Masses
from aggclaims_xl.model.totals import Portfolio
from aggclaims_xl.numerics.elementwise import Array, Real, single

#: A size is narrow, and can leave ripples, where E[Y²]/E[Y]² is below this.
_NARROW = 1.4
#: A ripple of this height, relative to the density, is lost in rounding.
_NEGLIGIBLE = 1e-18
#: With fewer claims than this, the transform does not die out between side lobes.
_FEW = 2.5
#: The share of the claims that an amount holds on average which are relied on to damp its ripples.
_RELIED_ON = 0.6
#: A contagion is relied on for this share of what it would take to reach an amount by itself.
_OF_CONTAGION = 0.3
#: Frequencies, in units of the first at which a density's peaks can be in phase, at which they are taken to be.
_LADDER = 1.25 ** np.arange(90)


class SideLobes(NamedTuple):
    omega: Array
    #: Relative to the density.
    heights: Array
    #: The same, of the years in which two claims or more have a density.
    beyond_two_densities: Array
    #: A series that reaches less far cannot resolve the line's whole total, and sees it as one atom. The series' own
    #: error covers that, where another line has a density.
    least_reach: Array


def _added_claims(line: CappedLine, theta: float) -> float:
    """How many more paying claims than usual a year may hold: by the tilt, and because claims come together."""
    first, second = map(single, [*line.count.factorial_cumulants(2), 0.0][:2])
    added = max(second / first, 0.0) * line.size.positive
    if theta > 0:
        u, paying, *_ = line.mgf(np.array([theta]))
        added += max(single(line.count.log_pgf_derivatives(u[0], 1)[0]) * paying[0] - first * line.size.positive, 0.0)
    return added


def _claims(line: CappedLine, theta: float, fitting: float) -> float:
    """A low estimate of the paying claims in a year that totals as much as `fitting` typical ones."""
    rate = line.mean_count
    if theta > 0 and line.count.radius < np.inf:
        # A negative binomial reaches its tail by more claims, not by larger ones.
        rate = single(line.count.log_pgf_derivatives(line.mgf(np.array([theta])).mgf_minus_one[0], 1)[0])
    return _RELIED_ON * min(rate * line.size.positive, fitting)


def _tilted_claim(line: CappedLine, theta: float) -> tuple[float, float, Masses]:
    """The mean and mean square of a paying claim under the tilt; and its masses, unless it has a closed form."""
    if line.closed:
        return single(line.closed.tilted_moment(theta, 1)), single(line.closed.tilted_moment(theta, 2)), NO_MASSES
    amounts, weights = line.coarse_masses
    weights = np.exp(theta * amounts + np.log(weights) - max(theta * amounts.max(), 0))
    weights /= weights.sum()
    return single(weights @ amounts), weights @ amounts**2, (amounts, weights)


def _left_of_densities(lines: list[CappedLine], theta: float, omega: Array) -> Array:
    """About the most that one claim with a density leaves of a wave: its total variation over the frequency."""
    parts = [(line.mean_count * part.mass, part) for line in lines for part in line.size.components]
    left = sum(claims * np.minimum(3 / (omega * np.ptp(part.quartiles)), 1) for claims, part in parts)
    return np.minimum(left / sum(claims for claims, _ in parts) + abs(theta) / omega, 1)


class _LineRipples:
    """The side lobes of one line standing alone. What does not depend on the panel is found once."""

    def __init__(self, portfolio: Portfolio, line: CappedLine, span_of_atoms: float | None) -> None:
        size, count = line.size, line.count.unmodified()[0]
        self._portfolio, self._size, self._span_of_atoms = portfolio, size, span_of_atoms
        several_atoms = size.atoms.size > bool(size.components)
        self.listed = side_lobes_of_atoms(size.atoms, portfolio.span) if several_atoms else None
        # One narrow peak shows in the size's variance. Several, or one beside other claims, do not.
        simple = len(size.components) == 1 and size.components[0].family.unimodal and not self.listed
        self._profile = Profile(size) if size.components and not simple and has_peaks(size) else None
        self._angles = np.empty(0) if count.steady else side_lobes_of_count(count, size.positive)

    def _cuts(self, line: CappedLine, theta: float) -> Cuts:
        assert self._profile
        return self._profile.cuts(theta, line.cap, np.log(line.mgf(np.array([theta])).paying[0]))

    def _damping_of_density(self, line: CappedLine, omega: Array) -> Real:
        if self._profile:
            return self._cuts(line, 0.0).damping(omega)
        parts = self._size.components
        spreads = (part.mass * np.minimum((omega * np.ptp(part.quartiles) / 2) ** 2, 1) for part in parts)
        return 0.5 * sum(spreads) / self._size.positive

    def damping(self, line: CappedLine, omega: Array) -> Array:
        """About 1 − E[cos ωY] over the paying claims, erring low: what each claim takes off the log of a ripple."""
        atoms = self._size.atoms
        of_atoms = atoms.mass / self._size.positive * damping_of_atoms(atoms, omega) if self.listed else 0.0
        return np.asarray(of_atoms + self._damping_of_density(line, omega))

    def near(self, line: CappedLine, theta: float, low: float, smoothed: bool) -> Masses:
        """The frequencies that matter at amounts from `low` on, and their heights."""
        found = [NO_MASSES]
        if self.listed:
            found.append(self._of_atoms(line, theta, low, smoothed))
        if self._size.components:
            found.append(self._of_one_peak(line, theta, low))
        if self._profile:
            found.append(self._of_peaks(line, theta, low))
        if self._angles.size:
            found.append(self._of_count(line, theta))
        omega, heights = map(np.concatenate, zip(*found, strict=True))
        keep = np.flatnonzero(heights > _NEGLIGIBLE)
        if keep.size > 1:
            # Keep those that would cost most if missed by a series of some reach.
            keep = keep[np.argsort(omega[keep])]
            cost = heights[keep] / omega[keep]
            keep = keep[cost >= np.maximum.accumulate(cost[::-1])[::-1]]
        return omega[keep], heights[keep]

    def _of_atoms(self, line: CappedLine, theta: float, low: float, smoothed: bool) -> Masses:
        assert self.listed
        size, (omega, damping) = self._size, self.listed
        if size.components:
            damping = size.atoms.mass / size.positive * damping + self._damping_of_density(line, omega)
        mean = _tilted_claim(line, theta)[0] if size.components else size.mean / size.positive
        claims = _claims(line, theta, low / mean)
        heights = np.maximum(1 - damping, 0) ** 2 * np.exp(-max(claims - 2, 0) * damping)
        if not (smoothed and self._span_of_atoms):
            return omega, heights
        # The atoms' transform repeats from here on, so a series that reaches this far shows the rest in its own error.
        first = 2 * np.pi / self._span_of_atoms
        fundamental = np.array([2 * np.pi / (size.atoms.span or self._span_of_atoms), first, 2 * first])
        damping = self.damping(line, fundamental)
        below = omega < first
        return np.append(omega[below], fundamental), np.append(heights[below], np.exp(-max(claims - 2, 0) * damping))

    def _of_one_peak(self, line: CappedLine, theta: float, low: float) -> Masses:
        """The first side lobe of a narrow size, and the first two of the end of a limited one.

        Once a series reaches the second, its last band is wider than the gaps between them, and shows the rest.
        """
        mean, square, (amounts, weights) = _tilted_claim(line, theta)
        ends = np.empty(0) if line.closed else self._size.jumps[0]
        ends = ends[(ends > self._size.bottom) & (ends < line.cap)]
        omega = 2 * np.pi / np.array([mean] * bool(square < _NARROW * mean * mean) + [*ends[-1:], *ends[-1:] / 2])
        if not omega.size:
            return NO_MASSES
        if line.closed:
            log_modulus = line.closed.log_mgf(theta + 1j * omega).real - line.closed.log_mgf(theta)
        else:
            log_modulus = np.log(np.abs(np.exp(1j * omega[:, None] * amounts) @ weights))
        claims = _claims(line, theta, low / mean)
        if line.count.radius < np.inf and omega[0] * mean > 6.28 and self._portfolio.finite_moments:
            # Claims of one size reach an amount only by their number, as far as the other lines leave it to them.
            others = self._portfolio.mean - line.mean_count * self._size.mean
            claims = max(claims, _RELIED_ON * (low - 10 * others) / mean)
        return omega, np.exp(claims * log_modulus)

    def _of_peaks(self, line: CappedLine, theta: float, low: float) -> Masses:
        """Peaks are taken to be in phase at every frequency, until less than a claim a year is left of them."""
        cuts = self._cuts(line, theta)
        most = line.mean_count * self._size.positive + _added_claims(line, theta)
        omega = cuts.first_in_phase.min(initial=np.inf) * _LADDER
        omega = omega[most * cuts.in_phase(omega) > 1] if omega[0] < np.inf else omega[:0]
        claims = _claims(line, theta, low / _tilted_claim(line, theta)[0])
        return omega, np.exp(-claims * cuts.damping(omega))

    def _of_count(self, line: CappedLine, theta: float) -> Masses:
        """A peak of the count's generating function at the angle t gives the total a side lobe near ω = t/E[Y]."""
        count, mean = line.count.unmodified()[0], _tilted_claim(line, theta)[0]
        omega, paying = self._angles / mean, line.mgf(np.array([theta])).paying[0]
        spread = self._damping_of_density(line, omega)
        if self.listed:
            amounts, weights = self._size.atoms.masses
            modulus = np.abs(np.exp(1j * omega[:, None] * amounts) @ weights)
            spread += _RELIED_ON * (self._size.atoms.mass - modulus) / self._size.positive
        u = paying * (1 - spread) * np.exp(1j * self._angles) - self._size.positive
        return 1.5 * omega, np.exp(count.log_pgf(u).real - count.log_pgf(paying - self._size.positive))


class Ripples:
    """The side lobes of one portfolio."""

    def __init__(self, portfolio: Portfolio, span_of_atoms: float | None) -> None:
        self._portfolio, self._span_of_atoms = portfolio, span_of_atoms
        self._found: dict[int, _LineRipples] = {}

    def _of(self, index: int, line: CappedLine) -> _LineRipples:
        if index not in self._found:
            self._found[index] = _LineRipples(self._portfolio, line, self._span_of_atoms)
        return self._found[index]

    def near(self, total: CappedTotal, theta: float, low: float, large: float) -> SideLobes:
        """Those that matter at amounts from `low` on, where the year's largest claim is about `large`.

        Under a contagion the tilt does not show how many claims reach the amount. So no line is passed over as having
        too few to leave ripples, and none is relied on for more than in a year in which the contagion is low.
        """
        least = min(_OF_CONTAGION * (low - 2 * large) / self._portfolio.mean, 1.0) if total.shared else 1.0
        lines, theta = [line.collective for line in total.with_few_claims(least)], 0.0 if total.shared else theta
        continuous = sum(bool(line.size.components) for line in lines)
        found = []
        for index, line in enumerate(lines):
            few = _FEW - line.mean_count * line.size.positive
            if continuous and len(lines) > 1 and not total.shared and few > 0 and _added_claims(line, theta) < few:
                continue
            omega, heights = self._of(index, line).near(line, theta, low, continuous > 0)
            if omega.size:
                hidden = continuous > bool(line.size.components) and line.size.finite_moments > 1
                least_reach = 1 / self._spread(index, line, theta) if hidden else 0.0
                found.append(np.stack([omega, heights, 0 * omega + least_reach, 0 * omega + index]))
        omega, heights, least_reach, owners = np.concatenate([np.empty((4, 0)), *found], axis=1)
        for index, line in enumerate(lines if found else ()):
            if (others := (owners != index) & (heights > _NEGLIGIBLE)).any():
                share = min(1.0, low / self._portfolio.mean) if self._portfolio.finite_moments else 0.1
                claims = _claims(line, 0.0, share * line.mean_count * line.size.positive)
                taken = claims * self._of(index, line).damping(line, omega[others])
                # An overdispersed count has years with far fewer claims than a Poisson count would.
                of_count = line.count.log_pgf(-np.minimum(taken / line.mean_count, line.size.positive))
                heights[others] *= np.exp(np.maximum(-taken, of_count) if line.count.radius < np.inf else -taken)
        of_atoms = np.array([bool(self._of(index, line).listed) for index, line in enumerate(lines)] if found else [])
        left = _left_of_densities(lines, theta, omega) ** 2 if continuous and of_atoms.any() else 1.0
        return SideLobes(omega, heights, heights * left, least_reach)

    def _spread(self, index: int, line: CappedLine, theta: float) -> float:
        """The width of a line's total."""
        variance = single(self._portfolio.lines[index].raw_cumulants(2)[1])
        return np.sqrt(max(variance, 0.0)) + 30 * _added_claims(line, theta) * line.size.mean / line.size.positive

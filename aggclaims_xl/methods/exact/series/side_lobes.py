"""Side lobes of the characteristic function of a list of claims, or of a count: peaks of its modulus away from 0.

They stand at the frequencies at which the amounts are nearly in phase, as those of a near-lattice distribution are.
"""

import numpy as np

from aggclaims_xl.methods.exact.lattice.atoms import COARSE_STEPS, SAMPLE_SIZE, round_amounts, sample
from aggclaims_xl.model.atoms import Atoms
from aggclaims_xl.model.counts import CountDistribution
from aggclaims_xl.numerics.elementwise import Array, single
from aggclaims_xl.numerics.fourier import spectrum
from aggclaims_xl.numerics.lattice import MOST_STEPS

#: A list this short is searched further, since its claims can fall into step by chance.
_SHORT_LIST = 30
#: Side lobes with less damping than this are placed exactly, by Newton's method.
_STRONG = 0.2
#: The frequencies searched, for a short list and for a long one.
_SEARCHED_SHORT, _SEARCHED_LONG = 2**14, 2**12
_MOST_ANGLES, _MOST_COUNT_SIDE_LOBES = 2**14, 32


def damping_of_atoms(atoms: Atoms, omega: Array) -> Array:
    """1 − E[cos ωY] over the atoms."""
    amounts, shares = sample(atoms)
    return 2 * np.sin(omega[:, None] * amounts / 2) ** 2 @ shares


def side_lobes_of_atoms(atoms: Atoms, span: float | None) -> tuple[Array, Array]:
    """Frequencies, and the damping at each.

    If the total lies on a lattice of this span, frequencies beyond π/span are its own comb, which is allowed for.
    """
    amounts, shares = sample(atoms)
    whole = span is not None and atoms.top / span <= COARSE_STEPS
    searched = _SEARCHED_SHORT if amounts.size <= _SHORT_LIST else _SEARCHED_LONG
    count = int(2 * atoms.top / span) + 3 if whole and span else searched
    if atoms.size <= SAMPLE_SIZE or whole:
        level = spectrum(atoms.values, atoms.probabilities / atoms.mass, 4 * atoms.top, count).real
    else:
        # Over a long list, rounding to cells blurs every wave alike, by a known factor.
        cells = np.rint(atoms.values * (count / atoms.top)).astype(np.intp)
        level = np.fft.rfft(np.bincount(cells, atoms.probabilities / atoms.mass), 4 * count)[:count].real
        level /= np.sinc(np.arange(count) / (4 * count))
    peaks = 1 + np.flatnonzero((level[1:-1] >= level[:-2]) & (level[1:-1] > level[2:]))
    step = np.pi / (2 * atoms.top)
    # The true peak may lie half a step off, and the root of the damping changes no faster than this.
    slack = step / 2 * np.sqrt(shares @ amounts**2 / 2)
    omega, damping = step * peaks, np.maximum(np.sqrt(np.maximum(1 - level[peaks], 0)) - slack, 0) ** 2
    strong = np.argsort(damping, kind="stable")[: min(100_000 // amounts.size, int((damping < _STRONG).sum()))]
    exact = omega[strong]
    for _ in range(4 if strong.size else 0):
        phase = exact[:, None] * amounts
        move = (np.sin(phase) @ (shares * amounts)) / (np.cos(phase) @ (shares * amounts**2))
        exact = exact - np.clip(np.nan_to_num(move), -step / 2, step / 2)
    damping[strong] = np.minimum(damping_of_atoms(atoms, exact), 1 - level[peaks[strong]])
    if whole:
        return omega, damping
    # Beyond the search: round amounts, the commonest gaps between claims, and what may still be hidden.
    gaps, repeats = np.unique(np.round(np.log(np.diff(atoms.values)), 9), return_counts=True)
    lengths = [round_amounts(atoms.top), np.exp(gaps[np.argsort(repeats)[-3:]]), np.array([atoms.span or atoms.top])]
    guesses = 2 * np.pi / np.concatenate(lengths)
    guesses = guesses[guesses > step * count]
    hidden = 0.0 if amounts.size <= _SHORT_LIST else damping[omega > step * count / 2].min(initial=1.0)
    omega = np.concatenate([omega, guesses, [step * count, 2 * np.pi * MOST_STEPS / atoms.top]])
    damping = np.concatenate([damping, damping_of_atoms(atoms, guesses), [hidden, 0.0]])
    kept = omega < (1.01 * np.pi / span if span else np.inf)
    return omega[kept], damping[kept]


def side_lobes_of_count(count: CountDistribution, paying: float) -> Array:
    """The angles t up to π at which |E[exp(itK)]| has its greatest peaks, for the number K of claims that pay."""

    def log_modulus(angles: Array) -> Array:
        return np.fmax(count.log_pgf(paying * np.expm1(1j * angles)).real, -1e300)

    # No peak is narrower than the one at 0. Where that takes too many angles, their logs are still smooth.
    mean, second = map(single, [*count.factorial_cumulants(2), 0.0][:2])
    sd = np.sqrt(max(mean * paying + second * paying**2, 1.0))
    even = np.linspace(0, np.pi, int(min(8 * sd, _MOST_ANGLES)) + 8)
    angles = np.union1d(even, np.geomspace(min(1 / sd, even[1]), np.pi, 400))
    level = np.append(log_modulus(angles), -np.inf)
    peaks = 1 + np.flatnonzero((level[1:-1] > level[:-2]) & (level[1:-1] >= level[2:]))
    peaks = np.union1d(peaks[:4], peaks[np.argsort(-level[peaks], kind="stable")[:_MOST_COUNT_SIDE_LOBES]])
    low, high = angles[peaks - 1], angles[np.minimum(peaks + 1, angles.size - 1)]
    for _ in range(5 if peaks.size else 0):
        finer = np.linspace(low, high, 17, axis=1)
        best = finer[np.arange(peaks.size), log_modulus(finer).argmax(axis=1)]
        low, high = best - (high - low) / 16, best + (high - low) / 16
    return (low + high) / 2

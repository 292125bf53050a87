"""A line's claims put on a lattice. A claim between two points is shared between them, with its mean kept."""

from collections.abc import Callable
from functools import partial
from typing import NamedTuple

import numpy as np

from aggclaims_xl.methods.exact.lattice.atoms import round_amounts, sample
from aggclaims_xl.methods.exact.transform.capped import CappedLine, Spectrum
from aggclaims_xl.model.atoms import Atoms, Masses, merged
from aggclaims_xl.numerics.elementwise import Array
from aggclaims_xl.numerics.lattice import on_multiples

#: Where less than this share of the atoms is on the lattice, they are there by chance. Only those that come this often
#: in a year are then worth a transform of their own.
_FEW_ON, _HEAVY = 0.05, 1e-3


class Claims(NamedTuple):
    """Some of a line's claims on the lattice."""

    #: Takes the lattice's length to their spectrum.
    spectrum: Callable[[int], Spectrum]
    #: Their spectrum at s = 0, which gives the probability that there is no other claim.
    alone: Spectrum


class Discretised(NamedTuple):
    """Each of its three sets of claims is the one before, if nothing is added to that."""

    #: The atoms that lie on the lattice; with the other atoms shared; and with the density too.
    exact: Claims
    atoms: Claims
    whole: Claims
    #: What sharing adds to the variance of the line's total, in steps.
    variance: float


def choose_step(lines: list[CappedLine], least: float, span: float | None) -> float:
    """A step of at least this on which as many claims lie as can be. `span` is one that holds all the atoms."""
    if span and span >= least:
        return span / np.floor(span / least) if any(line.size.components for line in lines) else span
    atoms = Atoms(*merged([(line.atoms[0], line.mean_count * line.atoms[1]) for line in lines]))
    if not atoms.size:
        return least
    amounts, shares = sample(atoms)
    lengths = np.append(round_amounts(1e3 * least), atoms.values[np.argsort(-atoms.probabilities, kind="stable")[:3]])
    lengths = lengths[lengths >= least]
    steps = np.sort(np.append(lengths / np.floor(lengths / least), lengths[lengths < 2.5 * least]))
    held = on_multiples(amounts, steps[:, None]) @ shares
    return float(steps[np.argmax(held >= held.max() - 0.02)])


def density_on_steps(line: CappedLine, step: float, end: float) -> Array:
    """The probabilities of 0, 1, 2, … steps for the claims with a density, capped at the end."""
    parts = [part.on_steps(step, end) for part in line.size.components]
    masses = np.zeros(max(map(len, parts), default=0))
    for part in parts:
        masses[: part.size] += part
    return masses


def discretised(line: CappedLine, theta: float, step: float) -> Discretised:
    amounts, weights = line.atoms
    on = on_multiples(amounts, step)
    if weights[on].sum() < _FEW_ON * weights.sum():
        on &= line.mean_count * weights > _HEAVY
    lower = np.floor(amounts[~on] / step)
    upward, masses = amounts[~on] / step - lower, density_on_steps(line, step, line.lattice_end(theta))
    kinds: list[Masses] = [
        (amounts[on], weights[on]),
        (step * np.append(lower, lower + 1), np.append(1 - upward, upward) * np.tile(weights[~on], 2)),
        (step * np.arange(masses.size), masses),
    ]
    sets: list[Claims] = []
    for count in (1, 2, 3):
        if sets and not kinds[count - 1][0].size:
            sets.append(sets[-1])
            continue
        points, probabilities = map(np.concatenate, zip(*kinds[:count], strict=True))
        rest = sum(later.sum() for _, later in kinds[count:])
        spectrum = partial(line.lattice_spectrum, (points, probabilities), theta, step, whole=not rest)
        sets.append(Claims(spectrum, Spectrum(np.array([-min(rest, 1.0)]), np.array([probabilities.sum()]))))
    # A claim that may fall anywhere within a step gains a variance of 1/6, and one within the first less than 1/4.
    variance = weights[~on] @ (upward * (1 - upward)) + masses[1:].sum() / 5
    return Discretised(sets[0], sets[1], sets[2], line.mean_count * variance)

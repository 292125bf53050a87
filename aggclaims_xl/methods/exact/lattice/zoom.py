"""The total just above one of its atoms, where the small claims of a year add detail finer than any lattice.

The years whose atoms add up to k spans are the coefficient of zᵏ in the product of the counts' generating functions,
taken at a(z) + c(s) for each line's atoms a and density c. Up to a distance d above the atom only claims under d
count, so these years have a lattice of their own, as fine as d asks for.
"""

from itertools import pairwise

import numpy as np

from aggclaims_xl.methods.exact.lattice.discretise import density_on_steps
from aggclaims_xl.methods.exact.transform.capped import CappedLine
from aggclaims_xl.numerics.elementwise import Array

#: The points that are read, and the most spans at which an atom may lie.
POINTS, MOST_SPANS = 2_048, 24
_BATCHES = 0, 2, 4, 8, 14, MOST_SPANS
#: The transform is this many times as long, and what wraps round it, or round the circle of z, is scaled by exp(−this).
_PADDING, _DAMPING = 3, 21.0
#: What rounding and wrapping leave, as a probability.
ERROR = 2e-11


def together(spans: int) -> range:
    """The atoms that are worked out along with the one at so many spans."""
    return next(range(low + 1, high + 1) for low, high in pairwise(_BATCHES) if spans <= high)


def small_claims(lines: list[CappedLine], span: float, atoms_at: range, step: float) -> Array:
    """A row for each number of spans: the chances that atoms add up to that, and other claims to 0, 1, 2, … steps."""
    length, turns, spans = _PADDING * POINTS, 4 * atoms_at[-1], atoms_at[-1]
    z = np.exp((2j * np.pi * np.arange(turns) - _DAMPING - 4) / turns)[:, None]
    damping = np.exp(-_DAMPING / length * np.arange(POINTS))
    log = np.zeros((turns, length // 2 + 2), dtype=complex)
    for line in lines:
        amounts, weights = line.atoms
        powers = np.rint(amounts / span)
        atoms = (z ** powers[powers <= spans]) @ weights[powers <= spans]
        masses = density_on_steps(line, step, (POINTS + 4) * step)[:POINTS]
        # The last column is for the years with no such claim, which are the atom itself.
        density = np.append(np.fft.rfft(masses * damping[: masses.size], length), 0.0)
        log += line.count.log_pgf(atoms[:, None] + density - line.size.positive)
    transforms = (z ** -np.array(atoms_at)).T @ np.exp(log) / turns
    return np.fft.irfft(transforms[:, :-1] - transforms[:, -1:].real, length)[:, :POINTS] / damping

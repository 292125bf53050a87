"""The peaks of a claim's density, which keep its transform from dying away.

Cut level by level, a density is a mixture of uniforms, and the transform of a uniform of length ℓ has the modulus
|sin(ωℓ/2) / (ωℓ/2)|. So the cuts bound the transform at every frequency, wherever the peaks may come into phase.
"""

from typing import NamedTuple

import numpy as np

from aggclaims_xl.model.severity import SizeDistribution
from aggclaims_xl.numerics.elementwise import Array

#: A component is wide if its upper quartile is this many times its lower. A gamma is, up to a shape of 3.
_WIDE = 2.2
_MOST_POINTS, _MOST_LEVELS = 5_000, 160
#: The step in the log of the density from one cut to the next, and the share of the mass below which none is made.
_LEVEL_STEP, _NEGLIGIBLE = 0.35, 1e-13


def has_peaks(size: SizeDistribution) -> bool:
    """Whether any part of the density may be narrow beside its distance from 0."""
    return not all(part.family.unimodal and part.quartiles[1] > _WIDE * part.quartiles[0] for part in size.components)


class Cuts(NamedTuple):
    """Uniforms, each with its share of the paying claims."""

    starts: Array
    lengths: Array
    shares: Array

    def _moduli(self, omega: Array) -> Array:
        half = omega[:, None] * self.lengths / 2
        return np.where(half < np.pi / 2, np.sinc(half / np.pi), 1 / half)

    def damping(self, omega: Array) -> Array:
        """At most what they take off the modulus of the transform."""
        return (1 - self._moduli(omega)) @ self.shares

    @property
    def first_in_phase(self) -> Array:
        """The frequency from which each has turned far enough to be in phase again. Those near 0 have died by then."""
        return np.where(self.starts > self.lengths / 2, 1.5 * np.pi / (self.starts + self.lengths / 2), np.inf)

    def in_phase(self, omega: Array) -> Array:
        """At least what those that can be in phase again add to the transform."""
        return (self._moduli(omega) * (omega[:, None] >= self.first_in_phase)) @ self.shares


class Profile:
    """A size's density at enough points to show its shape."""

    def __init__(self, size: SizeDistribution) -> None:
        nodes = np.concatenate([part.masses[0] for part in size.components])
        places = size.jumps[0]
        amounts = np.concatenate([nodes[:: max(3, nodes.size // _MOST_POINTS)], places, places * (1 - 1e-12)])
        amounts = np.unique(amounts[amounts > 1e-9 * size.exceeded(0.01)])
        logs = np.log(size.pdf(amounts))
        self._amounts, self._log_densities = amounts[logs < np.inf], logs[logs < np.inf]

    def cuts(self, theta: float, cap: float, log_mgf: float) -> Cuts:
        """Of the density below the cap, tilted and divided by the paying claims' generating function."""
        amounts = self._amounts[self._amounts < cap]
        logs = self._log_densities[: amounts.size] + theta * amounts - log_mgf
        edges = np.concatenate([amounts[:1], (amounts[1:] + amounts[:-1]) / 2, amounts[-1:]])
        significant = logs[logs + np.log(np.diff(edges)) > np.log(_NEGLIGIBLE)] if amounts.size else logs
        if not significant.size:
            return Cuts(*np.empty((3, 0)))
        low, high = significant.min() - 2, significant.max()
        levels = np.linspace(low, high, min(int((high - low) / _LEVEL_STEP), _MOST_LEVELS) + 1)
        above = logs > (levels[1:] + levels[:-1])[:, None] / 2
        level, place = np.nonzero(np.diff(above, axis=1, prepend=False, append=False))
        starts, lengths = edges[place[::2]], edges[place[1::2]] - edges[place[::2]]
        shares = np.diff(np.exp(levels))[level[::2]] * lengths
        shares *= np.exp(logs) @ np.diff(edges) / shares.sum()
        kept = np.argsort(shares)[-_MOST_POINTS:]
        return Cuts(starts[kept], lengths[kept], shares[kept] / max(shares.sum(), 1))

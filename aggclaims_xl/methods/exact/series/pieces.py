"""Shapes with tails in closed form, which `SingularPart` sets down at listed amounts."""

from abc import ABC, abstractmethod

import numpy as np
from scipy import special

from aggclaims_xl.methods.exact.lattice.atoms import among
from aggclaims_xl.methods.exact.tails import DENSITY, PROBABILITY, Quantity
from aggclaims_xl.methods.exact.transform.capped import CappedLine, Spectrum, tilt
from aggclaims_xl.model.atoms import Atoms, Masses
from aggclaims_xl.model.severity import SizeDistribution
from aggclaims_xl.numerics.elementwise import Array, Real
from aggclaims_xl.numerics.fourier import spectrum


class Piece(ABC):
    """A measure on the amounts above 0."""

    @abstractmethod
    def transform(self, s: Array, period: float, spectra: list[Spectrum]) -> tuple[Array, Real]:
        """Its transform, given the lines' own; and a bound on the rounding error."""

    @abstractmethod
    def tail(self, t: Array, quantity: Quantity, upper: bool) -> tuple[Array, Array]:
        """Its density, upper or lower tail, or that tail's integral at t; and the size of the terms that made it."""


class OneClaim(Piece):
    """A line's paying claims, less those of its atoms that are counted among the total's."""

    def __init__(self, index: int, line: CappedLine, atoms: Masses) -> None:
        self._index, self._cap, self._atoms, size = index, line.cap, atoms, line.size
        rest = ~among(size.atoms.values, atoms[0])
        others = Atoms(size.atoms.values[rest], size.atoms.probabilities[rest])
        # Below a limit, the survival function is a difference that has the rounding of the limit's atom.
        self._taken = float(atoms[1][-1]) if atoms[0].size and size.components else 0.0
        #: Its `positive` is the probability of the piece.
        self._size = SizeDistribution(size.zero + atoms[1].sum(), others, size.components)

    def transform(self, s: Array, period: float, spectra: list[Spectrum]) -> tuple[Array, Real]:
        own, (amounts, weights) = spectra[self._index], self._atoms
        atoms = spectrum(amounts, tilt(amounts, weights, s[0].real)[0], period, s.size) if amounts.size else 0.0
        return own.paying - atoms, own.paying_error

    def tail(self, t: Array, quantity: Quantity, upper: bool) -> tuple[Array, Array]:
        size, paid = self._size, np.maximum(t, 0)
        if quantity == DENSITY:
            density = size.pdf(t) * (t < self._cap)
            return density, density
        if quantity == PROBABILITY:
            above = size.sf(paid) * (paid < self._cap)
            return (
                (above, above + self._taken * (t < size.top))
                if upper
                else ((size.positive - above) * (t > 0), size.positive * (t > 0))
            )
        if upper:
            premium = np.asarray(self._area_above(paid) + size.positive * (paid - t))
            return premium, premium
        return size.positive * paid - size.limited_mean(np.minimum(paid, self._cap)), size.positive * paid

    def _area_above(self, amount: Array) -> Real:
        """E[(min(Y, cap) − amount)₊]."""
        size, cap = self._size, self._cap
        if cap == np.inf:
            return size.excess(amount)
        amount = np.minimum(amount, cap)
        if size.finite_moments:
            return size.excess(amount) - size.excess(cap)
        return size.limited_mean(cap) - size.limited_mean(amount)


class KinkCorrection(Piece):
    """A gamma density of shape 2. It starts with a kink, like the sum of two claims whose densities jump."""

    def __init__(self, rate: float) -> None:
        self._rate = rate

    def transform(self, s: Array, period: float, spectra: list[Spectrum]) -> tuple[Array, Real]:
        return (1 - s / self._rate) ** -2.0, 0.0

    def tail(self, t: Array, quantity: Quantity, upper: bool) -> tuple[Array, Array]:
        z = self._rate * np.maximum(t, 0)
        if quantity == DENSITY:
            value = self._rate * z * np.exp(-z)
        elif quantity == PROBABILITY:
            value = (1 + z) * np.exp(-z) if upper else special.gammainc(2, z)
        elif upper:
            value = (2 + z) * np.exp(-z) / self._rate + np.maximum(-t, 0)
        else:
            value = (z * special.gammainc(2, z) - 2 * special.gammainc(3, z)) / self._rate
        return value, value

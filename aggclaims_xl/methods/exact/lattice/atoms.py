"""Atoms on a lattice: those of a claim, and the total's as one tilted FFT gives them."""

import numpy as np

from aggclaims_xl.methods.exact.tails import PREMIUM, Quantity
from aggclaims_xl.model.atoms import Atoms, Masses
from aggclaims_xl.numerics.elementwise import Array
from aggclaims_xl.numerics.lattice import ON_ATOM, on_multiples

#: The longest FFT, and the most steps from 0 to the largest claim.
MOST_POINTS = 2**20
#: A lattice with up to this many steps to the largest claim is coarse, and is searched in full.
COARSE_STEPS = 2**14
#: A longer list is stood for by so many of its quantiles.
SAMPLE_SIZE = 1000
#: Claims are heaped if this share of them lies on a round step, of which the largest claim is at most so many. The
#: coarsest step is taken that holds nearly as many as any.
_HEAPED, _MOST_HEAPS, _NEARLY = 0.2, 4000, 0.98


def round_amounts(top: float) -> Array:
    """Steps to which people round claims of up to this size, the largest first."""
    return np.outer(10.0 ** (np.floor(np.log10(top)) - np.arange(7)), [5, 2.5, 2, 1]).ravel()


def is_coarse(atoms: Atoms) -> bool:
    return atoms.span is not None and atoms.top / atoms.span <= COARSE_STEPS


def sample(atoms: Atoms) -> Masses:
    """The atoms with weights that add up to 1; of a long list, evenly spaced quantiles."""
    shares = atoms.probabilities / atoms.mass
    if shares.size <= SAMPLE_SIZE:
        return atoms.values, shares
    places = np.searchsorted(np.cumsum(shares), (np.arange(SAMPLE_SIZE) + 0.5) / SAMPLE_SIZE)
    return atoms.values[places], np.full(SAMPLE_SIZE, 1 / SAMPLE_SIZE)


def heaps(atoms: Atoms) -> Masses:
    """The claims at the limit or at round amounts, if they are a good share of all."""
    steps = np.append(atoms.top, round_amounts(atoms.top))
    steps = steps[atoms.top / steps <= _MOST_HEAPS]
    amounts, shares = sample(atoms)
    found = on_multiples(amounts, steps[:, None]) @ shares
    best = np.argmax(found >= _NEARLY * found.max())
    heaped = on_multiples(atoms.values, steps[best]) if found[best] > _HEAPED else np.s_[:0]
    return atoms.values[heaped], atoms.probabilities[heaped]


def window(transform: Array, first: int) -> Array:
    """The weights at lattice places first, first + 1, … whose transform this is."""
    weights = np.fft.irfft(transform)
    return np.roll(weights, -(first % weights.size))


class AtomTails:
    """Weights at ascending amounts, summed on one side of any x."""

    def __init__(self, amounts: Array, weights: Array, upper: bool) -> None:
        self._amounts, self._weights, self._upper = amounts, weights, upper
        self._centre = amounts[0 if upper else -1] if amounts.size else 0.0
        terms = np.zeros((2, amounts.size + 1))
        terms[:, slice(0, -1) if upper else slice(1, None)] = weights, weights * (amounts - self._centre)
        self._sums = np.cumsum(terms[:, ::-1], axis=1)[:, ::-1] if upper else np.cumsum(terms, axis=1)

    @property
    def nbytes(self) -> int:
        return 2 * self._sums.nbytes

    def _place(self, x: Array) -> Array:
        # A sum of claims may miss the x typed for it by rounding.
        return np.searchsorted(self._amounts, x * (1 + ON_ATOM), side="right")

    def tail(self, x: Array, quantity: Quantity) -> Array:
        """The weight above x (or up to x); for a premium, times its distance from x."""
        weight, moment = self._sums[:, self._place(x)]
        if quantity != PREMIUM:
            return weight
        return (moment - (x - self._centre) * weight) * (1 if self._upper else -1)


def among(amounts: Array, ascending: Array) -> Array:
    """Which of the amounts are in the ascending list."""
    return np.append(ascending, np.nan)[np.searchsorted(ascending, amounts)] == amounts


def nearest(amounts: Array, x: Array) -> Array:
    """For each x, the nearest of the ascending amounts."""
    right = np.minimum(np.searchsorted(amounts, x), amounts.size - 1)
    left = np.maximum(right - 1, 0)
    return np.where(x - amounts[left] < amounts[right] - x, amounts[left], amounts[right])

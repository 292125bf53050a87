"""Figures of what one claim pays, at any amount."""

import numpy as np

from aggclaims_xl.errors import DomainError, InputError
from aggclaims_xl.model.severity import SizeDistribution
from aggclaims_xl.model.sizes import Size
from aggclaims_xl.numerics.elementwise import Real, require, where
from aggclaims_xl.numerics.lattice import ON_ATOM


def known(size: Size) -> SizeDistribution:
    if not isinstance(size, SizeDistribution):
        raise InputError("This needs the claim size's whole distribution, not only its moments.")
    return size


def limited_mean(size: SizeDistribution, x: Real) -> Real:
    return size.limited_mean(np.maximum(x, 0)) + np.minimum(x, 0)


def _mean(size: SizeDistribution) -> Real:
    if not size.finite_moments:
        raise DomainError("The claim size has an infinite mean. Give it a limit.")
    return size.moments(1)[0]


def excess(size: SizeDistribution, x: Real) -> Real:
    return where(x > 0, size.excess(np.maximum(x, 0)), _mean(size) - x)


def exposure(size: SizeDistribution, x: Real) -> Real:
    return require(np.minimum(limited_mean(size, x) / _mean(size), 1), x >= 0, "An exposure curve starts at 0.")


def pdf(size: SizeDistribution, x: Real) -> Real:
    if size.components:
        return size.pdf(x)
    atoms = size.atoms
    place = atoms.count_up_to(x)
    amounts, probabilities = np.append(0.0, atoms.values), np.append(size.zero, atoms.probabilities)
    return probabilities[place] * (abs(x - amounts[place]) <= ON_ATOM * x)

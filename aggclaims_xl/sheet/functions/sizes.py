"""The distribution of one claim's payment."""

from collections.abc import Callable
from typing import Any

import numpy as np

from aggclaims_xl.errors import DomainError, InputError
from aggclaims_xl.language.names import Names
from aggclaims_xl.model.severity import SizeDistribution
from aggclaims_xl.numerics.elementwise import Real, require, where
from aggclaims_xl.numerics.lattice import ON_ATOM
from aggclaims_xl.sheet.broadcast import over_size
from aggclaims_xl.sheet.declaration import Argument, Cell, Function, Result


def _limited_mean(size: SizeDistribution, x: Real) -> Real:
    return size.limited_mean(np.maximum(x, 0)) + np.minimum(x, 0)


def _mean(size: SizeDistribution) -> Real:
    if not size.finite_moments:
        raise DomainError("The claim size has an infinite mean. Give it a limit.")
    return size.moments(1)[0]


def _excess(size: SizeDistribution, x: Real) -> Real:
    return where(x > 0, size.excess(np.maximum(x, 0)), _mean(size) - x)


def _exposure(size: SizeDistribution, x: Real) -> Real:
    return require(np.minimum(_limited_mean(size, x) / _mean(size), 1), x >= 0, "An exposure curve starts at 0.")


def _pdf(size: SizeDistribution, x: Real) -> Real:
    if size.components:
        return size.pdf(x)
    atoms = size.atoms
    place = atoms.count_up_to(x)
    amounts, probabilities = np.append(0.0, atoms.values), np.append(size.zero, atoms.probabilities)
    return probabilities[place] * (abs(x - amounts[place]) <= ON_ATOM * x)


_QUANTITIES: Names[Callable[[SizeDistribution, Real], Real]] = Names(
    "quantity",
    (
        ("cdf", (), SizeDistribution.cdf),
        ("sf", ("survival",), SizeDistribution.sf),
        ("pdf", ("density",), _pdf),
        ("quantile", ("VaR",), SizeDistribution.quantile),
        ("limited_mean", ("lev", "limited expected value"), _limited_mean),
        ("excess", ("stoploss",), _excess),
        ("exposure", (), _exposure),
    ),
)


def _at(x: Real, quantity: float | str | None, size: Any) -> Real:
    function = _QUANTITIES[quantity]
    if not isinstance(size, SizeDistribution):
        raise InputError("AGG_SIZE needs the claim size's whole distribution, not only its moments.")
    return function(size, x)


def _size(x: Cell, quantity: Cell, size: Cell, *ranges: Cell) -> Result:
    return over_size(_at, x, quantity, size, ranges)


FUNCTIONS = (
    Function(
        "AGG_SIZE",
        "A probability, quantile, limited mean or exposure curve of what one claim pays.",
        (
            Argument("x", "An amount, or for quantile a probability; or a range of them."),
            Argument(
                "quantity",
                '"cdf", "sf", "pdf", "quantile", "limited_mean" for E[min(Y, x)], "excess" for the mean paid above x, '
                'or "exposure" for the limited mean over the mean.',
            ),
            Argument("size", 'A size text such as "gamma(shape=2, scale=1)", or a range of them.'),
            *(
                Argument(
                    f"range{k}",
                    "Another range." if k > 1 else 'The range that follows "claims", or that holds column1.',
                    True,
                )
                for k in range(1, 5)
            ),
        ),
        _size,
        (100000, "limited_mean", "lognormal(mean=50000, cv=2)"),
        "It is accurate to about nine digits, and for a long event table to five or more.",
    ),
)

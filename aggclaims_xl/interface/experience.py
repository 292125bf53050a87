"""From claims to a fitted size, and from a triangle to reserves."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from aggclaims_xl.analysis.reserving import FEWEST_AGES
from aggclaims_xl.errors import DomainError, InputError
from aggclaims_xl.interface.arrays import Floats, numbers
from aggclaims_xl.sheet.calls import NO_RESULT
from aggclaims_xl.sheet.functions.fits import fitted
from aggclaims_xl.sheet.functions.reserves import read_reserve


@dataclass(frozen=True)
class Fit:
    """A claim size of greatest likelihood. `text` goes into `size`, or after "of" in a model."""

    family: str
    text: str
    log_likelihood: float
    aic: float
    bic: float


@dataclass(frozen=True, eq=False)
class Reserve:
    """Chain-ladder figures. Each array has an element for each origin, and then one for the total.

    An error that has no formula is NaN, and AGG_WHY says why.
    """

    latest: Floats
    ultimate: Floats
    reserve: Floats
    standard_error: Floats
    #: None for the over-dispersed Poisson model.
    one_year_standard_error: Floats | None = None


def _for_each_claim(value: ArrayLike | None, name: str, claims: Floats, none: float) -> Floats:
    given = numbers(none if value is None else value, name)
    if given.shape not in ((), claims.shape):
        raise InputError(f"{name} must be one number, or one for each claim.")
    return np.where(given == none, 0.0, given)


@np.errstate(all="ignore")
def fit(
    family: str, claims: ArrayLike, threshold: ArrayLike | None = None, censored_at: ArrayLike | None = None
) -> Fit:
    """Fits a family, or the "best" by AIC, to ground-up claims by maximum likelihood.

    Claims below `threshold` are not reported, and one at or over `censored_at` is known only to be that large.

    >>> fit("exponential", [120, 150, 190, 230, 310], threshold=100).text
    'exponential(mean=100, above=100)'
    """
    amounts = numbers(claims, "claims")
    if amounts.ndim != 1:
        raise InputError("claims must be a flat array.")
    thresholds = _for_each_claim(threshold, "threshold", amounts, 0.0)
    found = fitted(family, amounts, thresholds, _for_each_claim(censored_at, "censored_at", amounts, np.inf))
    return Fit(found.name, found.text, *map(float, (found.log_likelihood, found.aic, found.bic)))


@np.errstate(all="ignore")
def reserve(triangle: ArrayLike, method: str = "mack", incremental: bool | None = None) -> Reserve:
    """The chain ladder with the errors of "mack" or "odp", for a row of amounts for each origin, oldest first.

    The future is NaN or 0. With `incremental` left out the amounts are cumulative, and refused if they look otherwise.

    >>> rows = [[100, 180, 210, 214], [120, 205, 246, 0], [110, 210, 0, 0], [135, 0, 0, 0]]
    >>> reserve(rows).reserve.round(1).tolist()
    [0.0, 4.7, 43.5, 158.8, 206.9]
    """
    amounts = numbers(triangle, "triangle")
    read, ladder, name = read_reserve(np.ma.masked_array(amounts, np.isnan(amounts)).tolist(), method, incremental)
    columns = ladder.figures(name)
    if np.isinf(columns).any() or np.isnan(columns[2]).any():
        raise DomainError(NO_RESULT)
    if len(read.ages) < FEWEST_AGES and np.isnan(columns[3]).any():
        raise DomainError(" ".join(ladder.gaps) or NO_RESULT)
    return Reserve(*columns)

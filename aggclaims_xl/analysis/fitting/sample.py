"""Claims as a likelihood sees them: exact amounts, censored amounts and thresholds, each with a number of claims."""

from typing import NamedTuple

import numpy as np

from aggclaims_xl.errors import DomainError
from aggclaims_xl.model.atoms import Masses
from aggclaims_xl.numerics.elementwise import Array
from aggclaims_xl.numerics.quadrature import GAUSS_NODES, condense

FEWEST_CLAIMS, MOST_CLAIMS = 5, 500_000
#: A long list is condensed onto at least so many panels, of at most this width in the log of the amount.
_PANELS, _WIDEST = 8, 1.0
#: So many amounts at each end stay as they are, since a likelihood may be singular just beyond them.
_KEPT = 8


class Points(NamedTuple):
    """ℓ = Σ log f(exact) + Σ log S(censored) − Σ log S(thresholds)."""

    exact: Masses
    censored: Masses
    thresholds: Masses

    @property
    def size(self) -> int:
        return sum(amounts.size for amounts, _ in self)

    def condensed(self, origin: float) -> "Points":
        """Far fewer points, with the same sums of any function that is smooth in log(amount − origin)."""
        return Points(*(_condensed(*masses, origin) for masses in self))


def _condensed(amounts: Array, weights: Array, origin: float) -> Masses:
    logs = np.log(amounts[_KEPT:-_KEPT] - origin)
    panels = max(_PANELS, int(np.ptp(logs) / _WIDEST) + 1) if logs.size else _PANELS
    if logs.size < 2 * panels * GAUSS_NODES.size:
        return amounts, weights
    nodes, masses = condense(logs, weights[_KEPT:-_KEPT], np.linspace(logs[0], logs[-1], panels + 1))
    return (
        np.concatenate([amounts[:_KEPT], origin + np.exp(nodes), amounts[-_KEPT:]]),
        np.concatenate([weights[:_KEPT], masses, weights[-_KEPT:]]),
    )


class Sample:
    """Claims that are at or above their thresholds, and above 0.

    Amounts are in units of the claims' geometric mean, so that no search depends on the money unit.
    """

    def __init__(self, claims: Array, thresholds: Array, censored_at: Array) -> None:
        if not FEWEST_CLAIMS <= claims.size <= MOST_CLAIMS:
            raise DomainError(
                f"A fit takes from {FEWEST_CLAIMS} to {MOST_CLAIMS:,} claims, and there are {claims.size:,}"
                f"{' at or above the threshold' * bool(thresholds.any() or not claims.size)}."
            )
        self.is_censored, seen = claims >= censored_at, np.minimum(claims, censored_at)
        if self.is_censored.all():
            raise DomainError("Every claim is at or over censored_at, so none shows its size. Check censored_at.")
        if np.ptp(exact := seen[~self.is_censored]) <= 1e-6 * exact.max():
            remedy = f"Use constant(value={exact.max():.10g}), or the claims themselves."
            remedy = "Take the size from other experience." if self.is_censored.any() else remedy
            raise DomainError(
                f"All the {'uncensored ' * bool(self.is_censored.any())}claims are equal, or all but equal, so no "
                f"distribution can be fitted. {remedy}"
            )
        if not seen.min() / seen.max() > 1e-15 or not 1e-12 < seen.max() < 1e20:
            raise DomainError("The claims are too extreme to be fitted. Check them, or give a threshold.")
        #: The least threshold, in money; and the unit.
        self.above, self.unit = float(thresholds.min()), float(np.exp(np.log(seen).mean()))
        self.amounts, self.thresholds = seen / self.unit, thresholds / self.unit
        lists = self.amounts[~self.is_censored], self.amounts[self.is_censored], self.thresholds
        self.points = Points(
            *((x, n.astype(float)) for x, n in (np.unique(each, return_counts=True) for each in lists))
        )
        self.claims, self.exact_claims = claims.size, exact.size
        #: The least threshold, the least amount above 0 that the likelihood reads, and the greatest.
        self.origin, self.top = self.thresholds.min(), self.amounts.max()
        self.bottom = self.thresholds[self.thresholds > 0].min(initial=self.amounts.min())
        #: Of the logs of the claims.
        self.spread = np.log(self.amounts).std()
        self.least_exact = float(exact.min())

    @property
    def nbytes(self) -> int:
        return 8 * self.amounts.nbytes

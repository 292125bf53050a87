"""The chain ladder, with its errors by Mack, by Merz and Wüthrich, and by the over-dispersed Poisson model."""

from collections.abc import Callable

import numpy as np

from aggclaims_xl.errors import DomainError
from aggclaims_xl.numerics.elementwise import Array

#: Mack's rule for the last σ² needs two steps before it.
FEWEST_AGES = 4
_TOO_FEW_AGES = (
    "The triangle has too few ages with amounts for a standard error: mack needs four, or more origins than ages."
)
_IRREGULAR = "has no formula unless each origin takes one step a period, and all end on one diagonal."
#: A last development factor further than this from 1 leaves a tail that the triangle does not show.
_UNFINISHED = 0.02


class ChainLadder:
    """For cumulative amounts, with a row for each origin from the oldest, and NaN where they are lost or to come.

    `place` says where an origin's amount at an age stands. The triangle is `regular` if each origin takes one step a
    period, and all end on one diagonal. Errors are the origins' and then the total's.
    """

    def __init__(self, triangle: Array, place: Callable[[int, int], str], regular: bool) -> None:
        self._triangle, self._place, self._regular = triangle, place, regular
        self._seen = ~np.isnan(triangle)
        #: The amounts whose next one is known, those next ones, and each origin's last age.
        self._pairs = self._seen[:, :-1] & self._seen[:, 1:]
        self._before, self._after = (np.where(self._pairs, part, 0.0) for part in (triangle[:, :-1], triangle[:, 1:]))
        self._ages = np.where(self._seen, np.arange(triangle.shape[1]), 0).max(axis=1)
        self._volumes = self._before.sum(axis=0)
        #: The steps that have nothing to divide by.
        self._assumed = ~(self._volumes > 0)
        self.factors = np.where(self._assumed, 1.0, self._after.sum(axis=0) / self._volumes)
        self._to_ultimate = np.append(np.cumprod(self.factors[::-1])[::-1], 1.0)
        self.latest = triangle[np.arange(len(triangle)), self._ages]
        self.ultimate = self.latest * self._to_ultimate[self._ages]
        #: Why errors are missing, once `figures` has been asked for.
        self.gaps: list[str] = []

    def figures(self, method: str) -> list[Array]:
        """The latest amounts, ultimates, reserves and errors. An error that has no formula is NaN."""
        amounts = [np.append(each, each.sum()) for each in (self.latest, self.ultimate, self.ultimate - self.latest)]
        if method == "mack":
            return [*amounts, *self._mack_errors()]
        try:
            return [*amounts, self._odp_errors()]
        except DomainError as gap:
            self.gaps.append(str(gap))
            return [*amounts, np.full(self.latest.size + 1, np.nan)]

    def cautions(self) -> list[str]:
        """What was assumed, or is odd, each at its first place."""
        place, before, after, found = self._place, self._before, self._after, []
        for k in np.flatnonzero(self._assumed)[:1]:
            found.append(
                f"The amounts at the age of {place(int(self._pairs[:, k].argmax()), k)} add up to 0 or less, so its "
                f"development factor is taken as 1. That is so of {self._assumed.sum()} of the {self.factors.size}."
            )
        for i in np.flatnonzero(self.latest == 0)[:1]:
            found.append(
                f"The origin of {place(i, self._ages[i])} has nothing so far, so the chain ladder gives it no reserve."
            )
        for i, k in np.argwhere((before != 0) & (after == 0))[:1]:
            found.append(f"The cumulative amount falls to 0 in {place(i, k + 1)}. Check that it is not just missing.")
        for i, k in np.argwhere((before == 0) & (after != 0) & ~self._assumed)[:1]:
            found.append(
                f"The 0 in {place(i, k)} is taken as an amount: what follows it counts in the factor, but not in "
                "Mack's σ². If the first diagonals are lost, leave them blank."
            )
        for i, k in np.argwhere(self._triangle < 0)[:1]:
            found.append(
                f"The cumulative amount in {place(i, k)} is negative. It counts in the factors, but a step from it "
                "does not in Mack's σ²."
            )
        if abs(self.factors[-1] - 1) > _UNFINISHED:
            found.append(
                f"The last development factor is {self.factors[-1]:.3f}, and the reserve has nothing for later ages. "
                "To allow for them, multiply the total ultimate by your own tail factor, and take off the total latest."
            )
        return found

    def _variances(self) -> Array:
        """Mack's σ² for each step. One that fewer than two origins have taken is extrapolated by his rule, or NaN."""
        counted = self._before > 0
        squares = np.where(counted, (self._after - self.factors * self._before) ** 2 / self._before, 0.0).sum(axis=0)
        variances = squares / (counted.sum(axis=0) - 1)
        for k in np.flatnonzero(counted.sum(axis=0) < 2):
            older, newer = variances[k - 2 : k] if k > 1 else (np.nan, np.nan)
            variances[k] = np.min([newer * newer / older if older else 0.0, older, newer])
        return variances

    def _mack_errors(self) -> tuple[Array, Array]:
        """To the ultimate (Mack 1993), and of the next year's development result (Merz and Wüthrich 2008)."""
        steps = np.arange(self.factors.size)
        # The steps after the last factor that has a divisor are beyond the triangle, as a tail is.
        shown = steps <= np.flatnonzero(~self._assumed).max(initial=-1)
        to_come, is_next = (steps >= self._ages[:, None]) & shown, (steps == self._ages[:, None]) & shown
        growth = np.cumprod(np.where(to_come, self.factors, 1.0), axis=1)
        # Each origin's amount at the start of each step to come, and the slope of its ultimate in that step's factor.
        projected = to_come * self.latest[:, None] * np.column_stack([np.ones(len(growth)), growth[:, :-1]])
        slopes = projected * self._to_ultimate[1:]
        variances = np.where(self._assumed, np.nan, self._variances())
        process = np.where(projected < 0, np.nan, _times(slopes * self._to_ultimate[1:], variances))
        of_factors = variances / self._volumes

        def errors(own: Array, new: Array | float) -> Array:
            """`own` are the steps that an origin takes; of the others, only the `new` share of each factor moves."""
            of_process = np.where(own, process, 0.0).sum(axis=1)
            each = of_process + _times(slopes**2 * np.where(own, 1.0, new), of_factors).sum(axis=1)
            taking, waiting = (slopes * own).sum(axis=0), (slopes * ~own).sum(axis=0)
            total = of_process.sum() + _times(taking * (taking + 2 * waiting) + new * waiting**2, of_factors).sum()
            return np.sqrt(np.append(each, total))

        diagonal = self.latest @ is_next
        new = np.where(diagonal == 0, 0.0, diagonal / (self._volumes + diagonal))
        to_ultimate, one_year = errors(to_come, 1.0), errors(is_next, new)
        if self._assumed.all():
            to_ultimate[:] = np.nan
        for i, k in np.argwhere((projected < 0) | ((projected != 0) & self._assumed))[:1]:
            self.gaps.append(
                f"Mack's model has no standard error for the origin of {self._place(i, self._ages[i])}, which "
                + ("is negative, or is projected to be." if projected[i, k] < 0 else "needs a factor with no divisor.")
            )
        if np.isnan(to_ultimate).any() and not self.gaps:
            self.gaps.append(_TOO_FEW_AGES)
        if not self._regular:
            self.gaps.append(f"The one-year error {_IRREGULAR}")
        return to_ultimate, np.where(np.isnan(to_ultimate) | (not self._regular), np.nan, one_year)

    def _odp_errors(self) -> Array:
        """The analytic prediction error of the model with a log link and Pearson's scale."""
        if not (self._regular and self._seen[:, 0].all()):
            raise DomainError(f"The error of odp {_IRREGULAR} It needs the first diagonals too. Use mack.")
        increments = np.diff(self._triangle, axis=1, prepend=0.0)
        means = np.outer(self.ultimate, np.diff(1 / self._to_ultimate, prepend=0.0))
        unfitted = self._seen & (~(means >= 0) | ((means == 0) & (increments != 0)))
        for i, j in np.argwhere(unfitted)[:1]:
            raise DomainError(
                f"The increments of the {'origin' if self.ultimate[i] <= 0 else 'age'} of {self._place(i, j)} add up "
                "to 0 or less, or follow amounts that do, so the over-dispersed Poisson model has no error. Use mack."
            )
        past, future = means * self._seen, means * ~self._seen
        if (freedom := self._seen.sum() - sum(means.shape) + 1) <= 0:
            raise DomainError("The triangle has too few ages for a standard error: odp needs three, or more origins.")
        scale = np.where(past > 0, (increments - means) ** 2 / means, 0.0).sum() / freedom
        # The information on each origin's and each age's parameter, and the slopes of the reserves in them.
        information = np.block([[np.diag(past.sum(axis=1)), past], [past.T, np.diag(past.sum(axis=0))]])
        slopes = np.hstack([np.diag(future.sum(axis=1)), future])
        slopes = np.vstack([slopes, slopes.sum(axis=0)])
        # One parameter is redundant, and an origin or age with nothing in it has none.
        free = np.flatnonzero(np.diag(information) > 0)
        free = np.delete(free, np.argmax(np.diag(information)[free]))
        estimation = (slopes[:, free] * np.linalg.solve(information[np.ix_(free, free)], slopes[:, free].T).T).sum(
            axis=1
        )
        return np.sqrt(scale * (np.append(future.sum(axis=1), future.sum()) + estimation))


def _times(weights: Array, variances: Array) -> Array:
    """A variance that has no weight need not be known."""
    return np.where(weights == 0, 0.0, weights * variances)

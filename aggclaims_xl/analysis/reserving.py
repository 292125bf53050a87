"""The chain ladder, with its errors by Mack, by Merz and Wüthrich, and by the over-dispersed Poisson model."""

from collections.abc import Callable

import numpy as np

from aggclaims_xl.errors import DomainError
from aggclaims_xl.numerics.elementwise import Array

TOO_FEW_AGES = "The triangle has too few ages for a standard error: mack needs four, or more origins than ages."


class ChainLadder:
    """For cumulative amounts, with a row for each origin from the oldest, and NaN beyond one diagonal.

    `place` says where an origin's amount at an age stands. Errors are the origins' and then the total's.
    """

    def __init__(self, triangle: Array, place: Callable[[int, int], str]) -> None:
        self._triangle, self._place = triangle, place
        self._seen = ~np.isnan(triangle)
        #: The amounts whose next one is known, those next ones, and each origin's last age.
        self._before, self._after = (
            np.where(self._seen[:, 1:], part, 0.0) for part in (triangle[:, :-1], triangle[:, 1:])
        )
        self._ages = self._seen.sum(axis=1) - 1
        self._volumes = self._before.sum(axis=0)
        for age in np.flatnonzero(~(np.minimum(self._volumes, self._after.sum(axis=0)) > 0))[:1]:
            raise DomainError(
                f"The amounts from {place(0, age + (self._volumes[age] > 0))} down add up to 0 or less, so there is no "
                "development factor. Join that age to the next."
            )
        self.factors = self._after.sum(axis=0) / self._volumes
        self._to_ultimate = np.append(np.cumprod(self.factors[::-1])[::-1], 1.0)
        self.latest = triangle[np.arange(len(triangle)), self._ages]
        self.ultimate = self.latest * self._to_ultimate[self._ages]

    def figures(self, method: str) -> list[Array]:
        """The latest amounts, ultimates, reserves and errors, which are NaN if there are too few ages."""
        amounts = (np.append(each, each.sum()) for each in (self.latest, self.ultimate, self.ultimate - self.latest))
        return [*amounts, *(self.mack_errors() if method == "mack" else [self.odp_errors()])]

    def _variances(self) -> Array:
        """Mack's σ² for each step. One that a single origin has taken is extrapolated by his rule, or NaN."""
        for i, j in np.argwhere(self._triangle < 0)[:1]:
            raise DomainError(
                f"The cumulative amount in {self._place(i, j)} is negative, which Mack's model does not allow."
            )
        for i, j in np.argwhere((self._before == 0) & (self._after != 0))[:1]:
            raise DomainError(
                f"The cumulative amount in {self._place(i, j)} is 0 and the next is not, which Mack's model does not "
                "allow. Use odp, or join the first ages."
            )
        counted = self._before > 0
        squares = np.where(counted, (self._after - self.factors * self._before) ** 2 / self._before, 0.0).sum(axis=0)
        variances = squares / (counted.sum(axis=0) - 1)
        for k in np.flatnonzero(counted.sum(axis=0) < 2):
            older, newer = variances[k - 2 : k] if k > 1 else (np.nan, np.nan)
            variances[k] = np.min([newer * newer / older if older else 0.0, older, newer])
        return variances

    def mack_errors(self) -> tuple[Array, Array]:
        """To the ultimate (Mack 1993), and of the next year's development result (Merz and Wüthrich 2008)."""
        relative, steps = self._variances() / self.factors**2, np.arange(self.factors.size)
        to_come, is_next = steps >= self._ages[:, None], steps == self._ages[:, None]
        # The variance that a step adds to an origin's ultimate, and that of the step's factor over its square.
        process = self.ultimate[:, None] * self._to_ultimate[:-1] * relative
        estimation = relative / self._volumes
        # In a year, the share of each factor's weight that is new.
        diagonal = self.latest @ is_next
        new = diagonal / (self._volumes + diagonal)

        def errors(own: Array, shared: Array) -> Array:
            of_process, of_factors = (
                np.where(w > 0, w * v, 0.0).sum(axis=1) for w, v in ((own, process), (shared, estimation))
            )
            # Two origins share the factors that the older one still needs.
            younger = self.ultimate.sum() - np.cumsum(self.ultimate)
            total = of_process.sum() + (self.ultimate * (self.ultimate + 2 * younger)) @ of_factors
            return np.sqrt(np.append(of_process + self.ultimate**2 * of_factors, total))

        return errors(to_come, to_come), errors(is_next, np.where(is_next, 1.0, new * to_come))

    def odp_errors(self) -> Array:
        """The analytic prediction error of the model with a log link and Pearson's scale."""
        increments = np.diff(self._triangle, axis=1, prepend=0.0)
        means = np.outer(self.ultimate, np.diff(1 / self._to_ultimate, prepend=0.0))
        for i, j in np.argwhere(self._seen & ((means < 0) | ((means == 0) & (increments != 0))))[:1]:
            raise DomainError(
                f"The increments of the {'origin' if self.ultimate[i] <= 0 else 'age'} of {self._place(i, j)} add up "
                "to 0 or less, which the over-dispersed Poisson model does not allow. Use mack."
            )
        past, future = means * self._seen, means * ~self._seen
        freedom = self._seen.sum() - sum(means.shape) + 1
        scale = np.where(past > 0, (increments - means) ** 2 / means, 0.0).sum() / freedom if freedom > 0 else np.nan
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

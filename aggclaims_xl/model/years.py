"""A year loss table: equally likely years, each with its own claims."""

from typing import Any

import numpy as np

from aggclaims_xl.errors import DomainError
from aggclaims_xl.model.counts.panjer_class import fixed
from aggclaims_xl.model.discrete import DiscreteSize
from aggclaims_xl.model.domains import NotNegatives, Trials, Wholes, check_computable
from aggclaims_xl.model.lines import AnyLine, Line
from aggclaims_xl.numerics.elementwise import Array

MOST_ROWS = 1_000_000


class Years(Line[Any, Any]):
    """To a method it is one draw from the years' totals, so `count` and `size` are not those of its claims."""

    def __init__(self, periods: Wholes, losses: NotNegatives, count: Trials) -> None:
        if losses.size > MOST_ROWS:
            raise DomainError(f"years takes at most {MOST_ROWS:,} rows.")
        if np.ptp(periods) >= count:
            raise DomainError(
                f"In years, the periods run from {periods.min():.0f} to {periods.max():.0f}, which is more than a "
                f"count of {count:,.0f} years. Give the number of years simulated, those without a loss included."
            )
        check_computable(losses.max() or 1.0)
        #: The periods that are listed; and for each claim, its place among them and its amount.
        self.periods, self.places = np.unique(periods, return_inverse=True)
        self.losses, self.years = losses, float(count)
        super().__init__(fixed(np.float64(1)), self._one_year(np.bincount(self.places, losses)))
        np.maximum.at(largest := np.zeros(self.periods.size), self.places, losses)
        self._largest = Line(self.count, self._one_year(largest))

    def _one_year(self, amounts: Array) -> DiscreteSize:
        return DiscreteSize(np.append(amounts, 0.0), np.append(np.ones(amounts.size), self.years - amounts.size))

    @property
    def occurrences(self) -> AnyLine:
        return self._largest

    @property
    def nbytes(self) -> int:
        return self.size.nbytes + self._largest.nbytes + 3 * self.losses.nbytes

    def with_frequency(self, factor: float) -> AnyLine:
        return self

"""Where a model is sound, and its data suggest that another was meant."""

from collections.abc import Iterator

import numpy as np

from aggclaims_xl.model.lines import Line
from aggclaims_xl.model.totals import Compound, Model
from aggclaims_xl.model.years import Years

#: A typed count may miss the sum of the rates by this share.
_ROUNDED = 0.005
#: Years with a loss are too bunched for their count if chance would bunch them so less often than this.
_UNLIKELY = 1e-9


def doubts(model: Model) -> Iterator[str]:
    lines = [line for line in model.lines if isinstance(line, Line)] if isinstance(model, Compound) else []
    for line in lines:
        rate = line.size.rate
        if rate and abs(rate - 1) > _ROUNDED and np.any(abs(line.count.expected / rate - 1) > _ROUNDED):
            yield (
                f"The events' rates add up to {rate:,.6g}, which is not the mean count, so they only weigh the events. "
                "Check that they are not the losses. "
                'If they are yearly rates, give that sum as the count, or put "events" in lambda.'
            )
    tables = [line for line in lines if isinstance(line, Years)]
    for table in tables:
        if ((np.ptp(table.periods) + 1) / table.years) ** (table.periods.size - 1) < _UNLIKELY:
            yield (
                f"All the losses fall in periods {table.periods[0]:.0f} to {table.periods[-1]:.0f}, out of "
                f"{table.years:,.0f} years. Check the count, and that the range takes in the whole table."
            )
    if len(tables) > 1:
        yield "Year loss tables are not matched year by year. If they share their years, put one below the other."

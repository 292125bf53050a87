"""Time and memory of a year loss table's curve: python -m tests.benchmarks.years"""

from functools import partial

import numpy as np

from aggclaims_xl.sheet import call
from tests.benchmarks.timing import best_time, peak_megabytes

LEVELS = [1 - 1 / period for period in (2, 5, 10, 25, 50, 100, 200, 250, 500, 1000)]
MOST_SECONDS, MOST_MEGABYTES, MOST_GROWTH = 3.0, 300.0, 13.0


def table(rows):
    """As a host sends it, with five events in a mean year."""
    generator = np.random.default_rng(rows)
    years = np.sort(generator.integers(1, rows // 5 + 1, rows))
    columns = years, generator.integers(1, 100_000, rows), generator.lognormal(12, 2, rows)
    return [["Year", "Event", "Loss"], *np.column_stack(columns).tolist()]


def main():
    for function, choice in (("AGG_QUANTILE", "auto"), ("AGG_LARGEST", "quantile")):
        times = []
        for rows in (50_000, 500_000):
            work = partial(call, function, LEVELS, choice, f"years(count={rows // 5})", table(rows))
            (seconds, curve), megabytes = best_time(work), peak_megabytes(work)
            print(f"{function:14}{rows:9,} rows {seconds:6.2f} s {megabytes:5.0f} MB")
            assert np.isfinite(curve).all()
            assert seconds < MOST_SECONDS
            assert megabytes < MOST_MEGABYTES
            times.append(seconds)
        assert times[1] < MOST_GROWTH * times[0]


if __name__ == "__main__":
    main()

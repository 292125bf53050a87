"""Time and memory as the benchmarks measure them."""

import time
import tracemalloc

from aggclaims_xl.sheet.cache import CACHE
from aggclaims_xl.sheet.models import LAST_MODEL


def forget():
    """Drop every size and solved model, so that the next call starts cold."""
    CACHE.clear()
    LAST_MODEL.clear()


def best_time(work, seconds=1.0, before=forget):
    """The least processor time of as many runs as fit in these seconds, and the result."""
    times, end = [], time.process_time() + seconds
    while len(times) < 2 or time.process_time() < end:
        before()
        start = time.process_time()
        result = work()
        times.append(time.process_time() - start)
    return min(times), result


def peak_megabytes(work):
    forget()
    tracemalloc.start()
    work()
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return peak / 1e6


def build_seconds():
    """What aggregate's default build of Poisson(100) × gamma takes just now."""
    from aggregate import build

    start = time.process_time()
    for k in range(100):
        build(f"agg A{k} {100 + start / 1e6} claims sev gamma 2 poisson")
    return (time.process_time() - start) / 100

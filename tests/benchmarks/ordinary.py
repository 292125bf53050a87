"""`exact` and `best` on realistic models: refusals, true errors, widths and time.

    OPENBLAS_NUM_THREADS=1 python -m tests.benchmarks.ordinary [first seed] [models]

The hosts give Python one thread too. With more, the processor time counts their waiting.
"""

import sys
import time
from collections import Counter, defaultdict

import numpy as np

from aggclaims_xl import work
from aggclaims_xl.sheet import FUNCTIONS, call
from tests import realistic
from tests.benchmarks.timing import build_seconds, forget

SECONDS, PER_WORK, TALLY = defaultdict(list), [], Counter()


def timed(name, *cells):
    """From a cold cache, in processor time."""
    forget()
    function, budget = FUNCTIONS[name], work.Budget()
    work.BUDGET.set(budget)
    start = time.process_time()
    with np.errstate(all="ignore"):
        result = function.compute(*cells, *[None] * (len(function.arguments) - len(cells)))
    SECONDS[name].append(time.process_time() - start)
    PER_WORK.append(1e6 * SECONDS[name][-1] / (work.MOST_WORK - budget.left))
    work.BUDGET.set(None)
    return np.array([np.nan if isinstance(cell, str) else cell for cell in np.ravel(np.array(result, dtype=object))])


def is_within_bound(model, x, points):
    if not (truth := realistic.true_tail(model, x, points)):
        return True
    near, sf, doubt = truth
    TALLY["amounts with an oracle good to 1e-7"] += doubt < 1e-7
    error = abs(1 - call("AGG_CDF", near, "auto", *model.cells) - sf)
    return doubt > 1e-6 or error <= call("AGG_ERROR", near, "auto", 0, *model.cells) + 2 * doubt


def faults_of(model):
    cells, has_mean = model.cells, call("AGG_STATS", *model.cells)[0][1] != "#NUM!"
    for p in (0.5, 0.8, 0.95, 0.999, 0.995):
        (x,) = timed("AGG_QUANTILE", p, "auto", *cells)
        # Round amounts are where the atoms are.
        at = float(f"{x:.2g}")
        results = [x, call("AGG_SF", at, "auto", *cells), call("AGG_LAYER", at, max(at, 1), "auto", *cells)]
        results += [call("AGG_TVAR", p, "auto", *cells)] * has_mean
        if any(isinstance(result, str) or np.isnan(result) for result in results):
            yield f"refused at {p}: {results}"
        if p in (0.8, 0.995) and not any(is_within_bound(model, at, 2**k) for k in (14, 18, 20)):
            yield f"an error above its bound near {at}"
    timed("AGG_SF", at, "auto", *cells)
    timed("AGG_LAYER", at, max(at, 1), "auto", *cells)
    if has_mean:
        timed("AGG_TVAR", 0.995, "auto", *cells)
    loaded = [("AGG_LAYER_SD", at / 2, max(at, 1)), ("AGG_PREMIUM", "ph(0.7)", at, max(at, 1))]
    for name, *numbers in loaded + [("AGG_PREMIUM", "wang(0.3)", 0, "unlimited")] * has_mean:
        if np.isnan(timed(name, *numbers, "auto", *cells)).any():
            yield f"refused: {name} {numbers}"
    if np.isnan(timed("AGG_RANDOM", 1000, 1, "auto", *cells)).any():
        yield "refused draws"
    sf, error = call("AGG_SF", x, "auto", *cells), call("AGG_ERROR", x, "auto", 0, *cells)
    lower, upper = timed("AGG_BOUNDS", x, "sf", "best", *cells)
    TALLY["best within 5%"] += upper <= 1.05 * lower
    TALLY["best within 5% and half a second"] += upper <= 1.05 * lower and SECONDS["AGG_BOUNDS"][-1] < 0.5
    # A total that is always 0 has nothing to bound.
    if call("AGG_SF", 0, "auto", *cells) and not lower - error <= sf <= upper + error:
        yield f"best excludes {sf}: {lower} to {upper}"


def main(first=0, models=500):
    for seed in range(first, first + models):
        for fault in faults_of(realistic.draw(seed)):
            TALLY["faults"] += 1
            print(f"seed {seed}: {fault}", flush=True)
    print(f"Of {models} models:", {name: int(number) for name, number in TALLY.items()})
    print(f"A build of aggregate: {(build := build_seconds()):.3f} s")
    for name, seconds in SECONDS.items():
        slow = np.mean(np.array(seconds) > 15 * build)
        figures = " ".join(f"{figure:6.3f}" for figure in np.quantile(seconds, [0.5, 0.9, 0.99, 1]))
        print(f"{name:14} median, 90%, 99%, most: {figures} s; over 15 builds: {slow:.1%}")
    print("Microseconds for a unit of work, least, median and most:", np.quantile(PER_WORK, [0, 0.5, 1]).round(2))


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))

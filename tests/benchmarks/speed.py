"""The cost of worksheet calls, each beside its yardstick. Run: python -m tests.benchmarks.speed"""

import compileall
import itertools
import subprocess
import sys
import time
import timeit
from functools import partial
from pathlib import Path

import numpy as np
from scipy import special, stats

from aggclaims_xl import udfs
from aggclaims_xl.methods.moments import MOMENT_METHODS
from tests.benchmarks.timing import best_time, peak_megabytes

METHODS = ["auto", *(method.name for method in MOMENT_METHODS)]
GAMMA = "gamma(shape=2, scale=1)"
FUNCTIONS = {"AGG_CDF": 250.0, "AGG_PDF": 250.0, "AGG_STOPLOSS": 250.0, "AGG_QUANTILE": 0.995, "AGG_TVAR": 0.995}


def moments(method):
    return (2.0, 6.0, 24.0, 120.0, 720.0)[: 5 if method == "bowers_gamma" else 4]


def column(values):
    return np.asarray(values)[:, None].tolist()


def summary(label, figures, unit=""):
    worst = max(figures, key=figures.get)
    print(f"{label}: median {np.median(list(figures.values())):.2f}{unit}, worst {figures[worst]:.2f}{unit} ({worst})")


def scalar_calls():
    def over_scipy(work):
        # Taken in turns, so that a busy moment slows both.
        pair = work, partial(stats.gamma.cdf, 250.0, 100.0, scale=2.0)
        own, yardstick = np.min(
            [[timeit.timeit(one, number=100, timer=time.process_time) for one in pair] for _ in range(25)], axis=0
        )
        return own / yardstick

    fresh = (100 + 1e-9 * k for k in itertools.count())
    for label, mean in (("the model of the last call", lambda: 100.0), ("a new model", fresh.__next__)):
        ratios = {}
        for method in METHODS:
            given = moments(method)
            ratios[method] = over_scipy(lambda m=method, g=given, mean=mean: udfs.AGG_CDF(250.0, m, mean(), *g))
        summary(f"One AGG_CDF on {label}, over scipy.stats.gamma.cdf", ratios)
        print(
            "  Above 1:", ", ".join(f"{method} {ratio:.2f}" for method, ratio in ratios.items() if ratio > 1) or "none"
        )


def long_columns():
    x = column(np.linspace(100, 300, 100_000))
    ratios = {}
    for method in METHODS:
        bare = partial(special.gammainc, 150.0) if "gamma" in method or method == "auto" else special.ndtr
        yardstick = best_time(
            lambda bare=bare: bare(np.array(x) * (0.75 if bare is not special.ndtr else 0.01)).tolist(), 0.3
        )[0]
        ratios[method] = best_time(partial(udfs.AGG_CDF, x, method, 100.0, *moments(method)), 0.3)[0] / yardstick
    summary("100,000 rows, over the bare scipy.special call with its list conversions", ratios)


def book():
    generator = np.random.default_rng(1)
    shape, means = generator.uniform(0.5, 4, 10_000), column(generator.uniform(50, 200, 10_000))
    columns = [column(special.poch(shape, k) * (2 / shape) ** k) for k in range(1, 6)]
    times = {}
    for method, (name, point) in itertools.product(METHODS, FUNCTIONS.items()):
        work = partial(getattr(udfs, name), point, method, means, *columns[: len(moments(method))])
        times[f"{name} {method}"] = 1e3 * best_time(work, 0.1)[0]
    summary("A book of 10,000 policies", times, " ms")


def growth():
    generator = np.random.default_rng(2)

    def lines(n):
        text = " + ".join(
            f"negbin(mean={500 / n}, size=9) of lognormal(mu={k / n}, sigma=1, limit=99)" for k in range(n)
        )
        return partial(udfs.AGG_QUANTILE, 0.995, "exact", text)

    cases = {
        "rows, np2": (100_000, lambda n: partial(udfs.AGG_CDF, column(np.linspace(1, 400, n)), "np2", 100, 2, 6, 24)),
        "rows, exact": (10_000, lambda n: partial(udfs.AGG_CDF, column(np.linspace(130, 300, n)), "exact", 100, GAMMA)),
        "claims": (
            10_000,
            lambda n: partial(udfs.AGG_TVAR, 0.99, "exact", 100, "claims", column(generator.gamma(2, 1, n))),
        ),
        "lines": (10, lines),
    }
    for label, (n, make) in cases.items():
        (time, memory), (more_time, more_memory) = (
            (best_time(w, 0.5)[0], peak_megabytes(w)) for w in map(make, (n, 10 * n))
        )
        print(f"Ten times {n:,} {label}: time × {more_time / time:.1f}, memory × {more_memory / memory:.1f}")
    for size in (GAMMA, "lognormal(mu=0, sigma=2)", "constant(value=1)"):
        works = [partial(udfs.AGG_QUANTILE, 0.995, "exact", mean, size) for mean in (1, 1e3, 1e6, 1e9)]
        print(
            f"exact quantile at mean counts of 1, 1e3, 1e6, 1e9, {size}:",
            *(f"{1e3 * best_time(w, 0.2)[0]:.1f} ms" for w in works),
        )


def large_models():
    claims = column(np.random.default_rng(3).lognormal(8, 1.5, 100_000))
    models = {
        "100,000 claims, mean count 3": (3, "claims", claims),
        "100,000 claims, mean count 100": (100, "claims", claims),
        "limited Pareto, mean count 2": (2, "pareto1(shape=1.5, min=1e6, deductible=2e6, limit=5e6)"),
        "100 lines": (
            " + ".join(f"poisson(mean=9) of lognormal(mu={k / 20}, sigma=1.5, limit=5000)" for k in range(100)),
        ),
    }
    for label, model in models.items():
        work = partial(udfs.AGG_TVAR, [0.5, 0.9, 0.99, 0.995, 0.999], "exact", *model)
        print(f"5 TVaRs, {label}: {best_time(work, 0.5)[0]:.2f} s, {peak_megabytes(work):.0f} MB")


def draws():
    times = {method: best_time(partial(udfs.AGG_RANDOM, 1e6, 1, method, 100, GAMMA), 0.1)[0] for method in METHODS}
    summary("A million draws", times, " s")


def start_up():
    compileall.compile_dir(Path(udfs.__file__).parent, quiet=1)  # as pip does on installing

    # Both are timed in one process, so that a busy moment slows both.
    program = """
import time
start = time.perf_counter()
import scipy.special
middle = time.perf_counter()
from aggclaims_xl import udfs
udfs.AGG_CDF(250, "auto", 100, "gamma(shape=2, scale=1)")
print(middle - start, time.perf_counter() - start)
"""
    runs = [subprocess.run([sys.executable, "-c", program], capture_output=True, check=True) for _ in range(15)]
    yardstick, own = np.array([run.stdout.split() for run in runs], dtype=float).T
    print(f"The first call: {own.min():.2f} s, {np.median(own / yardstick):.2f} times the import of scipy.special")


if __name__ == "__main__":
    for part in (scalar_calls, long_columns, book, growth, large_models, draws, start_up):
        if len(sys.argv) == 1 or part.__name__ in sys.argv:
            part()

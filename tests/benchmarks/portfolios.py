"""The allocation of TVaR beside aggregate's Portfolio, the cost of many lines, and that of dependence.

python -m tests.benchmarks.portfolios
"""

from functools import partial
from importlib.util import find_spec

import numpy as np
from scipy import stats

from aggclaims_xl.sheet import call
from tests.benchmarks.timing import best_time, build_seconds, peak_megabytes
from tests.realistic import between, pick

THREE = (
    "negbin(mean=100, contagion=0.04) of lognormal(mean=10, cv=2, limit=1000) + poisson(mean=20) of "
    "gamma(shape=2, scale=20) + poisson(mean=2) of pareto(shape=2.5, scale=300, limit=2000)"
)
PROGRAM = """port Three
    agg A 100 claims 1000 xs 0 sev lognorm 10 cv 2 mixed gamma 0.2
    agg B 20 claims sev 20 * gamma 2 poisson
    agg C 2 claims 2000 xs 0 sev 300 * lomax 2.5 poisson
"""


def by_lattice(step):
    """The shares on a plain lattice of rounded claims, with the atom at the VaR split."""
    x = step * np.arange(round(2**15 / step))
    sizes = stats.lognorm(np.sqrt(np.log(5)), scale=10 / np.sqrt(5)), stats.gamma(2, scale=20), stats.lomax(2.5, 0, 300)
    masses = [
        np.diff(np.where(x < limit, size.cdf(x + step / 2), 1), prepend=0)
        for size, limit in zip(sizes, (1000, np.inf, 2000), strict=True)
    ]
    a, b, c = (np.fft.rfft(each) - 1 for each in masses)
    whole, slopes = (1 - 4 * a) ** -25 * np.exp(20 * b + 2 * c), (100 / (1 - 4 * a), 20, 2)
    chances = np.fft.irfft(whole)
    in_tail = np.clip((np.cumsum(chances) - 0.99) / np.maximum(chances, 1e-300), 0, 1)
    parts = (np.fft.irfft(whole * slope * np.fft.rfft(x * each)) for slope, each in zip(slopes, masses, strict=True))
    return np.array([part @ in_tail / 0.01 for part in parts])


def by_aggregate():
    from aggregate import build

    portfolio = build(PROGRAM, update=False)
    portfolio.update(log2=16, bs=0.25, approx_freq_ge=1e9, remove_fuzz=True)
    return portfolio.density_df.loc[portfolio.q(0.99), ["exgta_A", "exgta_B", "exgta_C"]].to_numpy(float)


def many(lines, terms=""):
    r = np.random.default_rng(1)
    texts = (
        f"poisson(mean={r.uniform(1, 50):.1f}) of lognormal(mean={r.uniform(5, 50):.1f}, cv=2, limit=1000)"
        for _ in range(lines)
    )
    return f"total(lines=[{'; '.join(texts)}]{terms})"


def dependent(seed):
    """Three to twelve limited lines, attritional and large, most with negative binomial counts."""
    r = np.random.default_rng([12, seed])

    def line():
        if r.random() < 1 / 3:
            mean, size = between(r, 0.3, 10), f"pareto1(shape={r.uniform(1, 2):.1f}, min=1m, limit={pick(r, 4, 20)}m)"
        else:
            mean = between(r, 30, 2e4)
            size = f"lognormal(mean={between(r, 2e3, 8e4):g}, cv={pick(r, 1.5, 3, 5)}, limit={pick(r, 0.1, 1, 5)}m)"
        count = f"negbin(mean={mean:g}, size={between(r, 8, 100):g})" if r.random() < 0.6 else f"poisson(mean={mean:g})"
        return f"{count} of {size}"

    contagion, mixing = f"contagion={between(r, 0.01, 0.1)}", f"mixing={between(r, 0.005, 0.05)}"
    terms = contagion, mixing, f"{contagion}, {mixing}", "correlation=0.25", "correlation=0.25, df=4"
    return f"total(lines=[{'; '.join(line() for _ in range(r.integers(3, 13)))}], {terms[seed % 5]})"


def with_dependence():
    calls = ("AGG_QUANTILE", 0.995, "auto"), ("AGG_TVAR", 0.99, "auto"), ("AGG_ALLOCATE", "tvar(p=0.99)")
    found = [[best_time(partial(call, *cells, dependent(seed)), 0) for cells in calls] for seed in range(100)]
    refused = sum("#" in str(row) for row in found)
    seconds = np.array([[each for each, _ in row] for row in found])
    print(f"Of 100 portfolios, {refused} have a call refused. A build: {build_seconds():.3f} s")
    for k, name in enumerate(("contagion", "mixing", "both", "Gaussian copula", "Student copula")):
        print(f"{name:16} median {np.median(seconds[k::5]):.2f} s, most {seconds[k::5].max():.2f} s")


def main():
    with_dependence()
    true = (4 * by_lattice(1 / 64) - by_lattice(1 / 32)) / 3
    print("By a fine lattice:", true.round(4))
    rivals = {"aggregate": by_aggregate} if find_spec("aggregate") else {}
    for name, work in {"AGG_ALLOCATE": partial(call, "AGG_ALLOCATE", "tvar(p=0.99)", THREE), **rivals}.items():
        seconds, shares = best_time(work, 3)
        print(f"{name:14} {1e3 * seconds:6.0f} ms, out by {np.abs(np.ravel(shares) / true - 1).max():.0e}")
    for terms in ("", ", contagion=0.05, mixing=0.02", ", correlation=0.3"):
        for cells in (("AGG_QUANTILE", 0.995, "auto"), ("AGG_ALLOCATE", "tvar(p=0.99)")):
            figures = []
            for lines in (10, 100):
                work = partial(call, *cells, many(lines, terms))
                seconds, result = best_time(work, 0)
                refused = " (refused)" * ("#" in str(result))
                figures.append(f"{lines} lines {seconds:.2f} s, {peak_megabytes(work):.0f} MB{refused}")
            print(f"{cells[0]:13}{terms or ', independent':31}", "; ".join(figures), flush=True)


if __name__ == "__main__":
    main()

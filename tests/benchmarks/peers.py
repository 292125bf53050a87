"""`exact` beside aggregate 2.1 at its best, which needs Python 3.12.

    pip install -e ".[benchmark]" mpmath && OPENBLAS_NUM_THREADS=1 python -m tests.benchmarks.peers

With hindsight, each of aggregate's routes gets its quickest grid that reaches 1e-6, or failing that its most accurate.
Its cdf is read at the buckets' edges and interpolated. Then all are timed in turns, in processor time, from cold.
"""

import logging
import time
import warnings
from collections.abc import Callable
from functools import partial
from importlib.metadata import version
from itertools import count as counter
from itertools import product
from typing import NamedTuple

import numpy as np
from aggregate import Aggregate, build
from aggregate.characteristic_function import AggregateCHF
from scipy import optimize, stats

from aggclaims_xl.sheet import call
from tests.benchmarks.timing import forget, peak_megabytes
from tests.methods import oracles

ENOUGH = 1e-6
NAMES = (f"A{k}" for k in counter())
CLAIMS = np.ceil(np.random.default_rng(1).lognormal(6, 1.2, 10_000) * 100) / 100


class Case(NamedTuple):
    name: str
    mean: float
    kind: str
    function: str
    points: np.ndarray
    truth: np.ndarray
    #: What an error is measured against, and the range that a peer's grid has to cover.
    unit: object
    reach: float


def gamma_case(mean):
    x = 2 * mean + np.sqrt(6 * mean) * np.linspace(-2.3, 4, 200)
    truth = oracles.gamma_series(oracles.count_probabilities("poisson", mean=mean), 2, 1, x)[0]
    reach = 2 ** np.ceil(np.log2(2 * mean + 12 * np.sqrt(6 * mean)))
    return Case(f"200 cdf values, Poisson({mean:,}) × gamma(2, 1)", mean, "gamma", "AGG_CDF", x, truth, 1, reach)


def lognormal_case():
    count, claim = oracles.count_probabilities("poisson", mean=100), stats.lognorm(2)
    truth = optimize.brentq(lambda x: oracles.extrapolated_lattice(count, claim.sf, x, 2**15)[0] - 1e-3, 5850, 5856)
    name = "99.9% quantile, Poisson(100) × lognormal(0, 2)"
    return Case(name, 100, "lognormal", "AGG_QUANTILE", np.array([0.999]), truth, truth, 2**16)


def layer_case():
    def survival(y):
        return (1 + (y + 512) / 1024) ** -1.5 * (y < 1024)

    count, retentions = oracles.count_probabilities("poisson", mean=5), 512.0 * 2 ** np.arange(5)
    mean = 5 * 2048 * (1.5**-0.5 - 2.5**-0.5)
    truth = np.array([mean - oracles.extrapolated_lattice(count, survival, x)[1] for x in retentions])
    name = "5 premiums, Poisson(5) × Pareto(1.5) layer"
    return Case(name, 5, "layer", "AGG_STOPLOSS", retentions, truth, truth, 2**15)


def claims_case():
    """The truth is the plain Fourier series of the premium, summed claim by claim."""
    mean, period = 100 * CLAIMS.mean(), 1e6
    retentions = mean * np.linspace(1, 2, 20)
    omega = 2 * np.pi / period * np.arange(1, 1500)
    transform = np.array([np.exp(100 * np.expm1(1j * w * CLAIMS).mean()) for w in omega])
    # E|S − d|, from the series of the triangular wave.
    odd = slice(0, None, 2)
    waves = (transform[odd] * np.exp(-1j * omega[odd] * retentions[:, None])).real / omega[odd] ** 2
    truth = (period / 4 - 8 / period * waves.sum(axis=1) + mean - retentions) / 2
    return Case(
        "20 premiums, Poisson(100) × 10,000 claims", 100, "claims", "AGG_STOPLOSS", retentions, truth, mean, 2**19
    )


def ours(case):
    size = {
        "gamma": ("gamma(shape=2, scale=1)",),
        "lognormal": ("lognormal(mu=0, sigma=2)",),
        "layer": ("pareto(shape=1.5, scale=1024, deductible=512, limit=1024)",),
        "claims": ("claims", CLAIMS),
    }[case.kind]
    return np.ravel(call(case.function, case.points, "exact", case.mean, *size))


def constructed(case):
    """The model by aggregate's constructor, which spares it the reading of a text."""
    if case.kind == "claims":
        values, counts = np.unique(CLAIMS, return_counts=True)
        size = {"sev_name": "dhistogram", "sev_xs": values, "sev_ps": counts / CLAIMS.size}
    elif case.kind == "layer":
        size = {"sev_name": "lomax", "sev_a": 1.5, "sev_scale": 1024, "sev_conditional": False}
        size |= {"exp_limit": 1024, "exp_attachment": 512}
    else:
        size = {"sev_name": {"gamma": "gamma", "lognormal": "lognorm"}[case.kind], "sev_a": 2, "sev_scale": 1}
    return Aggregate(next(NAMES), exp_en=case.mean, freq_name="poisson", **size)


def by_update(case, log2, start, bucket):
    # By default it spreads the claims beyond its grid over the rest, which lowers a heavy tail's quantiles.
    (total := constructed(case)).update(log2=log2, bs=bucket, normalize=False)
    return total


def by_build(case, log2, start, bucket):
    size = {"gamma": "sev gamma 2", "lognormal": "sev lognorm 2", "layer": "1024 xs 512 sev 1024 * lomax 1.5 !"}
    return build(
        f"agg {next(NAMES)} {case.mean} claims {size[case.kind]} poisson", log2=log2, bs=bucket, normalize=False
    )


def by_update_work(padding, case, log2, start, bucket):
    (total := constructed(case)).update_work(start + bucket * np.arange(2**log2), padding=padding, normalize=False)
    return total


def by_from_chf(case, log2, start, bucket):
    def transform(t):
        return np.exp(case.mean * ((1 - 1j * t) ** -2 - 1))

    (total := AggregateCHF.from_chf(next(NAMES), transform, x_min=start, bs=bucket, log2=log2)).update()
    return total


def by_chfagg(case, log2, start, bucket):
    """A Poisson sum of gammas is a Tweedie."""
    mean, power = 2 * case.mean, 4 / 3
    return build(f"chfagg {next(NAMES)} tweedie {power} {mean} {3 * mean / mean**power}", log2=log2, bs=bucket)


def theirs(route, case, log2, start, end):
    bucket = (end - start) / 2**log2
    total = route(case, log2, bucket * (start // bucket), bucket)
    cdf = np.cumsum(total.agg_density)
    if case.function == "AGG_STOPLOSS":
        return np.interp(case.points, total.xs, total.bs * np.cumsum((cdf[-1] - cdf)[::-1])[::-1])
    edges = total.xs + total.bs / 2
    return np.interp(case.points, edges, cdf) if case.function == "AGG_CDF" else np.interp(case.points, cdf, edges)


class Run(NamedTuple):
    label: str
    work: Callable
    seconds: float
    error: float


def timed(label, work, case):
    forget()
    start = time.process_time()
    values = work()
    seconds = time.process_time() - start
    return Run(label, work, seconds, np.nan_to_num(np.max(np.abs(values - case.truth) / case.unit), nan=np.inf))


def best(runs):
    good = [run for run in runs if run.error <= ENOUGH]
    return min(good, key=lambda run: run.seconds) if good else min(runs, key=lambda run: run.error)


def tuned(routes, case):
    """Each route on each range is refined until it is accurate enough, or is far slower than one that was."""
    ranges = [(0, case.reach * share) for share in (1, 3 / 4, 1 / 2, 1 / 4, 1 / 8)]
    if case.kind == "gamma":
        mean, sd = 2 * case.mean, np.sqrt(6 * case.mean)
        ranges += [(max(mean - 5.5 * sd, 0), mean + sds * sd) for sds in (5.5, 7, 9)]
    runs = []
    for (name, route), (start, end) in product(routes.items(), ranges):
        for log2 in range(10, 21):
            label = f"{name}, 2^{log2} buckets of {(end - start) / 2**log2:.3g}"
            work = partial(theirs, route, case, log2, start, end)
            try:
                runs.append(run := timed(label, work, case))
            except ValueError:  # a grid that it does not take
                continue
            if run.error <= ENOUGH:
                runs += [timed(label, work, case) for _ in range(4)]
            stuck = log2 > 15 and len(runs) > 2 and run.error > 0.9 * runs[-3].error and run.error > 100 * ENOUGH
            if (
                run.error <= ENOUGH
                or stuck
                or ((rival := best(runs)).error <= ENOUGH and run.seconds > 3 * rival.seconds)
            ):
                break
    return best(runs)


def main():
    logging.disable()
    warnings.simplefilter("ignore")
    print(f"aggregate {version('aggregate')}, numpy {version('numpy')}, scipy {version('scipy')}")
    for case in (gamma_case(10), gamma_case(100), gamma_case(10_000), lognormal_case(), layer_case(), claims_case()):
        expert = {"from_chf": by_from_chf, "chfagg": by_chfagg} if case.kind == "gamma" else {}
        expert |= {f"update_work, padding {padding}": partial(by_update_work, padding) for padding in (0, 1, 2)}
        ordinary = {"update": by_update} | ({} if case.kind == "claims" else {"build": by_build})
        runs = [timed("exact", partial(ours, case), case), tuned(ordinary, case), tuned(expert, case)]
        # A tool's first run after another's is slower, so each turn has three.
        turns = [[min(timed(*run[:2], case).seconds for _ in range(3)) for run in runs] for _ in range(7)]
        print(f"\n{case.name}")
        for run, seconds in zip(runs, least := np.min(turns, axis=0), strict=True):
            figures = f"{1e3 * seconds:8.2f} ms {peak_megabytes(run.work):6.1f} MB, error {run.error:.0e}"
            print(f"  {figures}, {seconds / least[0]:6.1f} times exact's time: {run.label}", flush=True)


if __name__ == "__main__":
    main()

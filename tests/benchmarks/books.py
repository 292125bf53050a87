"""Books in which each policy has its own terms: `speed` beside aggregate's default build, and a `sweep` of errors.

OPENBLAS_NUM_THREADS=1 python -m tests.benchmarks.books speed | sweep [policies] [seed]
"""

import sys
import time
import warnings
from functools import partial
from importlib.metadata import version
from unittest.mock import patch

import numpy as np

from aggclaims_xl.methods.exact import Book
from aggclaims_xl.sheet import call
from tests import policies
from tests.benchmarks.timing import build_seconds, forget, peak_megabytes
from tests.contracts import pick


def column(*cells):
    """The results, with NaN for an error, and how many totals were solved by themselves."""
    with patch.object(Book, "_at", autospec=True, side_effect=Book._at) as alone:
        rows = call(*cells)
    return np.array([np.nan if isinstance(cell, str) else cell for (cell,) in rows]), alone.call_count


def speed(n=10_000):
    generator = np.random.default_rng(1)
    counts, deductibles, limits = (
        np.exp(generator.uniform(*np.log(e), n)) for e in ((0.01, 500), (100, 1e4), (2e4, 2e6))
    )
    terms = zip(deductibles.round(), limits := limits.round(-3), strict=True)
    own = counts, [f"lognormal(mean=5000, cv=2, deductible={d:.0f}, limit={limit:.0f})" for d, limit in terms]
    shared = generator.uniform(1, 500, n), "lognormal(mean=5000, cv=2, limit=100000)"
    loading = generator.uniform(0.8, 2, n)
    print(f"{n:,} policies, beside aggregate {version('aggregate')}")
    for label, name, numbers, model in (
        ("Own terms, premiums", "AGG_STOPLOSS", 4000 * counts * loading + 5000, own),
        ("Own terms, premiums at the limit", "AGG_STOPLOSS", limits, own),
        ("Own terms, 99.5% quantiles", "AGG_QUANTILE", 0.995, own),
        ("One size, premiums", "AGG_STOPLOSS", 4900 * shared[0] * loading, shared),
        ("One size, 99.5% quantiles", "AGG_QUANTILE", 0.995, shared),
    ):
        cells, before = (name, numbers, "exact", *model), build_seconds()
        forget()
        start = time.process_time()
        values, alone = column(*cells)
        seconds, one = time.process_time() - start, (before + build_seconds()) / 2
        print(
            f"{label:33}{seconds:5.1f} s {peak_megabytes(partial(call, *cells)):4.0f} MB; {n * one / seconds:4.0f} "
            f"policies to a build of {1e3 * one:.0f} ms; {alone} totals solved, {np.isnan(values).sum()} refused",
            flush=True,
        )


def sweep(n=1000, seed=0):
    """Each error is a share of the promise. A lattice counts only where its own doubt is under a tenth of that."""
    r = np.random.default_rng(seed)
    book = [policies.draw(r) for _ in range(n)]
    texts, limits = [policy.text for policy in book], np.array([policy.limit for policy in book])
    x = np.array([max(p.mean + r.uniform(-1, 6) * p.sd, r.uniform() * p.mean) for p in book])
    beside = [pick(r, 0, 0, 1, -1) * 10 ** r.uniform(-11, -2) for _ in book]
    multiples = limits * np.maximum(np.round(x / limits), 1) * (1 + np.array(beside))
    levels = np.array([pick(r, 0.1, 0.5, 0.9, 0.99, 0.995, 0.9999) for _ in book])
    means = np.array([call("AGG_STATS", text)[0][1] for text in texts])

    def truth(name, k, got, at, width=0.0):
        (sf, limited, density), doubt = policies.true_figures(book[k], got if name == "AGG_QUANTILE" else at)
        if name == "AGG_LAYER":
            top, more = policies.true_figures(book[k], at + width)
            return top[1] - limited, doubt[1] + more[1]
        return {
            "AGG_CDF": (1 - sf, doubt[0]),
            "AGG_SF": (sf, doubt[0]),
            "AGG_STOPLOSS": (means[k] - limited, doubt[1]),
            "AGG_QUANTILE": (got + (sf - 1 + at) / density, doubt[0] / abs(density)),
        }[name]

    cases = [(name, "", x) for name in ("AGG_CDF", "AGG_SF", "AGG_STOPLOSS")]
    cases += [(name, "by a multiple", multiples) for name, _, _ in cases]
    for name, label, *numbers in (
        *cases,
        ("AGG_LAYER", "", x, x / 2),
        ("AGG_QUANTILE", "", levels),
        ("AGG_TVAR", "", levels),
    ):
        got, alone = column(name, *numbers, "exact", texts)
        singles = [call(name, *cells, "exact", text) for *cells, text in zip(*numbers, texts, strict=True)]
        singles = np.array([np.nan if isinstance(cell, str) else cell for cell in singles])
        promise = {"AGG_CDF": 1e-6 + 0 * got, "AGG_SF": np.minimum(1e-6, 1e-3 * got)}.get(name, 1e-6 * got)
        errors = []
        for k in np.flatnonzero((got > 0) & (name != "AGG_TVAR")):
            # The lattice cannot place a quantile that is an atom.
            if name != "AGG_QUANTILE" or abs(got[k] / limits[k] - round(got[k] / limits[k])) > 1e-12:
                true, doubt = truth(name, k, got[k], *(column[k] for column in numbers))
                errors += [abs(got[k] - true) / promise[k]] * bool(doubt < promise[k] / 10)
        apart = np.abs(got - singles) / (promise + 1e-300)
        print(
            f"{name:13}{label:14}{alone / n:6.1%} alone; refused {np.isnan(got).sum()},",
            f"singly {np.isnan(singles).sum()};",
            f"from single calls {np.nanmax(apart):.1g}; from {len(errors)} lattices {max(errors, default=0):.1g}",
            flush=True,
        )


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    {"speed": speed, "sweep": sweep}[sys.argv[1]](*map(int, sys.argv[2:]))

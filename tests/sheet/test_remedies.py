"""Each message's advice, followed, leads to the right number."""

import numpy as np
import pytest
from scipy import stats

from aggclaims_xl.sheet import call

GAMMA = "gamma(shape=2, scale=1)"
LINE = f"poisson(mean=3) of {GAMMA}"
N = np.arange(1, 400)
CLAIMS = [1200, 1500, 1900, 2300, 2800, 3500]


def cdf(count, x=8):
    return count.pmf(0) + count.pmf(N) @ stats.gamma.cdf(x, 2 * N)


POISSON, NEGBIN = cdf(stats.poisson(3)), cdf(stats.nbinom(5, 5 / 8))
SHARED = f"total(lines=[{LINE}], contagion=0.2)"
JOINED = f"total(lines=[{LINE}; {LINE}], correlation=1)"
PARETO = "pareto1(shape=1, min=1{})"
#: The call; words of its advice; the call that follows it; the right number, and how near that call must come.
FOLLOWED = [
    (("AGG_CDF", 8, "fft", LINE), "step=", ("AGG_CDF", 8, "fft(step=0.001)", LINE), POISSON, 1e-4),
    (("AGG_CDF", 8, "normal", LINE), "Use exact", ("AGG_CDF", 8, "exact", LINE), POISSON, 0),
    (("AGG_CDF", 8, "fft(step=0.01)", SHARED), "Choose exact", ("AGG_CDF", 8, "exact", SHARED), NEGBIN, 0),
    (("AGG_CDF", 8, "saddlepoint", SHARED), "simulation", ("AGG_CDF", 8, "simulation", SHARED), NEGBIN, 0.01),
    (("AGG_BOUNDS", 8, "cdf", "best", SHARED), "Use auto", ("AGG_CDF", 8, "auto", SHARED), NEGBIN, 0),
    (("AGG_CDF", 16, "exact", JOINED), "Choose auto", ("AGG_CDF", 16, "auto", JOINED), POISSON, 2e-3),
    (
        ("AGG_CDF", 8, "auto", "negbin(mean=3, variance=1.5)", GAMMA),
        "use binomial",
        ("AGG_CDF", 8, "auto", "binomial(n=6, p=0.5)", GAMMA),
        cdf(stats.binom(6, 0.5)),
        0,
    ),
    (
        ("AGG_STOPLOSS", 0, "auto", 2, PARETO.format("")),
        "Give it a limit",
        ("AGG_STOPLOSS", 0, "auto", 2, PARETO.format(", limit=100")),
        2 + 2 * np.log(100),
        0,
    ),
    (("AGG_CDF", 300, "normal", 100, 3, 7), "add m1²", ("AGG_SF", 340, "normal", 100, 3, 16), stats.norm.sf(1), 0),
    (
        ("AGG_STOPLOSS", 0, "fft(step=3, discretize=rounding)", LINE),
        "discretize=mean",
        ("AGG_STOPLOSS", 0, "fft(step=3, discretize=mean)", LINE),
        6,
        0,
    ),
    (
        ("AGG_STOPLOSS", 0, "auto", 1, "events", [0.1, 0.2], [50, 20]),
        '"events" in lambda',
        ("AGG_STOPLOSS", 0, "auto", "events", [0.1, 0.2], [50, 20]),
        9,
        0,
    ),
    (
        ("AGG_STOPLOSS", 0, "auto", "events", [12, 3], [50, 20]),
        "number of events a year in lambda",
        ("AGG_STOPLOSS", 0, "auto", 15, "events", [12, 3], [50, 20]),
        660,
        0,
    ),
    (
        ("AGG_SIZE", 0, "excess", "claims", [["Amount", "Count"], [10, 7], [50, 3]]),
        "table(values=column1, weights=column2)",
        ("AGG_SIZE", 0, "excess", "table(values=column1, weights=column2)", [["Amount", "Count"], [10, 7], [50, 3]]),
        22,
        0,
    ),
    (
        ("AGG_SIZE", 0, "excess", "claims", [*CLAIMS, 13200]),
        "to the middle",
        ("AGG_SIZE", 0, "excess", "claims", [*CLAIMS[:3], 13200, *CLAIMS[3:]]),
        26400 / 7,
        0,
    ),
]


@pytest.mark.parametrize(("first", "advice", "second", "want", "rel"), FOLLOWED, ids=[case[1] for case in FOLLOWED])
def test_followed(first, advice, second, want, rel):
    assert advice in call("AGG_WHY", *first)
    assert call(*second) == pytest.approx(want, rel=rel or 1e-6)


def test_a_mixing_is_not_sent_to_what_refuses_it():
    said = call("AGG_WHY", "AGG_SF", 1e90, "exact", f"total(lines=[{LINE}], mixing=0.001)")
    assert "nearer the middle" in said
    assert "AGG_BOUNDS" not in said
    assert "fft" not in said


def test_claims_that_are_censored_are_not_sent_to_a_constant():
    assert "constant(value=5)" in call("AGG_WHY", "AGG_FIT", "gamma", [5] * 6)
    assert "constant" not in call("AGG_WHY", "AGG_FIT", "gamma", [5, 5, 5, 5, 90, 90], None, 90)

"""Under auto, a line known only by moments leaves the lines known in full exact."""

import numpy as np
import pytest
from pytest import approx
from scipy import stats

from aggclaims_xl.sheet import call

#: A line whose total is 100 times a Poisson count, so that the whole is a short sum.
LARGE = "poisson(mean=0.2) of constant(value=100)"
AMOUNTS, CHANCES = 100 * np.arange(20.0), stats.poisson.pmf(np.arange(20), 0.2)


def inverse_gaussian(mean, sd, skewness):
    cv = skewness / 3
    return stats.invgauss(cv**2, loc=mean - sd / cv, scale=sd / cv**3)


def blend(mean, sd, skewness, kurtosis):
    weight = 10 - 6 * kurtosis / skewness**2
    return [(weight, stats.pearson3(skewness, mean, sd)), (1 - weight, inverse_gaussian(mean, sd, skewness))]


#: Each line, and the weighted distributions that the manual says auto gives it alone.
ALONE = {
    "aggregate(mean=30, sd=3)": [(1, stats.gamma(100, scale=0.3))],
    "aggregate(mean=-30, sd=20)": [(1, stats.norm(-30, 20))],
    "aggregate(mean=30, sd=3, skewness=0.1)": [(1, stats.pearson3(0.1, 30, 3))],
    "aggregate(mean=30, sd=10, skewness=3)": [(1, stats.pearson3(3, 30, 10))],
    "aggregate(mean=10, sd=20, skewness=0.8)": [(1, stats.pearson3(0.8, 10, 20))],
    "aggregate(mean=30, sd=10, skewness=-1)": [(1, stats.pearson3(-1, 30, 10))],
    "aggregate(mean=30, sd=10, skewness=1, kurtosis=4)": [(1, inverse_gaussian(30, 10, 1))],
    "aggregate(mean=30, sd=10, skewness=0.9, kurtosis=1.3)": blend(30, 10, 0.9, 1.3),
    "poisson(mean=100) of moments(m1=2, m2=6, m3=24, m4=120)": blend(200, 600**0.5, 2400 / 600**1.5, 1 / 30),
}


def tail(parts, x):
    return sum(weight * each.sf(np.subtract.outer(x, AMOUNTS)) @ CHANCES for weight, each in parts)


@pytest.mark.parametrize("line", ALONE)
def test_the_total_is_the_convolution(line):
    model, parts = f"{LARGE} + {line}", ALONE[line]
    levels = np.array([0.1, 0.7, 0.9, 0.995])
    quantiles = np.ravel(call("AGG_QUANTILE", levels[:, None], "auto", model))
    assert tail(parts, quantiles) == approx(1 - levels, rel=1e-4)
    assert np.ravel(call("AGG_SF", quantiles[:, None], "auto", model)) == approx(1 - levels, rel=1e-4)
    x = quantiles[-1] + np.linspace(0, 900, 90_001)
    beyond = tail(parts, x)
    assert call("AGG_TVAR", 0.995, "auto", model) == approx(x[0] + np.trapezoid(beyond, x) / 0.005, rel=1e-5)
    paid, square = (np.trapezoid(k * (x - x[0])[:5001] ** (k - 1) * beyond[:5001], x[:5001]) for k in (1, 2))
    assert call("AGG_LAYER", x[0], 50, "auto", model) == approx(paid, rel=1e-4)
    assert call("AGG_LAYER_SD", x[0], 50, "auto", model) == approx(np.sqrt(square - paid**2), rel=1e-4)
    own = sum(weight * each.sf(x[0] - AMOUNTS) @ (AMOUNTS * CHANCES) for weight, each in parts) / 0.005
    shares = np.ravel(call("AGG_ALLOCATE", "tvar(0.995)", model))
    assert [shares[0], shares.sum()] == approx([own, call("AGG_TVAR", 0.995, "auto", model)], rel=1e-3)


@pytest.mark.parametrize("function", [("AGG_QUANTILE", 0.995, "auto"), ("AGG_ALLOCATE", "tvar(0.995)")])
@pytest.mark.parametrize("line", ["aggregate(mean=30, sd=3)", "aggregate(mean=30, sd=3, skewness=0.1)"])
def test_what_rests_on_moments_is_not_called_ok(function, line):
    assert not call("AGG_WHY", *function, f"{LARGE} + {line}").startswith("OK")


def test_a_contagion_acts_on_the_line_in_full_beside_an_aggregate_line():
    model = f"total(lines=[{LARGE}; aggregate(mean=30, sd=3)], contagion=0.5)"
    chances = stats.nbinom.pmf(np.arange(20), 2, 2 / 2.2)
    assert call("AGG_SF", 231, "auto", model) == approx(stats.gamma.sf(231 - AMOUNTS, 100, scale=0.3) @ chances)


@pytest.mark.parametrize("moments", ["m1=2, m2=6", "m1=2, m2=6, m3=24", "m1=2, m2=6, m3=40", "m1=2, m2=6, m3=20"])
def test_a_line_of_claims_known_by_moments_feels_the_contagion(moments):
    model = f"total(lines=[{LARGE}; poisson(mean=50) of moments({moments})], contagion=0.1)"
    x = np.linspace(0, 1500, 3001)
    sf = np.ravel(call("AGG_SF", x[:, None], "auto", model))
    mean, square, cube = (np.trapezoid(k * x ** (k - 1) * sf, x) for k in (1, 2, 3))
    second, third = 0.2 * 100**2 + 50 * 6, 0.2 * 100**3 + 50 * float(moments.partition("m3=")[2] or 24)
    variance, skew = second + 0.1 * 120**2, third + 0.3 * 120 * second + 0.02 * 120**3
    assert [mean, square - mean**2, cube - 3 * mean * square + 2 * mean**3] == approx([120, variance, skew], rel=5e-5)


def test_the_error_comes_from_the_moment_that_goes_unused():
    """The line's claims are gamma, and so the true total is known."""
    small = "poisson(mean=3) of exponential(mean=2)"
    by_moments, true = (
        f"{small} + poisson(mean=100) of {size}"
        for size in ("moments(m1=2, m2=6, m3=24, m4=120, m5=720)", "gamma(shape=2, scale=1)")
    )
    error = call("AGG_CDF", 206, "exact", true) - call("AGG_CDF", 206, "auto", by_moments)
    assert call("AGG_ERROR", 206, "auto", None, by_moments) == approx(error, rel=0.3, abs=0)
    assert call("AGG_ERROR", 206, "auto", None, f"{small} + aggregate(mean=30, sd=3, skewness=0.1)") == "#VALUE!"


def test_a_line_that_can_be_negative_under_a_mixing_is_warned_of():
    model = f"total(lines=[{LARGE}; aggregate(mean=-30, sd=20)], mixing=0.01)"
    assert "can miss their tail" in call("AGG_WHY", "AGG_QUANTILE", 0.995, "auto", model)


def test_shares_of_lines_that_are_all_known_by_moments_are_not_forced_to_the_totals_figure():
    model = "aggregate(mean=1000, sd=100) + aggregate(mean=20, sd=60)"
    small, large = stats.gamma(1 / 9, scale=180), stats.gamma(100, scale=10)
    y = large.ppf((np.arange(20_000) + 0.5) / 20_000)
    totals = np.linspace(1200, 1700, 2001)
    var = np.interp(-0.005, [-small.sf(total - y).mean() for total in totals[::20]], totals[::20])
    own = 20 * stats.gamma.sf(var - y, 1 + 1 / 9, scale=180).mean() / 0.005
    assert call("AGG_ALLOCATE", "tvar(0.995)", model)[1] == [approx(own, rel=2e-3)]
    assert "add up to" in call("AGG_WHY", "AGG_ALLOCATE", "tvar(0.995)", model)

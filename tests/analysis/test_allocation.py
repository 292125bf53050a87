import numpy as np
import pytest
from numpy.testing import assert_allclose

from aggclaims_xl.sheet import call
from tests.analysis.test_premiums import DISTORTIONS
from tests.digits import alike
from tests.portfolios import draw, total

THREE = [
    "negbin(mean=100, contagion=0.04) of lognormal(mean=10, cv=2, limit=1000)",
    "poisson(mean=20) of gamma(shape=2, scale=20)",
    "poisson(mean=2) of pareto(shape=2.5, scale=300, limit=2000)",
]


def shares(principle, *model):
    return np.ravel(call("AGG_ALLOCATE", principle, *model))


def test_three_lines_of_business():
    assert_allclose(shares("tvar(p=0.99)", " + ".join(THREE)), [1232.148, 910.167, 2502.167], 2e-6)


@pytest.mark.parametrize("seed", [seed for seed in range(20) if seed not in (2, 7, 17)])
def test_tvar_against_the_sum_over_counts(seed):
    truth = draw(seed)[1]
    got = shares("tvar(p=0.99)", truth.text)
    assert_allclose(got, truth.tvar_shares(0.99), 1e-5)
    assert got.sum() == pytest.approx(call("AGG_TVAR", 0.99, "auto", truth.text), rel=1e-12)


@pytest.mark.parametrize("seed", [0, 3, 4, 9, 11, 19])
def test_distortions_against_the_sum_over_counts(seed):
    truth, principle = draw(seed)[1], list(DISTORTIONS)[seed % 3]
    got = shares(principle, truth.text)
    assert_allclose(got, truth.shares(DISTORTIONS[principle]), 2e-5)
    assert got.sum() == pytest.approx(call("AGG_PREMIUM", principle, 0, "unlimited", "auto", truth.text), rel=1e-12)


def test_sd_shares_are_covariances():
    means, variances = np.array([100, 60]), np.array([10 * 200, 2 * 1200])
    lines = ["poisson(mean=10) of exponential(mean=10)", "poisson(mean=2) of gamma(shape=3, scale=10)"]
    for c, b in ((0, 0), (0.1, 0), (0, 0.2), (0.1, 0.2)):
        covariances = (1 + b) * variances + (b + c + b * c) * means * means.sum()
        wanted = means + 0.3 * covariances / np.sqrt(covariances.sum())
        assert_allclose(shares("sd(loading=0.3)", total(lines, contagion=c, mixing=b)), wanted)


@pytest.mark.parametrize("principle", ["tvar(p=0.95)", "wang(shift=0.4)"])
def test_shares_agree_with_simulated_years(principle):
    """With atoms at limits, a heavy tail, risks of which one is sure, and a count that can have no claim or many."""
    r, years = np.random.default_rng(3), 1_000_000

    def compound(counts, claims):
        return np.bincount(np.repeat(np.arange(years), counts), claims(counts.sum()), years)

    amounts = np.array([50.0, 100, 237.5])
    simulated = np.array(
        [
            compound(r.poisson(1, years), lambda n: np.minimum(100 * r.pareto(0.8, n), 100)),
            compound(r.choice([0, 3], years, p=[0.75, 0.25]), lambda n: 150 * r.pareto(6, n)),
            r.binomial([1, 4, 2], [1, 0.1, 0.05], (years, 3)) @ amounts,
        ]
    )
    text = (
        "poisson(mean=1) of pareto(shape=0.8, scale=100, limit=100) + "
        "table(values=[0; 3], probabilities=[0.75; 0.25]) of pareto(shape=6, scale=150) + "
        "risks(probabilities=[1; 0.1; 0.05], amounts=[50; 100; 237.5], numbers=[1; 4; 2])"
    )
    _, which, counts = np.unique(-simulated.sum(axis=0), return_inverse=True, return_counts=True)
    weights = np.diff(DISTORTIONS[principle](np.cumsum(counts) / years), prepend=0) / counts
    assert_allclose(shares(principle, text), simulated @ weights[which], 0.015)


def test_a_level_within_the_years_without_a_claim():
    text = "poisson(mean=0.001) of constant(value=10) + poisson(mean=0.002) of exponential(mean=50)"
    assert_allclose(shares("tvar(p=0.99)", text), [1, 10], 1e-6)


def test_a_row_for_each_line_as_it_was_written():
    never = "poisson(mean=3) of uniform(min=0, max=5, deductible=10)"
    flat = shares("tvar(p=0.99)", " + ".join(THREE))
    nested = total([THREE[0], never, total(THREE[1:])])
    assert_allclose(shares("tvar(p=0.99)", nested), [flat[0], 0, flat[1] + flat[2]], 1e-5, 1e-9)
    assert call("AGG_ALLOCATE", "tvar(p=0.99)", THREE[1]) == alike(call("AGG_TVAR", 0.99, "auto", THREE[1]))


def test_a_column_for_each_principle():
    table = np.array(
        call("AGG_ALLOCATE", [["tvar(0.99)", "variance(1)", "sd(0)"]], " + ".join(THREE[:2])), dtype=object
    )
    assert table[:, 1].tolist() == ["#VALUE!"] * 2
    assert table[1, 2] == pytest.approx(800)
    assert table[:, 0].tolist() == alike(shares("tvar(0.99)", " + ".join(THREE[:2])).tolist())


def test_lines_known_by_moments_have_their_own_distributions():
    text = "aggregate(mean=100, sd=30, skewness=0) + aggregate(mean=50, sd=40, skewness=0)"
    margin = call("AGG_TVAR", 0.99, "auto", text) - 150
    assert_allclose(shares("tvar(0.99)", text), [100 + 0.36 * margin, 50 + 0.64 * margin], 1e-3)
    assert "only by moments" in call("AGG_WHY", "AGG_ALLOCATE", "tvar(0.99)", text)

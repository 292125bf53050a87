"""`auto` on models known only by moments."""

import numpy as np
import pytest

from aggclaims_xl.sheet import call
from tests.digits import alike
from tests.methods.oracles import count_probabilities, gamma_series

POINTS = {"AGG_CDF": 104, "AGG_SF": 125, "AGG_PDF": 95, "AGG_QUANTILE": 0.995, "AGG_TVAR": 0.99, "AGG_STOPLOSS": 110}


@pytest.mark.parametrize(
    ("model", "method"),
    [
        ((50, 2, 6), "gamma"),
        (("aggregate", 0, 100), "normal"),
        (("aggregate", -20, 100), "normal"),
        ((50, 2, 6, 24), "translated_gamma"),
        (("aggregate", -20, 100, -0.4), "translated_gamma"),
        ((100, 2, 6, 24, 120), "gamma_ig"),
        ((10, 2, 6, 24, 120), "translated_gamma"),
        ((100, 2, 6, 24, 120, 720), "gamma_ig"),
        (("aggregate", 100, 10, 0, 0), "gamma_ig"),
        (("aggregate", 100, 10, 1, 1.2), "translated_gamma"),
        (("aggregate", 100, 10, 1, 5), "inverse_gaussian"),
        (("aggregate", 100, 10, -9, 135.05), "inverse_gaussian"),
        (("aggregate", 100, 10, -7, 73.45), "translated_gamma"),
        # Calc sends a blank kurtosis as 0, which no total of this skewness has.
        (("aggregate", 100, 10, 2, 0), "translated_gamma"),
        (("mixed_poisson(mean=50, cv=0.1, skew=0.2, kurtosis=0.06)", "pareto(shape=3.5, scale=5)"), "translated_gamma"),
        (("mixed_poisson(mean=50, cv=0.1, skew=0.2)", "pareto(shape=2.5, scale=3)"), "gamma"),
    ],
)
def test_the_rule(model, method):
    for function, point in POINTS.items():
        got = call(function, point, "auto", *model)
        assert isinstance(got, float)
        assert got == alike(call(function, point, method, *model))


@pytest.mark.parametrize("moments", [2, 3, 4])
@pytest.mark.parametrize("function", POINTS)
def test_every_policy_of_a_book_gets_an_answer_and_the_one_it_would_alone(function, moments):
    generator = np.random.default_rng(moments)
    skewness = generator.choice([-1, 0, 1, 1], 120) * np.exp(generator.uniform(-5, 2.5, 120))
    kurtosis = generator.uniform(1.45, 1.7, 120) * skewness**2 + generator.normal(0, 0.2, 120)
    columns = [generator.uniform(-50, 150, 120), generator.uniform(1, 60, 120), skewness, kurtosis][:moments]
    columns[1][7] = -1
    book = [row[0] for row in call(function, POINTS[function], "auto", "aggregate", *columns)]
    alone = [call(function, POINTS[function], "auto", "aggregate", *policy) for policy in zip(*columns, strict=True)]
    assert [i for i, cell in enumerate(book) if isinstance(cell, str)] == [7]
    assert book.pop(7) == alone.pop(7)
    assert book == pytest.approx(alone, rel=1e-9)


def test_a_book_in_which_only_the_kurtosis_varies():
    kurtosis = [0, 5.5, 6.2, 30]
    alone = [call("AGG_CDF", 120, None, "aggregate", 100, 10, 2, value) for value in kurtosis]
    assert np.ravel(call("AGG_CDF", 120, None, "aggregate", 100, 10, 2, kurtosis)) == pytest.approx(alone, rel=1e-12)


@pytest.mark.parametrize("skewness", [-0.8, -0.1, 0.0, 0.3, 1.5, 2.5])
def test_no_price_jumps_as_the_kurtosis_crosses_the_thresholds(skewness):
    kurtosis = np.arange(1.5 * skewness**2 - 0.3, 5 / 3 * skewness**2 + 0.3, 1e-3)
    quantiles = np.ravel(call("AGG_QUANTILE", 0.995, "auto", "aggregate", 0, 1, skewness, kurtosis))
    assert 0 < abs(np.diff(quantiles)).max() < 1e-3


@pytest.mark.parametrize("skewness", [0.0, 0.1, 0.5, 1.0, 1.7])
def test_the_right_tail_lasts_to_1e_11_whatever_the_kurtosis(skewness):
    kurtosis = 1.5 * skewness**2 - np.linspace(0, 0.03, 13)
    for function in ("AGG_SF", "AGG_STOPLOSS"):
        end = call("AGG_QUANTILE", 1 - 1e-11, "translated_gamma", "aggregate", 0, 1, skewness)
        tails = call(function, [np.linspace(0, end, 40).tolist()], "auto", "aggregate", 0, 1, skewness, kurtosis)
        assert (np.array(tails, dtype=float) > 0).all()


def test_each_further_moment_brings_it_nearer_the_truth():
    want = gamma_series(count_probabilities("poisson", mean=80), 2, 1, [230])[1][0]
    errors = [abs(call("AGG_SF", 230, "auto", 80, *(2, 6, 24, 120)[:given]) - want) for given in (2, 3, 4)]
    assert errors[0] > 5 * errors[1] > 25 * errors[2]


FIRE = "lognormal(mu=0.8, sigma=1.3, limit=250)"


@pytest.mark.parametrize("count", ["mixed_poisson(mean=200, cv=0.02)", f"moments(mean=200, sd={216**0.5})"])
def test_more_uncertainty_in_the_count_keeps_the_skewness_of_the_claims(count):
    got = call("AGG_QUANTILE", 0.995, "auto", count, FIRE)
    assert got == pytest.approx(call("AGG_QUANTILE", 0.995, "exact", "negbin(mean=200, contagion=0.0004)", FIRE))
    assert got > call("AGG_QUANTILE", 0.995, "auto", 200, FIRE)


@pytest.mark.parametrize(
    "text",
    [
        f"moments(mean=200, sd=10) of {FIRE}",
        f"poisson(mean=200) of {FIRE} + poisson(mean=1) of moments(m1=1, m2=2)",
        f"poisson(mean=200) of {FIRE} + aggregate(mean=1, sd=1)",
    ],
)
def test_a_part_with_two_moments_does_not_hide_the_skewness_of_the_rest(text):
    """A gamma with the total's two moments puts this quantile 7% too low."""
    want = call("AGG_QUANTILE", 0.995, "exact", "binomial(n=400, p=0.5)" if "sd=10" in text else 200, FIRE)
    assert call("AGG_QUANTILE", 0.995, "auto", text) == pytest.approx(want, 0.015)
    assert "gives only its mean and sd" in call("AGG_CHECK", "auto", text)
    assert call("AGG_ERROR", want, "auto", 0, text) == "#VALUE!"


@pytest.mark.parametrize(
    ("model", "words"),
    [
        (("mixed_poisson(mean=500, cv=0.1, skew=0.2)", 2, 6, 24, 120), "kurtosis of the other parts is left out"),
        (("moments(mean=500, sd=30, skew=0.5)", 2, 6), "skewness of the other parts is left out"),
    ],
)
def test_what_auto_leaves_unused_is_said(model, words):
    assert words in call("AGG_CHECK", "auto", *model)

"""Totals that each need a mechanism of their own."""

import itertools

import numpy as np
import pytest
from pytest import approx
from scipy import integrate

from aggclaims_xl.sheet import call
from tests import reference

RETURN_PERIODS = np.array([2, 5, 10, 25, 50, 100, 200, 250, 500, 1000])


@pytest.mark.parametrize("line", reference.calls("hard-totals.jsonl"))
def test_reference_figures(line):
    reference.assert_matches(call(*line["call"]), line)


def years(number):
    generator = np.random.default_rng(number)
    return generator.lognormal(12, 1.5, number).round(2) * (generator.random(number) < 0.6)


@pytest.mark.parametrize("number", [1000, 100_000])
def test_each_return_period_of_simulated_years_is_one_of_them(number):
    losses, levels = years(number), 1 - 1 / RETURN_PERIODS[:, None]
    worst, model = np.sort(losses)[::-1], ("auto", "fixed(n=1)", "claims", losses[:, None])
    assert np.ravel(call("AGG_QUANTILE", levels, *model)) == approx(worst[number // RETURN_PERIODS], rel=1e-12)
    assert np.ravel(call("AGG_TVAR", levels, *model)) == approx([worst[: number // k].mean() for k in RETURN_PERIODS])


@pytest.mark.parametrize(
    ("model", "outcomes"),
    [
        ("fixed(n=2) of claims(values=[0.37; 1000.1; 25000.77; 3e6])", [[0.37, 1000.1, 25000.77, 3e6]] * 2),
        ("bernoulli(p=0.5) of claims(values=[1.013; 777777.7])", [[0, 0, 1.013, 777777.7]]),
        (
            "binomial(n=2, p=0.5) of constant(value=123456.789) + fixed(n=1) of claims(values=[0.011; 9e5])",
            [[0, 123456.789], [0, 123456.789], [0.011, 9e5]],
        ),
        ("risks(probabilities=[0.5; 0.25], amounts=[1.2345; 987654.3])", [[0, 1.2345], [0, 0, 0, 987654.3]]),
    ],
)
def test_every_step_of_a_total_whose_outcomes_are_equally_likely(model, outcomes):
    totals = np.sort([sum(each) for each in itertools.product(*outcomes)])
    levels, amounts = np.arange(1, totals.size)[:, None] / totals.size, np.append(totals, totals + 0.005)[:, None]
    assert np.ravel(call("AGG_QUANTILE", levels, "exact", model)) == approx(totals[:-1], rel=1e-12)
    assert np.ravel(call("AGG_CDF", amounts, "exact", model)) == approx((totals <= amounts).mean(axis=1), abs=1e-12)
    excess = np.maximum(totals - amounts, 0)
    assert np.ravel(call("AGG_STOPLOSS", amounts, "exact", model)) == approx(excess.mean(axis=1), abs=1e-8)
    assert np.ravel(call("AGG_LAYER", amounts, 500, "exact", model)) == approx(
        excess.clip(0, 500).mean(axis=1), abs=1e-8
    )


def test_two_amounts_that_all_but_share_a_step():
    """The large one is 800,044 times 1.23449998, and the small one lies just above that."""
    model = "poisson(mean=1) of claims(values=[1.2345; 987654.3])"
    assert call("AGG_CDF", 2, "exact", model) == approx(1.5 / np.e, abs=1e-3)


@pytest.mark.parametrize(
    ("principle", "distort"),
    [("proportional_hazard(0.6)", lambda s: s**0.6), ("dual(5)", lambda s: 1 - (1 - s) ** 5)],
)
def test_a_distortion_on_one_claim_from_a_splice(principle, distort):
    listed = np.array([1.3, 2.17, 4.4, 7.9, 8.05, 9.61])
    size = "mixture(sizes=[claims(values=column1); pareto1(shape=3, min=10)], weights=[6; 1])"
    body = np.diff(np.concatenate([[0], listed, [10]])) @ distort(np.arange(7, 0, -1) / 7)
    tail = integrate.quad(lambda x: distort((10 / x) ** 3 / 7), 10, np.inf)[0]
    assert call("AGG_PREMIUM", principle, 0, "unlimited", "exact", "fixed(n=1)", size, listed) == approx(
        body + tail, rel=1e-5
    )

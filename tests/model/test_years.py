"""A year loss table against plain arithmetic on its rows."""

import numpy as np
import pytest
from scipy import stats

from aggclaims_xl.sheet import call

SMALL = "years(periods=[1; 1; 3; 4], losses=[10; 25.5; 40; 7], count=5)"
TOTALS, LARGEST = np.array([35.5, 0, 40, 7, 0]), np.array([25.5, 0, 40, 7, 0])
OTHER = "fixed(n=1) of exponential(mean=20)"


@pytest.mark.parametrize("count", [1_000, 50_000])
def test_both_curves_are_order_statistics(count):
    generator = np.random.default_rng(count)
    periods, losses = generator.integers(0, count, 2 * count), generator.lognormal(10, 2, 2 * count)
    np.maximum.at(largest := np.zeros(count), periods, losses)
    levels = np.array([0.1, 0.25, 0.5, 0.6, 0.75, 0.8, 0.9, 0.98, 0.99, 0.995, 0.996, 0.999])
    model, places = (f"years(count={count})", periods, losses), np.rint(levels * count).astype(int)
    for amounts, var, tvar in (
        (np.bincount(periods, losses, count), ("AGG_QUANTILE", levels, "auto"), ("AGG_TVAR", levels, "auto")),
        (largest, ("AGG_LARGEST", levels, "quantile"), ("AGG_LARGEST", levels, "tvar")),
    ):
        amounts = np.sort(amounts)
        assert np.ravel(call(*var, *model)) == pytest.approx(amounts[places - 1], rel=1e-9)
        assert np.ravel(call(*tvar, *model)) == pytest.approx([amounts[k:].mean() for k in places], rel=1e-9)


def test_in_a_sum():
    both = f"{SMALL} + {OTHER}"
    assert call("AGG_CDF", 38, "auto", both) == pytest.approx(stats.expon.cdf(38 - TOTALS, scale=20).mean())
    assert call("AGG_LARGEST", 30, "cdf", both) == pytest.approx(np.mean(LARGEST <= 30) * stats.expon.cdf(1.5))


def test_a_mixing_scales_each_claim():
    want = np.mean(stats.gamma.sf(LARGEST / 30, 12, scale=1 / 11))
    assert call("AGG_LARGEST", 30, "cdf", f"total(lines=[{SMALL}], mixing=0.1)") == pytest.approx(want, rel=1e-6)


def test_in_a_copula():
    assert call("AGG_TVAR", 0.6, "auto", f"total(lines=[{SMALL}; {SMALL}], correlation=1)") == pytest.approx(75.5, 3e-3)


def test_a_limit_on_one_claim_is_held_against_the_rows():
    model = "years(periods=[1; 1], losses=[10; 10], count=2)"
    assert call("AGG_WHY", "AGG_REINSTATEMENT", 10, 1, 0, "auto", model).startswith("OK")
    assert "can exceed" in call("AGG_WHY", "AGG_REINSTATEMENT", 9, 1, 0, "auto", model)


def test_the_funnel_refuses_it():
    assert call("AGG_FUNNEL", 30, 50, 1, SMALL) in ("#VALUE!", [["#VALUE!"] * 2])

"""What `exact` does at atoms, at its edges, and where it cannot answer."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import stats

from aggclaims_xl.sheet import call
from aggclaims_xl.sheet.cache import CACHE
from tests.digits import alike
from tests.methods import oracles
from tests.methods.exact.cases import LEVELS, assert_within_bound, exact, spread_points

SIZES = [
    "gamma(shape=0.5, scale={0})",
    "invgauss(mean={0}, cv=2)",
    "lognormal(mean={0}, cv=3)",
    "weibull(shape=0.5, scale={0})",
    "pareto(shape=2.2, scale={0})",
    "pareto1(shape=1.5, min={0})",
    "gpd(shape=0.2, scale={0}, threshold={0})",
    "burr(shape1=2, shape2=1.5, scale={0})",
    "uniform(min=0, max={0})",
    "lognormal(mean={0}, cv=2, deductible={0}, limit={0})",
    "constant(value={0})",
]


@pytest.mark.parametrize("mean", [1e-6, 2, 300, 1e9])
@pytest.mark.parametrize("size", SIZES)
def test_the_functions_are_true_to_one_another_in_any_money_unit(size, mean):
    total, scaled = exact(mean, size.format(1)), exact(mean, size.format(7e8))
    x = spread_points(total, LEVELS[1:5])
    assert_allclose(spread_points(scaled, LEVELS[1:5]), 7e8 * x, rtol=1e-6)
    assert_allclose(scaled.stop_loss(7e8 * x), 7e8 * total.stop_loss(x), rtol=1e-6)
    # Off any atom, and on a stretch that is short against the spread.
    step = 1e-4 * min(x[-1] - x[0] or 1, x[0], 1 if total.span else np.inf)
    x = x + 3 * step
    sf = total.sf(x)
    assert_allclose(total.cdf(x) + sf, 1, atol=1e-6)
    if mean < 1e9:
        assert_allclose(total.layer(x[sf > 1e-9] - step, 2 * step) / (2 * step), sf[sf > 1e-9], rtol=1e-4)
    if not total.span:
        slope = (total.sf(x - step) - total.sf(x + step)) / (2 * step)
        assert_allclose(total.pdf(x), slope, rtol=2e-3, atol=1e-4 * slope.max())


@pytest.mark.parametrize("size", SIZES)
def test_the_atom_at_zero_and_the_mean_are_exact(size):
    paying = stats.lognorm(np.log(5) ** 0.5, scale=5**-0.5).sf(1) if "deductible" in size else 1
    total = exact("negbin(mean=6, size=2)", size.format(1))
    assert total.cdf(0) == pytest.approx((1 + 3 * paying) ** -2, rel=1e-13)
    assert total.quantile(0.99 * total.cdf(0)) == 0
    assert (total.cdf(-1e-9), total.sf(-1e-9)) == (0, 1)
    assert total.stop_loss(-2) == pytest.approx(2 + 6 * call("AGG_MOMENTS", size.format(1))[0][0], rel=1e-13)


def test_the_multiples_of_a_limit_are_atoms():
    total, k = exact(2, "exponential(mean=1, limit=0.7)"), np.arange(1, 5)
    jumps = np.exp(-2) * (2 * np.exp(-0.7)) ** k / np.cumprod(k)
    x = np.array([0.7, 1.4, 2.1, 2.8])
    assert_allclose(total.cdf(x) - total.cdf(x * (1 - 1e-11)), jumps, atol=2e-7)
    assert_allclose(total.quantile(total.cdf(x) - jumps / 2), x, rtol=1e-15)


def test_a_level_at_the_very_height_of_a_step_gives_that_step():
    model = "fixed(n=1)", "table(values=[1; 2; 7], probabilities=[0.25; 0.5; 0.25])"
    assert call("AGG_QUANTILE", [[0.25, 0.250001, 0.75, 0.750001]], "exact", *model) == [[1, 2, 2, 7]]
    assert call("AGG_PDF", [[0, 1, 1.5, 3, 7]], "exact", *model) == [pytest.approx([0, 0.25, 0, 0, 0.25], abs=1e-14)]


def test_a_zero_modified_count_with_a_distant_bulk():
    x = 2e9 + 77460 * np.array([-9, -1, 0.5, 6])
    base, total = exact(1e9, "gamma(shape=2, scale=1)"), exact("poisson(mean=1e9, p0=0.3)", "gamma(shape=2, scale=1)")
    assert_allclose(total.sf(x), 0.7 * base.sf(x), rtol=1e-8)
    assert total.cdf(1e9) == pytest.approx(0.3, abs=1e-15)
    assert total.quantile(0.65) == pytest.approx(base.quantile(0.5), rel=1e-12)


def test_an_infinite_mean_leaves_the_cdf_quantiles_and_limited_layers():
    model = 5, "pareto(shape=0.8, scale=1)"
    assert call("AGG_SF", 100, "exact", *model) == pytest.approx(oracles.lomax_inversion(5, 0.8, 100), rel=1e-8)
    assert call("AGG_QUANTILE", 1 - oracles.lomax_inversion(5, 0.8, 1e6), None, *model) == pytest.approx(1e6, rel=1e-7)
    assert call("AGG_TVAR", 0.9, "exact", *model) == "#NUM!"
    assert "infinite mean" in call("AGG_CHECK", "exact", *model)


def test_a_result_depends_on_nothing_that_was_asked_before():
    model, x = (4, "pareto1(shape=2, min=1, limit=9)"), np.linspace(0.5, 60, 40)
    CACHE.clear()
    forwards = [call("AGG_SF", amount, "exact", *model) for amount in x]
    CACHE.clear()
    call("AGG_TVAR", [0.3, 0.999], "exact", *model)
    assert [call("AGG_SF", amount, "exact", *model) for amount in x[::-1]] == alike(forwards[::-1])
    assert_allclose(np.ravel(call("AGG_SF", x, "exact", *model)), forwards, rtol=1e-11)


def test_far_tails():
    assert call("AGG_SF", [[1e5, 1e200]], "exact", 100, "gamma(shape=2, scale=1)") == [[0, 0]]
    assert call("AGG_CDF", [[1e9, 1e200, 1e308]], "exact", 100, "lognormal(mu=0, sigma=1)") == [[1, 1, 1]]
    # One claim makes so large a total.
    got = call("AGG_SF", 1e12, "exact", 10, "pareto(shape=1.5, scale=1)")
    assert got == pytest.approx(10 * 1e-18, rel=1e-3)


def test_what_is_out_of_reach_is_refused_and_explained():
    model = 3, "uniform(min=1000000, max=1000001)"
    assert call("AGG_CDF", 3_000_001.5, "exact", *model) == "#NUM!"
    assert call("AGG_ERROR", 3_000_001.5, "exact", None, *model) == "#NUM!"
    assert "cannot reach its accuracy" in call("AGG_CHECK", "exact", *model)
    assert call("AGG_CDF", 2_500_000, "exact", *model) == pytest.approx(stats.poisson.cdf(2, 3), abs=1e-8)


def test_a_model_known_only_by_moments_is_refused():
    assert call("AGG_CDF", 250, "exact", 100, 2, 6, 24) == "#VALUE!"
    assert "not only moments" in call("AGG_CHECK", "exact", 100, 2, 6, 24)


@pytest.mark.parametrize("shape", [0.05, 0.2, 0.5, 0.9])
def test_at_a_limit_when_the_density_is_infinite_at_zero(shape):
    """Up to the limit, the total is that of unlimited claims; on it lie the years with one claim, at the limit."""
    below = oracles.gamma_series(oracles.count_probabilities("poisson", mean=2), shape, 1, np.array([0.9999, 1]))[0]
    atom = 2 * np.exp(-2) * stats.gamma.sf(1, shape)
    total = exact(2, f"gamma(shape={shape}, scale=1, limit=1)")
    assert_within_bound(total, np.array([0.9999, 1]), below + np.array([0, atom]), 1e-6)
    assert total.quantile(below[1] + atom / 2) == 1


@pytest.mark.parametrize(
    ("known", "x"), [("fixed(n=1) of constant(value=2)", 7), ("fixed(n=364, p0=0) of constant(value=0.5)", 187)]
)
def test_a_sum_with_a_zero_truncated_line(known, x):
    got = call("AGG_CDF", x, "exact", f"{known} + poisson(mean=5, p0=0) of constant(value=1)")
    assert got == pytest.approx(1 - stats.poisson.sf(5, 5) / stats.poisson.sf(0, 5), abs=1e-12)


def test_parameters_beyond_all_use_give_no_exception():
    total = exact("negbin(size=0.126, mean=1.6e-16) of gamma(rate=0.126, shape=1.6e-16)")
    assert total.layer(2.5e8, 2.5e8) == 0


def test_a_total_that_is_always_zero_is_priced_at_zero_with_a_warning():
    model = 5, "claims(deductible=9)", [1, 2, 7.5]
    assert call("AGG_CDF", [[-1, 0, 3]], "exact", *model) == [[0, 1, 1]]
    assert call("AGG_STOPLOSS", [[-1, 0, 3]], None, *model) == [[1, 0, 0]]
    assert (call("AGG_TVAR", 0.99, None, *model), call("AGG_LAYER_SD", 0, 5, None, *model)) == (0, 0)
    assert call("AGG_ERROR", 1, "exact", None, *model) == 0
    assert "always 0" in call("AGG_CHECK", "exact", *model)

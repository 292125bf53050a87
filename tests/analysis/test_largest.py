import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import integrate, special, stats

from aggclaims_xl.sheet import call
from tests import contracts
from tests.portfolios import total

X = np.array([0.0, 5, 30, 300])


def row(*cells):
    return np.ravel(call("AGG_LARGEST", *cells))


@pytest.mark.parametrize("seed", range(15))
def test_every_count_gives_its_generating_function(seed):
    count = contracts.random_count(np.random.default_rng(seed), 20)
    model, wanted = (count.text, "exponential(mean=10)"), np.real(count.pgf(-np.expm1(-X / 10) + 0j))
    assert_allclose(row(X, "cdf", *model), wanted, 1e-9, 1e-15)
    assert call("AGG_LARGEST", call("AGG_LARGEST", 0.999, "quantile", *model), "sf", *model) == pytest.approx(0.001)


def test_the_far_tail_keeps_its_digits():
    assert call("AGG_LARGEST", 1000, "sf", 3, "exponential(mean=10)") == pytest.approx(
        3 * np.exp(-100), rel=1e-12, abs=0
    )
    assert row([-1, 0], "sf", 3, "exponential(mean=10)").tolist() == [1, pytest.approx(-np.expm1(-3))]


def test_an_event_table_gives_its_events():
    table = np.array([[0.2, 1.5e6], [0.05, 12.3e6], [0.004, 80e6]])
    model = table[:, 0].sum(), "events", table
    assert row([0.5, 0.8, 0.99, 0.996, 0.9961], "quantile", *model).tolist() == [0, 1.5e6, 12.3e6, 12.3e6, 80e6]
    assert_allclose(row([1e6, 1.5e6, 80e6], "sf", *model), -np.expm1([-0.254, -0.054, 0]))


def test_risks_and_books():
    risks = "risks(probabilities=[0.1; 0.25], amounts=[5; 9], numbers=[3; 1])"
    assert_allclose(row([0, 5, 9], "cdf", risks), [0.9**3 * 0.75, 0.75, 1])
    assert row([0.75, 0.7501], "quantile", risks).tolist() == [5, 9]
    assert_allclose(row(0.99, "quantile", [1, 5], "exponential(mean=1)"), -np.log(-np.log(0.99) / np.array([1, 5])))


@pytest.mark.parametrize(("contagion", "mixing"), [(0.2, 0), (0, 0.1), (0.2, 0.1)])
def test_dependent_totals(contagion, mixing):
    lines = ["poisson(mean=4) of exponential(mean=10, limit=25)", "negbin(mean=2, size=3) of exponential(mean=20)"]
    factors, weights = np.polynomial.laguerre.laggauss(80)
    factors, weights = (factors / 5, weights * factors**4 / 24) if contagion else (np.ones(1), np.ones(1))

    def cdf(x):
        return weights @ (
            np.exp(-4 * factors * np.exp(-x / 10) * (x < 25)) / (1 + 2 / 3 * factors * np.exp(-x / 20)) ** 3
        )

    def mixed(x):
        divisor = stats.gamma(12, scale=1 / 11)
        return (
            integrate.quad(lambda b: cdf(x * b) * divisor.pdf(b), 0, 9, points=[25 / x, 1])[0]
            if x and mixing
            else cdf(x)
        )

    text = total(lines, contagion=contagion, mixing=mixing)
    assert_allclose(row(X, "cdf", text), list(map(mixed, X)), 1e-7)
    assert mixed(call("AGG_LARGEST", 0.99, "quantile", text)) == pytest.approx(0.99, abs=1e-8)


@pytest.mark.parametrize(
    ("model", "cause"),
    [
        ((5, 2, 6), "not only moments"),
        ((total(["tweedie(mean=5, dispersion=1, power=1.5)"] * 2, correlation=0.5),), "single claims"),
    ],
)
def test_refusals(model, cause):
    assert call("AGG_LARGEST", 3, "sf", *model) == "#VALUE!"
    assert cause in call("AGG_WHY", "AGG_LARGEST", 3, "sf", *model)


@pytest.mark.parametrize(
    ("size", "isf"),
    [
        ("pareto1(shape=1.2, min=100)", lambda s: 100 * s ** (-1 / 1.2)),
        ("exponential(mean=50, limit=200)", lambda s: min(-50 * np.log(s), 200)),
        ("lognormal(mu=3, sigma=2)", lambda s: np.exp(3 - 2 * special.ndtri(s))),
    ],
)
@pytest.mark.parametrize("p", [0.3, 0.99])
def test_tvar_is_the_mean_of_the_quantiles_above(size, isf, p):
    """With a Poisson mean of 0.5, the quantile at 1 − t is the claim's at a tail of −2 log(1 − t)."""
    end = np.log(min(1 - p, -np.expm1(-0.5)))
    area = integrate.quad(lambda u: isf(-2 * np.log1p(-np.exp(u))) * np.exp(u), -200, end, points=[-20, -5], limit=200)
    assert call("AGG_LARGEST", p, "tvar", 0.5, size) == pytest.approx(area[0] / (1 - p), rel=1e-6)


def test_tvar_of_a_book_and_of_an_infinite_mean():
    got = call("AGG_LARGEST", 0.1, "tvar", [1, 2], "constant(value=9)")
    assert np.ravel(got) == pytest.approx([-10 * np.expm1(-1), -10 * np.expm1(-2)])
    assert "infinite mean" in call("AGG_WHY", "AGG_LARGEST", 0.9, "tvar", 1, "pareto1(shape=1, min=1)")

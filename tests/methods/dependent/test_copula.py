import re

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import integrate, optimize, stats

from aggclaims_xl.sheet import call
from tests.portfolios import total

LINES = [
    "poisson(mean=10) of gamma(shape=1, scale=10)",
    "poisson(mean=0.5) of pareto(shape=1.6, scale=50)",
    "aggregate(mean=200, sd=40, skewness=0.5)",
]


def normals(sds):
    return [f"aggregate(mean=100, sd={sd}, skewness=0)" for sd in sds]


def listed(matrix):
    return f"[{'; '.join(map(repr, np.ravel(matrix).tolist()))}]"


def one_claim(size):
    return f"fixed(n=1) of {size}"


@pytest.mark.parametrize("df", [{}, {"df": 3}])
def test_a_correlation_of_one_adds_quantiles(df):
    levels = [0.1, 0.5, 0.9, 0.995, 0.9999]
    wanted = sum(np.ravel(call("AGG_QUANTILE", levels, "auto", line)) for line in LINES)
    assert_allclose(np.ravel(call("AGG_QUANTILE", levels, "auto", total(LINES, correlation=1, **df))), wanted, 2e-3)
    tvar = sum(call("AGG_TVAR", 0.99, "auto", line) for line in LINES)
    assert call("AGG_TVAR", 0.99, "auto", total(LINES, correlation=1, **df)) == pytest.approx(tvar, rel=3e-3)


@pytest.mark.parametrize("lines", [2, 3, 8, 30])
def test_normal_lines_have_a_normal_total(lines):
    r = np.random.default_rng(lines)
    sds, matrix = r.integers(5, 60, lines), np.corrcoef(r.normal(size=(lines, 6)) + r.normal(size=6))
    text, true = total(normals(sds), correlation=listed(matrix)), stats.norm(100 * lines, np.sqrt(sds @ matrix @ sds))
    assert call("AGG_QUANTILE", 0.995, "auto", text) == pytest.approx(true.ppf(0.995), rel=5e-4)
    x = true.ppf([0.01, 0.5, 0.9, 0.995, 0.99999])
    errors = np.abs(np.ravel(call("AGG_CDF", x, "auto", text)) - true.cdf(x))
    assert (errors <= np.ravel(call("AGG_ERROR", x, "auto", 0, text))).all()
    figures = dict(call("AGG_STATS", text))
    assert (figures["mean"], figures["sd"]) == (100 * lines, pytest.approx(true.std(), rel=2e-3))
    shares = 100 + 0.5 * sds * (matrix @ sds) / true.std()
    assert_allclose(np.ravel(call("AGG_ALLOCATE", "sd(loading=0.5)", text)), shares, 2e-3)
    # For normal lines, Wang's transform is the sd principle.
    assert_allclose(np.ravel(call("AGG_ALLOCATE", "wang(shift=0.5)", text)), shares, 2e-3)


@pytest.mark.parametrize(("rho", "df"), [(0.5, None), (-0.6, None), (0.3, 4), (0, 2), (-0.4, 10)])
def test_two_lines_against_an_integral(rho, df):
    first, second = stats.lognorm(1.2, scale=100), stats.lomax(1.8, scale=150)
    own = stats.t(df) if df else stats.norm()

    def sf(x):
        def given(tail):
            t = own.isf(tail)
            spread = np.sqrt((1 - rho**2) * ((df + t * t) / (df + 1) if df else 1))
            rest = (own.isf(second.sf(x - first.isf(tail))) - rho * t) / spread
            return stats.t.sf(rest, df + 1) if df else stats.norm.sf(rest)

        tails = first.sf(x) + first.cdf(x) * stats.norm.cdf(np.linspace(-8, 6, 4001))
        return first.sf(x) + integrate.simpson(given(tails), x=tails)

    sizes = [f"lognormal(mu={np.log(100)}, sigma=1.2)", "pareto(shape=1.8, scale=150)"]
    text = total(map(one_claim, sizes), correlation=rho, **({"df": df} if df else {}))
    true = optimize.brentq(lambda x: sf(x) - 0.005, 100, 1e5)
    assert call("AGG_QUANTILE", 0.995, "auto", text) == pytest.approx(true, rel=2e-3)
    assert abs(call("AGG_CDF", true, "auto", text) - 0.995) <= call("AGG_ERROR", true, "auto", 0, text) < 5e-5
    assert call("AGG_SF", true, "simulation(n=400000)", text) == pytest.approx(0.005, rel=0.1)
    assert "sampling error" in call("AGG_WHY", "AGG_QUANTILE", 0.995, "auto", text)


def test_copulas_within_totals():
    inner = total(normals([30, 40]), correlation=0.5)
    true = stats.norm(300, np.sqrt(900 + 1600 + 1200 + 400))
    assert call("AGG_QUANTILE", 0.995, "auto", f"{inner} + {normals([20])[0]}") == pytest.approx(
        true.ppf(0.995), rel=2e-3
    )
    mixed = dict(call("AGG_STATS", total([inner], mixing=0.02)))
    assert mixed["sd"] ** 2 == pytest.approx(3700 * 1.02 + 0.02 * 200**2, rel=5e-3)


def test_a_lattice_stays_a_lattice():
    text = total(["poisson(mean=3) of constant(value=5)", "poisson(mean=4) of constant(value=10)"], correlation=1)
    wanted = 5 * stats.poisson.ppf(0.99, 3) + 10 * stats.poisson.ppf(0.99, 4)
    assert call("AGG_QUANTILE", 0.99, "auto", text) == wanted
    assert dict(call("AGG_STATS", text))["P(S = 0)"] == pytest.approx(np.exp(-4), rel=0.01)


@pytest.mark.parametrize(
    ("terms", "cause"),
    [
        ({"correlation": "[1; 0.5; 0; 0.4; 1; 0; 0; 0; 1]"}, "not symmetric: row 1, column 2 is 0.5"),
        ({"correlation": "[1; 0.9; 0.9; 0.9; 1; -0.9; 0.9; -0.9; 1]"}, "not positive semi-definite"),
        ({"correlation": -0.6}, "not positive semi-definite"),
        ({"correlation": "[1; 25; 0; 25; 1; 0; 0; 0; 1]"}, "write 25%"),
        ({"correlation": "[1; 0; 0; 0; 0.9; 0; 0; 0; 1]"}, "diagonal"),
        ({"correlation": "[0.1; 0.2; 0.3]"}, "all 9 of the matrix"),
        ({"correlation": 0.5, "df": 0.5}, "df must be"),
        ({"correlation": 0.5, "contagion": 0.1}, "do not go together"),
        ({"df": 4}, "correlation="),
    ],
    ids=str,
)
def test_refusals_give_their_cause(terms, cause):
    assert call("AGG_CDF", 400, "auto", total(LINES, **terms)) in ("#NUM!", "#VALUE!")
    assert cause in call("AGG_WHY", "AGG_CDF", 400, "auto", total(LINES, **terms))


@pytest.mark.parametrize("method", ["exact", "np2"])
def test_other_methods_point_to_auto(method):
    assert "Choose auto" in call("AGG_WHY", "AGG_CDF", 400, method, total(LINES[:1] * 2, correlation=0.2))


def test_the_far_tail_is_refused():
    text = total(normals([30, 40]), correlation=0.5)
    assert call("AGG_QUANTILE", 1 - 1e-9, "auto", text) == call("AGG_SF", 700, "auto", text) == "#NUM!"


@pytest.mark.parametrize(("chance", "amount"), [(5e-4, 1e4), (2e-5, 1e5), (5e-4, 50), (3e-3, 1e3)])
def test_the_share_of_a_rare_line_and_its_stated_error(chance, amount):
    """A gamma line beside one loss, which comes where its own score passes a threshold."""
    model = f"total(lines=[bernoulli(p={chance}) of constant(value={amount}); fixed(n=1) of gamma(shape=400, scale=5)]"
    model += ", correlation=0.25)"
    ordinary, threshold = stats.gamma(400, scale=5), stats.norm.isf(chance)

    def with_loss_beyond(x):
        lowest = max(stats.norm.ppf(ordinary.cdf(x)), -9)
        return integrate.quad(lambda z: stats.norm.pdf(z) * stats.norm.sf(threshold, z / 4, 0.9375**0.5), lowest, 9)[0]

    var = optimize.brentq(
        lambda x: ordinary.sf(x) - with_loss_beyond(x) + with_loss_beyond(x - amount) - 0.01, 2000, 2600
    )
    stated = float(re.search(r"within about (\S+)", call("AGG_WHY", "AGG_ALLOCATE", "tvar(0.99)", model))[1])
    (share,), (other,) = call("AGG_ALLOCATE", "tvar(0.99)", model)
    assert stated <= 0.06
    assert abs(share - amount * with_loss_beyond(var - amount) / 0.01) <= stated * max(share, (share + other) / 1000)

"""Books of policies that share a claim size, and of policies on their own terms."""

import numpy as np
import pytest
from scipy import stats

from aggclaims_xl import work
from aggclaims_xl.methods.exact import Book
from aggclaims_xl.sheet import call
from tests import policies
from tests.methods import oracles

LIMITED = "lognormal(mean=5000, cv=2, limit=100000)"


def column(*cells):
    return np.ravel(call(*cells))


def test_against_the_gamma_series():
    generator = np.random.default_rng(1)
    counts = np.exp(generator.uniform(-3, 5, 1200))
    x = 2 * counts + np.sqrt(6 * counts) * generator.uniform(0, 4, counts.size)
    model = counts, "gamma(shape=2, scale=1)"
    got = [column(name, x, "exact", *model) for name in ("AGG_CDF", "AGG_SF", "AGG_STOPLOSS")]
    errors = column("AGG_ERROR", x, "exact", 0, *model)
    for k in range(0, counts.size, 30):
        want = oracles.gamma_series(oracles.count_probabilities("poisson", mean=counts[k]), 2, 1, x[k : k + 1])
        assert [values[k] for values in got] == pytest.approx(np.ravel(want), rel=1e-9)
        assert abs(got[0][k] - want[0][0]) <= errors[k] + 1e-14


@pytest.mark.parametrize(
    ("name", "numbers"),
    [
        ("AGG_STOPLOSS", [100_000]),
        ("AGG_SF", [100_000]),
        ("AGG_LAYER", [90_000, 20_000]),
        ("AGG_QUANTILE", [0.99]),
        ("AGG_TVAR", [0.99]),
        ("AGG_DENSITY", [50_000]),
        ("AGG_REINSTATEMENT", [100_000, [1, 0.5], 10_000]),
    ],
)
def test_beside_the_atom_at_the_limit(name, numbers):
    """The quantile passes through that atom as the count grows."""
    counts = np.linspace(3, 6, 150)
    singles = [call(name, *numbers, "exact", count, LIMITED) for count in counts[::12]]
    assert column(name, *numbers, "exact", counts, LIMITED)[::12] == pytest.approx(singles, rel=1e-6)


def test_quantiles_keep_to_a_lattice():
    counts = np.linspace(20, 30, 80)
    assert column("AGG_QUANTILE", 0.9, "auto", counts, "constant(value=5)").tolist() == list(
        5 * stats.poisson.ppf(0.9, counts)
    )


def test_a_bad_policy_is_an_error_in_its_own_cell():
    rows = call("AGG_STOPLOSS", 0, "exact", [-1, "x", *np.linspace(20, 30, 1500)], "gamma(shape=2, scale=1)")
    assert rows[:2] == [["#NUM!"], ["#VALUE!"]]
    assert np.ravel(rows[2:]) == pytest.approx(2 * np.linspace(20, 30, 1500), rel=1e-9)
    assert call("AGG_STOPLOSS", 0, "exact", np.linspace(1, 2, 40), "pareto(shape=0.8, scale=1)") == [["#NUM!"]] * 40


@pytest.fixture
def alone(monkeypatch):
    """The mean counts of the policies that are solved alone."""
    counts, solve = [], Book._at
    monkeypatch.setattr(Book, "_at", lambda book, count, *rest: counts.append(count) or solve(book, count, *rest))
    return counts


def own_terms(n):
    return [f"lognormal(mean=5000, cv=2, deductible={10 * k}, limit={50_000 + 777 * k})" for k in range(n)]


def test_own_terms_against_lattices(alone):
    generator = np.random.default_rng(2)
    book = [policies.draw(generator) for _ in range(36)]
    texts, x = [policy.text for policy in book], np.array([policy.mean + 2 * policy.sd for policy in book])
    cdf, layer = column("AGG_CDF", x, "auto", texts), column("AGG_LAYER", 0, x, "auto", texts)
    errors, var = column("AGG_ERROR", x, "auto", 0, texts), column("AGG_QUANTILE", 0.995, "auto", texts)
    assert errors.max() <= 1e-6
    for k, policy in enumerate(book):
        (sf, limited, _), doubt = policies.true_figures(policy, x[k])
        assert abs(1 - cdf[k] - sf) <= errors[k] + 3 * doubt[0] + 1e-10
        assert layer[k] == pytest.approx(limited, rel=1e-6)
        if k % 3 == 0 and var[k]:
            below, above = (policies.true_figures(policy, var[k] * shift)[0][0] for shift in (1 - 1e-6, 1 + 1e-6))
            assert below > 0.005 > above
    assert len(alone) < 12


@pytest.mark.parametrize("shift", [-1e-9, 0, 1e-9, 0.01])
def test_own_terms_on_and_beside_multiples_of_the_limit(shift, alone):
    """An exponential claim that passes its deductible is exponential again."""
    limits, counts, multiples = np.linspace(0.5, 6, 36), np.tile([0.05, 0.5, 2], 12), np.tile([1, 1, 2, 3], 9)
    model = counts * np.e, [f"exponential(mean=1, deductible=1, limit={limit})" for limit in limits]
    x = limits * multiples * (1 + shift)
    for order, name in enumerate(["AGG_SF", "AGG_STOPLOSS"]):
        got = column(name, x, "exact", *model)
        for k in range(0, 36, 5):
            count = oracles.count_probabilities("poisson", mean=counts[k])
            assert got[k] == pytest.approx(oracles.limited_exponential(count, limits[k], x[k], order), rel=1e-6)
    assert len(alone) < 8


def test_own_terms_with_a_quantile_at_an_atom(alone):
    """In a year, P(no claim) is 0.990, and a claim reaches its limit with a chance of 0.6 or more."""
    limits = np.linspace(0.1, 0.5, 36)
    model = 0.01, [f"exponential(mean=1, limit={limit})" for limit in limits]
    assert column("AGG_QUANTILE", 0.995, "exact", *model).tolist() == limits.tolist()
    assert not column("AGG_QUANTILE", 0.98, "exact", *model).any()
    means = 0.01 * -np.expm1(-limits)
    assert column("AGG_TVAR", 0.98, "exact", *model) == pytest.approx(means / 0.02, rel=1e-6)
    assert not alone


@pytest.mark.parametrize(
    ("name", "numbers", "count", "size"),
    [
        ("AGG_STOPLOSS", [3.7e6], 957, "gpd(shape=0.132, scale=9000, limit=2500)"),
        ("AGG_SF", [30_100], 300, "exponential(mean=5000, limit=100)"),
        ("AGG_SF", [5e4], 200, "mixed_exponential(means=[1; 1e6], weights=[3; 1], limit=1000)"),
        ("AGG_CDF", [2020], 20, "lognormal(mean=100, cv=0.02, limit=1000)"),
        ("AGG_CDF", [50], 3, "burr(shape1=0.05, shape2=30, scale=10, limit=1000)"),
        ("AGG_CDF", [50], 3, "lognormal(mean=10, cv=2, franchise=20, limit=50)"),
        ("AGG_CDF", [50], 3, "lognormal(mean=10, cv=2, below=60, limit=50)"),
        ("AGG_CDF", [50], "binomial(n=3, p=0.9)", "lognormal(mean=10, cv=2, limit=50)"),
        ("AGG_LAYER", [1e-6, 1e-9], 1.4, "lognormal(mean=500, cv=2, limit=200)"),
        ("AGG_LAYER", [50, "unlimited"], 3, "pareto(shape=1.5, scale=10, deductible=1)"),
        ("AGG_TVAR", [0.01], 3, "pareto(shape=0.5, scale=10, deductible=1)"),
        ("AGG_STOPLOSS", [-5], 3, LIMITED),
        ("AGG_QUANTILE", [99.5], 3, LIMITED),
        ("AGG_LAYER_SD", [0, 1e4], 3, LIMITED),
        ("AGG_PREMIUM", ["wang(shift=0.3)", 0, 1e4], 3, LIMITED),
    ],
)
def test_an_awkward_policy_is_as_it_is_alone(name, numbers, count, size):
    """Ripples, corners, thin layers and far tails, among texts that are refused."""
    sizes = [size, *(f"gamma(shape=-{k}, scale=1)" for k in range(40))]
    (got,), *others = call(name, *numbers, "exact", count, sizes)
    want = call(name, *numbers, "exact", count, size)
    assert got == (want if isinstance(want, str) else pytest.approx(want, rel=1e-6, abs=0))
    assert others == [["#NUM!"]] * 40


def test_a_bad_policy_on_its_own_terms_is_named():
    counts, sizes = [3.0] * 40, own_terms(40)
    cells = "AGG_STOPLOSS", 20_000, "exact", counts, sizes
    good = call(*cells)
    assert call("AGG_WHY", *cells).startswith("OK. exact is within")
    counts[7], sizes[4] = -1, "lognormal(mean=5000, cv=2, limt=9)"
    good[7], good[4] = ["#NUM!"], ["#VALUE!"]
    assert call(*cells) == good
    assert call("AGG_WHY", *cells).startswith("In row 5 of the result: There is no lognormal parameter")


def test_own_terms_fit_the_limit_on_work_or_are_refused_early(monkeypatch):
    """The limit is cut in the ratio of 200 policies to 10,000."""
    monkeypatch.setattr(work, "MOST_WORK", work.MOST_WORK // 50)
    assert column("AGG_QUANTILE", 0.995, "exact", np.geomspace(0.01, 500, 200), own_terms(200)).dtype == float
    books = []
    monkeypatch.setattr(Book, "_stop_loss", lambda book, x, solve=Book._stop_loss: books.append(x) or solve(book, x))
    assert call("AGG_STOPLOSS", 20_000, "exact", 3, own_terms(1500)) == "#NUM!"
    assert len(books) == 100

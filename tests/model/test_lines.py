"""The individual model, Tweedie's, lines known by their moments, and totals of totals."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import stats

from aggclaims_xl.sheet import call
from aggclaims_xl.sheet.texts import read_model_text
from tests.digits import alike
from tests.methods import oracles


def book(seed, rows, largest):
    """Risks with whole amounts, and the probabilities of their total by plain convolution."""
    generator = np.random.default_rng([7, seed])
    chances = generator.choice([1e-4, 0.003, 0.02, 0.3, 0.5, 0.9, 1], rows, p=[0.3, 0.35, 0.25, 0.04, 0.02, 0.02, 0.02])
    amounts, numbers = generator.integers(1, largest, rows), generator.choice([1, 1, 1, 4], rows)
    total = np.eye(1, 1 + amounts @ numbers)[0]
    for chance, amount in zip(np.repeat(chances, numbers), np.repeat(amounts, numbers), strict=True):
        total = (1 - chance) * total + chance * np.roll(total, amount)
    return ("risks", chances, amounts, numbers), total


def tails(total):
    return np.append(np.cumsum(total[::-1])[::-1][1:], 0)


@pytest.mark.parametrize(
    ("seed", "rows", "largest"), [(0, 1, 9), (1, 3, 50), (2, 40, 100), (3, 400, 300), (4, 25, 40_000)]
)
def test_risks_by_exact(seed, rows, largest):
    model, total = book(seed, rows, largest)
    levels = np.array([0.3, 0.9, 0.995, 0.99999])
    x = np.searchsorted(np.cumsum(total), levels)
    assert_allclose(np.ravel(call("AGG_QUANTILE", levels, "exact", *model)), x, rtol=1e-4 if largest > 1000 else 0)
    error = np.ravel(call("AGG_ERROR", x, "exact", 0, *model))
    assert (np.abs(np.ravel(call("AGG_CDF", x, "exact", *model)) - np.cumsum(total)[x]) <= error + 1e-13).all()
    assert_allclose(
        np.ravel(call("AGG_STOPLOSS", x[:3], "exact", *model)), [tails(total)[k:].sum() for k in x[:3]], rtol=1e-5
    )


@pytest.mark.parametrize("seed", range(30))
def test_a_few_risks_at_each_of_their_totals(seed):
    model, total = book(100 + seed, 1 + seed % 4, 30)
    x = np.flatnonzero(total > 1e-7)
    assert_allclose(np.ravel(call("AGG_SF", x, "exact", *model)), tails(total)[x], rtol=1e-8, atol=1e-18)
    assert_allclose(np.ravel(call("AGG_QUANTILE", (np.cumsum(total) - total / 2)[x], "exact", *model)), x)
    premiums = [tails(total)[k:].sum() for k in x]
    assert_allclose(np.ravel(call("AGG_STOPLOSS", x, "exact", *model)), premiums, rtol=1e-6, atol=1e-18)


@pytest.mark.parametrize("seed", range(4))
def test_risks_on_no_lattice(seed):
    """The amounts are whole numbers for the oracle's sake. A risk that hardly ever claims hides that."""
    (_, chances, amounts, numbers), total = book(seed, [6, 30, 100, 300][seed], 2000)
    model = "risks", np.append(chances, 1e-30), np.append(amounts, 100 * np.pi), np.append(numbers, 1)
    x = np.searchsorted(np.cumsum(total), [0.5, 0.9, 0.995])
    for amounts in (x, x + 0.5):
        error = np.ravel(call("AGG_ERROR", amounts, "exact", 0, *model))
        assert (
            np.abs(np.ravel(call("AGG_CDF", amounts, "exact", *model)) - np.cumsum(total)[x]) <= error + 1e-12
        ).all()
    assert_allclose(np.ravel(call("AGG_QUANTILE", [0.5, 0.9, 0.995], "exact", *model)), x, rtol=2e-4)


@pytest.mark.parametrize(
    ("method", "tolerance"), [("panjer", 1e-9), ("fft", 1e-7), ("saddlepoint2", 0.03), ("simulation", 0.15)]
)
def test_risks_by_the_other_methods(method, tolerance):
    model, total = book(3, 400, 300)
    x = np.searchsorted(np.cumsum(total), [0.3, 0.9, 0.99])
    assert_allclose(np.ravel(call("AGG_SF", x, method, *model)), tails(total)[x], rtol=tolerance)


def test_the_moments_and_bounds_of_risks():
    model, total = book(2, 40, 100)
    mean, variance, skewness, kurtosis = stats.rv_discrete(values=(np.arange(total.size), total)).stats(moments="mvsk")
    want = [mean, variance**0.5, variance**0.5 / mean, skewness, kurtosis, total[0]]
    assert [value for _, value in call("AGG_STATS", *model)] == pytest.approx(want, 1e-7)
    x = np.arange(0, 900, 37)
    lower, upper = np.transpose(call("AGG_BOUNDS", x, "sf", "best", *model))
    assert ((lower <= tails(total)[x] + 1e-14) & (tails(total)[x] <= upper + 1e-14)).all()


def test_a_hundred_thousand_like_risks_are_binomial():
    model = "risks", np.full(100_000, 0.002) * (1 + 1e-15 * (np.arange(100_000) % 1000)), np.full(100_000, 5000.0)
    assert call("AGG_SF", 5000 * 230, "exact", *model) == pytest.approx(stats.binom.sf(230, 100_000, 0.002), 1e-8)


@pytest.mark.parametrize("power", [1.05, 1.5, 1.9])
def test_tweedie(power):
    text = f"tweedie(mu=1000, phi=8, p={power})"
    assert [value for _, value in call("AGG_STATS", text)[:2]] == pytest.approx([1000, (8 * 1000**power) ** 0.5])
    count = oracles.count_probabilities("poisson", mean=1000 ** (2 - power) / 8 / (2 - power))
    want = oracles.gamma_series(count, (2 - power) / (power - 1), 8 * (power - 1) * 1000 ** (power - 1), [1300.0])[1]
    assert call("AGG_SF", 1300, "auto", text) == pytest.approx(want[0], 1e-9)


def test_a_line_known_by_its_own_moments():
    text = "aggregate(mean=-30, sd=20, skewness=0.5, kurtosis=1)"
    assert call("AGG_QUANTILE", 0.99, "auto", text) == alike(
        call("AGG_QUANTILE", 0.99, "auto", "aggregate", -30, 20, 0.5, 1)
    )
    got = [value for _, value in call("AGG_STATS", f"{text} + poisson(mean=10) of constant(value=1)")]
    assert got == pytest.approx([-20, 410**0.5, -(410**0.5) / 20, 4010 / 410**1.5, 160_010 / 410**2, "#VALUE!"])
    assert call("AGG_BOUNDS", 0, "sf", "best", f"{text} + {text}") == [["#NUM!", "#NUM!"]]


def test_totals_nest_and_keep_their_tree():
    a, b, c = (f"poisson(mean={k}) of exponential(mean={k})" for k in (1, 2, 3))
    nested = f"total(lines=[{a}; total(lines=[{b} + {c}; {a}])]) + {b}"
    assert call("AGG_TVAR", 0.9, "exact", nested) == alike(call("AGG_TVAR", 0.9, "exact", " + ".join([a, b, c, a, b])))
    first, second = read_model_text(nested).parts
    assert (len(first.parts), len(first.lines), second.count.mean) == (2, 4, 2)

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import integrate, special, stats

from aggclaims_xl.sheet import call, compute
from tests import contracts
from tests.digits import alike
from tests.portfolios import SCALE, Line, Truth, draw, total
from tests.reference import assert_matches, calls

A, B = "poisson(mean=10) of gamma(shape=1, scale=10)", "negbin(mean=2, size=3) of lognormal(mean=30, cv=1, limit=100)"


def row(name, *cells):
    return np.ravel(call(name, *cells))


def statistics(*model):
    return dict(call("AGG_STATS", *model))


@pytest.mark.parametrize("line", calls("portfolios.jsonl"))
def test_reference_figures(line):
    got = call(*line["call"])
    assert_matches(got, line)


@pytest.mark.parametrize("seed", [seed for seed in range(20) if seed not in (2, 17)])
def test_exact_against_the_sum_over_counts(seed):
    truth = draw(seed)[1]
    levels = np.array([0.6, 0.9, 0.995, 0.9999])
    quantiles = np.array([truth.quantile(p) for p in levels])
    assert_allclose(row("AGG_QUANTILE", levels, "exact", truth.text), quantiles, 1e-6)
    x = np.append(quantiles, [10, 35])
    errors = np.abs(1 - row("AGG_CDF", x, "auto", truth.text) - truth.sf(x))
    assert (errors <= row("AGG_ERROR", x, "auto", 0, truth.text) + 1e-12).all()
    assert errors.max() < 1e-6
    assert_allclose(row("AGG_SF", x, "exact", truth.text), truth.sf(x), 1e-5)
    assert_allclose(row("AGG_STOPLOSS", x, "exact", truth.text), truth.stop_loss(x), 1e-6)
    assert_allclose(row("AGG_LAYER", x, 3, "exact", truth.text), truth.stop_loss(x) - truth.stop_loss(x + 3), 1e-6)
    assert statistics(truth.text)["P(S = 0)"] == pytest.approx(truth.chances[0], rel=1e-8)


@pytest.mark.parametrize("seed", [1, 10, 11])
def test_density_spread_and_draws(seed):
    truth, x = draw(seed)[1], np.array([55.0, 200.0])
    assert_allclose(row("AGG_DENSITY", x, "exact", truth.text), (truth.sf(x - 0.01) - truth.sf(x + 0.01)) / 0.02, 1e-5)
    mean = truth.stop_loss(100) - truth.stop_loss(300)
    square = integrate.quad(lambda y: 2 * y * truth.sf(100 + y), 0, 200)[0]
    assert call("AGG_LAYER_SD", 100, 200, "exact", truth.text) == pytest.approx(np.sqrt(square - mean**2), rel=1e-5)
    levels = stats.norm.cdf(row("AGG_RANDOM", 20, 4, "normal", "aggregate", 0, 1))
    wanted = [truth.quantile(p) if p > truth.chances[0] else 0 for p in levels]
    assert_allclose(row("AGG_RANDOM", 20, 4, "exact", truth.text), wanted, 1e-4)


@pytest.mark.parametrize("seed", range(10))
def test_moments_match_their_closed_forms(seed):
    lines, truth = draw(seed)
    n, b = truth.shapes, truth.mixing
    raw = []
    for k in range(1, 5):
        of_total = n**k if truth.constant else np.prod([n + j for j in range(k)], axis=0)
        of_divisor = stats.invgamma(2 + 1 / b, scale=1 + 1 / b).moment(k) if b else 1
        raw.append(SCALE**k * (truth.chances @ of_total) * of_divisor)
    m1, m2, m3, m4 = raw
    variance, got = m2 - m1**2, statistics(truth.text)
    assert got["mean"] == pytest.approx(sum(SCALE * line.mean * line.shape for line in lines))
    assert got["sd"] ** 2 == pytest.approx(variance, rel=1e-9)
    assert got["skewness"] == pytest.approx((m3 - 3 * m1 * m2 + 2 * m1**3) / variance**1.5, rel=1e-8)
    fourth = m4 - 4 * m1 * m3 + 6 * m1**2 * m2 - 3 * m1**4
    assert got["excess kurtosis"] == pytest.approx(fourth / variance**2 - 3, rel=1e-7)
    by_moments = call("AGG_QUANTILE", 0.99, "np2", "aggregate", got["mean"], got["sd"], got["skewness"])
    assert call("AGG_QUANTILE", 0.99, "np2", truth.text) == pytest.approx(by_moments, rel=1e-12)


def test_heckman_and_meyers_variance_from_moments_alone():
    text = total(["poisson(mean=50) of moments(m1=2, m2=9)"], contagion=0.04, mixing=0.1)
    assert statistics(text)["sd"] ** 2 == pytest.approx(50 * 9 * 1.1 + 100**2 * (0.04 + 0.1 + 0.004))
    reserve = total(["aggregate(mean=100, sd=10)"], mixing=0.1)
    assert statistics(reserve)["sd"] ** 2 == pytest.approx(100 * 1.1 + 0.1 * 100**2)
    assert call("AGG_CDF", 100, "exact", text) == "#VALUE!"


@pytest.mark.parametrize("seed", range(5))
def test_simulation(seed):
    truth = draw(seed)[1]
    x = np.array([truth.quantile(p) for p in (0.5, 0.95)])
    sf = truth.sf(x)
    assert (np.abs(row("AGG_SF", x, "simulation", truth.text) - sf) < 4 * np.sqrt(sf * (1 - sf) / 1e5)).all()


@pytest.mark.parametrize(
    "terms", [{}, {"contagion": 0}, {"mixing": 0}, {"correlation": 0}, {"correlation": "[1;0;0;1]"}]
)
@pytest.mark.parametrize("method", ["auto", "fft(step=1)", "np2"])
def test_no_dependence_gives_the_independent_total(terms, method):
    assert call("AGG_TVAR", 0.99, method, total([A, B], **terms)) == alike(call("AGG_TVAR", 0.99, method, f"{A} + {B}"))


@pytest.mark.parametrize("term", ["contagion", "mixing"])
def test_a_faint_dependence_is_all_but_none(term):
    faint = call("AGG_TVAR", 0.99, "exact", total([A, B], **{term: 1e-9}))
    assert faint == pytest.approx(call("AGG_TVAR", 0.99, "exact", f"{A} + {B}"), rel=1e-6)


def test_a_mixed_total_beside_another_line():
    mixed, other = Truth([Line(3, 2)], mixing=0.1), Line(2, 3)
    text, counts = f"{other.text(constant=True)} + {mixed.text}", np.arange(60)

    def sf(x):
        return np.where(x < 30 * counts, 1, mixed.sf(np.maximum(x - 30 * counts, 1e-300))) @ other.count().pmf(counts)

    x = np.array([20, 60, 145, 600])
    assert_allclose(row("AGG_SF", x, "exact", text), list(map(sf, x)), 1e-6)
    premiums = np.where(30 * counts > 145, 60 + 30 * counts - 145, mixed.stop_loss(np.maximum(145 - 30 * counts, 1e-9)))
    assert call("AGG_STOPLOSS", 145, "exact", text) == pytest.approx(premiums @ other.count().pmf(counts), rel=1e-6)
    assert sf(call("AGG_QUANTILE", 0.99, "exact", text)) == pytest.approx(0.01, rel=1e-5)


def test_totals_within_one_another():
    first, second = [Line(2, 1), Line(1, 3, 4)], [Line(3, 2), Line(1, 1)]
    one, other = Truth(first, 0.1, constant=True), Truth(second, 0.2, constant=True)
    sf = 1 - np.cumsum(np.convolve(one.chances, other.chances))
    assert_allclose(row("AGG_SF", [100, 305], "exact", f"{one.text} + {other.text}"), sf[[10, 30]], 1e-6)
    # Poisson lines under a contagion are a negative binomial line to one that is further out.
    inner = total([Line(3, 2).text()], contagion=0.25)
    truth = Truth([Line(3, 2, 4), Line(1, 1)], 0.1)
    nested = total([inner, Line(1, 1).text()], contagion=0.1)
    assert call("AGG_SF", 200, "exact", nested) == pytest.approx(truth.sf(200), rel=1e-6)
    assert statistics(nested) == pytest.approx(statistics(truth.text))


def test_mixing_leaves_a_power_tail():
    text = total(["fixed(n=1) of constant(value=100)"], mixing=0.5)
    true = stats.invgamma(4, scale=300)
    assert_allclose(row("AGG_SF", [50, 1e3, 1e6], "exact", text), true.sf([50, 1e3, 1e6]), 1e-6)
    assert statistics(text)["excess kurtosis"] == "#NUM!"
    assert "mixing" in call("AGG_WHY", "AGG_CDF", 1, "gamma_ig", text)


@pytest.mark.parametrize("terms", [{"contagion": 0.1}, {"mixing": 0.1}, {"correlation": 0.3}])
@pytest.mark.parametrize(
    "cells",
    [
        *(("AGG_SF", 200, method) for method in ("panjer(step=1)", "fft(step=1)", "saddlepoint2", "esscher")),
        *(("AGG_BOUNDS", 200, "sf", bound) for bound in ("best", "lattice", "berry_esseen")),
        ("AGG_FUNNEL", 200, 100, 1),
    ],
    ids=str,
)
def test_what_needs_independence_refuses_and_says_why(cells, terms):
    assert "independent" in call("AGG_WHY", *cells, total([A, B], **terms))
    assert set(row(*cells, total([A, B], **terms))) <= {"#NUM!", "#VALUE!"}


def test_a_line_that_a_contagion_leaves_alone_is_pointed_out():
    fixed = "fixed(n=2) of exponential(mean=5)"
    assert "not on line 2" in call("AGG_WHY", "AGG_SF", 200, "auto", total([A, fixed], contagion=0.1))
    assert "not on line 2" in call("AGG_CHECK", "auto", total([A, fixed], contagion=0.1))
    with pytest.raises(ValueError, match="has none"):
        compute("AGG_SF", 20, "auto", total([fixed], contagion=0.1))


def test_contagion_and_mixing_on_limited_lines_stay_within_the_work_limit():
    layer = contracts.from_scipy("pareto1", stats.pareto(1.8, scale=2e6), shape=1.8, min=2e6)
    small = contracts.from_scipy("gamma", stats.gamma(1 / 9, scale=18e3), shape=1 / 9, scale=18e3)
    sizes = contracts.listed([2e6], [1]), contracts.covered(layer, deductible=2e6, limit=18e6)
    sizes += (contracts.covered(small, limit=1e6),)
    counts = "poisson(mean=0.07)", "poisson(mean=36)", "negbin(mean=5, size=100)"
    text = total([f"{n} of {size.text}" for n, size in zip(counts, sizes, strict=True)], contagion=0.4, mixing=0.2)

    def tails_given(g):
        pgfs = (lambda z: np.exp(0.07 * g * (z - 1)), lambda z: np.exp(36 * g * (z - 1)))
        pgfs += (lambda z: (1 + 0.05 * g * (1 - z)) ** -100,)
        lines = [(contracts.Count("", pgf), size) for pgf, size in zip(pgfs, sizes, strict=True)]
        return contracts.on_lattice(lines, 125e3, 2**14)

    scores = np.arange(-6, 6.1, 0.25)
    tails = 0.25 * stats.norm.pdf(scores) @ [*map(tails_given, stats.gamma(2.5, scale=0.4).isf(stats.norm.sf(scores)))]
    divisors = np.diff(stats.gamma(7, scale=1 / 6).cdf(125e3 * np.arange(2**14 + 1) / 3.3e8))
    assert call("AGG_SF", 3.3e8, "exact", text) == pytest.approx(tails @ divisors, abs=1e-6)


def over_contagion(variance, given, step=0.1):
    """The mean of `given(G)`, by the trapezoidal rule in G's normal score."""
    scores = np.arange(-7, 7.01, step)
    factors = stats.gamma(1 / variance, scale=variance).isf(stats.norm.sf(scores))
    return step * stats.norm.pdf(scores) @ [*map(given, factors)]


def test_a_contagion_on_a_large_book():
    """Given the numbers of claims the total is gamma, so one FFT of the counts gives it."""
    lines = [Line(2_000, 1), Line(900, 2, 40), Line(60, 9, 8), Line(400, 1, 15), Line(25, 30, 100)]
    text, shapes = total([line.text() for line in lines], contagion=0.05), np.arange(2**15)
    claims = [np.exp(-2j * np.pi * line.shape * np.arange(2**14 + 1) / 2**15) for line in lines]

    def given(g):
        logs, slopes = [], []
        for line, z in zip(lines, claims, strict=True):
            odds = g * line.mean / (line.size or np.inf)
            logs.append(-line.size * np.log1p(odds * (1 - z)) if line.size else g * line.mean * (z - 1))
            slopes.append(g * line.mean * line.shape * z / (1 + odds * (1 - z)))
        return np.fft.irfft(np.exp(sum(logs)) * np.array([1 + 0 * claims[0], *slopes])).ravel()

    chances, *parts = over_contagion(0.05, given, 0.2).reshape(6, -1)
    var = call("AGG_QUANTILE", 0.995, "exact", text)
    assert special.gammaincc(shapes[1:], var / SCALE) @ chances[1:] == pytest.approx(0.005, rel=1e-6)
    shares = SCALE * np.array(parts) @ special.gammaincc(shapes + 1, var / SCALE) / 0.005
    assert_allclose(row("AGG_ALLOCATE", "tvar(p=0.995)", text), shares, 1e-5)


def test_twelve_limited_lines_under_a_contagion_and_a_mixing_are_within_the_work_limit():
    texts = [
        f"negbin(mean={30 * 1.7**k:.0f}, size={8 + 7 * k}) of lognormal(mean={4e4 / (1 + k):.0f}, cv=3, limit=2m)"
        for k in range(12)
    ]
    text = total(texts, contagion=0.05, mixing=0.02)
    shares, means = row("AGG_ALLOCATE", "tvar(p=0.99)", text), np.array([statistics(line)["mean"] for line in texts])
    assert (shares > means).all()
    assert call("AGG_CHECK", "auto", text) == "OK"


@pytest.mark.parametrize("variance", [0.02, 1, 3])
def test_a_far_tail_under_a_contagion(variance):
    """Geometric numbers of exponential claims have an exponential tail."""
    x = np.array([30, 300, 1500]) * (1 + 8 * variance)
    true = over_contagion(variance, lambda g: 2 * g / (1 + 2 * g) * np.exp(-x / 10 / (1 + 2 * g)), 0.02)
    text = total(["geometric(mean=2) of exponential(mean=10)"], contagion=variance)
    assert_allclose(row("AGG_SF", x[true > 1e-11], "exact", text), true[true > 1e-11], 1e-3)
    assert_allclose(1 - row("AGG_CDF", x, "exact", text), true, atol=1e-8)


def test_the_ripples_of_like_claims_under_a_contagion():
    """Few claims a year, but thirty in a year that reaches the amount."""
    like = contracts.from_scipy("uniform", stats.uniform(9, 2), min=9, max=11)
    other = contracts.from_scipy("pareto", stats.lomax(1.3, scale=5), shape=1.3, scale=5)
    text = total([f"geometric(mean=3.8) of {like.text}"], contagion=0.1) + f" + poisson(mean=1.8) of {other.text}"
    factors, weights = special.roots_genlaguerre(40, 9)
    counts = (
        contracts.Count(
            "",
            lambda z: sum(w / (1 + 0.38 * g * (1 - z)) for g, w in zip(factors, weights, strict=True)) / weights.sum(),
        ),
        contracts.Count("", lambda z: np.exp(1.8 * (z - 1))),
    )
    x, sf, *_ = contracts.true_tails(list(zip(counts, (like, other), strict=True)), np.arange(355.0, 365), 2**14)
    assert_allclose(row("AGG_SF", x, "exact", text), sf, atol=2e-8)

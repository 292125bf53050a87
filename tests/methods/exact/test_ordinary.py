"""Ordinary models are never refused, and their errors are not understated."""

import numpy as np
import pytest
from scipy import stats

from aggclaims_xl.sheet import call
from tests import contracts, realistic
from tests.reference import assert_matches, calls


def heaped(generator, n, share, heap, cap, mu, sigma):
    claims = generator.lognormal(mu, sigma, n)
    return [np.minimum(np.where(generator.random(n) < share, np.ceil(claims / heap) * heap, claims.round()), cap)]


def events(generator, n, mu, slope):
    scores = generator.normal(size=n)
    rates = np.exp(generator.normal(size=n) - slope * scores)
    return [np.exp(mu + 2.5 * scores).round(-3), rates / rates.sum()]


RANGES = {"heaped": heaped, "events": events, "cents": lambda generator, n: [generator.lognormal(7, 1, n).round(2)]}


@pytest.mark.parametrize("line", calls("ordinary.jsonl"))
def test_reference_figures(line):
    name, x, *cells = line["call"]
    if "ranges" in line:
        kind, seed, *parameters = line["ranges"]
        cells += RANGES[kind](np.random.default_rng(seed), *parameters)
    assert_matches(got := call(name, x, *cells), line)
    if line.get("covered"):
        assert abs(got - line["want"]) <= call("AGG_ERROR", x, "auto", 0, *cells[1:]) + 1e-13


def test_every_round_amount_of_a_heaped_list():
    (claims,) = heaped(np.random.default_rng(430), 760, 0.995, 1000, 25000, 7.5, 1.3)
    transform = np.fft.rfft(np.bincount(claims.astype(int)) / claims.size, 2**21)
    true, x = np.cumsum(np.fft.irfft(np.exp(150 * (transform - 1)))), 1000 * np.arange(450, 900)
    errors = np.ravel(call("AGG_CDF", x, "exact", 150, "claims", claims)) - true[x]
    assert (np.abs(errors) <= np.ravel(call("AGG_ERROR", x, "exact", 0, 150, "claims", claims)) + 1e-12).all()


@pytest.mark.parametrize("seed", range(1000, 1018))
def test_realistic_models(seed):
    cells, levels = realistic.draw(seed).cells, np.array([0.5, 0.9, 0.999])
    x = np.ravel(call("AGG_QUANTILE", levels, "auto", *cells))
    lower, upper = np.transpose(call("AGG_BOUNDS", x[1:], "sf", "lattice", *cells))
    sf, error = (np.ravel(call(name, x[1:], "auto", *more, *cells)) for name, *more in (["AGG_SF"], ["AGG_ERROR", 0]))
    assert ((lower - error <= sf) & (sf <= upper + error)).all()
    assert (sf <= 1 - levels[1:] + error).all()


@pytest.mark.parametrize("seed", [5, 6, 7, 8, 13, 15])
def test_draws_are_quantiles_to_four_digits(seed):
    cells = realistic.draw(seed).cells
    levels = stats.norm.cdf(np.ravel(call("AGG_RANDOM", 300, 4, "normal", "aggregate", 0, 1)))
    draws = np.ravel(call("AGG_RANDOM", 300, 4, "exact", *cells))
    some = np.flatnonzero(levels > 0.5)[:3]
    assert draws[some] == pytest.approx(np.ravel(call("AGG_QUANTILE", levels[some], "exact", *cells)), rel=1e-3)
    assert draws[:5] == pytest.approx(np.ravel(call("AGG_RANDOM", 5, 4, "exact", *cells)), rel=1e-9)


def test_draws_where_the_first_series_fall_short():
    """Small claims smooth the storms' atoms only a little, and an uncapped tail leaves no room for a lattice."""
    small = contracts.covered(contracts.from_scipy("gamma", stats.gamma(1, scale=2000), shape=1, scale=2000), limit=1e6)
    large = contracts.from_scipy("gpd", stats.genpareto(0.9, 5e5, 3e5), shape=0.9, scale=3e5, threshold=5e5)
    storms = contracts.listed(5e5 * np.array([10, 20, 50, 100, 200, 500]), [50, 25, 13, 7, 4, 1])
    model = realistic.of(
        (contracts.Count("negbin(mean=1800, size=400)", lambda z: (1 + 4.5 * (1 - z)) ** -400), small),
        (contracts.Count("negbin(mean=2.6, size=2)", lambda z: (1 + 1.3 * (1 - z)) ** -2), large),
        (contracts.Count("poisson(mean=2)", lambda z: np.exp(2 * (z - 1))), storms),
    )
    tails = stats.norm.sf(np.ravel(call("AGG_RANDOM", 5, 1, "normal", "aggregate", 0, 1)))
    draws = np.ravel(call("AGG_RANDOM", 5, 1, "exact", *model.cells))
    assert contracts.true_tails(model.lines, draws, 2**17, 1e6)[1] == pytest.approx(tails, abs=1e-4)

"""`exact` on the whole language, against reference figures and fine lattices."""

import numpy as np
import pytest
from scipy import stats

from aggclaims_xl.sheet import call
from tests import contracts
from tests.reference import assert_matches, calls


@pytest.mark.parametrize("line", calls("contracts.jsonl"))
def test_reference_figures(line):
    assert_matches(call(*line["call"]), line)


def assert_right(lines, x, points=2**13):
    text = " + ".join(f"{count.text} of {size.text}" for count, size in lines)
    x, sf, limited, sf_error, limited_error = contracts.true_tails(lines, np.asarray(x, dtype=float), points)
    cdf, error = np.ravel(call("AGG_CDF", x, "exact", text)), np.ravel(call("AGG_ERROR", x, "exact", 0, text))
    assert (np.abs(1 - cdf - sf) <= error + 2 * sf_error).all()
    assert (
        np.abs(np.ravel(call("AGG_LAYER", 0, x, "exact", text)) - limited) <= 2e-6 * limited + 2 * limited_error
    ).all()
    return error


@pytest.mark.parametrize("seed", range(40))
def test_seeded_models(seed):
    generator = np.random.default_rng([8, seed])
    lines = [
        (contracts.random_count(generator, 30), contracts.random_size(generator)) for _ in range(1 + (seed % 8 == 0))
    ]
    text = " + ".join(f"{count.text} of {size.text}" for count, size in lines)
    zero = call("AGG_CDF", 0, "exact", text)
    x = np.ravel(call("AGG_QUANTILE", zero + (1 - zero) * np.array([0.2, 0.6, 0.99]), "exact", text))
    assert_right(lines, np.clip(x, x[-1] / 100, 2000))


def poisson(mean):
    return contracts.Count(f"poisson(mean={mean})", lambda z: np.exp(mean * (z - 1)))


def gamma(shape, mean):
    return contracts.from_scipy("gamma", stats.gamma(shape, scale=mean / shape), shape=shape, scale=mean / shape)


@pytest.mark.parametrize("mean", [2, 12, 60])
@pytest.mark.parametrize(
    "size",
    [
        contracts.mixture([gamma(400, 10), gamma(900, 30)], [0.6, 0.4]),
        contracts.bands([0, 19, 20, 40], [0.01, 1, 0.01]),
        contracts.mixture([gamma(1, 0.01), gamma(2500, 25)], [2, 1]),
    ],
    ids=["two peaks", "a narrow band", "a peak beside small claims"],
)
def test_peaks_that_the_overall_spread_hides(size, mean):
    centre = mean * call("AGG_MOMENTS", size.text, 1)[0][0]
    assert assert_right([(poisson(mean), size)], centre + 1.7 * np.arange(12), 2**16).max() <= 1e-6


def test_claims_that_come_in_like_numbers():
    count = contracts.Count("compound(count=poisson(mean=25), each=fixed(n=400))", lambda z: np.exp(25 * (z**400 - 1)))
    assert assert_right([(count, gamma(4, 0.05))], 500 + 3.0 * np.arange(8), 2**17).max() <= 1e-9


def test_a_fine_comb_of_atoms_beside_a_density():
    comb = contracts.listed(np.array([5, 8.25, 12, 14.75, 21.5]), [3, 1, 3, 1, 2])
    assert_right([(poisson(17), comb), (poisson(0.45), contracts.covered(gamma(3, 12), limit=25))], [180, 200, 230])


def test_a_comb_that_an_overdispersed_line_often_leaves_unblurred():
    """The second line has no claim in one year in six, though it has a hundred on average."""
    comb = contracts.listed([3, 8, 21], [5, 3, 2])
    thin = contracts.Count("negbin(mean=100, size=0.3)", lambda z: (1 + 100 / 0.3 * (1 - z)) ** -0.3)
    assert_right([(poisson(40), comb), (thin, gamma(2, 0.5))], [300.3, 330.1, 360.8])


def test_a_far_quantile_that_a_very_overdispersed_count_reaches_by_its_numbers():
    """The year has 26 times the usual claims, and a lattice as much more noise."""
    count = contracts.Count("negbin(mean=233, size=0.239)", lambda z: (1 + 233 / 0.239 * (1 - z)) ** -0.239)
    size = contracts.from_scipy("invgamma", stats.invgamma(2.54, scale=1.35), shape=2.54, scale=1.35)
    size = contracts.covered(size, limit=96)
    (x,), (sf,), *_ = contracts.true_tails([(count, size)], np.array([5280.0]), 2**17)
    assert call("AGG_QUANTILE", 1 - sf, "exact", count.text, size.text) == pytest.approx(x, rel=1e-6)

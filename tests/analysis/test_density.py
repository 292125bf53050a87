import numpy as np
import pytest
from scipy import stats

from aggclaims_xl.sheet import call
from tests.digits import alike

CENTS = np.random.default_rng(1).lognormal(7, 1, 2000).round(2)


@pytest.mark.parametrize("method", ["exact", "np2", "saddlepoint2", "simulation"])
def test_a_density_is_left_as_it_is(method):
    cells = [180, 230], method, 100, "gamma(shape=2, scale=1)"
    assert call("AGG_DENSITY", *cells) == alike(call("AGG_PDF", *cells))


@pytest.mark.parametrize("method", ["exact", "panjer", "fft", "saddlepoint2"])
def test_a_lattice_gives_its_probabilities_over_its_step(method):
    got = np.ravel(call("AGG_DENSITY", [400, 425, 450], method, 9, "constant(value=50)"))
    want = stats.poisson.pmf([8, 9], 9) / 50
    assert got == pytest.approx([want[0], want.mean(), want[1]], rel=1e-3 if method == "saddlepoint2" else 1e-8)


def test_it_does_not_hang_on_whether_the_claims_make_a_lattice():
    on, off = (call("AGG_DENSITY", 180_000, "auto", 100, f"claims(limit={top})", CENTS) for top in (10_000, 10_001))
    assert on == pytest.approx(off, rel=1e-3)


@pytest.mark.parametrize("count", [0.3, 3])
def test_a_chart_of_few_claims_holds_all_years_with_a_claim(count):
    x = np.linspace(0, 60_000, 6001)
    density = np.ravel(call("AGG_DENSITY", x, "auto", count, "claims(limit=9000)", CENTS))
    assert np.trapezoid(density, x) == pytest.approx(-np.expm1(-count), rel=3e-3)
    assert density.min() >= 0 == call("AGG_DENSITY", -1, "auto", count, "claims", CENTS)

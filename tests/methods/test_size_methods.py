"""What the six approximations from the size distribution have in common."""

import numpy as np
import pytest

from aggclaims_xl.sheet.cache import CACHE
from aggclaims_xl.sheet.methods import solve
from aggclaims_xl.sheet.texts import read_model_text
from tests.digits import alike

SMOOTH = ["saddlepoint", "saddlepoint2", "esscher"]
METHODS = [*SMOOTH, "panjer(step=0.25)", "fft(step=0.25, discretize=mean)", "simulation(n=20000)"]
MODELS = [
    "poisson(mean=0.5) of gamma(shape=2, scale=1)",
    "negbin(mean=40, size=3, p0=0.1) of weibull(shape=1.5, scale=2)",
    "binomial(n=6, p=0.7) of lognormal(mu=0, sigma=1, deductible=0.5, limit=3)",
    "poisson(mean=8) of table(values=[1; 2; 5], probabilities=[0.5; 0.3; 0.2])",
    "fixed(n=4) of uniform(min=1, max=3) + poisson(mean=3) of pareto1(shape=1.5, min=1, limit=10)",
]
LEVELS = np.linspace(0.001, 0.999, 500)


@pytest.mark.parametrize("model", MODELS)
@pytest.mark.parametrize("method", METHODS)
def test_the_functions_are_true_to_one_another(method, model):
    total = solve(method, read_model_text(model))
    amounts = total.quantile(LEVELS)
    assert (total.cdf(amounts) >= LEVELS - 1e-11).all()
    assert (total.cdf(amounts - 1e-7) < LEVELS).all()
    x = np.linspace(-1, amounts[-1], 20_001)
    sf = total.sf(x)
    assert total.cdf(x) + sf == pytest.approx(1, abs=1e-12)
    assert (np.diff(sf) <= 0).all()
    assert (total.pdf(x) >= 0).all()
    assert total.nbytes > 0
    if method != "esscher":
        slope = -np.diff(total.stop_loss(x)) / np.diff(x)
        assert ((slope <= sf[:-1] + 1e-9) & (slope >= sf[1:] - 1e-9)).all()


@pytest.mark.parametrize("method", SMOOTH)
def test_the_density_is_the_slope_of_the_cdf(method):
    total = solve(method, read_model_text(MODELS[4]))
    x = total.quantile(LEVELS[::20])
    assert total.pdf(x) == pytest.approx((total.cdf(x + 1e-5) - total.cdf(x - 1e-5)) / 2e-5, rel=1e-6)


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("name", ["cdf", "sf", "pdf", "quantile", "stop_loss", "tvar"])
def test_a_result_depends_on_nothing_else_that_was_asked(method, name):
    points = np.array([[0.3, 0.9], [np.nan, 0.99]]) * (1 if name in ("quantile", "tvar") else 20)
    together = getattr(solve(method, read_model_text(MODELS[4])), name)(points)
    CACHE.clear()
    assert together[0, 1] == alike(getattr(solve(method, read_model_text(MODELS[4])), name)(points[0, 1]))
    assert np.isnan(together[1, 0])

"""AGG_WHY, AGG_CHECK and AGG_ERROR agree, for each kind of error and each kind of model."""

import re

import numpy as np
import pytest
from pytest import approx

from aggclaims_xl.sheet import call

GAMMA = "gamma(shape=2, scale=1)"
MANY, RARE = f"poisson(mean=100) of {GAMMA}", "poisson(mean=0.2) of constant(value=100)"
FIVE = "poisson(mean=100) of moments(m1=2, m2=6, m3=24, m4=120, m5=720)"
MODELS = {
    "in full": MANY,
    "few claims": f"poisson(mean=2) of {GAMMA}",
    "infinite mean": "poisson(mean=3) of pareto(shape=0.9, scale=1)",
    "always 0": "poisson(mean=3) of uniform(min=1, max=2, deductible=5)",
    "two moments": "aggregate(mean=100, sd=10)",
    "five moments": FIVE,
    "skewed": "aggregate(mean=100, sd=10, skewness=1.2, kurtosis=2.5)",
    "assumed": f"moments(mean=200, sd=10) of {GAMMA}",
    "partly known": f"poisson(mean=3) of {GAMMA} + {FIVE}",
    "partly known and skewed": f"{RARE} + {FIVE}",
    "outside a contagion": f"total(lines=[{MANY}; fixed(n=3) of {GAMMA}], contagion=0.1)",
    "copula": f"total(lines=[{MANY}; {MANY}], correlation=0.3)",
    "copula of moments": f"total(lines=[{MANY}; aggregate(mean=30, sd=3)], correlation=0.3)",
}
METHODS = ("auto", "exact", "normal", "np2", "saddlepoint2", "fft(step=20, discretize=mean)", "simulation(n=4000)")
STATED = re.compile(r"(?:within|differs from \w+ by|about|the error is) (\d\S*) (?:here|of the true probability)")
#: These measure against exact in AGG_WHY where they can, and estimate in AGG_ERROR.
BY_SERIES = ("normal", "np2")


@pytest.mark.parametrize("name", MODELS)
def test_the_three_views_agree(name):
    model, generator = MODELS[name], np.random.default_rng(list(MODELS).index(name))
    x = call("AGG_QUANTILE", generator.uniform(0.8, 0.95), "auto", model)
    for method in METHODS:
        check, error = call("AGG_CHECK", method, model), call("AGG_ERROR", x, method, None, model)
        why, why_error = call("AGG_WHY", "AGG_CDF", x, method, model), call("AGG_WHY", "AGG_ERROR", x, method, 0, model)
        assert check == "OK" or why.startswith(check), method
        assert check == "OK" or not why_error.startswith("OK"), method
        stated, measured = STATED.search(why), method in BY_SERIES and "exact" in why
        assert stated or not why.startswith("OK"), method
        if isinstance(error, str):
            assert measured or not stated, method
        elif check == "OK":
            assert float(stated[1]) == approx(abs(error), rel=0.3 if measured else 0.06, abs=0), method


@pytest.mark.parametrize("name", ["two moments", "assumed", "partly known", "copula of moments"])
def test_what_nothing_measures_is_not_ok(name):
    assert not call("AGG_WHY", "AGG_QUANTILE", 0.9, "auto", MODELS[name]).startswith("OK")


def test_a_step_that_keeps_the_mean_and_spoils_the_tail_is_a_concern():
    """Claims of 0 or 20 have a second moment of 40 in place of 6, which widens the total 2.6 times."""
    assert "99.5% quantile of fft is too high" in call("AGG_CHECK", "fft(step=20, discretize=mean)", MANY)
    assert call("AGG_CHECK", "fft(step=0.1, discretize=mean)", MANY) == "OK"


def test_the_error_of_stand_ins_is_not_estimated_for_a_total_far_from_normal():
    assert call("AGG_ERROR", 200, "auto", None, MODELS["partly known and skewed"]) == "#NUM!"


@pytest.mark.parametrize("principle", ["tvar(0.99)", "sd(0.2)"])
def test_an_allocation_has_the_concerns_of_its_model(principle):
    assert "not on line 2" in call("AGG_WHY", "AGG_ALLOCATE", principle, MODELS["outside a contagion"])

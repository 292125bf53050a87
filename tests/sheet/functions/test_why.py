import numpy as np
import pytest

from aggclaims_xl import faults
from aggclaims_xl.analysis.errors.measures import Measure
from aggclaims_xl.methods.exact.distribution import Exact
from aggclaims_xl.sheet import FUNCTIONS, call
from aggclaims_xl.sheet.broadcast import over_model
from aggclaims_xl.sheet.calls import run
from aggclaims_xl.sheet.declaration import AS_REMARKED, Function
from aggclaims_xl.sheet.functions.why import declare
from aggclaims_xl.sheet.methods import solve

GAMMA, MOMENTS = (100, "gamma(shape=2, scale=1)"), (100, 2, 6, 24)
CENTS = np.random.default_rng(1).lognormal(7, 1, 2000).round(2)
LAYER = "pareto(shape=1.2, scale=100, deductible=50, limit=100)"


@pytest.mark.parametrize(
    ("cells", "words"),
    [
        (("AGG_QUANTILE", 99.5, "np2", *MOMENTS), "between 0 and 1. Write 99.5%"),
        (("quantile", [0.5, 0.9, 99.5, -1], "exact", *GAMMA), "In row 3 of the result: The probability"),
        (
            ("AGG_CDF", [[1, "abc"]], "np2", *MOMENTS),
            'In column 2 of the result: Argument x: A number is needed here, not "abc"',
        ),
        (("AGG_CDF", [1, 2], [["np2", "np22"]], *MOMENTS), "In row 1, column 2 of the result: There is no method"),
        (("AGG_CDF", 250, "np2", 100, 2, [6, 2], 24), "In row 2 of the result: No claim size has these moments"),
        (("AGG_REINSTATEMENT", 100, 1, "x", "exact", 1, LAYER), "Argument deductible"),
        (("AGG_STOPLOSS", 5, "exact", 3, "pareto(shape=0.8, scale=1)"), "infinite mean"),
        (("AGG_STATS", 3, "pareto(shape=2.5, scale=1)"), "In row 4, column 2 of the result"),
        (("AGG_SEVERITY", "gamma", "shape", [2, -1], "scale", 1), "In row 2 of the result: In gamma, shape"),
        (("AGG_MOMENTS", [1, 2, "x", 4]), "Row 3 of the claims"),
        (("AGG_SF", 400, "simulation(n=1000)", *GAMMA), "Raise n"),
        (("AGG_PDF", 1800, "auto", 1, "claims", CENTS), "Use AGG_DENSITY"),
        (("AGG_HURLIMANN", 2, [3, "a"], 1e6, [[3.295, 19.997]]), "must be numbers"),
        (("AGG_CDF", *[1] * 9), "at most 8 arguments"),
        (("AGG_CFD", 1), "Did you mean AGG_CDF"),
        ((None,), "Give the name of a function"),
        # These have a number, which is probably not what was meant.
        (("AGG_REINSTATEMENT", 100, 1, 0, "exact", 0.5, "pareto(shape=1.2, scale=100)"), "can exceed the limit of 100"),
        (("AGG_REINSTATEMENT", 2, 1, 0, "np2", *MOMENTS), "can exceed the limit of 2"),
        (("AGG_SF", [200, 300], "normal", *GAMMA), "In row 2 of the result: normal gives"),
        (("AGG_QUANTILE", 0.995, None, 100, 2, 6), "two moments only"),
        (("AGG_TVAR", 0.99, "normal", "aggregate", 1e6, 1e5), "two moments only"),
        (("AGG_QUANTILE", 0.9, "np2", 0.5, 2, 6, 24), "skewness"),
        (("AGG_BOUNDS", 250, "sf", "esscher_asymptotic", *GAMMA), "not a proof"),
        (("AGG_BOUNDS", 250, "sf", ["best", "esscher_asymptotic"], *GAMMA), "not a proof"),
        (("AGG_RANDOM", 3, 1, "normal", 2, GAMMA[1]), "Use exact"),
        (("AGG_QUANTILE", 0.6, None, 100, 2, 6), "Not assessed"),
        (("AGG_ALLOCATE", "tvar(0.99)", *MOMENTS), "Not assessed"),
    ],
)
def test_errors_and_warnings(cells, words):
    why = call("AGG_WHY", *cells)
    assert words in why
    assert not why.startswith("OK")


@pytest.mark.parametrize(
    ("cells", "words"),
    [
        (("AGG_CDF", 250, None, *GAMMA), "of the true probability"),
        (("AGG_REINSTATEMENT", 100, 1, 0, "exact", 0.5, LAYER), "within 0.0001%"),
        (("AGG_SF", 250, "np2", *GAMMA), "differs from exact by 8.1e-05"),
        (("AGG_CDF", 250, "np2", *MOMENTS, 120), "out by about 8.6e-05"),
        (
            ("AGG_PDF", 180_000, "auto", 100, "claims(limit=10000)", CENTS),
            "probability of x, as the total moves in steps of 0.01",
        ),
        (("AGG_PDF", 180_000, "auto", 100, "claims(limit=10001)", CENTS), "This is a density"),
        (("AGG_CDF", np.arange(150.0, 250), "exact", *GAMMA), "25 of the 100 cells"),
    ],
)
def test_accuracy(cells, words):
    why = call("AGG_WHY", *cells)
    assert why.startswith("OK. ")
    assert words in why


@pytest.mark.parametrize("name", sorted(FUNCTIONS.keys() - {"AGG_WHY"}))
def test_every_function(name):
    example = FUNCTIONS[name].example
    why, failed = call("AGG_WHY", name, *example), "#" in str(call(name, *example))
    if example[1:] == ("np2", *MOMENTS) or example[2:] == ("wilson_hilferty", *MOMENTS):
        assert "Not assessed" in why and not why.startswith("OK")
    else:
        assert why.startswith("In row" if failed else "OK")


def test_a_new_function_is_judged_by_what_it_declares():
    def mean_excess(x, method, model):
        return solve(method, model).stop_loss(x) / solve(method, model).sf(x)

    def why(accuracy):
        def compute(x, method, *model):
            return over_model(mean_excess, (x,), (method,), model)

        new = Function("AGG_NEW", "", FUNCTIONS["AGG_SF"].arguments, compute, (), accuracy)
        return run(declare({new.name: new}), (new.name, 260, "normal", 100, "gamma(shape=2, scale=1)"))

    assert why(Measure("premium", "amount")).endswith("Use exact.")
    assert why(AS_REMARKED).startswith("Not assessed")
    with pytest.raises(TypeError, match="accuracy"):
        Function("AGG_NEW", "", (), print, ())


def test_a_fault_of_ours_is_logged_and_owned(monkeypatch, tmp_path):
    monkeypatch.setattr(faults, "log_path", lambda: tmp_path / "faults.log")
    monkeypatch.setattr(Exact, "_cdf_and_error", lambda *_: {}["private"])
    assert call("AGG_CDF", 250, "exact", -1, GAMMA[1]) == "#NUM!"
    assert faults.recorded() == []
    assert call("AGG_CDF", [250, 251], "exact", *GAMMA) == "#NUM!"
    assert "The fault is ours" in call("AGG_WHY", "AGG_CDF", 250, "exact", *GAMMA)
    assert "The fault is ours" in call("AGG_CHECK", "exact", *GAMMA)
    assert [line.split()[2] for line in faults.recorded()] == ["AGG_CDF,", "AGG_CDF,", "AGG_CHECK,"]


def test_a_total_that_is_always_zero_is_a_warning():
    assert "always 0" in call("AGG_WHY", "AGG_STOPLOSS", 0, "auto", 3, "uniform(min=1, max=2, deductible=5)")

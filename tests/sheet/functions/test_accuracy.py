"""What the cells of AGG_ERROR and AGG_COMPARE show."""

import numpy as np
import pytest

from aggclaims_xl.methods.moments import MOMENT_METHODS
from aggclaims_xl.sheet import call
from tests.digits import alike
from tests.methods.oracles import count_probabilities, gamma_series

GAMMA = "gamma(shape=2, scale=1)"
MOMENTS = (2, 6, 24, 120, 720)
TRUE_CDF = gamma_series(count_probabilities("poisson", mean=100), 2, 1, [250])[0][0]
LEADING = {"λ^(−1/2)": 1, "λ^(−1)": 2, "λ^(−3/2)": 3}


def error(method, order, *model, x=250):
    return call("AGG_ERROR", x, method, order, *model)


def compare(*cells):
    heading, *rows = call("AGG_COMPARE", *cells)
    return heading, {name: figures for name, *figures in rows}


@pytest.mark.parametrize("method", MOMENT_METHODS, ids=lambda method: method.name)
def test_an_order_that_the_moments_cannot_reach_is_an_error_and_not_zero(method):
    leading = LEADING[method.error_order]
    for given in range(2, 6):
        for order in (None, 0, 1, 2, 3):
            got = error(method.name, order, 100, *MOMENTS[:given])
            if given < max(method.moments, (order or leading) + 2):
                assert got == "#VALUE!"
            else:
                assert got == alike(error(method.name, order or given - 2, 100, GAMMA))
                assert (got == 0) == (0 < (order or 0) < leading)


def test_infinite_moments_limit_the_order():
    model = (100, "pareto(shape=4.5, scale=7)")
    assert error("np2", None, *model) == error("np2", 2, *model) != 0
    assert error("np2", 3, *model) == error("np3", None, *model) == "#NUM!"


def test_each_bad_cell_fails_alone():
    got = error("np2", [[2, 4, 1.5, "high", "2"]], 100, *MOMENTS)
    assert got == alike([[error("np2", 2, 100, *MOMENTS), "#NUM!", "#NUM!", "#VALUE!", got[0][0]]])


def test_there_is_no_error_where_the_method_has_no_value_or_the_series_no_sense():
    assert error("np2a", 2, 100, *MOMENTS, x=700) == "#NUM!"
    assert error("normal", 3, 0.001, *MOMENTS, x=0.01) == "#NUM!"
    assert error("np2", 3, 100, *MOMENTS, x=[-1e300, 1e300]) == [[0], [0]]


@pytest.mark.parametrize("method", ["auto", *(method.name for method in MOMENT_METHODS)])
def test_a_book_is_its_policies(method):
    counts = [1.5, 4, 30, 100]
    x = [2.4 * count for count in counts]
    alone = [error(method, None, count, *MOMENTS, x=amount) for count, amount in zip(counts, x, strict=True)]
    book = error(method, None, [*counts, -1], *MOMENTS, x=[*x, 1])
    assert [row[0] for row in book] == [*(pytest.approx(cell, rel=1e-9) for cell in alone), "#NUM!"]


def test_auto_has_the_error_of_its_choice():
    assert error("auto", None, 100, *MOMENTS) == alike(error("gamma_ig", None, 100, *MOMENTS))
    assert error("auto", None, 100, *MOMENTS[:4]) == "#VALUE!"
    heavy = ("aggregate", 200, 25, 0.3, 1)
    assert error("auto", None, *heavy) == alike(error("inverse_gaussian", None, *heavy))


def test_auto_counts_the_kurtosis_that_it_sets_aside():
    # A gap of 0.15 is wound back to 0.05, which leaves 0.1·He₃/24.
    got = error("auto", 2, "aggregate", 0, 1, 0.3, 0.3, x=2)
    assert got == pytest.approx(-np.exp(-2) / np.sqrt(2 * np.pi) * 0.1 * 2 / 24)


@pytest.mark.parametrize("method", ["exact", "auto"])
def test_exact_bounds_its_own_error(method):
    assert abs(call("AGG_CDF", 250, method, 100, GAMMA) - TRUE_CDF) <= error(method, None, 100, GAMMA) < 1e-11


@pytest.mark.parametrize("method", ["saddlepoint", "esscher", "fft(step=0.5)", "simulation(n=2000)"])
def test_other_methods_are_measured_against_exact(method):
    want = TRUE_CDF - call("AGG_CDF", 250, method, 100, GAMMA)
    assert error(method, None, 100, GAMMA) == pytest.approx(want, abs=1e-11)
    assert error(method, None, 100, *MOMENTS) == "#VALUE!"


@pytest.mark.parametrize(
    ("quantity", "x"), [("cdf", 250), ("sf", 250), ("stoploss", 250), ("quantile", 0.995), ("tvar", 0.99)]
)
def test_compare_measures_where_it_can_and_estimates_nearly_the_same(quantity, x):
    heading, measured = compare(x, quantity, 100, GAMMA)
    assert heading == ["method", "value", "error against exact"]
    assert list(measured) == ["exact", *(m.name for m in MOMENT_METHODS), "saddlepoint", "saddlepoint2", "esscher"]
    for name, (value, difference) in measured.items():
        assert value == pytest.approx(call(f"AGG_{quantity.upper()}", x, name, 100, GAMMA), rel=1e-10)
        assert value + difference == pytest.approx(measured["exact"][0], rel=1e-12)
    heading, estimated = compare(x, quantity, 100, *MOMENTS)
    assert heading == ["method", "value", "estimated error"]
    for name in ("normal", "gamma", "np2", "translated_gamma"):
        assert estimated[name] == pytest.approx(measured[name], rel=0.15)


def test_compare_lists_only_the_methods_that_apply():
    rows = compare(250, "cdf", 100, 2, 6, 24)[1]
    assert list(rows) == [method.name for method in MOMENT_METHODS if method.moments <= 3]
    assert rows["normal"][1] == pytest.approx(error("normal", None, 100, 2, 6, 24))
    assert rows["np2"] == [pytest.approx(call("AGG_CDF", 250, "np2", 100, 2, 6, 24)), "#VALUE!"]
    assert list(compare(250, "sf", 100, "pareto(shape=2.5, scale=3)")[1]) == ["exact", "normal", "lognormal", "gamma"]
    assert compare(250, "stoploss", 100, "pareto(shape=0.9, scale=3)")[1] == {"exact": ["#NUM!", "#NUM!"]}


def test_compare_estimates_where_exact_refuses_the_model():
    heading, rows = compare(0.995, "quantile", 1e13, GAMMA)
    assert heading[2] == "estimated error"
    assert rows["exact"] == ["#NUM!", "#NUM!"]
    assert rows["normal"][1] == pytest.approx(4 * (2.5758293**2 - 1) / 6, rel=1e-5)


def test_compare_gives_a_pair_of_columns_to_each_amount():
    heading, rows = compare([250, 700, "many"], "sf", 100, *MOMENTS)
    assert heading[1:5] == ["value at 250", "estimated error at 250", "value at 700", "estimated error at 700"]
    assert rows["np2a"] == alike(
        [*compare(250, "sf", 100, *MOMENTS)[1]["np2a"], "#NUM!", "#NUM!", "#VALUE!", "#VALUE!"]
    )
    assert rows["np2"][2] > 0


@pytest.mark.parametrize(
    ("cells", "shown"),
    [
        ((250, "pdf", 100, 2, 6), "#VALUE!"),
        ((None, "cdf", 100, 2, 6), "#VALUE!"),
        ((250, "cdf", [10, 100], 2, 6), "#VALUE!"),
        ((250, "cdf", 100, 2, 3), "#NUM!"),
        ((250, "cdf", "aggregate", 100, -3), "#NUM!"),
        ((list(range(1001)), "cdf", 100, 2, 6), "#NUM!"),
    ],
)
def test_compare_refuses(cells, shown):
    assert call("AGG_COMPARE", *cells) == shown


def test_a_total_that_is_always_0_has_no_error():
    assert call("AGG_ERROR", 0, "auto", None, 2, "claims(deductible=9)", [1, 2, 5]) == 0

"""AGG_BOUNDS as a sheet calls it: ranges, refusals, and what AGG_CHECK is told."""

import numpy as np
import pytest

from aggclaims_xl.errors import DomainError, InputError
from aggclaims_xl.sheet import FUNCTIONS, call
from aggclaims_xl.sheet.functions.bounds import BOUNDS, bound_concerns, is_bound
from aggclaims_xl.sheet.models import read_model
from tests.digits import alike

GAMMA = "gamma(shape=2, scale=1)"
LIMITED = "lognormal(mean=2, cv=1, limit=10)"
TWO_KINDS = f"poisson(mean=50) of {GAMMA} + fixed(n=50) of {GAMMA}"
NUM, VALUE = ["#NUM!"] * 2, ["#VALUE!"] * 2


def row(*cells):
    (result,) = call("AGG_BOUNDS", *cells)
    return result


def model_of(*cells):
    return read_model([float(cell) if isinstance(cell, int) else cell for cell in cells] + [None] * (6 - len(cells)))


@pytest.mark.parametrize(
    ("bound", "model", "error", "reason"),
    [
        ("esscher", (100, "lognormal(mu=0, sigma=1)"), DomainError, "too heavy"),
        ("chernoff", (100, "pareto(shape=5, scale=1)"), DomainError, "too heavy"),
        ("esscher_optimal", (100, 2, 6, 24), DomainError, "whole distribution"),
        ("hoeffding", (100, GAMMA), DomainError, "largest possible claim"),
        ("michel", ("aggregate", 200, 25, 0.2, 0.1), DomainError, "independent claims"),
        ("best", ("aggregate", 200, 25, 0.2, 0.1), DomainError, "independent claims"),
        ("best", ("mixed_poisson(mean=100, cv=0.1, skew=0.2)", GAMMA), DomainError, "negbin"),
        ("berry_esseen", (100, "pareto(shape=3, scale=1)"), DomainError, "infinite third moment"),
        ("best", (100, 2, 6), InputError, "m3 is missing"),
        ("best", (100, "constant(value=1, deductible=2)"), DomainError, "No claim pays"),
        ("esscher_asymptotic", (100, 2, 6, 24), InputError, "m4 is missing"),
        ("esscher_asymptotic", (TWO_KINDS,), DomainError, "one fixed or binomial line"),
        ("esscher_asymptotic", ("poisson(mean=100, p0=0.1)", GAMMA), DomainError, "no p0"),
        ("esscher(c0=0.3)", (100, GAMMA), DomainError, "0.3328"),
        ("esscher(c0=-1)", (100, GAMMA), DomainError, "0.3328"),
        ("best(c0=0.4)", ("fixed(n=100)", GAMMA), DomainError, "0.4748"),
        ("michel(c0=0.5)", (TWO_KINDS,), DomainError, "0.56"),
        ("chernoff(c0=0.5)", (100, GAMMA), InputError, "no chernoff option"),
        ("esscher(c0=x)", (100, GAMMA), InputError, "must be a number"),
        ("escher", (100, GAMMA), InputError, "Did you mean esscher"),
    ],
)
def test_a_refusal_has_its_reason(bound, model, error, reason):
    assert row(150, "sf", bound, *model) == (NUM if error is DomainError else VALUE)
    with pytest.raises(error, match=reason):
        bound_concerns(bound, model_of(*model))


def test_only_the_series_is_called_an_estimate():
    for bound in BOUNDS:
        said = " ".join(bound_concerns(bound.name, model_of(100, LIMITED)))
        assert "an estimate and not a proof" in said if bound.name == "esscher_asymptotic" else not said


def test_the_series_can_miss_the_true_value_and_gives_none_where_it_diverges():
    truth = call("AGG_STOPLOSS", 320, "exact", 100, GAMMA)
    assert row(320, "stoploss", "esscher_asymptotic", 100, GAMMA)[1] < truth < row(320, "stoploss", None, 100, GAMMA)[1]
    assert row(1000, "sf", "esscher_asymptotic", 100, GAMMA) == NUM


def test_names_as_people_type_them():
    assert all(map(is_bound, ["Berry–Esseen", "esscher (c0=1)", "BEST"]))
    assert not any(map(is_bound, ["np2", None, "", 1.0]))
    want = row(250, "stoploss", "best", 100, GAMMA)
    for bound in (None, "", 0, "Best()", "best(c0=0)", "best(c0=)"):
        assert row(250, "Stop-Loss", bound, 100, GAMMA) == want


def test_a_bad_cell_fails_alone():
    good = row(250, "sf", None, 100, GAMMA)
    assert call("AGG_BOUNDS", [250, "x", None], "sf", None, 100, GAMMA) == alike([good, VALUE, VALUE])
    assert call("AGG_BOUNDS", 250, ["sf", "pdf", None], None, 100, GAMMA) == alike([good, VALUE, VALUE])
    assert call("AGG_BOUNDS", 250, "sf", ["best", "hoeffding"], 100, GAMMA) == alike([good, NUM])
    assert row(250, "stoploss", None, 100, "pareto(shape=1, scale=1)") == NUM


@pytest.mark.parametrize("quantity", ["sf", "stoploss"])
@pytest.mark.parametrize("size", [(LIMITED,), (2, 6, 24, 120)])
def test_a_book_of_policies_is_each_policy_alone(size, quantity):
    for bound in BOUNDS:
        got = call("AGG_BOUNDS", [250, 250, 180], quantity, bound.name, [100, -1, 120], *size)
        assert got[1] == NUM
        for result, x, mean in [(got[0], 250, 100), (got[2], 180, 120)]:
            alone = row(x, quantity, bound.name, mean, *size)
            assert result == (NUM if alone == NUM else pytest.approx(alone, rel=1e-9))


def test_impossible_moments_fail_alone():
    assert call("AGG_BOUNDS", 250, "sf", None, 100, 2, [6, 3], 24) == alike([row(250, "sf", None, 100, 2, 6, 24), NUM])


def test_a_result_does_not_depend_on_its_neighbours():
    x = [10, 150, 198, 260, 900]
    for quantity in ("cdf", "stoploss"):
        alone = [row(amount, quantity, None, 100, LIMITED) for amount in x]
        assert call("AGG_BOUNDS", x, quantity, None, 100, LIMITED) == pytest.approx(np.array(alone), rel=1e-9, abs=0)


def test_what_only_looks_different_is_the_same_model():
    want = row(250, "sf", None, 100, GAMMA)
    assert row(250, "sf", None, "mixed_poisson(mean=100, cv=0)", GAMMA) == alike(want)
    idle = f"poisson(mean=100) of {GAMMA} + fixed(n=5) of constant(value=1, deductible=2)"
    assert row(250, "sf", None, idle) == alike(want)
    assert row(250, "sf", None, f"poisson(mean=40) of {GAMMA} + poisson(mean=60) of {GAMMA}") == pytest.approx(want)


def test_too_many_amounts_are_refused_at_once():
    assert set(np.ravel(call("AGG_BOUNDS", np.arange(50_000.0), "sf", None, 100, LIMITED))) == {"#NUM!"}


@pytest.mark.parametrize("name", ["AGG_BOUNDS", "AGG_HURLIMANN"])
def test_the_declared_example_gives_ordered_numbers(name):
    (figures,) = call(name, *FUNCTIONS[name].example)
    assert figures[-2] < figures[-1]

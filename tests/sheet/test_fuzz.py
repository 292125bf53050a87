"""Any cells give numbers or errors, never a fault. FUZZ=100 tries a hundred times as many, on a new seed."""

import os

import pytest
from hypothesis import HealthCheck, Phase, given, settings
from hypothesis import strategies as st

from aggclaims_xl.sheet import call
from tests.sheet import strategies
from tests.sheet.promises import check_book, check_distribution, check_explained, check_other_functions, shown

TIMES = int(os.environ.get("FUZZ", 1))
MOMENT_METHODS = st.sampled_from(strategies.MOMENT_METHODS)


def fuzzed(examples):
    return settings(
        max_examples=examples * TIMES,
        derandomize=TIMES == 1,
        deadline=None,
        database=None,
        # Shrinking a model takes minutes.
        phases=[Phase.generate],
        suppress_health_check=list(HealthCheck),
    )


@fuzzed(400)
@given(strategies.spoilt_examples())
def test_junk_in_any_argument(example):
    check_explained(example[0], *example[1])


@fuzzed(200)
@given(strategies.texts, strategies.texts)
def test_junk_as_model_texts(first, second):
    for model in ((first,), (first, second), (first, 2, 6), (1, second)):
        shown("AGG_STATS", *model)
    shown("AGG_MODEL", first, second)
    shown("AGG_SUM", [first, second])


@fuzzed(200)
@given(MOMENT_METHODS, strategies.models)
def test_extreme_models_by_moment_methods(method, model):
    check_distribution(method, model)


@fuzzed(80)
@given(MOMENT_METHODS | st.just("auto"), strategies.books, strategies.positive)
def test_books_with_bad_policies(method, policies, amount):
    check_book(method, policies, amount)


@fuzzed(40)
@given(strategies.size_methods, strategies.models)
def test_extreme_models_by_size_methods(method, model):
    check_distribution(method, model)


@fuzzed(40)
@given(MOMENT_METHODS | strategies.size_methods, strategies.models, strategies.positive)
def test_extreme_models_in_the_other_functions(method, model, amount):
    check_other_functions(method, model, amount)
    check_explained("AGG_DENSITY", amount, method, *model)
    check_explained("AGG_BOUNDS", amount, "sf", "lattice", *model)
    check_explained("AGG_BOUNDS", 0.99, "tvar", "best", *model)


@fuzzed(30)
@given(strategies.principles, strategies.models, strategies.positive)
def test_extreme_models_in_premiums_and_shares(principle, model, amount):
    check_explained("AGG_PREMIUM", principle, amount, amount, "auto", *model)
    check_explained("AGG_ALLOCATE", principle, *model)
    check_explained("AGG_PAYOFF", [amount, amount, 2 * amount], [0, 1, 3], "auto", *model)
    check_explained("AGG_LARGEST", 0.9, "quantile", *model)


@fuzzed(25)
@given(st.lists(strategies.positive, min_size=5, max_size=9), strategies.usual | st.just(0), strategies.positive)
def test_extreme_claims_in_fits(claims, threshold, limit):
    shown("AGG_FITS", claims, threshold, limit)
    rows = call("AGG_FITS", claims, threshold, limit)
    for family, text, *_ in rows[1:] if isinstance(rows, list) else ():
        if text != "#NUM!":
            assert call("AGG_SIZE", threshold, "sf", text) == pytest.approx(1), text
            assert "#" not in str(
                call("AGG_SIZE", limit, "sf", call("AGG_FIT_DRAWS", 20, 1, family, claims, threshold, limit))
            ), text
    check_explained("AGG_FIT_COUNT", "best", [round(claim) for claim in claims], claims[::-1], limit)


@fuzzed(150)
@given(st.integers(2, 5).flatmap(strategies.triangles), st.sampled_from(["mack", "odp"]), st.booleans())
def test_any_triangle(triangle, method, incremental):
    check_explained("AGG_RESERVE", triangle, method, incremental)
    check_explained("AGG_TRIANGLE", triangle, incremental)


@pytest.mark.parametrize("piece", [",a", " a", "a(b)of ", "(", ")+", "1", "1,23", "=;", "#A", "\u00a0", "[1;"])
def test_the_longest_texts(piece):
    text = piece * (32_000 // len(piece))
    for cell in (text + "x", f"gamma({text})", f"a() of {text}"):
        assert call("AGG_STATS", cell) == call("AGG_STATS", 1, cell) == call("AGG_MOMENTS", ["1,5", cell]) == "#VALUE!"


def test_a_tilt_that_overflows_on_a_lattice():
    rare = 2.5118864315095823e-07
    count = f"compound(count=poisson(mean=0.5, p0=0.251188643150958), each=poisson(mean=100, p0={rare}), p0={rare})"
    weights = [100, 10**-8.2, 10**-0.1, 0.5, 10**8.3, 10**-7.8, 1e-51, 1, 10**-0.2, 10**-8.2, 10**-0.1]
    amounts = [10**0.2, 3, 10**-1.6, 10**-48.6, 10**8.9, 10**0.4, 10**8.2, 1, 1, 3, 3]
    (density,) = shown(
        "AGG_DENSITY", 10**-5.5, "exact", count, "table(values=column1, weights=column2)", amounts, weights
    )
    assert density == "#NUM!" or density >= 0


def test_panjer_refuses_a_total_beyond_its_reach():
    model = "fixed(n=18) of constant(value=5e29) + poisson(mean=5e29) of exponential(mean=2e86)"
    assert "too many steps" in call("AGG_CHECK", "panjer(step=1)", model)


def test_panjer_with_every_claim_beyond_its_lattice():
    assert call("AGG_CDF", 0.1, "panjer(step=1e-6)", "fixed(n=2, p0=0.75)", "constant(value=3)") == pytest.approx(0.75)


@pytest.mark.parametrize("method", ["edgeworth", "np2", "translated_gamma"])
def test_a_skewness_that_leaves_only_rounding_is_refused(method):
    assert call("AGG_STOPLOSS", 0, method, "aggregate", 1, 1e10, 2e10) == "#NUM!"

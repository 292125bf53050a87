"""A size, count, method or function that is added with an omission fails as the add-in loads, or is refused."""

import math
from dataclasses import dataclass
from itertools import pairwise, product

import numpy as np
import pytest
from pytest import approx
from scipy import integrate, special

from aggclaims_xl.analysis.errors.measures import CDF
from aggclaims_xl.errors import ClaimsError, DomainError
from aggclaims_xl.methods.distribution import Distribution, Method
from aggclaims_xl.methods.moments.normal_power import Normal
from aggclaims_xl.model.catalogue import COUNTS, SIZES
from aggclaims_xl.model.continuous import covered
from aggclaims_xl.model.counts import CountDistribution
from aggclaims_xl.model.domains import Kind
from aggclaims_xl.model.families import Family
from aggclaims_xl.sheet import FUNCTIONS
from aggclaims_xl.sheet.declaration import NO_APPROXIMATION
from aggclaims_xl.sheet.definitions import check_class, check_function, check_method

#: From 1, with P(X > x) = x⁻³.
PARETO = {
    "tail_index": 3.0,
    "low": 1.0,
    "log_sf": lambda _, x: -3 * np.log(x),
    "log_pdf": lambda _, x: np.log(3) - 4 * np.log(x),
    "at_score": lambda _, z: np.exp(-special.log_ndtr(-z) / 3),
}
#: Neyman's type A.
NEYMAN = {
    "radius": np.inf,
    "log_pgf": lambda _, u: 10 * np.expm1(2 * u),
    "log_pgf_derivatives": lambda _, u, order: [10 * 2 ** (k + 1) * np.exp(2 * u) for k in range(order)],
    "sample": lambda _, generator, size: generator.poisson(2 * generator.poisson(10, size)),
}


def defined(base, members, without=None):
    return type("New", (base,), {name: member for name, member in members.items() if name != without})


@pytest.mark.parametrize(
    ("base", "members", "name"),
    [
        *((Family, PARETO, name) for name in PARETO if name != "low"),
        *((CountDistribution, NEYMAN, name) for name in NEYMAN),
        (Distribution, {}, "_stop_loss"),
    ],
)
def test_a_class_must_give_what_its_base_demands(base, members, name):
    with pytest.raises(TypeError, match=name):
        check_class(defined(base, members, without=name))


def test_a_count_must_be_frozen():
    check_class(dataclass(frozen=True)(defined(CountDistribution, NEYMAN)))
    with pytest.raises(TypeError, match="frozen"):
        check_class(dataclass(defined(CountDistribution, NEYMAN)))


@np.errstate(all="ignore")
def test_a_size_that_does_not_say_where_it_starts_is_refused():
    assert covered(defined(Family, PARETO)()).moments(2) == approx([1.5, 3])
    with pytest.raises(DomainError, match="does not start at 0"):
        covered(defined(Family, PARETO, without="low")()).moments(2)


def test_derivatives_that_are_left_out_are_not_taken_for_0():
    two = {"log_pgf_derivatives": lambda _, u, order: NEYMAN["log_pgf_derivatives"](_, u, min(order, 2))}
    count = defined(CountDistribution, NEYMAN | two)()
    assert count.factorial_cumulants(2) == [20, 40]
    with pytest.raises(DomainError, match="only 2 of its moments"):
        count.factorial_cumulants(3)


@pytest.mark.parametrize(
    ("method", "words"),
    [
        (Method("new", Normal, 2, "", ""), "expansion"),
        (Method("new", lambda total: None, 0, "", "", options={"step": float}), "step"),
    ],
)
def test_an_incomplete_method(method, words):
    with pytest.raises(TypeError, match=words):
        check_method(method)


@pytest.mark.parametrize(
    ("name", "change", "words"),
    [
        ("AGG_SF", {"accuracy": NO_APPROXIMATION}, "Measure"),
        ("AGG_STATS", {"accuracy": CDF}, "Measure"),
        ("AGG_SF", {"compute": lambda x, method: 0.0}, "does not take"),
        ("AGG_ERROR", {"broadcast": ()}, "method last"),
    ],
)
def test_an_incomplete_function(name, change, words):
    with pytest.raises(TypeError, match=words):
        check_function(FUNCTIONS[name]._replace(**change))


def examples(entries):
    """For each entry that takes numbers alone, the first of some plain values that it accepts."""
    for entry in entries:
        form = entry.forms[0]
        names = [name for name in form.parameters if name in form.required]
        if all(form.parameters[name].kind is Kind.NUMBER for name in names):
            yield pytest.param(next(accepted(entry, names)), id=entry.name)


def accepted(entry, names):
    for values in product(np.array([0.8, 5.0, 2.0]), repeat=len(names)):
        try:
            yield entry.build(dict(zip(names, values, strict=True)))
        except ClaimsError:
            continue


@np.errstate(all="ignore")
def check_parts_agree(family):
    def integral(log_of, edges):
        return sum(integrate.quad(lambda x: np.exp(log_of(np.float64(x))), *pair)[0] for pair in pairwise(edges))

    edges = family.quantile(np.array([-2.0, 0, 2]))
    assert np.exp(family.log_sf(edges)) == approx(special.ndtr([2, 0, -2]), rel=1e-7)
    assert integral(family.log_pdf, edges) == approx(2 * special.ndtr(2) - 1, rel=1e-6)
    limited = family.low + integral(family.log_sf, [family.low, *edges])
    assert covered(family).limited_mean(edges[-1]) == approx(limited, rel=1e-7)
    if family.high == np.inf:
        near, far = -np.diff(family.log_sf(family.quantile(np.float64(9)) * np.array([1.0, 2, 4]))) / np.log(2)
        assert far > 1.001 * near if family.tail_index == np.inf else far == approx(family.tail_index, rel=0.2)


@pytest.mark.parametrize("size", list(examples(SIZES)))
def test_the_parts_of_every_family_agree(size):
    for part in getattr(size, "components", ()):
        check_parts_agree(part.family)


#: A density of 0.2 from 0 to 1 and of 0.8 from 1 to 2.
STEP = {
    "tail_index": np.inf,
    "high": 2.0,
    "breaks": np.ones(1),
    "log_sf": lambda _, x: np.log(np.interp(x, [0, 1, 2], [1, 0.8, 0])),
    "log_pdf": lambda _, x: np.log(np.where(x < 1, 0.2, 0.8)),
    "at_score": lambda _, z: np.interp(special.ndtr(z), [0, 0.2, 1], [0, 1, 2]),
}


@pytest.mark.parametrize(
    ("members", "slip"), [(STEP, {"breaks": np.empty(0)}), (STEP, {"high": np.inf}), (PARETO, {"tail_index": np.inf})]
)
def test_that_check_finds_a_jump_an_end_or_a_heavy_tail_that_is_not_declared(members, slip):
    check_parts_agree(defined(Family, members)())
    with pytest.raises(AssertionError):
        check_parts_agree(defined(Family, members | slip)())


@pytest.mark.parametrize("count", [each for each in examples(COUNTS) if isinstance(each.values[0], CountDistribution)])
@np.errstate(all="ignore")
def test_the_parts_of_every_count_agree(count):
    """The derivatives by Cauchy's integral, and the draws by their mean."""
    radius = min(count.radius / 4, 0.1)
    series = np.fft.fft(count.log_pgf(radius * np.exp(2j * np.pi * np.arange(64) / 64))).real / 64
    true = [series[k] * math.factorial(k) / radius**k for k in range(1, 6)]
    assert [*count.log_pgf_derivatives(np.float64(0), 5), 0, 0, 0, 0][:5] == approx(true, rel=1e-6, abs=1e-6)
    draws = count.sample(np.random.default_rng(1), 20_000)
    assert abs(draws.mean() - true[0]) <= 4 * draws.std() / math.sqrt(draws.size) + 1e-9
    assert count.fewest <= draws.min() and draws.max() <= count.largest

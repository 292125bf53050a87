"""The interface for Python, against scipy and sums worked out here."""

import doctest
import subprocess
import sys
from importlib import metadata

import numpy as np
import pytest
from pytest import approx
from scipy import stats

import aggclaims_xl
from aggclaims_xl import ClaimsError, fit, reserve, size, total, udfs, work
from aggclaims_xl.interface import distributions, experience
from tests.methods import oracles

MODEL = "poisson(mean=100) of gamma(shape=2, scale=1)"
TRIANGLE = np.array([[100, 180, 210, 214], [120, 205, 246, np.nan], [110, 210, np.nan, np.nan], [135, *[np.nan] * 3]])


def series(x):
    return oracles.gamma_series(oracles.count_probabilities("poisson", mean=100), 2, 1, np.ravel(x))


def test_a_total():
    year, x = total(MODEL), np.array([[180.0, 200], [230, 260]])
    cdf, sf, premium = (np.reshape(each, (2, 2)) for each in series(x))
    assert [year.mean, year.sd] == approx([200, 600**0.5])
    assert year.cdf(x) == approx(cdf)
    assert year.sf(x) == approx(sf)
    assert year.stop_loss(x) == approx(premium)
    assert year.quantile(cdf) == approx(x)
    assert year.tvar(cdf) == approx(x + premium / sf)
    assert year.layer(180, [20, 50, np.inf]) == approx(premium[0, 0] - np.array([premium[0, 1], premium[1, 0], 0]))


def test_a_number_gives_a_float_and_an_array_its_own_shape():
    year = total(MODEL, "normal")
    assert year.cdf(200) == 0.5
    assert {type(each) for each in (year.cdf(200), year.cdf(np.float64(1)), year.layer(1, 2), year.mean)} == {float}
    for shape in ((0,), (1,), (1, 3), (2, 0), (2, 1, 3)):
        assert year.cdf(np.full(shape, 200)).shape == shape


def test_columns_may_be_many_short_and_of_unlike_lengths():
    columns = [np.arange(1, k + 1) for k in range(1, 8)]
    lines = " + ".join(f"poisson(mean=2) of claims(values=column{k})" for k in range(1, 8))
    assert total(lines, columns=columns).mean == approx(sum(2 * column.mean() for column in columns))
    assert size("table(values=column1, weights=column2)", [[5], [3]]).mean == 5
    assert total("risks", columns=([0.1, 0.5], [10, 4])).cdf(4) == approx(0.9)


def test_a_size():
    claim, true, x = size("exponential(mean=10)"), stats.expon(scale=10), np.array([3, 25])
    assert [claim.mean, claim.sd] == approx([10, 10])
    for name in ("cdf", "sf", "pdf"):
        assert getattr(claim, name)(x) == approx(getattr(true, name)(x))
    assert claim.quantile(true.cdf(x)) == approx(x)
    assert claim.limited_mean(x) == approx(10 * true.cdf(x))
    assert claim.excess(x) == approx(10 * true.sf(x))
    assert claim.exposure(x) == approx(true.cdf(x))


def test_a_fit():
    claims = np.array([40, 120, 150, 190, 230, 310, 900])
    found = fit("exponential", claims, 100, np.where(claims > 500, 500, np.inf))
    # What the claims pass the threshold by, over the five that are not censored.
    assert size(found.text).mean == approx(100 + 900 / 5)
    log_likelihood = -5 * np.log(180) - 5
    assert [found.log_likelihood, found.aic, found.bic] == approx(
        np.log([1, np.e, 6**0.5]) * 2 + np.array([1, -2, -2]) * log_likelihood
    )
    assert fit("best", stats.lognorm(1.5).ppf(np.arange(0.5, 200) / 200)).family == "lognormal"


def test_a_reserve():
    factors = np.cumprod([1, 214 / 210, 456 / 385, 595 / 330])
    ultimate = np.array([214, 246, 210, 135]) * factors
    found = reserve(TRIANGLE)
    assert found.ultimate == approx([*ultimate, ultimate.sum()])
    assert found.reserve == approx(found.ultimate - [214, 246, 210, 135, 805])
    assert (found.one_year_standard_error <= found.standard_error * (1 + 1e-12)).all()
    by_odp = reserve(np.diff(TRIANGLE, prepend=0), "odp", incremental=True)
    assert by_odp.reserve == approx(found.reserve)
    assert by_odp.one_year_standard_error is None


@pytest.mark.parametrize(
    ("attempt", "words"),
    [
        (lambda: total("poisson(mean=100)"), "count alone"),
        (lambda: total("poisson(mean=100) of gama(shape=2, scale=1)"), "gamma"),
        (lambda: total(100), "as a text"),
        (lambda: total(MODEL, "np22"), "np2"),
        (lambda: total(MODEL, columns=[[1, 2]]), "uses no column"),
        (lambda: total("poisson(mean=1) of claims(values=column1)"), "column1"),
        (lambda: total("poisson(mean=1) of claims(values=column1)", columns=[1, 2, 3]), r"columns=\[claims\]"),
        (lambda: total("poisson(mean=1) of claims(values=column1)", columns=np.ones((3, 2))), r"columns=\[claims\]"),
        (lambda: total("poisson(mean=1) of claims(values=column1)", columns=[[1, np.nan]]), "error"),
        (lambda: total(MODEL).quantile(99.5), "0.995"),
        (lambda: total(MODEL).quantile([0.5, 99.5]), "row 2.*0.995"),
        (lambda: total(MODEL).cdf([1, np.nan]), "row 2"),
        (lambda: total(MODEL).cdf(np.inf), "infinite"),
        (lambda: total(MODEL, "np2a").cdf([200, 700]), "row 2.*np2a has no value"),
        (lambda: total(MODEL, "normal").cdf(np.zeros(3_000_000)), "at most 2,097,152"),
        (lambda: total(MODEL).cdf("many"), "must be a number"),
        (lambda: total(MODEL).layer([1, 2], [1, 2, 3]), "shape"),
        (lambda: total("poisson(mean=1) of pareto(shape=1.5, scale=1)").sd, "infinite second moment"),
        (lambda: size("pareto(shape=0.5, scale=1)").mean, "infinite mean"),
        (lambda: size("gamma(shape=-1, scale=1)"), "shape"),
        (lambda: fit("gamma", [1, 2]), "claims"),
        (lambda: fit("gamma", range(1, 20), [1, 2]), "one for each claim"),
        (lambda: fit("gamma", np.ones((9, 2))), "flat"),
        (lambda: reserve(TRIANGLE[1:, :3]), "too few ages"),
        (lambda: reserve([[1, 2], [3]]), "array of numbers"),
    ],
)
def test_errors_are_raised_with_their_cause(attempt, words):
    with pytest.raises(ClaimsError, match=words):
        attempt()


def test_a_call_has_the_limit_on_work_of_a_formula(monkeypatch):
    year = total(MODEL, "simulation")
    monkeypatch.setattr(work, "MOST_WORK", 2_000)
    with pytest.raises(ClaimsError, match="too much work"):
        year.cdf(200)


@pytest.mark.parametrize("module", [distributions, experience])
def test_the_docstrings_examples(module):
    failed, attempted = doctest.testmod(module)
    assert (failed, attempted > 1) == (0, True)


def test_importing_the_package_loads_no_numerics():
    script = "import sys, aggclaims_xl; aggclaims_xl.ClaimsError; print(*{'numpy', 'scipy'} & set(sys.modules))"
    assert subprocess.run([sys.executable, "-c", script], capture_output=True, text=True, check=True).stdout == "\n"
    assert not hasattr(aggclaims_xl, "totals")


def test_the_version_is_the_installed_one():
    assert udfs.AGG_VERSION() == metadata.version("aggclaims_xl")

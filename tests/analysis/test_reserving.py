import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import optimize

from aggclaims_xl.sheet import call


def triangle(seed, origins=6, ages=6, negative=False):
    r = np.random.default_rng(seed)
    increments = r.gamma(12, 1, (origins, ages)) * 300 * 0.6 ** np.arange(ages) * r.uniform(1, 2, (origins, 1))
    increments[1, 2] *= -0.2 if negative else 1
    past = np.add.outer(range(origins), range(ages)) < origins
    return np.where(past, np.cumsum(increments.round(), axis=1), np.nan)


def cells(amounts, future=None):
    return [[future if np.isnan(amount) else amount for amount in row] for row in amounts.tolist()]


def figures(*given):
    return np.array([row[1:] for row in call("AGG_RESERVE", *given)[1:]])


AMOUNTS = triangle(0)
PLAIN = cells(AMOUNTS)


def labelled(origins=None, ages=None, corner=None, rows=PLAIN):
    rows = [[origin, *row] for origin, row in zip(origins, rows, strict=True)] if origins else rows
    return [[corner] * bool(origins) + list(ages), *rows] if ages else rows


def changed(row, column, value, rows=PLAIN):
    return [[value if (i, j) == (row, column) else cell for j, cell in enumerate(each)] for i, each in enumerate(rows)]


@pytest.mark.parametrize(("seed", "origins", "ages"), [(1, 5, 5), (2, 10, 10), (3, 12, 12), (4, 11, 7)])
def test_mack_against_chainladder(seed, origins, ages):
    cl, pandas = pytest.importorskip("chainladder"), pytest.importorskip("pandas")
    amounts = triangle(seed, origins, ages, negative=seed % 2)
    # It wants as many ages as origins, so the last age is repeated.
    square = amounts[:, np.minimum(range(origins), ages - 1)]
    i, j = np.nonzero(np.add.outer(range(origins), range(origins)) < origins)
    frame = pandas.DataFrame(
        {"origin": (2000 + i).astype(str), "valued": (2000 + i + j).astype(str), "paid": square[i, j]}
    )
    theirs = cl.Triangle(frame, origin="origin", development="valued", columns="paid", cumulative=True)
    mack = cl.MackChainladder().fit(cl.Development(sigma_interpolation="mack").fit_transform(theirs))
    got, summary = figures(cells(amounts)), np.nan_to_num(mack.summary_.values[0, 0])
    assert_allclose(got[:-1, [0, 2, 1, 3]], summary, 1e-8, 1e-8)
    assert got[-1, 3] == pytest.approx(mack.total_mack_std_err_.to_numpy().item(), rel=1e-8)


@pytest.mark.parametrize(("origins", "ages"), [(7, 7), (9, 5)])
def test_the_one_year_error_is_the_spread_of_next_years_estimate(origins, ages):
    """To first order, as Merz and Wüthrich take it: each new amount varies by its own error and by its factor's."""
    amounts = triangle(5, origins, ages)
    before, after = np.where(np.isnan(amounts[:, 1:]), np.nan, amounts[:, :-1]), amounts[:, 1:]
    factors, counts = np.nansum(after, axis=0) / np.nansum(before, axis=0), np.sum(after > 0, axis=0)
    variances = np.nansum(before * (after / before - factors) ** 2, axis=0) / np.maximum(counts - 1, 1)
    variances[-1] = variances[-1] or min(variances[-2] ** 2 / variances[-3], *variances[-3:-1])

    def ultimates(surprises):
        later = amounts.copy()
        for k, surprise in enumerate(surprises):
            later[origins - 1 - k, k + 1] = later[origins - 1 - k, k] * (factors[k] + surprise)
        for k in range(ages - 1):
            known = ~np.isnan(later[:, k + 1])
            later[~known, k + 1] = later[~known, k] * later[known, k + 1].sum() / later[known, k].sum()
        return np.append(later[:, -1], later[:, -1].sum())

    slopes = np.array([(ultimates(step) - ultimates(-step)) / 2e-5 for step in 1e-5 * np.eye(ages - 1)])
    diagonal = amounts[origins - 1 - np.arange(ages - 1), np.arange(ages - 1)]
    wanted = np.sqrt((variances / diagonal + variances / np.nansum(before, axis=0)) @ slopes**2)
    assert_allclose(figures(cells(amounts))[:, 4], wanted, 1e-7, 1e-6)


@pytest.mark.parametrize(("origins", "ages"), [(6, 6), (8, 5)])
def test_odp_against_a_fitted_glm(origins, ages):
    amounts = triangle(6, origins, ages, negative=True)
    y, (i, j) = np.diff(amounts, prepend=0).ravel(), np.indices(amounts.shape).reshape(2, -1)
    design, past = np.hstack([np.eye(origins)[i], np.eye(ages)[j, 1:]]), ~np.isnan(y)
    start = np.linalg.lstsq(design[past], np.log(np.abs(y[past])))[0]
    means = np.exp(design @ optimize.fsolve(lambda b: (y - np.exp(design @ b))[past] @ design[past], start, xtol=1e-12))
    scale = np.nansum((y - means) ** 2 / means) / (past.sum() - design.shape[1])
    future = np.vstack([np.eye(origins)[i].T, np.ones(y.size)]) * means * ~past
    slopes, covariance = future @ design, scale * np.linalg.inv(design.T * (means * past) @ design)
    got = figures(cells(amounts), "odp")
    assert got.shape[1] == 4
    assert_allclose(got[:, 2], future.sum(axis=1), 1e-8, 1e-8)
    assert_allclose(got[:, 3] ** 2, scale * future.sum(axis=1) + np.diag(slopes @ covariance @ slopes.T), 1e-7)


YEARS, MONTHS = range(2019, 2025), range(12, 73, 12)
INCREMENTS = np.diff(AMOUNTS, prepend=0)


@pytest.mark.parametrize(
    "given",
    [
        (cells(AMOUNTS, 0),),
        (cells(AMOUNTS, ""), "Mack", False),
        (cells(INCREMENTS), None, True),
        (cells(INCREMENTS, 0), 0, 1),
        (labelled(YEARS, MONTHS),),
        (labelled(YEARS, range(1, 7), "Year"),),
        (labelled(YEARS, range(6), 0, cells(AMOUNTS, 0)),),
        (labelled(range(1, 7), range(1, 7), "AY"),),
        (labelled(YEARS),),
        (labelled(range(6)),),
        (labelled([43466, 43831, 44197, 44562, 44927, 45292]),),
        (labelled([20231, 20232, 20233, 20234, 20241, 20242]),),
        (labelled(None, MONTHS),),
        (labelled(None, MONTHS, rows=cells(AMOUNTS, 0)),),
        (labelled([f"{year} Q1" for year in YEARS]),),
        (labelled([f"AY {year}" for year in YEARS], range(3, 19, 3), "Origin"),),
        (labelled(YEARS, [f"{months}m" for months in MONTHS]),),
        ([["Paid, EUR 000", *[None] * 6], [None] * 7, *labelled(YEARS, [f"Dev {k}" for k in range(6)], "Year")],),
        ([[None, *row, None] for row in [[None] * 7, *labelled(YEARS, MONTHS), [None] * 7]],),
        (labelled(range(2019, 2026), range(12, 85, 12), None, [[*row, None] for row in [*PLAIN, [None] * 6]]),),
        ([[cell and f"{cell:,.2f}" for cell in row] for row in PLAIN],),
        ([*labelled(YEARS), ["Total", *np.nansum(AMOUNTS, axis=0)]],),
    ],
    ids=range(22),
)
def test_triangles_as_people_keep_them(given):
    assert_allclose(figures(*given), figures(PLAIN), 1e-12)


def test_origins_keep_their_names_and_the_total_feeds_a_percentile():
    heading, *rows, total = call("AGG_RESERVE", labelled(YEARS, MONTHS))
    assert heading == ["origin", "latest", "ultimate", "reserve", "standard error", "one-year standard error"]
    assert [row[0] for row in [*rows, total]] == [*YEARS, "total"]
    assert call("AGG_QUANTILE", 0.5, "normal", "aggregate", *total[3:5]) == pytest.approx(total[3])


def test_small_and_even_triangles():
    assert figures([[100, 150, 165], [110, 165, None], [120, None, None]], "odp")[-1, 2] == pytest.approx(16.5 + 78)
    few = [[100, 150, 160], [110, 170, None], [120, None, None]]
    assert call("AGG_RESERVE", few)[-1][4:] == ["#NUM!"] * 2
    assert "too few ages" in call("AGG_WHY", "AGG_RESERVE", few)


def test_zeros_that_are_amounts():
    finished = changed(0, 5, 0, changed(1, 4, 0, changed(0, 4, 0, cells(INCREMENTS, 0))))
    for method in ("mack", "odp"):
        got = figures(finished, method, True)
        assert got[:3, 2:4].tolist() == [[0, 0]] * 3
        assert np.isfinite(got).all()
    nothing_yet = changed(5, 0, 0, cells(AMOUNTS, 0))
    assert figures(nothing_yet)[5].tolist() == [0] * 5
    assert "nothing so far" in call("AGG_WHY", "AGG_RESERVE", nothing_yet)


@pytest.mark.parametrize(
    ("given", "cause"),
    [
        ((changed(1, 2, None),), "hole in row 2, column 3"),
        ((changed(2, 3, None),), "hole in row 3, column 4"),
        ((changed(2, 3, 0, cells(AMOUNTS, 0)),), "hole in row 3, column 4"),
        ((changed(0, 0, None),), "row 1, column 1"),
        ((labelled(YEARS, MONTHS, rows=changed(1, 2, None)),), "hole in row 3, column 4"),
        ((changed(4, 3, 9000),), "row 5, column 4 of the triangle lies beyond"),
        ((changed(4, 3, 90, cells(INCREMENTS, 0)), "mack", True), "row 5, column 4 of the triangle lies beyond"),
        ((changed(1, 2, "n/a"),), "hole in row 2, column 3"),
        ((changed(1, 2, "see note"),), 'row 2, column 3 of the triangle holds "see note"'),
        ((changed(5, 5, "#N/A"),), "row 6, column 6 of the triangle cannot be read"),
        (([[*row, max(filter(None, row))] for row in PLAIN],), "column 7"),
        ((PLAIN[::-1],), "oldest origin comes first"),
        (([[None] * k + row[: 6 - k] for k, row in enumerate(PLAIN)],), "row "),
        ((labelled([2010, 2012, 2013, 2017, 2018, 2020]),), "may be origins or amounts"),
        ((labelled(None, range(10, 70, 10)),), "may be ages or amounts"),
        ((cells(INCREMENTS),), "looks incremental"),
        ((PLAIN, "mack", True), "looks cumulative"),
        ((cells(AMOUNTS, 20_000),), "no future"),
        ((PLAIN, "bornhuetter"), "Choose from: mack, odp"),
        (([1, 2, 3],), "at least two"),
    ],
    ids=range(20),
)
def test_holes_and_doubts_name_their_cell(given, cause):
    assert call("AGG_RESERVE", *given) in ("#NUM!", "#VALUE!")
    assert cause in call("AGG_WHY", "AGG_RESERVE", *given)

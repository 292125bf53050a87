import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import integrate, optimize, stats

from aggclaims_xl.sheet import call
from tests import fits
from tests.digits import near
from tests.reference import assert_matches, calls

CLAIMS = np.random.default_rng(1).lognormal(8, 1.2, 150).round()


def table(*cells):
    heading, *rows = call("AGG_FITS", *cells)
    return {row[0]: dict(zip(heading, row, strict=True)) for row in rows}


def even(true, n=400):
    """Claims that follow the distribution as closely as so many can."""
    return true.ppf((np.arange(n) + 0.5) / n)


@pytest.mark.parametrize("line", calls("from-data.jsonl"))
def test_reference_figures(line):
    got = call(*(call(*cell["call"]) if isinstance(cell, dict) else cell for cell in line["call"]))
    if "cell" in line:
        row, column = line["cell"]
        got = got[row][column] if row == -1 else next(each for each in got if each[0] == row)[got[0].index(column)]
    assert_matches(got, line)


@pytest.mark.parametrize("seed", range(8))
def test_no_slow_search_does_better(seed):
    data = fits.draw(1000 + seed, most=1500)
    rows = table(*data.cells)
    assert set(rows) == set(fits.FORMULAS)
    fitted = {family: row for family, row in rows.items() if row["size"] != "#NUM!"}
    assert (np.diff([row["AIC"] for row in fitted.values()]) > -1e-4).all()
    assert call("AGG_FIT", None, *data.cells) == next(iter(fitted.values()))["size"]
    for family, row in fitted.items():
        assert fits.Likelihood(data)(family, fits.parameters_in(row["size"])) == pytest.approx(
            row["log-likelihood"], abs=1e-5
        )
        assert fits.slow_search(family, data, starts=3)[0] < row["log-likelihood"] + 1e-4
        assert call("AGG_SIZE", data.thresholds.min(), "sf", row["size"]) == pytest.approx(1)


@pytest.mark.parametrize("unit", [1e-6, 1e9])
def test_the_money_unit_changes_nothing(unit):
    one, other = table(CLAIMS, 1000, 30_000), table(CLAIMS * unit, 1000 * unit, 30_000 * unit)
    assert list(one) == list(other)
    assert [row["note"] for row in one.values()] == [row["note"] for row in other.values()]
    for family, row in ((family, row) for family, row in one.items() if row["size"] != "#NUM!"):
        tails = call("AGG_SIZE", 9000, "sf", row["size"]), call("AGG_SIZE", 9000 * unit, "sf", other[family]["size"])
        assert tails[0] == pytest.approx(tails[1], rel=1e-5)


def test_closed_forms():
    kept = CLAIMS[CLAIMS[0] <= CLAIMS]
    exact, seen = (kept < 20_000).sum(), np.minimum(kept, 20_000)
    rows, logs = table(CLAIMS, CLAIMS[0], 20_000), np.log(CLAIMS)
    assert fits.parameters_in(rows["exponential"]["size"]) == pytest.approx({"mean": (seen - CLAIMS[0]).sum() / exact})
    shape = exact / np.log(seen / CLAIMS[0]).sum()
    assert fits.parameters_in(rows["pareto1"]["size"]) == pytest.approx({"shape": shape, "min": CLAIMS[0]})
    assert rows["pareto1"]["BIC"] == pytest.approx(np.log(kept.size) - 2 * rows["pareto1"]["log-likelihood"])
    mu, sigma = fits.parameters_in(rows["lognormal"]["size"]).values()
    assert rows["lognormal"]["share below threshold"] == pytest.approx(stats.norm(mu, sigma).cdf(logs[0]))
    assert fits.parameters_in(call("AGG_FIT", "lnorm", CLAIMS)) == pytest.approx(
        {"mu": logs.mean(), "sigma": logs.std()}
    )


@pytest.mark.parametrize(("threshold", "limit"), [(0, np.inf), (999.5, 20_000)])
def test_distances_are_their_definitions(threshold, limit):
    row, kept = table(CLAIMS, threshold, min(limit, 1e99))["exponential"], CLAIMS[threshold < CLAIMS]
    u = stats.expon(threshold, fits.parameters_in(row["size"])["mean"]).cdf(
        np.append(np.sort(kept[kept < limit]), limit)
    )
    steps = np.arange(u.size) / kept.size
    assert row["KS"] == pytest.approx(max(np.abs(steps - u).max(), np.abs(steps[1:] - u[:-1]).max()))
    pieces = zip(steps, np.append(0, u[:-1]), u, strict=True)
    parts = [integrate.quad(lambda v, s=step: (s - v) ** 2 / (v * (1 - v)), low, high)[0] for step, low, high in pieces]
    assert row["AD"] == pytest.approx(kept.size * sum(parts), rel=1e-6)


@pytest.mark.parametrize("family", ["lognormal", "weibull", "pareto", "burr", "loglogistic", "gamma"])
def test_a_tail_heavier_than_any_of_the_family_has_no_maximum(family):
    claims = 1000 * np.exp(even(stats.gamma(0.7)))
    assert call("AGG_FIT", family, claims, 1000) == call("AGG_FIT_DRAWS", 5, 1, family, claims, 1000) == "#NUM!"
    assert f"runs to {'shape 0' if family == 'gamma' else 'pareto1'}" in table(claims, 1000)[family]["note"]


@pytest.mark.parametrize(
    ("family", "cells", "limit"),
    [
        ("pareto", (even(stats.gamma(2)),), "exponential"),
        ("burr", (even(stats.uniform()),), "weibull"),
        ("gpd", (even(stats.beta(2, 1)),), "uniform"),
        ("gpd", (np.append([10.0] * 300, 10 + even(stats.expon(), 100)), 10), "300 of the claims equal the threshold"),
        ("mixed_exponential", (np.append([10.0] * 30, 10 + even(stats.expon())), 10), "mean 0"),
        ("mixed_exponential", (np.append(even(stats.expon()), [99.0] * 40), 0, 50), "infinite mean"),
        ("invgauss", (even(stats.lomax(0.2)), 0, 100), "infinite mean"),
    ],
    ids=range(7),
)
def test_other_edges_are_named(family, cells, limit):
    assert call("AGG_FIT", family, *cells) == "#NUM!"
    assert limit in call("AGG_WHY", "AGG_FIT", family, *cells)


def test_a_few_claims_at_the_threshold_leave_the_gpd_its_maximum():
    claims = np.append([1000.0] * 8, even(stats.genpareto(0.4, 1000, 700)))
    assert fits.parameters_in(call("AGG_FIT", "gpd", claims, 1000))["shape"] == pytest.approx(0.4, abs=0.03)


def test_a_weibull_far_along_its_ridge():
    true = stats.weibull_min(0.08, scale=1e-8)
    claims = true.isf(true.sf(1e6) * (np.arange(20_000) + 0.5) / 20_000)
    text = call("AGG_FIT", "weibull", claims, 1e6)
    assert fits.parameters_in(text)["shape"] == pytest.approx(0.08, rel=0.02)
    assert call("AGG_LAYER", 0, 5e6, "exact", "fixed(n=1)", text) == pytest.approx(
        np.minimum(claims, 5e6).mean(), rel=1e-3
    )


def test_draws_of_an_exponential_are_its_confidence_limits():
    texts = call("AGG_FIT_DRAWS", 4000, 1, "exponential", CLAIMS[:20])
    limits = 2 * CLAIMS[:20].sum() / stats.chi2(40).ppf([0.95, 0.05])
    assert_allclose(np.quantile(call("AGG_SIZE", 0, "excess", texts), [0.05, 0.95]), limits, 0.02)
    assert call("AGG_FIT_DRAWS", 3, 1, "exponential", CLAIMS[:20]) == near(texts[:3], rel=1e-6)


@pytest.mark.parametrize("family", fits.FORMULAS)
def test_every_draw_has_a_price_and_their_range_is_the_bootstraps(family):
    r = np.random.default_rng(2)
    true = (
        stats.lomax(3, scale=1e4)
        if family in ("burr", "gpd", "pareto", "mixed_exponential")
        else stats.lognorm(0.9, scale=3e3)
    )
    claims = true.isf(true.sf(1000) * r.random(300))
    prices = np.ravel(call("AGG_SIZE", 10_000, "limited_mean", call("AGG_FIT_DRAWS", 200, 1, family, claims, 1000)))
    assert prices.mean() == pytest.approx(
        call("AGG_SIZE", 10_000, "limited_mean", call("AGG_FIT", family, claims, 1000)), rel=0.01
    )
    assert prices.std() == pytest.approx(np.minimum(claims, 10_000).std() / np.sqrt(300), rel=0.3)


def test_thresholds_and_limits_for_each_claim():
    deductibles, limits = np.tile([0, 200, 100], 50), np.tile([5000, 0, 9000], 50)
    claims = CLAIMS + deductibles
    seen = np.minimum(claims, np.where(limits, limits, np.inf))
    mean = (seen - deductibles).sum() / (seen == claims).sum()
    blanks = [limit or None for limit in limits.tolist()]
    for cells in (
        (claims, deductibles, limits),
        (["Claim", *claims, None], ["Deductible", *deductibles, None], ["Limit", *blanks, None]),
        (["Claim", *claims], deductibles, blanks),
        ([claims.tolist()], [deductibles.tolist()], limits),
    ):
        assert fits.parameters_in(call("AGG_FIT", "exponential", *cells)) == pytest.approx({"mean": mean})


@pytest.mark.parametrize(
    ("cells", "cause"),
    [
        (("gamma", [10, 20, 35]), "there are 3"),
        (("gamma", CLAIMS, 1e9), "there are 0 at or above the threshold"),
        (("best", [7.0] * 5), "claims are equal"),
        (("best", CLAIMS, 0, 5), "Every claim is at or over"),
        (("burr", [1, 2, 4, 9, 30, 30, 30], 0, 30), ""),
        (("gamma", [5, 0, 3, 9, 14]), "Row 2 is a claim of 0"),
        (("gamma", [5, 1, 3, 9, 14], [2] * 5), "Row 2 has a claim below its own threshold"),
        (("gamma", CLAIMS, 1000, 500), "not above its threshold"),
        (("gamma", CLAIMS, [1, 2, 3]), "does not match"),
        (("gamma", CLAIMS, "high"), "must be a number"),
        (("beta", CLAIMS), "cannot be fitted"),
        (("lognormel", CLAIMS), "Did you mean lognormal"),
    ],
    ids=range(12),
)
def test_refusals(cells, cause):
    assert call("AGG_FIT", *cells) in ("#NUM!", "#VALUE!")
    assert cause in call("AGG_WHY", "AGG_FIT", *cells)


def test_a_poor_fit_is_pointed_out():
    assert "fits poorly" in call("AGG_WHY", "AGG_FIT", "exponential", even(stats.lognorm(2)))
    assert call("AGG_WHY", "AGG_FIT", "lognormal", even(stats.lognorm(2))).startswith("OK")


@pytest.mark.parametrize("seed", range(5))
def test_negative_binomial_counts(seed):
    r = np.random.default_rng(seed)
    exposures = r.uniform(50, 200, 12)
    counts = r.poisson(10 ** (seed - 1) * exposures * r.gamma(4, 0.25, 12))

    def loss(logs):
        frequency, size = np.exp(logs)
        return -stats.nbinom.logpmf(counts, size, size / (size + frequency * exposures)).sum()

    found = optimize.minimize(
        loss, [np.log(10.0 ** (seed - 1)), 1], method="Nelder-Mead", options={"xatol": 1e-7, "fatol": 1e-9}
    )
    got = fits.parameters_in(call("AGG_FIT_COUNT", "best", counts, exposures, 250))
    assert got == pytest.approx({"mean": 250 * np.exp(found.x[0]), "size": np.exp(found.x[1])}, rel=1e-4)


@pytest.mark.parametrize(
    ("cells", "text"),
    [
        (("negbin", [10, 11, 9, 10]), "poisson(mean=10)"),
        (("negbin", [0, 2]), "poisson(mean=1)"),
        (("negbin", [7]), "poisson(mean=7)"),
        (("negbin", [1e6, 1e6 + 900, 1e6 - 900]), "poisson(mean=1000000)"),
        ((None, [6, 14, 10, 15, 5]), "poisson(mean=10)"),
        (("pois", ["Claims", 3, 30], ["Exposure", 1, 2], 6), "poisson(mean=66)"),
        (("poisson", [3, 30], [1, 2]), "poisson(mean=22)"),
        (("poisson", [3, 5], 0, 1.5), "poisson(mean=6)"),
    ],
    ids=str,
)
def test_poisson_counts(cells, text):
    assert call("AGG_FIT_COUNT", *cells) == text


@pytest.mark.parametrize(
    ("cells", "cause"),
    [
        (([0, 0, 0],), "Every count is 0"),
        (([3, 2.5],), "Row 2 of the counts is no whole number"),
        (([3, None, 4],), "Row 2 of the counts is blank"),
        (([3, 4], [1, 0]), "Row 2 has a count, and no exposure"),
        (([3, 4], [1, 2, 3]), "does not match"),
        (([3, 4], [1, 2], -1), "above 0"),
        (([3, 4, 5, 2, 8, 22],), "is the total"),
    ],
    ids=str,
)
def test_bad_counts(cells, cause):
    assert call("AGG_FIT_COUNT", "best", *cells) in ("#NUM!", "#VALUE!")
    assert cause in call("AGG_WHY", "AGG_FIT_COUNT", "best", *cells)

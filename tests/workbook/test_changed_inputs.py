"""New inputs on every sheet, recalculated in Calc, against routes that share nothing with the package."""

import numpy as np
import pytest
from pytest import approx
from scipy import integrate, stats

from tests.methods import oracles
from tests.workbook.reading import with_inputs
from workbook.sheets.start import LIVE

pytestmark = pytest.mark.xdist_group("changed_inputs")
CLAIMS = [2, 3, 3, 5, 8, 13, 40]
LOADINGS = {"risk_load": 0.25, "expenses": 0.2}
INPUTS = {
    "Start": {"x": 70, "p": 0.9, "method": "normal", "mean_count": 20, "moments": [3, 18, 162, None, None]},
    "Stop-loss pricing": {
        **{"count_family": "poisson", "count_values": [12, None], "size_family": "exponential"},
        **{"size_values": [50, None, None, None, None], "subject_premium": 900, "attachment_ratio": 0.8},
        **{"cover": 300, "levels": [0.6], "principle_values": [0.25], "expenses": 0.2},
        **{"corridor_from": 0.6, "corridor_to": 0.9, "corridor_share": 0.4},
        **{"scale_ratios": [0.5, None, 0.7, 1], "scale_rates": [0.3, None, 0.2, 0.1]},
    },
    "From claims": {
        **{"claims": ["Paid", *CLAIMS[:3], None, *CLAIMS[3:], *[None] * 400], "count_family": "binomial"},
        **{
            "count_names": ["n", "p"],
            "count_values": [30, 0.2],
            "deductible": 2,
            "claim_limit": 20,
            "subject_premium": 50,
            "cover": None,
        },
        **{"tail_family": "none", "threshold": None},
    },
    "Excess of loss": {
        **{"layer_limit": 8, "retention": 4, "annual_deductible": 3, "rates": [1.25, None, 0, 0.5], **LOADINGS},
        **{"mean_count_1": 0.7, "size_family_1": "constant", "size_values_1": [7.2, None]},
        **{"size_names_1": ["value"], "size_names_5": ["value"]},
        **{"mean_count_2": None, "size_family_2": None, "mean_count_3": None, "size_family_3": None},
        **{"mean_count_5": 1.5, "contagion_5": 0.5, "size_family_5": "constant", "size_values_5": [24]},
        **{"inflation": 0.25, "share": 0.5, "level": 0.9},
    },
    "Reserving": {
        **{"own_estimate": 500, "own_error": 80, "skewness": 0.9, "level": 0.98, "held": 560, "levels": [0.4]},
        "method": "translated_gamma",
    },
    "Method comparison": {
        **{
            "count_family": "negbin",
            "count_names": ["mean", "contagion"],
            "count_values": [40, 0.05],
            "size_values": [3, 0.5],
        },
        **{"level": 0.95, "ranked_by": "VaR", "curve_1": "gamma"},
    },
    "Seri and Choirat": {"method": "normal", "mean_counts": [400], "shapes": [3], "scales": [5]},
    "Thiagarajah": {"quantity": "cdf", "count_values_2": [25], "size_values_2": [2, 3], "count_values_5": [4, 3]},
    "Pentikäinen": {
        **{"skewnesses": [0.5], "kurtoses": [0.4], "charted_case": 3, "mean_counts": [None, None, 20]},
        **{"largest_claims": [None, None, 9], "steps": [None, None, 2]},
    },
    "Hürlimann": {
        **{"claim_cv": 0.5, "his_constant": 0.8, "z_1": [1.5], "sizes_1": [2500], "third_ratio": 2.5},
        **{"count_values": [800], "size_values": [10, 0.5], "quantity": "stoploss", "bound": "esscher_optimal"},
    },
}


@pytest.fixture(scope="module")
def sheets(calc, tmp_path_factory):
    values, errors = with_inputs(tmp_path_factory.mktemp("changed"), INPUTS)
    # With no curve, its plot has gaps.
    assert {(error.sheet, error.error) for error in errors} == {("From claims", "#N/A")}
    return values


def test_the_only_warning_is_against_the_normal_on_a_skewed_total(sheets):
    assert [title for title in INPUTS if sheets[title].status != "Checks OK"] == ["Start"]
    assert "too low" in sheets["Start"].model_check


def test_start(sheets):
    sheet, total = sheets["Start"], stats.norm(60, 360**0.5)
    assert sheet.add_in == LIVE
    assert [sheet.result_cdf, sheet.result_sf, sheet.result_var] == approx(
        [total.cdf(70), total.sf(70), total.ppf(0.9)]
    )
    assert sheet.result_premium == approx(total.expect(lambda x: x - 70, lb=70))
    cdfs = dict(zip(sheet.methods, sheet.cdfs, strict=True))
    assert cdfs["gamma"] == approx(stats.gamma.cdf(70, 10, scale=6))
    assert cdfs["np3"] == "n/a"


def test_stop_loss_pricing(sheets):
    sheet, count = sheets["Stop-loss pricing"], oracles.count_probabilities("poisson", mean=12)

    def series(x):
        return oracles.gamma_series(count, 1, 50, np.atleast_1d(x))

    def prices(retention):
        pure = series(retention)[2][0] - series(retention + 300)[2][0]
        square = integrate.quad(lambda t: 2 * t * series(retention + t)[1][0], 0, 300)[0]
        return pure, (pure + 0.25 * np.sqrt(square - pure**2)) / 0.8

    assert [sheet.pure_premium, sheet.gross_premium] == approx(prices(720))
    pure, gross = np.array([prices(retention) for retention in sheet.retentions]).T
    assert sheet.pure_premiums == approx(pure)
    assert sheet.loadings == approx(gross - pure)
    assert sheet.subject_rates == approx(gross / 900)
    assert sheet.line_rates == approx(gross / 300)
    assert sheet.unlimited_premiums == approx(series(sheet.retentions)[2])
    assert sheet.chances[0] > 0.4 > 0.05 > sheet.chances[-1] > 0.001
    cdf, _, excess = series(sheet.values_at_risk)
    assert cdf == approx([0.6, 0.9, 0.99, 0.995, 0.999])
    assert sheet.tail_values == approx(sheet.values_at_risk + excess / (1 - cdf))
    assert sheet.exceedances == approx(series(sheet.amounts)[1])
    assert 0.99 < sheet.bands.sum() <= 1

    def integral(function, low, high):
        return integrate.quad(lambda x: function(series(x)[1][0]), low, high)[0]

    loaded = dict(zip(sheet.principles, sheet.loaded_premiums, strict=True))
    assert loaded["expected"] == approx(1.4 * sheet.pure_premium)
    assert loaded["proportional_hazard"] == approx(integral(lambda s: s**0.85, 720, 1020))
    assert sheet.corridor_mean == approx(0.4 * integral(float, 540, 810))
    assert sheet.commission_rate == approx(0.3 - integral(float, 450, 630) / 1800 - integral(float, 630, 900) / 2700)


def test_from_claims(sheets):
    sheet, claims = sheets["From claims"], np.array(CLAIMS)
    assert (sheet.listed, sheet.largest, sheet.list_origin) == (7, 40, "Your own list")
    assert sheet.moments == approx([np.mean(claims**k) for k in range(1, 5)])
    paid = np.bincount(np.clip(claims - 2, 0, 20)) / 7
    chances = oracles.lattice_convolution(oracles.count_probabilities("binomial", n=30, p=0.2), paid, 601)
    excess = np.maximum(np.arange(601) - sheet.retentions[:, None], 0)
    pure = excess @ chances
    assert sheet.pure_premiums == approx(pure)
    assert sheet.gross_premiums == approx((pure + 0.15 * np.sqrt(excess**2 @ chances - pure**2)) / 0.9)
    assert list(sheet.values_at_risk) == list(np.searchsorted(np.cumsum(chances), sheet.levels))


def test_excess_of_loss(sheets):
    sheet, n = sheets["Excess of loss"], np.arange(120)
    # Each claim of line 1 costs the layer 5, and each of line 5 the whole limit.
    totals = (5 * n[:, None] + 8 * n).ravel()
    chances = np.outer(stats.poisson.pmf(n, 0.7), stats.nbinom.pmf(n, 2, 2 / 3.5)).ravel()

    def paid(attachment, limit):
        return np.clip(totals - attachment, 0, limit)

    def income(deductible, rates):
        return 1 + sum(rate * paid(deductible + 8 * k, 8) @ chances / 8 for k, rate in enumerate(rates))

    mean, rates = paid(3, 32) @ chances, (1.25, 0, 0.5)
    sd = np.sqrt(paid(3, 32) ** 2 @ chances - mean**2)
    assert [sheet.line_loss_1, sheet.line_loss_5, sheet.line_hits_5] == approx([3.5, 12, 1.5])
    assert [sheet.annual_limit, sheet.recoveries, sheet.exhaustion] == approx([32, mean, chances[totals > 35].sum()])
    assert sheet.initial_premium == approx(mean / income(3, rates))
    assert sheet.gross_premium == approx((mean + 0.25 * sd) / 0.8 / income(3, rates))
    assert sheet.paid_premiums == approx([paid(d, 32) @ chances / income(d, rates) for d in range(0, 17, 2)])
    assert 0.9999 * sheet.most_premium < sheet.least_premium <= mean / income(3, rates) <= sheet.most_premium
    assert sheet.placed_premium == approx(sheet.gross_premium / 2)
    gross = (9 * n[:, None] + 30 * n).ravel()
    for k, year in enumerate((gross, totals / 2, gross - totals / 2)):
        average, order = year @ chances, np.argsort(year)
        var = year[order][np.searchsorted(np.cumsum(chances[order]), 0.9)]
        want = average, np.sqrt((year - average) ** 2 @ chances), var, var + 10 * np.maximum(year - var, 0) @ chances
        assert [sheet[f"year_{name}"][k] for name in ("means", "deviations", "vars", "tvars")] == approx(want)
    assert sheet.final_means == approx([51.3, mean / 2, 51.3 - mean / 2])
    assert sheet.once_reinstated == approx([paid(d, 16) @ chances / income(d, [1]) for d in range(0, 17, 2)])


def test_reserving(sheets):
    sheet, total = sheets["Reserving"], stats.pearson3(0.9, 500, 80)
    assert [sheet.margin, sheet.sufficiency] == approx([total.ppf(0.98) - 500, total.cdf(560)])
    row = {method: k for k, method in enumerate(sheet.methods)}
    lognormal = stats.lognorm(np.log(1.0256) ** 0.5, scale=500 / 1.0256**0.5)
    assert list(sheet.percentiles[row["lognormal"]]) == approx(lognormal.ppf([0.4, 0.75, 0.9, 0.95, 0.99]))
    assert sheet.margins[row["normal"]] == approx(80 * stats.norm.ppf(0.98))
    assert (sheet.margins[row["np3"]], sheet.cautions[row["np3"]]) == ("n/a", "Caution")
    assert sheet.cautions[row["translated_gamma"]] == "OK"
    assert sheet.tails[:, 0] == approx(total.sf(500 + sheet.amounts))


def test_method_comparison(sheets):
    sheet, count = sheets["Method comparison"], oracles.count_probabilities("negbin", mean=40, size=20)
    cdf, _, premium = oracles.gamma_series(count, 4, 0.75, [sheet.exact_var])
    assert [cdf[0], premium[0]] == approx([0.95, sheet.exact_premium])
    variance = 40 * 2.25 + 120 * 9
    errors = dict(zip(sheet.ranked_methods, sheet.var_errors, strict=True))
    assert errors["normal"] == approx(stats.norm.ppf(0.95, 120, variance**0.5) / sheet.exact_var - 1)
    assert len(errors) == len(sheet.ranked_methods)
    assert (np.diff(np.abs(sheet.var_errors)) > -1e-9).all()
    fitted = stats.gamma.sf(sheet.amounts, 120**2 / variance, scale=variance / 120)
    assert sheet.curves[:, 0] == approx(fitted / oracles.gamma_series(count, 4, 0.75, sheet.amounts)[1] - 1, abs=1e-8)


def test_seri_and_choirat(sheets):
    sheet, sd = sheets["Seri and Choirat"], (400 * 300) ** 0.5
    z = (sheet.amounts_1 - 6000) / sd
    assert z[0] < -3 < 3 < z[-1]
    exact = oracles.gamma_series(oracles.count_probabilities("poisson", mean=400), 3, 5, sheet.amounts_1)[0]
    true, first = exact - stats.norm.cdf(z), 400 * 7500 / sd**3 / 6 * (1 - z * z) * stats.norm.pdf(z)
    assert sheet.true_errors_1 == approx(true, abs=1e-10)
    assert sheet.expansions_1[:, 0] == approx(first)
    assert [sheet.largest_errors[0], sheet.gaps_1[0]] == approx([abs(true).max(), abs(true - first).max()])


def test_thiagarajah(sheets):
    sheet = sheets["Thiagarajah"]
    exact = oracles.inverse_gaussian_series(oracles.count_probabilities("poisson", mean=25), 2, 3, sheet.amounts_2)[0]
    assert sheet.exact_2 == approx(exact)
    exact = oracles.gamma_series(oracles.count_probabilities("negbin", mean=12, size=4), 1, 1, sheet.amounts_5)[0]
    # The cumulants of the negative binomial–exponential total, from (3.13).
    errors = stats.pearson3.cdf(sheet.amounts_5, 8 * 63 / 60**1.5, 12, 60**0.5) / exact - 1
    assert sheet.errors_5[:, 1] == approx(errors, abs=1e-8)
    assert [sheet.largest_5[1], sheet.mean_errors_5[1]] == approx([abs(errors).max(), abs(errors).mean()])


def test_pentikainen(sheets):
    sheet = sheets["Pentikäinen"]
    z = sheet.z_1
    y = 12 * np.cbrt(1 + z / 4) - 12 + 1 / 12  # Wilson and Hilferty at a skewness of 0.5
    assert sheet.wilson_hilferty_1 == approx(stats.norm.sf(np.sign(z) * y))
    assert sheet.measures[0, 1] == approx(1 - 0.5 * 1998.4 / (3 * 145.9))
    claim = np.zeros(10)
    claim[1::2] = -np.diff([1, *np.array([2.0, 4, 6, 8]) ** -3, 0])
    chances = oracles.lattice_convolution(oracles.count_probabilities("negbin", mean=20, size=200), claim, 300)
    totals = np.arange(300)
    mean = totals @ chances
    joined = np.interp(mean + z * np.sqrt((totals - mean) ** 2 @ chances), totals, np.cumsum(chances) - chances / 2)
    exact = np.where(z < 0, joined, 1 - joined)
    assert sheet.exact_3 == approx(exact)
    assert sheet.chart_haldane_a == approx(sheet.haldane_a_3 / exact - 1, abs=1e-6)


def test_hurlimann(sheets):
    sheet, sides = sheets["Hürlimann"], np.array([-1, 1])
    assert sheet.computed_1[0, :2] == approx(stats.norm.sf(1.5) + sides * 0.8 * 2.75 / 50)
    assert sheet.sharpened_1[0, 0] < stats.gamma.sf(2500 + 1.5 * 25, 10_000, scale=0.25) < sheet.sharpened_1[0, 1]
    assert sheet.computed_2[0, :2] == approx(stats.norm.sf(1) + sides * 0.8 * 2.5 / 100)
    assert sheet.bands[0, :2] == approx(sides * 0.8 * 2.5 / 100 / 0.5)
    assert sheet.amounts == approx(8000 + sheet.own_z * (800 * 125) ** 0.5)
    exact = oracles.gamma_series(oracles.count_probabilities("poisson", mean=800), 4, 2.5, sheet.amounts)[2]
    assert sheet.own_exact == approx(exact)
    for name in ("own_best", "own_sharp", "own_his", "own_michel", "own_other"):
        assert ((sheet[name][:, 0] <= exact) & (exact <= sheet[name][:, 1])).all()
    assert (np.diff(sheet.own_best) < np.diff(sheet.own_his)).all()

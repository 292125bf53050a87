"""Claims, a profile, events, lines and a triangle of the tests' own, recalculated in Calc and worked out again here."""

import numpy as np
import pytest
from pytest import approx
from scipy import integrate, optimize, stats

from tests.methods import oracles
from tests.workbook.reading import with_inputs

pytestmark = pytest.mark.xdist_group("pasted_data")
#: With a claim of 0, one at the threshold, one stored as text, and two at the cap.
SMALL, LARGE = [0, 2, 3, 3, 5, 8], [10, 11, 13, 14, 17, 21, 26, 34, 50, 50]
EVENTS = ((0.5, 10), (0.2, 20), (0.05, 45), (0.01, 90))
PROFILE = ((1000, 500, 2), (4000, 300, 4.5))
INCREMENTS = np.outer(100 + 10 * np.arange(12), [50, 30, 12, 6, 1]) + 40 * np.sin(np.arange(60).reshape(12, 5))
INPUTS = {
    "From claims": {
        "claims": tuple((claim,) for claim in ("Claim", *SMALL, *LARGE[:3], "14", *LARGE[4:])),
        **{"threshold": 10, "censored_at": 50, "tail_family": "exponential", "count_family": "poisson"},
        **{"count_values": [6, None], "deductible": 1, "claim_limit": 80, "subject_premium": 150, "cover": 100},
    },
    "Exposure rating": {
        **{
            name: [*(band[k] for band in PROFILE), *[None] * 5]
            for k, name in enumerate(("sums_insured", "premiums", "curves"))
        },
        **{"retention": 600, "layer_limit": 1400, "loss_ratio": 0.7},
    },
    "Event table": {
        "events": tuple((f"Storm {k}", *event) for k, event in enumerate(EVENTS)),
        **{"contagion": 0.25, "retention": 15, "layer_limit": 20, "reinstatements": [None, 0.5]},
    },
    "Portfolio": {
        **{"shared_contagion": 0.1, "level": 0.95, "mean_count_1": None, "size_family_1": None},
        **{"mean_count_2": 3, "size_family_2": "constant", "size_values_2": [2, None]},
        **{"size_names_2": ["value"], "size_names_3": ["value"]},
        **{"mean_count_3": 0.5, "size_family_3": "constant", "size_values_3": [30, None, None, 7]},
    },
    "Reserving": {
        "triangle": tuple(tuple(map(float, row[: 12 - k])) for k, row in enumerate(INCREMENTS)),
        **{"amounts_are": "incremental", "error_model": "odp", "method": "lognormal", "held": 16_000},
    },
    "Stop-loss pricing": {"principle": "expected", "principle_values": [0.15, 0.3]},
}


@pytest.fixture(scope="module")
def sheets(calc, tmp_path_factory):
    values, errors = with_inputs(tmp_path_factory.mktemp("pasted"), INPUTS)
    assert not errors
    return values


def test_every_check_passes(sheets):
    assert [title for title in INPUTS if sheets[title].status != "Checks OK"] == []


def test_claims_spliced_with_a_fitted_tail(sheets):
    sheet, step = sheets["From claims"], 1 / 64
    # What the large claims pass the threshold by, over the eight that are not capped.
    fitted = sum(claim - 10 for claim in LARGE) / 8

    def pure_premium(mean):
        limited = np.arange(80 / step + 2) * step
        above = np.append(1.0, np.exp(-np.maximum(limited[1:-1] - step / 2 + 1 - 10, 0) / mean))
        paid = -np.diff(above, append=0.0) * 10 / 16
        np.add.at(paid, (np.maximum(np.array(SMALL) - 1, 0) / step).astype(int), 1 / 16)
        chances = np.fft.irfft(np.exp(6 * (np.fft.rfft(paid, 2**17) - 1)))
        return np.clip(np.arange(2**17) * step - 135, 0, 100) @ chances

    assert sheet.tail_share == approx(10 / 16)
    assert sheet.fit_aics[list(sheet.fit_families).index("exponential")] == approx(2 + 16 * (np.log(fitted) + 1))
    assert [sheet.pure_premium, sheet.range_pure[0]] == approx([pure_premium(fitted)] * 2, rel=1e-5)
    means = sorted(float(text.partition("=")[2].partition(",")[0]) for text in sheet.draws)
    assert sheet.range_pure[1:3] == approx([pure_premium(means[9]), pure_premium(means[-10])], rel=1e-5)
    assert [means[9], means[-10]] == approx(fitted / stats.gamma(8, scale=1 / 8).ppf([0.95, 0.05]), rel=0.2)
    assert (sheet.plotted_claims[0], sheet.plotted_claims[-1]) == (10, 50)
    assert sheet.of_claims == approx([np.mean(np.array(LARGE) >= claim) for claim in sheet.plotted_claims])
    assert sheet.of_fit == approx(np.exp(-(sheet.plotted_claims - 10) / fitted))


def test_exposure_rating(sheets):
    sheet, pure, claims, variance = sheets["Exposure rating"], 0, 0, 0
    for insured, premium, c in PROFILE:
        b, g = np.exp(3.1 - 0.15 * c * (1 + c)), np.exp((0.78 + 0.12 * c) * c)

        def curve(x, b=b, g=g):
            return np.log(((g - 1) * b + (1 - g * b) * b**x) / (1 - b)) / np.log(g * b)

        def slope(x, b=b, g=g):
            return np.log(b) * (1 - g * b) * b**x / (np.log(g * b) * ((g - 1) * b + (1 - g * b) * b**x))

        low, high, loss = 600 / insured, min(2000 / insured, 1), 0.7 * premium
        pure += loss * (curve(high) - curve(low))
        claims += loss / insured * slope(low)
        variance += loss * insured * integrate.quad(lambda x, low=low: 2 * (x - low) * slope(x), low, high)[0]
    assert [sheet.pure_premium, sheet.layer_count, sheet.deviation] == approx([pure, claims, variance**0.5])
    assert sheet.gross_premium == approx((pure + 0.15 * variance**0.5) / 0.9)


def test_an_event_table(sheets):
    sheet, (rates, means) = sheets["Event table"], np.transpose(EVENTS)
    count = oracles.count_probabilities("negbin", mean=rates.sum(), size=4)

    def year(amounts):
        return oracles.lattice_convolution(count, np.bincount(amounts.astype(int), rates / rates.sum()), 2000)

    none_above = (1 + np.array([rates[means > x].sum() for x in range(91)]) / 4) ** -4
    assert list(sheet.occurrences) == list(np.searchsorted(none_above, sheet.levels))
    assert list(sheet.aggregates) == list(np.searchsorted(np.cumsum(year(means)), sheet.levels))
    assert [sheet.annual_loss, sheet.chance, sheet.exhaustion] == approx([rates @ means, *(1 - none_above[[15, 35]])])
    first, both = np.minimum.outer([20, 40], np.arange(2000)) @ year(np.clip(means - 15, 0, 20))
    assert [sheet.recoveries, sheet.initial_premium] == approx([both, both / (1 + 0.5 * first / 20)])


def test_allocated_capital(sheets):
    sheet, n = sheets["Portfolio"], np.arange(80)
    # Given their sum, the two counts are binomial.
    chances = stats.nbinom.pmf(n[:, None] + n, 10, 10 / 13.5) * stats.binom.pmf(n, n[:, None] + n, 1 / 7)
    lines = np.broadcast_arrays(2 * n[:, None], 7 * n)

    def in_worst_years(total, line):
        var = next(x for x in range(999) if chances[total <= x].sum() >= 0.95)
        part = (0.05 - chances[total > var].sum()) / chances[total == var].sum()
        return (line * chances * np.where(total == var, part, total > var)).sum() / 0.05

    shares = [in_worst_years(sum(lines), line) - mean for line, mean in zip(lines, (6, 3.5), strict=True)]
    assert [sheet.capital_2, sheet.capital_3, sheet.total_capital] == approx([*shares, sum(shares)], rel=1e-5)
    assert sheet.own_capital_3 == approx(in_worst_years(lines[1], lines[1]) - 3.5)
    assert sheet.line_price_2 == approx(6 + 0.06 * shares[0])


def test_a_triangle_with_more_origins_than_the_sheet_shows(sheets):
    sheet, paid = sheets["Reserving"], INCREMENTS.cumsum(axis=1)
    factors = [paid[: 11 - age, age + 1].sum() / paid[: 11 - age, age].sum() for age in range(4)]
    reserves = [paid[11 - age, age] * (np.prod(factors[age:]) - 1) for age in (3, 2, 1, 0)]
    assert sheet.reserves == approx([0] * 6 + reserves)
    assert [sheet.best_estimate, sheet.standard_error] == approx([sum(reserves), sheet.errors[-1]])
    sigma = optimize.brentq(lambda s: np.expm1(s * s) - sheet.variation**2, 0, 1)
    assert sheet.value_at_risk == approx(stats.lognorm.ppf(0.995, sigma, scale=sum(reserves) * np.exp(-(sigma**2) / 2)))
    assert sheet.reserve_statistics[2:] == approx(stats.lognorm.stats(sigma, moments="sk"))


def test_another_premium_principle(sheets):
    sheet = sheets["Stop-loss pricing"]
    assert [sheet.gross_premium, *sheet.gross_premiums] == approx(
        1.3 / 0.9 * np.append(sheet.pure_premium, sheet.pure_premiums)
    )

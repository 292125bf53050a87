import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import integrate, special, stats

from aggclaims_xl.sheet import call
from tests.portfolios import draw, total

GAMMA = (100, "gamma(shape=2, scale=1)")
DISTORTIONS = {
    "wang(shift=0.4)": lambda s: special.ndtr(special.ndtri(s) + 0.4),
    "proportional_hazard(power=0.7)": lambda s: s**0.7,
    "dual(power=3)": lambda s: -np.expm1(3 * np.log1p(-np.minimum(s, 1 - 1e-16))),
    "tvar(p=0.95)": lambda s: np.minimum(s / 0.05, 1),
}


def one_claim(size):
    return "fixed(n=1)", size


@pytest.mark.parametrize("seed", [0, 1, 3, 4, 6, 9, 11, 15])
def test_every_principle_against_the_sum_over_counts(seed):
    truth = draw(seed)[1]
    edges = np.union1d(np.arange(40, 341, 10), np.clip(truth.quantile(0.95), 40, 340))
    nodes, weights = np.polynomial.legendre.leggauss(12)
    x = (edges[:-1, None] + np.diff(edges)[:, None] * (1 + nodes) / 2).ravel()
    weights, sf = np.outer(np.diff(edges) / 2, weights).ravel(), truth.sf(x)
    mean = weights @ sf
    variance = weights @ (2 * (x - 40) * sf) - mean**2
    wanted = {name: weights @ distort(sf) for name, distort in DISTORTIONS.items()} | {
        "expected(loading=0.2)": 1.2 * mean,
        "sd(loading=0.2)": mean + 0.2 * np.sqrt(variance),
        "variance(loading=0.01)": mean + 0.01 * variance,
        "exponential(aversion=0.02)": np.log1p(weights @ (0.02 * np.exp(0.02 * (x - 40)) * sf)) / 0.02,
    }
    assert_allclose(np.ravel(call("AGG_PREMIUM", list(wanted), 40, 300, "exact", truth.text)), [*wanted.values()], 2e-6)


@pytest.mark.parametrize(
    ("principle", "model", "wanted"),
    [
        ("ph(0.5)", one_claim("exponential(mean=7)"), 14),
        ("ph(0.05)", one_claim("exponential(mean=7)"), 140),
        ("ph(0.8)", one_claim("pareto(shape=2.5, scale=300)"), 300),
        ("ph(0.5)", one_claim("pareto(shape=2.2, scale=300)"), 3000),
        ("dual(2)", one_claim("pareto(shape=1.2, scale=1)"), 2 / 0.2 - 1 / 1.4),
        ("wang(0.5)", one_claim("lognormal(mu=0, sigma=2)"), np.exp(2 + 1)),
        ("wang(0.5)", ("aggregate", 1000, 50, 0), 1025),
        ("wang(0)", (30, "pareto(shape=1.5, scale=2)"), 120),
        ("exponential(0.2)", GAMMA, 100 * (0.8**-2 - 1) / 0.2),
        ("exponential(1e-9)", GAMMA, 200),
        ("exponential(0.01)", ("aggregate", 1000, 50, 0), 1000 + 0.01 * 2500 / 2),
        (
            "exponential(0.01)",
            (total(["poisson(mean=5) of exponential(mean=10)"], contagion=0.2),),
            -500 * np.log(8 / 9),
        ),
        ("ph(0.5)", ("bernoulli(p=0.04)", "constant(value=10)"), 2),
    ],
    ids=str,
)
def test_closed_forms_without_a_limit(principle, model, wanted):
    assert call("AGG_PREMIUM", principle, 0, "unlimited", "auto", *model) == pytest.approx(wanted, rel=2e-6)


def test_the_exponential_premium_of_a_stop_loss():
    # Beyond any amount, an exponential claim starts afresh.
    wanted = np.log1p(np.exp(-3) * (1 / (1 - 0.8) - 1)) / 0.08
    got = call(
        "AGG_PREMIUM", "exponential(aversion=0.08)", 30, "unlimited", "exact", *one_claim("exponential(mean=10)")
    )
    assert got == pytest.approx(wanted, rel=1e-6)


def test_a_long_lattice():
    steps = np.arange(60_000)
    wanted = (stats.nbinom.sf(steps, 5, 5 / 4005) ** 0.7).sum()
    got = call("AGG_PREMIUM", "ph(0.7)", 0, "unlimited", "exact", "negbin(mean=4000, size=5)", "constant(value=1)")
    assert got == pytest.approx(wanted, rel=1e-6)


@pytest.mark.parametrize("method", ["auto", "np2", "simulation"])
@pytest.mark.parametrize(
    ("principle", "model"),
    [
        ("ph(0.25)", (10, "pareto(shape=4, scale=1)")),
        ("ph(0.15)", (total(["poisson(mean=5) of exponential(mean=10)"], mixing=0.25),)),
        ("exponential(0.001)", (10, "lognormal(mu=0, sigma=0.5)")),
        ("exponential(1)", GAMMA),
        ("exponential(0.06)", ("negbin(mean=5, size=5)", "exponential(mean=10)")),
        ("exponential(0.06)", (total(["poisson(mean=5) of exponential(mean=10)"], contagion=0.2),)),
    ],
    ids=str,
)
def test_an_infinite_premium_is_refused(principle, model, method):
    assert call("AGG_PREMIUM", principle, 0, "unlimited", method, *model) == "#NUM!"
    assert "is infinite" in call("AGG_WHY", "AGG_PREMIUM", principle, 0, "unlimited", method, *model)
    assert 0 < call("AGG_PREMIUM", principle, 0, 5, method, *model) <= 5 * (1 + 1e-9)


@pytest.mark.parametrize("principle", ["wang(0.1)", "dual(2)", "sd(0.1)", "tvar(0.9)", "expected(0)"])
def test_an_infinite_mean_needs_a_limit(principle):
    model = 2, "pareto(shape=0.9, scale=1)"
    got = np.ravel(np.array(call("AGG_PREMIUM", principle, 5, ["unlimited", 50], "auto", *model), dtype=object))
    assert got[0] == "#NUM!"
    assert call("AGG_LAYER", 5, 50, "auto", *model) <= got[1] * (1 + 1e-9) < 50


def test_a_sample_does_not_price_a_tail_that_it_has_not_seen():
    model = 5, "lognormal(mu=0, sigma=1.5)"
    assert call("AGG_PREMIUM", "ph(0.4)", 0, "unlimited", "simulation", *model) == "#NUM!"
    for method, tolerance in (("simulation", 0.02), ("panjer(step=0.1)", 1e-3)):
        wanted = call("AGG_PREMIUM", "ph(0.7)", 10, 40, "exact", *model)
        assert call("AGG_PREMIUM", "ph(0.7)", 10, 40, method, *model) == pytest.approx(wanted, rel=tolerance)


@pytest.mark.parametrize("model", [([50, 100], "gamma(shape=2, scale=1)"), ([50, 100], 2, 6, 24)], ids=str)
@pytest.mark.parametrize("principle", ["wang(0.3)", "sd(0.3)", "tvar(0.9)", "exponential(0.01)"])
def test_a_book_gives_what_its_policies_do(principle, model):
    got = call("AGG_PREMIUM", principle, [[90, 110]], 200, "auto", *model)
    alone = [[call("AGG_PREMIUM", principle, a, 200, "auto", mean, *model[1:]) for a in (90, 110)] for mean in model[0]]
    assert_allclose(got, alone, 1e-7)


@pytest.mark.parametrize(
    ("principle", "cause"),
    [
        ("ph(power=1.25)", "give 1/ρ"),
        ("tvar(p=99)", "write 99%"),
        ("wang", "wang(shift=…)"),
        ("wnag(shift=1)", "Did you mean wang"),
        ("sd(loading=-1)", "0 or more"),
        (0.2, "as a text"),
    ],
)
def test_bad_principles(principle, cause):
    assert call("AGG_PREMIUM", principle, 220, 50, "auto", *GAMMA) in ("#NUM!", "#VALUE!")
    assert cause in call("AGG_WHY", "AGG_PREMIUM", principle, 220, 50, "auto", *GAMMA)


def test_a_payoff_is_the_mean_of_its_function():
    totals, payments, true = [20, 35, 35, 60, 90], [0.4, 0.3, 0.1, 0.1, -0.2], stats.gamma(4, scale=10)
    wanted = integrate.quad(lambda x: np.interp(x, totals, payments) * true.pdf(x), 0, 600, points=totals)[0]
    model = one_claim("gamma(shape=4, scale=10)")
    assert call("AGG_PAYOFF", totals, payments, "exact", *model) == pytest.approx(wanted)
    assert call("AGG_PAYOFF", ["Total", *totals, None], [payments], "exact", *model) == pytest.approx(wanted)
    assert call("AGG_WHY", "AGG_PAYOFF", totals, payments, "exact", *model).startswith("OK")


def test_a_step_pays_its_first_figure_at_its_own_total():
    bonus = call("AGG_PAYOFF", [0, 0], [100, 0], [["exact", "fft(step=1)"]], [0.5, 2], "constant(value=5)")
    assert_allclose(bonus, 100 * np.exp([[-0.5, -0.5], [-2, -2]]))


@pytest.mark.parametrize(
    ("totals", "payments", "cause"),
    [
        (["Total", 10, 30, 20], ["Rate", 1, 2, 3], "Row 4 of the points has a total below"),
        ([10, 20, 20, 20], [1, 2, 3, 4], "Row 4 of the points gives a total for the third time"),
        ([10, 20, 30], [1, None, 3], "Row 2 has a total and no payment"),
        ([10, "unlimited"], [1, 2], "Row 2 of the points is unlimited"),
        ([[10, 1], [20, 2]], [1, 2], "one column"),
    ],
)
def test_bad_points_name_their_row(totals, payments, cause):
    assert call("AGG_PAYOFF", totals, payments, "auto", *GAMMA) in ("#NUM!", "#VALUE!")
    assert cause in call("AGG_WHY", "AGG_PAYOFF", totals, payments, "auto", *GAMMA)


def test_a_distortion_of_a_list_of_claims():
    """Its tail is a step function, which Panjer's recursion gives."""
    claims = np.array([1_237, 5_801, 9_973, 26_011, 40_009])
    chances = np.zeros(150_000)
    chances[0] = np.exp(-1.5)
    for k in range(claims[0], chances.size, claims[0]):
        amounts = np.arange(k, min(k + claims[0], chances.size))
        before = amounts - claims[:, None]
        chances[amounts] = 0.3 * claims @ np.where(before >= 0, chances[before], 0) / amounts
    wanted = np.sum((1 - np.cumsum(chances)[90_000:]) ** 0.7)
    # A unit of a third of a thousandth leaves the claims on no short lattice.
    claims, terms = claims / 3_000.001, np.array([90_000, 60_000]) / 3_000.001
    assert call("AGG_PREMIUM", "ph(0.7)", *terms, "exact", 1.5, "claims", claims) * 3_000.001 == pytest.approx(
        wanted, 1e-5
    )


@pytest.mark.parametrize("shape", [1.05, 1.3])
def test_an_unlimited_distortion_of_a_very_heavy_tail(shape):
    claim, distort = stats.lomax(shape), DISTORTIONS["wang(shift=0.4)"]
    nodes, weights = np.polynomial.legendre.leggauss(200)

    def of_two_claims(t):
        top = np.log1p(t / 2)
        smaller = np.expm1(top * (1 + nodes) / 2)
        return claim.sf(t / 2) ** 2 + top * weights @ (shape * claim.sf(smaller) * claim.sf(t - smaller))

    logs = np.arange(-30, 690 / shape, 0.25)
    wanted = 0.25 * np.exp(logs) @ distort(np.minimum([*map(of_two_claims, np.exp(logs))], 1))
    model = "fixed(n=2)", f"pareto(shape={shape}, scale=1)"
    assert call("AGG_PREMIUM", "wang(0.4)", 0, "unlimited", "exact", *model) == pytest.approx(wanted, rel=1e-5)


@pytest.mark.parametrize("power", [0.7, 0.3])
def test_a_rare_line_far_beyond_a_heavy_one(power):
    """So far out, the tail is that of one of the small claims, or of a few of the large."""
    model = "poisson(mean=3) of pareto(shape=3, scale=10) + poisson(mean=1e-6) of gamma(shape=50, scale=1e5)"
    t, claims = np.linspace(1e5, 6e7, 60_001), np.arange(1, 8)[:, None]
    sf = stats.poisson(1e-6).pmf(claims).T @ stats.gamma(50 * claims, scale=1e5).sf(t - 15) + 3 * (10 / (t - 5)) ** 3
    wanted = integrate.simpson(sf[0] ** power, x=t)
    assert call("AGG_PREMIUM", f"ph({power})", 1e5, 5.99e7, "exact", model) == pytest.approx(wanted, rel=1e-5)

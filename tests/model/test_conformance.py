"""A count and a size that the package has never met go through every method, bound and function.

Each gives only what its base class demands. Every result is right, or is refused.
"""

from dataclasses import dataclass
from math import factorial

import numpy as np
import pytest
from scipy import special, stats

from aggclaims_xl.analysis.bounds import BOUNDS
from aggclaims_xl.language import notation
from aggclaims_xl.methods.table import METHODS
from aggclaims_xl.model.catalogue import CountEntry, SizeEntry
from aggclaims_xl.model.counts import CountDistribution
from aggclaims_xl.model.domains import Positive
from aggclaims_xl.model.families import ClosedTransform, Family
from aggclaims_xl.sheet import FUNCTIONS, call
from aggclaims_xl.sheet.models import MODEL
from tests import contracts

ERRORS = ("#NUM!", "#VALUE!")


@dataclass(frozen=True)
class Hermite(CountDistribution):
    """Poisson numbers of single claims and of pairs. With few singles, the count all but avoids odd numbers."""

    singles: Positive
    pairs: Positive

    radius = np.inf

    def log_pgf(self, u):
        return u * (self.singles + self.pairs * (2 + u))

    def log_pgf_derivatives(self, u, order):
        return [self.singles + 2 * self.pairs * (1 + u), 2 * self.pairs + 0 * u][:order]

    def sample(self, generator, size):
        return generator.poisson(self.singles, size) + 2 * generator.poisson(self.pairs, size)


@dataclass(frozen=True)
class Lindley(ClosedTransform):
    """Half exponential and half gamma of shape 2: a closed transform that is neither gamma nor inverse Gaussian."""

    scale: Positive

    @property
    def mgf_limit(self):
        return 1 / self.scale

    def log_sf(self, x):
        return np.log1p(x / self.scale / 2) - x / self.scale

    def log_pdf(self, x):
        return np.log1p(x / self.scale) - x / self.scale - np.log(2 * self.scale)

    def at_score(self, z):
        return -1.5 * self.scale * special.log_ndtr(-z)

    def log_mgf(self, s):
        return special.log1p(-self.scale * s / 2) - 2 * special.log1p(-self.scale * s)

    def tilted_moment(self, theta, k):
        stretch = 1 / (1 - self.scale * theta)
        return factorial(k) * (self.scale * stretch) ** k * (1 + (k + 1) * stretch) / (1 + stretch)


@dataclass(frozen=True)
class TwoPeaks(Family):
    """Narrow lognormals about 10 and 30."""

    sigma: Positive

    tail_index = np.inf

    def _scores(self, x):
        return (np.log(x)[..., None] - np.log([10, 30])) / self.sigma

    def log_sf(self, x):
        return special.logsumexp(special.log_ndtr(-self._scores(np.asarray(x))), axis=-1, b=0.5)

    def cdf(self, x):
        return special.ndtr(self._scores(np.asarray(x))).mean(axis=-1)

    def log_pdf(self, x):
        logs = special.logsumexp(-(self._scores(np.asarray(x)) ** 2) / 2, axis=-1, b=0.5)
        return np.where(x > 0, logs - np.log(x * self.sigma * np.sqrt(2 * np.pi)), -np.inf)

    def at_score(self, z):
        return np.where(z < 0, 10, 30) * np.exp(self.sigma * z)

    def landmarks(self):
        return np.outer([10, 30], np.exp(self.sigma * np.arange(-9, 38))).ravel()


@pytest.fixture(autouse=True)
def named(monkeypatch):
    """Enters the strangers in the catalogue."""
    for names, entry in (
        (notation.COUNT_NAMES, CountEntry("hermite", "", Hermite)),
        (notation.SIZE_NAMES, SizeEntry("lindley", "", Lindley)),
        (notation.SIZE_NAMES, SizeEntry("peaks", "", TwoPeaks)),
    ):
        monkeypatch.setitem(names._found, entry.name, (entry.name, notation.Family(entry, [], {})))


def hermite(singles, pairs):
    text = f"hermite(singles={singles}, pairs={pairs})"
    return contracts.Count(text, lambda z: np.exp(singles * (z - 1) + pairs * (z * z - 1)))


LINDLEY = contracts.Size("lindley(scale=8)", lambda x: (1 + x / 16) * np.exp(-x / 8), None)
PEAKS = contracts.Size(
    "peaks(sigma=0.01)", lambda x: (stats.lognorm(0.01, scale=10).sf(x) + stats.lognorm(0.01, scale=30).sf(x)) / 2, None
)
NARROW = contracts.from_scipy("gamma", stats.gamma(900, scale=0.01), shape=900, scale=0.01)
POISSON = contracts.Count("poisson(mean=40)", lambda z: np.exp(40 * (z - 1)))
MODELS = {
    "both": (hermite(10, 15), LINDLEY),
    "few claims": (hermite(0.2, 0.3), LINDLEY),
    "covered": (hermite(10, 15), contracts.covered(LINDLEY, deductible=2, limit=20, share=0.5)),
    "claims in pairs": (hermite(0.01, 60), NARROW),
    "two peaks": (POISSON, contracts.covered(PEAKS, limit=50)),
}
#: The methods that work on the distributions, with what each may be out by in a tail of 1% or more.
SIZE_METHODS = {
    "exact": 1e-6,
    "auto": 1e-6,
    "fft(step=0.0625, discretize=mean)": 2e-2,
    "panjer(step=0.0625, discretize=mean)": 2e-2,
    "simulation": 0.15,
}


@pytest.fixture(params=MODELS, scope="module")
def case(request):
    """The model's texts, amounts from the median to the 99% point, and the true tails and limited means there."""
    count, size = MODELS[request.param]
    tails = contracts.on_lattice([(count, size)], 1 / 8, 2**15)
    x = np.searchsorted(-tails, -tails[0] * np.array([0.5, 0.3, 0.1, 0.01])) / 8
    moments = [
        (tails * k * ((np.arange(tails.size) + 0.5) / 8) ** (k - 1))[: int(40 * x[-1])].sum() / 8 for k in (1, 2)
    ]
    return request.param, (count.text, size.text), *contracts.true_tails([(count, size)], x), moments


def numbers(result):
    return np.array([np.nan if cell in ERRORS else cell for cell in np.ravel(np.array(result, dtype=object))])


@pytest.mark.parametrize("method", SIZE_METHODS)
def test_methods_of_the_whole_distribution(case, method):
    _, model, x, sf, limited, sf_error, limited_error, _ = case
    got, layers = numbers(call("AGG_SF", x, method, *model)), numbers(call("AGG_LAYER", 0, x, method, *model))
    if method.startswith("panjer") and model[0].startswith("hermite"):
        assert np.isnan(got).all()
        assert "Use fft" in call("AGG_CHECK", method, *model)
        return
    assert (np.abs(got - sf) <= SIZE_METHODS[method] * sf + 2 * sf_error).all()
    assert (np.abs(layers - limited) <= SIZE_METHODS[method] * limited / 5 + 2 * limited_error).all()


def test_the_error_bound_of_exact(case):
    _, model, x, sf, _, sf_error, *_ = case
    error = numbers(call("AGG_ERROR", x, "exact", 0, *model))
    assert (np.abs(1 - numbers(call("AGG_CDF", x, "exact", *model)) - sf) <= error + 2 * sf_error).all()


@pytest.mark.parametrize(("method", "tolerance"), [("saddlepoint2", 1e-4), ("saddlepoint", 1e-3), ("esscher", 0.08)])
def test_saddlepoint_methods(case, method, tolerance):
    name, model, x, sf, *_ = case
    tolerance = {"both": tolerance, "covered": 5 * tolerance, "few claims": 0.7}.get(name, 0.25)
    assert numbers(call("AGG_SF", x, method, *model)) == pytest.approx(sf, rel=tolerance)


def test_moment_methods_get_the_true_moments(case):
    _, model, x, *_, (mean, square) = case
    statistics = numbers([row[1] for row in call("AGG_STATS", *model)])
    assert statistics[:2] == pytest.approx([mean, np.sqrt(square - mean**2)], rel=1e-3)
    for method in METHODS:
        if 0 < method.moments < 5:
            from_statistics = call("AGG_SF", x, method.name, "aggregate", *statistics[[0, 1, 3, 4]])
            assert numbers(call("AGG_SF", x, method.name, *model)) == pytest.approx(
                numbers(from_statistics), nan_ok=True
            )


@pytest.mark.parametrize("bound", [bound.name for bound in BOUNDS if bound.proven])
def test_bounds(case, bound):
    _, model, x, sf, _, sf_error, *_ = case
    result = call("AGG_BOUNDS", x, "sf", bound, *model)
    lower, upper = numbers(result).reshape(-1, 2).T if result not in ERRORS else (np.nan, np.nan)
    assert not ((lower > sf + 2 * sf_error) | (upper < sf - 2 * sf_error)).any()
    assert bound != "best" or not np.isnan(lower + upper).any()


@pytest.mark.parametrize(
    "function", [f for f in FUNCTIONS.values() if f.arguments[-len(MODEL) :] == MODEL], ids=lambda f: f.name
)
def test_every_function_gives_a_result_or_a_refusal(function):
    """With equal numbers of singles and pairs, the count is a compound Poisson that the package does know."""
    own = list(function.example[: len(function.arguments) - len(MODEL)])
    known = "compound(count=poisson(mean=60), each=table(values=[1; 2], weights=[1; 1]))"
    like_lindley = "mixture(sizes=[exponential(mean=1.5); gamma(shape=2, scale=1.5)], weights=[1; 1])"
    got = call(function.name, *own, "hermite(singles=30, pairs=30)", "lindley(scale=1.5)")
    want = call(function.name, *own, known, like_lindley)
    if function.name == "AGG_BOUNDS":
        assert got[0][0] < call("AGG_SF", own[0], "exact", known, like_lindley) < got[0][1] < 1.05 * got[0][0]
        return
    for a, b in zip(np.ravel(np.array(got, dtype=object)), np.ravel(np.array(want, dtype=object)), strict=True):
        assert a == (b if isinstance(b, str) else pytest.approx(b, rel=1e-5, abs=1e-6))


def test_a_family_must_say_how_heavy_its_tail_is():
    silent = type("Silent", (Family,), {name: vars(TwoPeaks)[name] for name in ("log_sf", "log_pdf", "at_score")})
    with pytest.raises(TypeError, match="tail_index"):
        silent()

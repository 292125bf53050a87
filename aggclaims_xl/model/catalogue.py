"""The counts, sizes and lines that can be named."""

from collections.abc import Callable, Mapping
from typing import Any

from aggclaims_xl.model import continuous, coverage, dependence, discrete, lines, mixtures, principles
from aggclaims_xl.model.counts import clustered, moments, panjer_class, table
from aggclaims_xl.model.counts.zero_modified import with_p0
from aggclaims_xl.model.domains import Positive
from aggclaims_xl.model.families import Family, bounded, closed, lognormal_weibull, piecewise, power_tails
from aggclaims_xl.model.forms import Entry
from aggclaims_xl.model.risks import risks
from aggclaims_xl.model.sizes import RawMoments
from aggclaims_xl.model.years import Years


class CountEntry(Entry):
    def __init__(self, name: str, meaning: str, *forms: Callable[..., Any]) -> None:
        super().__init__(name, meaning, *forms, modifier=with_p0)


class SizeEntry(Entry):
    """Its forms may build a size, or a family."""

    def __init__(self, name: str, meaning: str, *forms: Callable[..., Any]) -> None:
        super().__init__(name, meaning, *forms, modifier=coverage.with_terms)

    def build(self, given: Mapping[str, Any]) -> Any:
        size = super().build(given)
        if ("rates" in given or "size" in given) and not {"above", "below"} & given.keys():
            size.rate = given["rates"].sum() if "rates" in given else given["size"].rate
        return size

    def _finished(self, built: Any, extras: Mapping[str, Any]) -> Any:
        return super()._finished(continuous.covered(built) if isinstance(built, Family) else built, extras)


def _by_spread(by_cv: Callable[[float, float], Family]) -> tuple[Callable[..., Family], ...]:
    def by_sd(mean: Positive, sd: Positive) -> Family:
        return by_cv(mean, sd / mean)

    return by_cv, by_sd


def _raw_moments(
    m1: Positive,
    m2: Positive,
    m3: Positive | None = None,
    m4: Positive | None = None,
    m5: Positive | None = None,
    m6: Positive | None = None,
) -> RawMoments:
    return RawMoments.without_gaps([m1, m2, m3, m4, m5, m6])


COUNTS: tuple[Entry, ...] = (
    CountEntry("poisson", "Variance equal to the mean", panjer_class.poisson),
    CountEntry(
        "negbin",
        "Negative binomial: variance mean + mean²/size, contagion 1/size, mean r·beta",
        panjer_class.negbin_by_size,
        panjer_class.negbin_by_variance,
        panjer_class.negbin_by_contagion,
        panjer_class.negbin,
    ),
    CountEntry("geometric", "Negative binomial of size 1, from 0", panjer_class.geometric),
    CountEntry("binomial", "n risks, each with one claim at probability p", panjer_class.Binomial),
    CountEntry("bernoulli", "One claim with probability p, or none", panjer_class.one_trial),
    CountEntry("fixed", "Exactly n claims", panjer_class.fixed),
    CountEntry("logarithmic", "From 1: P(N = k) is in proportion to (beta/(1 + beta))^k / k", clustered.Logarithmic),
    CountEntry(
        "poisson_ig",
        "Poisson mixed by an inverse Gaussian: variance mean + contagion·mean²",
        clustered.poisson_ig,
        clustered.poisson_ig_by_variance,
    ),
    CountEntry(
        "mixed_poisson",
        "Poisson mixed by a structure variable with this cv. It is gamma, unless its skewness and perhaps its excess "
        "kurtosis are given, for moment methods",
        moments.gamma_mixed,
        moments.mixed_poisson,
    ),
    CountEntry("compound", "A count of events, with a count of claims from each", clustered.compound),
    CountEntry("table", "Numbers of claims with their probabilities", table.count_table, table.count_table_by_weights),
    CountEntry(
        "moments",
        "The count's own moments, with its excess kurtosis; for moment methods",
        moments.count_moments,
        moments.count_moments_with_shape,
    ),
)

SIZES: tuple[Entry, ...] = (
    SizeEntry(
        "gamma",
        "Mean shape·scale; rate is 1/scale",
        closed.Gamma,
        closed.gamma_by_rate,
        *_by_spread(closed.gamma_by_cv),
    ),
    SizeEntry("exponential", "P(X > x) = exp(−x/mean)", closed.exponential),
    SizeEntry(
        "invgauss",
        "Inverse Gaussian: variance mean³/shape",
        closed.InverseGaussian,
        *_by_spread(closed.inverse_gaussian_by_cv),
    ),
    SizeEntry(
        "lognormal",
        "mu and sigma are those of log X; mean, sd and cv those of X",
        lognormal_weibull.Lognormal,
        *_by_spread(lognormal_weibull.lognormal_by_cv),
    ),
    SizeEntry(
        "weibull",
        "P(X > x) = exp(−(x/scale)^shape)",
        lognormal_weibull.Weibull,
        *_by_spread(lognormal_weibull.weibull_by_cv),
    ),
    SizeEntry("pareto", "From 0: P(X > x) = (1 + x/scale)^−shape", power_tails.pareto),
    SizeEntry("pareto1", "From min: P(X > x) = (x/min)^−shape", power_tails.pareto1),
    SizeEntry(
        "gpd",
        "Generalised Pareto: P(X > x) = (1 + shape·(x − threshold)/scale)^(−1/shape)",
        power_tails.GeneralisedPareto,
    ),
    SizeEntry("burr", "P(X > x) = (1 + (x/scale)^shape2)^−shape1", power_tails.Burr),
    SizeEntry("loglogistic", "P(X > x) = 1/(1 + (x/scale)^shape)", power_tails.loglogistic),
    SizeEntry("invgamma", "The scale over a gamma of this shape and scale 1", power_tails.InverseGamma),
    SizeEntry("loggamma", "min times the exponential of a gamma of this shape and rate", power_tails.LogGamma),
    SizeEntry("uniform", "Even between min and max", power_tails.uniform),
    SizeEntry("beta", "Between min and max, which are 0 and 1 unless given", bounded.Beta, bounded.beta_by_sd),
    SizeEntry("pert", "The beta with this mode whose a and b add up to 6", bounded.pert),
    SizeEntry(
        "mbbefd",
        "Bernegger's exposure curves, with a total loss of max at probability 1/g",
        continuous.swiss_re_curve,
        continuous.mbbefd,
    ),
    SizeEntry("constant", "Every claim the same", discrete.constant),
    SizeEntry("mixed_exponential", "Exponentials with these means, in these proportions", piecewise.MixedExponential),
    SizeEntry(
        "piecewise_pareto",
        "From the first threshold: P(X > x) falls like x^−shape above each",
        piecewise.PiecewisePareto,
    ),
    SizeEntry("bands", "Grouped claims, even within each band", piecewise.Bands),
    SizeEntry("claims", "Observed claims, each equally likely", discrete.claims),
    SizeEntry("table", "Amounts with their probabilities", discrete.table, discrete.table_by_weights),
    SizeEntry("events", "An event loss table: each loss is beta from 0 to its exposure, or its mean", mixtures.events),
    SizeEntry("mixture", "One of the sizes, in these proportions: a splice, or a limit profile", mixtures.mixture),
    SizeEntry("ceded", "What a tower of per-claim layers pays on the size", coverage.ceded),
    SizeEntry("net", "The size less what the tower pays", coverage.net),
    SizeEntry("moments", "Raw moments alone, for a line in a model text; for moment methods", _raw_moments),
)

LINES: tuple[Entry, ...] = (
    Entry("tweedie", "Poisson and gamma, with variance dispersion·mean^power", lines.tweedie),
    Entry("risks", "The individual model: each risk pays its amount with its probability", risks),
    Entry("years", "A year loss table: count equally likely years, with a row for each claim", Years),
    Entry(
        "aggregate",
        "A line known by its own moments, with its excess kurtosis",
        lines.aggregate,
        lines.aggregate_with_shape,
    ),
    Entry(
        "total",
        "The total of lines: independent; with a shared contagion, a mixing or both; or joined by a copula",
        dependence.with_shocks,
        dependence.with_copula,
    ),
)

PRINCIPLES: tuple[Entry, ...] = (
    Entry("expected", "(1 + loading) × the mean", principles.ExpectedValue),
    Entry("sd", "The mean + loading × the standard deviation", principles.StandardDeviation),
    Entry("variance", "The mean + loading × the variance", principles.Variance),
    Entry("exponential", "log E[exp(aversion × Y)] / aversion", principles.Exponential),
    Entry("tvar", "The mean of the worst 1 − p of years", principles.TailValueAtRisk),
    Entry("wang", "g(s) = Φ(Φ⁻¹(s) + shift)", principles.Wang),
    Entry("proportional_hazard", "g(s) = s^power", principles.ProportionalHazard),
    Entry("dual", "g(s) = 1 − (1 − s)^power", principles.DualPower),
)

"""The figures of the total that a method can give, each with how it is judged."""

from typing import Any

from aggclaims_xl.methods.distribution import Distribution
from aggclaims_xl.model.severity import SizeDistribution
from aggclaims_xl.model.totals import Compound, Model
from aggclaims_xl.sheet.declaration import Measure


def _what_pdf_is(total: Distribution) -> str:
    if not total.span:
        return "This is a density, for each unit of money."
    return (
        f"This is the probability of x, as the total moves in steps of {total.span:.10g}. For a chart, or a "
        "figure for each unit of money, use AGG_DENSITY."
    )


def _claims_exceed(model: Model, limit: float, *_: Any) -> str:
    def at_least(size: Any) -> float:
        """The largest claim is no less than this."""
        if isinstance(size, SizeDistribution):
            return size.top
        *_, lower, higher = size.moments(size.known_moments)
        return higher / lower

    lines = model.lines if isinstance(model, Compound) and model.of_claims else ()
    return any(at_least(line.collective.size) > limit * (1 + 1e-9) for line in lines) * (
        f"Claims in this model can exceed the limit of {limit:,.10g}, and the argument limit does not cut them. Give "
        "the claim size the layer's own deductible and limit."
    )


CDF = Measure("probability", "amount", estimate="cdf", is_probability=True, both_tails=True)
SF = Measure("tail", "amount", estimate="sf", is_probability=True)
PDF = Measure("tail", "amount", for_each_step=True, meaning=_what_pdf_is)
DENSITY = Measure(
    "tail", "amount", meaning=lambda total: total.only_atoms * "The total has only atoms, which are smoothed."
)
QUANTILE = Measure("quantile", "level", far_off=0.01, estimate="quantile", both_tails=True)
TVAR = Measure("premium", "level", far_off=0.01, estimate="tvar")
STOP_LOSS = Measure("premium", "amount", estimate="stop_loss")
LAYER = Measure("premium", "amount")
#: A layer's sd or loaded premium.
INTEGRAL = Measure("premium", "amount", integrated=True)
REINSTATEMENT = Measure("premium", None, objection=_claims_exceed)
PAYOFF = Measure("premium", None, relative_to="the range of the payments")

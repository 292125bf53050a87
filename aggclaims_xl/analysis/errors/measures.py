"""The figures of the total that a method can give, each with how it is judged."""

from collections.abc import Callable
from operator import methodcaller
from typing import Any, Literal, NamedTuple

import numpy as np

from aggclaims_xl.methods.distribution import Distribution
from aggclaims_xl.model.severity import SizeDistribution
from aggclaims_xl.model.totals import Compound, Model
from aggclaims_xl.numerics.elementwise import Real


class Measure(NamedTuple):
    """A figure of the total by a method, and how it is judged."""

    #: The field of `exact`'s promise that covers it.
    promise: Literal["probability", "tail", "premium", "quantile"]
    #: What the function's first number is, if that says where in the distribution the figure lies.
    at: Literal["amount", "level"] | None
    #: The relative error from which it is far off.
    far_off: float = 0.05
    #: Its name in both `Distribution` and `Estimate`, if higher moments show a moment method's error in it.
    name: str = ""
    #: Then its error is judged against the smaller tail.
    is_probability: bool = False
    #: Whether a far lower tail matters too.
    both_tails: bool = False
    #: Whether it is an integral of the method's own figures, with an error of its own.
    integrated: bool = False
    #: Whether on a lattice it is for one step, and so differs between methods.
    for_each_step: bool = False
    relative_to: str = "the true value"
    #: These take the distribution, and the model with the first number, to a sentence or to nothing.
    meaning: Callable[[Distribution], str] = lambda _: ""
    objection: Callable[[Model, Any], str] = lambda *_: ""

    def at_point(self, point: Real) -> "Figure":
        return Figure(self, methodcaller(self.name, point), point)

    def relative(self, error: float, true: float) -> float:
        base = min(true, 1 - true) if self.is_probability else abs(true)
        return abs(error) / base if base > 0 else np.inf if error else 0.0


class Figure(NamedTuple):
    measure: Measure
    #: Works it out from any distribution of the total.
    of: Callable[[Distribution], Real]
    #: The function's first number.
    at: Real = np.nan


def _what_pdf_is(total: Distribution) -> str:
    if not total.span:
        return "This is a density, for each unit of money."
    return (
        f"This is the probability of x, as the total moves in steps of {total.span:.10g}. For a chart, or a "
        "figure for each unit of money, use AGG_DENSITY."
    )


def _claims_exceed(model: Model, limit: float) -> str:
    def at_least(size: Any) -> float:
        """The largest claim is no less than this."""
        if isinstance(size, SizeDistribution):
            return size.top
        *_, lower, higher = size.moments(size.known_moments)
        return higher / lower

    lines = model.lines if isinstance(model, Compound) and model.of_claims else ()
    return any(at_least(line.occurrences.collective.size) > limit * (1 + 1e-9) for line in lines) * (
        f"Claims in this model can exceed the limit of {limit:,.10g}, and the argument limit does not cut them. Give "
        "the claim size the layer's own deductible and limit; in a year loss table, apply them to each loss."
    )


CDF = Measure("probability", "amount", name="cdf", is_probability=True, both_tails=True)
SF = Measure("tail", "amount", name="sf", is_probability=True)
PDF = Measure("tail", "amount", for_each_step=True, meaning=_what_pdf_is)
DENSITY = Measure(
    "tail", "amount", meaning=lambda total: total.only_atoms * "The total has only atoms, which are smoothed."
)
QUANTILE = Measure("quantile", "level", far_off=0.01, name="quantile", both_tails=True)
TVAR = Measure("premium", "level", far_off=0.01, name="tvar")
STOP_LOSS = Measure("premium", "amount", name="stop_loss")
LAYER = Measure("premium", "amount")
#: A layer's sd or loaded premium.
INTEGRAL = Measure("premium", "amount", integrated=True)
REINSTATEMENT = Measure("premium", None, objection=_claims_exceed)
PAYOFF = Measure("premium", None, relative_to="the range of the payments")
#: The figure by which a whole distribution is judged.
FAR_QUANTILE = QUANTILE.at_point(0.995)

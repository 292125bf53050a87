"""The mean, spread and shape of a model's total. With a correlation, `auto` gives the sample that shows them."""

from collections.abc import Callable
from typing import Any, TypeAlias

import numpy as np

from aggclaims_xl.errors import InputError
from aggclaims_xl.model.totals import Compound, Model, Portfolio
from aggclaims_xl.numerics.elementwise import Real, anywhere

Auto: TypeAlias = Callable[[Model], Any]


def mean(model: Model) -> Real:
    return model.raw_cumulants(1)[0] if isinstance(model, Compound) else model.cumulants(2).mean


def shape(order: int, auto: Auto, model: Model) -> Real:
    """The sd, the skewness or the excess kurtosis."""
    if "correlation" in model.dependence and order <= model.known_moments:
        return auto(model).statistics(order)
    cumulants = model.cumulants(order)
    return (cumulants.sd, *cumulants.shape)[-1]


def sd(auto: Auto, model: Model) -> Real:
    if not isinstance(model, Compound) or "correlation" in model.dependence:
        return shape(2, auto, model)
    certain = (
        model.bottom == model.top if isinstance(model, Portfolio) else not anywhere(model.raw_cumulants(2)[1] != 0)
    )
    return 0 * mean(model) if certain else shape(2, auto, model)


def zero(auto: Auto, model: Model) -> Real:
    """P(S = 0)."""
    if not (isinstance(model, Compound) and model.of_claims):
        raise InputError("The aggregate form does not give P(S = 0).")
    if "correlation" in model.dependence and model.in_full:
        return auto(model).cdf(0.0)
    return model.zero() + 0 * np.sign(mean(model) if model.finite_moments else 1)

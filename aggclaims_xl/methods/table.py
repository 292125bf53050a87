"""The table of methods. A new method is one `Distribution` and one line here."""

from typing import Any

import numpy as np

from aggclaims_xl.errors import InputError
from aggclaims_xl.methods.auto import best_from_moments
from aggclaims_xl.methods.copula.sampled import Sampled
from aggclaims_xl.methods.distribution import Distribution, Method
from aggclaims_xl.methods.exact import exact_total
from aggclaims_xl.methods.moments import MOMENT_METHODS
from aggclaims_xl.methods.saddlepoint import SADDLEPOINT_METHODS
from aggclaims_xl.methods.simulation import SIMULATION_METHODS
from aggclaims_xl.methods.stand_ins import is_partly_known, stand_ins
from aggclaims_xl.methods.stepped import STEPPED_METHODS
from aggclaims_xl.model.totals import Compound, Model


def auto(model: Model) -> Distribution:
    if isinstance(model, Compound) and is_partly_known(model) and (whole := stand_ins(model)):
        return whole.solve()
    model = model.completed()
    if isinstance(model, Compound) and "correlation" in model.dependence:
        return Sampled(model, auto)
    return exact_total(model) if isinstance(model, Compound) and model.in_full else best_from_moments(model)


EXACT = Method(
    "exact",
    exact_total,
    0,
    "numerical only",
    "Whenever the claim size is known. It chooses its own grid, and AGG_ERROR bounds its error",
    dependence=frozenset({"contagion", "mixing"}),
)
AUTO = Method(
    "auto", auto, 0, "that of its choice", "The default: exact where the model allows, else the best moment method"
)
METHODS: tuple[Method, ...] = (EXACT, *MOMENT_METHODS, *SADDLEPOINT_METHODS, *STEPPED_METHODS, *SIMULATION_METHODS)


def needs(method: Method) -> str:
    if method is AUTO:
        return "any model"
    return f"{method.moments} moments" if method.moments else "the size distribution"


def solves_whole_model(method: Method, model: Model) -> bool:
    """Whether the method works from the distributions of the model's lines, and not from the total's moments."""
    return not method.moments and (model.in_full or "correlation" in model.dependence or is_partly_known(model))


@np.errstate(all="ignore")
def fit(method: Method, model: Model, **options: Any) -> Distribution:
    """The model's distribution by this method."""
    if method.moments:
        return method.build(model.cumulants(method.moments))
    if method is not AUTO and (refused := model.dependence - method.dependence):
        remedy = (
            "auto, which samples it" if "correlation" in model.dependence else "exact, a moment method or simulation"
        )
        raise InputError(
            f"{method.name} needs lines that are independent{', but for a contagion or mixing' * (method is EXACT)}, "
            f"and this total has a {' and a '.join(sorted(refused))}. Choose {remedy}."
        )
    if method is not AUTO and not model.in_full:
        raise InputError(
            f"{method.name} needs the distributions of the count and of the claim size, not only moments. "
            "Give a size text or claims, or choose a moment method."
        )
    return method.build(model, **options)

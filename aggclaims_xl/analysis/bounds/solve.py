"""A bound applied to a model: its conditions, its limits, and the clipping of its result."""

from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from aggclaims_xl.analysis.bounds.conditions import independent_terms
from aggclaims_xl.analysis.bounds.constants import least_c0
from aggclaims_xl.analysis.bounds.elementary import possible
from aggclaims_xl.analysis.bounds.interval import Interval, Quantity
from aggclaims_xl.analysis.bounds.lattice import LatticeBound
from aggclaims_xl.analysis.bounds.levels import quantile_bounds, tvar_bounds
from aggclaims_xl.analysis.bounds.mixtures import Part, parts_of
from aggclaims_xl.analysis.bounds.nodes import nodes
from aggclaims_xl.analysis.bounds.question import Question, terms_alike
from aggclaims_xl.analysis.bounds.table import BEST, Bound
from aggclaims_xl.errors import DomainError
from aggclaims_xl.methods.distribution import NO_LEVEL
from aggclaims_xl.methods.exact import with_risks_joined
from aggclaims_xl.model.totals import Compound, Model, Portfolio
from aggclaims_xl.numerics.elementwise import Array, Real, real, require
from aggclaims_xl.numerics.lattice import multiples, steps_below
from aggclaims_xl.work import spend

#: Amounts times quadrature nodes in one call, which take a few seconds. A line costs as much as `_LINE_NODES` nodes.
MOST_WORK = 16_000_000
_LINE_NODES = 160
#: From so many lines on, it pays to join those that are single risks.
_MANY_LINES = 8


@np.errstate(all="ignore")
def bounds(
    model: Model,
    x: ArrayLike,
    quantity: Quantity,
    bound: Bound = BEST,
    c0: float = 0.0,
    lattice: LatticeBound | None = None,
) -> Interval:
    """Bounds on the quantity at each x, clipped to what is possible; NaN where there are none.

    A `c0` above 0 replaces the sharpest proven Berry–Esseen constant, and may not be below it. `lattice` is the
    model's, if the caller keeps one.
    """
    compound, parts = _admit(model, bound, c0)
    if isinstance(compound, Portfolio) and bound is BEST and len(compound.lines) > _MANY_LINES and not parts:
        compound = Portfolio(with_risks_joined(compound.lines))
    if isinstance(compound, Portfolio) and not lattice:
        lattice = LatticeBound(compound)
    if quantity in (Quantity.QUANTILE, Quantity.TVAR):
        return _at_levels(compound, real(x), quantity, bound, c0, lattice)
    question = Question(compound, real(x), quantity, c0, lattice)
    if question.premium:
        compound.raw_cumulants(1)  # refuses an infinite mean
    _check_work([compound, *(part.model for part in parts if part.model)], bound, np.size(question.x))
    if not bound.proven:
        least, most = possible(question)
        return Interval(*(np.clip(end, least, most)[()] for end in bound.compute(question)))
    result = _clipped(bound, question)
    if parts:
        shares = [
            part.share(
                _clipped(bound, replace(question, model=part.model, lattice=None)) if part.model else _nil(question)
            )
            for part in parts
        ]
        result = result.within(Interval(*map(sum, zip(*shares, strict=True))))
    refused = np.isnan(question.x) | (np.isnan(question.moments.mean) & (compound.finite_moments > 0))
    # Ends that cross can only come from moments that no claim size quite has.
    return Interval(*(np.where(refused | (result.lower > result.upper), np.nan, end)[()] for end in result))


def _at_levels(
    model: Compound[Any], p: Real, quantity: Quantity, bound: Bound, c0: float, lattice: LatticeBound | None
) -> Interval:
    if not bound.proven:
        raise DomainError(f"{bound.name} is an estimate, and gives no bounds on a quantile or TVaR. Choose best.")
    p = require(p, (p > 0) & (p < 1), NO_LEVEL)
    if lattice:
        guess = np.where(np.isnan(p), np.nan, lattice.guess(np.ravel(np.where(p > 0, p, 0.5))))
        scale = np.where(guess > 0, guess, lattice.unit)
    else:
        mean, sd, _ = model.cumulants(2)
        scale = np.asarray(sd)
        guess = np.maximum(mean + sd * special.ndtri(p), 0)
    shape, (levels, guess) = np.shape(p if lattice else guess), map(np.ravel, np.broadcast_arrays(p, guess))

    def at(x: Array, quantity: Quantity) -> Interval:
        ends = bounds(model, x.ravel() if lattice else x, quantity, bound, c0, lattice)
        return Interval(*(np.reshape(end, x.shape) for end in ends))

    lower, upper = quantile_bounds(at, levels, guess, scale)
    if isinstance(model, Portfolio) and model.span:
        lower, upper = multiples(steps_below(np.array([lower, upper]), model.span) + np.array([[1], [0]]), model.span)
    bottom, top = (model.bottom, model.top) if isinstance(model, Portfolio) else (0.0, np.inf)
    found = Interval(np.fmax(lower, bottom) + 0 * guess, np.fmin(upper, top) + 0 * guess)
    if quantity is Quantity.TVAR:
        found = tvar_bounds(at, levels, found)
    return Interval(*(np.minimum(end, top).reshape(shape)[()] for end in found))


@np.errstate(all="ignore")
def concerns(model: Model, bound: Bound = BEST, c0: float = 0.0) -> list[str]:
    """Sentences on why the bound should not be trusted on this model. Raises if it does not apply."""
    _admit(model, bound, c0)
    if bound.proven:
        return []
    return [
        f"{bound.name} is an estimate and not a proof: its series drops a remainder, so the true value may lie "
        "outside it, and far from the mean it gives no value. For a proven interval choose best."
    ]


def _admit(model: Model, bound: Bound, c0: float) -> tuple[Compound[Any], list[Part]]:
    compound = independent_terms(model)
    bound.check(compound)
    parts = parts_of(compound)
    least = least_c0(terms_alike(parts[0].model if parts and parts[0].model else compound))
    if c0 and not c0 >= least:
        raise DomainError(f"For this model c0 is proven only from {least:g} upwards. Raise it, or leave it out.")
    return compound, parts


def _check_work(models: list[Compound[Any]], bound: Bound, amounts: int) -> None:
    work = sum(
        sum(_LINE_NODES + nodes(line) for line in model.lines) if bound.tilts else _LINE_NODES for model in models
    )
    if work * amounts > MOST_WORK:
        raise DomainError(f"On this model one call bounds at most {MOST_WORK // work:,} amounts. Split the range.")
    spend(work * (amounts + 20) / 2 + sum(len(model.lines) for model in models) * 8_000 * bound.tilts)


def _clipped(bound: Bound, question: Question) -> Interval:
    return possible(question).within(bound.compute(question))


def _nil(question: Question) -> Interval:
    """The quantity for a total that is always 0."""
    if question.premium:
        value = np.maximum(-question.x, 0)
    else:
        value = 1.0 * ((question.x < 0) != (question.quantity is Quantity.CDF))
    return Interval(value, value)

"""Layers, reinstatements and random draws."""

from collections.abc import Callable

import numpy as np

from aggclaims_xl.analysis.errors import measures
from aggclaims_xl.analysis.premiums import layer_sd
from aggclaims_xl.analysis.treaties import MOST_DRAWS, random_totals, reinstatement_premium
from aggclaims_xl.errors import DomainError, InputError
from aggclaims_xl.language.numbers import UNLIMITED
from aggclaims_xl.model.totals import Model
from aggclaims_xl.numerics.elementwise import Real
from aggclaims_xl.sheet.broadcast import each_cell, over_model, sound
from aggclaims_xl.sheet.declaration import AS_REMARKED, Argument, Cell, Function, Result
from aggclaims_xl.sheet.methods import METHOD, assessed, solve
from aggclaims_xl.sheet.models import MODEL, model_grids, read_model
from aggclaims_xl.sheet.ranges import read_grid, write_grid
from aggclaims_xl.sheet.reader.lists import read_rates
from aggclaims_xl.sheet.watch import WATCH, remark, warn

LAYER = (
    Argument("attachment", "The year's total above which the layer pays, or a range of them."),
    Argument("limit", 'The most that the layer pays in a year, or "unlimited".'),
    METHOD,
    *MODEL,
)
_MOST_SDS = 10_000


def _mean(attachment: Real, limit: Real, method: float | str | None, model: Model) -> Real:
    return solve(method, model).layer(attachment, limit)


def _sd(attachment: Real, limit: Real, method: float | str | None, model: Model) -> Real:
    total = solve(method, model)
    if np.size(total.layer(attachment, limit)) > _MOST_SDS:
        raise DomainError(f"AGG_LAYER_SD takes at most {_MOST_SDS:,} layers in one call. Split the range.")
    return layer_sd(total, model, attachment, limit)


def _over_layers(compute: Callable[..., Real]) -> Callable[..., Result]:
    def run(attachment: Cell, limit: Cell, method: Cell, *model: Cell) -> Result:
        return over_model(compute, (attachment, read_grid(limit).reading(UNLIMITED, np.inf)), (method,), model)

    return run


def _reinstatement(limit: Cell, rates: Cell, deductible: Cell, method: Cell, *model: Cell) -> Result:
    endless = read_grid(rates).reading(UNLIMITED, np.inf)
    listed = None if endless.shape == (1, 1) and endless.cell(0, 0) == np.inf else read_rates(rates)

    def premium(limit: Real, deductible: Real, method: float | str | None, model: Model) -> Real:
        return reinstatement_premium(solve(method, model), limit, listed, deductible)

    return over_model(premium, (limit, read_grid(deductible).reading(None, 0.0)), (method,), model)


def _random(n: Cell, seed: Cell, method: Cell, *model: Cell) -> Result:
    shape, cells = each_cell([read_grid(n), read_grid(seed), read_grid(method), *model_grids(model)])
    if shape != (1, 1):
        raise InputError("AGG_RANDOM draws from one model, by one method and with one seed.")
    count, start, name, *rest = sound(next(cells))
    if not (isinstance(count, float) and isinstance(start, float)):
        raise InputError("n and seed must be numbers.")
    assessment = assessed(name, read_model(rest))
    draws = random_totals(assessment.total, count, start)
    if WATCH.get():
        verdict = assessment.verdict(measures.FAR_QUANTILE, float(assessment.total.draws(np.array([0.995]))[0]))
        (warn if verdict.warns else remark)(
            f"{verdict.text} That is of the 99.5% quantile, which the draws follow to about four digits."
        )
    return write_grid(draws[:, None])


FUNCTIONS = (
    Function(
        "AGG_LAYER",
        "The pure premium of a layer on the year's total: the mean of what it pays.",
        LAYER,
        _over_layers(_mean),
        (220, 50, "exact", 100, "gamma(shape=2, scale=1)"),
        measures.LAYER,
    ),
    Function(
        "AGG_LAYER_SD",
        "The standard deviation of what a layer on the year's total pays.",
        LAYER,
        _over_layers(_sd),
        (220, 50, "exact", 100, "gamma(shape=2, scale=1)"),
        measures.INTEGRAL,
    ),
    Function(
        "AGG_REINSTATEMENT",
        "The initial pure premium of a per-claim layer with paid reinstatements, pro rata to amount. The model is "
        "that of the claims to the layer: give its size the layer's deductible and limit.",
        (
            Argument("limit", "The layer's limit for one claim."),
            Argument(
                "rates",
                "A range with the rate of each reinstatement: 1 is 100%, 0 is free. Blank is none, "
                'and "unlimited" is free ones without end.',
                True,
            ),
            Argument("deductible", "The annual aggregate deductible. Blank is 0.", optional=True),
            METHOD,
            *MODEL,
        ),
        _reinstatement,
        (1e6, ((1, 0.5),), 0, "exact", 3, "pareto1(shape=1.5, min=500000, deductible=1e6, limit=1e6)"),
        measures.REINSTATEMENT,
        broadcast=("limit", "deductible", "method"),
    ),
    Function(
        "AGG_RANDOM",
        "A column of n random totals. The same seed gives the same draws.",
        (
            Argument("n", f"How many years to draw, up to {MOST_DRAWS:,}."),
            Argument("seed", "A whole number, 0 or more. Use a different one for each independent risk."),
            METHOD,
            *MODEL,
        ),
        _random,
        (3, 1, "wilson_hilferty", 100, 2, 6, 24),
        AS_REMARKED,
    ),
)

"""Loaded premiums and their allocation, loss-sensitive terms, and the occurrence curve."""

from functools import partial
from itertools import zip_longest
from typing import Any

import numpy as np

from aggclaims_xl.analysis.allocation import allocate
from aggclaims_xl.analysis.errors import measures
from aggclaims_xl.analysis.errors.assessment import BY_MOMENTS
from aggclaims_xl.analysis.errors.diagnostics import outside_contagion
from aggclaims_xl.analysis.largest import Largest
from aggclaims_xl.analysis.premiums import loaded_premium
from aggclaims_xl.analysis.treaties import Payoff
from aggclaims_xl.errors import ClaimsError, InputError
from aggclaims_xl.language.names import Names
from aggclaims_xl.language.numbers import UNLIMITED
from aggclaims_xl.language.terms import parse_principle
from aggclaims_xl.model.principles import Distortion, Exponential, Principle
from aggclaims_xl.model.totals import Model
from aggclaims_xl.numerics.elementwise import Array, Real
from aggclaims_xl.sheet.broadcast import OneModelAtATime, each_cell, over_model, sound
from aggclaims_xl.sheet.declaration import AS_REMARKED, NO_APPROXIMATION, Argument, Cell, Function, Result
from aggclaims_xl.sheet.functions.treaties import LAYER
from aggclaims_xl.sheet.methods import METHOD, assessed, require_single, solve
from aggclaims_xl.sheet.models import MODEL, model_grids, read_model
from aggclaims_xl.sheet.ranges import code, read_grid, write_number
from aggclaims_xl.sheet.reader.lists import read_numbers
from aggclaims_xl.sheet.watch import WATCH, remark, warn
from aggclaims_xl.work import LEAST_OF_A_MODEL, start_piece

_QUANTITIES = Names(
    "quantity",
    (
        ("cdf", (), Largest.cdf),
        ("sf", ("OEP", "survival"), Largest.sf),
        ("quantile", ("VaR",), Largest.quantile),
        ("tvar", (), Largest.tvar),
    ),
)
#: A share with a larger relative error than this is warned of.
_ROUGH_SHARES = 0.05
_TWO_LINES = "poisson(mean=10) of gamma(shape=1, scale=10) + poisson(mean=1) of gamma(shape=20, scale=10)"


def _read_principle(cell: float | str | None) -> Principle:
    if not isinstance(cell, str):
        raise InputError(
            'Give the principle as a text, such as "sd(loading=0.2)", "tvar(p=0.99)" or "wang(shift=0.3)".'
        )
    term = parse_principle(cell)
    return term.entry.build(term.given)


def _premium_at(attachment: Real, limit: Real, cell: float | str | None, method: Any, model: Model) -> Real:
    principle = _read_principle(cell)
    if one_by_one := isinstance(principle, Distortion | Exponential):
        require_single(model)
    total = solve(method, model)
    if one_by_one and not model.in_full and np.ndim(total.cdf(0.0)):
        raise OneModelAtATime
    return loaded_premium(principle, total, model, attachment, limit)


def _premium(principle: Cell, attachment: Cell, limit: Cell, method: Cell, *model: Cell) -> Result:
    return over_model(
        _premium_at, (attachment, read_grid(limit).reading(UNLIMITED, np.inf)), (principle, method), model
    )


def _shares(principle: Any, *cells: Any) -> list[float | str]:
    start_piece(LEAST_OF_A_MODEL)
    sound([principle, *cells])
    found = allocate(_read_principle(principle), model := read_model(cells), partial(solve, None))
    if WATCH.get():
        # Shares with no error come from the moments alone, and owe nothing to auto.
        warn(" ".join(assessed(None, model).concerns if found.error else outside_contagion(model)))
    if found.other_premium is not None:
        warn(
            f"The shares add up to {found.shares.sum():,.6g}, by each line's own distribution. From the total's "
            f"moments alone auto gives {found.other_premium:,.6g}, as in AGG_TVAR and AGG_PREMIUM."
        )
    within = f"within about {max(found.error, 1e-6):.1g} of itself, or of a thousandth of the premium"
    if found.error > _ROUGH_SHARES:
        warn(f"The sampling error is large: a share is only {within}. Ask at a lower level.")
    elif found.by_moments:
        warn(BY_MOMENTS)
    elif found.error > 0:
        remark(
            f"The shares are sampled. By four standard errors, each is {within}."
            if found.sampled
            else f"Each share is {within}."
        )
    elif not found.error:
        remark(NO_APPROXIMATION)
    return list(map(write_number, found.shares))


def _allocate(principle: Cell, *model: Cell) -> Result:
    shape, cells = each_cell([read_grid(principle), *model_grids(model)])
    columns: list[list[float | str]] = []
    for arguments in cells:
        try:
            columns.append(_shares(*arguments))
        except ClaimsError as error:
            if shape == (1, 1):
                raise
            columns.append([code(error)])
    height = max(map(len, columns))
    columns = [column * height if isinstance(column[0], str) and len(column) == 1 else column for column in columns]
    return columns[0][0] if height * len(columns) == 1 else list(map(list, zip_longest(*columns, fillvalue="")))


def _read_points(cell: Cell, what: str) -> tuple[Array, Array]:
    """The numbers of a row or column, and their places in it."""
    values = read_numbers(cell, what).values
    if values.shape[1] > 1:
        raise InputError(f"The {what} must be one column or one row.")
    if not (rows := np.flatnonzero(~np.isnan(values[:, 0]))).size:
        raise InputError(f"The range of {what} holds no number.")
    return values[rows, 0], rows


def _payoff(totals: Cell, payments: Cell, method: Cell, *model: Cell) -> Result:
    (x, rows), (y, own) = _read_points(totals, "totals"), _read_points(payments, "payments")
    # One range may take in its heading.
    own = own + (rows[0] - own[0] if rows.size == own.size else 0)
    if (lone := np.setxor1d(rows, own)).size:
        has, lacks = ("total", "payment") if lone[0] in rows else ("payment", "total")
        raise InputError(f"Row {lone[0] + 1} has a {has} and no {lacks}. Give one of each to a row.")
    payoff = Payoff(x, y, rows)
    return over_model(lambda method, model: payoff.mean(solve(method, model)), (), (method,), model)


def _largest(x: Cell, quantity: Cell, *model: Cell) -> Result:
    def figure(x: Real, name: Any, model: Model) -> Real:
        if _QUANTITIES[name] is Largest.tvar:
            require_single(model)
        return _QUANTITIES[name](Largest(model), x)

    return over_model(figure, (x,), (quantity,), model)


FUNCTIONS = (
    Function(
        "AGG_PREMIUM",
        "The loaded premium of a layer on the year's total, by a premium principle.",
        (
            Argument(
                "principle",
                'A text such as "sd(loading=0.2)": expected, sd or variance (loading), exponential (aversion), tvar '
                "(p), wang (shift), proportional_hazard or dual (power).",
            ),
            *LAYER,
        ),
        _premium,
        ("wang(shift=0.25)", 220, 50, "exact", 100, "gamma(shape=2, scale=1)"),
        measures.INTEGRAL,
        broadcast=("attachment", "limit", "principle", "method"),
    ),
    Function(
        "AGG_ALLOCATE",
        "A column with each line's Euler share of the whole total's premium. The shares add up to that premium.",
        (
            Argument(
                "principle",
                'A text such as "tvar(p=0.99)": tvar, sd, wang, proportional_hazard or dual. A range gives a column '
                "for each.",
            ),
            *MODEL,
        ),
        _allocate,
        ("tvar(p=0.99)", _TWO_LINES),
        AS_REMARKED,
    ),
    Function(
        "AGG_PAYOFF",
        "The mean of a payment that depends on the year's total, such as a loss corridor, a sliding-scale commission "
        "or a swing rate.",
        (
            Argument("totals", "A column of amounts of the year's total, ascending. One given twice is a step."),
            Argument("payments", "The payment at each. It runs straight between them, and level beyond the ends."),
            METHOD,
            *MODEL,
        ),
        _payoff,
        (((180,), (200,), (240,)), ((0.35,), (0.25,), (0.15,)), "exact", 100, "gamma(shape=2, scale=1)"),
        measures.PAYOFF,
        broadcast=("method",),
    ),
    Function(
        "AGG_LARGEST",
        "A probability, quantile or TVaR of the year's largest claim: the occurrence curve.",
        (
            Argument("x", "An amount of one claim, or for quantile and tvar a probability; or a range of them."),
            Argument("quantity", '"sf" for the probability that some claim exceeds x, "cdf", "quantile" or "tvar".'),
            *MODEL,
        ),
        _largest,
        (0.996, "quantile", 3, "pareto1(shape=1.5, min=500000)"),
        "It is as accurate as the claim sizes' own probabilities, and with a mixing to six digits.",
    ),
)

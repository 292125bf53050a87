"""Functions that say how wrong an approximation is."""

from collections.abc import Callable
from functools import partial
from itertools import chain
from typing import Any

import numpy as np

from aggclaims_xl.analysis import haldane
from aggclaims_xl.analysis.errors.comparison import compared
from aggclaims_xl.analysis.errors.estimate import checked_order
from aggclaims_xl.analysis.errors.measures import CDF, QUANTILE, SF, STOP_LOSS, TVAR
from aggclaims_xl.analysis.funnel import MOST_AMOUNTS, Funnel, count_and_moments
from aggclaims_xl.errors import ClaimsError, DomainError, InputError
from aggclaims_xl.language.names import Names
from aggclaims_xl.methods.moments.power import HaldaneA, HaldaneB
from aggclaims_xl.model.totals import Model
from aggclaims_xl.numerics.elementwise import Real, single
from aggclaims_xl.sheet.broadcast import OneModelAtATime, each_cell, over_model, sound
from aggclaims_xl.sheet.cache import CACHE
from aggclaims_xl.sheet.declaration import AS_REMARKED, NO_APPROXIMATION, Argument, Cell, Function, Result
from aggclaims_xl.sheet.functions.distribution import X
from aggclaims_xl.sheet.methods import METHOD, assessed, solve
from aggclaims_xl.sheet.models import MODEL, model_grids, read_model
from aggclaims_xl.sheet.ranges import code, read_grid, read_single
from aggclaims_xl.sheet.tables import labelled
from aggclaims_xl.sheet.watch import remark

MOST_COMPARED = 1_000
_QUANTITIES = Names(
    "quantity",
    (
        ("cdf", (), CDF),
        ("sf", (), SF),
        ("quantile", ("VaR",), QUANTILE),
        ("tvar", (), TVAR),
        ("stoploss", (), STOP_LOSS),
    ),
)
_NO_AMOUNT = InputError("Argument x: a number is needed here.")
_NO_VALUE = DomainError("This method has no value here, or no error. Ask AGG_WHY about a call with that method alone.")
_HALDANE: dict[str, Callable[[Model], Real]] = {
    "h": haldane.power_a,
    "measure 1A": partial(haldane.skewness_left, HaldaneA),
    "measure 2A": partial(haldane.kurtosis_left, HaldaneA),
    "measure 1B": partial(haldane.skewness_left, HaldaneB),
    "measure 2B": partial(haldane.kurtosis_left, HaldaneB),
    "cumulant ratio": haldane.cumulant_ratio,
    "h of B": haldane.power_b,
}


def _error_at(x: Real, order: float | str | None, method: float | str | None, model: Model) -> Real:
    if isinstance(order, str):
        raise InputError("The order must be a number: 1, 2 or 3.")
    highest = checked_order(order or 0)
    return assessed(method, model).error(CDF.at_point(x), highest)


def _error(x: Cell, method: Cell, order: Cell, *model: Cell) -> Result:
    remark(
        "For exact this is a bound, and for a correlation the sampling error; for a moment method it is an estimate, "
        "and for any other measured."
    )
    return over_model(_error_at, (x,), (order, method), model)


def _compare(x: Cell, quantity: Cell, *cells: Cell) -> Result:
    grid, (shape, models) = read_grid(x), each_cell(model_grids(cells))
    if shape != (1, 1):
        raise InputError("AGG_COMPARE takes one model, not a range of policies.")
    if grid.numbers.size > MOST_COMPARED:
        raise DomainError(f"AGG_COMPARE takes at most {MOST_COMPARED:,} amounts. Split the range.")
    model, given = read_model(sound(next(models))), grid.cells()
    points = np.array([cell if isinstance(cell, float) else np.nan for cell in given])
    # What an amount that could not be read shows in all its cells.
    faults = [
        None if isinstance(cell, float) else code(cell if isinstance(cell, ClaimsError) else _NO_AMOUNT)
        for cell in given
    ]
    if len(faults) == 1 and faults[0]:
        return faults[0]
    wanted = _QUANTITIES[read_single(quantity, "quantity")]
    against_exact, rows = compared(model, wanted.at_point(points), solve)

    def column(figures: Real | ClaimsError) -> list[float | str]:
        if isinstance(figures, ClaimsError):
            return [fault or code(figures) for fault in faults]
        return [
            fault or (float(figure) if np.isfinite(figure) else code(_NO_VALUE))
            for fault, figure in zip(faults, np.ravel(figures), strict=True)
        ]

    kinds = "value", "error against exact" if against_exact else "estimated error"
    places = [f" at {point:.10g}" if points.size > 1 and not np.isnan(point) else "" for point in points]
    table: list[list[Any]] = [["method", *(kind + place for place in places for kind in kinds)]]
    for name, pair in rows.items():
        table.append([name, *chain.from_iterable(zip(*map(column, pair), strict=True))])
    return table


def _funnel_at(x: Real, largest: float | str | None, step: float | str | None, model: Model) -> list[Real]:
    if not (isinstance(largest, float) and isinstance(step, float)):
        raise InputError("Give the largest claim and the step as numbers.")
    count, moments = count_and_moments(model)
    if any(isinstance(value, np.ndarray) for value in (count.expected, *moments)):
        raise OneModelAtATime
    given = list(map(single, moments))
    return CACHE.get((Funnel, count, *given, largest, step), partial(Funnel, count, given, largest, step)).cdf(x)


def _funnel(x: Cell, largest: Cell, step: Cell, *model: Cell) -> Result:
    return over_model(_funnel_at, (x,), (largest, step), model, width=2)


FUNCTIONS = (
    Function(
        "AGG_ERROR",
        "The true cdf less the method's: estimated for a moment method, measured against exact for any other. For "
        "exact itself, a bound on its numerical error; for a correlation, the sampling error.",
        (
            X,
            METHOD,
            Argument(
                "order",
                "1, 2 or 3: the estimate runs to lambda^(-order/2), and needs order + 2 moments. Blank or 0 is the "
                "highest that the moments allow.",
                optional=True,
            ),
            *MODEL,
        ),
        _error,
        (250, "np2", 2, 100, 2, 6, 24, 120),
        AS_REMARKED,
        broadcast=("x", "order", "method"),
    ),
    Function(
        "AGG_COMPARE",
        "A table of every method that applies, with its value and its error (true less method): against exact where "
        "the model allows, else estimated.",
        (
            Argument("x", "An amount, or for quantile and tvar a probability. A range gives two columns for each."),
            Argument("quantity", '"cdf", "sf", "quantile", "tvar" or "stoploss".'),
            *MODEL,
        ),
        _compare,
        (0.995, "quantile", 100, "gamma(shape=2, scale=1)"),
        "Each method's error stands beside its value.",
    ),
    Function(
        "AGG_HALDANE",
        "A labelled table of Haldane's power h, Pentikäinen's measures of the skewness and kurtosis that haldane_a "
        "and haldane_b leave, and his cumulant ratio.",
        MODEL,
        partial(labelled, _HALDANE),
        (100, 2, 6, 24, 120),
        NO_APPROXIMATION,
    ),
    Function(
        "AGG_FUNNEL",
        "Pentikäinen's funnel of doubt: for each x, a row with the cdf under the claim sizes that have the model's "
        "m1 to m3 and the least, then the greatest, m4.",
        (
            X,
            Argument("largest", "The largest claim that can occur."),
            Argument("step", f"Claims take the amounts step, 2*step, ... up to largest: at most {MOST_AMOUNTS:,}."),
            *MODEL,
        ),
        _funnel,
        (250, 20, 0.5, 100, 2, 6, 24),
        "The two cdfs are by exact. Other claim sizes with these moments may fall outside them.",
    ),
)

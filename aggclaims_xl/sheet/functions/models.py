"""Functions that describe a model or a claim size."""

from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np

from aggclaims_xl.errors import ClaimsError, DomainError, InputError
from aggclaims_xl.methods.copula.sampled import Sampled
from aggclaims_xl.model.discrete import DiscreteSize
from aggclaims_xl.model.sizes import Size
from aggclaims_xl.model.totals import Compound, Model, Portfolio
from aggclaims_xl.numerics.elementwise import Real, anywhere, single
from aggclaims_xl.sheet.broadcast import each_cell, sound
from aggclaims_xl.sheet.claims import read_claims
from aggclaims_xl.sheet.declaration import NO_APPROXIMATION, VALUE, Argument, Cell, Function, Result
from aggclaims_xl.sheet.methods import solve
from aggclaims_xl.sheet.models import MODEL, is_term
from aggclaims_xl.sheet.ranges import code, read_grid, read_single, write_number
from aggclaims_xl.sheet.tables import labelled
from aggclaims_xl.sheet.texts import read_size
from aggclaims_xl.sheet.watch import remark
from aggclaims_xl.work import start_piece

_HIGHEST = 12


def _mean(model: Model) -> Real:
    return model.raw_cumulants(1)[0] if isinstance(model, Compound) else model.cumulants(2).mean


def _shape(order: int, model: Model) -> Real:
    """The sd, the skewness or the excess kurtosis."""
    if "correlation" in model.dependence and order <= model.known_moments:
        sample = solve(None, model)
        assert isinstance(sample, Sampled)
        remark("With a correlation the mean is exact, and the other figures are sampled, to two or three digits.")
        return sample.statistics(order)
    cumulants = model.cumulants(order)
    return (cumulants.sd, *cumulants.shape)[-1]


def _sd(model: Model) -> Real:
    if "correlation" in model.dependence:
        return _shape(2, model)
    if isinstance(model, Portfolio):
        certain = model.bottom == model.top
    else:
        certain = isinstance(model, Compound) and not anywhere(model.raw_cumulants(2)[1] != 0)
    return 0 * _mean(model) if certain else model.cumulants(2).sd


def _zero(model: Model) -> Real:
    if not (isinstance(model, Compound) and model.of_claims):
        raise InputError("The aggregate form does not give P(S = 0).")
    if "correlation" in model.dependence and model.in_full:
        return solve(None, model).cdf(0.0)
    return model.zero() + 0 * np.sign(_mean(model) if model.finite_moments else 1)


_STATISTICS: dict[str, Callable[[Model], Real]] = {
    "mean": _mean,
    "sd": _sd,
    "cv": lambda model: _sd(model) / _mean(model),
    "skewness": partial(_shape, 3),
    "excess kurtosis": partial(_shape, 4),
    "P(S = 0)": _zero,
}


def _moments(size: Cell, highest: Cell) -> Result:
    order = read_single(highest, "highest") or 4.0
    if isinstance(order, str):
        raise InputError("highest must be a number.")
    if order not in range(1, _HIGHEST + 1):
        raise DomainError(f"highest must be a whole number from 1 to {_HIGHEST}.")

    def row(size: Size) -> list[Any]:
        moments = [write_number(single(value)) for value in size.moments(int(order))]
        return moments + [VALUE] * (int(order) - len(moments))

    def row_of_text(cell: Any) -> list[Any]:
        try:
            start_piece(200)
            return row(read_size(str(*sound([cell]))))
        except ClaimsError as error:
            return [code(error)] * int(order)

    grid = read_grid(size)
    if grid.shape == (1, 1) and isinstance(grid.cell(0, 0), str):
        return [row(read_size(grid.cell(0, 0)))]
    if grid.kinds is not None and grid.kinds.all() and any(map(is_term, grid.others)):
        return [row_of_text(*cells) for cells in each_cell([grid])[1]]
    return [row(DiscreteSize(read_claims(size)))]


FUNCTIONS = (
    Function(
        "AGG_STATS",
        "A labelled table of the total's mean, sd, cv, skewness, excess kurtosis and probability of being 0.",
        MODEL,
        partial(labelled, _STATISTICS),
        (100, 2, 6, 24, 120),
        NO_APPROXIMATION,
    ),
    Function(
        "AGG_MOMENTS",
        "A row of the raw moments m1, m2, ... of a range of claims or of a size text.",
        (
            Argument("size", 'A range of claim amounts, or a size text such as "gamma(shape=2, scale=1)".'),
            Argument("highest", f"How many moments, from 1 to {_HIGHEST}. Blank is 4.", optional=True),
        ),
        _moments,
        ("gamma(shape=2, scale=1)",),
        NO_APPROXIMATION,
    ),
)

"""Functions that describe a model or a claim size."""

from collections.abc import Callable
from functools import partial
from typing import Any

from aggclaims_xl.analysis.statistics import mean, sd, shape, zero
from aggclaims_xl.errors import ClaimsError, DomainError, InputError
from aggclaims_xl.methods.distribution import Distribution
from aggclaims_xl.model.discrete import DiscreteSize
from aggclaims_xl.model.sizes import Size
from aggclaims_xl.model.totals import Model
from aggclaims_xl.numerics.elementwise import Real, single
from aggclaims_xl.sheet.broadcast import each_cell, sound
from aggclaims_xl.sheet.declaration import NO_APPROXIMATION, VALUE, Argument, Cell, Function, Result
from aggclaims_xl.sheet.methods import solve
from aggclaims_xl.sheet.models import MODEL, is_term
from aggclaims_xl.sheet.ranges import code, read_grid, read_single, write_number
from aggclaims_xl.sheet.reader.listings import read_claims
from aggclaims_xl.sheet.tables import labelled
from aggclaims_xl.sheet.texts import read_size
from aggclaims_xl.sheet.watch import remark
from aggclaims_xl.work import start_piece

_HIGHEST = 12


def _sample(model: Model) -> Distribution:
    remark("With a correlation the mean is exact, and the other figures are sampled, to two or three digits.")
    return solve(None, model)


_STATISTICS: dict[str, Callable[[Model], Real]] = {
    "mean": mean,
    "sd": partial(sd, _sample),
    "cv": lambda model: sd(_sample, model) / mean(model),
    "skewness": partial(shape, 3, _sample),
    "excess kurtosis": partial(shape, 4, _sample),
    "P(S = 0)": partial(zero, _sample),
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

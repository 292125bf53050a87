"""Proven bounds on probabilities and premiums, and Hürlimann's tables of them."""

from functools import partial

import numpy as np

from aggclaims_xl.analysis.bounds import BEST, BOUNDS, Bound, Interval, Quantity, bounds, concerns, hurlimann_table
from aggclaims_xl.analysis.bounds.constants import C0_HURLIMANN
from aggclaims_xl.analysis.bounds.lattice import LatticeBound
from aggclaims_xl.errors import DomainError, InputError
from aggclaims_xl.language.names import Names
from aggclaims_xl.language.numbers import parse_value, quoted
from aggclaims_xl.language.syntax import named, split_term
from aggclaims_xl.model.totals import Model, Portfolio
from aggclaims_xl.numerics.elementwise import Real
from aggclaims_xl.sheet.broadcast import align, over_model, sound
from aggclaims_xl.sheet.cache import CACHE
from aggclaims_xl.sheet.declaration import Argument, Cell, Function, Result
from aggclaims_xl.sheet.methods import require_single
from aggclaims_xl.sheet.models import MODEL
from aggclaims_xl.sheet.ranges import check_size, read_grid, read_single, read_truth, write_grid
from aggclaims_xl.sheet.watch import WATCH, note, warn

__all__ = ["BOUNDS", "FUNCTIONS", "bound_concerns", "is_bound"]

_BOUND_NAMES = Names("bound", ((bound.name, (), bound) for bound in BOUNDS))
_QUANTITIES = Names(
    "quantity", ((quantity.value, ("VaR",) * (quantity is Quantity.QUANTILE), quantity) for quantity in Quantity)
)
_NOT_NUMBERS = InputError("z, size and c0 must be numbers.")
_OUTSIDE_TABLE = DomainError(
    "The table has no figure for this z, size and c0. Each must be above 0; try a larger size."
)
_TRUTH = Names("value of as_printed", (("TRUE", (), True), ("FALSE", (), False)))


def is_bound(cell: Cell) -> bool:
    """Whether the cell is a text that names a bound. `esscher` names a method too."""
    return isinstance(cell, str) and cell.partition("(")[0] in _BOUND_NAMES


def bound_concerns(cell: float | str | None, model: Model) -> list[str]:
    """Sentences on why the bound should not be trusted on the model. Raises what AGG_BOUNDS would."""
    return concerns(model, *_read_bound(cell))


def _read_bound(cell: float | str | None) -> tuple[Bound, float]:
    if not cell:
        return BEST, 0.0
    name, pairs = split_term(str(cell))
    bound = _BOUND_NAMES[name]
    text = named(pairs, Names.of(f"{bound.name} option", ["c0"] * bound.takes_c0)).get("c0")
    return bound, parse_value("c0", text) if text else 0.0


def _bounds_at(x: Real, quantity: float | str | None, cell: float | str | None, model: Model) -> Interval:
    wanted, (bound, c0) = _QUANTITIES[quantity], _read_bound(cell)
    if WATCH.get() and not bound.proven:
        warn(" ".join(concerns(model, bound, c0)))
    if not isinstance(model, Portfolio) or not (bound.tilts or wanted in (Quantity.QUANTILE, Quantity.TVAR)):
        return bounds(model, x, wanted, bound, c0)
    require_single(model)
    lattice = CACHE.get((LatticeBound, model.lines), partial(LatticeBound, model), model.nbytes)
    return bounds(model, x, wanted, bound, c0, lattice)


def _bounds(x: Cell, quantity: Cell, bound: Cell, *model: Cell) -> Result:
    return over_model(_bounds_at, (x,), (quantity, bound), model, width=2)


def _read_inputs(cell: Cell) -> list[float]:
    grid = read_grid(cell)
    if grid.numbers.size > 100:
        raise InputError("The inputs are one to six numbers.")
    values = list(sound(grid.cells()))
    while values and not values[-1]:
        values.pop()
    for value in values:
        if not isinstance(value, float):
            raise InputError(f"Each input must be a number, not {quoted(value) if value else 'a blank'}.")
    return values


def _hurlimann(table: Cell, z: Cell, size: Cell, inputs: Cell, c0: Cell, as_printed: Cell) -> Result:
    number = read_single(table, "table")
    if not isinstance(number, float):
        raise InputError("Give the number of the table, 1 to 5.")
    shape, grids = align([read_grid(z), read_grid(size), read_grid(c0)])
    check_size(5 * shape[0] * shape[1])
    columns, unreadable = [], np.zeros(shape, dtype=bool)
    for grid, default in zip(grids, (None, None, C0_HURLIMANN), strict=True):
        kinds = 0 if grid.kinds is None else grid.kinds
        fails = np.array([False, *(other is not None or not default for other in grid.others[1:])])[kinds]
        unreadable |= fails & ~np.array([isinstance(other, DomainError) for other in grid.others])[kinds]
        numbers = np.where(grid.numbers == 0, default or 0.0, grid.numbers)
        columns.append(np.broadcast_to(np.where(fails, np.nan, numbers), shape).ravel())
    figures = hurlimann_table(
        number,
        columns[0],
        columns[1],
        _read_inputs(inputs),
        columns[2],
        bool(read_truth(as_printed, "as_printed", _TRUTH)),
    )
    rows = np.column_stack(figures)
    if (bad := np.flatnonzero(~np.isfinite(rows).all(axis=1))).size:
        note(_NOT_NUMBERS if unreadable.ravel()[bad[0]] else _OUTSIDE_TABLE)
    return write_grid(rows, unreadable.ravel())


FUNCTIONS = (
    Function(
        "AGG_BOUNDS",
        "Proven bounds on a probability, premium, quantile or TVaR: a row with the lower and upper bound for each x.",
        (
            Argument("x", "An amount of total claims, or for quantile and tvar a probability; or a range of them."),
            Argument(
                "quantity",
                '"sf" for P(S > x), "cdf" for P(S <= x), "stoploss" for the premium above x, "quantile" or "tvar".',
            ),
            Argument(
                "bound",
                f'Blank or "best" intersects all proven bounds. Or one of {", ".join(b.name for b in BOUNDS[1:])} '
                '(an estimate); or with a constant, as in "esscher(c0=0.7655)".',
                optional=True,
            ),
            *MODEL,
        ),
        _bounds,
        (250, "sf", "best", 100, "gamma(shape=2, scale=1)"),
        "The true value is proven to lie between the two figures.",
    ),
    Function(
        "AGG_HURLIMANN",
        "Rows of Hürlimann's Tables 1 to 5: xi (Tables 4 and 5), the classical bounds and the Esscher bounds.",
        (
            Argument("table", "1, 2 or 4 for the survival function; 3 or 5 for the stop-loss premium."),
            Argument("z", "The standardised amount, or a range of them."),
            Argument("size", "The number of claims n in Table 1, the Poisson mean in the others; or a range of them."),
            Argument("inputs", "Table 1: the claim's cv k. Tables 2 and 3: c3, c4. Tables 4 and 5: m1 to m6."),
            Argument("c0", "The Berry-Esseen constant. Blank or 0 is his 0.7655.", optional=True),
            Argument("as_printed", "TRUE repeats the two slips behind the printed Tables 2 and 3.", optional=True),
        ),
        _hurlimann,
        (2, 3, 1e6, ((3.295, 19.997),)),
        "These are the paper's formulas. For proven bounds on a model of your own, use AGG_BOUNDS.",
    ),
)

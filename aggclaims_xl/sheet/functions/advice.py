"""Functions that say which release and methods there are, and whether one can be trusted on a model."""

from collections.abc import Callable
from typing import Any

from aggclaims_xl import __version__
from aggclaims_xl.errors import ClaimsError
from aggclaims_xl.language.names import Names
from aggclaims_xl.language.syntax import split_term
from aggclaims_xl.methods.table import AUTO, METHODS, needs
from aggclaims_xl.sheet.broadcast import over_cells, sound
from aggclaims_xl.sheet.declaration import NO_APPROXIMATION, Argument, Cell, Function, Result
from aggclaims_xl.sheet.doubts import doubts
from aggclaims_xl.sheet.functions.bounds import BOUNDS, bound_concerns, is_bound
from aggclaims_xl.sheet.methods import METHOD_NAMES, assessed
from aggclaims_xl.sheet.models import MODEL, model_grids, read_model
from aggclaims_xl.sheet.ranges import read_grid
from aggclaims_xl.sheet.watch import watching

OK = "OK"
_METHODS_AND_BOUNDS = Names(
    "method or bound",
    [
        *((method.name, method.aliases, None) for method in (AUTO, *METHODS)),
        *((bound.name, (), None) for bound in BOUNDS),
    ],
)


def _methods() -> Result:
    rows = [[method.name, needs(method), method.error_order, method.advice] for method in (AUTO, *METHODS)]
    return [["method", "needs", "order of error", "when to use it"], *rows]


def _said(concerns: Callable[[], list[str]]) -> str:
    try:
        return " ".join(concerns()) or OK
    except ClaimsError as error:
        return str(error)


def _verdict(cell: Any, *cells: Any) -> str:
    sound([cell, *cells])
    name, options = split_term(str(cell)) if cell else ("", [])
    if name:
        _METHODS_AND_BOUNDS[name]  # raises, with the nearest name of either kind
    model = read_model(cells)
    as_bound = _said(lambda: bound_concerns(cell, model)) if is_bound(cell) else ""
    # esscher is both, and only the bound takes an option.
    if as_bound and (options or name not in METHOD_NAMES):
        return as_bound
    as_method = _said(lambda: assessed(cell, model).concerns)
    if as_bound in ("", as_method):
        return as_method
    return f"As a method: {as_method.rstrip('.')}. As a bound: {as_bound.rstrip('.')}."


def _check(method: Cell, *model: Cell) -> Result:
    with watching() as watch:
        grids = model_grids(model)

    def verdict(*cells: Any) -> str:
        said = _verdict(*cells)
        return " ".join([*watch.warnings, *doubts(read_model(cells[1:])), *[said] * (said != OK)]) or OK

    return over_cells(verdict, [read_grid(method), *grids], show=str)


FUNCTIONS = (
    Function(
        "AGG_METHODS",
        "A table of the methods: what each needs, its order of error, and when to use it.",
        (),
        _methods,
        (),
        NO_APPROXIMATION,
    ),
    Function(
        "AGG_CHECK",
        "OK, or in a sentence why a call with this method and model fails or should not be trusted, and what to do.",
        (
            Argument("method", "A name from AGG_METHODS(), or the name of a bound. Blank is auto.", optional=True),
            *MODEL,
        ),
        _check,
        ("np2", 100, 2, 6, 24),
        NO_APPROXIMATION,
        explains=True,
    ),
    Function(
        "AGG_VERSION",
        "The version of aggclaims_xl, to record beside a price.",
        (),
        lambda: __version__,
        (),
        NO_APPROXIMATION,
    ),
)

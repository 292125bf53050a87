"""Reserves from a development triangle."""

import numpy as np

from aggclaims_xl.analysis.reserving import ChainLadder
from aggclaims_xl.errors import DomainError
from aggclaims_xl.language.names import Names
from aggclaims_xl.sheet.declaration import AS_REMARKED, NO_APPROXIMATION, Argument, Cell, Function, Result
from aggclaims_xl.sheet.ranges import read_single, read_truth, write_number
from aggclaims_xl.sheet.reader.triangles import Triangle, read_triangle
from aggclaims_xl.sheet.watch import note, remark, warn
from aggclaims_xl.work import spend

_METHODS = Names("reserving method", (("mack", (), "mack"), ("odp", ("overdispersed Poisson",), "odp")))
_KINDS = Names("value of incremental", (("TRUE", ("incremental", "yes"), True), ("FALSE", ("cumulative", "no"), False)))
_HEADING = ["origin", "latest", "ultimate", "reserve", "standard error", "one-year standard error"]
_TRIANGLE = Argument("triangle", "A range of amounts by origin and age, best with its headings; or the long form.")
_INCREMENTAL = Argument("incremental", "TRUE if the amounts are increments. Blank is cumulative.", optional=True)


def _read(cells: Cell, incremental: Cell) -> Triangle:
    triangle = read_triangle(cells, read_truth(incremental, "incremental", _KINDS))
    spend(triangle.cumulative.size)
    return triangle


def read_reserve(cells: Cell, method: Cell, incremental: Cell) -> tuple[Triangle, ChainLadder, str]:
    name = _METHODS[read_single(method, "method") or "mack"]
    triangle = _read(cells, incremental)
    return triangle, ChainLadder(triangle.cumulative, triangle.place, triangle.regular), name


def _reserve(*cells: Cell) -> Result:
    triangle, ladder, method = read_reserve(*cells)
    columns = ladder.figures(method)
    if ladder.gaps:
        note(DomainError(" ".join([*ladder.gaps, "The reserves stand."])))
    for caution in ladder.cautions():
        warn(caution)
    remark("The standard errors are the model's own: they leave out any tail, and any change in how claims develop.")
    rows = zip([*triangle.origins, "total"], *columns, strict=True)
    return [_HEADING[: 1 + len(columns)], *([origin, *map(write_number, figures)] for origin, *figures in rows)]


def _triangle(cells: Cell, incremental: Cell) -> Result:
    triangle = _read(cells, incremental)
    rows = (["" if np.isnan(amount) else write_number(amount) for amount in row] for row in triangle.cumulative)
    return [["origin", *triangle.ages], *([origin, *row] for origin, row in zip(triangle.origins, rows, strict=True))]


FUNCTIONS = (
    Function(
        "AGG_RESERVE",
        "A table of chain-ladder reserves with their standard errors, for each origin and in total. The total's "
        'reserve and error can follow "aggregate".',
        (
            _TRIANGLE,
            Argument("method", '"mack" or blank; or "odp" for the over-dispersed Poisson model.', optional=True),
            _INCREMENTAL,
        ),
        _reserve,
        (((100, 180, 210, 214), (120, 205, 246, 0), (110, 210, 0, 0), (135, 0, 0, 0)),),
        AS_REMARKED,
    ),
    Function(
        "AGG_TRIANGLE",
        "The triangle as it was read: cumulative, under a row of ages and beside a column of origins, oldest first.",
        (_TRIANGLE, _INCREMENTAL),
        _triangle,
        ((("Year", 12, 24, 36), (2024, 135, 0, 0), (2023, 110, 100, 0), (2022, 120, 85, 41)), "incremental"),
        NO_APPROXIMATION,
    ),
)

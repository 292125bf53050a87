"""Reserves from a development triangle."""

import numpy as np

from aggclaims_xl.analysis.reserving import TOO_FEW_AGES, ChainLadder
from aggclaims_xl.errors import DomainError
from aggclaims_xl.language.names import Names
from aggclaims_xl.sheet.declaration import AS_REMARKED, Argument, Cell, Function, Result
from aggclaims_xl.sheet.ranges import read_single, read_truth, write_number
from aggclaims_xl.sheet.triangles import Triangle, read_triangle
from aggclaims_xl.sheet.watch import note, remark, warn
from aggclaims_xl.work import spend

_METHODS = Names("reserving method", (("mack", (), "mack"), ("odp", ("overdispersed Poisson",), "odp")))
_KINDS = Names("value of incremental", (("TRUE", ("incremental", "yes"), True), ("FALSE", ("cumulative", "no"), False)))
_HEADING = ["origin", "latest", "ultimate", "reserve", "standard error", "one-year standard error"]
#: A last development factor further than this from 1 leaves a tail that the triangle does not show.
_UNFINISHED = 0.02


def read_reserve(cells: Cell, method: Cell, incremental: Cell) -> tuple[Triangle, str]:
    name = _METHODS[read_single(method, "method") or "mack"]
    return read_triangle(cells, read_truth(incremental, "incremental", _KINDS)), name


def _reserve(*cells: Cell) -> Result:
    triangle, method = read_reserve(*cells)
    spend(triangle.cumulative.size)
    ladder = ChainLadder(triangle.cumulative, triangle.place)
    if np.isnan(columns := ladder.figures(method)).any():
        note(DomainError(TOO_FEW_AGES))
    for origin in np.flatnonzero(ladder.latest == 0)[:1]:
        warn(f"The origin of {triangle.place(origin, 0)} has nothing so far, so the chain ladder gives it no reserve.")
    if abs(ladder.factors[-1] - 1) > _UNFINISHED:
        warn(
            f"The last development factor is {ladder.factors[-1]:.3f}, and the reserve has nothing for later ages. "
            "Add a tail."
        )
    remark("The standard errors are the model's own: they leave out any tail, and any change in how claims develop.")
    rows = zip([*triangle.origins, "total"], *columns, strict=True)
    return [_HEADING[: 1 + len(columns)], *([origin, *map(write_number, figures)] for origin, *figures in rows)]


FUNCTIONS = (
    Function(
        "AGG_RESERVE",
        "A table of chain-ladder reserves with their standard errors, for each origin and in total. The total's "
        'reserve and error can follow "aggregate".',
        (
            Argument(
                "triangle", "A range with a row for each origin, oldest first. It may take in the ages and origins."
            ),
            Argument("method", '"mack" or blank; or "odp" for the over-dispersed Poisson model.', optional=True),
            Argument("incremental", "TRUE if the amounts are increments. Blank is cumulative.", optional=True),
        ),
        _reserve,
        (((100, 180, 210, 214), (120, 205, 246, 0), (110, 210, 0, 0), (135, 0, 0, 0)),),
        AS_REMARKED,
    ),
)

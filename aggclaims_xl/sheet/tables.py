"""Tables with a column of labels."""

from collections.abc import Callable, Mapping
from typing import Any

from aggclaims_xl.errors import ClaimsError
from aggclaims_xl.model.totals import Model
from aggclaims_xl.numerics.elementwise import Real
from aggclaims_xl.sheet.broadcast import align, over_grids
from aggclaims_xl.sheet.declaration import Cell, Result
from aggclaims_xl.sheet.models import model_grids
from aggclaims_xl.sheet.ranges import check_size, code, flatten


def labelled(statistics: Mapping[str, Callable[[Model], Real]], *model: Cell) -> Result:
    """A column of labels, and a column of figures for each policy. A model with no figure at all is one error."""
    (height, width), _ = align(grids := model_grids(model))
    check_size(len(statistics) * height * width)
    rows: list[list[Any]] = []
    for label, statistic in statistics.items():
        try:
            rows.append([label, *flatten(over_grids(statistic, grids))[0]])
        except ClaimsError as error:
            rows.append([label, code(error)])
    nothing = all(isinstance(row[1], str) and len(row) == 2 for row in rows)
    return rows[0][1] if nothing else rows

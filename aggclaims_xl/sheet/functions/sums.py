"""AGG_SUM: the model text of several lines, independent or not."""

from typing import Any

import numpy as np

from aggclaims_xl.errors import InputError
from aggclaims_xl.language.notation import LINE_NAMES
from aggclaims_xl.language.numbers import quoted
from aggclaims_xl.language.syntax import GIVEN_TWICE
from aggclaims_xl.language.terms import parse_model, term_of, write, write_model
from aggclaims_xl.model.totals import check_line_count
from aggclaims_xl.numerics.elementwise import Array
from aggclaims_xl.sheet.broadcast import over_cells, sound
from aggclaims_xl.sheet.declaration import NO_APPROXIMATION, Argument, Cell, Function, Result
from aggclaims_xl.sheet.functions.builders import checked, filled_cells
from aggclaims_xl.sheet.ranges import Grid, is_blank, read_grid, read_single
from aggclaims_xl.sheet.texts import Texts


def _matrix(grid: Grid, models: Grid) -> Array:
    """Row by row. One triangle may be blank; so may the rows and columns of blank models, if it has any for them."""
    used = np.ones(models.numbers.size, dtype=bool) if models.kinds is None else models.kinds.ravel() != 1
    if grid.shape == (used.size, used.size):
        grid = grid.part(np.ix_(used, used))
    if grid.shape != (used.sum(), used.sum()):
        raise InputError(
            f"The correlations are {grid.shape[0]} × {grid.shape[1]} cells, and there are {used.sum()} lines. Give one "
            "number, or a square range with a row and a column for each line and no headings."
        )
    if grid.kinds is None:
        return grid.numbers.ravel()
    for cell in sound([grid.cell(*place) for place in np.argwhere(grid.kinds > 1)[:1]]):
        raise InputError(f"A correlation must be a number, not {quoted(cell)}.")
    blank = grid.kinds == 1
    for i, j in np.argwhere(blank & blank.T & ~np.eye(len(blank), dtype=bool))[:1]:
        raise InputError(f"The correlation of lines {i + 1} and {j + 1} is blank. Write 0 if they are independent.")
    return np.where(blank, np.where(np.eye(len(blank)), 1.0, grid.numbers.T), grid.numbers).ravel()


def _sum(models: Cell, *terms: Cell) -> Result:
    if not (cells := [str(cell) for cell in filled_cells(models)]):
        raise InputError("There is no model text to add up.")
    check_line_count(len(cells))
    grids: dict[str, Grid] = {}
    lists: list[tuple[str, Any]] = [("lines", cells)]
    for name, value in zip(terms[::2], terms[1::2], strict=True):
        if is_blank(name) and is_blank(value):
            continue
        if not isinstance(typed := read_single(name, "name"), str):
            raise InputError('Each value needs its name before it: "contagion", "mixing", "correlation" or "df".')
        if (parameter := LINE_NAMES["total"].parameter(typed)) in grids or parameter in dict(lists):
            raise InputError(GIVEN_TWICE)
        if (grid := read_grid(value)).numbers.size > 1 and parameter == "correlation":
            lists.append((parameter, _matrix(grid, read_grid(models))))
        else:
            grids[parameter] = grid

    def text(*values: Any) -> str:
        # Calc sends 0 for a blank, which only a correlation can mean.
        given = zip(grids, sound(values), strict=True)
        pairs = [*lists, *((name, value) for name, value in given if value or (name, value) == ("correlation", 0))]
        if len(pairs) == 1:
            lines = tuple(line for cell in cells for line in parse_model(cell))
            return checked(write_model(lines), lines, Texts().model)
        term = term_of(LINE_NAMES, "total", pairs)
        return checked(write(term), term, Texts().term)

    return over_cells(text, list(grids.values())) if grids else text()


FUNCTIONS = (
    Function(
        "AGG_SUM",
        "The model text of the total of several lines, to use in place of lambda. They are independent unless a term "
        "joins them.",
        (
            Argument("models", "A range of up to 100 model texts, such as AGG_MODEL gives. Blanks are skipped."),
            Argument("name1", '"contagion" or "mixing"; or "correlation", perhaps with "df" for a t copula.', True),
            Argument("value1", "Its value. A correlation may be a square range. A blank leaves the term out.", True),
            *(
                Argument(f"{part}{k}", about, optional=True)
                for k in (2, 3, 4)
                for part, about in (("name", "Another term's name."), ("value", "Its value."))
            ),
        ),
        _sum,
        ((("poisson(mean=100) of gamma(shape=2, scale=1)",), ("poisson(mean=3) of exponential(mean=20)",)),),
        NO_APPROXIMATION,
    ),
)

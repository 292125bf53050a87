"""A range in which every number counts, whatever its headings say."""

from itertools import takewhile
from typing import NamedTuple

import numpy as np

from aggclaims_xl.errors import ClaimsError, DomainError, InputError
from aggclaims_xl.language.numbers import UNLIMITED, quoted
from aggclaims_xl.numerics.elementwise import Array
from aggclaims_xl.sheet.declaration import Cell
from aggclaims_xl.sheet.ranges import Grid, read_grid
from aggclaims_xl.sheet.reader.amounts import is_heading, is_missing, read_amounts
from aggclaims_xl.sheet.reader.headings import are_alike
from aggclaims_xl.sheet.reader.unheaded import check_no_labels, check_no_total, check_no_total_column
from aggclaims_xl.sheet.watch import warn

#: Rows of words above the numbers, or below them.
_MOST_TITLES = 10


class Numbers(NamedTuple):
    """A range of numbers. A row is turned into a column."""

    #: NaN for blanks and headings.
    values: Array
    #: The first row below the heading; 0 if there is none.
    start: int
    #: What a message calls its lines.
    place: str
    #: The last heading of each column that has one.
    headings: tuple[str, ...] = ()


def check_claims(claims: Numbers) -> None:
    if np.isnan(claims.values).all():
        raise InputError("The range of claims holds no number.")
    if (claims.values < 0).any():
        row = np.argwhere(claims.values < 0)[0, 0] + 1
        raise DomainError(f"{claims.place} {row} of the claims is negative. Net it against its claim, or leave it out.")
    alike = are_alike(claims.headings)
    check_no_labels(claims.values, alike and len(claims.headings) > 1)
    check_no_total(claims.values, claims.place)
    check_no_total_column(claims.values)
    if not alike:
        listed = ", ".join(map(quoted, claims.headings[:4]))
        warn(
            f"The columns of the claims have unlike headings ({listed}), and every number in them counts as a claim. "
            "If they are not all claims, select the claims alone."
        )


def read_rates(cell: Cell) -> Array:
    """The numbers in a range, without its blanks; there may be none."""
    grid = read_grid(cell)
    if grid.kinds is None:
        return grid.numbers.ravel()
    for other in map(grid.others.__getitem__, np.unique(grid.kinds[grid.kinds > 1])):
        raise other if isinstance(other, ClaimsError) else InputError(f"A rate must be a number, not {quoted(other)}.")
    return grid.numbers[grid.kinds == 0]


def read_numbers(cell: Cell, what: str) -> Numbers:
    grid, place = read_amounts(cell, what).reading(UNLIMITED, np.inf), "Row"
    if grid.shape[0] == 1 and grid.shape[1] > 1:
        grid, place = grid.transposed(), "Column"
    if grid.kinds is None:
        return Numbers(grid.numbers, 0, place)
    start, end = _between_words(grid)
    for row, column in np.argwhere(grid.kinds[start:end] > 1)[:1]:
        cell, where = grid.cell(start + row, column), f"{place} {start + row + 1} of the {what}"
        if isinstance(cell, ClaimsError):
            raise type(cell)(f"{where} cannot be read. {cell}")
        raise InputError(f"{where} holds {quoted(cell)}, which is not a number. Correct it, or clear the cell.")
    used = np.flatnonzero((grid.kinds == 0).any(axis=0)) if start else ()
    headings = (
        grid.others[kind] for column in used for kind in grid.kinds[:start, column][grid.kinds[:start, column] > 1][-1:]
    )
    return Numbers(np.where(grid.kinds == 0, grid.numbers, np.nan), start, place, tuple(headings))


def _between_words(grid: Grid) -> tuple[int, int]:
    """The first row below the titles and headings, and that of any footnote under a blank row."""
    assert grid.kinds is not None
    kinds, filled = grid.kinds, np.flatnonzero((grid.kinds != 1).any(axis=1)).tolist()

    def is_words(row: int) -> bool:
        cells = [grid.others[kind] for kind in np.unique(kinds[row]) if kind != 1]
        return all(is_heading(cell) and not (row > filled[0] and is_missing(cell)) for cell in cells)

    above = list(takewhile(is_words, filled[:_MOST_TITLES]))
    below = list(takewhile(is_words, filled[len(above) :][::-1][:_MOST_TITLES]))[::-1]
    notes = [row for row in below if (kinds[row - 1] == 1).all()]
    return above[-1] + 1 if above else 0, notes[0] if notes else len(kinds)

"""The cells of a range as they were sent, each of which knows its place."""

from collections.abc import Iterable
from datetime import date
from typing import Any, NamedTuple

import numpy as np

from aggclaims_xl.errors import ClaimsError, InputError
from aggclaims_xl.language.numbers import quoted, spell, tidy
from aggclaims_xl.numerics.elementwise import Array
from aggclaims_xl.sheet.declaration import Cell
from aggclaims_xl.sheet.ranges import flatten
from aggclaims_xl.sheet.reader.amounts import is_heading, read_amounts

#: The headings are among so many of the first rows.
MOST_TITLES = 20
#: A message lists no more than so many headings or rows.
_MOST_LISTED = 4
#: A total may miss the sum by this much, relatively, since pasted amounts are rounded.
_ROUNDED_TOTAL = 1e-3


class Block(NamedTuple):
    #: None for a blank.
    cells: Array
    filled: Array
    #: Where each of its rows and columns is in the range, from 1.
    rows: Array
    columns: Array
    #: Whether its rows are the range's columns.
    turned: bool = False

    def part(self, rows: Any, columns: Any) -> "Block":
        cells, filled = (each[rows][:, columns] for each in (self.cells, self.filled))
        return Block(cells, filled, self.rows[rows], self.columns[columns], self.turned)

    def transposed(self) -> "Block":
        return Block(self.cells.T, self.filled.T, self.columns, self.rows, not self.turned)

    def row(self, row: int) -> str:
        return f"{'column' if self.turned else 'row'} {self.rows[row]}"

    def place(self, row: int, column: int) -> str:
        down, across = (self.rows[row], self.columns[column])[:: -1 if self.turned else 1]
        return f"row {down}, column {across}"

    def numbers(self, what: str) -> Array:
        """NaN where a cell is no number. What one text leaves in doubt, the others may settle."""
        grid = read_amounts(self.cells, what, by_column=False)
        return grid.numbers if grid.kinds is None else np.where(grid.kinds == 0, grid.numbers, np.nan)


def read_block(cell: Cell) -> Block:
    """The range without its blank rows and columns."""
    flat, shape = flatten(cell)
    cells = np.fromiter(flat.tolist() if isinstance(flat, np.ndarray) else flat, dtype=object, count=len(flat))
    blank = [item is None or (isinstance(item, str) and not item.strip()) for item in cells]
    filled = ~np.array(blank).reshape(shape)
    cells = cells.reshape(shape)
    _clear_zeros_around_titles(cells, filled)
    _clear_zeros_around_note(cells, filled)
    cells[~filled] = None
    whole = Block(cells, filled, np.arange(1, shape[0] + 1), np.arange(1, shape[1] + 1))
    return whole.part(filled.any(axis=1), filled.any(axis=0))


def is_zero(cell: Cell) -> bool:
    return isinstance(cell, int | float) and cell == 0


def _clear_zeros_around_titles(cells: Array, filled: Array) -> None:
    """A formula shows 0 for a blank. Beside a title, above one, and in a margin to the left of words, 0 is that."""
    zero_rows = []
    for row in range(min(len(cells), MOST_TITLES)):
        given = [k for k in np.flatnonzero(filled[row]) if not is_zero(cells[row, k])]
        if not given:
            zero_rows.append(row)
            continue
        if not is_heading(cells[row, given[0]]):
            return
        filled[zero_rows] = False
        for column in range(given[0]):
            filled[:, column] &= not all(map(is_zero, cells[filled[:, column], column]))
        if len(given) > 1:
            return
        filled[row] = np.arange(cells.shape[1]) == given[0]


def _clear_zeros_around_note(cells: Array, filled: Array) -> None:
    """So it is beside a last row of words, and in a whole row of zeros above that."""
    if len(cells) > 2 and all(map(is_zero, cells[-2])):
        note = np.array([not is_zero(cell) for cell in cells[-1]])
        if note.any() and all(map(is_heading, cells[-1, note])):
            filled[-2], filled[-1] = False, note


def is_error(cell: Cell) -> bool:
    return not isinstance(cell, date) and isinstance(read_amounts([cell], "labels").cell(0, 0), ClaimsError)


def no_number(cell: Cell, place: str) -> InputError:
    """The refusal of a cell that should hold a number."""
    grid = read_amounts([cell], "amounts")
    if isinstance(fault := grid.cell(0, 0), ClaimsError):
        return InputError(f"The cell in {place} cannot be read. {fault}")
    return InputError(f"The cell in {place} holds {quoted(cell)}, not a number.")


def is_total(totals: Array, sums: Array) -> Array:
    return (totals != 0) & np.isclose(totals, sums, rtol=_ROUNDED_TOTAL, atol=0)


def shown(cell: Cell) -> float | str:
    """A label as a result can hold it."""
    if isinstance(cell, date):
        return cell.isoformat()[:10]
    if isinstance(read := read_amounts([cell], "labels").cell(0, 0), float):
        return read
    return tidy(str(cell))


def named(cell: Cell) -> str:
    """A label as a message gives it."""
    return spell(label) if isinstance(label := shown(cell), float) else quoted(label)


def listed(names: Iterable[str]) -> str:
    *others, last = names
    if len(others) >= _MOST_LISTED:
        others, last = others[: _MOST_LISTED - 1], f"{len(others) - _MOST_LISTED + 2:,} more"
    return f"{', '.join(others)} and {last}" if others else last

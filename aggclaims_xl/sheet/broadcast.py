"""Runs a calculation over ranges that broadcast, with each bad element an error in its own cell only.

Cells that share their texts, blanks and errors form a group, and each group is one vectorised call. A book of
policies is therefore one call, and a row of methods one call for each.
"""

from collections.abc import Callable, Iterator, Sequence
from typing import Any

import numpy as np

from aggclaims_xl.errors import ClaimsError, DomainError, InputError
from aggclaims_xl.language.numbers import quoted
from aggclaims_xl.model.sizes import Size
from aggclaims_xl.model.totals import in_book
from aggclaims_xl.numerics.elementwise import Array, real
from aggclaims_xl.sheet.declaration import Cell, Result
from aggclaims_xl.sheet.models import model_grids, read_model, single_model
from aggclaims_xl.sheet.numbers import read_cell
from aggclaims_xl.sheet.ranges import Grid, check_size, code, is_blank, read_grid, write_grid, write_number
from aggclaims_xl.sheet.texts import Texts, wants_ranges
from aggclaims_xl.sheet.watch import WATCH, Table
from aggclaims_xl.work import LEAST_OF_A_MODEL, foreseen, start_piece

MOST_GROUPS = 20_000
#: The work of any piece, and that of each of its cells.
_PIECE_WORK, _CELL_WORK = 150, 4
#: So many different texts of a model make a book.
_FEWEST_IN_BOOK = 34
#: A larger group is worked in pieces, which bounds the memory.
_LARGEST_PIECE = 250_000
_SINGLE = {float, int, str, type(None), np.float64}
_MISSING = InputError("The ranges differ in length, so this cell has no input.")


class OneModelAtATime(Exception):
    """Raised by a calculation that cannot take a book of policies at once."""


def over_model(
    compute: Callable[..., Any], numbers: Sequence[Cell], choices: Sequence[Cell], model: Sequence[Cell], width: int = 1
) -> Result:
    """`compute(*numbers, *choices, model)` for every cell.

    It gets each number as a `numpy.float64` or a flat array, each choice (a method, say) as one number, text or
    None, and a `Model`. With a width above 1 it returns that many values, and each cell becomes a row.
    """
    first, last = len(numbers), len(numbers) + len(choices)

    cells = (*numbers, *choices)
    kinds = set(map(type, model))
    single = kinds <= _SINGLE and not (str in kinds and (wants_ranges(model[1]) or wants_ranges(model[0])))
    if single and width == 1 and _SINGLE.issuperset(map(type, cells)) and not WATCH.get():
        given = list(map(read_cell, cells))
        return write_number(compute(*map(_number, given[:first]), *given[first:], single_model(*model)))

    if single:
        return _over(compute, list(map(read_grid, cells)), first, last, lambda _: single_model(*model), width)
    return _over(compute, [*map(read_grid, cells), *model_grids(model)], first, last, read_model, width)


def over_grids(compute: Callable[..., Any], grids: list[Grid]) -> Result:
    """`compute(model)` for ranges that `model_grids` has read."""
    return _over(compute, grids, 0, 0, read_model, 1)


def over_size(compute: Callable[..., Any], number: Cell, choice: Cell, size: Cell, ranges: Sequence[Cell]) -> Result:
    """Likewise for a claim size in place of a model."""

    def read(cells: Sequence[Any]) -> Size:
        if not isinstance(cells[0], Size):
            raise InputError(
                'Give the claim size as a text, such as "gamma(shape=2, scale=1)", or "claims" and a range.'
            )
        return cells[0]

    sizes = read_grid(size)
    if not (any(map(wants_ranges, sizes.others)) or all(map(is_blank, ranges))):
        raise InputError("A size text that uses no column stands alone. Remove the arguments that follow it.")
    return _over(compute, [read_grid(number), read_grid(choice), Texts(ranges).each(sizes, Texts.size)], 1, 2, read, 1)


def _over(
    compute: Callable[..., Any],
    grids: list[Grid],
    first: int,
    last: int,
    read: Callable[[Sequence[Any]], Any],
    width: int,
) -> Result:
    """The ranges before `first` are numbers, those from there to `last` choices, and `read` takes the rest."""
    shape, grids = align(grids)
    check_size(shape[0] * shape[1] * width)
    values = np.full((shape[0] * shape[1], width), np.nan)
    unreadable = np.zeros(len(values), dtype=bool)

    def arguments(index: Any) -> Iterator[Any]:
        for i, grid in enumerate(grids[:last]):
            cell = _cells_at(grid, index, shape, i >= first)
            yield cell if i >= first else _number(cell)
        yield read([_cells_at(grid, index, shape, True) for grid in grids[last:]])

    def of_one_cell(index: int) -> Iterator[Any]:
        return (np.ravel(x)[0] if isinstance(x, np.ndarray) else x for x in arguments(np.array([index])))

    if watch := WATCH.get():
        watch.tables.append(Table(compute, shape, values, of_one_cell, last))

    def work_out(index: Any, as_book: bool) -> None:
        if (size := len(values) if isinstance(index, slice) else index.size) > _LARGEST_PIECE:
            for half in np.array_split(np.arange(size) if isinstance(index, slice) else index, 2):
                work_out(half, as_book)
            return
        start_piece(_PIECE_WORK + _CELL_WORK * size)
        try:
            *given, model = arguments(index)
            result = compute(*given, in_book(model) if as_book else model)
            for column, value in enumerate(result if width > 1 else [result]):
                values[index, column] = value
        except OneModelAtATime:
            by_model = [np.unique(grid.numbers, return_inverse=True)[1].reshape(grid.shape) for grid in grids[last:]]
            for policy in foreseen(_groups(by_model, shape, index), LEAST_OF_A_MODEL):
                work_out(policy, False)
        except ClaimsError as error:
            unreadable[index] = isinstance(error, InputError)

    many = any(len(grid.others) > _FEWEST_IN_BOOK for grid in grids[last:])
    keys = [_key(grid, i >= first, i >= last) for i, grid in enumerate(grids)]
    for group in foreseen(_groups(keys, shape), _PIECE_WORK):
        work_out(group, many)
    return write_grid(values, unreadable) if width > 1 else write_grid(values.reshape(shape), unreadable.reshape(shape))


def over_cells(
    compute: Callable[..., float | str], grids: Sequence[Grid], show: Callable[[ClaimsError], str] = code
) -> Result:
    """`compute(*cells)` for every cell, one by one. A cell that could not be read arrives as its `ClaimsError`."""
    shape, cells = each_cell(grids)
    results = []
    for arguments in cells:
        try:
            start_piece(_PIECE_WORK)
            results.append(compute(*arguments))
        except ClaimsError as error:
            results.append(show(error))
    return results[0] if len(results) == 1 else [results[i : i + shape[1]] for i in range(0, len(results), shape[1])]


def each_cell(grids: Sequence[Grid]) -> tuple[tuple[int, int], Iterator[list[Any]]]:
    """The shape to which the ranges broadcast, and their cells at each place in it, row by row."""
    shape, grids = align(grids)
    if shape[0] * shape[1] > MOST_GROUPS:
        raise DomainError(f"This function handles at most {MOST_GROUPS:,} cells in one call. Split the range.")
    return shape, ([grid.cell(i % grid.shape[0], j % grid.shape[1]) for grid in grids] for i, j in np.ndindex(shape))


def sound(cells: Sequence[Any]) -> Sequence[Any]:
    """The cells, if all could be read."""
    for cell in cells:
        if isinstance(cell, ClaimsError):
            raise type(cell)(*cell.args)
    return cells


def align(grids: Sequence[Grid]) -> tuple[tuple[int, int], list[Grid]]:
    """The shape to which the ranges broadcast. As in Excel, one that is too short is filled out with errors."""
    shape = max((grid.shape[0] for grid in grids), default=1), max((grid.shape[1] for grid in grids), default=1)
    check_size(shape[0] * shape[1])
    aligned = []
    for grid in grids:
        gaps = [(0, 0 if have == 1 else want - have) for have, want in zip(grid.shape, shape, strict=True)]
        if gaps != [(0, 0), (0, 0)]:
            kinds = np.zeros(grid.shape, dtype=np.intp) if grid.kinds is None else grid.kinds
            kinds = np.pad(kinds, gaps, constant_values=len(grid.others))
            grid = Grid(np.pad(grid.numbers, gaps), kinds, [*grid.others, _MISSING])
        aligned.append(grid)
    return shape, aligned


def _number(cell: Any) -> Any:
    if cell is None or isinstance(cell, str):
        raise InputError(f"A number is needed here, not {quoted(cell) if cell else 'a blank'}.")
    return real(cell)


def _key(grid: Grid, by_value: bool, in_model: bool) -> Array | None:
    """What must be the same throughout a group: a cell's kind; a choice's value; whether a model's number is 0."""
    if grid.numbers.size == 1:
        return None
    if not by_value:
        # Any text in place of a number fails alike.
        classes = [0, *(2 if isinstance(other, DomainError) else 1 for other in grid.others[1:])]
        return None if grid.kinds is None else np.array(classes)[grid.kinds]
    key = grid.numbers == 0 if in_model else np.unique(grid.numbers, return_inverse=True)[1].reshape(grid.shape)
    if grid.kinds is None:
        return key.astype(np.intp) if key.any() else None
    return np.where(grid.kinds == 0, key + len(grid.others), grid.kinds)


def _groups(keys: Sequence[Array | None], shape: tuple[int, int], within: Any = np.s_[:]) -> list[Any]:
    """Flat indices of the cells in each group."""
    columns = [np.broadcast_to(key, shape).ravel()[within] for key in keys if key is not None and key.size > 1]
    if not columns:
        return [within]
    order = np.lexsort(columns)
    starts = np.flatnonzero(np.any([np.diff(column[order]) for column in columns], axis=0)) + 1
    if len(starts) >= MOST_GROUPS:
        raise DomainError(f"One call handles at most {MOST_GROUPS:,} different texts. Split the range.")
    return np.split(np.arange(shape[0] * shape[1])[within][order], starts)


def _cells_at(grid: Grid, index: Any, shape: tuple[int, int], collapse: bool) -> Any:
    """The group's cell, or its numbers as an array."""
    row, column = divmod(0 if isinstance(index, slice) else int(index[0]), shape[1])
    rows, columns = grid.numbers.shape
    if not isinstance(cell := grid.cell(row % rows, column % columns), float) or rows == columns == 1:
        return sound([cell])[0]
    if not isinstance(index, slice) and index.size == 1:
        return cell if collapse else np.array([cell])
    whole = np.broadcast_to(grid.numbers, shape)
    numbers = whole.ravel() if isinstance(index, slice) else whole[np.divmod(index, shape[1])]
    return cell if collapse and (numbers == cell).all() else numbers

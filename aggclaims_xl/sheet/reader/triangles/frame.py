"""Where the labels of a wide triangle are: in which row, and in which column."""

from typing import NamedTuple

import numpy as np

from aggclaims_xl.errors import InputError
from aggclaims_xl.numerics.elementwise import Array
from aggclaims_xl.sheet.reader.amounts import is_heading, is_missing
from aggclaims_xl.sheet.reader.block import MOST_TITLES, Block
from aggclaims_xl.sheet.reader.headings import role_of
from aggclaims_xl.sheet.reader.periods import SERIALS, Periods, read_periods
from aggclaims_xl.sheet.reader.vocabulary import AGE, DEVELOPMENT, EXPOSURE, ORIGIN, TOTAL, VALUATION, WORKINGS

#: The steps in which ages are counted, in years or in months; those of dates, in months.
_AGE_STEPS, _DATE_STEPS, MONTHS_OF_AGES = (0.25, 0.5, 1, 3, 6, 12), (1, 3, 6, 12), (3, 6, 12)
_WEEK = 7
#: Fewer numbers that do not ascend may step as ages do by chance.
_FEWEST_STEPS_UNSORTED = 3
#: What heads a row or column of labels.
LABELS = (ORIGIN, AGE, DEVELOPMENT, VALUATION)
#: What is kept beside a triangle, and is no part of it.
MARGINS = (TOTAL, EXPOSURE, WORKINGS)
#: A text this short may head an age, though it has no word in it.
_SHORT_LABEL = 8
#: Years with gaps lie this close together: within this share of the first, and so much more for each.
_CLOSE_SHARE, _CLOSE_STEP = 0.05, 3


class Frame(NamedTuple):
    #: The first row of amounts. The row before it, if any, holds the headings.
    top: int
    #: The column of labels, if there is one.
    side: int | None
    #: The headings as times, if they are ages or dates.
    across: Periods | None


def is_run(periods: Periods) -> bool:
    """Whether the labels step as ages or dates do, which amounts hardly ever would."""
    steps = periods.steps
    if not steps.size or steps.min() == 0:
        return False
    even, first = bool((steps == steps[0]).all()), np.nanmin(periods.times)
    if periods.dated:
        return even and steps[0] in _DATE_STEPS
    if periods.words:
        return True
    if steps.size < _FEWEST_STEPS_UNSORTED and (np.diff(periods.times[periods.found]) < 0).any():
        return False
    in_months = (
        steps.size > 1
        and np.isin(steps, MONTHS_OF_AGES).all()
        and (first <= 24 if even else first in (0, *MONTHS_OF_AGES))
    )
    return bool(in_months or (even and steps[0] in _AGE_STEPS and first <= steps[0]))


def _is_origins(cells: Array, values: Array) -> bool:
    """Whether a column with nothing above to say so is one of labels. Texts among its numbers are passed over."""
    numbers = values[~np.isnan(values)]
    if numbers.size > 1 and (
        (np.diff(numbers) == 1).all() or (numbers[0] > SERIALS[0] and (np.diff(numbers) == _WEEK).all())
    ):
        return True
    periods = read_periods(cells[~np.isnan(values)])
    steps = np.diff(periods.times)
    if not (periods.found.all() and steps.size and ((steps > 0).all() or (steps.size > 1 and (steps < 0).all()))):
        return False
    if periods.dated:
        return is_run(periods)
    return bool((np.abs(steps) == 1).all() or (steps.size > 1 and is_run(periods)))


def _is_texts(block: Block, values: Array, rows: slice, column: int) -> bool:
    cells = block.cells[rows, column][block.filled[rows, column]]
    return bool(cells.size and np.isnan(values[rows, column]).all() and not all(map(is_missing, cells)))


def _has_origin(block: Block, values: Array, row: int, side: int) -> bool:
    """Whether the row has a label like those below it."""
    cells = block.cells[row:, side]
    if not np.isnan(values[row, side]):
        return len(cells) > 2 and _is_origins(cells, values[row:, side])
    periods = read_periods(cells)
    return bool(periods.found[:2].all() and periods.steps.all())


def _as_headings(block: Block, values: Array, row: int) -> Periods | None:
    """The row as ages or dates, if it is such."""
    cells, below = block.cells[row].copy(), slice(row + 1, None)
    # A formula shows 0 for a blank: over an empty column, and in the corner.
    cells[(values[row] == 0) & ~np.nan_to_num(values[below]).any(axis=0)] = None
    left = int(np.argmax((block.filled[row:] & (values[row:] != 0)).any(axis=0)))
    figures = np.flatnonzero(np.nan_to_num(values[below]).any(axis=1)) + row + 1
    texts = _is_texts(block, values, below, left)
    origins = _is_origins(block.cells[figures, left], values[figures, left])
    if values[row, left] != 0 and _has_origin(block, values, row, left):
        return None
    side = read_periods(block.cells[figures, left])
    years = side.dated and side.span > 1 and (np.diff(side.times) > 0).all()
    origins = bool(origins or (values[row, left] == 0 and years))
    if (texts or origins) and not (origins and values[row, left] > 0 and not is_run(read_periods(cells[left + 1 :]))):
        cells[left] = None
    periods = read_periods(cells)
    if periods.found.sum() < 2 or (~np.isnan(values[row]) & ~periods.found)[left + 1 :].sum() > periods.found.sum():
        return None
    # Under a corner that holds no number, the row is a heading whatever its steps, unless the origins are texts too.
    corner = block.cells[row, left]
    cornered = np.isnan(values[row, left]) and not is_missing(corner) and not read_periods([corner]).found.any()
    labelled = corner is None if texts else origins or side.dated
    named = role_of(corner, LABELS) is not None
    all_texts = np.isnan(values[row, periods.found]).all()
    possible = all_texts or (cornered and (labelled or named) and periods.steps.any())
    return periods if possible or is_run(periods) else None


def _side(block: Block, values: Array, top: int, across: Periods) -> int | None:
    """Of the columns that are no age, the one whose labels tell the rows apart best."""
    merits = {}
    for column in np.flatnonzero(~across.found)[:MOST_TITLES].tolist():
        heading, cells = block.cells[top - 1, column], block.cells[top:, column]
        periods, before = read_periods(cells), column < np.argmax(across.found)
        named = role_of(heading, LABELS) is not None
        timed = periods.steps.size > 0 and (is_run(periods) or (periods.dated and periods.span > 1))
        rising = (np.diff(values[top:, column]) > 0).all() and not np.isnan(values[-1, across.found]).all()
        plausible = heading is None or rising or _is_texts(block, values, slice(top, None), column)
        if role_of(heading, MARGINS) is None and (named or timed or (before and plausible)):
            apart = len(set(map(str, cells))) > len(cells) / 2
            merits[column] = (apart, timed and periods.dated, named, timed, -column)
    return max(merits, key=merits.__getitem__, default=None)


def _heading_row(block: Block, values: Array) -> tuple[int, Periods] | None:
    """The row of ages or dates. Only one that cannot be amounts may come after a row of figures, such as premiums."""
    figures = (np.nan_to_num(values) != 0).sum(axis=1)
    likely, first = None, True
    for row in range(min(len(values) - 1, MOST_TITLES)):
        if 2 * block.filled[row].sum() > figures.max() and (across := _as_headings(block, values, row)):
            sure = across.dated or across.words or any(role_of(cell, LABELS) for cell in block.cells[row])
            if is_run(across) and (first or (sure and across.steps.size > 1)):
                return row, across
            likely = (row, across) if first else likely
        if 2 * figures[row] > figures.max():
            first = False
            if not is_heading(block.cells[row, block.filled[row].argmax()]):
                break
    return likely


def find_frame(block: Block, values: Array) -> Frame:
    """`values` are the block's numbers."""
    if not (found := _heading_row(block, values)):
        return _without_ages(block, values)
    (row, across), numeric = found, ~np.isnan(values)
    side = _side(block, values, row + 1, across)
    if side is None and numeric[row].any():
        if (numeric[:row].sum(axis=1) >= numeric[row].sum()).any():
            # The rows above are origins that have only zeros.
            return _without_ages(block, values)
        shorter = len(values) > row + 2 and numeric[row].sum() > numeric[row + 1].sum() > 0
        if shorter or (values[row, 0] == 0 and (np.diff(values[row + 1 :, 0]) > 0).all() and numeric[-1].sum() > 1):
            raise _ages_or_amounts(block, row, 0)
    # There may be a second row of headings, as years under months. It has no origin beside it.
    again = read_periods(np.where(across.found, block.cells[row + 1], None))
    no_origin = (
        side is not None
        and (not block.filled[row + 1, side] or role_of(block.cells[row + 1, side], LABELS))
        and not _has_origin(block, values, row + 1, side)
    )
    if no_origin and is_run(again) and (again.found == across.found).all():
        return Frame(row + 2, _side(block, values, row + 2, again), again)
    return Frame(row + 1, side, across)


def _ages_or_amounts(block: Block, row: int, column: int) -> InputError:
    return InputError(
        f"The row from {block.place(row, column)} of the triangle may be ages or amounts. Give the amounts both a row "
        'of ages and a column of origins, with "Origin" in the corner.'
    )


def _without_ages(block: Block, values: Array) -> Frame:
    """The amounts start at the first number, unless the first column is one of origins."""
    numeric = ~np.isnan(values)
    top = int(np.argmax(numeric.any(axis=1)))
    for row, column in np.argwhere(block.filled[:top, 1:]):
        if not (is_heading(cell := block.cells[row, column + 1]) or len(str(cell)) < _SHORT_LABEL):
            raise InputError(f"The cell in {block.place(row, column + 1)} is neither a heading nor a number.")
    left = int(np.argmax(block.filled[top:].any(axis=0)))
    column, rows = values[top:, left], np.flatnonzero(numeric.any(axis=1))
    labelled = _is_texts(block, values, slice(top, None), left) or _is_origins(block.cells[top:, left], column)
    labelled = labelled or (top > 0 and role_of(block.cells[top - 1, left], [ORIGIN]) is not None)
    first = values[top, left + labelled :]
    bends = np.diff(first[~np.isnan(first)], 2)
    straight = bends.size > 1 and not bends.any() and first[0] != first[1]
    # A 0 before what may be ages may be a blank corner.
    straight = straight or (column[0] == 0 and first.size > 3 and is_run(Periods(values[top, left + 1 :])))
    if straight and rows.size > 2 and numeric[top].sum() == numeric[rows[1]].sum():
        raise _ages_or_amounts(block, top, left + labelled)
    rising = column.size > 1 and (column == np.rint(column)).all() and (np.diff(column) > 0).all()
    close = rising and np.ptp(column) < _CLOSE_SHARE * column[0] + _CLOSE_STEP * column.size
    if not labelled and close and np.count_nonzero(np.nan_to_num(values[rows[-1]])) > 1:
        raise InputError(
            f"The column from {block.place(top, left)} of the triangle may be origins or amounts. Put a row of ages "
            'above the amounts, with "Origin" above any origins.'
        )
    return Frame(top, left if labelled else None, None)

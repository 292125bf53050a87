"""Totals and labels that no heading marks, and that would give a plausible wrong number if they were read."""

import numpy as np

from aggclaims_xl.errors import InputError
from aggclaims_xl.numerics.elementwise import Array
from aggclaims_xl.sheet.watch import warn

#: In a shorter list, one amount may well be the sum of the others by chance.
_FEWEST_WITH_TOTAL = 6
#: A total may miss the sum by this much, relatively, since pasted amounts are rounded.
_ROUNDING = 1e-5
#: A column of totals is known by this many rows, of the first so many, each of which agrees to this share.
_FEWEST_ROWS, _ROWS_COMPARED, _ROUNDED_PARTS, _MOST_COLUMNS = 3, 1_000, 0.005, 200
_FEWEST_LABELS_ALONE = 10
#: So many amounts ascend by chance once in 5,040.
_FEWEST_SORTED = 7
_YEARS, _DATES = (1950, 2100), (30_000, 55_000)


def check_no_total(claims: Array, place: str, what: str = "claims") -> None:
    """Refuses a column whose first or last number is the sum of the others, or half of it, as below subtotals."""
    for column in claims.T[np.count_nonzero(claims > 0, axis=0) >= _FEWEST_WITH_TOTAL]:
        rows = np.flatnonzero(column > 0)
        for row, shares in ((rows[-1], (2, 3) if what == "claims" else (2,)), (rows[0], (2,))):
            if any(abs(column[rows].sum() / column[row] - share) < _ROUNDING for share in shares):
                raise InputError(
                    f"{place} {row + 1} of the {what} is the total of the others. Leave totals out of the range; "
                    "if it is no total, move its whole row to the middle of the list."
                )


def check_no_total_row(term: str, lists: list[Array], rows: Array) -> None:
    """Refuses a table whose last row has, in two columns or more, the sums of the rows above."""
    sums = sum(bool(values[-1] > 0 and abs(values[:-1].sum() / values[-1] - 1) < _ROUNDING) for values in lists)
    if rows.size >= _FEWEST_WITH_TOTAL and sums > 1:
        raise InputError(f"In {term}, row {rows[-1] + 1} is the total of the others. Leave totals out of the range.")


def check_no_total_column(claims: Array) -> None:
    """Refuses a block in which one column is, row by row, the sum of the others or of a run of them beside it."""
    columns = np.flatnonzero(np.isfinite(claims).any(axis=0))
    if not 2 < columns.size <= _MOST_COLUMNS:
        return
    block = np.nan_to_num(claims[np.isfinite(claims).any(axis=1)][:_ROWS_COMPARED, columns])
    sums = np.cumsum(np.column_stack([np.zeros(len(block)), block]), axis=1)
    for k, total in enumerate(block.T):
        runs = [
            sums[:, -1:] - total[:, None],
            sums[:, k : k + 1] - sums[:, : max(k - 1, 0)],
            sums[:, k + 3 :] - sums[:, k + 1 : k + 2],
        ]
        rows = total > 0
        agreeing = np.abs(np.hstack(runs)[rows] / total[rows, None] - 1) < _ROUNDED_PARTS
        if rows.sum() >= min(_FEWEST_ROWS, max(len(block), 2)) and (agreeing.mean(axis=0) >= 0.9).any():
            raise InputError(
                f"Column {columns[k] + 1} of the claims is the total of other columns. Select that column alone, or "
                "leave it out."
            )


def check_no_labels(claims: Array, under_like_headings: bool) -> None:
    """Refuses claims that take in a column of running numbers, years or dates. Warns of those alone."""
    columns = np.flatnonzero(np.isfinite(claims).sum(axis=0) > 2)
    labels = [column for column in columns if _is_labels(claims[np.isfinite(claims[:, column]), column])]
    suspects = labels if labels or under_like_headings else _ascending(claims, columns)
    if 0 < len(suspects) < len(columns):
        raise InputError(
            f"Column {suspects[0] + 1} of the claims looks like running numbers, years or dates. Select the amounts "
            "alone; if these are amounts too, put all in one column."
        )
    if labels and np.isfinite(claims).sum() >= _FEWEST_LABELS_ALONE:
        warn("The claims all look like running numbers, years or dates. Check that they are the amounts.")


def _ascending(claims: Array, columns: Array) -> list[int]:
    """The columns of whole numbers that never fall, as periods and events' numbers do; unless all are sorted.

    A short one may do so by chance, and counts only if it lies wholly below or above the columns that are not sorted.
    """
    lists = {int(k): claims[np.isfinite(claims[:, k]), k] for k in columns}
    rising = {k: values for k, values in lists.items() if (np.diff(values) >= 0).all()}
    others = np.concatenate([np.empty(0), *(values for k, values in lists.items() if k not in rising)])
    return [
        k
        for k, values in rising.items()
        if others.size
        and not (values % 1).any()
        and (values.size >= _FEWEST_SORTED or values[-1] < others.min() or values[0] > others.max())
    ]


def _is_labels(column: Array) -> bool:
    in_range = any(low <= column.min() and column.max() <= high for low, high in (_YEARS, _DATES))
    return bool((column == np.rint(column)).all() and (in_range or (np.diff(column) == 1).all()))

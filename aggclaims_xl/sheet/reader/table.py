"""A table with a row for each record, read by its headings. Only the columns that are asked for are read."""

import re
from collections.abc import Mapping, Sequence
from functools import cached_property

import numpy as np

from aggclaims_xl.errors import DomainError, InputError
from aggclaims_xl.language.numbers import quoted
from aggclaims_xl.numerics.elementwise import Array
from aggclaims_xl.sheet.reader.amounts import is_heading, is_missing, is_unit
from aggclaims_xl.sheet.reader.block import MOST_TITLES, Block, is_error, is_total, is_zero, listed, no_number
from aggclaims_xl.sheet.reader.headings import role_of, unit_of
from aggclaims_xl.sheet.reader.lists import Numbers
from aggclaims_xl.sheet.reader.vocabulary import NOT_MONEY, TOTAL, Role
from aggclaims_xl.sheet.watch import say

#: Headings are looked for in so many columns.
_MOST_COLUMNS = 1_000
#: A column that starts with so many words and blanks holds no figures.
_LOOKED_AT = 100
#: Such as "Fire total" and "Subtotal fire", but not "Total loss".
_SUBTOTAL = re.compile(r"\b(sub)?total\W*$|^\W*(sub)?total\b(?!\W*loss)", re.IGNORECASE)
#: A title may have so many cells, as a caption with its date has.
_LONGEST_TITLE = 2


class Table:
    """`what` is its name in a message, such as "triangle"."""

    def __init__(self, block: Block, top: int, roles: Sequence[Role], what: str) -> None:
        self.what = what
        self.titles: list[str] = [cell for cell in block.cells[:top].ravel() if isinstance(cell, str)]
        self.headings: list[str | None] = [None if is_zero(cell) else cell for cell in block.cells[top]]
        self.roles = [role_of(heading, roles) for heading in self.headings]
        self._used: dict[int, Role] = {}
        self._known = [column for column, role in enumerate(self.roles) if role]
        while top + 1 < min(len(block.rows), MOST_TITLES) and all(map(_is_note, block.cells[top + 1])):
            top += 1
        self._start = int(block.rows[top])
        body = block.part(slice(top + 1, _above_notes(block, top)), slice(None))
        #: The cells below the headings, with any totals still among them.
        self.below = body.part(body.filled[:, self._known].any(axis=1), slice(None))

    @cached_property
    def _totals(self) -> Array:
        """The rows that say so. In a stray column the word may be a kind of loss, so there the figures must agree."""
        body = self.below
        marked = np.column_stack([_says_total(cells) for cells in body.cells.T])
        marked[:, marked.all(axis=0)] = False
        totals = np.flatnonzero(marked.any(axis=1))
        if (unsure := ~marked[totals][:, self._known].any(axis=1)).any():
            for column in self._known:
                values = np.nan_to_num(_numbers(body, column, self.headings[column]))
                so_far = np.cumsum(np.where(marked.any(axis=1), 0.0, values))
                for sums in (so_far[-1], np.diff(so_far[totals], prepend=0.0)):
                    unsure &= ~is_total(values[totals], sums)
        for row in totals[unsure][:1]:
            raise InputError(
                f"In the {self.what}, {body.row(row)} is called a total, and is not the sum of the others. If it is a "
                "total, leave it out of the range; if it is a record, clear that word."
            )
        return totals

    @cached_property
    def body(self) -> Block:
        """The records."""
        return self.below.part(np.delete(np.arange(self.below.rows.size), self._totals), slice(None))

    def columns(self, role: Role) -> list[int]:
        """All that have this role."""
        return [column for column, own in enumerate(self.roles) if own == role]

    def first(self, *roles: Role) -> Role:
        """The first of these that the table has. It must have one."""
        for role in filter(self.columns, roles):
            return role
        needed = " or ".join(dict.fromkeys(role.name for role in roles))
        raise InputError(
            f"The {self.what} has no column for the {needed}: its headings are "
            f"{self.listed(range(len(self.headings)))}. Take that column in, and head it {quoted(roles[0].name)}."
        )

    def column(self, role: Role) -> int:
        """The one that has this role."""
        column, *others = self.columns(self.first(role))
        if others:
            raise self.conflict([column, *others], role)
        return column

    def conflict(self, columns: Sequence[int], role: Role) -> InputError:
        return InputError(
            f"In the {self.what}, {self.listed(columns)} could each be the {role.name}. Leave only one of them in the "
            "range, or give the others another heading."
        )

    def figures(self, column: int, blanks: bool = False) -> Array:
        """The numbers of a column that is only looked at. With `blanks`, NaN stands for each other cell."""
        cells = self.body.cells[:, column]
        if not any(cell is not None and not is_heading(cell) for cell in cells[:_LOOKED_AT]) and any(
            cells[:_LOOKED_AT]
        ):
            return np.full(cells.size * blanks, np.nan)
        values = _numbers(self.body, column, self.headings[column])
        return values if blanks else values[~np.isnan(values)]

    @cached_property
    def unknown_figures(self) -> list[int]:
        """The columns of numbers that have no role."""
        return [column for column, role in enumerate(self.roles) if not role and self.figures(column).size]

    def in_place(self, values: Array) -> Numbers:
        """A number for each record, each in its row of the range."""
        column = np.full((self.body.rows.max(initial=1), 1), np.nan)
        column[self.body.rows - 1, 0] = values
        return Numbers(column, self._start, "Column" if self.body.turned else "Row")

    def cells(self, role: Role, column: int | None = None) -> Array:
        """A cell for each record, as it was sent. `column` picks among several that have the role."""
        column = self.column(role) if column is None else column
        self._used[column] = role
        return self.body.cells[:, column]

    def numbers(
        self, role: Role, column: int | None = None, missing: bool = False, words: Mapping[str, float] = {}
    ) -> Array:
        """NaN for a blank; and with `missing`, for a mark such as n/a. `words` stand for numbers."""
        column = self.column(role) if column is None else column
        cells, values = self.cells(role, column), _numbers(self.body, column, self.headings[column])
        for record in np.flatnonzero(np.isnan(values) & self.body.filled[:, column]).tolist():
            if (word := str(cells[record]).strip().casefold()) in words:
                values[record] = words[word]
            elif not (missing and is_missing(cells[record])):
                raise no_number(cells[record], self.place(record, column))
        for record in np.flatnonzero((values < role.least) | (values > role.most))[:1].tolist():
            raise DomainError(
                f"The figure {values[record]:,.10g} in {self.place(record, column)} cannot be the {role.name}. "
                "Correct the figure or the heading."
            )
        return values

    def place(self, record: int, column: int) -> str:
        return f"{self.body.row(record)} of the {self.what}, under {quoted(self.headings[column])}"

    def report(self) -> None:
        """Tells AGG_WHY how the table was read. It comes after the last column has been asked for."""
        money = [column for column, role in self._used.items() if role not in NOT_MONEY]
        if any(len(set(units) - {""}) > 1 for units in zip(*(unit_of(self.headings[k]) for k in money), strict=True)):
            raise InputError(f"In the {self.what}, {self.listed(money)} are in unlike units. Convert them to one.")
        roles = (f"{quoted(self.headings[column])} as the {role.name}" for column, role in sorted(self._used.items()))
        say(f"Read in {len(self.body.rows):,} rows of the {self.what}: {', '.join(roles)}.")
        if passed := self.listed([column for column in range(len(self.headings)) if column not in self._used]):
            say(f"Passed over: {passed}.")
        if self._totals.size:
            say(f"Set aside as totals: {listed(map(self.below.row, self._totals))}.")

    def listed(self, columns: Sequence[int]) -> str:
        headings = [quoted(self.headings[column]) for column in columns if self.headings[column] is not None]
        return listed(headings) if headings else ""


def _numbers(block: Block, column: int, heading: str | None) -> Array:
    if not block.rows.size:
        return np.zeros(0)
    return block.part(slice(None), slice(column, column + 1)).numbers(f"figures under {quoted(heading)}")[:, 0]


def _says_total(cells: Array) -> Array:
    texts = {cell for cell in cells if type(cell) is str}
    # The cheap test comes first, since a column of claim numbers may hold as many texts as rows.
    likely = (text for text in texts if "tot" in (low := text.lower()) or "sum" in low or "all" in low)
    if not (totals := {text for text in likely if role_of(text, [TOTAL]) or _SUBTOTAL.search(text)}):
        return np.zeros(len(cells), dtype=bool)
    return np.array([type(cell) is str and cell in totals for cell in cells])


def _above_notes(block: Block, top: int) -> int:
    """Where the records end: a footnote is words alone, below a blank row."""
    end = len(block.rows)
    for row in range(end - 1, max(top + 1, end - MOST_TITLES), -1):
        if not all(is_heading(cell) and not is_missing(cell) for cell in block.cells[row, block.filled[row]]):
            break
        if block.rows[row] > block.rows[row - 1] + 1:
            end = row
    return end


def _is_note(cell: object) -> bool:
    """What a row of units below the headings may hold."""
    return cell is None or is_unit(cell) or (is_heading(cell) and not (is_missing(cell) or is_error(cell)))


def _may_head(cell: object) -> bool:
    """Words; or signs, such as # and %."""
    return is_heading(cell) or (isinstance(cell, str) and not any(map(str.isdigit, cell)))


def _heading_row(block: Block, roles: Sequence[Role]) -> tuple[int, int]:
    """How many roles the best row of words gives, and which it is. Of equals, the last is nearest its figures."""
    best = (0, 0)
    for row, cells in enumerate(block.cells[:MOST_TITLES, :_MOST_COLUMNS]):
        given = [cell for cell in cells if cell is not None and not is_zero(cell)]
        if all(_may_head(cell) or role_of(cell, roles) for cell in given):
            best = max(best, (len({role_of(cell, roles) for cell in given} - {None}), row))
        elif len(given) > _LONGEST_TITLE or best[0] > 1 or sum(isinstance(cell, int | float) for cell in given) > 1:
            break
    return best


def find_table(block: Block, roles: Sequence[Role], what: str) -> Table | None:
    """The table under, or beside, headings that give any of these roles. None if there are no such headings."""
    count, top = _heading_row(block, roles)
    if count < 2:
        # With a column for each record, titles and notes are the rows that are mostly blank.
        lengths = block.filled.sum(axis=1)
        rows = (lengths > _LONGEST_TITLE) | (lengths == lengths.max(initial=0))
        turned = block.part(rows, block.filled[rows].any(axis=0)).transposed()
        if (found := _heading_row(turned, roles))[0] > max(count, 1):
            block, (count, top) = turned, found
    return Table(block, top, roles, what) if count else None

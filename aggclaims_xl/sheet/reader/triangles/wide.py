"""A triangle with its origins along one side, and its ages or valuations along the other."""

import re
from typing import NamedTuple

import numpy as np

from aggclaims_xl.errors import InputError
from aggclaims_xl.numerics.elementwise import Array
from aggclaims_xl.sheet.declaration import Cell
from aggclaims_xl.sheet.reader.amounts import is_missing
from aggclaims_xl.sheet.reader.block import MOST_TITLES, Block, is_error, is_total, is_zero, listed, named, no_number
from aggclaims_xl.sheet.reader.headings import role_of
from aggclaims_xl.sheet.reader.periods import Periods, read_periods
from aggclaims_xl.sheet.reader.triangles.frame import LABELS, MARGINS, MONTHS_OF_AGES, Frame, find_frame, is_run
from aggclaims_xl.sheet.reader.triangles.kind import rises_only_down
from aggclaims_xl.sheet.reader.triangles.layout import (
    MOST_ORIGINS,
    Axis,
    Layout,
    ages_at,
    by_valuation,
    check_extent,
    tabulate,
)
from aggclaims_xl.sheet.reader.vocabulary import DEVELOPED, EXPOSURE, FIRST_AGE, ORIGIN, TOTAL
from aggclaims_xl.sheet.watch import say, warn


class _Side(NamedTuple):
    """The labels down the side, or those across the top."""

    #: None where there is none.
    labels: Array
    periods: Periods

    def part(self, index: Array) -> "_Side":
        return _Side(self.labels[index], self.periods.part(index))

    @property
    def timed(self) -> bool:
        return bool(self.periods.found.all() and self.periods.steps.all())

    def repeated(self) -> str:
        _, firsts, counts = np.unique(self.periods.times, return_index=True, return_counts=True, equal_nan=False)
        return next((named(self.labels[k]) for k in firsts[counts > 1]), "")

    def axis(self) -> Axis:
        return Axis(self.labels.tolist(), self.periods.times if self.timed else None, self.timed and self.periods.dated)


class _Body(NamedTuple):
    """The cells within the labels, and their numbers."""

    block: Block
    values: Array
    down: _Side
    across: _Side

    def rows(self, index: Array) -> "_Body":
        return _Body(self.block.part(index, slice(None)), self.values[index], self.down.part(index), self.across)

    def columns(self, index: Array) -> "_Body":
        return self.transposed().rows(index).transposed()

    def transposed(self) -> "_Body":
        return _Body(self.block.transposed(), self.values.T, self.across, self.down)

    @property
    def real(self) -> Array:
        """Where there is an amount other than 0."""
        return np.nan_to_num(self.values) != 0

    @property
    def early(self) -> Array:
        """Where a date across comes before the date down the side."""
        return ages_at(self.across.periods, self.down.periods._replace(times=self.down.periods.times[:, None])) <= 0


def read_wide(block: Block) -> Layout:
    if max(block.cells.shape) > MOST_ORIGINS + 2 * MOST_TITLES:
        check_extent(*block.cells.shape)
    values = block.numbers("amounts")
    if np.isnan(values).all():
        raise InputError("The triangle holds no number.")
    frame = find_frame(block, values)
    body = _within(block, values, frame)
    turned = _has_ages_down(block, frame, body)
    body = body.transposed() if turned else body
    valued = body.across.periods.dated and body.down.periods.dated and not (body.real & body.early).any()
    passed: list[str] = []
    body = _origins_only(_ages_only(body, valued, passed), passed)
    check_extent(*body.values.shape)
    body = _in_order(body)
    # Without labels and premiums among them, the amounts may show a doubt about their thousands marks.
    body.block.numbers("amounts")
    for row, column in np.argwhere(body.block.filled & np.isnan(body.values)):
        if not is_missing(cell := body.block.cells[row, column]):
            raise no_number(cell, f"{body.block.place(row, column)} of the triangle")
    say(
        f"The triangle was read with origins {'across' if turned else 'down'} and "
        f"{'valuations' if valued else 'ages'} {'down' if turned else 'across'}."
    )
    if passed:
        say(f"Passed over: {listed(passed)}.")
    # The heading of a column beside the triangle says nothing of the triangle's own amounts.
    above = [*block.cells[: max(frame.top - 1, 0)].ravel(), *block.cells[: frame.top, frame.side or 0][-1:]]
    titles = [cell for cell in (*above, *body.across.labels) if isinstance(cell, str)]
    return _of_valuations(body, titles) if valued else _of_ages(body, titles, turned is not None)


def _within(block: Block, values: Array, frame: Frame) -> _Body:
    rows = np.arange(frame.top, len(values))
    if frame.side is not None:
        # A row of zeros, label and all, is a blank row as a formula shows it.
        rows = rows[(values[rows] != 0).any(axis=1)]
    columns = np.array([column for column in range(values.shape[1]) if column != frame.side], dtype=np.intp)
    side = np.full(rows.size, None) if frame.side is None else block.cells[rows, frame.side]
    headings = block.cells[frame.top - 1] if frame.top else np.full(values.shape[1], None)
    across = _Side(headings, frame.across or Periods(np.full(headings.size, np.nan))).part(columns)
    return _Body(block.part(rows, columns), values[rows][:, columns], _Side(side, read_periods(side)), across)


def _names_origins(cell: Cell) -> bool | None:
    """True for a word of origins, False for one of ages or valuations. "Year" and its kin may be either."""
    role = role_of(cell, LABELS)
    either = role is None or cell.strip().casefold() in ("year", "quarter", "month", "period")
    return None if either else role == ORIGIN


def _has_ages_down(block: Block, frame: Frame, body: _Body) -> bool | None:
    """By the first that tells of: dates, the labels' own words, a caption, months, the corner. Or else None."""
    down, across = body.down.periods, body.across.periods
    if down.dated:
        fits = [not across.dated or not (each.real & each.early).any() for each in (body, body.transposed())]
        if any(fits):
            return not fits[0]
    above = block.cells[max(frame.top - 2, 0) : max(frame.top - 1, 0), (frame.side or 0) + 1 :].ravel()
    for words, ages_down in ((down.words, False), (across.words, True), *((cell, True) for cell in above)):
        if (origins := _names_origins(words)) is not None:
            return origins == ages_down
    in_months = [
        not side.dated and side.steps.size > 0 and bool(np.isin(side.steps, MONTHS_OF_AGES).all())
        for side in (down, across)
    ]
    if in_months[0] != in_months[1]:
        return in_months[0]
    if across.dated and not down.dated and frame.side is not None:
        # Years across are the origins, unless the amounts plainly develop along them.
        return not rises_only_down(body.values.T)
    corner = block.cells[frame.top - 1, frame.side] if frame.top and frame.side is not None else None
    # A corner such as "Origin \ Age" names the side and then the top.
    halves = [_names_origins(half) for half in re.split(r"[\\/|]", corner)] if isinstance(corner, str) else [None]
    if len(halves) > 1 and halves[0] is not None:
        return not halves[0]
    if halves[0] is not False or down.dated or down.words or not is_run(down):
        return None
    if rises_only_down(body.values) or rises_only_down(body.values.T):
        return rises_only_down(body.values)
    raise InputError(
        f"In the triangle, {named(corner)} may name the labels below it or those beside it, so the ages may run down "
        'or across. Write "Origin \\ Age" there if they run across, or "Age \\ Origin" if they run down.'
    )


def _name(body: _Body, row: int) -> str:
    return body.block.row(row) if body.down.labels[row] is None else named(body.down.labels[row])


def _end_ages(body: _Body) -> Array:
    """The columns at either end of the ages that carry on the triangle's shape, as "Initial" and "Later" may."""
    found, ends = body.across.periods.found, np.zeros(body.values.shape[1], dtype=bool)
    real = body.real[body.down.periods.found] if body.down.periods.found.any() else body.real
    before, after = np.flatnonzero(found)[[0, -1]] + (-1, 1)
    if after < ends.size and role_of(body.across.labels[after], (TOTAL, EXPOSURE)) is None:
        ends[after] = 0 < real[:, after].sum() <= min(real[:, after - 1].sum(), len(real) / 2)
    if before >= 0 and role_of(body.across.labels[before], MARGINS) is None:
        ends[before] = role_of(body.across.labels[before], [FIRST_AGE]) is not None
        if not ends[before] and (real[[0, -1], before] & ~real[[0, -1]][:, found].any(axis=1)).any():
            raise InputError(
                f"In the triangle, {_name(body.transposed(), before)} may be the first age, or no part of the claims. "
                "Head it as the other ages are; or leave it out of the range."
            )
    for column in np.flatnonzero(ends).tolist():
        name = _name(body.transposed(), column)
        warn(f"In the triangle, {name} is taken for an age. If it is none, leave it out of the range.")
    return ends


def _ages_only(body: _Body, valued: bool, passed: list[str]) -> _Body:
    """Without premiums, totals and stray columns."""
    labels, found = body.across.labels, body.across.periods.found
    roles, numbers = [role_of(label, MARGINS) for label in labels], body.real.any(axis=0)
    if found.any():
        kept = found if valued else found | _end_ages(body)
    else:
        kept = np.array([role is None for role in roles], dtype=bool) & body.block.filled.any(axis=0)
    origins = body.down.periods.found if body.down.periods.found.any() else body.real.any(axis=1)
    for column in np.flatnonzero(~kept & numbers).tolist():
        passed.append(name := _name(body.transposed(), column))
        among = found[:column].any() and found[column:].any()
        like_an_age = roles[column] is None and (labels[column] is None or not body.real[origins, column].all())
        if found.any() and roles[column] not in (TOTAL, EXPOSURE) and (valued or among or like_an_age):
            warn(
                f"The figures of {name} in the triangle were passed over. If they are claims, head them as the other "
                f"{'valuations' if valued else 'ages'} are."
            )
    return body.columns(np.flatnonzero(kept))


def _origins_only(body: _Body, passed: list[str]) -> _Body:
    """Without notes, totals and workings."""
    labels, found = body.down.labels, body.down.periods.found
    if all(label is None for label in labels):
        return body.rows(np.flatnonzero(~np.isnan(body.values).all(axis=1) | (body.block.filled.sum(axis=1) > 1)))
    numbers, amounts = body.real.any(axis=1), np.nan_to_num(body.values)
    margins = np.array([role_of(label, MARGINS) is not None for label in labels])
    sums = is_total(amounts, amounts[found & ~margins].sum(axis=0)) | ~body.real
    margins |= ~found & numbers & sums.all(axis=1) & (body.real.sum(axis=1) > 1)
    blank = np.array([label is None or is_zero(label) for label in labels])
    unlike = ~found & (np.isnan(body.values).all(axis=1) | (2 * found.sum() > found.size))
    notes = ~numbers & (blank | unlike)
    passed += [_name(body, row) for row in np.flatnonzero(margins & numbers).tolist()]
    body = body.rows(np.flatnonzero(~margins & ~notes))
    periods = read_periods(body.down.labels)
    for row in np.flatnonzero(~periods.found).tolist():
        if (label := body.down.labels[row]) is None or is_error(label):
            raise InputError(f"The origin in {body.block.row(row)} of the triangle is blank, or cannot be read.")
        if role_of(label, (*LABELS, DEVELOPED)) and not periods.found.any():
            raise InputError(
                f"In the triangle, {named(label)} may be an origin or a heading. Select the table without its titles, "
                "and leave blank cells blank."
            )
        if 2 * periods.found.sum() > periods.found.size:
            warn(f"In the triangle, {named(label)} is taken for an origin. If it is none, leave it out of the range.")
    return body._replace(down=_Side(body.down.labels, periods))


def _in_order(body: _Body) -> _Body:
    if body.across.timed:
        body = body.columns(np.argsort(body.across.periods.times))
    if body.down.timed and body.down.periods.dated:
        return body.rows(np.argsort(body.down.periods.times))
    if body.down.timed and np.ptp(body.down.periods.steps) == 0 < np.ptp(np.diff(body.down.periods.times)):
        body = body.rows(np.argsort(body.down.periods.times))
    # Names and numbers do not say which origin is the oldest, but the lengths of the rows do.
    given = ~np.isnan(body.values) if np.isnan(body.values).any() else body.real
    lengths = np.where(given, np.arange(given.shape[1]), 0).max(axis=1)[given.any(axis=1)]
    labelled = body.across.timed or body.down.timed
    if labelled and lengths.size and (np.diff(lengths) >= 0).all() and lengths[0] < lengths[-1]:
        body = body.rows(np.arange(len(given))[::-1])
    if body.down.timed:
        return body._replace(down=_Side(body.down.labels, Periods(np.arange(len(given), dtype=float))))
    return body


def _of_ages(body: _Body, titles: list[str], oriented: bool) -> Layout:
    ages = body.across.axis()
    if body.across.periods.dated:
        warn(
            "The triangle has dates across its top, which do not fit its amounts as valuations, and were taken for "
            "ages. If they are origins, put the ages down the side."
        )
    if ages.times is None or ages.dated:
        ages = Axis([None] * len(ages.labels))
    return Layout(
        body.values,
        body.down.axis(),
        ages,
        lambda origin, age: f"{body.block.place(origin, age)} of the triangle",
        titles,
        oriented,
        body.down.repeated() or body.across.repeated(),
    )


def _of_valuations(body: _Body, titles: list[str]) -> Layout:
    for row in np.flatnonzero(~body.down.periods.found)[:1]:
        raise InputError(
            f"The origin {_name(body, row)} of the triangle is no date, so its ages are not known. Give it a date like "
            "the others, or leave it out of the range."
        )
    rows, columns = np.indices(body.values.shape).reshape(2, -1)
    origins, valuations = body.down.periods.part(rows), body.across.periods.part(columns)

    def cell(record: int) -> str:
        return f"{body.block.place(rows[record], columns[record])} of the triangle"

    amounts = by_valuation(body.values.ravel(), origins, valuations, cell)
    return tabulate(amounts, body.down.labels[rows], origins, ages_at(valuations, origins), cell, titles)

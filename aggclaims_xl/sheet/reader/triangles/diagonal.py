"""The known part of a triangle: what lies between its lost diagonals and its future."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from aggclaims_xl.errors import InputError
from aggclaims_xl.numerics.elementwise import Array
from aggclaims_xl.sheet.reader.triangles.frame import MONTHS_OF_AGES
from aggclaims_xl.sheet.reader.triangles.layout import Axis, Layout, check_extent
from aggclaims_xl.sheet.watch import say, warn

#: How many ages may pass from one origin to the next: 4 for quarters of years, 1/4 for years of quarters.
_FINER, _COARSER = (2, 3, 4, 6, 12), (1 / 2, 1 / 3, 1 / 4, 1 / 6, 1 / 12)
#: Without a row of ages, it takes so many origins on one diagonal to show that ages are finer than origins.
_FEWEST_FOR_FINER = 3


class _Calendar(NamedTuple):
    """One reading of when each cell is valued."""

    #: The ages that pass from one origin to the next.
    pace: float
    #: For each cell, in origins' periods from the first.
    times: Array
    #: The time of the latest diagonal.
    now: float
    #: Which origins end before it, and which after it.
    short: Array
    beyond: Array
    #: How many origins do either.
    misfits: int


def _in_steps(axis: Axis) -> Array:
    if axis.times is None:
        return np.arange(len(axis.labels), dtype=float)
    return (axis.times - axis.times[0]) / np.diff(axis.times).min()


def _calendars(layout: Layout, given: Array, may_end_in_zeros: bool) -> Iterator[_Calendar]:
    """The readings that the labels allow, the usual one first."""
    origins, ages = _in_steps(layout.origins), _in_steps(layout.ages)
    has_ages = layout.ages.times is not None
    paces = (1, *_FINER, *(_COARSER if has_ages and layout.origins.dated else ()))
    by_place = (1, np.add.outer(np.arange(origins.size), np.arange(ages.size)).astype(float))
    rows = np.flatnonzero(given.any(axis=1))
    last = np.where(given, np.arange(ages.size), -1).max(axis=1)
    developing = (last >= 0) & (last < last.max())
    for pace, exact in (by_place, *((pace, np.add.outer(origins, ages / pace)) for pace in paces)):
        times = exact.round(6)
        # An origin fits any diagonal from its last amount up to the next cell; one at the last age, any later one.
        ends = np.where(last >= 0, times[np.arange(origins.size), last], -np.inf)
        nexts = np.where(developing, times[np.arange(origins.size), np.minimum(last + 1, ages.size - 1)], np.inf)
        votes = ((ends[rows] <= ends[rows, None]) & (ends[rows, None] < nexts[rows])).sum(axis=1)
        # Increments of 0 may lie on the diagonal, so long as that is in the newest origin's first period.
        lenient = may_end_in_zeros and ends.max() < times[-1, 0] + 1
        now = ends.max() if lenient else ends[rows][votes == votes.max()].max()
        short, beyond = nexts <= now, ends > now
        misfits = int(short.sum() + beyond.sum())
        shown = has_ages or (ends == now).sum() >= _FEWEST_FOR_FINER
        if pace == 1 or _is_labelled_so(layout, pace) or (shown and (pace > 1 or not misfits)):
            yield _Calendar(pace, times, now, short, beyond, misfits)


def _is_labelled_so(layout: Layout, pace: float) -> bool:
    """Whether the origins are dates, and ages in months pass at this pace."""
    if not layout.origins.dated or layout.origins.times is None or layout.ages.times is None:
        return False
    origin, age = (np.diff(times).min() for times in (layout.origins.times, layout.ages.times))
    return bool(age in MONTHS_OF_AGES and np.isclose(pace, origin / age))


def known_part(layout: Layout, incremental: bool | None) -> tuple[Array, bool]:
    """The amounts, NaN where they are not known, without origins and ages to come; and whether they are regular."""
    amounts, filled = layout.amounts, ~np.isnan(layout.amounts)
    if not np.nan_to_num(amounts).any():
        raise InputError("The triangle holds no amount other than 0.")
    newest, last_age = (np.flatnonzero(filled.any(axis=axis))[-1] for axis in (1, 0))
    future_of_zeros = amounts[newest, last_age] == 0
    given = filled & (amounts != 0) if future_of_zeros else filled
    if given[newest, last_age]:
        raise InputError(
            f"The triangle has no future: {layout.place(newest, last_age)} is filled. The oldest origin comes first. "
            "Leave the cells beyond the latest diagonal blank, and put headings on any totals and other columns. "
            "Valuations and their origins must be years or dates, and the long form must have headings."
        )
    calendar = min(_calendars(layout, given, bool(future_of_zeros and incremental)), key=lambda each: each.misfits)
    known, own_ages = calendar.times <= calendar.now, False
    if not (incremental or future_of_zeros) and layout.ages.times is not None and layout.origins.times is not None:
        known, own_ages = _to_own_ages(layout, calendar, given), calendar.misfits > 0
    for origin, age in np.argwhere(given & ~known)[:1]:
        raise InputError(
            f"The amount in {layout.place(origin, age)} lies beyond the latest diagonal. If it is a forecast, a total "
            "or a factor, leave it out. Without a row of ages and a column of origins, the oldest origin comes first."
        )
    if future_of_zeros and not incremental:
        _check_latest_amounts(layout, calendar, given, told=incremental is False)
    # An origin with nothing in it is empty, and an age with nothing in it is to come.
    known[:, last_age + 1 :] = False
    amounts = np.where(known, np.where(filled.any(axis=1, keepdims=True), amounts, 0.0), np.nan)
    _check_no_holes(layout, known & np.isnan(amounts), calendar.times, bool(incremental))
    origins, ages = (int(np.flatnonzero(known.any(axis=axis))[-1]) + 1 for axis in (1, 0))
    check_extent(origins, ages)
    if origins < len(amounts):
        say(f"The origins from {layout.place(origins, 0)} on are taken as not yet begun.")
    if calendar.pace != 1:
        say(f"From one origin to the next, {calendar.pace:.3g} ages pass.")
    elif layout.ages.times is None and known[origins - 1].sum() > 1:
        warn(
            f"The newest origin has more than one age. If the column of {layout.place(0, 0)} is a premium or an "
            "exposure, leave it out; if it is an age, put a row of ages above the amounts."
        )
    one_step = calendar.pace == 1 and np.allclose(np.diff(calendar.times[0]), 1)
    return amounts[:origins, :ages], one_step and not own_ages


def _to_own_ages(layout: Layout, calendar: _Calendar, given: Array) -> Array:
    """Cumulative amounts between labels may end off the diagonal, though not later than an older origin's do."""
    lengths = np.where(given, np.arange(given.shape[1]) + 1, 0).max(axis=1)
    oldest_first = lengths <= np.append(lengths[0], lengths[:-1])
    own = calendar.short | (calendar.beyond & oldest_first)
    for origin in np.flatnonzero(own)[:1]:
        warn(
            f"The origins do not all end on one diagonal: one ends in {layout.place(origin, lengths[origin] - 1)}. "
            "Each is developed from its own last amount. Check that none is missing, and none a forecast."
        )
    return np.where(own[:, None], np.arange(given.shape[1]) < lengths[:, None], calendar.times <= calendar.now)


def _check_latest_amounts(layout: Layout, calendar: _Calendar, given: Array, told: bool) -> None:
    """Where the future is written as 0, so may a missing latest amount be. `told` lets a few such zeros stand."""
    few = 2 * calendar.short.sum() <= given.any(axis=1).sum()
    for origin in np.flatnonzero(calendar.short & (not (told and few)))[:1]:
        raise InputError(
            f"There is a hole in {layout.place(origin, np.flatnonzero(given[origin])[-1] + 1)}, if 0 means there what "
            "it does in the future. Enter the cumulative amount; if that is 0, leave the future blank."
        )


def _check_no_holes(layout: Layout, missing: Array, times: Array, incremental: bool) -> None:
    """Only whole diagonals, from the first, may be missing."""
    if not missing.any():
        return
    present = np.nan_to_num(layout.amounts) != 0
    holes = missing & (times >= times[present].min())
    # One blank alone, in a range with no labels, may be the corner of labels that were not known for such.
    if not holes.any() and missing.sum() == 1 and layout.ages.times is None:
        holes = missing
    remedy = "Write 0 if nothing was added, or else the increment." if incremental else "Enter the cumulative amount."
    for origin, age in np.argwhere(holes)[:1]:
        if layout.repeated:
            raise InputError(
                f"In the triangle, {layout.repeated} comes twice, so the range may hold a second table. Select one "
                "triangle alone."
            )
        hint = " Without a row of ages, the oldest origin comes first, and each row starts at its own first age."
        raise InputError(
            f"There is a hole in {layout.place(origin, age)}. {remedy}{hint * (layout.ages.times is None)}"
        )
    first = layout.place(*np.argwhere(missing)[0])
    if incremental:
        raise InputError(
            f"The first increments are missing, from {first}, so the amounts to date are not known. Write 0 if nothing "
            "was added; or else give the triangle as cumulative amounts."
        )
    if missing.sum() == 1:
        warn(
            f"The amount in {first} is taken as lost, and its origin is left out of that factor. If it was 0, write 0."
        )
    say("Its first diagonals are lost: each factor is from the origins that have both amounts.")

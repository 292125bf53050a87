"""Whether the amounts are what they are taken for: cumulative or increments, and with their ages across."""

from collections.abc import Sequence

import numpy as np

from aggclaims_xl.errors import InputError
from aggclaims_xl.numerics.elementwise import Array
from aggclaims_xl.sheet.reader.headings import words
from aggclaims_xl.sheet.reader.triangles.layout import Layout
from aggclaims_xl.sheet.reader.vocabulary import CUMULATIVE, INCREMENTAL
from aggclaims_xl.sheet.watch import warn

#: The amounts fall steeply if the oldest origin ends below the first share of its peak, and all below the second.
_FALLEN, _ALL_FALLEN = 0.5, 0.75
#: They may be increments if this share of the steps fall, or if an age is below this share of the one before.
_MANY_FALLS, _FALLING_FACTOR = 0.25, 0.9
#: So they may if they still grow by this factor at the last age.
_STILL_GROWING = 1.1
#: With this many ages, in which no amount is below the one before, they are probably not increments.
_RISING_AGES = 5
#: From the first age to the second, claims grow by this factor or more. A book seldom does from year to year.
_FIRST_GROWTH = 1.3


def is_incremental(titles: Sequence[str], told: bool | None) -> bool | None:
    """What the user says; or else True if a title or heading says that the amounts are increments."""
    said = {word for title in titles for word in words(title.casefold().replace("non-", "non").replace("non ", "non"))}
    increments, cumulative = (not said.isdisjoint(each) for each in (INCREMENTAL, CUMULATIVE))
    if increments != cumulative and told is not None and told != increments:
        kinds = ("cumulative", "increments")
        warn(f"A heading says that the amounts are {kinds[increments]}, but they are taken as {kinds[told]}. Check it.")
    return True if told is None and increments and not cumulative else told


def _factors(amounts: Array) -> Array:
    both = ~np.isnan(np.diff(amounts, axis=1))
    before, after = (np.where(both, part, 0.0).sum(axis=0) for part in (amounts[:, :-1], amounts[:, 1:]))
    return after[before > 0] / before[before > 0]


def _falls(amounts: Array) -> float:
    """The share of the steps to the right in which the amount falls."""
    changes = np.diff(amounts, axis=1)
    return float((changes < 0).sum() / max((~np.isnan(changes)).sum(), 1))


def rises_only_down(amounts: Array) -> bool:
    """Whether the amounts grow down the columns as claims do with age, and not along the rows."""
    amounts = np.where(amounts == 0, np.nan, amounts)
    down, across = _factors(amounts.T), _factors(amounts)
    if not (down.size > 1 and across.size) or np.isnan(amounts[:2, :2]).any() or _falls(amounts.T) > 0:
        return False
    return bool(down[0] >= max(_FIRST_GROWTH, down.max()) and (_falls(amounts) > 0 or across[0] < _FIRST_GROWTH))


def _fall_steeply(amounts: Array) -> tuple[int, int] | None:
    """The last cell of the oldest origin that has any amount, if they do."""
    seen = ~np.isnan(amounts)
    rows = np.flatnonzero((seen.sum(axis=1) > min(2, amounts.shape[1] - 1)) & (np.nan_to_num(amounts) > 0).any(axis=1))
    if not rows.size:
        return None
    last = np.where(seen[rows], np.arange(amounts.shape[1]), 0).max(axis=1)
    latest, peaks = amounts[rows, last], np.nanmax(amounts[rows], axis=1)
    return (rows[0], last[0]) if latest[0] < _FALLEN * peaks[0] and latest.sum() < _ALL_FALLEN * peaks.sum() else None


def check_kind(layout: Layout, incremental: bool | None) -> None:
    """A grave doubt is a refusal, or a warning if the user has said "cumulative". A slight one is then nothing."""
    amounts = layout.amounts
    if incremental:
        if amounts.shape[1] >= _RISING_AGES and not _falls(amounts) and (np.diff(amounts, axis=1) > 0).any():
            raise InputError(
                f"From {layout.place(0, 0)} on, no amount is below the one before it, so the triangle looks "
                'cumulative. Give "cumulative" for incremental; or if these are increments, add them up first.'
            )
        return
    doubt, factors = "", _factors(amounts)
    if not layout.oriented and rises_only_down(amounts):
        doubt = (
            "The amounts grow down the columns, so the triangle may have its ages down the side, not across. Label "
            'its ages and origins, with "Age \\ Origin" in the corner if the ages run down, or else "Origin \\ Age".'
        )
    elif cell := _fall_steeply(amounts):
        doubt = (
            f"The amounts fall steeply, to {amounts[cell]:,.10g} in {layout.place(*cell)}, so the triangle looks "
            "incremental. If they are increments, give TRUE for incremental"
            + ("." if incremental is False else '; if not, "cumulative".')
        )
    if doubt and incremental is None:
        raise InputError(doubt)
    warn(doubt)
    unusual = factors.size and (factors.min() < _FALLING_FACTOR or factors[-1] > _STILL_GROWING)
    if incremental is None and (unusual or _falls(amounts) >= _MANY_FALLS):
        warn(
            "The amounts are taken as cumulative, but do not level off as those do. If they are increments, give TRUE "
            'for incremental; if not, "cumulative".'
        )

"""Claims with their thresholds and limits, and counts with their exposures."""

import numpy as np

from aggclaims_xl.analysis.fitting.sample import Sample
from aggclaims_xl.errors import DomainError, InputError
from aggclaims_xl.numerics.elementwise import Array
from aggclaims_xl.sheet.declaration import Cell
from aggclaims_xl.sheet.ranges import flatten, is_blank
from aggclaims_xl.sheet.reader.listings import read_listing, thresholds_and_limits
from aggclaims_xl.sheet.reader.lists import Numbers, read_numbers
from aggclaims_xl.sheet.reader.unheaded import check_no_total
from aggclaims_xl.work import spend

MOST_PERIODS = 10_000


def _beside(first: Numbers, cell: Cell, name: str) -> tuple[Array, bool]:
    """A number for each of the first's, NaN where it is blank; and whether one number stands for all."""
    seen = ~np.isnan(first.values)
    if is_blank(cell):
        return np.full(seen.sum(), np.nan), True
    own = read_numbers(cell, name)
    if flatten(cell)[1] == (1, 1):
        if own.start:
            raise InputError(f"{name} must be a number, or a range with one for each row.")
        return np.full(seen.sum(), own.values[0, 0]), True
    # Ranges of the same rows go by place. Otherwise one takes in a heading that the other does not.
    same_rows = len(own.values) == len(first.values) and bool(own.start) == bool(first.start)
    rows, columns = np.nonzero(seen)
    rows = rows + (0 if same_rows else own.start - first.start)
    given = np.flatnonzero(~np.isnan(own.values).all(axis=1))
    fits = rows[-1] < len(own.values) and (same_rows or not given.size or rows[0] <= given[0] <= given[-1] <= rows[-1])
    if not fits or own.values.shape[1] != seen.shape[1]:
        raise InputError(f"The range of {name} does not match the one before it. Select the same rows in both.")
    return own.values[rows, columns], False


def _refuse(first: Numbers, faulty: Array, cause: str) -> None:
    if faulty.any():
        raise DomainError(f"{first.place} {np.nonzero(~np.isnan(first.values))[0][faulty.argmax()] + 1} {cause}")


def read_sample(cell: Cell, threshold: Cell, censored_at: Cell) -> Sample:
    listed, table = read_listing(cell)
    claims = listed.values[~np.isnan(listed.values)]
    spend(claims.size)
    (thresholds, one_threshold), (limits, _) = (
        _beside(listed, threshold, "threshold"),
        _beside(listed, censored_at, "censored_at"),
    )
    _refuse(listed, thresholds < 0, "has a negative threshold. Give 0 or a blank for none.")
    own_thresholds, own_limits = thresholds_and_limits(table) if table else (np.nan, np.nan)
    left_out = (claims < thresholds) & one_threshold
    thresholds = np.fmax(np.fmax(thresholds, own_thresholds), 0.0)
    limits = np.fmin(np.where(np.isnan(limits) | (limits == 0), np.inf, limits), own_limits)
    kept = claims >= thresholds
    _refuse(
        listed,
        ~(kept | left_out),
        "has a claim below its own threshold. Claims are ground-up: add any deductible back.",
    )
    _refuse(
        listed,
        kept & (limits <= thresholds),
        "has a censored_at that is not above its threshold. Both are ground-up amounts.",
    )
    _refuse(
        listed,
        kept & (claims == 0),
        "is a claim of 0, which no family can give. Leave such claims out, of the count too.",
    )
    _refuse(listed, kept & (np.minimum(claims, limits) == np.inf), "is unlimited. Give the claim's amount.")
    return Sample(claims[kept], thresholds[kept], limits[kept])


def read_counts(cell: Cell, exposures: Cell) -> tuple[Array, Array]:
    listed = read_numbers(cell, "counts")
    counts = listed.values[~np.isnan(listed.values)]
    if listed.values.shape[1] > 1 or not counts.size:
        raise InputError("The counts must be one column or one row of numbers.")
    if counts.size > MOST_PERIODS:
        raise DomainError(f"A count is fitted to at most {MOST_PERIODS:,} periods.")
    whole = (counts >= 0) & (counts <= 1e12) & (counts == np.rint(counts))
    _refuse(listed, ~whole, "of the counts is no whole number of 0 or more. Round counts that have been developed.")
    rows = np.flatnonzero(~np.isnan(listed.values))
    for gap in rows[:-1][np.diff(rows) > 1][:1]:
        raise InputError(f"{listed.place} {gap + 2} of the counts is blank. Write 0 for a period without a claim.")
    check_no_total(listed.values, listed.place, "counts")
    volumes, _ = (np.ones(counts.size), True) if is_blank(exposures) else _beside(listed, exposures, "exposures")
    _refuse(
        listed,
        ~((volumes > 1e-30) & (volumes < 1e30)),
        "has a count, and no exposure above 0. Give one, or leave the period out.",
    )
    return counts, volumes

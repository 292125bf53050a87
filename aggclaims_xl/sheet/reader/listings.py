"""A listing of claims: the amount of each, and for a fit its threshold and where it is censored."""

import numpy as np

from aggclaims_xl.errors import InputError
from aggclaims_xl.language.numbers import UNLIMITED, quoted
from aggclaims_xl.numerics.elementwise import Array
from aggclaims_xl.sheet.declaration import Cell
from aggclaims_xl.sheet.reader import vocabulary as role
from aggclaims_xl.sheet.reader.headings import are_alike, role_of, words
from aggclaims_xl.sheet.reader.lists import Numbers, check_claims, read_numbers
from aggclaims_xl.sheet.reader.records import find_records
from aggclaims_xl.sheet.reader.table import Table
from aggclaims_xl.sheet.watch import say, warn

_AMOUNTS = (role.CLAIM, role.AMOUNT, role.PAID, role.OUTSTANDING)
_ROLES = (*_AMOUNTS, role.THRESHOLD, role.DEDUCTIBLE, role.LIMIT, role.CENSORED, role.HOW_MANY, role.CLAIM_NUMBER)
_FLAGS = dict.fromkeys(("true", "yes", "y"), 1.0) | dict.fromkeys(("false", "no", "n"), 0.0)
_NIL = dict.fromkeys(("-", "nil", "none"), 0.0)
_NO_LIMIT = dict.fromkeys((UNLIMITED, "-", "none", "na", "n/a"), np.inf)
#: Claims' numbers lie within this share of the largest, unless they run on one by one.
_NARROW = 0.1
#: An incurred amount may miss paid plus outstanding by this share of the mean claim, since each is rounded.
_ROUNDED = 0.01


def read_listing(cell: Cell) -> tuple[Numbers, Table | None]:
    """The claims; and the table, if they are one of its columns. The caller reports on that."""
    table = find_records([cell], _ROLES, "listing")
    if table and not _is_one_list(table):
        check_claims(claims := table.in_place(_amounts(table)))
        return claims, table
    check_claims(claims := read_numbers(cell, "claims"))
    for heading in claims.headings * (claims.values.shape[1] == 1):
        if role_of(heading, (*_ROLES, role.LABEL)) not in (*_AMOUNTS, None):
            warn(f"The claims are headed {quoted(heading)}. Check that they are the amounts.")
    if claims.headings:
        say(f"Read as claims: all {np.isfinite(claims.values).sum():,} numbers of the range.")
    return claims, None


def _is_one_list(table: Table) -> bool:
    """Whether its headings are alike, as Claims 2023 and Claims 2024 are, or Claims (fire) and Claims (storm)."""
    headings = [words(heading) for heading in table.headings if heading]
    is_block = all(
        each[:1] == ["claims"] and not role_of(" ".join(each[1:]), (*_ROLES, role.LABEL)) for each in headings
    )
    return is_block or are_alike(table.headings)


def read_claims(cell: Cell) -> Array:
    claims, table = read_listing(cell)
    if table:
        table.report()
    return claims.values[~np.isnan(claims.values)]


def _names_claims(table: Table, column: int) -> bool:
    """Whether the column holds names or serial numbers."""
    values = np.sort(table.figures(column))
    if values.size < 2 or (values != np.rint(values)).any():
        return not values.size
    return bool((np.diff(values) == 1).all() or 0 < np.ptp(values) < _NARROW * values[-1])


def _amounts(table: Table) -> Array:
    for column in table.columns(role.HOW_MANY):
        if not (_names_claims(table, column) or (table.figures(column) == 1).all()):
            raise InputError(
                f"{table.listed([column])} may say how many claims a row stands for, and a listing has one to a row. "
                'If it does, use "table(values=column1, weights=column2)"; if not, give it another heading.'
            )
    for column in table.columns(role.CLAIM_NUMBER):
        if len(set(names := [cell for cell in table.body.cells[:, column] if cell])) < len(names):
            warn(f"{table.listed([column])} repeats, and each row counts as a claim. Add up the rows of one claim.")
    doubtful = [column for column in table.columns(role.CLAIM) if not _names_claims(table, column)]
    source = table.first(role.AMOUNT, role.PAID, *[role.CLAIM] * bool(doubtful or not table.unknown_figures))
    if doubtful and source != role.CLAIM:
        raise table.conflict([*doubtful, *table.columns(source)], role.AMOUNT)
    amounts = table.numbers(source)
    if table.columns(role.PAID) and table.columns(role.OUTSTANDING):
        if source == role.PAID:
            _check_no_flags(table, role.OUTSTANDING, outstanding := table.numbers(role.OUTSTANDING, words=_NIL))
            return np.where(np.isnan(amounts), outstanding, amounts + np.nan_to_num(outstanding))
        parts = [*table.columns(role.PAID), *table.columns(role.OUTSTANDING)]
        added = np.nansum([table.figures(column, blanks=True) for column in parts], axis=0)
        for row in np.flatnonzero(abs(added - np.nan_to_num(amounts)) > _ROUNDED * added.mean())[:1].tolist():
            warn(f"The amount in {table.place(row, table.column(source))} is not paid plus outstanding.")
    elif source != role.AMOUNT and (others := table.unknown_figures):
        taken = table.listed(table.columns(source))
        warn(f"The claims are {taken} alone. Check that the figures under {table.listed(others)} are no part of them.")
    return amounts


def _check_no_flags(table: Table, kind: role.Role, values: Array) -> None:
    if set(values[values > 0]) == {1}:
        raise InputError(
            f"{table.listed(table.columns(kind))} holds only 0 and 1, which may be flags and not the {kind.name}. "
            'Head it "Censored" if 1 marks a claim known only to be that large, or else leave it out.'
        )


def thresholds_and_limits(table: Table) -> tuple[Array, Array]:
    """For each claim, and NaN for none. Flags say which claims are censored, whatever their limits."""
    amounts = _amounts(table)
    none = np.full(amounts.size, np.nan)
    threshold, deductible = (
        table.numbers(k, words=_NIL) if table.columns(k) else none for k in (role.THRESHOLD, role.DEDUCTIBLE)
    )
    if (deductible > 0).any():
        warn(
            "Each deductible serves as its claim's threshold, so the amounts and any limits must be ground-up. If "
            "they are net of the deductible, add it back."
        )
    limits = none
    if table.columns(role.CENSORED):
        flags = np.nan_to_num(table.numbers(role.CENSORED, words=_FLAGS))
        for row in np.flatnonzero((flags != 0) & (flags != 1))[:1].tolist():
            raise InputError(f"The flag in {table.place(row, table.column(role.CENSORED))} is neither 0 nor 1.")
        limits = np.where(flags == 1, amounts, np.nan)
    elif table.columns(role.LIMIT):
        _check_no_flags(table, role.LIMIT, limits := table.numbers(role.LIMIT, words=_NO_LIMIT))
        for row in np.flatnonzero((deductible > 0) & (limits > 0) & (amounts == limits + deductible))[:1].tolist():
            raise InputError(
                f"The limit in {table.place(row, table.column(role.LIMIT))} seems to be the most that is paid, and "
                "not the largest ground-up claim. Add the deductible to each limit."
            )
    table.report()
    seen = ~np.isnan(amounts)
    return np.fmax(threshold, deductible)[seen], np.where(limits == 0, np.nan, limits)[seen]

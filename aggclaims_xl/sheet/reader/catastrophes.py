"""Event tables and year loss tables, as the lists of `events` and `years` in the order of their parameters.

None means that the columns are to be taken in the order in which they stand.
"""

import re
from collections.abc import Sequence

import numpy as np

from aggclaims_xl.errors import InputError
from aggclaims_xl.language.numbers import quoted
from aggclaims_xl.numerics.elementwise import Array
from aggclaims_xl.sheet.declaration import Cell
from aggclaims_xl.sheet.reader import vocabulary as role
from aggclaims_xl.sheet.reader.headings import role_of, words
from aggclaims_xl.sheet.reader.lists import Numbers
from aggclaims_xl.sheet.reader.records import check_alike, find_records
from aggclaims_xl.sheet.reader.table import Table
from aggclaims_xl.sheet.watch import say, warn

_SDS = (role.INDEPENDENT_SD, role.CORRELATED_SD)
#: The roles that belong in each place, where columns go by their order.
_EVENT_ORDER = ((role.RATE, role.WEIGHT), (role.MEAN,), (role.SD, *_SDS), (role.EXPOSED, role.IMPACTED))
ORDERS = {"events": _EVENT_ORDER, "years": ((role.PERIOD, role.YEAR), (role.MEAN,))}
_EVENT_ROLES = (*(each for place in _EVENT_ORDER for each in place), role.RETURN_PERIOD, role.OTHER_SPREAD, role.VIEW)
#: Rounded rates, return periods and weights agree to this share.
_ROUNDED = 0.05
#: Rates that are all 1 or more, and reach this, are likelier to be return periods, losses or events' numbers.
_HIGH_RATE = 10
_SCALED = re.compile(r"[%‰]|per ?(cent|mille|\d)", re.IGNORECASE)
_CURVE = re.compile(r"exceed|\b[ao]?ep\b")
_GIVE_COUNT = 'Or give the number of events a year in lambda, and "events" after it.'


def _find(ranges: Sequence[Cell], roles: Sequence[role.Role], what: str) -> Table | None:
    if table := find_records(ranges, roles, what):
        # Oasis's type is 1 for analytical figures and 2 for sampled ones.
        types = [k for k, name in enumerate(table.headings) if words(name) == ["type"]]
        views = [*table.columns(role.VIEW), *(k for k in types if set(table.figures(k)) == {1, 2})]
        check_alike(table, views, "These are other figures for the same events. Keep the rows of one.")
    return table


def _is_in_order(table: Table) -> bool:
    """Whether each known heading is in its place, and the figures under the others fit theirs."""
    # "Events" or "Number" may head the rates, as their figures show.
    unknown, width = table.unknown_figures + [0] * (table.roles[0] == role.LABEL), len(table.headings)
    if not unknown or width not in (2, len(_EVENT_ORDER)):
        return False
    if not all(
        k in unknown or table.roles[k] in _EVENT_ORDER[k] for k in np.flatnonzero(table.body.filled.any(axis=0))
    ):
        return False
    rates, means, *rest = (table.figures(k, blanks=True) for k in range(width))
    is_whole = 0 in unknown and not (rates % 1 > 0).any()
    return not (is_whole or (rest and ((rest[1] > 0) & (rest[1] < np.fmax(means, rest[0]))).any()))


def check_order(word: str, columns: Sequence[Numbers], one_range: bool) -> None:
    """Refuses a heading out of its place. Above the first column of one range, "Losses" may be a title."""
    for k, (column, own) in enumerate(zip(columns, ORDERS[word], strict=False)):
        for heading in column.headings:
            found = role_of(heading, (*own, *_EVENT_ROLES))
            if found and found not in own and not (one_range and not k and found == role.MEAN):
                raise InputError(
                    f"{quoted(heading)} stands where the {own[0].name} belongs. Select the table as one range, with a "
                    "heading on every column."
                )


def read_events(ranges: Sequence[Cell]) -> list[Numbers] | None:
    if not (table := _find(ranges, _EVENT_ROLES, "event table")):
        return None
    if not table.columns(role.RATE) and _CURVE.search(" ".join(words(str(table.headings)))):
        raise InputError(
            f"{table.listed(range(len(table.headings)))} seem to head an exceedance curve, and an event table needs "
            "each event's own rate."
        )
    if _is_in_order(table):
        warn("Not every heading of the event table is known, so its columns go by their order.")
        return None
    lists = [_rates(table), table.numbers(role.MEAN)]
    sds = [role.SD] if table.columns(role.SD) else list(filter(table.columns, _SDS))
    if sds or table.columns(role.OTHER_SPREAD):
        table.first(role.SD, *_SDS)
        if len(sds) == 1 and sds != [role.SD]:
            warn(f"The event table has only the {sds[0].name}, which is taken as the whole sd.")
        spread = np.nansum([table.numbers(each) for each in sds], axis=0)
        lists.append(np.where(spread > 0, spread, np.nan))
    if any(map(table.columns, _EVENT_ORDER[-1])) and sds:
        lists.append(table.numbers(table.first(*_EVENT_ORDER[-1])))
    elif any(map(table.columns, _EVENT_ORDER[-1])) and table.unknown_figures:
        warn(f'Each event costs just its mean. If {table.listed(table.unknown_figures)} is the sd, head it "sd".')
    table.report()
    rates, *others = map(table.in_place, lists)
    return [rates._replace(headings=tuple(str(table.headings[k]) for k in table.columns(role.RATE))), *others]


def _rates(table: Table) -> Array:
    values = table.numbers(source := table.first(role.RATE, role.RETURN_PERIOD, role.WEIGHT))
    if source == role.RETURN_PERIOD:
        if not (values >= 1).any():
            raise InputError("Every return period is under a year. If these figures are rates, head them so.")
        say("Each row is one event, with a rate of 1 over its return period, and not a point of an exceedance curve.")
        return 1 / values
    for column in table.columns(role.RETURN_PERIOD):
        if (abs(values * table.figures(column, blanks=True) - 1) > _ROUNDED).any():
            raise table.conflict([table.column(source), column], role.RATE)
    return values


def check_yearly(rates: Numbers) -> None:
    """Where they are to give the count, and not only to weigh the events."""
    if any(map(_SCALED.search, rates.headings)):
        raise InputError(f"The rates' heading has a scale. Give them in events a year, without it. {_GIVE_COUNT}")
    if np.nanmin(rates.values) >= 1 and np.nanmax(rates.values) > _HIGH_RATE:
        raise InputError(
            f"The rates run up to {np.nanmax(rates.values):,.6g} a year, and may be return periods, losses or events' "
            f"numbers. Head each column with what it holds. {_GIVE_COUNT}"
        )


def read_years(ranges: Sequence[Cell], count: float) -> list[Numbers] | None:
    if not (
        table := _find(
            ranges, (role.PERIOD, role.YEAR, role.MEAN, role.ANNUAL, role.WEIGHT, role.VIEW), "year loss table"
        )
    ):
        return None
    # In Oasis's tables, which have a summary or a weight, the year is part of an event's date.
    if (
        table.columns(role.PERIOD)
        and table.columns(role.YEAR)
        and not any(map(table.columns, (role.VIEW, role.WEIGHT)))
    ):
        raise table.conflict([*table.columns(role.PERIOD), *table.columns(role.YEAR)], role.YEAR)
    for column in table.columns(role.WEIGHT):
        check_alike(table, [column], "years takes only years that are equally likely.")
        if (weights := table.figures(column)).size and weights[0] != 1 and abs(weights[0] * count - 1) > _ROUNDED:
            raise InputError(
                f"{table.listed([column])} is {weights[0]:.6g}, and not 1 over the count. Check the count."
            )
    lists = [table.numbers(table.first(role.PERIOD, role.YEAR)), table.numbers(table.first(role.MEAN, role.ANNUAL))]
    table.report()
    return list(map(table.in_place, lists))

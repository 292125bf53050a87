"""The long form: a row for each amount, with its origin and its age or valuation."""

from functools import partial

import numpy as np

from aggclaims_xl.errors import InputError
from aggclaims_xl.language.numbers import quoted
from aggclaims_xl.numerics.elementwise import Array
from aggclaims_xl.sheet.reader.block import Block, named
from aggclaims_xl.sheet.reader.periods import Periods, label_text, read_periods
from aggclaims_xl.sheet.reader.table import Table, find_table
from aggclaims_xl.sheet.reader.triangles.layout import Layout, ages_at, by_valuation, check_extent, tabulate
from aggclaims_xl.sheet.reader.vocabulary import AGE, DEVELOPED, DEVELOPMENT, ORIGIN, VALUATION, Role

_ROLES = (ORIGIN, AGE, DEVELOPMENT, VALUATION, DEVELOPED)


def read_long(block: Block) -> Layout | None:
    """None unless headings give two of the roles, and an origin or an age comes more than once."""
    table = find_table(block, _ROLES, "triangle")
    if not table or sum(bool(table.columns(role)) for role in _ROLES) < 2 or not _repeats(table):
        return None
    role = table.first(AGE, DEVELOPMENT, VALUATION)
    amounts, cell = table.numbers(DEVELOPED, missing=True), partial(table.place, column=table.column(DEVELOPED))
    origins, times = _periods(table, ORIGIN), _periods(table, role)
    valued = role == VALUATION or (role == DEVELOPMENT and times.dated)
    if times.dated != (valued and origins.dated):
        raise InputError(
            f"In the triangle, {quoted(table.headings[table.column(role)])} holds {named(table.cells(role)[0])} beside "
            f'the origin {named(table.cells(ORIGIN)[0])}, which may be an age or a valuation. Head ages "Age". Head '
            'valuations "Valuation", and give them and the origins as years or dates.'
        )
    if valued:
        amounts = by_valuation(amounts, origins, times, cell)
    ages = ages_at(times, origins) if valued else times.times
    table.report()
    titles = [*table.titles, str(table.headings[table.column(DEVELOPED)])]
    return tabulate(amounts, table.cells(ORIGIN), origins, ages, cell, titles)


def _repeats(table: Table) -> bool:
    columns = table.columns(ORIGIN) or [column for role in (AGE, DEVELOPMENT) for column in table.columns(role)]
    return any(np.bincount(_distinct(table.below.cells[:, column])[1]).max(initial=0) > 1 for column in columns)


def _distinct(cells: Array) -> tuple[list[object], Array]:
    """The different labels, and which of them each cell that is not blank holds."""
    index: dict[object, int] = {}
    keys = (cell if type(cell) in (float, int, str) else label_text(cell) for cell in cells if cell is not None)
    places = [index.setdefault(key, len(index)) for key in keys]
    return list(index), np.array(places, dtype=np.intp)


def _periods(table: Table, role: Role) -> Periods:
    cells, column = table.cells(role), table.column(role)
    labels, places = _distinct(cells)
    if places.size < cells.size:
        record = next(k for k, cell in enumerate(cells) if cell is None)
        raise InputError(f"The cell in {table.place(record, column)} is blank. Give each row its {role.name}.")
    check_extent(len(labels), len(labels))
    periods = read_periods(labels).part(places)
    for record in np.flatnonzero(~periods.found)[:1]:
        raise InputError(
            f"The cell in {table.place(record, column)} holds {named(cells[record])}. Write every {role.name} in one "
            "way, as a number, year, quarter or date."
        )
    return periods

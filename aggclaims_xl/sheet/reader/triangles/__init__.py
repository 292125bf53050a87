"""A development triangle in any layout: `wide` or `long` lays it out, `diagonal` finds its known part."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from aggclaims_xl.errors import InputError
from aggclaims_xl.numerics.elementwise import Array
from aggclaims_xl.sheet.declaration import Cell
from aggclaims_xl.sheet.reader.block import read_block
from aggclaims_xl.sheet.reader.triangles.diagonal import known_part
from aggclaims_xl.sheet.reader.triangles.kind import check_kind, is_incremental
from aggclaims_xl.sheet.reader.triangles.long import read_long
from aggclaims_xl.sheet.reader.triangles.wide import read_wide
from aggclaims_xl.sheet.watch import say


class Triangle(NamedTuple):
    #: A row for each origin from the oldest. NaN in the future, and where early amounts are lost.
    cumulative: Array
    origins: list[float | str]
    ages: list[float | str]
    #: Whether each origin takes one step in each period, and all end on one diagonal.
    regular: bool
    #: Where an origin's amount at an age stands in the range.
    place: Callable[[int, int], str]


def read_triangle(cell: Cell, incremental: bool | None) -> Triangle:
    """`incremental` is None where the user has not said."""
    block = read_block(cell)
    if not block.cells.size:
        raise InputError("The triangle holds no number.")
    layout = read_long(block) or read_wide(block)
    incremental = is_incremental(layout.titles, incremental)
    amounts, regular = known_part(layout, incremental)
    check_kind(layout._replace(amounts=amounts), incremental)
    origins, ages = amounts.shape
    say(f"It has {origins} origins and {ages} ages, taken as {'increments' if incremental else 'cumulative'}.")
    cumulative = np.cumsum(amounts, axis=1) if incremental else amounts
    return Triangle(cumulative, layout.origins.shown()[:origins], layout.ages.shown()[:ages], regular, layout.place)

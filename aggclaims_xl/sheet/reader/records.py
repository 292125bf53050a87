"""What claims listings, event tables and year loss tables have in common."""

from collections.abc import Sequence

import numpy as np

from aggclaims_xl.errors import InputError
from aggclaims_xl.sheet.declaration import Cell
from aggclaims_xl.sheet.ranges import check_size, flatten
from aggclaims_xl.sheet.reader.block import listed, named, read_block
from aggclaims_xl.sheet.reader.table import Table, find_table
from aggclaims_xl.sheet.reader.vocabulary import CURRENCY, LABEL, Role


def find_records(ranges: Sequence[Cell], roles: Sequence[Role], what: str) -> Table | None:
    """The table that these ranges make side by side. None unless it has two headings or more, and one is known."""
    flats = [(flat, shape if shape[0] > 1 else shape[::-1]) for flat, shape in map(flatten, ranges)]
    if len({height for _, (height, _) in flats}) != 1 or sum(width for _, (_, width) in flats) < 2:
        return None
    if not any(isinstance(cell, str) and cell for flat, _ in flats for cell in flat):
        return None
    check_size(sum(len(flat) for flat, _ in flats))
    cells = np.hstack([np.fromiter(flat, dtype=object, count=len(flat)).reshape(shape) for flat, shape in flats])
    table = find_table(read_block(cells), [*roles, CURRENCY, LABEL], what)
    if not table or sum(heading is not None for heading in table.headings) < 2:
        return None
    check_alike(table, table.columns(CURRENCY), "Convert the amounts to one currency, and leave that column out.")
    return table


def check_alike(table: Table, columns: Sequence[int], remedy: str) -> None:
    """Refuses a column that is not the same in every record, and so cannot be passed over."""
    for column in columns:
        if len(kinds := [cell for cell in dict.fromkeys(table.body.cells[:, column]) if cell is not None]) > 1:
            first = listed(map(named, kinds[:2]))
            raise InputError(f"The {table.what} has both {first} under {table.listed([column])}. {remedy}")

"""The ranges that follow a text, as its `column1`, `column2`, …."""

import hashlib
from collections.abc import Mapping, Sequence
from functools import cached_property
from typing import NamedTuple

import numpy as np

from aggclaims_xl.errors import InputError
from aggclaims_xl.model.forms import Entry
from aggclaims_xl.numerics.elementwise import Array
from aggclaims_xl.sheet.declaration import Cell
from aggclaims_xl.sheet.ranges import flatten, is_blank
from aggclaims_xl.sheet.reader.lists import Numbers, check_claims, read_numbers
from aggclaims_xl.sheet.reader.unheaded import check_no_total_row

#: No call reads more columns of a range than this.
MOST_COLUMNS = 1_000


class _Column(NamedTuple):
    #: Which range it is in, and its cells.
    block: int
    cells: Cell


class Columns:
    """`found` are the columns, where a table's headings have picked them out."""

    def __init__(self, ranges: Sequence[Cell], found: Sequence[Numbers] = ()) -> None:
        self.ranges = list(ranges)
        while self.ranges and is_blank(self.ranges[-1]):
            self.ranges.pop()
        self._read: dict[int, Numbers] = dict(enumerate(found, start=1))
        self.by_headings = bool(found)
        if found:
            self._columns = [_Column(0, None)] * len(found)

    @cached_property
    def _columns(self) -> list[_Column]:
        columns = []
        for block, cell in enumerate(self.ranges):
            flat, (height, width) = flatten(cell)
            if height == 1:
                columns.append(_Column(block, [list(flat)] if width > 1 else flat))
            else:
                columns += [_Column(block, flat[k::width]) for k in range(min(width, MOST_COLUMNS))]
        return columns

    def __len__(self) -> int:
        return len(self._columns)

    def read(self, number: int, name: str = "") -> Numbers:
        if number > len(self):
            have = f"have only {len(self)} column{'s' * (len(self) > 1)}" if self.ranges else "are missing"
            raise InputError(f"The text uses column{number}, which was not given: the ranges after it {have}.")
        if number not in self._read:
            self._read[number] = read_numbers(self._columns[number - 1].cells, f"{name} (column{number})")
        return self._read[number]

    def digest(self, numbers: Mapping[int, str]) -> tuple[bytes, int]:
        """What tells these columns from any others, and how many numbers they hold."""
        columns = [self.read(number, name) for number, name in numbers.items()]
        digest = hashlib.sha256(repr([(self._columns[k - 1].block, self._read[k].start) for k in numbers]).encode())
        for column in columns:
            digest.update(repr(column.values.size).encode() + column.values.tobytes())
        return digest.digest(), sum(int(np.isfinite(column.values).sum()) for column in columns)

    def lists(self, entry: Entry, numbers: Mapping[str, int]) -> tuple[dict[str, Array], Array]:
        columns = {name: self.read(number, name) for name, number in numbers.items()}
        one_block = len({self._columns[number - 1].block for number in numbers.values()}) == 1
        return in_rows(entry, columns, one_block)


def in_rows(entry: Entry, columns: Mapping[str, Numbers], one_block: bool = False) -> tuple[dict[str, Array], Array]:
    """The lists of a term, without the rows that are blank in all; and the place of each row in the first's range."""
    if entry.name == "claims":
        check_claims(columns["values"])
    domains = {name: entry.parameters[name].domain for name in columns}
    blanks = {name: domain.blank for name, domain in domains.items() if domain and domain.blank is not None}
    cells = {name: column.values.ravel() for name, column in columns.items()}
    filled = {name: np.flatnonzero(~np.isnan(values)) for name, values in cells.items()}
    first = next((name for name in columns if name not in blanks), None)
    for name, rows in filled.items():
        if not rows.size and name not in blanks:
            raise InputError(f"The range of {name} holds no number.")
    if first is None:
        # With nothing beside them to mark the rows, blanks at either end could be anyone's.
        return {name: cells[name][rows] for name, rows in filled.items()}, max(filled.values(), key=len)
    # The edges of bands are one more than their weights, so the two have no rows in common.
    lists, rows, uneven = {}, filled[first], any(domain and domain.extra for domain in domains.values())
    for name, own in filled.items():
        if name == first or uneven:
            lists[name] = cells[name][own]
            continue
        shift = 0 if one_block else _shift(name, columns[name], columns[first], own, rows, name in blanks)
        beside = np.isin(rows, own - shift, kind="table")
        strays = (own - shift)[~np.isin(own - shift, rows, kind="table")]
        if strays.size or not (beside.all() or name in blanks):
            row = min([*strays[:1], *(() if name in blanks else rows[~beside][:1])])
            has, lacks = (name, first) if row in strays else (first, name)
            raise InputError(f"In {entry.name}, row {row + 1} has {has} and no {lacks}. Give one of each to a row.")
        lists[name] = np.full(rows.size, blanks.get(name, 0.0))
        lists[name][beside] = cells[name][own]
    if len(lists) > 1 and len({values.size for values in lists.values()}) == 1:
        check_no_total_row(entry.name, list(lists.values()), rows)
    return lists, rows


def _shift(name: str, column: Numbers, first: Numbers, own: Array, rows: Array, may_be_blank: bool) -> int:
    """How much further down its range a column's rows are than the first's: one range may take in its heading."""
    if not may_be_blank:
        return int(own[0] - rows[0])
    if not own.size or bool(column.start) == bool(first.start) or own[0] == column.start:
        return column.start - first.start
    raise InputError(
        f"The range of {name} starts with a blank, and only some of the ranges have a heading, so its rows are in "
        "doubt. Select the columns as one range."
    )

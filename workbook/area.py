"""A rectangle of cells."""

from collections.abc import Iterator
from typing import NamedTuple

from xlsxwriter.utility import xl_range_abs, xl_rowcol_to_cell


class Area(NamedTuple):
    #: Of the first cell, from 0.
    row: int
    column: int
    height: int = 1
    width: int = 1

    def __str__(self) -> str:
        return xl_range_abs(*self.corners)

    @property
    def corners(self) -> tuple[int, int, int, int]:
        return self.row, self.column, self.row + self.height - 1, self.column + self.width - 1

    @property
    def relative(self) -> str:
        """The first cell's address, without dollars."""
        return xl_rowcol_to_cell(self.row, self.column)

    def cell(self, down: int = 0, across: int = 0) -> "Area":
        return Area(self.row + down, self.column + across)

    def holds(self, cell: "Area") -> bool:
        return 0 <= cell.row - self.row < self.height and 0 <= cell.column - self.column < self.width

    def cells(self) -> Iterator["Area"]:
        return (self.cell(down, across) for down in range(self.height) for across in range(self.width))

    def columns(self, first: int, width: int = 1) -> "Area":
        return Area(self.row, self.column + first, self.height, width)

    def rows(self, first: int, height: int = 1) -> "Area":
        return Area(self.row + first, self.column, height, self.width)

    def split(self) -> list["Area"]:
        """Each of its columns."""
        return [self.columns(k) for k in range(self.width)]


A, B, C, D, E, F, G, H, I, J, K, L = range(12)  # noqa: E741

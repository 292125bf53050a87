"""The template's cells, read and changed by their names."""

from contextlib import closing

import numpy as np
import openpyxl

from aggclaims_xl.hosts.calc.recalc import recalculate
from tests.digits import near
from workbook import TEMPLATE, styles


def named_cells(sheet, name):
    ((_, area),) = sheet.defined_names[name].destinations
    cells = sheet[area.replace("$", "")]
    return cells if isinstance(cells, tuple) else ((cells,),)


def is_input(cell):
    return cell.fill.fgColor.rgb == "FF" + styles.INPUT["bg_color"][1:]


class Values:
    """The stored values of a sheet: `values.name` is one cell's, or an array with no axis of length 1."""

    def __init__(self, sheet):
        self.sheet = sheet

    def __getitem__(self, name):
        rows = [[cell.value for cell in row] for row in named_cells(self.sheet, name)]
        numbers = all(isinstance(value, int | float) for row in rows for value in row)
        return np.array(rows, dtype=float if numbers else object).squeeze()[()]

    __getattr__ = __getitem__

    def beside(self, name):
        """What stands to the right of an input."""
        return named_cells(self.sheet, name)[0][0].offset(0, 1).value


def stored(path):
    return {sheet.title: Values(sheet) for sheet in openpyxl.load_workbook(path, data_only=True)}


def contents(path, **options):
    """Every cell that holds something, by its address."""
    with closing(openpyxl.load_workbook(path, read_only=True, **options)) as book:
        cells = (cell for sheet in book for row in sheet.iter_rows() for cell in row if cell.value not in (None, ""))
        return {f"{cell.parent.title}!{cell.coordinate}": getattr(cell.value, "text", cell.value) for cell in cells}


def changed(got, want):
    """The first cells that differ by more than another machine, or a small change to a method, may do to a figure.

    pytest would take many minutes to show the difference of two whole workbooks.
    """
    alike = {at for at, value in want.items() if at in got and got[at] == near(value, rel=1e-5, abs=1e-7)}
    return [(at, got.get(at), want.get(at)) for at in got | want if at not in alike][:20]


def paste(sheet, name, rows):
    ((_, area),) = sheet.defined_names[name].destinations
    left, top, right, _ = openpyxl.utils.range_boundaries(area)
    for row in sheet.iter_rows(top, sheet.max_row, left, right):
        for cell in row:
            cell.value = None
    for i, row in enumerate(rows):
        for j, value in enumerate(row):
            sheet.cell(top + i, left + j, value)


def with_inputs(folder, inputs):
    """Types these into the template and has Calc recalculate it. A list fills a range from its first cell.

    A tuple of rows is pasted in place of all that the range holds.
    """
    book = openpyxl.load_workbook(TEMPLATE)
    for title, entries in inputs.items():
        for name, entry in entries.items():
            if isinstance(entry, tuple):
                paste(book[title], name, entry)
                continue
            cells = [cell for row in named_cells(book[title], name) for cell in row]
            for cell, value in zip(cells, entry if isinstance(entry, list) else [entry], strict=False):
                assert cell.data_type != "f", f"{name} is not an input"
                cell.value = value
    book.save(folder / "typed.xlsx")
    errors = recalculate(folder / "typed.xlsx", folder / "calculated.xlsx")
    return stored(folder / "calculated.xlsx"), errors

"""Lets a document pass between Excel and Calc.

Calc reads `AGG_CDF` in a file as an unknown word, and writes a call with the service's name in front, which Excel
does not know. So calls are entered afresh after opening, and given their plain names before saving.
"""

from __future__ import annotations

import contextlib
from collections.abc import Callable, Iterator
from itertools import chain, product
from typing import Any, NamedTuple

from com.sun.star.sheet.CellFlags import FORMULA
from com.sun.star.table import CellAddress

from .spelling import MARKER, SERVICE, Spelling


class Formula(NamedTuple):
    """The formula of a cell, an array or a defined name."""

    text: Callable[[], str]
    enter: Callable[[str], None]
    tokens: Callable[[], Any]
    enter_tokens: Callable[[Any], None]


class Binder:
    def __init__(self, document: Any, spelling: Spelling) -> None:
        self._document = document
        self._spelling = spelling
        self._names = list(self._find_names())
        self._cells = list(self._find_cells())

    def has_calls(self) -> bool:
        return bool(self._names or self._cells)

    def after_opening(self, can_calculate: Callable[[], bool]) -> None:
        # Unbound formulas keep their stored values, as they do where there is no add-in.
        if not (self.has_calls() and can_calculate()):
            return
        with self._unobserved():
            # Cells first: any change to a name makes Calc read them again, and it garbles Excel's prefixes.
            bound = [self._bind(formula) for formula in chain(self._cell_formulas(), self._names)]
            if not all(bound):
                # An array on a protected sheet takes no entry, but is read again with the rest.
                self._document.NamedRanges.addNewByName("aggclaims_binding", "0", CellAddress(), 0)
                self._document.NamedRanges.removeByName("aggclaims_binding")
            self._document.calculateAll()

    def before_saving(self) -> None:
        # Formulas that were never bound are left alone, and so keep their stored values.
        if not any(SERVICE.upper() in formula.text().upper() for formula in chain(self._names, self._cell_formulas())):
            return
        with self._unobserved():
            if not self._document.NamedRanges.hasByName(MARKER):
                self._document.NamedRanges.addNewByName(MARKER, "1", CellAddress(), 0)
            # Names first: cells that Calc reads again get the service's name back.
            for formula in chain(self._names, self._cell_formulas()):
                self._give_plain_names(formula)
            # A formula just entered holds 0. In a large workbook, Calc can take a cell that has read that 0 to be up to
            # date, so calculating only what has changed would save wrong results.
            self._document.calculateAll()

    def _bind(self, formula: Formula) -> bool:
        text = formula.text()
        bound = self._spelling.for_calc(text)
        if bound.upper() == text.upper():
            return True
        formula.enter(bound)
        return formula.text() != text

    def _give_plain_names(self, formula: Formula) -> None:
        """A token that holds the plain name both calculates and is saved as it stands."""
        text = formula.text()
        plain = self._spelling.for_excel(text)
        if plain == text:
            return
        tokens = formula.tokens()
        for token in tokens:
            if isinstance(token.Data, str) and token.Data.startswith(f"{SERVICE}."):
                token.Data = token.Data.rpartition(".")[2]
        formula.enter_tokens(tokens)
        if formula.text() != plain:
            # Tokens cannot carry a table's column or an error constant. A long name is better than a changed formula.
            formula.enter(text)

    def _find_names(self) -> Iterator[Formula]:
        for scope in (self._document, *self._document.Sheets):
            for name in scope.NamedRanges:
                if self._spelling.has_call(name.getContent()):
                    yield Formula(name.getContent, name.setContent, name.getTokens, name.setTokens)

    def _find_cells(self) -> Iterator[tuple[Any, int, int]]:
        # Formulas are fetched a block at a time, since every spreadsheet that is opened or saved comes through here.
        for sheet in self._document.Sheets:
            for block in sheet.queryContentCells(FORMULA):
                corner = block.getRangeAddress()
                for row, texts in enumerate(block.getFormulaArray(), corner.StartRow):
                    for column, text in enumerate(texts, corner.StartColumn):
                        if self._spelling.has_call(text):
                            yield sheet, column, row

    def _cell_formulas(self) -> Iterator[Formula]:
        """One at a time: Calc tells every cell object that is alive of each change."""
        in_arrays: set[tuple[int, int, int]] = set()
        for sheet, column, row in sorted(self._cells, key=lambda cell: _turn(cell[2])):
            if (id(sheet), column, row) in in_arrays:
                continue
            cell = sheet.getCellByPosition(column, row)
            if not cell.getFormula().startswith("{"):
                yield Formula(cell.getFormula, cell.setFormula, cell.getTokens, cell.setTokens)
                continue
            array = sheet.createCursorByRange(cell)
            array.collapseToCurrentArray()
            area = array.getRangeAddress()
            columns, rows = range(area.StartColumn, area.EndColumn + 1), range(area.StartRow, area.EndRow + 1)
            in_arrays.update(product([id(sheet)], columns, rows))
            yield _array_formula(array)

    @contextlib.contextmanager
    def _unobserved(self) -> Iterator[None]:
        """This is no edit of the user's: it cannot be undone, and a read-only document needs it too."""
        document = self._document
        modified, automatic = document.isModified(), document.isAutomaticCalculationEnabled()
        may_change = document.IsChangeReadOnlyEnabled
        document.enableAutomaticCalculation(False)
        document.IsChangeReadOnlyEnabled = True
        document.UndoManager.lock()
        document.addActionLock()
        try:
            yield
        finally:
            document.removeActionLock()
            document.enableAutomaticCalculation(automatic)
            document.IsChangeReadOnlyEnabled = may_change
            document.UndoManager.unlock()
            document.setModified(modified)


def _turn(row: int) -> int:
    """An order of entry that takes n log n for a filled column, where top to bottom takes n squared.

    Calc keeps a run of equal formulas as a group, and each entry costs the length of the groups that it touches.
    So the even rows cut the old group in halves, then quarters; the odd rows join the new one in twos, then fours.
    """
    return (row + 1) & -(row + 1) if row % 2 else -(row & -row)


def _array_formula(array: Any) -> Formula:
    corner = array.getCellByPosition(0, 0)
    return Formula(lambda: corner.getFormula()[1:-1], array.setArrayFormula, corner.getTokens, array.setArrayTokens)

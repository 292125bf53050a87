"""Works a running Calc as a user would. Run by Calc's own Python: a line of JSON in for each action, and one out."""

import json
import sys
import time
import traceback
from itertools import islice

import uno
from com.sun.star.awt.PosSize import POSSIZE
from com.sun.star.beans import PropertyValue
from com.sun.star.connection import NoConnectException
from com.sun.star.lang import DisposedException
from com.sun.star.sheet.CellFlags import FORMULA
from com.sun.star.sheet.FormulaResult import ERROR, STRING

FILTERS = {"xlsx": "Calc MS Excel 2007 XML", "ods": "calc8"}
SCREEN = 1920, 1080


def properties(**values):
    return tuple(PropertyValue(Name=name, Value=value) for name, value in values.items())


def connect(pipe):
    resolver = uno.getComponentContext().ServiceManager.createInstance("com.sun.star.bridge.UnoUrlResolver")
    for _ in range(600):
        try:
            return resolver.resolve(f"uno:pipe,name={pipe};urp;StarOffice.ComponentContext").ServiceManager
        except NoConnectException:
            time.sleep(0.1)
    raise TimeoutError("Calc did not start")


class User:
    """Edits go through the commands behind Calc's keys, in a document with a view, which is then repainted.

    Calc calculates what it paints, and so a hidden document would conceal faults.
    """

    def __init__(self, pipe):
        self.services = connect(pipe)
        self.desktop = self.services.createInstance("com.sun.star.frame.Desktop")
        self.dispatcher = self.services.createInstance("com.sun.star.frame.DispatchHelper")
        self.toolkit = self.services.createInstance("com.sun.star.awt.Toolkit")
        self.document = None
        # Each of these is a dialog that would wait for an answer.
        self.switch_off("Common/Misc", "ShowTipOfTheDay")
        self.switch_off("Calc/Input", "ReplaceCellsWarning")

    def switch_off(self, group, setting):
        settings = self.services.createInstance("com.sun.star.configuration.ConfigurationProvider")
        access, path = "com.sun.star.configuration.ConfigurationUpdateAccess", f"/org.openoffice.Office.{group}"
        node = settings.createInstanceWithArguments(access, properties(nodepath=path))
        node.setPropertyValue(setting, False)
        node.commitChanges()

    @property
    def view(self):
        return self.document.CurrentController

    def open(self, url="private:factory/scalc", read_only=False):
        if self.document:
            self.document.close(True)
        self.document = self.desktop.loadComponentFromURL(url, "_blank", 0, properties(ReadOnly=read_only))
        self.view.Frame.ContainerWindow.setPosSize(0, 0, *SCREEN, POSSIZE)
        self.settle()

    def settle(self):
        self.toolkit.processEventsToIdle()

    def command(self, name, **arguments):
        self.dispatcher.executeDispatch(self.view.Frame, f".uno:{name}", "", 0, properties(**arguments))
        self.settle()

    def go_to(self, sheet):
        self.view.setActiveSheet(self.document.Sheets[sheet])
        self.settle()

    def copy_sheet(self, name):
        sheets = self.document.Sheets
        sheets.copyByName(self.view.ActiveSheet.Name, name, sheets.Count)
        self.go_to(name)

    def cells(self, reference):
        return self.view.ActiveSheet.getCellRangeByName(reference)

    def select(self, reference):
        self.command("GoToCell", ToPoint=reference)

    def selected(self):
        return self.view.Selection.AbsoluteName.rpartition(".")[2].replace("$", "")

    def type(self, reference, text):
        """A range takes an array formula."""
        if ":" in reference:
            self.cells(reference).setArrayFormula(text)
            self.settle()
        else:
            self.select(reference)
            self.command("EnterString", StringName=text)

    def clear(self, reference):
        self.select(reference)
        self.command("ClearContents")

    def paste(self, corner, rows):
        """From another workbook."""
        other = self.desktop.loadComponentFromURL("private:factory/scalc", "_blank", 0, properties(Hidden=True))
        try:
            width = max(map(len, rows))
            source = other.Sheets[0].getCellRangeByPosition(0, 0, width - 1, len(rows) - 1)
            source.setDataArray(tuple((*row, *[""] * (width - len(row))) for row in rows))
            other.CurrentController.select(source)
            self.select(corner)
            self.view.insertTransferable(other.CurrentController.getTransferable())
        finally:
            other.close(True)
        self.settle()

    def insert_row(self, above):
        self.select(above)
        self.command("InsertRowsBefore")

    def formula(self, reference):
        return self.cells(reference).Formula

    def sheet(self):
        return self.view.ActiveSheet.Name

    def shown(self, reference):
        return self.cells(reference).String.strip()

    def read(self, reference):
        def value(cell):
            return cell.String if cell.getError() or cell.FormulaResultType2 == STRING else cell.Value

        cells = self.cells(reference)
        columns, rows = range(cells.Columns.Count), range(cells.Rows.Count)
        return [[value(cells.getCellByPosition(column, row)) for column in columns] for row in rows]

    def calculate_manually(self):
        self.document.enableAutomaticCalculation(False)

    def calculate(self):
        """F9."""
        self.command("Calculate")

    def calculate_all(self):
        self.document.calculateAll()

    def stale(self):
        """Some of the cells that a hard recalculation changes, with both values. An error reads as None."""
        areas = []
        for sheet in self.document.Sheets:
            blocks = sheet.queryContentCells(FORMULA).RangeAddresses
            if blocks:
                end = max(block.EndColumn for block in blocks), max(block.EndRow for block in blocks)
                areas.append(sheet.getCellRangeByPosition(0, 0, *end))
        before = [area.getDataArray() for area in areas]
        self.calculate_all()
        changed = (
            [area.getCellByPosition(column, row).AbsoluteName, *pair]
            for area, seen in zip(areas, before, strict=True)
            for row, rows in enumerate(zip(seen, area.getDataArray(), strict=True))
            for column, pair in enumerate(zip(*rows, strict=True))
            if pair[0] != pair[1]
        )
        return list(islice(changed, 10))

    def errors(self):
        """Where the workbook has cells in error."""
        return [name for sheet in self.document.Sheets for name in sheet.queryFormulaCells(ERROR).ElementNames]

    def undo(self):
        self.command("Undo")

    def modified(self):
        return self.document.isModified()

    def save(self, method, url=None):
        arguments = (url, properties(FilterName=FILTERS[url.rpartition(".")[2]])) if url else ()
        getattr(self.document, method)(*arguments)

    def help(self, name):
        wizard = self.services.createInstance("com.sun.star.sheet.FunctionDescriptions")
        entry = {item.Name: item.Value for item in wizard.getByName(name)}
        return [entry["Description"], [[argument.Name, argument.Description] for argument in entry["Arguments"] or ()]]

    def quit(self):
        try:
            if self.document:
                self.document.close(True)
            self.desktop.terminate()
        except DisposedException:
            return


if __name__ == "__main__":
    user = User(sys.argv[1])
    for line in sys.stdin:
        action, *arguments = json.loads(line)
        try:
            reply = [getattr(user, action)(*arguments), None]
        except Exception:
            reply = [None, traceback.format_exc()]
        print(json.dumps(reply), flush=True)

"""pyopenvba's model of Excel and its VBA interpreter, with what they lack: COM, xlwings' DLL and a few members."""

import re

from pyopenvba.apps.excel import Application, ExcelApplication, Range, Workbook
from pyopenvba.interpreter._objects import MemberSpec, VBAObject, method
from pyopenvba.interpreter._values import EMPTY, MISSING, VBAArray, VBAErrorValue, VBAInt, error

from tests.hosts.excel import pywin32_stand_in as com

NUM, VALUE, NA = VBAErrorValue(2036), VBAErrorValue(2015), VBAErrorValue(2042)

_VALUE2 = Range._vba_members["value2"]

#: In place of the add-in's Declare statements. The rest of its VBA runs as it was built.
_NATIVE_CALLS = """
Private Function StrPtr(ByVal text As String) As String
    StrPtr = text
End Function
Private Function LoadLibraryW(ByVal path As String) As Long
    LoadLibraryW = Native.LoadLibrary(path)
End Function
Private Function XLPyDLLActivateAuto(ByRef result As Variant, ByVal line As String, ByVal mode As Long) As Long
    result = Native.Start(line)
    If result = "" Then Set result = Native Else XLPyDLLActivateAuto = -1
End Function
"""


def to_vba(value):
    if isinstance(value, list | tuple):
        rows, columns = len(value), len(value[0])
        assert all(len(row) == columns for row in value)
        items = [to_vba(row[column]) for column in range(columns) for row in value]
        return VBAArray([(0, rows - 1), (0, columns - 1)], items=items)
    assert value is None or isinstance(value, float | int | str | VBAObject | VBAErrorValue), "COM cannot carry it"
    return EMPTY if value is None else float(value) if type(value) is int else value


def to_python(value):
    """As pywin32 converts a Variant."""
    if isinstance(value, Range):
        return com.com_range(to_python(value.vba_get("Value2")), len(value.areas))
    if isinstance(value, VBAArray):
        items = tuple(map(to_python, value.items))
        if value.dimensions == 1:
            return items
        rows = value.bounds[0][1] - value.bounds[0][0] + 1
        return tuple(items[row::rows] for row in range(rows))
    if isinstance(value, VBAErrorValue):
        return com.com_error_value(value.number)
    if isinstance(value, VBAInt):
        return int(value)
    return None if value is EMPTY else com.MISSING if value is MISSING else value


def _whole_characters(text):
    return text.encode("utf-16", "surrogatepass").decode("utf-16")


class Native(VBAObject):
    """xlwings' DLL, and COM between VBA and xlwings' real server object."""

    def __init__(self, server):
        self.server = server
        self.libraries, self.commands, self.calls = [], [], []
        self.has_dll, self.start_fault, self.dead_calls = True, "", 0

    @method
    def LoadLibrary(self, path):
        self.libraries.append(_whole_characters(path))
        return VBAInt(int(self.has_dll), "Long")

    @method
    def Start(self, command):
        self.commands.append(_whole_characters(command))
        return self.start_fault

    @method
    def CallUDF(self, module, name, arguments, *workbook_and_caller):
        if self.dead_calls:
            self.dead_calls -= 1
            raise error(462, "The remote server machine does not exist or is unavailable")
        arguments = to_python(arguments)
        self.calls.append((name, arguments, workbook_and_caller))
        result = self.server.CallUDF(module, name, arguments)
        assert not isinstance(result, tuple), "pywin32 would take a tuple for the values of ByRef arguments"
        return to_vba(result)


class Excel:
    """An Excel with one workbook, and VBA modules that reach Python through `native`."""

    def __init__(self, modules, server, monkeypatch):
        self.app = ExcelApplication()
        self.book = self.app.add_workbook()
        self.sheet = self.app.sheet(1)
        self.native = Native(server)
        self.links, self.described, self.is_addin = [], {}, []
        self.refuses_help_for_addins, self.protected_views, self.visible = False, 0, True
        self.in_dialog, self.caller, self.volatile = False, "A1", False
        self.cancel_keys = [VBAInt(1, "Long")]
        self._monkeypatch = monkeypatch
        self.on_link_change = lambda: None
        self._add_members()
        host = self.app.interpreter.host
        find = host.global_object
        host.global_object = lambda name: self.native if name in ("native", "xlpy") else find(name)
        for name, source in modules.items():
            if name == "AggServer":
                source = re.sub(r"(?m)^ *Private Declare .*\n", "", source) + _NATIVE_CALLS
            if name == "ThisWorkbook":
                # The interpreter delivers no events of the application: `event` does.
                self.app.add_module(source.replace("WithEvents ", ""), name=name, kind="document")
            elif name != "Sheet1":
                self.app.add_module(source, name=name)

    def member(self, owner, name, getter, parameters=(), setter=None):
        spec = MemberSpec(name, "method" if parameters else "property", getter, setter, parameters=parameters)
        self._monkeypatch.setitem(owner._vba_members, name.lower(), spec)

    def _add_members(self):
        def link_sources(book, kind):
            return VBAArray([(1, len(self.links))], items=list(self.links)) if self.links else EMPTY

        def change_link(book, old, new, kind):
            self.links[self.links.index(old)] = new
            self.on_link_change()

        def macro_options(application, macro, description, category, helps):
            if self.refuses_help_for_addins and self.is_addin[-1:] != [False]:
                raise error(1004, "Cannot edit a macro on a hidden workbook.")
            self.described[macro] = (description, category, () if helps is MISSING else tuple(helps.items))

        def every_value(cells):
            # The model leaves out the blank cells at the end of a range, which Excel does not.
            rows, columns = (range(1, cells.vba_get(side).vba_get("Count") + 1) for side in ("Rows", "Columns"))
            assert len(rows) * len(columns) < 10_000
            items = [value_of(cells.vba_get("Cells", [row, column])) for column in columns for row in rows]
            return items[0] if len(items) == 1 else VBAArray([(1, len(rows)), (1, len(columns))], items=items)

        value_of, set_value = _VALUE2.getter, _VALUE2.setter
        self.member(Range, "Value2", every_value, setter=set_value)
        self.member(
            Application,
            "EnableCancelKey",
            lambda _: self.cancel_keys[-1],
            setter=lambda _, key: self.cancel_keys.append(key),
        )
        self.member(Application, "Visible", lambda _: self.visible)
        options = ("Macro", "Description", "Category", "ArgumentDescriptions")
        self.member(Application, "MacroOptions", macro_options, options)
        self.member(Application, "UserControl", lambda _: self.visible)
        self.member(Application, "ProtectedViewWindows", lambda _: _Counted(self.protected_views))
        self.member(Application, "CommandBars", lambda _, name: _Toolbar(not self.in_dialog), ("Index",))
        self.member(Application, "Caller", lambda _: self.range(self.caller))
        self.member(Application, "Volatile", lambda _, on: setattr(self, "volatile", on) or EMPTY, ("Volatile",))
        self.member(Workbook, "IsAddin", lambda _: False, setter=lambda _, value: self.is_addin.append(value))
        self.member(Workbook, "LinkSources", link_sources, ("Type",))
        self.member(Workbook, "ChangeLink", change_link, ("Name", "NewName", "Type"))

    def range(self, address):
        return self.sheet.sheet.vba_get("Range", [address])

    def put(self, rows, column=1):
        """Write rows of values to the top of the sheet, and return their range."""
        cells = self.range("A1").vba_get("Offset", [0, column - 1]).vba_get("Resize", [len(rows), len(rows[0])])
        cells.vba_set("Value2", to_vba(rows))
        return cells

    def call(self, name, *arguments):
        return self.app.run(name, *(a if a is MISSING else to_vba(a) for a in arguments))

    def event(self, name, *arguments):
        module = self.app.interpreter.modules["thisworkbook"]
        self.app.interpreter.call(module.procedure(name), module, list(arguments), {}, me=module.document)

    @property
    def messages(self):
        return [prompt for _, prompt, _, _ in self.app.dialogs]


class _Counted(VBAObject):
    def __init__(self, count):
        self.count = count

    @method
    def Count(self):
        return VBAInt(self.count, "Long")


class _Toolbar(VBAObject):
    def __init__(self, enabled):
        self.enabled = enabled

    @method
    def Controls(self, index):
        return self

    @method
    def Enabled(self):
        return self.enabled

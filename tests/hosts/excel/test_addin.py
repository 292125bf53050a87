"""The built file, read back by tools other than the one that wrote it."""

import re
import zipfile

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from oletools.olevba import VBA_Parser
from openxml_audit import FileFormat, OpenXmlValidator
from pyopenvba import ExcelFile
from pyopenvba.apps.excel import ExcelApplication
from pyvbaanalysis import ConditionalCompilationEnvironment, analyze_workbook

from aggclaims_xl.hosts.calc.xlsx import Package, zipped
from aggclaims_xl.hosts.common import LAMBDA_WORKBOOK, TEMPLATE, shipped
from aggclaims_xl.hosts.excel import addin
from aggclaims_xl.sheet import FUNCTIONS
from aggclaims_xl.sheet.declaration import Argument, Function
from tests.hosts.excel.excel_stand_in import Excel


def read_back(path):
    parser = VBA_Parser(str(path))
    try:
        return {name.partition(".")[0]: code for _, _, name, code in parser.extract_macros()}
    finally:
        parser.close()


def diagnostics(path, win64=True):
    environment = ConditionalCompilationEnvironment(compiler_constants={"Win64": win64, "VBA7": True})
    found = analyze_workbook(path, conditional_compilation=environment)
    return [(module, item.code, item.message) for module, items in found.items() for item in items]


def assert_within_vba_limits(modules):
    for source in modules.values():
        assert source.isascii()
        # A procedure may compile to 64K. Its texts take two bytes a character, and this leaves room for the rest.
        assert max(map(len, re.split(r"(?m)^End (?:Sub|Function)", source))) <= 24_000
        assert max(map(len, source.splitlines())) <= 1023
        assert max(statement.count("\n") for statement in re.split(r"(?<! _)\r\n", source)) <= 24


def test_the_file_is_an_addin_that_holds_the_sources(xlam, python):
    with zipfile.ZipFile(xlam) as package:
        assert package.testzip() is None
        assert b"application/vnd.ms-excel.addin.macroEnabled.main+xml" in package.read("[Content_Types].xml")
    with ExcelFile(xlam) as book:
        assert book.validate() == []
    modules = read_back(xlam)
    assert modules.keys() == {"Sheet1", *addin.sources(python)}
    assert addin.is_current(modules, addin.sources(python))
    assert_within_vba_limits(modules)


@pytest.mark.parametrize("win64", [True, False])
def test_static_analysis_finds_nothing(xlam, win64):
    assert diagnostics(xlam, win64) == []


@pytest.mark.parametrize("name", [addin.FILE_NAME, TEMPLATE, LAMBDA_WORKBOOK])
def test_each_file_for_excel_keeps_to_the_office_schemas(xlam, tmp_path, name):
    (path := tmp_path / name).write_bytes(xlam.read_bytes() if name == xlam.name else shipped(name))
    assert OpenXmlValidator(FileFormat.MICROSOFT_365).validate(path).errors == []


def test_the_schemas_would_find_a_slip(tmp_path):
    package = Package(shipped(LAMBDA_WORKBOOK))
    part = package.sheets()[0][1]
    package.parts[part] = package.parts[part].replace(b"<sheetData>", b"<sheetData><col/>")
    (path := tmp_path / LAMBDA_WORKBOOK).write_bytes(zipped(package.parts))
    assert OpenXmlValidator(FileFormat.MICROSOFT_365).validate(path).errors


def test_static_analysis_would_find_a_slip(python, tmp_path):
    modules = addin.sources(python)
    modules["AggCells"] = modules["AggCells"].replace("area.Worksheet", "aera.Worksheet")
    path = tmp_path / addin.FILE_NAME
    path.write_bytes(addin.build(modules))
    assert {module for module, _, _ in diagnostics(path)} == {"AggCells"}


def test_a_sheet_is_offered_the_declared_functions_and_no_others(xlam):
    offered = [source for source in read_back(xlam).values() if "Option Private Module" not in source]
    assert re.findall(r"(?m)^(?:Public )?Function (\w+)", "".join(offered)) == list(FUNCTIONS)
    assert set(re.findall(r"(?m)^(?:Public )?Sub (\w+)", "".join(offered))) == {"AggRepairWorkbook", "WatchOpenings"}


def test_the_dll_is_that_of_the_installed_xlwings_and_its_notice_is_kept(xlam, python):
    server = read_back(xlam)["AggServer"]
    version = python.xlwings_version
    assert re.findall(r'Lib "(.*?)"', server) == [f"xlwings64-{version}.dll", f"xlwings32-{version}.dll", "kernel32"]
    assert "Zoomer Analytics" in server
    assert all(line.strip() in server for line in python.notice.splitlines())


def test_no_code_reads_a_setting_or_runs_a_shell(xlam):
    modules = read_back(xlam)
    code = re.sub(r'"[^"\n]*"|\'.*', "", "".join(modules.values()))
    assert re.findall(r"\b(?:Shell|CreateObject|GetObject|Environ|GetSetting|Evaluate|Run|Open|Dir)\b", code) == []
    assert not re.search("Workbook|Sheet", modules["AggServer"].partition("Option Explicit")[2])
    assert re.findall(r"(?m)^ *(?:Public )?Declare", code) == []


@settings(max_examples=60, deadline=None, derandomize=True)
@given(st.text(st.characters(codec="utf-8") | st.sampled_from("\"'&_ \r\n"), max_size=260))
def test_any_text_stays_data(text):
    source = f"Function ServerCommand()\r\nServerCommand = {addin.literal(text)}\r\nEnd Function"
    source = re.sub(r"\r?\n", "\r\n", source)
    assert_within_vba_limits({"any": source})
    app = ExcelApplication()
    app.add_workbook()
    app.add_module(source, name="Module1")
    assert app.run("ServerCommand").encode("utf-16", "surrogatepass") == text.encode("utf-16")
    assert addin.command_of({"AggServer": source}) == text


def test_the_longest_path_fits_in_vba(python):
    assert_within_vba_limits(addin.sources(python._replace(interpreter="語" * 260, dll_folder='"é' * 130)))


def test_awkward_declarations_compile_and_keep_their_help(python, tmp_path, monkeypatch):
    names = ["type", "scale", "lambda", "m1", "c0", "input", "Array", *(f"parameter_value{i}" for i in range(50))]
    arguments = tuple(Argument(name, 'Say "λ ≤ 1" _\n' + "word " * 80) for name in names)
    monkeypatch.setattr(addin, "FUNCTIONS", {"AGG_X": Function("AGG_X", "E[(S − d)₊]", arguments, print, (), "")})
    path = tmp_path / addin.FILE_NAME
    path.write_bytes(addin.build(addin.sources(python)))
    assert diagnostics(path) == []
    assert_within_vba_limits(read_back(path))
    excel = Excel(addin.read(path), None, monkeypatch)
    excel.event("Workbook_Open")
    ((summary, _, helps),) = excel.described.values()
    assert summary == "E[(S − d)₊]"
    assert len(helps) == len(names)
    assert all(text.startswith('Say "λ ≤ 1" _\n') and text.endswith("word …") and len(text) <= 255 for text in helps)

"""The committed file, as a reader without the add-in finds it."""

import re
import zipfile
from xml.etree import ElementTree

import numpy as np
import openpyxl
import pytest
from openpyxl.worksheet.cell_range import CellRange
from pytest import approx

from aggclaims_xl.analysis.bounds import BOUNDS
from aggclaims_xl.methods.table import METHODS
from aggclaims_xl.model.catalogue import COUNTS, SIZES
from aggclaims_xl.sheet import FUNCTIONS
from tests import reference
from tests.workbook.reading import is_input, stored
from workbook import TEMPLATE
from workbook.sheets.start import NOT_LIVE

pytestmark = pytest.mark.xdist_group("template")
#: In Calc, and in Excel 2013.
PORTABLE = {
    *("ABS", "AND", "CHOOSE", "COUNT", "COUNTA", "COUNTIF", "EXP", "HYPERLINK", "IF", "IFERROR", "INDEX", "INT"),
    *("ISBLANK", "ISERROR", "ISNUMBER", "LOG10", "LOOKUP", "MATCH", "MAX", "MIN", "MOD", "NA", "NORMSDIST", "NOW"),
    *("OR", "RANK", "ROUND", "ROW", "ROWS", "SMALL", "SQRT", "SUBSTITUTE", "SUM", "SUMPRODUCT", "TRANSPOSE"),
    *("COLUMN", "FIND", "LARGE", "LEFT", "LEN", "ADDRESS", "ISNA", "NOT", "_xlfn.ISFORMULA"),
}


@pytest.fixture(scope="module")
def book():
    return openpyxl.load_workbook(TEMPLATE)


@pytest.fixture(scope="module")
def sheets():
    return stored(TEMPLATE)


@pytest.fixture(scope="module")
def parts():
    with zipfile.ZipFile(TEMPLATE) as archive:
        return {name: archive.read(name).decode() for name in archive.namelist()}


def formulas(book):
    cells = (cell for sheet in book for row in sheet.iter_rows() for cell in row if cell.data_type == "f")
    return [getattr(cell.value, "text", cell.value) for cell in cells]


def test_fourteen_sheets_that_start_links_to(book):
    assert len(book.sheetnames) == 14
    links = [cell.hyperlink.location for cell in book["Start"]["B"] if cell.hyperlink]
    assert links == [f"'{name}'!A1" for name in book.sheetnames[1:]]


def test_few_calls_and_only_functions_that_both_programs_have(book):
    called = [name for text in formulas(book) for name in re.findall(r"([\w.]+)\(", re.sub(r'"[^"]*"', "", text))]
    assert set(called) <= PORTABLE | set(FUNCTIONS)
    assert 100 < sum(name in FUNCTIONS for name in called) <= 550


def test_it_keeps_within_excels_limits(book):
    for text in formulas(book):
        assert len(text) <= 8192
        assert all(len(literal) <= 257 for literal in re.findall(r'"[^"]*"', text))
    for sheet in book:
        assert not [name for name in sheet.defined_names if re.fullmatch(r"(?i)[a-z]{1,3}\d+|r\d*(c\d*)?|c\d*", name)]
        assert not any("AGG_" in (rule.formula1 or "") for rule in sheet.data_validations.dataValidation)


def test_no_errors_no_warnings_and_no_claim_to_be_live(sheets):
    for title, values in sheets.items():
        assert not [cell.coordinate for row in values.sheet.iter_rows() for cell in row if cell.data_type == "e"]
        assert title == "Reference" or values.status == "Checks OK"
    assert sheets["Start"].add_in == NOT_LIVE


def test_opening_it_keeps_the_stored_values(parts):
    assert "fullCalcOnLoad" not in parts["xl/workbook.xml"]
    assert not [name for name in parts if "vba" in name.lower() or "externalLink" in name]


def test_nothing_is_calculated_on_opening_but_the_line_that_says_whether_the_add_in_is_live(book):
    names = [defined.attr_text for scope in (book, *book) for defined in scope.defined_names.values()]
    on_opening = r":INDEX\(|\b(OFFSET|INDIRECT|NOW|TODAY|RAND|CELL|INFO)\("
    assert [text for text in (*names, *formulas(book)) if re.search(on_opening, text)] == [book["Start"]["B4"].value]


def test_every_sheet_is_set_up_to_scroll_and_print(book):
    for sheet in book:
        assert sheet.freeze_panes
        assert sheet.print_area
        assert sheet.print_title_rows
        assert sheet.sheet_properties.pageSetUpPr.fitToPage
        assert not sheet.protection.sheet


def test_every_input_has_a_name(book):
    for sheet in book.worksheets[1:]:
        texts = (defined.attr_text for defined in sheet.defined_names.values())
        named = [CellRange(text.rpartition("!")[2]) for text in texts if "(" not in text]
        for cell in (cell for row in sheet.iter_rows() for cell in row):
            if cell.value is not None and is_input(cell):
                assert cell.data_type != "f"
                assert any(cell.coordinate in area for area in named)


def test_charts_have_titled_axes_and_hold_the_values_of_their_cells(parts, sheets):
    charts = [ElementTree.fromstring(xml) for name, xml in parts.items() if name.startswith("xl/charts/chart")]
    assert len(charts) >= 26
    for chart in charts:
        axes = chart.findall(".//{*}valAx") + chart.findall(".//{*}catAx")
        assert [axis.find("{*}title") is not None for axis in axes] == [True, True]
        for source in chart.findall(".//{*}numRef") + chart.findall(".//{*}strRef"):
            title, (left, top, right, bottom) = openpyxl.utils.cell.range_to_tuple(source.findtext("{*}f"))
            rows = sheets[title].sheet.iter_rows(top, bottom, left, right, values_only=True)
            assert [point.text for point in source.iterfind(".//{*}v")] == [
                str(value) for (value,) in rows if value not in (None, "")
            ]


def test_the_reference_lists_everything(sheets):
    listed = sheets["Reference"]
    assert list(listed.functions) == list(FUNCTIONS)
    assert list(listed.methods) == ["auto", *(method.name for method in METHODS)]
    for name, entries in (("bounds", BOUNDS), ("count_list", COUNTS), ("size_list", SIZES)):
        assert set(listed[name]) == {entry.name for entry in entries}


def test_the_comparison_has_every_method(sheets):
    assert {"exact", *sheets["Method comparison"].ranked_methods} == {method.name for method in METHODS}


def test_the_claims_are_labelled_synthetic(sheets):
    assert sheets["From claims"].list_origin == "Synthetic sample"


def test_seri_and_choirats_scenarios_have_their_printed_skewness(sheets):
    assert sheets["Seri and Choirat"].skewnesses == approx([0.1632993, 0.5163978, 0.6331738, 2.002271], rel=1e-6)


@pytest.mark.parametrize("case", range(1, 9))
def test_pentikainens_appendix(sheets, case):
    sheet = sheets["Pentikäinen"]
    rows = [row for row in reference.rows("pentikainen-appendix.csv") if row["case"] == str(case)]
    for column in ("np_three_piece", "wilson_hilferty", "haldane_a", "haldane_b", *["exact"] * bool(rows[0]["M"])):
        printed = [float(row[column]) for row in rows]
        assert list(sheet[f"printed_{column}_{case}"]) == printed
        assert sheet[f"{column}_{case}"] == approx(printed, abs=1.2e-4)
    assert sheet.measures[:2, case] == approx(sheet.printed_measures[:2, case - 1], abs=0.007)


@pytest.mark.parametrize(("table", "narrower"), [(1, 1.612), (2, 2.3), (3, 6.253), (4, 2.3), (5, 6.253)])
def test_hurlimanns_tables(sheets, table, narrower):
    sheet = sheets["Hürlimann"]
    places = list(zip(sheet[f"z_{table}"], sheet[f"sizes_{table}"], strict=True))
    columns = ["xi"] * (table > 3) + ["classical_lower", "classical_upper", "esscher_lower", "esscher_upper"]
    want = {key: np.zeros((len(places), len(columns))) for key in ("printed", "as_printed", "corrected")}
    for row in reference.rows("hurlimann-tables.csv"):
        for key in want if row["table"] == str(table) else ():
            want[key][places.index((float(row["z"]), float(row["size"]))), columns.index(row["column"])] = row[key]
    assert sheet[f"printed_{table}"] == approx(want["printed"], rel=1e-12)
    assert sheet[f"computed_{table}"] == approx(want["as_printed"], rel=1e-7)
    corrected, sharpened = want["corrected"][:, -2:], sheet[f"sharpened_{table}"]
    if table in (2, 3):
        assert sheet[f"corrected_{table}"] == approx(corrected, rel=1e-7)
    assert sharpened.mean(axis=1) == approx(corrected.mean(axis=1), rel=1e-7)
    assert np.diff(corrected) / np.diff(sharpened) == approx(narrower, rel=1e-3)

"""The committed LAMBDA workbook: that it is current, and what its two sheets show."""

import re
from xml.etree import ElementTree

import openpyxl
import pytest

from tests.workbook.lambda_engines import formulon_book, ironcalc_book
from workbook.lambdas import LAMBDA_WORKBOOK, check_sheet
from workbook.lambdas.build import lay_out
from workbook.lambdas.engine import WORKBOOK_PART, parts_of

pytestmark = pytest.mark.xdist_group("lambda_file")
STALE = "The LAMBDA workbook is out of date. Run: python -m workbook.lambdas"
PARTS = parts_of(LAMBDA_WORKBOOK.read_bytes())
FIRST = check_sheet.FIRST_ROW


@pytest.fixture(scope="module")
def stored():
    return openpyxl.load_workbook(LAMBDA_WORKBOOK, data_only=True).worksheets


def test_the_committed_file_is_the_builders(stored):
    assert parts_of(lay_out(lambda row, column: stored[0].cell(row + 1, column + 1).value)) == PARTS, STALE


def test_every_name_has_a_comment_and_fits_excels_limits():
    names = ElementTree.fromstring(PARTS[WORKBOOK_PART]).findall(".//{*}definedName")
    public = [name.get("name") for name in names if not name.get("name").startswith("AggPart.")]
    assert public == ["AGG.CDF", "AGG.QUANTILE", "AGG.SF", "AGG.STOPLOSS", "AGG.TVAR"]
    for name in names:
        assert 0 < len(name.get("comment")) <= 255
        assert name.text.startswith("_xlfn.LAMBDA(")
        assert len(name.text) < 8192
        assert all(len(text) <= 255 for text in re.findall('"([^"]*)"', name.text))


def test_it_has_no_macros_or_links_and_is_calculated_on_opening():
    assert not [part for part in PARTS if "vba" in part.lower() or "external" in part.lower()]
    assert b'fullCalcOnLoad="1"' in PARTS[WORKBOOK_PART]


def test_stored_values_show_no_pass(stored):
    shown = {value for row in stored[1].iter_rows(min_row=FIRST + 1, min_col=12, values_only=True) for value in row}
    assert shown == {stored[1]["B4"].value} == {"Not calculated"}


@pytest.fixture(scope="module")
def calculated():
    book = formulon_book()
    book.calculate()
    return book


def test_the_examples_stored_values_are_those_calculated(stored, calculated):
    numbers = [
        cell for row in stored[0].iter_rows() for cell in row if cell.data_type == "n" and cell.value is not None
    ]
    assert len(numbers) > 100
    for cell in numbers:
        assert cell.value == pytest.approx(calculated.value(0, cell.row - 1, cell.column - 1), rel=1e-9), STALE


def test_the_checks_pass_in_formulon(calculated):
    assert calculated.value(1, *check_sheet.VERDICT) == "All 105 checks pass"


def test_the_checks_pass_in_ironcalc():
    book = ironcalc_book()
    book.evaluate()
    assert book.get_cell_value_by_ref("Check!B4") == "All 105 checks pass"


@pytest.fixture(scope="module")
def spoilt():
    return formulon_book()


@pytest.mark.parametrize("result", ['""', '"Not calculated"', "0", "#NAME?", "#N/A", "N(K{row})*1.00001"])
def test_no_check_passes_on_a_missing_or_wrong_result(stored, spoilt, result):
    for row in range(FIRST, stored[1].max_row):
        spoilt.book.set_formula(1, row, 11, f"={result.format(row=row + 1)}")
    spoilt.book.recalc()
    assert spoilt.value(1, *check_sheet.VERDICT).startswith(("FAILED: 105 of 105", "FAILED: nothing calculates"))


def test_no_check_passes_on_empty_cells(stored):
    engine = formulon_book()
    for row in range(FIRST, stored[1].max_row):
        engine.book.set_blank(1, row, 10)
    engine.book.recalc()
    assert engine.value(1, *check_sheet.VERDICT).startswith(("FAILED: 105 of 105", "FAILED: nothing calculates"))

"""The add-in in a running Calc, as a user meets it."""

import os
import re
import signal
import sys
import time
from pathlib import Path

import openpyxl
import pytest
from pytest import approx

from aggclaims_xl.hosts.calc import oxt, worker
from aggclaims_xl.hosts.calc.extension.spelling import MARKER
from aggclaims_xl.hosts.calc.profile import add_extension, private_profile
from aggclaims_xl.hosts.calc.worksheet import address
from aggclaims_xl.hosts.excel.live import LIMITS
from aggclaims_xl.sheet import FUNCTIONS, call
from tests.hosts.calc.live import live_calc
from tests.hosts.calc.workbooks import NORMAL, normal_cdf, stored, write_linked_workbook, write_workbook

needs_proc = pytest.mark.skipif(sys.platform != "linux", reason="finds the worker in /proc")


@pytest.fixture(scope="module")
def running(calc_profile):
    with live_calc(*calc_profile) as live:
        yield live


@pytest.fixture
def live(running):
    running.open()
    return running


def descendants(pid):
    for listing in Path(f"/proc/{pid}/task").glob("*/children"):
        for child in map(int, listing.read_text().split()):
            yield child
            yield from descendants(child)


def is_worker(pid):
    try:
        return worker.__name__ in Path(f"/proc/{pid}/cmdline").read_text()
    except OSError:
        return False


def worker_of(live):
    (pid,) = filter(is_worker, descendants(live.soffice.pid))
    return pid


def ends(pid):
    deadline = time.monotonic() + 30
    while is_worker(pid) and time.monotonic() < deadline:
        time.sleep(0.05)
    return not is_worker(pid)


def literal(cell):
    if isinstance(cell, tuple | list):
        return "{" + "|".join(";".join(map(literal, row)) for row in cell) + "}"
    return "" if cell is None else '"' + cell.replace('"', '""') + '"' if isinstance(cell, str) else repr(cell)


@pytest.mark.parametrize("function", FUNCTIONS.values(), ids=FUNCTIONS)
def test_every_function_arrives_with_its_help_and_its_result(live, function):
    assert live.help(function.name) == [function.summary, [[each.name, each.help] for each in function.arguments]]

    result = call(function.name, *function.example)
    rows = result if isinstance(result, list) else [[result]]
    cells = f"A1:{address((len(rows), len(rows[0])))}"
    live.type(cells, f"={function.name}({';'.join(map(literal, function.example))})")
    assert live.read(cells) == [
        [cell if isinstance(cell, str) else approx(cell, rel=1e-12) for cell in row] for row in rows
    ]


def test_a_typed_formula_follows_its_input(live):
    live.type("B1", f"=agg_cdf(A1,{NORMAL})")
    for x in (250, 180):
        live.type("A1", str(x))
        assert live.read("B1") == [[approx(normal_cdf(x))]]


def test_cells_that_refer_into_a_table_follow_an_edit(live):
    live.type("A1", "100")
    live.type("C1:C2", '=AGG_CDF({200|250};"normal";A1;2;6)')
    live.type("D1:D2", '=AGG_QUANTILE(C1:C2;"normal";100;2;6)')
    for row in (1, 2):
        live.type(f"B{row}", f"=D{row}")
    live.type("A1", "150")
    assert live.read("B1:B2") == [[approx(200 + (x - 300) * (600 / 900) ** 0.5)] for x in (200, 250)]


@pytest.mark.parametrize("command", ["Calculate", "AutomaticCalculation"])
def test_a_table_that_calc_drew_too_early_under_manual_calculation_is_calculated_again(live, command):
    live.type("A1", "100")
    live.type("A2", "=2*A1")
    live.type("B1:B2", '=AGG_CDF(A2+{0|50};"normal";100;2;6)')
    live.calculate_manually()
    live.type("A1", "90")
    live.command(command)
    assert live.read("B1:B2") == [[approx(normal_cdf(180))], [approx(normal_cdf(230))]]


@pytest.mark.parametrize("formula", LIMITS)
def test_the_limits_that_doctor_tries_in_excel_hold_in_calc(live, formula):
    live.type("A1:A1", re.sub(r'("[^"]*")|,', lambda found: found[1] or ";", formula.replace("{1;2}", "{1|2}")))
    assert live.read("A1") == [[LIMITS[formula][0]]]


def test_agg_check_can_be_compared_with_ok_and_still_takes_ranges(live):
    assert live.value('=IF(AGG_CHECK("np2";100;2;6;24)="OK";1;2)') == 1
    live.type("A1:A2", '=AGG_CHECK("np2";{100|-1};2;6;24)')
    assert live.read("A1:A2") == [["OK"], ["lambda, the mean number of claims, must be above 0."]]


@pytest.mark.parametrize(
    "around", ["MAX(0;{})", "MIN(0;{})", "SUM({};1)", "AVERAGE({})", "PRODUCT({})", "ROUND({};2)", "{}+1"]
)
def test_a_single_error_passes_through_any_function(live, around):
    assert live.value("=" + around.format('AGG_STOPLOSS(250;"normal";-1;2;6)')) == "#NUM!"


def test_a_single_result_is_a_plain_value(live):
    assert live.value('=ERROR.TYPE(AGG_QUANTILE(2;"normal";100;2;6))') == 6
    assert live.value('=IF(AGG_SEVERITY("exponential";"mean";2)="exponential(mean=2)";1;2)') == 1
    assert live.value('=TYPE(AGG_CDF(200;"normal";100;2;6))') == 1
    assert live.value('=MAX(AGG_CDF({200|250};"normal";100;2;6))') == approx(normal_cdf(250))


def test_errors_are_true_ones_and_stay_in_their_own_cells(live):
    assert live.value('=AGG_CDF(250,"normal",-1,2,6)') == "#NUM!"
    assert live.value('=IFERROR(AGG_CDF(250,"normal",-1,2,6),7)') == 7
    live.type("A1", "250")
    live.type("A2", "abc")
    live.type("B1:B3", '=AGG_CDF(A1:A3;"normal";100;2;6)')
    assert live.read("B1:B3") == [[approx(normal_cdf(250))], ["#VALUE!"], ["#VALUE!"]]
    assert live.value("=SUMPRODUCT(ISERROR(B1:B3))") == 2


@pytest.mark.parametrize("formula", ['=AGG_CDF(A2;"normal";100;2;6)', "=AGG_MOMENTS(A1:A3)", "=AGG_MOMENTS(A1:A3*1)"])
def test_an_error_in_an_input_gives_an_error(live, formula):
    live.type("A1", "1")
    live.type("A3", "3")
    live.type("B1:B1", formula)
    for middle, errors in (("2", 0), ("=1/0", 1)):
        live.type("A2", middle)
        assert live.value("=ISERROR(B1)") == errors


def test_a_blank_given_as_a_range_is_not_zero(live):
    assert live.value(f"=AGG_CDF(A1:A1,{NORMAL})") == "#VALUE!"


def test_blank_cells_for_optional_arguments_are_absent(live):
    assert live.value("=AGG_CDF(250,A1,100,2,6,A2,A3,A4)") == approx(call("AGG_CDF", 250, None, 100, 2, 6))


def test_a_whole_column_of_claims(live):
    for reference, text in {"A1": "Claims", "A2": "1", "A4": "3"}.items():
        live.type(reference, text)
    live.type("C1:D1", "=AGG_MOMENTS(A:A)")
    assert live.read("C1:D1") == [approx([2, 5])]


EXCEL_FORMULAS = {
    "B1": f"=AGG_CDF(A1,{NORMAL})",
    "B2": f"=[1]!AGG_CDF(A1,{NORMAL})",
    "B3": f"=_xll.AGG_CDF(A1,{NORMAL})",
    "B4": f"='C:\\Users\\Zoë B\\aggclaims.xlam'!AGG_CDF(Data!$A$1,{NORMAL})",
    "B5": f'=IF(A1>0, AGG_CDF(amount,{NORMAL}), "AGG_CDF(")',
    "B6": "=chance",
    "B7": "=B1+0",
    "B8": f"=AGG_CDF(SUM(Amounts[x]),{NORMAL})",
    "B11": f"=IFERROR(IF(A1>0,#N/A,0),AGG_CDF(A1,{NORMAL}))",
    "B9:B10": f"=AGG_CDF(A1*{{1;1}},{NORMAL})",
}
EXCEL_NAMES = {"amount": "=Data!$A$1", "chance": f"=AGG_CDF(Data!$A$1,{NORMAL})"}


def excel_workbook(path, protected=False):
    def finish(book, sheet):
        sheet.add_table("E1:E2", {"name": "Amounts", "columns": [{"header": "x"}]})
        if protected:
            sheet.protect()

    return write_workbook(path, {"A1": 250, "E2": "=A1", **EXCEL_FORMULAS}, EXCEL_NAMES, finish)


@pytest.mark.parametrize("guard", ["none", "read-only", "protected"])
def test_a_workbook_written_for_excel_calculates_when_opened(live, tmp_path, guard):
    live.open(excel_workbook(tmp_path / "book.xlsx", guard == "protected").as_uri(), guard == "read-only")
    assert live.read("B1:B11") == [[approx(normal_cdf(250))]] * 11
    assert not live.modified()


@pytest.mark.parametrize("method", ["store", "storeAsURL", "storeToURL"])
def test_saving_as_xlsx_spells_the_functions_as_excel_does(live, tmp_path, method):
    path = excel_workbook(tmp_path / "book.xlsx")
    live.open(path.as_uri())
    live.type("A1", "180")
    live.type("C1", f"=AGG_CDF(A1,{NORMAL})")
    live.type("C2:C3", '=AGG_CDF(A1;"normal";100;2;6)')
    if method == "store":
        live.save(method)
    else:
        live.save(method, (path := tmp_path / "saved.xlsx").as_uri())
    assert stored(path, "B1", "B2", "C1", "C2", results=False) == [f"=AGG_CDF(A1,{NORMAL})"] * 4
    assert stored(path, "B1", "B6", "B8", "B10", "B11", "C1", "C3") == approx([normal_cdf(180)] * 7)
    assert MARKER in openpyxl.load_workbook(path).defined_names
    live.open(path.as_uri())
    live.type("A1", "210")
    assert live.read("B1:B11") == [[approx(normal_cdf(210))]] * 11


def test_saving_keeps_results_under_manual_calculation_and_keeps_undo(live, tmp_path):
    live.type("A1", f"=AGG_CDF(250,{NORMAL})")
    live.type("A2", "7")
    live.calculate_manually()
    live.save("storeAsURL", (tmp_path / "book.xlsx").as_uri())
    assert stored(tmp_path / "book.xlsx", "A1") == approx([normal_cdf(250)])
    live.undo()
    assert live.read("A1:A2") == [[approx(normal_cdf(250))], [""]]


def test_a_link_to_the_excel_add_in_on_another_machine(live, tmp_path):
    cells = {"A1": 250, "B1": f"=2*[1]!AGG_CDF(A1,{NORMAL})/2"}
    live.open(write_linked_workbook(tmp_path / "book.xlsx", tmp_path / "Zoë B" / "gone.xlam", cells).as_uri())
    assert live.read("B1") == [[approx(normal_cdf(250))]]


def test_a_workbook_saved_as_ods_calculates_again(live, tmp_path):
    live.open(excel_workbook(tmp_path / "book.xlsx").as_uri())
    live.save("storeAsURL", (tmp_path / "book.ods").as_uri())
    live.open((tmp_path / "book.ods").as_uri())
    live.type("A1", "180")
    assert live.read("B1:B11") == [[approx(normal_cdf(180))]] * 11


@needs_proc
def test_a_killed_worker_is_replaced_at_the_next_call(live):
    live.value(f"=AGG_CDF(250,{NORMAL})")
    first = worker_of(live)
    os.kill(first, signal.SIGKILL)
    assert live.value(f"=AGG_CDF(180,{NORMAL})") == approx(normal_cdf(180))
    assert worker_of(live) != first


@needs_proc
@pytest.mark.parametrize("crash", [False, True])
def test_the_worker_ends_with_calc(calc, crash):
    with private_profile() as profile, live_calc(*profile.options) as live:
        live.value(f"=AGG_CDF(250,{NORMAL})")
        pid = worker_of(live)
        if crash:
            os.kill(next(descendants(live.soffice.pid)), signal.SIGKILL)
            live.soffice.wait(60)
    assert ends(pid)


def test_without_its_python_cells_are_errors_and_agg_check_says_why(calc, monkeypatch, tmp_path):
    with private_profile() as profile:
        with monkeypatch.context() as patch:
            patch.setattr(sys, "executable", str(tmp_path / "deleted-python"))
            extension = oxt.build()
        add_extension(extension, *profile.options)
        with live_calc(*profile.options) as live:
            assert live.value(f"=AGG_CDF(250,{NORMAL})") == "#N/A"
            assert "deleted-python. Run aggclaims-xl install" in live.value(f"=AGG_CHECK({NORMAL})")

"""The add-in's VBA, interpreted, calling the core through xlwings' own server code."""

import math

import numpy as np
import pytest
from pyopenvba.apps.excel import Application, Range
from pyopenvba.interpreter._values import EMPTY, MISSING, VBAErrorValue

from aggclaims_xl import udfs
from aggclaims_xl.sheet import FUNCTIONS, call
from tests.hosts.excel.conftest import AWKWARD_FOLDER
from tests.hosts.excel.excel_stand_in import NA, NUM, VALUE, to_vba

NORMAL = ("normal", 100, 2, 6)


@pytest.fixture
def received(monkeypatch):
    """The cells that reach the sheet layer from AGG_CDF."""
    cells = []
    monkeypatch.setitem(udfs.AGG_CDF.__globals__, "_call", lambda name, *given: cells.extend(given) or 0.0)
    return cells


def as_excel_shows(result):
    if isinstance(result, list):
        return [as_excel_shows(item) for item in result]
    return {"#NUM!": NUM, "#VALUE!": VALUE, "#N/A": NA}.get(result, result)


@pytest.mark.parametrize("function", FUNCTIONS.values(), ids=FUNCTIONS)
def test_every_wrapper_gives_the_result_of_the_core(excel, function):
    wanted = call(function.name, *function.example)
    assert wanted not in ("#NUM!", "#VALUE!")
    assert excel.call(function.name, *function.example) == as_excel_shows(wanted)
    column, references = 1, []
    for cell in function.example:
        rows = cell if isinstance(cell, tuple) else [[cell]]
        references.append(excel.put(rows, column))
        column += len(rows[0])
    assert excel.call(function.name, *references) == as_excel_shows(wanted)
    assert excel.messages == []


def test_the_worked_example(excel):
    assert excel.call("AGG_CDF", 250, "np2", 100, 2, 6, 24, 120) == pytest.approx(0.97521, abs=5e-6)


@pytest.mark.parametrize("shape", [(1, 3), (3, 1), (2, 3)])
def test_a_range_keeps_its_shape(excel, shape):
    z = [[row - column / 2 for column in range(shape[1])] for row in range(shape[0])]
    result = excel.call("AGG_CDF", excel.put([[200 + math.sqrt(600) * value for value in row] for row in z]), *NORMAL)
    assert result == [[pytest.approx(math.erfc(-value / math.sqrt(2)) / 2) for value in row] for row in z]


def test_errors_are_true_errors_cell_by_cell(excel):
    assert excel.call("AGG_QUANTILE", 2, *NORMAL) == NUM
    assert excel.call("AGG_CDF") == VALUE
    assert excel.call("AGG_QUANTILE", [[0.5], [2], ["a"]], *NORMAL) == [[pytest.approx(200)], [NUM], [VALUE]]


@pytest.mark.parametrize(
    ("number", "text"),
    [(2007, "#DIV/0!"), (2015, "#VALUE!"), (2042, "#N/A"), (2045, "#SPILL!"), (2050, "#CALC!"), (2051, "#VALUE!")],
)
def test_an_error_cell_arrives_as_its_text(excel, received, number, text):
    excel.call("AGG_CDF", VBAErrorValue(number), [[1, VBAErrorValue(number)]])
    assert received[:2] == [text, [[1, text]]]


def test_blanks_omissions_and_numbers_arrive_as_they_are(excel, received):
    like_an_error = -2146826246
    excel.call("AGG_CDF", excel.range("F9"), MISSING, excel.put([[1], [None], ["a"], [True]]), like_an_error)
    assert received[:5] == [None, None, [[1], [None], ["a"], [True]], like_an_error, None]


def test_an_array_constant_of_one_row_is_a_row(excel, received):
    excel.app.evaluate("AGG_CDF(Array(1#, 2#))")
    assert received[0] == [[1, 2]]


def test_a_currency_format_rounds_nothing(excel, received):
    cell = excel.put([[0.123456789]])
    cell.vba_set("NumberFormat", "$#,##0.00")
    excel.call("AGG_CDF", cell)
    assert received[0] == 0.123456789


@pytest.mark.parametrize(
    ("address", "cells"),
    [
        ("B:B", [[None], [1], [3]]),
        ("B2:B1048576", [[1], [3]]),
        ("2:2", [[None, 1, 2]]),
        ("Z:Z", [[None]] * 2),
        ("B9:B1048576", [[None]] * 2),
        ("B3:B5", [[3], [None], [None]]),
    ],
)
def test_only_a_reference_to_the_edge_of_the_sheet_is_trimmed(excel, received, address, cells):
    excel.range("B2:C3").vba_set("Value2", to_vba([[1, 2], [3, 4]]))
    excel.call("AGG_CDF", excel.range(address))
    assert received[0] == cells


def test_a_whole_column_ends_with_its_own_cells_and_not_with_a_spill_beside_it(excel, received):
    excel.put([[1], [2], [3]])
    excel.put([[4], [None], [5], [6]], column=2)
    excel.put([[7]] * 9, column=4)
    excel.call("AGG_CDF", excel.range("A:A"))
    assert received[0] == [[1], [2], [3]]
    received.clear()
    excel.call("AGG_CDF", excel.range("A:A"), excel.range("B:B"))
    assert received[:2] == [[[1], [2], [3], [None]], [[4], [None], [5], [6]]]


def test_the_dialog_is_not_stalled_twice_and_no_cell_gets_a_false_value(excel):
    def calculated():
        return excel.call("AGG_CDF", 200, *NORMAL) != NA

    excel.in_dialog = True
    assert calculated()
    excel.call("AggTook", excel.call("AggPreviewedCell"), 2.0)
    assert (calculated(), excel.volatile, excel.messages) == (False, True, [])
    excel.in_dialog = False
    assert calculated()
    # The toolbar is disabled while a workbook opens, too.
    excel.in_dialog, excel.caller = True, "B2"
    excel.call("AggTook", excel.call("AggPreviewedCell"), 2.0)
    assert calculated()


@pytest.mark.parametrize("event", ["watched_AfterCalculate", "watched_WorkbookOpen"])
def test_a_cell_passed_over_in_what_was_no_dialog_is_calculated_again(excel, event):
    results = []
    excel.member(Application, "Calculate", lambda _: results.append(excel.call("AGG_CDF", 200, *NORMAL)) or EMPTY)
    excel.in_dialog = True
    excel.call("AggTook", excel.call("AggPreviewedCell"), 2.0)
    excel.put([[excel.call("AGG_CDF", 200, *NORMAL)]])
    for _ in range(2):
        excel.event(event, *[excel.book] * (event == "watched_WorkbookOpen"))
    assert results == [pytest.approx(0.5)]


def test_esc_cannot_end_the_add_in_during_a_call_and_works_again_after_it(excel, monkeypatch):
    during = []
    monkeypatch.setitem(udfs.AGG_CDF.__globals__, "_call", lambda *_: during.append(excel.cancel_keys[-1]) or 0.0)
    excel.call("AGG_CDF", 200, *NORMAL)
    assert (during, excel.cancel_keys[-1]) == ([0], 1)


def test_the_first_call_after_a_reset_watches_workbooks_again(excel):
    watched = excel.app.interpreter.modules["thisworkbook"].document.variables["watched"]
    assert watched.get() is not excel.app.application
    excel.call("AGG_CDF", 200, *NORMAL)
    assert watched.get() is excel.app.application


@pytest.mark.parametrize("address", ["A2", "A1:A3"])
def test_python_is_not_called_on_a_cell_that_is_yet_to_be_calculated(excel, address):
    excel.put([[200]])
    excel.range("A2").vba_set("Formula", "=A1+1")
    assert excel.call("AGG_CDF", excel.range(address), *NORMAL) != NA
    pending = EMPTY if address == "A2" else to_vba([[200], [None], [None]])
    if address != "A2":
        pending.bounds = [(1, 3), (1, 1)]
    excel.member(Range, "Value2", lambda _: pending)
    assert (excel.call("AGG_CDF", excel.range(address), *NORMAL), len(excel.native.calls)) == (NA, 1)


def test_a_table_of_fits_with_a_long_mixed_exponential_arrives_whole(excel):
    means = 1000 * 6.1 ** np.arange(9)
    claims = np.outer(means, -np.log((np.arange(40) + 0.5) / 40)).reshape(-1, 1).tolist()
    (text,) = (row[1] for row in excel.call("AGG_FITS", claims) if row[0] == "mixed_exponential")
    assert text.count(";") >= 14
    assert call("AGG_MOMENTS", text, 1) == [[pytest.approx(np.mean(claims), rel=1e-4)]]


def test_a_reference_of_several_areas_is_an_error_not_its_first_area(excel):
    excel.put([[200], [210], [220]])
    assert excel.call("AGG_CDF", excel.range("A1,A3"), *NORMAL) == VALUE


@pytest.mark.parametrize(("last", "kind"), [("b" * 256, "String"), ("b", "Variant"), (1.0, "Variant")])
def test_long_texts_come_back_in_an_array_of_string(excel, last, kind):
    result = excel.app.interpreter.run("AggResult", [to_vba([["a"], [last]])])
    assert (result.element_type, result.items) == (kind, ["a", last])


@pytest.mark.parametrize(
    ("other", "kind", "cells"), [("#NUM!", "String", ["#NUM!", "b" * 256]), (1.0, "Variant", [1.0, VALUE])]
)
def test_a_long_text_spoils_no_other_cell(excel, other, kind, cells):
    result = excel.app.interpreter.run("AggResult", [to_vba([[other], ["b" * 256]])])
    assert (result.element_type, result.items) == (kind, cells)


def test_python_is_started_once_and_is_sent_no_workbook(excel, python):
    for _ in range(3):
        excel.call("AGG_CDF", 200, *NORMAL)
    (command,), (library,) = excel.native.commands, excel.native.libraries
    assert command == f'"{AWKWARD_FOLDER}\\Scripts\\python.exe" -E -P -m aggclaims_xl.hosts.excel.server $(CLSID)'
    assert library == f"{AWKWARD_FOLDER}\\xlwings64-{python.xlwings_version}.dll"
    assert [extra for _, _, extra in excel.native.calls] == [()] * 3


def test_a_settings_sheet_cannot_choose_the_interpreter(excel, python):
    excel.sheet.sheet.vba_set("Name", "xlwings.conf")
    excel.put([["INTERPRETER_WIN", r"C:\other\python.exe"]])
    excel.call("AGG_CDF", 200, *NORMAL)
    assert excel.native.commands == [python.command]


@pytest.mark.parametrize(
    ("fault", "words"),
    [({"start_fault": "Access is denied."}, "Access is denied."), ({"has_dll": False}, "cannot load")],
)
def test_a_failed_start_is_tried_once_and_told_once(excel, fault, words):
    vars(excel.native).update(fault)
    assert [excel.call("AGG_CDF", 200, *NORMAL) for _ in range(5)] == [NA] * 5
    (message,) = excel.messages
    assert words in message and "aggclaims-xl doctor" in message
    assert len(excel.native.libraries) == 1
    assert words in excel.call("AggFault")


def test_an_unseen_excel_gets_no_message_box(excel):
    excel.native.has_dll = False
    excel.visible = False
    assert excel.call("AGG_CDF", 200, *NORMAL) == NA
    assert excel.messages == []


def test_a_python_that_has_died_is_started_again(excel):
    excel.call("AGG_CDF", 200, *NORMAL)
    excel.native.dead_calls = 1
    assert excel.call("AGG_CDF", 200, *NORMAL) == pytest.approx(0.5)
    assert (len(set(excel.native.commands)), excel.messages) == (2, [])


def test_calls_that_keep_failing_are_told_once_and_do_not_stop_later_ones(excel):
    excel.native.dead_calls = 4
    assert [excel.call("AGG_CDF", 200, *NORMAL) for _ in range(3)] == [NA, NA, pytest.approx(0.5)]
    assert len(excel.messages) == 1


def test_the_server_finds_nothing_to_call_but_the_functions(excel):
    with pytest.raises(AttributeError, match="__xlfunc__"):
        excel.native.server.CallUDF("aggclaims_xl.udfs", "expose_to_xlwings", ())

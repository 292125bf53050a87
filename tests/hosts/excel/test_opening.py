"""What the add-in does when it loads and when a workbook opens."""

import pytest
from pyopenvba.apps.excel import Range
from pyopenvba.interpreter._values import VBAErrorValue, error

from aggclaims_xl.hosts.calc.extension.spelling import MARKER
from aggclaims_xl.sheet import FUNCTIONS

CALL = 'AGG_CDF(A1,"np2",100,2,6,24)'
COLLEAGUES = r"C:\Users\O'Brien\XLSTART\aggclaims_xl.xlam"


@pytest.fixture
def entered(excel):
    """Opens the workbook and lists the formulas that the add-in enters, which is all the model shows of binding."""
    log = []

    def open_book(event="watched_WorkbookOpen", marker=MARKER):
        if marker:
            excel.book.vba_get("Names").vba_get("Add", [marker, "=1"])
        for name in ("Formula", "Formula2", "FormulaArray"):
            if spec := Range._vba_members.get(name.lower()):

                def enter(cells, text, spec=spec):
                    spec.setter(cells, text)
                    log.append((cells.vba_get("Address", [False, False]), spec.name, text))

                excel.member(Range, name, spec.getter, setter=enter)
        excel.event(event, *([] if event == "Workbook_Open" else [excel.book]))
        return log

    return open_book


def raising(number):
    def refuse(cells, value=None):
        raise error(number)

    return refuse


def settings_of(excel):
    return [excel.app.application.vba_get(name) for name in ("Calculation", "EnableEvents", "DisplayAlerts")]


@pytest.mark.parametrize("refused", [False, True])
def test_every_function_and_argument_gets_its_help(excel, refused):
    excel.refuses_help_for_addins = refused
    before = settings_of(excel)
    excel.event("Workbook_Open")
    assert [macro.partition("!")[2] for macro in excel.described] == list(FUNCTIONS)
    for function, (summary, category, helps) in zip(FUNCTIONS.values(), excel.described.values(), strict=True):
        assert (summary[:200], category) == (function.summary[:200], "Aggregate claims")
        assert all(a.help[:200] in text for a, text in zip(function.arguments, helps, strict=True))
        assert max(map(len, (summary, *helps))) <= 255
    assert excel.is_addin == ([False, True] if refused else [])
    assert settings_of(excel) == before
    assert excel.native.commands == []


def test_help_waits_until_there_is_a_workbook(excel):
    application = type(excel.app.application)
    active = application._vba_members["activeworkbook"].getter
    excel.member(application, "ActiveWorkbook", lambda _: excel.app.evaluate("Nothing"))
    excel.event("Workbook_Open")
    assert excel.described == {}
    excel.member(application, "ActiveWorkbook", active)
    excel.event("watched_WorkbookActivate", excel.book)
    assert len(excel.described) == len(FUNCTIONS)


@pytest.mark.parametrize(
    ("saved", "plain"),
    [
        (r"='C:\Users\O''Brien\XLSTART\aggclaims_xl.xlam'!AGG_CDF(1)", "=AGG_CDF(1)"),
        (
            r"='C:\a\AGGCLAIMS_XL.XLAM'!AGG_SF('Q''s 1'!A1)+'aggclaims_xl.xlam'!AGG_SF(2)",
            "=AGG_SF('Q''s 1'!A1)+AGG_SF(2)",
        ),
        ("=aggclaims_xl.xlam!AGG_CDF(1)+_xludf.AGG_SF(1)+_xll.AGG_PDF(1)", "=AGG_CDF(1)+AGG_SF(1)+AGG_PDF(1)"),
        ("=AGGCLAIMS.FUNCTIONS.AGG_CDF(1)", "=AGG_CDF(1)"),
        ('=AGG_CDF(1,"_xll.AGG_CDF(""\'\'")', None),
        (r"='C:\not_aggclaims_xl.xlam'!AGG_CDF(1)+_xll.OTHER(2)", None),
        ("=my_aggclaims_xl.xlam!AGG_CDF(1)", None),
    ],
)
def test_prefixes_are_taken_off_the_functions_and_nothing_else(excel, saved, plain):
    assert excel.call("AggPlain", saved) == (plain or saved)


@pytest.mark.parametrize(
    "formula",
    [
        "=agg_limit*2",
        "=MY_AGG_SUM(1)",
        "=ÉAGG_SUM(1)",
        "=my.AGG_SUM(1)",
        "=other.xlam!AGG_SF(1)",
        '="AGG_CDF(1)"',
        "AGG_CDF(1)",
        "=AGG_OWN(1)",
        "=AGG_CDF(a|b!c)",
    ],
)
def test_what_is_not_a_call_is_not_entered_again(excel, formula):
    assert excel.call("AggIsCall", formula) is False


def test_bare_names_are_entered_again_each_in_its_own_way(excel, entered):
    excel.range("B1").vba_set("Formula2", f"={CALL}")
    excel.range("C2:C4").vba_set("FormulaArray", f"={CALL}")
    excel.range("D1").vba_set("Formula", "=SUM(A1:A2)")
    excel.range("B2").vba_set("Value", f"'={CALL}")
    excel.book.vba_set("Saved", True)
    before = settings_of(excel)
    assert entered() == [("B1", "Formula2", f"={CALL}"), ("C2:C4", "FormulaArray", f"={CALL}")]
    assert (settings_of(excel), excel.book.vba_get("Saved"), excel.messages) == (before, False, [])


@pytest.mark.parametrize("change", [None, "HasSpill", "Value2"])
def test_the_at_sign_before_a_function_goes_unless_the_cell_would_then_spill_or_change(excel, entered, change):
    saved, texts = f'=2*@{CALL}+@agg_limit&"@AGG_CDF("', []
    excel.range("B1").vba_set("Formula", f"={CALL}")
    excel.member(Range, "Formula2", lambda _: saved, setter=lambda _, text: texts.append(text))
    excel.member(Range, "HasSpill", lambda _: change == "HasSpill" and len(texts) == 2)
    excel.member(Range, "Value2", lambda _: float(change == "Value2" and len(texts) == 2))
    entered()
    assert texts[-1] == (saved if change else saved.replace("@", "", 1))


def test_an_excel_without_spilling_uses_formula(excel, entered):
    excel.range("B1").vba_set("Formula", f"={CALL}")
    excel.member(Range, "HasSpill", raising(438))
    assert entered() == [("B1", "Formula", f"={CALL}")]


def test_a_formula_in_a_cell_with_the_text_format_stays_a_formula(excel, entered):
    cell = excel.range("B1")
    cell.vba_set("Formula2", f"={CALL}")
    cell.vba_set("NumberFormat", "@")
    assert len(entered()) == 1
    assert (cell.vba_get("HasFormula"), cell.vba_get("NumberFormat")) == (True, "@")


def test_a_defined_name_is_entered_again(excel, entered):
    name = excel.book.vba_get("Names").vba_get("Add", ["chance", "=_xludf.AGG_CDF(1)"])
    entered()
    assert name.vba_get("RefersTo") == "=AGG_CDF(1)"


def test_a_colleagues_link_is_moved_and_other_links_are_not(excel, entered):
    excel.links += [COLLEAGUES, r"C:\rates.xlsx", r"C:\my_aggclaims_xl.xlam"]
    entered()
    assert excel.links == [excel.book.vba_get("FullName"), r"C:\rates.xlsx", r"C:\my_aggclaims_xl.xlam"]


def test_in_a_linked_workbook_only_name_errors_are_entered_again(excel, entered):
    excel.links.append(COLLEAGUES)
    excel.range("B1:B3").vba_set("Formula2", f"={CALL}")
    shown = {1: 0.5, 2: VBAErrorValue(2029), 3: VBAErrorValue(2036)}
    excel.member(Range, "Value2", lambda cell: shown[cell.vba_get("Row")])
    assert [address for address, _, _ in entered()] == ["B2"]


def test_a_workbook_without_calls_does_not_start_python(excel, entered):
    excel.range("B1").vba_set("Formula", "=agg_limit*2")
    assert (entered(), excel.native.commands) == ([], [])


def test_stored_values_are_kept_if_python_cannot_start(excel, entered):
    excel.range("B1").vba_set("Formula2", f"={CALL}")
    excel.links.append(COLLEAGUES)
    excel.native.has_dll = False
    assert (entered(), excel.links, len(excel.messages)) == ([], [COLLEAGUES], 1)


def test_a_sheet_that_refuses_entry_is_reported_once_and_settings_are_put_back(excel, entered):
    excel.range("B1:B3").vba_set("Formula2", f"={CALL}")
    excel.member(Range, "Formula2", Range._vba_members["formula2"].getter, setter=raising(1004))
    before = settings_of(excel)
    assert entered() == []
    (message,) = excel.messages
    assert message.startswith("3 of") and "Sheet1!B1" in message
    assert settings_of(excel) == before


def test_a_workbook_opened_before_the_addin_is_repaired(excel, entered):
    excel.range("B1").vba_set("Formula2", f"={CALL}")
    assert len(entered("Workbook_Open")) == 1


def test_a_workbook_leaving_protected_view_is_repaired_when_activated(excel, entered):
    excel.range("B1").vba_set("Formula2", f"={CALL}")
    excel.protected_views = 1
    log = entered()
    assert log == []
    for _ in range(2):
        excel.event("watched_WorkbookActivate", excel.book)
    assert len(log) == 1


def test_no_cell_of_another_workbook_is_read_until_the_macro_is_run(excel, entered):
    excel.range("B1").vba_set("Formula2", f"={CALL}")
    sheet, reads = type(excel.sheet.sheet), []
    used = sheet._vba_members["usedrange"].getter
    excel.member(sheet, "UsedRange", lambda host: reads.append(host) or used(host))
    excel.book.vba_set("Saved", True)
    log = entered(marker=None)
    assert (log, reads, excel.book.vba_get("Saved")) == ([], [], True)
    excel.call("AggRepairWorkbook")
    assert (len(log), excel.messages) == (1, [])


def test_the_first_releases_template_is_known_without_the_marker(excel, entered):
    excel.range("B1").vba_set("Formula2", f"={CALL}")
    assert len(entered(marker="moment_method_list")) == 1


def test_a_colleagues_formulas_are_bound_by_the_link_alone_and_the_change_shows(excel, entered):
    excel.links.append(COLLEAGUES)
    excel.range("B1").vba_set("Formula2", f"={CALL}")
    shown = [f"='{COLLEAGUES.replace(chr(39), 2 * chr(39))}'!{CALL}"]
    excel.member(Range, "Formula", lambda _: shown[-1], setter=Range._vba_members["formula"].setter)
    excel.member(Range, "Value2", lambda _: 0.5)
    excel.on_link_change = lambda: shown.append(f"={CALL}")
    excel.book.vba_set("Saved", True)
    assert (entered(marker=None), len(shown), excel.book.vba_get("Saved")) == ([], 2, False)

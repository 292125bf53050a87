"""The manual's check and the two workbooks, run in an unseen Excel of its own, away from the user's workbooks."""

import math
import os
import signal
import tempfile
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from importlib import import_module
from pathlib import Path
from typing import Any

from aggclaims_xl.hosts.common import LAMBDA_WORKBOOK, TEMPLATE, Finding, shipped

#: Formulas, and the cells that each fills from top to bottom. With lambda = 100, m1 = 2 and m2 = 6, S has mean 200
#: and variance 600, so the normal figures are √(600 / 2π), Φ(0) and Φ(50 / √600).
CHECK: dict[str, tuple[float | bool, ...]] = {
    '=AGG_CDF(250, "np2", 100, 2, 6, 24)': (0.97521,),
    '=AGG_STOPLOSS(200, "normal", 100, 2, 6)': (9.77205,),
    '=AGG_CDF({200;250}, "normal", 100, 2, 6)': (0.5, 0.97939),
    '=ERROR.TYPE(AGG_QUANTILE(2, "normal", 100, 2, 6))': (6.0,),
    "=ISERROR(AGG_CDF(250, NA(), 100, 2, 6, 24))": (True,),
}
#: What Excel may be unable to do, though the add-in is sound: a formula, its result, and the way round.
LIMITS = {
    '=COUNT(AGG_CDF(ROW(Z1:Z70000), "normal", 100, 2, 6))': (70_000.0, "Give one formula at most 65,536 rows."),
    '=MIN(LEN(IF(TRUE, AGG_MODEL({1;2}, "claims(values=[1" & REPT(";1", 150) & "])"))))>255': (
        True,
        "Keep a text of over 255 characters out of IF in an array formula: give it a cell and a formula of its own.",
    ),
}
_LAMBDA_CALL = '=AGG.CDF(250, "np2", 100, 2, 6, 24)'
_REPORT = "Please report this."

#: Seconds. xlwings' DLL itself waits two minutes for Python.
_PATIENCE = 300.0
_TIMED_CALLS = 20
_BY_HAND = "Open Excel, answer whatever it asks, and make the check of docs/excel.md by hand."


def run(addin: Path) -> list[Finding]:
    try:
        excel = import_module("win32com.client").DispatchEx("Excel.Application")
        process = import_module("win32process").GetWindowThreadProcessId(excel.Hwnd)[1]
    except Exception as error:  # COM's errors share no narrower base.
        return [Finding(False, f"Excel could not be started for the check: {error}", _BY_HAND)]
    # An unseen Excel that asks a question would wait for ever.
    watchdog = threading.Timer(_PATIENCE, os.kill, (process, signal.SIGTERM))
    watchdog.start()
    try:
        return _check(excel, addin)
    except Exception as error:
        return [Finding(False, f"Excel did not finish the check: {error}", _BY_HAND)]
    finally:
        with suppress(Exception):
            excel.Quit()
        watchdog.cancel()


def _check(excel: Any, addin: Path) -> list[Finding]:
    excel.DisplayAlerts = False
    sheet = excel.Workbooks.Add().Worksheets(1)
    # An Excel that a program starts skips XLSTART. The arguments say: update no links, read only.
    excel.Workbooks.Open(str(addin), 0, True)
    spills = hasattr(sheet.Range("A1"), "Formula2")
    again = 'Close Excel and run "aggclaims-xl install" again.'
    lines = zip("ABCDE", CHECK.items(), strict=True)
    findings = [_line(sheet, column, formula, wanted, spills, again) for column, (formula, wanted) in lines]
    if fault := excel.Run(f"'{addin.name}'!AggFault"):
        remedy = "Mend any other fault listed here. If there is none, see the troubleshooting table of docs/excel.md."
        return [Finding(False, f"Excel cannot reach Python: {' '.join(fault.split())}", remedy)]
    if not spills:
        findings.append(Finding(True, "This Excel does not spill: select a result's cells and press Ctrl+Shift+Enter."))
    started = time.perf_counter()
    sheet.Range(f"G1:G{_TIMED_CALLS}").Formula = next(iter(CHECK))
    milliseconds = 1000 * (time.perf_counter() - started) / _TIMED_CALLS
    speed = f"A call from Excel takes {milliseconds:.1f} ms. One formula on a range is faster than one in each cell."
    findings += [Finding(True, speed), _tried("the template", _template, excel)]
    for column, (formula, (wanted, way_round)) in zip("HI", LIMITS.items(), strict=True):
        findings.append(_tried(formula, _line, sheet, column, formula, (wanted,), spills, f"{way_round} {_REPORT}"))
    return [*findings, _tried("Goal Seek", _goal_seek, sheet), _tried("the LAMBDA workbook", _lambdas, excel, spills)]


def _tried(what: str, check: Callable[..., Finding], *arguments: Any) -> Finding:
    """A check that Excel refuses does not keep the others from being made."""
    try:
        return check(*arguments)
    except Exception as error:
        return Finding(False, f"Excel did not finish the check of {what}: {error}", _BY_HAND)


@contextmanager
def _opened(excel: Any, name: str) -> Iterator[Any]:
    with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as folder:
        (path := Path(folder, name)).write_bytes(shipped(name))
        book = excel.Workbooks.Open(str(path), 0, True)
        try:
            yield book
        finally:
            book.Close(False)


def _template(excel: Any) -> Finding:
    """Its formulas come with bare names, so it calculates only if the add-in has bound them as it opened."""
    with _opened(excel, TEMPLATE) as book:
        sheet = book.Worksheets("Start")
        sheet.Range("x").Value2, sheet.Range("method").Value2 = 200, "normal"
        excel.Calculate()
        # A plain formula, and a cell of an array formula.
        cells = [sheet.Range(name).Cells(1, 1) for name in ("result_cdf", "cdfs")]
        follows, shown = all(_agrees(cell.Value2, 0.5) for cell in cells), [cell.Text for cell in cells]
        # Start now warns against the normal, and Reference has no banner.
        banners = {other.Name: other.Range("status").Text for other in list(book.Worksheets)[1:-1]}
    if not follows:
        return Finding(
            False,
            f"With x at the mean, the template shows {' and '.join(shown)} for a probability of 0.5.",
            f"Open it, press Alt+F8 and run AggRepairWorkbook. {_REPORT}",
        )
    if faults := [f'{name} says "{text}"' for name, text in banners.items() if text.strip() != "Checks OK"]:
        return Finding(False, f"In the template, {'; '.join(faults)}.", f"Do not rely on those sheets. {_REPORT}")
    return Finding(True, "The template binds to the add-in as it opens, follows its inputs, and passes its own checks.")


def _goal_seek(sheet: Any) -> Finding:
    """It calculates in a way of its own. Half of a normal distribution lies below its mean."""
    amount, chance = sheet.Range("K1"), sheet.Range("K2")
    amount.Value2, chance.Formula = 220, '=AGG_CDF(K1, "normal", 100, 2, 6)'
    chance.GoalSeek(0.5, amount)
    # Goal Seek stops within 0.001 of its goal, and the density there is 0.016.
    if isinstance(amount.Value2, float) and abs(amount.Value2 - 200) < 0.1:
        return Finding(True, "Goal Seek finds an amount through AGG_CDF.")
    return Finding(False, f"Goal Seek ends at {amount.Text} for a median of 200.", f"Use AGG_QUANTILE. {_REPORT}")


def _lambdas(excel: Any, spills: bool) -> Finding:
    """Its own checks, and whether a copy of a sheet takes along the names that it uses only through others."""
    # An Excel without LAMBDA gives an error value here, and not 1.
    if not (spills and excel.Evaluate("LAMBDA(x,x)(1)") == 1):
        return Finding(True, f"This Excel has no LAMBDA, so {LAMBDA_WORKBOOK} was not tried. The add-in needs none.")
    with _opened(excel, LAMBDA_WORKBOOK) as book:
        excel.CalculateFull()
        verdict = book.Worksheets("Check").Range("B4").Text
        other = excel.Workbooks.Add()
        sheet = other.Worksheets(1)
        book.Worksheets("Examples").Copy(sheet)
    if not verdict.startswith("All"):
        return Finding(False, f'The sheet Check of {LAMBDA_WORKBOOK} says "{verdict}".', f"Do not use it. {_REPORT}")
    remedy = f"A copy of the sheet Examples does not carry the functions: build on {LAMBDA_WORKBOOK} itself. {_REPORT}"
    copied = _line(sheet, "A", _LAMBDA_CALL, next(iter(CHECK.values())), spills, remedy)
    return copied._replace(text=f"{verdict} in {LAMBDA_WORKBOOK}. Its sheet Examples was copied. {copied.text}")


def _line(
    sheet: Any, column: str, formula: str, wanted: tuple[float | bool, ...], spills: bool, remedy: str
) -> Finding:
    if spills:
        sheet.Range(f"{column}1").Formula2 = formula
    else:
        sheet.Range(f"{column}1:{column}{len(wanted)}").FormulaArray = formula
    cells = [sheet.Range(f"{column}{row + 1}") for row in range(len(wanted))]
    text = f"In Excel, {formula} gives {' and '.join(cell.Text or 'nothing' for cell in cells)}."
    if all(_agrees(cell.Value2, value) for cell, value in zip(cells, wanted, strict=True)):
        return Finding(True, text)
    expected = " and ".join(str(value).upper() for value in wanted)
    return Finding(False, text, f"It should give {expected}. {remedy}")


def _agrees(found: Any, wanted: float | bool) -> bool:
    return type(found) is type(wanted) and math.isclose(found, wanted, abs_tol=1e-5)

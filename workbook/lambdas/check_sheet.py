"""The sheet on which users hold their own Excel's results against the add-in's.

No formula here is stored with its result, so a program that shows stored values shows no pass.
"""

from collections.abc import Iterator
from typing import Any

from aggclaims_xl.sheet import call
from workbook import styles
from workbook.lambdas.names import METHODS
from workbook.lambdas.sheet import Sheet

NAME = "Check"
NOT_CALCULATED = "Not calculated"
VERDICT = (3, 1)
FIRST_ROW = 7
_CLAIMS = (10, 2, 6, 24, 120, 720)
_POINTS = (("CDF", 12), ("SF", 40), ("QUANTILE", 0.995), ("TVAR", 0.99), ("STOPLOSS", 25))
#: Where Excel's own functions, or its handling of blanks and errors, are most likely to differ from another engine's.
_EDGES = (
    ("SF", 400, "gamma", 10, 2, 6),
    ("CDF", 1e-9, "gamma", 0.1, 2, 6),
    ("CDF", 1100, "gamma", 590, 2, 6),
    ("SF", 2010000, "translated_gamma", 1e6, 2, 6, 24),
    ("SF", 20, "normal", "aggregate", 0, 1),
    ("QUANTILE", 1e-12, "normal", "aggregate", 0, 1),
    ("TVAR", 0.99, "inverse_gaussian", "aggregate", 100, 10, -0.5),
    ("STOPLOSS", 110, "gamma_ig", "aggregate", 100, 10, 0, 0.5),
    ("CDF", 110, "np2", "aggregate", 100, 10, 0),
    ("CDF", 110, None, "aggregate", 100, 10),
    ("CDF", 30, "Normal power", 10, 2, 6, 24),
    ("CDF", 110, "np2", "aggregate", 100, 10),
    ("CDF", None, "normal", 10, 2, 6),
    ("CDF", 30, "no such method", 10, 2, 6),
    ("CDF", 30, "normal", 10, 2, 3),
    ("SF", 100, "np2a", 10, 2, 6, 24),
    ("QUANTILE", 99.5, "normal", 10, 2, 6),
)
_ERROR_TYPES = {"#VALUE!": 3, "#NUM!": 6}
#: A formula with ranges or left-out arguments, and the add-in's call that it must equal.
_FORMS = (
    ('INDEX(AGG.SF({20;30;40},"np2",10,2,6,24),3,1)', ("SF", 40, "np2", 10, 2, 6, 24)),
    ('AGG.SF(30,"np3",10,{2,6,24,120})', ("SF", 30, "np3", 10, 2, 6, 24, 120)),
    ("AGG.SF(30,,10,2,6,24)", ("SF", 30, "auto", 10, 2, 6, 24)),
)


def write(sheet: Sheet) -> None:
    subtitle = "Each result is calculated here, and must be within a relative 1E-6 of the add-in's stored value"
    sheet.start("Check the functions in your own Excel", subtitle, (15, 11, 17, 11, 7, 7, 7, 7, 7, 18, 18, 15))
    sheet.paragraph(
        4,
        f'If you read "{NOT_CALCULATED}", enable editing and press Ctrl+Alt+F9. Do not rely on the functions unless '
        "all checks pass. Some rows must give an error, since wrong inputs are to be refused. A verdict that has been "
        "saved belongs to the Excel that saved it: press Ctrl+Alt+F9 for your own.",
    )
    moments = [f"m{order}" for order in range(1, 6)]
    sheet.headings(FIRST_ROW - 1, ["Function", "x", "Method", "lambda", *moments, "Stored", "Your Excel", "Verdict"])
    rows = list(_rows())
    for row, (case, formula) in enumerate(rows, FIRST_ROW):
        _write_row(sheet, row, case, formula)
    verdicts, count = f"M{FIRST_ROW + 1}:M{FIRST_ROW + len(rows)}", len(rows)
    passed = f'COUNTIF({verdicts},"OK")'
    verdict = f'=IF({passed}={count},"All {count} checks pass","FAILED: "&({count}-{passed})&" of {count} checks")'
    none = "FAILED: nothing calculates. This workbook needs Excel for Microsoft 365 or Excel 2024"
    verdict = f'=IF(COUNT({verdicts.replace("M", "L")})=0,"{none}",{verdict[1:]})'
    sheet.formula(*VERDICT, verdict, styles.BOLD | {"font_size": 12}, _not_calculated)
    for area, passes in ((verdicts, f'M{FIRST_ROW + 1}="OK"'), ("B4:M4", 'LEFT($B$4,3)="All"')):
        sheet.colour(area, f"={passes}", styles.GOOD)
        sheet.colour(area, f"=NOT({passes})", styles.BAD)
    sheet.cells.freeze_panes(FIRST_ROW, 0)


def _rows() -> Iterator[tuple[tuple[Any, ...], str | None]]:
    for method in METHODS:
        for function, point in _POINTS:
            yield (function, point, method.name, *_CLAIMS), None
    yield from ((case, None) for case in _EDGES)
    yield from ((case, formula) for formula, case in _FORMS)


def _write_row(sheet: Sheet, row: int, case: tuple[Any, ...], formula: str | None) -> None:
    function, *arguments = case
    arguments += [None] * (8 - len(arguments))
    sheet.put(row, 1, f"AGG.{function}", styles.CELL)
    for column, argument in enumerate(arguments, 2):
        sheet.put(row, column, argument, styles.CELL | styles.GENERAL)
    stored: Any = call(f"AGG_{function}", *arguments)
    want, got = f"K{row + 1}", f"L{row + 1}"
    if isinstance(stored, str):
        agrees = f"ERROR.TYPE({got})={_ERROR_TYPES[stored]}"
    else:
        stored = float(f"{stored:.10g}")
        agrees = f"AND(COUNT({want}:{got})=2,ABS({got}/{want}-1)<=0.000001)"
    formula = formula or f"AGG.{function}({','.join(f'{column}{row + 1}' for column in 'CDEFGHIJ')})"
    sheet.put(row, 10, stored, styles.CELL | styles.GENERAL | styles.PRINTED)
    sheet.formula(row, 11, f"={formula}", styles.CELL | styles.GENERAL, _not_calculated)
    verdict = f'=IF(IFERROR({agrees},FALSE),"OK","FAILED")'
    sheet.formula(row, 12, verdict, styles.CELL | styles.GENERAL, _not_calculated)


def _not_calculated(row: int, column: int) -> str:
    return NOT_CALCULATED

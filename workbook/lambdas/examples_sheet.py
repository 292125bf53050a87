"""The sheet that shows the functions at work, and says how to carry them into another workbook."""

from workbook import styles
from workbook.lambdas.names import METHODS
from workbook.lambdas.sheet import Results, Sheet

NAME = "Examples"
_CARRYING = (
    "Open your workbook beside this one. Right-click this sheet's tab, choose Move or Copy, pick your workbook and "
    "tick Create a copy. The functions are defined names, and they travel with the sheet. You may then delete the "
    "sheet; keep the names that start with AGG. and AggPart. in the Name Manager. "
    'Then try there that AGG.CDF(250,"np2",100,2,6,24) is 0.97521.',
    "They need Excel for Microsoft 365 or Excel 2024. In an older Excel, or in LibreOffice Calc, you see errors, or "
    "stored figures that do not follow the inputs. Look at the sheet Check first: it tries every method in your own "
    "Excel.",
    "#VALUE! means that an input is missing or unreadable. #NUM! means that the moments are impossible, or that the "
    "method has no answer there. All the methods are approximations, and weakest in the far tail of a skewed total.",
)
_INPUTS = (
    ("lambda", 100, "The mean of the Poisson number of claims"),
    ("m1", 2, "E[X], the mean claim"),
    ("m2", 6, "E[X^2]: a raw moment, not the variance"),
    ("m3", 24, "E[X^3], if the method needs it"),
    ("m4", 120, "E[X^4], if the method needs it"),
    ("m5", 720, "E[X^5], if the method needs it"),
    ("Amount", 250, "x, or the retention"),
    ("Level", 0.995, "The probability for the quantile and the TVaR"),
)
_MODEL, _AMOUNT, _LEVEL = "$C$10,$C$11,$C$12,$C$13,$C$14,$C$15", "$C$16", "$C$17"
_COLUMNS = (
    ("AGG.CDF", _AMOUNT, styles.decimals(6)),
    ("AGG.SF", _AMOUNT, styles.decimals(6)),
    ("AGG.QUANTILE", _LEVEL, styles.decimals(3)),
    ("AGG.TVAR", _LEVEL, styles.decimals(3)),
    ("AGG.STOPLOSS", _AMOUNT, styles.decimals(5)),
)
_TYPED = (
    'AGG.CDF(250,"np2",100,2,6,24)',
    'AGG.QUANTILE(0.995,"translated_gamma","aggregate",1000,200,0.8)',
    'AGG.TVAR(0.99,"auto",C10,C11:C15)',
)
_AMOUNTS = (175, 200, 225, 250, 275)


def write(sheet: Sheet, results: Results) -> None:
    subtitle = "AGG.CDF, AGG.SF, AGG.QUANTILE, AGG.TVAR and AGG.STOPLOSS (x, method, lambda, m1, m2, [m3], [m4], [m5])"
    sheet.start("Aggregate claims without an add-in", subtitle, (22, 17, 17, 17, 17, 17))
    sheet.section(3, "To use the functions in your own workbook")
    for row, text in enumerate(_CARRYING, 4):
        sheet.paragraph(row, text)
    sheet.section(8, "Inputs")
    for row, (label, value, note) in enumerate(_INPUTS, 9):
        sheet.put(row, 1, label, styles.LEFT)
        sheet.put(row, 2, value, styles.INPUT)
        sheet.put(row, 3, note, styles.NOTE | styles.INDENTED)
    _methods(sheet, 18, results)
    _typed(sheet, 21 + len(METHODS), results)
    _spill(sheet, 23 + len(METHODS) + len(_TYPED), results)


def _methods(sheet: Sheet, top: int, results: Results) -> None:
    sheet.section(top, "Every method")
    sheet.headings(top + 1, ["Method", *(function for function, _, _ in _COLUMNS)])
    for row, method in enumerate(METHODS, top + 2):
        sheet.put(row, 1, method.name, styles.CELL)
        for column, (function, point, style) in enumerate(_COLUMNS, 2):
            sheet.formula(row, column, f"={function}({point},$B{row + 1},{_MODEL})", styles.CELL | style, results)


def _typed(sheet: Sheet, top: int, results: Results) -> None:
    sheet.section(top, "A model as numbers, as the total's own mean, sd and skewness, or with its moments in one range")
    for row, formula in enumerate(_TYPED, top + 1):
        sheet.put(row, 1, f"={formula}", styles.CODE)
        sheet.formula(row, 6, f"={formula}", styles.decimals(5), results)


def _spill(sheet: Sheet, top: int, results: Results) -> None:
    sheet.section(top, "A range of amounts spills: each column is one formula")
    columns = [column for column in _COLUMNS if column[1] == _AMOUNT]
    sheet.headings(top + 1, ["Amount", *(function for function, _, _ in columns)])
    for row, amount in enumerate(_AMOUNTS, top + 2):
        sheet.put(row, 1, amount, styles.INPUT)
    amounts = f"$B${top + 3}:$B${top + 2 + len(_AMOUNTS)}"
    for column, (function, _, style) in enumerate(columns, 2):
        formula = f'={function}({amounts},"auto",{_MODEL})'
        sheet.formula(top + 2, column, formula, styles.CELL | style, results, len(_AMOUNTS))

"""What the workbook is, whether the add-in is live, a first formula, and the moment methods side by side."""

from collections.abc import Sequence
from functools import partial

from aggclaims_xl.methods.moments import MOMENT_METHODS
from workbook import styles
from workbook.area import Area, B, C, F, G, H
from workbook.inputs import NUMBER, POSITIVE, PROBABILITY, Choice, field, verdict
from workbook.page import Page, Sheet
from workbook.tables import Column, may_lack, table

LIVE_CELL = "add_in"
LIVE = "The add-in is live: every figure follows its inputs."
NOT_LIVE = "The add-in is not live, so you see stored figures. Enable editing, or run aggclaims-xl install and restart."
_MODEL = "mean_count,moments"
_RESULTS = (
    ("Chance of at most x", "result_cdf", "AGG_CDF(x", styles.decimals(5) | styles.KEY),
    ("Chance of more than x", "result_sf", "AGG_SF(x", styles.decimals(5)),
    ("Stop-loss premium", "result_premium", "AGG_STOPLOSS(x", styles.decimals(5)),
    ("Value at risk", "result_var", "AGG_QUANTILE(p", styles.decimals(2)),
    ("Tail value at risk", "result_tvar", "AGG_TVAR(p", styles.decimals(2)),
)


def sheet(contents: Sequence[Sheet]) -> Sheet:
    purpose = "The distribution of a year's total of insurance claims, with the worksheet functions of aggclaims_xl"
    return Sheet("Start", purpose, partial(_write, contents), styles.NAVY)


def _write(contents: Sequence[Sheet], page: Page) -> None:
    _introduction(page)
    _first_formula(page)
    page.section("The sheets")
    for other in contents:
        row = page.across(C)
        link = page.format(styles.CELL | styles.LINK)
        page.cells.write_url(row.row, B, f"internal:'{other.name}'!A1", link, other.name)
        page.line(row, other.purpose, styles.CELL)
    _side_by_side(page)


def _introduction(page: Page) -> None:
    live = page.across()
    page.set_height(live.row, 28)
    # NOW() has the cell calculated whenever the file is opened, so that no stored answer can outlive the add-in.
    formula = f'=IF(ISNUMBER(AGG_CDF(0*NOW(),"normal",1,1,2)),"{LIVE}","{NOT_LIVE}")'
    page.put(live, formula, styles.BOLD | styles.INDENTED | styles.BAD, LIVE_CELL)
    page.highlight(live, f'{LIVE_CELL}="{LIVE}"', styles.GOOD | {"bg_color": "#E6F4EA"})
    page.note(
        "Give the number of claims and the size of one claim, or just their moments, and the AGG_ functions give "
        "probabilities, percentiles and reinsurance premiums for the total. Change a sheet's inputs, "
        "or copy the sheet and make it yours. All the portfolios are invented. There are no macros.",
        {},
    )
    row = page.across().row
    page.put(Area(row, B), "Key to the cells", styles.NOTE)
    key = (
        ("Input", styles.INPUT),
        ("Formula", styles.CELL),
        ("Main result", styles.KEY),
        ("As printed", styles.PRINTED),
    )
    for column, (label, style) in enumerate(key, C):
        page.put(Area(row, column), label, style | styles.SMALL | {"align": "center"})
    advice = "Click a figure in a table to see its range call; the + above the columns unfolds them."
    page.put(Area(row, G), advice, styles.NOTE | styles.INDENTED)


def _first_formula(page: Page) -> None:
    top = page.section("A first formula: change a yellow cell", (G, "Results, and the formulas behind them"))
    field(page, "Amount, x", "x", 250, styles.PARAMETER, NUMBER, "A total of claims, or a retention")
    field(page, "Level, p", "p", 0.995, styles.percent(1), PROBABILITY, "For value at risk")
    field(page, "Method", "method", "np2", {}, Choice("=moment_method_list", open=True), "Pick from the list")
    field(page, "Mean number of claims", "mean_count", 100, styles.PARAMETER, POSITIVE, "lambda, of a Poisson count")
    first = page.row
    hints = ("The mean claim", "The mean square of a claim, not the variance", *["Only if the method needs it"] * 3)
    for k, (moment, hint) in enumerate(zip((2, 6, 24, 120, 720), hints, strict=True), 1):
        label = f"Raw moment m{k}"
        field(page, label, f"moment_{k}", moment, styles.PARAMETER, POSITIVE.or_blank() if k > 2 else POSITIVE, hint)
    page.name("moments", Area(first, C, page.row - first))
    page.row = top
    for label, name, start, style in _RESULTS:
        _shown(page, label, f"{start},method,{_MODEL})", style, name)
    _shown(page, "Or type it all in", 'AGG_CDF(250,"np2",100,2,6,24,120)', styles.decimals(5), "result_typed")
    verdict(page, page.across(G, height=4), f"=AGG_CHECK(method,{_MODEL})", "model_check")


def _shown(page: Page, label: str, call: str, style: styles.Style, name: str) -> None:
    row = page.across().row
    page.line(Area(row, G, 1, 2), label, styles.CELL | styles.INDENTED)
    page.put(Area(row, H + 1), f"={call}", styles.CELL | style, name)
    page.line(Area(row, H + 2, 1, 3), call, styles.CELL | styles.NOTE | styles.INDENTED | {"font_size": 8})


def _side_by_side(page: Page) -> None:
    page.section("The same example by all sixteen moment methods")

    def each(call: str) -> str:
        return f'=IFERROR({call},{_MODEL}),"n/a")'

    columns = [
        Column("Method", [method.name for method in MOMENT_METHODS], styles.LEFT, "methods"),
        *may_lack(
            Column("Chance of at most x", each("AGG_CDF(x,methods"), styles.decimals(5), "cdfs"),
            Column("Estimated error", each("AGG_ERROR(x,methods,0"), styles.decimals(6)),
            Column("Stop-loss premium", each("AGG_STOPLOSS(x,methods"), styles.decimals(5)),
            Column("Value at risk", each("AGG_QUANTILE(p,methods"), styles.decimals(2)),
            Column("Tail value at risk", each("AGG_TVAR(p,methods"), styles.decimals(2)),
        ),
        Column(
            "When to use it",
            [m.advice for m in MOMENT_METHODS],
            styles.NOTE | styles.INDENTED | {"text_wrap": True},
            span=5,
        ),
    ]
    table(page, len(MOMENT_METHODS), columns)
    for cell in page["methods"].cells():
        page.set_height(cell.row, 35)
    page.highlight(page["methods"]._replace(width=F - B + 2), f"$B{page['methods'].row + 1}=method", styles.KEY)
    page.note("The error is the true value less the method's. For the cause of an n/a, pick that method above.")

"""Seri and Choirat's four scenarios: a method's true error against their three expansions of it."""

from aggclaims_xl.methods.moments import MOMENT_METHODS
from workbook import charts, portfolio, styles
from workbook.area import Area, B, F, G
from workbook.charts import Axis, Pen
from workbook.checks import OK
from workbook.inputs import POSITIVE, Choice, field, first_broken, verdict
from workbook.page import Page, Sheet
from workbook.portfolio import stepped
from workbook.tables import Column, figure, groups, may_lack, table

#: The Poisson mean, and the shape of the gamma claims, whose scale is 1.
_SCENARIOS = ((100, 2), (10, 2), (100, 0.1), (10, 0.1))
_NUMBERS = range(1, len(_SCENARIOS) + 1)
_THEIRS = [method.name for method in MOMENT_METHODS if method.name != "np_three_piece"]
_ORDERS = ("Order 1", "Order 2", "Order 3")
_PENS = (
    Pen(styles.GREY, width=5, transparency=65),
    Pen(styles.TEAL, "dash"),
    Pen(styles.ORANGE, "dash_dot"),
    Pen(styles.NAVY, width=1.25),
)
_POINTS = 51


def _write(page: Page) -> None:
    page.section("True cdf less the method's, for Poisson counts of gamma claims")
    field(page, "Method", "method", "np2", {}, Choice(_THEIRS), "One of their fifteen")
    known = f'=IF(COUNTIF(moment_method_list,method)=1,"{OK}","Pick a method from the list.")'
    verdict(page, Area(page.row - 1, G, 1, page.last - G + 1), known, "method_check")
    _summary(page)
    page.note(
        "Order 1, 2 and 3 take the error to λ^(−1/2), λ^(−1) and λ^(−3/2). An order that the method already matches "
        "is 0. Their scenario 4 is too skewed for the expansions. After R. Seri and C. Choirat (2015), "
        "Comparison of approximations for compound Poisson processes, ASTIN Bulletin 45, Figures 1 to 4."
    )
    rows = [charts.make_room(page, page.section(_caption(k), (G, _caption(k + 1)))) for k in _NUMBERS[::2]]
    for k in _NUMBERS:
        _workings(page, k)
        axes = Axis("Total claims", charts.AMOUNTS), Axis("Error in the cdf")
        place = charts.slot(page, rows[(k - 1) // 2], k % 2 == 0)
        series = [page[f"true_errors_{k}"], *page[f"expansions_{k}"].split()]
        charts.curves(page, place, f"Scenario {k}", page[f"amounts_{k}"], series, axes, _PENS)


def _caption(k: int) -> str:
    """It stands in a cell, as Calc would not keep a chart's title up to date."""
    return f'=method&" at λ = "&INDEX(mean_counts,{k})&" and shape "&INDEX(shapes,{k})'


def _summary(page: Page) -> None:
    page.row += 1
    groups(page, B, ("", 5), ("Largest", 1), ("Largest gap from the true error", 3), ("", 2))
    means, shapes = zip(*_SCENARIOS, strict=True)
    entry = styles.INPUT | styles.GENERAL

    def largest(difference: str) -> list[str]:
        gaps = [difference.format(k=k) for k in _NUMBERS]
        return [f'{{=IF(COUNT({gap})=0,"n/a",MAX(IFERROR(ABS({gap}),0)))}}' for gap in gaps]

    columns = [
        Column("Scenario", _NUMBERS, styles.LEFT),
        Column("Mean count, λ", means, entry, "mean_counts", POSITIVE),
        Column("Gamma shape", shapes, entry, "shapes", POSITIVE),
        Column("Gamma scale", [1] * len(shapes), entry, "scales", POSITIVE),
        Column("Skewness", [f"=INDEX(statistics_{k},4,2)" for k in _NUMBERS], styles.decimals(4), "skewnesses"),
        Column("True error", largest("true_errors_{k}"), styles.SCIENTIFIC | styles.KEY, "largest_errors"),
        *(
            Column(order, largest(f"true_errors_{{k}}-INDEX(expansions_{{k}},0,{j})"), styles.SCIENTIFIC, f"gaps_{j}")
            for j, order in enumerate(_ORDERS, 1)
        ),
    ]
    table(page, len(_SCENARIOS), columns)
    inputs = page["mean_counts"]._replace(width=3)
    verdict(
        page,
        inputs._replace(column=page.last - 1, width=2),
        first_broken(("Scenarios", str(inputs), POSITIVE)),
        "scenario_check",
    )


def _workings(page: Page, k: int) -> None:
    page.workings(f"scenario {k}")
    count, shape, scale = (f"INDEX({name},{k})" for name in ("mean_counts", "shapes", "scales"))
    model = f"{count},claim_size_{k}"
    portfolio.text_row(page, "Claim size", f'=AGG_SEVERITY("gamma","shape",{shape},"scale",{scale})', f"claim_size_{k}")
    top = page.row
    page.name(f"statistics_{k}", portfolio.statistics_table(page, model, styles.decimals(3)))
    mean, sd = (f"INDEX(statistics_{k},{row},2)" for row in (1, 2))
    figure(page, "Lowest amount", f"=MAX({mean}-3.5*{sd},0)", styles.decimals(3), f"lowest_{k}")
    portfolio.round_step(page, "Step", f"step_{k}", f"{mean}+4*{sd}-lowest_{k}", _POINTS - 1, styles.GENERAL)
    page.row = top
    amounts, error = f"amounts_{k}", styles.number("0.000E+00")
    true = f'=IFERROR(AGG_CDF({amounts},"exact",{model})-AGG_CDF({amounts},method,{model}),NA())'
    columns = [
        Column(
            "Total",
            stepped(amounts, f"INT(lowest_{k}/step_{k})*step_{k}", f"step_{k}", _POINTS),
            styles.GENERAL,
            amounts,
        ),
        Column("True error", true, error, f"true_errors_{k}"),
        Column(_ORDERS, f"=IFERROR(AGG_ERROR({amounts},method,{{1,2,3}},{model}),NA())", error, f"expansions_{k}"),
    ]
    table(page, _POINTS, [columns[0], *may_lack(*columns[1:])], F)


SHEET = Sheet(
    "Seri and Choirat",
    "Their four scenarios: the true error of a method against their three expansions of it",
    _write,
    styles.GOLD,
)

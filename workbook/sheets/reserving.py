"""From a triangle, or from a reserve's mean and standard error, to its percentiles and a risk margin."""

import random
from itertools import accumulate

from aggclaims_xl.methods.moments import MOMENT_METHODS
from workbook import charts, pasting, portfolio, styles
from workbook.area import Area, B, C, F, H, L
from workbook.charts import Axis
from workbook.checks import OK
from workbook.inputs import NUMBER, POSITIVE, PROBABILITY, Choice, field, first_broken, restrict, verdict
from workbook.page import Page, Sheet, Value
from workbook.portfolio import stepped
from workbook.tables import Column, figure, figures, groups, headings_of, may_lack, padded, table

_MODEL = '"aggregate",reserve_statistics'
_METHODS = [method for method in MOMENT_METHODS if method.moments <= 4]
_LEVELS = (0.5, 0.75, 0.9, 0.95, 0.99)
_POINTS = 41
_MOST_ORIGINS, _SHOWN_ORIGINS = 40, 10
_ERRORS = ("mack", "mack, one year", "odp")
_CALL = 'triangle_used,IF(error_model="mack, one year","mack",error_model),amounts_are'
#: The share of an origin's claims that is paid at each age.
_PATTERN = (0.14, 0.24, 0.21, 0.15, 0.1, 0.07, 0.04, 0.025, 0.015, 0.01)


def synthetic_triangle() -> list[list[Value]]:
    """Cumulative payments, under a row of ages and beside their origins."""
    draws, ages = random.Random(3), len(_PATTERN)
    rows: list[list[Value]] = [["Origin", *range(1, ages + 1)]]
    for k in range(ages):
        paid = (5e6 * 1.04**k * share * (0.65 + 0.7 * draws.random()) for share in _PATTERN[: ages - k])
        rows.append([2016 + k, *map(round, accumulate(paid))])
    return rows


def _write(page: Page) -> None:
    width = _MOST_ORIGINS + 1
    title, looks = (
        "Paste a triangle here, with or without its origins and ages",
        [styles.GENERAL, *[styles.decimals(0)] * _MOST_ORIGINS],
    )
    sample = pasting.Sample(synthetic_triangle(), labels=(1, 1))
    pasted = pasting.paste_area(page, "triangle", width + 3, title, [None] * width, sample, looks)
    beside = _triangle(page, pasted)
    _reserve(page)
    _by_method(page)
    row = charts.make_room(page, page.row, 18)
    _workings(page, pasted)
    page.scale = "best_estimate"
    series, axes = [page["latest"], page["reserves"]], (Axis("Origin"), Axis("Amount", charts.AMOUNTS))
    charts.columns(page, beside, "To date and to come, by origin", page["origins"], series, axes)
    axes = Axis("Method"), Axis("Margin, as a share of the best estimate", "0%")
    place = charts.slot(page, row, False, 18)
    charts.bars(page, place, "The margin by method", page["methods"], page["margin_shares"], axes)
    axes = Axis("Excess over the best estimate", charts.AMOUNTS), Axis("Chance (log scale)", "0.000%", logarithmic=True)
    place = charts.slot(page, row, True, 18)
    charts.curves(page, place, "Chance of a larger excess", page["amounts"], page["tails"].split(), axes)


def _triangle(page: Page, pasted: pasting.PasteArea) -> Area:
    top = page.section("1. Paste your triangle from column N, for the chain ladder")
    field(
        page,
        "The amounts are",
        "amounts_are",
        None,
        {},
        Choice(("cumulative", "incremental")),
        "Blank is cumulative, if they look so",
    )
    field(
        page,
        "Standard error by",
        "error_model",
        "mack",
        {},
        Choice("=error_models"),
        "odp is the over-dispersed Poisson",
    )
    too_large = f"The sheet holds {_MOST_ORIGINS} origins and ages. For more, use AGG_RESERVE on your own sheet."
    negative = "The reserve is negative. From incurred amounts it is only the IBNR, without the case reserves."
    why = f'IF(SUM(chain_ladder)<0,"{negative}",AGG_WHY("AGG_RESERVE",{_CALL}))'
    why = pasted.fault(too_large, too_large, why)
    verdict(page, page.across(B, F, 3), f'=IF(COUNT(own_estimate,own_error)=2,"",{why})', "triangle_check")

    def of_origins(column: str) -> list[Value]:
        """The latest origins, and the total."""
        rows = (f"total_row-{back}" for back in range(_SHOWN_ORIGINS, -1, -1))
        return [f'=IF({row}>1,INDEX(reserve_table,{row},{column}),"")' for row in rows]

    def looks(style: styles.Style) -> list[styles.Style]:
        return [*[style] * _SHOWN_ORIGINS, style | styles.KEY]

    first = page.row + 1
    columns = [
        Column("Origin", of_origins("1"), looks(styles.LEFT)),
        Column("To date", of_origins("2"), looks(styles.MONEY)),
        Column("Ultimate", of_origins("3"), looks(styles.MONEY), "ultimates"),
        Column("Reserve", of_origins("4"), looks(styles.MONEY)),
        Column("Standard error", of_origins('IF(error_model="mack, one year",6,5)'), looks(styles.MONEY), "errors"),
    ]
    table(page, _SHOWN_ORIGINS + 1, columns)
    for name, column in (("origins", B), ("latest", C), ("reserves", C + 2)):
        page.name(name, Area(first, column, _SHOWN_ORIGINS))
    page.name("chain_ladder", Area(first + _SHOWN_ORIGINS, C + 2))
    page.name("chain_ladder_error", Area(first + _SHOWN_ORIGINS, F))
    beside = charts.slot(page, top, True, page.row - top)
    page.note(
        f"The total is of all origins; the workings list any before the last {_SHOWN_ORIGINS}. "
        "There is no tail factor. The triangle that comes is synthetic."
    )
    return beside


def _reserve(page: Page) -> None:
    top = page.section("2. The reserve's distribution", (H, "By the chosen method"))
    amount, shape, optional = styles.PARAMETER, styles.decimals(3), NUMBER.or_blank()
    field(
        page, "Your best estimate", "own_estimate", None, amount, POSITIVE.or_blank(), "Blank takes the chain ladder's"
    )
    field(page, "Your standard error", "own_error", None, amount, POSITIVE.or_blank(), "Blank takes the chain ladder's")
    field(page, "Skewness", "skewness", None, shape, optional, "Blank takes a lognormal's, and its kurtosis")
    field(page, "Excess kurtosis", "excess_kurtosis", None, shape, optional, "For the four-moment methods")
    field(page, "Level of the margin", "level", 0.995, styles.percent(1), PROBABILITY, "99.5% is one year in 200")
    field(page, "Reserve held", "held", 19_000_000, amount, POSITIVE, "To see which percentile it is")
    field(page, "Method", "method", "auto", {}, Choice("=methods", open=True), "auto uses all the moments; or pick one")
    verdict(page, page.across(B, F, 4), f"=AGG_CHECK(method,{_MODEL})", "model_check")
    page.row = top
    money, share, model = styles.MONEY, styles.percent(1), f"method,{_MODEL}"
    figures(
        page,
        (
            "Best estimate",
            '=IF(own_estimate="",IF(ISNUMBER(chain_ladder),chain_ladder,NA()),own_estimate)',
            money,
            "best_estimate",
        ),
        (
            "Standard error",
            '=IF(own_error="",IF(ISNUMBER(chain_ladder_error),chain_ladder_error,NA()),own_error)',
            money,
            "standard_error",
        ),
        ("Coefficient of variation", "=standard_error/best_estimate", share, "variation"),
        ("Skewness of a lognormal with that cv", "=variation*(3+variation^2)", shape, "lognormal_skewness"),
        ("Percentile at the level of the margin (VaR)", f"=AGG_QUANTILE(level,{model})", money, "value_at_risk"),
        ("Margin over the best estimate", "=value_at_risk-best_estimate", money | styles.KEY, "margin"),
        ("As a share of the best estimate", "=margin/best_estimate", share | styles.KEY, "margin_share"),
        ("In standard errors", "=margin/standard_error", styles.decimals(2), "margin_errors"),
        ("Tail value at risk at that level", f"=AGG_TVAR(level,{model})", money, "tail_value"),
        ("Chance that the reserve held is enough", f"=AGG_CDF(held,{model})", share, "sufficiency"),
        ("Expected shortfall beyond the reserve held", f"=AGG_STOPLOSS(held,{model})", money, "shortfall"),
    )


def _by_method(page: Page) -> None:
    page.section("3. Percentiles and the margin by method")
    groups(page, B, ("", 2), ("Percentiles", len(_LEVELS)), ("At the level of the margin", 3), ("", 1))
    money = styles.MONEY

    def each(level: str) -> str:
        return f'=IFERROR(AGG_QUANTILE({level},methods,{_MODEL}),"n/a")'

    columns = [
        Column("Method", [method.name for method in _METHODS], styles.LEFT, "methods"),
        Column("Moments used", [method.moments for method in _METHODS], styles.decimals(0)),
        Column(_LEVELS, each("levels"), money, "percentiles"),
        Column("Percentile", each("level"), money, "values_at_risk"),
        Column("Margin", '=IFERROR([values_at_risk]-best_estimate,"n/a")', money | styles.KEY, "margins"),
        Column("As a share", '=IFERROR([margins]/best_estimate,"n/a")', styles.percent(1), "margin_shares"),
        Column("Check", f'=IF(AGG_CHECK(methods,{_MODEL})&""="{OK}","{OK}","Caution")', styles.GENERAL, "cautions"),
    ]
    table(page, len(_METHODS), [*columns[:2], *may_lack(*columns[2:])])
    levels = headings_of(page["percentiles"])
    for cell, level in zip(levels.cells(), _LEVELS, strict=True):
        page.put(cell, level, styles.INPUT | styles.percent(1))
    page.name("levels", levels)
    restrict(page, levels, PROBABILITY)
    page.highlight(page["cautions"], f'{page["cautions"].relative}<>"{OK}"', {"font_color": styles.ORANGE})
    page.highlight(page["methods"], f"{page['methods'].relative}=method", styles.KEY)
    row = page.across().row
    page.put(Area(row, B), "For the cause of a Caution or an n/a, pick that method above.", styles.NOTE)
    verdict(page, Area(row, H, 1, L - H + 1), first_broken(("Percentiles", "levels", PROBABILITY)), "level_check")


def _workings(page: Page, pasted: pasting.PasteArea) -> None:
    page.workings()
    pasting.data_in_use(page, "triangle_used", pasted, pasted.cells)
    page.name("reserve_statistics", Area(page.row, C, 4))
    lognormal_kurtosis = "variation^2*(16+15*variation^2+6*variation^4+variation^6)"
    for label, formula, style in (
        ("Mean", "=best_estimate", styles.MONEY),
        ("Standard deviation", "=standard_error", styles.MONEY),
        ("Skewness", '=IF(skewness="",lognormal_skewness,skewness)', styles.decimals(3)),
        (
            "Excess kurtosis",
            f'=IF(excess_kurtosis="",IF(skewness="",{lognormal_kurtosis},""),excess_kurtosis)',
            styles.decimals(3),
        ),
    ):
        figure(page, label, formula, style)
    table(page, len(_ERRORS), [Column("Standard errors", _ERRORS, styles.LEFT, "error_models")])
    figure(page, "Row of the total", "=1+COUNT(INDEX(reserve_table,0,2))", styles.decimals(0), "total_row")
    raw = page.across(B, B + 5, page["triangle"].height + 2)
    page.array(
        raw, padded(f"AGG_RESERVE({_CALL})", raw.height, raw.width), styles.SMALL | {"shrink": True}, "reserve_table"
    )
    portfolio.round_step(page, "Chart: step", "chart_step", "3.2*standard_error", _POINTS - 1)
    headings = ('=IF(method="","auto",method)', "gamma", "normal")
    # Dividing twice turns a tail of 0, which a logarithmic axis cannot show, into a gap.
    columns = [
        Column("Excess", stepped("amounts", "0", "chart_step", _POINTS), styles.MONEY, "amounts"),
        Column(
            headings, f"=IFERROR(1/(1/AGG_SF(best_estimate+amounts,charted,{_MODEL})),NA())", styles.percent(4), "tails"
        ),
    ]
    table(page, _POINTS, [columns[0], *may_lack(columns[1])])
    page.name("charted", headings_of(page["tails"]))


SHEET = Sheet(
    "Reserving",
    "Percentiles and the 99.5% margin of a reserve, from a pasted triangle or from its mean and standard error",
    _write,
)

"""Stop-loss prices and risk measures, for the sheets that price a portfolio."""

from collections.abc import Sequence

from workbook import charts, styles
from workbook.area import Area, E, F, H, L
from workbook.charts import Axis
from workbook.checks import NO_NEED
from workbook.inputs import NOT_NEGATIVE, POSITIVE, PROBABILITY, SHARE, field, first_broken, verdict
from workbook.page import Check, Kind, Page
from workbook.portfolio import percentile_grid, statistics, stepped
from workbook.tables import Column, figures, may_lack, table

_RETENTIONS = 11
_POINTS = 31
_LEVELS = (0.75, 0.9, 0.99, 0.995, 0.999)


def loading_inputs(page: Page) -> None:
    field(page, "Risk load", "risk_load", 0.15, styles.percent(1), NOT_NEGATIVE, "Of the sd of what the cover pays")
    expenses_input(page)


def expenses_input(page: Page) -> None:
    field(page, "Expenses and brokerage", "expenses", 0.1, styles.percent(1), SHARE, "Of the gross premium")


def term_inputs(page: Page, subject_premium: float, cover: float) -> None:
    amount, ratio = styles.PARAMETER, styles.percent(1)
    field(page, "Subject premium", "subject_premium", subject_premium, amount, POSITIVE, "The insurer's, for the year")
    field(page, "Retention", "attachment_ratio", 0.9, ratio, NOT_NEGATIVE, "As a loss ratio on the subject premium")
    field(page, "Stop-loss limit", "cover", cover, amount, POSITIVE.or_blank(), "On the year; blank is unlimited")


def quote(page: Page, model: str, gross_premium: str, why: str, terms: Sequence[Check]) -> None:
    """Beside the terms, whose checks these are. `why` is the start of AGG_WHY's arguments for the loaded premium."""
    layer = layer_arguments("retention", model)
    figures(
        page,
        ("Retention, in money", "=attachment_ratio*subject_premium", styles.MONEY, "retention"),
        ("Pure premium", f"=AGG_LAYER({layer})", styles.MONEY, "pure_premium"),
        ("Standard deviation of what the cover pays", f"=AGG_LAYER_SD({layer})", styles.MONEY, "deviation"),
        ("Gross premium", f"={gross_premium}", styles.MONEY | styles.KEY, "gross_premium"),
        ("Rate on the subject premium", "=gross_premium/subject_premium", styles.percent(2), "subject_rate"),
    )
    check = f'=IF(AND({",".join(term.holds for term in terms)}),AGG_WHY({why},{layer}),"Mend the terms in red first.")'
    verdict(page, page.across(H, height=3), check, "price_check")


def grossed_up(premium: str) -> str:
    return f"IF(AND(expenses>=0,expenses<1),({premium})/(1-expenses),NA())"


def gross(pure: str, sd: str) -> str:
    """The standard deviation principle, grossed up. Without a risk load the sd need not exist."""
    return grossed_up(f"{pure}+IF(risk_load=0,0,IF(risk_load>0,risk_load*{sd},NA()))")


def layer_arguments(retention: str, model: str) -> str:
    return f'{retention},IF(cover="","unlimited",cover),method,{model}'


def price_table(page: Page, model: str, gross_premiums: str, basis: str) -> None:
    page.section("Premiums by retention")
    layer, money = layer_arguments("retentions", model), styles.MONEY
    columns = [
        Column(
            "Retention",
            stepped("retentions", "table_from", "table_step", _RETENTIONS),
            money | styles.BOLD,
            "retentions",
            kind=Kind.INPUT,
        ),
        Column("As a loss ratio", "=[retentions]/subject_premium", styles.percent(1)),
        Column("Chance of a recovery", f"=AGG_SF(retentions,method,{model})", styles.percent(2), "chances"),
        Column("Pure, if unlimited", f"=AGG_STOPLOSS(retentions,method,{model})", money, "unlimited_premiums"),
        Column("Pure premium", f"=AGG_LAYER({layer})", money, "pure_premiums"),
        Column("Standard deviation", f"=AGG_LAYER_SD({layer})", money, "deviations"),
        Column("Gross premium", f"={gross_premiums}", money | styles.KEY, "gross_premiums"),
        Column("Loading", "=[gross_premiums]-[pure_premiums]", money, "loadings"),
        Column(
            "Loading on pure", f"=IF([pure_premiums]>0,[loadings]/[pure_premiums],{NO_NEED})", styles.number("#,##0%")
        ),
        Column("Rate on subject", "=[gross_premiums]/subject_premium", styles.percent(2), "subject_rates"),
        Column("Rate on line", f'=IF(cover="",{NO_NEED},[gross_premiums]/cover)', styles.percent(2), "line_rates"),
    ]
    table(page, _RETENTIONS, columns)
    page.note(
        f"{basis} The retentions follow the portfolio, in round steps from about its median; type over any of them."
    )


def premium_chart(page: Page, place: Area) -> None:
    series = [page["pure_premiums"], page["gross_premiums"]]
    axes = Axis("Retention", charts.AMOUNTS), Axis("Premium", charts.PREMIUMS)
    charts.columns(page, place, "Stop-loss premium by retention", page["retentions"], series, axes)


def risk_measures(page: Page, model: str) -> None:
    top = page.section("The year's total", (E, "Value at risk and tail value at risk"))
    statistics(page, model)
    page.scale, page.row = "table_high", top
    columns = [
        Column("Level", _LEVELS, styles.INPUT | styles.percent(1), "levels", PROBABILITY),
        Column("One year in", "=1/(1-[levels])", styles.decimals(0)),
        Column("VaR", f"=AGG_QUANTILE(levels,method,{model})", styles.MONEY | styles.KEY, "values_at_risk"),
        Column("TVaR", f"=AGG_TVAR(levels,method,{model})", styles.MONEY | styles.KEY, "tail_values"),
        Column("VaR − mean", "=[values_at_risk]-total_mean", styles.MONEY),
        Column("TVaR − mean", "=[tail_values]-total_mean", styles.MONEY),
    ]
    table(page, len(_LEVELS), columns, E)
    verdict(page, Area(top, L - 1, len(_LEVELS) + 1, 2), first_broken(("Level", "levels", PROBABILITY)), "level_check")


def distribution_charts(page: Page, row: int, smoothed: bool = False) -> None:
    amounts, total = page["amounts"], Axis("Total claims in the year", charts.AMOUNTS)
    left, title = charts.slot(page, row, False), "Distribution of the total"
    if smoothed:
        charts.curves(page, left, title, amounts, [page["densities"]], (total, Axis("Density", "0.0E+00")))
    else:
        axes = total._replace(title="Total claims in the year, middle of the band"), Axis("Chance", "0%")
        charts.columns(page, left, title, amounts, [page["bands"]], axes)
    axes = total, Axis("Chance (log scale)", "0.00%", logarithmic=True)
    charts.curves(page, charts.slot(page, row, True), "Chance of a larger total", amounts, [page["exceedances"]], axes)


def workings(page: Page, model: str, smoothed: bool = False) -> None:
    """The grids of the table and the charts. A list of claims has its atoms smoothed; bands show a limit's."""
    page.row += 1
    top = page.row
    percentile_grid(page, "table", (0.5, 0.99), _RETENTIONS - 1, "method", model)
    percentile_grid(page, "chart", (0.001, 0.999), _POINTS - 1, "method", model)
    page.row = top
    band = f"=AGG_CDF(amounts+chart_step/2,method,{model})-AGG_CDF(amounts-chart_step/2,method,{model})"
    density = Column("Density", f"=AGG_DENSITY(amounts,method,{model})", styles.number("0.00E+00"), "densities")
    columns = [
        Column("Total", stepped("amounts", "chart_from", "chart_step", _POINTS), styles.MONEY, "amounts"),
        density if smoothed else Column("In the band", band, styles.percent(3), "bands"),
        Column("Above", f"=AGG_SF(amounts,method,{model})", styles.percent(3), "tails"),
        *may_lack(Column("Plotted", "=IF([tails]>0,[tails],NA())", styles.percent(3), "exceedances")),
    ]
    table(page, _POINTS, columns, F)

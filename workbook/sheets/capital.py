"""Several lines that move together: the total's capital, and each line's share of it."""

from workbook import charts, lines, styles
from workbook.area import B, F, H
from workbook.charts import Axis
from workbook.inputs import NOT_NEGATIVE, PROBABILITY, Rule, field, verdict
from workbook.lines import NUMBERS, Line, Result
from workbook.page import Page, Sheet
from workbook.portfolio import spelt, text_row
from workbook.tables import Column, figures, groups, padded, table

_LINES = (
    Line("Motor", 400, None, "lognormal", {"mean": 8_000, "cv": 2}, 1_000_000),
    Line("Property", 60, None, "gamma", {"mean": 30_000, "cv": 1.5}),
    Line("Liability", 5, None, "pareto", {"scale": 300_000, "shape": 2.5}, 3_000_000),
)
_LEVELS = (0.75, 0.9, 0.95, 0.99, 0.995)
_CORRELATION = Rule("a number from −1 to 1", (">=-1", "<=1"), optional=True)
_DEGREES = Rule("a number, 1 or more", (">=1",), optional=True)
_BOTH = 'AND(correlation<>"",shared_contagion+mixing>0)'


def _place(k: int) -> str:
    """Among the lines that are used."""
    return "+".join(f"(COUNTA(mean_count_{j},size_family_{j})>0)" for j in range(1, k + 1)) + "+0"


_RESULTS = (
    Result("Expected claims", "line_mean", lambda k: f"mean_count_{k}*AGG_MOMENTS(gross_size_{k},1)", styles.MONEY),
    Result(
        "Capital if it stood alone",
        "own_capital",
        lambda k: f'AGG_TVAR(level,"auto",alone_{k})-line_mean_{k}',
        styles.MONEY,
    ),
    Result(
        "Allocated capital", "capital", lambda k: f"INDEX(shares,{_place(k)})-line_mean_{k}", styles.MONEY | styles.KEY
    ),
    Result("Share of the capital", "capital_share", lambda k: f"capital_{k}/total_capital", styles.percent(1)),
    Result("Saved by diversification", "saving", lambda k: f"1-capital_{k}/own_capital_{k}", styles.percent(1)),
    Result("Claims + cost of capital", "line_price", lambda k: f"line_mean_{k}+capital_cost*capital_{k}", styles.MONEY),
)


def _write(page: Page) -> None:
    top = page.section("What joins the lines", (H, "The total"))
    _dependence(page)
    page.row, money = top, styles.MONEY
    figures(
        page,
        ("Expected claims", "=SUM(all_line_mean)", money, "total_mean"),
        ("Tail value at risk", '=AGG_TVAR(level,"auto",total_model)', money, "tail_value"),
        ("Capital: that less the expected claims", "=tail_value-total_mean", money | styles.KEY, "total_capital"),
        (
            "If the lines were independent",
            '=AGG_TVAR(level,"auto",independent_model)-total_mean',
            money,
            "independent_capital",
        ),
        ("If each stood alone, added up", "=SUM(all_own_capital)", money, "separate_capital"),
        ("Saved by diversification", "=1-total_capital/separate_capital", styles.percent(1), "total_saving"),
    )
    lines.inputs(page, "Lines of business", _LINES, _RESULTS)
    page.note(
        "A line's allocated capital is its mean in the total's worst years, less its own mean: Euler's rule. The "
        "shares add up to the total's capital. A line that stands alone still has the shared contagion and the mixing."
    )
    top = page.section("What dependence adds")
    _levels(page)
    _workings(page, top)
    page.scale = "total_mean"


def _dependence(page: Page) -> None:
    optional = NOT_NEGATIVE.or_blank()
    field(
        page, "Shared contagion", "shared_contagion", 0.02, {}, optional, "Variance of a factor on every line's count"
    )
    field(page, "Mixing", "mixing", None, {}, optional, "Variance of a factor on every claim's cost")
    field(page, "Or a correlation", "correlation", None, {}, _CORRELATION, "Of a copula, for each pair; takes seconds")
    field(page, "   with degrees of freedom", "degrees", None, {}, _DEGREES, "For Student's copula; blank is Gaussian")
    field(page, "Level", "level", 0.99, styles.percent(1), PROBABILITY, "Of the tail value at risk")
    field(page, "Cost of capital", "capital_cost", 0.06, styles.percent(1), NOT_NEGATIVE, "For a year")
    check = 'AGG_WHY("AGG_TVAR",level,"auto",total_model)'
    for fault, sentence in (
        ("ISERROR(SUM(all_capital))", 'AGG_WHY("AGG_ALLOCATE",principle,total_model)'),
        ("ISERROR(total_model)", f'AGG_WHY("AGG_SUM",all_line_model,{_terms("correlation")})'),
        ("ISERROR(independent_model)", '"Complete the lines below, or at least one."'),
        ('AND(degrees<>"",correlation="")', '"Degrees of freedom go with a correlation. Give one, if only 0."'),
        (_BOTH, '"Give a correlation, or a contagion and a mixing, but not both."'),
    ):
        check = f"IF({fault},{sentence},{check})"
    verdict(page, page.across(B, F, 3), f"={check}", "model_check")


def _terms(correlation: str) -> str:
    """AGG_SUM's names and values. A blank is given as no text, since Calc would send it as 0."""
    values = {"contagion": "shared_contagion", "mixing": "mixing"}
    values |= {"correlation": correlation, "df": "degrees"} if correlation else {}
    return ",".join(f'"{name}",IF({value}="","",{value})' for name, value in values.items())


def _levels(page: Page) -> None:
    groups(page, B, ("", 1), ("Value at risk", 2), ("Tail value at risk", 2))
    money = styles.MONEY
    columns = [
        Column("Level", _LEVELS, styles.INPUT | styles.percent(1), "levels", PROBABILITY),
        Column("Independent", '=AGG_QUANTILE(levels,"auto",independent_model)', money, "independent_vars"),
        Column("As joined", '=AGG_QUANTILE(levels,"auto",total_model)', money | styles.KEY, "values_at_risk"),
        Column("Independent", '=AGG_TVAR(levels,"auto",independent_model)', money, "independent_tvars"),
        Column("As joined", '=AGG_TVAR(levels,"auto",total_model)', money | styles.KEY, "tail_values"),
    ]
    table(page, len(_LEVELS), columns)


def _workings(page: Page, chart_row: int) -> None:
    place = charts.slot(page, charts.make_room(page, chart_row), True)
    page.workings()
    lines.counts_and_sizes(page)
    lines.texts(page, "its model", "line_model", lambda k: f"AGG_MODEL(line_count_{k},gross_size_{k})")
    lines.texts(page, "standing alone", "alone", lambda k: f"AGG_SUM(line_model_{k},{_terms('')})")
    lines.total(page, "All lines, independent", "independent_model", "=AGG_SUM(all_line_model)")
    lines.total(page, "All lines, as joined", "total_model", f"=AGG_SUM(all_line_model,{_terms('correlation')})")
    text_row(page, "The principle", f'="tvar(p="&{spelt("level")}&")"', "principle")
    page.row += 1

    def of_lines(name: str) -> list[str]:
        return [lines.if_used(k, f"{name}_{k}") for k in NUMBERS]

    columns = [
        Column("Line", [lines.if_used(k, f'line_name_{k}&""') for k in NUMBERS], styles.LEFT, "charted_lines"),
        Column("If it stood alone", of_lines("own_capital"), styles.MONEY, "charted_alone"),
        Column("Allocated", of_lines("capital"), styles.MONEY, "charted_shares"),
        Column("Shares of TVaR", padded("AGG_ALLOCATE(principle,total_model)", len(NUMBERS)), styles.MONEY, "shares"),
    ]
    table(page, len(NUMBERS), columns)
    series, axes = [page["charted_alone"], page["charted_shares"]], (Axis("Line"), Axis("Capital", charts.AMOUNTS))
    charts.columns(page, place, "Capital by line", page["charted_lines"], series, axes)


SHEET = Sheet("Portfolio", "Several lines that move together: the total's capital, and each line's share of it", _write)

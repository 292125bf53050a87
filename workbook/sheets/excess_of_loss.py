"""A per-claim layer over several lines, with an annual aggregate deductible and reinstatements."""

from workbook import charts, lines, portfolio, pricing, styles
from workbook.area import Area, B, C, F, H
from workbook.charts import Axis
from workbook.inputs import NOT_NEGATIVE, PART, POSITIVE, PROBABILITY, Rule, field, verdict
from workbook.lines import Line, Result
from workbook.page import Page, Sheet
from workbook.portfolio import stepped
from workbook.tables import Column, figure, figures, groups, table

_LINES = (
    Line("Property, large losses", 4, None, "pareto1", {"min": 500_000, "shape": 1.8}, 25_000_000),
    Line("Motor liability", 60, 0.05, "lognormal", {"mean": 120_000, "cv": 2.5}),
    Line("General liability", 8, None, "pareto", {"scale": 600_000, "shape": 2.5}, 10_000_000),
)
_RESULTS = (
    Result(
        "Claims a year to the layer",
        "line_hits",
        lambda k: f'mean_count_{k}*AGG_SIZE(0,"sf",layer_size_{k})',
        styles.decimals(3),
    ),
    Result(
        "Their expected total", "line_loss", lambda k: f"mean_count_{k}*AGG_MOMENTS(layer_size_{k},1)", styles.MONEY
    ),
    Result("Share of all lines", "line_share", lambda k: f"line_loss_{k}/layer_losses", styles.percent(1)),
)
_RATES = (1.0, 0.5, None, None)
_INFLATION = Rule("a rate above −100%", (">-1",))
_DEDUCTIBLES = 9
_POINTS = 41
_MODEL = "method,layer_model"


def _write(page: Page) -> None:
    _terms(page)
    _price(page, page["layer_limit"].row)
    lines.inputs(page, "Independent lines of business", _LINES, _RESULTS)
    _gross_and_net(page)
    _alternatives(page)
    row = charts.make_room(page, page.row)
    _workings(page)
    _bounds(page)
    page.scale = "layer_limit"
    series = [page[name] for name in ("free_premiums", "paid_premiums", "single_premiums")]
    axes = Axis("Aggregate deductible", charts.AMOUNTS), Axis("Initial pure premium", charts.PREMIUMS)
    title = "Premium by aggregate deductible and reinstatement terms"
    charts.curves(page, charts.slot(page, row, False), title, page["deductibles"], series, axes)
    axes = Axis("Claims to the layer in the year, before annual terms", charts.AMOUNTS), Axis("Chance", "0%")
    charts.curves(
        page, charts.slot(page, row, True), "Chance of a larger total", page["amounts"], [page["tails"]], axes
    )


def _terms(page: Page) -> None:
    page.section("The layer", (H, "Price, for 100% of the layer"))
    amount, optional = styles.PARAMETER, NOT_NEGATIVE.or_blank()
    field(page, "Limit", "layer_limit", 3_000_000, amount, POSITIVE, "The most paid on one claim")
    field(page, "Retention", "retention", 2_000_000, amount, NOT_NEGATIVE, "On each claim")
    field(
        page,
        "Aggregate deductible",
        "annual_deductible",
        500_000,
        amount,
        NOT_NEGATIVE,
        "On the year's claims to the layer",
    )
    page.name("rates", Area(page.row, C, len(_RATES)))
    for k, rate in enumerate(_RATES, 1):
        hint = "0% is free; blank is none" if k > 1 else "Of the initial premium, pro rata to amount"
        field(page, f"Reinstatement {k}", f"reinstatement_{k}", rate, styles.percent(0), optional, hint)
    field(page, "Share placed", "share", 0.8, styles.percent(1), PART, "Of the layer")
    field(
        page,
        "Claims inflation",
        "inflation",
        0.04,
        styles.percent(1),
        _INFLATION,
        "On each claim; retention and limits stay",
    )
    pricing.loading_inputs(page)
    portfolio.method_input(page)
    why = f'AGG_WHY("AGG_REINSTATEMENT",layer_limit,rates,annual_deductible,{_MODEL})'
    check = f'=IF(ISERROR(layer_model),"Complete the layer, and at least one line below.",{why})'
    verdict(page, page.across(B, F, 4), check, "model_check")


def _price(page: Page, top: int) -> None:
    page.row = top
    money, key, chance = styles.MONEY, styles.MONEY | styles.KEY, styles.percent(2)
    layer = f"annual_deductible,annual_limit,{_MODEL}"
    initial = f"=AGG_REINSTATEMENT(layer_limit,rates,annual_deductible,{_MODEL})"
    loaded = f"=IF(recoveries>0,initial_premium/recoveries,1)*{pricing.gross('recoveries', 'deviation')}"
    passed = f"=AGG_SF(annual_deductible+annual_limit,{_MODEL})"
    figures(
        page,
        ("Annual limit, with the reinstatements", "=layer_limit*(1+COUNTA(rates))", money, "annual_limit"),
        ("Expected claims to the layer, before annual terms", "=SUM(all_line_loss)", money, "layer_losses"),
        ("Expected recoveries", f"=AGG_LAYER({layer})", money, "recoveries"),
        ("Standard deviation of the recoveries", f"=AGG_LAYER_SD({layer})", money, "deviation"),
        ("Chance of a recovery", f"=AGG_SF(annual_deductible,{_MODEL})", chance, "chance"),
        ("Chance that the annual limit is not enough", passed, chance, "exhaustion"),
        ("Initial pure premium", initial, key, "initial_premium"),
        ("   proven to be at least", "=INDEX(premium_bounds,1)", money, "least_premium"),
        ("   and at most, on this model", "=INDEX(premium_bounds,2)", money, "most_premium"),
        ("Expected reinstatement premiums, pure", "=recoveries-initial_premium", money, "later_premiums"),
        ("Initial gross premium", loaded, key, "gross_premium"),
        ("Rate on line", "=gross_premium/layer_limit", chance, "line_rate"),
        ("Initial gross premium for the share placed", "=share*gross_premium", key, "placed_premium"),
    )
    basis = (
        "The initial and the expected reinstatement premiums, gross, add up to (expected recoveries + risk load × "
        "standard deviation) / (1 − expenses)."
    )
    page.put(page.across(H, height=2), basis, styles.NOTE | styles.WRAPPED | {"valign": "vcenter"})
    remote = "A figure above is in error. If no other note is red, the layer is too far in the tail to compute."
    check = f'=IF(ISERROR(chance+exhaustion+line_rate),"{remote}","")'
    verdict(page, page.across(H, height=2), check, "price_check")


def _gross_and_net(page: Page) -> None:
    page.section("The cedant's year: gross, ceded and net")
    field(page, "Level", "level", 0.995, styles.percent(1), PROBABILITY, "For VaR and TVaR")
    groups(page, B, ("", 1), ("Before the aggregate deductible and the annual limit", 4), ("After them", 1))
    money = styles.MONEY

    def of_each(call: str) -> list[str]:
        """What is ceded is the share of the layer's total."""
        totals = (("", "gross_model"), ("share*", "layer_model"), ("", "net_model"))
        return [f'=IFERROR({factor}{call.format(model)},"n/a")' for factor, model in totals]

    after = ["=[year_means]", "=share*recoveries", '=IFERROR(INDEX(year_means,1)-share*recoveries,"n/a")']
    columns = [
        Column("Claims", ("Gross", "Ceded", "Net"), styles.LEFT | styles.BOLD),
        Column("Mean", of_each("INDEX(AGG_STATS({}),1,2)"), money, "year_means"),
        Column("Standard deviation", of_each("INDEX(AGG_STATS({}),2,2)"), money, "year_deviations"),
        Column("VaR", of_each("AGG_QUANTILE(level,method,{})"), money | styles.KEY, "year_vars"),
        Column("TVaR", of_each("AGG_TVAR(level,method,{})"), money, "year_tvars"),
        Column("Mean", after, money, "final_means"),
    ]
    top = page.row
    table(page, 3, columns)
    advice = (
        "Net is of claims only, before any premium. Of ceded and net, only the means add up to the gross. "
        "A figure that is infinite, as on a heavy tail with no limit, is n/a."
    )
    page.put(Area(top, H, 4, page.last - H + 1), advice, styles.NOTE | styles.WRAPPED | styles.INDENTED)


def _alternatives(page: Page) -> None:
    page.section("The initial pure premium on other terms")
    groups(
        page, B, ("", 2), ("With the layer's number of reinstatements", 3), ("Reinstatements, each at 100%", 4), ("", 2)
    )
    money = styles.MONEY

    def premium(rates: str) -> str:
        return f"=AGG_REINSTATEMENT(layer_limit,{rates},deductibles,{_MODEL})"

    deductibles = stepped("deductibles", "0", "layer_limit/4", _DEDUCTIBLES)
    columns = [
        Column("Aggregate deductible", deductibles, money | styles.BOLD, "deductibles"),
        Column("Chance of a recovery", f"=AGG_SF(deductibles,{_MODEL})", styles.percent(2)),
        Column("Reinstated at the rates", premium("rates"), money | styles.KEY, "paid_premiums"),
        Column("Its rate on line", "=[paid_premiums]/layer_limit", styles.percent(2)),
        Column("Reinstated free", f"=AGG_LAYER(deductibles,annual_limit,{_MODEL})", money, "free_premiums"),
        Column("Not reinstated", f"=AGG_LAYER(deductibles,layer_limit,{_MODEL})", money, "single_premiums"),
        Column("One", premium("1"), money, "once_reinstated"),
        Column("Two", premium("{1,1}"), money),
        Column("Three", premium("{1,1,1}"), money),
        Column("Unlimited and free", f"=AGG_STOPLOSS(deductibles,{_MODEL})", money, "unlimited_premiums"),
        Column("Its rate on line", "=[unlimited_premiums]/layer_limit", styles.percent(2)),
    ]
    table(page, _DEDUCTIBLES, columns)


def _workings(page: Page) -> None:
    page.workings()
    lines.counts_and_sizes(page, ',"inflation",inflation')
    layer = '"attachments",retention,"limits",layer_limit'
    lines.texts(
        page, "what the layer pays", "layer_size", lambda k: f'AGG_SEVERITY("ceded","size",gross_size_{k},{layer})'
    )
    lines.texts(
        page, "what is left", "net_size", lambda k: f'AGG_SEVERITY("net","size",gross_size_{k},{layer},"shares",share)'
    )
    for part in ("gross", "layer", "net"):
        lines.texts(page, f"{part} model", f"{part}_line", f"AGG_MODEL(line_count_{{0}},{part}_size_{{0}})".format)
        lines.total(page, f"All lines: {part}", f"{part}_model", f"=AGG_SUM(all_{part}_line)")
    page.row += 1
    portfolio.round_step(page, "Chart: step", "chart_step", "annual_deductible+annual_limit", _POINTS - 1)
    columns = [
        Column("Total", stepped("amounts", "0", "chart_step", _POINTS), styles.MONEY, "amounts"),
        Column("Chance of more", f"=AGG_SF(amounts,{_MODEL})", styles.percent(3), "tails"),
    ]
    table(page, _POINTS, columns)


def _bounds(page: Page) -> None:
    """The premium is the recoveries over 1 plus the reinstated layers at their rates. Each is bounded in turn."""
    page.workings("the proven bounds")
    count, money = len(_RATES) + 2, styles.MONEY
    start = "=annual_deductible+MIN([limits_used],1+COUNTA(rates))*layer_limit"
    # The layer between one amount and the next is reinstated at the rate of that rank among those given.
    given = [f"COUNTA({page['rates'].rows(0, k + 1)})" for k in range(len(_RATES))]
    rate = "=" + "+".join(f"({rank}=[limits_used])*reinstatement_{k}" for k, rank in enumerate(given, 1))
    columns = [
        Column("Limits used", range(count), styles.decimals(0), "limits_used"),
        Column("Total", start, money, "starts"),
        Column(
            ("Stop-loss, at least", "At most"),
            '=AGG_BOUNDS(starts,"stoploss","best",layer_model)',
            money,
            "stop_loss_bounds",
        ),
        Column("Rate of the last limit", rate, styles.percent(0), "ranked_rates"),
    ]
    table(page, count, columns)
    lower, upper = page["stop_loss_bounds"].split()
    rates = page["ranked_rates"].rows(1, count - 1)

    def premium(own: Area, other: Area) -> str:
        income = f"1+MAX(SUMPRODUCT({rates}*({other.rows(0, count - 1)}-{own.rows(1, count - 1)})),0)/layer_limit"
        return f'=IFERROR(MAX({own.cell()}-{other.cell(count - 1)},0)/({income}),"n/a")'

    page.name("premium_bounds", Area(page.row, C, 2))
    figure(page, "Initial pure premium, at least", premium(lower, upper), money)
    figure(page, "At most", premium(upper, lower), money)


SHEET = Sheet(
    "Excess of loss",
    "A per-claim layer with reinstatements over several lines: its price with proven bounds, and gross, ceded and net",
    _write,
)

"""From a pasted list of claims to a price: fits to the large ones, a splice, and the range from the fit's error."""

import random

from aggclaims_xl.analysis.fitting.sizes import FAMILIES
from workbook import charts, pasting, portfolio, pricing, styles
from workbook.area import Area, B, C, F, H, L
from workbook.charts import Axis, Pen
from workbook.checks import NO_NEED
from workbook.inputs import NOT_NEGATIVE, POSITIVE, Choice, field, verdict
from workbook.page import Kind, Page, Sheet
from workbook.tables import Column, figure, figures, may_lack, table

_MODEL = "claim_count,claim_size,claim_list"
_DATA = "claim_list,threshold,censored_at"
_NO_FIT = 'tail_family="none"'
_MOST_CLAIMS = 10_000
#: Of so many draws of the fit, those of this rank from each end bound the 90% range.
_DRAWS, _RANK = 200, 10
_POINTS = 24


def synthetic_claims() -> list[int]:
    """Pareto draws. Python promises the same stream from `random()` in every version."""
    draws = random.Random(4)
    return [round(300 + 9000 * ((1 - draws.random()) ** (-1 / 2.2) - 1)) for _ in range(400)]


def _write(page: Page) -> None:
    origin = f'=IF(SUM(claims)={sum(synthetic_claims())},"Synthetic sample","Your own list")'
    sample = pasting.Sample([[claim] for claim in synthetic_claims()])
    listed = pasting.paste_area(
        page, "claims", _MOST_CLAIMS, "Paste claims here", [origin], sample, [styles.decimals(0)]
    )
    page.name("list_origin", Area(1, listed.cells.column))
    _claims(page, listed)
    _fits(page)
    top = page.section("3. Next year's claims", (H - 1, "  The fit against the claims"))
    _portfolio(page)
    beside = charts.slot(page, top, True, 15)
    page.reserve(beside)
    _quote(page)
    _range(page)
    basis = "Gross premium = (pure premium + risk load × standard deviation) / (1 − expenses)."
    pricing.price_table(page, _MODEL, pricing.gross("[pure_premiums]", "[deviations]"), basis)
    pricing.risk_measures(page, _MODEL)
    row = charts.make_room(page, page.row)
    _splices(page, listed)
    pricing.workings(page, _MODEL, smoothed=True)
    pricing.distribution_charts(page, row, smoothed=True)
    _plot(page, beside)
    _draws(page)


def _claims(page: Page, listed: pasting.PasteArea) -> None:
    top = page.section("1. Paste your claims into column N", (H, "The list, before deductible and limit"))
    amount, families = styles.PARAMETER, Choice(("best", "none", *FAMILIES))
    field(
        page,
        "Threshold",
        "threshold",
        10_000,
        amount,
        NOT_NEGATIVE.or_blank(),
        "A curve replaces the claims from here up",
    )
    field(
        page,
        "Claims were capped at",
        "censored_at",
        None,
        amount,
        POSITIVE.or_blank(),
        "As by a policy limit; blank if not",
    )
    field(
        page, "Curve for the tail", "tail_family", "best", {}, families, "best is by AIC; none takes the list as it is"
    )
    check = f'=IF(OR({_NO_FIT},ISERROR(mean_claim)),"",AGG_WHY("AGG_FIT",tail_family,{_DATA}))'
    verdict(page, page.across(B, F, 3), check, "fit_check")
    advice = (
        "Column N comes with 400 synthetic claims. Clear them and paste your own values, ground-up and at next year's "
        "cost. Below the threshold each is taken as equally likely."
    )
    page.put(page.across(B, F, 3), advice, styles.NOTE | styles.WRAPPED)
    page.row = top
    figures(
        page,
        ("Claims entered as numbers", "=COUNT(claims)", styles.decimals(0), "listed"),
        ("Largest of them", "=MAX(claims)", styles.MONEY, "largest"),
        ("Mean claim", "=INDEX(moments,1)", styles.MONEY, "mean_claim"),
        ("Coefficient of variation", "=SQRT(MAX(INDEX(moments,2)/mean_claim^2-1,0))", styles.decimals(3), "claim_cv"),
        (
            "Share of them from the threshold up",
            '=IF(threshold>0,AGG_SIZE(under_threshold,"sf","claims",claim_list),1)',
            styles.percent(1),
            "tail_share",
        ),
    )
    too_long = f"The sheet holds {_MOST_CLAIMS:,} claims. For more, use the functions on your own sheet."
    too_wide = "Something stands to the right of column N. Paste the amounts alone, with no dates or other columns."
    fault = listed.fault(too_long, too_wide, 'AGG_WHY("AGG_MOMENTS",claim_list)')
    verdict(page, page.across(H, height=4), f"={fault}", "list_check")


def _fits(page: Page) -> None:
    page.section("2. Curves fitted to the claims from the threshold up, best first")

    def from_table(column: int) -> str:
        return f"=INDEX(fit_table,[fit_ranks]+1,{column})"

    gap = '=IFERROR([fit_aics]-INDEX(fit_aics,1),"n/a")'
    columns = [
        Column("Family", from_table(1), styles.LEFT, "fit_families"),
        Column("Rank", range(1, len(FAMILIES) + 1), styles.decimals(0), "fit_ranks"),
        Column("AIC", from_table(4), styles.decimals(1), "fit_aics"),
        Column("Behind the best", gap, styles.decimals(1)),
        Column("KS distance", from_table(6), styles.percent(1)),
        Column(
            "Note",
            f'=SUBSTITUTE({from_table(9)[1:]}&"","n/a","")',
            styles.NOTE | styles.INDENTED | {"shrink": True},
            span=6,
        ),
    ]
    table(page, len(FAMILIES), [*may_lack(columns[0]), columns[1], *may_lack(*columns[2:])])
    page.highlight(
        page["fit_families"],
        f'LEFT(tail_size,LEN({page["fit_families"].relative})+1)={page["fit_families"].relative}&"("',
        styles.KEY,
    )
    row = page.across().row
    page.put(Area(row, B), "The curve in use", styles.KEY)
    page.put(
        Area(row, C, 1, L - C + 1),
        f'=IF({_NO_FIT},"none",AGG_FIT(tail_family,{_DATA}))',
        styles.KEY | styles.CODE | {"shrink": True},
        "tail_size",
    )
    page.note("A gap in AIC under 2 says little: try each such family, and see what it does to the price.")


def _portfolio(page: Page) -> None:
    portfolio.count_inputs(page, "negbin", mean=80, contagion=0.01)
    amount = styles.PARAMETER
    field(
        page,
        "Deductible on each claim",
        "deductible",
        500,
        amount,
        NOT_NEGATIVE.or_blank(),
        "Count the claims below it too",
    )
    field(
        page,
        "Limit on each claim",
        "claim_limit",
        250_000,
        amount,
        POSITIVE.or_blank(),
        "Above the deductible; blank is unlimited",
    )
    portfolio.method_input(page)
    page.put(
        page.across(B, F, 2),
        "The number is of all claims like those in the list, small and large.",
        styles.NOTE | styles.WRAPPED,
    )


def _quote(page: Page) -> None:
    top, earlier_checks = page.section("4. Terms of the stop-loss", (H, "Quote")), len(page.checks)
    pricing.term_inputs(page, 850_000, 400_000)
    pricing.loading_inputs(page)
    page.row = top
    why = 'IF(ISERROR(gross_premium),"AGG_LAYER_SD","AGG_LAYER")'
    pricing.quote(page, _MODEL, pricing.gross("pure_premium", "deviation"), why, page.checks[earlier_checks:])


def _range(page: Page) -> None:
    page.section("5. How far the price depends on the fit")
    layer = pricing.layer_arguments("retention", "claim_count,claim_sizes,claim_list")
    bases = ("The quote", "Low end of the 90% range", "High end of the 90% range", "The list alone, with no curve")
    meanings = (
        "The list below the threshold, spliced with the curve",
        "One fit in twenty has a lighter tail",
        "One fit in twenty has a heavier tail",
        "No claim can exceed the largest listed",
    )

    def priced(call: str) -> str:
        return f'=IFERROR({call},IF(claim_sizes={NO_NEED},{NO_NEED},"n/a"))'

    def derived(formula: str) -> str:
        return f'=IFERROR({formula},IF([range_pure]={NO_NEED},{NO_NEED},"n/a"))'

    gross = derived(pricing.gross("[range_pure]", "[range_deviations]"))
    columns = [
        Column("Basis", bases, styles.LEFT),
        Column("Pure premium", priced(f"AGG_LAYER({layer})"), styles.MONEY, "range_pure"),
        Column("Standard deviation", priced(f"AGG_LAYER_SD({layer})"), styles.MONEY, "range_deviations"),
        Column("Gross premium", gross, styles.MONEY | styles.KEY, "range_gross"),
        Column(
            "Against the quote",
            derived("[range_gross]/gross_premium-1"),
            styles.number("#,##0%", "+{0};-{0};{0}"),
        ),
        Column("Meaning", meanings, styles.NOTE | styles.INDENTED, span=6),
    ]
    table(page, len(bases), columns)
    page.note(
        f"Of {_DRAWS} draws of the curve's parameters, those with the {_RANK}th lowest and highest mean payment are "
        "priced. The range leaves out doubt about the family, the number of claims and the share above the threshold."
    )


def _splices(page: Page, listed: pasting.PasteArea) -> None:
    page.workings()
    pasting.data_in_use(page, "claim_list", listed, listed.cells)
    row = page.across().row
    page.put(Area(row, B), "Raw moments of the list", styles.CELL)
    page.array(Area(row, C, 1, 4), "=AGG_MOMENTS(claim_list,4)", styles.CELL | styles.number("0.000E+00"), "moments")
    figure(page, "Just under the threshold", "=threshold*(1-0.000000001)", styles.MONEY, "under_threshold")
    portfolio.model_text(page, "count")
    # Where no claim is under the threshold, the list has no weight.
    below = f'IF(tail_share<1,",below="&{portfolio.spelt("under_threshold")},"")'
    portfolio.text_row(page, "Claims under the threshold", f'="claims(values=column1"&{below}&")"', "body_size")
    terms = "&".join((portfolio.pair('"deductible"', "deductible"), portfolio.pair('"limit"', "claim_limit")))
    portfolio.text_row(page, "Terms on each claim", f"={terms}", "claim_terms")
    weights = f'="weights=["&{portfolio.spelt("1-tail_share")}&";"&{portfolio.spelt("tail_share")}&"]"'
    portfolio.text_row(page, "Weights of the two", weights, "splice_weights")
    alone = '"claims("&claim_terms&"values=column1)"'

    def spliced(tail: str, otherwise: str = NO_NEED) -> str:
        return f'=IF({_NO_FIT},{otherwise},"mixture(sizes=["&body_size&";"&{tail}&"],"&claim_terms&splice_weights&")")'

    def drawn(end: str) -> str:
        return f"INDEX(draws,MATCH({end}(draw_payments,{_RANK}),draw_payments,0))"

    page.name("claim_sizes", Area(page.row, C, 4))
    portfolio.text_row(page, "Claim size, spliced", spliced("tail_size", alone), "claim_size")
    portfolio.text_row(page, "With the low draw", spliced(drawn("SMALL")))
    portfolio.text_row(page, "With the high draw", spliced(drawn("LARGE")))
    portfolio.text_row(page, "The list alone", f"={alone}")


def _plot(page: Page, place: Area) -> None:
    page.workings("the fits, and their plot")
    raw = page.across(B, B + 8, len(FAMILIES) + 1)
    page.array(raw, f'=IFERROR(AGG_FITS({_DATA}),"n/a")', styles.CELL | styles.SMALL | {"shrink": True}, "fit_table")
    page.mark(raw, Kind.MAY_LACK)
    page.row += 1
    figure(
        page, "Claims from the threshold up", "=MAX(ROUND(tail_share*listed,0),2)", styles.decimals(0), "tail_claims"
    )
    other = '=INDEX(fit_table,IF(INDEX(fit_table,2,2)&""=tail_size&"",3,2),2)'
    figure(page, "The best other curve", other, styles.CODE, "other_size")
    page.mark(page["other_size"], Kind.MAY_LACK)
    level = f"=1-tail_share*(tail_claims^(-[steps]/{_POINTS - 1})-0.5/tail_claims)"
    of_claims = '=AGG_SIZE(plotted_claims*(1-0.000000001),"sf","claims",claim_list)/tail_share'
    chance = styles.percent(2)
    columns = [
        Column("Step", range(_POINTS), styles.decimals(0), "steps"),
        Column("Level", level, chance, "plotted_levels"),
        Column(
            "Claim",
            '=IFERROR(AGG_SIZE(plotted_levels,"quantile","claims",claim_list),NA())',
            styles.MONEY,
            "plotted_claims",
        ),
        Column("Claims", of_claims, chance, "of_claims"),
        Column("The curve in use", '=IFERROR(AGG_SIZE(plotted_claims,"sf",tail_size),NA())', chance, "of_fit"),
        Column(
            ['=IFERROR(LEFT(other_size,FIND("(",other_size)-1),"No other")'],
            '=IFERROR(AGG_SIZE(plotted_claims,"sf",other_size),NA())',
            chance,
            "of_other",
        ),
    ]
    table(page, _POINTS, [*columns[:4], *may_lack(*columns[4:])])
    series = [page[name] for name in ("of_claims", "of_fit", "of_other")]
    axes = Axis("Claim", charts.AMOUNTS), Axis("Share as large (log scale)", "0.0%", logarithmic=True)
    pens = Pen(styles.NAVY, dots=True), Pen(styles.ORANGE), Pen(styles.TEAL, "dash", 1.25)
    charts.curves(
        page, place, "The claims from the threshold up, against the fit", page["plotted_claims"], series, axes, pens
    )


def _draws(page: Page) -> None:
    page.workings("draws of the curve's parameters")
    excess = 'AGG_SIZE(deductible+0,"excess",draws)'
    layer = 'AGG_SIZE(deductible+claim_limit,"limited_mean",draws)-AGG_SIZE(deductible+0,"limited_mean",draws)'
    # A draw with an infinite mean is the heaviest of all.
    payment = f'=IF(claim_limit="",IFERROR({excess},1E+300),{layer})'
    columns = [
        Column("Mean payment", f"=IF({_NO_FIT},{NO_NEED},{payment[1:]})", styles.MONEY, "draw_payments"),
        Column(
            "Draw",
            f"=IF({_NO_FIT},{NO_NEED},AGG_FIT_DRAWS({_DRAWS},1,tail_family,{_DATA}))",
            styles.CODE | styles.INDENTED,
            "draws",
        ),
    ]
    table(page, _DRAWS, columns)


SHEET = Sheet(
    "From claims",
    "Paste your claims, fit their tail, and get a stop-loss price with its range from the fit's error",
    _write,
)

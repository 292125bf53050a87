"""A stop-loss treaty on one portfolio, loaded by any principle, and loss-sensitive terms on the same."""

from workbook import charts, portfolio, pricing, styles
from workbook.area import Area, B, F, H
from workbook.inputs import NOT_NEGATIVE, PART, POSITIVE, SHARE, Choice, field, first_broken, verdict
from workbook.page import Page, Sheet
from workbook.portfolio import MODEL
from workbook.tables import Column, figure, figures, may_lack, table

#: Each principle, its parameter's value, and what it charges.
_PRINCIPLES = (
    ("sd", 0.15, "The pure premium, plus this times the standard deviation"),
    ("expected", 0.4, "The pure premium, plus this share of it"),
    ("variance", 1e-6, "The pure premium, plus this times the variance. It depends on the money unit"),
    ("exponential", 1e-6, "By exponential utility with this risk aversion. It depends on the money unit"),
    ("tvar", 0.35, "The mean payment in the years beyond this percentile"),
    ("wang", 0.25, "The mean once each chance's normal score is shifted by this"),
    ("proportional_hazard", 0.85, "The mean once each chance is raised to this power"),
    ("dual", 1.5, "The mean of the worst of so many years"),
)
_SCALE = ((0.6, 0.32), (0.75, 0.22), (0.85, 0.17), (None, None))


def _write(page: Page) -> None:
    top = page.section("Portfolio")
    portfolio.count_inputs(page, "negbin", mean=150, contagion=0.02)
    portfolio.size_inputs(page, "lognormal", mean=20_000, cv=2, limit=500_000)
    portfolio.method_input(page)
    portfolio.model_check(page, "method")
    beside = charts.slot(page, top, True, page.row - top)
    _quote(page)
    _principles(page)
    loaded = f"AGG_PREMIUM(principle_text,{pricing.layer_arguments('retentions', MODEL)})"
    basis = "Gross premium = the loaded premium by the chosen principle / (1 − expenses)."
    pricing.price_table(page, MODEL, pricing.grossed_up(loaded), basis)
    pricing.premium_chart(page, beside)
    _corridor(page)
    _sliding_scale(page)
    pricing.risk_measures(page, MODEL)
    row = charts.make_room(page, page.row)
    _workings(page)
    pricing.distribution_charts(page, row)


def _quote(page: Page) -> None:
    top, earlier_checks = page.section("Terms", (H, "Quote")), len(page.checks)
    pricing.term_inputs(page, 4_000_000, 1_000_000)
    field(
        page, "Premium principle", "principle", "sd", {}, Choice("=principles"), "Its parameter is in the table below"
    )
    pricing.expenses_input(page)
    page.row = top
    loaded = f"AGG_PREMIUM(principle_text,{pricing.layer_arguments('retention', MODEL)})"
    pricing.quote(page, MODEL, pricing.grossed_up(loaded), '"AGG_PREMIUM",principle_text', page.checks[earlier_checks:])


def _principles(page: Page) -> None:
    page.section("The same cover by each premium principle")
    names, values, meanings = zip(*_PRINCIPLES, strict=True)
    loaded = f'=IFERROR(AGG_PREMIUM(principle_texts,{pricing.layer_arguments("retention", MODEL)}),"n/a")'
    gross = f'=IF(ISNUMBER([loaded_premiums]),{pricing.grossed_up("[loaded_premiums]")},"n/a")'
    columns = [
        Column("Principle", names, styles.LEFT, "principles"),
        Column("Parameter", values, styles.INPUT, "principle_values", NOT_NEGATIVE),
        *may_lack(
            Column("Loaded premium", loaded, styles.MONEY, "loaded_premiums"),
            Column("Gross premium", gross, styles.MONEY, "principle_premiums"),
            Column("Loading on pure", '=IFERROR([loaded_premiums]/pure_premium-1,"n/a")', styles.number("#,##0%")),
        ),
        Column("What it charges", meanings, styles.NOTE | styles.INDENTED, span=6),
    ]
    table(page, len(names), columns)
    page.highlight(page["principles"], f"{page['principles'].relative}=principle", styles.KEY)
    page.note("For the cause of an n/a, pick that principle above.")


def _corridor(page: Page) -> None:
    top, ratio = (
        page.section("A loss corridor on the same portfolio", (H, "What the cedant takes back")),
        styles.percent(1),
    )
    field(page, "From a loss ratio of", "corridor_from", 0.75, ratio, NOT_NEGATIVE, "Apart from the quote above")
    field(page, "To a loss ratio of", "corridor_to", 0.85, ratio, POSITIVE)
    field(page, "The cedant's share", "corridor_share", 0.5, ratio, PART, "Of the claims between the two")
    page.row, call = top, f"corridor_totals,corridor_payments,method,{MODEL}"
    figures(
        page,
        ("Expected amount", f"=AGG_PAYOFF({call})", styles.MONEY | styles.KEY, "corridor_mean"),
        ("As a share of the subject premium", "=corridor_mean/subject_premium", styles.percent(2), "corridor_rate"),
    )
    check = f'=IF(corridor_to>corridor_from,AGG_WHY("AGG_PAYOFF",{call}),"The corridor must end above its start.")'
    verdict(page, page.across(H, height=2), check, "corridor_check")


def _sliding_scale(page: Page) -> None:
    top = page.section("A sliding-scale commission on the same portfolio", (H, "What the reinsurer pays"))
    ratios, rates = zip(*_SCALE, strict=True)
    entry = styles.INPUT | styles.percent(1)
    columns = [
        Column("At a loss ratio of", ratios, entry, "scale_ratios", NOT_NEGATIVE.or_blank()),
        Column("Commission", rates, entry, "scale_rates", SHARE.or_blank()),
        Column("Claims", '=IF([scale_ratios]="","",[scale_ratios]*subject_premium)', styles.MONEY, "scale_totals"),
    ]
    table(page, len(_SCALE), columns)
    hint = "It runs straight from point to point, and is level beyond the ends."
    page.put(Area(top + 1, F - 1, len(_SCALE), 2), hint, styles.NOTE | styles.WRAPPED | styles.INDENTED)
    page.row, call = top, f"scale_totals,scale_rates,method,{MODEL}"
    figures(
        page,
        ("Expected commission", f"=AGG_PAYOFF({call})", styles.percent(2) | styles.KEY, "commission_rate"),
        ("In money", "=commission_rate*subject_premium", styles.MONEY, "commission"),
    )
    rules = ("Loss ratio", "scale_ratios", NOT_NEGATIVE.or_blank()), ("Commission", "scale_rates", SHARE.or_blank())
    verdict(
        page, page.across(H, height=3), first_broken(*rules, otherwise=f'AGG_WHY("AGG_PAYOFF",{call})'), "scale_check"
    )


def _workings(page: Page) -> None:
    page.workings()
    portfolio.model_text(page, "count")
    portfolio.model_text(page, "size")
    chosen = '=IFERROR(INDEX(principle_texts,MATCH(principle,principles,0)),principle&"")'
    figure(page, "The chosen principle", chosen, styles.CODE, "principle_text")
    top = page.row = page.row + 1
    texts = [
        f'={name.relative}&"("&{portfolio.spelt(value.relative)}&")"'
        for name, value in zip(page["principles"].cells(), page["principle_values"].cells(), strict=True)
    ]
    table(page, len(texts), [Column("Each principle, as a text", texts, styles.CODE, "principle_texts", span=2)], B)
    page.row, width = top, "(corridor_to-corridor_from)*subject_premium"
    columns = [
        Column(
            "Corridor: total",
            ["=corridor_from*subject_premium", "=corridor_to*subject_premium"],
            styles.MONEY,
            "corridor_totals",
        ),
        Column("Taken back", [0, f"=corridor_share*{width}"], styles.MONEY, "corridor_payments"),
    ]
    table(page, 2, columns, F)
    page.row = top + len(texts) + 1
    pricing.workings(page, MODEL)


SHEET = Sheet(
    "Stop-loss pricing",
    "A stop-loss treaty on one portfolio by any premium principle; a loss corridor and a sliding scale; VaR and TVaR",
    _write,
)

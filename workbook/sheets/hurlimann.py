"""Hürlimann's Tables 1 to 5 beside the printed figures, corrected and sharpened, and his bounds on any model."""

from aggclaims_xl.analysis.bounds.constants import C0_ALIKE, C0_HURLIMANN, C0_POISSON
from workbook import charts, portfolio, styles
from workbook.area import Area, B, C, F
from workbook.charts import Axis, Pen
from workbook.checks import OK
from workbook.inputs import POSITIVE, Choice, field, verdict
from workbook.page import Page, Sheet
from workbook.portfolio import MODEL
from workbook.sheets.hurlimann_tables import TABLES, paper_table, table_workings
from workbook.tables import Column, groups, may_lack, table

_MOMENTS = (1.2e2, 5.06e4, 3.75e7, 5.12e10, 1.12e14, 3.2e17)
_BAND_POINTS = 21
_OWN_POINTS = 11
_BANDS = [Pen(colour, dash) for colour in (styles.ORANGE, styles.TEAL, styles.NAVY) for dash in ("dash", "solid")]
_SHARE = styles.percent(2)
_Z = Axis("Standard deviations above the mean, z", "0.0")


def _write(page: Page) -> None:
    beside = _inputs(page)
    for number in TABLES:
        paper_table(page, number)
    own = _own_model(page)
    _bands(page, beside)
    _own_chart(page, own)
    for number in TABLES:
        table_workings(page, number)


def _inputs(page: Page) -> Area:
    top = page.section("The inputs of his tables")
    plain, large = styles.GENERAL, styles.SCIENTIFIC
    field(page, "k", "claim_cv", 1, plain, POSITIVE, "Table 1: the cv of a gamma claim")
    page.name("shape_inputs", Area(page.row, C, 2))
    field(page, "c3", "third_ratio", 3.295, plain, POSITIVE, "Tables 2 and 3: m3 / m2^1.5")
    field(page, "c4", "fourth_ratio", 19.997, plain, POSITIVE, "Tables 2 and 3: m4 / m2²")
    page.name("moments", Area(page.row, C, len(_MOMENTS)))
    for k, moment in enumerate(_MOMENTS, 1):
        hint = "Printed as 1.12E+12, which no claim size has" if k == 5 else "Tables 4 and 5: a raw moment of a claim"
        field(page, f"m{k}", f"moment_{k}", moment, large, POSITIVE, hint)
    field(page, "His constant, c0", "his_constant", C0_HURLIMANN, plain, POSITIVE, "In the Berry–Esseen theorem")
    field(page, "Sharper, for n claims", "fixed_constant", C0_ALIKE, plain, POSITIVE, "Shevtsova (2011); for Table 1")
    field(
        page,
        "Sharper, for Poisson",
        "poisson_constant",
        C0_POISSON,
        plain,
        POSITIVE,
        "Her bound as n grows; for Tables 2 to 5",
    )
    field(
        page,
        "Mean count in the chart",
        "charted_count",
        10_000,
        styles.PARAMETER,
        POSITIVE,
        "λ, with the inputs of Table 2",
    )
    _check_inputs(page)
    beside = charts.slot(page, top, True, page.row - top)
    page.note(
        "After W. Hürlimann (2013), Rates of convergence to central limit theorems via Esscher transformed "
        "Berry–Esseen bounds, Journal of Numerical Mathematics and Stochastics 5. As there, no bound is clipped at 0. "
        "The Esscher columns of Tables 2 to 5 cut a series short, so they are estimates; the bounds on your own "
        "model, after Table 5, are proven."
    )
    return beside


def _check_inputs(page: Page) -> None:
    shape = "No claim size has these c3 and c4: c3 is at least 1, and c4 at least c3²."
    moments = "No claim size has these six raw moments. Is one of them a central moment, or mistyped?"
    rest = f'IF(ISERROR(AGG_HURLIMANN(4,1,1000000,moments)),"{moments}","{OK}")'
    check = f'=IF(ISERROR(AGG_HURLIMANN(2,1,1000000,shape_inputs)),"{shape}",{rest})'
    verdict(page, page.across(B, F, 3), check, "input_check")


def _bands(page: Page, place: Area) -> None:
    page.workings("the bands of Table 2, against the normal tail")
    groups(page, B, ("", 1), ("With his c0", 4), ("With the sharper c0", 4))

    def bands(constant: str) -> str:
        return f"=IFERROR(AGG_HURLIMANN(2,band_z,charted_count,shape_inputs,{constant})/NORMSDIST(-band_z)-1,NA())"

    michel = ("Michel, lower", "Michel, upper")
    columns = [
        Column("z", [k / 10 for k in range(_BAND_POINTS)], styles.decimals(1), "band_z"),
        Column((*michel, "Esscher, lower", "Esscher, upper"), bands("his_constant"), _SHARE, "bands"),
        Column((*michel, "Sharpened, lower", "Sharpened, upper"), bands("poisson_constant"), _SHARE, "sharp_bands"),
    ]
    table(page, _BAND_POINTS, [columns[0], *may_lack(*columns[1:])])
    series = [*page["bands"].split(), *page["sharp_bands"].split()[2:]]
    axes = _Z, Axis("Bound ÷ normal tail − 1", "0%")
    charts.curves(page, place, "Bands for the chance of a larger total", page["band_z"], series, axes, _BANDS)


def _own_model(page: Page) -> Area:
    top = page.section("The same bounds on your own model")
    portfolio.count_inputs(page, "poisson", mean=5_000)
    portfolio.size_inputs(page, "gamma", mean=2_000, cv=1.2)
    field(page, "Quantity", "quantity", "sf", {}, Choice(("sf", "stoploss")), "The chance above x, or the premium")
    field(page, "Another bound", "bound", "chernoff", {}, Choice("=bound_list", open=True), "For the last two columns")
    unknown = 'AND(quantity<>"sf",quantity<>"stoploss")', "Pick sf or stoploss as the quantity."
    portfolio.model_check(page, "bound", unless=unknown)
    beside = charts.slot(page, top, True, page.row - top)
    page.row += 1
    pairs = {
        "own_best": ("Best of all proven", '"best"'),
        "own_sharp": ("Esscher, sharpened", '"esscher"'),
        "own_his": ("Esscher, with his c0", "his_esscher"),
        "own_michel": ("Michel, with his c0", "his_michel"),
        "own_other": ("=bound", "bound"),
    }
    groups(page, B, ("", 3), *((title, 2) for title, _ in pairs.values()))
    exact = f'=IF(quantity="sf",AGG_SF(amounts,"exact",{MODEL}),AGG_STOPLOSS(amounts,"exact",{MODEL}))'
    look = styles.number("0.000E+00")
    columns = [
        Column("z", [k * 0.4 for k in range(_OWN_POINTS)], styles.decimals(1), "own_z"),
        Column("Total, x", "=total_mean+[own_z]*total_sd", styles.MONEY, "amounts"),
        Column("Exact", exact, look | styles.KEY, "own_exact"),
        *(
            Column(("Lower", "Upper"), f'=IFERROR(AGG_BOUNDS(amounts,quantity,{bound},{MODEL}),"n/a")', look, name)
            for name, (_, bound) in pairs.items()
        ),
    ]
    table(page, _OWN_POINTS, [*columns[:4], *may_lack(*columns[4:])])
    page.note("Each is clipped to what is possible. For the cause of an n/a, pick that bound above.")
    return beside


def _own_chart(page: Page, place: Area) -> None:
    page.workings("your own model")
    portfolio.model_text(page, "count")
    portfolio.model_text(page, "size")
    for bound in ("esscher", "michel"):
        text = f'="{bound}(c0="&{portfolio.spelt("his_constant")}&")"'
        portfolio.text_row(page, f"{bound.capitalize()}, with his c0", text, f"his_{bound}")
    top = page.row
    portfolio.statistics(page)
    page.row, page.scale = top, "total_mean"
    columns = [
        Column((f"{title}, lower", f"{title}, upper"), f"=IFERROR({name}/own_exact-1,NA())", _SHARE, f"{name}_ratios")
        for title, name in (("Esscher", "own_his"), ("Best", "own_best"))
    ]
    table(page, _OWN_POINTS, may_lack(*columns), F)
    series = [*page["own_his_ratios"].split(), *page["own_best_ratios"].split()]
    axes = _Z, Axis("Bound ÷ exact − 1", "0%")
    charts.curves(page, place, "Proven bands around the exact value", page["own_z"], series, axes, _BANDS[2:])


SHEET = Sheet(
    "Hürlimann",
    "His Tables 1 to 5 beside the printed figures, corrected and sharpened, and the same bounds on your own model",
    _write,
    styles.GOLD,
    (14, 168, 112, *[90] * 12),
)

"""A per-risk layer, rated from a limit profile by exposure curves."""

from workbook import charts, portfolio, pricing, styles
from workbook.area import B, F, H
from workbook.charts import Axis
from workbook.inputs import NOT_NEGATIVE, POSITIVE, PROBABILITY, field, first_broken, verdict
from workbook.page import Page, Sheet
from workbook.portfolio import stepped
from workbook.tables import Column, figure, figures, groups, table

#: Each band's average sum insured, its premium, and the parameter of its curve.
_PROFILE = (
    (250_000, 2_400_000, 1.5),
    (750_000, 2_000_000, 2),
    (1_500_000, 1_600_000, 2),
    (3_000_000, 1_200_000, 3),
    (6_000_000, 900_000, 3),
    (12_000_000, 600_000, 4),
    (25_000_000, 300_000, 4),
    *[(None, None, None)] * 18,
)
_POINTS = 41
_MODEL = "ground_up_count,layer_size"


def _write(page: Page) -> None:
    top = page.section("The layer", (H, "Price, with free reinstatements without end"))
    amount = styles.PARAMETER
    field(page, "Limit", "layer_limit", 4_000_000, amount, POSITIVE, "The most paid on one risk")
    field(page, "Retention", "retention", 1_000_000, amount, NOT_NEGATIVE, "On each risk")
    field(
        page,
        "Expected loss ratio",
        "loss_ratio",
        0.6,
        styles.percent(1),
        POSITIVE,
        "Ground-up, on the profile's premium",
    )
    pricing.loading_inputs(page)
    field(page, "Level", "level", 0.995, styles.percent(1), PROBABILITY, "For the value at risk")
    _check(page)
    page.row = top
    _price(page)
    _profile(page)
    row = charts.make_room(page, page.row)
    _workings(page)
    page.scale = "layer_limit"
    axes = Axis("Average sum insured", charts.AMOUNTS), Axis("Expected loss to the layer", charts.PREMIUMS)
    charts.columns(
        page,
        charts.slot(page, row, False),
        "Where the layer's losses come from",
        page["bands"],
        [page["band_losses"]],
        axes,
    )
    axes = Axis("Retention on each risk", charts.AMOUNTS), Axis("Share of the expected loss kept", "0%", most=1)
    charts.curves(
        page, charts.slot(page, row, True), "The whole profile's exposure curve", page["amounts"], [page["kept"]], axes
    )


def _if_whole(total: str) -> str:
    return f"=IF(bands_beyond>0,NA(),{total})"


def _check(page: Page) -> None:
    filled = '(sums_insured<>"")+(premiums<>"")'
    gaps = f'SUMPRODUCT(({filled}>0)*({filled}+(curves<>"")<3))'
    why = f'IF(SUM(premiums)=0,"Give at least one band.",AGG_WHY("AGG_QUANTILE",level,"auto",{_MODEL}))'
    complete = f'IF({gaps}>0,"Give each band its sum insured, its premium and its curve.",{why})'
    rules = (
        ("Sum insured", "sums_insured", POSITIVE.or_blank()),
        ("Premium", "premiums", NOT_NEGATIVE.or_blank()),
        ("Curve", "curves", NOT_NEGATIVE.or_blank()),
    )
    too_many = f"The table holds {len(_PROFILE)} bands. Join bands of like size, and undo what stands below it."
    check = f'=IF(bands_beyond>0,"{too_many}",{first_broken(*rules, otherwise=complete)[1:]})'
    verdict(page, page.across(B, F, 3), check, "profile_check")


def _price(page: Page) -> None:
    money, rate = styles.MONEY, styles.percent(2)
    figures(
        page,
        ("Subject premium", _if_whole("SUM(premiums)"), money, "subject_premium"),
        ("Claims a year to the layer", _if_whole("SUMPRODUCT(counts,reaching)"), styles.decimals(3), "layer_count"),
        ("Chance of a recovery", "=1-EXP(-layer_count)", rate, "chance"),
        ("Pure premium", _if_whole("SUM(layer_losses)"), money | styles.KEY, "pure_premium"),
        ("Standard deviation of what the layer pays", f"=INDEX(AGG_STATS({_MODEL}),2,2)", money, "deviation"),
        ("Value at risk of what the layer pays", f'=AGG_QUANTILE(level,"auto",{_MODEL})', money, "value_at_risk"),
        ("Gross premium", f"={pricing.gross('pure_premium', 'deviation')}", money | styles.KEY, "gross_premium"),
        ("Rate on the subject premium", "=gross_premium/subject_premium", rate, "subject_rate"),
        ("Rate on line", "=gross_premium/layer_limit", rate, "line_rate"),
    )


def _profile(page: Page) -> None:
    page.section("The limit profile")
    groups(page, B, ("", 3), ("Ground-up", 3), ("Share of the expected loss", 2), ("The layer", 3))
    sums, premiums, curves = zip(*_PROFILE, strict=True)
    money, share = styles.MONEY, styles.percent(1)

    def each(formula: str, *parts: str) -> str:
        """Half a row is an error, and is not dropped."""
        needed = ",".join(f"[{part}]" for part in parts)
        return f'=IF(COUNTA([sums_insured],[premiums])=0,"",IF(COUNT({needed})={len(parts)},{formula},NA()))'

    def of_sizes(x: str, quantity: str) -> str:
        return f'=IFERROR(AGG_SIZE({x},"{quantity}",sizes),"")'

    columns = [
        Column("Average sum insured", sums, styles.INPUT | styles.PARAMETER, "sums_insured", POSITIVE.or_blank()),
        Column("Premium", premiums, styles.INPUT | styles.PARAMETER, "premiums", NOT_NEGATIVE.or_blank()),
        Column("Curve, c", curves, styles.INPUT, "curves", NOT_NEGATIVE.or_blank()),
        Column("Expected loss", each("loss_ratio*[premiums]", "premiums"), money, "losses"),
        Column("Mean claim", of_sizes("sums_insured", "limited_mean"), money, "mean_claims"),
        Column("Claims a year", each("[losses]/[mean_claims]", "mean_claims"), styles.decimals(1), "counts"),
        Column("Below the retention", of_sizes("retention", "exposure"), share, "below"),
        Column("Below the layer's top", of_sizes("retention+layer_limit", "exposure"), share, "below_top"),
        Column("Share of claims", of_sizes("retention", "sf"), styles.percent(2), "reaching"),
        Column(
            "Expected loss",
            each("[losses]*([below_top]-[below])", "below", "below_top"),
            money | styles.KEY,
            "layer_losses",
        ),
        Column("Rate on premium", each("loss_ratio*([below_top]-[below])", "layer_losses"), styles.percent(2)),
    ]
    table(page, len(_PROFILE), columns)
    # A row stays empty, so that one band too many overwrites nothing.
    page.reserve(page.across())
    page.note(
        "The curves are Bernegger's (MBBEFD): the greater c, the rarer a total loss. The spread of the year's total "
        "takes the number of claims to be Poisson. The profile that comes is invented."
    )


def _workings(page: Page) -> None:
    profile, end = page["sums_insured"]._replace(width=3), page.workings() - 1
    beyond = f"=COUNT({profile._replace(height=end - profile.row)})-COUNT({profile})"
    figure(page, "Numbers below the last band", beyond, styles.decimals(0), "bands_beyond")
    figure(page, "All claims a year", _if_whole("SUM(counts)"), styles.decimals(1), "ground_up_count")
    mixture = 'AGG_SEVERITY("mixture","sizes",sizes,"weights",counts'
    portfolio.text_row(page, "A claim from any band", f"={mixture})", "claim_size")
    portfolio.text_row(
        page, "What the layer pays of it", f'={mixture},"deductible",retention,"limit",layer_limit)', "layer_size"
    )
    top = page.row = page.row + 1
    used = page["sums_insured"].cells(), page["layer_losses"].cells()
    bands, losses = ([f'=IF({cell.relative}="","",{cell.relative})' for cell in cells] for cells in used)
    columns = [
        Column("Band", bands, styles.MONEY, "bands"),
        Column("Loss to the layer", losses, styles.MONEY, "band_losses"),
        Column(
            "Claim size",
            '=IFERROR(AGG_SEVERITY("mbbefd","c",curves,"max",sums_insured),"")',
            styles.CODE | styles.INDENTED,
            "sizes",
        ),
    ]
    table(page, len(_PROFILE), columns)
    portfolio.round_step(page, "Chart: step", "chart_step", "1.5*(retention+layer_limit)", _POINTS - 1)
    page.row = top
    columns = [
        Column("Retention", stepped("amounts", "0", "chart_step", _POINTS), styles.MONEY, "amounts"),
        Column("Kept", '=AGG_SIZE(amounts,"exposure",claim_size)', styles.percent(1), "kept"),
    ]
    table(page, _POINTS, columns, H)


SHEET = Sheet("Exposure rating", "A per-risk layer, rated from a limit profile by exposure curves", _write)

"""Every method against exact, on a model of the user's choice."""

from aggclaims_xl.methods.distribution import Method
from aggclaims_xl.methods.table import EXACT, METHODS
from workbook import charts, portfolio, styles
from workbook.area import B, D, F
from workbook.charts import Axis
from workbook.inputs import PROBABILITY, Choice, field, verdict
from workbook.page import Kind, Page, Sheet
from workbook.portfolio import METHOD_LIST, MODEL, stepped
from workbook.tables import Column, groups, headings_of, may_lack, table

_OTHERS = [method for method in METHODS if method is not EXACT]
#: What is compared: the label, the call's beginning, a name and a style.
_QUANTITIES = (
    ("VaR", "AGG_QUANTILE(level", "var", styles.MONEY),
    ("TVaR", "AGG_TVAR(level", "tvar", styles.MONEY),
    ("Tail chance", "AGG_SF(exact_var", "tail", styles.percent(4)),
    ("Premium", "AGG_STOPLOSS(exact_var", "premium", styles.MONEY),
)
_LABELS = [label for label, *_ in _QUANTITIES]
_LABEL_ARRAY = '{"' + '","'.join(_LABELS) + '"}'
#: The error that ranks a method without a value last.
_LAST = "1E+99"
_ERROR = styles.number("0.0000%", "+{0};-{0};{0}")
_CHARTED = ("np2", "translated_gamma", "haldane_a", "adjusted_np2", "saddlepoint")
_POINTS = 36


def _write(page: Page) -> None:
    top = page.section("Portfolio")
    portfolio.count_inputs(page, "poisson", mean=50)
    portfolio.size_inputs(page, "gamma", mean=10_000, cv=1.5)
    field(page, "Level", "level", 0.99, styles.percent(1), PROBABILITY, "Tail chance and premium are at the exact VaR")
    field(page, "Rank by the error in", "ranked_by", "Premium", {}, Choice(_LABELS), "Pick from the list")
    unknown = f"ISERROR(MATCH(ranked_by,{_LABEL_ARRAY},0))"
    portfolio.model_check(page, '"exact"', unless=(unknown, "Pick what to rank by from the list."))
    beside = charts.slot(page, top, True, page.row - top)
    _ranking(page)
    top = page.section("Accuracy in the quantity that is ranked")
    place = charts.slot(page, charts.make_room(page, top, 22), False, 22)._replace(width=page.last)
    _curve_inputs(page)
    _workings(page)
    _unranked(page)
    page.scale = "exact_var"
    axes = Axis("Total claims in the year", charts.AMOUNTS), Axis("Method ÷ exact − 1", "0.0%")
    title = "Relative error in the chance of a larger total"
    charts.curves(page, beside, title, page["amounts"], page["curves"].split(), axes)
    axes = Axis("Method"), Axis("Correct digits: 2 is an error of 1%, and 3 of 0.1%", "0")
    charts.bars(page, place, "Correct digits by method", page["ranked_methods"], page["digits"], axes)


def _ranking(page: Page) -> None:
    page.section("Every method against exact, the best first")
    groups(page, B, ("", 2), *((label, 2) for label in _LABELS), ("", 1))
    exact = page.across()
    page.line(exact, "exact", styles.KEY)

    def looked_up(name: str) -> str:
        return f"=INDEX({name},MATCH([places],ranks,0))"

    columns = [Column("Method", looked_up("method_names"), styles.LEFT, "ranked_methods")]
    columns.append(Column("Rank", range(1, len(_OTHERS) + 1), styles.decimals(0), "places"))
    for _, call, name, style in _QUANTITIES:
        page.put(exact.cell(0, len(columns)), f'={call},"exact",{MODEL})', style | styles.KEY, f"exact_{name}")
        columns.append(Column("Value", looked_up(f"{name}_values"), style, f"ranked_{name}"))
        columns.append(Column("Error", f'=IFERROR([ranked_{name}]/exact_{name}-1,"n/a")', _ERROR, f"{name}_errors"))
    digits = f'=IF(SMALL(misses,[places])<{_LAST},MAX(-LOG10(MAX(SMALL(misses,[places]),1E-9)),0),"n/a")'
    columns.append(Column("Correct digits", digits, styles.decimals(1), "digits"))
    table(page, len(_OTHERS), [*columns[:2], *may_lack(*columns[2:])])
    for label, _, name, _ in _QUANTITIES:
        page.highlight(page[f"{name}_errors"], f'ranked_by="{label}"', styles.KEY)
    page.note(
        "The error is method ÷ exact − 1. A method can be right at one level by luck, so try several. For the cause "
        "of an n/a, pick that method for a curve below. The workings hold the options of panjer, fft and simulation."
    )


def _curve_inputs(page: Page) -> None:
    page.section("The curves of the first chart")
    for k, method in enumerate(_CHARTED, 1):
        cell = field(page, f"Curve {k}", f"curve_{k}", method, {}, METHOD_LIST)
        page.set_height(cell.row, 46)
        check = f'=IF(ISERROR(claim_count&claim_size),"",AGG_CHECK(curve_{k},{MODEL}))'
        verdict(
            page,
            cell._replace(column=D, width=page.last - D + 1),
            check,
            f"curve_check_{k}",
            banner_if=f"COUNT(INDEX(curves,0,{k}))=0",
        )


def _as_called(method: Method) -> str:
    if "step" in method.options:
        return f'="{method.name}(step="&{portfolio.spelt("lattice_step")}&", discretize=mean)"'
    return f"{method.name}(n=10000, seed=1)" if "seed" in method.options else method.name


def _workings(page: Page) -> None:
    page.workings()
    portfolio.model_text(page, "count")
    portfolio.model_text(page, "size")
    page.row += 1
    top = page.row
    portfolio.statistics(page)
    portfolio.percentile_grid(page, "chart", (0.05, 0.995), _POINTS - 1, '"exact"')
    portfolio.round_step(page, "Lattice step", "lattice_step", "chart_high-chart_low", 500, styles.PARAMETER)
    page.row = top
    headings = [f"=curve_{k}" for k in range(1, len(_CHARTED) + 1)]
    columns = [
        Column("Total", stepped("amounts", "chart_from", "chart_step", _POINTS), styles.MONEY, "amounts"),
        Column("Exact tail", f'=AGG_SF(amounts,"exact",{MODEL})', styles.percent(4), "exact_tails"),
        *may_lack(Column(headings, f"=IFERROR(AGG_SF(amounts,charted,{MODEL})/exact_tails-1,NA())", _ERROR, "curves")),
    ]
    table(page, _POINTS, columns, F)
    page.name("charted", headings_of(page["curves"]))


def _unranked(page: Page) -> None:
    page.workings("the methods before ranking")
    values = ",".join(f"[{name}_values]/exact_{name}" for _, _, name, _ in _QUANTITIES)
    # Rounded, so that the last bits do not decide between panjer and fft.
    miss = f"=IFERROR(ROUND(ABS(CHOOSE(MATCH(ranked_by,{_LABEL_ARRAY},0),{values})-1),9),{_LAST})"
    columns = [
        Column("As it is called", list(map(_as_called, _OTHERS)), styles.LEFT, "methods", span=2),
        Column("Method", [method.name for method in _OTHERS], styles.LEFT, "method_names", span=2),
        *(
            Column(label, f'=IFERROR({call},methods,{MODEL}),"n/a")', style, f"{name}_values", kind=Kind.MAY_LACK)
            for label, call, name, style in _QUANTITIES
        ),
        Column("Size of error", miss, styles.SCIENTIFIC, "misses"),
        Column(
            "Rank",
            "=SUMPRODUCT((misses<[misses])+(misses=[misses])*(ROW(misses)<=ROW([misses])))",
            styles.decimals(0),
            "ranks",
        ),
    ]
    table(page, len(_OTHERS), columns)


SHEET = Sheet(
    "Method comparison",
    "Choose a model, and see every method against the exact result, ranked, with charts of the errors",
    _write,
)

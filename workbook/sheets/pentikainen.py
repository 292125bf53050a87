"""The eight cases of Pentikäinen's Appendix 1, computed beside the printed figures."""

from workbook import charts, portfolio, styles
from workbook.area import Area, B, C, E, F, H
from workbook.charts import Axis
from workbook.checks import OK
from workbook.inputs import NUMBER, POSITIVE, Choice, Rule, field, first_broken, verdict
from workbook.page import Kind, Page, Sheet
from workbook.printed import PENTIKAINEN_APPENDIX, PENTIKAINEN_MEASURES
from workbook.tables import Column, groups, table

_CASES = {k: [row for row in PENTIKAINEN_APPENDIX if row["case"] == str(k)] for k in range(1, 9)}
_PARETO_CASES = [k for k, rows in _CASES.items() if rows[0]["pareto_index"]]
_METHODS = {
    "np_three_piece": "Normal power",
    "wilson_hilferty": "Wilson–Hilferty",
    "haldane_a": "Haldane A",
    "haldane_b": "Haldane B",
}
_MEASURES = list(PENTIKAINEN_MEASURES[0])[1:]
_MISPRINTS = {(5, "cumulant ratio"), (6, "cumulant ratio"), (6, "measure 1B")}
_HEIGHT = len(_CASES[1])
_AMOUNTS = 31
_WHOLE = Rule("a whole number above 0", (">0",), whole=True)
_FIGURE = styles.decimals(4)


def _write(page: Page) -> None:
    _characteristics(page)
    top = page.section("One case in a chart")
    field(
        page,
        "Case",
        "charted_case",
        6,
        {},
        Choice([str(k) for k in _CASES]),
        "The skewness grows from case 1 to case 8",
    )
    known = f'=IF(COUNTIF(cases,charted_case)=1,"{OK}","Pick a case from 1 to 8.")'
    verdict(page, page.across(B, F), known, "chart_check")
    chart_rows = page.row + 1
    page.reserve(charts.slot(page, top, True))
    for k in _CASES:
        _case(page, k)
    _measures(page)
    for k in _PARETO_CASES:
        _exact(page, k)
    page.row = chart_rows
    _chart(page, charts.slot(page, top, True))


def _characteristics(page: Page) -> None:
    page.section("The eight cases")
    groups(
        page,
        B,
        ("", 1),
        ("The total, for the approximations", 4),
        ("Count and Pareto claims, for the exact column", 5),
        ("", 1),
    )

    def given(heading: str, key: str, style: styles.Style, name: str, rule: Rule) -> Column:
        return Column(heading, [float(rows[0][key]) for rows in _CASES.values()], styles.INPUT | style, name, rule)

    def pareto(heading: str, key: str, name: str, rule: Rule) -> Column:
        values = [float(rows[0][key]) if k in _PARETO_CASES else None for k, rows in _CASES.items()]
        return Column(
            heading, values, [styles.INPUT if value else styles.RIGHT for value in values], name, rule.or_blank()
        )

    gaps = [f"=SUMPRODUCT(MAX({','.join(f'ABS({m}_{k}-printed_{m}_{k})' for m in _METHODS)}))" for k in _CASES]
    columns = [
        Column("Case", list(_CASES), styles.LEFT, "cases"),
        given("Mean", "mean", styles.decimals(1), "means", POSITIVE),
        given("Standard deviation", "sd", styles.decimals(1), "deviations", POSITIVE),
        given("Skewness", "skew", styles.decimals(3), "skewnesses", NUMBER),
        given("Excess kurtosis", "kurtosis", styles.decimals(3), "kurtoses", NUMBER),
        pareto("Mean count, n", "n", "mean_counts", POSITIVE),
        pareto("Negative binomial h", "h", "count_sizes", POSITIVE),
        pareto("Pareto index", "pareto_index", "indices", POSITIVE),
        pareto("Largest claim, M", "M", "largest_claims", _WHOLE),
        pareto("Step, d", "d", "steps", _WHOLE),
        Column("Largest gap from print", gaps, styles.decimals(5) | styles.KEY, "gaps"),
    ]
    table(page, len(_CASES), columns)
    _check_cases(page)
    page.note(
        "The approximations are computed from the rounded figures above, and the last column compares all four with "
        "print. The claim sizes of cases 1, 2 and 4 cannot be recovered from the paper. After T. Pentikäinen (1987), "
        "Approximative evaluation of the distribution function of aggregate claims, ASTIN Bulletin 17, Appendix 1."
    )


def _check_cases(page: Page) -> None:
    no_value = "In a case that shows an error, the skewness and kurtosis are out of the range of one of the methods."
    rest = f'IF(ISERROR(SUM(gaps)),"{no_value}","{OK}")'
    for k in reversed(_PARETO_CASES):
        rest = f'IF(size_check_{k}="{OK}",{rest},"Case {k}. "&size_check_{k})'
    rules = (
        ("Mean", "means", POSITIVE),
        ("Standard deviation", "deviations", POSITIVE),
        ("Skewness", "skewnesses", NUMBER),
        ("Excess kurtosis", "kurtoses", NUMBER),
    )
    verdict(page, page.across(), first_broken(*rules, otherwise=rest), "case_check")


def _case(page: Page, k: int) -> None:
    page.section(f"Case {k}: F below the mean, 1 − F above it")
    groups(page, B, ("", 1), ("Exact", 2), *((title, 2) for title in _METHODS.values()))
    z, model = f"z_{k}", f'"aggregate",{page["means"].rows(k - 1)._replace(width=4)}'
    x = f"INDEX(means,{k})+{z}*INDEX(deviations,{k})"

    def printed(key: str) -> Column:
        return Column("Printed", [float(row[key]) for row in _CASES[k]], _FIGURE | styles.PRINTED, f"printed_{key}_{k}")

    exact = f"=IF({z}<0,joined_{k},1-joined_{k})" if k in _PARETO_CASES else ["–"] * _HEIGHT
    columns = [Column("Standard deviations, z", [float(row["z"]) for row in _CASES[k]], styles.decimals(1), z)]
    columns += [printed("exact"), Column("Computed", exact, _FIGURE, f"exact_{k}")]
    for method in _METHODS:
        live = f'=IF({z}<0,AGG_CDF({x},"{method}",{model}),AGG_SF({x},"{method}",{model}))'
        columns += [printed(method), Column("Computed", live, _FIGURE, f"{method}_{k}")]
    table(page, _HEIGHT, columns)


def _measures(page: Page) -> None:
    page.section("His measures of deviation from the normal")
    haldane = 'AGG_HALDANE("aggregate",means,deviations,skewnesses,kurtoses)'
    headings = [f"Case {k}" for k in _CASES]
    live = page.row + len(_MEASURES) + 2
    values = [float(row[name]) for name in _MEASURES for row in PENTIKAINEN_MEASURES]
    looks = [
        styles.decimals(4 if name.startswith("measure") else 3)
        | (styles.MISPRINTED if (k, name) in _MISPRINTS else styles.PRINTED)
        for name in _MEASURES
        for k in _CASES
    ]
    table(
        page,
        len(_MEASURES),
        [Column("Printed", _MEASURES, styles.LEFT), Column(headings, values, looks, "printed_measures")],
    )
    page.row = live
    looks = [styles.LEFT, *[_FIGURE] * len(_CASES)] * len(_MEASURES)
    table(page, len(_MEASURES), [Column(["Computed", *headings], f"={haldane}", looks, "measures")])
    page.note(
        "Measure 1 is the skewness, and measure 2 the excess kurtosis, that Haldane's transformation A or B leaves. "
        "From his (3.7), measure 2A differs from print by up to a third, and 2B is 0 by construction. The three "
        "figures in orange look like misprints: two cumulant ratios, and a sign."
    )


def _exact(page: Page, k: int) -> None:
    """His §6.1 and §6.4: claims rounded to the nearest of 1, 1 + d, … M, and F joined through its steps' midpoints."""
    page.workings(f"the exact column of case {k}")
    n, h, index, largest, step = (
        f"INDEX({name},{k})" for name in ("mean_counts", "count_sizes", "indices", "largest_claims", "steps")
    )
    portfolio.text_row(
        page, "Claim count, as a text", f'=AGG_FREQUENCY("negbin","mean",{n},"size",{h})', f"claim_count_{k}"
    )
    top, amounts, chances = page.row, f"amounts_{k}", f"chances_{k}"
    model = f'claim_count_{k},"table",{amounts},{chances}'
    page.name(f"statistics_{k}", portfolio.statistics_table(page, model, styles.decimals(3)))
    fits = f"AND({largest}<={_AMOUNTS - 1}*{step}+1,MOD({largest}-1,{step})=0)"
    sentence = first_broken(
        *((label, cell, POSITIVE) for label, cell in (("n", n), ("h", h), ("Pareto index", index))),
        *((label, cell, _WHOLE) for label, cell in (("M", largest), ("d", step))),
        otherwise=f'IF({fits},"{OK}","M must be 1 plus a whole number of steps d, at most {_AMOUNTS - 1}.")',
    )
    verdict(page, page.across(B, C, 3), sentence, f"size_check_{k}")
    page.row = top
    following = f'=IF([{amounts}-1]="","",IF([{amounts}-1]+{step}>{largest},"",[{amounts}-1]+{step}))'
    survival = f"MAX([{amounts}]-{step}/2,1)^-{index}-IF([{amounts}]<{largest},([{amounts}]+{step}/2)^-{index},0)"
    columns = [
        Column("Claim", [1, *[following] * (_AMOUNTS - 1)], styles.GENERAL, amounts),
        Column("Chance", f'=IF([{amounts}]="","",{survival})', styles.SCIENTIFIC, chances),
    ]
    table(page, _AMOUNTS, columns, E)
    page.row, x = top, f"totals_{k}"
    steps = f"steps_{k}"
    joined = f"=((1-MOD([{x}],1))*[below_{k}]+[at_{k}]+MOD([{x}],1)*[above_{k}])/2"
    columns = [
        Column("Total, x", f"=INDEX(statistics_{k},1,2)+z_{k}*INDEX(statistics_{k},2,2)", styles.decimals(2), x),
        Column(
            ("F a unit below", "F at x", "F a unit above"),
            f'=AGG_CDF(INT({x})+{{-1,0,1}},"exact",{model})',
            styles.decimals(6),
            steps,
        ),
        Column("F joined", joined, styles.decimals(6), f"joined_{k}"),
    ]
    for j, name in enumerate(("below", "at", "above"), 1):
        page.name(f"{name}_{k}", Area(top + 1, H + j, _HEIGHT))
    table(page, _HEIGHT, columns, H)


def _chart(page: Page, place: Area) -> None:
    def chosen(names: list[str]) -> str:
        return f"CHOOSE(charted_case,{','.join(names)})"

    exact = chosen([f"exact_{k}" if k in _PARETO_CASES else f"printed_exact_{k}" for k in _CASES])
    columns = [Column("Standard deviations, z", "=z_1", styles.decimals(1), "chart_z")]
    for method, title in _METHODS.items():
        computed = chosen([f"{method}_{k}" for k in _CASES])
        rows = [f"=IFERROR(INDEX({computed},{j})/INDEX({exact},{j})-1,NA())" for j in range(1, _HEIGHT + 1)]
        columns.append(Column(title, rows, styles.percent(1), f"chart_{method}", kind=Kind.MAY_LACK))
    table(page, _HEIGHT, columns)
    note = (
        "Approximation ÷ exact − 1. In cases 1, 2 and 4 the exact figure is the printed one, whose rounding swamps "
        "the error at z = 3 and 4."
    )
    page.put(page.across(B, F, 2), note, styles.NOTE | styles.WRAPPED)
    axes = Axis("Standard deviations from the mean, z", "0"), Axis("Relative error", "0%")
    series = [page[f"chart_{method}"] for method in _METHODS]
    charts.curves(page, place, "Relative error in the nearer tail", page["chart_z"], series, axes)


SHEET = Sheet(
    "Pentikäinen",
    "The eight cases of his Appendix 1, computed beside the printed figures, with his measures",
    _write,
    styles.GOLD,
)

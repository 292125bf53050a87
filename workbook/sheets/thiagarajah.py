"""Relative errors of Thiagarajah's five approximations on the five compound distributions."""

from typing import NamedTuple

from workbook import charts, portfolio, styles
from workbook.area import Area, B, C, E, F, G
from workbook.charts import Axis
from workbook.checks import OK
from workbook.inputs import Choice, field, verdict
from workbook.page import Page, Sheet
from workbook.portfolio import stepped
from workbook.tables import Column, figure, headings_of, may_lack, table


class _Term(NamedTuple):
    family: str
    parameters: dict[str, float]


_EXPONENTIAL = _Term("exponential", {"mean": 1})
_GAMMA = _Term("gamma", {"shape": 2, "scale": 1})
_MODELS = {
    "Poisson–gamma": (_Term("poisson", {"mean": 10}), _GAMMA),
    "Poisson–inverse Gaussian": (_Term("poisson", {"mean": 10}), _Term("invgauss", {"mean": 1, "shape": 2})),
    "Binomial–gamma": (_Term("binomial", {"n": 20, "p": 0.5}), _GAMMA),
    "Binomial–exponential": (_Term("binomial", {"n": 12, "p": 0.5}), _EXPONENTIAL),
    "Negative binomial–exponential": (_Term("negbin", {"r": 5, "beta": 2}), _EXPONENTIAL),
}
_METHODS = ("np2", "translated_gamma", "inverse_gaussian", "gamma_ig", "saddlepoint")
_POINTS = 31


def _write(page: Page) -> None:
    page.section("Five approximations on five compound distributions")
    field(page, "Probability compared", "quantity", "sf", {}, Choice(("sf", "cdf")), "sf is P(S > x); cdf is P(S ≤ x)")
    known = f'=IF(OR(quantity="sf",quantity="cdf"),"{OK}","Pick sf or cdf from the list.")'
    verdict(page, Area(page.row - 1, G, 1, page.last - G + 1), known, "quantity_check")
    page.note(
        "The relative error is approximation ÷ exact − 1, from the 5% to the 99.5% point; the tables ignore its sign. "
        "After K. R. Thiagarajah, A comparison: some approximations for the aggregate claims distribution, whose gamma "
        "approximation is translated_gamma here. The binomial–exponential has the paper's parameters; the others "
        "are examples."
    )
    places = [_model(page, k, title, *terms) for k, (title, terms) in enumerate(_MODELS.items(), 1)]
    for k, (title, place) in enumerate(zip(_MODELS, places, strict=True), 1):
        _workings(page, k, title)
        axes = Axis("Total claims", charts.AMOUNTS), Axis("Relative error", "0.0%")
        charts.curves(page, place, title, page[f"amounts_{k}"], page[f"errors_{k}"].split(), axes)


def _model(page: Page, k: int, title: str, count: _Term, size: _Term) -> Area:
    top = page.section(title)
    for kind, term in (("count", count), ("size", size)):
        heading = page.across(B, C)
        page.line(heading, f"Claim {kind}", styles.HEADING | {"text_wrap": False})
        page.put(heading.cell(0, 1), term.family, styles.RIGHT_HEADING, f"{kind}_family_{k}")
        names = page.across(B, B, len(term.parameters))
        portfolio.parameter_inputs(page, names, kind, f"_{k}", {}, term.parameters)
        check = f"={portfolio.text_check(f'claim_{kind}_{k}', kind, f'_{k}')}"
        verdict(page, Area(heading.row, C + 1, names.height + 1, F - C), check, f"{kind}_check_{k}")
    page.row += 1

    def each(formula: str) -> list[str]:
        return [f'=IFERROR({formula.format(j=j)},"n/a")' for j in range(1, len(_METHODS) + 1)]

    errors, means, share = f"INDEX(errors_{k},0,{{j}})", f"mean_errors_{k}", styles.percent(3)
    columns = [
        Column("Approximation", _METHODS, styles.LEFT),
        Column("Largest error", each(f"MAX(MAX({errors}),-MIN({errors}))"), share, f"largest_{k}"),
        Column("Mean error", each(f"SUMPRODUCT(ABS({errors}))/ROWS(errors_{k})"), share | styles.KEY, means),
        Column("Rank", each(f"RANK(INDEX({means},{{j}}),{means},1)"), styles.decimals(0), f"ranks_{k}"),
    ]
    table(page, len(_METHODS), columns)
    place = charts.slot(page, top, True)
    page.reserve(place)
    return place


def _workings(page: Page, k: int, title: str) -> None:
    page.workings(title)
    for kind in ("count", "size"):
        portfolio.model_text(page, kind, f"_{k}")
    model, amounts, top = f"claim_count_{k},claim_size_{k}", f"amounts_{k}", page.row
    figure(page, "Chance of no claim", f'=AGG_CDF(0,"exact",{model})', styles.SCIENTIFIC, f"no_claims_{k}")
    for end, level in (("low", 0.05), ("high", 0.995)):
        point = f'=AGG_QUANTILE(no_claims_{k}+(1-no_claims_{k})*{level},"exact",{model})'
        figure(page, f"The {level * 100:g}% point of other years", point, styles.decimals(3), f"{end}_{k}")
    figure(page, "Step", f"=(high_{k}-low_{k})/{_POINTS - 1}", styles.decimals(3), f"step_{k}")
    page.row = top

    def probability(method: str) -> str:
        return f'IF(quantity="cdf",AGG_CDF({amounts},{method},{model}),AGG_SF({amounts},{method},{model}))'

    columns = [
        Column("Total", stepped(amounts, f"low_{k}", f"step_{k}", _POINTS), styles.decimals(3), amounts),
        Column("Exact", "=" + probability('"exact"'), styles.decimals(6), f"exact_{k}"),
        Column(_METHODS, f"=IFERROR({probability(f'methods_{k}')}/exact_{k}-1,NA())", styles.percent(3), f"errors_{k}"),
    ]
    table(page, _POINTS, [*columns[:2], *may_lack(columns[2])], E)
    page.name(f"methods_{k}", headings_of(page[f"errors_{k}"]))


SHEET = Sheet(
    "Thiagarajah",
    "Relative errors of the paper's five approximations, the saddlepoint among them, on five models",
    _write,
    styles.GOLD,
)

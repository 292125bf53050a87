"""The inputs of a claim count and a claim size, which several sheets share."""

from collections.abc import Mapping

from aggclaims_xl.model.domains import Kind
from aggclaims_xl.model.forms import Entry
from workbook import styles
from workbook.area import Area, B, C, D, F
from workbook.checks import OK
from workbook.inputs import Choice, field, restrict, verdict
from workbook.page import Page, Value
from workbook.tables import figure

#: The arguments that stand for the model, once `count_inputs` and `size_inputs` are on a sheet.
MODEL = "claim_count,claim_size"
SLOTS = 3
METHOD_LIST = Choice("=method_list", open=True)
_USUAL_FORMS = {"negbin": "mean, contagion", "mixed_poisson": "mean, cv, skew", "beta": "mean, sd, max"}
#: From each of the first numbers on, a step is rounded to the second.
_ROUND_STEPS = "{0,1.1,1.6,2.1,2.7,3.3,4.4,5.5,6.7,8.8},{1,1.5,2,2.5,3,4,5,6,8,10}"


def forms(entry: Entry) -> list[str]:
    """Each set of parameters by which it can be given."""
    return [", ".join(form.parameters) for form in entry.forms]


def is_parametric(entry: Entry) -> bool:
    return entry.name != "moments" and all(parameter.kind is Kind.NUMBER for parameter in entry.parameters.values())


def usual_parameters(entry: Entry) -> list[str]:
    """The names that the sheets offer in a list. Any others of the family may be typed."""
    return (_USUAL_FORMS.get(entry.name) or ("mean, cv" if "mean, cv" in forms(entry) else forms(entry)[0])).split(", ")


def spelt(cell: str) -> str:
    """A formula for a cell as a part of a text. With a decimal comma, 1,125 would be refused as ambiguous."""
    return f'IF(ISNUMBER({cell}),SUBSTITUTE({cell},",","."),{cell})'


def pair(name: str, value: str) -> str:
    """A formula for `name=value,` or, if either is blank, for nothing."""
    return f'IF(OR({name}="",{value}=""),"",{name}&"="&{spelt(value)}&",")'


def text_call(kind: str, suffix: str = "") -> tuple[str, str]:
    """The function that writes a count's or a size's text from the sheet's inputs, and its arguments."""
    arguments = ",".join(f"{kind}_{part}{suffix}" for part in ("family", "names", "values"))
    return "AGG_FREQUENCY" if kind == "count" else "AGG_SEVERITY", arguments


def text_check(text: str, kind: str, suffix: str = "") -> str:
    """A formula for what is wrong with those inputs, if the named text is in error."""
    return 'IF(ISERROR({}),AGG_WHY("{}",{}),"{}")'.format(text, *text_call(kind, suffix), OK)


def count_inputs(page: Page, family: str, **parameters: float) -> None:
    _family_inputs(page, "count", "Number of claims a year", family, parameters, {})


def size_inputs(page: Page, family: str, limit: float | None = None, **parameters: float) -> None:
    _family_inputs(page, "size", "Size of one claim", family, parameters, {"deductible": None, "limit": limit})


def _family_inputs(
    page: Page, kind: str, label: str, family: str, parameters: Mapping[str, float], cover: Mapping[str, Value]
) -> None:
    cell = field(page, label, f"{kind}_family", family, {}, Choice(f"={kind}_families"))
    labels = page.across(B, B, SLOTS + len(cover))
    parameter_inputs(page, labels, kind, "", parameters, cover)
    beside = Area(cell.row, D, labels.height + 1, F - D + 1)
    verdict(page, beside, f"={text_check(f'claim_{kind}', kind)}", f"{kind}_check")


def parameter_inputs(
    page: Page, labels: Area, kind: str, suffix: str, chosen: Mapping[str, float], fixed: Mapping[str, Value]
) -> None:
    """Names, with an input to the right of each. The last names are fixed, and any before them are inputs too.

    Those do not follow the family, so that a figure never takes another meaning unless its name is changed.
    """
    free = labels.height - len(fixed)
    pairs = [*chosen.items(), *[(None, None)] * (free - len(chosen)), *fixed.items()]
    for k, (at, (name, value)) in enumerate(zip(labels.cells(), pairs, strict=True)):
        page.put(at, name, (styles.INPUT if k < free else styles.CELL) | styles.INDENTED)
        page.put(at.cell(0, 1), value, styles.INPUT | styles.PARAMETER)
    if free:
        usual = f"=INDEX({kind}_parameters,MATCH({kind}_family{suffix},{kind}_families,0),0)"
        restrict(page, labels.rows(0, free), Choice(usual, open=True))
    page.name(f"{kind}_names{suffix}", labels)
    page.name(f"{kind}_values{suffix}", labels.columns(1))


def model_check(page: Page, method: str, unless: tuple[str, str] | None = None) -> None:
    """AGG_CHECK on the whole model, once count and size are sound; `unless` is a further fault and its sentence."""
    check = f"AGG_CHECK({method},{MODEL})"
    if unless:
        check = f'IF({unless[0]},"{unless[1]}",{check})'
    verdict(page, page.across(B, F, 4), f'=IF(ISERROR(claim_count&claim_size),"",{check})', "model_check")


def method_input(page: Page, method: str = "auto") -> None:
    field(page, "Method", "method", method, {}, METHOD_LIST, "auto is exact wherever the model allows")


def model_text(page: Page, kind: str, suffix: str = "") -> None:
    """The count or size text, on the next row of the workings."""
    text_row(page, f"Claim {kind}, as a text", "={}({})".format(*text_call(kind, suffix)), f"claim_{kind}{suffix}")


def text_row(page: Page, label: str, formula: str, name: str = "") -> None:
    row = page.across().row
    page.put(Area(row, B), label, {})
    page.array(Area(row, C), formula, styles.CODE, name)


def statistics_table(page: Page, model: str, amounts: styles.Style) -> Area:
    """AGG_STATS on the next rows."""
    area = page.across(B, C, 6)
    figures = (amounts, amounts, styles.percent(1), styles.decimals(3), styles.decimals(3), styles.SCIENTIFIC)
    page.array(area, f"=AGG_STATS({model})", [styles.CELL | look for style in figures for look in (styles.LEFT, style)])
    return area


def statistics(page: Page, model: str = MODEL) -> None:
    """The same, in money, for a sheet with one model."""
    area = statistics_table(page, model, styles.MONEY)
    for name, row in (("total_mean", 0), ("total_sd", 1), ("no_claims", 5)):
        page.name(name, area.cell(row, 1))


def round_step(page: Page, label: str, name: str, width: str, steps: int, style: styles.Style = styles.MONEY) -> None:
    """Two rows of workings for a round step, of which about so many cover the width."""
    figure(
        page,
        f"{label}, unrounded",
        f"=({width})/{steps}",
        style if style is styles.MONEY else styles.decimals(4),
        f"raw_{name}",
    )
    power = f"10^INT(LOG10(raw_{name}))"
    figure(page, label, f"={power}*LOOKUP(raw_{name}/{power},{_ROUND_STEPS})", style, name)


def percentile_grid(
    page: Page, name: str, levels: tuple[float, float], steps: int, method: str, model: str = MODEL
) -> None:
    """Workings for round amounts between two percentiles of the years that have claims: name_from and name_step."""
    for end, level in zip(("low", "high"), levels, strict=True):
        formula = f"=AGG_QUANTILE(no_claims+(1-no_claims)*{level},{method},{model})"
        figure(page, f"{name.capitalize()}: the {level * 100:g}% point", formula, styles.MONEY, f"{name}_{end}")
    width = f"IF({name}_high>{name}_low,{name}_high-{name}_low,{name}_high)"
    round_step(page, f"{name.capitalize()}: step", f"{name}_step", width, steps)
    start = f"=MAX(ROUND({name}_low/{name}_step,0),0)*{name}_step"
    figure(page, f"{name.capitalize()}: first amount", start, styles.MONEY, f"{name}_from")


def stepped(column: str, first: str, step: str, height: int) -> list[Value]:
    """The cells of a table's column that rises in even steps."""
    return [f"={first}", *[f"=[{column}-1]+{step}"] * (height - 1)]

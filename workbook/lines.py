"""The inputs of up to five lines of business, side by side, and their texts in the workings."""

from collections.abc import Callable, Mapping, Sequence
from typing import NamedTuple

from workbook import portfolio, styles
from workbook.area import Area, B, C
from workbook.inputs import NOT_NEGATIVE, POSITIVE, Choice, first_broken, restrict, verdict
from workbook.page import Page, Value
from workbook.portfolio import SLOTS

NUMBERS = range(1, 6)
_CHECK_ROWS = 4


class Line(NamedTuple):
    name: Value = None
    mean: Value = None
    contagion: Value = None
    family: Value = None
    parameters: Mapping[str, float] = {}
    limit: Value = None


class Result(NamedTuple):
    """A row of figures under the lines. The formula takes a line's number."""

    label: str
    name: str
    formula: Callable[[int], str]
    style: styles.Style


def if_used(k: int, formula: str, otherwise: str = '""') -> str:
    return f"=IF(COUNTA(mean_count_{k},size_family_{k})=0,{otherwise},{formula})"


def inputs(page: Page, title: str, lines: Sequence[Line], results: Sequence[Result]) -> None:
    """A pair of columns for each line. Each row of results is named as a whole too, in the plural."""
    top = page.section(f"{title}: fill in a pair of columns to add one, or clear them to drop it")
    labels: tuple[str, ...] = ("Line", "Ground-up claims a year", "Contagion; blank is Poisson", "Size of one claim")
    labels += ("Its parameters: name, value", *[""] * (SLOTS - 1))
    for label in (*labels, "Policy limit; blank is none"):
        page.put(page.across(B, B), label, styles.CELL)
    page.row += _CHECK_ROWS
    for result in results:
        page.name(f"all_{result.name}", Area(page.row, C, 1, 2 * len(NUMBERS)))
        page.put(page.across(B, B), result.label, styles.CELL | (styles.KEY if result.style.get("bold") else {}))
    for k in NUMBERS:
        page.row = top
        _line_inputs(page, k, lines[k - 1] if k <= len(lines) else Line())
        for _, name, formula, style in results:
            page.put(page.across(2 * k, 2 * k + 1), if_used(k, formula(k)), styles.CELL | style, f"{name}_{k}")


def _line_inputs(page: Page, k: int, line: Line) -> None:
    left, entry = 2 * k, styles.INPUT | styles.PARAMETER
    page.put(page.across(left, left + 1), line.name, styles.INPUT | styles.BOLD, f"line_name_{k}")
    for name, value, rule in (
        ("mean_count", line.mean, POSITIVE.or_blank()),
        ("contagion", line.contagion, NOT_NEGATIVE.or_blank()),
        ("size_family", line.family, Choice("=size_families")),
    ):
        page.put(page.across(left, left + 1), value, entry, f"{name}_{k}")
        restrict(page, page[f"{name}_{k}"], rule)
    names = page.across(left, left, SLOTS + 1)
    portfolio.parameter_inputs(page, names, "size", f"_{k}", line.parameters, {"limit": line.limit})
    sentence = first_broken(
        ("Claims a year", f"mean_count_{k}", POSITIVE),
        ("Contagion", f"contagion_{k}", NOT_NEGATIVE.or_blank()),
        otherwise=portfolio.text_check(f"gross_size_{k}", "size", f"_{k}"),
    )
    verdict(page, page.across(left, left + 1, _CHECK_ROWS), if_used(k, sentence[1:]), f"line_check_{k}")


def texts(page: Page, label: str, name: str, formula: Callable[[int], str]) -> None:
    """A row of workings for each line. They are named one by one, and together."""
    page.name(f"all_{name}", Area(page.row, C, len(NUMBERS)))
    for k in NUMBERS:
        portfolio.text_row(page, f"Line {k}: {label}", if_used(k, formula(k)), f"{name}_{k}")


def counts_and_sizes(page: Page, more_terms: str = "") -> None:
    """The texts line_count and gross_size."""

    def count(k: int) -> str:
        return f'AGG_FREQUENCY("negbin","mean",mean_count_{k},"contagion",IF(contagion_{k}="",0,contagion_{k}))'

    def size(k: int) -> str:
        return "{}({}{})".format(*portfolio.text_call("size", f"_{k}"), more_terms)

    texts(page, "its count", "line_count", count)
    texts(page, "a claim", "gross_size", size)


def total(page: Page, label: str, name: str, formula: str) -> None:
    page.put(Area(page.row, B), label, {"valign": "top"})
    page.put(page.across(C, height=4), formula, styles.CODE | styles.WRAPPED, name)

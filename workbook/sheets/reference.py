"""Every function, method, bound, count and size, from the add-in's own declarations. The drop-down lists read it."""

import re
from collections.abc import Sequence

from aggclaims_xl.analysis.bounds import BOUNDS
from aggclaims_xl.methods.table import AUTO, METHODS, needs
from aggclaims_xl.model.catalogue import COUNTS, LINES, SIZES
from aggclaims_xl.model.forms import Entry
from aggclaims_xl.sheet import FUNCTIONS
from aggclaims_xl.sheet.declaration import Argument, Cell, Function
from aggclaims_xl.sheet.models import MODEL
from workbook import styles
from workbook.page import Page, Sheet, Value
from workbook.portfolio import SLOTS, forms, is_parametric, usual_parameters
from workbook.tables import Column, table

_TEXT = styles.SMALL | styles.LEFT | styles.WRAPPED
_NAME = _TEXT | styles.BOLD
_CODE = styles.CODE | styles.WRAPPED | styles.INDENTED


def _write(page: Page) -> None:
    _functions(page)
    _methods(page)
    _families(
        page,
        "count",
        "Claim counts: in place of lambda",
        COUNTS,
        "Add p0 to set the chance of no claim, in any that is known in full.",
    )
    cover = (
        "Any takes coverage terms, which apply in this order: above and below, inflation, deductible or franchise, "
        "limit or max_loss, share. A list is written [1; 2; 3], or as column1 with its range after the text."
    )
    _families(page, "size", "Claim sizes: in place of m1", SIZES, cover)
    page.section("Lines: in place of lambda, or added up with AGG_SUM")
    table(page, len(LINES), _described(LINES, ""))


def _is_repeat(argument: Argument) -> bool:
    return bool(re.fullmatch(r"(name|value|arg)([2-9]|\d\d)", argument.name))


def _signature(function: Function) -> str:
    names = ", ".join(argument.name for argument in function.arguments if not _is_repeat(argument))
    more = ", …" * any(map(_is_repeat, function.arguments))
    return names.replace(", ".join(argument.name for argument in MODEL), "model…") + more


def _spelt(cell: Cell) -> str:
    if isinstance(cell, tuple):
        return "{" + ";".join(",".join(map(_spelt, row)) for row in cell) + "}"
    return f'"{cell}"' if isinstance(cell, str) else f"{cell:.15g}"


def _functions(page: Page) -> None:
    page.section("Functions")
    functions = list(FUNCTIONS.values())
    examples = [f"{f.name}({', '.join(map(_spelt, f.example))})" for f in functions]
    columns = [
        Column("Function", [function.name for function in functions], _NAME, "functions"),
        Column("Arguments", list(map(_signature, functions)), _TEXT, span=2),
        Column("Result", [function.summary for function in functions], _TEXT, span=4),
        Column("Example", examples, _CODE, span=4),
    ]
    table(page, len(functions), columns)
    page.note(
        "Numbers and methods may be ranges: a column of amounts against a row of methods gives a grid in one call. "
        "#VALUE! is input that cannot be read, #NUM! a result that does not exist; AGG_WHY gives the cause."
    )
    page.section("Arguments")
    users: dict[Argument, list[str]] = {}
    for function in functions:
        for argument in function.arguments:
            if not _is_repeat(argument):
                users.setdefault(argument, []).append(function.name)
    ordered = sorted(users, key=lambda argument: argument not in MODEL)
    columns = [
        Column("Argument", [argument.name for argument in ordered], _NAME),
        Column("In", ["model…" if a in MODEL else ", ".join(users[a]) for a in ordered], _TEXT, span=3),
        Column("Meaning", [argument.help for argument in ordered], _TEXT, span=7),
    ]
    table(page, len(ordered), columns)


def _methods(page: Page) -> None:
    page.section("Methods")
    methods = (AUTO, *METHODS)
    columns = [
        Column("Method", [method.name for method in methods], _NAME, "methods"),
        Column("Needs", [needs(method) for method in methods], _TEXT),
        Column("Order of error", [method.error_order for method in methods], _TEXT, span=2),
        Column("When to use it", [method.advice for method in methods], _TEXT, span=5),
        Column("Options, or other names", [", ".join(m.options or m.aliases) for m in methods], _TEXT, span=2),
    ]
    table(page, len(methods), columns)
    page.name("method_list", page["methods"], everywhere=True)
    from_moments = [k for k, method in enumerate(methods) if method.moments]
    page.name("moment_method_list", page["methods"].rows(from_moments[0], len(from_moments)), everywhere=True)
    page.section("Bounds")
    columns = [
        Column("Bound", [bound.name for bound in BOUNDS], _NAME, "bounds"),
        Column("Option", ["c0" if bound.takes_c0 else None for bound in BOUNDS], _TEXT),
        Column("Needs", [bound.needs for bound in BOUNDS], _TEXT, span=9),
    ]
    table(page, len(BOUNDS), columns)
    page.name("bound_list", page["bounds"], everywhere=True)


def _described(entries: Sequence[Entry], name: str) -> list[Column]:
    return [
        Column("Family", [entry.name for entry in entries], _NAME, name),
        Column("Parameters", ["; or ".join(forms(entry)) for entry in entries], _TEXT, span=3),
        Column("Meaning", [entry.meaning for entry in entries], _TEXT, span=4),
    ]


def _families(page: Page, kind: str, title: str, entries: Sequence[Entry], note: str) -> None:
    page.section(title)
    entries = sorted(entries, key=lambda entry: not is_parametric(entry))
    asked: list[Value] = []
    for entry in entries:
        asked += [*(usual_parameters(entry) if is_parametric(entry) else ()), *[None] * SLOTS][:SLOTS]
    columns = [
        *_described(entries, f"{kind}_list"),
        Column(("Usual names", "Second", "Third"), asked, _TEXT | styles.NOTE, f"{kind}_asked"),
    ]
    table(page, len(entries), columns)
    listed = sum(map(is_parametric, entries))
    page.name(f"{kind}_families", page[f"{kind}_list"].rows(0, listed), everywhere=True)
    page.name(f"{kind}_parameters", page[f"{kind}_asked"].rows(0, listed), everywhere=True)
    page.note(f"{note} The last three columns are the names that the other sheets offer in their lists.")


SHEET = Sheet("Reference", "Every function, method, bound, claim count and claim size", _write, styles.GREY)

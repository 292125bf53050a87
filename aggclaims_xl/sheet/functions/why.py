"""AGG_WHY: the cause of a call's first error, or a warning, or else how accurate it is; then how data were read."""

from collections.abc import Hashable, Mapping, Sequence
from contextlib import suppress
from functools import partial
from typing import Any

import numpy as np

from aggclaims_xl.analysis.errors.assessment import Assessment, Verdict
from aggclaims_xl.analysis.errors.measures import PDF, Figure, Measure
from aggclaims_xl.errors import ClaimsError, InputError
from aggclaims_xl.language.names import Names
from aggclaims_xl.model.totals import Compound
from aggclaims_xl.sheet.calls import NO_RESULT, own_fault, run
from aggclaims_xl.sheet.declaration import NO_APPROXIMATION, NUM, VALUE, Argument, Cell, Function, Result
from aggclaims_xl.sheet.methods import assessed
from aggclaims_xl.sheet.ranges import is_blank, read_single
from aggclaims_xl.sheet.watch import Table, Watch, watching
from aggclaims_xl.work import TooMuchWork, start_piece

#: Of a larger result, so many evenly spaced cells are looked into for warnings.
_MOST_JUDGED = 25
_NOT_ASSESSED = "Not assessed: the call has a result, but nothing is known of its accuracy."


def _why(functions: Names[Function], name: Cell, *cells: Cell) -> Result:
    if not (typed := read_single(name, "function")):
        raise InputError('Give the name of a function, such as "AGG_QUANTILE", and then its arguments.')
    function = functions[typed]
    while len(cells) > len(function.arguments) and is_blank(cells[-1]):
        cells = cells[:-1]
    try:
        with watching() as watch:
            result = run(function, cells)
    except ClaimsError:
        raise
    except Exception as error:
        return own_fault(function.name, error)
    verdict = _on_result(function, result, watch)
    return " ".join([verdict, *watch.readings]) if isinstance(verdict, str) else verdict


def _on_result(function: Function, result: Result, watch: Watch) -> Result:
    rows = result if isinstance(result, list) else [[result]]
    for i, row in enumerate(rows):
        if (j := next((j for j, cell in enumerate(row) if cell in (NUM, VALUE)), None)) is not None:
            return _place(i, j, len(rows), len(row)) + " ".join([_cause(function, watch), *watch.warnings])
    if function.explains:
        return result
    if watch.warnings:
        return " ".join(watch.warnings)
    if watch.tables and "method" in _names(function, watch.tables[0]):
        return _judged(function.accuracy or watch.remark, watch.tables[0])
    said = watch.remark or function.accuracy
    return f"OK. {said}" if said and isinstance(said, str) else _NOT_ASSESSED


def _names(function: Function, table: Table) -> Sequence[str]:
    """Those of the table's arguments before the model."""
    return function.broadcast or [argument.name for argument in function.arguments[: table.leading]]


def _place(row: int, column: int, rows: int, columns: int) -> str:
    parts = [f"row {row + 1}"] * (rows > 1) + [f"column {column + 1}"] * (columns > 1)
    return f"In {', '.join(parts)} of the result: " if parts else ""


def _cause(function: Function, watch: Watch) -> str:
    for table in watch.tables:
        if (bad := np.flatnonzero(~np.isfinite(table.values).all(axis=1))).size:
            return _cause_in(function, table, int(bad[0]))
    return str(watch.refusal or NO_RESULT)


def _cause_in(function: Function, table: Table, index: int) -> str:
    """One cell worked out alone is refused in words, where among others it was only left empty."""
    names = _names(function, table)
    given: list[Any] = []
    try:
        given.extend(table.arguments(index))
        table.compute(*given)
    except ClaimsError as error:
        return f"Argument {names[len(given)]}: {error}" if len(given) < len(names) else str(error)
    if "bound" in names:
        return "This bound says nothing here, or nothing on one side. Choose best, or an amount nearer the mean."
    return assessed(*given[-2:]).no_value(function.accuracy is PDF) if "method" in names else NO_RESULT


def _verdict(accuracy: Measure | str, table: Table, index: int, assessments: dict[Hashable, Assessment]) -> Verdict:
    *numbers, cell, model = table.arguments(index)
    # Cells that differ only in their numbers share the search for concerns.
    key = cell, model.key if isinstance(model, Compound) else index
    assessment = assessments.setdefault(key, assessed(cell, model))
    if isinstance(accuracy, str):
        text = " ".join(assessment.concerns) or accuracy or _NOT_ASSESSED
        return Verdict(text, warns=text != accuracy)
    figure = Figure(accuracy, lambda total: table.compute(*numbers, total, model), *numbers[:1])
    return assessment.verdict(figure, table.values[index, 0])


def _judged(accuracy: Measure | str, table: Table) -> str:
    cells = np.unique(np.linspace(0, len(table.values) - 1, _MOST_JUDGED).round().astype(int)).tolist()
    found: list[Verdict] = []
    assessments: dict[Hashable, Assessment] = {}
    with suppress(TooMuchWork):
        for index in cells:
            start_piece(0)
            found.append(_verdict(accuracy, table, index, assessments))
            if found[-1].warns:
                return _place(index // table.shape[1], index % table.shape[1], *table.shape) + found[-1].text
    if not found:
        return "The call has a result, but it is too much work to say how accurate that is."
    sampled = f" That is from {len(found)} of the {len(table.values):,} cells." * (len(found) < len(table.values))
    return f"OK. {max(found, key=lambda verdict: verdict.error).text}{sampled}"


def declare(functions: Mapping[str, Function]) -> Function:
    """For these functions, with room for the arguments of any."""
    names = Names("function", ((name, (name.removeprefix("AGG_"),), function) for name, function in functions.items()))
    return Function(
        "AGG_WHY",
        "For one call: the cause, place and remedy of its first error; or a warning; or OK and how accurate it is.",
        (
            Argument("function", 'The name of the function, such as "AGG_QUANTILE".'),
            *(
                Argument(f"arg{k}", "Its arguments, just as in its formula." if k == 1 else "Its next argument.", True)
                for k in range(1, max(len(function.arguments) for function in functions.values()) + 1)
            ),
        ),
        partial(_why, names),
        ("AGG_QUANTILE", 99.5, "np2", 100, 2, 6, 24),
        NO_APPROXIMATION,
        explains=True,
    )

"""The arguments `lambda, m1, m2, m3, m4, m5` read as a model."""

from collections.abc import Sequence
from contextlib import suppress
from typing import Any

import numpy as np

from aggclaims_xl.errors import ClaimsError, InputError
from aggclaims_xl.language.names import plain
from aggclaims_xl.language.numbers import quoted
from aggclaims_xl.language.terms import is_model_text
from aggclaims_xl.model.counts import Count, Poisson
from aggclaims_xl.model.cumulants import HIGHEST_MOMENT
from aggclaims_xl.model.lines import Line
from aggclaims_xl.model.sizes import RawMoments, Size
from aggclaims_xl.model.totals import Aggregate, Compound, Model, total_of
from aggclaims_xl.numerics.elementwise import anywhere, real, require
from aggclaims_xl.sheet.declaration import Argument, Cell
from aggclaims_xl.sheet.doubts import doubts
from aggclaims_xl.sheet.numbers import read_cell
from aggclaims_xl.sheet.ranges import Grid, is_blank, read_grid
from aggclaims_xl.sheet.texts import Texts, name_of, read_count, read_model_text, read_size, wants_ranges
from aggclaims_xl.sheet.watch import WATCH, warn
from aggclaims_xl.work import Last

MODEL = (
    Argument(
        "lambda",
        'Mean of a Poisson count; or a count text such as "negbin(mean=100, size=20)"; or "aggregate", followed by '
        "the total's mean, sd, skewness and excess kurtosis; or a text from AGG_MODEL or AGG_SUM; "
        'or "risks", "events" or "years(count=1000)", followed by its table.',
    ),
    Argument(
        "m1",
        'Mean claim E[X]; or all the raw moments as one range; or a size text such as "lognormal(mean=5000, cv=2, '
        'limit=1e6)"; or "claims", "table" or "events", followed by their ranges.',
        optional=True,
    ),
    Argument(
        "m2",
        'Raw moment E[X^2], not the variance. After a word such as "claims", or a text that uses column1, a range.',
        True,
    ),
    Argument("m3", "Raw moment E[X^3], if the method needs it. Or a further range.", True),
    Argument("m4", "Raw moment E[X^4], if the method needs it. Or a further range.", optional=True),
    Argument("m5", "Raw moment E[X^5], if the method needs it. Or a further range.", optional=True),
)
LAST_MODEL: Last[Model] = Last()


def model_grids(cells: Sequence[Cell]) -> list[Grid]:
    """The model's arguments as ranges that broadcast.

    Moments in one range are parted, and texts that use the ranges after them are built.
    """
    head, first, *rest = cells
    count = read_grid(head)
    if any(wants_ranges(text) and _is_model(text) for text in count.others):
        return [Texts([first, *rest]).each(count, Texts.head), read_grid(None)]
    size = read_grid(first)
    if any(map(wants_ranges, [*count.others, *size.others])):
        texts = Texts(rest)
        return [texts.each(count, Texts.head), texts.each(size, Texts.size)]
    if size.numbers.size > 1 and all(map(is_blank, rest)) and not any(is_term(text) for text in size.others):
        size = size.transposed() if size.shape[1] == 1 else size
        if size.shape[1] > HIGHEST_MOMENT:
            raise InputError(
                f'A range of moments has 2 to {HIGHEST_MOMENT} cells. For a list of claims write "claims" first.'
            )
        return [count, *(size.part(np.s_[:, k : k + 1]) for k in range(size.shape[1]))]
    return [count, size, *map(read_grid, rest)]


def is_term(cell: Any) -> bool:
    return isinstance(cell, str) and "(" in cell


def _is_model(text: str) -> bool:
    """A text that cannot be read is refused later, in its own cell."""
    with suppress(ClaimsError):
        return is_model_text(text) or name_of(text) == "events"
    return True


def read_model(cells: Sequence[Any]) -> Model:
    """The model of cells already read: blanks, texts or what they stand for, and numbers or arrays without a 0."""
    model = _model(cells)
    for sentence in doubts(model) if WATCH.get() else ():
        warn(sentence)
    return model


def _model(cells: Sequence[Any]) -> Model:
    head, *rest = cells
    if isinstance(head, float) and isinstance(rest[0], float):
        return Compound([Line(_read_count(head), RawMoments(_leading_numbers(rest, zero_is_blank=True)))])
    if isinstance(head, str) and plain(head) == "aggregate":
        statistics = _leading_numbers(rest, zero_is_blank=False)
        # Calc's blank m5 must not pass for a fifth cumulant of 0.
        return Aggregate(*statistics[: 5 if len(statistics) > 4 and anywhere(statistics[4] != 0) else 4])
    if isinstance(head, Model) or (isinstance(head, str) and is_model_text(head)):
        _check_blank(rest, "A model text that uses no column")
        return head if isinstance(head, Model) else read_model_text(head)
    count = _read_count(head)
    if isinstance(rest[0], str | Size):
        size = read_size(rest[0]) if isinstance(rest[0], str) else rest[0]
        _check_blank(rest[1:], "A size text that uses no column")
    else:
        size = RawMoments(_leading_numbers(rest, zero_is_blank=True))
    return total_of([Line(count, size)])


def single_model(*cells: Cell) -> Model:
    """The model of single cells. A column of formulas asks for the same one again and again."""
    if WATCH.get():
        return read_model(list(map(read_cell, cells)))
    return LAST_MODEL.get(cells, lambda: read_model(list(map(read_cell, cells))))


def _read_count(cell: Any) -> Count:
    if isinstance(cell, str):
        return read_count(cell)
    if not isinstance(cell, float) and isinstance(cell, Count):
        return cell
    if cell is None:
        raise InputError("The model is missing. Give lambda, the mean number of claims, and then the claim size.")
    mean = real(cell)
    return Poisson(require(mean, mean > 0, "lambda, the mean number of claims, must be above 0."))


def _check_blank(cells: Sequence[Any], what: str) -> None:
    if not all(cell is None or (isinstance(cell, float) and not cell) for cell in cells):
        raise InputError(f"{what} stands alone. Remove the arguments that follow it.")


def _leading_numbers(cells: Sequence[Any], zero_is_blank: bool) -> list[Any]:
    numbers, ended = [], False
    for cell in cells:
        if type(cell) is float and (cell or not zero_is_blank):
            cell = np.float64(cell)
        elif isinstance(cell, str):
            raise InputError(f"A moment must be a number, not {quoted(cell)}.")
        elif not isinstance(cell, np.ndarray):
            ended = True
        if not ended:
            numbers.append(cell)
    if len(numbers) < 2:
        missing = "m1 and m2, the first two raw moments, or a size text" if zero_is_blank else "the total's mean and sd"
        raise InputError(f"The model is not complete. Give at least {missing}.")
    return numbers

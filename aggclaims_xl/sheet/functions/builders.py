"""Functions that write model texts from cells."""

from collections.abc import Callable, Mapping, Sequence
from functools import cache, partial
from typing import Any

from aggclaims_xl.errors import DomainError, InputError
from aggclaims_xl.language.names import plain
from aggclaims_xl.language.notation import COUNT_NAMES, LINE_NAMES, SIZE_NAMES, Families, Family
from aggclaims_xl.language.numbers import LONGEST_TEXT, spell
from aggclaims_xl.language.syntax import GIVEN_TWICE
from aggclaims_xl.language.terms import (
    CountOfSize,
    columns_in,
    parse_count,
    parse_size,
    term_of,
    write,
)
from aggclaims_xl.model.catalogue import COUNTS, SIZES
from aggclaims_xl.model.domains import Kind
from aggclaims_xl.model.forms import Entry
from aggclaims_xl.model.mixtures import MOST_COMPONENTS
from aggclaims_xl.sheet.broadcast import over_cells, sound
from aggclaims_xl.sheet.declaration import NO_APPROXIMATION, Argument, Cell, Function, Result
from aggclaims_xl.sheet.ranges import Grid, flatten, read_grid
from aggclaims_xl.sheet.reader.columns import in_rows
from aggclaims_xl.sheet.reader.listings import read_listing
from aggclaims_xl.sheet.reader.lists import read_numbers
from aggclaims_xl.sheet.texts import Texts

MOST_NAMES = 100


def checked(text: str, parsed: Any, build: Callable[[Any], Any]) -> str:
    """The text, once it is seen to be sound. One that uses columns can be built only when they follow it."""
    if len(text) > LONGEST_TEXT:
        raise DomainError(
            f"A text may have at most {LONGEST_TEXT:,} characters. Give a long list as column1, and put its range "
            "after the text."
        )
    if not any(columns_in(parsed)):
        build(parsed)
    return text


def filled_cells(cell: Cell) -> list[Any]:
    grid = read_grid(cell)
    filled = grid if grid.kinds is None else grid.part((grid.kinds != 1, None))
    if filled.numbers.size > MOST_COMPONENTS:
        raise DomainError(f"A list may have at most {MOST_COMPONENTS:,} texts.")
    return list(sound(filled.cells()))


def _families(families: Families, name: str) -> Families:
    """A line that is one term is built by either function."""
    return LINE_NAMES if name in LINE_NAMES else families


def _lists(family: Family, ranges: Mapping[str, Cell]) -> list[tuple[str, Any]]:
    """The ranges as the family's lists: numbers row by row, or texts. A list that need not be given may be blank."""
    given = {family.parameter(typed): cell for typed, cell in ranges.items()}
    if len(given) < len(ranges):
        raise InputError(GIVEN_TWICE)
    columns, texts = {}, {}
    for name, parameter in family.entry.parameters.items():
        if name in given and parameter.kind is not Kind.NUMBERS:
            texts[name] = filled_cells(given[name])
        elif name in given and (parameter.required or _filled_somewhere(given[name])):
            of_claims = family.entry.name == "claims"
            columns[name] = read_listing(given[name])[0] if of_claims else read_numbers(given[name], name)
    return [*texts.items(), *(in_rows(family.entry, columns)[0].items() if columns else ())]


def _filled_somewhere(cell: Cell) -> bool:
    kinds = read_grid(cell).kinds
    return kinds is None or bool((kinds != 1).any())


def _term(families: Families, family: Cell, *cells: Cell) -> Result:
    """A term's text. Numbers may be ranges, for a column of texts; or names and values may both be ranges."""
    names = read_grid(family)
    typed = [name for name in names.others if isinstance(name, str)]
    known = [_families(families, name)[name] for name in typed if name in _families(families, name)]
    labels: list[Any] = []
    grids: list[Grid] = []
    ranges: dict[str, Cell] = {}
    for name, value in zip(cells[::2], cells[1::2], strict=True):
        if name is None and value is None:
            continue
        if len(flatten(name)[0]) > MOST_NAMES:
            raise DomainError(f"A range of parameters' names may have at most {MOST_NAMES} cells.")
        listed = sound(read_grid(name).cells())
        if len(listed) == 1 and len(flatten(value)[0]) > 1 and any(each.is_list(str(listed[0])) for each in known):
            if plain(listed[0]) in ranges:
                raise InputError(GIVEN_TWICE)
            ranges[plain(listed[0])] = value
            continue
        values = [value] if len(listed) == 1 else flatten(value)[0]
        if len(values) != len(listed):
            raise InputError("Give as many values as names.")
        labels += listed
        grids += map(read_grid, values)

    lists = cache(lambda name: _lists(_families(families, name)[name], ranges))

    def text(family: Any, *values: Any) -> str:
        name = str(sound([family, *values])[0] or "")
        pairs = [(label, value) for label, value in zip(labels, values, strict=True) if value or (label and value == 0)]
        if not all(isinstance(label, str) for label, _ in pairs):
            raise InputError("Each value needs its parameter's name before it.")
        term = term_of(_families(families, name), name, [*lists(name), *pairs])
        return checked(write(term), term, Texts().term)

    return over_cells(text, [names, *grids])


def _line(count: Any, size: Any) -> str:
    sound([count, size])
    if count is None or not isinstance(size, str):
        raise InputError("A line needs a count, and a size text such as AGG_SEVERITY gives.")
    line = CountOfSize(
        parse_count(count if isinstance(count, str) else f"poisson(mean={spell(count)})"), parse_size(size)
    )
    return checked(write(line), line, Texts().line)


def _term_arguments(entries: Sequence[Entry], pairs: int) -> tuple[Argument, ...]:
    arguments = [
        Argument(
            "family",
            f"A family, such as {', '.join(entry.name for entry in entries[:4])}; or a line, such as tweedie.",
        )
    ]
    for k in range(1, pairs + 1):
        about = 'A parameter\'s name, such as "mean", or a range of names.' if k == 1 else "Another parameter's name."
        arguments.append(Argument(f"name{k}", about, optional=k > 1))
        arguments.append(
            Argument(
                f"value{k}",
                "Its value: a number, the range of a list, or the text of an inner term. A blank leaves it out.",
                optional=k > 1,
            )
        )
    return tuple(arguments)


FUNCTIONS = (
    Function(
        "AGG_FREQUENCY",
        "The text of a claim count, from names and values in cells, to use in place of lambda.",
        _term_arguments(COUNTS, 5),
        partial(_term, COUNT_NAMES),
        ("negbin", "mean", 100, "size", 20),
        NO_APPROXIMATION,
    ),
    Function(
        "AGG_SEVERITY",
        "The text of a claim size, from names and values in cells, to use in place of m1. Any size takes coverage "
        "terms, such as a deductible and a limit.",
        _term_arguments(SIZES, 10),
        partial(_term, SIZE_NAMES),
        ("lognormal", "mean", 5000, "cv", 2, "limit", 1e6),
        NO_APPROXIMATION,
    ),
    Function(
        "AGG_MODEL",
        "The model text of one line of business, to use in place of lambda or to add up with AGG_SUM.",
        (
            Argument("count", "A Poisson mean, or a count text such as AGG_FREQUENCY gives."),
            Argument("size", "A size text such as AGG_SEVERITY gives."),
        ),
        lambda count, size: over_cells(_line, [read_grid(count), read_grid(size)]),
        (100, "gamma(shape=2, scale=1)"),
        NO_APPROXIMATION,
    ),
)

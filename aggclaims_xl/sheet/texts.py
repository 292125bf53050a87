"""The texts in a call's cells, built with the ranges that follow them and kept for the next formula."""

import hashlib
import re
import sys
from collections.abc import Callable, Mapping, Sequence
from functools import cached_property, partial
from typing import Any

import numpy as np

from aggclaims_xl.errors import ClaimsError, DomainError, InputError
from aggclaims_xl.language.building import Builder
from aggclaims_xl.language.names import plain
from aggclaims_xl.language.notation import LINE_NAMES, SIZE_NAMES
from aggclaims_xl.language.numbers import for_short_texts
from aggclaims_xl.language.syntax import split_term
from aggclaims_xl.language.terms import Term, columns_in, is_model_text, parse_count, parse_model, parse_size, term_of
from aggclaims_xl.model.counts import Count, Poisson
from aggclaims_xl.model.lines import Line
from aggclaims_xl.model.sizes import Size
from aggclaims_xl.model.totals import Model, total_of
from aggclaims_xl.numerics.elementwise import Array
from aggclaims_xl.sheet.cache import CACHE
from aggclaims_xl.sheet.declaration import Cell
from aggclaims_xl.sheet.ranges import Grid, is_blank
from aggclaims_xl.sheet.reader.catastrophes import ORDERS, check_order, check_yearly, read_events, read_years
from aggclaims_xl.sheet.reader.columns import Columns
from aggclaims_xl.sheet.reader.listings import read_claims
from aggclaims_xl.sheet.watch import say
from aggclaims_xl.work import spend

#: Each text that uses a range keeps a copy of it.
MOST_LISTED = 10_000_000
_BYTES_PER_WORK, _SMALL = 250, 260_000
#: The words that may stand with their ranges after them, and the lists that those are, in order.
_WORDS = {
    "claims": ("values",),
    "table": ("values", "probabilities"),
    "events": ("rates", "means", "sds", "exposures"),
    "risks": ("probabilities", "amounts", "numbers"),
    "years": ("periods", "losses"),
}
_COLUMN = re.compile(r"column[ _-]*\d", re.IGNORECASE)
_LIST = re.compile(r"\[|\bc ?\(")


def name_of(text: str) -> str:
    return plain(text.partition("(")[0])


def _is_word(text: str) -> bool:
    return name_of(text) in _WORDS and not (_LIST.search(text) or _COLUMN.search(text) or text.count("(") > 1)


def wants_ranges(cell: Any) -> bool:
    return isinstance(cell, str) and _wants_ranges(cell)


@for_short_texts
def _wants_ranges(text: str) -> bool:
    return bool(_COLUMN.search(text)) or _is_word(text)


class Texts(Builder):
    """Reads texts that these ranges follow."""

    def __init__(self, ranges: Sequence[Cell] = ()) -> None:
        self._ranges, self._columns, self._listed = ranges, Columns(ranges), 0

    def lists(self, term: Term, columns: Mapping[str, int]) -> tuple[dict[str, Array], Array]:
        return self._columns.lists(term.entry, columns)

    def _kept(self, term: Term) -> Any:
        built = self.term(term)
        # Its tables are made when they are first needed, and take about as long as they are large. Small ones
        # are counted by the method that needs them.
        spend(built.nbytes / _BYTES_PER_WORK / (1 if built.nbytes > _SMALL else 5))
        return built

    def whole(self, term: Term) -> Any:
        digest = b""
        if columns := dict(columns_in(term)):
            digest, cells = self._columns.digest(columns)
            self._listed += cells
        return CACHE.get((term.entry, term.source, digest), partial(self._kept, term), sys.getsizeof(term.source))

    def each(self, grid: Grid, build: "Callable[[Texts, str], Any]") -> Grid:
        """The range with what each of its texts stands for, or why it stands for nothing."""
        others = list(grid.others)
        kinds = [kind for kind, cell in enumerate(others) if isinstance(cell, str)]
        for done, kind in enumerate(kinds, start=1):
            spend(100)
            try:
                others[kind] = build(self, others[kind])
            except ClaimsError as error:
                others[kind] = error.with_traceback(None)
            if self._listed / done * len(kinds) > MOST_LISTED:
                raise DomainError(
                    f"Texts times the cells that they use may be at most {MOST_LISTED:,}. Split the range."
                )
        return grid._replace(others=others)

    def count(self, text: str) -> Count:
        return self.term(parse_count(text))

    def size(self, text: str) -> Size:
        if not _is_word(text):
            return self.whole(parse_size(text))
        if name_of(text) in LINE_NAMES:
            raise InputError(f'"{name_of(text)}" is a whole model, with its own count. Put it in place of lambda.')
        if name_of(text) != "claims":
            return self._word(text)
        # These alone may be a block of any width.
        claims, digest = self._claims
        self._listed += claims.size
        name, pairs = split_term(text)
        term = term_of(SIZE_NAMES, name, [("values", claims), *pairs])
        return CACHE.get((text, digest), partial(self._kept, term), sys.getsizeof(text))

    def head(self, text: str) -> Count | Model:
        """A text in place of lambda."""
        if _is_word(text) and name_of(text) in LINE_NAMES:
            return total_of([self._word(text)])
        if name_of(text) == "events":
            if (size := self._word(text, yearly=True) if _is_word(text) else self.size(text)).rate is None:
                raise InputError("With above or below, the count is of those events alone. Give it in lambda.")
            return total_of([Line(Poisson(size.rate), size)])
        return self.model(parse_model(text)) if is_model_text(text) else self.count(text)

    @cached_property
    def _claims(self) -> tuple[Array, bytes]:
        if not all(map(is_blank, self._ranges[1:])):
            raise InputError('"claims" takes one range. Remove the arguments that follow.')
        claims = read_claims(self._ranges[0] if self._ranges else None)
        return claims, hashlib.sha256(np.ascontiguousarray(claims).tobytes()).digest()

    @cached_property
    def _events(self) -> Columns:
        return Columns(self._ranges, read_events(self._columns.ranges) or ())

    def _word(self, text: str, yearly: bool = False) -> Any:
        """What a word stands for, with its lists by their headings or else in their order."""
        name, pairs = split_term(text)
        lists, plain_columns = _WORDS[word := plain(name)], self._columns

        def term(given: int) -> Term:
            columns = [(parameter, f"column{k + 1}") for k, parameter in enumerate(lists[:given])]
            return term_of(LINE_NAMES if name in LINE_NAMES else SIZE_NAMES, name, [*columns, *pairs], text)

        if word == "years" and not pairs:
            raise InputError('Give the number of years, those without a loss included, as in "years(count=1000)".')
        columns = self._events if word == "events" else plain_columns
        if word == "years":
            columns = Columns(self._ranges, read_years(columns.ranges, term(len(lists)).given["count"]) or ())
        if not 2 <= (given := len(columns)) <= len(lists):
            raise InputError(
                f'"{word}" takes the columns {", ".join(lists)}, in that order, and has {given}. '
                + ("Remove the arguments that follow." if given > 2 else "Put their ranges after it.")
                + " Or take in the table's headings." * (word in ORDERS)
            )
        if word in ORDERS and not columns.by_headings:
            check_order(word, [columns.read(k + 1, lists[k]) for k in range(given)], len(columns.ranges) == 1)
            if word == "years" or columns.read(1).headings:
                say(f"Read by their order: the {', '.join(lists[:given])}.")
        if yearly:
            check_yearly(columns.read(1, lists[0]))
        self._columns = columns
        try:
            return self.whole(term(given))
        finally:
            self._columns = plain_columns


@for_short_texts
def read_count(text: str) -> Count:
    return Texts().count(text)


def read_size(text: str) -> Size:
    return Texts().size(text)


def read_model_text(text: str) -> Model:
    return Texts().model(parse_model(text))

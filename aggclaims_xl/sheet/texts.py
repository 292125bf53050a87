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
from aggclaims_xl.model.counts import Count
from aggclaims_xl.model.sizes import Size
from aggclaims_xl.model.totals import Model
from aggclaims_xl.numerics.elementwise import Array
from aggclaims_xl.sheet.cache import CACHE
from aggclaims_xl.sheet.claims import read_claims
from aggclaims_xl.sheet.columns import Columns
from aggclaims_xl.sheet.declaration import Cell
from aggclaims_xl.sheet.ranges import Grid, is_blank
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
}
_COLUMN = re.compile(r"column[ _-]*\d", re.IGNORECASE)
_LIST = re.compile(r"\[|\bc ?\(")


def _is_word(text: str) -> bool:
    return plain(text.partition("(")[0]) in _WORDS and not (
        _LIST.search(text) or _COLUMN.search(text) or text.count("(") > 1
    )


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
        if plain(text.partition("(")[0]) != "claims":
            return self.whole(self._word(text))
        # These alone may be a block of any width.
        claims, digest = self._claims
        self._listed += claims.size
        name, pairs = split_term(text)
        term = term_of(SIZE_NAMES, name, [("values", claims), *pairs])
        return CACHE.get((text, digest), partial(self._kept, term), sys.getsizeof(text))

    def head(self, text: str) -> Count | Model:
        """A text in place of lambda."""
        if _is_word(text) and plain(text.partition("(")[0]) == "risks":
            return self.model([self._word(text)])
        return self.model(parse_model(text)) if is_model_text(text) else self.count(text)

    @cached_property
    def _claims(self) -> tuple[Array, bytes]:
        if not all(map(is_blank, self._ranges[1:])):
            raise InputError('"claims" takes one range. Remove the arguments that follow.')
        claims = read_claims(self._ranges[0] if self._ranges else None)
        return claims, hashlib.sha256(np.ascontiguousarray(claims).tobytes()).digest()

    def _word(self, text: str) -> Term:
        name, pairs = split_term(text)
        lists, given = _WORDS[plain(name)], len(self._columns)
        if not 2 <= given <= len(lists):
            raise InputError(
                f'"{plain(name)}" takes the columns {", ".join(lists)}, in that order, and has {given}. '
                + ("Remove the arguments that follow." if given > 2 else "Put their ranges after it.")
            )
        columns = [(parameter, f"column{k + 1}") for k, parameter in enumerate(lists[:given])]
        return term_of(LINE_NAMES if name in LINE_NAMES else SIZE_NAMES, name, [*columns, *pairs], text)


@for_short_texts
def read_count(text: str) -> Count:
    return Texts().count(text)


def read_size(text: str) -> Size:
    return Texts().size(text)


def read_model_text(text: str) -> Model:
    return Texts().model(parse_model(text))

"""A term as it was typed, put into our words or refused with its possible meanings written out."""

import re
from collections.abc import Mapping, Sequence
from functools import cache, cached_property
from typing import Any

import numpy as np

from aggclaims_xl.errors import DomainError, InputError
from aggclaims_xl.language import dialects
from aggclaims_xl.language.dialects import Dialect, Meaning, Spelling
from aggclaims_xl.language.names import Names, plain
from aggclaims_xl.language.numbers import parse_value, quoted
from aggclaims_xl.language.syntax import GIVEN_TWICE
from aggclaims_xl.model.catalogue import COUNTS, LINES, PRINCIPLES, SIZES
from aggclaims_xl.model.forms import Entry

#: A value as it arrives: a text, or from cells a number, an array of them or a list of texts.
Typed = Any
_UNNAMED = "_"
_ZERO_MODIFIED = re.compile(r"(zt|zerotruncated)(.+)|(?:zm|zi|zeromodified|zeroinflated)(.+)")
_LAYER = re.compile(r"(.+?) ?(?:xs|x/s|in excess of|excess of|xol) ?(.+)", re.IGNORECASE)


@cache
def _vocabulary() -> frozenset[str]:
    """What is a parameter of anything is no misspelling of another: a lognormal's shape is not its share."""
    words = {name for entry in (*COUNTS, *SIZES, *LINES) for name in entry.parameters}
    for dialect in (*dialects.COUNT_DIALECTS, *dialects.SIZE_DIALECTS, *dialects.LINE_DIALECTS):
        words.update(*(spelling.parameters.split(", ") for spelling in dialect.spellings))
        words.update(*map(str.split, dialect.renamed.values()))
    return frozenset(map(plain, words))


class Family:
    """An entry of the catalogue as one of its names knows it."""

    def __init__(self, entry: Entry, said: Sequence[Dialect], entries: Mapping[str, Entry]) -> None:
        self.entry, self._said, self._entries = entry, said, entries
        self._spellings = [spelling for dialect in reversed(said) for spelling in dialect.spellings]
        self._refusal = said[-1].refusal if said else ""

    @cached_property
    def _aliases(self) -> dict[str, str]:
        foreign = [name for spelling in self._spellings for name in spelling.parameters.split(", ")]
        known = [*foreign, *self.entry.parameters]
        aliases = {plain(name): name for name in known}
        for renamed in (
            {name: dialects.COMMON.get(name, "") for name in known},
            *(said.renamed for said in self._said),
        ):
            others = {plain(other): name for name, text in renamed.items() for other in text.split()}
            aliases |= {other: name for other, name in others.items() if other not in self.entry.parameters}
        return aliases

    def is_list(self, typed: str) -> bool:
        parameter = self.entry.parameters.get(self._aliases.get(plain(typed), ""))
        return parameter is not None and parameter.kind.is_list

    def parameter(self, typed: str, value: Typed = "") -> str:
        """Our name for a parameter, or its name in a spelling."""
        if not typed:
            return _UNNAMED
        if name := self._aliases.get(plain(typed)):
            return name
        if self._refusal:
            raise InputError(self._refusal)
        if "share" in self.entry.extras and (remedy := dialects.DOUBTFUL.get(plain(typed))):
            number = _number(typed, value)
            raise InputError(
                f"{typed} has two meanings. {remedy.format(value=f'{number:.10g}', rest=f'{1 - number:.10g}')}"
            )
        own = ((name, (), name) for name in self.entry.parameters)
        return Names(f"{self.entry.name} parameter", own, _vocabulary())[typed]

    def translate(self, name: str, pairs: Sequence[tuple[str, Typed]]) -> tuple[Entry, dict[str, Typed]]:
        """The entry that is meant, and the values under our names for them. `name` is the family's as typed."""
        pairs = [(self.parameter(typed, value), value) for typed, value in self._spread_out(pairs)]
        given = {name: value for name, value in pairs if name != _UNNAMED}
        unnamed = [value for name, value in pairs if name == _UNNAMED]
        if len(given) + len(unnamed) < len(pairs):
            raise InputError(GIVEN_TWICE)
        extras = {name: value for name, value in given.items() if name in self.entry.extras}
        own = sorted(name for name, _ in pairs if name not in extras)
        for spelling in self._spellings:
            if sorted(names := spelling.parameters.split(", ")) == own:
                entry, meant = self._meaning(name, spelling, unnamed or [given[name] for name in names])
                return entry, meant | extras
        if self._refusal:
            raise InputError(self._refusal)
        if unnamed:
            raise InputError(
                f"Name each parameter of {quoted(name)}, as in {self.entry.usage}: programs disagree on their order "
                "and meaning."
            )
        self.entry.form_of(set(given))
        return self.entry, given

    def _spread_out(self, pairs: Sequence[tuple[str, Typed]]) -> list[tuple[str, Typed]]:
        """With a slip's layer as its two terms, and without scipy's loc=0."""
        spread = []
        for name, value in pairs:
            if plain(name) == "layer" and "limit" in self.entry.extras:
                if not (isinstance(value, str) and (match := _LAYER.fullmatch(value))):
                    raise InputError("Write a layer as its limit and its deductible, as in layer=20m xs 15m.")
                spread += [("deductible", match[2]), ("limit", match[1])]
            elif plain(name) != "loc" or "loc" in self._aliases:
                spread.append((name, value))
            elif _number(name, value):
                raise InputError(
                    f"{self.entry.name} cannot be shifted, so loc must be 0. For a reporting threshold write above=…, "
                    "which is no shift: it leaves out the smaller claims."
                )
        return spread

    def _meaning(self, name: str, spelling: Spelling, values: list[Typed]) -> tuple[Entry, dict[str, Typed]]:
        names = spelling.parameters.split(", ")
        only, *others = spelling.meanings
        if not (others or spelling.caution or only.convert):
            return self._entries[only.family], dict(zip(only.parameters.split(", "), values, strict=True))
        numbers = [
            _number(typed.replace(_UNNAMED, "a parameter"), value) for typed, value in zip(names, values, strict=True)
        ]
        if others or spelling.caution:
            texts = [
                f"{m.family}({', '.join(f'{k}={v:.8g}' for k, v in _converted(m, numbers).items())})"
                for m in spelling.meanings
            ]
            typed = ", ".join(names).replace(_UNNAMED, "…")
            cause = spelling.caution or f"{name}({typed}) means different things in different programs and books."
            raise InputError(f"{cause} Write {' or '.join(texts)}.")
        for typed, number in zip(names, numbers, strict=True):
            if typed in ("p", "prob") and not 0 < number < 1:
                raise DomainError(f"In {name}, {typed} must be above 0 and below 1.")
            if typed not in ("mu", "loc", "min") and not 0 < number < np.inf:
                raise DomainError(f"In {name}, {typed.replace(_UNNAMED, 'each parameter')} must be above 0.")
        return self._entries[only.family], _converted(only, numbers)


def _number(name: str, value: Typed) -> np.float64:
    return np.float64(value if isinstance(value, float) else parse_value(name, str(value)))


@np.errstate(all="ignore")
def _converted(meaning: Meaning, numbers: list[np.float64]) -> dict[str, Typed]:
    values = meaning.convert(*numbers) if meaning.convert else numbers
    return dict(zip(meaning.parameters.split(", "), map(np.float64, values), strict=True))


class Families(Names[Family]):
    """The counts, the sizes, the lines or the principles, under all their names."""

    def __init__(self, kind: str, entries: Sequence[Entry], said: Sequence[Dialect]) -> None:
        by_name, found = {entry.name: entry for entry in entries}, []
        for entry in entries:
            first, *later = [dialect for dialect in said if dialect.family == entry.name] or [Dialect(entry.name)]
            found.append((entry.name, first.names, Family(entry, [first], by_name)))
            found += [(dialect.names[0], dialect.names, Family(entry, [first, dialect], by_name)) for dialect in later]
        super().__init__(kind, found, dialects.NOT_OFFERED, choices=list(by_name))

    def __getitem__(self, name: object) -> Family:
        if isinstance(name, str) and name not in self and (match := _ZERO_MODIFIED.fullmatch(plain(name))):
            base = match[2] or match[3]
            if base in self and "p0" in (entry := self[base].entry).extras:
                how = (
                    "p0=0) for a zero-truncated count"
                    if match[1]
                    else "p0=…), where p0 is the whole probability of no claim"
                )
                raise InputError(
                    f"Write {entry.name}(…, {how}. Its other parameters are those of the count before that change."
                )
        return super().__getitem__(name)


COUNT_NAMES = Families("count", COUNTS, dialects.COUNT_DIALECTS)
SIZE_NAMES = Families("claim size", SIZES, dialects.SIZE_DIALECTS)
LINE_NAMES = Families("line", LINES, dialects.LINE_DIALECTS)
PRINCIPLE_NAMES = Families("principle", PRINCIPLES, dialects.PRINCIPLE_DIALECTS)

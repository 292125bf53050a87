"""The role that a heading gives."""

import re
from collections.abc import Iterable
from functools import cache
from itertools import product

from aggclaims_xl.sheet.declaration import Cell
from aggclaims_xl.sheet.reader.amounts import CODES
from aggclaims_xl.sheet.reader.vocabulary import Role

#: A longer text is a sentence.
LONGEST_HEADING = 120
_BRACKETS = re.compile(r"\(.*?\)|\[.*?\]")
_UNIT = re.compile(rf"\b(in )?({CODES}|(19|20)\d\d|0{{3}}s?|thousands?|millions?|k|m|mn)\b")
_NO_DIFFERENCE = re.compile(r"\b(continued|cont'?d?|ctd|more)\b|[\d\W_]")
_SCALE = re.compile(r"\b(?:(?P<thousands>000s?|k|thousands?)|(?P<millions>m|mn|millions?))\b|(?P<percent>%)")


def words(cell: Cell) -> list[str]:
    """The words and numbers of a text, in lower case. Anything else has none."""
    return re.findall(r"[^\W_]+", cell[:LONGEST_HEADING].casefold()) if isinstance(cell, str) else []


@cache
def _spellings(role: Role) -> frozenset[str]:
    choices = ([word.split("|") for word in phrase.split()] for phrase in role.phrases.split(","))
    return frozenset("".join(chosen) for phrase in choices for chosen in product(*phrase)) - {""}


def role_of(cell: Cell, roles: Iterable[Role]) -> Role | None:
    """The first of the roles that has this heading."""
    if not isinstance(cell, str):
        return None
    # What is in brackets counts only where it makes a known heading, as in "Loss (sd)".
    texts = (cell, _BRACKETS.sub(" ", cell[:LONGEST_HEADING]))
    spellings = (_UNIT.sub("", " ".join(words(text))).replace(" ", "") for text in texts)
    return next((role for spelling, role in product(spellings, roles) if spelling in _spellings(role)), None)


def are_alike(headings: Iterable[str | None]) -> bool:
    """Whether they differ only in their numbers, as Claims 2023 and Claims 2024 do, or say "continued"."""
    return len({_NO_DIFFERENCE.sub("", heading.casefold()) for heading in headings if heading} - {""}) < 2


def unit_of(heading: str | None) -> tuple[str, str]:
    """The currency and the scale that it names, each empty if it names none."""
    text = (heading or "").casefold().replace("$", " usd ").replace("€", " eur ").replace("£", " gbp ")
    currency, scale = re.search(rf"\b({CODES})\b", text), _SCALE.search(text)
    return currency[0] if currency else "", str(scale.lastgroup) if scale else ""

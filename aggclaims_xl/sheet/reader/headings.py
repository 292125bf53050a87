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
    spelling = _UNIT.sub("", " ".join(words(_BRACKETS.sub(" ", cell[:LONGEST_HEADING])))).replace(" ", "")
    return next((role for role in roles if spelling in _spellings(role)), None)

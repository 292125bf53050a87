"""Names as people type them."""

import re
from collections.abc import Collection, Iterable
from typing import Generic, TypeVar

from aggclaims_xl.errors import InputError
from aggclaims_xl.language.numbers import for_short_texts, quoted

_T = TypeVar("_T")
_IGNORED = re.compile(r"[\s_\-\u2010-\u2015]+")
_DOUBLED = re.compile(r"(.)\1")
_GREEK = {"α": "alpha", "β": "beta", "γ": "gamma", "θ": "theta", "λ": "lambda", "μ": "mu", "ξ": "xi", "σ": "sigma"}
_SPELT = str.maketrans(_GREEK | {"τ": "tau", "φ": "phi", "ϕ": "phi"})
#: A shorter name is no misspelling of anything; from the second length on, a name may have two slips in it.
_SHORTEST_MENDED, _TWO_SLIPS = 4, 9


@for_short_texts
def plain(name: str) -> str:
    """The name without what does not matter in it: case, spaces, hyphens, underscores, and Greek letters."""
    name = _IGNORED.sub("", name).casefold()
    return name if name.isascii() else name.translate(_SPELT)


def _within(slips: int, one: str, other: str) -> bool:
    """Whether so many letters added, dropped, changed or swapped make the one name the other."""
    if one == other or not slips:
        return one == other
    same = next((k for k, (a, b) in enumerate(zip(one, other, strict=False)) if a != b), min(len(one), len(other)))
    one, other = one[same:], other[same:]
    edits = [(one[1:], other), (one, other[1:]), (one[1:], other[1:]), (one[1::-1] + one[2:], other)]
    return any(_within(slips - 1, *edit) for edit in edits)


def _is_misspelling(typed: str, name: str) -> bool:
    """Another first letter or another digit makes another thing: igamma is no gamma, and pareto3 no pareto."""
    if (
        len(typed) < _SHORTEST_MENDED
        or typed[0] != name[0]
        or set(filter(str.isdigit, typed)) != set(filter(str.isdigit, name))
    ):
        return False
    return name.startswith(typed) or _within(1 + (len(typed) >= _TWO_SLIPS), typed, name)


class Names(Generic[_T]):
    """Things of one kind, found by name or alias.

    `others` are names of other things, which are no misspellings. `choices` are the names to offer, if not all.
    """

    def __init__(
        self,
        kind: str,
        entries: Iterable[tuple[str, Iterable[str], _T]],
        others: Collection[str] = (),
        choices: Iterable[str] = (),
    ) -> None:
        self._kind, self._others, self._choices = kind, others, choices
        self._found = {plain(key): (name, thing) for name, aliases, thing in entries for key in (name, *aliases)}

    @staticmethod
    def of(kind: str, words: Iterable[str]) -> "Names[str]":
        return Names(kind, ((word, (), word) for word in words))

    def __contains__(self, name: str) -> bool:
        return plain(name) in self._found

    def __getitem__(self, name: object) -> _T:
        if isinstance(name, str) and (found := self._found.get(plain(name))):
            return found[1]
        typed = plain(str(name)[:60])
        near = {
            name for key, (name, _) in self._found.items() if typed not in self._others and _is_misspelling(typed, key)
        }
        # A letter typed twice is the likeliest slip.
        near = {name for name in near if _DOUBLED.sub(r"\1", typed) == plain(name)} or near
        choices = ", ".join(self._choices or dict.fromkeys(name for name, _ in self._found.values()))
        remedy = f"Did you mean {near.pop()}?" if len(near) == 1 else f"Choose from: {choices or 'none'}."
        raise InputError(
            f"There is no {self._kind} {quoted(name)}. {remedy}" if name else f"Name the {self._kind}. {remedy}"
        )

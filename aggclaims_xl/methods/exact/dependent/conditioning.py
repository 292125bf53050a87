"""Takes a total with contagion or mixing apart, down to totals of independent lines."""

from collections.abc import Callable, Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np

from aggclaims_xl.methods.exact.dependent.tails import MixedPlusIndependent, OverContagion, OverMixing, Tails
from aggclaims_xl.model.counts.panjer_class import negbin_by_contagion
from aggclaims_xl.model.dependence import Contagion, Dependent, Mixing
from aggclaims_xl.model.lines import Line
from aggclaims_xl.model.mixtures import mixed
from aggclaims_xl.model.totals import Compound, KnownLine, Part, total_of


class Pool(NamedTuple):
    """A line that is independent of the others, and the lines of the model whose claims it is made of."""

    line: KnownLine
    #: For each of those, its place among the model's lines.
    members: dict[int, KnownLine]


#: A part that is independent of the others, with the place of its first line among the model's.
_Branch = tuple[int, Part]


def _branches(parts: Sequence[Part], place: int = 0) -> Iterator[_Branch]:
    for part in parts:
        if isinstance(part, Compound) and not isinstance(part, Dependent):
            yield from _branches(part.parts, place)
        elif any(line.top for line in part.lines):
            yield place, part
        place += len(part.lines)


def _is_negative_binomial(part: Contagion) -> bool:
    """Poisson lines that share a contagion are one negative binomial line, whose claim comes from any of them."""
    poisson = (line.count.poisson_mean is not None for line in part.lines if line.is_contagious and line.top)
    return not part.independent.dependence and all(poisson)


def _pools(branches: Sequence[_Branch]) -> Iterator[Pool]:
    for start, part in branches:
        lines = {place: line for place, line in enumerate(part.lines, start) if line.top}
        shared = {place: line for place, line in lines.items() if line.is_contagious and isinstance(part, Contagion)}
        yield from (Pool(line, {place: line}) for place, line in lines.items() if place not in shared)
        if shared and isinstance(part, Contagion):
            means, sizes = (
                np.array([line.count.expected for line in shared.values()]),
                [line.size for line in shared.values()],
            )
            size = mixed(sizes, means / means.sum()) if len(sizes) > 1 else sizes[0]
            yield Pool(Line(negbin_by_contagion(means.sum(), part.variance), size), shared)


def _needs_average(part: Part) -> bool:
    return isinstance(part, Mixing) or (isinstance(part, Contagion) and not _is_negative_binomial(part))


def independent_pools(model: Compound[Any]) -> list[Pool] | None:
    """The total as independent lines, if it can be written so."""
    branches = list(_branches([model]))
    return None if any(_needs_average(part) for _, part in branches) else list(_pools(branches))


def needs_convolution(model: Compound[Any]) -> bool:
    """Whether a mixed total is added to anything."""
    branches = [part for _, part in _branches([model])]
    if len(branches) > 1 and any("mixing" in part.dependence for part in branches):
        return True
    return any(needs_convolution(part.independent) for part in branches if isinstance(part, Dependent))


def tails_of(model: Compound[Any], of_independent: Callable[[list[Pool]], Tails]) -> Tails:
    """For a total in which some claim can pay."""

    def solve(branches: list[_Branch]) -> Tails:
        # Mixing goes first, so that its panels serve every node of a contagion beside it.
        waiting = sorted(
            (not isinstance(part, Mixing), k) for k, (_, part) in enumerate(branches) if _needs_average(part)
        )
        if not waiting:
            return of_independent(list(_pools(branches)))
        (place, part), others = branches[k := waiting[0][1]], branches[:k] + branches[k + 1 :]
        if isinstance(part, Contagion):
            return OverContagion(lambda g: solve([*others, *_branches([part.given(g)], place)]), part.variance)
        assert isinstance(part, Mixing)
        mixed = OverMixing(solve(list(_branches(part.parts, place))), part)
        if not others:
            return mixed
        return MixedPlusIndependent(
            mixed, float(part.zero()), total_of([other for _, other in others]).mean, solve(others)
        )

    return solve(list(_branches([model])))

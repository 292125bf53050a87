"""Takes a total with contagion or mixing apart, down to groups of lines whose transform can be inverted."""

from collections.abc import Callable, Iterator, Sequence
from typing import Any, NamedTuple

from aggclaims_xl.methods.exact.dependent.contagion import OverContagion
from aggclaims_xl.methods.exact.dependent.mixing import MixedPlusIndependent, OverMixing
from aggclaims_xl.methods.exact.independent.groups import Group
from aggclaims_xl.methods.exact.independent.solver import Solver
from aggclaims_xl.methods.exact.tails import Tails
from aggclaims_xl.methods.exact.transform.contagion import can_be_averaged
from aggclaims_xl.model.dependence import Contagion, Dependent, Mixing
from aggclaims_xl.model.totals import Compound, Part, total_of

#: A total that is solved at dozens of mean counts keeps few panels for each.
_BYTES_AT_A_NODE = 4 * 2**20


class _Branch(NamedTuple):
    """A part that is independent of the others, with the place of its first line among the model's."""

    place: int
    part: Part


class Invertible(NamedTuple):
    """A total with one transform."""

    model: Compound[Any]
    groups: list[Group]
    #: For each line of the groups, its place among those of the whole model.
    places: list[int]
    #: Whether it is one of many, each for a value of a contagion.
    at_a_node: bool


def _solved(total: Invertible) -> Tails:
    if total.at_a_node:
        return Solver(total.model, total.groups, most_bytes=_BYTES_AT_A_NODE)
    return Solver(total.model, total.groups)


def tails_of(model: Compound[Any], by_nodes: bool = False, solved: Callable[[Invertible], Tails] = _solved) -> Tails:
    """For a total in which some claim can pay, and whose lines are known in full.

    A contagion on negative binomial lines is averaged inside the transform if it can be, unless `by_nodes` is set.
    """

    def is_inside(part: Contagion) -> bool:
        counts = [line.count for line in part.lines if line.is_contagious and line.top]
        poisson = all(count.poisson_mean is not None for count in counts)
        return not part.independent.dependence and (
            poisson or (not by_nodes and can_be_averaged(counts, part.variance))
        )

    def solve(branches: list[_Branch], at_a_node: bool, whole: Compound[Any] | None = None) -> Tails:
        whole = whole or total_of([part for _, part in branches])
        # Mixing goes first, so that its panels serve every node of a contagion beside it.
        waiting = [branch for branch in branches if isinstance(branch.part, Mixing)]
        waiting += [branch for branch in branches if isinstance(branch.part, Contagion) and not is_inside(branch.part)]
        if not waiting:
            return solved(Invertible(whole, *_groups(branches), at_a_node))
        (place, part), others = waiting[0], [branch for branch in branches if branch is not waiting[0]]
        if isinstance(part, Contagion):
            given = part.given
            return OverContagion(whole, lambda g: solve([*others, *_branches([given(g)], place)], True), part.variance)
        assert isinstance(part, Mixing)
        mixed = OverMixing(part, solve(list(_branches(part.parts, place)), at_a_node))
        return MixedPlusIndependent(whole, mixed, solve(others, at_a_node)) if others else mixed

    return solve(list(_branches([model])), False, model)


def can_go_by_nodes(model: Compound[Any]) -> bool:
    """Whether `by_nodes` may make a difference."""
    lines = model.lines if "contagion" in model.dependence else ()
    return any(line.is_contagious and line.count.poisson_mean is None for line in lines)


def _branches(parts: Sequence[Part], place: int = 0) -> Iterator[_Branch]:
    for part in parts:
        if isinstance(part, Compound) and not isinstance(part, Dependent):
            yield from _branches(part.parts, place)
        elif any(line.top for line in part.lines):
            yield _Branch(place, part)
        place += len(part.lines)


def _groups(branches: Sequence[_Branch]) -> tuple[list[Group], list[int]]:
    """Of branches that are lines, or contagions over independent lines."""
    groups, places = [], []
    for start, part in branches:
        variance = part.variance if isinstance(part, Contagion) else 0.0
        paying = {place: line for place, line in enumerate(part.lines, start) if line.top}
        shared = [place for place, line in paying.items() if variance and line.is_contagious]
        for own, contagion in (([place for place in paying if place not in shared], 0.0), (shared, variance)):
            if own:
                groups.append(Group([paying[place] for place in own], contagion))
                places += own
    return groups, places


def needs_convolution(model: Compound[Any]) -> bool:
    """Whether a mixed total is added to anything."""
    branches = [part for _, part in _branches([model])]
    if len(branches) > 1 and any("mixing" in part.dependence for part in branches):
        return True
    return any(needs_convolution(part.independent) for part in branches if isinstance(part, Dependent))

"""The lines as the inversion takes them: the same total, from fewer or simpler lines."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from aggclaims_xl.methods.exact.series.peaks import has_peaks
from aggclaims_xl.model.counts import Binomial, Poisson
from aggclaims_xl.model.counts.panjer_class import negbin_by_contagion
from aggclaims_xl.model.discrete import DiscreteSize
from aggclaims_xl.model.lines import Line
from aggclaims_xl.model.mixtures import mixed
from aggclaims_xl.model.risks import Risks
from aggclaims_xl.model.severity import SizeDistribution
from aggclaims_xl.model.totals import KnownLine
from aggclaims_xl.numerics.elementwise import Array

#: Fewer lines than this are as quick apart.
_FEWEST_POOLED = 3
#: A line of more risks than this keeps more digits by itself.
_MOST_TRIALS = 100_000


class Group(NamedTuple):
    """Lines that can pay, and the variance of a contagion that acts on them all. Groups are independent."""

    lines: Sequence[KnownLine]
    contagion: float = 0.0


def simplified(groups: Sequence[Group]) -> list[Group]:
    """Poisson lines that share a contagion are one negative binomial line, whose claim comes from any of them."""
    apart: list[KnownLine] = []
    shared = []
    for lines, contagion in groups:
        if not contagion:
            apart += lines
        elif all(line.collective.count.poisson_mean is not None for line in lines):
            mean, size = _joined(lines)
            apart.append(Line(negbin_by_contagion(mean, contagion), size))
        else:
            shared.append(Group(_pooled(lines), contagion))
    return [Group(_pooled(apart)), *shared]


def _joined(lines: Sequence[KnownLine]) -> tuple[float, SizeDistribution]:
    """The mean count of all the lines, and the size of a claim from any."""
    means, sizes = (
        np.array([line.collective.count.expected for line in lines]),
        [line.collective.size for line in lines],
    )
    return means.sum(), mixed(sizes, means / means.sum()) if len(sizes) > 1 else sizes[0]


def _pooled(lines: Sequence[KnownLine]) -> list[KnownLine]:
    """Poisson lines of wide sizes are one line, whose claim comes from each in proportion to its mean count."""
    wide = [
        line for line in lines if isinstance(line, Line) and line.count.poisson_mean is not None and _is_wide(line.size)
    ]
    if len(wide) < _FEWEST_POOLED:
        return with_risks_joined(lines)
    mean, size = _joined(wide)
    return [Line(Poisson(mean), size), *with_risks_joined(_without(lines, wide))]


def with_risks_joined(lines: Sequence[KnownLine]) -> list[KnownLine]:
    """Binomial lines of constant sizes are rows of the individual model."""
    rows = [(line, found) for line in lines if (found := _as_risks(line))]
    if len(rows) < _FEWEST_POOLED and not any(isinstance(line, Risks) for line in lines):
        return list(lines)
    joined = _without_certainties(*map(np.concatenate, zip(*(found for _, found in rows), strict=True)))
    return [*joined, *_without(lines, [line for line, _ in rows])]


def _without(lines: Sequence[KnownLine], taken: Sequence[KnownLine]) -> list[KnownLine]:
    return [line for line in lines if not any(line is other for other in taken)]


def _as_risks(line: KnownLine) -> tuple[Array, Array, Array] | None:
    """Its probabilities, amounts and numbers, if it is of risks with one amount each."""
    if isinstance(line, Risks):
        return line.probabilities, line.amounts, line.numbers
    if (
        not (trials := line.count.trials)
        or line.size.components
        or line.size.atoms.size > 1
        or trials[0] > _MOST_TRIALS
    ):
        return None
    return np.array([trials[1] * line.size.positive]), line.size.atoms.values, np.array([trials[0]])


def _is_wide(size: SizeDistribution) -> bool:
    mostly_atoms = size.atoms.size > 1 or size.atoms.mass > 0.9 * size.positive
    return not (size.closed or mostly_atoms or has_peaks(size))


def _without_certainties(probabilities: Array, amounts: Array, numbers: Array) -> list[KnownLine]:
    """The risks that are sure to claim are a fixed amount."""
    sure = probabilities == 1
    lines: list[KnownLine] = [] if sure.all() else [Risks(probabilities[~sure], amounts[~sure], numbers[~sure])]
    return [*lines, Line(Binomial(1.0, 1.0), DiscreteSize([numbers[sure] @ amounts[sure]]))] if sure.any() else lines

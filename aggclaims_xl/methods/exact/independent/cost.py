"""The work of the steps of `exact`, reckoned from the model.

Each coefficient is about the microseconds that one line, atom or term takes. tests/benchmarks/ordinary.py holds their
sum to the clock. They decide only whether a call is too much work, never its result.
"""

from collections.abc import Sequence

from aggclaims_xl.methods.exact.independent.levels import GRIDS, Level
from aggclaims_xl.methods.exact.transform.contagion import SharedCounts
from aggclaims_xl.model.risks import Risks
from aggclaims_xl.model.totals import Portfolio

#: For each line.
WORK_OF_A_PLAN = 300
_MOST_OF_AN_AVERAGE = 500_000


class Work:
    def __init__(self, portfolio: Portfolio, shared: Sequence[SharedCounts]) -> None:
        lines, sizes = portfolio.lines, portfolio.sizes
        self._parts = sum(len(size.components) for size in sizes if not size.closed)
        self._atoms = sum(size.atoms.size for size in sizes)
        self._rows = sum(line.amounts.size for line in lines if isinstance(line, Risks))
        #: Generating functions to evaluate at each frequency. A table of counts has a term for each value.
        self._lines = sum(1 + (table[0].size / 20 if (table := line.collective.count.listed) else 0) for line in lines)
        #: The average over a contagion, at one frequency.
        self.of_average = sum(counts.nodes * (counts.negative_binomials.size + 2) / 50 for counts in shared)
        self.of_panel = 200 + 300 * self._lines + 400 * self._parts + self._atoms / 20 + self._rows / 5
        self.of_panel += 500 * self.of_average

    def affords(self, level: Level) -> bool:
        """Beyond this, a contagion is as quickly taken node by node."""
        return self.of_average * level.size / (1 + level.lattice) < _MOST_OF_AN_AVERAGE

    def of_level(self, level: Level) -> float:
        of_lists = self._atoms / 4 + 2 * self._rows + self.of_average * (500 + level.size / (1 + level.lattice))
        if level.lattice:
            return 500 * (1 + self._parts) + of_lists + level.size * (3 + 1.5 * self._lines + self._parts) / 18
        singular = 600 * min(self._atoms, 30) * level.subtracted
        return (
            200 * (self._lines + 2 * self._parts)
            + of_lists
            + singular
            + level.size * (self._lines / 2 + 2 * self._parts)
        )

    def of_reading(self, level: Level, amounts: int, singular_points: int) -> float:
        if level.lattice:
            # Few of the longest lattices can be kept at once, so these may have to be made again.
            return 120 + amounts / 2 + self.of_level(level) / 8 * (level.size > GRIDS[1].size)
        of_singular = (300 + amounts * min(singular_points, 300) / 15) * self._parts * bool(singular_points)
        return 150 + level.size / 50 + 2 * amounts + of_singular

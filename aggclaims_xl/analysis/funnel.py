"""Pentikäinen's (1987, §6.9) funnel of doubt: how far three moments of the claim size leave the cdf undecided."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike

from aggclaims_xl.errors import DomainError, InputError
from aggclaims_xl.methods.exact import Exact
from aggclaims_xl.model.counts import CountDistribution
from aggclaims_xl.model.discrete import DiscreteSize
from aggclaims_xl.model.lines import Line
from aggclaims_xl.model.totals import Compound, Model, Portfolio
from aggclaims_xl.numerics.elementwise import Array, Real, real
from aggclaims_xl.numerics.lattice import multiples, steps_below
from aggclaims_xl.work import spend

MOST_AMOUNTS = 10_000
#: The claim sizes found have the moments asked for to this relative accuracy.
_MATCH = 1e-7
_NO_SIZE = "No claim size on step, 2·step, …, largest has these three moments. Raise largest, or take a smaller step."


def count_and_moments(model: Model) -> tuple[CountDistribution, list[Real]]:
    """All that the funnel takes from a model: its count, and m1 to m3."""
    if model.dependence:
        raise InputError(
            "The funnel needs independent claims. Give one line, with no contagion, mixing or correlation."
        )
    if isinstance(model, Compound) and len(model.lines) == 1 and type(line := model.lines[0]) is Line:
        count, size = line.count, line.size
        if isinstance(count, CountDistribution):
            model.raw_cumulants(3)  # raises if a moment is missing or infinite
            return count, size.moments(3)
    raise InputError("The funnel needs one line, with a count known in full and three moments of the claim size.")


class Funnel:
    """The totals under the two claim sizes of `extreme_sizes`."""

    def __init__(self, count: CountDistribution, moments: Sequence[float], largest: float, step: float) -> None:
        self._totals = [Exact(Portfolio([Line(count, size)])) for size in extreme_sizes(moments, largest, step)]

    @property
    def nbytes(self) -> int:
        return sum(total.nbytes for total in self._totals)

    def cdf(self, x: ArrayLike) -> list[Real]:
        """P(S ≤ x) under the least fourth moment, and under the greatest. The two curves cross."""
        return [total.cdf(x) for total in self._totals]


def extreme_sizes(moments: Sequence[float], largest: float, step: float) -> list[DiscreteSize]:
    """The claim sizes on step, 2·step, …, largest with these m1 to m3 and the least and the greatest m4."""
    if not 0 < step <= largest:
        raise DomainError("The step must be above 0, and the largest claim at least one step.")
    if largest / step > MOST_AMOUNTS + 0.5:
        raise DomainError(f"The funnel takes at most {MOST_AMOUNTS:,} claim amounts. Take a larger step.")
    spend(8000 + 30 * largest / step)
    steps = np.arange(1.0, int(steps_below(np.asarray(largest), step)) + 1)
    in_steps = np.array([1.0, *(moment / real(step) ** k for k, moment in enumerate(moments, start=1))])
    if not ((in_steps >= 1 - _MATCH) & (in_steps <= steps[-1] ** np.arange(4) * (1 + _MATCH))).all():
        raise DomainError(_NO_SIZE)
    # A claim of one amount is on the very edge of what is possible, where rounding defeats the solver.
    constant = in_steps[2] <= in_steps[1] ** 2 * (1 + 1e-12)
    supports = [np.rint(in_steps[1:2]) if constant else _support(steps, in_steps, sign) for sign in (1.0, -1.0)]
    return [DiscreteSize(multiples(support, step), _probabilities(support, in_steps)) for support in supports]


def _support(amounts: Array, moments: Array, sign: float) -> Array:
    """The amounts, four at most, taken by the size that has the moments m0 to m3 and makes sign·m4 least."""
    from scipy.optimize import linprog

    # The solver's tolerances are absolute, so it gets standardised amounts, and columns of more equal length.
    _, m1, m2, m3 = moments
    scale = np.sqrt(max(m2 - m1 * m1, 1.0))
    z = (amounts - m1) / scale
    wanted = [1.0, 0.0, (m2 - m1 * m1) / scale**2, (m3 - 3 * m1 * m2 + 2 * m1**3) / scale**3]
    powers = z ** np.arange(5)[:, None] / (1 + z * z)
    options = {"presolve": False, "dual_feasibility_tolerance": 1e-10, "primal_feasibility_tolerance": 1e-9}
    solution = linprog(sign * powers[4], A_eq=powers[:4], b_eq=wanted, method="highs-ds", options=options)
    if not solution.success:
        raise DomainError(_NO_SIZE)
    return amounts[solution.x > 0]


def _probabilities(support: Array, moments: Array) -> Array:
    from scipy.optimize import nnls

    probabilities, miss = nnls(support ** np.arange(4)[:, None] / moments[:, None], np.ones(4))
    if miss > _MATCH:
        raise DomainError(_NO_SIZE)
    return probabilities

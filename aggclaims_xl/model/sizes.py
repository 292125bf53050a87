"""What one claim pays, Y: the severity. It is known in full, or only by its moments."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from typing import Annotated, TypeAlias

import numpy as np

from aggclaims_xl.errors import InputError
from aggclaims_xl.model.cumulants import HIGHEST_MOMENT
from aggclaims_xl.model.domains import Kind
from aggclaims_xl.numerics.elementwise import Real, abs, require

#: Typed moments may break an inequality by this much, relatively, through rounding alone.
_ROUNDING = 1e-6
_IMPOSSIBLE = "No claim size has these moments: "
_RAW = " Give raw moments E[X^k], not central ones."
_NOT_CONVEX = (
    f"{_IMPOSSIBLE}m2 is below m1². If you gave the variance, add m1² to it: m2 is E[X²].",
    f"{_IMPOSSIBLE}m3·m1 is below m2².{_RAW}",
    f"{_IMPOSSIBLE}m4·m2 is below m3².{_RAW}",
    f"{_IMPOSSIBLE}m5·m3 is below m4².{_RAW}",
    f"{_IMPOSSIBLE}m6·m4 is below m5².{_RAW}",
)
_TOO_SMALL = (f"{_IMPOSSIBLE}m4 is too small for m1 to m3.{_RAW}", f"{_IMPOSSIBLE}m5 is too small for m1 to m4.{_RAW}")


class Size(ABC):
    """A claim size known at least by its first moments."""

    known_moments = finite_moments = HIGHEST_MOMENT
    #: Whether its whole distribution is known.
    in_full = False
    #: The sum of the rates, if its claims are the events of an event table.
    rate: float | None = None

    @property
    def nbytes(self) -> int:
        """The most memory that its tables take."""
        return 0

    @abstractmethod
    def moments(self, order: int) -> list[Real]:
        """E[Y], E[Y²], …, with infinity for those that do not exist."""


SizeTerm: TypeAlias = Annotated[Size, Kind.SIZE]


class RawMoments(Size):
    """A claim size known only by m1, m2, …: single numbers, or arrays with an element for each policy."""

    def __init__(self, moments: Sequence[Real]) -> None:
        mean = require(moments[0], moments[0] > 0, "The mean claim m1 must be above 0.")
        # In units of the mean, so that no product overflows.
        m: list[Real] = [1.0, 1.0]
        power = mean
        for k in range(1, len(moments)):
            ratio = moments[k] / (power := power * moments[0])
            m.append(float(ratio) if type(ratio) is np.float64 else ratio)
            if (holds := m[k + 1] * m[k - 1] >= m[k] * m[k] * (1 - _ROUNDING)) is not True:
                mean = require(mean, holds, _NOT_CONVEX[k - 1])
        for j in range(min(len(moments) - 3, 2)):
            # The 3 × 3 Hankel determinants, with the first row eliminated.
            a, b, c, d = m[j + 1 : j + 5]
            need = abs(c - a * b) - 2 * _ROUNDING * c
            room = (b * (1 + 2 * _ROUNDING) - a * a) * (d * (1 + 2 * _ROUNDING) - b * b)
            mean = require(mean, (need <= 0) | (room >= need * need), _TOO_SMALL[j])
        self._moments, self.known_moments = [mean, *moments[1:]], len(moments)

    @classmethod
    def without_gaps(cls, moments: Sequence[float | None]) -> "RawMoments":
        given = [value for value in moments if value is not None]
        if None in moments[: len(given)]:
            raise InputError(f"In moments, m{moments.index(None) + 1} is missing. Give every moment up to the last.")
        return cls(given)

    def moments(self, order: int) -> list[Real]:
        return self._moments[:order]

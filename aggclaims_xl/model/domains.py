"""The values that a parameter may take. Each count, size and line declares them in its own signature."""

import math
from collections.abc import Callable
from enum import Enum
from typing import Annotated, Any, NamedTuple, TypeAlias

import numpy as np

from aggclaims_xl.errors import DomainError, RowError
from aggclaims_xl.numerics.elementwise import Array

#: Typed probabilities may miss a total of 1 by this much; they are then scaled to it.
_TYPED_ROUNDING = 1e-6
#: A total further from 1 than this is no slip in typing or rounding.
_SLIP = 0.05
#: Parameters beyond this, or below its inverse, leave the range of doubles in a sixth moment or a variance.
_EXTREME = 1e100


class Kind(Enum):
    """What a parameter's value is."""

    NUMBER = "a number"
    NUMBERS = "a list of numbers"
    COUNT = "a count"
    SIZE = "a claim size"
    SIZES = "a list of claim sizes"
    LINES = "a list of lines"

    @property
    def is_list(self) -> bool:
        return self in (Kind.NUMBERS, Kind.SIZES, Kind.LINES)


class Domain(NamedTuple):
    """A range of numbers. `holds` takes one number or an array."""

    holds: Callable[[Any], Any]
    wording: str
    #: In a list: what a blank cell in its column stands for, if it may be blank.
    blank: float | None = None
    #: In a list: how many more numbers it has than the lists beside it.
    extra: int = 0

    def check(self, term: str, name: str, value: Any) -> None:
        holds = self.holds(value)
        if isinstance(value, np.ndarray):
            if not holds.all():
                raise RowError(term, int(holds.argmin()), f"{name} must be {self.wording}.")
        elif not holds:
            raise DomainError(f"In {term}, {name} must be {self.wording}.")


FINITE = Domain(lambda v: abs(v) < math.inf, "a finite number")
POSITIVE = Domain(lambda v: (v > 0) & (v < math.inf), "above 0")
NOT_NEGATIVE = Domain(lambda v: (v >= 0) & (v < math.inf), "0 or more")
PROBABILITY = Domain(lambda v: (v >= 0) & (v <= 1), "from 0 to 1")
WHOLE = Domain(lambda v: (v >= 0) & (v <= 1e15) & (v == np.floor(v)), "a whole number from 0 to 1e15")

Finite: TypeAlias = Annotated[float, FINITE]
Positive: TypeAlias = Annotated[float, POSITIVE]
NotNegative: TypeAlias = Annotated[float, NOT_NEGATIVE]
Chance: TypeAlias = Annotated[float, Domain(lambda v: 0 < v <= 1, "above 0 and at most 1")]
Trials: TypeAlias = Annotated[float, Domain(lambda v: 1 <= v <= 1e15 and v == int(v), "a whole number from 1 to 1e15")]
Positives: TypeAlias = Annotated[Array, Kind.NUMBERS, POSITIVE]
NotNegatives: TypeAlias = Annotated[Array, Kind.NUMBERS, NOT_NEGATIVE]
Wholes: TypeAlias = Annotated[Array, Kind.NUMBERS, WHOLE]


def check_computable(*positive: float, signed: tuple[float, ...] = ()) -> None:
    if not (all(1 / _EXTREME < value < _EXTREME for value in positive) and all(abs(v) < _EXTREME for v in signed)):
        raise DomainError("The parameters are too extreme to compute with. Check their meaning.")


def check_ascending(term: str, name: str, values: Array) -> None:
    if (rising := np.diff(values) > 0).all():
        return
    raise RowError(term, int(rising.argmin()) + 1, f"{name} must each be above the one before.")


def scaled_to_one(weights: Array, name: str = "weights") -> Array:
    if not (largest := weights.max()) > 0:
        raise DomainError(f"The {name} are all 0. Give at least one above 0.")
    return weights / largest / (weights / largest).sum()


def check_total_of_one(probabilities: Array) -> None:
    if not (gap := abs(probabilities.sum() - 1)) <= _TYPED_ROUNDING:
        swapped = "If its ranges are swapped, give the values first and the probabilities second. If not, divide"
        raise DomainError(
            f"The table's probabilities add up to {probabilities.sum():.8g}. {swapped if gap > _SLIP else 'Divide'} "
            "them by their sum, or call them weights."
        )

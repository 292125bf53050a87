"""What every layout comes to: amounts by origin and age, both in order."""

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from aggclaims_xl.errors import DomainError, InputError
from aggclaims_xl.numerics.elementwise import Array
from aggclaims_xl.sheet.declaration import Cell
from aggclaims_xl.sheet.reader.block import named, shown
from aggclaims_xl.sheet.reader.periods import Periods

MOST_ORIGINS = 500


class Axis(NamedTuple):
    """The origins, or the ages."""

    #: None where the range gives none.
    labels: Sequence[Cell]
    #: None where the labels do not tell the time.
    times: Array | None = None
    dated: bool = False

    def shown(self) -> list[float | str]:
        return [k + 1.0 if label is None else shown(label) for k, label in enumerate(self.labels)]


class Layout(NamedTuple):
    #: NaN where there is none. Zeros in the future are still there.
    amounts: Array
    origins: Axis
    ages: Axis
    #: Where an origin's amount at an age stands in the range; empty if it has no cell.
    cell: Callable[[int, int], str]
    #: The texts above the amounts.
    titles: Sequence[str]
    #: Whether anything but custom says which way the ages run.
    oriented: bool = True
    #: The label of an origin or an age that comes more than once.
    repeated: str = ""

    def place(self, origin: int, age: int) -> str:
        labels = {"origin": self.origins.labels[origin], "age": self.ages.labels[age]}
        names = ", ".join(f"{axis} {named(label)}" for axis, label in labels.items() if label is not None)
        return (self.cell(origin, age) or "the triangle") + (f" ({names})" if names else "")


def check_extent(origins: int, ages: int) -> None:
    if max(origins, ages) > MOST_ORIGINS:
        raise DomainError(f"A triangle may have at most {MOST_ORIGINS} origins and ages.")
    if min(origins, ages) < 2:
        raise InputError("A triangle needs at least two origins and two ages.")


def ages_at(valuations: Periods, origins: Periods) -> Array:
    """From the start of each origin to the end of its valuation: in months, or in periods if they are numbered."""
    return valuations.times + valuations.span - origins.times


def tabulate(
    amounts: Array, labels: Array, origins: Periods, ages: Array, cell: Callable[[int], str], titles: Sequence[str]
) -> Layout:
    """From records, each with its amount, origin and age. `cell` gives the place of a record's amount."""
    times, firsts, rows = np.unique(origins.times, return_index=True, return_inverse=True)
    given = np.flatnonzero(~np.isnan(amounts))
    steps, columns = np.unique(ages[given], return_inverse=True)
    check_extent(times.size, steps.size)
    records = np.full((times.size, steps.size), -1)
    records[rows[given], columns] = given
    for k in np.flatnonzero(records[rows[given], columns] != given)[:1]:
        raise InputError(
            f"Origin {named(labels[given[k]])} has two amounts at one age: in {cell(given[k])}, and in "
            f"{cell(records[rows[given[k]], columns[k]])}. Select one triangle; or if they are parts of one amount, "
            "add them up."
        )
    return Layout(
        np.where(records < 0, np.nan, amounts[records]),
        Axis(labels[firsts].tolist(), times, origins.dated),
        Axis(steps.tolist(), steps),
        lambda origin, age: "" if records[origin, age] < 0 else cell(records[origin, age]),
        titles,
    )


def by_valuation(amounts: Array, origins: Periods, valuations: Periods, cell: Callable[[int], str]) -> Array:
    """The records' amounts, without the zeros that stand before an origin began or after the last valuation."""
    real, begun = np.nan_to_num(amounts) != 0, ages_at(valuations, origins) > 0
    for record in np.flatnonzero(real & ~begun)[:1]:
        raise InputError(f"The amount in {cell(record)} is valued before its origin began. Check both headings.")
    return np.where(begun & (valuations.times <= valuations.times[real].max(initial=0)), amounts, np.nan)

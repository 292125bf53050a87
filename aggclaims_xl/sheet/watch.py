"""What a call leaves behind for AGG_WHY, if that is watching."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from aggclaims_xl.errors import ClaimsError
from aggclaims_xl.numerics.elementwise import Array


class Table(NamedTuple):
    """A calculation over ranges."""

    compute: Callable[..., Any]
    shape: tuple[int, int]
    #: A row for each cell, not finite where it is in error.
    values: Array
    #: Takes a cell's flat index to the arguments of `compute` for it alone. They are read as they are asked for.
    arguments: Callable[[int], Any]
    #: How many of those come before the model.
    leading: int


@dataclass
class Watch:
    tables: list[Table] = field(default_factory=list)
    #: The first that was shown as an error value.
    refusal: ClaimsError | None = None
    #: What the call itself says of its accuracy, and why its result may not be what was meant.
    remark: str = ""
    warnings: list[str] = field(default_factory=list)
    #: How its data were read.
    readings: list[str] = field(default_factory=list)


WATCH: ContextVar[Watch | None] = ContextVar("watch", default=None)


def note(refusal: ClaimsError) -> None:
    if (watch := WATCH.get()) and not watch.refusal:
        watch.refusal = refusal


def remark(sentence: str) -> None:
    if (watch := WATCH.get()) and not watch.remark:
        watch.remark = sentence


def warn(sentence: str) -> None:
    if (watch := WATCH.get()) and sentence and sentence not in watch.warnings:
        watch.warnings.append(sentence)


def say(sentence: str) -> None:
    if (watch := WATCH.get()) and sentence not in watch.readings:
        watch.readings.append(sentence)


@contextmanager
def watching() -> Iterator[Watch]:
    token = WATCH.set(watch := Watch())
    try:
        yield watch
    finally:
        WATCH.reset(token)

"""What a worksheet function is. Wrappers, registrations, wizard help and the reference are all made from this."""

from collections.abc import Callable
from typing import Any, NamedTuple, TypeAlias

from aggclaims_xl.analysis.errors.measures import Measure

#: What a sheet sends: a number, text, None for a blank, or rows of these (or a numpy array).
Cell: TypeAlias = Any
#: What goes back: a float or text for one cell, or rows of them. Errors are the texts below.
Result: TypeAlias = float | str | list[list[Any]]

NUM = "#NUM!"
VALUE = "#VALUE!"


class Argument(NamedTuple):
    name: str
    help: str
    optional: bool = False


#: For a function that only adds up, looks up or writes a text.
NO_APPROXIMATION = "The result involves no approximation."
#: For one whose accuracy depends on the call. A call that makes no `remark` on it is not called OK.
AS_REMARKED = ""


class Function(NamedTuple):
    name: str
    summary: str
    arguments: tuple[Argument, ...]
    #: Takes one cell for each argument, None for those left out. It may raise `ClaimsError`.
    compute: Callable[..., Result]
    #: Arguments that show it at work, for the reference. A tuple of rows is a range.
    example: tuple[Cell, ...]
    #: What it measures; or a sentence on how accurate any result is, which a `remark` of the call replaces.
    accuracy: Measure | str
    #: Whether it answers in sentences, and so shows the cause of a refusal in place of an error value.
    explains: bool = False
    #: The arguments before the model that broadcast, in the order in which they are read, if not the first ones.
    broadcast: tuple[str, ...] = ()

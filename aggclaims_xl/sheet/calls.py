"""One call, from a sheet or from Python, within the limit on its work."""

from collections.abc import Callable, Sequence
from typing import Any, TypeVar

import numpy as np

from aggclaims_xl import faults
from aggclaims_xl.errors import DomainError, InputError
from aggclaims_xl.sheet.declaration import Cell, Function, Result
from aggclaims_xl.work import BUDGET, Budget, TooMuchWork

NO_RESULT = "There is no result for these inputs. Check that each is within its range."
_T = TypeVar("_T")


def run(function: Function, cells: tuple[Cell, ...]) -> Result:
    missing = len(function.arguments) - len(cells)
    if missing < 0:
        raise InputError(f"{function.name} takes at most {len(function.arguments)} arguments.")
    return limited(function.compute, cells + (None,) * missing)


@np.errstate(all="ignore")
def limited(compute: Callable[..., _T], arguments: Sequence[Any]) -> _T:
    token = BUDGET.set(Budget())
    try:
        return compute(*arguments)
    except TooMuchWork as error:
        raise DomainError(str(error)) from None
    finally:
        BUDGET.reset(token)


def own_fault(name: str, error: Exception) -> str:
    """Logs an exception that is no refusal, and says so."""
    faults.record(name, error)
    return (
        f"The fault is ours, not your input's: {name} met an internal {type(error).__name__}. "
        "Run aggclaims-xl doctor to find its log, and report it. Another method may work meanwhile."
    )

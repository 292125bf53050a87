"""The limit on the work of one worksheet call. Outside such a call there is none.

Work is counted, never timed, in units of a microsecond or two. What is found in a cache
counts as if it were done again, so the count depends on the call alone. For that, whatever keeps a result whose making
spends work must keep it as `Remembered`.
"""

from collections.abc import Callable, Hashable, Iterator, Sequence
from contextvars import ContextVar
from typing import Generic, TypeVar

MOST_WORK = 20_000_000
#: The least that solving a model by itself takes.
LEAST_OF_A_MODEL = 1_000
#: So many pieces of a call show what the rest will take.
_SAMPLED = 100
_T = TypeVar("_T")


class TooMuchWork(Exception):
    """Ends the whole call. It is no `ClaimsError`, so that nothing on the way takes it for one cell's refusal."""

    def __str__(self) -> str:
        return "This call is too much work for one formula. Split the range, simplify the model, or use another method."


class Budget:
    __slots__ = ("left", "paid", "pieces")

    def __init__(self) -> None:
        self.left = MOST_WORK
        #: What the piece in hand has paid for, and how many pieces the call is known to have.
        self.paid: set[Hashable] = set()
        self.pieces = 1


BUDGET: ContextVar[Budget | None] = ContextVar("budget", default=None)
_RECEIPTS: ContextVar[tuple[dict[Hashable, int], ...]] = ContextVar("receipts", default=())


def spend(work: float, once: Hashable = None) -> None:
    """Counts work that is about to be done. If `once` names it, it counts only the first time in a piece."""
    units = int(min(work, 2 * MOST_WORK))
    for receipt in _RECEIPTS.get():
        receipt[once] = units + (receipt.get(None, 0) if once is None else 0)
    if (budget := BUDGET.get()) and once not in budget.paid:
        if once is not None:
            budget.paid.add(once)
        budget.left -= units
        if budget.left < 0:
            raise TooMuchWork


def foresee(pieces: int, least_work: float) -> None:
    """Refuses at once if there is no room for so many pieces, each of at least this much work."""
    if budget := BUDGET.get():
        budget.pieces = max(budget.pieces, pieces)
        if pieces * least_work > budget.left:
            raise TooMuchWork


def foreseen(pieces: Sequence[_T], least_work: float) -> Iterator[_T]:
    """The pieces. Of many, an even sample comes first, and refuses the call if it shows that the rest cannot fit."""
    foresee(len(pieces), least_work)
    # Steps of the golden ratio fall in with no pattern of rows or columns.
    budget, order, costs = BUDGET.get() or Budget(), sorted(range(len(pieces)), key=lambda k: k * 0.618034 % 1), []
    for k in sorted(order[:_SAMPLED]):
        left = budget.left
        yield pieces[k]
        costs.append(left - budget.left)
    rest = [pieces[k] for k in sorted(order[_SAMPLED:])]
    # The dearest tenth is counted as nothing, so that a sample's bad luck refuses no call.
    foresee(len(rest), sum(sorted(costs)[: -len(costs) // 10]) / len(costs))
    yield from rest


def start_piece(work: float) -> None:
    """A piece is one model by one method. It does not count on what another piece has left in a cache."""
    if budget := BUDGET.get():
        budget.paid.clear()
    spend(work)


def pieces() -> int:
    budget = BUDGET.get()
    return budget.pieces if budget else 1


class Remembered(Generic[_T]):
    """A result, with a receipt for the work that making it spent."""

    __slots__ = ("_receipt", "result")

    def __init__(self, make: Callable[[], _T]) -> None:
        self._receipt: dict[Hashable, int] = {}
        token = _RECEIPTS.set((*_RECEIPTS.get(), self._receipt))
        try:
            self.result = make()
        finally:
            _RECEIPTS.reset(token)

    def once(self) -> "Remembered[_T]":
        """From now on all its work counts only the first time in a piece. This piece has paid."""
        self._receipt[name := object()] = self._receipt.pop(None, 0)
        if budget := BUDGET.get():
            budget.paid.add(name)
        return self

    def again(self) -> _T:
        for once, units in self._receipt.items():
            spend(units, once)
        return self.result


class Last(Generic[_T]):
    """Remembers the result for the last key."""

    def __init__(self) -> None:
        self._last: tuple[Hashable, Remembered[_T]] | None = None

    def get(self, key: Hashable, make: Callable[[], _T]) -> _T:
        if (last := self._last) and last[0] == key:
            return last[1].again()
        self._last = last = key, Remembered(make)
        return last[1].result

    def clear(self) -> None:
        self._last = None


class Kept(Generic[_T]):
    """Remembers a result for each key. Its work counts once in a piece, however often it is asked for."""

    def __init__(self) -> None:
        self._kept: dict[Hashable, Remembered[_T]] = {}

    def get(self, key: Hashable, make: Callable[[], _T]) -> _T:
        if key not in self._kept:
            # Whatever is remembering this call gets the receipt below, just as it will the next time.
            token = _RECEIPTS.set(())
            try:
                self._kept[key] = Remembered(make).once()
            finally:
                _RECEIPTS.reset(token)
        return self._kept[key].again()

    def values(self) -> list[_T]:
        return [kept.result for kept in self._kept.values()]

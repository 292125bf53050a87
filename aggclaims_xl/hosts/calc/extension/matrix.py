"""Returns rows to Calc from a function that may also return a plain value.

Only a function declared `any` can give a plain error, which MAX does not pass over, or a text that equals its like.
Calc takes rows from it only if their UNO type is `[][]any`, but Python's bridge makes tuples `[]any`, and refuses a
`uno.Any` as a result. For a struct, though, the bridge passes on whatever the struct's `Invocation` holds. So the rows
go into an `Invocation` of their own, and that into something that looks like a struct.

An `XVolatileResult` can name the type too, but must not be used. Calc repaints when it arrives, in the middle of a
calculation, and so leaves Err:522 in every visible cell that refers to it.
"""

from __future__ import annotations

from typing import Any

import uno
import unohelper
from com.sun.star.beans import XIntrospection, XIntrospectionAccess
from com.sun.star.uno import XComponentContext

_CALC = uno.getComponentContext()


class _Context(unohelper.Base, XComponentContext, XIntrospection, XIntrospectionAccess):  # type: ignore[misc]
    """Calc's context, with an introspection that takes anything and finds nothing in it.

    Calc's own takes no sequence, and the bridge refuses an `Invocation` that has had none.
    """

    def getServiceManager(self) -> Any:
        return _CALC.ServiceManager

    def getValueByName(self, name: str) -> Any:
        return self if name == "/singletons/com.sun.star.beans.theIntrospection" else _CALC.getValueByName(name)

    def inspect(self, held: Any) -> _Context:
        return self

    def queryAdapter(self, wanted: Any) -> None:
        return None


_INVOCATIONS = _CALC.ServiceManager.createInstanceWithContext("com.sun.star.script.Invocation", _Context())


class Matrix:
    #: With `value`, all that the bridge asks of a struct.
    __pyunostruct__ = "[][]any"

    def __init__(self, rows: tuple[tuple[Any, ...], ...]) -> None:
        self.value = uno.invoke(_INVOCATIONS, "createInstanceWithArguments", ((uno.Any("[][]any", rows),),))

"""Makes a recalculation whole, in a workbook with our calls that was under manual calculation.

Calc calculates an array formula whenever it draws or measures it, even under manual calculation, and from whatever its
precedents then hold. F9 brings those precedents up to date, but takes the array to be done, and so leaves it wrong.
"""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

import uno
import unohelper
from com.sun.star.frame import XDispatch, XDispatchProviderInterceptor, XInterceptorInfo

#: Recalculate, which is F9, and AutoCalculate.
_COMMANDS = (".uno:Calculate", ".uno:AutomaticCalculation")
_SPREADSHEET = "com.sun.star.sheet.SpreadsheetDocument"


def is_spreadsheet(document: Any) -> bool:
    return document is not None and bool(document.supportsService(_SPREADSHEET))


def watch(frame: Any, is_ours: Callable[[Any], bool]) -> None:
    """A frame is watched once, though it may show one document after another."""
    command = uno.createUnoStruct("com.sun.star.util.URL")
    command.Complete = _COMMANDS[0]
    if not isinstance(frame.queryDispatch(command, "", 0), _Command):
        frame.registerDispatchProviderInterceptor(_Interceptor(frame, is_ours))


class _Interceptor(unohelper.Base, XDispatchProviderInterceptor, XInterceptorInfo):  # type: ignore[misc]
    def __init__(self, frame: Any, is_ours: Callable[[Any], bool]) -> None:
        self._frame, self._is_ours = frame, is_ours
        self._master: Any = None
        self._slave: Any = None

    def getInterceptedURLs(self) -> tuple[str, ...]:
        return _COMMANDS

    def queryDispatch(self, url: Any, target: str, flags: int) -> Any:
        calcs = self._slave and self._slave.queryDispatch(url, target, flags)
        return _Command(calcs, self._frame, self._is_ours) if url.Complete in _COMMANDS else calcs

    def queryDispatches(self, requests: Any) -> tuple[Any, ...]:
        return tuple(self.queryDispatch(each.FeatureURL, each.FrameName, each.SearchFlags) for each in requests)

    def getMasterDispatchProvider(self) -> Any:
        return self._master

    def setMasterDispatchProvider(self, provider: Any) -> None:
        self._master = provider

    def getSlaveDispatchProvider(self) -> Any:
        return self._slave

    def setSlaveDispatchProvider(self, provider: Any) -> None:
        self._slave = provider


class _Command(unohelper.Base, XDispatch):  # type: ignore[misc]
    """Calc's own command, and then a hard recalculation where that is needed."""

    def __init__(self, calcs: Any, frame: Any, is_ours: Callable[[Any], bool]) -> None:
        self._calcs, self._frame, self._is_ours = calcs, frame, is_ours

    def dispatch(self, url: Any, arguments: Any) -> None:
        document = self._frame.Controller.Model
        manual = is_spreadsheet(document) and not document.isAutomaticCalculationEnabled()
        if self._calcs:
            self._calcs.dispatch(url, arguments)
        if manual and self._is_ours(document):
            document.calculateAll()

    def addStatusListener(self, listener: Any, url: Any) -> None:
        if self._calcs:
            self._calcs.addStatusListener(listener, url)

    def removeStatusListener(self, listener: Any, url: Any) -> None:
        if self._calcs:
            self._calcs.removeStatusListener(listener, url)

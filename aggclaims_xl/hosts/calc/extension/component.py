"""What Calc loads: the worksheet functions, and the job that runs when a document is opened, shown or saved."""

from __future__ import annotations

import json
import struct
from collections.abc import Callable
from pathlib import Path
from typing import Any

import unohelper
from aggclaims import XFunctions
from com.sun.star.task import XJob

from . import manual
from .binding import Binder
from .bridge import Bridge, WorkerError
from .matrix import Matrix
from .spelling import EXPLAINING, SERVICE, Spelling

_SETTINGS = json.loads(Path(__file__).with_name("settings.json").read_text(encoding="utf-8"))
_BRIDGE = Bridge(_SETTINGS["worker"])
_SPELLING = Spelling(_SETTINGS["functions"])

# To Calc, an error value is a NaN that carries the error's code.
_ERRORS = {
    text: struct.unpack("<d", struct.pack("<Q", 0x7FF8000000000000 | code))[0]
    for text, code in {"#NUM!": 503, "#VALUE!": 519, "#N/A": 32767}.items()
}


class Functions(unohelper.Base, XFunctions):  # type: ignore[misc]
    def __init__(self, context: Any) -> None:
        for name in _SETTINGS["functions"]:
            setattr(self, name, _worksheet_function(name))


def _worksheet_function(name: str) -> Callable[..., Any]:
    def function(*cells: Any) -> Any:
        try:
            rows = _BRIDGE.call(name, cells)
        except WorkerError as error:
            rows = [[str(error) if name in EXPLAINING else "#N/A"]]
        table = tuple(tuple(_ERRORS.get(value, value) for value in row) for row in rows)
        # As a matrix of one cell, an error would be passed over by MAX, and a text would equal no other.
        return table[0][0] if len(table) == len(table[0]) == 1 else Matrix(table)

    return function


class BindingJob(unohelper.Base, XJob):  # type: ignore[misc]
    def __init__(self, context: Any) -> None:
        pass

    def execute(self, arguments: Any) -> None:
        event = _by_name(_by_name(arguments)["Environment"])
        document: Any = event.get("Model")
        if not manual.is_spreadsheet(document):
            return
        if event["EventName"] == "OnViewCreated":
            for view in document.getControllers():
                manual.watch(view.Frame, _can_calculate)
        elif event["EventName"] == "OnLoadFinished":
            Binder(document, _SPELLING).after_opening(_BRIDGE.answers)
        else:
            Binder(document, _SPELLING).before_saving()


def _can_calculate(document: Any) -> bool:
    return Binder(document, _SPELLING).has_calls() and _BRIDGE.answers()


def _by_name(named_values: Any) -> dict[str, Any]:
    return {item.Name: item.Value for item in named_values}


g_ImplementationHelper = unohelper.ImplementationHelper()
g_ImplementationHelper.addImplementation(Functions, SERVICE, (SERVICE,))
g_ImplementationHelper.addImplementation(BindingJob, "aggclaims.BindingJob", ("aggclaims.BindingJob",))

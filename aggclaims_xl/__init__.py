"""The distribution of aggregate insurance claims, for spreadsheets and for Python.

`total`, `size`, `fit` and `reserve` are the interface for Python; `aggclaims_xl.udfs` has the worksheet functions.
Every other module is internal. numpy and scipy are loaded at first use.
"""

from importlib import import_module
from typing import TYPE_CHECKING

from aggclaims_xl.errors import ClaimsError

__version__ = "0.3.0"
__all__ = ["ClaimsError", "Fit", "Reserve", "Size", "Total", "fit", "reserve", "size", "total"]

if TYPE_CHECKING:
    from aggclaims_xl.interface import Fit, Reserve, Size, Total, fit, reserve, size, total
else:

    def __getattr__(name: str) -> object:
        if name not in __all__:
            raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
        return getattr(import_module("aggclaims_xl.interface"), name)

    def __dir__() -> list[str]:
        return sorted({*globals(), *__all__})

"""What must hold of every size, count, method and function. While one is incomplete, the add-in does not load."""

import inspect
from collections.abc import Callable, Iterable

from aggclaims_xl.analysis.errors.expansions import EXPANSIONS
from aggclaims_xl.analysis.errors.measures import Measure
from aggclaims_xl.methods.distribution import Distribution, Method
from aggclaims_xl.methods.table import METHODS
from aggclaims_xl.model.counts import Count
from aggclaims_xl.model.families import Family
from aggclaims_xl.sheet.declaration import AS_REMARKED, Function


def check_all(functions: Iterable[Function]) -> None:
    for kind in (Family, Count, Distribution):
        check_class(kind)
    for method in METHODS:
        check_method(method)
    for function in functions:
        check_function(function)


def check_class(kind: type[object]) -> None:
    """This class if it has no subclass, or else each of those."""
    for subclass in kind.__subclasses__():
        check_class(subclass)
    if not kind.__subclasses__() and (missing := sorted(getattr(kind, "__abstractmethods__", ()))):
        raise TypeError(f"{kind.__name__} must define {', '.join(missing)}.")
    if issubclass(kind, Count) and kind.__hash__ is None:
        raise TypeError(f"{kind.__name__} is part of a cache's key. Make it a dataclass with frozen=True.")


def check_method(method: Method) -> None:
    if method.moments and method.name not in EXPANSIONS:
        raise TypeError(f"{method.name} needs its expansion in analysis/errors/expansions.py.")
    _check_takes(method.name, method.build, None, **dict.fromkeys(method.options))


def check_function(function: Function) -> None:
    names = [argument.name for argument in function.arguments]
    _check_takes(function.name, function.compute, *names)
    by_method = "method" in names and "lambda" in names and not function.explains
    if isinstance(function.accuracy, Measure) != by_method and function.accuracy != AS_REMARKED:
        raise TypeError(f"The accuracy of {function.name} must be a Measure if, and only if, it takes a method.")
    if by_method and (function.broadcast or names[: names.index("lambda")])[-1] != "method":
        raise TypeError(f"{function.name} must read its method last before the model, and say so in broadcast.")


def _check_takes(name: str, call: Callable[..., object], /, *arguments: object, **options: object) -> None:
    try:
        inspect.signature(call).bind(*arguments, **options)
    except TypeError as error:
        raise TypeError(f"{name} does not take what it declares: {error}.") from None

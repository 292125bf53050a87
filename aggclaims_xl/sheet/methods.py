"""The argument `method` read, and applied to a model."""

from typing import Any, TypeAlias
from weakref import WeakKeyDictionary

from aggclaims_xl.analysis.errors.assessment import Assessment, assess
from aggclaims_xl.language.names import Names
from aggclaims_xl.language.numbers import for_short_texts, parse_value
from aggclaims_xl.language.syntax import named, split_term
from aggclaims_xl.methods.distribution import Distribution, Method
from aggclaims_xl.methods.exact import as_book
from aggclaims_xl.methods.table import AUTO, EXACT, METHODS, fit, solves_whole_model
from aggclaims_xl.model.totals import Compound, Model
from aggclaims_xl.sheet.broadcast import OneModelAtATime
from aggclaims_xl.sheet.cache import CACHE
from aggclaims_xl.sheet.declaration import Argument

METHOD = Argument(
    "method",
    'A name from AGG_METHODS(), such as "exact", "np2" or "panjer(step=100)". Blank or "auto" is exact where the '
    "model allows, else the best moment method.",
    optional=True,
)
METHOD_NAMES = Names("method", ((method.name, method.aliases, method) for method in (AUTO, *METHODS)))
#: What actuar, aggregate and Loss Models call an option, or one of its words.
_OTHER_NAMES = {
    "step": ("span", "h", "bs", "bucket size"),
    "discretize": ("discretise", "discretization", "discretisation", "method"),
    "mean": ("unbiased", "local moment matching", "mean preserving"),
    "rounding": ("mass dispersal",),
    "n": ("nb.simul", "years", "iterations"),
}
_Options: TypeAlias = tuple[tuple[str, Any], ...]
#: A moment method is quick to fit, so a model's last fit is kept only while the model is, for the next formula.
_LAST_FITS: WeakKeyDictionary[Model, tuple[float | str | None, Distribution]] = WeakKeyDictionary()


def read_method(cell: float | str | None) -> tuple[Method, _Options]:
    """The method that a cell names, and its options."""
    return _read_method(str(cell)) if cell else (AUTO, ())


@for_short_texts
def _read_method(term: str) -> tuple[Method, _Options]:
    name, pairs = split_term(term)
    method = METHOD_NAMES[name]
    options: list[tuple[str, Any]] = []
    names = Names(
        f"{method.name} option", ((option, _OTHER_NAMES.get(option, ()), option) for option in method.options)
    )
    for option, text in named(pairs, names).items():
        if isinstance(words := method.options[option], tuple):
            options.append((option, Names(option, ((word, _OTHER_NAMES.get(word, ()), word) for word in words))[text]))
        else:
            options.append((option, parse_value(option, text)))
    return method, tuple(options)


def require_single(model: Model) -> None:
    """Has the caller's range split, if the model stands for a book of policies."""
    if model.is_book:
        raise OneModelAtATime


def solve(cell: float | str | Distribution | None, model: Model) -> Distribution:
    """The model's distribution by the method that a cell names. An assessment may give one in its place."""
    if isinstance(cell, Distribution):
        return cell
    if (last := _LAST_FITS.get(model)) and last[0] == cell:
        return last[1]
    method, options = read_method(cell)
    if solves_whole_model(method, model) and isinstance(model, Compound):
        if method in (AUTO, EXACT) and (book := as_book(model)):
            return book
        require_single(model)
        return CACHE.get((method.name, options, model.key), lambda: fit(method, model, **dict(options)), model.nbytes)
    distribution = fit(method, model, **dict(options))
    _LAST_FITS[model] = cell, distribution
    return distribution


def assessed(cell: float | str | None, model: Model) -> Assessment:
    return assess(read_method(cell)[0], model, solve(cell, model), solve)

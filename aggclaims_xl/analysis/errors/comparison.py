"""The methods side by side, each with its error."""

from collections.abc import Callable

from aggclaims_xl.analysis.errors.assessment import Solve, assess
from aggclaims_xl.analysis.errors.measures import Figure
from aggclaims_xl.errors import ClaimsError
from aggclaims_xl.methods.distribution import Method
from aggclaims_xl.methods.table import EXACT, METHODS
from aggclaims_xl.model.totals import Model, Portfolio
from aggclaims_xl.numerics.elementwise import Real


def _applicable(model: Model) -> list[Method]:
    """The methods for which the model has the makings. Those with options are left out: their error is the user's."""
    whole = model.in_full
    light = isinstance(model, Portfolio) and all(size.mgf_limit > 0 for size in model.sizes)
    return [
        method
        for method in METHODS
        if not method.options
        and (method.moments <= model.finite_moments if method.moments else whole if method is EXACT else light)
    ]


def _tried(figures: Callable[[], Real]) -> Real | ClaimsError:
    try:
        return figures()
    except ClaimsError as error:
        return error


def compared(model: Model, figure: Figure, solve: Solve) -> tuple[bool, dict[str, list[Real | ClaimsError]]]:
    """Whether `exact` measures the errors; and each method's values and errors, or the reason that it has none."""
    exact = _tried(lambda: figure.of(solve(EXACT.name, model)))
    if not model.in_full or "correlation" in model.dependence:
        model.cumulants(2)  # raises if no method can work

    def row(method: Method) -> list[Real | ClaimsError]:
        values = exact if method is EXACT else _tried(lambda: figure.of(solve(method.name, model)))
        if isinstance(values, ClaimsError):
            return [values, values]
        if isinstance(exact, ClaimsError):
            return [values, _tried(lambda: assess(method, model, solve(method.name, model), solve).error(figure))]
        return [values, exact - values]

    return not isinstance(exact, ClaimsError), {method.name: row(method) for method in _applicable(model)}

"""Probabilities, quantiles and premiums of the total."""

from collections.abc import Callable

from aggclaims_xl.analysis.density import density
from aggclaims_xl.analysis.errors import measures
from aggclaims_xl.methods.distribution import Distribution
from aggclaims_xl.model.totals import Model
from aggclaims_xl.numerics.elementwise import Real
from aggclaims_xl.sheet.broadcast import over_model
from aggclaims_xl.sheet.declaration import Argument, Cell, Function, Result
from aggclaims_xl.sheet.methods import METHOD, solve
from aggclaims_xl.sheet.models import MODEL

X = Argument("x", "An amount of total claims, in money, or a range of amounts.")
_P = Argument("p", "A probability between 0 and 1, such as 0.995, or a range of them.")
_D = Argument("d", "The retention on the year's total, in money, or a range of retentions.")


def _declare(
    name: str, summary: str, point: Argument, quantity: Callable[[Distribution, Real], Real], measure: measures.Measure
) -> Function:
    def at(value: Real, method: float | str | None, model: Model) -> Real:
        return quantity(solve(method, model), value)

    def compute(value: Cell, method: Cell, *model: Cell) -> Result:
        return over_model(at, (value,), (method,), model)

    return Function(
        name, summary, (point, METHOD, *MODEL), compute, (0.995 if point is _P else 250, "np2", 100, 2, 6, 24), measure
    )


FUNCTIONS = (
    _declare("AGG_CDF", "The probability that total claims are at most x.", X, Distribution.cdf, measures.CDF),
    _declare(
        "AGG_SF",
        "The probability that total claims exceed x, accurate far into the tail.",
        X,
        Distribution.sf,
        measures.SF,
    ),
    _declare(
        "AGG_PDF",
        "The density of total claims at x; on a lattice, the probability of x. For a chart use AGG_DENSITY.",
        X,
        Distribution.pdf,
        measures.PDF,
    ),
    _declare(
        "AGG_DENSITY",
        "The density of total claims at x for each unit of money, smoothed where the total has only atoms. For charts.",
        X,
        density,
        measures.DENSITY,
    ),
    _declare(
        "AGG_QUANTILE",
        "Value at risk: the smallest amount that total claims stay within with probability at least p.",
        _P,
        Distribution.quantile,
        measures.QUANTILE,
    ),
    _declare(
        "AGG_TVAR", "Tail value at risk: the mean of the worst 1 - p of years.", _P, Distribution.tvar, measures.TVAR
    ),
    _declare(
        "AGG_STOPLOSS",
        "The pure stop-loss premium: the mean of what total claims exceed d by.",
        _D,
        Distribution.stop_loss,
        measures.STOP_LOSS,
    ),
)

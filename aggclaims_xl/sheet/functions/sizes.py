"""The distribution of one claim's payment."""

from collections.abc import Callable

from aggclaims_xl.analysis import one_claim
from aggclaims_xl.language.names import Names
from aggclaims_xl.model.severity import SizeDistribution
from aggclaims_xl.numerics.elementwise import Real
from aggclaims_xl.sheet.broadcast import over_size
from aggclaims_xl.sheet.declaration import Argument, Cell, Function, Result

_QUANTITIES: Names[Callable[[SizeDistribution, Real], Real]] = Names(
    "quantity",
    (
        ("cdf", (), SizeDistribution.cdf),
        ("sf", ("survival",), SizeDistribution.sf),
        ("pdf", ("density",), one_claim.pdf),
        ("quantile", ("VaR",), SizeDistribution.quantile),
        ("limited_mean", ("lev", "limited expected value"), one_claim.limited_mean),
        ("excess", ("stoploss",), one_claim.excess),
        ("exposure", (), one_claim.exposure),
    ),
)


def _size(x: Cell, quantity: Cell, size: Cell, *ranges: Cell) -> Result:
    return over_size(lambda x, name, size: _QUANTITIES[name](one_claim.known(size), x), x, quantity, size, ranges)


FUNCTIONS = (
    Function(
        "AGG_SIZE",
        "A probability, quantile, limited mean or exposure curve of what one claim pays.",
        (
            Argument("x", "An amount, or for quantile a probability; or a range of them."),
            Argument(
                "quantity",
                '"cdf", "sf", "pdf", "quantile", "limited_mean" for E[min(Y, x)], "excess" for the mean paid above x, '
                'or "exposure" for the limited mean over the mean.',
            ),
            Argument("size", 'A size text such as "gamma(shape=2, scale=1)", or a range of them.'),
            *(
                Argument(
                    f"range{k}",
                    "Another range." if k > 1 else 'The range that follows "claims", or that holds column1.',
                    True,
                )
                for k in range(1, 5)
            ),
        ),
        _size,
        (100000, "limited_mean", "lognormal(mean=50000, cv=2)"),
        "It is accurate to about nine digits, and for a long event table to five or more.",
    ),
)

"""The one table of worksheet functions. Each is declared beside the code that computes it."""

from aggclaims_xl.sheet.declaration import Function
from aggclaims_xl.sheet.definitions import check_all
from aggclaims_xl.sheet.functions import (
    accuracy,
    advice,
    bounds,
    builders,
    distribution,
    fits,
    models,
    portfolios,
    reserves,
    sizes,
    sums,
    treaties,
    why,
)

FUNCTIONS: dict[str, Function] = {
    function.name: function
    for module in (
        distribution,
        treaties,
        portfolios,
        sizes,
        models,
        builders,
        sums,
        fits,
        reserves,
        advice,
        accuracy,
        bounds,
    )
    for function in module.FUNCTIONS
}
FUNCTIONS["AGG_WHY"] = why.declare(FUNCTIONS)
check_all(FUNCTIONS.values())

"""What holds for any cells at all."""

import math
import warnings

import numpy as np

from aggclaims_xl.errors import ClaimsError
from aggclaims_xl.sheet import compute
from aggclaims_xl.sheet.ranges import code

ERRORS = ("#NUM!", "#VALUE!")
#: A note may be empty, and so may the foot of a shorter column and a triangle's future.
_WITH_BLANKS = ("AGG_FITS", "AGG_ALLOCATE", "AGG_TRIANGLE")
_RANGES = {
    **dict.fromkeys(["AGG_CDF", "AGG_SF", "AGG_FUNNEL"], (0, 1)),
    **dict.fromkeys(["AGG_STOPLOSS", "AGG_LAYER", "AGG_LAYER_SD", "AGG_REINSTATEMENT"], (0, math.inf)),
    **dict.fromkeys(["AGG_MOMENTS", "AGG_BOUNDS"], (0, math.inf)),
    **dict.fromkeys(
        ["AGG_PDF", "AGG_DENSITY", "AGG_QUANTILE", "AGG_TVAR", "AGG_RANDOM", "AGG_ERROR"], (-math.inf, math.inf)
    ),
}
LEVELS = [1e-9, 0.01, 0.5, 0.995, 1 - 1e-9]


def shown(name, *cells):
    """The result's cells in one list. Unlike a sheet, it lets through any exception but a refusal."""
    with warnings.catch_warnings(action="error"):
        try:
            result = compute(name, *cells)
        except ClaimsError as error:
            assert str(error).endswith((".", "?")), "a refusal is a sentence"
            result = code(error)
    rows = result if isinstance(result, list) else [[result]]
    assert len(set(map(len, rows))) == 1, "a result is a rectangle"
    flat = [cell for row in rows for cell in row]
    for cell in flat:
        assert (type(cell) is float and math.isfinite(cell)) or (
            type(cell) is str and (cell or name in _WITH_BLANKS)
        ), "no NaN and no blank"
        if name in _RANGES and cell not in ERRORS:
            assert type(cell) is float and _RANGES[name][0] <= cell <= _RANGES[name][1], f"{name} is out of range"
    return flat


def _numbers(cells):
    return np.array([np.nan if cell in ERRORS else cell for cell in cells])


def _never_falls(values, rounding):
    values = values[~np.isnan(values)]
    return (values[1:] >= values[:-1] - 1e-6 * np.abs(values[:-1]) - rounding).all()


def check_explained(name, *cells):
    """AGG_WHY says OK of no call that has an error, and never finds a fault of ours."""
    failed, (why,) = any(cell in ERRORS for cell in shown(name, *cells)), shown("AGG_WHY", name, *cells)[:1]
    assert "fault is ours" not in why
    assert not (failed and why.startswith("OK"))


def check_distribution(method, model):
    (verdict,) = shown("AGG_CHECK", method, *model)
    quantiles = _numbers(shown("AGG_QUANTILE", LEVELS, method, *model))
    assert verdict != "OK" or not np.isnan(quantiles).all(), "AGG_CHECK says OK, and there is no quantile"
    if np.isnan(quantiles).all():
        return
    _, sd, _, skewness, *_ = shown("AGG_STATS", *model)[1::2]
    # The terms of a series, and so their rounding, grow with the skewness.
    rounding = 0 if sd in ERRORS else 1e-9 * sd * (1 if skewness in ERRORS else max(1, abs(skewness) / 100))
    assert _never_falls(quantiles, rounding), "a quantile falls"
    x = sorted({-1e300, -1.0, 0.0, 1e-30, 1.0, 1e300, *quantiles[~np.isnan(quantiles)].tolist()})
    cdf, sf, premiums, _ = (
        _numbers(shown(name, x, method, *model)) for name in ("AGG_CDF", "AGG_SF", "AGG_STOPLOSS", "AGG_PDF")
    )
    assert _never_falls(cdf, 1e-8), "a cdf falls"
    # A simulation has no survival function near its last year, and NaN compares as false.
    assert not (np.abs(cdf + sf - 1) > 1e-6).any(), "cdf and sf do not add up to 1"
    # Esscher's premium is a formula of its own, not the integral of a survival function.
    assert method == "esscher" or _never_falls(premiums[::-1], rounding), "a premium rises with the retention"
    (tvar,) = _numbers(shown("AGG_TVAR", LEVELS[3], method, *model))
    assert not tvar < quantiles[3] - 1e-6 * abs(quantiles[3]), "TVaR is below VaR"


def check_book(method, policies, amount):
    """A book of policies in one call shows what a call for each policy does, to rounding."""
    columns = [list(column) for column in zip(*policies, strict=True)]
    for name, *first in (("AGG_SF", amount, method), ("AGG_TVAR", 0.9, method), ("AGG_ERROR", amount, method, 0)):
        together = _numbers(shown(name, *first, *columns))
        alone = _numbers([shown(name, *first, *policy)[0] for policy in policies])
        assert np.allclose(together, alone, rtol=1e-6, atol=1e-9, equal_nan=True), f"{name} differs in a book"


def check_other_functions(method, model, amount):
    for name in ("AGG_STATS", "AGG_HALDANE"):
        shown(name, *model)
    for name in ("AGG_LAYER", "AGG_LAYER_SD"):
        shown(name, amount, amount, method, *model)
    shown("AGG_REINSTATEMENT", amount, [1, 0.5], 0, method, *model)
    shown("AGG_RANDOM", 3, 1, method, *model)
    shown("AGG_ERROR", amount, method, 0, *model)
    shown("AGG_FUNNEL", amount, amount, amount / 20, *model)
    lower, *upper = _numbers(shown("AGG_BOUNDS", amount, "sf", "best", *model))
    assert not (lower > np.array(upper)).any(), "the bounds cross"

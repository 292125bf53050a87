"""What AGG_WHY says of a cell that has a number: why it is probably not what was meant, or how accurate it is."""

from collections.abc import Callable
from contextlib import suppress
from typing import Any, NamedTuple

import numpy as np

from aggclaims_xl.analysis.errors.comparison import reference
from aggclaims_xl.analysis.errors.diagnostics import ASSUMED, diagnose, of_marginals, outside_contagion
from aggclaims_xl.analysis.errors.estimate import Estimate
from aggclaims_xl.analysis.premiums import PROMISE
from aggclaims_xl.errors import ClaimsError
from aggclaims_xl.methods.auto import choices
from aggclaims_xl.methods.copula.sampled import Sampled
from aggclaims_xl.methods.distribution import Distribution, Method
from aggclaims_xl.methods.exact import ALWAYS_ZERO, Exact
from aggclaims_xl.methods.stand_ins import is_partly_known
from aggclaims_xl.methods.table import AUTO
from aggclaims_xl.numerics.elementwise import Real
from aggclaims_xl.sheet.declaration import Measure
from aggclaims_xl.sheet.methods import read_method, solve

#: A tail of this probability or less is far out.
_FAR = 0.01
BY_MOMENTS = (
    "Not assessed: a line that is known only by moments has the distribution that auto gives it alone, and its moments "
    "do not show how far that is out. Lines that are known in full are taken as they are."
)


class Verdict(NamedTuple):
    text: str
    warns: bool = False
    #: Among cells without a warning, the one with the largest is reported.
    error: float = 0.0


def judge(measure: Measure, compute: Callable[..., Real], given: list[Any], value: float) -> Verdict:
    *numbers, cell, model = given
    method, total = read_method(cell)[0], solve(cell, model)
    if objection := measure.objection(model, *numbers):
        return Verdict(objection, warns=True)
    if model.in_full and not model.top:
        return Verdict(ALWAYS_ZERO, warns=True)
    if method is AUTO and is_partly_known(model):
        return Verdict(" ".join(diagnose(method, model, total) or [BY_MOMENTS]), warns=True)
    if method is AUTO and model.completed() is not model:
        return Verdict(ASSUMED, warns=True)
    if concerns := [*outside_contagion(model), *(of_marginals(model) if isinstance(total, Sampled) else ())]:
        return Verdict(" ".join(concerns), warns=True)
    if isinstance(total, Exact):
        verdict = _of_exact(measure, total, numbers, value)
    elif isinstance(total, Sampled):
        verdict = _of_sample(measure, total, lambda replicate: compute(*numbers, replicate, model), given, value)
    else:
        verdict = _against_exact(measure, compute, given, method, value) or _from_moments(measure, given, method, value)
    return verdict._replace(text=" ".join(filter(None, (measure.meaning(total), verdict.text))))


def _of_exact(measure: Measure, total: Exact, numbers: list[Any], value: float) -> Verdict:
    if measure.promise == "probability" or (
        measure.is_probability and total.error_bound(numbers[0]) < total.promise.tail * value
    ):
        error = float(total.error_bound(numbers[0]))
        return Verdict(f"exact is within {error:.1e} of the true probability.", error=error / (value or 1))
    error = max(getattr(total.promise, measure.promise), PROMISE if measure.integrated else 1e-9)
    percent = np.format_float_positional(100 * error, 1, fractional=False, trim="-")
    return Verdict(f"exact is within {percent}% of {measure.relative_to}.", error=error)


def _of_sample(
    measure: Measure, total: Sampled, figure: Callable[[Distribution], Real], given: list[Any], value: float
) -> Verdict:
    # The lines' quantiles are tabulated to about four digits.
    error = float(
        total.error_bound(given[0]) if measure.is_probability else total.sampling_error(figure) + 1e-4 * abs(value)
    )
    text = f"auto samples the copula, with a sampling error of at most about {error:.2g} here (four standard errors)."
    if not given[-1].in_full:
        text += " A line that is known only by moments has the distribution that auto gives it alone."
    if not (relative := _relative(measure, error, value)) <= measure.far_off:
        return Verdict(f"{text} That is large: ask nearer the middle of the distribution.", warns=True)
    return Verdict(text, error=relative)


def _relative(measure: Measure, error: float, true: float) -> float:
    """For a probability, relative to the smaller tail."""
    base = min(true, 1 - true) if measure.is_probability else abs(true)
    return abs(error) / base if base > 0 else np.inf if error else 0.0


def _against_exact(
    measure: Measure, compute: Callable[..., Real], given: list[Any], method: Method, value: float
) -> Verdict | None:
    *numbers, cell, model = given
    if not model.in_full:
        return None
    best = reference(model).name
    with suppress(ClaimsError):
        total, exact = solve(cell, model), solve(best, model)
        true = float(compute(*numbers, best, model))
        if measure.for_each_step:
            true *= (total.span or 1.0) / (exact.span or 1.0)
        if np.isfinite(true):
            error = _relative(measure, true - value, true)
            if error > measure.far_off:
                text = f"{method.name} gives {value:.6g} here, but {best} gives {true:.6g}. Use {best}."
                return Verdict(text, warns=True)
            return Verdict(f"{method.name} differs from {best} by {abs(true - value):.2g} here.", error=error)
    return None


def _from_moments(measure: Measure, given: list[Any], method: Method, value: float) -> Verdict:
    *numbers, cell, model = given
    total, used = solve(cell, model), None
    concerns = diagnose(method, model, total)
    if method is AUTO and not model.in_full:
        ((method, _, used),) = choices(model)
    level = 0.5 if not measure.at else numbers[0] if measure.at == "level" else total.cdf(numbers[0])
    if method.moments == 2 and (level >= 1 - _FAR or (level <= _FAR and measure.both_tails)):
        concerns.append(
            f"{method.name} uses two moments only, which say little so far out in a tail. Give the third moment and "
            "choose auto, or give the claim size."
        )
    if concerns:
        return Verdict(" ".join(concerns), warns=True)
    if measure.estimate and method.moments:
        with suppress(ClaimsError):
            error = float(getattr(Estimate(method, model, 0, used), measure.estimate)(numbers[0]))
            relative = _relative(measure, error, value + error)
            text = f"The higher moments suggest that {method.name} is out by about {abs(error):.2g} here."
            if relative > measure.far_off:
                return Verdict(f"{text} Compare methods with AGG_COMPARE, or give the claim size.", warns=True)
            return Verdict(text, error=relative)
    return Verdict(
        f"Not assessed: {method.name} is an approximation, and this model does not show how large its error is here.",
        warns=True,
    )

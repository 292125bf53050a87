"""How far to trust a method on a model. AGG_ERROR shows its `error`, AGG_CHECK its `concerns`, AGG_WHY its `verdict`.

There is a class for each kind of error. A verdict is made of the other two, and is sound only if there is no concern
and the figure's error is known and small.
"""

from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple, TypeAlias

import numpy as np

from aggclaims_xl.analysis.errors import diagnostics
from aggclaims_xl.analysis.errors.estimate import Estimate, StandInEstimate
from aggclaims_xl.analysis.errors.measures import FAR_QUANTILE, Figure, Measure
from aggclaims_xl.analysis.premiums import PROMISE
from aggclaims_xl.errors import ClaimsError, DomainError, InputError
from aggclaims_xl.methods.auto import Choice, choices
from aggclaims_xl.methods.copula.sampled import Sampled
from aggclaims_xl.methods.distribution import Distribution, ErrorKind, Method
from aggclaims_xl.methods.exact import ALWAYS_ZERO, Exact
from aggclaims_xl.methods.table import AUTO, EXACT
from aggclaims_xl.model.totals import Compound, Model, Part, model_of
from aggclaims_xl.numerics.elementwise import Real, abs, where
from aggclaims_xl.work import TooMuchWork

#: A tail of this probability or less is far out.
_FAR = 0.01
#: An error of the 99.5% quantile of so many standard deviations is a concern.
_LARGE_ERROR = 0.25
_NOT_ASSESSED = "Not assessed: {} is an approximation, and this model does not show how large its error is here."
BY_MOMENTS = (
    "Not assessed: a line that is known only by moments has the distribution that auto gives it alone, and its moments "
    "do not show how far that is out. Lines that are known in full are taken as they are."
)
#: Applies the method of this name to a model.
Solve: TypeAlias = Callable[[str, Model], Distribution]


class Verdict(NamedTuple):
    text: str
    warns: bool = False
    #: Relative to the figure. Among cells without a warning, the one with the largest is reported.
    error: float = 0.0


@dataclass
class Assessment:
    """For a distribution that states no error of its own, which is measured against `exact`.

    Only `error` takes a book of policies.
    """

    method: Method
    model: Model
    total: Distribution
    solve: Solve

    def error(self, figure: Figure, order: int = 0) -> Real:
        """The true figure less the method's, or a bound on its size. It is refused where nothing shows it."""
        if self._assumes:
            raise InputError(
                "auto assumes the skewness of a part that gives only its mean and sd, so its error is not known. "
                "Give that."
            )
        return self._error(figure, order)

    @cached_property
    @np.errstate(all="ignore")
    def concerns(self) -> list[str]:
        """Sentences on why the method should not be trusted on the model."""
        if not self.model.top:
            return [ALWAYS_ZERO]
        found = [
            *[diagnostics.ASSUMED] * self._assumes,
            *self._faults(),
            *self.total.concerns(),
            *diagnostics.outside_contagion(self.model),
        ]
        return [*self._choice(), *found] if found and self.method is AUTO else found

    def verdict(self, figure: Figure, value: float) -> Verdict:
        warnings = [*self.concerns, *filter(None, [figure.measure.objection(self.model, figure.at)])]
        found = Verdict("") if self._assumes or not self.model.top else self._verdict(figure, value)
        text = " ".join(filter(None, (*warnings, figure.measure.meaning(self.total), found.text)))
        return Verdict(text, found.warns or bool(warnings), found.error)

    def no_value(self, of_pdf: bool = False) -> str:
        """Why a figure is missing where the method gives no cause."""
        return " ".join([f"{self.method.name} has no value here.", *(self.total.concerns() or ["Try auto."])])

    @property
    def _assumes(self) -> bool:
        return self.method is AUTO and self.model.completed() is not self.model

    @property
    def _reference(self) -> str:
        return (AUTO if "correlation" in self.model.dependence else EXACT).name

    def _choice(self) -> list[str]:
        return []

    def _faults(self) -> Iterator[str]:
        """Those of the fit between method and model. The distribution itself knows those of its formula."""
        if missed := self._far_quantile():
            yield f"The 99.5% quantile of {self.method.name} is {missed}. Use {self._reference}."

    def _far_quantile(self) -> str:
        with suppress(ClaimsError, TooMuchWork):
            sd = self.model.cumulants(2).sd
            if abs(error := self.error(FAR_QUANTILE) / sd) > _LARGE_ERROR:
                return f"too {'low' if error > 0 else 'high'} by about {abs(error):.2g} times the standard deviation"
        return ""

    def _error(self, figure: Figure, order: int) -> Real:
        return self._true(figure) - figure.of(self.total)

    def _true(self, figure: Figure) -> Real:
        best = self.solve(self._reference, self.model)
        return figure.of(best) * ((self.total.span or 1.0) / (best.span or 1.0) if figure.measure.for_each_step else 1)

    def _verdict(self, figure: Figure, value: float) -> Verdict:
        name, best = self.method.name, self._reference
        with suppress(ClaimsError):
            if self.model.in_full and np.isfinite(true := float(self._true(figure))):
                if (error := figure.measure.relative(true - value, true)) > figure.measure.far_off:
                    return Verdict(f"{name} gives {value:.6g} here, but {best} gives {true:.6g}. Use {best}.", True)
                return Verdict(f"{name} differs from {best} by {abs(true - value):.2g} here.", error=error)
        return self._unmeasured(figure, value)

    def _unmeasured(self, figure: Figure, value: float) -> Verdict:
        return Verdict(_NOT_ASSESSED.format(self.method.name), True)

    def _of_lines_alone(self, parts: tuple[Part, ...]) -> Iterator[str]:
        for k, part in enumerate(parts):
            if not part.in_full:
                alone = model_of([part])
                if concerns := assess(AUTO, alone, self.solve(AUTO.name, alone), self.solve).concerns:
                    yield " ".join([f"For line {k + 1} alone:", *concerns])


class _Numerical(Assessment):
    total: Exact

    def _error(self, figure: Figure, order: int) -> Real:
        if figure.measure.is_probability:
            return self.total.error_bound(figure.at)
        return self._promised(figure.measure) * abs(figure.of(self.total))

    def no_value(self, of_pdf: bool = False) -> str:
        if of_pdf and self.total.only_atoms:
            return "The total has only atoms, too few here to make a density. Use AGG_DENSITY, which smooths them."
        remedy = "AGG_BOUNDS may enclose the result, or use fft with a step."
        if self.model.dependence or not self.model.in_full:
            remedy = f"Ask nearer the middle of the distribution{', or use simulation' * self.model.in_full}."
        return (
            "exact cannot reach the accuracy that it promises here: the amount is too far out in a tail, or the total "
            f"has detail too fine for its range. {remedy}"
        )

    def _choice(self) -> list[str]:
        return ["auto chose exact."]

    def _faults(self) -> Iterator[str]:
        yield from ()

    def _promised(self, measure: Measure) -> float:
        return max(getattr(self.total.promise, measure.promise), PROMISE if measure.integrated else 1e-9)

    def _verdict(self, figure: Figure, value: float) -> Verdict:
        measure, promised = figure.measure, self._promised(figure.measure)
        if measure.is_probability:
            error = float(self.error(figure))
            if measure.promise == "probability" or error < promised * value:
                return Verdict(f"exact is within {error:.1e} of the true probability.", error=error / (value or 1))
        percent = np.format_float_positional(100 * promised, 1, fractional=False, trim="-")
        return Verdict(f"exact is within {percent}% of {measure.relative_to}.", error=promised)


class _Sampled(Assessment):
    model: Compound[Any]
    total: Sampled

    def _error(self, figure: Figure, order: int) -> Real:
        if figure.measure.is_probability:
            return self.total.error_bound(figure.at)
        # The lines' quantiles are tabulated to about four digits.
        return self.total.sampling_error(figure.of) + 1e-4 * abs(figure.of(self.total))

    def _faults(self) -> Iterator[str]:
        return self._of_lines_alone(self.model.outermost.parts)

    def _verdict(self, figure: Figure, value: float) -> Verdict:
        error = float(self.error(figure))
        text = (
            f"auto samples the copula, with a sampling error of at most about {error:.2g} here (four standard errors)."
        )
        if not (relative := figure.measure.relative(error, value)) <= figure.measure.far_off:
            return Verdict(f"{text} That is large: ask nearer the middle of the distribution.", True)
        return Verdict(text, error=relative) if self.model.in_full else Verdict(f"{BY_MOMENTS} {text}", True)


class _Estimated(Assessment):
    """A moment method, named or chosen by `auto`. Its verdict is by `exact`, if that can measure the error."""

    @cached_property
    def _chosen(self) -> list[Choice]:
        if self.method is AUTO:
            return choices(self.model.completed())
        return [Choice(self.method, np.True_, self.model.cumulants(self.method.moments))]

    def _error(self, figure: Figure, order: int) -> Real:
        result: Real = np.nan
        for method, policies, given in self._chosen:
            try:
                estimate = Estimate(method, self.model, order, given if self.method is AUTO else None)
                result = where(policies, estimate.of(figure), result)
            except ClaimsError:
                if len(self._chosen) == 1:
                    raise
        # Where the method has no value, it has no error either.
        return result + 0 * figure.of(self.total)

    def _choice(self) -> list[str]:
        ((chosen, _, given),) = self._chosen
        changed = given.order > 3 and given.kurtosis != self.model.completed().cumulants(4).kurtosis
        how = f", with the excess kurtosis taken as {given.kurtosis:.4g}" if changed else ""
        return [f"auto chose {chosen.name}{how}."]

    def _faults(self) -> Iterator[str]:
        ((chosen, _, given),), model = self._chosen, self.model
        if self.method is AUTO:
            yield from diagnostics.left_unused(model := model.completed(), given)
        faults = [*diagnostics.misfits(chosen, model, given)]
        if not faults and (missed := self._far_quantile()):
            faults = [f"The higher moments suggest that the 99.5% quantile of {chosen.name} is {missed}."]
        if faults:
            yield from [*faults, "Use exact." if model.in_full else diagnostics.WITHOUT_EXACT]

    def _unmeasured(self, figure: Figure, value: float) -> Verdict:
        measure, ((chosen, _, _),) = figure.measure, self._chosen
        level = 0.5 if not measure.at else figure.at if measure.at == "level" else self.total.cdf(figure.at)
        if chosen.moments == 2 and (level >= 1 - _FAR or (level <= _FAR and measure.both_tails)):
            return Verdict(
                f"{chosen.name} uses two moments only, which say little so far out in a tail. Give the third moment "
                "and choose auto, or give the claim size.",
                True,
            )
        if self.concerns:
            # The estimate rests on the same series as the method, and is no sounder.
            return Verdict("", True)
        with suppress(ClaimsError):
            error = float(self.error(figure))
            text = f"The higher moments suggest that {chosen.name} is out by about {abs(error):.2g} here."
            if not (relative := measure.relative(error, value + error)) <= measure.far_off:
                return Verdict(f"{text} Compare methods with AGG_COMPARE, or give the claim size.", True)
            return Verdict(text, error=relative)
        return Verdict(_NOT_ASSESSED.format(chosen.name), True)


class _StoodIn(_Numerical):
    """`exact` on stand-ins. Such a total is seldom near normal, so an estimate never makes a figure sound."""

    model: Compound[Any]

    def _error(self, figure: Figure, order: int) -> Real:
        assert self.total.stand_ins
        estimate = StandInEstimate(self.total.stand_ins, self.model, order)
        if abs(self.model.cumulants(3).skewness) > diagnostics.SKEWED:
            raise DomainError("The total is too skewed for its moments to show the error. Give each line in full.")
        return estimate.of(figure)

    def _choice(self) -> list[str]:
        return []

    def _faults(self) -> Iterator[str]:
        return self._of_lines_alone(self.model.lines)

    def _verdict(self, figure: Figure, value: float) -> Verdict:
        with suppress(ClaimsError):
            return Verdict(f"{BY_MOMENTS} A rough estimate of the error is {abs(self.error(figure)):.2g} here.", True)
        return Verdict(BY_MOMENTS, True)


_KINDS: dict[ErrorKind, type[Assessment]] = {
    ErrorKind.NUMERICAL: _Numerical,
    ErrorKind.SAMPLED: _Sampled,
    ErrorKind.ESTIMATED: _Estimated,
    ErrorKind.UNKNOWN: Assessment,
}


def assess(method: Method, model: Model, total: Distribution, solve: Solve) -> Assessment:
    """Of the distribution that the method gave for the model."""
    return (_StoodIn if total.stand_ins else _KINDS[total.error_kind])(method, model, total, solve)

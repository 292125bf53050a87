"""What every fit of a claim size gives."""

from abc import ABC, abstractmethod
from collections.abc import Mapping

import numpy as np

from aggclaims_xl.analysis.fitting.sample import Sample
from aggclaims_xl.errors import DomainError
from aggclaims_xl.language.numbers import spell
from aggclaims_xl.numerics.elementwise import Array, Real, single

#: A text's parameters have the first of these numbers of digits with which it is short enough for a table in Excel.
_DIGITS, _LONGEST_IN_A_TABLE = (11, 9, 8, 7, 6), 255
#: These are amounts of the data, and keep all their digits.
_OF_DATA = ("min", "threshold", "above")


class NoMaximum(DomainError):
    """The likelihood rises towards an edge of the family."""


def runs_to(name: str, limit: str) -> NoMaximum:
    remedy = f"Use {limit}" if limit.isalnum() and limit != "uniform" else "Choose another family"
    return NoMaximum(f"The likelihood of {name} has no maximum: it runs to {limit or 'an edge'}. {remedy}.")


class Fit(ABC):
    name: str
    sample: Sample
    #: How many parameters were fitted, and ℓ in the sample's own unit.
    parameters: int
    _log_likelihood: float

    @property
    @abstractmethod
    def text(self) -> str: ...

    @abstractmethod
    def log_sf(self, x: Array) -> Array:
        """Of the ground-up size, at amounts in the sample's unit."""

    @property
    @abstractmethod
    def levels_in_a_draw(self) -> int: ...

    @abstractmethod
    def draws(self, levels: Array) -> list[str]:
        """A text for each row of levels that were drawn evenly between 0 and 1."""

    @property
    def log_likelihood(self) -> float:
        return float(self._log_likelihood - self.sample.exact_claims * np.log(self.sample.unit))

    @property
    def aic(self) -> float:
        return 2 * self.parameters - 2 * self.log_likelihood

    @property
    def bic(self) -> float:
        return float(np.log(self.sample.claims) * self.parameters - 2 * self.log_likelihood)

    @property
    def share_below_threshold(self) -> float:
        return float(0.0 - np.expm1(self.log_sf(np.array([self.sample.origin]))[0])) if self.sample.above else 0.0

    def distances(self) -> tuple[float, float]:
        """Kolmogorov–Smirnov and Anderson–Darling, as in Loss Models for truncated and censored data.

        Each claim is placed by its fitted cdf above its own threshold, and these are held against the uniform by the
        Kaplan–Meier estimate.
        """
        sample = self.sample
        starts, which = np.unique(sample.thresholds, return_inverse=True)
        at_starts = np.where(starts > 0, self.log_sf(np.maximum(starts, 1e-300)), 0.0)
        hazards = np.maximum(at_starts[which] - self.log_sf(sample.amounts), 0)
        order = np.lexsort((sample.is_censored, hazards))
        hazards, exact = hazards[order], ~sample.is_censored[order]
        survival = np.cumprod(np.append(1.0, 1 - exact / np.arange(sample.claims, 0, -1)))
        steps = np.abs(np.array([survival[:-1], survival[1:]]) - np.exp(-hazards))
        # A claim at its threshold would make the integral infinite, so it counts as half a claim's probability above.
        hazards = np.sort(np.where(hazards > 0, hazards, 0.5 / sample.claims))
        log_cdf = np.log(-np.expm1(-hazards))
        upper = survival[:-1] ** 2 @ np.diff(hazards, prepend=0.0)
        lower = (1 - survival[1:]) ** 2 @ np.diff(log_cdf, append=0.0 if exact[-1] else log_cdf[-1])
        return float(steps.max()), float(sample.claims * (upper + lower - (1.0 if exact[-1] else np.exp(log_cdf[-1]))))

    def _written(self, values: Mapping[str, Real]) -> str:
        def number(name: str, value: Real, digits: int) -> str:
            if np.ndim(value):
                return f"[{'; '.join(number(name, item, digits) for item in np.ravel(value))}]"
            return spell(single(value) if name in _OF_DATA else float(f"{value:.{digits}g}"))

        def text(digits: int) -> str:
            return f"{self.name}({', '.join(f'{name}={number(name, value, digits)}' for name, value in given.items())})"

        given = {**values, **({"above": self.sample.above} if self.sample.above else {})}
        short = (each for each in map(text, _DIGITS) if len(each) <= _LONGEST_IN_A_TABLE)
        return next(short, None) or text(_DIGITS[0])

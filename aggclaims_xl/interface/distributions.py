"""The distributions of the year's total and of one claim."""

from collections.abc import Callable, Sequence
from functools import partial
from typing import overload

import numpy as np
from numpy.typing import ArrayLike

from aggclaims_xl.analysis import one_claim, statistics
from aggclaims_xl.errors import DomainError, InputError
from aggclaims_xl.interface.arrays import Floats, as_range, at_each
from aggclaims_xl.methods.distribution import Distribution
from aggclaims_xl.model.counts.panjer_class import fixed
from aggclaims_xl.model.lines import Line
from aggclaims_xl.model.severity import SizeDistribution
from aggclaims_xl.model.totals import Model, total_of
from aggclaims_xl.numerics.elementwise import Real
from aggclaims_xl.sheet.calls import NO_RESULT, limited
from aggclaims_xl.sheet.methods import assessed, read_method, solve
from aggclaims_xl.sheet.texts import Texts, wants_ranges


class _Elementwise:
    """A number gives a float, and an array an array."""

    def __init__(self, at: Callable[..., float | Floats], figure: Callable[..., Real]) -> None:
        self._at = partial(at, figure)

    @overload
    def __call__(self, x: float, /) -> float: ...
    @overload
    def __call__(self, x: ArrayLike, /) -> Floats: ...
    def __call__(self, x: ArrayLike, /) -> float | Floats:
        return self._at(x)


def _texts(text: str, columns: Sequence[ArrayLike]) -> Texts:
    if not isinstance(text, str):
        raise InputError('Give the model as a text, such as "poisson(mean=100) of gamma(shape=2, scale=1)".')
    if (cells := as_range(columns)) and not wants_ranges(text):
        raise InputError("The text uses no column. Write column1 where the first belongs, or give none.")
    return Texts([cells])


class _Modelled:
    _model: Model

    def _statistic(self, statistic: Callable[[Model], Real]) -> float:
        if not np.isfinite(value := limited(statistic, [self._model])):
            raise DomainError(NO_RESULT)
        return float(value)

    @property
    def mean(self) -> float:
        """That of the model, whatever the method."""
        return self._statistic(statistics.mean)

    @property
    def sd(self) -> float:
        """That of the model, whatever the method."""
        return self._statistic(partial(statistics.sd, partial(solve, None)))


class Total(_Modelled):
    """The distribution of the year's total S by one method. `total` makes it."""

    def __init__(self, model: str, method: str = "auto", columns: Sequence[ArrayLike] = ()) -> None:
        if not isinstance(read := _texts(model, columns).head(model), Model):
            raise InputError(f'This is a count alone. Add the claim size, as in "{model} of gamma(shape=2, scale=1)".')
        read_method(method)
        self._text, self._model, self._method = model, read, method
        #: P(S ≤ x) and P(S > x).
        self.cdf = _Elementwise(self._at, Distribution.cdf)
        self.sf = _Elementwise(self._at, Distribution.sf)
        #: Value at risk and tail value at risk, at the level p.
        self.quantile = _Elementwise(self._at, Distribution.quantile)
        self.tvar = _Elementwise(self._at, Distribution.tvar)
        #: E[(S − d)₊].
        self.stop_loss = _Elementwise(self._at, Distribution.stop_loss)

    def __repr__(self) -> str:
        return f"total({self._text!r}, method={self._method!r})"

    def _at(self, figure: Callable[..., Real], *points: ArrayLike) -> float | Floats:
        call = self._method, self._model
        return at_each(lambda *x: figure(solve(*call), *x), lambda: assessed(*call).no_value(), *points)

    @overload
    def layer(self, attachment: float, limit: float) -> float: ...
    @overload
    def layer(self, attachment: ArrayLike, limit: ArrayLike) -> Floats: ...
    def layer(self, attachment: ArrayLike, limit: ArrayLike) -> float | Floats:
        """E[min((S − attachment)₊, limit)]. The limit may be infinite."""
        return self._at(lambda total, *terms: total.layer(*terms), attachment, limit)


class Size(_Modelled):
    """The distribution of what one claim pays, Y. `size` makes it."""

    def __init__(self, text: str, columns: Sequence[ArrayLike] = ()) -> None:
        self._text, self._size = text, _texts(text, columns).size(text)
        self._model = total_of([Line(fixed(np.float64(1)), self._size)])
        #: P(Y ≤ x), P(Y > x), the density, and the quantile at p.
        self.cdf = _Elementwise(self._at, SizeDistribution.cdf)
        self.sf = _Elementwise(self._at, SizeDistribution.sf)
        self.pdf = _Elementwise(self._at, one_claim.pdf)
        self.quantile = _Elementwise(self._at, SizeDistribution.quantile)
        #: E[min(Y, x)], E[(Y − x)₊], and the first over E[Y].
        self.limited_mean = _Elementwise(self._at, one_claim.limited_mean)
        self.excess = _Elementwise(self._at, one_claim.excess)
        self.exposure = _Elementwise(self._at, one_claim.exposure)

    def __repr__(self) -> str:
        return f"size({self._text!r})"

    def _at(self, figure: Callable[..., Real], x: ArrayLike) -> float | Floats:
        return at_each(partial(figure, one_claim.known(self._size)), lambda: NO_RESULT, x)


def total(model: str, method: str = "auto", columns: Sequence[ArrayLike] = ()) -> Total:
    """The year's total for a model text. `columns` are the arrays that the text calls column1, column2, ….

    >>> round(total("poisson(mean=100) of gamma(shape=2, scale=1)").stop_loss(200), 4)
    9.7693
    """
    return Total(model, method, columns)


def size(text: str, columns: Sequence[ArrayLike] = ()) -> Size:
    """What one claim pays, for a size text. `columns` are as for `total`.

    >>> round(size("exponential(mean=10, deductible=5)").mean, 4)
    6.0653
    """
    return Size(text, columns)

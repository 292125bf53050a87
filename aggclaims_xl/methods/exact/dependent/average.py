"""`exact` for a total with contagion or mixing."""

from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from aggclaims_xl.errors import DomainError
from aggclaims_xl.methods.distribution import Distribution
from aggclaims_xl.methods.exact.dependent.conditioning import Pool, independent_pools, tails_of
from aggclaims_xl.methods.exact.dependent.tails import Tails, smaller_side
from aggclaims_xl.methods.exact.distribution import SAFETY, Exact, Inverted, flat, layer_from_ends
from aggclaims_xl.methods.exact.draws import Range, drawn, onto_atoms
from aggclaims_xl.methods.exact.independent.plan import Accuracy
from aggclaims_xl.methods.exact.quantity import DENSITY, PREMIUM, PROBABILITY, Quantity
from aggclaims_xl.methods.listed import Listed
from aggclaims_xl.model.totals import Compound, Portfolio
from aggclaims_xl.numerics.adaptive import integrate
from aggclaims_xl.numerics.elementwise import Array, Real, real
from aggclaims_xl.numerics.lattice import multiples, steps_below
from aggclaims_xl.numerics.roots import solve_increasing

_PROMISE = Accuracy(1e-6, 1e-3, 1e-6, 1e-6)
#: Tails are read to this relative accuracy; those of lists of claims, which promise less, to the second.
_AIM, _AIM_FOR_LISTS = 1e-7, 1e-4
#: The error of a probability that is read only for its size.
_FIRST_LOOK = 1e-5
#: One total is solved at dozens of mean counts, so each keeps few panels.
_BYTES_OF_EACH = 4 * 2**20
_MOST_AMOUNTS, _MOST_LEVELS = 20_000, 2_000


ALWAYS_ZERO = "No claim exceeds the deductible, so the total is always 0 and every premium is 0. Check the deductible."


def exact(portfolio: Portfolio) -> Distribution:
    return Exact(portfolio) if portfolio.top > 0 else Listed(np.zeros(1), np.ones(1), concerns=[ALWAYS_ZERO])


def exact_total(model: Compound[Any]) -> Distribution:
    """For lines that are known in full, and joined by no copula."""
    if isinstance(model, Portfolio):
        return exact(model)
    if (pools := independent_pools(model)) is not None:
        return exact(Portfolio([pool.line for pool in pools] or model.lines))
    return ExactAverage(model)


class _Independent(Tails):
    def __init__(self, pools: list[Pool], promises: list[Accuracy], alone: bool) -> None:
        portfolio = Portfolio([pool.line for pool in pools])
        self._exact = Exact(portfolio) if alone else Exact(portfolio, most_bytes=_BYTES_OF_EACH)
        self.aim = _AIM if self._exact.aim.probability <= _AIM else _AIM_FOR_LISTS
        self.scale, self.jumps = self._exact.scale, portfolio.jumps
        promises.append(self._exact.promise)

    @property
    def nbytes(self) -> int:
        return self._exact.nbytes

    def rows(self, x: Array, quantity: Quantity, slack: Real) -> Array:
        slack = slack + 0 * x
        return self._exact.rows(x, quantity, lambda a, b, at: self.aim * smaller_side((a, b), quantity) + slack[at])


class ExactAverage(Inverted):
    """Each result is refused where its error bound breaks the promise."""

    @np.errstate(all="ignore")
    def __init__(self, model: Compound[Any]) -> None:
        promises, alone = [_PROMISE], model.dependence == {"mixing"}
        self._model, self._tails = model, tails_of(model, lambda pools: _Independent(pools, promises, alone))
        self.promise = Accuracy(*np.max(promises, axis=0))
        self.zero, self.jumps = float(model.zero()), self._tails.jumps
        self.span, self._top = model.span, model.top
        self.only_atoms = "mixing" not in model.dependence and not any(
            line.collective.size.components for line in model.lines
        )

    @property
    def nbytes(self) -> int:
        return self._tails.nbytes

    def _rows(self, x: Array, quantity: Quantity, slack: Real = 0.0) -> Array:
        """As `Tails.rows`, at any amounts."""
        if quantity == PREMIUM:
            rows = np.array([x, self._model.mean - x, 0 * x])
        else:
            at_zero = [self.zero, -np.expm1(self._model.log_zero()), 0.0] if (x == 0).any() else [np.nan] * 3
            rows = np.where(x == 0, np.array(at_zero)[:, None], np.array([[0.0], [1.0], [0.0]]) + 0 * x)
        if (above := x > 0).any():
            rows[:, above] = self._tails.rows(np.clip(x[above], 1e-200, 1e200), quantity, (slack + 0 * x)[above])
        return rows

    def _each(self, function: Callable[[Array], Array], x: Real) -> Real:
        return flat(function, x, _MOST_AMOUNTS)

    def _cdf_and_error(self, x: Array) -> tuple[Array, Array]:
        lower, upper, error = self._rows(x, PROBABILITY, 1e-13)
        bound = np.where(error <= self.promise.probability, np.minimum(SAFETY * error + 1e-15, self.promise[0]), np.nan)
        return np.where(upper < 0.5, 1 - upper, lower) + 0 * bound, bound

    def _cdf(self, x: Real) -> Real:
        return self._each(lambda x: self._cdf_and_error(x)[0], x)

    @np.errstate(all="ignore")
    def error_bound(self, x: ArrayLike) -> Real:
        return self._each(lambda x: self._cdf_and_error(x)[1], real(x))

    def sf_within(self, x: Array, slack: Real, share: Real = 1e-3) -> tuple[Array, Array]:
        # A first look shows the size of the tail, and so what error that share of it allows.
        _, upper, error = rows = self._rows(x, PROBABILITY, np.maximum(slack, _FIRST_LOOK))
        wanted = slack + share * np.maximum(upper - error, 0)
        if (short := error > wanted).any():
            rows[:, short] = self._rows(x[short], PROBABILITY, wanted[short])
        return upper, error

    def _sf(self, x: Real) -> Real:
        def sf(x: Array) -> Array:
            _, upper, error = self._rows(x, PROBABILITY)
            good = error <= np.minimum(self.promise.probability, self.promise.tail * upper)
            return np.where(x >= self._top, 0.0, np.where(good, upper, np.nan))

        return self._each(sf, x)

    def _pdf(self, x: Real) -> Real:
        def pdf(x: Array) -> Array:
            density, _, error = self._rows(np.where(x > 0, x, np.nan), DENSITY)
            density = np.where(error <= 1e-3 * density + 1e-12 / (1.0 if self.span else x), density, np.nan)
            return np.where(x < 0, 0.0, np.where((x == 0) & bool(self.span), self.zero, density))

        return self._each(pdf, x)

    def _premium_beside(self, retention: Real, other: Real) -> Real:
        def premium(x: Array) -> Array:
            beside = np.ravel(other + 0 * retention)
            _, upper, error = self._rows(x, PREMIUM, self._tails.aim * beside)
            return np.where(
                x >= self._top, 0.0, np.where(error <= self.promise.premium * (upper + beside), upper, np.nan)
            )

        self._model.raw_cumulants(1)  # raises if the mean is infinite
        return self._each(premium, retention)

    def premiums_within(self, x: Array, slack: Array) -> Array:
        return self._rows(x, PREMIUM, slack)

    def _layer_and_error(self, attachment: Array, top: Array, slack: Real = 0.0) -> Array:
        slack = slack + 0 * attachment
        return layer_from_ends(self.premiums_within, attachment, top, slack)[:2]

    def _layer(self, attachment: Real, top: Real) -> Real:
        attachment, top = np.broadcast_arrays(attachment, top)

        def layer(start: Array) -> Array:
            premium, error = self._layer_and_error(start, end := np.ravel(top))
            for k in np.flatnonzero(error > self.promise.premium * premium):
                premium[k] = self._thin_layer(start[k], min(end[k], self._top))
            return premium

        return self._each(layer, attachment)

    def _thin_layer(self, attachment: float, top: float) -> float:
        """The integral of the survival function, for a layer too thin to be a difference of its ends."""

        def sf(x: Array, lengths: Array) -> tuple[Array, Array]:
            # A node that stands for little, as those beside a jump do, needs fewer digits.
            upper, error = self.sf_within(x, 0.0, self._tails.aim / 2 * np.sqrt((top - attachment) / lengths))
            return upper[None], error[None]

        if top <= attachment:
            return 0.0
        rule = integrate(sf, np.array([attachment, top]), lambda sums: self._tails.aim * sums, self.jumps)
        return rule.integrals[0] if rule.errors[0] <= self.promise.premium * rule.integrals[0] else np.nan

    def _layer_within(self, attachment: Array, top: Array, slack: Array) -> Array:
        start, end, room = (np.ravel(column) for column in np.broadcast_arrays(attachment, top, slack))
        premium, error = self._layer_and_error(start, end, room)
        good = error <= 300 * room + self.promise.premium * (np.abs(premium) + self._tails.scale * (end < np.inf))
        return np.where(good, np.maximum(premium, 0), np.nan).reshape(attachment.shape)

    def _quantile(self, p: Real) -> Real:
        return flat(self._quantiles, p, _MOST_LEVELS)

    def _gap(self, x: Array, p: Array, slack: Array) -> tuple[Array, Array, Array]:
        """The cdf less the level, by the smaller tail; that tail; and the error."""
        lower, upper, error = self._rows(x, PROBABILITY, slack)
        return np.where(p < 0.5, lower - p, 1 - p - upper), np.where(p < 0.5, lower, upper), error

    def _log_gap(self, log_x: Array, p: Array, slack: Array, log_step: float) -> tuple[Array, Array]:
        """The log of the tail over its target, which is nearly straight in the log of the amount; and its slope."""
        x = np.exp(np.clip(np.append(log_x, log_x + log_step), -400, 400))
        tails = np.maximum(self._gap(x, np.tile(p, 2), np.tile(slack, 2))[1], 1e-300).reshape(2, -1)
        here, beside = np.where(p < 0.5, 1, -1) * np.log(tails / np.minimum(p, 1 - p))
        # No step is longer than a factor of e.
        return here, np.maximum((beside - here) / log_step, np.abs(here) + 1e-300)

    def _search(self, start: Array, p: Array, slack: Array, log_step: float, tolerance: float) -> Array:
        def gap(move: Array, start: Array, p: Array, slack: Array) -> tuple[Array, Array]:
            return self._log_gap(start + move, p, slack, log_step)

        return start + solve_increasing(gap, -np.inf, np.inf, 0 * p, start, p, slack, tolerance=tolerance)

    def _guess(self, p: Array) -> Array:
        """The log of a quantile of the lognormal with the total's mean and variance, if it has them."""
        if self._model.finite_moments < 2:
            return np.log(self._tails.scale) + 0 * p
        mean, variance = self._model.raw_cumulants(2)
        square = np.log1p(variance / mean**2)
        return np.log(mean) - square / 2 + np.sqrt(square) * special.ndtri(p)

    def _quantiles(self, p: Array) -> Array:
        result = np.where(p <= self.zero * (1 + 1e-12), 0.0, np.nan)
        if (sought := np.flatnonzero(np.isnan(result) & (p > 0))).size:
            p, tail = p[sought], np.minimum(p, 1 - p)[sought]
            # A rough search shows how steep the tail is, and so how many of its digits the quantile takes.
            log_x = self._search(self._guess(p), p, 1e-4 * tail, 1e-3, tolerance=1e-3)
            slack = self.promise.quantile / 5 * tail * np.minimum(self._log_gap(log_x, p, 1e-4 * tail, 1e-3)[1], 10)
            log_x = self._search(log_x, p, slack, 1e-5, tolerance=1e-9)
            result[sought] = self._confirmed(np.exp(log_x), p, slack)
        return result

    def _confirmed(self, x: Array, p: Array, slack: Array) -> Array:
        """On the atom beside which the search has ended, if on any; NaN unless the errors leave no doubt."""
        if self.span:
            steps = steps_below(x * (1 + 1e-8), self.span)
            x = multiples(
                steps + (self._gap(multiples(steps, self.span), p, 0 * p)[0] < -1e-11 * np.minimum(p, 1 - p)), self.span
            )
        else:
            atom = self.jumps.within(x * (1 - 1e-8), x * (1 + 1e-8))
            x = np.where(np.abs(atom - x) < 1e-8 * x, atom, x)
        gap, _, error = self._gap(
            np.outer(1 + self.promise.quantile * np.array([-1, 1]), x).ravel(), np.tile(p, 2), np.tile(slack, 2)
        )
        return np.where((gap.reshape(2, -1) * [[-1], [1]] >= error.reshape(2, -1)).all(axis=0), x, np.nan)

    @np.errstate(all="ignore")
    def draws(self, levels: Array) -> Array:
        def tails(x: Array) -> Array:
            lower, upper, error = self._rows(x, PROBABILITY, 1e-12)
            return np.where(error <= 1e-3, [lower - self.zero, upper], np.nan)

        x, within = drawn(levels, self.zero, tails, Range(0.0, self._tails.scale, self.span))
        onto_atoms(x, within, lambda x: self.jumps.within(x * (1 - 1e-5), x * (1 + 1e-5)))
        if (beyond := np.isnan(x)).any():
            x[beyond] = self._quantile(levels[beyond])
        return x

    def concerns(self) -> list[str]:
        try:
            self._model.raw_cumulants(1)
        except DomainError as error:
            return [str(error)]
        return []

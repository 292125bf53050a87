"""The front end of `exact`: the distribution functions of any `Tails`, refused where their error breaks the promise."""

from collections.abc import Callable
from functools import partial
from typing import Any, TypeVar

import numpy as np
from numpy.typing import ArrayLike

from aggclaims_xl.errors import DomainError
from aggclaims_xl.methods.distribution import Distribution, ErrorKind
from aggclaims_xl.methods.exact.dependent.conditioning import can_go_by_nodes, tails_of
from aggclaims_xl.methods.exact.draws import draws
from aggclaims_xl.methods.exact.promises import LISTED, Accuracy
from aggclaims_xl.methods.exact.quantiles import quantiles
from aggclaims_xl.methods.exact.tails import DENSITY, PREMIUM, PROBABILITY, SAFETY, Reading, Tails, Tolerance
from aggclaims_xl.methods.exact.transform.capped import ROUNDOFF
from aggclaims_xl.methods.listed import Listed
from aggclaims_xl.model.totals import Compound, Portfolio
from aggclaims_xl.numerics.adaptive import Jumps, integrate
from aggclaims_xl.numerics.elementwise import Array, Real, real
from aggclaims_xl.numerics.lattice import steps_below
from aggclaims_xl.work import Kept, Last

MOST_AMOUNTS = 100_000
MOST_LEVELS = 20_000
ALWAYS_ZERO = "No claim exceeds the deductible, so the total is always 0 and every premium is 0. Check the deductible."
#: The cdf at a larger amount is taken to be that here, and the tail between counts as error.
_FAR = 1e150
#: An integral bears so many times the error that it asks for, at a few of its nodes.
_BORNE = 300
#: The relative error aimed at in the variance of a layer.
_OF_ATOMS, _OF_LISTS = 1e-7, 3e-7
#: A lower tail is aimed at to this relative accuracy, though none is promised.
_LOWER_TAIL_AIM = 1e-4
#: A level must be this many times the least lower tail above P(S = 0) for its quantile to be sought.
_CLEAR_OF_ZERO = 1e4
#: An unlimited layer's variance is a difference from the total's only while it is this share of that.
_LEAST_SHARE_OF_VARIANCE = 0.02
#: A layer's ends are refined while its error is so many times the aim. Near the aim, once is enough.
_REFINEMENTS = (1, 3, 3, 3, 3)
#: Interpolation between totals is asked for this many times their own aim, and for no less than the second figure.
_INTERPOLATION_LOSS, _FINEST_INTERPOLATED = 30, 1e-10
#: −log of the least double.
_LOG_RANGE = 750.0
#: The levels at which a total is tried for concerns.
_TRIED, _TRIED_WITH_DEPENDENCE = (0.01, 0.5, 0.9, 0.99, 0.999, 1 - 1e-6), (0.5, 0.995)
_T = TypeVar("_T")


def exact_total(model: Compound[Any]) -> Distribution:
    """For lines that are known in full, and joined by no copula."""
    if any(line.top for line in model.lines):
        return Exact(model)
    return Listed(np.zeros(1), np.ones(1), concerns=[ALWAYS_ZERO])


class Exact(Distribution):
    """For a total in which some claim can pay, plus any `shift`: results within a promised accuracy, or none.

    Its methods that take flat arrays give NaN for a refusal.
    """

    error_kind = ErrorKind.NUMERICAL
    has_fine_detail = True

    @np.errstate(all="ignore")
    def __init__(
        self, model: Compound[Any], shift: float = 0.0, by_nodes: bool = False, tails: Tails | None = None
    ) -> None:
        self.model, self._shift, self.by_nodes = model, shift, by_nodes
        self._tails = tails = tails or tails_of(model, by_nodes)
        self.aim, self.promise, self.only_atoms, self.span = tails.aim, tails.promise, tails.only_atoms, tails.span
        #: P(S = 0).
        self.zero = tails.zero
        self._last_quantiles: Last[Real] = Last()
        self._others: Kept[Exact] = Kept()

    @property
    def nbytes(self) -> int:
        others = (other.nbytes for other in self._others.values() if other._tails is not self._tails)
        return self._tails.nbytes + sum(others)

    @property
    @np.errstate(all="ignore")
    def rough(self) -> "Exact":
        return self._others.get("rough", lambda: Exact(self.model, self._shift, self.by_nodes, self._tails.rough()))

    @property
    def _fallback(self) -> "Exact | None":
        """Node by node a contagion takes many times as long, but reaches beyond a tail of 1e-8 and finds all atoms."""
        if self.by_nodes or not can_go_by_nodes(self.model):
            return None
        return self._others.get("by nodes", lambda: Exact(self.model, self._shift, by_nodes=True))

    def by_any_route(self, work: Callable[["Exact"], _T]) -> _T:
        """What is made of this total; or if that is refused, of the same total by a slower route."""
        try:
            return work(self)
        except DomainError:
            if fallback := self._fallback:
                return work(fallback)
            raise

    def _each(self, function: Callable[..., Array], *arguments: Real, most: int = MOST_AMOUNTS) -> Real:
        """Applies a method that takes flat arrays. What it refuses is tried by the slower route, if there is one."""
        arrays = np.broadcast_arrays(*arguments) if len(arguments) > 1 else arguments
        if np.size(arrays[0]) > most:
            raise DomainError(f"exact takes at most {most:,} values of this kind in one call. Split the range.")
        flat = [np.ravel(array) for array in arrays]
        result = function(self, *flat)
        if (refused := np.isnan(result)).any() and (fallback := self._fallback):
            refused &= ~np.isnan(flat).any(axis=0)
            result[refused] = function(fallback, *(array[refused] for array in flat))
        return result.reshape(np.shape(arrays[0]))[()]

    @property
    def jumps(self) -> Jumps:  # type: ignore[override]
        return Jumps() if self._shift else self._tails.jumps

    @property
    def shared_accuracy(self) -> Accuracy:
        """What is asked of a result that is interpolated between those of several such totals."""
        return Accuracy(
            *np.minimum(self.promise, np.maximum(_INTERPOLATION_LOSS * np.array(self.aim), _FINEST_INTERPOLATED))
        )

    @property
    def _is_listed(self) -> bool:
        return self.promise.quantile >= LISTED.promise.quantile

    def _cdf(self, x: Real) -> Real:
        return self._each(lambda total, x: total._cdf_and_error(x)[0], x - self._shift)

    @np.errstate(all="ignore")
    def error_bound(self, x: ArrayLike) -> Real:
        """A bound on the numerical error of `cdf` at x."""
        return self._each(lambda total, x: total._cdf_and_error(x)[1], real(x) - self._shift)

    def _cdf_and_error(self, x: Array) -> tuple[Array, Array]:
        def tolerance(reading: Reading, _: Array) -> Array:
            return np.minimum(self.aim.probability, _LOWER_TAIL_AIM * (reading.lower + self.zero))

        reading = self._tails.read(np.minimum(x, _FAR), PROBABILITY, tolerance)
        reading.roundoff += reading.upper * (x > _FAR)
        cdf = np.where(reading.upper < 0.5, 1 - reading.upper, reading.lower + self.zero)
        roundoff = self._tails.least_lower_tail * (x > 0) + ROUNDOFF * (
            cdf + self.zero * min(-self._tails.log_zero, _LOG_RANGE)
        )
        error = np.minimum(roundoff + reading.roundoff + SAFETY * reading.truncation, self.promise.probability)
        error = np.where(reading.error <= self.promise.probability, error, np.nan)
        return np.where(x < 0, 0.0, np.where(x == 0, self.zero, cdf + 0 * error)), np.where(x < 0, 0.0, error)

    def _sf(self, x: Real) -> Real:
        return self._each(Exact._upper_tails, x - self._shift)

    def _upper_tails(self, x: Array) -> Array:
        def allowed(reading: Reading, accuracy: Accuracy) -> Array:
            return np.minimum(accuracy.probability, accuracy.tail * reading.upper)

        reading = self._tails.read(x, PROBABILITY, lambda r, _: allowed(r, self.aim))
        return np.where(x < 0, 1.0, np.where(reading.error <= allowed(reading, self.promise), reading.upper, np.nan))

    def sf_within(self, x: Array, slack: Real, share: Real = 1e-3) -> tuple[Array, Array]:
        x, slack, share = x - self._shift, slack + 0 * x, np.maximum(share, self.aim.tail / 10) + 0 * x
        reading = self._tails.read(x, PROBABILITY, lambda r, places: share[places] * r.upper + slack[places])
        reading = self._tails.never_unknown(reading, x, PROBABILITY)
        return np.where(x < 0, 1.0, reading.upper), reading.error

    def _pdf(self, x: Real) -> Real:
        return self._each(Exact._densities, x - self._shift)

    def _densities(self, x: Array) -> Array:
        tails = self._tails

        reading = tails.read(x, DENSITY, lambda r, places: tails.density_allowance(r, x[places], self.aim.tail))
        good = reading.error <= tails.density_allowance(reading, x, max(self.promise.tail, 1e-6))
        density = np.where(good, np.where(reading.density > reading.error, reading.density, 0.0), np.nan)
        if not self.span:
            return np.where(x == 0, tails.density_at_zero(), density) if (x == 0).any() else density
        on_lattice = steps_below(x, self.span) == -steps_below(-x, self.span)
        return np.where(x == 0, self.zero, np.where(on_lattice, density * self.span, 0.0))

    def _quantile(self, p: Real) -> Real:
        # A TVaR usually follows its VaR.
        key = np.shape(p), np.asarray(p).tobytes()
        return self._last_quantiles.get(key, partial(self._each, Exact._quantiles, p, most=MOST_LEVELS)) + self._shift

    def _quantiles(self, p: Array) -> Array:
        # Near 1, the atom at 0 is known more finely by what it leaves.
        below = np.where(p > 0.5, self._tails.positive - (1 - p), p - self.zero)
        result = np.where(p <= self.zero * (1 + ROUNDOFF), 0.0, np.nan)
        sought = np.flatnonzero(np.isnan(result) & (below > _CLEAR_OF_ZERO * self._tails.least_lower_tail))
        if sought.size:
            result[sought] = quantiles(self._tails, below[sought], 1 - p[sought])
        return result

    @np.errstate(all="ignore")
    def draws(self, levels: Array) -> Array:
        totals = draws(self.rough._tails, levels) + self._shift
        if (beyond := np.isnan(totals)).any():
            totals[beyond] = self._quantile(levels[beyond])
        return totals

    def _premiums(self, x: Array, tolerance: Tolerance) -> Reading:
        reading = self._tails.read(np.maximum(x - self._shift, 0), PREMIUM, tolerance)
        reading.lower += np.minimum(x, self._shift)
        reading.upper += np.maximum(self._shift - x, 0)
        return reading

    def premiums_within(self, x: Array, slack: Array) -> Array:
        """E[min(S, x)], E[(S − x)₊] and a bound on their error, for a caller who can bear an error of `slack`."""
        reading = self._premiums(x, lambda _, places: slack[places])
        return np.array([reading.lower, reading.upper, reading.error])

    def _allowance(self, premium: Array, accuracy: Accuracy) -> Array:
        return np.minimum(accuracy.premium * premium, accuracy.of_mean * self.model.mean)

    def _stop_loss(self, retention: Real) -> Real:
        return self._each(Exact._premiums_beside, retention, 0.0)

    def _mean_excess(self, var: Real, tail: Real) -> Real:
        return self._each(Exact._premiums_beside, var, np.abs(var * tail)) / tail

    def excess_beyond(self, far: float) -> float:
        return float(np.nan_to_num(self._each(Exact._premiums_beside, far, 1e-4 * abs(far))))

    def _premiums_beside(self, x: Array, others: Array) -> Array:
        """Stop-loss premiums, as accurate as they need to be once the other amounts are added to them."""
        self.model.raw_cumulants(1)  # raises if the mean is infinite
        reading = self._premiums(x, lambda r, places: self._allowance(r.upper + others[places], self.aim))
        return np.where(reading.error <= self._allowance(reading.upper + others, self.promise), reading.upper, np.nan)

    def _layer(self, attachment: Real, top: Real) -> Real:
        return self._each(Exact._layers, attachment, top)

    def _layers(self, start: Array, end: Array) -> Array:
        # A thin layer needs more digits of each end than a stop-loss premium does, and a far top fewer.
        premium, error, size = found = self._from_ends(start, end, np.abs(end) + np.abs(start))
        before = np.full(start.size, np.inf)
        for ratio in _REFINEMENTS:
            if (short := (error > ratio * self._allowance(premium, self.aim)) & (error < before)).any():
                # While the error hides the premium, it is not yet known how many digits that will take.
                wanted, before = self._allowance(np.maximum(premium - error, 0), self.aim), error.copy()
                wanted = np.where(error < premium / 2, wanted, np.maximum(error / 1e4, 1e-14 * size))
                found[:, short] = self._from_ends(start[short], end[short], 1.5 * wanted[short])
        if (short := ~(error <= self._allowance(premium, self.promise) + 1e-13 * size)).any():
            premium[short] = self._thin_layers(start[short], end[short])
        return premium

    def _from_ends(self, attachment: Array, top: Array, slack: Array) -> Array:
        """A layer's premium, as the difference of whichever ends are the smaller; its error; and the size of those."""
        limited = top < np.inf
        ends = self.premiums_within(np.append(attachment, top[limited]), np.append(slack, slack[limited]) / 2)
        low, high = ends[:, : attachment.size], np.outer([np.inf, 0, 0], np.ones(attachment.size))
        high[:, limited] = ends[:, attachment.size :]
        size = np.minimum(low[1], np.abs(high[0]))
        premium = np.where(low[1] == size, low[1] - high[1], high[0] - low[0])
        return np.stack([premium, low[2] + high[2] + ROUNDOFF * size, size])

    def _thin_layers(self, attachment: Array, top: Array) -> Array:
        """The integral of the survival function, for a layer too thin to be a difference of its ends."""
        x = attachment + np.outer([0, 0.5, 1 - 1e-9], top - attachment)
        sf, error = (row.reshape(x.shape) for row in self.sf_within(x.ravel(), 0.0, self.aim.premium))
        mean, error = np.array([1, 4, 1]) @ sf / 6, error.max(axis=0)
        of_simpson = np.abs(np.diff(sf, 2, axis=0)[0]) / 2 + np.maximum(sf[0] - sf[2] - 0.01 * mean, 0)
        premium = np.where(error + of_simpson <= self.promise.premium * mean, mean * (top - attachment), np.nan)
        for k in np.flatnonzero(np.isnan(premium) & (error <= self.promise.premium * mean)):
            premium[k] = self._integral(attachment[k], top[k])
        return premium

    def _integral(self, attachment: float, top: float) -> float:
        aim = self._tails.relative_aim

        def sf(x: Array, lengths: Array) -> tuple[Array, Array]:
            # A node that stands for little, as those beside a jump do, needs fewer digits.
            upper, error = self.sf_within(x, 0.0, aim / 2 * np.sqrt((top - attachment) / lengths))
            return upper[None], error[None]

        rule = integrate(sf, np.array([attachment, top]), lambda sums: aim * sums, self.jumps)
        return rule.integrals[0] if rule.errors[0] <= self.promise.premium * rule.integrals[0] else np.nan

    def _layer_within(self, attachment: Array, top: Array, slack: Array) -> Array:
        return np.asarray(self._each(Exact._layers_within, attachment, top, slack))

    def _layers_within(self, start: Array, end: Array, slack: Array) -> Array:
        premium, error, size = self._from_ends(start, end, slack)
        return np.where(error <= _BORNE * slack + self._tails.finest_premium * size, np.maximum(premium, 0), np.nan)

    @property
    def _variance_aim(self) -> float:
        """A premium's error bound is at its worst just beside an atom, where an integral has next to no weight."""
        return _OF_LISTS if self._is_listed else _OF_ATOMS if self.jumps.amounts.any() else super()._variance_aim

    def _layer_variance(self, attachment: Array, top: Array, mean: Array) -> Array:
        variance, unlimited, model = np.full(mean.size, np.nan), top == np.inf, self.model
        if unlimited.any() and model.finite_moments > 1:
            # A heavy tail fades too slowly to integrate, so take what stays below the layer from the whole.
            whole, variance_of_whole = model.raw_cumulants(2)
            retention = np.maximum(attachment[unlimited] - self._shift, 0)
            premium, below = self._stop_loss(retention + self._shift), self.layer_sd(self._shift, retention) ** 2
            rest = variance_of_whole - below - 2 * premium * (retention - whole + premium)
            variance[unlimited] = np.where(rest > _LEAST_SHARE_OF_VARIANCE * variance_of_whole, rest, np.nan)
        if (left := np.isnan(variance)).any():
            variance[left] = super()._layer_variance(attachment[left], top[left], mean[left])
        return variance

    @np.errstate(all="ignore")
    def concerns(self) -> list[str]:
        notes = []
        if not self.model.finite_moments:
            notes.append(
                "The claim size has an infinite mean, so stop-loss premiums and TVaR are #NUM!. Give it a limit."
            )
        levels = np.array(_TRIED if isinstance(self.model, Portfolio) else _TRIED_WITH_DEPENDENCE)
        x = np.asarray(self._quantile(levels))
        found = ~np.isnan(x)
        found[found] = ~np.isnan(self._cdf(x[found]) + self._sf(x[found]))
        if not found.all():
            listed = ", ".join(f"{100 * level:.6g}%" for level in levels[~found])
            remedy = (
                "Round the claims to a coarser step"
                if self._is_listed
                else "Use simulation"
                if self.model.dependence
                else "Use fft with a step, or simulation"
            )
            notes.append(
                f"exact cannot reach its accuracy near the {listed} quantile, where results are #NUM!: the total has "
                f"detail too fine for its range. {remedy}."
            )
        return notes

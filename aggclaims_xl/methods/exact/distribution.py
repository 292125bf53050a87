"""The distribution functions of `exact`, each refused where its error bound breaks the promise."""

from abc import abstractmethod
from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from aggclaims_xl.errors import DomainError
from aggclaims_xl.methods.distribution import Distribution, ErrorKind
from aggclaims_xl.methods.exact.draws import draws_of
from aggclaims_xl.methods.exact.independent.cost import WORK_OF_A_PLAN
from aggclaims_xl.methods.exact.independent.plan import FLOOR, Accuracy, Plan
from aggclaims_xl.methods.exact.independent.pool import pooled
from aggclaims_xl.methods.exact.independent.solver import Solver
from aggclaims_xl.methods.exact.quantiles import quantiles
from aggclaims_xl.methods.exact.quantity import DENSITY, PREMIUM, PROBABILITY, Quantity, Reading
from aggclaims_xl.methods.exact.transform.capped import ROUNDOFF
from aggclaims_xl.model.lines import Line
from aggclaims_xl.model.totals import Compound, Portfolio
from aggclaims_xl.numerics.adaptive import Jumps
from aggclaims_xl.numerics.elementwise import Array, Real, real
from aggclaims_xl.numerics.lattice import steps_below
from aggclaims_xl.work import Last, spend

MOST_AMOUNTS = 100_000
MOST_LEVELS = 20_000
MOST_CLAIMS = 1e12
#: The cdf at a larger amount is taken to be that here, and the tail between counts as error.
_FAR = 1e150
_MOST_BYTES = 64 * 2**20
#: The truncation error is an estimate, up to three times too small in sweeps. It is reported this much larger.
SAFETY = 5.0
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


def flat(function: Callable[[Array], Array], x: Real, most: int = MOST_AMOUNTS) -> Real:
    if np.size(x) > most:
        raise DomainError(f"exact takes at most {most:,} values of this kind in one call. Split the range.")
    return function(np.ravel(x)).reshape(np.shape(x))[()]


def layer_from_ends(premiums: Callable[[Array, Array], Array], attachment: Array, top: Array, slack: Array) -> Array:
    """A layer's premium, as the difference of whichever ends are the smaller; its error; and the size of those ends.

    `premiums` takes amounts and the error allowed at each to E[min(S, x)], E[(S − x)₊] and a bound on their error.
    """
    limited = top < np.inf
    ends = premiums(np.append(attachment, top[limited]), np.append(slack, slack[limited]) / 2)
    low, high = ends[:, : attachment.size], np.outer([np.inf, 0, 0], np.ones(attachment.size))
    high[:, limited] = ends[:, attachment.size :]
    size = np.minimum(low[1], np.abs(high[0]))
    premium = np.where(low[1] == size, low[1] - high[1], high[0] - low[0])
    return np.stack([premium, low[2] + high[2] + ROUNDOFF * size, size])


class Inverted(Distribution):
    """What `exact` gives for any total that is not always 0: results within a promised accuracy, or none."""

    error_kind = ErrorKind.NUMERICAL
    has_fine_detail = True
    promise: Accuracy
    #: P(S = 0).
    zero: float
    _model: Compound[Any]

    @abstractmethod
    def error_bound(self, x: ArrayLike) -> Real:
        """A bound on the numerical error of `cdf` at x."""

    @abstractmethod
    def premiums_within(self, x: Array, slack: Array) -> Array:
        """E[min(S, x)], E[(S − x)₊] and a bound on their error, for a caller who can bear an error of `slack`."""

    @abstractmethod
    def _premium_beside(self, retention: Real, other: Real) -> Real:
        """A stop-loss premium, as accurate as it needs to be once the other amount is added to it."""

    def _stop_loss(self, retention: Real) -> Real:
        return self._premium_beside(retention, 0.0)

    def _mean_excess(self, var: Real, tail: Real) -> Real:
        return self._premium_beside(var, var * tail) / tail

    def excess_beyond(self, far: float) -> float:
        return float(np.nan_to_num(self._premium_beside(np.float64(far), 1e-4 * far)))

    def _layer_variance(self, attachment: Array, top: Array, mean: Array) -> Array:
        variance, unlimited, model = np.full(mean.size, np.nan), top == np.inf, self._model
        if unlimited.any() and model.finite_moments > 1:
            # A heavy tail fades too slowly to integrate, so take what stays below the layer from the whole.
            whole, variance_of_whole = model.raw_cumulants(2)
            retention = np.maximum(attachment[unlimited], 0)
            premium = self._stop_loss(retention)
            rest = variance_of_whole - self.layer_sd(0, retention) ** 2 - 2 * premium * (retention - whole + premium)
            variance[unlimited] = np.where(rest > _LEAST_SHARE_OF_VARIANCE * variance_of_whole, rest, np.nan)
        if (left := np.isnan(variance)).any():
            variance[left] = super()._layer_variance(attachment[left], top[left], mean[left])
        return variance


class Exact(Inverted):
    """For a portfolio in which some claim can pay."""

    _model: Portfolio

    @np.errstate(all="ignore")
    def __init__(self, portfolio: Portfolio, rough: bool = False, most_bytes: int = _MOST_BYTES) -> None:
        lines = portfolio.paying_lines
        if sum(line.collective.count.expected for line in lines) > MOST_CLAIMS:
            raise DomainError(f"exact takes mean counts up to {MOST_CLAIMS:.0e}. Beyond that, use a moment method.")
        self._model = portfolio
        self.zero = float(portfolio.zero())
        # One zero-modified line is its base line, scaled. Solving that keeps a distant bulk in a narrow window.
        self._weight = 1.0
        if len(lines) == 1 and isinstance(lines[0], Line):
            base, self._weight = lines[0].count.unmodified()
            lines = [Line(base, lines[0].size)]
        spend(WORK_OF_A_PLAN * len(lines))
        self._plan = Plan(Portfolio(pooled(lines)), rough)
        self._solver = Solver(self._plan, most_bytes)
        self._last_quantiles: Last[Real] = Last()
        self._rough: Last[Exact] = Last()
        self.only_atoms, self.span = self._plan.all_listed, self._plan.span
        self.aim, self.promise = self._plan.targets[:2]

    @property
    def nbytes(self) -> int:
        return self._solver.nbytes + (rough.nbytes if (rough := self._rough.peek()) else 0)

    @property
    def rough(self) -> "Exact":
        return self._rough.get(None, partial(Exact, self._model, rough=True))

    @property
    def scale(self) -> float:
        """About the size of the total in a year that pays."""
        return self._plan.origin + self._plan.unit

    @property
    def jumps(self) -> Jumps:  # type: ignore[override]
        return self._model.jumps

    @property
    def shared_accuracy(self) -> Accuracy:
        """What is asked of a result that is interpolated between those of several such totals."""
        return Accuracy(
            *np.minimum(self.promise, np.maximum(_INTERPOLATION_LOSS * np.array(self.aim), _FINEST_INTERPOLATED))
        )

    def _read(self, x: Array, quantity: Quantity, allowed: Callable[[Reading, Array], Array]) -> Reading:
        """A reading of the whole total, the atom at 0 included."""

        def whole(part: Reading) -> Reading:
            scaled = part if self._weight == 1 else Reading(*(self._weight * column for column in part))
            return scaled if quantity == PREMIUM else scaled._replace(lower=scaled.lower + self.zero)

        return whole(self._solver.read(x, quantity, lambda part, points: allowed(whole(part), points) / self._weight))

    def rows(self, x: Array, quantity: Quantity, allowed: Callable[[Array, Array, Array], Array]) -> Array:
        """The lower side, the upper side and the error, which are never refused: where nothing is known, it is large.

        `allowed` takes the two sides, and their places among the amounts, to the error wanted.
        """
        if quantity == DENSITY:
            density = np.asarray(self._pdf(x))
            known = ~np.isnan(density)
            return np.where(known, [density, density, 1e-6 * density], [0 * x, 0 * x, 1e3 / x])

        def wanted(reading: Reading, points: Array) -> Array:
            return allowed(reading.lower, reading.upper, points)

        if quantity == PREMIUM:
            mean = self._model.mean
            rows, most = self._premiums(x, wanted), np.minimum(x, mean)
            return np.where(rows[2] < most, rows, [most / 2, mean - most / 2, most / 2])
        reading = self._read(x, PROBABILITY, wanted)
        return np.where(reading.error < 0.5, [reading.lower, reading.upper, reading.error], 0.5)

    def sf_within(self, x: Array, slack: Real, share: Real = 1e-3) -> tuple[Array, Array]:
        slack, share = slack + 0 * x, np.maximum(share, self.aim.tail / 10) + 0 * x
        _, sf, error = self.rows(x, PROBABILITY, lambda _, upper, points: share[points] * upper + slack[points])
        return np.where(x < 0, 1.0, sf), error

    def _cdf_and_error(self, x: Array) -> tuple[Array, Array]:
        reading = self._read(
            np.minimum(x, _FAR), PROBABILITY, lambda r, _: np.minimum(self.aim.probability, _LOWER_TAIL_AIM * r.lower)
        )
        reading = reading._replace(rounding=reading.rounding + reading.upper * (x > _FAR))
        cdf = np.where(reading.upper < 0.5, 1 - reading.upper, reading.lower)
        rounding = self._plan.least_lower_tail * (x > 0) + ROUNDOFF * (
            cdf + self.zero * min(-self._plan.log_zero, _LOG_RANGE)
        )
        error = np.minimum(rounding + reading.rounding + SAFETY * reading.truncation, self.promise.probability)
        error = np.where(reading.error <= self.promise.probability, error, np.nan)
        return np.where(x < 0, 0.0, np.where(x == 0, self.zero, cdf + 0 * error)), np.where(x < 0, 0.0, error)

    def _cdf(self, x: Real) -> Real:
        return flat(lambda x: self._cdf_and_error(x)[0], x)

    @np.errstate(all="ignore")
    def error_bound(self, x: ArrayLike) -> Real:
        return flat(lambda x: self._cdf_and_error(x)[1], real(x))

    def _sf(self, x: Real) -> Real:
        def allowed(reading: Reading, accuracy: Accuracy) -> Array:
            return np.minimum(accuracy.probability, accuracy.tail * reading.upper)

        def sf(x: Array) -> Array:
            reading = self._read(x, PROBABILITY, lambda r, _: allowed(r, self.aim))
            return np.where(
                x < 0, 1.0, np.where(reading.error <= allowed(reading, self.promise), reading.upper, np.nan)
            )

        return flat(sf, x)

    def _pdf(self, x: Real) -> Real:
        def pdf(x: Array) -> Array:
            def allowed(reading: Reading, points: Array, share: float) -> Array:
                # Where the density is next to nothing, it is judged by the probability around it.
                scale = np.minimum(reading.lower, reading.upper) / np.maximum(x[points] - self._plan.origin, 1e-300)
                return share * (reading.density + 1e-3 * scale) + (FLOOR if self.span else 0.0)

            reading = self._read(x, DENSITY, lambda r, points: allowed(r, points, self.aim.tail))
            good = reading.error <= allowed(reading, np.arange(x.size), max(self.promise.tail, 1e-6))
            density = np.where(good, np.where(reading.density > reading.error, reading.density, 0.0), np.nan)
            if not self.span:
                return np.where(x == 0, self._density_at_zero(), density) if (x == 0).any() else density
            on_lattice = steps_below(x, self.span) == -steps_below(-x, self.span)
            return np.where(x == 0, self.zero, np.where(on_lattice, density * self.span, 0.0))

        return flat(pdf, x)

    def _density_at_zero(self) -> float:
        """Its limit from the right, to which only years with one claim add, if it is finite."""
        logs, densities = [], []
        for line in self._plan.portfolio.lines:
            count, size = line.collective.count, line.collective.size
            none, one, _ = (
                np.ravel(log.real)[0] for log in count.log_pgf_slopes(np.array([-size.positive]), np.array([size.zero]))
            )
            logs.append(none if size.components else line.log_zero())
            densities += [(one - none, size.pdf(np.float64(0)))] if size.components else []
        rates = [np.exp(sum(logs) + log_ratio) * density for log_ratio, density in densities]
        return float(self._weight * sum(rates)) if rates else np.nan

    def _premiums(self, x: Array, allowed: Callable[[Reading, Array], Array]) -> Array:
        """E[min(S, x)], E[(S − x)₊] and a bound on their error."""
        paid = np.maximum(x, 0)
        reading = self._read(paid, PREMIUM, allowed)
        rows = np.stack([reading.lower, reading.upper, reading.error])
        if self.span:
            share = np.clip(paid / self.span - steps_below(paid, self.span), 0, 1)
            if share.any():
                reading = self._read(paid + self.span, PREMIUM, allowed)
                rows = (1 - share) * rows + share * np.stack([reading.lower, reading.upper, reading.error])
        return rows + np.outer([1, -1, 0], x - paid)

    def premiums_within(self, x: Array, slack: Array) -> Array:
        return self._premiums(x, lambda _, points: slack[points])

    def _allowance(self, premium: Array, accuracy: Accuracy) -> Array:
        return np.minimum(accuracy.premium * premium, accuracy.of_mean * self._model.mean)

    def _premium_beside(self, retention: Real, other: Real) -> Real:
        others = np.ravel(other + 0 * retention)

        def stop_loss(x: Array) -> Array:
            _, premium, error = self._premiums(x, lambda r, points: self._allowance(r.upper + others[points], self.aim))
            return np.where(error <= self._allowance(premium + others, self.promise), premium, np.nan)

        self._plan.portfolio.raw_cumulants(1)  # raises if the mean is infinite
        return flat(stop_loss, retention)

    def _layer_and_error(self, attachment: Array, top: Array, wanted: Array) -> Array:
        return layer_from_ends(self.premiums_within, attachment, top, wanted)

    def _layer(self, attachment: Real, top: Real) -> Real:
        attachment, top = np.broadcast_arrays(attachment, top)

        def layer(start: Array) -> Array:
            # A thin layer needs more digits of each end than a stop-loss premium does, and a far top fewer.
            end = np.ravel(top)
            premium, error, size = found = self._layer_and_error(start, end, np.abs(end) + np.abs(start))
            for ratio in _REFINEMENTS:
                if (short := error > ratio * self._allowance(premium, self.aim)).any():
                    # While the error hides the premium, it is not yet known how many digits that will take.
                    wanted = self._allowance(np.maximum(premium - error, 0), self.aim)
                    wanted = np.where(error < premium / 2, wanted, np.maximum(error / 1e4, 1e-14 * size))
                    found[:, short] = self._layer_and_error(start[short], end[short], 1.5 * wanted[short])
            if (short := ~(error <= self._allowance(premium, self.promise) + 1e-13 * size)).any():
                premium[short] = self._thin_layer(start[short], end[short])
            return premium

        return flat(layer, attachment)

    def _thin_layer(self, attachment: Array, top: Array) -> Array:
        """By Simpson's rule on the survival function, for a layer too thin to be a difference of its ends."""
        x = attachment + np.outer([0, 0.5, 1 - 1e-9], top - attachment)
        reading = self._read(x.ravel(), PROBABILITY, lambda r, _: self.aim.premium * r.upper)
        sf, error = np.where(x < 0, 1.0, reading.upper.reshape(x.shape)), reading.error.reshape(x.shape).max(axis=0)
        mean = np.array([1, 4, 1]) @ sf / 6
        error += np.abs(np.diff(sf, 2, axis=0)[0]) / 2 + np.maximum(sf[0] - sf[2] - 0.01 * mean, 0)
        return np.where(error <= self.promise.premium * mean, mean * (top - attachment), np.nan)

    def _layer_within(self, attachment: Array, top: Array, slack: Array) -> Array:
        top, slack = (np.broadcast_to(value, attachment.shape).ravel() for value in (top, slack))

        def layer(start: Array) -> Array:
            wanted = slack * (30 if self._plan.listed else 1)
            premium, error, size = self._layer_and_error(start, top, wanted)
            return np.where(error <= 300 * wanted + 1e-11 * size, np.maximum(premium, 0), np.nan)

        return np.asarray(flat(layer, attachment))

    @np.errstate(all="ignore")
    def draws(self, levels: Array) -> Array:
        totals = draws_of(self.rough._solver, levels, self.zero)
        if (beyond := np.isnan(totals)).any():
            totals[beyond] = self._quantile(levels[beyond])
        return totals

    def _quantile(self, p: Real) -> Real:
        # A TVaR usually follows its VaR.
        key = np.shape(p), np.asarray(p).tobytes()
        return self._last_quantiles.get(key, partial(flat, self._quantiles, p, MOST_LEVELS)) + 0.0

    def _quantiles(self, p: Array) -> Array:
        # Near 1, the atom at 0 is known more finely by what it leaves.
        below = np.where(p > 0.5, self._weight * self._plan.positive - (1 - p), p - self.zero) / self._weight
        result = np.where(p <= self.zero * (1 + ROUNDOFF), 0.0, np.nan)
        sought = np.flatnonzero(np.isnan(result) & (below > _CLEAR_OF_ZERO * self._plan.least_lower_tail))
        if sought.size:
            result[sought] = quantiles(self._solver, below[sought], (1 - p[sought]) / self._weight)
        return result

    @np.errstate(all="ignore")
    def concerns(self) -> list[str]:
        notes = []
        if not self._plan.portfolio.finite_moments:
            notes.append(
                "The claim size has an infinite mean, so stop-loss premiums and TVaR are #NUM!. Give it a limit."
            )
        levels = np.array([0.01, 0.5, 0.9, 0.99, 0.999, 1 - 1e-6])
        x = self._quantiles(levels)
        found = ~np.isnan(x)
        found[found] = ~np.isnan(self._cdf(x[found]) + self._sf(x[found]))
        if not found.all():
            listed = ", ".join(f"{100 * level:.6g}%" for level in levels[~found])
            remedy = "Round the claims to a coarser step" if self._plan.listed else "Use fft with a step, or simulation"
            notes.append(
                f"exact cannot reach its accuracy near the {listed} quantile, where results are #NUM!: the total has "
                f"detail too fine for its range. {remedy}."
            )
        return notes

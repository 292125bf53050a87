"""The tails of a total with a mixing: an average over the amount; and of a sum with a mixed part, over that part."""

from functools import partial
from itertools import count
from typing import Any

import numpy as np
from scipy import special

from aggclaims_xl.methods.exact.dependent.average import LEFT_OUT, Average, upper_share
from aggclaims_xl.methods.exact.tails import DENSITY, PREMIUM, PROBABILITY, Quantity, Reading, Tails
from aggclaims_xl.model.dependence import Mixing
from aggclaims_xl.model.totals import Compound
from aggclaims_xl.numerics.adaptive import integrate
from aggclaims_xl.numerics.elementwise import Array
from aggclaims_xl.numerics.quadrature import condense
from aggclaims_xl.work import Kept, spend

#: Mixing is followed up to this normal score of its gamma, and down to this probability.
_HIGHEST_DIVISOR, _RAREST_DIVISOR = 6.5, 1e-40
#: The tail that is mixed is first read as closely as a result of this size takes, then of its square, and so on.
_TIER, _TIERS = 1e-2, 14
#: A panel that B seldom reaches is read less closely, down to this tier. So many panels share the error of one.
_ROUGHEST_TIER, _PANELS_SHARING = -3, 10
#: The density of a sum with a mixed part is a difference of its tails, at amounts this share apart.
_DIFFERENCE = 1e-4


class OverMixing(Average):
    """P(S/B > x) = E[P(S > xB)], and E[(S/B − x)₊] = E[(S − xB′)₊] for a gamma B′ whose shape is 1 less.

    The tail of S is condensed, panel by panel in the log of the amount, onto Gauss nodes that all amounts share.
    """

    def __init__(self, mixing: Mixing, inner: Tails) -> None:
        super().__init__(mixing, inner)
        self._inner, self._mixing = inner, mixing
        #: Over two standard deviations of log B, a polynomial of degree 15 follows its density to about 1e-11.
        self.width = min(2 / np.sqrt(mixing.shape), 1.0)
        self._kept: Kept[tuple[Array, Reading]] = Kept()

    @property
    def nbytes(self) -> int:
        return self._inner.nbytes + sum(masses.rows.nbytes + 700 for _, masses in self._kept.values())

    def _tiers(self, lowest: Array, tier: int) -> Array:
        """For a result of this tier, that of each panel, given the value of B at which the panel starts."""
        shape, start = self._mixing.shape, self._mixing.rate * lowest
        weight = np.minimum(special.gammaincc(shape, start), special.gammainc(shape - 1, start * np.exp(self.width)))
        spared = np.floor(np.log(_PANELS_SHARING * weight) / np.log(_TIER))
        return np.maximum(tier - np.maximum(spared, 0), _ROUGHEST_TIER)

    def _panel(self, index: float, quantity: Quantity, tier: float) -> tuple[Array, Reading]:
        """The nodes' logs, and the masses there of each row. Each tier follows the tail further out."""
        logs = np.log(self.unit) + self.width * np.array([index, index + 1])
        ends, inner = np.exp(logs), self._inner
        absolute_error = inner.relative_aim * _TIER ** (tier + 1)
        absolute_error *= self.unit * np.exp(self.width * min(index, 0)) if quantity == PREMIUM else 1.0

        def function(t: Array, lengths: Array) -> tuple[Array, Array]:
            reading = inner.read_within(t, quantity, absolute_error * np.ptp(ends) / lengths / 10)
            rows = np.nan_to_num(np.vstack([reading.lower, reading.upper, reading.line_shares]), posinf=0.0)
            return rows, np.broadcast_to(reading.error, rows.shape)

        def allowed(sums: Array) -> Array:
            lower, upper = sums[:2] / self.width
            upper = upper if quantity == PROBABILITY or self._mixing.finite_moments else np.inf
            size = self.magnitude(Reading([lower, upper]), quantity)
            most = self.width * (inner.relative_aim * size + absolute_error)
            return np.where(np.arange(sums.size) == (0 if lower < upper else 1), most, np.inf)

        jumps = inner.jumps._replace(level=inner.jumps.level and quantity == PROBABILITY)
        rule = integrate(function, ends, allowed, jumps, np.reciprocal)
        nodes, even = condense(np.log(rule.nodes), rule.nodes * 0 + 1, logs)
        lower, upper, *line_shares = (condense(np.log(rule.nodes), terms, logs)[1] for terms in rule.terms)
        error = rule.errors[np.argmin(allowed(rule.integrals))] * np.abs(even) / rule.nodes.size
        return nodes, Reading([lower, upper, 0 * even, error, 0 * even, *line_shares])

    def _average(self, x: Array, quantity: Quantity, slack: Array) -> Reading:
        best, points = self._of_tier(x, quantity, 0), np.arange(x.size)
        for tier in range(1, _TIERS):
            size = self.magnitude(best.at(points), quantity)
            unit = (self.unit if quantity == PREMIUM else 1.0) / (x[points] if quantity == DENSITY else 1.0)
            short = best.error[points] > slack[points] + 3 * self.relative_aim * size
            if not (points := points[short & (size < unit * _TIER**tier)]).size:
                break
            best.rows[:, points] = self._of_tier(x[points], quantity, tier).rows
        return best

    def _of_tier(self, x: Array, quantity: Quantity, tier: int) -> Reading:
        mixing, read = self._mixing, max(quantity, PROBABILITY)
        shape, log_x = mixing.shape - (quantity == PREMIUM), np.log(x)
        top = np.floor(np.log(x * mixing.divisor_at(np.float64(_HIGHEST_DIVISOR)) / self.unit) / self.width)
        points, left_out = np.arange(x.size), np.zeros(x.size)
        # The derivatives in x of the two tails, and their error.
        slopes = np.zeros((3, x.size))
        for down in count():
            lowest = self.unit * np.exp(self.width * (top[points] - down)) / x[points]
            keys, which = np.unique([top[points] - down, self._tiers(lowest, tier)], axis=1, return_inverse=True)
            panels = [self._kept.get((k, read, t), partial(self._panel, k, read, t)) for k, t in keys.T.tolist()]
            log_divisor = np.array([nodes for nodes, _ in panels])[which.ravel()] - log_x[points, None]
            masses = Reading(np.stack([masses.rows for _, masses in panels], axis=1)[:, which.ravel()])
            spend(100 + masses.rows.size / 20)
            density = np.exp(mixing.log_density(log_divisor, shape))
            # B divides each line's part of the total too.
            masses.line_shares *= np.exp(-log_divisor)
            if not down:
                sums = Reading(np.zeros((len(masses.rows), x.size)))
            sums.rows[:, points] += np.einsum("rpn,pn->rp", masses.rows, density)
            slope = density * (shape - mixing.rate * np.exp(log_divisor)) / x[points, None]
            slopes[:, points] += np.sum([-masses.lower * slope, masses.upper * slope, masses.error * np.abs(slope)], 2)
            by_amount = masses.line_shares.size > 0 or quantity == PREMIUM
            left_out[points] = special.gammainc(mixing.shape - by_amount, mixing.rate * lowest)
            share = upper_share(sums.at(points)) if mixing.finite_moments or read == PROBABILITY else 1.0
            least = np.maximum(1e-3 * self.relative_aim * share, _RAREST_DIVISOR)
            if not (points := points[left_out[points] > least]).size:
                break
        sums.density = np.maximum(np.where(sums.lower < sums.upper, slopes[0], slopes[1]), 0)
        if quantity == DENSITY:
            sums.truncation = slopes[2]
            return sums
        sums.truncation += left_out * (sums.lower + sums.upper)
        if quantity == PREMIUM and not mixing.finite_moments:
            sums.upper = np.inf
        sums.truncation += LEFT_OUT * self.magnitude(sums, quantity)
        return sums


class MixedPlusIndependent(Average):
    """The sum of a mixed total X, which has a density above 0, and an independent total Y: Y's tail averaged over X."""

    #: A rougher look takes nearly as long.
    _first_look = 1e-11

    def __init__(self, model: Compound[Any], mixed: OverMixing, others: Tails) -> None:
        super().__init__(model, mixed, others)
        self._mixed, self._others = mixed, others
        self.jumps = others.jumps._replace(level=False)

    @property
    def nbytes(self) -> int:
        return self._mixed.nbytes + self._others.nbytes

    def _average(self, x: Array, quantity: Quantity, slack: Array) -> Reading:
        if quantity == DENSITY:
            return self.never_unknown(Reading.unknown(x.size), x, quantity)
        mixed, mean = self._mixed, self._others.model.mean
        # The years in which X is 0, and those in which it passes x by itself.
        sums = Reading(mixed.zero * self._others.read_within(x, quantity, slack).rows if mixed.zero else [0 * x] * 5)
        passed = mixed.read_within(x, PROBABILITY, slack)
        if quantity == PREMIUM:
            sums.rows += mixed.read_within(x, PREMIUM, slack).rows
            sums.upper += mean * passed.upper if mean < np.inf else np.inf
            sums.truncation += passed.error * min(mean, self.unit)
        else:
            sums.upper += passed.upper
            sums.truncation += passed.error
        rooms = slack + self.relative_aim * sums.upper.clip(max=1 if quantity == PROBABILITY else x) / 10
        for k, room in enumerate(rooms):
            sums.rows[:, k] += self._between(x[k], quantity, room, sums.rows[:2, k], passed.density[k])
        return sums

    def _between(self, x: float, quantity: Quantity, slack: float, known: Array, density_of_mixed: float) -> Array:
        """A column of a reading for the years with 0 < X ≤ x, by the amount y = x − X that is left to Y."""
        mixed, others, shift = self._mixed, self._others, _DIFFERENCE * x

        def sides(y: Array, room: Array | float) -> tuple[Array, Array]:
            """Y's tails. X is above 0 in these years, so the lower takes in Y's atom at 0."""
            reading = others.read_within(y, quantity, room)
            reading.lower += others.zero * (quantity == PROBABILITY)
            return np.nan_to_num([reading.lower, reading.upper], posinf=0.0), reading.error

        def function(y: Array, lengths: Array) -> tuple[Array, Array]:
            own, beside = map(
                Reading, np.hsplit(mixed.read_within(np.append(x - y, x + shift - y), DENSITY, 0.0).rows, 2)
            )
            values, error = sides(y, slack / np.clip(300 * own.density * lengths, 1e-30, 1))
            errors = error * own.density + values * own.error
            return np.vstack([values * own.density, values * beside.density]), np.vstack([errors, errors])

        def allowed(sums: Array) -> Array:
            lower, upper = known + sums[:2]
            most = self.relative_aim * self.magnitude(Reading([lower, upper]), quantity) + slack
            return np.where(np.arange(sums.size) == (0 if lower < upper else 1), most, np.inf)

        # Years in which X is under the last of these count as if it were that.
        small = x * 8.0 ** -np.arange(1, 11)
        peak = mixed.unit * np.exp(2 * mixed.width * np.arange(-3, 4))
        edges = np.unique(np.concatenate([[0.0], small[:3], x - small, x - peak[(peak < x) & (peak > small[-1])]]))
        rule = integrate(function, edges, allowed, self.jumps)
        least = mixed.read_within(small[-1] + np.array([0, shift]), PROBABILITY, 0.0).lower
        here, beside = rule.integrals.reshape(2, 2) + np.outer(np.maximum(least, 0), sides(edges[-1:], slack)[0])
        (lower, upper), (rise, fall) = known + here, (beside - here) / shift
        density = rise if lower < upper else density_of_mixed - fall
        return np.array([*here, density, rule.errors[np.argmin(allowed(rule.integrals))], 0.0])

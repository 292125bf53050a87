"""A mixture of very many betas, as in an event loss table, with its density tabulated once.

The density of log X is a polynomial on each of some panels. A panel takes from every event whose density it
resolves, and hands the others to its two halves. So each event costs a few dozen panels, and every later
evaluation one look-up.
"""

import heapq
from dataclasses import dataclass, field
from itertools import count

import numpy as np
from numpy.polynomial import legendre
from scipy import special

from aggclaims_xl.model.families.base import LEAST_TABULATED_TAIL, Family
from aggclaims_xl.model.families.bounded import log_beta_at_mean
from aggclaims_xl.numerics.elementwise import Array, Real
from aggclaims_xl.numerics.quadrature import GAUSS_NODES, GAUSS_WEIGHTS

#: What a panel may miss, as a share of the probability beyond it.
_TOLERANCE = 1e-9
#: The work allowed, about a second's: panels that are halved, and events summed over panels.
_MOST_SPLITS, _MOST_EVENT_PANELS = 1_500, 1_800_000
#: Widths of panels in log X. Amounts are read two of the narrowest further on, so that an exposure is past the last
#: sliver of an infinite density.
_WIDEST, _NARROWEST = 12.0, 5e-11
#: The table starts at this share of the least mean. Below it, the cdf is taken to be a power of the amount.
_START = 1e-20
_AT_ONCE = 2_048

_DEGREES = np.arange(GAUSS_NODES.size)
#: Takes values at the Gauss nodes to the coefficients of their Legendre series.
_TO_SERIES = (legendre.legvander(GAUSS_NODES, _DEGREES[-1]) * GAUSS_WEIGHTS[:, None] * (_DEGREES + 0.5)).T
#: Take values at a panel's nodes to those at the nodes of its left and right halves.
_TO_HALVES = [legendre.legvander((GAUSS_NODES + side) / 2, _DEGREES[-1]) @ _TO_SERIES for side in (-1, 1)]
#: The steepest is the most that a polynomial on the nodes can follow.
_TILTS = 8 * np.linspace(-1, 1, 101) ** 3


@dataclass
class _Panel:
    """From `start` to `end` in log X, with the density at its nodes of the events that are settled."""

    start: float
    end: float
    values: Array
    #: About the probability beyond it.
    beyond: float
    #: About its own probability; the events that it does not resolve, and about the error that each would leave.
    mass: float = field(init=False)
    left_over: Array = field(init=False)
    errors: Array = field(init=False)


class _Events:
    """For each event, log X has the density exp(constant + a·log r + (b − 1)·log(1 − r)) at r = X/exposure."""

    def __init__(self, weights: Array, a: Array, b: Array, exposures: Array) -> None:
        self.weights, self.a, self.b, self.log_exposures = weights, a, b, np.log(exposures)
        log_mean, log_rest = -np.log1p(b / a), -np.log1p(a / b)
        self.constants = np.log(weights) + log_beta_at_mean(a, b) - (a - 1) * log_mean - (b - 1) * log_rest
        self.log_modes = np.where(b > 1, -np.log1p((b - 1) / a), 0.0)
        #: Each event's part of a panel's tolerance. They add up to 2.
        self.shares = weights + 1 / weights.size
        self.work = 0

    def _density(self, events: Array, log_r: Array) -> Array:
        """Along the last axis. It is 0 from the exposure on."""
        rest = np.expm1(log_r)
        within = rest < 0
        log = np.log(np.negative(rest, out=rest), out=rest, where=within)
        log *= self.b[events] - 1
        log += self.a[events] * log_r
        log += self.constants[events]
        return np.exp(np.maximum(log, -700, out=log), out=np.zeros_like(log), where=within)

    def settle(self, panel: _Panel, events: Array) -> _Panel:
        """Adds to the panel the events that it resolves, and lists the others."""
        width = panel.end - panel.start
        events = events[self.log_exposures[events] > panel.start]
        ends = self.log_exposures[events]
        highest = np.minimum(np.maximum(self.log_modes[events], panel.start - ends), panel.end - ends)
        peaks = self._density(events, highest)
        # For an infinite density, its mean over the panel, were it a power of the distance to the exposure.
        poles = np.flatnonzero(highest == 0)
        distances, singular = ends[poles] - panel.start, events[poles]
        log_means = self.constants[singular] + self.b[singular] * np.log(distances) - np.log(self.b[singular] * width)
        peaks[poles] = np.exp(np.minimum(log_means, np.log(self.weights[singular] / width)))
        allowed = _TOLERANCE * max(panel.beyond, LEAST_TABULATED_TAIL) * self.shares[events] / width
        kept = peaks > allowed / 100
        events, peaks, allowed, bounded = events[kept], peaks[kept], allowed[kept], highest[kept] < 0
        self.work += events.size
        nodes = (panel.start + width * (1 + GAUSS_NODES) / 2)[:, None]
        errors, rough = np.empty(events.size), np.zeros(nodes.size)
        for first in range(0, events.size, _AT_ONCE):
            block = np.s_[first : first + _AT_ONCE]
            values = self._density(events[block], nodes - self.log_exposures[events[block]])
            # A peak that the nodes miss shows in no coefficient. Integrating divides the last ones by their degree.
            seen, last = values.max(axis=0), np.abs(_TO_SERIES[-2:] @ values).sum(axis=0) / nodes.size
            errors[block] = np.where(
                bounded[block] & (seen > peaks[block] / 20), np.maximum(last - 1e-13 * seen, 0), peaks[block]
            )
            resolved = errors[block] <= allowed[block]
            panel.values = panel.values + values @ resolved
            rough += values @ ~resolved
        unresolved = errors > allowed
        panel.left_over = events[unresolved]
        panel.mass = float((panel.values + rough) @ GAUSS_WEIGHTS) * width / 2
        panel.errors = np.minimum(errors[unresolved] * width, self.weights[panel.left_over])
        return panel

    def close(self, panel: _Panel) -> float:
        """Adds what is left over, with its true probability and mean. Returns a bound on the error in the cdf."""
        events, width = panel.left_over, panel.end - panel.start
        a, b, weights = self.a[events], self.b[events], self.weights[events]
        log_r = np.minimum(np.subtract.outer([panel.start, panel.end], self.log_exposures[events]), 0)
        r, rest = np.exp(log_r), -np.expm1(log_r)
        above = np.where(rest < 0.999, special.betainc(b, a, rest), 1 - special.betainc(a, b, r * (rest >= 0.999)))
        masses = weights * np.maximum(above[0] - above[1], 0)
        if not masses.any():
            return 0.0
        # E[r; r > t] is its mean times P(r > t), and t·(1 − t)·density(t)/(a + b).
        edges = self._density(events, log_r) * rest
        means = (a * masses + edges[0] - edges[1]) / (a + b) / masses
        places = np.nan_to_num(np.clip((means / r[0] - 1) / np.expm1(width), 0, 1))
        # An event that the nodes follow roughly needs only a correction.
        followed = (panel.errors < masses / 20) & ((log_r[1] < 0) | (b > 1))
        nodes = width * (1 + GAUSS_NODES) / 2
        rough = self._density(events[followed], panel.start + nodes[:, None] - self.log_exposures[events[followed]])
        # These take values at the nodes to the probability, and to that times the mean place of X in the panel.
        moments = np.transpose([GAUSS_WEIGHTS, GAUSS_WEIGHTS * np.expm1(nodes) / np.expm1(width)]) * (width / 2)
        wanted = panel.values @ moments + [masses.sum(), masses @ places]
        first = values = np.maximum(panel.values + rough.sum(axis=1) + masses[~followed].sum() / width, 1e-300)
        # A tilt moves the mean and keeps the density positive.
        tilted = values * np.exp(np.outer(_TILTS, GAUSS_NODES)) @ moments
        values = values * np.exp(np.interp(wanted[1] / wanted[0], tilted[:, 1] / tilted[:, 0], _TILTS) * GAUSS_NODES)
        panel.values = values * wanted[0] / (values @ moments[:, 0])
        # The events' errors differ in sign and place, so they add up as the root of their squares does.
        errors = np.where(followed, 2 * panel.errors, 0.7 * masses)
        return float(
            min(errors.sum(), 1.5 * np.hypot.reduce(errors)) + np.abs(panel.values - first) @ moments[:, 0] / 2
        )

    def panels(self, start: float) -> list[_Panel]:
        """Ascending panels from `start` to the largest exposure. Those with the greatest errors are halved first."""
        end, everything, order = self.log_exposures.max(), np.arange(self.weights.size), count()
        waiting: list[tuple[float, int, _Panel]] = []
        done: list[_Panel] = []

        def add(edges: Array, values: list[Array], beyond: float, events: Array) -> None:
            for k in range(edges.size - 1, 0, -1):
                panel = self.settle(_Panel(edges[k - 1], edges[k], values[k - 1], beyond), events)
                beyond += panel.mass
                if (
                    panel.errors.sum() > _TOLERANCE * max(panel.beyond, LEAST_TABULATED_TAIL)
                    and panel.end - panel.start > _NARROWEST
                ):
                    urgency = np.hypot.reduce(panel.errors) / np.sqrt(max(panel.beyond, LEAST_TABULATED_TAIL))
                    heapq.heappush(waiting, (-urgency, next(order), panel))
                else:
                    done.append(panel)

        edges = np.linspace(start, end, 2 + int((end - start) / _WIDEST))
        add(edges, [np.zeros(GAUSS_NODES.size)] * edges.size, 0.0, everything)
        for _ in range(_MOST_SPLITS):
            if not waiting or self.work > _MOST_EVENT_PANELS:
                break
            panel = heapq.heappop(waiting)[2]
            halves = [matrix @ panel.values for matrix in _TO_HALVES]
            add(
                np.array([panel.start, (panel.start + panel.end) / 2, panel.end]), halves, panel.beyond, panel.left_over
            )
        return sorted([*done, *(panel for *_, panel in waiting)], key=lambda panel: panel.start)


class BetaMixture(Family):
    """With each of the weights, which add up to 1, a beta(a, b) on [0, exposure]."""

    tail_index = np.inf

    @np.errstate(all="ignore")
    def __init__(self, weights: Array, a: Array, b: Array, exposures: Array) -> None:
        self._parameters = weights, a, b, exposures
        events = _Events(weights, a, b, exposures)
        start = np.log(_START * (exposures * a / (a + b)).min())
        panels = events.panels(start)
        errors = np.array([events.close(panel) if panel.left_over.size else 0.0 for panel in panels])
        errors *= [panel.end - panel.start > _NARROWEST for panel in panels]
        self._edges = np.array([start, *(panel.end for panel in panels)])
        self._series = _TO_SERIES @ np.transpose([panel.values for panel in panels])
        masses = np.maximum(self._series[0], 0) * np.diff(self._edges)
        lowest = np.exp(events.constants + a * (start - events.log_exposures))
        #: The probability below the table, and the power of the amount by which it grows.
        self._lowest = max(float((lowest / a).sum()), 1e-300)
        self._power = max(lowest.sum() / self._lowest, a.min())
        self._series /= (total := masses.sum() + self._lowest)
        self._areas = legendre.legint(self._series, lbnd=1) * (-np.diff(self._edges) / 2)
        self._below = np.cumsum(np.append(self._lowest, masses)) / total
        self._above = np.append(np.cumsum(masses[::-1])[::-1], 0.0) / total
        self._floor = _TOLERANCE + abs(total - 1)
        self.cdf_error = float(self._floor + errors.max())
        self._errors = errors
        shares = errors / np.maximum(self._above[:-1], LEAST_TABULATED_TAIL)
        self.moment_error = float(30 * _TOLERANCE + (shares * np.diff(self._edges)).max() + abs(total - 1))
        self.tail_error = float(min(30 * _TOLERANCE + shares.max(initial=0) + abs(total - 1), 1.0))

    @property
    def high(self) -> float:
        return float(self._parameters[3].max())

    @property
    def nbytes(self) -> int:
        return 4 * self._parameters[0].nbytes + 8 * self._series.nbytes

    def cdf_error_near(self, x: Real) -> Real:
        """Panels a little below x count in full, as small claims carry their errors to x, and lower ones in part."""
        near, far = (
            np.maximum.reduceat(
                np.append(self._errors, 0.0),
                np.searchsorted(self._edges[1:], np.log(np.outer(x, [share, 1.0])).ravel()).clip(
                    max=self._errors.size - 1
                )
                + np.tile([0, 1], np.size(x)),
            )[::2]
            for share in (0.97, 0.5)
        )
        return np.maximum(near, far / 10).reshape(np.shape(x)) + self._floor * (1e-3 + np.exp(self.log_sf(x)))

    def _look_up(self, series: Array, x: Real) -> tuple[Real, Real, Real]:
        """How far log x is from the table's start, its panel, and that panel's series there."""
        log_x = np.log(x) + 2 * _NARROWEST
        k = np.searchsorted(self._edges[1:-1], log_x, side="right")
        place = np.clip(2 * (log_x - self._edges[k]) / (self._edges[k + 1] - self._edges[k]) - 1, -1, 1)
        return (
            log_x - self._edges[0],
            k,
            np.maximum(legendre.legval(place, series[:, k], tensor=False), 0) * (log_x < self._edges[-1]),
        )

    def cdf(self, x: Real) -> Real:
        distance, k, area = self._look_up(self._areas, x)
        within = np.maximum(self._below[k + 1] - area, self._below[k])
        return np.where(distance < 0, self._below[0] * np.exp(self._power * distance), within)[()]

    def log_sf(self, x: Real) -> Real:
        distance, k, area = self._look_up(self._areas, x)
        below = np.log1p(-self._below[0] * np.exp(self._power * distance))
        return np.where(distance < 0, below, np.log((self._above[k + 1] + area) * (x < self.high)))[()]

    def log_pdf(self, x: Real) -> Real:
        x = np.maximum(x, 1e-305)
        distance, _, density = self._look_up(self._series, x)
        below = np.log(self._power * self._below[0]) + self._power * distance
        return np.where(distance < 0, below, np.log(density)) - np.log(x)

    def at_score(self, z: Real) -> Real:
        log_tail = special.log_ndtr(-np.abs(z))
        lower = np.interp(log_tail, np.log(self._below), self._edges)
        lower += np.minimum(log_tail - np.log(self._below[0]), 0) / self._power
        upper = np.interp(-log_tail, -np.log(np.maximum(self._above, 1e-305)), self._edges)
        return np.exp(np.where(np.abs(z) < np.inf, np.where(z < 0, lower, upper), z))

    def landmarks(self) -> Array:
        return np.concatenate([[0.0], np.exp(self._edges - 2 * _NARROWEST), [self.high]])

    def sample(self, generator: np.random.Generator, size: int) -> Array:
        weights, a, b, exposures = self._parameters
        events = generator.choice(weights.size, size, p=weights)
        return exposures[events] * generator.beta(a[events], b[events])

    def moment(self, k: int) -> Real:
        weights, a, b, exposures = self._parameters
        return weights @ np.prod([exposures * (a + j) / (a + b + j) for j in range(k)], axis=0)

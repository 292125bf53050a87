"""The total on a fine lattice, by one tilted FFT: exact where the claims lie on it, and the fallback where not.

Sharing claims between its points adds to the total a noise of mean 0 and known variance. The years are of three kinds:

- all claims are atoms on the lattice: there is no noise and no error;
- all are atoms, and some were shared: the error is at most their probability within the noise of x;
- some claim has a density: the error is of second order in the noise, and is read off the second differences.
"""

from collections.abc import Sequence
from functools import cached_property

import numpy as np

from aggclaims_xl.methods.exact.independent.plan import Plan
from aggclaims_xl.methods.exact.lattice import zoom
from aggclaims_xl.methods.exact.lattice.atoms import window
from aggclaims_xl.methods.exact.lattice.discretise import Claims, discretised
from aggclaims_xl.methods.exact.tails import DENSITY, PREMIUM, Quantity
from aggclaims_xl.methods.exact.transform.capped import ROUNDOFF
from aggclaims_xl.methods.exact.transform.contour import Contour, OneSide
from aggclaims_xl.methods.exact.transform.risks import CappedRisks
from aggclaims_xl.methods.exact.transform.total import CappedTotal
from aggclaims_xl.numerics.elementwise import Array, Real
from aggclaims_xl.numerics.fourier import fast_length
from aggclaims_xl.numerics.lattice import ON_ATOM, on_multiples, steps_below
from aggclaims_xl.work import spend

#: A year at x is taken to have as many more claims than usual as x is above the mean: up to this many times, and
#: the second figure times the variance of any mixing of the count.
_MOST_CROWDING, _OF_MIXED_COUNT = 6.0, 20.0
#: Points kept beyond each end of the panel, and so the widest noise that can be read.
_PADDING = 2_100
#: Years of atoms on the lattice that are rarer than this count among the shared ones.
_RARELY_EXACT = 1e-7
#: Years of atoms alone that are rarer than this count among those with a density, and towards the error.
_RARELY_ATOMS = 1e-14
#: The rounding error is summed over the first so many frequencies, and over every so many of the rest.
_SAMPLED = 61
#: Each zoom's step is this many times finer than the last one's.
_ZOOM_FACTOR = 8


class _Weights:
    """Weights at the points of a lattice, read at positions counted in steps. Those `beyond` lie further out."""

    def __init__(self, weights: Array, upper: bool, beyond: Array | None = None) -> None:
        self.weights, self._sign = weights, 1 if upper else -1
        self._beyond = (0.0, 0.0) if beyond is None else (beyond.sum(), beyond @ np.arange(1.0, beyond.size + 1))
        self._running = np.cumsum(np.append(self._beyond[0], weights[:: -self._sign]))
        #: The weight above each point; for a lower tail, up to it.
        self.tails = self._running[-2::-1] if upper else self._running[1:]
        self._second_differences: dict[int, Array] = {}

    @cached_property
    def _areas(self) -> Array:
        return np.cumsum(np.append(self._beyond[1], self._running[1:-1]))[:: -self._sign]

    def area(self, position: Array) -> Array:
        place = position.astype(np.intp)
        return self._areas[place] - self._sign * (position - place) * self.tails[place]

    def spread_tail(self, position: Array) -> Array:
        """With each weight spread evenly over the step around its point."""
        place = np.rint(position).astype(np.intp)
        return self.tails[place] + self._sign * (place + 0.5 - position) * self.weights[place]

    def density(self, position: Array) -> Array:
        place = position.astype(np.intp)
        return self.weights[place] + (position - place) * (self.weights[place + 1] - self.weights[place])

    def second_order_error(self, position: Array, variance: float, quantity: Quantity) -> Array:
        """From the greatest second difference of the quantity within the noise of each position, in steps."""
        if quantity not in self._second_differences:
            from scipy.ndimage import maximum_filter1d

            differences = np.abs(np.diff(self.weights, PREMIUM - quantity, prepend=[0.0] * (PREMIUM - quantity)))
            self._second_differences[quantity] = maximum_filter1d(differences, 2 * _reach(variance) + 3) * (
                0.75 + variance
            )
        return self._second_differences[quantity][np.rint(position).astype(np.intp)]


def _reach(variance: float) -> int:
    """How many steps the noise moves a total. One claim moves by less than one, and two by less than two."""
    return 2 + int(np.sqrt(variance))


def _differ(first: Sequence[Claims], second: Sequence[Claims]) -> bool:
    return any(one is not other for one, other in zip(first, second, strict=True))


class Grid:
    """For amounts from low to high. Results are in units of exp(K(θ) − θ·low)."""

    def __init__(self, plan: Plan, total: CappedTotal, contour: Contour, low: float, high: float, step: float) -> None:
        self._plan, self._total, self._contour, self._low, self._step = plan, total, contour, low, step
        theta, self._unit = contour.theta, np.exp(contour.cgf - contour.theta * low)
        padding = 2 if step == plan.span else _PADDING
        self._length = fast_length(contour.period / step + 2 * padding + 2)
        self._first, self._last = max(int(low / step) - padding, 0), int(high / step) + padding
        lines = [
            line.discretised(theta, step) if isinstance(line, CappedRisks) else discretised(line, theta, step)
            for line in total.lines
        ]
        exact, atoms, whole, variances = zip(*lines, strict=True)
        ratio = high / total.mean
        most = _MOST_CROWDING + _OF_MIXED_COUNT * total.overdispersions()
        #: Of the noise, in steps.
        self._variance = float(np.minimum(max(ratio, np.sqrt(ratio)), most) @ variances)
        self._rounding, self._left_in = np.zeros(3), 0.0
        has_density, has_shared = _differ(whole, atoms), _differ(atoms, exact)
        weights = of_atoms = self._inverted(whole)
        if has_density:
            rare = self._probability(atoms) < _RARELY_ATOMS
            of_atoms = 0 * weights if rare else self._inverted(atoms)
            self._left_in, has_shared = self._probability(atoms) * rare, has_shared and not rare
        on_lattice = of_atoms
        if has_shared:
            on_lattice = 0 * weights if self._probability(exact) < _RARELY_EXACT else self._inverted(exact)
        self._exact = self._on_panel(on_lattice) if on_lattice.any() else None
        self._moved = self._on_panel(weights - on_lattice) if has_density or has_shared else None
        self._smooth = (self._on_panel(weights - of_atoms) if has_shared else self._moved) if has_density else None
        self._shared = _Weights(np.abs(self._on_panel(of_atoms - on_lattice).weights), False) if has_shared else None
        self._zooms: dict[tuple[int, int], _Weights] = {}
        self.nbytes = (self._last - self._first) * 40 * (1 + has_density + has_shared)

    def _probability(self, claims: Sequence[Claims]) -> float:
        """That of the years with some of these claims and no others."""
        return max(self._total.quick_transform([part.alone for part in claims], 0.0)[0], 0.0)

    def _inverted(self, claims: Sequence[Claims]) -> Array:
        """The weights from the first point on, or up to the last. Adds their error to the rounding."""
        theta, step, length = self._contour.theta, self._step, self._length
        total, cgf, spectra = self._total, self._contour.cgf, [part.spectrum(length) for part in claims]
        k = np.append(np.arange(min(_SAMPLED**2, length // 2 + 1)), np.arange(_SAMPLED**2, length // 2 + 1, _SAMPLED))
        some = [spectrum.at(k) for spectrum in spectra]
        sample, errors = total.transform(some, cgf)
        errors += 2 * ROUNDOFF * np.abs(sample)
        # The quick way serves wherever it is as good as the careful one at these frequencies.
        quick_errors = np.abs(total.quick_transform(some, cgf) - sample)
        if quick_errors.sum() <= errors.sum():
            values, errors = total.quick_transform(spectra, cgf), errors + quick_errors
        else:
            values = total.transform(spectra, cgf)[0]
        errors *= np.diff(k, append=values.size) * (2 / (length * step))
        kernel = step / np.hypot(np.expm1(theta * step), 2 * np.exp(theta * step / 2) * np.sin(np.pi / length * k))
        self._rounding += errors.sum(), errors @ kernel, errors @ kernel**2 * np.exp(theta * step)
        start = self._first if theta > 0 else self._last + 1 - length
        return window(values, start)[max(-start, 0) :] * self._untilt

    @cached_property
    def _untilt(self) -> Array:
        first = self._first if self._contour.theta > 0 else max(self._last + 1 - self._length, 0)
        last = self._first + self._length if self._contour.theta > 0 else self._last + 1
        return np.exp(-self._contour.theta * (self._step * np.arange(first, last) - self._low))

    def _on_panel(self, weights: Array) -> _Weights:
        points = self._last + 1 - self._first
        if self._contour.theta > 0:
            return _Weights(weights[:points].copy(), True, weights[points:])
        return _Weights(weights[-points:].copy(), False, weights[:-points][::-1])

    def _position(self, x: Array) -> tuple[Array, Array]:
        """Among the points of the panel: the one at or below x, and x itself."""
        place = steps_below(x, self._step).astype(np.intp) - self._first
        return place, np.maximum(x / self._step - self._first, place)

    def read(self, x: Array, quantity: Quantity) -> OneSide:
        step, span = self._step, self._plan.span
        place, position = self._position(x)
        tail, density, truncation = np.zeros((3, x.size))
        if exact := self._exact:
            tail += step * exact.area(position) if quantity == PREMIUM else exact.tails[place]
            density += exact.weights[place] * on_multiples(x, step) / span if span else 0.0
        if moved := self._moved:
            # On its own lattice the total is above x when it is past the middle of the next step.
            tail += (
                step * moved.area(position)
                if quantity == PREMIUM
                else moved.spread_tail(position + (span or 0) / step / 2)
            )
            density += moved.density(position) / step
            truncation += self._noise_error(position, quantity)
        rounding = self._rounding[quantity] * np.exp(-self._contour.theta * (x - self._low))
        rounding += 30 * ROUNDOFF * np.abs(density if quantity == DENSITY else tail)
        rounding += self._left_in and self._left_in * step ** (quantity - 1) / self._unit
        return OneSide(tail, density, truncation, rounding)

    def _noise_error(self, position: Array, quantity: Quantity) -> Real:
        if not np.sqrt(self._variance) < _PADDING - 10 or (self._shared and quantity == DENSITY):
            return np.inf
        error, reach = np.zeros(position.size), _reach(self._variance)
        if self._shared:
            place = np.rint(position).astype(np.intp)
            near = self._shared.tails[place + reach] - self._shared.tails[np.maximum(place - reach - 1, 0)]
            error = near * (self._step * reach / 4 if quantity == PREMIUM else 1.0)
        if self._smooth:
            error += self._smooth.second_order_error(position, self._variance, quantity) * self._step ** (quantity - 1)
        return error

    def read_zoomed(self, x: Array, quantity: Quantity) -> OneSide:
        """Beside an atom, takes the years of that atom and small claims from a lattice of their own."""
        span, step, side = self._plan.span_of_atoms, self._step, np.sign(self._contour.theta)
        estimate, position, unit = self.read(x, quantity), self._position(x)[1], self._unit
        if quantity == DENSITY or self._shared or not (span and self._smooth):
            return estimate
        reach = _reach(self._variance) + 2
        spans = steps_below(x + reach * step, span)
        distance = np.where(on_multiples(x, span), 0.0, x - spans * span)
        close = (spans > 0) & (spans <= zoom.MOST_SPANS) & (distance < (zoom.POINTS - 2 * reach) * step)
        close &= (
            estimate.truncation * unit > 100 * zoom.ERROR * (zoom.POINTS * step if quantity == PREMIUM else 1)
        ) & (span > 4 * reach * step)
        # Each zoom serves the distances from an eighth of its range up.
        depths = np.floor(
            np.log((zoom.POINTS - 2 * reach) * step / np.maximum(distance, ON_ATOM * x)) / np.log(_ZOOM_FACTOR)
        )
        for atom, depth in np.unique(np.array([spans, np.where(distance > 0, depths, 0)])[:, close], axis=1).T:
            at = np.flatnonzero(close & (spans == atom) & ((depths == depth) | ((distance <= 0) & (depth == 0))))
            start = round(atom * span / step) - self._first
            if not 2 * reach < start < self._smooth.weights.size - 2 * reach:
                continue
            coarse, fine = self._zoomed(int(atom), 0), self._zoomed(int(atom), int(depth))
            weights = self._smooth.weights[start - 2 * reach : start + zoom.POINTS] * unit
            own = np.append(np.zeros(2 * reach), coarse.weights)
            rest, local = _Weights(weights - own[: weights.size], False), position[at] - start + 2 * reach
            own_position, above = np.maximum(distance[at], 0) * _ZOOM_FACTOR**depth / step, distance[at] > 0
            coarse_unit, fine_unit = np.array([step, step / _ZOOM_FACTOR**depth]) ** (quantity - 1)
            error = (
                rest.second_order_error(local, self._variance, quantity) + zoom.ERROR * local ** (quantity - 1)
            ) * coarse_unit
            error += fine.second_order_error(own_position, self._variance, quantity) * above * fine_unit
            if quantity == PREMIUM:
                change = fine.area(own_position) * fine_unit - _Weights(own, False).area(local) * step
            else:
                change = side * (_Weights(own, False).spread_tail(local) - fine.spread_tail(own_position) * above)
            better = error / unit < estimate.truncation[at]
            density = (rest.density(local) + fine.density(own_position) * above * _ZOOM_FACTOR**depth) / step
            estimate.tail[at] += better * change / unit
            estimate.density[at[better]], estimate.truncation[at[better]] = density[better] / unit, error[better] / unit
        return estimate

    def _zoomed(self, spans: int, depth: int) -> _Weights:
        batch, lines = zoom.together(spans), self._total.lines
        spend(batch[-1] * len(lines) * 1500, once=(self._plan.work, self._low, self._step, batch, depth))
        if (spans, depth) not in self._zooms:
            assert self._plan.span_of_atoms
            rows = zoom.small_claims(lines, self._plan.span_of_atoms, batch, self._step / _ZOOM_FACTOR**depth)
            self._zooms.update({(k, depth): _Weights(row, False) for k, row in zip(batch, rows, strict=True)})
        return self._zooms[spans, depth]

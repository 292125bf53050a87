"""A claim size known in full: an atom at 0, atoms above it, and continuous components."""

from collections.abc import Callable, Sequence
from functools import cached_property

import numpy as np

from aggclaims_xl.model.atoms import NO_ATOMS, NO_MASSES, Atoms, Masses, merged
from aggclaims_xl.model.component import Component
from aggclaims_xl.model.cumulants import HIGHEST_MOMENT
from aggclaims_xl.model.families import ClosedTransform
from aggclaims_xl.model.sizes import Size
from aggclaims_xl.numerics.elementwise import Array, Real, real, require, single
from aggclaims_xl.numerics.lattice import ON_ATOM
from aggclaims_xl.numerics.roots import solve_increasing

#: The tables of a component that has no closed transform.
_COMPONENT_BYTES = 250_000
#: The masses of an unlimited size stop at a tail of exp(−690), which must still be nothing once tilted by this.
_STEEPEST_AT_REACH = 640
#: A level this close to the height of a step of the cdf, relatively, is taken to be that height.
_TIE = 1e-12

Draw = Callable[[np.random.Generator, int], Array]


class SizeDistribution(Size):
    """It lies between `bottom` and `top`. `draw`, if given, is a quicker way to draw from it than by its parts."""

    in_full = True

    def __init__(
        self, zero: float, atoms: Atoms = NO_ATOMS, components: Sequence[Component] = (), draw: Draw | None = None
    ) -> None:
        self.atoms, self.components, self._draw = atoms, tuple(components), draw
        #: P(Y = 0), the share of claims under the deductible, and P(Y > 0), each to its own relative accuracy.
        self.zero = zero
        self.positive = min(atoms.mass + sum(part.mass for part in components), 1.0) if zero else 1.0
        #: The least amount above 0 that it pays, or comes as near to as one likes.
        self.least = min([*atoms.values[:1].tolist(), *(part.bottom for part in components)], default=0.0)
        self.bottom = 0.0 if zero else self.least
        self.top = max([atoms.top, *(part.top for part in components)])
        #: E[exp(θY)] is finite for θ below this: 0 for a heavy tail, infinity for a limited size.
        self.mgf_limit = min([np.inf, *(part.mgf_limit for part in components)])
        #: The family, if its closed transform is that of Y.
        self.closed: ClosedTransform | None = None
        if len(components) == 1 and not (zero or atoms.size):
            (part,) = components
            if isinstance(part.family, ClosedTransform) and part.is_whole and part.slope == 1:
                self.closed = part.family

    @property
    def span(self) -> float | None:
        """The step of the lattice on which Y lies, if it lies on one."""
        return None if self.components else self.atoms.span

    @property
    def at_top(self) -> float:
        """P(Y = top)."""
        return float(self.atoms.above(self.top * (1 - 2 * ON_ATOM))) if self.top else 1.0

    @property
    def cdf_error(self) -> float:
        """A bound on the error that tabulation leaves in its cdf."""
        return sum(part.weight * part.family.cdf_error for part in self.components)

    @property
    def nbytes(self) -> int:
        tables = sum(_COMPONENT_BYTES + part.family.nbytes for part in self.components)
        return 0 if self.closed else self.atoms.nbytes + tables

    @cached_property
    def finite_moments(self) -> int:  # type: ignore[override]
        return sum(all(part.has_moment(k) for part in self.components) for k in range(1, HIGHEST_MOMENT + 1))

    @property
    def mean(self) -> float:
        """E[Y], which may be infinite."""
        return single(self.moments(1)[0])

    @np.errstate(all="ignore")
    def moments(self, order: int) -> list[Real]:
        atoms = self.atoms.moments(order) if self.atoms.size else [np.float64(0)] * order
        return [sum((part.moment(k + 1) for part in self.components), atoms[k]) for k in range(order)]

    @np.errstate(all="ignore")
    def _added(self, of_atoms: Callable[[Real], Real], of_part: Callable[[Component, Real], Real], y: Real) -> Real:
        terms = [of_part(part, y) for part in self.components]
        return sum(terms, of_atoms(y)) if self.atoms.size or not terms else sum(terms[1:], terms[0])

    def cdf(self, y: Real) -> Real:
        """P(Y ≤ y)."""
        below = self.zero + self._added(self.atoms.below, Component.below, y)
        return np.where(y >= self.top, 1.0, np.minimum(below, 1) * (y >= 0))[()]

    def sf(self, y: Real) -> Real:
        """P(Y > y)."""
        return np.where(y < 0, 1.0, np.minimum(self._added(self.atoms.above, Component.above, y), 1))[()]

    def pdf(self, y: Real) -> Real:
        """The density between the atoms, continuous from the right."""
        return self._added(np.zeros_like, Component.pdf, y)

    def excess(self, y: Real) -> Real:
        """E[(Y − y)₊] for y ≥ 0, infinite if the mean is."""
        return self._added(self.atoms.excess, Component.excess, y)

    def limited_mean(self, y: Real) -> Real:
        """E[min(Y, y)] for y ≥ 0."""
        return self._added(self.atoms.limited_mean, Component.limited_mean, y)

    @np.errstate(all="ignore")
    def quantile(self, p: Real) -> Real:
        """The smallest y with P(Y ≤ y) ≥ p: at an atom or the end of a stretch, or a root between two such amounts."""
        p = require(p, (p > 0) & (p < 1), "The probability must lie between 0 and 1.")
        levels = np.ravel(p)
        knots = np.unique(np.concatenate([[0.0, self.top], self.atoms.values, self.jumps[0]]))
        own = np.zeros(knots.size)
        own[np.searchsorted(knots, np.append(0.0, self.atoms.values))] = np.append(self.zero, self.atoms.probabilities)
        # Each level is held against its own smaller tail.
        sides, targets = np.where(levels < 0.5, 1.0, -1.0), np.minimum(levels, 1 - levels)
        slack = _TIE * targets + 1e-16 * (levels >= 0.5)
        below, above = np.maximum.accumulate(self.cdf(knots)), np.minimum.accumulate(self.sf(knots))
        place = np.where(sides > 0, np.searchsorted(below, targets - slack), np.searchsorted(-above, -targets - slack))
        place = np.minimum(place, knots.size - 1)
        passed = np.where(sides > 0, below[place] - targets, targets - above[place]) - own[place]
        inside = (passed > slack) | (knots[place] == np.inf)

        def gap(log_excess: Array, start: Array, side: Array, target: Array) -> tuple[Array, Array]:
            y = start + np.exp(log_excess)
            tail = np.where(side > 0, self.cdf(y), self.sf(y))
            return side * np.log(tail / target), self.pdf(y) * np.exp(log_excess) / tail

        result = knots[place] + 0 * levels
        if (inside := inside & (levels > 0)).any():
            start = knots[place[inside] - 1]
            widest = np.log(np.minimum(result[inside] - start, 1e305))
            guess = np.log(np.maximum(self.exceeded((1 - levels[inside]) / self.positive) - start, 1e-300))
            roots = solve_increasing(gap, -720.0, widest, guess, start, sides[inside], targets[inside], tolerance=1e-15)
            result[inside] = np.where(roots < np.log(1e304), start + np.exp(roots), np.nan)
        return result.reshape(np.shape(p))[()]

    @np.errstate(all="ignore")
    def sample(self, generator: np.random.Generator, size: int) -> Array:
        """Independent draws of Y."""
        if self._draw:
            return self._draw(generator, size)
        if len(self.components) == 1 and not (self.zero or self.atoms.size):
            return self.components[0].sample(generator, size)
        # Counting the claims of each part and shuffling them is several times faster than looking each one up.
        shares = np.concatenate([[self.zero], self.atoms.probabilities, [part.mass for part in self.components]])
        listed, others = np.split(generator.multinomial(size, shares / shares.sum()), [1 + self.atoms.size])
        draws = (part.sample(generator, number) for part, number in zip(self.components, others, strict=True))
        claims = np.concatenate([np.repeat(np.append(0.0, self.atoms.values), listed.astype(np.intp)), *draws])
        generator.shuffle(claims)
        return claims

    @cached_property
    @np.errstate(all="ignore")
    def jumps(self) -> Masses:
        """The amounts at which the density starts, jumps or ends, with the height of its jump there."""
        jumps = [part.jumps for part in self.components]
        return jumps[0] if len(jumps) == 1 else merged([NO_MASSES, *jumps])

    @cached_property
    @np.errstate(all="ignore")
    def reach(self) -> float:
        """The top, or the amount beyond which the tail is below 1e-300."""
        return max([self.atoms.top, *(part.reach for part in self.components)])

    @np.errstate(all="ignore")
    def exceeded(self, share: Real) -> Real:
        """Roughly, the amount that this share of the paying claims exceed. The size must have a component."""
        part, *others = self.components
        if others or (self.atoms.size and self.atoms.values[0] != part.top) or self.atoms.size > 1:
            return np.exp(np.interp(-np.log(share), *self._hazards))
        within = (share * self.positive - self.atoms.mass) / part.mass
        return np.where(within > 0, part.exceeded(np.clip(within, 0, 1)), part.top)[()]

    @cached_property
    def _hazards(self) -> tuple[Array, Array]:
        """Cumulative hazards of the paying claims, and the logs of the amounts at which they are reached."""
        marks = np.concatenate([part.exceeded(np.array([0.999, 0.5, 1e-18])) for part in self.components])
        marks = np.append(marks, self.atoms.values[:: 1 + self.atoms.size // 100])
        ends = marks.min(), max(marks.max(), self.atoms.top)
        amounts = np.unique(np.append(np.geomspace(*ends, 300), marks[:: 1 + marks.size // 150]))
        return -np.log(np.maximum(self.sf(amounts) / self.positive, 1e-300)), np.log(amounts)

    def capped_masses(self, cap: float, widest: float) -> Masses:
        """Masses that stand for min(Y, cap) above 0: Gauss nodes on panels no wider than `widest`, and the atoms."""
        parts = [part.capped_masses(cap, widest) for part in self.components]
        if self.atoms.size:
            parts.append((np.minimum(self.atoms.values, cap), self.atoms.probabilities))
        amounts, weights = parts[0] if len(parts) == 1 else map(np.concatenate, zip(*parts, strict=True))
        return amounts, weights

    @cached_property
    @np.errstate(all="ignore")
    def masses(self) -> Masses:
        """Ascending amounts above 0 and weights for which Σ weight·g(amount) is E[g(Y); Y > 0], for smooth g."""
        parts = [*(part.masses for part in self.components), self.atoms.masses]
        amounts, weights = map(np.concatenate, zip(*parts, strict=True))
        order = np.argsort(amounts, kind="stable")
        return amounts[order], weights[order]

    @np.errstate(all="ignore")
    def tilted(self, theta: Real, order: int) -> list[Real]:
        """M(θ) − 1, M′(θ), …, M⁽ᵒʳᵈᵉʳ⁾(θ) for M(θ) = E[exp(θY)]; infinite where M is, or is out of reach."""
        theta = real(theta)
        if self.closed:
            log_mgf = self.closed.log_mgf(theta)
            moments = (np.exp(log_mgf) * self.closed.tilted_moment(theta, k + 1) for k in range(order))
            return [np.where(theta >= self.mgf_limit, np.inf, value)[()] for value in (np.expm1(log_mgf), *moments)]
        amounts, weights = self.masses
        flat = np.ravel(theta)
        result = np.empty((order + 1, flat.size))
        rows = max(1, 200_000 // max(amounts.size, 1))
        for start in range(0, flat.size, rows):
            exponent = flat[start : start + rows, None] * amounts
            block = result[:, start : start + rows]
            block[0] = np.einsum("ij,j->i", np.expm1(exponent), weights)
            terms = np.exp(exponent, out=exponent) * weights if order else exponent
            for k in range(1, order + 1):
                terms *= amounts
                block[k] = terms.sum(axis=1)
        result[:, (flat > 0) & (flat >= self.mgf_limit)] = np.inf
        for part in self.components:
            if part.top == np.inf:
                result[:, flat * part.reach + np.log(max(part.weight, 1)) > _STEEPEST_AT_REACH] = np.inf
        result[np.isnan(result) & (flat > 0)] = np.inf
        return [row.reshape(np.shape(theta))[()] for row in result]


def assembled(
    zero: float, atoms: Sequence[Masses], components: Sequence[Component], draw: Draw | None = None
) -> SizeDistribution:
    """The size with these parts, whose atoms may be in any order, repeated, at 0 or of no probability."""
    values, probabilities = atoms[0] if len(atoms) == 1 and atoms[0][0].size < 2 else merged([NO_MASSES, *atoms])
    paying = (values > 0) & (probabilities > 0)
    zero += float(probabilities[values == 0].sum())
    return SizeDistribution(zero, Atoms(values[paying], probabilities[paying]), components, draw)

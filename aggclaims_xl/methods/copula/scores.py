"""Quasi-random normal scores of lines that a Gaussian or Student copula joins, with importance sampling of the tail.

A third of the points are drawn plainly. In the others one variable's score is raised by 3 and the rest are drawn given
that: in one third the variable is a weighted sum of the lines, and in one third a single line. Each point is weighted
by the copula's density over that of this mixture. The points are Sobol's, with a digital shift for each replicate.
"""

from collections.abc import Iterator
from functools import cached_property

import numpy as np
from scipy import special

from aggclaims_xl.model.dependence import gamma_at
from aggclaims_xl.numerics.elementwise import Array

REPLICATES = 16
_SHIFT, _BITS, _SEED = 3.0, 30, 2026
#: Student's variables and their normal scores are tabulated up to this score, at so many points.
_FARTHEST, _POINTS = 9.5, 8_193
#: A variance that is left over by rounding alone.
_NO_VARIANCE = 1e-10


def _cholesky(matrix: Array) -> Array:
    """Of a matrix that may be singular, without its columns of zeros. Unlike eigenvectors, it is unique."""
    rest, columns = matrix.copy(), []
    for k in range(len(matrix)):
        if rest[k, k] > _NO_VARIANCE:
            columns.append(rest[:, k] / np.sqrt(rest[k, k]))
            rest -= np.outer(columns[-1], columns[-1])
    return np.transpose(columns)


class Scores:
    """`importance` says how much each line adds to the total's tail. `extra` more scores are independent of all.

    A `rare` line is seen only in points that are drawn for it, so it gets its part of those however little it adds.
    """

    def __init__(self, matrix: Array, df: float | None, importance: Array, rare: Array, extra: int) -> None:
        weights = importance / importance.max() if importance.max() > 0 else np.ones(importance.size)
        if weights @ matrix @ weights < 1e-6:
            weights = np.eye(weights.size)[np.argmax(weights)]
        # The weighted sum comes first, so that it gets the most even of Sobol's coordinates, and then the larger lines.
        loadings = np.vstack([weights / np.sqrt(weights @ matrix @ weights), np.eye(weights.size)])
        self._matrix, order = loadings @ matrix @ loadings.T, np.append(0, 1 + np.argsort(-weights, kind="stable"))
        self._factor = _cholesky(self._matrix[np.ix_(order, order)])[np.argsort(order)]
        chances = np.maximum(weights / weights.sum(), rare / (1 + rare.sum()))
        self._df, self._extra, self._chances = df, extra, chances / chances.sum()

    @cached_property
    def _student(self) -> tuple[Array, Array, Array]:
        """Evenly spaced values of asinh(t) with their normal scores; and χ²/df, of one degree more, at even scores."""
        assert self._df
        even = np.linspace(-1, 1, _POINTS)
        stretched = even * np.arcsinh(-special.stdtrit(self._df, special.ndtr(-_FARTHEST)))
        scores = -np.sign(even) * special.ndtri(special.stdtr(self._df, -np.sinh(np.abs(stretched))))
        return stretched, scores, np.asarray(gamma_at(even * _FARTHEST, 2 / (self._df + 1))) * (1 + 1 / self._df)

    def blocks(self, points: int) -> Iterator[tuple[Array, Array]]:
        """For each replicate, three blocks of so many rows of scores, with their weights."""
        from scipy.stats import qmc

        own = 1 + bool(self._df) + self._extra
        dimensions = self._factor.shape[1] + own
        sobol = (qmc.Sobol(dimensions, scramble=False, bits=_BITS).random(points) * 2**_BITS).astype(np.uint32)
        shifts = np.asarray(np.random.PCG64(_SEED).random_raw((3 * REPLICATES, dimensions))) >> np.uint64(64 - _BITS)
        for k, shift in enumerate(shifts.astype(np.uint32)):
            uniform = ((sobol ^ shift) + 0.5) / 2**_BITS
            normal = special.ndtri(uniform)
            variables = np.delete(normal, np.s_[1 : own + 1], axis=1) @ self._factor.T
            line = np.minimum(np.searchsorted(np.cumsum(self._chances), uniform[:, own]), self._chances.size - 1)
            scores = self._given(variables, (line + 1) * (k % 3 == 2), _SHIFT * bool(k % 3), normal[:, 1])
            density = 1 + np.exp(_SHIFT * (scores - _SHIFT / 2)) @ np.append(1.0, self._chances)
            yield np.hstack([scores[:, 1:], normal[:, own - self._extra : own]]), 1 / density

    def _given(self, variables: Array, pivot: Array, shift: float, of_chi_square: Array) -> Array:
        """The scores of all the variables, once that of each row's pivot is raised by the shift."""
        if not self._df:
            return variables + shift * self._matrix[pivot]
        (stretched, scores, chi_square), old = self._student, variables[np.arange(pivot.size), pivot]
        t = np.sinh(np.interp(old + shift, scores, stretched))
        scale = np.sqrt(_read(chi_square, of_chi_square / _FARTHEST) / (1 + t * t / self._df))
        variables = (variables + (t * scale - old)[:, None] * self._matrix[pivot]) / scale[:, None]
        return _read(scores, np.arcsinh(variables) / stretched[-1])


def _read(table: Array, place: Array) -> Array:
    """By linear interpolation in a table that runs evenly from −1 to 1."""
    position = (np.clip(place, -1, 1 - 1e-12) + 1) * ((table.size - 1) / 2)
    index = position.astype(np.intp)
    return table[index] + (position - index) * np.diff(table)[index]

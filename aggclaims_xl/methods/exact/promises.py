"""What `exact` aims at, and what it promises, for each kind of claim size."""

from typing import NamedTuple

#: Lower tails below this are not worked out.
FLOOR = 1e-30


class Accuracy(NamedTuple):
    #: The absolute error of a probability, and the relative errors of an upper tail, a premium and a quantile.
    probability: float
    tail: float
    premium: float
    quantile: float
    #: The error of a premium as a share of the mean.
    of_mean: float = 1e-6


class Targets(NamedTuple):
    #: Work goes on until the error bound is within `aim`; a result whose bound is not within `promise` is refused.
    aim: Accuracy
    promise: Accuracy
    #: See `choose_contour`.
    log_roundoff_growth: float = 6.5
    log_aliasing_tolerance: float = -34


#: Sizes whose transform has a closed form; other densities; those with a few atoms, as at a limit; and lists of claims.
CLOSED = Targets(Accuracy(5e-13, 3e-10, 3e-10, 1e-10), Accuracy(1e-9, 1e-9, 1e-9, 1e-6), 3.5, -40)
SMOOTH = Targets(Accuracy(2e-9, 1e-6, 1e-7, 1e-7), Accuracy(1e-8, 1e-3, 1e-6, 1e-6))
LIMITED = Targets(Accuracy(1e-7, 1e-5, 1e-7, 1e-7), Accuracy(1e-6, 1e-3, 1e-6, 1e-6))
LISTED = Targets(Accuracy(1e-5, 1e-3, 3e-7, 1e-5), Accuracy(1e-3, 5e-2, 1e-3, 2e-3), 5)
#: An event table whose own table of the density has an error that shows.
ROUGHLY_TABULATED = Targets(Accuracy(1e-6, 1e-4, 1e-6, 1e-6), LISTED.promise._replace(of_mean=1e-3))
#: What is promised of the figures from which draws and smoothed densities are made.
ROUGH = Accuracy(1e-3, 0.05, 0.05, 1e-2, 1e-3)


def coarser(*accuracies: Accuracy) -> Accuracy:
    return Accuracy(*map(max, zip(*accuracies, strict=True)))


def with_dependence(*promises: Accuracy) -> Accuracy:
    """The promise for a total with contagion or mixing, from those for its independent parts."""
    promise = coarser(LIMITED.promise, *promises)
    return promise._replace(of_mean=promise.premium)

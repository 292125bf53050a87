"""The ways to invert a panel's transform, in the order in which they are tried.

The orders and error ratios trade time against how far a result gets beyond the promise, and were tuned on the models
of tests/realistic.py. No choice here can let through a result whose error bound breaks the promise.
"""

from typing import NamedTuple


class Level(NamedTuple):
    """A Fourier series of so many terms, or one FFT over a lattice of up to so many points."""

    size: int
    lattice: bool = False
    #: For a series: whether the singular part is taken out first.
    subtracted: bool = True
    #: It is tried only where the error so far is this many times the aim: for a probability, and for a premium.
    error_ratio: float = 1.0
    premium_error_ratio: float = 1.0
    #: For a lattice: whether the amounts just above an atom get finer ones of their own.
    zoomed: bool = False


SERIES = tuple(Level(256 * 4**k) for k in range(5))
GRIDS = Level(2**16, True), Level(2**18, True), Level(2**20, True)
#: With more lines than this, the longest series takes too long.
_FEW_LINES = 6
#: With more paying claims than this, a series is likely to suit the total better than a lattice.
MANY_CLAIMS = 30
#: With no more than this, a series is not worth trying first.
_FEW_CLAIMS = 6


def for_closed_forms(lines: int) -> tuple[Level, ...]:
    return SERIES if lines <= _FEW_LINES else SERIES[:-1]


def for_coarse_lattices(lines: int) -> tuple[Level, ...]:
    """Where the total's own lattice is too long. The aim is mere rounding, which a coarser one cannot reach."""
    return *for_closed_forms(lines), *(grid._replace(error_ratio=1e7, premium_error_ratio=1e3) for grid in GRIDS[1:])


def for_densities(lines: int, several_atoms: bool, many_claims: bool) -> tuple[Level, ...]:
    """The series is the more accurate where it converges, and the lattice the quicker where it does not.

    Many claims with a density blur the others' atoms, and each adds to the noise of a lattice.
    """
    first = 3 if not several_atoms else 4 if many_claims else 2
    middle = (SERIES[3], GRIDS[1]) if not several_atoms else (GRIDS[1], *SERIES[first:4])
    later = *middle, *(SERIES[4:] if lines <= _FEW_LINES else ()), GRIDS[2]
    return *SERIES[:first], GRIDS[0], *(level._replace(error_ratio=2, premium_error_ratio=3) for level in later)


def for_lists(claims: float) -> tuple[Level, ...]:
    """Listing the total's atoms is slow, and serves only to tell on which side of x a heavy one lies."""
    plain = (
        level._replace(subtracted=False) for level in SERIES[: 3 if claims > MANY_CLAIMS else int(claims > _FEW_CLAIMS)]
    )
    last = (level._replace(error_ratio=25, premium_error_ratio=3) for level in (*SERIES[2:4], GRIDS[2]))
    return *plain, GRIDS[0], GRIDS[1]._replace(error_ratio=8, premium_error_ratio=2), *last


def rough(levels: tuple[Level, ...], error_ratio: float, several_atoms: bool) -> tuple[Level, ...]:
    """Draws and smoothing need the amounts to four digits only, which the first lattice all but always gives."""
    first = next((k + 1 for k, level in enumerate(levels) if level.lattice), len(levels))
    early = (
        level._replace(subtracted=level.lattice or (level.subtracted and not several_atoms)) for level in levels[:first]
    )
    return *early, *(
        level._replace(error_ratio=error_ratio, premium_error_ratio=error_ratio) for level in levels[first:]
    )

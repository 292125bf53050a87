"""Claim sizes and counts fitted to the user's own data."""

import hashlib
from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np

from aggclaims_xl.analysis.fitting.counts import fit_count
from aggclaims_xl.analysis.fitting.fit import Fit
from aggclaims_xl.analysis.fitting.sample import Sample
from aggclaims_xl.analysis.fitting.sizes import FAMILIES, fit_size, ranked
from aggclaims_xl.analysis.treaties import random_levels
from aggclaims_xl.errors import DomainError, InputError
from aggclaims_xl.language.names import plain
from aggclaims_xl.language.notation import COUNT_NAMES, SIZE_NAMES, Families
from aggclaims_xl.sheet.broadcast import over_cells, sound
from aggclaims_xl.sheet.cache import CACHE
from aggclaims_xl.sheet.declaration import AS_REMARKED, NUM, Argument, Cell, Function, Result
from aggclaims_xl.sheet.ranges import read_grid, read_single, write_number
from aggclaims_xl.sheet.reader.experience import read_counts, read_sample
from aggclaims_xl.sheet.watch import WATCH, note, remark, warn
from aggclaims_xl.work import spend

MOST_DRAWS = 10_000
_BEST = "best"
_HEADING = ["family", "size", "log-likelihood", "AIC", "BIC", "KS", "AD", "share below threshold", "note"]
#: A fit that puts more than this share of all claims below the threshold says nothing of them.
_MOSTLY_UNSEEN = 0.9
#: AICs nearer than this do not tell two families apart.
_CLOSE = 2.0
#: √n·KS above this is rare even where the parameters are known: once in 1,000.
_POOR = 1.95


def _family(cell: Any, names: Families, offered: tuple[str, ...]) -> str:
    if not sound([cell])[0] or plain(str(cell)) in (_BEST, "auto"):
        return _BEST
    if (name := names[cell].entry.name) not in offered:
        raise InputError(f"{name} cannot be fitted. Choose from: {', '.join((_BEST, *offered))}.")
    return name


class _Outcome:
    """A fit, or its refusal, which took as long a search."""

    def __init__(self, family: str, sample: Sample) -> None:
        self.nbytes = sample.nbytes
        self._found: Fit | str
        try:
            self._found = fit_size(family, sample)
        except DomainError as error:
            self._found = str(error)

    def fit(self) -> Fit:
        if isinstance(self._found, str):
            raise DomainError(self._found)
        return self._found


def _fitter(sample: Sample) -> Callable[[str], Fit]:
    data = np.concatenate([[sample.unit], sample.amounts, sample.thresholds, sample.is_censored])
    digest = hashlib.sha256(data.tobytes()).digest()
    return lambda family: CACHE.get((Fit, family, digest), partial(_Outcome, family, sample)).fit()


def _fit(cell: Any, fitter: Callable[[str], Fit]) -> Fit:
    if (family := _family(cell, SIZE_NAMES, FAMILIES)) != _BEST:
        fit = fitter(family)
    else:
        fits, refused = ranked(fitter)
        if not fits:
            raise next(iter(refused.values()))
        fit = fits[0]
    if WATCH.get():
        warn(_poor(fit, fit.distances()[0]))
    return fit


def fitted(family: Cell, *data: Cell) -> Fit:
    """The fit whose text AGG_FIT gives."""
    return _fit(read_single(family, "family"), _fitter(read_sample(*data)))


def _poor(fit: Fit, distance: float) -> str:
    if distance * np.sqrt(fit.sample.claims) <= _POOR:
        return ""
    return f"{fit.name} fits poorly: its cdf is up to {distance:.1%} from that of the claims."


def _text(family: Cell, *data: Cell) -> Result:
    fitter = _fitter(read_sample(*data))
    remark("This is the likelihood's maximum. AGG_FIT_DRAWS shows its sampling error, and AGG_FITS other families.")
    return over_cells(lambda cell: _fit(cell, fitter).text, [read_grid(family)])


def _row(fit: Fit, best: Fit) -> list[Any]:
    spend(300 + fit.sample.claims / 4)
    (ks, ad), share = fit.distances(), fit.share_below_threshold
    notes = [
        _poor(fit, ks),
        "About as good as the first, by AIC." * (fit is not best and fit.aic - best.aic < _CLOSE),
        "It starts at the smallest claim." * (fit.name == "pareto1" and not fit.sample.above),
        "Nearly all of it lies below the threshold, so use it only above that." * (share > _MOSTLY_UNSEEN),
    ]
    figures = map(write_number, (fit.log_likelihood, fit.aic, fit.bic, ks, ad, share))
    return [fit.name, fit.text, *figures, " ".join(filter(None, notes))]


def _table(*data: Cell) -> Result:
    fits, refused = ranked(_fitter(read_sample(*data)))
    for error in refused.values():
        note(error)
    remark("Each family is at its likelihood's maximum, to 1e-4.")
    return [
        _HEADING,
        *(_row(fit, fits[0]) for fit in fits),
        *([family, *[NUM] * (len(_HEADING) - 2), str(error)] for family, error in refused.items()),
    ]


def _draws(n: Cell, seed: Cell, family: Cell, *data: Cell) -> Result:
    count, start = read_single(n, "n"), read_single(seed, "seed")
    if not (isinstance(count, float) and isinstance(start, float)):
        raise InputError("n and seed must be numbers.")
    if not (1 <= count <= MOST_DRAWS and count == int(count)):
        raise DomainError(f"n must be a whole number from 1 to {MOST_DRAWS:,}.")
    fit = fitted(family, *data)
    texts = fit.draws(random_levels(int(count) * fit.levels_in_a_draw, start).reshape(int(count), -1))
    remark(f"The draws carry the sampling error of {fit.name}'s parameters; not that of the family, nor of the count.")
    return texts[0] if count == 1 else [[text] for text in texts]


def _count(family: Cell, counts: Cell, exposures: Cell, next_exposure: Cell) -> Result:
    numbers, volumes = read_counts(counts, exposures)

    def text(cell: Any, exposure: Any) -> str:
        name = _family(cell, COUNT_NAMES, ("poisson", "negbin"))
        if isinstance(sound([exposure])[0], str):
            raise InputError("next_exposure must be a number.")
        if exposure and not 1e-30 < exposure / volumes[-1] < 1e30:
            raise DomainError("next_exposure must be above 0, and in the unit of the exposures.")
        last = "" if exposure or (volumes == 1).all() else f", for the last period's exposure of {volumes[-1]:,.10g}"
        remark(f"This is the likelihood's maximum{last}. Its mean is in doubt by {numbers.sum() ** -0.5:.0%} or more.")
        return fit_count(name, numbers, volumes).text(exposure or volumes[-1])

    return over_cells(text, [read_grid(family), read_grid(next_exposure)])


_FAMILY = Argument("family", f'"best" or blank, which is by AIC; or one of {", ".join(FAMILIES)}.', optional=True)
_DATA = (
    Argument("claims", "A range of ground-up claim amounts."),
    Argument(
        "threshold",
        "The amount below which claims are not reported: one number, or one for each claim. Blank is none.",
        optional=True,
    ),
    Argument(
        "censored_at",
        "A claim at or over this is known only to be that large, as at a policy limit: one number, or one for each "
        "claim. Blank is none.",
        optional=True,
    ),
)
_CLAIMS = tuple((amount,) for amount in (1200, 1500, 1900, 2300, 2800, 3500, 4400, 6100, 8000, 13000, 21000, 50000))

FUNCTIONS = (
    Function(
        "AGG_FIT",
        "The text of the claim size of greatest likelihood, to use in place of m1 with the count of the claims in the "
        "list.",
        (_FAMILY, *_DATA),
        _text,
        ("lognormal", _CLAIMS, 1000, 50000),
        AS_REMARKED,
    ),
    Function(
        "AGG_FITS",
        "A table of every family fitted to the claims, best first by AIC, with its text and its goodness of fit.",
        _DATA,
        _table,
        (_CLAIMS,),
        AS_REMARKED,
    ),
    Function(
        "AGG_FIT_DRAWS",
        "A column of size texts that carry the fit's sampling error. In place of m1 they turn any price into a range.",
        (
            Argument("n", f"How many texts, up to {MOST_DRAWS:,}. For a 90% range, 200 will do."),
            Argument("seed", "A whole number, 0 or more. The same seed gives the same texts."),
            _FAMILY,
            *_DATA,
        ),
        _draws,
        (3, 1, "lognormal", _CLAIMS),
        AS_REMARKED,
    ),
    Function(
        "AGG_FIT_COUNT",
        "The text of the claim count of greatest likelihood for the next period, to use in place of lambda.",
        (
            Argument("family", '"poisson", "negbin", or "best" or blank, which is by AIC.', optional=True),
            Argument("counts", "A range with the number of claims in each period."),
            Argument("exposures", "A range with each period's exposure. Blank is 1 for each.", optional=True),
            Argument("next_exposure", "The next period's exposure. Blank is that of the last period.", optional=True),
        ),
        _count,
        ("negbin", ((12,), (25,), (9,), (31,)), ((100,), (110,), (120,), (130,)), 140),
        AS_REMARKED,
    ),
)

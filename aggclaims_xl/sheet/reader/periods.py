"""A row or column of labels as times: years, quarters, months and dates, or ages and running numbers."""

import re
from collections import Counter
from collections.abc import Sequence
from datetime import date, timedelta
from numbers import Real
from typing import NamedTuple

import numpy as np

from aggclaims_xl.language.numbers import spell, tidy
from aggclaims_xl.numerics.elementwise import Array
from aggclaims_xl.sheet.declaration import Cell

#: A whole number in this range may be a spreadsheet's date, from 1968 to 2105.
SERIALS, _DAY_ZERO = (25_000, 75_000), date(1899, 12, 30)
#: A year of two digits below this is of the present century.
_CENTURY_TURNS = 70
_LONGEST_LABEL, _LARGEST_LABEL = 40, 1e15
_MONTHS = ("jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec")
_PARTS = {
    "Y": r"(?P<year>(19|20)\d\d)",
    "Z": r"(?P<year>(19|20)?\d\d)",
    "M": r"(?P<month>0?[1-9]|1[0-2])",
    "W": r"(?P<month>0[1-9]|1[0-2])",
    "N": rf"(?P<name>{'|'.join(_MONTHS)})[a-z]*",
    "D": r"(0?[1-9]|[12]\d|3[01])",
    "Q": r"(?P<quarter>[1-4])",
    "H": r"(?P<half>[12])",
    "_": r"[-/.,' ]*",
    "/": r"[-/. ]",
}
#: Y is a year, Z one that may be short, M a month, W one of two digits, N its name, D a day, Q a quarter, H a half.
_CALENDAR = [
    re.compile(r"(?P<words>[a-z ]*?)[-.: ]*" + "".join(_PARTS.get(sign, sign) for sign in form) + r"( ?[a-z]{2,})?")
    for form in (
        *(
            "Y",
            r"[acfpu]y ?Z",
            r"Y/(?P<next>(\d\d)?\d\d)",
            "Z_q(tr)?_Q",
            "q(tr)?_Q_Z",
            "Q_q_Z",
            "Y_h_H",
            "h_H_Z",
            "Y_Q",
        ),
        *("Y/M/D", "YWD", "D/M/Z", "M/D/Z", "Y(/|m)M", "YW", "M/Y", "(D_)?N_Z", "N_D/ ?Y", "Y_N"),
    )
]
#: Such as 12, "12m", "Dev 1" and "12-24".
_COUNTED = re.compile(r"(?P<words>\D*?)(\d+ ?(-|to) ?)?(?P<count>\d+(\.\d+)?)(st|nd|rd|th)?(?P<unit>\D*)")
_PLURAL = re.compile(r"s\b")
_TIME_OF_DAY = re.compile(r"[ t]\d\d?:\d\d(:\d\d)?.*")


class Periods(NamedTuple):
    #: For each label, its month from year 0 if `dated`, or else its number. NaN for one that is unlike the rest.
    times: Array
    dated: bool = False
    #: The months that a dated label spans.
    span: int = 1
    #: What the labels have in common, such as "dev" or "ay".
    words: str = ""

    @property
    def found(self) -> Array:
        return ~np.isnan(self.times)

    @property
    def steps(self) -> Array:
        """Between neighbours in time; 0 for a label that comes twice."""
        return np.diff(np.sort(self.times[self.found]))

    def part(self, index: Array) -> "Periods":
        return self._replace(times=self.times[index])


def label_text(cell: Cell) -> str:
    """One spelling for a label, whether it came as a number, a date or a text."""
    if isinstance(cell, date | np.datetime64):
        return str(cell)[:10]
    if isinstance(cell, str):
        return _TIME_OF_DAY.sub("", tidy(cell[:_LONGEST_LABEL]).casefold()).rstrip("* ").removesuffix(".0")
    is_number = isinstance(cell, Real) and not isinstance(cell, bool)
    return spell(float(cell)) if is_number and abs(cell) < _LARGEST_LABEL else ""


def _as_date(text: str) -> str:
    is_serial = re.fullmatch(r"\d{5}", text) and SERIALS[0] <= int(text) <= SERIALS[1]
    return str(_DAY_ZERO + timedelta(int(text))) if is_serial else text


def _month(match: re.Match[str]) -> tuple[float, int]:
    """The first month of the period, and how many it has."""
    parts = match.groupdict()
    year = int(parts["year"])
    year += 0 if year >= 100 else 2000 if year < _CENTURY_TURNS else 1900
    if "next" in parts and int(parts["next"]) % 100 != (year + 1) % 100:
        return np.nan, 12
    if "name" in parts:
        return 12 * year + _MONTHS.index(parts["name"]), 1
    for part, span in (("month", 1), ("quarter", 3), ("half", 6)):
        if part in parts:
            return 12 * year + span * (int(parts[part]) - 1), span
    return 12 * year, 12


def _read_as(form: re.Pattern[str], texts: Sequence[str]) -> Periods:
    """The labels of this form that have the commonest words."""
    dated, times, span = form is not _COUNTED, np.full(len(texts), np.nan), 1
    matches = {k: match for k, text in enumerate(texts) if (match := form.fullmatch(text))}
    words = {
        k: (match["words"] + ("" if dated else _PLURAL.sub("", match["unit"]))).strip(" -_.")
        for k, match in matches.items()
    }
    common = max(counts := Counter(words.values()), key=counts.__getitem__, default="")
    if common.endswith("+"):
        # N comes before N+1.
        times[[text == common[:-1].strip() for text in texts]] = 0
    for k, match in matches.items():
        if words[k] == common:
            times[k], span = _month(match) if dated else (float(match["count"]), 1)
    return Periods(times, dated, span, common)


def read_periods(cells: Sequence[Cell] | Array) -> Periods:
    """By the form that tells most of the labels apart, which also settles whether the day or the month comes first."""
    index: dict[str, int] = {}
    places = [index.setdefault(text, len(index)) for text in map(label_text, cells)]
    dates = list(map(_as_date, index))
    readings = [*(_read_as(form, dates) for form in _CALENDAR), _read_as(_COUNTED, list(index))]

    def merit(reading: Periods) -> float:
        # A stray number among dates, such as a formula's 0 for a blank, does not make numbers of them all.
        return np.unique(reading.times[reading.found]).size * (1.5 if reading.dated else 1)

    best = max(readings, key=merit)
    return (best if best.found.any() else readings[-1]).part(np.array(places, dtype=np.intp))

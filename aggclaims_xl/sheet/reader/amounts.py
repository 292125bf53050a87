"""Amounts that are stored as text, and the words that stand around them."""

import re
from collections.abc import Sequence
from typing import Any

import numpy as np

from aggclaims_xl.errors import InputError
from aggclaims_xl.language.numbers import CURRENCIES, quoted, tidy
from aggclaims_xl.numerics.elementwise import Array
from aggclaims_xl.sheet.declaration import Cell
from aggclaims_xl.sheet.ranges import Grid, flatten, read_flat

CODES = (
    "aed|ars|aud|bgn|brl|cad|chf|clp|cny|cop|czk|dkk|egp|eur|gbp|hkd|huf|idr|ils|inr|isk|jpy|kes|krw|mxn|myr|ngn|nok|nzd|"
    "php|pln|ron|rub|sar|sek|sgd|thb|try|twd|uah|usd|vnd|zar"
)
_CODED = re.compile(rf"({CODES}) ?([-(]?[\d.,' ]+\)?)|([-(]?[\d.,' ]+?\)?) ?({CODES})", re.IGNORECASE)
#: Such as €, EUR 000, £'000s and (000).
_UNIT = re.compile(
    rf"\(?(in )?(([{CURRENCIES}%]|{CODES})? ?(['x] ?)?(000s?|1[,. ']?000s)|[{CURRENCIES}%])\)?", re.IGNORECASE
)
_WORD = re.compile(r"[^\W\d_]+")
#: Words that qualify an amount: any of one or two letters, a currency's code, and these.
_QUALIFIER = re.compile(
    rf".{{1,2}}|[A-Z]{{3}}|(?i:{CODES}|(euro|dollar|pound|thousand|[mb]illion)s?|mio|mil|tsd|about|approx\w*|circa|"
    r"est|estimated?|around|roughly|nearly|almost|maybe|perhaps|probably|say|over|under|above|below|least|most|more|less|"
    r"than|max|min|plus|incl|excl|open|still|pending|provisional|tb[acd])"
)
#: What stands in the place of an amount that is not known.
_MISSING = re.compile(
    r"n[/.]? ?a\.?|nan|nil|null|none|tb[acd]|unknown|missing|pending|open|not (known|available)|[-\u2010-\u2015.]+",
    re.IGNORECASE,
)
_YEAR = re.compile(r"(?<![\d.,])(19|20)\d\d(?![\d]|[.,]\d)")
_AMOUNT = re.compile(r"\d[\d,.' ]+\d")
#: Beside one of these, a number is a name or a threshold.
_NAMING = re.compile(
    r"(?i:claims|losses|amounts?|account|policy|line|class|treaty|code|layer|portfolio|segment|column)"
)

_COMMA_OR_THOUSANDS = re.compile(r"\D*[1-9]\d{0,2},\d{3}\D*")
_POINT_OR_THOUSANDS = re.compile(r"\D*[1-9]\d{0,2}\.\d{3}\D*")
_CONTINENTAL = re.compile(r",\d+\D*$|\.\d{3}\.")
_ENGLISH = re.compile(r",\d{3}[,.]")
#: With two marks, an amount is no number to a spreadsheet of the other convention.
_GROUPED_TWICE = re.compile(r"\d[.,]\d{3}[.,]\d")
_DECIMAL_POINT, _THREE_DECIMALS = re.compile(r"\d\.\d{1,2}\D*$"), re.compile(r"(\d{4}|\.\d{3}|^\D*0),\d{3}\D*$")


def is_heading(cell: object) -> bool:
    """Words, as opposed to an amount that could not be read, such as "12k" or "about 4500"."""
    if not (isinstance(cell, str) and (words := _WORD.findall(cell))):
        return False
    if not any(map(str.isdigit, cell)):
        return True
    own = [word for word in words if not _QUALIFIER.fullmatch(word)]
    if not _AMOUNT.search(re.sub(r"\bin 1[,. ']?000\b|\b000", "", _YEAR.sub("", cell))):
        return bool(own)
    return not cell.lstrip(CURRENCIES + "~(< >")[0].isdigit() and (len(own) > 1 or any(map(_NAMING.fullmatch, own)))


def is_unit(cell: object) -> bool:
    return isinstance(cell, str) and bool(_UNIT.fullmatch(cell.strip()))


def is_missing(cell: object) -> bool:
    return isinstance(cell, str) and bool(_MISSING.fullmatch(cell.strip()))


def read_amounts(cell: Cell, what: str, by_column: bool = True) -> Grid:
    """With its headings. What one cell leaves in doubt, the others of its column, or of the range, may settle."""
    flat, shape = flatten(cell)
    if isinstance(flat, np.ndarray) and flat.dtype.kind in "fiu":
        return read_flat(flat, shape)
    places = [k for k, item in enumerate(flat) if item and isinstance(item, str)]
    grid = read_flat(flat, shape)
    tidied = {text: tidy(text) for text in dict.fromkeys(map(flat.__getitem__, places))}
    texts = {k: tidied[flat[k]] for k in places if tidied[flat[k]] and len(tidied[flat[k]]) < 400}
    filled = np.flatnonzero(np.ravel(grid.kinds) == 0) if grid.kinds is not None else np.arange(len(flat))
    numbers = np.setdiff1d(filled, places, assume_unique=True)
    changed = _units(texts, numbers)
    words = {text: is_heading(text) for text in set(texts.values())}
    amounts = {k: text for k, text in texts.items() if k not in changed and not words[text]}
    bare, codes = _without_codes(amounts, throughout=not numbers.size or not by_column)
    if len(signs := [*codes, *(sign for sign in CURRENCIES if any(sign in text for text in amounts.values()))]) > 1:
        raise InputError(f"The {what} are in {' and '.join(signs)}. Convert them to one currency.")
    columns = shape[1] if by_column and shape[0] > 1 else 1
    settled = _with_commas_settled(amounts | bare, columns)
    if changed := changed | bare | settled:
        grid = read_flat([changed.get(k, item) for k, item in enumerate(flat)], shape)
    values = grid.numbers if grid.kinds is None else grid.numbers[grid.kinds == 0]
    _check_points(list((amounts | bare).values()), values, numbers.size > 0 or bool(signs), what)
    if grouped := [k for k, text in (amounts | bare).items() if _GROUPED_TWICE.search(text)]:
        _check_one_convention(np.ravel(grid.numbers)[numbers], np.ravel(grid.numbers)[grouped], what)
    return grid


def _units(texts: dict[int, str], numbers: Array) -> dict[int, str]:
    """A unit above the first amount is a heading, though it may read as the number 0."""
    found = {}
    for k, text in texts.items():
        if numbers.size and k > numbers[0]:
            break
        if _UNIT.fullmatch(text):
            found[k] = "unit"
        elif not is_heading(text):
            break
    return found


def _without_codes(amounts: dict[int, str], throughout: bool) -> tuple[dict[int, str], list[str]]:
    """Amounts that all carry a currency's code, without it; and the codes. One among plain amounts may be foreign."""
    matches = {k: match for k, text in amounts.items() if (match := _CODED.fullmatch(text))}
    plain = (text for k, text in amounts.items() if k not in matches and not _WORD.search(text))
    if not (matches and throughout) or any(any(map(str.isdigit, text)) for text in plain):
        return {}, []
    codes = sorted({(match[1] or match[4]).upper() for match in matches.values()})
    return {k: (match[2] or match[3]).strip() for k, match in matches.items()}, codes


def _with_commas_settled(amounts: dict[int, str], columns: int) -> dict[int, str]:
    """Those such as 45,000, where the others of their column show what the comma marks."""
    doubtful = {k: text for k, text in amounts.items() if _COMMA_OR_THOUSANDS.fullmatch(text)}
    others: dict[int, set[str]] = {k % columns: set() for k in doubtful}
    for k, text in amounts.items() if doubtful else ():
        if k not in doubtful and k % columns in others:
            others[k % columns].add(text)
    marks = {column: _comma_among(texts) for column, texts in others.items()}
    return {k: text.replace(",", mark) for k, text in doubtful.items() if (mark := marks[k % columns]) is not None}


def _comma_among(texts: set[str]) -> str | None:
    """What stands for a comma before three digits: nothing, a decimal point, or None if these texts do not say."""
    english = {text for text in texts if _ENGLISH.search(text) or _DECIMAL_POINT.search(text)}
    continental = {text for text in texts - english if _CONTINENTAL.search(text)}
    if english and not continental:
        return ""
    return "." if not english and any(map(_THREE_DECIMALS.search, continental)) else None


def _check_points(amounts: Sequence[str], values: Array, unlike: Any, what: str) -> None:
    """Refuses one such as 1.234 where its point may well mark thousands."""
    if not (doubtful := list(filter(_POINT_OR_THOUSANDS.fullmatch, amounts))):
        return
    # Beside "987,50", or beside 750 with no sure decimal point in sight, "1.234" more likely means 1234.
    continental = any(_CONTINENTAL.search(text) and not _ENGLISH.search(text) for text in amounts)
    sure_point = "".join(amounts).count(".") > len(doubtful)
    if continental or (not sure_point and (unlike or (values == np.rint(values)).any())):
        raise InputError(
            f"{quoted(doubtful[0])} is ambiguous among these {what}: the point may mark thousands or decimals. "
            "Enter them as numbers, not as text."
        )


def _check_one_convention(numbers: Array, grouped: Array, what: str) -> None:
    """Refuses a paste of which the spreadsheet took "1.234" for a decimal, and left "1.234,50" as text."""
    if not numbers.size or np.abs(numbers).max() >= 1000:
        return
    whole, cents, thousandths = (np.allclose(numbers, numbers.round(k), rtol=0, atol=1e-9) for k in (0, 2, 3))
    # Most of the texts are nearer, by ratio, to a thousand times the largest number than to that number itself.
    far_apart = (grouped > np.sqrt(1000) * numbers.max()).mean() > 0.5
    if thousandths and not whole and (not cents or far_apart):
        raise InputError(
            f"Some {what} are texts with thousands marks, and all the others are under 1,000: the spreadsheet may have "
            "taken their thousands marks for decimals. Check them, and enter all as numbers."
        )

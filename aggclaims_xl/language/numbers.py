"""Numbers in text, however people type or paste them."""

import math
import re
from collections.abc import Callable
from decimal import Decimal
from functools import lru_cache
from typing import TypeVar

from aggclaims_xl.errors import DomainError, InputError

#: The most that an Excel cell holds.
LONGEST_TEXT = 32_767
CURRENCIES = "$€£¥"

_ERROR = re.compile(r"#[¡¿]?[^\W\d][\w/.]*[!?]?")
_CALC_ERROR = re.compile(r"Err ?: ?\d+")
_PLAIN = re.compile(r"(\d+[.,]?\d*|[.,]\d+)(e[+-]?\d+)?")
_AMBIGUOUS = re.compile(r"[1-9]\d{0,2},\d{3}")
_GROUPED = re.compile(r"[1-9]\d{0,2}([ '.,])(?:\d{2}\1)*\d{3}(?:\1\d{3})*(?:(?!\1)[.,]\d*)?")
_DRESSED = re.compile(rf"([+-]?) ?[{CURRENCIES}]? ?([+-]?)(.*?) ?([{CURRENCIES}%]?)")
_INVISIBLE = dict.fromkeys(map(ord, "\u200b\u200c\u200d\u200e\u200f\u2060\ufeff"))
#: A true minus, a curly apostrophe, and the full-width forms that East Asian keyboards type.
_LOOK_ALIKES = {0x2212: "-", 0x2019: "'"} | {0xFEE0 + point: chr(point) for point in range(0x21, 0x7F)}
_REPLACED = _INVISIBLE | _LOOK_ALIKES
#: In a parameter's value only, where there is no doubt that an amount is meant.
_POWERS = {"k": 3, "m": 6, "mn": 6, "bn": 9, "thousand": 3, "million": 6, "billion": 9}
_WITH_POWER = re.compile(rf"(.*[\d.]) ?({'|'.join(_POWERS)})", re.IGNORECASE)
UNLIMITED = "unlimited"
_INFINITE = {UNLIMITED, "inf", "infinity", "np.inf", "∞"}
_SHORT = 200

_Read = TypeVar("_Read")


def for_short_texts(read: Callable[[str], _Read]) -> Callable[[str], _Read]:
    """Keeps the latest results of a reader whose results are small. Long texts are not kept, which bounds the bytes."""
    kept = lru_cache(maxsize=256)(read)
    return lambda text: kept(text) if len(text) < _SHORT else read(text)


def tidy(text: str) -> str:
    """The text without what cannot be seen: odd spaces, marks of direction, and space at either end."""
    if len(text) > LONGEST_TEXT:
        raise DomainError(f"A text may have at most {LONGEST_TEXT:,} characters.")
    if not text.isascii():
        text = text.translate(_REPLACED)
    return " ".join(text.split())


def quoted(cell: object) -> str:
    """The cell as a message shows it."""
    text = "".join(c if c.isprintable() else " " for c in str(cell)[:41])
    return f'"{text[:40]}…"' if len(text) > 40 else f'"{text}"'


def check_no_error(text: str) -> None:
    """Refuses an error value, in any language."""
    if (_ERROR.fullmatch(text) and text.isupper()) or _CALC_ERROR.fullmatch(text):
        raise InputError(f"An input cell holds the error {text}. Mend that cell first.")


def parse_number(text: str) -> float | None:
    """The number that a tidy text spells, or None if it spells none."""
    negative = text.startswith("(") and text.endswith(")")
    match = _DRESSED.fullmatch(text[1:-1] if negative else text) if len(text) < 400 else None
    if not match or len(sign := match[1] + match[2] + "-" * negative) > 1:
        return None
    digits = match[3].lower()
    if _AMBIGUOUS.fullmatch(digits):
        raise InputError(
            f"{quoted(text)} is ambiguous: the comma may mark thousands or decimals. Enter it as a number, not as text."
        )
    if not _PLAIN.fullmatch(digits):
        if not (grouped := _GROUPED.fullmatch(digits)):
            return None
        digits = digits.replace(grouped[1], "")
    value = float(sign + digits.replace(",", "."))
    return float(Decimal(repr(value)).scaleb(-2)) if match[4] == "%" else value


def parse_value(name: str, text: str) -> float:
    """A parameter's value: a number, perhaps with k, m or bn; or infinity."""
    if len(text) < _SHORT and text.replace(".", "", 1).isdecimal():
        return float(text)
    text = text.strip()
    if (value := parse_number(text)) is None and (match := _WITH_POWER.fullmatch(text)):
        value = parse_number(match[1])
        value = value and float(Decimal(repr(value)).scaleb(_POWERS[match[2].lower()]))
    if value is None:
        check_no_error(text)
        if text.lower() in _INFINITE:
            return math.inf
        raise InputError(f"The value of {name} must be a number" + (f", not {quoted(text)}." if text else "."))
    if not math.isfinite(value):
        raise DomainError("An input is too large to be a number.")
    return value


def spell(value: float) -> str:
    """The shortest text that reads back as exactly this number."""
    return UNLIMITED if value == math.inf else repr(float(value)).removesuffix(".0")

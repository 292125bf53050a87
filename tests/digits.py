"""Comparisons that leave out the last digits, which differ between processors, in a text as in a number."""

import re

from pytest import approx

_NUMBER = re.compile(r"(?<![\w.])(-?\d+(?:\.\d+)?(?:[eE][+-]?\d+)?)")


class _NearText:
    def __init__(self, text, tolerances):
        self._text, self._tolerances = text, tolerances

    def __eq__(self, other):
        if not isinstance(other, str):
            return False
        got, want = _NUMBER.split(other), _NUMBER.split(self._text)
        numbers = [[float(part) for part in parts[1::2]] for parts in (got, want)]
        return got[::2] == want[::2] and numbers[0] == approx(numbers[1], **self._tolerances)

    def __repr__(self):
        return f"near({self._text!r})"


def alike(want):
    """For the same figure by another route, or at another place in an array."""
    return near(want, rel=1e-9, abs=0)


def near(want, **tolerances):
    """`approx` for numbers, for the numbers in a text, and for rows of either."""
    if isinstance(want, list | tuple):
        return [near(item, **tolerances) for item in want]
    if isinstance(want, str):
        return _NearText(want, tolerances)
    return approx(want, **tolerances) if isinstance(want, float | int) else want

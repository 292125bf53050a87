"""The guides, followed step by step in a running Calc."""

import re

import pytest
from openpyxl.utils.cell import rows_from_range

from tests.hosts.calc.live import live_calc
from tests.steps import DOCS, quoted, steps

pytestmark = pytest.mark.xdist_group("guides")


@pytest.fixture(scope="module")
def live(calc_profile):
    with live_calc(*calc_profile) as running:
        yield running


def as_printed(value, like):
    """A value with the decimals, and the per cent sign, of the printed one."""
    if isinstance(value, str):
        return value
    decimals = len(like.rstrip("%").partition(".")[2])
    return f"{value:,.{decimals}{'%' if like.endswith('%') else 'f'}}"


def follow_guide(live, page):
    live.open()
    for step in steps(page.read_text(encoding="utf-8")):
        first, *_ = typed = quoted(step["Type"])
        if first.startswith("="):
            # This Calc separates arguments by semicolons.
            live.type(step["Cell"], re.sub(r'("[^"]*")|,', lambda found: found[1] or ";", first))
        else:
            for cell, entry in zip(next(rows_from_range(step["Cell"])), typed, strict=True):
                live.type(cell, entry)
        for want in quoted(step["It shows"]):
            yield want, as_printed(live.read(step["Cell"])[0][0], want)


@pytest.mark.parametrize("page", sorted((DOCS / "guides").glob("*.md")), ids=lambda page: page.stem)
def test_a_guide(live, page):
    printed, shown = zip(*follow_guide(live, page), strict=True)
    assert shown == printed

"""Whatever a person does to a template in Calc, it then equals a hard recalculation. Those released too."""

import shutil
from itertools import zip_longest
from pathlib import Path

import openpyxl
import pytest
from pytest import approx

from tests.compatibility.frozen import TEMPLATES
from tests.digits import alike
from tests.hosts.calc.live import live_calc
from tests.workbook.reading import is_input
from workbook import TEMPLATE

pytestmark = pytest.mark.xdist_group("editing")
#: What is typed over a text. Any other gives way to "gamma", which is both a method and a family.
OTHER_TEXTS = {"gamma": "lognormal", "negbin": "poisson_ig", "poisson": "geometric", "sf": "cdf", "sd": "wang"}
#: Of the columns for pasted data, only so many cells are inputs here.
PASTED = 3


@pytest.fixture(scope="module")
def live(calc_profile):
    with live_calc(*calc_profile) as running:
        yield running


def open_copy(live, template, folder):
    live.open(Path(shutil.copy(template, folder)).as_uri())


def edits(sheet):
    """Another entry for each input, the numbers first."""
    cells = [cell for row in sheet.iter_rows(max_row=250, max_col=18) for cell in row if is_input(cell)]
    printed = openpyxl.utils.range_boundaries(sheet.print_area.rpartition("!")[2])[2]
    pasted = [cell for cell in cells if cell.column > printed and cell.row > 4][:PASTED]
    cells = [cell for cell in cells if cell.column <= printed] + pasted
    for cell in sorted(cells, key=lambda cell: not isinstance(cell.value, int | float)):
        if isinstance(cell.value, str):
            entry = OTHER_TEXTS.get(cell.value, "gamma")
        else:
            entry = repr(cell.value + cell.value // 10 + 1 if isinstance(cell.value, int) else 0.9 * (cell.value or 1))
        yield sheet.title, cell.coordinate, entry


@pytest.mark.parametrize("template", [TEMPLATE, *TEMPLATES], ids=lambda path: path.stem)
def test_an_edit_on_each_sheet_in_automatic_and_then_in_manual_calculation(live, tmp_path, request, template):
    def edit(at_once, then=lambda: None):
        made = list(filter(None, at_once))
        for sheet, cell, entry in made:
            live.go_to(sheet)
            live.type(cell, entry)
        then()
        assert live.stale() == [], made
        return made

    rounds = list(zip_longest(*map(edits, openpyxl.load_workbook(template))))
    open_copy(live, template, tmp_path)
    if request.config.getoption("every_input"):
        for at_once in rounds:
            for _ in edit(at_once):
                live.undo()
    edit(rounds[0])
    assert live.errors() == []
    live.calculate_manually()
    edit(rounds[1], live.calculate)


@pytest.mark.parametrize("template", [TEMPLATE, TEMPLATES[-1]], ids=lambda path: path.stem)
def test_a_paste_under_manual_calculation(live, tmp_path, template):
    claims = [500 * (1 + k % 31) for k in range(700)]
    open_copy(live, template, tmp_path)
    live.go_to("From claims")
    live.calculate_manually()
    live.type("C7", "none")
    live.paste("N4", [[claim] for claim in claims])
    live.calculate()
    assert live.read("L7") == [[approx(sum(claims) / 700)]]
    assert live.read("L9") == [[approx(sum(claim >= 10_000 for claim in claims) / 700)]]


def test_undoing_copying_a_sheet_saving_and_reopening(live, tmp_path):
    def prices():
        return live.read("B45:L55")

    open_copy(live, TEMPLATE, tmp_path)
    live.go_to("Stop-loss pricing")
    first = prices()
    live.type("C6", "160")
    second = prices()
    live.undo()
    assert prices() == alike(first)
    assert first != alike(second)
    live.copy_sheet("Another")
    live.type("C6", "160")
    assert (prices(), live.shown("K1")) == (alike(second), "Checks OK")
    for suffix in ("xlsx", "ods"):
        live.save("storeToURL", (tmp_path / f"saved.{suffix}").as_uri())
    for suffix in ("xlsx", "ods"):
        live.open((tmp_path / f"saved.{suffix}").as_uri())
        live.go_to("Stop-loss pricing")
        assert (prices(), live.shown("K1")) == (alike(first), "Checks OK")
        live.go_to("Another")
        live.type("C6", "150")
        assert (prices(), live.shown("K1")) == (alike(first), "Checks OK")
        assert live.errors() == []

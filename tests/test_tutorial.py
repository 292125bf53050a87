"""The tutorial, and what a new user does next, by keyboard and clipboard in a real window of Calc."""

import re
import shutil
from pathlib import Path

from pytest import approx

from tests.digits import near
from tests.hosts.calc.window import calc_window
from tests.steps import DOCS, quoted, steps
from workbook import TEMPLATE
from workbook.sheets.start import LIVE


def follow_tutorial(live, template):
    """What each step should show, and what it does."""
    text = (DOCS / "tutorial.md").read_text(encoding="utf-8")
    live.open(template.as_uri())
    assert live.shown("B4") == LIVE
    live.go_to(re.search(r"Go to the sheet \*\*(.*?)\*\*", text)[1])
    (cleared,), claims = re.findall(r"Type `(.*?)` in the Name Box", text), text.split("```")[1].split()[1:]
    live.clear(cleared)
    live.paste(re.search(r"into (\w+)\. They", text)[1], [[int(claim)] for claim in claims])
    for step in steps(text):
        row = int(step["Cell"][1:])
        assert step["Beside"] in ("", *(live.shown(cell) for cell in (f"B{row}", f"H{row}", f"B{max(row - 1, 1)}")))
        if "Type" in step:
            live.type(step["Cell"], *quoted(step["Type"]))
        else:
            yield *quoted(step["It shows"]), live.shown(step["Cell"]).removeprefix("Check: ")


def test_the_tutorial_and_then_a_triangle(calc_profile, tmp_path):
    with calc_window(*calc_profile) as window:
        printed, shown = zip(*follow_tutorial(window, Path(shutil.copy(TEMPLATE, tmp_path))), strict=True)
        # The draws of a fit settle to some six digits, so a printed figure may be out by one in its last.
        assert [text.replace(",", "") for text in shown] == [
            near(text.replace(",", ""), rel=0, abs=float("," in text)) for text in printed
        ]

        window.go_to("Reserving")
        window.clear("N4:X14")
        window.paste("N4", [[100, 150, 170, 175], [110, 180, 200], [120, 170], [90]])
        first, second, third = 500 / 330, 370 / 330, 175 / 170
        reserve = 200 * (third - 1) + 170 * (second * third - 1) + 90 * (first * second * third - 1)
        assert window.read("E21") == [[approx(reserve)]]
        assert window.errors() == window.stale() == []

        window.go_to("Stop-loss pricing")
        window.calculate_manually()
        window.type("C6", "160")
        assert window.shown("K1") == "Press F9 to calculate"
        window.calculate()
        assert window.shown("K1") == "Checks OK"
        assert window.errors() == window.stale() == []

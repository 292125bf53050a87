"""The template opened in a running Calc, with the add-in and without."""

import re
import shutil
import sys

import openpyxl
import pytest
from pytest import approx
from scipy import stats

from aggclaims_xl.hosts.calc import office, oxt
from aggclaims_xl.hosts.calc.profile import Profile, add_extension
from tests.hosts.calc.live import live_calc
from tests.workbook.reading import Values, changed, contents, named_cells
from workbook import TEMPLATE
from workbook.sheets.start import LIVE, NOT_LIVE


@pytest.fixture(scope="module")
def start():
    return openpyxl.load_workbook(TEMPLATE, data_only=True)["Start"]


@pytest.fixture
def copy(tmp_path):
    return shutil.copy(TEMPLATE, tmp_path / TEMPLATE.name)


@pytest.fixture(scope="module")
def keeps_tables(calc):
    """Without the add-in, Calc 7 shows a table's stored figures. 25.2 calculates them, and so shows errors."""
    return "LibreOffice 7." in office.run("soffice", "--version").stdout


def assert_stored(shown, start, keeps_tables):
    assert shown[:2] == [NOT_LIVE, approx(Values(start).result_cdf)]
    assert shown[2] == approx(Values(start).cdfs[0]) or (not keeps_tables and shown[2].strip() == "n/a")


def address(sheet, name):
    return named_cells(sheet, name)[0][0].coordinate


def test_with_the_add_in_it_is_live_and_follows_what_is_typed(calc_profile, start, copy):
    saved = copy.with_name("saved.xlsx")
    with live_calc(*calc_profile) as live:
        live.open(copy.as_uri())
        live.save("storeToURL", saved.as_uri())
        live.type(address(start, "x"), "230")
        live.type(address(start, "method"), "normal")
        shown = {name: live.read(address(start, name))[0][0] for name in ("add_in", "result_cdf", "cdfs")}
    want = approx(stats.norm.cdf(230, 200, 600**0.5))
    assert shown == {"add_in": LIVE, "result_cdf": want, "cdfs": want}
    # A running Calc sends a blank cell as 0, which a recalculated file never shows. Saving enters each call again.
    shipped = contents(TEMPLATE, data_only=True) | {f"Start!{address(start, 'add_in')}": LIVE}
    assert not changed(contents(saved, data_only=True), shipped)


def test_without_the_add_in_it_says_so_and_shows_the_stored_figures(keeps_tables, start, copy, tmp_path):
    with live_calc(*Profile(tmp_path / "profile").options) as live:
        live.open(copy.as_uri())
        shown = [live.read(address(start, name))[0][0] for name in ("add_in", "result_cdf", "cdfs")]
    assert_stored(shown, start, keeps_tables)


def test_with_its_python_gone_the_figures_stay_and_no_check_passes_without_them(keeps_tables, start, copy, monkeypatch):
    kept, lost = copy.with_name("kept.xlsx"), copy.with_name("lost.xlsx")
    profile = Profile(copy.with_name("profile"))
    with monkeypatch.context() as patch:
        patch.setattr(sys, "executable", str(copy.with_name("deleted-python")))
        extension = oxt.build()
    add_extension(extension, *profile.options)
    with live_calc(*profile.options) as live:
        live.open(copy.as_uri())
        shown = [live.read(address(start, name))[0][0] for name in ("add_in", "result_cdf", "cdfs")]
        live.save("storeToURL", kept.as_uri())
        live.calculate_all()
        live.save("storeToURL", lost.as_uri())
    assert_stored(shown, start, keeps_tables)
    stored, after = contents(TEMPLATE, data_only=True), contents(kept, data_only=True)
    printed = [cell for cell, value in stored.items() if isinstance(value, float) and re.search(r"![A-N]\d", cell)]
    assert not keeps_tables or not changed(
        {cell: after[cell] for cell in printed}, {cell: stored[cell] for cell in printed}
    )
    formulas, missing = contents(TEMPLATE), contents(lost, data_only=True)
    verdicts = [missing[cell] for cell, formula in formulas.items() if '"Checks OK"' in str(formula)]
    assert verdicts == ["Add-in not live"] * 13
    assert not [
        cell for cell, formula in formulas.items() if "AGG_" in str(formula) and str(missing.get(cell)).startswith("OK")
    ]

"""Ordinary slips in a running Calc. None leaves the banner saying OK."""

import shutil
from pathlib import Path

import pytest
from pytest import approx

from tests.hosts.calc.live import live_calc
from workbook import TEMPLATE

pytestmark = pytest.mark.xdist_group("banner")
BANDS = [[1e6 * k, 1e5, 3] for k in range(1, 27)]
DATED = [[45_000 + 3 * k, 900 + k**3] for k in range(40)]
CLEAR_CLAIMS = ("clear", "N4:N403")
#: The sheet, what is done to it, the banner, and words that some cells must then show.
SLIPS = {
    "an error in a table": ("Stop-loss pricing", [("type", "B55", "=1/0")], "No figure in D45", {}),
    "a figure that is n/a": (
        "Excess of loss",
        [("clear", "D31")],
        "No figure in D44",
        {"D44": "n/a"},
    ),
    "a result typed over": ("Stop-loss pricing", [("type", "L23", "50000")], "Formula lost in L23", {}),
    "a band's formula cleared": ("Exposure rating", [("clear", "K20")], "Formula lost in K20", {}),
    "a sixth line": ("Portfolio", [("type", "L36", "12")], "Stray number in L36", {}),
    "a rule broken by pasting": ("Stop-loss pricing", [("paste", "C34", [["high"]])], "Bad input in C33:C40", {}),
    "another size": ("Stop-loss pricing", [("type", "C9", "pareto")], "See the note in D9", {"D9": "shape, scale"}),
    "another count": ("Stop-loss pricing", [("type", "C5", "binomial")], "See the note in D5", {"L25": "#"}),
    "another size for a line": ("Portfolio", [("type", "C19", "pareto")], "See the note in", {"C24": "shape, scale"}),
    "a figure with no name": ("Stop-loss pricing", [("type", "C12", "3")], "See the note in D9", {"D9": "name"}),
    "a band too many": ("Exposure rating", [("paste", "B18", BANDS)], "See the note in B11", {"L8": "#N/A"}),
    "dates beside amounts": (
        "From claims",
        [CLEAR_CLAIMS, ("paste", "N4", DATED)],
        "See the note in H10",
        {"H10": "no dates", "L52": "#"},
    ),
    "dates alone": (
        "From claims",
        [CLEAR_CLAIMS, ("paste", "N4", [row[:1] for row in DATED])],
        "See the note in",
        {"H10": "years or dates"},
    ),
    "a claim too many": ("From claims", [("type", "N10004", "5")], "See the note in H10", {"H10": "10,000"}),
    "claims over the sample": (
        "From claims",
        [("paste", "N4", [row[1:] for row in DATED])],
        "See the note in H10",
        {"H10": "sample is still"},
    ),
    "events beside the sample's sds": (
        "Event table",
        [("paste", "O4", [[0.01, 1e5 + k] for k in range(100)])],
        "See the note in B6",
        {"B6": "sample is still"},
    ),
    "a band in an inserted row": (
        "Exposure rating",
        [("insert_row", "B43"), ("paste", "B43", BANDS[:1])],
        "See the note in B11",
        {"L8": "#N/A"},
    ),
    "losses before rates": (
        "Event table",
        [("clear", "N4:R63"), ("paste", "O4", [[2000, 0.1], [9000, 0.02]])],
        "See the note in B6",
        {"B6": "under its heading"},
    ),
    "incurred amounts that fall": (
        "Reserving",
        [
            ("clear", "N4:X14"),
            ("paste", "N4", [[100, 97, 95, 94], [110, 108, 105], [120, 115], [90]]),
            ("type", "C5", "cumulative"),
        ],
        "See the note in B7",
        {"B7": "IBNR"},
    ),
    "a curve with no method": ("Method comparison", [("type", "C75", "np22")], "See the note in D75", {}),
}


@pytest.fixture(scope="module")
def live(calc_profile, tmp_path_factory):
    with live_calc(*calc_profile) as running:
        running.open(Path(shutil.copy(TEMPLATE, tmp_path_factory.mktemp("banner"))).as_uri())
        yield running


@pytest.fixture
def act(live):
    """Does things to a sheet, and afterwards undoes them."""
    done = []

    def act(sheet, actions):
        live.go_to(sheet)
        for action, *arguments in actions:
            getattr(live, action)(*arguments)
            done.append(action)

    yield act
    for _ in done:
        live.undo()
    assert live.shown("K1") == "Checks OK"


@pytest.mark.parametrize("slip", SLIPS)
def test_the_banner_points_to_the_slip(live, act, slip):
    sheet, actions, banner, words = SLIPS[slip]
    act(sheet, actions)
    assert live.shown("K1").startswith(banner)
    for cell, wanted in words.items():
        assert wanted in live.shown(cell)


def test_a_sixteenth_band_is_priced(live, act):
    act("Exposure rating", [("paste", "B18", [[6e6, 900_000, 3]] * 16)])
    # The guide to exposure rating gives 229,595 for one such band.
    assert (live.read("L8"), live.shown("K1")) == ([[approx(16 * 229_595, rel=1e-5)]], "Checks OK")


def test_following_the_note_on_another_family_gives_its_mean(live, act):
    entries = {"C9": "pareto", "B10": "scale", "B11": "shape", "C11": "3"}
    act("Stop-loss pricing", [("type", *entry) for entry in entries.items()])
    mean = 150 * 20_000 / 2 * (1 - (20_000 / 520_000) ** 2)
    assert (live.read("C72"), live.shown("K1")) == ([[approx(mean)]], "Checks OK")


def test_a_row_with_a_remark_and_a_formula_of_ones_own_is_no_slip(live, act):
    entries = {"B20": "As agreed", "C20": "=2*C6", "B48": "3300000"}
    act("Stop-loss pricing", [("insert_row", "B20"), *(("type", *entry) for entry in entries.items())])
    assert live.shown("K1") == "Checks OK"

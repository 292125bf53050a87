"""A bad input is named in a sentence beside it, and in the sheet's banner."""

import pytest

from tests.workbook.reading import with_inputs

pytestmark = pytest.mark.xdist_group("bad_inputs")
#: Each round is one recalculation: for a sheet, what is typed, and the words that must then stand in a check.
ROUNDS = {
    "values": {
        "Start": ({"moment_2": 2}, {"model_check": "variance"}),
        "Stop-loss pricing": (
            {"count_values": [-1], "size_values": [20_000, "high"], "expenses": 1, "levels": [99.5]},
            {"count_check": "mean must be above 0", "size_check": "cv must be a number", "level_check": "below 100%"},
        ),
        "From claims": ({"claims": ((100,), (200,), ("12k",))}, {"list_check": "Row 3 of the claims"}),
        "Excess of loss": (
            {"size_values_2": [120_000, -1], "mean_count_3": None},
            {"line_check_1": "OK", "line_check_2": "cv must be above 0", "line_check_3": "Claims a year"},
        ),
        "Exposure rating": ({"curves": [1.5, None]}, {"profile_check": "its curve"}),
        "Event table": ({"events": ((1, 0.1, 50, 80, 100), (2, 0.1, 9, 1, 20))}, {"table_check": "row 1"}),
        "Portfolio": ({"correlation": 0.3}, {"model_check": "not both"}),
        "Reserving": (
            {"triangle": ((100, 150, 170, 175), (110, None, 180), (120, 170), (90,))},
            {"triangle_check": "row 2"},
        ),
        "Method comparison": (
            {"ranked_by": "size", "curve_2": "np22"},
            {"model_check": "Pick", "curve_check_2": "np2"},
        ),
        "Seri and Choirat": ({"method": "guess", "shapes": [0]}, {"method_check": "Pick", "scenario_check": "above 0"}),
        "Thiagarajah": ({"count_values_3": [20, 1.5]}, {"count_check_3": "at most 1"}),
        "Pentikäinen": ({"largest_claims": [None, None, 99]}, {"case_check": "Case 3. M must be"}),
        "Hürlimann": (
            {"moment_5": 1.12e12, "size_family": "lognormal", "sizes_2": [-1]},
            {"input_check": "six raw moments", "model_check": "limit", "table_check_2": "above 0"},
        ),
    },
    "blanks": {
        "Start": ({"mean_count": None}, {"model_check": "lambda"}),
        "Stop-loss pricing": (
            {"count_family": None, "size_values": [20_000, None], "subject_premium": None},
            {"count_check": "count", "size_check": "Write lognormal(", "price_check": "terms"},
        ),
        "From claims": ({"claims": [None] * 400}, {"list_check": "holds no number"}),
        "Excess of loss": (
            {f"{name}_{k}": None for name in ("mean_count", "size_family") for k in (1, 2, 3)},
            {"model_check": "at least one line"},
        ),
        "Exposure rating": ({"premiums": [2e6, None]}, {"profile_check": "its premium"}),
        "Event table": ({"events": ((1, "0.1", 50), (2, 0.1, 9))}, {"table_check": "Rate: give a number"}),
        "Portfolio": ({"size_family_2": None}, {"line_check_2": "size", "model_check": "Complete"}),
        "Reserving": ({"triangle": ()}, {"triangle_check": "triangle"}),
        "Method comparison": (
            {"count_family": "mixed_poisson", "count_names": ["mean", "cv", "skew"], "count_values": [50, 0.1, 0.2]},
            {"model_check": "moment method"},
        ),
        "Seri and Choirat": ({"mean_counts": [None]}, {"scenario_check": "above 0"}),
        "Thiagarajah": ({"quantity": None}, {"quantity_check": "Pick"}),
        "Pentikäinen": ({"deviations": [None], "charted_case": None}, {"case_check": "above 0", "chart_check": "Pick"}),
        "Hürlimann": ({"fourth_ratio": None, "quantity": None}, {"input_check": "c4", "model_check": "Pick"}),
    },
}


@pytest.fixture(scope="module", params=ROUNDS)
def outcome(request, calc, tmp_path_factory):
    cases = ROUNDS[request.param]
    return cases, with_inputs(tmp_path_factory.mktemp("bad"), {title: typed for title, (typed, _) in cases.items()})[0]


@pytest.mark.parametrize("title", ROUNDS["values"])
def test_the_fault_is_named(outcome, title):
    cases, sheets = outcome
    assert sheets[title].status.startswith("See the note in")
    for check, words in cases[title][1].items():
        assert words in sheets[title][check]


def test_a_broken_rule_takes_the_place_of_the_hint_and_no_price_is_given(outcome):
    cases, sheets = outcome
    sheet = sheets["Stop-loss pricing"]
    (name,) = {"expenses", "subject_premium"} & set(cases["Stop-loss pricing"][0])
    assert sheet.beside(name).startswith("Give a")
    assert sheet.gross_premium.startswith("#")
    for title, name in (
        ("From claims", "gross_premium"),
        ("Excess of loss", "gross_premium"),
        ("Exposure rating", "pure_premium"),
        ("Event table", "initial_premium"),
        ("Portfolio", "total_capital"),
        ("Reserving", "margin"),
    ):
        assert sheets[title][name].startswith("#"), title

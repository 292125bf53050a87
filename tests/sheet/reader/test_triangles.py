from itertools import accumulate

import numpy as np
import pytest
from pytest import approx

import aggclaims_xl
from aggclaims_xl.sheet import call
from tests import reference
from tests.sheet.reader.layouts import relaid, reserve_of

INCREMENTS = [[522, 647, 456, 215, 20], [592, 522, 436, 326], [587, 492, 362], [409, 473], [540]]
PAID, RESERVE = [list(accumulate(row)) for row in INCREMENTS], reserve_of(INCREMENTS)
YEARS, MONTHS, NUMBERS = range(2020, 2025), range(12, 61, 12), range(1, 6)
QUARTERS = ["Q3 2023", "Q4 2023", "Q1 2024", "Q2 2024", "Q3 2024"]
VALUED = [[None] * k + row for k, row in enumerate(PAID)]
LONG = [[2020 + i, j + 1, 2020 + i + j, amount] for i, row in enumerate(PAID) for j, amount in enumerate(row)]


def padded(rows, blank=None):
    return [[*row, *[blank] * (max(map(len, rows)) - len(row))] for row in rows]


def labelled(origins=YEARS, ages=MONTHS, corner=None, rows=PAID):
    return padded([[corner, *ages], *([origin, *row] for origin, row in zip(origins, rows, strict=True))])


def turned(rows):
    return [list(column) for column in zip(*padded(rows), strict=True)]


def total(rows, *more):
    return call("AGG_RESERVE", padded(rows), *more)[-1]


def why(rows, *more):
    return call("AGG_WHY", "AGG_RESERVE", padded(rows), *more)


@pytest.mark.parametrize("line", reference.calls("triangles.jsonl"))
def test_reference_figures(line):
    if "want" in line:
        got, (row, column) = call(*line["call"]), line["cell"]
        reference.assert_matches(got[row][got[0].index(column) if isinstance(column, str) else column], line)
    if "warns" in line:
        said = call("AGG_WHY", *line["call"])
        assert not said.startswith("OK")
        assert all(word in said for word in line["warns"])


def test_a_relaid_triangle_gives_the_clean_reserve_or_an_error():
    seeds, read = range(150), 0
    for seed in seeds:
        rows, incremental, reserve = relaid(seed)
        # A formula shows 0 for each blank.
        rows = rows if seed % 5 else [[cell or 0.0 for cell in row] for row in rows]
        got = call("AGG_RESERVE", rows, None, incremental or None)
        assert got in ("#VALUE!", "#NUM!") or got[-1][3] == approx(reserve), seed
        read += isinstance(got, list)
    assert read > 0.9 * len(seeds)


LAYOUTS = {
    "caption": [["Accident year", "Development year"], *labelled(ages=NUMBERS)],
    "corner": turned(labelled(NUMBERS, NUMBERS, "Age \\ Origin")),
    "numbers down": turned(labelled(NUMBERS, NUMBERS, "Development")),
    "numbers across": labelled(NUMBERS, NUMBERS, "Development"),
    "accounts": turned(labelled(ages=["At end of year", "1 year later", *(f"{k} years later" for k in (2, 3, 4))])),
    "two headings": [["Years", *NUMBERS], *labelled(corner="Months")],
    "names, newest first": labelled("EDCBA", corner="Origin", rows=PAID[::-1]),
    "years before now": labelled([f"N-{k}" for k in range(4, -1, -1)], ["N", "N+1", "N+2", "N+3", "N+4"]),
    "short years": labelled([97, 98, 99, 0, 1], corner="AY"),
    "quarter ends": labelled(QUARTERS, ["30/9/23", "31/12/23", "31/3/24", "30/6/24", "30/9/24"], rows=VALUED),
    "years as ages": labelled(ages=YEARS),
    "last age in words": labelled(ages=[*MONTHS[:4], "Ult"]),
    "factors below": [*labelled(), [], ["LDF", 2.01, 1.3, 1.15, 1.01]],
    "title of increments": [["Incremental paid"], *labelled(rows=INCREMENTS)],
    "age and valuation": [["AccidentYear", "DevelopmentLag", "DevelopmentYear", "CumPaidLoss"], *LONG],
}


@pytest.mark.parametrize("name", LAYOUTS)
def test_layouts_and_what_is_shown_of_them(name):
    shown = call("AGG_TRIANGLE", padded(LAYOUTS[name]))
    assert [row[1:] for row in shown[1:]] == padded(PAID, "")
    assert total(LAYOUTS[name])[3] == total(shown)[3] == approx(RESERVE)


@pytest.mark.parametrize(
    ("rows", "cause"),
    [
        (turned(PAID), "ages down the side"),
        (labelled(NUMBERS, NUMBERS, "Dev", INCREMENTS), "ages may run down or across"),
        (labelled(rows=[[522, None, 1625, 1840, 1860], *PAID[1:]]), "column 3 of the triangle (origin 2020, age 24)"),
        (labelled(rows=[*PAID[:4], [540, 1100, 1400]]), "beyond the latest diagonal"),
        ([["AY", "Lag", "Paid", "Incurred"], *LONG], '"Paid" and "Incurred" could each be the amount'),
        ([["AY", "x", "y", "Paid"], *LONG], "no column for the age"),
        ([["AY", "x", "Age", "Paid"], *LONG], '"Age" holds 2020'),
        ([["AY", "Lag", "CY", "Paid"], *LONG, LONG[0]], "two amounts at one age: in row 2"),
        ([["Increments"], *labelled(rows=[[None, *INCREMENTS[0][1:]], *INCREMENTS[1:]])], "first increments"),
        (labelled(ages=[None, 24, 36, 48, 60], corner="AY"), "column 2 may be the first age"),
        ([["AY", "Premium", 12, 24], [2023, 4000, "1.522,5", 2.625], [2024, 4100, 1.409]], "thousands marks"),
    ],
    ids=range(11),
)
def test_doubts_are_refused(rows, cause):
    assert call("AGG_RESERVE", padded(rows)) == "#VALUE!"
    assert cause in why(rows)


def test_amounts_of_the_size_of_dates_under_ages_from_0():
    rows = [[50_353, 12_317, 13_550], [41_984, 26_495, 9_480], [34_730, 23_452], [53_228]]
    assert total([range(3), *rows], None, True)[3] == approx(reserve_of(rows))


def test_why_says_how_the_triangle_was_read():
    said = why(turned([[*row, 3000 if k else "Premium"] for k, row in enumerate(labelled())]))
    assert said.startswith("OK")
    assert 'origins across and ages down. Passed over: "Premium". It has 5 origins and 5 ages' in said


def test_an_origin_that_is_behind_is_developed_from_its_own_age():
    rows = [*INCREMENTS[:2], INCREMENTS[2][:2], *INCREMENTS[3:]]
    given = labelled(rows=[list(accumulate(row)) for row in rows])
    assert total(given)[3] == approx(reserve_of(rows))
    assert "its own last amount" in why(given)


@pytest.mark.parametrize("future", [None, 0])
def test_ages_coarser_than_origins(future):
    rows = [[50 + 3 * k, 30 - k, 9 + k % 3][: 3 - k // 4] for k in range(12)]
    origins = [f"{2022 + k // 4}Q{k % 4 + 1}" for k in range(12)]
    assert total(labelled(origins, MONTHS[:3], rows=padded(rows, future)), None, True)[3] == approx(reserve_of(rows))


def test_a_reserve_is_given_even_where_its_error_is_not():
    finer = [[36, 42, 30, 20, 15, 12], [42, 47, 38, 28], [41, 48]]
    for method in ("mack", "odp"):
        got = total(finer, method, True)
        assert (got[3], got[-1]) == (approx(reserve_of(finer)), "#NUM!")
        assert "no formula" in why(finer, method, True)
    recovery = [[*INCREMENTS[0][:4], -20], *INCREMENTS[1:]]
    assert total(recovery, "odp", True)[3:] == [approx(reserve_of(recovery)), "#NUM!"]
    assert "Use mack" in why(recovery, "odp", True)
    assert total(recovery, "mack", True)[4] > 0
    negative = [*INCREMENTS[:4], [-30]]
    found = aggclaims_xl.reserve(padded(negative, np.nan), incremental=True)
    assert found.reserve[-1] == approx(reserve_of(negative))
    assert np.isnan(found.standard_error).tolist() == [False] * 4 + [True] * 2
    assert "is negative" in why(negative, None, True)


def test_an_empty_oldest_origin_changes_nothing():
    assert total([[0] * 6, *PAID])[1:] == approx(total(PAID)[1:])
    assert "taken as 1" in why([[0] * 6, *PAID])


def test_the_advice_on_a_tail_leads_to_the_reserve_with_it():
    young = [row[:4] for row in PAID]
    assert "multiply the total ultimate by your own tail factor, and take off the total latest" in why(young)
    _, latest, ultimate, *_ = total(young)
    # The oldest origin has since taken that last step.
    assert ultimate * 1860 / 1840 - latest == approx(RESERVE + 20)


def test_two_triangles_in_one_range_are_called_that():
    one = [["AY", 12, 24, 36], [2022, 100, 150, 160], [2023, 110, 170, None], [2024, 120, None, None]]
    for both in ([*one, [None] * 4, *one], [[*row, None, *row] for row in one]):
        assert "Select one triangle" in call("AGG_WHY", "AGG_RESERVE", both)

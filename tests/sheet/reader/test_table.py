import numpy as np
import pytest

from aggclaims_xl.errors import ClaimsError
from aggclaims_xl.sheet.reader.block import read_block
from aggclaims_xl.sheet.reader.table import find_table
from aggclaims_xl.sheet.reader.vocabulary import Role
from aggclaims_xl.sheet.watch import watching

RATE, LOSS = Role("rate", "annual| rate|frequency", least=0, most=100), Role("loss", "mean| loss")
ROWS = [["a", 0.5, 10], ["b", 0.2, 20], ["c", 0.1, 45]]
HEADED = [["Event", "Rate", "Loss"], *ROWS]
BLANK = [None] * 3


def read(rows):
    table = find_table(read_block(rows), (RATE, LOSS), "event table")
    columns = [table.numbers(role).tolist() for role in (RATE, LOSS)]
    table.report()
    return columns


@pytest.mark.parametrize(
    "rows",
    [
        [["ID", " annual_RATE ", "MeanLoss (EUR 000)"], *ROWS],
        [["Loss", None, None], ["As at", 45657, None], BLANK, *HEADED, BLANK, [None, "From the model", None]],
        [row[::-1] for row in HEADED],
        [list(column) for column in zip(*HEADED, strict=True)],
        [*HEADED, [None, "Total", 75]],
        [*HEADED[:3], ["Subtotal", 0.7, 30], HEADED[3], ["Grand total", 0.8, 75]],
        [HEADED[0], *([name, str(rate), f"€{loss}.00"] for name, rate, loss in ROWS)],
    ],
    ids=range(7),
)
def test_columns_are_found_by_their_headings(rows):
    assert read(rows) == [[0.5, 0.2, 0.1], [10, 20, 45]]


@pytest.mark.parametrize(
    ("rows", "cause"),
    [
        ([["Event", "Chance", "Loss"], *ROWS], 'no column for the rate: its headings are "Event", "Chance" and "Loss"'),
        ([["Frequency", "Rate", "Loss"], [1, 2, 3]], '"Frequency" and "Rate" could each be the rate'),
        ([*HEADED, ["d", 250, 90]], '250 in row 5 of the event table, under "Rate" cannot be the rate'),
        ([*HEADED, BLANK, ["d", 0.1, "9k"]], 'row 6 of the event table, under "Loss" holds "9k"'),
        ([*HEADED, ["Total", 0.3, 90]], "row 5 is called a total, and is not the sum"),
    ],
    ids=range(5),
)
def test_refusals_name_the_heading_and_the_row(rows, cause):
    with pytest.raises(ClaimsError, match=cause):
        read(rows)


@pytest.mark.parametrize("rows", [ROWS, [["x", "y", "z"], *ROWS], np.ones((3, 2)), None], ids=range(4))
def test_data_with_no_known_heading_are_left_to_the_caller(rows):
    assert find_table(read_block(rows), (RATE, LOSS), "event table") is None


def test_it_says_what_it_did():
    with watching() as watch:
        read([*HEADED, ["Total", 0.8, 75]])
    assert watch.readings == [
        'Read in 3 rows of the event table: "Rate" as the rate, "Loss" as the loss.',
        'Passed over: "Event".',
        "Set aside as totals: row 5.",
    ]

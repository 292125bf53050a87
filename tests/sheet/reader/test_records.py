"""Listings, event tables and year loss tables give the clean result, or name the cause."""

import json
import random

import numpy as np
import pytest

from aggclaims_xl.sheet import call
from tests.reference import DATA

LINES = [json.loads(line) for line in (DATA / "records.jsonl").read_text(encoding="utf-8").splitlines()]
ERRORS = ("#VALUE!", "#NUM!")
PAID = np.array([2064, 5791, 32571, 2003, 1014, 1796, 573, 591.0])
OPEN = np.array([0, 1527, 1291, 0, 0, 4156, 8111, 0.0])
CLAIMS = PAID + OPEN
RATES = np.array([0.05, 0.02, 0.01, 0.004, 0.002, 0.03, 0.25, 0.1])
LOSSES = np.array([1722, 4257, 4610, 4935, 6117, 900, 120, 444.0])
PERIODS = np.array([1, 1, 3, 4, 4, 4, 7, 10.0])
BY_YEAR = np.bincount(PERIODS.astype(int), LOSSES)[1:]


def table(columns):
    return [list(columns), *map(list, zip(*(np.asarray(c, dtype=object) for c in columns.values()), strict=True))]


def mean_and_sd(*model):
    got = call("AGG_STATS", *model)
    return got if isinstance(got, str) else [got[0][1], got[1][1]]


def poisson(rates, means, sds=0):
    return pytest.approx([np.sum(rates * means), np.sum(rates * (means**2 + sds**2)) ** 0.5], rel=1e-6)


@pytest.mark.parametrize("line", LINES, ids=lambda line: line["about"])
def test_reference(line):
    if "warns" in line:
        said = call("AGG_WHY", *line["call"])
        assert not said.startswith("OK")
        assert all(word in said for word in line["warns"])
    elif isinstance(line["want"], str):
        assert call(*line["call"]) in ERRORS
    else:
        got, (row, column) = call(*line["call"]), line.get("cell", (None, None))
        got = got if row is None else dict(got)[row] if isinstance(row, str) else got[row][column]
        assert got == pytest.approx(line["want"], rel=line["rel"])


#: For each kind: what stands before the table, its columns under headings that mean the same, and the result.
KINDS = {
    "listing": ((1, "claims"), {"Incurred|Gross loss|Claim amount|Total incurred": CLAIMS}, poisson(1 / 8, CLAIMS)),
    "paid and outstanding": (
        (1, "claims"),
        {"Paid|Paid to date|Amount paid": PAID, "Outstanding|O/S|Case reserve|Reserve": OPEN},
        poisson(1 / 8, CLAIMS),
    ),
    "return periods": (("events",), {"Return period|RP": 1 / RATES, "Loss|Mean loss": LOSSES}, poisson(RATES, LOSSES)),
    "events": (
        (RATES.sum(), "events"),
        {
            "Rate|Annual frequency|Event rate": RATES,
            "Mean|PERSPVALUE|Expected loss": LOSSES,
            "STDDEVI|Independent sd|Std dev (independent)": 0.3 * LOSSES,
            "STDDEVC|Correlated standard deviation": 0.2 * LOSSES,
            "EXPVALUE|Exposure|Max loss|TIV": 9 * LOSSES,
        },
        poisson(RATES, LOSSES, 0.5 * LOSSES),
    ),
    "years": (
        ("years(count=10)",),
        {"Year|Period|Simulation year|Trial": PERIODS, "Loss|MeanLoss|Gross loss": LOSSES},
        pytest.approx([BY_YEAR.mean(), BY_YEAR.std()]),
    ),
}
STRAYS = {
    "ID": np.arange(8.0) + 1,
    "Event": np.arange(8.0) * 37 + 28001,
    "Date of loss": np.arange(8.0) * 50 + 45000,
    "Region": list("NSEWNSEW"),
    "Claim no": [f"C-{k}" for k in range(8)],
    "Magnitude": np.linspace(5, 8, 8),
    "Premium": 3 * LOSSES[::-1],
    "Note": [None, "see file", *[None] * 6],
}


def disguised(columns, draw):
    respelt = (str, str.upper, str.lower, lambda h: f" {h.replace(' ', '_')} ", lambda h: f"{h} (2025)")
    given = [(draw.choice(respelt)(draw.choice(names.split("|"))), values) for names, values in columns.items()]
    given += draw.sample(list(STRAYS.items()), draw.randrange(4))
    headings, *rows = table(dict(draw.sample(given, len(given))))
    blank = [None] * len(headings)
    titles = [[draw.choice(["Claims", "Loss", "Year 2025", "Property book"]), *blank[1:]], blank][: draw.randrange(3)]
    rows = [*titles, headings, *rows[:: draw.choice([1, -1])], *[blank] * draw.randrange(3)]
    empty = draw.choice([None, ""])
    return [[empty if cell is None else cell for cell in row] for row in rows]


@pytest.mark.parametrize("kind", KINDS)
def test_a_disguised_table_gives_the_clean_result_or_an_error(kind):
    (before, columns, want), draw = KINDS[kind], random.Random(kind)
    results = [(mean_and_sd(*before, rows), rows) for rows in (disguised(columns, draw) for _ in range(60))]
    for got, rows in results:
        assert got in ERRORS or got == want, rows
    assert sum(got in ERRORS for got, _ in results) <= 3


EVENTS = {"Rate": RATES, "Loss": LOSSES}
SPREAD = {"Rate": RATES, "Loss (mean)": LOSSES, "Loss (sd)": LOSSES / 2, "Exposure": 9 * LOSSES}


@pytest.mark.parametrize(
    ("ranges", "sds"),
    [
        ([["Loss", *LOSSES], ["Rate", *RATES]], 0),
        ([[["Rate", "Loss"], ["a year", "EUR 000"], *table(EVENTS)[1:]]], 0),
        ([[["Losses", None], *table(EVENTS)[1:]]], 0),
        ([table({"Häufigkeit": RATES, "Loss": LOSSES})], 0),
        ([table({"Events": RATES, "Loss": LOSSES})], 0),
        ([table(EVENTS | {"Return period": 1 / RATES})], 0),
        ([[*table(EVENTS), ["Total", LOSSES.sum()]]], 0),
        ([list(map(list, zip(*table(SPREAD), strict=True)))], LOSSES / 2),
        ([table(EVENTS | {"Streuung": LOSSES / 2, "Haftung": 9 * LOSSES})], LOSSES / 2),
    ],
    ids=range(9),
)
def test_other_event_tables(ranges, sds):
    assert mean_and_sd("events", *ranges) == poisson(RATES, LOSSES, sds)


def test_events_in_lambda_take_terms():
    paid = np.clip(LOSSES - 1000, 0, 2000)
    assert mean_and_sd("events(layer=2000 xs 1000)", table(EVENTS)) == poisson(RATES, paid)


@pytest.mark.parametrize(
    ("before", "columns", "words"),
    [
        ((1, "claims"), {"Gross loss": CLAIMS, "Net loss": PAID}, '"Gross loss" and "Net loss" could each'),
        ((1, "claims"), {"Claim": CLAIMS, "Paid": PAID}, "could each"),
        ((1, "claims"), {"ID": PERIODS, "Incurred 2023": PAID, "Incurred 2024": CLAIMS}, "could each"),
        ((1, "claims"), {"Date": PERIODS, "Outstanding": OPEN}, "no column for the amount"),
        ((1, "claims"), {"Amount": CLAIMS, "Number of claims": PERIODS}, "how many claims"),
        ((1, "claims"), {"Amount": CLAIMS, "Currency": ["EUR", "USD"] * 4}, "one currency"),
        ((1, "claims"), {"Paid (€000)": PAID, "Reserve (€m)": OPEN}, "unlike units"),
        ((1, "claims"), {"Paid": ["-", 5, 7], "O/S": ["-", 1, 2]}, "not a number"),
        ((1, "claims"), {"Paid": PAID, "Open": [0, 1] * 4}, "may be flags"),
        (("events",), {"Rate": 1 / RATES, "Loss": LOSSES}, "may be return periods"),
        (("events",), {"Return period": 20 * RATES / 6, "Loss": LOSSES}, "Return period"),
        (("events",), {"Rate (%)": 100 * RATES, "Loss": LOSSES}, "has a scale"),
        (("events",), {"Exceedance probability": RATES, "Loss": LOSSES}, "exceedance curve"),
        (("events",), EVENTS | {"Return period": 2 / RATES}, "could each"),
        (("events",), EVENTS | {"CV": RATES, "Exposure": 9 * LOSSES}, "no column for the sd"),
        (("events",), EVENTS | {"SampleType": [1, 2] * 4}, "Keep the rows of one"),
        (("events(above=1000)",), EVENTS, "Give it in lambda"),
        (("years(count=9)",), {"Year": PERIODS, "Loss": LOSSES}, "run from 1 to 10"),
        (("years",), {"Year": PERIODS, "Loss": LOSSES}, "number of years"),
        ((1, "years(count=10)"), {"Year": PERIODS, "Loss": LOSSES}, "in place of lambda"),
        (("years(count=10)",), {"Year": PERIODS, "Period": PERIODS, "Loss": LOSSES}, "could each"),
        (("years(count=10)",), {"Year": PERIODS, "Weight": RATES, "Loss": LOSSES}, "equally likely"),
        (("years(count=20)",), {"Year": PERIODS, "PeriodWeight": [0.1] * 8, "Loss": LOSSES}, "Check the count"),
    ],
    ids=range(23),
)
def test_refusals(before, columns, words):
    assert mean_and_sd(*before, table(columns)) in ERRORS
    assert words in call("AGG_WHY", "AGG_STATS", *before, table(columns))


def test_subtotals_are_set_aside():
    rows = [["Claim no", "Loss"], ["A1", 5], ["A2", 8], ["Fire total", 13], ["B1", 20], ["Total storm", 20]]
    assert call("AGG_MOMENTS", rows, 1) == [[11]]


@pytest.mark.parametrize("headings", [["Claims 2023", "Claims 2024"], ["Claims (fire)", "Claims (storm)"]])
def test_a_block_under_like_headings_is_one_list(headings):
    assert call("AGG_MOMENTS", [headings, [50, 90], [30, 20], [40, 70]], 1) == [[pytest.approx(50)]]


def test_ranges_of_unlike_height_are_held_to_their_headings():
    assert mean_and_sd(1, "events", ["Loss", *LOSSES, None], ["Rate", *RATES]) in ERRORS


@pytest.mark.parametrize(
    ("model", "words"),
    [
        ((2, "events", table(EVENTS)), "rates add up to 0.466"),
        (("poisson(mean=2) of events(rates=[0.1; 0.2], means=[5; 9], limit=7)",), "rates add up to 0.3"),
        ((0.466, "events", table(EVENTS)), "OK"),
        ((2, "events", RATES / RATES.sum(), LOSSES), "OK"),
        (("years(count=10000)", PERIODS, LOSSES), "Check the count"),
        ((1, "claims", table({"Paid": PAID, "Rückstellung": OPEN})), '"Paid" alone'),
        ((1, "claims", table({"Paid": PAID, "O/S": OPEN, "Incurred": PAID})), "not paid plus outstanding"),
        ((1, "claims", table({"Claim no": PERIODS, "Paid": PAID})), "repeats"),
    ],
    ids=range(8),
)
def test_warnings(model, words):
    for said in (call("AGG_WHY", "AGG_STATS", *model), call("AGG_CHECK", "auto", *model)):
        assert words in said
        assert said.startswith("OK") == (words == "OK")


CAPPED, FLAGS = np.minimum(CLAIMS, 8000), CLAIMS > 8000


@pytest.mark.parametrize(
    ("columns", "threshold", "exposed"),
    [
        ({"Limit": [8000] * 8}, None, CAPPED),
        ({"Limit": np.where(FLAGS, "8000", "unlimited")}, None, CAPPED),
        ({"Censored": FLAGS.tolist()}, None, CAPPED),
        ({"Limit": [2000] * 8, "Capped": np.where(FLAGS, "Yes", "No").tolist()}, None, CAPPED),
        ({"Censored": FLAGS * 1.0, "Threshold": [500, 100] * 4}, None, CAPPED - [500, 100] * 4),
        ({"Censored": FLAGS * 1.0, "Deductible": [500, 100] * 4}, 300, CAPPED - [500, 300] * 4),
    ],
    ids=range(6),
)
def test_a_fit_takes_thresholds_and_censoring_from_the_listing(columns, threshold, exposed):
    """An exponential's likeliest mean is the amount exposed over the number of uncensored claims."""
    arguments = "AGG_FIT", "exponential", table(columns | {"Loss": CAPPED}), threshold
    mean = float(call(*arguments).partition("=")[2].partition(",")[0].rstrip(")"))
    assert mean == pytest.approx(exposed.sum() / (~FLAGS).sum(), rel=1e-6)
    assert ("ground-up" in call("AGG_WHY", *arguments)) == ("Deductible" in columns)


@pytest.mark.parametrize(
    "rows",
    [
        [["Claims", "continued"], *zip(CLAIMS[:4], CLAIMS[4:], strict=True)],
        [["Loss", "Loss (cont.)"], *zip(CLAIMS[:4], CLAIMS[4:], strict=True)],
        # The first column ascends by chance.
        [[591, 7318], [2003, 1014], [5952, 33862], [8684, 2064]],
    ],
)
def test_a_list_in_two_columns_stays_one_list(rows):
    assert call("AGG_SIZE", 0, "excess", "claims", list(map(list, rows))) == pytest.approx(CLAIMS.mean())


@pytest.mark.parametrize("heading", ["Indexed loss", "As-if 2025"])
def test_a_loss_beside_its_indexed_value_is_a_conflict(heading):
    said = call("AGG_WHY", "AGG_SIZE", 0, "excess", "claims", table({"Loss": CLAIMS, heading: 1.2 * CLAIMS}))
    assert f'"Loss" and "{heading}" could each be the amount' in said

"""Claims as people paste them give the clean result, or name the cause."""

import datetime

import numpy as np
import pytest

from aggclaims_xl.sheet import call

CLAIMS = [1250.5, 987.25, 15300.0, 1234567.75, 42.0, 2500.0]
TOTAL = sum(CLAIMS)


def moments(claims):
    return [pytest.approx([np.mean(np.array(claims, dtype=float) ** k) for k in range(1, 5)])]


@pytest.mark.parametrize(
    "pasted",
    [
        CLAIMS,
        [CLAIMS],
        [["Claims", *CLAIMS, None]],
        np.array(CLAIMS),
        *(
            [heading, *CLAIMS]
            for heading in ("Amount", "Amount (EUR)", "Paid 2024", "Loss in 1,000", "損害額", "#claims")
        ),
        [None, "", "Amount", " ", *CLAIMS[:3], None, "\u00a0", *CLAIMS[3:], ""],
        [["Fire", "Storm"], CLAIMS[:2], CLAIMS[2:4], [None, CLAIMS[4]], [CLAIMS[5], ""]],
        list(map(str, CLAIMS)),
        ["1250,5", "987,25", "15300", "1234567,75", "42", 2500],
        ["1\u00a0250,50\u00a0€", "987,25 €", "15\u202f300 €", "1 234 567,75 €", "42 €", "2 500 €"],
        ["$1,250.50", "$987.25", "$15,300.00", "$1,234,567.75", "$42.00", "$2,500.00"],
        ["1.250,50", "987,25", "15.300,00", "1.234.567,75", "42,00", "2.500,00"],
        *(["Fire claims 2019-2024", unit, "Amount", *CLAIMS] for unit in ("EUR", "€", "in EUR 000", "£'000", "(€000)")),
        ["Large losses", None, "Paid", "EUR m", *CLAIMS],
        *([heading, *CLAIMS] for heading in ("Claims over 50,000", "Account 47110", "Schäden über 5000")),
        ["Amount", *CLAIMS, None, "Source: ledger at 31.12.2025", "* 3 claims are still open"],
        ["Amount", *(f"EUR {claim}" for claim in CLAIMS)],
        [f"{claim:,.2f} usd" for claim in CLAIMS],
        ["$1,250.50", "$987.25", "$15,300", "$1,234,567.75", "$42", "$2,500"],
        ["EUR 1.250,50", "EUR 987,25", "EUR 15.300,00", "EUR 1.234.567,75", "EUR 42", "EUR 2.500,00"],
    ],
)
def test_clean_result(pasted):
    assert call("AGG_MOMENTS", pasted) == moments(CLAIMS)
    assert call("AGG_STATS", 1, "claims", pasted)[0] == ["mean", pytest.approx(TOTAL / 6)]


def test_small_numbers_beside_a_text_with_a_thousands_mark():
    assert call("AGG_MOMENTS", ["1,200.50", 987.25, 42.0]) == moments([1200.5, 987.25, 42])


@pytest.mark.parametrize("blank", [None, ""])
def test_a_whole_column(blank):
    assert call("AGG_MOMENTS", [["Amount"], *([claim] for claim in CLAIMS), *[[blank]] * 1_048_569]) == moments(CLAIMS)


@pytest.mark.parametrize(
    "claims",
    [[1, 2, 3, 4, 10], [1, 2, 3, 21, 4, 5, 6], [0, 0, 5], [[1, 4], [2, 5], [3, 6]], ["1.234", "2.5", "7"], ["1.234"]],
)
def test_lists_that_only_look_suspect(claims):
    assert call("AGG_MOMENTS", claims) == moments(claims)


@pytest.mark.parametrize(
    ("pasted", "error", "words"),
    [
        (["Amount", 5, "n/a", 7], "#VALUE!", 'Row 3 of the claims holds "n/a"'),
        ([["Amount", 5, "n/a"]], "#VALUE!", "Column 3"),
        (["Amount", "n/a", 5], "#VALUE!", "Row 2"),
        (["Amount", "about 4500", 5], "#VALUE!", "Row 2"),
        ([5, 7, "Source: ledger"], "#VALUE!", "Row 3"),
        ([5, 7, None, "about 4500"], "#VALUE!", "Row 4"),
        (["EUR 300", "USD 200"], "#VALUE!", "one currency"),
        (["EUR 300", "$200"], "#VALUE!", "Row 1"),
        (["$45,000", "$950"], "#VALUE!", "ambiguous"),
        (["45,000", "987,25"], "#VALUE!", "ambiguous"),
        # What a spreadsheet of the other convention makes of 1.500 and 2.347, or of 1,500 and 2,347.
        (["1.200,50", 1.5, 13.0], "#VALUE!", "thousands marks for decimals"),
        (["1,200.50", 2.347, 750.0], "#VALUE!", "thousands marks for decimals"),
        ([["45,000", "1,250.50"], ["12,000", "9.25"]], "#VALUE!", "ambiguous"),
        (
            [["Fire", "Storm", "Both"], [100, 20, 120], [55.5, None, 55.5], [7, 300, 307]],
            "#VALUE!",
            "Column 3 of the claims is the total",
        ),
        (
            [[1206, 1000, 205, 17], [52, 2, 50, 90], [700, 350, 350, 4]],
            "#VALUE!",
            "Column 1 of the claims is the total",
        ),
        ([5, "Total", 5], "#VALUE!", "Row 2"),
        ([5, datetime.date(2024, 1, 13)], "#VALUE!", "Row 2"),
        ([5, True], "#VALUE!", "Row 2"),
        ([5, "15,300"], "#VALUE!", 'Row 2 of the claims cannot be read. "15,300" is ambiguous'),
        ([5, -7], "#NUM!", "Row 2 of the claims is negative"),
        (["Amount", "(7.00)", 5], "#NUM!", "Row 2 of the claims is negative"),
        (["Amount", None], "#VALUE!", "holds no number"),
        # None of these is a heading, so none may be skipped.
        *(
            ([top, 5, 7], "#VALUE!", "Row 1")
            for top in (
                "12k",
                "EUR 100",
                "100 usd",
                "1.5 million",
                "about 1250",
                "7-",
                "roughly 2000",
                "4500 (estimated)",
                "ungefähr 4500",
            )
        ),
        *(([top, 5, 7], "#VALUE!", "error") for top in ("#N/A", "#WERT!", "#¡VALOR!", "#ЗНАЧ!", "#Н/Д", np.nan)),
        (["15.300", "987,25"], "#VALUE!", '"15.300" is ambiguous'),
        (["15.300", "750"], "#VALUE!", '"15.300" is ambiguous'),
        (["15.300", 987.25], "#VALUE!", '"15.300" is ambiguous'),
        (["15.300 €", "2.500 €"], "#VALUE!", "ambiguous"),
        (["$100", "€200"], "#VALUE!", "one currency"),
        (["Amount", *CLAIMS, None, TOTAL], "#VALUE!", "Row 9 of the claims is the total"),
        ([*CLAIMS, round(TOTAL)], "#VALUE!", "Row 7 of the claims is the total"),
        ([TOTAL, *CLAIMS], "#VALUE!", "Row 1 of the claims is the total"),
        ([[*CLAIMS, TOTAL]], "#VALUE!", "Column 7 of the claims is the total"),
        ([*CLAIMS[:3], sum(CLAIMS[:3]), *CLAIMS[3:], sum(CLAIMS[3:]), TOTAL], "#VALUE!", "Row 9"),
        ([["Lfd.", "Betrag"], *enumerate(CLAIMS, start=1)], "#VALUE!", "Column 1 of the claims looks like"),
        ([[claim, 2020 + k // 2] for k, claim in enumerate(CLAIMS)], "#VALUE!", "Column 2 of the claims looks like"),
        ([[45300 + 17 * k, claim] for k, claim in enumerate(CLAIMS)], "#VALUE!", "Column 1 of the claims looks like"),
    ],
)
def test_named_cause(pasted, error, words):
    assert call("AGG_MOMENTS", pasted) == call("AGG_CDF", 1, "exact", 1, "claims", pasted) == error
    assert words in call("AGG_CHECK", "exact", 1, "claims", pasted)


@pytest.mark.parametrize(
    ("amounts", "probabilities"),
    [
        ([10, 30], [0.75, 0.25]),
        (["Amount", 10, None, 30, None], ["p", "75%", None, "0,25"]),
        ([[10, 30]], ["p", 0.75, 0.25]),
    ],
)
def test_tables(amounts, probabilities):
    assert call("AGG_STATS", 2, "table(limit=20)", amounts, probabilities)[0] == ["mean", 25]


@pytest.mark.parametrize(
    ("ranges", "words"),
    [
        (([10, 20, 30], [0.75, None, 0.25]), "row 2 has values and no probabilities"),
        (([10, 30, 40], [0.75, 0.25, 1]), "add up to 2"),
        (([10, 30],), "takes the columns values, probabilities"),
        (([10, 30], [0.75, 0.25], 5), "Remove the arguments"),
    ],
)
def test_bad_tables(ranges, words):
    assert words in call("AGG_CHECK", "exact", 2, "table", *ranges)


def test_unlike_headings_are_warned_of():
    block = [["Fire", "Storm"], [900, 100], [1700, 250], [480, 100]]
    for said in (
        call("AGG_WHY", "AGG_CDF", 1, "auto", 1, "claims", block),
        call("AGG_CHECK", "auto", 1, "claims", block),
    ):
        assert '"Fire", "Storm"' in said
    assert call("AGG_CHECK", "auto", 1, "claims", [["Claims 2023", "claims 2024"], *block[1:]]) == "OK"


def test_a_table_with_its_ranges_swapped_is_told_so_first():
    amounts, chances = [1000, 7000, 30000], [0.6, 0.3, 0.1]
    said = call("AGG_CHECK", "exact", 3, "table", chances, amounts)
    assert 0 < said.find("swapped") < said.find("divide")
    assert "swapped" not in call("AGG_CHECK", "exact", 3, "table", amounts, [0.6, 0.3, 0.09])

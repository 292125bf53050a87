import mpmath as mp
import numpy as np
import pytest
from scipy import special

from aggclaims_xl.sheet import call
from tests.digits import alike
from tests.reference import rows

SHAPE = [[3.295, 19.997]]
MOMENTS = [[1.2e2, 5.06e4, 3.75e7, 5.12e10, 1.12e14, 3.2e17]]
INPUTS = {1: 1, 2: SHAPE, 3: SHAPE, 4: MOMENTS, 5: MOMENTS}
COLUMNS = {"xi": -5, "classical_lower": -4, "classical_upper": -3, "esscher_lower": -2, "esscher_upper": -1}
NUM, VALUE = "#NUM!", "#VALUE!"


def table(number, z, size, *options):
    return call("AGG_HURLIMANN", number, z, size, INPUTS[number], *options)


@pytest.mark.parametrize(("column", "as_printed"), [("as_printed", True), ("corrected", False)])
def test_all_figures_of_tables_1_to_5(column, as_printed):
    figures = rows("hurlimann-tables.csv")
    assert len(figures) == 284
    for figure in figures:
        (row,) = table(int(figure["table"]), float(figure["z"]), float(figure["size"]), None, as_printed)
        assert row[COLUMNS[figure["column"]]] == pytest.approx(float(figure[column]), rel=1e-7, abs=0), figure


@pytest.mark.parametrize("n", [4, 899, 901, 1e6, 1e16, 1e30])
def test_table_1_keeps_its_digits_for_any_n(n):
    with mp.workdps(80):
        t = 3 / mp.sqrt(n)
        factor = mp.exp(n * (mp.log(1 + t) - t + t * t / 2))
        half_width = 2 * mp.mpf("0.7655") * 5 / mp.sqrt(n) * mp.exp(-4.5)
        want = [float(factor * (mp.ncdf(-3) + sign * half_width)) for sign in (-1, 1)]
    assert table(1, 3, n)[0][2:] == pytest.approx(want, rel=1e-12, abs=0)


@pytest.mark.parametrize("z", [-4, -1, 2])
def test_both_sides_of_the_mean_hold_the_true_values(z):
    """Exponential claims: in Table 1 the total is gamma; in the others a mixture of gammas."""
    n = 1e6
    lower, upper = table(1, z, n)[0][2:]
    assert lower < special.gammaincc(n, n + z * 1e3) < upper
    counts = np.arange(n - 9000, n + 9000)
    weights = np.exp(counts * np.log(n) - n - special.gammaln(counts + 1))
    weights /= weights.sum()
    for number, inputs in [(2, [6 / 2**1.5, 6]), (3, [6 / 2**1.5, 6]), *((k, [1, 2, 6, 24, 120, 720]) for k in (4, 5))]:
        (row,) = call("AGG_HURLIMANN", number, z, n, inputs)
        x = row[0] * n if number > 3 else n + z * np.sqrt(2 * n)
        tail = special.gammaincc(counts, x)
        premium = weights @ (counts * special.gammaincc(counts + 1, x) - x * tail)
        truth = {3: premium / np.sqrt(2 * n), 5: premium / n}.get(number, weights @ tail)
        assert row[-4] < truth < row[-3]
        assert row[-2] < truth < row[-1]


def test_ranges_broadcast_to_a_row_each():
    assert table(4, [[1], [2]], [[1e5, 1e6]]) == alike([table(4, z, size)[0] for z in (1, 2) for size in (1e5, 1e6)])
    assert table(2, [1, 2], [1e4, 1e6]) == alike([table(2, 1, 1e4)[0], table(2, 2, 1e6)[0]])


def test_a_bad_cell_fails_alone():
    got = table(2, [1, "x", None, 1, 1, "#N/A", "1,0", 1], [1e4, 1e4, 1e4, 0, -1, 1e4, "1e4"])
    good = table(2, 1, 1e4)[0]
    assert got == alike([good, [VALUE] * 4, [VALUE] * 4, [NUM] * 4, [NUM] * 4, [VALUE] * 4, good, [VALUE] * 4])


def test_a_premium_has_no_bound_at_the_mean():
    assert table(3, 0, 1e4) == [[NUM] * 4]


def test_the_options_as_each_host_sends_them():
    plain, printed = table(3, 2, 1e4), table(3, 2, 1e4, None, True)
    assert plain != printed
    for yes in (1, 1.0, "TRUE", [[True]], np.True_):
        assert table(3, 2, 1e4, 0, yes) == printed
    for no in (0, False, None, "false", ""):
        assert table(3, 2, 1e4, 0.7655, no) == plain
    assert table(3, 2, 1e4, None, "perhaps") == VALUE
    assert table(3, 2, 1e4, -1) == [[NUM] * 4]


def test_c0_scales_the_width():
    (wide,), (narrow,) = table(1, 2, 1e4), table(1, 2, 1e4, 0.7655 / 2)
    assert np.diff(wide)[::2] == pytest.approx(2 * np.diff(narrow)[::2])


@pytest.mark.parametrize(
    ("number", "inputs", "want"),
    [
        (6, 1, NUM),
        (1.5, 1, NUM),
        ("one", 1, VALUE),
        (1, -1, NUM),
        (1, None, VALUE),
        (2, [3.295], VALUE),
        (2, [3.295, "x"], VALUE),
        (2, [0.5, 3], NUM),
        (2, [3.295, 5], NUM),
        (4, SHAPE, VALUE),
        (4, [1.2e2, 5.06e4, 3.75e7, 5.12e10, 1.12e12, 3.2e17], NUM),  # the misprinted m5 of (104)
    ],
)
def test_refusals(number, inputs, want):
    assert call("AGG_HURLIMANN", number, 1, 1e4, inputs) == want


def test_blank_inputs_at_the_end_are_absent():
    assert call("AGG_HURLIMANN", 2, 1, 1e4, [[3.295, 19.997, None, 0]]) == table(2, 1, 1e4)

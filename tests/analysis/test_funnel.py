from itertools import combinations

import numpy as np
import pytest

from aggclaims_xl.analysis.funnel import extreme_sizes
from aggclaims_xl.sheet import call
from tests.analysis.pentikainen import PARETO_CASES, case_model, case_rows, smoothed_tails
from tests.digits import alike
from tests.methods.oracles import count_probabilities, lattice_convolution

#: Pentikäinen (1987), Table 1, at z = −2, 2, 3 and 4: the least kurtosis, and the greatest.
TABLE_1 = {
    3: [[0.01612, 0.02881, 0.00309, 0.00021], [0.01632, 0.02879, 0.00318, 0.00023]],
    7: [[0.00105, 0.04327, 0.01142, 0.00243], [0.00507, 0.03089, 0.01236, 0.00571]],
}


@pytest.mark.parametrize("case", PARETO_CASES)
def test_exact_column_of_the_appendix(case):
    model, rows = case_model(case), case_rows(case)
    (got,) = smoothed_tails(lambda x: call("AGG_CDF", x, "exact", *model), model, [float(row["z"]) for row in rows])
    assert got == pytest.approx([float(row["exact"]) for row in rows], abs=6e-5)


@pytest.mark.parametrize("case", TABLE_1)
def test_table_1(case):
    model = case_model(case)
    got = smoothed_tails(lambda x: call("AGG_FUNNEL", x, model[2][-1], 1, *model), model, [-2, 2, 3, 4])
    assert got == pytest.approx(np.array(TABLE_1[case]), abs=1e-4)


def test_against_a_search_of_every_four_amounts():
    moments = np.array([1, 3, 13, 72.0])
    sizes = []
    for support in map(np.array, combinations(range(1, 11), 4)):
        weights = np.linalg.solve(np.vander(support, increasing=True).T, moments)
        if (weights >= 0).all():
            sizes.append(np.bincount(support, weights, 11))
    sizes.sort(key=lambda size: size @ np.arange(11) ** 4)
    count = count_probabilities("poisson", mean=4)
    want = [np.cumsum(lattice_convolution(count, size, 40))[[0, 7, 12, 30]] for size in (sizes[0], sizes[-1])]
    for unit in (1, 0.1, 2500):
        x = [unit * amount for amount in (0, 7, 12.5, 30)]
        got = call("AGG_FUNNEL", x, 10 * unit, unit, 4, *(moments[1:] * float(unit) ** np.arange(1, 4)))
        assert np.transpose(got) == pytest.approx(np.array(want), abs=1e-11)


@pytest.mark.parametrize("index", [1.2, 3, 5.5])
def test_a_long_lattice_gives_the_supports_that_theory_does(index):
    """Markov and Krein: two pairs of neighbours for the least; both ends and one pair for the greatest."""
    amounts = np.arange(1.0, 1501)
    moments = [np.average(amounts**k, weights=amounts**-index) for k in (1, 2, 3)]
    least, greatest = extreme_sizes(moments, 1500, 1)
    assert list(np.diff(least.atoms.values)[::2]) == [1, 1]
    assert [*greatest.atoms.values[::3], np.diff(greatest.atoms.values)[1]] == [1, 1500, 1]
    assert least.moments(3) == pytest.approx(moments) == greatest.moments(3)


@pytest.mark.parametrize("size", [("constant(value=61.7)",), ("table", [0.3, 80.1], [0.9, 0.1])])
def test_moments_that_only_one_size_has_close_the_funnel(size):
    want = call("AGG_CDF", 130, "exact", 5, *size)
    assert call("AGG_FUNNEL", 130, 80.1, 0.1, 5, *size) == [pytest.approx([want, want], abs=1e-9)]


def test_a_book_is_solved_policy_by_policy():
    singles = [call("AGG_FUNNEL", 30, 20, 0.5, count, 2, 6, m3)[0] for count, m3 in ((10, 24), (12, 26))]
    assert call("AGG_FUNNEL", 30, 20, 0.5, [10, 12, -1], 2, 6, [24, 26, 24]) == alike([*singles, ["#NUM!", "#NUM!"]])


@pytest.mark.parametrize(
    ("cells", "error"),
    [
        ((3, 1, 10, 2, 6, 24), "#NUM!"),
        ((20, 3, 10, 2, 6, 24), "#NUM!"),
        ((20, 1, 10, "constant(value=2.5)"), "#NUM!"),
        ((20, 0, 10, 2, 6, 24), "#NUM!"),
        ((1e9, 1, 10, 2, 6, 24), "#NUM!"),
        ((1e-200, 1e-201, 10, 2, 6, 24), "#NUM!"),
        ((20, 1, 10, "pareto(shape=2.5, scale=3)"), "#NUM!"),
        ((20, None, 10, 2, 6, 24), "#VALUE!"),
        ((20, 1, 10, 2, 6), "#VALUE!"),
        ((20, 1, "aggregate", 20, 5, 0.5), "#VALUE!"),
        ((20, 1, "mixed_poisson(mean=10, cv=0.1, skew=0.2)", 2, 6, 24), "#VALUE!"),
    ],
)
def test_refusals(cells, error):
    assert call("AGG_FUNNEL", 30, *cells) == [[error, error]]

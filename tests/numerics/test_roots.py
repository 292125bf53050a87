import numpy as np
import pytest

from aggclaims_xl.numerics.roots import solve_increasing
from tests.digits import alike


def arctangent(x, root):
    """Newton's method alone diverges on this from any distant start."""
    return np.arctan(x - root), 1 / (1 + (x - root) ** 2)


@pytest.mark.parametrize(("low", "high"), [(-1e7, 1e7), (-np.inf, np.inf)])
def test_finds_roots_from_a_poor_start(low, high):
    roots = np.array([[-1e6, -3.0, 0.0], [1e-3, 7.0, 5e5]])
    assert solve_increasing(arctangent, low, high, 0.0, roots) == pytest.approx(roots, rel=1e-12, abs=1e-12)


def test_an_element_does_not_depend_on_its_batch():
    roots = np.random.default_rng(1).normal(0, 50, 40)
    alone = [solve_increasing(arctangent, -np.inf, np.inf, 0.0, root) for root in roots]
    assert solve_increasing(arctangent, -np.inf, np.inf, 0.0, roots).tolist() == alike(alone)


def test_nan_stays_in_its_own_element():
    found = solve_increasing(arctangent, -9.0, 9.0, 0.0, np.array([np.nan, 2.0]))
    assert found == pytest.approx([np.nan, 2.0], nan_ok=True)


def test_without_a_change_of_sign_the_end_is_approached():
    assert solve_increasing(arctangent, -1.0, 1.0, 0.0, 5.0) == pytest.approx(1.0, abs=1e-11)


def test_a_jump_is_found_by_bisection():
    assert solve_increasing(lambda x: (np.sign(x - 0.3), 0.0), 0.0, 1.0, 0.9) == pytest.approx(0.3, abs=1e-11)

from fractions import Fraction

import numpy as np
import pytest

import lifelib as ll
from lifelib.theory import order_statistics as ordered


@pytest.mark.parametrize(("n", "r"), [(1, 1), (10, 4), (1000, 1000), (10**4, 9), (10**4, 11), (10**12, 3)])
def test_cumulants_are_their_sums(n, r):
    for order, factor in [(1, 1), (2, 1), (4, 6)]:
        exact = factor * sum(Fraction(1, k**order) for k in range(n - r + 1, n + 1))
        assert ordered.cumulant(order, n, r) == pytest.approx(float(exact), rel=1e-10, abs=0)


def test_the_best_rank_is_that_of_a_full_search():
    assert [ll.best_rank(n) for n in range(1, 13)] == [1, 2, 3, 4, 5, 5, 6, 7, 8, 8, 9, 10]
    for n in [*range(13, 400), 2000, 54_321]:
        steps = 1 / np.arange(n, 0, -1)
        assert ll.best_rank(n) == np.argmin((steps**2).cumsum() / steps.cumsum() ** 2) + 1
    assert ll.best_rank(10**12) / 10**12 == pytest.approx(0.7968121300)

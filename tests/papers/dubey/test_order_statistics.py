from fractions import Fraction

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import stats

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


@pytest.mark.parametrize(("n", "r"), [(1, 1), (10, 5), (200, 199)])
def test_the_law_is_that_of_a_transformed_beta_variable(n, r):
    uniform, p = stats.beta(r, n - r + 1), np.array([0.01, 0.4, 0.99])
    x = -np.log1p(-uniform.ppf(p))
    assert_allclose([ordered.ppf(p, n, r), ordered.isf(1 - p, n, r)], [x, x])
    assert_allclose([ordered.cdf(x, n, r), ordered.sf(x, n, r)], [p, 1 - p])
    assert_allclose(ordered.logpdf(x, n, r), uniform.logpdf(-np.expm1(-x)) - x)
    assert ordered.moment(3, n, r) == pytest.approx(uniform.expect(lambda u: -(np.log1p(-u) ** 3)), rel=1e-6)


@pytest.mark.parametrize("function", [ordered.cdf, ordered.sf, ordered.ppf, ordered.isf, ordered.logpdf])
def test_a_size_and_a_rank_in_the_wrong_order_are_refused(function):
    with pytest.raises(ll.DataError, match="n = 5 and r = 10"):
        function(0.5, 5, 10)


def test_the_expansions_are_right_to_their_order():
    n, i, j = 1000, 300, 800
    assert_allclose(ordered.approximate_moments(n, j), [ordered.mean(n, j), ordered.variance(n, j)], rtol=0, atol=2e-5)
    assert ordered.correlation(n, i, j, terms=2) == pytest.approx(ordered.correlation(n, j, i), abs=1e-6)
    assert ordered.correlation(n, i, j, terms=1) == pytest.approx(np.sqrt(300 * 201 / (800 * 701)))

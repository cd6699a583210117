"""Order statistics, percentile laws and designs."""

from fractions import Fraction
from itertools import combinations

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import integrate, stats

import lifelib as ll
from lifelib import theory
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


@pytest.mark.parametrize(("known", "points"), [("scale", 0.12), ("location", 0.78), (None, [0.12, 0.78])])
@pytest.mark.parametrize("unbiased", [True, False])
def test_percentile_densities_have_the_stated_moments(known, points, unbiased):
    law = theory.PercentileLaw(20, points, known=known, unbiased=unbiased, scale=2, location=1)
    for name in law.unknown:
        x = law.mean(name) + np.linspace(-7, 14, 241) * law.var(name) ** 0.5
        density = law.pdf(name, x)
        assert_allclose(
            [integrate.simpson(density * x**k, x) for k in range(4)], [law.moment(name, k) for k in range(4)], rtol=2e-4
        )
        assert np.isclose(law.mean(name), {"scale": 2, "location": 1}[name]) == unbiased


def test_optimal_grouping():
    assert_allclose(ll.optimal_grouping(6), [0.0772, 0.3649, 1.2269, 2.5725, 4.4096], atol=5e-5)
    kept = [theory.grouping_efficiency(ll.optimal_grouping(k)) for k in (3, 6, 15, 40, 100)]
    assert kept[1] == pytest.approx(0.7571, abs=5e-5) and (np.diff([*kept, 1]) > 0).all()
    rng, best = np.random.default_rng(0), ll.optimal_grouping(40)
    assert all(theory.grouping_efficiency(best * np.exp(rng.normal(0, 1e-3, 39))) < kept[3] for _ in range(20))
    with pytest.raises(ll.DataError, match="at least 3"):
        ll.optimal_grouping(2)


@pytest.mark.parametrize("rounding", ["up", "nearest", "largest-remainder"])
def test_no_group_is_empty(rounding):
    for n in (8, 9, 20, 50):
        assert np.diff([0, *theory.group_ranks(n, 8, rounding), n]).min() >= 1


@pytest.mark.parametrize(
    ("law", "shape", "frozen"), [("weibull3", 3, stats.weibull_min), ("lognormal3", 0.5, stats.lognorm)]
)
def test_quantile_information_is_the_multinomials_and_tends_to_the_whole(law, shape, frozen):
    u = np.array([0.02, 0.3, 0.6, 0.95])
    x = frozen.ppf(u, shape)

    def cells(location, scale, c):
        return np.diff([0, *frozen.cdf(x, c, location, scale), 1])

    slopes = np.array(
        [(cells(*np.add([0, 1, shape], h)) - cells(*np.subtract([0, 1, shape], h))) / 2e-6 for h in np.eye(3) * 1e-6]
    )
    assert_allclose(theory.quantile_information(u, shape, law), slopes / cells(0, 1, shape) @ slopes.T, rtol=1e-6)
    fine = stats.logistic.cdf(np.linspace(-60, 25, 6000))
    assert_allclose(theory.quantile_information(fine, shape, law), theory.fisher_information(shape, law), atol=2e-3)


def test_the_three_spacings():
    assert_allclose(
        ll.quantile_spacing(6.5, 9, "tabulated"),
        [0.0051, 0.0111, 0.0517, 0.1953, 0.4431, 0.718, 0.9064, 0.9752, 0.9931],
        atol=5e-5,
    )
    assert ll.quantile_efficiency(ll.quantile_spacing(6.5, 9, "density"), 2.5) == pytest.approx(0.5248, abs=5e-5)
    best = [ll.quantile_efficiency(ll.quantile_spacing(c, 9, "optimal"), c) for c in (2.5, 3, 4, 5, 10)]
    assert_allclose(best, [0.5801, 0.6509, 0.6931, 0.7084, 0.7280], atol=5e-5)
    with pytest.raises(ll.DataError, match="shape > 2"):
        ll.quantile_spacing(2, 9)


@pytest.mark.parametrize("method", ["tabulated", "density", "optimal"])
@pytest.mark.parametrize("n", [9, 10, 100, 10**6])
def test_a_spacing_for_n_has_distinct_ranks(method, n):
    ranks = np.ceil(n * ll.quantile_spacing(2.5, 9, method, n=n))
    assert len(set(ranks)) == 9 and ranks[0] >= 1 and ranks[-1] <= n


@pytest.mark.parametrize("shape", [1, 3])
def test_the_best_ranks_are_those_of_a_full_search(shape):
    def kept(u):
        return np.linalg.det(theory.quantile_information(u, shape))

    best = max(map(kept, combinations((np.arange(1, 16) - 0.3) / 15.4, 4)))
    assert kept(ll.quantile_spacing(shape, 4, n=15)) == pytest.approx(best)

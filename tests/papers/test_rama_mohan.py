import numpy as np
import pytest
from numpy.testing import assert_allclose

import lifelib as ll
from lifelib import theory


def test_grouped_likelihood_is_the_fit_to_the_counts():
    fit = ll.fit(ll.law("weibull", shape=2, scale=9).rvs(50, 1), "weibull", "grouped-mle", ranks=[5, 20, 45])
    t = fit.details["inspections"]
    counts = ll.Lifetimes(np.r_[0, t], upper=np.r_[t, np.inf], count=[5, 15, 25, 5])
    assert fit.params == pytest.approx(ll.fit(counts).params)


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

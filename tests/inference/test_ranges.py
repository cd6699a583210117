"""Intervals stay within the range of their quantity; and the mean life has one."""

import numpy as np
import pytest
from scipy import special

import lifelib as ll

pytestmark = pytest.mark.filterwarnings("ignore::lifelib.DataWarning")


@pytest.mark.parametrize(
    ("n", "method", "interval"), [(6000, "mle", None), (6000, "mle", "wald"), (40, "spacings", "bootstrap")]
)
def test_a_location_is_never_after_the_first_failure(n, method, interval):
    times = ll.law("weibull3", shape=1.3, scale=10, location=5).rvs(n, 3)
    found = ll.fit(times, "weibull3", method).interval("location", method=interval, samples=100)
    assert found.lower < found.upper <= times.min()
    assert found.method == (interval or "profile")


@pytest.mark.parametrize("method", ["exact", "profile", "wald", "bootstrap"])
def test_a_life_is_never_before_a_fixed_location(method):
    fit = ll.fit([101, 103, 130, 190], "weibull3", fixed={"location": 100})
    assert fit.b_life_interval(0.01, method=method, samples=200).lower >= 100
    assert fit.mean_life_interval(method=method, samples=200).lower > 100


def test_a_free_location_is_warned_of_while_failures_are_few():
    law = ll.law("lognormal3", mu=2, sigma=0.6, location=5)
    assert "cover only about 90%" in ll.fit(law.rvs(40, 1), "lognormal3").warnings[0]
    assert not ll.fit(law.rvs(400, 1), "lognormal3").warnings
    assert not ll.fit(law.rvs(40, 1), "lognormal3", fixed={"location": 5}).warnings


def test_too_many_resamples_are_refused():
    with pytest.raises(ll.DataError, match="samples"):
        ll.fit([3, 7, 12]).interval("shape", method="bootstrap", samples=10**9)


@pytest.mark.parametrize("method", ["profile", "wald"])
def test_the_mean_life_has_the_interval_of_a_parameter_that_is_the_mean(method):
    by_mean = ll.Family("by mean", lambda t, shape, mean: (t * special.gamma(1 + 1 / shape) / mean) ** shape)
    times = ll.law("weibull", shape=1.5, scale=100).rvs(30, 1)
    expected = list(ll.fit(times, by_mean).interval("mean", method=method))
    for family in ("weibull", by_mean):
        assert list(ll.fit(times, family).mean_life_interval(method=method)) == pytest.approx(expected, rel=1e-4)


def test_the_interval_from_pivots_covers_the_mean():
    law = ll.law("weibull", shape=1.5, scale=100)
    covered = [law.mean() in ll.fit(times).mean_life_interval(0.8) for times in law.rvs((300, 40), 1)]
    assert np.mean(covered) == pytest.approx(0.8, abs=0.07)


def test_an_infinite_mean_has_no_interval_and_no_row():
    fit = ll.fit(ll.example("genfan"), "gompertz")
    with pytest.raises(ll.NoEstimateError, match="no finite mean"):
        fit.mean_life_interval()
    assert "mean life" not in fit.summary().estimates
    assert "mean life" in ll.fit(ll.example("genfan")).summary().to_dict()["lives"]

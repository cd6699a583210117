import numpy as np
import pytest
from helpers import order_moments, values
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy import optimize

import lifelib as ll


@pytest.mark.parametrize("r", [30, 20])
def test_linear_hazard_least_squares_are_the_dense_formulas(r):
    times = np.sort(ll.law("linear-hazard", intercept=1, slope=1).rvs(30, 3))
    data = ll.Lifetimes(np.minimum(times, times[r - 1]), np.arange(30) < r)
    design, (mean, covariance) = np.column_stack([times, times**2 / 2])[:r], order_moments(30, r)
    for method, options, response, weights in [
        ("ols", {}, -np.log(1 - np.arange(1, r + 1) / 31), np.eye(r)),
        ("wls", {}, mean, np.diag(1 / np.diag(covariance))),
        ("gls", {"rescale": False}, mean, np.linalg.inv(covariance)),
    ]:
        expected = np.linalg.solve(design.T @ weights @ design, design.T @ weights @ response)
        assert_allclose(values(ll.fit(data, "linear-hazard", method, nonnegative=False, **options)), expected)


@pytest.mark.parametrize("times", [[0.1, 0.2, 0.5, 9], [4, 5, 5.5, 6]])
def test_non_negative_least_squares_is_scipys(times):
    times, (mean, covariance) = np.array(times), order_moments(4, 4)
    root = np.diag(covariance) ** -0.5
    fit, free = ll.fit(times, "linear-hazard", "wls"), ll.fit(times, "linear-hazard", "wls", nonnegative=False)
    assert_allclose(values(fit), optimize.nnls(np.column_stack([times, times**2 / 2]) * root[:, None], mean * root)[0])
    assert fit.status == "boundary" and values(free).min() < 0 and np.isnan(free.loglik)
    assert "No interval" in str(free)


@pytest.mark.parametrize("c", [0.3, 0.5])
def test_ordinary_least_squares_takes_its_plotting_position(c):
    times = np.sort(ll.law("linear-hazard", intercept=1, slope=1).rvs(12, 4))
    response = -np.log(1 - (np.arange(1, 13) - c) / (13 - 2 * c))
    expected = np.linalg.lstsq(np.column_stack([times, times**2 / 2]), response)[0]
    assert_allclose(values(ll.fit(times, "linear-hazard", "ols", positions=c, nonnegative=False)), expected)


@pytest.mark.parametrize("method", ["ols", "wls", "gls"])
def test_each_method_is_consistent_under_random_censoring(method):
    law = ll.law("linear-hazard", intercept=1, slope=3)
    times, event = ll.draw_samples(law, 200_000, 1, censoring=ll.RandomCensoring(0.3), seed=1)
    assert_allclose(values(ll.fit(times[0], "linear-hazard", method, event=event[0])), [1, 3], rtol=0.06)


@pytest.mark.parametrize("method", ["ols", "wls", "gls"])
def test_one_distinct_failure_time_cannot_give_two_coefficients(method):
    with pytest.raises(ll.NoEstimateError, match="too few"):
        ll.fit([2, 2, 2, 5], "linear-hazard", method, event=[1, 1, 1, 0])


@settings(max_examples=20, deadline=None, derandomize=True)
@given(st.sampled_from(["ols", "wls", "gls"]), st.floats(1e-3, 1e3), st.integers(0, 99))
def test_a_batch_in_another_unit_and_order_gives_each_single_fit(method, unit, seed):
    law = ll.law("linear-hazard", intercept=1, slope=1)
    times, event = ll.draw_samples(law, 15, 3, censoring=ll.RandomCensoring(0.2), seed=seed)
    moved = ll.fit_many(unit * times[:, ::-1], "linear-hazard", method, event=event[:, ::-1])
    for row in range(3):
        found = [moved.params["intercept"][row] * unit, moved.params["slope"][row] * unit**2]
        assert_allclose(found, values(ll.fit(times[row], "linear-hazard", method, event=event[row])), atol=1e-9)

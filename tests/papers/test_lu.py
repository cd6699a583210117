import numpy as np
import pytest
from helpers import order_moments, values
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

import numpy as np
import pytest
from helpers import order_moments, values
from numpy.testing import assert_allclose
from scipy import stats

import lifelib as ll


@pytest.mark.parametrize("r", [5, 3])
def test_blue_is_lloyds_matrix_formula(r):
    times = np.array([11, 12.5, 14, 17, 23])
    mean, covariance = order_moments(5, r)
    design = np.column_stack([mean, np.ones(r)])
    unit = np.linalg.inv(design.T @ np.linalg.solve(covariance, design))
    fit = ll.fit(np.minimum(times, times[r - 1]), "exponential2", "blue", event=np.arange(5) < r)
    assert_allclose(values(fit), unit @ design.T @ np.linalg.solve(covariance, times[:r]))
    assert_allclose(fit.covariance, unit * fit.params["scale"] ** 2)


def test_kaplan_meier_least_squares_with_the_papers_errors():
    times = np.array([11, 12.5, 12.5, 14, 17, 23])
    line = stats.linregress(times[:-1], np.log([5 / 6, 3 / 6, 3 / 6, 2 / 6, 1 / 6]))
    fit = ll.fit(times, "exponential2", "ols", errors="paper")
    assert_allclose(values(fit), [-1 / line.slope, -line.intercept / line.slope])
    assert_allclose(list(fit.se.values()), [line.stderr / line.slope**2, -line.intercept_stderr / line.slope])


@pytest.mark.parametrize(
    ("law", "n", "estimator", "censoring", "tolerance"),
    [
        (ll.law("exponential2", scale=2, location=5), 10, "ols", None, 0.03),
        (ll.law("exponential2", scale=2, location=5), 400, "ols", ll.TypeI(0.3), 0.05),
        (ll.law("exponential2", scale=2, location=5), 20, "percentile", ll.TypeII(0.5), 0.05),
        (ll.law("weibull", shape=2, scale=5), 400, "grouped-ls", None, 0.05),
        (ll.law("weibull", shape=2, scale=5), 400, "grouped-gls", None, 0.04),
        (ll.law("linear-hazard", intercept=1, slope=2), 400, "mle", ll.TypeI(0.3), 0.04),
    ],
)
def test_reported_errors_match_the_true_spread(law, n, estimator, censoring, tolerance):
    summary = ll.Study(law, n, estimator, censoring=censoring, replications=4_000_000 // max(n, 100)).run(1).summary()
    assert_allclose(summary.mean_se, np.sqrt(summary.variance), rtol=tolerance)

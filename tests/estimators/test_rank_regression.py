import numpy as np
import pytest
from helpers import WEIBULL3, values
from numpy.testing import assert_allclose
from scipy import optimize

import lifelib as ll


@pytest.mark.parametrize(
    ("options", "expected"),
    [
        ({}, [1.251150801, 16868.02956]),
        ({"direction": "rank-on-time"}, [1.191877405, 18623.8025]),
        ({"positions": "median"}, [1.255395172, 16820.84255]),
    ],
)
def test_rank_regression_with_suspensions(options, expected):
    assert_allclose(values(ll.fit(ll.example("genfan"), "weibull", "rank-regression", **options)), expected, rtol=1e-8)


def test_rank_regression_with_known_parameters():
    times = np.array([20, 35, 50, 65, 90])
    assert ll.fit(times, "weibull", "rank-regression", fixed={"shape": 2}).params["scale"] == pytest.approx(
        58.7272, abs=5e-5
    )
    x, y = np.log(times), np.log(-np.log(1 - np.arange(1, 6) / 6))
    fit = ll.fit(times, "weibull", "reliability-regression", theta=900)
    assert fit.params["shape"] == pytest.approx((y + np.log(900)) @ x / (x @ x))
    assert fit.params["scale"] ** fit.params["shape"] == pytest.approx(900)


def test_regression_with_a_free_location_has_the_least_squares():
    times, y = np.sort(WEIBULL3.rvs(30, 1)), np.log(-np.log(1 - np.arange(1, 31) / 31))
    best = optimize.least_squares(
        lambda p: y - p[0] * np.log((times - p[2]) / p[1]),
        [3, 5, 9],
        bounds=(0, [99, 99, times[0]]),
        gtol=1e-14,
        xtol=1e-14,
        ftol=1e-14,
    ).x
    assert_allclose(values(ll.fit(times, "weibull3", "reliability-regression")), best, rtol=1e-5)

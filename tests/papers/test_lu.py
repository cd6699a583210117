import warnings

import numpy as np
import pytest
from helpers import order_moments, values
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy import optimize

import lifelib as ll

FORMS = [("ols", {}), ("wls", {}), ("wls", {"weights": "mean"}), ("gls", {})]


@pytest.mark.parametrize("r", [30, 20])
def test_linear_hazard_least_squares_are_the_dense_formulas(r):
    times = np.sort(ll.law("linear-hazard", intercept=1, slope=1).rvs(30, 3))
    data = ll.Lifetimes(np.minimum(times, times[r - 1]), np.arange(30) < r)
    design, (mean, covariance) = np.column_stack([times, times**2 / 2])[:r], order_moments(30, r)
    for method, options, response, weights in [
        ("ols", {}, -np.log(1 - np.arange(1, r + 1) / 31), np.eye(r)),
        ("wls", {}, mean, np.diag(1 / np.diag(covariance))),
        ("wls", {"weights": "mean"}, mean, np.diag(1 / mean)),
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


@pytest.mark.parametrize(("weights", "power"), [("variance", 2), ("mean", 1)])
def test_weights_follow_the_units_at_risk_through_ties_and_withdrawals(weights, power):
    times, event, count = np.array([[0.2, 0.3, 0.6, 0.8, 0.9, 1.3], [1, 0, 1, 1, 0, 1], [1, 2, 3, 4, 1, 2]])
    unit_times, failed = np.repeat(times, count.astype(int)), np.repeat(event == 1, count.astype(int))
    t, steps = unit_times[failed], 1 / np.arange(len(failed), 0, -1)[failed]
    root = np.cumsum(steps**power) ** -0.5
    expected = optimize.nnls(np.column_stack([t, t**2 / 2]) * root[:, None], steps.cumsum() * root)[0]
    for data in (ll.Lifetimes(times, event, count), ll.Lifetimes(unit_times, failed)):
        with warnings.catch_warnings(action="ignore", category=ll.DataWarning):
            assert_allclose(values(ll.fit(data, "linear-hazard", "wls", weights=weights)), expected)


def test_weights_of_one_over_the_mean_reach_the_information_bound_at_the_exponential():
    n, options = 2000, {"nonnegative": False, "se": False}
    samples = ll.draw_samples(ll.law("exponential", scale=1), n, 3000, seed=1)[0]
    bound = np.linalg.inv([[1, 1], [1, 2]]).diagonal()  # the information is E (1, t)'(1, t)
    fits = [ll.fit_many(samples, "linear-hazard", "wls", weights=each, **options) for each in ("mean", "variance")]
    ours, lus = (n * np.var([fit.params["intercept"], fit.params["slope"]], axis=1) for fit in fits)
    assert_allclose(ours, bound, rtol=0.1)  # four Monte Carlo errors
    assert (lus > 1.2 * ours).all()


@pytest.mark.parametrize("weights", ["equal", None, [1, 2, 3]])
def test_unknown_weights_are_refused_with_the_choices(weights):
    with pytest.raises(ll.DataError, match=r"weights.*(variance.*mean|mean.*variance)"):
        ll.fit([1, 2, 4], "linear-hazard", "wls", weights=weights)


@pytest.mark.parametrize("c", [0.3, 0.5])
def test_ordinary_least_squares_takes_its_plotting_position(c):
    times = np.sort(ll.law("linear-hazard", intercept=1, slope=1).rvs(12, 4))
    response = -np.log(1 - (np.arange(1, 13) - c) / (13 - 2 * c))
    expected = np.linalg.lstsq(np.column_stack([times, times**2 / 2]), response)[0]
    assert_allclose(values(ll.fit(times, "linear-hazard", "ols", positions=c, nonnegative=False)), expected)


@pytest.mark.parametrize(("method", "options"), FORMS)
def test_each_method_is_consistent_under_random_censoring(method, options):
    law = ll.law("linear-hazard", intercept=1, slope=3)
    times, event = ll.draw_samples(law, 200_000, 1, censoring=ll.RandomCensoring(0.3), seed=1)
    assert_allclose(values(ll.fit(times[0], "linear-hazard", method, event=event[0], **options)), [1, 3], rtol=0.06)


@pytest.mark.parametrize("method", ["ols", "wls", "gls"])
def test_one_distinct_failure_time_cannot_give_two_coefficients(method):
    with pytest.raises(ll.NoEstimateError, match="too few"):
        ll.fit([2, 2, 2, 5], "linear-hazard", method, event=[1, 1, 1, 0])


@settings(max_examples=20, deadline=None, derandomize=True)
@given(st.sampled_from(FORMS), st.floats(1e-3, 1e3), st.integers(0, 99))
def test_a_batch_in_another_unit_and_order_gives_each_single_fit(form, unit, seed):
    method, options = form
    law = ll.law("linear-hazard", intercept=1, slope=1)
    times, event = ll.draw_samples(law, 15, 3, censoring=ll.RandomCensoring(0.2), seed=seed)
    moved = ll.fit_many(unit * times[:, ::-1], "linear-hazard", method, event=event[:, ::-1], **options)
    for row in range(3):
        found = [moved.params["intercept"][row] * unit, moved.params["slope"][row] * unit**2]
        single = ll.fit(times[row], "linear-hazard", method, event=event[row], **options)
        assert_allclose(found, values(single), atol=1e-9)

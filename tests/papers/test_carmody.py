import mpmath
import numpy as np
import pytest
from helpers import WEIBULL3, sample, values
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy import optimize, stats

import lifelib as ll
from lifelib import theory
from lifelib.theory import quantile_covariance


def optimal_weights(u, c):
    density = c * (1 - u) * (-np.log(1 - u)) ** (1 - 1 / c)
    return np.outer(density, density) * np.linalg.inv(np.minimum.outer(u, u) - np.outer(u, u))


@pytest.mark.parametrize("weights", ["optimal", "identity", np.diag(np.arange(1.0, 8)) + 0.3, optimal_weights])
def test_quantile_distance_minimises_the_quadratic_form(weights):
    u, times = np.array([0.02, 0.1, 0.29, 0.5, 0.7, 0.9, 0.98]), np.sort(WEIBULL3.rvs(100, 5))
    matrix = {"optimal": optimal_weights, "identity": np.eye(7)}[weights] if isinstance(weights, str) else weights

    def distance(p):
        r = times[[1, 9, 28, 49, 69, 89, 97]] - p[2] - p[1] * (-np.log(1 - u)) ** (1 / p[0])
        return r @ (matrix(u, p[0]) if callable(matrix) else matrix) @ r

    best = optimize.minimize(distance, [3, 5, 10], method="Nelder-Mead", options={"xatol": 1e-9, "fatol": 1e-14})
    fit = ll.fit(times, "weibull3", "quantile-distance", points=u, weights=weights)
    assert_allclose(values(fit), best.x, rtol=1e-6)
    assert_allclose(fit.covariance * 100, quantile_covariance(fit.law, u, weights))
    if isinstance(weights, str) and weights == "optimal":
        assert fit.goodness_of_fit().pvalue == pytest.approx(stats.chi2.sf(100 * best.fun / best.x[1] ** 2, 4))
        assert_allclose(quantile_covariance(fit.law, u, optimal_weights), fit.covariance * 100)


@pytest.mark.parametrize("weights", ["optimal", "identity"])
@pytest.mark.parametrize("shape", [0.2, 3, 490])
def test_the_quantile_covariance_keeps_its_digits_at_extreme_shapes(shape, weights):
    points = np.linspace(0.05, 0.8, 6)
    with mpmath.workdps(60):
        u, c = [mpmath.mpf(p) for p in points], mpmath.mpf(shape)
        y = [-mpmath.log(1 - p) for p in u]
        gradient = mpmath.matrix([[-5 * h ** (1 / c) * mpmath.log(h) / c**2, h ** (1 / c), 1] for h in y])
        sparsity = mpmath.diag([5 * h ** (1 / c - 1) * mpmath.exp(h) / c for h in y])
        noise = sparsity * mpmath.matrix([[min(p, q) - p * q for p in u] for q in u]) * sparsity
        weighted = gradient.T * (noise**-1 if weights == "optimal" else 1)
        influence = (weighted * gradient) ** -1 * weighted
        expected = np.array((influence * noise * influence.T).tolist(), float)
    law = ll.law("weibull3", shape=shape, scale=5, location=10)
    assert_allclose(quantile_covariance(law, points, weights), expected, rtol=1e-8)


@pytest.mark.parametrize(
    "law",
    [ll.law("weibull3", shape=c, scale=2, location=0.5) for c in (0.15, 0.3, 1, 2, 40)]
    + [ll.law("lognormal3", mu=1, sigma=1.5, location=3)],
    ids=repr,
)
@pytest.mark.parametrize("weights", ["optimal", "scaled"])
def test_exact_percentiles_give_back_the_law(law, weights):
    u = np.array([0.05, 0.2, 0.5, 0.8, 0.95])
    fit = ll.fit(ll.Percentiles(u, law.ppf(u), 500), law.family, "quantile-distance", weights=weights)
    assert_allclose(values(fit), law.values, rtol=1e-5)


@pytest.mark.parametrize("shape", [0.6, 1, 2, 6])
def test_two_stage_points_avoid_the_censored_ends(shape):
    law = ll.law("weibull3", shape=shape, scale=2, location=1)
    t = law.rvs(20_000, 1)
    low, high = law.ppf([0.05, 0.85])
    data = ll.Lifetimes(np.where(t < low, 0, np.minimum(t, high)), upper=np.where(t > high, np.inf, np.maximum(t, low)))
    fit = ll.fit(data, "weibull3", "quantile-distance")
    assert fit.details["points"][0] > 0.04 and fit.details["points"][-1] < 0.86
    assert abs(fit.params["shape"] - shape) < 4 * fit.se["shape"]


@pytest.mark.parametrize(
    ("data", "options", "error", "message"),
    [
        (np.arange(1, 11), {"points": [0.01, 0.02, 0.5]}, ll.DataError, "coincide at rank 1"),
        (np.arange(1, 11), {"points": [0.2, 0.5]}, ll.DataError, "too few points"),
        (np.arange(1, 11), {"points": [0.5, 0.2, 0.9]}, ll.DataError, "increasing"),
        (np.arange(1, 11), {"points": [0.2, 0.5, 0.9], "weights": -np.eye(3)}, ll.DataError, "positive definite"),
        (np.arange(1, 11), {"weights": "scale"}, ll.DataError, "scaled"),
        (np.arange(1, 11), {"points": [0.2, 0.5, 0.9], "k": 4}, ll.DataError, "too few points"),
        (sample("1 1 1 1 2 2 2 2 2"), {}, ll.NoEstimateError, "too few"),
        (sample("1 90 97 99 100"), {"weights": "scaled"}, ll.NoEstimateError, "shape runs off"),
        (sample("1 2 3 4 4+x6"), {"points": [0.1, 0.3, 0.9]}, ll.DataError, "censoring hides"),
        (sample("1 2 3 4 4+x6"), {}, ll.NoEstimateError, "too few"),
        (sample("1 90 97 99 100"), {"weights": "identity"}, ll.NoEstimateError, "shape runs off"),
    ],
)
def test_quantile_distance_says_what_is_wrong(data, options, error, message):
    with pytest.raises(error, match=message):
        ll.fit(data, "weibull3", "quantile-distance", **options)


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


def test_scaled_weights_minimise_the_test_statistic():
    u, times = np.array([0.02, 0.1, 0.29, 0.5, 0.7, 0.9, 0.98]), np.sort(WEIBULL3.rvs(100, 5))

    def statistic(p):
        shape, scale, location = p
        r = times[[1, 9, 28, 49, 69, 89, 97]] - stats.weibull_min.ppf(u, shape, location, scale)
        return 100 * r @ optimal_weights(u, shape) @ r / scale**2

    best = optimize.minimize(statistic, [3, 5, 10], method="Nelder-Mead", options={"xatol": 1e-9, "fatol": 1e-14})
    fit = ll.fit(times, "weibull3", "quantile-distance", points=u, weights="scaled")
    assert_allclose(values(fit), best.x, rtol=1e-6)
    assert fit.details["distance"] == pytest.approx(best.fun / 100)
    assert fit.goodness_of_fit().pvalue == pytest.approx(stats.chi2.sf(best.fun, 4))
    assert_allclose(fit.covariance * 100, quantile_covariance(fit.law, u, "optimal"))
    assert_allclose(quantile_covariance(fit.law, u, "scaled"), quantile_covariance(fit.law, u, "optimal"))


def test_scaled_weights_centre_the_shape_that_the_default_pulls_down():
    samples, deciles = ll.draw_samples(WEIBULL3, 100, 1000, seed=1)[0], np.arange(1, 10) / 10
    default = ll.fit_many(samples, "weibull3", "quantile-distance", points=deciles)
    scaled = ll.fit_many(samples, "weibull3", "quantile-distance", points=deciles, weights="scaled")
    assert np.median(default.params["shape"]) < 2.2 and np.mean(default.details["pvalue"] < 0.05) > 0.12
    assert np.median(scaled.params["shape"][scaled.ok]) == pytest.approx(3, abs=0.2)
    assert np.mean(scaled.details["pvalue"][scaled.ok] < 0.05) < 0.05


def test_the_narrow_minimum_of_the_scaled_distance_is_found_at_small_shapes():
    samples = ll.draw_samples(ll.law("weibull3", shape=0.25, scale=5, location=0), 1000, 50, seed=1)[0]
    fits = ll.fit_many(samples, "weibull3", "quantile-distance", points=np.arange(1, 10) / 10, weights="scaled")
    assert fits.ok.all() and np.abs(fits.params["shape"] - 0.25).max() < 0.1


@settings(max_examples=15, deadline=None, derandomize=True)
@given(st.sampled_from(["optimal", "scaled", "identity"]), st.floats(1e-3, 1e3), st.floats(0, 100), st.integers(0, 99))
def test_a_batch_in_another_unit_origin_and_order_gives_each_single_fit(weights, unit, origin, seed):
    samples = ll.draw_samples(WEIBULL3, 300, 3, seed=seed)[0]
    moved = ll.fit_many(unit * (samples[:, ::-1] + origin), "weibull3", "quantile-distance", weights=weights)
    for row, times in enumerate(samples):
        fit = ll.fit(times, "weibull3", "quantile-distance", weights=weights)
        shape, scale, location = values(fit)
        found = [column[row] for column in moved.params.values()]
        assert_allclose(found, [shape, unit * scale, unit * (location + origin)], rtol=1e-5)
        if weights != "identity":
            assert moved.details["statistic"][row] == pytest.approx(fit.details["statistic"], rel=1e-5)


def test_the_summary_says_when_the_location_is_after_a_failure():
    times = [1, 20, 22, 23, 25, 26, 27, 29, 30, 33, 35, 40]
    fit = ll.fit(times, "weibull3", "quantile-distance", points=[0.15, 0.4, 0.6, 0.9])
    assert fit.params["location"] > 1
    assert "gives some of the data no chance" in str(fit.summary())
    assert "no chance" not in str(ll.fit(times, "weibull").summary())

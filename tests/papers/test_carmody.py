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

pytestmark = pytest.mark.filterwarnings("ignore:the default weights have pulled")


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
@pytest.mark.parametrize("weights", ["optimal", "iterated", "scaled"])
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
        (sample("1 2 3 4 4+x6"), {}, ll.DataError, "censoring hides"),
        (sample("1 2+ 3 4 5 6 7 8 9 10 11 12"), {"weights": "iterated"}, ll.DataError, "censoring hides"),
        (sample("1 2 3 3+x3"), {}, ll.DataError, "censoring hides"),
        (ll.example("genfan"), {}, ll.DataError, "censoring hides"),
        (ll.example("genfan"), {"k": 3}, ll.DataError, "censoring hides"),
        (ll.example("cracks"), {}, ll.DataError, "censoring hides"),
        (sample("1 2 2+x10"), {}, ll.NoEstimateError, "too few"),
        (sample("1 2"), {}, ll.NoEstimateError, "too few"),
        (sample("1 1 1 1 2 2 2 2 2"), {"weights": "iterated"}, ll.NoEstimateError, "too few"),
        (sample("1 90 97 99 100"), {"weights": "iterated"}, ll.NoEstimateError, "shape runs off"),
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


@pytest.mark.parametrize("weights", ["optimal", "iterated", "scaled", "identity"])
@settings(max_examples=5, deadline=None, derandomize=True)
@given(unit=st.floats(1e-3, 1e3), origin=st.floats(0, 100), seed=st.integers(0, 99))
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


def weibull3(shape):
    return ll.law("weibull3", shape=shape, scale=5, location=10)


@pytest.mark.parametrize("law", [weibull3(1), weibull3(6), ll.law("lognormal3", mu=1, sigma=0.4, location=3)], ids=repr)
@pytest.mark.parametrize("points", [None, [0.02, 0.1, 0.29, 0.5, 0.7, 0.9, 0.98]])
def test_iterated_weights_give_the_limit_of_damped_reweighting(law, points):
    times = law.rvs(200, 3)
    fit = ll.fit(times, law.family, "quantile-distance", points=points, weights="iterated")
    u, quantiles = fit.details["points"], fit.details["quantiles"]
    whiten = np.linalg.inv(np.linalg.cholesky(np.minimum.outer(u, u) - np.outer(u, u)))

    def residuals(p, density):
        return whiten @ (density * (quantiles - law.family(**dict(zip(law.params, p, strict=True))).ppf(u)))

    held = np.array(law.values)
    for _ in range(30):
        last = law.family(**dict(zip(law.params, held, strict=True)))
        options = {"args": (last.pdf(last.ppf(u)),), "xtol": 1e-14, "ftol": 1e-14, "gtol": 1e-14}
        best = optimize.least_squares(residuals, held, "3-point", **options)
        held = (held + best.x) / 2
    assert_allclose(values(fit), held, rtol=1e-5)
    assert fit.goodness_of_fit().pvalue == pytest.approx(stats.chi2.sf(200 * 2 * best.cost, len(u) - 3), rel=1e-4)
    assert_allclose(fit.covariance * 200, quantile_covariance(fit.law, u))
    assert_allclose(quantile_covariance(fit.law, u, "iterated"), quantile_covariance(fit.law, u))


@pytest.mark.parametrize("n", [100, 500])
@pytest.mark.parametrize("shape", [2, 4, 8, 10])
def test_iterated_weights_hold_the_shape_the_size_and_the_coverage(shape, n):
    samples = ll.draw_samples(weibull3(shape), n, 2000, seed=4)[0]
    fits = ll.fit_many(samples, "weibull3", "quantile-distance", weights="iterated")
    found, se = fits.params["shape"][fits.ok], fits.se["shape"][fits.ok]
    assert np.median(found) == pytest.approx(shape, rel=0.12)
    assert np.mean(fits.details["pvalue"][fits.ok] < 0.05) == pytest.approx(0.05, abs=0.025)
    assert np.mean(np.abs(np.log(found / shape)) < 1.96 * se / found) > 0.88
    assert fits.ok.mean() > (0.89 if (shape, n) == (10, 100) else 0.94)
    assert all("shape runs off" in reason for reason in fits.status[~fits.ok])


def test_a_sample_has_no_iterated_estimate_only_if_reweighting_runs_off():
    samples = ll.draw_samples(weibull3(10), 50, 40, seed=1)[0]
    fits = ll.fit_many(samples, "weibull3", "quantile-distance", weights="iterated")
    assert (~fits.ok).sum() > 3 and np.isnan(fits.values[:, ~fits.ok]).all()
    for times, u, ok in zip(samples, fits.details["points"], fits.ok, strict=True):
        step = ll.fit_many([times], "weibull3", "quantile-distance", points=u, weights=optimal_weights(u, 500))
        assert (step.params["shape"][0] < 500) == ok


def test_iterated_weights_solve_their_equations_under_a_wrong_model():
    u = np.array([0.002, 0.02, 0.1, 0.3, 0.55, 0.8, 0.93, 0.98, 0.998])
    rng = np.random.default_rng(1)
    mixtures = rng.weibull(3, (20, 1000)) + 3 * (rng.random((20, 1000)) < 0.5)
    fits = ll.fit_many(mixtures, "weibull3", "quantile-distance", points=u, weights="iterated")
    assert fits.ok.any()
    for quantiles, (shape, scale, location) in zip(
        fits.details["quantiles"][fits.ok], fits.values.T[fits.ok], strict=True
    ):
        x = (-np.log1p(-u)) ** (1 / shape)
        gradient = np.array([x * np.log(x), x, x**0]) @ optimal_weights(u, shape)
        assert_allclose(gradient @ (quantiles - location - scale * x), 0, atol=1e-5)


@pytest.mark.parametrize(
    ("shape", "n", "least", "most"), [(8, 100, 0.85, 1), (1.5, 100, 0, 0.02), (3, 300, 0, 0.02), (0.5, 50, 0, 0.02)]
)
def test_the_default_is_doubted_where_it_is_biased_and_seldom_elsewhere(shape, n, least, most):
    fits = ll.fit_many(ll.draw_samples(weibull3(shape), n, 500, seed=2)[0], "weibull3", "quantile-distance")
    (doubted,) = fits.doubts.values()
    assert least <= doubted.mean() <= most


@pytest.mark.parametrize("law", [weibull3(5), ll.law("lognormal3", mu=1, sigma=0.4, location=3)], ids=repr)
@pytest.mark.parametrize("points", [None, [0.02, 0.1, 0.29, 0.5, 0.7, 0.9, 0.98]])
def test_the_default_is_doubted_when_the_iterated_estimate_is_over_a_fifth_away(law, points):
    samples = ll.draw_samples(law, 100, 200, seed=2)[0]
    default, iterated = (
        ll.fit_many(samples, law.family, "quantile-distance", points=points, weights=weights)
        for weights in ("optimal", "iterated")
    )
    if "shape" in law.params:
        pull = iterated.params["shape"] / default.params["shape"]
    else:
        pull = default.params["sigma"] / iterated.params["sigma"]
    (doubted,) = default.doubts.values()
    assert 0 < doubted.mean() < 1
    assert np.array_equal(doubted, (pull > 1.2) | ~iterated.ok)


@pytest.mark.filterwarnings("error")
def test_only_the_default_warns_and_it_names_the_remedy():
    times = weibull3(8).rvs(100, 1)
    with pytest.warns(ll.DataWarning, match='weights="iterated"'):
        assert len(ll.fit(times, "weibull3", "quantile-distance").warnings) == 1
    for weights in ("iterated", "scaled", "identity"):
        assert not ll.fit(times, "weibull3", "quantile-distance", weights=weights).warnings
    assert not ll.fit(ll.example("ifluid_34kv"), "weibull3", "quantile-distance").warnings


def test_three_points_are_fitted_exactly_so_nothing_is_pulled():
    samples = ll.draw_samples(weibull3(6), 100, 100, seed=1)[0]
    default, iterated = (
        ll.fit_many(samples, "weibull3", "quantile-distance", k=3, weights=weights)
        for weights in ("optimal", "iterated")
    )
    exact = default.details["distance"] < 1e-9
    assert exact.mean() > 0.9 and "pvalue" not in iterated.details
    assert_allclose(iterated.values[:, exact], default.values[:, exact], rtol=1e-4)
    (doubted,) = default.doubts.values()
    assert np.array_equal(doubted, default.ok & ~exact)

"""The papers' estimators against their defining formulas, written out the slow way."""

import mpmath
import numpy as np
import pytest
from helpers import sample, values
from numpy.testing import assert_allclose
from scipy import optimize, stats

import lifelib as ll
from lifelib.theory import quantile_covariance

WEIBULL3 = ll.law("weibull3", shape=3, scale=5, location=10)


def order_moments(n, r):
    steps = 1 / np.arange(n, n - r, -1)
    return steps.cumsum(), (steps**2).cumsum()[np.minimum.outer(np.arange(r), np.arange(r))]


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


def test_grouped_likelihood_is_the_fit_to_the_counts():
    fit = ll.fit(ll.law("weibull", shape=2, scale=9).rvs(50, 1), "weibull", "grouped-mle", ranks=[5, 20, 45])
    t = fit.details["inspections"]
    counts = ll.Lifetimes(np.r_[0, t], upper=np.r_[t, np.inf], count=[5, 15, 25, 5])
    assert fit.params == pytest.approx(ll.fit(counts).params)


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
    [ll.law("weibull3", shape=c, scale=2, location=0.5) for c in (0.3, 1, 2, 40)]
    + [ll.law("lognormal3", mu=1, sigma=1.5, location=3)],
    ids=repr,
)
def test_exact_percentiles_give_back_the_law(law):
    u = np.array([0.05, 0.2, 0.5, 0.8, 0.95])
    fit = ll.fit(ll.Percentiles(u, law.ppf(u), 500), law.family, "quantile-distance")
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
        (sample("1 2 3 4 4+x6"), {"points": [0.1, 0.3, 0.9]}, ll.DataError, "censoring hides"),
        (sample("1 2 3 4 4+x6"), {}, ll.NoEstimateError, "too few"),
        (sample("1 90 97 99 100"), {"weights": "identity"}, ll.NoEstimateError, "shape runs off"),
    ],
)
def test_quantile_distance_says_what_is_wrong(data, options, error, message):
    with pytest.raises(error, match=message):
        ll.fit(data, "weibull3", "quantile-distance", **options)


def test_percentile_ranks_are_exact_in_decimal():
    fit = ll.fit(np.arange(1, 101), "exponential", "percentile", points=0.29, unbiased=False)
    assert fit.params["scale"] == pytest.approx(30 / -np.log(0.71))


@pytest.mark.parametrize("law", ["weibull", "weibull3"])
def test_percentile_and_moment_fits_match_what_they_are_named_for(law):
    times = np.sort(WEIBULL3.rvs(40, 2))
    points = [0.11, 0.51, 0.91][: 2 + (law == "weibull3")]
    assert_allclose(ll.fit(times, law, "percentile", points=points).law.ppf(points), times[[4, 20, 36][: len(points)]])
    moments = [times.mean(), times.var(), stats.skew(times)]
    assert_allclose(ll.fit(times, law, "moments").law.stats("mvs")[: len(points)], moments[: len(points)], rtol=1e-7)


def test_equations_with_no_root_or_two_say_so():
    known = {"law": "weibull", "method": "moments", "fixed": {"scale": 1}}
    with pytest.raises(ll.NoEstimateError, match="no root"):
        ll.fit([0.8, 0.9], **known)
    with pytest.raises(ll.NoEstimateError, match="two roots"):
        ll.fit([0.9, 1.0], **known)
    small, large = (ll.fit([0.9, 1.0], root=root, **known).law for root in ("smaller", "larger"))
    assert small.params["shape"] < 2 < large.params["shape"] and [small.mean(), large.mean()] == pytest.approx(
        [0.95, 0.95]
    )
    assert ll.fit([1, 1.2], root="larger", **known).law.mean() == pytest.approx(1.1)

    assert ll.fit([1, 1.5, 3], "weibull", "median-mode", mode=1.2).params["shape"] == pytest.approx(1.8481119517)
    for mode, message in [(1.52, "two roots"), (1.6, "no root")]:
        with pytest.raises(ll.NoEstimateError, match=message):
            ll.fit([1, 1.5, 3], "weibull", "median-mode", mode=mode)
    with pytest.raises(ll.NoEstimateError, match="no root"):
        ll.fit([1, 1.5, 3], "weibull", "median", theta=1)
    with pytest.raises(ll.NoEstimateError, match="no root"):
        ll.fit([1, 97, 98, 99, 100], "weibull3", "moments")


def test_the_modified_estimators_count_from_the_first_failure():
    data = sample("2 3 5 9 9+x2")
    assert ll.fit(data, "weibull3", "modified-mle", fixed={"shape": 2}).params["scale"] ** 2 == pytest.approx(
        (1 + 9 + 3 * 49) / 4
    )
    assert_allclose(values(ll.fit(data, "weibull3", "modified-mle")), [*values(ll.fit(sample("1 3 7 7+x2"))), 2])
    slope = stats.linregress(np.log([1, 3, 7]), np.log(-np.log(1 - np.arange(2, 5) / 7))).slope
    assert ll.fit(data, "weibull3", "modified-regression").params["shape"] == pytest.approx(slope)


def test_hazard_values_from_single_spacings_need_their_bias_removed():
    times = ll.law("exponential", scale=1).rvs(3000, 0)
    raw, fair = (ll.fit(times, "weibull", "intensity-regression", groups=3000, debias=flag) for flag in (False, True))
    assert (raw.params["scale"], fair.params["scale"]) == pytest.approx((np.exp(-np.euler_gamma), 1), rel=0.08)
    with pytest.raises(ll.NoEstimateError, match="smaller time unit"):
        ll.fit(times / 10, "logistic-hazard", "intensity-regression")


@pytest.mark.parametrize("censoring", [None, ll.TypeII(failures=5)])
def test_the_corrected_shape_is_unbiased(censoring):
    study = ll.Study(
        ll.law("weibull", shape=2, scale=1), 8, ["mle", "bias-corrected"], censoring=censoring, replications=30_000
    )
    plain, corrected = study.run(1).summary().query("parameter == 'shape'").itertuples()
    assert plain.bias > 0.4 and abs(corrected.bias) < 3.3 * corrected.bias_mcse

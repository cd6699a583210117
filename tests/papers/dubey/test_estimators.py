from itertools import pairwise

import numpy as np
import pytest
from helpers import WEIBULL3, sample, values
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy import stats

import lifelib as ll
from lifelib.papers.dubey.intensity_regression import hazard_runs
from lifelib.theory import PercentileLaw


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


def test_the_ratio_equation_matches_the_coefficient_of_variation_and_keeps_the_known_scale():
    times = np.array([0.8, 0.9, 0.4, 1.1])  # their mean is too small for equation (i) to have a root
    fit = ll.fit(times, "weibull", "moments", fixed={"scale": 1}, equation="ratio")
    assert fit.params["scale"] == 1 and fit.law.std() / fit.law.mean() == pytest.approx(stats.variation(times))
    with pytest.raises(ll.DataError, match="only if the scale is known"):
        ll.fit(times, "weibull", "moments", equation="ratio")
    with pytest.raises(ll.DataError, match="equation"):
        ll.fit(times, "weibull", "moments", fixed={"scale": 1}, equation="second")


@pytest.mark.parametrize(
    ("text", "points", "rank"), [("1 2 3 4 5 6", None, 5), ("1 2 3 3+x3", None, 3), ("1 2 3 4 5 6", 0.2, 2)]
)
def test_theta_from_one_observation_is_its_power_over_the_exponential_mean(text, points, rank):
    fit = ll.fit(sample(text), "weibull", "percentile", fixed={"shape": 2.5}, unbiased=True, points=points)
    assert fit.params["scale"] ** 2.5 == pytest.approx(rank**2.5 / sum(1 / k for k in range(7 - rank, 7)))
    with pytest.raises(ll.DataError, match="theta alone"):
        ll.fit(sample(text), "weibull", "percentile", unbiased=True)


@pytest.mark.parametrize("method", ["percentile", "reliability-regression"])
def test_a_known_theta_gives_the_formula_of_the_thesis(method):
    times = np.array([1.5, 2.0, 2.6, 3.1])
    y, x = np.log(-np.log(1 - np.arange(1, 5) / 5)), np.log(times)
    shape = np.log(7 * np.log(2)) / x[2] if method == "percentile" else (y + np.log(7)) @ x / (x @ x)
    assert_allclose(values(ll.fit(times, "weibull", method, theta=7)), [shape, 7 ** (1 / shape)])


def test_the_sample_mode_is_the_middle_of_the_shortest_window_however_large_the_sample():
    n = 10**6
    for shape in (4, 5, 6):
        times = ll.law("weibull", shape=shape, scale=1).ppf((np.arange(n) + 0.5) / n)
        span = round(n**0.8) - 1
        start = np.argmin(times[span:] - times[:-span])
        fitted = ll.fit(times, "weibull", "mode", fixed={"scale": 1}).params["shape"]
        assert (1 - 1 / fitted) ** (1 / fitted) == pytest.approx((times[start] + times[start + span]) / 2, abs=3.5e-4)


@given(
    st.lists(st.tuples(st.integers(1, 8), st.booleans(), st.integers(1, 4)), min_size=2, max_size=12), st.integers(2, 6)
)
def test_hazard_runs_are_those_of_a_count_unit_by_unit(rows, groups):
    data = ll.Lifetimes(*zip(*[(1, True, 1), *rows], strict=True))
    times, failed = np.repeat(data.times, data.count.astype(int)), np.repeat(data.event, data.count.astype(int))
    failures = np.sort(times[failed])
    count = min(groups, len(failures))
    ends = [failures[int(j * len(failures) / count + 0.5) - 1] for j in range(1, count + 1)]
    runs = hazard_runs(data.batch, groups)
    for j, (start, end) in enumerate(pairwise([0, *ends])):
        lived = np.clip(times, start, end)
        assert runs.failures[0, j] == ((start < failures) & (failures <= end)).sum()
        assert runs.exposure[0, j] == pytest.approx((lived - start).sum())
        if end > start:
            assert runs.age[0, j] * runs.exposure[0, j] == pytest.approx((lived**2 - start**2).sum() / 2)


@pytest.mark.parametrize(("n", "groups", "left_out"), [(2500, None, 0), (10_000, None, 2), (10_000, 100, 0)])
def test_only_a_large_sample_loses_its_outermost_runs(n, groups, left_out):
    times = ll.law("weibull", shape=6, scale=1).rvs(n, 0)
    runs = hazard_runs(ll.Lifetimes(times).batch, groups)
    kept = slice(left_out, -left_out or None)
    slope = stats.linregress(np.log(runs.age[0, kept]), np.log((runs.failures / runs.exposure)[0, kept])).slope
    assert ll.fit(times, "weibull", "intensity-regression", groups=groups).params["shape"] == pytest.approx(1 + slope)


def test_the_reciprocal_of_the_hazard_needs_no_correction():
    times = ll.law("lomax", shape=3, scale=5).rvs(400, 1)
    runs = hazard_runs(ll.Lifetimes(times).batch)
    line = stats.linregress(runs.age[0], (runs.exposure / runs.failures)[0])
    assert_allclose(values(ll.fit(times, "lomax", "intensity-regression")), np.array([1, line.intercept]) / line.slope)


def test_percentile_errors_are_the_exact_ones_at_the_estimated_scale():
    fit = ll.fit(
        ll.law("exponential2", scale=30, location=5).rvs(20, 0), "exponential2", "percentile", points=[0.12, 0.78]
    )
    assert_allclose(fit.covariance, PercentileLaw(20, [0.12, 0.78], scale=fit.params["scale"]).covariance())


def test_huge_counts_are_not_expanded_into_runs():
    times = ll.law("weibull", shape=1.5, scale=1).ppf((np.arange(2000) + 0.5) / 2000)
    data = ll.Lifetimes(times, count=np.full(2000, 10**11))
    assert hazard_runs(data.batch).age.size <= 10_000
    assert_allclose(values(ll.fit(data, "weibull", "intensity-regression")), [1.5, 1], rtol=0.01)


@pytest.mark.parametrize(
    ("times", "law", "method", "options", "reason"),
    [
        ([10, 12, 14, 20], "weibull3", "modified-percentile", {"points": 0.1, "fixed": {"shape": 2}}, "too few"),
        ([10, 12, 14, 20], "weibull3", "modified-percentile", {"points": [0.1, 0.8]}, "too few"),
        ([0.5, 1, 2], "weibull", "median", {"theta": 3}, "no root"),
        ([0.5, 1, 2], "weibull", "percentile", {"theta": 3}, "no root"),
        ([1, 2], "weibull", "intensity-regression", {"intensities": ([2, 2], [0.1, 0.3])}, "too few"),
    ],
)
def test_the_reason_for_no_estimate_is_the_true_one(times, law, method, options, reason):
    with pytest.raises(ll.NoEstimateError, match=reason):
        ll.fit(times, law, method, **options)


@pytest.mark.parametrize(
    ("method", "options", "named"),
    [
        ("moments", {"root": "banana"}, "root"),
        ("intensity-regression", {"intensities": ([1, 2], [0.1, 0.3]), "groups": -3}, "groups"),
        ("grouped-ls", {"ranks": [2, 5], "rounding": "banana"}, "rounding"),
        ("grouped-ls", {"ranks": [2, 5], "k": -1}, "k"),
    ],
)
def test_a_bad_option_is_refused_even_where_it_would_not_be_used(method, options, named):
    with pytest.raises(ll.DataError, match=rf"\b{named}\b"):
        ll.fit(np.arange(1, 11), "weibull", method, **options)

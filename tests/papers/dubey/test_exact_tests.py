"""Dubey's tests: against many-digit arithmetic, quadrature and simulation."""

from itertools import pairwise

import mpmath as mp
import numpy as np
import pytest
from helpers import sample
from numpy.testing import assert_allclose
from scipy import integrate, stats

import lifelib as ll
from lifelib.papers.dubey.ratio import critical_value

DATA, OTHER = sample("1.2 1.3 1.55 1.6 1.9 1.9+x5"), sample("1.5 1.6 2 2.2 2.2+x4")
TESTS = {
    "scale": lambda data, value, **k: ll.scale_test(data, value, location=1, **k),
    "scale, less": lambda data, value, **k: ll.scale_test(data, value, location=1, alternative="less", **k),
    "scale, greater, simple": lambda data, value, **k: ll.scale_test(
        data, value, location=None, alternative="greater", statistic="simple", **k
    ),
    "scale, unknown location": lambda data, value, **k: ll.scale_test(data, value, location=None, **k),
    "scale, simple": lambda data, value, **k: ll.scale_test(data, value, location=1, statistic="simple", **k),
    "location, known scale": lambda data, value, **k: ll.location_test(data, value, scale=1, **k),
    "location": ll.location_test,
    "location, ratio": lambda data, value, **k: ll.location_test(data, value, statistic="ratio", **k),
}


@pytest.mark.parametrize("name", TESTS)
def test_pvalue_critical_values_and_interval_tell_one_story(name):
    test = TESTS[name]
    result = test(DATA, 1)
    at_its_own_level = test(DATA, 1, alpha=result.pvalue)
    assert np.isclose(at_its_own_level.statistic, at_its_own_level.critical).any()
    ends = [end for end in result.interval if 0 < end < np.inf and end != 1.2]
    assert ends and [test(DATA, end).pvalue for end in ends] == pytest.approx([0.05] * len(ends))


@pytest.mark.parametrize("name", [*TESTS, "joint", "two samples"])
def test_pvalues_are_uniform_under_the_hypothesis(name):
    law = ll.law("exponential2", scale=1, location=1)
    first, second = (
        [ll.Lifetimes(*row) for row in zip(*ll.draw_samples(law, n, 400, censoring=ll.TypeII(failures=r)), strict=True)]
        for n, r in ((10, 4), (4, 2))
    )
    if name == "two samples":
        results = map(ll.two_sample_test, first, second)
    else:
        results = (ll.joint_test(data, 1, 1) if name == "joint" else TESTS[name](data, 1) for data in first)
    assert stats.kstest([result.pvalue for result in results], "uniform").pvalue > 0.001


def test_the_two_sample_interval_inverts_the_test():
    for end in ll.two_sample_test(DATA, OTHER).interval:
        assert ll.two_sample_test(
            DATA, ll.Lifetimes(OTHER.times - end, OTHER.event, OTHER.count)
        ).pvalue == pytest.approx(0.05)


def test_a_failure_before_the_location_always_rejects():
    results = [TESTS[name](DATA, 1.25) for name in TESTS if name.startswith("location")] + [
        ll.joint_test(DATA, 1.25, 0.01)
    ]
    assert all(result.reject and result.pvalue == 0 and result.statistic < result.critical[0] for result in results)


@pytest.mark.parametrize(
    "test", [*TESTS.values(), lambda data, _: ll.joint_test(data, 1, 1), lambda data, _: ll.two_sample_test(DATA, data)]
)
@pytest.mark.parametrize("data", [sample("2 3 4+"), sample("2 2.5+ 3 4"), ll.Lifetimes([2, 3, 4], upper=[2, 3.5, 4])])
def test_other_censoring_is_refused_with_the_reason(test, data):
    with pytest.raises(ll.DataError, match=r"type II.*row \d is a"):
        test(data, 1)


def test_published_values():
    assert_allclose(ll.scale_test(DATA, 1).critical, [1.7580794765, 10.8644488861])
    assert_allclose(ll.scale_test(DATA, 1, location=None, statistic="simple").critical, [0.1628383324, 1.2965325765])
    assert ll.scale_power(10, 5, 2) == pytest.approx(0.3702952747)
    assert ll.joint_power(10, 5, -0.2, 0.5) == pytest.approx(0.9133179192)
    assert ll.location_power(10, 2, 4) == pytest.approx(0.88427707)
    assert_allclose(ll.two_sample_power(10, 5, 8, 4, [0.3, -0.3, 0]), [0.2672031159, 0.3299568685, 0.05])


@pytest.mark.parametrize("statistic", ["total-time", "simple"])
@pytest.mark.parametrize(("n", "r"), [(2, 2), (1000, 2), (1000, 500), (1000, 1000)])
def test_two_sided_scale_tests_have_their_least_power_at_the_hypothesis(n, r, statistic):
    power = ll.scale_power(n, r, [1 - 1e-5, 1, 1 + 1e-5], location_known=False, statistic=statistic)
    assert power[1] == pytest.approx(0.05, abs=1e-12) and power.argmin() == 1


@pytest.mark.parametrize(("n", "r"), [(5, 3), (50, 40), (100, 80), (1000, 3), (1000, 700), (1000, 1000)])
def test_moments_of_s_are_the_alternating_sum_in_many_digits(n, r):
    def mean(n, r):
        terms = mp.fsum(mp.binomial(r - 2, i) * (-1) ** (i + 1) * mp.log(n - r + 1 + i) for i in range(r - 1))
        return mp.factorial(n - 1) / (n * mp.factorial(r - 2) * mp.factorial(n - r)) * terms

    with mp.workdps(50 + n):
        assert ll.ratio_moment(1, n=n, r=r) == pytest.approx(float(mean(n, r)), rel=1e-11, abs=0)
        if r > 3:
            second = float(2 * (n - r + 1) * (mean(n, r - 1) - mean(n, r)) / n)
            for method in ("integral", "in-r", "in-n"):
                assert ll.ratio_moment(2, n=n, r=r, method=method) == pytest.approx(second, rel=1e-9, abs=0)
    with pytest.raises(ll.DataError, match="infinite"):
        ll.ratio_moment(r - 1, n=n, r=r)


def expected(f, law, kink):
    cuts = np.unique(
        np.clip([*law.ppf([1e-14, 0.01, 0.5, 0.99]), kink, law.isf(1e-14)], law.ppf(1e-14), law.isf(1e-14))
    )
    return sum(integrate.quad(lambda x: f(x) * law.pdf(x), a, b, epsabs=1e-12, limit=200)[0] for a, b in pairwise(cuts))


@pytest.mark.parametrize(("n", "r"), [(2, 2), (10, 10), (1000, 2), (1000, 400), (1000, 1000)])
@pytest.mark.parametrize("d", [1e-4, 2.5, 40, 900])
def test_location_powers_are_their_integrals(n, r, d):
    q, c = 0.05 ** (-1 / (r - 1)) - 1, n * critical_value(n, r, 0.05)
    by_z = expected(lambda w: np.exp(min(d - q * w, 0)), stats.gamma(r - 1), d / q)
    by_s = expected(lambda u: np.exp(min(d + c * np.log1p(-u), 0)), stats.beta(r - 1, n - r + 1), -np.expm1(-d / c))
    assert ll.location_power(n, r, d / n) == pytest.approx(by_z, abs=1e-9)
    assert ll.location_power(n, r, d / n, statistic="ratio") == pytest.approx(by_s, abs=1e-9)


@pytest.mark.parametrize(
    ("n1", "r1", "n2", "r2", "alpha"),
    [
        (6, 3, 6, 3, 1 / 16),
        (20, 2, 4, 2, 0.05),
        (1000, 1000, 1000, 1000, 0.05),
        (1000, 900, 2, 1, 0.01),
        (3, 1, 1000, 2, 0.05),
    ],
)
@pytest.mark.parametrize("h", [1e-4, 3e-3, 0.5, 3, 100])
def test_two_sample_power_is_its_integral_where_the_printed_form_is_singular(n1, r1, n2, r2, alpha, h):
    k, w2 = r1 + r2 - 2, n2 / (n1 + n2)
    q = alpha ** (-1 / k) - 1

    def tail(z):
        return w2 * np.exp(-n1 * h - z) + (
            (1 - w2) * np.exp(n2 * h - z) if z >= n2 * h else 1 - w2 * np.exp(-n1 * (h - z / n2))
        )

    power = expected(lambda w: tail(q * w), stats.gamma(k), n2 * h / q)
    assert ll.two_sample_power(n1, r1, n2, r2, h, alpha) == pytest.approx(power, abs=1e-9)
    assert ll.two_sample_power(n2, r2, n1, r1, -h, alpha) == pytest.approx(power, abs=1e-9)


def test_the_scale_interval_is_about_the_unbiased_estimate():
    since_first = 0.1 + 0.35 + 0.4 + 6 * 0.7
    assert ll.scale_test(DATA, 1, location=None).interval.estimate == pytest.approx(since_first / 4)
    assert ll.scale_test(DATA, 1, location=1).interval.estimate == pytest.approx((since_first + 10 * 0.2) / 5)


@pytest.mark.parametrize("shift", [-0.1, 0.1, 0.5])
def test_the_joint_power_is_the_rejection_rate(shift):
    times = 0.5 * (shift + np.sort(np.random.default_rng(0).exponential(size=(40_000, 10))))
    total_time = np.minimum(times, times[:, [4]]).sum(axis=1)
    rejects = (times[:, 0] < 0) | (total_time < stats.gamma.ppf(0.05, 5))
    assert ll.joint_power(10, 5, shift, 0.5) == pytest.approx(rejects.mean(), abs=0.008)


@pytest.mark.parametrize("location", [None, 5])
def test_failures_at_the_start_of_life_give_no_interval_for_the_scale(location):
    with pytest.raises(ll.NoEstimateError, match="say nothing of the scale"):
        ll.scale_test([5, 5, 5], 1, location=location)


def test_the_test_with_a_known_scale_takes_the_name_that_its_power_does():
    named = ll.location_test([3, 5, 9], 1, scale=4, statistic="known-scale")
    assert named.pvalue == pytest.approx(np.exp(-3 * (3 - 1) / 4))

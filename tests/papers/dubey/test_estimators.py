import numpy as np
import pytest
from helpers import WEIBULL3, sample, values
from numpy.testing import assert_allclose
from scipy import stats

import lifelib as ll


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

"""A free location under inspection data, where the likelihood has kinks and can be flat."""

import numpy as np
import pytest

import lifelib as ll

OWN = ll.Family("own", lambda t, shape, scale: (t / scale) ** shape).with_location("own3")


def grouped(counts, unit=1.0):
    """Failures in the hundreds from 200 on; the last count is of survivors."""
    edges = unit * (200 + 100 * np.arange(len(counts)))
    return ll.Lifetimes(edges, upper=[*edges[1:], np.inf], count=counts)


@pytest.mark.parametrize("law", ["weibull3", OWN], ids=str)
@pytest.mark.parametrize("unit", [1e-6, 1, 1e6])
def test_a_location_at_a_kink_has_no_standard_error(law, unit):
    data = grouped([86, 27, 17, 70], unit)
    fit, known = ll.fit(data, law), ll.fit(data, "weibull3", fixed={"location": 200 * unit})
    assert fit.params["location"] == pytest.approx(200 * unit, rel=1e-12)
    assert np.isnan(fit.se["location"])
    assert (fit.loglik, fit.se["shape"]) == pytest.approx((known.loglik, known.se["shape"]), rel=1e-5)


def test_a_smooth_maximum_between_inspections_keeps_its_standard_error():
    data = grouped([18, 8, 2, 5, 17])
    fit = ll.fit(data, "weibull3")
    below, above = (
        ll.fit(data, "weibull3", fixed={"location": fit.params["location"] + h}).loglik for h in (-0.5, 0.5)
    )
    assert fit.se["location"] == pytest.approx(0.5 / np.sqrt(2 * fit.loglik - below - above), rel=1e-3)


@pytest.mark.parametrize(
    ("counts", "law", "fixed"),
    [
        ([7, 5, 8], "weibull3", {}),
        ([33, 47, 120], "weibull3", {}),
        ([7, 5, 8], "lognormal3", {}),
        ([7, 5, 8], OWN, {}),
        ([7, 8], "weibull3", {"shape": 2}),
    ],
)
def test_there_is_no_estimate_where_many_locations_fit_equally_well(counts, law, fixed):
    data = grouped(counts)
    heights = [ll.fit(data, law, fixed=fixed | {"location": location}).loglik for location in (200, 250, 290)]
    assert np.ptp(heights) < 1e-8
    with pytest.raises(ll.NoEstimateError, match=r"equally well|outlived"):
        ll.fit(data, law, fixed=fixed)


def test_a_fixed_shape_settles_what_was_flat():
    data = grouped([7, 5, 8])
    saturated = np.log([7 / 20, 5 / 20, 8 / 20]) @ [7, 5, 8]
    assert ll.fit(data, "weibull3", fixed={"shape": 0.8}).loglik == pytest.approx(saturated)


@pytest.mark.parametrize("seed", range(12))
def test_no_peak_of_a_fine_scan_is_higher_than_the_fit(seed):
    rng = np.random.default_rng(seed)
    law = ll.law("weibull3", shape=rng.uniform(0.4, 1.5), scale=250, location=200)
    data = grouped(1 + rng.multinomial(80, np.diff(law.cdf([200, 300, 400, 500, 600, np.inf]))))
    locations = np.r_[-300:190:35, 195, 199, 199.99, 200:300:7]
    scan = np.array([ll.fit(data, "weibull3", fixed={"location": location}).loglik for location in locations])
    peaks = scan[1:-1][(scan[1:-1] > scan[:-2]) & (scan[1:-1] > scan[2:])]
    fit = ll.fit(data, "weibull3")
    assert fit.loglik >= peaks.max() - 1e-9
    assert np.isnan(fit.se["location"]) == (abs(fit.params["location"] - 200) < 0.1)

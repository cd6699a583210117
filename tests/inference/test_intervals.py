"""Intervals, resampling, tests of fit and comparison."""

import numpy as np
import pytest
from helpers import LAWS, climb, plain_loglik, sample, values
from numpy.testing import assert_allclose
from scipy import stats

import lifelib as ll
from lifelib.inference.resampling import resamples

CUT = stats.chi2.ppf(0.95, 1) / 2
FANS = ll.example("genfan")


def test_exponential_intervals_are_the_chi_square_and_f_ones():
    data = sample("3 7 12 12+x7")
    interval = ll.fit(data, "exponential").interval("scale")
    assert interval.method == "exact"
    assert_allclose(list(interval), 2 * 106 / stats.chi2.ppf([0.975, 0.025], 6))
    assert ll.fit(data, "exponential").reliability_interval(10).lower == pytest.approx(np.exp(-10 / interval.lower))
    known = ll.fit(sample("3 7 12 12+x7"), fixed={"shape": 1}).interval("scale", side="lower")
    assert list(known) == pytest.approx([2 * 106 / stats.chi2.ppf(0.95, 6), np.inf])
    assert_allclose(list(ll.fit(data, "exponential2").interval("location")), list(ll.location_test(data, 0).interval))


def test_simulated_pivots_give_the_normal_theory_intervals():
    logs = np.log(times := np.array([2, 9, 30, 140, 55.0]))
    fit, s = ll.fit(times, "lognormal"), logs.std(ddof=1)
    assert_allclose(list(fit.interval("mu")), stats.t.interval(0.95, 4, logs.mean(), s / 5**0.5), atol=0.03)
    assert_allclose(list(fit.interval("sigma")), s * np.sqrt(4 / stats.chi2.ppf([0.975, 0.025], 4)), rtol=0.01)
    factor = stats.nct.ppf(0.95, 4, stats.norm.ppf(0.9) * 5**0.5) / 5**0.5
    b10 = fit.b_life_interval(0.1, side="lower")
    assert np.log(b10.lower) == pytest.approx(logs.mean() - factor * s, abs=0.05)
    assert fit.reliability_interval(b10.lower, side="lower").lower == pytest.approx(0.9, abs=1e-3)


@pytest.mark.parametrize(
    ("method", "censoring"), [("mle", None), ("mle", ll.TypeII(failures=3)), ("rank-regression", None)]
)
def test_the_default_weibull_interval_covers_at_five_units_and_wald_does_not(method, censoring):
    estimators = {"exact": ll.Estimator(method, interval="exact"), "wald": "mle"}
    study = ll.Study(LAWS[2], 5, estimators, censoring=censoring, b_lives=0.1, replications=50_000, keep=False)
    coverage = study.run(1).summary().groupby("estimator").coverage
    assert coverage.min()["exact"] > 0.945 and coverage.max()["exact"] < 0.955 and coverage.max()["wald"] < 0.9
    assert ll.fit(study.replay(0), method=method).interval("shape").method == "exact"


def test_a_study_measures_the_very_intervals_that_a_fit_gives():
    study = ll.Study(LAWS[2], 5, ll.Estimator("mle", interval="exact"), replications=60, level=0.6)
    covered = [1.7 in ll.fit(study.replay(i)).interval("shape", 0.6) for i in range(60)]
    assert study.run(1).summary().coverage[0] == pytest.approx(np.mean(covered))


@pytest.mark.parametrize("law", LAWS, ids=repr)
def test_profile_bounds_are_where_the_likelihood_has_dropped(law):
    times, event = (a[0] for a in ll.draw_samples(law, 400, 1, censoring=ll.TypeI(0.1), seed=3))
    fit = ll.fit(times, law.family, event=event)
    for name in fit.params:
        interval = fit.interval(name)
        assert interval.method == "profile" and interval.lower < interval.estimate <= interval.upper
        for end in set(interval) - {times.min(), 0, np.inf, -np.inf}:
            if len(fit.params) == 1:
                height = plain_loglik(law.family, {name: end}, fit.data)
            else:
                height = ll.fit(fit.data, law.family, fixed={name: end}).loglik
            cut = stats.chi2.ppf(0.95, 2) / 2 if (law.family.name, name) == ("exponential2", "location") else CUT
            assert fit.loglik - height == pytest.approx(cut, abs=1e-3)


@pytest.mark.parametrize(
    "data", [FANS, ll.example("cracks"), sample("3 7 12 20 25+x2000"), sample("300+ 500 700+ 900+")]
)
def test_profile_bounds_for_lives_and_reliability(data):
    fit = ll.fit(data)
    for life in fit.b_life_interval(0.1, 0.8):

        def loglik(x, life=life):
            return plain_loglik(
                "weibull", {"shape": np.exp(x[0]), "scale": life / (-np.log(0.9)) ** np.exp(-x[0])}, data
            )

        assert fit.loglik - climb(loglik, [0.0]) == pytest.approx(stats.chi2.ppf(0.8, 1) / 2, abs=1e-3)
        assert np.isclose(list(fit.reliability_interval(life, 0.8)), 0.9, atol=1e-4).any()


def test_an_end_that_the_data_do_not_bound_is_the_end_of_the_range():
    assert ll.fit(FANS, "lomax").interval("scale").upper == np.inf
    assert ll.fit(FANS, "linear-hazard").interval("slope").lower == 0
    fit = ll.fit(sample("12 13.1 13.9 14.4 14.9 15.3 15.9 16.8"), "weibull3")
    assert fit.interval("location").lower == -np.inf and fit.interval("shape").upper == np.inf


@pytest.mark.parametrize("method", ["exact", "profile", "wald", "bootstrap"])
def test_all_methods_agree_in_a_large_sample_and_stay_positive_in_a_small_one(method):
    fit = ll.fit(LAWS[2].rvs(600, 1))
    interval = fit.interval("shape", method=method)
    assert interval.method == method
    assert_allclose(list(interval), fit.params["shape"] + np.array([-1.96, 1.96]) * fit.se["shape"], rtol=0.012)
    assert 0 < ll.fit([2, 9, 30, 140]).interval("scale", method=method).lower < 36.1011


@pytest.mark.parametrize(
    "data", [FANS, ll.example("cracks"), sample("3 7 12 20 21 22 23 24 25+x2000000"), sample("1 2 4 4+x7")]
)
def test_resamples_keep_the_size_and_the_censoring(data):
    fit = ll.fit(data)
    (batch,) = resamples(fit.law, data.batch, 1000, seed=0)
    assert (batch.n == data.n).all() and batch.time.shape[1] < 100
    assert batch.failures.mean() == pytest.approx(data.failures, rel=0.06)


def test_an_interval_that_does_not_apply_is_refused_with_those_that_do():
    with pytest.raises(ll.DataError, match=r"not complete or type II.*profile, wald, bootstrap"):
        ll.fit(FANS).interval("shape", method="exact")
    with pytest.raises(ll.DataError, match="fixed"):
        ll.fit(FANS, fixed={"shape": 2}).interval("shape")
    with pytest.raises(ll.DataError, match="schedule"):
        ll.fit(ll.Lifetimes([0, 1, 3, 4], upper=[2, 3.5, 5, 7])).goodness_of_fit()
    with pytest.raises(ll.DataError, match=r"0\.1 for B10"):
        ll.fit(FANS).b_life(10)
    assert ll.fit(FANS, method="rank-regression").interval("shape").method == "bootstrap"


def test_the_bound_from_no_failures():
    assert ll.zero_failure_bound(sample("100+ 200+ 300+"), 2).lower == pytest.approx(216.18, abs=0.005)
    bound = ll.zero_failure_bound([500] * 20, 1.5, 0.9)
    assert ll.law("weibull", shape=1.5, scale=bound.lower).sf(500) ** 20 == pytest.approx(0.1)
    with pytest.raises(ll.DataError, match="have failures"):
        ll.zero_failure_bound(FANS)


def test_the_test_of_fit_is_scipys_on_a_complete_sample():
    times = LAWS[2].rvs(30, 2)
    ours = ll.fit(times, "exponential").goodness_of_fit(4999)
    theirs = stats.goodness_of_fit(stats.expon, times, known_params={"loc": 0}, statistic="cvm", rng=0)
    assert ours.statistic == pytest.approx(theirs.statistic)
    assert ours.pvalue == pytest.approx(theirs.pvalue, abs=0.015)


def test_the_test_of_fit_holds_its_level_and_has_power_under_censoring():
    def pvalues(law, n, samples):
        rows = zip(*ll.draw_samples(law, n, samples, censoring=ll.RandomCensoring(0.3)), strict=True)
        return np.array([ll.fit(t, event=e).goodness_of_fit(99, seed=i).pvalue for i, (t, e) in enumerate(rows)])

    assert stats.kstest(pvalues(LAWS[2], 30, 200), "uniform").pvalue > 0.001
    assert np.median(pvalues(LAWS[4], 300, 9)) < 0.05


def test_a_law_that_fails_is_listed_and_stops_no_other():
    comparison = ll.compare(sample("3 7x6 8x4 15x8 15+x60"))
    weibull = comparison.fits["weibull"]
    assert_allclose(values(weibull), [2.28733, 26.5314], rtol=5e-6)
    assert weibull.aicc == pytest.approx(-2 * weibull.loglik + 4 + 12 / 76)
    assert "exponential law" in comparison.failed["lomax"] and len(comparison.fits) + len(comparison.failed) == len(
        LAWS
    )
    assert comparison.best.aicc == min(fit.aicc for fit in comparison.fits.values())
    assert "row 1" in ll.compare([0, 3, 5, 8, 13]).failed["weibull"]


def test_a_location_at_the_first_failure_has_its_own_cut_and_a_reflected_bootstrap():
    times = [20, 35, 50, 65, 90]
    known = ll.fit(times, "exponential2", fixed={"scale": 30})
    assert_allclose(list(known.interval("location")), list(ll.location_test(times, 0, scale=30).interval), atol=1e-3)
    assert known.interval("location", side="lower").lower == pytest.approx(20 + 6 * np.log(0.05), abs=1e-3)
    assert known.reliability_interval(10).lower == pytest.approx(np.exp(-(10 - 2.0256) / 30), abs=1e-3)
    assert ll.fit(times, "exponential2").interval("location", method="bootstrap").upper < 20
    with pytest.raises(ll.DataError, match="too biased"):
        ll.fit(times, "weibull3", "modified-mle").interval("location")


def test_reliability_before_the_fitted_location_is_not_certain():
    fit = ll.fit(LAWS[3].rvs(60, 2), "weibull3")
    location, earliest = fit.params["location"], fit.interval("location").lower
    before, after = (fit.reliability_interval(location + step) for step in (-0.01, 0.01))
    assert before.estimate == before.upper == 1 and after.lower < before.lower < 1
    assert before.lower == pytest.approx(after.lower, abs=0.002)
    assert list(fit.reliability_interval(earliest - 0.01)) == [1, 1]


def test_a_saturated_fit_cannot_be_tested_but_is_still_printed(cli, tmp_path):
    (tmp_path / "a.csv").write_text("lower,upper,count\n0,10,3\n10,20,7\n20,,5\n")
    status, out, err = cli("fit", tmp_path / "a.csv", "--gof", "--json")
    assert status == 0 and '"goodness_of_fit": null' in out and "fits exactly" in err


def test_repeated_rows_give_the_profile_of_their_counts():
    counted = sample("3 7x2 12 20 25+x30000")
    repeated = ll.Lifetimes(*(a.repeat(counted.count.astype(int)) for a in (counted.times, counted.event)))
    one, other = (ll.fit(data).interval("shape") for data in (counted, repeated))
    assert other.method == "profile" and list(one) == pytest.approx(list(other))

"""Tests of fit."""

import numpy as np
import pytest
from helpers import LAWS, sample
from scipy import integrate, stats

import lifelib as ll
from lifelib.data.batch import Batch
from lifelib.inference.goodness import cramer_von_mises
from lifelib.inference.rounding import rounding_of
from lifelib.procedure import Procedure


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


def test_a_saturated_fit_cannot_be_tested_but_is_still_printed(cli, tmp_path):
    (tmp_path / "a.csv").write_text("lower,upper,count\n0,10,3\n10,20,7\n20,,5\n")
    status, out, err = cli("fit", tmp_path / "a.csv", "--gof", "--json")
    assert status == 0 and '"goodness_of_fit": null' in out and "fits exactly" in err


def statistic(data):
    procedure = Procedure("weibull", "mle", {}, {})
    return cramer_von_mises(data.batch, procedure(data.batch))[0]


def test_the_censored_statistic_is_the_integral_as_far_as_the_data_reach():
    data = sample("3 5+ 7x2 12 14+ 20 25+x3")
    law = ll.fit(data).law
    times, event = (array.repeat(data.count.astype(int)) for array in (data.times, data.event))
    seen = stats.ecdf(stats.CensoredData.right_censored(times, ~event)).cdf
    integral, _ = integrate.quad(lambda t: (seen.evaluate(t) - law.cdf(t)) ** 2 * law.pdf(t), 0, 25, points=data.times)
    assert statistic(data) == pytest.approx(10 * integral)


def test_the_statistic_of_inspections_is_a_sum_over_them():
    data = ll.Lifetimes([0, 1, 2, 4], upper=[1, 2, 4, np.inf], count=[5, 2, 9, 4])
    fitted = ll.fit(data).law.cdf([0, 1, 2, 4])
    assert statistic(data) == pytest.approx(20 * (np.array([5, 7, 16]) / 20 - fitted[1:]) ** 2 @ np.diff(fitted))


def test_the_p_value_counts_the_sample_among_its_resamples_and_agrees_with_the_critical_value():
    misfit = ll.fit(LAWS[4].rvs(200, 1), "exponential").goodness_of_fit(19)
    assert misfit.pvalue == 1 / 20 and misfit.reject
    fit = ll.fit(LAWS[2].rvs(30, 4))
    pvalue = fit.goodness_of_fit(99).pvalue
    above, below = (fit.goodness_of_fit(99, alpha=pvalue + step) for step in (0.001, -0.001))
    assert above.reject and not below.reject
    assert above.critical[1] < above.statistic < below.critical[1]
    assert fit.goodness_of_fit(19, alpha=0.01).critical == (0, np.inf)


def test_the_quantile_test_is_chi_square_with_three_fewer_degrees_than_points():
    fit = ll.fit(LAWS[3].rvs(300, 1), "weibull3", "quantile-distance", points=[0.05, 0.2, 0.4, 0.6, 0.8, 0.95])
    test = fit.goodness_of_fit(alpha=0.1)
    assert test.critical[1] == pytest.approx(stats.chi2.ppf(0.9, 3))
    assert test.pvalue == pytest.approx(stats.chi2.sf(test.statistic, 3))


def test_a_fit_is_saturated_only_with_as_many_parameters_as_inspections():
    data = ll.Lifetimes([0, 10, 20], upper=[10, 20, np.inf], count=[30, 70, 50])
    with pytest.raises(ll.NoEstimateError, match="fits exactly"):
        ll.fit(data).goodness_of_fit(19)
    assert ll.fit(data, fixed={"shape": 1}).goodness_of_fit(99).reject


WEIBULL = ll.law("weibull", shape=2, scale=100)
ROUNDINGS = {
    "rounded to 10": lambda t: np.maximum(np.round(t, -1), 10),
    "rounded to 20": lambda t: np.floor(t / 20) * 20 + 10,
    "rounded to 5": lambda t: np.maximum(np.round(t / 5) * 5, 1),
    "rounded to 0.02738": lambda t: np.round(np.maximum(np.round(t, -1), 10) / 365.25, 4),
    "rounded to 2 digits": lambda t: np.array([float(f"{time:.2g}") for time in t]),
}


@pytest.mark.parametrize("note", ROUNDINGS)
def test_rounded_quantiles_of_the_law_are_not_rejected(note):
    test = ll.fit(ROUNDINGS[note](WEIBULL.ppf(np.arange(1, 501) / 501))).goodness_of_fit(199)
    assert test.pvalue > 0.5 and test.note.endswith(note)


@pytest.mark.parametrize("censoring", [None, ll.TypeII(0.3), ll.TypeI(time=120)], ids=repr)
def test_the_level_holds_on_rounded_data(censoring):
    rows = zip(*ll.draw_samples(WEIBULL, 200, 60, censoring=censoring), strict=True)
    fits = [ll.fit(ROUNDINGS["rounded to 10"](times), event=event) for times, event in rows]
    pvalues = [fit.goodness_of_fit(39, seed=seed).pvalue for seed, fit in enumerate(fits)]
    assert stats.kstest(pvalues, "uniform").pvalue > 0.001


def test_rounding_does_not_excuse_a_wrong_law_or_a_heap():
    assert ll.fit(np.ceil(LAWS[4].rvs(500, 1) * 3)).goodness_of_fit(99).reject
    heaped = np.r_[WEIBULL.rvs(100, 1), np.full(60, 100.0)]
    assert rounding_of(Batch(heaped[None])) is None and ll.fit(heaped).goodness_of_fit(99).reject
    assert rounding_of(Batch(np.array([[10.0, 20, 30, 50]]))) is None

"""Estimands, intervals and tests, against closed forms and SciPy."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from pandas.testing import assert_frame_equal
from scipy import optimize, special, stats

import lifelib as ll

EXPONENTIAL, WEIBULL = ll.law("exponential", scale=2), ll.law("weibull", shape=1.7, scale=3)
RELIABILITY = {"R(1)": lambda law: law.sf(1)}
MEAN_OF_10 = stats.gamma(10, scale=0.1)  # of unit exponentials


def summary_of(*arguments, **options):
    return ll.Study(*arguments, **options).run(1).summary(warn=False)


def assert_near(row, **exact):
    for measure, value in exact.items():
        assert abs(row[measure] - value) < 3.5 * row[f"{measure}_mcse"] < 0.2 * abs(value), measure


def test_an_estimand_has_the_measures_that_quadrature_gives():
    row = summary_of(EXPONENTIAL, 10, estimands=RELIABILITY, replications=50_000).iloc[1]
    assert (row.parameter, row.true) == ("R(1)", pytest.approx(np.exp(-0.5)))
    bias, mse = (MEAN_OF_10.expect(lambda x, k=k: (np.exp(-0.5 / x) - np.exp(-0.5)) ** k) for k in (1, 2))
    assert_near(row, bias=bias, mse=mse)


def test_estimands_agree_with_each_fit_and_leave_the_other_rows_alone():
    estimands = {
        "mean": lambda law: law.mean(),
        "h": lambda law: law.hazard(2),
        "branch": lambda law: max(law.sf(3), 0.3),
    }
    options = {"replications": 40, "keep": True, "b_lives": 0.1}
    result = ll.Study(WEIBULL, 12, ["mle", "rank-regression"], estimands=estimands, **options).run(1)
    kept, summary = result.estimates(), result.summary()
    fitted = stats.weibull_min(kept["shape"], scale=kept["scale"])
    expected = [fitted.mean(), fitted.pdf(2) / fitted.sf(2), np.maximum(fitted.sf(3), 0.3)]
    assert_allclose(kept[list(estimands)].T, expected)

    mse = ((kept["mean"] - 3 * special.gamma(1 + 1 / 1.7)) ** 2).groupby(kept.estimator).mean()
    assert_allclose(summary.query("parameter == 'mean'").efficiency, mse["mle"] / mse)
    others = summary[~summary.parameter.isin(list(estimands))].reset_index(drop=True)
    assert_frame_equal(others, summary_of(WEIBULL, 12, ["mle", "rank-regression"], **options), check_exact=True)


def test_a_fit_with_no_value_of_an_estimand_fails_for_that_estimand_alone():
    lomax, shapes = ll.law("lomax", shape=3, scale=1), iter([0.5, 2, 3, 4])
    own = {"own": lambda times: (next(shapes), 1)}
    result = ll.Study(lomax, 5, own, estimands={"mean": lambda law: law.mean()}, replications=4).run(1)
    summary = result.summary(warn=False)
    assert summary.failed.tolist() == [0, 0, 1]
    assert summary["mean"][2] == pytest.approx((1 + 1 / 2 + 1 / 3) / 3)
    assert result.failures().reason.tolist() == ["the fitted distribution has no finite mean"]


def test_estimands_let_another_law_compete():
    rivals = {"right": "mle", "wrong": ll.Estimator("mle", law="exponential")}
    wrong = summary_of(WEIBULL, 2000, rivals, estimands=RELIABILITY, replications=50).iloc[-1]
    assert_near(wrong, mean=np.exp(-1 / WEIBULL.mean()))


def chi_square(times):
    mean = times.mean(axis=-1)
    return {"scale": mean, "lower_scale": mean / MEAN_OF_10.ppf(0.95), "upper_scale": mean / MEAN_OF_10.ppf(0.05)}


def profile_ends():
    def excess(x):
        return 20 * (x - 1 - np.log(x)) - stats.chi2.ppf(0.9, 1)

    return optimize.brentq(excess, 0.1, 1), optimize.brentq(excess, 1, 9)


@pytest.mark.parametrize(
    ("estimator", "ends", "described"),
    [
        (ll.Estimator("mle"), np.exp(stats.norm.ppf([0.05, 0.95]) / 10**0.5), "wald, log scale"),
        (ll.Estimator("mle", interval="exact"), MEAN_OF_10.ppf([0.05, 0.95]), "exact"),
        (ll.Estimator("mle", interval="profile"), profile_ends(), "profile"),
        (ll.Estimator(chi_square, batched=True), MEAN_OF_10.ppf([0.05, 0.95]), "own"),
    ],
)
def test_intervals_of_an_exponential_mean_have_their_known_coverage_and_length(estimator, ends, described):
    """Each is the sample mean divided by two constants."""
    row = summary_of(EXPONENTIAL, 10, estimator, level=0.9, replications=3000).iloc[0]
    width = 1 / ends[0] - 1 / ends[1]
    assert_near(row, coverage=np.diff(MEAN_OF_10.cdf(ends))[0], length=2 * width)
    assert_allclose([row.length, row.length_mcse], [width * row["mean"], width * row.mean_mcse], rtol=1e-4)
    assert (row.interval, row.intervals, row.unbounded) == (described, 3000, 0)


@pytest.mark.parametrize("method", ["wald", "exact", "profile"])
def test_a_studys_intervals_are_those_of_each_fit(method):
    options = {"censoring": ll.TypeII(0.2), "estimands": RELIABILITY, "level": 0.7, "replications": 6}
    study = ll.Study(WEIBULL, 15, ll.Estimator("mle", interval=method), **options)
    row = study.run(1).summary().iloc[2]
    each = [ll.fit(study.replay(i)).reliability_interval(1, 0.7, method) for i in range(6)]
    assert row.length == pytest.approx(np.mean([upper - lower for lower, upper in each]), rel=1e-4)
    assert row.coverage == pytest.approx(np.mean([WEIBULL.sf(1) in interval for interval in each]))


def test_the_bootstrap_serves_a_function_and_resamples_each_sample_afresh():
    def mean(times):
        return times.mean(axis=1)

    estimator = ll.Estimator(mean, batched=True, interval="bootstrap", samples=200)
    row = summary_of(EXPONENTIAL, 100, estimator, level=0.8, replications=300).iloc[0]
    assert_near(row, coverage=0.8)
    assert row.length == pytest.approx(2 * 1.2816 * 0.2, rel=0.04)
    # Shared resamples would make every length the same multiple of its estimate.
    assert row.length_mcse / row.length > 1.1 * row.mean_mcse / row["mean"]


def test_a_functions_standard_errors_become_intervals_on_the_stated_scale():
    def fixed_answer(times):
        return {"mu": 1, "sigma": 1, "se_mu": 0.5, "se_sigma": 0.5, "R(1)": 0.4, "se_R(1)": 0.1}

    summary = summary_of(ll.law("lognormal", mu=0, sigma=1), 5, fixed_answer, estimands=RELIABILITY, replications=2)
    assert summary.interval.tolist() == ["wald, natural scale", "wald, log scale", "wald, natural scale"]
    assert_allclose(summary.length, [1.959964, 2 * np.sinh(1.959964 / 2), 0.3919928], rtol=1e-6)
    assert_allclose(summary.bias, [1, 0, -0.1], atol=1e-12)
    assert summary.coverage.tolist() == [0, 1, 1]


def test_unbounded_intervals_cover_and_are_counted_apart():
    uppers = iter([np.inf, 3, 5, np.nan])
    estimators = {
        "some": lambda times: {"scale": 2, "lower_scale": 1, "upper_scale": next(uppers)},
        "all": lambda times: {"scale": 2, "lower_scale": 2.5},
        "none": lambda times: 2,
    }
    summary = summary_of(EXPONENTIAL, 5, estimators, replications=4)
    expected = [[3, 1, 1, 3], [4, 4, 0, np.inf], [0, 0, np.nan, np.nan]]
    assert_allclose(summary[["intervals", "unbounded", "coverage", "length"]], expected)
    assert summary.interval.tolist() == ["own", "own", "none"]


def test_a_slip_in_a_returned_name_is_not_passed_over():
    with pytest.raises(TypeError, match="'low_scale'"):
        summary_of(EXPONENTIAL, 5, lambda times: {"scale": 1, "low_scale": 0}, replications=2)


def test_paired_counts_the_samples_on_which_both_succeed():
    estimators = {
        "early": lambda times: times.mean() if times[0] > 0.1 else np.nan,
        "late": lambda times: times.mean() if times[-1] < 5 else np.nan,
    }
    times, _ = ll.draw_samples(EXPONENTIAL, 5, 200)
    early, late = times[:, 0] > 0.1, times[:, -1] < 5
    assert summary_of(EXPONENTIAL, 5, estimators, replications=200).paired.tolist() == [
        early.sum(),
        (early & late).sum(),
    ]


def test_an_estimate_that_never_varies_has_no_negative_variance():
    constants = {str(value): lambda times, value=value: value for value in np.linspace(0.1, 5, 30)}
    summary = summary_of(EXPONENTIAL, 5, {"mle": "mle"} | constants, replications=100)[1:]
    assert summary.variance.between(0, 1e-13).all() and (summary.variance_efficiency > 1e10).all()


def test_size_and_power_are_those_of_the_gamma_law():
    def large_mean(times, null):
        return MEAN_OF_10.sf(times.mean(axis=1) / null)

    laws = [EXPONENTIAL, ll.law("exponential", scale=3)]
    tests = {"mean": ll.Estimator(large_mean, batched=True, null=2)}
    rates = ll.Study(laws, 10, None, tests=tests, level=0.9).run(1).rejections()
    assert_near(rates.iloc[0], rate=0.1)
    assert_near(rates.iloc[1], rate=MEAN_OF_10.sf(MEAN_OF_10.isf(0.1) * 2 / 3))
    assert_allclose(rates.rate_mcse, np.sqrt(rates.rate * (1 - rates.rate) / 9999))


def test_tests_may_return_results_and_their_failures_are_counted():
    def fussy(times):
        if times[0] < 0.1:
            raise ValueError("too early")
        return 0.5 if times[-1] < 5 else np.nan

    tests = {"scipy": lambda times: stats.ttest_1samp(times, 1), "fussy": fussy, "edge": lambda times: 0.1}
    result = ll.Study(EXPONENTIAL, 6, tests=tests, level=0.9, replications=80).run(1)
    times, _ = ll.draw_samples(EXPONENTIAL, 6, 80)
    with pytest.warns(UserWarning, match="fussy: up to .* of tests failed"):
        rates = result.rejections()
    assert_allclose(rates.rate, [(stats.ttest_1samp(times, 1, axis=1).pvalue <= 0.1).mean(), 0, 1])
    early, late = times[:, 0] < 0.1, times[:, -1] >= 5
    counts = result.failures().set_index("reason")["count"].to_dict()
    assert counts == {"ValueError: too early": early.sum(), "the test gave no p-value": (late & ~early).sum()}
    assert rates.failed.tolist() == [0, (early | late).sum(), 0]


@pytest.mark.parametrize("answer", [True, 2.5, -1, None, (1.0, 0.5), "0.5"])
def test_what_is_no_p_value_is_refused(answer):
    with pytest.raises((TypeError, ll.DataError), match="must return a p-value"):
        ll.Study(EXPONENTIAL, 5, tests=lambda times: answer, replications=2).run(1)


def test_many_failed_fits_are_hard_to_miss():
    result = ll.Study(EXPONENTIAL, [3, 60], censoring=ll.TypeI(0.6), replications=1000).run(1)
    with pytest.warns(UserWarning, match=r"mle: up to 2\d.*% of fits failed, at n = 3") as caught:
        summary = result.summary()
    assert [warning.filename for warning in caught] == [__file__]
    assert summary.note.tolist() == [f"{summary.failed[0] / 10:g}% of fits failed", ""]
    assert "of fits failed" in repr(result)
    with pd.option_context("display.max_columns", 6):
        assert "of fits failed" in repr(summary)


@pytest.mark.filterwarnings("error")
def test_rare_or_expected_failures_raise_no_warning():
    ll.Study(EXPONENTIAL, 3, censoring=ll.TypeI(0.6), replications=100).run(1).summary(warn=False)
    assert ll.Study(EXPONENTIAL, 10, censoring=ll.TypeI(0.6)).run(1).summary().failed[0] > 0

"""The choice of method; exact, Wald and bootstrap intervals; and intervals for a batch."""

import numpy as np
import pytest
from helpers import LAWS, sample
from numpy.testing import assert_allclose
from scipy import integrate, optimize, special, stats

import lifelib as ll
from lifelib.data.batch import Batch
from lifelib.inference import quantities
from lifelib.inference.intervals import Intervals
from lifelib.inference.resampling import resamples
from lifelib.inference.wald import working_error
from lifelib.procedure import Procedure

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


def test_a_location_at_the_first_failure_has_its_own_cut_and_a_reflected_bootstrap():
    times = [20, 35, 50, 65, 90]
    known = ll.fit(times, "exponential2", fixed={"scale": 30})
    assert_allclose(list(known.interval("location")), list(ll.location_test(times, 0, scale=30).interval), atol=1e-3)
    assert known.interval("location", side="lower").lower == pytest.approx(20 + 6 * np.log(0.05), abs=1e-3)
    assert known.reliability_interval(10).lower == pytest.approx(np.exp(-(10 - 2.0256) / 30), abs=1e-3)
    assert ll.fit(times, "exponential2").interval("location", method="bootstrap").upper < 20
    with pytest.raises(ll.DataError, match="too biased"):
        ll.fit(times, "weibull3", "modified-mle").interval("location")


def test_exact_bounds_from_two_failures_are_those_of_lawless_by_quadrature():
    fit = ll.fit(sample("100 1000 1000+x48"))
    logs, counts = np.log([0.1, 1]), np.array([1, 49])

    def density(shape):
        return np.exp(shape * logs.sum()) / (counts @ np.exp(shape * logs)) ** 2

    def chance_below(life):
        def given_shape(shape):
            hazard = -np.log(0.99) * counts @ np.exp(shape * (logs - np.log(life / 1000)))
            return density(shape) * special.gammaincc(2, hazard)

        return integrate.quad(given_shape, 0, 20, points=[0.1, 1])[0] / integrate.quad(density, 0, 20)[0]

    upper = fit.b_life_interval(0.01).upper
    assert upper == pytest.approx(optimize.brentq(lambda life: chance_below(life) - 0.975, 1e3, 1e6), rel=0.02)
    assert fit.reliability_interval(upper).upper == pytest.approx(0.99, abs=1e-5)


@pytest.mark.parametrize("method", [None, "profile", "bootstrap"])
@pytest.mark.parametrize(("law", "location"), [("weibull", 0), ("weibull", 7), ("lognormal", -3)])
def test_a_fixed_location_gives_the_intervals_of_the_law_without_it(law, location, method):
    times = np.array([20, 35, 50, 65, 90.0])
    plain, fixed = ll.fit(times, law), ll.fit(times + location, law + "3", fixed={"location": location})
    for name in plain.params:
        assert fixed.interval(name, method=method) == plain.interval(name, method=method)
    shifted = np.array(list(fixed.b_life_interval(0.1, method=method))) - location
    assert_allclose(shifted, list(plain.b_life_interval(0.1, method=method)))
    assert fixed.reliability_interval(30 + location, method=method) == plain.reliability_interval(30, method=method)


def test_that_is_the_exact_interval_for_complete_data():
    interval = ll.fit([20, 35, 50, 65, 90], "weibull3", fixed={"location": 0}).interval("shape")
    assert interval.method == "exact" and list(interval) == pytest.approx([0.672, 3.778], abs=1e-3)


@pytest.mark.parametrize(
    ("law", "method", "censoring"),
    [
        (LAWS[2], "mle", None),
        (LAWS[2], "rank-regression", ll.TypeI(0.3)),
        (LAWS[1], "ols", ll.RandomCensoring(0.3)),
        (LAWS[6], "wls", None),
    ],
    ids=repr,
)
def test_the_bootstrap_covers_at_ten_units(law, method, censoring):
    times, event = ll.draw_samples(law, 10, 300, censoring=censoring)
    batch, procedure = Batch(times, event), Procedure(law.family, method, {}, {})
    wanted = [quantities.parameter(law.family, name) for name in law.params]
    found = Intervals(procedure, batch, procedure(batch)).bounds(wanted, "bootstrap", samples=500)
    for (lower, upper), truth in zip(found, law.values, strict=True):
        assert 0.9 < np.mean((lower <= truth) & (truth <= upper)) < 0.995


def test_the_bootstrap_corrects_the_bias_of_an_estimator_and_does_not_double_it():
    times = LAWS[0].rvs(200, 1)
    chi_square = list(ll.fit(times, "exponential").interval("scale"))
    for factor in (1.05, 1.15):  # a bias of under, and of over, one standard error
        fit = ll.fit(times, "exponential", lambda t, factor=factor: [factor * t.mean(axis=1)], batched=True)
        assert_allclose(list(fit.interval("scale", samples=40_000)), chi_square, rtol=0.02)


@pytest.mark.parametrize(
    ("law", "method"),
    [(LAWS[2], method) for method in ("exact", "profile", "wald", "bootstrap")]
    + [(LAWS[0], "exact"), (LAWS[1], "profile"), (LAWS[3], "profile"), (LAWS[6], "profile")],
    ids=repr,
)
def test_a_batch_gets_the_intervals_of_single_fits(law, method):
    times, event = ll.draw_samples(law, 40, 4, censoring=ll.TypeII(0.25), seed=1)
    event[2] = False
    batch, procedure = Batch(times, event), Procedure(law.family, "mle", {}, {})
    functions = [lambda law: law.params[law_name], lambda law: law.ppf(0.1), lambda law: law.sf(3)]
    law_name = law.family.parameters[0]
    wanted = [quantities.of_distribution(law.family, function) for function in functions]
    found = np.array(Intervals(procedure, batch, procedure(batch)).bounds(wanted, method, 0.9))[..., 0]
    assert np.isnan(found[..., 2]).all()
    for row in (0, 3):
        fit = ll.fit(times[row], law.family, event=event[row])
        single = fit.interval(law_name, 0.9, method), fit.b_life_interval(0.1, 0.9, method)
        assert_allclose(found[..., row], [*map(list, single), list(fit.reliability_interval(3, 0.9, method))], 1e-5)


@pytest.mark.parametrize("method", ["exact", "profile", "bootstrap"])
@pytest.mark.parametrize("law", [LAWS[0], LAWS[2]], ids=repr)
def test_any_function_of_the_law_has_bounds_that_follow_it(law, method):
    batch, procedure = Batch(law.rvs((2, 15), 1)), Procedure(law.family, "mle", {}, {})
    functions = [
        lambda law: law.sf(2),
        lambda law: law.cdf(2),
        lambda law: 100 * law.cdf(2),  # takes arrays
        lambda law: 100 * float(law.cdf(2)),  # does not
    ]
    wanted = [quantities.of_distribution(law.family, function) for function in functions]
    surviving, failed, vectorised, looped = np.array(
        Intervals(procedure, batch, procedure(batch)).bounds(wanted, method, samples=399)
    )
    assert_allclose(failed, 1 - surviving[::-1], atol=1e-5)
    assert_allclose(vectorised, looped)
    assert_allclose(looped, 100 * failed, atol=0.7)


def test_a_function_that_mixes_samples_or_gives_no_number_is_not_trusted():
    family, estimates = LAWS[0].family, np.array([[1.0, 2, 3, 4, 5]])
    running = quantities.of_distribution(family, lambda law: np.cumsum(law.params["scale"] * 1.0))
    assert running.estimate(estimates).ravel().tolist() == [1, 2, 3, 4, 5]
    with pytest.raises(ll.DataError, match="one number"):
        quantities.of_distribution(family, lambda law: law.sf([1, 2])).estimate(estimates)


def test_standard_errors_are_those_of_the_delta_method():
    fits = ll.fit_many([[1, 2, 6, 11]], "exponential")
    slope = np.exp(-2 / 5) * 2 / 5**2
    for function in (lambda law: law.sf(2), lambda law: law.cdf(2), lambda law: 1 - law.sf(2)):
        quantity = quantities.of_distribution(fits.family, function)
        error = working_error(fits, quantity) * quantity.working.slope(quantity.of(fits.values))
        assert error == pytest.approx(slope * 5 / 2)

import numpy as np
import pytest
from numpy.testing import assert_allclose

import lifelib as ll
from lifelib import theory


def test_grouped_likelihood_is_the_fit_to_the_counts():
    fit = ll.fit(ll.law("weibull", shape=2, scale=9).rvs(50, 1), "weibull", "grouped-mle", ranks=[5, 20, 45])
    t = fit.details["inspections"]
    counts = ll.Lifetimes(np.r_[0, t], upper=np.r_[t, np.inf], count=[5, 15, 25, 5])
    assert fit.params == pytest.approx(ll.fit(counts).params)


def test_optimal_grouping():
    assert_allclose(ll.optimal_grouping(6), [0.0772, 0.3649, 1.2269, 2.5725, 4.4096], atol=5e-5)
    kept = [theory.grouping_efficiency(ll.optimal_grouping(k)) for k in (3, 6, 15, 40, 100)]
    assert kept[1] == pytest.approx(0.7571, abs=5e-5) and (np.diff([*kept, 1]) > 0).all()
    rng, best = np.random.default_rng(0), ll.optimal_grouping(40)
    assert all(theory.grouping_efficiency(best * np.exp(rng.normal(0, 1e-3, 39))) < kept[3] for _ in range(20))
    with pytest.raises(ll.DataError, match="at least 3"):
        ll.optimal_grouping(2)


@pytest.mark.parametrize("rounding", ["up", "nearest", "largest-remainder"])
def test_no_group_is_empty(rounding):
    for n in (8, 9, 20, 50):
        assert np.diff([0, *theory.group_ranks(n, 8, rounding), n]).min() >= 1


def test_least_squares_is_equations_1_7_and_1_8():
    x = np.sort(ll.law("weibull", shape=2.5, scale=100).rvs(200, 1))
    m = np.array([15, 62, 142, 185, 198])
    t, y = np.log((x[m - 1] + x[m]) / 2), np.log(ll.optimal_grouping(6))
    c = (y @ y - y.sum() ** 2 / 5) / (y @ t - y.sum() * t.sum() / 5)
    b = np.exp((t.sum() - y.sum() / c) / 5)
    assert ll.fit(x, "weibull", "grouped-ls").params == pytest.approx({"shape": c, "scale": b})


@pytest.mark.parametrize("ranks", [[10, 40], [3, 11, 30, 44, 58]])
def test_weighted_equations_are_textbook_generalised_least_squares(ranks):
    fit = ll.fit(ll.law("weibull", shape=0.8, scale=30).rvs(60, 2), "weibull", "grouped-gls", ranks=ranks)
    y = -np.log(1 - np.array(ranks) / 60)
    whiten = np.linalg.inv(np.linalg.cholesky(np.expm1(np.minimum.outer(y, y)) / np.outer(y, y) / 60))
    design = whiten @ np.column_stack([np.ones(len(y)), np.log(y)])
    log_b, slope = np.linalg.lstsq(design, whiten @ np.log(fit.details["inspections"]))[0]
    errors = slope * np.sqrt(np.linalg.inv(design.T @ design).diagonal())
    assert fit.params == pytest.approx({"shape": 1 / slope, "scale": np.exp(log_b)})
    assert fit.se == pytest.approx({"shape": errors[1] / slope**2, "scale": errors[0] * np.exp(log_b)})


@pytest.mark.parametrize("method", ["grouped-ls", "grouped-gls"])
def test_the_unit_of_time_the_order_and_the_batch_change_nothing(method):
    times, _ = ll.draw_samples(ll.law("weibull", shape=2, scale=1), 40, 5, seed=3)
    together = ll.fit_many(times, "weibull", method).params
    for i, sample in enumerate(times):
        alone = ll.fit(np.random.default_rng(i).permutation(3600 * sample), "weibull", method).params
        assert alone == pytest.approx({"shape": together["shape"][i], "scale": 3600 * together["scale"][i]})


def test_each_rule_of_rounding():
    """At n = 100 the six groups expect 7.43, 23.14, 40.11, 21.69, 6.42 and 1.22 failures."""
    assert theory.group_ranks(100, 6, "up").tolist() == [8, 31, 71, 93, 99]
    assert theory.group_ranks(100, 6, "nearest").tolist() == [7, 31, 71, 92, 99]
    assert theory.group_ranks(100, 6, "largest-remainder").tolist() == [8, 31, 71, 93, 99]
    assert theory.group_ranks(200, 6, "largest-remainder").tolist() == [15, 61, 141, 184, 197]


def test_standard_errors_are_true_and_gls_is_as_good_as_likelihood():
    times, _ = ll.draw_samples(ll.law("weibull", shape=2, scale=9), 400, 3000, seed=1)
    fits = {name: ll.fit_many(times, "weibull", f"grouped-{name}") for name in ("ls", "gls", "mle")}
    for fit in fits.values():
        assert_allclose([se.mean() for se in fit.se.values()], fit.values.std(axis=1), rtol=0.05)
    assert_allclose(fits["gls"].values, fits["mle"].values, rtol=0.01)


@pytest.mark.parametrize("ranks", [5, [5], [5, 5], [9, 5], [0, 5], [5, 20], [5, 7.5], "59"])
def test_bad_ranks_are_refused(ranks):
    with pytest.raises(ll.DataError, match="rank"):
        ll.fit(np.arange(1, 21), "weibull", "grouped-ls", ranks=ranks)


def test_early_ranks_bias_least_squares_and_are_warned_of():
    times = ll.law("weibull", shape=2, scale=100).ppf((np.arange(200) + 0.5) / 200)
    with pytest.warns(ll.DataWarning, match="grouped-gls"):
        fit = ll.fit(times, method="grouped-ls", ranks=[10, 30, 60, 100, 140])
    assert fit.params["scale"] < 80
    assert not ll.fit(times, method="grouped-ls", ranks=[14, 64, 145, 186, 198]).warnings

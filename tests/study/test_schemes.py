"""Censoring schemes, against closed forms, plain simulations and SciPy."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal
from scipy import stats

import lifelib as ll
from lifelib.study.sampling import Cell

EXPONENTIAL, WEIBULL = ll.law("exponential", scale=1), ll.law("weibull", shape=1.7, scale=3)
FOLLOW_UP = np.linspace(0.1, 3, 20)


def staggered(times, rng):
    return np.minimum(times, FOLLOW_UP), times <= FOLLOW_UP


class PerUnit(ll.TypeI):
    def limits(self, law, time, rng):
        return FOLLOW_UP


class PerUnitAtRandom(ll.RandomCensoring):
    def limits(self, law, time, rng):
        return FOLLOW_UP + 1e-9 * rng.random(time.shape)


class WithoutSettings(PerUnit):
    def __init__(self):
        pass

    def __str__(self):
        return "mine"


@pytest.mark.parametrize("scheme", [staggered, PerUnit(time=1), WithoutSettings(), PerUnitAtRandom(0.5)])
def test_a_limit_per_unit_meets_a_random_unit(scheme):
    times, event = ll.draw_samples(EXPONENTIAL, 20, 8000, censoring=scheme)
    survivors = [(np.abs(times[~event] - limit) < 1e-6).sum() / 8000 for limit in FOLLOW_UP]
    assert_allclose(survivors, np.exp(-FOLLOW_UP), atol=0.02)
    assert (np.diff(times) >= 0).all()


def test_a_subclass_that_stops_the_whole_test_still_sees_the_failures_in_order():
    class AtThirdFailure(ll.TypeI):
        def limits(self, law, time, rng):
            return time[:, 2:3]

    assert (ll.draw_samples(WEIBULL, 9, 50, censoring=AtThirdFailure(time=1))[1].sum(axis=1) == 3).all()


def test_progressive_spacings_are_independent_unit_exponentials():
    times, event = ll.draw_samples(WEIBULL, 13, 6000, censoring=ll.Progressive([0, 2, 3, 0, 3]))
    assert (event == np.isin(np.arange(13), [0, 1, 4, 8, 9])).all()
    assert_array_equal(times[:, [2, 3, 5, 7, 12]], times[:, [1, 1, 4, 4, 9]])
    hazards = WEIBULL.cumulative_hazard(times[event].reshape(-1, 5))
    spacings = np.diff(hazards, prepend=0) * [13, 12, 9, 5, 4]
    assert min(stats.kstest(column, "expon").pvalue for column in spacings.T) > 0.002
    assert_allclose(np.corrcoef(spacings.T), np.eye(5), atol=0.05)


def test_progressive_withdrawals_are_those_of_a_test_played_out_by_hand():
    lives, removals, rng = np.array([5.0, 1, 4, 2, 6, 3]), [2, 0, 1], np.random.default_rng(0)

    def by_hand():
        running, failed = list(lives), []
        for count in removals:
            running.sort()
            failed.append(running.pop(0))
            running = list(rng.permutation(running)[count:])
        return np.isin(lives, failed)

    observed, event = ll.Progressive(removals)(np.tile(lives, (20_000, 1)), rng)
    assert_allclose(event.mean(axis=0), np.mean([by_hand() for _ in range(5000)], axis=0), atol=0.03)
    assert_array_equal(observed == lives, event)
    assert (observed <= lives).all()


@given(st.integers(2, 60), st.floats(0.01, 0.7), st.sampled_from(["first", "middle", "last", "evenly"]))
def test_a_progressive_fraction_withdraws_what_type_ii_censors(n, fraction, where):
    removals = ll.Progressive(fraction, where).removals_among(n)
    assert len(removals) == ll.TypeII(fraction).stop(n) == n - removals.sum()
    if where == "evenly":
        assert np.ptp(removals) <= 1
    else:
        assert removals[{"first": 0, "middle": (len(removals) - 1) // 2, "last": -1}[where]] == removals.sum()


def test_withdrawing_at_the_last_failure_is_type_ii():
    exact = ll.Estimator("mle", interval="exact")
    (row,) = ll.Study(EXPONENTIAL, 8, exact, censoring=ll.Progressive([0, 0, 0, 4])).run(1).summary().itertuples()
    assert abs(row.coverage - 0.95) < 3.3 * row.coverage_mcse


@pytest.mark.parametrize(("stop", "choose"), [("first", np.minimum), ("last", np.maximum)])
def test_a_hybrid_test_has_a_clipped_binomial_number_of_failures(stop, choose):
    times, event = ll.draw_samples(EXPONENTIAL, 10, 20_000, censoring=ll.Hybrid(time=1, failures=6, stop=stop))
    expected = np.bincount(choose(np.arange(11), 6), stats.binom.pmf(np.arange(11), 10, 1 - np.exp(-1)), 11)
    assert_allclose(np.bincount(event.sum(axis=1), minlength=11) / 20_000, expected, atol=0.012)
    by_the_clock = (event.sum(axis=1) != 6) & ~event[:, -1]
    assert (times[by_the_clock, -1] == 1).all()


def test_inspections_give_the_laws_probabilities_and_scipys_fit():
    scheme = ll.Inspections([1, 2, 4])
    lower, upper = ll.draw_samples(WEIBULL, 40, 1000, censoring=scheme)
    shares = [((lower == a) & (upper == b)).mean() for a, b in [(0, 1), (1, 2), (2, 4), (4, np.inf)]]
    assert_allclose(shares, np.diff(WEIBULL.cdf([0, 1, 2, 4, np.inf])), atol=0.008)

    kept = ll.Study(WEIBULL, 40, censoring=scheme, replications=20, keep=True).run(1).estimates()
    shape, _, scale = stats.weibull_min.fit(stats.CensoredData.interval_censored(lower[7], upper[7]), floc=0)
    assert_allclose(kept.loc[7, ["shape", "scale"]].astype(float), [shape, scale], rtol=1e-3)


def test_a_failure_at_an_inspection_is_found_there():
    assert ll.Inspections([1, 2])(np.array([[1.0, 2.0]]), None)["upper"].tolist() == [[1, 2]]


def noisy(times, rng):
    limit = rng.uniform(1, 3, times.shape) + rng.random(times.shape)
    return np.minimum(times, limit), times <= limit


@pytest.mark.parametrize("scheme", [noisy, ll.Progressive(0.3), ll.Hybrid(3, 15), ll.Inspections([1, 2, 4])])
def test_a_replayed_sample_is_the_one_that_was_fitted(scheme):
    study = ll.Study(WEIBULL, 20, censoring=scheme, replications=30, keep=True)
    assert ll.fit(study.replay(11)).params["shape"] == pytest.approx(study.run(1).estimates()["shape"][11])


def test_a_scheme_must_end_a_test_in_which_some_units_never_fail():
    defective = ll.law("gompertz", rate=1, growth=-1)
    for scheme in (staggered, ll.Hybrid(2, 20), ll.Inspections([2])):
        assert np.isfinite(ll.draw_samples(defective, 20, 50, censoring=scheme)[0]).all()
    for scheme in (lambda times, rng: (times, times > 0), ll.Hybrid(2, 20, "last"), ll.Progressive(0.3)):
        with pytest.raises(ll.DataError, match="never fail"):
            ll.Study(defective, 20, censoring=scheme)


@pytest.mark.parametrize(
    ("scheme", "key"),
    [
        (None, "None] 10 None"),
        (ll.TypeI(0.3), "None] 10 type I, 30%"),
        (ll.TypeI(time=2), "None] 10 type I at 2"),
        (ll.TypeII(0.3), "None] 10 type II, 30%"),
        (ll.TypeII(failures=4.0), "None] 10 type II, r = 4"),
        (ll.RandomCensoring(0.3), "None] 10 random, 30%"),
        (ll.RandomCensoring(law=WEIBULL), "\"weibull['1.7', '3']\"] 10 random, weibull(shape=1.7, scale=3)"),
        (ll.Progressive([5, 0, 2]), "None] 10 progressive (5, 0, 2)"),
        (ll.Progressive(0.3), "None] 10 progressive 0.3 evenly"),
        (ll.Hybrid(1.5, 4), "None] 10 hybrid 1.5 4 first"),
        (ll.Inspections([1, 2]), "None] 10 inspections 1 2"),
        (noisy, "None] 10 function"),
    ],
)
def test_the_keys_that_seed_the_cells_never_change(scheme, key):
    assert Cell(EXPONENTIAL, 10, scheme, ll.Outliers(0.1, 2)).key() == f"[\"exponential['1']\", {key} 10% times 2"


def test_rewording_a_label_changes_no_sample(monkeypatch):
    def mse(**labelled):
        study = ll.Study(WEIBULL, 10, outliers=ll.Outliers(0.1, 2), replications=20, **labelled)
        return study.run(1).summary(warn=False).mse.tolist()

    schemes = [ll.TypeII(0.2), ll.RandomCensoring(law=ll.law("exponential", scale=30)), noisy]
    before = mse(censoring=schemes)
    for kind in (ll.TypeII, ll.RandomCensoring, ll.Outliers):
        monkeypatch.setattr(kind, "__str__", lambda self: type(self).__name__)
    monkeypatch.setattr(ll.Distribution, "__repr__", lambda self: "a distribution")
    assert mse(censoring=schemes) == mse(censoring=dict(zip("abc", schemes, strict=True))) == before


@pytest.mark.parametrize(
    ("scheme", "message"),
    [
        (lambda times: times, r"must take \(times, rng\)"),
        (ll.Hybrid, "with its arguments"),
        (lambda times, rng: times, "must return"),
        (lambda times, rng: (times[0], times[0] > 0), "shape"),
        (lambda times, rng: (times > 1, times), "true .failed."),
        (lambda times, rng: (times * np.nan, times > 0), "NaN"),
        (lambda times, rng: (times - 5, times > 0), "negative"),
        (lambda times, rng: {"lower": times, "upper": times / 2}, "below its lower"),
        (ll.Progressive([1, 1]), "n must be 4, not 10"),
        (ll.Progressive([10**12]), "n must be"),
        (ll.Hybrid(1, 11), "from 1 to 10"),
        ([lambda times, rng: 1, lambda times, rng: 2], "names in a dict"),
    ],
)
def test_a_faulty_scheme_is_refused_before_the_run(scheme, message):
    with pytest.raises(ll.DataError, match=message):
        ll.Study(WEIBULL, 10, censoring=scheme, replications=5)


@pytest.mark.parametrize(
    "make",
    [
        lambda: ll.Progressive([]),
        lambda: ll.Progressive([1, -1]),
        lambda: ll.Progressive([0.5]),
        lambda: ll.Progressive(3),
        lambda: ll.Progressive([1], "first"),
        lambda: ll.Progressive(0.3, "early"),
        lambda: ll.Hybrid(1),
        lambda: ll.Hybrid(-1, 3),
        lambda: ll.Hybrid(1, 3, "both"),
        lambda: ll.Inspections([1, 1]),
        lambda: ll.Inspections([1, np.inf]),
        lambda: ll.Inspections("12"),
    ],
)
def test_bad_arguments_of_a_scheme_are_refused(make):
    with pytest.raises(ll.DataError):
        make()


@pytest.mark.parametrize("scheme", [ll.Inspections([1, 2]), lambda times, rng: ll.Inspections([1, 2])(times, rng)])
@pytest.mark.parametrize("method", ["rank-regression", lambda times, event: (1, 1)])
def test_interval_data_are_kept_from_an_estimator_that_cannot_take_them(scheme, method):
    with pytest.raises(ll.DataError, match="interval"):
        ll.Study(WEIBULL, 10, method, censoring=scheme, replications=5)


def test_a_test_that_might_never_end_is_refused():
    defective = ll.law("gompertz", rate=1, growth=-1)
    with pytest.raises(ll.DataError, match="never fail"):
        ll.draw_samples(defective, 8, 1, censoring=ll.RandomCensoring(law=defective))

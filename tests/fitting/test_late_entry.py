"""Late entry (left truncation), against a likelihood written from SciPy's functions."""

import numpy as np
import pytest
from helpers import LAWS, climb, plain_loglik, values
from numpy.testing import assert_allclose
from scipy import stats

import lifelib as ll
from lifelib.data.ranks import empirical_survival

OWN = ll.Family("log-logistic", lambda t, shape, scale: np.log1p((t / scale) ** shape))(shape=3, scale=3)
WEIBULL = ll.law("weibull", shape=2, scale=10)


def truncated(law, n, seed, inspected=False):
    """Half the units are watched from the start. Each is followed for a while after its entry."""
    rng = np.random.default_rng(seed)
    entry = law.ppf(0.6) * rng.random(n) * (rng.random(n) < 0.5)
    life = law.time_at(law.cumulative_hazard(entry) + rng.standard_exponential(n))
    end = entry + law.ppf(0.85)
    resolution = law.median() / 10 if inspected else None
    return ll.Lifetimes(np.minimum(life, end), life <= end, entry=entry, resolution=resolution)


@pytest.mark.parametrize("inspected", [False, True])
@pytest.mark.parametrize("law", [*LAWS, OWN], ids=lambda law: law.family.name)
def test_every_distribution_reaches_the_maximum_of_the_conditional_likelihood(law, inspected):
    data = truncated(law, 150, 1, inspected)

    def loglik(x):
        params = dict(zip(law.params, x, strict=True))
        whole = plain_loglik(law.family, params, data)
        return whole if np.isinf(whole) else whole - ll.law(law.family, **params).logsf(data.entry).sum()

    fit = ll.fit(data, law.family)
    assert fit.loglik == pytest.approx(loglik(values(fit)), abs=1e-6)
    assert climb(loglik, values(fit)) < fit.loglik + 1e-5
    interval = fit.b_life_interval(0.3)
    assert interval.method == "profile" and interval.lower < interval.estimate < interval.upper


def test_the_exponential_has_its_closed_form():
    fit = ll.fit(ll.Lifetimes([5, 9, 12, 20], [1, 1, 0, 1], entry=[0, 4, 10, 11]), "exponential")
    assert_allclose([fit.params["scale"], fit.se["scale"]], [21 / 3, 7 / np.sqrt(3)], rtol=1e-5)
    bound = ll.zero_failure_bound(ll.Lifetimes([5, 9], [0, 0], entry=[0, 4]))
    assert bound.lower == pytest.approx(10 / -np.log(0.05))


def test_a_profile_bound_lies_on_the_contour():
    fit = ll.fit(data := truncated(WEIBULL, 60, 2))
    for bound in fit.interval("shape"):
        assert 2 * (fit.loglik - ll.fit(data, fixed={"shape": bound}).loglik) == pytest.approx(stats.chi2.isf(0.05, 1))


def test_the_b10_interval_covers():
    covered = [WEIBULL.ppf(0.1) in ll.fit(truncated(WEIBULL, 60, seed)).b_life_interval(0.1) for seed in range(200)]
    assert stats.binomtest(sum(covered), 200, 0.95).pvalue > 0.001


def test_kaplan_meier_counts_only_the_units_that_have_entered():
    data = ll.Lifetimes([2, 4, 5, 7, 9], [1, 1, 0, 1, 1], [1, 1, 1, 2, 1], entry=[0, 0, 3, 4, 1])
    times, surviving = empirical_survival(data.batch)
    assert times.tolist() == [2, 4, 7, 9]
    assert_allclose(surviving, np.cumprod([2 / 3, 2 / 3, 1 / 3, 0]))
    assert_allclose(ll.fit(data).plot(level=None).lines[0].get_ydata(), 1 - surviving[:-1])
    assert ll.compare(data, ["weibull", "lognormal"]).fits["weibull"].params == ll.fit(data).params


def test_whatever_would_ignore_the_entry_refuses():
    data = ll.Lifetimes([3, 5, 8, 13, 21], entry=[0, 1, 2, 0, 4])
    fit = ll.fit(data)
    for call in [
        *(lambda name=name: ll.fit(data, "weibull", name) for name in ("rank-regression", "spacings", "moments")),
        lambda: ll.fit(data, "exponential", np.mean),
        lambda: fit.interval("shape", method="exact"),
        lambda: fit.interval("shape", method="bootstrap"),
        fit.goodness_of_fit,
        lambda: ll.scale_test(data, 10),
        lambda: ll.two_sample_test([1, 2, 3], data),
    ]:
        with pytest.raises(ll.DataError, match="ignore the late entry"):
            call()


@pytest.mark.parametrize("ends", [{}, {"event": [1, 0]}, {"upper": [5, 4.5]}])
def test_an_entry_after_the_exit_is_refused_by_row(ends):
    with pytest.raises(ll.DataError, match=r"row 2: the entry at 4\.5 is after"):
        ll.Lifetimes([5, 4], entry=[1, 4.5], **ends)


def test_entries_at_zero_are_no_late_entry():
    assert ll.fit(ll.Lifetimes([3, 5, 8], entry=[0, 0, 0])).interval("shape").method == "exact"

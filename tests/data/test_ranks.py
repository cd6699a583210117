"""Ranks with counts, Turnbull's estimate, and rows of a batch."""

import tracemalloc

import numpy as np
import pytest
from helpers import values
from hypothesis import given, settings
from hypothesis import strategies as st
from matplotlib.figure import Figure
from numpy.testing import assert_allclose
from scipy import optimize

import lifelib as ll
from lifelib.data.batch import Batch
from lifelib.data.ranks import Ranked, empirical_survival


@settings(max_examples=25, deadline=None, derandomize=True)
@given(st.lists(st.tuples(st.sampled_from([1, 2, 3, 40, 700, 9000]), st.booleans()), min_size=1, max_size=8))
def test_nodes_sum_as_the_expanded_units_do(rows):
    count, event = np.array([(5, True), *rows]).T
    time, event = np.arange(1.0, len(count) + 1), event > 0
    counted = Ranked.of(ll.Lifetimes(time, event, count).batch)
    expanded = Ranked.of(ll.Lifetimes(time.repeat(count), event.repeat(count)).batch)

    def sums(ranked):
        mean, variance = ranked.exponential_moments()
        terms = [np.log(-np.log1p(-ranked.probability("benard"))) ** 2, mean, 1 / variance, np.ones_like(mean)]
        return [(term * ranked.time * ranked.count).sum() for term in terms]

    assert_allclose(sums(counted), sums(expanded), rtol=1e-8)


def test_samples_with_different_ties_share_a_batch():
    time, count = np.array([[1.0, 2, 4], [1, 3, 9]]), np.array([[2.0, 3, 1000], [1003, 1, 1]])
    together = Ranked.of(Batch(time, count=count))
    assert_allclose((together.rank() * together.count).sum(axis=1), 1005 * 1006 / 2)


def test_counts_are_never_expanded_to_plot_or_to_regress():
    times = ll.law("weibull", shape=2, scale=100).ppf((np.arange(10_000) + 0.5) / 10_000)
    data, ax = ll.Lifetimes(times, count=np.full(10_000, 10_000)), Figure().subplots()
    tracemalloc.start()
    try:
        fit = ll.fit(data, method="rank-regression")
        ll.fit(data, "linear-hazard", "wls")
        fit.plot(ax)
        _, peak = tracemalloc.get_traced_memory()
    finally:
        tracemalloc.stop()
    assert peak < 30e6
    assert_allclose(values(fit), [2, 100], rtol=1e-3)


def test_turnbull_on_units_inspected_once_is_the_isotonic_regression():
    rng = np.random.default_rng(0)
    inspected = np.sort(rng.uniform(0, 2, 3000))
    failed = rng.weibull(2, 3000) < inspected
    data = ll.Lifetimes(np.where(failed, 0, inspected), upper=np.where(failed, inspected, np.inf))
    times, survival = empirical_survival(data.batch)
    estimate = np.r_[0, 1 - survival][np.searchsorted(times, inspected, "right")]
    assert_allclose(estimate, optimize.isotonic_regression(failed * 1.0).x, atol=1e-6)


@pytest.mark.parametrize("exact_share", [0, 0.3])
def test_turnbull_is_a_maximum_for_overlapping_intervals(exact_share):
    rng = np.random.default_rng(1)
    lives, known = rng.weibull(2, 500), rng.random(500) < exact_share
    lower = np.where(known, lives, np.maximum(lives - rng.exponential(0.2, 500), 0))
    upper = np.where(known, lives, lives + rng.exponential(0.2, 500))
    times, survival = empirical_survival(ll.Lifetimes(lower, upper=upper).batch)

    def holds(points):
        return ((lower[:, None] < points) & (points <= upper[:, None])) | (upper[:, None] == points)

    probability = holds(times) @ -np.diff(survival, prepend=1)
    assert ((1 / probability) @ holds(upper) / 500).max() < 1 + 1e-5  # no mass added anywhere raises the likelihood


def test_a_batch_of_one_taken_many_times_has_that_many_rows():
    taken = ll.Lifetimes([1, 2], upper=[2, np.inf], count=[3, 4]).batch.take(np.zeros(3, int))
    assert taken.shifted(np.arange(3.0))[np.array([2])].upper.tolist() == [[0, np.inf]]
    assert taken.n.tolist() == [7, 7, 7]

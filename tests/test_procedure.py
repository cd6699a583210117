"""A researcher's function as the method of a procedure."""

import pickle

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import lifelib as ll
from lifelib.procedure import Procedure

TIMES, EVENT = ll.draw_samples(ll.law("exponential", scale=3), 8, 30, censoring=ll.TypeII(0.25))


def total_time(times, event, factor=1):
    scale = factor * times.sum(axis=-1) / event.sum(axis=-1)
    return {"scale": scale, "se_scale": scale / np.sqrt(event.sum(axis=-1)), "lower_scale": scale / 2}


@pytest.mark.parametrize("batched", [False, True])
def test_a_function_gives_what_the_built_in_method_does(batched):
    ours = ll.fit_many(TIMES, "exponential", event=EVENT)
    own = ll.fit_many(TIMES, "exponential", total_time, event=EVENT, batched=batched, factor=2)
    assert_allclose(own.values, 2 * ours.values)
    assert_allclose(own.se["scale"], 2 * ours.se["scale"])
    assert_allclose(own.details["lower_scale"], ours.params["scale"])


def test_a_function_sees_every_unit_in_order_and_cannot_change_the_data():
    seen = []

    def vandal(times, event):
        seen.extend([times.tolist(), event.tolist()])
        times[:] = 0
        return 1

    data = ll.Lifetimes([5, 2, 2], [1, 0, 1], [1, 2, 1])
    Procedure("exponential", vandal, None, {})(data.batch)
    assert seen == [[2, 2, 2, 5], [True, False, False, True]]
    times = np.array([[1.0, 2, 3]])
    ll.fit_many(times, "exponential", vandal)
    assert times.tolist() == [[1, 2, 3]]


def test_interval_data_go_only_to_a_function_of_lower_and_upper():
    batch, seen = ll.Lifetimes([2, 0, 3], upper=[2, 1, np.inf], count=[1, 2, 1]).batch, []
    Procedure("exponential", lambda lower, upper: seen.extend([lower, upper]) or 1, None, {})(batch)
    assert_array_equal(seen, [[0, 0, 2, 3], [1, 1, 2, np.inf]])
    with pytest.raises(ll.DataError, match=r"\(lower, upper\)"):
        Procedure("exponential", total_time, None, {})(batch)


def test_each_failed_sample_has_its_own_reason():
    def fussy(times):
        if times[0] == 1:
            raise ValueError("too early")
        return np.inf if times[0] == 2 else times.mean()

    fits = ll.fit_many([[1, 5], [2, 5], [3, 5], [4, 5]], "exponential", fussy, event=[[1, 1]] * 3 + [[1, 0]])
    assert_array_equal(fits.params["scale"], [np.nan, np.nan, 4, np.nan])
    assert fits.status[0] == "ValueError: too early"
    assert "floating point" in fits.status[1] and "complete sample" in fits.status[3]
    assert fits.covariance is None


def test_a_function_called_mle_does_not_pass_for_ours():
    def mle(times):
        return 2 * times.mean()

    fit = ll.fit([3, 7, 12], "exponential", mle)
    assert fit.interval("scale", samples=50).method == "bootstrap"
    with pytest.raises(ll.DataError, match="not by maximum likelihood"):
        fit.interval("scale", method="profile")


def test_a_procedure_with_a_function_can_be_pickled():
    procedure = Procedure("exponential", total_time, None, {"batched": True})
    assert pickle.loads(pickle.dumps(procedure)) == procedure != Procedure("exponential", np.mean, None, {})


@pytest.mark.parametrize(
    ("fixed", "options", "message"), [({"shape": 2}, {}, "built-in methods"), (None, {"facter": 2}, "facter")]
)
def test_what_a_function_cannot_take_is_refused(fixed, options, message):
    with pytest.raises(ll.DataError, match=message):
        Procedure("weibull", total_time, fixed, options)


def test_counts_are_not_expanded_without_limit():
    with pytest.raises(ll.DataError, match="at most 10,000,000"):
        Procedure("exponential", np.mean, None, {})(ll.Lifetimes([1, 2], count=[10**9, 1]).batch)

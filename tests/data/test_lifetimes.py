import numpy as np
import pandas as pd
import pytest
from helpers import sample
from numpy.testing import assert_allclose
from scipy import stats

import lifelib as ll
from lifelib.data.ranks import empirical_survival


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (([1, -2],), "row 2: the time -2 is negative"),
        (([1, np.nan],), "row 2: the time is missing"),
        (([np.inf],), "row 1: the time is infinite"),
        ((np.ma.array([1, 2], mask=[0, 1]),), "row 2: the time is missing"),
        (([],), "empty"),
        (([[1, 2]],), "fit_many"),
        ((["a"],), "numbers"),
        ((pd.to_timedelta([1, 2], "h"),), "durations"),
        (([1, 2], [1, 2]), "row 2: event is 2"),
        (([1, 2], [1]), "shape"),
        (([1, 2], None, [1, 0.5]), "row 2: the count 0.5"),
        (([1, 2], None, [0, 0]), "add up"),
    ],
)
def test_bad_data_are_refused_with_the_row(arguments, message):
    with pytest.raises(ll.DataError, match=message):
        ll.Lifetimes(*arguments)


def test_life_data_are_a_private_and_immutable_copy():
    times = np.array([1.0, 2.0])
    data = ll.Lifetimes(times)
    times[0] = 9
    assert data.times.tolist() == [1, 2]
    with pytest.raises(ValueError, match="read-only"):
        data.times[0] = 5
    with pytest.raises(AttributeError):
        data.lower = times


@pytest.mark.parametrize(
    ("text", "kind"),
    [("1 2", "complete"), ("1 2 9+x0", "complete"), ("1 2 2+x5", "type II"), ("1 2 3+", "right"), ("1+ 2 2+", "right")],
)
def test_the_kind_of_censoring(text, kind):
    assert sample(text).censoring == kind


def test_scipys_censored_data_give_scipys_fit():
    data = stats.CensoredData([2, 3.5, 4], left=[1.5], right=[5, 6], interval=[[2, 4], [3, 7]])
    shape, _, scale = stats.weibull_min.fit(data, floc=0)
    fit = ll.fit(data)
    assert (fit.data.n, fit.data.failures) == (8, 6)
    assert fit.params == pytest.approx({"shape": shape, "scale": scale}, rel=1e-3)


def test_kaplan_meier_is_scipys():
    fans = ll.example("genfan")
    times, survival = empirical_survival(fans.batch)
    assert_allclose(survival, stats.ecdf(stats.CensoredData.right_censored(fans.times, ~fans.event)).sf.evaluate(times))


def test_turnbull_on_units_inspected_once_is_the_fraction_found_running():
    data = ll.Lifetimes([0, 1, 0, 2], upper=[1, np.inf, 2, np.inf], count=[2, 8, 7, 3])
    assert_allclose(empirical_survival(data.batch), [[1, 2], [0.8, 0.3]], atol=1e-6)


def test_fit_many_names_the_bad_cell_and_leaves_its_input_alone():
    with pytest.raises(ll.DataError, match="row 2, column 1"):
        ll.fit_many([[1, 2], [-1, 2]])
    times = np.array([[3.0, 1, 2], [0, 1, 2]])
    batch = ll.fit_many(times, method="rank-regression")
    assert times[0].tolist() == [3, 1, 2] and times.flags.writeable
    assert batch.ok.tolist() == [True, False] and "start of life" in batch.status[1]

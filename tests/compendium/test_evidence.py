import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy import stats

import lifelib as ll
from lifelib.compendium import Evidence, Measured, band, normal_band, winners
from lifelib.compendium.verdicts import judge_statement


@pytest.mark.parametrize("count", [1, 60])
def test_intervals_widen_with_the_number_of_comparisons(count):
    reach = stats.norm.isf(0.0005 / count)
    for distance, expected in [(1.001, (count, 0, 0)), (0.999, (0, 0, count)), (-0.999, (0, 0, count))]:
        found = Measured(np.full(count, distance * reach), 1).within(low=0)
        assert (found.inside, found.outside, found.across) == expected
    assert Measured(np.full(count, 1.001 * reach), 1).within(high=0).outside == count


@pytest.mark.parametrize("exceptions", [False, True])
@pytest.mark.parametrize(
    ("truths", "strictly", "with_exceptions"),
    [
        ([0.9] * 40, "reproduced", "reproduced"),
        ([1.1] * 40, "refuted", "refuted"),
        ([0.9, 1.1], "refuted", "qualified"),
    ],
)
def test_no_seed_or_number_of_replications_reverses_a_verdict(truths, strictly, with_exceptions, exceptions):
    rng, seen = np.random.default_rng(0), set()
    for replications in [10, 100, 1000, 10_000, 100_000] * 40:
        error = replications**-0.5
        seen.add(judge_statement(Measured(rng.normal(truths, error), error).within(-1, 1), exceptions=exceptions))
    assert seen == {"inconclusive", with_exceptions if exceptions else strictly}


def test_finding_no_difference_is_not_showing_that_there_is_none():
    assert judge_statement(Measured(0.0, 1.0).within(-0.1, 0.1)) == "inconclusive"
    assert judge_statement(Measured([], []).within(-0.1, 0.1)) == "inconclusive"
    assert judge_statement(Measured([0, np.nan]).within(-0.1, 0.1)) == "inconclusive"
    assert judge_statement(Evidence(0, 1), corrected=Evidence(0, 0, 1)) == "inconclusive"
    with pytest.raises(TypeError, match="inconclusive"):
        bool(Measured(0.0, 1.0).within(-0.1, 0.1))
    with pytest.raises(ll.DataError, match="margin"):
        Measured(1.0).within(2, 1)


@pytest.mark.parametrize(
    "formula",
    [lambda a, b: a / b, lambda a, b: 2 - a * b, lambda a, b: abs(b - a) + 1, lambda a, b: a**0.5 + np.float64(3) / b],
)
def test_errors_carry_as_in_a_simulation(formula):
    rng = np.random.default_rng(1)
    draws = formula(rng.normal(5, 0.05, 100_000), rng.normal(2, 0.01, 100_000))
    found = formula(Measured(5, 0.05), Measured(2, 0.01))
    assert_allclose([found.value, found.mcse], [draws.mean(), draws.std()], rtol=0.01)


@given(st.lists(st.integers(-40, 40), min_size=1, max_size=8), st.integers(-9, 9))
def test_evidence_ignores_order_origin_and_unit(values, shift):
    before = Measured(values, 2).within(-20, 20)
    after = (4 * Measured(values[::-1], 2) + shift).within(shift - 80, shift + 80)
    assert (after.inside, after.outside, after.across) == (before.inside, before.outside, before.across)


def test_bands_hold_all_but_a_thousandth():
    assert_allclose(band(stats.norm.ppf((np.arange(10**6) + 0.5) / 10**6)), stats.norm.interval(0.999), rtol=1e-3)
    # A mean of 100 unit normals less an independent mean of 400 has the variance 1/100 + 1/400.
    assert_allclose(normal_band(2, 1 / 20, 400, 100), stats.norm.interval(0.999, 2, np.hypot(1 / 10, 1 / 20)))


@pytest.mark.parametrize(("lead", "clear"), [(0.16, False), (0.17, True)])
def test_a_lead_is_clear_only_beyond_the_error_of_the_difference(lead, clear):
    summary = pd.DataFrame(
        {
            "n": 1,
            "estimator": list("abcd"),
            "efficiency": [0.5, 1, 1 + lead, np.nan],
            "efficiency_mcse": [9, 0.03, 0.04, 0],
        }
    )
    assert winners(summary, ["n"]).to_numpy().tolist() == [[1, "c", 1 + lead, 0.04, "b", clear]]

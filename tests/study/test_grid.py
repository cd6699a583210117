"""Estimators that draw random numbers, and grids in which not everything goes with everything."""

import numpy as np
import pytest
from pandas.testing import assert_frame_equal

import lifelib as ll

EXPONENTIAL, WEIBULL = ll.law("exponential", scale=1), ll.law("weibull", shape=2, scale=1)


def bayes(times, event, rng):
    return times.sum() / rng.gamma(event.sum() + 1, size=20).mean()


def test_a_random_estimator_agrees_on_reruns_workers_and_resumed_runs(tmp_path):
    estimators = {"plain": bayes, "many": ll.Estimator(lambda times, rng: rng.random(len(times)), batched=True)}
    study = ll.Study(EXPONENTIAL, [5, 6], estimators, tests=lambda times, rng: rng.random(), replications=4200)
    expected = study.run(1, checkpoint=tmp_path)
    (tmp_path / "cell-1.npz").unlink()
    for result in (study.run(2), study.run(1, checkpoint=tmp_path)):
        assert_frame_equal(result.summary(), expected.summary(), check_exact=True)
        assert_frame_equal(result.rejections(), expected.rejections(), check_exact=True)
        assert result.ranks().markdown == expected.ranks().markdown


def test_its_numbers_are_new_in_every_replicate_and_owe_nothing_to_its_rivals():
    def draws(seed, *rivals):
        own = ll.Estimator(lambda lower, upper, rng: rng.random())
        study = ll.Study(
            EXPONENTIAL, [1, 2], [*rivals, own], censoring=ll.Inspections([1]), replications=4200, keep=True, seed=seed
        )
        return study.run(1).estimates().query("estimator == '<lambda>'").scale.tolist()

    def rival(lower, upper, rng):
        return rng.random(3).sum()

    assert draws(0) == draws(0, rival) and len({*draws(0), *draws(1)}) == 4 * 4200


def test_a_fit_and_its_bootstrap_get_a_seeded_generator():
    times = EXPONENTIAL.rvs((3, 8), 0)
    fits = [ll.fit(row[::-1], "exponential", bayes) for row in times]
    assert [fit.params["scale"] for fit in fits] == ll.fit_many(times, "exponential", bayes).params["scale"].tolist()
    assert fits[0].interval("scale", samples=50) == ll.fit(times[0], "exponential", bayes).interval("scale", samples=50)
    study = ll.Study(EXPONENTIAL, 8, ll.Estimator(bayes, interval="bootstrap", samples=20), replications=5)
    assert study.run(1).summary().length[0] == study.run(1).summary().length[0] > 0


def test_rng_is_not_taken_for_the_events_and_an_option_overrides_it():
    with pytest.raises(ll.DataError, match="survivors for failures"):
        ll.Study(EXPONENTIAL, 5, lambda times, rng: 1, censoring=ll.TypeI(0.5))
    assert ll.fit([1, 2], "exponential", lambda times, rng: rng, rng=7).params == {"scale": 7}


def test_lists_of_removals_go_with_the_n_that_they_fit():
    small, large = ll.Progressive([2, 0, 0, 0]), ll.Progressive([0, 0, 2, 0, 3])
    grid = ll.Study(EXPONENTIAL, [6, 10], censoring={"a": small, "b": large, "c": None}, replications=20).run(1)
    summary = grid.summary()
    assert list(zip(summary.n, summary.censoring, strict=True)) == [(6, "a"), (6, "c"), (10, "b"), (10, "c")]
    assert summary.mse[2] == ll.Study(EXPONENTIAL, 10, censoring=large, replications=20).run(1).summary().mse[0]
    for n, schemes in [([6, 10, 12], [small, large]), (6, [small, large, None])]:
        with pytest.raises(ll.DataError, match="n must be"):
            ll.Study(EXPONENTIAL, n, censoring=schemes)


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize(
    "limited", ["anderson-darling", lambda times: (2, times.mean()), ll.Estimator("mle", interval="exact")]
)
@pytest.mark.parametrize("scheme", [ll.TypeI(0.05), ll.Inspections([0.5, 1, 1.5]), lambda t, rng: (t, t < 2)])
def test_an_estimator_sits_out_the_censoring_that_it_cannot_take(limited, scheme, tmp_path):
    def study(estimators, censoring):
        return ll.Study(WEIBULL, 30, estimators, censoring=censoring, b_lives=0.1, replications=20, keep=True)

    both = study({"limited": limited, "mle": "mle"}, {"none": None, "some": scheme})
    both.run(1, checkpoint=tmp_path)
    result = both.run(1, checkpoint=tmp_path)
    summary = result.summary()
    assert (summary.note == "it cannot take this censoring").tolist() == [False] * 6 + [True] * 3 + [False] * 3
    assert summary.loc[6:8, ["mse", "mae", "median_bias", "efficiency"]].isna().all(axis=None)
    assert np.array_equal(summary.mse[:3], study(limited, None).run(1).summary().mse)
    assert np.array_equal(summary.mse[9:], study("mle", scheme).run(1).summary().mse)
    table = result.table("mse", "coverage")
    assert set(table.frame.iloc[2]) == {"n/a"} and "cannot take" in table.notes and "failed" not in table.notes
    assert result.ranks("mse").frame.iloc[4].tolist() == ["n/a", "1"]

"""New samples from a fitted distribution, censored as the observed one was. Counts of survivors stay counts."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from lifelib.data import order_statistics
from lifelib.data.batch import Batch
from lifelib.data.ranks import at_inspections, has_common_schedule
from lifelib.errors import DataError, NoEstimateError
from lifelib.laws.distribution import Distribution
from lifelib.numerics import Array, pieces

MOST_RESAMPLES = 10**6
MOST_RESAMPLED_VALUES = 20_000
_PLASTIC_NUMBER = 1.324717957244746


def even_pairs(points: int) -> Array:
    """(points, 2) uniform variables that fill the unit square far more evenly than random ones do."""
    return (0.5 + np.arange(1, points + 1)[:, None] / [_PLASTIC_NUMBER, _PLASTIC_NUMBER**2]) % 1


def stopped_at_last(time: Array, units: int) -> Batch:
    """Type II samples of so many units, from their failure times in order."""
    samples, failures = time.shape
    if failures == units:
        return Batch(time, ordered=True)
    event = np.broadcast_to(np.arange(failures + 1) < failures, (samples, failures + 1))
    count = np.broadcast_to(np.r_[np.ones(failures), units - failures], event.shape)
    return Batch(np.hstack([time, time[:, -1:]]), event, count, ordered=True)


def type_ii_samples(law: Distribution, rng: np.random.Generator, samples: int, units: int, failures: int) -> Batch:
    """Samples that are stopped at a given number of failures."""
    return stopped_at_last(law.time_at(order_statistics.draw(rng, samples, units, failures)), units)


class _Schedule(NamedTuple):
    """The times at which units are withdrawn or inspected, and the chance that a survivor leaves at each."""

    times: Array
    chance: Array


def _schedule_of(observed: Batch, until_all_fail: bool) -> _Schedule:
    """The schedule that the data suggest. The chance of leaving at a time is the share of survivors that did."""
    data = at_inspections(observed)
    times, time_of_column = np.unique(data.time[0], return_inverse=True)
    leaving = np.bincount(time_of_column, data.weight[0] - data.exact[0])
    staying = data.n[0] - np.bincount(time_of_column, data.weight[0]).cumsum()
    chance = leaving / np.maximum(staying + leaving, 1)
    if observed.upper is not None:  # the last inspection ends the test
        return _Schedule(times, np.r_[chance[:-1], 1])
    withdrawals = leaving > 0
    if withdrawals[-1]:  # the test was stopped with units running
        return _Schedule(times[withdrawals], chance[withdrawals])
    end = np.inf if until_all_fail else times[-1]  # it ended on a failure, so no time limit is known
    return _Schedule(np.r_[times[withdrawals], end], np.r_[chance[withdrawals], 1])


def _inspected(times: Array, failed: Array, left: Array) -> Batch:
    """Samples from the numbers found failed, and withdrawn, at each inspection."""
    count = np.hstack([failed, left]).astype(float)
    lower = np.broadcast_to(np.r_[-np.inf, times[:-1], times], count.shape)
    upper = np.broadcast_to(np.r_[times, np.full(len(times), np.inf)], count.shape)
    return Batch(lower, np.zeros(count.shape, bool), count, upper).without(count == 0)


def _withdrawn_samples(law: Distribution, rng: np.random.Generator, samples: int, observed: Batch) -> Batch:
    """Samples that follow the observed schedule: first how many fail in each window of it, and then when."""
    times, chance = _schedule_of(observed, law.mass == 1)
    hazard = np.r_[0, law.cumulative_hazard(times)]
    risk = np.nan_to_num(-np.expm1(-np.diff(hazard)), nan=1)  # of failing in each window, for a unit that enters it
    failed, left = np.empty((2, samples, len(times)), np.int64)
    running = np.full(samples, int(observed.n[0]))
    for j in range(len(times)):
        failed[:, j] = rng.binomial(running, risk[j])
        left[:, j] = rng.binomial(running - failed[:, j], chance[j])
        running = running - failed[:, j] - left[:, j]
    if observed.upper is not None:
        return _inspected(times, failed, left)

    window = np.repeat(np.tile(np.arange(len(times)), samples), failed.ravel())
    failures = failed.sum(axis=1, keepdims=True)
    is_failure = np.arange(max(failures.max(), 1)) < failures  # rows with fewer failures end in padding
    lives = np.zeros(is_failure.shape)
    lives[is_failure] = law.time_at(hazard[window] - np.log1p(-risk[window] * rng.random(len(window))))
    time = np.hstack([lives, np.broadcast_to(times, left.shape)])
    event = np.hstack([is_failure, np.zeros(left.shape, bool)])
    count = np.hstack([is_failure, left]).astype(float)
    return Batch(time, event, count).without(count == 0)


def note_on_lost(wanted: str, kept: int, samples: int) -> str:
    """What to say of the resamples that had no estimate. If most had none, the ``wanted`` result does not exist."""
    lost = samples - kept
    if lost > samples / 2:
        raise NoEstimateError(f"no {wanted}: {lost} of {samples} resamples have no estimate")
    return f", {lost} of them with no estimate" if lost else ""


def _columns_of_resample(observed: Batch) -> int:
    """About how wide a resample is. Data that cannot be resampled are refused."""
    if observed.entry is not None:
        raise DataError("the bootstrap would ignore the late entry")
    if observed.upper is None:
        columns = int(observed.failures[0] + np.isinf(observed.latest).sum())
    elif has_common_schedule(observed):
        columns = len(np.unique(observed.time))
    else:
        raise DataError("the bootstrap needs to know how units were inspected, and these intervals share no schedule")
    if columns > MOST_RESAMPLED_VALUES:
        raise DataError(
            f"the bootstrap takes at most {MOST_RESAMPLED_VALUES:,} failures and survivor rows, not {columns:,}"
        )
    return columns


def resamples(law: Distribution, observed: Batch, samples: int, seed: int) -> Iterator[Batch]:
    """Batches that together hold ``samples`` samples like the observed one.

    A complete or type II sample keeps its number of failures. Otherwise survivors leave at the observed times and
    rates, and inspections keep their schedule.
    """
    rng = np.random.default_rng(seed)
    for part in pieces(samples, _columns_of_resample(observed), 2**20):  # another size would change the draws
        size = part.stop - part.start
        if observed.type_ii[0] and law.mass == 1:
            yield type_ii_samples(law, rng, size, int(observed.n[0]), int(observed.failures[0]))
        else:
            with np.errstate(invalid="ignore"):
                batch = _withdrawn_samples(law, rng, size, observed)
            yield batch

"""New samples from a fitted law, censored as the observed one was. Counts of survivors stay counts."""

from collections.abc import Iterator

import numpy as np

from lifelib.data import order_statistics
from lifelib.data.batch import Batch
from lifelib.data.ranks import at_inspections, has_common_schedule
from lifelib.errors import DataError, NoEstimateError
from lifelib.laws.distribution import Distribution
from lifelib.numerics import Array

MOST_RESAMPLED_VALUES = 20_000


def type_ii_samples(law: Distribution, rng: np.random.Generator, samples: int, n: int, r: int) -> Batch:
    """Samples of n stopped at the r-th failure."""
    time = law.time_at(order_statistics.draw(rng, samples, n, r))
    if r == n:
        return Batch(time, ordered=True)
    event, count = (np.broadcast_to(a, (samples, r + 1)) for a in (np.arange(r + 1) < r, np.r_[np.ones(r), n - r]))
    return Batch(np.hstack([time, time[:, -1:]]), event, count, ordered=True)


def _withdrawals(observed: Batch, until_all_fail: bool) -> tuple[Array, Array]:
    """The times at which units are withdrawn or inspected, and the chance that a survivor leaves at each."""
    data = at_inspections(observed)
    survivors = data.weight[0] - data.exact[0]
    times, at = np.unique(data.time[0], return_inverse=True)
    leaving, seen = np.bincount(at, survivors), np.bincount(at, data.weight[0])
    chance = leaving / np.maximum(data.n[0] - seen.cumsum() + leaving, 1)
    if observed.upper is not None:
        return times, np.r_[chance[:-1], 1]
    if leaving[-1] == 0:
        return np.r_[times[leaving > 0], np.inf if until_all_fail else times[-1]], np.r_[chance[leaving > 0], 1]
    return times[leaving > 0], chance[leaving > 0]


def _withdrawn_samples(law: Distribution, rng: np.random.Generator, samples: int, observed: Batch) -> Batch:
    times, chance = _withdrawals(observed, law.mass == 1)
    hazard = np.r_[0, law.cumulative_hazard(times)]
    risk = np.nan_to_num(-np.expm1(-np.diff(hazard)), nan=1)
    failed, left = np.empty((2, samples, len(times)), np.int64)
    running = np.full(samples, int(observed.n[0]))
    for j in range(len(times)):
        failed[:, j] = rng.binomial(running, risk[j])
        left[:, j] = rng.binomial(running - failed[:, j], chance[j])
        running = running - failed[:, j] - left[:, j]
    if observed.upper is not None:
        count = np.hstack([failed, left]).astype(float)
        ends = np.r_[-np.inf, times[:-1], times], np.r_[times, np.inf + times]
        lower, upper = (np.broadcast_to(end, count.shape) for end in ends)
        return Batch(lower, np.zeros(count.shape, bool), count, upper).without(count == 0)
    window = np.repeat(np.tile(np.arange(len(times)), samples), failed.ravel())
    filled = np.arange(max(failed.sum(axis=1).max(), 1)) < failed.sum(axis=1, keepdims=True)
    lives = np.zeros(filled.shape)
    lives[filled] = law.time_at(hazard[window] - np.log1p(-risk[window] * rng.random(len(window))))
    count = np.hstack([filled, left]).astype(float)
    time = np.hstack([lives, np.broadcast_to(times, left.shape)])
    return Batch(time, np.hstack([filled, np.zeros(left.shape, bool)]), count).without(count == 0)


def note_on_lost(wanted: str, kept: int, samples: int) -> str:
    """What to say of the resamples that had no estimate. If most had none, the ``wanted`` result does not exist."""
    lost = samples - kept
    if lost > samples / 2:
        raise NoEstimateError(f"no {wanted}: {lost} of {samples} resamples have no estimate")
    return f", {lost} of them with no estimate" if lost else ""


def resamples(law: Distribution, observed: Batch, samples: int, seed: int) -> Iterator[Batch]:
    """Batches that together hold ``samples`` samples like the observed one.

    A complete or type II sample keeps its number of failures. Otherwise survivors leave at the observed times and
    rates, and inspections keep their schedule.
    """
    if observed.upper is not None and not has_common_schedule(observed):
        raise DataError("the bootstrap needs to know how units were inspected, and these intervals share no schedule")
    r, rng = int(observed.failures[0]), np.random.default_rng(seed)
    width = (
        len(np.unique(observed.time)) if observed.upper is not None else r + int((~np.isfinite(observed.latest)).sum())
    )
    if width > MOST_RESAMPLED_VALUES:
        raise DataError(
            f"the bootstrap takes at most {MOST_RESAMPLED_VALUES:,} failures and survivor rows, not {width:,}"
        )
    rows = max(1, 2**20 // width)
    for done in range(0, samples, rows):
        size = min(rows, samples - done)
        if observed.type_ii[0] and law.mass == 1:
            yield type_ii_samples(law, rng, size, int(observed.n[0]), r)
        else:
            with np.errstate(invalid="ignore"):
                batch = _withdrawn_samples(law, rng, size, observed)
            yield batch

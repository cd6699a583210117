"""Profile-likelihood intervals for any quantity of any distribution.

A bound is the least or greatest value that the quantity takes among the parameters that a likelihood-ratio test
would let stand. ``region`` finds it for a regular distribution, and ``threshold`` for one with a free location.
"""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from scipy import special

from lifelib.data.batch import Batch
from lifelib.estimators.contract import Fixed
from lifelib.inference.quantities import Quantity
from lifelib.inference.region import Likelihood, Targets
from lifelib.inference.threshold import threshold_bounds
from lifelib.laws.family import Family
from lifelib.laws.likelihood import loglik
from lifelib.numerics import Array, keep_heap_warm, pieces
from lifelib.procedure import BatchFit

_VALUES_AT_A_TIME = 2**16
_MOST_SURVIVOR_TIMES = 20_000
_POOLS = 1_000


def _pooled(sample: Batch) -> Batch:
    """A batch of one in fewer columns: a profile takes many passes over them.

    Equal columns are merged. Beyond that, very many survivors are pooled with their near neighbours, at the mean of
    their times. No pool holds more than a thousandth of them or of their range, so bounds keep about five digits.
    """
    data = sample.merged().sorted()
    survivor = np.isinf(data.latest[0]) & (data.weight[0] > 0)
    if survivor.sum() <= _MOST_SURVIVOR_TIMES or data.entry is not None:
        return data
    time, count = data.time[0, survivor], data.weight[0, survivor]
    by_rank = np.arange(len(time)) * _POOLS // len(time)
    by_time = ((time - time[0]) / (time[-1] - time[0]) * _POOLS).astype(np.intp)
    _, pool = np.unique(by_rank + by_time, return_inverse=True)
    pooled_time = data.time.copy()
    pooled_time[0, survivor] = (np.bincount(pool, time * count) / np.bincount(pool, count))[pool]
    return replace(data, time=pooled_time, ordered=False).merged()


def _regular_bounds(
    batch: Batch, family: Family, fixed: Fixed, peaks: Array, quantities: Sequence[Quantity], tails: Array
) -> list[Array]:
    """The extremes of each quantity around all of the ``peaks`` (parameters, peaks, samples) that are high enough.

    The first peak is the estimate. A peak's ``room`` is the chi-square limit less its own likelihood-ratio statistic.
    """
    heights, signs = loglik(batch, family, list(peaks)), np.where(tails < 0.5, -1, 1)
    found = [np.full((len(tails), len(batch), len(quantity.at)), np.nan) for quantity in quantities]
    for values, room in zip(
        peaks.swapaxes(0, 1), special.ndtri(tails[0]) ** 2 - 2 * (heights[0] - heights), strict=True
    ):
        if (rows := np.flatnonzero(room >= 0)).size:
            likelihood = Likelihood(batch[rows], family, fixed, values[:, rows])
            for greatest, quantity in zip(found, quantities, strict=True):
                here = likelihood.greatest(quantity, Targets.of(quantity, signs, np.sqrt(room[rows])))
                greatest[:, rows] = np.fmax(greatest[:, rows], here.reshape(len(tails), len(rows), -1))
    return [signs[:, None, None] * greatest + 0.0 for greatest in found]  # no negative zero


def profile_bounds(
    batch: Batch, fits: BatchFit, fixed: Fixed, quantities: Sequence[Quantity], tails: Array
) -> list[Array]:
    """For each quantity, bounds as for Wald's. A location, if the distribution has one, is free."""
    if len(batch) == 1:
        batch = _pooled(batch)
    found = [np.full((len(tails), len(batch), len(quantity.at)), np.nan) for quantity in quantities]
    fitted = np.flatnonzero(fits.ok)
    keep_heap_warm()
    for part in pieces(len(fitted), batch.time.shape[1], _VALUES_AT_A_TIME):
        rows = fitted[part]
        block, estimates = batch[rows], fits.values[:, rows]
        if fits.family.has_location:
            of_block = threshold_bounds(block, fits.family, fixed, estimates, quantities, tails)
        else:
            peaks = estimates[:, None]
            if "other_peaks" in fits.details:
                peaks = np.hstack([peaks, fits.details["other_peaks"][rows].T])
            of_block = _regular_bounds(block, fits.family, fixed, peaks, quantities, tails)
        for bounds, ends in zip(found, of_block, strict=True):
            bounds[:, rows] = ends
    return found

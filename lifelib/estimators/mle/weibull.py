"""Weibull maximum likelihood under right censoring: the path that large studies run on.

With y the log times and ``m(k)`` their mean under weights ``exp(k y)``, the shape solves
``m(k) - mean of y over failures = 1 / k``. The left side rises and the right falls, so there is one root exactly when
some failure comes before the latest time.
"""

import numpy as np

from lifelib.data.batch import Batch
from lifelib.numerics import Array, symmetric


def _tilted(y: Array, count: Array | None, k: Array, third: bool = False) -> list[Array]:
    """The sum of the weights ``exp(k y)``, then the mean, variance and perhaps third cumulant of y under them."""
    weights = y * k.astype(y.dtype, copy=False)[:, None]
    np.exp(weights, out=weights)
    if count is not None:
        weights *= count
    total = np.einsum("si->s", weights)
    weights *= y
    mean = np.einsum("si->s", weights) / total
    variance = np.einsum("si,si->s", weights, y) / total - mean * mean
    if not third:
        return [total, mean, variance]
    weights *= y
    return [total, mean, variance, np.einsum("si,si->s", weights, y) / total - mean * (3 * variance + mean * mean)]


def _advance(k: Array | float, excess: Array, variance: Array) -> Array:
    """The root if ``m`` were straight. ``1 / k`` is kept exact, so the step is positive and sound from afar."""
    linear = excess - variance * k
    return 2 / (linear + np.sqrt(linear * linear + 4 * variance))


def _rough_shape(y: Array, logs: Batch, gap: Array) -> Array:
    """The shape to about six digits: a moment estimate and two steps in single precision, whose exp is 3x as fast."""
    y = y.astype(np.float32)
    count = None if logs.count is None else logs.count.astype(np.float32)
    weighted, n = y if count is None else y * count, logs.n
    mean = np.einsum("si->s", weighted) / n
    k = _advance(0.0, mean + gap, (np.einsum("si,si->s", weighted, y) / n - mean * mean) * (6 / np.pi**2))
    _, mean, variance, skew = _tilted(y, count, k, third=True)
    bent = variance + np.maximum(skew * (_advance(k, mean + gap, variance) - k), -variance) / 2
    k = _advance(k, mean + gap, bent)
    _, mean, variance = _tilted(y, count, k)
    k = _advance(k, mean + gap, variance)
    return np.where((k < np.inf) & (k * gap > 1), k, 1 / gap)


def _polish(y: Array, count: Array | None, gap: Array, k: Array, low: Array, high: Array, left: int) -> list[Array]:
    """Shape, log of the summed weights, and the tilted mean and variance at the root. Steps stay inside a bracket."""
    total, mean, variance = _tilted(y, count, k)
    target = _advance(k, mean + gap, variance)
    step = target - k
    result = [target, np.log(total) + step * (mean + step * variance / 2), mean + step * variance, variance]
    # The error after a step is of the order of its square.
    rows = np.flatnonzero(~(np.abs(step) <= 1e-6 * k) & (gap > 0))
    if rows.size:
        k, target, above = k[rows], target[rows], ((mean + gap) * k > 1)[rows]
        low, high = np.where(above, low[rows], k), np.where(above, k, high[rows])
        sound = (target >= low) & (target <= high) & (target < np.inf) & (left % 4 > 0)
        k = np.where(sound, target, np.where(high < np.inf, np.sqrt(low * high), 4 * low))
        counts = None if count is None else count[rows]
        better = _polish(y[rows], counts, gap[rows], k, low, high, left - 1) if left else [k * np.nan] * 4
        for whole, part in zip(result, better, strict=True):
            whole[rows] = part
    return result


def solve_weibull(logs: Batch) -> tuple[Array, Array, Array, Array]:
    """Log scale and shape from log times, NaN where there are none; and two terms for :func:`weibull_covariance`."""
    y = logs.time - logs.last_time[:, None]
    gap = -logs.failure_total(y) / logs.failures
    gap[gap <= 0] = np.nan
    shape, log_total, mean, variance = _polish(
        y, logs.count, gap, _rough_shape(y, logs, gap), 1 / gap, np.full(len(gap), np.inf), left=199
    )
    log_mean = log_total - np.log(logs.failures)
    return logs.last_time + log_mean / shape, shape, shape * mean - log_mean, 1 + shape * shape * variance


def weibull_covariance(shape: Array, scale: Array, failures: Array, offset: Array, curvature: Array) -> Array:
    """The inverse observed information of (shape, scale)."""
    unit = 1 / (failures * curvature)
    return symmetric(shape * shape * unit, scale * offset * unit, (scale / shape) ** 2 * (curvature + offset**2) * unit)

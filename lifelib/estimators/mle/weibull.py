"""Weibull maximum likelihood under right censoring: the path that large studies run on.

With y the log times and ``m(k)`` their mean under weights ``exp(k y)``, the shape k solves

    m(k) - mean of y over the failures = 1 / k.

The left side rises and the right falls, so there is one root exactly when some failure comes before the latest time.
Here y counts from that latest time, so no weight overflows, and ``lead`` is minus the mean of y over the failures.
"""

from typing import NamedTuple

import numpy as np

from lifelib.data.batch import Batch
from lifelib.estimators.contract import Estimates, Fixed, Status, first_of
from lifelib.laws.family import Family
from lifelib.numerics import Array, inverse, symmetric


class _Tilted(NamedTuple):
    """The cumulants of y under the weights ``exp(k y)``. Each is the derivative in k of the one before."""

    total: Array  #: the sum of the weights, whose log comes before the mean
    mean: Array
    variance: Array
    third: Array | float = np.nan


def _tilted(y: Array, count: Array | None, k: Array, with_third: bool = False) -> _Tilted:
    weights = y * k.astype(y.dtype, copy=False)[:, None]
    np.exp(weights, out=weights)
    if count is not None:
        weights *= count
    total = np.einsum("si->s", weights)
    weights *= y
    mean = np.einsum("si->s", weights) / total
    variance = np.einsum("si,si->s", weights, y) / total - mean * mean
    if not with_third:
        return _Tilted(total, mean, variance)
    weights *= y
    third = np.einsum("si,si->s", weights, y) / total - mean * (3 * variance + mean * mean)
    return _Tilted(total, mean, variance, third)


def _next_shape(k: Array | float, left_side: Array, slope: Array) -> Array:
    """The root if the left side were straight: the positive x with ``intercept + slope x = 1 / x``.

    The right side is kept exact, so the step is sound from afar.
    """
    intercept = left_side - slope * k
    return 2 / (intercept + np.sqrt(intercept * intercept + 4 * slope))


def _rough_shape(y: Array, logs: Batch, lead: Array) -> Array:
    """The shape to about six digits: a moment estimate and two steps in single precision, whose exp is 3x as fast."""
    y = y.astype(np.float32)
    count = None if logs.count is None else logs.count.astype(np.float32)
    weighted = y if count is None else y * count
    mean = np.einsum("si->s", weighted) / logs.n
    variance = np.einsum("si,si->s", weighted, y) / logs.n - mean * mean
    k = _next_shape(0.0, mean + lead, variance * (6 / np.pi**2))

    at = _tilted(y, count, k, with_third=True)
    step = _next_shape(k, at.mean + lead, at.variance) - k
    slope_midway = at.variance + np.maximum(at.third * step, -at.variance) / 2
    k = _next_shape(k, at.mean + lead, slope_midway)

    at = _tilted(y, count, k)
    k = _next_shape(k, at.mean + lead, at.variance)
    return np.where((k < np.inf) & (k * lead > 1), k, 1 / lead)


def _exact_shape(y: Array, count: Array | None, lead: Array, k: Array) -> tuple[Array, _Tilted]:
    """Go on from ``k`` until a step is negligible. Gives the root, and the cumulants carried along that last step."""
    at = _tilted(y, count, k)
    root = _next_shape(k, at.mean + lead, at.variance)
    low, high = 1 / lead, np.full(len(k), np.inf)
    for attempt in range(1, 201):
        # The error after a step is of the order of its square. Nearly every sample is done at once.
        rows = np.flatnonzero(~(np.abs(root - k) <= 1e-6 * k) & (lead > 0))
        if not rows.size:
            break
        above = (at.mean + lead) * k > 1
        low, high = np.where(above, low, k), np.where(above, k, high)
        must_bisect = attempt % 4 == 0  # so that the bracket shrinks even if the steps only creep
        bracketed = (root >= low) & (root <= high) & (root < np.inf) & (not must_bisect)
        bisected = np.where(high < np.inf, np.sqrt(low * high), 4 * low)
        k[rows] = np.where(bracketed, root, bisected)[rows]
        new = _tilted(y[rows], None if count is None else count[rows], k[rows])
        at.total[rows], at.mean[rows], at.variance[rows] = new.total, new.mean, new.variance
        root = _next_shape(k, at.mean + lead, at.variance)
    else:
        root[rows] = np.nan
    step = root - k
    total = at.total * np.exp(step * (at.mean + step * at.variance / 2))
    return root, _Tilted(total, at.mean + step * at.variance, at.variance)


class WeibullFit(NamedTuple):
    """The estimates, NaN where there are none; and the moments of ``z = shape ln(t / scale)`` under weights exp(z)."""

    log_scale: Array
    shape: Array
    mean: Array
    variance: Array


def solve_weibull(logs: Batch) -> WeibullFit:
    """Fit right-censored log times."""
    y = logs.time - logs.last_time[:, None]
    lead = -logs.failure_total(y) / logs.failures
    lead[lead <= 0] = np.nan
    shape, at = _exact_shape(y, logs.count, lead, _rough_shape(y, logs, lead))
    log_mean = np.log(at.total / logs.failures)
    return WeibullFit(logs.last_time + log_mean / shape, shape, shape * at.mean - log_mean, shape * shape * at.variance)


def weibull_mle(batch: Batch, family: Family, fixed: Fixed) -> Estimates:
    """Estimate shape and scale, with the inverse observed information in closed form."""
    logs = batch.logged()
    fit = solve_weibull(logs)
    shape, scale = fit.shape, np.exp(fit.log_scale)

    def covariance() -> Array:
        of_log_shape = 1 / (logs.failures * (1 + fit.variance))
        of_scale = (scale / shape) ** 2 * (1 + fit.variance + fit.mean**2) * of_log_shape
        return symmetric(shape * shape * of_log_shape, scale * fit.mean * of_log_shape, of_scale)

    return Estimates([shape, scale], first_of((np.isnan(shape), Status.NO_SPREAD)), covariance)


def weibull3_covariance(batch: Batch, shape: Array, scale: Array, location: Array) -> Array:
    """The inverse observed information of the three-parameter distribution, ten times as fast as by differences."""
    age = (batch.time - location[:, None]) / scale[:, None]
    started = age > 0
    age = np.where(started, age, 1)
    log_age, reciprocal = np.log(age), 1 / age
    cumulative = started * np.exp(shape[:, None] * log_age)  # the cumulative hazard, H
    by_shape = cumulative * (1 + shape[:, None] * log_age)  # the derivative of shape * H
    failures, total, over_failures = batch.failures, batch.total, batch.failure_total

    shape_shape = failures / shape**2 + total(cumulative * log_age * log_age)
    shape_scale = (failures - total(by_shape)) / scale
    shape_location = (over_failures(reciprocal) - total(by_shape * reciprocal)) / scale
    scale_scale = shape * ((shape + 1) * total(cumulative) - failures) / scale**2
    scale_location = (shape / scale) ** 2 * total(cumulative * reciprocal)
    square = reciprocal**2
    location_location = (shape - 1) * (over_failures(square) + shape * total(cumulative * square)) / scale**2
    return inverse(symmetric(shape_shape, shape_scale, shape_location, scale_scale, scale_location, location_location))

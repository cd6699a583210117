"""Maximum likelihood for the exponential law, with or without a location."""

import numpy as np

from lifelib.data.batch import Batch
from lifelib.estimators.contract import Estimates, Fixed, Status, first_of
from lifelib.estimators.mle.likelihood import observed_covariance
from lifelib.laws.family import Family
from lifelib.numerics import Array, solve, symmetric


def _widths(ages: Batch) -> Array:
    return np.where(ages.between, ages.latest - np.maximum(ages.time, 0), 0)


def _scale(ages: Batch) -> Array:
    """Time on test over failures. A failure between inspections adds its expected time in the interval."""
    exposure = ages.total(np.maximum(ages.time, 0))
    if ages.upper is None:
        return exposure / ages.failures
    widths = _widths(ages)

    def excess(log_scale: Array, rows: Array) -> Array:
        ratio = widths[rows] * np.exp(-log_scale)[:, None]
        share = np.where(ratio > 0, ratio / np.expm1(ratio), ages.exact[rows] > 0)
        return np.log(ages.take(rows).total(share) + 1e-300) + log_scale - np.log(exposure[rows])

    least, most = np.log([exposure, exposure + ages.total(widths)] / ages.failures)
    return np.exp(solve(excess, least - 1, most + 1))


def exponential_mle(batch: Batch, family: Family, fixed: Fixed) -> Estimates:
    """Estimate the scale."""
    scale = _scale(batch)
    status = first_of((batch.last_time <= 0, Status.NO_EXPOSURE))
    if batch.upper is None:
        return Estimates([scale], status, lambda: symmetric(scale**2 / batch.failures))
    return Estimates([scale], status, lambda: observed_covariance(batch, family, [scale], fixed))


def exponential2_mle(batch: Batch, family: Family, fixed: Fixed) -> Estimates:
    """Estimate scale and location. The location is the first failure, unless that one was found by inspection."""

    def scale_at(location: Array, rows: Array) -> Array:
        return np.full(len(rows), fixed["scale"]) if fixed else _scale(batch.take(rows).shifted(location))

    def slope(location: Array, rows: Array) -> Array:
        """Proportional to the slope of the profile, which has one peak and a kink at every inspection time."""
        ages = batch.take(rows).shifted(location)
        straddling = 1 / np.expm1(_widths(ages) / scale_at(location, rows)[:, None])
        return np.arcsinh(ages.total(np.where(ages.time > 0, 1, np.where(ages.between, -straddling, 0))))

    everyone, first = np.arange(len(batch)), batch.first_failure
    location, interior = first, np.zeros(len(batch), bool)
    if batch.upper is not None:
        span = np.maximum(batch.last_time - first, fixed.get("scale", 0))
        near = np.minimum(first - 1e-12 * span, np.nextafter(first, -np.inf))
        interior = slope(near, everyone) < 0
        location = np.where(interior, solve(slope, np.where(interior, first - 1e6 * span, np.nan), near, 0), first)
    scale = scale_at(location, everyone)
    status = first_of(
        (~batch.spread_out & (not fixed), Status.NO_SPREAD),
        (np.isnan(location), Status.NO_MAXIMUM),
    )

    def covariance() -> Array:
        # The first failure exceeds the location by an exponential with mean scale / (units then on test).
        lag = (scale / batch.total(1.0 * (batch.time >= first[:, None]))) ** 2
        if batch.upper is None:
            return symmetric(0.0 if fixed else scale**2 / batch.failures, 0.0, lag)
        matrices = observed_covariance(batch, family, [scale, location], {**fixed, "location": 0})
        matrices[:, 1, 1] = np.where(interior, np.nan, lag)
        smooth = interior & ~np.isclose(batch.time, location[:, None], rtol=1e-9, atol=0).any(axis=1)
        return np.where(smooth[:, None, None], observed_covariance(batch, family, [scale, location], fixed), matrices)

    return Estimates([scale, location], status, covariance)

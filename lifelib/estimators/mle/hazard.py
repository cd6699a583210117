"""Maximum likelihood under right censoring for the linear-hazard, Gompertz and Lomax laws.

At the maximum the units' cumulative hazards add up to the number of failures. That fixes the hazard's level and
leaves one variable to search.
"""

import numpy as np
from scipy import special

from lifelib.data.batch import Batch
from lifelib.estimators.contract import Estimates, Fixed, Status, first_of
from lifelib.estimators.mle.likelihood import loglik, observed_covariance
from lifelib.laws.family import Family
from lifelib.numerics import Array, highest_peak, solve, symmetric


def linear_hazard_mle(batch: Batch, family: Family, fixed: Fixed) -> Estimates:
    """The likelihood is concave in the share of the failures put down to the slope, a number from 0 to 1."""
    t, failures = batch.time, batch.failures
    linear, square = batch.total(t), batch.total(t * t) / 2
    excess = t * (linear / square)[:, None] - 1
    if batch.event is not None:
        excess *= batch.event

    def score(share: Array, rows: Array) -> Array:
        part = excess[rows]
        terms = part / (1 + share[:, None] * part)
        return np.maximum(terms.sum(axis=1) if batch.count is None else np.vecdot(terms, batch.count[rows]), -1e30)

    zeros, ones = np.zeros(len(batch)), np.ones(len(batch))
    flat, rayleigh = batch.total(excess) <= 0, score(ones, np.arange(len(batch))) >= 0
    share = np.select([flat, rayleigh], [zeros, ones], solve(score, np.where(flat | rayleigh, np.nan, 0), ones))
    intercept, slope = failures * (1 - share) / linear, failures * share / square

    def covariance() -> Array:
        weight = 1 / (intercept[:, None] + slope[:, None] * t) ** 2
        weight = weight if batch.event is None else np.where(batch.event, weight, 0)
        aa, ab, bb = batch.total(weight), batch.total(weight * t), batch.total(weight * t * t)
        determinant = np.where(flat | rayleigh, np.nan, aa * bb - ab * ab)
        only_slope = rayleigh & ~flat
        return symmetric(
            np.where(flat, 1 / aa, bb / determinant), -ab / determinant, np.where(only_slope, 1 / bb, aa / determinant)
        )

    status = first_of((linear <= 0, Status.NO_EXPOSURE), (flat | rayleigh, Status.BOUNDARY))
    return Estimates([intercept, slope], status, covariance)


def gompertz_mle(batch: Batch, family: Family, fixed: Fixed) -> Estimates:
    """The growth makes the mean age at failure equal the mean age over all exposure, weighted by the hazard."""
    age = batch.time / batch.last_time[:, None]
    mean_age = batch.failure_total(age) / batch.failures

    def exposures(growth: Array, rows: Array) -> tuple[Array, Array]:
        """Each unit's integral of ``exp(growth * age)``, over ``exp(max(growth, 0))``; and its exponent."""
        power = growth[:, None] * age[rows]
        lift = np.exp(np.maximum(power, 0) - np.maximum(growth, 0)[:, None])
        return age[rows] * special.exprel(-np.abs(power)) * lift, power

    def score(x: Array, rows: Array) -> Array:
        weight, p = exposures(np.sinh(x), rows)
        middle = np.where(np.abs(p) < 0.01, 0.5 + p / 12 - p**3 / 720, -1 / np.expm1(-p) - 1 / p)
        data = batch.take(rows)
        return mean_age[rows] - data.total(weight * age[rows] * middle) / data.total(weight)

    growth = np.sinh(solve(score, np.arcsinh(-2 / mean_age), np.arcsinh(1e3 / (1 - mean_age))))
    exposure = batch.total(exposures(growth, np.arange(len(batch)))[0]) * batch.last_time
    values = [batch.failures / exposure * np.exp(-np.maximum(growth, 0)), growth / batch.last_time]
    status = first_of(
        (~batch.spread_out, Status.NO_SPREAD),
        (np.isnan(growth), Status.NO_MAXIMUM),
        (growth > 700, Status.NOT_FINITE),
    )
    return Estimates(values, status, lambda: observed_covariance(batch, family, values, fixed))


def lomax_mle(batch: Batch, family: Family, fixed: Fixed) -> Estimates:
    """The highest peak of the profile over the scale, provided that it beats the exponential law at infinite scale."""

    def values(log_scale: Array, rows: Array) -> list[Array]:
        data, scale = batch.take(rows), np.exp(log_scale)
        return [data.failures / data.total(np.log1p(data.time / scale[:, None])), scale]

    def slope(log_scale: Array, rows: Array) -> Array:
        data, (shape, scale) = batch.take(rows), values(log_scale, rows)
        part = data.time / (data.time + scale[:, None])
        return shape * data.total(part) + data.failure_total(part) - data.failures

    def height(log_scale: Array, rows: Array) -> Array:
        return loglik(batch.take(rows), family, values(log_scale, rows))

    low, high = np.log(np.where(batch.time > 0, batch.time, np.inf).min(axis=1)), np.log(batch.last_time)
    grid = np.hstack([np.linspace(low - 12, high + 2, 40, axis=1), high[:, None] + [4, 7, 10, 14]])
    peak, everyone = highest_peak(slope, height, grid)[0], np.arange(len(batch))
    limit = batch.failures * (np.log(batch.failures / batch.total(batch.time)) - 1)
    status = first_of(
        (np.isnan(peak) & (batch.first_failure == 0), Status.NO_MAXIMUM),
        (~(height(peak, everyone) > limit), Status.EXPONENTIAL_LIMIT),
    )
    best = values(peak, everyone)
    return Estimates(best, status, lambda: observed_covariance(batch, family, best, fixed))

"""Maximum likelihood for the three-parameter Weibull and lognormal laws, by profiling over the location.

The likelihood of exact failures is unbounded as the location nears the first of them, so the estimate is the highest
*interior local* maximum. The search runs over ``x = ln(first failure - location)``, and so reaches negative locations.
"""

import numpy as np

from lifelib.data.batch import Batch
from lifelib.estimators.contract import Estimates, Fixed, Status, first_of
from lifelib.estimators.mle.likelihood import loglik, observed_covariance
from lifelib.estimators.mle.location_scale import column_terms, held, solve_location_scale
from lifelib.estimators.mle.weibull import solve_weibull
from lifelib.laws.family import Family
from lifelib.laws.standard import EXTREME
from lifelib.numerics import Array, RowFunction, highest_peak, inverse, symmetric


def best_log_gap(ages: Batch, slope: RowFunction, value: RowFunction, span: float = 0) -> tuple[Array, Array]:
    """The ``x`` of the highest interior peak of a profile, and the status.

    ``ages`` count from the first failure. ``span`` is the width of the law, if it is known without the data.
    """
    nearest = np.log(np.where(ages.time > 0, ages.time, np.inf).min(axis=1))
    widest = np.log(np.maximum(ages.last_time, span))
    # A Weibull peak with shape just above 1 lies about range / n^2 below the first failure.
    low = np.minimum(widest - 2 * np.log(ages.failures) - 4, nearest - 6)
    grid = np.hstack([np.linspace(low, widest + 1.5, 15, axis=1), widest[:, None] + [3, 5, 8, 12]])

    def sure_slope(x: Array, rows: Array) -> Array:
        """Far out, a symmetric sample's slope sinks into rounding error, which must not pass for a peak."""
        found, noise = slope(x, rows), 1e-8 * ages.failures[rows]
        return np.where((x > widest[rows] + 6) & (np.abs(found) < noise), noise, found)

    peak, slopes = highest_peak(sure_slope, value, grid)
    return peak, first_of(
        (~ages.spread_out & (not span), Status.NO_SPREAD),
        (np.isnan(peak) & (slopes[:, -1] > 0), Status.DISTANT_LIMIT),
        (np.isnan(peak), Status.THRESHOLD_LIMIT),
    )


def _weibull3_covariance(batch: Batch, shape: Array, scale: Array, location: Array) -> Array:
    """The inverse observed information under right censoring, ten times as fast as by differences."""
    age = (batch.time - location[:, None]) / scale[:, None]
    started = age > 0
    age = np.where(started, age, 1)
    log_age, near = np.log(age), 1 / age
    hazard, r = started * np.exp(shape[:, None] * log_age), batch.failures
    lifted = hazard * (1 + shape[:, None] * log_age)
    information = symmetric(
        r / shape**2 + batch.total(hazard * log_age * log_age),
        (r - batch.total(lifted)) / scale,
        (batch.failure_total(near) - batch.total(lifted * near)) / scale,
        shape * ((shape + 1) * batch.total(hazard) - r) / scale**2,
        (shape / scale) ** 2 * batch.total(hazard * near),
        (shape - 1) * (batch.failure_total(near * near) + shape * batch.total(hazard * near * near)) / scale**2,
    )
    return inverse(information)


def threshold_mle(batch: Batch, family: Family, fixed: Fixed) -> Estimates:
    """Estimate shape, scale and location (or mu, sigma and location)."""
    standard = family.standard
    assert standard is not None
    held_centre, held_spread = held(standard, family.parameters, fixed)
    ages = batch.shifted(batch.first_failure)
    quick = standard is EXTREME and batch.upper is None and not fixed

    def inner(x: Array, rows: Array) -> tuple[Batch, Array, Array]:
        """Log times less x, and the best law for them. Without the slow log1p they still keep ten digits."""
        logs = ages.take(rows).logged(lambda age: np.log(1 + age * np.exp(-x)[:, None]))
        if quick:
            centre, shape, *_ = solve_weibull(logs)
            return logs, centre, 1 / shape
        return logs, *solve_location_scale(
            standard, logs, None if held_centre is None else held_centre - x, held_spread
        )[:2]

    def slope(x: Array, rows: Array) -> Array:
        logs, centre, spread = inner(x, rows)
        if quick:
            ends = [(logs.time, logs.exact - logs.weight * np.exp((logs.time - centre[:, None]) / spread[:, None]))]
        else:
            ends = [
                (y, logs.weight * first) for y, first, _ in column_terms(standard, logs, centre / spread, 1 / spread)[1]
            ]
        # ln(t - location) moves by exp(-y) per unit of x. A move common to all is free while the centre is.
        common = 0 if held_centre is None else 1
        moves = [np.exp(-y) - 1 for y, _ in ends]
        pull = sum(np.vecdot(first, move + common) for (_, first), move in zip(ends, moves, strict=True))
        return pull / spread - np.vecdot(logs.exact, moves[0] + 1)

    def values(x: Array, rows: Array) -> list[Array]:
        _, centre, spread = inner(x, rows)
        return [*standard.to_parameters(centre + x, spread), batch.first_failure[rows] - np.exp(x)]

    span = 0 if held_centre is None or held_spread is None else np.exp(held_centre)
    peak, status = best_log_gap(ages, slope, lambda x, rows: loglik(batch.take(rows), family, values(x, rows)), span)
    best = values(peak, np.arange(len(batch)))
    if quick:
        return Estimates(best, status, lambda: _weibull3_covariance(batch, *best))
    return Estimates(best, status, lambda: observed_covariance(batch, family, best, fixed))

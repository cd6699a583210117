"""Least squares for the linear-hazard law: an estimate of the cumulative hazard regressed on t and t^2 / 2."""

import numpy as np

from lifelib.data.batch import Batch
from lifelib.data.ranks import Ranked
from lifelib.estimators.contract import Estimates, Fixed, Status, first_of
from lifelib.laws.family import Family
from lifelib.numerics import Array


def _through_origin(batch: Batch, u: Array, v: Array, y: Array, weight: Array | None, nonnegative: bool) -> Estimates:
    """Weighted least squares of ``y`` on the columns ``u`` and ``v``."""
    wu, wv = (u, v) if weight is None else (weight * u, weight * v)
    uu, uv, vv, uy, vy = (np.vecdot(*pair) for pair in ((wu, u), (wu, v), (wv, v), (wu, y), (wv, y)))
    determinant = uu * vv - uv * uv
    intercept, slope = (vv * uy - uv * vy) / determinant, (uu * vy - uv * uy) / determinant
    # The problem is convex and all sums are positive, so a negative coefficient goes to zero and the other is refitted.
    no_slope, no_intercept = (slope < 0) & nonnegative, (intercept < 0) & nonnegative
    intercept = np.select([no_intercept, no_slope], [0, uy / uu], intercept)
    slope = np.select([no_slope, no_intercept], [0, vy / vv], slope)
    status = first_of(
        (~(determinant > 1e-13 * uu * vv), Status.TOO_FEW),
        (no_slope | no_intercept, Status.BOUNDARY),
    )
    return Estimates([intercept, slope], status)


def ols(
    batch: Batch, family: Family, fixed: Fixed, *, positions: str | float = "mean", nonnegative: bool = True
) -> Estimates:
    """Bain's unweighted regression of ``-ln(1 - F)``.

    Args:
        positions: The plotting positions for F, as for rank regression.
        nonnegative: Keep both coefficients at or above zero. Without it the fit need not be a law.
    """
    ranked = Ranked.of(batch)
    hazard = -np.log1p(-ranked.probability(positions))
    return _through_origin(batch, ranked.time, ranked.time**2 / 2, hazard, ranked.weight, nonnegative)


def wls(batch: Batch, family: Family, fixed: Fixed, *, nonnegative: bool = True) -> Estimates:
    """Lu's regression of the expected exponential order statistics, weighted by their reciprocal variances."""
    ranked = Ranked.of(batch)
    weight = (1 if ranked.weight is None else ranked.weight) / ranked.hazard_sum(2)
    return _through_origin(batch, ranked.time, ranked.time**2 / 2, ranked.hazard_sum(1), weight, nonnegative)


def gls(batch: Batch, family: Family, fixed: Fixed, *, nonnegative: bool = True, rescale: bool = True) -> Estimates:
    """The same regression with the full covariance of the order statistics, which normalised spacings make diagonal.

    Args:
        rescale: The noise is in the regressors, and the textbook formula tends to half of both coefficients. By default
            they are scaled so that the total cumulative hazard equals the number of failures, which removes that bias.
    """
    data = batch.sorted()
    failed = data.exact > 0
    spacings = []
    for column in (data.time, data.time**2 / 2):
        # Time on test between successive failures: for complete data, units at risk times the step.
        running = np.cumsum(data.at_risk * np.diff(column, axis=1, prepend=0), axis=1)
        spacings.append(np.diff(np.maximum.accumulate(running * failed, axis=1), axis=1, prepend=0))
    u, v = spacings
    fit = _through_origin(data, u, v, np.ones((1, u.shape[1])), None, nonnegative)
    if not rescale:
        return fit
    factor = data.failures / (fit.values[0] * u.sum(axis=1) + fit.values[1] * v.sum(axis=1))
    return Estimates([value * factor for value in fit.values], fit.status)

"""The two least-squares estimators of the two-parameter exponential law that Karmokar and Mian compare."""

import numpy as np

from lifelib.batch import Batch
from lifelib.errors import check_choice
from lifelib.estimators.contract import Estimates, Fixed, Status, first_of
from lifelib.laws.family import Family
from lifelib.numerics import Array, line, symmetric
from lifelib.ranks import kaplan_meier


def blue(batch: Batch, family: Family, fixed: Fixed) -> Estimates:
    """Lloyd's best linear unbiased estimator. The spacings are independent, so no matrix is needed."""
    n, r, none = batch.n, batch.failures, (batch.failures == 0, Status.NO_FAILURES)
    if family.base is None:
        mean = batch.total(batch.time) / r
        return Estimates([mean], first_of(none, (mean == 0, Status.NO_EXPOSURE)), lambda: symmetric(mean**2 / r))
    first = batch.first_failure
    if fixed:
        known = np.full(len(batch), fixed["scale"])
        return Estimates([known, first - known / n], first_of(none), lambda: symmetric(0.0, 0.0, (known / n) ** 2))
    scale = batch.total(batch.time - first[:, None]) / (r - 1)
    return Estimates(
        [scale, first - scale / n],
        first_of(none, (~batch.spread_out, Status.NO_SPREAD)),
        lambda: symmetric(1.0, -1 / n, r / n**2) * (scale**2 / (r - 1))[:, None, None],
    )


def kaplan_meier_ls(batch: Batch, family: Family, fixed: Fixed, *, errors: str = "spacings") -> Estimates:
    """The regression of log Kaplan-Meier survival on time. A last point with survival 0 is dropped.

    Args:
        errors: ``"spacings"`` carries the covariance of exponential order statistics through the estimator.
            ``"paper"`` gives Karmokar and Mian's formulas, which treat the points as independent and are wrong.
    """
    check_choice("errors", errors, ["spacings", "paper"])
    data = batch.sorted()
    survival = kaplan_meier(data)
    weight = data.exact * (survival > 0)
    y, t = np.log(np.where(weight > 0, survival, 1)), data.time
    intercept, slope = line(t, y, weight)
    scale, location = -1 / slope, -intercept / slope

    def covariance() -> Array:
        points = weight.sum(axis=1)
        t_mean, y_mean = np.vecdot(weight, t) / points, np.vecdot(weight, y) / points
        dt, dy = t - t_mean[:, None], y - y_mean[:, None]
        squares = np.vecdot(weight, dt * dt)
        if errors == "paper":
            noise = np.vecdot(weight, (dy - slope[:, None] * dt) ** 2) / (points - 2)
            by_slope = noise / squares
            return symmetric(
                by_slope * scale**4, -t_mean * by_slope * scale**3, (noise / points + t_mean**2 * by_slope) * scale**2
            )
        # Move each time, then add up the moves of all later times: each spacing is an independent exponential.
        by_scale = weight * (2 * dt + scale[:, None] * dy) * (scale / squares)[:, None]
        by_location = weight / points[:, None] + y_mean[:, None] * by_scale
        a, b = (move[:, ::-1].cumsum(axis=1)[:, ::-1] / np.maximum(data.at_risk, 1) for move in (by_scale, by_location))
        unbiased = data.total(np.maximum(t - data.first_failure[:, None], 0)) / (data.failures - 1)
        return symmetric(*(data.failure_total(product) * unbiased**2 for product in (a * a, a * b, b * b)))

    last_used = np.where(weight > 0, t, -np.inf).max(axis=1)
    status = first_of((data.failures == 0, Status.NO_FAILURES), (last_used <= data.first_failure, Status.TOO_FEW))
    return Estimates([scale, location], status, covariance)

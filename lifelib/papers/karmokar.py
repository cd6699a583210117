"""The two least-squares estimators of the two-parameter exponential law that Karmokar and Mian compare."""

from functools import lru_cache

import numpy as np

from lifelib.data.batch import Batch
from lifelib.data.order_statistics import draw
from lifelib.data.ranks import kaplan_meier
from lifelib.errors import check_choice
from lifelib.estimators.contract import Estimates, Fixed, Status, first_of
from lifelib.laws.family import Family
from lifelib.numerics import Array, line, symmetric


def blue(batch: Batch, family: Family, fixed: Fixed) -> Estimates:
    """Lloyd's best linear unbiased estimator. The spacings are independent, so no matrix is needed."""
    n, r = batch.n, batch.failures
    if family.base is None:
        mean = batch.total(batch.time) / r
        return Estimates([mean], first_of((mean == 0, Status.NO_EXPOSURE)), lambda: symmetric(mean**2 / r))
    first = batch.first_failure
    if fixed:
        known = np.full(len(batch), fixed["scale"])
        status = np.full(len(batch), Status.OK)
        return Estimates([known, first - known / n], status, lambda: symmetric(0.0, 0.0, (known / n) ** 2))
    scale = batch.total(batch.time - first[:, None]) / (r - 1)
    return Estimates(
        [scale, first - scale / n],
        first_of((~batch.spread_out, Status.NO_SPREAD)),
        lambda: symmetric(1.0, -1 / n, r / n**2) * (scale**2 / (r - 1))[:, None, None],
    )


def _survival_line(data: Batch) -> tuple[Array, Array, Array, Array]:
    """Scale and location, and the weight and log survival of each point."""
    survival = kaplan_meier(data)
    weight = data.exact * (survival > 0)
    y = np.log(np.where(weight > 0, survival, 1))
    intercept, slope = line(data.time, y, weight)
    return -1 / slope, -intercept / slope, weight, y


@lru_cache(maxsize=256)
def _unit_covariance(n: int, r: int) -> Array:
    """The covariance at scale 1 under type II censoring. The estimator is equivariant, so one simulation serves all."""
    time, y = draw(np.random.default_rng(0), max(10**6 // r, 10**4), n, r), np.log1p(-np.arange(1, min(r + 1, n)) / n)
    intercept, slope = line(time[:, : len(y)], y[None])
    return np.cov(-1 / slope, -intercept / slope)


def kaplan_meier_ls(batch: Batch, family: Family, fixed: Fixed, *, errors: str = "correct") -> Estimates:
    """The regression of log Kaplan-Meier survival on time. A last point with survival 0 is dropped.

    Args:
        errors: ``"correct"`` allows for the dependence of order statistics: by a seeded simulation of the standard law
            for complete and type II samples of up to 500 failures, and otherwise by the delta method, which in small
            samples is 10 to 15% low. ``"paper"`` gives Karmokar and Mian's formulas, which ignore that dependence.
    """
    check_choice("errors", errors, ["correct", "paper"])
    data = batch.sorted()
    t, (scale, location, weight, y) = data.time, _survival_line(data)
    last_used = np.where(weight > 0, t, -np.inf).max(axis=1)
    status = first_of((last_used <= data.first_failure, Status.TOO_FEW))

    def covariance() -> Array:
        points = weight.sum(axis=1)
        t_mean, y_mean = np.vecdot(weight, t) / points, np.vecdot(weight, y) / points
        dt, dy = t - t_mean[:, None], y - y_mean[:, None]
        squares = np.vecdot(weight, dt * dt)
        if errors == "paper":
            noise = np.where(points > 2, np.vecdot(weight, (dy + dt / scale[:, None]) ** 2) / (points - 2), np.nan)
            of_slope = noise / squares
            of_intercept = noise / points + t_mean**2 * of_slope
            return symmetric(of_slope * scale**4, -t_mean * of_slope * scale**3, of_intercept * scale**2)
        unit, simulated = np.empty((len(data), 2, 2)), data.type_ii & (data.failures <= 500) & (status == Status.OK)
        if not simulated.all():
            # A spacing is an independent exponential, and moves its own time and all the later ones.
            by_scale = weight * (2 * dt + scale[:, None] * dy) * (scale / squares)[:, None]
            by_location = weight / points[:, None] + y_mean[:, None] * by_scale
            a, b = (by[:, ::-1].cumsum(axis=1)[:, ::-1] / np.maximum(data.at_risk, 1) for by in (by_scale, by_location))
            unit = symmetric(*(data.failure_total(product) for product in (a * a, a * b, b * b)))
        for r in np.unique(data.failures[simulated]):
            unit[simulated & (data.failures == r)] = _unit_covariance(int(data.n[0]), int(r))
        unbiased_scale = data.total(np.maximum(t - data.first_failure[:, None], 0)) / (data.failures - 1)
        return unit * (unbiased_scale**2)[:, None, None]

    return Estimates([scale, location], status, covariance)

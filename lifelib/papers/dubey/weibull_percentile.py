"""Percentile estimators for the Weibull distribution (Dubey 1960, chapter V).

The distribution's percentile is G + (theta L(p))^(1/m), where L(p) = -ln(1 - p). Equate it to the sample's t_p at as
many p as there are unknowns. The thesis does not say which p to take; the defaults are ours.
"""

import numpy as np
from numpy.typing import ArrayLike

from lifelib.data.batch import Batch
from lifelib.errors import DataError, check_number
from lifelib.estimators.contract import Estimates, Fixed, Status, first_of
from lifelib.estimators.designs.information import check_points
from lifelib.laws.family import Family
from lifelib.laws.weibull import scale_from_theta
from lifelib.numerics import Array, invert
from lifelib.papers.dubey import order_statistics as ordered
from lifelib.papers.dubey.exponential_percentile import (
    Unknown,
    choose_ranks,
    observed_percentiles,
    percentile_ranks,
    unit_quantile,
)
from lifelib.papers.rama_mohan.grouping import optimal_grouping


def weibull_percentile(
    batch: Batch,
    family: Family,
    fixed: Fixed,
    *,
    points: ArrayLike | None = None,
    theta: float | None = None,
    unbiased: bool = False,
) -> Estimates:
    """The Weibull's parameters from one, two or three percentiles (chapter V).

    Args:
        points: One probability per unknown. By default 0.5; the optimal pair, near 0.24 and 0.93; or 0.05, 0.5, 0.95.
        theta: The known value of ``scale ** shape``, if any.
        unbiased: With the shape fixed, make the estimate of ``scale ** shape`` unbiased. The default is then the best
            single observation.

    Example:
        >>> import lifelib as ll
        >>> fit = ll.fit([12, 30, 41, 77, 140], "weibull", "percentile", points=[0.25, 0.75])
        >>> round(fit.params["shape"], 2)
        1.67
    """
    if family.has_location and (fixed or theta is not None):
        raise DataError("with a free location the percentile method can hold no other parameter fixed")
    if unbiased:
        if "shape" not in fixed or theta is not None:
            raise DataError("the unbiased percentile estimator is for theta alone: give fixed={'shape': ...}")
        return unbiased_theta(batch, fixed["shape"], points)

    unknowns = max(len(family.parameters) - len(fixed) - (theta is not None), 1)
    p = check_points(_default_points(unknowns) if points is None else points, unknowns, unknowns)
    percentiles, status = observed_percentiles(batch, percentile_ranks(int(batch.n[0]), p))
    if unknowns == 1:
        values = one_percentile(percentiles[:, 0], p[0], fixed, theta)
    elif unknowns == 2:
        values = two_percentiles(percentiles, p)
    else:
        values = three_percentiles(percentiles, p)
    no_shape = ~(values[0] > 0) | np.isinf(values[0])
    return Estimates(values, first_of((status > 0, status), (no_shape, Status.NO_ROOT)))


def unbiased_theta(batch: Batch, shape: float, points: ArrayLike | None) -> Estimates:
    """With m known, t^m is exponential with mean theta. So t_r^m / E X_r is unbiased, as in chapters II and IV.

    X_r is the r-th of n unit exponentials.
    """
    rank = choose_ranks(batch, Unknown(scale=True, location=False), points, ranks=None)
    failure, status = observed_percentiles(batch, rank)
    scale = failure / ordered.mean(batch.n[0], rank) ** (1 / shape)
    return Estimates([np.full(len(batch), shape), scale[:, 0]], status)


def one_percentile(t: Array, p: float, fixed: Fixed, theta: float | None) -> list[Array]:
    """Shape and scale, of which one is known. With theta known, his estimator is m = ln(theta L(p)) / ln t_p."""
    if len(fixed) + (theta is not None) != 1:
        raise DataError("one percentile settles one unknown: fix the shape or the scale, or give theta")
    if theta is not None:
        shape = np.log(check_number("theta", theta, 0) * unit_quantile(p)) / np.log(t)
        return [shape, scale_from_theta(theta, shape)]
    if "scale" in fixed:
        shape = np.log(unit_quantile(p)) / np.log(t / fixed["scale"])
        return [shape, np.full(len(t), fixed["scale"])]
    scale = t / unit_quantile(p) ** (1 / fixed["shape"])
    return [np.full(len(t), fixed["shape"]), scale]


def two_percentiles(percentiles: Array, p: Array) -> list[Array]:
    """Shape and scale: m = ln(L(p2) / L(p1)) / ln(t_p2 / t_p1), and theta = t_p1^m / L(p1)."""
    t1, t2 = percentiles.T
    log_l1, log_l2 = np.log(unit_quantile(p))
    shape = (log_l2 - log_l1) / np.log(t2 / t1)
    return [shape, t1 * np.exp(-log_l1 / shape)]


def three_percentiles(percentiles: Array, p: Array) -> list[Array]:
    """Shape, scale and location. With l_i = L(p_i)^(1/m), the shape solves

        (t_p3 - t_p2) / (t_p2 - t_p1) = (l_3 - l_2) / (l_2 - l_1).

    Then the scale is (t_p3 - t_p2) / (l_3 - l_2), and G = t_p1 - scale l_1.
    """
    t1, t2, t3 = percentiles.T
    log_l1, log_l2, log_l3 = np.log(unit_quantile(p))

    # Both gaps are taken over l_2, so that expm1 keeps their digits at large shapes.
    def lower_gap(shape: Array) -> Array:
        return -np.expm1((log_l1 - log_l2) / shape)

    def upper_gap(shape: Array) -> Array:
        return np.expm1((log_l3 - log_l2) / shape)

    shape = invert(lambda m: np.log(upper_gap(m) / lower_gap(m)), np.log((t3 - t2) / (t2 - t1)), 0.02, 1e8)
    scale = (t3 - t2) / (np.exp(log_l2 / shape) * upper_gap(shape))
    location = t1 - scale * np.exp(log_l1 / shape)
    return [shape, scale, location]


def _default_points(unknowns: int) -> ArrayLike:
    if unknowns == 2:  # the two cuts that keep the most information about shape and scale
        return -np.expm1(-optimal_grouping(3))
    return [0.5] if unknowns == 1 else [0.05, 0.5, 0.95]

"""Dubey's percentile estimators: as many sample percentiles as unknowns, equated to those of the law."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike

from lifelib.data import order_statistics as ordered
from lifelib.data.batch import Batch
from lifelib.errors import DataError, check_number, check_whole
from lifelib.estimators.contract import Estimates, Fixed, Status, first_of
from lifelib.estimators.designs.information import check_points
from lifelib.laws.family import Family
from lifelib.laws.weibull import scale_from_theta
from lifelib.numerics import Array, invert
from lifelib.papers.rama_mohan.grouping import optimal_grouping


def _ranks_of(n: int, points: Array) -> Array:
    ranks = np.array([ordered.percentile_rank(n, p) for p in points])
    if (np.diff(ranks) == 0).any():
        raise DataError(
            f"the points {points.round(4).tolist()} have ranks {ranks.tolist()} of {n}, which must be distinct"
        )
    return ranks


def _observed(batch: Batch, ranks: Array) -> tuple[Array, Array]:
    t = batch.order_statistics(ranks)
    return t, first_of(
        (np.isnan(t).any(axis=1), Status.CENSORED_RANK),
        ((np.diff(t) == 0).any(axis=1), Status.TOO_FEW),
    )


def best_exponential_ranks(n: int, scale: bool, location: bool) -> list[int]:
    """The ranks whose unbiased estimators have least variance, given which parameters are unknown."""
    if scale and location:
        return [1, 1 + ordered.best_rank(check_whole("the number of units", n, 2) - 1)]
    return [ordered.best_rank(n)] if scale else [1]


def exponential_coefficients(levels: Array, scale: bool, location: bool) -> tuple[Array, Array]:
    """A and b of ``(scale, location) = A t + b * known scale``, from ``t = location + scale * levels``."""
    if scale and location:
        first, second = np.moveaxis(levels, -1, 0)
        a = 1 / (second - first)
        return np.moveaxis(np.array([[-a, a], [a * second, -a * first]]), (0, 1), (-2, -1)), np.zeros(2)
    zero = np.zeros_like(levels)
    if scale:
        return np.stack([1 / levels, zero], -2), np.zeros(2)
    return np.stack([zero, 1 + zero], -2), np.concatenate([1 + zero, -levels], -1)


def exponential_percentile(
    batch: Batch,
    family: Family,
    fixed: Fixed,
    *,
    points: ArrayLike | None = None,
    ranks: Sequence[int] | None = None,
    unbiased: bool = True,
) -> Estimates:
    """The exponential's scale, location or both, from one or two order statistics.

    Args:
        points: The probabilities p, one per unknown; the percentile has rank ``floor(n p) + 1``.
        ranks: The ranks themselves. By default, the best ones that a type II test has observed.
        unbiased: Match the order statistics' exact means. Otherwise match ``-ln(1 - p)``, which needs ``points``.
    """
    n, unknown = int(batch.n[0]), (not fixed, family.base is not None)
    if points is not None:
        if ranks is not None:
            raise DataError("give points or ranks, not both")
        p = check_points(points, sum(unknown), sum(unknown))
        chosen = _ranks_of(n, p)[None]
    elif not unbiased:
        raise DataError("the raw estimator needs points")
    elif ranks is not None:
        chosen = np.array([[check_whole("a rank", rank, 1, n) for rank in np.atleast_1d(ranks)]])
        if chosen.size != sum(unknown) or (np.diff(chosen) <= 0).any():
            raise DataError(f"this needs {sum(unknown)} increasing rank(s), one per unknown, not {chosen[0].tolist()}")
    else:
        last = np.where(batch.type_ii, np.maximum(batch.failures, sum(unknown)), n)
        chosen = np.minimum(best_exponential_ranks(n, *unknown), last[:, None])
    t, status = _observed(batch, chosen)
    weights, offset = exponential_coefficients(ordered.mean(n, chosen) if unbiased else -np.log1p(-p)[None], *unknown)
    values = np.matvec(weights, t) + offset * fixed.get("scale", 0)
    size = len(family.parameters)

    def covariance() -> Array:
        unit = weights @ ordered.variance(n, np.minimum(chosen[:, :, None], chosen[:, None, :])) @ weights.mT
        return unit[:, :size, :size] * values[:, :1, None] ** 2

    return Estimates(list(values.T[:size]), status, covariance)


def one_percentile(t: Array, p: float, fixed: Fixed, theta: float | None) -> list[Array]:
    """Shape and scale through one percentile, with the shape, the scale or ``theta = scale ** shape`` known."""
    if len(fixed) + (theta is not None) != 1:
        raise DataError("one percentile settles one unknown: fix the shape or the scale, or give theta")
    level = -np.log1p(-p)
    if "shape" in fixed:
        return [np.full(len(t), fixed["shape"]), t / level ** (1 / fixed["shape"])]
    if theta is None:
        return [np.log(level) / np.log(t / fixed["scale"]), np.full(len(t), fixed["scale"])]
    shape = np.log(check_number("theta", theta, 0) * level) / np.log(t)
    return [shape, scale_from_theta(theta, shape)]


def weibull_percentile(
    batch: Batch, family: Family, fixed: Fixed, *, points: ArrayLike | None = None, theta: float | None = None
) -> Estimates:
    """The Weibull's parameters from one, two or three percentiles.

    Args:
        points: One probability per unknown. By default 0.5; the optimal pair, near 0.24 and 0.93; or 0.05, 0.5, 0.95.
        theta: The known value of ``scale ** shape``, if any.
    """
    if family.base is not None and (fixed or theta is not None):
        raise DataError("with a free location the percentile method can hold no other parameter fixed")
    unknown = max(len(family.parameters) - len(fixed) - (theta is not None), 1)
    default = [[0.5], list(-np.expm1(-optimal_grouping(3))), [0.05, 0.5, 0.95]][unknown - 1]
    p = check_points(default if points is None else points, unknown, unknown)
    t, status = _observed(batch, _ranks_of(int(batch.n[0]), p))
    w = np.log(-np.log1p(-p))
    if unknown == 1:
        values = one_percentile(t[:, 0], p[0], fixed, theta)
    elif unknown == 2:
        shape = (w[1] - w[0]) / np.log(t[:, 1] / t[:, 0])
        values = [shape, t[:, 0] * np.exp(-w[0] / shape)]
    else:
        below, above = np.diff(w)
        ratio = np.log((t[:, 2] - t[:, 1]) / (t[:, 1] - t[:, 0]))
        shape = invert(lambda m: np.log(-np.expm1(above / m) / np.expm1(-below / m)), ratio, 0.02, 1e8)
        scale = (t[:, 2] - t[:, 1]) / (np.exp(w[1] / shape) * np.expm1(above / shape))
        values = [shape, scale, t[:, 0] - scale * np.exp(w[0] / shape)]
    return Estimates(values, first_of((status > 0, status), (~(values[0] > 0), Status.NO_ROOT)))

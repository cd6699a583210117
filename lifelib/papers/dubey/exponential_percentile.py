"""Percentile estimators for the exponential distribution (Dubey 1960, chapter IV).

Take as many sample percentiles as there are unknowns, and solve t_p = G + theta L(p), where L(p) = -ln(1 - p):

    case I     theta known    g = t_p - theta L(p)
    case II    G known        x = (t_p - G) / L(p)
    case III   neither        x = a (t_p2 - t_p1),  g = b t_p1 + (1 - b) t_p2,
                              with a = 1 / (L(p2) - L(p1)) and b = a L(p2).

x estimates theta and g estimates G. L(p) is the *quantile* of the unit exponential distribution. The unbiased
estimators have, in its place, the exact mean of the unit exponential order statistic.

The percentile has rank floor(n p) + 1 throughout, as in his density of t_p. In places the thesis counts it as rank
floor(n p); we do not follow it there.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from lifelib.data.batch import Batch
from lifelib.errors import DataError, check_whole
from lifelib.estimators.contract import Estimates, Fixed, Status, first_of
from lifelib.estimators.designs.information import check_points
from lifelib.laws.family import Family
from lifelib.numerics import Array
from lifelib.papers.dubey import order_statistics as ordered


class Unknown(NamedTuple):
    """Which parameters are to be estimated. Their sum is the number of percentiles needed."""

    scale: bool
    location: bool


def exponential_percentile(
    batch: Batch,
    family: Family,
    fixed: Fixed,
    *,
    points: ArrayLike | None = None,
    ranks: Sequence[int] | None = None,
    unbiased: bool = True,
) -> Estimates:
    """The exponential's scale, location or both, from one or two order statistics (chapter IV, cases I to III).

    Args:
        points: The probabilities p, one per unknown.
        ranks: The ranks themselves. By default, the best ones that a type II test has observed.
        unbiased: Match the order statistics' exact means. Otherwise match ``-ln(1 - p)``, which needs ``points``.

    Example:
        >>> import lifelib as ll
        >>> fit = ll.fit([12, 30, 41, 77, 140], "exponential", "percentile", ranks=[1])
        >>> round(fit.params["scale"], 1)
        60.0
    """
    n = int(batch.n[0])
    unknown = Unknown(scale="scale" not in fixed, location=family.has_location)
    if points is None and not unbiased:
        raise DataError("the raw estimator needs points")
    chosen = choose_ranks(batch, unknown, points, ranks)
    percentiles, status = observed_percentiles(batch, chosen)

    quantiles = ordered.mean(n, chosen) if unbiased else unit_quantile(np.reshape(np.asarray(points, float), (1, -1)))
    weights, scale_weights = linear_form(quantiles, unknown)
    values = np.matvec(weights, percentiles) + scale_weights * fixed.get("scale", 0)
    size = len(family.parameters)

    def covariance() -> Array:
        # Two order statistics have, as their covariance, the variance of the earlier.
        earlier = np.minimum(chosen[:, :, None], chosen[:, None, :])
        at_unit_scale = weights @ ordered.variance(n, earlier) @ weights.mT
        scale = values[:, 0]
        return at_unit_scale[:, :size, :size] * scale[:, None, None] ** 2

    return Estimates(list(values.T[:size]), status, covariance)


def unit_quantile(p: ArrayLike) -> Array:
    """L(p) = -ln(1 - p), the percentile of the unit exponential distribution."""
    return -np.log1p(-np.asarray(p, float))


def linear_form(quantiles: Array, unknown: Unknown) -> tuple[Array, Array]:
    """The estimators as (x, g) = weights @ percentiles + scale_weights * known scale.

    The last axis of ``quantiles`` runs over the percentiles. ``weights`` has a row for x and a row for g.
    """
    if unknown.scale and unknown.location:
        a = 1 / (quantiles[..., 1] - quantiles[..., 0])
        for_x = np.stack([-a, a], -1)
        for_g = np.stack([a * quantiles[..., 1], -a * quantiles[..., 0]], -1)
        return np.stack([for_x, for_g], -2), np.zeros(2)
    zero, one = np.zeros_like(quantiles), np.ones_like(quantiles)
    if unknown.scale:
        return np.stack([1 / quantiles, zero], -2), np.zeros(2)
    return np.stack([zero, one], -2), np.concatenate([one, -quantiles], -1)


def best_exponential_ranks(n: int, scale: bool, location: bool) -> list[int]:
    """The ranks whose unbiased percentile estimators have least variance (Dubey 1960, chapter IV).

    The location is best taken from the first failure, and the scale from the best rank of chapter II. For both, which
    the thesis leaves open, take the first failure and the best of the n - 1 that remain.

    Args:
        n: The units on test.
        scale: Whether the scale is unknown.
        location: Whether the location is unknown.

    Returns:
        A rank for each unknown, counted from 1.

    Example:
        >>> from lifelib.theory import best_exponential_ranks
        >>> best_exponential_ranks(20, scale=True, location=True)
        [1, 17]
    """
    if scale and location:
        remaining = check_whole("the number of units", n, 2) - 1
        return [1, 1 + ordered.best_rank(remaining)]
    return [ordered.best_rank(n)] if scale else [1]


def choose_ranks(batch: Batch, unknown: Unknown, points: ArrayLike | None, ranks: Sequence[int] | None) -> Array:
    """The ranks to use, as one row for all samples or a row for each."""
    n, needed = int(batch.n[0]), sum(unknown)
    if points is not None and ranks is not None:
        raise DataError("give points or ranks, not both")
    if points is not None:
        return percentile_ranks(n, check_points(points, needed, needed))[None]
    if ranks is not None:
        given = [check_whole("a rank", rank, 1, n) for rank in np.atleast_1d(ranks)]
        if len(given) != needed or (np.diff(given) <= 0).any():
            raise DataError(f"this needs {needed} increasing rank(s), one per unknown, not {given}")
        return np.array([given])
    last_observed = np.where(batch.type_ii, np.maximum(batch.failures, needed), n)
    return np.minimum(best_exponential_ranks(n, *unknown), last_observed[:, None])


def percentile_ranks(n: int, points: Array) -> Array:
    """The ranks floor(n p) + 1, which must be distinct."""
    ranks = np.array([ordered.percentile_rank(n, p) for p in points])
    if (np.diff(ranks) == 0).any():
        raise DataError(
            f"the points {points.round(4).tolist()} have ranks {ranks.tolist()} of {n}, which must be distinct"
        )
    return ranks


def observed_percentiles(batch: Batch, ranks: Array) -> tuple[Array, Array]:
    """Each sample's failures of these ranks; and its status, if one is censored or two are tied."""
    percentiles = batch.order_statistics(ranks)
    hidden = np.isnan(percentiles).any(axis=1)
    tied = (np.diff(percentiles) == 0).any(axis=1)
    return percentiles, first_of((hidden, Status.CENSORED_RANK), (tied, Status.TOO_FEW))

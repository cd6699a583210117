"""Section 2: the large-sample covariance of the estimates.

Let G hold the derivatives of the model's quantiles in the parameters; the report writes it B_U(theta) = F^-1 B_U(c) D.
Then n times the covariance tends to

    scale^2 A R A',  with A = (G' W G)^-1 G' W F^-1        Theorem 1, (2.7)
    scale^2 (G' W* G)^-1,  for the optimal weights          Theorem 2, (2.8)

We depart from the print, which divides both by scale^2: the variance of a location must grow with its unit. The symbols
are in ``__init__.py``.
"""

from __future__ import annotations

import numpy as np
from numpy.typing import ArrayLike

from lifelib.errors import DataError
from lifelib.estimators.designs.information import check_points
from lifelib.laws.distribution import Distribution
from lifelib.numerics import Array, left_inverse
from lifelib.papers.carmody.weights import Weighting, Weights


def asymptotic_covariance(law: Distribution, points: ArrayLike, weights: Weights = "optimal") -> Array:
    """n times the limiting covariance of the minimum quantile distance estimates (Carmody et al. 1983, section 2).

    Args:
        law: The true distribution, a ``weibull3`` or a ``lognormal3``.
        points: The probabilities at which the sample quantiles are read; at least three.
        weights: ``"optimal"``, ``"iterated"`` or ``"scaled"``, which have the same limit; ``"identity"``; a matrix; or
            a function ``(u, shape) -> matrix``.

    Returns:
        A 3 by 3 matrix, in the order of the distribution's parameters.

    Example:
        >>> import lifelib as ll
        >>> from lifelib.theory import quantile_covariance
        >>> law = ll.law("weibull3", shape=3, scale=5, location=10)
        >>> quantile_covariance(law, ll.quantile_spacing(3, 9, "tabulated")).diagonal().round(1)
        array([33.2, 61.9, 51. ])
    """
    if not (isinstance(law, Distribution) and law.family.is_log_location_scale and law.family.has_location):
        raise DataError(f"quantile distance takes a weibull3 or lognormal3 distribution, not {law!r}")
    standard = law.family.log_law
    weighting = Weighting(standard, check_points(points, 3), weights)
    log_scale, spread = standard.from_parameters(*np.array(law.values[:2])[:, None])
    return covariances(weighting, np.exp(log_scale), spread)[0]


def covariances(weighting: Weighting, scale: Array, spread: Array) -> Array:
    """(2.7) for each pair of a scale and a spread, as (pairs, 3, 3) and in the order of the family's parameters.

    The covariance is M M', where M carries independent errors of unit variance into the estimates. The columns of G are
    nearly dependent at large shapes, so M comes from a QR decomposition, and G' W G is not formed.
    """
    u, w = weighting.u, weighting.w
    whiten = weighting.whitener(spread)

    def whitened_columns(vectors: Array) -> Array:
        """From (vectors, pairs, k) to a matrix for each pair, with L times each vector as a column."""
        return np.moveaxis(whiten(vectors), 0, -1)

    # The derivatives of location + scale * exp(spread * w).
    by_log_scale = scale[:, None] * np.exp(spread[:, None] * w)
    by_spread = by_log_scale * w
    by_location = np.ones_like(by_log_scale)
    influence = left_inverse(whitened_columns(np.array([by_log_scale, by_spread, by_location])))

    # With W* the whitened quantiles are independent already, and (2.7) reduces to (2.8).
    if not weighting.is_optimal:
        bridge = np.minimum.outer(u, u) - np.outer(u, u)
        quantile_errors = np.linalg.cholesky(bridge).T[:, None, :] / weighting.density(spread)
        influence = influence @ whitened_columns(quantile_errors)

    influence = influence * scale[:, None, None]
    return weighting.standard.covariance(np.log(scale), spread, influence @ influence.mT)

"""Facts of the Weibull law that depend on its shape alone, and Dubey's parameter theta."""

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from lifelib.errors import check_whole
from lifelib.numerics import Array


def scale_from_theta(theta: ArrayLike, shape: ArrayLike) -> Array:
    """The scale of the law that Dubey writes as ``exp(-t^shape / theta)``."""
    return np.asarray(theta, float) ** (1 / np.asarray(shape, float))


def _log_moment_ratio(order: int, shape: ArrayLike) -> Array:
    s = 1 / np.asarray(shape, float)
    # For large shapes the log-gammas cancel to first order; their series does not.
    k = np.arange(2, 14).reshape(-1, *[1] * s.ndim)
    series = (special.zeta(k) / k * (float(order) ** k - order) * (-np.minimum(s, 1)) ** k).sum(axis=0)
    return np.where(order * s < 0.04, series, special.gammaln(1 + order * s) - order * special.gammaln(1 + s))


def moment_ratio(order: int, shape: ArrayLike) -> Array:
    """``E t^order / (E t)^order`` with location 0."""
    return np.exp(_log_moment_ratio(check_whole("order", order, 0), shape))


def relative_variance(shape: ArrayLike) -> Array:
    """The squared coefficient of variation, with location 0."""
    return np.expm1(_log_moment_ratio(2, shape))


def skewness(shape: ArrayLike) -> Array:
    """Signed skewness; its square is Pearson's beta 1."""
    second, third = (np.expm1(_log_moment_ratio(k, shape)) for k in (2, 3))
    return (third - 3 * second) / second**1.5


def kurtosis(shape: ArrayLike) -> Array:
    """Pearson's beta 2, which is 3 for a normal law."""
    second, third, fourth = (np.expm1(_log_moment_ratio(k, shape)) for k in (2, 3, 4))
    return (fourth - 4 * third + 6 * second) / second**2


def unit_mode(shape: ArrayLike) -> Array:
    """The mode at scale 1 and location 0."""
    s = 1 / np.asarray(shape, float)
    return np.maximum(1 - s, 0) ** s

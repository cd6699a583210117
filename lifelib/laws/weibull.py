"""Facts of the Weibull distribution that depend on its shape m alone, and the parameter theta (Dubey 1960, chapter V).

They all follow from rho_k = E t^k / (E t)^k = Gamma(1 + k/m) / Gamma(1 + 1/m)^k, with the location at 0.
"""

from __future__ import annotations

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from lifelib.errors import check_whole
from lifelib.numerics import Array


def scale_from_theta(theta: ArrayLike, shape: ArrayLike) -> Array:
    """The scale of the distribution whose reliability Dubey writes as ``exp(-t^shape / theta)``.

    Args:
        theta: His parameter, ``scale ** shape``.
        shape: The shape.

    Returns:
        The scale.

    Example:
        >>> print(scale_from_theta(theta=9, shape=2))
        3.0
    """
    return np.asarray(theta, float) ** (1 / np.asarray(shape, float))


def _log_moment_ratio(order: int, shape: ArrayLike) -> Array:
    spread = 1 / np.asarray(shape, float)
    direct = special.gammaln(1 + order * spread) - order * special.gammaln(1 + spread)
    # For large shapes those two cancel to first order. Their power series in the spread starts at the second.
    power = np.arange(2, 14).reshape(-1, *[1] * spread.ndim)
    coefficient = special.zeta(power) / power * (float(order) ** power - order)
    series = (coefficient * (-np.minimum(spread, 1)) ** power).sum(axis=0)
    return np.where(order * spread < 0.04, series, direct)


def _ratio_less_one(order: int, shape: ArrayLike) -> Array:
    """rho_k - 1, which keeps its digits at large shapes."""
    return np.expm1(_log_moment_ratio(order, shape))


def moment_ratio(order: int, shape: ArrayLike) -> Array:
    """``E t^order / (E t)^order``, with the location at 0 (Dubey, chapter V, Lemma 2).

    Args:
        order: The power.
        shape: One shape or many.

    Returns:
        The ratio at each shape.

    Example:
        >>> print(moment_ratio(3, shape=1).round(3))
        6.0
    """
    return np.exp(_log_moment_ratio(check_whole("order", order, 0), shape))


def relative_variance(shape: ArrayLike) -> Array:
    """The variance over the squared mean, rho_2 - 1, with the location at 0.

    Args:
        shape: One shape or many.

    Returns:
        The squared coefficient of variation at each shape.

    Example:
        >>> relative_variance([1, 2]).round(3)
        array([1.   , 0.273])
    """
    return _ratio_less_one(2, shape)


def skewness(shape: ArrayLike) -> Array:
    """The skewness, (rho_3 - 3 rho_2 + 2) / (rho_2 - 1)^1.5.

    Args:
        shape: One shape or many.

    Returns:
        The signed skewness at each shape. Its square is Pearson's beta 1.

    Example:
        >>> skewness([1, 2]).round(3)
        array([2.   , 0.631])
    """
    second, third = (_ratio_less_one(order, shape) for order in (2, 3))
    return (third - 3 * second) / second**1.5


def kurtosis(shape: ArrayLike) -> Array:
    """The kurtosis, (rho_4 - 4 rho_3 + 6 rho_2 - 3) / (rho_2 - 1)^2.

    Args:
        shape: One shape or many.

    Returns:
        Pearson's beta 2 at each shape. It is 3 for a normal distribution.

    Example:
        >>> kurtosis([1, 2]).round(3)
        array([9.   , 3.245])
    """
    second, third, fourth = (_ratio_less_one(order, shape) for order in (2, 3, 4))
    return (fourth - 4 * third + 6 * second) / second**2


def unit_mode(shape: ArrayLike) -> Array:
    """The mode at scale 1 and location 0.

    Args:
        shape: One shape or many.

    Returns:
        (1 - 1/m)^(1/m) for a shape m above 1, and otherwise 0.

    Example:
        >>> unit_mode([0.5, 2]).round(3)
        array([0.   , 0.707])
    """
    spread = 1 / np.asarray(shape, float)
    return np.maximum(1 - spread, 0) ** spread

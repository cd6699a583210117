"""Section 3, (3.1) to (3.3): how much of a sample's information a few of its quantiles keep.

The matrices are computed by ``estimators/designs/information.py``, which grouped data use too.
"""

from __future__ import annotations

import numpy as np
from numpy.typing import ArrayLike

from lifelib.estimators.designs.information import Model, check_points
from lifelib.numerics import Array


def fisher_information(shape: float, law: str = "weibull3") -> Array:
    """The information in one observation about (location, scale, shape), at scale 1 (Carmody et al. 1983, (3.2)).

    For the Weibull distribution of shape c, with h_i = 1 - i / c and psi the digamma function, its upper triangle is

        (c - 1)^2 Gamma(h_2)    c (c - 1) Gamma(h_1)    -(c - 1) Gamma(h_1) (psi(h_1) + 1) / c
                                c^2                     -psi(2)
                                                        (psi'(1) + psi(2)^2) / c^2

    Args:
        shape: The Weibull shape, which must be above 2; or sigma, for the lognormal distribution.
        law: ``"weibull3"`` or ``"lognormal3"``.

    Returns:
        The 3 by 3 matrix I(c).

    Example:
        >>> from lifelib.theory import fisher_information
        >>> fisher_information(3).diagonal().round(3)
        array([10.716,  9.   ,  0.203])
    """
    model = Model.of(shape, law)
    return model.by_shape(model.full())


def quantile_information(u: ArrayLike, shape: float, law: str = "weibull3") -> Array:
    """The part of :func:`fisher_information` that the sample quantiles keep (Carmody et al. 1983, Theorem 2).

    It is B' R^-1 B, where the columns of B are the functions (2.1) to (2.3) at the points.

    Args:
        u: The points: increasing probabilities.
        shape: The Weibull shape, which may be 2 or less here; or sigma, for the lognormal distribution.
        law: ``"weibull3"`` or ``"lognormal3"``.

    Returns:
        A 3 by 3 matrix for (location, scale, shape), per observation and at scale 1.

    Example:
        >>> from lifelib.theory import quantile_information
        >>> quantile_information([0.01, 0.2, 0.6, 0.95], 3).diagonal().round(2)
        array([8.85, 7.48, 0.14])
    """
    model = Model.of(shape, law)
    root = model.root(model.standard.ppf(check_points(u, 1)))
    return model.by_shape(root.T @ root)


def quantile_efficiency(u: ArrayLike, shape: float, law: str = "weibull3") -> float:
    """The determinant asymptotic relative efficiency of a set of sample quantiles (Carmody et al. 1983, (3.3)).

        DARE = det(B' R^-1 B) / det I(c),

    the determinant of :func:`quantile_information` over that of :func:`fisher_information`.

    Args:
        u: The points: at least three increasing probabilities.
        shape: The Weibull shape, which must be above 2; or sigma, for the lognormal distribution.
        law: ``"weibull3"`` or ``"lognormal3"``.

    Returns:
        A number between 0 and 1. Its cube root is the share of the sample that would be as informative, if used whole.

    Example:
        >>> import lifelib as ll
        >>> deciles = [i / 10 for i in range(1, 10)]
        >>> round(ll.quantile_efficiency(deciles, 3), 4)
        0.0692
    """
    model = Model.of(shape, law)
    in_whole_sample = np.linalg.slogdet(model.full()).logabsdet
    in_quantiles = model.log_determinant(model.standard.ppf(check_points(u, 3)))
    return float(np.exp(in_quantiles - in_whole_sample))

"""Exact results behind the five papers, for notebooks that check or extend them.

The matrices do not all list the parameters in one order. :func:`in_law_order` puts an information matrix in the order
of the distribution, which is that of a fit's ``params`` and ``covariance``.

    Result                                     Rows and columns
    fisher_information, quantile_information   location, scale, shape, as in Carmody's report
    quantile_covariance                        the distribution's: shape, scale, location; or mu, sigma, location
    PercentileLaw's covariances                the distribution's: scale, location

The arguments are in these orders. Any of them can be given by name.

    order_statistics.mean(n, r), .variance(n, r)      the size, then the rank
    order_statistics.cdf(x, n, r), .moment(order, n, r), ratio_sf(s, n, r), weibull.moment_ratio(order, shape)
                                                      what is asked for comes first
    PercentileLaw(n, points), best_exponential_ranks(n, scale, location), group_ranks(n, k)
                                                      the size comes first
    fisher_information(shape, distribution), quantile_information(u, shape, distribution)
                                                      the points, if any; the shape; the distribution's name
    quantile_covariance(distribution, points, weights)         a distribution with its values, then the points
"""

from __future__ import annotations

import numpy as np
from numpy.typing import ArrayLike

from lifelib.errors import DataError, check_choice
from lifelib.laws import weibull
from lifelib.numerics import Array
from lifelib.papers.carmody.covariance import asymptotic_covariance as quantile_covariance
from lifelib.papers.carmody.efficiency import fisher_information, quantile_information
from lifelib.papers.dubey import order_statistics
from lifelib.papers.dubey.exponential_percentile import best_exponential_ranks
from lifelib.papers.dubey.percentile_laws import PercentileLaw
from lifelib.papers.dubey.ratio import pdf as ratio_pdf
from lifelib.papers.dubey.ratio import sf as ratio_sf
from lifelib.papers.rama_mohan.grouping import group_ranks, grouping_efficiency

__all__ = [
    "PercentileLaw",
    "best_exponential_ranks",
    "fisher_information",
    "group_ranks",
    "grouping_efficiency",
    "in_law_order",
    "order_statistics",
    "quantile_covariance",
    "quantile_information",
    "ratio_pdf",
    "ratio_sf",
    "weibull",
]

_INFORMATION_ORDER = ("location", "scale", "shape")
#: Each family's parameters by those names. At scale 1 the lognormal's mu moves as its scale does; sigma is its shape.
_LAW_ORDER = {"weibull3": ("shape", "scale", "location"), "lognormal3": ("scale", "shape", "location")}


def in_law_order(information: ArrayLike, law: str = "weibull3") -> Array:
    """Rearrange a matrix from :func:`fisher_information` or :func:`quantile_information`, or its inverse.

    Args:
        information: A matrix whose rows and columns are location, scale and shape.
        law: ``"weibull3"`` or ``"lognormal3"``.

    Returns:
        The matrix in the order of the distribution's parameters: shape, scale, location; or mu, sigma, location.

    Example:
        >>> from lifelib.theory import fisher_information, in_law_order
        >>> fisher_information(shape=3).diagonal().round(2)
        array([10.72,  9.  ,  0.2 ])
        >>> in_law_order(fisher_information(shape=3)).diagonal().round(2)
        array([ 0.2 ,  9.  , 10.72])
    """
    matrix = np.asarray(information, float)
    if matrix.shape != (3, 3):
        raise DataError(f"an information matrix has 3 rows and 3 columns, not the shape {matrix.shape}")
    order = [_INFORMATION_ORDER.index(name) for name in _LAW_ORDER[check_choice("law", law, _LAW_ORDER)]]
    return matrix[np.ix_(order, order)]

"""Exact results behind the five papers, for notebooks that check or extend them."""

from lifelib import order_statistics
from lifelib.designs.grouping import group_ranks, grouping_efficiency
from lifelib.designs.information import fisher_information, quantile_information
from lifelib.estimators.percentile import best_exponential_ranks
from lifelib.estimators.percentile_laws import PercentileLaw
from lifelib.estimators.quantile_distance import asymptotic_covariance as quantile_covariance
from lifelib.inference.ratio import pdf as ratio_pdf
from lifelib.inference.ratio import sf as ratio_sf
from lifelib.laws import weibull

__all__ = [
    "PercentileLaw",
    "best_exponential_ranks",
    "fisher_information",
    "group_ranks",
    "grouping_efficiency",
    "order_statistics",
    "quantile_covariance",
    "quantile_information",
    "ratio_pdf",
    "ratio_sf",
    "weibull",
]

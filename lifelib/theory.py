"""Exact results behind the five papers, for notebooks that check or extend them."""

from lifelib.data import order_statistics
from lifelib.estimators.designs.information import fisher_information, quantile_information
from lifelib.laws import weibull
from lifelib.papers.carmody.quantile_distance import asymptotic_covariance as quantile_covariance
from lifelib.papers.dubey.percentile import best_exponential_ranks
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
    "order_statistics",
    "quantile_covariance",
    "quantile_information",
    "ratio_pdf",
    "ratio_sf",
    "weibull",
]

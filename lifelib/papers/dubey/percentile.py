"""The percentile estimators of both chapters."""

from lifelib.papers.dubey.exponential_percentile import exponential_percentile
from lifelib.papers.dubey.weibull_percentile import weibull_percentile

__all__ = ["exponential_percentile", "weibull_percentile"]

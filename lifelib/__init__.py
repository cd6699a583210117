"""Estimators of lifetime distributions, exact life tests, and an engine for simulation studies.

The names exported here are the public interface, with ``lifelib.theory`` and ``lifelib.compendium``.
"""

from lifelib.designs.grouping import optimal_grouping
from lifelib.designs.information import quantile_efficiency
from lifelib.designs.spacing import quantile_spacing
from lifelib.errors import DataError, NoEstimateError
from lifelib.estimators.methods import method_table
from lifelib.estimators.procedure import BatchFit
from lifelib.fitting.comparison import compare
from lifelib.fitting.fit import fit, fit_many, zero_failure_bound
from lifelib.fitting.result import Fit
from lifelib.inference.location_tests import location_power, location_test, two_sample_power, two_sample_test
from lifelib.inference.ratio import ratio_moment
from lifelib.inference.results import HypothesisTest, Interval
from lifelib.inference.scale_tests import joint_power, joint_test, scale_power, scale_test
from lifelib.laws.catalogue import law
from lifelib.laws.distribution import Distribution
from lifelib.laws.family import Family
from lifelib.laws.polynomial import polynomial_hazard
from lifelib.lifetimes import Lifetimes, Percentiles
from lifelib.order_statistics import best_rank
from lifelib.reading import read_lifetimes
from lifelib.resources import example
from lifelib.study.estimator import Estimator
from lifelib.study.sampling import Outliers, RandomCensoring, TypeI, TypeII, draw_samples
from lifelib.study.study import Study, StudyResult

__version__ = "1.0.0"

__all__ = [
    "BatchFit",
    "DataError",
    "Distribution",
    "Estimator",
    "Family",
    "Fit",
    "HypothesisTest",
    "Interval",
    "Lifetimes",
    "NoEstimateError",
    "Outliers",
    "Percentiles",
    "RandomCensoring",
    "Study",
    "StudyResult",
    "TypeI",
    "TypeII",
    "best_rank",
    "compare",
    "draw_samples",
    "example",
    "fit",
    "fit_many",
    "joint_power",
    "joint_test",
    "law",
    "location_power",
    "location_test",
    "method_table",
    "optimal_grouping",
    "polynomial_hazard",
    "quantile_efficiency",
    "quantile_spacing",
    "ratio_moment",
    "read_lifetimes",
    "scale_power",
    "scale_test",
    "two_sample_power",
    "two_sample_test",
    "zero_failure_bound",
]

"""Dubey's three-parameter Weibull estimators that take the first failure as the location.

The rest is a two-parameter fit to the times since then. The first failure's own age is zero and has no logarithm, so
it is left out. The true location is always earlier, and for shapes above 1 the bias is large.
"""

import numpy as np
from numpy.typing import ArrayLike

from lifelib.data.batch import Batch
from lifelib.estimators.contract import Estimates, Fixed, Status, first_of
from lifelib.estimators.mle.solvers import mle
from lifelib.laws.catalogue import WEIBULL
from lifelib.laws.family import Family
from lifelib.papers.dubey.percentile import weibull_percentile
from lifelib.papers.dubey.reliability_regression import reliability_regression


def _located(batch: Batch, fit: Estimates) -> Estimates:
    status = first_of(
        (batch.last_failure == batch.first_failure, Status.TOO_FEW),
        (fit.status > 0, fit.status),
    )
    return Estimates([*fit.values, batch.first_failure], status)


def modified_mle(batch: Batch, family: Family, fixed: Fixed) -> Estimates:
    """The censored likelihood equations. With the shape fixed, the first failure is counted, as in the thesis."""
    ages = batch.shifted(batch.first_failure)
    later = ages.without(ages.time <= 0)
    fit = mle(later, WEIBULL, fixed)
    shape, scale = fit.values
    if fixed:
        scale = scale * np.power(later.failures / batch.failures, 1 / shape)
    return _located(batch, Estimates([shape, scale], fit.status))


def modified_percentile(batch: Batch, family: Family, fixed: Fixed, *, points: ArrayLike | None = None) -> Estimates:
    """Two percentiles, whose ranks must be above 1."""
    return _located(batch, weibull_percentile(batch.shifted(batch.first_failure), WEIBULL, fixed, points=points))


def modified_regression(batch: Batch, family: Family, fixed: Fixed) -> Estimates:
    """Reliability regression; the later failures keep their plotting positions."""
    fit = reliability_regression(batch.shifted(batch.first_failure), WEIBULL, fixed)
    distinct = ((batch.latest > batch.first_failure[:, None]) & (batch.latest < batch.last_failure[:, None])).any(
        axis=1
    )
    return _located(batch, Estimates(fit.values, first_of((~distinct & (not fixed), Status.TOO_FEW))))

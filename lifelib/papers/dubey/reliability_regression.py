"""Dubey's regression on the reliability function."""

import numpy as np

from lifelib.data.batch import Batch
from lifelib.errors import DataError, check_number
from lifelib.estimators.contract import Estimates, Fixed
from lifelib.estimators.rank_regression import regress
from lifelib.laws.family import Family
from lifelib.laws.weibull import scale_from_theta


def reliability_regression(batch: Batch, family: Family, fixed: Fixed, *, theta: float | None = None) -> Estimates:
    """Dubey's regression of ``ln(-ln R)`` on log time, at positions ``i / (n + 1)``.

    Args:
        theta: The known value of ``scale ** shape``, if any.
    """
    if theta is None:
        return regress(batch, family, fixed, False, "mean")
    if fixed or family.base is not None:
        raise DataError("theta can be given only with the location known and nothing else fixed")
    line_fit = regress(batch, family, {"scale": 1}, False, "mean", lift=np.log(check_number("theta", theta, 0)))
    return Estimates([line_fit.values[0], scale_from_theta(theta, line_fit.values[0])], line_fit.status)

"""The regression on the reliability function (Dubey 1960, chapter V, equations 2 and 3)."""

import numpy as np

from lifelib.data.batch import Batch
from lifelib.errors import DataError, check_number
from lifelib.estimators.contract import Estimates, Fixed
from lifelib.estimators.rank_regression import regress
from lifelib.laws.family import Family
from lifelib.laws.weibull import scale_from_theta


def reliability_regression(batch: Batch, family: Family, fixed: Fixed, *, theta: float | None = None) -> Estimates:
    """With y_i = ln(-ln R(t_i)), minimise over whichever of m, theta and G are unknown

        sum (y_i - m ln(t_i - G) + ln theta)^2.

    The scan shows no estimate of R(t_i). We take 1 - i / (n + 1), so this is rank regression of rank on time.

    Args:
        theta: The known value of ``scale ** shape``, if any.

    Example:
        >>> import lifelib as ll
        >>> round(ll.fit([12, 30, 41, 77, 140], "weibull", "reliability-regression").params["shape"], 2)
        0.94
    """
    if theta is None:
        return regress(batch, family, fixed, on_rank=False, positions="mean")
    if fixed or family.has_location:
        raise DataError("theta can be given only with the location known and nothing else fixed")
    # His case (i b): y + ln theta on ln t, through the origin.
    log_theta = np.log(check_number("theta", theta, 0))
    fit = regress(batch, family, {"scale": 1}, on_rank=False, positions="mean", lift=log_theta)
    shape = fit.values[0]
    return Estimates([shape, scale_from_theta(theta, shape)], fit.status)

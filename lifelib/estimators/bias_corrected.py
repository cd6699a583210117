"""An exactly unbiased Weibull shape, for complete or type II censored samples.

Given the standardised residuals a of the maximum likelihood fit, ``z = shape / estimate`` has a density proportional
to ``z^(r-2) exp(z * sum of a over failures) / (sum of exp(z a))^r`` (Lawless's conditional method). Dividing the
estimate by the mean of 1/z makes it unbiased for every a, and so overall, with no table and no simulation.
"""

import numpy as np
from scipy import special

from lifelib.data.batch import Batch
from lifelib.estimators.contract import Estimates, Fixed, Status, first_of
from lifelib.estimators.mle.solvers import mle
from lifelib.laws.family import Family

# The trapezoid rule in x, with ln z = sinh(x) / sqrt(r): dense at the peak, and far-reaching in the long left tail.
_NODES = np.linspace(-4.6, 3.2, 66)[:, None]


def bias_corrected(batch: Batch, family: Family, fixed: Fixed) -> Estimates:
    """The unbiased shape, with the maximum likelihood scale. It needs three failures: with two the mean is infinite.

    >>> import lifelib as ll
    >>> [round(ll.fit([20, 35, 50, 65, 90], method=name).params["shape"], 2) for name in ("mle", "bias-corrected")]
    [2.33, 1.62]
    """
    fit, logs = mle(batch, family, fixed), batch.logged()
    shape, scale = fit.values
    failures = logs.failures
    residuals = shape[:, None] * (logs.time - logs.last_time[:, None])  # a shift common to all cancels

    log_z = np.sinh(_NODES) / np.sqrt(failures)
    z = np.exp(log_z)
    log_sums = np.array([np.log(logs.total(np.exp(node[:, None] * residuals))) for node in z])
    log_density = (failures - 1) * log_z + z * logs.failure_total(residuals) - failures * log_sums  # that of ln z
    weights = special.softmax(log_density + np.log(np.cosh(_NODES)), axis=0)
    mean_of_reciprocal = (weights * np.exp(-log_z)).sum(axis=0)

    status = first_of((fit.status > 0, fit.status), (failures < 3, Status.TOO_FEW))
    return Estimates([shape / mean_of_reciprocal, scale], status)

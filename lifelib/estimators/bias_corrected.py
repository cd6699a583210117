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

_NODES = np.linspace(-4.6, 3.2, 66)


def bias_corrected(batch: Batch, family: Family, fixed: Fixed) -> Estimates:
    """The unbiased shape, with the maximum likelihood scale. It needs three failures: with two the mean is infinite."""
    fit, logs = mle(batch, family, fixed), batch.logged()
    shape, scale = fit.values
    a, r = shape[:, None] * (logs.time - logs.last_time[:, None]), logs.failures
    log_z = np.sinh(_NODES)[:, None] / np.sqrt(r)
    log_sums = np.array([np.log(logs.total(np.exp(z[:, None] * a))) for z in np.exp(log_z)])
    log_density = (r - 1) * log_z + np.exp(log_z) * logs.failure_total(a) - r * log_sums
    weights = special.softmax(log_density + np.log(np.cosh(_NODES))[:, None], axis=0)
    status = first_of((fit.status > 0, fit.status), (r < 3, Status.TOO_FEW))
    return Estimates([shape / (weights * np.exp(-log_z)).sum(axis=0), scale], status)

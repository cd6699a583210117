"""Dubey's straight-line fits to hazard values, and the rule that turns lifetimes into such values."""

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from lifelib.data.batch import Batch
from lifelib.errors import DataError, check_whole
from lifelib.estimators.contract import Estimates, Fixed, Status, first_of
from lifelib.laws.family import Family
from lifelib.laws.weibull import scale_from_theta
from lifelib.numerics import Array, line


def hazard_runs(batch: Batch, groups: int | None = None) -> tuple[Array, Array, Array]:
    """Cut each sample's failures into runs of equal size. Returns each run's mean age at risk, failures and exposure.

    By default there are as many runs as the square root of the number of failures, from 2 to 50.
    """
    data, r = batch.sorted(), batch.failures
    wanted = np.clip(np.round(np.sqrt(r)), 2, 50) if groups is None else check_whole("groups", groups, 2)
    runs = np.maximum(np.minimum(wanted, r), 1)
    reached = np.minimum(np.floor(np.arange(1, runs.max() + 1) * r[:, None] / runs[:, None] + 0.5), r[:, None])
    ends = Batch(data.time, count=data.exact, ordered=True).order_statistics(reached)
    totals = []
    for end in ends.T:
        lived = np.minimum(data.time, end[:, None])
        totals.append([data.failure_total(1.0 * (data.time == lived)), data.total(lived), data.total(lived**2) / 2])
    failures, exposure, moment = np.diff(totals, axis=0, prepend=0).transpose(1, 2, 0)
    return moment / exposure, failures, exposure


def _given(intensities: tuple[ArrayLike, ArrayLike], samples: int) -> tuple[Array, Array]:
    try:
        t, hazard = np.array(intensities, float)
        if t.ndim == 1 and np.isfinite([t, hazard]).all() and (t > 0).all() and (hazard > 0).all():
            return np.tile(t, (samples, 1)), np.tile(hazard, (samples, 1))
    except (TypeError, ValueError):
        pass
    raise DataError("intensities must be a pair (times, hazard values) of equally long lists of positive numbers")


def intensity_regression(
    batch: Batch,
    family: Family,
    fixed: Fixed,
    *,
    groups: int | None = None,
    debias: bool = True,
    intensities: tuple[ArrayLike, ArrayLike] | None = None,
) -> Estimates:
    """A least-squares line through the log, reciprocal or logit of the hazard.

    A run's hazard value is its failures d over its time on test, placed at the mean age of that time.

    Args:
        groups: The number of runs; see :func:`hazard_runs`.
        debias: Where the log is taken, use ``exp(digamma(d))`` for d, which makes it unbiased for a constant hazard.
        intensities: Your own ``(times, hazard values)``, in place of that rule.
    """
    if intensities is None:
        t, failures, exposure = hazard_runs(batch, groups)
        hazard = (np.exp(special.psi(failures)) if debias and family.kind != "lomax" else failures) / exposure
    else:
        t, hazard = _given(intensities, len(batch))
    used = np.isfinite(t) & np.isfinite(hazard) & (hazard > 0)
    t, hazard, weight = np.where(used, t, 1), np.where(used, hazard, 0.5), 1.0 * used
    if family.kind == "weibull":
        unit = batch.last_time  # theta in the data's own unit can overflow
        intercept, slope = line(np.log(t / unit[:, None]), np.log(hazard * unit[:, None]), weight)
        values = [1 + slope, unit * scale_from_theta((1 + slope) * np.exp(-intercept), 1 + slope)]
    elif family.kind == "lomax":
        intercept, slope = line(t, 1 / hazard, weight)
        values = [1 / slope, intercept / slope]
    elif family.kind == "gompertz":
        intercept, slope = line(t, np.log(hazard), weight)
        values = [np.exp(intercept), slope]
    else:
        values = list(line(t, special.logit(hazard), weight))
    status = first_of(
        (used.sum(axis=1) < 2, Status.TOO_FEW),
        ((hazard >= 1).any(axis=1) & (family.kind == "logistic-hazard"), Status.HAZARD_ABOVE_ONE),
        (~family.allows(values) & np.ones(len(batch), bool), Status.INADMISSIBLE),
    )
    return Estimates(values, status)

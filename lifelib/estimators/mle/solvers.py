"""Maximum likelihood: the choice of solver for a family, its censoring and its fixed parameters."""

from dataclasses import replace

import numpy as np

from lifelib.data.batch import Batch
from lifelib.estimators.contract import Estimates, Fixed, Status, first_of
from lifelib.estimators.mle.exponential import exponential2_mle, exponential_mle
from lifelib.estimators.mle.general import general_mle
from lifelib.estimators.mle.hazard import gompertz_mle, linear_hazard_mle, lomax_mle
from lifelib.estimators.mle.location_scale import held, solve_location_scale
from lifelib.estimators.mle.threshold import threshold_mle
from lifelib.estimators.mle.weibull import solve_weibull, weibull_covariance
from lifelib.laws.family import Family
from lifelib.laws.standard import EXTREME


def _two_parameter_mle(batch: Batch, family: Family, fixed: Fixed) -> Estimates:
    standard, logs = family.standard, batch.logged()
    assert standard is not None
    if standard is EXTREME and batch.upper is None and not fixed:
        log_scale, shape, *terms = solve_weibull(logs)
        scale = np.exp(log_scale)
        status = first_of((np.isnan(shape), Status.NO_SPREAD))
        return Estimates([shape, scale], status, lambda: weibull_covariance(shape, scale, logs.failures, *terms))
    centre, spread, status, covariance = solve_location_scale(standard, logs, *held(standard, family.parameters, fixed))
    return Estimates(
        standard.to_parameters(centre, spread), status, lambda: standard.covariance(centre, spread, covariance)
    )


_ALWAYS = {
    "exponential": exponential_mle,
    "exponential2": exponential2_mle,
    "weibull": _two_parameter_mle,
    "lognormal": _two_parameter_mle,
    "weibull3": threshold_mle,
    "lognormal3": threshold_mle,
}
_RIGHT_CENSORED_AND_FREE = {"linear-hazard": linear_hazard_mle, "gompertz": gompertz_mle, "lomax": lomax_mle}


def mle(batch: Batch, family: Family, fixed: Fixed) -> Estimates:
    """Maximum likelihood, with the covariance from the observed information."""
    special = _RIGHT_CENSORED_AND_FREE if batch.upper is None and not fixed else {}
    estimates = (_ALWAYS.get(family.kind) or special.get(family.kind, general_mle))(batch, family, fixed)
    if batch.upper is None:
        return estimates
    # Inspections alone tell the distribution function at their times, and each time can settle one parameter.
    ends = np.sort(np.hstack([batch.time, batch.upper]), axis=1)
    times = ((np.diff(ends, axis=1, prepend=-np.inf) > 0) & np.isfinite(ends)).sum(axis=1)
    too_few = (batch.exact.sum(axis=1) == 0) & (batch.failures > 0) & (times < len(family.parameters) - len(fixed))
    return replace(estimates, status=first_of((too_few, Status.TOO_FEW), (~too_few, estimates.status)))

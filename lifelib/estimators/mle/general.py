"""Maximum likelihood for any distribution without a location, under any censoring and with any parameters fixed."""

from dataclasses import replace
from functools import partial

import numpy as np

from lifelib.data.batch import Batch
from lifelib.estimators.contract import Estimates, Fixed, Status
from lifelib.estimators.mle.likelihood import likelihood_of, observed_covariance
from lifelib.estimators.optimise import optimise, rough_estimate
from lifelib.laws.family import Family


def _repays_a_rough_start(batch: Batch, family: Family, fixed: Fixed) -> bool:
    """With over two parameters the likelihood often has several peaks, and should choose among the starts itself."""
    simple = len(family.parameters) - len(fixed) <= 2 and not (family.real or family.nonnegative or family.starts)
    return simple and batch.upper is None and batch.time.shape[1] >= 25


def general_mle(batch: Batch, family: Family, fixed: Fixed) -> Estimates:
    """Search the likelihood by numerical derivatives."""
    start = rough_estimate(batch, family, fixed) if _repays_a_rough_start(batch, family, fixed) else None
    covariance = partial(observed_covariance, batch, family, fixed=fixed)
    fit = optimise(likelihood_of(batch, family), batch, family, fixed, start, covariance)
    return replace(fit, status=np.where(fit.status == Status.NO_OPTIMUM, np.uint8(Status.NO_MAXIMUM), fit.status))

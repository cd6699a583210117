"""The maximum of any objective over a law's parameters."""

from collections.abc import Callable, Sequence

import numpy as np

from lifelib.data.batch import Batch
from lifelib.estimators.contract import Estimates, Fixed, Status
from lifelib.estimators.mle.coordinates import Chart as Reparameterisation
from lifelib.estimators.mle.general import chart_through, general_mle
from lifelib.laws.family import Family
from lifelib.numerics import Array

Objective = Callable[[Sequence[Array], Array], Array]


def reparameterise(
    batch: Batch, family: Family, fixed: Fixed, around: Array, gaps: tuple[float, float] = (0, np.inf)
) -> Reparameterisation:
    """Unbounded coordinates whose origin is ``around`` (samples, parameters)."""
    return chart_through(batch, family, fixed, around, gaps)[0]


def optimise(objective: Objective, batch: Batch, family: Family, fixed: Fixed) -> Estimates:
    """The parameters that maximise ``objective(values, rows)`` for each sample."""
    found = general_mle(batch, family, fixed, objective)
    return Estimates(found.values, np.where(found.status == Status.NO_MAXIMUM, Status.NO_OPTIMUM, found.status))

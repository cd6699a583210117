"""Parametric bootstrap intervals.

Plain percentiles of the resampled estimates double an estimator's bias, and ignore that its spread is estimated too.
Where the resamples are pivots they are used as such. Otherwise the percentiles are corrected for bias (Efron's BC), and
widened as Student's t widens the normal interval (Hesterberg's expanded percentiles).
"""

import numpy as np
from scipy import special

from lifelib.data.batch import Batch
from lifelib.inference.pivots import Pivots, pivotal_bounds, places_of
from lifelib.inference.quantities import Quantity
from lifelib.numerics import Array
from lifelib.procedure import Procedure


def is_pivotal(procedure: Procedure, observed: Batch) -> bool:
    """Whether the resamples serve as pivots. For an exponential's location they do so under any censoring."""
    family = procedure.family
    return family.is_location_scale and (family.has_location or (procedure.is_equivariant and observed.type_ii[0]))


def _corrected_percentiles(estimate: Array, draws: Array, normal_quantiles: Array) -> Array:
    """(tails, len(at)): percentiles of the ``draws``, moved by twice their median bias on the normal scale."""
    ordered = np.sort(draws, axis=0)

    def percentiles(z: Array) -> Array:
        return np.take_along_axis(ordered, places_of(special.ndtr(z), len(draws)), axis=0)

    below = (draws < estimate).sum(axis=0) + (draws == estimate).sum(axis=0) / 2
    bias = special.ndtri((below + 0.5) / (len(draws) + 1))
    z = np.broadcast_to(normal_quantiles[:, None], (len(normal_quantiles), len(bias)))
    # A bias of over one standard error would move a bound beyond the draws. They are then reflected in the estimate.
    reflected = np.where(np.isfinite(estimate), 2 * estimate - percentiles(-z), percentiles(z))
    return np.where(np.abs(bias) <= 1, percentiles(z + 2 * bias), reflected)


def bootstrap_bounds(
    procedure: Procedure, observed: Batch, values: Array, refits: Array, quantity: Quantity, tails: Array
) -> Array:
    """Working-scale bounds, as (tails, len(at)), for the one sample whose estimates are ``values``."""
    family = procedure.family
    if is_pivotal(procedure, observed):
        centre, spread = family.to_centre_spread(values)
        centres, spreads = family.to_centre_spread(refits)
        pivots = Pivots((centres - centre) / spread, spreads / spread)
        return pivotal_bounds(family, values[:, None], pivots, quantity, tails)[:, 0]
    failures = observed.failures[0]
    # As in Student's t, a centre costs one degree of freedom and its spread none. Elsewhere each parameter costs one.
    spent = 1 if family.is_location_scale else len(family.parameters) - len(procedure.fixed)
    freedom = max(failures - spent, 1)
    widened = special.stdtrit(freedom, tails) * np.sqrt(max(failures / freedom, 1))
    return _corrected_percentiles(quantity.of(values), quantity.of(refits), widened)

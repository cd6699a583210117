"""Parametric bootstrap intervals.

Percentiles of the resampled estimates double an estimator's bias, and in small samples they cover far too seldom.
For a law with only a centre and a spread, the resamples serve as pivots instead: that is exact for type II data, and
nearly so for others. For any other law the percentiles are corrected for bias (Efron's BC).
"""

import numpy as np
from scipy import special

from lifelib.data.batch import Batch
from lifelib.inference.pivots import Pivots, pivotal_bounds, places_of
from lifelib.inference.quantities import Quantity
from lifelib.inference.resampling import resamples
from lifelib.numerics import Array
from lifelib.procedure import Procedure


def refit(procedure: Procedure, observed: Batch, values: Array, samples: int, seed: int) -> Array:
    """(parameters, resamples): the estimates from samples like the observed one, drawn from the law with ``values``.

    Resamples that have no estimate are left out.
    """
    law = procedure.family(**dict(zip(procedure.family.parameters, values.tolist(), strict=True)))
    refits = (procedure(batch, errors=False) for batch in resamples(law, observed, samples, seed))
    return np.hstack([fits.values[:, fits.ok] for fits in refits])


def is_pivotal(procedure: Procedure) -> bool:
    """Whether the procedure's resamples serve as pivots."""
    return procedure.family.is_location_scale and procedure.options.get("theta") is None


def _bias_corrected(estimate: Array, draws: Array, tails: Array) -> Array:
    """(tails, len(at)): percentiles of the ``draws``, moved by twice their median bias on the normal scale."""
    below = (draws < estimate).sum(axis=0) + (draws == estimate).sum(axis=0) / 2
    bias = special.ndtri((below + 0.5) / (len(draws) + 1))
    levels = special.ndtr(special.ndtri(tails)[:, None] + 2 * bias)
    return np.take_along_axis(np.sort(draws, axis=0), places_of(levels, len(draws)), axis=0)


def bootstrap_bounds(procedure: Procedure, values: Array, refits: Array, quantity: Quantity, tails: Array) -> Array:
    """Working-scale bounds, as (tails, len(at)), for the one sample whose estimates are ``values``."""
    family = procedure.family
    if not is_pivotal(procedure):
        return _bias_corrected(quantity.of(values), quantity.of(refits), tails)
    centre, spread = family.to_centre_spread(values)
    centres, spreads = family.to_centre_spread(refits)
    pivots = Pivots((centres - centre) / spread, spreads / spread)
    return pivotal_bounds(family, values[:, None], pivots, quantity, tails)[:, 0]

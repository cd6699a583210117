"""Wald intervals, by the delta method on each quantity's working scale."""

import numpy as np
from scipy import special

from lifelib.inference.quantities import Quantity
from lifelib.numerics import Array
from lifelib.procedure import BatchFit


def working_error(fits: BatchFit, quantity: Quantity) -> Array:
    """The standard error on the working scale, as (samples, len(at)); NaN if the fits have no covariance."""
    if fits.covariance is None:
        return quantity.of(fits.values) * np.nan
    if quantity.parameter is not None:
        return (fits.se[quantity.parameter] / (fits.params[quantity.parameter] if quantity.back is np.exp else 1))[
            :, None
        ]
    slopes = []
    for j, (name, se) in enumerate(fits.se.items()):
        step = np.zeros(fits.values.shape)
        size = se if name in fits.family.real else np.fmin(se, np.abs(fits.values[j]))
        step[j] = 1e-4 * np.where(size > 0, size, 1e-100)
        change = quantity.of(fits.values + step) - quantity.of(fits.values - step)
        slopes.append(np.where((se == 0)[:, None], 0, change / (2 * step[j][:, None])))
    gradient = np.stack(slopes, -1)
    terms = gradient[..., :, None] * gradient[..., None, :]
    return np.sqrt(np.where(terms == 0, 0, terms * fits.covariance[:, None]).sum(axis=(-2, -1)))


def wald_bounds(fits: BatchFit, quantity: Quantity, tails: Array, error: Array) -> Array:
    """Working-scale bounds below which the truth lies with probabilities ``tails``: (tails, samples, len(at))."""
    return quantity.of(fits.values) + special.ndtri(tails)[:, None, None] * error

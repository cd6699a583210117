"""The hazard and the quantiles of a law that gives only its cumulative hazard H."""

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from lifelib.numerics import Array
from lifelib.numerics.roots import solve_outward

Formula = Callable[..., Any]

_STEP = 1e-4  # in ln t: rounding then costs about 1e-12 of the hazard, and curvature 1e-10 of it per squared shape


def log_hazard_from(cumulative_hazard: Formula, t: Array, values: Sequence[Any]) -> Array:
    """``ln(dH/dt)``, by a central difference of ln H in ln t. That is nearly straight, even where H is steep."""
    t = np.maximum(t, 1e-100)
    before = cumulative_hazard(t * np.exp(-_STEP), *values)
    after = cumulative_hazard(t * np.exp(_STEP), *values)
    growth = np.maximum(after / before, 1)
    midway = before * np.sqrt(growth)
    log_hazard = np.log(midway * np.log(growth)) - np.log(2 * _STEP * t)
    return log_hazard if np.all(before) else np.where(before == 0, -np.inf, log_hazard)


def time_from(cumulative_hazard: Formula, hazard: Array, values: Sequence[Any]) -> Array:
    """The time by which H reaches ``hazard``; infinite if it never does."""
    shape = np.broadcast(hazard, *values).shape
    target = np.broadcast_to(np.log(hazard), shape).ravel()
    time = np.exp(target)  # right where it is 0, infinite or NaN
    sought = np.flatnonzero(np.isfinite(target))
    # A single value stays single, so that a quadrature can share its work among the times.
    flat = [np.broadcast_to(value, shape).ravel() if np.ndim(value) else np.float64(value) for value in values]

    def excess(log_time: Array, rows: Array) -> Array:
        at = sought[rows]
        t = np.exp(np.clip(log_time, -700, 700))
        reached = np.log(cumulative_hazard(t, *(value[at] if value.ndim else value for value in flat)))
        return np.arcsinh(np.nan_to_num(reached, nan=1e3, posinf=1e3, neginf=-1e3) - target[at])

    found = np.exp(solve_outward(excess, len(sought)))
    if (unreached := np.flatnonzero(np.isnan(found))).size:
        found[unreached] = np.where(excess(np.zeros(len(unreached)), unreached) > 0, 0, np.inf)
    time[sought] = found
    return time.reshape(shape)

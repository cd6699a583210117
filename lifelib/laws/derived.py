"""The hazard and the quantiles of a law that gives only its cumulative hazard H."""

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from lifelib.numerics import Array
from lifelib.numerics.roots import solve_outward

Formula = Callable[..., Any]


def log_hazard_from(cumulative_hazard: Formula, t: Array, values: Sequence[Any]) -> Array:
    """``ln(dH/dt)`` to about twelve digits, by differences of ln H in ln t: nearly straight, even where H is steep."""
    t = np.maximum(t, 1e-100)

    def slope(step: float) -> Array:
        before, after = (cumulative_hazard(t * np.exp(side * step), *values) for side in (-1, 1))
        return np.log(after / before) / (2 * step)

    total = cumulative_hazard(t, *values)
    extrapolated = (4 * slope(1e-3) - slope(2e-3)) / 3
    return np.where(total == 0, -np.inf, np.log(total * np.maximum(extrapolated, 0)) - np.log(t))


def both_hazards_from(cumulative_hazard: Formula, t: Array, values: Sequence[Any]) -> tuple[Array, Array]:
    """H and ``ln(dH/dt)`` at positive times to about nine digits, for two calls of H in place of six."""
    step = 5e-5
    before, after = (cumulative_hazard(t * np.exp(side * step), *values) for side in (-1, 1))
    growth = np.where(before > 0, np.fmax(after / before, 1), 1)
    total = before * np.sqrt(growth)
    return total, np.log(total * np.log(growth)) - np.log(2 * step * t)


def time_from(cumulative_hazard: Formula, hazard: Array, values: Sequence[Any]) -> Array:
    """The time by which H reaches ``hazard``; infinite if it never does."""
    shape = np.broadcast(hazard, *values).shape
    target = np.broadcast_to(np.log(hazard), shape).ravel()
    time = np.exp(target)  # right where it is 0, infinite or NaN
    sought = np.flatnonzero(np.isfinite(target))
    # A single value stays single, so that a quadrature can share its work among the times.
    flat: list[Any] = [
        np.broadcast_to(value, shape).ravel() if np.ndim(value) else np.float64(value) for value in values
    ]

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

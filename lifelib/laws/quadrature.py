"""The cumulative hazard of a hazard function, for arrays of times and parameters at once."""

from collections.abc import Callable, Sequence
from itertools import pairwise
from typing import Any

import numpy as np
from scipy import special

from lifelib.numerics import Array


def _rules() -> tuple[tuple[Array, Array], tuple[Array, Array]]:
    """Nodes and weights on (0, 1), by the tanh-sinh rule, and on (0, inf), by the trapezoid rule in ln t.

    The first reaches down to 1e-200, for hazards that are infinite at the start of life.
    """
    s = np.arange(-5.7, 3.2, 1 / 24)
    x, rest = special.expit(np.pi * np.sinh(s)), special.expit(-np.pi * np.sinh(s))
    t = np.exp(np.arange(-460, 460, 0.2))
    return (x, np.pi * np.cosh(s) * x * rest / 24), (t, 0.2 * t)


def integral_of(hazard: Callable[..., Any], breaks: Sequence[float]) -> Callable[..., Array]:
    """``H(t, ...)`` for a hazard that is smooth between the ``breaks``."""
    finite, endless = _rules()

    def piece(start: float, length: Array, values: list[Array], rule: tuple[Array, Array]) -> Array:
        total = np.empty(len(length))
        stride = max(1, 2**16 // len(rule[0]))
        for first in range(0, len(length), stride):
            part = slice(first, first + stride)
            nodes = start + length[part, None] * rule[0]
            rates = np.broadcast_to(hazard(nodes, *(value[part, None] for value in values)), nodes.shape)
            if (rates < 0).any():
                rates = np.where(rates < 0, np.nan, rates)
            total[part] = length[part] * np.vecdot(np.where(nodes > start, rates, 0), rule[1])
        return np.where(length > 0, total, 0)

    def cumulative_hazard(t: Array, *parameters: Array) -> Array:
        shape = np.broadcast(t, *parameters).shape
        time, *values = (np.broadcast_to(a, shape).ravel() for a in (t, *parameters))
        total = np.zeros(len(time))
        for start, end in pairwise([0.0, *sorted(breaks), np.inf]):
            length = np.clip(time, start, end) - start
            forever = np.isinf(length)
            total += piece(start, np.where(forever, 0, length), values, finite)
            total[forever] += piece(start, np.ones(forever.sum()), [value[forever] for value in values], endless)
        return total.reshape(shape)

    return cumulative_hazard

"""The cumulative hazard of a hazard function, for arrays of times and parameters at once.

Times that share their parameters are sorted, and the hazard is integrated from each to the next. Most of those pieces
are short, and a small Gauss rule does. The rest get a larger one, and failing that the tanh-sinh rule.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from numpy.polynomial import legendre
from scipy import special

from lifelib.laws.derived import Formula
from lifelib.numerics import Array


class _Rule(NamedTuple):
    nodes: Array
    weights: Array


@cache
def _gauss(size: int) -> _Rule:
    """On (0, 1), with three columns of weights: for the integral, and for the two highest Legendre terms."""
    nodes, weights = legendre.leggauss(size)
    polynomials = legendre.legvander(nodes, size - 1)[:, [0, -2, -1]]
    return _Rule((nodes + 1) / 2, weights[:, None] * polynomials / 2)


@cache
def _tanh_sinh() -> _Rule:
    """On (0, 1). It reaches down to 1e-200, for hazards that are infinite at the start of life."""
    s = np.arange(-5.7, 3.2, 1 / 24)
    nodes, rest = special.expit(np.pi * np.sinh(s)), special.expit(-np.pi * np.sinh(s))
    return _Rule(nodes, np.pi * np.cosh(s) * nodes * rest / 24)


@cache
def _endless() -> _Rule:
    """On (0, inf): the trapezoid rule in ln t."""
    nodes = np.exp(np.arange(-460, 460, 0.2))
    return _Rule(nodes, 0.2 * nodes)


@dataclass(frozen=True)
class IntegratedHazard:
    """``H(t, ...)`` for a hazard that is smooth between the ``breaks``."""

    hazard: Formula
    breaks: Sequence[float]

    def __call__(self, t: Array, *values: Array) -> Array:
        t, arrays = np.asarray(t, float), [np.asarray(value) for value in values]
        if t.ndim and all(value.shape[-1:] in ((), (1,)) for value in arrays):
            return self._along_last_axis(t, arrays)
        return self._along_last_axis(t[..., None], [value[..., None] for value in arrays])[..., 0]

    def _along_last_axis(self, t: Array, values: list[Array]) -> Array:
        order = np.argsort(t, axis=-1)
        ends = np.take_along_axis(t, order, -1)
        starts = np.concatenate([np.zeros_like(ends[..., :1]), ends[..., :-1]], axis=-1)
        pieces = sum(
            self._integral(np.clip(starts, *smooth), np.clip(ends, *smooth), values)
            for smooth in pairwise([0.0, *sorted(self.breaks), np.inf])
        )
        totals = np.cumsum(pieces, axis=-1)
        return np.take_along_axis(totals, np.broadcast_to(np.argsort(order, axis=-1), totals.shape), -1)

    def _integral(self, start: Array, end: Array, values: list[Array]) -> Array:
        """Each piece, by the cheapest rule that can be trusted with it."""
        total, trusted = self._by_gauss(start, end, values, 8)
        total, start, end, *values = np.broadcast_arrays(total, start, end, *values)
        total = np.where(end == start, 0, total)
        left = np.nonzero(~trusted & (end > start))
        stride = 2**8
        for first in range(0, len(left[0]), stride):
            at = tuple(index[first : first + stride] for index in left)
            total[at] = self._hard_integral(start[at], end[at], [value[at] for value in values])
        return total

    def _hard_integral(self, start: Array, end: Array, values: list[Array]) -> Array:
        total, trusted = self._by_gauss(start, end, values, 24)
        endless = np.isinf(end)
        length = np.where(endless, 1, end - start)
        for pieces, rule in ((~trusted & ~endless, _tanh_sinh()), (endless, _endless())):
            if pieces.any():
                times = start[pieces, None] + length[pieces, None] * rule.nodes
                rates = self._rates(times, [value[pieces] for value in values])
                total[pieces] = length[pieces] * (np.where(times > start[pieces, None], rates, 0) @ rule.weights)
        return total

    def _by_gauss(self, start: Array, end: Array, values: list[Array], size: int) -> tuple[Array, Array]:
        """The integrals in ln t, and which to trust. The error is about the square of the highest terms' share."""
        rule, width = _gauss(size), np.log(end / start)
        times = start[..., None] * np.exp(width[..., None] * rule.nodes)
        integrand = self._rates(times, values) * times
        terms = (integrand.reshape(-1, size) @ rule.weights).T.reshape(3, *integrand.shape[:-1])
        mean, highest = terms[0], np.abs(terms[1]) + np.abs(terms[2])
        return width * mean, (highest <= 1e-6 * mean) & np.isfinite(width)

    def _rates(self, times: Array, values: list[Array]) -> Array:
        """The hazard at the nodes of each piece; NaN where it is negative."""
        values = [value[..., None] for value in values]
        rates = np.broadcast_to(self.hazard(times, *values), np.broadcast(times, *values).shape)
        negative = rates < 0
        return np.where(negative, np.nan, rates) if negative.any() else rates

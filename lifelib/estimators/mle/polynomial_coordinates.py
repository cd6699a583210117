"""Coordinates for polynomial hazards, whose boundary includes hazards that touch zero at some time.

Every polynomial that is non-negative for t >= 0 is ``p(t)^2 + t q(t)^2``. The coordinates interleave the coefficients
of p and q, so the first and last are the square roots of the lowest and highest coefficient.
"""

import numpy as np
from numpy.polynomial import polynomial

from lifelib.data.batch import Batch
from lifelib.estimators.contract import Fixed
from lifelib.estimators.mle.coordinates import Chart, chart_around
from lifelib.laws.family import Family
from lifelib.numerics import Array


def _coefficients(x: Array) -> Array:
    sums = np.zeros(x.shape)
    for i in range(x.shape[-1]):
        for j in range(i % 2, x.shape[-1], 2):
            sums[..., (i + j) // 2] += x[..., i] * x[..., j]
    return sums


def _coordinates(a: Array) -> Array:
    """Of the several p and q that give ``a``, the pair from which every nearby polynomial can be reached.

    ``a(s^2) = |c(s)|^2`` for the c that has its roots in the upper half plane; c's even and odd terms are p and q.
    """
    x, even = np.zeros(len(a)), np.zeros(2 * len(a) - 1)
    even[::2] = np.where(np.abs(a) > 1e-12 * np.abs(a).max(), a, 0)
    if not np.isfinite(even).all() or not (even := np.trim_zeros(even, "b")).size:
        return x
    roots = polynomial.polyroots(even) + 0j
    level = np.abs(roots.imag) <= 1e-6 * np.abs(roots)  # real roots come in equal pairs
    c = polynomial.polyfromroots(np.r_[np.sort(roots[level].real)[::2], roots[~level & (roots.imag > 0)]])
    c = np.sqrt(np.abs(even[-1])) * c * 1j ** (len(c) - 1)
    x[: len(c)] = np.where(np.arange(len(c)) % 2, c.imag, c.real)
    return x


def _with_middle_fixed(batch: Batch, family: Family, fixed: Fixed, point: Array, unit: Array) -> Chart:
    """A quadratic with a fixed, negative a1 is a law if ``a0 a2 >= a1^2 / 4``: that is the bound of a free end."""
    if len(family.parameters) != 3 or fixed["a1"] >= 0:
        return chart_around(batch, family, fixed, point, unit)
    end, product = 0 if "a2" in fixed else 2, fixed["a1"] ** 2 / 4
    above = point.copy()
    above[:, 1], above[:, end] = 0, np.maximum(point[:, end] - product / point[:, 2 - end], 0)
    chart = chart_around(batch, family, fixed, above, unit)

    def to_values(x: Array, rows: Array) -> list[Array]:
        values = chart.to_values(x, rows)
        values[1], values[end] = values[1] + fixed["a1"], values[end] + product / values[2 - end]
        return values

    return Chart(chart.origin, to_values, chart.squared)


def polynomial_chart(batch: Batch, family: Family, fixed: Fixed, point: Array, unit: Array) -> Chart:
    """A chart through ``point``, as ``chart_around`` gives for other families. ``unit`` is a geometric progression."""
    names = family.parameters
    if fixed.keys() & set(names[1:-1]):
        return _with_middle_fixed(batch, family, fixed, point, unit)
    free = np.array([name not in fixed for name in names])
    start = np.array([_coordinates(a) for a in point / unit])
    start[:, ~free] = np.copysign(np.sqrt(point / unit), start)[:, ~free]

    def whole(x: Array, rows: Array) -> Array:
        full = start[rows] + np.zeros((*x.shape[:-1], 1))
        full[..., free] = x
        return full

    def unfolded(x: Array, rows: Array) -> Array:
        best = np.array([_coordinates(a) for a in _coefficients(whole(x, rows))])
        for parity in (0, 1):  # p and q may each change sign, and must keep that of a coordinate that is held
            held = ~free & (np.arange(len(names)) % 2 == parity)
            best[:, parity::2] *= np.where((best * start[rows])[:, held].sum(axis=1) < 0, -1, 1)[:, None]
        return best[:, free]

    def to_values(x: Array, rows: Array) -> list[Array]:
        return list(np.moveaxis(_coefficients(whole(x, rows)) * unit[rows], -1, 0))

    return Chart(start[:, free], to_values, np.ones(free.sum(), bool), unfolded)

"""Distributions whose hazard is a polynomial in time."""

from __future__ import annotations

from collections.abc import Sequence
from functools import cache, reduce
from typing import Any

import numpy as np

from lifelib.errors import check_whole
from lifelib.laws.family import Family
from lifelib.laws.polynomial_reparameterisation import polynomial_reparameterisation
from lifelib.numerics import Array


def _evaluate(t: Array, coefficients: Sequence[Any]) -> Array:
    return reduce(lambda total, a: total * t + a, reversed(coefficients), 0 * t)


def _integral(t: Array, *coefficients: Array) -> Array:
    return t * _evaluate(t, [a / k for k, a in enumerate(coefficients, 1)])


def _positive_at_turns(coefficients: Array) -> bool:
    """Whether one polynomial ends up rising, and is non-negative, to rounding, wherever it turns."""
    a = np.trim_zeros(coefficients, "b").tolist()
    turns = np.maximum(np.polynomial.Polynomial(a).deriv().roots().real, 0)
    rounding = 1e-9 * _evaluate(turns, np.abs(a).tolist())
    return a[-1] > 0 and bool((_evaluate(turns, a) >= -rounding).all())


def _never_negative(*coefficients: Array) -> Array:
    """Whether each polynomial is non-negative for all t >= 0, to rounding, and not zero throughout."""
    stacked = np.stack(np.broadcast_arrays(*coefficients), axis=-1)
    rows = stacked.reshape(-1, len(coefficients))
    some_positive = (rows > 0).any(axis=1)
    ok: Any = (rows >= 0).all(axis=1) & some_positive
    if len(coefficients) == 3:
        a0, a1, a2 = rows.T
        ok |= (a0 > 0) & (a1**2 <= 4 * a0 * a2 * (1 + 1e-9))
    else:
        undecided = ~ok & some_positive & (rows[:, 0] >= 0) & np.isfinite(rows).all(axis=1)
        ok[undecided] = [_positive_at_turns(row) for row in rows[undecided]]
    return ok.reshape(stacked.shape[:-1])


@cache
def polynomial_hazard(degree: int) -> Family:
    """The family with hazard ``a0 + a1 t + ... + a<degree> t^degree``, which must not be negative for any t >= 0.

    Args:
        degree: From 1 to 6. The built-in ``"polynomial-hazard"`` has degree 2.

    >>> import lifelib as ll
    >>> round(float(ll.polynomial_hazard(3)(a0=1, a1=0, a2=0, a3=2).hazard(2)), 9)
    17.0
    """
    names = tuple(f"a{k}" for k in range(check_whole("degree", degree, 1, 6) + 1))
    return Family(
        "polynomial-hazard" if degree == 2 else f"polynomial-hazard-{degree}",
        _integral,
        log_hazard=lambda t, *a: np.log(_evaluate(t, a)),
        parameters=names,
        real=names[1:-1],
        nonnegative=(names[0], names[-1]),
        admissible=_never_negative,
        starts=lambda rate, time: [tuple(rate / time**k for k in range(len(names)))],
        reparameterisation=polynomial_reparameterisation,
        kind="polynomial-hazard",
    )

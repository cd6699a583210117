"""Laws whose hazard is a polynomial in time."""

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


def _time_at(total: Array, *coefficients: Array) -> Array:
    """Newton's method on ln H against ln t, which is nearly straight: six times as fast as the search for any law.

    It keeps a bracket, as the hazard may touch zero.
    """
    by_one_term = [np.where(a > 0, np.divide(k * total, a) ** (1 / k), np.inf) for k, a in enumerate(coefficients, 1)]
    t = reduce(np.minimum, by_one_term)
    low, high = t / len(coefficients), np.full(np.shape(t), np.inf)
    for step in range(200):
        reached = _integral(t, *coefficients)
        early = reached < total
        low, high = np.where(early, t, low), np.where(early, high, t)
        slope = t * _evaluate(t, coefficients) / reached
        newton = t * (total / reached) ** (1 / slope)
        close = ~(np.abs(reached - total) > 1e-13 * total)
        stuck = np.minimum(high - low, np.abs(newton - t)) < 1e-14 * t
        if (close | stuck).all():
            break
        bracketed = (newton > low) & (newton < np.minimum(high, 1e3 * t)) & (step % 8 < 7)
        bisected = np.where(high < np.inf, np.sqrt(low * high), 2 * t)
        t = np.select([close | stuck, bracketed], [t, newton], bisected)
    return t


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
        inverse=_time_at,
        log_hazard=lambda t, *a: np.log(_evaluate(t, a)),
        parameters=names,
        real=names[1:-1],
        nonnegative=(names[0], names[-1]),
        admissible=_never_negative,
        starts=lambda rate, time: [tuple(rate / time**k for k in range(len(names)))],
        reparameterisation=polynomial_reparameterisation,
        kind="polynomial-hazard",
    )

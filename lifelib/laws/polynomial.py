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
    """Newton's method on ln H against ln t, which is nearly straight; bracketed, as the hazard may touch zero."""
    alone = [np.where(a > 0, np.divide(k * total, a) ** (1 / k), np.inf) for k, a in enumerate(coefficients, 1)]
    t = reduce(np.minimum, alone)
    low, high = t / len(alone), np.inf * (1 + t)
    for step in range(200):
        reached = _integral(t, *coefficients)
        low, high = np.where(reached < total, t, low), np.where(reached < total, high, t)
        target = t * (total / reached) ** (reached / (t * _evaluate(t, coefficients)))
        done = ~(np.abs(reached - total) > 1e-13 * total) | (np.minimum(high - low, np.abs(target - t)) < 1e-14 * t)
        if done.all():
            break
        sound = (target > low) & (target < np.minimum(high, 1e3 * t)) & (step % 8 < 7)
        t = np.where(done, t, np.where(sound, target, np.where(high < np.inf, np.sqrt(low * high), 2 * t)))
    return t


def _never_negative(*coefficients: Array) -> Array:
    """Whether each polynomial is non-negative for all t >= 0, to rounding, and not zero throughout."""
    stacked = np.stack(np.broadcast_arrays(*coefficients), axis=-1)
    rows = stacked.reshape(-1, len(coefficients))
    ok: Any = (rows >= 0).all(axis=1) & (rows > 0).any(axis=1)
    if len(coefficients) == 3:
        ok |= (rows[:, 0] > 0) & (rows[:, 1] ** 2 <= 4 * rows[:, 0] * rows[:, 2] * (1 + 1e-9))
        return ok.reshape(stacked.shape[:-1])
    for i in np.flatnonzero(~ok & (rows[:, 0] >= 0) & (rows > 0).any(axis=1) & np.isfinite(rows).all(axis=1)):
        a = np.trim_zeros(rows[i], "b").tolist()
        turns = np.maximum(np.polynomial.Polynomial(a).deriv().roots().real, 0)
        ok[i] = a[-1] > 0 and (_evaluate(turns, a) >= -1e-9 * _evaluate(turns, np.abs(a).tolist())).all()
    return ok.reshape(stacked.shape[:-1])


@cache
def polynomial_hazard(degree: int) -> Family:
    """The family with hazard ``a0 + a1 t + ... + a<degree> t^degree``, which must not be negative for any t >= 0."""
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

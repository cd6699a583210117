"""Raw moments of a distribution that has no formula for them, for arrays of parameters at once."""

import numpy as np

from lifelib.laws.formulas import Formulas
from lifelib.laws.quadrature import IntegratedHazard
from lifelib.numerics import Array

_LEVELS = np.r_[np.geomspace(1e-9, 1, 12), np.geomspace(1.5, 700, 18)]  # cumulative hazards at which to cut
_NEVER_ALL_FAIL = 30  # a cumulative hazard that stops above this has only run out of digits


def raw_moment(family: Formulas, order: int, values: tuple[float, ...]) -> Array:
    """The integral of ``order * t**(order - 1) * survival``, for a family with no location.

    It is cut at quantiles, so the unit of time does not matter. Beyond the last that the formula can reach, survival is
    taken to go on falling as the same power of time. If that is too slow, the moment is infinite.
    """
    at = [np.asarray(value, float)[..., None] for value in values]
    times = family.time_at(_LEVELS, at)
    is_reached = np.isclose(family.cumulative_hazard_at(times, at), _LEVELS, rtol=1e-5, atol=0) & (times < 1e300)
    last = len(_LEVELS) - 1 - np.argmax(is_reached[..., ::-1], axis=-1, keepdims=True)
    before, end = (np.take_along_axis(times, index, -1) for index in (last - 1, last))

    def integrand(t: Array, *parameters: Array) -> Array:
        return order * np.exp((order - 1) * np.log(t) - family.cumulative_hazard_at(t, parameters))

    breaks = getattr(family.cumulative_hazard, "breaks", ())
    body = IntegratedHazard(integrand, breaks)(np.fmin(times, end), *at)[..., -1:]
    power = (_LEVELS[last] - _LEVELS[last - 1]) / np.log(end / before)
    tail = order * np.exp(order * np.log(end) - _LEVELS[last]) / (power - order)
    is_defective = family.cumulative_hazard_at(np.array([1e300]), at) < _NEVER_ALL_FAIL
    return np.where(is_defective | (power < 1.0001 * order), np.inf, body + tail)[..., 0]

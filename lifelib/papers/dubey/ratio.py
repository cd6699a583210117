"""Dubey's statistic ``s = (first failure - location) / (last failure - first failure)``, under the hypothesis.

Its survival function is the product of ``k / (k + n s)`` for k from n - r + 1 to n - 1. Everything here starts from
that product: the printed sums alternate, and in double precision they have the wrong sign by n = 50.
"""

import math

import numpy as np
from numpy.typing import ArrayLike
from scipy import optimize, special

from lifelib.errors import DataError, check_choice, check_whole
from lifelib.numerics import Array
from lifelib.papers.dubey.experiment import check_plan


def _factors(n: int, r: int) -> Array:
    n, r, _ = check_plan(n, r, 0.5, 2)
    return np.arange(n - r + 1, n) / n


def _logsf(s: ArrayLike, factors: Array) -> Array:
    return -np.reshape([np.log1p(max(value, 0) / factors).sum() for value in np.ravel(s)], np.shape(s))


def sf(s: ArrayLike, n: int, r: int) -> Array:
    """The probability that the statistic exceeds ``s``."""
    return np.exp(_logsf(s, _factors(n, r)))


def pdf(s: ArrayLike, n: int, r: int) -> Array:
    """The density of the statistic."""
    factors = _factors(n, r)
    hazard = [(1 / (factors + value)).sum() if value >= 0 else 0 for value in np.ravel(s)]
    return sf(s, n, r) * np.reshape(hazard, np.shape(s))


def critical_value(n: int, r: int, alpha: float) -> float:
    """The value that the statistic exceeds with probability ``alpha``."""
    factors, q = _factors(n, r), math.expm1(-math.log(alpha) / (r - 1))
    low, high = np.log([q * factors[0] / 2, q * 2])
    return math.exp(optimize.brentq(lambda x: _logsf(math.exp(x), factors) - math.log(alpha), low, high, xtol=1e-14))


def ratio_moment(order: int, *, n: int, r: int, method: str = "integral") -> float:
    """``E s ** order`` for Dubey's ratio statistic from the first r of n. It is finite only if r >= order + 2.

    Args:
        method: ``"integral"`` of the survival function, or one step of the recurrence ``"in-r"`` or ``"in-n"`` from the
            moments one order lower. The recurrences subtract, and lose about as many digits as r has.
    """
    factors, j = _factors(n, r), check_whole("order", order, 0)
    if r < j + 2:
        raise DataError(f"the moment of order {j} is infinite unless r >= {j + 2}, but r is {r}")
    if check_choice("method", method, ["integral", "in-r", "in-n"]) != "integral":
        check_whole("order, for a recurrence,", j, 2)
        same = ratio_moment(j - 1, n=n, r=r)
        if method == "in-r":
            return j * (n - r + 1) / (n * (j - 1)) * (ratio_moment(j - 1, n=n, r=r - 1) - same)
        return j * (n - 1) / (n * (j - 1)) * (((n - 1) / n) ** (j - 1) * ratio_moment(j - 1, n=n - 1, r=r - 1) - same)
    if j == 0:
        return 1.0
    # In ln s the integrand is analytic and dies exponentially both ways, so the trapezoid rule is exact to rounding.
    step = 0.25 / math.sqrt(j)
    x = np.arange(-math.log((1 / factors).sum()) - 40, math.log(j * r) + 40, step)
    return float(np.exp(special.logsumexp(j * x + _logsf(np.exp(x), factors))) * j * step)


def power_beyond(n: int, r: int, d: float, alpha: float) -> float:
    """The power of the ratio test when n times the standardised shift is ``d > 0``."""
    c = critical_value(n, r, alpha)
    gap = d / (n * c)
    # alpha e^d I_a(n + nc - r + 1, r - 1) is a finite sum, in which e^d cancels before anything can overflow.
    j = np.arange(1, r - 1)
    log_terms = np.r_[0, np.log((n + n * c - r + j) / j * -np.expm1(-gap)).cumsum()]
    tail = np.exp(math.log(alpha) - (n - r + 1) * gap + special.logsumexp(log_terms))
    return float(special.betainc(r - 1, n - r + 1, -np.expm1(-gap)) + tail)
